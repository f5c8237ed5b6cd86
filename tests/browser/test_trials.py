"""A lecture, a practical and a lab's own model, by mouse, on a projector and on a laptop."""

import re
from pathlib import Path

import pytest

import eal_widgets as eal
from tests.browser.harness import Notebook, Screen, expect

TUTORIAL = Path(__file__).parents[2] / "notebooks" / "01_workflow.ipynb"


@pytest.fixture(params=[(1920, 1080), (1366, 768)], ids=["projector", "laptop"], autouse=True)
def window(request, page):
    page.set_viewport_size(dict(zip(("width", "height"), request.param, strict=True)))


@pytest.fixture
def app(app_server, page):
    page.goto(app_server.link)
    screen = Screen(page)
    screen.picture()
    return screen


class OneExplorer(Screen):
    def __init__(self, explorer):
        super().__init__(explorer.page)
        self._explorer = explorer

    def find(self, selector):
        return self._explorer.locator(selector).filter(visible=True)


def see(screen, panel=None, text=None):
    """Open a panel, and see that it says ``text`` and fits."""
    if panel:
        screen.open_panel(panel)
    if text:
        expect(screen.find(".eal-page")).to_contain_text(text)
    screen.assert_fits()


def click_row(screen, row):
    """Click a row of a figure whose rows are bars, counting from 0 at the top."""
    canvas = screen.canvas().locator("canvas").first.element_handle()
    centres = screen.page.wait_for_function(_BARS, arg=canvas, polling=200).json_value()
    screen.click_canvas(0.3, centres[row])


def test_the_lecture(app):
    see(app, text="3 attractors")
    assert "import" not in app.page.locator("body").inner_text()
    size = app.find(".eal-hint").evaluate("hint => parseFloat(getComputedStyle(hint).fontSize)")
    assert size >= app.page.viewport_size["width"] / 110
    see(app, "Attractors")
    see(app, "Run", "Step 0")
    app.open_tab("2 Transitions")
    see(app, text="✓")
    before = app.picture()
    app.drag_slider("noise", 0.3, steps=3)
    app.picture(unlike=before)
    app.control("noise", "input").fill("0.05")
    app.control("noise", "input").press("Enter")
    see(app, "Passage times", "quickest")
    see(app, "Ranks", "measures")
    app.open_tab("3 Landscape")
    see(app, text="Mesenchymal")
    see(app, "Noisy cell", "Step 0")
    app.open_tab("1 Network")
    see(app, "Fix genes")
    app.find(".eal-switch").filter(has_text="NFkB").get_by_text("On", exact=True).click()
    app.open_tab("3 Landscape")
    see(app, "Wild type and mutant", "NFkB on")
    app.click("Back to wild type")
    expect(app.find(".eal-badge")).to_have_count(0)
    app.open_tab("1 Network")
    see(app, "Screen")
    click_row(app, 1)
    see(app, text=re.compile("Snai2 off.*Lost.*Mesenchymal"))


def test_the_practical(lab, lab_server):
    page = lab(notebook=TUTORIAL).page
    explorers, notes = page.locator(".eal-explorer"), page.get_by_text("Run this cell and those")
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    expect(explorers).to_have_count(3)
    for number in range(3):
        explorers.nth(number).scroll_into_view_if_needed()
        explorer = OneExplorer(explorers.nth(number))
        explorer.assert_fits()
        before = explorer.picture()
        if number:
            explorer.drag_slider("noise", 0.3, steps=3)
            explorer.picture(unlike=before)
    expect(notes.filter(visible=True)).to_have_count(0)

    page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")
    page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(explorers.first.get_by_role("alert")).to_contain_text("Run this cell")
    lab_server.stop_kernels()
    page.reload()
    expect(notes.filter(visible=True)).to_have_count(3)
    Notebook(page).run_all()
    expect(explorers).to_have_count(3)
    expect(notes.filter(visible=True)).to_have_count(0)


def test_the_lab(app, dialogs):
    app.upload("mapk.bnet", eal.to_text(eal.examples.mapk()).encode())
    see(app, text="Readouts off")
    see(app, "Conditions")
    click_row(app, 1)
    expect(app.find(".eal-choices")).to_contain_text("Condition: DNA_damage")
    app.open_panel("Screen")
    expect(app.control("goal", "select")).to_have_value("least Apoptosis")
    if app.button("Run the screen").count():  # A slow computer says how long it will take.
        app.click("Run the screen")
        expect(app.find(".eal-figure")).to_have_count(1)
    see(app)
    click_row(app, 1)
    see(app, text="is loaded")
    mutant = app.find(".eal-badge").inner_text()
    app.click("Compare with wild type")
    see(app, text="not found")
    app.open_tab("2 Transitions")
    see(app)
    app.open_tab("3 Landscape")
    see(app, "Wild type and mutant", mutant)
    name, saved = app.download("Save the study (bnet)")
    study = eal.study(eal.parse(saved))
    assert (study.inputs["DNA_damage"], len(study.mutations)) == (1, 1)
    assert name.startswith("mapk-")
    assert name.endswith("-study.bnet")

    name, report = app.download("Report (HTML)")
    assert name.endswith("-report.html")
    assert mutant.encode() in report

    app.page.reload()
    see(app, text=mutant)
    expect(app.find(".eal-choices")).to_contain_text("Condition: DNA_damage")
    app.click("Back to wild type")
    see(app, text="over-express")
    expect(app.find(".eal-choices")).to_contain_text("Condition: DNA_damage")
    assert b'type="range"' in app.download("Report (HTML)")[1]

    noise = app.control("noise", "input")
    noise.fill("0.00237")  # Between two stops of the slider.
    noise.press("Enter")
    app.open_tab("1 Network")
    see(app, "Rules")
    rules = app.control("rules", "textarea")
    rules.fill(rules.input_value().replace("ATM = DNA_damage", "ATM = DNA_damage | TGFBR"))
    with app.page.expect_event("dialog"):
        app.page.evaluate("setTimeout(() => location.reload())")
    app.click("Apply")
    see(app, text="Applied.")
    assert dialogs.pop() == "beforeunload"
    see(app, "Fates", "DNA_damage")
    expect(noise).to_have_value("0.00237")


# The middles of a figure's bars, as shares of its height, once it has ten.
_BARS = """canvas => {
    const {width, height} = canvas, middles = [];
    const {data} = canvas.getContext('2d').getImageData(0.45 * width, 0, 0.13 * width, height);
    const across = data.length / 4 / height;
    const reds = y => Array.from({length: across}, (_, x) => data[4 * (y * across + x)]);
    const inked = y => reds(y).filter(red => red < 250).length > 0.7 * across;
    for (let y = 0, top = 0; y < height; y++) {
        if (inked(y)) continue;
        if (y - top > height / 60) middles.push((y + top) / 2 / height);
        top = y + 1;
    }
    return middles.length > 9 && middles;
}"""
