"""Settle lanes under asynchronous update.

A cell on a fixed point shows it by itself. The others are watched in rounds, each as long as all
the time before it. A mutant is done after a round that gave no sign of a transient in any of its
cells, and the shares of time are those of that round.
"""

import math
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Indices, Mask
from eal_widgets._support.limits import MAX_SWEEPS_OF_A_MUTANT
from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._choice import EvenChoice, RateChoice
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain
from eal_widgets.dynamics._bit_slices import WORD, Words, merge_equal, pack, to_keys
from eal_widgets.dynamics._lanes._layout import (
    Lanes,
    Patterns,
    Settled,
    Shares,
    by_cell,
    in_any_row,
    in_parts,
)
from eal_widgets.dynamics._lanes._trap_spaces import open_genes
from eal_widgets.network import Network

SETTLED_BY = (
    "A cell on a fixed point has settled for certain. The other cells of a mutant count as settled "
    "in complex attractors when, in the second half of their run, no gene became locked in any of "
    "them, slow genes had their turn, and the readouts did not drift. This is a test and no proof. "
    f"The limit is about {MAX_SWEEPS_OF_A_MUTANT:,} jumps for each gene."
)

# A *sweep* is about one jump for each gene, and never fewer jumps than this.
_MIN_SWEEP = 32
# The sweeps before the first round. By then most cells that reach a fixed point have done so.
_FIRST_SWEEPS = 4
# The sweeps of a typical cell, for an estimate of the work.
_USUAL_SWEEPS = 8
# With equal rates, cells are looked at so many times in each half of a round.
_LOOKS = 24
# A pattern drifts if the halves of a round differ by more than both of these: a number of its own
# standard errors, and a share of the largest standard error that any share of the cells can have.
_DRIFT_IN_ERRORS = 4
_HARMLESS_DRIFT = 0.2
# If a cell's halves typically differ by more than this, the round is short for its attractor, and
# its share of time is biased. The few looks alone make them differ by about half as much.
_MAX_SCATTER = 0.3
# The words that jump together, so that they fit the processor's cache.
_MAX_EVEN_WIDTH = 1024
_MAX_RATE_WIDTH = 128
# Up to this many words, the choice by rate is the quicker one, even for equal rates.
_NARROW = 12
_JUMPS_BETWEEN_REPORTS = 256


class _Jumping:
    """Some words of cells, which change in place with each jump."""

    def __init__(self, chain: JumpChain, words: Words, free: Words) -> None:
        genes, width = words.shape
        self._choice: EvenChoice | RateChoice
        if chain.has_equal_rates and width > _NARROW:
            self._choice = EvenChoice(genes, width)
        else:
            self._choice = RateChoice(chain.tables, genes, width)
        self.states, self._calls = chain.gates.bind(width, self._choice.candidates)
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
            waits = self._choice.mean_waits()
            flips = self.flip(rng)
        else:
            flips = self.flip(rng)
            # On a fixed point any time will do, since the cell shows one state throughout.
            rates = np.where(self._choice.total, self._choice.total, 1)
            waits = (1 / rates).astype(np.float32)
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


class _Watched(NamedTuple):
    """What a round showed of some words of cells."""

    words: Words
    shares: Shares
    # Patterns x words: the sum over cells of the second half's share minus the first's, and the
    # sum of its squares.
    drift: Shares
    squared_drift: Shares
    # Genes x words: those that flipped, and those that were candidates in both halves and did not.
    flipped: Words
    passed_over: Words


