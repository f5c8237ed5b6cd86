"""The epigenetic attractors landscape of Boolean gene regulatory networks.

>>> import eal_widgets as eal
>>> basins = eal.find_basins(eal.examples.cancer())
>>> eal.attractor_chain(basins, noise=0.05).global_order().names
('Epithelial', 'Senescent', 'Mesenchymal')
"""

import importlib as _importlib
import typing as _typing

from eal_widgets import examples
from eal_widgets._support.errors import EALError, LimitError, ModelWarning, ParseError
from eal_widgets._support.progress import progress
from eal_widgets._version import __version__
from eal_widgets.analysis import (
    Experiment,
    FateTree,
    Landscape,
    NoiseSweep,
    OrderAgreement,
    OrderComparison,
    Routes,
    Step,
    Study,
    compare_orders,
    compare_updates,
    find_pushes,
    landscape,
    lineage_tree,
    noise_drivers,
    noise_sweep,
    order_agreement,
    push_sizes,
    rank_mutants,
    routes,
    screen,
    show,
    stability_ranks,
    study,
    time_course,
)
from eal_widgets.analysis import register_report_writer as _register_report_writer
from eal_widgets.chains import (
    AttractorChain,
    GlobalOrder,
    StateChain,
    TemporalOrder,
    Trajectories,
    attractor_chain,
    convergence,
    simulate_cells,
    state_chain,
)
from eal_widgets.dynamics import Attractor, Basins, ExactBasins, SampledBasins, find_basins
from eal_widgets.formats import FilePath as _FilePath
from eal_widgets.formats import (
    load,
    parse,
    save,
    save_csv,
    save_graphml,
    to_csv,
    to_graphml,
    to_text,
)
from eal_widgets.network import Network

if _typing.TYPE_CHECKING:
    from eal_widgets.plots import (
        attractor_colors,
        height_limits,
        plot_agreement,
        plot_attractors,
        plot_basin,
        plot_basin_sizes,
        plot_committors,
        plot_conditions,
        plot_contour,
        plot_convergence,
        plot_drivers,
        plot_experiment,
        plot_fate_tree,
        plot_fates,
        plot_flow,
        plot_landscape,
        plot_lineage,
        plot_matrix,
        plot_mfpt,
        plot_net_rates,
        plot_occupation,
        plot_pairs,
        plot_pulses,
        plot_push_sizes,
        plot_pushes,
        plot_recipes,
        plot_routes,
        plot_screen,
        plot_stability_ranks,
        plot_sweep,
        plot_time_course,
        plot_trajectory,
        plot_wiring,
        plot_workflow,
    )
    from eal_widgets.widgets import (
        ExperimentExplorer,
        LandscapeViewer,
        NetworkExplorer,
        TransitionExplorer,
        explore,
    )

__all__ = [
    "Attractor",
    "AttractorChain",
    "Basins",
    "EALError",
    "ExactBasins",
    "Experiment",
    "ExperimentExplorer",
    "FateTree",
    "GlobalOrder",
    "Landscape",
    "LandscapeViewer",
    "LimitError",
    "ModelWarning",
    "Network",
    "NetworkExplorer",
    "NoiseSweep",
    "OrderAgreement",
    "OrderComparison",
    "ParseError",
    "Routes",
    "SampledBasins",
    "StateChain",
    "Step",
    "Study",
    "TemporalOrder",
    "Trajectories",
    "TransitionExplorer",
    "__version__",
    "attractor_chain",
    "attractor_colors",
    "compare_orders",
    "compare_updates",
    "convergence",
    "examples",
    "explore",
    "find_basins",
    "find_pushes",
    "height_limits",
    "landscape",
    "lineage_tree",
    "load",
    "noise_drivers",
    "noise_sweep",
    "order_agreement",
    "parse",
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
    "progress",
    "push_sizes",
    "rank_mutants",
    "routes",
    "save",
    "save_csv",
    "save_graphml",
    "screen",
    "show",
    "simulate_cells",
    "stability_ranks",
    "state_chain",
    "study",
    "time_course",
    "to_csv",
    "to_graphml",
    "to_text",
]

_WIDGETS = (
    "ExperimentExplorer",
    "LandscapeViewer",
    "NetworkExplorer",
    "TransitionExplorer",
    "explore",
)


def _write_report(study: Study, path: _FilePath) -> None:
    """What ``Study.report`` does. The report loads Matplotlib, so it is imported on first use."""
    from eal_widgets._report import write_report

    write_report(study, path)


_register_report_writer(_write_report)


def __getattr__(name: str) -> _typing.Any:
    """Load Matplotlib and ipywidgets only when a plot or an explorer is first used."""
    if name in ("plots", "widgets"):
        return _importlib.import_module(f"{__name__}.{name}")
    if name in __all__:
        return getattr(__getattr__("widgets" if name in _WIDGETS else "plots"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
