"""Conditions against fates: a row of inputs, and a bar of the fates that they give."""

from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import check_count, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis import Study, SynchronousOnly
from eal_widgets.plots._common._artists import (
    ROW_FONT_SIZE,
    TextPool,
    Texts,
    add_heading,
    add_line,
    drawn,
    width_in_inches,
)
from eal_widgets.plots._common._bars import (
    LEGEND_LINE_INCHES,
    MARK,
    Stacks,
    character_width,
    fates_key,
    head,
    legend_lines,
)
from eal_widgets.plots._common._names import label, longest_line, omissions
from eal_widgets.plots._common._style import (
    INK,
    MUTED,
    OTHER,
    WARNING,
    Colors,
    axes_or_new,
    table_colors,
)

# So many rows fit on a laptop's screen, with their headings.
_USUAL_ROWS = 24
_FIGURE_INCHES = 8.5
_ROW_INCHES = 0.225

# The inputs may take this share of the width, which leaves the bars room for their names.
_MAX_INPUTS_WIDTH = 0.5
# A column of dots needs this share of the width.
_MIN_COLUMN_WIDTH = 0.03
# A table has every combination of at most so many inputs, and only such a table is a grid.
_MAX_INPUTS_IN_GRID = 10
# Shares that are nearer than this look the same.
_MIN_VISIBLE_DIFFERENCE = 0.02
# A smaller sampling error is not worth a number in the subtitle.
_MIN_MARGIN_SHOWN = 0.005
# Longer names would push the bars aside.
_MAX_CHARACTERS_IN_AN_INPUT = 20
_MAX_CHARACTERS_IN_A_NAME = 34

_REMEDY = "pass a study, or the table from study.conditions()"
# What a dot says of an input, beside 0 for off and 1 for on.
_EITHER = 2


class Row(NamedTuple):
    """One row of the figure. Conditions that give the same fates may share it."""

    members: Indices  # Positions in the table. The first stands for them all.
    shares: Floats
    mixed: bool  # Whether its members differ, so that the shares are only their mean.


class Headings(NamedTuple):
    """The names over the inputs' columns."""

    names: list[str]
    widths: Floats
    slanted: bool


@dataclass(frozen=True)
class Conditions:
    """A table that is ready to draw. With ``grid``, rows show their inputs and not their names."""

    subtitle: str
    names: list[str]
    inputs: list[str]
    values: Indices  # Conditions x inputs.
    palette: dict[str, str]
    rows: list[Row]
    grid: bool
    # For each row, the fates that only synchronous update has there.
    marks: list[SynchronousOnly]

    @property
    def shares(self) -> Floats:
        """Rows x fates."""
        return np.array([row.shares for row in self.rows])

    def key(self, chosen_row: int | None = None) -> list[Patch]:
        """The legend. It marks a fate that is marked in every row that has it."""
        always_marked = set(self.palette)
        for row, marks in zip(self.rows, self.marks, strict=True):
            for fate, share in zip(self.palette, row.shares, strict=True):
                if share and fate not in marks:
                    always_marked.discard(fate)
        marks = SynchronousOnly(frozenset(always_marked))
        return fates_key(self.palette, self.shares, marks, chosen_row)

    def headings(self, character: float) -> Headings:
        """The inputs' names on one line if they fit, or else on two, or else slanted."""
        whole = self.inputs if self.grid else []
        for names in (whole, [_in_two_lines(name) for name in whole]):
            letters = np.array([longest_line([name]) + 3.5 for name in names])
            widths = np.maximum(_MIN_COLUMN_WIDTH, character * letters)
            if widths.sum() <= _MAX_INPUTS_WIDTH:
                return Headings(names, widths, slanted=False)
        return Headings(whole, np.full(len(whole), _MIN_COLUMN_WIDTH), slanted=True)

    def headroom(self, character: float) -> float:
        """The height that the headings need, in rows."""
        headings = self.headings(character)
        if headings.slanted:
            return 1 + 0.27 * longest_line(headings.names)
        has_two_lines = any("\n" in name for name in headings.names)
        return 2.0 if has_two_lines else 1.2

    def height(self, width: float) -> float:
        """The inches that it needs, in axes that are so wide."""
        character = character_width(width)
        key = self.key()
        rows = len(self.rows) + self.headroom(character)
        return 0.6 + _ROW_INCHES * rows + LEGEND_LINE_INCHES * legend_lines(key, character)


