"""Saving a study, and reopening it after its file was edited."""

import json
import warnings
from pathlib import Path

import pandas as pd
import pytest

import eal_widgets as eal

RULES = {"X": "S & !Y", "Y": "S & !X & Y | K", "K": "0", "Out": "X", "S": "S", "T": "T"}
IDLE = {f"idle{i}": f"idle{i - 1}" if i else "0" for i in range(24)}
FIXTURE = Path(__file__).with_name("study_format_2.bnet")


def made():
    return eal.study(
        eal.Network(RULES | IDLE),
        inputs={"S": 1, "T": 1},
        mutations={"idle3": 1},
        readouts=["Out", "Y"],
        names={"Out+ Y−": 'On, "really" # </x>'},
        noise=0.03,
        seed=7,
    )


def assert_same(one, other):
    assert_same_results(one, other)
    assert eal.attractor_colors(one.basins) == eal.attractor_colors(other.basins)


def assert_same_results(one, other):
    for choice in (
        "network",
        "inputs",
        "mutations",
        "readouts",
        "names",
        "noise",
        "seed",
        "update",
    ):
        assert getattr(one, choice) == getattr(other, choice)
    pd.testing.assert_frame_equal(one.landscape.wells, other.landscape.wells)


@pytest.mark.parametrize("extension", ["bnet", "sbml"])
@pytest.mark.parametrize(
    "make",
    [
        made,
        lambda: made().replace(inputs="free", noise=dict.fromkeys([*RULES, *IDLE], 0.01)),
        lambda: eal.study(eal.examples.flower(), names={"Petal 2": "Rare"}),
        lambda: eal.study(eal.examples.cancer(), update="asynchronous", mutations={"p16": 1}),
    ],
)
def test_a_study_reopens_whole(make, extension, tmp_path):
    study, path = make(), tmp_path / f"study.{extension}"
    study.save(path)
    with warnings.catch_warnings(action="error"):
        assert_same(eal.study(path), study)
    assert eal.load(path) == study.network.wild_type()


def test_a_file_of_format_2_opens():
    saved = eal.study(FIXTURE)
    assert_same_results(saved, made())
    # The file's own colours are the first two of the palette.
    assert list(eal.attractor_colors(saved).values()) == ["#0072b2", "#e69f00"]


def test_arguments_override_what_was_saved():
    study = eal.study(FIXTURE, noise=0.01, inputs={"S": 1})
    assert (study.noise, study.inputs, study.names) == (0.01, {"S": 1, "T": 0}, made().names)
    assert eal.study(eal.load(FIXTURE).fix({"K": 1, "T": 0})).mutations == {"idle3": 1, "K": 1}


def reopened(rules=None, rename=None, **saved):
    """The fixture's study, after its rules or its saved choices were edited by hand."""
    opening = "#@ study: "
    lines = FIXTURE.read_text(encoding="utf-8").splitlines()
    study = json.loads(lines[-1].removeprefix(opening)) | saved
    body = "\n".join(f"{gene}, {rule}" for gene, rule in (RULES | IDLE | (rules or {})).items())
    if rename:
        body = body.replace(*rename)
    return eal.study(eal.parse("\n".join([*lines[:2], body, opening + json.dumps(study)])))


def test_a_renamed_readout_is_left_out_with_the_nearest_name():
    with pytest.warns(eal.ModelWarning) as caught:
        study = reopened(rename=("Out", "Output"))
    about_readout, about_names = (str(each.message) for each in caught)
    assert "'Out'" in about_readout
    assert "'Output'" in about_readout
    assert "names" in about_names
    assert study.names == {}
    assert (study.readouts, study.inputs, study.noise) == (("Y",), {"S": 1, "T": 1}, 0.03)


def test_an_input_that_gained_a_rule_is_left_out_and_a_new_one_is_off():
    with pytest.warns(eal.ModelWarning) as caught:
        study = reopened({"T": "U", "U": "U"})
    about_old_input, about_new_input = (str(each.message) for each in caught)
    assert "'T'" in about_old_input
    assert "'U'" in about_new_input
    assert study.inputs == {"S": 1, "U": 0}


@pytest.mark.parametrize(
    "spoiled",
    [
        {"noise": "x"},
        {"mutations": {"gone": 0}},
        {"names": [1]},
        {"colors": {"a": "b"}},
        {"seed": -1},
    ],
)
def test_a_spoiled_part_is_left_out_and_the_rest_kept(spoiled):
    with pytest.warns(eal.ModelWarning, match="left out"):
        assert reopened(**spoiled).inputs == {"S": 1, "T": 1}
