"""Which character parts genes from rules in a file, and which lines make up each row."""

import re
from collections import Counter
from typing import NamedTuple

from eal_widgets.formats._limits import check_gene_count
from eal_widgets.formats._text._source import Source, Span
from eal_widgets.network import OPERATOR

ASSIGNMENT = r"<-|←|:=|(?<![=!<>])=(?![=>])"
COLON = r":(?=\s|$)"
SPACES = r"(?<=\S) {2,}+(?=\S)"
_SEPARATORS = {ASSIGNMENT: "=", COLON: ":", ",": ",", ";": ";", "\t": "\t"}
# A tab that only pads another separator is not one itself.
_ANY_SEPARATOR = rf"{ASSIGNMENT}|{COLON}|[,;]|(?<![ \t]) *+\t[ \t]*+(?![,;=←]|\* ?=|<-|:=|$)"

# BooleanNet's rank, or the number or bullet of a list.
RANK = re.compile(r"\s*+(?:(\d++)\s*+:|\(?\d++[.)]\s|[-•]\s)(?=[^=\n]*+=)")
_ENDS_OPEN = re.compile(
    r"(?:[&|^!~¬∧∨⊕=(\[{]|<-|(?<![^\s)])(?:and|or|not|xor|[+*]))$", re.IGNORECASE
)
_STARTS_JOINED = re.compile(r"\s*+(?:[&|^∧∨⊕+*)\]}]|(?:and|or|xor)(?![^\s(!]))", re.IGNORECASE)
_FIRST_CELL = re.compile(r"^ *+(\w[^\s,;=*:]*+)[ *]*+[,;=\t]", re.MULTILINE)
_LINES_THAT_VOTE = 2000
_MAX_ROWS_PER_GENE = 2


class Row(NamedTuple):
    span: Span
    separated: bool


def find_separator(source: Source) -> str:
    """The pattern that most lines have first. Later lines win a tie, since titles come first."""
    votes: list[str] = []
    for _, line in zip(range(_LINES_THAT_VOTE), source.lines(), strict=False):
        line = after_rank(source, source.trimmed(line))
        first = next(source.outside_brackets(_ANY_SEPARATOR, line), None)
        if first and not OPERATOR.search(source.mask, line.start + 1, first.start()):
            spelled = first[0].rstrip(" \t") or "\t"
            votes.append(next(p for p in _SEPARATORS if re.fullmatch(p, spelled)))
    return Counter(reversed(votes)).most_common(1)[0][0] if votes else SPACES


def example_row(separator: str) -> str:
    spelled = {ASSIGNMENT: " = ", "\t": "<tab>", SPACES: ", "}.get(separator)
    return f"A{spelled or _SEPARATORS[separator] + ' '}B & !C"


def after_rank(source: Source, span: Span) -> Span:
    rank = RANK.match(source.mask, *span)
    return source.trimmed(Span(rank.end(), span.end)) if rank else span


def find_rows(source: Source, separator: str) -> list[Row]:
    """Join each line to the last where brackets or operators show that a rule goes on."""
    check_gene_count(len(set(_FIRST_CELL.findall(source.mask))))
    rows: list[Row] = []
    depth, tail = 0, ""
    for line in source.lines():
        mask = source.mask[line.start : line.end].strip()
        separated = any(source.outside_brackets(separator, source.trimmed(line)))
        if separated:
            # An unclosed bracket must not swallow the next gene's row.
            goes_on = depth > 0 and (tail.endswith(",") or mask.startswith(","))
        else:
            # A last + or * may end a name, so only a loose one is an operator.
            goes_on = bool(depth > 0 or _ENDS_OPEN.search(tail) or _STARTS_JOINED.match(mask))
        if goes_on and rows and rows[-1].separated:
            rows[-1] = Row(Span(rows[-1].span.start, line.end), True)
        else:
            rows.append(Row(line, separated))
            depth = 0
            check_gene_count(len(rows) // _MAX_ROWS_PER_GENE)
        depth += sum(map(mask.count, "([{")) - sum(map(mask.count, ")]}"))
        tail = mask[-8:]
    return rows
