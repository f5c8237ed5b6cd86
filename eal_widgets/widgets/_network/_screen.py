"""The panel that screens mutants, and loads the one whose row is clicked."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.words import counted
from eal_widgets.analysis import SHARES, WILD_TYPE, describe, rank_mutants, setting_of, short_name
from eal_widgets.plots import ScreenView, rows_in_screen, screen_height
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import Popover, field, row, set_visible
from eal_widgets.widgets._framework._html import Text
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._status import duration
from eal_widgets.widgets._framework._traits import CellType, Choice, Count, Setting
from eal_widgets.widgets._network._screen_words import focus_of, in_words, notes_on, short_mutant
from eal_widgets.widgets._network._screening import (
    NO_PASSAGE,
    ORDERS,
    Background,
    Screening,
    passage_of,
)

_PAGE_ROWS, _MIN_ROWS = 18, 8
_SQUEEZE = 0.8  # A figure may be this much shorter than it asks, and keep the size of its text.
_NOTABLE = 0.05
_OF_CELLS = "A study's screen starts each step from attractors, so it differs from Transitions. "
_BY_PROFILE = (
    "An attractor with no phenotype goes by the name of its match in the top row, and is new if "
    "any free gene differs. To compare broader fates, give phenotypes under Rules."
)


def _check_goal(explorer: Any, goal: Any) -> str | None:
    words = goal.partition(" ") if isinstance(goal, str) else ("", "", "")
    if (
        goal is None
        or goal in ("fastest", "slowest")
        or (words[0] in ("least", "most") and words[2])
    ):
        return goal
    raise EALError(f'A goal is "least" or "most" and a fate, "fastest" or "slowest", not {goal!r}.')


@dataclass(frozen=True)
class Ranked:
    background: Background
    screening: Screening
    goal: str
    table: pd.DataFrame | None
    singles: pd.DataFrame | None  # For a screen of pairs.


def _goals(background: Background, screening: Screening) -> list[str]:
    measured = [screening.options["goal"].partition(" ")[2]] if "goal" in screening.options else []
    phenotypes = background.basins.network.phenotypes
    names = dict.fromkeys((*background.readouts, *measured, *background.cell_types, *phenotypes))
    shares = [f"{word} {name}" for name in names for word in ("least", "most")]
    return shares + ["fastest", "slowest"] * ("passage" in screening.options)


class ScreenPanel(Panel):
    name, title = "screen", "Screen"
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
        self._kept: Background | None = None
        self._running: Screening | None = None
        self._shown: Ranked | None = None
        self._worked_long = False
        self._goal, self._from, self._to = (
            ui.menu(t) for t in ("goal", "passage_from", "passage_to")
        )
        self._canvas = self.add_canvas(height=round(100 * screen_height(_PAGE_ROWS)))
        self._view = ScreenView(self._canvas.figure.add_subplot())
        self._canvas.on_click(self._load)
        self._left, self._words = Text(), Text(result=True)
        self._caption = Text(kind="caption", result=True)
        self._run = ui.button("Run the screen", self._go_on, icon="play").add_class("eal-primary")
        self._waiting = row(self._left, self._run, kind="note")
        self._earlier = ui.button("Previous", lambda: self._turn(-1), icon="chevron-left")
        self._later = ui.button("Next", lambda: self._turn(1), icon="chevron-right")
        self._deeper = ui.button("Screen from this mutant", self._start_here, icon="level-down")
        self._compare = ui.button(
            "Compare with wild type", lambda: setattr(self.explorer, "panel", "fix")
        ).add_class("eal-primary")
        self._buttons = field("", self._earlier, self._later).add_class("eal-result")
        self._page = 1
        self.explorer.observe(self._to_first_page, ["goal", "screen_order", "screen_share"])
        shares = {"Under noise": "stationary", "From a random start": "basin"}
        tips = ("The chain's stationary distribution", "The basin fraction")
        passage = row(field("Time from", self._from), field("to", self._to))
        options = Popover("Options", ui.toggles("screen_share", "Share", shares, tips), passage)
        mutants = ui.toggles("screen_order", "Mutants", ORDERS, ("One gene each", "Two genes each"))
        controls = row(
            field("Goal", self._goal), mutants, options.box.add_class("eal-last"), self._buttons
        )
        told = row(self._words, self._compare, self._deeper, kind="card").add_class("eal-story")
        return [controls, self._waiting, self._canvas, told.add_class("eal-result"), self._caption]

    def prepare(self, now: Snapshot) -> None:
        set_visible(self._waiting, False)
        self._running = None

    def compute(self, now: Snapshot) -> Ranked:
        background = self._background(now)
        screening = self._running = Screening.of(now, background)
        # Pairs are judged against single mutants, which a screen that still waits need not time.
        waits = screening.paused and screening.table is None
        singles = screening if waits else Screening.of(now, background, order=1)
        if not screening.paused and singles is not screening:
            singles.go_on(background)
        if not screening.paused:  # Cancel may have paused it meanwhile.
            screening.go_on(background)
        goal = _goal(now, background, screening)

        def ranked(table: pd.DataFrame | None) -> pd.DataFrame | None:
            return None if table is None else rank_mutants(table, goal, share=now.screen_share)

        alone = None if singles is screening or singles.left else ranked(singles.table)
        return Ranked(background, screening, goal, ranked(screening.table), alone)

    def _background(self, now: Snapshot) -> Background:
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
        background, screening, table = result.background, result.screening, result.table
        self.ui.offer(self._goal, _goals(background, screening), result.goal)
        for menu, name in zip((self._from, self._to), passage_of(now, background), strict=True):
            self.ui.offer(
                menu,
                [
                    *[NO_PASSAGE] * (menu is self._from and bool(now.readouts)),
                    *background.cell_types,
                ],
                name,
            )
        self._show_waiting(screening)
        each = self._page_rows()
        pages = -(-screening.size // each)
        self._page = min(now.screen_page, pages)
        loaded = {gene: on for gene, on in now.fixed.items() if gene not in background.fixed}
        for button, page in ((self._earlier, 1), (self._later, pages)):
            set_visible(button, table is not None and pages > 1)
            button.disabled = self._page == page
        for button in (self._compare, self._deeper):
            set_visible(button, loaded)
        set_visible(self._canvas, table is not None)
        by_profile = any(a.phenotype is None for a in background.basins) and not background.other
        if table is None:
            self._words.say()
            self._caption.say()
            return
        places = np.flatnonzero(table.index == describe(loaded))
        marked = int(places[0]) if len(places) else None if loaded else -1
        rows = range(len(table))[(self._page - 1) * each : self._page * each]
        self._canvas.resize_to(height=round(100 * screen_height(each)))
        self._view.update(
            table.set_axis([short_mutant(name, now) for name in table.index]),
            rows,
            share=now.screen_share,
            focus=focus_of(result.goal),
            colors=background.colors,
            marked=marked,
            room_for=each,  # A last, short page keeps the height of its rows.
            reference=short_mutant(describe(background.fixed), now) or WILD_TYPE,
        )
        self._words.say(*in_words(table, result.singles, result.goal, marked, now))
        other_chain = background.study is not None and background.study.origin == "basin"
        self._caption.say(
            notes_on(table.iloc[rows], describe(loaded)),
            _OF_CELLS * other_chain,
            _BY_PROFILE * by_profile,
        )

    def tables(self, result: Ranked, now: Snapshot) -> Tables:
        table = result.table
        return {} if table is None else {"Screen": lambda: table}

    def code(self, now: Snapshot) -> str:
        background = self._background(now)
        screening = Screening.of(now, background)
        goal, share = _goal(now, background, screening), keywords(share=now.screen_share)
        each = self._page_rows()
        first = (min(now.screen_page, -(-screening.size // each)) - 1) * each
        rows = f"table.iloc[{first}:]" if first > 0 else "table"
        drawing = keywords(show=each)
        if (
            background.fixed and not background.study
        ):  # A mutant borrows its colours from the wild type.
            drawing += keywords(colors=background.colors)
        return (
            f"{background.code(now, screening.options)}\n"
            f"table = eal.rank_mutants(table, {goal!r}{share})\n"
            f"eal.plot_screen({rows}{share}{drawing})"
        )

    def _page_rows(self) -> int:
        """As many as fit, so that the wild type and the headings never scroll away."""
        if (room := self._canvas.room) is None:
            return _PAGE_ROWS
        fitting = rows_in_screen(room[1] / room[2] / (100 * _SQUEEZE))
        return min(max(fitting, _MIN_ROWS), _PAGE_ROWS)

    def _show_waiting(self, screening: Screening) -> None:
        set_visible(self._waiting, screening.left)
        if screening.table is None:
            self._run.description = "Run the screen"
            self._left.say(
                f"This screen has {counted(screening.size, 'mutant')}, and will take "
                f"{duration(screening.size * screening.seconds_each)}. "
                "Cancelling it keeps the finished rows."
            )
        else:
            self._run.description = "Continue"
            done = screening.size - screening.left
            self._left.say(f"Stopped with {done:,} of {counted(screening.size, 'mutant')} done.")

    def _load(self, event: Any) -> None:
        position, shown = self._view.row_at(event.ydata), self._shown
        if position is None or shown is None or (table := shown.table) is None:
            return
        self._kept = background = shown.background
        setting = setting_of(table.iloc[position]) if position >= 0 else {}
        mutant = {**background.fixed, **setting}
        self.host.notes["screened"] = dict(background.fixed), mutant
        self.explorer.fixed = mutant

    def _go_on(self) -> None:
        if self._shown is not None:
            self._shown.screening.paused = False
            self.host.recompute()

    def _start_here(self) -> None:
        self._kept = self.host.notes["screened"] = None
        self.host.recompute()
        self._to_first_page()

    def _turn(self, step: int) -> None:
        self.explorer.screen_page = max(1, self._page + step)

    def _to_first_page(self, change: Any = None) -> None:
        self.explorer.screen_page = 1


def screen_of(now: Snapshot, panel: Panel | None) -> pd.DataFrame:
    """The panel's table, run to its end."""
    background = (
        panel._background(now) if isinstance(panel, ScreenPanel) else Background.of(now, None)
    )
    screening = Screening.of(now, background)
    table = screening.go_on(background)
    return rank_mutants(table, _goal(now, background, screening), share=now.screen_share)


def _goal(now: Snapshot, background: Background, screening: Screening) -> str:
    goals = _goals(background, screening)
    word, _, name = (now.goal or "").partition(" ")
    for goal in (now.goal, f"{word} {short_name(now.network, name)}"):
        if goal in goals:
            return goal
    # The usual aim is to remove something that the wild type has.
    wild = getattr(screening.table, "attrs", {}).get("wild_readouts", {})
    on = {name: wild[name]["on"] for name in wild} or background.readouts_on
    usual = f"least {background.usual}" if background.usual else goals[0]
    return next((f"least {name}" for name in on if on[name] > _NOTABLE), usual)
