"""Many states in machine words, laid out for updating them or for telling them apart.

*Words* are free genes x words, with one gene of 64 states in each word. *Keys* are words x
states, with 64 genes of one state in each word: a column is a state's index, low word first.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.network import Network

WORD = np.dtype("<u8")
Words = NDArray[np.uint64]
Keys = NDArray[np.uint64]

# A word in which all 64 bits are set.
ALL_ON = 2**64 - 1

# The multiplier of Fibonacci hashing: 2**64 over the golden ratio.
_MIXER = np.uint64(0x9E3779B97F4A7C15)

# A larger batch of states falls out of the processor's cache, and runs no faster.
_MAX_BATCH_STATES = 2**16
_MAX_BATCH_BITS = 2**26


def words_for(bits: int) -> int:
    """The number of words that hold so many bits. It is at least one."""
    return max(1, -(-bits // 64))


def to_keys(words: Words, count: int) -> Keys:
    """The keys of the first ``count`` states."""
    genes, width = words.shape
    blocks = np.zeros((words_for(genes), 64, width), WORD)
    blocks.reshape(-1, width)[:genes] = words
    _transpose_blocks(blocks)
    return blocks.transpose(0, 2, 1).reshape(len(blocks), -1)[:, :count]


def to_words(keys: Keys, genes: int) -> Words:
    """Bit-slice states. Copies of the first fill the last word."""
    depth, count = keys.shape
    padded = np.empty((depth, 64 * words_for(count)), WORD)
    padded[:, :count] = keys
    padded[:, count:] = keys[:, :1]
    blocks = padded.reshape(depth, -1, 64).transpose(0, 2, 1).copy()
    _transpose_blocks(blocks)
    return blocks.reshape(64 * depth, -1)[:genes]


def _transpose_blocks(blocks: Words) -> None:
    """Transpose each 64 x 64 square of bits in place, by swapping ever smaller corners."""
    for size in (32, 16, 8, 4, 2, 1):
        pairs = blocks.reshape(-1, 2, size * blocks.shape[-1])
        upper, lower = pairs[:, 0], pairs[:, 1]
        swapped = upper >> np.uint64(size)
        swapped ^= lower
        swapped &= np.uint64(ALL_ON // (2**size + 1))
        lower ^= swapped
        swapped <<= np.uint64(size)
        upper ^= swapped


def pack(flags: NDArray[np.bool_] | Bits) -> Words:
    """Pack the last axis into whole words."""
    packed = np.zeros((*flags.shape[:-1], 8 * words_for(flags.shape[-1])), np.uint8)
    packed[..., : -(-flags.shape[-1] // 8)] = np.packbits(flags, axis=-1, bitorder="little")
    return packed.view(WORD)


def unpack(words: Words, count: int) -> Bits:
    """The first ``count`` bits along the last axis."""
    octets = np.ascontiguousarray(words, WORD).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little").view(np.int8)


def decoded(bits: Words) -> Words:
    """Return rows of which row k marks the states whose rows of ``bits`` spell the number k."""
    rows = np.empty((2 ** len(bits), bits.shape[1]), WORD)
    rows[0] = ALL_ON
    for place, bit in enumerate(bits):
        without, with_bit = rows[: 2**place], rows[2**place : 2 ** (place + 1)]
        np.bitwise_and(without, bit, out=with_bit)
        without ^= with_bit
    return rows


def keys_of(network: Network, states: Bits) -> Keys:
    """The keys of states that are given as rows of all genes."""
    return pack(states[:, free_columns(network)] if network.fixed else states).T


def states_of(network: Network, keys: Keys) -> Bits:
    """A row of all genes for each key."""
    free = unpack(keys.T, len(network.free_genes))
    if not network.fixed:
        return free
    states = np.empty((len(free), len(network.genes)), np.int8)
    states[:] = [network.fixed.get(gene, 0) for gene in network.genes]
    states[:, free_columns(network)] = free
    return states


def to_bytes(keys: Keys) -> list[bytes]:
    """Each state's index, high byte first, so that the order of bytes is that of indices."""
    rows = np.ascontiguousarray(keys[::-1].T, ">u8")
    return rows.view(f"V{8 * len(keys)}").ravel().tolist()


def from_bytes(states: list[bytes], genes: int) -> Keys:
    rows = np.frombuffer(b"".join(states), ">u8").reshape(-1, words_for(genes))
    return rows.T[::-1].astype(WORD)


def merge_equal(keys: Keys) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pick states to stand for all: their positions, and which of them equals each state.

    A hash proposes the matches, and a state that only shares a hash stands for itself.
    """
    hashes = keys[0]
    for word in keys[1:]:
        hashes = (hashes ^ (hashes >> np.uint64(29))) * _MIXER + word
    codes, distinct = pd.factorize(hashes, size_hint=1024)
    picked = np.empty(len(distinct), np.intp)
    picked[codes] = np.arange(len(codes))
    if len(keys) > 1:
        apart = np.flatnonzero((keys.take(picked, axis=1).take(codes, axis=1) != keys).any(axis=0))
        codes[apart] = len(picked) + np.arange(len(apart))
        picked = np.concatenate([picked, apart])
    return picked, codes


def to_indices(keys: Keys) -> list[int]:
    """Each state's index as a Python integer, which has room for any number of genes."""
    if len(keys) == 1:
        return keys[0].tolist()
    return [int.from_bytes(row.tobytes(), "little") for row in np.ascontiguousarray(keys.T)]


def from_indices(indices: list[int], genes: int) -> Keys:
    length = 8 * words_for(genes)
    return from_bytes([index.to_bytes(length) for index in indices], genes)


def batch_size(genes: int) -> int:
    """The number of states to follow together under synchronous update."""
    return min(_MAX_BATCH_STATES, 64 * words_for(_MAX_BATCH_BITS // (genes + 1)))
