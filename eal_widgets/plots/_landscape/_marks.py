"""What stands on the terrain in both views: wells, their labels, flow arrows and a cell's path."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.collections import CircleCollection, LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform
from scipy.ndimage import gaussian_filter1d

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets.analysis import Landscape, Pass, ground_of
from eal_widgets.plots._common._names import longest_line
from eal_widgets.plots._common._style import FONT_SIZE, INK, SMALL_FONT_SIZE
from eal_widgets.plots._landscape._wording import (
    FEW_WELLS,
    MAX_WELLS_FOR_FLOWS,
    by_importance,
    has_loop,
    label_count,
    label_depths,
    start_texts,
    well_label,
)

PATH_COLOR = "#e8384f"
# More markers would hide the ground, so only the deepest wells have one.
MAX_MARKERS = 100
# Among more wells, a dot on each pass would be taken for a well.
_MAX_WELLS_WITH_DOTS = 24

# A label may stand in any of 16 directions from its marker, at any of these distances in points.
_DISTANCES = (9.0, 16, 25, 38, 54, 72, 95)
_TURNS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_DIRECTIONS = np.tile(np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]), (len(_DISTANCES), 1))
_GAPS = np.repeat(_DISTANCES, len(_TURNS))
# Labels that would cover a larger share of the picture shrink, since they hide what they name.
_MAX_COVER = 0.12
# They shrink no further than this for that reason, or they would be hard to read.
_MIN_SCALE = 0.95
# If a label finds no place, all are tried again at these sizes.
_ZOOMS = (1, 0.87, 0.75)
# Around a label's text, in units of the font's size.
_PAD = 0.22


class Room(NamedTuple):
    """Where labels may stand, in pixels."""

    frame: Bbox
    reserved: Floats  # Rows of left, bottom, right and top to stay out of.


class FlowArrow(NamedTuple):
    """A net flow between the positions of two wells, with its arrow's width in points."""

    source: int
    target: int
    width: float


class _Valley(NamedTuple):
    course: Floats  # Rows of (x, y, U).
    summit: Pass


