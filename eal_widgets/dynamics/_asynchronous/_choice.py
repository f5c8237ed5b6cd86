"""Each cell picks one of the genes that disagree with their rules, independently of other cells.

Those genes are the cell's *candidates*. The caller writes them into ``candidates`` before each
choice. All arrays are made once, because a cell makes hundreds of jumps.
"""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets.dynamics._bit_slices import ALL_ON, WORD, Words, unpack
from eal_widgets.dynamics._circuit import aligned_rows

# A call of NumPy that is ready to be made, with its arrays bound.
Call = partial[Any]

_BIT_PLACES = np.arange(8, dtype=WORD)[:, None]


class _Halving(NamedTuple):
    """What one round of :class:`EvenChoice` leaves behind for the way back."""

    lone: Words  # For each pair of rows, the cells that have a candidate in only one of the two.
    turn: Words  # For each pair, the cells whose next candidate is one to keep.
    odd: Words  # The cells that had an odd number of candidates.


class EvenChoice:
    """An exactly uniform choice that never leaves the bit slices.

    Number a cell's c candidates from 0. A coin keeps those with even or those with odd numbers,
    and the same is done to the rest. After k coins, with 2**k >= c, each candidate is the last
    one left with a chance of 2**-k. If none is left the cell waits, which does not change where
    it ends. Of two rows that are neighbours at most one is kept, so each round has half the rows.

    The rounds are recorded once, as a list of calls, and replayed for each choice.
    """

    def __init__(self, genes: int, width: int) -> None:
        pairs_in_round = [(genes + 1) // 2]
        while pairs_in_round[-1] > 1:
            pairs_in_round.append((pairs_in_round[-1] + 1) // 2)
        rounds = len(pairs_in_round)
        self._calls: list[Call] = []
        self._coins = aligned_rows(rounds, width)
        self._spare = aligned_rows(pairs_in_round[0], width)

        # The candidates that are left before each round, and after the last one.
        left = [aligned_rows(2 * pairs, width) for pairs in (*pairs_in_round, 1)]
        for rows in left:
            rows[-1] = 0  # An odd number of rows is filled up with an empty one.
        self.candidates = left[0][:genes]
        # Whether the coins so far have left as many candidates as any coins could.
        most = aligned_rows(rounds + 1, width)
        most[0] = ALL_ON
        halvings = [
            self._halve(left[at], left[at + 1], self._coins[at], most[at], most[at + 1])
            for at in range(rounds)
        ]

        # The cells that have any candidate. This is completed on the way back.
        self.moving = aligned_rows(1, width)[0]
        self._copy(left[-1][0], into=self.moving)
        for at in reversed(range(rounds)):
            self._trace_back(left[at], left[at + 1], most[at], halvings[at])

    def _and(self, left: Words, right: Words, into: Words) -> None:
        self._calls.append(partial(np.bitwise_and, left, right, into))

    def _or(self, left: Words, right: Words, into: Words) -> None:
        self._calls.append(partial(np.bitwise_or, left, right, into))

    def _xor(self, left: Words, right: Words, into: Words) -> None:
        self._calls.append(partial(np.bitwise_xor, left, right, into))

    def _copy(self, source: Words, into: Words) -> None:
        self._calls.append(partial(np.copyto, into, source))

    def _halve(
        self, rows: Words, kept: Words, coin: Words, most_before: Words, most_after: Words
    ) -> _Halving:
        """Record the round in which ``coin`` keeps every second candidate of ``rows``."""
        pairs = len(rows) // 2
        first = rows[:pairs]
        second = rows[pairs:]
        kept = kept[:pairs]
        lone = aligned_rows(pairs, len(coin))
        self._xor(first, second, into=lone)

        # The turn passes at each candidate, so a pair with two, or with none, leaves it as it is.
        turn = aligned_rows(pairs + 1, len(coin))
        self._copy(coin, into=turn[0])
        for before, row, after in zip(turn, lone, turn[1:], strict=False):
            self._xor(before, row, into=after)

        # A lone candidate is kept if it has the turn. Of two, one is always kept.
        both = self._spare[:pairs]
        self._and(lone, turn[:-1], into=kept)
        self._and(first, second, into=both)
        self._or(kept, both, into=kept)

        # Of an odd number, the coin keeps the larger or the smaller half.
        odd = turn[-1]
        self._xor(odd, coin, into=odd)
        self._xor(most_before, coin, into=most_after)
        self._and(most_after, odd, into=most_after)
        self._xor(most_after, most_before, into=most_after)
        return _Halving(lone, turn[:-1], odd)

    def _trace_back(self, rows: Words, chosen: Words, most: Words, halving: _Halving) -> None:
        """Record the calls that leave in ``rows`` only the candidate that was chosen."""
        lone, turn, odd = halving
        pairs = len(lone)
        first = rows[:pairs]
        second = rows[pairs:]

        # A coin beyond the k that were needed does not count: the one it dropped comes back.
        comes_back = self._spare[0]
        self._or(self.moving, odd, into=odd)
        self._xor(self.moving, odd, into=self.moving)
        self._and(self.moving, most, into=comes_back)
        self._copy(odd, into=self.moving)

        # The arrays of the way down are spent, and take new meanings.
        first_may_win = turn
        self._or(turn, lone, into=first_may_win)
        winning_pair = lone
        self._and(lone, comes_back, into=winning_pair)
        self._or(winning_pair, chosen[:pairs], into=winning_pair)
        self._and(first, first_may_win, into=first)
        self._and(first, winning_pair, into=first)
        self._xor(winning_pair, first, into=second)

    def choose(self, states: Words, rng: np.random.Generator) -> Words:
        """Return at most one bit of ``candidates`` for each cell."""
        self._coins[:] = rng.bit_generator.random_raw(self._coins.shape)
        for call in self._calls:
            call()
        return self.candidates

    def mean_waits(self, by_jumps: bool = False) -> NDArray[np.float32]:
        """Return the time that the next choice stands for in each cell, if every rate is 1.

        Each candidate is chosen with a chance of 2**-k, so that is the time. If time is counted
        ``by_jumps``, it is the chance that any candidate is chosen.
        """
        genes, width = self.candidates.shape
        flags = unpack(self.candidates, 64 * width).view(np.uint8)
        counts = flags.sum(axis=0, dtype=np.min_scalar_type(genes))
        candidates = np.arange(genes + 1).clip(1)
        waits = 0.5 ** np.ceil(np.log2(candidates))
        if by_jumps:
            waits *= candidates
        return waits.astype(np.float32).take(counts)


class RateTables:
    """For each group of eight flips, and each of its 256 subsets, their rates added up."""

    def __init__(self, flips: Floats, genes: Indices, by_direction: bool = False) -> None:
        """``flips`` are the rates, and ``genes`` has the gene of each.

        They begin with one flip for each gene. With ``by_direction`` those are the flips up, and
        the flips down follow. Otherwise any further flips are those of further clocks.
        """
        self.genes = genes
        self.by_direction = by_direction
        groups = np.pad(flips, (0, -len(flips) % 8)).reshape(-1, 1, 8)
        is_member = (np.arange(256)[:, None] >> np.arange(8)) & 1
        running_sums = np.cumsum(groups * is_member, axis=2)
        self.groups = len(groups)
        # For each subset of each group: its total rate, and the running sum as a share of that.
        self.totals = running_sums[..., -1].ravel()
        divisors = np.where(self.totals, self.totals, 1)
        self.shares = running_sums.reshape(-1, 8) / divisors[:, None]

    @classmethod
    def of_constants(cls, rates: Floats) -> "RateTables":
        """``rates`` has a row for each gene, with its rates up and down."""
        genes = np.arange(len(rates))
        if (rates[:, 0] == rates[:, 1]).all():
            return cls(rates[:, 0], genes)
        return cls(rates.T.ravel(), np.tile(genes, 2), by_direction=True)


class RateChoice:
    """A choice in proportion to the rates: first a group of eight flips, then one of them."""

    def __init__(self, tables: RateTables, genes: int, width: int) -> None:
        self._tables = tables
        self._flips = np.zeros((8 * tables.groups, width), WORD)
        if tables.by_direction:
            self.candidates = aligned_rows(genes, width)
        else:
            self.candidates = self._flips[:genes]
        # The caller writes here in which cells each further clock runs, if there are such clocks.
        self.running = self._flips[genes : len(tables.genes)]
        self._table_starts = 256 * np.arange(tables.groups)[:, None]
        self._cells = np.arange(64 * width)
        self._number_type = np.min_scalar_type(16 * tables.groups)
        self._gene_numbers = np.arange(genes, dtype=self._number_type)[:, None]
        self._gene_of_flip = tables.genes.astype(self._number_type)
        # For each cell, in the last choice: the rate at which it left its state, and the gene.
        self.total = np.zeros(64 * width)
        self.gene = np.zeros(64 * width, self._number_type)

    @property
    def moving(self) -> Words:
        """The cells that have any candidate."""
        return np.bitwise_or.reduce(self.candidates)

    def choose(self, states: Words, rng: np.random.Generator) -> Words:
        """Return one bit of ``candidates`` for each cell that has any."""
        tables = self._tables
        genes = len(states)
        cells = len(self._cells)
        subsets = self._subsets(states)
        running_sums = tables.totals.take(subsets)
        for before, row in pairwise(running_sums):  # Quicker than cumsum along this axis.
            row += before
        self.total = running_sums[-1]

        # Each draw picks the first entry whose running sum passes it, by counting those before.
        group_draws, flip_draws = rng.random((2, cells))
        passed_groups = running_sums[:-1] <= group_draws * self.total
        group = passed_groups.sum(axis=0, dtype=self._number_type)
        subset = subsets.take(group * np.intp(cells) + self._cells)
        passed_flips = tables.shares.take(subset, axis=0) <= flip_draws[:, None]
        gene = 8 * group + np.bitwise_count(passed_flips.view(WORD)[:, 0])
        if tables.by_direction:
            # A flip down is its gene plus ``genes``. For a flip up, the difference wraps around.
            gene = np.minimum(gene, gene - genes)
        elif len(self.running):
            gene = self._gene_of_flip.take(gene, mode="clip")
        self.gene = gene

        chosen = np.packbits(gene == self._gene_numbers, bitorder="little").view(WORD)
        return chosen.reshape(genes, -1) & self.candidates

    def _subsets(self, states: Words) -> NDArray[np.intp]:
        """Return groups x cells: the place in the tables of the flips that the cell can make."""
        genes = len(states)
        if self._tables.by_direction:
            down = np.bitwise_and(self.candidates, states, self._flips[genes : 2 * genes])
            np.bitwise_xor(self.candidates, down, self._flips[:genes])
        elif len(self.running):
            self.running &= self.candidates.take(self._tables.genes[genes:], axis=0)
        # Give each cell a byte, and gather the eight flips of a group in it, eight cells at a time.
        spread = np.unpackbits(self._flips.view(np.uint8), bitorder="little").view(WORD)
        grouped = spread.reshape(self._tables.groups, 8, -1)
        grouped <<= _BIT_PLACES
        return np.bitwise_or.reduce(grouped, axis=1).view(np.uint8) + self._table_starts
