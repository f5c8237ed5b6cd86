"""The update, attractors and basins, enumerated or sampled (Fig. 1a)."""

from eal_widgets.dynamics._arrivals import Arrivals, arrivals_of, follow_population, random_arrivals
from eal_widgets.dynamics._asynchronous._discrete_time import jumps_by
from eal_widgets.dynamics._asynchronous._in_time import Course
from eal_widgets.dynamics._asynchronous._overlapping_basins import OverlappingBasins
from eal_widgets.dynamics._asynchronous._overlaps import Overlaps, is_odd
from eal_widgets.dynamics._asynchronous._rates import flip_rates
from eal_widgets.dynamics._asynchronous._reachable import Reachable
from eal_widgets.dynamics._attractors import (
    FEWER,
    Attractor,
    ProfileEstimate,
    details_of,
    doubt_about_profiles,
    kind_in_words,
    mean_over_time,
    name_attractors,
    unmatched_phenotypes,
    usual_numbers,
)
from eal_widgets.dynamics._basins import (
    Basins,
    Search,
    Settler,
    basin_fractions,
    follow,
    labelled_like,
    likeliest_settler_of,
    name_in,
    overlaps_of,
    palette_of,
    phenotype_groups,
    position_in,
    relabelled,
    search_of,
    settler_of,
    state_space_of,
    with_fixed_points,
)
from eal_widgets.dynamics._bit_slices import (
    ALL_ON,
    WORD,
    Words,
    batch_size,
    decoded,
    keys_of,
    merge_equal,
    pack,
    states_of,
    to_keys,
    to_words,
    unpack,
    words_for,
)
from eal_widgets.dynamics._cells import Cells
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._find import find_basins, search_basins
from eal_widgets.dynamics._lanes._layout import Lanes, Patterns
from eal_widgets.dynamics._lanes._mutant_ends import MutantEnds, mutant_batches
from eal_widgets.dynamics._lockstep import Sequel, sequels_of
from eal_widgets.dynamics._matching import MAX_MATCHED, counterparts, numbers_like
from eal_widgets.dynamics._mixture import Culture, Mixture, TooManyStatesError
from eal_widgets.dynamics._ranges import decided_value
from eal_widgets.dynamics._sampled_basins import (
    SampledBasins,
    draw_entropy,
    flip_factor_of,
    seconds_to_settle,
    uniform_states,
    with_flip_factor,
)
from eal_widgets.dynamics._states import (
    Bits,
    StateLike,
    free_columns,
    read_state,
    state_bits,
    state_index,
)
from eal_widgets.dynamics._symbolic import find_ancestors, find_fixed_points
from eal_widgets.dynamics._synchronous._exact_basins import ExactBasins
from eal_widgets.dynamics._synchronous._state_space import StateSpace
from eal_widgets.dynamics._updates import (
    ALL_UPDATES,
    DEFAULT_UPDATE,
    TIMED_UPDATE,
    UPDATES,
    Update,
    update_named,
)

__all__ = ["Attractor", "Basins", "ExactBasins", "SampledBasins", "find_basins"]
