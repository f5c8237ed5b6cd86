"""Transition paths, arborescences and reversals on plain arrays."""

from fractions import Fraction
from itertools import pairwise, permutations, product

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

from eal_widgets._markov.arborescence import cheapest_parents
from eal_widgets._markov.ordering import Reversals, precedence, ranks_of_values
from eal_widgets._markov.transition_paths import dominant_paths, react


def mask(size, *members):
    return np.isin(np.arange(size), members)


def with_stays(steps):
    steps = np.array(steps, float)
    np.fill_diagonal(steps, 0)
    return steps + np.diag(1 - steps.sum(axis=1))


def solve_exactly(system, right):
    rows = np.column_stack([system, right])
    for at in range(len(rows)):
        pivot = at + np.flatnonzero(rows[at:, at])[0]
        rows[[at, pivot]] = rows[[pivot, at]]
        rows[at] /= rows[at, at]
        others = np.arange(len(rows)) != at
        rows[others] -= np.outer(rows[others, at], rows[at])
    return rows[:, -1]


def textbook_reaction(matrix, source, target):
    """With the time-reversed chain, in rational arithmetic."""
    rational = np.vectorize(Fraction, otypes=[object])
    eye = rational(np.eye(len(matrix)))
    steps = rational(matrix) * (1 - eye)
    steps += eye * (1 - steps.sum(axis=1))
    balance = (steps - eye).T
    balance[0] = Fraction(1)
    shares = solve_exactly(balance, eye[0])

    def committor(chain, goal):
        return solve_exactly(np.where((source | target)[:, None], eye, chain - eye), goal * 1)

    forward = committor(steps, target)
    backward = committor(steps.T * shares / shares[:, None], source)
    flux = (shares * backward)[:, None] * steps * forward * (1 - eye)
    total = flux[source].sum()
    net = np.maximum(flux - flux.T, 0) / total
    return forward.astype(float), backward.astype(float), net.astype(float), float(total)


@pytest.mark.parametrize("noise", [0.1, 1e-4, 1e-12])
@pytest.mark.parametrize("seed", range(10))
def test_reaction_matches_rational_arithmetic(seed, noise):
    rng = np.random.default_rng(seed)
    matrix = with_stays(rng.random((7, 7)) * noise ** rng.integers(1, 5, (7, 7)))
    source, target = mask(7, 1, 1 + seed % 2), mask(7, 5, 5 - seed % 3)
    forward, backward, net, total = textbook_reaction(matrix, source, target)
    found = react(matrix, source, target)
    assert_allclose(found.forward, forward, rtol=1e-12)
    assert_allclose(found.backward, backward, rtol=1e-12)
    assert found.total == pytest.approx(total, rel=1e-12, abs=0)
    assert_allclose(found.shares, net, rtol=1e-9, atol=1e-11 + 10 * found.doubt)


def test_a_pair_that_swaps_1e24_times_for_each_transition_keeps_its_net_flux():
    steps = np.zeros((4, 4))
    steps[0, 1], steps[1, 2], steps[2, 1], steps[2, 3], steps[3, 0] = 0.1, 0.3, 0.7, 1e-24, 0.1
    found = react(with_stays(steps), mask(4, 0), mask(4, 3))
    assert_allclose(found.shares, np.eye(4, k=1), rtol=1e-12)
    assert found.doubt < 1e-12


def test_committor_of_a_biased_walk_is_the_gamblers_ruin():
    ratio, size = 1e-9, 8
    matrix = with_stays(0.5 * ratio * np.eye(size, k=1) + 0.5 * np.eye(size, k=-1))
    ruin = (1 - ratio ** -np.arange(size)) / (1 - ratio ** -(size - 1.0))
    assert_allclose(react(matrix, mask(size, 0), mask(size, size - 1)).forward, ruin, rtol=1e-12)


