"""One verdict on the two orders, and none that sampling error or a tie has made."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets.analysis import chains_of

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

CANCER = eal.find_basins(eal.examples.cancer())
FLOWER = eal.find_basins(eal.examples.flower())


def reversed_pairs(chain, start, names):
    """Straight from the tables of the two orders."""
    events = chain.temporal_order(start).table()
    when = {name: (row.kind != "peak", row.step) for name, row in events.iterrows()}
    rates = chain.net_rates()
    return [
        (a, b)
        for a, b in combinations(sorted(names, key=when.get), 2)
        if when[a] < when[b] and rates.loc[b, a] > 0
    ]


@pytest.mark.parametrize("excuse_rare", [False, True])
def test_the_orders_agree_exactly_if_no_pair_that_counts_is_reversed(excuse_rare):
    chain = eal.attractor_chain(FLOWER, 0.05).by_phenotype()
    sizes = np.minimum(chain.stationary(), chain.basin_fractions())
    counted = [name for name in chain.names if sizes[name] >= 0.01 or not excuse_rare]
    for start in chain.names:
        comparison = eal.compare_orders(chain, start, excuse_rare=excuse_rare)
        assert set(comparison.rare) == set(chain.names) - set(counted)
        assert comparison.agree == (not reversed_pairs(chain, start, counted))
        assert ("differ" in str(comparison)) != comparison.agree


def test_a_rare_fate_is_called_rare_only_by_the_share_that_is_small():
    study = eal.study(eal.examples.mapk(), inputs={"DNA_damage": 1}, noise=0.05)
    comparison = eal.compare_orders(study, study.chain.names[1])
    (rare,) = comparison.rare
    assert study.chain.basin_fractions()[rare] < 0.01 < study.chain.stationary()[rare]
    assert comparison.agree
    assert "under 1% of random starts" in str(comparison)
    assert "long run" not in str(comparison)
    assert eal.compare_orders(study, study.chain.names[1], excuse_rare=False).agree is False


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
def test_at_noise_one_half_all_rows_of_an_exact_chain_are_equal(update):
    for origin in ("attractor", "basin") if update == "synchronous" else ("attractor",):
        study = eal.study(eal.examples.cancer(), noise=0.5, update=update, origin=origin)
        assert np.ptp(study.chain.matrix.to_numpy(), axis=0).max() < 1e-12


@pytest.mark.parametrize("method", ["exact", "sampled", "walk", "bitflip"])
def test_at_noise_one_half_an_estimate_has_the_tie_of_the_exact_chain(method):
    chain = eal.attractor_chain(CANCER, 0.5, method=method, seed=1)
    order = chain.temporal_order("Epithelial")
    assert order.groups == (("Epithelial",), ("Mesenchymal", "Senescent"))
    assert order.uncertain == ()
    comparison = eal.compare_orders(chain, "Epithelial")
    assert comparison.agree is None
    assert "no order in time" in str(comparison)
    assert eal.order_agreement(chain, samples=0).by_attractor()["undecided"].tolist() == [1, 1, 1]


@pytest.mark.parametrize("seed", [0, 2])
def test_a_sweep_lists_every_pair_that_is_sure_one_way_at_one_noise_and_the_other_at_another(seed):
    sweep = eal.noise_sweep(FLOWER, [0.01, 0.1, 0.45], method="sampled", samples=20_000, seed=seed)
    sure_arrows = set()
    for chain in chains_of(sweep):
        rates = chain.net_rates().stack()
        sure_arrows |= set(rates.index[rates > 0]) - set(chain.global_order().uncertain)
    both_ways = {frozenset(arrow) for arrow in sure_arrows if arrow[::-1] in sure_arrows}

    swaps = sweep.changes(likely=True)
    listed = swaps.query("order == 'global'")
    assert not listed["sure"].all()
    assert set(map(frozenset, zip(listed["first"], listed["second"], strict=True))) == both_ways
    sure = swaps[swaps["sure"]].drop(columns="sure").reset_index(drop=True)
    assert sure.to_numpy().tolist() == sweep.changes().to_numpy().tolist()


def test_an_exact_sweep_has_only_sure_swaps():
    sweep = eal.noise_sweep(FLOWER, [0.02, 0.03])
    assert sweep.changes(likely=True).equals(sweep.changes().assign(sure=True))


LONG, SHORT = "Apoptosis+ Growth_Arrest− Proliferation−", "Apoptosis+"


def test_show_prints_all_columns_under_the_short_names_and_changes_no_result(capsys):
    table = pd.DataFrame({f"{LONG} ({n})": [0.5] for n in range(1, 31)}, [LONG])
    table["route"] = [(LONG, f"Mine → {LONG}")]
    before = table.copy()
    eal.show(table)
    printed = capsys.readouterr().out
    assert all(f"{SHORT} ({n})" in printed for n in range(1, 31))
    assert "Growth_Arrest" not in printed
    assert table.equals(before)


def test_show_keeps_columns_aligned_and_users_names_whole(capsys):
    own = "Dying Growth_Arrest− Proliferation− Senescence−"
    eal.show(f"{LONG:<50}1\n{own:<50}2")
    assert capsys.readouterr().out == f"{SHORT:<50}1\n{own:<50}2\n"


def test_a_rough_estimate_does_not_claim_a_difference_that_the_exact_chain_lacks():
    assert eal.compare_orders(eal.attractor_chain(CANCER, 0.05), "Epithelial").agree
    sampled = eal.find_basins(eal.examples.cancer(), samples=500, seed=0)
    chains = [eal.attractor_chain(sampled, 0.05, samples=30, seed=seed) for seed in range(5)]
    comparisons = [eal.compare_orders(chain, "Epithelial") for chain in chains]
    reversed_by_chance = [str(each) for each in comparisons if not each.agree]
    assert reversed_by_chance
    assert all("may differ" in text and "sampling error" in text for text in reversed_by_chance)

    fine = eal.attractor_chain(sampled, 0.05, samples=20_000, seed=0)
    assert "orders differ" in str(eal.compare_orders(fine, "Senescent"))
