"""A transition matrix estimated from counts, and its sampling error."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv

from eal_widgets._markov.structure import long_run
from eal_widgets._support.arrays import Floats
from eal_widgets._support.memory import require_room
from eal_widgets._support.progress import task

# Carrying sampling error through solves the chain 200 times, which is too slow beyond this.
MAX_RESAMPLED = 100


@dataclass(frozen=True)
class Estimate:
    """``trials`` is, for each entry, the number of coin tosses that would be as precise."""

    matrix: Floats
    trials: Floats
    counts: NDArray[np.int64]

    @classmethod
    def from_counts(cls, counts: NDArray[np.int64], variance: Floats | None = None) -> Self:
        """The maximum-likelihood estimate. Every row must hold a count."""
        totals = counts.sum(axis=1, keepdims=True)
        matrix = counts / totals
        return cls(matrix, _trials(matrix, totals, variance), counts)

    def standard_errors(self) -> Floats:
        """Never below one trial's worth: an entry that was not seen is not known to be zero."""
        spread = np.maximum(self.matrix * (1 - self.matrix), 1 / self.trials)
        return np.sqrt(np.minimum(spread, 0.25) / self.trials)

    def interval(self, level: float) -> tuple[Floats, Floats]:
        require_room(self.matrix, 7, "The interval")
        return binomial_interval(self.matrix * self.trials, self.trials, level)

    def replicates(self, count: int) -> Iterator[Floats]:
        """Matrices that the counts could as well have come from, always the same ones."""
        rng = np.random.default_rng(0)
        # Half a count is shared out over each row, so that no step is impossible.
        shape = self.matrix * self.trials + 0.5 / len(self.matrix)
        for _ in range(count):
            drawn = np.maximum(rng.standard_gamma(shape), 1e-12) / self.trials
            yield drawn / drawn.sum(axis=1, keepdims=True)

    def redrawn_shares(self, count: int) -> Floats:
        """The stationary distribution of each of the replicates."""
        even = np.full(len(self.matrix), 1 / len(self.matrix))
        shares = []
        with task("Carrying sampling error through", count) as advance:
            for matrix in self.replicates(count):
                shares.append(long_run(matrix, even))
                advance(1)
        return np.array(shares)

    def merged(self, groups: NDArray[np.intp], weights: Floats) -> "Estimate":
        """The estimate for groups of states, whose rows are mixed by ``weights``."""
        member = membership(groups)
        mixing = row_mixing(member, weights)
        into = np.minimum(self.matrix @ member, 1.0)
        totals = self.counts.sum(axis=1, keepdims=True)
        matrix = np.minimum(mixing @ into, 1.0)
        variance = mixing**2 @ (into * (1 - into) / totals)
        trials = _trials(matrix, 1 / (mixing**2 @ (1 / totals)), variance)
        return Estimate(matrix, trials, (member.T @ self.counts @ member).astype(np.int64))


def binomial_interval(hits: Floats, trials: Floats, level: float) -> tuple[Floats, Floats]:
    """Jeffreys' interval for a proportion, which holds its level for rare events too."""
    tail, misses = (1 - level) / 2, np.maximum(trials - hits, 0)
    low = betaincinv(hits + 0.5, misses + 0.5, tail)
    high = betaincinv(hits + 0.5, misses + 0.5, 1 - tail)
    return np.where(hits > 0, low, 0.0), np.where(misses > 0, high, 1.0)


def percentile_interval(draws: ArrayLike, level: float) -> tuple[Floats, Floats]:
    """The interval that holds the share ``level`` of the draws along the first axis."""
    tails = [(1 - level) / 2, (1 + level) / 2]
    with np.errstate(invalid="ignore"):  # Interpolating towards an infinite time gives NaN.
        ends = np.quantile(np.asarray(draws), tails, axis=0, method="weibull")
    low, high = np.where(np.isnan(ends) & np.isposinf(np.asarray(draws)).any(axis=0), np.inf, ends)
    return low, high


def merge_by_flux(matrix: Floats, member: Floats, shares: Floats) -> Floats:
    """The matrix between groups that keeps every flux, and so every long-run share.

    ``member`` is states x groups, and may split a state. Leading axes hold separate chains.
    """
    mixing = member.T * np.where(shares > 0, shares, 1e-200)[..., None, :]
    mixing /= mixing.sum(axis=-1, keepdims=True)
    merged = mixing @ (matrix * (1 - np.eye(len(member)))) @ member
    stays = np.eye(member.shape[1])
    merged *= 1 - stays
    return merged + stays * np.maximum(1 - merged.sum(axis=-1, keepdims=True), 0)


def merge_states(matrix: Floats, groups: NDArray[np.intp], weights: Floats) -> Floats:
    """The matrix between groups of states, whose rows are mixed by ``weights``."""
    require_room(matrix, 6 * (groups.max() + 1) / len(groups), "Merging the matrix")
    member = membership(groups)
    return row_mixing(member, weights) @ matrix @ member


def membership(groups: NDArray[np.intp]) -> Floats:
    """States x groups, with a one where a state belongs."""
    return (groups[:, None] == np.arange(groups.max() + 1)).astype(float)


def row_mixing(member: Floats, weights: Floats) -> Floats:
    """Groups x states: each state's share of its group's weight."""
    mixing = member.T * weights
    return mixing / mixing.sum(axis=1, keepdims=True)


def _trials(matrix: Floats, totals: np.ndarray, variance: Floats | None) -> Floats:
    trials = np.broadcast_to(totals, matrix.shape).astype(float)
    if variance is not None:
        spread = matrix * (1 - matrix)
        np.divide(spread, variance, out=trials, where=(variance > 0) & (spread > 0))
    return trials
