"""Rules inside what other programs print: a Markdown table, and BoolNet's print of a network."""

import re

from eal_widgets._support.errors import ParseError
from eal_widgets.network import any_row, format_expression, minimise

_DELIMITER_ROW = re.compile(r"[ \t]*+\|?(?:[ \t]*+:?-++:?[ \t]*+\|?)++[ \t]*+")
_BOXED = re.compile(r"[ \t]*+\|[^|]*+\|.*\|[ \t]*+")
_TABLE_LINE = re.compile(r"^[ \t]*+(?:\||:?-++:?[ \t]*+\|)", re.MULTILINE)
_CELL = re.compile(r"((?:\\.|`[^`]*+`|[^|])*+)(\||$)")
_STYLED = re.compile(r"(\s*+)(`|\*\*)((?:(?!\2).)++)\2\s*+")
_ESCAPED = re.compile(r"\\([|_*!~])|&(?:#124|vert|amp);")
_BOOLNET_START = re.compile(
    r"\A(?:\s*+>.*+\n)*+\s*+(?:Probabilistic |Symbolic representation of a )?Boolean network.*+\s*+"
    r"(?:Involved genes:(?s:.*?))?Transition functions:"
)
_BOOLNET_FIXED = re.compile(r"^[ \t]*+Knocked-out and over-expressed genes:", re.MULTILINE)
_TABULATED = re.compile(r"<f\(([^()\n]++)\)\{([01]++)\}>")
_FIXED_GENE = re.compile(r"\s*+(\S++) = ([01])\s*+")


def without_markdown(text: str) -> str:
    """Turn each Markdown table into tab-separated rows."""
    if not _TABLE_LINE.search(text):
        return text
    lines = text.split("\n")
    filled = [index for index, line in enumerate(lines) if line.strip()]
    width = 0
    for index, after in zip(filled, [*filled[1:], filled[-1]], strict=True):
        line = lines[index]
        if _is_delimiter(line):
            lines[index] = ""
        elif "|" in line and (width or _BOXED.fullmatch(line) or _is_delimiter(lines[after])):
            cells = _cells(line)
            width = width or len(cells)
            if len(cells) > width:
                reason = "this row has more cells than its header. In a rule, write | as \\| or OR."
                raise ParseError(reason, index + 1)
            # A space stands for the first bar, so that an error still gives the right column.
            indent = " " if line.lstrip().startswith("|") else ""
            lines[index] = indent + "\t".join(cells)
        else:
            width = 0
    return "\n".join(lines)


def _is_delimiter(line: str) -> bool:
    return "|" in line and bool(_DELIMITER_ROW.fullmatch(line))


def _cells(line: str) -> list[str]:
    inside = re.sub(r"^\s*+\||(?<!\\)\|\s*+$", "", line)
    cells = []
    for match in _CELL.finditer(inside):
        cell = match[1].replace("\t", " ")
        # Backticks round a whole cell mark it as code, not as one name.
        styled = _STYLED.fullmatch(cell)
        if styled:
            cell = styled[1] + " " * len(styled[2]) + styled[3]
        cells.append(_ESCAPED.sub(lambda m: m[1] or ("&" if m[0] == "&amp;" else "|"), cell))
        if not match[2]:
            break
    return cells


def without_boolnet_print(text: str) -> tuple[str, dict[str, int]]:
    """The rules alone, and the genes that the print lists as knocked out or over-expressed."""
    start = _BOOLNET_START.match(text)
    if not start:
        return text, {}
    if "Probabilistic" in start[0]:
        raise ParseError("this network is probabilistic, but each gene needs one certain rule.", 1)
    rules, *rest = _BOOLNET_FIXED.split(re.sub(".", "", start[0]) + text[start.end() :], maxsplit=1)
    fixed = {}
    for number, line in enumerate("".join(rest).split("\n"), rules.count("\n") + 1):
        gene = _FIXED_GENE.fullmatch(line)
        if gene:
            fixed[gene[1]] = int(gene[2])
        elif line.strip(" \t>"):
            raise ParseError("expected a fixed gene and its value, as in A = 0.", number)
    return _TABULATED.sub(_as_rule, rules), fixed


def _as_rule(function: re.Match[str]) -> str:
    """``<f(A,B){0010}>`` gives the outcomes for 00, 01, 10 and 11."""
    genes, outcomes = [gene.strip() for gene in function[1].split(",")], function[2]
    if len(outcomes) != 1 << len(genes):
        return function[0]
    rows = (f"{state:0{len(genes)}b}" for state, bit in enumerate(outcomes) if bit == "1")
    return format_expression(minimise(any_row(genes, rows)))
