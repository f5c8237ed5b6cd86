"""The exact matrix between attractors, to which the paper's two algorithms converge.

With one noise for all genes, the matrix is a polynomial in that noise. Its coefficients C[d, a, b]
count the pairs (x in basin a, y in basin b) by the distance d from F(x) to y. They are counted
once, so that a further noise costs almost nothing. The counts come from the Walsh-Hadamard spectra
of the basins, by the MacWilliams identity:

    2**m C[d, a, b] = sum over w of Krawtchouk[d, w] S[w, a, b],

where S[w] sums the products of two spectra over the frequencies with w bits set. S can pass
2**64, so it is kept twice: exactly modulo 2**64, and roughly as a float that says how often it
wrapped.

With a noise for each gene, or with too many counts, the kernel is applied to each basin instead.
"""

from collections.abc import Hashable
from itertools import pairwise
from math import comb
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from eal_widgets._markov.estimate import merge_states
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.memory import available_memory, require_room
from eal_widgets._support.progress import task
from eal_widgets.chains._basin_flow import SURELY_FREE_BYTES, BasinFlow, Partition
from eal_widgets.chains._kernels import (
    FlipKernel,
    Kronecker,
    binomials,
    flip_weights,
    hamming_distances,
)
from eal_widgets.chains._noise import Noise
from eal_widgets.chains._origin import FROM_BASINS, Origin
from eal_widgets.dynamics import StateSpace

# Up to this many attractors, merged basins are summed from the full matrix, which is then ready.
_FEW_ATTRACTORS = 64
# The counts are kept for as long as the basins are, and this many take 64 MB.
_MAX_COUNTS = 2**23
# Spectra of up to this many numbers are small enough to be made in one piece.
_MIN_SLAB_CELLS = 2**23
# A basin's indicator that is folded over more bits would not fit in int8.
_MAX_FOLDED_BITS = 6
# The transform copies its input, so it takes a few megabytes at a time.
_BATCH_CELLS = 2**20
# Whole numbers below this are exact in a float, with a bit to spare.
_EXACT_IN_FLOAT = 2.0**52

# The polynomials of each state space, by origin and grouping. They go when the space does.
_POLYNOMIALS: WeakKeyDictionary[StateSpace, dict[Hashable, "_Polynomial"]] = WeakKeyDictionary()


def exact_matrix(
    space: StateSpace, noise: Noise, groups: Indices | None = None, origin: Origin = FROM_BASINS
) -> Floats:
    """The matrix from attractors or from basins, or between ``groups`` of basins."""
    rows = len(space.sizes) if groups is None else int(groups.max()) + 1
    if rows == 1:
        return np.ones((1, 1))
    if groups is not None and not _cheaper_merged_first(space, rows):
        return merge_states(exact_matrix(space, noise), groups, space.sizes.astype(float))
    if noise.common is None:
        return _by_flow(Partition(space, groups, origin), noise)

    polynomials = _POLYNOMIALS.setdefault(space, {})
    key = (origin.name, None if groups is None else groups.tobytes())
    if key not in polynomials:
        partition = Partition(space, groups, origin)
        if not _can_count(partition):
            return _by_flow(partition, noise)
        polynomials[key] = _Polynomial(partition)
    return polynomials[key].at(noise.common)


def _cheaper_merged_first(space: StateSpace, group_count: int) -> bool:
    """A group spans all settings of the inputs, so it costs as much as a basin in each."""
    basin_count = len(space.sizes)
    cost_in_basins = group_count << len(space.input_bits)
    return basin_count > _FEW_ATTRACTORS and cost_in_basins < basin_count


def _by_flow(partition: Partition, noise: Noise) -> Floats:
    flow = BasinFlow(partition, FlipKernel(noise.rates), partition.sources)
    return flow(partition.masses.astype(float)) / partition.sizes[:, None]


class _Polynomial:
    """The matrix for any noise, from counts that are made once."""

    def __init__(self, partition: Partition) -> None:
        self._coefficients = _count_distances(partition) / partition.sizes[:, None]
        self._input_distances = hamming_distances(partition.corners)
        self._input_count = len(partition.outer_bits)

    def at(self, rate: float) -> Floats:
        require_room(self._input_distances, 3, "The matrix")
        core = flip_weights(rate, len(self._coefficients) - 1)
        inputs = flip_weights(rate, self._input_count)[self._input_distances]
        return np.tensordot(core, self._coefficients, 1) * inputs


def _can_count(partition: Partition) -> bool:
    """Whether the counts, and the work of getting them, fit in a modest amount of memory."""
    counts = len(partition) ** 2 * (partition.core_bits + 1)
    folded_bits = _folded_bits(partition)
    if counts > _MAX_COUNTS or folded_bits > min(_MAX_FOLDED_BITS, partition.core_bits):
        return False
    slab_cells = (len(partition) << partition.core_bits) >> folded_bits
    needed = 48 * counts + 40 * slab_cells
    return needed < SURELY_FREE_BYTES or needed < available_memory()


