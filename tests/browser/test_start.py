"""Choosing a start with the mouse, on a laptop's screen."""

from playwright.sync_api import expect

LAPTOP = {"width": 1366, "height": 768}


def test_one_click_gives_the_models_own_start_and_a_gene_changes_where_cells_go(lab, page):
    page.set_viewport_size(LAPTOP)
    notebook = lab("import eal_widgets as eal; app = eal.explore(eal.examples.myeloid()); app")
    notebook.click("Use both")
    notebook.open_panel("Fates")
    first_row = notebook.find(".eal-fates tbody tr").first
    expect(first_row).to_contain_text("Granulocyte37.5%")
    expect(notebook.find(".eal-offer")).to_have_count(0)
    notebook.assert_fits()

    notebook.click("Start: Progenitor")
    notebook.click("GATA2")
    expect(notebook.find(".eal-start-outcome tbody tr").first).to_contain_text("Granulocyte75%")
    assert notebook.run("print(sorted(app.start))") == "['CEBPA', 'PU1']"
    page.keyboard.press("Escape")

    notebook.open_tab("3  Landscape")
    expect(notebook.find(".eal-l-label").first).to_contain_text("Granulocyte75%")
    notebook.open_panel("Landscape")
    expect(notebook.find(".eal-from-start tbody tr").first).to_contain_text("start75%25%")
    notebook.assert_fits()
