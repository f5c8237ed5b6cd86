from dataclasses import replace
from itertools import combinations
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.ndimage import label

import eal_widgets as eal
from eal_widgets.analysis import with_intervals
from eal_widgets.analysis._landscape import _barrier_ground
from eal_widgets.chains import core_of
from eal_widgets.chains._attractor._sources import KnownSource
from tests import oracle

SWITCHES = eal.Network(dict.fromkeys("abcd"))


def chain_of(network, noise=0.05, **options):
    return eal.attractor_chain(eal.find_basins(network), noise, **options)


def chain_with(matrix):
    """Any matrix as a chain, on the attractors of a network that has as many."""
    count = len(matrix)
    plain = chain_of(eal.Network(dict.fromkeys("abcdef")))
    markers = {}
    for index in range(1, count):
        terms = [f"!{gene}" if index >> bit & 1 else gene for bit, gene in enumerate("abcdef")]
        markers[f"F{index}"] = " & ".join(terms)
    basins = eal.find_basins(plain.basins.network.with_phenotypes(markers))
    chain = eal.attractor_chain(basins).by_phenotype(other="F0")
    source = KnownSource(matrix, np.ones(count))
    return eal.AttractorChain(replace(core_of(chain), source=source))


def random_matrix(seed, count):
    rng = np.random.default_rng(seed)
    matrix = np.exp(-rng.uniform(1, rng.choice([4, 15, 40]), (count, count))) / count
    np.fill_diagonal(matrix, 0)
    return matrix + np.diag(1 - matrix.sum(axis=1))


def true_heights(chain):
    """Wells, passes, and by Floyd and Warshall's method the highest pass of the lowest route."""
    matrix, shares = chain.matrix.to_numpy(), chain.stationary().to_numpy()
    flux = shares[:, None] * matrix
    with np.errstate(divide="ignore"):
        routes = passes = -np.log((flux + flux.T) / 2)
    for via in range(len(matrix)):
        routes = np.minimum(routes, np.maximum(routes[:, [via]], routes[[via]]))
    return -np.log(shares), passes, routes


def lakes(surface, level, corners):
    wells = surface.wells
    columns, rows = (np.abs(surface.x[0, :, None] - wells[a].to_numpy()).argmin(0) for a in "xy")
    return label(surface.z <= level, np.ones((3, 3)) if corners else None)[0][rows, columns]


def assert_floods_truly(surface, chain):
    depths, passes, routes = true_heights(chain)
    wells, table = surface.wells, surface.passes
    assert np.allclose(wells["potential"], depths)
    assert np.allclose(surface.height(wells["x"], wells["y"]), depths)
    ends = tuple(wells.index.get_indexer(table[end]) for end in ("from", "to"))
    assert np.allclose(table["height"], passes[ends])
    assert np.allclose(surface.height(table["x"], table["y"]), passes[ends])
    assert table["in_tree"].sum() == len(wells) - 1
    assert surface.z.min() == pytest.approx(depths.min())
    pairs = np.triu_indices(len(wells), 1)
    for level in np.unique(routes[pairs].round(8)):
        # Water that may not pass a corner must join them, and water that may must not too soon.
        for water, corners in ((level + 1e-6, False), (level - 1e-6, True)):
            lake = lakes(surface, water, corners)
            joined = (lake[:, None] == lake) & (lake > 0)
            assert np.array_equal(joined[pairs], routes[pairs] <= water)


@pytest.mark.parametrize("example", ["cancer", "root", "flower"])
@pytest.mark.parametrize("noise", [1e-6, 0.05, 0.4])
def test_flooding_the_examples(example, noise):
    chain = chain_of(getattr(eal.examples, example)(), noise)
    surface = eal.landscape(chain)
    assert surface.layout == "barriers"
    assert_floods_truly(surface, chain)
    assert surface.wells["potential_low"].equals(surface.wells["potential_high"])
    assert not surface.wells["bound"].any()


