"""A mixture of states under synchronous update, where each state has one future."""

from typing import NamedTuple

import numpy as np

from eal_widgets.dynamics._bit_slices import batch_size
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._mixture import Mixture
from eal_widgets.dynamics._synchronous._cycle_search import CycleSearch
from eal_widgets.network import Network


class CultureInSteps(NamedTuple):
    """A ``Culture`` that is exact. Its durations are whole steps."""

    network: Network
    circuit: Circuit
    mixture: Mixture

    @property
    def unsettled(self) -> float:
        return 0.0

    def after(self, duration: float | None) -> "CultureInSteps":
        if duration is None:
            return self._replace(mixture=self._on_cycles())
        words = self.circuit.after(self.mixture.free_words(self.network), int(duration))
        later = Mixture.in_words(self.network, words, self.mixture.shares)
        return self._replace(mixture=later.merged(self.network))

    def _on_cycles(self) -> Mixture:
        """Spread the cells that end on each cycle evenly over its states."""
        search = CycleSearch(self.network)
        words = self.mixture.free_words(self.network)
        count = len(self.mixture.shares)
        size = batch_size(len(words))  # A whole number of words.
        labels = [
            search.labels(words[:, first // 64 : (first + size) // 64], min(size, count - first))
            for first in range(0, count, size)
        ]
        cycles = search.new_cycles().states
        periods = np.array([len(cycle) for cycle in cycles])
        on_cycle = np.bincount(np.concatenate(labels), self.mixture.shares, len(cycles))
        return Mixture(np.concatenate(cycles), np.repeat(on_cycle / periods, periods))
