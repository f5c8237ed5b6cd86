"""Recipes, against brute force and against AEON's control."""

from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, permutations, product

import biodivine_aeon as aeon
import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from tests import oracle
from tests.analysis.experiments.test_experiments import DenseExperiment

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")


def as_dict(table):
    return {frozenset(hold.items()): success for hold, success in table[["hold", "success"]].values}


def on_attractor(dense, attractor):
    return np.isin(dense.states, attractor.states @ (1 << np.arange(dense.bits.shape[1])))


def brute_force_recipes(dense, source, target, needed):
    is_source, is_target = on_attractor(dense, source), on_attractor(dense, target)
    resting = dense.step(is_source / is_source.sum(), {}, None)
    genes = [gene for gene in dense.network.genes if gene not in dense.network.inputs]
    recipes = {}
    for size in (1, 2):
        for chosen, values in product(combinations(genes, size), product((0, 1), repeat=size)):
            hold = frozenset(zip(chosen, values, strict=True))
            if not any(recipe < hold for recipe in recipes):
                released = dense.step(dense.step(resting, dict(hold), None), {}, None)
                if released[is_target].sum() >= needed:
                    recipes[hold] = released[is_target].sum()
    return genes, recipes


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
def test_recipes_match_brute_force(update):
    compared = partial_successes = 0
    for seed in range(70):
        model = oracle.random_model(seed, genes=5, inputs=0, fixed=0)
        study = eal.study(model.network, update=update)
        if not 1 < len(study.basins) <= 12:
            continue
        dense = DenseExperiment(model.network, model.successors(), update)
        source, target = study.basins.attractors[:2]
        genes, expected = brute_force_recipes(dense, source, target, 0.31)
        found = study.recipes(target.name, source.name, min_success=0.31, genes=genes)
        assert as_dict(found) == pytest.approx(expected, abs=1e-8)
        assert found["low"].equals(found["success"])
        compared += len(expected)
        partial_successes += sum(success < 0.99 for success in expected.values())
    assert compared > 20
    assert partial_successes > 2


def certain_by_aeon(network, source, target):
    peer = aeon.BooleanNetwork.from_bnet(eal.to_text(network)).infer_valid_graph()
    graph = aeon.AsynchronousPerturbationGraph(peer)
    states = [dict(zip(network.genes, a.states[0] == 1, strict=True)) for a in (source, target)]
    states = [{gene: bool(on) for gene, on in state.items()} for state in states]
    certain = aeon.Control.attractor_temporary(graph, *states).select_by_size(2, up_to=True)
    return [
        frozenset((gene, int(on)) for gene, on in each.perturbed_named_dict().items())
        for each in certain.perturbations()
    ]


@pytest.mark.parametrize("samples", [None, 256])
def test_what_aeon_finds_certain_always_succeeds(samples):
    network = eal.Network(eal.examples.myeloid().rules)
    study = eal.study(network, update="asynchronous")
    compared = 0
    for source, target in permutations(study.basins.attractors[:3], 2):
        ours = as_dict(study.recipes(target.name, source.name, min_success=1, samples=samples))
        for hold in certain_by_aeon(network, source, target):
            assert any(recipe <= hold for recipe in ours)
            compared += 1
    assert compared


def blood():
    return eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")


def test_a_recipe_is_an_experiment():
    study = blood()
    table = study.recipes("Monocyte", min_success=0.3)
    assert len(table)
    for name, recipe in table.iterrows():
        for hold in (recipe["hold"], name):
            share = study.experiment([eal.Step(hold)]).fates.loc["Monocyte", "share"]
            assert share == pytest.approx(recipe["success"])


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
def test_drawn_cells_leave_an_oscillation_by_their_time_in_it(update):
    # While Drive is on, Beat oscillates. Once it is off, Beat keeps its value.
    net = eal.Network({"Drive": None, "Beat": "(Drive & !Beat) | (!Drive & Beat)"})
    study = eal.study(net.with_rates({"Beat": (3, 1)}), update=update, start=[], readouts=["Beat"])
    options = {"min_success": 0.4, "genes": ["Drive"]}
    expected = 0.5 if update == "synchronous" else 0.75
    assert as_dict(study.recipes("Beat+", **options)) == {
        frozenset({("Drive", 1)}): pytest.approx(expected)
    }
    drawn = study.recipes("Beat+", samples=4_000, **options).loc["Drive on"]
    assert drawn["low"] - 0.01 < expected < drawn["high"] + 0.01


def test_a_gene_that_does_nothing_makes_no_recipe_by_chance():
    idle = {f"idle{number}": "0" for number in range(12)}
    net = eal.Network({"Go": None, "A": "A | (Go & !B)", "B": "B | (Go & !A)", **idle})
    # Go succeeds in 49.5% of the cells, so it often reaches one half by chance.
    fair = net.with_rates({"A": 99, "B": 101})
    study = eal.study(fair, update="asynchronous", start=[], readouts=["A", "B"])
    table = study.recipes("A+ B−", min_success=0.5, genes=["Go", *idle], samples=2_000)
    assert len(table) <= 1


def test_a_multi_level_gene_is_held_at_each_level():
    net = eal.Network({"X_b1": "0", "X_b2": "0", "Memory": "Memory | (X_b1 & !X_b2)"})
    table = eal.study(net, start=[], readouts=["Memory"]).recipes("Memory+", genes=["X"])
    assert table["hold"].to_dict() == {"X=1": {"X": 1}}


def test_no_recipe_and_no_need_of_one():
    study = blood()
    none = study.recipes("Erythrocyte", start="Silent", genes=["JUN"])
    assert none.empty
    assert none.columns.tolist() == ["hold", "success", "low", "high"]
    with pytest.warns(eal.ModelWarning, match="already end in Monocyte"):
        assert study.recipes("Monocyte", start="Monocyte")["hold"].tolist() == [{}]


def test_a_cancelled_search_keeps_the_smaller_recipes():
    def cancel_among_pairs(description, fraction):
        if description == "Trying sets of genes" and description.total > 100:
            raise KeyboardInterrupt

    with eal.progress(cancel_among_pairs), pytest.warns(eal.ModelWarning, match="2 genes"):
        table = blood().recipes("Erythrocyte", start="Megakaryocyte")
    assert table.index.tolist() == ["EKLF on", "FLI1 off"]
    assert table.attrs["up_to"] == 1


@pytest.mark.server
def test_workers_give_the_same_recipes():
    study = eal.study(eal.examples.cell_death(), update="auto", start="auto")
    here = study.recipes("Survival", min_success=0.5)
    with ProcessPoolExecutor(2) as pool:
        pd.testing.assert_frame_equal(
            study.recipes("Survival", min_success=0.5, executor=pool), here
        )
    assert len(here)


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"target": "Monocite"}, "Did you mean 'Monocyte'"),
        ({"genes": ["PU2"]}, "Did you mean 'PU1'"),
        ({"up_to": 0}, "up_to"),
        ({"min_success": 90}, "min_success.*0 to 1"),
        ({"up_to": 11}, "lower up_to"),
        ({"samples": 10**12}, "would take"),
    ],
)
def test_bad_arguments_are_refused(options, facts):
    with pytest.raises(eal.EALError, match=f"(?i){facts}"):
        blood().recipes(**{"target": "Monocyte", **options})
