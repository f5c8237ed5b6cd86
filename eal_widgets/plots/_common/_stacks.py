"""Rows of bars that split 100% among fates, and the legend over them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.text import Annotation

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._common._artists import ROW_FONT_SIZE, TextPool, add_collection, shifted
from eal_widgets.plots._common._labels import label, percent
from eal_widgets.plots._common._style import INK, SMALL_FONT_SIZE, set_title, text_color_on

MARK = {"fc": "#dcebf7", "ec": "#0072b2", "zorder": 0, "clip_on": False, "linewidth": 0.8}
LEGEND_LINE_INCHES = 0.19
_CHARACTER_POINTS = 0.56 * ROW_FONT_SIZE
_MAX_IN_LEGEND = 12


class Stacks:
    """For axes that run from 0 to 1 across. ``character`` is a letter's width on them."""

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
    ) -> None:
        """``shares`` is rows x ``palette``. With ``named``, a wide piece holds its name too."""
        names, (left, right) = list(palette), span
        ends = left + (right - left) * shares.cumsum(axis=1)
        boxes, fills = [], []
        for row, column in np.argwhere(shares > 1e-9):
            y, share, end = heights[row], shares[row, column], ends[row, column]
            start, fill = end - (right - left) * share, palette[names[column]]
            boxes.append(box(start, end, y - 0.43, y + 0.43))
            fills.append(fill)
            short, room = percent(round(share, 12)), (end - start) / character - 1.5
            choices = [short]
            if named:
                short = f"{share:.0%}" if share < 0.995 else short
                choices = [f"{short}  {label(names[column], 40)}", short]
            if text := next((choice for choice in choices if len(choice) < room), ""):
                font = {"color": text_color_on(fill), "fontsize": SMALL_FONT_SIZE}
                # The box keeps a line from running through the digits.
                backing = {"facecolor": fill, "linewidth": 0, "pad": 0}
                self._texts.write(start + 0.007, y, text, bbox=None if named else backing, **font)
        self.bars.set_verts(boxes)
        self.bars.set(facecolor=fills, linewidth=0.8 if len(names) < 20 else 0.2)


def box(left: float, right: float, top: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def character_width(inches: float) -> float:
    """A letter's width, as a share of axes that are so wide."""
    return _CHARACTER_POINTS / (72 * inches)


def fates_key(palette: Mapping[str, str], shares: Floats) -> list[Patch]:
    """An entry for each fate that shows, or for those with the widest pieces."""
    widest, names = np.nan_to_num(shares).max(axis=0), list(palette)
    present = [at for at in np.argsort(-widest, kind="stable") if widest[at] > 1e-9]
    kept = present if len(present) <= _MAX_IN_LEGEND else present[: _MAX_IN_LEGEND - 1]
    handles = [Patch(color=palette[names[at]], label=label(names[at])) for at in sorted(kept)]
    rest = Patch(color="none", label=f"and {len(present) - len(kept):,} more")
    return handles + [rest] * (len(kept) < len(present))


def _legend_columns(handles: Sequence[Patch], character: float) -> int:
    lengths = [len(str(handle.get_label())) + 5 for handle in handles]
    if sum(lengths) * character < 0.95:
        return max(1, len(handles))
    return max(1, int(0.98 / character / max(lengths)))


def legend_lines(handles: Sequence[Patch], character: float) -> int:
    return -(-len(handles) // _legend_columns(handles, character))


def head(
    ax: Axes, title: str, subtitle: Annotation, handles: Sequence[Patch], character: float
) -> None:
    """Put the legend between the heading and the rows, where it is seen without scrolling."""
    lift = 72 * LEGEND_LINE_INCHES * legend_lines(handles, character)
    set_title(ax, title, y=1, pad=18 + lift)
    subtitle.xycoords = shifted(ax, ax.transAxes, 0, lift - 2)
    ax.legend(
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
    ).set_in_layout(False)
