"""How a screen tells that an attractor of a mutant is a fate that it knows.

There are two ways. A study names every attractor by its readouts, so the names agree by themselves.
Without a study, a mutant's attractors are matched with those of the wild type.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.words import unused
from eal_widgets.analysis._screen._absence import Signature, rules_forbid, states_to_try
from eal_widgets.analysis._study._fates import Fates, time_on
from eal_widgets.analysis._study._synchronous_only import find_synchronous_only, has_lacking_fate
from eal_widgets.chains import POOL, AttractorChain
from eal_widgets.dynamics import Attractor, Basins, Bits, counterparts
from eal_widgets.network import Network, logic_of, multi_level_genes

# Passage times take the cube of the number of fates, for each mutant. Rarer fates are pooled.
_MAX_FATES_IN_A_MUTANT = 40
# A table carries the phenotypes of this many attractors, for its plot's colours. No plot shows so
# many, and a model can have 100,000.
_MAX_ATTRACTORS_WITH_A_COLOR = 2000


class Grouping(NamedTuple):
    """A mutant's attractors, gathered into fates."""

    chain: AttractorChain  # With a row for each fate.
    fates: tuple[str, ...]  # The name of each row.
    columns: tuple[str, ...]  # The names under which the table lists shares.
    pooling: Floats  # Fates x columns, with a one in each fate's own column.


class ColorSource(NamedTuple):
    """What a plot takes its colours from. See ``ScreenDescription``."""

    palette: Mapping[str, int]
    phenotypes: Mapping[str, str | None]


class FateNaming(Protocol):
    """A way to name fates. It holds no table of states, so it is cheap to send to a worker."""

    @property
    def known(self) -> tuple[str, ...]:
        """The fates that are known before any mutant has run."""

    @property
    def wild_states(self) -> Mapping[str, Bits]:
        """For each fate that the wild type has, states of its attractors to try in a mutant."""

    def fates_in(self, basins: Basins) -> list[str]:
        """The fate of each of a mutant's attractors."""

    def is_ruled_out(self, fate: str, mutant: Network) -> bool:
        """Whether a mutant surely lacks a fate, to which none of the ``wild_states`` has led."""

    def synchronous_only(self, basins: Basins) -> list[bool]:
        """For each of a mutant's attractors, whether asynchronous update lacks it."""

    def goal_names(self) -> list[str]:
        """The fates that a goal may name."""

    def label(self, basins: Basins) -> Basins:
        """A mutant's basins under the names from which ``group`` starts."""

    def pools(self, basins: Basins) -> Sequence[str | None]:
        """For each attractor, the fate with which a simulation may pool it."""

    def group(self, chain: AttractorChain) -> Grouping:
        """Gather the attractors of a mutant's chain into fates."""

    def is_unmatched(self, fates: Sequence[str]) -> bool:
        """Whether a mutant with these fates may have a known fate under a new name."""

    def colors_for(self, fates: Sequence[str]) -> ColorSource:
        """The source of colours for a table with these fates."""


