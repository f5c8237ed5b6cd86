"""Multi-level genes by their own names.

A gene X with the levels 0 to k is held as k Boolean genes, ``X_b1`` to ``X_bk``, and ``X_bi`` is on
from level i upwards (van Ham's mapping). The readers write it so, as do bioLQM and the Biodivine
collection. So the names alone say which genes belong together, in a file of any format.
"""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, Protocol

from eal_widgets._support.checks import check_bit
from eal_widgets._support.errors import EALError, unknown_name

# A gene's level, or all the levels that it may have.
Level = int | tuple[int, ...]
# The levels of some genes, by their own names: a state, a condition or a mutant.
Pattern = Mapping[str, Level]

_FIRST_LEVEL = re.compile(r"(.+)_b1")


class HasGenes(Protocol):
    """A network, as far as this module needs one."""

    @property
    def genes(self) -> tuple[str, ...]: ...


@lru_cache(maxsize=64)
def multi_level_genes(genes: tuple[str, ...]) -> Mapping[str, tuple[str, ...]]:
    """For each multi-level gene of a network with these ``genes``, its Boolean genes by level."""
    known = set(genes)
    found = {}
    for gene in genes:
        match = _FIRST_LEVEL.fullmatch(gene)
        if match is None or match[1] in known:
            continue
        name, levels = match[1], [gene]
        while f"{name}_b{len(levels) + 1}" in known:
            levels.append(f"{name}_b{len(levels) + 1}")
        if len(levels) > 1:
            found[name] = tuple(levels)
    return found


def values_at_level(name: str, boolean_genes: tuple[str, ...], level: object) -> dict[str, int]:
    """The values of a multi-level gene's Boolean genes at a level that a user gave."""
    highest = len(boolean_genes)
    if not isinstance(level, Real) or level not in range(highest + 1):
        raise EALError(
            f"{name!r} has the levels 0 to {highest}, and {level!r} is not one of them.",
            f"give a whole number from 0 to {highest}",
        )
    return {gene: int(at < float(level)) for at, gene in enumerate(boolean_genes)}


@lru_cache(maxsize=64)
def own_genes(genes: tuple[str, ...]) -> Mapping[str, tuple[str, ...]]:
    """Every gene by its own name, in the network's order, with the Boolean genes that hold it."""
    split = multi_level_genes(genes)
    owner = {gene: name for name, parts in split.items() for gene in parts}
    names = (owner.get(gene, gene) for gene in genes)
    return {name: split.get(name, (name,)) for name in names}


def parts_of(genes: tuple[str, ...], name: str) -> tuple[str, ...]:
    """The Boolean genes that a name stands for. An unknown name is refused."""
    return parts_by_name(genes, [name])[name]


def parts_by_name(genes: tuple[str, ...], names: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """``parts_of`` for many names, with one pass over the genes."""
    own, boolean = own_genes(genes), set(genes)
    parts = {}
    for name in names:
        if name not in own and name not in boolean:
            raise unknown_name("gene", name, dict.fromkeys([*own, *genes]))
        parts[name] = own.get(name, (name,))
    return parts


def levels_in(level: int | Iterable[int]) -> tuple[int, ...]:
    """One level or several, always as a tuple."""
    return tuple(level) if isinstance(level, Iterable) else (level,)


def as_level(levels: Iterable[int]) -> Level:
    """One level as a number, and several as a tuple in rising order."""
    distinct = tuple(sorted(set(levels)))
    return distinct if len(distinct) > 1 else distinct[0]


def boolean_values(network: HasGenes, values: Mapping[str, Any]) -> dict[str, int]:
    """Check a user's values, and give each multi-level gene as its Boolean genes.

    A tuple of neighbouring levels is a range. It sets only the Boolean genes on which those levels
    agree, and so a gene that is held there still follows its rule within the range.
    """
    boolean: dict[str, int] = {}
    for name, parts in parts_by_name(network.genes, values).items():
        given = values[name]
        if len(parts) == 1:
            meant = {name: check_bit(given, name)}
        elif isinstance(given, tuple | list) and given:
            meant = _values_in_range(name, parts, given)
        else:
            meant = values_at_level(name, parts, given)
        for gene, value in meant.items():
            if boolean.setdefault(gene, value) != value:
                raise EALError(
                    f"{gene!r} is given two values: its own, and another by the level of its gene.",
                    "give only the level",
                )
    return boolean


def own_values(network: HasGenes, values: Mapping[str, int]) -> dict[str, Level]:
    """The reverse of ``boolean_values``. Values that are no level or range stay as they are."""
    replaced: dict[str, tuple[str, Level]] = {}
    for name, parts in multi_level_genes(network.genes).items():
        given = {gene: values[gene] for gene in parts if gene in values}
        lowest = sum(value == 1 for value in given.values())
        levels = tuple(range(lowest, lowest + len(parts) - len(given) + 1))
        if _values_in_range(name, parts, levels) == given:
            replaced.update(dict.fromkeys(given, (name, as_level(levels))))
    return dict(replaced.get(gene, (gene, value)) for gene, value in values.items())


def _values_in_range(
    name: str, parts: tuple[str, ...], levels: tuple[int, ...] | list[int]
) -> dict[str, int]:
    for level in levels:
        values_at_level(name, parts, level)
    lowest, highest = min(levels), max(levels)
    if len(set(levels)) != highest - lowest + 1:
        raise EALError(
            f"{name!r} cannot be held at the levels {levels!r}: it moves one level at a time.",
            f"give one level, or every level from {lowest} to {highest}",
        )
    at_highest = values_at_level(name, parts, highest)
    at_lowest = values_at_level(name, parts, lowest)
    return {gene: value for gene, value in at_lowest.items() if at_highest[gene] == value}
