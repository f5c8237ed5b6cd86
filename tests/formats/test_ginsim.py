"""What a GINsim file holds beside its graph."""

from itertools import product

import pytest

import eal_widgets as eal
from eal_widgets.network import condition_of_file, settings_of, start_of_file
from tests.formats.helpers import ginml, read, zipped

# X climbs to the level of the input Dose, and turns A on.
GRAPH = ginml(
    '<node id="Dose" maxvalue="2" input="true"/><node id="S" maxvalue="1" input="true"/>'
    '<node id="X" maxvalue="2"><value val="1"><exp str="Dose:1"/></value>'
    '<value val="2"><exp str="Dose:2"/></value></node>'
    '<node id="A" maxvalue="1"><value val="1"><exp str="X &amp; S"/></value></node>'
    '<edge id="Dose:X" from="Dose" to="X" effects="1:positive 2:positive"/>'
    '<edge id="X:A" from="X" to="A"/><edge id="S:A" from="S" to="A"/>'
)
STATES = (
    '<initialState name="Rest" value="A;0 X;0"/><initialState name="Primed" value="X;1;2 A;0;1"/>'
    '<input name="High" value="Dose;2 S;1"/><input name="Some" value="Dose;1;2 S;1 A;1"/>'
)


def zginml(states=STATES, mutants="", simulations=""):
    parts = {
        "regulatoryGraph.ginml": GRAPH,
        "initialState": f"<initialStates>{states}</initialStates>",
        "mutant": f'<?xml version="1.0"?>\n<mutantList>{mutants}</mutantList>',
        "reg2dyn_parameters": f"<simulationParameters>{simulations}</simulationParameters>",
    }
    return zipped({f"GINsim-data/{name}": text for name, text in parts.items()})


def change(target, low, high, more=""):
    return f'<change target="{target}" min="{low}" max="{high}" {more}/>'


def mutant(name, *changes):
    return f'<mutant name="{name}">{"".join(changes)}</mutant>'


def simulation(states=(), inputs=()):
    def rows(names):
        return "".join(f'<row name="{name}"/>' for name in names)

    body = f"<initstates>{rows(states)}</initstates><inputs>{rows(inputs)}</inputs>"
    return f'<parameter name="run">{body}</parameter>'


def test_states_and_conditions_go_by_own_names_and_levels():
    network, warned = read(zginml())
    assert network.named_states == {"Rest": {"X": 0, "A": 0}, "Primed": {"X": (1, 2)}}
    assert network.named_conditions == {
        "High": {"Dose": 2, "S": 1},
        "Some": {"Dose": (1, 2), "S": 1},
    }
    assert (network.named_mutants, network.fixed, network.initial_values) == ({}, {}, {})
    assert "Left out" not in warned


def test_empty_and_repeated_names_are_kept_apart_and_a_simulation_means_the_first():
    names = ["T", "", "T", "T (2)", " "]
    rows = (f'<initialState name="{n}" value="X;{at % 3}"/>' for at, n in enumerate(names))
    network, _ = read(zginml("".join(rows), simulations=simulation(["T"])))
    states = network.named_states
    assert [state["X"] for state in states.values()] == [0, 1, 2, 0, 1]
    assert (states["T"], states["T (2)"], states["Unnamed state 2"]) == (
        {"X": 0},
        {"X": 0},
        {"X": 1},
    )
    assert start_of_file(network).chance_on("X_b1") == 0


@pytest.mark.parametrize(("low", "high"), [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)])
def test_a_mutant_keeps_a_gene_within_its_range(low, high):
    network, _ = read(zginml(mutants=mutant("M", change("X", low, high))))
    for dose in range(3):
        held = network.fix(network.named_mutants["M"]).fix({"Dose": dose, "S": 1})
        (attractor,) = eal.find_basins(held).attractors
        (state,) = attractor.states
        values = dict(zip(held.genes, state, strict=True))
        assert values["X_b1"] + values["X_b2"] == min(max(dose, low), high)


