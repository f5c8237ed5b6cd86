import tracemalloc
from itertools import product
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.ndimage import minimum_filter
from scipy.spatial.distance import cdist, pdist

import eal_widgets as eal
from eal_widgets.analysis._landscape import _cloud, _planes, _state_ground
from tests import oracle

LAYOUTS = ("basins", "pca")
MODELS = ("independent", "paper", "paper_code", "sin")
RING = {f"g{at}": f"g{at - 1}" for at in range(1, 7)} | {"g0": "!g6"}
AWKWARD = {
    "one gene": eal.Network({"A": "A"}),
    "one flipping gene": eal.Network({"A": "!A"}),
    "no free gene": eal.Network({"A": "B", "B": "A"}).fix({"A": 1, "B": 0}),
    "one attractor": eal.Network({"A": "1", "B": "A", "C": "!B"}),
    "two attractors": eal.Network({"A": "A", "B": "A", "C": "!A"}),
    "long cycles with one profile": eal.Network(RING),
    "256 attractors": eal.Network(dict.fromkeys("abcdefgh")),
}


def landscape_of(network, layout=None, noise=0.05, model="independent", **options):
    states = eal.state_chain(eal.find_basins(network), noise, model=model)
    return eal.landscape(states, layout, **options)


def sampled_chain(network, noise):
    return eal.attractor_chain(eal.find_basins(network, samples=2000, seed=0), noise)


def all_states(surface):
    return surface.locate(range(2 ** len(surface.basins.network.free_genes)))


