"""Frames a second in a real JupyterLab, against the release whose every frame the kernel drew."""

import io
import statistics
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

RELEASE = "c61635a"
_ROOT = Path(__file__).parents[1]
_WINDOW = {"width": 1366, "height": 768}
_EXAMPLES = ("cancer", "flower")
_SECONDS, _SWEEP_SECONDS = 3.0, 1.5
# For each drag: its explorer, and the ratio to reach.
_DRAGS = {
    "turning": ("LandscapeViewer", 3),
    "zooming": ("LandscapeViewer", 3),
    "noise, landscape": ("LandscapeViewer", 4),
    "noise, Orders": ("TransitionExplorer", 2),
}
_OF_CAMERA = ("turning", "zooming")
# Both versions put each picture on a canvas with drawImage. A frame is a refresh of the screen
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


def against_release(repeats: int = 3) -> pd.DataFrame:
    """Medians over drags of 3 seconds, with the two versions taking turns in one browser.

    The landscape also draws frames between two results, as it morphs. So "results" counts the
    values of the noise that were shown, which no animation can raise.
    """
    from playwright.sync_api import sync_playwright

    from tests.browser.harness import Lab, find_browser

    rows = {}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        trees = {"release": _unpack_release(Path(folder)), "now": _ROOT}
        browser, lab = playwright.chromium.launch(executable_path=find_browser()), Lab(Path(folder))
        with lab.running():
            for example in _EXAMPLES:
                for explorer in dict.fromkeys(kind for kind, _ in _DRAGS.values()):
                    call = f"eal.{explorer}(eal.examples.{example}())"
                    both = {name: _open(lab, browser, tree, call) for name, tree in trees.items()}
                    for drag, (kind, target) in _DRAGS.items():
                        if kind == explorer:
                            rows[drag, example] = _compare(both, drag, repeats) | {"target": target}
                    for notebook in both.values():
                        notebook.page.close()
                    lab.stop_kernels()
    return pd.DataFrame.from_dict(rows, orient="index").loc[list(_DRAGS)]


def _unpack_release(folder: Path) -> Path:
    command = ["git", "archive", RELEASE, "eal_widgets"]
    archive = subprocess.run(command, cwd=_ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a clone with the commit {RELEASE} in its history.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / RELEASE, filter="data")
    return folder / RELEASE


def _open(lab: Any, browser: Any, tree: Path, call: str) -> Any:
    page = browser.new_page(viewport=_WINDOW)
    page.set_default_timeout(120_000)
    page.add_init_script(_COUNTERS)
    code = f"import sys; sys.path.insert(0, {str(tree)!r}); import eal_widgets as eal; {call}"
    notebook = lab.open(page, code)
    if not Path(notebook.run("print(eal.__file__)")).is_relative_to(tree):
        raise SystemExit(f"The kernel did not import the package from {tree}.")
    notebook.picture()
    page.evaluate("startCounting()")
    return notebook


def _compare(notebooks: dict[str, Any], drag: str, repeats: int) -> dict[str, float]:
    runs = [
        {name: _drag(one, drag, name) for name, one in notebooks.items()} for _ in range(repeats)
    ]
    row = {}
    for count in ("frames",) if drag in _OF_CAMERA else ("frames", "results"):
        old, new = (statistics.median(run[name][count] for run in runs) for name in notebooks)
        row |= {f"{count}/s, release": old, f"{count}/s": new, f"{count} ratio": new / old}
    if drag in _OF_CAMERA:
        row["messages/s"] = max(run["now"]["sent"] for run in runs)
    return row


def _drag(notebook: Any, drag: str, version: str) -> dict[str, float]:
    """Sweep the mouse to and fro with its button down. The counts are for each second.

    The release zooms by a drag with the right button, and this version by the wheel.
    """
    page = notebook.page
    notebook.settle()
    if drag in _OF_CAMERA:
        notebook.canvas().hover(position={"x": 200, "y": 150})
        box = notebook.canvas().bounding_box()
        left, width, y = box["x"] + 200, 150, box["y"] + 150
    else:
        notebook.control("noise", ".noUi-handle").first.hover()
        box = notebook.control("noise", ".noUi-base").first.bounding_box()
        left, width, y = box["x"] + 0.3 * box["width"], 0.6 * box["width"], box["y"]
    by_wheel = drag == "zooming" and version == "now"
    button = "right" if drag == "zooming" and not by_wheel else "left"
    page.mouse.down(button=button)
    before, started = page.evaluate("counts"), time.perf_counter()
    while (seconds := time.perf_counter() - started) < _SECONDS:
        way = 1 - abs(seconds / _SWEEP_SECONDS % 2 - 1)
        if by_wheel:
            page.mouse.wheel(0, -4 if seconds < _SWEEP_SECONDS else 4)
        elif drag == "zooming":
            page.mouse.move(left, y + 0.3 * width * way)
        else:
            page.mouse.move(left + width * way, y)
    after, seconds = page.evaluate("counts"), time.perf_counter() - started
    page.mouse.up(button=button)
    return {name: (after[name] - before[name]) / seconds for name in after}
