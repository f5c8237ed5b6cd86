"""The frame that every explorer shares: its panels, with the controls around them."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import ipywidgets as w

from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.widgets._framework._code import script
from eal_widgets.widgets._framework._controls import Controls, Popover, column, row, set_visible
from eal_widgets.widgets._framework._footer import Footer
from eal_widgets.widgets._framework._html import Text
from eal_widgets.widgets._framework._page import Page
from eal_widgets.widgets._framework._panel import Panel
from eal_widgets.widgets._framework._runner import Run, Runner
from eal_widgets.widgets._framework._scheduler import LOCK, Job
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import Model, SharedWidget
from eal_widgets.widgets._framework._status import Status
from eal_widgets.widgets._framework._study._choices import Choices
from eal_widgets.widgets._framework._study._state import SharedState
from eal_widgets.widgets._framework._traits import Choice, Flag


class Explorer(SharedWidget):
    """A subclass lists its panels in ``_panel_types`` and may add controls for all of them."""

    _panel_types: ClassVar[Sequence[type[Panel]]] = ()
    _on_idle: Callable[[], None] | None = None
    panel: Any
    show_code = Flag(False, help="Whether the code for the view shows under it.")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        names = [panel.name for panel in cls._panel_types]
        traits = {name: t for panel in cls._panel_types for name, t in panel.traits.items()}
        traits["panel"] = Choice(names[0], names, help="The panel in view.")
        for name, trait in traits.items():
            trait.class_init(cls, name)
            setattr(cls, name, trait)

    def __init__(self, network: Model | None = None, **traits: Any) -> None:
        self._panels: dict[str, Panel] = {}
        self._notes: dict[str, Any] = {}  # What panels keep over a reload, besides their traits.
        tab_of: SharedState | None = traits.pop("_tab_of", None)
        self._is_tab = tab_of is not None
        super().__init__(tab_of or SharedState(), network, traits)
        self._runner = runner = Runner(self, in_view=tab_of is None)
        self._guard, self._ui = runner.guard, Controls(self)
        self._page = Page()
        self._page.listen("room", self._guard(self._take_room, quiet=True))
        self._status, self._footer = Status(self, runner), Footer(self, runner, self._page)
        self._hint, self._body = Text(kind="hint"), column(kind="body")
        self._choices = Choices(self, self._build_methods())
        self.children = (
            self._page,
            row(self._status.header, *self._build_header(), kind="top"),
            self._choices.box,
            row(
                *self._build_navigation(), *self._build_controls(), self._footer.buttons, kind="bar"
            ),
            self._status.problems,
            self._body,
            self._status.progress.box,
            self._footer.progress.box,
            self._hint,
            self._status.notices,
            self._footer.code,
        )
        self._dom_classes = ("eal", "eal-explorer", "tex2jax_ignore", "mathjax_ignore")
        self.observe(runner.on_change, self._settings)
        runner.refresh()

    def _build_navigation(self) -> Sequence[w.Widget]:
        """The paper's workflow side by side, and the specialist panels under "More"."""
        self._buttons = {specialist: w.ToggleButtons() for specialist in (False, True)}
        for control, kind in zip(self._buttons.values(), ("nav", "list"), strict=True):
            self._ui.on_change(control, lambda name: setattr(self, "panel", name))
            control._dom_classes = ("eal-trait-panel", f"eal-{kind}")
        main, rest = self._buttons.values()
        self._more = Popover("More", rest, tooltip="Specialist panels")
        self.observe(lambda _: self._more.close(), "panel")
        return main, self._more.box.add_class("eal-more")

    def _offer_panels(self, now: Snapshot) -> None:
        offered = [k for k in self._panel_types if k.offered(now) or k.name == self.panel]
        for specialist, control in self._buttons.items():
            kinds = [kind for kind in offered if kind.specialist == specialist]
            if (options := tuple((kind.title, kind.name) for kind in kinds)) != control.options:
                self._ui.put(control, options=options, tooltips=[kind.hint for kind in kinds])
            self._ui.put(control, value=next((n for _, n in options if n == self.panel), None))
        set_visible(self._more.box, self._buttons[True].options)

    def _build_header(self) -> Sequence[w.Widget]:
        """What stands beside the model's name."""
        return ()

    def _build_controls(self) -> Sequence[w.Widget]:
        """The controls that stay in view on every panel."""
        return ()

    def _build_methods(self) -> Sequence[w.Widget]:
        """The explorer's own controls in the Method menu."""
        return ()

    def _method_name(self, now: Snapshot) -> str:
        """What the Method menu is called, if not by its basins."""
        return ""

    def _prepare(self, now: Snapshot) -> None:
        """Bring those controls up to date. This runs on every change, so it computes nothing."""

    @property
    def error(self) -> Exception | None:
        """The error that the explorer shows for its present traits, or None."""
        self.wait()
        return self._messages()[0]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that the explorer shows."""
        self.wait()
        return self._messages()[1]

    @property
    def code(self) -> str:
        """Python that reproduces the view by itself."""
        with LOCK, collect_warnings():
            now = self._settled()
            return script(self._panel().code(now), now)

    def wait(self) -> None:
        """Block until the view shows the present traits."""
        self._runner.wait()

    def close(self) -> None:
        """Remove the explorer, stop its work, and release its controls, figures and results."""
        with LOCK:
            if self.comm is not None and hasattr(self, "_footer"):
                self._set_in_view(False)
                self._footer.cancel()
                self.unobserve_all()
                self._runner.runs.clear()
                self._panels.clear()
            super().close()

    def _set_in_view(self, in_view: bool) -> None:
        self._runner.in_view = in_view
        set_visible(self, in_view)
        (self._runner.refresh if in_view else self._runner.abandon)()

    def _panel(self) -> Panel:
        if self.panel not in self._panels:
            kind = next(kind for kind in self._panel_types if kind.name == self.panel)
            self._panels[kind.name] = kind(self)
            self._body.children = tuple(panel.page for panel in self._panels.values())
        return self._panels[self.panel]

    def _open(self) -> Panel:
        for name, other in self._panels.items():
            if name != self.panel:  # These go first, so that two never share the room.
                set_visible(other.page, False)
        set_visible((panel := self._panel()).page, True)
        self._hint.say(panel.hint)
        self._more.button.description = f"More: {panel.title}" if panel.specialist else "More"
        self._more.button._dom_classes = ("eal-chosen",) * panel.specialist
        self._show_controls()
        return panel

    def _show_controls(self) -> None:
        now = self._now()
        self._choices.show(now, self._method_name(now))
        self._offer_panels(now)
        self._prepare(now)

    def _own_values(self) -> dict[str, Any]:
        rooms = {
            f"room of {name}": tuple(canvas.room for canvas in panel.canvases.values())
            for name, panel in self._panels.items()
        }
        return super()._own_values() | rooms

    def _on_study(self) -> None:
        if hasattr(self, "_choices"):
            self._runner.on_change()

    def _take_room(self, message: dict[str, Any], buffers: object) -> None:
        for panel in self._panels.values():
            for canvas in panel.canvases.values():
                if canvas.key in message["figures"]:
                    width, height = message["figures"][canvas.key]
                    canvas.place(width, height, message["zoom"])
        self._runner.on_change(keep_error=True)

    def _follow(self, run: Run) -> None:
        if run.panel.needs_basins and self.selected not in (None, *run.now.basins.names):
            self.selected = None
        if run.panel.needs_basins:
            self._state.adopt(run.now)
            self._show_controls()

    def _show_progress(self, job: Job) -> None:
        self._status.show_progress(job)
        self._body._dom_classes = ("eal-body", "eal-busy")

    def _show_status(self) -> None:
        run = self._runner.runs.get(self.panel)
        (error, warnings), idle = self._messages(), self._runner.scheduler.job is None
        cancelled = run is not None and run.job.cancelled
        self._status.show(error, warnings if idle else None, cancelled)
        if idle:
            self._status.show_progress(None)
            # An older picture must not pass for the answer.
            failed = run is None or not run.shown
            self._body._dom_classes = ("eal-body", *("eal-failed",) * failed)
        self._footer.show()
        if idle and self._on_idle is not None:
            self._on_idle()

    def _messages(self) -> tuple[Exception | None, tuple[Message, ...]]:
        error, warnings = self._runner.messages()
        return error, tuple(dict.fromkeys((*self._load_warnings(), *warnings)))

    def _load_warnings(self) -> tuple[Message, ...]:
        """What was said about the model. Of several tabs, only the first repeats it."""
        return () if self._is_tab else self._state.load_warnings
