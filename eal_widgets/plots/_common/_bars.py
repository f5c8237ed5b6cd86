"""Rows of horizontal bars: one bar for each name, or a stack that splits 100% among fates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch
from matplotlib.text import Annotation
from matplotlib.ticker import FuncFormatter, MaxNLocator

from eal_widgets._support.arrays import Floats
from eal_widgets._support.sampling import SHARE_ROUNDING
from eal_widgets._support.words import percent
from eal_widgets.analysis import SynchronousOnly
from eal_widgets.plots._common._artists import (
    ROW_FONT_SIZE,
    SUBTITLE_LINE_POINTS,
    TextPool,
    Texts,
    add_collection,
    add_heading,
    add_note,
    shifted,
)
from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._numbers import whole_percent
from eal_widgets.plots._common._style import (
    FAINT,
    FONT_SIZE,
    INK,
    OTHER,
    SMALL_FONT_SIZE,
    set_title,
    style_axes,
    text_color_on,
)

Corners = list[tuple[float, float]]

# The look of the band behind a chosen row.
MARK = {"fc": "#dcebf7", "ec": "#0072b2", "zorder": 0, "clip_on": False, "linewidth": 0.8}
LEGEND_LINE_INCHES = 0.19
# Fewer bars than this leave rows empty, or one bar would fill the figure.
_MIN_ROWS = 3
# A longer legend would push the rows off the first screen.
_MAX_IN_LEGEND = 12
_MAX_IN_ONE_COLUMN = 7
_MAX_LETTERS_IN_TWO_COLUMNS = 54
# An entry can have the figure's whole width, which holds so many letters on a laptop.
_MAX_LETTERS_IN_A_LEGEND = 80
# In rows.
_HALF_BAR = 0.33
_HALF_STACK = 0.43
# Room beyond the longest bar for its value, as a share of the axis.
_TEXT_ROOM = 0.1
_CHARACTER_POINTS = 0.56 * ROW_FONT_SIZE
_NO_MARKS = SynchronousOnly()


def box(left: float, right: float, top: float, bottom: float) -> Corners:
    """The corners of a rectangle, for a ``PolyCollection``."""
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


@dataclass(frozen=True)
class Bars:
    """Bars that are ready to draw, top first."""

    subtitle: str
    names: Sequence[str]
    values: Floats
    colors: Sequence[str]
    texts: Sequence[str]
    intervals: Floats | None = None  # A low and a high for each.


class BarsView:
    """Draws ``Bars``. With ``shares`` the axis runs from 0 to 100%; otherwise it fits them.

    A name is cut to so many ``letters``.
    """

    def __init__(
        self, ax: Axes, title: str, xlabel: str, *, shares: bool, letters: int = 18
    ) -> None:
        self.ax = ax
        self._letters = letters
        self.structure: object = None  # What the margins depend on.
        self._shares = shares
        style_axes(ax, xlabel=xlabel)
        self._subtitle = add_heading(ax, title)
        ax.spines["left"].set_visible(False)
        ax.tick_params(axis="y", length=0, labelsize=FONT_SIZE)
        ax.axvline(0, color=OTHER, linewidth=0.8)
        self._tracks = add_collection(ax, PolyCollection([], fc=FAINT, alpha=0.55, lw=0))
        self._bars = add_collection(ax, PolyCollection([], linewidths=0))
        self._intervals = add_collection(ax, LineCollection([], colors=INK, linewidths=1.2))
        if shares:
            ax.set(xlim=(0, 1), xticks=[0, 0.5, 1])
            # An invisible text holds the values' margin open.
            add_note(ax, (1, 0.5), (5, 0), alpha=0).set_text("\N{FIGURE SPACE}" * 7)
            ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{share:.0%}"))
        else:
            ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        self._texts = Texts(ax, (5, 0), va="center_baseline")

    def update(self, bars: Bars) -> None:
        names = [label(name, self._letters) for name in bars.names]
        values = np.nan_to_num(bars.values)
        rows = range(len(names))
        self.structure = frozenset(names)
        self._subtitle.set_text(bars.subtitle)
        self.ax.set_yticks(rows, names)
        self.ax.set_ylim(max(len(names), _MIN_ROWS) - 0.5, -0.6)
        self._bars.set(verts=_from_zero(values), facecolor=bars.colors)
        whiskers = []
        if bars.intervals is not None:
            for row, (low, high) in enumerate(bars.intervals):
                whiskers.append([(low, row), (high, row)])
        self._intervals.set_segments(whiskers)
        if self._shares:
            ends = np.ones(len(names))
            self._tracks.set_verts(_from_zero(ends))
        else:
            ends = values.clip(0)
            self._fit_axis(values)
        self._texts.write(np.column_stack([ends, rows]), bars.texts)

    def _fit_axis(self, values: Floats) -> None:
        low = min(values.min(), 0)
        high = max(values.max(), 0)
        span = high - low if high > low else 1
        if low < 0:
            low -= 0.02 * span
        self.ax.set_xlim(low, high + _TEXT_ROOM * span)


def _from_zero(lengths: Floats) -> list[Corners]:
    """A bar from zero in each row."""
    return [box(0, end, row - _HALF_BAR, row + _HALF_BAR) for row, end in enumerate(lengths)]


class Stacks:
    """Rows that split 100% among fates, on axes that run from 0 to 1 across."""

    def __init__(self, ax: Axes, texts: TextPool) -> None:
        self._texts = texts
        self.bars = add_collection(ax, PolyCollection([], edgecolors="white"))

    def draw(
        self,
        shares: Floats,
        heights: Sequence[float],
        palette: Mapping[str, str],
        span: tuple[float, float],
        character: float,
        named: bool = False,
        marks: Sequence[SynchronousOnly] = (),
    ) -> None:
        """Draw ``shares``, which has a row for each height and a column for each fate.

        ``character`` is a letter's width on the axes. With ``named``, a wide piece holds its name.
        ``marks`` has, for each row, the fates that only synchronous update has there.
        """
        names = list(palette)
        left, right = span
        ends = left + (right - left) * shares.cumsum(axis=1)
        boxes = []
        fills = []
        for row, column in np.argwhere(shares > SHARE_ROUNDING):
            name = names[column]
            share = shares[row, column]
            end = ends[row, column]
            start = end - (right - left) * share
            y = heights[row]
            boxes.append(box(start, end, y - _HALF_STACK, y + _HALF_STACK))
            fills.append(palette[name])
            letters = (end - start) / character - 1.5
            mark = marks[row].label(name, "") if marks else ""
            text = _piece_text(share, name if named else None, letters - len(mark)) + mark
            if text and len(text.strip()) < letters + 1:
                self._write(start + 0.007, y, text, palette[name], backed=not named)
        self.bars.set_verts(boxes)
        self.bars.set(facecolor=fills, linewidth=0.8 if len(names) < 20 else 0.2)

    def _write(self, x: float, y: float, text: str, fill: str, *, backed: bool) -> None:
        # The backing keeps a line from running through the digits.
        backing = {"facecolor": fill, "linewidth": 0, "pad": 0} if backed else None
        ink = text_color_on(fill)
        self._texts.write(x, y, text, bbox=backing, color=ink, fontsize=SMALL_FONT_SIZE)


def _in_full(name: str) -> str:
    return label(name, _MAX_LETTERS_IN_A_LEGEND)


def _piece_text(share: float, name: str | None, letters: float) -> str:
    """The longest text that fits a piece with room for so many letters. It may be empty."""
    if name is None:
        choices = [percent(round(share, 12))]
    else:
        short = whole_percent(round(share, 12))
        choices = [f"{short}  {_in_full(name)}", short]
    for choice in choices:
        if len(choice) < letters:
            return choice
    return ""


def character_width(inches: float) -> float:
    """A letter's width, as a share of axes that are so wide."""
    return _CHARACTER_POINTS / (72 * inches)


