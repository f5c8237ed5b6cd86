"""A study from a start, against brute force and published results."""

import warnings

import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from tests import oracle
from tests.oracle_async import random_case

PROGENITOR = ["CEBPA", "GATA2", "PU1"]
each_update = pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")


def blood(**options):
    return eal.study(eal.examples.myeloid(), **{"update": "asynchronous", **options})


def gate():
    """A signal turns Out on for good."""
    return eal.Network({"Out": "Out | (Signal & !Block)", "Block": "Block & Out", "Signal": None})


def random_start(network, seed):
    rng = np.random.default_rng(seed)
    said = [gene for gene in network.free_genes if rng.random() < 0.8]
    return {gene: float(rng.choice([0, 1, 0.2, 0.7])) for gene in said}


def masses_of(network, start):
    genes = network.free_genes
    bits = np.arange(2 ** len(genes))[:, None] >> np.arange(len(genes)) & 1
    chances = np.array([start.get(gene, 0.5) for gene in genes])
    return np.where(bits, chances, 1 - chances).prod(axis=1), bits


def true_profile(seed, update, start):
    network, dense = random_case(seed, genes=7, decades=1)
    masses, bits = masses_of(network, start)
    if update == "asynchronous":
        return masses @ dense.commitment @ dense.profiles
    cycles, labels = oracle.basins(oracle.random_model(seed, genes=7).successors())
    return masses @ np.array([bits[list(cycle)].mean(axis=0) for cycle in cycles])[labels]


@each_update
@pytest.mark.parametrize("seed", range(8))
def test_the_profile_matches_brute_force(seed, update):
    network, _ = random_case(seed, genes=7, decades=1)
    start = random_start(network, seed)
    truth = true_profile(seed, update, start)
    free = list(network.free_genes)
    exact = eal.study(network, update=update, start=start, inputs="free")
    assert np.allclose(exact.profile[free], truth, atol=1e-9)
    assert exact.table()["from_start"].sum() == pytest.approx(1)
    sampled = exact.replace(samples=4_000)
    assert np.allclose(sampled.profile[free], truth, atol=0.04)


def test_the_progenitor_gives_krumsieks_four_lineages():
    study = blood(start=PROGENITOR)
    shares = study.table()["from_start"]
    expected = {"Erythrocyte": 0.25, "Megakaryocyte": 0.25, "Granulocyte": 0.375, "Monocyte": 0.125}
    assert shares[shares > 0].to_dict() == pytest.approx(expected)
    assert study.start == PROGENITOR

    no_red = study.replace(mutations={"GATA2": 0}).table()["from_start"]
    assert no_red[no_red > 0].to_dict() == pytest.approx({"Granulocyte": 0.75, "Monocyte": 0.25})
    in_step = study.replace(update="synchronous").table()["from_start"]
    assert in_step[in_step > 0].to_dict() == {"Granulocyte": 1}


def test_the_forms_of_a_start_agree():
    as_dict = dict.fromkeys(eal.examples.myeloid().genes, 0) | dict.fromkeys(PROGENITOR, 1)
    forms = [tuple(PROGENITOR), set(PROGENITOR), as_dict, pd.Series(as_dict), "Progenitor", "auto"]
    expected = blood(start=PROGENITOR).profile
    for start in forms:
        study = blood(start=start)
        assert np.allclose(study.profile, expected)
        assert np.allclose(study.replace(start=study.start).profile, expected)


def test_an_empty_list_is_all_off_and_an_empty_dict_is_random():
    assert not blood(start=[]).profile.any()
    table = blood(start={}).table()
    assert np.allclose(table["from_start"], table["basin_fraction"])


def test_without_a_start_nothing_changes_but_a_note():
    study = blood()
    assert study.start is None
    assert "from_start" not in study.table()
    assert any('start="auto"' in note for note in study.notes)
    assert not any('start="auto"' in note for note in blood(start="random").notes)
    assert np.allclose(study.profile, blood(start={}).profile)
    assert eal.study(eal.examples.cancer(), start="auto").start is None


def test_every_table_has_the_long_run():
    small = eal.study(eal.examples.cancer()).table()
    assert small["long_run"].equals(small["stationary"])
    assert "stationary" not in blood().table()


