"""The states that some cells can reach under asynchronous update, while those are few.

One state often reaches only some thousands of others, however large the network is. On those
states the update is a small Markov chain, and its results need no sampling.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from eal_widgets._markov.absorption import Absorption
from eal_widgets._markov.continuous import UnitOfTime, time_shares
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.errors import LimitError
from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._rates import JumpRates, rates_for_time_shares
from eal_widgets.dynamics._bit_slices import Keys, keys_of, states_of, to_words, unpack
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._mixture import Mixture, TooManyStatesError
from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.network import Network

# A new state is met by a few jumps. This many for each allowed state mean that there are too many.
_MAX_JUMPS_PER_STATE = 16
# Letting time pass multiplies by the matrix once for each jump of the fastest state. So many
# entries take a few seconds in all. Beyond them, as with very unequal rates, sampling is quicker.
_MAX_ENTRIES_IN_TIME = 2 * 10**9


class Jumps(NamedTuple):
    """Every jump between the reachable states, in the order of the states that they leave."""

    sources: Indices
    targets: Indices
    # The place, among the free genes, of the gene that flips.
    genes: Indices
    rates: Floats


class Reachable:
    """The states that can be reached from some first ones, and the jumps between them.

    The first states keep their positions. They must all differ.
    """

    def __init__(self, network: Network, first_states: Bits, max_states: int) -> None:
        self.network = network
        keys, sources, genes = _explore(network, keys_of(network, first_states), max_states)
        self.states = states_of(network, keys)
        self.is_odd: Mask = np.bitwise_count(keys).sum(axis=0) % 2 == 1

        was_on = self.states[sources, np.asarray(free_columns(network), np.intp)[genes]]
        column_of = {gene: column for column, gene in enumerate(network.genes)}

        def value_before(gene: str, jumps: Indices) -> Bits:
            return self.states[sources[jumps], column_of[gene]]

        speeds = JumpRates(network, network.free_genes)(genes, was_on, value_before)
        codes = _codes(keys)
        self._order = np.argsort(codes)
        self._sorted_codes = codes[self._order]
        targets = self._positions(_flipped(keys[:, sources], genes))
        self.jumps = Jumps(sources, targets, genes, speeds)
        size = len(self.states)
        self.rates = csr_array((speeds, (sources, targets)), shape=(size, size))
        self._spans: dict[float, UnitOfTime] = {}

    def positions_of(self, states: Bits) -> Indices:
        """Where some states, all of which must be reachable, are in ``states``."""
        return self._positions(keys_of(self.network, states))

    def _positions(self, keys: Keys) -> Indices:
        return self._order[np.searchsorted(self._sorted_codes, _codes(keys))]

    def can_reach(self, targets: Indices) -> Mask:
        """Which states have a path to one of these states, which count themselves."""
        if not len(targets):
            return np.zeros(len(self.states), bool)
        jumps_away = dijkstra(self.rates.T, indices=targets, unweighted=True, min_only=True)
        return np.isfinite(jumps_away)

    @cached_property
    def components(self) -> Indices:
        """For each state, the number of its set of states that can all reach one another."""
        return connected_components(self.rates, connection="strong")[1]

    @cached_property
    def is_resting(self) -> Mask:
        """Which states are in an attractor, which is a component that no jump leaves."""
        before = self.components[self.jumps.sources]
        after = self.components[self.jumps.targets]
        return ~np.isin(self.components, before[before != after])

    def visits(self, shares: Floats) -> Floats:
        """How often cells come to each state. In an attractor, only their arrival counts."""
        if self.is_resting[shares > 0].all():
            return shares
        leaving = self.rates.multiply(~self.is_resting[:, None]).tocsr()
        leaving.eliminate_zeros()
        absorption = Absorption(leaving, self.is_resting, self.is_odd, forward=True)
        try:
            return absorption.solve(shares[:, None])[:, 0]
        except LimitError:
            raise TooManyStatesError from None

    def settled(self, shares: Floats) -> Floats:
        """The shares once the cells have settled, spread over each attractor by time."""
        arrived = np.where(self.is_resting, self.visits(shares), 0.0)
        arrived *= shares.sum() / arrived.sum()
        sizes = np.bincount(self.components)
        reached = np.unique(self.components[arrived > 0])
        for component in reached[sizes[reached] > 1]:
            members = np.flatnonzero(self.components == component)
            inner_rates = rates_for_time_shares(self.network, self.rates[members][:, members])
            try:
                time = time_shares(inner_rates, self.is_odd[members])
            except LimitError:
                raise TooManyStatesError from None
            arrived[members] = arrived[members].sum() * time
        return arrived

    def later(self, shares: Floats, duration: float) -> Floats:
        """The shares after so much time."""
        if not duration or not self.rates.nnz:
            return shares
        if duration not in self._spans:
            span = UnitOfTime(self.rates * duration)
            if span.entries_multiplied > _MAX_ENTRIES_IN_TIME:
                raise TooManyStatesError
            self._spans[duration] = span
        return self._spans[duration].forward(shares)


def _explore(network: Network, first: Keys, max_states: int) -> tuple[Keys, Indices, Indices]:
    """Search breadth first. Return the states, and each jump's source and gene."""
    circuit = Circuit(network)
    layers, sources, genes = [first], [], []
    seen = np.sort(_codes(first))
    with task("Listing the states that the cells can reach", max_states) as advance:
        while layers[-1].shape[1]:
            layer = layers[-1]
            count = layer.shape[1]
            words = to_words(layer, circuit.genes)
            can_flip = unpack(circuit.step(words) ^ words, count)
            if np.count_nonzero(can_flip) > _MAX_JUMPS_PER_STATE * max_states:
                raise TooManyStatesError
            source, gene = np.nonzero(can_flip.T)
            sources.append(len(seen) - count + source)
            genes.append(gene)

            neighbours = _flipped(layer[:, source], gene)
            codes, first_met = np.unique(_codes(neighbours), return_index=True)
            places = np.searchsorted(seen, codes)
            is_new = seen[np.minimum(places, len(seen) - 1)] != codes
            seen = np.insert(seen, places[is_new], codes[is_new])
            if len(seen) > max_states:
                raise TooManyStatesError
            layers.append(neighbours[:, first_met[is_new]])
            advance(count)
    return np.hstack(layers), np.concatenate(sources), np.concatenate(genes)


