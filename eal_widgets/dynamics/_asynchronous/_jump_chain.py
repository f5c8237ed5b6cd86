"""The jump chain: at each step, every cell flips one gene that disagrees with its rule."""

import heapq
from collections import Counter
from functools import cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import MAX_RATE_RATIO
from eal_widgets._support.memory import require_memory
from eal_widgets._support.threads import threaded_map
from eal_widgets.dynamics._asynchronous._choice import Call, EvenChoice, RateChoice, RateTables
from eal_widgets.dynamics._asynchronous._clocks import Clocks
from eal_widgets.dynamics._asynchronous._rates import flip_rates, gene_rates
from eal_widgets.dynamics._bit_slices import ALL_ON, Keys, Words, states_of, to_keys, unpack
from eal_widgets.dynamics._circuit import FIRST_GENE, UFUNCS, Circuit, aligned_rows
from eal_widgets.network import Network, settings_of

# The words in one batch, so that it fits the processor's cache: for each gene under an even choice,
# for each gene under a choice by rate (which unpacks them), and for the whole circuit.
_MAX_EVEN_WIDTH = 2048
_MAX_RATE_WIDTH = 128
_MAX_BATCH_WORDS = 2**19
# Up to this many words, the choice by rate is the quicker one, even for equal rates.
_NARROW = 12
# Past either of these sizes, copying the operands of a layer costs more than a call for each gate.
_MAX_LAYERED_WIDTH = 512
_MAX_LAYERED_WORDS = 2**22
# The moving cells are counted after every few jumps. Below this share, they are worth regrouping.
_JUMPS_BETWEEN_COUNTS = 4
_REGROUP_BELOW = 0.3

CLOSER_RATES = "bring the fastest and the slowest rates closer together"


class Round(NamedTuple):
    """Cells after some jumps."""

    keys: Keys
    still: Mask  # The cells that are known to be on a fixed point.
    jumps: int


