"""Keep points a least distance apart, each near where it wants to be."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from eal_widgets._support.arrays import Floats
from eal_widgets._support.progress import task
from eal_widgets.analysis._landscape._plane import GOLDEN, Grid

_OVERSHOOT = 1.04
_ROUNDS_BEFORE_YIELDING = 30
_YIELD = 0.995
_SITES_PER_DISTANCE, _MIN_SITES = 2.5, 41
_SHRINK = 0.92
_FROM_EMPTY = 0.55


def push_apart(points: Floats) -> Floats:
    """Move points until no two are closer than 1. Where they jam, the whole set expands."""
    count = len(points)
    # A sunflower's spiral parts points that coincide, or that lie on one line.
    turn = 2 * np.pi * GOLDEN * np.arange(count)
    spiral = np.sqrt(np.arange(count) / count)[:, None] * np.c_[np.cos(turn), np.sin(turn)]
    points, rounds = points + 0.02 * spiral, 0
    with task("Placing the wells", 1) as advance:
        while len(pairs := KDTree(points).query_pairs(1.0, output_type="ndarray")):
            first, second = pairs.T
            apart = points[second] - points[first] + 1e-9 * (spiral[second] - spiral[first])
            length = np.hypot(*apart.T)[:, None]
            push = apart / length * (_OVERSHOOT - length) / 2
            moves = np.zeros_like(points)
            np.add.at(moves, second, push)
            np.add.at(moves, first, -push)
            points = points + moves / np.maximum(1, np.hypot(*moves.T))[:, None]
            if (rounds := rounds + 1) > _ROUNDS_BEFORE_YIELDING:
                points /= _YIELD
            advance(0)
    return points


def fit_between(
    fixed: Floats, kept: Iterable[int], wanted: Floats, distance: float, half: float
) -> tuple[Floats, float]:
    """Give each wanted point the nearest free place in a square of side 2 ``half`` about 0.

    Returns the places, and the distance that they keep from each other and from the ``kept`` rows
    of ``fixed``: the one asked for, or less where the square is too full. The other rows are empty
    places, which need less room.
    """
    room = np.full(len(fixed), _FROM_EMPTY)
    room[list(kept)] = 1
    distance = min(distance, 2 * half / np.sqrt(len(wanted)) * 1.5)
    with task("Placing the wells", 1) as advance:
        while True:
            size = max(_MIN_SITES, int(2 * half / distance * _SITES_PER_DISTANCE))
            free = Grid(np.full(2, -half), np.full(2, half), size).nodes() @ (1, 1j)
            near = KDTree(np.c_[free.real, free.imag]).query_ball_point(fixed, room * distance)
            free = np.delete(free, [at for some in near for at in some])
            places = []
            for point in wanted @ (1, 1j):
                if not len(free):
                    break
                places.append(free[np.abs(free - point).round(9).argmin()])
                free = free[np.abs(free - places[-1]) >= distance]
            else:
                return np.c_[np.real(places), np.imag(places)], distance
            distance *= _SHRINK
            advance(0)
