"""Which mutants a screen runs, and how a set of gene values is written in a table."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, count, product, takewhile
from math import comb
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.checks import check_count, check_name
from eal_widgets._support.errors import EALError, LimitError
from eal_widgets._support.remedies import Remedy, by_freeing
from eal_widgets.network import Network

Setting: TypeAlias = Mapping[str, int | None]
MutantList: TypeAlias = Iterable[Setting] | Mapping[str, Setting]

WILD_TYPE = "wild type"
MAX_MUTANTS = 100_000
_WORDS: dict[object, str] = {0: "off", 1: "on", None: "free"}


def describe(setting: Setting) -> str:
    """Gene values in words: "Snai2 off + p16 on"."""
    words = (_WORDS[v] if v is None or _is_bit(v) else repr(v) for v in setting.values())
    return " + ".join(f"{gene} {word}" for gene, word in zip(setting, words, strict=True))


def setting_columns(settings: Sequence[Setting]) -> dict[str, Any]:
    """The columns gene_1, value_1, gene_2, ..., as many as the largest setting needs."""
    items = [list(setting.items()) for setting in settings]
    columns = {}
    for place in range(max([1, *map(len, items)])):
        pairs = [pair[place] if place < len(pair) else (None, None) for pair in items]
        values = [int(value == 1) if _is_bit(value) else None for _, value in pairs]
        columns[f"gene_{place + 1}"] = [gene for gene, _ in pairs]
        columns[f"value_{place + 1}"] = pd.array(values, "Int64")
    return columns


def setting_of(row: Mapping[str, Any]) -> dict[str, int | None]:
    """The gene values in a row that has the columns of :func:`setting_columns`."""
    places = takewhile(lambda place: not pd.isna(row.get(f"gene_{place}")), count(1))
    pairs = ((row[f"gene_{place}"], row[f"value_{place}"]) for place in places)
    return {gene: None if pd.isna(value) else int(value) for gene, value in pairs}


def choose_genes(network: Network, genes: Iterable[str] | None) -> list[str]:
    """The chosen free genes, in the network's order; all of them for ``None``."""
    if genes is None:
        return list(network.free_genes)
    chosen = list(genes) if isinstance(genes, Iterable) and not isinstance(genes, str) else []
    if not chosen or not all(isinstance(gene, str) for gene in chosen):
        raise EALError(f'genes must be a list of names, such as ["p16", "p53"], not {genes!r}.')
    network._check_genes(chosen)
    for gene in chosen:
        if gene in network.fixed:
            raise EALError(f"{gene!r} is fixed.", "leave it out", by_freeing(gene))
    return [gene for gene in network.free_genes if gene in chosen]


def list_mutants(
    network: Network, order: int, genes: Iterable[str] | None, mutants: MutantList | None
) -> list[tuple[str, Setting]]:
    """Each mutant's name and what it fixes."""
    order = check_count(order, "order")
    if mutants is None:
        return [(describe(m), m) for m in _all_of_order(choose_genes(network, genes), order)]
    if order != 1 or genes is not None:
        raise EALError(
            "A list of mutants is the whole list.",
            Remedy("give either mutants=, or order= and genes="),
        )
    return _read_list(mutants)


def _all_of_order(genes: Sequence[str], order: int) -> list[Setting]:
    if order > len(genes):
        raise EALError(
            f"The screen fixes {order} of the free genes at a time, but there are "
            f"{len(genes)} to choose from.",
            "lower the order",
            Remedy("free genes with net.wild_type()", "free some genes"),
        )
    if (total := comb(len(genes), order) << order) > MAX_MUTANTS:
        raise LimitError(
            f"Fixing {order} genes at a time gives {total:,} mutants, and the limit is "
            f"{MAX_MUTANTS:,}.",
            Remedy("choose fewer genes with genes=[...]", "fix one gene at a time"),
            Remedy("list the mutants with mutants=[...]"),
        )
    return [
        dict(zip(chosen, values, strict=True))
        for chosen in combinations(genes, order)
        for values in product((0, 1), repeat=order)
    ]


def _read_list(mutants: MutantList) -> list[tuple[str, Setting]]:
    settings = settings_in(
        mutants,
        'mutants must be a list of one or more dicts, such as [{"p16": 0}, {"p53": 1}], '
        'or a dict that names them, such as {"inflamed": {"NFkB": 1}}.',
    )
    names = names_given(mutants, "mutant") or [describe(each) or WILD_TYPE for each in settings]
    return list(zip(names, map(dict, settings), strict=True))


def settings_in(given: Any, complaint: str) -> list[Any]:
    """The dicts of gene values in a list of them, or in a dict that names them."""
    listed = given.values() if isinstance(given, Mapping) else given
    settings = list(listed) if isinstance(listed, Iterable) else []
    if not settings or not all(isinstance(setting, Mapping) for setting in settings):
        raise EALError(complaint)
    return settings


def names_given(given: Any, kind: str) -> list[str]:
    """The checked names of such a dict. A list has none."""
    names = list(given) if isinstance(given, Mapping) else []
    for name in names:
        check_name(name, kind)
    return names


def _is_bit(value: Any) -> bool:
    return isinstance(value, Real | np.bool_) and value in (0, 1)
