"""Nothing that a user typed is lost: it stays, or Undo or the menu of models brings it back."""

import json
import re

import pandas as pd
import pytest

import eal_widgets as eal
from tests.widgets.screen import (
    HOSTILE,
    buttons,
    control,
    from_page,
    host_of,
    in_view,
    mentions,
    press,
    send_to,
    upload,
    words,
)

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

# Light has no rule, which the reader remarks on.
LAB = b"""\
# The switch
Left, !Right & (Left | Light)  # our guess
Right, !Left
Marker, Left
Other, Other & Right
"""


class Visit:
    """One load of the app's page."""

    def __init__(self, opened, memory=None):
        self._opened = opened
        self.app = opened(eal.explore())
        self.explorer = self.app.network_explorer
        self.page = self.app.children[-1]
        send_to(self.page, {"type": "recall", "memory": memory})
        assert self.app.error is None

    def reload(self):
        return Visit(self._opened, self.page.memory)

    def reopen(self):
        other = Visit(self._opened)
        upload(other.app, "saved.bnet", self.download("Study.bnet"))
        return other

    def download(self, name):
        host, files = host_of(self.explorer), []
        host.page.deliver = lambda filename, content: files.append(content)
        host.guard(host.footer.download)(name)
        [content] = files
        return content

    def editor(self, name="rules"):
        self.app.tab, self.explorer.panel = "network", "rules"
        return control(self.app, name)

    def type(self, old, new, name="rules"):
        area = self.editor(name)
        assert old in area.value
        area.value = area.value.replace(old, new, 1)

    def apply(self, old, new, name="rules"):
        self.type(old, new, name)
        press(self.app, "Apply")

    def own_models(self):
        return [label for label, _ in control(self.app, "network").options if "Yours" in label]

    def open(self, label):
        control(self.app, "network").label = label

    def fates(self):
        self.explorer.panel = "attractors"
        return {name for each in self.app.basins for name in (each.name, each.phenotype)}


@pytest.fixture
def cancer(opened, monkeypatch):
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    return Visit(opened)


@pytest.fixture
def lab(cancer):
    upload(cancer.app, "lab.bnet", LAB)
    return cancer


@pytest.fixture
def named(lab):
    lab.app.inputs, lab.app.readouts = {"Light": 0}, ["Marker"]
    lab.app.names = {"Marker+": "Mine"}
    return lab


def state_of(visit):
    app = visit.app
    experiments = app.experiment_explorer
    return (
        visit.editor().value,
        (app.network.name, app.fixed, app.inputs, app.noise, app.names, app.readouts, app.update),
        (experiments.steps, experiments.checks),
        app.study.table().to_csv(),
    )


def test_undo_and_redo_pass_through_every_change_also_after_a_reload(lab):
    app = lab.app
    changes = [
        lambda: setattr(app, "readouts", ["Marker"]),
        lambda: setattr(app, "names", {"Marker+": "Mine"}),
        lambda: setattr(app, "fixed", {"Other": 0}),
        lambda: setattr(app, "noise", 0.02),
        lambda: lab.apply("Marker = Left", "Marker = !Right  # new"),
        lambda: setattr(app.experiment_explorer, "steps", [eal.Step({"Left": 1}, 2)]),
        lambda: setattr(app.experiment_explorer, "checks", "hold; expect\nLeft on; Mine\n"),
        lambda: setattr(app, "inputs", {"Light": 1}),
        lambda: lab.open("Root stem cells"),
    ]
    states = [state_of(lab)]
    for change in changes:
        change()
        states.append(state_of(lab))
    for visit in (lab.reload(), lab):
        for earlier in states[-2::-1]:
            press(visit.app, "Undo")
            assert state_of(visit) == earlier
    again = lab.reload()
    for later in states[1:]:
        press(again.app, "Redo")
        assert state_of(again) == later
    assert buttons(again.app)["Redo"].disabled


def test_a_drag_of_the_noise_is_one_step_and_opening_is_none(cancer):
    assert buttons(cancer.app)["Undo"].disabled
    for cancer.app.noise in (0.04, 0.03, 0.02):
        cancer.app.selected = "Senescent"
    assert "noise" in buttons(cancer.app)["Undo"].tooltip
    press(cancer.app, "Undo")
    assert (cancer.app.noise, buttons(cancer.app)["Undo"].disabled) == (0.05, True)


