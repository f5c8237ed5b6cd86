"""``update="auto"``, the marks on fates of synchronous update alone, and the authors' names."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets._support.memory import MemoryLimitError
from eal_widgets.analysis import Fate, marked_wells, synchronous_only
from eal_widgets.analysis._study import _cached_searches, _synchronous_only
from eal_widgets.network import settings_of, with_settings
from tests import oracle
from tests.oracle_async import Oracle

SWITCH = {"A": "!B", "B": "!A"}
RING = {"A": "!C", "B": "A", "C": "B"}
# Three switches, each of which works only with its own signal.
SIGNALS = {
    f"{gene}{at}": f"S{at} & !{other}{at}" for at in (1, 2, 3) for gene, other in ("AB", "BA")
} | {"S4": None}


def quiet_study(model, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", eal.ModelWarning)
        return eal.study(model, **options)


def marked(study):
    table = study.table()
    return set(table.index[table["synchronous_only"]])


def reversed_network(network):
    return eal.Network({gene: network.rules.get(gene) for gene in reversed(network.genes)})


def typed(tmp_path, rules, **records):
    """A network whose file has such records as ``state={"Rest": {"A": 1}}``."""
    lines = ["#@ eal-widgets format 3"]
    for key, value in records.items():
        entries = [dict([each]) for each in value.items()] if isinstance(value, dict) else [value]
        lines += [f"#@ {key.replace('_', ' ')}: {json.dumps(entry)}" for entry in entries]
    lines += ["targets, factors", *(f"{gene}, {rule or gene}" for gene, rule in rules.items())]
    path = tmp_path / "model.bnet"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return eal.load(path)


# The update.


@pytest.mark.parametrize("example", ["cancer", "root", "flower"])
def test_the_papers_networks_stay_synchronous(example):
    network = getattr(eal.examples, example)()
    study = eal.study(network, update="auto")
    assert study.update == "synchronous"
    assert not marked(study)
    released = eal.study(network).table()["stationary"]
    assert sorted(study.table()["stationary"]) == pytest.approx(sorted(released))


@pytest.mark.parametrize("seed", range(40))
def test_a_small_network_stays_synchronous_just_if_its_attractors_survive(seed):
    model = oracle.random_model(seed, genes=6, inputs=0, fixed=0)
    cycles, _ = oracle.basins(model.successors())
    kept = [set(states) for states in Oracle(model.network, model.successors()).attractors]
    survive = all(any(set(cycle) <= states for states in kept) for cycle in cycles)
    expected = "synchronous" if survive and len(cycles) <= 12 else "asynchronous"
    assert quiet_study(model.network, update="auto").update == expected


def test_the_files_word_comes_first(tmp_path):
    study = quiet_study(typed(tmp_path, SWITCH, stated_update="synchronous"), update="auto")
    assert study.update == "synchronous"
    assert marked(study) == {"A~"}
    assert eal.study(eal.examples.myeloid(), update="auto").update == "asynchronous"


def test_replace_and_a_saved_study_keep_the_update_and_the_numbers(tmp_path):
    study = quiet_study(eal.examples.mapk(), update="auto", samples=500)
    assert study.update == "asynchronous"
    study.save(tmp_path / "study.bnet")
    assert quiet_study(tmp_path / "study.bnet").table().equals(study.table())
    # This mutant has only a fixed point, so by itself it would be synchronous.
    assert eal.study(eal.Network(SWITCH), update="auto").replace(mutations={"A": 0}).update == (
        "asynchronous"
    )


def test_the_basin_chain_falls_back_on_synchronous_update():
    study = quiet_study(eal.Network(SWITCH), update="auto", origin="basin")
    assert study.update == "synchronous"
    assert marked(study) == {"A~"}
    assert any("Asynchronous update could not" in note for note in study.notes)


def test_a_limit_falls_back_on_synchronous_update():
    network = eal.Network(SWITCH).with_rates({"A": 1e-200})
    study = quiet_study(network, update="auto", samples=200)
    assert study.update == "synchronous"
    assert any("fastest rate" in note for note in study.notes)


def test_a_lack_of_memory_never_decides_the_update(monkeypatch):
    find = _cached_searches.find

    def short_of_memory(network, update, *arguments, **options):
        if not update.in_lockstep:
            raise MemoryLimitError("It needs more memory.")
        return find(network, update, *arguments, **options)

    monkeypatch.setattr(_cached_searches, "find", short_of_memory)
    with pytest.raises(eal.LimitError, match="memory"):
        eal.study(eal.examples.myeloid(), update="auto")


# The marks.


@pytest.mark.parametrize("seed", range(60))
def test_marks_agree_with_brute_force(seed):
    model = oracle.random_model(seed, genes=7, inputs=1, fixed=0)
    readouts = list(model.network.genes[:3])
    study = quiet_study(model.network, readouts=readouts, inputs="free")
    truth = Oracle(model.network, model.successors())

    def pattern(states):
        return tuple(frozenset(column) for column in np.asarray(states)[:, :3].T.tolist())

    patterns = {pattern(truth.bits[states]) for states in truth.attractors}
    for well, members in study.chain.members.items():
        attractors = [study.basins[name] for name in members]
        indices = [{study.basins.state_index(row) for row in each.states} for each in attractors]
        is_there = any(pattern(each.states) in patterns for each in attractors)
        survives = any(own <= set(kept) for own in indices for kept in truth.attractors)
        if not is_there:
            assert well in marked(study)
        elif survives:
            assert well not in marked(study)


def test_the_mark_is_in_print_on_the_landscape_and_after_a_reload(tmp_path):
    with pytest.warns(eal.ModelWarning, match="Only synchronous update has A~"):
        study = eal.study(eal.Network(SWITCH))
    legend = synchronous_only(study).legend
    for text in (repr(study), study._repr_html_()):
        assert "A~ †" in text
        assert "A+ †" not in text
        assert legend in text
    assert marked_wells(study.landscape).names == {"A~"}
    assert marked_wells(eal.landscape(study, "barriers")).names == {"A~"}
    study.save(tmp_path / "study.bnet")
    assert marked(quiet_study(tmp_path / "study.bnet")) == {"A~"}
    assert marked(study.replace(names={"A~": "Blinking"})) == {"Blinking"}


def test_a_cycle_that_survives_has_no_mark_and_its_twin_has():
    study = quiet_study(eal.Network(RING))
    periods = {study.basins[well].period for well in marked(study)}
    assert periods == {2}


def test_rare_marked_fates_give_no_warning():
    # The switch blinks only if five other switches, which keep their values, are all on.
    locks = {f"L{at}": f"L{at} & (L{at} | A)" for at in range(5)}
    rules = locks | {"A": f"!B & {' & '.join(locks)}", "B": "!A"}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        study = eal.study(eal.Network(rules), readouts=["A"])
    assert marked(study) == {"A~"}


@pytest.mark.filterwarnings("error")
def test_a_comparison_of_updates_needs_no_warning():
    assert eal.compare_updates(eal.Network(SWITCH)).loc["A~", "only"] == "synchronous"


def test_what_cannot_be_decided_is_marked_and_said(monkeypatch):
    monkeypatch.setattr(_synchronous_only, "_MAX_CYCLES", 0)
    study = quiet_study(eal.Network({"A": "!A"}))
    assert marked(study) == {"A~"}
    assert any("could not be decided" in note for note in study.notes)


def test_a_large_oscillation_that_only_runs_confirm_gets_a_note():
    ring = {f"g{at}": f"g{at - 1}" for at in range(1, 4)} | {"g0": "!g3"}
    followers = {f"f{at}": "g0" for at in range(12)}
    study = quiet_study(eal.Network(ring | followers), readouts=["g0"])
    assert any("not proven" in note for note in study.notes)


def test_the_table_of_conditions_lists_the_marked_fates():
    study = quiet_study(eal.Network({"A": "S & !B", "B": "!A"}), readouts=["A"])
    assert study.conditions().attrs["synchronous_only"] == {"S": ["A~"]}


# Choices that owe nothing to the order of the genes, or to the seed.


def test_choices_do_not_depend_on_order_or_seed():
    network = eal.Network(SIGNALS)
    studies = [
        quiet_study(each, update="auto", seed=seed, samples=300, readouts=readouts)
        for each, seed in ((network, 0), (reversed_network(network), 0), (network, 7))
        for readouts in (None, ["A1"])
    ]
    for study, first in zip(studies[2:], studies[:2] * 2, strict=True):
        assert (study.inputs, study.readouts) == (first.inputs, first.readouts)
        profiles = first.basins.profiles()
        assert study.basins.profiles().reindex_like(profiles).equals(profiles)


@pytest.mark.parametrize("update", ["auto", "asynchronous"])
def test_conditions_that_did_as_well_are_named(update):
    rules = {"A": "(S1 ^ S2) & !B", "B": "!A", "S3": None, "S4": None}
    study = eal.study(eal.Network(rules), update=update)
    [taken] = [gene for gene, value in study.inputs.items() if value]
    [rival] = {"S1", "S2"} - {taken}
    assert f'"{rival}" did as well' in study.choices().loc["Condition", "reason"]


def test_the_files_conditions_come_before_richer_ones(tmp_path):
    network = typed(tmp_path, SIGNALS, condition={"Starved": {"S1": 0}, "Fed": {"S2": 1}})
    study = eal.study(network, update="auto")
    assert study.inputs == {"S1": 0, "S2": 1, "S3": 0, "S4": 0}
    assert "Fed" in study.choices().loc["Condition", "reason"]


def test_the_condition_is_judged_by_the_cells_of_the_start():
    # S1 gives three fates to random cells, but none of them is open to a cell with K off.
    rules = {"K": "K & S1", "A": "K & !B", "B": "K & !A", "C": "S2 & !D", "D": "S2 & !S1 & !C"}
    network = eal.Network(rules | {"S3": None, "S4": None})
    assert eal.study(network, update="auto").inputs["S1"] == 1
    study = eal.study(network, update="auto", start={"K": 0})
    assert (study.inputs["S1"], study.inputs["S2"]) == (0, 1)


# The authors' names, and multi-level genes.

LINEAGES = {"A": "!B", "B": "!A", "A2": "A", "B2": "B", "A3": "A2", "Receptor": "A & Signal"}
LINEAGES["Signal"] = None
RED = {"A": 1, "B": 0, "A2": 1, "B2": 0, "A3": 1, "Receptor": 0}
WHITE = {"A": 0, "B": 1, "A2": 0, "B2": 1, "A3": 0, "Receptor": 0}


def test_wells_take_the_names_of_states_in_any_condition(tmp_path):
    network = typed(tmp_path, LINEAGES, state={"initState_1": RED, "Red": RED, "White": WHITE})
    for signal in (0, 1):
        study = eal.study(network, update="auto", inputs={"Signal": signal})
        assert set(study.chain.names) == {"Red", "White"}
    assert "Red" not in quiet_study(network).chain.names

    renamed = study.replace(names={"Red": "Erythroid"})
    renamed.save(tmp_path / "study.bnet")
    assert set(eal.study(tmp_path / "study.bnet").chain.names) == {"Erythroid", "White"}
    assert study.replace(mutations={"A": 0}).chain.names == ("White",)


def test_a_state_names_its_fate_in_the_table_of_conditions(tmp_path):
    rules = LINEAGES | {"A": "!B & !Signal", "Receptor": "B & Signal"}
    network = typed(tmp_path, rules, state={"Red": RED, "White": WHITE})
    study = eal.study(network, update="auto", inputs={"Signal": 1})
    assert study.chain.names == ("White",)
    assert study.conditions().loc["Signal off", "Red"] > 0


def test_priority_classes_get_a_note():
    network = eal.Network(SWITCH)
    stated = replace(settings_of(network), stated_update="asynchronous", had_priority_classes=True)
    study = eal.study(with_settings(network, stated), update="auto")
    assert study.update == "asynchronous"
    assert any("priority classes" in note for note in study.notes)


def test_starts_and_loose_states_name_nothing(tmp_path):
    states = {"Blank": dict.fromkeys(RED, 0), "Anything": {"Receptor": 0}, "Init": WHITE}
    states |= {"Treated": RED, "Untreated": RED}
    study = eal.study(typed(tmp_path, LINEAGES, state=states), update="auto", inputs={})
    assert all(Fate.parse(name).is_by_readouts for name in study.chain.names)


def test_a_name_is_not_given_to_cells_that_the_readouts_lump_with_it(tmp_path):
    network = typed(tmp_path, LINEAGES, state={"Red": RED})
    study = eal.study(network, update="auto", inputs={}, readouts=["Receptor"])
    assert not any("Red" in name for name in study.chain.names)


def test_a_multi_level_readout_goes_by_its_own_name(tmp_path):
    network = eal.Network(SWITCH | {"Growth_b1": "1", "Growth_b2": "Growth_b1 & A"})
    automatic = eal.study(network, update="auto")
    asked = eal.study(network, update="asynchronous", readouts=["Growth"])
    for study in (automatic, asked):
        assert study.readouts == ("Growth",)
        assert set(study.chain.names) == {"Growth=1", "Growth=2"}
        assert study.basins["Growth=2"].profile[0] == 1
        study.save(tmp_path / "study.bnet")
        assert eal.study(tmp_path / "study.bnet").chain.names == study.chain.names
    assert eal.study(network, update="asynchronous").readouts == ("Growth_b2",)
    course = eal.time_course(network, readouts=["Growth"], by="fate", samples=100, seed=0)
    assert {"Growth=1", "Growth=2"} <= set(course.columns)