def test_a_link_with_an_undeclared_prefix_is_no_obstacle():
    note = '<annotation><linklist><link xlink:href="pmid:1"/></linklist></annotation>'
    network, _ = read(zginml(mutants=mutant("A KO", change("A", 0, 0), note)))
    assert network.named_mutants == {"A KO": {"A": 0}}


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ('<regulatorChange regulator="X" target="A" value="0"/>', "one edge"),
        (change("X", 1, 1, 'condition="S"'), "formula"),
        (change("Gone", 0, 0), "no gene 'Gone'"),
        (change("X", 3, 3), "levels 0 to 2"),
        (change("X", 2, 1), "above its highest"),
        (change("X", "low", 1), "whole number"),
        ("<swap/>", "<swap>"),
    ],
)
def test_a_mutant_that_cannot_be_expressed_is_left_out_whole(part, cause):
    knock_out = change("A", 0, 0)
    network, warned = read(zginml(mutants=mutant("Odd", knock_out, part) + mutant("KO", knock_out)))
    assert list(network.named_mutants) == ["KO"]
    assert "'Odd'" in warned
    assert cause in warned


def test_a_damaged_part_leaves_the_rest_of_the_file():
    network, warned = read(zginml(mutants="<mutant"))
    assert network == read(GRAPH)[0]
    assert list(network.named_states) == ["Rest", "Primed"]
    assert "mutants were left out" in warned


def test_a_condition_with_a_gap_in_its_levels_is_left_out():
    file = zginml('<input name="Ends" value="Dose;0;2"/>', simulations=simulation([], ["Ends"]))
    network, warned = read(file)
    assert (network.named_conditions, start_of_file(network)) == ({}, None)
    assert "gap" in warned
    assert "first simulation" in warned


CLASSES = '<priorityClassList id="fast"><class name="all" mode="1" rank="1"/></priorityClassList>'


@pytest.mark.parametrize(
    ("simulations", "update", "source", "has_classes"),
    [
        ("", "asynchronous", "default", False),
        ('<parameter updating="Synchronous"/><parameter/>', "synchronous", "first", False),
        ('<parameter mode="synchrone"/>', "synchronous", "first", False),
        ('<parameter mode="asynchrone_df"/>', "asynchronous", "first", False),
        (f'{CLASSES}<parameter updating="asynchronous"/>', "asynchronous", "first", False),
        (f'{CLASSES}<parameter updating="fast"/>', "asynchronous", "first", True),
        (f"<parameter>{CLASSES}</parameter>", "asynchronous", "first", True),
        ('<parameter updating="Complete"/>', "asynchronous", "'Complete'", False),
    ],
)
def test_the_first_simulation_states_the_update(simulations, update, source, has_classes):
    settings = settings_of(read(zginml(simulations=simulations))[0])
    assert (settings.stated_update, settings.had_priority_classes) == (update, has_classes)
    assert source in settings.update_source
    assert settings.update == "synchronous"


def test_the_start_is_each_state_under_each_condition():
    network, _ = read(zginml(simulations=simulation(["Rest", "Primed"], ["High", "Some"])))
    states = [{(0, 0): 1}, dict.fromkeys(product([1, 2], [0, 1]), 1 / 4)]
    doses = [{2: 1}, {1: 1 / 2, 2: 1 / 2}]
    expected = [0.0] * 64
    for state, dose in product(states, doses):
        for ((x, a), chance), (level, other) in product(state.items(), dose.items()):
            bits = [level > 0, level > 1, 1, x > 0, x > 1, a]
            expected[sum(bit << at for at, bit in enumerate(bits))] += chance * other / 4
    genes = ["Dose_b1", "Dose_b2", "S", "X_b1", "X_b2", "A"]
    assert start_of_file(network).chances_of_states(genes) == pytest.approx(expected)
    assert condition_of_file(network) == {"Dose_b1": 1, "S": 1}
    assert network.initial_values == {}


def test_a_file_whose_simulation_has_no_states_has_no_start():
    assert start_of_file(read(zginml(simulations=simulation()))[0]) is None


def test_an_old_simulation_spells_out_its_state():
    old = '<parameter mode="synchrone"><initstates><row value="X;2"/></initstates></parameter>'
    assert start_of_file(read(zginml("", simulations=old))[0]).chance_on("X_b2") == 1


def test_a_study_takes_a_named_condition_of_a_multi_level_input():
    network, _ = read(zginml())
    study = eal.study(network, inputs=network.named_conditions["High"], start="Rest")
    assert study.profile["A"] == 1
