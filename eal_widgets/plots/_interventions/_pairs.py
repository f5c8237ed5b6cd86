"""The pairs of a screen as a heat map, with a row and a column for each single mutation."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis import (
    Goal,
    ScreenTable,
    Setting,
    describe,
    halves_of,
    interval_of_difference,
    scores_in,
)
from eal_widgets.plots._common._artists import (
    BeforeDraw,
    TextPool,
    add_collection,
    add_ramp,
    bare_axes,
    drawn,
    retitle,
    size_in_points,
)
from eal_widgets.plots._common._bars import box
from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    INK,
    MUTED,
    SMALL_FONT_SIZE,
    axes_or_new,
    blend,
    text_color_on,
)
from eal_widgets.plots._interventions._screen_scores import (
    AWAY_FROM_GOAL,
    TOWARDS_GOAL,
    ScoreWords,
    about_start,
    is_beyond_error,
    write_subtitle,
)

PAIR_VALUES = ("interaction", "score")
# With more, a cell on a laptop's screen has no room for its number.
USUAL_MUTATIONS = 12
_MAX_CHARACTERS_IN_A_NAME = 20
_SMALLEST_FONT = 5.5
# As a share of the colour bar's length.
_MIN_TICK_GAP = 0.1
# The width of the longest number and the height of a line, in font sizes.
_NUMBER_WIDTH, _LINE_HEIGHT = 3.8, 1.5
# The ends are a shade off the attractors' colours, which alone stay as they are in the dark.
_AWAY, _TOWARDS = (blend(end, "black", 0.04) for end in (AWAY_FROM_GOAL, TOWARDS_GOAL))
_COLORS = LinearSegmentedColormap.from_list("gain", [_AWAY, "#f4f5f7", _TOWARDS], 255)


def plot_pairs(
    table: pd.DataFrame,
    *,
    ax: Axes | None = None,
    value: str = "interaction",
    show: int = USUAL_MUTATIONS,
) -> Axes:
    """Draw the pairs of a screen from a start as a heat map.

    Each row and each column is one mutation, and a cell is the pair of the two. Blue is towards the
    goal. A value that is within sampling error is grey.

    Parameters
    ----------
    table : pandas.DataFrame
        From :meth:`Study.screen` of a study with a start, with a goal and some pairs.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    value : {"interaction", "score"}, default "interaction"
        The interaction is how much further a pair goes towards the goal than the better of its two
        single mutants. Scores are coloured by their change. The diagonal has the singles.
    show : int, default 12
        The most mutations. Those of the pairs with the largest interaction are kept. A mutation
        that holds a gene of the goal is left out.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> study = eal.study(eal.examples.myeloid(), update="auto", start="auto")
    >>> table = study.screen("most Erythrocyte", order=2, genes=["PU1", "FLI1"], values=[0])
    >>> ax = eal.plot_pairs(table)
    >>> "+50%" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    check_choice(value, "value", PAIR_VALUES)
    pairs = read_pairs(ScreenTable(table), check_count(show, "show", 2))
    side = min(len(pairs.names), 2 * USUAL_MUTATIONS)
    size = (max(7.2, 2.8 + 0.46 * side), max(3.4, 1.9 + 0.34 * side))
    return drawn(PairsView(axes_or_new(ax, size)), pairs, value)


class Pairs(NamedTuple):
    """Some single mutations, and where a screen has each pair of them."""

    screen: ScreenTable
    goal: Goal
    singles: list[Setting]
    names: list[str]
    # Mutations x mutations: the pair's position in the table, or -1 if it has none.
    rows: np.ndarray
    # The value and the two ends of the score of each single, and of the wild type.
    alone: Floats
    wild_type: Floats
    # How many mutations the screen's pairs have in all.
    total: int

    def setting_at(self, row: int, column: int) -> Setting | None:
        """The mutant that a cell stands for."""
        if row == column:
            return self.singles[row]
        if self.rows[row, column] < 0:
            return None
        return self.screen.settings[self.rows[row, column]]


def has_pairs(screen: ScreenTable) -> bool:
    """Whether a screen has something for the heat map."""
    return screen.is_from_start and len(_rows_of_pairs(screen)) > 0


