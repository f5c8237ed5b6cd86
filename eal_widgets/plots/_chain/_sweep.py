"""Shares, passage times and orders against noise."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.checks import check_choice, check_count, check_probability, check_type
from eal_widgets._support.words import counted
from eal_widgets.analysis import NoiseSweep, chains_of
from eal_widgets.chains import MAX_SHOWN, AttractorChain, can_resample, origin_named
from eal_widgets.dynamics import Attractor
from eal_widgets.plots._common._artists import (
    Texts,
    add_collection,
    add_heading,
    add_line,
    resize_pool,
)
from eal_widgets.plots._common._names import extra_inches, label, omissions
from eal_widgets.plots._common._numbers import number, tick
from eal_widgets.plots._common._shown import Show, certainty, choose_among, write_heading
from eal_widgets.plots._common._style import (
    FAINT,
    INK,
    MUTED,
    SMALL_FONT_SIZE,
    WARNING,
    Colors,
    axes_or_new,
    colors_for,
    style_axes,
)

_POINTS = 500
_BEND_POINTS, _DOTTED_POINTS = 3, 37
# Each figure's title and y label.
FIGURES = {
    "stationary": ("Stationary shares", "In the basin chain"),
    "mfpt": ("Passage times", "Mean steps"),
    "global": ("Order by stability", "Stability"),
    "temporal": ("Order in time", "← later"),
}
_DOTS = (0, (1, 1))
# More upright lines would hide the curves, so further swaps are only ticks.
_MAX_SWAP_LINES = 8
# Intervals are drawn at about this many noises.
_WHISKERS = 4
# Each interval solves its chain hundreds of times, which is too slow for a larger chain.
_MAX_ROWS_WITH_WHISKERS = 24
# Between the labels of two swaps, as a share of the axis, so that they do not overlap.
_MIN_LABEL_GAP = 0.22


class Lanes(NamedTuple):
    noises: Floats
    places: Floats  # Noises x attractors, from 1.
    crossings: Floats  # The place of each swap.
    ties: list[tuple[float, float, int]]  # From, to, and the upper of two tied places.
    unsure: Mask  # Like places: where a lane crosses another, though no swap is sure.


def lay_lanes(ranks: pd.DataFrame, swaps: pd.DataFrame, exact: bool) -> Lanes:
    """Spread a sweep's ranks over a fine grid, with each swap at the noise where it was located."""
    levels = ranks.index.to_numpy()
    noises = np.geomspace(levels[0], levels[-1], _POINTS)
    nearest = ranks.to_numpy()[np.searchsorted(np.sqrt(levels[1:] * levels[:-1]), noises)]
    behind = np.sign(nearest[:, :, None] - nearest[:, None, :]).astype(float)
    tied = behind == 0
    pairs = [ranks.columns.get_indexer(swaps[end]) for end in ("first", "second")]
    sure = np.full(behind.shape, exact)
    for first, second, swap in zip(*pairs, swaps.itertuples(), strict=True):
        low, high = levels[levels <= swap.low][-1], levels[levels >= swap.high][0]
        within = (low <= noises) & (noises <= high)
        behind[within, first, second] = np.where(noises[within] < swap.noise, -1, 1)
        behind[within, second, first] = -behind[within, first, second]
        sure[within, first, second] = sure[within, second, first] = True
    # A tied pair stays the way round that it last was, or next will be.
    held = pd.DataFrame(behind.reshape(_POINTS, -1)).replace(0, np.nan).ffill().bfill().fillna(0)
    among_tied = held.to_numpy().reshape(behind.shape) * tied
    order = np.lexsort([among_tied.sum(axis=2), (behind * ~tied).sum(axis=2)], axis=1)
    lanes = np.argsort(order)
    places = gaussian_filter1d(lanes + 1.0, _BEND_POINTS, axis=0, mode="nearest")
    below = lanes[:, :, None] > lanes[:, None, :]
    crossed = np.diff(below, axis=0, prepend=below[:1]) & ~sure
    unsure = maximum_filter1d(crossed.any(axis=2), _DOTTED_POINTS, axis=0)
    at = np.searchsorted(noises, swaps["noise"]).clip(max=_POINTS - 1)
    joined = tied[np.arange(_POINTS)[:, None], order[:, :-1], order[:, 1:]]
    ties = []
    for place, column in enumerate(joined.T, start=1):
        runs = np.flatnonzero(np.diff(column, prepend=False, append=False)).reshape(-1, 2)
        ties += [(noises[start], noises[end - 1], place) for start, end in runs]
    return Lanes(noises, places, (places[at, pairs[0]] + places[at, pairs[1]]) / 2, ties, unsure)