def _in_two_lines(name: str) -> str:
    """A name broken after the space or underscore that is nearest to its middle."""
    breaks = [place + 1 for place in range(1, len(name) - 1) if name[place] in " _"]
    if not breaks:
        return name
    best = min(breaks, key=lambda place: abs(2 * place - len(name)))
    return f"{name[:best]}\n{name[best:]}"


def plot_conditions(
    conditions: Study | pd.DataFrame,
    *,
    ax: Axes | None = None,
    show: int = _USUAL_ROWS,
    colors: Colors | None = None,
) -> Axes:
    """Draw the fates that each condition gives, as shares of the cells that are followed.

    They are the cells of the study's start, or else random states.

    Parameters
    ----------
    conditions : Study or pandas.DataFrame
        A study, whose own condition is then marked, or its table from :meth:`Study.conditions`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int, default 24
        The most rows. If there are more conditions, those that give the same fates share a row,
        and a dash marks an input that makes no difference there. Where even that needs more
        rows, a row marked "mean" has the mean of conditions that differ.
    colors : dict, optional
        Colours by fate, in place of the study's.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> gate = eal.study(eal.Network({"Out": "Signal & !Block"}), readouts=["Out"])
    >>> ax = eal.plot_conditions(gate)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Out−', 'Out+']
    >>> plt.close()
    """
    table = conditions
    marked = None
    if isinstance(conditions, Study):
        table = conditions.conditions()
        marked = _position_of(conditions.inputs, table)
    ready = read_conditions(table, show, colors)
    height = ready.height(0.97 * _FIGURE_INCHES)
    return drawn(ConditionsView(axes_or_new(ax, (_FIGURE_INCHES, height))), ready, marked)


def _position_of(condition: dict[str, int], table: pd.DataFrame) -> int | None:
    """The row of a condition, if the table has one."""
    if not condition or not set(condition) <= set(table.columns):
        return None
    is_same = (table[list(condition)] == pd.Series(condition)).all(axis=1)
    if not is_same.any():
        return None
    return int(is_same.argmax())


def read_conditions(
    table: pd.DataFrame, show: int = _USUAL_ROWS, colors: Colors | None = None
) -> Conditions:
    """Check a table of conditions, and fold it into at most ``show`` rows."""
    check_type(table, pd.DataFrame, f"{_REMEDY.capitalize()}.")
    inputs = _columns_of(table, "inputs", "integer")
    fates = _columns_of(table, "fates", "float")
    values = table[inputs].to_numpy(np.intp)
    shares = table[fates].fillna(0).to_numpy(float)
    if table.empty or not np.isin(values, (0, 1)).all() or (shares.sum(axis=1) > 1.001).any():
        raise EALError("The table does not hold conditions and their fates.", Remedy(_REMEDY))
    if not fates:
        raise EALError("No condition in the table has a fate.", Remedy(_REMEDY))
    show = check_count(show, "show")

    has_every_combination = len(np.unique(values, axis=0)) == len(table) == 2 ** len(inputs)
    grid = has_every_combination and 1 < len(inputs) <= _MAX_INPUTS_IN_GRID
    # Two estimates of one share can each be off by the margin.
    tolerance = max(2 * (table.attrs.get("margin") or 0), _MIN_VISIBLE_DIFFERENCE)
    if len(table) <= show:
        rows = [Row(np.array([place]), row, mixed=False) for place, row in enumerate(shares)]
    elif grid:
        rows = _rows_by_inputs(values, shares, show, tolerance)
    else:
        rows = _rows_by_fates(shares, tolerance)[:show]

    marks = [_marks_of(table, row, fates) for row in rows]
    legends = [each.legend.removesuffix(".") for each in marks if each]
    return Conditions(
        subtitle=" · ".join(_subtitle_parts(table, rows, grid) + legends[:1] + omissions(fates)),
        names=[label(name, _MAX_CHARACTERS_IN_A_NAME) for name in table.index],
        inputs=_input_labels(table, inputs),
        values=values,
        palette=dict(zip(fates, table_colors(table, fates, colors), strict=True)),
        rows=rows,
        grid=grid,
        marks=marks,
    )


def _marks_of(table: pd.DataFrame, row: Row, fates: list[str]) -> SynchronousOnly:
    """The fates of a row that only synchronous update has, in any of the row's conditions."""
    by_condition = table.attrs.get("synchronous_only", {})
    marked = {fate for name in table.index[row.members] for fate in by_condition.get(name, ())}
    return SynchronousOnly(frozenset(marked)).among(compress(fates, row.shares))


