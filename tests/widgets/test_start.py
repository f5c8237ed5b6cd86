"""The start, the file's own names, and the model's own update, in the explorers."""

import re

import ipywidgets as w
import matplotlib.pyplot as plt
import pandas as pd
import pytest

import eal_widgets as eal
from tests.widgets.screen import (
    HOSTILE,
    buttons,
    choose,
    click_row,
    control,
    figure_of,
    files_of,
    in_view,
    labels,
    mentions,
    panel_names,
    panel_of,
    press,
    send_to,
    upload,
    words,
)

# Krumsiek et al. 2011: where the common myeloid progenitor goes under asynchronous update.
LINEAGES = {"Granulocyte": 0.375, "Erythrocyte": 0.25, "Megakaryocyte": 0.25, "Monocyte": 0.125}
# Dose is an input with three levels. Mid follows it, and stays at 2 once it is there.
LEVELS = b"""#@ eal-widgets format 3
Dose_b1, Dose_b1
Dose_b2, Dose_b1 & Dose_b2
Mid_b1, Dose_b1 | Mid_b2
Mid_b2, Mid_b1 & (Dose_b2 | Mid_b2)
Out, Mid_b2
#@ stated update: "asynchronous"
#@ state: {"Primed": {"Mid": 2, "Out": 0}}
#@ state: {"Fresh": {"Mid": 0, "Out": 0}}
#@ condition: {"High": {"Dose": 2}}
#@ condition: {"Low": {"Dose": 1}}
#@ mutant: {"Capped": {"Mid": [0, 1]}}
#@ mutant: {"Stuck": {"Mid": 2}}
#@ simulation: [["Fresh"], ["Low"]]
"""
# Under synchronous update the two genes also flip together for ever.
SWITCH = eal.Network({"A": "!B", "B": "!A"}, name="switch")


@pytest.fixture
def blood(opened):
    app = opened(eal.explore())
    control(app, "network").value = "myeloid"
    yield app
    plt.close("all")


@pytest.fixture
def levels(opened):
    app = opened(eal.explore(eal.Network({"A": "A"})))
    upload(app, "levels.bnet", LEVELS)
    yield app
    plt.close("all")


def reached(study):
    shares = study.table()["from_start"]
    return pytest.approx(shares[shares > 0].to_dict())


def run_code(app):
    names = {}
    exec(app.code, names)
    return names


def text_of(explorer, css):
    return words(in_view(explorer, css=css)[0])


def test_an_example_opens_under_its_own_update_with_both_shares_side_by_side(blood):
    assert (blood.update, blood.error) == ("asynchronous", None)
    assert reached(blood.study) == LINEAGES
    assert "Start: Progenitor" in buttons(blood)
    assert mentions(text_of(blood, "eal-why"), "published model")
    long_run = f"{blood.study.table()['long_run']['Granulocyte']:.2%}"
    facts = ("from the start", "long run", "37.5%", long_run)
    assert mentions(text_of(blood, "eal-fates"), *facts)
    assert mentions(text_of(blood, "eal-start-outcome"), *facts)
    blood.tab = "landscape"
    blood.landscape_viewer.panel = "landscape"
    assert mentions(text_of(blood, "eal-from-start"), "from the start", "37.5%", "long", long_run)


@pytest.mark.parametrize("name", ["cancer", "root", "flower"])
def test_the_papers_examples_lose_nothing_by_opening_as_in_the_paper(opened, name):
    made = eal.study(getattr(eal.examples, name)(), update="auto", start="auto")
    assert (made.update, made.start) == ("synchronous", None)
    assert not in_view(opened(eal.explore(made.network)), css="eal-offer")