def _folded_bits(partition: Partition) -> int:
    """How many top bits of a frequency choose its slab, so that one slab is small enough."""
    room = max(_MIN_SLAB_CELLS, len(partition.labels) // 4)
    spectrum_cells = len(partition) << partition.core_bits
    return ((spectrum_cells - 1) // room).bit_length()


def _count_distances(partition: Partition) -> Floats:
    """C[d, a, b], with distance measured within the core bits."""
    spectra = _Spectra(partition)
    shape = (partition.core_bits + 1, len(partition), len(partition))
    wrapped = np.zeros(shape, np.int64)
    rough = np.zeros(shape)
    with task("Counting transitions", 3 * spectra.slabs) as advance:
        for slab in range(spectra.slabs):
            sources = spectra.of_sources(slab)
            advance(1)
            targets = spectra.of_basins(slab)
            advance(1)
            for low_bits_set, (first, end) in enumerate(pairwise(spectra.edges)):
                weight = slab.bit_count() + low_bits_set
                run = slice(first, end)
                _add_products(sources[:, run], targets[:, run], wrapped[weight], rough[weight])
            # Otherwise two slabs would be in memory while the next is made.
            del sources, targets
            advance(1)
    return _krawtchouk_transform(wrapped, rough)


class _Spectra:
    """The spectra, one *slab* at a time: the frequencies that share their top bits.

    Within a slab, frequencies are sorted by their number of set bits, split at ``edges``.
    """

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        folded_bits = _folded_bits(partition)
        low_bits = partition.core_bits - folded_bits
        self.slabs = 1 << folded_bits
        self.edges = np.cumsum([0, *(comb(low_bits, count) for count in range(low_bits + 1))])
        self._width = 1 << low_bits
        # A spectrum holds whole numbers up to 2**core_bits, and float32 is exact up to 2**24.
        self._dtype = np.float32 if partition.core_bits <= 24 else np.float64
        self._hadamard = Kronecker([np.array([[1, 1], [1, -1]], self._dtype)] * low_bits)
        self._order = np.argsort(np.bitwise_count(np.arange(self._width)), kind="stable")

        self._source_tops, lows = np.divmod(partition.core_index(partition.sources), self._width)
        source_parts = partition.labels[partition.sources]
        self._source_cells = source_parts.astype(np.intp) * self._width + lows

    def of_sources(self, slab: int) -> NDArray[Any]:
        """The spectrum of where noise finds the cells of each part."""
        folded = np.zeros((len(self._partition), self._width), self._dtype)
        signed = self._signs(slab)[self._source_tops] * self._partition.masses
        np.add.at(folded.reshape(-1), self._source_cells, signed.astype(self._dtype))
        return self._transform(folded)

    def of_basins(self, slab: int) -> NDArray[Any]:
        """The spectrum of each part's indicator, which is 1 on its states and 0 elsewhere."""
        folded = np.zeros((len(self._partition), self._width), np.int8)
        signs = self._signs(slab)
        for part, total in enumerate(folded):
            rows = self._partition.subcube_labels(part).reshape(self.slabs, -1)
            for sign, row in zip(signs, rows, strict=True):
                inside = (row == part).view(np.int8)
                if sign > 0:
                    total += inside
                else:
                    total -= inside
        return self._transform(folded.astype(self._dtype))

    def _signs(self, slab: int) -> NDArray[np.int64]:
        """The row of the Hadamard matrix that folds the top bits for this slab."""
        shared_bits = np.bitwise_count(np.arange(self.slabs) & slab)
        return np.where(shared_bits & 1, -1, 1)

    def _transform(self, folded: NDArray[Any]) -> NDArray[Any]:
        """Replace each row by its sorted spectrum."""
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
    left = left.astype(float)
    right = right.astype(float)

    def add(digit: Floats, shift: int) -> None:
        product = digit @ right.T
        wrapped[...] += product.astype(np.int64) << shift
        rough[...] += product * 2.0**shift

    shift = 0
    right_length = _longest_row(right)
    # No partial sum is larger than the product of two rows' lengths (Cauchy-Schwarz).
    while _longest_row(left) * right_length >= _EXACT_IN_FLOAT:
        digit_bits = int(np.log2(_EXACT_IN_FLOAT / np.abs(right).sum(axis=1).max()))
        higher_digits = np.rint(left * 2.0**-digit_bits)
        add(left - higher_digits * 2.0**digit_bits, shift)
        left = higher_digits
        shift += digit_bits
    add(left, shift)


def _longest_row(rows: Floats) -> float:
    return float(np.sqrt(np.einsum("ij,ij->i", rows, rows).max()))


def _krawtchouk_transform(wrapped: NDArray[np.int64], rough: Floats) -> Floats:
    """C from S. The exact sums give its low bits, and the rough ones the rest."""
    bits = len(wrapped) - 1
    # Column w holds the coefficients of (1 - z)**w (1 + z)**(bits - w).
    columns = []
    for weight in range(bits + 1):
        falling = [(-1) ** power * comb(weight, power) for power in range(weight + 1)]
        columns.append(np.convolve(falling, binomials(bits - weight)))
    krawtchouk = np.array(columns).T

    wrapped_sums = np.tensordot(krawtchouk.astype(np.int64), wrapped, 1).view(np.uint64)
    low_part = wrapped_sums >> np.uint64(bits)
    rough_counts = np.tensordot(krawtchouk, rough, 1) / 2.0**bits
    modulus = 2.0 ** (64 - bits)
    wraps = np.rint((rough_counts - low_part) / modulus)
    return low_part + wraps * modulus
