import io
import json
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets.analysis import Goal, ScreenDescription
from tests import oracle

CANCER = eal.examples.cancer()
PAIR = ("Epithelial", "Mesenchymal")


@pytest.fixture(scope="module")
def table():
    return eal.screen(CANCER, noise=0.05, passage=PAIR)


def shares(row, kind):
    prefix = f"{kind}_"
    return {c.removeprefix(prefix): v for c, v in row.items() if c.startswith(prefix) and v}


def test_the_five_cancer_facts(table):
    assert table.loc["Snai2 off", "lost"] == "Mesenchymal"
    assert shares(table.loc["Snai2 on"], "basin") == {"Mesenchymal": 1}
    assert shares(table.loc["ESE2 off"], "basin") == {"Mesenchymal": 1}
    assert table.loc["p16 off", "lost"] == "Senescent"
    inflamed = table.loc["NFkB on"]
    assert inflamed["basin_Mesenchymal"] == 0.75
    assert inflamed["basin_Mesenchymal"] - inflamed["change_basin_Mesenchymal"] == 0.5625


def test_a_row_for_each_mutant(table):
    assert list(zip(table.gene_1, table.value_1, strict=True)) == list(
        product(CANCER.genes, (0, 1))
    )
    assert table["error"].isna().all()
    doubles = eal.screen(CANCER, order=2)
    assert len(doubles) == len(set(doubles.index)) == 36 * 4
    assert list(doubles.gene_1 + doubles.gene_2)[::4] == list(
        map("".join, combinations(CANCER.genes, 2))
    )
    assert doubles.loc["Snai2 off + p16 off", "basin_Epithelial"] == 1


def cycle_on(network, cycle, genes):
    values = [{g: s >> bit & 1 for bit, g in enumerate(network.free_genes)} for s in cycle]
    return {tuple(state[gene] for gene in genes) for state in values}


@pytest.mark.parametrize("seed", range(25))
def test_profiles_and_numbers_match_brute_force(seed):
    model = oracle.random_model(seed, genes=6, inputs=seed % 2, fixed=seed % 3)
    wild, wild_cycles = model.network, oracle.basins(model.successors())[0]
    pair = ("A1", "A2") if len(wild_cycles) > 1 else None
    table = eal.screen(wild, noise=0.1, passage=pair)
    assert len(table) == 2 * len(wild.free_genes)
    for _, row in table.iterrows():
        mutant = wild.fix({row.gene_1: row.value_1})
        successors = oracle.RandomModel(mutant, model.tables).successors()
        cycles, labels = oracle.basins(successors)
        names = []
        for cycle in cycles:
            pattern = cycle_on(mutant, cycle, mutant.free_genes)
            bit = wild.free_genes.index(row.gene_1)
            alike = [
                (np.mean([s >> bit & 1 != row.value_1 for s in other]), number)
                for number, other in enumerate(wild_cycles, start=1)
                if cycle_on(wild, other, mutant.free_genes) == pattern
            ]
            names.append(f"A{min(alike)[1]}" if alike else "new")
        matrix = oracle.attractor_matrix(successors, 0.1)
        expected = {
            "basin": np.bincount(labels) / len(labels),
            "stationary": oracle.stationary(matrix),
        }
        for kind, values in expected.items():
            pooled = pd.Series(values, names).groupby(level=0).sum()
            assert shares(row, kind) == pytest.approx(pooled.to_dict(), rel=1e-9)
        everyone = [f"A{number + 1}" for number in range(len(wild_cycles))]
        assert row.lost == ", ".join(name for name in everyone if name not in names)
        assert row.gained.count("new") == names.count("new")
        assert row.attractors == len(cycles)
        if pair and set(pair) <= set(names):
            time = oracle.passage_times(matrix)[names.index("A1"), names.index("A2")]
            assert row.passage_time == pytest.approx(time, rel=1e-9)


