"""Files that look like rules and are something else: data, lists of edges, rules turned round."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from eal_widgets._support.errors import ParseError
from eal_widgets._support.remedies import Message
from eal_widgets.formats._text._heading import SIGN, is_prose
from eal_widgets.formats._text._rows import NUMBER, Entry, Row, are_lone_names, no_logic
from eal_widgets.formats._text._source import Source
from eal_widgets.network import OPERATOR, excerpt

# One or two rules that read only inputs are a common exercise, and no sign of a misread file.
MIN_RULES_TO_DOUBT_WIRING = 3
# In a long table, a few cells name another row or hold an & by chance. In a model, most do.
_MIN_SHARE_LIKE_RULES = 0.1
# Enough to tell what a file is, and few enough to be quick in a very long one.
_ROWS_SAMPLED = 200

# Synonyms and treatments are joined with | and +, so | shows logic only between spaces.
_SURE_LOGIC = re.compile(r"[&!~¬∧∨⊕⊻*]| \| |\b(?:AND|OR|NOT|XOR|not)\b|\b(?:all|any|maj|sum..)\(")
_AND_OR = re.compile(r"\b(?:and|or|xor)\b", re.IGNORECASE)
_NAME_IN_A_CELL = re.compile(r"""[^\s,;()\[\]{}|^+*`"'<>=]+""")
_TYPED_RULE = re.compile(r"\w++, ++(?:[01]|[^\W\d]\w*+)")
_LEVEL = re.compile(r":[0-9]{1,2}$")

_WEIGHTED_EDGE = re.compile(r"\s*+\w[^\s,;=]*+\s++\w[^\s,;=]*+\s++[-+]?[\d.]++\s*+")
# What stands between two names in a SIF file, other than a sign.
_SIF_TYPE = re.compile(
    r"p[pdrm]|rc|cr|gl|mp|binds|regulates|interacts[\w-]*|(?:controls|in)-[\w-]+",
    re.IGNORECASE,
)
_GENE_LAST = re.compile(
    r"(?P<rule>(?:(?!<-|: )[^,;\t=>→←]){1,2000}?)"
    r"(?:-{1,2}>|={1,2}>|[→⇒=,;\t])\s*+(?P<gene>\w[^\s,;=&|!~^()]*+)[\s;]*+"
)


def refuse_spaced_edges(source: Source, rows: Sequence[Row]) -> None:
    """Name the cause when spaces part the cells of an edge list or a matrix."""
    if _is_sif(source, rows[-_ROWS_SAMPLED:]):
        line = source.line_of(rows[0].span.start)
        raise no_logic("a list of interactions or weights (an edge list, or SIF file)", line)
    loose = [row.span for row in rows if not row.separated]
    if 2 * len(loose) <= len(rows):
        return
    last, line = source[loose[-1]], source.line_of(loose[0].start)
    numbers = last.split()[1:]
    if numbers and all(map(NUMBER.fullmatch, numbers)):
        raise no_logic("a matrix of weights or other numbers", line)
    if _WEIGHTED_EDGE.fullmatch(last):
        raise no_logic("a list of interactions or weights", line)


def _is_sif(source: Source, rows: Sequence[Row]) -> bool:
    """Whether most rows are a name, a kind of interaction, and more names."""
    edges = 0
    for span, separated in rows:
        words = source[span].split(maxsplit=2)
        if len(words) < 3 or words[0][-1] in ",;:" or not words[2][0].isalnum():
            continue
        kind = words[1]
        # After a separator, 1 is a rule and - marks an input. Between spaces, + is OR.
        is_sign = not separated and kind != "+" and (kind == "1" or SIGN.fullmatch(kind))
        if is_sign or _SIF_TYPE.fullmatch(kind):
            edges += 1
    return 2 * edges > len(rows)


def refuse_data(source: Source, entries: Sequence[Entry], *, has_heading: bool) -> None:
    """Refuse a table whose second column holds values, labels or other names, and no rules."""
    cells = [(entry, entry.rule.strip()) for entry in entries if entry.rule]
    if len(cells) + has_heading < MIN_RULES_TO_DOUBT_WIRING:
        return
    if _has_logic([text for _, text in cells]):
        return
    if all(text == entry.gene for entry, text in cells):
        return
    if not has_heading and all(_is_typed_rule(source, entry) for entry, _ in cells):
        return
    genes = {_LEVEL.sub("", entry.gene) for entry in entries}
    wired = [entry for entry, text in cells if (_names_in(text) - {entry.gene}) & genes]
    if len(wired) < _MIN_SHARE_LIKE_RULES * len(cells):
        entry, text = cells[-1]
        reason = Message(
            "this table is not a model. Its second column holds values or labels, such as "
            f"{excerpt(text)} for {excerpt(entry.gene)}, and no rules that link the genes.",
            "open a file with a rule for each gene, such as A, B & !C",
            "if these are rules, put the header Gene, Rule above them",
        )
        raise ParseError(reason, source.line_of(entries[0].row.start), 1)
    _refuse_pairs(source, entries)


def _is_typed_rule(source: Source, entry: Entry) -> bool:
    """People type "A, S" and "A, 0" with a space, which a program that exports data leaves out."""
    return bool(_TYPED_RULE.fullmatch(source[entry.row].strip()))


def _has_logic(cells: Sequence[str]) -> bool:
    """Whether enough cells have an operator. Among sentences, "and" and "or" are only words."""
    logical = set(filter(_SURE_LOGIC.search, cells))
    if not any(map(is_prose, cells)):
        logical.update(filter(_AND_OR.search, cells))
    return sum(cell in logical for cell in cells) >= _MIN_SHARE_LIKE_RULES * len(cells)


def _names_in(cell: str) -> set[str]:
    """Every part of a cell that may name a gene, the whole cell among them."""
    parts = [*_NAME_IN_A_CELL.findall(cell), *re.split("[|^+]", cell), *cell.split(), cell]
    names = {part.strip(f" `\"'{brackets}") for part in parts for brackets in ("", "()")}
    return names | {_LEVEL.sub("", name) for name in names}


