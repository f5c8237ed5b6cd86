"""What a row of a check expects, read from text such as "no Necrosis" or "more Survival"."""

import re
from collections.abc import Callable
from enum import Enum
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets.analysis._experiments._checks._cells import as_typed
from eal_widgets.analysis._fate import NONE_ON, Fate, Level, Mark
from eal_widgets.analysis._study._fates import (
    boolean_readouts,
    full_name,
    levels_of,
    short_name,
    time_on,
)
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.dynamics import Attractor, Basins, counterparts
from eal_widgets.network import Network, multi_level_genes

# How much each attractor counts towards what is expected.
Measure: TypeAlias = Callable[[Basins], Floats]


class Claim(Enum):
    """What is said of the cells. The value is the word that says it."""

    SOME = "some"
    NO = "no"
    ALL = "all"
    MORE = "more"
    LESS = "less"

    @property
    def compares(self) -> bool:
        return self in (Claim.MORE, Claim.LESS)


_CLAIMS = {claim.value: claim for claim in Claim} | {
    "only": Claim.ALL,
    "fewer": Claim.LESS,
    **dict.fromkeys(["increased", "higher"], Claim.MORE),
    **dict.fromkeys(["decreased", "reduced", "lower"], Claim.LESS),
}
_BETWEEN_EXPECTATIONS = re.compile(r"\s*[,;&]\s*(?:(?:and|but)\s+)?|\s+(?:and|but)\s+", re.I)
_THAN = re.compile(r"\s+than\s+(?:in\s+|with\s+)?(?:the\s+)?", re.IGNORECASE)
# Other ways to write the sign or the level of a readout, each with the way of a fate's name.
_SPELLINGS = [
    (re.compile(r"(?: ?\+| on)(?= |$)", re.IGNORECASE), "+"),
    (re.compile(r"(?: ?[-−–—]| off| ?= ?0| at 0)(?= |$)", re.IGNORECASE), "-"),
    (re.compile(r"(?: ?= ?| at )(?=\d)", re.IGNORECASE), "="),
]
_EXAMPLES = 'write a fate, or a readout as in "A+", "no A", "more A" or "less A"'


class Term(NamedTuple):
    """The cells that an expectation speaks of."""

    name: str
    measure: Measure
    # The most that a cell can count. It is above 1 for the mean level of a multi-level gene.
    highest: int = 1
    # The readout of a term such as "A−", which people write for "some lack A" and for "all do".
    lacking: str | None = None


class Expectation(NamedTuple):
    claim: Claim
    term: Term
    # The hold of the cells to compare with. ``None`` stands for the wild type.
    than: str | None = None


def read_expectations(study: Resolved, cell: Any) -> list[Expectation]:
    """All that one cell of the table expects."""
    if isinstance(cell, list) and cell:
        return [each for part in cell for each in read_expectations(study, part)]
    text = "" if cell is None else as_typed(cell)
    if not isinstance(text, str):
        raise EALError(f"{cell!r} is not an expectation.", _EXAMPLES)
    parts = [part for part in _BETWEEN_EXPECTATIONS.split(text) if part]
    if not parts:
        raise EALError("The row expects nothing.", _EXAMPLES)
    # A user's name for a fate may hold a comma, or the word "and".
    if {text, text.partition(" ")[2]} & set(_fate_names(study)):
        parts = [text]

    expectations = [_read_one(study, part) for part in parts]
    for before, part in zip(expectations, parts[1:], strict=False):
        if before.claim != Claim.SOME and part in _bare_names(study):
            raise EALError(
                f"{text!r} does not say whether {before.claim.value!r} is also meant for {part}.",
                f'write "{before.claim.value} {part}" or "some {part}"',
            )
    return expectations


def _read_one(study: Resolved, text: str) -> Expectation:
    word, _, rest = text.partition(" ")
    claim = _CLAIMS.get(word.casefold())
    if claim is None or not rest or text in _fate_names(study):
        return Expectation(Claim.SOME, _read_term(study, text))
    than = None
    if claim.compares and _THAN.search(rest):
        rest, than = _THAN.split(rest, maxsplit=1)
    return Expectation(claim, _read_term(study, rest)._replace(lacking=None), than)


def _readouts(model: Network) -> list[str]:
    return [*model.phenotypes, *model.genes, *multi_level_genes(model.genes)]


def _fate_names(study: Resolved) -> list[str]:
    """The fates that the study has met in any condition, and those that it has names for."""
    fates = study.fates
    if not fates.readouts:
        return []
    published = [fates.renamed.get(name, name) for name in fates.published.values()]
    own = fates.of(study.named_basins.attractors)
    return list(dict.fromkeys([*own, *fates.renamed.values(), *published, NONE_ON]))