def test_phenotypes_merge_as_in_the_chain():
    flower = eal.examples.flower()
    row = eal.screen(flower, mutants=[{"AP3": 0}], passage=("Sepal", "Carpel")).iloc[0]
    chain = eal.attractor_chain(eal.find_basins(flower.fix({"AP3": 0})), 0.05).by_phenotype()
    assert shares(row, "stationary") == pytest.approx(chain.stationary().to_dict())
    assert row.passage_time == chain.mfpt().loc["Sepal", "Carpel"]
    assert row.global_order == str(chain.global_order())
    assert set(row.lost.split(", ")) == {"Petal", "Stamen"}


def test_matching_ignores_the_position():
    row = eal.screen(CANCER.with_phenotypes({}), mutants=[{"Snai2": 0}]).iloc[0]
    assert (row.lost, row.global_order) == ("A1", "A3 → A2")


def test_cycles_with_one_average_are_told_apart():
    # A and B blink in step (A1) or in turn (A2); with Sync on, only in step.
    rules = {"A": "!A", "B": "(Sync & !A) | (!Sync & !B)", "Sync": "0"}
    row = eal.screen(eal.Network(rules), mutants=[{"Sync": 1}]).iloc[0]
    assert (row.lost, row.gained, row.basin_A1) == ("A2", "", 1)


def test_profile_matching_keeps_attractors_of_one_phenotype_apart():
    row = eal.screen(eal.examples.flower(), mutants=[{"UFO": 1}], match="profile").iloc[0]
    assert row["basin_Petal 1"] > 0
    assert row["basin_Petal 2"] == 0


def test_gained_phenotypes_and_other():
    net = eal.Network({"A": "0", "B": "B"}).with_phenotypes({"Odd": "A"})
    row = eal.screen(net, genes=["A"]).loc["A on"]
    assert (row.lost, row.gained) == ("A1, A2", "Odd")
    merged = eal.screen(net, other="Rest")
    assert merged.loc["A on", "lost"] == "Rest"
    assert list(merged["basin_Rest"]) == [1, 0, 1, 1]


def test_a_phenotype_named_new_keeps_its_column():
    net = eal.Network({"A": "1", "B": "A"}).with_phenotypes({"new": "B"})
    assert shares(eal.screen(net).loc["A off"], "basin") == {"new'": 1}


def test_renamed_basins_keep_their_names():
    basins = eal.find_basins(CANCER.with_phenotypes({})).renamed({"A1": "Invasive"})
    assert eal.screen(basins, genes=["Snai2"]).loc["Snai2 off", "lost"] == "Invasive"


def test_the_wild_type_is_the_network_as_given():
    inflamed = CANCER.fix({"NFkB": 1})
    assert "NFkB" not in set(eal.screen(inflamed).gene_1)
    rows = eal.screen(inflamed, mutants=[{}, {"NFkB": None}])
    assert list(rows.index) == ["wild type", "NFkB free"]
    assert list(rows["change_basin_Mesenchymal"]) == [0, 0.5625 - 0.75]


def test_named_mutants_and_noise_by_gene():
    noise = dict.fromkeys(CANCER.genes, 0.05) | {"Snai2": 0.2}
    row = eal.screen(CANCER, noise, mutants={"inflamed": {"NFkB": 1}}).loc["inflamed"]
    chain = eal.attractor_chain(eal.find_basins(CANCER.fix({"NFkB": 1})), noise)
    assert shares(row, "stationary") == pytest.approx(chain.stationary().to_dict())


def test_a_network_of_one_gene():
    assert list(eal.screen(eal.Network({"A": "A"})).lost) == ["A2", "A1"]


def test_passage_to_or_from_what_is_lost(table):
    assert table.loc["Snai2 off", "passage_time"] == np.inf
    assert np.isnan(table.loc["Snai2 on", "passage_time"])


def test_ranking(table):
    assert eal.screen(CANCER, goal="least Mesenchymal").index[0] == "Snai2 off"
    ranked = eal.rank_mutants(table, "most Senescent", share="basin")
    assert ranked["basin_Senescent"].is_monotonic_decreasing
    slowest = eal.rank_mutants(table, "slowest")
    assert list(slowest.index[:2]) == ["Snai2 off", "ESE2 on"]
    assert np.isnan(slowest["passage_time"].iloc[-1])
    assert eal.rank_mutants(table, "fastest").index[0] == "NFkB on"