def _refuse_pairs(source: Source, entries: Sequence[Entry]) -> None:
    """A gene that is paired with several names is the source of several edges."""
    pairs = {(entry.gene, entry.rule.strip()) for entry in entries if entry.rule}
    names = [name for _, name in pairs]
    has_levels = any(entry.level is not None for entry in entries)
    if has_levels or not are_lone_names(names) or any(map(NUMBER.fullmatch, names)):
        return
    ((gene, count),) = Counter(gene for gene, _ in sorted(pairs)).most_common(1)
    if count > 1:
        what = f"a list of interactions ({excerpt(gene)} is paired with {count} different names)"
        raise no_logic(what, source.line_of(entries[0].row.start))


@contextmanager
def naming_turned_rules(source: Source) -> Iterator[None]:
    """If the line that cannot be read has its gene last, as in ``A & B -> C``, say so."""
    try:
        yield
    except ParseError as error:
        turned = {}
        for span in map(source.trimmed, source.lines()):
            parts = _GENE_LAST.fullmatch(source[span])
            if parts:
                turned[source.line_of(span.start)] = parts
        # A -> B alone may be an edge, so only a line with an operator shows the order.
        sure = [number for number, parts in turned.items() if OPERATOR.search(parts["rule"])]
        if error.line not in turned or not sure:
            raise
        has_arrow = re.search("[>→⇒]", turned[error.line][0])
        if error.line not in sure and not has_arrow:
            raise
        line = error.line if error.line in sure else sure[0]
        raise _gene_on_the_right(turned[line], line) from None


def _gene_on_the_right(parts: re.Match[str], line: int) -> ParseError:
    rewritten = f"{parts['gene']} = {parts['rule'].strip()}"
    remedies = [f"write it as {excerpt(rewritten)}, with one line for each gene"]
    if "^" in parts["rule"] or "+" in parts["rule"]:
        remedies[0] += " and with & for AND"
    if "^" not in parts["rule"] and not re.search("[>→⇒]", parts[0]):
        remedies.append("if the left side is one gene's name, put it in backticks")
    cause = f"{excerpt(parts[0])} has its gene on the right, but the gene must come first."
    return ParseError(Message(cause, *remedies), line, 1)