@pytest.mark.parametrize("count", range(1, 13))
def test_flooding_random_chains_on_their_own_map_and_on_anothers(count):
    one, other = (chain_with(random_matrix(100 * count + at, count)) for at in range(2))
    wild = eal.landscape(one)
    assert_floods_truly(wild, one)
    mutant = eal.landscape(other, like=wild)
    assert_floods_truly(mutant, other)
    assert np.allclose(mutant.wells[["x", "y"]], wild.wells[["x", "y"]])


@pytest.mark.parametrize("count", [20, 40])
def test_flooding_chains_with_many_wells(count):
    chain = chain_with(random_matrix(count, count))
    surface = eal.landscape(chain)
    assert_floods_truly(surface, chain)
    assert surface.wells.equals(eal.landscape(chain, like=surface).wells)


def test_valleys_that_fit_on_no_shared_map_move_their_wells_and_say_so(monkeypatch):
    one, other = (chain_with(random_matrix(seed, 6)) for seed in range(2))
    wild = eal.landscape(one)
    monkeypatch.setattr(_barrier_ground, "find_courses", lambda *_: None)
    with pytest.warns(eal.ModelWarning, match="wells have moved"):
        assert_floods_truly(eal.landscape(other, like=wild), other)


def test_a_state_chain_gives_each_well_its_basins_share():
    random = oracle.random_model(1, genes=7)
    labels = oracle.basins(random.successors())[1]
    u = oracle.stationary(oracle.state_matrix(random.successors(), 0.02, "independent"))
    states = eal.state_chain(eal.find_basins(random.network), 0.02)
    surface = eal.landscape(states, "barriers")
    assert surface.chain is states
    assert np.allclose(surface.wells["potential"], -np.log(np.bincount(labels, u)))
    assert_floods_truly(surface, states.lump())


def test_wells_move_only_with_the_tree():
    basins = eal.find_basins(eal.examples.cancer())
    one, other = (eal.landscape(eal.attractor_chain(basins, noise)) for noise in (0.01, 0.02))
    assert one.wells[["x", "y"]].equals(other.wells[["x", "y"]])
    assert one.passes[["x", "y"]].equals(other.passes[["x", "y"]])
    assert not np.allclose(one.wells["potential"], other.wells["potential"])


def test_the_surface_is_shaped_only_when_it_is_asked_for(monkeypatch):
    relief_of = Mock(wraps=_barrier_ground.relief_of)
    monkeypatch.setattr(_barrier_ground, "relief_of", relief_of)
    surface = eal.landscape(chain_of(eal.examples.cancer()))
    assert len(surface.wells) == 3
    assert relief_of.call_count == 0
    assert surface.z.min() == surface.wells["potential"].min()
    assert relief_of.call_count == 1


def test_an_estimate_has_the_chains_intervals():
    chain = chain_of(eal.examples.cancer(), method="sampled", samples=5000, seed=0)
    surface = eal.landscape(chain, "barriers")
    low, high = chain.interval("stationary")
    assert not surface.exact
    assert np.allclose(surface.wells["potential_low"], -np.log(high))
    assert np.allclose(surface.wells["potential_high"], -np.log(low))


def test_a_well_that_is_never_entered_is_a_bound():
    surface = eal.landscape(chain_with(np.array([[0.9, 0.1, 0], [0.2, 0.8, 0], [0.5, 0, 0.5]])))
    assert list(surface.wells["bound"]) == ["", "", "at least"]
    assert np.allclose(surface.wells["potential"][:2], -np.log([2 / 3, 1 / 3]))
    assert surface.wells["potential"].idxmax() == surface.wells.index[2]
    assert list(surface.passes["bound"]) == ["", "at least"]
    assert np.isfinite(surface.z).all()


def test_wells_that_never_exchange_cells_are_bounds_behind_high_passes():
    surface = eal.landscape(chain_of(eal.examples.cancer(), noise=0))
    assert set(surface.wells["bound"]) == {"at most"}
    assert set(surface.passes["bound"]) == {"at least"}
    assert len(set(lakes(surface, surface.wells["potential"].max() + 1, True))) == 3


