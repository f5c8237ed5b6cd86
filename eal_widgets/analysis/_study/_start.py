"""The start: which cells are followed. Every call that takes ``start=`` reads it here."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import listing, percent
from eal_widgets.analysis._fate import Fate
from eal_widgets.analysis._study._arguments import gene_named
from eal_widgets.analysis._study._fates import setting_in_words, short_name
from eal_widgets.dynamics import Attractor, Basins, details_of
from eal_widgets.network import (
    Joint,
    Network,
    Population,
    as_level,
    check_initial_value,
    inputs_with_levels,
    levels_in,
    multi_level_genes,
    named_population,
    own_genes,
    own_values,
    population_of,
    source_of_start,
    start_of_file,
    values_at_level,
)

# A gene's chance of being on, its level, or several levels that are equally likely.
ChanceOrLevels: TypeAlias = float | tuple[int, ...]
# A start as a user gives it, and as ``read_start`` returns it.
StartLike: TypeAlias = Iterable[str] | Mapping[str, ChanceOrLevels] | str
StartValue: TypeAlias = list[str] | dict[str, ChanceOrLevels] | str

# The two words that ``start=`` takes besides names.
OF_THE_FILE, AT_RANDOM = "auto", "random"


@dataclass(frozen=True, eq=False)
class StartingCells:
    """A start, made into cells."""

    # What a user would type to get them.
    value: StartValue
    cells: Population
    words: str
    # The chances that the start gives outright. A list does not give those of the genes that it
    # leaves out, and cells at rest give none.
    stated: Mapping[str, float] = field(default_factory=dict)
    # Whether the user gave those gene by gene, and not by a name.
    is_typed: bool = False
    # Whether they are the cells of a fate, which only a study can find.
    is_at_rest: bool = False


def read_start(model: Network, start: Any) -> StartValue:
    """Check a start, and give it the genes' full names. A state or a fate is checked later."""
    if isinstance(start, str):
        return start
    if isinstance(start, pd.Series):
        start = start.to_dict()
    if isinstance(start, Mapping):
        return _read_chances(model, start)
    if not isinstance(start, Iterable) or isinstance(start, bytes):
        raise _not_a_start(start)
    genes = list(start)
    if not all(isinstance(gene, str) for gene in genes):
        raise _not_a_start(start)
    if isinstance(start, set | frozenset):
        genes.sort()
    return list(dict.fromkeys(str(gene_named(model, gene)) for gene in genes))


def _not_a_start(start: object) -> EALError:
    return EALError(
        f"A start cannot be {start!r}.",
        Remedy(
            'give a list of the genes that are on, a dict of chances such as {"p53": 0.5}, or the '
            "name of a state or a fate"
        ),
    )


def _read_chances(model: Network, given: Mapping[Any, Any]) -> dict[str, ChanceOrLevels]:
    levels = multi_level_genes(model.genes)
    chances: dict[str, ChanceOrLevels] = {}
    for name, value in given.items():
        gene = gene_named(model, name)
        if value is None:
            continue
        if isinstance(value, tuple | list) and value:
            parts = levels.get(gene, (gene,))
            chances[gene] = as_level(_read_level(gene, parts, level) for level in value)
        elif gene in levels:
            chances[gene] = _read_level(gene, levels[gene], value)
        else:
            chances[gene] = check_initial_value(value, gene)
    return chances


def _read_level(gene: str, parts: tuple[str, ...], level: object) -> int:
    return sum(values_at_level(gene, parts, level).values())


def is_fate_name(model: Network, start: StartValue | None) -> bool:
    """Whether a start can only mean a fate. A named state comes before a fate of the same name."""
    if not isinstance(start, str):
        return False
    return start not in (OF_THE_FILE, AT_RANDOM) and start not in model.named_states


def cells_of(model: Network, start: StartValue | None) -> StartingCells | None:
    """The cells of any start but a fate. ``None`` stands for random states."""
    if isinstance(start, list):
        return _with_genes_on(model, start)
    if isinstance(start, dict):
        return _with_chances(model, start)
    if start in model.named_states:
        assert start is not None
        return _from_the_file(model, start, named_population(model, start), f"the state {start}")
    if start == OF_THE_FILE:
        return _of_the_file(model)
    return None


