"""A population of cells, as the chance of each state. It is what a start means."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from eal_widgets._support.arrays import Floats, Indices, Mask

# The chance that a gene is on, if nothing is said of it.
RANDOM = 0.5


class Joint(NamedTuple):
    """Some genes that take their values together, as one of a list of states."""

    genes: tuple[str, ...]
    # A row for each state, with 0 or 1 for each of ``genes``.
    states: tuple[tuple[int, ...], ...]
    # The chance of each state. They add up to 1.
    chances: tuple[float, ...]


@dataclass(frozen=True)
class Kind:
    """One kind of cell. Its single genes and its joint groups are all drawn independently.

    A gene stands in at most one place. One that stands nowhere is random.
    """

    # The chance that each of these genes is on.
    chances: Mapping[str, float] = field(default_factory=dict)
    joints: tuple[Joint, ...] = ()

    def chance_on(self, gene: str) -> float:
        for joint in self.joints:
            if gene in joint.genes:
                column = joint.genes.index(gene)
                values = [state[column] for state in joint.states]
                return _mean(values, joint.chances)
        return self.chances.get(gene, RANDOM)

    def draw(self, genes: Sequence[str], count: int, rng: np.random.Generator) -> Mask:
        chances = np.array([self.chances.get(gene, RANDOM) for gene in genes], float)
        is_on = rng.random((len(genes), count)) < chances[:, None]
        for joint in self.joints:
            rows, values = _part_in(joint, genes)
            picked = rng.choice(len(values), count, p=joint.chances)
            is_on[rows] = values[picked].T
        return is_on

    def listed(self, genes: Sequence[str]) -> tuple[Indices, Floats]:
        """The index of each state that can be drawn, and its chance. An index may repeat."""
        indices, chances = np.zeros(1, np.intp), np.ones(1)
        for factor in self.factors(genes):
            bits, values = _part_in(factor, genes)
            indices = np.add.outer(values @ (1 << bits), indices).ravel()
            chances = np.multiply.outer(factor.chances, chances).ravel()
        return indices, chances

    def factors(self, genes: Sequence[str]) -> list[Joint]:
        """The parts that are drawn independently: each group, and each other one of ``genes``."""
        in_joints = {gene for joint in self.joints for gene in joint.genes}
        factors = list(self.joints)
        for gene in genes:
            if gene in in_joints:
                continue
            on = self.chances.get(gene, RANDOM)
            if on in (0, 1):
                factors.append(Joint((gene,), ((int(on),),), (1.0,)))
            else:
                factors.append(Joint((gene,), ((0,), (1,)), (1 - on, on)))
        return factors

    def each_state(self, genes: Sequence[str]) -> tuple[Mask, Floats]:
        is_on, chances = np.zeros((len(genes), 1), bool), np.ones(1)
        for factor in self.factors(genes):
            rows, values = _part_in(factor, genes)
            states_so_far = len(chances)
            is_on = np.tile(is_on, len(values))
            is_on[rows] = np.repeat(values.T, states_so_far, axis=1)
            chances = np.multiply.outer(factor.chances, chances).ravel()
        return is_on, chances


@dataclass(frozen=True)
class Population:
    """Cells of one kind, or of several kinds in equal shares. By default every gene is random.

    The methods take the ``genes`` that are free. Whatever the population says of another gene is
    left out, so a gene that is held overrules it.
    """

    kinds: tuple[Kind, ...] = (Kind(),)

    @classmethod
    def of(cls, chances: Mapping[str, float], joints: Sequence[Joint] = ()) -> Self:
        """Cells of one kind."""
        return cls((Kind(dict(chances), tuple(joints)),))

    def chance_on(self, gene: str) -> float:
        """The share of the cells in which a gene is on."""
        shares = [kind.chance_on(gene) for kind in self.kinds]
        return _mean(shares, [1 / len(shares)] * len(shares))

    def says(self, gene: str) -> bool:
        """Whether the gene's value is given at all, and not left open."""
        return any(
            gene in kind.chances or any(gene in joint.genes for joint in kind.joints)
            for kind in self.kinds
        )

    def draw(self, genes: Sequence[str], count: int, rng: np.random.Generator) -> Mask:
        """Draw cells. The result has a row for each of ``genes``, and a column for each cell."""
        if len(self.kinds) == 1:
            return self.kinds[0].draw(genes, count, rng)
        is_on = np.empty((len(genes), count), bool)
        kind_of_cell = rng.integers(len(self.kinds), size=count)
        for number, kind in enumerate(self.kinds):
            cells = np.flatnonzero(kind_of_cell == number)
            is_on[:, cells] = kind.draw(genes, len(cells), rng)
        return is_on

    def count_states(self, genes: Sequence[str]) -> int:
        """How many states ``each_state`` would list."""
        return sum(
            math.prod(len(factor.states) for factor in kind.factors(genes)) for kind in self.kinds
        )

    def each_state(self, genes: Sequence[str]) -> tuple[Mask, Floats]:
        """The states that can be drawn, as ``draw`` gives cells, and their chances.

        A state may be listed more than once.
        """
        states, chances = zip(*(kind.each_state(genes) for kind in self.kinds), strict=True)
        return np.hstack(states), np.concatenate(chances) / len(self.kinds)

    def chances_of_states(self, genes: Sequence[str]) -> Floats:
        """The chance of every state of ``genes``, by the index in which gene i is bit i."""
        total = np.zeros(2 ** len(genes))
        for kind in self.kinds:
            indices, chances = kind.listed(genes)
            total += np.bincount(indices, chances, len(total))
        return total / len(self.kinds)


def _part_in(joint: Joint, genes: Sequence[str]) -> tuple[Indices, Indices]:
    """The places among ``genes`` of those that are in the group, and their values in each state."""
    place_of = {gene: place for place, gene in enumerate(genes)}
    columns = [column for column, gene in enumerate(joint.genes) if gene in place_of]
    places = np.array([place_of[joint.genes[column]] for column in columns], np.intp)
    return places, np.array(joint.states, np.intp)[:, columns]


def _mean(values: Sequence[float], weights: Sequence[float]) -> float:
    """A weighted mean that is exactly 0 or 1 if all the values are, whatever the rounding."""
    if len(set(values)) == 1:
        return float(values[0])
    return float(np.dot(values, weights))
