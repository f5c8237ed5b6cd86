"""The cells of a table that are neither genes nor rules. None that could matter goes unseen."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.words import listing
from eal_widgets.formats._text._heading import NEGATIVE_SIGN, SIGN, Header, is_prose, names_rules
from eal_widgets.formats._text._rows import Entry, are_lone_names, no_logic, probabilistic
from eal_widgets.formats._text._source import Source
from eal_widgets.network import OPERATOR, RuleParser, excerpt, names_in, regulator_signs

_FRACTION = re.compile(r"0?[.,]\d+|\d/\d+|\d\d?%")
_JOINS_ON = re.compile(r"(?:(?P<symbol>[&|^∧∨⊕]++)|[+*](?=\s*+\S)|(?:and|or|xor|but)\b)\s*+", re.I)
_NOT = re.compile(r"\b(?:and |but )?not\b|[!~¬]", re.IGNORECASE)
_INHIBITS = re.compile(r"inhib|repres|suppres|block|negat", re.IGNORECASE)
_ACTIVATES = re.compile(r"\bactiv|positiv", re.IGNORECASE)
_GATE = re.compile(r"n?and|n?or|xor|[&|^∧∨]{1,2}", re.IGNORECASE)
_INHIBITOR_IN_NOTE = re.compile(r"(?<!\S)(\S++) (?:is an? )?(?:inhibit|repress|suppress)", re.I)
_INHIBITED_IN_NOTE = re.compile(
    rf"(?:{_INHIBITS.pattern})\w*+ (?:input|effect|regulation|interaction|edge|link|by)\b", re.I
)
_CHANGES_LOGIC = re.compile(
    rf"{_INHIBITS.pattern}|activator|positiv|\bsigns?\b|\bsigno|polarity|\beffect"
    r"|\b(?:not|and|or|unless|except|requires?|weights?|thresholds?|delays?)\b",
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
BLANKS = frozenset({"-", "–", "—", "NA", "N/A", "n/a", "None", "none", "nan"})
_WORD = re.compile(r"[^\s,;()\[\]&|!~¬∧∨^]+")
_LONGEST_JUDGED = 2000


class Cell(NamedTuple):
    entry: Entry
    column: int
    text: str
    offset: int


def check_other_cells(
    source: Source, entries: Sequence[Entry], cells: Sequence[Cell], header: Header
) -> None:
    """Refuse a cell that surely belongs to a rule, and name each column that may."""
    if not cells:
        return
    judge = _Judge(source, entries, header)
    columns: dict[int, list[Cell]] = defaultdict(list)
    for cell in cells:
        columns[cell.column].append(cell)
    doubtful = []
    for column, found in sorted(columns.items()):
        label = header.labels[column] if column < len(header.labels) else ""
        judge.refuse_signs(found, label)
        matters = [cell for cell in found if judge.may_matter(cell, label)]
        if matters:
            text, line = excerpt(matters[0].text), source.line_of(matters[0].offset)
            doubtful.append(
                f"column {excerpt(label) if label else column + 1} ({text}, line {line})"
            )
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
    def __init__(self, source: Source, entries: Sequence[Entry], header: Header) -> None:
        self._source, self._header = source, header
        self._counts = Counter(entry.gene for entry in entries)
        self._parser = RuleParser(self._counts)
        rules = [entry.rule.strip() for entry in entries if entry.rule]
        self._genes = {*self._counts, *_WORD.findall(OPERATOR.sub(" ", " ".join(rules)))}
        self._genes -= {"0", "1"}
        self._is_bare = are_lone_names(rules)
        self.saw_numbers = False

    def refuse_signs(self, column: list[Cell], label: str) -> None:
        texts = {cell.text for cell in column}
        if label and texts <= BLANKS and not _CHANGES_LOGIC.search(label):
            return
        negative = [cell for cell in column if NEGATIVE_SIGN.fullmatch(cell.text)]
        if self._is_bare and negative and all(SIGN.fullmatch(t) or t in ("0", "1") for t in texts):
            what = f"a list of interactions, with signs in column {column[0].column + 1}"
            raise no_logic(what, self._source.line_of(negative[0].offset))

    def may_matter(self, cell: Cell, label: str) -> bool:
        text, gene = cell.text[:_LONGEST_JUDGED], cell.entry.gene
        if _FRACTION.fullmatch(text) and cell.column == max(self._header[1:3]) + 1:
            repeats = self._counts[gene] > 1 and self._header.level is None
            if repeats or (self._header.is_boolnet and not label):
                raise probabilistic(self._source, cell.offset, gene)
            self.saw_numbers |= not label
            return bool(_CHANGES_LOGIC.search(label))
        joiner = _JOINS_ON.match(text)
        names = self._names(text[joiner.end() :] if joiner else text)
        is_wired = not self._genes.isdisjoint(names or ())
        if not label and cell.column > self._header.rule:
            joins_on = joiner and (names is not None or joiner["symbol"])
            if joins_on or not self._counts.keys().isdisjoint(names or ()):
                raise self._source.error(
                    cell.offset,
                    f"{excerpt(text)} looks like more of the rule of {gene!r}. Join it to the "
                    "rule with & or |, in one cell, or name its column in a header.",
                )
        if text in BLANKS and not _CHANGES_LOGIC.search(label):
            return text == "-" and not label
        if self._repeats_rule(cell, label):
            return self._contradicts_rule(cell, label)
        if cell.column == self._header.initial:
            return text.lower() != "random"
        if _CHANGES_LOGIC.search(label) or SIGN.fullmatch(text) or _NOT.fullmatch(text):
            return True
        if _GATE.fullmatch(text) or _tells_of_inhibition(text, cell.entry.rule or ""):
            return True
        if text.isdecimal() and cell.column == 0:
            return False
        words = set(_WORD.findall(OPERATOR.sub(" ", text)))
        has_logic = (joiner or OPERATOR.search(text)) and not words.isdisjoint(self._genes)
        if self._is_bare or is_wired or (joiner and (names is not None or not label)):
            return True
        if names is None:
            is_list = words and words <= self._genes
            return bool(is_list or (has_logic and (joiner or not is_prose(text))))
        # A lone word or flag may be an input or a switch, unless its column is known to describe.
        return bool(re.search("[&|!~¬∧∨]", text)) or not _DESCRIBES.search(label)

    def _names(self, text: str) -> Collection[str] | None:
        """The genes of a text that reads as a rule."""
        try:
            return names_in(self._parser.parse(text))
        except ParseError:
            return None

    def _contradicts_rule(self, cell: Cell, label: str) -> bool:
        """Whether a gene is listed as an inhibitor but only activates, or the other way round."""
        inhibits, activates = (bool(words.search(label)) for words in (_INHIBITS, _ACTIVATES))
        if inhibits == activates:
            return False
        try:
            signs = regulator_signs(self._parser.parse(cell.entry.rule or ""))
        except ParseError:
            return inhibits and not _NOT.search(cell.entry.rule or "")
        return (1 if inhibits else -1) in map(signs.get, _WORD.findall(cell.text))

    def _repeats_rule(self, cell: Cell, label: str) -> bool:
        """Whether a cell only lists genes that its row's rule already has, or copies the rule."""
        rule = cell.entry.rule or ""
        if cell.text in (rule.strip(), cell.entry.gene):
            return True
        # Under "Revised" or "Mutant", B beside the rule !B is another rule.
        if names_rules(label) or not _LISTS_REGULATORS.search(label):
            return False
        listed = set(_WORD.findall(cell.text))
        is_list = listed and not OPERATOR.search(cell.text)
        return bool(is_list) and listed <= set(_WORD.findall(rule))
