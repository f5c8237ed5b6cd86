"""The weighted states that the layouts "basins" and "pca" are drawn from.

They are either all states, with the probabilities of a state chain, or the states that simulated
cells visit, with their shares of the visits.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.checks import Seed, check_count
from eal_widgets._support.errors import warn
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._landscape._ground import UNSEEN
from eal_widgets.chains import (
    AttractorChain,
    StateChain,
    Trajectories,
    core_of,
    require_time_for_cells,
    simulate_cells,
    state_core_of,
)
from eal_widgets.dynamics import Basins, Bits, free_columns, search_of, state_bits

# Positions of attractors. Enumerated basins keep them in the smallest type that holds them.
Labels = NDArray[np.integer[Any]]

# States are handled in batches that are small enough to stay in the processor's cache. A batch of
# all states is every setting of this many genes.
_LOW_BITS = 14
_VISITED_STATES_PER_BATCH = 2**13

# The high ground is at least this far above the highest well.
_RIM = 0.5

_USUAL_CELLS = 128
# A cell is followed until noise has flipped each gene about this often.
_FLIPS_PER_GENE = 20
# At high noise that would give too few visits to count.
_MIN_STEPS = 500
# At low noise it would take too long for an explorer.
_MAX_STEPS = 2000
# The customary threshold above which runs have not mixed. See ``_split_rhat``.
_MAX_RHAT = 1.1
# Rarer basins have too few visits to show whether the cells have mixed.
_WATCHED_BASINS = 32
# A state that was met once or twice may be any amount rarer than that suggests.
_MIN_VISITS = 5


class Moments(NamedTuple):
    """The weighted mean of each gene, and the covariance of each pair."""

    mean: Floats
    covariance: Floats


class Identified(NamedTuple):
    """For each of some states, the position of its well and the name of its attractor."""

    wells: Labels
    attractor_names: list[str]


class Cloud(ABC):
    """States, one to a row, with their long-run probabilities."""

    basins: Basins
    # The probability of each row.
    weights: Floats
    # The position of each row's attractor.
    labels: Labels
    # The U of each attractor.
    potentials: Floats
    # The height of the deepest well, and that of the high ground.
    floor: float
    ceiling: float
    exact: bool
    # False if simulated cells had not forgotten where they started.
    mixed: bool

    @abstractmethod
    def bits(self, rows: Indices) -> Bits:
        """The values of all genes in some rows."""

    @abstractmethod
    def project(self, arrows: Floats) -> Iterator[tuple[slice, Floats]]:
        """Yield each batch of rows, and for each row the sum of the arrows of genes that are on."""

    @abstractmethod
    def moments(self) -> Moments:
        """The weighted mean and covariance of all genes."""

    @abstractmethod
    def identify(self, states: Bits) -> Identified:
        """The wells and the attractors of any states."""

    @abstractmethod
    def state_potentials(self, states: Bits) -> Floats:
        """The U of any states."""

    @abstractmethod
    def between_basins(self) -> AttractorChain:
        """The chain that moves cells from well to well."""

    @cached_property
    def profiles(self) -> Floats:
        """Attractors x genes: the share of time for which each gene is on."""
        return np.array([attractor.profile for attractor in self.basins])


def weighted_moments(values: NDArray[Any], weights: Floats) -> Moments:
    """The mean and covariance of the columns, for ``weights`` that sum to 1."""
    mean = weights @ values
    centred = values - mean
    covariance = centred.T @ (weights[:, None] * centred)
    return Moments(mean, covariance)


class AllStates(Cloud):
    """Every state, with its index as its row.

    An array with a row for each state and a column for each gene would not fit in memory. So the
    free genes are split into those of an index's low bits and those of its high bits. A sum over
    genes then splits into two small sums.
    """

    exact = True
    mixed = True

    def __init__(self, chain: StateChain) -> None:
        self._chain = chain
        self.basins = chain.basins
        self.labels = chain.basins.labels
        self.weights = state_core_of(chain).stationary
        self.potentials = chain.table()["potential"].to_numpy()

        # The high ground stands for a typical state. It is above all wells, but above no state.
        self.floor = self.potentials.min()
        mean_potential = -np.log(self.weights).mean()
        highest_potential = -np.log(self.weights.min())
        self.ceiling = min(max(mean_potential, self.potentials.max() + _RIM), highest_potential)

        network = chain.basins.network
        self._free_genes = free_columns(network)
        self._low_genes, self._high_genes = np.split(self._free_genes, [_LOW_BITS])
        # In state 0, only the genes that are fixed on are on.
        self._fixed_values = state_bits(network, 0).astype(float)

    def bits(self, rows: Indices) -> Bits:
        return state_bits(self.basins.network, rows)

    def project(self, arrows: Floats) -> Iterator[tuple[slice, Floats]]:
        of_fixed_genes = self._fixed_values @ arrows
        of_low_genes = _all_settings(len(self._low_genes)) @ arrows[self._low_genes]
        of_high_genes = _all_settings(len(self._high_genes)) @ arrows[self._high_genes]

        first_batch = of_fixed_genes + of_low_genes
        size = len(first_batch)
        for batch, shift in enumerate(of_high_genes):
            yield slice(batch * size, (batch + 1) * size), first_batch + shift

    def moments(self) -> Moments:
        high_genes = self._high_genes
        low_genes = self._low_genes
        high_settings = _all_settings(len(high_genes))
        low_settings = _all_settings(len(low_genes))
        # A row for each setting of the high genes, and a column for each of the low genes.
        joint = self.weights.reshape(len(high_settings), len(low_settings))
        high = weighted_moments(high_settings, joint.sum(axis=1))
        low = weighted_moments(low_settings, joint.sum(axis=0))
        across = (high_settings - high.mean).T @ joint @ (low_settings - low.mean)

        mean = self._fixed_values.copy()
        mean[high_genes] = high.mean
        mean[low_genes] = low.mean
        covariance = np.zeros((len(mean), len(mean)))
        covariance[np.ix_(high_genes, high_genes)] = high.covariance
        covariance[np.ix_(low_genes, low_genes)] = low.covariance
        covariance[np.ix_(high_genes, low_genes)] = across
        covariance[np.ix_(low_genes, high_genes)] = across.T
        return Moments(mean, covariance)

    def identify(self, states: Bits) -> Identified:
        labels = self.labels[self._rows_of(states)]
        names = [self.basins.attractors[label].name for label in labels]
        return Identified(labels, names)

    def state_potentials(self, states: Bits) -> Floats:
        # Subtracting from 0.0 gives 0.0 where a minus sign would give −0.0.
        return 0.0 - np.log(self.weights[self._rows_of(states)])

    def between_basins(self) -> AttractorChain:
        return self._chain.lump()

    def _rows_of(self, states: Bits) -> Indices:
        place_values = 1 << np.arange(len(self._free_genes))
        return states[:, self._free_genes] @ place_values


def _all_settings(gene_count: int) -> Floats:
    """A row for each setting of some genes. Row i holds the bits of i, lowest first."""
    indices = np.arange(1 << gene_count)[:, None]
    bits = (indices >> np.arange(gene_count)) & 1
    return bits.astype(float)


class Simulation(NamedTuple):
    """The arguments of ``landscape`` for simulated cells. ``None`` is one that was left out."""

    model: str | None = None
    cells: int | None = None
    steps: int | None = None
    seed: Seed = None

    @property
    def is_left_out(self) -> bool:
        return all(argument is None for argument in self)

    @property
    def noise_model(self) -> str:
        return "independent" if self.model is None else self.model


class VisitedStates(Cloud):
    """Each state that simulated cells visited, weighted by its share of the visits."""

    exact = False

    def __init__(self, chain: AttractorChain, simulation: Simulation) -> None:
        self._chain = chain
        run = _follow_cells(chain, simulation)
        # These also hold the attractors that the cells met for the first time.
        self.basins = run.basins

        visits = run.states.reshape(run.labels.size, -1)
        self._keys, first_visits, self._counts = np.unique(
            _sortable_keys(visits), return_index=True, return_counts=True
        )
        self._bits = visits[first_visits]
        self.labels = run.labels.ravel()[first_visits]
        self.weights = self._counts / len(visits)
        self.potentials = self._potentials_from(self._visits_to_attractors())

        # If no well's U is known, the floor is the U of a state that was visited once.
        self.floor = min(self.potentials.min(), np.log(len(visits)))
        # The mean U of all states is unknown, but no less than that of a flat landscape.
        flat_potential = len(self.basins.network.free_genes) * np.log(2)
        highest_known_well = np.nan_to_num(self.potentials, posinf=0).max()
        self.ceiling = max(flat_potential, highest_known_well + _RIM)

        self.mixed = _split_rhat(run) <= _MAX_RHAT
        self._warn_of_doubts(steps=len(run.labels))

    def _warn_of_doubts(self, steps: int) -> None:
        if not self.mixed:
            warn(
                f"The sampled cells have not mixed in {steps:,} steps, so the depths of "
                "the wells still reflect where they started.",
                "raise the noise",
                Remedy("give eal.landscape more steps="),
            )
        if np.isinf(self.potentials).all():
            warn(
                "At this noise the sampled cells hardly ever rest on an attractor, so U is unknown "
                "and the wells show only how much time cells spend in each basin.",
                "lower the noise",
            )

    def bits(self, rows: Indices) -> Bits:
        return self._bits[rows]

    def project(self, arrows: Floats) -> Iterator[tuple[slice, Floats]]:
        for rows in self._batches():
            yield rows, self._bits[rows] @ arrows

    def moments(self) -> Moments:
        gene_count = self._bits.shape[1]
        mean = np.zeros(gene_count)
        for rows in self._batches():
            mean += self.weights[rows] @ self._bits[rows]
        covariance = np.zeros((gene_count, gene_count))
        for rows in self._batches():
            centred = self._bits[rows] - mean
            covariance += centred.T @ (self.weights[rows, None] * centred)
        return Moments(mean, covariance)

    def identify(self, states: Bits) -> Identified:
        rows, is_visited = self._look_up(states)
        labels = self.labels[rows]
        basins = self.basins
        if not is_visited.all():
            # A run of no steps only finds the attractor of each start.
            others = states[~is_visited]
            run = simulate_cells(basins, cells=len(others), steps=0, start=others, seed=0)
            labels[~is_visited] = run.labels[0]
            basins = run.basins
        names = [basins.attractors[label].name for label in labels]

        # An attractor that no cell met has no well, so its states go to the most alike.
        for row in np.flatnonzero(labels >= len(self.basins)):
            profile = basins.attractors[labels[row]].profile
            distances = np.abs(self.profiles - profile).sum(axis=1)
            labels[row] = distances.argmin()
            names[row] = UNSEEN
        return Identified(labels, names)

    def state_potentials(self, states: Bits) -> Floats:
        return self._potentials_from(self._visits_to(states))

    def between_basins(self) -> AttractorChain:
        return self._chain

    def _look_up(self, states: Bits) -> tuple[Indices, Mask]:
        """The row of each state, and whether it was visited. If not, its row means nothing."""
        keys = _sortable_keys(states)
        rows = np.searchsorted(self._keys, keys).clip(0, len(self._keys) - 1)
        return rows, self._keys[rows] == keys

    def _visits_to(self, states: Bits) -> Indices:
        rows, is_visited = self._look_up(states)
        return np.where(is_visited, self._counts[rows], 0)

    def _visits_to_attractors(self) -> Indices:
        """The visits to all of each attractor's own states together."""
        own_states = [attractor.states for attractor in self.basins]
        sizes = [len(states) for states in own_states]
        first_rows = np.cumsum([0, *sizes[:-1]])
        return np.add.reduceat(self._visits_to(np.concatenate(own_states)), first_rows)

    def _potentials_from(self, visits: Indices) -> Floats:
        """U for some numbers of visits. It is infinite, for unknown, where they are too few."""
        potentials = np.log(self._counts.sum() / np.maximum(visits, 1))
        return np.where(visits < _MIN_VISITS, np.inf, potentials)

    def _batches(self) -> Iterator[slice]:
        for first in range(0, len(self._bits), _VISITED_STATES_PER_BATCH):
            yield slice(first, first + _VISITED_STATES_PER_BATCH)


