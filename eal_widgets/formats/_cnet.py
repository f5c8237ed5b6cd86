"""The cnet format of BNS, and CANA's extension of it with ``.l`` labels."""

import re
from dataclasses import dataclass, field

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import Rules, build_network, distinct_names
from eal_widgets.formats._limits import check_gene_count
from eal_widgets.formats._minimise import MAX_TABULATED, any_row, minimise, truth_table
from eal_widgets.network import FALSE, Expression, Network, excerpt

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
    count, nodes, labels = _read_lines(text)
    shown = distinct_names({str(i): labels.get(i, f"x{i}") for i in range(1, count + 1)})
    names = dict(enumerate(shown.values(), 1))
    if missing := [name for number, name in names.items() if number not in nodes]:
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
    return build_network(rules)


def _read_lines(text: str) -> tuple[int, dict[int, _Node], dict[int, str]]:
    count, node, above = 0, None, ""
    comments: list[str] = []
    nodes: dict[int, _Node] = {}
    labels: dict[int, str] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        code = line.split("#")[0].strip()
        if line.startswith("#"):
            comments += _as_labels(line)
        elif label := _LABEL.fullmatch(line):
            labels[int(label[1])] = label[2]
        elif code.startswith(".e"):
            break
        elif directive := _NUMBERS.fullmatch(code):
            first, *rest = map(int, directive[1].split())
            if code.startswith(".v"):
                check_gene_count(count := first)
                above = ""
                continue
            _check_node(number, count, first, rest, nodes)
            node = nodes[first] = _Node(number, rest[1:], line[len(code) :].strip() or above)
        elif node and (row := _ROW.fullmatch(code)):
            inputs = "".join(row[1].split())
            if len(inputs) != len(node.regulators):
                raise ParseError(f"expected {len(node.regulators)} inputs and an output.", number)
            node.rows[row[2]].append(inputs)
        elif code:
            raise ParseError(
                f"expected .v, .n or a row such as 01- 1, but found {excerpt(code)}. An unknown "
                "or probabilistic output cannot be read.",
                number,
            )
        if line.strip("#-=* "):
            above = comments[-1] if line.startswith("#") else ""
    return count, nodes, {**_names_in_comments(comments, nodes), **labels}


def _as_labels(comment: str) -> list[str]:
    """``# 1 = A, 2 = B`` as two comments, and ``# Node 1 (A)`` as ``# 1 A``."""
    if _SEVERAL_LABELS.fullmatch(comment):
        return [f"# {number} = {name}" for number, name in re.findall(_PAIR, comment)]
    if match := _BRACKETED_NAME.fullmatch(comment):
        return [f"# {match['number']} {match['name']}"]
    return [comment]


def _names_in_comments(comments: list[str], nodes: dict[int, _Node]) -> dict[int, str]:
    """Names from a list, from comments such as ``# 1 = Gata``, or from ``# Gata`` at each node."""
    names: dict[int, str] = {}
    numbered = [match for line in comments if (match := _LABEL_COMMENT.fullmatch(line))]
    for match in numbered:
        if "=" in match[2]:
            names.setdefault(int(match[1]), match[3])
    beside = {}
    for number, node in nodes.items():
        if (match := _LABEL_COMMENT.fullmatch(node.comment)) and int(match[1]) == number:
            names.setdefault(number, match[3])
        elif not match and (match := _NAME_COMMENT.fullmatch(node.comment)):
            beside[number] = match[1]
    # A comment at only a few nodes is more likely to head a section.
    if len(beside) < len(nodes):
        beside = {number: name for number, name in beside.items() if " " not in name}
    ways = [{int(match[1]): match[3] for match in numbered}]
    ways.append({int(m["number"]): m["name"] for m in map(_NUMBER_LAST.fullmatch, comments) if m})
    for listed in filter(None, map(_LIST_COMMENT.fullmatch, comments)):
        ways.append(dict(enumerate(re.findall(r"[^\s,;]+", listed[1]), 1)))
    if complete := [way for way in ways if way.keys() == nodes.keys()]:
        return {**complete[0], **names}
    are_names = len(set(beside.values())) == len(beside) and 2 * len({**beside, **names}) >= len(
        nodes
    )
    return {**beside, **names} if are_names else names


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
    if len(distinct) <= MAX_TABULATED:
        on_states, off_states = truth_table(on, distinct), truth_table(off, distinct)
        if on_states & off_states:
            raise ParseError(f"the rows of {gene!r} give both 0 and 1 for one state.", node.line)
        if off_states and (on_states | off_states).bit_count() < 1 << len(distinct):
            warn(f"The rows of {gene!r} on line {node.line} leave states out. There it is off.")
    return minimise(on)
