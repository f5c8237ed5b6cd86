"""The states of many cells at set times, with each wait drawn from the rates (Gillespie 1977)."""

from collections.abc import Iterator

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import LimitError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.threads import threaded_map
from eal_widgets.dynamics._bit_slices import WORD, Words, pack, to_keys, to_words, words_for
from eal_widgets.dynamics._jump._chain import Cells, JumpChain
from eal_widgets.network import Network

MAX_JUMPS = 10**5
_PART_CELLS, _PART_WORDS, _PARTS_AT_ONCE = 5120, 2**21, 4
_BETWEEN_REPORTS = 50


class _Part:
    """Some cells. Each flip is filed under the first of the set times that follows it."""

    def __init__(
        self, chain: JumpChain, chances: Floats, count: int, times: Floats, rng: np.random.Generator
    ) -> None:
        self.count, self._times, self._rng, self._fastest = count, times, rng, chain.fastest
        words = pack(rng.random((chain.genes, count)) < chances[:, None])
        self._cells, size = Cells(chain, words, timed=True), 64 * words.shape[1]
        self._flips = np.zeros((words_for(chain.genes), len(times), size), WORD)
        self._flips[:, 0] = to_keys(words, size)
        self._running = np.arange(count if chain.genes else 0)
        self.clock = np.zeros(len(self._running))  # Of the cells that are running.

    def run(self) -> None:
        for _ in range(_BETWEEN_REPORTS):
            if not len(self._running):
                return
            self._cells.jump(self._rng)
            rates = self._cells.leaving_rates[self._running]
            with np.errstate(divide="ignore", over="ignore"):
                waits = self._rng.standard_exponential(len(rates)) / rates / self._fastest
                clock = self.clock + waits
            going = clock < self._times[-1]
            self.clock, self._running = clock[going], self._running[going]
            word, bit = np.divmod(self._cells.flipped[self._running], np.uint8(64))
            at = (self.clock / self._times[-1] * (len(self._times) - 1)).astype(np.intp) + 1
            at = np.minimum(at, len(self._times) - 1)
            self._flips[word, at, self._running] ^= np.uint64(1) << bit

    def states(self, genes: int) -> Words:
        keys = np.bitwise_xor.accumulate(self._flips, axis=1)
        words = to_words(keys.reshape(len(keys), -1), genes)
        return words.reshape(genes, len(self._times), words_for(self.count))


def states_in_time(
    network: Network, chances: Floats, times: Floats, samples: int, entropy: int
) -> Iterator[tuple[Words, int]]:
    """Batches of cells, as free genes x times x words, and their sizes.

    Each free gene starts on with its entry of ``chances``. ``times`` runs evenly from 0.
    """
    chain, rng = JumpChain(network), np.random.Generator(np.random.SFC64(entropy))
    each = len(times) * words_for(chain.genes)
    size = min(_PART_CELLS, 64 * words_for(_PART_WORDS // each))
    require_memory(8 * each * size * (_PARTS_AT_ONCE + 4), "A time course", "ask for fewer times")
    counts = [min(size, samples - done) for done in range(0, samples, size)]
    with task("Following cells in time", samples) as advance:
        for first in range(0, len(counts), _PARTS_AT_ONCE):
            group = counts[first : first + _PARTS_AT_ONCE]
            parts = [_Part(chain, chances, count, times, *rng.spawn(1)) for count in group]
            jumps, done = 0, 0.0
            while any(len(part.clock) for part in parts):
                list(threaded_map(_Part.run, parts))
                jumps += _BETWEEN_REPORTS
                clock = np.concatenate([part.clock for part in parts])
                _check_pace(clock, jumps, chain.genes, times[-1])
                before, done = done, sum(group) - (1 - clock / times[-1]).sum()
                advance(done - before)
            yield from ((part.states(chain.genes), part.count) for part in parts)


def _check_pace(clock: Floats, jumps: int, genes: int, until: float) -> None:
    """Cells that are still running after so many jumps will keep their pace."""
    if jumps < 1000 + 10 * genes or not len(clock):
        return
    if (reached := clock.min() * MAX_JUMPS / jumps) < until:
        raise LimitError(
            f"Some cells keep changing, and would make more than {MAX_JUMPS:,} jumps, the limit, "
            f"before the time {until:g}.",
            Remedy(f"stop earlier, as with until={reached / 2:.1g}", "stop earlier"),
            "lower the fastest rates",
        )
