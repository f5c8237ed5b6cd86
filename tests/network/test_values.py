import pickle

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.network import FileSettings, settings_of, with_saved_study, with_settings

SWITCH = eal.Network({"Snai2": "!B", "B": "!Snai2"})


def test_rates_merge_reset_and_count_in_equality():
    network = SWITCH.with_rates({"B": 2}).with_rates({"Snai2": np.array([0.1, 5])})
    assert list(network.rates.items()) == [("Snai2", (0.1, 5)), ("B", (2, 2))]
    assert (network != SWITCH, SWITCH.rates) == (True, {})
    back = network.with_rates({"B": None, "Snai2": (1, 1)})
    assert (back, hash(back), back.rates) == (SWITCH, hash(SWITCH), {})


@pytest.mark.parametrize(
    ("rates", "cause"),
    [
        ({"B": (1, -2)}, "down of 'B' is negative"),
        ({"B": np.inf}, "infinite.*1000"),
        ({"B": 10**400}, "infinite"),
        ({"B": np.nan}, "missing"),
        ({"B": (None, 1)}, "up of 'B' is missing"),
        ({"B": (1,)}, "two rates"),
        ({"B": "12"}, "no number"),
        ({"B": True}, "no number"),
        ({"B": (0, 1)}, r"never turn on.*B & \("),
        ({"B": (1, 0)}, r"never turn off.*B \| \("),
        ({"snai2": 1}, "Did you mean 'Snai2'"),
        ([1, 2], "dict"),
    ],
)
def test_bad_rates(rates, cause):
    with pytest.raises(eal.EALError, match=cause):
        SWITCH.with_rates(rates)


def test_initial_values_merge_and_do_not_count_in_equality():
    network = SWITCH.with_initial_values({"B": 0.2}).with_initial_values({"Snai2": np.True_})
    assert (repr(dict(network.initial_values)), network) == ("{'Snai2': 1, 'B': 0.2}", SWITCH)
    assert network.with_initial_values({"B": None}).initial_values == {"Snai2": 1}


@pytest.mark.parametrize("value", [2, -0.1, np.nan, "on"])
def test_bad_initial_values(value):
    with pytest.raises(eal.EALError, match="initial value of 'B'"):
        SWITCH.with_initial_values({"B": value})


def test_every_edit_and_pickling_keep_the_settings():
    study = {"readouts": ["B"]}
    network = SWITCH.with_rates({"B": 2}).with_initial_values({"B": 1})
    network = with_settings(network, FileSettings(update="asynchronous"))
    network = with_saved_study(network, study)
    study["readouts"].clear()
    network = network.fix({"B": 0}).with_phenotypes({"P": "B"})
    network = pickle.loads(pickle.dumps(network.with_rules({"B": "C"}).wild_type()))
    assert (network.rates, network.initial_values) == ({"B": (2, 2)}, {"B": 1})
    assert settings_of(network) == FileSettings(update="asynchronous", study={"readouts": ["B"]})
    assert settings_of(pickle.loads(pickle.dumps(SWITCH))).update == "synchronous"
