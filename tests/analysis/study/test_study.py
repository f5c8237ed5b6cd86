"""The choices that a study makes, and changing them."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets.dynamics import Circuit
from tests.networks import latch

OUTPUTS = ["Apoptosis", "Proliferation"]
IDLE = {f"idle{i}": f"idle{i - 1}" if i else "0" for i in range(24)}


@pytest.fixture(scope="module")
def mapk():
    return eal.study(eal.examples.mapk())


def large(rules, prefix=""):
    """A network that is too large to be left as in the paper."""
    net = eal.Network(rules | IDLE)
    text = eal.to_text(net)
    for gene in net.genes if prefix else ():
        text = re.sub(rf"\b{gene}\b", prefix + gene, text)
    return eal.parse(text) if prefix else net


SWITCH = {"X": "S & !Y", "Y": "S & !X & Y", "Out": "X", "S": "S", "T": "T"}


@pytest.mark.parametrize("example", ["cancer", "root", "flower"])
def test_the_examples_are_left_as_in_the_paper(example):
    net = getattr(eal.examples, example)()
    study, basins = eal.study(net), eal.find_basins(net)
    assert (study.inputs, study.noise, study.network) == ({}, 0.05, net)
    pd.testing.assert_frame_equal(study.chain.matrix, eal.attractor_chain(basins).matrix)
    wells = eal.landscape(eal.state_chain(basins)).wells
    pd.testing.assert_frame_equal(study.landscape.wells[list(wells)], wells)
    assert (study.landscape.wells["potential_low"] == wells["potential"]).all()
    assert eal.attractor_colors(study.basins) == eal.attractor_colors(basins)


def test_an_output_that_a_mutation_silences_is_still_a_readout():
    mutant = eal.study(eal.examples.mapk(), inputs={"DNA_damage": 1}, mutations={"p53": 0})
    assert "Apoptosis" in mutant.readouts
    assert not any("Apoptosis+" in fate for fate in mutant.chain.names)
    assert any("Apoptosis+" in fate for fate in mutant.wild_type().chain.names)


def test_an_output_is_kept_in_a_mutant_of_a_model_with_no_inputs():
    net = large({"X": "!Y", "Y": "!X", "Out": "X", "Z": "!W", "W": "!Z", "End": "Z"})
    assert {"Out", "End"} <= set(eal.study(net, mutations={"X": 0}).readouts)


def test_a_published_model_needs_no_options(mapk):
    assert mapk.inputs == dict.fromkeys(eal.examples.mapk().inputs, 0)
    assert set(mapk.readouts[:3]) == {"Apoptosis", "Growth_Arrest", "Proliferation"}
    assert mapk.noise == 0.5 / 49
    assert mapk.basins.complete
    assert mapk.basins is mapk.chain.basins
    wells = mapk.landscape.wells
    assert 2 <= len(wells) <= 12 < len(mapk.basins)
    assert wells["potential"].between(wells["potential_low"], wells["potential_high"]).all()
    np.testing.assert_allclose(wells["potential"], -np.log(mapk.table()["long_run"]))
    whole = eal.attractor_chain(mapk.basins, mapk.noise, origin="attractor").stationary()
    summed = [whole[list(names)].sum() for names in mapk.chain.members.values()]
    np.testing.assert_allclose(mapk.chain.stationary(), summed)


def test_it_says_what_it_chose_and_how_to_change_it(mapk):
    for text in (str(mapk), mapk._repr_html_()):
        for part in ("inputs=", "readouts=", "noise=", "method=", "0.5 flips a step"):
            assert part in text
    assert mapk.choices()["reason"].all()


def test_the_condition_with_most_fates_and_fewest_inputs_on_is_taken():
    study = eal.study(large(SWITCH))
    assert study.inputs == {"S": 1, "T": 0}
    assert set(study.chain.names) == {"Out+", "Out−"}
    assert not study.mutations
    assert study.wild_type() is study


def test_the_files_initial_values_come_first():
    study = eal.study(large(SWITCH).with_initial_values({"T": 1, "X": 1}))
    assert study.inputs == {"S": 0, "T": 1}
    assert "S (2)" in study.notes[0]
    assert "inputs={'S': 1}" in study.notes[0]


def test_fixed_inputs_are_the_condition_and_other_fixed_genes_are_mutations():
    study = eal.study(large(SWITCH).fix({"T": 1, "Y": 0}))
    assert (study.inputs, study.mutations) == ({"S": 0, "T": 1}, {"Y": 0})
    assert dict(study.wild_type().network.fixed) == study.inputs
    assert study.wild_type().noise == study.noise


def test_free_inputs_say_how_much_of_the_flux_they_are():
    study = eal.study(large(SWITCH), inputs="free")
    assert study.inputs == {}
    [note] = [note for note in study.notes if "inputs=" in note]
    assert f"{study.chain.input_flux:.0%}" in note


def test_a_shared_prefix_is_left_out_of_names_and_may_be_left_out_of_arguments():
    study = eal.study(large(SWITCH, "v_"), inputs={"S": 1}, readouts=["Out", "v_Y"])
    assert study.readouts == ("v_Out", "v_Y")
    assert set(study.chain.names) == {"Out+ Y−", "Out− Y+"}


def test_the_fewest_genes_tell_attractors_apart():
    four = eal.study(eal.Network({"A": "A & (A | C)", "B": "B & (B | C)", "C": "A & B"}))
    assert four.readouts == ("A", "B")


def test_a_readout_that_never_varies_is_left_out_of_names_until_it_does():
    study = eal.study(eal.Network({"X": "0", "A": "A"}), readouts=["X", "A"])
    assert study.chain.names == ("A−", "A+")
    assert study.replace(mutations={"X": 1}).chain.names == ("X+ A−", "X+ A+")


def test_oscillation_is_named():
    study = eal.study(eal.Network({"X": "S & !X", "S": "S"}), readouts=["X"])
    assert set(study.chain.names) == {"X−", "X~"}


def test_a_fixed_point_that_no_sample_reaches_has_a_share_of_zero_and_a_bound():
    rare = eal.study(latch(40), readouts=["L"]).basins["L+"]
    assert rare.basin_fraction == 0 < rare.basin_interval[1] < 1e-3


def test_beyond_twelve_fates_the_rarest_are_other():
    genes = list("ABCD")
    net = eal.Network({gene: f"{gene} & (1 | {gene})" for gene in genes})
    study = eal.study(net, readouts=genes)
    assert len(study.basins) == 16
    assert study.chain.names[-1] == "Other"
    assert study.chain.stationary().to_numpy() == pytest.approx([1 / 16] * 11 + [5 / 16])
    assert study.replace(noise=0.3).chain.names == study.chain.names


def test_another_noise_runs_no_simulation(mapk, monkeypatch):
    fresh = eal.study(eal.examples.mapk(), noise=0.02).landscape.wells
    monkeypatch.setattr(Circuit, "run", None)
    pd.testing.assert_frame_equal(mapk.replace(noise=0.02).landscape.wells, fresh)
    assert mapk.replace(readouts=OUTPUTS).basins.attractors[0].phenotype.count(" ") == 1
    assert mapk.noise != 0.02


def test_a_colour_does_not_depend_on_the_conditions_that_were_visited():
    rules = {"Open": "Open", "A": "A | A & Z", "Z": "Z | Z & A", "Out": "A & Z"}
    net = eal.Network(rules | {gene: f"{gene} & Open & Z" for gene in "BCDE"})
    many = eal.study(net, inputs={"Open": 1}, readouts=["Out"])
    assert len(many.basins) > 12
    before = {name: eal.attractor_colors(many.basins)[name] for name in many.basins.names}
    few = many.replace(inputs={"Open": 0})
    assert len({eal.attractor_colors(few.basins)[name] for name in few.basins.names}) > 2
    assert before.items() <= eal.attractor_colors(many.basins).items()


def test_fates_keep_their_names_and_colours(mapk):
    other = mapk.replace(inputs={"EGFR_stimulus": 1}, mutations={"p14": 0})
    assert (other.readouts, other.noise) == (mapk.readouts, mapk.noise)
    ours, theirs = eal.attractor_colors(mapk.basins), eal.attractor_colors(other.basins)
    assert all(theirs[name] == ours[name] for name in mapk.chain.names)
    assert other.wild_type().inputs == other.inputs


def test_own_names_follow_the_fate():
    study = eal.study(large(SWITCH))
    color = eal.attractor_colors(study.basins)["Out−"]
    named = study.replace(names={"Out-": "<b>Quiet</b>"})
    assert named.names == {"Out−": "<b>Quiet</b>"}
    assert named.replace(inputs={}).chain.names == ("<b>Quiet</b>",)
    assert "<b>Quiet</b>" in named.conditions()
    assert "<b>Quiet" not in named._repr_html_()
    assert eal.attractor_colors(named.basins)["<b>Quiet</b>"] == color
    assert named.replace(names={}).chain.names == study.chain.names


def test_a_numbered_attractors_name_stays_with_its_states():
    flower = eal.study(eal.examples.flower(), names={"Petal 2": "Rare petal"})
    assert flower.names == {"Petal 2": "Rare petal"}
    mutant = flower.replace(mutations={"UFO": 0})
    assert np.array_equal(mutant.basins["Rare petal"].states, flower.basins["Rare petal"].states)
    assert "Rare petal" not in flower.replace(mutations={"UFO": 1}).basins


def test_the_papers_chain_on_samples_names_all_that_it_meets():
    study = eal.study(eal.examples.flower(), samples=30, origin="basin", readouts=["AG", "AP3"])
    assert all(name.startswith("AG") for name in study.chain.names)


def test_a_study_can_be_pickled(mapk):
    assert pickle.loads(pickle.dumps(mapk)).table().equals(mapk.table())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inputs": {"DNA_damge": 1}}, "'DNA_damge'.*'DNA_damage'"),
        ({"inputs": {"EGFR": 1}}, "'EGFR'.*rule.*'EGFR_stimulus'.*mutations="),
        ({"inputs": {"DNA_damage": 2}}, "'DNA_damage'.*0.*1.*2"),
        ({"inputs": "all"}, 'dict.*"free"'),
        ({"readouts": ["Apoptosys"]}, "readout.*'Apoptosys'.*'Apoptosis'"),
        ({"readouts": []}, "readout.*gene"),
        ({"mutations": {"p35": 0}}, "'p35'.*'p[0-9]+'"),
        ({"noise": 2}, "noise.*0 to 1"),
        ({"noise": {"p53": 0.1}}, "noise.*EGFR"),
        ({"update": "async"}, "'async'.*'asynchronous'"),
        ({"method": "exact"}, '49.*method="sampled"'),
        ({"method": "exact", "samples": 5}, "exact.*samples"),
        ({"names": {"Apoptosis": "Death"}}, "fate 'Apoptosis'"),
        ({"nosie": 0.1}, "'nosie'.*'noise'"),
    ],
)
def test_bad_options(mapk, options, message):
    with pytest.raises(eal.EALError, match=message):
        mapk.replace(**options)


def test_the_papers_preset_is_shown_and_changed_like_any_study():
    net = eal.Network(SWITCH).with_initial_values({"S": 1})
    explorer = eal.TransitionExplorer(net)
    paper = explorer.study
    explorer.close()
    assert (paper.inputs, paper.readouts, paper.origin) == ({}, (), "basin")
    assert paper.basins.names == eal.find_basins(net).names
    assert paper.choices()["reason"].all()
    assert paper.replace(update="asynchronous").origin == "attractor"
    assert eal.study(paper).inputs == {"S": 1}


def test_a_study_that_is_replaced_does_not_change(mapk):
    before = str(mapk)
    mapk.replace(inputs={"DNA_damage": 1}, readouts=["p53"], names={"p53+": "Stressed"}, seed=4)
    assert str(mapk) == before


def test_two_fates_cannot_share_a_name():
    with pytest.raises(eal.EALError, match="'Senescent'"):
        eal.study(eal.examples.cancer(), names={"Epithelial": "Senescent"})


def test_the_cycles_of_a_switch_exist_only_under_synchronous_update():
    table = eal.compare_updates(eal.Network({"A": "!B", "B": "!A"}))
    assert table.loc["A~"].tolist() == [0.5, 0.0, "synchronous"]
    assert table.loc["A+"].tolist() == [0.25, 0.5, ""]
    named = eal.study(eal.examples.cancer(), names={"Senescent": "Old"})
    assert eal.compare_updates(named).loc["Old", "asynchronous"] == pytest.approx(0.29888240)


def test_a_maboss_model_is_asynchronous_and_read_by_the_genes_that_it_shows():
    nodes = {"A": "!B", "B": "!A", "Shown": "A", "Last": "Shown"}
    text = "".join(f"Node {gene} {{ logic = {rule}; }}\n" for gene, rule in nodes.items())
    config = "".join(f"{gene}.is_internal = 1;\n" for gene in ("A", "B", "Last"))
    study = eal.study(eal.parse(text, config=config))
    assert (study.update, study.readouts) == ("asynchronous", ("Shown",))


def test_a_phenotype_that_only_the_search_finds_is_no_doubt():
    parts = [f"P{number}" for number in range(30)]
    net = eal.Network(dict.fromkeys(parts, " & ".join(parts)))
    with pytest.warns(eal.ModelWarning) as caught:
        basins = eal.study(net.with_phenotypes({"Whole": "P0", "Half": "P0 & !P1"})).basins
    assert "Whole" in basins.names
    assert [str(each.message).split("'")[1] for each in caught] == ["Half"]


def test_a_row_of_the_conditions_table_gives_the_inputs(mapk):
    row = mapk.conditions().loc["DNA_damage", list(mapk.inputs)]
    assert mapk.replace(inputs=row).inputs["DNA_damage"] == 1


def test_a_small_network_holds_only_the_inputs_whose_values_its_file_gives():
    study = eal.study(eal.Network(SWITCH).with_initial_values({"S": 1}))
    assert (study.inputs, study.network.inputs, study.noise) == ({"S": 1}, ("T",), 0.05)
