"""Which of a mutant's attractors stands for which of the wild type's."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import product

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets.dynamics._attractors import Attractor, details_of
from eal_widgets.dynamics._basins import Basins

# Finding the nearest profile compares every pair, so it covers only the largest basins.
MAX_MATCHED = 200
# In the pattern of a complex attractor, the value of a gene that is neither always on nor off.
_OSCILLATES = np.int8(2)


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
    ours = basins.attractors
    theirs = tuple(like)
    pairing = _Pairing(basins, theirs)

    if len(pairing.our_columns):
        our_patterns = _by_pattern(ours, pairing.our_columns[pairing.is_free], by_phenotype)
        their_patterns = _by_pattern(theirs, pairing.their_columns[pairing.is_free], by_phenotype)
        for pattern, positions in our_patterns.items():
            pairing.add_nearest(list(product(positions, their_patterns[pattern])))

    if by_phenotype:
        same_phenotype = [
            (our_position, their_position)
            for our_position, our in enumerate(ours[:MAX_MATCHED])
            if our.phenotype and our_position not in pairing.pairs
            for their_position, their in enumerate(theirs[:MAX_MATCHED])
            if our.phenotype == their.phenotype
        ]
        pairing.add_nearest(same_phenotype)
    return pairing.pairs


def numbers_like(
    basins: Basins, like: Basins, their_numbers: Sequence[int | None], condition: Mapping[str, int]
) -> list[int | None]:
    """Number a mutant's attractors within their phenotypes, as their counterparts are numbered.

    One with no counterpart gets a number that the wild type does not use. ``None`` stands for an
    attractor that goes by its phenotype alone, as the only one and the first of its kind does.
    ``like`` may hold the attractors of other conditions too, and those are nobody's counterparts.
    """
    columns = [like.network.genes.index(gene) for gene in condition]
    values = list(condition.values())
    same = [at for at, each in enumerate(like) if each.states[0, columns].tolist() == values]
    pairs = counterparts(basins, [like[at] for at in same]) if same else {}
    twins = {ours: same[theirs] for ours, theirs in pairs.items()}
    highest: defaultdict[str | None, int] = defaultdict(int)
    for attractor, number in zip(like, their_numbers, strict=True):
        highest[attractor.phenotype] = max(highest[attractor.phenotype], number or 1)
    totals = Counter(attractor.phenotype for attractor in basins)

    numbers: list[int | None] = []
    for position, attractor in enumerate(basins):
        phenotype = attractor.phenotype
        if position in twins:
            number = their_numbers[twins[position]] or 1
        else:
            highest[phenotype] += 1
            number = highest[phenotype]
        is_alone = phenotype is not None and totals[phenotype] == 1
        numbers.append(None if is_alone and number == 1 else number)
    return numbers


def _by_pattern(
    attractors: Sequence[Attractor], columns: Indices, by_phenotype: bool
) -> defaultdict[Hashable, list[int]]:
    """Group the positions of attractors that cannot be told apart by the genes in ``columns``."""
    groups: defaultdict[Hashable, list[int]] = defaultdict(list)
    for position, attractor in enumerate(attractors):
        states = attractor.states.take(columns, axis=1)
        if not attractor.period:
            states = np.where(np.ptp(states, axis=0), _OSCILLATES, states[:1])
        phenotype = attractor.phenotype if by_phenotype else None
        groups[frozenset(map(bytes, states)), phenotype].append(position)
    return groups


class _Pairing:
    """The pairs made so far, and the genes that both networks have."""

    def __init__(self, basins: Basins, theirs: Sequence[Attractor]) -> None:
        self._ours = basins.attractors
        self._theirs = theirs
        self.pairs: dict[int, int] = {}
        self._taken: set[int] = set()

        network = basins.network
        their_network = details_of(theirs[0]).network or network
        their_column = {gene: column for column, gene in enumerate(their_network.genes)}
        shared = [gene for gene in network.genes if gene in their_column]
        self.our_columns = np.flatnonzero([gene in their_column for gene in network.genes])
        self.their_columns = np.array([their_column[gene] for gene in shared], np.intp)
        self.is_free = np.array([gene not in network.fixed for gene in shared], bool)

    def add_nearest(self, candidates: list[tuple[int, int]]) -> None:
        """Make pairs of the candidates, nearest first, while both of a pair are still single."""
        if len(candidates) > 1:
            candidates = sorted(candidates, key=self._distance)
        for ours, theirs in candidates:
            if ours not in self.pairs and theirs not in self._taken:
                self.pairs[ours] = theirs
                self._taken.add(theirs)

    def _distance(self, pair: tuple[int, int]) -> tuple[float, float]:
        """Measure how far two profiles are apart in the free genes, and then in all genes.

        So of those that differ only in fixed genes, the one that the fixing changes least wins.
        """
        ours, theirs = pair
        our_profile = self._ours[ours].profile[self.our_columns]
        their_profile = self._theirs[theirs].profile[self.their_columns]
        apart = np.abs(our_profile - their_profile)
        return round(apart[self.is_free].sum(), 9), round(apart.sum(), 9)
