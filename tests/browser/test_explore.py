import io
import re

import pandas as pd
from PIL import Image

import eal_widgets as eal
from tests.browser.harness import expect

OPEN = "import eal_widgets as eal\napp = eal.explore()\napp"
TABS = {"network": "1 Network", "transitions": "2 Transitions", "landscape": "3 Landscape"}
IMAGE, MATH = "<img src=x onerror=alert(1)>", r"$\frac$"


def test_upload_then_a_faulty_edit_and_its_repair(lab):
    notebook = lab(OPEN)
    cancer = notebook.picture()
    notebook.upload("switch.txt", b"A, !B & (Light\nB, !A\n")
    expect(notebook.find(".eal-error")).to_contain_text(re.compile("switch.txt.*line 1"))
    notebook.upload("switch.txt", b"A, !B & Light\nB, !A\n")
    expect(notebook.find(".eal-model")).to_contain_text("3 genes")
    expect(notebook.find(".eal-warning")).to_contain_text("Light")
    notebook.open_panel("Wiring")
    notebook.picture(unlike=cancer)

    notebook.click("Rules")
    editor = notebook.control("rules", "textarea")
    expect(editor).to_have_value("A = !B & Light\nB = !A\n")
    editor.fill("A = !B\nB = !A | & B\n")
    notebook.click("Apply")
    expect(notebook.find(".eal-error")).to_contain_text("Line 2, column 10")
    assert notebook.run("print(app.network.genes, app.error.line)") == "('A', 'B', 'Light') 2"
    editor.fill("A = !B\nB = !A | B\n")
    notebook.click("Apply")
    expect(notebook.find(".eal-model")).to_contain_text("2 genes")
    expect(notebook.find(".eal-error")).to_have_count(0)
    assert notebook.run("print(app.network.rules['B'])") == "!A | B"


def test_a_knock_out_reaches_all_three_tabs_and_the_downloads(lab):
    notebook, wild = lab(OPEN), {}
    for tab in reversed(TABS):
        notebook.open_tab(TABS[tab])
        wild[tab] = notebook.picture()
    notebook.click("Fix genes")
    notebook.find(".eal-switch").filter(has_text="Snai2").get_by_text("Off", exact=True).click()
    expect(notebook.find(".eal-badge")).to_have_text("Snai2 off")

    mutant = eal.examples.cancer().fix({"Snai2": 0})
    name, content = notebook.download("Basins (CSV)")
    table = pd.read_csv(io.BytesIO(content), index_col=0)
    assert name == "cancer-snai2-off-fix-genes-basins.csv"
    assert table.basin_size.to_dict() == eal.find_basins(mutant).table().basin_size.to_dict()
    assert eal.parse(notebook.download("Model (bnet)")[1]) == mutant
    assert Image.open(io.BytesIO(notebook.download("Figure (PNG)")[1])).width > 1000

    notebook.click("Wiring")
    for tab, title in TABS.items():
        notebook.open_tab(title)
        expect(notebook.find(".eal-badge")).to_have_text("Snai2 off")
        notebook.picture(unlike=wild[tab])
        assert notebook.run("print(app.error, \"fix({'Snai2': 0})\" in app.code)") == "None True"
        expect(notebook.find(".eal-page")).not_to_contain_text("Mesenchymal")
        notebook.assert_fits()


def test_dragging_ends_on_the_last_value_and_own_plots_stay_inline(lab):
    own_plot = "import matplotlib.pyplot as plt\nplt.plot([1, 2]);"
    notebook = lab(OPEN, "app.tab = 'transitions'", own_plot)
    before = notebook.picture()
    notebook.drag_slider("noise", 0.9, steps=5)
    notebook.drag_slider("noise", -0.05, steps=40)
    expect(notebook.control("noise", "input")).to_have_value("0.0001")
    notebook.picture(unlike=before)
    notebook.click("Show code")
    expect(notebook.find(".eal-code")).to_contain_text("noise=0.0001")
    expect(notebook.page.locator(".jp-RenderedImage img")).to_have_count(1)
    expect(notebook.page.locator(".jp-OutputArea-output").filter(visible=True)).to_have_count(2)
    notebook.run("app.close()")
    expect(notebook.page.locator(".eal")).to_have_count(0)


