"""The update objects, the identity and labels of basins, and a study as the argument."""

import copy
import pickle
import weakref

import pytest

import eal_widgets as eal
from eal_widgets.dynamics import (
    ALL_UPDATES,
    labelled_like,
    relabelled,
    search_of,
    state_bits,
    update_named,
    with_fixed_points,
)
from tests import networks

SWITCH = eal.Network({"A": "!B & S", "B": "!A"})

each_update = pytest.mark.parametrize("update", ALL_UPDATES, ids=lambda update: update.name)


@each_update
def test_there_is_one_instance_of_each_update(update):
    assert update_named(update.name) is update
    assert pickle.loads(pickle.dumps(update)) is update
    assert copy.deepcopy(update) is update
    assert update.alternative is not update


@pytest.mark.parametrize("name", ["random", None, 1, ["synchronous"]])
def test_an_unknown_update_is_refused(name):
    with pytest.raises(eal.EALError, match="update"):
        update_named(name)


@each_update
def test_an_update_says_of_itself_what_its_basins_show(update):
    basins = update.enumerate(SWITCH)
    assert basins.update == update.name
    assert (basins.commitment(["S"]).max() == 1) == update.has_one_future
    assert update.enumerate(eal.Network({"A": "!A"}))[0].kind == update.moving_attractor
    assert (eal.find_basins(SWITCH).update == update.name) == update.is_default


@each_update
def test_conditions_that_are_sampled_together_each_get_their_own_basins(update):
    conditions = [{"S": 0}, {"S": 1}]
    all_sampled = update.sample_conditions(SWITCH, conditions, 5000, 0)
    for condition, sampled in zip(conditions, all_sampled, strict=True):
        exact = update.enumerate(SWITCH.fix(condition))
        shares = {a.states.tobytes(): a.basin_fraction for a in exact}
        assert {a.states.tobytes(): a.basin_fraction for a in sampled} == pytest.approx(
            shares, abs=0.03
        )
        assert (sampled.update, sampled.samples) == (update.name, 5000)


@each_update
def test_renamed_basins_share_an_identity_and_extended_ones_do_not(update):
    network = networks.inputs(3)
    basins = update.sample(network, 1, 0)
    renamed = basins.renamed({"A1": "A2"})
    extended = with_fixed_points(basins, state_bits(network, range(8)))
    kept = weakref.WeakKeyDictionary({search_of(basins): "a result"})
    assert search_of(renamed) in kept
    assert search_of(extended) not in kept
    assert search_of(update.sample(network, 1, 0)) not in kept
    assert labelled_like(extended, renamed).names[:3] == ("A2", "A2'", "A3")


def test_colours_go_with_the_labels():
    basins = eal.find_basins(eal.examples.cancer())
    usual = list(eal.attractor_colors(basins).values())
    labelled = relabelled(basins, ["x", "y", "z"], [None] * 3, {"z": 0, "y": 1, "x": 2})
    assert eal.attractor_colors(labelled) == {"z": usual[0], "y": usual[1], "x": usual[2]}
    assert eal.attractor_colors(labelled.renamed({"z": "last"}))["last"] == usual[0]
    assert list(eal.attractor_colors(basins).values()) == usual


def test_a_study_gives_its_own_basins_and_its_choices_where_they_are_left_out():
    choices = {"update": "asynchronous", "samples": 500, "seed": 4}
    study = eal.study(SWITCH, inputs={"S": 1}, method="sampled", **choices)
    assert eal.find_basins(study) is study.basins
    for typed in ({"update": "synchronous"}, {"samples": 300}, {"seed": 5}):
        expected = eal.find_basins(SWITCH.fix({"S": 1}), **choices | typed)
        assert eal.find_basins(study, **typed).table().equals(expected.table())
