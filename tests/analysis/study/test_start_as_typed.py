"""What a study shows can be typed back, and a start keeps its meaning through ``replace``."""

import pytest

import eal_widgets as eal
from eal_widgets.network import FileSettings, with_settings

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")


def with_levels():
    """X keeps any of its levels 0 to 2, and High reports the highest."""
    rules = {"X_b1": "X_b1 | X_b2 & High & !High", "X_b2": "X_b1 & X_b2", "High": "X_b2"}
    return eal.Network(rules)


def blood(**options):
    return eal.study(eal.examples.myeloid(), update="asynchronous", **options)


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
@pytest.mark.parametrize(("levels", "high"), [((1, 2), 1 / 2), ([0, 1, 2], 1 / 3), ((0, 2), 1 / 2)])
def test_each_of_several_levels_in_a_start_is_equally_likely(update, levels, high, tmp_path):
    study = eal.study(with_levels(), update=update, start={"X": levels}, inputs="free")
    assert study.profile["High"] == pytest.approx(high)
    assert study.profile["X"] == pytest.approx(sum(levels) / len(levels))

    study.save(tmp_path / "levels.bnet")
    reopened = eal.study(tmp_path / "levels.bnet")
    assert reopened.start == study.start == {"X": tuple(levels)}
    assert reopened.profile["High"] == pytest.approx(high)


def test_a_level_too_high_among_several_is_refused():
    with pytest.raises(eal.EALError, match="'X' has the levels 0 to 2, and 3"):
        eal.study(with_levels(), start={"X": (2, 3)})


def test_a_start_and_its_clash_give_a_multi_level_gene_by_its_own_name():
    study = eal.study(eal.examples.gastric_cancer(), update="auto", start="auto", samples=50)
    assert study.start["Prosurvival"] == 0
    assert "Prosurvival_b1" not in study.start
    with pytest.warns(eal.ModelWarning, match="holds Prosurvival=1, which overrides"):
        study.replace(start=study.start, mutations={"Prosurvival": 1})


def test_an_input_goes_off_with_the_list_that_turned_it_on():
    network = eal.Network({"Out": "Out | Signal", "Signal": None})
    treated = eal.study(network, start=["Signal"])
    assert treated.replace(start=[]).inputs == {"Signal": 0}
    assert treated.replace(start=[]).profile["Out"] == 0

    asked_for = eal.study(network, start=["Signal"], inputs={"Signal": 1})
    assert asked_for.replace(start=[]).inputs == {"Signal": 1}


def test_a_start_follows_its_fate_through_a_swap_of_names():
    swap = {"Erythrocyte": "Monocyte", "Monocyte": "Erythrocyte"}
    study = blood(start="Erythrocyte").replace(names=swap)
    assert study.start == "Monocyte"
    assert study.table()["from_start"]["Monocyte"] == pytest.approx(1)
    others = study.experiment([], start="Erythrocyte")
    assert others.fates["share"]["Erythrocyte"] == pytest.approx(1)
    assert study.replace(names={}).start == "Erythrocyte"


def test_a_start_follows_one_attractor_that_is_renamed():
    study = blood(readouts=["GATA1"])
    name = study.basins.names[0]
    assert study.replace(start=name).replace(names={name: "Mine"}).start == "Mine"


def test_the_short_name_in_a_figure_serves_as_a_start_and_as_a_target():
    network = eal.Network({"A": "!B", "B": "!A", "C": "B", "D": "B", "E": "B"})
    study = eal.study(network, update="asynchronous", readouts=list("ABCDE"))
    assert study.replace(start="A+").table()["from_start"]["A+ B− C− D− E−"] == pytest.approx(1)
    recipes = study.recipes("A+", start="B+ C+ D+ E+", up_to=1)
    assert set(recipes.index) == {"A on", "B off"}


def test_a_file_with_no_start_offers_its_named_states():
    network = eal.Network({"Myo": "!Fat", "Fat": "!Myo"})
    settings = FileSettings(named_states={"Muscle": {"Myo": 1, "Fat": 0}})
    study = eal.study(with_settings(network, settings), update="auto", start="auto")
    assert study.start is None
    assert "can start from Muscle" in " ".join(repr(study).split())


def test_the_rows_of_a_screen_can_be_screened_again():
    study = blood(start="Progenitor")
    pairs = study.screen("most Erythrocyte", order=2, genes=["PU1", "FLI1", "GATA2"])
    again = study.screen("most Erythrocyte", mutants=pairs.index[:4])
    assert again["score"].to_dict() == pytest.approx(pairs["score"][:4].to_dict())

    with pytest.raises(eal.EALError, match="Did you mean 'PU1 KO'"):
        study.screen(mutants=["PU2 KO"])
    unnamed = eal.study(eal.Network({"Myo": "!Fat", "Fat": "!Myo"}), start=[])
    with pytest.raises(eal.EALError, match=r"'Myoo off'.*Did you mean 'Myo'"):
        unnamed.screen(mutants=["Myoo off"])


def test_a_screen_of_a_held_gene_gives_a_remedy_that_a_study_has():
    network = eal.Network({"Out": "Out | Signal", "Signal": None})
    study = eal.study(network, start=[], mutations={"Out": 0})
    with pytest.raises(
        eal.EALError, match=r"condition holds 'Signal'.*mutants=\[\{'Signal': 1\}\]"
    ):
        study.screen(genes=["Signal"])
    with pytest.raises(eal.EALError, match=r"mutations hold 'Out'.*study.wild_type\(\)"):
        study.screen(genes=["Out"])
    assert len(study.screen(mutants=[{"Signal": 1}])) == 1
