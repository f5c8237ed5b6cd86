"""Correct numbers from which a reader would draw the wrong conclusion, unless told."""

import warnings

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.analysis import ScreenDescription

CANCER = eal.examples.cancer()


def test_attractors_that_cannot_reach_each_other_are_not_ordered():
    basins = eal.find_basins(eal.Network({"S": "S", "A": "S | A | B", "B": "!S & A & B"}))
    alone = basins.attractor_of({"S": 1}).name
    chain = eal.attractor_chain(basins, {"S": 0, "A": 0.05, "B": 0.05})
    with pytest.warns(eal.ModelWarning, match="cannot reach each other.*not ordered"):
        order = chain.global_order()
    assert len(order.groups) == 1
    joined, apart = order.parts
    assert apart == ((alone,),)
    assert sum(map(len, joined)) == 3
    assert str(order).endswith(f" | {alone}")
    assert len(order.unordered) == 3
    assert all(alone not in tie for tie in order.ties)


def test_tied_roots_are_named():
    chain = eal.attractor_chain(eal.find_basins(eal.Network({"A": "A", "B": "B"})))
    with pytest.warns(eal.ModelWarning, match="4 roots tie"):
        eal.lineage_tree(chain)
    with warnings.catch_warnings(action="error"):
        assert eal.lineage_tree(chain, root="A2").graph["root"] == "A2"
        for noise in (0.05, 1e-9):
            eal.lineage_tree(eal.attractor_chain(eal.find_basins(CANCER), noise))


def test_unmatched_attractors_point_to_readouts():
    net = eal.Network({"A": "A", "X": "0", "Y": "X"})
    with pytest.warns(eal.ModelWarning, match="not matched.*readouts"):
        table = eal.screen(net, goal="least A1")
    assert table.loc["X on", "note"] == "its attractors were not matched"
    assert table.loc["A on", "note"] is None
    by_readout = eal.study(net).screen()
    assert by_readout.loc["X on", "change_on_A"] == pytest.approx(0)


def test_a_row_says_when_cycles_become_fixed_points():
    net = eal.Network({"X": "!X", "A": "A"})
    for table in (eal.screen(net), eal.study(net).screen()):
        assert "from a cycle to a fixed point" in table.loc["X off", "note"]
        assert table.loc["A off", "note"] is None


def test_a_screen_whose_rows_all_tie_says_so():
    net = eal.Network({"A": "A", "X": "0", "Y": "0"}).with_phenotypes({"On": "A", "Off": "!A"})
    with pytest.warns(eal.ModelWarning, match="All 4 mutants tie"):
        table = eal.screen(net, genes=["X", "Y"], goal="least On")
    assert ScreenDescription.of(table).all_tie


@pytest.mark.parametrize(
    ("markers", "reason"),
    [
        ({"Both": "A & !A"}, "Check its marker"),
        ({"On": "A", "Both": "A & A"}, "An earlier phenotype wins"),
        ({"Both": "A & X"}, "only part of a cycle"),
    ],
)
def test_a_phenotype_that_matches_nothing_says_why(markers, reason):
    net = eal.Network({"A": "A", "X": "!X"}).with_phenotypes(markers)
    for analyse in (eal.find_basins, eal.study):
        with pytest.warns(eal.ModelWarning, match=f"'Both' matches no attractor.*{reason}"):
            analyse(net)


def test_a_screen_says_when_no_mutant_has_a_phenotype():
    net = eal.Network({"A": "A", "S": None}).with_phenotypes({"On": "A", "Never": "A & !A"})
    with pytest.warns(eal.ModelWarning, match="any mutant matches Never"):
        eal.screen(net.fix({"S": 1}))


def test_the_papers_stationary_distribution_is_not_called_a_share_of_cells():
    study = eal.study(CANCER)
    assert "stationary, basin chain" in str(study)
    assert "in the long run" not in str(study)
    assert "not the long-run share of cells" in study.notes[-1]
    assert 'origin="attractor"' in study.notes[-1]
    assert study.replace(origin="attractor").table()["long_run"].max() > 0.92


def test_sampled_trees_and_ranks_show_their_error():
    exact = eal.attractor_chain(eal.find_basins(CANCER))
    chain = eal.attractor_chain(eal.find_basins(CANCER, samples=3000, seed=0))
    tree = eal.lineage_tree(chain)
    assert 0.5 < tree.graph["root_support"] <= 1
    for parent, child, edge in tree.edges(data=True):
        assert edge["mfpt_low"] < exact.mfpt().loc[parent, child] < edge["mfpt_high"]
        assert 0 < edge["support"] <= 1
    ranks, truth = eal.stability_ranks(chain, model=None), eal.stability_ranks(exact)
    for measure in ("basin_fraction", "stationary", "passage_time"):
        assert truth[measure].between(ranks[f"{measure}_low"], ranks[f"{measure}_high"]).all()
        best, worst = ranks[f"{measure}_best"], ranks[f"{measure}_worst"]
        assert truth[f"{measure}_rank"].between(best, worst).all()
        assert worst["Mesenchymal"] == 1
    assert not any(column.endswith("_low") for column in truth)
    assert not chain.by_phenotype(keep=1).exact


def test_ranks_within_sampling_error_span_each_other():
    chain = eal.attractor_chain(eal.find_basins(eal.Network({"A": "A"}), samples=500, seed=0))
    ranks = eal.stability_ranks(chain, model=None)
    assert ranks[["stationary_best", "stationary_worst"]].to_numpy().tolist() == [[1, 2], [1, 2]]


def test_an_attractor_of_another_network_is_refused():
    basins, foreign = eal.find_basins(CANCER), eal.find_basins(CANCER.fix({"p16": 1}))["Senescent"]
    chain, states = eal.attractor_chain(basins), eal.state_chain(basins)
    calls = [
        lambda: basins[foreign],
        lambda: chain.evolve(foreign),
        lambda: chain.temporal_order({foreign: 1.0}),
        lambda: states.evolve(foreign),
        lambda: eal.routes(chain, foreign, "Mesenchymal"),
        lambda: eal.lineage_tree(chain, root=foreign),
        lambda: eal.noise_drivers(chain, foreign, "Mesenchymal"),
        lambda: eal.find_pushes(basins, foreign, "Mesenchymal"),
        lambda: eal.noise_sweep(basins, start=foreign),
        lambda: eal.simulate_cells(basins, start=foreign),
    ]
    for call in calls:
        with pytest.raises(eal.EALError, match="belongs to"):
            call()


def test_an_attractor_of_the_same_network_is_found_by_its_states():
    basins = eal.find_basins(CANCER)
    swapped = basins.renamed({"Senescent": "Epithelial", "Epithelial": "Senescent"})
    assert np.array_equal(swapped[basins["Senescent"]].states, basins["Senescent"].states)
