"""Sampled basins under asynchronous update, against the dense oracle and closed forms."""

import pickle

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets._support import threads
from eal_widgets.dynamics import basin_fractions, update_named
from eal_widgets.dynamics._asynchronous import _jump_search
from eal_widgets.dynamics._symbolic import Attractors, find_attractors
from tests.oracle_async import random_case

ASYNCHRONOUS = update_named("asynchronous")
# The cycle 100, 110, 010, 011, 001, 101 never enters the only minimal trap space, 111.
AVOIDING = {
    "a": "a & b & c | !b & (a | c)",
    "b": "a & b & c | !c & (a | b)",
    "c": "a & b & c | !a & (b | c)",
}


def sampled(network, samples=4000, seed=0):
    return eal.find_basins(network, update="asynchronous", samples=samples, seed=seed)


def places(basins, oracle):
    """The oracle's number for each attractor."""
    return [oracle.attractors.index([basins.state_index(x) for x in a.states]) for a in basins]


def blinkers(count):
    """Genes that flip for ever while S is on, each on for a fifth of the time."""
    rules = {f"x{at}": f"S & !x{at}" for at in range(count)}
    network = eal.Network({**rules, "S": "!T", "T": "!S"})
    return network.with_rates({**dict.fromkeys(rules, (0.5, 2)), "S": 1})


@pytest.mark.parametrize("seed", range(16))
def test_runs_alone_find_the_oracles_attractors(seed):
    network, oracle = random_case(seed, 7, decades=seed % 2)
    basins = ASYNCHRONOUS.sample(network, 4000, seed, prove=False)
    order = places(basins, oracle)
    assert oracle.fractions[order].sum() > 0.999
    assert basin_fractions(basins) == pytest.approx(oracle.fractions[order], abs=0.03)
    assert basins.unsettled_fraction == 0
    for attractor, at in zip(basins, order, strict=True):
        assert attractor.size == len(oracle.attractors[at])
        free = [gene in network.free_genes for gene in network.genes]
        assert attractor.profile[free] == pytest.approx(oracle.profiles[at])
    state = 5 * seed % 64
    chances = basins.commitment(state)
    assert chances.to_numpy() == pytest.approx(oracle.commitment[state, order], abs=0.02)
    assert basins.attractor_of(state).name == chances.idxmax()
    assert chances.equals(basins.commitment(state))


@pytest.mark.parametrize("seed", [12, 27, 31])
def test_the_symbolic_search_adds_the_attractors_that_no_cell_reached(seed):
    network, oracle = random_case(seed, 7)
    basins = ASYNCHRONOUS.sample(network, 3, 0)
    assert sorted(places(basins, oracle)) == list(range(len(oracle.attractors)))
    assert basins.complete
    assert "proven" in repr(basins)
    assert "not proven" not in repr(basins).lower()


def test_intervals_hold_the_truth_as_often_as_they_say():
    fractions, shares = [], []
    for case in (1, 4, 6, 9, 13, 16, 23, 29):
        network, oracle = random_case(case, 7, decades=case % 2)
        values, vectors = np.linalg.eig(oracle.matrix(0.05).T)
        long_run = vectors[:, values.real.argmax()].real
        for seed in range(15):
            basins = ASYNCHRONOUS.sample(network, 1500, 100 * case + seed, prove=False)
            for a, at in zip(basins, places(basins, oracle), strict=True):
                fractions.append(a.basin_interval[0] <= oracle.fractions[at] <= a.basin_interval[1])
            chain = eal.attractor_chain(basins, 0.05, samples=1000, seed=seed)
            low, high = chain._share_interval(np.eye(len(chain.names)))
            truth = long_run[places(chain.basins, oracle)] / long_run.sum()
            shares += list((low <= truth) & (truth <= high))
    assert 0.90 <= np.mean(fractions) <= 0.99
    assert 0.90 <= np.mean(shares) <= 0.99


def test_a_seed_gives_the_same_on_any_number_of_cores(monkeypatch):
    tables = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda cores=cores: cores)
        tables.append(sampled(eal.examples.flower(), 300_000).table())
    assert tables[0].equals(tables[1])
    assert not tables[0].equals(sampled(eal.examples.flower(), 300_000, seed=1).table())


