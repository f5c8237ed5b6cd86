"""Intervals must hold the exact shares when rare attractors share a row."""

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.chains._attractor import _flip_tally
from tests import networks, oracle

NOISE = 0.02


@pytest.fixture(autouse=True)
def few_rows(monkeypatch):
    monkeypatch.setattr(_flip_tally, "MAX_ATTRACTORS_WITH_OWN_ROW", 16)


def with_memory(seed):
    """A random network in which some genes keep themselves on, so that it has many attractors."""
    rng = np.random.default_rng(seed)
    net = oracle.random_model(seed, genes=10, inputs=3, fixed=0).network
    regulated = [gene for gene in net.genes if gene not in net.inputs]
    rules = {}
    for gene in regulated[:4]:
        a, b, c = rng.choice(net.genes, 3, replace=False)
        rules[gene] = f"{gene} & ({a} | {b}) | {a} & !{c}"
    first, second = regulated[:2]
    phenotypes = {"Both": f"{first} & {second}", "One": f"{first} & !{second}"}
    return net.with_rules(rules).with_phenotypes(phenotypes)


def exact_shares(basins):
    """The long-run share of each attractor, by brute force over all pairs of states."""
    cycles, labels = oracle.basins(basins.successors.tolist())
    genes = len(basins.network.free_genes)
    states = np.arange(2**genes)
    matrix = []
    for cycle in cycles:
        flips = ((np.array(cycle)[:, None] ^ states)[..., None] >> np.arange(genes) & 1).sum(axis=2)
        chances = NOISE**flips * (1 - NOISE) ** (genes - flips)
        matrix.append(np.bincount(labels, chances.mean(axis=0)))
    shares = oracle.stationary(np.array(matrix))
    return {each.name: shares[labels[basins.state_index(each.states[0])]] for each in basins}


def pooled_chain(basins, noise=NOISE, samples=20_000):
    options = {"origin": "attractor", "method": "sampled", "samples": samples, "seed": 0}
    return eal.attractor_chain(basins, noise, **options).by_phenotype(other="Rest")


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_intervals_hold_the_exact_shares_and_still_say_something():
    covered, widths = [], []
    for seed in range(25):
        basins = eal.find_basins(with_memory(seed))
        if len(basins) < 30:
            continue
        chain = pooled_chain(basins)
        shares = exact_shares(basins)
        truth = [sum(shares[name] for name in members) for members in chain.members.values()]
        low, high = chain.interval("stationary")
        covered += list((low <= truth) & (truth <= high))
        widths += list(high - low)
        assert chain.stationary().between(low - 1e-12, high + 1e-12).all()
    assert len(covered) > 40
    assert np.mean(covered) > 0.9
    assert np.mean(widths) < 0.05


@pytest.mark.parametrize("noise", [0, 1e-12, 0.5])
def test_intervals_are_numbers_at_any_noise(noise):
    net = networks.inputs(6).with_phenotypes({"On": "i0", "Off": "!i0"})
    low, high = pooled_chain(eal.find_basins(net), noise, 2_000).interval("stationary")
    assert (low <= 0.5 + 1e-9).all()
    assert (high >= 0.5 - 1e-9).all()


@pytest.mark.parametrize(("inputs", "is_unknown"), [(6, False), (12, True)])
def test_a_study_says_when_most_attractors_had_no_flips(inputs, is_unknown):
    options = {"inputs": "free", "readouts": ["i0"], "update": "asynchronous", "samples": 200}
    with pytest.warns(eal.ModelWarning) as caught:
        eal.study(networks.inputs(inputs), **options)
    (note,) = [str(each.message) for each in caught if "rarest" in str(each.message)]
    assert ("not known" in note) == is_unknown
