"""Four rankings of the attractors, side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.words import percent
from eal_widgets.analysis import Study, stability_ranks
from eal_widgets.chains import MAX_SHOWN, AttractorChain, origin_named
from eal_widgets.plots._common._artists import (
    BeforeDraw,
    Texts,
    add_collection,
    add_note,
    bare_axes,
    drawn,
    size_in_points,
)
from eal_widgets.plots._common._names import extra_inches, name_lines
from eal_widgets.plots._common._numbers import number, questioned, written, written_share
from eal_widgets.plots._common._shown import (
    Show,
    Shown,
    chain_in,
    describe,
    spread_over,
    write_heading,
)
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    MUTED,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
    text_color_on,
)

# Each measure's heading, and the line under it.
_MEASURES = {
    "basin_fraction": ("Basin fraction", "of random starts"),
    "stationary": ("Long-run share", "of cells"),
    "potential": ("Potential", "lower is deeper"),
    "passage_time": ("Steps to reach it", "from where cells settle"),
}
_IN_BASIN_CHAIN = {
    "stationary": ("Stationary share", "of the basin chain"),
    "passage_time": ("Steps to reach it", "from stationary shares"),
}
_TITLE = "Measures of stability, most stable on top"
_SHARES = ("basin_fraction", "stationary")
# More rows have no height for an interval under each value, so it stands beside it.
_MAX_ROWS_WITH_TWO_LINES = 6
_HEAD_POINTS = 27
_ALONG = np.linspace(0, 1, 41)


@dataclass(frozen=True)
class Standings:
    """Rankings that are ready to draw. Arrays are attractors x measures."""

    subtitle: str
    shown: Shown
    measures: list[str]
    rows: Floats
    ranks: Floats
    values: Floats
    intervals: Floats  # A low and a high for each value, or NaN.
    headings: list[tuple[str, str]]

    @property
    def overlaps(self) -> Mask:
        """Attractors x attractors x measures: whether the two intervals meet."""
        low, high = self.intervals.transpose(2, 0, 1)
        return (low[:, None] <= high) & (high[:, None] >= low)

    @property
    def may_differ_by_chance(self) -> bool:
        """Whether this is an estimate in which no two measures surely reverse any pair."""
        if np.isnan(self.intervals).all():
            return False
        is_surely_above = ((self.ranks[:, None] < self.ranks) & ~self.overlaps).any(axis=2)
        return not (is_surely_above & is_surely_above.T).any()


def plot_stability_ranks(
    chain: AttractorChain | Study,
    *,
    model: str | None = "independent",
    ax: Axes | None = None,
    show: Show = MAX_SHOWN,
    colors: Colors | None = None,
) -> Axes:
    """Draw :func:`stability_ranks`: a column for each measure, the most stable on top.

    A line follows each attractor, so lines cross where the measures disagree. The number in a dot
    is the rank among all attractors. An estimate has its 95% interval under it, and a question mark
    where that meets the interval of another.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study gives its own ``chain``.
    model : str or None, default "independent"
        The noise model of the potential, as in :func:`stability_ranks`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int or list of str, default 12
        Names, or how many to draw, spread evenly from the most to the least stable.
    colors : dict, optional
        Colours by name, in place of those of :func:`attractor_colors`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> ax = eal.plot_stability_ranks(chain)
    >>> "72.9%" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    chain = chain_in(chain)
    table = stability_ranks(chain, model=model)
    standings = read_standings(table, chain, show, colors)
    size = (7.6 + extra_inches(standings.shown.names), 1.9 + 0.36 * len(standings.rows))
    return drawn(StandingsView(axes_or_new(ax, size)), standings)


def read_standings(
    table: pd.DataFrame, chain: AttractorChain, show: Show, colors: Colors | None
) -> Standings:
    shown = Shown.of(chain, spread_over(list(table.index), show), colors)
    at = table.index.get_indexer(shown.names)

    def columns(names: list[str]) -> Floats:
        absent = np.full(len(table), np.nan)
        return np.transpose([table[n].to_numpy(float) if n in table else absent for n in names])[at]

    measures = [measure for measure in _MEASURES if not np.isnan(columns([measure])).any()]
    ranks = columns([f"{measure}_rank" for measure in measures]).astype(int)
    # Tied attractors keep the order of the other columns, so that only real swaps cross.
    rows, earlier = [], ranks[:, :0:-1].T
    for column in ranks.T:
        rows.append(np.argsort(np.lexsort([*earlier, column])))
        earlier = rows[-1][None]
    values = columns(measures)
    ends = [f"{measure}_{end}" for measure in measures for end in ("low", "high")]
    spans = columns(ends).reshape(len(at), -1, 2)
    about = describe(chain, shown)
    if not np.isnan(spans).all():
        about += " · with 95% intervals"
    words = _MEASURES
    if not origin_named(chain.origin).shares_are_of_cells:
        words = _MEASURES | _IN_BASIN_CHAIN
    headings = [words[measure] for measure in measures]
    return Standings(about, shown, measures, np.transpose(rows), ranks, values, spans, headings)


