"""Many mutants in one run, against exact values for each mutant alone."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.dynamics import ALL_UPDATES, MutantEnds, mutant_batches, pack, unpack, update_named
from eal_widgets.dynamics._lanes._layout import Lanes, Patterns
from eal_widgets.network import Population
from tests import networks, oracle
from tests.oracle_async import Oracle, random_case

SYNCHRONOUS = update_named("synchronous")
ASYNCHRONOUS = update_named("asynchronous")


def singles(network):
    return [{}] + [{gene: value} for gene in network.genes for value in (0, 1)]


def exact_ends(model, update, chances, watched):
    """The chance of each attractor, its share of time in each pattern, and whether it moves."""
    network, successors = model.network, model.successors()
    bits = np.arange(len(successors))[:, None] >> np.arange(len(network.free_genes)) & 1
    on = np.array([chances[gene] for gene in network.free_genes])
    start = np.where(bits, on, 1 - on).prod(axis=1)
    states = [dict(zip(network.free_genes, row, strict=True)) | network.fixed for row in bits]
    shown = np.array([[each.items() <= state.items() for each in watched] for state in states])
    if update.has_one_future:
        attractors, labels = oracle.basins(successors)
        reached = np.bincount(labels, start)
        shares = np.array([shown[list(cycle)].mean(axis=0) for cycle in attractors])
    else:
        exact = Oracle(network, successors)
        attractors, reached = exact.attractors, start @ exact.commitment
        shares = exact.resting @ shown
    return reached, shares, np.array([len(states) > 1 for states in attractors])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("update", "decades"), [(SYNCHRONOUS, 0), (ASYNCHRONOUS, 0), (ASYNCHRONOUS, 0.5)]
)
def test_random_networks_end_as_the_oracle_says(update, decades, seed):
    network, _ = random_case(seed, genes=7, decades=decades)
    model = oracle.random_model(seed, genes=7)
    rng = np.random.default_rng(seed)
    chances = {gene: rng.choice([0, 0.3, 0.5, 1]) for gene in network.genes}
    watched = [{gene: 1} for gene in network.genes] + [{"g0": 1, "g3": 0}, {}]
    mutants = [*singles(network), {"g1": 0, "g2": 1}]
    cells = 2000
    ends = update.follow_mutants(network, mutants, Population.of(chances), cells, watched, seed)
    for at, mutant in enumerate(mutants):
        held = replace(model, network=network.fix(mutant))
        reached, shares, moves = exact_ends(held, update, chances, watched)
        errors = np.sqrt(ends.covariances[at].diagonal() / cells)
        slack = 3 / cells + ends.unsettled[at]
        assert (abs(ends.means[at] - reached @ shares) <= 4.5 * errors + slack).all()
        assert ends.moving[at] == pytest.approx(reached @ moves, abs=0.05 + slack)
    assert ends.unsettled.mean() < 0.02


def all_off(network):
    return Population.of(dict.fromkeys(network.genes, 0))


def follow_one(update, network, watched, cells=512, seed=0):
    """The wild type, from all off."""
    return update.follow_mutants(network, [{}], all_off(network), cells, watched, seed)


@pytest.mark.parametrize("size", [3, 12])
def test_a_ring_counts_by_time_and_not_by_jumps(size):
    # The ring waits 50 for r0 to turn off, and 1 at each of its other states.
    network = eal.Network(networks.ring("r", size)).with_rates({"r0": (1, 0.02)})
    ends = follow_one(ASYNCHRONOUS, network, [{"r0": 1}])
    assert ends.means[0, 0] == pytest.approx((size - 1 + 50) / (2 * size - 1 + 50), abs=0.01)
    assert (ends.moving[0], ends.unsettled[0]) == (1, 0)


@pytest.mark.parametrize("cells", [256, 4096])
def test_a_state_with_many_ways_out_is_left_sooner(cells):
    # While A is on, its followers have work to do. That adds jumps, but no time.
    rules = {"A": "!A"} | {f"f{at}": f"A & !f{at}" for at in range(9)}
    ends = follow_one(ASYNCHRONOUS, eal.Network(rules), [{"A": 1}], cells)
    assert ends.means[0, 0] == pytest.approx(
        0.5, abs=4 * np.sqrt(ends.covariances[0, 0, 0] / cells)
    )
    assert ends.covariances[0, 0, 0] < 0.05


@pytest.mark.parametrize("size", [4, 25])
def test_the_errors_are_true_for_cells_that_start_in_step(size):
    network = eal.Network(networks.ring("r", size))
    runs = [follow_one(ASYNCHRONOUS, network, [{"r1": 1}], 1024, seed) for seed in range(12)]
    errors = [(run.means[0, 0] - 0.5) / np.sqrt(run.covariances[0, 0, 0] / 1024) for run in runs]
    assert np.sqrt(np.mean(np.square(errors))) < 1.8


def leaking(gates):
    """Genes that flicker until all are on at once and ``Done`` latches."""
    flickering = {f"g{at}": f"!g{at} & !Done" for at in range(gates)}
    return eal.Network(flickering | {"Done": f"Done | {' & '.join(flickering)}"})


def test_a_long_transient_is_followed_to_its_end():
    ends = follow_one(ASYNCHRONOUS, leaking(6), [{"Done": 1}])
    assert (ends.means[0, 0], ends.moving[0], ends.unsettled[0]) == (1, 0, 0)


def test_a_transient_beyond_the_limit_is_reported_and_spares_the_settled_cells():
    # Where Stay is on, the flickering is an attractor.
    network = leaking(10)
    rules = {**network.rules, "Done": f"!Stay & ({network.rules['Done']})", "Stay": "Stay"}
    start = Population.of(dict.fromkeys(network.genes, 0))
    watched = [{"Stay": 1}, {"Done": 1}]
    ends = ASYNCHRONOUS.follow_mutants(eal.Network(rules), [{}], start, 512, watched, 0)
    stays, is_done = ends.means[0]
    assert ends.unsettled[0] > 0.1
    assert ends.unsettled[0] == pytest.approx(1 - stays - is_done, abs=0.005)


@pytest.mark.parametrize(("rate", "unsettled"), [(0.02, 0), (1e-9, 1)])
def test_a_slow_gene_beside_a_fast_oscillator_is_waited_for_or_reported(rate, unsettled):
    network = eal.Network({"A": "!A", "Slow": "1"}).with_rates({"Slow": rate})
    ends = follow_one(ASYNCHRONOUS, network, [{"Slow": 1}], 128)
    assert (ends.means[0, 0], ends.unsettled[0]) == (1 - unsettled, unsettled)


def test_a_cycle_gives_its_exact_shares_and_one_beyond_the_limit_is_reported():
    ends = follow_one(SYNCHRONOUS, eal.Network(networks.ring("r", 50)), [{"r0": 1, "r7": 0}], 70)
    assert ends.means[0, 0] == pytest.approx(7 / 100)
    assert (ends.covariances[0, 0, 0], ends.moving[0], ends.unsettled[0]) == (0, 1, 0)
    assert follow_one(SYNCHRONOUS, networks.counter(13), [], 3).unsettled[0] == 1


@pytest.mark.parametrize("update", ALL_UPDATES)
def test_covariances_are_those_of_the_cells_over_several_runs(update):
    network = eal.Network({"A": "A", "B": "!A", "C": "C"})
    watched = [{"A": 1}, {"B": 1}, {"C": 1}]
    cells = 600_001
    ends = update.follow_mutants(network, [{}], Population.of({"A": 0.2}), cells, watched, 0)
    assert ends.means[0] == pytest.approx([0.2, 0.8, 0.5], abs=0.003)
    expected = [[0.16, -0.16, 0], [-0.16, 0.16, 0], [0, 0, 0.25]]
    assert ends.covariances[0] == pytest.approx(np.array(expected), abs=0.002)
    assert ends.means[0] * cells == pytest.approx(np.round(ends.means[0] * cells), abs=1e-6)


@pytest.mark.parametrize("update", ALL_UPDATES)
def test_batches_give_the_same_numbers_apart_and_after_pickling(update):
    network = eal.Network({"A": "!B", "B": "!A", "C": "A & !C"})
    mutants = singles(network)
    arguments = (Population(), 100_000, [{"A": 1}, {"C": 1}], 5)
    batches = mutant_batches(network, len(mutants), 100_000, 2)
    assert len(batches) > 1
    follow = pickle.loads(pickle.dumps(update.follow_mutants))
    apart = MutantEnds.joined([follow(network, mutants[batch], *arguments) for batch in batches])
    together = update.follow_mutants(network, mutants, *arguments)
    assert np.array_equal(apart.means, together.means)
    assert np.array_equal(apart.covariances, together.covariances)
    assert apart.settled_by == update.settled_by


@pytest.mark.parametrize("update", ALL_UPDATES)
def test_nothing_free_nothing_watched_and_no_mutant(update):
    network = eal.Network({"A": "B", "B": "A"}).fix({"A": 1, "B": 0})
    assert follow_one(update, network, [{"A": 1}, {"B": 1}]).means.tolist() == [[1, 0]]
    assert follow_one(update, eal.Network({"A": "!A"}), []).moving.tolist() == [1]
    assert update.follow_mutants(network, [], Population(), 5, [{}], 0).means.shape == (0, 1)


@pytest.mark.parametrize(
    ("mutant", "pattern", "cells", "cause"),
    [({"B": 1}, {}, 5, "'B'"), ({}, {"A": 2}, 5, "'A' must be 0"), ({}, {}, 0, "at least 1")],
)
def test_bad_input_is_named(mutant, pattern, cells, cause):
    network = eal.Network({"A": "A"})
    with pytest.raises(eal.EALError, match=cause):
        SYNCHRONOUS.follow_mutants(network, [mutant], Population(), cells, [pattern], 0)


@pytest.mark.parametrize("update", ALL_UPDATES)
def test_a_listener_can_cancel_within_a_batch(update):
    heard = []

    def listener(description, fraction):
        heard.append(fraction)
        if len(heard) == 3:
            raise KeyboardInterrupt

    with eal.progress(listener), pytest.raises(KeyboardInterrupt):
        follow_one(update, networks.counter(13), [])
    assert heard == [0, 0, 0]


@pytest.mark.parametrize("update", ALL_UPDATES)
def test_the_estimate_tells_a_moment_from_hours(update):
    network = eal.examples.cancer()
    assert update.seconds_for_mutants(network, 200, 512) < 1
    assert update.seconds_for_mutants(network, 200, 10**12) > 36_000


@pytest.mark.parametrize("update", ALL_UPDATES)
def test_settled_lanes_can_be_released_and_settled_again(update):
    network = eal.Network({"A": "A | Signal", "Signal": "0"})
    lanes = Lanes.of(network, [{}, {"Signal": 1}], pack(np.zeros((2, 64), bool)))
    patterns = Patterns(network, [])
    rng = np.random.default_rng(0)
    held = update.settle_lanes(lanes, patterns, rng)
    released = replace(lanes, words=held.words, free=lanes.free | ~lanes.free)
    ends = unpack(update.settle_lanes(released, patterns, rng).words, 128)
    assert ends.tolist() == [[0] * 64 + [1] * 64, [0] * 128]


def test_the_fates_of_calzone_2010():
    network = eal.examples.cell_death().fix({"TNF": 1, "FADD": 1, "FASL": 0})
    resting = Population.of(dict.fromkeys(network.genes, 0) | {"ATP": 1, "cIAP": 1})
    fates = [{"Apoptosis": 1}, {"NonACD": 1}, {"Survival": 1}]
    mutants = [{}, {"RIP1": 0}, {"CASP8": 0}]
    ends = ASYNCHRONOUS.follow_mutants(network, mutants, resting, 20_000, fates, 0)
    published = np.array([[0.52, 0.28, 0.20], [1, 0, 0], [0, 0.31, 0.69]])
    assert ends.means == pytest.approx(published, abs=0.015)
    assert not ends.moving.any()


def test_the_synergies_of_flobak_2015():
    network = eal.examples.gastric_cancer()
    drugs = ["AKT", "MEK", "PI3K", "TAK1", "p38alpha", "GSK3", "betacatenin"]
    pairs = list(itertools.combinations(drugs, 2))
    treatments = [(drug,) for drug in drugs] + pairs
    mutants = [dict.fromkeys(treatment, 0) for treatment in treatments]
    levels = [{f"{side}survival_b{level}": 1} for side in ("Pro", "Anti") for level in (1, 2, 3)]
    ends = ASYNCHRONOUS.follow_mutants(network, mutants, all_off(network), 512, levels, 0)
    growth = dict(zip(treatments, ends.means @ [1, 1, 1, -1, -1, -1], strict=True))
    synergies = {f"{a}+{b}" for a, b in pairs if growth[a, b] < min(growth[a,], growth[b,]) - 0.1}
    assert synergies == {"AKT+TAK1", "PI3K+TAK1", "AKT+MEK", "MEK+PI3K", "MEK+p38alpha"}
    assert ends.moving.any()
    assert not ends.unsettled.any()
