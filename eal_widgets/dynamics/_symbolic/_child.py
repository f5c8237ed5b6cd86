"""Run ``_aeon_worker.py`` under limits on processor time and memory, and tell how it ended.

AEON's calls cannot be stopped from a thread, so they run in a child process. That is a plain script
and not ``multiprocessing``, which on Windows and macOS would run the user's own script again.
"""

import json
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import psutil

from eal_widgets._support.memory import available_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Message

# A search only adds a proof to what sampling found, so it is not worth much memory.
_MAX_BYTES = 2**30
# The limit is on processor time, so that a busy machine gives the same result as an idle one. The
# clock only ends a child that hardly runs at all, after this many times as long.
_MAX_SLOWDOWN = 40
_POLL_SECONDS = 0.05
_COMMAND = [sys.executable, "-P", str(Path(__file__).with_name("_aeon_worker.py"))]
# A study keeps its attractors while its choices change, so only a new one searches again.
_TRY_AGAIN = "to try again, open the model anew"

Answer = dict[str, Any]
_Child: TypeAlias = "subprocess.Popen[bytes]"
_Outputs: TypeAlias = "Future[tuple[bytes, bytes]]"


class Reply(NamedTuple):
    """The child's last whole answer, and what ended it early if anything did."""

    answer: Answer | None = None
    # The limit that the search reached, in words. The same search would reach it again.
    limit: str | None = None
    # What went wrong on this machine. Another try may succeed.
    fault: Message | None = None


def run_child(description: str, request: dict[str, Any], seconds: float) -> Reply:
    """Give ``request`` to a new child, which may use the processor for so many ``seconds``."""
    if find_spec("biodivine_aeon") is None:
        remedy = "install biodivine-aeon, which is made for x86-64 Linux and Windows, and for macOS"
        return Reply(fault=_fault("needs the package biodivine-aeon", remedy))
    limits = {"processor_seconds": seconds, "clock_seconds": _MAX_SLOWDOWN * seconds}
    try:
        child = subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        return Reply(fault=_fault(f"could not start ({error.strerror or error})", _TRY_AGAIN))

    # A thread feeds and reads the pipes, because on Windows a write to a full one cannot time out.
    with child, ThreadPoolExecutor(1) as thread:
        try:
            outputs = thread.submit(child.communicate, json.dumps(request | limits).encode())
            stopped = _watch(child, outputs, description, seconds)
        finally:
            _stop(child)
        printed, complaints = outputs.result()

    answer = _last_answer(printed)
    if stopped is not None:
        return stopped._replace(answer=answer)
    if child.returncode != 0:
        why = _last_line(complaints) or f"exit code {child.returncode}"
        return Reply(answer, fault=_fault(f"crashed ({why})", _TRY_AGAIN))
    return Reply(answer)


def _fault(what: str, remedy: str) -> Message:
    return Message(
        f"The search of all states {what}. The results rest on samples, so something rare may be "
        "missing.",
        remedy,
    )


def _watch(child: _Child, outputs: _Outputs, description: str, seconds: float) -> Reply | None:
    """Wait until the child ends by itself, or say why it must be stopped."""
    deadline = time.monotonic() + _MAX_SLOWDOWN * seconds
    free_bytes = available_memory() // 2
    reported = 0.0
    with task(description, seconds) as advance:
        while not wait([outputs], _POLL_SECONDS).done:
            used_seconds, used_bytes = _usage(child)
            if used_seconds >= seconds:
                return Reply(limit=f"{seconds:g} s of processor time")
            if used_bytes >= _MAX_BYTES:
                return Reply(limit=f"{_MAX_BYTES / 2**30:g} GB of memory")
            if used_bytes >= free_bytes:
                return Reply(fault=_fault("ran out of free memory", "close other programs"))
            if time.monotonic() >= deadline:
                return Reply(fault=_fault("got too little processor time", _TRY_AGAIN))
            advance(max(0.0, used_seconds - reported))
            reported = max(reported, used_seconds)
    return None


def _last_answer(printed: bytes) -> Answer | None:
    """Find the last whole answer. A child that was stopped may have left half a line."""
    for line in reversed(printed.splitlines()):
        with suppress(ValueError):
            answer = json.loads(line)
            if isinstance(answer, dict):
                return answer
    return None


def _last_line(complaints: bytes) -> str:
    """A traceback ends with its cause."""
    lines = complaints.decode(errors="replace").strip().splitlines()
    return lines[-1][:200] if lines else ""


def _processes_of(child: _Child) -> list[psutil.Process]:
    if child.poll() is not None:
        return []
    process = psutil.Process(child.pid)
    if sys.platform == "win32":
        # There, a virtual environment's Python is a launcher, with the real one as its child.
        return [*process.children(), process]
    return [process]


def _usage(child: _Child) -> tuple[float, int]:
    """The seconds of processor time and the bytes of memory that the child has taken."""
    seconds, resident = 0.0, 0
    with suppress(psutil.Error):
        for process in _processes_of(child):
            times = process.cpu_times()
            seconds += times.user + times.system
            resident += process.memory_info().rss
    return seconds, resident


def _stop(child: _Child) -> None:
    with suppress(psutil.Error):
        for process in _processes_of(child):
            process.kill()
    child.kill()