def _rows_of_pairs(screen: ScreenTable) -> np.ndarray:
    """The positions of the pairs that teach something, with the largest interaction first."""
    goal = Goal.of_table(screen)
    if goal is None:
        return np.zeros(0, np.intp)
    interaction = screen.column("interaction")
    rows = np.flatnonzero(np.isfinite(interaction) & ~screen.fixes_any(goal.subjects))
    shown_gain = np.where(screen.column("low_interaction") > 0, interaction, 0)
    scores = goal.sign * screen.column("score")
    return rows[np.lexsort([scores[rows], -shown_gain[rows]])]


def read_pairs(screen: ScreenTable, show: int = USUAL_MUTATIONS) -> Pairs:
    """Choose the mutations of the heat map, and put the best alone first."""
    goal = Goal.of_table(screen)
    if goal is None or not has_pairs(screen):
        raise _nothing_to_map(screen, goal)
    halves = {row: halves_of(screen.settings[row]) for row in _rows_of_pairs(screen).tolist()}
    keys = {row: [describe(half) for half in both] for row, both in halves.items()}
    chosen: dict[str, Setting] = {}
    for row, both in halves.items():
        if len(chosen.keys() | keys[row]) <= show:
            chosen.update(zip(keys[row], both, strict=True))

    scores = scores_in(screen, goal)
    alone = {key: np.asarray(scores.singles.get(key, [np.nan] * 3), float) for key in chosen}
    in_order = sorted(chosen, key=lambda key: (goal.sign * alone[key][0], key))
    place_of = {key: place for place, key in enumerate(in_order)}
    rows = np.full((len(chosen), len(chosen)), -1)
    for row, (first, second) in keys.items():
        if first in chosen and second in chosen:
            rows[place_of[first], place_of[second]] = rows[place_of[second], place_of[first]] = row
    return Pairs(
        screen=screen,
        goal=goal,
        singles=[chosen[key] for key in in_order],
        names=[screen.description.single_names.get(key, key) for key in in_order],
        rows=rows,
        alone=np.array([alone[key] for key in in_order]),
        wild_type=scores.wild_type,
        total=len({key for both in keys.values() for key in both}),
    )


def _nothing_to_map(screen: ScreenTable, goal: Goal | None) -> EALError:
    if not screen.is_from_start:
        return EALError(
            "A heat map of pairs needs a screen from a start.",
            Remedy("use eal.study(net, start=...).screen(goal, order=2)"),
        )
    if goal is None:
        return EALError(
            "The table does not record a goal.", Remedy("give it one with eal.rank_mutants")
        )
    return EALError(
        "The table has no finished pair that leaves the goal's own genes free.",
        Remedy("screen with order=2"),
    )


class _Cells(NamedTuple):
    """What a heat map shows. Each array is mutations x mutations."""

    values: Floats
    # How far each goes towards the goal, or 0 if that is within sampling error.
    gains: Floats
    # The gain that takes the full colour.
    limit: float


def _cells_of(pairs: Pairs, value: str) -> _Cells:
    def grid(column: str) -> Floats:
        return np.where(pairs.rows < 0, np.nan, pairs.screen.column(column)[pairs.rows])

    if value == "interaction":
        values = grid("interaction")
        is_sure = is_beyond_error(grid("low_interaction"), grid("high_interaction"))
        gains = np.where(is_sure, values, 0)
        # One pair that undoes a strong mutant must not make all the synergies pale.
        return _Cells(values, gains, gains.max() or -gains.min() or 1)

    values = grid("score")
    is_sure = is_beyond_error(grid("low"), grid("high"))
    np.fill_diagonal(values, pairs.alone[:, 0])
    change = interval_of_difference(pairs.alone.T, pairs.wild_type)
    np.fill_diagonal(is_sure, is_beyond_error(*np.round(change, 12)))
    gains = np.where(is_sure, pairs.goal.sign * (pairs.wild_type[0] - values), 0)
    return _Cells(values, gains, np.abs(gains).max() or 1)