class Marks(Artist):
    """Holds points as (x, y, U), and lays them out in pixels when it is drawn.

    ``to_pixels`` projects points, ``in_sight`` tells which of them show, and ``room`` says where
    the labels may stand.
    """

    axes: Any

    def __init__(
        self,
        to_pixels: Callable[[Floats], Floats],
        in_sight: Callable[[Floats], Mask],
        room: Callable[[], Room],
        labels: "Labels",
    ) -> None:
        super().__init__()
        self.to_pixels = to_pixels
        self.labels = labels
        self.path = np.empty((0, 3))
        self.zoomed = False
        self._in_sight = in_sight
        self._room = room
        self._cell = 0

    def set_wells(
        self,
        surface: Landscape,
        colors: Sequence[str],
        flows: bool,
        selected: str | None,
        brief: bool,
    ) -> None:
        """Mark a landscape's wells. With ``brief``, many wells get neither U nor arrows."""
        wells = ground_of(surface).wells
        names = list(surface.members)
        self._surface = surface
        self._colors = to_rgba_array(colors)
        self._hollow = np.array([bool(bound) for bound in wells.bound])
        self._selected = names.index(selected) if selected in names else None
        # A marker stands at its exact U, or on the ground if that is not known.
        self.floors = self._on_ground(wells.x, wells.y)
        exact = np.column_stack([wells.x, wells.y, wells.potential])
        self.wells = np.where(np.isfinite(wells.potential)[:, None], exact, self.floors)

        ranked = by_importance(surface)
        self._named = ranked[: label_count(len(names))].tolist()
        if self._selected is not None and self._selected not in self._named:
            self._named.insert(0, self._selected)
        self._marked = np.union1d(ranked[:MAX_MARKERS], self._named)

        few = len(names) <= FEW_WELLS
        names_only = brief and not few
        depths = label_depths(surface)
        from_start = start_texts(surface)
        texts = []
        for at in self._named:
            text = well_label(surface, names[at], "" if names_only else depths[at], few)
            if from_start[at]:
                text += f"\n{from_start[at]}"
            texts.append(text)
        size = FONT_SIZE - 0.5 if few else SMALL_FONT_SIZE - 1
        self.labels.set(texts, [colors[at] for at in self._named], size, self.axes.figure)
        self.flows = chosen_flows(surface, self._named) if flows and not names_only else []
        self._loops = self._find_loops()
        self._valleys = self._find_valleys()
        self.stale = True

    def set_path(self, located: pd.DataFrame | None, cell: int = 0) -> None:
        """Draw a line through rows of ``surface.locate``, with a cell on the row ``cell``."""
        if located is None:
            self.path = np.empty((0, 3))
        else:
            self.path = self._on_ground(located["x"], located["y"])
        self._cell = cell
        self.stale = True

    def well_at(self, pixel: tuple[float, float]) -> int | None:
        """The position of the well whose marker is under a pixel."""
        offsets = self.to_pixels(self.wells[self._marked]) - pixel
        distances = np.hypot(*offsets.T)
        reach = (self._diameter() / 2 + 1) * self.axes.figure.dpi / 72
        if distances.min() <= reach:
            return int(self._marked[distances.argmin()])
        return None

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        scale = self._scale()
        point = renderer.points_to_pixels(scale)
        self.set_clip_box(self._room().frame.padded(2) if self.zoomed else None)
        centres = self.to_pixels(self.wells)
        valleys, arrows = self._valley_parts(point)
        if not self._valleys:
            arrows = self._bowed_arrows(centres, point)
        flows = PolyCollection(arrows, facecolors="white", edgecolors=(INK, 0.75), linewidths=0.5)
        self._paint(renderer, [*valleys, *self._loop_parts(), flows, *self._well_parts(centres)])

        # Labels would rather not cover the arrows and the valleys.
        busy = [np.empty((0, 2))]
        busy += [arrow[::2] for arrow in arrows]
        busy += [self.to_pixels(valley.course[::5]) for valley in self._valleys.values()]
        points = _Points(centres[self._named], centres[self._marked], np.concatenate(busy))
        self.labels.draw(renderer, points, self._room(), scale)
        self._paint(renderer, self._path_parts())
        self.stale = False

    def _paint(self, renderer: Any, parts: list[Artist]) -> None:
        for part in parts:
            part.set(figure=self.axes.figure, clip_box=self.get_clip_box())
            part.draw(renderer)

    def _on_ground(self, x: Any, y: Any) -> Floats:
        """Rows of (x, y, U) on the smoothed surface."""
        x, y = np.asarray(x), np.asarray(y)
        return np.column_stack([x, y, self._surface.height(x, y)])

    def _find_loops(self) -> dict[int, Floats]:
        """A closed line through the states of each labelled cycle."""
        loops = {}
        for at in self._named:
            if not has_loop(self._surface, at):
                continue
            states = self._surface.basins[at].states
            if len(states):
                located = self._surface.locate(np.vstack([states, states[0]]))
                loops[at] = self._on_ground(located["x"], located["y"])
        return loops

    def _find_valleys(self) -> dict[tuple[int, int], _Valley]:
        ground = ground_of(self._surface)
        passes = {frozenset((one.shallower, one.deeper)): one for one in ground.passes}
        valleys = {}
        for pair, course in ground.courses.items():
            x, y = gaussian_filter1d(course, 3, axis=0, mode="nearest")[::2].T
            valleys[pair] = _Valley(self._on_ground(x, y), passes[frozenset(pair)])
        return valleys

    def _diameter(self) -> float:
        """Of a marker, in points. The more wells there are, the smaller it is."""
        return float(np.clip(26 / len(self.wells) ** 0.4, 2.5, 11)) * self._scale()

    def _scale(self) -> float:
        """Marks grow with the picture, so that a large one reads from the back of a room."""
        inches = self.axes.bbox.width / self.axes.figure.dpi
        return float(np.clip(np.sqrt(inches / 3.3), 1, 1.4))

    def _bowed_arrows(self, centres: Floats, point: float) -> list[Floats]:
        """The outline of each arrow from well to well that has room."""
        clear = (self._diameter() / self._scale() / 2 + 4) * point
        arrows = [
            _bowed_arrow(centres[flow.source], centres[flow.target], clear, flow.width * point)
            for flow in self.flows
        ]
        return [arrow for arrow in arrows if arrow is not None]

    def _valley_parts(self, point: float) -> tuple[list[Artist], list[Floats]]:
        """A line along each valley, and the outline of the arrow on its pass, or else a dot."""
        lines, styles, arrows, dots = [], [], [], []
        widths = {(flow.source, flow.target): flow.width for flow in self.flows}
        for (first, second), (course, summit) in self._valleys.items():
            pixels = self.to_pixels(course)
            lines.append(np.where(self._in_sight(course)[:, None], pixels, np.nan))
            styles.append((0, (1, 2)) if summit.bound else "-")
            (top,) = self.to_pixels(np.array([[summit.x, summit.y, summit.height]]))
            if (first, second) in widths:
                way, width = pixels, widths[first, second]
            elif (second, first) in widths:
                way, width = pixels[::-1], widths[second, first]
            else:
                if len(self.wells) <= _MAX_WELLS_WITH_DOTS:
                    dots.append(top)
                continue
            arrow = _arrow_over(way, top, (7 + 2 * width) * point, width * point)
            if arrow is not None:
                arrows.append(arrow)
        floors = LineCollection(lines, colors="white", lw=0.9, alpha=0.75, ls=styles or "-")
        sizes = np.full(len(dots), 3.5)
        tops = _discs(np.reshape(dots, (-1, 2)), sizes, fc="white", ec=INK, lw=0.5)
        return [floors, tops], arrows

    def _loop_parts(self) -> list[Artist]:
        loops = [self.to_pixels(loop) for loop in self._loops.values()]
        return [
            LineCollection(loops, colors="white", linewidths=2.4, alpha=0.7),
            LineCollection(loops, colors=self._colors[list(self._loops)], linewidths=1.2),
        ]

    def _well_parts(self, centres: Floats) -> list[Artist]:
        # A stem joins each marker, at its exact U, to the smoothed surface.
        stems = np.stack([centres, self.to_pixels(self.floors)], axis=1)[self._named]
        parts: list[Artist] = [LineCollection(list(stems), colors="white", linewidths=1)]
        sizes = np.zeros(len(centres))
        sizes[self._marked] = self._diameter()
        sizes[self._named] = max(self._diameter(), 7)
        if self._selected is not None:
            chosen = [self._selected]
            parts.append(_discs(centres[chosen], sizes[chosen] + 3.5, fc="white", ec=INK))

        # A marker behind a ridge shows faintly through it.
        hidden = ~self._in_sight(np.maximum(self.wells, self.floors))
        faces = self._colors.copy()
        faces[hidden, 3] = 0.35
        shown = self._marked
        rims = np.column_stack([np.ones((len(shown), 3)), faces[shown, 3]])
        look = {"facecolors": faces[shown], "edgecolors": rims, "linewidths": sizes[shown] / 8}
        parts.append(_discs(centres[shown], sizes[shown], **look))
        parts.append(_discs(centres[self._hollow], 0.5 * sizes[self._hollow], fc="white", lw=0))
        return parts

    def _path_parts(self) -> list[Artist]:
        if not len(self.path):
            return []
        x, y = self.to_pixels(self.path).T
        cell = [self._cell]
        return [
            Line2D(x, y, color="white", linewidth=2.8, alpha=0.75),
            Line2D(x, y, color=PATH_COLOR, linewidth=1.4, marker="o", markersize=2.5),
            Line2D(x[cell], y[cell], marker="D", markersize=6.5, mfc=PATH_COLOR, mec="white"),
        ]


