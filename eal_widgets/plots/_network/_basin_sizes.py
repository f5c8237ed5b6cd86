"""Basin sizes as bars, with the wild type beside a mutant."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from eal_widgets._support.words import percent
from eal_widgets.analysis import Study
from eal_widgets.dynamics import MAX_MATCHED, Attractor, Basins, counterparts, search_of
from eal_widgets.plots._common._artists import drawn
from eal_widgets.plots._common._names import extra_inches, label, omissions
from eal_widgets.plots._common._style import (
    FAINT,
    FONT_SIZE,
    INK,
    MUTED,
    SMALL_FONT_SIZE,
    Colors,
    attractor_colors,
    axes_or_new,
    basins_in,
    colors_for,
    style_axes,
    wild_type_in,
)

# More rows would not fit the usual height of a figure.
_MAX_ROWS = 14
_SIDE = 1.6  # The width of one side, where its longest bar is 1.


class _Row(NamedTuple):
    name: str
    color: str | None  # None for the sum of the rest, whose bar would dwarf the others.
    shares: tuple[float | None, ...]  # For each side; None where the attractor is absent.
    intervals: tuple[tuple[float, float] | None, ...] = (None, None)


def plot_basin_sizes(
    basins: Basins | Study,
    *,
    ax: Axes | None = None,
    like: Basins | Study | None = None,
    colors: Colors | None = None,
) -> Axes:
    """Draw the share of all states in each basin. Past 14 rows, the smallest are summed.

    With the wild type's basins as ``like``, they stand beside the mutant's, matched by profile
    on the free genes or by phenotype, and attractors that are lost or new are marked.

    Parameters
    ----------
    basins : Basins or Study
        From :func:`find_basins`. A study gives its own ``basins``.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    like : Basins or Study, optional
        The wild type's basins.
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
    >>> net = eal.examples.cancer()
    >>> wild, mutant = eal.find_basins(net), eal.find_basins(net.fix({"p16": 0}))
    >>> ax = eal.plot_basin_sizes(mutant, like=wild)
    >>> "lost" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    basins = basins_in(basins)
    if like is not None:
        like = wild_type_in(like)
    colors = {**attractor_colors(basins, like=like), **(colors or {})}
    size = (6.4 + extra_inches(basins.names[:_MAX_ROWS]), 4.2)
    return drawn(BasinSizesView(axes_or_new(ax, size)), basins, like=like, colors=colors)


class BasinSizesView:
    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self.height = 0  # Pixels that suit the last update.

    def update(self, basins: Basins, *, like: Basins | None, colors: Colors) -> None:
        ax, sides = self.ax, [basins] if like is None else [like, basins]
        rows = _cut(_rows(basins, like, colors))
        self.height = 90 + max(200, 27 * len(rows))
        # Without every attractor in the comparison, a missing one may only have been overlooked.
        sure = all(side.exact and len(side) <= MAX_MATCHED for side in sides)
        longest = max(interval[1] for row in rows for interval in row.intervals if interval)
        ax.clear()
        for at, side in enumerate(sides):
            left = at * _SIDE
            absent = ("absent", "lost")[at] if sure else "no match"
            ax.axvline(left, color=FAINT, linewidth=1, zorder=0)
            for y, row in enumerate(rows):
                share = row.shares[at]
                length = share / longest if share and row.color else 0
                ax.barh(y, length, 0.68, left, color=row.color, linewidth=0)
                interval = row.intervals[at]
                if interval and not side.exact:
                    low, length = np.divide(interval, longest)
                    ax.plot([left + low, left + length], [y, y], color=INK, linewidth=1)
                text, shade = (absent, MUTED) if share is None else (basin_words(share, side), INK)
                place = {"va": "center", "fontsize": SMALL_FONT_SIZE + 0.5}
                ax.text(left + length + 0.04, y, text, color=shade, fontdict=place)
            # Held inputs are a condition, and not a mutation.
            usual = side.network.wild_type().inputs if at == 0 else sides[0].network.fixed
            heading = "Mutant" if set(side.network.fixed) - set(usual) else "Wild type"
            look = {"fontsize": FONT_SIZE, "fontweight": "bold", "va": "bottom", "color": INK}
            ax.text(left, 1.01, heading, transform=ax.get_xaxis_transform(), fontdict=look)
        samples = [f"{search_of(side).samples:,}" for side in sides if not side.exact]
        counts = " and ".join(dict.fromkeys(samples))
        estimate = f"\n(estimate from {counts} sampled states, 95% interval)" if counts else ""
        style_axes(
            ax,
            xlabel=f"Share of all states{estimate}",
            ylabel=", ".join(["Attractor", *omissions(basins.names[:_MAX_ROWS])]),
        )
        ax.set(xlim=(-0.01, _SIDE * len(sides)), ylim=(len(rows) - 0.4, -0.6), xticks=[])
        ax.set_yticks(range(len(rows)), [row.name for row in rows])
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0)


def basin_words(share: float, basins: Basins) -> str:
    """A basin that no sample fell in is not empty."""
    return percent(share) if share or basins.exact else "not reached"


def _row(name: str, color: str, *sides: Attractor | None) -> _Row:
    shares = tuple(side.basin_fraction if side else None for side in sides)
    return _Row(name, color, shares, tuple(side.basin_interval if side else None for side in sides))


def _rows(basins: Basins, like: Basins | None, colors: Colors) -> list[_Row]:
    shades = colors_for(basins.names, basins, colors)
    if like is None:
        pairs = zip(basins, shades, strict=True)
        return [_row(label(a.name, 18), shade, a) for a, shade in pairs]
    matched = counterparts(basins, like)
    in_mutant = {theirs: ours for ours, theirs in matched.items()}
    rows = []
    for at, (wild, shade) in enumerate(zip(like, colors_for(like.names, like), strict=True)):
        name, mutant = label(wild.name, 18), None
        if at in in_mutant:
            mutant, shade = basins[in_mutant[at]], shades[in_mutant[at]]
            if mutant.name != wild.name:
                stem = wild.name.rpartition(" ")[0] + " "  # "Petal 1 → 2"
                name = f"{label(wild.name, 15)} → {label(mutant.name.removeprefix(stem), 15)}"
        rows.append(_row(name, shade, wild, mutant))
    return rows + [
        _row(f"{label(new.name, 15)} (mutant)", shades[at], None, new)
        for at, new in enumerate(basins)
        if at not in matched
    ]


def _cut(rows: list[_Row]) -> list[_Row]:
    if len(rows) <= _MAX_ROWS:
        return rows
    shares = np.array([[share or 0 for share in row.shares] for row in rows])
    order = np.argsort(-shares.max(axis=1), kind="stable")
    kept, rest = np.sort(order[: _MAX_ROWS - 1]), order[_MAX_ROWS - 1 :]
    others = _Row("All others", None, tuple(shares[rest].sum(axis=0)))
    return [*(rows[at] for at in kept), others]
