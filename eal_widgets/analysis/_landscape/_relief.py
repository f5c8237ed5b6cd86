"""The ground around the valleys, shaped so that water joins two wells at their true level.

Each node belongs to the well whose valley is nearest. A valley's floor is never above its pass,
and the border between two wells' ground is never below the lowest route between them.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets.analysis._landscape._valleys import CELL, Courses, Valley

# Ridges clear the passes beside them by this much, plus a share of the whole range of heights.
_HEADROOM, _HEADROOM_SHARE = 0.7, 0.22
_LONE_DEPTH = 4.0
_TILT = (0.7, 1.3)  # The headroom at the front and at the back, as shares of the usual.
_OPENING, _NECK = 0.5, 0.42
_LEVELLING = 0.32  # Low ridges rise this share of the way to the highest.
_BANK = 3  # In nodes.
_AROUND = [(row, column) for row in (0, 1, 2) for column in (0, 1, 2)]

_Sketch = NDArray[np.float32]  # Twice as quick, and good enough where no height has to be true.


class _Climb(NamedTuple):
    """Half a valley, from its well up to the pass between ``wells``."""

    wells: tuple[int, int]
    nodes: Indices
    beside: Indices  # For each node, the node of a lower valley whose height it starts from.
    share: Floats  # How much of the way from there up to the pass it has climbed.


class Relief:
    """All of the surface that does not depend on the heights.

    Lengths are in nodes, which are numbered row by row.
    """

    def __init__(self, courses: Courses, valleys: Sequence[Valley]) -> None:
        self._courses, self._valleys = courses, valleys
        size, count = courses.size, len(courses.wells)
        self._spacing = spacing = float(courses.spacing)
        holder = np.full((size, size), -1)
        holder[tuple(courses.wells.T)] = np.arange(count)
        for well, nodes in (half for valley in valleys for half in valley.halves()):
            holder[tuple(nodes.T)] = well
        away, nearest = distance_transform_edt(holder < 0, return_indices=True)
        self._nearest = self._numbers(nearest)
        self._owner: Indices = holder.take(self._nearest)
        self._bottoms = self._numbers(courses.wells.T)
        self._climbs = lru_cache(maxsize=8)(self._plan_climbs)

        padded = np.pad(self._owner, 1, "edge")
        around = np.array([padded[r : r + size, c : c + size] for r, c in _AROUND])
        border = (around != self._owner).any(axis=0)
        self._border, self._sides = np.flatnonzero(border), (self._owner[border], around[:, border])
        # A border is a ridge, except where it runs down to a pass.
        ridge, width = border.copy(), np.full(away.shape, (0.58 if valleys else 0.85) * spacing)
        inland, nearest_border = distance_transform_edt(~border, return_indices=True)
        self._nearest_border = self._numbers(nearest_border)
        if valleys:
            summits = KDTree([valley.nodes[valley.summit] for valley in valleys])
            ridge[ridge] = summits.query(np.argwhere(ridge))[0] > away[ridge] * 1.08 + 2
            # A valley narrows at its pass, so that even a shallow well is a round bowl.
            to_pass = np.zeros(away.shape)
            to_pass[holder >= 0] = summits.query(np.argwhere(holder >= 0))[0] / spacing
            width *= 1 - _NECK * np.exp(-((to_pass.take(self._nearest) / 0.3) ** 2))
        if ridge.any():
            width = np.minimum(width, away + distance_transform_edt(~ridge))
        # Towards the camera the ground rises gently, wherever no border needs it high.
        facing = ((nearest[0] - np.arange(size)[:, None]) / away.clip(1)).clip(0) ** 2
        inside = _ease(inland / (0.6 * spacing)) if valleys else 1
        gentle = _blur(1 - _OPENING * facing * inside, 0.06 * spacing)
        away = away.astype(np.float32)
        self._wall = _ease(gentle * away / _blur(width, 0.05 * spacing))
        self._far = _ease(away / (0.5 * spacing))
        self._tilt = np.linspace(*_TILT, size, dtype=np.float32)[:, None]
        self._near_floor = np.exp(-((away / (0.1 * spacing)) ** 2).clip(0, 40))
        self._off_floor = _ease(away / _BANK)

    def heights(self, wells: Floats, passes: Floats, levels: Floats, crest: float) -> Floats:
        """The surface, from the U of the wells, and for each pair its pass and its flood level.

        The high ground rises to ``crest``, if it is not higher by itself.
        """
        floor, most = self._floor(wells, passes)
        least = wells.take(self._owner)
        least.put(self._border, levels[self._sides].max(axis=0))
        nearby = floor.astype(np.float32).take(self._nearest)
        z = self._sketch(nearby, least.astype(np.float32), crest)
        true = np.maximum(np.minimum(z, most.reshape(z.shape)), least)
        true.put(self._bottoms, wells)
        for valley in self._valleys:
            true[tuple(valley.nodes[valley.summit])] = passes[valley.wells]
        return true

    def _sketch(self, floor: _Sketch, least: _Sketch, crest: float) -> _Sketch:
        """Smooth ground that runs close to the valleys' ``floor``, and seldom under ``least``."""
        spacing = self._spacing
        if self._valleys:
            top = np.maximum(least.take(self._nearest_border), floor)
            top = _blur(_highest_within(top, int(0.25 * spacing)), 0.24 * spacing)
            top += _LEVELLING * (top.max() - top)
            top += self._tilt * (_HEADROOM + _HEADROOM_SHARE * np.ptp(floor))
        else:
            top = floor + _LONE_DEPTH * self._tilt**0.5
        top += max(crest - top.max(), 0)
        ground = _blur(floor, 0.04 * spacing)
        ground += self._far * (_blur(floor, 0.15 * spacing) - ground)
        z = _blur(ground + (top - ground) * self._wall, 0.035 * spacing)
        # Smoothing has lifted the wells and worn the passes, so they are put back.
        for rounding in (0.04 * spacing, 0.025 * spacing):
            z += _blur((floor - z.take(self._nearest)) * self._near_floor, rounding)
        # A border that is too low is raised as a broad bank. Node by node it would be a comb.
        lack = _highest_within(np.maximum(least - z, 0), _BANK)
        return z + _blur(lack, _BANK) * self._off_floor

    def _floor(self, wells: Floats, passes: Floats) -> tuple[Floats, Floats]:
        """The height along the valleys, and the lowest pass that each of their nodes leads to."""
        floor, most = np.full((2, self._owner.size), np.inf)
        floor[self._bottoms] = wells
        rising = sorted(self._valleys, key=lambda valley: passes[valley.wells])
        for pair, nodes, beside, share in self._climbs(tuple(rising)):
            start, summit = floor[beside], passes[pair]
            floor[nodes] = np.minimum(floor[nodes], start + (summit - start) * share)
            most[nodes] = np.minimum(most[nodes], summit)
        return floor, most

    def _plan_climbs(self, rising: tuple[Valley, ...]) -> list[_Climb]:
        """A higher valley climbs from where it leaves a lower one."""
        laid, climbs = [well[None] for well in self._courses.wells], []
        for valley in rising:
            for well, nodes in valley.halves():
                apart, beside = KDTree(laid[well]).query(nodes)
                fork = np.flatnonzero(apart[: max(len(nodes) - CELL, 1)] <= CELL)[-1]
                fork *= len(laid[well]) > 1
                beside[fork:] = beside[fork]
                along = np.r_[np.zeros(fork), np.hypot(*(nodes[fork:] - nodes[fork]).T)]
                share = _ease(np.maximum.accumulate(along) / max(along.max(), 1))
                starts = self._numbers(laid[well][beside].T)
                climbs.append(_Climb(valley.wells, self._numbers(nodes.T), starts, share))
                laid[well] = np.r_[laid[well], nodes[fork:]]
        return climbs

    def _numbers(self, places: Indices) -> Indices:
        """The nodes in the rows ``places[0]`` and the columns ``places[1]``."""
        return places[0].astype(np.intp) * self._courses.size + places[1]


