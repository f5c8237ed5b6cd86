from tests.browser.drawing import NO_WEBGL, Drawing
from tests.browser.harness import expect

OPEN = "import eal_widgets as eal\nviewer = eal.LandscapeViewer(eal.examples.cancer())\nviewer"
# Keeps every WebGL context and every message to a widget.
SPY = """window.contexts = []; window.sent = [];
const {getContext} = HTMLCanvasElement.prototype, {send} = WebSocket.prototype;
HTMLCanvasElement.prototype.getContext = function (kind, options) {
    const context = getContext.call(this, kind, options);
    if (kind === 'webgl2') contexts.push(context);
    return context;
};
WebSocket.prototype.send = function (message) {
    const text = typeof message === 'string' ? message : new TextDecoder().decode(message);
    if (text.includes('comm_msg') && !text.includes('"room"')) sent.push(text);
    return send.call(this, message);
};"""
LIVE_CONTEXTS = "contexts.filter(context => !context.isContextLost()).length"
# Where a well is in Matplotlib's figure, as shares of the canvas from its top left.
WELL = """
from eal_widgets.widgets._framework._explorer import frame_of
drawer = frame_of(viewer).panel.drawer
marks, figure = drawer.stage.views[{view}].marks, drawer.figure
x, y = marks.to_pixels(marks.wells)[{well}] / figure.bbox.size
print(x, 1 - y)
"""


def test_clicking_turning_playing_and_comparing(lab, page):
    page.add_init_script(SPY)
    notebook, drawing = lab(OPEN), Drawing(page)
    for pane, name in ((1, "Senescent"), (0, "Epithelial")):
        page.mouse.click(*drawing.well(name, pane))
        expect(notebook.find(".eal-picked")).to_contain_text(f"attractor {name}")
        assert notebook.run("print(viewer.selected)") == name
    page.mouse.click(*drawing.slope("Epithelial", 1))
    expect(notebook.find(".eal-picked")).to_contain_text("basin of Epithelial")

    pictures, before = [drawing.picture()], page.evaluate("sent.length")
    x, y = drawing.take_hold()
    page.mouse.move(x + 100, y, steps=4)
    pictures.append(drawing.picture())
    assert page.evaluate("sent.length") == before
    page.mouse.up()
    expect(notebook.button("Reset camera")).to_be_visible()
    assert notebook.run("print(viewer.camera)") == "(42.0, -114.0)"
    page.keyboard.press("ArrowDown")
    page.mouse.move(*drawing.well("Senescent"))
    before = page.evaluate("sent.length")
    page.mouse.wheel(0, -120)
    page.wait_for_function(f"() => sent.slice({before}).some(text => text.includes('1.271'))")
    expect(drawing.view.locator(".eal-l-stage")).to_be_focused()
    notebook.drag_slider("noise", 0.3)
    expect(drawing.labels().first).not_to_contain_text("1.08")
    assert notebook.run("viewer.wait(); print(*viewer.camera, viewer.zoom)") == "47.0 -114.0 1.271"
    assert len({*pictures, drawing.picture()}) == 3
    assert notebook.download("Figure (PNG)")[1].startswith(b"\x89PNG")

    notebook.click("Noisy cell")
    notebook.find(".eal-l-timeline").click()
    expect(notebook.find(".eal-so-far")).not_to_contain_text("Step 0")
    paused = notebook.find(".eal-so-far").inner_text()
    notebook.control("step", "button").first.click()
    expect(notebook.find(".eal-so-far")).not_to_have_text(paused)

    notebook.run("viewer.panel, viewer.view, viewer.fixed = 'mutant', 'surface', {'p16': 0}")
    expect(notebook.find(".eal-l-heading")).to_have_text(["Wild type", "p16 off"])
    pictures = [drawing.picture(pane) for pane in (0, 1)]
    drawing.turn(-60)
    assert not {drawing.picture(pane) for pane in (0, 1)} & set(pictures)
    assert not notebook.find(":is(.eal-error, .jupyter-matplotlib)").count()
    notebook.run("viewer.close()")
    page.wait_for_function(f"() => !{LIVE_CONTEXTS}")


def test_twenty_viewers_in_turn_all_draw_and_a_lost_context_comes_back(lab, page):
    page.add_init_script(SPY)
    notebook = lab("import eal_widgets as eal, ipywidgets as w\nbox = w.VBox()\nbox")
    drawing = Drawing(page)
    for count in range(1, 21):
        notebook.run(
            "for old in box.children: old.close()\n"
            "box.children = [eal.LandscapeViewer(eal.examples.cancer(), view='map')]"
        )
        page.wait_for_function(f"() => contexts.length === {count} && {LIVE_CONTEXTS} === 1")
        picture = drawing.picture()
    page.evaluate("contexts.at(-1).getExtension('WEBGL_lose_context').loseContext()")
    assert drawing.picture() == picture
    page.get_by_title("Zoom in").click()
    assert drawing.picture() != picture


def test_without_webgl_matplotlib_draws(lab, page):
    page.add_init_script(NO_WEBGL)
    notebook = lab(OPEN)
    expect(notebook.find(".jupyter-matplotlib")).to_be_visible()
    notebook.settle()
    picture = notebook.picture()
    for view, well, name in ((1, 1, "Senescent"), (0, 2, "Epithelial")):
        notebook.click_canvas(*map(float, notebook.run(WELL.format(view=view, well=well)).split()))
        expect(notebook.find(".eal-picked")).to_contain_text(name)
        picture = notebook.picture(unlike=picture)
    box = notebook.canvas().bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 200, steps=4)
    page.mouse.up()
    expect(notebook.button("Reset camera")).to_be_visible()
    notebook.picture(unlike=picture)
    assert not notebook.find(":is(.eal-error, .eal-l-view)").count()
