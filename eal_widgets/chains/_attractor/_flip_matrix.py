"""The chain from attractors at one noise, from its tally: Π = Σ_d P(d flips) C[a, b, d]."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eal_widgets._markov.estimate import Estimate, merge_by_flux, percentile_interval
from eal_widgets._markov.reduction import irreducible_stationary
from eal_widgets._markov.structure import closed_classes, long_run, strong_components
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets.chains._attractor._flip_tally import FlipTally
from eal_widgets.chains._attractor._pools import Reweighting
from eal_widgets.chains._attractor._sources import AT_LEAST, AT_MOST, Source, check_sampled_size
from eal_widgets.chains._certainty import redraw_count
from eal_widgets.chains._flips import size_chances
from eal_widgets.chains._noise import Noise

# A way that was never seen gets half a sample, as in Jeffreys' prior.
_HALF_A_SAMPLE = 0.5
# More of them share that much, or a row would leak more for each attractor that is found.
_MAX_UNSEEN_WAYS = 4
# If those ways lead to this share of the cells, the shares of all others are bounds too.
_MUCH = 0.05
# A way counts as seen only above this share of what could have been missed.
_FAINT = 1e-4
# The spread of the logarithm of a pool's chances, if they are all guessed. It is set so that the
# intervals hold about 95% of the exact shares of the hardest published model tried.
_SPREAD_OF_A_GUESS = 0.45
# If there are pools, one redraw in this many keeps them as they were mixed, and the others are
# reweighted. So an interval reaches from the estimate to where the reweighted flips point.
_ONE_AS_MIXED_IN = 4


class RowChain:
    """The chain between the tally's rows. ``parts`` numbers the attractors that noise can join."""

    def __init__(self, tally: FlipTally, noise: Noise, parts: Indices, start: Floats) -> None:
        self.tally = tally
        self._noise = noise
        self._parts = parts
        self._attractor_start = start
        chances = size_chances(noise.rates, tally.sizes)
        trials = tally.counts.sum(axis=1)
        landed = tally.counts / trials[:, None]
        away = ~np.eye(len(landed), dtype=bool)

        # The moves by sizes whose flips were all followed, and by those that were only sampled.
        whole_chances = chances * tally.whole
        drawn_chances = chances * ~tally.whole
        self._certain = away * np.einsum("abd,ad->ab", landed, whole_chances)
        self._drawn = away * np.einsum("abd,ad->ab", landed, drawn_chances)
        self._landed = landed * away[..., None]
        self._errors = drawn_chances / np.sqrt(trials)
        # What one more sample of each size would add: a way this rare may have been missed.
        self._overlooked = (drawn_chances * np.maximum(tally.missed, 1e-6) / trials).sum(axis=1)

        part = np.zeros(len(landed), np.intp)
        part[tally.row_of] = parts
        self._possible = away & (part[:, None] == part)
        self._start = np.bincount(tally.row_of, start).astype(float)
        self._assumed, self._closed = self._ways_not_seen()
        self.matrix = _with_diagonal(self._certain + self._drawn + self._assumed)
        self._joined = not strong_components(self.matrix > 0).any()
        self.unsettled = float((tally.unsettled / trials @ chances).max())
        self._redrawn: dict[int, tuple[Floats, Floats]] = {}

    def _ways_not_seen(self) -> tuple[Floats, Mask]:
        """Half a sample for each way out of the sets that no flip left, and those sets."""
        seen = self._certain + self._drawn
        assumed = np.zeros_like(seen)
        closed = np.zeros(len(seen), bool)
        # A way far rarer than one that could have been missed says no more than none. But where
        # such ways alone join two sets, they are all that tells which is the deeper.
        classes = closed_classes(seen * (seen > _FAINT * self._overlooked[:, None]))
        if len(classes) > 1:
            classes = closed_classes(seen)
        for members in classes:
            ways = self._possible & members[:, None] & ~members
            crowding = np.maximum(1, ways.sum(axis=1) / _MAX_UNSEEN_WAYS)
            assumed += ways * (_HALF_A_SAMPLE * self._overlooked / crowding)[:, None]
            closed |= members
        return assumed, closed

    @cached_property
    def shares(self) -> Floats:
        return long_run(self.matrix, self._start)

    @cached_property
    def bounds(self) -> Indices:
        if not self._assumed.any():
            return np.zeros(len(self.matrix), np.intp)
        others_in_doubt = self._closed.sum() == 1 or self.shares[~self._closed].sum() > _MUCH
        side_of_closed = AT_LEAST if others_in_doubt else 0
        return np.where(self._closed, side_of_closed, AT_MOST)

    @cached_property
    def reweighted(self) -> "RowChain":
        """The same chain, with the flips of each pool weighted by where its cells really are."""
        reweighting = Reweighting(self.tally, size_chances(self._noise.rates, self.tally.sizes))
        tally = reweighting.tally(self._assumed, self._start)
        return RowChain(tally, self._noise, self._parts, self._attractor_start)

    def redrawn(self, count: int) -> tuple[Floats, Floats]:
        """Matrices that the tally could as well have come from, and their long-run shares."""
        if count not in self._redrawn:
            rng = np.random.default_rng(0)
            shape = (count, *self.matrix.shape)
            moves = self._drawn * self._sampling_factors(rng.standard_normal(shape))
            # In every other redraw, a row has one way that is just too rare to have been seen.
            chance = 0.5 / np.maximum(self._possible.sum(axis=1, keepdims=True), 1)
            rare = -np.log(np.clip(rng.random(shape) / chance, 1e-300, 1)) * self._possible
            moves += self._certain + self._assumed + rare * self._overlooked[:, None]
            if self.tally.guessed.any():
                moves *= self._factors_for_guesses(count, rng)
            matrices = _with_diagonal(moves)
            if self._joined:
                shares = irreducible_stationary(matrices)
            else:
                shares = np.array([long_run(matrix, self._start) for matrix in matrices])
            self._redrawn[count] = matrices, shares
        return self._redrawn[count]

    def _factors_for_guesses(self, count: int, rng: np.random.Generator) -> Floats:
        """Attractors with no flips of their own may hold cells longer, or send them elsewhere."""
        rows = len(self.matrix)
        of_all_pools = rng.standard_normal((count, 1, 1))
        of_each_pool = rng.standard_normal((count, rows, 1))
        of_each_target = rng.standard_normal((count, 1, rows))
        spread = _SPREAD_OF_A_GUESS * np.sqrt(self.tally.guessed[:, None])
        return np.exp(spread * (of_all_pools + of_each_pool + of_each_target))

    def _sampling_factors(self, normals: Floats) -> Floats:
        """Factors on the drawn part of the matrix, with the covariance of its multinomial counts.

        Each is close to a gamma variable (Wilson and Hilferty 1931), so it stays positive.
        """
        landed = self._landed
        drawn = np.maximum(self._drawn, 1e-300)[..., None]
        # Relative to each entry, since the squares of the chances themselves may underflow.
        errors = np.where(landed > 0, self._errors[:, None], 0) / drawn
        spread = np.sqrt((errors**2 * landed * (1 - landed)).sum(axis=-1))
        shared = errors * landed / np.where(spread > 0, spread, np.inf)[..., None]
        correlation = np.where(np.eye(len(spread)), 1 + 1e-6, -shared @ shared.swapaxes(1, 2))
        mixed = normals.swapaxes(0, 1) @ np.linalg.cholesky(correlation).swapaxes(1, 2)
        return np.maximum(1 - spread**2 / 9 + mixed.swapaxes(0, 1) * spread / 3, 0.05) ** 3