def test_on_a_one_way_ring_the_committors_are_not_complements():
    found = react(with_stays(0.2 * np.roll(np.eye(4), 1, axis=1)), mask(4, 0), mask(4, 2))
    assert found.forward.tolist() == [0, 1, 1, 0]
    assert found.backward.tolist() == [1, 1, 0, 0]
    assert found.total == pytest.approx(0.2 / 4)


def test_a_source_that_is_left_for_good_still_has_routes():
    steps = np.zeros((4, 4))
    steps[0, 1], steps[0, 3], steps[1, 2], steps[1, 3] = 0.4, 0.1, 0.25, 0.25
    ends = mask(4, 0), mask(4, 3)
    found = react(with_stays(steps), *ends)
    assert found.total == 0
    assert found.forward.tolist() == [0, 0.5, 0, 1]
    paths = list(dominant_paths(found.shares, *ends))
    assert paths == [([0, 1, 3], pytest.approx(2 / 3)), ([0, 3], pytest.approx(1 / 3))]


@pytest.mark.parametrize("seed", range(10))
def test_each_path_is_the_widest_left_and_together_they_carry_all(seed):
    matrix = with_stays(np.random.default_rng(seed).random((6, 6)) ** 4 / 6)
    ends = mask(6, 0), mask(6, 5)
    left = react(matrix, *ends).shares
    every = [(0, *via, 5) for count in range(5) for via in permutations(range(1, 5), count)]
    paths = list(dominant_paths(left, *ends))
    for path, share in paths:
        assert share == pytest.approx(max(min(left[s] for s in pairwise(p)) for p in every))
        for step in pairwise(path):
            left[step] -= share
        assert left.min() >= 0
    assert sum(share for _, share in paths) == pytest.approx(1)


def tree_cost(costs, parents):
    edges = [(parent, child) for child, parent in enumerate(parents) if parent >= 0]
    graph = nx.DiGraph(edges)
    spans = len(graph) == len(costs) and nx.is_arborescence(graph)
    return sum(costs[edge] for edge in edges) if spans else np.inf


@pytest.mark.parametrize("seed", range(30))
def test_arborescence_is_the_cheapest_of_all_trees(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(1, 4, (4, 4)) * 1.0 if seed % 2 else 10 ** rng.uniform(0, 40, (4, 4))
    costs[rng.random((4, 4)) < 0.3] = np.inf
    trees = [tree for tree in product(range(-1, 4), repeat=4) if tree.count(-1) == 1]
    for root in (None, seed % 4):
        best = min(tree_cost(costs, tree) for tree in trees if root is None or tree[root] < 0)
        parents = cheapest_parents(costs, root)
        assert tree_cost(costs, parents) == pytest.approx(best, rel=1e-12)
        assert root is None or parents[root] == -1


@pytest.mark.parametrize("seed", range(5))
def test_arborescence_agrees_with_networkx(seed):
    rng = np.random.default_rng(seed)
    places = rng.random(25)
    costs = np.abs(places - places[:, None]) * rng.uniform(1, 2, (25, 25))
    theirs = nx.minimum_spanning_arborescence(nx.from_numpy_array(costs, create_using=nx.DiGraph))
    assert tree_cost(costs, cheapest_parents(costs)) == pytest.approx(theirs.size("weight"))


def test_reversals_are_located_through_a_stretch_of_ties():
    def order_at(level):
        return precedence(ranks_of_values(np.array([level, 3.0, 100.0]), tie=0.5))

    levels = np.array([1.0, 3.0, 10.0])
    found = Reversals(levels, [order_at(level) for level in levels])
    assert (found.first, found.second, found.low, found.high) == (0, 1, 1, 10)
    found.refine(order_at, 100)
    assert_allclose([found.low, found.high], [[2.5], [3.5]], rtol=1e-4)


def test_a_tie_that_ends_as_it_began_is_no_reversal():
    orders = [precedence(np.array(ranks)) for ranks in ([1, 2], [1, 1], [1, 2])]
    assert len(Reversals(np.array([1.0, 2.0, 3.0]), orders).first) == 0
