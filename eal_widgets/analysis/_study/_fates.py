"""How a study names attractors: by which readouts are on, off or oscillating, or as users wish."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import numpy as np

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.words import unused
from eal_widgets.analysis._fate import NONE_ON, Fate, Level, Mark
from eal_widgets.analysis._mutants import describe
from eal_widgets.analysis._study._names._colors import look_at, new_places
from eal_widgets.chains import POOL
from eal_widgets.dynamics import (
    Attractor,
    Basins,
    Bits,
    details_of,
    mean_over_time,
    name_attractors,
    relabelled,
)
from eal_widgets.network import Network, evaluate, logic_of, multi_level_genes

SomeBasins = TypeVar("SomeBasins", bound=Basins)

# Some collections of models put a prefix such as "v_" before every gene.
_PREFIX = re.compile(r"[A-Za-z]{1,4}_(?=.)")


@cache
def _shared_prefix(genes: tuple[str, ...]) -> str:
    match = _PREFIX.match(genes[0])
    if match is None or len(genes) == 1:
        return ""
    prefix = match[0]
    if all(gene.startswith(prefix) and gene != prefix for gene in genes):
        return prefix
    return ""


def short_name(network: Network, name: str) -> str:
    """A gene's name without a prefix that every gene has. A phenotype's name stays as it is."""
    if name in logic_of(network).phenotypes:
        return name
    return name.removeprefix(_shared_prefix(network.genes))


def setting_in_words(network: Network, gene: str, level: object) -> str:
    """A gene by its short name, with its value: "p53 off" or "Spi1=2"."""
    return short_name(network, gene) + describe({gene: level}, network).removeprefix(gene)


def full_name(network: Network, name: Any, known: Sequence[str]) -> Any:
    """The one of ``known`` that a user means by ``name``. If there is none, ``name`` as it is."""
    if not isinstance(name, str) or name in known:
        return name
    for candidate in known:
        if short_name(network, candidate) == name:
            return candidate
    return name


def boolean_readouts(network: Network, names: Iterable[str]) -> tuple[str, ...]:
    """The names with a multi-level gene replaced by its Boolean genes, whose sum is its level."""
    by_level = multi_level_genes(network.genes)
    phenotypes = logic_of(network).phenotypes
    readouts: list[str] = []
    for name in names:
        if name in by_level and name not in phenotypes:
            readouts += by_level[name]
        else:
            readouts.append(name)
    return tuple(dict.fromkeys(readouts))


def levels_of(shares_of_time: Floats) -> Indices:
    """The ``Level`` of each readout, from the share of time for which it is on."""
    levels = np.full(np.shape(shares_of_time), Level.OSCILLATING, np.intp)
    levels[shares_of_time <= 0] = Level.OFF
    levels[shares_of_time >= 1] = Level.ON
    return levels


def time_on(network: Network, readouts: Sequence[str], attractors: Sequence[Attractor]) -> Floats:
    """The share of time for which each readout (a column) is on in each attractor (a row)."""
    if not attractors or not readouts:
        return np.zeros((len(attractors), len(readouts)))

    # There may be very many attractors, so each readout is evaluated on all their states at once.
    states = np.concatenate([attractor.states for attractor in attractors])
    values = dict(zip(network.genes, states.T, strict=True))
    true = np.ones(len(states), np.int8)
    markers = logic_of(network).phenotypes
    is_on = np.transpose([evaluate(markers.get(name, (name,)), values, true) for name in readouts])

    # The last state of an attractor gives the whole answer for a fixed point.
    ends = np.cumsum([len(attractor.states) for attractor in attractors])
    shares = is_on[ends - 1].astype(float)
    for row, attractor in enumerate(attractors):
        count = len(attractor.states)
        if count > 1:
            shares[row] = mean_over_time(attractor, is_on[ends[row] - count : ends[row]])
        if details_of(attractor).profile:
            # Its states are only a sample, and its profile knows the genes better than they do.
            profile = dict(zip(network.genes, attractor.profile, strict=True))
            for column, name in enumerate(readouts):
                if name not in markers:
                    shares[row, column] = profile[name]
    return shares


def state_key(attractor: Attractor) -> str:
    """Text that identifies an attractor in any condition or mutant: its first state."""
    return np.packbits(attractor.states[0]).tobytes().hex()


def state_of_key(key: str, genes: int) -> Bits:
    """The state behind a ``state_key``. A key from an edited file may be of no state."""
    try:
        packed = bytes.fromhex(key)
    except ValueError:
        packed = b""
    return np.unpackbits(np.frombuffer(packed, np.uint8))[:genes].astype(np.int8)


def order_by_state(network: Network) -> Callable[[Attractor], tuple[bytes, bytes]]:
    """A key that sorts attractors alike, whatever their basins and the order of the genes."""
    columns = np.argsort(network.genes)

    def key(attractor: Attractor) -> tuple[bytes, bytes]:
        levels = levels_of(attractor.profile[columns]).astype(np.int8)
        # The states of a large complex attractor are a sample, so they only break ties.
        return levels.tobytes(), min(state.tobytes() for state in attractor.states[:, columns])

    return key


@dataclass(frozen=True, eq=False)
class Fates:
    """How one study names attractors, in every condition and mutant."""

    network: Network
    # Genes and phenotypes. With none, attractors keep the names that ``find_basins`` gives.
    readouts: tuple[str, ...]
    # A name leaves out a readout that is at the level given here.
    usual: Mapping[str, int] = field(default_factory=dict)
    # The user's names for fates, by usual name.
    renamed: Mapping[str, str] = field(default_factory=dict)
    # The user's names for single attractors, by ``state_key``. A number such as "(2)" would not
    # do, because it means another attractor in another condition.
    renamed_states: Mapping[str, str] = field(default_factory=dict)
    # Each name's place among the colours. It only grows as fates are met, so no colour changes.
    palette: dict[str, int] = field(default_factory=dict)
    # The multi-level genes that a name gives by their level. Their Boolean genes are readouts.
    by_level: tuple[str, ...] = ()
    # The names that the model's authors gave to fates, by the name that the readouts would give.
    published: Mapping[str, str] = field(default_factory=dict)
    # Whether the attractors of one fate are numbered by their states, and not by their basins.
    numbers_by_state: bool = False
    # In one mutant, the numbers that its attractors take from the wild type's, by ``state_key``.
    lent_numbers: Mapping[str, int | None] = field(default_factory=dict)

    @property
    def own_readouts(self) -> tuple[str, ...]:
        """The readouts as users know them, with a multi-level gene under its own name."""
        return tuple(self._genes_of_each_readout())

    def of(self, attractors: Sequence[Attractor]) -> list[str]:
        """The name of each attractor's fate."""
        return [self.renamed.get(fate, fate) for fate in self.usual_fates(attractors)]

    def of_levels(self, levels: Sequence[int]) -> str:
        """The name of the fate that has these levels of the readouts."""
        name = self._name_of(tuple(levels))
        return self.renamed.get(name, name)

    def is_usual_name(self, name: str) -> bool:
        """Whether the readouts could give a fate this name, in any condition or mutant."""
        return self.levels_named(name) is not None

    def levels_named(self, name: str) -> tuple[int, ...] | None:
        """Levels of the readouts that give this usual name, or ``None`` if none do."""
        if not self.readouts:
            return None
        by_readouts = {published: plain for plain, published in self.published.items()}
        plain = by_readouts.get(name, name)
        titles = [each for each in logic_of(self.network).phenotypes if plain.startswith(each)]
        for title in ["", *titles]:
            levels = self._levels_in(plain, title)
            if self._name_of(levels) == name:
                return levels
        return None

    def pools(self, basins: Basins) -> list[Any]:
        """What decides which rare attractors share a row of the chain."""
        if self.readouts:
            return self.of(basins.attractors)
        return [attractor.phenotype for attractor in basins]

    def usual_fates(self, attractors: Sequence[Attractor]) -> list[str]:
        """The name of each attractor's fate, before the user's own names."""
        levels = levels_of(time_on(self.network, self.readouts, attractors))
        # Thousands of attractors may share a few fates.
        name_of = cache(self._name_of)
        return [name_of(tuple(row)) for row in levels.tolist()]

    def usual_names(self, attractors: Sequence[Attractor]) -> list[str]:
        """The name of each attractor, before the user's own names."""
        if not self.readouts:
            return [attractor.name for attractor in attractors]
        return self._numbered(attractors, self.usual_fates(attractors))

    def label(self, basins: SomeBasins) -> SomeBasins:
        """``basins`` with each attractor named by its fate, which is also its phenotype."""
        attractors = basins.attractors
        if not self.readouts:
            return self._label_without_readouts(basins)

        fates = self.of(attractors)
        names: list[str] = []
        taken: set[str] = set()
        for attractor, numbered in zip(attractors, self._numbered(attractors, fates), strict=True):
            name = unused(self._own_name(attractor, numbered), taken)
            names.append(name)
            taken.add(name)
        return relabelled(basins, names, fates, self.palette)

    def numbers(self, attractors: Sequence[Attractor], fates: Sequence[str]) -> list[int | None]:
        """Each attractor's number within its fate, or ``None`` if it goes by the fate's name."""
        lent = self._lent_to(attractors)
        if lent:
            return lent
        totals = Counter(fates)
        sharing = [at for at, fate in enumerate(fates) if totals[fate] > 1]
        if self.numbers_by_state:
            key = order_by_state(self.network)
            sharing.sort(key=lambda at: key(attractors[at]))
        seen: Counter[str] = Counter()
        numbers: list[int | None] = [None] * len(fates)
        for at in sharing:
            seen[fates[at]] += 1
            numbers[at] = seen[fates[at]]
        return numbers

    def give_colors(self, names: Sequence[str]) -> None:
        """Give colours to those of ``names`` that have none. "Other" is always grey."""
        lacking = [name for name in names if name != POOL and name not in self.palette]
        if lacking:
            self.palette.update(new_places(lacking, self.palette, self._names_by_rank()))

    def _names_by_rank(self) -> list[str]:
        """The model's chief fates, and then their further attractors if those are known."""
        look = look_at(self.network)
        fates = self.of(look.attractors)
        if not look.is_whole:
            return [fate for fate, _ in Counter(fates).most_common()]
        numbered = self._numbered(look.attractors, fates)
        numbers = self.numbers(look.attractors, fates)
        further = [
            self._own_name(attractor, name)
            for attractor, name, number in zip(look.attractors, numbered, numbers, strict=True)
            if (number or 1) > 1
        ]
        return list(dict.fromkeys([*fates, *further]))

    def _label_without_readouts(self, basins: SomeBasins) -> SomeBasins:
        names: Sequence[str] = basins.names
        lent = self._lent_to(basins.attractors)
        if lent:
            names = name_attractors(self.network, [each.phenotype for each in basins], lent)
        elif not self.renamed_states:
            return basins
        pairs = zip(basins, names, strict=True)
        return basins.renamed({each.name: self._own_name(each, name) for each, name in pairs})

    def _lent_to(self, attractors: Sequence[Attractor]) -> list[int | None]:
        """The lent numbers, if these are the very attractors to which they were lent."""
        if len(attractors) != len(self.lent_numbers):
            return []
        keys = [state_key(attractor) for attractor in attractors]
        if set(keys) != set(self.lent_numbers):
            return []
        return [self.lent_numbers[key] for key in keys]

    def _own_name(self, attractor: Attractor, usual: str) -> str:
        if not self.renamed_states:
            return usual
        return self.renamed_states.get(state_key(attractor), usual)

    def _numbered(self, attractors: Sequence[Attractor], fates: Sequence[str]) -> list[str]:
        """Name attractors by their fates, with a number where several share one."""
        taken = set(fates)
        return [
            fate if number is None else unused(Fate.parse(fate).numbered(number).name, taken)
            for fate, number in zip(fates, self.numbers(attractors, fates), strict=True)
        ]

    def _genes_of_each_readout(self) -> dict[str, tuple[str, ...]]:
        groups = multi_level_genes(self.network.genes)
        owner = {gene: name for name in self.by_level for gene in groups[name]}
        genes_of = {}
        for readout in self.readouts:
            if readout in owner:
                genes_of[owner[readout]] = groups[owner[readout]]
            else:
                genes_of[readout] = (readout,)
        return genes_of

    def _mark(self, readout: str, levels: Sequence[int]) -> Mark:
        """The mark of a gene, from the level of each of its Boolean genes."""
        name = short_name(self.network, readout)
        if Level.OSCILLATING in levels:
            return Mark(name, Level.OSCILLATING)
        if readout in self.by_level and any(levels):
            return Mark(name, Level.ON, sum(levels))
        return Mark(name, Level(levels[0]))

    def _levels_in(self, name: str, title: str) -> tuple[int, ...]:
        """The levels that a name would stand for, if the phenotype ``title`` holds."""
        phenotypes = logic_of(self.network).phenotypes
        marks = {mark.readout: mark for mark in Fate.parse(name).marks}
        levels: list[int] = []
        for readout, genes in self._genes_of_each_readout().items():
            mark = marks.get(short_name(self.network, readout))
            if readout == title:
                levels.append(Level.ON)
            elif readout in phenotypes:
                # A phenotype's name may have spaces, so it is not one of the marks.
                oscillates = f" {Mark(readout, Level.OSCILLATING).word} " in f" {name} "
                levels.append(Level.OSCILLATING if oscillates else Level.OFF)
            elif mark is None:
                levels += [Level(self.usual.get(gene, Level.OFF)) for gene in genes]
            elif mark.height:
                levels += [Level(step < mark.height) for step in range(len(genes))]
            else:
                levels += [mark.level] * len(genes)
        return tuple(map(int, levels))

    def _name_of(self, levels: tuple[int, ...]) -> str:
        name = self._name_by_readouts(levels)
        return self.published.get(name, name)

    def _name_by_readouts(self, levels: tuple[int, ...]) -> str:
        phenotypes = logic_of(self.network).phenotypes
        level_of = dict(zip(self.readouts, levels, strict=True))

        # The first phenotype that holds gives the title. Failing that, those that oscillate do.
        title = ""
        marks = []
        holding = [name for name in phenotypes if level_of.get(name) == Level.ON]
        if holding:
            title = holding[0]
        else:
            for name in phenotypes:
                if level_of.get(name) == Level.OSCILLATING:
                    marks.append(Mark(name, Level.OSCILLATING))

        genes = [name for name in self.readouts if name not in phenotypes]
        for readout, parts in self._genes_of_each_readout().items():
            is_usual = all(level_of[gene] == self.usual.get(gene) for gene in parts)
            if readout not in phenotypes and not is_usual:
                marks.append(self._mark(readout, [level_of[gene] for gene in parts]))

        if title or marks:
            return Fate(tuple(marks), title).name
        if genes:
            return NONE_ON
        return unused("No phenotype", phenotypes)


def by_readouts(network: Network, names: Sequence[str]) -> Fates:
    """The fates by some genes, multi-level genes and phenotypes."""
    readouts = boolean_readouts(network, names)
    return Fates(network, readouts, by_level=tuple(name for name in names if name not in readouts))
