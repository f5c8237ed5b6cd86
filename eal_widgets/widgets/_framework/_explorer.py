"""The frame that every explorer shares: its panels, with the controls around them."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import ipywidgets as w

from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.plots import brief
from eal_widgets.widgets._framework._choice_bar import AutomaticOffer, ChoiceBar
from eal_widgets.widgets._framework._code import script
from eal_widgets.widgets._framework._controls import (
    Controls,
    Popover,
    column,
    row,
    set_class,
    set_visible,
)
from eal_widgets.widgets._framework._editing._opening import open_model
from eal_widgets.widgets._framework._editing._undo import UndoButtons
from eal_widgets.widgets._framework._footer import Footer
from eal_widgets.widgets._framework._html import Text
from eal_widgets.widgets._framework._panel import Panel
from eal_widgets.widgets._framework._runner import Run, Runner
from eal_widgets.widgets._framework._scheduler import LOCK, Job
from eal_widgets.widgets._framework._shared_widget import Model, SharedWidget
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import SharedState, Values
from eal_widgets.widgets._framework._status import Status
from eal_widgets.widgets._framework._traits import Flag, View, add_trait
from eal_widgets.widgets._records import RECORDS
from eal_widgets.widgets._uploads import Files, take_dropped_files

# The line under a panel has room for this many.
_MAX_MARKED_FATES_NAMED = 3


class Explorer(SharedWidget):
    """What a user holds: traits and results. The work is done by its :class:`Frame`.

    A subclass lists its panels in ``_panel_types``, and may add controls for all of them.
    """

    _panel_types: ClassVar[Sequence[type[Panel]]] = ()
    _is_built = False
    panel: Any
    show_code = Flag(False, help="Whether the code for the view shows under it.")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for panel in cls._panel_types:
            for name, trait in panel.traits.items():
                add_trait(cls, name, trait)
        names = [panel.name for panel in cls._panel_types]
        add_trait(cls, "panel", View(names[0], names, help="The panel in view."))

    def __init__(self, network: Model | None = None, **traits: Any) -> None:
        tab_of: SharedState | None = traits.pop("_tab_of", None)
        self._is_tab = tab_of is not None
        super().__init__(tab_of or SharedState(), network, traits)
        self._host = Frame(self, in_view=not self._is_tab)
        self._ui = Controls(self._host)
        self.children = self._host.build()
        # The last two keep MathJax from reading a name with dollar signs as a formula.
        self._dom_classes = ("eal", "eal-explorer", "tex2jax_ignore", "mathjax_ignore")
        self._is_built = True
        self.observe(self._host.on_change, self._settings)
        self._host.refresh()

    @property
    def error(self) -> Exception | None:
        """The error that the explorer shows for its present traits, or None."""
        self.wait()
        error, _ = self._host.error_and_warnings()
        return error

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that the explorer shows."""
        self.wait()
        _, warnings = self._host.error_and_warnings()
        return warnings

    @property
    def code(self) -> str:
        """Python that reproduces the view by itself."""
        with LOCK, collect_warnings():
            now = self._settled()
            return script(self._host.panel.code(now), now)

    def wait(self) -> None:
        """Block until the view shows the present traits."""
        self._host.wait()

    def close(self) -> None:
        """Remove the explorer, stop its work, and release its controls, figures and results."""
        with LOCK:
            if self._is_built and self.comm is not None:
                self._host.close()
                self.unobserve_all()
            super().close()

    # What a subclass may add.

    def _build_header(self) -> Sequence[w.Widget]:
        """Make what stands beside the model's name."""
        return ()

    def _build_controls(self) -> Sequence[w.Widget]:
        """Make the controls that stay in view on every panel."""
        return ()

    def _build_methods(self) -> Sequence[w.Widget]:
        """Make the explorer's own controls in the Method menu."""
        return ()

    def _method_name(self, now: Snapshot) -> str:
        """Return what the Method menu is called, if not "exact" or "sampled"."""
        return ""

    def _prepare(self, now: Snapshot) -> None:
        """Bring those controls up to date. This runs on every change, so it computes nothing."""

    def _open_files(self, files: Files) -> None:
        """Open the model in files that were dropped on the explorer."""
        open_model(self._state, files)

    def _show_where_cells_go(self) -> None:
        """Called when the user has chosen a start. The open panel must then follow those cells."""

    def _load_warnings(self) -> tuple[Message, ...]:
        """Return what was said about the model. Of several tabs, only the first repeats it."""
        if self._is_tab:
            return self._state.name_warnings
        return self._state.load_warnings

    def _follow_state(self, earlier: Values) -> None:
        super()._follow_state(earlier)
        # These are no traits, so nobody observes them.
        if self._is_built and not earlier.keys().isdisjoint(
            ("source", "cautions", "waiting_names", *RECORDS)
        ):
            self._host.on_change()

    def _now(self) -> Snapshot:
        now = super()._now()
        if not self._is_built:
            return now
        return now.with_values(self._host.rooms())


