"""Checks, against a dense oracle, closed forms and published results."""

import io
import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets._support.errors import collect_warnings
from tests import oracle
from tests.analysis.experiments.test_experiments import DenseExperiment

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

# With the signal, A and B race from all off, and each wins half of the time. Out follows A.
RACE = {"Signal": "Signal", "A": "Signal & !B", "B": "Signal & !A", "Out": "A"}
LEVELS = {"Mid_b1": "Up | Mid_b2", "Mid_b2": "Mid_b1 & Up & Far", "Up": "Up", "Far": "Far"}


@pytest.fixture(scope="module")
def race():
    model = eal.Network(RACE).with_phenotypes({"Red": "A", "White": "B"})
    return eal.study(model, update="asynchronous", start=[], inputs={"Signal": 1})


@pytest.fixture(scope="module")
def death():
    return eal.study(eal.examples.cell_death(), update="auto", start="auto")


def row_of(study, hold, expect, start=None, **options):
    return study.check([{"hold": hold, "start": start, "expect": expect}], **options).iloc[0]


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
@pytest.mark.parametrize("seed", range(5))
def test_shares_and_verdicts_are_those_of_a_dense_oracle(seed, update):
    model = oracle.random_model(seed, genes=6, inputs=0, fixed=0)
    network, rng = model.network, np.random.default_rng(seed)
    dense = DenseExperiment(network, model.successors(), update)
    regulated = [gene for gene in network.genes if gene not in network.inputs]
    hold = {str(gene): int(rng.integers(2)) for gene in rng.choice(regulated, 2)}
    chances = rng.uniform(0.1, 0.9, 6)
    masses = np.where(dense.bits, chances, 1 - chances).prod(axis=1)
    held, wild = (dense.step(masses, each, None) @ dense.bits for each in (hold, {}))

    study = eal.study(network, update=update, inputs="free")
    start = dict(zip(network.genes, chances, strict=True))
    verdicts = {"some": held > 1e-12, "no": held < 1e-12, "all": held > 1 - 1e-12}
    verdicts |= {"more": held > wild + 1e-9, "less": held < wild - 1e-9}
    for claim, truth in verdicts.items():
        rows = [
            {"hold": hold, "start": start, "expect": f"{claim} {gene}"} for gene in network.genes
        ]
        result = study.check(rows)
        assert result["got"].tolist() == pytest.approx(held, abs=1e-8)
        assert result["wild_type"].tolist() == pytest.approx(wild, abs=1e-8)
        assert result["holds"].tolist() == truth.tolist()
        assert result["samples"].isna().all()


def test_calzones_mutants_give_the_published_shares(death):
    known = (
        "hold;expect\nWT;Apoptosis+\nRIP1-/-;no Necrosis\nCASP8 KO;more Survival\nz-VAD;Apoptosis\n"
    )
    result = death.check(io.StringIO(known))
    assert result["got"].tolist() == pytest.approx([0.52, 0, 0.69, 0], abs=0.02)
    assert result["wild_type"].tolist() == pytest.approx([0.52, 0.28, 0.20, 0.52], abs=0.02)
    assert result["holds"].tolist() == [True, True, True, False]
    assert "error" not in result


@pytest.mark.parametrize(
    ("hold", "expect", "got", "holds"),
    [
        ("", "Red", 0.5, True),
        (None, "Out+", 0.5, True),
        ("wild type", "Out on", 0.5, True),
        ("", "A+ B+", 0, False),
        ("", "A+ B-", 0.5, True),
        ("", "all Red", 0.5, False),
        ("", "some Out-", 0.5, True),
        ("A off", "Out−", 1, True),
        ("B off", "Out-", 0, False),
        ("A off", "No red", 0, True),
        ("A off", "only White", 1, True),
        ("A on", "Red, no White and more Out", 1, True),
        ("A on", "Red; more White", 0, False),
        ("Out off", "less Red", 0.5, False),
        ("Out off", "more Red", 0.5, False),
        ("Out off", "less Red than B off", 0.5, True),
    ],
)
def test_each_way_to_expect(race, hold, expect, got, holds):
    row = row_of(race, hold, expect)
    assert (row["got"], row["holds"], row.get("error")) == (got, holds, None)


def test_genes_stay_held_while_the_cells_settle(race):
    assert row_of(race, "Out on, A off", "all Out+")["holds"]
    assert race.experiment([eal.Step("Out on, A off")]).profile["Out"] == 0


def test_an_oscillating_readout_is_neither_on_nor_absent():
    ring = eal.study(eal.Network({"A": "!B", "B": "A"}), update="asynchronous")
    result = ring.check([{"expect": text} for text in ("A+", "A~", "no A", "A")])
    assert result["got"].tolist() == [0, 1, 0.5, 0.5]
    assert result["holds"].tolist() == [False, True, False, True]


