"""The genes whose noise drives the chosen transition."""

import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets.analysis import noise_drivers, short_name
from eal_widgets.plots import MAX_GENES, Bars, drivers_view, percent, read_drivers
from eal_widgets.widgets._framework._html import tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._transitions._results import (
    ChainPanel,
    chain_code,
    chain_of,
    end_menus,
    ends_of,
    named,
)

_NOTABLY_NEGATIVE = -0.005


def drivers_of(now: Snapshot) -> pd.DataFrame:
    if now.method != "exact":
        remedy = "Fix genes until all states can be followed" if now.estimated else "Choose Exact"
        raise EALError(
            f"An estimate is too rough to show the effect of one gene's noise. {remedy}."
        )
    chain, ends = chain_of(now), ends_of(now)
    return now.cached("drivers", (chain, ends), lambda: noise_drivers(chain, *ends))


class DriversPanel(ChainPanel):
    name, title = "drivers", "Drivers"
    specialist = True
    hint = (
        "Make one gene noisier and keep the rest: "
        "the longer its bar, the sooner cells make this transition."
    )
    takes_estimates = False

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        exact = now.method == "exact" and (now.latest_study is None or now.latest_study.chain.exact)
        return exact and super().offered(now)

    def build(self) -> Parts:
        figure = self.add_figure(_height(9))
        self._view = drivers_view(figure.add_subplot())
        return [end_menus(self.ui), self.canvas, self._words]

    def compute(self, now: Snapshot) -> Bars:
        table, chain = drivers_of(now), chain_of(now)
        return read_drivers(table, chain, *ends_of(now), show=MAX_GENES, colors=now.colors)

    def show(self, bars: Bars, now: Snapshot) -> None:
        self._view.update(bars)
        self.canvas.fit(_height(len(bars.names)), self._view.structure)
        (source, target), first = ends_of(now), drivers_of(now).iloc[0]
        growth, held_back = first["slowdown"] - 1, bars.values.min() < _NOTABLY_NEGATIVE
        change = f"{percent(abs(growth))} {'longer' if growth >= 0 else 'less'}"
        self._words.say(
            *(
                "Halve the noise of ",
                tag("b", short_name(now.network, first.name)),
                " alone, and the passage from ",
            ),
            *(named(source, now), " to ", named(target, now), " takes ", tag("b", change), "."),
            " Noise in a gene with a grey bar holds cells back." if held_back else "",
        )

    def tables(self, bars: Bars, now: Snapshot) -> Tables:
        table = drivers_of(now)
        return {"Noise drivers": lambda: table}

    def code(self, now: Snapshot) -> str:
        arguments = "chain, {!r}, {!r}".format(*ends_of(now))
        return (
            f"{chain_code(now)}\n"
            f"print(eal.noise_drivers({arguments}))\n"
            f"eal.plot_drivers({arguments}, colors=colors)"
        )


def _height(genes: int) -> int:
    return min(130 + 22 * max(genes, 5), 430)
