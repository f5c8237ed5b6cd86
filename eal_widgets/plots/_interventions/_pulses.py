"""The fates against the length of a pulse."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted
from eal_widgets.analysis import Pulses
from eal_widgets.dynamics import update_named
from eal_widgets.plots._common._artists import add_collection, add_heading, drawn, retitle
from eal_widgets.plots._common._names import omissions, plain, shorten
from eal_widgets.plots._common._numbers import number
from eal_widgets.plots._common._shown import Show
from eal_widgets.plots._common._style import Colors, axes_or_new, style_axes, table_colors
from eal_widgets.plots._interventions._curves import (
    add_key,
    curve_widths,
    scale_of_shares,
    time_unit,
)

_CALL = "study.pulses(hold, durations)"
_USUAL_CURVES = 8
# Lengths that are further apart than this many times would crowd at the left of an even scale.
_MAX_RATIO_ON_EVEN_SCALE = 10
# As shares of the axis: the gap before a pulse that is off the scale, and the least between ticks.
_GAP = 0.16
_MIN_TICK_GAP = 0.045


@dataclass(frozen=True)
class PulseCurves:
    """A table of pulses, ready to draw. Its rows go from the shortest to the longest."""

    title: str
    subtitle: str
    xlabel: str
    ylabel: str
    shares: pd.DataFrame
    low: Floats
    high: Floats
    colors: list[str]
    # Where each pulse stands, and whether that place is on the scale of the others.
    places: Floats
    is_on_scale: list[bool]


def plot_pulses(
    table: pd.DataFrame,
    *,
    ax: Axes | None = None,
    show: Show = _USUAL_CURVES,
    colors: Colors | None = None,
) -> Axes:
    """Draw each fate's share against the length of a pulse. An estimate has its 95% interval.

    A pulse that lasts until the cells settle stands apart, at the end of a dotted line.

    Parameters
    ----------
    table : pandas.DataFrame
        From :meth:`Study.pulses`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int or list of str, default 8
        The columns to draw, or the most: the fates with the largest shares, or the genes that
        change most. A fate that no cell takes is then left out.
    colors : dict, optional
        A colour for any of the names.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> blood = eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")
    >>> ax = eal.plot_pulses(blood.pulses({"GATA1": 1}, [0, 1, 2, 4]))
    >>> ax.get_title("left")
    'A pulse of GATA1 on'
    >>> plt.close()
    """
    ready = read_pulses(table, show, colors)
    return drawn(PulsesView(axes_or_new(ax, (7.2, 4.2))), ready)


def read_pulses(
    table: pd.DataFrame, show: Show = _USUAL_CURVES, colors: Colors | None = None
) -> PulseCurves:
    """Work out all that the figure of pulses shows."""
    check_type(table, pd.DataFrame, f"Pass the table from {_CALL}.")
    shares = pd.DataFrame(table).select_dtypes("number").dropna(how="all")
    if table.index.name != "duration" or shares.empty:
        raise EALError(
            "The table has no values by duration.", Remedy(f"pass the table from {_CALL}")
        )
    by_fate = table.columns.name != "gene"
    names, left_out = _choose(shares, show, by_fate)

    def in_order(part: pd.DataFrame) -> pd.DataFrame:
        return part[names].dropna(how="all").sort_index(kind="stable")

    # A table that was cut, or read from a file, has lost its intervals.
    low, high = (table.low, table.high) if isinstance(table, Pulses) else (shares, shares)
    shown, low, high = in_order(shares), in_order(low), in_order(high)
    places, is_on_scale, is_logarithmic = _places(shown.index.to_numpy(float))

    about = table.attrs
    xlabel = "Length of the pulse"
    parts = ["After release"]
    if "update" in about:
        update = update_named(about["update"])
        parts.append(f"{update.name} update")
        if not update.in_continuous_time:
            xlabel += f", in {time_unit(update)}"
    if is_logarithmic:
        xlabel += " (log scale)"
    if isinstance(table, Pulses):
        cells = [count for count in about["cells"] if count is not None]
        parts.append(f"{counted(min(cells), 'cell')}, 95% intervals" if cells else "exact")
    if left_out:
        parts.append(f"{len(names)} of {len(names) + left_out:,} shown")
    hold = plain(shorten(about.get("hold", ""), 60))

    return PulseCurves(
        title=f"A pulse of {hold}" if hold else "Pulses",
        subtitle=" · ".join(parts + omissions(names)),
        xlabel=xlabel,
        ylabel="Share of cells" if by_fate else "Chance of being on",
        shares=shown,
        low=low.to_numpy(float),
        high=high.to_numpy(float),
        colors=table_colors(table, names, colors),
        places=places,
        is_on_scale=is_on_scale,
    )


def _choose(shares: pd.DataFrame, show: Show, by_fate: bool) -> tuple[list[str], int]:
    """The columns to draw, and the number of those with cells that are left out."""
    weight = shares.max() if by_fate else shares.max() - shares.min()
    candidates = weight[weight > 0] if by_fate else weight
    if isinstance(show, Iterable):
        given = [show] if isinstance(show, str) else show
        names = list(dict.fromkeys(check_choice(name, "curve", shares.columns) for name in given))
    else:
        kept = candidates.nlargest(check_count(show, "show")).index
        names = [name for name in shares.columns if name in kept]
    if not names:
        raise EALError("show must name at least one curve, or be a number such as 8.")
    return names, len(candidates.index.difference(names))


def _places(lengths: Floats) -> tuple[Floats, list[bool], bool]:
    """Where rising lengths stand, which of them are on the scale, and whether it is logarithmic."""
    is_finite = np.isfinite(lengths)
    positive = lengths[is_finite & (lengths > 0)]
    is_logarithmic = len(positive) > 2 and positive[-1] > _MAX_RATIO_ON_EVEN_SCALE * positive[0]
    # Lengths such as 1, 2, 3 ... 20 are far apart too, but lie evenly already.
    is_logarithmic = is_logarithmic and np.median(positive) < positive[-1] / 3
    is_on_scale = is_finite & (lengths > 0) if is_logarithmic else is_finite

    places = np.where(is_finite, -_GAP, 1 + _GAP)
    values = np.log(positive) if is_logarithmic else lengths[is_on_scale]
    if len(values):
        places[is_on_scale] = (values - values[0]) / (np.ptp(values) or 1)
    return places, is_on_scale.tolist(), bool(is_logarithmic)


class PulsesView:
    """A curve for each fate, with a dot at each length that was tried."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        style_axes(ax)
        self._subtitle = add_heading(ax, "Pulses")
        self._curves = add_collection(ax, LineCollection([]))
        self._bridges = add_collection(ax, LineCollection([], linewidths=1.5, linestyles=":"))
        self._intervals = add_collection(ax, LineCollection([], linewidths=1.4, zorder=4))
        self._dots = ax.scatter([], [], linewidths=0, zorder=3)

    def update(self, pulses: PulseCurves) -> None:
        ax = self.ax
        places = pulses.places
        is_on_scale = np.array(pulses.is_on_scale)
        curves = [np.column_stack([places, values]) for values in pulses.shares.to_numpy().T]
        self._curves.set(segments=[curve[is_on_scale] for curve in curves], color=pulses.colors)
        widths = curve_widths(pulses.shares)
        self._curves.set_linewidth(widths)
        gaps = np.flatnonzero(~(is_on_scale[:-1] & is_on_scale[1:]))
        bridges = [curve[at : at + 2] for at in gaps for curve in curves]
        self._bridges.set(segments=bridges, color=pulses.colors)

        color_of_dot = np.repeat(pulses.colors, len(places)).tolist()
        self._dots.set(offsets=np.concatenate(curves), facecolor=color_of_dot)
        self._dots.set_sizes(np.repeat((np.array(widths) + 2.5) ** 2, len(places)))
        across = np.tile(places, len(curves))
        ends = zip(across, pulses.low.T.ravel(), pulses.high.T.ravel(), strict=True)
        whiskers = [[(x, low), (x, high)] for x, low, high in ends]
        self._intervals.set(segments=whiskers, color=color_of_dot)

        retitle(ax, pulses.title)
        self._subtitle.set_text(pulses.subtitle)
        ax.set_xlabel(pulses.xlabel)
        self._mark_lengths(places, pulses.shares.index.to_numpy(float))
        highest = scale_of_shares(ax, pulses.shares.to_numpy().max(), pulses.ylabel)
        ax.set(xlim=(places[0] - 0.04, places[-1] + 0.06), ylim=(-0.03 * highest, 1.03 * highest))
        add_key(ax, pulses.shares.iloc[-1], pulses.colors)

    def _mark_lengths(self, places: Floats, lengths: Floats) -> None:
        ticks: list[float] = []
        texts = []
        for place, length in zip(places, lengths, strict=True):
            if not ticks or place - ticks[-1] >= _MIN_TICK_GAP:
                ticks.append(place)
                texts.append(number(length) if np.isfinite(length) else "until\nsettled")
        self.ax.set_xticks(ticks, texts)
