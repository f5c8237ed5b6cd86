"""The study that the explorers hold: its ways in, its choices, and its way out."""

import json
import re
import time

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
    files_of,
    host_of,
    in_view,
    mentions,
    panel_names,
    panel_of,
    press,
    send_to,
    upload,
    words,
)

# Four inputs give more attractors than a study leaves alone.
RULES = {
    **{name: name for name in ("Damage", "Growth", "Light", "Salt")},
    "Guard": "Damage & !Shield",
    "Shield": "!Guard & (Growth | Shield) & !Salt",
    "Death": "Guard",
    "Division": "Shield & !Division | Light & Shield",
}
LAB = eal.Network(RULES, name="lab")
TEXT = eal.to_text(LAB).encode()
AUTO = {"update": "auto", "start": "auto"}
PYTHON = re.compile(
    r"\b(?:eal|net|chain|basins|study|explorer)\.[a-z_]+|\b[a-z_]+\([^ )]|\b[a-z_]+=\S"
)


@pytest.fixture
def app(opened):
    app = opened(eal.explore(eal.Network({"A": "A"})))
    upload(app, "lab.bnet", TEXT)
    yield app
    plt.close("all")


def run_code(app):
    exec(app.code, names := {})
    return names


def all_text(explorer):
    tips = [getattr(each, "tooltip", "") or "" for each in in_view(explorer)]
    titles = re.findall(r'title="([^"]*)"', "".join(t.value for t in in_view(explorer, w.HTML)))
    return " ".join([words(explorer), *buttons(explorer), *tips, *titles])


def test_an_upload_opens_on_the_fates_that_a_study_gives(app):
    expected, explorer = eal.study(LAB, **AUTO), app.network_explorer
    assert (explorer.panel, app.fixed, app.error) == ("fates", {}, None)
    assert (app.inputs, app.readouts, app.noise) == (
        expected.inputs,
        expected.readouts,
        expected.noise,
    )
    assert all(eal.plots.brief(name) in words(app) for name in expected.chain.names)
    assert any("conditions tried" in button.tooltip for button in buttons(app).values())
    assert "0.2 flips a step" in words(app)
    assert run_code(app)["fates"].equals(expected.table())
    choose(explorer, "panel", "conditions")
    assert explorer.panel == "conditions"


def test_every_tab_has_the_same_fates_in_the_same_colours(app):
    app.inputs, app.fixed = {"Damage": 1}, {"Division": 0}
    study, colors = app.study, host_of(app.network_explorer).now().colors
    assert app.transition_explorer.chain is study.chain
    assert app.landscape_viewer.landscape.wells.equals(eal.landscape(study.chain).wells)
    for app.tab in ("transitions", "landscape"):
        names = run_code(app)
        assert (app.error, names["study"].table().equals(study.table())) == (None, True)
    drawn = files_of(app.landscape_viewer)["Figure.svg"]().decode().lower()
    assert all(colors[well].lower() in drawn for well in study.chain.names)


@pytest.mark.parametrize("way", ["study", "path", "trait"])
def test_a_study_or_a_path_brings_its_choices(opened, tmp_path, way):
    study = eal.study(LAB, inputs={"Damage": 1}, noise=0.02, mutations={"Death": 0}, seed=3)
    study.save(tmp_path / "lab.bnet")
    given = {"study": study, "path": tmp_path / "lab.bnet", "trait": LAB}[way]
    explorer = opened(eal.NetworkExplorer(given, **{"panel": "fates"} if way == "trait" else {}))
    if way == "trait":
        explorer.study = study
    if way == "path":
        assert opened(eal.explore(given)).network_explorer.panel == "fates"
    assert (explorer.panel, explorer.inputs, explorer.fixed) == (
        "fates",
        study.inputs,
        {"Death": 0},
    )
    assert (explorer.noise, explorer.seed) == (0.02, 3)
    assert explorer.study.table().equals(study.table())


def test_a_network_stays_as_it_is_until_the_study_is_asked_for(opened):
    explorer = opened(eal.TransitionExplorer(LAB))
    assert explorer.chain.matrix.equals(eal.attractor_chain(eal.find_basins(LAB)).matrix)
    assert mentions(words(explorer), f"{explorer.chain.input_flux:.1%}", "input flipping")
    press(explorer, "Choose for me")
    assert explorer.chain.matrix.equals(eal.study(LAB).chain.matrix)
    assert "input flipping" not in words(explorer)
    assert "Choose for me" not in buttons(explorer)