def test_an_undone_edit_outlasts_another_change(lab):
    lab.apply("Marker = Left", "Marker = Right")
    press(lab.app, "Undo")
    lab.app.noise = 0.01
    again = lab.reload()
    again.open("The edits that you undid")
    assert again.app.network.rules["Marker"] == "Right"


def test_every_model_of_the_user_stays_in_the_menu(cancer):
    cancer.apply("Rb = p16 | p53", "Rb = p16")
    cancer.open("Root stem cells")
    cancer.app.fixed = {"SHR": 0}  # Nothing was typed into this example.
    upload(cancer.app, "lab.bnet", LAB)
    cancer.app.fixed, cancer.app.noise = {"Other": 0}, 0.03
    cancer.type("Marker = Left", "Marker = & half done")
    table = cancer.app.study.table()
    upload(cancer.app, "lab.bnet", b"A, !B\nB, !A\n")
    upload(cancer.app, "third.bnet", b"C, !D\nD, !C\n")

    again = cancer.reload()
    own = ["Yours: cancer (edited)", "Yours: lab", "Yours: lab (2)", "Yours: third"]
    assert again.own_models() == own
    again.open("Yours: lab")
    pd.testing.assert_frame_equal(again.app.study.table(), table)
    assert "half done" in again.editor().value
    again.open("Yours: cancer (edited)")
    assert (again.app.network.rules["Rb"], again.own_models()) == ("p16", own)


def test_an_example_with_names_is_the_users_and_the_example_stays_plain(cancer):
    cancer.app.names = {"Epithelial": "Healthy"}
    cancer.app.fixed = {"Snai2": 0}
    again = cancer.reload()
    again.open("Cancer cells")
    assert "Healthy" not in again.fates()
    again.open("Yours: cancer")
    again.app.fixed = {}
    assert "Healthy" in again.fates()


def test_an_upload_that_is_no_model_changes_nothing(named):
    before, memory = state_of(named), json.loads(named.page.memory)["past"]
    upload(named.app, "counts.csv", b"Gene,Expression\nTP53,5.2\nMYC,0.3\nEGFR,1.1\n")
    assert "counts.csv" in str(named.app.error)
    assert (state_of(named), json.loads(named.page.memory)["past"]) == (before, memory)


@pytest.mark.parametrize(
    "change",
    [
        lambda visit: visit.apply("", "Up = Other\n", "phenotypes"),
        lambda visit: visit.apply("", "First = Marker\n"),
        lambda visit: visit.apply("Right = !Left", "Right = !Left & !Marker"),
        lambda visit: setattr(visit.app, "readouts", ["Marker", "Other"]),
        lambda visit: setattr(visit.app, "readouts", ["Right"]),
        lambda visit: setattr(visit.app, "update", "asynchronous"),
    ],
    ids=["phenotype", "gene", "rule", "readout", "other readout", "update"],
)
def test_a_name_stays_with_its_cells(named, change):
    change(named)
    named.explorer.panel = "fates"
    exec(named.app.code, script := {})
    for basins in (named.app.basins, named.reopen().app.basins, script["study"].basins):
        marker = basins.network.genes.index("Marker")
        fixed_points = [each for each in basins if each.size == 1]
        is_named = [each.name.startswith("Mine") for each in fixed_points]
        assert is_named == [each.profile[marker] == 1 for each in fixed_points]
        assert any(is_named)
    assert not [warning for warning in named.app.warnings if "Mine" in warning]


@pytest.mark.parametrize("fixed", [{}, {"p16": 0}])
@pytest.mark.parametrize(
    "change",
    [
        lambda visit: visit.apply("", "Extra = p53\n"),
        lambda visit: visit.apply("", "Mobile = Snai2\n", "phenotypes"),
        lambda visit: press(visit.app, "Choose for me"),
    ],
    ids=["gene", "phenotype", "study"],
)
def test_a_name_stays_under_the_papers_preset(cancer, change, fixed):
    cancer.app.names = {"Mesenchymal": "Invader"}
    cancer.app.fixed = fixed
    change(cancer)
    assert "Invader" in cancer.fates()
    cancer.app.fixed = {}
    assert "Invader" in cancer.fates()


