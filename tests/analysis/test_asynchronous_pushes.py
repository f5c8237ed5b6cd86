from itertools import combinations, product

import numpy as np
import pytest

import eal_widgets as eal
from tests import networks
from tests.oracle_async import oracle_of, random_case, random_varying_case


def every_push(oracle, source, target, least):
    """The chance of each setting of genes that works and holds no smaller one that does."""
    found, states = {}, np.array(oracle.attractors[source])
    for size in (1, 2, 3):
        for bits, values in product(
            combinations(range(len(oracle.genes)), size), product((0, 1), repeat=size)
        ):
            push, pushed = frozenset(zip(bits, values, strict=True)), states
            for bit, value in push:
                pushed = pushed & ~(1 << bit) | value << bit
            chance = oracle.times[source] @ oracle.commitment[pushed, target]
            if chance > 0 and chance > least - 1e-12 and not any(own < push for own in found):
                found[push] = chance
    return {
        " + ".join(f"{oracle.genes[b]} {'on' if v else 'off'}" for b, v in sorted(push)): chance
        for push, chance in found.items()
    }


@pytest.mark.parametrize("least", [0, 0.6, 1])
def test_pushes_and_their_probabilities_agree_with_brute_force(least):
    basins = eal.find_basins(networks.three_fates(), update="asynchronous")
    oracle = oracle_of(basins.network)
    for a, b in ((0, 1), (1, 0), (1, 2), (2, 1)):
        table = eal.find_pushes(basins, basins[a], basins[b], up_to=3, min_probability=least)
        found = dict(zip(table["push"], table["probability"], strict=True))
        assert found == pytest.approx(every_push(oracle, a, b, least))
        assert all(basins.commitment(state).iloc[b] > 0 for state in table["state"])
        for _, rows in table.groupby("size"):
            assert rows["probability"].round(9).is_monotonic_decreasing


@pytest.mark.parametrize("seed", range(6))
def test_pushes_follow_rates_that_depend_on_genes(seed):
    network, oracle = random_varying_case(seed, leaky=seed % 2, fixed=0)
    basins = eal.find_basins(network, update="asynchronous")
    table = eal.find_pushes(basins, basins[0], basins[1], up_to=3, min_probability=0.6)
    found = dict(zip(table["push"], table["probability"], strict=True))
    assert found == pytest.approx(every_push(oracle, 0, 1, 0.6))


@pytest.mark.parametrize("seed", range(6))
def test_push_sizes_are_distances_to_any_chance(seed):
    network, oracle = random_case(seed, 6, inputs=1, fixed=0)
    distances = (oracle.bits[:, None] != oracle.bits).sum(axis=2)
    expected = [
        [distances[np.ix_(own, chances > 0)].min() for chances in oracle.commitment.T]
        for own in oracle.attractors
    ]
    basins = eal.find_basins(network, update="asynchronous")
    assert eal.push_sizes(basins).to_numpy().tolist() == expected
    assert set(eal.find_pushes(basins, basins[0], basins[1])["size"]) == {expected[0][1]}


def test_a_phenotype_is_reached_with_the_sum_of_its_attractors_chances():
    network = networks.three_fates().with_phenotypes({"Beating": "A", "Still": "B"})
    basins = eal.find_basins(network, update="asynchronous")
    there = eal.find_pushes(basins, "Beating", "Still").set_index("push")["probability"]
    assert there.to_dict() == pytest.approx({"A off": 2 / 3, "B on": 1 / 3})
    back = eal.find_pushes(basins, "Still", "Beating")
    assert back[["from", "push"]].to_numpy().tolist() == [
        [name, push] for push in ("A on", "B off") for name in ("Still 1", "Still 2")
    ]


def test_sampled_basins_estimate_the_probabilities():
    network = networks.three_fates()
    exact, sampled = (
        eal.find_pushes(
            eal.find_basins(network, update="asynchronous", samples=samples, seed=0),
            "Beating",
            "Plain",
        ).set_index("push")
        for samples in (None, 2000)
    )
    assert list(sampled.index) == list(exact.index)
    assert sampled["probability"].tolist() == pytest.approx(exact["probability"].tolist(), abs=0.1)
    assert (
        (sampled["low"] < sampled["probability"]) & (sampled["probability"] < sampled["high"])
    ).all()
