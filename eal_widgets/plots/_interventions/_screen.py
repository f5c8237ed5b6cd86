"""A mutant screen as a list of bars under the wild type's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex
from matplotlib.patches import Rectangle

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis import (
    CANCELLED,
    MAX_SHARE_WITHOUT_WARNING,
    SHARES,
    WILD_TYPE,
    Goal,
    ScreenTable,
    SynchronousOnly,
    count_tied_first,
)
from eal_widgets.chains import FROM_ATTRACTORS, FROM_BASINS, POOL, Origin, origin_named
from eal_widgets.dynamics import update_named
from eal_widgets.plots._common._artists import (
    ROW_INCHES,
    TextPool,
    add_collection,
    add_heading,
    add_line,
    drawn,
    width_in_inches,
)
from eal_widgets.plots._common._bars import MARK, Stacks, box, character_width, fates_key, head
from eal_widgets.plots._common._names import label, omissions
from eal_widgets.plots._common._numbers import noise_words, number, questioned
from eal_widgets.plots._common._shown import check_table
from eal_widgets.plots._common._style import (
    FAINT,
    INK,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    WARNING,
    Colors,
    axes_or_new,
    blend,
    recorded_colors,
)
from eal_widgets.plots._interventions._screen_scores import (
    ChangeBars,
    ScoreWords,
    about_start,
    is_beyond_error,
    write_subtitle,
)

# So many rows fit on a laptop's screen, with their headings.
_USUAL_ROWS = 20
# With more columns than this, a bar has no room for its number.
_MAX_READOUT_COLUMNS = 5
_MAX_READOUT_COLUMNS_BESIDE_A_GOAL = 4
# Enough for a double mutant of two usual gene names.
_MAX_CHARACTERS_IN_A_NAME = 30
# Fewer oscillating cells than this are not worth the words in a bar.
_MIN_OSCILLATING_SHARE = 0.05
# A narrower interval would be drawn as a dot.
_MIN_INTERVAL_DRAWN = 0.005

# Heights. The mutants are at 0, 1, ..., and the wild type and the headings stand above them.
_WILD_ROW = -1.3
_HEADINGS = -2.35
_FRAME_INCHES = 1.4

# Widths and places across, as shares of the axes.
_GAP = 0.015
_READOUT_GAP = 0.014
_TIMES_WIDTH = 0.09
_CHANGES_LEFT = 0.72
_INTERACTION_WIDTH = 0.1
# The goal's change takes this much of what the names and the interaction leave.
_SHARE_FOR_CHANGE = 0.42
# The names may take this much, so that long ones leave room for the bars.
_MAX_NAMES_WIDTH = 0.36

_FIRST_READOUT_COLOR = "#8fb4e3"
_OTHER_READOUT_COLOR = "#c0cad8"


def plot_screen(
    table: pd.DataFrame,
    *,
    ax: Axes | None = None,
    share: str = "stationary",
    focus: str | None = None,
    show: int = _USUAL_ROWS,
    colors: Colors | None = None,
) -> Axes:
    """Draw the first ``show`` rows of a :func:`screen`, under the wild type.

    A study's screen has a column for each readout: the long-run share of time for which it is
    on, and words if it oscillates in some cells. In any other screen a bar splits
    each mutant among the fates, beside what is lost (−) or gained (+). A fate that samples did not
    reach, but that the mutant may still have, has a question mark.

    A screen from a start shows each mutant's change from the wild type, with its 95% interval. The
    bar is blue towards the goal, and grey within sampling error. Beside it are the readouts, and a
    pair's interaction, which has a question mark if it is within sampling error.

    For any other, the line under the title names the chain: the paper's basin chain, or the
    chain from attractors. Only the second gives shares of cells.

    A row has † if over 5% of its cells have fates that only synchronous update has.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`screen` or :meth:`Study.screen`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    share : {"stationary", "basin"}, default "stationary"
        The share that the bars of fates show. ``"basin"`` gives those bars for a study too.
    focus : str, optional
        The readout or fate that comes first, by default the goal's. A dashed line marks
        its share in the wild type. A fate's name gives a study the bars of fates.
    show : int, default 20
        The most mutants. A star marks one that has a ``note`` in the table.
    colors : dict, optional
        Colours by fate.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> table = eal.screen(eal.examples.cancer(), goal="least Mesenchymal")
    >>> ax = eal.plot_screen(table)
    >>> "− Mesenchymal" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    check_table(table, ("error",), "eal.screen(net)")
    rows = range(min(check_count(show, "show"), len(table)))
    check_choice(share, "share", SHARES)
    screen = ScreenTable(table)
    if not screen.is_from_start:
        check_table(table, ("lost", "gained"), "eal.screen(net)")
    goal = Goal.of_table(screen)
    if focus is not None:
        check_choice(focus, "fate", screen.names)
    elif goal is not None and goal.focus in screen.names:
        focus = goal.focus
    width = 9.5 if screen.is_from_start else 8.0
    view = ScreenView(axes_or_new(ax, (width, screen_height(len(rows)))))
    return drawn(view, screen, rows, share=share, focus=focus, colors=colors)