class PairsView:
    """The cell of a row and a column is centred on (column, row)."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._subtitle = bare_axes(ax, "")
        self._cells = add_collection(ax, PolyCollection([], edgecolors="white", linewidths=1.5))
        self._frames = add_collection(ax, PolyCollection([], facecolors="none", zorder=3))
        self._texts = TextPool(ax)
        self._bar = add_ramp(ax, 0.025)
        # An image would keep its colours under a dark theme, and the cells do not.
        steps = np.linspace(-1, 1, _COLORS.N + 1)
        self._bar.pcolormesh([0, 1], steps, steps[1:, None], cmap=_COLORS, rasterized=True)
        self._pairs: Pairs | None = None
        BeforeDraw(ax, self._fit_numbers)

    def setting_at(self, x: float, y: float) -> Setting | None:
        """The mutant whose cell is at a place."""
        pairs = self._pairs
        if pairs is None or not all(0 <= round(each) < len(pairs.names) for each in (x, y)):
            return None
        return pairs.setting_at(round(y), round(x))

    def update(self, pairs: Pairs, value: str, marked: Setting | None = None) -> None:
        """``marked`` is a mutant whose cells get a frame."""
        self._pairs = pairs
        cells = _cells_of(pairs, value)
        words = ScoreWords(pairs.screen, pairs.goal)
        write = words.change if value == "interaction" else words.value
        self._write_frame(pairs, value)
        self._write_bar(pairs, value, cells, words)

        self._texts.clear()
        boxes, fills, frames, frame_widths = [], [], [], []
        for (row, column), number in np.ndenumerate(cells.values):
            gain = cells.gains[row, column]
            fill: Any = "white" if np.isnan(number) else _COLORS(0.5 + gain / cells.limit / 2)
            boxes.append(box(column - 0.5, column + 0.5, row - 0.5, row + 0.5))
            fills.append(fill)
            if not np.isnan(number):
                ink = text_color_on(fill[:3]) if gain else MUTED
                self._texts.write(column, row, write(number), ha="center", color=ink)
            is_marked = marked is not None and pairs.setting_at(row, column) == marked
            if is_marked or (row == column and not np.isnan(number)):
                frames.append(box(column - 0.47, column + 0.47, row - 0.46, row + 0.46))
                frame_widths.append(2.2 if is_marked else 0.7)
        self._cells.set(verts=boxes, facecolor=fills)
        self._frames.set(verts=frames, edgecolor=INK, linewidth=frame_widths or 0)

    def _write_frame(self, pairs: Pairs, value: str) -> None:
        size = len(pairs.names)
        names = [label(name, _MAX_CHARACTERS_IN_A_NAME) for name in pairs.names]
        self.ax.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))
        self.ax.set_yticks(range(size), names)
        self.ax.set_xticks(range(size), names, rotation=30, ha="right", rotation_mode="anchor")

        parts = about_start(pairs.screen)
        if value == "interaction":
            title = f"Interaction of pairs, for “{label(pairs.goal.text, 40)}”"
        else:
            title = f"{label(pairs.goal.measure, 40)} in each pair"
            parts.append("single mutants on the diagonal")
        if pairs.screen.description.cells is not None:
            parts.append("grey: within sampling error")
        if size < pairs.total:
            parts.append(f"top {size} of {pairs.total:,} mutations")
        retitle(self.ax, title, write_subtitle(self._subtitle, pairs.screen, parts))

    def _write_bar(self, pairs: Pairs, value: str, cells: _Cells, words: ScoreWords) -> None:
        """The bar spans only the values that occur, since others may be impossible."""
        least = max(cells.gains.min(initial=0), -cells.limit)
        most = cells.gains.max(initial=0)
        self._bar.set_visible(bool(least < most))
        if least == most:
            return
        # An end that is very near 0 would be written over it.
        ends = [end for end in (least, most) if abs(end) > _MIN_TICK_GAP * (most - least)]
        if value == "interaction":
            ticks = ["0", *map(words.change, ends)]
            if least > cells.gains.min():
                ticks[1] = f"\N{LESS-THAN OR EQUAL TO} {ticks[1]}"
            meaning = "Gain on the better single mutant"
        else:
            wild = pairs.wild_type[0]
            ticks = [f"{words.value(wild)}\nwild type"]
            ticks += [words.value(wild - pairs.goal.sign * end) for end in ends]
            meaning = "Blue is towards the goal"
        self._bar.set_yticks(np.divide([0, *ends], cells.limit), ticks)
        self._bar.set_ylim(least / cells.limit, most / cells.limit)
        self._bar.set_ylabel(meaning, color=MUTED, fontsize=SMALL_FONT_SIZE)

    def _fit_numbers(self) -> None:
        if self._pairs is None:
            return
        width, height = np.divide(size_in_points(self.ax), len(self._pairs.names))
        font = min(FONT_SIZE + 1, width / _NUMBER_WIDTH, height / _LINE_HEIGHT)
        for text in self.ax.texts:
            if text is not self._subtitle:
                text.set(fontsize=font, visible=font >= _SMALLEST_FONT)
