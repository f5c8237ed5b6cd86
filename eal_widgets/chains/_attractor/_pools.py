"""How far the row of a pool may be off, since its attractors were mixed by a guess.

A pool's row is right only if its flips start from each attractor in proportion to that attractor's
long-run share. Those shares are not known when the flips are drawn, and they change with the noise.
More flips do not make this error smaller. But each flip's start was noted, so the shares can be
estimated afterwards, and the flips weighted by them.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from eal_widgets._markov.structure import long_run
from eal_widgets._support.arrays import Floats
from eal_widgets.chains._attractor._flip_tally import FlipTally

# Each attractor of a pool gets this much of a sample more, which goes where the pool's flips went.
# One that had no flips then behaves like its pool, and one that had few cannot trap the cells.
_BORROWED_SAMPLES = 0.5
# The shares are refined in rounds, until under this share of the cells moves in one.
_SETTLED = 1e-4
_MAX_ROUNDS = 30
_STEPS_IN_A_ROUND = 20
# A pool that no flip entered keeps its guess.
_TRACE = 1e-12


class Reweighting:
    """The chain between single attractors at one noise. It is sparse, and most rows are rough."""

    def __init__(self, tally: FlipTally, size_chances: Floats) -> None:
        self._tally = tally
        self._size_chances = size_chances
        starts, sizes, ends, counts = tally.outcomes
        row_of = tally.row_of
        attractors = len(row_of)
        self._in_row = csr_array((np.ones(attractors), (np.arange(attractors), row_of)))

        # Attractors x sizes: the flips that each had, and those that it borrows.
        own = np.zeros((attractors, len(tally.sizes)))
        np.add.at(own, (starts, sizes), counts)
        borrowed = _BORROWED_SAMPLES * tally.is_pool[row_of, None]
        self._trials = own + borrowed
        self._borrowed_share = borrowed / self._trials

        # Borrowed samples come from a store, of which each pool has one for each size. Every
        # attractor lends alike, since those with no flips are more like the rare than the common.
        store_of = row_of[:, None] * len(tally.sizes) + np.arange(len(tally.sizes))
        store_count = len(tally.counts) * len(tally.sizes)
        stores = store_of[starts, sizes]
        lent = counts / own.sum(axis=1)[starts]
        self._share_of_store = lent / np.bincount(stores, lent)[stores]

        # The chances of a move: by an attractor's own flips, or to a store and on from there.
        chances = size_chances[sizes] * (starts != ends)
        self._moves = csr_array(
            (chances * counts / self._trials[starts, sizes], (starts, ends)),
            (attractors, attractors),
        )
        borrows = self._borrowed_share > 0
        self._to_stores = csr_array(
            (self._borrowed_share[borrows], (borrows.nonzero()[0], store_of[borrows])),
            (attractors, store_count),
        )
        self._from_stores = csr_array(
            (chances * self._share_of_store, (stores, ends)), (store_count, attractors)
        )

    def tally(self, unseen_ways: Floats, start: Floats) -> FlipTally:
        """The tally as if each pool's flips had started where its cells are in the long run."""
        tally = self._tally
        weight = self._long_run_weights(unseen_ways, start)
        borrowed = self._in_row.T @ (weight[:, None] * self._borrowed_share)

        starts, sizes, ends, counts = tally.outcomes
        rows = tally.row_of[starts]
        shares = weight[starts] * counts / self._trials[starts, sizes]
        shares += borrowed[rows, sizes] * self._share_of_store
        landed = np.zeros_like(tally.counts)
        np.add.at(landed, (rows, tally.row_of[ends], sizes), shares)

        # Unequal weights make a sample worth less (Kish 1965).
        worth = 1 / (self._in_row.T @ (weight[:, None] ** 2 / self._trials))
        worth = np.minimum(worth, tally.counts.sum(axis=1))
        guessed = borrowed @ self._size_chances / max(self._size_chances.sum(), 1e-300)
        return replace(tally, counts=landed * worth[:, None], weight=weight, guessed=guessed)

    def _long_run_weights(self, unseen_ways: Floats, start: Floats) -> Floats:
        """Each attractor's share of its row, by aggregation and disaggregation (Takahashi 1975).

        The chain between rows is solved exactly, and a few steps then move cells within each pool.
        """
        tally = self._tally
        into_rows = self._moves @ self._in_row
        stores_into_rows = self._from_stores @ self._in_row
        leaving = self._moves.sum(axis=1) + self._to_stores @ self._from_stores.sum(axis=1)
        leaving += unseen_ways.sum(axis=1)[tally.row_of]
        can_leave = leaving > 0

        weight = tally.weight
        for _ in range(_MAX_ROUNDS):
            mixing = self._in_row.T * weight
            between_rows = mixing @ into_rows + mixing @ self._to_stores @ stores_into_rows
            row_shares = long_run(between_rows.toarray() + unseen_ways, start)
            shares = row_shares[tally.row_of] * weight
            arriving_unseen = (row_shares @ unseen_ways)[tally.row_of] * tally.weight
            for _ in range(_STEPS_IN_A_ROUND):
                arriving = shares @ self._moves + shares @ self._to_stores @ self._from_stores
                arriving += arriving_unseen
                balanced = np.divide(arriving, leaving, out=shares.copy(), where=can_leave)
                # Half steps keep cells from swinging between two attractors.
                shares = (shares + balanced) / 2

            earlier = weight
            shares += (_TRACE * row_shares[tally.row_of] + 1e-300) * tally.weight + 1e-300
            weight = shares / np.bincount(tally.row_of, shares)[tally.row_of]
            if row_shares[tally.row_of] @ np.abs(weight - earlier) < _SETTLED:
                break
        return weight
