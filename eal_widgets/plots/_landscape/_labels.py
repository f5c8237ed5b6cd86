"""Labels beside points, placed for the size at which they are drawn so that none overlaps."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._common._names import longest_line
from eal_widgets.plots._common._style import INK

_TURNS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_DIRECTIONS = np.tile(np.c_[np.cos(_TURNS), np.sin(_TURNS)], (7, 1))
_GAPS = np.repeat([9.0, 16, 25, 38, 54, 72, 95], len(_TURNS))  # Points from the marker's centre.
# Labels that would cover more of the picture shrink, but only as far as they stay legible.
_MAX_COVER = 0.12
_MIN_SCALE = 0.95
_ZOOMS = (1, 0.87, 0.75)
_PAD = 0.22  # In units of the font's size.


class Room(NamedTuple):
    """Where labels may stand, in pixels."""

    frame: Bbox
    reserved: Floats  # Rows of left, bottom, right and top to stay out of.


class Labels:
    """Earlier labels choose first. If one finds no place all shrink, or it is left out."""

    def __init__(self, raised: bool) -> None:
        # On the surface, labels stand above the wells like flags, and leave the bowls in view.
        self._gap, self._lift = (25, 2.2) if raised else (16, 0.3)
        self._texts: list[Text] = []
        self._leaders = Line2D([], [], color=INK, linewidth=0.7, alpha=0.8)
        self.boxes: dict[str, Bbox] = {}  # Where each label was last drawn, in pixels.

    def set(self, texts: Sequence[str], colors: Sequence[str], size: float, figure: Any) -> None:
        self._size = size
        font: dict[str, Any] = {"color": INK, "ha": "center", "va": "center", "linespacing": 1.15}
        font |= {"figure": figure, "transform": IdentityTransform()}
        box = {"boxstyle": f"round,pad={_PAD}", "fc": (1, 1, 1, 0.92), "lw": 0.9}
        pairs = zip(texts, colors, strict=True)
        self._texts = [Text(text=text, bbox=box | {"ec": color}, **font) for text, color in pairs]

    def draw(
        self,
        renderer: Any,
        anchors: Floats,
        markers: Floats,
        busy: Floats,
        room: Room,
        scale: float,
    ) -> None:
        """Label ``anchors``, if possible off other ``markers`` and ``busy`` points."""
        # Many long labels would hide the ground that they are about.
        blocks = [text.get_text() for text in self._texts]
        letters = sum(longest_line([block]) * (block.count("\n") + 1) for block in blocks)
        area = 0.75 * letters * renderer.points_to_pixels(self._size) ** 2
        scale = min(scale, max(_MIN_SCALE, (_MAX_COVER * np.prod(room.frame.size) / area) ** 0.5))
        for zoom in _ZOOMS:
            shown, taken, leaders = self._place(
                renderer, anchors, markers, busy, room, scale * zoom
            )
            if len(shown) >= sum(room.frame.contains(x, y) for x, y in anchors):
                break
        self._leaders.set_data(*leaders.T)
        self._leaders.draw(renderer)
        for text in shown:
            text.draw(renderer)
        self.boxes = {
            text.get_text(): Bbox(box.reshape(2, 2)) for text, box in zip(shown, taken, strict=True)
        }

    def _place(
        self,
        renderer: Any,
        anchors: Floats,
        markers: Floats,
        busy: Floats,
        room: Room,
        scale: float,
    ) -> tuple[list[Text], Floats, Floats]:
        """The labels that fit, their boxes, and the points of their leaders."""
        frame, reserved = room
        point = renderer.points_to_pixels(scale)
        taken, leaders, shown = np.empty((0, 4)), np.empty((0, 2)), []
        middle, gap = markers.mean(axis=0), self._gap * min(1.5, 2.5 / len(markers) ** 0.5)
        for text, anchor in zip(self._texts, anchors, strict=True):
            text.set_fontsize(self._size * scale)
            half = np.divide(text.get_window_extent(renderer).size, 2)
            half += (_PAD * self._size + 0.8) * point
            # Each candidate box touches the end of its leader with its nearest edge.
            ends = anchor + _DIRECTIONS * _GAPS[:, None] * point
            centres = ends + (2 * _DIRECTIONS).clip(-1, 1) * half
            boxes = np.c_[centres - half, centres + half]
            free = (boxes[:, :2] >= frame.min).all(axis=1) & (boxes[:, 2:] <= frame.max).all(axis=1)
            free &= ~_overlaps(boxes, np.r_[taken, reserved]).any(axis=1)
            free &= ~_covers(boxes, anchors, 5 * point).any(axis=1)
            if not (free.any() and frame.contains(*anchor)):
                continue
            outward = (anchor - middle) / max(np.hypot(*(anchor - middle)), 1e-9)
            cost = np.abs(_GAPS - gap) / 10 - _DIRECTIONS @ (0.8 * outward + (0, self._lift))
            cost += 2 * _covers(boxes, markers, 3 * point).sum(axis=1).clip(0, 2)
            cost += _covers(boxes, markers, 10 * point).sum(axis=1).clip(0, 3)
            cost += 0.4 * _covers(boxes, busy, point).sum(axis=1).clip(0, 6)
            cost += 4 * _covers(boxes, leaders, 0).any(axis=1)
            for share in (0.2, 0.4, 0.6, 0.8):
                cost += 4 * _covers(taken, anchor + share * (ends - anchor), 0).any(axis=0)
            best = np.where(free, cost, np.inf).argmin()
            text.set_position(centres[best])
            taken = np.r_[taken, boxes[best, None]]
            stroke = np.linspace(anchor + 4 * point * _DIRECTIONS[best], ends[best], 12)
            leaders = np.r_[leaders, stroke, [ends[best] + point * _DIRECTIONS[best], [np.nan] * 2]]
            shown.append(text)
        return shown, taken, leaders


def _overlaps(boxes: Floats, others: Floats) -> np.ndarray:
    left, bottom, right, top = boxes.T[:, :, None]
    across = (left < others[:, 2]) & (right > others[:, 0])
    return across & (bottom < others[:, 3]) & (top > others[:, 1])


def _covers(boxes: Floats, points: Floats, radius: float) -> np.ndarray:
    return _overlaps(boxes, np.c_[points - radius, points + radius])