def _discs(centres: Floats, diameters: Floats, **style: Any) -> CircleCollection:
    areas = np.pi * diameters**2 / 4
    identity = IdentityTransform()
    return CircleCollection(areas.tolist(), offsets=centres, offset_transform=identity, **style)


# The arrows.


def chosen_flows(surface: Landscape, named: list[int]) -> list[FlowArrow]:
    """The flows along valleys. With no valleys: all of a few, or each named well's strongest."""
    if not 1 < len(surface.members) <= MAX_WELLS_FOR_FLOWS:
        return []
    ground = ground_of(surface)
    flows = ground.flows
    few = len(surface.members) <= FEW_WELLS
    thickest = 3.2
    if ground.courses:
        joined = {frozenset(pair) for pair in ground.courses}
        flows = [flow for flow in flows if frozenset((flow.source, flow.target)) in joined]
        if not few:
            thickest = 2.4
    elif not few:
        # The flows come strongest first, so each source is left with its strongest.
        strongest = {flow.source: flow for flow in reversed(flows)}
        flows = [strongest[at] for at in named if at in strongest]
        thickest = 1.9
    fastest = max((flow.rate for flow in flows), default=1)
    arrows = []
    for flow in flows:
        width = thickest * (0.35 + 0.65 * np.sqrt(flow.rate / fastest))
        arrows.append(FlowArrow(flow.source, flow.target, width))
    return arrows


