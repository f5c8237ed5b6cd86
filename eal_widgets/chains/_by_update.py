"""Which algorithm serves which update. A new update gets its chains here, and nowhere else.

The sampled chain from attractors needs nothing here, because it only asks basins to settle cells.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.memory import require_memory
from eal_widgets._support.remedies import FIX_INPUTS, SAMPLE, Remedy
from eal_widgets.chains._attractor._exact_matrix import exact_matrix
from eal_widgets.chains._attractor._overlap_matrix import overlap_matrix
from eal_widgets.chains._in_continuous_time import (
    InContinuousTime,
    check_continuous_model,
    pass_unit_of_time,
)
from eal_widgets.chains._in_steps import InSteps
from eal_widgets.chains._noise import Noise
from eal_widgets.chains._noise_models import noisy_stepper
from eal_widgets.chains._origin import FROM_ATTRACTORS, FROM_BASINS, ORIGINS, origin_named
from eal_widgets.dynamics import (
    Basins,
    Circuit,
    Settler,
    Words,
    draw_entropy,
    overlaps_of,
    settler_of,
    state_space_of,
    update_named,
)

# The solver for the stationary distribution holds about a dozen floats for each state.
_BYTES_PER_STATE = 100


def read_origin(origin: str | None, update: str) -> str:
    """Check the name of an origin against an update. Without one, give the update's default."""
    basins_overlap = not update_named(update).has_one_future
    if origin is None:
        return FROM_ATTRACTORS.name if basins_overlap else FROM_BASINS.name
    chosen = origin_named(check_choice(origin, "origin", ORIGINS))
    if chosen.starts_in_whole_basin and basins_overlap:
        raise EALError(
            f"The basin chain starts from whole basins. Under {update} update basins "
            "overlap, so that chain would move cells even with no noise.",
            Remedy('use origin="attractor"', "start from attractors", "start from attractors"),
        )
    return chosen.name


def matrix_from_attractors(basins: Basins, noise: Noise) -> Callable[[], Floats]:
    """A function that computes the exact chain from attractors. Sampled basins are refused now."""
    work = "The exact matrix"
    if update_named(basins.update).has_one_future:
        return partial(exact_matrix, state_space_of(basins, work), noise, origin=FROM_ATTRACTORS)
    return partial(overlap_matrix, overlaps_of(basins, work), noise)


class StateDynamics(Protocol):
    """What a chain on all states asks of its update.

    P is the matrix of one step, which in continuous time is one unit of time.
    """

    # The word for it when the chain is printed.
    description: str

    def forward(self, distribution: Floats) -> Floats:
        """u P."""

    def backward(self, values: Floats) -> Floats:
        """P v."""

    def dense(self) -> Floats:
        """P itself."""

    def draw_step(self, state: int, rng: np.random.Generator) -> int:
        """The state of one cell after one step."""

    def resting(self, attractor: int) -> tuple[Indices, Floats]:
        """An attractor's states, and the share of its time on each."""

    def by_basin(self, distribution: Floats) -> Floats:
        """How much would end in each attractor if the noise stopped."""

    def require_mixing(self, result: str) -> None:
        """Refuse to compute ``result`` if some states cannot reach others."""

    def stationary(self) -> Floats:
        """The u with u = u P."""

    def passage_times(self) -> Floats:
        """The passage times between attractors."""

    def lumped(self, stationary: Floats) -> Floats:
        """The matrix between basins."""


def state_dynamics(basins: Basins, noise: Noise, model: str) -> StateDynamics:
    """The chain on all states under the update of these basins."""
    work = "The state chain"
    if update_named(basins.update).in_continuous_time:
        check_continuous_model(model)
        _warn_if_time_is_discrete(basins)
        return InContinuousTime(overlaps_of(basins, work), noise, description=basins.update)
    space = state_space_of(basins, work)
    needed = _BYTES_PER_STATE * len(space.labels)
    require_memory(needed, f"{work} of {len(noise.rates)} genes", FIX_INPUTS, SAMPLE)
    return InSteps(space, noise, model)


class CellMotion(NamedTuple):
    """How simulated cells move."""

    # Takes bit-sliced cells through one noisy step.
    step: Callable[[Words], Words]
    # Tells where cells would end without noise.
    settler: Settler


def _warn_if_time_is_discrete(basins: Basins) -> None:
    if update_named(basins.update).step_length(basins.network):
        warn(
            "The model's file asks for discrete time. Noise has a rate, so cells with noise are "
            "followed in continuous time here. Their times and their shares of time can differ "
            "from those of a time course."
        )


def cell_motion(
    basins: Basins, noise: Noise, model: str, cells: int, rng: np.random.Generator
) -> CellMotion:
    """The motion of so many noisy cells under the update of these basins."""
    network = basins.network
    if update_named(basins.update).in_continuous_time:
        check_continuous_model(model)
        _warn_if_time_is_discrete(basins)
        step = partial(pass_unit_of_time, network=network, noise=noise, cells=cells, rng=rng)
        return CellMotion(step, settler_of(basins, draw_entropy(rng)))
    return CellMotion(noisy_stepper(Circuit(network), noise, model, rng), settler_of(basins))