def test_a_multi_level_gene_has_levels_and_a_mean():
    study = eal.study(eal.Network(LEVELS), start=[], inputs={"Up": 1, "Far": 0})
    expected = ["Mid=2", "Mid at 1", "Mid+", "more Mid", "Mid=3"]
    result = study.check([{"hold": "Far on", "expect": text} for text in expected])
    assert result["got"].tolist()[:4] == [1, 0, 1, 2]
    assert result["wild_type"].tolist()[:4] == [0, 1, 1, 1]
    assert "no level 3" in result["error"][4]
    assert row_of(study, "Mid at 1, Far on", "all Mid=1")["holds"]


def test_fates_go_by_the_users_names_and_attractors_by_their_own(race):
    named = race.replace(names={"Red": "Red, and proud"})
    assert row_of(named, "B off", "all Red, and proud")["holds"]
    both = eal.study(eal.Network({"A": "A", "B": "B", "C": "A"}), inputs="free")
    name = both.basins.attractor_of({"A": 1, "B": 1, "C": 1}).name
    assert row_of(both, "", name)["got"] == 0.25


def test_a_fates_name_may_look_like_a_readout_or_be_shared(race):
    assert row_of(race.replace(names={"Red": "CD4+"}), "B off", "all CD4+")["holds"]
    mapk = eal.study(eal.examples.mapk(), update="auto", samples=200)
    assert 0 < row_of(mapk, "", "Readouts off")["got"] < 0.5
    shared = eal.study(eal.Network({"A": "A", "B": "B"}), inputs="free", readouts=["A"])
    assert [row_of(shared, "", name)["got"] for name in ("A+", "A+ (2)")] == [0.5, 0.25]


def test_inputs_beside_a_mutation_are_the_wild_types_condition_too(race):
    untreated = race.replace(inputs={"Signal": 0})
    beside = row_of(untreated, "Out on, Signal on", "more Red")
    assert (beside["wild_type"], beside["holds"]) == (0.5, False)
    assert "wild type with Signal on" in beside["why"]
    alone = row_of(untreated, "Signal on", "more Red")
    assert (alone["wild_type"], alone["holds"]) == (0, True)


def test_an_input_that_is_knocked_out_is_a_mutation(death):
    untreated = death.replace(inputs="Untreated")
    row = row_of(untreated, "FADD KO, TNF on", "less Apoptosis", samples=2000)
    assert row["holds"]
    assert row["wild_type"] == pytest.approx(0.52, abs=0.04)


def test_the_studys_mutations_are_in_every_row_and_its_wild_type(race):
    row = row_of(race.replace(mutations={"B": 0}), "Out off", "all Red")
    assert (row["got"], row["wild_type"]) == (1, 1)


@pytest.mark.parametrize(
    ("start", "red"),
    [
        ("", 0.5),
        ("A", 1),
        ("A, Out", 1),
        ("B Out", 0),
        (["B"], 0),
        ("['B', 'Out']", 0),
        ("White", 0),
        ("A=0.5, B=0", 0.75),
        ({"A": 0.5, "B": 0}, 0.75),
        ("all off", 0.5),
    ],
)
def test_each_way_to_start(race, start, red):
    row = row_of(race, "Out off", "Red", start)
    assert (row["got"], row["wild_type"]) == (red, red)


def test_a_sampled_row_says_so_and_a_difference_by_chance_does_not_hold(race):
    absent = row_of(race, "A off", "no Red", samples=500)
    assert (absent["holds"], absent["samples"]) == (True, 500)
    assert "500 sampled cells" in absent["why"]
    assert 0 < absent["high"] < 0.01

    rows = [
        {"hold": "Out off", "start": "Out", "expect": f"{claim} Red"} for claim in ("more", "less")
    ]
    results = pd.concat(race.replace(seed=seed).check(rows, samples=200) for seed in range(20))
    assert (results["got"] != results["wild_type"]).any()
    assert not results["holds"].any()
    assert (results["low"] <= 0.5).mul(results["high"] >= 0.5).mean() >= 0.85


@pytest.mark.parametrize(
    ("row", "facts"),
    [
        ({"hold": "Ouut off"}, ["Unknown gene 'Ouut'", "'Out'"]),
        ({"hold": "A"}, ['"A off"']),
        ({"hold": 3}, ["cannot be 3"]),
        ({"hold": {"A": 2}}, ["A"]),
        ({"expect": "no Redd"}, ["'Redd'", "'Red'"]),
        ({"expect": "Ouut+"}, ["'Ouut'", "'Out'"]),
        ({"expect": ""}, ["expects nothing"]),
        ({"expect": None}, ["expects nothing"]),
        ({"expect": True}, ["not an expectation"]),
        ({"expect": "Out-"}, ["50%", '"no Out"', '"some Out−"']),
        ({"expect": "no Red, White"}, ['"no White"']),
        ({"hold": "Signal on", "expect": "more Red"}, ["same cells", "than"]),
        ({"start": "Whit"}, ["Unknown start", "'White'"]),
        ({"start": "A, Ouut"}, ["Unknown gene 'Ouut'"]),
        ({"start": "A on"}, ["rest off", "rest random"]),
        ({"start": 7}, ["cannot be 7"]),
    ],
)
def test_a_bad_row_is_named_and_does_not_stop_the_others(race, row, facts):
    good = {"hold": "", "expect": "Red"}
    with pytest.warns(eal.ModelWarning, match="row 2"):
        result = race.check([good, good | row, good])
    assert result["holds"].tolist() == [True, False, True]
    assert result["error"].isna().tolist() == [True, False, True]
    assert result["error"][1].startswith("Row 2: ")
    assert all(fact in result["error"][1] for fact in facts), result["error"][1]


