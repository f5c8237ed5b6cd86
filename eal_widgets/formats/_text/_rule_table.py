"""Rows such as ``A, B & !C``: BoolNet, bnet, and tables of genes and rules from spreadsheets.

A table may have cells that are neither genes nor rules. Most are notes, but one may be the rest
of a rule, or a sign. ``_Judge`` looks at each, so that none that could matter goes unseen.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.words import listing
from eal_widgets.formats._text._heading import (
    BLANKS,
    NEGATIVE_SIGN,
    SIGN,
    Header,
    Heading,
    is_boolnet_header,
    is_prose,
    names_rules,
)
from eal_widgets.formats._text._misfits import refuse_data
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
from eal_widgets.network import OPERATOR, RuleParser, excerpt, names_in, regulator_signs

_INPUT_MARK = re.compile(r"\(?(?:external )?input(?: node)?\)?|external", re.IGNORECASE)
_EQUALS = re.compile(r"\s*+(?:[*'′]|[(\[]\s*+t\s*+\+\s*+1\s*+[)\]])?\s*+(?::?=(?![=>])|<-|←)")

_FRACTION = re.compile(r"0?[.,]\d+|\d/\d+|\d\d?%")
_JOINS_ON = re.compile(r"(?:(?P<symbol>[&|^∧∨⊕]++)|[+*](?=\s*+\S)|(?:and|or|xor|but)\b)\s*+", re.I)
_NOT = re.compile(r"\b(?:and |but )?not\b|[!~¬]", re.IGNORECASE)
_INHIBITS = re.compile(r"inhib|repres|suppres|block|negat|inactiv|deactiv|degrad", re.IGNORECASE)
_ACTIVATES = re.compile(r"\bactiv|positiv", re.IGNORECASE)
_GATE = re.compile(r"n?and|n?or|xor|[&|^∧∨]{1,2}", re.IGNORECASE)
_INHIBITOR_IN_NOTE = re.compile(r"(?<!\S)(\S++) (?:is an? )?(?:inhibit|repress|suppress)", re.I)
_INHIBITED_IN_NOTE = re.compile(
    rf"(?:{_INHIBITS.pattern})\w*+ (?:input|effect|regulation|interaction|edge|link|by)\b", re.I
)
_CHANGES_LOGIC = re.compile(
    rf"{_INHIBITS.pattern}|activator|positiv|\bsigns?\b|\bsigno|polarity|\beffect"
    r"|\b(?:not|and|or|off|unless|except|requires?|weights?|thresholds?|delays?)\b",
    re.IGNORECASE,
)
_CHANGES_RUN = re.compile(
    r"\b(?:rates?|speeds?|priority|priorities|ranks?|fixed|ko|knock\w*|max\w*[ _]?level)\b"
    r"|\brate_",
    re.IGNORECASE,
)
_DESCRIBES = re.compile(
    r"not[ae]|comm?ent|remark|descri|explan|ref|cita|source|evidence|pmid|doi|name|symbol|alias"
    r"|id\b|uniprot|func|role|type|class|categor|group|module|pathway|compartment|locat|fit|score"
    r"|relation\d|identifier|why|reason|agree|no\.|number",
    re.IGNORECASE,
)
_LISTS_REGULATORS = re.compile(
    r"regula|input|entrada|parent|activ|positiv|depend|upstream|source|variable|node|gene"
    rf"|{_INHIBITS.pattern}",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\s,;()\[\]&|!~¬∧∨^]+")
# Each note is tried as a rule, so only the start of a very long one is read.
_LONGEST_JUDGED = 2000


class _Row(NamedTuple):
    """A row cut into cells. ``texts`` has no quotes, and no empty cells at its end."""

    span: Span
    cells: list[Span]
    texts: tuple[str, ...]

    def text(self, column: int | None) -> str:
        """The text in a column. It is empty if the table or this row has no such column."""
        if column is None or column >= len(self.texts):
            return ""
        return self.texts[column]

    def place(self, column: int | None) -> Span:
        """Where a cell is. One that is missing is placed at the row's end."""
        if column is None or column >= len(self.texts):
            return Span(self.span.end, self.span.end)
        return self.cells[column]

    def only(self, columns: list[int]) -> "_Row":
        cells = [self.cells[column] for column in columns]
        texts = tuple(self.texts[column] for column in columns)
        return _Row(self.span, cells, texts)


