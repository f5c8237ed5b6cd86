"""Progress of long work: a bar by default, or a listener that may cancel the work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from multiprocessing import parent_process
from typing import TextIO

from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import within_memory

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 30.0
_SECONDS_BETWEEN_REDRAWS = 0.25


class Step(str):
    """The description that a listener gets. It also knows the ``total`` of the work."""

    total: float = 1
    inner: tuple[str, float] | None = None  # The report of a task inside, while it is passed on.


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
    bar = _LateBar()
    listener = _listener.get() or bar
    done, step = 0.0, Step(description)
    step.total = count or total

    def advance(amount: float) -> None:
        nonlocal done
        done += amount
        listener(step, min(1.0, done / total) if total else 1.0)

    def pass_on(inner: str, fraction: float) -> None:
        step.inner = (inner, fraction)
        advance(0)
        step.inner = None

    try:
        with progress(pass_on), within_memory(description):
            advance(0)
            yield advance
    finally:
        bar.close()


class _LateBar:
    """A bar that is made only once the work has proved long. A log gets plain lines."""

    def __init__(self) -> None:
        self._silent_since = time.monotonic()
        self._bar: _NotebookBar | _TerminalBar | None = None

    def __call__(self, description: str, fraction: float) -> None:
        if self._bar is not None:
            self._bar.show(fraction)
            return
        silence = time.monotonic() - self._silent_since
        if silence < _QUIET_SECONDS or sys.stderr is None:
            return
        if _is_notebook(sys.stderr):
            self._bar = _NotebookBar(description, fraction)
        elif sys.stderr.isatty() or _is_from_ipykernel(sys.stderr):
            self._bar = _TerminalBar(description, fraction)
        elif silence >= _SECONDS_BETWEEN_LINES:
            print(f"{description}: {fraction:.0%}", file=sys.stderr, flush=True)
            self._silent_since = time.monotonic()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


class _TerminalBar:
    """A line of text that is drawn over, and wiped at the end."""

    def __init__(self, description: str, fraction: float) -> None:
        from tqdm import tqdm

        layout = "{l_bar}{bar}| {remaining} left"
        self._line = tqdm(
            desc=description, total=1.0, initial=fraction, leave=False, bar_format=layout
        )

    def show(self, fraction: float) -> None:
        self._line.update(fraction - self._line.n)

    def close(self) -> None:
        self._line.close()


class _NotebookBar:
    """An output of the cell that is replaced as the work goes on, and emptied at the end.

    A wiped line of stderr would stay as a pink strip, and a widget as an error in the saved file.
    """

    def __init__(self, description: str, fraction: float) -> None:
        from IPython.display import DisplayHandle

        self._description = description
        self._first_fraction = fraction
        self._first_time = self._shown_at = time.monotonic()
        self._output = DisplayHandle()
        self._output.display(self._content(fraction), raw=True)

    def show(self, fraction: float) -> None:
        if time.monotonic() - self._shown_at >= _SECONDS_BETWEEN_REDRAWS:
            self._shown_at = time.monotonic()
            self._output.update(self._content(fraction), raw=True)

    def close(self) -> None:
        self._output.update({"text/html": ""}, raw=True)

    def _content(self, fraction: float) -> dict[str, str]:
        from tqdm import tqdm

        element = f'<progress value="{fraction:.3f}"></progress>'
        line = f"{escape(self._description)} {element} {fraction:.0%}"
        if fraction > self._first_fraction:
            pace = (self._shown_at - self._first_time) / (fraction - self._first_fraction)
            line += f", {tqdm.format_interval(pace * (1 - fraction))} left"
        return {"text/html": line}


def _is_from_ipykernel(part: object) -> bool:
    return type(part).__module__.startswith("ipykernel")


def _is_notebook(stream: TextIO) -> bool:
    """Whether this is Jupyter's own kernel. A console such as Spyder's has a shell of its own."""
    if not _is_from_ipykernel(stream) or parent_process() is not None:
        return False
    from IPython import get_ipython

    return _is_from_ipykernel(get_ipython())
