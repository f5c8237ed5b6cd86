"""Full truth tables, however people save or print them, cut into labelled columns of 0 and 1."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.formats._text._rows import NUMBER
from eal_widgets.network import excerpt

# A line's number in the file, and its text.
Line = tuple[int, str]

BITS = re.compile(r'[\s,;|"]*+(?:[01][\s,;|"]*+)++')
_VALUES = {
    **dict.fromkeys(["true", "t", "on", "yes", "high", "active", "wahr", "vrai", "verdadero"], "1"),
    **dict.fromkeys(["false", "f", "off", "no", "low", "inactive", "falsch", "faux", "falso"], "0"),
}
_ARROWS = ("->", "-->", "=>", "→")
_LOOSE_TIME = re.compile(r" ?[(\[] *+t *+(?:\+ *+1 *+)?[)\]]", re.IGNORECASE)
_ROW_LABEL = re.compile(
    r"|#|unnamed: ?\d+|\.\.\.1|(?:row|state)(?:[ _.]?(?:no\.?|number|names?|id))?|index|no\.", re.I
)
_NOTES_LABEL = re.compile(r"|(?:note|comment|remark|description|ref|source|unnamed).*", re.I)
_BOOLNET_RESULTS = ("attractorAssignment", "transitionsToAttractor")
_CHANCE_LABEL = re.compile(r"p|prob.*", re.IGNORECASE)
# No table has rows this long, and any text is tried as a table, so the rest is not looked at.
_LONGEST_LINE = 10_000
ADD_HEADER = "give each gene a column under a header such as A, B, A', B'"

_BOOLNET_HEADER = re.compile(r"\A((?:[ \t]*+(?:>.*+)?\n)*+) *+State ++Next state\b.*+")
_BOOLNET_GENES = re.compile(r"^Genes are encoded in the following order:([^>]++)", re.MULTILINE)
_BOOLNET_ROW = re.compile(r"^( *+[01]++ =>) ++([01]++).*+", re.MULTILINE)
_R_ROW_NAME = re.compile(r"^ *+\[(\d++),\]", re.MULTILINE)
_CELL = re.compile(r'[^\s,;|"]++')
# Off, then on. Each could be a gene or a sign, so it counts only under a truth table's header.
_PAIRS = [("n", "y"), ("-", "+"), ("−", "+"), ("-1", "1"), ("-1", "+1")]


class Grid(NamedTuple):
    """One table, with only its columns of 0 and 1."""

    line: int  # the number of the header's line
    title: str  # the line above the header, if that is no row
    labels: list[str]
    columns: list[str]  # each has a digit for each row


class _Block(NamedTuple):
    """A line that is no row, and the rows under it. With no rows, it is a title."""

    number: int
    header: str
    rows: list[Line]


def names(text: str) -> list[str]:
    """The names in a header. Spaces part them only where nothing else does."""
    separator = r"[,;\t|]" if re.search(r"[,;\t]|\|.*\|", text) else r"[\s|]"
    parts = re.split(separator, _tight(text))
    unquoted = [part.strip().strip('"“”').strip() for part in parts]
    return [name for name in unquoted if name and name not in _ARROWS]


def bits(line: str) -> str:
    return re.sub("[^01]", "", line)


def cells(line: str, header: str = "") -> list[str]:
    """A row is cut as its header is, since a note may hold any separator."""
    line = re.sub("[“”]", '"', _tight(line[:_LONGEST_LINE]))
    if re.fullmatch(r"\s*+\|.*\|\s*+", line):
        delimiter = "|"  # a row of a Markdown table
        line = line.strip()[1:-1].replace("||", "|")
    else:
        unquoted = re.sub(r'"[^"]*+"', "", header or line)
        delimiter = next((mark for mark in "\t;," if mark in unquoted), " ")
        line = line.replace("|", delimiter).strip(" ")
    found = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip().strip("`") for cell in found if cell.strip() not in _ARROWS]


def value(cell: str) -> str | None:
    """The digit that a cell stands for, or None if it is neither on nor off."""
    # 01 is two values written together, or a row's number.
    is_several_digits = cell.isdecimal() and len(cell) > 1
    if NUMBER.fullmatch(cell) and not is_several_digits:
        number = float(cell.replace(",", ".").replace("−", "-"))
        return str(int(number)) if number in (0, 1) else None
    return _VALUES.get(cell.lower())


def is_row(line: str, header: str = "") -> bool:
    if BITS.fullmatch(line):
        return True
    return sum(value(cell) is not None for cell in cells(line, header)) > 1


def grids(lines: list[Line], is_next: Callable[[str], bool]) -> Iterator[Grid]:
    """Each table in the lines. ``is_next`` says whether a label marks a next state."""
    blocks = _blocks(lines)
    if not any(block.rows for block in blocks):
        first_line, _ = lines[0]
        raise ParseError(
            "this is the header of a truth table, but it has no rows. Add a row for each state.",
            first_line,
        )
    title = ""
    skipped = []
    has_started = False
    for block in blocks:
        if block.rows:
            yield _grid(block, title, is_next)
            title = ""
            has_started = True
        else:
            title = block.header
            if has_started:
                skipped.append(f"Line {block.number} ({excerpt(block.header)})")
    if skipped:
        warn(f"Skipped as headings: {listing(skipped)}.")


def _blocks(lines: list[Line]) -> list[_Block]:
    blocks: list[_Block] = []
    for number, line in lines:
        if not blocks:
            # A header may name genes such as T and NO, so one value does not make it a row.
            if is_row(line) and all(map(value, cells(line)[1:3])):
                raise not_a_table(number, "has no header of gene names", ADD_HEADER)
            blocks.append(_Block(number, line, []))
        elif is_row(line) or is_row(line, blocks[-1].header):
            blocks[-1].rows.append((number, line))
        else:
            blocks.append(_Block(number, line, []))
    return blocks


def _grid(block: _Block, title: str, is_next: Callable[[str], bool]) -> Grid:
    """Keep the columns of 0 and 1, pass over numbers and notes, and refuse a damaged column."""
    grid = Grid(block.number, title, labels=[], columns=[])
    unused = []
    for place, (label, column) in enumerate(_labelled_columns(block)):
        has_fractions = (re.match(r"0?[.,]\d*[1-9]", cell) for cell in column)
        if _CHANCE_LABEL.fullmatch(label) and any(has_fractions):
            reason = "this table is probabilistic, but each gene needs one rule."
            raise ParseError(reason, block.number)
        if label in _BOOLNET_RESULTS:
            continue
        may_number_rows = _ROW_LABEL.fullmatch(label) or (place == 0 and len(column) > 2)
        if may_number_rows and _counts(column):
            continue
        values = [value(cell) for cell in column]
        if label and all(values):
            grid.labels.append(label)
            grid.columns.append("".join(map(str, values)))
            continue
        is_mostly_values = 2 * values.count(None) <= len(values)
        is_named_as_notes = label and _NOTES_LABEL.fullmatch(label)
        if is_next(label) or (is_mostly_values and not is_named_as_notes):
            raise _damaged_column(block, label, column)
        if not (_NOTES_LABEL.fullmatch(label) or _ROW_LABEL.fullmatch(label)):
            unused.append(repr(label))
    if unused:
        warn(f"These columns were not used, since they do not hold 0 and 1: {listing(unused)}.")
    return grid


def _labelled_columns(block: _Block) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each label with the cells under it. What a short row or header lacks is an empty string."""
    lines = [line for _, line in block.rows]
    labels = names(block.header)
    if all(BITS.fullmatch(line) and len(bits(line)) == len(labels) for line in lines):
        rows = [list(bits(line)) for line in lines]
    else:
        labels = cells(block.header)
        rows = [cells(line, block.header) for line in lines]
        # R writes no label above its row names.
        if all(len(row) > len(labels) for row in rows) and _counts([row[0] for row in rows]):
            labels.insert(0, "")
    for column in zip_longest(labels, *rows, fillvalue=""):
        yield column[0], column[1:]


