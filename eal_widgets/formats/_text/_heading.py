"""Where a table's rules start: telling its title and header from its first genes."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.remedies import Message
from eal_widgets.formats._text._rows import NUMBER, no_logic
from eal_widgets.network import OPERATOR, excerpt

# The words that head each column, best first, in English and the commonest other languages.
_GENE_WORDS = [
    "target targets",
    "gene genes gen gène gènes node nodes nodo nodos knoten noeud nœud species component "
    "components componente variable variables protein proteins element elements molecule",
    "name names nombre symbol id output var lhs regulated",
]
_RULE_WORDS = [
    "rule rules regla reglas regel regeln règle règles regra regola factors formula formulas "
    "formulae formel logic logical boolean booleana",
    "function functions func funcion función funktion fonction funzione função equation "
    "equations expression expressions update condition conditions",
    "factor regulation regulators regulator inputs rhs expr",
]
_MODELLERS_WORDS = ["target targets node nodes nodo nodos knoten"]
_EDGE_WORDS = ["source sources from weight weights strength sign interaction effect"]
_SIGNED_WORDS = [
    "activators inhibitors repressors activated inhibited repressed positive negative "
    "activates inhibits represses regulates"
]
# Two columns of genes, and no column of rules. Some of these words also name genes in toy models.
_PAIR_HEADER = re.compile(
    r"(gene|node|protein|interactor|tf)[ _.]?[1a]\t\1[ _.]?[2b]|upstream\tdownstream|cause\teffect"
    r"|parent\tchild|(?:gene|node)s?\t(?:targets?|inhibitor|repressor|activator)"
    r"|(?:inhibitor|repressor|activator)\t(?:target|gene)s?"
    r"|(?:source|src|from|input)(?:[ _.]\w+)?"
    r"\t(?:target|dest|destination|dst|to|output)(?:[ _.]\w+)?",
    re.IGNORECASE,
)
# The word that limits a column of rules to what turns a gene on, or to what turns it off.
_TURNS_ON = re.compile(r"(?:a[ck]tiv|stimul|induc|produc|positiv)\w*|on|up")
_TURNS_OFF = re.compile(
    r"(?:inhibi|repres|suppres|(?:in|de|des)a[ck]tiv|degrad|negativ|hemm)\w*|off|down"
)
_FILLER_WORDS = "by if when turn turns turned switch switched of de"
_REGULATOR_WORDS = ["regulator tf"]
_PROBABILITY_WORDS = ["probability probabilities prob probs probabilidad"]
_LEVEL = re.compile(r"(?:target |result )?level|target value", re.IGNORECASE)
# TabularQual and CaSQ write a list of species beside the rules.
_SPECIES_COLUMNS = frozenset({"maxlevel", "initiallevel"})
# What R and pandas write above two columns that have no names.
_UNNAMED_COLUMNS = (("", "V1", "V2"), ("", "X1", "X2"), ("", "0", "1"))
_PLAIN_WORDS = re.compile(r"[^\W\d_]+")
# A cell with more words is a sentence, in which a word such as "rule" names no column.
_MAX_WORDS_IN_A_LABEL = 6
# A title with its legend is shorter than this, so a header is sought no further down.
MAX_TITLE_ROWS = 30
_ROWS_SAMPLED = 200
_WORD = re.compile(r"\w+")
BLANKS = frozenset({"-", "–", "—", "NA", "N/A", "n/a", "None", "none", "nan"})
_ENDING = r"(?:e?s?|ed|ions?|ors?|ory|ing|ive)"
_NEGATIVE = (
    rf"[-−–]|[-−–]\d[\d.,]*+|-++\||⊣|(?:inhibit|repress|suppress|block|inactivat|degrad){_ENDING}"
    rf"|neg(?:ative)?|minus|inh|down(?:[- ]?regulat{_ENDING})?|decreas{_ENDING}"
)
_POSITIVE = (
    rf"\+1?|-++>|→|(?:activat|stimulat|induct?|promot|increas){_ENDING}"
    rf"|pos(?:itive)?|plus|act|up(?:[- ]?regulat{_ENDING})?"
)
NEGATIVE_SIGN = re.compile(_NEGATIVE, re.IGNORECASE)
SIGN = re.compile(f"{_NEGATIVE}|{_POSITIVE}", re.IGNORECASE)
_INITIAL = re.compile(
    r"(?:init(?:ial)?|start(?:ing)?)[ _.]?(?:value|state|condition)?s?|istate", re.I
)


class Header(NamedTuple):
    labels: tuple[str, ...]
    gene: int
    rule: int
    probability: int | None = None
    level: int | None = None
    initial: int | None = None

    @property
    def is_boolnet(self) -> bool:
        return is_boolnet_header(self.labels)

    @property
    def heads_only_models(self) -> bool:
        """Gene, Function may head data as well. Gene, Rule and Node, Function do not."""
        rule, gene = self.labels[self.rule], self.labels[self.gene]
        if _best_column([_words(rule)], _RULE_WORDS[:1]) is not None:
            return True
        return names_rules(rule) and _best_column([_words(gene)], _MODELLERS_WORDS) is not None


def is_boolnet_header(labels: Sequence[str]) -> bool:
    first = [label.lower() for label in labels[:2]]
    return first in (["targets", "factors"], ["targets", "functions"])


def read_header(labels: Sequence[str]) -> Header | None:
    """The columns of a row that names both a gene column and a rule column."""
    if tuple(labels) in _UNNAMED_COLUMNS:
        return Header(tuple(labels), gene=1, rule=2)
    words = [[] if _INITIAL.fullmatch(label) else _words(label) for label in labels]
    rule = _best_column(words, _RULE_WORDS, skip=_best_column(words, _GENE_WORDS[:1], exact=True))
    gene = _best_column(words, _GENE_WORDS, skip=rule)
    if rule is None or gene is None:
        return None
    level = next((i for i, label in enumerate(labels) if _LEVEL.fullmatch(label)), None)
    initial = next((i for i, label in enumerate(labels) if _INITIAL.fullmatch(label)), None)
    chance = _best_column(words, _PROBABILITY_WORDS)
    return Header(tuple(labels), gene, rule, chance, level, initial)


def names_rules(label: str) -> bool:
    """Whether a column's label says that it holds rules, and not only regulators."""
    return _best_column([_words(label)], _RULE_WORDS[:2]) is not None