def test_a_click_chooses_a_condition_and_the_wild_type_keeps_it(app):
    explorer = app.network_explorer
    explorer.panel = "conditions"
    table = explorer.conditions
    assert table.equals(eal.study(LAB, **AUTO).conditions())
    click_row(explorer, table.index.get_loc("Damage + Salt"))
    condition = {"Damage": 1, "Growth": 0, "Light": 0, "Salt": 1}
    assert (app.inputs, app.fixed, "Back to wild type" in buttons(app)) == (condition, {}, False)
    app.fixed = {"Guard": 0}
    press(app, "Back to wild type")
    assert (app.inputs, app.study.network) == (condition, LAB.fix(condition))
    choose(explorer, "input", "Salt")
    assert "Condition: Damage" in buttons(app)
    press(app, "Leave the inputs free")
    assert (app.inputs, app.study.network) == ({}, LAB)


def test_tabs_count_the_same_attractors_or_say_why_not(opened):
    app = opened(eal.explore(LAB, samples=10, tab="transitions"))
    found, met = len(app.basins), len(app.transition_explorer.chain.basins)
    assert mentions(words(app), f"has {met}", f"Network tab {found}")
    app.tab = "landscape"
    met = len(app.landscape_viewer.landscape.basins)
    assert mentions(words(app.landscape_viewer), f"has {met}", f"Network tab {found}")
    press(app, "Choose for me")
    assert app.transition_explorer.chain.basins.names == app.basins.names
    assert "the Network tab" not in words(app)


def test_readouts_are_chosen_by_clicking_genes(app):
    explorer = app.network_explorer
    app.inputs, app.readouts = {"Damage": 1}, ["Death"]
    choose(explorer, "readout", "Death")
    assert "at least one readout" in words(app)
    choose(explorer, "readout", "Shield")
    assert app.basins.names == ("Death+ Shield−", "Death− Shield+")
    explorer.panel, explorer.gene = "wiring", "Death"
    press(app, "Readout")
    assert app.basins.names == ("Shield−", "Shield+")
    with pytest.raises(eal.EALError, match="Did you mean 'Death'"):
        app.readouts = ["Deth"]
    with pytest.raises(eal.EALError, match="not an input"):
        app.inputs = {"Guard": 1}
    assert (app.readouts, app.inputs["Damage"]) == (("Shield",), 1)


def test_a_fates_name_and_colour_outlast_conditions_mutants_edits_and_a_download(app, opened):
    explorer = app.network_explorer
    app.inputs, app.readouts = {"Damage": 1}, ["Death"]
    choose(explorer, "fate", "Death+")
    control(explorer, "names").value = HOSTILE[0]
    color = host_of(explorer).now().colors[HOSTILE[0]]
    assert not any("<img" in text.value for text in in_view(app, w.HTML))
    app.inputs, app.fixed, app.noise, app.seed = {"Damage": 1, "Salt": 1}, {"Division": 1}, 0.02, 4
    explorer.rules = explorer.rules.replace("Death = Guard", "Death = Guard & Damage")
    assert (app.basins.names, host_of(explorer).now().colors[HOSTILE[0]]) == (HOSTILE[:1], color)

    again = opened(eal.NetworkExplorer(panel="rules"))
    upload(again, "saved.bnet", files_of(explorer)["Study.bnet"]().encode())
    for trait in ("network", "inputs", "fixed", "readouts", "names", "noise", "seed"):
        assert getattr(again, trait) == getattr(app, trait)
    assert host_of(again).now().colors[HOSTILE[0]] == color
    choose(again, "fate", HOSTILE[0])
    control(again, "names").value = ""
    assert again.basins.names == ("Death+",)