def _bowed_arrow(start: Floats, end: Floats, clear: float, width: float) -> Floats | None:
    """The outline of an arrow that stops ``clear`` short of both ends, if there is room for it."""
    span = end - start
    length = float(np.hypot(*span))
    head = 1.6 * width + clear / 2.5
    if length < 2 * clear + head:
        return None
    across = np.array([-span[1], span[0]])
    if span[0] <= 0:  # Every arrow bows upwards.
        across = -across
    distances = np.append(np.linspace(clear, length - clear - head, 14), length - clear)
    share = distances[:, None] / length
    spine = start + share * span + 0.4 * share * (1 - share) * across
    return _outline(spine, width, head)


def _arrow_over(way: Floats, top: Floats, reach: float, width: float) -> Floats | None:
    """An arrow along a line, from ``reach`` before its point ``top`` to as far past it."""
    along = distances_along(way)
    if along[-1] < 2 * reach:
        return None
    middle = along[np.hypot(*(way - top).T).argmin()]
    head = 1.5 * width + reach / 4
    places = middle + np.append(np.linspace(-reach, reach - head, 6), reach)
    spine = np.transpose([np.interp(places, along, axis) for axis in way.T])
    return _outline(spine, width, head)


def distances_along(line: Floats) -> Floats:
    """How far each point of a line is from its start."""
    steps = np.hypot(*np.diff(line, axis=0).T)
    return np.append(0, steps.cumsum())


def _outline(spine: Floats, width: float, head: float) -> Floats:
    """An arrow that swells towards its head, which is the last step of ``spine``."""
    steps = np.diff(spine, axis=0)
    lengths = np.maximum(np.hypot(*steps.T), 1e-9)
    side = np.column_stack([-steps[:, 1], steps[:, 0]]) / lengths[:, None]
    shaft = side * np.linspace(0.3, 0.65, len(side))[:, None] * width
    barb = side[-1] * head / 2
    tip = [spine[-2] + barb, spine[-1], spine[-2] - barb]
    return np.vstack([spine[:-1] + shaft, tip, (spine[:-1] - shaft)[::-1]])


# The labels.


class _Points(NamedTuple):
    """What the labels must mind, in pixels."""

    anchors: Floats  # One for each label. No label covers any of them.
    markers: Floats  # Labels avoid these strongly,
    busy: Floats  # and these a little.


class _Placed:
    """The labels that have found a place so far."""

    def __init__(self) -> None:
        self.texts: list[Text] = []
        self.boxes = np.empty((0, 4))
        self.leaders = np.empty((0, 2))  # Points along each line to a marker, with NaN between.


