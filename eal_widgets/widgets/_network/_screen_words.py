"""What the Screen panel says under its figure."""

import pandas as pd

from eal_widgets._support.remedies import Message
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import CANCELLED, describe, read_goal, setting_of, short_name
from eal_widgets.plots import brief, goal_values, shorten, tied_first, time_on_words
from eal_widgets.widgets._framework._html import tag
from eal_widgets.widgets._framework._snapshot import Snapshot

_LONGEST_TEXT = 110
_NEAR = 0.01  # For most purposes, a smaller difference in a share is as good as none.


def short_mutant(mutant: str, now: Snapshot) -> str:
    """Without the prefix that all genes share, as a study names them."""
    parts = (short_name(now.network, part) for part in mutant.split(" + "))
    return " + ".join(parts) if (now.readouts or now.is_pending) else mutant


def focus_of(goal: str) -> str | None:
    return goal.partition(" ")[2] or None


def _about_tie(
    table: pd.DataFrame, singles: pd.DataFrame | None, count: int, goal: str, now: Snapshot
) -> list[str]:
    """Those that nearly tie count too."""
    focus, near = focus_of(goal) or "", count
    words = f", for the goal “{goal.removesuffix(focus)}{brief(focus)}”"
    if f"on_{focus}" in table:
        shares = table[f"on_{focus}"].to_numpy()
        words = f", with {focus} on for {time_on_words(shares[0])} of the time"
        near = int((abs(shares - shares[0]) < _NEAR).cumprod().sum())
        words += f". Within 1% of that: {near - count:,} more" * (near > count)
    tie = [tag("b", f"The first {count:,} mutants tie"), f"{words}. "]
    if singles is not None:
        return [*tie, tag("div", _about_pairs(table.iloc[:near], singles, goal, now))]
    settings = map(setting_of, table.iloc[:near].to_dict("records"))
    knocked = [
        " + ".join(short_name(now.network, gene) for gene in setting)
        for setting in settings
        if not any(setting.values())
    ]
    named = f"Knock-outs among these: {listing(knocked, 12)}."
    return [*tie, tag("div", named if knocked else "None is a knock-out.")]


def in_words(
    table: pd.DataFrame, singles: pd.DataFrame | None, goal: str, marked: int | None, now: Snapshot
) -> list[str]:
    """``singles`` is the ranked screen of single mutants, if ``table`` is of pairs."""
    lines: list[str] = []
    if marked is not None and marked >= 0:
        mutant = table.iloc[marked]
        facts = {"Lost": "lost", "Gained": "gained", "From least to most stable": "global_order"}
        told = [
            f" {title}: {shorten(mutant[column], _LONGEST_TEXT)}."
            for title, column in facts.items()
            if isinstance(mutant[column], str) and mutant[column]
        ]
        if now.readouts or now.is_pending:
            told = [" Every tab now shows it."]
        lines.append(
            tag("div", tag("b", short_mutant(table.index[marked], now)), " is loaded.", *told)
        )
    elif not table.attrs["tied"] and (count := tied_first(table, now.screen_share)) > 1:
        lines.append(tag("div", *_about_tie(table, singles, count, goal, now)))
    errors = table["error"].dropna()
    if len(failed := errors[errors != CANCELLED]):
        loaded = marked is not None and table.index[marked] in failed
        name = table.index[marked] if loaded else failed.index[0]
        why = f"{name}: {Message(failed[[name]].iloc[0]).worded('widget')}"
        lines.append(tag("div", f"{counted(len(failed), 'mutant')} failed. {why}", kind="muted"))
    return lines


def _about_pairs(best: pd.DataFrame, singles: pd.DataFrame, goal: str, now: Snapshot) -> str:
    """A strong single mutant carries every partner to the top of a double screen."""
    sign, _ = read_goal(goal, [focus_of(goal) or ""], has_passage=True)
    alone = sign * goal_values(singles, now.screen_share)
    ours = sign * goal_values(best, now.screen_share)
    needed = [
        short_mutant(pair, now)
        for pair, row, value in zip(best.index, best.to_dict("records"), ours, strict=True)
        if all(alone[describe({gene: on})] - value > _NEAR for gene, on in setting_of(row).items())
    ]
    if not needed:
        return "In each of these pairs, one of the two mutations does as much alone."
    rest = " In the others, one mutation does as much alone." * (len(needed) < len(best))
    return f"Pairs that need both mutations: {listing(needed, 3)}.{rest}"


def notes_on(rows: pd.DataFrame, marked: str | None) -> str:
    """What the stars in these rows stand for: the loaded mutant's note, or else the first."""
    notes = rows["note"].dropna() if "note" in rows else pd.Series()
    if notes.empty:
        return ""
    note = notes.get(marked, notes.iloc[0])
    others = " Load a mutant to see its own note." * (notes.nunique() > 1)
    return f"* {note[:1].upper()}{note[1:].removesuffix('.')}.{others} "