def test_a_network_that_is_taken_as_it_stands_is_saved_and_reopened_so(opened):
    traits = {"fixed": {"Salt": 0}, "noise": 0.1, "names": {"A1": "Calm"}}
    explorer = opened(eal.NetworkExplorer(LAB, panel="rules", **traits))
    before, saved = explorer.basins.table(), files_of(explorer)["Study.bnet"]()
    control(explorer, "network").value = "root"
    upload(explorer, "saved.bnet", saved.encode())
    assert {trait: getattr(explorer, trait) for trait in traits} == traits
    assert explorer.basins.table().equals(before)


def test_the_screen_goes_by_readout_and_a_click_loads_a_mutant_in_the_same_condition(app):
    explorer = app.network_explorer
    app.inputs, explorer.panel, explorer.goal = {"Damage": 1}, "screen", "least Death"
    table = app.study.screen("least Death")
    pd.testing.assert_frame_equal(explorer.screen, table)
    assert mentions(words(app), "2 mutants tie", "Death", "0%", "Knock-outs", "Guard")
    click_row(explorer, 0)
    assert (app.fixed, app.inputs["Damage"]) == ({"Guard": 0}, 1)
    pd.testing.assert_frame_equal(explorer.screen, table)
    pd.testing.assert_frame_equal(run_code(app)["table"], table)
    press(app, "Compare with wild type")
    assert re.search(r"FateWild typeMutant.*Death\+.*not found", words(app))


def open_long_screen(app, monkeypatch):
    """Open the screen of a model of 20 genes, on a clock by which a mutant takes 30 seconds."""
    followers = {f"Target{number}": "Death" for number in range(16)}
    app.network = eal.study(eal.Network(RULES | followers), inputs={}, samples=64)
    clock, fix, delays = time.monotonic, eal.Network.fix, {}

    def slow_fix(network, values):
        if len(values) == 1:
            delays[repr(values)] = 30
        return fix(network, values)

    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(delays.values()))
    with monkeypatch.context() as patch:
        patch.setattr(eal.Network, "fix", slow_fix)
        app.network_explorer.panel = "screen"


def test_a_long_screen_says_how_long_before_it_starts(app, monkeypatch):
    open_long_screen(app, monkeypatch)
    assert mentions(words(app), "40 mutants", "minutes")
    goal = control(app, "goal").value
    press(app, "Run the screen")
    assert control(app, "goal").value == goal != "least Death"
    assert "Run the screen" not in buttons(app)
    assert len(app.network_explorer.screen) == 40


def test_a_double_screen_says_which_pairs_need_both_mutations(opened):
    net = eal.Network({"A": "1", "B": "1", "C": "1", "Idle": "0", "Out": "(A | B) & C"})
    explorer = opened(eal.NetworkExplorer(eal.study(net, readouts=["Out"]), panel="screen"))
    explorer.goal, explorer.screen_order = "least Out", 2
    assert mentions(words(explorer), "need both", ": A off + B off.")


def test_editing_an_example_keeps_the_users_study_and_draft(app):
    app.noise, app.network_explorer.panel = 0.03, "rules"
    draft = control(app, "rules").value = control(app, "rules").value + "\nLater = Death"
    control(app, "network").value = "cancer"
    control(app, "rules").value = "A = !B\nB = !A"
    press(app, "Apply")
    assert app.network.genes == ("A", "B")
    control(app, "network").label = "Yours: lab"
    app.network_explorer.panel = "rules"
    assert (app.network.name, app.noise, control(app, "rules").value) == ("lab", 0.03, draft)


def test_names_come_back_with_their_readouts(app):
    app.inputs = {"Damage": 1}
    app.names = {app.study.chain.names[0]: "Mine"}
    choose(app.network_explorer, "readout", "Salt")
    assert "Mine" not in app.study.chain.names
    app.noise = 0.02
    choose(app.network_explorer, "readout", "Salt")
    assert ("Mine" in app.study.chain.names, app.study.noise, app.error) == (True, 0.02, None)


def test_genes_fixed_by_hand_stay_fixed_in_the_screen_after_a_click(app):
    explorer = app.network_explorer
    app.inputs, explorer.panel = {"Damage": 1}, "screen"
    click_row(explorer, 0)
    press(app, "Back to wild type")
    app.fixed = {"Death": 0, "Division": 1}
    assert set(explorer.screen.index) == {"Guard off", "Guard on", "Shield off", "Shield on"}


