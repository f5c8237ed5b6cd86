"""What stands on the terrain in both views: wells, flow arrows, labels and a cell's path."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.collections import CircleCollection, LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.transforms import IdentityTransform
from scipy.ndimage import gaussian_filter1d

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis import Landscape, ground_of
from eal_widgets.plots._common._style import FONT_SIZE, INK, SMALL_FONT_SIZE
from eal_widgets.plots._landscape._labels import Labels, Room
from eal_widgets.plots._landscape._wording import (
    FEW_WELLS,
    MAX_WELLS_FOR_FLOWS,
    deepest_first,
    has_loop,
    label_count,
    label_depths,
    well_label,
)

PATH_COLOR = "#e8384f"
# More markers would hide the ground, so only the deepest wells have one.
MAX_MARKERS = 100
# Among more wells, a dot on each pass would be taken for a well.
_MAX_WELLS_WITH_DOTS = 24
_PLACE = ["x", "y", "potential"]


class Marks(Artist):
    """Holds points as (x, y, U), and lays them out in pixels when it is drawn.

    ``to_pixels`` projects points, ``in_sight`` tells which of them show, and ``room`` gives
    the labels' frame and the boxes that they must avoid.
    """

    axes: Any

    def __init__(
        self,
        to_pixels: Callable[[Floats], Floats],
        in_sight: Callable[[Floats], np.ndarray],
        room: Callable[[], Room],
        labels: Labels,
    ) -> None:
        super().__init__()
        self.to_pixels = to_pixels
        self._in_sight = in_sight
        self._room = room
        self.labels = labels
        self.path = np.empty((0, 3))
        self._cell, self.zoomed = 0, False

    def set_wells(
        self,
        surface: Landscape,
        colors: Sequence[str],
        flows: bool,
        selected: str | None,
        brief: bool,
    ) -> None:
        wells, attractors = surface.wells, surface.basins.attractors
        self._surface, self._colors = surface, to_rgba_array(colors)
        self.floors, potentials = self._on_ground(wells), wells["potential"].to_numpy()
        self.wells = np.where(np.isfinite(potentials)[:, None], wells[_PLACE], self.floors)
        self._hollow = (
            wells["bound"].to_numpy(bool) if "bound" in wells else np.zeros(len(wells), bool)
        )
        self._selected = wells.index.get_loc(selected) if selected in wells.index else None
        ranked = deepest_first(surface)
        deepest = ranked[: label_count(len(wells))].tolist()
        first = [] if self._selected is None or self._selected in deepest else [self._selected]
        self._named = first + deepest
        self._marked = np.union1d(ranked[:MAX_MARKERS], self._named)
        few = len(wells) <= FEW_WELLS
        depths = label_depths(surface)
        if brief and not few:
            flows, depths = False, [""] * len(wells)
        texts = [well_label(wells.index[at], depths[at], few) for at in self._named]
        size = FONT_SIZE - 0.5 if few else SMALL_FONT_SIZE - 1
        self.labels.set(texts, [colors[at] for at in self._named], size, self.axes.figure)
        self.flows = chosen_flows(surface, self._named) if flows else []
        self._loops = {}
        for at in self._named:
            if has_loop(surface, at) and len(attractors[at].states):
                states = attractors[at].states
                closed = np.vstack([states, states[0]])
                self._loops[at] = self._on_ground(surface.locate(closed))
        self._set_valleys(surface)
        self.stale = True

    def set_path(self, located: pd.DataFrame | None, cell: int = 0) -> None:
        """Draw a line through rows of ``surface.locate``, with a cell on the row ``cell``."""
        self.path = np.empty((0, 3)) if located is None else self._on_ground(located)
        self._cell = cell
        self.stale = True

    def well_at(self, pixel: tuple[float, float]) -> int | None:
        """The position of the well whose marker is under a pixel."""
        distances = np.hypot(*(self.to_pixels(self.wells[self._marked]) - pixel).T)
        reach = (self._diameter() / 2 + 1) * self.axes.figure.dpi / 72
        return int(self._marked[distances.argmin()]) if distances.min() <= reach else None

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        point = renderer.points_to_pixels(self._scale())
        self.set_clip_box(self._room().frame.padded(2) if self.zoomed else None)
        centres = self.to_pixels(self.wells)
        clear = (self._diameter() / self._scale() / 2 + 4) * point
        valleys, shapes = self._valley_parts(point)
        if not self._valleys:
            shapes = [_arrow(centres[a], centres[b], clear, w * point) for a, b, w in self.flows]
        arrows = [shape for shape in shapes if shape is not None]
        flows = PolyCollection(arrows, facecolors="white", edgecolors=(INK, 0.75), linewidths=0.5)
        self._paint(renderer, [*valleys, *self._loop_parts(), flows, *self._well_parts(centres)])
        floors = [self.to_pixels(course[::5]) for course in self._valleys.values()]
        busy = np.concatenate([np.empty((0, 2)), *(shape[::2] for shape in arrows), *floors])
        self.labels.draw(
            renderer, centres[self._named], centres[self._marked], busy, self._room(), self._scale()
        )
        self._paint(renderer, self._path_parts(self.to_pixels(self.path)))
        self.stale = False

    def _paint(self, renderer: Any, parts: list[Artist]) -> None:
        for part in parts:
            part.set(figure=self.axes.figure, clip_box=self.get_clip_box())
            part.draw(renderer)

    def _set_valleys(self, surface: Landscape) -> None:
        ground = ground_of(surface)
        self._valleys = {}
        for pair, course in ground.courses.items():
            x, y = gaussian_filter1d(course, 3, axis=0, mode="nearest")[::2].T
            self._valleys[pair] = np.c_[x, y, surface.height(x, y)]
        self._passes = {frozenset(one[:2]): one for one in ground.passes}

    def _valley_parts(self, point: float) -> tuple[list[Artist], list[Floats | None]]:
        """A line along each valley, and across its pass an arrow or else a dot."""
        lines, styles, arrows, dots = [], [], [], []
        widths = {(a, b): width for a, b, width in self.flows}
        for (a, b), course in self._valleys.items():
            summit, pixels = self._passes[frozenset((a, b))], self.to_pixels(course)
            lines.append(np.where(self._in_sight(course)[:, None], pixels, np.nan))
            styles.append((0, (1, 2)) if summit.bound else "-")
            top = self.to_pixels(np.array([[summit.x, summit.y, summit.height]]))[0]
            width = widths.get((a, b)) or widths.get((b, a))
            if width:
                way = pixels if (a, b) in widths else pixels[::-1]
                arrows.append(_arrow_over(way, top, (7 + 2 * width) * point, width * point))
            elif len(self.wells) <= _MAX_WELLS_WITH_DOTS:
                dots.append(top)
        floors = LineCollection(lines, colors="white", lw=0.9, alpha=0.75, ls=styles or "-")
        tops = _discs(
            np.reshape(dots, (-1, 2)), np.full(len(dots), 3.5), fc="white", ec=INK, lw=0.5
        )
        return [floors, tops], arrows

    def _on_ground(self, table: pd.DataFrame) -> Floats:
        x, y = table["x"].to_numpy(), table["y"].to_numpy()
        return np.c_[x, y, self._surface.height(x, y)]

    def _diameter(self) -> float:
        return float(np.clip(26 / len(self.wells) ** 0.4, 2.5, 11)) * self._scale()

    def _scale(self) -> float:
        """Marks grow with the picture, so that a large one reads from the back of a room."""
        inches = self.axes.bbox.width / self.axes.figure.dpi
        return float(np.clip(np.sqrt(inches / 3.3), 1, 1.4))

    def _loop_parts(self) -> list[Artist]:
        loops = [self.to_pixels(loop) for loop in self._loops.values()]
        return [
            LineCollection(loops, colors="white", linewidths=2.4, alpha=0.7),
            LineCollection(loops, colors=self._colors[list(self._loops)], linewidths=1.2),
        ]

    def _well_parts(self, centres: Floats) -> list[Artist]:
        # A stem joins each marker, at its exact U, to the smoothed surface.
        stems = np.stack([centres, self.to_pixels(self.floors)], axis=1)[self._named]
        sizes = np.zeros(len(centres))
        sizes[self._marked] = self._diameter()
        sizes[self._named] = max(self._diameter(), 7)
        faces = self._colors.copy()
        faces[~self._in_sight(np.maximum(self.wells, self.floors)), 3] = 0.35
        shown = self._marked
        rims = np.c_[np.ones((len(shown), 3)), faces[shown, 3]]
        style = {"facecolors": faces[shown], "edgecolors": rims, "linewidths": sizes[shown] / 8}
        parts: list[Artist] = [
            LineCollection(list(stems), colors="white", linewidths=1),
            _discs(centres[shown], sizes[shown], **style),
            _discs(centres[self._hollow], 0.5 * sizes[self._hollow], fc="white", lw=0),
        ]
        if self._selected is not None:
            at = self._selected
            ring = _discs(centres[[at]], sizes[[at]] + 3.5, facecolors="white", edgecolors=INK)
            parts.insert(1, ring)
        return parts

    def _path_parts(self, path: Floats) -> list[Artist]:
        if not len(path):
            return []
        cell = path[self._cell]
        return [
            Line2D(*path.T, color="white", linewidth=2.8, alpha=0.75),
            Line2D(*path.T, color=PATH_COLOR, linewidth=1.4, marker="o", markersize=2.5),
            Line2D(*cell[:, None], marker="D", markersize=6.5, mfc=PATH_COLOR, mec="white"),
        ]


def _discs(centres: Floats, diameters: Floats, **style: Any) -> CircleCollection:
    areas = np.pi * diameters**2 / 4
    identity = IdentityTransform()
    return CircleCollection(areas.tolist(), offsets=centres, offset_transform=identity, **style)


def chosen_flows(surface: Landscape, named: list[int]) -> list[tuple[int, int, float]]:
    """Source, target and width in points: all of a few, or each named well's strongest."""
    if not 1 < len(surface.members) <= MAX_WELLS_FOR_FLOWS:
        return []
    ground = ground_of(surface)
    flows, valleys = ground.flows, ground.courses
    few = len(surface.members) <= FEW_WELLS
    thickest = 3.2
    if valleys:
        flows = [flow for flow in flows if flow[:2] in valleys or flow[1::-1] in valleys]
        thickest = 3.2 if few else 2.4
    elif not few:
        strongest = {flow.source: flow for flow in reversed(flows)}
        flows, thickest = [strongest[at] for at in named if at in strongest], 1.9
    most = max((rate for _, _, rate in flows), default=1)
    return [(a, b, thickest * (0.35 + 0.65 * np.sqrt(rate / most))) for a, b, rate in flows]


