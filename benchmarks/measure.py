"""Timing, peak memory and the printing of results."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import psutil

T = TypeVar("T")


def best_time(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The shortest of some runs in seconds, and the last result."""
    best = float("inf")
    for _ in range(repeats):
        result = None  # Frees the last result before the next is made.
        started = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - started)
    return best, result


def in_new_process(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Return ``work(*arguments)`` and the peak memory of its process in MB, Python included."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def _with_peak(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    result = work(*arguments)
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would count the parent's peak too.
        return result, int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    if sys.platform == "win32":
        return result, psutil.Process().memory_info().peak_wset / 2**20
    import resource  # Windows lacks it, and elsewhere psutil knows no peak.

    unit = 2**20 if sys.platform == "darwin" else 2**10
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def show(title: str, table: pd.DataFrame) -> None:
    def number(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"

    print(f"\n{title}\n{table.to_string(float_format=number, na_rep='-')}", flush=True)
