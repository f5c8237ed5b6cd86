"""An argument that is left out takes the study's choice, and one that is typed always wins."""

import pytest

import eal_widgets as eal
from eal_widgets._support.front_door import choice_of, default


@pytest.mark.parametrize(
    ("choice", "usual", "chosen"),
    [("noise", 0.05, 0.02), ("update", "synchronous", "asynchronous"), ("readouts", (), ("p53",))],
)
def test_a_default_gives_way_only_to_a_study(choice, usual, chosen):
    network = eal.examples.cancer()
    study = eal.study(network, **{choice: chosen})
    assert choice_of(study, choice, default(usual)) == chosen
    assert choice_of(study, choice, usual) == usual
    without_study = choice_of(network, choice, default(usual))
    assert (without_study, type(without_study)) == (usual, type(usual))
