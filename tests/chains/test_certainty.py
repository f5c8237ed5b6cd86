"""Every view of an estimate must doubt the same pairs."""

from itertools import pairwise

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.chains import sure_signs, verdict_on

FLOWER = eal.find_basins(eal.examples.flower())
CANCER = eal.find_basins(eal.examples.cancer())
# Four fixed points that noise treats alike, so that any order of them is an accident of sampling.
SQUARE = eal.find_basins(eal.Network({"a": "a", "b": "b"}))


def pairs_in(mask, names):
    return {(names[a], names[b]) for a, b in np.argwhere(mask)}


@pytest.mark.parametrize("seed", range(3))
def test_a_pair_is_sure_exactly_if_it_is_not_uncertain(seed):
    chain = eal.attractor_chain(FLOWER, 0.1, method="sampled", samples=3000, seed=seed)
    stability, temporal = chain.global_order(), chain.temporal_order("Sepal")
    assert stability.uncertain
    assert temporal.uncertain

    arrows = pairs_in(chain.net_rates().to_numpy() > 0, chain.names)
    assert pairs_in(sure_signs(stability) > 0, chain.names) == arrows - set(stability.uncertain)

    sure = pairs_in(sure_signs(temporal) > 0, chain.names)
    for earlier, later in pairwise(temporal.groups):
        pair = (earlier[-1], later[0])
        assert (pair in sure) == (pair not in temporal.uncertain)

    for order in (stability, temporal):
        strictly_sure = pairs_in(sure_signs(order, strict=True) > 0, chain.names)
        assert strictly_sure
        assert strictly_sure <= pairs_in(sure_signs(order) > 0, chain.names)


def test_a_sweep_lists_no_swap_that_an_order_doubts():
    options = {"method": "sampled", "seed": 0}
    sweep = eal.noise_sweep(FLOWER, [0.3, 0.45], **options)
    swaps = sweep.changes().query("order == 'global'")
    assert len(swaps)
    before, after = (eal.attractor_chain(FLOWER, noise, **options) for noise in sweep.noises)
    assert before.stationary().to_dict() == sweep.stationary().loc[0.3].to_dict()
    for swap in swaps.itertuples():
        for chain, arrow in (
            (before, (swap.first, swap.second)),
            (after, (swap.second, swap.first)),
        ):
            assert chain.net_rates().loc[arrow] > 0
            assert arrow not in chain.global_order().uncertain


@pytest.mark.filterwarnings("ignore:.*cannot reach each other")
@pytest.mark.parametrize("seed", [2, 3])
def test_a_long_sweep_invents_no_swap_between_tied_attractors(seed):
    # With these seeds, a test at 95% finds a swap.
    changes = eal.noise_sweep(SQUARE, method="bitflip", seed=seed).changes()
    assert changes.query("order == 'global'").empty


def verdict_of(chain):
    return verdict_on(chain, chain.temporal_order(chain.names[-1]), chain.global_order())


def test_the_verdict_is_sure_only_of_exact_chains_and_clear_estimates():
    assert verdict_of(eal.attractor_chain(SQUARE)).is_sure
    assert verdict_of(eal.attractor_chain(CANCER, method="sampled", seed=0)).is_sure
    rough = eal.attractor_chain(SQUARE, method="sampled", samples=500, seed=0)
    assert not verdict_of(rough).is_sure
    assert verdict_of(rough).global_doubts == rough.global_order().uncertain


def test_an_estimate_that_is_too_large_to_redraw_is_not_called_sure():
    basins = eal.find_basins(eal.Network({gene: gene for gene in "abcdefg"}))
    verdict = verdict_of(eal.attractor_chain(basins, method="sampled", samples=5000, seed=0))
    assert not verdict.is_tested
    assert not verdict.is_sure