def frame_of(explorer: Explorer) -> "Frame":
    """Return the inside of an explorer."""
    return explorer._host


class Frame(Runner):
    """Lays out an explorer's parts, and shows in them what the runner has."""

    explorer: Explorer

    def __init__(self, explorer: Explorer, in_view: bool) -> None:
        super().__init__(explorer, explorer._panel_types, in_view)
        self.on_idle: Callable[[], None] | None = None  # Called whenever no work is left.
        # Each gets the traits of the result in view, whenever no work is left.
        self.on_result: list[Callable[[Snapshot], None]] = []
        self.open_files = explorer._open_files  # Tabs hand a dropped model to the first.
        self.footer = Footer(self)
        self._status = Status(self)
        self._navigation = _Navigation(self)
        self._offer = AutomaticOffer(self)
        self._hint = Text(kind="hint")
        self._marked = Text(kind="marked")
        self._body = column(kind="body")
        self.page.listen("room", self.guard(self._take_room, quiet=True))
        take_dropped_files(self, lambda files: self.open_files(files))

    def build(self) -> tuple[w.Widget, ...]:
        """Add the explorer's own controls, and return all the parts from top to bottom."""
        self._choice_bar = ChoiceBar(
            self, self.explorer._build_methods(), self.explorer._show_where_cells_go
        )
        header = self.explorer._build_header()
        top = row(self._status.header, UndoButtons(self).box, *header, kind="top")
        controls = self.explorer._build_controls()
        bar = row(*self._navigation.parts, *controls, self.footer.buttons, kind="bar")
        return (
            self.page,
            top,
            self._choice_bar.box,
            bar,
            self._status.problems,
            self._body,
            self._status.progress.box,
            self.footer.progress.box,
            self._marked,
            self._hint,
            self._offer.box,
            self._status.notices,
            self.footer.code,
        )

    def now(self) -> Snapshot:
        return self.explorer._now()

    def rooms(self) -> dict[str, Any]:
        """Return the room of each panel's figures. A panel depends on it as on a trait."""
        return {
            f"room of {name}": tuple(canvas.room for canvas in panel.canvases.values())
            for name, panel in self.panels.items()
        }

    def set_in_view(self, in_view: bool) -> None:
        """Show or hide the explorer. A hidden one computes nothing."""
        self.in_view = in_view
        if in_view:
            # The study may have changed meanwhile, and buttons must not move under the pointer.
            self._navigation.show(self.now())
        set_visible(self.explorer, in_view)
        if in_view:
            self.refresh()
        else:
            self.abandon()

    def close(self) -> None:
        """Stop all work, and let go of the panels and their results."""
        self.set_in_view(False)
        self.footer.cancel()
        self.runs.clear()
        self.panels.clear()

    def error_and_warnings(self) -> tuple[Exception | None, tuple[Message, ...]]:
        error, warnings = super().error_and_warnings()
        each_once = dict.fromkeys((*self.explorer._load_warnings(), *warnings))
        return error, tuple(each_once)

    def add_page(self, panel: Panel) -> None:
        self._body.children += (panel.page,)

    def show_panel(self) -> None:
        for name, other in self.panels.items():
            if name != self.explorer.panel:  # These go first, so that two never share the room.
                set_visible(other.page, False)
        panel = self.panel
        set_visible(panel.page, True)
        self._hint.say(panel.hint)
        self.show_controls()

    def show_controls(self) -> None:
        now = self.now()
        self._choice_bar.show(now, self.explorer._method_name(now), self.panel.needs_study)
        self._navigation.show(now)
        self.explorer._prepare(now)

    def show_progress(self, job: Job) -> None:
        self._status.show_progress(job)
        set_class(self._body, "eal-failed", False)
        set_class(self._body, "eal-busy", True)

    def show_status(self) -> None:
        run = self.runs.get(self.explorer.panel)
        cancelled = run is not None and run.job.cancelled
        error, warnings = self.error_and_warnings()
        is_idle = self.is_idle
        self._status.show_model()
        self._status.show_problems(error, cancelled)
        shown = self.shown
        on_screen = None if shown is None else shown.now
        follows_cells = shown is not None and shown.panel.needs_basins
        self._choice_bar.start.show_outcome(on_screen if follows_cells else None)
        if is_idle:  # During work the old notices stay, so that nothing moves.
            self._offer.show(on_screen)
            self._show_marked_fates(shown)
            self._status.show_notices(warnings)
            self._status.show_progress(None)
            set_class(self._body, "eal-busy", False)
            # An older picture must not pass for the answer.
            set_class(self._body, "eal-failed", run is None or not run.shown)
        self.footer.show()
        if is_idle and self.on_idle is not None:
            self.on_idle()
        if is_idle and on_screen is not None and follows_cells:
            for listener in list(self.on_result):
                listener(on_screen)

    def _show_marked_fates(self, shown: Run | None) -> None:
        """Name the fates that only synchronous update has, unless the panel marks them itself."""
        if shown is None or not shown.panel.needs_basins or shown.panel.explains_marks:
            self._marked.say()
            return
        now = shown.now
        marks = now.marks
        names = []
        for attractor in now.basins:
            if attractor.phenotype is not None and attractor.phenotype in marks:
                names.append(attractor.phenotype)
            elif attractor.name in marks:
                names.append(attractor.name)
        labels = [brief(name) for name in dict.fromkeys(names)]
        if labels:
            meaning = marks.legend.removesuffix(".")
            self._marked.say(f"{meaning}: {listing(labels, _MAX_MARKED_FATES_NAMED)}.")
        else:
            self._marked.say()

    def _take_room(self, message: dict[str, Any], buffers: object) -> None:
        """Give each canvas the room that the browser has measured for it."""
        for panel in self.panels.values():
            for canvas in panel.canvases.values():
                if canvas.key in message["figures"]:
                    width, height = message["figures"][canvas.key]
                    canvas.place(width, height, message["zoom"])
        self.redraw()


