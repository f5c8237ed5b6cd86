"""Finds the rows of a figure that a click can choose, so that the keyboard can reach them too."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

# What a click at a place, in the units of the axes, would choose. None is nothing.
RowAt = Callable[[float, float], Hashable | None]

# A row is at least one line of text high, so steps of this size miss none.
_STEP_PIXELS = 2


@dataclass
class RowClick:
    """A click in the middle of a row, as Matplotlib would report it."""

    inaxes: Axes
    x: int
    y: int
    xdata: float
    ydata: float


class Row(NamedTuple):
    box: Bbox  # In the figure's pixels.
    words: str  # What is written in it, for a screen reader.
    click: RowClick


def rows_of(ax: Axes, row_at: RowAt) -> list[Row]:
    """The rows from the top down. In a figure that has columns instead, those from the left."""
    frame = ax.bbox
    middle_x, middle_y = frame.get_points().mean(axis=0)
    down = [(middle_x, y) for y in np.arange(frame.y1, frame.y0, -_STEP_PIXELS)]
    across = [(x, middle_y) for x in np.arange(frame.x0, frame.x1, _STEP_PIXELS)]
    rows, columns = _stretches(ax, row_at, down), _stretches(ax, row_at, across)
    figure = ax.figure.bbox
    if len(rows) >= len(columns):
        boxes = [Bbox([[figure.x0, last[1]], [figure.x1, first[1]]]) for first, last in rows]
        stretches = rows
    else:
        boxes = [Bbox([[first[0], figure.y0], [last[0], figure.y1]]) for first, last in columns]
        stretches = columns

    texts = _placed_texts(ax)
    found = []
    for box, ends in zip(boxes, stretches, strict=True):
        x, y = np.mean(ends, axis=0)
        click = RowClick(ax, round(x), round(y), *ax.transData.inverted().transform((x, y)))
        words = ", ".join(text for place, text in texts if box.contains(*place))
        found.append(Row(box, words, click))
    return found


Point = tuple[float, float]


def _stretches(ax: Axes, row_at: RowAt, line: list[Point]) -> list[tuple[Point, Point]]:
    """The first and last point of each stretch of a line on which a click chooses one thing."""
    places = ax.transData.inverted().transform(np.reshape(line, (-1, 2))).tolist()
    choices = [row_at(x, y) for x, y in places]
    stretches = []
    for choice, members in groupby(range(len(line)), key=choices.__getitem__):
        positions = list(members)
        if choice is not None:
            stretches.append((line[positions[0]], line[positions[-1]]))
    return stretches


def _placed_texts(ax: Axes) -> list[tuple[Point, str]]:
    """The texts of the axes and of their ticks, with their pixels, from left to right."""
    placed = []
    for text in (*ax.texts, *ax.get_xticklabels(), *ax.get_yticklabels()):
        if text.get_visible() and text.get_text():
            x, y = text.get_transform().transform(text.get_unitless_position())
            placed.append(((x, y), text.get_text()))
    return sorted(placed)
