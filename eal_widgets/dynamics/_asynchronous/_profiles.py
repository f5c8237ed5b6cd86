"""The profile of a complex attractor from cells that run in it, with its interval.

The cells are independent, so the differences between them give the sampling error. But all of them
may still remember where they began. Three signs show that, and each widens the interval: the two
halves of the run differ, cells from elsewhere differ, or each cell keeps to shares of its own.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import stdtrit

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain, JumpingCells
from eal_widgets.dynamics._attractors import ProfileEstimate
from eal_widgets.dynamics._bit_slices import unpack

# A difference of more than so many standard errors is taken for real.
_ERRORS_OF_A_SIGN = 3
# Cells keep to their own shares if those of the two halves have a higher correlation than this,
# and their products add up to more than one brief stray of one cell would give.
_MAX_CORRELATION = 0.3
_MIN_PRODUCTS = 0.1


class Lap(NamedTuple):
    """A stretch of a run. The last axis runs over the cells."""

    time_on: Floats  # For each free gene.
    time: Floats

    def of(self, cells: slice) -> Self:
        return type(self)(self.time_on[:, cells], self.time[cells])

    def joined(self, other: Self) -> Self:
        return type(self)(self.time_on + other.time_on, self.time + other.time)

    @property
    def by_cell(self) -> Floats:
        return self.time_on / self.time

    @property
    def mean(self) -> Floats:
        return self.time_on.sum(axis=1) / self.time.sum()

    @property
    def residuals(self) -> Floats:
        """What each cell adds to the error of ``mean``, which is a ratio of two sums."""
        return (self.time_on - self.mean[:, None] * self.time) / self.time.sum()


class Stopwatch:
    """Adds up how long each gene is on in each cell. Each state counts by its mean stay."""

    def __init__(self, chain: JumpChain, cells: JumpingCells) -> None:
        self._chain = chain
        self._cells = cells
        self._count = 64 * cells.states.shape[1]
        self._begin()

    def _begin(self) -> None:
        self._time = np.zeros(self._count)
        # The time for which each gene has had the value that it does not have at present.
        self._time_flipped = np.zeros((self._chain.genes, self._count))

    def note_jump(self) -> None:
        leaving = self._cells.leaving_rates
        self._time += self._chain.mean_stays(leaving)
        moved = np.flatnonzero(leaving)
        places = self._cells.flipped[moved] * np.intp(self._count) + moved
        flat = self._time_flipped.ravel()
        flat[places] = self._time[moved] - flat[places]

    def lap(self) -> Lap:
        """Return the times since the last lap."""
        is_on = unpack(self._cells.states, self._count)
        time_on = np.where(is_on, self._time - self._time_flipped, self._time_flipped)
        lap = Lap(time_on, self._time)
        self._begin()
        return lap


def estimate_profile(first: Lap, second: Lap, own: int, is_held: Mask) -> ProfileEstimate:
    """Judge the two halves of a run, for each free gene.

    The first ``own`` cells began in the attractor, and give the estimate. Any others began anywhere
    in its trap space, in which some genes are held.
    """
    whole = first.joined(second)
    ours = whole.of(slice(own))
    mean = np.clip(ours.mean, 0, 1)
    margin = stdtrit(own - 1, 0.975) * _standard_error(ours.residuals)

    early, late = first.of(slice(own)), second.of(slice(own))
    drift_error = _standard_error(late.residuals - early.residuals)
    margin += abs(_if_real(late.mean - early.mean, drift_error))

    offsets = [np.zeros(len(mean)), *_own_shares(first, second, mean)]
    if len(whole.time) > own:
        others = whole.of(slice(own, None))
        error = np.hypot(_standard_error(ours.residuals), _standard_error(others.residuals))
        offsets.append(_if_real(others.mean - mean, error))

    # A rare state leaves no error to see, so allow for one cell that would have been in it.
    low = np.minimum(mean + np.min(offsets, axis=0) - margin, mean * (1 - 1 / own))
    high = np.maximum(mean + np.max(offsets, axis=0) + margin, mean + (1 - mean) / own)
    ends = np.where(is_held, mean.round(), np.clip([mean, low, high], 0, 1))
    return ProfileEstimate(*ends)


def _standard_error(residuals: Floats) -> Floats:
    cells = residuals.shape[1]
    return np.sqrt((residuals**2).sum(axis=1) * cells / (cells - 1))


def _if_real(difference: Floats, error: Floats) -> Floats:
    return np.where(abs(difference) > _ERRORS_OF_A_SIGN * error, difference, 0)


def _own_shares(first: Lap, second: Lap, mean: Floats) -> list[Floats]:
    """How far below and above ``mean`` single cells stay, if they keep to parts of the attractor.

    The run then does not tell how the time is shared between those parts.
    """
    early, late = (lap.by_cell - lap.by_cell.mean(axis=1)[:, None] for lap in (first, second))
    products = (early * late).sum(axis=1)
    squares = (early**2 + late**2).sum(axis=1) / 2
    correlation = np.clip(products / np.where(squares, squares, 1), 0, 1)
    by_chance = 1 / np.sqrt(len(first.time))
    if not np.any((correlation > _MAX_CORRELATION + by_chance) & (products > _MIN_PRODUCTS)):
        return []
    # This part of a cell's difference from the mean is its own, and the rest is chance.
    lasting = 2 * correlation / (1 + correlation)
    shares = first.joined(second).by_cell
    return [lasting * (shares.min(axis=1) - mean), lasting * (shares.max(axis=1) - mean)]
