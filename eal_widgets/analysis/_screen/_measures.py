"""What a screen from a start measures in each cell, on an attractor or in a bit lane."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis._fate import Fate, Level
from eal_widgets.analysis._screen._assay import parts_of_readouts
from eal_widgets.analysis._study._fates import Fates, time_on
from eal_widgets.dynamics import Attractor, decided_value
from eal_widgets.network import Expression, Op, join, logic_of, names_in, negate

# The covariances that lanes keep grow with the square of the number of patterns.
_MAX_PATTERNS = 48
# A fate's levels are found by naming every combination of the readouts.
_MAX_READOUTS_COMBINED = 12


class Watched(NamedTuple):
    """The patterns of genes that lanes count, and which of them each measure (a column) adds up."""

    patterns: list[dict[str, int]]
    sums: Floats


@dataclass(frozen=True, eq=False)
class Measures:
    """Some readouts, and then some fates. Each is a number from 0 to its ``highest`` in a cell."""

    fates: Fates
    # Genes and phenotypes, by the names of their columns.
    readouts: Mapping[str, str]
    named_fates: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [*self.readouts, *self.named_fates]

    @cached_property
    def highest(self) -> Floats:
        _, sums = parts_of_readouts(self.fates.network, self.readouts)
        return np.concatenate([sums.sum(axis=0), np.ones(len(self.named_fates))])

    def genes_of_fates(self) -> dict[str, list[str]]:
        """The readouts that each fate's name lists. To hold one of them decides the name."""
        return {
            fate: [self.readouts.get(name, name) for name in Fate.parse(fate).levels]
            for fate in self.named_fates
        }

    def on(self, attractors: Sequence[Attractor]) -> Floats:
        """The value of each measure (a column) in each attractor (a row)."""
        network = self.fates.network
        parts, sums = parts_of_readouts(network, self.readouts)
        values = [time_on(network, parts, attractors) @ sums]
        if self.named_fates:
            values.append(np.equal.outer(self.fates.of(attractors), self.named_fates))
        return np.hstack(values)

    @cached_property
    def watched(self) -> Watched | None:
        """The measures as sums of patterns, or ``None`` if only attractors can give them.

        A fate's patterns give its share of the cells only if no cell moves in and out of them.
        """
        markers = logic_of(self.fates.network).phenotypes
        parts, sums = parts_of_readouts(self.fates.network, self.readouts)
        conditions = [
            [markers.get(parts[row], (parts[row],)) for row in np.flatnonzero(column)]
            for column in sums.T
        ]
        for fate in self.named_fates:
            condition = self._condition_of(fate)
            if condition is None:
                return None
            conditions.append([condition])

        place_of: dict[frozenset[tuple[str, int]], int] = {}
        patterns: list[dict[str, int]] = []
        counts = np.zeros((_MAX_PATTERNS, len(conditions)))
        for column, own in enumerate(conditions):
            for condition in own:
                for pattern in islice(_patterns_of(condition, {}), _MAX_PATTERNS + 1):
                    place = place_of.setdefault(frozenset(pattern.items()), len(place_of))
                    if place == _MAX_PATTERNS:
                        return None
                    if place == len(patterns):
                        patterns.append(pattern)
                    counts[place, column] += 1
        return Watched(patterns, counts[: len(patterns)])

    def _condition_of(self, fate: str) -> Expression | None:
        """What is true of the states of a fate in which no readout oscillates."""
        readouts = self.fates.readouts
        if len(readouts) > _MAX_READOUTS_COMBINED:
            return None
        markers = logic_of(self.fates.network).phenotypes
        ways = []
        for levels in product((Level.OFF, Level.ON), repeat=len(readouts)):
            if self.fates.of_levels(levels) == fate:
                facts = [markers.get(name, (name,)) for name in readouts]
                signed = zip(facts, levels, strict=True)
                ways.append(join(Op.AND, [fact if on else negate(fact) for fact, on in signed]))
        return join(Op.OR, ways) if ways else None


def _patterns_of(condition: Expression, given: dict[str, int]) -> Iterator[dict[str, int]]:
    """Patterns that do not overlap, and together hold the states in which a condition is true."""
    value = decided_value(condition, given)
    if value is None:
        gene = next(name for name in names_in(condition) if name not in given)
        yield from _patterns_of(condition, given | {gene: 1})
        yield from _patterns_of(condition, given | {gene: 0})
    elif value:
        yield given