class _Navigation:
    """The panels of the paper's workflow side by side, and the specialist ones under "More"."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._workflow = _PanelButtons(runner, "eal-nav")
        self._specialists = _PanelButtons(runner, "eal-list")
        self._more = Popover("More", self._specialists.box, tooltip="Specialist panels")
        runner.explorer.observe(lambda change: self._more.close(), "panel")
        self.parts = (self._workflow.box, self._more.box.add_class("eal-more"))

    def show(self, now: Snapshot) -> None:
        kinds = self._runner.panel_types
        in_view = kinds[now.panel]
        offered = [kind for kind in kinds.values() if kind.offered(now) or kind is in_view]
        workflow = [kind for kind in offered if not kind.specialist]
        specialists = [kind for kind in offered if kind.specialist]
        self._workflow.show(workflow, in_view)
        self._specialists.show(specialists, in_view)
        set_visible(self._more.box, specialists)
        self._more.button.description = f"More: {in_view.title}" if in_view.specialist else "More"
        set_class(self._more.button, "eal-chosen", in_view.specialist)


class _PanelButtons:
    """A button for each of some panels.

    A click tells the kernel only a button's position, and may arrive after the panels on offer have
    changed. So each offer has buttons of its own, which keep their meaning when they are hidden.
    """

    def __init__(self, runner: Runner, css_class: str) -> None:
        self._runner = runner
        self._ui = Controls(runner)
        self._css_class = css_class
        self._offers: dict[tuple[type[Panel], ...], w.ToggleButtons] = {}
        self.box = row(kind="panel-buttons")

    def show(self, kinds: Sequence[type[Panel]], in_view: type[Panel]) -> None:
        wanted = tuple(kinds)
        for offer, buttons in self._offers.items():
            if offer != wanted:
                set_visible(buttons, False)
        if wanted not in self._offers:
            self._offers[wanted] = self._buttons_for(wanted)
            self.box.children = tuple(self._offers.values())
        for offer, buttons in self._offers.items():
            self._ui.put(buttons, value=in_view.name if in_view in offer else None)
        set_visible(self._offers[wanted], True)

    def _buttons_for(self, kinds: Sequence[type[Panel]]) -> w.ToggleButtons:
        options = [(kind.title, kind.name) for kind in kinds]
        buttons = w.ToggleButtons(
            options=options, tooltips=[kind.hint for kind in kinds], index=None
        )
        buttons.add_class("eal-trait-panel").add_class(self._css_class)
        return self._ui.on_change(buttons, self._open)

    def _open(self, name: str) -> None:
        self._runner.explorer.panel = name