def test_choosing_from_the_wiring_finishes(opened):
    explorer = opened(eal.NetworkExplorer())
    press(explorer, "Choose for me")
    assert "will choose" not in words(explorer)
    assert control(explorer, "noise", w.FloatText).value == 0.05


def test_fates_describes_every_row_under_the_basin_chain(opened):
    explorer = opened(eal.NetworkExplorer(eal.study(eal.examples.mapk())))
    explorer.origin, explorer.samples = "basin", 3000
    assert explorer.error is None
    assert "varies" not in words(explorer)


def test_fates_gives_totals_and_marks_a_cycle_that_needs_synchronous_update(opened):
    study = eal.study(eal.examples.mapk()).replace(inputs={"DNA_damage": 1}, mutations={"p53": 0})
    explorer = opened(eal.NetworkExplorer(study))
    off = study.table().drop(index="Apoptosis− Growth_Arrest− Proliferation~")["long_run"].sum()
    assert mentions(words(explorer), "In all", "Readouts off", f"{off:.1%}")
    assert mentions(words(panel_of(explorer).page), "Proliferation~ †", "only under synchronous")
    explorer.update = "asynchronous"
    assert "†" not in words(explorer)
    explorer.panel = "fix"
    assert words(in_view(explorer, css="eal-switch")[0]) == "p53"


@pytest.fixture
def visit(opened, monkeypatch):
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")

    def visit(memory):
        app = opened(eal.explore(eal.Network({"A": "A"})))
        send_to(app.children[-1], {"type": "recall", "memory": memory})
        return app, app.children[-1]

    return visit


def test_a_reload_leaves_a_screen_on_its_own_wild_type(visit):
    app, page = visit(None)
    upload(app, "lab.bnet", TEXT)
    app.inputs, app.network_explorer.panel = {"Damage": 1}, "screen"
    click_row(app.network_explorer, 0)
    again = visit(page.memory)[0]
    assert again.fixed == app.fixed != {}
    pd.testing.assert_frame_equal(again.network_explorer.screen, app.network_explorer.screen)


def test_the_app_knows_what_a_reload_would_lose(visit, monkeypatch):
    app, page = visit(None)
    open_long_screen(app, monkeypatch)
    assert not page.unsaved
    press(app, "Run the screen")
    assert page.unsaved


def test_the_app_goes_on_after_a_reload(visit):
    app, page = visit(None)
    upload(app, "lab.bnet", TEXT)
    app.inputs, app.fixed, app.noise, app.tab = {"Damage": 1}, {"Death": 0}, 0.03, "transitions"
    app.transition_explorer.panel = "matrix"
    app.tab, app.network_explorer.panel = "network", "wiring"
    app.inputs = {"Damage": 1, "Salt": 1}  # The wiring makes no study of this.
    again, later = visit(page.memory)
    assert (again.network_explorer.panel, again.transition_explorer.panel) == ("wiring", "matrix")
    assert again.study.table().equals(app.study.table())
    assert (again.inputs, again.fixed, again.noise) == (app.inputs, {"Death": 0}, 0.03)
    assert (later.memory_key, json.loads(later.memory)["name"]) == (page.memory_key, "lab")

    control(again.network_explorer, "network").value = "cancer"
    assert again.landscape_viewer.projection == "basins"
    third, _ = visit(visit(later.memory)[1].memory)
    assert third.network.name == "cancer"
    control(third.network_explorer, "network").label = "Yours: lab"
    assert (third.inputs, third.fixed, third.noise) == (app.inputs, {"Death": 0}, 0.03)


def test_the_sweep_pools_the_fates_that_the_other_tabs_pool(opened):
    rules = {name: f"{name} | {name} & E" for name in "ABCD"} | {"E": "A & B"}
    study = eal.study(eal.Network(rules), readouts=list("ABCD"), inputs="free")
    explorer = opened(eal.TransitionExplorer(study))
    assert (len(study.basins), len(study.chain.names)) == (16, 12)
    assert explorer.sweep.names == explorer.chain.names == study.chain.names
    with pytest.raises(eal.EALError, match="Nothing"):
        explorer.chain.by_phenotype(keep=["Nothing"])


