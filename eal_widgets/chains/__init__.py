"""Noise kernels, and the chains between attractors and between states (Fig. 1b)."""

from eal_widgets.chains._attractor._core import ChainCore
from eal_widgets.chains._attractor._flip_tally import PoolBy, seconds_for_usual_flips
from eal_widgets.chains._attractor._paper_algorithms import convergence
from eal_widgets.chains._attractor._sources import merge_at_rest
from eal_widgets.chains._attractor_chain import AttractorChain, core_of
from eal_widgets.chains._by_update import read_origin
from eal_widgets.chains._cells import Trajectories, require_time_for_cells, simulate_cells
from eal_widgets.chains._from_basins import attractor_chain, merged_like, with_flipped_attractors
from eal_widgets.chains._labels import (
    MAX_SHOWN,
    POOL,
    POOLED,
    Start,
    position_of,
    read_start,
    square_table,
)
from eal_widgets.chains._noise import Noise, NoiseLike, read_noise
from eal_widgets.chains._noise_models import MODELS
from eal_widgets.chains._orders import (
    GlobalOrder,
    TemporalOrder,
    forgets_state,
    matrix_in_time,
    ranks_of,
    sure_signs,
)
from eal_widgets.chains._origin import FROM_ATTRACTORS, FROM_BASINS, ORIGINS, Origin, origin_named
from eal_widgets.chains._state_chain import StateChain, StateCore, state_chain, state_core_of
from eal_widgets.chains._verdict import Verdict, can_resample, verdict_on

__all__ = [
    "AttractorChain",
    "GlobalOrder",
    "StateChain",
    "TemporalOrder",
    "Trajectories",
    "attractor_chain",
    "convergence",
    "simulate_cells",
    "state_chain",
]
