"""Draw which genes noise flips: freely, given that some gene flips, or given how many do."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, combinations

import numpy as np

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets.dynamics import WORD, Words, pack, words_for

# Random bytes are drawn in blocks of this size, which stay in the processor's cache.
_BLOCK_BYTES = 2**18
# Every number of flips up to this is followed. Beyond it, outcomes change so slowly that each
# further number may be a quarter larger than the last.
_EVERY_SIZE_UP_TO = 32
_SIZE_GROWTH = 1.25


def any_flip_chance(rates: Floats) -> float:
    """The chance that some gene flips, 1 − Π(1 − ξ). It is accurate at low noise."""
    with np.errstate(divide="ignore"):
        log_no_flip = np.log1p(-rates).sum()
    return abs(float(np.expm1(log_no_flip)))


def first_flip_chances(rates: Floats) -> Floats:
    """For each gene, the chance that it is the first to flip, given that some gene does."""
    none_before = np.cumprod([1, *(1 - rates[:-1])])
    is_first = rates * none_before
    return is_first / is_first.sum()


def draw_flips(rates: Floats, count: int, rng: np.random.Generator) -> Words:
    """Flip each gene of ``count`` bit-sliced states at its own rate. A set bit is a flip.

    A toss compares one random byte with 256 times the rate. That settles 255 tosses in 256, and
    only a tie takes a whole random number.
    """
    width = words_for(count)
    tosses_per_gene = 64 * width
    whole_part = np.minimum(256 * rates, 255).astype(np.uint8)
    fraction = 256 * rates - whole_part
    genes_per_block = max(1, _BLOCK_BYTES // tosses_per_gene)

    flips = np.empty((len(rates), width), WORD)
    for first in range(0, len(rates), genes_per_block):
        block = slice(first, first + genes_per_block)
        limits = whole_part[block, None]
        random_bytes = rng.bit_generator.random_raw((len(limits), 8 * width)).view(np.uint8)
        flipped = random_bytes < limits
        ties = np.flatnonzero(random_bytes == limits)
        tied_genes = first + ties // tosses_per_gene
        flipped.reshape(-1)[ties] = rng.random(len(ties)) < fraction[tied_genes]
        flips[block] = pack(flipped)
    return flips


def draw_some_flips(rates: Floats, count: int, rng: np.random.Generator) -> Words:
    """As :func:`draw_flips`, given that each state has a flip. Some rate must be positive.

    The states come sorted by their first flipped gene, so their order must mean nothing.
    """
    ends = np.cumsum(rng.multinomial(count, first_flip_chances(rates)))
    free_flips = draw_flips(rates, count, rng)
    width = free_flips.shape[1]
    # For each gene: the states whose first flip was at an earlier gene, and those where it is here.
    first_was_earlier = _leading_bits(np.append(0, ends[:-1]), width)
    first_is_here = _leading_bits(ends, width) ^ first_was_earlier
    return (free_flips & first_was_earlier) | first_is_here


def _leading_bits(counts: np.ndarray, width: int) -> Words:
    """Rows of words with the first ``counts`` bits set."""
    word_with = np.array([(1 << bits) - 1 for bits in range(65)], WORD)
    bits_in_word = counts[:, None] - 64 * np.arange(width)
    return word_with.take(bits_in_word, mode="clip")


# Noise taken apart by its *size*: the number of genes that flip in one step.


def flip_sizes(genes: int) -> Indices:
    """The sizes to follow."""
    sizes = list(range(1, min(genes, _EVERY_SIZE_UP_TO) + 1))
    while sizes and sizes[-1] < genes:
        sizes.append(min(genes, int(_SIZE_GROWTH * sizes[-1])))
    return np.array(sizes, np.intp)


def size_chances(rates: Floats, sizes: Indices) -> Floats:
    """The chance of each of ``sizes``, which also stands for the numbers nearest to it."""
    chance_of_count = np.ones(1)
    for rate in rates:
        chance_of_count = np.convolve(chance_of_count, (1 - rate, rate))
    midpoints = (sizes[:-1] + sizes[1:]) / 2
    nearest_size = np.searchsorted(midpoints, np.arange(1, len(chance_of_count)))
    return np.bincount(nearest_size, chance_of_count[1:], len(sizes)).astype(float)


def every_flip(genes: int, size: int, piece: int) -> Iterator[Mask]:
    """Each way to flip ``size`` genes, as genes x patterns, with ``piece`` patterns at a time."""
    all_subsets = _subsets(genes, size)
    for first in range(0, len(all_subsets), piece):
        subsets = all_subsets[first : first + piece]
        flips = np.zeros((genes, len(subsets)), bool)
        flips[subsets.T, np.arange(len(subsets))] = True
        yield flips


@lru_cache(maxsize=6)
def _subsets(genes: int, size: int) -> Indices:
    members = chain.from_iterable(combinations(range(genes), size))
    return np.fromiter(members, np.intp).reshape(-1, size)


class FlipDraws:
    """Draws which genes flip, given how many do."""

    def __init__(self, rates: Floats) -> None:
        genes = len(rates)
        # [i, r] is the log of the chance that exactly r of the genes from i on flip.
        log_exactly = np.full((genes + 1, genes + 1), -np.inf)
        log_exactly[genes, 0] = 0
        # [i, r] is the chance that gene i flips, given that r of the genes from i on do.
        self._chances = np.zeros((genes, genes + 1), np.float32)
        with np.errstate(divide="ignore", invalid="ignore"):
            for gene in reversed(range(genes)):
                later = log_exactly[gene + 1]
                if_flipped = np.log(rates[gene]) + np.append(-np.inf, later[:-1])
                if_not_flipped = np.log1p(-rates[gene]) + later
                log_exactly[gene] = np.logaddexp(if_flipped, if_not_flipped)
                self._chances[gene] = np.nan_to_num(np.exp(if_flipped - log_exactly[gene]))

    def draw(self, sizes: Indices, rng: np.random.Generator) -> Mask:
        """A pattern for each of ``sizes``, as genes x patterns."""
        still_to_flip = sizes.copy()
        flips = np.empty((len(self._chances), len(sizes)), bool)
        for chances, flipped in zip(self._chances, flips, strict=True):
            tosses = rng.random(len(sizes), np.float32)
            np.less(tosses, chances.take(still_to_flip), out=flipped)
            still_to_flip -= flipped
        return flips