def screen_height(rows: int) -> float:
    """The figure's height in inches."""
    return _FRAME_INCHES + ROW_INCHES * rows


def rows_in_screen(inches: float) -> int:
    """How many mutants a figure of this height has room for."""
    return int((inches - _FRAME_INCHES) / ROW_INCHES)


class _Span(NamedTuple):
    """A stretch across the axes."""

    left: float
    right: float

    @property
    def width(self) -> float:
        return self.right - self.left

    def at(self, share: float) -> float:
        return self.left + self.width * share


@dataclass(frozen=True)
class _Page:
    """The rows of a screen that are in view, and what is to be drawn of them."""

    screen: ScreenTable
    rows: range
    share: str
    focus: str | None

    @cached_property
    def shown(self) -> pd.DataFrame:
        return self.screen.frame.iloc[self.rows.start : self.rows.stop]

    @property
    def heights(self) -> list[float]:
        """The height of the wild type, and then of each mutant."""
        return [_WILD_ROW, *range(len(self.rows))]

    @property
    def by_readout(self) -> bool:
        """Whether each readout gets a column, in place of one bar for all fates."""
        readouts = self.screen.readouts
        if self.screen.is_from_start:
            return True
        if not readouts or self.share != "stationary":
            return False
        return self.focus is None or self.focus in readouts

    @cached_property
    def scored_goal(self) -> Goal | None:
        """The goal, if the table has its score and its change."""
        return Goal.of_table(self.screen) if "score" in self.screen.frame else None

    @property
    def readouts(self) -> list[str]:
        """The readouts that get a column. Those that the goal names come first."""
        goal = Goal.of_table(self.screen)
        first = [self.focus, *(() if goal is None else goal.subjects)]
        readouts = self.screen.readouts
        in_order = list(dict.fromkeys(name for name in (*first, *readouts) if name in readouts))
        if self.scored_goal is not None:
            return in_order[:_MAX_READOUT_COLUMNS_BESIDE_A_GOAL]
        return in_order[:_MAX_READOUT_COLUMNS]

    @property
    def has_note(self) -> list[bool]:
        if "note" not in self.shown:
            return [False] * len(self.shown)
        return list(self.shown["note"].notna())

    @property
    def is_marked(self) -> list[bool]:
        """For the wild type and each row, whether many cells have a synchronous fate only."""
        return (self.values("synchronous_only") > MAX_SHARE_WITHOUT_WARNING).tolist()

    @property
    def marks(self) -> SynchronousOnly:
        return SynchronousOnly(frozenset(self.screen.description.marked_fates))

    def values(self, column: str) -> Floats:
        """A column's value for the wild type, and then for each mutant in view."""
        in_view = self.screen.column(column)[self.rows.start : self.rows.stop]
        return np.concatenate([self.screen.wild_values([column]), in_view])


