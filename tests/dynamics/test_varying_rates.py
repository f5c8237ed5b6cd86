"""Exact asynchronous results where rates depend on other genes."""

import numpy as np
import pytest
from scipy.linalg import expm

import eal_widgets as eal
from eal_widgets.dynamics import Reachable, details_of, flip_rates, state_bits
from tests.networks import with_leaks
from tests.oracle import random_model
from tests.oracle_async import random_varying_case

RACE = eal.Network({"Die": "Die | !Live", "Live": "Live | !Die", "Ca": None})


def find(network):
    return eal.find_basins(network, update="asynchronous")


def chance_to_die(network, start):
    basins = find(network)
    return basins.commitment(start).to_numpy() @ basins.profiles()["Die"].to_numpy()


@pytest.mark.parametrize("seed", range(24))
def test_basins_agree_with_the_oracle(seed):
    network, oracle = random_varying_case(seed, 7, leaky=seed % 3, at_once=seed % 4 == 3)
    basins = find(network)
    own = [[basins.state_index(state) for state in each.states] for each in basins]
    assert sorted(own) == sorted(oracle.attractors)
    order = [oracle.attractors.index(states) for states in own]
    close = {"rtol": 1e-8, "atol": 1e-9 if seed % 4 == 3 else 0}
    fractions = basins.table()["basin_fraction"]
    np.testing.assert_allclose(fractions, oracle.fractions[order], **close)
    profiles = basins.profiles()[list(network.free_genes)]
    np.testing.assert_allclose(profiles, oracle.profiles[order], **close)
    for state in range(0, len(oracle.rates), 5):
        expected = oracle.commitment[state, order]
        np.testing.assert_allclose(basins.commitment(state), expected, **close)


