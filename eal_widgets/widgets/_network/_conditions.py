"""The fates that each setting of the inputs gives. A click chooses one."""

from typing import Any

import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets.plots import ConditionsView, read_conditions
from eal_widgets.widgets._framework._html import Text
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._network._fates import PREVIEW, study_code, study_with_fates


def conditions_of(now: Snapshot) -> pd.DataFrame:
    """The table, which a change of condition or of noise leaves as it is."""
    if not now.network.wild_type().inputs:
        raise EALError("This model has no inputs, so it has only one condition.")
    study = study_with_fates(now)
    rest = {name: value for name, value in now.choices.items() if name not in ("inputs", "noise")}
    key = (now.series_key, now.network.wild_type(), repr(rest))
    return now.cached("conditions", key, study.conditions)


class ConditionsPanel(Panel):
    name, title = "conditions", "Conditions"
    hint = "Each row is a setting of the inputs, with the fates that it gives. Click to choose."

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        return bool(now.network.wild_type().inputs)

    def build(self) -> Parts:
        self._canvas = self.add_canvas(400, scrolls=True)
        self._view = ConditionsView(self._canvas.figure.add_subplot())
        self._canvas.on_click(self._choose)
        self._caption = Text(kind="caption", result=True)
        return self._canvas, self._caption

    def compute(self, now: Snapshot) -> pd.DataFrame:
        return conditions_of(now)

    def show(self, table: pd.DataFrame, now: Snapshot) -> None:
        self._table = table
        held = {gene: now.network.fixed.get(gene) for gene in table.attrs["inputs"]}
        same = (table[list(held)] == pd.Series(held, dtype=object)).all(axis=1)
        conditions = now.cached(
            "drawn conditions", id(table), lambda: (table, read_conditions(table))
        )[1]
        self._canvas.resize_to(height=self._view.height(conditions))
        self._view.update(conditions, int(same.argmax()) if same.any() else None)
        self._caption.say("" if (now.readouts or now.is_pending) else PREVIEW)

    def tables(self, table: pd.DataFrame, now: Snapshot) -> Tables:
        return {"Conditions": lambda: table}

    def code(self, now: Snapshot) -> str:
        return f"{study_code(now)}table = study.conditions()\neal.plot_conditions(study)"

    def _choose(self, event: Any) -> None:
        if (position := self._view.row_at(event.ydata)) is not None:
            table = self._table
            self.explorer.inputs = {
                gene: int(table[gene].iloc[position]) for gene in table.attrs["inputs"]
            }
