import io
import socket

import pytest

import eal_widgets as eal
from eal_widgets._support.limits import MAX_FILE_BYTES
from tests.formats.helpers import TRIO, TRIO_FILES, read, refusal, workbook, zipped
from tests.network.logic import same_dynamics

SAVED_AS = {
    "utf-8": lambda text: text.encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
    "mark left in text": lambda text: "\ufeff" + text,
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "Windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old Mac": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n \n" + text.replace("\n", "\n\n"),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0").encode("cp1252"),
    "zero-width spaces": lambda text: text.replace("A", "A\u200b"),
}


@pytest.mark.parametrize("saved", SAVED_AS.values(), ids=SAVED_AS)
@pytest.mark.parametrize("text", TRIO_FILES.values(), ids=TRIO_FILES)
def test_every_format_however_it_was_saved(text, saved):
    network, warned = read(saved(text))
    assert same_dynamics(network, TRIO)
    assert not warned


def test_content_decides_and_the_file_names_the_model(tmp_path):
    path = tmp_path / "trio.sbml"
    path.write_text(TRIO_FILES["bnet"])
    with path.open("rb") as file:
        loaded = [eal.load(path), eal.load(str(path)), eal.load(file)]
    assert [(network, network.name) for network in loaded] == [(TRIO, "trio")] * 3
    assert eal.load(io.BytesIO(path.read_bytes())) == eal.parse(memoryview(path.read_bytes()))


def test_a_title_in_the_file_beats_the_files_name():
    assert eal.parse(eal.to_text(eal.examples.root()), name="upload").name == "root"


