"""The report in a browser, and through it the landscape's module, which needs no kernel here."""

import re
from itertools import product

import pytest

import eal_widgets as eal
from tests.browser.drawing import NO_WEBGL, Drawing
from tests.browser.harness import expect

HOSTILE = ("</script><img src=x onerror=alert(1)>", "<!--<script>", '</div>&amp;"x')


def written(study, folders):
    study.report(path := folders.mktemp("report") / "report.html")
    return path.as_uri()


@pytest.fixture(scope="module")
def cancer(tmp_path_factory):
    return written(eal.study(eal.examples.cancer()), tmp_path_factory)


@pytest.fixture
def opened(page):
    """``opened(address)`` gives the page's drawing. A request or an error fails the test."""
    faults = []
    page.set_viewport_size({"width": 1366, "height": 768})
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))

    def open_report(address, view="surface"):
        page.goto(address)
        if view != "surface":
            page.get_by_label("View of the landscape").select_option(view)
        return Drawing(page)

    yield open_report
    assert not faults


def matrix_on(page):
    return [float(text.replace("−", "-")) for text in page.locator(".now td").all_inner_texts()]


def assert_all_in_view_and_still(page):
    """At every stop of the slider, nothing that it moves is cut off, and nothing shifts."""
    boxes = "all => all.map(one => one.getBoundingClientRect().toJSON())"
    parts = page.locator(".dial > *, .landscape, .results h3, .results .stack, nav")
    slider, first = page.locator("input[type=range]"), parts.evaluate_all(boxes)
    assert all(box["bottom"] <= 768 and box["right"] <= 1366 for box in first[:-1])
    for stop in range(int(slider.get_attribute("max")) + 1):
        slider.fill(str(stop))
        assert parts.evaluate_all(boxes) == first


def test_the_slider_moves_the_landscape_and_the_matrix(page, opened, cancer):
    drawing, slider = opened(cancer), page.locator("input[type=range]")
    basins, pictures = eal.find_basins(eal.examples.cancer()), [drawing.picture()]
    for stop, noise in (("6", 0.015), (slider.get_attribute("max"), 0.3)):
        slider.fill(stop)
        expect(page.locator("output")).to_contain_text(f"{noise} (")
        expect(page.get_by_role("slider", name="Noise ξ")).to_have_attribute(
            "aria-valuetext", re.compile(rf"{noise} \([\d.]+ flips a step\)")
        )
        pictures.append(drawing.picture())
        chain, states = eal.attractor_chain(basins, noise), eal.state_chain(basins, noise)
        assert matrix_on(page) == pytest.approx(chain.matrix.to_numpy().ravel(), abs=6e-4)
        for name, depth in states.table()["potential"].items():
            expect(drawing.labels().filter(has_text=name)).to_contain_text(f"U = {depth:.2f}")
    assert len(set(pictures)) == 3
    page.get_by_text("Back to 0.05").click()
    assert drawing.picture() == pictures[0]
    expect(slider).to_be_focused()


def test_the_report_of_a_published_model_is_at_most_3_mb_and_alive(page, opened, tmp_path):
    eal.study(eal.examples.mapk()).report(path := tmp_path / "report.html")
    assert path.stat().st_size <= 3e6
    expect(opened(path.as_uri()).labels().filter(has_text="Proliferation~").first).to_be_visible()
    expect(page.get_by_text("In a name, ~ oscillates").filter(visible=True).first).to_be_visible()
    assert_all_in_view_and_still(page)


def test_the_slider_moves_the_orders(page, opened, tmp_path_factory):
    study = eal.study(eal.examples.cancer(), mutations={"ESE2": 1})
    opened(written(study, tmp_path_factory)).rest()
    seen = set()
    for key, noise in (("Home", 0.001), ("End", 0.3)):
        page.locator("input[type=range]").press(key)
        chain, start = study.replace(noise=noise).chain, study.chain.global_order().names[0]
        names = (*chain.temporal_order(start).names, *chain.global_order().names)
        expect(page.locator(".order .now .chip")).to_have_text(list(names))
        seen.add(names)
    assert len(seen) == 2


