"""One jump: which genes disagree, and which of them flips."""

import numpy as np
import pytest
from scipy.stats import chi2, chisquare

import eal_widgets as eal
from eal_widgets.dynamics import Circuit, pack
from eal_widgets.dynamics._asynchronous._complex_attractors import TrapSpaces
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain, JumpingCells
from eal_widgets.dynamics._bit_slices import unpack
from tests.oracle import random_model

CELLS = 64 * 200


def flips_of(disagree, rates=None, on=None, timed=False):
    """One jump of cells in which the genes flagged in ``disagree`` (genes x cells) would flip."""
    genes = len(disagree)
    network = eal.Network({f"g{at}": f"g{at} xor d{at}" for at in range(genes)})
    if rates is not None:
        network = network.with_rates({f"g{at}": tuple(pair) for at, pair in enumerate(rates)})
    on = np.zeros_like(disagree) if on is None else on
    cells = JumpingCells(JumpChain(network), pack(np.vstack([on, disagree])), timed)
    flips = unpack(cells.jump(np.random.default_rng(genes)), disagree.shape[1])
    assert not flips[genes:].any()
    assert (flips[:genes] <= disagree).all()
    assert flips.sum(axis=0).max() <= 1
    assert (unpack(cells.moving, disagree.shape[1]) == disagree.any(axis=0)).all()
    return flips[:genes], cells


@pytest.mark.parametrize("seed", range(12))
def test_the_layers_compute_what_the_circuit_does(seed):
    network = random_model(seed, 12).network
    network = network.with_rules({"g0": "g1 xor g3 xor !(g4 | g5 | g6)", "g7": "g0", "g8": "1"})
    words = np.random.PCG64(seed).random_raw((len(network.free_genes), 5))
    assert (JumpChain(network).disagreeing(words) == Circuit(network).step(words) ^ words).all()


@pytest.mark.parametrize("timed", [False, True])
def test_the_choice_is_uniform_for_every_pattern_of_seven_genes(timed):
    patterns = np.arange(128)
    disagree = np.repeat(patterns >> np.arange(7)[:, None] & 1, 1024, axis=1) == 1
    counts = flips_of(disagree, timed=timed)[0].reshape(7, 128, -1).sum(axis=2)
    statistic = freedom = 0
    for pattern in patterns[1:].tolist():
        seen = counts[disagree[:, 1024 * pattern], pattern]
        assert seen.sum() > 1024 / 2
        if pattern.bit_count() in (1, 2, 4):
            assert seen.sum() == 1024
        statistic += ((seen - seen.mean()) ** 2 / seen.mean()).sum()
        freedom += len(seen) - 1
    assert 0.001 < chi2.sf(statistic, freedom) < 0.999


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize(
    "genes", [[0, 1, 2, 3, 70], [0, 35, 36], [*range(17), 40, 69], range(71), range(0, 71, 2)]
)
def test_a_lone_gene_is_not_favoured_over_a_crowd(genes, timed):
    disagree = np.zeros((71, CELLS), bool)
    disagree[genes] = True
    flips = flips_of(disagree, timed=timed)[0][genes]
    assert chisquare(flips.sum(axis=1)).pvalue > 0.001
    # Neighbours in a word choose independently, or the intervals would be too narrow.
    pairs = flips[:, ::2].astype(float) @ flips[:, 1::2].T
    assert pairs.trace() / pairs.sum() == pytest.approx(1 / len(flips), abs=0.03)


@pytest.mark.parametrize("genes", [3, 21, 150])
@pytest.mark.parametrize("two_ways", [False, True])
def test_the_choice_follows_the_rates(genes, two_ways):
    rng = np.random.default_rng(genes)
    rates = 10 ** rng.uniform(-1, 0.5, (genes, 1 + two_ways)) * np.ones(2)
    on, disagree = rng.random(genes) < 0.5, np.arange(genes) % 4 != 1
    every = np.ones(CELLS, bool)
    flips, cells = flips_of(np.outer(disagree, every), rates, np.outer(on, every))
    speeds = np.where(on, rates[:, 1], rates[:, 0])[disagree]
    assert np.ptp(cells.leaving_rates) == 0
    assert cells.leaving_rates[0] * max(rates.max(), 1) == pytest.approx(speeds.sum())
    assert chisquare(flips.sum(axis=1)[disagree], CELLS * speeds / speeds.sum()).pvalue > 0.001


@pytest.mark.parametrize("seed", range(8))
def test_the_trap_space_around_a_state_is_the_smallest(seed):
    model = random_model(seed, 7)
    successors = np.array(model.successors())
    states = np.arange(len(successors))
    spaces = TrapSpaces(JumpChain(model.network)).around(states.tolist())
    for state in states.tolist():
        held = len(states) - 1
        for _ in range(7):
            inside = (states ^ state) & held == 0
            held &= ~int(np.bitwise_or.reduce(successors[inside] ^ state))
        assert spaces[state] == (held, state & held)


def test_a_gene_that_one_state_in_thousands_frees_is_freed():
    loose = {f"x{at}": f"!x{at}" for at in range(16)}
    network = eal.Network({"a": " & ".join(loose), "b": "b & x0 | b & !x0", **loose})
    assert TrapSpaces(JumpChain(network)).around([2]) == [(2, 2)]


def test_a_rule_too_wide_to_tabulate_still_holds_its_gene():
    loose = {f"x{at}": f"!x{at}" for at in range(25)}
    wide = f"({' | '.join(loose)})"
    network = eal.Network({"a": f"a & !{wide}", "b": f"a | {wide}", **loose})
    assert TrapSpaces(JumpChain(network)).around([0]) == [(1, 0)]
