"""The command line follows a model's own cells, under its own update."""

import json
import shlex
from pathlib import Path

import IPython.display
import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets._cli._page import MODEL_VARIABLE, show
from eal_widgets._report import _page
from tests.cli.test_report import Page

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

# A and B race, unless the cue and its partner are both there to favour A. X climbs while A is on.
RACE = """#@ eal-widgets format 3
#@ state: {"Rest": {"A": 0, "B": 0, "X": 0}}
#@ condition: {"Cue": {"Cue": 1, "Partner": 1}, "No signal": {"Cue": 0, "Partner": 0}}
#@ mutant: {"A, knocked out": {"A": 0}}
targets, factors
Cue, Cue
Partner, Partner
A, !B
B, !A & !(Cue & Partner)
X_b1, A | X_b2
X_b2, A & X_b1
"""
PLAIN = ("--inputs", "No signal", "--readouts", "A", "--update", "asynchronous")
LINEAGES = {"Granulocyte": 0.375, "Erythrocyte": 0.25, "Megakaryocyte": 0.25, "Monocyte": 0.125}


@pytest.fixture
def race(run):
    Path("race.bnet").write_text(RACE)
    return "race.bnet"


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(_page, "_draw", lambda plot, raster: _page.Picture())


def reached(found):
    shares = zip(found["names"], found["from_start"], strict=True)
    return {name: share for name, share in shares if share}


def test_a_study_takes_the_models_own_update_and_start(numbers):
    found = numbers("myeloid", "--study")
    assert found["parameters"]["update"] == "asynchronous"
    assert reached(found) == pytest.approx(LINEAGES)
    assert found["long_run"] == found["stationary"]
    assert found["from_start_interval"] is None
    assert found["start"]["value"] == eal.study(eal.examples.myeloid(), start="auto").start
    assert found["start"]["profile"]["GATA1"] == pytest.approx(0.5)


def test_one_option_gives_the_choices_of_a_plain_study(numbers):
    found, study = numbers("myeloid", "--study", "--classic"), eal.study(eal.examples.myeloid())
    assert found["parameters"]["update"] == "synchronous"
    assert found["start"] is None
    assert found["from_start"] is None
    np.testing.assert_allclose(found["matrix"], study.chain.matrix)
    table = study.table()
    assert found["synchronous_only"] == list(table.index[table["synchronous_only"]]) != []


@pytest.mark.parametrize(
    ("start", "share_of_a"),
    [
        ("Rest", 0.5),
        ("off", 0.5),
        ("A", 1),
        ("B,X", 0),
        ("A=1,B=0,X=2", 1),
        # A fifth have won already, and half of the others will.
        ("A=0.2, B=off", 0.6),
        ("A-", 0),
    ],
)
def test_each_form_of_a_start(numbers, race, start, share_of_a):
    found = numbers(race, *PLAIN, f"--start={start}")
    assert reached(found).get("A+", 0) == pytest.approx(share_of_a)


def test_genes_ask_for_a_study_and_an_attractor_does_not(numbers):
    assert reached(numbers("myeloid", "--start", "CEBPA,GATA2,PU1")) == pytest.approx(LINEAGES)
    assert numbers("myeloid", "--start", "GATA1")["start"]["value"] == ["GATA1"]
    assert numbers("myeloid", "--start", "random")["start"] is None
    as_in_paper = numbers("cancer", "--start", "Senescent")
    assert as_in_paper["study"] is None
    assert as_in_paper["start"] is None
    assert as_in_paper["temporal_order"]["names"][0] == "Senescent"


def test_an_attractor_comes_before_a_gene_of_the_same_name(numbers):
    Path("one.bnet").write_text("A2, A2\n")
    assert numbers("one.bnet", "--start", "A2")["parameters"]["start"] == "A2"
    assert numbers("one.bnet", "--start", "A2,")["start"]["value"] == ["A2"]


def test_cells_can_start_in_a_fate_that_the_mutant_has_lost(numbers, race):
    assert reached(numbers(race, *PLAIN, "--start=A+", "--fix=A=0")) == {"A−": 1}


def test_mutants_and_levels_go_by_the_files_names(numbers, race):
    found = numbers(race, *PLAIN, "--fix", "A, knocked out", "--fix", "X=1")
    assert found["study"]["mutations"] == {"A": 0, "X_b1": 1, "X_b2": 0}


def test_a_condition_that_is_named_after_an_input_says_so(numbers, race):
    named = numbers(race, "--inputs", "Cue")
    assert named["study"]["inputs"] == {"Cue": 1, "Partner": 1}
    assert any("--inputs Cue=1" in warning for warning in named["warnings"])
    for options in (["Cue=1"], ["Cue", "--classic"]):
        assert numbers(race, "--inputs", *options)["study"]["inputs"] == {"Cue": 1, "Partner": 0}


