"""Which of a mutant's attractors stands for which of the wild type's."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np

from eal_widgets.dynamics._attractors import Attractor
from eal_widgets.dynamics._basins import Basins

# Finding the nearest profile compares every pair, so it covers only the largest basins.
MAX_MATCHED = 200


def counterparts(
    basins: Basins, like: Iterable[Attractor], *, by_phenotype: bool = True
) -> dict[int, int]:
    """Pair positions in ``basins`` with positions in ``like``, one to one.

    A pair has the same states on the genes that are free in ``basins``, and the same phenotype.
    The states themselves are compared, since two different cycles can have the same average.
    A complex attractor's states may be a sample, so there it is the genes that are on, off and
    oscillating that are compared.
    Those left over then pair up within each phenotype, nearest profile first.
    """
    ours, theirs = basins.attractors, tuple(like)
    place = {gene: at for at, gene in enumerate(theirs[0]._network.genes)}
    shared = [(at, place[gene]) for at, gene in enumerate(basins.network.genes) if gene in place]
    mine, other = np.array(shared, np.intp).reshape(-1, 2).T
    free = np.isin(basins.network.genes, basins.network.free_genes)[mine]

    def pattern(attractor: Attractor, columns: np.ndarray) -> object:
        states = attractor.states.take(columns, axis=1)
        if not attractor.period:
            states = np.where(np.ptp(states, axis=0), np.int8(2), states[:1])
        return frozenset(map(bytes, states)), by_phenotype and attractor.phenotype

    def gaps(pair: tuple[int, int]) -> tuple[float, float]:
        """Of those that differ only in fixed genes, the one that the fixing changes least wins."""
        apart = np.abs(ours[pair[0]].profile[mine] - theirs[pair[1]].profile[other])
        return round(apart[free].sum(), 9), round(apart.sum(), 9)

    alike = defaultdict(list)
    for at, attractor in enumerate(theirs if shared else ()):
        alike[pattern(attractor, other[free])].append(at)
    same = defaultdict(list)
    for at, attractor in enumerate(ours):
        same[pattern(attractor, mine[free])].append(at)
    pairs: dict[int, int] = {}
    taken: set[int] = set()

    def pair_up(candidates: list[tuple[int, int]]) -> None:
        for a, b in sorted(candidates, key=gaps) if candidates[1:] else candidates:
            if a not in pairs and b not in taken:
                pairs[a] = b
                taken.add(b)

    for key, own in same.items():
        pair_up(list(product(own, alike[key])))
    named = [a for a, each in enumerate(ours[:MAX_MATCHED]) if each.phenotype and a not in pairs]
    spare = product(named * by_phenotype, range(min(len(theirs), MAX_MATCHED)))
    pair_up([p for p in spare if ours[p[0]].phenotype == theirs[p[1]].phenotype])
    return pairs
