"""Results under the names that figures and explorers give to fates."""

import re
from typing import Any, TypeVar

import pandas as pd

from eal_widgets._support.words import printable
from eal_widgets.analysis._fate import Fate
from eal_widgets.analysis._order_comparison import OrderComparison, sentence_of

Table = TypeVar("Table", pd.DataFrame, pd.Series)

# Nobody reads more printed rows than this. The first and the last half of them are printed.
_MAX_ROWS_PRINTED = 400
# What stands between two names in an order, a route, a list or a printed table.
_BETWEEN_NAMES = re.compile(r"( → | \| |[,;:] | †|[{}]| {2,})")


def show(*results: object) -> None:
    """Print results as the explorers show them: with all columns, and with short names of fates.

    A long name leaves out the readouts that are off, as it does in every figure. The results
    themselves keep their full names.

    Parameters
    ----------
    *results
        Tables, orders, or anything else that ``print`` takes.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> eal.show("Apoptosis+ Growth_Arrest+ Proliferation−")
    Apoptosis+ Growth_Arrest+
    """
    texts = []
    for result in results:
        if isinstance(result, pd.DataFrame | pd.Series):
            table = with_brief_names(result)
            texts.append(table.to_string(max_rows=_MAX_ROWS_PRINTED, min_rows=_MAX_ROWS_PRINTED))
        elif isinstance(result, OrderComparison):
            texts.append(sentence_of(result).text(brief_line))
        else:
            lines = str(_brief_value(result)).split("\n")
            texts.append("\n".join(map(brief_line, lines)))
    print(*map(printable, texts))


def with_brief_names(table: Table) -> Table:
    """A copy in which each fate, in a label or in a cell, has the name that the screen gives it."""
    table = table.rename(index=_brief_value)
    if isinstance(table, pd.Series):
        return _brief_column(table)
    table = table.rename(columns=_brief_value)
    for position in range(table.shape[1]):
        table.isetitem(position, _brief_column(table.iloc[:, position]).array)
    return table


def _brief_column(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    return pd.Series([_brief_value(value) for value in column], column.index, object, column.name)


def _brief_value(value: Any) -> Any:
    if isinstance(value, str):
        return brief_line(value)
    if isinstance(value, frozenset):
        return "; ".join(sorted(map(str, map(_brief_value, value))))
    if type(value) is tuple:
        return tuple(map(_brief_value, value))
    return value


def brief_line(line: str) -> str:
    """Shorten the names in a line. The next gap between columns grows, so that they stay put."""
    pieces = []
    letters_saved = 0
    for piece in _BETWEEN_NAMES.split(line):
        if piece.isspace():
            pieces.append(piece + " " * letters_saved)
            letters_saved = 0
        else:
            pieces.append(_brief_opening(piece))
            letters_saved += len(piece) - len(pieces[-1])
    return "".join(pieces)


def _brief_opening(text: str) -> str:
    """Shorten the name that a text begins with. Readouts further on may belong to a user's name."""
    words = text.split(" ")
    if not Fate.parse(words[0]).is_by_readouts:
        return text
    for end in range(len(words), 0, -1):
        fate = Fate.parse(" ".join(words[:end]))
        if fate.is_by_readouts:
            return " ".join([fate.brief, *words[end:]])
    return text
