"""Every public call that takes a part of a study takes the study itself."""

import inspect
import re

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import eal_widgets as eal

PART = re.compile(r"\b(Network|Basins|AttractorChain|StateChain|Landscape)\b")
FUNCTIONS = {
    name: getattr(eal, name) for name in eal.__all__ if inspect.isfunction(getattr(eal, name))
}


def parameters(function):
    return list(inspect.signature(function).parameters.values())


def takes_a_part(parameter):
    return bool(PART.search(str(parameter.annotation)))


DOORS = [name for name, function in FUNCTIONS.items() if takes_a_part(parameters(function)[0])]


@pytest.fixture(scope="module", params=["as in the paper", "with its own choices"])
def study(request):
    if request.param == "as in the paper":
        return eal.study(eal.examples.cancer())
    choices = {"update": "asynchronous", "noise": 0.02, "layout": "basins"}
    return eal.study(eal.examples.cancer(), readouts=["Snai2", "p16"], **choices)


def test_the_doors_are_found():
    assert {"routes", "noise_sweep", "screen", "plot_matrix", "plot_landscape"} <= set(DOORS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_signature_says_so(name):
    for parameter in filter(takes_a_part, parameters(FUNCTIONS[name])):
        assert "Study" in str(parameter.annotation), parameter.name


@pytest.mark.parametrize("name", DOORS)
def test_a_study_is_taken(name, study, tmp_path):
    first, second = study.chain.names[:2]
    path = study.basins.path(0) if name == "plot_trajectory" else tmp_path / "model.bnet"
    values = {"source": first, "start": first, "target": second, "path": path}
    required = [
        values[parameter.name]
        for parameter in parameters(FUNCTIONS[name])[1:]
        if parameter.default is parameter.empty and parameter.kind < parameter.VAR_POSITIONAL
    ]
    if name == "convergence" and study.update == "asynchronous":
        with pytest.raises(eal.EALError, match="synchronous"):
            eal.convergence(study)
        return

    result = FUNCTIONS[name](study, *required)

    plt.close("all")
    if name == "save":
        assert eal.study(path).table().equals(study.table())
    elif name == "explore":
        assert result.study.table().equals(study.table())
        result.close()
    else:
        assert result is not None


def test_what_is_left_out_is_the_studys_own_choice(study):
    pd.testing.assert_frame_equal(eal.find_basins(study).table(), study.basins.table())
    pd.testing.assert_frame_equal(eal.attractor_chain(study).matrix, study.chain.matrix)
    pd.testing.assert_frame_equal(eal.landscape(study).wells, study.landscape.wells)
    pd.testing.assert_frame_equal(eal.screen(study), study.screen())
    assert eal.state_chain(study).noise == study.noise


def test_a_value_that_is_typed_wins_even_if_it_is_the_default(study):
    assert eal.attractor_chain(study, noise=0.05).noise == 0.05
    assert eal.find_basins(study, update="synchronous").update == "synchronous"