def test_reading_opens_no_socket(monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    for text in TRIO_FILES.values():
        assert same_dynamics(eal.parse(text), TRIO)


def test_a_code_page_matters_only_in_names():
    assert read("# Méndez\nA, A".encode("cp1252"))[1] == ""
    network, warned = read("Señal, !Señal".encode("cp1252"))
    assert network.genes == ("Señal",)
    assert "Windows-1252" in warned
    assert read("NFκB, NFκB".encode("cp1253"), encoding="cp1253")[0].genes == ("NFκB",)
    assert "encoding=" in refusal("ген, ген".encode("cp1251"))
    assert "encoding=" in refusal("A, 觉坏".encode("gbk"))


def test_xml_may_declare_its_code_page():
    text = TRIO_FILES["sbml"].replace('"1.0"', '"1.0" encoding="windows-1253"')
    text = text.replace('q:id="A"', 'q:id="A" q:name="κ"')
    assert {read(text.encode(code))[0].genes[0] for code in ("cp1253", "utf-8")} == {"κ"}


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (b"A, \xff", {"encoding": "utf-8"}, "byte 3"),
        (b"A, A", {"encoding": "klingon"}, "Unknown encoding"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", {}, "not text"),
        (b"%PDF-1.7", {}, "PDF"),
        (b"\xd0\xcf\x11\xe0", {}, "xlsx"),
        (b'{"Model": 1}', {}, "JSON"),
        (b"<!DOCTYPE html><html></html>", {}, "web page"),
        (b"PK\x03\x04 and no more", {}, "damaged"),
        (zipped({"notes.txt": "Dear colleague"}), {}, "notes.txt"),
        (
            zipped({"a.bnet": "A, A", "b.txt": "B, !B"}),
            {},
            "several models here: 'a.bnet', 'b.txt'",
        ),
        (zipped({"a.bnet": "A, A &", "notes.txt": "By: me"}), {}, "'a.bnet': line 1"),
        (zipped({"a.pdf": "%PDF", "b.png": b"\x89PNG"}), {}, "no model among"),
        (zipped({"a.zip": zipped({"a.bnet": "A, A"})}), {}, "zip inside a zip"),
        (zipped({"word/document.xml": "", "x": ""}), {}, "Word"),
        (zipped({"a.cfg": "$u = 1;"}), {}, ".bnd"),
        (b"// run\ntime_tick = 0.5;\n$u_A = 1;", {}, "MaBoSS settings"),
        (b"[A,B].istate = 1 [0,1];", {}, "MaBoSS settings"),
        (b"\n<!-- saved -->\n<html lang=en><p>A, B<br>&nbsp;</html>", {}, "web page"),
        (b"<div>A, B</div>", {}, "web page"),
        (b"404: Not Found", {}, "web page"),
        (b'{"Model": {"Variables": [], "Relationships": []}}', {}, "BMA"),
        (b'{"cells": [], "nbformat": 4}', {}, "notebook"),
        (b"<graphml></graphml>", {}, "<graphml> XML"),
        (None, {}, "eal.load"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named(data, options, cause):
    assert cause in refusal(data, **options)


@pytest.mark.parametrize("kind", TRIO_FILES)
def test_a_zip_of_one_model_opens(kind):
    members = {"m/": "", f"m/trio.{kind}": TRIO_FILES[kind], "m/.DS_Store": "\0", "README.md": "x"}
    network, warned = read(zipped(members))
    assert (same_dynamics(network, TRIO), network.name, warned) == (True, "trio", "")


def test_the_other_files_of_a_zip_are_named():
    book = workbook(S=[["A", "!A & S"]])
    network, warned = read(zipped({"notes.txt": "Author: Someone", "rules.xlsx": book}))
    assert network.genes == ("A", "S")
    assert "Inferred" in warned
    assert "not used: 'notes.txt'" in warned


def test_bad_paths(tmp_path):
    for path, cause in [(tmp_path / "x", "no file"), (tmp_path, "Cannot read"), (3, "path")]:
        with pytest.raises(eal.EALError, match=cause):
            eal.load(path)
    with pytest.raises(eal.EALError, match=r"eal\.parse"):
        eal.load("A, B\nB, A")


def test_a_file_past_the_limit_is_not_read(tmp_path):
    path = tmp_path / "huge"
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(eal.LimitError, match="50 MB"):
        eal.load(path)


def test_an_archive_past_the_limit_is_not_unpacked(monkeypatch):
    monkeypatch.setattr("eal_widgets.formats._assemble.MAX_UNPACKED_BYTES", 1000)
    for data in (zipped({"a.ginml": " " * 1001}), workbook(S=[["A", "A"]])):
        assert "unpacked size" in refusal(data)


def test_an_archive_that_understates_its_size_is_damaged():
    data = zipped({"a.ginml": " " * 65_536})
    assert "damaged" in refusal(data.replace(b"\0\0\1\0\7\0", b"\1\0\0\0\7\0"))


@pytest.mark.parametrize("text", TRIO_FILES.values(), ids=TRIO_FILES)
def test_every_format_has_the_limit_on_genes(text, monkeypatch):
    monkeypatch.setattr("eal_widgets.formats._assemble.MAX_GENES_IN_A_FILE", 2)
    assert "limit of 2 genes" in refusal(text)


@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "secret.txt"'])
def test_xml_entities_are_refused(entity):
    doctype = f"<!DOCTYPE sbml [<!ENTITY e {entity}>]>"
    assert "entities" in refusal(TRIO_FILES["sbml"].replace("<sbml", doctype + "<sbml"))


def test_xml_nesting_has_a_limit():
    assert "nesting" in refusal("<sbml>" + "<a>" * 70_000)


@pytest.mark.parametrize("format", ["bnet", "sbml"])
@pytest.mark.parametrize(
    "rule",
    [" | ".join(["A", "!B"] * 25_000), "!(A & (B | " * 1_500 + "A" + "))" * 1_500],
    ids=["50,000 terms", "3,000 deep"],
)
def test_huge_rules_load_and_save(rule, format):
    network = eal.parse(f"A, {rule}\nB, A")
    assert eal.parse(eal.to_text(network, format)) == network
