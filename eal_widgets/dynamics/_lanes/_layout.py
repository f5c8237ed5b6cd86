"""The cells of many mutants side by side, the patterns to watch in them, and where they end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Indices
from eal_widgets.dynamics._bit_slices import ALL_ON, WORD, Words, unpack
from eal_widgets.dynamics._states import free_columns
from eal_widgets.network import Network

# Some genes, each with 0 or 1: those that a mutant holds, or those that make a pattern.
Values = Mapping[str, int]
# Patterns x words x 64 cells. There are millions, and seven digits are enough for each.
Shares = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Lanes:
    """Cells that follow the same rules, but for the genes that are held in them.

    A cell is a *lane*: one bit of a word, in each gene's row. Each mutant has ``width`` words.
    """

    # Every gene that some mutant holds is free here, so that it has a row.
    network: Network
    # Free genes x words: the cells' states, and the cells in which each gene follows its rule.
    words: Words
    free: Words
    width: int

    @classmethod
    def of(cls, network: Network, mutants: Sequence[Values], cells: Words) -> Self:
        """Give each mutant a copy of ``cells``, which have a row for every gene."""
        released = {gene: None for mutant in mutants for gene in mutant if gene in network.fixed}
        shared = network.fix(released)
        row_of = {gene: row for row, gene in enumerate(shared.free_genes)}
        width = cells.shape[1]
        words = np.repeat(cells[free_columns(shared), None], len(mutants), axis=1)
        free = np.full(words.shape, ALL_ON, WORD)
        for gene in released:
            words[row_of[gene]] = ALL_ON * network.fixed[gene]
            free[row_of[gene]] = 0
        for number, mutant in enumerate(mutants):
            for gene, value in mutant.items():
                words[row_of[gene], number] = ALL_ON * int(value)
                free[row_of[gene], number] = 0
        shape = (len(row_of), len(mutants) * width)
        return cls(shared, words.reshape(shape), free.reshape(shape), width)


class Patterns:
    """Tells which cells show each of some patterns."""

    def __init__(self, network: Network, patterns: Sequence[Values]) -> None:
        row_of = {gene: row for row, gene in enumerate(network.free_genes)}
        self.count = len(patterns)
        self._is_possible = [
            all(network.fixed.get(gene, value) == value for gene, value in pattern.items())
            for pattern in patterns
        ]
        self._tests = [
            [(row_of[gene], value) for gene, value in pattern.items() if gene in row_of]
            for pattern in patterns
        ]

    def shown_by(self, words: Words) -> Words:
        """Return patterns x words, with a bit set for each cell that shows the pattern."""
        shown = np.zeros((self.count, words.shape[1]), WORD)
        shown[self._is_possible] = ALL_ON
        for row, tests in zip(shown, self._tests, strict=True):
            for gene, value in tests:
                row &= words[gene] if value else ~words[gene]
        return shown


class Settled(NamedTuple):
    """Lanes that were followed until they settled, or up to the limit."""

    # Free genes x words: the state in which each cell was left. In an attractor of several states
    # it is just one of those, and is not drawn by the share of time there.
    words: Words
    # Each cell's share of time in each pattern.
    shares: Shares
    # A row of words each: the cells on no fixed point, and those of them that had not settled.
    moving: Words
    unsettled: Words


def by_cell(words: Words) -> NDArray[np.uint8]:
    """Give each word a further axis, with 0 or 1 for each of its 64 cells."""
    return unpack(words, 64 * words.shape[-1]).view(np.uint8).reshape(*words.shape, 64)


def in_any_row(words: Words) -> Words:
    """The cells whose bit is set in some row."""
    return np.bitwise_or.reduce(words)


def in_parts(columns: Indices, widest: int) -> list[Indices]:
    """Cut the numbers of some words into equal parts of at most ``widest``."""
    if not len(columns):
        return []
    return np.array_split(columns, -(-len(columns) // widest))