def test_conditions_answer_from_the_start(numbers, race):
    conditions = numbers(race, *PLAIN, "--start=B")["study"]["conditions"]
    column = conditions["fates"].index("A+")
    assert conditions["from_start"]
    for inputs, shares in zip(conditions["inputs"], conditions["shares"], strict=True):
        assert shares[column] == (inputs["Cue"] and inputs["Partner"])


def test_a_saved_study_keeps_its_choices_until_others_are_typed(numbers):
    eal.study(eal.examples.myeloid()).save("saved.bnet")
    kept = numbers("saved.bnet", "--study")
    assert (kept["parameters"]["update"], kept["start"]) == ("synchronous", None)
    changed = numbers("saved.bnet", "--update=auto", "--start=auto")
    assert changed["parameters"]["update"] == "asynchronous"
    assert reached(changed) == pytest.approx(LINEAGES)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--start=Rets", "'Rest'"),
        ("--start=A,Partnr", "'Partner'"),
        ("--start=A=1.5", "1.5"),
        ("--start=A=half", "GENE=0.5"),
        ("--start=X=3", "0 to 2"),
        ("--start=A,B=0.5", "each gene a value"),
        ("--start=A=0,A=1", "two values"),
        ("--start=,", "--start off"),
        ("--fix=X=3", "0 to 2"),
        ("--fix=A, knocked ot", "'A, knocked out'"),
        ("--fix=A", "GENE=0"),
        ("--inputs=No signl", "'No signal'"),
    ],
)
def test_a_bad_word_is_named_with_its_remedy(refusal, race, option, words):
    assert words in refusal("report", race, "--study", option, "--json")


@pytest.mark.report
def test_the_page_opens_on_where_the_cells_go(run, no_figures):
    assert run("report", "myeloid", "--study")[0] == 0
    text = Page().text
    opening = text[: text.index("Transitions")]
    assert opening.index("Granulocyte 37.5%") < opening.index("Monocyte 12.5%")
    assert opening.index("From the start no noise") < opening.index("In the long run")
    choices = eal.study(eal.examples.myeloid(), update="auto", start="auto").choices()
    for choice in choices.loc[["Start", "Update"]].itertuples():
        assert choice.value in opening
        assert choice.reason in opening
    assert "†" not in text


@pytest.mark.report
def test_the_page_marks_and_explains_a_fate_of_synchronous_update(run, race, no_figures):
    options = ("--inputs", "No signal", "--readouts", "A", "--update", "synchronous")
    assert run("report", race, *options, "--start=Rest")[0] == 0
    text = Page().text
    assert "A~ † 100%" in text
    assert "only under synchronous update" in text
    assert "all off (the file’s “No signal”)" in text


@pytest.mark.report
@pytest.mark.parametrize(
    "options",
    [
        [*PLAIN, "--start", "A=0.2, B=0", "--fix", "X=2", "--samples", "200"],
        ["--start", "Rest", "--fix", "A, knocked out"],
        ["--study", "--classic"],
    ],
)
def test_the_pages_command_makes_it_again(run, race, no_figures, options):
    status, out, _ = run("report", race, *options, "--json", "-oreport.html")
    assert status == 0
    command = Page().text.split("Command eal-widgets ")[1].split(" The method")[0]
    assert run(*shlex.split(command), "--json")[1] == out


@pytest.mark.parametrize(
    ("source", "is_classic", "update", "has_start"),
    [
        ("myeloid", False, "asynchronous", True),
        ("myeloid", True, "synchronous", False),
        ("saved.bnet", False, "synchronous", False),
    ],
)
def test_the_apps_choices(run, monkeypatch, source, is_classic, update, has_start):
    eal.study(eal.examples.myeloid()).save("saved.bnet")
    shown = []
    monkeypatch.setenv(MODEL_VARIABLE, json.dumps([source, None, is_classic]))
    monkeypatch.setattr(IPython.display, "display", shown.append)
    show()
    (app,) = shown
    assert (app.study.update, app.study.start is not None) == (update, has_start)
    app.close()


@pytest.mark.report
@pytest.mark.parametrize(
    ("option", "fate"), [("Dose=1", "Out−"), ("Dose=2", "Out+"), ("Dose", "Out+")]
)
def test_an_input_can_be_held_at_a_level(numbers, no_figures, option, fate):
    rules = "Dose_b1, Dose_b1\nDose_b2, Dose_b1 & Dose_b2\nOut, Dose_b2\n"
    Path("dose.bnet").write_text(rules)
    found = numbers("dose.bnet", "--inputs", option, "--readouts", "Out", "-oreport.html")
    assert found["names"] == [fate]
    assert "Conditions" in Page().text


def test_a_report_in_the_papers_way_says_that_it_is_not_maboss(run, tmp_path):
    (tmp_path / "m.bnd").write_text("Node A { logic = !B; } Node B { logic = !A; }")
    (tmp_path / "m.cfg").write_text("A.istate = 0; B.istate = 0;")
    assert "--study" in run("report", "m.bnd", "--json")[2]
    assert "--study" not in run("report", "m.bnd", "--study", "--json")[2]
