"""Find room for the figure's words. All lengths are points, and y runs up the page."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets.analysis import Valley
from eal_widgets.plots._common._names import shorten
from eal_widgets.plots._fate_tree._relief import Bed

LINE_HEIGHT = 1.25
# Journals ask for no smaller letters.
_SMALLEST_FONT = 5.5
_PADDING = 2.0
_LONGEST_WORD = 16
_MAX_LINES_OF_A_NAME = 4
# Labels that cover more of the map than this hide the valleys that they name.
_MAX_COVERED = 0.11
# In a crowded figure, a valley with fewer of the cells may go without its label.
_MINOR_VALLEY = 0.04
# A place that costs more lies across several valleys, and would be read as any of theirs.
_MAX_COST = 2.6


class Font(NamedTuple):
    """Letters are fitted to pixels, so the width of a text depends on the dots per inch too."""

    size: float
    dpi: float
    is_bold: bool = False

    def times(self, factor: float) -> "Font":
        return self._replace(size=round(max(_SMALLEST_FONT, factor * self.size), 1))

    @property
    def bold(self) -> "Font":
        return self._replace(is_bold=True)

    def broken(self, text: str, width: float) -> tuple[str, ...]:
        """Lines no wider than ``width``, unless a single word is."""
        lines: list[str] = []
        room = 0.0
        space = width_of("n n", self) - width_of("nn", self)
        # A number at the end would say nothing on a line of its own.
        for word in re.split(r"\s+(?!\(?\d+\)?$)", text.strip()):
            needed = width_of(word, self) + space
            if lines and needed <= room:
                lines[-1] += f" {word}"
                room -= needed
            elif word:
                lines.append(word)
                room = 0.98 * width - needed
        return tuple(lines)


@lru_cache(maxsize=4096)
def width_of(text: str, font: Font) -> float:
    """The width on a screen, or in a vector file if that is more."""
    style = FontProperties(size=font.size, weight="bold" if font.is_bold else "normal")
    return max(
        RendererAgg(1, 1, dpi).get_text_width_height_descent(text, style, False)[0] * 72 / dpi
        for dpi in (font.dpi, 400)
    )


class Words(NamedTuple):
    """Some lines of text, and the place of their middle."""

    x: float
    y: float
    lines: tuple[str, ...]
    font: Font
    is_upright: bool = False

    @property
    def half(self) -> Floats:
        """Half its width and height, with a little room around it."""
        width = max((width_of(line, self.font) for line in self.lines), default=0)
        half = np.array([width, LINE_HEIGHT * self.font.size * len(self.lines)]) / 2 + _PADDING
        return half[::-1] if self.is_upright else half

    @property
    def box(self) -> Floats:
        """Its left, bottom, right and top."""
        middle = np.array([self.x, self.y])
        return np.concatenate([middle - self.half, middle + self.half])

    def under(self, y: float) -> "Words":
        return self._replace(y=y - self.half[1])


class End(NamedTuple):
    """The words under an end."""

    name: Words
    share: Words


def name_ends(
    names: Sequence[str], shares: Sequence[str], xs: Sequence[float], width: float, font: Font
) -> list[End]:
    """Each end's name and share, hanging from y = 0: in a row, else in two, else on their sides."""

    def written(font: Font) -> list[End]:
        return [
            End(Words(x, 0, (name,), font.bold), Words(x, 0, tuple(share.split("\n")), font))
            for name, share, x in zip(names, shares, xs, strict=True)
        ]

    for shrunk in (1.0, 0.9, 0.8):
        row = _in_a_row(written(font.times(shrunk)), width, 0)
        if row:
            return row
    for shrunk in (0.9, 0.8, 0.7):
        ends = written(font.times(shrunk))
        upper = _in_a_row(ends[::2], width, 0)
        lower = upper and _in_a_row(ends[1::2], width, min(end.share.box[1] for end in upper))
        if lower:
            ends[::2], ends[1::2] = upper, lower
            return ends
    return _on_their_sides(written(font.times(0.75)))


def _in_a_row(ends: list[End], width: float, top: float) -> list[End]:
    """The ends with their names broken into lines, or none if they do not fit side by side."""
    edges = [0, *((one.name.x + other.name.x) / 2 for one, other in pairwise(ends)), width]
    row = []
    for (name, share), (left, right) in zip(ends, pairwise(edges), strict=False):
        wrapped = name._replace(lines=name.font.broken(name.lines[0], right - left - 2 * _PADDING))
        half = max(wrapped.half[0], share.half[0])
        x = min(max(name.x, left + half), right - half)
        # A name that has to move far would seem to belong to its neighbour.
        is_astray = abs(x - name.x) > 0.4 * half
        if 2 * half > right - left or is_astray or len(wrapped.lines) > _MAX_LINES_OF_A_NAME:
            return []
        placed = wrapped._replace(x=x).under(top)
        row.append(End(placed, share._replace(x=x).under(placed.box[1] + 1.5 * _PADDING)))
    return row