@lru_cache(maxsize=8)
def relief_of(courses: Courses, valleys: tuple[Valley, ...]) -> Relief:
    return Relief(courses, valleys)


def _blur(values: NDArray[Any], width: float) -> _Sketch:
    """Gaussian smoothing as two matrix products. A wide kernel needs only some of the nodes."""
    step, kernel = _kernel(len(values), width)
    return kernel @ values[::step, ::step].astype(np.float32) @ kernel.T


@lru_cache(maxsize=32)
def _kernel(size: int, width: float) -> tuple[int, _Sketch]:
    step = max(1, int(width / 0.8))
    apart = (np.arange(size)[:, None] - np.arange(0, size, step)) / width
    kernel = np.exp(-(apart**2) / 2) * (np.abs(apart) < 5)
    return step, (kernel / kernel.sum(axis=1, keepdims=True)).astype(np.float32)


def _highest_within(values: _Sketch, reach: int) -> _Sketch:
    """SciPy's ``maximum_filter``, several times as quick: the window doubles in each round."""
    for _ in range(2):
        values, done = values.T.copy(), 0
        while step := min(done + 1, reach - done):
            np.maximum(values[step:], values[:-step].copy(), out=values[step:])
            np.maximum(values[:-step], values[step:].copy(), out=values[:-step])
            done += step
    return values


def _ease(share: NDArray[Any]) -> NDArray[Any]:
    """From 0 to 1, level at both ends."""
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2
