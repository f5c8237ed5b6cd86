"""Search all states at once with biodivine-aeon, under limits on time and memory.

Its calls cannot be stopped from a thread, so they run in a child process, ``_aeon_worker.py``. That
is a plain script and not ``multiprocessing``, which on Windows and macOS would run the user's own
script again.
"""

import json
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from operator import and_, or_, xor
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import psutil

from eal_widgets._support.arrays import Indices, Mask
from eal_widgets._support.limits import MAX_LISTED_FIXED_POINTS
from eal_widgets._support.memory import available_memory
from eal_widgets._support.progress import task
from eal_widgets.dynamics._circuit import Circuit, forced_values
from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.network import Network

# A search only adds a proof to what sampling found, so it is not worth a long wait or much memory.
_MAX_SECONDS = 5.0
_MAX_WORKER_BYTES = 2**30
_POLL_SECONDS = 0.05
_OPERATORS = {and_: "and", or_: "or", xor: "xor"}
_COMMAND = [sys.executable, "-P", str(Path(__file__).with_name("_aeon_worker.py"))]

_Answer = dict[str, Any]
_Worker: TypeAlias = "subprocess.Popen[bytes]"


class FixedPoints(NamedTuple):
    """The fixed points of a network. They are the same under every update."""

    total: int | None  # None if the search did not finish.
    states: Bits | None  # A row of all genes for each; None if there are too many to list.


def find_fixed_points(network: Network, seconds: float = _MAX_SECONDS) -> FixedPoints:
    """Count the fixed points of a network of any size, and list them if they are few."""
    reduced = network.fix(forced_values(network))
    if not reduced.free_genes:
        return FixedPoints(1, _with_fixed_genes(reduced, [[]]))
    description = "Searching all states for fixed points"
    answer = _ask(description, reduced, "fixed_points", seconds, most=MAX_LISTED_FIXED_POINTS)
    if answer is None:
        return FixedPoints(None, None)
    if answer["states"] is None:
        return FixedPoints(answer["count"], None)
    return FixedPoints(answer["count"], _with_fixed_genes(reduced, answer["states"]))


class Attractors(NamedTuple):
    """A state of each attractor of the asynchronous update, and that attractor's size.

    Every fixed point is here, but unless ``proven`` a complex attractor may be missing. With no
    sizes, there is only some state of each minimal trap space.
    """

    states: Bits
    sizes: list[int] | None
    proven: bool


@lru_cache(16)
def find_attractors(network: Network, seconds: float = _MAX_SECONDS) -> Attractors | None:
    """Search for attractors. Return ``None`` if none was found in time, or there are too many."""
    reduced = network.fix(forced_values(network))
    if not reduced.free_genes:
        return Attractors(_with_fixed_genes(reduced, [[]]), sizes=[1], proven=True)
    description = "Searching all states for attractors"
    answer = _ask(description, reduced, "attractors", seconds, most=MAX_LISTED_FIXED_POINTS)
    if answer is None:
        return None
    states = _with_fixed_genes(reduced, answer["states"])
    return Attractors(states, answer["sizes"], answer["proven"])


class StateSet(NamedTuple):
    """A set of states, as a binary decision diagram over the free genes.

    Each node asks for one gene, and leads to one node if it is off and to another if it is on. Node
    0 means "not in the set", node 1 means "in the set", and the last node is the first question.
    """

    genes: Indices
    # Nodes x the two values of the gene.
    next_nodes: Indices

    def holds(self, free_values: Bits) -> Mask:
        """Tell for each row, which has the values of the free genes, whether it is in the set."""
        nodes = np.full(len(free_values), len(self.genes) - 1)
        waiting = np.flatnonzero(nodes > 1)
        while len(waiting):
            here = nodes[waiting]
            nodes[waiting] = self.next_nodes[here, free_values[waiting, self.genes[here]]]
            waiting = waiting[nodes[waiting] > 1]
        return nodes == 1