def read_table(source: Source, spans: list[Span], separator: str) -> tuple[list[Entry], int]:
    """The genes' rows, and the offset at which the title and header end."""
    rows = [_cut(source, span, separator) for span in spans]
    lines = [source.line_of(span.start) for span in spans]
    heading = Heading([row.texts for row in rows], lines)
    header = heading.header
    start = spans[heading.length - 1].end if heading.length else 0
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
    _check_other_cells(source, entries, list(_other_cells(entries, body, columns)), columns)
    if not (header and header.heads_only_models):
        refuse_data(source, entries, has_heading=heading.length > 0)
    if header and not names_rules(header.labels[header.rule]):
        _warn_of_lone_regulators(header.labels[header.rule], entries)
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
    if header and (separator != "\t" or sum(map(bool, header.labels)) > 2):
        return rows, header
    filled = [[column for column, text in enumerate(row.texts) if text] for row in rows]
    if separator == "\t":
        # People type as many tabs as it takes to line up the rules.
        rows = [row.only(columns) for row, columns in zip(rows, filled, strict=True)]
    else:
        indent = min((columns[0] for columns in filled if columns), default=0)
        rows = [row.only(list(range(indent, len(row.texts)))) for row in rows]
    is_numbered = all(row.text(0).isdecimal() for row in rows)
    if is_numbered and any(len(row.texts) > 2 for row in rows):
        return rows, Header(("", "", ""), gene=1, rule=2)
    if header and header.rule < header.gene:
        return rows, Header(("", ""), gene=1, rule=0)
    return rows, Header(("", ""), gene=0, rule=1)


def _marks_of_no_rule(rows: list[_Row], columns: Header) -> set[str]:
    """What stands in the rule's cell of an input, unless the model has a gene of that name."""
    genes = {row.text(columns.gene) for row in rows}
    rules = {row.text(columns.rule) for row in rows}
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
    gene = gene_name(source, row.place(columns.gene))
    probability = row.text(columns.probability)
    if probability and not is_one(probability):
        raise probabilistic(source, row.place(columns.probability).start, gene)
    level = row.text(columns.level)
    if level and not re.fullmatch(r"[0-9]{1,9}", level):
        reason = f"the level {excerpt(level)} is not a whole number."
        raise source.error(row.place(columns.level).start, reason)
    initial = initial_value(row.text(columns.initial))
    if row.text(columns.rule) in no_rule:
        return Entry(gene, row.span, initial=initial)
    cell = row.place(columns.rule)
    rule = _after_own_name(gene, source.unquoted(cell))
    return Entry(gene, row.span, rule, cell.start, int(level) if level else None, initial)


def _after_own_name(gene: str, text: str) -> str:
    """Blank the ``A* =`` with which a paper's table starts the rule in the row of A."""
    start = len(text) - len(text.lstrip())
    if not text.startswith(gene, start):
        return text
    equals = _EQUALS.match(text, start + len(gene))
    if not equals:
        return text
    return text[equals.end() :].rjust(len(text))


def _other_cells(entries: list[Entry], rows: list[_Row], columns: Header) -> Iterator["_Cell"]:
    for entry, row in zip(entries, rows, strict=True):
        used = {columns.gene, columns.rule, columns.probability, columns.level}
        if entry.initial is not None:
            used.add(columns.initial)
        for column, text in enumerate(row.texts):
            if text and column not in used:
                yield _Cell(entry, column, text, row.cells[column].start)