def test_many_wells_are_compared_by_fate_if_the_fates_differ(opened):
    rules = {"Death": "Guard", "Guard": "1", **{name: name for name in "ABC"}}
    study = eal.study(eal.Network(rules), readouts=["Death"], inputs="free", origin="attractor")
    viewer = opened(eal.LandscapeViewer(study, projection="barriers"))
    assert len(viewer.comparison[0].members) == 8
    viewer.fixed = {"Guard": 0}
    assert [list(side.members) for side in viewer.comparison] == [["Death+"], ["Death−"]]
    viewer.fixed = {"A": 0}
    assert [len(side.members) for side in viewer.comparison] == [8, 4]


def test_one_switch_changes_the_update_and_marks_the_fates_that_depend_on_it(opened):
    explorer = opened(eal.NetworkExplorer(panel="rules"))
    bnd = b"Node A { rate_up = !B ? $up : 0; rate_down = B ? 1 : 0; } Node B { logic = !A; }"
    upload(explorer, "switch.bnd", bnd, **{"switch.cfg": b"$up = 3;"})
    assert (explorer.update, explorer.network.rates) == ("asynchronous", {"A": (3, 1)})
    assert [a.basin_fraction for a in explorer.basins] == pytest.approx([0.5625, 0.4375])
    assert "only" not in words(panel_of(explorer).page)
    control(explorer, "update").value = "synchronous"
    assert len(explorer.basins) == 3
    [cycle] = [attractor.name for attractor in explorer.basins if attractor.size > 1]
    listed = words(in_view(explorer, css="eal-fates")[0])
    assert (listed.count("†"), f"{cycle} †" in listed) == (1, True)


@pytest.mark.parametrize(
    "traits",
    [{"update": "asynchronous"}, {"inputs": {}, "samples": 300, "fixed": {"Division": 0}}],
    ids=["asynchronous", "sampled mutant with free inputs"],
)
def test_each_panel_shows_a_study_or_says_why_not_and_names_no_python_call(opened, traits):
    small = LAB.with_rules({"Light": "0", "Salt": "0"})
    app = opened(eal.explore(eal.study(small, inputs={"Damage": 1}, origin="attractor"), **traits))
    app.transition_explorer.mixtures = 10
    explorers = {
        "network": app.network_explorer,
        "transitions": app.transition_explorer,
        "landscape": app.landscape_viewer,
    }
    for app.tab, explorer in explorers.items():
        for name in panel_names(explorer):
            explorer.panel = name
            assert explorer.error is None or panel_of(explorer).specialist, name
            assert not PYTHON.findall(all_text(explorer)), name


@pytest.mark.parametrize(
    "content",
    [
        b"Light = True\nA *= not B and Light and Heat\nB *= not A\n",
        b"A, !B & Light\nB, !A\n",
        "A, B \N{LOGICAL AND} \N{NOT SIGN}A\nB, 1 ^ A & B\n".encode("utf-16")[2:],
        b"A, (B\n",
        b"<html><body>404</body></html>",
        b"A,B,inhibits\nB,A,activates\n",
    ],
)
def test_what_is_said_about_a_file_names_no_python_call(unchanged, content):
    explorer = unchanged(eal.NetworkExplorer)
    upload(explorer, "model.txt", content)
    assert explorer.error or explorer.warnings
    assert not PYTHON.findall(all_text(explorer))


def test_remedies_name_controls_on_the_screen_and_calls_in_python(opened):
    explorer = opened(eal.NetworkExplorer(eal.study(LAB, inputs="free")))
    assert "Choose a condition" in words(explorer)
    assert PYTHON.search(" ".join(explorer.warnings))


def test_barriers_are_an_option_for_a_small_network_and_the_default_for_a_study(opened):
    viewer = opened(eal.LandscapeViewer(projection="barriers"))
    expected = eal.landscape(eal.state_chain(viewer.basins), "barriers")
    assert viewer.landscape.wells.equals(expected.wells)
    exec(viewer.code, names := {})
    assert names["surface"].passes.equals(expected.passes)
    plt.close("all")
    viewer.projection, viewer.network = "pca", eal.study(LAB)
    assert viewer.projection == control(viewer, "projection").value == "barriers"
    assert viewer.chain is viewer.study.chain
