"""The chain at each noise of a sweep, and the swaps between one noise and another."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from eal_widgets._markov.ordering import Ranks, Reversals, Signs, net_rates, precedence
from eal_widgets._markov.structure import closed_classes
from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.progress import task
from eal_widgets.chains import (
    AttractorChain,
    GlobalOrder,
    TemporalOrder,
    core_of,
    ranks_of,
    sure_signs,
)


class Level:
    """The chain at one noise, and its results for the rows that ``start`` names."""

    def __init__(self, chain: AttractorChain, start: pd.Series, tolerance: float) -> None:
        self.chain = chain
        self._tolerance = tolerance
        # A sampled chain may have further rows. No cell starts there, and no result lists them.
        self._rows = pd.Index(chain.names).get_indexer(start.index)
        self._pairs = np.ix_(self._rows, self._rows)
        self._start = start.reindex(chain.names, fill_value=0.0).to_numpy()

    @cached_property
    def global_order(self) -> GlobalOrder:
        return self.chain.global_order()

    @cached_property
    def temporal_order(self) -> TemporalOrder:
        return self.chain.temporal_order(self._start, tolerance=self._tolerance)

    @cached_property
    def stationary(self) -> Floats:
        """The stationary shares. All are missing if the chain has more than one such set."""
        core = core_of(self.chain)
        if len(closed_classes(core.matrix)) > 1:
            return np.full(len(self._rows), np.nan)
        return core.stationary[self._rows]

    @property
    def passage_times(self) -> Floats:
        return core_of(self.chain).passage_times[self._pairs]

    def ranks(self, order: str) -> Ranks:
        """Each attractor's place in the "global" or the "temporal" order."""
        return ranks_of(self._order_named(order))[self._rows]

    def signs(self, order: str) -> Signs:
        """[a, b] is 1 if a comes before b in an order, −1 if it comes after, and 0 for a tie."""
        if order == "temporal":
            return precedence(self.ranks(order))
        # A pair's net rate has a sign even where a cycle of net rates leaves the two one rank.
        return np.sign(net_rates(self.passage_times)).astype(np.int8)

    def sure_signs(self, order: str, strict: bool) -> Signs:
        """As ``signs``, with a tie wherever sampling error could reverse the pair."""
        return sure_signs(self._order_named(order), strict=strict)[self._pairs]

    def _order_named(self, order: str) -> GlobalOrder | TemporalOrder:
        if order == "temporal":
            return self.temporal_order
        return self.global_order


def find_swaps(
    order: str,
    noises: Floats,
    levels: Sequence[Level],
    level_at: Callable[[float], Level],
    refinements: int,
) -> Reversals:
    """Locate an exact chain's swaps by bisection. Keep an estimate's only where they are sure."""
    swaps = Reversals(noises, [level.signs(order) for level in levels])
    work = f"Locating changes of the {order} order"

    if levels[0].chain.exact:
        with task(work, refinements) as advance:

            def signs_at(noise: float) -> Signs:
                advance(1)
                return level_at(noise).signs(order)

            swaps.refine(signs_at, refinements)
        return swaps

    # The test for sureness is slow, and can only take swaps away.
    if len(swaps.first) == 0:
        return swaps
    # A sweep tests every pair at every noise, so the usual 95% would invent swaps.
    signs = []
    with task(work, len(levels)) as advance:
        for level in levels:
            signs.append(level.sure_signs(order, strict=True))
            advance(1)
    return Reversals(noises, signs)


def find_likely_swaps(order: str, noises: Floats, levels: Sequence[Level]) -> Reversals:
    """An estimate's swaps between orders that pass the usual test, each at its own noise."""
    signs = np.array([level.signs(order) for level in levels])
    # The test is slow. A pair can swap only if its rarer order passes, so that is tested first.
    times_before, times_after = (signs > 0).sum(axis=0), (signs < 0).sum(axis=0)
    is_rarer_order = (signs > 0) & (times_before <= times_after)
    passed = np.zeros_like(signs)

    def test(wanted: Mask) -> None:
        with task(f"Testing changes of the {order} order", int(wanted.sum())) as advance:
            for position in np.flatnonzero(wanted).tolist():
                passed[position] = levels[position].sure_signs(order, strict=False)
                advance(1)

    has_rarer_order = is_rarer_order.any(axis=(1, 2))
    test(has_rarer_order)
    if (passed[is_rarer_order] > 0).any():
        test(~has_rarer_order)
    return Reversals(noises, list(passed))