def _warn_of_lone_regulators(label: str, entries: list[Entry]) -> None:
    rules = [entry.rule.strip() for entry in entries if entry.rule]
    if len(rules) > 1 and are_lone_names(rules) and {"0", "1"}.isdisjoint(rules):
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


class _Cell(NamedTuple):
    """A cell that was not used, with the entry of its row."""

    entry: Entry
    column: int
    text: str
    offset: int


def _check_other_cells(
    source: Source, entries: Sequence[Entry], cells: Sequence[_Cell], header: Header
) -> None:
    """Refuse a cell that surely belongs to a rule, and name each column that may."""
    if not cells:
        return
    judge = _Judge(source, entries, header)
    columns: dict[int, list[_Cell]] = defaultdict(list)
    for cell in cells:
        columns[cell.column].append(cell)
    doubtful = []
    settings = []
    for column, found in sorted(columns.items()):
        label = header.labels[column] if column < len(header.labels) else ""
        judge.refuse_signs(found, label)
        matters = [cell for cell in found if judge.may_matter(cell, label)]
        if matters:
            first = matters[0]
            name = excerpt(label) if label else column + 1
            line = source.line_of(first.offset)
            doubtful.append(f"column {name} ({excerpt(first.text)}, line {line})")
        elif _CHANGES_RUN.search(label) and any(cell.text not in BLANKS for cell in found):
            settings.append(excerpt(label))
    if settings:
        warn(f"Not used, since only rules and initial values are read: column {listing(settings)}.")
    if judge.saw_numbers:
        warn(
            "The numbers after the rules were not used. If they are probabilities, note that "
            "each rule was read as certain."
        )
    if doubtful:
        warn(
            f"Not used, though it could be part of a rule or give a sign: {listing(doubtful)}.",
            "if it is, write the whole rule in one cell, with ! before each inhibitor",
        )


def _tells_of_inhibition(note: str, rule: str) -> bool:
    """Whether a note says that a regulator inhibits, beside a rule that has no NOT."""
    if _NOT.search(rule):
        return False
    subjects = {match[1] for match in _INHIBITOR_IN_NOTE.finditer(note)}
    return bool(_INHIBITED_IN_NOTE.match(note)) or not subjects.isdisjoint(_WORD.findall(rule))


