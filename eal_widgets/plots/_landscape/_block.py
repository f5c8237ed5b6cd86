"""The terrain as an artist on 3-D axes, with the scales along its edges."""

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

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._common._style import FONT_SIZE, MUTED, SMALL_FONT_SIZE
from eal_widgets.plots._landscape._raycast import Raycast
from eal_widgets.plots._landscape._terrain import CONTOUR_STYLE, Terrain
from eal_widgets.plots._landscape._wording import HEIGHT_LABEL, axis_labels

LOWEST_CAMERA, HIGHEST_CAMERA = 5.0, 90.0
_FLOOR = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
_LEAST_SCALE_POINTS = 9


class Block(Artist):
    """Paints itself anew for the axes' camera, and so can tell what shows where."""

    axes: Any
    terrain: Terrain

    def __init__(self, frame: Callable[[], Bbox]) -> None:
        super().__init__()
        self._frame = frame
        self._cast: Raycast | None = None
        self._cast_for: tuple[Terrain, bytes] | None = None
        self._magnified = 1.0
        # The point ``still`` stands still as the zoom changes, and ``frame`` cuts the picture off.
        self.zoom, self.still = 1.0, np.zeros(3)
        self.lettering = np.empty((0, 4))  # The boxes of its labels, for others to keep off.
        self._contours = Line2D([], [], **CONTOUR_STYLE)  # type: ignore[arg-type]
        self._scale = Line2D([], [], color=MUTED, linewidth=0.8)
        self._texts: dict[str, Text] = {}  # Each keeps its layout from one frame to the next.

    def to_pixels(self, points: Floats) -> Floats:
        x, y, _ = proj3d.proj_transform(*np.r_[points, [self.still]].T, self.axes.get_proj())
        pixels = self.axes.transData.transform(np.c_[x, y])
        return pixels[-1] + self.zoom * (pixels[:-1] - pixels[-1])

    def in_sight(self, points: Floats, slack: float = 1.5) -> NDArray[np.bool_]:
        """Whether no ground hides each point, give or take ``slack`` pixels."""
        low, high = self.terrain.low, self.terrain.high
        return self._raycast().in_sight((points - low) / (high - low), slack * self._magnified)

    def point_at(self, pixel: tuple[float, float]) -> tuple[float, float] | None:
        """The map's coordinates of the ground that shows at a pixel, if any does."""
        share = self._raycast().point_at((pixel[0] * self._magnified, pixel[1] * self._magnified))
        if share is None:
            return None
        x, y = self.terrain.low[:2] + share * (self.terrain.high - self.terrain.low)[:2]
        return float(x), float(y)

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        self._magnified = renderer.get_image_magnification()
        cast, context = self._raycast(), renderer.new_gc()
        context.set_clip_rectangle(frame := self._frame() if self.zoom > 1 else None)
        renderer.draw_image(context, *cast.corner / self._magnified, cast.image)
        context.restore()
        lines = self.terrain.contours
        lines = np.where(self.in_sight(lines)[:, None], self.to_pixels(lines), np.nan)
        self._contours.set(data=lines.T, clip_box=frame)
        self._contours.draw(renderer)
        self.lettering = np.empty((0, 4))
        if frame is None:
            self._draw_map_labels(renderer)
            self._draw_height_scale(renderer)
        self.stale = False

    def _from_cube(self, points: Floats) -> Floats:
        return self.to_pixels(self.terrain.low + points * (self.terrain.high - self.terrain.low))

    def _raycast(self) -> Raycast:
        # However it was dragged, the camera stays level and above the ground.
        self.axes.roll = 0
        self.axes.elev = float(np.clip(self.axes.elev, LOWEST_CAMERA, HIGHEST_CAMERA))
        corners = self._from_cube(np.r_[np.zeros((1, 3)), np.eye(3)]) * self._magnified
        wanted = (self.terrain, corners.tobytes())
        if self._cast is None or wanted != self._cast_for:
            camera = (corners[1:] - corners[0]).T
            camera[1, 2] = max(camera[1, 2], 0)
            window = self._frame().get_points() * self._magnified if self.zoom > 1 else None
            self._cast, self._cast_for = Raycast(self.terrain, camera, corners[0], window), wanted
        return self._cast

    def _draw_map_labels(self, renderer: Any) -> None:
        corners = self._from_cube(_FLOOR)
        for axis, label in enumerate(axis_labels(self.terrain.surface)):
            edges = (corners[[axis, axis + 1]], corners[[axis + 2, (axis + 3) % 4]])
            left, right = sorted(min(edges, key=lambda edge: edge[:, 1].sum()).tolist())
            across, up = np.subtract(right, left)
            if label and across > renderer.points_to_pixels(30):
                below = np.array([up, -across]) / np.hypot(across, up)
                middle = np.add(left, right) / 2 + below * renderer.points_to_pixels(9)
                self._write(renderer, label, middle, turn=np.degrees(np.arctan2(up, across)))

    def _draw_height_scale(self, renderer: Any) -> None:
        corner = _FLOOR[self._from_cube(_FLOOR)[:, 0].argmin()]
        point = renderer.points_to_pixels(1)
        foot, top = self._from_cube(np.array([corner, corner + np.array([0, 0, 1])]))
        if (room := (top[1] - foot[1]) / point) < _LEAST_SCALE_POINTS:
            return
        low, high = self.terrain.limits
        locator = MaxNLocator(max(1, int(room / 8)), steps=[1, 2, 5, 10], min_n_ticks=1)
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
        x, strokes = foot[0] - 2 * point, []
        for tick in ticks:
            y = np.interp(tick, (low, high), (foot[1], top[1]))
            strokes += [(x, y), (x - 2.5 * point, y), (x, y)]
            self._write(renderer, f"{tick:g}", (x - 4 * point, y), side="right")
        self._scale.set_data(*np.array([(x, foot[1]), *strokes, (x, top[1])]).T)
        self._scale.draw(renderer)
        widest = max((len(f"{tick:g}") for tick in ticks), default=0)
        beside = (x - (11 + 5 * widest) * point, (foot[1] + top[1]) / 2)
        self._write(renderer, HEIGHT_LABEL, beside, turn=90)

    def _write(
        self, renderer: Any, text: str, at: Any, *, turn: float = 0, side: str = "center"
    ) -> None:
        size = SMALL_FONT_SIZE if side == "right" else FONT_SIZE - 1
        if text not in self._texts:
            style: dict[str, Any] = {"color": MUTED, "size": size, "ha": side, "va": "center"}
            style |= {"figure": self.axes.figure, "transform": IdentityTransform()}
            self._texts[text] = Text(text=text, rotation_mode="anchor", **style)
        written = self._texts[text]
        written.set_position(at)
        written.set_rotation(turn)
        written.draw(renderer)
        # Slanted text is covered by a string of small boxes along it.
        reach = renderer.points_to_pixels(size) * 0.55
        along = np.linspace(-0.5, 0.5, len(text) // 2 + 1)[:, None] * len(text) * reach
        centres = at + along * (np.cos(np.radians(turn)), np.sin(np.radians(turn)))
        self.lettering = np.r_[self.lettering, np.c_[centres - reach, centres + reach]]