def test_each_kind_of_start_is_chosen_by_a_click(blood):
    explorer = blood.network_explorer
    choose(explorer, "start gene", "GATA2")
    assert set(blood.start) == {"CEBPA", "PU1"}
    assert reached(blood.study) == {"Granulocyte": 0.75, "Monocyte": 0.25}
    choose(explorer, "start", "Monocyte")
    assert reached(blood.study) == {"Monocyte": 1}
    choose(explorer, "random start", "")
    assert (blood.start, "from_start" in blood.study.table()) == (None, False)
    assert "random start" in text_of(blood, "eal-fates")
    choose(explorer, "start gene", "PU1")
    assert blood.start == ("PU1",)
    explorer.panel = "wiring"
    choose(explorer, "start", "Progenitor")
    assert (explorer.panel, reached(blood.study)) == ("fates", LINEAGES)


def test_a_click_on_a_gene_keeps_the_inputs_that_the_start_turned_on(opened):
    network = eal.Network({"Out": "Out | Signal", "Other": "Other & Out", "Signal": None})
    app = opened(eal.explore(eal.study(network, start=["Signal"])))
    choose(app.network_explorer, "start gene", "Other")
    assert (app.study.inputs, app.study.profile["Other"]) == ({"Signal": 1}, 0)
    assert "Other" in app.start


@pytest.mark.parametrize(
    ("start", "nearest"),
    [("Progenitr", "Progenitor"), (["GATA3"], "GATA"), ({"PU1": 1.5}, "PU1.*1.5")],
)
def test_a_bad_start_is_refused_and_the_old_one_stays(blood, start, nearest):
    blood.start = "Progenitor"
    with pytest.raises(eal.EALError, match=nearest):
        blood.start = start
    assert (blood.start, blood.error) == ("Progenitor", None)


def test_the_released_start_traits_keep_their_meaning(blood):
    blood.start = "Progenitor"
    seen = []
    blood.observe(lambda change: seen.append(change.new), "start")
    blood.transition_explorer.start = "Monocyte"
    blood.network_explorer.start = {"GATA1": 1}
    assert (blood.start, blood.selected, seen) == ("Progenitor", "Monocyte", [])
    blood.transition_explorer.start_cells = ["PU1"]
    assert seen == [("PU1",)] == [blood.landscape_viewer.start]
    with pytest.raises(eal.EALError, match="start_cells"):
        blood.network_explorer.start = "Progenitor"


def test_run_the_time_course_and_a_mutant_answer_from_the_start(blood):
    explorer = blood.network_explorer
    explorer.panel = "run"
    progenitor = {"CEBPA": 1, "GATA2": 1, "PU1": 1}
    assert explorer.start == progenitor
    press(explorer, "All off")
    blood.noise = 0.02
    assert explorer.start == {}
    press(explorer, "From the start")
    assert explorer.start == progenitor

    explorer.panel = "course"
    assert explorer.time_course.iloc[-1][list(LINEAGES)].to_dict() == pytest.approx(
        LINEAGES, abs=0.02
    )
    pd.testing.assert_frame_equal(run_code(blood)["course"], explorer.time_course)
    assert "Granulocyte" in labels(figure_of(explorer))

    explorer.panel = "fix"
    in_view(explorer, css="eal-named-mutants")[0].value = "GATA2 KO"
    assert blood.fixed == {"GATA2": 0}
    assert mentions(text_of(blood, "eal-fates"), "Granulocyte", "37.5%", "75%")
    blood.tab, blood.landscape_viewer.panel = "landscape", "mutant"
    assert mentions(text_of(blood, "eal-from-start"), "Wild type", "37.5%", "Mutant", "75%")
    assert mentions(text_of(blood, "eal-picked"), "Not reached", "Erythrocyte")