def test_a_large_attractor_is_counted_and_not_listed():
    basins = sampled(blinkers(30))
    large = max(basins, key=lambda a: a.size)
    assert sorted(a.size for a in basins) == [1, 2**30]
    assert len(large.states) <= 4096
    assert large.basin_fraction == pytest.approx(0.5, abs=0.03)
    assert large.profile[:30] == pytest.approx(0.2, abs=0.04)
    assert large.profile[30:].tolist() == [1, 0]
    assert pickle.loads(pickle.dumps(basins)).commitment(["S"])[large.name] == 1


def test_a_profile_counts_time_and_not_jumps():
    # Nine jumps in ten are made while the gate is open, but it is open for half of the time.
    rules = {"gate": "!gate", **{f"x{at}": f"x{at} xor gate" for at in range(9)}}
    attractor = ASYNCHRONOUS.sample(eal.Network(rules), 100, 0, prove=False)[0]
    assert attractor.profile[0] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("only_spaces", [False, True])
def test_what_the_symbolic_search_did_not_prove_is_marked(monkeypatch, only_spaces):
    states = np.array([[0] * 12 + [1, 0], [0] * 13 + [1]], np.int8)
    answer = Attractors(states, None, False) if only_spaces else None
    monkeypatch.setattr(_jump_search, "find_attractors", lambda network: answer)
    with pytest.warns(eal.ModelWarning, match="seen only in runs"):
        basins = sampled(blinkers(12))
    assert basins.complete == only_spaces
    assert basin_fractions(basins) == pytest.approx(0.5, abs=0.03)
    assert "1 complex attractor" in repr(basins)
    assert "at least" in repr(max(basins, key=lambda a: a.size))


@pytest.mark.parametrize("prove", [False, True])
def test_an_attractor_outside_every_minimal_trap_space_is_found(prove):
    basins = ASYNCHRONOUS.sample(eal.Network(AVOIDING), 4000, 0, prove)
    assert [a.size for a in basins] == [6, 1, 1]
    assert basin_fractions(basins) == pytest.approx([0.75, 0.125, 0.125], abs=0.03)


def test_cells_that_do_not_settle_are_reported(monkeypatch):
    monkeypatch.setattr(_jump_search, "_MAX_WORK", 0)
    network = eal.Network({"clock": "!clock & !done", "done": "1"}).with_rates({"done": 1e-9})
    with pytest.warns(eal.ModelWarning, match="had not settled"):
        basins = sampled(network)
    assert basins.unsettled_fraction == pytest.approx(0.5, abs=0.03)
    assert basins[0].basin_fraction + basins.unsettled_fraction == pytest.approx(1)
    assert "not settle" in repr(basins)
    assert basins.commitment([]).sum() == 0
    with pytest.raises(eal.EALError, match="settled"):
        basins.attractor_of({})


def test_an_attractor_that_no_sample_reached_is_unseen():
    with pytest.warns(eal.ModelWarning, match="no sample reached"):
        basins = sampled(eal.Network(dict.fromkeys(f"x{at}" for at in range(30))), 10)
    assert not basins.complete
    assert basins.attractor_of({}).name == "Unseen"
    from_two_cells = ASYNCHRONOUS.sample(eal.examples.cancer(), 2, 0)
    assert len(eal.attractor_chain(from_two_cells).names) == 3


def test_only_the_ratios_of_rates_matter():
    switch = eal.Network({"A": "!B", "B": "!A"})
    for unit in (1e-300, 5e307):
        basins = sampled(switch.with_rates({"A": (3 * unit, unit), "B": (unit, 3 * unit)}))
        assert basin_fractions(basins) == pytest.approx([0.625, 0.375], abs=0.03)
    with pytest.raises(eal.LimitError, match="closer together"):
        sampled(switch.with_rates({"A": 1e-200}))


def test_a_network_with_every_gene_fixed_has_one_state():
    network = eal.Network({"a": "!a"}).fix({"a": 1})
    assert sampled(network)[0].states.tolist() == [[1]]
    assert find_attractors(network).sizes == [1]


@pytest.mark.parametrize("samples", [None, 4000])
def test_a_rate_of_1e300_means_at_once(samples):
    # From both on, A always falls first. From both off, either rises.
    switch = eal.Network({"A": "!B", "B": "!A"}).with_rates({"A": (1, 1e300)})
    basins = eal.find_basins(switch, update="asynchronous", samples=samples, seed=0)
    share = basins.attractor_of({"B": 1}).basin_fraction
    assert share == pytest.approx(5 / 8, abs=0.025 if samples else 1e-11)
