"""The transition matrix, the passage times and the net rates, a panel each."""

from typing import ClassVar

import numpy as np
import pandas as pd

from eal_widgets.chains import MAX_SHOWN, AttractorChain
from eal_widgets.plots import TITLES, HeatMap, HeatMapView, choose, read_table
from eal_widgets.widgets._framework._controls import row, set_visible
from eal_widgets.widgets._framework._html import chip, join
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Count
from eal_widgets.widgets._transitions._results import ChainPanel, chain_code, chain_of, in_chain

_ALONE = "There is only one cell type, so no cell changes. Try another condition or a mutant."


class _TablePanel(ChainPanel):
    """``name`` is also that of the chain's table and of its plot function."""

    # One cell read out as an example: the words before its row, column and value, and after.
    reading: ClassVar[tuple[str, str, str, str]]
    reads_least: ClassVar[bool] = False
    if_all_zero: ClassVar[str] = ""

    def build(self) -> Parts:
        figure = self.add_figure(_height(1))
        self._view = HeatMapView(figure.add_subplot(), TITLES[self.name])
        self._top = row(self.ui.number("top", "Rows to show, largest basins first"))
        return [self._top, self.canvas, self._words]

    def compute(self, now: Snapshot) -> HeatMap:
        return read_table(chain_of(now), self.name, _shown(now), now.colors)

    def show(self, table: HeatMap, now: Snapshot) -> None:
        self._view.update(table)
        self.canvas.fit(_height(len(table.values)), self._view.structure)
        set_visible(self._top, table.shown.total > min(now.top, MAX_SHOWN))
        self._words.say(self._example(table))

    def tables(self, table: HeatMap, now: Snapshot) -> Tables:
        chain, title = chain_of(now), TITLES[self.name]
        if chain.exact:
            return {title: lambda: self._values(chain)}
        return {
            f"{title}, estimated": lambda: self._values(chain),
            "95% intervals": lambda: self._intervals(chain),
        }

    def code(self, now: Snapshot) -> str:
        chain, names = chain_of(now), _shown(now)
        lines = [chain_code(now), f"print(chain.{self.name}{'()' * (self.name != 'matrix')})"]
        if not chain.exact:
            lines.append(f"low, high = chain.interval({self.name!r})")
        show = "" if names == choose(chain, MAX_SHOWN) else f", show={list(names)!r}"
        return "\n".join([*lines, f"eal.plot_{self.name}(chain{show}, colors=colors)"])

    def _values(self, chain: AttractorChain) -> pd.DataFrame:
        return chain.matrix if self.name == "matrix" else getattr(chain, self.name)()

    def _intervals(self, chain: AttractorChain) -> pd.DataFrame:
        low, high = chain.interval(self.name)
        tables = {"estimate": self._values(chain), "low": low, "high": high}
        return pd.DataFrame({column: table.stack() for column, table in tables.items()})

    def _example(self, table: HeatMap) -> str:
        moves = table.values.copy()
        np.fill_diagonal(moves, np.nan)
        cells = np.flatnonzero(np.isfinite(moves) & (moves > 0))
        if not len(cells):
            return self.if_all_zero * (len(moves) > 1) + _ALONE * (table.shown.total == 1)
        pick = np.argmin if self.reads_least else np.argmax
        cell = cells[pick(moves.ravel()[cells])]
        shown = table.shown
        source, target = (chip(shown.names[i], shown.colors[i]) for i in divmod(cell, len(moves)))
        value = "about " * bool(table.intervals) + table.texts[cell]
        before, between, then, after = self.reading
        return join([before, source, between, target, then, value, after])


class MatrixPanel(_TablePanel):
    name, title = "matrix", "Matrix"
    hint = (
        "Each row shows where a cell of that type is after one noisy step. "
        "The diagonal is its chance to stay."
    )
    reading = ("The likeliest change here: ", " becomes ", " with probability ", " in each step.")
    traits: ClassVar = {
        "top": Count(MAX_SHOWN, most=100, help="How many of the largest basins a heat map shows.")
    }


class PassageTimesPanel(_TablePanel):
    name, title = "mfpt", "Passage times"
    hint = (
        "The mean number of steps from the row's type until the column's is first reached. "
        "Darker takes longer."
    )
    reading = ("The quickest passage here: ", " first reaches ", " after ", " steps on average.")
    reads_least = True


class NetRatesPanel(_TablePanel):
    name, title = "net_rates", "Rates"
    specialist = True
    hint = (
        "Net rate: 1/time there − 1/time back. "
        "Blue means net flow from the row to the column, the more stable."
    )
    reading = ("The strongest net flow here runs from ", " to ", ", at ", " per step.")
    if_all_zero = "No net flow runs between these: each passage takes as long as the way back."


def _shown(now: Snapshot) -> tuple[str, ...]:
    chain = chain_of(now)
    if len(chain.names) <= now.top:
        return chain.names
    return choose(chain, now.top, in_chain(now.selected, chain))


def _height(rows: int) -> int:
    return 370 if rows <= 5 else 470 if rows <= MAX_SHOWN else 640
