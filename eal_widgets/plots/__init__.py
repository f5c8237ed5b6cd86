"""One function for each figure: a result and an Axes in, the Axes out."""

from eal_widgets._support.words import percent
from eal_widgets.plots._chain._agreement import (
    HistogramView,
    plot_agreement,
    read_starts,
    starts_view,
)
from eal_widgets.plots._chain._convergence import ALGORITHMS, ConvergenceView, plot_convergence
from eal_widgets.plots._chain._fates import FateBars, FatesView, plot_fates, read_fates
from eal_widgets.plots._chain._flow import Flow, FlowView, plot_flow, read_flow
from eal_widgets.plots._chain._lineage import (
    MAX_IN_TREE,
    Lineage,
    LineageView,
    plot_lineage,
    read_lineage,
)
from eal_widgets.plots._chain._occupation import (
    Occupation,
    OccupationView,
    highest,
    plot_occupation,
    read_occupation,
)
from eal_widgets.plots._chain._passage import (
    MAX_GENES,
    MAX_PATHS,
    RoutesView,
    Tracks,
    committors_view,
    drivers_view,
    plot_committors,
    plot_drivers,
    plot_routes,
    read_committors,
    read_drivers,
    read_tracks,
)
from eal_widgets.plots._chain._stability import (
    Standings,
    StandingsView,
    plot_stability_ranks,
    read_standings,
)
from eal_widgets.plots._chain._sweep import (
    FIGURES,
    Curves,
    SweepView,
    count_swaps,
    plot_sweep,
    read_curves,
)
from eal_widgets.plots._chain._tables import (
    TITLES,
    plot_matrix,
    plot_mfpt,
    plot_net_rates,
    read_table,
)
from eal_widgets.plots._common._bars import Bars
from eal_widgets.plots._common._dark import Rgb, ink_on_dark, on_dark
from eal_widgets.plots._common._heat_map import HeatMap, HeatMapView
from eal_widgets.plots._common._names import brief, omissions, shorten, wrapped
from eal_widgets.plots._common._numbers import number, span_words, step_count, written_share
from eal_widgets.plots._common._shown import MAX_EXACT, Shown, choose, pooling
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    Colors,
    attractor_colors,
    recorded_colors,
    set_title,
    text_color_on,
)
from eal_widgets.plots._fate_tree._content import TreePicture, read_fate_tree
from eal_widgets.plots._fate_tree._figure import FateTreeView, plot_fate_tree
from eal_widgets.plots._interventions._conditions import (
    Conditions,
    ConditionsView,
    plot_conditions,
    read_conditions,
)
from eal_widgets.plots._interventions._experiment import (
    ExperimentView,
    plot_experiment,
    read_treatment,
)
from eal_widgets.plots._interventions._pairs import (
    PAIR_VALUES,
    Pairs,
    PairsView,
    has_pairs,
    plot_pairs,
    read_pairs,
)
from eal_widgets.plots._interventions._pulses import PulsesView, plot_pulses, read_pulses
from eal_widgets.plots._interventions._pushes import (
    MAX_PUSHES,
    PushesView,
    SizesView,
    distinct_pushes,
    phases_in_words,
    plot_push_sizes,
    plot_pushes,
    pushes_height,
    read_sizes,
)
from eal_widgets.plots._interventions._recipes import MAX_RECIPES, plot_recipes, recipes_size
from eal_widgets.plots._interventions._screen import (
    ScreenView,
    plot_screen,
    rows_in_screen,
    screen_height,
)
from eal_widgets.plots._interventions._screen_scores import ScoreWords
from eal_widgets.plots._landscape._block import HIGHEST_CAMERA, LOWEST_CAMERA
from eal_widgets.plots._landscape._camera import read_camera, read_zoom, read_zoom_centre
from eal_widgets.plots._landscape._figures import (
    TrajectoryView,
    plot_contour,
    plot_landscape,
    plot_trajectory,
)
from eal_widgets.plots._landscape._scene import (
    Scene,
    map_point,
    scene_cell,
    scene_points,
    scenes_of,
)
from eal_widgets.plots._landscape._terrain import CAMERA, Terrain, height_limits
from eal_widgets.plots._landscape._valley_scene import VALLEYS_AND_WELLS, valley_scene
from eal_widgets.plots._landscape._views import ContourView, Stage
from eal_widgets.plots._landscape._wording import (
    MAX_WELLS_FOR_FLOWS,
    brief_cautions,
    cautions,
    depth_texts,
    describe_marks,
    potential_text,
    title,
)
from eal_widgets.plots._network._attractor_grid import (
    AttractorGridView,
    Grid,
    differing_genes,
    page_of,
    plot_attractors,
    read_grid,
    readout_genes,
)
from eal_widgets.plots._network._basin import (
    MAX_STATES,
    BasinTree,
    BasinView,
    basin_tree,
    plot_basin,
)
from eal_widgets.plots._network._basin_sizes import BasinSizesView, basin_words, plot_basin_sizes
from eal_widgets.plots._network._time_course import plot_time_course
from eal_widgets.plots._network._wiring import KEY_HEIGHT, WiringView, plot_wiring
from eal_widgets.plots._network._wiring_layout import WiringLayout, lay_out
from eal_widgets.plots._workflow import plot_workflow

__all__ = [
    "attractor_colors",
    "height_limits",
    "plot_agreement",
    "plot_attractors",
    "plot_basin",
    "plot_basin_sizes",
    "plot_committors",
    "plot_conditions",
    "plot_contour",
    "plot_convergence",
    "plot_drivers",
    "plot_experiment",
    "plot_fate_tree",
    "plot_fates",
    "plot_flow",
    "plot_landscape",
    "plot_lineage",
    "plot_matrix",
    "plot_mfpt",
    "plot_net_rates",
    "plot_occupation",
    "plot_pairs",
    "plot_pulses",
    "plot_push_sizes",
    "plot_pushes",
    "plot_recipes",
    "plot_routes",
    "plot_screen",
    "plot_stability_ranks",
    "plot_sweep",
    "plot_time_course",
    "plot_trajectory",
    "plot_wiring",
    "plot_workflow",
]
