"""Cells in time, with each wait drawn from the rates (Gillespie 1977), or else in discrete time."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import MAX_MOVES_IN_TIME
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.threads import threaded_map
from eal_widgets.dynamics._asynchronous._discrete_time import jumps_by
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain, JumpingCells
from eal_widgets.dynamics._bit_slices import WORD, Words, to_keys, to_words, words_for
from eal_widgets.dynamics._cells import Cells
from eal_widgets.network import Network, Population

# Cells run in parts that fit the processor's cache, with at most so many words of history.
_MAX_PART_CELLS = 5120
_MAX_PART_WORDS = 2**21
# One part for each thread that is worth having.
_PARTS_AT_ONCE = 4
_JUMPS_BETWEEN_REPORTS = 50


class Course(NamedTuple):
    """A batch of cells at each of some times."""

    words: Words  # Free genes x times x words.
    cells: int


def advance_in_time(
    network: Network, cells: Cells, duration: float, rng: np.random.Generator
) -> Cells:
    """Return the cells after this much time."""
    words = cells.free_words(network)

    def start_of(first: int, count: int, rng: np.random.Generator) -> Words:
        return words[:, first // 64 : words_for(first + count)]

    courses = _follow(network, start_of, cells.count, np.array([0, duration]), rng)
    ends = [course.words[:, -1] for course in courses]
    return cells.moved_to(network, np.concatenate(ends, axis=1))


def course_in_time(
    network: Network, start: Population, times: Floats, samples: int, entropy: int
) -> Iterator[Course]:
    """Yield batches of cells at ``times``, which rise from 0.

    The cells are drawn batch by batch, so that the memory does not grow with ``samples``.
    """

    def start_of(first: int, count: int, rng: np.random.Generator) -> Words:
        return Cells.drawn(network, start, count, rng).free_words(network)

    return _follow(network, start_of, samples, times, np.random.Generator(np.random.SFC64(entropy)))


def _follow(
    network: Network,
    start_of: Callable[[int, int, np.random.Generator], Words],
    cells: int,
    times: Floats,
    rng: np.random.Generator,
) -> Iterator[Course]:
    """Follow cells part by part. ``start_of`` gives a part, from its first cell and size."""
    chain = JumpChain(network)
    words_per_cell = len(times) * words_for(chain.genes)
    size = min(_MAX_PART_CELLS, 64 * words_for(_MAX_PART_WORDS // words_per_cell))
    # Turning one part's history into states makes four copies of it.
    needed = 8 * words_per_cell * size * (_PARTS_AT_ONCE + 4)
    require_memory(needed, "A time course", "ask for fewer times")
    firsts = range(0, cells, size)
    with task("Following cells in time", cells) as advance:
        for group in range(0, len(firsts), _PARTS_AT_ONCE):
            parts = []
            for first in firsts[group : group + _PARTS_AT_ONCE]:
                count = min(size, cells - first)
                # Each part has its own generator, so that the result does not depend on the cores.
                (own_rng,) = rng.spawn(1)
                parts.append(_Part(chain, start_of(first, count, own_rng), count, times, own_rng))
            _run_to_the_end(parts, chain.genes, times[-1], advance)
            for part in parts:
                yield part.course()


class _Part:
    """Some cells, each with a clock of its own.

    All make one jump together, so their clocks differ. Each flip is filed under the first of the
    set times that follows it, and the states are put together from the flips at the end.
    """

    def __init__(
        self, chain: JumpChain, words: Words, count: int, times: Floats, rng: np.random.Generator
    ) -> None:
        self.count = count
        self._chain = chain
        self._times = times
        self._are_even = np.array_equal(times, np.linspace(0, times[-1], len(times)))
        if chain.time_per_jump:
            # The cells are looked at halfway between two jumps, where no rounding can matter.
            self._times = (jumps_by(times, chain.time_per_jump) + 0.5) * chain.time_per_jump
            self._are_even = False
        self._rng = rng
        self._cells = JumpingCells(chain, words, timed=True)
        size = 64 * words.shape[1]
        # Keys for each time. The start counts as the flips from all genes off.
        self._flips = np.zeros((words_for(chain.genes), len(times), size), WORD)
        self._flips[:, 0] = to_keys(words, size)
        # The cells that have not yet passed the last time, and their clocks.
        self._running = np.arange(count if chain.genes else 0)
        self.clocks = np.zeros(len(self._running))

    def run(self) -> None:
        """Make the jumps between two reports of progress."""
        for _ in range(_JUMPS_BETWEEN_REPORTS):
            if not len(self._running):
                return
            self._jump()

    def _jump(self) -> None:
        self._cells.jump(self._rng)
        rates = self._cells.leaving_rates[self._running]
        with np.errstate(divide="ignore", over="ignore"):
            clocks = self.clocks + self._waits(rates)
        in_time = clocks < self._times[-1]
        self.clocks = clocks[in_time]
        self._running = self._running[in_time]

        word, bit = np.divmod(self._cells.flipped[self._running], np.uint8(64))
        self._flips[word, self._next_times(), self._running] ^= np.uint64(1) << bit

    def _waits(self, rates: Floats) -> Floats:
        """A cell on a fixed point has the rate 0, and so waits for ever."""
        if self._chain.time_per_jump:
            return np.where(rates, self._chain.time_per_jump, np.inf)
        return self._rng.standard_exponential(len(rates)) / rates / self._chain.fastest

    def _next_times(self) -> Indices:
        """For each clock, the place of the first of the set times that follows it."""
        if not self._are_even:
            return np.searchsorted(self._times, self.clocks, side="right")
        last = len(self._times) - 1
        return np.minimum((self.clocks / self._times[-1] * last).astype(np.intp) + 1, last)

    def course(self) -> Course:
        genes = self._chain.genes
        keys = np.bitwise_xor.accumulate(self._flips, axis=1)
        words = to_words(keys.reshape(len(keys), -1), genes)
        return Course(words.reshape(genes, len(self._times), words_for(self.count)), self.count)


def _run_to_the_end(
    parts: Sequence[_Part], genes: int, until: float, advance: Callable[[float], None]
) -> None:
    """Run the parts side by side. The progress advances by one for each cell's whole time."""
    cells = sum(part.count for part in parts)
    jumps = 0
    reported = 0.0
    while any(len(part.clocks) for part in parts):
        list(threaded_map(_Part.run, parts))
        jumps += _JUMPS_BETWEEN_REPORTS
        clocks = np.concatenate([part.clocks for part in parts])
        _check_pace(clocks, jumps, genes, until)
        done = cells - (1 - clocks / until).sum()
        advance(done - reported)
        reported = done


def _check_pace(clocks: Floats, jumps: int, genes: int, until: float) -> None:
    """Refuse early a run that would pass the limit on jumps.

    A cell that settles has done so after a few jumps for each gene. Those that are still running
    long after that will keep their pace.
    """
    if jumps < 1000 + 10 * genes or not len(clocks):
        return
    time_at_limit = clocks.min() * MAX_MOVES_IN_TIME / jumps
    if time_at_limit < until:
        raise LimitError(
            f"Some cells keep changing, and would make more than {MAX_MOVES_IN_TIME:,} jumps, the "
            f"limit, before the time {until:g}.",
            Remedy(f"stop earlier, as with until={time_at_limit / 2:.1g}", "stop earlier"),
            "lower the fastest rates",
        )
