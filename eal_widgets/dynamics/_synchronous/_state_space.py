"""The successor of every state, in a table much smaller than the states.

Lay the states out with the high half of the index as the row and the low half as the column. In
real models many rows are equal, and so are many columns. Only the distinct ones are computed.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eal_widgets._support.arrays import Indices
from eal_widgets._support.memory import require_memory
from eal_widgets._support.remedies import FIX_INPUTS, SAMPLE
from eal_widgets._support.threads import threaded_map
from eal_widgets.network import (
    Expression,
    Network,
    evaluate,
    logic_of,
    names_in,
    stack_depth,
    truth_columns,
)

# A rule's truth table doubles with each gene. Past either of these limits it is not made, and the
# rule is taken to tell apart all settings of the genes that it reads.
_MAX_OTHER_GENES_TABULATED = 8
_MAX_TABULATED_BITS = 2**28

# The table is filled in pieces of this many entries, which fit the processor's cache.
_PIECE_CELLS = 2**18
# The memory for the values that wait while one rule is evaluated on one piece.
_STACK_BYTES = 2**26
# A rule of up to this many tokens cannot be deep enough to need more than that memory.
_SHORT_RULE = 2 * 8 * _STACK_BYTES // _PIECE_CELLS
# Eight states, packed in a byte, that all have a gene on.
_ON = np.uint8(255)


class _Classes(NamedTuple):
    """The settings of some genes, grouped so that no rule can tell the members of a class apart.

    A setting is a number, with ``genes[i]`` as bit i.
    """

    genes: Sequence[str]
    of_setting: Indices
    examples: Indices  # One setting of each class.
    sizes: NDArray[np.uint32]

    def gene_values(self) -> NDArray[np.uint8]:
        """Return the examples as 0 or 1, with a row for each gene and a column for each class."""
        bits = np.arange(len(self.genes))[:, None]
        return ((self.examples >> bits) & 1).astype(np.uint8)


def _classes_of(network: Network, rules: Sequence[Expression], genes: Sequence[str]) -> _Classes:
    """Two settings share a class only if ``rules`` treat them alike, whatever the other genes."""
    tests = _tests(network, rules, genes)
    packed = np.frombuffer(b"".join(tests), np.uint8).reshape(len(tests), -1)
    outcomes = np.unpackbits(packed, axis=1, count=1 << len(genes), bitorder="little")
    # Each setting's outcomes become one string of bytes, which NumPy can sort as a whole.
    packed_by_setting = np.packbits(np.ascontiguousarray(outcomes.T), axis=1)
    signatures = packed_by_setting.view(f"V{packed_by_setting.shape[1]}").ravel()
    _, examples, of_setting, sizes = np.unique(
        signatures, return_index=True, return_inverse=True, return_counts=True
    )
    return _Classes(genes, of_setting, examples, sizes.astype(np.uint32))


def _tests(network: Network, rules: Sequence[Expression], genes: Sequence[str]) -> set[bytes]:
    """List the truth tables over ``genes`` that are left of a rule once its other genes are set."""
    bits = max(3, len(genes))  # A table over three genes fills a whole byte.
    table_bytes = 1 << (bits - 3)
    fixed = network.fixed
    bit_of = {gene: bit for bit, gene in enumerate(genes)}
    columns_for = cache(truth_columns)
    tests = {bytes(table_bytes)}
    for rule in rules:
        names = names_in(rule)
        own = [name for name in names if name in bit_of]
        others = [name for name in names if name not in bit_of and name not in fixed]
        if not own:
            continue
        all_bits = bits + len(others)
        too_wide = len(others) > _MAX_OTHER_GENES_TABULATED
        if too_wide or (len(rule) << all_bits) > _MAX_TABULATED_BITS:
            for name in own:
                tests.add(columns_for(bits)[bit_of[name]].to_bytes(table_bytes, "little"))
            continue

        # The other genes take the high bits, so each of their settings is one stretch of the table.
        columns = columns_for(all_bits)
        true = (1 << (1 << all_bits)) - 1
        values = {name: columns[bit_of[name]] for name in own}
        values.update(zip(others, columns[bits:], strict=True))
        values.update({name: true if fixed[name] else 0 for name in names if name in fixed})
        table = evaluate(rule, values, true).to_bytes(table_bytes << len(others), "little")
        starts = range(0, len(table), table_bytes)
        tests.update(table[start : start + table_bytes] for start in starts)
    return tests


class UpdateTable:
    """The update F on all 2**n states.

    Making one is cheap, and tells how many ``cells`` the table has. :meth:`fill` does the work.
    """

    def __init__(self, network: Network) -> None:
        genes = network.free_genes
        self._fixed = dict(network.fixed)
        self._rules = [logic_of(network).update_rule(gene) for gene in genes]
        self._low_bits = len(genes) // 2
        self._columns = _classes_of(network, self._rules, genes[: self._low_bits])
        self._rows = _classes_of(network, self._rules, genes[self._low_bits :])
        height = len(self._rows.sizes)
        width = len(self._columns.sizes)
        self._shape = (height, width)
        self.states = 1 << len(genes)
        self.cells = height * width

        depths = [stack_depth(rule) for rule in self._rules if len(rule) > _SHORT_RULE]
        piece_cells = min(_PIECE_CELLS, 8 * _STACK_BYTES // max(depths, default=1))
        piece_rows = max(1, piece_cells // width)
        self._pieces = [slice(first, first + piece_rows) for first in range(0, height, piece_rows)]

    def fill(self, advance: Callable[[float], None]) -> None:
        """Evaluate the rules on packed bits. The progress advances by one for each cell."""
        self._table = np.zeros(self._shape, "<u4")
        # A column's gene is a packed row of bits, and a row's gene is one byte for each row.
        # NumPy broadcasts the two against each other.
        column_values = np.packbits(self._columns.gene_values(), axis=1)
        row_values = _ON * self._rows.gene_values()[:, :, None]
        shared: dict[str, Any] = dict(zip(self._columns.genes, column_values, strict=True))
        for gene, value in self._fixed.items():
            shared[gene] = _ON * np.uint8(value)

        def fill_piece(rows: slice) -> int:
            values = shared | dict(zip(self._rows.genes, row_values[:, rows], strict=True))
            piece = self._table[rows]
            # Eight rules at a time give one of the four bytes of each successor.
            for first in range(0, len(self._rules), 8):
                byte = np.zeros(piece.shape, np.uint8)
                for rule in reversed(self._rules[first : first + 8]):
                    byte += byte  # A shift by one bit, which NumPy does faster as a sum.
                    packed = np.atleast_2d(evaluate(rule, values, _ON))
                    byte |= _unpack_rows(packed, piece.shape[1])
                piece.view(np.uint8)[:, first // 8 :: 4] = byte
            return piece.size

        for cells in threaded_map(fill_piece, self._pieces):
            advance(cells)

    def at(self, states: ArrayLike) -> NDArray[np.uint32]:
        """Return the successors of some states."""
        high = np.right_shift(states, self._low_bits)
        low = np.bitwise_and(states, (1 << self._low_bits) - 1)
        return self._table[self._rows.of_setting[high], self._columns.of_setting[low]]

    def weighted_cells(self) -> Iterator[tuple[NDArray[np.uint32], NDArray[np.uint32]]]:
        """Yield, piece by piece, the successors and how many states each of them stands for."""
        for rows in self._pieces:
            weights = self._rows.sizes[rows, None] * self._columns.sizes
            yield self._table[rows].ravel(), weights.ravel()

    def expand(self, lookup: NDArray[Any] | None = None) -> NDArray[Any]:
        """Return F(x) for every state x, or ``lookup[F(x)]``."""
        dtype = np.uint32 if lookup is None else lookup.dtype
        all_columns = np.empty((self._shape[0], 1 << self._low_bits), dtype)

        def widen(rows: slice) -> None:
            cells = self._table[rows]
            if lookup is not None:
                cells = lookup.take(cells)
            cells.take(self._columns.of_setting, axis=1, out=all_columns[rows], mode="clip")

        list(threaded_map(widen, self._pieces))
        return all_columns.take(self._rows.of_setting, axis=0).ravel()


def _unpack_rows(packed: NDArray[np.uint8], width: int) -> NDArray[np.uint8]:
    """Unpack a rule's values into rows of 0 and 1."""
    if packed.shape[1] * 8 < width:
        # The rule read no column's gene, so it has one byte in each row, which is broadcast.
        return packed & np.uint8(1)
    return np.unpackbits(packed).reshape(len(packed), -1)[:, :width]


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The update and the basins as plain arrays, shared by renamed copies of the basins."""

    update: UpdateTable
    labels: NDArray[np.unsignedinteger[Any]]  # For each state, the position of its attractor.
    image: Indices  # The states that have a predecessor, ascending.
    in_degrees: NDArray[np.uint32]  # How many predecessors each of them has.
    image_step: Indices  # The update, as a map on positions in the image.
    cycles: Sequence[Indices]  # The states of each attractor.
    sizes: NDArray[np.int64]  # The number of states in each basin.
    input_bits: tuple[int, ...]

    def __post_init__(self) -> None:
        self.labels.flags.writeable = False

    @property
    def bits(self) -> int:
        """The number of free genes."""
        return len(self.labels).bit_length() - 1

    @cached_property
    def successors(self) -> NDArray[np.uint32]:
        """For each state, the next one."""
        require_memory(8 * len(self.labels), "Listing every state's successor", FIX_INPUTS, SAMPLE)
        successors = self.update.expand()
        successors.flags.writeable = False
        return successors

    @cached_property
    def successor_in_image(self) -> Indices:
        """For each state, its successor's position in the image."""
        position = np.empty(len(self.labels), np.intp)
        position[self.image] = np.arange(len(self.image))
        return self.update.expand(position)
