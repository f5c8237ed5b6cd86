"""The chance of each gene or fate against time."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from eal_widgets._support.checks import check_choice, check_count, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.sampling import NORMAL_95
from eal_widgets.dynamics import TIMED_UPDATE
from eal_widgets.plots._common._artists import add_heading
from eal_widgets.plots._common._names import wrapped
from eal_widgets.plots._common._shown import Show
from eal_widgets.plots._common._style import (
    OTHER,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
    style_axes,
    table_colors,
)

_CALL = "eal.time_course(net)"
# In a long run, the early times are as wide as about so many tenfolds of the later ones.
_EARLY_WIDTH = 3


def plot_time_course(
    table: pd.DataFrame, *, ax: Axes | None = None, show: Show = 8, colors: Colors | None = None
) -> Axes:
    """Draw the curves of :func:`time_course`, each in a band of 1.96 standard errors.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`time_course`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int or list of str, default 8
        The columns to draw, or how many: the genes that change most, or the commonest fates.
        The other fates are added up in one dashed curve.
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
    >>> course = eal.time_course(eal.examples.cancer(), by="fate", samples=1000, seed=0)
    >>> ax = eal.plot_time_course(course)
    >>> ax.get_ylabel()
    'Share of cells'
    >>> plt.close()
    """
    check_type(table, pd.DataFrame, f"Pass the table from {_CALL}.")
    if table.index.name != "time" or table.empty:
        raise EALError("The table has no values by time.", Remedy(f"pass the table from {_CALL}"))
    by_fate, samples = table.columns.name == "fate", table.attrs.get("samples")
    names, times = _choose(table, show, by_fate), table.index.to_numpy(float)
    ax = axes_or_new(ax, (7.2, 4.2))
    for name, color in zip(names, table_colors(table, names, colors), strict=True):
        highest = table.attrs.get("levels", {}).get(name, 1)
        curve = table[name].to_numpy(float) / highest
        label = name if highest == 1 else f"{name} (100% is level {highest})"
        ax.plot(times, curve, color=color, linewidth=2.2, label=wrapped(label, 22, 3))
        if samples:
            margin = NORMAL_95 * np.sqrt(curve * (1 - curve) / samples)
            ax.fill_between(times, curve - margin, curve + margin, color=color, alpha=0.2, lw=0)
    parts = [f"{TIMED_UPDATE.label} update", *([f"{samples:,} cells"] if samples else [])]
    if "time per flip" in table.attrs:
        parts.insert(1, f"a flip every {table.attrs['time per flip']:g}")
    if len(names) < table.shape[1]:
        parts.append(f"{len(names)} of {table.shape[1]:,} shown")
        if by_fate:
            rest = table.drop(columns=names).sum(axis=1).to_numpy()
            ax.plot(times, rest, color=OTHER, linestyle=(0, (5, 1.5)), label="all others")
    ylabel = "Share of cells" if by_fate else "Chance of being on"
    style_axes(ax, xlabel="Time", ylabel=ylabel, grid=True)
    add_heading(ax, f"{'Fates' if by_fate else 'Genes'} over time").set_text(" · ".join(parts))
    ax.margins(x=0)
    ax.set(ylim=(-0.02, 1.02), yticks=np.linspace(0, 1, 5))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    # In the order in which the curves end, so that the eye finds each at once.
    lines = sorted(ax.lines, key=lambda line: -np.asarray(line.get_ydata())[-1])
    place = {"bbox_to_anchor": (1.01, 1), "ncols": 1 + len(lines) // 20}
    ax.legend(
        handles=lines, loc="upper left", frameon=False, fontsize=SMALL_FONT_SIZE + 0.5, **place
    )
    even_until = table.attrs.get("even until")
    if even_until and times[0] < even_until < times[-1]:
        _compress_late_times(ax, even_until, times[-1])
    return ax


def _compress_late_times(ax: Axes, even_until: float, last: float) -> None:
    """Give most of the width to the early times, and show the later ones on a logarithmic axis."""
    ax.set_xscale("symlog", linthresh=even_until, linscale=_EARLY_WIDTH)
    late = 10.0 ** np.arange(np.ceil(np.log10(2 * even_until)), np.floor(np.log10(last)) + 1)
    ticks = [*np.linspace(0, even_until, 5), *late]
    ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.set(xlim=(0, last), xlabel=f"Time (logarithmic in the shaded part, after {even_until:g})")
    ax.axvspan(even_until, last, color=OTHER, alpha=0.12, linewidth=0, zorder=0)


def _choose(table: pd.DataFrame, show: Show, by_fate: bool) -> list[str]:
    if not isinstance(show, Iterable):
        weight = table.mean() if by_fate else table.max() - table.min()
        kept = weight.nlargest(check_count(show, "show")).index
        return [name for name in table.columns if name in kept]
    given = [show] if isinstance(show, str) else show
    names = list(dict.fromkeys(check_choice(name, "curve", table.columns) for name in given))
    if not names:
        raise EALError("show must name at least one curve, or be a number such as 8.")
    return names
