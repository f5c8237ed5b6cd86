"""The rules editor runs the known phenotypes again after each edit."""

import ipywidgets as w
import pytest

import eal_widgets as eal
from tests.widgets.screen import HOSTILE, control, files_of, in_view, mentions, press, words

RULES = {"A": "A | B", "B": "B", "C": "A", "D": "!A", "E": "C", "F": "E"}
KNOWN = [
    {"hold": "A on", "expect": "all C+"},
    {"hold": "A on", "expect": "D+"},
    {"hold": "A off", "expect": "no F"},
    {"hold": "A off", "expect": "C+"},
]
PULSE = {"pulse": [eal.Step({"A": 1}, 1)]}


@pytest.fixture
def editor(opened):
    study = eal.study(eal.Network(RULES), update="asynchronous", checks=KNOWN, experiments=PULSE)
    return opened(eal.NetworkExplorer(study, panel="rules"))


def edit(explorer, old, new):
    area = control(explorer, "rules")
    assert old in area.value
    area.value = area.value.replace(old, new)
    press(explorer, "Apply")
    return words(explorer)


def test_the_editor_tells_which_rows_an_edit_broke_and_mended(editor):
    assert mentions(words(editor), "2 of 4 rows hold", "fails", "A on: D+")
    assert "This edit" not in words(editor)

    said = edit(editor, "C = A\nD = !A", "C = B & !B\nD = A")
    assert mentions(said, "broke row 1, and mended row 2", "2 of 4 rows hold")
    assert mentions(said, "1✗ broke", "all C+", "2✓ mended", "D+", "4✗ still fails")
    assert mentions(edit(editor, "C = B & !B", "C = A"), "mended row 1", "3 of 4 rows hold")
    assert "broke no row" in edit(editor, "F = E", "F = C")


def test_a_later_mutation_is_not_blamed_on_the_edit(editor):
    edit(editor, "F = E", "F = C")
    editor.fixed = {"C": 0}
    assert "1 of 4 rows holds" in words(editor)
    assert "This edit" not in words(editor)


def test_checks_and_experiments_outlive_edits_that_remove_their_genes(editor):
    assert mentions(edit(editor, "F = E\n", ""), "3✗ broke", "Unknown", "'F'")
    assert editor.study.checks == KNOWN
    assert list(editor.study.experiments) == ["pulse"]

    saved = eal.study(eal.parse(files_of(editor)["Study.bnet"]()))
    assert saved.checks == KNOWN
    assert saved.experiments["pulse"]["steps"] == PULSE["pulse"]


def test_a_large_saved_study_is_checked_though_the_editor_opens_before_it(opened, tmp_path):
    known = [{"hold": "RIP1 off", "expect": "no Necrosis"}]
    study = eal.study(
        eal.examples.cell_death(), update="auto", start="auto", samples=200, checks=known
    )
    study.save(tmp_path / "saved.bnet")
    explorer = opened(eal.NetworkExplorer(tmp_path / "saved.bnet", panel="rules"))
    assert "the one row holds" in words(explorer)
    assert "broke row 1" in edit(explorer, "NonACD = !ATP", "NonACD = ATP")
    assert "mended row 1" in edit(explorer, "NonACD = ATP", "NonACD = !ATP")
    assert explorer.study.checks == known


def test_the_papers_preset_is_checked_too(opened):
    app = opened(eal.explore())
    app.experiment_explorer.checks = [{"hold": "Snai2 on", "expect": "no Epithelial"}]
    app.network_explorer.panel = "rules"
    rule = f"ESE2 = {app.network.rules['ESE2']}"
    assert "the one row holds" in words(app.network_explorer)
    assert "This edit" in edit(app.network_explorer, rule, "ESE2 = Snai2")


def test_an_editor_with_no_table_says_nothing_of_checks(opened):
    explorer = opened(eal.NetworkExplorer(eal.Network(RULES), panel="rules"))
    assert "Known phenotypes" not in edit(explorer, "F = E", "F = C")


def test_the_text_of_a_row_stays_text(opened):
    known = [{"hold": text, "start": text, "expect": text} for text in HOSTILE]
    explorer = opened(
        eal.NetworkExplorer(eal.study(eal.Network(RULES), checks=known), panel="rules")
    )
    assert HOSTILE[0] in words(explorer)
    assert not any("<img" in text.value for text in in_view(explorer, w.HTML))
