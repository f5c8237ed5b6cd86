"""Which thread work runs on: NumPy's on several cores, and Matplotlib's on the one that owns it."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# The work is bound by memory traffic, so more threads than this gain nothing.
_MAX_THREADS = 4

# Set on a worker's thread, to a function that runs another on the main thread and waits for it.
main_thread: ContextVar[Callable[[Callable[[], Any]], Any]] = ContextVar("main_thread")


def on_main_thread(draw: Callable[[], R]) -> R:
    """Call ``draw`` where Matplotlib may be used, since it is not thread-safe."""
    hand_over = main_thread.get(None)
    return draw() if hand_over is None else hand_over(draw)


def thread_count() -> int:
    """The cores to use. Whoever holds BLAS to one thread holds this to one too."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    settings = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"))
    return max(1, min(_MAX_THREADS, cores or 1, *(int(s) for s in settings if s.isdecimal())))


def threaded_map(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Yield results in order. Leaving early, as on an interrupt, drops the work not begun."""
    threads = min(thread_count(), len(items)) if len(items) > 1 else 1
    if threads < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(function, items)
