"""Shares, passage times and both orders against noise."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets.analysis import NoiseSweep, comparisons_of, noise_sweep
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.plots import (
    FIGURES,
    SMALL_FONT_SIZE,
    Curves,
    SweepView,
    count_swaps,
    number,
    read_curves,
)
from eal_widgets.widgets._framework._canvas import Click
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import Markup, join, tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._transitions._chain_panel import (
    ChainPanel,
    attractor_menu,
    chain_options,
    in_chain,
    named,
    shown_chain,
    shows_the_fates_chain,
    start_of,
    why_start,
)

_HEIGHT = 430
_ORDERS = {"global": "The order by stability", "temporal": "The order in time"}
# A legend with up to this many lines has room for slightly larger letters.
_MAX_LINES_IN_A_SHORT_LEGEND = 8
# Stands in for a noise of 0, which has no logarithm.
_TINY_NOISE = 1e-300

# The content of each of the four figures, by its name in ``FIGURES``.
Figures = dict[str, Curves]


def sweep_of(now: Snapshot) -> NoiseSweep:
    """The sweep. It is made again only for other basins, another method or another start."""
    basins = now.basins
    options = _sweep_options(now)
    if shows_the_fates_chain(now):
        study = now.study
        return now.cached("sweep", (study, repr(options)), lambda: noise_sweep(study, **options))
    return now.cached("sweep", (basins, repr(options)), lambda: noise_sweep(basins, **options))


def _sweep_options(now: Snapshot) -> dict[str, Any]:
    """The arguments of ``noise_sweep``. A study brings its own origin and its own wells."""
    options: dict[str, Any] = {}
    if not shows_the_fates_chain(now):
        options = chain_options(now)
        del options["noise"]

    chain, merging = shown_chain(now)
    if merging is not None:
        options["by_phenotype"] = merging or True

    # Left to itself, a sweep starts in the smallest basin. Among fates, that is often one that
    # no cell has, so they start where they do in the other panels.
    start = start_of(now) if now.readouts else in_chain(now.start, chain)
    # A sweep does not follow the attractors that only this noise's samples reached.
    if start is not None and chain.members[start][0] in now.basins:
        options["start"] = start
    return options


def _start_of_sweep(now: Snapshot) -> str:
    return next(iter(sweep_of(now).start))


def _why_start_of_sweep(now: Snapshot) -> str:
    if _start_of_sweep(now) == start_of(now):
        return why_start(now)
    return "smallest basin"


class SweepPanel(ChainPanel):
    name = "sweep"
    title = "Sweep"
    specialist = True
    hint = (
        "Red marks show where two types swap places as the noise grows. "
        "Click to move the noise (the solid upright line)."
    )

    def build(self) -> Parts:
        axes = self.add_figure(_HEIGHT).subplots(2, 2, sharex=True)
        self._views = {
            name: SweepView(ax, name) for ax, name in zip(axes.flat, FIGURES, strict=True)
        }
        for ax in axes[0]:
            ax.set_xlabel("")
        self.canvas.on_click(self._move_noise)
        self._in_legend: Figures | None = None
        menu = attractor_menu(
            self.ui, "start", "Noisy cells begin in", _start_of_sweep, _why_start_of_sweep
        )
        return [row(menu), self.canvas, self.words]

    def compute(self, now: Snapshot) -> Figures:
        sweep = sweep_of(now)
        colors = now.colors

        def read_all() -> Figures:
            return {name: read_curves(sweep, name, None, MAX_SHOWN, colors) for name in FIGURES}

        return now.cached("sweep curves", (sweep, *colors.items()), read_all)

    def show(self, figures: Figures, now: Snapshot) -> None:
        for name, view in self._views.items():
            view.update(figures[name], now.level, alone=False)
        if figures is not self._in_legend:
            self._in_legend = figures
            self._draw_legend()
            self.caption(*(curves.about for curves in figures.values()))
        self.canvas.fit(_HEIGHT, sweep_of(now))
        lines = [tag("div", _describe_swaps(order, figures[order], now)) for order in _ORDERS]
        self.words.say(*lines, tag("div", _explain_doubts(figures), kind="muted"))

    def tables(self, figures: Figures, now: Snapshot) -> Tables:
        sweep = sweep_of(now)
        return {
            "Changes of order": lambda: sweep.changes(likely=True),
            "Stationary distribution by noise": sweep.stationary,
            "Passage times by noise": lambda: sweep.mfpt(_start_of_sweep(now)),
            "Orders by noise": partial(_orders_by_noise, sweep, bool(now.readouts)),
        }

    def code(self, now: Snapshot) -> str:
        subject = "study" if shows_the_fates_chain(now) else "basins"
        return (
            f"sweep = eal.noise_sweep({subject}{keywords(**_sweep_options(now))})\n"
            "eal.show(sweep.changes(likely=True))\n"
            "eal.show(sweep.stationary())\n"
            f"for figure in {tuple(FIGURES)!r}:\n"
            f"    eal.plot_sweep(sweep, figure, noise={now.level!r}, colors=colors)"
        )

    def _draw_legend(self) -> None:
        """One legend for all four figures: the cell types, and the marks of the two orders."""
        lines = self._views["stationary"].lines
        marks = self._views["global"].key | self._views["temporal"].key
        labels = [str(line.get_label()) for line in lines]
        font_size = SMALL_FONT_SIZE
        if len(lines) <= _MAX_LINES_IN_A_SHORT_LEGEND:
            font_size += 0.5
        figure = self.canvas.figure
        figure.legends.clear()
        figure.legend(
            [*lines, *marks.values()],
            [*labels, *marks],
            loc="outside right upper",
            frameon=False,
            handlelength=1.2,
            labelspacing=0.35,
            fontsize=font_size,
        )

    def _move_noise(self, event: Click) -> None:
        self.explorer.noise = float(f"{event.xdata:.2g}")


def _orders_by_noise(sweep: NoiseSweep, has_fates: bool) -> pd.DataFrame:
    """Both orders at each noise, with the verdict that the Orders panel gives on them."""
    comparisons = comparisons_of(sweep, excuse_rare=has_fates)
    table = sweep.orders().astype({"global": str, "temporal": str})
    table["agree"] = [comparison.agree for comparison in comparisons]
    if has_fates:
        table["excused_as_rare"] = [", ".join(comparison.rare) for comparison in comparisons]
    return table


def _describe_swaps(order: str, curves: Curves, now: Snapshot) -> Markup:
    """How often an order changes, and the swap that is nearest to the present noise."""
    sweep = sweep_of(now)
    changes = now.cached("sweep changes", sweep, lambda: sweep.changes(likely=True))
    swaps = changes[changes["order"] == order]
    sentence: list[str] = [tag("b", _ORDERS[order]), f" has {count_swaps(swaps, sweep.exact)}"]
    if swaps.empty:
        sentence.append(f" from noise {number(sweep.noises[0])} to {number(sweep.noises[-1])}.")
    else:
        sentence.append(_describe_nearest_swap(order, swaps, curves, now))
    return join(sentence)


def _explain_doubts(figures: Figures) -> str:
    orders = [figures[order] for order in _ORDERS]
    sentences = []
    if not all(curves.is_sure.all() for curves in orders):
        sentences.append("Likely: clear at 95% on both sides, but many tests make that easier.")
    if any(curves.lanes is not None and curves.lanes.unsure.any() for curves in orders):
        sentences.append("Dotted: within sampling error.")
    return " ".join(sentences)


def _describe_nearest_swap(
    order: str, swaps: pd.DataFrame, curves: Curves, now: Snapshot
) -> Markup:
    drawn = swaps[swaps[["first", "second"]].isin(curves.names).all(axis=1)]
    candidates = swaps if drawn.empty else drawn
    distances = np.abs(np.log(candidates["noise"] / max(now.level, _TINY_NOISE)))
    swap = candidates.iloc[distances.argmin()]

    if len(swaps) == 1:
        opening = ":"
    elif len(candidates) < len(swaps):
        opening = ". The nearest shown:"
    else:
        opening = ". The nearest:"

    if swap["high"] < 1.01 * swap["low"]:
        where = f"at {number(swap['noise'])}"
    else:
        where = f"between {number(swap['low'])} and {number(swap['high'])}"

    verb = " becomes more stable than " if order == "global" else " starts to come after "
    if not swap["sure"] and swaps["sure"].any():
        verb = f" likely{verb}"
    first = named(swap["first"], now)
    second = named(swap["second"], now)
    return join([f"{opening} {where}, ", first, verb, second, "."])
