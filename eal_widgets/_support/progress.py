"""Progress of long work: a text bar by default, or a listener that may cancel the work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TextIO

from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import within_memory

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 30.0


class Step(str):
    """The description that a listener gets. It also knows the ``total`` of the work."""

    total: float = 1


@contextmanager
def progress(listener: Listener | None) -> Iterator[None]:
    """Send the progress of the work inside this block to ``listener(description, fraction)``.

    Without this, work that lasts over two seconds shows a bar in a terminal or a notebook.
    A log file or a pipe gets one line every 30 seconds.

    Parameters
    ----------
    listener : callable or None
        It gets the name of the work, and the fraction done, from 0 to 1. ``None`` hides progress.
        An exception that the listener raises stops the work and leaves every object usable.

    Returns
    -------
    context manager
        For a ``with`` block.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> with eal.progress(None):
    ...     basins = eal.find_basins(eal.examples.root())
    """
    if listener is not None and not callable(listener):
        raise EALError(
            f"The listener must be a function of (description, fraction), not {listener!r}. "
            "To silence progress, pass None."
        )
    token = _listener.set(listener or (lambda description, fraction: None))
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def task(
    description: str, total: float, count: int | None = None
) -> Iterator[Callable[[float], None]]:
    """Run a piece of work of size ``total``, calling the yielded ``advance(amount)`` on the way.

    Tasks inside it pass on the outer task's fraction, so that one bar moves one way and a
    listener still gets frequent chances to cancel. ``count`` is the total in the user's units.
    """
    bar = _TextBar()
    listener = _listener.get() or bar
    done, step = 0.0, Step(description)
    step.total = count or total

    def advance(amount: float) -> None:
        nonlocal done
        done += amount
        listener(step, min(1.0, done / total) if total else 1.0)

    try:
        with progress(lambda inner, fraction: advance(0)), within_memory(description):
            advance(0)
            yield advance
    finally:
        bar.close()


class _TextBar:
    """A tqdm bar that is made only once the work has proved long. A log gets plain lines."""

    def __init__(self) -> None:
        self._silent_since = time.monotonic()
        self._bar: Any = None

    def __call__(self, description: str, fraction: float) -> None:
        if self._bar is None:
            silence = time.monotonic() - self._silent_since
            if silence < _QUIET_SECONDS or sys.stderr is None:
                return
            if not _can_redraw(sys.stderr):
                if silence >= _SECONDS_BETWEEN_LINES:
                    print(f"{description}: {fraction:.0%}", file=sys.stderr, flush=True)
                    self._silent_since = time.monotonic()
                return
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {remaining} left"
            self._bar = tqdm(
                desc=description, total=1.0, initial=fraction, leave=False, bar_format=layout
            )
        self._bar.update(fraction - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _can_redraw(stream: TextIO) -> bool:
    """Whether a carriage return goes back over the line: in a terminal or a notebook."""
    return stream.isatty() or type(stream).__module__.startswith("ipykernel")
