"""Cells as a list of states with a share for each, which can be followed with no sampling."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets.dynamics._bit_slices import Words, keys_of, merge_equal, pack, states_of, to_keys
from eal_widgets.dynamics._cells import Cells
from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.network import Network, Population


class TooManyStatesError(Exception):
    """The cells pass through too many states to be followed exactly. The caller should sample."""


class Mixture(NamedTuple):
    """States, each with its share of some cells. The shares add up to at most 1."""

    # A row for each state, and a column for every gene.
    states: Bits
    shares: Floats

    @classmethod
    def of(cls, network: Network, population: Population, max_states: int) -> Self:
        """Every state of a population. The genes that ``network`` holds overrule it."""
        genes = network.free_genes
        if population.count_states(genes) > max_states:
            raise TooManyStatesError
        is_on, shares = population.each_state(genes)
        return cls.in_words(network, pack(is_on), shares).merged(network)

    @classmethod
    def in_words(cls, network: Network, words: Words, shares: Floats) -> Self:
        """Bit-sliced states of the free genes, with their shares."""
        return cls(states_of(network, to_keys(words, len(shares))), shares)

    @classmethod
    def joined(cls, mixtures: Sequence[Self]) -> Self:
        states = np.concatenate([mixture.states for mixture in mixtures])
        return cls(states, np.concatenate([mixture.shares for mixture in mixtures]))

    def merged(self, network: Network) -> Self:
        """Set the genes that ``network`` holds, and then list each state that has cells once."""
        present = self.shares > 0
        keys = keys_of(network, self.states[present])
        picked, equal_to = merge_equal(keys)
        shares = np.bincount(equal_to, self.shares[present], len(picked)).astype(float)
        return type(self)(states_of(network, keys[:, picked]), shares)

    def free_words(self, network: Network) -> Words:
        """The bit-sliced values of the genes that are free in ``network``."""
        return pack(self.states[:, free_columns(network)].T)


class Culture(Protocol):
    """Cells under one network, at one moment. ``Update.culture`` makes the first."""

    @property
    def mixture(self) -> Mixture:
        """The cells as they are now."""

    @property
    def unsettled(self) -> float:
        """The share that was left to settle, and had not done so at the limit on work."""

    def after(self, duration: float | None) -> "Culture":
        """The same cells so much later. ``duration`` is as in ``Update.advance``."""


class Advance(Protocol):
    """The type of ``Update.advance``."""

    def __call__(
        self, network: Network, cells: Cells, duration: float | None, rng: np.random.Generator
    ) -> Cells: ...


class DrawnCulture(NamedTuple):
    """Single cells, each of which takes its own random way."""

    advance: Advance
    network: Network
    cells: Cells
    shares: Floats
    rng: np.random.Generator

    @property
    def mixture(self) -> Mixture:
        return Mixture.in_words(self.network, self.cells.free_words(self.network), self.shares)

    @property
    def unsettled(self) -> float:
        return float(self.shares[self.cells.unsettled].sum())

    def after(self, duration: float | None) -> "DrawnCulture":
        return self._replace(cells=self.advance(self.network, self.cells, duration, self.rng))
