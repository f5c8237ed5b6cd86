"""Put a question to biodivine-aeon, under limits on time and memory.

Its calls cannot be stopped from a thread, so they run in a child process. That is a plain script
and not ``multiprocessing``, which on Windows and macOS would run the user's own script again.
"""

import json
import subprocess
import sys
import time
from contextlib import suppress
from operator import and_, or_, xor
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import psutil

from eal_widgets._support.memory import available_memory
from eal_widgets._support.progress import task
from eal_widgets.dynamics._circuit import Circuit

SECONDS = 5.0
_MAX_BYTES = 2**30
_POLL_SECONDS = 0.05
_OPERATORS = {and_: "and", or_: "or", xor: "xor"}
_COMMAND = [sys.executable, "-P", str(Path(__file__).with_name("_worker.py"))]


def ask(description: str, circuit: Circuit, question: str, seconds: float, **options: Any) -> Any:
    """The worker's last answer within the limits, or ``None`` if it gave none."""
    gates = [(_OPERATORS[operator], *slots) for operator, *slots in circuit.program]
    request = {
        "circuit": (circuit.genes, gates, circuit.outputs),
        "question": question,
        "options": options,
        "seconds": seconds,
    }
    # A file, because on Windows a write to a full pipe cannot time out.
    with suppress(OSError), TemporaryFile() as source:
        source.write(json.dumps(request).encode())
        source.seek(0)
        with subprocess.Popen(
            _COMMAND,
            stdin=source,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as child:
            try:
                return _wait_for(child, description, seconds)
            finally:
                _stop(child)
    return None


def _wait_for(child: "subprocess.Popen[bytes]", description: str, seconds: float) -> Any:
    deadline, room = time.monotonic() + seconds, min(_MAX_BYTES, available_memory() // 2)
    with task(description, seconds) as advance:
        while time.monotonic() < deadline and _bytes_used(child) < room:
            with suppress(subprocess.TimeoutExpired):
                return _last_answer(child.communicate(timeout=_POLL_SECONDS)[0])
            advance(_POLL_SECONDS)
    _stop(child)
    return _last_answer(child.communicate()[0])


def _last_answer(output: bytes) -> Any:
    for line in reversed(output.splitlines()):
        with suppress(ValueError):
            if isinstance(answer := json.loads(line), dict):
                return answer
    return None


def _family(child: "subprocess.Popen[bytes]") -> list[psutil.Process]:
    """On Windows, a virtual environment's Python is a launcher with the real one as its child."""
    if child.poll() is not None:
        return []
    process = psutil.Process(child.pid)
    return [*(process.children() if sys.platform == "win32" else ()), process]


def _bytes_used(child: "subprocess.Popen[bytes]") -> int:
    with suppress(psutil.Error):
        return sum(process.memory_info().rss for process in _family(child))
    return 0


def _stop(child: "subprocess.Popen[bytes]") -> None:
    with suppress(psutil.Error):
        for process in _family(child):
            process.kill()
    child.kill()