def _columns_of(table: pd.DataFrame, key: str, dtype: str) -> list[str]:
    """The columns that ``attrs`` lists. A table from a file has only their types to go by."""
    listed = table.attrs.get(key, table.select_dtypes(dtype).columns)
    return [column for column in listed if column in table]


def _subtitle_parts(table: pd.DataFrame, rows: list[Row], grid: bool) -> list[str]:
    parts = ["Share of random starts"]
    if table.attrs.get("from_start"):
        parts = ["Share of the cells from the start, with no noise"]
    margin = table.attrs.get("margin")
    if margin is not None:
        parts.append(_certainty(margin))
    covered = sum(len(row.members) for row in rows)
    if covered < len(table):
        parts.append(f"{covered:,} of {len(table):,} conditions shown")
    if grid and len(rows) < len(table):
        parts.append("● on  ○ off  – either")
    elif grid:
        parts.append("● on  ○ off")
    return parts


def _certainty(margin: float) -> str:
    if margin == 0:
        return "exact"
    if margin < _MIN_MARGIN_SHOWN:
        return "estimated"
    return f"estimated, within ±{percent(round(margin, 2))}"


def _input_labels(table: pd.DataFrame, inputs: list[str]) -> list[str]:
    """A condition with one input on is named as the study writes that input, without a prefix."""
    with_one_on = table[table[inputs].sum(axis=1) == 1]
    labels = []
    for gene in inputs:
        conditions = with_one_on.index[with_one_on[gene] == 1]
        name = gene
        # The user may have given the condition a name of their own.
        if len(conditions) and gene.endswith(str(conditions[-1])):
            name = str(conditions[-1])
        labels.append(label(name, _MAX_CHARACTERS_IN_AN_INPUT))
    return labels


# --- Many conditions in few rows ---


class _Split(NamedTuple):
    """The input by which some conditions are best split in two. No gain means no split."""

    gain: float
    input: int


def _rows_by_inputs(inputs: Indices, shares: Floats, most: int, tolerance: float) -> list[Row]:
    """Split all combinations by the input that matters most, again and again.

    An input that a row was never split by makes no difference within it, unless it is mixed.
    """

    def best_split(members: Indices) -> _Split:
        if not _mean_row(members, shares, tolerance).mixed:
            return _Split(0.0, -1)
        is_on = inputs[members]
        centred = shares[members] - shares[members].mean(axis=0)
        # As in a regression tree, the gain is the variance that the split explains. An input that
        # matters only together with another explains none, and still gets a small gain.
        explained = ((is_on.T @ centred) ** 2).sum(axis=1) / len(members)
        varies = np.ptp(is_on, axis=0) > 0
        gains = np.where(varies, explained + 1e-9, 0)
        return _Split(float(gains.max()), int(gains.round(12).argmax()))

    groups = [np.arange(len(shares))]
    splits = [best_split(groups[0])]
    while len(groups) < most:
        best = splits.index(max(splits))
        if not splits[best].gain:
            break
        members = groups[best]
        is_on = inputs[members, splits[best].input] == 1
        halves = [members[~is_on], members[is_on]]
        groups[best : best + 1] = halves
        splits[best : best + 1] = [best_split(half) for half in halves]
    return [_mean_row(members, shares, tolerance) for members in groups]


def _rows_by_fates(shares: Floats, tolerance: float) -> list[Row]:
    """Each condition joins the first earlier one that has the same shares."""
    rows = []
    left = np.arange(len(shares))
    while len(left):
        first = shares[left[0]]
        is_same = np.abs(shares[left] - first).max(axis=1, initial=0) <= tolerance
        rows.append(Row(left[is_same], first, mixed=False))
        left = left[~is_same]
    return rows


def _mean_row(members: Indices, shares: Floats, tolerance: float) -> Row:
    mean = shares[members].mean(axis=0)
    largest_difference = np.abs(shares[members] - mean).max(initial=0)
    return Row(members, mean, mixed=bool(largest_difference > tolerance))


# --- Drawing ---