def test_states_lie_in_their_wells_and_clicks_find_them():
    chain = chain_of(eal.examples.flower()).by_phenotype()
    surface = eal.landscape(chain)
    located = surface.locate(range(0, 2**13, 37))
    assert list(located["attractor"]) == [chain.basins.attractor_of(s).name for s in located.state]
    assert all(a in chain.members[w] for a, w in located[["attractor", "well"]].to_numpy())
    points, wells = located[["x", "y"]].to_numpy(), surface.wells
    nearest = np.hypot(*(points[:, None] - wells[["x", "y"]].to_numpy()).T).argmin(axis=0)
    assert list(wells.index[nearest]) == list(located["well"])
    for name, members in surface.members.items():
        state, place = chain.basins[members[0]].states[0], tuple(wells.loc[name, ["x", "y"]])
        assert surface.position(state) == pytest.approx(place)
        assert surface.state_at(*place) == chain.basins.state_index(state)
    rates = chain.net_rates()
    assert len(surface.flows()) == len(list(combinations(chain.names, 2)))
    assert all(rates.loc[a, b] == rate for a, b, rate in surface.flows().to_numpy())
    assert surface.locate([]).empty


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_a_state_whose_attractor_was_never_met_is_unseen():
    basins = eal.find_basins(SWITCHES, samples=4, seed=0)
    surface = eal.landscape(eal.attractor_chain(basins, 1e-9), "barriers")
    names = list(surface.locate(range(16))["attractor"])
    assert names.count("Unseen") == 16 - len(surface.basins)
    for attractor in surface.basins:
        assert names[basins.state_index(attractor.states[0])] == attractor.name


@pytest.mark.parametrize("merged", [False, True])
def test_a_mutant_is_drawn_on_the_wild_types_map(merged):
    net = eal.examples.flower()
    chains = [chain_of(each) for each in (net, net.fix({"AP3": 0}))]
    ours, theirs = (chain.by_phenotype() if merged else chain for chain in chains)
    wild = eal.landscape(ours)
    mutant = eal.landscape(theirs, like=wild)
    assert {"Sepal", "Carpel"} <= {name.split()[0] for name in mutant.counterparts}
    for name, twin in mutant.counterparts.items():
        assert tuple(mutant.wells.loc[name, ["x", "y"]]) == tuple(wild.wells.loc[twin, ["x", "y"]])
    assert np.array_equal(wild.x, mutant.x)
    lost = wild.wells.drop(list(mutant.counterparts.values()))
    assert (mutant.height(lost["x"], lost["y"]) > lost["potential"]).all()
    assert mutant.z.max() > wild.z.max() - 0.3
    assert_floods_truly(mutant, theirs)


def test_a_mutants_new_wells_find_room():
    net = eal.Network({"S": "0"} | {gene: f"S & {gene}" for gene in "abc"})
    wild, chain = eal.landscape(chain_of(net)), chain_of(net.fix({"S": 1}))
    mutant = eal.landscape(chain, like=wild)
    assert (len(mutant.wells), len(mutant.counterparts)) == (8, 1)
    assert mutant.wells[["x", "y"]].abs().max(axis=None) < 0.73
    assert_floods_truly(mutant, chain)


def test_a_landscape_on_states_can_show_intervals_too():
    surface = eal.landscape(eal.state_chain(eal.find_basins(eal.examples.cancer())))
    wells = with_intervals(surface).wells
    assert list(surface.wells) == ["x", "y", "potential"]
    assert list(wells["potential_low"]) == list(wells["potential_high"]) == list(wells["potential"])
    assert surface.passes.empty


def test_bad_input_is_refused_in_words(monkeypatch):
    chain = chain_of(SWITCHES)
    with pytest.raises(eal.EALError, match="follows no cells"):
        eal.landscape(chain, seed=0)
    with pytest.raises(eal.EALError, match=r"barriers.*like="):
        eal.landscape(chain, like=eal.landscape(eal.state_chain(chain.basins)))
    monkeypatch.setattr(_barrier_ground, "MAX_BARRIER_WELLS", 15)
    with pytest.raises(eal.LimitError, match="by_phenotype"):
        eal.landscape(chain)
