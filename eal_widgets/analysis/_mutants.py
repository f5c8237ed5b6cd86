"""Which mutants a screen runs, and how a set of gene values is written in a table."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, product
from math import comb
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.checks import check_count, check_name
from eal_widgets._support.errors import EALError, LimitError
from eal_widgets._support.limits import MAX_MUTANTS
from eal_widgets._support.remedies import Remedy, by_freeing
from eal_widgets.network import Network, check_genes

# The value at which each of some genes is held: 0, 1, or ``None`` to set a fixed gene free.
Setting: TypeAlias = Mapping[str, int | None]
MutantList: TypeAlias = Iterable[Setting] | Mapping[str, Setting]

WILD_TYPE = "wild type"


class Mutant(NamedTuple):
    """A row of a screen: its name, and what it fixes."""

    name: str
    setting: Setting


def describe(setting: Setting) -> str:
    """Gene values in words: "Snai2 off + p16 on"."""
    return " + ".join(f"{gene} {_value_in_words(value)}" for gene, value in setting.items())


def _value_in_words(value: object) -> str:
    if value is None:
        return "free"
    if not _is_bit(value):
        # A mutant with a bad value still needs a name, for the row that holds its error.
        return repr(value)
    return "on" if value == 1 else "off"


def _is_bit(value: Any) -> bool:
    return isinstance(value, Real | np.bool_) and value in (0, 1)


def setting_columns(settings: Sequence[Setting]) -> dict[str, Any]:
    """The columns gene_1, value_1, gene_2, ..., as many as the largest setting needs."""
    rows = [list(setting.items()) for setting in settings]
    places = max([1, *map(len, rows)])
    columns: dict[str, Any] = {}
    for place in range(places):
        genes: list[str | None] = []
        values: list[int | None] = []
        for row in rows:
            gene, value = row[place] if place < len(row) else (None, None)
            genes.append(gene)
            values.append(int(value == 1) if _is_bit(value) else None)
        columns[f"gene_{place + 1}"] = genes
        columns[f"value_{place + 1}"] = pd.array(values, "Int64")
    return columns


def setting_of(row: Mapping[str, Any]) -> dict[str, int | None]:
    """The gene values in a row that has the columns of :func:`setting_columns`."""
    setting: dict[str, int | None] = {}
    place = 1
    while not pd.isna(row.get(f"gene_{place}")):
        value = row[f"value_{place}"]
        setting[row[f"gene_{place}"]] = None if pd.isna(value) else int(value)
        place += 1
    return setting


def choose_genes(network: Network, genes: Iterable[str] | None) -> list[str]:
    """The chosen free genes, in the network's order. ``None`` chooses all of them."""
    if genes is None:
        return list(network.free_genes)
    chosen = []
    if isinstance(genes, Iterable) and not isinstance(genes, str):
        chosen = list(genes)
    if not chosen or not all(isinstance(gene, str) for gene in chosen):
        raise EALError(f'genes must be a list of names, such as ["p16", "p53"], not {genes!r}.')
    check_genes(network, chosen)
    for gene in chosen:
        if gene in network.fixed:
            raise EALError(f"{gene!r} is fixed.", "leave it out", by_freeing(gene))
    return [gene for gene in network.free_genes if gene in chosen]


def count_mutants(genes: int, order: int) -> int:
    """How many ways there are to fix ``order`` of so many genes, each off or on."""
    return comb(genes, order) * 2**order


def list_mutants(
    network: Network, order: int, genes: Iterable[str] | None, mutants: MutantList | None
) -> list[Mutant]:
    """The user's own ``mutants``, or else all that fix ``order`` of the ``genes``."""
    order = check_count(order, "order")
    if mutants is None:
        return _all_of_order(choose_genes(network, genes), order)
    if order != 1 or genes is not None:
        raise EALError(
            "A list of mutants is the whole list.",
            Remedy("give either mutants=, or order= and genes="),
        )
    return _read_list(mutants)


def _all_of_order(genes: Sequence[str], order: int) -> list[Mutant]:
    if order > len(genes):
        raise EALError(
            f"The screen fixes {order} of the free genes at a time, but there are "
            f"{len(genes)} to choose from.",
            "lower the order",
            Remedy("free genes with net.wild_type()", "free some genes"),
        )
    total = count_mutants(len(genes), order)
    if total > MAX_MUTANTS:
        raise LimitError(
            f"Fixing {order} genes at a time gives {total:,} mutants, and the limit is "
            f"{MAX_MUTANTS:,}.",
            Remedy("choose fewer genes with genes=[...]", "fix one gene at a time"),
            Remedy("list the mutants with mutants=[...]"),
        )
    mutants = []
    for chosen in combinations(genes, order):
        for values in product((0, 1), repeat=order):
            setting = dict(zip(chosen, values, strict=True))
            mutants.append(Mutant(describe(setting), setting))
    return mutants


def _read_list(mutants: MutantList) -> list[Mutant]:
    settings = settings_in(
        mutants,
        'mutants must be a list of one or more dicts, such as [{"p16": 0}, {"p53": 1}], '
        'or a dict that names them, such as {"inflamed": {"NFkB": 1}}.',
    )
    names = names_given(mutants, "mutant")
    if not names:
        names = [describe(setting) or WILD_TYPE for setting in settings]
    return [Mutant(name, dict(setting)) for name, setting in zip(names, settings, strict=True)]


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
