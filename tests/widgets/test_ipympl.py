"""What the canvas relies on in ipympl beyond its public interface."""

import io
import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text
from PIL import Image

from eal_widgets.widgets._framework._canvas import Canvas
from tests.widgets.screen import send_to

IPYMPL = Path(find_spec("ipympl").origin).parent


@pytest.fixture
def canvas(opened):
    return opened(Canvas(400, 300, lambda action, quiet=False: action))


def from_page(canvas, kind, **content):
    send_to(canvas, {"type": kind, **content})


def test_importing_switches_the_backend_through_matplotlib_use_alone():
    source = (IPYMPL / "__init__.py").read_text()
    assert "matplotlib.use(" in source
    assert "rcParams" not in source
    assert "switch_backend" not in source


def test_a_new_page_tells_its_ratio_and_then_that_it_has_started():
    script = "".join(file.read_text("utf-8") for file in IPYMPL.glob("*extension/**/*.js"))
    start = script[script.rindex("send_initialization_message(){") :][:400]
    assert start.index('"set_device_pixel_ratio",{device_pixel_ratio') < start.index("initialized")


def test_the_canvas_takes_the_ratio_of_each_new_page(canvas):
    from_page(canvas, "set_device_pixel_ratio", device_pixel_ratio=2)
    from_page(canvas, "initialized")
    assert canvas.get_width_height(physical=True) == (800, 600)
    canvas.resizable = True
    from_page(canvas, "initialized")
    assert (canvas.get_width_height(physical=True), canvas.resizable) == ((400, 300), False)


def test_a_page_that_asks_for_a_frame_gets_a_whole_one_and_keys_do_nothing(canvas):
    sent, keys = [], []
    canvas.send = lambda content, buffers=(): sent.append((json.loads(content["data"]), buffers))
    canvas.mpl_connect("key_press_event", keys.append)
    from_page(canvas, "key_press", key="kq")
    canvas.place(400, 300, 1)
    from_page(canvas, "draw")
    [(message, [frame])] = sent
    assert (message, frame[:4], keys) == ({"type": "binary"}, b"\x89PNG", [])


def test_a_frame_is_a_png_of_the_figure(canvas):
    canvas.figure.add_subplot().plot([0, 1], color="#c03030")
    canvas.draw()
    frame = Image.open(io.BytesIO(canvas.get_diff_image()))
    assert np.array_equal(frame, np.asarray(canvas.get_renderer().buffer_rgba())[..., :3])


def test_stamped_text_looks_as_matplotlib_draws_it(canvas):
    for x, angle, color in ((20, 0, "black"), (200, 90, "#c0303080"), (300, 30, "blue")):
        text = Text(
            x, 100, "p53 ξ gy", size=14, color=color, rotation=angle, rotation_mode="anchor"
        )
        canvas.figure.add_artist(text).set_transform(None)
    plain = RendererAgg(400, 300, 100)
    canvas.figure.draw(plain)
    for _ in range(2):
        canvas.draw()
        ours, theirs = (np.asarray(r.buffer_rgba()) for r in (canvas.get_renderer(), plain))
        assert theirs.min() < 50
        assert np.abs(ours.astype(int) - theirs).max() <= 3


def test_numbers_stamped_digit_by_digit_have_the_same_ink_and_follow_a_change_of_font(canvas):
    text = canvas.figure.text(0.1, 0.5, "0.1234 of 5,678")
    for size in (10, 20):
        text.set_fontsize(size)
        plain = RendererAgg(400, 300, 100)
        canvas.figure.draw(plain)
        canvas.draw()
        ours, theirs = (
            255 - np.asarray(r.buffer_rgba())[..., 0] for r in (canvas.get_renderer(), plain)
        )
        assert ours.sum() == pytest.approx(theirs.sum(), rel=0.02)
        ends = [np.flatnonzero(ink.any(axis=0))[[0, -1]] for ink in (ours, theirs)]
        assert np.abs(ends[0] - ends[1]).max() <= 2