def _bare_names(study: Resolved) -> list[str]:
    """Every name that can stand alone, with the fates first."""
    model = study.model
    readouts = [short_name(model, name) for name in _readouts(model)]
    return list(dict.fromkeys([*_fate_names(study), *study.named_basins.names, *readouts]))


def _read_term(study: Resolved, text: str) -> Term:
    """A phenotype, a fate, a gene, one attractor, or readouts with their signs, in that order."""
    model = study.model
    text = _in_known_case(text, _bare_names(study))
    if text in model.phenotypes:
        return Term(text, partial(_mean_level, model, text))

    spelled = text
    for pattern, sign in _SPELLINGS:
        spelled = pattern.sub(sign, spelled)
    fate = Fate.parse_typed(spelled)
    fates = _fate_names(study)
    for name in (text, fate.name):
        # "A+" means every cell with A on, also where a fate that leaves out others is so named.
        if name in fates and not _is_one_mark(model, Fate.parse(name)):
            return Term(name, partial(_has_fate, study, name))

    readouts = _readouts(model)
    gene = full_name(model, text, readouts)
    if gene in readouts:
        highest = len(boolean_readouts(model, [gene]))
        return Term(text, partial(_mean_level, model, gene), highest)

    attractors = [each for each in study.named_basins if each.name in (text, fate.name)]
    if attractors and not _is_one_mark(model, fate):
        return Term(attractors[0].name, partial(_is_counterpart, attractors[0]))

    if fate.is_by_readouts and fate.number is None and not fate.primes:
        marks = [_checked(study, mark) for mark in fate.marks]
        is_lack = len(marks) == 1 and marks[0].level == Level.OFF and fate.name not in fates
        lacking = fate.marks[0].readout if is_lack else None
        return Term(fate.name, partial(_has_marks, model, marks), lacking=lacking)
    raise unknown_name("fate or readout", text, _bare_names(study))


def _is_one_mark(model: Network, fate: Fate) -> bool:
    """A name that a user gave may only look like one, as "CD4+" does."""
    if not fate.is_by_readouts or len(fate.marks) > 1 or fate.number is not None:
        return False
    readouts = _readouts(model)
    return full_name(model, fate.marks[0].readout, readouts) in readouts


def _in_known_case(text: str, known: list[str]) -> str:
    """People write "no apoptosis" for Apoptosis. That will do if only one name is so spelled."""
    alike = [name for name in known if name.casefold() == text.casefold()]
    return alike[0] if len(alike) == 1 else text


def _checked(study: Resolved, mark: Mark) -> Mark:
    """The mark with its readout's full name."""
    model = study.model
    readouts = _readouts(model)
    short_names = list(dict.fromkeys(short_name(model, name) for name in readouts))
    readout = full_name(model, _in_known_case(mark.readout, short_names), readouts)
    if readout not in readouts:
        if mark.readout in _fate_names(study):
            raise EALError(
                f"{mark.readout!r} is a fate, which takes no sign.",
                f'write "{mark.readout}" or "no {mark.readout}"',
            )
        raise unknown_name("readout", mark.readout, short_names)
    highest = len(boolean_readouts(model, [readout]))
    if mark.height > highest:
        raise EALError(f"{mark.readout} has no level {mark.height}.", f"give one up to {highest}")
    return mark._replace(readout=readout)


def _time_at_each_level(model: Network, readout: str, basins: Basins) -> Floats:
    return time_on(model, boolean_readouts(model, [readout]), basins.attractors)


def _mean_level(model: Network, readout: str, basins: Basins) -> Floats:
    """A readout that oscillates counts by its share of the time, as in a screen."""
    return _time_at_each_level(model, readout, basins).sum(axis=1)


def _has_marks(model: Network, marks: list[Mark], basins: Basins) -> Floats:
    has_all = np.ones(len(basins), bool)
    for mark in marks:
        levels = levels_of(_time_at_each_level(model, mark.readout, basins))
        oscillates = (levels == Level.OSCILLATING).any(axis=1)
        if mark.level == Level.OSCILLATING:
            has_all &= oscillates
        elif mark.height:
            has_all &= ~oscillates & ((levels == Level.ON).sum(axis=1) == mark.height)
        else:
            has_all &= levels[:, 0] == mark.level
    return has_all.astype(float)


def _has_fate(study: Resolved, name: str, basins: Basins) -> Floats:
    return np.array([fate == name for fate in study.fates.of(basins.attractors)], float)


def _is_counterpart(attractor: Attractor, basins: Basins) -> Floats:
    """The attractor that is the study's but for the genes that are held."""
    is_it = np.zeros(len(basins))
    is_it[list(counterparts(basins, [attractor], by_phenotype=False))] = 1
    return is_it
