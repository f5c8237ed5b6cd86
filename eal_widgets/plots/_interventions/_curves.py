"""What the figures of experiments share: their words, their scale of shares, and their key."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter, ScalarFormatter

from eal_widgets.dynamics import Update
from eal_widgets.plots._common._artists import ROW_FONT_SIZE
from eal_widgets.plots._common._names import label, plain, wrapped
from eal_widgets.plots._common._style import INK, OTHER

_CURVE_WIDTH = 2.2
# Curves that are never further apart than this hide each other.
_MIN_GAP_TO_SEE = 0.01
# A curve shows from under at most this many others. Wider ones would blur their values.
_MAX_CURVES_ON_TOP = 2
# With more entries, the key has no height for names on two lines.
_MAX_ENTRIES_OF_TWO_LINES = 5
# A taller column would run off the figure.
_MAX_IN_A_COLUMN = 18


def time_unit(update: Update) -> str:
    """What a duration counts under this update."""
    return "time" if update.in_continuous_time else "updates"


def brief_start(words: str) -> str:
    """A start's name, without the list of its genes."""
    name, _, _ = words.partition(": ")
    return plain(textwrap.shorten(f"Start: {name}", 64, placeholder="…"))


def curve_widths(curves: pd.DataFrame) -> list[float]:
    """A curve that later ones would hide is wider, so that it shows at their sides."""
    values = curves.to_numpy(float).T
    widths = []
    for at, curve in enumerate(values):
        on_top = int((abs(values[at + 1 :] - curve).max(axis=1) < _MIN_GAP_TO_SEE).sum())
        if curve.max() < _MIN_GAP_TO_SEE:  # These would make a thick band that says nothing.
            on_top = 0
        widths.append(_CURVE_WIDTH * (1 + 1.2 * min(on_top, _MAX_CURVES_ON_TOP)))
    return widths


def scale_of_shares(ax: Axes, highest_value: float, meaning: str) -> int:
    """Mark the y axis in percent, or in levels if a value is above 1. Return its top."""
    highest = max(1, math.ceil(round(highest_value, 9)))
    if highest == 1:
        ax.set_yticks(np.linspace(0, 1, 5))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.set_ylabel(meaning)
    else:
        ax.set_yticks(range(highest + 1))
        ax.yaxis.set_major_formatter(ScalarFormatter())
        ax.set_ylabel("Mean level")
    ax.grid(axis="y", color=OTHER, alpha=0.3, linewidth=0.8)
    ax.set_axisbelow(True)
    return highest


def add_key(
    ax: Axes, ends: pd.Series, colors: Sequence[str], further: Sequence[Line2D] = ()
) -> None:
    """Name the curves in the order in which they end, so that the eye finds each at once."""
    handles = []
    for at in np.argsort(-ends.to_numpy(float).round(9), kind="stable"):
        name = ends.index[at]
        text = wrapped(name, 22, 2) if len(ends) <= _MAX_ENTRIES_OF_TWO_LINES else label(name)
        handles.append(Line2D([], [], color=colors[at], linewidth=_CURVE_WIDTH, label=text))
    handles += further
    ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        ncols=max(1, math.ceil(len(handles) / _MAX_IN_A_COLUMN)),
        frameon=False,
        fontsize=ROW_FONT_SIZE,
        labelcolor=INK,
        labelspacing=0.35,
        borderpad=0,
        borderaxespad=0,
    )
