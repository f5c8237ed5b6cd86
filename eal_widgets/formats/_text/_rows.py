"""The rows of a rule file, before any rule is parsed.

First come the character that parts genes from rules, and the lines that make up each row. Each
row then becomes an ``Entry``: a gene's name with the text of its rule.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import islice
from typing import NamedTuple

from eal_widgets._support.errors import ParseError
from eal_widgets.formats._assemble import check_gene_count
from eal_widgets.formats._text._source import Source, Span
from eal_widgets.network import OPERATOR, RuleParser, excerpt, names_in, unquote

ASSIGNMENT = r"<-|←|:=|(?<![=!<>])=(?![=>])"
COLON = r":(?=\s|$)"
SPACES = r"(?<=\S) {2,}+(?=\S)"
# The pattern of each separator, and how an example in a message spells it.
_SEPARATORS = {ASSIGNMENT: " = ", COLON: ": ", ",": ", ", ";": "; ", "\t": "<tab>"}
# A tab that only pads another separator is not one itself.
_ANY_SEPARATOR = rf"{ASSIGNMENT}|{COLON}|[,;]|(?<![ \t]) *+\t[ \t]*+(?![,;=←]|\* ?=|<-|:=|$)"

# BooleanNet's rank, or the number or bullet of a list.
RANK = re.compile(r"\s*+(?:(\d++)\s*+:|\(?\d++[.)]\s|[-•]\s)(?=[^=\n]*+=)")
_ENDS_OPEN = re.compile(
    r"(?:[&|^!~¬∧∨⊕=(\[{]|<-|(?<![^\s)])(?:and|or|not|xor|[+*]))$", re.IGNORECASE
)
_STARTS_JOINED = re.compile(r"\s*+(?:[&|^∧∨⊕+*)\]}]|(?:and|or|xor)(?![^\s(!]))", re.IGNORECASE)
_FIRST_CELL = re.compile(r"^ *+(\w[^\s,;=*:]*+)[ *]*+[,;=\t]", re.MULTILINE)
# Enough to outvote any title, and few enough to be quick in a very long file.
_LINES_THAT_VOTE = 2000
# A gene may have one row for its initial value and one for its rule.
_MAX_ROWS_PER_GENE = 2
# A mark such as (t+1) is sought only this far from a name's end, so that long names stay quick.
_MAX_TIME_MARK_LENGTH = 20

_NEXT_STEP = re.compile(r"\s?[(\[]\s*t\s*\+\s*1\s*[)\]]$")
_TIME = re.compile(r"[(\[]\s*t\s*(?:[-+]\s*\d+\s*)?[)\]]$")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?-(?:Mar|Sep|Oct|Nov|Dec|Feb|Apr)(?:-\d+)?"
)
NUMBER = re.compile(r"[-−+]?(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?")


class Row(NamedTuple):
    """One line, or several if a rule goes on."""

    span: Span
    separated: bool  # whether it holds the separator, as a gene's row does and a title does not


def find_separator(source: Source) -> str:
    """The pattern that most lines have first. Later lines win a tie, since titles come first."""
    votes: list[str] = []
    for line in islice(source.lines(), _LINES_THAT_VOTE):
        line = after_rank(source, source.trimmed(line))
        first = next(source.outside_brackets(_ANY_SEPARATOR, line), None)
        if first and not OPERATOR.search(source.mask, line.start + 1, first.start()):
            spelled = first[0].rstrip(" \t") or "\t"
            votes.append(next(pattern for pattern in _SEPARATORS if re.fullmatch(pattern, spelled)))
    if not votes:
        return SPACES
    counts = Counter(reversed(votes))
    return max(counts, key=counts.__getitem__)


def example_row(separator: str) -> str:
    """A row to show in a message. Where only spaces part the cells, a comma is advised."""
    return f"A{_SEPARATORS.get(separator, ', ')}B & !C"


def after_rank(source: Source, span: Span) -> Span:
    """A row without the rank, number or bullet at its start."""
    rank = RANK.match(source.mask, *span)
    return source.trimmed(Span(rank.end(), span.end)) if rank else span


def find_rows(source: Source, separator: str) -> list[Row]:
    """Join each line to the last where brackets or operators show that a rule goes on."""
    check_gene_count(len(set(_FIRST_CELL.findall(source.mask))))
    rows: list[Row] = []
    depth = 0  # of the brackets that are open in this row
    tail = ""  # the end of the last line, long enough to hold any operator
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
            rows[-1] = Row(Span(rows[-1].span.start, line.end), separated=True)
        else:
            rows.append(Row(line, separated))
            depth = 0
            check_gene_count(len(rows) // _MAX_ROWS_PER_GENE)
        opened = sum(map(mask.count, "([{"))
        closed = sum(map(mask.count, ")]}"))
        depth += opened - closed
        tail = mask[-8:]
    return rows


class Entry(NamedTuple):
    """A gene, with its rule's text and where that starts. An input has no text."""

    gene: str
    row: Span
    rule: str | None = None
    offset: int = 0
    level: int | None = None
    initial: float | None = None