class ScreenView:
    """The axes span all the columns, from 0 to 1, so a click anywhere in a row is inside them."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        ax.set_axis_off()
        self._subtitle = add_heading(ax, "")
        self._texts = TextPool(ax)
        self._mark = Rectangle((0, 0), 1, 1, in_layout=False, **MARK)  # type: ignore[arg-type]
        ax.add_artist(self._mark)
        self._stacks = Stacks(ax, self._texts)
        self._readout_bars = _ReadoutBars(ax, self._texts)
        self._change_bars = ChangeBars(ax, self._texts)
        self._rule = add_line(ax, color=OTHER, linewidth=0.8)
        self._reference = add_line(ax, color=MUTED, linewidth=0.9, linestyle=(0, (2, 2)), zorder=2)
        self.rows = range(0)  # The positions in the table of the mutants in view.
        self._character = 0.0  # A character's width, as a share of the axes'.

    def row_at(self, y: float) -> int | None:
        """The position in the table of the row at a height: -1 for the wild type."""
        if abs(y - _WILD_ROW) <= 0.5:
            return -1
        if 0 <= round(y) < len(self.rows):
            return self.rows[round(y)]
        return None

    def update(
        self,
        screen: ScreenTable,
        rows: range,
        *,
        share: str,
        focus: str | None,
        colors: Colors | None,
        marked: int | None = None,
        reference: str = WILD_TYPE,
        room_for: int = 0,
    ) -> None:
        """``marked`` is a position as :meth:`row_at` gives it; ``reference`` names the top row."""
        self.rows = rows
        page = _Page(screen, rows, share, focus)
        self.ax.set(xlim=(0, 1), ylim=(max(len(rows), room_for) - 0.4, _HEADINGS - 0.45))
        self._texts.clear()
        self._character = character_width(width_in_inches(self.ax))
        write_subtitle(self._subtitle, screen, _subtitle(page))

        left = self._write_names(page, reference)
        right = (1 if page.by_readout else _CHANGES_LEFT) - 1.5 * _GAP
        if screen.has_passage:
            right -= _TIMES_WIDTH
        palette = _palette(screen, colors)
        self._change_bars.clear()
        if page.scored_goal is not None:
            wild_end = self._draw_scores(page, page.scored_goal, palette, _Span(left, right))
        elif page.by_readout:
            wild_end = self._draw_readouts(page, palette, _Span(left, right))
        else:
            wild_end = self._draw_fates(page, palette, _Span(left, right))
        top = _WILD_ROW - 0.5 if page.scored_goal is None else _WILD_ROW + 0.4
        self._reference.set_data([wild_end] * 2, [top, len(rows) - 0.5])
        self._reference.set_visible(focus in (screen.readouts if page.by_readout else screen.fates))

        if screen.has_passage:
            self._write_times(page, right + 0.085)
        self._write_outcomes(page, left if page.by_readout else _CHANGES_LEFT)
        self._rule.set_data([0, 1], [_WILD_ROW / 2] * 2)
        self._move_mark(marked)

    def _move_mark(self, marked: int | None) -> None:
        self._mark.set_visible(marked == -1 or marked in self.rows)
        if marked == -1:
            self._mark.set_y(_WILD_ROW - 0.5)
        elif marked is not None:
            self._mark.set_y(marked - self.rows.start - 0.5)

    def _write_names(self, page: _Page, reference: str) -> float:
        """Write the first column, and return where the bars can start."""
        x = _GAP / 2
        rows = [str(name) for name in (reference, *page.shown.index)]
        marks = SynchronousOnly(frozenset(compress(rows, page.is_marked)))
        top_name, *names = (marks.label(row, label(row, _MAX_CHARACTERS_IN_A_NAME)) for row in rows)
        self._texts.write(x, _HEADINGS, "Mutant", color=MUTED)
        self._texts.write(x, _WILD_ROW, top_name, fontweight="bold")
        for y, (name, has_note) in enumerate(zip(names, page.has_note, strict=True)):
            self._texts.write(x, y, f"{name} *" if has_note else name, fontweight="normal")
        longest = max(len(name) for name in (top_name, *names))
        return min(_MAX_NAMES_WIDTH, _GAP + self._character * (longest + 3))

    def _draw_fates(self, page: _Page, palette: dict[str, str], span: _Span) -> float:
        """Draw a bar of fates for each row. Return where the wild type's first piece ends."""
        palette = {fate: palette[fate] for fate in _focus_first(list(palette), page.focus)}
        columns = [f"{page.share}_{fate}" for fate in palette]
        shares = np.vstack([page.screen.wild_values(columns), page.shown[columns].to_numpy(float)])
        self._readout_bars.clear()
        self._stacks.draw(shares, page.heights, palette, span, self._character)

        heading = "Share of all states"
        if page.share == "stationary":
            heading = _origin_of(page.screen).share_name
        self._texts.write(span.left, _HEADINGS, heading, color=MUTED)
        key = fates_key(palette, shares, page.marks)
        head(self.ax, "Fates in each mutant", self._subtitle, key, self._character)
        return span.at(shares[0, 0])

    def _draw_readouts(self, page: _Page, palette: dict[str, str], span: _Span) -> float:
        """Draw a column for each readout. Return where the wild type's first bar ends."""
        self._stacks.bars.set_verts([])
        title = "Share of time that each readout is on, in the long run"
        if page.scored_goal is not None:
            title = f"Mutants from the start, for “{label(page.scored_goal.text, 50)}”"
        elif page.screen.is_from_start:
            title = "Where the cells of the start settle, in each mutant"
        head(self.ax, title, self._subtitle, [], self._character)
        return self._readout_bars.draw(page, page.readouts, span, self._character, palette)

    def _draw_scores(self, page: _Page, goal: Goal, palette: dict[str, str], span: _Span) -> float:
        """Draw the goal's change, the readouts and any interaction. Return where no change is."""
        screen = page.screen
        words = ScoreWords(screen, goal)
        if np.isfinite(screen.column("interaction")).any():
            self._write_interactions(page, words, span.right)
            span = _Span(span.left, span.right - _INTERACTION_WIDTH)
        changes = _Span(span.left, span.at(_SHARE_FOR_CHANGE) - 2 * _GAP)
        self._draw_readouts(page, palette, _Span(span.at(_SHARE_FOR_CHANGE), span.right))

        heading = f"Change in {goal.measure}"
        room = int(1.15 * changes.width / self._character)
        if len(heading) > room:
            heading = "Change in the score"
        self._texts.write(changes.left, _HEADINGS, label(heading, room), fontweight="bold")
        wild_end = self._change_bars.draw(screen, goal, page.rows, changes, self._character)
        wild_score = screen.wild_values(["score"])[0]
        if np.isfinite(wild_score):
            side = "left" if wild_end < changes.at(0.2) else "center"
            self._texts.write(wild_end, _WILD_ROW, f"from {words.value(wild_score)}", ha=side)
        return wild_end

    def _write_interactions(self, page: _Page, words: ScoreWords, x: float) -> None:
        self._texts.write(x, _HEADINGS, "Interaction", color=MUTED, ha="right")
        gains, low, high = (page.values(f"{end}interaction")[1:] for end in ("", "low_", "high_"))
        for y, (gain, is_sure) in enumerate(zip(gains, is_beyond_error(low, high), strict=True)):
            if np.isnan(gain):
                continue
            text = words.change(gain)
            if is_sure and gain > 0:
                self._texts.write(x, y, text, ha="right", fontweight="bold")
            else:
                text = questioned(text, not is_sure and text != "0")
                self._texts.write(x, y, text, ha="right", color=MUTED)

    def _write_times(self, page: _Page, x: float) -> None:
        self._texts.write(x, _HEADINGS, "Steps", color=MUTED, ha="right")
        is_finished = [True, *page.shown["error"].isna()]
        times = page.values("passage_time")
        for y, time, finished in zip(page.heights, times, is_finished, strict=True):
            if not finished:
                continue
            if np.isnan(time):
                self._texts.write(x, y, "–", ha="right", color=MUTED)
            elif np.isinf(time) and _target_is_only_unreached(page, y):
                self._texts.write(x, y, "?", ha="right", color=MUTED)
            else:
                text = "never" if np.isinf(time) else number(time)
                self._texts.write(x, y, text, ha="right", color=INK)

    def _write_outcomes(self, page: _Page, x: float) -> None:
        """Mark the rows that have no result. Beside bars of fates, list what is lost and gained."""
        lists_changes = not page.by_readout
        columns = ["lost", "gained", "not_reached", "error"]
        outcomes = page.shown.reindex(columns=columns).astype(object).fillna("")
        heading = "Lost (−) and gained (+)" if lists_changes else ""
        if lists_changes and outcomes["not_reached"].any():
            heading = "− lost, + gained, ? not reached"
        self._texts.write(x, _HEADINGS, heading, color=MUTED)
        room = int(1.06 * (1 - x) / self._character)  # Lists of names are narrow, by their commas.
        for y, (*changes, error) in enumerate(outcomes.itertuples(index=False)):
            if error == CANCELLED:
                self._texts.write(x, y, "not run", color=MUTED)
            elif error:
                self._texts.write(x, y, "failed", color=WARNING)
            elif lists_changes and any(changes):
                self._texts.write(x, y, label(_changes(*map(str, changes), room=room), room))


