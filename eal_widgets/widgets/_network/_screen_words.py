"""The words under the Screen panel's figure."""

import numpy as np
import pandas as pd

from eal_widgets._support.remedies import Message
from eal_widgets._support.words import counted, listing, percent
from eal_widgets.analysis import (
    CANCELLED,
    Goal,
    ScreenTable,
    count_tied_first,
    describe,
    setting_of,
    short_name,
)
from eal_widgets.plots import ScoreWords, brief, shorten
from eal_widgets.widgets._framework._html import tag
from eal_widgets.widgets._framework._snapshot import Snapshot

# A longer list of fates would push the figure out of view.
_MAX_CHARACTERS_IN_A_FACT = 110
# For most purposes, a smaller difference in a share is as good as none.
_NEAR = 0.01
# So many fill two lines.
_MAX_PAIRS_NAMED = 5


def short_mutant(mutant: str, now: Snapshot) -> str:
    """Where readouts name the fates, genes are written without the prefix that they all share."""
    if not now.readouts:
        return mutant
    return " + ".join(short_name(now.network, part) for part in mutant.split(" + "))


def story(
    screen: ScreenTable, singles: ScreenTable | None, goal: Goal, loaded: str | None, now: Snapshot
) -> list[str]:
    """Tell of the ``loaded`` row, or else of the best ones. Then tell of any failures."""
    table = screen.frame
    lines: list[str] = []
    if loaded is not None and screen.is_from_start:
        lines.append(_about_score(screen, goal, loaded, now))
    elif loaded is not None:
        lines.append(_about_loaded(table.loc[loaded], now))
    elif screen.is_from_start and np.isfinite(screen.column("interaction")).any():
        lines.append(_about_interactions(screen, goal, now))
    elif not screen.description.all_tie and count_tied_first(screen, now.screen_share) > 1:
        lines.append(_about_tie(screen, singles, goal, now))

    errors = table["error"].dropna()
    failures = errors[errors != CANCELLED]
    if len(failures):
        name = loaded if loaded in failures.index else failures.index[0]
        reason = Message(failures[[name]].iloc[0]).worded("widget")
        text = f"{counted(len(failures), 'mutant')} failed. {name}: {reason}"
        lines.append(tag("div", text, kind="muted"))
    return lines


def _about_loaded(mutant: pd.Series, now: Snapshot) -> str:
    heading = [tag("b", short_mutant(str(mutant.name), now)), " is loaded."]
    if now.readouts:
        # A list of fates that are named by readouts is too long to read.
        return tag("div", *heading, " Every tab now shows it.")
    facts = []
    titles = {
        "lost": "Lost",
        "not_reached": "Not reached, but perhaps still there",
        "gained": "Gained",
        "global_order": "From least to most stable",
    }
    for column, title in titles.items():
        fact = mutant.get(column)
        if isinstance(fact, str) and fact:
            facts.append(f" {title}: {shorten(fact, _MAX_CHARACTERS_IN_A_FACT)}.")
    return tag("div", *heading, *facts)


def _about_score(screen: ScreenTable, goal: Goal, name: str, now: Snapshot) -> str:
    heading = [tag("b", short_mutant(name, now)), " is loaded."]
    mutant = screen.frame.loc[name]
    if np.isnan(mutant["change"]):
        return tag("div", *heading)
    words = ScoreWords(screen, goal)
    wild_score = mutant["score"] - mutant["change"]
    text = (
        f" {goal.respelled(brief).measure} goes from {words.value(wild_score)} to "
        f"{words.value(mutant['score'])}"
    )
    if mutant["low"] < 0 < mutant["high"]:
        text += ", which is within sampling error"
    if mutant.get("low_interaction", 0) > 0:
        text += ". It needs both mutations to go so far"
    return tag("div", *heading, f"{text}. Every tab shows this mutant.")


