"""Where the cells of a start end in each of many mutants, and the batches of that work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_bit, check_count
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets.dynamics._bit_slices import Words, pack, unpack, words_for
from eal_widgets.dynamics._lanes._layout import Lanes, Patterns, Settled, Values
from eal_widgets.network import Network, Population, check_genes

Settle = Callable[[Lanes, Patterns, np.random.Generator], Settled]

# The words of one run. The few slow mutants of a run go on together, so a wide one is quicker.
_MAX_RUN_WORDS = 2**13
# Those words times the genes, and times the patterns. Either keeps a run to some hundred megabytes.
_MAX_GENE_WORDS = 2**20
_MAX_PATTERN_WORDS = 2**16
# The cells of one mutant in one run, times the genes. Drawing them takes nine bytes for each.
_MAX_DRAWN_VALUES = 2**24


@dataclass(frozen=True, eq=False)
class MutantEnds:
    """The long run of the cells of each mutant. Every array has a row for each mutant."""

    # Mutants x patterns: the mean over cells of each cell's share of time in the pattern.
    means: Floats
    # Mutants x patterns x patterns: the covariance of those shares over cells. Divided by
    # ``cells``, it is that of the means.
    covariances: Floats
    # The share of the cells that are on no fixed point, and so count by their shares of time.
    moving: Floats
    # The share that had not settled at the limit. They count by their last stretch of time.
    unsettled: Floats
    cells: int
    # How it was decided that a cell had settled, in sentences for the user.
    settled_by: str

    @classmethod
    def joined(cls, batches: Sequence[Self]) -> Self:
        """Put the results of one or more batches together, in their order."""
        return cls(
            np.concatenate([batch.means for batch in batches]),
            np.concatenate([batch.covariances for batch in batches]),
            np.concatenate([batch.moving for batch in batches]),
            np.concatenate([batch.unsettled for batch in batches]),
            batches[0].cells,
            batches[0].settled_by,
        )


def mutant_batches(network: Network, mutants: int, cells: int, patterns: int) -> list[slice]:
    """Cut a list of so many mutants into batches that each fill one run.

    The cut depends on nothing but these arguments, so the results are the same wherever it runs.
    """
    size = max(1, _run_words(network, patterns) // words_for(cells))
    return [slice(first, min(first + size, mutants)) for first in range(0, mutants, size)]


def _run_words(network: Network, patterns: int) -> int:
    by_genes = _MAX_GENE_WORDS // len(network.genes)
    by_patterns = _MAX_PATTERN_WORDS // max(1, patterns)
    return max(1, min(_MAX_RUN_WORDS, by_genes, by_patterns))


def follow_mutants(
    settle: Settle,
    settled_by: str,
    network: Network,
    mutants: Sequence[Values],
    start: Population,
    cells: int,
    watched: Sequence[Values],
    entropy: int,
) -> MutantEnds:
    """Do the work of :meth:`Update.follow_mutants`, with the update's way to ``settle`` lanes."""
    cells = check_count(cells, "The number of cells")
    given = {pair for values in (*mutants, *watched) for pair in values.items()}
    check_genes(network, sorted({gene for gene, _ in given}))
    for gene, value in given:
        check_bit(value, gene)
    needed = 24 * len(mutants) * len(watched) ** 2
    require_memory(needed, "Following these mutants", "take fewer readouts")

    sums = _Sums(len(mutants), len(watched))
    most_drawn = words_for(_MAX_DRAWN_VALUES // len(network.genes))
    most_cells = 64 * min(_run_words(network, len(watched)), most_drawn)
    with task("Following mutants", len(mutants) * cells, len(mutants)) as advance:
        for batch in mutant_batches(network, len(mutants), cells, len(watched)):
            # Every batch begins anew, so it gives the same alone as in a longer list.
            start_rng, rng = np.random.Generator(np.random.SFC64(entropy)).spawn(2)
            for first in range(0, cells, most_cells):
                count = min(most_cells, cells - first)
                drawn = start.draw(network.genes, 64 * words_for(count), start_rng)
                lanes = Lanes.of(network, mutants[batch], pack(drawn))
                settled = settle(lanes, Patterns(lanes.network, watched), rng)
                sums.add(batch, settled, count, is_first=first == 0)
                advance(count * (batch.stop - batch.start))
    return sums.ends(cells, settled_by)


class _Sums:
    """Adds up the cells of each mutant, run by run."""

    def __init__(self, mutants: int, patterns: int) -> None:
        # Shares are measured from those of a mutant's first cell, so equal cells vary by exactly 0.
        self._origins = np.zeros((mutants, patterns))
        self._sums = np.zeros((mutants, patterns))
        self._products = np.zeros((mutants, patterns, patterns))
        self._moving = np.zeros(mutants)
        self._unsettled = np.zeros(mutants)

    def add(self, batch: slice, settled: Settled, cells: int, is_first: bool) -> None:
        shape = (batch.stop - batch.start, 64 * words_for(cells))
        shares = settled.shares.reshape(len(settled.shares), *shape)[..., :cells].swapaxes(0, 1)
        if is_first:
            self._origins[batch] = shares[..., 0]
        offsets = shares - self._origins[batch, :, None]
        self._sums[batch] += offsets.sum(axis=2)
        self._products[batch] += offsets @ offsets.swapaxes(1, 2)
        self._moving[batch] += _count(settled.moving, cells)
        self._unsettled[batch] += _count(settled.unsettled, cells)

    def ends(self, cells: int, settled_by: str) -> MutantEnds:
        offsets = self._sums / cells
        scatter = self._products - cells * offsets[:, :, None] * offsets[:, None]
        return MutantEnds(
            means=np.clip(self._origins + offsets, 0, 1),
            covariances=scatter / max(1, cells - 1),
            moving=self._moving / cells,
            unsettled=self._unsettled / cells,
            cells=cells,
            settled_by=settled_by,
        )


def _count(flags: Words, cells: int) -> Floats:
    """For each mutant, the number of its cells whose bit is set."""
    return unpack(flags.reshape(-1, words_for(cells)), cells).sum(axis=1, dtype=float)