def _follow_cells(chain: AttractorChain, simulation: Simulation) -> Trajectories:
    """Simulate cells under the chain's noise, with defaults for all that was left out."""
    basins = chain.basins
    cells = _USUAL_CELLS
    if simulation.cells is not None:
        cells = check_count(simulation.cells, "cells", least=2)
    steps = _usual_steps(chain)
    if simulation.steps is not None:
        steps = check_count(simulation.steps, "steps", least=4)
    require_time_for_cells(basins, cells, steps)
    seed = simulation.seed
    if seed is None:
        # The same basins then always give the same picture.
        seed = search_of(basins).entropy

    # The starts are as far apart as can be, so that cells which stay put show up as disagreeing.
    starts = [basins.attractors[cell % len(basins)].states[0] for cell in range(cells)]
    return simulate_cells(
        basins,
        chain.noise,
        model=simulation.noise_model,
        cells=cells,
        # The state before the first step counts as a visit too.
        steps=steps - 1,
        burn_in=steps // 2,
        start=np.array(starts),
        seed=seed,
    )


def _usual_steps(chain: AttractorChain) -> int:
    """Enough steps for noise to flip even the quietest gene many times."""
    least_noise = core_of(chain).noise.rates.min(initial=1)
    # A gene may have no noise at all.
    steps = _FLIPS_PER_GENE / max(least_noise, 1 / _MAX_STEPS)
    return int(np.clip(steps, _MIN_STEPS, _MAX_STEPS))