class _ReadoutBars:
    """The columns of a study's screen: a bar for the time on, and words for any oscillation."""

    def __init__(self, ax: Axes, texts: TextPool) -> None:
        self._texts = texts
        self._bars = add_collection(ax, PolyCollection([], linewidths=0))
        self._intervals = add_collection(ax, LineCollection([], colors=INK, linewidths=1))

    def clear(self) -> None:
        self._bars.set_verts([])
        self._intervals.set_segments([])

    def draw(
        self,
        page: _Page,
        readouts: Sequence[str],
        span: _Span,
        character: float,
        palette: Mapping[str, str],
    ) -> float:
        """Draw the columns, and return where the wild type's bar for the first readout ends."""
        columns = _split_among_readouts(span, len(readouts))
        track_color = blend(FAINT, "white", 0.4)
        boxes, fills, whiskers = [], [], []
        for readout, column in zip(readouts, columns, strict=True):
            is_first = readout == readouts[0] and page.scored_goal is None
            highest = page.screen.highest(readout)
            self._write_heading(readout, column, character, is_first)
            fill = _readout_color(readout, is_first, palette)
            kinds = ("on", "oscillating", "low_on", "high_on")
            values = np.transpose([page.values(f"{kind}_{readout}") for kind in kinds])
            # A bar's full length is the readout's highest level.
            values[:, [0, 2, 3]] /= highest
            for y, (on, oscillating, low, high) in zip(page.heights, values, strict=True):
                if np.isnan(on):
                    continue
                boxes.append(box(column.left, column.right, y - 0.41, y + 0.41))
                boxes.append(box(column.left, column.at(on), y - 0.41, y + 0.41))
                fills += [track_color, fill]
                if high - low > _MIN_INTERVAL_DRAWN:
                    whiskers.append([(column.at(low), y + 0.38), (column.at(high), y + 0.38)])
                text = _value_in_words(on, highest)
                self._write_value(text, on, oscillating, column, y, character)
        self._bars.set(verts=boxes, facecolor=fills)
        self._intervals.set_segments(whiskers)
        return columns[0].at(page.values(f"on_{readouts[0]}")[0] / page.screen.highest(readouts[0]))

    def _write_heading(self, readout: str, column: _Span, character: float, is_first: bool) -> None:
        name = label(readout, max(4, int((column.width + _READOUT_GAP) / character)))
        if is_first:
            self._texts.write(column.left, _HEADINGS, name, color=INK, fontweight="bold")
        else:
            self._texts.write(column.left, _HEADINGS, name, color=MUTED, fontweight="normal")

    def _write_value(
        self, text: str, on: float, oscillating: float, column: _Span, y: float, character: float
    ) -> None:
        """The words go beside the bar if they fit there, and else on it."""
        letters = column.width * max(on, 1 - on) / character + 1
        text = _with_oscillation(text, oscillating, letters)
        fits_beside = column.width * (1 - on) > character * max(len(text) - 0.5, 5)
        x = column.at(on) if fits_beside else column.left
        ink = INK if on else MUTED
        self._texts.write(x + 0.005, y, text, color=ink, fontsize=SMALL_FONT_SIZE)


