"""Which files a report may replace, and how its command is quoted."""

import shlex
import sys
from pathlib import Path

import pytest

import eal_widgets as eal
from eal_widgets._cli._quoting import quoted
from eal_widgets._report import check_report_path

# How the reports of the first and the second release begin.
HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; {}">
<title>a &lt;b&gt; model: epigenetic attractors landscape</title>
"""
FIRST = HEAD.format("style-src 'unsafe-inline'")
SECOND = HEAD.format("style-src 'unsafe-inline'; script-src 'sha256-AAAA'")


@pytest.fixture(scope="module")
def study():
    return eal.study(eal.Network({"A": "1"}))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("index.html", b"<!DOCTYPE html><html><head><title>Our lab</title>"),
        ("notes.html", b"<p>" + FIRST.encode()),
        ("thesis", b"Chapter 1"),
        ("data.0", b"\xff\x00"),
    ],
)
def test_a_file_that_is_no_report_is_kept(refusal, study, name, content):
    Path(name).write_bytes(content)
    assert "not a report" in refusal("report", "cancer", "-o", name)
    with pytest.raises(eal.EALError, match=r"not a report.*another name"):
        study.report(name)
    assert Path(name).read_bytes() == content


@pytest.mark.parametrize("ending", ["pdf", "PDF", "png", "docx", "json", "csv", "bnet", "txt"])
def test_a_page_is_not_written_under_the_name_of_another_format(refusal, study, ending):
    assert "'out.html'" in refusal("report", "cancer", "-o", f"out.{ending}")
    with pytest.raises(eal.EALError, match="web page"):
        study.report(f"out.{ending}")
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("content", [FIRST, SECOND, SECOND.replace("\n", "\r\n"), ""])
@pytest.mark.parametrize("name", ["old.html", "OLD.HTM", "old", "noise_0.05"])
def test_a_report_of_any_release_or_an_empty_file_may_be_replaced(tmp_path, name, content):
    file = tmp_path / name
    file.write_bytes(content.encode())
    assert check_report_path(file) is None


def test_a_report_replaces_an_earlier_one_and_then_its_own(run, study):
    Path("report.html").write_text(FIRST)
    study.report("report.html")
    written = Path("report.html").read_text("utf-8")
    assert eal.__version__ in written
    Path("one.bnet").write_text("B, 0\n")
    assert run("report", "one.bnet")[0] == 0
    assert Path("report.html").read_text("utf-8") != written


@pytest.mark.parametrize(
    ("word", "on_windows"),
    [
        ("--fix=p53=0", "--fix=p53=0"),
        (r"C:\models\a.bnet", r"C:\models\a.bnet"),
        ("my model.bnet", '"my model.bnet"'),
        ("R&D.bnet", '"R&D.bnet"'),
        ("--inputs=A,B", '"--inputs=A,B"'),
        ("Ann's.bnet", '"Ann\'s.bnet"'),
        ('--start=a "b" & c', '"--start=a ""b"" & c"'),
        ("a b\\", '"a b\\\\"'),
        ("", '""'),
    ],
)
def test_a_word_is_quoted_for_the_systems_shell(monkeypatch, word, on_windows):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quoted(word) == on_windows
    monkeypatch.setattr(sys, "platform", "linux")
    assert shlex.split(quoted(word)) == [word]
