"""Net rates, and the order that their signs give."""

from typing import NamedTuple

import numpy as np

from eal_widgets._markov.structure import strong_components
from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.memory import require_room

# Passage times that differ by less than this share are equal but for rounding.
_TIE = 1e-9


class Ranking(NamedTuple):
    groups: list[list[int]]  # Arrows between groups all point to the later one.
    ties: list[list[int]]
    cycles: list[list[int]]


def net_rates(times: Floats) -> Floats:
    """d[i, j] = 1/times[i, j] - 1/times[j, i], exactly zero for a tie."""
    require_room(times, 4, "Finding net rates")
    forward = np.divide(1.0, times, out=np.zeros_like(times), where=times > 0)
    backward = forward.T
    net = forward - backward
    net[np.abs(net) <= _TIE * np.maximum(forward, backward)] = 0.0
    return net


def rank_by_arrows(arrows: Mask) -> Ranking:
    """Peel off the nodes that no remaining arrow points to; a knot of cycles goes as one."""
    knot = strong_components(arrows)
    between = arrows & (knot[:, None] != knot)
    waiting = between.sum(axis=0)
    balance = arrows.sum(axis=0) - arrows.sum(axis=1)
    knotted = np.bincount(knot)[knot] > 1
    left = np.ones(len(arrows), bool)
    ranking = Ranking([], [], [])
    while left.any():
        ready = left & (np.bincount(knot, waiting)[knot] == 0)
        members = np.flatnonzero(ready)
        ranking.groups.append(members[np.argsort(balance[members], kind="stable")].tolist())
        tied = members[~knotted[members]]
        if len(tied) > 1:
            ranking.ties.append(tied.tolist())
        for label in np.unique(knot[ready & knotted]):
            ranking.cycles.append(_a_cycle(arrows, knot == label))
        waiting -= between[ready].sum(axis=0)
        left &= ~ready
    return ranking


def rank_within_parts(arrows: Mask, comparable: Mask) -> tuple[Ranking, list[list[list[int]]]]:
    """One ranking, and the groups of each part that ``comparable`` joins, the largest part first.

    Between parts nothing is known, so with several the ranking has all nodes in one group.
    """
    part = np.zeros(len(arrows), np.intp) if comparable.all() else strong_components(comparable)
    if not part.any():
        ranking = rank_by_arrows(arrows)
        return ranking, [ranking.groups]
    whole, parts = Ranking([[]], [], []), []
    members = [np.flatnonzero(part == label) for label in range(part.max() + 1)]
    for nodes in sorted(members, key=lambda nodes: (-len(nodes), nodes[0])):
        groups, ties, cycles = (
            [nodes[some].tolist() for some in sets]
            for sets in rank_by_arrows(arrows[np.ix_(nodes, nodes)])
        )
        parts.append(groups)
        whole.groups[0].extend(node for group in groups for node in group)
        whole.ties.extend(ties)
        whole.cycles.extend(cycles)
    return whole, parts


def _a_cycle(arrows: Mask, members: Mask) -> list[int]:
    """Follow arrows inside a knot, closing the loop as soon as one leads back."""
    path = [int(members.argmax())]
    while not arrows[path[-1], path].any():
        path.append(int((arrows[path[-1]] & members).argmax()))
    leads_back_to = np.flatnonzero(arrows[path[-1], path])
    return path[leads_back_to[-1] :]
