"""Which states can reach which, and the answers for chains in which not all can."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from eal_widgets._markov.reduction import (
    irreducible_passage_times,
    irreducible_stationary,
    watch_on,
)
from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.memory import require_room

_FEW = 48


def strong_components(arrows: Mask) -> NDArray[np.intp]:
    """Number the sets of nodes that can all reach one another."""
    if len(arrows) <= _FEW:  # Building a sparse graph takes longer than these few products.
        reach = (arrows + np.eye(len(arrows))).astype(np.float32)
        for _ in range(len(arrows).bit_length()):
            reach = np.sign(reach @ reach)
        if reach.all():
            return np.zeros(len(arrows), np.intp)
    return connected_components(csr_array(arrows), connection="strong")[1]


def closed_classes(matrix: Floats) -> list[Mask]:
    """The sets of states that, once entered, are never left."""
    steps = matrix > 0
    if steps.all():
        return [np.ones(len(matrix), bool)]
    component = strong_components(steps)
    leaks = (steps & (component[:, None] != component)).any(axis=1)
    return [component == closed for closed in np.setdiff1d(component, component[leaks])]


def can_reach(steps: Mask, targets: Mask) -> Mask:
    """The states from which some path leads to a target, the targets included."""
    found, fresh = targets.copy(), targets
    while fresh.any():
        fresh = steps[:, fresh].any(axis=1) & ~found
        found |= fresh
    return found


def long_run(matrix: Floats, start: Floats) -> Floats:
    """The long-run average of u(t) = start P**t, for any chain, and one start or a row each."""
    require_room(matrix, 2, "Finding the long-run shares")
    classes = closed_classes(matrix)
    recurrent = np.any(classes, axis=0)
    arrived = np.where(recurrent, start, 0.0)
    if not recurrent.all():
        entry = watch_on(matrix, np.ones(len(matrix)), recurrent)[2]
        arrived[..., recurrent] += start[..., ~recurrent] @ entry
    limit = np.zeros(start.shape)
    for members in classes:
        share = arrived[..., members].sum(axis=-1, keepdims=True)
        limit[..., members] = share * irreducible_stationary(_part(matrix, members))
    return limit


def passage_times(matrix: Floats) -> Floats:
    """Mean first passage times, infinite wherever arrival is not certain."""
    require_room(matrix, 5, "Finding passage times")
    size = len(matrix)
    times = np.full((size, size), np.inf)
    classes = closed_classes(matrix)
    transient = np.flatnonzero(~np.any(classes, axis=0))
    steps = matrix > 0
    for targets in (*classes, *(np.arange(size) == state for state in transient)):
        count = int(targets.sum())
        within = irreducible_passage_times(_part(matrix, targets), np.ones(count), np.arange(count))
        times[np.ix_(targets, targets)] = within
        sure = sure_to_reach(steps, targets)
        outside = sure & ~targets
        if outside.any():
            *_, entry, delay = watch_on(_part(matrix, sure), np.ones(sure.sum()), targets[sure])
            times[np.ix_(outside, targets)] = delay[:, None] + entry @ within
    return times


def stacked_passage_times(matrices: Floats) -> Floats:
    """:func:`passage_times` of each of a stack, all at once if all their states are joined."""
    if strong_components(matrices.min(axis=0) > 0).any():
        return np.array([passage_times(matrix) for matrix in matrices])
    return irreducible_passage_times(
        matrices, np.ones(matrices.shape[:-1]), np.arange(len(matrices[0]))
    )


def sure_to_reach(steps: Mask, targets: Mask) -> Mask:
    lost = ~can_reach(steps, targets)
    return ~can_reach(steps & ~targets[:, None], lost)


def _part(matrix: Floats, members: Mask) -> Floats:
    return matrix if members.all() else matrix[np.ix_(members, members)]
