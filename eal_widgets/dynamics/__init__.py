"""The update, attractors and basins, enumerated or sampled (Fig. 1a)."""

from eal_widgets.dynamics._attractors import Attractor, unmatched_phenotypes
from eal_widgets.dynamics._basins import UPDATES, Basins, Settler, check_update
from eal_widgets.dynamics._bit_slices import (
    WORD,
    Words,
    keys_of,
    merge_equal,
    pack,
    states_of,
    to_keys,
    to_words,
    unpack,
    words_for,
)
from eal_widgets.dynamics._budgets import BUDGETS
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._enumerated._basins import ExactBasins
from eal_widgets.dynamics._enumerated._enumerate import MAX_GENES
from eal_widgets.dynamics._enumerated._successors import StateSpace
from eal_widgets.dynamics._find import find_basins, search_basins
from eal_widgets.dynamics._jump._course import states_in_time
from eal_widgets.dynamics._matching import MAX_MATCHED, counterparts
from eal_widgets.dynamics._overlapping._basins import OverlappingBasins
from eal_widgets.dynamics._overlapping._cube import is_odd
from eal_widgets.dynamics._overlapping._space import Overlaps
from eal_widgets.dynamics._paths import flip_rates
from eal_widgets.dynamics._sampled._basins import (
    SampledBasins,
    batch_size,
    draw_entropy,
    sample_conditions,
    uniform_states,
)
from eal_widgets.dynamics._sampled._search import FEWER
from eal_widgets.dynamics._states import (
    Bits,
    StateLike,
    free_columns,
    read_state,
    state_bits,
    state_index,
)
from eal_widgets.dynamics._symbolic._fixed_points import find_fixed_points

__all__ = ["Attractor", "Basins", "ExactBasins", "SampledBasins", "find_basins"]