def _with_diagonal(moves: Floats) -> Floats:
    """Complete each row to 1. A redrawn row that adds up to more is scaled down."""
    leaving = moves.sum(axis=-1, keepdims=True)
    return (moves + np.eye(moves.shape[-1]) * np.maximum(1 - leaving, 0)) / np.maximum(leaving, 1)


@dataclass(frozen=True, eq=False)
class FlipSource(Source):
    """The chain between ``groups`` of attractors, merged with the rows' long-run shares."""

    rows: RowChain
    groups: Indices
    exact = False

    @cached_property
    def estimate(self) -> Estimate:
        rows = self.rows
        member = _membership(rows.tally, self.groups)
        counts = np.rint(member.T @ rows.tally.counts.sum(axis=2) @ member).astype(np.int64)
        matrix = merge_by_flux(rows.matrix, member, rows.shares)
        return _Redrawn(matrix, counts.sum(axis=1, keepdims=True), counts, rows, self.groups)

    @property
    def matrix(self) -> Floats:
        return self.estimate.matrix

    @property
    def poorly_known(self) -> Mask:
        return self._mostly(self.rows.tally.is_pool)

    @property
    def guessed_share(self) -> float:
        if not self.rows.tally.is_pool.any():
            return 0.0
        reweighted = self.rows.reweighted
        return float(reweighted.shares @ reweighted.tally.guessed)

    @property
    def bounds(self) -> Indices:
        at_most = self._mostly(self.rows.bounds == AT_MOST)
        at_least = self._mostly(self.rows.bounds == AT_LEAST)
        return AT_MOST * at_most + AT_LEAST * at_least

    def long_run(self, start: Floats) -> Floats:
        tally = self.rows.tally
        return np.bincount(self.groups, self.rows.shares[tally.row_of] * tally.weight).astype(float)

    def merged(self, groups: Indices) -> Source:
        return replace(self, groups=groups)

    def _mostly(self, flagged: Mask) -> Mask:
        """The groups that have most of their cells in flagged rows."""
        tally = self.rows.tally
        if not flagged.any():
            return np.zeros(self.groups.max() + 1, bool)
        shares = (self.rows.shares[tally.row_of] + 1e-100) * tally.weight
        return np.bincount(self.groups, shares * (flagged[tally.row_of] - 0.5)) > 0


