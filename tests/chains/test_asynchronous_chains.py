"""Both exact chains under asynchronous update, against dense brute force."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.stats import chisquare

import eal_widgets as eal
from eal_widgets.chains._attractor import _overlap_matrix
from tests import networks
from tests.oracle_async import oracle_of, random_case

REFERENCE = json.loads(Path(__file__).with_name("reference_asynchronous.json").read_text())
NETWORK = networks.three_fates()
BASINS, ORACLE = eal.find_basins(NETWORK, update="asynchronous"), oracle_of(NETWORK)


def one_unit(oracle, noise):
    rates = oracle.noisy_rates(noise)
    return expm(rates - np.diag(rates.sum(axis=1)))


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["network"])
def test_published_models(case):
    make = getattr(networks, case["network"], None) or getattr(eal.examples, case["network"])
    network = make().with_rates({gene: tuple(pair) for gene, pair in case["rates"].items()})
    assert list(network.genes) == case["genes"]
    basins = eal.find_basins(network, update="asynchronous")
    names = [basins.attractor_of(state).name for state in case["one_state"]]
    assert sorted(names) == sorted(basins.names)
    assert [basins[name].size for name in names] == case["sizes"]
    assert_allclose(basins.profiles().loc[names], case["profiles"], atol=1e-10)
    assert_allclose(basins.table().loc[names, "basin_fraction"], case["basin_fractions"], 1e-10)
    for noise, matrix in case["matrix"].items():
        chain = eal.attractor_chain(basins, float(noise))
        assert_allclose(chain.matrix.loc[names, names], matrix, rtol=1e-8)
    for noise, expected in case.get("state_chain", {}).items():
        states = eal.state_chain(basins, float(noise))
        own = states.table().loc[names, "stationary"]
        assert_allclose(own, expected["stationary_on_attractors"], rtol=1e-7)
        assert_allclose(states.mfpt().loc[names, names], expected["mfpt"], rtol=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_keep_relative_accuracy(seed):
    network, oracle = random_case(seed, 6, inputs=seed % 2, fixed=seed // 9, decades=seed % 4)
    basins = eal.find_basins(network, update="asynchronous")
    by_gene = dict(zip(network.free_genes, np.geomspace(1e-9, 0.4, 6), strict=False))
    for noise in (0.05, 1e-9, by_gene):
        assert_allclose(eal.attractor_chain(basins, noise).matrix, oracle.matrix(noise), rtol=1e-10)
        states = eal.state_chain(basins, noise)
        assert_allclose(states.stationary(), oracle.stationary(noise), rtol=1e-10)
        assert_allclose(states.mfpt(), oracle.mfpt(noise), rtol=1e-10)


def test_passage_times_between_complex_attractors():
    network = eal.Network({"A": "!B", "B": "!A", "C": "C | A & X", "X": "!Y", "Y": "X"})
    basins = eal.find_basins(network.with_rates({"X": (4, 1)}), update="asynchronous")
    assert [a.size for a in basins] == [4, 4, 4]
    expected = oracle_of(basins.network).mfpt(1e-9)
    assert_allclose(eal.state_chain(basins, 1e-9).mfpt(), expected, rtol=1e-10)


@pytest.mark.parametrize("noise", [0.05, 1e-9])
def test_many_states_keep_relative_accuracy(noise):
    """Two copies of a network are independent, so their distribution is a product."""
    names = [["A", "B", "X", "Y", "M"], ["a", "b", "x", "y", "m"]]
    halves = [
        {a: f"!{b}", b: f"!{a}", x: f"{a} & !{y}", y: x, m: f"{b} & ({m} | {y})"}
        for a, b, x, y, m in names
    ]
    basins = eal.find_basins(
        eal.Network(halves[0] | halves[1] | {"Input": None}), update="asynchronous"
    )
    half = oracle_of(eal.Network(halves[0])).stationary(noise)
    expected = np.kron([0.5, 0.5], np.kron(half, half))
    assert_allclose(eal.state_chain(basins, noise).stationary(), expected, rtol=1e-9)


def test_the_matrix_is_the_same_in_small_pieces_and_a_new_noise_needs_no_states(monkeypatch):
    monkeypatch.setattr(_overlap_matrix, "_BATCH_CELLS", 1)
    basins = eal.find_basins(NETWORK, update="asynchronous")
    assert_allclose(eal.attractor_chain(basins, 0.05).matrix, ORACLE.matrix(0.05), rtol=1e-12)
    monkeypatch.setattr(_overlap_matrix, "_at_rest", None)
    for noise in (0, 0.3, 1):
        assert_allclose(eal.attractor_chain(basins, noise).matrix, ORACLE.matrix(noise), rtol=1e-12)


@pytest.mark.parametrize("speed", [1, 1000])
def test_a_step_is_one_unit_of_time(speed):
    network = NETWORK.with_rates({"X": speed, "B": 1})
    basins, oracle = eal.find_basins(network, update="asynchronous"), oracle_of(network)
    states, step = eal.state_chain(basins, 0.02), one_unit(oracle, 0.02)
    assert_allclose(states.to_dense(), step, atol=1e-12)
    values = np.arange(64.0)
    assert_allclose(states.operator @ values, step @ values)
    assert_allclose(values @ states.operator, values @ step)
    later = oracle.resting[basins.names.index("Beating")] @ np.linalg.matrix_power(step, 3)
    assert_allclose(states.evolve("Beating", 3), later, atol=1e-12)
    assert_allclose(states.occupation("Beating", 3).loc[3], later @ oracle.commitment)


def test_simulated_cells_follow_the_chain():
    expected = one_unit(ORACLE, 0.5)[5]
    states = eal.state_chain(BASINS, 0.5)
    rng = np.random.default_rng(0)
    singly = [states.simulate(5, 1, seed=rng)[1] for _ in range(2000)]
    run = eal.simulate_cells(BASINS, 0.5, cells=20_000, steps=1, start=5, seed=0)
    for ends in (singly, run.states[1] @ 2 ** np.arange(6)):
        assert chisquare(np.bincount(ends, minlength=64), expected * len(ends)).pvalue > 1e-3
    assert_allclose(np.bincount(run.labels[1]) / 20_000, expected @ ORACLE.commitment, atol=0.012)
    resting = eal.simulate_cells(BASINS, 0, cells=20_000, steps=0, start="Beating", seed=0)
    assert_allclose(resting.states[0].mean(axis=0), BASINS["Beating"].profile, atol=0.012)


def test_the_lumped_chain_keeps_the_long_run_and_is_the_attractor_chain_at_low_noise():
    states = eal.state_chain(BASINS, 0.05)
    expected = ORACLE.stationary(0.05) @ ORACLE.commitment
    assert_allclose(states.lump().stationary(), expected)
    assert_allclose(states.table()["basin_stationary"], expected)
    quiet = eal.state_chain(BASINS, 1e-7).lump().matrix
    assert_allclose(quiet, ORACLE.matrix(1e-7), rtol=1e-4, atol=1e-12)


def test_the_landscape_has_the_potential_of_each_attractor():
    states = eal.state_chain(BASINS, 0.05)
    shares = ORACLE.stationary(0.05)
    expected = [-np.log(shares[own].sum()) for own in ORACLE.attractors]
    assert_allclose(eal.landscape(states).wells["potential"], expected)
    assert_allclose(pickle.loads(pickle.dumps(states)).mfpt(), ORACLE.mfpt(0.05))
    likeliest = [BASINS.attractor_of(state).name for state in range(64)]
    for layout in ("basins", "barriers"):
        assert eal.landscape(states, layout).locate(range(64))["attractor"].tolist() == likeliest


def test_a_noise_that_floating_point_cannot_hold_is_refused():
    with pytest.raises(eal.EALError, match="noise above 0"):
        eal.state_chain(BASINS, 0).stationary()
    with pytest.raises(eal.EALError, match="floating point"):
        eal.state_chain(BASINS, 1e-200).stationary()


def test_flips_drawn_on_exact_basins_estimate_the_exact_matrix():
    chain = eal.attractor_chain(BASINS, 0.1, method="sampled", samples=40_000, seed=0)
    assert_allclose(chain.matrix, ORACLE.matrix(0.1), atol=0.005)