class ConditionsView:
    """The axes span all the columns, from 0 to 1, so a click anywhere in a row is inside them."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        ax.set_axis_off()
        self._subtitle = add_heading(ax, "")
        self._texts = TextPool(ax)
        self._rows: list[Row] = []
        self._stacks = Stacks(ax, self._texts)
        self._mark = Rectangle((0, 0), 1, 1, in_layout=False, **MARK)  # type: ignore[arg-type]
        ax.add_artist(self._mark)
        self._inputs = Texts(
            ax, (0, 1), va="bottom", rotation_mode="anchor", fontsize=ROW_FONT_SIZE
        )
        # The dots for an input that is off, on, or either.
        self._dots = [
            add_line(ax, ls="", marker="o", ms=7.5, mfc="white", mec=OTHER),
            add_line(ax, ls="", marker="o", ms=7.5, mfc=INK, mec=INK),
            add_line(ax, ls="", marker="_", ms=7.5, mfc=OTHER, mec=OTHER),
        ]

    def height(self, conditions: Conditions) -> int:
        """The pixels that the figure needs."""
        return round(100 * conditions.height(width_in_inches(self.ax)))

    def row_at(self, y: float) -> int | None:
        """The position in the table of the condition at a height; of several, the simplest."""
        if 0 <= round(y) < len(self._rows):
            return int(self._rows[round(y)].members[0])
        return None

    def update(self, conditions: Conditions, marked: int | None = None) -> None:
        """``marked`` is the position in the table of a condition whose row is to stand out."""
        rows = conditions.rows
        self._rows = rows
        character = character_width(width_in_inches(self.ax))
        self.ax.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.5 - conditions.headroom(character)))
        self._subtitle.set_text(conditions.subtitle)
        self._texts.clear()

        left = self._draw_inputs(conditions, character)
        if not conditions.grid:
            left = self._write_names(conditions, character)
        right = 0.995
        if conditions.grid and any(len(row.members) > 1 for row in rows):
            self._write_counts(right)
            right = 1 - 13 * character

        shares, heights = conditions.shares, range(len(rows))
        self._stacks.draw(
            shares,
            heights,
            conditions.palette,
            (left, right),
            character,
            named=True,
            marks=conditions.marks,
        )
        for failed in np.flatnonzero(shares.sum(axis=1) == 0):
            self._texts.write(left, float(failed), "no result", color=WARNING)
        chosen = next((y for y, row in enumerate(rows) if marked in row.members), None)
        head(self.ax, "Fates in each condition", self._subtitle, conditions.key(chosen), character)

        self._mark.set_visible(chosen is not None)
        if chosen is not None:
            self._mark.set_y(chosen - 0.5)

    def _draw_inputs(self, conditions: Conditions, character: float) -> float:
        """Draw the grid of dots, which may have no columns. Return where the bars can start."""
        headings = conditions.headings(character)
        count = len(headings.names)
        centres = headings.widths.cumsum() - headings.widths / 2 + 0.004
        self._inputs.write(np.column_stack([centres, np.full(count, -0.55)]), headings.names)
        for text in self._inputs:
            if headings.slanted:
                text.set(rotation=40, ha="left")
            else:
                text.set(rotation=0, ha="center")

        kinds = np.zeros((len(conditions.rows), count), int)
        for y, row in enumerate(conditions.rows):
            values = conditions.values[row.members, :count]
            kinds[y] = np.where(np.ptp(values, axis=0) > 0, _EITHER, values[0])
        for kind, dots in enumerate(self._dots):
            down, across = np.nonzero(kinds == kind)
            dots.set_data(centres[across], down)
        return headings.widths.sum() + 0.012

    def _write_names(self, conditions: Conditions, character: float) -> float:
        """Name each row, and return where the bars can start."""
        heading = "Condition"
        longest = len(heading)
        for y, row in enumerate(conditions.rows):
            name = conditions.names[row.members[0]]
            if len(row.members) > 1:
                name += f" and {counted(len(row.members) - 1, 'other')}"
            self._texts.write(0.008, y, name)
            longest = max(longest, len(name))
        self._texts.write(0.008, -1, heading, color=MUTED)
        return min(_MAX_INPUTS_WIDTH, character * (longest + 3))

    def _write_counts(self, x: float) -> None:
        """Say how many conditions each row stands for."""
        self._texts.write(x, -1, "Conditions", ha="right", color=MUTED)
        for y, row in enumerate(self._rows):
            count = f"{len(row.members):,}"
            if row.mixed:
                count = f"mean of {count}"
            self._texts.write(x, y, count, ha="right", color=MUTED)
