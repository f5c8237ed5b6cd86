"""A lab's table of known phenotypes, however it was typed or saved, as rows of text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.words import listing, unused
from eal_widgets.formats._assemble import check_file_size
from eal_widgets.formats._bundle import is_zip, unpack
from eal_widgets.formats._decode import decode, refuse_other_archive, tidy
from eal_widgets.formats._tables._workbook import Sheet, read_sheets
from eal_widgets.formats._text._heading import MAX_TITLE_ROWS

HOLD, START, EXPECT = "hold", "start", "expect"

# For each column, the other headings that people give it. One in an earlier pattern is preferred.
_HEADINGS = {
    HOLD: (
        "(genes? )?(hold|held)( gene)?|genes? to hold|mutant|mutation|genotype|perturbation"
        "|treatment|condition|intervention|drug|stimulus|stimuli|input",
        "experiment|gene|strain",
    ),
    START: ("(start|starting|initial)( state| cell| cell type| fate| condition)?",),
    EXPECT: (
        "expectation|(expect|expected)( phenotype| fate| outcome| result| effect| behaviou?r)?",
        "(known |observed )?(phenotype|fate|outcome|result|effect)|observed|observation|known",
    ),
}
_DELIMITERS = "\t;,|"
_EXAMPLE = 'begin the table with the headings "hold, expect", above rows such as "A off, no B"'
# Excel may name the delimiter on a first line of its own.
_STATED_DELIMITER = re.compile(r'\A"?sep=(.)"?\n', re.IGNORECASE)
# The line under the headings of a Markdown table.
_RULER = re.compile(r":?[-=]{2,}:?")


def columns_for(headings: Iterable[object]) -> dict[str, list[int]]:
    """The positions of the headings that mean ``hold``, ``start`` and ``expect``."""
    plain = [_plain_heading(str(heading)) for heading in headings]
    found = {}
    for column, patterns in _HEADINGS.items():
        for pattern in (column, *(f"({each})s?" for each in patterns)):
            places = [at for at, text in enumerate(plain) if re.fullmatch(pattern, text)]
            if places:
                found[column] = places
                break
    return found


def _plain_heading(heading: str) -> str:
    """In lower case, with no remark in brackets and no number, as in "Drug 2 (optional)"."""
    without_remarks = re.sub(r"\([^()]*+\)|\[[^\[\]]*+\]", " ", heading)
    return " ".join(re.sub(r"[\W\d_]", " ", without_remarks).casefold().split())


def read_check_table(content: bytes | str) -> list[dict[str, str]]:
    """The rows of a workbook or of delimited text, by the headings as they were typed."""
    check_file_size(len(content))
    if isinstance(content, str):
        return _records(_rows_of_text(content))
    if not is_zip(content):
        return _records(_rows_of_text(decode(content).text))

    members = unpack(content)
    refuse_other_archive(members)
    if "xl/workbook.xml" not in members:
        raise EALError("The file is a zip, and not a table.", "unpack it first")
    return _records_of_workbook(read_sheets(content))


def _records_of_workbook(sheets: dict[str, Sheet]) -> list[dict[str, str]]:
    """The rows of every sheet that has the headings. A row tells its sheet if there are several."""
    tables = {title: rows for title, rows in sheets.items() if _header_of(rows) is not None}
    if not tables:
        raise _no_header([row for rows in sheets.values() for row in rows])
    others = [repr(title) for title, rows in sheets.items() if any(rows) and title not in tables]
    if others:
        warn(f"Sheets with no headings hold and expect were not read: {listing(others)}.")
    if len(tables) == 1:
        return _records(*tables.values())
    return [
        {unused("sheet", record): title, **record}
        for title, rows in tables.items()
        for record in _records(rows)
    ]


def _rows_of_text(text: str) -> Sheet:
    """Cut the lines at the delimiter under which the headings appear."""
    text = _STATED_DELIMITER.sub("\n", tidy(text))
    text = re.sub("[“”„]", '"', text)
    titles = text.split("\n", MAX_TITLE_ROWS)[:MAX_TITLE_ROWS]
    # Each line is tried alone, because a title may hold a quotation mark that is never closed.
    for number, line in enumerate(titles):
        for delimiter in _DELIMITERS:
            if _is_header(_cells(line, delimiter)):
                # Blank lines stand for the titles, so that the lines keep their numbers.
                return _cut("\n" * number + text.split("\n", number)[-1], delimiter)
    raise _no_header([re.split(f"[{_DELIMITERS}]", line) for line in titles])


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip(' "') for cell in line.split(delimiter)]


def _cut(text: str, delimiter: str) -> Sheet:
    # Spaces after a closing quotation mark would fail a strict reader.
    text = re.sub(f'" ++(?=[{delimiter}\n]|\\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: Sheet = []
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            # A cell may hold several lines, and a row's place is that of its first.
            rows += [[]] * (reader.line_num - len(rows))
    except csv.Error as error:
        raise EALError(
            f"Line {len(rows) + 1} of the table cannot be read: {error}.",
            "check that its quotation marks come in pairs, around whole cells",
        ) from None
    return rows


def _is_header(row: Sequence[str]) -> bool:
    return {HOLD, EXPECT} <= set(columns_for(row))


def _header_of(rows: Sheet) -> int | None:
    return next((at for at, row in enumerate(rows[:MAX_TITLE_ROWS]) if _is_header(row)), None)


def _no_header(rows: Sheet) -> EALError:
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    if not any(filled):
        return EALError("The table is empty.", _EXAMPLE)
    for row in filled[:MAX_TITLE_ROWS]:
        missing = {HOLD, EXPECT} - set(columns_for(row))
        if len(missing) == 1 and len(row) > 1:
            return missing_column(missing.pop(), row)
    return EALError('The table has no headings "hold" and "expect".', _EXAMPLE)


def missing_column(column: str, headings: Iterable[object]) -> EALError:
    meaning = "the genes to hold" if column == HOLD else "what you expect"
    return EALError(
        f'The table has no column "{column}". Its headings are {listing(map(repr, headings))}.',
        f'write "{column}" above the column with {meaning}',
    )


def _records(rows: Sheet) -> list[dict[str, str]]:
    top = _header_of(rows)
    if top is None:
        raise _no_header(rows)
    header = rows[top]
    body = {
        line: row
        for line, row in enumerate(rows[top + 1 :], start=top + 2)
        if any(row) and not _is_no_row(row, header)
    }
    if not body:
        raise EALError("The table has headings, but no rows.", 'add a row such as "A off, no B"')

    headings: list[str] = []
    for place, (heading, *cells) in enumerate(zip_longest(header, *body.values(), fillvalue="")):
        if not heading and any(cells) and any(header[:place]):
            _refuse_cells_with_no_heading(body, place)
        # A first column with no heading numbers the rows, as R and pandas write them.
        headings.append(unused(" ".join(heading.split()), headings) if heading else "")
    _warn_of_blank_holds(body, columns_for(header)[HOLD])
    return [
        {name: cell for name, cell in zip_longest(headings, row, fillvalue="") if name}
        for row in body.values()
    ]


def _is_no_row(row: Sequence[str], header: Sequence[str]) -> bool:
    """A comment, a line of dashes, or the headings again."""
    filled = [cell for cell in row if cell]
    # A row may be numbered "#1", and a spreadsheet's error is "#VALUE!".
    is_comment = re.match(r"#(?:[ #]|$)", filled[0]) is not None
    is_header = filled == [heading for heading in header if heading]
    return is_comment or is_header or all(map(_RULER.fullmatch, filled))


def _refuse_cells_with_no_heading(body: dict[int, list[str]], place: int) -> None:
    """Such a cell is most often the end of a row that a comma in one of its cells has shifted."""
    line, row = next((line, row) for line, row in body.items() if any(row[place : place + 1]))
    raise EALError(
        f"Line {line} of the table has {row[place]!r} under no heading.",
        'put a cell with commas in quotation marks, as in "A off, B on"',
        "give that column a heading",
    )


def _warn_of_blank_holds(body: dict[int, list[str]], places: Sequence[int]) -> None:
    """People also leave a cell blank, or merge it, to mean the same as above."""
    blank = []
    follows_a_hold = False
    for line, row in body.items():
        if any(row[place] for place in places if place < len(row)):
            follows_a_hold = True
        elif follows_a_hold:
            blank.append(line)
    if blank:
        warn(
            f"A blank hold means the wild type, and not the hold above it: line {listing(blank)}.",
            'write "wild type" there',
            "repeat the hold",
        )
