"""Occupation curves u(t) = u(0) P**t, and the step at which each peaks or levels off."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._markov.structure import long_run
from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.checks import check_probability
from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import require_room

# Curves are followed until they are this near their limits; a peak must stand clear of that.
_SETTLED = 1e-9
_MIN_OVERSHOOT = 1e-7
_POINTS_PER_STRIDE = 32
# A chain that has not settled after 2**400 steps is periodic.
_MAX_DOUBLINGS = 400


class Peaks(NamedTuple):
    """For each curve, the step and height at which it peaks or else levels off."""

    steps: Floats  # Infinite for a curve that stays at zero.
    heights: Floats
    peaked: Mask
    limits: Floats
    times: Floats  # Every step at first, then ever sparser, until all curves have settled.
    curves: Floats


def evolve(matrix: Floats, start: Floats, steps: int) -> Floats:
    """u(0) to u(steps), along a new first axis."""
    curves = np.empty((steps + 1, *start.shape))
    curves[0] = start
    for step in range(steps):
        np.matmul(curves[step], matrix, out=curves[step + 1])
    return curves


def check_tolerance(tolerance: float) -> None:
    if not 1e-8 <= check_probability(tolerance, "tolerance") < 1:
        raise EALError(f"tolerance must be from 1e-8 to under 1, such as 0.01, not {tolerance}.")


def find_peaks(matrix: Floats, start: Floats, tolerance: float) -> Peaks:
    """Time each curve's peak or, if it has none, its arrival within ``tolerance`` of its limit.

    ``start`` is one distribution, or a row for each of several.
    """
    limits = long_run(matrix, start)
    times, curves, powers = _follow_until_settled(matrix, start, limits)
    highest, level = curves.max(axis=0), limits * (1 - tolerance)
    peaked = highest > limits * (1 + _MIN_OVERSHOOT)
    # The grid point of each event; its exact step lies between that point's neighbours.
    points = np.arange(1, len(times) + 1, dtype=np.int16).reshape(-1, *(1,) * start.ndim)
    near = np.where(
        peaked,
        len(times) - ((curves >= highest * (1 - 1e-13)) * points[::-1]).max(axis=0),
        ((curves < level) * points).max(axis=0),
    )
    steps, heights = times[near], np.take_along_axis(curves, near[None], axis=0)[0]
    coarse = near >= 2 * _POINTS_PER_STRIDE
    if coarse.any():
        *which_start, states = np.nonzero(coarse)
        before, after = near[coarse] - 1, np.minimum(near[coarse] + 1, len(times) - 1)
        is_early = _early_test(matrix, states, peaked[coarse], level[coarse])
        steps[coarse], rows = _first_step_not(
            is_early, curves[(before, *which_start)], times[before], times[after], powers
        )
        heights[coarse] = rows[np.arange(len(rows)), states]
    steps[highest == 0] = np.inf
    return Peaks(steps, heights, peaked, limits, times, curves)


def points_until_level(peaks: Peaks, tolerance: float) -> int:
    """How many of one start's ``times`` show every event, and every curve near its limit."""
    away = np.abs(peaks.curves - peaks.limits) > tolerance * peaks.curves.max(axis=0)
    last_event = np.searchsorted(peaks.times, peaks.steps[np.isfinite(peaks.steps)].max())
    return int(max(np.flatnonzero(away.any(axis=1)).max(initial=0), last_event)) + 2


def _follow_until_settled(
    matrix: Floats, start: Floats, limits: Floats
) -> tuple[Floats, Floats, list[Floats]]:
    """Follow the curves with a stride that doubles, so a relaxation time of 1e12 is no burden."""
    times, curves, powers = [np.zeros(1)], [start[None]], [matrix]
    highest = start
    for doubling in range(_MAX_DOUBLINGS):
        points = _POINTS_PER_STRIDE * (1 if doubling else 2)
        curves.append(evolve(powers[-1], curves[-1][-1], points)[1:])
        times.append(times[-1][-1] + 2.0**doubling * np.arange(1, points + 1))
        highest = np.maximum(highest, curves[-1].max(axis=0))
        allowed = _SETTLED * np.where(limits > 0, limits, highest)
        if (np.abs(curves[-1][-1] - limits) <= allowed).all():
            return np.concatenate(times), np.concatenate(curves), powers
        # Every power is kept, and locating the events then takes several more such matrices.
        require_room(matrix, 8, "Following the occupation curves")
        square = powers[-1] @ powers[-1]
        powers.append(square / square.sum(axis=1, keepdims=True))
    raise EALError(
        "The occupation curves never settle, because the chain is periodic, so they have no "
        "temporal order. Use a noise between 0 and 1, such as 0.05."
    )


def _early_test(
    matrix: Floats, states: NDArray[np.intp], peaked: Mask, level: Floats
) -> Callable[[Floats], Mask]:
    """Whether the curve of ``states[j]``, at the distribution ``rows[j]``, is before its event."""
    moves = matrix * ~np.eye(len(matrix), dtype=bool)
    inflow, outflow = moves.T[states], moves.sum(axis=1)[states]

    def is_early(rows: Floats) -> Mask:
        own = rows[np.arange(len(rows)), states]
        rising = np.vecdot(rows, inflow) > own * outflow * (1 + 1e-13)
        return np.where(peaked, rising, own < level)

    return is_early


def _first_step_not(
    is_early: Callable[[Floats], Mask],
    rows: Floats,
    steps: Floats,
    ends: Floats,
    powers: list[Floats],
) -> tuple[Floats, Floats]:
    """Bisect for all curves at once; ``rows[j]`` is u(steps[j]), which is early for curve j."""
    for level in reversed(range(min(len(powers), int(np.log2((ends - steps).max())) + 1))):
        ahead = rows @ powers[level]
        move = is_early(ahead) & (steps + 2.0**level < ends)
        rows, steps = np.where(move[:, None], ahead, rows), steps + 2.0**level * move
    return steps + 1, rows @ powers[0]
