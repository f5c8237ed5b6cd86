"""Rows such as ``A = B AND NOT C``, and BooleanNet's ``1: A *= B and not C``."""

import re
from typing import NamedTuple

from eal_widgets._support.errors import warn
from eal_widgets.formats._assemble import warn_of_started_inputs
from eal_widgets.formats._text._rows import (
    NUMBER,
    RANK,
    Entry,
    after_rank,
    gene_name,
    initial_value,
    is_one,
    probabilistic,
)
from eal_widgets.formats._text._source import Source, Span
from eal_widgets.network import OPERATOR, excerpt

_RANDOM = re.compile(r"(?<![^\s(=])Random(?![^\s)])")
_INITIAL_VALUE = re.compile(r"true|false|random|on|off|[01]|\([\d.,\s]*+\)", re.IGNORECASE)
_AT_START = re.compile(r"(.+?) ?[(\[] *+(?:t *+=? *+)?0 *+[)\]]")
_ZERO_IN_NAME = re.compile(r"\w[(\[]0[)\]]")
_BREAK = re.compile(r"[\s()&|!~]")
_JOINED = r"\w(?:[+*]| [+*] )!?\w"
_DECORATIONS = [
    re.compile(pattern)
    for pattern in (r"(?:[fF]|next)\((.+)\)", r"(?:[fF]|next)_(.+)", r"(.+)_(?:next|new)")
]


class _Assignment(NamedTuple):
    row: Span
    targets: list[Span]
    value: Span


def read_assignments(source: Source, rows: list[Span], separator: str) -> list[Entry]:
    """An entry for each rule, and after those an entry for each initial value."""
    statements = [part for row in rows for part in source.split(row, ";") if source[part]]
    assignments = [_split(source, statement, separator) for statement in statements]
    _refuse_reactions(source, assignments)
    _warn_of_ranks(source, statements)
    marked = _marked_as_next(source, assignments)
    # Where a rule speaks of A(0), that is a gene's name and not its value at the start.
    is_timed = not any(_ZERO_IN_NAME.search(source[a.value]) for a in assignments)
    entries: list[Entry] = []
    started: list[Entry] = []
    for assignment in assignments:
        row, targets, value = assignment
        if row in marked:
            entries.append(_marked_entry(source, assignment))
            continue
        genes = _at_start(source, assignment) if is_timed else []
        if not genes and marked and _INITIAL_VALUE.fullmatch(source[value]):
            genes = [gene_name(source, target) for target in targets]
        if genes:
            started += [Entry(gene, row, initial=initial_value(source[value])) for gene in genes]
        else:
            entries.append(_entry(source, assignment, gene_name(source, targets[0])))
    entries = _without_decoration(entries)
    with_rules = {entry.gene for entry in entries}
    values = {entry.gene: entry.initial for entry in started if entry.gene not in with_rules}
    held = {gene: int(value) for gene, value in values.items() if value is not None}
    if held:
        warn_of_started_inputs(held)
    return entries + started


def _warn_of_ranks(source: Source, statements: list[Span]) -> None:
    matches = (RANK.match(source.mask, *statement) for statement in statements)
    ranks = {match[1] for match in matches if match and match[1]}
    if len(ranks) > 1:
        warn("The rules' ranks were not used: here all genes are updated at once.")


def _marked_entry(source: Source, assignment: _Assignment) -> Entry:
    """The entry of ``A* = rule``, whose mark is no part of the name."""
    target = assignment.targets[0]
    name = source.trimmed(Span(target.start, target.end - 1))
    entry = _entry(source, assignment, gene_name(source, name))
    random = _RANDOM.search(source.mask, *assignment.value)
    if random:
        raise probabilistic(source, random.start(), entry.gene)
    return entry


def _at_start(source: Source, assignment: _Assignment) -> list[str]:
    """The genes of ``A(0) = B(0) = 1``."""
    if not _INITIAL_VALUE.fullmatch(source[assignment.value]):
        return []
    found = [_AT_START.fullmatch(source[target][:300]) for target in assignment.targets]
    genes = [match[1] for match in found if match]
    return genes if len(genes) == len(found) else []


def _split(source: Source, row: Span, separator: str) -> _Assignment:
    *targets, value = source.split(after_rank(source, row), separator)
    if not targets:
        raise source.error(row.start, "expected a gene and = before this, as in A = B & !C.")
    return _Assignment(row, targets, value)


def _refuse_reactions(source: Source, assignments: list[_Assignment]) -> None:
    """CellNetAnalyzer's ``A + !B = C`` has its gene on the right, and its + means AND."""
    products = {source[assignment.value] for assignment in assignments}
    if any(OPERATOR.search(text) or re.search(r"[+*]", text.rstrip("+*")) for text in products):
        return
    for _, (left, *_), _ in assignments:
        if any(source.outside_brackets(_JOINED, left)) and source[left] not in products:
            raise source.error(
                left.start,
                f"{excerpt(source[left])} seems to be a reaction's inputs, but the gene must come "
                "first. Write A + !B = C as C = A & !B, or put a name in backticks.",
            )


def _without_decoration(entries: list[Entry]) -> list[Entry]:
    """Read ``f(A)``, ``f_A`` or ``A_next`` as A, if all rows are so and the rules speak of A."""
    for decoration in _DECORATIONS:
        matches = [decoration.fullmatch(entry.gene) for entry in entries]
        genes = [match[1] for match in matches if match]
        if len(genes) == len(entries):
            words = {word for entry in entries for word in _BREAK.split(entry.rule or "")}
            if words.isdisjoint(entry.gene for entry in entries) and not words.isdisjoint(genes):
                return [e._replace(gene=gene) for e, gene in zip(entries, genes, strict=True)]
    return entries


def _marked_as_next(source: Source, assignments: list[_Assignment]) -> set[Span]:
    """The rows whose * or ' means "at the next step", and is not part of a name like Cdc2*."""
    marked, unmarked = {}, set()
    for row, targets, value in assignments:
        target = source[targets[0]]
        if target.endswith(("*", "'", "′")) and not source.is_quoted(targets[0]):
            marked[row] = target
        elif not _INITIAL_VALUE.fullmatch(source[value]):
            unmarked.add(target)
    if not unmarked:
        return set(marked)
    words = {word for a in assignments for word in _BREAK.split(source[a.value])}
    return {
        row
        for row, target in marked.items()
        if target[-2:-1].isspace() or not (target in words or target[:-1] in unmarked)
    }


def _entry(source: Source, assignment: _Assignment, gene: str) -> Entry:
    row, targets, value = assignment
    if len(targets) > 1:
        raise source.error(
            targets[1].end, "a rule cannot hold a second =. Write A for A = 1, and !A for A = 0."
        )
    rule, *rest = source.split(value, ",")
    if source[rule] == "Random":
        raise probabilistic(source, rule.start, gene)
    if len(rest) == 1 and NUMBER.fullmatch(source[rest[0]]):
        if not is_one(source[rest[0]]):
            raise probabilistic(source, rest[0].start, gene)
    elif any(source[cell] for cell in rest):
        rule = value
    text = source.unquoted(rule)
    is_quoted_name = " " in text.strip() and not OPERATOR.search(text)
    return Entry(gene, row, source[rule] if is_quoted_name else text, rule.start)
