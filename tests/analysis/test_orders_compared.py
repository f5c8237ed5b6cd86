"""Noise sweeps, the agreement of the two orders, and the stability ranks."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import eal_widgets as eal
from eal_widgets.chains import core_of
from eal_widgets.chains._attractor._sources import KnownSource
from tests import oracle

CANCER = eal.find_basins(eal.examples.cancer())
FLOWER = eal.find_basins(eal.examples.flower())
SQUARE = eal.find_basins(eal.Network({"a": "a", "b": "b"}))
ALONE = eal.find_basins(eal.Network({"a": "1"}))


def chain_of(matrix):
    """A chain with any matrix of four states."""
    source = KnownSource(np.array(matrix), np.full(4, 0.25))
    return eal.AttractorChain(
        replace(core_of(eal.attractor_chain(SQUARE)), method="lumped", source=source)
    )


def stepped_events(matrix, start, tie_plateaus=False):
    """When each curve peaks or levels off, found by taking every step."""
    curves = [np.array(start)]
    for _ in range(1500):
        curves.append(curves[-1] @ matrix)
    events = []
    for curve in np.transpose(curves):
        if curve.max() > curve[-1] * (1 + 1e-7):
            events.append((0, curve.argmax()))
        else:
            short = np.flatnonzero(curve < 0.99 * curve[-1])
            events.append((1, 0 if tie_plateaus else short.max(initial=-1) + 1))
    return events


@pytest.mark.parametrize("seed", range(3))
def test_sweep_matches_dense_matrices(seed):
    model = oracle.random_model(seed, genes=7, inputs=2)
    basins = eal.find_basins(model.network)
    sweep = eal.noise_sweep(basins, [0.3, 1e-10, 0.01], refinements=0)
    assert sweep.noises == (1e-10, 0.01, 0.3)
    for noise in sweep.noises:
        matrix = oracle.attractor_matrix(model.successors(), noise)
        assert_allclose(sweep.stationary().loc[noise], oracle.stationary(matrix), rtol=1e-9)
        assert_allclose(sweep.mfpt(basins[1]).loc[noise], oracle.passage_times(matrix)[1], 1e-9)
    events = stepped_events(matrix, np.eye(len(basins))[-1])
    places = [1 + sum(other < event for other in events) for event in events]
    assert sweep.ranks("temporal").loc[0.3].tolist() == places


def test_a_global_swap_lies_where_the_net_rate_vanishes():
    changes = eal.noise_sweep(FLOWER).changes().query("order == 'global'")
    assert len(changes) == 4
    for change in changes.itertuples():

        def net_rate(noise, change=change):
            return eal.attractor_chain(FLOWER, noise).net_rates().loc[change.first, change.second]

        assert net_rate(change.low) > 0 > net_rate(change.high)
        assert brentq(net_rate, change.noise / 1.1, change.noise * 1.1) == pytest.approx(
            change.noise, rel=1e-4
        )


def test_every_swap_between_levels_is_listed_and_bracketed():
    sweep = eal.noise_sweep(FLOWER, [0.002, 0.1, 0.3, 0.45], start="Petal 2")
    changes, ranks = sweep.changes().query("order == 'temporal'"), sweep.ranks("temporal")
    for a, b in combinations(sweep.names, 2):
        signs = np.sign(ranks[a] - ranks[b])
        listed = changes["first"].isin([a, b]) & changes["second"].isin([a, b])
        assert listed.sum() == np.count_nonzero(np.diff(signs[signs != 0]))
    assert len(changes) > 0
    for change in changes.itertuples():
        for noise, sign in ((change.low, 1), (change.high, -1)):
            groups = eal.attractor_chain(FLOWER, noise).temporal_order("Petal 2").groups
            place = {name: at for at, group in enumerate(groups) for name in group}
            assert np.sign(place[change.second] - place[change.first]) == sign


def test_cancer_keeps_the_papers_order_at_every_noise():
    sweep = eal.noise_sweep(CANCER)
    assert sweep.start == {"Epithelial": 1}
    assert sweep.changes().empty
    assert sweep.orders()[["consistent", "agree"]].all(axis=None)
    assert (sweep.ranks() == [3, 2, 1]).all(axis=None)


def test_an_estimate_reports_only_swaps_beyond_its_sampling_error():
    # The corners of the square are tied, so any order of them is an accident of sampling.
    sweep = eal.noise_sweep(SQUARE, [0.1, 0.2, 0.3], method="bitflip", seed=1)
    assert not sweep.exact
    assert len(sweep.ranks().drop_duplicates()) > 1
    assert sweep.changes().query("order == 'global'").empty


def test_a_small_deep_basin_is_overtaken_where_the_closed_form_says():
    # Any two genes lead to "ab", which one flip can leave; leaving all-off takes two.
    two = " | ".join(f"{x} & {y}" for x, y in combinations("abcde", 2))
    basins = eal.find_basins(eal.Network({"a": two, "b": two} | dict.fromkeys("cde", "0")))

    def imbalance(x):
        y = 1 - x
        return (1 - y**5 - 5 * x * y**4) - (x**2 * (y**3 + 3 * x * y**2) + 2 * x * y**4)

    swap = brentq(imbalance, 0.01, 0.4)
    exact = eal.noise_sweep(basins, [1e-12, 0.45]).changes().query("order == 'global'")
    assert exact["noise"].tolist() == [pytest.approx(swap, rel=1e-4)]
    rough = eal.noise_sweep(basins, [0.03, swap, 0.45], method="sampled", seed=0).changes()
    row = rough.query("order == 'global'")[["first", "second", "low", "high"]]
    assert row.to_numpy().tolist() == [["A1", "A2", 0.03, 0.45]]


def test_sweeps_of_merged_sampled_and_single_basins():
    merged = eal.noise_sweep(FLOWER, [0.01, 0.1], by_phenotype=True)
    expected = eal.attractor_chain(FLOWER, 0.1).by_phenotype().stationary()
    assert merged.stationary().loc[0.1].to_dict() == expected.to_dict()
    kept = eal.noise_sweep(FLOWER, [0.01, 0.1], by_phenotype={"other": "Rest", "keep": 2})
    assert kept.names == ("Stamen", "Carpel", "Rest")
    few = eal.find_basins(FLOWER.network, samples=40, seed=0)
    sampled = eal.noise_sweep(few, [0.05, 0.2], samples=20_000)
    assert sampled.names == few.names
    assert 0.9 < sampled.stationary().loc[0.2].sum() < 1
    assert eal.noise_sweep(ALONE).stationary()["A1"].eq(1).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noises": 0.05}, "at least two"),
        ({"noises": [0, 0.1]}, "above 0"),
        ({"noises": [0.1, float("nan")]}, "from 0 to 1"),
        ({"noise": [0.1, 0.2]}, "Did you mean 'noises'"),
        ({"start": "Stem"}, "Unknown attractor"),
        ({"refinements": -1}, "refinements"),
        ({"by_phenotype": {"others": "Rest"}}, "Did you mean 'other'"),
    ],
)
def test_sweep_refuses_bad_options(options, message):
    with pytest.raises(eal.EALError, match=message):
        eal.noise_sweep(CANCER, **options)


@pytest.mark.parametrize("tie_plateaus", [False, True])
def test_agreement_matches_curves_stepped_one_by_one(tie_plateaus):
    chain = eal.attractor_chain(FLOWER, 0.05)
    matrix = chain.matrix.to_numpy()
    times = oracle.passage_times(matrix)
    found = eal.order_agreement(chain, samples=15, seed=0, tie_plateaus=tie_plateaus)
    starts = [*np.eye(10), *found.distributions().to_numpy()]
    table = pd.concat([found.by_attractor(), found.by_distribution()])
    for start, row in zip(starts, table.itertuples(), strict=True):
        events = stepped_events(matrix, start, tie_plateaus)
        verdicts = [
            (events[a] < events[b]) == (times[a, b] < times[b, a])
            for a, b in combinations(range(10), 2)
            if events[a] != events[b]
        ]
        assert (row.concordant, row.undecided) == (sum(verdicts), 45 - len(verdicts))
        assert (row.agrees, row.concordance) == (all(verdicts), pytest.approx(np.mean(verdicts)))


@pytest.mark.parametrize("noise", [0.1, 1e-12])
def test_two_attractors_agree_when_the_weaker_starts_above_its_share(noise):
    chain = eal.attractor_chain(eal.find_basins(eal.Network({"a": "a & b", "b": "a & b"})), noise)
    weak = chain.stationary().iloc[1]
    found = eal.order_agreement(chain, samples=30, seed=0)
    assert found.by_distribution()["agrees"].tolist() == list(found.distributions()["A2"] > weak)
    summary = found.summary()
    assert summary.loc["attractors", ["agreeing_low", "agreeing_high"]].tolist() == [0.5, 0.5]
    row = summary.loc["distributions"]
    assert row["agreeing_low"] <= 1 - weak <= row["agreeing_high"] + 1e-3
    assert row["concordance"] == row["agreeing"]


def test_agreement_repeats_with_its_seed_and_takes_other_chains():
    chain = eal.attractor_chain(FLOWER, method="sampled", seed=0).by_phenotype()
    first, again = (eal.order_agreement(chain, samples=20, seed=3).summary() for _ in range(2))
    assert first.equals(again)
    assert list(eal.order_agreement(chain, samples=0).summary().index) == ["attractors"]


def test_pairs_on_a_cycle_of_net_rates_do_not_count():
    ring = [[0.7, 0.2, 0, 0.1], [0, 0.7, 0.2, 0.1], [0.2, 0, 0.7, 0.1], [0.01, 0.01, 0.01, 0.97]]
    with pytest.warns(eal.ModelWarning, match="cycle"):
        found = eal.order_agreement(chain_of(ring), samples=0)
    assert found.by_attractor()["undecided"].tolist() == [3] * 4
    assert found.by_attractor()["agrees"].tolist()[3] is False


@pytest.mark.parametrize(
    ("basins", "options", "message"),
    [
        (ALONE, {}, "no order to compare"),
        (SQUARE, {}, "all tied"),
        (CANCER, {"samples": -1}, "samples"),
        (CANCER, {"concentration": 0}, "concentration"),
        (CANCER, {"tolerance": 2}, "tolerance"),
    ],
)
def test_agreement_refuses(basins, options, message):
    with pytest.raises(eal.EALError, match=message):
        eal.order_agreement(eal.attractor_chain(basins), **options)


@pytest.mark.parametrize("noise", [0.1, 1e-7])
@pytest.mark.parametrize("seed", range(4))
def test_stability_ranks_match_dense_matrices(seed, noise):
    model = oracle.random_model(seed, genes=7, inputs=1)
    basins, successors = eal.find_basins(model.network), model.successors()
    cycles, labels = oracle.basins(successors)
    matrix = oracle.attractor_matrix(successors, noise)
    states = oracle.stationary(oracle.state_matrix(successors, noise, "independent"))
    shares = oracle.stationary(matrix)
    expected = {
        "basin_fraction": (np.bincount(labels) / len(labels), -1),
        "stationary": (shares, -1),
        "potential": (-np.log([states[list(cycle)].sum() for cycle in cycles]), 1),
        "passage_time": (shares @ oracle.passage_times(matrix), 1),
    }
    table = eal.stability_ranks(eal.attractor_chain(basins, noise)).loc[list(basins.names)]
    for measure, (values, sign) in expected.items():
        assert_allclose(table[measure], values, rtol=1e-6)
        ranks, gaps = table[f"{measure}_rank"].to_numpy(int), sign * (values[:, None] - values)
        assert (ranks[:, None] < ranks)[gaps < -1e-5 * values].all()
        assert (ranks[:, None] == ranks)[np.abs(gaps) < 1e-13 * values].all()


def test_a_phenotypes_potential_pools_its_attractors():
    chain = eal.attractor_chain(FLOWER)
    apart = eal.stability_ranks(chain, model="sin")["potential"]
    merged = eal.stability_ranks(chain.by_phenotype(), model="sin")["potential"]
    assert merged["Petal"] == pytest.approx(-np.logaddexp(-apart["Petal 1"], -apart["Petal 2"]))


def test_ranks_leave_out_a_potential_that_cannot_be_had():
    sampled = eal.attractor_chain(eal.find_basins(CANCER.network, samples=9999, seed=0))
    with pytest.warns(eal.ModelWarning, match="potential is left out"):
        table = eal.stability_ranks(sampled)
    assert table["potential_rank"].isna().all()
    assert table["passage_time_rank"].tolist() == [1, 2, 3]
    assert eal.stability_ranks(eal.attractor_chain(ALONE)).filter(like="rank").eq(1).all(axis=None)
    with pytest.raises(eal.EALError, match="noise model"):
        eal.stability_ranks(sampled, model="indepndent")


@pytest.mark.parametrize(
    "work",
    [
        lambda: eal.noise_sweep(FLOWER),
        lambda: eal.order_agreement(eal.attractor_chain(FLOWER), samples=10_000),
        lambda: eal.noise_drivers(eal.attractor_chain(FLOWER), "Sepal", "Carpel"),
    ],
)
def test_long_work_reports_steady_progress(work):
    fractions = []
    with eal.progress(lambda description, fraction: fractions.append(fraction)):
        work()
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 10
    assert fractions[-1] == 1


def test_a_sweep_gathers_its_warnings_into_one():
    with pytest.warns(eal.ModelWarning, match="never visited.*at 2 of the noises") as caught:
        eal.noise_sweep(CANCER, [1e-5, 1e-4], method="walk", steps=10, seed=0)
    assert len(caught) == 1
