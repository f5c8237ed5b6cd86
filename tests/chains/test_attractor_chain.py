import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import eal_widgets as eal
from tests import oracle


@pytest.fixture(scope="module")
def cancer():
    return eal.find_basins(eal.examples.cancer())


@pytest.mark.parametrize("noise", [float("nan"), 1.5, -0.1, "0.05", None, True, [0.1]])
@pytest.mark.parametrize("build", [eal.attractor_chain, eal.state_chain])
def test_bad_noise(cancer, build, noise):
    with pytest.raises(eal.EALError, match=r"noise.*0 to 1"):
        build(cancer, noise=noise)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: eal.attractor_chain(b.network), "find_basins"),
        (lambda b: eal.attractor_chain(b, method="wlak"), "Did you mean 'walk'"),
        (lambda b: eal.attractor_chain(b, steps=10), 'belongs to method="walk"'),
        (lambda b: eal.attractor_chain(b, method="walk", steps=0), "at least 1"),
        (lambda b: eal.attractor_chain(b, method="bitflip", seed=-1), "seed must be"),
        (lambda b: eal.attractor_chain(b, {"p53": 0.1}), "noise.*Snai2"),
        (lambda b: eal.attractor_chain(b, {"P53": 0.1}), "Did you mean 'p53'"),
        (lambda b: eal.attractor_chain(b).evolve("epithelial"), "Did you mean 'Epithelial'"),
        (lambda b: eal.attractor_chain(b).evolve([0.5, 0.5]), "distribution of 3"),
        (lambda b: eal.attractor_chain(b).evolve({"Senescent": 0.5}), "sum is 0.5"),
        (lambda b: eal.attractor_chain(b).evolve([2, -1, 0]), "not be negative"),
        (lambda b: eal.attractor_chain(b).temporal_order("Senescent", tolerance=0), "tolerance"),
    ],
)
def test_bad_arguments(cancer, call, message):
    with pytest.raises(eal.EALError, match=message):
        call(cancer)


def test_evolution_from_a_name_or_a_distribution(cancer):
    chain = eal.attractor_chain(cancer, 0.05)
    power = np.linalg.matrix_power(chain.matrix.to_numpy(), 9)
    assert_allclose(chain.evolve("Epithelial", steps=9).loc[9], power[2])
    mixed = pd.Series({"Epithelial": 0.25, "Mesenchymal": 0.75})
    assert_allclose(chain.evolve(mixed, steps=9).loc[9], [0.75, 0, 0.25] @ power)


def test_no_noise(cancer):
    chain = eal.attractor_chain(cancer, noise=0)
    assert chain.matrix.to_numpy().tolist() == np.eye(3).tolist()
    assert np.isinf(chain.mfpt().loc["Epithelial", "Senescent"])
    with pytest.warns(eal.ModelWarning, match="not ordered"):
        assert chain.global_order().groups == (cancer.names,)
    assert chain.temporal_order("Senescent").table()["kind"].tolist() == [
        "plateau",
        "unreached",
        "unreached",
    ]
    with pytest.raises(eal.EALError, match=r"stationary.*evolve"):
        chain.stationary()


@pytest.mark.parametrize("method", ["exact", "walk", "bitflip"])
@pytest.mark.parametrize("fixed", [{}, {"A": 1}])
def test_one_attractor(method, fixed):
    chain = eal.attractor_chain(eal.find_basins(eal.Network({"A": "!A"}).fix(fixed)), method=method)
    assert chain.matrix.to_numpy().tolist() == [[1]]
    assert chain.mfpt(method="simulation").to_numpy().tolist() == [[0]]
    assert chain.stationary().tolist() == [1]
    assert chain.temporal_order("A1").names == chain.global_order().names == ("A1",)


def test_the_orders_hold_at_very_low_noise(cancer):
    chain = eal.attractor_chain(cancer, 1e-9)
    assert chain.temporal_order("Epithelial").names == ("Epithelial", "Senescent", "Mesenchymal")
    assert chain.temporal_order("Epithelial").agrees_with(chain.global_order())
    assert not chain.temporal_order("Mesenchymal").agrees_with(chain.global_order())


def test_global_order_follows_every_arrow_or_shows_a_cycle():
    seen = set()
    for seed in range(120):
        chain = eal.attractor_chain(
            eal.find_basins(oracle.random_model(seed, 7, 2, 0).network), 0.1
        )
        order, rates = chain.global_order(), chain.net_rates()
        seen.add(order.consistent)
        if order.consistent:
            assert (np.triu(rates.loc[list(order.names), list(order.names)]) >= 0).all()
        for cycle in order.cycles:
            assert all(rates.loc[cycle[at - 1], cycle[at]] > 0 for at in range(len(cycle)))
        for tie in order.ties:
            assert not rates.loc[list(tie), list(tie)].to_numpy().any()
    assert seen == {True, False}


def test_graph_has_the_positive_net_rates(cancer):
    chain = eal.attractor_chain(cancer, 0.05)
    graph = chain.graph()
    assert set(graph.edges) == {
        ("Epithelial", "Senescent"),
        ("Epithelial", "Mesenchymal"),
        ("Senescent", "Mesenchymal"),
    }
    assert graph.edges["Epithelial", "Senescent"]["mfpt"] == chain.mfpt().iloc[2, 1]
    assert chain.graph("matrix").number_of_edges() == 9


def test_editing_a_result_leaves_the_chain_alone(cancer):
    chain = eal.attractor_chain(cancer, 0.05)
    table = chain.mfpt()
    table.iloc[0, 1] = -1
    assert chain.mfpt().iloc[0, 1] > 0


def test_results_can_be_pickled(cancer):
    chain = eal.attractor_chain(cancer, 0.05, method="walk", seed=0)
    for order in (chain.global_order(), chain.temporal_order("Epithelial")):
        assert pickle.loads(pickle.dumps(order)).names == order.names
