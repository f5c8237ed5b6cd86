"""Runs one piece of work at a time off the kernel's thread, and hands back only the newest.

Without a kernel there is no interface to keep alive, so work runs at once on the caller's thread.
"""

import threading
import time
from asyncio import AbstractEventLoop
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from functools import partial
from typing import Any

from IPython import get_ipython

from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.progress import progress
from eal_widgets._support.remedies import Message
from eal_widgets._support.threads import main_thread

# Held by whatever touches a figure, a control or the state. Workers never take it.
LOCK = threading.RLock()

# The kernel waits this long for a result. Meanwhile the browser holds back a dragged slider's
# values and keeps only the last, so quick work is drawn at every step and never piles up.
_QUICK_SECONDS = 0.2
# Progress shows after this long, and is then renewed at each tick.
_SLOW_SECONDS = 0.45
_TICK_SECONDS = 0.15
# The pace of a shorter time says too little about the time left.
_MIN_SECONDS_FOR_PACE = 0.3
# Work that needs longer than this says so, and waits to be asked for.
MAX_SECONDS_UNASKED = 60.0
# A step is timed for at least this long before it is judged, since its first parts may be slow.
_SECONDS_OF_TRIAL = 2.0
# Older work is not stopped to ask: it would be lost, and the user may have left it to run.
_MAX_SECONDS_BEFORE_ASKING = 30.0


def kernel_loop() -> AbstractEventLoop | None:
    """The event loop of the kernel's main thread, if there is a kernel."""
    kernel = getattr(get_ipython(), "kernel", None)
    return getattr(getattr(kernel, "io_loop", None), "asyncio_loop", None)


class Cancelled(BaseException):
    """Unwinds work that is no longer wanted, past any ``except Exception`` on the way."""


class Job:
    """A piece of work, how far it has come, and how it ended.

    One that ``asks_if_long`` cancels itself as soon as its pace shows that it will be long, and
    leaves the time that it would have needed in ``forecast``.
    """

    def __init__(
        self, work: Callable[[], Any], title: str = "Working", asks_if_long: bool = False
    ) -> None:
        self.asks_if_long = asks_if_long
        self.forecast: float | None = None
        self._work = work
        self.title = title
        # The step that the work last reported, and how much of that step is done.
        self.description = title
        self.fraction = 0.0
        # When that step was first reported, and how much of it was done then.
        self._first_time = time.monotonic()
        self._first_processor_time = time.process_time()
        self._first_fraction = 0.0
        self._time_made = self._first_time
        self.begun = False
        self.cancelled = False
        self.finished = threading.Event()
        self.result: Any = None
        self.error: Exception | None = None
        self.warnings: list[Message] = []

    def run(self) -> None:
        """Do the work on this thread, and keep its result, its error and its warnings."""
        self.begun = True
        try:
            with collect_warnings() as self.warnings, progress(self.report):
                self.report(self.description, 0.0)  # It may be cancelled already.
                self.result = self._work()
        except Cancelled:
            pass
        except Exception as error:
            self.error = error
        except KeyboardInterrupt:
            self.cancelled = True
            raise
        finally:
            self.finished.set()

    def report(self, description: str, fraction: float) -> None:
        """Take a report of progress. This is also where cancelled work is stopped."""
        if self.cancelled:
            raise Cancelled
        description, fraction = _counted_step(description, fraction)
        if description != self.description or fraction < self.fraction:
            self._first_time = time.monotonic()
            self._first_processor_time = time.process_time()
            self._first_fraction = fraction
        has_advanced = fraction > self.fraction
        self.description = description
        self.fraction = fraction
        if has_advanced and self.asks_if_long:
            self._stop_if_long()

    def _stop_if_long(self) -> None:
        now = time.monotonic()
        seconds = now - self._first_time
        # A machine that is busy with other things for a moment makes no work long.
        worked = min(seconds, time.process_time() - self._first_processor_time)
        gained = self.fraction - self._first_fraction
        age = now - self._time_made
        if gained <= 0 or worked < _SECONDS_OF_TRIAL or age > _MAX_SECONDS_BEFORE_ASKING:
            return
        if worked * (1 - self.fraction) / gained > MAX_SECONDS_UNASKED:
            self.forecast = seconds / gained
            self.cancelled = True
            raise Cancelled

    @property
    def seconds_left(self) -> float | None:
        """The time that the present step still needs at its pace, or None until it has a pace."""
        seconds = time.monotonic() - self._first_time
        gained = self.fraction - self._first_fraction
        if gained <= 0 or seconds <= _MIN_SECONDS_FOR_PACE:
            return None
        return seconds * (1 - self.fraction) / gained


