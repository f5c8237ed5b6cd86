from itertools import product

import pytest

from tests.formats.helpers import apply, means, read, refusal, sbml, transition
from tests.network.logic import states, step

INPUT = 'q:constant="true"'
A_IS_ON = apply("eq", "A", 1)


def one_rule(math, **options):
    return sbml({"A": INPUT, "B": INPUT, "X": ""}, transition("X", {1: math}, **options))


@pytest.mark.parametrize(
    ("math", "rule"),
    [
        (apply("lt", 0, "A"), "A"),
        (apply("leq", "A", 0), "!A"),
        (apply("eq", "A", "<true/>"), "A"),
        (apply("gt", "A", "B"), "A & !B"),
        (apply("xor", A_IS_ON, "B"), "A ^ B"),
        (apply("implies", A_IS_ON, "B"), "!A | B"),
        (apply("not", apply("or", A_IS_ON)), "!A"),
        (apply("eq", A_IS_ON, apply("not", "B")), "A ^ B"),
        (apply("neq", A_IS_ON, apply("eq", "B", 1)), "A ^ B"),
        (apply("and"), "1"),
        ("<false/>", "0"),
        (f"<apply><apply>{A_IS_ON}</apply></apply>", "A"),
        (
            apply("and", f"<apply>{A_IS_ON}</apply>", apply("not", "<apply><ci>B</ci></apply>")),
            "A & !B",
        ),
        (apply("eq", f"<apply>{A_IS_ON}</apply>", apply("not", "B")), "A ^ B"),
    ],
)
def test_mathml(math, rule):
    assert means(one_rule(math), A=None, B=None, X=rule)


def test_an_inputs_id_stands_for_its_threshold():
    source = '<q:input q:id="theta" q:qualitativeSpecies="A" q:thresholdLevel="1"/>'
    assert means(one_rule(apply("lt", "A", "theta"), inputs=source), A=None, B=None, X="!A")


@pytest.mark.parametrize(
    ("math", "rule"),
    [
        (apply("geq", "A", "theta"), "A_b1 & A_b2"),
        (apply("leq", "theta", "A"), "A_b1 & A_b2"),
        (apply("gt", "A", 1), "A_b1 & A_b2"),
        (apply("eq", 2, "A"), "A_b1 & A_b2"),
        (apply("lt", "A", 2), "!(A_b1 & A_b2)"),
        (apply("leq", "A", 1), "!(A_b1 & A_b2)"),
        (apply("neq", "A", 2), "!(A_b1 & A_b2)"),
    ],
)
def test_any_comparison_shows_the_levels_of_a_species_with_no_maximum(math, rule):
    source = '<q:input q:id="theta" q:qualitativeSpecies="A" q:thresholdLevel="2"/>'
    text = one_rule(math, inputs=source * ("theta" in math))
    assert means(text, A_b1=None, A_b2="A_b1 & A_b2", B=None, X=rule)


def test_a_level_above_the_stated_maximum_gets_a_warning():
    text = sbml({"A": 'q:maxLevel="1"'}, transition("A", {1: apply("geq", "A", 2)}))
    assert "A with 2" in read(text)[1]


def test_initial_levels_are_kept_and_advised():
    species = {"S": f'{INPUT} q:maxLevel="2" q:initialLevel="1"', "A": 'q:initialLevel="0"'}
    network, warned = read(sbml(species, transition("A", {1: apply("eq", "S", 2)})))
    assert network.initial_values == {"S_b1": 1, "S_b2": 0, "A": 0}
    assert "net.fix({'S_b1': 1, 'S_b2': 0})" in warned


def test_default_terms_constants_and_species_with_no_transition():
    text = sbml(
        {"On": "", "Off": "", "Free": "", "Held": f'{INPUT} q:initialLevel="1"'},
        transition("On", {}, default=1),
        transition("Off", {}),
        transition("Held", {}),
    )
    assert means(text, On="1", Off="0", Free=None, Held=None)
    overruled, started = read(text)[1].split("\n")
    assert "despite a rule: Held" in overruled
    assert "Held = 1" in started


def test_a_listed_species_with_no_transition_is_no_typing_mistake():
    text = sbml({"S": 'q:constant="false"', "A": ""}, transition("A", {1: apply("eq", "S", 1)}))
    network, warned = read(text)
    assert (network.inputs, warned) == (("S",), "")


