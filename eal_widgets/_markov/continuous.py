"""Large chains in continuous time, given as sparse rates with nothing on the diagonal.

A chain is watched on a few anchors, one in each place where it lingers. The excursions between
them are well conditioned, and the slow part is left to state reduction on the watched chain.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack
from scipy.special import gammaln, pdtrc, xlogy

from eal_widgets._markov.absorption import Absorption
from eal_widgets._markov.reduction import (
    collect_until_exit,
    irreducible_passage_times,
    irreducible_stationary,
)
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.errors import LimitError
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy, by_fixing

# Up to this many states, state reduction on the dense matrix is quicker than sweeps.
_MAX_STATES_FOR_REDUCTION = 128
# Up to this many states, the dense matrix is small enough to be squared again and again.
_MAX_STATES_FOR_SQUARING = 1024
# So many jumps are enough for a rough guess at the most visited state.
_TRIAL_JUMPS = 40
# Each place in which cells linger costs a solve of its own.
_MAX_LINGERING_PLACES = 256
# Each jump of the fastest state is a product with the matrix, and so many would take hours.
_MAX_JUMPS_IN_A_UNIT = 1e8
# A direct solve loses about a digit for each tenfold of jumps, so longer passages go by anchors.
_MAX_JUMPS_FOR_DIRECT_SOLVE = 1e5


class Excursions:
    """The runs of an irreducible chain between ``anchors``. For ``odd`` see :class:`Absorption`.

    With ``target``, an anchor's position and further states, those states count as that anchor.
    """

    def __init__(
        self,
        rates: csr_array,
        odd: Mask,
        anchors: Indices,
        target: tuple[int, Indices] | None = None,
    ) -> None:
        self._rates, self._odd, self._anchors = rates, odd, anchors
        owner = np.full(len(odd), -1)
        owner[anchors] = np.arange(len(anchors))
        if target is not None:
            owner[target[1]] = target[0]
        stops = np.flatnonzero(owner >= 0)
        shape = (len(anchors), len(odd))
        self._owned = csr_array((np.ones(len(stops)), (owner[stops], stops)), shape=shape)
        self._absorption = Absorption(rates, owner >= 0, odd, forward=True)

    def ends(self, starts: csr_array) -> tuple[Floats, Floats]:
        """For each row of masses: how much first arrives at each anchor, and the time it spends."""
        count, batch = starts.shape[0], self._absorption.batch
        arrivals, durations = np.empty((count, len(self._anchors))), np.empty(count)
        with task("Following cells between attractors", count) as advance:
            for first in range(0, count, batch):
                rows = slice(first, first + batch)
                visits = self._absorption.solve(starts[rows].T.toarray(order="C"))
                arrivals[rows] = (self._owned @ visits).T
                durations[rows] = self._absorption.stays @ visits
                advance(visits.shape[1])
        return arrivals, durations

    @cached_property
    def watched(self) -> tuple[Floats, Floats]:
        """For a unit of time on each anchor: the arrivals at each, and the time that passes."""
        arrivals, away = self.ends(self._rates[self._anchors])
        return arrivals, 1 + away

    def stationary(self) -> Floats:
        several = len(self._anchors) > 1
        weights = irreducible_stationary(self.watched[0]) if several else np.ones(1)
        leaving = weights @ self._rates[self._anchors]
        return self._shares(self._absorption.solve(leaving[:, None])[:, 0], weights)

    def _shares(self, visits: Floats, weights: Floats) -> Floats:
        times = visits * self._absorption.stays
        times[self._anchors] = weights
        return times / times.sum()

    def quick_stationary(self) -> Floats | None:
        """The same by one solve, from the first anchor alone, if cells return to it soon enough."""
        runs = Excursions(self._rates, self._odd, self._anchors[:1])
        visits = runs._absorption.attempt(self._rates[runs._anchors].toarray()[0])
        return None if visits is None else runs._shares(visits, np.ones(1))

    def passage_times(self, starts: csr_array) -> Floats:
        """From each row of ``starts`` to any state of each other. Row a holds anchor a."""
        count = len(self._anchors)
        to_anchors = irreducible_passage_times(*self.watched, np.arange(count))
        times, wide = to_anchors.copy(), np.flatnonzero(np.diff(starts.indptr) > 1)
        arrivals, delays = self.ends(starts[wide])
        times[wide] = delays[:, None] + arrivals @ to_anchors
        fastest = self._rates.sum(axis=1).max()
        for target in wide.tolist():
            is_near = fastest * to_anchors[:, target].max() < _MAX_JUMPS_FOR_DIRECT_SOLVE
            if is_near:
                times[:, target] = self._directly(starts, target)
            else:
                times[:, target] = self._by_anchors(starts, target)
        np.fill_diagonal(times, 0)
        return times

    def _directly(self, starts: csr_array, target: int) -> Floats:
        """The times to a set of states by one solve, which is accurate where they are short."""
        absorption = Absorption(self._rates, starts[[target]].toarray()[0] > 0, self._odd)
        return starts @ absorption.solve(absorption.stays[:, None])[:, 0]

    def _by_anchors(self, starts: csr_array, target: int) -> Floats:
        others = np.arange(len(self._anchors)) != target
        spread = others & (np.diff(starts.indptr) > 1)
        runs = Excursions(self._rates, self._odd, self._anchors, (target, starts[[target]].indices))
        leaving = [self._rates[self._anchors[others]], starts[np.flatnonzero(spread)]]
        ends, durations = runs.ends(vstack(leaving, format="csr"))
        steps, arrivals = np.split(ends, [len(others) - 1])
        away, delays = np.split(durations, [len(others) - 1])
        found = collect_until_exit(steps[:, others], steps[:, target], 1 + away[:, None])[:, 0]
        times = np.insert(found, target, 0)
        times[spread] = delays + arrivals[:, others] @ found
        return times


def time_shares(rates: csr_array, odd: Mask) -> Floats:
    """The stationary distribution of an irreducible chain."""
    if len(odd) <= _MAX_STATES_FOR_REDUCTION:
        return irreducible_stationary(rates.toarray())
    totals, visits = rates.sum(axis=1), np.ones(len(odd))
    for _ in range(_TRIAL_JUMPS):  # An anchor that is often visited keeps the excursions short.
        visits = (visits + (visits / totals) @ rates) / 2
    anchor = np.array([visits.argmax()])
    try:
        return Excursions(rates, odd, anchor).stationary()
    except LimitError:
        # With leaky rates cells linger in several places, and each needs an anchor of its own.
        lingering = _slowest_in_their_neighbourhoods(rates)
        if not 1 < len(lingering) <= _MAX_LINGERING_PLACES:
            raise
    return Excursions(rates, odd, lingering).stationary()


def _slowest_in_their_neighbourhoods(rates: csr_array) -> Indices:
    """The states that are left more slowly than any state to which they jump."""
    totals = rates.sum(axis=1)
    slowest_neighbour = np.minimum.reduceat(totals[rates.indices], rates.indptr[:-1])
    return np.flatnonzero(totals < slowest_neighbour)


class UnitOfTime:
    """P = exp(Q), as a Poisson mixture of jumps (uniformisation), in which nothing is negative."""

    def __init__(self, rates: csr_array) -> None:
        totals = rates.sum(axis=1)
        self._speed = float(totals.max()) or 1.0
        self._jump = (rates + diags_array(self._speed - totals)) / self._speed
        # Any state is within about this many jumps of any other, however unlikely they are.
        self._reach = len(totals).bit_length()
        self._is_stiff = len(totals) <= _MAX_STATES_FOR_SQUARING and self._speed > len(totals) / 8

    @property
    def entries_multiplied(self) -> float:
        """About the work of ``forward``, by which a caller can decide to sample instead."""
        if self._is_stiff:
            return float(self._jump.shape[0]) ** 2
        return self._speed * self._jump.nnz

    def backward(self, values: Floats) -> Floats:
        return self.dense @ values if self._is_stiff else self._mix(self._jump, values, self._speed)

    def forward(self, shares: Floats) -> Floats:
        return (
            shares @ self.dense if self._is_stiff else self._mix(self._jump.T, shares, self._speed)
        )

    @cached_property
    def dense(self) -> Floats:
        size = self._jump.shape[0]
        halvings = 0
        if size <= _MAX_STATES_FOR_SQUARING:
            halvings = max(0, int(np.ceil(np.log2(self._speed))))
        matrix = self._mix(self._jump, np.eye(size), self._speed / 2**halvings)
        for _ in range(halvings):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)
        return matrix

    def _mix(self, jump: csr_array, values: Floats, mean: float) -> Floats:
        if mean > _MAX_JUMPS_IN_A_UNIT:
            raise LimitError(
                "Some genes are too fast to follow among so many states, such as those that flip "
                '"at once".',
                Remedy("lower the fastest rates with net.with_rates(...)"),
                by_fixing("fix some genes"),
            )
        counts = np.arange(int(mean + 10 * mean**0.5) + 20)
        counts = np.arange(np.count_nonzero(pdtrc(counts, mean) > 1e-17) + self._reach + 1)
        weights = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
        total = np.zeros(values.shape)
        with task("Letting time pass", len(counts)) as advance:
            for weight in weights / np.sum(weights):
                total += weight * values
                values = jump @ values
                advance(1)
        return total
