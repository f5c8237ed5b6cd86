"""The update as a list of gates, run on many states at once.

States are bit-sliced: an array of genes x words, in which each word holds one gene of 64 states.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from operator import and_, or_, xor
from typing import Any, Protocol

import numpy as np

from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets.dynamics._bit_slices import ALL_ON, WORD, Words
from eal_widgets.network import Expression, Network, evaluate, logic_of, names_in, truth_columns

Operator = Callable[[Any, Any], Any]
Gate = tuple[Operator, int, int]
# Is given a way to evaluate expressions, and combines their values with bitwise operators.
Further = Callable[[Callable[[Expression], Any]], list[Any]]

# A circuit keeps its values in slots: the two constants, then the genes, then the gates' results.
_OFF = 0
_ON = 1
FIRST_GENE = 2
# Up to this many words, Python's integers beat arrays, whose every call has a fixed cost.
_NARROW = 256
# A rule of this many tokens may be a truth table that was written out, and is worth shortening.
_LONG_RULE = 400
# Shortening it needs its truth table, which doubles with each gene.
_MAX_GENES_IN_A_DIAGRAM = 16
# A listener gets the chance to cancel after about this many gates have run.
_GATES_PER_REPORT = 2**16
UFUNCS: dict[Operator, np.ufunc] = {and_: np.bitwise_and, or_: np.bitwise_or, xor: np.bitwise_xor}


class Circuit:
    """The rules of the free genes, with constants folded and shared terms computed once.

    It can work out ``further`` values too, which it leaves in the slots ``further_outputs``.
    """

    def __init__(self, network: Network, further: Further | None = None) -> None:
        self.genes = len(network.free_genes)
        wiring = _Wiring(self.genes)
        wires = {gene: _Wire(wiring, value) for gene, value in network.fixed.items()}
        wires |= {g: _Wire(wiring, at) for at, g in enumerate(network.free_genes, FIRST_GENE)}
        rules = map(logic_of(network).update_rule, network.free_genes)
        outputs = [_wire_up(rule, wires, wiring).node for rule in rules]
        if further is not None:
            outputs += [wire.node for wire in further(lambda term: _wire_up(term, wires, wiring))]
        self.program, results, self.slots = _assign_slots(wiring, outputs)
        self.outputs = results[: self.genes]
        self.further_outputs = results[self.genes :]

    @property
    def size(self) -> int:
        """The work of one step: the gates and the genes."""
        return len(self.program) + self.genes

    def run(self, words: Words, free: Words | None = None) -> "Run":
        """Begin a run. With ``free``, a gene follows its rule only where its bit there is set."""
        kind = _IntegerRun if words.shape[1] <= _NARROW else _ArrayRun
        return kind(self, words, free)

    def step(self, words: Words) -> Words:
        """The states after all genes have followed their rules once."""
        run = self.run(words)
        run.step()
        return run.words()

    def stepping(self, run: "Run", steps: int) -> Iterator[int]:
        """Take the steps one by one, giving a listener the chance to cancel."""
        between_reports = 1 + _GATES_PER_REPORT // (self.size + 1)
        for step in range(1, steps + 1):
            run.step()
            if step % between_reports == 0:
                with task("Following states", 1):
                    pass
            yield step

    def after(self, words: Words, steps: int) -> Words:
        """The states after so many steps."""
        run = self.run(words)
        for _ in self.stepping(run, steps):
            pass
        return run.words()


def forced_values(network: Network) -> dict[str, int]:
    """The free genes that constants and fixed genes drive to one value in every attractor."""
    wiring = _Wiring(len(network.genes))
    wires = {
        gene: _Wire(wiring, network.fixed.get(gene, node))
        for node, gene in enumerate(network.genes, FIRST_GENE)
    }
    targets = defaultdict(list)
    for gene in network.free_genes:
        for regulator in names_in(logic_of(network).update_rule(gene)):
            targets[regulator].append(gene)
    forced: dict[str, int] = {}
    waiting = dict.fromkeys(network.free_genes)
    while waiting:
        gene = waiting.popitem()[0]
        result = _wire_up(logic_of(network).update_rule(gene), wires, wiring)
        if result.node < FIRST_GENE:
            wires[gene], forced[gene] = result, result.node
            waiting.update((target, None) for target in targets[gene] if target not in forced)
    return forced


class Run(Protocol):
    """A batch of states on its way under the update."""

    def step(self) -> None: ...

    def words(self) -> Words:
        """A copy of the present states."""

    def note_returns(self) -> bool:
        """Note the states that are back where they began, and tell whether all have been."""

    def returned(self) -> Words:
        """A row of words, with a bit set for each state that was noted to be back."""


class _ArrayRun:
    """A run of many states, with an array of words in each slot."""

    def __init__(self, circuit: Circuit, words: Words, free: Words | None) -> None:
        width = words.shape[1]
        self._free = free
        require_memory(8 * width * circuit.slots, "Running these rules", "Simplify the longest.")
        self._slots = aligned_rows(circuit.slots, width)
        self._slots[_OFF] = 0
        self._slots[_ON] = ALL_ON
        self._genes = self._slots[FIRST_GENE : FIRST_GENE + circuit.genes]
        self._genes[:] = self._start = words
        self._scratch = np.empty(words.shape, WORD)
        self._away = self._slots[_ON].copy()
        self._outputs = np.array(circuit.outputs, np.intp)
        rows = list(self._slots)
        self._calls = [(UFUNCS[op], rows[a], rows[b], rows[c]) for op, a, b, c in circuit.program]

    def step(self) -> None:
        for ufunc, left, right, result in self._calls:
            ufunc(left, right, result)
        wanted = self._slots.take(self._outputs, 0, self._scratch, "clip")
        if self._free is None:
            self._genes[:] = wanted
        else:
            wanted ^= self._genes
            wanted &= self._free
            self._genes ^= wanted

    def words(self) -> Words:
        return self._genes.copy()

    def note_returns(self) -> bool:
        self._away &= np.bitwise_or.reduce(np.bitwise_xor(self._genes, self._start, self._scratch))
        return not self._away.any()

    def returned(self) -> Words:
        return ~self._away


class _IntegerRun:
    """A run of few states, with one long integer in each slot."""

    def __init__(self, circuit: Circuit, words: Words, free: Words | None) -> None:
        self._circuit, self._width = circuit, words.shape[1]
        self._genes = self._start = _as_integers(words)
        self._free = None if free is None else _as_integers(free)
        self._away = (1 << 64 * self._width) - 1
        self._slots = [0, self._away] + [0] * (circuit.slots - FIRST_GENE)

    def step(self) -> None:
        slots = self._slots
        slots[FIRST_GENE : FIRST_GENE + len(self._genes)] = self._genes
        for operator, left, right, result in self._circuit.program:
            slots[result] = operator(slots[left], slots[right])
        wanted = [slots[at] for at in self._circuit.outputs]
        if self._free is None:
            self._genes = wanted
        else:
            flips = map(and_, map(xor, wanted, self._genes), self._free)
            self._genes = list(map(xor, self._genes, flips))

    def words(self) -> Words:
        return self._as_words(self._genes)

    def note_returns(self) -> bool:
        self._away &= reduce(or_, map(xor, self._genes, self._start), 0)
        return not self._away

    def returned(self) -> Words:
        return ~self._as_words([self._away])[0]

    def _as_words(self, rows: list[int]) -> Words:
        joined = b"".join([row.to_bytes(8 * self._width, "little") for row in rows])
        return np.frombuffer(joined, WORD).reshape(-1, self._width)


def _as_integers(words: Words) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in words]


def aligned_rows(rows: int, width: int) -> Words:
    """An array that starts on a cache line, where vector instructions are quickest."""
    buffer = np.empty(rows * width + 8, WORD)
    first = -buffer.ctypes.data % 64 // 8
    return buffer[first : first + rows * width].reshape(rows, width)


class _Wiring:
    """Gates by node number, after the two constants and the genes. NOT is XOR with on."""

    def __init__(self, genes: int) -> None:
        self.first_gate = FIRST_GENE + genes
        self.nodes: dict[Gate, int] = {}

    def connect(self, operator: Operator, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a == b:
            return _OFF if operator is xor else a
        if a == _OFF:
            return _OFF if operator is and_ else b
        if a == _ON and operator is not xor:
            return b if operator is and_ else _ON
        return self.nodes.setdefault((operator, a, b), self.first_gate + len(self.nodes))


@dataclass(frozen=True)
class _Wire:
    """Stands in for a value while a rule is evaluated, and records what is done to it."""

    wiring: _Wiring
    node: int

    def __and__(self, other: "_Wire") -> "_Wire":
        return _Wire(self.wiring, self.wiring.connect(and_, self.node, other.node))

    def __or__(self, other: "_Wire") -> "_Wire":
        return _Wire(self.wiring, self.wiring.connect(or_, self.node, other.node))

    def __xor__(self, other: "_Wire") -> "_Wire":
        return _Wire(self.wiring, self.wiring.connect(xor, self.node, other.node))


def _wire_up(rule: Expression, wires: dict[str, _Wire], wiring: _Wiring) -> _Wire:
    true = _Wire(wiring, _ON)
    diagram = _decision_diagram(rule) if len(rule) >= _LONG_RULE else None
    if diagram is None:
        return evaluate(rule, wires, true)
    decisions, root = diagram
    nodes = [_Wire(wiring, _OFF), true]
    for gene, when_off, when_on in decisions:
        if_on = wires[gene] & nodes[when_on]
        if_off = (wires[gene] ^ true) & nodes[when_off]
        nodes.append(if_on | if_off)
    return nodes[root]


@lru_cache(maxsize=64)
def _decision_diagram(rule: Expression) -> tuple[list[tuple[str, int, int]], int] | None:
    """A rule as a shared tree of decisions, if that is much shorter, as for a listed truth table.

    Nodes 0 and 1 are the constants, and the decisions follow. The number is the root's.
    """
    names = names_in(rule)
    if len(names) > _MAX_GENES_IN_A_DIAGRAM:
        return None
    decisions: list[tuple[str, int, int]] = []

    @cache
    def node_of(table: int, genes: int) -> int:
        if not genes:
            return table
        when_on, when_off = divmod(table, 1 << (1 << genes - 1))
        if when_on == when_off:
            return node_of(when_on, genes - 1)
        branches = node_of(when_off, genes - 1), node_of(when_on, genes - 1)
        decisions.append((names[genes - 1], *branches))
        return len(decisions) + 1

    columns = dict(zip(names, truth_columns(len(names)), strict=True))
    root = node_of(evaluate(rule, columns, (1 << (1 << len(names))) - 1), len(names))
    return (decisions, root) if 12 * len(decisions) < len(rule) else None


def _assign_slots(
    wiring: _Wiring, outputs: list[int]
) -> tuple[list[tuple[Operator, int, int, int]], list[int], int]:
    """Work back from the outputs, dropping idle gates and reusing the slots of spent values."""
    slot = {node: node for node in range(wiring.first_gate)}
    spare: list[int] = []
    count = wiring.first_gate

    def slot_of(node: int) -> int:
        nonlocal count
        if node not in slot:
            slot[node] = spare.pop() if spare else count
            count = max(count, slot[node] + 1)
        return slot[node]

    results = [slot_of(node) for node in outputs]
    program = []
    for (operator, left, right), node in reversed(wiring.nodes.items()):
        if node in slot:
            spare.append(slot[node])
            program.append((operator, slot_of(left), slot_of(right), slot[node]))
    return program[::-1], results, count
