"""The panel that screens mutants, and loads the one whose row is clicked."""

from contextlib import suppress
from dataclasses import dataclass
from math import ceil
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import counted, listing, percent
from eal_widgets.analysis import (
    CANCELLED,
    SHARES,
    WILD_TYPE,
    Goal,
    ScreenTable,
    count_tied_first,
    describe,
    rank_for,
    setting_of,
    short_name,
)
from eal_widgets.plots import ScreenView, brief, rows_in_screen, screen_height, shorten
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import Popover, field, row, set_visible
from eal_widgets.widgets._framework._html import Text, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._status import duration
from eal_widgets.widgets._framework._traits import CellType, Choice, Count, Setting
from eal_widgets.widgets._network._screening import (
    NO_PASSAGE,
    ORDERS,
    Background,
    Screening,
    passage_of,
)

# One page holds all the single mutants of the paper's cancer network.
_MAX_ROWS_ON_A_PAGE = 18
# With fewer rows, turning pages would be all that a user does.
_MIN_ROWS_ON_A_PAGE = 8
# A figure may be this much shorter than it asks, and keep the size of its text.
_SQUEEZE = 0.8
# A longer list of fates would push the figure out of view.
_MAX_CHARACTERS_IN_A_FACT = 110
# For most purposes, a smaller difference in a share is as good as none.
_NEAR = 0.01

# The position that ``ScreenView`` gives the top row.
_WILD_TYPE_ROW = -1

_OF_CELLS = "A study's screen starts each step from attractors, so it differs from Transitions. "
_BY_PROFILE = (
    "An attractor with no phenotype goes by the name of its match in the top row, and is new if "
    "any free gene differs. To compare broader fates, give phenotypes under Rules."
)


def _check_goal(explorer: SharedWidget, goal: Any) -> str | None:
    if goal is not None:
        Goal.parse(goal)
    return goal


@dataclass(frozen=True)
class Ranked:
    """What the panel shows."""

    background: Background
    screening: Screening
    goal: Goal
    screen: ScreenTable | None  # There is none while the screen waits to be started.
    singles: ScreenTable | None  # The single mutants, beside a screen of pairs.


