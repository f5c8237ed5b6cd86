import pickle
import tracemalloc

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.dynamics._synchronous import _state_space
from tests import oracle


def assert_matches_oracle(model):
    successors = model.successors()
    cycles, labels = oracle.basins(successors)
    basins = eal.find_basins(model.network)
    assert basins.successors.tolist() == successors
    assert basins.labels.tolist() == labels.tolist()
    assert [tuple(map(basins.state_index, a.states)) for a in basins] == cycles
    assert [a.basin_size for a in basins] == np.bincount(labels).tolist()


@pytest.mark.parametrize("seed", range(60))
def test_random_networks_match_brute_force(seed):
    assert_matches_oracle(oracle.random_model(seed, 3 + seed % 7, seed % 3, seed % 2))


@pytest.mark.parametrize("seed", range(4))
def test_pieces_and_untabulated_rules(seed, monkeypatch):
    monkeypatch.setattr(_state_space, "_PIECE_CELLS", 50)
    monkeypatch.setattr(_state_space, "_MAX_OTHER_GENES_TABULATED", seed)
    assert_matches_oracle(oracle.random_model(seed, genes=12))


def test_a_large_table_follows_the_rules():
    model = oracle.random_model(1, genes=22, inputs=2, fixed=0)
    basins = eal.find_basins(model.network)
    for index in np.random.default_rng(0).integers(2**22, size=200).tolist():
        now = basins.state_values(index).to_dict()
        after = basins.state_index({gene: model._next(gene, now) for gene in now})
        assert basins.successors[index] == after
        assert basins.labels[index] == basins.labels[after]
    assert np.bincount(basins.labels).tolist() == [a.basin_size for a in basins]


def test_a_counter_is_one_cycle_through_every_state():
    rules = {
        f"b{i}": f"b{i} ^ ({' & '.join(['1', *(f'b{j}' for j in range(i))])})" for i in range(14)
    }
    (cycle,) = eal.find_basins(eal.Network(rules))
    assert (cycle.states @ (1 << np.arange(14))).tolist() == list(range(2**14))


@pytest.mark.parametrize(
    ("rule", "states"), [("A", [[[0]], [[1]]]), ("!A", [[[0], [1]]]), ("1", [[[1]]])]
)
def test_one_gene(rule, states):
    assert [a.states.tolist() for a in eal.find_basins(eal.Network({"A": rule}))] == states


def test_every_gene_fixed():
    basins = eal.find_basins(eal.Network({"A": "B", "B": "A"}).fix({"A": 1, "B": 0}))
    assert [(a.states.tolist(), a.basin_size, a.basin_fraction) for a in basins] == [
        ([[1, 0]], 1, 1)
    ]


def test_a_fixed_gene_leaves_the_state_space():
    basins = eal.find_basins(eal.examples.cancer().fix({"NFkB": 1}))
    assert [a.basin_size for a in basins] == [192, 48, 16]


def test_a_phenotype_must_hold_all_round_a_cycle_and_names_stay_unique():
    net = eal.Network({"A": "!A", "B": "B", "C": "C"})
    basins = eal.find_basins(net.with_phenotypes({"On": "A", "A1": "B & C", "Late": "C | B"}))
    assert basins.names == ("A1'", "Late 1", "Late 2", "A1")
    assert [a.phenotype for a in basins] == [None, "Late", "Late", "A1"]


def test_path_from_every_form_of_a_state():
    basins = eal.find_basins(eal.Network({"A": "1", "B": "A", "C": "B"}))
    for state in (1, "100", [1, 0, 0], np.array([1, 0, 0]), {"A": True}):
        assert basins.path(state).tolist() == [[1, 0, 0], [1, 1, 0], [1, 1, 1]]
    assert basins.attractor_of(0) is basins[0]


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"snai2": 1}, "Did you mean 'Snai2'"),
        ({"p53": 2}, "must be 0"),
        ({"NFkB": 0}, "fixed at 1"),
        ([0, 1], "9 values"),
        (256, "index runs from"),
        (None, "9 values"),
    ],
)
def test_bad_states(state, message):
    with pytest.raises(eal.EALError, match=message):
        eal.find_basins(eal.examples.cancer().fix({"NFkB": 1})).path(state)


def test_renaming_leaves_the_original():
    basins = eal.find_basins(eal.examples.cancer())
    renamed = basins.renamed({"Senescent": "Old"})
    assert list(eal.attractor_chain(renamed).matrix.index) == ["Mesenchymal", "Old", "Epithelial"]
    assert "Senescent" in basins
    with pytest.raises(eal.EALError, match="Two attractors"):
        basins.renamed({"Senescent": "Epithelial"})
    with pytest.raises(eal.EALError, match="Did you mean 'Senescent'"):
        basins["Senecsent"]


def test_state_graph_holds_the_basin_or_its_nearest_part():
    basins = eal.find_basins(eal.examples.cancer())
    whole = basins.state_graph("Epithelial")
    assert sorted(whole) == np.flatnonzero(basins.labels == 2).tolist()
    assert all(whole.nodes[state]["depth"] == len(basins.path(state)) - 1 for state in whole)
    part = basins.state_graph("Epithelial", max_states=20)
    assert (len(part), part.graph["hidden"]) == (20, 72)
    assert all(basins.successors[a] == b for a, b in part.edges)


@pytest.mark.parametrize(("genes", "limit"), [(34, ""), (28, "1G")])
def test_too_large_is_refused_before_allocating(genes, limit, monkeypatch):
    monkeypatch.setenv("EAL_MEMORY_LIMIT", limit)
    net = eal.Network({f"g{i}": f"g{(i + 1) % genes}" for i in range(genes)})
    tracemalloc.start()
    with pytest.raises(eal.LimitError, match=r"memory.*net\.fix.*samples="):
        eal.find_basins(net)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20


def test_a_flood_of_attractors_is_refused():
    with pytest.raises(eal.LimitError, match="fix inputs"):
        eal.find_basins(eal.Network({f"g{i}": None for i in range(18)}))


def test_basins_can_be_pickled():
    basins = eal.find_basins(eal.examples.root())
    matrix = eal.attractor_chain(basins).matrix
    assert eal.attractor_chain(pickle.loads(pickle.dumps(basins))).matrix.equals(matrix)
