"""Transition path theory (Metzner, Schütte and Vanden-Eijnden 2009) for any finite chain.

Committors and gross fluxes come from state reduction, with no subtraction and no reversed chain.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from eal_widgets._markov.reduction import collect_until_exit
from eal_widgets._markov.structure import can_reach, long_run
from eal_widgets._support.arrays import Floats, Mask

_ROUNDING = 1e-15
# Two states that swap this many times the whole flux lose digits when their net flux is taken.
_BUSY = 1e3
# A path that carries less of the flux than this is only rounding.
_MIN_PATH_SHARE = 1e-12
_SAME_WIDTH = 1 - 1e-9


class Reaction(NamedTuple):
    forward: Floats
    backward: Floats  # NaN for a state that is empty in the long run.
    shares: Floats  # The net flux of each step, as a share of the whole.
    total: float  # Transitions a step in the long run.
    doubt: float  # What rounding may have added to a share.


def react(matrix: Floats, source: Mask, target: Mask) -> Reaction:
    """The flux from ``source`` to ``target``, to which some path must lead."""
    ends = source | target
    between = can_reach(matrix > 0, ends) & ~ends
    leaving = matrix[between]
    visits = collect_until_exit(
        leaving[:, between], leaving[:, ~between].sum(axis=1), np.eye(between.sum())
    )
    forward = target.astype(float)
    forward[between] = np.minimum(visits @ leaving[:, target].sum(axis=1), 1.0)

    def coming_from(weights: Floats) -> Floats:
        """The mass that was last in one of the weighted ends: π q⁻, for the source."""
        mass = weights.copy()
        mass[between] = weights @ matrix[:, between] @ visits
        return mass

    limit = long_run(matrix, source / source.sum())
    outward, homeward = coming_from(limit * source), coming_from(limit * target)
    with np.errstate(invalid="ignore"):
        backward = np.where(ends, source, outward / (outward + homeward))
    onward = matrix @ forward
    total = float(limit[source] @ onward[source])
    # A source that is left for good has no lasting flux, but its one passage still takes a route.
    mass = outward if total > 0 else coming_from(source.astype(float))
    gross = (mass / (mass[source] @ onward[source]))[:, None] * matrix * forward
    np.fill_diagonal(gross, 0)
    shares, doubt = _net_flux(gross)
    return Reaction(forward, backward, shares, total, doubt)


def _net_flux(gross: Floats) -> tuple[Floats, float]:
    """max(f − fᵀ, 0). Where that would cancel, it follows from what the other steps carry."""
    net, swapped = gross - gross.T, np.minimum(gross, gross.T)
    net[np.abs(net) <= 10 * _ROUNDING * swapped] = 0
    busy = swapped > _BUSY
    if busy.any():
        forest = minimum_spanning_tree(csr_array(np.where(busy, -swapped, 0)))
        waiting = busy.sum(axis=1) > 0
        while waiting.any():
            order, parents = breadth_first_order(forest, waiting.argmax(), directed=False)
            waiting[order] = False
            for state in order[:0:-1]:
                edge = [state, parents[state]], [parents[state], state]
                net[edge] = swapped[edge] = 0
                net[edge] = np.array([-1, 1]) * net[state].sum()
    return np.maximum(net, 0), _ROUNDING * float(swapped.max())


def dominant_paths(shares: Floats, source: Mask, target: Mask) -> Iterator[tuple[list[int], float]]:
    """Take away, again and again, the path whose narrowest step carries most.

    A chain that is not reversible may leave flux that runs in circles, and belongs to no path.
    """
    left = shares.copy()
    width = _greatest_width(left, source, target)
    while width > _MIN_PATH_SHARE:
        path = _shortest_path(np.where(left >= width * _SAME_WIDTH, left, 0), source, target)
        yield path, _take(left, path)
        width = _greatest_width(left, source, target)


def shares_along(shares: Floats, paths: Iterable[list[int]]) -> Floats:
    """What each of ``paths`` carries when they are taken away in turn."""
    left = shares.copy()
    return np.array([_take(left, path) for path in paths])


def _take(left: Floats, path: list[int]) -> float:
    steps = path[:-1], path[1:]
    width = left[steps].min()
    left[steps] -= width
    return float(width)


def _greatest_width(capacity: Floats, source: Mask, target: Mask) -> float:
    widths, fresh = np.where(source, np.inf, 0.0), source
    while fresh.any():
        offered = np.minimum(capacity[fresh], widths[fresh, None]).max(axis=0)
        fresh = offered > np.maximum(widths, widths[target].max())
        widths = np.maximum(widths, offered)
    return float(widths[target].max())


def _shortest_path(capacity: Floats, source: Mask, target: Mask) -> list[int]:
    """Of the paths with fewest steps, the one that is widest at each step back from the target."""
    layers, seen = [source], source.copy()
    while not (layers[-1] & target).any():
        layers.append(capacity[layers[-1]].any(axis=0) & ~seen)
        seen |= layers[-1]
    path = [int((layers.pop() & target).argmax())]
    for layer in reversed(layers):
        widths = capacity[:, path[-1]] * layer
        path.append(int((widths >= widths.max() * _SAME_WIDTH).argmax()))
    return path[::-1]