def _on_their_sides(ends: list[End]) -> list[End]:
    shares = [end.share._replace(lines=end.share.lines[:1], is_upright=True) for end in ends]
    shares = [share.under(0) for share in shares]
    bottom = min(share.box[1] for share in shares)
    names = [end.name._replace(lines=(shorten(end.name.lines[0], 24),)) for end in ends]
    return [
        End(name._replace(is_upright=True).under(bottom), share)
        for name, share in zip(names, shares, strict=True)
    ]


def label_valleys(
    valleys: Sequence[Valley], beds: Sequence[Bed], taken: list[Floats], frame: Floats, font: Font
) -> list[Words]:
    """Labels inside the ``frame``, clear of the ``taken`` boxes and of one another.

    All have one size. They become smaller, and then shorter, until each large valley has its own.
    """
    wet = [at for at, valley in enumerate(valleys) if not valley.is_dry]
    # The widest valleys choose first.
    named = sorted((at for at in wet if valleys[at].phrases), key=lambda at: -valleys[at].share)
    labels: list[Words] = []
    for shrunk, is_terse in [(1, False), (0.87, False), (0.87, True), (0.76, True), (0.66, True)]:
        labels, boxes, is_complete = [], list(taken), True
        for at in named:
            is_minor = is_terse and valleys[at].share < _MINOR_VALLEY
            others = np.concatenate([beds[other].middle[4:-4] for other in wet if other != at])
            wordings = _wordings(valleys[at], font.times(shrunk), is_terse)
            label = _best_place(wordings, beds[at], others, np.array(boxes), frame)
            if label is None:
                is_complete &= is_minor
            else:
                labels.append(label)
                boxes.append(label.box)
        covered = sum(4 * label.half.prod() for label in labels) / (frame[2:] - frame[:2]).prod()
        if is_complete and covered <= _MAX_COVERED * (1 + 0.5 * is_terse):
            break
    return labels


def _wordings(valley: Valley, font: Font, is_terse: bool) -> Iterator[Words]:
    """The ways to write a label, the best first."""
    lines = tuple(
        " ".join(shorten(word, _LONGEST_WORD) for word in phrase.split())
        for phrase in valley.phrases
    )
    if is_terse and len(lines) > 1:
        lines = (f"{lines[0].removesuffix(',')} etc.",)
    yield Words(0, 0, lines, font)
    if len(lines) == 1:
        yield Words(0, 0, font.broken(lines[0], 0.8 * width_of(lines[0], font)), font)


def _best_place(
    wordings: Iterator[Words], bed: Bed, others: Floats, taken: Floats, frame: Floats
) -> Words | None:
    """On the middle of the valley if there is room. ``others`` are points of the other valleys."""
    best, lowest = None, _MAX_COST
    from_middle = abs(np.linspace(0, 1, len(bed.middle)) - 0.48)
    for rank, wording in enumerate(wordings):
        half = wording.half
        reach = np.hstack([bed.middle.min(axis=0) - 2 * half, bed.middle.max(axis=0) + 2 * half])
        points = np.tile(others, 2)
        points = points[_overlaps(reach[None], points)[0]]
        # A label may stand beside a narrow valley, which it would otherwise hide.
        for aside in (0.0, -0.6, 0.6, -1.0, 1.0):
            middles = bed.middle + np.array([aside * half[0], 0])
            boxes = np.hstack([middles - half, middles + half])
            covered = _overlaps(boxes, points).sum(axis=1)
            costs = 0.4 * rank + 2.5 * from_middle + 0.45 * abs(aside)
            costs += 0.7 * (covered > 0) + 0.12 * covered
            is_inside = (boxes[:, :2] >= frame[:2]).all(1) & (boxes[:, 2:] <= frame[2:]).all(1)
            costs[~is_inside | _overlaps(boxes, taken).any(axis=1) | (from_middle > 0.37)] = np.inf
            at = costs.argmin()
            if costs[at] < lowest:
                best, lowest = wording._replace(x=middles[at, 0], y=middles[at, 1]), costs[at]
    return best


def _overlaps(boxes: Floats, others: Floats) -> Mask:
    """Boxes x others: whether the two overlap."""
    left, bottom, right, top = boxes.T[..., None]
    across = (left < others[:, 2]) & (right > others[:, 0])
    return np.asarray(across & (bottom < others[:, 3]) & (top > others[:, 1]))
