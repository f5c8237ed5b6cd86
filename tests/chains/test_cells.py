import numpy as np
import pytest

import eal_widgets as eal
from tests import networks, oracle


@pytest.mark.parametrize(
    ("model", "rates"),
    [(model, [0.1] * 4) for model in ("independent", "sin", "paper", "paper_code")]
    + [(model, [0.001, 0.3, 0, 0.999]) for model in ("independent", "sin")],
)
def test_steps_and_basins_match_brute_force(model, rates):
    random = oracle.random_model(3, genes=5)
    network, successors = random.network, random.successors()
    basins = eal.find_basins(network, samples=1000, seed=0)
    noise = dict(zip(network.free_genes, rates, strict=True))
    run = eal.simulate_cells(basins, noise, model=model, cells=50_001, steps=2, seed=0)
    free = [network.genes.index(gene) for gene in network.free_genes]
    states = run.states[..., free] @ (1 << np.arange(4))
    counts = np.zeros((16, 16))
    np.add.at(counts, (states[:-1], states[1:]), 1)
    expected = oracle.state_matrix(successors, rates, model) * counts.sum(axis=1, keepdims=True)
    assert (abs(counts - expected) <= 5 * np.sqrt(expected) + 2 * (expected > 0)).all()
    cycles, labels = oracle.basins(successors)
    lowest = np.array([basins.state_index(a.states[0]) for a in run.basins])
    assert (lowest[run.labels] == np.array([cycle[0] for cycle in cycles])[labels[states]]).all()


def test_every_kind_of_start():
    basins = eal.find_basins(eal.examples.cancer())
    path = basins.path(5)
    run = eal.simulate_cells(basins, 0, start=5, steps=len(path) - 1)
    assert (run.states[:, 0] == path).all()
    assert (eal.simulate_cells(basins, 0, start=5, burn_in=1).states[0, 0] == path[1]).all()
    assert (eal.simulate_cells(basins, cells=len(path), start=path).states[0] == path).all()
    for start in ("Senescent", basins["Senescent"]):
        run = eal.simulate_cells(basins, cells=3, start=start)
        assert (run.states[0] == basins["Senescent"].states).all()


def test_new_attractors_follow_the_known_ones_and_a_seed_repeats():
    basins = eal.find_basins(networks.latch(70), samples=1000, seed=0)
    run, again = (eal.simulate_cells(basins, 0.005, cells=100, seed=1) for _ in range(2))
    assert (run.basins.names, basins.names) == (("A1", "A2"), ("A1",))
    latched = run.states[..., -1] & ~run.states[..., :-1].any(axis=-1)
    assert (run.labels == latched).all()
    assert (run.states == again.states).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": "Senescnt"}, "Did you mean"),
        ({"start": np.ones((2, 9))}, "cells x genes"),
        ({"start": np.zeros((1, 9))}, "fixed at 1"),
        ({"model": "other"}, "Unknown model"),
        ({"cells": 10**9, "steps": 100}, "fewer cells"),
    ],
)
def test_bad_options_are_named(options, words):
    basins = eal.find_basins(eal.examples.cancer().fix({"NFkB": 1}))
    with pytest.raises(eal.EALError, match=words):
        eal.simulate_cells(basins, **options)
