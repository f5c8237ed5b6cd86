"""A table of checks as plain rows, which a saved file can hold. No model is needed to read one."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing, unused
from eal_widgets.formats import (
    EXPECT,
    HOLD,
    START,
    FilePath,
    columns_for,
    missing_column,
    read_check_table,
    read_file,
)

Row: TypeAlias = dict[str, Any]
ChecksLike: TypeAlias = pd.DataFrame | Iterable[Mapping[str, Any]] | FilePath | IO[bytes] | IO[str]

# The columns that a check adds to the user's table.
RESULTS = ("got", "low", "high", "wild_type", "samples", "holds", "why", "error")


def read_checks(table: Any) -> list[Row]:
    """The rows of a table of checks, each with ``hold`` and ``expect``, and perhaps ``start``.

    ``table`` is what ``Study.check`` takes, or a file's bytes, or text of several lines. A bad row
    is kept as it is, because only a study can judge it.
    """
    rows = [_with_usual_headings(row) for row in _without_results(_given_rows(table))]
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    if rows and EXPECT not in headings:
        raise missing_column(EXPECT, headings)
    # With no hold, each row would test the wild type, whatever another column says.
    if HOLD not in headings and set(headings) - {START, EXPECT}:
        raise missing_column(HOLD, headings)
    return rows


def _given_rows(table: Any) -> list[Mapping[Any, Any]]:
    if isinstance(table, pd.DataFrame):
        return _rows_of_frame(table)
    if isinstance(table, bytes | bytearray | memoryview):
        return list(read_check_table(bytes(table)))
    if isinstance(table, str) and "\n" in table:
        return list(read_check_table(table))
    if isinstance(table, str | os.PathLike) or hasattr(table, "read"):
        return list(read_check_table(read_file(table).data))

    example = Remedy('give a file, a DataFrame, or [{"hold": "RIP1 off", "expect": "no Necrosis"}]')
    if isinstance(table, Mapping) or not isinstance(table, Iterable):
        raise EALError(f"The checks must be a table, not {type(table).__name__}.", example)
    rows = list(table)
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, Mapping):
            raise EALError(f"Row {number} of the checks is {row!r}, and not a dict.", example)
    return rows


def _rows_of_frame(frame: pd.DataFrame) -> list[Mapping[Any, Any]]:
    if set(columns_for(frame.index.names)) - set(columns_for(frame.columns)):
        frame = frame.reset_index()
    headings: list[str] = []
    for heading in frame.columns:
        headings.append(unused(str(heading), headings))
    return [dict(zip(headings, row, strict=True)) for row in frame.astype(object).to_numpy()]


def _without_results(rows: list[Mapping[Any, Any]]) -> list[Row]:
    """Drop the results of an earlier check. A user's own column of such a name gets a prime."""
    plain = []
    for row in rows:
        is_checked = "got" in row and "holds" in row
        cells: Row = {}
        for heading, value in row.items():
            if not (is_checked and heading in RESULTS):
                cells[unused(str(heading), [*RESULTS, *cells])] = _plain(value)
        plain.append(cells)
    return plain


def _with_usual_headings(row: Row) -> Row:
    """Name the three columns as usual. Two of holds, such as a mutant and a drug, are joined."""
    headings = list(row)
    usual: dict[str, str] = {}
    for column, places in columns_for(headings).items():
        if len(places) > 1 and column == START:
            starts = listing(repr(headings[place]) for place in places)
            raise EALError(f"The table has several starts: {starts}.", "keep one such column")
        usual |= {headings[place]: column for place in places}

    renamed: Row = {}
    for heading, value in row.items():
        column = usual.get(heading, heading)
        renamed[column] = _joined(renamed.get(column), value)
    return renamed


def _joined(first: Any, second: Any) -> Any:
    if first is None or first == "":
        return second
    if second is None or second == "":
        return first
    return f"{first}, {second}"


def _plain(value: Any) -> Any:
    """The value in the types of JSON. A missing one is ``None``."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [_plain(each) for each in value]
    if pd.isna(value) is True:
        return None
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return str(value)
