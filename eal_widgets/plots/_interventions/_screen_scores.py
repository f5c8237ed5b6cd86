"""How figures write and draw the goal's columns of a screen from a start."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.text import Annotation

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis import Goal, ScreenTable
from eal_widgets.plots._common._artists import TextPool, add_collection, width_in_inches
from eal_widgets.plots._common._bars import box
from eal_widgets.plots._common._names import plain
from eal_widgets.plots._common._style import FAINT, INK, MUTED, OTHER, SMALL_FONT_SIZE, blend

TOWARDS_GOAL = "#0072b2"
AWAY_FROM_GOAL = "#d55e00"
# In the font of the lines under a title.
_LETTERS_PER_INCH = 15
# The characters of a change, such as "−100%", and of the gap before them.
_NUMBER_CHARACTERS = 6.5


class ScoreWords:
    """Writes a goal's values: in percent, unless it names a multi-level gene."""

    def __init__(self, screen: ScreenTable, goal: Goal) -> None:
        self._in_percent = all(screen.highest(name) == 1 for name in goal.subjects)

    def value(self, score: float) -> str:
        text = f"{abs(score):.0%}" if self._in_percent else f"{abs(score):.2f}"
        if not text.strip("0.%"):
            return "0%" if self._in_percent else "0"
        return f"\N{MINUS SIGN}{text}" if score < 0 else text

    def change(self, change: float) -> str:
        text = self.value(change)
        if not text.strip("0%"):
            return "0"
        return f"+{text}" if change > 0 else text


def is_beyond_error(low: Floats, high: Floats) -> np.ndarray:
    """Whether each interval leaves out 0."""
    return (low > 0) | (high < 0)


def about_start(screen: ScreenTable) -> list[str]:
    """The parts of the line under a title that say how the cells were followed."""
    description = screen.description
    if description.start is None:  # The table comes from a file.
        return ["From a start, with no noise"]
    parts = [f"{description.update} update, no noise".capitalize()]
    if description.cells is None:
        return [*parts, "exact"]
    return [*parts, f"{description.cells:,} cells each"]


def write_subtitle(subtitle: Annotation, screen: ScreenTable, parts: Sequence[str]) -> int:
    """Write the start in full, and then the ``parts``. Return the number of lines."""
    assert isinstance(subtitle.axes, Axes)
    letters = int(_LETTERS_PER_INCH * width_in_inches(subtitle.axes))
    lines = []
    if screen.description.start is not None:
        lines = textwrap.wrap(plain(f"Start: {screen.description.start}"), letters)
    lines.append(parts[0])
    for part in parts[1:]:
        if len(lines[-1]) + len(part) < letters:
            lines[-1] += f" · {part}"
        else:
            lines.append(part)
    subtitle.set(text="\n".join(lines), linespacing=1.25)
    return len(lines)


class ChangeBars:
    """A bar for each mutant's change. They start from one line, which is the wild type."""

    def __init__(self, ax: Axes, texts: TextPool) -> None:
        self._texts = texts
        self._bars = add_collection(ax, PolyCollection([], linewidths=0))
        self._intervals = add_collection(ax, LineCollection([], colors=INK, linewidths=1))

    def clear(self) -> None:
        self._bars.set_verts([])
        self._intervals.set_segments([])

    def draw(
        self,
        screen: ScreenTable,
        goal: Goal,
        rows: Sequence[int],
        span: tuple[float, float],
        character: float,
    ) -> float:
        """Draw the rows at the heights 0, 1, ..., and return where the wild type's line is."""
        change, low, high = (screen.column(name) for name in ("change", "low", "high"))
        left, end = span
        right = end - _NUMBER_CHARACTERS * character
        # Every page has the same scale.
        least = np.nan_to_num([change, low]).min(initial=0)
        most = np.nan_to_num([change, high]).max(initial=0)

        def place(value: float) -> float:
            return left + (right - left) * (value - least) / ((most - least) or 1)

        words = ScoreWords(screen, goal)
        is_sure = is_beyond_error(low, high)
        boxes, fills, whiskers = [], [], []
        for y, row in enumerate(rows):
            if np.isnan(change[row]):
                continue
            color = TOWARDS_GOAL if goal.sign * change[row] < 0 else AWAY_FROM_GOAL
            boxes.append(box(left, right, y - 0.41, y + 0.41))
            boxes.append(box(place(0), place(change[row]), y - 0.41, y + 0.41))
            fills.append(blend(FAINT, "white", 0.6))
            fills.append(blend(color, "white", 0.3) if is_sure[row] else OTHER)
            whiskers.append([(place(low[row]), y), (place(high[row]), y)])
            ink = INK if is_sure[row] else MUTED
            text = words.change(change[row])
            self._texts.write(end, y, text, ha="right", color=ink, fontsize=SMALL_FONT_SIZE)
        self._bars.set(verts=boxes, facecolor=fills)
        self._intervals.set_segments(whiskers)
        return place(0)