class _Judge:
    """Decides whether a cell that was not used could change a rule of this table."""

    def __init__(self, source: Source, entries: Sequence[Entry], header: Header) -> None:
        self._source = source
        self._header = header
        self._counts = Counter(entry.gene for entry in entries)
        self._parser = RuleParser(self._counts)
        rules = [entry.rule.strip() for entry in entries if entry.rule]
        self._genes = {*self._counts, *_WORD.findall(OPERATOR.sub(" ", " ".join(rules)))}
        self._genes -= {"0", "1"}
        self._has_no_operators = are_lone_names(rules)
        self.saw_numbers = False

    def refuse_signs(self, column: list[_Cell], label: str) -> None:
        """Refuse a column of + and -, which shows that the table lists interactions."""
        texts = {cell.text for cell in column}
        if label and texts <= BLANKS and not _CHANGES_LOGIC.search(label):
            return
        negative = [cell for cell in column if NEGATIVE_SIGN.fullmatch(cell.text)]
        are_signs = all(SIGN.fullmatch(text) or text in ("0", "1") for text in texts)
        if self._has_no_operators and negative and are_signs:
            what = f"a list of interactions, with signs in column {column[0].column + 1}"
            raise no_logic(what, self._source.line_of(negative[0].offset))

    def may_matter(self, cell: _Cell, label: str) -> bool:
        """Whether to warn of a cell. One that surely belongs to the rule is refused."""
        text = cell.text[:_LONGEST_JUDGED]
        follows_the_rule = cell.column == max(self._header.gene, self._header.rule) + 1
        if follows_the_rule and _FRACTION.fullmatch(text):
            return self._fraction_may_matter(cell, label)
        joiner = _JOINS_ON.match(text)  # as in "& C" or "but not C"
        names = self._names(text[joiner.end() :] if joiner else text)
        if not label and cell.column > self._header.rule:
            joins_on = joiner and (names is not None or joiner["symbol"])
            if joins_on or not self._counts.keys().isdisjoint(names or ()):
                raise self._source.error(
                    cell.offset,
                    f"{excerpt(text)} looks like more of the rule of {cell.entry.gene!r}. Join it "
                    "to the rule with & or |, in one cell, or name its column in a header.",
                )
        label_tells_of_logic = bool(_CHANGES_LOGIC.search(label))
        if text in BLANKS and not label_tells_of_logic:
            return text == "-" and not label  # With no label, it may be a minus sign.
        if self._repeats_rule(cell, label):
            return self._contradicts_rule(cell, label)
        if cell.column == self._header.initial:  # It could not be read as an initial value.
            return text.lower() != "random"
        if label_tells_of_logic or SIGN.fullmatch(text) or _NOT.fullmatch(text):
            return True
        if _GATE.fullmatch(text) or _tells_of_inhibition(text, cell.entry.rule or ""):
            return True
        if text.isdecimal() and cell.column == 0:  # the row's number
            return False
        return self._note_may_matter(text, label, names, joins_on=joiner is not None)

    def _fraction_may_matter(self, cell: _Cell, label: str) -> bool:
        """A fraction after a rule is its probability in BoolNet, or if the gene has several."""
        gene = cell.entry.gene
        has_several_rules = self._counts[gene] > 1 and self._header.level is None
        if has_several_rules or (self._header.is_boolnet and not label):
            raise probabilistic(self._source, cell.offset, gene)
        if not label:
            self.saw_numbers = True
        return bool(_CHANGES_LOGIC.search(label))

    def _note_may_matter(
        self, text: str, label: str, names: Collection[str] | None, *, joins_on: bool
    ) -> bool:
        """Judge free text. ``names`` are its genes if it reads as a rule, and otherwise None."""
        # Where no rule has an operator, the logic may well be in another column.
        if self._has_no_operators:
            return True
        if joins_on and (names is not None or not label):
            return True
        if names is not None:
            if not self._genes.isdisjoint(names) or re.search("[&|!~¬∧∨]", text):
                return True
            # A lone word may be an input or a switch, unless its column is known to describe.
            return not _DESCRIBES.search(label)
        words = set(_WORD.findall(OPERATOR.sub(" ", text)))
        if words.isdisjoint(self._genes):
            return False
        if joins_on or words <= self._genes:
            return True
        return bool(OPERATOR.search(text)) and not is_prose(text)

    def _names(self, text: str) -> Collection[str] | None:
        """The genes of a text that reads as a rule."""
        try:
            return names_in(self._parser.parse(text))
        except ParseError:
            return None

    def _contradicts_rule(self, cell: _Cell, label: str) -> bool:
        """Whether a gene is listed as an inhibitor but only activates, or the other way round."""
        inhibits = bool(_INHIBITS.search(label))
        activates = bool(_ACTIVATES.search(label))
        if inhibits == activates:
            return False
        try:
            signs = regulator_signs(self._parser.parse(cell.entry.rule or ""))
        except ParseError:
            return inhibits and not _NOT.search(cell.entry.rule or "")
        wrong_sign = 1 if inhibits else -1
        return any(signs.get(gene) == wrong_sign for gene in _WORD.findall(cell.text))

    def _repeats_rule(self, cell: _Cell, label: str) -> bool:
        """Whether a cell only lists genes that its row's rule already has, or copies the rule."""
        rule = cell.entry.rule or ""
        if cell.text in (rule.strip(), cell.entry.gene):
            return True
        # Under "Revised" or "Mutant", B beside the rule !B is another rule.
        if names_rules(label) or not _LISTS_REGULATORS.search(label):
            return False
        listed = set(_WORD.findall(cell.text))
        if not listed or OPERATOR.search(cell.text):
            return False
        return listed <= set(_WORD.findall(rule))
