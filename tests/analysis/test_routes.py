"""Routes, the lineage tree and the genes that drive a transition."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import eal_widgets as eal
from tests import oracle

CANCER = eal.find_basins(eal.examples.cancer())
FLOWER = eal.find_basins(eal.examples.flower())
# Two inputs: the attractors are the corners of a square, A1 opposite A4.
SQUARE = eal.find_basins(eal.Network({"a": "a", "b": "b"}))
ALONE = eal.attractor_chain(eal.find_basins(eal.Network({"a": "1"})))
ENDS = "Epithelial", "Mesenchymal"


def random_case(seed):
    model = oracle.random_model(seed, genes=7, inputs=2)
    return model, eal.find_basins(model.network)


@pytest.mark.parametrize("noise", [0.3, 0.01, 1e-12])
def test_routes_round_a_square_in_closed_form(noise):
    found = eal.routes(eal.attractor_chain(SQUARE, noise), "A1", "A4")
    shares = found.paths().set_index("path")["share"].to_dict()
    side = (1 - noise) / 2
    assert [shares["A1", via, "A4"] for via in ("A2", "A3")] == pytest.approx([side, side])
    assert shares.get(("A1", "A4"), 0) == pytest.approx(noise, abs=2e-12)
    assert_allclose(found.committors(), [[0, 1], [0.5, 0.5], [0.5, 0.5], [1, 0]], rtol=1e-12)
    assert found.total_flux == pytest.approx(noise / 4, rel=1e-12, abs=0)


@pytest.mark.parametrize(("seed", "noise"), list(product(range(5), [0.2, 1e-3, 1e-9])))
def test_one_transition_is_made_in_each_round_trip(seed, noise):
    model, basins = random_case(seed)
    times = oracle.passage_times(oracle.attractor_matrix(model.successors(), noise))
    found = eal.routes(eal.attractor_chain(basins, noise), basins[0], basins[-1], max_paths=999)
    assert found.total_flux * (times[0, -1] + times[-1, 0]) == pytest.approx(1, rel=1e-9)
    assert found.paths()["share"].sum() == pytest.approx(1)
    assert found.paths()["share"].round(8).is_monotonic_decreasing


def test_net_flux_matches_the_transitions_of_a_simulated_cell():
    chain = eal.attractor_chain(eal.find_basins(eal.examples.root()), 0.2)
    ladder = chain.matrix.to_numpy().cumsum(axis=1)
    state, stretch, counts, made = 3, [3], np.zeros((4, 4)), 0
    for draw in np.random.default_rng(0).random(200_000):
        state = int(ladder[state].searchsorted(draw))
        stretch = [3] if state == 3 else stretch and [*stretch, state]
        if stretch and state == 0:
            np.add.at(counts, (stretch[:-1], stretch[1:]), 1)
            stretch, made = [], made + 1
    found = eal.routes(chain, chain.names[3], chain.names[0])
    assert_allclose(found.net_flux(), np.maximum(counts - counts.T, 0) / made, atol=0.02)
    assert found.total_flux == pytest.approx(made / 200_000, rel=0.03)


def test_an_end_may_be_a_phenotype_or_a_list():
    chain = eal.attractor_chain(FLOWER)
    found = eal.routes(chain, "Inflorescence", ["Carpel", "Stamen"], max_paths=3)
    assert len(found.source) == 4
    assert found.target == ("Stamen 1", "Carpel", "Stamen 2")
    assert len(found.paths()) == 3
    assert eal.routes(chain.by_phenotype(), "Inflorescence", "Carpel").source == ("Inflorescence",)


@pytest.mark.parametrize("method", ["walk", "sampled"])
def test_intervals_of_an_estimate_cover_the_exact_routes(method):
    exact = eal.routes(eal.attractor_chain(CANCER), *ENDS)
    share, committor = exact.paths().loc[1, "share"], exact.committors()["forward"]["Senescent"]
    covered = 0
    for seed in range(10):
        found = eal.routes(eal.attractor_chain(CANCER, method=method, seed=seed), *ENDS)
        direct = found.paths().set_index("path").loc[[ENDS]].iloc[0]
        between = found.committors().loc["Senescent"]
        assert 0 < direct["high"] - direct["low"] < 0.2
        covered += int(direct["low"] < share < direct["high"])
        covered += int(between["low"] < committor < between["high"])
    assert covered >= 17


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((eal.attractor_chain(CANCER), "Epithelal", "Senescent"), "Did you mean 'Epithelial'"),
        ((eal.attractor_chain(CANCER), "Senescent", "Senescent"), "Choose two ends"),
        ((eal.attractor_chain(CANCER), None, "Senescent"), "Unknown attractor"),
        ((eal.attractor_chain(CANCER, 0), *ENDS), "every gene.*noise"),
        ((CANCER, *ENDS), "attractor_chain"),
        ((ALONE, "A1", "A1"), "at least two"),
    ],
)
@pytest.mark.parametrize("analyse", [eal.routes, eal.noise_drivers])
def test_bad_ends_are_refused(analyse, arguments, message):
    with pytest.raises(eal.EALError, match=message):
        analyse(*arguments)


def test_routes_refuse_an_empty_end_and_a_state_chain():
    with pytest.raises(eal.EALError, match="source is empty"):
        eal.routes(eal.attractor_chain(CANCER), [], "Senescent")
    with pytest.raises(eal.EALError, match="lump"):
        eal.routes(eal.state_chain(CANCER), *ENDS)


@pytest.mark.parametrize(("seed", "noise"), list(product(range(4), [0.1, 1e-6])))
def test_lineage_tree_is_as_quick_as_networkx_finds(seed, noise):
    model, basins = random_case(seed)
    times = oracle.passage_times(oracle.attractor_matrix(model.successors(), noise))
    chain = eal.attractor_chain(basins, noise)
    for root in (None, 0):
        graph = nx.from_numpy_array(times, create_using=nx.DiGraph)
        graph.remove_edges_from([edge for edge in graph.edges if edge[1] == root])
        tree = eal.lineage_tree(chain, root=None if root is None else basins[root])
        assert nx.is_arborescence(tree)
        assert tree.in_degree(tree.graph["root"]) == 0
        best = nx.minimum_spanning_arborescence(graph).size("weight")
        assert tree.graph["total"] == pytest.approx(best, rel=1e-8)
    assert tree.graph["root"] == basins[0].name


def test_rounding_does_not_choose_between_equal_parents():
    cube = eal.find_basins(eal.Network(dict.fromkeys("abcd")))
    trees = [eal.lineage_tree(eal.attractor_chain(cube, x)) for x in (1e-9, 0.013, 0.1, 0.3)]
    assert all(set(tree.edges) == set(trees[0].edges) for tree in trees)


def test_lineage_tree_of_other_chains():
    assert list(eal.lineage_tree(ALONE)) == ["A1"]
    assert len(eal.lineage_tree(eal.attractor_chain(FLOWER).by_phenotype())) == 5
    assert not eal.lineage_tree(eal.attractor_chain(CANCER, method="walk", seed=0)).graph["exact"]
    states = eal.state_chain(CANCER)
    for parent, child, time in eal.lineage_tree(states).edges(data="mfpt"):
        assert time == states.mfpt().loc[parent, child]


def test_no_tree_spans_attractors_that_noise_cannot_join():
    chain = eal.attractor_chain(SQUARE, {"a": 0.1, "b": 0})
    with pytest.raises(eal.EALError, match="no lineage tree"):
        eal.lineage_tree(chain)
    with pytest.raises(eal.EALError, match=r"from A2 to A[34]"):
        eal.lineage_tree(chain, root="A2")


@pytest.mark.parametrize("noise", [1.0, 0.3, 1e-12])
def test_a_switch_is_driven_by_its_own_gene_alone(noise):
    basins = eal.find_basins(eal.Network({"echo": "switch", "switch": "switch"}))
    table = eal.noise_drivers(eal.attractor_chain(basins, noise), "A1", "A2")
    assert list(table.index) == ["switch", "echo"]
    assert_allclose(table, [[noise, 1, 2], [noise, 0, 1]], atol=1e-7)


@pytest.mark.parametrize("scale", [0.2, 1e-8])
@pytest.mark.parametrize("kind", ["attractors", "independent", "sin"])
@pytest.mark.parametrize("seed", range(2))
def test_drivers_match_dense_matrices(seed, kind, scale):
    model, basins = random_case(seed)
    genes, successors = model.network.free_genes, model.successors()
    rates = scale * np.random.default_rng(seed).uniform(0.2, 1, len(genes))
    cycles, _ = oracle.basins(successors)

    def time(gene, factor):
        noise = np.where(np.array(genes) == gene, factor * rates, rates)
        if kind == "attractors":
            return oracle.time_to_reach(oracle.attractor_matrix(successors, noise), [0])[-1]
        times = oracle.time_to_reach(oracle.state_matrix(successors, noise, kind), cycles[0])
        return times[list(cycles[-1])].mean()

    noise = dict(zip(genes, rates, strict=True))
    chain = eal.attractor_chain(basins, noise)
    if kind != "attractors":
        chain = eal.state_chain(basins, noise, model=kind)
    table = eal.noise_drivers(chain, basins[-1], basins[0])
    assert table["sensitivity"].is_monotonic_decreasing
    for gene in genes:
        slope = np.log(time(gene, np.exp(-1e-4)) / time(gene, np.exp(1e-4))) / 2e-4
        assert table.loc[gene, "sensitivity"] == pytest.approx(slope, abs=1e-6)
        assert table.loc[gene, "slowdown"] == pytest.approx(time(gene, 0.5) / time(gene, 1))


def test_sensitivities_of_a_merged_chain_add_up_to_that_of_all_noise():
    chains = [
        eal.attractor_chain(FLOWER, 0.05 * np.exp(h)).by_phenotype() for h in (0, -1e-4, 1e-4)
    ]
    less, more = (chain.mfpt().loc["Sepal", "Carpel"] for chain in chains[1:])
    table = eal.noise_drivers(chains[0], "Sepal", "Carpel")
    assert table["sensitivity"].sum() == pytest.approx(np.log(less / more) / 2e-4, abs=1e-6)


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        (eal.attractor_chain(CANCER, method="bitflip", seed=0), "exact chain"),
        (eal.attractor_chain(eal.find_basins(CANCER.network, samples=999, seed=0)), "Fix genes"),
        (eal.state_chain(CANCER, model="paper"), "paper.*independent"),
        (eal.state_chain(CANCER).lump(), "state chain itself"),
    ],
)
def test_drivers_refuse_chains_without_noise_by_gene(chain, message):
    with pytest.raises(eal.EALError, match=message):
        eal.noise_drivers(chain, *ENDS)
