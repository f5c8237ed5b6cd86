"""The chain from attractors: rest, flip, settle."""

import gc
import json
import weakref
from pathlib import Path

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.chains._attractor import _flip_tally
from eal_widgets.chains._flips import FlipDraws, flip_sizes, size_chances
from eal_widgets.dynamics import Circuit
from tests import networks, oracle
from tests.networks import inputs, latch

CANCER = eal.find_basins(eal.examples.cancer())
FLOWER = eal.find_basins(eal.examples.flower())
REFERENCE = json.loads(Path(__file__).with_name("reference_from_attractors.json").read_text())


def from_attractors(basins, noise=0.05, **options):
    return eal.attractor_chain(basins, noise, origin="attractor", **options)


def brute_force(successors, noise):
    cycles, labels = oracle.basins(successors)
    flips = oracle.state_matrix(list(range(len(successors))), noise, "sin")
    landing = flips @ np.eye(len(cycles))[labels]
    return np.array([landing[list(cycle)].mean(axis=0) for cycle in cycles])


@pytest.mark.parametrize("seed", range(25))
def test_the_exact_matrix_matches_brute_force(seed):
    model = oracle.random_model(seed, genes=7, inputs=seed % 3)
    basins, genes = eal.find_basins(model.network), model.network.free_genes
    rates = np.random.default_rng(seed).uniform(0, 0.3, len(genes))
    for noise, given in ((1e-9, 1e-9), (0.2, 0.2), (rates, dict(zip(genes, rates, strict=True)))):
        expected = brute_force(model.successors(), noise)
        np.testing.assert_allclose(from_attractors(basins, given).matrix, expected, rtol=1e-9)


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["network"])
def test_published_models_match_dense_results(case):
    make = getattr(networks, case["network"], None) or getattr(eal.examples, case["network"])
    basins = eal.find_basins(make())
    names = [basins.attractor_of(state).name for state in case["one_state"]]
    assert [basins[name].size for name in names] == case["sizes"]
    for noise, matrix in case["matrix"].items():
        found = from_attractors(basins, float(noise)).matrix.loc[names, names]
        np.testing.assert_allclose(found, matrix, rtol=1e-8)


def test_its_shares_are_those_of_cells_where_the_papers_are_not():
    root = eal.find_basins(eal.examples.root())
    cells = eal.state_chain(root, 1e-5, model="sin").table()["basin_stationary"]
    np.testing.assert_allclose(from_attractors(root, 1e-5).stationary(), cells, atol=1e-4)
    assert eal.attractor_chain(root, 1e-5).stationary()["QC"] < cells["QC"] / 2
    assert from_attractors(CANCER).stationary()["Mesenchymal"] == pytest.approx(0.930, abs=5e-4)


@pytest.mark.parametrize("method", ["exact", "sampled"])
def test_merging_changes_no_long_run_share(method):
    chain = from_attractors(FLOWER, method=method, seed=0)
    merged = chain.by_phenotype(keep=3)
    summed = [chain.stationary()[list(names)].sum() for names in merged.members.values()]
    np.testing.assert_allclose(merged.stationary(), summed, rtol=1e-10)
    assert merged.origin == "attractor"


@pytest.mark.parametrize("seed", range(8))
def test_the_estimate_is_near_the_truth_with_a_noise_for_each_gene(seed):
    model = oracle.random_model(seed, genes=8)
    basins, genes = eal.find_basins(model.network), model.network.free_genes
    rates = np.random.default_rng(seed).uniform(0.01, 0.3, len(genes))
    chain = from_attractors(basins, dict(zip(genes, rates, strict=True)), method="sampled", seed=1)
    error = np.abs(chain.matrix - brute_force(model.successors(), rates)).to_numpy()
    assert (error <= 5 * chain.standard_errors.to_numpy() + 1e-4).all()


def test_intervals_on_the_shares_hold_their_level():
    truth, held = from_attractors(FLOWER).stationary(), []
    for seed in range(40):
        chain = from_attractors(FLOWER, method="sampled", samples=2000, seed=seed)
        low, high = chain.interval("stationary")
        held += list((low <= truth) & (truth <= high))
    assert 0.90 <= np.mean(held) <= 0.99


def test_another_noise_runs_no_simulation(monkeypatch):
    basins = eal.find_basins(eal.examples.flower(), samples=200, seed=0)
    first = from_attractors(basins)
    assert len(basins) < len(first.basins) == 10  # Flips find what the samples missed.
    monkeypatch.setattr(Circuit, "run", None)
    for start in (basins, first.basins, basins.renamed({"Carpel": "C"})):
        chain = from_attractors(start, 0.001)
        order = [FLOWER.attractor_of(a.states[0]).name for a in chain.basins]
        exact = from_attractors(FLOWER, 0.001).stationary()[order]
        np.testing.assert_allclose(chain.stationary(), exact, rtol=0.02)
    assert "C" in chain.names


