"""One name and one colour in every tab, names that can be read, and a screen that makes sense."""

import re

import pytest
from playwright.sync_api import expect

import eal_widgets as eal

LAPTOP = {"width": 1366, "height": 768}


def color_of(notebook, name):
    chip = notebook.find(".eal-fates .eal-chip").filter(has_text=name).first
    return chip.locator("i").evaluate("dot => getComputedStyle(dot).backgroundColor")


def test_the_flower_keeps_its_names_and_colours_and_explains_merging(lab, page):
    page.set_viewport_size(LAPTOP)
    notebook = lab(
        "import eal_widgets as eal; flower = eal.examples.flower()\n"
        "app = eal.explore(flower); app.network_explorer.panel = 'attractors'; app"
    )
    notebook.run("app.tab = 'transitions'")
    notebook.control("merged", "input").click()
    expect(notebook.find(".eal-warning")).to_contain_text("Carpel from 36.9% to 34.7%")

    notebook.run("app.fixed = {'AG': 0}; app.tab = 'landscape'")
    notebook.open_panel("Wild type and mutant")
    expect(notebook.find(".eal-picked summary")).to_contain_text("New: Petal 3, Sepal 2, Petal 4.")

    notebook.run("app.fixed = {}; app.tab = 'network'; app.inputs = {'UFO': 0}")
    notebook.open_panel("Fates")
    expect(notebook.find(".eal-fates tbody tr").first).to_contain_text("Carpel")
    assert color_of(notebook, "Carpel") == "rgb(230, 159, 0)"  # As with UFO free.

    # Typing replaces the name, and the same names can be given again.
    for old, new in (("Carpel", "Pistil"), ("Pistil", "Ovary")):
        if old == "Carpel":
            notebook.find(".eal-fates .eal-option").filter(has_text=old).click()
        else:
            page.keyboard.press("Tab")
            notebook.control("names", "input").click()
        expect(notebook.control("names", "input")).to_be_focused()
        page.keyboard.type(f"{new}\n")
        expect(notebook.find(".eal-fates .eal-chip").first).to_have_text(new)
    again = "app.names = {'Carpel': 'Ovary', 'Sepal': 'Leaf'}; print(app.network_explorer.error)"
    assert notebook.run(again) == "None"
    assert color_of(notebook, "Ovary") == "rgb(230, 159, 0)"


def test_the_screen_opens_on_a_phenotype_and_signs_can_be_told_apart(lab, page):
    page.set_viewport_size(LAPTOP)
    notebook = lab(
        "import eal_widgets as eal\n"
        "app = eal.explore(eal.examples.myeloid()); app.network_explorer.panel = 'screen'; app"
    )
    expect(notebook.control("goal", "select")).to_have_value("least Granulocyte")
    notebook.run("app.network = eal.study(eal.examples.myeloid())")
    notebook.open_panel("Screen")
    name, content = notebook.download("Screen (CSV)")
    assert b"synchronous" in content.splitlines()[0].lower(), name

    notebook.run("app.network = eal.study(eal.Network({'A': '!A & !B'}), readouts=['A', 'B'])")
    notebook.open_panel("Fates")
    chip = notebook.find(".eal-fates .eal-chip").filter(has_text="A~ B−")
    wave, off = (chip.locator(kind).bounding_box() for kind in (".eal-wave", ".eal-off"))
    assert wave["height"] > 1.5 * off["height"]

    # No flip leaves the state with all genes on, so its share is only a bound.
    notebook.run(
        "genes = ['Apoptosis', 'Apoptosis_2', 'Apoptosis_3', *(f'G{at}' for at in range(27))]\n"
        "net = eal.Network(dict.fromkeys(genes, ' | '.join(genes)))\n"
        "app.network = eal.study(net, readouts=genes[:4], noise=0.3, samples=30_000)"
    )
    row = notebook.find(".eal-fates tbody tr").first
    expect(row).to_contain_text(re.compile(r"at least \d"))
    notebook.open_panel("Attractors")
    menu = notebook.control("selected", "select")
    expect(menu).to_have_value("Apoptosis+ Apoptosis_2+ Apoptosis_3+ G0+")
    notebook.assert_fits()


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_conditions_that_share_a_row_of_the_report_stand_apart(page, tmp_path):
    signals = [f"Signal{number}" for number in range(5)]
    eal.study(eal.Network({"Out": " & ".join(signals)}), readouts=["Out"]).report(
        tmp_path / "r.html"
    )
    page.goto((tmp_path / "r.html").as_uri())
    boxes = page.locator(".conditions tbody th .condition").evaluate_all(
        "all => all.map(each => [getComputedStyle(each).borderTopWidth, each.offsetHeight])"
    )
    assert len(boxes) > 16
    assert {border for border, _ in boxes} == {"1px"}
