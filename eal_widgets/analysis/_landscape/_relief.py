"""The land around the valleys, shaped so that water joins two wells at their true level.

Each node belongs to the well whose valley is nearest. Two rules make the surface true:

- A valley's floor is never above its pass, so water at that level does get through.
- The border between the lands of two wells is never below the lowest route between them, so water
  gets through no sooner.

All else is for the eye. A smooth *sketch* is drawn first, and then held to the two rules. The bare
numbers in this module shape only the sketch, and were chosen by its looks.

Lengths are in nodes, which are numbered row by row.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets.analysis._landscape._sites import lengths_of
from eal_widgets.analysis._landscape._valleys import NODES_PER_CELL, Courses, Valley

# Ridges clear the passes beside them by this much, plus a share of the whole range of heights.
_HEADROOM = 0.7
_HEADROOM_SHARE = 0.22
# The depth of a well that is alone on the map, and so has no pass to measure by.
_LONE_DEPTH = 4.0
# The headroom at the front and at the back, as shares of the usual. The front must not hide wells.
_FRONT_TILT = 0.7
_BACK_TILT = 1.3
# A wall on the camera's side of a valley is less steep by this share.
_OPENING = 0.5
# At its pass, a valley is narrower by this share.
_NECK = 0.42
# Low ridges rise this share of the way to the highest.
_LEVELLING = 0.32
# The width of a bank that raises a border which is too low.
_BANK_WIDTH = 3

# Twice as quick as full precision, and good enough where no height has to be true.
_Sketch = NDArray[np.float32]


class _Climb(NamedTuple):
    """Half a valley, from its well up to the pass between ``wells``."""

    wells: tuple[int, int]
    nodes: Indices
    # For each node, the node of a lower valley whose height it starts from.
    starts: Indices
    # For each node, the share of the way from that height up to the pass that it has climbed.
    progress: Floats


class _Floor(NamedTuple):
    """Two heights for each node of a valley. Both are infinite at all other nodes."""

    height: Floats
    # The lowest pass that the node leads to, above which the surface must not rise there.
    limit: Floats


class _Kernel(NamedTuple):
    """Weights for a smoothing that reads only every ``stride``-th node."""

    stride: int
    weights: _Sketch


class Relief:
    """All of the surface that does not depend on the heights.

    This is the slow part, and it stays the same while a slider changes the noise.
    """

    def __init__(self, courses: Courses, valleys: Sequence[Valley]) -> None:
        self._courses = courses
        self._valleys = valleys
        self._spacing = float(courses.spacing)
        self._well_nodes = self._numbers(courses.wells.T)
        # The climbs depend only on the order of the passes, which seldom changes.
        self._climbs = lru_cache(maxsize=8)(self._plan_climbs)

        # Every node belongs to the well that holds the nearest node of a valley's floor.
        holder = self._holders_of_floor()
        on_floor = holder >= 0
        to_floor, nearest_floor = distance_transform_edt(~on_floor, return_indices=True)
        self._nearest_floor = self._numbers(nearest_floor)
        self._owner: Indices = holder.take(self._nearest_floor)

        # A node is on a border if any of its neighbours belongs to another well.
        owners_around = _neighbourhoods(self._owner)
        on_border = (owners_around != self._owner).any(axis=0)
        self._border_nodes = np.flatnonzero(on_border)
        self._border_owners = self._owner[on_border]
        self._owners_around_border = owners_around[:, on_border]
        to_border, nearest_border = distance_transform_edt(~on_border, return_indices=True)
        self._nearest_border = self._numbers(nearest_border)

        widths = self._wall_widths(on_floor, to_floor, on_border)
        steepness = self._wall_steepness(nearest_floor[0], to_floor, to_border)

        # The sketch blends its layers with these weights. The first four run from 0 to 1.
        to_floor = to_floor.astype(np.float32)
        self._up_the_wall = _ease(steepness * to_floor / widths)
        self._far_from_floor = _ease(to_floor / (0.5 * self._spacing))
        self._off_floor = _ease(to_floor / _BANK_WIDTH)
        # The cut at 40 keeps out subnormal numbers, which are slow.
        self._near_floor = np.exp(-((to_floor / (0.1 * self._spacing)) ** 2).clip(0, 40))
        self._tilt = np.linspace(_FRONT_TILT, _BACK_TILT, courses.size, dtype=np.float32)[:, None]

    def _holders_of_floor(self) -> Indices:
        """For each node, the well whose half of a valley runs over it, or else −1."""
        size = self._courses.size
        holder = np.full((size, size), -1)
        holder.put(self._well_nodes, np.arange(len(self._well_nodes)))
        for valley in self._valleys:
            for well, nodes in valley.halves():
                holder[nodes[:, 0], nodes[:, 1]] = well
        return holder

    def _wall_widths(self, on_floor: Mask, to_floor: Floats, on_border: Mask) -> _Sketch:
        """At each node, the distance over which the land rises from the floor to the top."""
        on_ridge = on_border.copy()
        if self._valleys:
            passes = KDTree([valley.pass_node for valley in self._valleys])

            # A border is a ridge, except where it runs down to a pass. There, the pass is about
            # the nearest part of any floor.
            border_to_pass, _ = passes.query(np.argwhere(on_border))
            on_ridge[on_border] = border_to_pass > to_floor[on_border] * 1.08 + 2

            # A valley narrows at its pass, so that even a shallow well is a round bowl.
            floor_to_pass, _ = passes.query(np.argwhere(on_floor))
            to_pass = np.zeros(to_floor.shape)
            to_pass[on_floor] = floor_to_pass / self._spacing
            near_pass = np.exp(-((to_pass.take(self._nearest_floor) / 0.3) ** 2))
            widths = 0.58 * self._spacing * (1 - _NECK * near_pass)
        else:
            widths = np.full(to_floor.shape, 0.85 * self._spacing)

        if on_ridge.any():
            # A wall must have reached the top by the time that it meets a ridge.
            floor_to_ridge = to_floor + distance_transform_edt(~on_ridge)
            widths = np.minimum(widths, floor_to_ridge)
        return _blur(widths, 0.05 * self._spacing)

    def _wall_steepness(self, floor_rows: Indices, to_floor: Floats, to_border: Floats) -> _Sketch:
        """At each node, 1 or less: a wall in front of a valley is gentle, so that one can see in.

        ``floor_rows`` has the row of the nearest node of a floor. The camera is before row 0.
        """
        own_rows = np.arange(self._courses.size)[:, None]
        # The cosine between the camera's line of sight and the way to the floor.
        cosine = (floor_rows - own_rows) / to_floor.clip(min=1)
        in_front = cosine.clip(min=0) ** 2
        opening = _OPENING * in_front
        if self._valleys:
            # Near a border the land has to be high.
            opening = opening * _ease(to_border / (0.6 * self._spacing))
        return _blur(1 - opening, 0.06 * self._spacing)

    def heights(self, wells: Floats, passes: Floats, flood_levels: Floats, crest: float) -> Floats:
        """The surface, from the U of the wells, and for each pair its pass and its flood level.

        The high ground rises to ``crest``, if it is not higher by itself.
        """
        floor = self._floor(wells, passes)
        # No node is below its well, and no border below the level at which its two sides join.
        lower_limit = wells.take(self._owner)
        joining_levels = flood_levels[self._border_owners, self._owners_around_border]
        lower_limit.put(self._border_nodes, joining_levels.max(axis=0))
        upper_limit = floor.limit.reshape(lower_limit.shape)

        nearest_floor_height = floor.height.astype(np.float32).take(self._nearest_floor)
        sketch = self._sketch(nearest_floor_height, lower_limit.astype(np.float32), crest)

        surface = np.maximum(np.minimum(sketch, upper_limit), lower_limit)
        surface.put(self._well_nodes, wells)
        for valley in self._valleys:
            row, column = valley.pass_node
            surface[row, column] = passes[valley.wells]
        return surface

    def _sketch(self, floor: _Sketch, lower_limit: _Sketch, crest: float) -> _Sketch:
        """Smooth land that runs close to the ``floor``, and seldom under ``lower_limit``."""
        spacing = self._spacing
        top = self._high_ground(floor, lower_limit)
        top += max(crest - top.max(), 0)

        # The nearest floor's height jumps between two valleys, so it is smoothed more out there.
        bottom = _blur(floor, 0.04 * spacing)
        bottom += self._far_from_floor * (_blur(floor, 0.15 * spacing) - bottom)
        sketch = _blur(bottom + (top - bottom) * self._up_the_wall, 0.035 * spacing)

        # Smoothing has lifted the wells and worn down the passes, so they are put back.
        for width in (0.04 * spacing, 0.025 * spacing):
            error = floor - sketch.take(self._nearest_floor)
            sketch += _blur(error * self._near_floor, width)

        # A border that is too low is raised as a broad bank. Node by node it would be a comb.
        shortfall = np.maximum(lower_limit - sketch, 0)
        bank = _blur(_highest_within(shortfall, _BANK_WIDTH), _BANK_WIDTH)
        return sketch + bank * self._off_floor

    def _high_ground(self, floor: _Sketch, lower_limit: _Sketch) -> _Sketch:
        """The height that the walls rise to: somewhat above all the floors and borders nearby."""
        if not self._valleys:
            return floor + _LONE_DEPTH * self._tilt**0.5
        to_clear = np.maximum(lower_limit.take(self._nearest_border), floor)
        highest_nearby = _highest_within(to_clear, int(0.25 * self._spacing))
        top = _blur(highest_nearby, 0.24 * self._spacing)
        top += _LEVELLING * (top.max() - top)
        top += self._tilt * (_HEADROOM + _HEADROOM_SHARE * np.ptp(floor))
        return top

    def _floor(self, wells: Floats, passes: Floats) -> _Floor:
        """The heights along the valleys. Where valleys share a stretch, the lowest counts."""
        height = np.full(self._owner.size, np.inf)
        limit = np.full(self._owner.size, np.inf)
        height[self._well_nodes] = wells

        lowest_first = sorted(self._valleys, key=lambda valley: passes[valley.wells])
        for climb in self._climbs(tuple(lowest_first)):
            start = height[climb.starts]
            summit = passes[climb.wells]
            climbed = start + (summit - start) * climb.progress
            height[climb.nodes] = np.minimum(height[climb.nodes], climbed)
            limit[climb.nodes] = np.minimum(limit[climb.nodes], summit)
        return _Floor(height, limit)

    def _plan_climbs(self, lowest_first: tuple[Valley, ...]) -> list[_Climb]:
        """Plan each half of each valley. A higher one climbs from where it leaves a lower one."""
        # For each well, the nodes of its floor so far. At first that is the well alone.
        laid = [well_node[None] for well_node in self._courses.wells]
        climbs = []
        for valley in lowest_first:
            for well, nodes in valley.halves():
                to_laid, nearest_laid = KDTree(laid[well]).query(nodes)
                fork = 0
                if len(laid[well]) > 1:
                    fork = _last_shared_node(to_laid)

                # Up to the fork the valley is level with the floor beside it. Then it climbs.
                nearest_laid[fork:] = nearest_laid[fork]
                from_fork = np.zeros(len(nodes))
                from_fork[fork:] = lengths_of(nodes[fork:] - nodes[fork])
                # The floor must not sink again where a bend leads back towards the fork.
                furthest_yet = np.maximum.accumulate(from_fork)
                progress = _ease(furthest_yet / max(from_fork.max(), 1))

                starts = self._numbers(laid[well][nearest_laid].T)
                climbs.append(_Climb(valley.wells, self._numbers(nodes.T), starts, progress))
                laid[well] = np.concatenate([laid[well], nodes[fork:]])
        return climbs

    def _numbers(self, places: Indices) -> Indices:
        """The numbers of the nodes in the rows ``places[0]`` and the columns ``places[1]``."""
        rows, columns = places
        return rows.astype(np.intp) * self._courses.size + columns


@lru_cache(maxsize=8)
def relief_of(courses: Courses, valleys: tuple[Valley, ...]) -> Relief:
    """The relief in which ``valleys``, which are some of those of ``courses``, are carved."""
    return Relief(courses, valleys)


def _last_shared_node(to_lower_floor: Floats) -> int:
    """The last node of half a valley that is within a cell of a lower valley's floor."""
    # The last cell before the pass does not count, since the valley needs some room to climb.
    candidates = max(len(to_lower_floor) - NODES_PER_CELL, 1)
    is_shared = to_lower_floor[:candidates] <= NODES_PER_CELL
    return int(np.flatnonzero(is_shared)[-1])


