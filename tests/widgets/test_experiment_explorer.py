"""ExperimentExplorer: the timeline, pulses, recipes and known phenotypes, and how they are kept."""

import io
import json

import ipywidgets as w
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from traitlets import TraitError

import eal_widgets as eal
from eal_widgets._support.progress import progress
from eal_widgets.widgets._framework._host import Page
from eal_widgets.widgets._framework._scheduler import Cancelled
from tests.widgets.screen import (
    HOSTILE,
    buttons,
    choose,
    control,
    figure_of,
    files_of,
    in_view,
    labels,
    mentions,
    panel_names,
    press,
    send_to,
    upload,
    words,
)

Step = eal.Step
TWO_STEPS = (Step({"GATA1": 0}, 2), Step({"GFI1": 0}))

KNOWN = "hold; expect\nPU1 off; no Monocyte\nPU1 off, FLI1 off; Granulocyte\nGATA3 off; Monocyte\n"


@pytest.fixture(scope="module")
def blood():
    return eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")


@pytest.fixture
def explorer(opened, blood):
    return opened(eal.ExperimentExplorer(blood, steps=TWO_STEPS))


def switch(explorer, gene, position):
    [row] = [row for row in in_view(explorer, css="eal-switch") if words(row) == gene]
    row.children[1].value = position


def length_box(explorer):
    return in_view(explorer, w.FloatText, "eal-length")[0]


def run(code):
    names = {}
    exec(code, names)
    plt.close("all")
    return names


def test_it_opens_on_a_pulse_that_changes_the_fates_and_adds_nothing_to_the_study(opened, blood):
    explorer = opened(eal.ExperimentExplorer(blood))
    moved = explorer.treated.fates["share"] - explorer.untreated.fates["share"]
    assert moved.abs().max() > 0.2
    assert explorer.treated.schedule.at[1, "hold"] in labels(figure_of(explorer))
    assert explorer.steps is None
    assert explorer.study is blood


def test_steps_are_added_changed_moved_and_removed_and_each_edit_is_undone(explorer, blood):
    seen = []
    explorer.observe(lambda change: seen.append(change.new), "steps")
    press(explorer, "Add a step")
    switch(explorer, "FLI1", "On")
    switch(explorer, "PU1", "Off")
    length_box(explorer).value = 1.5
    press(explorer, "Earlier")
    choose(explorer, "step", "1")
    in_view(explorer, w.Checkbox)[0].value = True
    choose(explorer, "step", "3")
    press(explorer, "Remove")
    wanted = (Step({"GATA1": 0}), Step({"FLI1": 1, "PU1": 0}, 1.5))
    assert explorer.steps == seen[-1] == wanted
    pd.testing.assert_frame_equal(explorer.treated.fates, blood.experiment(wanted).fates)

    for _ in range(7):
        press(explorer, "Undo")
    assert explorer.steps == TWO_STEPS
    assert buttons(explorer)["Undo"].disabled


def test_the_fates_stand_beside_the_untreated_cells(explorer):
    explorer.steps = [Step({"PU1": 0})]
    assert mentions(words(explorer), "Granulocyte", "0%", "37.5%", "▼ 37.5")
    assert mentions(words(explorer), "Erythrocyte", "50%", "25%", "▲ 25")


def test_a_change_within_the_sampling_error_is_not_called_one(opened):
    study = eal.study(eal.examples.cell_death(), update="auto", start="auto", samples=200)
    explorer = opened(eal.ExperimentExplorer(study, steps=[Step({}, 1)]))
    assert not explorer.treated.fates.equals(explorer.untreated.fates)
    assert "unclear" in words(explorer)
    assert "▲" not in words(explorer)


def test_bad_steps_are_refused_or_explained_in_place(explorer):
    with pytest.raises(TraitError, match=r"Step 2.*GATA3"):
        explorer.steps = [TWO_STEPS[0], Step({"GATA3": 1})]
    length_box(explorer).value = -1
    assert mentions(explorer.error, "at least 0")
    assert explorer.steps == TWO_STEPS
    assert length_box(explorer).value == 2

    length_box(explorer).value = 0.5
    explorer.update = "synchronous"
    assert mentions(explorer.error, "Step 1", "0.5")
    length_box(explorer).value = 3
    assert explorer.error is None


def test_a_mutant_of_the_file_becomes_a_step_and_fixes_no_gene(explorer):
    in_view(explorer, css="eal-named-mutants")[0].value = "PU1 KO"
    assert explorer.steps[0] == Step({"PU1": 0}, 2)
    assert not explorer.fixed


