import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eal_widgets as eal
from eal_widgets.dynamics import _bit_slices
from eal_widgets.dynamics._synchronous import _cycle_search
from tests import networks, oracle

pytestmark = pytest.mark.filterwarnings("ignore:About .* of the states")


def indices(basins, states):
    return tuple(basins.state_index(state) for state in states)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([3000, 20_001]))
def test_attractors_paths_and_fractions_match_brute_force(seed, genes, samples):
    model = oracle.random_model(seed, genes)
    successors = model.successors()
    cycles, labels = oracle.basins(successors)
    basins = eal.find_basins(model.network, samples=samples, seed=seed)
    found = [indices(basins, attractor.states) for attractor in basins]
    assert sorted(found) == sorted(cycles)
    keys = [(-a.basin_fraction, cycle[0]) for a, cycle in zip(basins, found, strict=True)]
    assert keys == sorted(keys)
    for attractor, cycle in zip(basins, found, strict=True):
        share = np.mean(labels == cycles.index(cycle))
        assert abs(attractor.basin_fraction - share) <= 5 * np.sqrt(share * (1 - share) / samples)
    for state in range(0, len(successors), 5):
        cycle, path = cycles[labels[state]], [state]
        while path[-1] not in cycle:
            path.append(successors[path[-1]])
        assert indices(basins, basins.path(state)) == tuple(path)
        assert indices(basins, basins.attractor_of(state).states) == cycle


@pytest.mark.parametrize("seed", range(4))
def test_every_state_of_a_batch_gets_its_own_basin(seed):
    model = oracle.random_model(seed, genes=11, inputs=3)
    cycles, labels = oracle.basins(model.successors())
    states = np.random.default_rng(seed).integers(len(labels), size=20_000).astype(np.uint64)
    search = _cycle_search.CycleSearch(model.network)
    found = search.labels(_bit_slices.to_words(states[None], 10), len(states))
    lowest = np.array([int.from_bytes(state) for state in search.new_cycles().lowest])
    assert (lowest[found] == np.array([cycle[0] for cycle in cycles])[labels[states]]).all()


def test_names_and_table_follow_the_enumerated_ones():
    exact = eal.find_basins(eal.examples.cancer())
    basins = eal.find_basins(eal.examples.cancer(), samples=5000, seed=0)
    table = basins.table()
    assert basins.names == exact.names
    assert (basins.exact, basins.samples, table.hits.sum()) == (False, 5000, 5000)
    assert list(zip(table.low, table.high, strict=True)) == [a.basin_interval for a in basins]
    assert np.allclose(table.basin_size, 512 * table.basin_fraction, atol=0.5)
    assert "5,000 samples" in repr(basins)


def test_a_network_with_no_free_gene():
    network = eal.Network({"A": "B", "B": "A"}).fix({"A": 1, "B": 0})
    basins = eal.find_basins(network, samples=20_000, seed=0)
    assert [(a.states.tolist(), a.basin_size, a.basin_fraction) for a in basins] == [
        ([[1, 0]], 1, 1)
    ]
    assert basins.path(0).tolist() == [[1, 0]]
    assert eal.attractor_chain(basins).matrix.to_numpy().tolist() == [[1]]


@pytest.mark.parametrize("followers", [61, 62, 63, 1500])
def test_cycles_start_at_the_lowest_index_across_words(followers):
    rules = networks.ring("r", 2) | {f"f{i}": f"!r{i % 2}" for i in range(followers)}
    basins = eal.find_basins(eal.Network(rules), samples=200, seed=0)
    (attractor,) = basins
    cycle = indices(basins, attractor.states)
    assert len(set(cycle)) == 4
    assert cycle[0] == min(cycle)
    after = np.roll(attractor.states, -1, axis=0)
    assert (after[:, -1] == 1 - attractor.states[:, (followers - 1) % 2]).all()
    assert attractor.basin_size == 2 ** (followers + 2)
    assert "200 samples" in repr(basins)


def test_states_that_share_a_hash_stay_apart(monkeypatch):
    network = eal.Network({"A": None, "B": None} | {f"g{i}": "0" for i in range(70)})
    monkeypatch.setattr(_bit_slices, "_MIXER", np.uint64(0))
    basins = eal.find_basins(network, samples=2000, seed=0)
    assert [a.basin_fraction for a in basins] == pytest.approx([0.25] * 4, abs=0.05)


def test_the_unseen_share_is_near_the_true_one():
    with pytest.warns(eal.ModelWarning, match="no sample"):
        basins = eal.find_basins(networks.inputs(12), samples=4000, seed=0)
    assert basins.unseen_fraction == pytest.approx(1 - len(basins) / 2**12, abs=0.03)


