"""Screens that follow the cells of a start, against brute force and published results."""

import io
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets.analysis import Goal
from tests import oracle
from tests.oracle_async import Oracle

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

DRUGS = ["AKT", "MEK", "TAK1", "PI3K", "p38alpha", "GSK3", "betacatenin"]
GROWTH = "least Prosurvival - Antisurvival"
LEVELS = eal.Network({"X_b1": "On", "X_b2": "On & X_b1", "On": "On", "Out": "X_b2", "Mid": "X_b1"})


def of_file(example):
    return eal.study(example(), update="auto", start="auto")


@pytest.fixture(scope="module")
def blood():
    return of_file(eal.examples.myeloid)


@pytest.fixture(scope="module")
def synergies():
    study = of_file(eal.examples.gastric_cancer)
    return study.screen(GROWTH, order=2, genes=DRUGS, values=[0], samples=1024)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def texts(ax):
    ax.figure.draw_without_rendering()
    return [text.get_text() for text in ax.texts if text.get_visible()]


# --- Published results ---


def test_krumsiek(blood):
    table = blood.screen(mutants=[{}, "GATA2 KO", "PU1 KO"])
    shares = table[["on_Erythrocyte", "on_Megakaryocyte", "on_Granulocyte", "on_Monocyte"]]
    expected = [[0.25, 0.25, 0.375, 0.125], [0, 0, 0.75, 0.25], [0.5, 0.5, 0, 0]]
    np.testing.assert_allclose(shares, expected, atol=1e-9)


def test_calzone():
    table = of_file(eal.examples.cell_death).screen(mutants=[{}, "RIP1 KO", "CASP8 KO"])
    shares = table[["on_Apoptosis", "on_Necrosis", "on_Survival"]]
    np.testing.assert_allclose(shares, [[0.52, 0.28, 0.2], [1, 0, 0], [0, 0.31, 0.69]], atol=0.02)


def test_flobak(synergies):
    shown = synergies[synergies["low_interaction"] > 0]
    found = {" ".join(sorted(pair)) for pair in zip(shown.gene_1, shown.gene_2, strict=True)}
    assert found == {"AKT TAK1", "PI3K TAK1", "AKT MEK", "MEK PI3K", "MEK p38alpha"}
    assert len(synergies) == 7 + 21
    assert synergies["score"].is_monotonic_increasing
    # A single mutant goes before the pairs that only repeat it.
    assert synergies.index[0] == "betacatenin off"


# --- Brute force ---


def ends_by_brute_force(model, setting, update, start):
    """The share of the cells in each attractor, and each gene's time on there."""
    mutant = model.network.fix(setting)
    genes = mutant.free_genes
    successors = oracle.RandomModel(mutant, model.tables).successors()
    bits = np.arange(len(successors))[:, None] >> np.arange(len(genes)) & 1
    chances = np.array([start.get(gene, 0.5) for gene in genes])
    masses = np.where(bits, chances, 1 - chances).prod(axis=1)
    if update == "asynchronous":
        truth = Oracle(mutant, successors)
        shares, profiles = masses @ truth.commitment, truth.profiles
    else:
        cycles, labels = oracle.basins(successors)
        shares = np.bincount(labels, masses, len(cycles))
        profiles = [bits[list(cycle)].mean(axis=0) for cycle in cycles]
    return shares, pd.DataFrame(profiles, columns=genes).assign(**mutant.fixed)


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
@pytest.mark.parametrize("seed", range(6))
def test_readouts_and_fates_match_brute_force(seed, update):
    model = oracle.random_model(seed, genes=6, inputs=0, fixed=0)
    first, second, third = model.network.genes[:3]
    start = {first: 1, third: 0.2}
    study = eal.study(model.network, update=update, start=start, readouts=[first, second])
    goal = f"most {first} - {second} + {first}+ {second}-"
    exact, sampled = study.screen(goal), study.screen(goal, samples=4096)
    for name, row in exact.iterrows():
        shares, on = ends_by_brute_force(model, {row.gene_1: row.value_1}, update, start)
        in_fate = np.isclose(on[first], 1) & np.isclose(on[second], 0)
        score = shares @ (on[first] - on[second] + in_fate)
        assert row[f"on_{first}"] == pytest.approx(shares @ on[first], abs=1e-9)
        assert row.score == pytest.approx(score, abs=1e-9)
        assert row.low == row.change == row.high
        assert sampled.loc[name, "score"] == pytest.approx(score, abs=0.08)