def test_the_table_survives_csv(table):
    back = pd.read_csv(io.StringIO(eal.to_csv(table)), index_col="mutant")
    numbers = table.select_dtypes(float).columns
    pd.testing.assert_frame_equal(back[numbers], table[numbers])
    goal = "least Mesenchymal"
    assert eal.rank_mutants(back, goal).index.equals(eal.rank_mutants(table, goal).index)


def test_a_mutant_that_fails_is_a_row():
    with pytest.warns(eal.ModelWarning, match="2 of 3"):
        rows = eal.screen(CANCER, mutants=[{"Snail2": 0}, {"p16": 2}, {"p16": 0}], goal="most new")
    assert list(rows.index) == ["p16 off", "Snail2 off", "p16 2"]
    assert "'Snai2'" in rows.loc["Snail2 off", "error"]
    assert rows["basin_Senescent"].isna().tolist() == rows["error"].notna().tolist()


def test_basins_are_kept_when_only_the_chain_fails():
    net = eal.Network({"A": "A & B", "B": "0"})
    with pytest.warns(eal.ModelWarning, match="no single stationary"):
        row = eal.screen(net, noise=0).loc["B on"]
    assert (row.attractors, row.basin_A1) == (2, 0.5)
    assert np.isnan(row.stationary_A1)


def test_sampled_rows_have_their_own_seed_and_cover_the_exact_values(table):
    options = {"samples": 5000, "seed": 3, "passage": PAIR}
    rows = eal.screen(CANCER, genes=["p53", "NFkB"], **options)
    alone = eal.screen(CANCER, mutants=[{"p53": 0}], **options)
    assert alone.iloc[0].equals(rows.loc["p53 off"])
    assert rows["seed"].is_unique
    row = rows.loc["NFkB on"]
    again = eal.find_basins(CANCER.fix({"NFkB": 1}), samples=5000, seed=row.seed)
    assert again["Mesenchymal"].basin_fraction == row.basin_Mesenchymal
    for column in ("basin_Mesenchymal", "stationary_Mesenchymal", "passage_time"):
        width = row[f"high_{column}"] - row[f"low_{column}"]
        assert abs(row[column] - table.loc["NFkB on", column]) < width < 0.5 * row[column]


@pytest.mark.parametrize("noise", [1e-9, 0.05])
def test_intervals_are_those_of_the_sampled_chain(noise):
    row = eal.screen(CANCER, noise, mutants=[{"Rb": 0}], samples=2000, passage=PAIR, seed=1).iloc[0]
    basins = eal.find_basins(CANCER.fix({"Rb": 0}), samples=2000, seed=row.seed)
    chain = eal.attractor_chain(basins, noise)
    bounds = zip(("low", "high"), chain.interval("stationary"), chain.interval("mfpt"), strict=True)
    for side, stationary, times in bounds:
        assert shares(row, f"{side}_stationary") == pytest.approx(stationary.to_dict())
        assert row[f"{side}_passage_time"] == pytest.approx(times.loc[PAIR])


