"""The transition matrix, the passage times and the net rates, each as a heat map."""

from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._support.limits import MAX_ROWS_IN_A_HEAT_MAP
from eal_widgets.chains import MAX_SHOWN, AttractorChain
from eal_widgets.plots import TITLES, HeatMap, HeatMapView, choose, read_table
from eal_widgets.widgets._framework._controls import row, set_visible
from eal_widgets.widgets._framework._html import chip, join
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Count
from eal_widgets.widgets._transitions._chain_panel import ChainPanel, chain_code, chain_of, in_chain

_ALONE = "There is only one cell type, so no cell changes. Try another condition or a mutant."


class Reading(NamedTuple):
    """The words of a sentence that reads out one entry of a table, as an example."""

    before_row: str
    before_column: str
    before_value: str
    ending: str


class _TablePanel(ChainPanel):
    """A heat map. The panel's ``name`` is also that of the chain's table and of its plot."""

    reading: ClassVar[Reading]
    reads_least: ClassVar[bool] = False  # Whether the example is the smallest entry.
    if_all_zero: ClassVar[str] = ""

    def build(self) -> Parts:
        figure = self.add_figure(_height(1))
        self._view = HeatMapView(figure.add_subplot(), TITLES[self.name])
        self._top = row(self.ui.number("top", "Rows to show, largest basins first"))
        return [self._top, self.canvas, self.words]

    def compute(self, now: Snapshot) -> HeatMap:
        return read_table(chain_of(now), self.name, _rows_in_view(now), now.colors)

    def show(self, table: HeatMap, now: Snapshot) -> None:
        self._view.update(table)
        self.canvas.fit(_height(len(table.values)), self._view.structure)
        set_visible(self._top, table.shown.total > min(now.top, MAX_SHOWN))
        self.words.say(self._example(table))

    def tables(self, table: HeatMap, now: Snapshot) -> Tables:
        chain = chain_of(now)
        title = TITLES[self.name]
        if chain.exact:
            return {title: lambda: self._values(chain)}
        return {
            f"{title}, estimated": lambda: self._values(chain),
            "95% intervals": lambda: self._intervals(chain),
        }

    def code(self, now: Snapshot) -> str:
        chain = chain_of(now)
        values = "chain.matrix" if self.name == "matrix" else f"chain.{self.name}()"
        lines = [chain_code(now), f"eal.show({values})"]
        if not chain.exact:
            lines.append(f"low, high = chain.interval({self.name!r})")
        names = _rows_in_view(now)
        show = "" if names == choose(chain, MAX_SHOWN) else f", show={list(names)!r}"
        lines.append(f"eal.plot_{self.name}(chain{show}, colors=colors)")
        return "\n".join(lines)

    def _values(self, chain: AttractorChain) -> pd.DataFrame:
        if self.name == "matrix":
            return chain.matrix
        return getattr(chain, self.name)()

    def _intervals(self, chain: AttractorChain) -> pd.DataFrame:
        low, high = chain.interval(self.name)
        tables = {"estimate": self._values(chain), "low": low, "high": high}
        return pd.DataFrame({column: table.stack() for column, table in tables.items()})

    def _example(self, table: HeatMap) -> str:
        """A sentence that reads out the most notable entry off the diagonal."""
        shown = table.shown
        if shown.total == 1:
            return _ALONE
        moves = table.values.copy()
        np.fill_diagonal(moves, np.nan)
        entries = np.flatnonzero(np.isfinite(moves) & (moves > 0))
        if len(entries) == 0:
            return self.if_all_zero if len(moves) > 1 else ""

        values = moves.ravel()[entries]
        entry = entries[values.argmin() if self.reads_least else values.argmax()]
        source, target = divmod(entry, len(moves))
        value = table.texts[entry]
        if table.intervals:
            value = f"about {value}"
        sentence = [
            self.reading.before_row,
            chip(shown.names[source], shown.colors[source]),
            self.reading.before_column,
            chip(shown.names[target], shown.colors[target]),
            self.reading.before_value,
            value,
            self.reading.ending,
        ]
        return join(sentence)


class MatrixPanel(_TablePanel):
    name = "matrix"
    title = "Matrix"
    hint = (
        "Each row shows where a cell of that type is after one noisy step. "
        "The diagonal is its chance to stay."
    )
    reading = Reading(
        "The likeliest change here: ", " becomes ", " with probability ", " in each step."
    )
    traits: ClassVar = {
        "top": Count(
            MAX_SHOWN,
            most=MAX_ROWS_IN_A_HEAT_MAP,
            help="How many of the largest basins a heat map shows.",
        )
    }


class PassageTimesPanel(_TablePanel):
    name = "mfpt"
    title = "Passage times"
    hint = (
        "The mean number of steps from the row's type until the column's is first reached. "
        "A stronger colour takes longer."
    )
    reading = Reading(
        "The quickest passage here: ", " first reaches ", " after ", " steps on average."
    )
    reads_least = True


class NetRatesPanel(_TablePanel):
    name = "net_rates"
    title = "Rates"
    specialist = True
    hint = (
        "Net rate: 1/time there − 1/time back. "
        "Blue means net flow from the row to the column, the more stable."
    )
    reading = Reading("The strongest net flow here runs from ", " to ", ", at ", " per step.")
    if_all_zero = "No net flow runs between these: each passage takes as long as the way back."


def _rows_in_view(now: Snapshot) -> tuple[str, ...]:
    """The largest basins, and the selected attractor even if it is small."""
    chain = chain_of(now)
    if len(chain.names) <= now.top:
        return chain.names
    return choose(chain, now.top, in_chain(now.selected, chain))


def _height(rows: int) -> int:
    if rows <= 5:
        return 370
    if rows <= MAX_SHOWN:
        return 470
    return 640
