"""Tables of known phenotypes, as people type and save them."""

import io

import openpyxl
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets.analysis import read_checks

ROWS = [
    {"hold": "A off, B on", "expect": "no C", "source": "Müller"},
    {"hold": "WT", "expect": "C+", "source": ""},
]
PLAIN = 'hold,expect,source\n"A off, B on",no C,Müller\nWT,C+,\n'
CELLS = [list(ROWS[0]), *(list(row.values()) for row in ROWS)]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace('"A off, B on"', "“A off, B on” "),
        'Table 1; our 5" dishes, 2020\n\n' + PLAIN.replace("\nWT", "\n,,\n# later\nWT"),
        "sep=;\n Mutant ;EXPECTED PHENOTYPE;source;;\nA off, B on;no C;Müller;;\nWT;C+\n",
        "\tGenes held (optional)\tOutcome:\tsource\n1\tA off, B on\tno C\tMüller\n2\tWT\tC+\t\n",
        "|hold|expect|source|\n|---|:--|--|\n| A off, B on | no C | Müller |\n| WT | C+ | |\n",
        "Genotype,Treatment,Expect,source\nA off,B on,no C,Müller\nWT,,C+,\n",
        PLAIN.replace("WT", "hold,expect,source\nWT"),
        pd.DataFrame(ROWS).to_csv(),
        workbook(known=[["Our results"], [], *([None, *row] for row in CELLS)]),
    ],
    ids=lambda content: str(len(content)),
)
def test_the_same_table_however_it_is_written(content):
    assert read_checks(content) == ROWS


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "known.txt"
    path.write_text(PLAIN, encoding="utf-8")
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        assert [read_checks(each) for each in (path, str(path), binary, text)] == [ROWS] * 4


def test_every_sheet_with_the_headings_is_read_and_the_others_are_named():
    with pytest.warns(eal.ModelWarning, match="'about'"):
        rows = read_checks(workbook(about=[["Our lab"]], mice=CELLS[:2], cells=CELLS[::2]))
    assert rows == [{"sheet": "mice", **ROWS[0]}, {"sheet": "cells", **ROWS[1]}]


def test_a_blank_hold_under_another_may_have_meant_the_same():
    with pytest.warns(eal.ModelWarning, match="wild type.*line 3"):
        assert read_checks("hold,expect\nA off,no C\n,no D\n")[1]["hold"] == ""


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        ("hold,expect\n", "no rows"),
        ("A off,no C\n", "no headings"),
        ("what,expect\nA off,no C\n", "no column \"hold\".*'what'"),
        ("hold,remark\nA off,no C\n", 'no column "expect"'),
        ("Title\nhold,expect\nWT,C+\nA off, B on,no C\n", "Line 4 .*'no C'.*quotation marks"),
        ('hold,expect,note\nWT,C+,"open\nA off,no C,\n', "Line 2 .*quotation marks"),
        ("hold,start,Start,expect\nWT,A,B,C+\n", "several starts"),
        (b"%PDF-1.4", "PDF"),
        (b"\xd0\xcf\x11\xe0", "xlsx"),
    ],
)
def test_what_could_be_misread_is_refused(content, cause):
    with pytest.raises(eal.EALError, match=cause):
        read_checks(content)