def test_the_users_columns_and_index_are_kept_and_a_result_can_be_checked_again(race):
    columns = {"Mutant": ["A off", "B off"], "Expected": ["no Red"] * 2, "year": [2010, 2015]}
    table = pd.DataFrame(columns | {"holds": ["yes", "no"]}, index=["x", "y"])
    result = race.check(table.rename(columns={"Mutant": "hold"}))
    assert result["holds"].to_dict() == {"x": True, "y": False}
    assert (result["year"].tolist(), result["holds'"].tolist()) == ([2010, 2015], ["yes", "no"])
    pd.testing.assert_frame_equal(race.check(result), result)
    assert race.check(pd.DataFrame(columns).set_index("Mutant"))["holds"].tolist() == [True, False]


@pytest.mark.parametrize(
    "text",
    [
        "hold,expect,notes\nA off, Signal on,no Red\n",
        "hold,expect,Signal\nA off,no Red,0\n",
        "hold,expect,drug\nA off,no Red,B off\n",
    ],
)
def test_a_note_that_was_meant_to_be_used_gets_a_warning(race, text):
    with pytest.warns(eal.ModelWarning, match="only a note.*row 1"):
        race.check(io.StringIO(text))


def test_plain_notes_get_no_warning(race):
    with collect_warnings() as said:
        race.check([{"hold": "A off", "expect": "no Red", "name": "A KO", "note": "no idea why"}])
    assert not said


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (None, "keeps no checks"),
        (3, "must be a table"),
        ({"hold": "A off", "expect": "Red"}, "must be a table"),
        (["A off"], "Row 1"),
        ([{"hold": "A off"}], 'no column "expect"'),
        ([{"what": "A off", "expect": "Red"}], 'no column "hold"'),
        ("missing.csv", "no file"),
    ],
)
def test_what_is_no_table_is_refused(race, table, cause):
    with pytest.raises(eal.EALError, match=cause):
        race.check(table)


def test_the_numbers_do_not_depend_on_the_executor(death):
    rows = [{"hold": hold, "expect": "less Apoptosis"} for hold in ("CASP8 off", "XIAP on")]
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        elsewhere = death.check(rows, samples=300, executor=executor)
    pd.testing.assert_frame_equal(elsewhere, death.check(rows, samples=300))


def test_a_cancelled_check_keeps_its_finished_rows_and_the_rest_do_not_hold(race):
    def stop_late(description, fraction):
        if fraction > 0.4:
            raise KeyboardInterrupt

    rows = [{"hold": hold, "expect": "Red"} for hold in ("B off", "Out on", "Out off")]
    with eal.progress(stop_late), pytest.warns(eal.ModelWarning, match="stopped"):
        result = race.check(rows)
    assert result["holds"].tolist() == [True, False, False]
    assert "Cancelled" in result["error"][2]


@pytest.mark.parametrize("name", ["saved.bnet", "saved.sbml"])
def test_a_saved_study_keeps_every_row_even_if_its_gene_is_gone(race, tmp_path, name):
    rows = [
        {"hold": {"A": np.int64(0)}, "start": ["Out"], "expect": "no Red", "note": '</b> "é"\n#@'},
        {"hold": "Gone off", "expect": "Red", "year": np.nan},
    ]
    kept = race.replace(checks=rows)
    kept.save(tmp_path / name)
    again = eal.study(tmp_path / name)
    assert again.checks == kept.checks == json.loads(json.dumps(kept.checks))
    assert again.check()["holds"].tolist() == [True, False]
    assert again.replace(noise=0.01).checks == kept.checks
    assert again.replace(checks=None).checks == race.checks == []


def test_checks_need_format_3_and_a_saved_file_cannot_name_another(tmp_path):
    path, table = tmp_path / "saved.bnet", tmp_path / "known.csv"
    table.write_text("hold,expect\nA off,no Out\n")
    eal.study(eal.Network(RACE), checks=table).save(path)
    text = path.read_text()
    assert "format 3" in text

    first = text.index("[", text.index('"checks"'))
    path.write_text(text[:first] + json.dumps(str(table)) + text[text.index("]", first) + 1 :])
    with pytest.warns(eal.ModelWarning, match="checks"):
        assert eal.study(path).checks == []
