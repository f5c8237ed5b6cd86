"""Shares, passage times and both orders against noise."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.backend_bases import MouseEvent

from eal_widgets._support.words import counted
from eal_widgets.analysis import NoiseSweep, noise_sweep
from eal_widgets.chains import MAX_SHOWN, AttractorChain
from eal_widgets.dynamics import Basins
from eal_widgets.plots import FIGURES, SMALL_FONT_SIZE, Curves, SweepView, number, read_curves
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import Markup, join, tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._transitions._results import (
    ChainPanel,
    _built,
    attractor_menu,
    chain_options,
    in_chain,
    named,
    start_of,
    why_start,
)

_HEIGHT = 430
_ORDERS = {"global": "The order by stability", "temporal": "The order in time"}


def sweep_of(now: Snapshot) -> NoiseSweep:
    """The sweep. A change of noise leaves it as it is, unless a study's start changes too."""
    basins, options = now.basins, _options(now)
    return now.cached("sweep", (basins, repr(options)), lambda: noise_sweep(basins, **options))


def _start_of(now: Snapshot) -> str:
    return next(iter(sweep_of(now).start))


def _why(now: Snapshot) -> str:
    return why_start(now) if _start_of(now) == start_of(now) else "smallest basin"


def _options(now: Snapshot) -> dict[str, Any]:
    options = {name: value for name, value in chain_options(now).items() if name != "noise"}
    chain, merging = _built(now)
    if merging is not None or chain._merged:
        options["by_phenotype"] = merging or _pool_of(chain, now.basins) or True
    start = start_of(now) if (now.readouts or now.is_pending) else in_chain(now.start, chain)
    # A sweep does not follow the attractors that only this noise's samples reached.
    if start and chain.members[start][0] in now.basins:
        options["start"] = start
    return options


def _pool_of(chain: AttractorChain, basins: Basins) -> dict[str, Any]:
    """The arguments of ``by_phenotype`` that pool the same rare fates as ``chain``, if any."""
    *shown, last = chain.names
    if any(last == (a.phenotype or a.name) for a in chain.basins):
        return {}
    fates = {a.phenotype for a in basins}
    return {"other": last, "keep": [name for name in shown if name in fates]}


class SweepPanel(ChainPanel):
    name, title = "sweep", "Sweep"
    specialist = True
    hint = (
        "Red marks show where two types swap places as the noise grows. "
        "Click to move the noise (black line)."
    )

    def build(self) -> Parts:
        axes = self.add_figure(_HEIGHT).subplots(2, 2, sharex=True)
        self._views = [SweepView(ax, of) for ax, of in zip(axes.flat, FIGURES, strict=True)]
        for ax in axes[0]:
            ax.set_xlabel("")
        self.canvas.on_click(self._move_noise)
        self._shown: list[Curves] | None = None
        menu = attractor_menu(self.ui, "start", "All cells start in", _start_of, _why)
        return [row(menu), self.canvas, self._words]

    def compute(self, now: Snapshot) -> list[Curves]:
        sweep, colors = sweep_of(now), now.colors
        return now.cached(
            "sweep curves",
            (sweep, *colors.items()),
            lambda: [read_curves(sweep, of, None, MAX_SHOWN, colors) for of in FIGURES],
        )

    def show(self, figures: list[Curves], now: Snapshot) -> None:
        for view, curves in zip(self._views, figures, strict=True):
            view.update(curves, now.level, alone=False)
        if figures is not self._shown:
            self._shown, figure = figures, self.canvas.figure
            figure.legends.clear()
            lines, key = self._views[0].lines, self._views[2].key | self._views[3].key
            figure.legend(
                [*lines, *key.values()],
                [*(str(line.get_label()) for line in lines), *key],
                loc="outside right upper",
                frameon=False,
                handlelength=1.2,
                labelspacing=0.35,
                fontsize=SMALL_FONT_SIZE + 0.5 * (len(lines) <= 8),
            )
            self.caption(*(curves.about for curves in figures))
        self.canvas.fit(_HEIGHT, sweep_of(now))
        words = (
            _describe(order, curves, now)
            for order, curves in zip(_ORDERS, figures[2:], strict=True)
        )
        self._words.say(join(tag("div", line) for line in words))

    def tables(self, figures: list[Curves], now: Snapshot) -> Tables:
        sweep = sweep_of(now)
        return {
            "Changes of order": sweep.changes,
            "Stationary distribution by noise": sweep.stationary,
            "Passage times by noise": lambda: sweep.mfpt(_start_of(now)),
            "Orders by noise": lambda: sweep.orders().astype({"global": str, "temporal": str}),
        }

    def code(self, now: Snapshot) -> str:
        return (
            f"sweep = eal.noise_sweep(basins{keywords(**_options(now))})\n"
            "print(sweep.changes())\n"
            f"for figure in {tuple(FIGURES)!r}:\n"
            f"    eal.plot_sweep(sweep, figure, noise={now.level!r}, colors=colors)"
        )

    def _move_noise(self, event: MouseEvent) -> None:
        self.explorer.noise = float(f"{event.xdata:.2g}")


def _describe(order: str, curves: Curves, now: Snapshot) -> Markup:
    """How often an order changes, and the swap that is nearest to the present noise."""
    sweep = sweep_of(now)
    changes: pd.DataFrame = now.cached("sweep changes", sweep, sweep.changes)
    swaps, subject = changes[changes["order"] == order], tag("b", _ORDERS[order])
    unsure = curves.lanes is not None and curves.lanes.unsure.any()
    doubt = " Dotted crossings are within sampling error." * bool(unsure)
    if swaps.empty:
        span = f"from noise {number(sweep.noises[0])} to {number(sweep.noises[-1])}"
        return join([subject, f" has no {'sure ' * (not sweep.exact)}swap {span}.", doubt])
    drawn = swaps[swaps[["first", "second"]].isin(curves.names).all(axis=1)]
    near = swaps if drawn.empty else drawn
    swap = near.iloc[np.abs(np.log(near["noise"] / max(now.level, 1e-300))).argmin()]
    low, high = number(swap["low"]), number(swap["high"])
    where = (
        f"at {number(swap['noise'])}"
        if swap["high"] < 1.01 * swap["low"]
        else f"between {low} and {high}"
    )
    verb = " becomes more stable than " if order == "global" else " starts to come after "
    nearest = f". The nearest{' shown' * (len(near) < len(swaps))}" * (len(swaps) > 1)
    lead = f" has {counted(len(swaps), 'swap')}{nearest}: {where}, "
    return join(
        [subject, lead, named(swap["first"], now), verb, named(swap["second"], now), ".", doubt]
    )
