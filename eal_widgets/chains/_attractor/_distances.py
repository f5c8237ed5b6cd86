"""Count the pairs (x in basin a, y in basin b) by the distance d from F(x) to y.

The transition matrix is a polynomial in the noise with these counts as its coefficients. They
come from the Walsh-Hadamard spectra of the basins, by the MacWilliams identity:

    2**m C[d, a, b] = sum over w of Krawtchouk[d, w] S[w, a, b],

where S[w] sums the products of two spectra over the frequencies with w bits set. S can pass
2**64, so it is kept twice: exactly modulo 2**64, and roughly as a float that says how often it
wrapped.
"""

from itertools import pairwise
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats
from eal_widgets._support.memory import available_memory
from eal_widgets._support.progress import task
from eal_widgets.chains._noise._kernels import binomials
from eal_widgets.chains._noise._kronecker import Kronecker
from eal_widgets.chains._partition import Partition

_MAX_COUNTS = 2**23
_LEAST_SLAB_CELLS = 2**23
_MAX_FOLDED_BITS = 6  # So that a folded indicator fits in int8.
_BATCH_CELLS = 2**20
_EXACT_IN_FLOAT = 2.0**52


def can_count(partition: Partition) -> bool:
    """Whether the counts, and the work of getting them, fit in a modest amount of memory."""
    counts, folded = len(partition) ** 2 * (partition.core_bits + 1), _folded_bits(partition)
    if counts > _MAX_COUNTS or folded > min(_MAX_FOLDED_BITS, partition.core_bits):
        return False
    needed = 48 * counts + 40 * (len(partition) << partition.core_bits >> folded)
    return needed < 2**24 or needed < available_memory()


def count_distances(partition: Partition) -> Floats:
    """C[d, a, b], with distance measured within the core bits."""
    spectra = _Spectra(partition)
    shape = (partition.core_bits + 1, len(partition), len(partition))
    wrapped, rough = np.zeros(shape, np.int64), np.zeros(shape)
    with task("Counting transitions", 3 * spectra.slabs) as advance:
        for slab in range(spectra.slabs):
            sources = spectra.of_successors(slab)
            advance(1)
            targets = spectra.of_basins(slab)
            advance(1)
            for weight, (low, high) in enumerate(pairwise(spectra.edges), start=slab.bit_count()):
                _add_products(
                    sources[:, low:high], targets[:, low:high], wrapped[weight], rough[weight]
                )
            del sources, targets
            advance(1)
    return _krawtchouk_transform(wrapped, rough)


def _folded_bits(partition: Partition) -> int:
    room = max(_LEAST_SLAB_CELLS, len(partition.labels) // 4)
    return (((len(partition) << partition.core_bits) - 1) // room).bit_length()


class _Spectra:
    """The spectra, one slab at a time: the frequencies that share their top bits.

    Within a slab, frequencies are sorted by their number of set bits, split at ``edges``.
    """

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self.slabs = 1 << _folded_bits(partition)
        low_bits = partition.core_bits - _folded_bits(partition)
        self._width = 1 << low_bits
        self._dtype = np.float32 if partition.core_bits <= 24 else np.float64
        self._hadamard = Kronecker([np.array([[1, 1], [1, -1]], self._dtype)] * low_bits)
        self._order = np.argsort(np.bitwise_count(np.arange(self._width)), kind="stable")
        self.edges = np.cumsum([0, *(comb(low_bits, w) for w in range(low_bits + 1))])
        image = partition.sources
        self._image_top, low = np.divmod(partition.core_index(image), self._width)
        self._image_cell = partition.labels[image].astype(np.intp) * self._width + low

    def of_successors(self, slab: int) -> NDArray[Any]:
        folded = np.zeros((len(self._partition), self._width), self._dtype)
        signed = self._signs(slab)[self._image_top] * self._partition.masses
        np.add.at(folded.reshape(-1), self._image_cell, signed.astype(self._dtype))
        return self._transform(folded)

    def of_basins(self, slab: int) -> NDArray[Any]:
        folded = np.zeros((len(self._partition), self._width), np.int8)
        for part, total in enumerate(folded):
            rows = self._partition.subcube_labels(part).reshape(self.slabs, -1)
            for sign, row in zip(self._signs(slab), rows, strict=True):
                (np.add if sign > 0 else np.subtract)(total, (row == part).view(np.int8), out=total)
        return self._transform(folded.astype(self._dtype))

    def _signs(self, slab: int) -> NDArray[np.int64]:
        return np.where(np.bitwise_count(np.arange(self.slabs) & slab) & 1, -1, 1)

    def _transform(self, folded: NDArray[Any]) -> NDArray[Any]:
        batch = max(1, _BATCH_CELLS // self._width)
        for first in range(0, len(folded), batch):
            rows = folded[first : first + batch]
            self._hadamard.apply(rows).take(self._order, axis=1, out=rows, mode="clip")
        return folded


def _add_products(
    left: NDArray[Any], right: NDArray[Any], wrapped: NDArray[np.int64], rough: Floats
) -> None:
    """Add left @ right.T, for whole numbers, with no rounding in ``wrapped``.

    BLAS is exact while no partial sum passes 2**53. Past that, ``left`` goes in digit by digit.
    """
    left, right, shift = left.astype(float), right.astype(float), 0
    right_length = _longest_row(right)
    while True:
        digit, rest, digit_bits = left, None, 0
        if _longest_row(left) * right_length >= _EXACT_IN_FLOAT:
            digit_bits = int(np.log2(_EXACT_IN_FLOAT / np.abs(right).sum(axis=1).max()))
            rest = np.rint(left * 2.0**-digit_bits)
            digit = left - rest * 2.0**digit_bits
        product = digit @ right.T
        wrapped += product.astype(np.int64) << shift
        rough += product * 2.0**shift
        if rest is None:
            return
        left, shift = rest, shift + digit_bits


def _longest_row(rows: Floats) -> float:
    return float(np.sqrt(np.einsum("ij,ij->i", rows, rows).max()))


def _krawtchouk_transform(wrapped: NDArray[np.int64], rough: Floats) -> Floats:
    bits = len(wrapped) - 1
    # Column w holds the coefficients of (1 - z)**w (1 + z)**(bits - w).
    columns = [
        np.convolve([(-1) ** j * comb(w, j) for j in range(w + 1)], binomials(bits - w))
        for w in range(bits + 1)
    ]
    krawtchouk = np.array(columns).T
    low = np.tensordot(krawtchouk.astype(np.int64), wrapped, 1).view(np.uint64) >> np.uint64(bits)
    modulus = 2.0 ** (64 - bits)
    wraps = np.rint((np.tensordot(krawtchouk, rough, 1) / 2.0**bits - low) / modulus)
    return low + wraps * modulus
