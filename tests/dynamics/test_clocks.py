"""Rates that depend on other genes, in every engine that draws cells."""

import numpy as np
import pytest
from scipy.linalg import expm

import eal_widgets as eal
from eal_widgets.dynamics import TIMED_UPDATE, pack, unpack
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain, JumpingCells
from eal_widgets.network import Population
from tests.oracle_async import random_varying_case

# Ca is in no rule, and only makes death nine times as quick.
RACE = eal.Network({"Die": "Die | !Live", "Live": "Live | !Die", "Ca": None}).with_rates(
    {"Die": ({"Ca": 9, "otherwise": 1}, 1)}
)


def assert_agree(shares, truth, cells):
    errors = np.sqrt((abs(truth * (1 - truth)) + 1 / cells) / cells)
    assert (abs(np.asarray(shares) - truth) < 4.5 * errors).all()


@pytest.mark.parametrize("copies", [64, 2048])  # The larger batch runs its gates one by one.
@pytest.mark.parametrize("seed", range(6))
def test_one_jump_has_the_rates_of_its_state(seed, copies):
    network, oracle = random_varying_case(seed, leaky=seed % 3)
    states = np.repeat(oracle.bits, copies, axis=0)
    chain = JumpChain(network)
    cells = JumpingCells(chain, pack(states.T), timed=True)
    flips = unpack(cells.jump(np.random.default_rng(seed)), len(states))

    totals = oracle.rates.sum(axis=1)
    assert cells.leaving_rates[::copies] * chain.fastest == pytest.approx(totals)
    index = np.arange(len(totals))[:, None]
    rates = oracle.rates[index, index ^ (1 << np.arange(len(flips)))]
    chances = rates / np.where(totals, totals, 1)[:, None]
    shares = flips.reshape(len(flips), -1, copies).mean(axis=2).T
    assert not shares[chances == 0].any()
    assert_agree(shares, chances, copies / 2)


@pytest.mark.parametrize("at_once", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_sampled_basins_and_their_shares_of_time_are_the_oracles(seed, at_once):
    network, oracle = random_varying_case(seed, leaky=seed % 3, at_once=at_once)
    basins = eal.find_basins(network, update="asynchronous", samples=4000, seed=seed)
    columns = [network.genes.index(gene) for gene in network.free_genes]
    for attractor in basins:
        states = (attractor.states[:, columns] @ (1 << np.arange(len(columns)))).tolist()
        at = oracle.attractors.index(states)
        assert attractor.profile[columns] == pytest.approx(oracle.profiles[at], abs=1e-6)
        slack = 0.035 + basins.unsettled_fraction
        assert attractor.basin_fraction == pytest.approx(oracle.fractions[at], abs=slack)


@pytest.mark.parametrize("cells", [2000, 10_000])  # Few cells take timed jumps, and many tick.
@pytest.mark.parametrize("seed", range(6))
def test_a_time_course_follows_the_matrix_exponential(seed, cells):
    network, oracle = random_varying_case(seed, leaky=seed % 3)
    course = eal.time_course(network, until=2, points=5, samples=cells, seed=seed)
    generator = oracle.rates - np.diag(oracle.rates.sum(axis=1))
    truth = np.array([expm(generator * time).mean(axis=0) @ oracle.bits for time in course.index])
    assert_agree(course[list(network.free_genes)], truth, cells)


def test_a_mutant_of_a_gene_that_only_sets_a_rate_has_other_fates():
    start = Population.of({"Die": 0, "Live": 0})
    mutants = [{}, {"Ca": 0}, {"Ca": 1}, {"Ca": 1, "Die": 0}]
    ends = TIMED_UPDATE.follow_mutants(RACE, mutants, start, 4000, [{"Die": 1}], 0)
    assert_agree(ends.means[:, 0], np.array([0.7, 0.5, 0.9, 0]), 4000)


def test_an_experiment_that_holds_such_a_gene_moves_the_cells():
    study = eal.study(RACE.fix({"Ca": 0}), update="asynchronous", start=[])
    run = study.experiment([eal.Step({"Ca": 1}, 0.1)], samples=4000)
    decided = 1 - np.exp(-10 * 0.1)
    assert_agree(run.profile["Die"], 0.9 * decided + 0.5 * (1 - decided), 4000)


@pytest.mark.parametrize("seed", range(6))
def test_lanes_count_by_the_time_that_the_rates_give(seed):
    network, oracle = random_varying_case(seed, leaky=seed % 3, decades=0.5)
    watched = [{gene: 1} for gene in network.free_genes]
    ends = TIMED_UPDATE.follow_mutants(network, [{}], Population(), 2000, watched, seed)
    errors = np.sqrt(ends.covariances[0].diagonal() / 2000)
    slack = 0.002 + ends.unsettled[0]
    assert (abs(ends.means[0] - oracle.fractions @ oracle.profiles) <= 4.5 * errors + slack).all()


def test_a_gene_with_hundreds_of_rates_waits_by_each():
    # The rate is 1 plus the number that eight inputs spell.
    inputs = [f"x{at}" for at in range(8)]
    cases = {
        " & ".join(name for at, name in enumerate(inputs) if number >> at & 1): 1 + number
        for number in range(255, 0, -1)
    }
    network = eal.Network({"A": "1"} | dict.fromkeys(inputs)).with_rates({"A": (cases, 1)})
    truth = np.mean(1 - np.exp(-0.01 * np.arange(1, 257)))
    for cells in (2000, 10_000):
        course = eal.time_course(network, {"A": 0}, 0.01, points=2, samples=cells, seed=0)
        assert_agree(course["A"].iloc[-1], truth, cells)