def _split_among_readouts(span: _Span, count: int) -> list[_Span]:
    """The first column, which is the goal's, is wider than the rest."""
    weights = np.ones(count)
    weights[0] = 1.4
    ends = span.left + (span.width + _READOUT_GAP) * weights.cumsum() / weights.sum()
    starts = [span.left, *ends[:-1]]
    return [_Span(start, end - _READOUT_GAP) for start, end in zip(starts, ends, strict=True)]


def _readout_color(readout: str, is_first: bool, palette: Mapping[str, str]) -> str:
    if readout in palette:
        # A phenotype keeps its colour, pale enough to write on.
        return blend(palette[readout], "white", 0.5)
    return _FIRST_READOUT_COLOR if is_first else _OTHER_READOUT_COLOR


def _value_in_words(share: float, highest: int) -> str:
    if highest == 1:
        return percent(share, digits=2)
    return f"{number(round(share * highest, 2))} of {highest}"


def _with_oscillation(text: str, oscillating: float, letters: float) -> str:
    """A readout's value, with as much about the oscillation as fits in so many letters."""
    if np.isnan(oscillating) or oscillating < _MIN_OSCILLATING_SHARE:
        return text
    endings = ["oscillates", "osc."]
    if oscillating < 1 - _MIN_OSCILLATING_SHARE:
        some = "most" if oscillating > 0.5 else "some"
        in_full = f"oscillates in {percent(oscillating, digits=2)} of cells"
        endings = [in_full, f"{some} oscillate", f"{some} osc."]
    wordings = [f"{text}, {ending}" for ending in endings]
    return next((wording for wording in wordings if len(wording) < letters), wordings[-1])