class ScreenPanel(Panel):
    name = "screen"
    title = "Screen"
    hint = "Each row holds genes off or on, best for the goal first. Click one to load that mutant."
    needs_basins = False  # Those of a loaded mutant are not needed here.
    traits: ClassVar = {
        "screen_order": Count(1, most=2, help="How many genes each mutant of the screen fixes."),
        "screen_share": Choice("stationary", SHARES, help="The share that the screen ranks by."),
        "screen_page": Count(1, help="Which page of the screen's rows is in view."),
        "goal": Setting(None, _check_goal, help='The screen\'s goal, such as "least Mesenchymal".'),
        "passage_from": CellType(help="The start of the screen's passage time."),
        "passage_to": CellType(help="The target of the screen's passage time."),
    }

    def build(self) -> Parts:
        ui = self.ui
        self._kept: Background | None = None  # The background of the mutant that a click loaded.
        self._running: Screening | None = None
        self._shown: Ranked | None = None
        self._worked_long = False
        self._page = 1
        self.explorer.observe(self._to_first_page, ["goal", "screen_order", "screen_share"])

        self._canvas = self.add_canvas(height=_pixels_for(_MAX_ROWS_ON_A_PAGE))
        self._view = ScreenView(self._canvas.figure.add_subplot())
        self._canvas.on_click(self._load)

        self._left = Text()
        self._run = ui.button("Run the screen", self._go_on, icon="play").add_class("eal-primary")
        self._waiting = row(self._left, self._run, kind="note")

        self._words = Text(result=True)
        self._compare = ui.button("Compare with wild type", self._open_fix).add_class("eal-primary")
        self._deeper = ui.button("Screen from this mutant", self._start_here, icon="level-down")
        story = row(self._words, self._compare, self._deeper, kind="card")
        story.add_class("eal-story").add_class("eal-result")

        self._caption = Text(kind="caption", result=True)
        return [self._build_controls(), self._waiting, self._canvas, story, self._caption]

    def _build_controls(self) -> Any:
        ui = self.ui
        self._goal = ui.menu("goal")
        self._from = ui.menu("passage_from")
        self._to = ui.menu("passage_to")
        self._earlier = ui.button("Previous", lambda: self._turn(-1), icon="chevron-left")
        self._later = ui.button("Next", lambda: self._turn(1), icon="chevron-right")
        page_buttons = field("", self._earlier, self._later).add_class("eal-result")

        shares = {"Under noise": "stationary", "From a random start": "basin"}
        tips = ("The chain's stationary distribution", "The basin fraction")
        passage = row(field("Time from", self._from), field("to", self._to))
        options = Popover("Options", ui.toggles("screen_share", "Share", shares, tips), passage)
        options.box.add_class("eal-last")
        mutants = ui.toggles("screen_order", "Mutants", ORDERS, ("One gene each", "Two genes each"))
        return row(field("Goal", self._goal), mutants, options.box, page_buttons)

    def prepare(self, now: Snapshot) -> None:
        set_visible(self._waiting, False)
        self._running = None

    def compute(self, now: Snapshot) -> Ranked:
        background = self.background(now)
        screening = Screening.of(now, background)
        self._running = screening
        # Pairs are judged against single mutants, which a screen that still waits need not time.
        waits = screening.paused and screening.table is None
        singles = screening if waits else Screening.of(now, background, order=1)
        if not screening.paused and singles is not screening:
            singles.go_on(background)
        if not screening.paused:  # Cancel may have paused it meanwhile.
            screening.go_on(background)

        goal = _goal_of(now, background, screening)
        ranked = _ranked(screening, goal, now)
        ranked_singles = None
        if singles is not screening and not singles.left:
            ranked_singles = _ranked(singles, goal, now)
        return Ranked(background, screening, goal, ranked, ranked_singles)

    def background(self, now: Snapshot) -> Background:
        """The rows stay as they are for as long as the mutant is the one that a click loaded."""
        under, loaded = self.host.notes.get("screened") or ({}, None)
        if loaded != now.fixed:
            return Background.of(now, None)
        if self._kept is None:  # The page was reloaded.
            self._kept = Background.of(now.with_mutations(under), None)
        return Background.of(now, self._kept)

    def holds_work(self) -> bool:
        return self._worked_long

    def cancelled(self) -> None:
        if self._running is not None:
            self._running.paused = True
            self.host.recompute()

    def show(self, result: Ranked, now: Snapshot) -> None:
        self._shown = result
        self._worked_long |= result.screening.took_long
        background = result.background
        self._offer_menus(result, now)
        self._show_waiting(result.screening)

        rows_each = self._rows_on_a_page()
        pages = ceil(result.screening.size / rows_each)
        self._page = min(now.screen_page, pages)
        for button, end in ((self._earlier, 1), (self._later, pages)):
            set_visible(button, result.screen is not None and pages > 1)
            button.disabled = self._page == end

        loaded = {gene: on for gene, on in now.fixed.items() if gene not in background.fixed}
        set_visible(self._compare, loaded)
        set_visible(self._deeper, loaded)
        set_visible(self._canvas, result.screen is not None)
        if result.screen is None:
            self._words.say()
            self._caption.say()
            return

        table = result.screen.frame
        marked = _position_of(loaded, table)
        rows = range(len(table))[(self._page - 1) * rows_each : self._page * rows_each]
        self._canvas.resize_to(height=_pixels_for(rows_each))
        self._view.update(
            ScreenTable(table.set_axis([_short_mutant(name, now) for name in table.index])),
            rows,
            share=now.screen_share,
            focus=result.goal.focus,
            colors=background.colors,
            marked=marked,
            room_for=rows_each,  # A last, short page keeps the height of its rows.
            reference=_short_mutant(describe(background.fixed), now) or WILD_TYPE,
        )
        self._words.say(*_story(result.screen, result.singles, result.goal, marked, now))

        captions = [_about_notes(table.iloc[rows], describe(loaded))]
        if background.differs_from_transitions:
            captions.append(_OF_CELLS)
        if background.matches_by_profile:
            captions.append(_BY_PROFILE)
        self._caption.say(*captions)

    def _offer_menus(self, result: Ranked, now: Snapshot) -> None:
        background = result.background
        subjects = _subjects(background, result.screening)
        goals = Goal.on_offer(subjects, "passage" in result.screening.options)
        self.ui.offer(self._goal, [goal.text for goal in goals], result.goal.text)

        start, target = passage_of(now, background)
        starts = background.fates
        if background.usual_passage_start(target) == NO_PASSAGE:
            starts = [NO_PASSAGE, *starts]
        self.ui.offer(self._from, starts, start)
        self.ui.offer(self._to, background.fates, target)

    def _show_waiting(self, screening: Screening) -> None:
        set_visible(self._waiting, screening.left)
        mutants = counted(screening.size, "mutant")
        if screening.table is None:
            self._run.description = "Run the screen"
            self._left.say(
                f"This screen has {mutants}, and will take "
                f"{duration(screening.size * screening.seconds_each)}. "
                "Cancelling it keeps the finished rows."
            )
        else:
            self._run.description = "Continue"
            self._left.say(f"Stopped with {screening.size - screening.left:,} of {mutants} done.")

    def tables(self, result: Ranked, now: Snapshot) -> Tables:
        screen = result.screen
        if screen is None:
            return {}
        return {"Screen": lambda: screen.frame}

    def code(self, now: Snapshot) -> str:
        background = self.background(now)
        screening = Screening.of(now, background)
        goal = _goal_of(now, background, screening)
        share = keywords(share=now.screen_share)

        rows_each = self._rows_on_a_page()
        page = min(now.screen_page, ceil(screening.size / rows_each))
        rows = f"table.iloc[{(page - 1) * rows_each}:]" if page > 1 else "table"
        drawing = keywords(show=rows_each)
        colors = background.colors_in_code()
        if colors is not None:
            drawing += keywords(colors=colors)
        return (
            f"{background.code(now, screening.options)}\n"
            f"table = eal.rank_mutants(table, {goal.text!r}{share})\n"
            f"eal.plot_screen({rows}{share}{drawing})"
        )

    def _rows_on_a_page(self) -> int:
        """As many as fit, so that the wild type and the headings never scroll away."""
        room = self._canvas.room
        if room is None:
            return _MAX_ROWS_ON_A_PAGE
        _, height, zoom = room
        fitting = rows_in_screen(height / zoom / (100 * _SQUEEZE))
        return min(max(fitting, _MIN_ROWS_ON_A_PAGE), _MAX_ROWS_ON_A_PAGE)

    def _load(self, event: Any) -> None:
        """Load the mutant whose row was clicked."""
        position = self._view.row_at(event.ydata)
        shown = self._shown
        if position is None or shown is None or shown.screen is None:
            return
        mutant: dict[str, int | None] = dict(shown.background.fixed)
        if position != _WILD_TYPE_ROW:
            mutant |= setting_of(shown.screen.frame.iloc[position])
        self._kept = shown.background
        self.host.notes["screened"] = (dict(shown.background.fixed), mutant)
        self.explorer.fixed = mutant

    def _go_on(self) -> None:
        if self._shown is not None:
            self._shown.screening.paused = False
            self.host.recompute()

    def _open_fix(self) -> None:
        self.explorer.panel = "fix"

    def _start_here(self) -> None:
        """Make the loaded mutant the top row."""
        self._kept = None
        self.host.notes["screened"] = None
        self.host.recompute()
        self._to_first_page()

    def _turn(self, step: int) -> None:
        self.explorer.screen_page = max(1, self._page + step)

    def _to_first_page(self, change: Any = None) -> None:
        self.explorer.screen_page = 1