def test_an_initial_level_above_the_maximum_gets_a_warning():
    network, warned = read(sbml({"A": 'q:maxLevel="1" q:initialLevel="2"'}))
    assert network.initial_values == {"A": 1}
    assert "A at 2 (highest 1)" in warned


def test_terms_that_conflict_get_a_warning_with_a_state():
    species = dict.fromkeys("ABX", "")
    text = sbml(species, transition("X", {1: A_IS_ON, 0: apply("eq", "B", 1)}))
    assert means(text, A=None, B=None, X="A")
    assert "X gets levels 0 and 1 (with only B and A on)" in read(text)[1]
    assert not read(sbml(species, transition("X", {1: A_IS_ON, 0: apply("eq", "A", 0)})))[1]


def test_a_conflict_between_wide_terms_is_found():
    genes = [f"G{i}" for i in range(30)]
    species = dict.fromkeys([*genes, "X"], "")
    first, rest = apply("and", *genes[:5]), apply("or", *genes[5:])
    assert "conflict" in read(sbml(species, transition("X", {1: first, 0: rest})))[1]
    apart = {1: rest, 0: apply("not", rest)}
    assert not read(sbml(species, transition("X", apart)))[1]


def test_a_missing_default_term_is_named_where_it_matters():
    assert "no default term" in read(one_rule(A_IS_ON, default=None))[1]
    complete = transition("A", {1: A_IS_ON, 0: apply("eq", "A", 0)}, default=None)
    assert not read(sbml({"A": ""}, complete))[1]


def test_display_names_are_shown_and_kept_apart():
    names = {"s1": "Ara+ ", "s2": "ERK", "s3": "ERK", "s4": "", "s5": "R&amp;D"}
    text = sbml(
        {k: f'q:name="{v}"' for k, v in names.items()}, transition("s2", {1: "<ci>s3</ci>"})
    )
    network, warned = read(text)
    assert network.genes == ("Ara+", "ERK (s2)", "ERK (s3)", "s4", "R&D")
    assert network.rules == {"ERK (s2)": "`ERK (s3)`"}
    assert "share a name" in warned


@pytest.mark.parametrize("maximum", ['q:maxLevel="3"', ""], ids=["stated", "inferred"])
def test_levels_move_one_step_towards_their_target(maximum):
    text = sbml(
        {"S": f"{INPUT} {maximum}", "X": maximum},
        transition("X", {0: apply("eq", "S", 3), 3: apply("lt", "S", 2)}, default=2),
    )
    network, warned = read(text)
    assert "Noise" in warned

    def genes(s, x):
        return {
            f"{c}_b{k}": int(level >= k) for c, level in (("S", s), ("X", x)) for k in (1, 2, 3)
        }

    admissible = [genes(s, x) for s, x in product(range(4), repeat=2)]
    for s, x in product(range(4), repeat=2):
        target = [3, 3, 2, 0][s]
        assert step(network, genes(s, x)) == genes(s, x + (target > x) - (target < x))
    assert all(step(network, state) in admissible for state in states(network.genes))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one_rule(apply("eq", "Z", 1)), "transition of 'X': Unknown component 'Z'"),
        (one_rule(""), "update function is unknown"),
        (one_rule(apply("eq", apply("csymbol", "A", 2), 1)), "delay"),
        (one_rule(apply("ci", "A")), "unknown update function"),
        (one_rule(A_IS_ON, effect="production"), "Petri"),
        (sbml({"A": ""}, transition("A", {}, default=None, inputs="<q:input/>")), "is unknown"),
        (sbml({"A": ""}, transition("A", {}), transition("A", {1: A_IS_ON})), "two different"),
        (sbml({"A": 'q:maxLevel="1"'}, transition("A", {2: A_IS_ON})), "gives level 2"),
        (sbml({"A": 'q:maxLevel="many"'}), "whole number"),
        (sbml({"A": 'q:maxLevel="1000000"'}), "limit"),
        (sbml({}), "not a logical model"),
        (sbml({"A": ""})[:-9], "line 2, column"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_refusals(text, cause):
    assert cause in refusal(text)
