"""A picture of the terrain as a solid block, made one column of pixels at a time.

Matplotlib's own surface has one flat colour to a facet, and takes many times as long to draw at
a resolution where the facets no longer show. A level camera with parallel rays allows better:
a column of pixels sees one straight line on the map, and along it, from front to back, ground
shows only where it rises above all the ground before it.
"""

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._landscape._terrain import Pixels, Terrain, pack, paint, unpack

_SUBROWS = 2  # Samples in the height of a pixel, which smooth the skylines.
_MAX_SAMPLES = 900
_EARTH = np.array([[0.8, 0.75, 0.66], [0.92, 0.87, 0.76]])  # The sides, at the foot and the top.
_CLEAR = np.array([255, 255, 255, 0], np.uint8).view(np.uint32)[0]


class Raycast:
    """The block as a camera sees it.

    Points are in the unit cube, and ``origin + camera @ point`` is a point's pixel. ``image``
    has its lowest row first, and its lower left corner at the pixel ``corner``.
    """

    def __init__(
        self, terrain: Terrain, camera: Floats, origin: Floats, window: Floats | None
    ) -> None:
        """``window`` has the lowest and the highest pixel that are wanted, if not all are."""
        self._camera, self._origin = camera, origin
        corners = self.to_pixels(np.indices((2, 2, 2)).reshape(3, -1).T.astype(float))
        if window is not None:  # Ground that stands below the window can rise into it.
            corners = corners.clip(window[0] - (0, camera[1, 2] + 2), window[1])
        self.corner = np.floor(corners.min(axis=0))
        width, height = (np.ceil(corners.max(axis=0)) - self.corner).astype(int) + 1

        # A column's line on the map is start + row * stride, for the floor's row of pixels.
        to_map = np.linalg.inv(camera[:, :2])
        columns = np.c_[np.arange(width) + 0.5, np.zeros(width)] + self.corner - origin
        self._start = columns @ to_map.T
        self._stride = np.where(np.abs(to_map[:, 1]) < 1e-12, 1e-12, to_map[:, 1])
        edges = np.array([0 - self._start, 1 - self._start]) / self._stride
        entry, back = edges.min(axis=0), edges.max(axis=0).min(axis=1)
        self._front = entry.max(axis=1).clip(0, height)
        self._length = (back - self._front).clip(0, height)

        samples = int(np.clip(0.7 * width, 2, _MAX_SAMPLES))
        rows = self._front[:, None] + self._length[:, None] * np.linspace(0, 1, samples)
        rows = rows.astype(np.float32)
        level, light = _sample(terrain, *self._on_map(rows))
        self._horizon = np.maximum.accumulate(rows + np.float32(camera[1, 2]) * level, axis=1)
        pixels = self._fill(paint(level, light), entry.argmax(axis=1), height * _SUBROWS)
        self.image = _average_rows(pixels)

    def to_pixels(self, points: Floats) -> Floats:
        return self._origin + points @ self._camera.T

    def in_sight(self, points: Floats, slack: float) -> NDArray[np.bool_]:
        """Whether each point is at most ``slack`` pixels under the ground in front of it."""
        points = np.nan_to_num(points)
        column, row = (self.to_pixels(points) - self.corner).T
        column = column.astype(int).clip(0, len(self._horizon) - 1)
        along = row - self._camera[1, 2] * points[:, 2] - self._front[column]
        share = (along / np.maximum(self._length[column], 1e-9)).clip(0, 1)
        sample = (share * (self._horizon.shape[1] - 1)).astype(int)
        return row + slack >= self._horizon[column, sample]

    def point_at(self, pixel: tuple[float, float]) -> Floats | None:
        """The place on the map of the ground that shows at a pixel, if any does."""
        column, row = np.subtract(pixel, self.corner)
        if not 0 <= column < len(self._horizon) or not self._length[at := int(column)]:
            return None
        horizon = self._horizon[at]
        if not horizon[0] <= row <= horizon[-1]:
            return None
        share = np.searchsorted(horizon, row) / (len(horizon) - 1)
        return self._start[at] + (self._front[at] + share * self._length[at]) * self._stride

    def _on_map(self, rows: Floats) -> list[Floats]:
        start, stride = self._start.astype(np.float32), self._stride.astype(np.float32)
        return [start[:, axis, None] + stride[axis] * rows for axis in (0, 1)]

    def _fill(self, ground: Pixels, sides: NDArray[np.intp], height: int) -> Pixels:
        """Columns x rows: clear, then the block's side, the ground, and clear again."""
        width = len(ground)
        strata = np.linspace(_EARTH[0], _EARTH[1], 48)
        walls = pack(np.array([0.87 * strata, strata]))[sides]
        rise = np.linspace(0, self._camera[1, 2], len(strata) + 1)
        wall_tops = np.minimum(self._front[:, None] + rise, self._horizon[:, :1])
        wall_tops[:, -1] = self._horizon[:, 0]
        clear = np.full((width, 1), _CLEAR)
        colors = np.hstack([clear, walls, ground[:, 1:], clear])
        tops = np.rint(_SUBROWS * np.hstack([wall_tops, self._horizon[:, 1:]])).astype(np.int32)
        tops[self._length == 0] = 0
        counts = np.diff(tops.clip(0, height), prepend=0, append=height)
        return np.repeat(colors.ravel(), counts.ravel()).reshape(width, height)


def _sample(terrain: Terrain, x: Floats, y: Floats) -> list[Floats]:
    """Level and light, interpolated with one set of weights."""
    size = len(terrain.level)
    x, y = (x.clip(0, 0.99999) * (size - 1), y.clip(0, 0.99999) * (size - 1))
    column, row = np.floor(x), np.floor(y)
    node = (row * size + column).astype(np.intp)
    x -= column
    y -= row
    results = []
    for field in (terrain.level, terrain.light):
        values = field.astype(np.float32).ravel()
        near, right, far, both = (values[step:].take(node) for step in (0, 1, size, size + 1))
        near += x * (right - near)
        far += x * (both - far)
        results.append(near + y * (far - near))
    return results


def _average_rows(pixels: Pixels) -> NDArray[np.uint8]:
    """The mean of each pair of subrows, taken in all four bytes at once."""
    lower, upper = pixels[:, ::2], pixels[:, 1::2]
    mean = (lower & upper) + (((lower ^ upper) & np.uint32(0xFEFEFEFE)) >> 1)
    return unpack(np.ascontiguousarray(mean.T))
