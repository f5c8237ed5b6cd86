from dataclasses import replace

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.dynamics import counterparts, details_of
from tests import networks
from tests.oracle_async import oracle_of, random_case


def find(network):
    return eal.find_basins(network, update="asynchronous")


@pytest.mark.parametrize("seed", range(16))
def test_random_networks_agree_with_the_oracle(seed):
    network, oracle = random_case(seed, 7, seed % 3, seed % 2, decades=seed % 4)
    basins = find(network)
    assert [[basins.state_index(s) for s in a.states] for a in basins] == oracle.attractors
    np.testing.assert_allclose(basins.table()["basin_fraction"], oracle.fractions, rtol=1e-10)
    profiles = basins.profiles()[list(network.free_genes)]
    np.testing.assert_allclose(profiles, oracle.profiles, rtol=1e-10)
    for state in range(0, len(oracle.rates), 13):
        expected = oracle.commitment[state]
        np.testing.assert_allclose(basins.commitment(state), expected, rtol=1e-10)
        assert basins.attractor_of(state) is basins[int(basins.labels[state])]
        assert expected[basins.labels[state]] == pytest.approx(expected.max())


def test_a_complex_attractor_is_never_called_a_cycle():
    basins = find(eal.Network({"A": "!B", "B": "A"}))
    assert (basins[0].kind, basins[0].size, basins[0].period) == ("complex attractor", 4, 0)
    assert "4 states" in repr(basins[0])
    assert "cycle" not in repr(basins[0])
    assert list(basins.table()) == ["phenotype", "kind", "size", "basin_size", "basin_fraction"]


def test_an_unknown_update_gives_the_nearest():
    with pytest.raises(eal.EALError, match="Did you mean 'asynchronous'"):
        eal.find_basins(eal.examples.cancer(), update="async")


def test_synchronous_commitment_is_all_or_nothing():
    basins = eal.find_basins(eal.examples.cancer())
    assert basins.commitment(basins[1].states[0]).tolist() == [0, 1, 0]


def test_a_large_complex_attractor_of_independent_genes_has_the_product_of_their_shares():
    rates = {f"g{i}": (1 + i, 3) for i in range(12)}
    (attractor,) = find(eal.Network({gene: f"!{gene}" for gene in rates}).with_rates(rates))
    on = np.array([up / (up + down) for up, down in rates.values()])
    expected = np.where(attractor.states, on, 1 - on).prod(axis=1)
    assert attractor.size == 4096
    np.testing.assert_allclose(details_of(attractor).time, expected, rtol=1e-9)


def test_a_slow_switch_among_fast_oscillators_is_decided_by_its_own_rates():
    fast = {f"g{i}": f"!g{i}" for i in range(7)}
    network = eal.Network({"A": "!B", "B": "!A"} | fast).with_rates(dict.fromkeys(fast, 1e3))
    basins = find(network.with_rates({"A": 1e-3, "B": (3e-3, 1e-3)}))
    assert basins.commitment([]).tolist() == pytest.approx([0.75, 0.25], rel=1e-9)
    assert basins.path({})[-1, :2].tolist() == [0, 1]


def test_inputs_and_outputs_cost_no_states():
    outputs = {f"o{i}": f"o{i - 1}" if i else "A" for i in range(26)}
    basins = find(eal.Network({"A": "!B & S", "B": "!A"} | outputs))
    assert [(a.basin_fraction, int(a.states.sum())) for a in basins] == [
        (0.5, 1),
        (0.25, 2),
        (0.25, 28),
    ]
    assert eal.attractor_chain(basins, 0.1).matrix.iloc[0].tolist() == pytest.approx(
        [0.9, 0.09, 0.01]
    )


def test_a_network_with_no_free_gene_has_one_attractor():
    basins = find(eal.Network({"A": "!A"}).fix({"A": 1}))
    assert basins.commitment([]).tolist() == [1]
    assert eal.state_chain(basins).occupation("A1", 1).to_numpy().tolist() == [[1], [1]]
    assert eal.state_chain(basins).stationary().tolist() == [1]


def test_too_much_work_is_refused_with_a_remedy(monkeypatch):
    with pytest.raises(eal.LimitError, match=r"40 genes are too many.*samples="):
        find(eal.Network(networks.ring("g", 40)))
    monkeypatch.setenv("EAL_MEMORY_LIMIT", "1M")
    with pytest.raises(eal.LimitError, match=r"memory.*samples="):
        find(eal.Network(networks.ring("g", 24)))


def test_a_listener_can_cancel_at_any_report():
    def reports_until(last):
        seen = []

        def listener(description, fraction):
            seen.append(fraction)
            if len(seen) == last:
                raise KeyboardInterrupt

        with eal.progress(listener):
            find(networks.myeloid())
        return seen

    fractions = reports_until(None)
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    with pytest.raises(KeyboardInterrupt):
        reports_until(len(fractions) - 2)


@pytest.mark.parametrize("samples", [None, 500])
def test_a_path_makes_possible_jumps_to_the_likeliest_attractor(samples):
    network = networks.three_fates()
    basins = eal.find_basins(network, update="asynchronous", samples=samples, seed=0)
    oracle = oracle_of(network)
    for start in (0, 15, 43, 60):
        path = [basins.state_index(state) for state in basins.path(start)]
        assert (path[0], len(set(path))) == (start, len(path))
        assert oracle.rates[path[:-1], path[1:]].all()
        assert path[-1] in map(basins.state_index, basins.attractor_of(start).states)


def test_the_state_graph_holds_every_state_that_can_reach_the_attractor():
    basins, oracle = find(networks.three_fates()), oracle_of(networks.three_fates())
    for at, chances in enumerate(oracle.commitment.T):
        graph, reaching = basins.state_graph(at), np.flatnonzero(chances)
        assert dict(graph.nodes(data="commitment")) == pytest.approx(
            {state: chances[state] for state in reaching.tolist()}
        )
        rates = {(a, b): oracle.rates[a, b] for a in graph for b in graph if oracle.rates[a, b]}
        assert {(a, b): rate for a, b, rate in graph.edges(data="rate")} == rates
        cut = basins.state_graph(at, max_states=3)
        assert (len(cut), cut.graph["hidden"]) == (3, len(reaching) - 3)


def test_complex_attractors_match_by_what_oscillates_even_from_a_sample_of_their_states():
    blinking = {f"g{i}": f"!g{i} & A" for i in range(10)}
    network = eal.Network({"A": "!B", "B": "!A"} | blinking).with_rates({"A": 2})
    wild = find(network)
    thinned = [replace(a, states=a.states[::7]) for a in wild]
    assert [(a.kind, len(a.states)) for a in thinned] == [
        ("complex attractor", 147),
        ("fixed point", 1),
    ]
    assert counterparts(find(network.fix({"g0": 1})), thinned) == {0: 0, 1: 1}
    assert counterparts(find(network.with_rules({"g0": "0"})), wild) == {1: 1}


@pytest.mark.filterwarnings("error")
def test_commitment_takes_a_list_and_warns_of_a_dict_that_leaves_genes_out():
    switch = eal.Network({"A": "!B", "B": "!A"}).with_rates({"A": 3})
    basins = eal.find_basins(switch, update="asynchronous")
    for state in (["B"], {"A": 0, "B": 1}, [0, 1]):
        assert basins.commitment(state).tolist() == [0, 1]
    with pytest.warns(eal.ModelWarning, match="leaves out B.*off"):
        assert basins.commitment({"A": 0}).tolist() == pytest.approx([0.75, 0.25])
    with pytest.raises(eal.EALError, match="'C'"):
        basins.commitment(["C"])
