"""The goal's columns in a screen from a start: the score, its change, and a pair's interaction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.errors import warn
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._mutants import Setting, describe, halves_of
from eal_widgets.analysis._screen._goal import Goal
from eal_widgets.analysis._screen._result import interval_of_difference
from eal_widgets.analysis._screen._table import ScreenTable

# What stands before a column's name for a value, and for the two ends of its interval.
ENDS = ("", "low_", "high_")
# Fewer unsettled cells than this change no share that anyone reads.
MIN_UNSETTLED_FOR_A_NOTE = 0.01
_UNKNOWN = (np.nan, np.nan, np.nan)


class Scores(NamedTuple):
    """The goal's value in each network. Every score is a value and the two ends of its interval."""

    rows: Floats  # 3 x rows.
    wild_type: Floats
    # By what ``describe`` calls each single mutant.
    singles: Mapping[str, ArrayLike]
    is_wild_type: Mask


def with_scores(screen: ScreenTable, goal: Goal) -> pd.DataFrame:
    """A screen's table with the columns of another goal."""
    scores = scores_in(screen, goal)
    table = with_score_columns(screen, goal, scores, screen.settings)
    if np.isnan(scores.wild_type[0]) and screen.description.start is None:
        warn(
            "This table does not record its wild type, so it has no changes for this goal.",
            Remedy("give the goal to study.screen"),
        )
    if np.isnan(scores.wild_type[1]) and has_score_of(screen, goal):
        # A file lacks the wild type's interval, but has the changes that were made from it.
        table[["low", "high"]] = screen.frame.reindex(columns=["low", "high"]).to_numpy()
    return table


def has_score_of(screen: ScreenTable, goal: Goal) -> bool:
    """Whether a table's score is this goal's value. A table from a file does not name its goal."""
    values = goal.values(screen, share="")
    return "score" in screen.frame and np.allclose(screen.column("score"), values, equal_nan=True)


def scores_in(screen: ScreenTable, goal: Goal) -> Scores:
    """The scores from a table's readouts. Their intervals hold however the readouts go together."""
    description = screen.description
    columns = {name: [f"{end}on_{name}" for end in ENDS] for name in goal.subjects}
    rows = _sum(goal, {name: list(map(screen.column, own)) for name, own in columns.items()})
    is_wild_type = np.array([not setting for setting in screen.settings], bool)

    # A table from a file has only its rows to go by.
    wild_type = _sum(goal, {name: screen.wild_values(own) for name, own in columns.items()})
    if np.isnan(wild_type[0]) and is_wild_type.any():
        wild_type = rows[:, is_wild_type.argmax()]
    elif np.isnan(wild_type[0]) and has_score_of(screen, goal):
        wild_type[0] = screen.wild_score()
    singles = {
        describe(setting): score
        for setting, score in zip(screen.settings, rows.T, strict=True)
        if len(setting) == 1
    }
    singles |= {words: _sum(goal, own) for words, own in description.singles.items()}
    return Scores(rows, wild_type, singles, is_wild_type)


def _sum(goal: Goal, estimates: Mapping[str, ArrayLike]) -> Floats:
    terms = []
    for name, weight in goal.weights.items():
        value, low, high = weight * np.asarray(estimates.get(name, _UNKNOWN), float)
        terms.append([value, np.minimum(low, high), np.maximum(low, high)])
    return np.sum(terms, axis=0).round(12)


def with_score_columns(
    screen: ScreenTable, goal: Goal, scores: Scores, settings: Sequence[Setting]
) -> pd.DataFrame:
    """A copy of a table with the goal's columns, in place of any that it had."""
    change = _difference(scores.rows, scores.wild_type[:, None])
    change[:, scores.is_wild_type & np.isfinite(change[0])] = 0
    columns = {"score": scores.rows[0], "change": change[0], "low": change[1], "high": change[2]}
    interaction = _interaction(scores, settings, goal.sign)
    columns["interaction"] = interaction[0]
    if any(len(setting) == 2 for setting in settings):
        columns |= {"low_interaction": interaction[1], "high_interaction": interaction[2]}

    table = screen.frame.drop(columns=[*columns, "note"], errors="ignore")
    for name, column in columns.items():
        table.insert(table.columns.get_loc("unsettled"), name, column)
    notes = np.full(len(table), None, object)
    notes[screen.column("unsettled") >= MIN_UNSETTLED_FOR_A_NOTE] = "some cells had not settled"
    notes[screen.fixes_any(goal.subjects)] = "it holds a gene of the goal, so it comes last"
    after_unsettled = table.columns.get_loc("unsettled") + 1
    table.insert(after_unsettled, "note", pd.Series(notes, table.index, object))
    wild_type = {**screen.description.wild_type, "score": float(scores.wild_type[0])}
    replace(screen.description, goal=goal.text, wild_type=wild_type).attach_to(table)
    return table


def _difference(ours: Floats, theirs: Floats) -> Floats:
    # Adding 0 turns the -0.0 of rounding into 0.0.
    return np.round([ours[0] - theirs[0], *interval_of_difference(ours, theirs)], 12) + 0.0


def _interaction(scores: Scores, settings: Sequence[Setting], sign: int) -> Floats:
    """Each pair's gain on the better of its singles, which is the smaller of its two gains.

    The low end is above 0 only if the pair is shown to beat each of the two.
    """
    alone = np.full((2, len(settings), 3), np.nan)
    for row, setting in enumerate(settings):
        for side, half in enumerate(halves_of(setting)):
            alone[side, row] = scores.singles.get(describe(half), _UNKNOWN)
    if sign > 0:
        gains = [_difference(single.T, scores.rows) for single in alone]
    else:
        gains = [_difference(scores.rows, single.T) for single in alone]
    return np.min(gains, axis=0)
