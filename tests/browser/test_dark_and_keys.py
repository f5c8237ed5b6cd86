"""The dark theme, rows by keyboard, and the word before long work."""

import io

from PIL import Image
from playwright.sync_api import expect

from tests.browser.harness import Screen, private_environment
from tests.cli.servers import COMMAND, serving

HAS_GROUND_OF_PAGE = """([figure, is_dark]) => {
    const pixel = figure.querySelector('canvas').getContext('2d').getImageData(1, 1, 1, 1).data;
    const ground = getComputedStyle(figure.closest('.eal-explorer')).backgroundColor;
    return ground === `rgb(${pixel.slice(0, 3).join(', ')})` && pixel[0] < 128 === is_dark;
}"""
# A search that would take a quarter of an hour, until the test tells it to hurry.
SLOW_RECIPES = """
import time
from eal_widgets._support.progress import task
real_recipes = eal.Study.recipes
hurry = False
def recipes(*arguments):
    with task("Measuring recipes", 10_000) as advance:
        while not hurry:
            until = time.process_time() + 0.1
            while time.process_time() < until:
                pass
            advance(1)
    return real_recipes(*arguments)
eal.Study.recipes = recipes
"""


def expect_ground(screen, is_dark):
    screen.picture()
    figure = screen.canvas().element_handle()
    screen.page.wait_for_function(HAS_GROUND_OF_PAGE, arg=[figure, is_dark])


def tab_to(page, target):
    """Press Tab until ``target`` has the focus."""
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            ringed = target.locator("xpath=ancestor::tr").or_(target).first
            expect(ringed).to_have_css("outline-style", "solid")
            return
    raise AssertionError("Tab does not reach it.")


def test_the_app_follows_the_system_and_keeps_the_users_choice(chromium, tmp_path, page):
    command = (*COMMAND, "app", "--no-browser", "--port", "0")
    with serving(*command, cwd=tmp_path, env=private_environment(tmp_path)) as app:
        page.emulate_media(color_scheme="dark")
        page.goto(app.link)
        screen = Screen(page)
        expect_ground(screen, is_dark=True)
        _, picture = screen.download("Figure (PNG)")
        assert Image.open(io.BytesIO(picture)).convert("RGB").getpixel((1, 1)) == (255, 255, 255)

        page.get_by_role("button", name="Light").click()
        expect_ground(screen, is_dark=False)
        screen.assert_fits()
        page.reload()
        expect_ground(screen, is_dark=False)
        expect(page.get_by_role("button", name="Dark")).to_be_visible()


def test_in_jupyterlab_figures_follow_the_theme_and_rows_need_no_mouse(lab, page):
    cell = "import eal_widgets as eal\napp = eal.NetworkExplorer(panel='screen')\napp"
    notebook = lab(cell, dark=True)
    expect_ground(notebook, is_dark=True)
    page.evaluate(
        "jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Light'})"
    )
    expect_ground(notebook, is_dark=False)

    notebook.button("Show code").first.focus()
    rows = notebook.find(".eal-rows > button")
    tab_to(page, rows.first)
    page.keyboard.press("ArrowDown")
    expect(rows.nth(1)).to_be_focused()
    assert rows.nth(1).get_attribute("aria-label").startswith("Snai2 off")
    page.keyboard.press("Enter")
    expect(notebook.find(".eal-badge")).to_contain_text("Snai2")
    notebook.settle()
    expect(rows.nth(1)).to_be_focused()

    notebook.run("app.fixed = {}; app.readouts = ['Snai2', 'p16']; app.panel = 'fates'; app.wait()")
    rows = notebook.find(".eal-fates .eal-option")
    expect(rows).to_have_count(3)
    notebook.button("Show code").first.focus()
    tab_to(page, rows.first)
    page.keyboard.press("End")
    page.keyboard.press("Space")
    expect(rows.last).to_have_attribute("aria-pressed", "true")


def test_long_work_says_so_and_waits(lab):
    explorer = "eal.ExperimentExplorer(panel='recipes')"
    notebook = lab("import eal_widgets as eal", SLOW_RECIPES, explorer)
    expect(notebook.find(".eal-note")).to_contain_text("This will take about")
    expect(notebook.find(".eal-progress")).to_have_count(0)
    notebook.click("Compute")
    expect(notebook.find(".eal-progress")).to_contain_text("minutes left")
    notebook.run("hurry = True")
    expect(notebook.find(".eal-recipes")).to_contain_text("Snai2 off")
