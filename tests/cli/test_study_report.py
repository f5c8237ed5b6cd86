"""The report of a study, from the command line and from Python."""

import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets._report import _page
from tests.cli.test_report import LONG, Page
from tests.cli.test_wording import PYTHON_CALL

pytestmark = pytest.mark.report

AUTO = {"update": "auto", "start": "auto"}

# A cue lets a switch hold either way. Its four inputs make it too rich to be left as it is.
SWITCH = """v_Cue, v_Cue
v_Drug, v_Drug
v_Salt, v_Salt
v_Heat, v_Heat
v_Hold, v_Cue & v_Hold & !v_Drug
v_Grow, v_Hold
v_Die, v_Drug
"""


@pytest.fixture
def switch(run):
    Path("switch.bnet").write_text(SWITCH)
    return "switch.bnet"


def test_the_numbers_are_those_of_the_study(numbers, switch):
    found, study = numbers(switch, "--study"), eal.study(switch, **AUTO)
    assert found["study"]["inputs"] == {"v_Cue": 1, "v_Drug": 0, "v_Salt": 0, "v_Heat": 0}
    assert found["names"] == list(study.chain.names)
    # Hold is lost by one flip and gained by one flip, so both fates have half of the cells.
    np.testing.assert_allclose(found["stationary"], 0.5)
    np.testing.assert_allclose([well["potential"] for well in found["wells"]], np.log(2))
    conditions = found["study"]["conditions"]
    assert len(conditions["names"]) == 16
    np.testing.assert_allclose(conditions["shares"], study.conditions()[conditions["fates"]])
    assert numbers(switch)["study"] is None
    assert len(numbers(switch)["names"]) == 20


def test_each_choice_can_be_made(numbers, switch):
    options = "--inputs Cue,Salt=1,Heat=0 --readouts Hold --readouts Die --noise 0.01 --fix Grow=0"
    found = numbers(switch, *options.split(), "--start", "Hold- Die-")
    assert found["study"]["inputs"] == {"v_Cue": 1, "v_Drug": 0, "v_Salt": 1, "v_Heat": 0}
    assert found["study"]["mutations"] == {"v_Grow": 0}
    assert set(found["names"]) == {"Hold+ Die−", "Hold− Die−"}
    assert found["temporal_order"]["names"][0] == "Hold− Die−"
    np.testing.assert_allclose(found["matrix"], [[0.99, 0.01], [0.01, 0.99]])
    assert numbers(switch, "--inputs", "free")["study"]["inputs"] == {}


def test_asynchronous_update_removes_the_toggles_cycle(numbers):
    Path("toggle.txt").write_text("A, !B\nB, !A\n")
    assert [each["size"] for each in numbers("toggle.txt")["attractors"]] == [2, 1, 1]
    found = numbers("toggle.txt", "--update", "asynchronous", "-o", "toggle.html")
    assert [each["size"] for each in found["attractors"]] == [1, 1]
    assert "one at a time" in Page("toggle.html").text


def test_the_page_gives_choices_and_conditions_and_its_command_makes_it_again(run, switch):
    status, out, _ = run("report", switch, "--study", "--samples=2000", "--json", "-oreport.html")
    assert status == 0
    page, study = Page(), eal.study(switch, samples=2000, **AUTO)
    for choice in study.choices().itertuples():
        assert f"{choice.Index} {choice.value}" in page.text
        assert choice.reason[1:] in page.text
    assert "Cue this study" in page.text
    assert "Cue + Drug" in page.text
    assert "Salt Heat Salt + Heat" in page.text  # They change nothing, so they share a row.
    assert "Cells in the long run" in page.text
    assert "estimate from 2,000" in page.text
    assert "95% intervals" in page.text
    assert not PYTHON_CALL.search(page.text)
    command = page.text.split("Command eal-widgets ")[1].split(" The method")[0]
    assert run(*shlex.split(command), "--json")[1] == out


@pytest.mark.parametrize(
    ("text", "options"),
    [(LONG, []), ("".join(f"I{at}, I{at}\n" for at in range(12)), ["--samples", 5000])],
    ids=["genes", "attractors"],
)
def test_a_model_that_is_too_large_gets_the_studys_choices(run, text, options):
    Path("large.bnet").write_text(text)
    status, out, err = run("report", "large.bnet", "--json", *options)
    assert status == 0
    assert "too large" in err
    assert '"origin": "attractor"' in out
    assert '"study": {"inputs": {"' in out


def test_a_page_has_the_parts_that_its_studys_choices_call_for(switch, monkeypatch):
    monkeypatch.setattr(_page, "_draw", lambda plot, raster: _page.Picture())

    def page_of(study):
        study.report("report.html")
        return Page()

    no_inputs = eal.Network({"A": "B", "B": "A & B"})
    of_basins = page_of(eal.study(no_inputs, origin="basin", layout="basins"))
    assert {"#fates", "#choices"} <= set(of_basins.addresses)
    assert "#conditions" not in of_basins.addresses
    assert "Stationary weight" in of_basins.text
    assert "noise model" in of_basins.text
    of_cells = page_of(eal.study(switch, origin="attractor", layout="barriers"))
    assert "#conditions" in of_cells.addresses
    assert "Stationary weight" not in of_cells.text
    assert "noise model" not in of_cells.text


