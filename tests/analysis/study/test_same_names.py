"""One name and one colour for an attractor or a fate, in mutants and in separate studies."""

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.analysis import paper_study
from eal_widgets.dynamics import counterparts

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

OUTPUTS = ["Apoptosis", "Growth_Arrest", "Proliferation"]


def colors_of(study):
    colors = eal.attractor_colors(study)
    return {name: colors[name] for name in study.chain.names if name != "Other"}


def colors_of_fates(study):
    colors = eal.attractor_colors(study)
    return {each.phenotype: colors[each.phenotype] for each in study.basins}


@pytest.mark.parametrize("gene", eal.examples.flower().genes)
@pytest.mark.parametrize("value", [0, 1])
def test_a_name_on_both_sides_means_counterparts_of_one_colour(gene, value):
    wild = eal.study(eal.examples.flower())
    mutant = wild.replace(mutations={gene: value}, numbering="wild type")
    if len(mutant.basins) > 12:
        assert mutant.basins.names == wild.replace(mutations={gene: value}).basins.names
        return
    twins = counterparts(mutant.basins, wild.basins)
    colors, wild_colors = colors_of(mutant), colors_of(wild)
    for at, name in enumerate(mutant.basins.names):
        if name in wild.basins:
            assert wild.basins.names[twins[at]] == name
        if at in twins:
            assert colors[name] == wild_colors[wild.basins.names[twins[at]]]
    assert len(set(colors.values())) == len(colors)


def test_a_mutant_counts_afresh_unless_asked_and_keeps_its_numbers_in_a_file(tmp_path):
    flower = eal.examples.flower()
    own = eal.study(flower, mutations={"AG": 0})
    assert own.basins.names == eal.find_basins(flower.fix({"AG": 0})).names
    lent = own.replace(numbering="wild type")
    assert np.array_equal(lent.basins["Petal 2"].states, own.wild_type().basins["Petal 2"].states)
    assert lent.names == {}
    assert lent.replace(numbering=None).basins.names == own.basins.names

    named = lent.replace(names={"Petal 2": "Rare", "Petal": "Leaf"})
    assert np.array_equal(named.basins["Rare"].states, lent.basins["Petal 2"].states)
    named.save(tmp_path / "mutant.bnet")
    assert eal.study(tmp_path / "mutant.bnet").basins.names == named.basins.names


@pytest.mark.parametrize(
    "options",
    [{"inputs": {"UFO": 0}}, {"inputs": {"UFO": 1}}, {"mutations": {"AG": 0}}, {"update": "auto"}],
)
def test_every_study_of_the_flower_has_the_papers_colours(options):
    paper = eal.attractor_colors(paper_study(eal.examples.flower()))
    assert colors_of_fates(eal.study(eal.examples.flower(), **options)).items() <= paper.items()


def test_separate_studies_of_a_large_model_agree_on_colours():
    seen = {}
    for options in (
        {"inputs": {}},
        {"inputs": {"DNA_damage": 1}, "seed": 3},
        {"inputs": {"TGFBR_stimulus": 1}, "update": "asynchronous"},
        {"inputs": {"EGFR_stimulus": 1}},
        {"inputs": {"FGFR3_stimulus": 1}, "seed": 5},
        {"inputs": {}, "update": "asynchronous"},
    ):
        study = eal.study(eal.examples.mapk(), readouts=OUTPUTS, samples=300, **options)
        colors = colors_of(study)
        assert len(set(colors.values())) == len(colors)
        for fate, color in colors_of_fates(study).items():
            seen.setdefault(fate, []).append(color)
    assert sum(len(colors) > 1 for colors in seen.values()) >= 3
    assert all(len(set(colors)) == 1 for colors in seen.values()), seen


def test_renaming_a_fate_keeps_the_colours_of_its_attractors():
    plain = eal.study(eal.examples.flower())
    named = plain.replace(names={"Petal": "Leaf", "Inflorescence 3": "Shoot"})
    assert list(colors_of(named).values()) == list(colors_of(plain).values())
