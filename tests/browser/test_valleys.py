"""The valleys in a browser: in JupyterLab, and in the report."""

import pytest

import eal_widgets as eal
from tests.browser.drawing import NO_WEBGL, Drawing
from tests.browser.harness import expect

LAPTOP = {"width": 1366, "height": 768}
_COUNT_MESSAGES = """window.sent = 0;
const {send} = WebSocket.prototype;
WebSocket.prototype.send = function (message) {
    window.sent += 1;
    return send.call(this, message);
};
"""
_PLACES = "all => all.map(one => one.style.transform)"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    eal.study(eal.examples.myeloid(), update="auto", start="auto").report(path)
    return path.as_uri()


def cells_move(page):
    balls = page.locator(".eal-l-ball")
    before = balls.evaluate_all(_PLACES)
    assert before
    page.evaluate(
        "async () => { for (const _ of Array(5)) await new Promise(requestAnimationFrame) }"
    )
    return balls.evaluate_all(_PLACES) != before


def test_the_viewer_opens_on_valleys_that_turn_and_roll_without_the_kernel(lab, page):
    page.set_viewport_size(LAPTOP)
    page.add_init_script(_COUNT_MESSAGES)
    notebook = lab(
        "import eal_widgets as eal\n"
        "app = eal.explore(eal.examples.myeloid(), update='auto', start='auto'); app"
    )
    drawing = Drawing(page)
    wild = drawing.picture()
    notebook.assert_fits()
    notebook.settle()
    assert drawing.count_clear_labels() == 4
    assert {"Progenitor", "PU1 off", "GATA2 off", "EKLF on", "FLI1 on"} <= set(drawing.signs())

    sent = page.evaluate("sent")
    assert cells_move(page)
    drawing.turn(60, 10)
    assert drawing.picture() != wild
    drawing.count_clear_labels()
    page.get_by_role("button", name="Reset the view").click()
    assert drawing.picture() == wild
    drawing.view.locator(".eal-l-fork").first.hover()
    expect(page.get_by_role("tooltip")).to_contain_text("PU1 off → ")
    assert page.evaluate("sent") == sent

    notebook.find(".eal-mutant-gene select").select_option("PU1")
    notebook.click("Knock out")
    expect(drawing.labels().filter(has_text="closed")).to_have_count(2)
    assert drawing.picture() != wild
    assert drawing.view.locator(".eal-l-dry-bed").get_attribute("d")

    notebook.open_panel("Landscape")
    expect(notebook.find(".eal-l-bar").first).to_be_visible()
    notebook.open_panel("Valleys")
    assert cells_move(page)


def test_the_report_opens_on_the_valleys_and_one_click_gives_the_wells(page, report):
    page.set_viewport_size(LAPTOP)
    page.goto(report)
    drawing = Drawing(page)
    valleys = drawing.picture()
    box = drawing.view.bounding_box()
    assert box["y"] + box["height"] <= LAPTOP["height"]
    expect(page.locator("#live")).to_be_hidden()

    page.get_by_role("button", name="Wells").click()
    expect(page.get_by_role("slider")).to_be_visible()
    assert drawing.picture() != valleys
    page.get_by_role("button", name="Valleys").click()
    assert drawing.picture() == valleys

    page.get_by_label("Knock-out").select_option("GATA2 off")
    expect(drawing.labels().filter(has_text="Granulocyte")).to_contain_text("75%")
    expect(drawing.labels().filter(has_text="Erythrocyte")).to_contain_text("closed")


def test_cells_stand_still_for_reduced_motion_and_the_keyboard_reaches_a_fork(page, report):
    page.emulate_media(reduced_motion="reduce")
    page.goto(report)
    drawing = Drawing(page)
    drawing.rest()
    assert not cells_move(page)
    page.get_by_role("button", name="Let the cells roll").click()
    assert cells_move(page)

    drawing.view.locator(".eal-l-first-cell").focus()
    page.keyboard.press("Tab")
    expect(page.get_by_role("tooltip")).to_contain_text("Still open")


def test_paper_and_a_browser_without_webgl_get_the_flat_figure(page, report):
    page.add_init_script(NO_WEBGL)
    page.goto(report)
    expect(page.get_by_role("slider")).to_be_visible()
    expect(page.locator("#rolling")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator("#valleys img")).to_be_visible()
