"""Lanes that jump, and what they show in one round of jumps."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Mask
from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._choice import EvenChoice, RateChoice
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain
from eal_widgets.dynamics._bit_slices import WORD, Words
from eal_widgets.dynamics._lanes._layout import Patterns, Shares, by_cell

# The cells are looked at so many times in each half of a round.
_LOOKS = 24
# Up to this many words, the choice by rate is the quicker one, even for equal rates.
_NARROW = 12
_JUMPS_BETWEEN_REPORTS = 256


class Jumping:
    """Some words of cells, which change in place with each jump."""

    def __init__(self, chain: JumpChain, words: Words, free: Words) -> None:
        genes, width = words.shape
        self.has_equal_rates = chain.has_equal_rates
        self._chain = chain
        self._choice: EvenChoice | RateChoice
        if chain.has_equal_rates and width > _NARROW:
            self._choice = EvenChoice(genes, width)
        else:
            self._choice = RateChoice(chain.tables, genes, width)
        self.states, self._calls = chain.bind(self._choice)
        self.states[:] = words
        self._free = np.ascontiguousarray(free)
        self._jumps = 0

    def find_candidates(self) -> Words:
        """Return the genes that disagree with their rules, and are not held."""
        for call in self._calls:
            call()
        return np.bitwise_and(self._choice.candidates, self._free, self._choice.candidates)

    def flip(self, rng: np.random.Generator) -> Words:
        """Flip one of the candidates that were found, and return the flips."""
        flips = self._choice.choose(self.states, rng)
        self.states ^= flips
        self._jumps += 1
        if self._jumps % _JUMPS_BETWEEN_REPORTS == 0:
            with task("Following cells", 1):
                pass
        return flips

    def timed_flip(self, rng: np.random.Generator) -> tuple[Words, Shares]:
        """Flip, and also return words x 64: the mean time that each cell waited for this turn."""
        if isinstance(self._choice, EvenChoice):
            waits = self._choice.mean_waits(by_jumps=bool(self._chain.time_per_jump))
            flips = self.flip(rng)
        else:
            flips = self.flip(rng)
            waits = self._chain.mean_stays(self._choice.total).astype(np.float32)
        return flips, waits.reshape(-1, 64)

    def stagger(self, jumps: int, rng: np.random.Generator) -> None:
        """Make about so many jumps, of which each cell sits out its own random stretches.

        Cells that start alike go around a ring of genes in step. They would all be seen in the same
        phases, and the error of that would not average out.
        """
        for stretch in range(1, math.isqrt(2 * jumps) + 1):
            takes_part = rng.bit_generator.random_raw(self.states.shape[1])
            for _ in range(stretch):
                candidates = self.find_candidates()
                candidates &= takes_part
                self.flip(rng)


class Watched(NamedTuple):
    """What a round showed. The second axis of every array runs over the words."""

    words: Words
    shares: Shares
    # Patterns x words: the sum over cells of the second half's share minus the first's, and the
    # sum of its squares.
    drift: Shares
    squared_drift: Shares
    # Patterns x words x looks: the number of cells that showed the pattern.
    counts: NDArray[np.uint8]
    # Patterns x words: the sum over cells of the variance of each from look to look.
    own_variance: Shares
    # Genes x words: those that flipped, and those that were candidates in both halves and did not.
    flipped: Words
    passed_over: Words

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate(arrays, axis=1) for arrays in zip(*parts, strict=True)))


def watch(cells: Jumping, patterns: Patterns, jumps: int, rng: np.random.Generator) -> Watched:
    """Run one round: a third of it to stagger the cells, and then the two halves that count.

    Each state that is seen counts by the mean time until the next jump.
    """
    genes, width = cells.states.shape
    third = jumps // 3
    cells.stagger(third, rng)
    time = np.zeros((2, width, 64), np.float32)
    time_shown = np.zeros((2, patterns.count, width, 64), np.float32)
    looks_shown = np.zeros((patterns.count, width, 64), np.uint8)
    counts = []
    flipped = np.zeros((genes, width), WORD)
    asked = np.zeros((2, genes, width), WORD)
    for half in range(2):
        for is_look in _spread_at_random(_LOOKS, third, rng).tolist():
            candidates = cells.find_candidates()
            # With unequal rates, one jump among many may hold nearly all the time, so all count.
            if cells.has_equal_rates and not is_look:
                cells.flip(rng)
                continue
            shown = patterns.shown_by(cells.states)
            shown_by_cell = by_cell(shown)
            if is_look:
                counts.append(np.bitwise_count(shown))
                looks_shown += shown_by_cell
            if not cells.has_equal_rates:
                asked[half] |= candidates
            flips, waits = cells.timed_flip(rng)
            flipped |= flips
            time[half] += waits
            time_shown[half] += shown_by_cell * waits

    whole = time_shown.sum(axis=0) / time.sum(axis=0)
    first, second = time_shown / time[:, None]
    drift = second - first
    seen = looks_shown / np.float32(len(counts))
    return Watched(
        words=cells.states.copy(),
        # A ratio of two sums is biased, and twice as much in half the time. This cancels the bias.
        shares=2 * whole - (first + second) / 2,
        drift=drift.sum(axis=2),
        squared_drift=(drift**2).sum(axis=2),
        counts=np.stack(counts, axis=2),
        own_variance=(seen * (1 - seen)).sum(axis=2),
        flipped=flipped,
        passed_over=asked[0] & asked[1] & ~flipped,
    )


def _spread_at_random(count: int, length: int, rng: np.random.Generator) -> Mask:
    """Pick one place in each of ``count`` stretches. Even gaps could keep step with a cycle."""
    edges = np.arange(count + 1) * length // count
    is_picked = np.zeros(length, bool)
    is_picked[rng.integers(edges[:-1], edges[1:])] = True
    return is_picked
