"""Orders of states: how net rates give one, how two compare, and where one changes."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._markov.evolution import Peaks
from eal_widgets._markov.structure import strong_components
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.memory import require_room

# Each state's place in an order, from 1. Tied states share a place.
Ranks = NDArray[np.intp]
# [a, b] is 1 if a comes before b, -1 if after, and 0 for a tie.
Signs = NDArray[np.int8]

# Passage times that differ by less than this share are equal but for rounding.
_TIE = 1e-9
# Bisection stops when the two ends of a bracket differ by this share.
_PRECISION = 1e-4


def net_rates(times: Floats) -> Floats:
    """d[i, j] = 1/times[i, j] - 1/times[j, i], exactly zero for a tie."""
    require_room(times, 4, "Finding net rates")
    forward = np.divide(1.0, times, out=np.zeros_like(times), where=times > 0)
    backward = forward.T
    net = forward - backward
    net[np.abs(net) <= _TIE * np.maximum(forward, backward)] = 0.0
    return net


class Ranking(NamedTuple):
    """The order that arrows give to nodes."""

    # Arrows between groups all point to the later one.
    groups: list[list[int]]
    # The nodes that share a group because no arrow separates them.
    ties: list[list[int]]
    # One cycle of arrows from each knot, which is a set of nodes that all reach each other.
    cycles: list[list[int]]


def rank_by_arrows(arrows: Mask) -> Ranking:
    """Peel off the nodes that no remaining arrow points to. A knot of cycles goes as one."""
    knot = strong_components(arrows)
    in_a_cycle = np.bincount(knot)[knot] > 1
    between_knots = arrows & (knot[:, None] != knot)
    arrows_in = between_knots.sum(axis=0)
    # Within a group, the nodes that more arrows point to are listed later.
    balance = arrows.sum(axis=0) - arrows.sum(axis=1)

    ranking = Ranking([], [], [])
    left = np.ones(len(arrows), bool)
    while left.any():
        arrows_into_knot = np.bincount(knot, arrows_in)[knot]
        ready = left & (arrows_into_knot == 0)
        members = np.flatnonzero(ready)
        ranking.groups.append(members[np.argsort(balance[members], kind="stable")].tolist())
        tied = members[~in_a_cycle[members]]
        if len(tied) > 1:
            ranking.ties.append(tied.tolist())
        for label in np.unique(knot[ready & in_a_cycle]):
            ranking.cycles.append(_a_cycle(arrows, knot == label))
        arrows_in -= between_knots[ready].sum(axis=0)
        left &= ~ready
    return ranking


def rank_within_parts(arrows: Mask, comparable: Mask) -> tuple[Ranking, list[list[list[int]]]]:
    """One ranking, and the groups of each part that ``comparable`` joins, the largest part first.

    Between parts nothing is known, so with several the ranking has all nodes in one group.
    """
    part = np.zeros(len(arrows), np.intp)
    if not comparable.all():
        part = strong_components(comparable)
    if not part.any():
        ranking = rank_by_arrows(arrows)
        return ranking, [ranking.groups]

    parts = [np.flatnonzero(part == label) for label in range(part.max() + 1)]
    parts.sort(key=lambda nodes: (-len(nodes), nodes[0]))
    whole = Ranking(groups=[[]], ties=[], cycles=[])
    groups_by_part = []
    for nodes in parts:
        within = rank_by_arrows(arrows[np.ix_(nodes, nodes)])
        groups = [nodes[group].tolist() for group in within.groups]
        groups_by_part.append(groups)
        for group in groups:
            whole.groups[0].extend(group)
        whole.ties.extend(nodes[tie].tolist() for tie in within.ties)
        whole.cycles.extend(nodes[cycle].tolist() for cycle in within.cycles)
    return whole, groups_by_part


def _a_cycle(arrows: Mask, members: Mask) -> list[int]:
    """Follow arrows inside a knot, and close the loop as soon as one leads back."""
    path = [int(members.argmax())]
    while not arrows[path[-1], path].any():
        onward = arrows[path[-1]] & members
        path.append(int(onward.argmax()))
    leads_back_to = np.flatnonzero(arrows[path[-1], path])
    return path[leads_back_to[-1] :]


def ranks_of_groups(groups: Iterable[Sequence[int]], size: int) -> Ranks:
    """Places from 1. A group shares its first place, and the places that it fills are skipped."""
    ranks = np.empty(size, np.intp)
    place = 1
    for group in groups:
        ranks[list(group)] = place
        place += len(group)
    return ranks


def ranks_of_values(values: Floats | Ranks, tie: float) -> Ranks:
    """Places from 1, lowest value first. Neighbours within ``tie`` of each other share one."""
    order = np.argsort(values, kind="stable")
    rising = values[order]
    starts_group = np.ones(len(values), bool)
    starts_group[1:] = rising[1:] > rising[:-1] + tie
    # Each value takes the place of the latest value that started a group.
    places = np.where(starts_group, np.arange(1, len(values) + 1), 0)
    ranks = np.empty(len(values), np.intp)
    ranks[order] = np.maximum.accumulate(places)
    return ranks


def ranks_of_peaks(peaks: Peaks) -> Ranks:
    """Places in the temporal order: peaks by their step, then plateaus, then the unreached."""
    by_step = ranks_of_values(peaks.steps, 0)
    peaks_first = np.where(peaks.peaked, by_step, by_step + len(by_step))
    return ranks_of_values(peaks_first, 0)


def precedence(ranks: Ranks) -> Signs:
    """Which of each two states comes first."""
    return np.sign(ranks - ranks[:, None]).astype(np.int8)


def count_pairs(peaks: Peaks, expected: Signs, tie_plateaus: bool) -> Indices:
    """For each start: how many pairs come in the ``expected`` order, and how many are reversed."""
    has_no_peak = ~peaks.peaked
    steps = peaks.steps
    if tie_plateaus:
        is_plateau = has_no_peak & np.isfinite(steps)
        steps = np.where(is_plateau, 0, steps)

    def count_in_order(first: Indices, second: Indices) -> Indices:
        # Two of one kind go by their steps. Otherwise the one with a peak comes first.
        same_kind = has_no_peak[:, first] == has_no_peak[:, second]
        is_earlier = steps[:, first] < steps[:, second]
        return np.where(same_kind, is_earlier, has_no_peak[:, second]).sum(axis=1)

    earlier, later = np.nonzero(expected > 0)
    return np.stack([count_in_order(earlier, later), count_in_order(later, earlier)], axis=1)


class Reversals:
    """Where two states swap places in an order that depends on a positive parameter.

    ``first`` comes before ``second`` at ``low``, and after it at ``high``. The two may be tied over
    a stretch in between. A tie that ends as it began is no reversal.
    """

    def __init__(self, levels: Floats, orders: Sequence[Signs]) -> None:
        # For each pair: its sign when it was last not tied, and the position of that level.
        last_sign = orders[0].copy()
        last_seen = np.zeros(last_sign.shape, np.intp)
        found: list[Indices] = [np.empty((4, 0), np.intp)]
        for at, order in enumerate(orders):
            first, second = np.nonzero((last_sign > 0) & (order < 0))
            here = np.full(len(first), at)
            found.append(np.array([first, second, last_seen[first, second], here]))
            is_ordered = order != 0
            last_sign[is_ordered] = order[is_ordered]
            last_seen[is_ordered] = at
        self.first, self.second, last_old, first_new = np.concatenate(found, axis=1)
        # Two brackets for each: around the end of the old order, and the start of the new one.
        self._below = levels[np.array([last_old, first_new - 1])]
        self._above = levels[np.array([last_old + 1, first_new])]

    @property
    def low(self) -> Floats:
        return self._below[0]

    @property
    def high(self) -> Floats:
        return self._above[1]

    def refine(self, order_at: Callable[[float], Signs], most: int) -> None:
        """Halve the widest bracket up to ``most`` times. Each try serves all that contain it."""
        if not len(self.first):
            return
        for _ in range(most):
            widths = self._above / self._below
            widest = np.unravel_index(widths.argmax(), widths.shape)
            if widths[widest] <= 1 + _PRECISION:
                return
            level = float(self._below[widest] * np.sqrt(widths[widest]))
            signs = order_at(level)[self.first, self.second]
            contains_level = (self._below < level) & (level < self._above)
            # The old order has not ended yet, or the new one has not started yet.
            is_too_low = np.array([signs > 0, signs >= 0])
            self._below[contains_level & is_too_low] = level
            self._above[contains_level & ~is_too_low] = level