def test_a_large_network_needs_samples():
    rules = {"g0": "g0"} | {f"g{at}": f"g{at - 1}" for at in range(1, 70)}
    net = eal.Network(rules).with_phenotypes({"Lit": "g69", "Dark": "!g69"})
    with pytest.raises(eal.LimitError, match=r"screen.*samples="):
        eal.screen(net)
    assert list(eal.screen(net, genes=["g9"], samples=500, seed=0).lost) == ["Lit", "Dark"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": 1.5}, "from 0 to 1"),
        ({"noise": 0}, "wild type"),
        ({"order": 0}, "at least 1"),
        ({"order": 10}, "there are 9"),
        ({"genes": "p16"}, "list of names"),
        ({"genes": ["p61"]}, "p61"),
        ({"mutants": {"p16": 0}}, "dicts"),
        ({"mutants": []}, "dicts"),
        ({"mutants": [{"p16": 0}], "order": 2}, "either"),
        ({"passage": "Epithelial"}, "two fates"),
        ({"passage": ("Epithelial", "Mesenchimal")}, "'Mesenchymal'"),
        ({"goal": "fewest Mesenchymal"}, "fewest Mesenchymal"),
        ({"goal": "least Mesenchimal"}, "'Mesenchymal'"),
        ({"goal": "fastest"}, "passage="),
        ({"match": "index"}, "index"),
        ({"executor": 2}, "get_executor"),
        ({"samples": 0}, "at least 1"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(eal.EALError, match=message):
        eal.screen(CANCER, **options)


def test_too_many_mutants_are_refused():
    with pytest.raises(eal.LimitError, match="genes="):
        eal.screen(eal.examples.flower(), order=7)


@pytest.mark.parametrize("text", ["least A+ B−", "most  padded ", "fastest", "slowest"])
def test_a_goal_reads_its_own_text(text):
    assert Goal.parse(text).text == text


@pytest.mark.parametrize("text", ["least", "fastest A", "best A", "", 3])
def test_what_is_no_goal_is_refused(text):
    with pytest.raises(eal.EALError, match=f"not {text!r}"):
        Goal.parse(text)


def test_a_goal_forgives_capitals_and_spaces(table):
    expected = eal.rank_mutants(table, "least Senescent")
    pd.testing.assert_frame_equal(eal.rank_mutants(table, "Least  Senescent "), expected)


def test_the_description_survives_pandas_and_json():
    # The wild type lacks the start of this passage, so the description holds a NaN.
    network = CANCER.fix({"Snai2": 1})
    table = eal.screen(network, passage=PAIR, mutants=[{"Snai2": 0}, {"Snai2": None}])
    description = ScreenDescription.of(table)
    assert (description.origin, description.noise) == ("basin", 0.05)
    assert np.isnan(description.wild_type["passage_time"])
    joined = pd.concat([table.iloc[1:], table.iloc[:1].copy()]).sort_values("attractors")
    assert joined.attrs == table.attrs
    # This is what to_parquet and read_parquet do with attrs.
    assert json.loads(json.dumps(table.attrs)) == table.attrs


def test_ranking_changes_neither_the_given_table_nor_the_users_attrs(table):
    mine = table.copy()
    mine.attrs["lab"] = "ours"
    ranked = eal.rank_mutants(mine, "fastest")
    assert (ranked.attrs["lab"], ScreenDescription.of(ranked).goal) == ("ours", "fastest")
    assert ScreenDescription.of(mine).goal is None


@pytest.mark.parametrize(
    "changes", [{}, {"noise": 0.05}, {"update": "asynchronous"}, {"seed": 5}], ids=str
)
def test_a_study_is_screened_with_its_own_choices_unless_others_are_given(changes):
    study = eal.study(CANCER, noise=0.01, seed=2)
    options = {"genes": ["p16"], "passage": PAIR, "samples": 200, "goal": "most Senescent"}
    table = eal.screen(study, origin="attractor", **options, **changes)
    pd.testing.assert_frame_equal(table, study.replace(**changes).screen(**options))
    assert ScreenDescription.of(table).noise == changes.get("noise", 0.01)
    assert set(table["seed"]) == {changes.get("seed", 2)}


@pytest.mark.parametrize(
    "options", [{"origin": "basin"}, {"match": "profile"}, {"other": "Rest"}], ids=str
)
def test_what_a_study_decides_itself_is_refused(options):
    [name] = options
    with pytest.raises(eal.EALError, match=f"{name}=.*study.network"):
        eal.screen(eal.study(CANCER), **options)


def test_the_two_screens_agree_on_the_same_chain():
    by_study = eal.study(CANCER).screen(genes=["p16", "NFkB"])
    by_network = eal.screen(CANCER, genes=["p16", "NFkB"], origin="attractor")
    columns = [f"stationary_{fate}" for fate in CANCER.phenotypes]
    pd.testing.assert_frame_equal(by_study[columns], by_network[columns])
