"""What a change of noise costs in the explorers, against a bare redraw of the same figure."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import eal_widgets as eal
from eal_widgets.widgets._framework._explorer import frame_of

# For each explorer: the panels that follow the noise slider, and the ratio to stay under.
_TARGETS = {
    "TransitionExplorer": (
        (
            "orders",
            "matrix",
            "mfpt",
            "net_rates",
            "routes",
            "drivers",
            "lineage",
            "sweep",
            "agreement",
            "ranks",
        ),
        1.5,
    ),
}


def noise_change_against_redraw(changes: int = 25) -> pd.DataFrame:
    """Median CPU times over a drag of the slider from 0.3 to 0.001, in which no value comes twice.

    A change is all the work from setting ``noise`` to the rendered canvases. A bare redraw
    renders the same canvases again with nothing changed, straight after each change. Both end
    with the frame encoded for the browser.
    """
    rows = {}
    for explorer, (panels, target) in _TARGETS.items():
        for example in ("cancer", "root", "flower"):
            for panel in panels:
                widget = getattr(eal, explorer)(getattr(eal.examples, example)(), panel=panel)
                rows[explorer, panel, example] = _measure(widget, changes) | {"target": target}
                widget.close()
    return pd.DataFrame.from_dict(rows, orient="index").sort_index(
        level=[0, 1], sort_remaining=False
    )


def _measure(explorer: Any, changes: int) -> dict[str, float]:
    canvases = [c for c in frame_of(explorer).panel.canvases.values() if c.layout.display != "none"]

    def redraw() -> None:
        for canvas in canvases:
            canvas.draw()

    def change(noise: float) -> None:
        explorer.noise = noise
        explorer.wait()
        redraw()

    def pixels() -> bytes:
        return b"".join(bytes(canvas.buffer_rgba()) for canvas in canvases)

    redraw()
    changed, bare = [], []
    for noise in np.geomspace(0.3, 0.001, changes).tolist():
        before = pixels()
        changed.append(_seconds(change, noise))
        bare.append(_seconds(redraw))
        if explorer.error is not None or pixels() == before:
            raise SystemExit(f"{explorer!r} did not follow the noise to {noise}.")
    change_ms, redraw_ms = (1000 * statistics.median(times) for times in (changed, bare))
    return {"change ms": change_ms, "redraw ms": redraw_ms, "ratio": change_ms / redraw_ms}


def _seconds(work: Callable[..., None], *arguments: float) -> float:
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started