def find_ancestors(
    network: Network, first_states: Bits, targets: Sequence[Bits], seconds: float = _MAX_SECONDS
) -> list[StateSet] | None:
    """For each of ``targets``, the states from which an asynchronous path leads to one of its own.

    The sets are right for whatever ``first_states`` can reach. ``None`` means that time ran out.
    """
    columns = free_columns(network)
    first = first_states[:, columns]
    is_constant = (first == first[0]).all(axis=0)
    answer = _ask(
        "Searching all states for the fates that they can reach",
        network,
        "ancestors",
        seconds,
        constant=[[at, int(first[0, at])] for at in np.flatnonzero(is_constant).tolist()],
        targets=[states[:, columns].tolist() for states in targets],
    )
    if answer is None:
        return None
    sets = []
    for diagram in answer["diagrams"]:
        # AEON writes each node as "gene,node if off,node if on", between bars.
        nodes = np.array([node.split(",") for node in diagram.strip("|").split("|")], np.intp)
        sets.append(StateSet(nodes[:, 0], nodes[:, 1:]))
    return sets


def _with_fixed_genes(network: Network, rows: list[list[int]]) -> Bits:
    """Make rows of all genes from rows of the free ones."""
    fixed = np.array([network.fixed.get(gene, 0) for gene in network.genes], np.int8)
    states = np.tile(fixed, (len(rows), 1))
    if rows:
        states[:, free_columns(network)] = rows
    return states


def _ask(
    description: str, network: Network, question: str, seconds: float, **arguments: Any
) -> _Answer | None:
    """Return the worker's last answer within the limits, or ``None`` if it gave none."""
    circuit = Circuit(network)
    request = {
        "genes": circuit.genes,
        "gates": [(_OPERATORS[operator], *slots) for operator, *slots in circuit.program],
        "outputs": circuit.outputs,
        "question": question,
        "arguments": arguments,
        "seconds": seconds,
    }
    # The request goes in a file, because on Windows a write to a full pipe cannot time out.
    with suppress(OSError), TemporaryFile() as source:
        source.write(json.dumps(request).encode())
        source.seek(0)
        with subprocess.Popen(
            _COMMAND,
            stdin=source,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as worker:
            try:
                return _last_answer(_output_of(worker, description, seconds))
            finally:
                _stop(worker)
    return None


def _output_of(worker: _Worker, description: str, seconds: float) -> bytes:
    """Wait until the worker ends or passes a limit, and return what it has printed."""
    deadline = time.monotonic() + seconds
    room = min(_MAX_WORKER_BYTES, available_memory() // 2)
    with task(description, seconds) as advance:
        while time.monotonic() < deadline and _bytes_used(worker) < room:
            with suppress(subprocess.TimeoutExpired):
                output, _ = worker.communicate(timeout=_POLL_SECONDS)
                return output
            advance(_POLL_SECONDS)
    _stop(worker)
    output, _ = worker.communicate()
    return output


def _last_answer(output: bytes) -> _Answer | None:
    """Find the last whole answer. A worker that was stopped may have left half a line."""
    for line in reversed(output.splitlines()):
        with suppress(ValueError):
            answer = json.loads(line)
            if isinstance(answer, dict):
                return answer
    return None


def _processes_of(worker: _Worker) -> list[psutil.Process]:
    if worker.poll() is not None:
        return []
    process = psutil.Process(worker.pid)
    if sys.platform == "win32":
        # There, a virtual environment's Python is a launcher, with the real one as its child.
        return [*process.children(), process]
    return [process]


def _bytes_used(worker: _Worker) -> int:
    with suppress(psutil.Error):
        return sum(process.memory_info().rss for process in _processes_of(worker))
    return 0


def _stop(worker: _Worker) -> None:
    with suppress(psutil.Error):
        for process in _processes_of(worker):
            process.kill()
    worker.kill()