def test_a_sampled_share_has_an_interval_that_holds_the_truth():
    # The idle genes give the start too many states to follow, and change no fate.
    idle = {f"idle{number}": "0" for number in range(20)}
    switch = eal.Network({"A": "!B", "B": "!A", **idle}).with_rates({"A": 3})
    study = eal.study(switch, update="asynchronous", start={"A": 0, "B": 0}, readouts=["A"])
    low, high = study.table().loc["A+", ["from_start_low", "from_start_high"]]
    assert low - 0.003 < 0.75 < high + 0.003
    assert 0.01 < high - low < 0.02

    from_one_state = study.replace(start=[]).table()
    assert from_one_state.loc["A+", "from_start"] == pytest.approx(0.75)
    assert "from_start_low" not in from_one_state


def test_a_start_finds_a_cycle_that_random_states_miss():
    chain = [f"x{number}" for number in range(30)]
    all_on = " & ".join(chain)
    net = eal.Network(dict.fromkeys(chain, all_on) | {"Beat": f"!Beat & {all_on}"})
    study = eal.study(net, start=chain, readouts=["Beat"])
    assert study.table()["from_start"].to_dict() == {"Beat−": 0, "Beat~": 1}
    assert study.profile["Beat"] == 0.5


@each_update
def test_a_fate_is_the_wild_types_cells_at_rest(update):
    cancer = eal.examples.cancer()
    resting = eal.study(cancer, update=update, start="Epithelial")
    assert resting.table().loc["Epithelial", "from_start"] == 1
    genes_on = resting.profile.index[resting.profile == 1].tolist()

    # This mutant has no epithelial cells of its own.
    forced = {"Snai2": 1}
    expected = eal.study(cancer, update=update, start=genes_on, mutations=forced).profile
    assert np.allclose(resting.replace(mutations=forced).profile, expected)
    direct = eal.study(cancer, update=update, start="Epithelial", mutations=forced)
    assert np.allclose(direct.profile, expected)


def test_a_fates_cells_stay_the_same_in_another_condition():
    quiet = eal.study(gate(), inputs={"Signal": 0}, readouts=["Out"], start="Out−")
    assert quiet.profile["Out"] == 0
    assert quiet.replace(inputs={"Signal": 1}).profile["Out"] == 1
    assert quiet.conditions()["Out+"].tolist() == [0, 1]


def test_the_condition_comes_from_the_start_unless_it_is_given():
    assert eal.study(gate(), start=["Signal"]).inputs == {"Signal": 1}
    assert eal.study(gate(), start=[]).replace(start=["Signal"]).inputs == {"Signal": 1}
    by_chance = eal.study(gate(), start={"Signal": 0.3, "Out": 0, "Block": 0})
    assert by_chance.inputs == {}
    assert by_chance.profile["Out"] == pytest.approx(0.3)


def test_only_a_clash_with_a_typed_value_is_told():
    with pytest.warns(eal.ModelWarning, match="Signal off.*overrides the start"):
        study = eal.study(gate(), start=["Signal"], inputs={"Signal": 0})
    assert study.profile["Out"] == 0
    with warnings.catch_warnings(action="error"):
        assert eal.study(gate(), start=[], inputs={"Signal": 1}).profile["Out"] == 1
        blood(start="Progenitor", mutations={"GATA2": 0})


@each_update
@pytest.mark.parametrize("samples", [None, 2_000])
def test_conditions_answer_from_the_start(update, samples):
    study = eal.study(eal.examples.cell_death(), update=update, start="Resting", samples=samples)
    table = study.conditions([{"TNF": 1, "FADD": 1}, {"FADD": 1}], samples=samples)
    assert "from the start" in table.columns.name
    for row, condition in enumerate([{"TNF": 1, "FADD": 1}, {"FADD": 1}]):
        there = study.replace(inputs=condition).profile
        for fate in table.columns.intersection(["Apoptosis", "Survival"]):
            assert table[fate].iloc[row] == pytest.approx(there[fate], abs=0.05)
    assert table.iloc[1][table.attrs["fates"]].max() == 1


def test_a_time_course_takes_the_same_starts():
    study = blood(start=PROGENITOR)
    genes = list(study.network.genes)
    for model, start in [(study, None), (blood(), "Progenitor"), (study.network, PROGENITOR)]:
        course = eal.time_course(model, start, until=40, points=2, readouts=genes, seed=0)
        assert course.columns[course.iloc[0] == 1].sort_values().tolist() == PROGENITOR
        assert np.allclose(course.iloc[-1], study.profile, atol=0.02)
    resting = eal.time_course(eal.examples.cancer(), "Senescent", points=2, samples=64)
    assert resting.iloc[0].equals(resting.iloc[1])