def _changes(lost: str, gained: str, not_reached: str, *, room: int) -> str:
    """The names if they fit. Else they turn into counts: the gains first, and the losses last."""
    names = {"−": lost, "+": gained, "?": not_reached}
    parts = {sign: f"{sign} {fates}" for sign, fates in names.items() if fates}
    for sign in "+?−":
        if sign in parts and len("  ".join(parts.values())) > room:
            parts[sign] = f"{sign} {counted(names[sign].count(', ') + 1, 'type')}"
    return "  ".join(parts.values())


def _target_is_only_unreached(page: _Page, y: float) -> bool:
    """Whether the mutant at this height may still have the fate that ends the passage."""
    if y < 0 or "not_reached" not in page.shown:
        return False
    mutant = page.shown.iloc[int(y)]
    return f", {mutant['passage_to']}, " in f", {mutant['not_reached']}, "


def _focus_first(names: Sequence[str], focus: str | None) -> list[str]:
    return sorted(names, key=lambda name: name != focus)


def _palette(screen: ScreenTable, colors: Colors | None) -> dict[str, str]:
    """The fates' colours: those of their attractors in the wild type's other figures."""
    description = screen.description

    def colors_of(fates: Sequence[str]) -> dict[str, str]:
        fills = recorded_colors(description.palette, description.phenotypes, fates, colors)
        return dict(zip(fates, fills, strict=True))

    if screen.is_from_start:
        return colors_of([name for name in screen.readouts if name in description.palette])
    if screen.readouts:
        # A study names every fate, so no column is for new attractors.
        return colors_of(screen.fates)

    *fates, new = screen.fates
    # A table from a file has forgotten its colours. Other figures give them out by basin size.
    sizes = screen.wild_values([f"basin_{fate}" for fate in fates])
    fills = colors_of([fates[place] for place in np.argsort(-sizes, kind="stable")])
    palette = {fate: fills[fate] for fate in fates}
    palette[new] = to_hex((colors or {}).get(new, FAINT))
    return palette