def _counted_step(step: str, fraction: float) -> tuple[str, float]:
    """A step that only wraps others has no count of its own, so the one inside speaks for it."""
    inner = getattr(step, "inner", None)
    if inner is not None and getattr(step, "total", 1) == 1 and fraction == 0:
        return _counted_step(*inner)
    return step, fraction


class Scheduler:
    """Calls ``on_done(job)`` and, for slow work, ``on_progress(job)``, on the kernel's thread."""

    def __init__(self, on_done: Callable[[Job], None], on_progress: Callable[[Job], None]) -> None:
        self._on_done = on_done
        self._on_progress = on_progress
        self._loop = kernel_loop()
        self.job: Job | None = None  # The one job whose result is still wanted.
        # The kernel's thread and the worker share these two, under the lock.
        self._handover = threading.Lock()
        self._next: Job | None = None
        self._has_worker = False

    @property
    def live(self) -> bool:
        """Whether a kernel is behind the widgets."""
        return self._loop is not None

    def soon(self, action: Callable[[], None]) -> None:
        """Do ``action`` once the present cell or message is through."""
        if self._loop is None:
            action()
        elif not self._loop.is_closed():
            self._loop.call_soon_threadsafe(action)

    def submit(self, job: Job) -> None:
        """Start ``job`` in place of any other."""
        self.cancel()
        self.job = job
        if self._loop is None:
            job.run()
        else:
            self._hand_to_worker(job)
            # Only the loop's own thread may call call_later, and this may be another.
            self._loop.call_soon_threadsafe(self._loop.call_later, _SLOW_SECONDS, self._tick, job)
        if job.finished.wait(_QUICK_SECONDS):
            self._deliver(job)

    def cancel(self) -> None:
        """Give up the present job; its result, should it come, is dropped."""
        if self.job is not None:
            self.job.cancelled = True
            self.job = None

    def wait(self) -> None:
        """Block until the present job is done and delivered."""
        while True:
            job = self.job  # Read once, since another thread may deliver it meanwhile.
            if job is None:
                return
            if job.finished.wait(_TICK_SECONDS):
                self._deliver(job)
            else:
                self._show_progress(job)

    def _hand_to_worker(self, job: Job) -> None:
        """Make ``job`` the worker's next, in place of any that still waits."""
        with self._handover:
            self._next = job
            needs_worker = not self._has_worker
            self._has_worker = True
        if needs_worker:
            threading.Thread(target=self._work, name="eal-widgets", daemon=True).start()

    def _on_kernel_thread(self, action: Callable[[], Any]) -> Any:
        """From the worker, have the kernel's thread do ``action``, such as drawing, and wait."""
        outcome: Future[Any] = Future()
        # The action keeps the job's context, so its warnings and progress still reach the job.
        context = copy_context()
        # It is on the kernel's thread by then, and must not wait for that thread again.
        context.run(main_thread.set, lambda inner: inner())

        def act() -> None:
            try:
                with LOCK:
                    outcome.set_result(context.run(action))
            except BaseException as error:  # Cancelled too belongs to the worker.
                outcome.set_exception(error)

        self.soon(act)
        return outcome.result()

    def _work(self) -> None:
        """The worker's thread. It ends when no job waits."""
        main_thread.set(self._on_kernel_thread)
        while True:
            with self._handover:
                job = self._next
                self._next = None
                if job is None:
                    self._has_worker = False
                    return
            job.run()
            self.soon(partial(self._deliver, job))

    def _deliver(self, job: Job) -> None:
        with LOCK:
            if job is self.job:
                self.job = None
                self._on_done(job)

    def _show_progress(self, job: Job) -> None:
        with LOCK:
            if job is self.job:
                self._on_progress(job)

    def _tick(self, job: Job) -> None:
        if job is self.job and self._loop is not None:
            self._show_progress(job)
            self._loop.call_later(_TICK_SECONDS, self._tick, job)