def _flipped(keys: Keys, genes: Indices) -> Keys:
    """Each of these states with one gene flipped."""
    flipped = keys.copy()
    word, bit = np.divmod(genes, 64)
    flipped[word, np.arange(len(genes))] ^= np.uint64(1) << bit.astype(np.uint64)
    return flipped


def _codes(keys: Keys) -> NDArray[Any]:
    """One value for each state, by which states can be sorted and looked up."""
    if len(keys) == 1:
        return keys[0]
    return np.ascontiguousarray(keys.T).view(f"V{8 * len(keys)}").ravel()


class CultureInTime(NamedTuple):
    """A ``Culture`` that is exact, as a share on each reachable state."""

    reachable: Reachable
    shares: Floats

    @classmethod
    def of(cls, network: Network, mixture: Mixture, max_states: int) -> "CultureInTime":
        first = mixture.merged(network)
        reachable = Reachable(network, first.states, max_states)
        return cls(reachable, np.pad(first.shares, (0, len(reachable.states) - len(first.states))))

    @property
    def mixture(self) -> Mixture:
        present = self.shares > 0
        return Mixture(self.reachable.states[present], self.shares[present])

    @property
    def unsettled(self) -> float:
        return 0.0

    def after(self, duration: float | None) -> "CultureInTime":
        if duration is None:
            return self._replace(shares=self.reachable.settled(self.shares))
        return self._replace(shares=self.reachable.later(self.shares, duration))
