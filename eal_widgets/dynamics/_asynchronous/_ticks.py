"""Means over many cells in continuous time, with no clock for each cell (uniformisation).

Give every gene a clock that ticks at its rate, whether or not it agrees with its rule. At a tick it
takes its rule's value. That is the asynchronous update, and the ticks of all genes together come at
one steady rate. So the cells can take their ticks side by side, in bit slices. After a time t a
cell has had a Poisson number of ticks, so the mean at t is that mixture of the means after each.

Most ticks change nothing. But a tick costs a few nanoseconds, where a timed jump costs hundreds.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.limits import MAX_MOVES_IN_TIME
from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._clocks import Clocks
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain
from eal_widgets.dynamics._asynchronous._rates import gene_rates
from eal_widgets.dynamics._bit_slices import (
    ALL_ON,
    WORD,
    Words,
    decoded,
    pack,
    to_keys,
    to_words,
    unpack,
    words_for,
)
from eal_widgets.dynamics._circuit import aligned_rows
from eal_widgets.network import Network, Population

# Takes the free genes of some cells, and gives a row of flags for each thing that is counted.
Watch = Callable[[Words], Words]

# With fewer cells, the fixed cost of so many ticks outweighs what each of them saves.
_MIN_CELLS = 2_048
# Fast genes tick idly while slow ones do the work. Past both of these, timed jumps are quicker: the
# ticks of a whole run for each gene, and the mean rate over the slowest.
_MAX_TICKS_PER_GENE = 200
_MAX_RATE_SPREAD = 10
# A longer run is left to timed jumps, which refuse it early if the cells keep changing.
_MAX_TICKS = 10 * MAX_MOVES_IN_TIME

# A tick is hundreds of short calls, so wide parts are quickest, and threads only wait for each
# other. So many words still fit the processor's cache, and their cells can be counted in 16 bits.
_MAX_PART_WORDS = 1_000
# The ticks between two reports of progress. The cells on fixed points are then counted, and they
# leave the run if the others are at most this share.
_TICKS_IN_A_ROUND = 32
_REGROUP_BELOW = 0.6
# A gene is drawn from a table with an entry for each value of 16 random bits.
_TABLE_ENTRIES = 2**16
# The chance of more ticks than are run. No number of cells could show it.
_NEGLIGIBLE = 1e-9


class Ticks:
    """The clocks of a network's genes, and the draw of the one that ticks next.

    A gene has one clock at the lower of its two rates. If the rates differ, a second clock ticks at
    the difference, and lets the gene flip only in its faster direction. If any rate depends on
    other genes, the network's :class:`Clocks` tick instead.
    """

    def __init__(self, network: Network) -> None:
        genes = network.free_genes
        up, down = gene_rates(network, genes).T
        can_flip = np.array([gene not in network.inputs for gene in genes], bool)
        both_ways = np.minimum(up, down) * can_flip
        one_way = abs(up - down) * can_flip
        clocks = Clocks.of(network)
        if clocks:
            both_ways = clocks.rates * can_flip[clocks.genes]
            one_way = np.zeros(len(both_ways))
        self.has_one_way_clocks = bool(one_way.any())
        self.rate = float(both_ways.sum() + one_way.sum())
        self._genes = int(can_flip.sum())
        self._slowest = float(both_ways[: len(genes)][can_flip].min(initial=np.inf))
        # A row of words for each gene: all ones if it is quicker to turn off than on.
        self.is_faster_down = np.where(down > up, np.uint64(ALL_ON), np.uint64(0))[:, None]

        # A row stands for a gene, or for a further clock. A clock's code is its row, with one more
        # bit for a one-way clock.
        self.rows = len(both_ways)
        self.row_bits = max(3, (self.rows - 1).bit_length())
        numbers = np.arange(self.rows)
        codes = np.concatenate([numbers, numbers + 2**self.row_bits])
        self._undecided = 2**self.row_bits + self.rows  # No clock has this code.
        self._codes = codes.astype(np.min_scalar_type(self._undecided))
        # Each clock has a stretch of the table's entries, as long as its share of the ticks.
        self._ends = np.cumsum([*both_ways, *one_way]) / (self.rate or 1) * _TABLE_ENTRIES
        entries = np.arange(_TABLE_ENTRIES, dtype=float)
        self._table = self._clock_at(entries)
        is_shared = self._table != self._clock_at(np.nextafter(entries + 1, 0))
        self._table[is_shared] = self._undecided

    def _clock_at(self, places: Floats) -> Indices:
        return self._codes[np.searchsorted(self._ends[:-1], places, side="right")]

    def suit(self, until: float, cells: int) -> bool:
        """Whether ticks are quicker than timed jumps for such a run."""
        ticks = self.rate * until
        if cells < _MIN_CELLS or not 0 < ticks <= _MAX_TICKS:
            return False
        is_short = ticks <= _MAX_TICKS_PER_GENE * self._genes
        return is_short or self.rate <= _MAX_RATE_SPREAD * self._slowest * self._genes

    def draw(self, words: int, rng: np.random.Generator) -> Words:
        """Draw a clock for each cell, and return the bits of its code as rows of words."""
        entries = rng.bit_generator.random_raw(16 * words).view(np.uint16)
        codes = self._table.take(entries)
        # The few entries that two clocks share are settled by a finer draw, so no rate is rounded.
        shared = np.flatnonzero(codes == self._undecided)
        if len(shared):
            codes[shared] = self._clock_at(entries[shared] + rng.random(len(shared)))
        bits = self.row_bits + self.has_one_way_clocks
        masks = (1 << np.arange(bits)).astype(codes.dtype)[:, None]
        return np.packbits(codes & masks, axis=1, bitorder="little").view(WORD)


def means_in_time(
    network: Network,
    ticks: Ticks,
    start: Population,
    times: Floats,
    samples: int,
    watch: Watch,
    rng: np.random.Generator,
) -> Floats:
    """Return times x watched rows: the share of the cells whose flag is set."""
    chain = JumpChain(network)
    mean_ticks = ticks.rate * times
    last_tick = _last_tick(float(mean_ticks[-1]))
    part_count = -(-words_for(samples) // _MAX_PART_WORDS)  # Rounded up.
    size = 64 * words_for(-(-samples // part_count))
    sums = _PoissonSums(mean_ticks)
    with task("Following cells in time", samples) as advance:
        for first in range(0, samples, size):
            count = min(size, samples - first)
            words = pack(start.draw(network.free_genes, count, rng))
            part = _Part(chain, ticks, words, count, watch, rng)
            _run_to_the_end(part, last_tick, sums, advance)
    return sums.shares()


def _last_tick(mean: float) -> int:
    counts = np.arange(int(mean), int(mean + 7 * mean**0.5) + 20)
    return int(counts[np.argmax(pdtrc(counts, mean) < _NEGLIGIBLE)])


def _run_to_the_end(
    part: "_Part", last_tick: int, sums: "_PoissonSums", advance: Callable[[float], None]
) -> None:
    cells = part.moving
    reported = 0.0
    tick = 0
    while tick <= last_tick and part.moving:
        sums.add_ticks(tick, part.run_a_round(), cells)
        tick += _TICKS_IN_A_ROUND
        done = cells - part.moving * max(0, 1 - tick / last_tick)
        advance(done - reported)
        reported = done
    sums.add_rest(tick, part.count(), cells)


class _PoissonSums:
    """Adds up the counts after each tick, by the chance of having had that many at each time."""

    def __init__(self, mean_ticks: Floats) -> None:
        self._means = mean_ticks[:, None]
        # The flags that are set and those that are not are added up apart. So a flag that is set in
        # every cell has a share of exactly 1, whatever the rounding.
        self._set: Floats | float = 0.0
        self._unset: Floats | float = 0.0

    def add_ticks(self, first: int, counts: Indices, cells: int) -> None:
        """``counts`` has a row for each of some ticks, from the ``first`` on."""
        ticks = first + np.arange(len(counts))
        self._add(
            np.exp(xlogy(ticks, self._means) - self._means - gammaln(ticks + 1)), counts, cells
        )

    def add_rest(self, first: int, counts: Indices, cells: int) -> None:
        """These counts hold for every tick from the ``first`` on."""
        self._add(pdtrc(first - 1, self._means), counts[None], cells)

    def _add(self, chances: Floats, counts: Indices, cells: int) -> None:
        self._set = self._set + chances @ counts
        self._unset = self._unset + chances @ (cells - counts)

    def shares(self) -> Floats:
        return np.asarray(self._set / (self._set + self._unset))


class _Part:
    """Some cells that tick together. Those that have reached a fixed point are set aside."""

    def __init__(
        self,
        chain: JumpChain,
        ticks: Ticks,
        words: Words,
        cells: int,
        watch: Watch,
        rng: np.random.Generator,
    ) -> None:
        self._chain = chain
        self._ticks = ticks
        self._watch = watch
        self._rng = rng
        self._set_aside: Indices | int = 0
        self._begin(words, cells)

    def _begin(self, words: Words, cells: int) -> None:
        genes, width = words.shape
        self.moving = cells
        # The rows stand in groups of eight, so that two short lists of masks pick one of them.
        self._grouped = aligned_rows(-(-self._ticks.rows // 8) * 8, width)
        self._grouped[:] = 0
        self._flips = self._grouped[:genes]
        self._further_flips = self._grouped[genes : self._ticks.rows]
        further = self._further_flips if self._chain.clocks else None
        self._states, self._find_flips = self._chain.gates.bind(width, self._flips, further)
        self._states[:] = words

    def count(self) -> Indices:
        """For each watched row, the number of cells whose flag is set."""
        return self._set_aside + _count(self._watch(self._states), self.moving)

    def run_a_round(self) -> Indices:
        """Return the counts before each tick of a round."""
        counts = []
        for _ in range(_TICKS_IN_A_ROUND):
            counts.append(self.count())
            self._tick()
        self._set_still_cells_aside()
        return np.array(counts)

    def _tick(self) -> None:
        ticks, states = self._ticks, self._states
        width = states.shape[1]
        for call in self._find_flips:
            call()
        clocks = self._chain.clocks
        if clocks:
            self._further_flips &= self._flips.take(clocks.further_genes, axis=0)
        code = ticks.draw(width, self._rng)
        groups = self._grouped.reshape(-1, 8, width)
        groups &= decoded(code[:3])
        groups &= decoded(code[3 : ticks.row_bits])[: len(groups), None]
        if ticks.has_one_way_clocks:
            is_blocked = states ^ ticks.is_faster_down
            is_blocked &= code[-1]
            self._flips &= np.invert(is_blocked, out=is_blocked)
        states ^= self._flips
        if clocks:
            for rank in clocks.ranks:
                states[clocks.further_genes[rank]] ^= self._further_flips[rank]

    def _set_still_cells_aside(self) -> None:
        for call in self._find_flips:
            call()
        is_moving = unpack(np.bitwise_or.reduce(self._flips), self.moving) == 1
        moving = int(np.count_nonzero(is_moving))
        # One word runs no faster with fewer cells in it.
        if moving > _REGROUP_BELOW * self.moving or (moving and self.moving <= 64):
            return
        self._set_aside = self._set_aside + _count(
            self._watch(self._states) & pack(~is_moving), self.moving
        )
        if moving:
            keys = to_keys(self._states, self.moving)[:, is_moving]
            self._begin(to_words(keys, self._chain.genes), moving)
        self.moving = moving


def _count(flags: Words, cells: int) -> Indices:
    """For each row, how many of the first ``cells`` bits are set."""
    whole, spare = divmod(cells, 64)
    # A part has few enough cells for 16 bits, and adding those is several times as quick.
    counts = np.bitwise_count(flags[:, :whole]).sum(axis=1, dtype=np.uint16).astype(np.intp)
    if spare:
        counts += np.bitwise_count(flags[:, whole] & np.uint64(2**spare - 1))
    return counts
