"""The profiles of large complex attractors, and whether their intervals tell the truth."""

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.dynamics import TIMED_UPDATE
from eal_widgets.network import Population
from tests import networks

# Each gene flickers by itself, so its share of time is up / (up + down).
RATES = {f"x{at}": (0.5 + at / 8, 2 - at / 20) for at in range(30)}
SHARES = np.array([up / (up + down) for up, down in RATES.values()])


def flickering(count):
    genes = list(RATES)[:count]
    network = eal.Network({gene: f"!{gene}" for gene in genes})
    return network.with_rates({gene: RATES[gene] for gene in genes})


def leaky_switch(leak, bystanders=0):
    """Three genes that follow their majority. Rare leaks leave them on for 80% of the time."""
    majority = "(A & B) | (A & C) | (B & C)"
    network = eal.Network({gene: f"!{gene}" for gene in ["A", "B", "C", *RATES][: 3 + bystanders]})
    return network.with_rates(
        dict.fromkeys("ABC", ({f"!({majority})": 2 * leak}, {majority: leak}))
    )


def only_attractor(network, seed=0, prove=True):
    (attractor,) = TIMED_UPDATE.sample(network, 64, seed, prove=prove)
    return attractor


def test_an_attractor_of_some_thousand_states_is_solved():
    attractor = only_attractor(flickering(11))
    for shares in (attractor.profile, *attractor.profile_interval):
        assert shares == pytest.approx(SHARES[:11], abs=1e-6)


def test_intervals_from_short_runs_hold_the_truth_as_often_as_they_say():
    runs = [only_attractor(flickering(30), seed, prove=False) for seed in range(8)]
    low, high = np.swapaxes([each.profile_interval for each in runs], 0, 1)
    assert 0.9 < np.mean((low <= SHARES) & (high >= SHARES)) < 0.995
    assert (high - low).max() < 0.08


def test_the_main_search_takes_a_closer_look():
    attractor = only_attractor(flickering(16).with_rules({"Steady": "1"}))
    low, high = attractor.profile_interval
    assert attractor.profile[:16] == pytest.approx(SHARES[:16], abs=0.012)
    assert (high - low).max() < 0.025
    assert low[16] == attractor.profile[16] == high[16] == 1


def test_cells_that_go_around_a_long_ring_in_step_do_not_fool_the_interval():
    attractor = only_attractor(eal.Network(networks.ring("r", 150)), prove=False)
    low, high = attractor.profile_interval
    assert np.mean((low <= 0.5) & (high >= 0.5)) > 0.9


def test_a_switch_that_no_cell_throws_gets_a_wide_interval_and_a_note():
    study = eal.study(leaky_switch(1e-9, bystanders=14), update="asynchronous", samples=256)
    assert study.profile_interval.loc["A", "low"] < 0.8 < study.profile_interval.loc["A", "high"]
    assert "is rough" in " ".join(repr(study).split())
    assert "is rough" in repr(study.basins)
    with pytest.warns(eal.ModelWarning, match="settle"):
        study.experiment([eal.Step({"x0": 1})], samples=64)


def test_a_network_in_which_all_genes_leak_has_one_attractor_for_certain():
    rules = networks.ring("r", 70)
    rates = {gene: ({f"!({rule})": 0.5}, {rule: 0.5}) for gene, rule in rules.items()}
    network = eal.Network({gene: f"!{gene}" for gene in rules} | {"On": "1"}).with_rates(rates)
    basins = eal.find_basins(network, update="asynchronous", samples=64, seed=0)
    assert (len(basins), basins[0].size, basins.complete) == (1, 2**70, True)


@pytest.mark.parametrize("start", [{}, {"A": 0, "B": 0, "C": 0}])
def test_leaky_mutants_reach_their_long_run_or_count_as_unsettled(start):
    def ends(leak):
        cells = Population.of(start)
        return TIMED_UPDATE.follow_mutants(leaky_switch(leak), [{}], cells, 512, [{"A": 1}], 0)

    often = ends(0.01)
    assert (often.means[0, 0], often.unsettled[0]) == (pytest.approx(0.79, abs=0.03), 0)
    assert ends(1e-7).unsettled[0] == 1


def test_a_study_and_its_experiments_have_intervals():
    network = flickering(15).with_rules({"Memory": "Memory | Drug", "Drug": None}).fix({"Drug": 0})
    study = eal.study(network, update="asynchronous", samples=1000, start=[], seed=0)
    run = study.experiment([eal.Step({"Drug": 1}, 1)], samples=4000)
    for result, memory in ((study, 0), (run, 1 - np.exp(-1))):
        truth = np.array([*SHARES[:15], memory, 0])
        low, high = result.profile_interval[["low", "high"]].to_numpy().T
        assert ((low <= result.profile) & (result.profile <= high)).all()
        assert np.count_nonzero((truth < low) | (high < truth)) <= 1
        assert 0 < (high - low).max() < 0.1
        assert high[-1] == 0
    assert run.course.iloc[-1].to_numpy() == pytest.approx(run.profile.to_numpy())


def test_exact_results_have_intervals_of_no_width():
    study = eal.study(eal.examples.cancer(), update="asynchronous", start="Epithelial")
    for result in (study, study.experiment([eal.Step({"p16": 1}, 1)])):
        assert result.profile_interval.eq(result.profile, axis=0).all(axis=None)
