"""Multi-level genes by their own names, and the cells that a file describes."""

import pytest

import eal_widgets as eal
from eal_widgets.network import (
    boolean_values,
    named_population,
    own_values,
    population_of,
    source_of_start,
    start_of_file,
    with_settings_of,
)
from tests.formats.helpers import read

RULES = {"Spi1_b1": "A", "Spi1_b2": "Spi1_b1 & A", "Spi1_b3": "Spi1_b2 & A", "A": "B", "B": "B"}
LEVELS = ["Spi1_b1", "Spi1_b2", "Spi1_b3"]
NET = eal.parse(
    "#@ eal-widgets format 3\n"
    + "".join(f"{gene}, {rule}\n" for gene, rule in RULES.items())
    + '#@ state: {"Rest": {"A": 0, "B": 1}, "Ends": {"Spi1": [0, 3]}}\n'
    + '#@ mutant: {"Double": {"Spi1": 3, "B": 0}, "Single": {"A": 1}}\n'
    + '#@ simulation: [["Rest"], []]\n'
)


def chances_of_levels(population):
    chances = population.chances_of_states(LEVELS)
    of_levels = chances[[0b000, 0b001, 0b011, 0b111]]
    assert of_levels.sum() == pytest.approx(1)
    return list(of_levels)


@pytest.mark.parametrize(
    ("level", "held"),
    [
        (0, {"Spi1_b1": 0, "Spi1_b2": 0, "Spi1_b3": 0}),
        (2, {"Spi1_b1": 1, "Spi1_b2": 1, "Spi1_b3": 0}),
        ((1, 2), {"Spi1_b1": 1, "Spi1_b3": 0}),
        ((0, 1, 2), {"Spi1_b3": 0}),
    ],
)
def test_a_level_replaces_any_earlier_one_and_reads_back(level, held):
    assert NET.fix({"Spi1": 3}).fix({"Spi1": level}).fixed == held
    assert own_values(NET, {**held, "A": 1}) == {"Spi1": level, "A": 1}
    assert NET.fix({"Spi1": level}).fix({"Spi1": None}) == NET


@pytest.mark.parametrize("values", [{"Spi1_b2": 1}, {"Spi1_b1": 0, "Spi1_b2": 1, "Spi1_b3": 0}])
def test_values_that_are_no_level_are_shown_as_they_are(values):
    assert own_values(NET, values) == boolean_values(NET, values) == values


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"Spi1": 4}, "levels 0 to 3, and 4"),
        ({"Spi1": 0.5}, "levels 0 to 3"),
        ({"Spi1": "2"}, "levels 0 to 3"),
        ({"Spi1": ()}, "levels 0 to 3"),
        ({"Spi1": (0, 2)}, "every level from 0 to 2"),
        ({"SPI": 1}, "Did you mean 'Spi1'"),
        ({"A": 2}, "'A' must be 0"),
        ({"Spi1": 2, "Spi1_b2": 0}, "two values"),
    ],
)
def test_a_wrong_level_or_name_is_refused(values, words):
    with pytest.raises(eal.EALError, match=words):
        NET.fix(values)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, [1 / 4] * 4),
        ({"Spi1_b1": 1}, [0, 1 / 3, 1 / 3, 1 / 3]),
        ({"Spi1_b2": 1}, [0, 0, 1 / 2, 1 / 2]),
        ({"Spi1_b2": 0}, [1 / 2, 1 / 2, 0, 0]),
        ({"Spi1_b1": 0.3}, [0.7, 0.1, 0.1, 0.1]),
    ],
)
def test_an_open_gene_is_spread_evenly_over_its_possible_levels(given, expected):
    assert chances_of_levels(population_of(NET, given)) == pytest.approx(expected)


def test_a_named_state_leaves_the_rest_random():
    assert chances_of_levels(named_population(NET, "Rest")) == pytest.approx([1 / 4] * 4)
    ends = named_population(NET, "Ends")
    assert (chances_of_levels(ends), ends.chance_on("A")) == ([1 / 2, 0, 0, 1 / 2], 1 / 2)
    with pytest.raises(eal.EALError, match="Did you mean 'Rest'"):
        named_population(NET, "rest")


def test_initial_values_are_a_start_and_overrule_the_simulation():
    assert start_of_file(eal.Network(RULES)) is None
    assert start_of_file(eal.parse("A(0) = 1\nA(t+1) = !A(t)")).chance_on("A") == 1
    start = start_of_file(NET.with_initial_values({"A": 0.2}))
    assert (start.chance_on("A"), start.chance_on("B")) == (0.2, 1)
    assert "Rest" in source_of_start(NET)


def test_a_joint_start_holds_until_an_initial_value_is_changed():
    nodes = "Node A { logic = A; } Node B { logic = B; }"
    network, _ = read(nodes, config="[A, B].istate = 3 [0, 1], 7 [1, 0];")
    assert network.initial_values == pytest.approx({"A": 0.7, "B": 0.3})
    assert start_of_file(network).chances_of_states("AB") == pytest.approx([0, 0.7, 0.3, 0])
    changed = start_of_file(network.with_initial_values({"A": 1}))
    assert changed.chances_of_states("AB") == pytest.approx([0, 0.7, 0, 0.3])


def test_names_outlast_edits_and_cannot_be_changed_from_outside():
    NET.named_states["Rest"]["A"] = 1
    edited = NET.fix({"A": 1}).with_rules({"A": "!C"}).with_rates({"A": 2}).with_phenotypes({})
    assert edited.named_states["Rest"] == {"A": 0, "B": 1}
    assert edited.named_mutants == NET.named_mutants


def test_a_lost_gene_leaves_a_state_but_takes_its_mutant_along():
    smaller = eal.Network({"Spi1_b1": "A", "Spi1_b2": "Spi1_b1", "A": "A"})
    with pytest.warns(eal.ModelWarning) as caught:
        edited = with_settings_of(smaller, NET)
    assert edited.named_states == {"Rest": {"A": 0}}
    assert edited.named_mutants == {"Single": {"A": 1}}
    said = " ".join(str(warning.message) for warning in caught)
    assert all(repr(name) in said for name in ("Rest", "Ends", "Double"))