def test_pulses_are_those_of_the_chosen_step(explorer, blood):
    explorer.panel = "pulses"
    choose(explorer, "step", "2")
    control(explorer, "longest_pulse").value = 4
    wanted = blood.pulses({"GFI1": 0}, [0.5, 1, 2, 4, None])
    assert explorer.pulses.equals(pd.DataFrame(wanted))
    assert "A pulse of GFI1 off" in labels(figure_of(explorer))
    switch(explorer, "GFI1", "Free")
    assert explorer.error is None
    assert "holds no gene" in words(explorer)


def test_a_recipe_opens_as_an_experiment_beside_the_users_own(explorer):
    explorer.panel = "recipes"
    control(explorer, "recipe_start").value = "Granulocyte"
    control(explorer, "recipe_target").value = "Monocyte"
    recipe = explorer.recipes.iloc[1]
    choose(explorer, "recipe", "1")
    assert explorer.panel == "timeline"
    assert explorer.steps == (Step(recipe["hold"]),)
    assert explorer.treated.fates.at["Monocyte", "share"] == pytest.approx(recipe["success"])
    assert explorer.untreated.fates.at["Granulocyte", "share"] == 1
    assert explorer.start == "Progenitor"

    choose(explorer, "start", "Erythrocyte")
    assert explorer.untreated.fates.at["Erythrocyte", "share"] == 1
    choose(explorer, "experiment", "Experiment 1")
    assert explorer.steps == TWO_STEPS


def test_a_cancelled_search_is_not_kept_as_the_whole(explorer, blood):
    has_begun = False

    def cancel_while_measuring(description, fraction):
        nonlocal has_begun
        has_begun = has_begun or description == "Measuring recipes"
        if has_begun:
            raise Cancelled

    with progress(cancel_while_measuring), pytest.raises(Cancelled):
        _ = explorer.recipes
    assert len(explorer.recipes) == 2


def test_experiments_are_copied_renamed_and_deleted(explorer):
    press(explorer, "Copy")
    name = in_view(explorer, css="eal-experiment-name")[0]
    name.value = "Experiment 1"
    assert mentions(explorer.error, "Another experiment")
    name.value = "Two drugs"
    press(explorer, "Remove")
    kept = {name: tuple(each["steps"]) for name, each in explorer.study.experiments.items()}
    assert kept == {"Experiment 1": TWO_STEPS, "Two drugs": TWO_STEPS[1:]}
    press(explorer, "Delete")
    assert list(explorer.study.experiments) == ["Experiment 1"]
    press(explorer, "Undo")
    assert explorer.experiment == "Two drugs"


@pytest.mark.parametrize("model", ["study", "preset"])
def test_the_timeline_is_saved_with_the_study_and_comes_back(opened, blood, tmp_path, model):
    first = blood if model == "study" else eal.examples.myeloid()
    explorer = opened(eal.ExperimentExplorer(first, steps=TWO_STEPS, checks=KNOWN))
    path = tmp_path / "saved.bnet"
    path.write_text(files_of(explorer)["Study.bnet"](), encoding="utf-8")
    again = opened(eal.ExperimentExplorer(path))
    assert again.steps == TWO_STEPS
    assert again.checks == explorer.checks != []
    pd.testing.assert_frame_equal(again.treated.fates, explorer.treated.fates)
    again.network = eal.examples.cancer()
    assert (again.steps, again.checks) == (None, [])


def test_an_edit_of_the_timeline_leaves_the_other_tabs_as_they_are(opened):
    app = opened(eal.explore(tab="experiments"))
    basins = app.basins
    press(app, "Add a step")
    assert app.basins is basins
    assert not app.readouts
    app.fixed = {"p16": 0}
    assert app.experiment_explorer.treated.course["p16"].max() == 0


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_a_step_outlasts_an_edit_of_the_rules_even_if_its_gene_does_not(opened, blood):
    app = opened(eal.explore(blood.replace(experiments={"a": [Step({"SCL": 1, "PU1": 0})]})))
    network = app.network_explorer
    network.rules = network.rules.replace("SCL", "TAL1")
    app.tab = "experiments"
    assert mentions(app.error, "Step 1", "SCL")
    with pytest.warns(eal.ModelWarning, match="not saved.*SCL"):
        assert not app.study.experiments
    switch(app, "TAL1", "On")
    assert app.error is None
    assert app.study.experiments["a"]["steps"] == [Step({"TAL1": 1, "PU1": 0})]


def test_the_example_of_known_phenotypes_holds_and_is_not_saved(explorer):
    explorer.panel = "checks"
    assert len(explorer.verdicts) > 2
    assert explorer.verdicts["holds"].all()
    assert not explorer.study.checks
    control(explorer, "checks").value += "PU1 off; Monocyte"
    assert explorer.verdicts["holds"].tolist()[-2:] == [True, False]


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_a_typed_table_shows_which_rows_hold_with_the_others_first(explorer):
    explorer.panel = "checks"
    control(explorer, "checks").value = KNOWN
    assert mentions(words(explorer), "1 of 3 rows", "2✗ fails", "3? not run", "GATA3", "1✓ holds")
    assert explorer.error is None
    assert run(explorer.code)["checked"]["holds"].tolist() == [True, False, False]


