"""Which mutants a screen runs, and how a set of gene values is written in a table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, product
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.checks import check_choice, check_count, check_name
from eal_widgets._support.errors import EALError, LimitError
from eal_widgets._support.limits import MAX_MUTANTS
from eal_widgets._support.remedies import Remedy, by_freeing
from eal_widgets.network import Network, check_genes, multi_level_genes, own_genes, parts_of

# The value at which each of some genes is held: 0, 1, or ``None`` to set a fixed gene free. A
# multi-level gene goes by its own name, with a level or a range of levels.
Setting: TypeAlias = Mapping[str, Any]
# A text in the list is the name of one of the network's own mutants.
MutantList: TypeAlias = Iterable[Setting | str] | Mapping[str, Setting]

WILD_TYPE = "wild type"
# No model has a gene with more levels.
_LEVELS = range(100)
# A test for ``int`` is far quicker than one for ``Real``, and a screen makes many.
_NUMBERS = (int, np.bool_, Real)


class Mutant(NamedTuple):
    """A row of a screen: its name, and what it fixes."""

    name: str
    setting: Setting


def describe(setting: Setting, network: Network | None = None) -> str:
    """Gene values in words: "Snai2 off + p16 on". A network's multi-level gene is "Spi1=2"."""
    has_levels = {} if network is None else multi_level_genes(network.genes)
    words = []
    for gene, value in setting.items():
        if gene in has_levels and isinstance(value, tuple | list) and value:
            words.append(f"{gene}={value[0]}\N{EN DASH}{value[-1]}")
        elif gene in has_levels and isinstance(value, Integral) and value:
            words.append(f"{gene}={int(value)}")
        else:
            words.append(f"{gene} {_value_in_words(value)}")
    return " + ".join(words)


def _value_in_words(value: object) -> str:
    if value is None:
        return "free"
    if not _is_bit(value):
        # A mutant with a bad value still needs a name, for the row that holds its error.
        return repr(value)
    return "on" if value == 1 else "off"


def _is_bit(value: Any) -> bool:
    return isinstance(value, _NUMBERS) and value in (0, 1)


def setting_columns(settings: Sequence[Setting]) -> dict[str, Any]:
    """The columns gene_1, value_1, gene_2, ..., as many as the largest setting needs."""
    rows = [list(setting.items()) for setting in settings]
    places = max([1, *map(len, rows)])
    columns: dict[str, Any] = {}
    for place in range(places):
        genes: list[str | None] = []
        values: list[Any] = []
        for row in rows:
            gene, value = row[place] if place < len(row) else (None, None)
            genes.append(gene)
            values.append(_value_for_cell(value))
        columns[f"gene_{place + 1}"] = genes
        if any(isinstance(value, tuple) for value in values):
            columns[f"value_{place + 1}"] = pd.Series(values, dtype=object).to_numpy()
        else:
            columns[f"value_{place + 1}"] = pd.array(values, "Int64")
    return columns


def _value_for_cell(value: Any) -> int | tuple[int, ...] | None:
    if isinstance(value, tuple | list):
        return tuple(value)
    is_level = isinstance(value, _NUMBERS) and value in _LEVELS
    return int(value) if is_level else None


def setting_of(row: Mapping[str, Any]) -> dict[str, Any]:
    """The gene values in a row that has the columns of :func:`setting_columns`."""
    setting: dict[str, Any] = {}
    place = 1
    while not pd.isna(row.get(f"gene_{place}")):
        value = row[f"value_{place}"]
        setting[row[f"gene_{place}"]] = _value_in_cell(value)
        place += 1
    return setting


def _value_in_cell(value: Any) -> Any:
    if isinstance(value, str):
        # A CSV file has a range as text, and then all else in that column too.
        levels = tuple(int(level) for level in re.findall(r"\d+", value))
        return levels if len(levels) > 1 else levels[0]
    if isinstance(value, tuple):
        return value
    return None if pd.isna(value) else int(value)


def choose_genes(network: Network, genes: Iterable[str] | None) -> list[str]:
    """The chosen free genes, in the network's order. ``None`` chooses all of them."""
    if genes is None:
        return list(network.free_genes)
    chosen = _read_names(genes)
    check_genes(network, chosen)
    for gene in chosen:
        if gene in network.fixed:
            raise EALError(f"{gene!r} is fixed.", "leave it out", by_freeing(gene))
    return [gene for gene in network.free_genes if gene in chosen]


def _read_names(genes: Iterable[str]) -> list[str]:
    chosen = []
    if isinstance(genes, Iterable) and not isinstance(genes, str):
        chosen = list(genes)
    if not chosen or not all(isinstance(gene, str) for gene in chosen):
        raise EALError(f'genes must be a list of names, such as ["p16", "p53"], not {genes!r}.')
    return chosen


def list_mutants(
    network: Network,
    order: int = 1,
    genes: Iterable[str] | None = None,
    mutants: MutantList | None = None,
    values: Iterable[int] | None = None,
    *,
    by_level: bool = False,
) -> list[Mutant]:
    """The user's own ``mutants``, or else all that fix ``order`` of the ``genes`` at ``values``.

    With no ``genes``, ``by_level`` takes a multi-level gene as one, and not as its Boolean genes.
    """
    order = check_count(order, "order")
    if mutants is None:
        chosen = _genes_to_hold(network, genes, by_level)
        return _all_of_order(network, _values_of_each(network, chosen, values), order)
    if order != 1 or genes is not None or values is not None:
        raise EALError(
            "A list of mutants is the whole list.",
            Remedy("give either mutants=, or order=, genes= and values="),
        )
    return _read_list(network, mutants)