def test_an_upload_takes_the_files_start_and_offers_its_names_and_levels(levels):
    explorer = levels.network_explorer
    assert {"Start: Fresh", "Condition: Low"} <= set(buttons(levels))
    assert "Dose=1" in buttons(levels)["Condition: Low"].tooltip
    assert levels.study.profile["Mid"] == 1
    choose(explorer, "condition", "High")
    assert (levels.inputs, levels.study.profile["Mid"]) == ({"Dose_b1": 1, "Dose_b2": 1}, 2)
    choose(explorer, "input", "Dose")
    assert levels.study.profile["Mid"] == 0
    choose(explorer, "start gene", "Mid")
    assert (levels.start, levels.study.profile["Mid"]) == ({"Mid": 1, "Out": 0}, 0)
    choose(explorer, "start gene", "Mid")
    assert (levels.start, levels.study.profile["Mid"]) == (("Mid",), 2)
    explorer.panel = "conditions"
    assert explorer.conditions.equals(levels.study.conditions())
    control(explorer, "named_conditions").value = True
    assert list(explorer.conditions.index) == ["High", "Low"]
    assert run_code(levels)["table"].equals(explorer.conditions)
    click_row(explorer, 0)
    assert "Condition: High" in buttons(levels)
    explorer.panel = "fates"

    levels.readouts = ["Out"]
    choose(explorer, "readout", "Mid")
    assert "level 2" in words(levels)
    explorer.panel = "fix"
    menu = in_view(explorer, css="eal-named-mutants")[0]
    menu.value = "Capped"
    assert (levels.fixed, text_of(levels, "eal-model").endswith("Capped")) == ({"Mid_b2": 0}, True)
    [switch] = [each for each in in_view(explorer, w.ToggleButtons) if "2" in each.options]
    switch.value = "1"
    assert levels.fixed == {"Mid_b1": 1, "Mid_b2": 0}
    switch.value = "2"
    assert menu.value == "Stuck"
    switch.value = "Free"
    assert levels.fixed == {}
    assert "_b" not in words(panel_of(explorer).page)


def test_every_panel_works_from_a_start_and_its_code_gives_the_same_study(levels):
    levels.readouts, levels.start, levels.fixed = ["Mid"], "Primed", "Capped"
    levels.transition_explorer.mixtures = 10
    explorers = {
        "network": levels.network_explorer,
        "transitions": levels.transition_explorer,
        "landscape": levels.landscape_viewer,
    }
    levels.inputs = {}
    for levels.tab, explorer in explorers.items():
        for name in panel_names(explorer):
            explorer.panel = name
            assert explorer.error is None or panel_of(explorer).specialist, explorer.panel
    pd.testing.assert_frame_equal(run_code(levels)["study"].table(), levels.study.table())


@pytest.mark.parametrize("start", ["auto", "Monocyte", ["PU1"], {"PU1": 0.3}, None])
def test_the_start_outlasts_a_reload_a_download_and_show_code(opened, monkeypatch, start):
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")

    def visit(memory):
        app = opened(eal.explore(eal.Network({"A": "A"})))
        send_to(app.children[-1], {"type": "recall", "memory": memory})
        return app

    app = visit(None)
    control(app, "network").value = "myeloid"
    app.start = start
    app.fixed = {"CEBPA": 0}
    reloaded = visit(app.children[-1].memory)
    uploaded = visit(None)
    upload(uploaded, "saved.bnet", files_of(app.network_explorer)["Study.bnet"]().encode())
    for other in (app, reloaded, uploaded):
        assert other.start == app.start
        pd.testing.assert_frame_equal(other.study.table(), app.study.table())
        pd.testing.assert_frame_equal(run_code(other)["fates"], app.study.table())


def test_an_edit_of_a_rule_keeps_the_start_and_the_files_names(blood):
    blood.start = "Progenitor"
    explorer = blood.network_explorer
    explorer.rules += "\nLate = PU1"
    explorer.panel = "fates"
    assert (blood.start, "GATA2 KO" in blood.network.named_mutants) == ("Progenitor", True)


