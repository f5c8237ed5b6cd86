import numpy as np
import pytest
from numpy.testing import assert_allclose

import eal_widgets as eal
from eal_widgets.chains import _basin_flow, _in_steps, _kernels
from tests import oracle

MODELS = ["independent", "paper", "paper_code", "sin"]


def both(seed, noise, model, genes=7):
    random = oracle.random_model(seed, genes, inputs=seed % 3, fixed=seed % 2)
    states = eal.state_chain(eal.find_basins(random.network), noise, model=model)
    return states, oracle.state_matrix(random.successors(), noise, model)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(25))
def test_potentials_match_a_dense_solve(seed, model):
    for noise in (1e-9, 1e-4, 1e-3, 0.01, 0.05, 0.2, 0.4, 0.8):
        states, dense = both(seed, noise, model)
        assert_allclose(states.potential(), -np.log(oracle.stationary(dense)), rtol=0, atol=1e-8)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(10))
def test_passage_times_match_a_dense_solve(seed, model):
    for noise in (1e-8, 1e-4, 0.05, 0.4):
        states, dense = both(seed, noise, model, genes=6)
        cycles = [[states.basins.state_index(s) for s in a.states] for a in states.basins]
        to = [oracle.time_to_reach(dense, cycle) for cycle in cycles]
        assert_allclose(states.mfpt(), [[t[cycle].mean() for t in to] for cycle in cycles], 1e-9)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("noise", [1e-6, 0.1, 1])
def test_operator_and_evolution(model, noise, monkeypatch):
    monkeypatch.setattr(_kernels, "_DENSE_BITS", 4)
    monkeypatch.setattr(_kernels, "_LAYER_CELLS", 1)
    states, dense = both(2, noise, model)
    vector = np.random.default_rng(0).dirichlet(np.ones(len(dense)))
    assert_allclose(states.to_dense(), dense, rtol=1e-12)
    assert_allclose(states.operator @ vector, dense @ vector, rtol=1e-12)
    assert_allclose(vector @ states.operator, vector @ dense, rtol=1e-12)
    later = vector @ np.linalg.matrix_power(dense, 5)
    assert_allclose(states.evolve(vector, steps=5), later, rtol=1e-12)
    assert_allclose(states.occupation(vector, 5).loc[5], np.bincount(states.basins.labels, later))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("kept_bytes", [0, 2**20])
def test_lumping(model, kept_bytes, monkeypatch):
    monkeypatch.setattr(_basin_flow, "_MAX_KEPT_BYTES", kept_bytes)
    states, dense = both(5, 0.03, model)
    expected = oracle.lumped(dense, states.basins.labels, oracle.stationary(dense))
    assert_allclose(states.lump().matrix, expected, rtol=1e-8)
    assert_allclose(states.lump().stationary(), states.table()["basin_stationary"], rtol=1e-8)


@pytest.mark.parametrize("model", ["independent", "sin"])
@pytest.mark.parametrize("seed", range(5))
def test_noise_by_gene(model, seed):
    random = oracle.random_model(seed, genes=7)
    rates = 10 ** np.random.default_rng(seed).uniform(-5, -0.5, size=6)
    noise = dict(zip(random.network.free_genes, rates, strict=True))
    states = eal.state_chain(eal.find_basins(random.network), noise, model=model)
    dense = oracle.state_matrix(random.successors(), rates, model)
    assert_allclose(states.stationary(), oracle.stationary(dense), rtol=1e-8)
    with pytest.raises(eal.EALError, match=r"paper.*independent"):
        eal.state_chain(states.basins, noise, model="paper")


@pytest.mark.parametrize("model", MODELS)
def test_a_simulated_cell_follows_the_matrix(model):
    states, dense = both(0, 0.2, model, genes=3)
    path = states.simulate(0, steps=20_000, seed=0)
    counts = np.zeros_like(dense)
    np.add.at(counts, (path[:-1], path[1:]), 1)
    expected = counts.sum(axis=1, keepdims=True) * dense
    assert (np.abs(counts - expected) <= 4.5 * np.sqrt(expected) + 1).all()


@pytest.mark.parametrize("model", MODELS)
def test_smallest_networks(model):
    one = eal.state_chain(eal.find_basins(eal.Network({"A": "A"})), 0.1, model=model)
    assert_allclose(one.potential(), np.log([2, 2]))
    none = eal.state_chain(eal.find_basins(eal.Network({"A": "A"}).fix({"A": 1})), model=model)
    assert none.potential().tolist() == [0]
    assert none.mfpt().to_numpy().tolist() == [[0]]
    assert none.lump().matrix.to_numpy().tolist() == [[1]]
    assert none.evolve("A1", 3).tolist() == [1]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("noise", [0, 1])
def test_noise_at_the_ends_gives_a_clear_error(model, noise):
    states = eal.state_chain(eal.find_basins(eal.examples.cancer()), noise, model=model)
    assert states.evolve("Epithelial", steps=2).sum() == pytest.approx(1)
    with pytest.raises(eal.EALError, match="0 and 1"):
        states.potential()


def test_an_unconverged_solve_says_so(monkeypatch):
    monkeypatch.setattr(_in_steps, "_MAX_ROUNDS", 2)
    with pytest.raises(eal.EALError, match="not converged"):
        eal.state_chain(eal.find_basins(eal.examples.cancer())).stationary()


def test_underflow_is_an_error_and_not_an_infinite_potential():
    with pytest.raises(eal.EALError, match="floating point"):
        eal.state_chain(eal.find_basins(eal.examples.cancer()), 1e-200).potential()
