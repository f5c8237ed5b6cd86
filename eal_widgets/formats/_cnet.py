"""The cnet format of BNS, and CANA's extension of it with ``.l`` labels."""

import re
from dataclasses import dataclass, field

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import Rules, build_network, check_gene_count, distinct_names
from eal_widgets.network import (
    FALSE,
    MAX_GENES_TO_MINIMISE,
    Expression,
    Network,
    any_row,
    excerpt,
    minimise,
    truth_table,
)

_SIGNATURE = re.compile(r"^[ \t]*+\.[vn][ \t]++\d", re.MULTILINE)
_NUMBERS = re.compile(r"\.[vn]((?:\s++[0-9]{1,9})++)")
_LABEL = re.compile(r"\.l\s++([0-9]{1,9})\s++(.+)")
_LABEL_COMMENT = re.compile(
    r"#++\s*+(?:node|gene|x)?\s*+([0-9]{1,9})(\s*+[=:]|[.)]\s|\s++-\s|\s)\s*+(.+)", re.IGNORECASE
)
_NAME_COMMENT = re.compile(
    r"#++\s*+(?:(?:node|gene|name)\b:?\s++)?([^\s=#:,]++(?: [^\s=#:,]++){0,3}?)\s*+(?:[:=].*|#*+)",
    re.IGNORECASE,
)
_LIST_COMMENT = re.compile(r"#++\s*+(?:names|labels|nodes|genes|variables)\s*+[:=](.+)", re.I)
_PAIR = r"([0-9]{1,9})\s*+[=:]\s*+([^\s,;=]++)"
_SEVERAL_LABELS = re.compile(rf"#++(?:[\s,;]*+{_PAIR}){{2,}}+[\s,;]*+")
_NUMBER_LAST = re.compile(r"#++\s*+(?P<name>[^\W\d][^\s=:]*+)\s*+[=:]\s*+(?P<number>[1-9]\d{0,8})")
_BRACKETED_NAME = re.compile(
    r"#++\s*+(?i:node|gene)?\s*+(?P<number>\d{1,9})\s*+\((?P<name>[^()]++)\)"
)
_ROW = re.compile(r"([-01\s]*)([01])")


@dataclass
class _Node:
    line: int
    regulators: list[int]
    comment: str  # on its .n line, or just above it
    rows: dict[str, list[str]] = field(default_factory=lambda: {"0": [], "1": []})


def is_cnet(text: str) -> bool:
    return bool(_SIGNATURE.search(text))


def read_cnet(text: str) -> Network:
    file = _LineReader(text)
    nodes = file.nodes
    labels = {**_names_in_comments(file.comments, nodes), **file.labels}
    shown = distinct_names({str(i): labels.get(i, f"x{i}") for i in range(1, file.count + 1)})
    names = dict(enumerate(shown.values(), 1))
    missing = [name for number, name in names.items() if number not in nodes]
    if missing:
        reason = f"the update function is unknown for {listing(missing)}: no .n block gives it."
        raise ParseError(reason, text.count("\n", 0, text.find(".v")) + 1)
    rules: Rules = {names[i]: _rule(names[i], nodes[i], names) for i in names}
    empty = [gene for gene, rule in rules.items() if rule is None]
    # A node with no inputs and no rows keeps its value in CANA, but is always off in BNS.
    if empty and not re.search(r"^[ \t]*+\.[le]\b", text, re.MULTILINE):
        rules.update(dict.fromkeys(empty, FALSE))
        warn(
            f"Nodes with no inputs and no rows are always off, as in BNS: {listing(empty)}.",
            Remedy(f"make one an input with net.with_rules({{{empty[0]!r}: None}})"),
            "end the file with the line .e to make them all inputs",
        )
    return build_network(rules, declared_inputs=empty)


class _LineReader:
    """Reads a file up to its ``.e`` line, and holds what it found."""

    def __init__(self, text: str) -> None:
        self.count = 0
        self.nodes: dict[int, _Node] = {}
        self.labels: dict[int, str] = {}
        self.comments: list[str] = []
        self._node: _Node | None = None  # the node to which rows belong
        self._comment_above = ""
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            if line.startswith(".e"):
                break
            if line.startswith("#"):
                self._read_comment(line)
            elif line:
                self._read_code(line, number)
                self._comment_above = ""

    def _read_comment(self, line: str) -> None:
        self.comments += _as_labels(line)
        is_drawn_rule = not line.strip("#-=* ")
        if not is_drawn_rule:
            self._comment_above = self.comments[-1]

    def _read_code(self, line: str, number: int) -> None:
        code = line.split("#")[0].strip()
        label = _LABEL.fullmatch(line)
        directive = _NUMBERS.fullmatch(code)
        row = _ROW.fullmatch(code)
        if label:
            self.labels[int(label[1])] = label[2]
        elif directive and code.startswith(".v"):
            self.count = int(directive[1].split()[0])
            check_gene_count(self.count)
        elif directive:
            node, *rest = map(int, directive[1].split())
            _check_node(number, self.count, node, rest, self.nodes)
            comment = line[len(code) :].strip() or self._comment_above
            self._node = self.nodes[node] = _Node(number, rest[1:], comment)
        elif row and self._node:
            inputs = "".join(row[1].split())
            expected = len(self._node.regulators)
            if len(inputs) != expected:
                raise ParseError(f"expected {expected} inputs and an output.", number)
            self._node.rows[row[2]].append(inputs)
        else:
            raise ParseError(
                f"expected .v, .n or a row such as 01- 1, but found {excerpt(code)}. An unknown "
                "or probabilistic output cannot be read.",
                number,
            )