def _origin_of(screen: ScreenTable) -> Origin:
    """The screen's chain. If the table does not record it, this is the default of its call."""
    if screen.description.origin is not None:
        return origin_named(screen.description.origin)
    return FROM_ATTRACTORS if screen.readouts else FROM_BASINS


def _subtitle(page: _Page) -> list[str]:
    screen = page.screen
    table = screen.frame
    parts = []
    if screen.description.noise is not None:
        parts.append(noise_words(screen.description.noise))
    if screen.is_from_start:
        parts += about_start(screen)
        if screen.description.cells is not None:
            parts.append("95% intervals")
    else:
        parts += [_chain_in_words(screen), _certainty(page)]
    if page.by_readout and len(screen.readouts) > len(page.readouts):
        parts.append(f"{len(page.readouts)} of {len(screen.readouts)} readouts")

    tied = count_tied_first(screen, page.share)
    if screen.description.all_tie:
        parts.append("all tie, so the order means nothing")
    elif tied > 1:
        parts.append(f"the first {tied:,} tie")
    if len(page.rows) < len(table):
        parts.append(f"mutants {page.rows.start + 1:,} to {page.rows.stop:,} of {len(table):,}")
    if "passage_from" in table and len(table):
        start = label(table["passage_from"].iloc[0])
        target = label(table["passage_to"].iloc[0])
        parts.append(f"mean steps from {start} to {target}")
    if any(page.has_note):
        parts.append("* has a note")
    parts += _about_marks(page)
    if not page.by_readout:
        parts += omissions(screen.fates)
    return parts


def _about_marks(page: _Page) -> list[str]:
    if any(page.is_marked) or (page.marks and not page.by_readout):
        return ["† fates that only synchronous update has"]
    update = page.screen.description.update
    if update is None or not update_named(update).in_lockstep or "oscillating" not in page.shown:
        return []
    # Mutants that run together yield no attractors, so their cycles cannot be tested.
    is_untested = np.isnan(page.values("synchronous_only")[1:]) & page.shown["oscillating"].ne("")
    return ["some oscillate, perhaps only under this update"] if is_untested.any() else []


def _chain_in_words(screen: ScreenTable) -> str:
    name = _origin_of(screen).chain_name
    # Only a study's screen has readouts, and it has no choice of chain.
    is_sure = screen.description.origin is not None or screen.readouts
    return name if is_sure else f"{name} assumed"


def _certainty(page: _Page) -> str:
    if "samples" not in page.screen.frame:
        # Pooled fates do not move as one, so their bars are not exact even with no sampling.
        shows_pool = POOL in page.screen.fates and not page.by_readout
        return "no sampling" if shows_pool else "exact"
    if page.by_readout:
        return "estimated, with 95% intervals"
    low = page.shown.filter(regex=f"^low_{page.share}_").to_numpy()
    high = page.shown.filter(regex=f"^high_{page.share}_").to_numpy()
    margin = np.nan_to_num(high - low).max(initial=0) / 2
    if not margin:
        # Each mutant showed one fate, which does not prove that it has no other.
        return "estimated"
    # A margin is rounded up, to a whole percent.
    return f"estimated, within ±{percent(np.ceil(100 * margin) / 100)}"