class MatchedFates:
    """A fate is a phenotype, ``other``, or one attractor of the wild type.

    The table has one more column, which stands for all the attractors that are none of these.
    """

    def __init__(self, wild_type: Basins, by_phenotype: bool, other: str | None) -> None:
        self._by_phenotype = by_phenotype
        self._other = other
        self._unnamed = [each for each in wild_type if self._phenotype_of(each) is None]
        colored = wild_type.attractors[:_MAX_ATTRACTORS_WITH_A_COLOR]
        self._phenotypes = {attractor.name: attractor.phenotype for attractor in colored}

        names = list(logic_of(wild_type.network).phenotypes) if by_phenotype else []
        if other is not None:
            names.append(other)
        names += [attractor.name for attractor in self._unnamed]
        self.known = tuple(dict.fromkeys(names))
        self._places = {name: place for place, name in enumerate(self.known)}
        self._columns = (*self.known, unused("new", self._places))
        self._attractor_named = {attractor.name: attractor for attractor in self._unnamed}
        fates = [self._phenotype_of(attractor) or attractor.name for attractor in wild_type]
        self.wild_states = states_to_try(wild_type.attractors, fates)

    def fates_in(self, basins: Basins) -> list[str]:
        return list(self._match(basins).values())

    def is_ruled_out(self, fate: str, mutant: Network) -> bool:
        attractor = self._attractor_named.get(fate)
        if attractor is None:
            marker = logic_of(mutant).phenotypes.get(fate)
            if marker is None or fate == self._other:
                return False
            return rules_forbid(mutant, Signature.of([marker], [1]))
        if attractor.period:
            # Its match would go through the very state that was tried.
            return True
        signature = Signature.of([(gene,) for gene in mutant.genes], attractor.profile)
        return rules_forbid(mutant, signature.without(mutant.fixed))

    def synchronous_only(self, basins: Basins) -> list[bool]:
        marks = find_synchronous_only(Fates(basins.network, ()), basins, {})
        return [name in marks for name in basins.names]

    def goal_names(self) -> list[str]:
        return list(self._columns)

    def label(self, basins: Basins) -> Basins:
        return basins

    def pools(self, basins: Basins) -> Sequence[str | None]:
        return [self._phenotype_of(attractor) for attractor in basins]

    def group(self, chain: AttractorChain) -> Grouping:
        fate_of = self._match(chain.basins)
        if len(set(fate_of.values())) < len(fate_of):
            chain = chain.by_phenotype(other=self._other)
        fates = tuple(fate_of[members[0]] for members in chain.members.values())

        place_of_new = len(self.known)
        places = [self._places.get(fate, place_of_new) for fate in fates]
        pooling = np.zeros((len(fates), len(self._columns)))
        pooling[np.arange(len(fates)), places] = 1
        return Grouping(chain, fates, self._columns, pooling)

    def is_unmatched(self, fates: Sequence[str]) -> bool:
        present = set(fates)
        if not present.difference(self.known):
            return False
        return any(attractor.name not in present for attractor in self._unnamed)

    def colors_for(self, fates: Sequence[str]) -> ColorSource:
        return ColorSource(palette={}, phenotypes=self._phenotypes)

    def _match(self, basins: Basins) -> dict[str, str]:
        """The fate of each attractor, by the attractor's name."""
        twins: Mapping[int, int] = {}
        if self._unnamed:
            twins = counterparts(basins, self._unnamed, by_phenotype=self._by_phenotype)
        new_names = self._new_names()
        fate_of = {}
        for place, attractor in enumerate(basins):
            phenotype = self._phenotype_of(attractor)
            if phenotype is not None:
                fate_of[attractor.name] = phenotype
            elif place in twins:
                fate_of[attractor.name] = self._unnamed[twins[place]].name
            else:
                fate_of[attractor.name] = next(new_names)
        return fate_of

    def _new_names(self) -> Iterator[str]:
        for number in count(1):
            yield unused(f"new {number}", self._places)

    def _phenotype_of(self, attractor: Attractor) -> str | None:
        if not self._by_phenotype:
            return None
        return attractor.phenotype or self._other


class ReadoutFates:
    """A fate is what a study's readouts do, so it has the same name in every mutant."""

    def __init__(self, fates: Fates, wild_type: Basins) -> None:
        """``wild_type`` is already labelled by ``fates``."""
        self._fates = fates
        names = self.fates_in(wild_type)
        self.known = tuple(dict.fromkeys(names))
        self.wild_states = states_to_try(wild_type.attractors, names)
        self._signatures: dict[str, set[Signature]] = {name: set() for name in self.known}
        shares = time_on(fates.network, fates.readouts, wild_type.attractors)
        for name, row in set(zip(names, map(tuple, shares.tolist()), strict=True)):
            self._signatures[name].add(_signature_of_name(fates, row))

    def fates_in(self, basins: Basins) -> list[str]:
        return [attractor.phenotype or attractor.name for attractor in basins]

    def is_ruled_out(self, fate: str, mutant: Network) -> bool:
        return all(rules_forbid(mutant, signature) for signature in self._signatures[fate])

    def synchronous_only(self, basins: Basins) -> list[bool]:
        return has_lacking_fate(self._fates, basins)

    def goal_names(self) -> list[str]:
        return [*self.known, *self._fates.palette, *self._fates.published.values()]

    def label(self, basins: Basins) -> Basins:
        return self._fates.label(basins)

    def pools(self, basins: Basins) -> Sequence[str | None]:
        return self._fates.of(basins.attractors)

    def group(self, chain: AttractorChain) -> Grouping:
        merged = chain.by_phenotype(other=POOL, keep=_MAX_FATES_IN_A_MUTANT)
        return Grouping(merged, merged.names, merged.names, np.eye(len(merged.names)))

    def is_unmatched(self, fates: Sequence[str]) -> bool:
        return False

    def colors_for(self, fates: Sequence[str]) -> ColorSource:
        # The study remembers these colours, so that a fate has the same one in later figures.
        self._fates.give_colors(fates)
        return ColorSource(palette=dict(self._fates.palette), phenotypes={})


def _signature_of_name(fates: Fates, shares_of_time: Sequence[float]) -> Signature:
    """What a fate's name says of its readouts. It may say less than one attractor shows."""
    share_of = dict(zip(fates.readouts, shares_of_time, strict=True))
    markers = logic_of(fates.network).phenotypes
    holding = [name for name in markers if share_of.get(name) == 1]
    # The first phenotype that holds hides the others.
    unsaid = set(markers) - {holding[0]} if holding else set()
    for levels in multi_level_genes(fates.network.genes).values():
        # A name does not say between which levels a gene moves.
        if any(0 < share_of.get(gene, 0) < 1 for gene in levels):
            unsaid.update(levels)
    said = {markers.get(name, (name,)): on for name, on in share_of.items() if name not in unsaid}
    return Signature.of(said, said.values())
