"""Keeps the result of the open panel up to date, so that a stale one never shows."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from eal_widgets._support.errors import EALError, collect_warnings, warn
from eal_widgets._support.remedies import Message
from eal_widgets.widgets._framework._panel import Panel
from eal_widgets.widgets._framework._scheduler import LOCK, Job, Scheduler
from eal_widgets.widgets._framework._snapshot import Snapshot

_MAX_GENES_AT_ONCE = 14


@dataclass
class Run:
    """A panel's latest computation, and the traits that it started from."""

    panel: Panel
    now: Snapshot
    job: Job
    shown: bool = False


class Runner:
    """Has its explorer ``_open`` a panel, ``_follow`` a result and ``_show_status``."""

    def __init__(self, explorer: Any, in_view: bool) -> None:
        self._explorer, self.in_view = explorer, in_view
        self.runs: dict[str, Run] = {}
        self.scheduler = Scheduler(self._on_done, self._on_progress)
        self._refused: Exception | None = None
        self._refreshing = self._refresh_due = False

    @property
    def run(self) -> Run | None:
        """The open panel's run, if that is of the present traits."""
        run = self.runs.get(self._explorer.panel)
        return run if run is not None and self._fits(run) else None

    @property
    def shown(self) -> Run | None:
        """The same, if its result is on the screen."""
        return run if (run := self.run) is not None and run.shown else None

    def messages(self) -> tuple[Exception | None, tuple[Message, ...]]:
        """The error and the warnings to show."""
        if (run := self.run) is None or run.job is self.scheduler.job:
            return self._refused, ()
        return self._refused or run.job.error, tuple(dict.fromkeys(run.job.warnings))

    def guard(self, action: Callable[..., Any], *, quiet: bool = False) -> Callable[..., None]:
        """Wrap a handler so that its error shows. Unless ``quiet``, it clears the one before."""

        def guarded(*arguments: Any) -> None:
            with LOCK:
                if not quiet:  # Someone works with the controls, so the study is there to stay.
                    self._explorer._state.fallback = None
                if self._refused is not None and not quiet:
                    self._refused = None
                    self._explorer._show_status()
                try:
                    action(*arguments)
                except Exception as error:
                    self._refused = error
                    self._explorer._show_status()
                    self._report(error)

        return guarded

    def on_change(self, change: Any = None, *, keep_error: bool = False) -> None:
        with LOCK:
            if not (self._refreshing or keep_error):
                self._refused = None
            now, open_panel = self._explorer._now(), self._explorer.panel if self.in_view else None
            for name, run in list(self.runs.items()):
                if run.job is self.scheduler.job and not (run.job.begun and self._fits(run)):
                    self.abandon()
                elif name != open_panel and run.now.outdated_by(now):
                    del self.runs[name]  # It may hold another network's states.
            if not self._refresh_due:
                self._refresh_due = True
                self.scheduler.soon(self.refresh)

    def refresh(self) -> None:
        with LOCK:
            if self._refreshing:
                return
            self._refreshing = self._refresh_due = True
            try:
                while self._refresh_due:  # A panel may itself change a trait.
                    self._refresh_due = False
                    if self.in_view:
                        self.guard(self._update, quiet=True)()
            finally:
                self._refreshing = self._refresh_due = False

    @contextmanager
    def held(self) -> Iterator[None]:
        """Take the block's changes together, so that nothing is computed between them."""
        self._refresh_due = True
        try:
            yield
        finally:
            self.scheduler.soon(self.refresh)

    def wait(self) -> None:
        self.refresh()
        while self.scheduler.job is not None:
            self.scheduler.wait()
            self.refresh()

    def abandon(self) -> None:
        self.runs = {
            name: run for name, run in self.runs.items() if run.job is not self.scheduler.job
        }
        self.scheduler.cancel()

    def cancel(self) -> None:
        self.scheduler.cancel()
        self._explorer._show_status()
        self._explorer._panel().cancelled()

    def resume(self) -> None:
        self.runs.pop(self._explorer.panel, None)
        self.refresh()

    def _update(self) -> None:
        panel, now = self._explorer._open(), self._explorer._now()
        if self.run is None:
            self.abandon()
            panel.veil_other_model()
            panel.prepare(now)
            run = self.runs[panel.name] = Run(panel, now, Job(lambda: _compute(panel, now)))
            self.scheduler.submit(run.job)
        self._explorer._show_status()

    def _on_done(self, job: Job) -> None:
        run = next(run for run in self.runs.values() if run.job is job)
        state, fits = self._explorer._state, self._fits(run)
        if fits and run.now.too_large and job.error is not None:
            state.choose()
        elif fits and job.error is None and not job.cancelled and _opens(run.panel, run.now):
            state.adopt(run.now, job.warnings)
        elif fits and job.error is None and not job.cancelled:
            try:
                with collect_warnings() as messages:
                    run.panel.present(job.result, run.now)
                    run.shown = True
                    self._explorer._follow(run)
                job.warnings += messages
            except Exception as error:
                job.error = error
        if not self._fits(run):  # It read a trait that changed while it ran.
            self.runs.pop(run.panel.name, None)
            self.on_change()
        elif not self._refreshing:
            self._explorer._show_status()
        self._report(job.error)

    def _on_progress(self, job: Job) -> None:
        self._explorer._show_progress(job)
        if self.run is None:
            self.refresh()  # It has by now read a trait that changed while it ran.

    def _fits(self, run: Run) -> bool:
        explorer = self._explorer
        return run.panel.name == explorer.panel and not run.now.outdated_by(explorer._now())

    def _report(self, error: Exception | None) -> None:
        """A fault of ours must reach a log or a test, besides the user."""
        if error is not None and not isinstance(error, EALError):
            if not self.scheduler.live:
                raise error
            logging.getLogger("eal_widgets").error("An explorer failed.", exc_info=error)


def _opens(panel: Panel, now: Snapshot) -> bool:
    """A panel that needs no study still waits for a quick one, so that the choices show."""
    if now.opening is None:
        return False
    return panel.needs_study or len(now.network.free_genes) <= _MAX_GENES_AT_ONCE


def _compute(panel: Panel, now: Snapshot) -> Any:
    if _opens(panel, now):
        return now.study  # Its choices become the traits, and the panel starts again from those.
    if panel.needs_basins:
        for note in now.study._cautions if now.chosen else ():
            warn(note)
        _ = now.colors  # With the basins behind them, so that showing never waits.
    return panel.compute(now)
