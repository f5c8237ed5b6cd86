"""A study's tables of conditions and of mutants."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets.dynamics._synchronous import _cycle_search
from tests import oracle
from tests.networks import inputs, ring


@pytest.fixture(scope="module")
def damage():
    outputs = ["Apoptosis", "Proliferation"]
    return eal.study(eal.examples.mapk(), inputs={"DNA_damage": 1}, readouts=outputs)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("samples", [None, 4000])
def test_conditions_match_brute_force(seed, samples):
    model = oracle.random_model(seed, genes=7, inputs=2, fixed=0)
    net, held = model.network, list(model.network.inputs)
    readout = next(gene for gene in net.genes if gene not in held)
    table = eal.study(net, readouts=[readout]).conditions(samples=samples)
    cycles, labels = oracle.basins(model.successors())
    bit = net.genes.index(readout)
    signs = ["−~+"[min(on) + max(on)] for on in ([s >> bit & 1 for s in c] for c in cycles)]
    states = pd.DataFrame({g: np.arange(128) >> net.genes.index(g) & 1 for g in held})
    states["fate"] = [readout + signs[label] for label in labels]
    assert len(table) == 2 ** len(held)
    for _, row in table.iterrows():
        inside = states[(states[held] == row[held]).all(axis=1)]
        for fate in table.attrs["fates"]:
            expected = (inside["fate"] == fate).mean()
            assert row[fate] == pytest.approx(expected, abs=2 * table.attrs["margin"] + 1e-12)


def test_each_stimulus_gives_its_fate(damage):
    table = damage.conditions()
    assert table.loc["DNA_damage", "Apoptosis+ Proliferation−"] == 1
    assert table.loc["EGFR_stimulus", "Apoptosis− Proliferation~"] == 1
    assert table[table.attrs["fates"]].sum(axis=1).to_numpy() == pytest.approx(np.ones(16))
    assert "±0.01" in table.columns.name
    mutant = damage.replace(mutations={"p53": 0}).conditions({"UV": {"DNA_damage": 1}})
    assert "Apoptosis+ Proliferation−" not in mutant.loc["UV"]


def test_beyond_ten_inputs_only_the_simple_conditions_are_listed():
    study = eal.study(inputs(11).with_rules({"Out": "i0 & i1"}))
    table = study.conditions()
    assert list(table.index) == ["all off", *(f"i{i}" for i in range(11)), "all on"]
    assert list(table.index[table["Out+"] == 1]) == ["all on"]


def test_a_condition_that_fails_costs_no_other_its_row(monkeypatch):
    rules = {gene: f"S & ({rule})" for gene, rule in ring("r", 40).items()}
    monkeypatch.setattr(_cycle_search, "MAX_STEPS_IN_A_SMALL_NETWORK", 64)
    study = eal.study(eal.Network(rules))
    assert study.inputs == {"S": 0}
    with pytest.warns(eal.ModelWarning, match="1 of 2 conditions failed"):
        table = study.conditions()
    assert table["error"].isna().tolist() == [True, False]


@pytest.mark.parametrize("given", [[], [{"p53": 1}], "DNA_damage", {3: {}}])
def test_bad_lists_of_conditions(damage, given):
    with pytest.raises(eal.EALError):
        damage.conditions(given)


def test_p53_off_removes_apoptosis_and_p38_off_leaves_it_oscillating(damage):
    table = damage.screen("least Apoptosis", genes=["Apoptosis", "p38", "p53"])
    assert list(table.index[:2]) == ["p53 off", "p38 off"]
    assert set(table.index[-2:]) == {"Apoptosis off", "Apoptosis on"}
    assert table.loc["p53 off", ["on_Apoptosis", "change_on_Apoptosis"]].tolist() == [0, -1]
    row = table.loc["p38 off"]
    assert 0.1 < row["low_on_Apoptosis"] < row["on_Apoptosis"] < row["high_on_Apoptosis"] < 0.5
    assert row["oscillating_Apoptosis"] > 0.7
    assert row["basin_Apoptosis~ Proliferation−"] > 0.9


@pytest.mark.parametrize("seed", range(5))
def test_the_time_on_matches_brute_force(seed):
    model = oracle.random_model(seed, genes=6, fixed=0)
    gene, knocked = model.network.genes[:2]
    table = eal.study(model.network, readouts=[gene]).screen(mutants=[{knocked: 0}])
    model.network = model.network.fix({knocked: 0})
    cycles, labels = oracle.basins(model.successors())
    landing = oracle.state_matrix(list(range(32)), 0.05, "sin") @ np.eye(len(cycles))[labels]
    shares = oracle.stationary([landing[list(cycle)].mean(axis=0) for cycle in cycles])
    expected = shares @ [np.mean([state & 1 for state in cycle]) for cycle in cycles]
    assert table[f"on_{gene}"].item() == pytest.approx(expected)


def test_a_goal_is_any_gene_or_fate(damage):
    some = {"genes": ["p53", "AKT"]}
    assert damage.screen("most p21", **some)["on_p21"].is_monotonic_decreasing
    table = damage.screen("least Apoptosis+ Proliferation-", **some)
    assert table["stationary_Apoptosis+ Proliferation−"].round(6).is_monotonic_increasing
    with pytest.raises(eal.EALError, match="'Apoptosis'"):
        damage.screen("least Apoptosys")


def test_a_small_networks_screen_starts_from_attractors():
    table = eal.study(eal.examples.cancer()).screen(passage=("Epithelial", "Mesenchymal"))
    assert table.loc["p16 on", "change_on_Mesenchymal"] == pytest.approx(0.022, abs=5e-4)
    assert table.loc["Snai2 off", ["lost", "passage_time"]].tolist() == ["Mesenchymal", np.inf]


def test_an_executor_gives_the_same_tables(damage):
    with ThreadPoolExecutor(2) as pool:
        pd.testing.assert_frame_equal(damage.conditions(executor=pool), damage.conditions())
        tables = [damage.screen(genes=["p38"], executor=each) for each in (pool, None)]
    pd.testing.assert_frame_equal(*tables)


def test_a_screen_marks_the_rows_that_rest_on_short_runs():
    rules = {"gate": "0", "x0": "gate & !x0", **{f"x{at}": "x0" for at in range(1, 10)}}
    network = eal.Network(rules)
    study = eal.study(network, update="asynchronous", readouts=["x1", "gate"], samples=64)
    with pytest.warns(eal.ModelWarning, match=r"1 mutant.*gate on.*short run"):
        table = study.screen(genes=["gate"], samples=64)
    unproven, rough = table.loc["gate on", "note"].split("; ")
    assert unproven.startswith("not proven")
    assert "short run" in rough
    assert rough.endswith(": x1")
    assert pd.isna(table.loc["gate off", "note"])


def test_progress_counts_conditions_and_not_their_chunks(damage):
    totals = set()
    with eal.progress(lambda step, fraction: totals.add(step.total)):
        table = damage.conditions()
    assert totals == {len(table)} == {16}
