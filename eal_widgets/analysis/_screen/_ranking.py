"""Sort a screen's mutants by a goal."""

from dataclasses import replace

import numpy as np
import pandas as pd

from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import warn
from eal_widgets.analysis._screen._goal import Goal
from eal_widgets.analysis._screen._scores import with_scores
from eal_widgets.analysis._screen._table import SHARES, ScreenTable

# Values that differ by less than this part of their size differ only by rounding.
_RELATIVE_ROUNDING = 1e-7


def rank_mutants(table: pd.DataFrame, goal: str, *, share: str = "stationary") -> pd.DataFrame:
    """The rows of a screen, the best for ``goal`` first.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`screen` or :meth:`Study.screen`.
    goal : str
        "least X" or "most X". X is a fate, or a study's readout, which ranks by the share of
        time for which it is on. X may add and subtract such names, as in "least Prosurvival -
        Antisurvival". "fastest" and "slowest" need a screen with ``passage``.
    share : {"stationary", "basin"}, default "stationary"
        The share by which a fate ranks. The other one breaks ties.

    Returns
    -------
    pandas.DataFrame
        The same rows, sorted. Tied rows keep their order, and rows with no value come last. If the
        goal is a readout, so do the mutants that fix that gene.

        A screen from a start gets this goal's ``score``, ``change`` and ``interaction``. The table
        does not say how its readouts go together in a cell, so a sum's intervals are wider here
        than :meth:`Study.screen` gives for the same goal.

    Warns
    -----
    ModelWarning
        If all rows tie, so that their order means nothing.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> table = eal.screen(eal.examples.cancer())
    >>> list(eal.rank_mutants(table, "most Mesenchymal").index[:2])
    ['Snai2 on', 'ESE2 off']
    """
    check_choice(share, "share", SHARES)
    screen = ScreenTable(table)
    return rank_for(screen, Goal.parse(goal, example=screen.names[0]), share)


def rank_for(screen: ScreenTable, goal: Goal, share: str = "stationary") -> pd.DataFrame:
    """Do the work of ``rank_mutants``, for a goal that is already parsed."""
    # A column's name may lack a prefix that the user has typed.
    column_of = {gene: name for name, gene in screen.description.readout_genes.items()}
    goal = goal.checked(screen.names, screen.has_passage, column_of.get)
    is_scored = screen.description.goal == goal.text and "score" in screen.frame
    if screen.is_from_start and not is_scored:
        screen = ScreenTable(with_scores(screen, goal))
    values = np.array([goal.values(screen, share), *goal.tie_breakers(screen, share)])
    # In single precision, values that differ only by rounding tie and keep the screen's order.
    with np.errstate(over="ignore"):
        keys = goal.sign * values.astype(np.float32)

    # To fix a readout's own gene meets the goal, and teaches nothing.
    comes_last = np.isnan(keys[0]) | screen.fixes_any(goal.subjects)

    # The last key is the one that lexsort sorts by first.
    ranked = screen.frame.iloc[np.lexsort([*_keys_among_equals(screen), *keys[::-1], comes_last])]

    competing = keys[:, ~comes_last]
    competitors = competing.shape[1]
    all_tie = competitors > 1 and bool((competing == competing[:, :1]).all())
    if all_tie:
        warn(
            f"All {competitors:,} mutants tie for the goal {goal.text!r}, so their order means "
            "nothing.",
            "choose another goal",
            "fix two genes at a time",
        )
    replace(screen.description, goal=goal.text, all_tie=all_tie).attach_to(ranked)
    return ranked


def _keys_among_equals(screen: ScreenTable) -> list[np.ndarray]:
    """Of mutants with one score, singles go first, and then the pairs that need both genes most."""
    if not screen.is_from_start:
        return []
    is_pair = screen.frame.filter(regex=r"^gene_2$").notna().any(axis=1).to_numpy()
    return [-np.nan_to_num(screen.column("interaction")), is_pair]


def count_tied_first(screen: ScreenTable, share: str) -> int:
    """How many mutants at the top of a ranked table have the same value for its goal."""
    goal = Goal.of_table(screen)
    if goal is None or screen.frame.empty:
        return 0
    values = goal.values(screen, share)
    is_like_first = np.isclose(values, values[0], rtol=_RELATIVE_ROUNDING, atol=0)
    return int(is_like_first.cumprod().sum())
