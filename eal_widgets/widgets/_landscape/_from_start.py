"""Where the cells of the start go, in a few lines under a landscape."""

from collections.abc import Mapping, Sequence

import pandas as pd
from markupsafe import Markup

from eal_widgets._support.words import percent
from eal_widgets.analysis import SynchronousOnly
from eal_widgets.plots import OTHER
from eal_widgets.widgets._framework._html import chip, table, tag
from eal_widgets.widgets._framework._shares import (
    FROM_START,
    LONG_RUN,
    CellShares,
    from_start_words,
    long_run_words,
)

# The width of a laptop holds this many fates. The Fates panel has them all.
_MAX_FATES = 6


def start_table(
    shares: CellShares | None, colors: Mapping[str, object], marks: SynchronousOnly
) -> Markup:
    """A column for each well, with its share from the start over its share in the long run."""
    if shares is None:
        return Markup()
    wells = shares.table
    shown = _commonest(wells[["from_start", "long_run"]])
    rows = [
        [FROM_START, *(from_start_words(wells.loc[well]) for well in shown)],
        [LONG_RUN, *(long_run_words(wells.loc[well]) for well in shown)],
    ]
    return _with_fates_on_top(shown, rows, wells[["from_start", "long_run"]], colors, marks)


def mutant_start_table(
    sides: Mapping[str, pd.Series], colors: Mapping[str, object], marks: SynchronousOnly
) -> Markup:
    """A column for each fate, with its share from the start on each of the ``sides``."""
    if not sides:
        return Markup()
    shares = pd.DataFrame(sides).fillna(0)
    shares = shares.loc[shares.max(axis=1).sort_values(ascending=False, kind="stable").index]
    shown = _commonest(shares)
    rows = [[side, *map(percent, shares.loc[shown, side])] for side in sides]
    return _with_fates_on_top(shown, rows, shares, colors, marks)


def _commonest(shares: pd.DataFrame) -> list[str]:
    """The names with the largest share in any column, in the order of the table."""
    largest = shares.max(axis=1)
    kept = largest[largest > 0].nlargest(_MAX_FATES).index
    return [name for name in shares.index if name in kept]


def _with_fates_on_top(
    shown: Sequence[str],
    rows: list[list[str]],
    shares: pd.DataFrame,
    colors: Mapping[str, object],
    marks: SynchronousOnly,
) -> Markup:
    """``shares`` has a column for each of the ``rows``. What is not shown is added up."""
    header = [Markup(), *(chip(name, str(colors.get(name, OTHER)), marks=marks) for name in shown)]
    rest = shares.drop(index=shown).sum()
    if rest.any():
        header.append(tag("span", "The rest", kind="muted"))
        rows = [[*cells, percent(share)] for cells, share in zip(rows, rest, strict=True)]
    return table(header, rows)