def _about_interactions(screen: ScreenTable, goal: Goal, now: Snapshot) -> str:
    """A strong single mutant carries every partner to the top, so the ranking hides synergies."""
    is_shown = (screen.column("low_interaction") > 0) & ~screen.fixes_any(goal.subjects)
    gains = screen.frame["interaction"][is_shown].sort_values(ascending=False, kind="stable")
    if gains.empty:
        return tag("div", "No pair is shown to do more than the better of its two mutations alone.")
    words = ScoreWords(screen, goal)
    named = gains.head(_MAX_PAIRS_NAMED)
    best = [f"{short_mutant(name, now)} ({words.change(gain)})" for name, gain in named.items()]
    heading = tag("b", "Pairs that do more than either mutation alone")
    rest = len(gains) - len(named)
    text = "; ".join(best)
    if rest > 0:
        text += f"; and {rest:,} more"
    return tag("div", heading, f": {text}.")


def _about_tie(screen: ScreenTable, singles: ScreenTable | None, goal: Goal, now: Snapshot) -> str:
    """Say how many mutants share first place, and which of them are the easiest to make."""
    tied = count_tied_first(screen, now.screen_share)
    best = tied
    words = f", for the goal “{goal.respelled(brief).text}”"
    is_one_gene = len(goal.subjects) == 1 and screen.highest(goal.subjects[0]) == 1
    if is_one_gene and goal.focus in screen.readouts and not screen.is_from_start:
        time_on = screen.column(f"on_{goal.focus}")
        words = f", with {goal.focus} on for {percent(time_on[0], digits=2)} of the time"
        # Those that nearly tie count too.
        best = int((abs(time_on - time_on[0]) < _NEAR).cumprod().sum())
        if best > tied:
            words += f". Within {percent(_NEAR)} of that: {best - tied:,} more"

    best_rows = ScreenTable(screen.frame.iloc[:best])
    if singles is None:
        advice = _about_knock_outs(best_rows, now)
    else:
        advice = _about_pairs(best_rows, singles, goal, now)
    heading = tag("b", f"The first {tied:,} mutants tie")
    return tag("div", heading, f"{words}. ", tag("div", advice))


def _about_knock_outs(best: ScreenTable, now: Snapshot) -> str:
    knock_outs = []
    for record in best.frame.to_dict("records"):
        setting = setting_of(record)
        if not any(setting.values()):
            knock_outs.append(" + ".join(short_name(now.network, gene) for gene in setting))
    if not knock_outs:
        return "None is a knock-out."
    return f"Knock-outs among these: {listing(knock_outs, 12)}."


def _about_pairs(best: ScreenTable, singles: ScreenTable, goal: Goal, now: Snapshot) -> str:
    """A strong single mutant carries every partner to the top of a double screen."""
    # With the sign, a smaller score is always the better one.
    single_scores = goal.sign * goal.values(singles, now.screen_share)
    score_alone = dict(zip(singles.frame.index, single_scores.tolist(), strict=True))
    pair_scores = (goal.sign * goal.values(best, now.screen_share)).tolist()
    records = best.frame.to_dict("records")

    need_both = []
    for pair, record, score in zip(best.frame.index, records, pair_scores, strict=True):
        halves = [describe({gene: on}) for gene, on in setting_of(record).items()]
        if all(score_alone[half] - score > _NEAR for half in halves):
            need_both.append(short_mutant(pair, now))
    if not need_both:
        return "In each of these pairs, one of the two mutations does as much alone."
    text = f"Pairs that need both mutations: {listing(need_both, 3)}."
    if len(need_both) < len(records):
        text += " In the others, one mutation does as much alone."
    return text


def about_notes(rows: pd.DataFrame, loaded: str | None) -> str:
    """What the stars in these rows stand for: the loaded mutant's note, or else the first."""
    notes = rows["note"].dropna()
    if notes.empty:
        return ""
    note = notes.get(loaded, notes.iloc[0])
    text = f"* {note[:1].upper()}{note[1:].removesuffix('.')}. "
    if notes.nunique() > 1:
        text += "Load a mutant to see its own note. "
    return text