@pytest.mark.parametrize("rule", ["Marker = 0", ""], ids=["fate", "readout"])
def test_a_name_whose_fate_is_gone_is_told_of_and_returns_with_it(named, rule):
    named.apply("Marker = Left", rule)
    assert mentions(words(named.app), "No fate", "Mine", "kept")
    for visit in (named.reload(), named.reopen(), named):
        assert "Mine" not in visit.fates()
        visit.apply(rule, "Marker = Left\n")
        assert any(name.startswith("Mine") for name in visit.fates())
        assert "No fate" not in words(visit.app)


def test_saving_applies_the_edit_with_its_comments(lab):
    lab.type("Marker = Left", f"# {HOSTILE[0]}\nMarker = Right  # was Left")
    lab.type("", "# Seen in March\nUp = Marker  # by eye\n# Down = !Marker\n", "phenotypes")
    typed = lab.editor().value, lab.editor("phenotypes").value
    assert mentions(typed[0], "# The switch", "# our guess")
    assert eal.parse(lab.download("Study.bnet")).rules["Marker"] == "Right"
    assert lab.app.network.phenotypes == {"Up": "Marker"}
    for visit in (lab, lab.reload(), lab.reopen()):
        assert (visit.editor().value, visit.editor("phenotypes").value) == typed
        assert "Not applied" not in words(visit.app)


def test_a_comment_alone_is_saved_and_leaves_the_published_model(cancer):
    cancer.apply("Rb =", "# Check this\nRb =")
    assert cancer.app.network.citation == eal.examples.cancer().citation
    assert b"# Check this\nRb, " in cancer.download("Study.bnet")
    assert cancer.own_models() == ["Yours: cancer"]


@pytest.mark.parametrize("rule", ["Marker = & Left", "Marker = Lefty"])
def test_an_edit_that_cannot_be_applied_is_saved_as_text_and_told_of(lab, rule):
    lab.type("Marker = Left", rule)
    again = lab.reopen()
    assert mentions(lab.app.error, "before your edit", "Rules")
    assert again.app.network.rules["Marker"] == "Left"
    assert rule in again.editor().value
    assert "Not applied" in words(again.app)


def test_discarded_edits_come_back(lab):
    lab.type("Marker = Left", "Marker = Right")
    press(lab.app, "Discard edits")
    assert "Marker = Left" in lab.editor().value
    press(lab.app, "Undo")
    assert "Marker = Right" in lab.editor().value


def test_a_deleted_rule_is_told_of_and_can_be_undone_or_typed_again(named):
    before = state_of(named)
    named.apply("Right = !Left\n", "")
    assert mentions(words(named.app), "No rule is left", "Right", "Undo")
    assert not mentions(words(named.app), "saved study")
    press(named.app, "Undo")
    assert state_of(named) == before
    press(named.app, "Redo")
    named.apply("Marker =", "Right = !Left\nMarker =")
    assert not [warning for warning in named.app.warnings if "Right" in warning]
    assert named.app.inputs == {"Light": 0}


def test_the_advice_to_undo_ends_with_the_next_change(lab):
    lab.apply("Right = !Left\n", "")
    lab.app.noise = 0.01
    assert "press Undo" not in words(lab.app)


def test_a_fixed_input_stays_a_mutation_through_an_edit_an_undo_and_a_reload(lab):
    lab.app.fixed = {"Light": 1}
    lab.apply("Marker = Left", "Marker = Right")
    assert lab.app.study.mutations == {"Light": 1}
    press(lab.app, "Undo")
    assert lab.app.study.mutations == lab.reload().app.study.mutations == {"Light": 1}


def test_an_edit_keeps_a_choice_that_no_study_was_made_for(lab):
    lab.editor()
    lab.app.noise = 0.007
    lab.apply("Marker = Left", "Marker = Right")
    assert lab.app.study.noise == 0.007


def test_an_edit_does_not_take_declared_inputs_for_typing_mistakes(cancer):
    sbml = eal.to_text(eal.parse(LAB), "sbml")
    upload(cancer.app, "lab.sbml", sbml.encode())
    cancer.apply("Marker = Left", "Marker = Right")
    assert "typing mistake" not in words(cancer.app)


def test_the_notes_of_an_sbml_file_outlast_a_reload(cancer):
    notes = '<notes><p xmlns="http://www.w3.org/1999/xhtml">From our thesis</p></notes>'
    sbml = re.sub(r"<model[^>]*>", lambda tag: tag[0] + notes, eal.to_text(eal.parse(LAB), "sbml"))
    upload(cancer.app, "lab.sbml", sbml.encode())
    assert b"From our thesis" in cancer.reload().download("Model.sbml")