def _sign_of(label: str) -> int:
    """1 for a label such as Activating function, -1 for Repression rule, and otherwise 0."""
    neutral = " ".join([*_RULE_WORDS, _FILLER_WORDS]).split()
    words = " ".join(word for word in _words(label) if word not in neutral)
    if _TURNS_OFF.fullmatch(words):
        return -1
    return int(bool(_TURNS_ON.fullmatch(words)))


def initial_columns(labels: Sequence[str]) -> tuple[int, int] | None:
    """The columns of genes and of their initial values, in a table that has no rules."""
    initial = next((i for i, label in enumerate(labels) if _INITIAL.fullmatch(label)), None)
    gene = _best_column(list(map(_words, labels)), _GENE_WORDS, skip=initial)
    return None if gene is None or initial is None or read_header(labels) else (gene, initial)


def _heads_edge_list(labels: Sequence[str]) -> bool:
    """Whether a row heads a list of interactions: source, target and perhaps a weight."""
    words = [_words(label) for label in labels]
    if _best_column(words, _RULE_WORDS[:2]) is not None:
        return False
    if _best_column(words, _SIGNED_WORDS) is not None:
        return True
    regulator = _best_column(words, _REGULATOR_WORDS, exact=True)
    target = _best_column(words, _GENE_WORDS[:1])
    if regulator is not None and target is not None and regulator < target:
        return True
    names_genes = _best_column(words, [*_GENE_WORDS[:2], "to"]) is not None
    edge = _best_column(words, _EDGE_WORDS, exact=True)
    return edge is not None and (names_genes or edge > 1)


def _words(label: str) -> list[str]:
    """A label's words, or none if it could be a rule or a numbered gene."""
    label = re.sub(r"\([^()]*\)$", "", label[:200])
    if OPERATOR.search(label) or any(map(str.isdigit, label)):
        return []
    words = _PLAIN_WORDS.findall(re.sub("(?<=[a-z])(?=[A-Z])", " ", label).lower())
    return words if len(words) <= _MAX_WORDS_IN_A_LABEL else []


def _best_column(
    words: list[list[str]], tiers: list[str], skip: int | None = None, exact: bool = False
) -> int | None:
    """The column with the best word; of those, the one with the fewest other words."""
    for tier in map(str.split, tiers):
        found = [
            (sum(word not in tier for word in label), column)
            for column, label in enumerate(words)
            if column != skip and set(label) & set(tier) and not (exact and len(label) > 1)
        ]
        if found:
            return min(found)[1]
    return None


def is_prose(text: str) -> bool:
    """Whether two words stand together with no operator between them."""
    return bool(re.search(r"\w\s++\w", OPERATOR.sub("&", text)))


