"""The command ``check``, and the experiments and checks in a report."""

import csv
import io
from pathlib import Path

import pytest

import eal_widgets as eal

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

HOLDING = "hold,expect\nPU1 off,no Monocyte\nGATA2 off,more Granulocyte\n"
HOSTILE = ["<img src=x onerror=alert(1)>", "</script>{{ 7 * 7 }}", "=cmd|'x'", "@SUM(1)"]


@pytest.fixture
def known(run):
    Path("known.csv").write_text(HOLDING)
    return "known.csv"


def blood(**choices):
    return eal.study(eal.examples.myeloid(), update="auto", start="auto", **choices)


def test_a_table_that_holds_exits_with_0_and_says_what_was_tested(run, known):
    status, out, err = run("check", "myeloid", known)
    assert (status, err) == (0, "")
    for fact in ("asynchronous", "Progenitor", "75% of the cells, against 37.5%", "All 2 rows"):
        assert fact in out


@pytest.mark.parametrize(
    ("row", "facts"),
    [
        ("WT,no Monocyte", ["FAILS    3", "12.5%", "Failed: 3"]),
        ("PU2 off,Monocyte", ["ERROR    3", "Did you mean 'PU1'", "judged: 3"]),
        ("PU1 off,", ["ERROR    3", "expects nothing"]),
    ],
)
def test_a_row_that_fails_or_is_bad_exits_with_1(run, known, row, facts):
    Path(known).write_text(f"{HOLDING}{row}\n")
    status, out, err = run("check", "myeloid", known)
    assert (status, err) == (1, "")
    assert all(fact in out for fact in [*facts, "2 of 3 rows hold"]), out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("myeloid", "TABLE"),
        ("myeloid missing.csv", "missing.csv"),
        ("missing.bnet known.csv", "missing.bnet"),
        ("myeloid empty.csv", "no rows"),
        ("myeloid known.csv --fix PU2=0", "PU2"),
        ("myeloid known.csv --start Nowhere", "Nowhere"),
        ("myeloid known.csv other.csv", "other.csv"),
        ("myeloid --fast", "--fast"),
    ],
)
def test_a_check_that_cannot_be_run_exits_with_2(run, known, arguments, cause):
    Path("empty.csv").write_text("hold,expect\n")
    status, out, err = run("check", *arguments.split())
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize(
    ("options", "fact"),
    [
        ("--update synchronous", "Update     synchronous"),
        ("--fix CEBPA=0", "CEBPA off"),
        ("--start Erythrocyte", "at rest in Erythrocyte"),
        ("--start GATA1", "GATA1 on"),
        ("--start off", "all genes off"),
    ],
)
def test_the_studys_options_change_the_verdict(run, known, options, fact):
    status, out, _ = run("check", "myeloid", *options.split(), known)
    assert status == 1
    assert fact in out


def test_a_saved_study_needs_no_table(run, known):
    blood(checks=known).save("kept.bnet")
    blood().save("bare.bnet")
    status, out, _ = run("check", "kept.bnet", "--samples", 400)
    assert status == 0
    assert "400 sampled cells" in out
    assert run("check", "bare.bnet")[0] == 2


def test_control_characters_of_a_row_do_not_reach_the_terminal(run):
    blood(checks=[{"hold": "\x1b[2J", "expect": "Monocyte"}]).save("kept.bnet")
    status, out, err = run("check", "kept.bnet")
    assert status == 1
    assert "\x1b" not in out + err


def test_the_json_has_experiments_and_checks_and_outlives_a_failed_experiment(numbers, known):
    pulse = [eal.Step({"GATA1": 1}, 1)]
    study = blood(
        checks=known, experiments={"lost": {"steps": pulse, "start": "?"}, "pulse": pulse}
    )
    study.save("kept.bnet")
    document = numbers("kept.bnet")

    lost, done = document["experiments"]
    assert (lost["fates"], "Unknown start" in lost["error"]) == (None, True)
    assert "experiment 'lost'" in document["omitted"]
    assert done["steps"] == [{"hold": {"GATA1": 1}, "duration": 1}]
    red = next(fate for fate in done["fates"] if fate["name"] == "Erythrocyte")
    assert red["share"] == pytest.approx(study.experiment("pulse").fates["share"]["Erythrocyte"])
    assert red["untreated"] == pytest.approx(0.25)
    assert [(row["got"], row["holds"]) for row in document["checks"]] == [(0, True), (0.75, True)]


def test_the_page_has_both_and_their_text_stays_text(tmp_path):
    rows = [{"hold": text, "start": text, "expect": text, text: text} for text in HOSTILE]
    rows.append({"hold": "A on", "expect": "no B"})
    pulse = [eal.Step({"A": 1}, 1)]
    experiments = {HOSTILE[0]: pulse, HOSTILE[1]: {"steps": pulse, "start": HOSTILE[0]}}
    study = eal.study(eal.Network({"A": "!B", "B": "!A"}), checks=rows, experiments=experiments)
    study.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")

    for fact in ("for 1 step", "The course of the experiment", "is left out", "1 of 5 rows holds"):
        assert fact in page
    assert "&lt;img src=x" in page
    assert "&lt;/script&gt;{{ 7 * 7 }}" in page
    assert not any(text in page for text in HOSTILE[:2])

    cells = [cell for row in csv.reader(io.StringIO(eal.to_csv(study.check()))) for cell in row]
    assert "'=cmd|'x'" in cells
    assert not any(cell.startswith(("=", "@")) for cell in cells)
