"""The names that users give: given twice, given to a mutant's fate, and taken to other studies."""

import json
from itertools import product

import pytest

import eal_widgets as eal
from eal_widgets.analysis import given_names, paper_study, resolved_of, with_given_names

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

RULES = {"A": "!B", "B": "!A", "C": "C & A", "Out": "A", "Dead": "A & B & Dead"}
LEVELS = {"S_b1": "S_b1", "S_b2": "S_b1 & S_b2", "X": "!X", "Y": "Y"}


def with_names_of(before, after):
    study, homeless = with_given_names(after, json.loads(json.dumps(given_names(before))))
    assert not homeless
    return study


def switch(rules=RULES, readouts=("Out",), **options):
    net = eal.Network(rules)
    return eal.study(net, readouts=readouts, update="asynchronous", **options)


@pytest.mark.parametrize(
    "names",
    [
        {"Apoptosis+ Proliferation-": "Dying", "Apoptosis- Proliferation-": "Resting"},
        {"Apoptosis- Proliferation+": "Growing"},
    ],
)
def test_naming_twice_is_naming_once(names, tmp_path):
    outputs = ["Apoptosis", "Proliferation"]
    once = eal.study(eal.examples.mapk(), inputs={}, readouts=outputs, samples=200, names=names)
    once = once.replace(inputs={"DNA_damage": 1})
    once.save(tmp_path / "named.bnet")
    for twice in (once.replace(names=names), eal.study(tmp_path / "named.bnet", names=names)):
        assert twice.names == once.names
        assert twice.table().equals(once.table())
        assert eal.attractor_colors(twice) == eal.attractor_colors(once)


@pytest.mark.parametrize("usual", ["Carpel", "Petal 2"])
def test_a_name_can_be_changed_twice_and_used_again(usual):
    study = eal.study(eal.examples.flower(), names={usual: "First"})
    for _ in range(2):
        study = study.replace(names={"First": "Second"})
        assert study.names == {usual: "Second"}
    assert study.replace(names={"Sepal": "First"}).names == {"Sepal": "First"}


def test_none_takes_the_names_back():
    plain = eal.study(eal.examples.flower())
    named = plain.replace(names={"Carpel": "Pistil", "Petal 2": "Rare"})
    assert named.replace(names=None).names == {}
    assert named.replace(names=None).chain.names == plain.chain.names


def test_a_fate_that_only_a_mutant_has_can_be_named():
    study = switch(readouts=["A", "B"], names={"A+ B+": "Both"})
    assert "Both" not in study.chain.names
    assert study.replace(mutations={"A": 1, "B": 1}).basins[0].phenotype == "Both"
    with pytest.raises(eal.EALError, match=r"Two fates.*'A\+ B\+'"):
        study.replace(names={"A+ B-": "A+ B+"})


@pytest.mark.parametrize("name", ["A+", "B+ A+", "A+ B+ C+", "A=2 B+", "Both"])
def test_a_name_that_the_readouts_cannot_give_is_refused(name):
    with pytest.raises(eal.EALError, match="fate"):
        switch(readouts=["A", "B"], names={name: "Mine"})


@pytest.mark.parametrize("readouts", [["S", "X"], ["Up", "Y"], ["Up", "Both ways"]])
def test_every_name_that_the_readouts_give_is_known(readouts):
    net = eal.Network(LEVELS).with_phenotypes({"Up": "S_b1", "Both ways": "X"})
    fates = resolved_of(eal.study(net, readouts=readouts)).fates
    for levels in product(range(3), repeat=len(fates.readouts)):
        assert fates.is_usual_name(fates.of_levels(levels))


def test_a_fate_that_a_further_readout_splits_keeps_its_name_in_each_part():
    named = switch(names={"Out+": "Awake", "Out-": "Asleep"})
    finer = with_names_of(named, named.replace(readouts=["Out", "C"]))
    assert set(finer.chain.names) == {"Awake C+", "Awake C−", "Asleep"}
    assert finer.replace(names=finer.names).chain.names == finer.chain.names


def test_attractors_keep_the_name_of_a_fate_that_is_merged():
    named = switch(readouts=["Out", "C"], names={"Out+ C+": "Primed"})
    coarser = with_names_of(named, named.replace(readouts=["Out"]))
    assert (coarser.basins["Primed"].states == named.basins["Primed"].states).all()
    assert coarser.basins["Primed"].phenotype == "Out+"


def test_names_survive_a_phenotype_and_a_new_gene():
    named = switch(readouts=["Out", "C"], names={"Out+ C+": "Primed", "Out- C-": "Asleep"})
    edited = eal.Network({"New": "!A", **RULES}).with_phenotypes({"On": "Out"})
    after = with_names_of(named, eal.study(edited, update="asynchronous"))
    profiles = after.basins.profiles()
    assert profiles.loc["Primed", ["Out", "C"]].tolist() == [1, 1]
    assert profiles.loc["Asleep", ["Out", "New"]].tolist() == [0, 1]


def test_names_go_from_the_papers_preset_to_a_study_and_back():
    net = eal.Network(RULES)
    paper = paper_study(net, names={"A1": "Largest"})
    chosen = with_names_of(paper, eal.study(net))
    back = with_names_of(chosen, paper_study(net))
    for study in (chosen, back):
        assert (study.basins["Largest"].states == paper.basins[0].states).all()


def test_a_name_of_another_condition_is_taken_along():
    named = switch({"Out": "Signal", "Echo": "Out"}, inputs={}, names={"Out+": "Awake"})
    other = with_names_of(named, named.replace(readouts=["Echo"]))
    assert other.replace(inputs={"Signal": 1}).chain.names == ("Awake",)


def test_a_name_whose_attractors_are_gone_waits_for_them():
    named = switch(readouts=["Out", "C"], names={"Out+ C+": "Primed", "Out- C-": "Asleep"})
    after, homeless = with_given_names(switch({**RULES, "C": "0"}), given_names(named))
    assert ("Asleep" in after.chain.names, list(homeless)) == (True, ["Primed"])
    back, homeless = with_given_names(switch(), homeless)
    assert ("Primed" in back.chain.names, homeless) == (True, {})


def test_the_name_of_a_phenotype_outlives_the_phenotype():
    marked = eal.Network(RULES).with_phenotypes({"On": "Out"})
    named = eal.study(marked, update="asynchronous", names={"On": "Awake"})
    assert "Awake 1" in with_names_of(named, switch()).chain.names


@pytest.mark.parametrize(
    "fault", [{"states": ["2"]}, {"levels": [1, 1, 1]}, {"genes": 3}, {"x": 1}]
)
def test_a_name_that_cannot_be_read_is_dropped(fault):
    data = given_names(switch(names={"Out+": "Awake"}))["Awake"]
    study, homeless = with_given_names(switch(), {"Awake": data | fault, "Other": None})
    assert (study.names, homeless) == ({}, {})


def test_a_name_that_the_readouts_could_give_but_never_do_is_free():
    study = switch(readouts=["A", "B"], names={"A+ B-": "A~ B~"})
    assert "A~ B~" in {attractor.phenotype for attractor in study.basins}
