"""The heights of the passes between the states of a chain, and the lowest routes over them."""

import numpy as np

from eal_widgets._support.arrays import Floats

Edge = tuple[int, int]


def pass_heights(matrix: Floats, shares: Floats) -> Floats:
    """B[a, b] = −ln((p[a] Π[a, b] + p[b] Π[b, a]) / 2), infinite where nothing flows."""
    with np.errstate(divide="ignore"):
        wells = -np.log(shares)
        flux = np.log(matrix) - wells[:, None]
    heights = np.log(2) - np.logaddexp(flux, flux.T)
    # Stationary shares keep a pass above both wells. Rounding and bounds need not.
    return np.maximum(heights, np.maximum.outer(wells, wells))


def lowest_tree(heights: Floats) -> tuple[Edge, ...]:
    """The minimum spanning tree, as sorted pairs. Of equal passes the first is taken.

    SciPy's reads a height of 0 as no edge, and lets rounding choose between equal passes.
    """
    heights = heights.round(9)
    outside = np.arange(len(heights)) > 0
    lowest, via = heights[0].copy(), np.zeros(len(heights), np.intp)
    edges = []
    while outside.any():
        left = np.flatnonzero(outside)
        new = int(left[lowest[left].argmin()])
        edges.append((min(new, int(via[new])), max(new, int(via[new]))))
        outside[new] = False
        via[heights[new] < lowest] = new
        lowest = np.minimum(lowest, heights[new])
    return tuple(sorted(edges))


def flood_levels(heights: Floats, tree: tuple[Edge, ...]) -> Floats:
    """For each pair of states, the highest pass on the lowest route between them."""
    levels, lake = np.full(heights.shape, -np.inf), np.arange(len(heights))
    for a, b in sorted(tree, key=heights.__getitem__):
        one, other = lake == lake[a], lake == lake[b]
        levels[np.ix_(one, other)] = levels[np.ix_(other, one)] = heights[a, b]
        lake[other] = lake[a]
    return levels
