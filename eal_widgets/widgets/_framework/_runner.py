"""Keeps the result of the open panel up to date, so that a stale one never shows."""

import logging
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from eal_widgets._support.errors import EALError, collect_warnings, warn
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import cautions_of
from eal_widgets.widgets._framework._choice_bar import what_auto_changes
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._panel import Panel
from eal_widgets.widgets._framework._scheduler import LOCK, Job, Scheduler
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._shares import shares_of_start
from eal_widgets.widgets._framework._snapshot import Snapshot

# Up to this many free genes a study takes a moment, so even a panel that needs none waits for it.
_MAX_GENES_OF_QUICK_STUDY = 14


@dataclass
class Run:
    """A panel's latest computation, and the traits that it started from."""

    panel: Panel
    now: Snapshot
    job: Job
    shown: bool = False


class Runner(Host):
    """The part of a host that decides what to compute and when. A subclass does the showing.

    A trait changes, and ``on_change`` asks for a ``refresh``. If the open panel has no run that
    fits the traits, that starts one. When its job ends and the run still fits, it is shown.

    A job that proves long stops within its first seconds, and its run then waits like one that was
    cancelled. ``recompute`` and ``wait`` ask for the result, so their work runs to its end.
    """

    def __init__(
        self, explorer: SharedWidget, panel_types: Sequence[type[Panel]], in_view: bool
    ) -> None:
        super().__init__(explorer)
        self.panel_types = {kind.name: kind for kind in panel_types}
        self.in_view = in_view
        self.panels: dict[str, Panel] = {}  # Those that have been opened, by name.
        self.runs: dict[str, Run] = {}
        self.scheduler = Scheduler(self._on_done, self._on_progress)
        self._handler_error: Exception | None = None  # From a control, and not from a run.
        self._refreshing = False
        self._refresh_due = False
        self._is_asked_for = False  # Whether someone has asked for the run that starts next.

    @abstractmethod
    def add_page(self, panel: Panel) -> None:
        """Give a new panel its place in the explorer."""

    @abstractmethod
    def show_panel(self) -> None:
        """Bring the open panel into view, with the controls that go with it."""

    @abstractmethod
    def show_controls(self) -> None:
        """Bring the controls around the panel up to date."""

    @abstractmethod
    def show_progress(self, job: Job) -> None:
        """Show how far slow work has come."""

    @property
    def panel(self) -> Panel:
        """The open panel. It is made when it is first needed."""
        name = self.explorer.panel
        if name not in self.panels:
            self.panels[name] = self.panel_types[name](self)
            self.add_page(self.panels[name])
        return self.panels[name]

    @property
    def run(self) -> Run | None:
        """The open panel's run, if that is of the present traits."""
        run = self.runs.get(self.explorer.panel)
        if run is not None and self._fits(run):
            return run
        return None

    @property
    def shown(self) -> Run | None:
        """The open panel's run, if it is of the present traits and its result is on the screen."""
        run = self.run
        if run is not None and run.shown:
            return run
        return None

    @property
    def is_up_to_date(self) -> bool:
        return self.shown is not None

    @property
    def is_idle(self) -> bool:
        return self.scheduler.job is None

    @property
    def long_job(self) -> Job | None:
        """The open panel's job, if that has stopped to say that it will be long."""
        run = self.run
        if run is None or run.job.forecast is None or self._is_running(run):
            return None
        return run.job

    def error_and_warnings(self) -> tuple[Exception | None, tuple[Message, ...]]:
        """Return the error and the warnings of the present traits."""
        run = self.run
        if run is None or self._is_running(run):
            return self._handler_error, ()
        return self._handler_error or run.job.error, tuple(run.job.warnings)

    def guard(self, action: Callable[..., Any], *, quiet: bool = False) -> Callable[..., None]:
        def guarded(*arguments: Any) -> None:
            with LOCK:
                if not quiet:
                    self._on_user_action()
                try:
                    action(*arguments)
                except Exception as error:
                    self._handler_error = error
                    self.show_status()
                    self._report_fault(error)

        return guarded

    def soon(self, action: Callable[[], None]) -> None:
        self.scheduler.soon(action)

    @contextmanager
    def held(self) -> Iterator[None]:
        self._refresh_due = True  # So the changes in the block ask for no refresh of their own.
        try:
            yield
        finally:
            self.soon(self.refresh)

    def on_change(self, change: object = None) -> None:
        """Follow a change of a trait."""
        with LOCK:
            if not self._refreshing:
                self._handler_error = None
            self.redraw()

    def redraw(self) -> None:
        with LOCK:
            self._drop_outdated_runs()
            if not self._refresh_due:
                self._refresh_due = True
                self.soon(self.refresh)

    def refresh(self) -> None:
        """Start the open panel's run, unless it has one of the present traits."""
        with LOCK:
            if self._refreshing:
                return
            self._refreshing = True
            self._refresh_due = True
            try:
                while self._refresh_due:  # A panel may itself change a trait.
                    self._refresh_due = False
                    if self.in_view:
                        self.guard(self._start_run, quiet=True)()
            finally:
                self._refreshing = False
                self._refresh_due = False

    def recompute(self) -> None:
        self.runs.pop(self.explorer.panel, None)
        self._is_asked_for = True
        self.refresh()

    def wait(self) -> None:
        """Block until the open panel shows the present traits."""
        self.refresh()
        while not self.is_idle or self.long_job is not None:
            if self.is_idle:
                self.recompute()
            self.scheduler.wait()
            self.refresh()

    def abandon(self) -> None:
        """Stop the work under way, and forget it, so that it starts again when it is needed."""
        self.runs = {name: run for name, run in self.runs.items() if not self._is_running(run)}
        self.scheduler.cancel()

    def cancel(self) -> None:
        """Stop the work at the user's wish. Its run stays, so that it does not start again."""
        self.scheduler.cancel()
        self.show_status()
        self.panel.cancelled()

    def _on_user_action(self) -> None:
        # Someone works with the controls, and the study must not vanish under their hands.
        self.state.keep_study()
        if self._handler_error is not None:
            self._handler_error = None
            self.show_status()

    def _drop_outdated_runs(self) -> None:
        now = self.now()
        for name, run in list(self.runs.items()):
            is_on_screen = self.in_view and name == self.explorer.panel
            # A job that has not begun has read no trait, so nothing says that it still fits.
            if self._is_running(run) and not (run.job.begun and self._fits(run)):
                self.abandon()
            elif not is_on_screen and run.now.outdated_by(now):
                del self.runs[name]  # It may hold another network's states.

    def _start_run(self) -> None:
        self.show_panel()
        panel = self.panel
        now = self.now()
        if self.run is None:
            self.abandon()
            panel.veil_other_model()
            panel.prepare(now)
            # Without a kernel, nobody is there to answer.
            asks_if_long = self.scheduler.live and not self._is_asked_for
            self._is_asked_for = False
            job = Job(lambda: _compute(panel, now), asks_if_long=asks_if_long)
            self.runs[panel.name] = Run(panel, now, job)
            self.scheduler.submit(job)
        self.show_status()

    def _on_done(self, job: Job) -> None:
        run = next(run for run in self.runs.values() if run.job is job)
        if self._fits(run):
            self._take_outcome(run)
        # It may have read a trait that changed while it ran, or its outcome may have changed one.
        if not self._fits(run):
            self.runs.pop(run.panel.name, None)
            self.on_change()
        elif not self._refreshing:
            self.show_status()
        self._report_fault(job.error)

    def _take_outcome(self, run: Run) -> None:
        job = run.job
        if job.error is not None:
            if run.now.too_large:  # A study can sample what the preset could not enumerate.
                self.state.choose()
        elif job.cancelled:
            return
        elif _makes_study_first(run.panel, run.now):
            self.state.adopt(run.now, job.warnings)
        else:
            self._present(run)

    def _present(self, run: Run) -> None:
        try:
            with collect_warnings() as warnings:
                run.panel.present(run.job.result, run.now)
                run.shown = True
                if run.panel.needs_basins:
                    self._follow_basins(run.now)
            run.job.warnings += warnings
        except Exception as error:
            run.job.error = error

    def _follow_basins(self, now: Snapshot) -> None:
        """Make the traits and the controls agree with the basins that a panel has found."""
        selected = self.explorer.selected
        if selected is not None and selected not in now.basins.names:
            self.explorer.selected = None
        self.state.adopt(now)
        self.show_controls()

    def _on_progress(self, job: Job) -> None:
        self.show_progress(job)
        if self.run is None:
            self.refresh()  # It has by now read a trait that changed while it ran.

    def _is_running(self, run: Run) -> bool:
        return run.job is self.scheduler.job

    def _fits(self, run: Run) -> bool:
        """Whether a run is of the open panel and of the present traits."""
        return run.panel.name == self.explorer.panel and not run.now.outdated_by(self.now())

    def _report_fault(self, error: Exception | None) -> None:
        """A fault of ours must reach a log or a test, besides the user."""
        if error is None or isinstance(error, EALError):
            return
        if not self.scheduler.live:
            raise error
        logging.getLogger("eal_widgets").error("An explorer failed.", exc_info=error)


def _makes_study_first(panel: Panel, now: Snapshot) -> bool:
    """Whether this run only makes the study that was asked for.

    The study's choices then become the traits, and the panel starts again from those.
    """
    if not now.is_pending:
        return False
    return panel.needs_study or len(now.network.free_genes) <= _MAX_GENES_OF_QUICK_STUDY


def _compute(panel: Panel, now: Snapshot) -> Any:
    """The work of one run, on the worker's thread."""
    if _makes_study_first(panel, now):
        return now.study
    if panel.needs_basins:
        if now.readouts:  # The cautions are about fates, and would need the chain.
            for caution in cautions_of(now.study):
                warn(caution)
        _ = now.colors  # With the basins behind them, so that showing never waits.
        # The frame around the panel shows these.
        _ = now.marks
        shares_of_start(now)
        what_auto_changes(now)
    return panel.compute(now)