class JumpChain:
    """A network's rules and rates, made ready for many cells to jump at once."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.clocks = Clocks.of(network)
        self.circuit = Circuit(network, self.clocks.where_running if self.clocks else None)
        self.genes = self.circuit.genes
        self.gates = _Gates(self.circuit)
        rates = gene_rates(network, network.free_genes)
        extremes = [self.clocks.slowest, self.clocks.fastest] if self.clocks else rates.ravel()
        # Rates are in units of the fastest, so that no sum of them overflows.
        self.fastest = float(max(extremes, default=1))
        self.slowest = float(min(extremes, default=1)) / self.fastest
        self._constants = rates / self.fastest
        if self.slowest < 1 / MAX_RATE_RATIO:
            raise LimitError(
                f"The fastest rate is more than {MAX_RATE_RATIO:g} times the slowest, the limit.",
                CLOSER_RATES,
            )
        self.has_equal_rates = self.slowest == 1
        # In discrete time every jump takes so long, and the rates only choose the gene.
        self.time_per_jump = settings_of(network).time_per_flip

    @cached_property
    def tables(self) -> RateTables:
        if self.clocks:
            return RateTables(self.clocks.rates / self.fastest, self.clocks.genes)
        return RateTables.of_constants(self._constants)

    def rates_of(self, keys: Keys, states: Indices, genes: Indices, values: Indices) -> Floats:
        """Return the rates of jumps, in which ``genes`` leave ``values`` in ``keys[:, states]``."""
        if not self.clocks:
            return self._constants[genes, values]
        return flip_rates(self.network, states_of(self.network, keys))[states, genes] / self.fastest

    def mean_stays(self, leaving_rates: Floats) -> Floats:
        """Return how long cells stay in states that they leave at these rates, in some one unit.

        On a fixed point any time will do, since the cell shows one state throughout.
        """
        if self.time_per_jump:
            return np.ones(leaving_rates.shape)
        return 1 / np.where(leaving_rates, leaving_rates, 1)

    def bind(self, choice: EvenChoice | RateChoice) -> tuple[Words, list[Call]]:
        """Return an array for the states, and the calls that prepare a choice from it."""
        width = choice.candidates.shape[1]
        if self.clocks and isinstance(choice, RateChoice):
            return self.gates.bind(width, choice.candidates, choice.running)
        return self.gates.bind(width, choice.candidates)

    def cost(self, width: int, timed: bool = False) -> int:
        """Estimate the nanoseconds of one jump of so many words.

        Limits on work are set by this and not by the clock, so that a seed repeats on any machine.
        """
        # A further clock takes about half the work of a gene.
        rows = self.genes + len(self.circuit.further_outputs) // 2
        choosing = 30_000 + (150 + 40 * width) * rows
        if self.has_equal_rates and not timed:
            choosing_evenly = 50_000 + (350 + 3 * width) * self.genes
            choosing = min(choosing, choosing_evenly)
        evaluating = (2 + width) * self.gates.rows * 2 // 3
        return choosing + evaluating

    def disagreeing(self, words: Words) -> Words:
        """Return, for each cell, the genes that disagree with their rules."""
        genes, width = words.shape
        result = aligned_rows(genes, width)
        states, calls = self.gates.bind(width, result)
        states[:] = words
        for call in calls:
            call()
        return result

    def advance(self, words: Words, count: int, jumps: int, rng: np.random.Generator) -> Round:
        """Make up to ``jumps`` jumps. A batch stops early once most of its cells are still."""
        if not self.genes:
            return Round(to_keys(words, count), np.ones(count, bool), 0)
        batches = self._batches(words)
        rngs = rng.spawn(len(batches))

        def run(at: int) -> Round:
            return self._advance_batch(batches[at], jumps, rngs[at])

        rounds = list(threaded_map(run, range(len(batches))))
        return Round(
            keys=np.concatenate([each.keys for each in rounds], axis=1)[:, :count],
            still=np.concatenate([each.still for each in rounds])[:count],
            jumps=max(each.jumps for each in rounds),
        )

    def _batches(self, words: Words) -> list[Words]:
        """Split cells into equal parts. They do not depend on the cores, so neither do results."""
        widest = _MAX_EVEN_WIDTH if self.has_equal_rates else _MAX_RATE_WIDTH
        widest = max(1, min(widest, _MAX_BATCH_WORDS // self.circuit.slots))
        parts = -(-words.shape[1] // widest)  # Rounded up.
        return np.array_split(words, parts, axis=1)

    def _advance_batch(self, words: Words, jumps: int, rng: np.random.Generator) -> Round:
        cells = JumpingCells(self, words, timed=False)
        width = words.shape[1]
        size = 64 * width
        # A narrow batch would run no faster with fewer cells, so it goes on until all are still.
        few = _REGROUP_BELOW * size if width > _NARROW else 0
        for made in range(1, jumps + 1):
            cells.jump(rng)
            if made % _JUMPS_BETWEEN_COUNTS == 0 and np.bitwise_count(cells.moving).sum() <= few:
                break
        return Round(to_keys(cells.states, size), unpack(cells.moving, size) == 0, made)


class JumpingCells:
    """The free genes of a batch of cells, which change in place with each jump.

    Only a ``timed`` batch knows how long each cell waits, and which gene it flips.
    """

    def __init__(self, chain: JumpChain, words: Words, timed: bool) -> None:
        genes, width = words.shape
        self._choice: EvenChoice | RateChoice
        if timed or not chain.has_equal_rates or width <= _NARROW:
            self._choice = RateChoice(chain.tables, genes, width)
        else:
            self._choice = EvenChoice(genes, width)
        self.states, self._find_candidates = chain.bind(self._choice)
        self.states[:] = words

    def jump(self, rng: np.random.Generator) -> Words:
        """Make one jump, and return the flips."""
        for call in self._find_candidates:
            call()
        flips = self._choice.choose(self.states, rng)
        self.states ^= flips
        return flips

    @property
    def moving(self) -> Words:
        """The cells that were on no fixed point before the last jump."""
        return self._choice.moving

    @property
    def leaving_rates(self) -> Floats:
        """The rate at which each cell left the state that it had before the last jump."""
        assert isinstance(self._choice, RateChoice)
        return self._choice.total

    @property
    def flipped(self) -> NDArray[Any]:
        """The gene that each moving cell flipped in the last jump."""
        assert isinstance(self._choice, RateChoice)
        return self._choice.gene


class _Gate(NamedTuple):
    """A gate that reads two nodes: constants, genes or gates of lower layers."""

    layer: int
    ufunc: str
    left: int
    right: int


class _Layer(NamedTuple):
    """Gates that do not read each other, so that those of one kind can run as one call."""

    operands: Indices  # The rows of all left operands, and then those of all right operands.
    gates_by_ufunc: Counter[str]


class _Gates:
    """Finds the genes that disagree with their rules, for many cells at once.

    A call has a fixed cost, and a cell makes hundreds of jumps. So for a small batch the circuit is
    regrouped into a few layers, each a few calls on whole arrays. A large one takes a call for each
    gate, which copies less.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        first_gate = FIRST_GENE + circuit.genes
        gates, outputs = _balanced(circuit)
        # Gates of one layer and kind get neighbouring rows, so that one call can write them all.
        order = sorted(range(len(gates)), key=lambda at: (gates[at].layer, gates[at].ufunc))
        gate_rows = first_gate + np.argsort(order)
        row_of = np.concatenate([np.arange(first_gate), gate_rows]).astype(np.intp)
        self.rows = len(row_of)
        self._outputs = row_of[outputs[: circuit.genes]]
        self._further_outputs = row_of[outputs[circuit.genes :]]
        self._layers = []
        for _, layer in groupby((gates[at] for at in order), key=lambda gate: gate.layer):
            _, ufuncs, lefts, rights = zip(*layer, strict=True)
            self._layers.append(_Layer(row_of[[*lefts, *rights]], Counter(ufuncs)))

    def bind(
        self, width: int, disagree: Words, further: Words | None = None
    ) -> tuple[Words, list[Call]]:
        """Return an array for the states, and the calls that fill ``disagree`` from it.

        They fill ``further`` with the circuit's further outputs.
        """
        is_wide = width > _MAX_LAYERED_WIDTH or width * self.rows > _MAX_LAYERED_WORDS
        rows = self._circuit.slots if is_wide else self.rows
        require_memory(24 * width * rows, "Running these rules", "simplify the longest")
        values = aligned_rows(rows, width)
        values[0] = 0
        values[1] = ALL_ON
        states = values[FIRST_GENE : FIRST_GENE + self._circuit.genes]
        if is_wide:
            calls = self._calls_by_gate(values, states, disagree)
            further_rows = np.array(self._circuit.further_outputs, np.intp)
        else:
            calls = self._calls_by_layer(values, states, disagree)
            further_rows = self._further_outputs
        if further is not None:
            calls.append(partial(values.take, further_rows, 0, further, "clip"))
        return states, calls

    def _calls_by_gate(self, values: Words, states: Words, disagree: Words) -> list[Call]:
        slots = list(values)
        calls = [
            partial(UFUNCS[operator], slots[left], slots[right], slots[result])
            for operator, left, right, result in self._circuit.program
        ]
        for wanted, now, differs in zip(self._circuit.outputs, states, disagree, strict=True):
            calls.append(partial(np.bitwise_xor, slots[wanted], now, differs))
        return calls

    def _calls_by_layer(self, values: Words, states: Words, disagree: Words) -> list[Call]:
        most_operands = max((len(layer.operands) for layer in self._layers), default=0)
        scratch = aligned_rows(most_operands, values.shape[1])
        row = FIRST_GENE + len(states)
        calls: list[Call] = []
        for layer in self._layers:
            operands = scratch[: len(layer.operands)]
            # The mode "clip" lets NumPy write straight into the result, with no buffer.
            calls.append(partial(values.take, layer.operands, 0, operands, "clip"))
            lefts = operands
            rights = operands[len(operands) // 2 :]
            for ufunc, count in layer.gates_by_ufunc.items():
                results = values[row : row + count]
                calls.append(partial(getattr(np, ufunc), lefts[:count], rights[:count], results))
                lefts = lefts[count:]
                rights = rights[count:]
                row += count
        calls.append(partial(values.take, self._outputs, 0, disagree, "clip"))
        calls.append(partial(np.bitwise_xor, disagree, states, disagree))
        return calls


def _balanced(circuit: Circuit) -> tuple[list[_Gate], list[int]]:
    """Return the circuit's gates in few layers, and the node of each of its outputs.

    A chain such as ``a & b & c & d`` has three layers. As ``(a & b) & (c & d)`` it has two.
    """
    first_gate = FIRST_GENE + circuit.genes
    # The program reuses its slots. Here each of its results becomes a node of its own.
    node_in_slot = {slot: slot for slot in range(first_gate)}
    written: list[tuple[str, int, int]] = []
    for node, (operator, left, right, slot) in enumerate(circuit.program, first_gate):
        written.append((UFUNCS[operator].__name__, node_in_slot[left], node_in_slot[right]))
        node_in_slot[slot] = node
    outputs = [node_in_slot[slot] for slot in (*circuit.outputs, *circuit.further_outputs)]
    uses = Counter([*outputs, *(node for _, left, right in written for node in (left, right))])
    ufunc_of = {node: gate[0] for node, gate in enumerate(written, first_gate)}

    gates: list[_Gate] = []
    # For each written node, its operands that are yet to be joined, each as (layer, new node).
    operands = [[(0, node)] for node in range(first_gate)]

    def joined(node: int) -> tuple[int, int]:
        """Join a node's operands into one, always taking the two in the lowest layers."""
        heap = operands[node]
        heapq.heapify(heap)
        while len(heap) > 1:
            _, left = heapq.heappop(heap)
            layer, right = heapq.heappop(heap)
            heapq.heappush(heap, (layer + 1, first_gate + len(gates)))
            gates.append(_Gate(layer + 1, ufunc_of[node], left, right))
        return heap[0]

    def operands_from(node: int, ufunc: str) -> list[tuple[int, int]]:
        """A gate of the same kind that nothing else reads hands over its operands unjoined."""
        if uses[node] == 1 and ufunc_of.get(node) == ufunc:
            return operands[node]
        return [joined(node)]

    for ufunc, left, right in written:
        shorter, longer = sorted([operands_from(left, ufunc), operands_from(right, ufunc)], key=len)
        longer += shorter  # In place, so that a long chain is not copied at each gate.
        operands.append(longer)
    return gates, [joined(node)[1] for node in outputs]