def _genes_to_hold(network: Network, genes: Iterable[str] | None, by_level: bool) -> list[str]:
    """The chosen genes in the network's order. Unlike ``choose_genes``, it knows of levels."""
    if genes is None and not by_level:
        return list(network.free_genes)
    if genes is None:
        parts_by_gene = own_genes(network.genes).items()
        return [gene for gene, parts in parts_by_gene if network.fixed.keys().isdisjoint(parts)]
    parts_of_gene = {gene: parts_of(network.genes, gene) for gene in _read_names(genes)}
    for gene, parts in parts_of_gene.items():
        if not network.fixed.keys().isdisjoint(parts):
            raise EALError(f"{gene!r} is fixed.", "leave it out", by_freeing(gene))
    return sorted(parts_of_gene, key=lambda gene: network.genes.index(parts_of_gene[gene][0]))


def _values_of_each(
    network: Network, genes: Sequence[str], values: Iterable[int] | None
) -> dict[str, list[int]]:
    """The values at which each gene is held. A gene that can take none of them is left out."""
    highest = {gene: len(parts_of(network.genes, gene)) for gene in genes}
    if values is None:
        return {gene: [0, highest[gene]] for gene in genes}
    asked = list(values) if isinstance(values, Iterable) else []
    top = max([1, *highest.values()])
    if not asked or not all(isinstance(each, Integral) and 0 <= int(each) <= top for each in asked):
        raise EALError(
            f"values must be a list of whole numbers from 0 to {top}, not {values!r}.",
            Remedy("use values=[0] for knock-outs only"),
        )
    levels = sorted({int(value) for value in asked})
    able = [gene for gene in genes if levels[0] <= highest[gene]]
    return {gene: [level for level in levels if level <= highest[gene]] for gene in able}


def _all_of_order(network: Network, values: Mapping[str, list[int]], order: int) -> list[Mutant]:
    if order > len(values):
        raise EALError(
            f"The screen fixes {order} of the free genes at a time, but there are "
            f"{len(values)} to choose from.",
            "lower the order",
            Remedy("free genes with net.wild_type()", "free some genes"),
        )
    total = _count_mutants([len(own) for own in values.values()], order)
    if total > MAX_MUTANTS:
        raise LimitError(
            f"Fixing {order} genes at a time gives {total:,} mutants, and the limit is "
            f"{MAX_MUTANTS:,}.",
            Remedy("choose fewer genes with genes=[...]", "fix one gene at a time"),
            Remedy("list the mutants with mutants=[...]"),
        )
    words = {
        (gene, value): describe({gene: value}, network) for gene in values for value in values[gene]
    }
    mutants = []
    for chosen in combinations(values, order):
        for held in product(*(values[gene] for gene in chosen)):
            setting = dict(zip(chosen, held, strict=True))
            mutants.append(Mutant(" + ".join(words[each] for each in setting.items()), setting))
    return mutants


def _count_mutants(choices: Sequence[int], order: int) -> int:
    """How many ways there are to fix ``order`` genes, if each has so many ``choices``."""
    ways = [1] + [0] * order  # By the number of genes fixed so far.
    for count in choices:
        for size in range(order, 0, -1):
            ways[size] += count * ways[size - 1]
    return ways[order]


def _read_list(network: Network, mutants: MutantList) -> list[Mutant]:
    complaint = (
        'mutants must be a list of one or more dicts, such as [{"p16": 0}, {"p53": 1}], a dict '
        'that names them, such as {"inflamed": {"NFkB": 1}}, or a list of the names that the '
        "model's file gives its mutants."
    )
    if isinstance(mutants, Mapping):
        rows = zip(names_given(mutants, "mutant"), settings_in(mutants, complaint), strict=True)
        return [Mutant(name, dict(setting)) for name, setting in rows]

    entries: list[Any] = []
    if isinstance(mutants, Iterable):
        entries = [mutants] if isinstance(mutants, str) else list(mutants)
    if not entries or not all(isinstance(entry, str | Mapping) for entry in entries):
        raise EALError(complaint)
    named = network.named_mutants
    listed = []
    for entry in entries:
        if not isinstance(entry, str):
            listed.append(Mutant(describe(entry, network) or WILD_TYPE, dict(entry)))
        elif named:
            listed.append(Mutant(entry, named[check_choice(entry, "mutant", named)]))
        else:
            raise EALError(f"This model names no mutants, so {entry!r} is not one. {complaint}")
    return listed


def halves_of(setting: Setting) -> list[Setting]:
    """The two single mutants of a pair. Any other mutant has none."""
    if len(setting) != 2:
        return []
    return [{gene: value} for gene, value in setting.items()]


def settings_in(given: Any, complaint: str) -> list[Any]:
    """The dicts of gene values in a list of them, or in a dict that names them.

    Anything else is refused, with ``complaint`` as the error.
    """
    listed = given.values() if isinstance(given, Mapping) else given
    settings = list(listed) if isinstance(listed, Iterable) else []
    if not settings or not all(isinstance(setting, Mapping) for setting in settings):
        raise EALError(complaint)
    return settings


def names_given(given: Any, kind: str) -> list[str]:
    """The checked names in a dict that names its settings. A list of settings has no names."""
    if not isinstance(given, Mapping):
        return []
    for name in given:
        check_name(name, kind)
    return list(given)
