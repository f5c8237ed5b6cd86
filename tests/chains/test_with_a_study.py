"""Each function of the chains takes a study, and keeps the study's choices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import eal_widgets as eal


@pytest.fixture(scope="module")
def study():
    return eal.study(eal.examples.cancer(), noise=0.02, origin="attractor", seed=4)


def test_the_attractor_chain_is_the_studys_own(study):
    chain = eal.attractor_chain(study)
    assert (chain.noise, chain.origin) == (0.02, "attractor")
    assert chain.matrix.equals(study.chain.matrix)


def test_a_typed_argument_wins_even_if_it_is_the_default(study):
    noisier = eal.attractor_chain(study, 0.05)
    assert noisier.matrix.equals(eal.attractor_chain(study.basins, 0.05, origin="attractor").matrix)
    as_in_paper = eal.attractor_chain(study, origin="basin")
    assert as_in_paper.matrix.equals(eal.attractor_chain(study.basins, 0.02).matrix)


def test_an_estimate_takes_the_studys_seed(study):
    options = {"origin": "basin", "method": "walk", "steps": 5000}
    expected = eal.attractor_chain(study.basins, 0.02, seed=4, **options)
    assert eal.attractor_chain(study, **options).matrix.equals(expected.matrix)
    assert not eal.attractor_chain(study, seed=5, **options).matrix.equals(expected.matrix)


def test_another_method_keeps_the_studys_wells():
    # Four switches that keep their state, of which one is read out.
    rules = {gene: f"{gene} | {gene} & x" for gene in "abcd"} | {"x": "0", "out": "a"}
    merged = eal.study(eal.Network(rules), inputs={}, readouts=["out"], noise=0.05, seed=0)
    assert len(merged.chain.names) < len(merged.basins)
    estimate = eal.attractor_chain(merged, method="sampled")
    assert not estimate.exact
    assert estimate.members == merged.chain.members
    assert_allclose(estimate.matrix, merged.chain.matrix, atol=0.01)


def test_a_sampled_study_gives_its_own_numbers():
    sampled = eal.study(eal.examples.flower(), samples=2000, seed=1)
    assert eal.attractor_chain(sampled, method="sampled").matrix.equals(sampled.chain.matrix)


def test_the_other_functions_take_the_studys_noise_and_seed(study):
    expected = eal.state_chain(study.basins, 0.02).stationary()
    assert_array_equal(eal.state_chain(study).stationary(), expected)
    assert eal.state_chain(study, 0.05).noise == 0.05

    cells = eal.simulate_cells(study.basins, 0.02, cells=20, seed=4)
    assert np.array_equal(eal.simulate_cells(study, cells=20).states, cells.states)

    sizes = {"steps": [500], "repeats": [2]}
    runs = eal.convergence(study.basins, 0.02, seed=4, **sizes)
    assert eal.convergence(study, **sizes).equals(runs)