def _damaged_column(block: _Block, label: str, column: Sequence[str]) -> ParseError:
    """Build the error for a column that has no name, or a cell that is neither 0 nor 1."""
    if label:
        row = [value(cell) for cell in column].index(None)
        heading = repr(label)
    else:
        row = 0
        heading = "no name"
    line, _ = block.rows[row]
    fault = f"has {excerpt(column[row])} under {heading}, where each name needs a 0 or 1"
    remedy = "give each column a name, each state a row, and each cell a 0 or 1"
    return not_a_table(line, fault, remedy)


def _counts(column: Sequence[str]) -> bool:
    """Whether a column numbers the rows, in any order."""
    are_whole = all(re.fullmatch(r"\d+(?:[.,]0*)?", cell) for cell in column)
    return are_whole and len(set(column)) == len(column)


def _tight(text: str) -> str:
    """``A (t + 1)`` as one word."""
    return _LOOSE_TIME.sub(lambda match: match[0].replace(" ", ""), text)


def not_a_table(line: int, fault: str, remedy: str) -> ParseError:
    reason = Message(
        f"this table of 0 and 1 {fault}, so it is not a truth table.",
        remedy,
        "write a rule for each gene (A, B & !C) if this is a matrix of weights or interactions",
    )
    return ParseError(reason, line)


def without_r_print(text: str) -> str:
    """Plain rows from R's print of a matrix, and from BoolNet's of a transition table."""
    listed = _BOOLNET_GENES.search(text) if _BOOLNET_HEADER.match(text) else None
    if not listed:
        return _R_ROW_NAME.sub(r"\1", text)
    genes = listed[1].split()
    header = " ".join([*genes, *(f"nextState.{gene}" for gene in genes)])
    table = _BOOLNET_ROW.sub(r"\1 \2", text[: listed.start()]).replace(" =>", "")
    # Blank lines stand for those above the header, so that rows keep their numbers.
    return _BOOLNET_HEADER.sub(lambda start: "\n" * start[1].count("\n") + header, table)


def with_plain_values(rows: str) -> str:
    """Rows that hold nothing but Y and N, + and -, or 1 and -1, written with 1 and 0."""
    used = set(_CELL.findall(rows.lower()))
    on = next((on for off, on in _PAIRS if used == {off, on}), None)
    if on is None:
        return rows
    return _CELL.sub(lambda cell: "1" if cell[0].lower() == on else "0", rows)