def screen_of(now: Snapshot, panel: Panel | None) -> pd.DataFrame:
    """The panel's table, run to its end."""
    if isinstance(panel, ScreenPanel):
        background = panel.background(now)
    else:
        background = Background.of(now, None)
    screening = Screening.of(now, background)
    screen = ScreenTable(screening.go_on(background))
    return rank_for(screen, _goal_of(now, background, screening), now.screen_share)


def _pixels_for(rows: int) -> int:
    return round(100 * screen_height(rows))


def _ranked(screening: Screening, goal: Goal, now: Snapshot) -> ScreenTable | None:
    if screening.table is None:
        return None
    return ScreenTable(rank_for(ScreenTable(screening.table), goal, now.screen_share))


def _position_of(loaded: dict[str, int], table: pd.DataFrame) -> int | None:
    """The row of the loaded mutant, if it has one."""
    if not loaded:
        return _WILD_TYPE_ROW
    places = np.flatnonzero(table.index == describe(loaded))
    return int(places[0]) if len(places) else None


# --- The goal ---


def _subjects(background: Background, screening: Screening) -> list[str]:
    """The readouts, genes and fates that this screen can be ranked by."""
    measuring_goal = Goal.parse_if_any(screening.options.get("goal"))
    measured = measuring_goal.subjects if measuring_goal is not None else ()
    phenotypes = background.basins.network.phenotypes
    return list(dict.fromkeys((*background.readouts, *measured, *background.fates, *phenotypes)))


