"""Where an attractor chain's matrix comes from, and how each kind merges its basins."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from eal_widgets._markov.estimate import Estimate, membership, merge_by_flux, merge_states
from eal_widgets._markov.structure import long_run
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import MAX_SAMPLED_ROWS
from eal_widgets._support.memory import require_memory
from eal_widgets._support.remedies import FIX_INPUTS, MERGE
from eal_widgets.chains._attractor._exact_matrix import exact_matrix
from eal_widgets.chains._noise import Noise
from eal_widgets.dynamics import StateSpace

# The side on which a true long-run share lies, if the estimate is only a bound.
AT_MOST = -1
AT_LEAST = 1


class Source(ABC):
    """A matrix, with what is known of its errors. By default it has none."""

    if TYPE_CHECKING:

        @property
        def matrix(self) -> Floats: ...

        @property
        def estimate(self) -> Estimate | None: ...

        @property
        def poorly_known(self) -> Mask | None:
            """The rows that rest on few samples."""

        @property
        def bounds(self) -> Indices | None:
            """AT_MOST or AT_LEAST where a long-run share is only a bound, and else 0."""

        @property
        def exact(self) -> bool: ...

    else:
        estimate = poorly_known = bounds = None
        exact = True

    @property
    def guessed_share(self) -> float:
        """The long-run share of cells on attractors whose moves are guessed from their pool's."""
        return 0.0

    def long_run(self, start: Floats) -> Floats:
        return long_run(self.matrix, start)

    @abstractmethod
    def merged(self, groups: Indices) -> "Source": ...


def check_sampled_size(rows: int) -> None:
    if rows > MAX_SAMPLED_ROWS:
        raise LimitError(
            f"The chain has {rows:,} states, and the limit for a sampled matrix is "
            f"{MAX_SAMPLED_ROWS:,}.",
            MERGE,
            FIX_INPUTS,
        )
    require_memory(64 * rows**2, f"The matrix between {rows:,} basins", MERGE, FIX_INPUTS)


@dataclass(frozen=True, eq=False)
class ExactSource(Source):
    """Computed on first use, so that merging many attractors never needs their full matrix."""

    space: StateSpace
    noise: Noise
    groups: Indices | None = None

    @cached_property
    def matrix(self) -> Floats:
        return exact_matrix(self.space, self.noise, self.groups)

    def merged(self, groups: Indices) -> Source:
        return ExactSource(self.space, self.noise, groups)


@dataclass(frozen=True, eq=False)
class RestingSource(Source):
    """An exact chain from attractors. Its rows merge by their long-run shares from ``start``."""

    compute: Callable[[], Floats]
    start: Floats

    @cached_property
    def matrix(self) -> Floats:
        return self.compute()

    def merged(self, groups: Indices) -> Source:
        matrix = merge_at_rest(self.matrix, groups, self.start)
        return KnownSource(matrix, np.bincount(groups, self.start).astype(float))


def merge_at_rest(matrix: Floats, groups: Indices, start: Floats) -> Floats:
    return merge_by_flux(matrix, membership(groups), long_run(matrix, start))


@dataclass(frozen=True, eq=False)
class KnownSource(Source):
    """A matrix whose rows merge in proportion to ``weights``."""

    matrix: Floats
    weights: Floats
    estimate: Estimate | None = None
    poorly_known: Mask | None = None

    @property
    def exact(self) -> bool:
        return self.estimate is None

    def merged(self, groups: Indices) -> Source:
        matrix = merge_states(self.matrix, groups, self.weights)
        member = membership(groups)
        estimate = None
        if self.estimate is not None:
            estimate = self.estimate.merged(groups, self.weights)
        poorly_known = None
        if self.poorly_known is not None:
            well_known_members = ~self.poorly_known @ member
            poorly_known = well_known_members == 0
        return KnownSource(matrix, self.weights @ member, estimate, poorly_known)