def _with_genes_on(model: Network, genes: list[str]) -> StartingCells:
    levels = multi_level_genes(model.genes)
    # A gene with several levels is on at its highest.
    on = {part: 1 for gene in genes for part in levels.get(gene, (gene,))}
    values = dict.fromkeys(model.genes, 0) | on
    return StartingCells(genes, Population.of(values), _in_words(model, values), on, is_typed=True)


def _with_chances(model: Network, given: dict[str, ChanceOrLevels]) -> StartingCells:
    levels = multi_level_genes(model.genes)
    chances: dict[str, float] = {}
    ranges = []
    for gene, value in given.items():
        parts = levels.get(gene, (gene,))
        if isinstance(value, tuple):
            states = tuple(tuple(values_at_level(gene, parts, level).values()) for level in value)
            ranges.append(Joint(parts, states, (1 / len(states),) * len(states)))
        elif gene in levels:
            chances |= values_at_level(gene, parts, value)
        else:
            chances[gene] = value
    cells = Population.of(chances, ranges)
    stated = chances | {gene: cells.chance_on(gene) for joint in ranges for gene in joint.genes}
    return StartingCells(given, cells, _in_words(model, stated), stated, is_typed=True)


def _from_the_file(
    model: Network, value: StartValue, cells: Population, title: str
) -> StartingCells:
    words = title
    stated = _stated_chances(model, cells)
    # The inputs that the file sets are a condition, which the study tells and may override.
    inputs = inputs_with_levels(model)
    told = {gene: on for gene, on in stated.items() if gene not in inputs or on not in (0, 1)}
    # Several kinds of cell are not described by their mean.
    if len(cells.kinds) == 1 and told:
        words = f"{title}: {_in_words(model, told)}"
    return StartingCells(value, cells, words, stated)


def _stated_chances(model: Network, cells: Population) -> dict[str, float]:
    """The chance of each gene that is not left open. An open multi-level gene has any level."""
    all_open = population_of(model, {})
    stated: dict[str, float] = {}
    for parts in own_genes(model.genes).values():
        chances = {gene: cells.chance_on(gene) for gene in parts if cells.says(gene)}
        has_any_level = len(parts) > 1 and all(
            math.isclose(on, all_open.chance_on(gene)) for gene, on in chances.items()
        )
        if not has_any_level:
            stated |= chances
    return stated


def _of_the_file(model: Network) -> StartingCells | None:
    cells = start_of_file(model)
    if cells is None:
        return None
    return _from_the_file(model, _as_value(model, cells), cells, source_of_start(model))


def _as_value(model: Network, file_start: Population) -> StartValue:
    """A file's start as a dict, if a dict can say it."""
    if len(file_start.kinds) > 1 or file_start.kinds[0].joints:
        return OF_THE_FILE
    chances = file_start.kinds[0].chances
    certain = {gene: int(on) for gene, on in chances.items() if on in (0, 1)}
    levels = own_values(model, certain)
    value: dict[str, ChanceOrLevels] = {}
    for name, parts in own_genes(model.genes).items():
        if len(parts) > 1 and isinstance(levels.get(name), int):
            value[name] = levels[name]
        else:
            value |= {gene: chances[gene] for gene in parts if gene in chances}
    return value


def why_file_start(model: Network, start: StartingCells | None) -> str:
    """The reason for what ``start="auto"`` gives, with the states that the user could choose."""
    if start is not None:
        return "the file's own"
    if model.named_states:
        return f"the file gives no start, but you can start from {listing(model.named_states, 4)}"
    return "the file gives no start"


def has_own_start(model: Network) -> bool:
    """Whether the model's file gives a start for some gene that is not an input."""
    cells = start_of_file(model)
    if cells is None:
        return False
    return not set(inputs_with_levels(model)).issuperset(_stated_chances(model, cells))


# Cells at rest in a fate.


def attractors_called(
    name: str, basins: Basins, wells: Mapping[str, Sequence[str]]
) -> list[Attractor]:
    """The attractors of the well, the fate or the one attractor of this name. There may be none."""
    for spelling in (name, Fate.parse_typed(name).name):
        members = set(wells.get(spelling, ()))
        found = [
            attractor
            for attractor in basins
            if attractor.name in members or spelling in (attractor.name, attractor.phenotype)
        ]
        if found:
            return found
    return _attractors_briefly_called(Fate.parse_typed(name).name, basins)


def _attractors_briefly_called(name: str, basins: Basins) -> list[Attractor]:
    """The attractors of the one fate, or the one attractor, that figures write with this name."""
    full_names = {*basins.names, *(each.phenotype for each in basins if each.phenotype)}
    meant = [full for full in full_names if Fate.parse(full).brief == name]
    if len(meant) != 1:
        return []
    return [each for each in basins if meant[0] in (each.name, each.phenotype)]