class Heading:
    """``rows`` holds each row's cells as text, and ``lines`` its line in the file.

    ``header`` is the header if there is one, and ``length`` counts the rows before the rules.
    """

    def __init__(self, rows: Sequence[tuple[str, ...]], lines: Sequence[int]) -> None:
        self._rows, self._lines = rows, lines
        self._filled = [[cell for cell in row if cell] for row in rows]
        self._rows_with = Counter(
            word for row in self._filled for word in set(_WORD.findall(" ".join(row)))
        )
        self.header: Header | None = None
        self.length = 0
        self._find_header()
        if self.header is None:
            self._refuse_numbers_and_signs()
            self._skip_unknown_headings()

    def _find_header(self) -> None:
        for index, row in enumerate(self._rows[:MAX_TITLE_ROWS]):
            header = read_header(row)
            lists_edges = _heads_edge_list(row) or self._heads_pairs(index)
            if not header and set(map(str.lower, row)) >= _SPECIES_COLUMNS:
                raise ParseError(
                    "this table lists species, but not their rules. Open the Transitions file "
                    "that was written with it.",
                    self._lines[index],
                )
            if initial_columns(row) and not lists_edges and self._holds_only_values(index + 1):
                raise ParseError(
                    "this table gives initial values, but no rules. Open the table of rules, and "
                    "add these values to it as a column.",
                    self._lines[index],
                )
            if not lists_edges:
                self._refuse_split_rules(index, header)
            if header or lists_edges:
                if not (header and header.is_boolnet) and self._is_wired_in(index):
                    return
                if lists_edges:
                    raise no_logic("a list of interactions or weights", self._lines[index])
                self.header, self.length = header, index + 1
                return
            if self._is_rule(index):
                return

    def _refuse_split_rules(self, index: int, header: Header | None) -> None:
        """Refuse a table that gives what turns a gene off apart from what turns it on."""
        labels, below = self._rows[index], self._rows[index + 1 :]
        signs = list(map(_sign_of, labels))
        if header is None and (1 not in signs or len(labels) < 3):
            return
        if header and not signs[header.rule]:
            return
        for column, sign in enumerate(signs):
            cells = {cell for row in below for cell in row[column : column + 1]}
            if sign < 0 and cells - {"", *BLANKS} and not self._is_wired_in(index):
                reason = Message(
                    f"the column {excerpt(labels[column])} lists inhibiting interactions on their "
                    "own, which does not say whether they win over activation.",
                    "write one column named Rule, such as (A | B) & !C if the inhibitor C wins",
                )
                raise ParseError(reason, self._lines[index])

    def _heads_pairs(self, index: int) -> bool:
        """Whether a row such as ``node1, node2`` stands above nothing but pairs of other names."""
        pair, below = self._filled[index][:2], self._filled[index + 1 :]
        if not below or not _PAIR_HEADER.fullmatch("\t".join(pair)):
            return False
        return not any(OPERATOR.search(c) or c in pair for row in below for c in row[:2])

    def _holds_only_values(self, start: int) -> bool:
        return all(
            len(row) <= 2 and not OPERATOR.search(row[-1]) for row in self._filled[start:] if row
        )

    def _is_wired_in(self, index: int) -> bool:
        """Whether a row that reads like a header, ``Gene, Factor``, is a gene's after all."""
        gene, rule = [*self._filled[index], "", ""][:2]
        others = [row for row in self._filled if row[1:] and row[:2] != [gene, rule]]
        genes = {row[0] for row in others}
        mentioned = (gene in _WORD.findall(row[1]) for row in others if not is_prose(row[1]))
        return gene not in genes and (rule in genes or any(mentioned))

    def _is_rule(self, index: int) -> bool:
        """Whether a row is a rule rather than a title, so that no header can follow."""
        row = self._filled[index]
        if len(row) < 2 or " " in row[0] or is_prose(row[1]):
            return False
        return row[1] in ("0", "1") or self._shares_a_word(f"{row[0]} {row[1]}")

    def _shares_a_word(self, text: str) -> bool:
        return any(self._rows_with[word] > 1 for word in _WORD.findall(text))

    def _refuse_numbers_and_signs(self) -> None:
        rows = self._filled[:_ROWS_SAMPLED]
        numeric = [i for i, r in enumerate(rows) if r[2:] and all(map(NUMBER.fullmatch, r[1:]))]
        if len(numeric) > max(1, len(rows) // 2):
            raise no_logic("a matrix of weights or other numbers", self._lines[numeric[0]])
        signed = [i for i, row in enumerate(rows) if row[2:] and any(map(SIGN.fullmatch, row[1:3]))]
        has_logic = any(OPERATOR.search(r[1]) and not SIGN.fullmatch(r[1]) for r in rows if r[1:])
        if signed and not has_logic:
            raise no_logic("a list of interactions or weights", self._lines[signed[0]])

    def _skip_unknown_headings(self) -> None:
        """Judge first rows that the rest never mention: a title, a header, or a lone gene."""
        for index, row in enumerate(self._filled[:-1][:MAX_TITLE_ROWS]):
            gene, rule = [*row, "", ""][:2]
            is_new = any(self._rows_with[word] == 1 for word in _WORD.findall(gene))
            has_logic = rule in ("0", "1") or (OPERATOR.search(rule) and not is_prose(rule))
            if not is_new or has_logic or self._shares_a_word(rule) or "`" in gene:
                return
            place = f"Line {self._lines[index]}, {excerpt(', '.join(row))},"
            is_words = re.search(r"\w\w\s+\w\w", rule) and not re.search("[&|!~]", rule)
            titled = _best_column(list(map(_words, row[:2])), _GENE_WORDS + _RULE_WORDS)
            if " " in gene or is_words or not rule or titled is not None:
                warn(f"{place} was skipped as a heading. If it is a rule, put a header above it.")
                self.length = index + 1
                continue
            if gene.isalpha() and rule.isalpha() and min(len(gene), len(rule)) > 2:
                warn(f"{place} was read as a gene's rule. If it is a header, put # before it.")
            return
