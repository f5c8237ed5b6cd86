"""Frames a second in a real JupyterLab, while the mouse drags."""

import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

_WINDOW = {"width": 1366, "height": 768}
_EXAMPLES = ("cancer", "flower")
_SECONDS, _SWEEP_SECONDS = 3.0, 1.5
# The explorer of each drag.
_DRAGS = {
    "turning": "LandscapeViewer",
    "zooming": "LandscapeViewer",
    "noise, landscape": "LandscapeViewer",
    "noise, Orders": "TransitionExplorer",
}
# Each picture is put on a canvas with drawImage. A frame is a refresh of the screen
# after which that has happened, and a result is a PNG or a grid of heights from the kernel.
_COUNTERS = """
window.counts = {frames: 0, results: 0, sent: 0};
let drawn = false;
const {drawImage} = CanvasRenderingContext2D.prototype, {send} = WebSocket.prototype;
CanvasRenderingContext2D.prototype.drawImage = function (...given) {
    drawn = true;
    return drawImage.apply(this, given);
};
const refresh = () => { counts.frames += drawn; drawn = false; requestAnimationFrame(refresh); };
window.startCounting = refresh;
const heard = new WeakSet();
WebSocket.prototype.send = function (message) {
    counts.sent += 1;
    if (!heard.has(this)) this.addEventListener("message", ({data}) => {
        const start = typeof data === "string" ? data.slice(0, 4000)
            : new TextDecoder("latin1").decode(data.slice(0, 4000));
        counts.results += /PNG\\r\\n|"heights"/.test(start);
    });
    heard.add(this);
    return send.call(this, message);
};
"""
# Rolling cells paint nothing, so here a frame is a move of one cell.
_ROLLING = """async seconds => {
    const before = {...counts};
    let frames = 0;
    const watcher = new MutationObserver(() => frames++);
    watcher.observe(document.querySelector(".eal-l-ball"), {attributes: true});
    await new Promise(done => setTimeout(done, 1000 * seconds));
    watcher.disconnect();
    const [results, sent] = ["results", "sent"].map(name => counts[name] - before[name]);
    return {frames: frames / seconds, results: results / seconds, sent: sent / seconds};
}"""


def frames_a_second(repeats: int = 3) -> pd.DataFrame:
    """Medians over drags of 3 seconds.

    The landscape also draws frames between two results, as it morphs. So "results" counts the
    values of the noise that were shown, which no animation can raise. "sent" counts the messages
    to the kernel.
    """
    from playwright.sync_api import sync_playwright

    from tests.browser.harness import Lab, find_browser

    rows = {}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser())
        lab = Lab(Path(folder))
        with lab.running():
            for example in _EXAMPLES:
                for drag, explorer in _DRAGS.items():
                    notebook = _open(lab, browser, f"eal.{explorer}(eal.examples.{example}())")
                    runs = pd.DataFrame([_drag(notebook, drag) for _ in range(repeats)])
                    rows[drag, example] = runs.median().add_suffix("/s")
                    notebook.page.close()
                    lab.stop_kernels()
    return pd.DataFrame.from_dict(rows, orient="index").loc[list(_DRAGS)]


def frames_of_valleys(repeats: int = 3) -> pd.DataFrame:
    """The valleys of the myeloid example, beside its wells. The cells also roll during a turn."""
    from playwright.sync_api import sync_playwright

    from tests.browser.harness import Lab, find_browser

    call = "eal.LandscapeViewer(eal.examples.myeloid(), update='auto', start='auto')"
    runs = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        lab = Lab(Path(folder))
        with lab.running():
            notebook = _open(lab, playwright.chromium.launch(executable_path=find_browser()), call)
            for _ in range(repeats):
                notebook.open_panel("Valleys")
                runs.append({"drag": "turning the valleys", **_drag(notebook, "turning")})
                notebook.settle()
                runs.append({"drag": "rolling", **notebook.page.evaluate(_ROLLING, _SECONDS)})
                notebook.open_panel("Landscape")
                runs.append({"drag": "turning the wells", **_drag(notebook, "turning")})
    return pd.DataFrame(runs).groupby("drag", sort=False).median().add_suffix("/s")


def _open(lab: Any, browser: Any, call: str) -> Any:
    page = browser.new_page(viewport=_WINDOW)
    page.set_default_timeout(120_000)
    page.add_init_script(_COUNTERS)
    notebook = lab.open(page, f"import eal_widgets as eal; {call}")
    notebook.picture()
    page.evaluate("startCounting()")
    return notebook


def _drag(notebook: Any, drag: str) -> dict[str, float]:
    """Sweep the mouse or its wheel to and fro. The counts are for each second."""
    page = notebook.page
    notebook.settle()
    if drag in ("turning", "zooming"):
        notebook.canvas().hover(position={"x": 200, "y": 150})
        box = notebook.canvas().bounding_box()
        left, width, y = box["x"] + 200, 150, box["y"] + 150
    else:
        notebook.control("noise", ".noUi-handle").first.hover()
        box = notebook.control("noise", ".noUi-base").first.bounding_box()
        left, width, y = box["x"] + 0.3 * box["width"], 0.6 * box["width"], box["y"]

    page.mouse.down()
    before = page.evaluate("counts")
    started = time.perf_counter()
    seconds = 0.0
    while seconds < _SECONDS:
        if drag == "zooming":
            page.mouse.wheel(0, -4 if seconds < _SWEEP_SECONDS else 4)
        else:
            way = 1 - abs(seconds / _SWEEP_SECONDS % 2 - 1)
            page.mouse.move(left + width * way, y)
        seconds = time.perf_counter() - started
    after = page.evaluate("counts")
    page.mouse.up()
    return {name: (after[name] - before[name]) / seconds for name in after}
