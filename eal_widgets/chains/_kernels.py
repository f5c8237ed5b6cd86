"""Symmetric noise kernels on 2**n states, applied along an array's last axis.

A kernel gives the chance that noise takes each state to each other. Neither kernel here is ever
built as a matrix, and both add non-negative terms only, so small chances keep their accuracy.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial, reduce
from itertools import pairwise, product
from math import ceil, comb, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.threads import threaded_map
from eal_widgets.chains._flips import first_flip_chances

Array = NDArray[Any]

# A distance kernel treats this many low bits as one matrix product, which BLAS does quickly.
_DENSE_BITS = 7
# Its layers are made for a few columns at a time, so that they take about 32 MB.
_LAYER_CELLS = 2**22

# A Kronecker product takes this many bits at once, as a 16 x 16 matrix.
_BLOCK_BITS = 4
# A tile of this many numbers stays in the processor's cache.
_TILE_CELLS = 2**15
# A narrower tile would read memory in pieces that are too short to be quick.
_MIN_TILE_COLUMNS = 2**6
# A single tile is too little work to hand to a thread.
_TILES_PER_JOB = 16


def hamming_distances(states: Indices) -> NDArray[np.uint8]:
    """The number of bits in which each pair of ``states`` differs."""
    return np.bitwise_count(states[:, None] ^ states)


def flip_weights(rate: float, bits: int) -> Floats:
    """The chance of one given pattern of d flips, for d from 0 to ``bits``."""
    flips = np.arange(bits + 1)
    return rate**flips * (1 - rate) ** (bits - flips)


def binomials(count: int) -> Floats:
    """C(count, d) for d from 0 to ``count``."""
    return np.array([comb(count, chosen) for chosen in range(count + 1)], float)


class FlipKernel:
    """Bit i flips with probability ``rates[i]``, independently of the others."""

    def __init__(self, rates: Floats) -> None:
        self._rates = rates
        factors = [np.array([[1 - rate, rate], [rate, 1 - rate]]) for rate in rates]
        self._product = Kronecker(factors)

    def apply(self, values: Floats) -> Floats:
        return self._product.apply(values)

    def apply_moves(self, values: Floats) -> Floats:
        """Apply the kernel without its diagonal."""
        return self._product.apply_off_diagonal(values)

    def draw_move(self, rng: np.random.Generator) -> int:
        """Draw a pattern of flips, given that there is at least one."""
        first = int(rng.choice(len(self._rates), p=first_flip_chances(self._rates)))
        flipped = np.flatnonzero(rng.random(len(self._rates)) < self._rates)
        later = flipped[flipped > first]
        return (1 << first) | int((1 << later).sum())

    def split(
        self, outer_bits: Sequence[int], corners: Indices
    ) -> Iterator[tuple[Floats, "FlipKernel"]]:
        """Factor into a matrix between ``corners`` of the outer bits, and a kernel on the rest."""
        between = np.ones((len(corners), len(corners)))
        for place, bit in enumerate(outer_bits):
            value = (corners >> place) & 1
            rate = self._rates[bit]
            between *= np.where(value[:, None] == value, 1 - rate, rate)
        yield between, FlipKernel(np.delete(self._rates, list(outer_bits)))


class DistanceKernel:
    """The entry for two states at Hamming distance d is ``weights[d]``."""

    def __init__(self, weights: Floats) -> None:
        self._weights = weights
        self._bits = len(weights) - 1
        low_bits = min(self._bits, _DENSE_BITS)
        self._high_bits = self._bits - low_bits
        distances = hamming_distances(np.arange(1 << low_bits))
        # The kernel on the low bits, for each distance that was gone in the high ones.
        self._low = np.stack([weights[gone:][distances] for gone in range(self._high_bits + 1)])

    def apply(self, values: Floats) -> Floats:
        layer_count, width, _ = self._low.shape
        grid = values.reshape(-1, 1 << self._high_bits, width)
        rows = grid.size // width
        result = np.zeros((rows, width))
        batch = max(8, _LAYER_CELLS // (layer_count * rows))
        for first in range(0, width, batch):
            columns = slice(first, first + batch)
            layers = _distance_layers(grid[:, :, columns], self._high_bits)
            side_by_side = np.moveaxis(layers, 0, 2).reshape(rows, -1)
            result += side_by_side @ self._low[:, columns].reshape(-1, width)
        return result.reshape(values.shape)

    # The state chains build this kernel with no diagonal.
    apply_moves = apply

    def draw_move(self, rng: np.random.Generator) -> int:
        """Draw a pattern of flips, in proportion to its weight."""
        chances = self._weights * binomials(self._bits)
        count = rng.choice(self._bits + 1, p=chances / chances.sum())
        flipped = rng.permutation(self._bits)[:count]
        return int((1 << flipped).sum())

    def split(
        self, outer_bits: Sequence[int], corners: Indices
    ) -> Iterator[tuple[Floats, "DistanceKernel"]]:
        """As :meth:`FlipKernel.split`, but a sum, with a term for each distance of corners."""
        distances = hamming_distances(corners)
        inner_bits = self._bits - len(outer_bits)
        for distance in np.unique(distances).tolist():
            between = (distances == distance).astype(float)
            yield between, DistanceKernel(self._weights[distance : distance + inner_bits + 1])


Kernel = FlipKernel | DistanceKernel


def _distance_layers(grid: Floats, bits: int) -> Floats:
    """layers[d] sums ``grid`` over the places on its middle axis that are d flips away."""
    layers = np.zeros((bits + 1, *grid.shape))
    layers[0] = grid
    for bit in range(bits):
        halves = layers.reshape(bits + 1, -1, 2, grid.shape[-1] << bit)
        # The farthest layer goes first, so that no term has this bit flipped twice.
        for distance in range(bit, -1, -1):
            halves[distance + 1] += halves[distance, :, ::-1]
    return layers


class _Stage(NamedTuple):
    """A run of blocks that fits one tile, and so takes one pass over the array."""

    blocks: range
    # The length of the axis that these blocks act on, and of all lower bits together.
    size: int
    below: int


class Kronecker:
    """A Kronecker product of symmetric 2 x 2 ``factors``, one for each bit, lowest bit first.

    A *block* of a few bits is a small matrix product, for which BLAS supplies the vector
    instructions. Long arrays go in *tiles* that stay in the cache through several such products,
    and the tiles are shared among the cores.
    """

    def __init__(self, factors: Sequence[Array]) -> None:
        block_count = ceil(len(factors) / _BLOCK_BITS)
        edges = np.linspace(0, len(factors), block_count + 1).round().astype(int)
        self._blocks = [reduce(_kronecker, factors[low:high]) for low, high in pairwise(edges)]
        self._stages = list(self._plan_stages())

    def apply(self, values: Array) -> Array:
        result = np.array(values, order="C")
        self._sweep(self._apply_to_tile, [result])
        return result

    def apply_off_diagonal(self, values: Array) -> Array:
        """Leave out the diagonal, which must be constant, without subtracting it.

        Each term is sorted by the first block in which its row and column differ.
        """
        result = np.zeros(values.shape)
        self._sweep(self._move_in_tile, [result, values])
        return result

    def _apply_to_tile(self, blocks: range, tile: Array) -> Array:
        below = tile.shape[-1]
        for at in blocks:
            tile = _multiply(self._blocks[at], tile, below)
            below *= len(self._blocks[at])
        return tile

    def _move_in_tile(self, blocks: range, moved: Array, start: Array) -> Array:
        """Add what first moves in these blocks to what has ``moved`` in earlier ones."""
        below = moved.shape[-1]
        start = np.ascontiguousarray(start)
        for at in blocks:
            total = _multiply(self._first_moves[at], start, below)
            if at > 0:
                total += _multiply(self._blocks[at], moved, below)
            moved = total
            below *= len(self._blocks[at])
        return moved

    @cached_property
    def _first_moves(self) -> list[Array]:
        """Each block without its diagonal, times the diagonals of the blocks before it."""
        unmoved = np.cumprod([1, *(block[0, 0] for block in self._blocks)])
        return [
            weight * block * ~np.eye(len(block), dtype=bool)
            for weight, block in zip(unmoved, self._blocks, strict=False)
        ]

    def _sweep(self, on_tile: Callable[..., Array], arrays: list[Array]) -> None:
        """Replace each tile of the first array, in one pass for each stage."""
        for stage in self._stages:
            views = [array.reshape(-1, stage.size, stage.below) for array in arrays]
            _replace_tiles(partial(on_tile, stage.blocks), views)

    def _plan_stages(self) -> Iterator[_Stage]:
        sizes = [len(block) for block in self._blocks]
        first = 0
        room = _TILE_CELLS
        while first < len(sizes):
            fitting = int((np.cumprod(sizes[first:]) <= room).sum())
            end = first + max(1, fitting)
            yield _Stage(range(first, end), size=prod(sizes[first:end]), below=prod(sizes[:first]))
            first = end
            # After the lowest bits, a tile also spans columns.
            room = _TILE_CELLS // _MIN_TILE_COLUMNS


def _replace_tiles(on_tile: Callable[..., Array], views: list[Array]) -> None:
    outer, size, below = views[0].shape
    columns = min(below, max(1, _TILE_CELLS // size))
    rows = max(1, _TILE_CELLS // (size * columns))
    corners = list(product(range(0, outer, rows), range(0, below, columns)))

    def job(first: int) -> None:
        for row, column in corners[first : first + _TILES_PER_JOB]:
            tiles = [view[row : row + rows, :, column : column + columns] for view in views]
            tiles[0][...] = on_tile(*tiles)

    list(threaded_map(job, range(0, len(corners), _TILES_PER_JOB)))


def _multiply(block: Array, tile: Array, below: int) -> Array:
    if below == 1:
        return (tile.reshape(-1, len(block)) @ block).reshape(tile.shape)
    return (block @ tile.reshape(-1, len(block), below)).reshape(tile.shape)


def _kronecker(low: Array, high: Array) -> Array:
    """The same as ``np.kron(high, low)``, which is much slower on such small matrices."""
    return (high[:, None, :, None] * low[:, None, :]).reshape(2 * len(low), -1)