def test_wells_lie_on_their_own_colour_and_tell_their_depth(page, opened, cancer):
    drawing = opened(cancer, "both")
    lightness = """(canvas, [x, y]) => {
        const box = canvas.getBoundingClientRect(), ratio = canvas.width / box.width;
        const at = [(x - box.x) * ratio, (y - box.y) * ratio];
        return canvas.getContext('2d').getImageData(...at, 1, 1).data[1];
    }"""
    places = [drawing.well(name, 1) for name in ("Mesenchymal", "Senescent", "Epithelial")]
    ground = [drawing.pane(1).locator("canvas").evaluate(lightness, list(at)) for at in places]
    assert ground[0] < min(ground[1:]) <= max(ground) < 190
    for pane in (0, 1):
        page.mouse.move(*drawing.well("Senescent", pane))
        expect(page.get_by_role("tooltip")).to_have_text("SenescentU = 2.79")
        page.mouse.move(*drawing.slope("Epithelial", pane))
        expect(page.get_by_role("tooltip")).to_contain_text("Near Epithelial")


def test_mouse_keys_and_fingers_move_the_camera(page, opened, cancer):
    drawing = opened(cancer, "both")
    home, flat = drawing.picture(), drawing.picture(1)
    drawing.turn(50, 25)
    dragged = drawing.picture()
    assert (dragged != home, drawing.picture(1)) == (True, flat)
    for key in ("0", *["ArrowRight"] * 4, "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    assert drawing.picture() == dragged
    page.get_by_title("Reset the view").click()

    def span():
        return drawing.well("Senescent", 1)[0] - drawing.well("Mesenchymal", 1)[0]

    whole, (x, y) = span(), drawing.well("Senescent", 1)
    page.mouse.move(x, y)
    page.mouse.wheel(0, -200)
    expect(drawing.pane(1)).to_have_class(re.compile("zoomed"))
    assert span() > 1.3 * whole
    assert drawing.well("Senescent", 1) == pytest.approx((x, y), abs=2)
    page.get_by_title("Reset the view").click()
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 20), ("touchMove", 30), ("touchMove", 40), ("touchEnd", 0)):
        fingers = [{"x": x + side * apart, "y": y, "id": side + 1} for side in (-1, 1) if apart]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert span() == pytest.approx(2 * whole, rel=0.02)


def test_twelve_long_or_hostile_names_stay_text_and_clear_of_each_other(
    page, opened, tmp_path_factory
):
    network = eal.Network({"A": "A | B", "B": "B", "C": "C", "D": "D"})
    signs = list(product("+~", repeat=4))[:9]
    long = ["Apoptosis{} Growth_Arrest{} Proliferation{} p53{}".format(*each) for each in signs]
    study = eal.study(network, inputs="free", layout="barriers")
    study = study.replace(names=dict(zip(study.chain.names, [*HOSTILE, *long], strict=True)))
    drawing = opened(written(study, tmp_path_factory))
    assert_all_in_view_and_still(page)
    page.get_by_text("Back to").click()
    for _ in range(4):
        drawing.rest()
        assert drawing.count_clear_labels() == 12
        drawing.turn(200, -20)
        drawing.count_clear_labels()
    for name in HOSTILE:
        expect(drawing.labels().filter(has_text=name)).to_have_count(1)
        expect(page.locator(".now .heat")).to_contain_text(name)
    assert (page.locator("script").count(), page.locator("#live img").count()) == (2, 0)
    data = page.locator("#scenes").text_content()  # No name can end the script, or a line of it.
    assert (data.isascii(), "<" in data, "\\u003c!--" in data) == (True, False, True)
    with pytest.raises(eal.EALError, match="on one line"):
        study.replace(names={long[0]: "a\u2028b"})
    page.set_viewport_size({"width": 400, "height": 700})
    drawing.rest()
    assert drawing.count_clear_labels() > 3
    assert page.evaluate("document.documentElement.scrollWidth") == 400


def test_without_webgl_the_slider_still_moves_the_numbers(page, opened, cancer):
    page.add_init_script(NO_WEBGL)
    opened(cancer)
    expect(page.locator("#live")).to_have_class("flat")
    expect(page.get_by_text("cannot draw")).to_be_visible()
    before = matrix_on(page)
    page.locator("input[type=range]").fill("0")
    assert matrix_on(page)[0] > before[0]


def test_paper_and_a_browser_without_scripts_get_the_static_figures(browser, page, opened, cancer):
    opened(cancer).rest()
    page.emulate_media(media="print")
    with browser.new_context(java_script_enabled=False) as context:
        (plain := context.new_page()).goto(cancer)
        for one in (page, plain):
            expect(one.locator("#live")).to_be_hidden()
            expect(one.locator("img").filter(visible=True)).to_have_count(9)
            expect(one.locator("dl.orders").filter(visible=True)).to_contain_text("Global order")
        expect(plain.get_by_text("does not run the page’s script")).to_be_visible()
    assert page.evaluate("[...document.images].every(one => one.naturalWidth > 300 && one.alt)")
