"""Many mutants in one run, against exact values for each mutant alone."""

from dataclasses import replace

import numpy as np
import pytest

from eal_widgets.dynamics import update_named
from eal_widgets.network import Population
from tests import oracle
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