def test_the_maboss_files_have_the_last_edit_and_the_start(lab):
    lab.app.update, lab.app.start = "asynchronous", ["Left"]
    lab.type("Marker = Left", "Marker = Right")
    upload(lab.app, "lab.zip", lab.download("Model.zip"))
    network = lab.app.network
    assert (network.rules["Marker"], network.initial_values["Left"]) == ("Right", 1)


def test_cautions_and_marks_outlast_an_edit_a_reload_and_a_saved_file(lab):
    lab.app.update, lab.app.inputs = "synchronous", {"Light": 1}
    lab.apply("Marker = Left", "Marker = Right")
    lab.explorer.panel = "fates"
    [notices] = in_view(lab.app, css="eal-warning")
    said = words(notices)
    assert mentions(said, "Inferred as inputs", "Light")
    assert "†" in said
    for visit in (lab.reload(), lab.reopen(), lab.reopen().reload().reopen()):
        assert words(in_view(visit.app, css="eal-warning")[0]) == said
    lab.apply("", "Light = Light\n")
    assert "Inferred" not in words(lab.app)


def test_a_saved_file_that_was_edited_by_hand_still_opens(lab):
    kept = {"typed": {"rules": 1}, "cautions": [HOSTILE[0], 2], "waiting_names": {"A": []}}
    upload(
        lab.app,
        "odd.bnet",
        f"#@ eal-widgets format 2\nA, A\n#@ study: {json.dumps(kept)}\n".encode(),
    )
    assert (lab.app.error, lab.editor().value) == (None, "A = A\n")
    assert HOSTILE[0] in words(lab.app)


def test_rates_that_depend_on_genes_are_mentioned_and_kept(cancer):
    rates = {"Left": ({"Marker": 9, "otherwise": 1}, 1)}
    net = eal.parse(LAB).with_rates(rates)
    cancer.app.study = eal.study(net, update="asynchronous")
    cancer.apply("Other = Other & Right", "Other = Right")
    assert mentions(words(cancer.app), "Left", "depend on other genes", "9")
    for visit in (cancer, cancer.reload(), cancer.reopen()):
        assert visit.app.network.rate_cases == net.rate_cases


@pytest.mark.parametrize("tab", ["transitions", "landscape", "experiments"])
def test_a_file_is_caught_on_every_tab(cancer, tab):
    app = cancer.app
    app.tab = tab
    [explorer] = in_view(app, css="eal-explorer")
    from_page(explorer, {"type": "drop", "names": ["bad.txt"], "size": 6}, [b"A, (B\n"])
    assert (app.tab, "bad.txt" in str(app.error)) == (tab, True)
    from_page(explorer, {"type": "drop", "names": ["lab.bnet"], "size": len(LAB)}, [LAB])
    assert (app.tab, app.network.name, app.error) == ("network", "lab", None)


def test_a_late_click_opens_the_panel_that_its_button_named(cancer):
    [buttons_then, _] = in_view(cancer.app, css="eal-trait-panel")
    position = [title for title, _ in buttons_then.options].index("Rules")
    upload(cancer.app, "lab.bnet", LAB)
    buttons_then.index = position
    assert cancer.explorer.panel == "rules"


def test_the_browser_has_a_change_before_it_is_drawn(lab):
    kept = []
    host_of(lab.explorer).show_panel = lambda: kept.append(json.loads(lab.page.memory))
    lab.app.fixed = {"Other": 0}
    assert kept[0]["shown"]["fixed"] == {"Other": 0}


def test_the_memory_of_an_earlier_release_is_read(opened, cancer):
    study = eal.study(eal.parse(LAB), readouts=["Marker"], names={"Marker+": "Mine"})
    own = {"model": eal.to_text(study), "name": "lab", "chosen": True, "shared": {"noise": 0.02}}
    example = eal.to_text(eal.examples.root().fix({"SHR": 0}))
    shared = {"noise": 0.01, "samples": None, "seed": 0, "names": {}}
    memory = {"model": example, "name": "root", "chosen": False, "shared": shared}
    visit = Visit(opened, json.dumps({**memory, "views": [], "aside": own}))
    assert (visit.app.fixed, visit.app.noise) == ({"SHR": 0}, 0.01)
    visit.open("Yours: lab")
    assert ("Mine" in visit.fates(), visit.app.noise) == (True, 0.02)
