"""The panel that screens mutants, and loads the one whose row is clicked."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import ceil
from typing import Any, ClassVar

import ipywidgets as w
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.words import counted
from eal_widgets.analysis import SHARES, WILD_TYPE, Goal, ScreenTable, describe, rank_for
from eal_widgets.network import own_values
from eal_widgets.plots import (
    PAIR_VALUES,
    Pairs,
    PairsView,
    ScreenView,
    has_pairs,
    read_pairs,
    rows_in_screen,
    screen_height,
)
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import Popover, field, row, set_visible
from eal_widgets.widgets._framework._html import Text
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._status import duration
from eal_widgets.widgets._framework._traits import CellType, Choice, Count, Flag, Setting
from eal_widgets.widgets._network._screen_words import about_notes, short_mutant, story
from eal_widgets.widgets._network._screening import (
    NO_PASSAGE,
    ORDERS,
    Background,
    Screening,
    passage_of,
    screens_named_mutants,
)

# One page holds all the single mutants of the paper's cancer network.
_MAX_ROWS_ON_A_PAGE = 18
# With fewer rows, turning pages would be all that a user does.
_MIN_ROWS_ON_A_PAGE = 8
# A figure may be this much shorter than it asks, and keep the size of its text.
_SQUEEZE = 0.8
_PAIRS_PIXELS = 520

# The position that ``ScreenView`` gives the top row.
_WILD_TYPE_ROW = -1

_ROWS = "rows"
_VIEWS = {"Ranking": _ROWS, "Interaction map": "interaction", "Score map": "score"}
_VIEW_TIPS = (
    "Every mutant, the best for the goal first",
    "How much further each pair goes towards the goal than the better of its two mutations alone",
    "The goal's value in each pair",
)
_NO_TAIL = "(nothing added)"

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
    pairs: Pairs | None  # The heat map, if it is in view.


class ScreenPanel(Panel):
    name = "screen"
    title = "Screen"
    hint = (
        "Each mutant holds genes off or on. The best for the goal are first. Click one to load it."
    )
    needs_basins = False  # Those of a loaded mutant are not needed here.
    traits: ClassVar = {
        "screen_order": Count(1, most=2, help="How many genes each mutant of the screen fixes."),
        "screen_knock_outs": Flag(False, help="Whether the screen only holds genes off."),
        "screen_named": Flag(False, help="Whether the screen runs the model's named mutants."),
        "screen_view": Choice(_ROWS, (_ROWS, *PAIR_VALUES), help="The rows, or a map of pairs."),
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
        new_rows = ["goal", "screen_order", "screen_knock_outs", "screen_named", "screen_share"]
        self.explorer.observe(self._to_first_page, new_rows)

        self._canvas = self.add_canvas(height=_pixels_for(_MAX_ROWS_ON_A_PAGE))
        self._view = ScreenView(self._canvas.figure.add_subplot())
        self._canvas.on_click(self._load_row, row_at=lambda x, y: self._view.row_at(y))
        self._map = self.add_canvas(height=_PAIRS_PIXELS, name="Pairs")
        self._map_view = PairsView(self._map.figure.add_subplot())
        self._map.on_click(self._load_cell)
        set_visible(self._map, False)

        self._left = Text()
        self._run = ui.button("Run the screen", self._go_on, icon="play").add_class("eal-primary")
        self._waiting = row(self._left, self._run, kind="note")

        self._words = Text(result=True)
        self._compare = ui.button("Compare with wild type", self._open_fix).add_class("eal-primary")
        self._deeper = ui.button("Screen from this mutant", self._start_here, icon="level-down")
        card = row(self._words, self._compare, self._deeper, kind="card")
        card.add_class("eal-story").add_class("eal-result")

        self._caption = Text(kind="caption", result=True)
        figures = [self._canvas, self._map]
        return [self._build_controls(), self._waiting, *figures, card, self._caption]

    def _build_controls(self) -> Any:
        ui = self.ui
        self._goal = w.Dropdown().add_class("eal-trait-goal")
        self._tail = w.Dropdown(tooltip="Add or subtract another readout").add_class(
            "eal-goal-tail"
        )
        for menu in (self._goal, self._tail):
            ui.on_change(menu, self._set_goal)
        self._from = ui.menu("passage_from")
        self._to = ui.menu("passage_to")
        self._earlier = ui.button("Previous", lambda: self._turn(-1), icon="chevron-left")
        self._later = ui.button("Next", lambda: self._turn(1), icon="chevron-right")
        page_buttons = field("", self._earlier, self._later).add_class("eal-result")

        shares = {"Under noise": "stationary", "From a random start": "basin"}
        tips = ("The chain's stationary distribution", "The basin fraction")
        passage = row(field("Time from", self._from), field("to", self._to))
        options = Popover("Options", ui.toggles("screen_share", "Share", shares, tips), passage)
        self._options = options.box.add_class("eal-last")

        sizes = ("One gene each", "Two genes each")
        self._order = ui.toggles("screen_order", "Mutants", ORDERS, sizes)
        self._knock_outs = ui.checkbox(
            "screen_knock_outs", "Knock-outs only", "Hold genes off and never on, as drugs do"
        )
        self._named = ui.checkbox(
            "screen_named", "The file's mutants", "Run the mutants that the model's authors named"
        )
        self._views = ui.toggles("screen_view", "", _VIEWS, _VIEW_TIPS)
        mutants = [self._order, self._knock_outs, self._named]
        goal = field("Goal", self._goal, self._tail)
        return row(goal, *mutants, self._views, self._options, page_buttons)

    def _set_goal(self, _: str) -> None:
        goal = Goal.parse(self._goal.value)
        if goal.subjects and self._tail.value != _NO_TAIL:
            self.explorer.goal = f"{goal.text} {self._tail.value}"
        else:
            self.explorer.goal = goal.text

    def prepare(self, now: Snapshot) -> None:
        set_visible(self._waiting, False)
        self._running = None
        set_visible(self._named, now.network.named_mutants)
        for control in (self._order, self._knock_outs):
            set_visible(control, not screens_named_mutants(now))

    def compute(self, now: Snapshot) -> Ranked:
        background = self.background(now)
        screening = Screening.of(now, background)
        self._running = screening
        # Pairs are judged against single mutants, which a screen that still waits need not time.
        # A screen from a start has run its own.
        waits = screening.paused and screening.table is None
        singles = screening
        if not waits and not background.is_from_start:
            singles = Screening.of(now, background, order=1)
        if not screening.paused and singles is not screening:
            singles.go_on(background)
        if not screening.paused:  # Cancel may have paused it meanwhile.
            screening.go_on(background)

        goal = _goal_of(now, background, screening)
        ranked = _ranked(screening, goal, now)
        ranked_singles = None
        if singles is not screening and not singles.left:
            ranked_singles = _ranked(singles, goal, now)
        pairs = None
        if now.screen_view != _ROWS and ranked is not None and has_pairs(ranked):
            pairs = read_pairs(ranked)
        return Ranked(background, screening, goal, ranked, ranked_singles, pairs)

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
        self._show_waiting(result.screening, background)

        screen = result.screen
        shows_rows = screen is not None and result.pairs is None
        set_visible(self._options, not background.is_from_start)
        set_visible(self._views, screen is not None and has_pairs(screen))
        set_visible(self._canvas, shows_rows)
        set_visible(self._map, result.pairs is not None)

        pages = ceil(result.screening.size / self._rows_on_a_page())
        self._page = min(now.screen_page, pages)
        for button, end in ((self._earlier, 1), (self._later, pages)):
            set_visible(button, shows_rows and pages > 1)
            button.disabled = self._page == end

        is_mutant = now.fixed != background.fixed
        set_visible(self._compare, is_mutant)
        set_visible(self._deeper, is_mutant)
        if screen is None:
            self._words.say()
            self._caption.say()
            return

        loaded = result.screening.name_of(now.fixed) if is_mutant else None
        self._words.say(*story(screen, result.singles, result.goal, loaded, now))
        if result.pairs is None:
            self._show_rows(result, screen, loaded, now)
        else:
            added = dict(now.fixed.items() - background.fixed.items())
            self._map_view.update(result.pairs, now.screen_view, own_values(now.network, added))
            self._caption.say()

    def _show_rows(
        self, result: Ranked, screen: ScreenTable, loaded: str | None, now: Snapshot
    ) -> None:
        background = result.background
        table = screen.frame
        marked = _WILD_TYPE_ROW if now.fixed == background.fixed else None
        if loaded is not None:
            marked = table.index.get_loc(loaded)
        rows_each = self._rows_on_a_page()
        rows = range(len(table))[(self._page - 1) * rows_each : self._page * rows_each]
        own_mutations = describe(own_values(now.network, background.fixed), now.network)
        self._canvas.resize_to(height=_pixels_for(rows_each))
        self._view.update(
            ScreenTable(table.set_axis([short_mutant(name, now) for name in table.index])),
            rows,
            share=now.screen_share,
            focus=result.goal.focus,
            colors=background.colors,
            marked=marked,
            room_for=rows_each,  # A last, short page keeps the height of its rows.
            reference=short_mutant(own_mutations, now) or WILD_TYPE,
        )

        captions = [about_notes(table.iloc[rows], loaded)]
        if background.differs_from_transitions:
            captions.append(_OF_CELLS)
        if background.matches_by_profile:
            captions.append(_BY_PROFILE)
        self._caption.say(*captions)

    def _offer_menus(self, result: Ranked, now: Snapshot) -> None:
        background = result.background
        goal = result.goal
        subjects = list(dict.fromkeys((*background.subjects, *goal.subjects)))
        goals = Goal.on_offer(subjects, "passage" in result.screening.options)
        head, tail = goal.head_and_tail
        self.ui.offer(self._goal, [each.text for each in goals], head)
        others = [name for name in background.readouts or subjects if name != goal.focus]
        self.ui.offer(self._tail, [_NO_TAIL, *Goal.tails_on_offer(others)], tail or _NO_TAIL)
        set_visible(self._tail, goal.subjects and (others or tail))

        start, target = passage_of(now, background)
        starts = background.fates
        if background.usual_passage_start(target) == NO_PASSAGE:
            starts = [NO_PASSAGE, *starts]
        self.ui.offer(self._from, starts, start)
        self.ui.offer(self._to, background.fates, target)

    def _show_waiting(self, screening: Screening, background: Background) -> None:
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
            self._run.description = "Run again" if background.is_from_start else "Continue"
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
        share = "" if background.is_from_start else keywords(share=now.screen_share)
        ranking = (
            f"{background.code(now, screening.options)}\n"
            f"table = eal.rank_mutants(table, {goal.text!r}{share})\n"
        )
        sizes = {len(setting) for setting in screening.settings.values()}
        if background.is_from_start and now.screen_view != _ROWS and 2 in sizes:
            return f"{ranking}eal.plot_pairs(table{keywords(value=now.screen_view)})"

        rows_each = self._rows_on_a_page()
        page = min(now.screen_page, ceil(screening.size / rows_each))
        rows = f"table.iloc[{(page - 1) * rows_each}:]" if page > 1 else "table"
        drawing = keywords(show=rows_each)
        colors = background.colors_in_code()
        if colors is not None:
            drawing += keywords(colors=colors)
        return f"{ranking}eal.plot_screen({rows}{share}{drawing})"

    def _rows_on_a_page(self) -> int:
        """As many as fit, so that the wild type and the headings never scroll away."""
        room = self._canvas.room
        if room is None:
            return _MAX_ROWS_ON_A_PAGE
        _, height, zoom = room
        fitting = rows_in_screen(height / zoom / (100 * _SQUEEZE))
        return min(max(fitting, _MIN_ROWS_ON_A_PAGE), _MAX_ROWS_ON_A_PAGE)

    def _load_row(self, event: Any) -> None:
        position = self._view.row_at(event.ydata)
        shown = self._shown
        if position is None or shown is None or shown.screen is None:
            return
        if position == _WILD_TYPE_ROW:
            self._load(shown.background, {})
        else:
            name = shown.screen.frame.index[position]
            self._load(shown.background, shown.screening.settings[name])

    def _load_cell(self, event: Any) -> None:
        setting = self._map_view.setting_at(event.xdata, event.ydata)
        if setting is not None and self._shown is not None:
            self._load(self._shown.background, setting)

    def _load(self, background: Background, setting: Mapping[str, Any]) -> None:
        """Give every tab this mutant, and keep the screen as it is."""
        mutant = background.with_mutant(setting)
        self._kept = background
        self.host.notes["screened"] = (dict(background.fixed), mutant)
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


def _goal_of(now: Snapshot, background: Background, screening: Screening) -> Goal:
    """The user's goal if this screen can measure it, and else the usual one."""
    if now.goal is not None:
        with suppress(EALError):
            return background.goal(now.goal, has_passage="passage" in screening.options)
    return background.usual_goal(screening.table)
