"""Fates: attractors named by which readouts are on, off or oscillating."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TypeVar

import numpy as np

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.words import unused
from eal_widgets.chains import POOL
from eal_widgets.dynamics import Attractor, Basins
from eal_widgets.network import Network, evaluate

OFF, ON, OSCILLATING = range(3)
_SIGNS, NONE_ON = "−+~", "Readouts off"
_PREFIX = re.compile(r"[A-Za-z]{1,4}_(?=.)")
SomeBasins = TypeVar("SomeBasins", bound=Basins)


@cache
def _shared_prefix(genes: tuple[str, ...]) -> str:
    found = _PREFIX.match(genes[0])
    prefix = found[0] if found and len(genes) > 1 else ""
    return prefix if all(gene.startswith(prefix) and gene != prefix for gene in genes) else ""


def short_name(network: Network, name: str) -> str:
    """A gene's name without a prefix, such as ``v_``, that every gene has."""
    return name if name in network._phenotypes else name.removeprefix(_shared_prefix(network.genes))


def levels_of(time_on: Floats) -> Indices:
    return np.where(time_on <= 0, OFF, np.where(time_on >= 1, ON, OSCILLATING))


def time_on(network: Network, readouts: Sequence[str], attractors: Sequence[Attractor]) -> Floats:
    """Attractors x readouts: the share of time for which each gene or phenotype's marker is on."""
    if not attractors or not readouts:
        return np.zeros((len(attractors), len(readouts)))
    states = np.concatenate([attractor.states for attractor in attractors])
    values, true = dict(zip(network.genes, states.T, strict=True)), np.ones(len(states), np.int8)
    flags = np.transpose(
        [evaluate(network._phenotypes.get(name, (name,)), values, true) for name in readouts]
    )
    ends = np.cumsum([len(attractor.states) for attractor in attractors])
    shares = flags[ends - 1].astype(float)
    for at, attractor in enumerate(attractors):
        if (count := len(attractor.states)) > 1:
            shares[at] = attractor._time_on(flags[ends[at] - count : ends[at]])
    return shares


@dataclass(frozen=True, eq=False)
class Fates:
    """How one study names attractors, in every condition and mutant."""

    network: Network
    readouts: tuple[str, ...]  # Genes and phenotypes. With none, attractors keep their own names.
    # A readout at this level is left out of a name.
    usual: Mapping[str, int] = field(default_factory=dict)
    renamed: Mapping[str, str] = field(default_factory=dict)
    # A number within a fate is another attractor in another condition, so these go by state.
    renamed_states: Mapping[str, str] = field(default_factory=dict)
    # Each name's place among the colours. It grows as fates are met, so that none changes.
    palette: dict[str, int] = field(default_factory=dict)

    def of(self, attractors: Sequence[Attractor]) -> list[str]:
        """Each attractor's fate."""
        return [self.renamed.get(fate, fate) for fate in self.plain_fates(attractors)]

    def of_levels(self, levels: Sequence[int]) -> str:
        """The fate with these levels of the readouts."""
        fate = self._name(tuple(levels))
        return self.renamed.get(fate, fate)

    def plain_fates(self, attractors: Sequence[Attractor]) -> list[str]:
        levels = levels_of(time_on(self.network, self.readouts, attractors)).tolist()
        name = cache(self._name)
        return [name(tuple(pattern)) for pattern in levels]

    def plain_names(self, attractors: Sequence[Attractor]) -> list[str]:
        """The attractors' names before the user's own."""
        if not self.readouts:
            return [attractor.name for attractor in attractors]
        return self._numbered(self.plain_fates(attractors))

    def label(self, basins: SomeBasins) -> SomeBasins:
        """``basins`` with each attractor named by its fate, which is also its phenotype."""
        found = basins.attractors
        if not self.readouts:
            own = {a.name: self.renamed_states.get(state_key(a), a.name) for a in found}
            return basins.renamed(own) if self.renamed_states else basins
        fates, taken, attractors = self.of(found), set[str](), []
        for attractor, fate, name in zip(found, fates, self._numbered(fates), strict=True):
            if self.renamed_states:
                name = self.renamed_states.get(state_key(attractor), name)
            taken.add(name := unused(name, taken))
            attractors.append(replace(attractor, name=name, phenotype=fate))
        labelled = basins._relabelled(attractors)
        labelled._palette = self.palette
        return labelled

    def give_colors(self, names: Sequence[str]) -> None:
        for name in names:
            if name != POOL:
                self.palette.setdefault(name, max(self.palette.values(), default=-1) + 1)

    def _name(self, levels: tuple[int, ...]) -> str:
        pattern, markers = dict(zip(self.readouts, levels, strict=True)), self.network._phenotypes
        held = [name for name in markers if pattern.get(name) == ON]
        words = held[:1] or [f"{name}~" for name in markers if pattern.get(name) == OSCILLATING]
        genes = {name: level for name, level in pattern.items() if name not in markers}
        words += [
            short_name(self.network, gene) + _SIGNS[level]
            for gene, level in genes.items()
            if self.usual.get(gene) != level
        ]
        return " ".join(words) or (NONE_ON if genes else unused("No phenotype", markers))

    def _numbered(self, fates: Sequence[str]) -> list[str]:
        totals, counts, names = Counter(fates), Counter[str](), []
        for fate in fates:
            counts[fate] += 1
            number = f"({counts[fate]})" if fate[-1] in _SIGNS or fate == NONE_ON else counts[fate]
            names.append(fate if totals[fate] == 1 else unused(f"{fate} {number}", totals))
        return names


def state_key(attractor: Attractor) -> str:
    return np.packbits(attractor.states[0]).tobytes().hex()


def with_true_minus(name: str) -> str:
    """A fate's name as it is shown, from one that was typed with hyphens: "p53-"."""
    return re.sub(r"-(?= |$)", _SIGNS[OFF], name)
