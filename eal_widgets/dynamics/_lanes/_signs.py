"""The signs, in a round of jumps, that the cells of a mutant have not yet settled."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets.dynamics._bit_slices import ALL_ON, WORD, Words, merge_equal, pack, to_keys
from eal_widgets.dynamics._lanes._layout import by_cell, in_any_row
from eal_widgets.dynamics._lanes._trap_spaces import Spaces
from eal_widgets.dynamics._lanes._watching import Watched

# A pattern drifts if the halves of a round differ by more than both of these: a number of its own
# standard errors, and a part of the largest standard error that any share of the cells can have.
_DRIFT_IN_ERRORS = 4
_HARMLESS_DRIFT = 0.2
# If a cell's halves typically differ by more than this, the round is short for its attractor, and
# its share of time is biased. The few looks alone make them differ by about half as much.
_MAX_SCATTER = 0.3
# Cells move in step if their number in a pattern varies this many times more, from look to look,
# than it would if each kept its own time.
_MAX_VARIANCE_RATIO = 6
# Cells keep apart from their twins if their squared gaps are this many times those of chance, and
# their typical gap is larger than one that no reader would mind.
_MAX_TWIN_RATIO = 2
_HARMLESS_GAP = 0.1


class Signs:
    """Judges a round, mutant by mutant. Each answer has an entry for each word of the round."""

    def __init__(
        self,
        watched: Watched,
        before: Spaces,
        after: Spaces,
        mutant_of_word: Indices,
        cells: int,
        twins: Watched | None = None,
    ) -> None:
        """The words of one mutant are neighbours. ``cells`` counts those at rest too."""
        self._watched = watched
        self._twins = twins
        self._before = before
        self._after = after
        self._cells = cells
        _, self._firsts, self._mutant = np.unique(
            mutant_of_word, return_index=True, return_inverse=True
        )
        # The cells whose trap space shrank.
        self._has_left = in_any_row(before.is_open & ~after.is_open)

    def call_for_another_round(self) -> Mask:
        """Tell which words belong to a mutant that should run on."""
        has_transients = self._in_any_cell(self._has_left | self._waiting_for_slow_genes())
        is_too_short = self._drifts() | self._scatters() | self._moves_in_step()
        is_too_short |= self._differs_from_twins()
        return (has_transients | is_too_short)[self._mutant]

    def unsettled(self) -> Words:
        """Return the cells that have not settled, if this round was the last."""
        unsettled = self._has_left | self._in_spaces_left() | self._waiting_for_slow_genes()
        # A drift that those cells do not explain may come from any cell.
        is_unexplained = self._drifts() & ~self._in_any_cell(unsettled)
        is_unexplained |= self._differs_from_twins()
        unsettled[is_unexplained[self._mutant]] = ALL_ON
        return unsettled & self._after.moving

    def _by_mutant(self, values: NDArray[Any]) -> Floats:
        """Add up the words of each mutant, which lie along the second axis."""
        return np.add.reduceat(values, self._firsts, axis=1, dtype=float)

    def _in_any_cell(self, flags: Words) -> Mask:
        return np.bitwise_or.reduceat(flags, self._firsts) != 0

    def _drifts(self) -> Mask:
        """The mutants in which some pattern differs between the halves of the round."""
        drift, squares = self._watched.drift, self._watched.squared_drift
        return self._is_real(self._by_mutant(drift), self._by_mutant(squares))

    def _is_real(self, sums: Floats, squares: Floats) -> Mask:
        """The mutants for which a sum of differences over the cells, in some pattern, is real."""
        harmless = _HARMLESS_DRIFT * math.sqrt(self._cells) / 2
        return np.any(abs(sums) > np.maximum(_DRIFT_IN_ERRORS * np.sqrt(squares), harmless), axis=0)

    def _scatters(self) -> Mask:
        """The mutants whose cells have not yet gone around their attractors often."""
        squares = self._by_mutant(self._watched.squared_drift)
        return np.any(squares > _MAX_SCATTER**2 * self._cells, axis=0)

    def _moves_in_step(self) -> Mask:
        """The mutants whose cells still remember the phase in which they started."""
        together = self._by_mutant(self._watched.counts).var(axis=2)
        apart = self._by_mutant(self._watched.own_variance)
        return np.any(together > _MAX_VARIANCE_RATIO * apart, axis=0)

    def _differs_from_twins(self) -> Mask:
        """The mutants whose cells differ from their twins by more than their own halves explain."""
        if self._twins is None:
            return np.zeros(len(self._firsts), bool)
        gaps = self._watched.shares - self._twins.shares
        squares = self._by_mutant((gaps**2).sum(axis=2))
        # A whole round varies a quarter as much as the difference of its halves.
        by_chance = self._by_mutant(self._watched.squared_drift + self._twins.squared_drift) / 4
        keep_apart = squares > _MAX_TWIN_RATIO * by_chance + _HARMLESS_GAP**2 * self._cells
        return np.any(keep_apart, axis=0) | self._is_real(
            self._by_mutant(gaps.sum(axis=2)), squares
        )

    def _waiting_for_slow_genes(self) -> Words:
        """The cells that wait for a gene which was passed over in more cells than it flipped in."""
        passed_over = self._by_mutant(np.bitwise_count(self._watched.passed_over))
        is_slow = passed_over > self._by_mutant(np.bitwise_count(self._watched.flipped))
        return in_any_row(self._watched.passed_over * is_slow[:, self._mutant])

    def _in_spaces_left(self) -> Words:
        """The cells in a trap space that another cell of their mutant has left in this round."""
        count = 64 * len(self._has_left)
        mutants = np.repeat(self._mutant, 64).astype(WORD)
        before, after = (
            np.vstack([mutants, to_keys(np.vstack(spaces), count)])
            for spaces in (self._before, self._after)
        )
        left = before[:, by_cell(self._has_left).ravel() == 1]
        _, labels = merge_equal(np.hstack([after, left]))
        return pack(np.isin(labels[:count], labels[count:]))