def test_a_saved_study_reopens_whole(numbers, switch):
    study = eal.study(switch, inputs={"Cue": 1, "Heat": 1}, readouts=["Grow"], noise=0.02, seed=7)
    study = study.replace(names={"Grow+": "Growth"}, mutations={"Die": 0}, samples=500)
    study.save("saved.bnet")
    found = numbers("saved.bnet")
    assert found["study"]["inputs"] == study.inputs
    assert found["study"]["mutations"] == {"v_Die": 0}
    assert (found["parameters"]["noise"], found["parameters"]["seed"]) == (0.02, 7)
    assert "Growth" in found["names"]
    assert [each["basin_fraction"] for each in found["attractors"]] == [
        attractor.basin_fraction for attractor in study.basins
    ]


def test_the_share_of_cells_is_one_option_away(numbers):
    paper, cells = numbers("cancer"), numbers("cancer", "--origin", "attractor")
    assert any("--origin attractor" in note for note in paper["notes"])
    assert [round(each["stationary"][0], 2) for each in (paper, cells)] == [0.73, 0.93]


def test_python_writes_the_page_and_leaves_the_users_figures_and_files(switch):
    mine, study = plt.figure(), eal.study(switch, readouts=["Grow"], names={"Grow+": "<b>Growth"})
    before = plt.get_fignums()
    study.report("study.html")
    page = Page("study.html")
    assert plt.get_fignums() == before
    assert "Cue this study" in page.text
    assert "<b>Growth" in page.text
    assert "b" not in page.tags
    with pytest.raises(eal.EALError, match=r"switch\.bnet.*\.html"):
        study.report(switch)
    assert Path(switch).read_text() == SWITCH
    plt.close(mine)


def test_a_long_fate_is_written_one_way_and_spelled_out_once(run, monkeypatch):
    monkeypatch.setattr(_page, "_draw", lambda plot, raster: _page.Picture())
    rules = (
        "Hold, Hold\nTick, !Tick\nProliferation, Hold & Tick\nGrowth_Arrest, !Hold\nApoptosis, 0"
    )
    Path("long.bnet").write_text(rules)
    readouts = "--readouts=Apoptosis,Growth_Arrest,Proliferation"
    assert run("report", "long.bnet", readouts, "--start=Proliferation~", "--classic")[0] == 0
    text = Page().text.partition("Command eal-widgets")[0]
    assert "order from Proliferation~" in text
    assert "Oscillating: Proliferation. Off: Apoptosis, Growth_Arrest" in text
    assert "“Growth_Arrest+ Proliferation−”" in text
    assert (text.count("Proliferation−"), text.count("Growth_Arrest−")) == (1, 0)


def test_a_large_network_lists_its_steady_genes_and_cuts_a_huge_rule(run, monkeypatch):
    monkeypatch.setattr(_page, "_draw", lambda plot, raster: _page.Picture())
    huge = " | ".join(f"G{at} & G{at + 1} & G{at + 2}" for at in range(42))
    Path("long.bnet").write_text(LONG.replace("G0, G0", "G0, 1") + f"Out, !({huge})")
    assert run("report", "long.bnet", "--study", "--samples=100")[0] == 0
    text = Page().text
    assert f"Always on: {', '.join(f'G{at}' for at in range(45))}. Always off: Out." in text
    assert "G41 & G42" not in text
    assert "characters" in text
    assert "one well" in text
    assert "input" not in Page().tags


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--inputs Cu", "Did you mean 'v_Cue'?"),
        ("--inputs Hold", "--fix v_Hold=1"),
        ("--inputs Cue=2", "GENE=0 or GENE=1"),
        ("--inputs Cue,v_Cue=0", "both off and on"),
        ("--readouts Growth", "Did you mean 'v_Grow'?"),
        ("--update sometimes", "asynchronous"),
    ],
)
def test_a_bad_choice_gives_one_line(refusal, switch, options, words):
    assert words in refusal("report", switch, *options.split())


def test_an_estimate_with_no_noise_has_infinite_passage_times_and_still_a_page(numbers, switch):
    found = numbers(switch, "--study", "--samples", 500, "--noise", 0, "-o", "still.html")
    assert found["mfpt"] == [[0, None], [None, 0]]
    assert found["omitted"]["stationary"] in Page("still.html").text


def test_cells_start_where_they_do_in_the_explorer(numbers, run):
    found = numbers("mapk", "--study", "--classic")
    explorer = eal.TransitionExplorer(eal.study(eal.examples.mapk()))
    assert found["temporal_order"]["names"] == list(explorer.temporal_order.names)
    assert found["temporal_order"]["names"][0] != found["global_order"]["names"][0]
    assert not found["orders_agree"]
    assert run("report", "mapk", "--study", "--classic", "-o", "mapk.html")[0] == 0
    assert "agree on the 2 common fates" in Path("mapk.html").read_text("utf-8")
    explorer.close()
