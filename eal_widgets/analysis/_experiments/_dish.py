"""The cells of an experiment, which pass from the network of one step to that of the next."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from eal_widgets.dynamics import Culture, Mixture
from eal_widgets.network import Network, inputs_with_levels, settings_of

# Puts some cells under a network, to be followed exactly or one by one.
Begin = Callable[[Network, Mixture], Culture]


class Group(NamedTuple):
    """Cells that return to the same network whenever a step ends."""

    untreated: Network
    cells: Mixture


def in_groups(network: Network, cells: Mixture, held_later: Collection[str]) -> list[Group]:
    """Part the cells by their values of the free inputs that some step holds.

    An input that is released returns to the condition. A free input has none, so it returns to the
    value with which each cell started. Otherwise a pulse of it would never end.
    """
    inputs = [gene for gene in inputs_with_levels(network) if gene in held_later]
    if not inputs:
        return [Group(network, cells)]
    columns = [network.genes.index(gene) for gene in inputs]
    settings, setting_of_cell = np.unique(cells.states[:, columns], axis=0, return_inverse=True)
    groups = []
    for number, setting in enumerate(settings.tolist()):
        members = setting_of_cell.ravel() == number
        untreated = network.fix(dict(zip(inputs, setting, strict=True)))
        groups.append(Group(untreated, Mixture(cells.states[members], cells.shares[members])))
    return groups


def signals_of(network: Network) -> list[str]:
    """The genes that have no rule to follow, and so are off at once when they are released."""
    # A rule may have been given to such a gene since its file was read.
    return [gene for gene in settings_of(network).signals if network.rules[gene] == "0"]


class Dish(NamedTuple):
    """All the cells at one moment of a step, as a culture for each group."""

    untreated: Sequence[Network]
    cultures: Sequence[Culture]

    @classmethod
    def holding(cls, groups: Sequence[Group], held: Mapping[str, int], begin: Begin) -> Self:
        """Begin a step, in which ``held`` are set."""
        cultures = [begin(group.untreated.fix(held), group.cells) for group in groups]
        return cls([group.untreated for group in groups], cultures)

    def released(self, held: Collection[str]) -> list[Group]:
        """End the step in which these genes were held."""
        groups = []
        for untreated, culture in zip(self.untreated, self.cultures, strict=True):
            states, shares = culture.mixture
            washed_out = [gene for gene in signals_of(untreated) if gene in held]
            is_kept = np.isin(untreated.genes, washed_out, invert=True)
            groups.append(Group(untreated, Mixture(states * is_kept, shares)))
        return groups

    def after(self, duration: float | None) -> Self:
        return self._replace(cultures=[culture.after(duration) for culture in self.cultures])

    @property
    def mixture(self) -> Mixture:
        return Mixture.joined([culture.mixture for culture in self.cultures])

    @property
    def unsettled(self) -> float:
        return sum(culture.unsettled for culture in self.cultures)