def _split_rhat(run: Trajectories) -> float:
    """How much more the cells differ from each other than each varies in time. 1 is mixed.

    This is the R̂ of Gelman and Rubin (1992). Each cell's run counts as two halves, so that a drift
    which all cells share shows too. The largest R̂ is taken, over each gene and over being in each
    of the most visited basins.
    """
    visits = np.bincount(run.labels.ravel())
    watched_basins = np.argsort(-visits)[:_WATCHED_BASINS]

    middle = len(run.labels) // 2
    halves = []
    for half in (slice(None, middle), slice(middle, None)):
        time_on = run.states[half].mean(axis=0)
        time_in_basin = (run.labels[half, :, None] == watched_basins).mean(axis=0)
        halves.append(np.column_stack([time_on, time_in_basin]))
    # A row for each half of a run, and a column for each quantity.
    means = np.concatenate(halves)

    # Each quantity is 0 or 1, so its variance follows from its mean.
    variance_within = (means * (1 - means)).mean(axis=0)
    variance_between = means.var(axis=0)
    rhats = np.sqrt(1 + variance_between / np.maximum(variance_within, 1e-12))
    return float(rhats.max())


def _sortable_keys(states: Bits) -> NDArray[np.bytes_]:
    """Each state as one string of bytes, which NumPy can sort and search for any gene count."""
    packed = np.ascontiguousarray(np.packbits(states, axis=1))
    return packed.view(f"S{packed.shape[1]}")[:, 0]