def test_a_state_may_end_on_an_attractor_that_no_sample_reached():
    basins = eal.find_basins(networks.latch(40), samples=1000, seed=0)
    unseen = basins.attractor_of({"L": 1})
    assert (unseen.name, unseen.basin_fraction, unseen in basins) == ("Unseen", 0, False)
    assert unseen.states.tolist() == basins.path({"L": 1}).tolist() == [[0] * 40 + [1]]
    assert 0 < unseen.basin_interval[1] < 0.003
    assert len(basins) == 1


def test_a_seed_repeats_the_result_and_pickling_keeps_it(monkeypatch):
    network = eal.examples.flower()
    basins = eal.find_basins(network, samples=70_000, seed=3)
    name = basins.attractor_of(77).name
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert eal.find_basins(network, samples=70_000, seed=3).table().equals(basins.table())
    assert not eal.find_basins(network, samples=70_000, seed=4).table().equals(basins.table())
    copy = pickle.loads(pickle.dumps(basins))
    assert copy.table().equals(basins.table())
    assert copy.renamed({name: "Mine"}).attractor_of(77).name == "Mine"


def test_memory_does_not_grow_with_the_samples():
    def peak(samples):
        tracemalloc.start()
        eal.attractor_chain(eal.find_basins(eal.examples.root(), samples=samples, seed=0))
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(2**20) < 1.2 * peak(2**17)


def test_long_cycles_and_long_paths_within_the_limit():
    basins = eal.find_basins(networks.counter(11), samples=500, seed=0)
    (cycle,) = basins
    assert indices(basins, cycle.states) == tuple(range(2**11))
    basins = eal.find_basins(networks.counter(11, stops=True), samples=500, seed=0)
    assert [a.states.tolist() for a in basins] == [[[1] * 11]]
    assert len(basins.path(0)) == 2**11


@pytest.mark.parametrize("stops", [False, True])
def test_cycles_and_paths_past_the_limit_are_refused(monkeypatch, stops):
    monkeypatch.setattr(_cycle_search, "MAX_STEPS_IN_A_SMALL_NETWORK", 256)
    with pytest.raises(eal.LimitError, match=r"more than 256 steps.*net\.fix"):
        eal.find_basins(networks.counter(30, stops=stops), samples=10**9)


def test_one_state_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(_cycle_search, "MAX_STEPS_IN_A_SMALL_NETWORK", 256)
    gate = " & ".join(f"k{i}" for i in range(40))
    rules = {gene: f"({rule}) & {gate}" for gene, rule in networks.counter(12).rules.items()}
    keys = {f"k{i}": gate for i in range(40)}
    basins = eal.find_basins(eal.Network(rules | keys), samples=100, seed=0)
    with pytest.raises(eal.LimitError, match="256 steps"):
        basins.path(dict.fromkeys(keys, 1))


def test_floods_of_attractors_and_of_their_states_are_refused(monkeypatch):
    monkeypatch.setattr(_cycle_search, "MAX_SAMPLED_ATTRACTORS", 1000)
    monkeypatch.setattr(_cycle_search, "MAX_CYCLE_STATES", 5000)
    with pytest.raises(eal.LimitError, match=r"1,000 attractors.*fix inputs"):
        eal.find_basins(networks.inputs(50), samples=10**9)
    with pytest.raises(eal.LimitError, match=r"5,000 states"):
        eal.find_basins(eal.Network(networks.ring("r", 50)), samples=10**9)


@pytest.mark.parametrize("network", [eal.examples.root(), networks.counter(40)])
def test_a_listener_can_stop_the_work(network):
    fractions = []

    def stop_soon(description, fraction):
        fractions.append(fraction)
        if len(fractions) == 4:
            raise KeyboardInterrupt

    with eal.progress(stop_soon), pytest.raises(KeyboardInterrupt):
        eal.find_basins(network, samples=10**9)
    assert fractions == sorted(fractions)


@pytest.mark.parametrize(
    "options", [{"samples": 0}, {"samples": 2.5}, {"samples": True}, {"samples": 9, "seed": -1}]
)
def test_bad_options_are_named(options):
    with pytest.raises(eal.EALError, match=list(options)[-1]):
        eal.find_basins(eal.examples.root(), **options)


def test_many_long_paths_are_refused_and_the_remedy_works(monkeypatch):
    monkeypatch.setattr(_cycle_search, "MAX_STEPS_IN_A_SMALL_NETWORK", 2**11)
    monkeypatch.setattr(_cycle_search, "_MAX_ROUND_WORK", 2**25)
    network = networks.counter(11, stops=True)
    with pytest.raises(eal.LimitError, match="limit on work") as refusal:
        eal.find_basins(network, samples=10_000, seed=0)
    advised = int(str(refusal.value).split("at most ")[1].split()[0])
    assert len(eal.find_basins(network, samples=advised, seed=0)) == 1
