from eal_widgets.analysis._agreement import OrderAgreement, order_agreement
from eal_widgets.analysis._as_shown import brief_line, show, with_brief_names
from eal_widgets.analysis._batch import CANCELLED
from eal_widgets.analysis._drivers import noise_drivers
from eal_widgets.analysis._experiments._checks._table import read_checks
from eal_widgets.analysis._experiments._checks._words import CheckedRow, checked_rows, count_holding
from eal_widgets.analysis._experiments._experiment import Experiment
from eal_widgets.analysis._experiments._pulses import Pulses
from eal_widgets.analysis._experiments._steps import Step, checked_steps, hold_in_words, read_hold
from eal_widgets.analysis._fate import (
    MAX_READOUTS_AT_A_GLANCE,
    NONE_ON,
    WAVE,
    Fate,
    Level,
    Mark,
    SynchronousOnly,
    is_crowded,
)
from eal_widgets.analysis._fate_tree._for_views import (
    branches_in_text,
    deciding_genes,
    name_of_start,
)
from eal_widgets.analysis._fate_tree._layout._flows import BY_THE_START
from eal_widgets.analysis._fate_tree._layout._lay_out import map_valleys
from eal_widgets.analysis._fate_tree._layout._map import FULL_WIDTH, Place, Valley, ValleyMap
from eal_widgets.analysis._fate_tree._result import FateTree
from eal_widgets.analysis._landscape._from_chain import landscape
from eal_widgets.analysis._landscape._ground import Flow, Ground, Pass, Wells
from eal_widgets.analysis._landscape._result import (
    Landscape,
    ground_of,
    marked_wells,
    start_on,
    with_intervals,
    with_marks,
)
from eal_widgets.analysis._lineage import lineage_tree
from eal_widgets.analysis._mutants import (
    WILD_TYPE,
    Mutant,
    Setting,
    describe,
    halves_of,
    list_mutants,
    setting_of,
)
from eal_widgets.analysis._order_comparison import (
    RARE,
    OrderComparison,
    Well,
    compare_orders,
    may_be_chance,
    rare_wells,
    sentence_of,
)
from eal_widgets.analysis._push_sizes import push_sizes
from eal_widgets.analysis._pushes import find_pushes
from eal_widgets.analysis._routes import Routes, routes
from eal_widgets.analysis._screen._goal import Goal
from eal_widgets.analysis._screen._of_study import (
    MutantChoice,
    goal_from_start,
    mutants_of_study,
    seconds_from_start,
)
from eal_widgets.analysis._screen._ranking import count_tied_first, rank_for, rank_mutants
from eal_widgets.analysis._screen._result import interval_of_difference
from eal_widgets.analysis._screen._scores import scores_in
from eal_widgets.analysis._screen._screen import screen
from eal_widgets.analysis._screen._table import SHARES, ScreenDescription, ScreenTable
from eal_widgets.analysis._stability import stability_ranks
from eal_widgets.analysis._study._arguments import gene_named
from eal_widgets.analysis._study._choices import (
    AS_ASKED,
    AS_IN_PAPER,
    AUTOMATIC,
    PAPER_NOISE,
    WILD_TYPE_NUMBERS,
    read_options,
)
from eal_widgets.analysis._study._compare_updates import compare_updates
from eal_widgets.analysis._study._conditions import describe_condition
from eal_widgets.analysis._study._fates import (
    boolean_readouts,
    full_name,
    levels_of,
    setting_in_words,
    short_name,
    time_on,
)
from eal_widgets.analysis._study._for_views import (
    automatic_update,
    cautions_of,
    common_start,
    is_paper_preset,
    landscape_of,
    numbered_like,
    paper_study,
    saved_network,
    study_for,
    synchronous_only,
    takes_numbers_of_wild_type,
)
from eal_widgets.analysis._study._names._carried import given_names, with_given_names
from eal_widgets.analysis._study._readouts import outputs_among
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._start import (
    AT_RANDOM,
    OF_THE_FILE,
    StartingCells,
    cells_of,
    has_own_start,
    is_fate_name,
)
from eal_widgets.analysis._study._study import Study, register_report_writer, resolved_of, study
from eal_widgets.analysis._study._synchronous_only import (
    MAX_SHARE_WITHOUT_WARNING,
    find_synchronous_only,
)
from eal_widgets.analysis._study._wells import shares_from_start
from eal_widgets.analysis._sweep import NoiseSweep, chains_of, comparisons_of, noise_sweep
from eal_widgets.analysis._time_course import checked_until, time_course

__all__: list[str] = [
    "Experiment",
    "FateTree",
    "Landscape",
    "NoiseSweep",
    "OrderAgreement",
    "OrderComparison",
    "Routes",
    "Step",
    "Study",
    "compare_orders",
    "compare_updates",
    "find_pushes",
    "landscape",
    "lineage_tree",
    "noise_drivers",
    "noise_sweep",
    "order_agreement",
    "push_sizes",
    "rank_mutants",
    "routes",
    "screen",
    "show",
    "stability_ranks",
    "study",
    "time_course",
]
