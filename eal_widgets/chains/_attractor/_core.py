"""The arrays of an attractor chain, and how its sampling error carries through to its results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Self, TypeVar

import numpy as np

from eal_widgets._markov import structure
from eal_widgets._markov.estimate import Estimate, percentile_interval
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import MERGE, Remedy
from eal_widgets.chains._attractor._sources import AT_MOST, Source
from eal_widgets.chains._certainty import redraw_count, redrawn_matrices
from eal_widgets.chains._noise import Noise
from eal_widgets.chains._origin import Origin
from eal_widgets.dynamics import Basins, basin_fractions

T = TypeVar("T")

# Redrawn matrices are solved together, in stacks of this many entries, which stay in the cache.
_STACK_CELLS = 2**17
# Beyond this share of the cells, the attractors without flips of their own decide the long run.
_MAX_GUESSED_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class ChainCore:
    """What an ``AttractorChain`` knows, as bare arrays in the order of ``names``.

    Results are computed on first use and then kept, so a caller must not change them.
    """

    basins: Basins
    noise: Noise
    method: str
    origin: Origin
    source: Source
    names: tuple[str, ...]
    # For each attractor of ``basins``, the row that holds it.
    groups: Indices
    # The chain between single attractors, if this one was merged from it.
    unmerged: "ChainCore | None" = None

    @classmethod
    def between_attractors(
        cls, basins: Basins, noise: Noise, method: str, origin: Origin, source: Source
    ) -> Self:
        """The chain with one row for each attractor."""
        return cls(basins, noise, method, origin, source, basins.names, np.arange(len(basins)))

    def on(self, basins: Basins) -> Self:
        """The same unmerged chain, on the same basins under other names."""
        return self.between_attractors(basins, self.noise, self.method, self.origin, self.source)

    def grouped(self, names: Sequence[str], groups: Indices) -> Self:
        """Merge an unmerged chain. ``groups`` gives each attractor's position in ``names``."""
        source = self.source.merged(groups)
        return replace(self, source=source, names=tuple(names), groups=groups, unmerged=self)

    @property
    def is_merged(self) -> bool:
        return self.unmerged is not None

    @property
    def matrix(self) -> Floats:
        return self.source.matrix

    @property
    def estimate(self) -> Estimate | None:
        """The counts behind the matrix, or None for an exact chain."""
        return self.source.estimate

    @property
    def basin_fractions(self) -> Floats:
        """The share of all states that lies in the basins of each row."""
        return np.bincount(self.groups, basin_fractions(self.basins)).astype(float)

    @cached_property
    def stationary(self) -> Floats:
        """The stationary distribution. A chain that has several is refused."""
        closed_count = len(structure.closed_classes(self.matrix))
        if closed_count > 1:
            raise self._no_single_stationary(closed_count)
        even_start = np.full(len(self.matrix), 1 / len(self.matrix))
        return structure.long_run(self.matrix, even_start)

    def _no_single_stationary(self, closed_count: int) -> EALError:
        remedy: Remedy | str
        if self.source.exact or not self.noise.rates.any():
            remedy = "use a noise between 0 and 1"
        else:
            remedy = Remedy("simulate for longer", "simulate for longer", "raise --samples")
        return EALError(
            f"With {self.noise} the attractors fall into {closed_count} groups that are never "
            "left, so there is no single stationary distribution.",
            remedy,
            Remedy("follow one start with chain.evolve(...)"),
        )

    @cached_property
    def long_run(self) -> Floats:
        """The stationary distribution or, if there are several, the one reached from any state."""
        return self.source.long_run(self.basin_fractions)

    @property
    def rests_on_guesses(self) -> bool:
        """Whether so many cells are on attractors without flips that intervals may miss too."""
        return self.source.guessed_share > _MAX_GUESSED_SHARE

    def shares_of(self, groups: Indices) -> Floats:
        """The long-run share of each group of attractors, without building a merged matrix."""
        shares = self.source.long_run(basin_fractions(self.basins))
        return np.bincount(groups, shares).astype(float)

    @cached_property
    def passage_times(self) -> Floats:
        return structure.passage_times(self.matrix)

    def replicates(self, analyse: Callable[[Floats], T], strict: bool = False) -> list[T]:
        """Run ``analyse`` on each matrix that is redrawn from the counts, if there are counts."""
        if self.estimate is None:
            return []
        results = []
        with task("Carrying sampling error through", redraw_count(strict)) as advance:
            for matrix in redrawn_matrices(self.estimate, strict):
                results.append(analyse(matrix))
                advance(1)
        return results

    def redrawn_times(self, strict: bool = False) -> Iterator[Floats]:
        """The passage times of each redrawn matrix. Small matrices are solved many at a time."""
        if self.estimate is None:
            return
        matrices = redrawn_matrices(self.estimate, strict)
        stack_size = max(1, _STACK_CELLS // self.matrix.size)
        with task("Carrying sampling error through", redraw_count(strict)) as advance:
            for _ in range(0, redraw_count(strict), stack_size):
                stack = np.array(list(islice(matrices, stack_size)))
                yield from structure.stacked_passage_times(stack)
                advance(len(stack))

    def times_interval(
        self, analyse: Callable[[Floats], Floats], level: float
    ) -> tuple[Floats, Floats]:
        """The interval on a table that ``analyse`` makes from the passage times."""
        require_memory(24 * redraw_count() * self.matrix.size, "This interval", MERGE)
        tables = [analyse(times) for times in self.redrawn_times()]
        return percentile_interval(tables, level)

    def share_interval(self, values: Floats, level: float = 0.95) -> tuple[Floats, Floats]:
        """The interval on the long-run mean of each column of ``values``."""
        mean = self.long_run @ values
        if self.estimate is None:
            return mean, mean
        redrawn_means = self.estimate.redrawn_shares(redraw_count()) @ values
        low, high = percentile_interval(redrawn_means, level)
        sides = self.source.bounds
        if sides is None:
            return low, high

        # Redraws add ways that were not seen, so they may all lie to one side. Such a way may not
        # exist, so the interval also covers the mean over the rows that cells were seen to enter.
        entered = sides != AT_MOST
        if not entered.any():
            entered = np.ones(len(sides), bool)
        weights = self.long_run[entered] + 1e-300
        mean_of_entered = np.average(values[entered], axis=0, weights=weights)
        low = np.min([low, mean, mean_of_entered], axis=0)
        high = np.max([high, mean, mean_of_entered], axis=0)
        return low, high