def _as_labels(comment: str) -> list[str]:
    """``# 1 = A, 2 = B`` as two comments, and ``# Node 1 (A)`` as ``# 1 A``."""
    if _SEVERAL_LABELS.fullmatch(comment):
        return [f"# {number} = {name}" for number, name in re.findall(_PAIR, comment)]
    match = _BRACKETED_NAME.fullmatch(comment)
    if match:
        return [f"# {match['number']} {match['name']}"]
    return [comment]


def _names_in_comments(comments: list[str], nodes: dict[int, _Node]) -> dict[int, str]:
    """Names from a list, from comments such as ``# 1 = Gata``, or from ``# Gata`` at each node."""
    sure: dict[int, str] = {}  # names that stand with their node's number
    for match in _matches(_LABEL_COMMENT, comments):
        if "=" in match[2]:
            sure.setdefault(int(match[1]), match[3])
    beside = {}  # words that only stand at a node
    for number, node in nodes.items():
        numbered = _LABEL_COMMENT.fullmatch(node.comment)
        named = _NAME_COMMENT.fullmatch(node.comment)
        if numbered and int(numbered[1]) == number:
            sure.setdefault(number, numbered[3])
        elif named and not numbered:
            beside[number] = named[1]
    for listed in _lists_of_names(comments):
        if listed.keys() == nodes.keys():
            return {**listed, **sure}
    # A comment at only a few nodes is more likely to head a section.
    if len(beside) < len(nodes):
        beside = {number: name for number, name in beside.items() if " " not in name}
    names = {**beside, **sure}
    are_distinct = len(set(beside.values())) == len(beside)
    if are_distinct and 2 * len(names) >= len(nodes):
        return names
    return sure


def _lists_of_names(comments: list[str]) -> list[dict[int, str]]:
    """Each way to read the comments as a list: ``# 1 A``, ``# A = 1``, or ``# names: A, B``."""
    number_first = {int(match[1]): match[3] for match in _matches(_LABEL_COMMENT, comments)}
    number_last = {
        int(match["number"]): match["name"] for match in _matches(_NUMBER_LAST, comments)
    }
    lists = [number_first, number_last]
    for match in _matches(_LIST_COMMENT, comments):
        names = re.findall(r"[^\s,;]+", match[1])
        lists.append(dict(enumerate(names, 1)))
    return lists


def _matches(pattern: re.Pattern[str], lines: list[str]) -> list[re.Match[str]]:
    return [match for match in map(pattern.fullmatch, lines) if match]


def _check_node(line: int, count: int, node: int, rest: list[int], nodes: dict[int, _Node]) -> None:
    if not rest or rest[0] != len(rest) - 1:
        raise ParseError(".n gives a node, a number of inputs, and then that many inputs.", line)
    if not all(1 <= number <= count for number in (node, *rest[1:])):
        raise ParseError(f"nodes must be numbered from 1 to the count after .v, {count}.", line)
    if node in nodes:
        raise ParseError(f"node {node} has two rules, here and on line {nodes[node].line}.", line)


def _rule(gene: str, node: _Node, names: dict[int, str]) -> Expression | None:
    if not any(node.rows.values()):
        if node.regulators:
            raise ParseError(f"the update function of {gene!r} is unknown: no rows.", node.line)
        return None
    regulators = [names[number] for number in node.regulators]
    on, off = (any_row(regulators, node.rows[value]) for value in "10")
    distinct = list(dict.fromkeys(regulators))
    if len(distinct) <= MAX_GENES_TO_MINIMISE:
        on_states, off_states = truth_table(on, distinct), truth_table(off, distinct)
        if on_states & off_states:
            raise ParseError(f"the rows of {gene!r} give both 0 and 1 for one state.", node.line)
        if off_states and (on_states | off_states).bit_count() < 1 << len(distinct):
            warn(f"The rows of {gene!r} on line {node.line} leave states out. There it is off.")
    return minimise(on)