def settle(lanes: Lanes, patterns: Patterns, rng: np.random.Generator) -> Settled:
    """Follow each cell to a fixed point, or until it seems to be in a complex attractor."""
    chain = JumpChain(lanes.network)
    sweep = max(chain.genes, _MIN_SWEEP)
    widest = _MAX_EVEN_WIDTH if chain.has_equal_rates else _MAX_RATE_WIDTH
    words = lanes.words.copy()
    moving = in_any_row(chain.disagreeing(words) & lanes.free)
    for _ in range(2 * _FIRST_SWEEPS):
        for part in in_parts(np.flatnonzero(moving), widest):
            cells = _Jumping(chain, words[:, part], lanes.free[:, part])
            for _ in range(sweep // 2):
                cells.find_candidates()
                cells.flip(rng)
            moving[part] = in_any_row(cells.find_candidates())
            words[:, part] = cells.states
        with task("Following cells", 1):
            pass

    shares = by_cell(patterns.shown_by(words)).astype(np.float32)
    unsettled = np.zeros_like(moving)
    running = np.flatnonzero(moving)
    is_open = _open_genes(chain, words, lanes.free, running)
    sweeps = _FIRST_SWEEPS
    while len(running):
        before = words[:, running]
        rounds = [
            _watch(chain, words[:, part], lanes.free[:, part], patterns, sweeps * sweep, rng)
            for part in in_parts(running, widest)
        ]
        watched = _Watched(*(np.concatenate(each, axis=1) for each in zip(*rounds, strict=True)))
        sweeps *= 2
        words[:, running] = watched.words
        was_open, is_open = is_open, _open_genes(chain, words, lanes.free, running)
        still_moving = in_any_row(is_open)
        moving[running] = still_moving
        at_rest = by_cell(patterns.shown_by(watched.words))
        shares[:, running] = np.where(by_cell(still_moving), watched.shares, at_rest)

        mutants = _Mutants(running // lanes.width)
        has_left = in_any_row(was_open & ~is_open)
        is_early = _wait_for_slow_genes(watched, mutants)
        is_early[_drifts(watched, mutants, 64 * lanes.width)] = ~np.uint64(0)
        if sweeps >= MAX_SWEEPS_OF_A_MUTANT:
            spaces_before = np.vstack([was_open, before & ~was_open])
            spaces = np.vstack([is_open, watched.words & ~is_open])
            may_leave = _in_spaces_left(spaces, spaces_before, has_left, mutants)
            unsettled[running] = (may_leave | is_early) & still_moving
            break
        goes_on = mutants.total((has_left | is_early) != 0) > 0
        goes_on |= _scatters(watched, mutants, 64 * lanes.width)
        goes_on &= still_moving != 0
        running = running[goes_on]
        is_open = is_open[:, goes_on]
    return Settled(words, shares, moving, unsettled)


def _open_genes(chain: JumpChain, words: Words, free: Words, columns: Indices) -> Words:
    parts = in_parts(columns, _MAX_EVEN_WIDTH)
    found = [open_genes(chain.circuit, words[:, part], free[:, part]) for part in parts]
    return np.hstack([words[:, :0], *found])


def _watch(
    chain: JumpChain,
    words: Words,
    free: Words,
    patterns: Patterns,
    jumps: int,
    rng: np.random.Generator,
) -> _Watched:
    """Run one round. Each state that is looked at counts by the mean time until the next jump."""
    cells = _Jumping(chain, words, free)
    width = words.shape[1]
    half = jumps // 3
    cells.stagger(jumps // 3, rng)
    time = np.zeros((2, width, 64), np.float32)
    time_shown = np.zeros((2, patterns.count, width, 64), np.float32)
    flipped = np.zeros(words.shape, WORD)
    asked = np.zeros((2, *words.shape), WORD)
    for at in range(2):
        # With unequal rates, one jump among many may hold nearly all the time, so none is skipped.
        is_looked_at = np.ones(half, bool)
        if chain.has_equal_rates:
            is_looked_at = _spread_at_random(_LOOKS, half, rng)
        for looks in is_looked_at.tolist():
            candidates = cells.find_candidates()
            if not looks:
                cells.flip(rng)
                continue
            shown = by_cell(patterns.shown_by(cells.states))
            asked[at] |= candidates
            flips, waits = cells.timed_flip(rng)
            flipped |= flips
            time[at] += waits
            time_shown[at] += shown * waits

    whole = time_shown.sum(axis=0) / time.sum(axis=0)
    first, second = time_shown / time[:, None]
    # A ratio of two sums is biased, and that of half a round twice as much. This cancels the bias.
    shares = 2 * whole - (first + second) / 2
    drift = second - first
    passed_over = asked[0] & asked[1] & ~flipped
    if chain.has_equal_rates:
        passed_over[:] = 0
    return _Watched(
        cells.states, shares, drift.sum(axis=2), (drift**2).sum(axis=2), flipped, passed_over
    )


def _spread_at_random(count: int, length: int, rng: np.random.Generator) -> Mask:
    """Pick one place in each of ``count`` stretches. Even gaps could keep step with a cycle."""
    is_picked = np.zeros(length, bool)
    is_picked[((np.arange(count) + rng.random(count)) * length / count).astype(int)] = True
    return is_picked


class _Mutants:
    """The mutant of each running word. The words of one mutant are neighbours."""

    def __init__(self, of_word: Indices) -> None:
        _, self._firsts, self.of_word = np.unique(of_word, return_index=True, return_inverse=True)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Give each word, along the last axis, the sum over the words of its mutant."""
        return np.add.reduceat(values, self._firsts, axis=-1, dtype=float)[..., self.of_word]


def _drifts(watched: _Watched, mutants: _Mutants, cells: int) -> Mask:
    """The words of the mutants in which some pattern differs between the halves of the round."""
    drift = abs(mutants.total(watched.drift))
    error = np.sqrt(mutants.total(watched.squared_drift))
    harmless = _HARMLESS_DRIFT * math.sqrt(cells) / 2
    return (drift > np.maximum(_DRIFT_IN_ERRORS * error, harmless)).any(axis=0)


def _scatters(watched: _Watched, mutants: _Mutants, cells: int) -> Mask:
    """The words of the mutants whose cells have not yet gone around their attractors often."""
    return (mutants.total(watched.squared_drift) > _MAX_SCATTER**2 * cells).any(axis=0)


def _wait_for_slow_genes(watched: _Watched, mutants: _Mutants) -> Words:
    """The cells that wait for a gene which was passed over in more cells than it flipped in."""
    passed_over = mutants.total(np.bitwise_count(watched.passed_over))
    is_slow = passed_over > mutants.total(np.bitwise_count(watched.flipped))
    return in_any_row(watched.passed_over * is_slow)


def _in_spaces_left(spaces: Words, before: Words, has_left: Words, mutants: _Mutants) -> Words:
    """The cells that have just changed their trap space, or are in one that a sister has left."""
    count = 64 * len(has_left)
    owners = np.repeat(mutants.of_word, 64).astype(WORD)
    now = np.vstack([owners, to_keys(spaces, count)])
    left = np.vstack([owners, to_keys(before, count)])[:, by_cell(has_left).ravel() == 1]
    _, labels = merge_equal(np.hstack([now, left]))
    return pack(np.isin(labels[:count], labels[count:])) | has_left


def nanoseconds(network: Network) -> float:
    """Estimate the work of settling one word of cells."""
    chain = JumpChain(network)
    width = _MAX_EVEN_WIDTH if chain.has_equal_rates else _MAX_RATE_WIDTH
    return _USUAL_SWEEPS * max(chain.genes, _MIN_SWEEP) * chain.cost(width) / width