def test_a_way_in_that_was_not_seen_gives_a_finite_bound():
    # L stays on only if all the others are off, and nothing turns it on but a flip.
    rules = {f"g{i}": "!L | " + " | ".join(f"g{j}" for j in range(40)) for i in range(40)}
    rules |= {f"h{i}": "0" for i in range(20)}
    net = eal.Network(rules | {"L": " & ".join(["L", *(f"!{gene}" for gene in rules)])})
    chain = eal.study(net, readouts=["L"]).chain
    assert chain.bounds == {"L−": "at least", "L+": "at most"}
    low, high = chain.interval("stationary")
    assert low["L+"] == 0 < chain.stationary()["L+"] <= high["L+"] < 1e-4


def test_inputs_without_noise_stay_apart():
    net = latch(30).with_rules({"S": None})
    noise = dict.fromkeys(net.genes, 0.01) | {"S": 0}
    chain = from_attractors(eal.find_basins(net, samples=100, seed=0), noise, samples=500)
    side = chain.basins.profiles()["S"].to_numpy()
    assert not chain.matrix.to_numpy()[side[:, None] != side].any()
    assert (chain.interval("matrix")[1].to_numpy()[side[:, None] != side] == 0).all()


def test_beyond_the_limit_rare_attractors_share_rows(monkeypatch):
    monkeypatch.setattr(_flip_tally, "MAX_ATTRACTORS_WITH_OWN_ROW", 20)
    net = inputs(6).with_phenotypes({"On": "i0", "Off": "!i0"})
    chain = from_attractors(eal.find_basins(net), method="sampled", seed=0)
    assert len(chain.poorly_known) == 64 - 10
    merged = chain.by_phenotype()
    np.testing.assert_allclose(merged.matrix, [[0.95, 0.05], [0.05, 0.95]], atol=0.003)


def test_flips_are_drawn_with_their_true_chances():
    rates = np.array([0.5, 0.1, 0.0, 0.3, 1.0])
    flips = FlipDraws(rates).draw(np.full(40_000, 2), np.random.default_rng(0))
    odds = np.array([1, 1 / 9, 0, 3 / 7])
    assert (flips.sum(axis=0) == 2).all()
    np.testing.assert_allclose(flips.mean(axis=1), [*odds / odds.sum(), 1], atol=0.01)
    chances = size_chances(np.full(200, 0.3), flip_sizes(200))
    assert chances.sum() == pytest.approx(1 - 0.7**200)


def test_the_origin_reaches_sweeps_screens_and_drivers():
    sweep = eal.noise_sweep(CANCER, [0.01, 0.05], origin="attractor")
    np.testing.assert_allclose(sweep.stationary().loc[0.05], from_attractors(CANCER).stationary())
    changes = [
        eal.screen(CANCER, mutants=[{"p16": 1}], origin=origin)["change_stationary_Mesenchymal"]
        for origin in ("basin", "attractor")
    ]
    assert np.ravel(changes).round(3).tolist() == [-0.025, 0.022]
    merged = from_attractors(FLOWER).by_phenotype()
    slowdown = eal.noise_drivers(merged, "Sepal", "Carpel").loc["AG", "slowdown"]
    quieter = from_attractors(FLOWER, dict.fromkeys(FLOWER.network.genes, 0.05) | {"AG": 0.025})
    times = [chain.mfpt().loc["Sepal", "Carpel"] for chain in (quieter.by_phenotype(), merged)]
    assert slowdown == pytest.approx(times[0] / times[1])


def test_the_share_of_moves_that_are_inputs_flipping():
    assert from_attractors(CANCER).input_flux == 0
    chain = from_attractors(eal.find_basins(eal.Network({"S": None, "A": "A | A & S"})), 0.1)
    assert chain.input_flux == pytest.approx(0.1 / (1 - 0.9**2))


def test_bad_arguments():
    with pytest.raises(eal.EALError, match="Did you mean 'attractor'"):
        eal.attractor_chain(CANCER, origin="attractors")
    with pytest.raises(eal.EALError, match="whole basins"):
        from_attractors(CANCER, method="walk")


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
@pytest.mark.parametrize("samples", [None, 3])
def test_kept_work_does_not_keep_the_basins_alive(samples):
    basins = eal.find_basins(eal.examples.flower(), samples=samples, seed=0)
    chain = eal.attractor_chain(basins, origin="attractor")
    assert len(chain.matrix) == 10
    # With three samples, most attractors are found only by flips.
    watched = [weakref.ref(attractor) for attractor in (*basins, *chain.basins)]
    del basins, chain
    gc.collect()
    assert not any(reference() for reference in watched)
