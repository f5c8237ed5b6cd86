"""Noisy cells in continuous time, where each gene also flips at the rate ξ."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from eal_widgets._markov.absorption import BYTES_PER_JUMP
from eal_widgets._markov.continuous import Excursions, UnitOfTime
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import require_memory, require_room
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, Remedy
from eal_widgets.chains._noise import Noise, check_in_range
from eal_widgets.dynamics import (
    Overlaps,
    Words,
    flip_rates,
    free_columns,
    is_odd,
    keys_of,
    states_of,
    to_keys,
    to_words,
)
from eal_widgets.network import Network

# The stationary distribution usually takes one solve for each attractor. A single solve is tried
# first if noise mixes the attractors well, and if there is enough work to be worth saving.
_MIXING_NOISE = 0.005
_FEW_STATES = 1024
_FEW_ATTRACTORS = 3


def check_continuous_model(model: str) -> None:
    """Refuse the noise models that are defined by steps."""
    if model != "independent":
        raise EALError(
            f'The noise model "{model}" is for steps of the synchronous update. Under '
            "asynchronous update each gene flips on its own, at the rate of the noise.",
            Remedy("leave model out", "choose the independent noise model"),
        )


class InContinuousTime:
    """The :class:`StateDynamics` of asynchronous update."""

    def __init__(self, space: Overlaps, noise: Noise, description: str) -> None:
        self.description = description
        self._space = space
        self._noise = noise
        self._size = space.resting.shape[1]
        self.by_basin = space.absorbed
        require_memory(
            self._size * (400 + (BYTES_PER_JUMP + 12) * len(noise.rates)),
            f"The state chain of {len(noise.rates)} genes",
            FIX_INPUTS,
            Remedy("use eal.attractor_chain(basins)", "choose the barriers layout"),
        )

    def forward(self, distribution: Floats) -> Floats:
        return self._unit.forward(distribution)

    def backward(self, values: Floats) -> Floats:
        return self._unit.backward(values)

    def dense(self) -> Floats:
        return self._unit.dense.copy()

    def draw_step(self, state: int, rng: np.random.Generator) -> int:
        rates = self._rates
        time_left = 1.0
        while True:
            jumps = slice(rates.indptr[state], rates.indptr[state + 1])
            cumulative = rates.data[jumps].cumsum()
            if not cumulative.any():
                return state
            total_rate = cumulative[-1]
            time_left -= rng.exponential(1 / total_rate)
            if time_left < 0:
                return state
            chosen = cumulative[:-1].searchsorted(rng.random() * total_rate)
            state = int(rates.indices[jumps][chosen])

    def resting(self, attractor: int) -> tuple[Indices, Floats]:
        resting = self._space.resting
        own = slice(resting.indptr[attractor], resting.indptr[attractor + 1])
        return resting.indices[own], resting.data[own]

    def require_mixing(self, result: str) -> None:
        if not self._noise.rates.all():
            raise EALError(
                f"With a noise of 0 some states never reach others. For {result} over all "
                "states, give every gene a noise above 0, such as 0.05."
            )

    def stationary(self) -> Floats:
        mixes = self._noise.rates.min(initial=1) >= _MIXING_NOISE
        is_large = self._size > _FEW_STATES and len(self._space.corners) > _FEW_ATTRACTORS
        with (
            task("Finding the stationary distribution", 1),
            np.errstate(divide="ignore", invalid="ignore", over="ignore"),
        ):
            shares = None
            if mixes and is_large:
                shares = self._excursions.quick_stationary()
            if shares is None:
                shares = self._excursions.stationary()
        check_in_range(shares)
        return shares

    def passage_times(self) -> Floats:
        if len(self._space.corners) == 1:
            return np.zeros((1, 1))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            times = self._excursions.passage_times(self._space.resting)
        check_in_range(times + np.eye(len(times)))
        return times

    def lumped(self, stationary: Floats) -> Floats:
        """The rules leave a cell's commitment the same on average, so only noise moves it."""
        space = self._space
        count = len(space.corners)
        flips = self._flips()
        flux = np.empty((count, count))
        with task("Spreading noise between basins", count) as advance:
            for target in range(count):
                after = flips @ space.towards(target)[space.all_rows]
                flux[:, target] = space.absorbed(stationary * after)
                advance(1)
        np.fill_diagonal(flux, 0)
        rates = flux / space.absorbed(stationary)[:, None]
        return UnitOfTime(csr_array(rates)).dense

    def _flips(self) -> csr_array:
        """The rates at which noise takes each state to its neighbours."""
        size = self._size
        genes = len(self._noise.rates)
        gene_bits = 1 << np.arange(genes, dtype=np.int32)
        neighbours = np.arange(size, dtype=np.int32)[:, None] ^ gene_bits
        index_type = np.int32 if neighbours.size < 2**31 else np.int64
        row_starts = np.arange(size + 1, dtype=index_type) * genes
        rates = np.tile(self._noise.rates, size)
        return csr_array((rates, neighbours.ravel(), row_starts), shape=(size, size))

    @cached_property
    def _rates(self) -> csr_array:
        return self._space.rates + self._flips()

    @cached_property
    def _unit(self) -> UnitOfTime:
        return UnitOfTime(self._rates)

    @cached_property
    def _excursions(self) -> Excursions:
        require_room(self._space.corners, 6, "The state chain")
        anchors = self._space.resting.argmax(axis=1)
        return Excursions(self._rates, is_odd(np.arange(self._size)), anchors)


def pass_unit_of_time(
    words: Words, network: Network, noise: Noise, cells: int, rng: np.random.Generator
) -> Words:
    """Move bit-sliced cells on by one unit of time, each by its own clock (Gillespie 1977)."""
    columns = free_columns(network)
    states = states_of(network, to_keys(words, cells))
    time_left = np.ones(cells)
    # With no free gene, no cell can move.
    moving = np.arange(cells if len(columns) else 0)
    with task("Following cells", 1) as advance:
        while len(moving):
            cumulative = (flip_rates(network, states[moving]) + noise.rates).cumsum(axis=1)
            with np.errstate(divide="ignore"):
                time_left[moving] -= rng.exponential(size=len(moving)) / cumulative[:, -1]
            jumps_in_time = time_left[moving] > 0
            moving = moving[jumps_in_time]
            cumulative = cumulative[jumps_in_time]
            drawn = rng.random((len(moving), 1)) * cumulative[:, -1:]
            flipped = (cumulative[:, :-1] <= drawn).sum(axis=1)
            states[moving, columns[flipped]] ^= 1
            advance(0)
    return to_words(keys_of(network, states), len(columns))