class Labels:
    """Labels beside points, placed for the size at which they are drawn so that none overlaps.

    Earlier labels choose first. If one finds no place, all shrink, and at last it is left out.
    """

    def __init__(self, raised: bool) -> None:
        # On the surface, labels stand above the wells like flags, and leave the bowls in view.
        self._best_gap = 25 if raised else 16
        self._lift = 2.2 if raised else 0.3
        self._texts: list[Text] = []
        self._leaders = Line2D([], [], color=INK, linewidth=0.7, alpha=0.8)
        self.boxes: dict[str, Bbox] = {}  # Where each label was last drawn, in pixels.

    def set(self, texts: Sequence[str], colors: Sequence[str], size: float, figure: Any) -> None:
        """Replace the labels. Each has a frame in its colour."""
        self._size = size
        self._texts = []
        for text, color in zip(texts, colors, strict=True):
            frame = {"boxstyle": f"round,pad={_PAD}", "fc": (1, 1, 1, 0.92), "ec": color, "lw": 0.9}
            label = Text(text=text, bbox=frame, color=INK, ha="center", va="center")
            label.set(linespacing=1.15, figure=figure, transform=IdentityTransform())
            self._texts.append(label)

    def draw(self, renderer: Any, points: _Points, room: Room, scale: float) -> None:
        """Place and draw the labels, at no more than ``scale`` times their size."""
        blocks = [text.get_text() for text in self._texts]
        letters = sum(longest_line([block]) * (block.count("\n") + 1) for block in blocks)
        area = 0.75 * letters * renderer.points_to_pixels(self._size) ** 2
        fitting = (_MAX_COVER * np.prod(room.frame.size) / area) ** 0.5
        scale = min(scale, max(_MIN_SCALE, fitting))
        in_frame = sum(room.frame.contains(x, y) for x, y in points.anchors)
        for zoom in _ZOOMS:
            placed = self._place(renderer, points, room, scale * zoom)
            if len(placed.texts) >= in_frame:
                break
        self._leaders.set_data(placed.leaders.T)
        self._leaders.draw(renderer)
        self.boxes = {}
        for text, box in zip(placed.texts, placed.boxes, strict=True):
            text.draw(renderer)
            self.boxes[text.get_text()] = Bbox(box.reshape(2, 2))

    def _place(self, renderer: Any, points: _Points, room: Room, scale: float) -> _Placed:
        """Give each label in turn the cheapest of the places that are free."""
        point = renderer.points_to_pixels(scale)
        placed = _Placed()
        for text, anchor in zip(self._texts, points.anchors, strict=True):
            text.set_fontsize(self._size * scale)
            half = np.divide(text.get_window_extent(renderer).size, 2)
            half += (_PAD * self._size + 0.8) * point
            # Each candidate box touches the end of its leader with its nearest edge.
            ends = anchor + _DIRECTIONS * _GAPS[:, None] * point
            centres = ends + (2 * _DIRECTIONS).clip(-1, 1) * half
            boxes = np.hstack([centres - half, centres + half])
            free = (boxes[:, :2] >= room.frame.min).all(axis=1)
            free &= (boxes[:, 2:] <= room.frame.max).all(axis=1)
            free &= ~_overlaps(boxes, np.vstack([placed.boxes, room.reserved])).any(axis=1)
            free &= ~_covers(boxes, points.anchors, 5 * point).any(axis=1)
            if not free.any() or not room.frame.contains(*anchor):
                continue
            cost = self._cost_of_way(anchor, points.markers)
            cost += 2 * _covers(boxes, points.markers, 3 * point).sum(axis=1).clip(0, 2)
            cost += _covers(boxes, points.markers, 10 * point).sum(axis=1).clip(0, 3)
            cost += 0.4 * _covers(boxes, points.busy, point).sum(axis=1).clip(0, 6)
            # A label should not cover an earlier leader, nor its leader cross an earlier label.
            cost += 4 * _covers(boxes, placed.leaders, 0).any(axis=1)
            for share in (0.2, 0.4, 0.6, 0.8):
                on_leader = anchor + share * (ends - anchor)
                cost += 4 * _covers(placed.boxes, on_leader, 0).any(axis=0)

            best = np.where(free, cost, np.inf).argmin()
            text.set_position(centres[best])
            stroke = np.linspace(anchor + 4 * point * _DIRECTIONS[best], ends[best], 12)
            into_box = ends[best] + point * _DIRECTIONS[best]
            placed.texts.append(text)
            placed.boxes = np.vstack([placed.boxes, boxes[best]])
            placed.leaders = np.vstack([placed.leaders, stroke, into_box, (np.nan, np.nan)])
        return placed

    def _cost_of_way(self, anchor: Floats, markers: Floats) -> Floats:
        """A place is better at the usual distance, away from the other wells, and above."""
        best_gap = self._best_gap * min(1.5, 2.5 / len(markers) ** 0.5)
        from_middle = anchor - markers.mean(axis=0)
        outward = from_middle / max(np.hypot(*from_middle), 1e-9)
        return np.abs(_GAPS - best_gap) / 10 - _DIRECTIONS @ (0.8 * outward + (0, self._lift))


def _overlaps(boxes: Floats, others: Floats) -> Mask:
    """Boxes x others. Each is a row of left, bottom, right and top."""
    left, bottom, right, top = boxes.T[:, :, None]
    across = (left < others[:, 2]) & (right > others[:, 0])
    return across & (bottom < others[:, 3]) & (top > others[:, 1])


def _covers(boxes: Floats, points: Floats, radius: float) -> Mask:
    """Boxes x points: whether the box comes within ``radius`` of the point."""
    return _overlaps(boxes, np.hstack([points - radius, points + radius]))