def _membership(tally: FlipTally, groups: Indices) -> Floats:
    """Rows x groups: the share of each row that lies in each group."""
    count = int(groups.max()) + 1
    check_sampled_size(count)
    member = np.zeros((len(tally.counts), count))
    np.add.at(member, (tally.row_of, groups), tally.weight)
    return member


@dataclass(frozen=True)
class _Redrawn(Estimate):
    """An estimate whose errors come from redrawing the rows, and merging each redraw."""

    rows: RowChain
    groups: Indices

    def _redraws(self, count: int) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Stacks of redrawn matrices, each with its rows x groups and its long-run shares."""
        chains = [(self.rows, count)]
        if self.rows.tally.is_pool.any():
            as_mixed = count // _ONE_AS_MIXED_IN
            chains = [(self.rows, as_mixed), (self.rows.reweighted, count - as_mixed)]
        for rows, own_count in chains:
            matrices, shares = rows.redrawn(own_count)
            yield matrices, _membership(rows.tally, self.groups), shares

    def _matrices(self) -> Floats:
        return np.concatenate([merge_by_flux(*stack) for stack in self._redraws(redraw_count())])

    def standard_errors(self) -> Floats:
        return self._matrices().std(axis=0)

    def interval(self, level: float) -> tuple[Floats, Floats]:
        low, high = percentile_interval(self._matrices(), level)
        return np.minimum(low, self.matrix), np.maximum(high, self.matrix)

    def replicates(self, count: int) -> Iterator[Floats]:
        for matrices, member, all_shares in self._redraws(count):
            for matrix, shares in zip(matrices, all_shares, strict=True):
                yield merge_by_flux(matrix, member, shares)

    def redrawn_shares(self, count: int) -> Floats:
        return np.concatenate([shares @ member for _, member, shares in self._redraws(count)])
