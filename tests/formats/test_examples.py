"""The examples that come with a start give their papers' results."""

import pytest

import eal_widgets as eal
from eal_widgets.network import start_of_file

STARTS = {
    "myeloid": "Progenitor",
    "cell_death": "Resting",
    "gastric_cancer": "All off",
    "lymphoid_myeloid": "MP",
}


def from_start(network, **options):
    study = eal.study(network, update="auto", start="auto", seed=0, **options)
    assert study.update == "asynchronous"
    shares = study.table()["from_start"]
    return shares[shares > 0].to_dict()


@pytest.mark.parametrize("name", STARTS)
def test_the_start_is_one_state_and_every_mutant_can_be_made(name):
    network = getattr(eal.examples, name)()
    start = start_of_file(network)
    assert {gene: start.chance_on(gene) for gene in network.genes} == network.initial_values
    state = network.named_states[STARTS[name]]
    assert network.fix(state).fixed.items() <= network.initial_values.items()
    assert all(network.fix(mutant).fixed for mutant in network.named_mutants.values())


def test_a_myeloid_progenitor_has_four_fates():
    expected = {"Erythrocyte": 0.25, "Megakaryocyte": 0.25, "Granulocyte": 0.375, "Monocyte": 0.125}
    assert from_start(eal.examples.myeloid()) == pytest.approx(expected)


def test_a_resting_cell_has_no_necrosis_without_rip1():
    network = eal.examples.cell_death()
    assert from_start(network, mutations=network.named_mutants["RIP1 KO"]) == {"Apoptosis": 1}