def test_names_that_look_like_markup_stay_plain_text(lab):
    rules = {IMAGE: f"!`{MATH}`", MATH: f"!`{IMAGE}`", "C": f"`{MATH}` & C"}
    markers = {IMAGE: f"`{IMAGE}` & !`{MATH}`", MATH: f"`{MATH}` & !`{IMAGE}`"}
    net = f"eal.Network({rules!r}, name={MATH!r}).with_phenotypes({markers!r})"
    notebook = lab(f"import eal_widgets as eal\napp = eal.explore({net}, fixed={{'C': 0}})\napp")
    notebook.run(f"app.network_explorer.gene = {IMAGE!r}")
    expect(notebook.find(".eal-rule")).to_contain_text(f"{IMAGE} = ")
    notebook.run("for e in app.children[1:]: e.show_code = True")
    for title in TABS.values():
        notebook.open_tab(title)
        panels = notebook.find(".eal-bar").locator(".eal-trait-panel button").all_text_contents()
        for panel in map(str.strip, panels):
            notebook.open_panel(panel)
            assert notebook.run("print(app.error)") == "None", panel
            if notebook.find("canvas").count():
                notebook.picture()
            expect(notebook.find(".eal-code")).to_contain_text(IMAGE)
            expect(notebook.find(".eal-model")).to_contain_text(MATH)
    assert notebook.page.locator(".eal img, .eal mjx-container").count() == 0


# The sixth mutant waits until it is cancelled, so the test need not be quicker than the screen.
HELD_SCREEN = """
import time
import eal_widgets as eal

fix, begun = eal.Network.fix, []

def hold_the_sixth(network, values):
    if len(values) == 1:
        begun.append(values)
        while len(begun) == 6:
            time.sleep(0.02)
            eal.find_basins(network)  # Any work that reports its progress can be cancelled.
    return fix(network, values)

eal.Network.fix = hold_the_sixth
eal.NetworkExplorer(panel="screen")
"""


def test_cancel_keeps_the_finished_rows(lab):
    notebook = lab(HELD_SCREEN)
    expect(notebook.find(".eal-progress")).to_contain_text(re.compile("5 of 18.* left"))
    notebook.click("Cancel")
    expect(notebook.find(".eal-page .eal-note")).to_contain_text("5 of 18")
    notebook.picture()
    assert notebook.download("Screen (CSV)")[1].count(b"Cancelled") == 13
    notebook.click("Continue")
    expect(notebook.find(".eal-page .eal-note")).to_have_count(0)
    assert notebook.run("print(len(begun))") == "19"


def test_figures_and_menus_hand_the_keyboard_back(lab):
    notebook = lab(OPEN)
    page = notebook.page
    notebook.picture()
    notebook.click_canvas(0.02, 0.02)
    in_figure = "() => Boolean(document.activeElement.closest('.jupyter-matplotlib-canvas-div'))"
    assert not page.evaluate(in_figure)
    notebook.find(".eal-page select").first.focus()
    for _ in range(5):
        page.keyboard.press("Tab")
        assert not page.evaluate(in_figure)
    menu = notebook.button("Download").first
    menu.press("Enter")
    notebook.button("Model (bnet)").first.focus()
    page.keyboard.press("Escape")
    expect(menu).to_be_focused()


def test_keys_work_the_controls_and_never_the_cell(lab):
    notebook = lab(OPEN)
    page = notebook.page
    notebook.picture()
    menu = notebook.find(".eal-page select").first
    menu.focus()
    page.keyboard.type("cyc")  # To JupyterLab these would copy the cell and make it code.
    expect(notebook.find(".eal-rule")).to_contain_text("Cyclin =")
    expect(menu).to_have_accessible_name("Gene")
    notebook.button("Attractors").first.focus()
    page.keyboard.type("mddx")  # And these would destroy it.
    page.keyboard.press("Enter")
    expect(notebook.control("varying_only")).to_be_visible()

    for width in (1200, 900):
        page.set_viewport_size({"width": width, "height": 768})
        for text in ("Download", "Show code"):
            expect(notebook.button(text).first).to_be_in_viewport(ratio=1)