def gene_name(source: Source, span: Span) -> str:
    """The name in a row's first cell, without its quotes or a ``(t+1)`` after it."""
    name = source[span]
    is_quoted = source.is_quoted(span)
    in_backticks = is_quoted and name.startswith("`")
    if is_quoted and not in_backticks:
        # These are a spreadsheet's quotes. The user's own may be inside them.
        name = name[1:-1].replace('""', '"').strip()
    if in_backticks or (len(name) > 2 and name[0] + name[-1] in ("``", '""')):
        name = unquote(name)
    else:
        ending = name[-_MAX_TIME_MARK_LENGTH:]
        name = name.removesuffix(ending) + _NEXT_STEP.sub("", ending)
        fault = _fault_in_name(name, is_quoted)
        if fault:
            raise source.error(span.start, fault)
    if not name.strip() or not name.isprintable():
        raise source.error(span.start, f"{excerpt(name)} cannot name a gene. Use visible text.")
    return name


def _fault_in_name(name: str, quoted: bool) -> str | None:
    if not name:
        return "this rule has no gene before it."
    if _DATE.fullmatch(name) or name.startswith("#"):
        return f"a spreadsheet has turned this gene's name into {excerpt(name)}. Type it as text."
    if _TIME.search(name[-_MAX_TIME_MARK_LENGTH:]):
        return f"{excerpt(name)} implies a time delay. Write each rule as A(t+1) = B(t), or A = B."
    unbalanced = name.count("(") != name.count(")")
    odd = unbalanced or re.search(r'[`"]', name) or re.match(r"[^<]*=", name)
    has_operator = OPERATOR.search(name) and name.lower() != "not"
    if not quoted and (odd or has_operator or not any(map(str.isalnum, name))):
        return f"expected a gene's name, but found {excerpt(name)}. Put an odd name in backticks."
    if name.lower() in ("0", "1", "true", "false"):
        return f"{name} is a constant, so it cannot name a gene unless it is in backticks."
    return None


def probabilistic(source: Source, offset: int, gene: str) -> ParseError:
    """Build the error for a rule that holds only with some probability."""
    return source.error(
        offset,
        f"{gene!r} has a probabilistic rule, but each gene needs one certain rule. "
        "Keep one, without its probability; noise is added later, in the analysis.",
    )


def no_logic(what: str, line: int) -> ParseError:
    """Build the error for a file that gives the wiring, but no rules."""
    return ParseError(
        f"this is {what}, which does not say how a gene combines its regulators. "
        "Write a rule for each gene, such as A, B & !C.",
        line,
        1,
    )


def are_lone_names(rules: Iterable[str]) -> bool:
    """Whether no rule has an operator, so that the table may be a list of interactions."""
    return not any(OPERATOR.search(rule) or re.search(r"[+*(].", rule) for rule in rules)


def is_rule_over(text: str, parser: RuleParser, genes: Collection[str]) -> bool:
    """Whether text that is not in a rule's place would pass for a rule of this model."""
    try:
        return any(name in genes for name in names_in(parser.parse(text)))
    except ParseError:
        return False


def initial_value(text: str) -> float | None:
    """0, 1 or a probability, if the text spells one."""
    if NUMBER.fullmatch(text):
        number = float(text.replace(",", ".").replace("−", "-"))
        return number if 0 <= number <= 1 else None
    return {"true": 1, "on": 1, "false": 0, "off": 0}.get(text.lower())


def is_one(number: str) -> bool:
    return bool(re.fullmatch(r"1(?:[.,]0*)?", number))
