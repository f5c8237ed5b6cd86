"""The terrain as a solid block on 3-D axes, painted one column of pixels at a time.

Matplotlib's own surface has one flat colour to a facet, and takes many times as long to draw at
a resolution where the facets no longer show. A level camera with parallel rays allows better:
a column of pixels sees one straight line on the map, and along it, from front to back, ground
shows only where it rises above all the ground before it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, IdentityTransform
from mpl_toolkits.mplot3d import proj3d
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets.plots._common._style import FONT_SIZE, MUTED, SMALL_FONT_SIZE
from eal_widgets.plots._landscape._terrain import (
    CONTOUR_STYLE,
    Pixels,
    Terrain,
    pack,
    paint,
    unpack,
)
from eal_widgets.plots._landscape._wording import HEIGHT_LABEL, axis_labels

# The camera's elevation, in degrees. From lower down, the floor would shrink to a line.
LOWEST_CAMERA = 5.0
HIGHEST_CAMERA = 90.0
# The corners of the unit cube's floor, in order around it.
_FLOOR = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
# A shorter scale of height, as seen from above, has no room for a number.
_MIN_SCALE_POINTS = 9
# A shorter edge has no room for the name of its axis.
_MIN_EDGE_POINTS = 30
# Samples in the height of a pixel, which smooth the skylines.
_SUBROWS = 2
# Along one line of sight. More would cost time, and show no more of the landscape's grid.
_MAX_SAMPLES = 900
# The colours of the block's sides, at the foot and at the top, and the bands between them.
_EARTH = np.array([[0.8, 0.75, 0.66], [0.92, 0.87, 0.76]])
_STRATA = 48
_CLEAR = np.array([255, 255, 255, 0], np.uint8).view(np.uint32)[0]


class Block(Artist):
    """Paints the terrain anew for the axes' camera, and so can tell what shows where.

    ``frame`` gives the box that cuts the picture off when it is zoomed.
    """

    axes: Any
    terrain: Terrain

    def __init__(self, frame: Callable[[], Bbox]) -> None:
        super().__init__()
        self.zoom = 1.0
        self.still = np.zeros(3)  # The point that stands still as the zoom changes.
        self.lettering = np.empty((0, 4))  # The boxes of its labels, for others to keep off.
        self._frame = frame
        self._cast: _Raycast | None = None
        self._cast_for: tuple[Terrain, bytes] | None = None
        self._magnified = 1.0  # A vector file's images have finer pixels than its canvas.
        self._contours = Line2D([], [], **CONTOUR_STYLE)  # type: ignore[arg-type]
        self._scale = Line2D([], [], color=MUTED, linewidth=0.8)
        self._texts: dict[str, Text] = {}  # Each keeps its layout from one frame to the next.

    def to_pixels(self, points: Floats) -> Floats:
        """Where rows of (x, y, U) show in the figure."""
        with_still = np.vstack([points, self.still])
        x, y, _ = proj3d.proj_transform(*with_still.T, self.axes.get_proj())
        pixels = self.axes.transData.transform(np.column_stack([x, y]))
        still = pixels[-1]
        return still + self.zoom * (pixels[:-1] - still)

    def in_sight(self, points: Floats, slack: float = 1.5) -> Mask:
        """Whether no ground hides each point, give or take ``slack`` pixels."""
        low, high = self.terrain.low, self.terrain.high
        in_cube = (points - low) / (high - low)
        return self._raycast().in_sight(in_cube, slack * self._magnified)

    def point_at(self, pixel: tuple[float, float]) -> tuple[float, float] | None:
        """The map's coordinates of the ground that shows at a pixel, if any does."""
        in_image = (pixel[0] * self._magnified, pixel[1] * self._magnified)
        share = self._raycast().point_at(in_image)
        if share is None:
            return None
        low, high = self.terrain.low[:2], self.terrain.high[:2]
        x, y = low + share * (high - low)
        return float(x), float(y)

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        self._magnified = renderer.get_image_magnification()
        frame = self._frame() if self.zoom > 1 else None
        self._draw_ground(renderer, frame)
        self._draw_contours(renderer, frame)
        self.lettering = np.empty((0, 4))
        if frame is None:  # The edges of a zoomed block are out of sight.
            self._draw_map_labels(renderer)
            self._draw_height_scale(renderer)
        self.stale = False

    def _from_cube(self, points: Floats) -> Floats:
        """The pixels of points in the unit cube."""
        low, high = self.terrain.low, self.terrain.high
        return self.to_pixels(low + points * (high - low))

    def _raycast(self) -> "_Raycast":
        """The picture for the camera as it now stands. It is kept until something moves."""
        # However it was dragged, the camera stays level and above the ground.
        self.axes.roll = 0
        self.axes.elev = float(np.clip(self.axes.elev, LOWEST_CAMERA, HIGHEST_CAMERA))
        origin_and_axes = np.vstack([np.zeros(3), np.eye(3)])
        corners = self._from_cube(origin_and_axes) * self._magnified
        wanted = (self.terrain, corners.tobytes())
        if self._cast is not None and wanted == self._cast_for:
            return self._cast
        origin = corners[0]
        camera = (corners[1:] - origin).T
        # From straight above, a rounding error could make height point downwards.
        camera[1, 2] = max(camera[1, 2], 0)
        window = None
        if self.zoom > 1:
            window = self._frame().get_points() * self._magnified
        self._cast = _Raycast(self.terrain, camera, origin, window)
        self._cast_for = wanted
        return self._cast

    def _draw_ground(self, renderer: Any, frame: Bbox | None) -> None:
        cast = self._raycast()
        left, bottom = cast.corner / self._magnified
        context = renderer.new_gc()
        context.set_clip_rectangle(frame)
        renderer.draw_image(context, left, bottom, cast.image)
        context.restore()

    def _draw_contours(self, renderer: Any, frame: Bbox | None) -> None:
        points = self.terrain.contours
        pixels = np.where(self.in_sight(points)[:, None], self.to_pixels(points), np.nan)
        self._contours.set(data=pixels.T, clip_box=frame)
        self._contours.draw(renderer)

    def _draw_map_labels(self, renderer: Any) -> None:
        """Write each axis' name under the nearer of the two edges that run along it."""
        corners = self._from_cube(_FLOOR)
        for axis, label in enumerate(axis_labels(self.terrain.surface)):
            edges = (corners[[axis, axis + 1]], corners[[axis + 2, (axis + 3) % 4]])
            nearer = min(edges, key=lambda edge: edge[:, 1].sum())
            left, right = sorted(nearer.tolist())
            across, up = np.subtract(right, left)
            if not label or across <= renderer.points_to_pixels(_MIN_EDGE_POINTS):
                continue
            below = np.array([up, -across]) / np.hypot(across, up)
            middle = np.add(left, right) / 2 + below * renderer.points_to_pixels(9)
            self._write(renderer, label, middle, turn=np.degrees(np.arctan2(up, across)))

    def _draw_height_scale(self, renderer: Any) -> None:
        """Draw the scale of U up the block's leftmost corner."""
        corner = _FLOOR[self._from_cube(_FLOOR)[:, 0].argmin()]
        foot, top = self._from_cube(np.array([corner, corner + np.array([0, 0, 1])]))
        point = renderer.points_to_pixels(1)
        room = (top[1] - foot[1]) / point
        if room < _MIN_SCALE_POINTS:
            return
        low, high = self.terrain.limits
        locator = MaxNLocator(max(1, int(room / 8)), steps=[1, 2, 5, 10], min_n_ticks=1)
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
        x = foot[0] - 2 * point
        # One line runs up the scale, and out and back at each tick.
        stroke = [(x, foot[1])]
        for tick in ticks:
            y = np.interp(tick, (low, high), (foot[1], top[1]))
            stroke += [(x, y), (x - 2.5 * point, y), (x, y)]
            self._write(renderer, f"{tick:g}", (x - 4 * point, y), side="right")
        stroke.append((x, top[1]))
        self._scale.set_data(np.transpose(stroke))
        self._scale.draw(renderer)
        digits = max((len(f"{tick:g}") for tick in ticks), default=0)
        beside = (x - (11 + 5 * digits) * point, (foot[1] + top[1]) / 2)
        self._write(renderer, HEIGHT_LABEL, beside, turn=90)

    def _write(
        self, renderer: Any, text: str, at: Any, *, turn: float = 0, side: str = "center"
    ) -> None:
        """Draw a text at a pixel, and add its place to ``lettering``."""
        size = SMALL_FONT_SIZE if side == "right" else FONT_SIZE - 1
        if text not in self._texts:
            new = Text(text=text, rotation_mode="anchor", color=MUTED, size=size, ha=side)
            new.set(va="center", figure=self.axes.figure, transform=IdentityTransform())
            self._texts[text] = new
        written = self._texts[text]
        written.set_position(at)
        written.set_rotation(turn)
        written.draw(renderer)
        # Slanted text is covered by a string of small boxes along it.
        reach = renderer.points_to_pixels(size) * 0.55
        along = np.linspace(-0.5, 0.5, len(text) // 2 + 1)[:, None] * len(text) * reach
        direction = (np.cos(np.radians(turn)), np.sin(np.radians(turn)))
        centres = at + along * direction
        boxes = np.hstack([centres - reach, centres + reach])
        self.lettering = np.vstack([self.lettering, boxes])


class _Raycast:
    """The block as a camera sees it.

    Points are in the unit cube, and ``origin + camera @ point`` is a point's pixel. ``window``
    has the lowest and the highest pixel that are wanted, if not all are. ``image`` has its lowest
    row first, and its lower left corner at the pixel ``corner``.
    """

    def __init__(
        self, terrain: Terrain, camera: Floats, origin: Floats, window: Floats | None
    ) -> None:
        self._camera = camera
        self._origin = origin
        self._rise = camera[1, 2]  # The pixels from the cube's floor to its top.
        cube = np.indices((2, 2, 2)).reshape(3, -1).T.astype(float)
        corners = self._to_pixels(cube)
        if window is not None:  # Ground that stands below the window can rise into it.
            corners = corners.clip(window[0] - (0, self._rise + 2), window[1])
        self.corner = np.floor(corners.min(axis=0))
        width, height = (np.ceil(corners.max(axis=0)) - self.corner).astype(int) + 1

        # A column's line on the map is start + row * stride, for the floor's row of pixels.
        to_map = np.linalg.inv(camera[:, :2])
        feet = np.column_stack([np.arange(width) + 0.5, np.zeros(width)]) + self.corner - origin
        self._start = feet @ to_map.T
        self._stride = np.where(np.abs(to_map[:, 1]) < 1e-12, 1e-12, to_map[:, 1])

        # The line is on the map from where it has entered both axes' ranges until it leaves one.
        crossings = np.array([0 - self._start, 1 - self._start]) / self._stride
        entries = crossings.min(axis=0)
        back = crossings.max(axis=0).min(axis=1)
        self._front = entries.max(axis=1).clip(0, height)
        self._length = (back - self._front).clip(0, height)

        samples = int(np.clip(0.7 * width, 2, _MAX_SAMPLES))
        rows = self._front[:, None] + self._length[:, None] * np.linspace(0, 1, samples)
        rows = rows.astype(np.float32)
        x, y = self._on_map(rows)
        level, light = _level_and_light(terrain, x, y)
        # For each column and sample, the highest row of pixels that the ground has reached so far.
        self._horizon = np.maximum.accumulate(rows + np.float32(self._rise) * level, axis=1)
        sides = entries.argmax(axis=1)
        self.image = _average_rows(self._fill(paint(level, light), sides, height * _SUBROWS))

    def in_sight(self, points: Floats, slack: float) -> Mask:
        """Whether each point is at most ``slack`` pixels under the ground in front of it."""
        points = np.nan_to_num(points)
        columns, samples = self._horizon.shape
        column, row = (self._to_pixels(points) - self.corner).T
        column = column.astype(int).clip(0, columns - 1)
        along = row - self._rise * points[:, 2] - self._front[column]
        share = (along / np.maximum(self._length[column], 1e-9)).clip(0, 1)
        sample = (share * (samples - 1)).astype(int)
        return row + slack >= self._horizon[column, sample]

    def point_at(self, pixel: tuple[float, float]) -> Floats | None:
        """The place on the map of the ground that shows at a pixel, if any does."""
        across, row = np.subtract(pixel, self.corner)
        if not 0 <= across < len(self._horizon):
            return None
        column = int(across)
        horizon = self._horizon[column]
        if not self._length[column] or not horizon[0] <= row <= horizon[-1]:
            return None
        share = np.searchsorted(horizon, row) / (len(horizon) - 1)
        floor_row = self._front[column] + share * self._length[column]
        return self._start[column] + floor_row * self._stride

    def _to_pixels(self, points: Floats) -> Floats:
        return self._origin + points @ self._camera.T

    def _on_map(self, rows: Floats) -> tuple[Floats, Floats]:
        """The x and the y that each column sees at these rows of the floor."""
        start = self._start.astype(np.float32)
        stride = self._stride.astype(np.float32)
        return start[:, 0, None] + stride[0] * rows, start[:, 1, None] + stride[1] * rows

    def _fill(self, ground: Pixels, sides: NDArray[np.intp], height: int) -> Pixels:
        """Columns x rows: clear, then the block's side, the ground, and clear again.

        ``sides`` says which of two sides each column sees. One of them is in shade.
        """
        width = len(ground)
        strata = np.linspace(_EARTH[0], _EARTH[1], _STRATA)
        walls = pack(np.array([0.87 * strata, strata]))[sides]
        rise = np.linspace(0, self._rise, _STRATA + 1)
        wall_tops = np.minimum(self._front[:, None] + rise, self._horizon[:, :1])
        wall_tops[:, -1] = self._horizon[:, 0]

        # Each colour fills the rows from the top of the one before it up to its own top.
        clear = np.full((width, 1), _CLEAR)
        colors = np.hstack([clear, walls, ground[:, 1:], clear])
        tops = np.rint(_SUBROWS * np.hstack([wall_tops, self._horizon[:, 1:]])).astype(np.int32)
        tops[self._length == 0] = 0
        counts = np.diff(tops.clip(0, height), prepend=0, append=height)
        return np.repeat(colors.ravel(), counts.ravel()).reshape(width, height)


def _level_and_light(terrain: Terrain, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Both fields at points of the unit square, interpolated with one set of weights."""
    size = len(terrain.level)
    x = x.clip(0, 0.99999) * (size - 1)
    y = y.clip(0, 0.99999) * (size - 1)
    column, row = np.floor(x), np.floor(y)
    node = (row * size + column).astype(np.intp)
    # The arrays are large, so they are changed in place.
    x -= column
    y -= row

    def interpolated(field: Floats) -> Floats:
        values = field.astype(np.float32).ravel()
        near = values.take(node)
        far = values[size:].take(node)
        near += x * (values[1:].take(node) - near)
        far += x * (values[size + 1 :].take(node) - far)
        return near + y * (far - near)

    return interpolated(terrain.level), interpolated(terrain.light)


def _average_rows(pixels: Pixels) -> NDArray[np.uint8]:
    """The mean of each pair of subrows, taken in all four bytes at once."""
    lower, upper = pixels[:, ::2], pixels[:, 1::2]
    # (a + b) / 2 is (a & b) + (a ^ b) / 2. The mask keeps a byte's last bit out of the next byte.
    mean = (lower & upper) + (((lower ^ upper) & np.uint32(0xFEFEFEFE)) >> 1)
    return unpack(np.ascontiguousarray(mean.T))