@dataclass(frozen=True)
class Curves:
    """One figure of a sweep, ready to draw."""

    title: str
    about: str  # What the figures of one sweep can share as a caption.
    marks: list[str]  # The rest of its subtitle.
    names: tuple[str, ...]
    colors: list[str]
    noises: Floats
    values: Floats
    swaps: Floats  # The noise of each swap between shown attractors.
    is_sure: Mask  # For each swap. The others are only likely.
    lanes: Lanes | None  # For an order.
    measure: str
    whiskers: Floats  # Of an estimate: noises x attractors x two ends x a noise and a value.


def plot_sweep(
    sweep: NoiseSweep,
    of: str = "stationary",
    *,
    ax: Axes | None = None,
    source: str | Attractor | None = None,
    noise: float | None = None,
    show: Show = MAX_SHOWN,
    colors: Colors | None = None,
) -> Axes:
    """Draw ``"stationary"``, ``"mfpt"``, or the ``"global"`` or ``"temporal"`` order against noise.

    In an order, each attractor has a lane, and a grey band joins tied ones. Red marks show where
    two shown attractors swap places: in the temporal order for its own figure, and otherwise in the
    global order. Estimated shares and times have 95% intervals at a few noises, and lanes are
    dotted where they cross within sampling error. A diamond is a swap that is only likely, as in
    :meth:`NoiseSweep.changes`.

    Parameters
    ----------
    sweep : NoiseSweep
        From :func:`noise_sweep`.
    of : {"stationary", "mfpt", "global", "temporal"}, default "stationary"
        The stationary shares, the passage times, or one of the two orders.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    source : str or Attractor, optional
        Where passage times run from. The default is the sweep's start.
    noise : float, optional
        A noise to mark with a black line.
    show : int or list of str, default 12
        Names, or how many to draw: the start, the largest basins, and the largest that swap.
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
    >>> sweep = eal.noise_sweep(eal.find_basins(eal.examples.flower()), [0.02, 0.03])
    >>> ax = eal.plot_sweep(sweep, "global")
    >>> "0.0257" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    curves = read_curves(sweep, of, source, show, colors)
    noise = None if noise is None else check_probability(noise, "noise")
    view = SweepView(axes_or_new(ax, (7.2 + extra_inches(curves.names), 4.2)), of)
    view.update(curves, noise)
    look: dict[str, Any] = {"frameon": False, "fontsize": SMALL_FONT_SIZE + 0.5}
    view.ax.legend(handles=view.lines, loc="upper left", bbox_to_anchor=(1.01, 1), **look)
    return view.ax


def read_curves(
    sweep: NoiseSweep, of: str, source: str | Attractor | None, show: Show, colors: Colors | None
) -> Curves:
    check_type(sweep, NoiseSweep, "Pass eal.noise_sweep(basins).")
    check_choice(of, "figure", FIGURES)
    start = max(sweep.start, key=sweep.start.__getitem__)
    swaps = sweep.changes(likely=True)
    names = _choose(sweep, swaps, show, start)
    shown = swaps[["first", "second"]].isin(names).all(axis=1)
    swaps = swaps[shown & (swaps["order"] == ("temporal" if of == "temporal" else "global"))]
    noises, lanes = np.array(sweep.noises), None
    chains = chains_of(sweep)
    parts = certainty(chains[0])
    marks: list[str] = []
    (title, measure), whiskers = FIGURES[of], np.empty((0, len(names), 2, 2))
    if of == "stationary":
        values = sweep.stationary()[list(names)].to_numpy()
        if origin_named(chains[0].origin).shares_are_of_cells:
            title, measure = "Long-run shares", "Share of cells"
        whiskers = _whiskers(chains, names, of)
    elif of == "mfpt":
        source = start if source is None else source
        values = sweep.mfpt(source)[list(names)].to_numpy()
        values = np.where((values > 0) & np.isfinite(values), values, np.nan)
        name = source.name if isinstance(source, Attractor) else source
        parts.append(f"from {label(name, 18)}")
        whiskers = _whiskers(chains, names, of, name)
    else:
        lanes = lay_lanes(sweep.ranks(of)[list(names)], swaps, sweep.exact)
        noises, values = lanes.noises, lanes.places
        if of == "temporal":
            parts.append(f"from {label(start, 18) if len(sweep.start) == 1 else 'a mixture'}")
        marks.append(count_swaps(swaps, sweep.exact))
        if lanes.ties:
            marks.append("grey: tied")
        if lanes.unsure.any():
            marks.append("dotted: within sampling error")
    if len(names) < len(sweep.names):
        parts.append(f"{len(names)} of {len(sweep.names):,} shown")
    if len(whiskers):
        parts.append("with 95% intervals")
    parts += omissions(names)
    fills = colors_for(names, sweep.basins, colors)
    at, is_sure = swaps["noise"].to_numpy(), swaps["sure"].to_numpy(bool)
    about = " · ".join(parts)
    return Curves(
        title, about, marks, names, fills, noises, values, at, is_sure, lanes, measure, whiskers
    )


def count_swaps(swaps: pd.DataFrame, exact: bool) -> str:
    """How many rows of ``changes(likely=True)`` there are: "1 sure swap and 2 likely swaps"."""
    sure = int(swaps["sure"].sum())
    sure_kind = "swap" if exact else "sure swap"
    counts = {sure_kind: sure, "likely swap": len(swaps) - sure}
    words = [counted(count, kind) for kind, count in counts.items() if count]
    return " and ".join(words) or f"no {sure_kind}"


def _whiskers(
    chains: list[AttractorChain], names: tuple[str, ...], of: str, row: Any = None
) -> Floats:
    """Intervals at a few of the noises, since each solves its chain hundreds of times."""
    whiskers = []
    for chain in chains[-2 :: -max(1, -(-len(chains) // _WHISKERS))]:
        if can_resample(chain) and len(chain.names) <= _MAX_ROWS_WITH_WHISKERS:
            ends = (end if row is None else end.loc[row] for end in chain.interval(of))
            values = np.transpose([end[list(names)] for end in ends]).clip(1e-300, 1e300)
            whiskers.append(np.stack([np.full_like(values, chain.noise), values], axis=-1))
    return np.reshape(whiskers, (-1, len(names), 2, 2))


def _choose(sweep: NoiseSweep, swaps: pd.DataFrame, show: Show, start: str) -> tuple[str, ...]:
    """The start, the few largest basins, and then the largest that swap in either order."""
    if not isinstance(show, Iterable):
        count, place = check_count(show, "show"), pd.Index(sweep.names).get_indexer
        smaller = pd.Series(np.maximum(place(swaps["first"]), place(swaps["second"])))
        turns = smaller.groupby(swaps["order"]).rank(method="first").sort_values(kind="stable")
        swapping = swaps.loc[turns.index, ["first", "second"]].to_numpy().ravel()
        wanted = dict.fromkeys([start, *sweep.names[: count // 3], *swapping, *sweep.names])
        show = [sweep.names[at] for at in sorted(place(list(wanted)[:count]))]
    return choose_among(sweep.names, show)


class SweepView:
    """A curve for each attractor over a log axis of noise."""

    def __init__(self, ax: Axes, of: str) -> None:
        self.ax, self._of = ax, of
        title, ylabel = FIGURES[of]
        ax.set(xscale="log", yscale="log" if of == "mfpt" else "linear")
        style_axes(ax, xlabel="Noise ξ", ylabel=ylabel)
        self._subtitle = add_heading(ax, title)
        ax.xaxis.labelpad = 0
        ax.xaxis.set_major_formatter(FuncFormatter(lambda noise, _: number(noise)))
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.yaxis.set_minor_locator(NullLocator())
        if of == "stationary":
            ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.3g}%"))
        elif of == "mfpt":
            ax.yaxis.set_major_formatter(FuncFormatter(tick))
        upright = ax.get_xaxis_transform()
        self._swaps = LineCollection([], colors=WARNING, linewidths=0.9, linestyles=(0, (4, 3)))
        self._swaps.set(transform=upright, alpha=0.75, zorder=1)
        ax.add_collection(self._swaps, autolim=False)
        self._ties = add_collection(
            ax, PolyCollection([], facecolors=FAINT, linewidths=0, zorder=0.5)
        )
        self._unsure = add_collection(ax, LineCollection([], linestyles=_DOTS, lw=1.5))
        self._whiskers = add_collection(ax, LineCollection([], linewidths=1.4, zorder=3))
        ring = {"marker": "o", "markerfacecolor": "none", "markeredgecolor": WARNING}
        self._rings = add_line(ax, linestyle="none", markersize=8, zorder=5, **ring)
        ring["marker"] = "D"
        self._diamonds = add_line(ax, linestyle="none", markersize=7, zorder=5, **ring)
        self._cursor = add_line(ax, color=INK, linewidth=1, transform=upright)
        self.lines: list[Line2D] = []
        font = {"color": WARNING, "fontsize": SMALL_FONT_SIZE, "ha": "center"}
        self._labels = Texts(ax, (0, 1), xycoords=upright, **font)
        self._curves: Curves | None = None

    def update(self, curves: Curves, noise: float | None = None, *, alone: bool = True) -> None:
        """Unless it is ``alone``, the figure has one caption for all its axes."""
        self._cursor.set_data([noise, noise] if noise else [], [0, 1] if noise else [])
        # At either end of the axis, clipping would leave only a trace of the line.
        self._cursor.set_clip_on(
            noise is None or not curves.noises[0] <= noise <= curves.noises[-1]
        )
        if curves is self._curves:
            return
        self._curves, count = curves, len(curves.names)
        subtitle = " · ".join([curves.about[0].upper() + curves.about[1:], *curves.marks])
        write_heading(self._subtitle, curves.title, subtitle if alone else "")
        self.ax.yaxis.label.set_text(curves.measure)
        self._whiskers.set(segments=curves.whiskers.reshape(-1, 2, 2), color=curves.colors)
        resize_pool(self.lines, count, lambda: add_line(self.ax, solid_capstyle="butt"))
        unsure = curves.lanes.unsure if curves.lanes else np.zeros(curves.values.shape, bool)
        solid, dotted = (np.where(gap, np.nan, curves.values) for gap in (unsure, ~unsure))
        self._unsure.set(segments=[np.c_[curves.noises, y] for y in dotted.T], color=curves.colors)
        for at, line in enumerate(self.lines):
            line.set_data(curves.noises, solid[:, at])
            line.set(color=curves.colors[at], label=label(curves.names[at], 18))
            line.set_linewidth(2.8 if count <= 5 else 2)
        self._set_limits(curves)
        self._mark(curves)

    @property
    def key(self) -> dict[str, Artist]:
        """The legend's entries for the marks of an order."""
        if self._curves is None or self._curves.lanes is None:
            return {}
        lanes = self._curves.lanes
        marks = (
            ("swap", self._rings, self._curves.is_sure.any()),
            ("likely swap", self._diamonds, not self._curves.is_sure.all()),
            ("tied", Patch(color=FAINT), lanes.ties),
            ("within sampling error", Line2D([], [], color=MUTED, ls=_DOTS), lanes.unsure.any()),
        )
        return {words: artist for words, artist, drawn in marks if drawn}

    def _set_limits(self, curves: Curves) -> None:
        ax, low, high = self.ax, curves.noises[0], curves.noises[-1]
        ax.set_xlim(low, high)
        ax.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,), numticks=7)
        )
        known = curves.values[np.isfinite(curves.values)]
        if self._of == "stationary":
            ax.set_ylim(0, 1.15 * known.max(initial=1e-9))
        elif self._of == "mfpt":
            ax.set_ylim(1, 3 * known.max(initial=3))
        else:
            count = len(curves.names)
            ax.set_ylim(count + 0.5, 0.4 - 0.1 * count)
            if self._of == "global":
                # Numbers would be read as ranks of stability, which count from the other end.
                ax.set_yticks([1, count], ["least", "most"])
            else:
                ax.set_yticks(range(1, count + 1, -(-count // 8)))

    def _mark(self, curves: Curves) -> None:
        lanes = curves.lanes
        if lanes:
            for marks, which in ((self._rings, curves.is_sure), (self._diamonds, ~curves.is_sure)):
                marks.set_data(curves.swaps[which], lanes.crossings[which])
            self._ties.set_verts(
                [[(a, y), (b, y), (b, y + 1), (a, y + 1)] for a, b, y in lanes.ties]
            )
        distinct = np.unique(curves.swaps)
        crowded = len(distinct) > _MAX_SWAP_LINES
        self._swaps.set_segments([[(x, 0), (x, 0.03 if crowded else 0.9)] for x in distinct])
        self._swaps.set_linestyle("solid" if crowded else (0, (4, 3)))
        span = np.log(curves.noises[-1] / curves.noises[0])
        labelled: list[float] = []
        for noise in distinct if lanes and not crowded else ():
            if not labelled or np.log(noise / labelled[-1]) > _MIN_LABEL_GAP * span:
                labelled.append(noise)
        self._labels.write([(x, 0.91) for x in labelled], [number(x) for x in labelled])
        for text, noise in zip(self._labels, labelled, strict=True):
            at_edge = np.log(curves.noises[-1] / noise) < _MIN_LABEL_GAP / 2 * span
            text.set(ha="right" if at_edge else "center")