class StandingsView:
    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._subtitle = bare_axes(ax, _TITLE)
        ax.tick_params(labelsize=FONT_SIZE)
        self._lines = add_collection(ax, LineCollection([], linewidths=2.6, alpha=0.85, zorder=1))
        self._dots = ax.scatter([], [], s=290, edgecolors="white", linewidths=1.2, zorder=3)
        top: dict[str, Any] = {"xycoords": ax.get_xaxis_transform(), "va": "top"}
        self._heads = Texts(ax, (-8, -2), fontweight="bold", **top)
        self._glosses = Texts(ax, (-8, -14), color=MUTED, fontsize=SMALL_FONT_SIZE, **top)
        self._ranks = Texts(ax, ha="center", va="center_baseline", fontweight="bold")
        backing = {"facecolor": "white", "linewidth": 0, "pad": 3}
        self._values = Texts(ax, (11, 0), va="center", bbox=backing, zorder=2)
        self._spans = Texts(ax, (11, -11), va="center", color=MUTED, fontsize=SMALL_FONT_SIZE - 0.5)
        self._key = add_note(ax, (1, 0), (0, -3), ha="right", va="top")
        self.structure: object = None  # What the margins depend on.
        self._rows: list[str] = []
        BeforeDraw(ax, self._fit)

    def update(self, standings: Standings) -> None:
        ax, shown, rows = self.ax, standings.shown, standings.rows
        count, columns = rows.shape
        names = [name_lines(name, count) for name in shown.names]
        self.structure = frozenset(names)
        write_heading(self._subtitle, _TITLE, standings.subtitle)
        listed = [names[at] for at in np.argsort(rows[:, 0])]
        if listed != self._rows:
            self._rows = listed
            ax.set_yticks(range(count), listed, size=FONT_SIZE if count <= 8 else FONT_SIZE - 1)
        beside = count > _MAX_ROWS_WITH_TWO_LINES and not np.isnan(standings.intervals).all()
        ax.set_xlim(-0.1, columns - 0.15)
        x = np.add.outer(np.arange(columns - 1), _ALONG).ravel()
        # A line runs level under its value, and bends in the gap before the next column.
        level = 0.68 if beside else 0.42
        bend = ((_ALONG - level) / (0.94 - level)).clip(0, 1)
        ys = rows[:, :-1, None] + np.diff(rows)[:, :, None] * bend**2 * (3 - 2 * bend)
        # Matplotlib would read a tuple of two colours as one colour and its opacity.
        colors = list(shown.colors)
        self._lines.set(segments=[np.column_stack([x, y.ravel()]) for y in ys], color=colors)
        places = np.column_stack([np.tile(np.arange(columns), count), rows.ravel()])
        fills = np.repeat(shown.colors, columns).tolist()
        self._dots.set(offsets=places, facecolor=fills)
        for line, texts in enumerate((self._heads, self._glosses)):
            texts.write([(x, 1) for x in range(columns)], [h[line] for h in standings.headings])
        low, high = standings.intervals.transpose(2, 0, 1)
        doubtful = standings.overlaps.sum(axis=1) > 1
        self._ranks.write(places, [str(rank) for rank in standings.ranks.flat])
        for text, rank, fill in zip(self._ranks, standings.ranks.flat, fills, strict=True):
            size = SMALL_FONT_SIZE if rank < 100 else SMALL_FONT_SIZE - 2
            text.set(color=text_color_on(fill), fontsize=size)
        values, spans = [], []
        for cell in np.ndindex(count, columns):
            share = standings.measures[cell[1]] in _SHARES
            # Rounded first, so that tied values read the same.
            value, span = float(f"{standings.values[cell]:.9g}"), ""
            if np.isnan(low[cell]):
                figure = percent(value) if share else number(value)
            else:
                words = (written_share if share else written)(value, low[cell], high[cell])
                figure, span = (str(words), "") if beside else words[:2]
            values.append(questioned(figure, doubtful[cell]))
            spans.append(span)
        self._values.write(places, values)
        for artist in self._values:
            artist.set_fontsize(SMALL_FONT_SIZE - 1 if beside else FONT_SIZE - 0.5)
        self._spans.write(places, spans)
        key = ["Steps: the mean over all cells, with 0 for those already there"]
        if doubtful.any():
            key.append("?: rank not sure")
        self._key.set_text(" · ".join(key))

    def _fit(self) -> None:
        count = max(len(self._rows), 3)
        pitch = max(size_in_points(self.ax)[1] - _HEAD_POINTS, 1) / count
        self.ax.set_ylim(count - 0.5, -0.5 - _HEAD_POINTS / pitch)
        self._dots.set_sizes([min(17, pitch + 0.5) ** 2])