def fates_key(
    palette: Mapping[str, str],
    shares: Floats,
    marks: SynchronousOnly = _NO_MARKS,
    chief_row: int | None = None,
) -> list[Patch]:
    """A legend's entry for each fate that shows, or for those of one row and the widest pieces."""
    names = list(palette)
    widest = np.nan_to_num(shares).max(axis=0)
    if chief_row is not None:
        widest += shares[chief_row] > SHARE_ROUNDING
    present = [at for at in np.argsort(-widest, kind="stable") if widest[at] > SHARE_ROUNDING]
    kept = present
    most = _MAX_IN_LEGEND
    if any(len(_in_full(names[at])) > _MAX_LETTERS_IN_TWO_COLUMNS for at in present[:most]):
        most = _MAX_IN_ONE_COLUMN
    if len(present) > most:
        kept = present[: most - 1]
    shown = [names[at] for at in sorted(kept)]
    handles = [
        Patch(color=palette[name], label=marks.label(name, _in_full(name))) for name in shown
    ]
    if len(kept) < len(present):
        handles.append(Patch(color="none", label=f"and {len(present) - len(kept):,} more"))
    return handles


def _legend_columns(handles: Sequence[Patch], character: float) -> int:
    # An entry's patch and the gap after it take about five letters.
    lengths = [len(str(handle.get_label())) + 5 for handle in handles]
    if sum(lengths) * character < 0.95:
        return max(1, len(handles))
    return max(1, int(0.98 / character / max(lengths)))


def legend_lines(handles: Sequence[Patch], character: float) -> int:
    """The number of lines that ``head`` takes for these entries."""
    return math.ceil(len(handles) / _legend_columns(handles, character))


def head(
    ax: Axes, title: str, subtitle: Annotation, handles: Sequence[Patch], character: float
) -> None:
    """Put the legend between the heading and the rows, where it is seen without scrolling."""
    lift = 72 * LEGEND_LINE_INCHES * legend_lines(handles, character)
    further_lines = subtitle.get_text().count("\n")
    set_title(ax, title, y=1, pad=18 + lift + SUBTITLE_LINE_POINTS * further_lines)
    subtitle.xycoords = shifted(ax, ax.transAxes, 0, lift - 2)
    legend = ax.legend(
        handles=handles,
        ncols=_legend_columns(handles, character),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        frameon=False,
        fontsize=ROW_FONT_SIZE,
        labelcolor=INK,
        handlelength=0.9,
        handletextpad=0.5,
        columnspacing=1.3,
        labelspacing=0.3,
        borderpad=0.1,
        borderaxespad=0,
    )
    legend.set_in_layout(False)
