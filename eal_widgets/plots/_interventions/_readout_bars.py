"""The columns of a study's screen: for each readout, its time on and its oscillation."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._common._artists import TextPool, add_collection
from eal_widgets.plots._common._bars import box
from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._style import FAINT, INK, MUTED, SMALL_FONT_SIZE, blend

MAX_READOUTS = 5
_FOCUS, _ON = "#8fb4e3", "#c0cad8"
_NOTABLE = 0.05  # The least share of oscillating cells that is mentioned.
_GAP = 0.014


class ReadoutBars:
    """In each cell a bar for the time on, and words for the cells that oscillate."""

    def __init__(self, ax: Axes, texts: TextPool) -> None:
        self._texts = texts
        self.bars = add_collection(ax, PolyCollection([], linewidths=0))
        self.intervals = add_collection(ax, LineCollection([], colors=INK, linewidths=1))

    def clear(self) -> None:
        self.bars.set_verts([])
        self.intervals.set_segments([])

    def draw(
        self,
        rows: pd.DataFrame,
        heights: Sequence[float],
        readouts: Sequence[str],
        span: tuple[float, float],
        heading: float,
        character: float,
        colors: Mapping[str, str],
    ) -> float:
        """The first row is the wild type. Returns where its bar for the first readout ends."""
        weights = np.array([1.4] + [1] * (len(readouts) - 1))
        edges = span[0] + (span[1] + _GAP - span[0]) * np.r_[0, weights.cumsum()] / weights.sum()
        boxes, fills, whiskers = [], [], []
        for at, readout in enumerate(readouts):
            left, width = edges[at], edges[at + 1] - edges[at] - _GAP
            name = label(readout, max(4, int((width + _GAP) / character)))
            self._texts.write(
                left,
                heading,
                name,
                color=MUTED if at else INK,
                fontweight="normal" if at else "bold",
            )
            fill = _ON if at else _FOCUS
            if readout in colors:  # A phenotype keeps its colour, pale enough to write on.
                fill = blend(colors[readout], "white", 0.5)
            for y, (on, wavering, low, high) in zip(heights, _values(rows, readout), strict=True):
                if np.isnan(on):
                    continue
                boxes += [box(left, left + width * share, y - 0.41, y + 0.41) for share in (1, on)]
                fills += [blend(FAINT, "white", 0.4), fill]
                if high - low > 0.005:
                    whiskers.append([(left + width * end, y + 0.38) for end in (low, high)])
                text = _words(on, wavering, width * max(on, 1 - on) / character + 1)
                beside = width * (1 - on) > character * max(len(text) - 0.5, 5)
                x, ink = left + 0.005 + beside * width * on, INK if on else MUTED
                self._texts.write(x, y, text, color=ink, fontsize=SMALL_FONT_SIZE)
        self.bars.set(verts=boxes, facecolor=fills)
        self.intervals.set_segments(whiskers)
        return edges[0] + (edges[1] - edges[0] - _GAP) * _values(rows, readouts[0])[0, 0]


def time_on_words(share: float) -> str:
    return (
        "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= round(share, 9) < 1 else f"{share:.0%}"
    )


def _words(on: float, wavering: float, letters: float) -> str:
    """As much about the oscillation as fits in so many letters."""
    text = time_on_words(on)
    if not wavering >= _NOTABLE:
        return text
    endings = [", oscillates", ", osc."]
    if wavering < 1 - _NOTABLE:
        some = "most" if wavering > 0.5 else "some"
        endings = [
            f", oscillates in {wavering:.0%} of cells",
            f", {some} oscillate",
            f", {some} osc.",
        ]
    return text + next((end for end in endings if len(text + end) < letters), endings[-1])


def _values(rows: pd.DataFrame, readout: str) -> Floats:
    columns = [f"{kind}_{readout}" for kind in ("on", "oscillating", "low_on", "high_on")]
    return rows.reindex(columns=columns).to_numpy(float)