@pytest.mark.parametrize("seed", range(8))
def test_chains_agree_with_the_oracle(seed):
    network, oracle = random_varying_case(seed, leaky=seed % 3)
    basins = find(network)
    matrix = eal.attractor_chain(basins, 0.05).matrix
    np.testing.assert_allclose(matrix, oracle.matrix(0.05), rtol=1e-9)
    chain = eal.state_chain(basins, 0.05)
    np.testing.assert_allclose(chain.stationary(), oracle.stationary(0.05), rtol=1e-8)
    np.testing.assert_allclose(chain.mfpt(), oracle.mfpt(0.05), rtol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_reachable_states_agree_with_the_oracle(seed):
    network, oracle = random_varying_case(seed, leaky=seed % 3)
    size = len(oracle.rates)
    states = state_bits(network, np.arange(size))
    neighbours = np.arange(size)[:, None] ^ (1 << np.arange(len(network.free_genes)))
    expected = np.take_along_axis(oracle.rates, neighbours, axis=1)
    np.testing.assert_array_equal(flip_rates(network, states), expected)

    reachable = Reachable(network, states, size)
    np.testing.assert_array_equal(reachable.rates.toarray(), oracle.rates)
    start = np.random.default_rng(seed).dirichlet(np.ones(size))
    generator = oracle.rates - np.diag(oracle.rates.sum(axis=1))
    np.testing.assert_allclose(reachable.later(start, 0.7), start @ expm(0.7 * generator))
    np.testing.assert_allclose(reachable.settled(start), start @ oracle.commitment @ oracle.resting)


def test_an_input_that_only_sets_a_rate_decides_a_race():
    network = RACE.with_rates({"Die": {"Ca": 9}})
    assert chance_to_die(network, []) == pytest.approx(0.5)
    assert chance_to_die(network, ["Ca"]) == pytest.approx(0.9)
    assert chance_to_die(network.fix({"Ca": 1}), ["Ca"]) == pytest.approx(0.9)


def test_a_gene_that_no_rule_reads_still_counts_if_it_sets_a_rate():
    network = RACE.with_rules({"Ca": "1"}).with_rates({"Die": {"Ca": 9}})
    # Each of the three genes is as likely to be first. After Ca, the odds are 9 to 1.
    assert chance_to_die(network, []) == pytest.approx((1 + 0 + 0.9) / 3)
    assert chance_to_die(network, ["Ca"]) == pytest.approx(0.9)


def test_an_output_follows_an_oscillator_at_the_rate_that_another_output_sets():
    network = eal.Network({"X": "!X", "Out": "X", "Fast": "1"}).with_rates({"Out": {"Fast": 3}})
    (attractor,) = find(network)
    agrees = attractor.states[:, 0] == attractor.states[:, 1]
    # X parts from Out at the rate 1. They meet again by either gene, at the rate 1 + 3.
    assert details_of(attractor).time @ agrees == pytest.approx(4 / 5)


def test_rates_that_mean_at_once_keep_their_order():
    network = RACE.with_rates({"Die": {"Ca": 3e300}, "Live": {"Ca": 1e300}})
    assert chance_to_die(network, ["Ca"]) == pytest.approx(0.75)
    assert chance_to_die(network, []) == pytest.approx(0.5)
    assert chance_to_die(network.with_rates({"Live": 1e100}), ["Ca"]) == pytest.approx(1)


def test_rates_too_fast_for_a_large_state_chain_are_refused_as_such():
    network = eal.Network({f"g{i}": "1" for i in range(11)}).with_rates({"g0": {"g1": 1e300}})
    with pytest.raises(eal.LimitError, match=r"too fast.*with_rates"):
        eal.state_chain(find(network)).occupation("A1", 1)


def test_tiny_leaks_share_the_time_between_two_deep_cell_types():
    """Each gene follows the majority of the next seven. On and off are alike, and far apart."""
    genes = [f"g{i}" for i in range(13)]
    rules = {
        gene: f"sumgt({', '.join((genes * 2)[at + 1 : at + 8])}, 3)"
        for at, gene in enumerate(genes)
    }
    (attractor,) = find(with_leaks(eal.Network(rules), 1e-5, 1e-5))
    assert details_of(attractor).time[[0, -1]] == pytest.approx(0.5, rel=1e-3)
    np.testing.assert_allclose(attractor.profile, 0.5, rtol=1e-9)


def random_maboss_nodes(seed):
    """Four random nodes, each as fast as another gene says, and a race between two more."""
    network, rng = random_model(seed, 4, inputs=0, fixed=0).network, np.random.default_rng(seed)
    nodes = []
    for gene, logic in network.rules.items():
        other, leak = rng.choice(network.genes), rng.choice([0, 0.1])
        up = f"@logic ? ({other} ? 5 : 0.5) : {leak}"
        nodes.append(f"Node {gene} {{ logic = {logic}; rate_up = {up}; rate_down = !@logic; }}")
    nodes.append("Node Die { rate_up = Live ? 0 : 0.2 + 3 * g0 + g1; rate_down = 0; }")
    nodes.append("Node Live { rate_up = Die ? 0 : (g2 ? 2 : 0.5); rate_down = 0; }")
    return "\n".join(nodes)


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
@pytest.mark.parametrize("seed", range(4))
def test_exact_shares_are_those_of_maboss(seed):
    cmaboss = pytest.importorskip("cmaboss")
    nodes, cells = random_maboss_nodes(seed), 4000
    settings = "Die.istate = 0; Live.istate = 0; max_time = 400; time_tick = 20;"
    settings += f"sample_count = {cells}; thread_count = 1;"
    run = cmaboss.MaBoSSSim(network_str=nodes, config_str=settings).run(only_last_state=True)
    chances, _, names = run.get_last_nodes_probtraj()
    study = eal.study(eal.parse(nodes, config=settings), update="auto", start="auto")
    assert study.basins.exact
    four_errors = 4 * 0.5 / cells**0.5
    np.testing.assert_allclose(study.profile[names], chances.ravel(), atol=four_errors)
