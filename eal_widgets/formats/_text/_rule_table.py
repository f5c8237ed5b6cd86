"""Rows such as ``A, B & !C``: BoolNet, bnet, and tables of genes and rules from spreadsheets."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from eal_widgets._support.errors import warn
from eal_widgets._support.words import listing
from eal_widgets.formats._text._heading import SIGN, Header, Heading, is_boolnet_header, names_rules
from eal_widgets.formats._text._other_cells import BLANKS, Cell, check_other_cells
from eal_widgets.formats._text._rows import (
    Entry,
    are_lone_names,
    gene_name,
    initial_value,
    is_one,
    no_logic,
    probabilistic,
)
from eal_widgets.formats._text._source import Source, Span
from eal_widgets.network import excerpt

_INPUT_MARK = re.compile(r"\(?(?:external )?input(?: node)?\)?|external", re.IGNORECASE)
_EQUALS = re.compile(r"\s*+(?:[*'′]|[(\[]\s*+t\s*+\+\s*+1\s*+[)\]])?\s*+(?::?=(?![=>])|<-|←)")


class _Row(NamedTuple):
    span: Span
    cells: list[Span]
    texts: tuple[str, ...]

    def cell(self, column: int | None) -> tuple[Span, str]:
        if column is None or column >= len(self.texts):
            return Span(self.span.end, self.span.end), ""
        return self.cells[column], self.texts[column]

    def only(self, columns: list[int]) -> "_Row":
        return _Row(
            self.span, [self.cells[i] for i in columns], tuple(self.texts[i] for i in columns)
        )


def read_table(source: Source, spans: list[Span], separator: str) -> tuple[list[Entry], int]:
    """The genes' rows, and the offset at which the title and header end."""
    rows = [_cut(source, span, separator) for span in spans]
    heading = Heading([row.texts for row in rows], [source.line_of(s.start) for s in spans])
    header, start = heading.header, spans[heading.length - 1].end if heading.length else 0
    # Files that were joined, or sorted, have headers among their rules.
    body = [
        row
        for row in rows[heading.length :]
        if not (is_boolnet_header(row.texts) or (header and row.texts == header.labels))
    ]
    # A blank is how a spreadsheet shows an input. In bnet it is an unfinished rule.
    blanks_are_inputs = separator == "\t" or (header is not None and not header.is_boolnet)
    body, columns = _aligned(body, header, separator)
    no_rule = _marks_of_no_rule(body, columns) if blanks_are_inputs else set()
    entries = [_entry(source, row, columns, no_rule) for row in body]
    _refuse_signs_as_rules(source, entries)
    if header and not names_rules(header.labels[header.rule]):
        _warn_of_lone_regulators(header.labels[header.rule], entries)
    check_other_cells(source, entries, list(_other_cells(entries, body, columns)), columns)
    return entries, start


def _cut(source: Source, span: Span, separator: str) -> _Row:
    span = Span(span.start, span.start + len(source[span].rstrip(" ;")))
    # Equations pasted into a spreadsheet have a column of equals signs.
    cells = [c for c in source.split(span, separator) if source[c].strip('"') not in ("=", "*=")]
    texts = [source.unquoted(cell).strip() for cell in cells]
    while texts and not texts[-1]:
        texts.pop()
    return _Row(span, cells, tuple(texts))


def _aligned(rows: list[_Row], header: Header | None, separator: str) -> tuple[list[_Row], Header]:
    """The rows without the empty cells that only indent them or line them up, and their columns."""
    plain = Header(("", ""), gene=0, rule=1)
    if header and (separator != "\t" or sum(map(bool, header.labels)) > 2):
        return rows, header
    filled = [[column for column, text in enumerate(row.texts) if text] for row in rows]
    if separator != "\t":
        indent = min((columns[0] for columns in filled if columns), default=0)
        filled = [list(range(indent, len(row.texts))) for row in rows]
    elif header and header.rule < header.gene:
        plain = plain._replace(gene=1, rule=0)
    rows = list(map(_Row.only, rows, filled))
    is_numbered = all(row.cell(0)[1].isdecimal() for row in rows)
    if is_numbered and any(row.texts[2:] for row in rows):
        plain = Header(("", "", ""), gene=1, rule=2)
    return rows, plain


def _marks_of_no_rule(rows: list[_Row], columns: Header) -> set[str]:
    """What stands in the rule's cell of an input, unless the model has a gene of that name."""
    genes = {row.cell(columns.gene)[1] for row in rows}
    rules = {row.cell(columns.rule)[1] for row in rows}
    marks = set(filter(_INPUT_MARK.fullmatch, rules)) - genes
    if marks:  # A word that another rule mentions is a gene.
        marks -= set(re.findall(r"\w+", " ".join(rules - marks)))
    if marks:
        warn(
            f"{listing(map(repr, sorted(marks)))} in place of a rule was taken to mark an input. "
            "If it is a gene, give it a row of its own."
        )
    return marks | ({"", *BLANKS} - genes)


def _entry(source: Source, row: _Row, columns: Header, no_rule: Collection[str]) -> Entry:
    gene = gene_name(source, row.cell(columns.gene)[0])
    cell, chance = row.cell(columns.probability)
    if chance and not is_one(chance):
        raise probabilistic(source, cell.start, gene)
    cell, level = row.cell(columns.level)
    if level and not re.fullmatch(r"[0-9]{1,9}", level):
        raise source.error(cell.start, f"the level {excerpt(level)} is not a whole number.")
    cell, rule = row.cell(columns.rule)
    initial = initial_value(row.cell(columns.initial)[1])
    if rule in no_rule:
        return Entry(gene, row.span, initial=initial)
    text = _after_own_name(gene, source.unquoted(cell))
    return Entry(gene, row.span, text, cell.start, int(level) if level else None, initial)


def _after_own_name(gene: str, text: str) -> str:
    """Blank the ``A* =`` with which a paper's table starts the rule in the row of A."""
    start = len(text) - len(text.lstrip())
    equals = text.startswith(gene, start) and _EQUALS.match(text, start + len(gene))
    return text[equals.end() :].rjust(len(text)) if equals else text


def _other_cells(entries: list[Entry], rows: list[_Row], columns: Header) -> Iterator[Cell]:
    for entry, row in zip(entries, rows, strict=True):
        used = {columns.gene, columns.rule, columns.probability, columns.level}
        used |= {columns.initial} if entry.initial is not None else set()
        for column, text in enumerate(row.texts):
            if text and column not in used:
                yield Cell(entry, column, text, row.cells[column].start)


def _warn_of_lone_regulators(label: str, entries: list[Entry]) -> None:
    rules = [entry.rule.strip() for entry in entries if entry.rule]
    if rules[1:] and are_lone_names(rules) and {"0", "1"}.isdisjoint(rules):
        warn(
            f"The column {excerpt(label)} gives one name for each gene and no signs, so each was "
            "read as an activator.",
            "put ! before each inhibitor, and call the column Rule",
        )


def _refuse_signs_as_rules(source: Source, entries: list[Entry]) -> None:
    genes = {entry.gene for entry in entries}
    texts = {entry.rule.strip() for entry in entries if entry.rule}
    if texts and all(SIGN.fullmatch(text) for text in texts) and genes.isdisjoint(texts):
        raise no_logic("a list of interactions or signs", source.line_of(entries[0].row.start))