def test_cells_that_only_pass_through_a_fate_are_not_in_it():
    net = eal.Network({"Gate": "Gate & Keep", "Keep": "Keep | Gate", "A": "Gate | !A"})
    study = eal.study(net, update="asynchronous", start={"Gate": 0.5, "Keep": 1}, readouts=["A"])
    for samples in (None, 2000):
        steady = study.screen("most A+", mutants=[{}], samples=samples).iloc[0]
        assert (steady["on_A+"], steady["on_A"]) == pytest.approx((0.5, 0.75), abs=0.04)
        moving = study.screen("most A~", mutants=[{}], samples=samples).iloc[0]
        assert moving.score == pytest.approx(0.5, abs=0.04)


def test_intervals_cover_the_exact_values(blood):
    goal = "most Erythrocyte - Granulocyte"
    options = {"order": 2, "genes": ["FOG1", "JUN", "GATA2"]}
    exact = blood.screen(goal, **options).sort_index()
    changes, interactions = [], []
    for seed in range(15):
        table = blood.replace(seed=seed).screen(goal, samples=256, **options).sort_index()
        changes += list(exact.change.between(table.low, table.high))
        inside = exact.interaction.between(table.low_interaction, table.high_interaction)
        interactions += list(inside[exact.interaction.notna()])
        assert (table.high - table.low < 0.3).all()
    assert min(np.mean(changes), np.mean(interactions)) > 0.9


# --- The table ---


def test_the_wild_type_changes_by_exactly_nothing(blood):
    row = blood.screen("most Monocyte", mutants=[{}, {"JUN": 1}], samples=64).loc["wild type"]
    assert (row.change, row.low, row.high) == (0, 0, 0)
    assert row.low_on_Monocyte < row.on_Monocyte < row.high_on_Monocyte


def test_a_listed_pair_is_compared_with_singles_that_have_no_row(blood):
    table = blood.screen("most Erythrocyte", mutants=[{"PU1": 0, "FLI1": 0}])
    assert table[["score", "change", "interaction"]].to_numpy().tolist() == [[1, 0.75, 0.5]]
    other_way = eal.rank_mutants(table, "least Megakaryocyte + Granulocyte")
    direct = blood.screen("least Megakaryocyte + Granulocyte", mutants=[{"PU1": 0, "FLI1": 0}])
    pd.testing.assert_frame_equal(other_way, direct)


def test_a_mutant_that_holds_the_goals_gene_comes_last(blood):
    table = blood.screen("most GATA1")
    assert list(table.index[-2:]) == ["GATA1 on", "GATA1 off"]
    assert table["note"].notna().tolist() == [False] * 20 + [True] * 2


def test_one_path_under_synchronous_update_has_no_sampling_error():
    study = eal.study(eal.examples.cell_death(), update="synchronous", start="auto")
    table = study.screen("most Apoptosis", values=[0])
    assert (table.low == table.high).all()


def test_multi_level_genes_go_by_their_own_names():
    study = eal.study(LEVELS, start=["On"], inputs={"On": 1}, readouts=["Out", "Mid"])
    table = study.screen("least X + Out").sort_index()
    assert list(table.index[-2:]) == ["X off", "X=2"]
    assert table.loc["X=2", ["gene_1", "value_1", "on_X", "score"]].tolist() == ["X", 2, 2, 3]
    assert table.loc["Out off", "on_X"] == 2
    for samples in (None, 64):
        half = study.screen(values=[1], genes=["X"], samples=samples).loc["X=1"]
        assert (half.on_Mid, half.on_Out) == (1, 0)
    ranged = study.screen(mutants=[{"X": (0, 1)}], samples=64)
    assert ranged.loc["X=0–1", ["value_1", "on_Mid", "on_Out"]].tolist() == [(0, 1), 1, 0]


def test_the_long_run_takes_levels_values_and_sums_too():
    study = eal.study(LEVELS, inputs={"On": 1}, readouts=["Out"])
    assert list(study.screen(values=[0]).index) == ["X_b1 off", "X_b2 off", "Out off", "Mid off"]
    table = study.screen("least X - Mid", genes=["X", "Out"], values=[0, 1])
    assert table["on_X"].to_dict() == {"Out off": 2, "Out on": 2, "X off": 0, "X=1": 1}


def test_a_slip_is_one_row_and_a_gene_can_be_set_free(blood):
    mutant = blood.replace(mutations={"PU1": 0})
    table = mutant.screen(mutants=[{"PU2": 0}, {"PU1": None}, {"FLI1": 0}], samples=4096)
    assert "'PU1'" in table["error"].iloc[0]
    assert table["on_Erythrocyte"].iloc[1:].tolist() == pytest.approx([0.25, 1], abs=0.03)


def test_every_way_in_gives_the_same_table(blood):
    options = {"goal": "most Erythrocyte", "order": 2, "values": [0], "samples": 16_384}
    table = blood.screen(**options)
    with ThreadPoolExecutor(2) as pool:
        pd.testing.assert_frame_equal(eal.screen(blood, executor=pool, **options), table)
    named = blood.network.named_mutants
    pd.testing.assert_frame_equal(blood.screen(mutants=named), blood.screen(mutants=list(named)))


