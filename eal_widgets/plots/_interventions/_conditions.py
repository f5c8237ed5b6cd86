"""Conditions against fates: a row of inputs, and a bar of the fates that they give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import check_count, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted
from eal_widgets.analysis import Study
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
from eal_widgets.plots._interventions._condition_rows import Row, rows_by_fates, rows_by_inputs

MAX_CONDITIONS = 24
_WIDTH, _ROW = 8.5, 0.225  # Inches.
_MAX_FOR_INPUTS = 0.5  # Of the width.
_MAX_IN_GRID = 10
_LEAST_TOLERANCE = 0.02  # Shares that are nearer than this look the same.
_COLUMN, _LONGEST_INPUT, _LONGEST_NAME = 0.03, 20, 34
_REMEDY = "pass a study, or the table from study.conditions()"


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

    def headings(self, character: float) -> tuple[list[str], Floats, bool]:
        """The names over the inputs' columns, the widths of those, and whether the names slant."""
        whole = self.inputs * self.grid
        for names in (whole, list(map(_in_two_lines, whole))):
            widths = np.array([max(_COLUMN, character * (longest_line([n]) + 3.5)) for n in names])
            if widths.sum() <= _MAX_FOR_INPUTS:
                return names, widths, False
        return whole, np.full(len(whole), _COLUMN), True

    def headroom(self, character: float) -> float:
        """In rows, for the headings."""
        names, _, slanted = self.headings(character)
        return 1 + 0.27 * longest_line(names) if slanted else 1.2 + 0.8 * ("\n" in "".join(names))

    def height(self, width: float) -> float:
        """The inches that it needs, in axes that are so wide."""
        character = character_width(width)
        key = fates_key(self.palette, np.array([row.shares for row in self.rows]))
        rows = len(self.rows) + self.headroom(character)
        return 0.6 + _ROW * rows + LEGEND_LINE_INCHES * legend_lines(key, character)


def _in_two_lines(name: str) -> str:
    """Broken at the space or underscore that is nearest to its middle."""
    breaks = [at + 1 for at, letter in enumerate(name[:-1]) if letter in " _" and at]
    at = min(breaks, key=lambda at: abs(2 * at - len(name)), default=0)
    return f"{name[:at]}\n{name[at:]}" if at else name


