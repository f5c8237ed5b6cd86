"""A lab edits its model in the app, slips, reloads and saves, and loses nothing that it typed."""

import pytest
from playwright.sync_api import expect

from tests.browser.harness import Screen

# Light has no rule, which the reader remarks on. Only synchronous update lets the switch cycle.
LAB = """\
# The switch
Left, !Right & (Left | !Light)
Right, !Left
Marker, Left
"""
TABLE = "Gene,Expression\nTP53,5.2\nMYC,0.3\nEGFR,1.1\n"
_DROP = """(target, [name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    const options = {dataTransfer, bubbles: true, cancelable: true};
    return ['dragover', 'drop'].every(kind => !target.dispatchEvent(new DragEvent(kind, options)));
}"""
_CLICK_AT_ONCE = """texts => {
    const buttons = [...document.querySelectorAll('.eal button')].filter(each => each.offsetParent);
    for (const text of texts) buttons.find(each => each.textContent.trim() === text).click();
}"""


@pytest.fixture
def app(app_server, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(app_server.link)
    screen = Screen(page)
    screen.picture()
    return screen


def drop(target, name, text):
    """Drop a file, and see that the page has kept the browser from opening it."""
    assert target.evaluate(_DROP, [name, text])


def retype(screen, old, new, editor="rules"):
    area = screen.control(editor, "textarea")
    expect(area).to_be_visible()
    assert old in area.input_value()
    area.fill(area.input_value().replace(old, new, 1))


def expect_in_rules(screen, text):
    area = screen.control("rules", "textarea").element_handle()
    screen.page.wait_for_function("([area, text]) => area.value.includes(text)", arg=[area, text])


def test_edits_names_and_cautions_outlast_a_slip_a_reload_and_a_saved_file(app, page):
    notices, fates = app.find(".eal-warning"), app.find(".eal-fates")
    saved_choices = '#@ study: {"update": "synchronous", "readouts": ["Marker"], "inputs": {}}'
    app.upload("lab.bnet", f"#@ eal-widgets format 2\n{LAB}{saved_choices}\n".encode())
    app.find('[data-action="fate"][data-value="Marker+"]').click()
    app.control("names", "input").fill("Mine")
    app.control("names", "input").press("Enter")
    expect(fates).to_contain_text("Mine")

    app.open_panel("Rules")
    retype(app, "Right = !Left\n", "")
    app.click("Apply")
    expect(notices).to_contain_text("No rule is left")
    app.click("Undo")
    expect_in_rules(app, "Right = !Left")
    app.click("Redo")
    expect(app.find(".eal-model")).to_contain_text("edited")
    retype(app, "Marker =", "Right = !Left\nMarker =")
    app.click("Apply")
    expect(app.find(".eal-page")).to_contain_text("Applied.")
    expect(notices).not_to_contain_text("Right")

    retype(app, "Marker = Left", "Marker = Left\nExtra = Right  # seen in March")
    _, saved = app.download("Save the study (bnet)")
    assert b"Extra, Right" in saved

    def expect_all_work():
        app.open_panel("Fates")
        expect(fates).to_contain_text("Mine")
        expect(fates).to_contain_text("†")
        expect(notices).to_contain_text("Inferred as inputs")
        expect(notices).to_contain_text("Only synchronous update")
        app.open_panel("Rules")
        expect_in_rules(app, "# The switch")
        expect_in_rules(app, "Extra = Right  # seen in March")
        app.assert_fits()

    page.reload()
    expect(app.find(".eal-model")).to_contain_text("5 genes")
    expect_all_work()
    app.click("Undo")
    expect(app.find(".eal-model")).to_contain_text("4 genes")
    app.upload("saved.bnet", saved)
    expect(app.find(".eal-model")).to_contain_text("5 genes")
    expect_all_work()


def test_files_are_caught_everywhere_and_push_no_model_out(app, page):
    model, menu = app.find(".eal-model"), app.control("network", "select")
    # Both clicks are sent before the first gives the tab more panels.
    page.evaluate(_CLICK_AT_ONCE, ["Choose for me", "Rules"])
    expect(app.find(".eal-nav")).to_contain_text("Fates")
    retype(app, "Rb = p16 | p53", "Rb = p16")
    app.click("Apply")
    expect(model).to_contain_text("cancer (edited)")

    for tab, target in (("2 Transitions", ".eal-body"), ("4 Experiments", ".eal-tabs")):
        app.open_tab(tab)
        expect(app.find(".eal-veiled")).to_have_count(0)
        drop(app.find(target), f"tab{tab[0]}.bnet", LAB)
        expect(model).to_contain_text(f"tab{tab[0]}")
    drop(page.locator("body"), "counts.csv", TABLE)
    expect(app.find(".eal-error")).to_contain_text("counts.csv")
    expect(model).to_contain_text("tab4")

    menu.select_option(label="Root stem cells")
    expect(model).to_contain_text("root")
    page.reload()  # The result is still being drawn.
    expect(model).to_contain_text("root")
    expect(menu).to_contain_text("Yours: tab2")
    menu.select_option(label="Yours: cancer (edited)")
    expect(model).to_contain_text("cancer (edited)")
    app.open_panel("Rules")
    expect_in_rules(app, "Rb = p16\n")


def test_jupyterlab_leaves_a_dropped_file_to_the_explorer(lab):
    notebook = lab("import eal_widgets as eal\neal.explore(tab='landscape')")
    expect(notebook.canvas()).to_be_visible()
    drop(notebook.canvas(), "lab.bnet", LAB)
    expect(notebook.find(".eal-model")).to_contain_text("lab")
    notebook.click("Undo")
    expect(notebook.find(".eal-model")).to_contain_text("cancer")