def test_a_screen_that_is_stopped_at_once_keeps_its_rows(blood):
    def stop(description, fraction):
        if description == "Screening mutants":
            raise KeyboardInterrupt

    with eal.progress(stop):
        table = blood.screen("most Erythrocyte", order=2, genes=["PU1", "JUN"])
    assert table["error"].notna().all()
    assert "not run" in texts(eal.plot_screen(table))


def test_a_table_from_a_file_is_ranked_and_drawn(synergies):
    back = pd.read_csv(io.StringIO(eal.to_csv(synergies)), index_col="mutant")
    ranked = eal.rank_mutants(back, GROWTH)
    for column in ("score", "change", "interaction"):
        np.testing.assert_allclose(ranked[column], synergies[column], atol=1e-9)
    assert "+1.00" in texts(eal.plot_pairs(ranked))
    assert "from 3.00" in texts(eal.plot_screen(ranked))
    with pytest.warns(eal.ModelWarning, match="wild type"):
        assert eal.rank_mutants(back, "least Prosurvival")["change"].isna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 10**12}, "would take"),
        ({"values": [2]}, "0 to 1"),
        ({"values": 0}, r"values=\[0\]"),
        ({"values": [0], "mutants": [{}]}, "whole list"),
        ({"mutants": ["PU1 K0"]}, "'PU1 KO'"),
        ({"goal": "most Erythrocyte - Monocite"}, "'Monocite'.*'Monocyte'"),
        ({"goal": "most Erythrocyte+ GATA1+"}, "Unknown"),
        ({"goal": "fastest"}, "start=None"),
        ({"passage": ("Erythrocyte", "Monocyte")}, "start=None"),
        ({"noise": 0.1}, "no noise"),
    ],
    ids=str,
)
def test_bad_arguments(blood, options, message):
    with pytest.raises(eal.EALError, match=message):
        eal.screen(blood, **options)


def test_hours_of_samples_are_refused_in_the_long_run_too():
    for given in (eal.examples.cancer(), eal.study(eal.examples.cancer())):
        with pytest.raises(eal.LimitError, match="would take"):
            eal.screen(given, samples=10**12)


# --- Goals ---

NAMES = ["A", "B", "A-B", "IL-2", "CD4+", "A+ B−", "C", "B-C"]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("A-B", {"A-B": 1}),
        ("A - B", {"A": 1, "B": -1}),
        ("B−A", {"B": 1, "A": -1}),
        ("IL-2-CD4+", {"IL-2": 1, "CD4+": -1}),
        ("CD4+ + A-B - C", {"CD4+": 1, "A-B": 1, "C": -1}),
        ("A+ B-", {"A+ B−": 1}),
        ("A+ B- - C", {"A+ B−": 1, "C": -1}),
        ("A + A", {"A": 2}),
    ],
)
def test_a_sum_is_cut_only_between_names(text, weights):
    goal = Goal.parse(f"least {text}").checked(NAMES, has_passage=False)
    assert goal.weights == weights
    assert Goal.parse(goal.text).checked(NAMES, has_passage=False) == goal


@pytest.mark.parametrize(("text", "message"), [("A-B-C", "two ways"), ("A -", "Unknown")])
def test_a_sum_that_is_not_clear_is_refused(text, message):
    with pytest.raises(eal.EALError, match=message):
        Goal.parse(f"least {text}").checked(NAMES, has_passage=False)


# --- Figures ---


def test_the_rows_show_the_change_the_levels_and_the_interaction(synergies):
    shown = texts(eal.plot_screen(synergies))
    assert {"wild type", "from 3.00", "−4.00", "3 of 3", "+1.00", "Interaction"} <= set(shown)
    assert "1,024 cells" in shown[0]


def test_the_heat_map_colours_only_what_is_beyond_sampling_error(synergies):
    ax = eal.plot_pairs(synergies)
    fills = ax.collections[0].get_facecolor()
    assert (fills[:, 2] - fills[:, 0] > 0.1).sum() == 2 * 5
    few = eal.plot_pairs(synergies, value="score", show=3)
    assert {name.get_text() for name in few.get_yticklabels()} == {
        "AKT off",
        "PI3K off",
        "TAK1 off",
    }


def test_a_heat_map_says_what_it_needs(blood):
    tables = {
        "start=": eal.screen(eal.examples.cancer(), genes=["p16"]),
        "rank_mutants": blood.screen(order=2, genes=["PU1", "JUN"]),
        "order=2": blood.screen("most Erythrocyte", genes=["PU1"]),
    }
    for remedy, table in tables.items():
        with pytest.raises(eal.EALError, match=remedy):
            eal.plot_pairs(table)