@pytest.mark.parametrize(("seed", "model"), list(product(range(3), MODELS)))
def test_potentials_and_flows_match_brute_force(seed, model):
    random = oracle.random_model(seed, genes=7)
    cycles, labels = oracle.basins(random.successors())
    matrix = oracle.state_matrix(random.successors(), 0.02, model)
    u = oracle.stationary(matrix)
    surface = landscape_of(random.network, noise=0.02, model=model)
    located = all_states(surface)
    assert np.allclose(surface.wells["potential"], [-np.log(u[list(c)].sum()) for c in cycles])
    assert np.allclose(located["potential"], -np.log(u))
    assert list(located["attractor"]) == [surface.basins.names[at] for at in labels]

    rates = 1 / (oracle.passage_times(oracle.lumped(matrix, labels, u)) + np.eye(len(cycles)))
    found = np.zeros_like(rates)
    for source, target, rate in surface.flows().to_numpy():
        found[surface.basins.names.index(source), surface.basins.names.index(target)] = rate
    assert np.allclose(found, np.maximum(rates - rates.T, 0), atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_pca_is_that_of_all_states_weighted_by_probability(seed, monkeypatch):
    monkeypatch.setattr(_cloud, "_LOW_BITS", 3)  # So that indices have a high part too.
    random = oracle.random_model(seed, genes=8)
    u = oracle.stationary(oracle.state_matrix(random.successors(), 0.05, "independent"))
    bits = np.array([[state >> bit & 1 for bit in range(7)] for state in range(128)])
    variances = np.linalg.eigvalsh(np.cov(bits.T, aweights=u, ddof=0))[::-1]
    points = all_states(landscape_of(random.network, "pca"))[["x", "y"]].to_numpy()
    assert np.allclose(u @ points, 0, atol=1e-9)
    assert np.allclose(np.cov(points.T, aweights=u, ddof=0), np.diag(variances[:2]), atol=1e-6)
    axes = points[1 << np.arange(7)] - points[0]
    assert np.allclose(axes.T @ axes, np.eye(2))
    assert np.allclose(points, points[0] + bits @ axes)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_splitting_the_index_changes_nothing(layout, monkeypatch):
    whole = landscape_of(eal.examples.cancer().fix({"p53": 1}), layout)
    monkeypatch.setattr(_cloud, "_LOW_BITS", 3)
    split = landscape_of(eal.examples.cancer().fix({"p53": 1}), layout)
    assert np.allclose(whole.z, split.z)


@pytest.mark.parametrize("example", ["cancer", "root", "flower"])
def test_each_attractor_has_a_well_of_its_own(example):
    surface = landscape_of(getattr(eal.examples, example)())
    lowest = surface.z == minimum_filter(surface.z, 3, mode="constant", cval=-1)
    apart = cdist(np.c_[surface.x[lowest], surface.y[lowest]], surface.wells[["x", "y"]])
    assert sorted(apart.argmin(axis=1)) == list(range(len(surface.basins)))
    assert apart.min(axis=1).max() < 0.3


def test_the_surface_spans_the_states_own_heights_and_flattens_with_noise():
    ranges = []
    for noise in (0.005, 0.05, 0.3):
        surface = landscape_of(eal.examples.cancer(), noise=noise)
        potentials = surface.chain.potential()
        assert surface.z.min() == pytest.approx(surface.wells["potential"].min())
        assert potentials.mean() - 1e-9 <= surface.z.max() <= potentials.max()
        ranges.append(np.ptp(surface.z))
    assert ranges[0] > ranges[1] > 4 > 1 > ranges[2]


def test_positions_do_not_move_with_the_noise_or_its_model():
    one = landscape_of(eal.examples.root(), noise=1e-6)
    _planes._spread_out.cache_clear()
    other = landscape_of(eal.examples.root(), noise=0.3, model="paper")
    assert all_states(one)[["x", "y"]].equals(all_states(other)[["x", "y"]])
    assert np.array_equal(one.x, other.x)


def test_the_map_is_made_once_for_all_noises(monkeypatch):
    basin_plane = Mock(wraps=_planes.basin_plane)
    monkeypatch.setattr(_state_ground, "basin_plane", basin_plane)
    basins = eal.find_basins(eal.examples.root())
    one, other = (eal.landscape(eal.state_chain(basins, noise)) for noise in (0.01, 0.1))
    assert basin_plane.call_count == 1
    assert one.wells[["x", "y"]].equals(other.wells[["x", "y"]])


@pytest.mark.parametrize(("name", "layout"), list(product(AWKWARD, LAYOUTS)))
def test_awkward_networks(name, layout):
    surface = landscape_of(AWKWARD[name], layout)
    located, wells = all_states(surface), surface.wells
    assert surface.x.shape == surface.y.shape == surface.z.shape
    assert np.isfinite(surface.z).all()
    assert wells["potential"].equals(surface.chain.table()["potential"])
    assert located["x"].between(surface.x.min(), surface.x.max()).all()
    assert located["y"].between(surface.y.min(), surface.y.max()).all()
    if layout == "basins":
        assert (pdist(wells[["x", "y"]]) >= 1 - 1e-9).all()
        nearest = cdist(located[["x", "y"]], wells[["x", "y"]]).argmin(axis=1)
        assert list(wells.index[nearest]) == list(located["attractor"])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_state_at_a_states_position_is_beside_it(layout):
    surface = landscape_of(eal.examples.cancer(), layout)
    located = all_states(surface)
    found = surface.locate([surface.state_at(x, y) for x, y in located[["x", "y"]].to_numpy()])
    assert (found["x"] - located["x"]).abs().max() <= 1.5 * np.diff(surface.x[0])[0]
    assert (found["y"] - located["y"]).abs().max() <= 1.5 * np.diff(surface.y[:, 0])[0]
    for attractor in surface.basins:
        x, y = surface.position(attractor.states[0])
        assert (x, y) == pytest.approx(tuple(surface.wells.loc[attractor.name, ["x", "y"]]))
        assert surface.state_at(x, y) == surface.basins.state_index(attractor.states[0])
    assert np.allclose(surface.height(surface.x, surface.y), surface.z)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_mutant_shares_the_wild_types_axes(layout):
    net = eal.examples.cancer()
    wild = landscape_of(net, layout)
    mutant = landscape_of(net.fix({"Snai2": 0}), like=wild)
    assert mutant.layout == layout
    assert np.array_equal([wild.x, wild.y], [mutant.x, mutant.y])
    assert mutant.counterparts == {"Senescent": "Senescent", "Epithelial": "Epithelial"}
    assert np.allclose(mutant.wells[["x", "y"]], wild.wells.loc[mutant.wells.index, ["x", "y"]])
    state = wild.basins["Senescent"].states[0]
    assert mutant.position(state) == pytest.approx(wild.position(state))


def test_a_mutants_new_wells_fit_on_the_map_and_keep_off_the_old():
    net = eal.Network({"S": "0"} | {gene: f"S & {gene}" for gene in "abcde"})
    wild = landscape_of(net)
    mutant = landscape_of(net.fix({"S": 1}), like=wild)
    points = mutant.wells[["x", "y"]].to_numpy()
    assert (len(wild.basins), len(points), len(mutant.counterparts)) == (1, 32, 1)
    assert np.abs(points).max() < wild.x.max()
    nearest = cdist(all_states(mutant)[["x", "y"]], points).argmin(axis=1)
    assert list(mutant.wells.index[nearest]) == list(all_states(mutant)["attractor"])


def test_memory_stays_under_a_few_bytes_for_each_state():
    net = eal.Network({f"g{at}": f"g{at // 2}" for at in range(20)})
    states = eal.state_chain(eal.find_basins(net), model="sin")
    states.table()
    tracemalloc.start()
    for layout in LAYOUTS:
        eal.landscape(states, layout).state_at(0, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 2**20  # One byte for each gene of each state would pass this.


@pytest.mark.parametrize("model", MODELS)
def test_sampled_potentials_agree_with_the_exact_ones(model):
    exact = landscape_of(eal.examples.cancer(), model=model)
    estimate = eal.landscape(sampled_chain(eal.examples.cancer(), 0.05), model=model, seed=1)
    assert (exact.exact, estimate.exact, estimate.mixed) == (True, False, True)
    assert np.allclose(estimate.wells[["x", "y"]], exact.wells[["x", "y"]])
    assert np.allclose(estimate.wells["potential"], exact.wells["potential"], atol=0.2)
    assert np.corrcoef(estimate.z.ravel(), exact.z.ravel())[0, 1] > 0.98
    assert all_states(estimate)["attractor"].equals(all_states(exact)["attractor"])


def test_sampled_pca_agrees_and_a_seed_repeats():
    chain = sampled_chain(eal.examples.cancer(), 0.05)
    one, again = (eal.landscape(chain, "pca", seed=3) for _ in range(2))
    assert np.array_equal(one.z, again.z)
    assert np.allclose(one.wells, landscape_of(eal.examples.cancer(), "pca").wells, atol=0.2)


def test_cells_that_stay_put_are_reported():
    with pytest.warns(eal.ModelWarning, match="not mixed"):
        surface = eal.landscape(sampled_chain(eal.examples.cancer(), 1e-5), steps=200)
    assert not surface.mixed
    assert "not mixed" in repr(surface)


def test_a_large_network_whose_cells_never_rest():
    net = eal.Network({"g0": "g0"} | {f"g{at}": "g0" for at in range(1, 80)})
    with pytest.warns(eal.ModelWarning, match="hardly ever rest"):
        surface = eal.landscape(sampled_chain(net, 0.3), cells=16, steps=200)
    assert np.isinf(surface.wells["potential"]).all()
    assert np.isfinite(surface.z).all()
    on = surface.basins.attractor_of({"g0": 1}).name
    assert surface.state_at(*surface.wells.loc[on, ["x", "y"]]) == 2**80 - 1


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_attractors_found_by_noise_do_not_move_the_others():
    basins = eal.find_basins(eal.Network(dict.fromkeys("abcdef")), samples=10, seed=0)
    calm, noisy = (eal.landscape(eal.attractor_chain(basins, xi), steps=8) for xi in (1e-9, 0.2))
    assert len(calm.basins) < len(noisy.basins)
    assert calm.wells[["x", "y"]][: len(basins)].equals(noisy.wells[["x", "y"]][: len(basins)])
    assert "Unseen" in set(all_states(calm)["attractor"])


def test_bad_input_is_refused_in_words(monkeypatch):
    surface = landscape_of(eal.examples.cancer())
    states = surface.chain
    refusals = {
        "state_chain": lambda: eal.landscape(surface.basins),
        "sampled": lambda: eal.landscape(eal.attractor_chain(surface.basins), "basins"),
        "Did you mean 'pca'": lambda: eal.landscape(states, "PCA"),
        "Leave layout out": lambda: eal.landscape(states, "pca", like=surface),
        "same genes": lambda: landscape_of(eal.examples.root(), like=surface),
        "as like": lambda: eal.landscape(states, like=states),
        "model.*sampled chain": lambda: eal.landscape(states, model="paper"),
        "noise of 0 or 1": lambda: landscape_of(eal.examples.root(), noise=0),
        "finite": lambda: surface.state_at(np.nan, 0),
        "finite numbers": lambda: surface.height("a", 0),
        "position": lambda: surface.locate({"p16": 1}),
        "Did you mean 'p16'": lambda: surface.position({"P16": 1}),
    }
    for words, call in refusals.items():
        with pytest.raises(eal.EALError, match=words):
            call()
    monkeypatch.setattr(_planes, "MAX_BASIN_WELLS", 3)
    with pytest.raises(eal.LimitError, match="Fix inputs"):
        landscape_of(eal.examples.root())