def _arrow(start: Floats, end: Floats, clear: float, width: float) -> Floats | None:
    """The outline of a bowed arrow that swells towards its head and stops short of both ends."""
    span = end - start
    length, head = float(np.hypot(*span)), 1.6 * width + clear / 2.5
    if length < 2 * clear + head:
        return None
    across = np.array([-span[1], span[0]]) * (1 if span[0] > 0 else -1)
    share = np.r_[np.linspace(clear, length - clear - head, 14), length - clear][:, None] / length
    spine = start + share * span + 0.4 * share * (1 - share) * across
    return _outline(spine, width, head)


def _arrow_over(way: Floats, top: Floats, reach: float, width: float) -> Floats | None:
    """An arrow along a line, from ``reach`` before its point ``top`` to as far past it."""
    along = np.r_[0, np.hypot(*np.diff(way, axis=0).T).cumsum()]
    middle, head = along[np.hypot(*(way - top).T).argmin()], 1.5 * width + reach / 4
    if along[-1] < 2 * reach:
        return None
    places = middle + np.r_[np.linspace(-reach, reach - head, 6), reach]
    return _outline(np.transpose([np.interp(places, along, axis) for axis in way.T]), width, head)


def _outline(spine: Floats, width: float, head: float) -> Floats:
    """An arrow whose head is the last step of ``spine``."""
    along = np.diff(spine, axis=0)
    side = np.c_[-along[:, 1], along[:, 0]] / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    shaft = side * np.linspace(0.3, 0.65, len(side))[:, None] * width
    barb = side[-1] * head / 2
    tip = [spine[-2] + barb, spine[-1], spine[-2] - barb]
    return np.r_[spine[:-1] + shaft, tip, (spine[:-1] - shaft)[::-1]]
