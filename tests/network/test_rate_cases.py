"""Rates that depend on other genes, through every edit of a network, and the leaks among them."""

import pickle

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.network import leaky_genes, rates_in_words, with_settings_of
from tests.networks import with_leaks
from tests.oracle import random_model

PLAIN = eal.Network({"Die": "Die | !Live", "Live": "Live | !Die", "Ca": None})
RACE = PLAIN.with_rates({"Die": ({"Ca": 9, "otherwise": 2}, 3)})


def out(rule, up, down):
    return eal.Network({"S": None, "Ca": None, "Out": rule}).with_rates({"Out": (up, down)})


def edges(network):
    return {(source, target): sign for source, target, sign in network.graph().edges(data="sign")}


def test_cases_are_given_back_as_they_can_be_written():
    assert RACE.rate_cases == {"Die": ({"Ca": 9, "otherwise": 2}, 3)}
    assert RACE.rates == {"Die": (2, 3)}
    again = PLAIN.with_rates(RACE.rate_cases)
    assert (again, hash(again)) == (RACE, hash(RACE))
    assert pickle.loads(pickle.dumps(RACE)).rate_cases == RACE.rate_cases


def test_cases_and_their_order_count_in_equality():
    first = PLAIN.with_rates({"Die": {"Ca": 9, "Live": 4}})
    others = [PLAIN, PLAIN.with_rates({"Die": {"Live": 4, "Ca": 9}}), RACE]
    assert first not in others
    assert PLAIN.with_rates({"Die": {"otherwise": 2}}) == PLAIN.with_rates({"Die": 2})


def test_a_gene_may_be_called_otherwise():
    network = eal.Network({"A": "1", "otherwise": None})
    slowed = network.with_rates({"A": {"(otherwise)": 0.5, "otherwise": 2}})
    assert network.with_rates(slowed.rate_cases) == slowed != network.with_rates({"A": 2})


def test_a_later_rate_replaces_the_cases_of_its_gene_alone():
    assert RACE.with_rates({"Die": None}) == PLAIN
    assert RACE.with_rates({"Die": 5}) == PLAIN.with_rates({"Die": 5})
    assert RACE.with_rates({"Live": 5}).rate_cases == RACE.rate_cases


def test_other_edits_keep_the_cases():
    assert RACE.fix({"Die": 0, "Ca": 1}).wild_type() == RACE
    edited = RACE.with_rules({"Ca": "Extra", "Die": "(Die | !Live)"}).with_phenotypes({"D": "Die"})
    assert edited.rate_cases == RACE.rate_cases


def test_an_edited_rule_or_a_lost_gene_ends_the_cases_with_a_warning():
    with pytest.warns(eal.ModelWarning, match="rates of Die.*rule was edited"):
        edited = RACE.with_rules({"Die": "!Live"})
    assert (edited.rate_cases, edited.rates) == ({}, RACE.rates)
    with pytest.warns(eal.ModelWarning, match="rates of Die.*is gone"):
        smaller = with_settings_of(eal.Network(dict(PLAIN.rules)), RACE)
    assert (smaller.rate_cases, smaller.rates) == ({}, RACE.rates)


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        ({"Cal": 9}, "Did you mean 'Ca'"),
        ({"Ca &": 9}, "condition for the rates of 'Die'"),
        ({1: 9}, "as text"),
        ({"Ca": 0}, "is 0.*rule"),
        ({"Ca": -1}, "negative"),
        ({"otherwise": np.inf}, "infinite"),
        ({"Ca": (1, 2)}, "no number"),
        ({"up": 2, "down": 3}, r"pair"),
    ],
)
def test_bad_cases_are_refused_with_their_cause(rate, cause):
    with pytest.raises(eal.EALError, match=cause):
        PLAIN.with_rates({"Die": rate})


@pytest.mark.parametrize("seed", range(12))
def test_a_leaky_network_has_the_logic_and_the_wiring_that_it_was_made_from(seed):
    model = random_model(seed)
    leaky = with_leaks(model.network)
    tight = leaky.without_leaks()
    assert eal.find_basins(tight).successors.tolist() == model.successors()
    assert edges(leaky) == edges(model.network)
    assert (tight.rates, leaky_genes(tight)) == ({}, [])


@pytest.mark.parametrize(
    ("network", "logic", "rates"),
    [
        (out("!Out", {"S": 2, "otherwise": 0.01}, {"!S": 3, "otherwise": 0.5}), "S", (2, 3)),
        (out("!Out | S", {"!S": 0.01}, 4), "S", (1, 4)),
        (out("!Out & S", 4, {"S": 0.01}), "S", (4, 1)),
        (
            out("!Out & S", {"Ca": 9}, {"S": 0.01}),
            "S",
            ({"Ca": 9, "otherwise": 1}, 1),
        ),
    ],
)
def test_only_the_leaks_are_removed(network, logic, rates):
    assert leaky_genes(network) == ["Out"]
    assert network.without_leaks() == out(logic, *rates)
    assert leaky_genes(network.fix({"Out": 1})) == []
    assert "Leaky" in rates_in_words(network, "Out")


def test_a_slow_flip_that_follows_the_rule_is_no_leak():
    assert (leaky_genes(RACE), RACE.without_leaks()) == ([], RACE)
    assert "2 (9 if Ca)" in rates_in_words(RACE, "Die")
    assert rates_in_words(RACE, "Live") == ""


@pytest.mark.parametrize(
    ("up", "down", "sign"),
    [
        ({"Ca": 9}, 1, 1),
        ({"Ca": 0.1}, 1, -1),
        (1, {"Ca": 9}, -1),
        ({"Ca": 9}, {"Ca": 9}, 0),
        ({"Ca & !S": 9}, 1, None),
    ],
)
def test_a_gene_that_sets_a_rate_is_wired_by_its_effect(up, down, sign):
    assert edges(out("S", up, down)).get(("Ca", "Out")) == sign


def test_synchronous_update_warns_that_it_cannot_follow_leaks():
    leaky = with_leaks(eal.Network({"A": "!B", "B": "!A"}))
    with pytest.warns(eal.ModelWarning, match=r"leak.*A, B.*asynchronous.*without_leaks"):
        eal.find_basins(leaky)
    assert len(eal.find_basins(leaky, update="asynchronous")) == 1
    assert len(eal.find_basins(leaky.without_leaks(), update="asynchronous")) == 2