def _neighbourhoods(values: Indices) -> Indices:
    """Nine copies of a square grid, shifted so that each node meets itself and its neighbours."""
    size = len(values)
    padded = np.pad(values, 1, "edge")
    shifted = []
    for row in range(3):
        for column in range(3):
            shifted.append(padded[row : row + size, column : column + size])
    return np.array(shifted)


def _blur(values: NDArray[Any], width: float) -> _Sketch:
    """Gaussian smoothing, as one matrix product for the rows and one for the columns."""
    stride, weights = _kernel(len(values), width)
    sampled = values[::stride, ::stride].astype(np.float32)
    return weights @ sampled @ weights.T


@lru_cache(maxsize=32)
def _kernel(size: int, width: float) -> _Kernel:
    # A wide kernel gives nearly the same from a few of the nodes, and is then much quicker.
    stride = max(1, int(width / 0.8))
    widths_apart = (np.arange(size)[:, None] - np.arange(0, size, stride)) / width
    weights = np.exp(-(widths_apart**2) / 2)
    weights[np.abs(widths_apart) >= 5] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    return _Kernel(stride, weights.astype(np.float32))


def _highest_within(values: _Sketch, reach: int) -> _Sketch:
    """The highest value within ``reach`` rows and columns of each node.

    This is SciPy's ``maximum_filter``, several times as quick: the window doubles in each round.
    """
    # Each turn transposes the grid and works down its columns, so two turns cover both ways.
    for _ in range(2):
        values = values.T.copy()
        covered = 0
        while covered < reach:
            shift = min(covered + 1, reach - covered)
            np.maximum(values[shift:], values[:-shift].copy(), out=values[shift:])
            np.maximum(values[:-shift], values[shift:].copy(), out=values[:-shift])
            covered += shift
    return values


def _ease(share: NDArray[Any]) -> NDArray[Any]:
    """A smooth step from 0 to 1, which is level at both ends."""
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2
