"""The genes that can still change in each cell, for all lanes at once.

A gene is *open* if its rule might disagree with it while the open genes take any values. The other
genes keep their values for ever, so they make a trap space. It can only shrink along a cell's path,
and a cell whose space shrinks was in no attractor.
"""

from operator import xor
from typing import NamedTuple

import numpy as np

from eal_widgets.dynamics._bit_slices import ALL_ON, WORD, Words
from eal_widgets.dynamics._circuit import FIRST_GENE, UFUNCS, Circuit
from eal_widgets.dynamics._lanes._layout import in_any_row

# The words that are worked on together, so that they fit the processor's cache.
_MAX_WIDTH = 1024


class Spaces(NamedTuple):
    """A trap space for each cell, as genes x words: the open genes, and the others that are on."""

    is_open: Words
    locked_on: Words

    @property
    def moving(self) -> Words:
        """The cells on no fixed point."""
        return in_any_row(self.is_open)


def spaces_around(circuit: Circuit, words: Words, free: Words) -> Spaces:
    """Find a trap space around each cell. Only the genes that are ``free`` in it can open."""
    is_open = np.empty(words.shape, WORD)
    for first in range(0, words.shape[1], _MAX_WIDTH):
        part = np.s_[:, first : first + _MAX_WIDTH]
        is_open[part] = _open_genes(circuit, words[part].copy(), free[part].copy())
    return Spaces(is_open, words & ~is_open)


def _open_genes(circuit: Circuit, words: Words, free: Words) -> Words:
    # Each slot holds the least and the most that its value can be.
    bounds = np.empty((circuit.slots, 2, words.shape[1]), WORD)
    bounds[0] = 0
    bounds[1] = ALL_ON
    genes = bounds[FIRST_GENE : FIRST_GENE + circuit.genes]
    slots = list(bounds)
    is_open = np.zeros_like(words)
    while True:
        genes[:, 0] = words & ~is_open
        genes[:, 1] = words | is_open
        for operator, left, right, result in circuit.program:
            if operator is not xor:
                UFUNCS[operator](slots[left], slots[right], slots[result])
            elif left == 1:  # XOR with the constant "on" is NOT, which swaps the bounds.
                np.invert(slots[right][::-1], slots[result])
            else:
                slots[result][:] = _bounds_of_xor(slots[left], slots[right])
        wanted = bounds[circuit.outputs]
        opened = ((wanted[:, 0] ^ words) | (wanted[:, 1] ^ words)) & free
        if np.array_equal(opened, is_open):
            return is_open
        is_open = opened


def _bounds_of_xor(left: Words, right: Words) -> tuple[Words, Words]:
    is_unknown = (left[0] ^ left[1]) | (right[0] ^ right[1])
    value = left[0] ^ right[0]
    return value & ~is_unknown, value | is_unknown
