"""The result of a check in words, for the command, the report and the rules editor."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from eal_widgets._support.remedies import Message, Place
from eal_widgets._support.words import counted
from eal_widgets.analysis._experiments._checks._table import RESULTS
from eal_widgets.formats import EXPECT, HOLD, START


class CheckedRow(NamedTuple):
    """One row of the result. All its text is the user's, so a page must escape it."""

    # Counted from 1.
    number: int
    hold: str
    start: str
    expect: str
    holds: bool
    why: str
    # Why the row could not be judged, without the row's number.
    error: Message | None
    # The user's other columns.
    notes: dict[str, str]

    @property
    def question(self) -> str:
        """Such as "RIP1 off, from Resting: no Necrosis"."""
        cells = f"{self.hold}, from {self.start}" if self.start else self.hold
        return f"{cells}: {self.expect}"

    def answer(self, place: Place) -> str:
        """What the cells did, or else what is wrong with the row."""
        return f"{self.why}." if self.error is None else self.error.worded(place)


def place_of_row(number: int) -> str:
    return f"Row {number}: "


def checked_rows(result: pd.DataFrame) -> list[CheckedRow]:
    """The rows of what ``Study.check`` returned."""
    rows = []
    for number, row in enumerate(result.to_dict("records"), start=1):
        error = row.get("error")
        if error is not None:
            error = Message(error.cause.removeprefix(place_of_row(number)), *error.remedies)
        typed = {
            str(heading): _text(cell) for heading, cell in row.items() if heading not in RESULTS
        }
        hold, start, expect = (typed.pop(heading, "") for heading in (HOLD, START, EXPECT))
        if row.get(START) == []:
            start = "all off"
        rows.append(
            CheckedRow(
                number, hold or "wild type", start, expect, row["holds"], row["why"], error, typed
            )
        )
    return rows


def count_holding(rows: list[CheckedRow]) -> str:
    """Such as "18 of 20 rows hold"."""
    holding = sum(row.holds for row in rows)
    if len(rows) == 1:
        return "The one row holds" if holding else "The one row does not hold"
    if holding == len(rows):
        return f"All {holding:,} rows hold"
    return f"{holding:,} of {counted(len(rows), 'row')} {'holds' if holding == 1 else 'hold'}"


def _text(cell: Any) -> str:
    if isinstance(cell, Mapping):
        return ", ".join(f"{gene} = {value}" for gene, value in cell.items())
    if isinstance(cell, list):
        return ", ".join(map(str, cell))
    if pd.isna(cell):
        return ""
    # A column of whole numbers becomes one of floats if a row lacks it.
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(str(cell).split())