def at_rest(model: Network, name: str, attractors: Sequence[Attractor]) -> StartingCells:
    """Cells on these attractors, shared out by the sizes of their basins and then by time."""
    weights = np.array([attractor.basin_fraction for attractor in attractors])
    if not weights.any():
        weights = np.ones(len(attractors))
    states: list[tuple[int, ...]] = []
    chances: list[float] = []
    for attractor, weight in zip(attractors, weights / weights.sum(), strict=True):
        if not weight:
            continue
        time = details_of(attractor).time
        if time is None:
            time = np.full(len(attractor.states), 1 / len(attractor.states))
        states += map(tuple, attractor.states.tolist())
        chances += (weight * time / time.sum()).tolist()
    return resting_cells(name, Joint(model.genes, tuple(states), tuple(chances)))


def resting_cells(name: str, states: Joint) -> StartingCells:
    cells = Population.of({}, [states])
    return StartingCells(name, cells, f"cells at rest in {name}", is_at_rest=True)


def unknown_start(model: Network, name: str, fates: Iterable[str]) -> EALError:
    """The error for a name that is neither a state of the file nor one of ``fates``."""
    short_names = [short_name(model, gene) for gene in model.genes]
    if name in (*model.genes, *short_names, *multi_level_genes(model.genes)):
        return EALError(
            f"{name!r} is a gene, and not a named state or a fate.",
            Remedy(f"to start with only that gene on, pass start=[{name!r}]"),
        )
    known = [*fates, *model.named_states, OF_THE_FILE, AT_RANDOM]
    return unknown_name("start", name, dict.fromkeys(known))


def profile_series(model: Network, chances: Floats) -> pd.Series:
    """Each gene's chance of being on, and after them each multi-level gene's mean level."""
    by_gene = dict(zip(model.genes, chances.tolist(), strict=True))
    for gene, parts in multi_level_genes(model.genes).items():
        by_gene[gene] = sum(by_gene[part] for part in parts)
    return pd.Series(by_gene, name="on").rename_axis("gene")


def interval_table(model: Network, low: Floats, high: Floats) -> pd.DataFrame:
    """The ends of an interval for each entry of ``profile_series``."""
    return pd.DataFrame({"low": profile_series(model, low), "high": profile_series(model, high)})


# The start in words.


def _in_words(model: Network, chances: Mapping[str, float]) -> str:
    """Such as "CEBPA, PU1 on; GATA1 on in 20%; the rest off"."""
    certain = {gene: int(on) for gene, on in chances.items() if on in (0, 1)}
    levels = multi_level_genes(model.genes)
    on, at_a_level, off = [], [], []
    for gene, value in own_values(model, certain).items():
        name = short_name(model, gene)
        if not value:
            off.append(name)
        elif gene in levels:
            at_a_level.append(f"{name}={' or '.join(map(str, levels_in(value)))}")
        else:
            on.append(name)
    by_chance = [
        f"{short_name(model, gene)} on in {percent(share, 2)}"
        for gene, share in chances.items()
        if gene not in certain
    ]

    parts = []
    if on:
        parts.append(f"{listing(on)} on")
    parts += [listing(some) for some in (at_a_level, by_chance) if some]
    # A state often leaves just the inputs open, and the condition is told elsewhere.
    if chances and set(model.genes) <= {*chances, *inputs_with_levels(model)}:
        if off:
            parts.append("the rest off" if parts else "all genes off")
        return "; ".join(parts)
    if off:
        parts.append(f"{listing(off)} off")
    parts.append("the rest random" if parts else "all genes random")
    return "; ".join(parts)


def clash_note(start: StartingCells, network: Network) -> Message | None:
    """Say which of the values that the user typed are overruled by a gene that is held."""
    if not start.is_typed:
        return None
    clashing = {
        gene for gene, held in network.fixed.items() if start.stated.get(gene, held) != held
    }
    parts = own_genes(network.genes)
    overruled = [
        setting_in_words(network, gene, level)
        for gene, level in own_values(network, network.fixed).items()
        if not clashing.isdisjoint(parts.get(gene, (gene,)))
    ]
    if not overruled:
        return None
    return Message(
        f"The condition or a mutation holds {listing(overruled)}, which overrides the start."
    )