def _goal_of(now: Snapshot, background: Background, screening: Screening) -> Goal:
    """The user's goal if this screen can measure it, and else the usual one."""
    subjects = _subjects(background, screening)
    asked = Goal.parse_if_any(now.goal)
    if asked is not None:
        without_prefix = asked.respelled(lambda name: short_name(now.network, name))
        for goal in (asked, without_prefix):
            with suppress(EALError):
                return goal.checked(subjects, has_passage="passage" in screening.options)
    return Goal.least(background.usual_subject(screening.table) or subjects[0])


# --- The words under the figure ---


def _short_mutant(mutant: str, now: Snapshot) -> str:
    """Where readouts name the fates, genes are written without the prefix that they all share."""
    if not now.readouts:
        return mutant
    return " + ".join(short_name(now.network, part) for part in mutant.split(" + "))


def _story(
    screen: ScreenTable, singles: ScreenTable | None, goal: Goal, marked: int | None, now: Snapshot
) -> list[str]:
    """Tell of the loaded mutant, or else of a tie for first place. Then tell of any failures."""
    table = screen.frame
    lines: list[str] = []
    loaded = None
    if marked is not None and marked != _WILD_TYPE_ROW:
        loaded = table.index[marked]
        lines.append(_about_loaded(table.iloc[marked], now))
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
    heading = [tag("b", _short_mutant(str(mutant.name), now)), " is loaded."]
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


def _about_tie(screen: ScreenTable, singles: ScreenTable | None, goal: Goal, now: Snapshot) -> str:
    """Say how many mutants share first place, and which of them are the easiest to make."""
    tied = count_tied_first(screen, now.screen_share)
    best = tied
    words = f", for the goal “{goal.respelled(brief).text}”"
    if goal.focus in screen.readouts:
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
            need_both.append(_short_mutant(pair, now))
    if not need_both:
        return "In each of these pairs, one of the two mutations does as much alone."
    text = f"Pairs that need both mutations: {listing(need_both, 3)}."
    if len(need_both) < len(records):
        text += " In the others, one mutation does as much alone."
    return text


def _about_notes(rows: pd.DataFrame, loaded: str) -> str:
    """What the stars in these rows stand for: the loaded mutant's note, or else the first."""
    notes = rows["note"].dropna()
    if notes.empty:
        return ""
    note = notes.get(loaded, notes.iloc[0])
    text = f"* {note[:1].upper()}{note[1:].removesuffix('.')}. "
    if notes.nunique() > 1:
        text += "Load a mutant to see its own note. "
    return text
