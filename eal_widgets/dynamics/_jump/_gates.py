"""Which genes disagree with their rules, for many cells at once.

A call has a fixed cost, and a cell makes hundreds of jumps. So for a small batch the circuit is
regrouped into a few layers, each a few calls on whole arrays. A large one takes a call a gate,
which copies less.
"""

import heapq
from collections import Counter
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from eal_widgets._support.memory import require_memory
from eal_widgets.dynamics._bit_slices import Words
from eal_widgets.dynamics._circuit import FIRST_GENE, UFUNCS, Circuit, aligned_rows

Call = partial[Any]
_Gate = tuple[int, str, int, int]  # Its layer, its ufunc's name, and the nodes that it reads.
_MAX_LAYERED, _MAX_LAYERED_WORDS = 512, 2**22


class Gates:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        first = FIRST_GENE + circuit.genes
        gates, outputs = _balanced(circuit)
        order = sorted(range(len(gates)), key=lambda at: gates[at][:2])
        row_of = np.concatenate([np.arange(first), first + np.argsort(order)]).astype(np.intp)
        self.rows, self._outputs = len(row_of), row_of[outputs]
        self._layers = []
        for _, layer in groupby((gates[at] for at in order), lambda gate: gate[0]):
            _, names, left, right = zip(*layer, strict=True)
            self._layers.append((row_of[[*left, *right]], Counter(names)))

    def bind(self, width: int, disagree: Words) -> tuple[Words, list[Call]]:
        """An array for the states, and the calls that fill ``disagree`` from it."""
        wide = width > _MAX_LAYERED or width * self.rows > _MAX_LAYERED_WORDS
        rows = self._circuit.slots if wide else self.rows
        require_memory(24 * width * rows, "Running these rules", "simplify the longest")
        values = aligned_rows(rows, width)
        values[0], values[1] = 0, 2**64 - 1
        states = values[FIRST_GENE : FIRST_GENE + self._circuit.genes]
        return states, (self._by_gate if wide else self._by_layer)(values, states, disagree)

    def _by_gate(self, values: Words, states: Words, disagree: Words) -> list[Call]:
        rows, circuit = list(values), self._circuit
        calls = [partial(UFUNCS[op], rows[a], rows[b], rows[c]) for op, a, b, c in circuit.program]
        ends = zip(circuit.outputs, states, disagree, strict=True)
        return calls + [partial(np.bitwise_xor, rows[slot], *gene) for slot, *gene in ends]

    def _by_layer(self, values: Words, states: Words, disagree: Words) -> list[Call]:
        most = max((len(read) for read, _ in self._layers), default=0)
        scratch, row, calls = aligned_rows(most, values.shape[1]), FIRST_GENE + len(states), []
        for read, counts in self._layers:
            left = scratch[: len(read)]
            calls.append(partial(values.take, read, 0, left, "clip"))
            right = left[len(read) // 2 :]
            for name, count in counts.items():
                result = values[row : row + count]
                calls.append(partial(getattr(np, name), left[:count], right[:count], result))
                left, right, row = left[count:], right[count:], row + count
        calls.append(partial(values.take, self._outputs, 0, disagree, "clip"))
        calls.append(partial(np.bitwise_xor, disagree, states, disagree))
        return calls


def _balanced(circuit: Circuit) -> tuple[list[_Gate], list[int]]:
    """The gates, with each run of one operator joined as a shallow tree, and the outputs."""
    first = FIRST_GENE + circuit.genes
    node_in, written = {slot: slot for slot in range(first)}, []
    for node, (operator, left, right, slot) in enumerate(circuit.program, first):
        written.append((UFUNCS[operator].__name__, node_in[left], node_in[right]))
        node_in[slot] = node
    outputs = [node_in[slot] for slot in circuit.outputs]
    uses = Counter([*outputs, *(node for _, *read in written for node in read)])
    gates: list[_Gate] = []
    # For each written node, the (layer, node) operands that are yet to be joined.
    operands = [[(0, node)] for node in range(first)]

    def joined(node: int) -> tuple[int, int]:
        heap = operands[node]
        heapq.heapify(heap)
        while len(heap) > 1:
            (_, left), (layer, right) = heapq.heappop(heap), heapq.heappop(heap)
            heapq.heappush(heap, (layer + 1, first + len(gates)))
            gates.append((layer + 1, written[node - first][0], left, right))
        return heap[0]

    for name, *read in written:
        parts = [
            operands[node]
            if node >= first and uses[node] == 1 and written[node - first][0] == name
            else [joined(node)]
            for node in read
        ]
        shorter, longer = sorted(parts, key=len)
        longer += shorter
        operands.append(longer)
    return gates, [joined(node)[1] for node in outputs]
