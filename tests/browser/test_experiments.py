"""A user of the app builds an experiment with the mouse alone."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

import eal_widgets as eal
from tests.browser.harness import Screen, private_environment
from tests.cli.servers import COMMAND, serving

TAG = "<img src=x onerror=alert(1)>"


@pytest.fixture
def app(chromium, tmp_path):
    eal.examples.myeloid().save(tmp_path / "blood.bnet")
    command = (*COMMAND, "app", "blood.bnet", "--no-browser", "--port", "0")
    with serving(*command, cwd=tmp_path, env=private_environment(tmp_path)) as server:
        yield server


def test_an_experiment_is_built_with_the_mouse_and_outlasts_a_reload(app, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(app.link)
    screen = Screen(page)
    timeline = screen.find(".eal-steps")

    def hold(gene, position):
        row = screen.find(".eal-switch").filter(has=page.get_by_text(gene, exact=True))
        row.get_by_text(position).click()

    expect(screen.find(".eal-start > button")).to_contain_text("Progenitor")
    screen.open_tab("4  Experiments")
    screen.assert_fits()
    screen.find(".eal-start > button").click()
    screen.find('[data-action="start"][data-value="Granulocyte"]').click()
    screen.find(".eal-hint").click()
    expect(screen.find(".eal-start > button")).to_contain_text("Granulocyte")

    screen.click("Add a step")
    expect(timeline).to_contain_text("2. nothing held for 4")
    hold("PU1", "Off")
    screen.find(".eal-length .noUi-base").click(position={"x": 2, "y": 2})
    expect(timeline).to_contain_text("2. PU1 off for 0.25")
    screen.click("Add a step")
    expect(timeline).to_contain_text("3. nothing held")
    hold("GATA1", "On")
    screen.find(".eal-step-editor .widget-checkbox input").click()
    expect(timeline).to_contain_text("3. GATA1 on until settled")
    screen.click("Earlier")
    expect(timeline).to_contain_text("3. PU1 off")
    screen.find('[data-action="step"][data-value="1"]').click()
    expect(screen.find(".eal-step-heading")).to_contain_text("Step 1")
    screen.click("Remove")
    expect(timeline).to_contain_text("1. GATA1 on until settled→2. PU1 off for 0.25")
    screen.assert_fits()

    screen.click("Download")
    with page.expect_download() as started:
        screen.click("Treated and untreated fates (CSV)")
    fates = pd.read_csv(io.BytesIO(started.value.path().read_bytes()), index_col=0)
    study = eal.study(eal.examples.myeloid(), update="asynchronous", start="Granulocyte")
    run = study.experiment([eal.Step({"GATA1": 1}), eal.Step({"PU1": 0}, 0.25)])
    assert fates["treated"].to_dict() == pytest.approx(run.fates["share"].to_dict())

    screen.open_panel("Pulses")
    screen.assert_fits()
    screen.open_panel("Known phenotypes")
    expect(screen.find(".eal-verdicts")).to_contain_text("holds")
    screen.upload("known.csv", f"hold,expect\nPU1 off,no Monocyte\n{TAG},Monocyte\n".encode())
    expect(screen.find(".eal-verdicts")).to_contain_text(TAG)
    screen.assert_fits()
    screen.open_panel("Recipes")
    screen.find(".eal-recipes").get_by_text("EKLF on").click()
    expect(timeline).to_contain_text("From Megakaryocyte")
    screen.assert_fits()

    page.reload()
    expect(timeline).to_contain_text("1. EKLF on until settled")
    screen.find(".eal-timeline .eal-popover > button").click()
    screen.click("Experiment 1")
    expect(timeline).to_contain_text("2. PU1 off for 0.25")
    screen.open_panel("Known phenotypes")
    expect(screen.find(".eal-side")).to_contain_text("1 of 2 rows holds")