def plot_conditions(
    conditions: Study | pd.DataFrame,
    *,
    ax: Axes | None = None,
    show: int = MAX_CONDITIONS,
    colors: Colors | None = None,
) -> Axes:
    """Draw the fates that each condition gives, as shares of random starts.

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
    table, marked = conditions, None
    if isinstance(table, Study):
        held, table = table.inputs, table.conditions()
        same = (table[list(held)] == pd.Series(held)).all(axis=1)
        marked = int(same.argmax()) if held and same.any() else None
    ready = read_conditions(table, show, colors)
    return drawn(
        ConditionsView(axes_or_new(ax, (_WIDTH, ready.height(0.97 * _WIDTH)))), ready, marked
    )


def read_conditions(
    table: pd.DataFrame, show: int = MAX_CONDITIONS, colors: Colors | None = None
) -> Conditions:
    check_type(table, pd.DataFrame, f"{_REMEDY.capitalize()}.")
    # A table that was read from a file has only the kinds of its columns to go by.
    inputs = [c for c in table.attrs.get("inputs", table.select_dtypes("integer")) if c in table]
    fates = [c for c in table.attrs.get("fates", table.select_dtypes("float")) if c in table]
    values, shares = table[inputs].to_numpy(np.intp), table[fates].fillna(0).to_numpy(float)
    if table.empty or not np.isin(values, (0, 1)).all() or (shares.sum(axis=1) > 1.001).any():
        raise EALError("The table does not hold conditions and their fates.", Remedy(_REMEDY))
    if not fates:
        raise EALError("No condition in the table has a fate.", Remedy(_REMEDY))
    show, margin = check_count(show, "show"), table.attrs.get("margin")
    whole = len(np.unique(values, axis=0)) == len(table) == 2 ** len(inputs)
    grid, tolerance = (
        whole and 1 < len(inputs) <= _MAX_IN_GRID,
        max(2 * (margin or 0), _LEAST_TOLERANCE),
    )
    if len(table) <= show:
        rows = [Row(np.array([at]), row, False) for at, row in enumerate(shares)]
    elif grid:
        rows = rows_by_inputs(values, shares, show, tolerance)
    else:
        rows = rows_by_fates(shares, tolerance)[:show]
    parts = ["Share of random starts"]
    if margin is not None:
        parts.append(
            f"estimated, within ±{margin:.0%}"
            if margin >= 0.005
            else "estimated"
            if margin
            else "exact"
        )
    if (covered := sum(len(row.members) for row in rows)) < len(table):
        parts.append(f"{covered:,} of {len(table):,} conditions shown")
    if grid:
        parts.append("● on  ○ off" + "  – either" * (len(rows) < len(table)))
    palette = dict(zip(fates, table_colors(table, fates, colors), strict=True))
    names = [label(name, _LONGEST_NAME) for name in table.index]
    subtitle = " · ".join(parts + omissions(fates))
    return Conditions(subtitle, names, _input_labels(table, inputs), values, palette, rows, grid)


def _input_labels(table: pd.DataFrame, inputs: list[str]) -> list[str]:
    """A condition with one input on is named as the study writes that input, without a prefix."""
    alone = table[table[inputs].sum(axis=1) == 1]
    short = {gene: str(name) for gene in inputs for name in alone.index[alone[gene] == 1]}
    names = [short[g] if g in short and g.endswith(short[g]) else g for g in inputs]
    return [label(name, _LONGEST_INPUT) for name in names]


class ConditionsView:
    """The axes span all the columns, from 0 to 1, so a click anywhere in a row is inside them."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        ax.set_axis_off()
        self._subtitle = add_heading(ax, "")
        self._texts, self._rows = TextPool(ax), list[Row]()
        self._stacks = Stacks(ax, self._texts)
        self._mark = Rectangle((0, 0), 1, 1, in_layout=False, **MARK)  # type: ignore[arg-type]
        ax.add_artist(self._mark)
        self._inputs = Texts(
            ax, (0, 1), va="bottom", rotation_mode="anchor", fontsize=ROW_FONT_SIZE
        )
        self._dots = [
            add_line(ax, ls="", marker=marker, ms=7.5, mfc=face, mec=edge)
            for marker, face, edge in (("o", "white", OTHER), ("o", INK, INK), ("_", OTHER, OTHER))
        ]

    def height(self, conditions: Conditions) -> int:
        return round(100 * conditions.height(width_in_inches(self.ax)))

    def row_at(self, y: float) -> int | None:
        """The position in the table of the condition at a height; of several, the simplest."""
        return int(self._rows[round(y)].members[0]) if 0 <= round(y) < len(self._rows) else None

    def update(self, conditions: Conditions, marked: int | None = None) -> None:
        """``marked`` is the position in the table of a condition whose row is to stand out."""
        self._rows = rows = conditions.rows
        character = character_width(width_in_inches(self.ax))
        self.ax.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.5 - conditions.headroom(character)))
        self._subtitle.set_text(conditions.subtitle)
        self._texts.clear()
        left, right = self._draw_inputs(conditions, character), 0.995
        if conditions.grid and any(len(row.members) > 1 for row in rows):
            right = 1 - 13 * character
            self._texts.write(0.995, -1, "Conditions", ha="right", color=MUTED)
            for y, row in enumerate(rows):
                count = "mean of " * row.mixed + f"{len(row.members):,}"
                self._texts.write(0.995, y, count, ha="right", color=MUTED)
        shares = np.array([row.shares for row in rows])
        self._stacks.draw(
            shares, range(len(rows)), conditions.palette, (left, right), character, True
        )
        for failed in np.flatnonzero(shares.sum(axis=1) == 0):
            self._texts.write(left, float(failed), "no result", color=WARNING)
        key = fates_key(conditions.palette, shares)
        head(self.ax, "Fates in each condition", self._subtitle, key, character)
        chosen = [y for y, row in enumerate(rows) if marked in row.members]
        self._mark.set(visible=bool(chosen), y=sum(chosen) - 0.5)

    def _draw_inputs(self, conditions: Conditions, character: float) -> float:
        """Returns where the bars can start."""
        rows, count = conditions.rows, len(conditions.inputs) * conditions.grid
        headings, widths, slanted = conditions.headings(character)
        columns = widths.cumsum() - widths / 2 + 0.004
        self._inputs.write(np.c_[columns, np.full(count, -0.55)], headings)
        for text in self._inputs:
            text.set(rotation=40 * slanted, ha="left" if slanted else "center")
        held = [conditions.values[row.members, :count] for row in rows]
        kinds = np.array([np.where(np.ptp(values, axis=0), 2, values[0]) for values in held])
        for kind, dots in enumerate(self._dots):
            down, across = np.nonzero(kinds == kind)
            dots.set_data(columns[across], down)
        if conditions.grid:
            return widths.sum() + 0.012
        names = [conditions.names[row.members[0]] for row in rows]
        for y, row in enumerate(rows):
            if others := len(row.members) - 1:
                names[y] += f" and {counted(others, 'other')}"
            self._texts.write(0.008, y, names[y])
        self._texts.write(0.008, -1, "Condition", color=MUTED)
        return min(0.5, character * (max(9, *map(len, names)) + 3))