@pytest.mark.parametrize("as_study", [False, True])
def test_python_keeps_its_defaults_and_offers_both_autos_with_one_click(opened, as_study):
    net = eal.examples.myeloid()
    app = opened(eal.explore(eal.study(net) if as_study else net, noise=0.02))
    assert (app.update, app.start) == ("synchronous", None)
    press(app, "Use both")
    expected = eal.study(net, update="auto", start="auto", noise=0.02)
    pd.testing.assert_frame_equal(app.study.table(), expected.table())
    assert not in_view(app, css="eal-offer")
    app.update, app.start = "synchronous", None
    assert not in_view(app, css="eal-offer")


def test_auto_is_an_argument_and_keeps_the_users_names(opened):
    app = opened(eal.explore(eal.examples.myeloid(), update="auto", start="auto"))
    assert (reached(app.study), app.network_explorer.panel) == (LINEAGES, "fates")
    app = opened(eal.explore(eal.study(SWITCH), names={"A+": "Left"}))
    press(app, "Use that update")
    assert (app.update, "Left" in app.study.chain.names) == ("asynchronous", True)


@pytest.mark.parametrize("as_study", [False, True])
def test_a_fate_that_only_synchronous_update_has_is_marked_in_every_tab(opened, as_study):
    app = opened(eal.explore(eal.study(SWITCH) if as_study else SWITCH))
    [cycle] = [attractor.name for attractor in app.basins if attractor.size > 1]
    for panel in ("wiring", "fates", "attractors", "fix"):
        app.network_explorer.panel = panel
        assert mentions(words(app), "†", "only under synchronous"), panel
    app.tab = "transitions"
    assert re.search(f"† [^†]*only under synchronous update: {re.escape(cycle)}", words(app))
    app.tab = "landscape"
    assert "only under synchronous" in words(app)
    app.update = "asynchronous"
    assert "†" not in words(app)


def test_the_mark_outlasts_a_reload(opened, monkeypatch):
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    app, again = (opened(eal.explore(eal.Network({"A": "A"}))) for _ in range(2))
    send_to(app.children[-1], {"type": "recall", "memory": None})
    upload(app, "switch.bnet", eal.to_text(SWITCH).encode())
    assert (app.update, "†" in words(app)) == ("asynchronous", False)
    control(app, "update").value = "synchronous"
    send_to(again.children[-1], {"type": "recall", "memory": app.children[-1].memory})
    assert text_of(again, "eal-fates").count("†") == 1


def test_an_upload_that_names_only_a_condition_starts_from_random_states(opened):
    app = opened(eal.explore(eal.Network({"A": "A"})))
    upload(app, "levels.bnet", LEVELS.replace(b'[["Fresh"], ["Low"]]', b'[[], ["High"]]'))
    assert {"Start: random", "Condition: High"} <= set(buttons(app))
    choose(app.network_explorer, "start gene", "Out")
    assert app.start == ("Out",)


def test_a_files_names_stay_text(opened):
    app = opened(eal.explore(eal.Network({"A": "A"})))
    text = LEVELS
    for name in (b"Fresh", b"Low", b"Capped"):
        text = text.replace(name, HOSTILE[0].encode())
    upload(app, "levels.bnet", text)
    app.fixed = HOSTILE[0]
    assert HOSTILE[0] in words(app)
    assert not any("<img" in each.value for each in in_view(app, w.HTML))
    assert HOSTILE[0] in run_code(app)["study"].network.named_states


@pytest.mark.parametrize(("settings", "last"), [("max_time = 2.5;", 2.5), ("", 1000)])
def test_the_time_course_of_a_maboss_model_is_as_long_as_in_maboss(opened, settings, last):
    nodes = "Node A { logic = 0; } Node B { logic = B | A; }"
    model = eal.parse(nodes, config=f"A.istate = 1; B.istate = 0; {settings}")
    app = opened(eal.explore(eal.study(model, update="auto", start="auto")))
    explorer = app.network_explorer
    app.tab, explorer.panel = "network", "course"
    box = control(explorer, "until")
    assert explorer.time_course.index[-1] == box.value == last
    box.value = 7
    assert explorer.time_course.index[-1] == explorer.until == 7
    box.value = 0
    assert box.value == last
