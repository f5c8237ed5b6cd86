"""Rates that depend on other genes, as clocks that each keep one rate.

Take a gene whose rate is 1, 3 or 9, by the state of the cell. It gets a clock of rate 1 that always
runs, one of rate 2 that runs where its rate is at least 3, and one of rate 6 that runs where it is
9. The clocks that run add up to its rate. So what draws among constant rates can draw among clocks,
and the circuit of the rules says in which cells each of them runs.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from eal_widgets.dynamics._asynchronous._rates import gene_rates, varying_rates
from eal_widgets.network import TRUE, Expression, Network


class Clocks:
    """A first clock for each free gene, which always runs, and then the *further* clocks."""

    def __init__(self, network: Network) -> None:
        self._genes = network.free_genes
        self._constants = gene_rates(network, self._genes).tolist()
        varying = varying_rates(network, self._genes)
        self._cases = {(row, value): cases for row, value, cases in varying}
        levels = [set(pair) for pair in self._constants]
        for row, _, cases in varying:
            levels[row].update(case.rate for case in cases)
        self._levels = [sorted(rates) for rates in levels]

        # The second clocks of all genes come first, then the third clocks, and so on.
        self._further = sorted(
            (rank, row) for row, own in enumerate(self._levels) for rank in range(1, len(own))
        )
        first_rates = [own[0] for own in self._levels]
        gaps = [self._levels[row][at] - self._levels[row][at - 1] for at, row in self._further]
        self.rates = np.array([*first_rates, *gaps])
        self.fastest = max(own[-1] for own in self._levels)
        self.slowest = min(first_rates)
        # The gene of each clock, and of each further clock.
        self.genes = np.array([*range(len(levels)), *(row for _, row in self._further)], np.intp)
        self.further_genes = self.genes[len(levels) :]
        # Stretches of the further clocks in which no gene comes twice.
        _, firsts = np.unique([rank for rank, _ in self._further], return_index=True)
        self.ranks = [slice(*ends) for ends in pairwise([*firsts.tolist(), len(self._further)])]

    @classmethod
    def of(cls, network: Network) -> "Clocks | None":
        """Return the clocks of a network, or ``None`` if all its rates are constant."""
        return cls(network) if varying_rates(network, network.free_genes) else None

    def where_running(self, value_of: Callable[[Expression], Any]) -> list[Any]:
        """Tell where each further clock runs. ``value_of`` gives values with bitwise operators."""
        running = {}
        for row, levels in enumerate(self._levels):
            where = self._where_each_rate_applies(row, value_of)
            at_least = where[levels[-1]]
            for rank in range(len(levels) - 1, 0, -1):
                running[rank, row] = at_least
                at_least = at_least | where[levels[rank - 1]]
        return [running[clock] for clock in self._further]

    def _where_each_rate_applies(
        self, row: int, value_of: Callable[[Expression], Any]
    ) -> dict[float, Any]:
        true = value_of(TRUE)
        is_on = value_of((self._genes[row],))
        where = dict.fromkeys(self._levels[row], true ^ true)
        for value, undecided in enumerate([is_on ^ true, is_on]):
            for condition, rate in self._cases.get((row, value), ()):
                applies = undecided & value_of(condition)
                where[rate] = where[rate] | applies
                undecided = undecided ^ applies
            constant = self._constants[row][value]
            where[constant] = where[constant] | undecided
        return where