def test_a_table_that_cannot_be_read_loses_nothing(explorer):
    explorer.panel = "checks"
    area = control(explorer, "checks")
    area.value = KNOWN
    rows = explorer.checks
    area.value = "PU1 off; Monocyte"
    assert mentions(explorer.error, "hold", "expect")
    upload(explorer, "notes.csv", b"just some notes")
    assert mentions(explorer.error, "notes.csv")
    assert (area.value, explorer.checks) == ("PU1 off; Monocyte", rows)

    upload(
        explorer, "lab.csv", b'Mutant,Phenotype,Source\n"PU1 off, FLI1 off",Erythrocyte,"a; b"\n'
    )
    assert explorer.verdicts["holds"].tolist() == [True]
    uploaded = explorer.checks
    area.value += "\n"  # The text in the box is read as the file was.
    assert explorer.checks == uploaded
    press(explorer, "Undo")
    press(explorer, "Undo")
    assert (area.value, explorer.checks) == ("PU1 off; Monocyte", rows)


def reloaded(opened, memory=""):
    app = opened(eal.explore())
    [page] = [child for child in app.children if isinstance(child, Page)]
    send_to(page, {"type": "recall", "memory": memory})
    return app, page


def test_the_app_keeps_the_timeline_over_a_reload(opened, monkeypatch, blood):
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    app, page = reloaded(opened)
    app.study = blood.replace(experiments={"kept": TWO_STEPS})
    app.tab = "experiments"
    press(app, "Copy")
    press(app, "Later")
    app.experiment_explorer.checks = KNOWN
    again, _ = reloaded(opened, page.memory)
    assert again.tab == "experiments"
    assert again.experiment_explorer.steps == TWO_STEPS[::-1]
    assert again.study.experiments == app.study.experiments
    assert len(again.study.checks) == 3

    older = json.loads(page.memory)  # As a release with three tabs wrote it.
    del older["records"], older["views"][-1]
    older["views"][0]["tab"] = "network"
    assert reloaded(opened, json.dumps(older))[0].error is None


@pytest.mark.parametrize(
    "model",
    [
        eal.examples.cancer,
        lambda: eal.examples.cancer().with_phenotypes({}).fix({"p53": 0}),
        lambda: eal.study(eal.examples.cell_death(), update="auto", start="auto", samples=200),
    ],
    ids=["phenotypes", "attractors", "sampled"],
)
def test_the_code_gives_the_numbers_on_the_screen(opened, model):
    explorer = opened(eal.ExperimentExplorer(model(), recipe_up_to=1, longest_pulse=2))
    names = run(explorer.code)
    pd.testing.assert_frame_equal(names["run"].fates, explorer.treated.fates)
    pd.testing.assert_frame_equal(names["untreated"].fates, explorer.untreated.fates)
    for panel in ("pulses", "recipes"):
        explorer.panel = panel
        assert pd.DataFrame(run(explorer.code)[panel]).equals(getattr(explorer, panel))


def test_downloads_name_and_hold_their_tables(explorer):
    def table(name):
        return pd.read_csv(io.BytesIO(files_of(explorer)[name]()), index_col=0)

    fates = table("Treated and untreated fates.csv")
    assert fates["treated"].to_dict() == pytest.approx(explorer.treated.fates["share"].to_dict())
    assert set(table("Course of the readouts.csv").index) == {"treated", "untreated"}
    explorer.panel = "pulses"
    assert list(table("Fates by length of pulse.csv")) == ["fate", "share", "low", "high"]
    explorer.panel = "recipes"
    title = "Recipes from Megakaryocyte to Erythrocyte"
    assert list(table(f"{title}.csv").index) == ["EKLF on", "FLI1 off"]
    assert files_of(explorer)[f"{title}.png"]().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_text_in_every_page_script_and_download(opened, name):
    network = eal.Network({name: "!B", "B": f"!`{name}`"})
    experiments = {name: [Step({name: 1}, 1)]}
    study = eal.study(network, update="asynchronous", readouts=[name], experiments=experiments)
    checks = [{"hold": name, "expect": name, "start": name, name: name}]
    explorer = opened(eal.ExperimentExplorer(study, checks=checks))
    for panel in panel_names(explorer):
        explorer.panel = panel
        assert explorer.error is None
        assert not any("<img" in text.value for text in in_view(explorer, w.HTML))
        run(explorer.code)
        for file, make in files_of(explorer).items():
            if file.endswith(".csv"):
                cells = pd.read_csv(io.BytesIO(make()), header=None, dtype=str).stack().dropna()
                assert not cells.str.startswith("=").any()
            elif file.endswith(".svg"):
                assert b"<img src" not in make()
