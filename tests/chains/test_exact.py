from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose

import eal_widgets as eal
from eal_widgets.chains import _basin_flow
from eal_widgets.chains._attractor import _exact_matrix
from tests import oracle


@pytest.fixture(params=["polynomial", "in slabs", "digit by digit", "direct"])
def route(request, monkeypatch):
    """Send small networks down the routes that large ones take."""
    if request.param == "in slabs":
        monkeypatch.setattr(_exact_matrix, "_MIN_SLAB_CELLS", 16)
    elif request.param == "digit by digit":
        monkeypatch.setattr(_exact_matrix, "_EXACT_IN_FLOAT", 2.0**12)
    elif request.param == "direct":
        monkeypatch.setattr(_exact_matrix, "_MAX_COUNTS", 0)
        monkeypatch.setattr(_basin_flow, "_BATCH_CELLS", 64)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(15))
def test_matrix_matches_brute_force(seed):
    model = oracle.random_model(seed, genes=8, inputs=seed % 4)
    basins, successors = eal.find_basins(model.network), model.successors()
    for noise in (0, 1e-9, 0.05, 0.5, 0.9, 1):
        expected = oracle.attractor_matrix(successors, noise)
        assert_allclose(eal.attractor_chain(basins, noise).matrix, expected, rtol=1e-12)


def test_counts_stay_exact_where_their_sums_pass_64_bits():
    # Every gene follows the majority, so a basin is left when most genes flip at once.
    genes = [f"g{number}" for number in range(23)]
    basins = eal.find_basins(eal.Network(dict.fromkeys(genes, f"maj({', '.join(genes)})")))
    for noise in (1e-12, 0.3):
        tipped = sum(comb(23, d) * noise**d * (1 - noise) ** (23 - d) for d in range(12, 24))
        expected = [[1 - tipped, tipped], [tipped, 1 - tipped]]
        assert_allclose(eal.attractor_chain(basins, noise).matrix, expected, rtol=1e-12)


def test_polynomial_agrees_with_the_direct_sum_on_a_large_network(monkeypatch):
    network = oracle.random_model(1, genes=22, inputs=1, fixed=0).network
    counted = eal.attractor_chain(eal.find_basins(network), 1e-6).matrix
    monkeypatch.setattr(_exact_matrix, "_MAX_COUNTS", 0)
    assert len(counted) > 1
    assert_allclose(counted, eal.attractor_chain(eal.find_basins(network), 1e-6).matrix, rtol=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_noise_by_gene(seed):
    model = oracle.random_model(seed, genes=7, inputs=2)
    rates = np.random.default_rng(seed).choice([0, 1e-5, 0.02, 0.3], size=6)
    noise = dict(zip(model.network.free_genes, rates, strict=True))
    chain = eal.attractor_chain(eal.find_basins(model.network), noise)
    assert_allclose(chain.matrix, oracle.attractor_matrix(model.successors(), rates), rtol=1e-12)
    assert chain.noise == noise


@pytest.mark.parametrize("few", [0, 1000])
@pytest.mark.parametrize("other", [None, "Other"])
@pytest.mark.parametrize("seed", range(8))
def test_merged_basins(seed, other, few, monkeypatch):
    monkeypatch.setattr(_exact_matrix, "_cheaper_merged_first", lambda space, count: not few)
    model = oracle.random_model(seed, genes=7, inputs=2)
    basins = eal.find_basins(model.network.with_phenotypes({"X": "g0 & g1", "Y": "g2"}))
    merged = eal.attractor_chain(basins, 0.02).by_phenotype(other=other)
    groups = np.array([merged.names.index(a.phenotype or other or a.name) for a in basins])
    expected = oracle.lumped(
        oracle.state_matrix(model.successors(), 0.02, "sin"), groups[basins.labels]
    )
    assert_allclose(merged.matrix, expected, rtol=1e-12)
    assert merged.basin_fractions().is_monotonic_decreasing
    assert sorted(sum(merged.members.values(), ())) == sorted(basins.names)


def test_an_input_gives_a_two_state_chain_at_any_noise():
    chain = eal.attractor_chain(eal.find_basins(eal.Network({"A": "A"})), noise=1e-12)
    assert_allclose(chain.mfpt(), [[0, 1e12], [1e12, 0]], rtol=1e-14)
    assert chain.global_order().ties == (("A1", "A2"),)
    assert str(chain.global_order()) == "{A1, A2}"


def test_keeping_the_largest_groups_merges_the_rest():
    chain = eal.attractor_chain(eal.find_basins(eal.examples.flower()))
    top = chain.by_phenotype().by_phenotype(keep=2)
    assert top.names == ("Stamen", "Carpel", "Other")
    assert len(top.members["Other"]) == 7
    assert_allclose(top.matrix.iloc[:2, :2], chain.by_phenotype().matrix.iloc[:2, :2])