def levels():
    return eal.Network({"X_b1": "X_b1", "X_b2": "X_b1 & X_b2", "High": "X_b2"})


def test_a_multi_level_gene_goes_by_its_own_name():
    assert eal.study(levels(), start={"X": 1}).profile[["X", "High"]].tolist() == [1, 0]
    assert eal.study(levels(), start={"X": 2}).profile[["X", "High"]].tolist() == [2, 1]
    assert "X=2" in str(eal.study(levels(), start=["X"]))
    with pytest.raises(eal.EALError, match=r"'X'.*0 to 2.*3"):
        eal.study(levels(), start={"X": 3})


@pytest.mark.parametrize(
    ("start", "facts"),
    [
        (["GATA3"], "'GATA3'.*Did you mean 'GATA"),
        ({"PU": 1}, "'PU'.*Did you mean 'PU1'"),
        ({"PU1": 1.5}, r"'PU1'.*1\.5"),
        ({"PU1": "on"}, "'PU1'.*'on'"),
        ("Progenitr", "'Progenitr'.*Did you mean 'Progenitor'"),
        ("Monocite", "'Monocite'.*Did you mean 'Monocyte'"),
        ("PU1", r"is a gene.*\['PU1'\]"),
        (3, "cannot be 3.*list"),
        ([1, 0, 1], "list of the genes that are on"),
    ],
)
def test_a_bad_start_is_refused_by_name(start, facts):
    with pytest.raises(eal.EALError, match=facts):
        blood(start=start)


@pytest.mark.parametrize("extension", ["bnet", "sbml"])
@pytest.mark.parametrize("start", [PROGENITOR, [], {"PU1": 0.25}, "auto", "Progenitor", "Monocyte"])
def test_a_saved_study_keeps_its_start(start, extension, tmp_path):
    study = blood(start=start).replace(mutations={"GFI1": 1}, names={"Monocyte": "Macrophage"})
    study.save(tmp_path / f"blood.{extension}")
    with warnings.catch_warnings(action="error"):
        again = eal.study(tmp_path / f"blood.{extension}", start="auto")
    assert again.start == study.start
    pd.testing.assert_frame_equal(again.table(), study.table())


def test_a_start_that_the_edited_file_has_lost_is_left_out_with_a_warning(tmp_path):
    path = tmp_path / "gate.bnet"
    eal.study(gate(), start=["Out", "Block"]).save(path)
    lines = path.read_text().splitlines()
    rules = [line if line.startswith("#") else line.replace("Block", "Stop") for line in lines]
    path.write_text("\n".join(rules))
    with pytest.warns(eal.ModelWarning, match="start.*Block"):
        assert eal.study(path).start == ["Out"]


def test_each_level_of_an_input_is_a_condition():
    study = eal.study(levels(), start={"High": 0}, readouts=["High"])
    assert study.conditions()["High+"].to_dict() == {"all off": 0, "X=1": 0, "X=2": 1}


def test_a_time_course_gives_a_mean_level():
    study = eal.study(levels(), update="asynchronous", start={"X": 2}, readouts=["X"])
    course = eal.time_course(study, points=2, samples=64)
    assert course.to_dict("list") == {"X": [2, 2]}
    assert not course.standard_errors.any(axis=None)


@each_update
@pytest.mark.parametrize("samples", [None, 512])
def test_a_screen_tells_half_of_the_time_from_half_of_the_cells(update, samples):
    net = eal.Network({"Drive": "1", "Beat": "Drive & !Beat", "Coin": "Coin & (Beat | !Beat)"})
    study = eal.study(net, update=update, start={}, readouts=["Beat", "Coin"], inputs="free")
    table = study.screen(mutants=[{}, {"Drive": 0}], samples=samples)
    assert table["oscillating"].tolist() == ["Beat", ""]


def test_screens_and_conditions_take_a_start_of_their_own():
    options = {"mutants": [{"GATA2": 0}]}
    expected = blood(start=PROGENITOR).screen(**options)
    pd.testing.assert_frame_equal(blood().screen(start=PROGENITOR, **options), expected)
    of_network = eal.screen(eal.examples.myeloid(), start=PROGENITOR, update="auto", **options)
    pd.testing.assert_frame_equal(of_network, expected)
    assert blood().conditions(start=PROGENITOR)["Granulocyte"].tolist() == pytest.approx([0.375])
