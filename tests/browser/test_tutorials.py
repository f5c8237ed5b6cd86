"""The tutorials as a student uses them in JupyterLab, on the first day and on the next."""

import shutil

import nbformat
import pytest

from tests.browser.harness import TIMEOUT, Notebook, expect
from tests.docs.tutorials import chosen_tutorials

LAPTOP = {"width": 1366, "height": 768}
PINK = "[data-mime-type='application/vnd.jupyter.stderr']"
NOTE = "Run this cell and those above it"
MY_MODEL = """targets, factors
Nanog, Nanog & !Gata6
Gata6, Gata6 & !Nanog
Sox17, Gata6
"""
LONG_WORK = """
import time
from pathlib import Path
from eal_widgets._support.progress import task

with task("Waiting for <you>", 2) as advance:
    advance(1)
    while not Path("enough").exists():
        time.sleep(0.05)
        advance(0)
"""


@pytest.fixture(autouse=True)
def laptop(page):
    page.set_viewport_size(LAPTOP)


def shown(page, text):
    return page.locator(".jp-OutputArea").get_by_text(text).filter(visible=True)


def with_cells_twice(number, folder, *parts):
    """A copy of a tutorial in which each cell of code that has one of ``parts`` runs twice."""
    (tutorial,) = chosen_tutorials([number])
    notebook = nbformat.read(tutorial, as_version=4)
    codes = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert all(any(part in code for code in codes) for part in parts)
    notebook.cells = []
    for code in codes:
        notebook.cells.append(nbformat.v4.new_code_cell(code))
        if any(part in code for part in parts):
            notebook.cells.append(nbformat.v4.new_code_cell(code))
    nbformat.write(notebook, folder / tutorial.name)
    return folder / tutorial.name


def open_results(page):
    """Open that folder in the list of files on the left, and return the list."""
    page.evaluate("() => jupyterapp.commands.execute('filebrowser:refresh')")
    files = page.locator(".jp-DirListing-content")
    files.get_by_text("results", exact=True).dblclick()
    return files


def test_tutorial_5_opens_the_students_own_file_and_saves_in_sight(lab, lab_server, page, tmp_path):
    (lab_server.folder / "my model.bnet").write_text(MY_MODEL)
    notebook = lab(notebook=with_cells_twice(5, tmp_path, "with_phenotypes", "blood.save("))
    last_cell = page.locator(".jp-CodeCell").last
    expect(last_cell.locator(".eal-explorer").first).to_be_attached()

    last_cell.locator(".cm-line").first.click()
    page.keyboard.press("Home")
    page.keyboard.press("Shift+End")
    page.keyboard.insert_text('my_file = "my model.bnet"')
    page.keyboard.press("Control+Enter")
    expect(last_cell.locator(".jp-OutputArea")).to_contain_text("Gata6")
    expect(last_cell.locator(".eal-explorer").first).to_contain_text("my model")
    expect(notebook.find(".eal-error")).to_have_count(0)
    expect(page.locator(PINK)).to_have_count(0)
    expect(open_results(page)).to_contain_text("my_study.bnet")


def test_tutorial_6_names_its_fates_twice_and_saves_in_sight(lab, page, tmp_path):
    notebook = lab(notebook=with_cells_twice(6, tmp_path, "names=", ".report(", "eal.explore("))
    expect(shown(page, "DNA damage: {'Dying")).to_have_count(2)
    explorer = page.locator(".jp-CodeCell").last.locator(".eal-explorer").first
    explorer.scroll_into_view_if_needed()
    expect(explorer).to_contain_text("Dying")
    expect(notebook.find(".eal-error")).to_have_count(0)
    for warning in page.locator(PINK).all_inner_texts():  # A busy machine can stop a search.
        assert "search of all states" in warning
    expect(open_results(page)).to_contain_text("dna_damage.html")


def test_long_work_shows_a_bar_that_leaves_nothing_behind(lab, lab_server, page):
    notebook = lab("")
    page.locator(".jp-CodeCell .cm-content").fill(LONG_WORK)
    page.keyboard.press("Control+Enter")
    output = page.locator(".jp-OutputArea").first
    expect(output).to_have_text("Waiting for <you> 50%")
    expect(output.locator("progress")).to_have_attribute("value", "0.500")

    (lab_server.folder / "enough").touch()
    notebook.run("")
    expect(output).to_have_text("")
    expect(page.locator(PINK)).to_have_count(0)


def test_a_saved_explorer_says_how_to_open_it_again(lab, lab_server, page):
    lab("import eal_widgets as eal; eal.NetworkExplorer(eal.examples.cancer())")
    expect(page.locator(".eal-explorer")).to_be_visible()
    expect(shown(page, NOTE)).to_have_count(0)
    page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")
    lab_server.stop_kernels()

    page.reload()
    fault = page.get_by_text("model not found")
    expect(fault).to_be_attached(timeout=TIMEOUT)
    expect(fault).to_be_hidden()
    expect(shown(page, NOTE)).to_have_count(1)

    Notebook(page).run_all()
    expect(page.locator(".eal-explorer")).to_be_visible()
    expect(shown(page, NOTE)).to_have_count(0)


def test_a_fresh_copy_says_how_to_open_its_explorers(lab, lab_server, page):
    (tutorial,) = chosen_tutorials([1])
    shutil.copy(tutorial, lab_server.folder)
    page.goto(lab_server.url(f"lab/workspaces/fresh/tree/{tutorial.name}"))
    outputs = page.locator(".jp-OutputArea", has_text=NOTE)
    expect(outputs).to_have_count(3)
    for output in outputs.all():
        assert output.inner_text().count("<") == 0  # There is no repr of the explorer.
        expect(output).not_to_contain_text("display: none")
