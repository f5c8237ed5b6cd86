"""A study's fates: where its cells go at first, beside where noise takes them in the long run."""

import textwrap
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import check_type
from eal_widgets._support.errors import EALError, message_of
from eal_widgets._support.words import bounded, counted, percent
from eal_widgets.analysis import Study, resolved_of, shares_from_start, synchronous_only
from eal_widgets.chains import POOL
from eal_widgets.plots._common._artists import (
    ROW_FONT_SIZE,
    TextPool,
    add_collection,
    drawn,
    width_in_inches,
)
from eal_widgets.plots._common._bars import box, character_width
from eal_widgets.plots._common._names import label, longest_line, omissions, plain
from eal_widgets.plots._common._numbers import noise_words, written_share
from eal_widgets.plots._common._style import (
    FAINT,
    FONT_SIZE,
    INK,
    MUTED,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
    colors_for,
)

# A study has at most 12 wells, unless it keeps every attractor apart as the paper does.
_MAX_ROWS = 12
# The names may take this share of the width, which leaves the bars room to differ.
_MAX_NAMES_WIDTH = 0.4
_FIGURE_INCHES = 8.5
_ROW_INCHES = 0.3
# In rows.
_HALF_BAR = 0.32
_TEXT_LINE = 0.6
_HEADINGS_HEIGHT = 1.7
_TITLE_HEIGHT = 0.9


class Column(NamedTuple):
    """One of the two shares, for each row of the figure."""

    heading: str
    subheading: str
    shares: Floats
    low: Floats
    high: Floats
    texts: list[str]


@dataclass(frozen=True)
class FateBars:
    """A study's wells and their shares, ready to draw from the top down."""

    names: list[str]
    labels: list[str]
    colors: list[str]
    columns: list[Column]
    # The sentences over the bars, and under them.
    subtitle: str
    footnote: str

    def height(self, width: float) -> float:
        """The inches that it needs, in axes that are so wide."""
        character = character_width(width)
        lines = len(_lines(self.subtitle, character) + _lines(self.footnote, character))
        rows = _TITLE_HEIGHT + _HEADINGS_HEIGHT + len(self.names) + _TEXT_LINE * (lines + 1)
        return _ROW_INCHES * rows


def plot_fates(study: Study, *, ax: Axes | None = None, colors: Colors | None = None) -> Axes:
    """Draw each fate's share of the cells from the start, beside its share in the long run.

    The first bar answers "where do these cells go?": they are followed with no noise until they
    settle. They are those of the study's ``start``, or else random states. The second answers
    "where do cells stay?": after noise has moved them for so long that the start does not matter.
    An estimate has its 95% interval.

    Parameters
    ----------
    study : Study
        From :func:`study`. The rows are those of its ``table()``.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    colors : dict, optional
        Colours by name, in place of those of :func:`attractor_colors`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> switch = eal.Network({"A": "!B", "B": "!A"}).with_rates({"A": 3})
    >>> ax = eal.plot_fates(eal.study(switch, update="asynchronous", start=[]))
    >>> {"From the start", "75%", "25%"} <= {text.get_text() for text in ax.texts}
    True
    >>> plt.close()
    """
    check_type(study, Study, "Pass eal.study(net).")
    ready = read_fates(study, colors)
    size = (_FIGURE_INCHES, ready.height(0.97 * _FIGURE_INCHES))
    return drawn(FatesView(axes_or_new(ax, size)), ready)


def read_fates(study: Study, colors: Colors | None = None) -> FateBars:
    """Work out all that the figure of a study's fates shows."""
    resolved = resolved_of(study)
    columns = [_first_column(study)]
    notes = []
    try:
        columns.append(_long_run_column(study))
    except EALError as error:
        # With no noise there is no single long run, but the cells still go somewhere.
        notes.append(f"The long run is left out. {message_of(error).cause}")

    all_names = study.chain.names
    rows = _rows_to_show(all_names, columns)
    names = [all_names[row] for row in rows]
    columns = [_only_rows(column, rows) for column in columns]
    marks = synchronous_only(study).among(names)

    notes.append(marks.legend)
    if any((column.low < column.high).any() for column in columns):
        notes.append("Lines and brackets are 95% intervals.")
    if resolved.arrivals.unsettled:
        notes.append(f"{percent(resolved.arrivals.unsettled)} of the cells had not settled.")
    if len(names) < len(all_names):
        notes.append(f"These are the {len(names)} largest of {len(all_names):,} wells.")
    spelling = ", and ".join(omissions(names))
    if spelling:
        notes.append(f"In a name, {spelling}.")

    return FateBars(
        names=names,
        labels=[marks.label(name, label(name, 32)) for name in names],
        colors=colors_for(names, study.basins, colors),
        columns=columns,
        subtitle=describe_setting(study),
        footnote=" ".join(note for note in notes if note),
    )


def describe_setting(study: Study) -> str:
    """The choices that decide where the cells go, for a figure that is passed on alone."""
    values = study.choices()["value"].filter(["Start", "Condition", "Mutations", "Update"])
    return " ".join(f"{choice}: {value}." for choice, value in values.items())


def _first_column(study: Study) -> Column:
    arrivals = resolved_of(study).arrivals
    table = shares_from_start(study.chain, arrivals)
    shares = table["from_start"].to_numpy()
    low, high = arrivals.interval(shares)
    texts = [_in_words(*numbers) for numbers in zip(shares, low, high, strict=True)]
    heading = "From random states" if study.start is None else "From the start"
    subheading = "with no noise"
    if arrivals.cells is not None:
        subheading += f", {counted(arrivals.cells, 'cell')}"
    return Column(heading, subheading, shares, low, high, texts)


def _long_run_column(study: Study) -> Column:
    # The chain refuses a long run that would depend on the start, where the table gives one.
    study.chain.stationary()
    table = study.table()
    shares = table["long_run"].to_numpy()
    low = table.get("low", table["long_run"]).to_numpy(copy=True)
    high = table.get("high", table["long_run"]).to_numpy(copy=True)
    texts = []
    for row, bound in enumerate(table.get("bound", [""] * len(table))):
        if bound:
            # A bound has no interval of its own.
            low[row] = high[row] = shares[row]
            texts.append(bounded(bound, percent(shares[row])))
        else:
            texts.append(_in_words(shares[row], low[row], high[row]))

    origin = resolved_of(study).origin
    noise = noise_words(study.noise).lower()
    if origin.shares_are_of_cells:
        return Column("In the long run", f"with {noise}, from any start", shares, low, high, texts)
    subheading = f"of the {origin.chain_name}, {noise}"
    return Column(origin.short_share_name, subheading, shares, low, high, texts)


def _in_words(share: float, low: float, high: float) -> str:
    if share == 0 and high > 0:
        return "none seen"
    return str(written_share(share, low, high))


def _rows_to_show(names: tuple[str, ...], columns: list[Column]) -> Indices:
    """The wells that are largest by either share, in the order of the first share."""
    first, last = columns[0].shares, columns[-1].shares
    largest = np.argsort(-np.maximum(first, last), kind="stable")[:_MAX_ROWS]

    def rank(row: int) -> tuple[bool, float, float]:
        # Shares that are equal but for rounding must not decide the order.
        return names[row] == POOL, -round(first[row], 9), -last[row]

    return np.array(sorted(largest, key=rank))


def _only_rows(column: Column, rows: Indices) -> Column:
    return column._replace(
        shares=column.shares[rows],
        low=column.low[rows],
        high=column.high[rows],
        texts=[column.texts[row] for row in rows],
    )


def _lines(text: str, character: float) -> list[str]:
    return [plain(line) for line in textwrap.wrap(text, max(20, int(1 / character)))]


class FatesView:
    """The axes span the whole figure, from 0 to 1 across. A row is one unit high."""

    def __init__(self, ax: Axes, title: str = "Fates") -> None:
        self.ax = ax
        self._title = title
        ax.set_axis_off()
        self._names: list[str] = []
        self._texts = TextPool(ax)
        self._tracks = add_collection(ax, PolyCollection([], fc=FAINT, alpha=0.55, lw=0))
        self._bars = add_collection(ax, PolyCollection([], linewidths=0))
        self._intervals = add_collection(ax, LineCollection([], colors=INK, linewidths=1.2))

    def height(self, fates: FateBars) -> int:
        """The pixels that the figure needs."""
        return round(100 * fates.height(width_in_inches(self.ax)))

    def name_at(self, y: float) -> str | None:
        """The well whose row is at a height."""
        if 0 <= round(y) < len(self._names):
            return self._names[round(y)]
        return None

    def update(self, fates: FateBars) -> None:
        self._names = fates.names
        self._texts.clear()
        character = character_width(width_in_inches(self.ax))
        top = self._write_heading(fates, character)
        bottom = self._write_footnote(fates, character)
        self.ax.set(xlim=(0, 1), ylim=(bottom, top))

        names_width = character * (1.05 * longest_line(fates.labels) + 3)
        shrunk = min(1.0, _MAX_NAMES_WIDTH / names_width)
        for row, name in enumerate(fates.labels):
            self._texts.write(0, row, name, fontsize=shrunk * ROW_FONT_SIZE)
        self._draw_columns(fates, shrunk * names_width, character)

    def _write_heading(self, fates: FateBars, character: float) -> float:
        """Write the title and the lines under it, and return the height of the top edge."""
        lines = _lines(fates.subtitle, character)
        first_line = -0.5 - _HEADINGS_HEIGHT - _TEXT_LINE * (len(lines) - 0.5)
        self._write_small(lines, first_line)
        if not self._title:
            return first_line - _TEXT_LINE
        title = first_line - 0.8 * _TITLE_HEIGHT
        self._texts.write(0, title, self._title, fontsize=FONT_SIZE + 0.5, fontweight="bold")
        return title - 0.4 * _TITLE_HEIGHT

    def _write_footnote(self, fates: FateBars, character: float) -> float:
        """Write the lines under the bars, and return the height of the bottom edge."""
        lines = _lines(fates.footnote, character)
        first_line = len(fates.names) + 0.1
        self._write_small(lines, first_line)
        return first_line + _TEXT_LINE * (len(lines) - 0.5)

    def _write_small(self, lines: list[str], first_line: float) -> None:
        for at, line in enumerate(lines):
            y = first_line + _TEXT_LINE * at
            self._texts.write(0, y, line, color=MUTED, fontsize=SMALL_FONT_SIZE)

    def _draw_columns(self, fates: FateBars, left: float, character: float) -> None:
        # Both columns have one scale, so that their bars can be compared.
        text_widths = [character * (longest_line(each.texts) + 5) for each in fates.columns]
        full_bar = max((1 - left - sum(text_widths)) / len(fates.columns), character)
        tracks, bars, intervals = [], [], []
        for column, text_width in zip(fates.columns, text_widths, strict=True):
            self._texts.write(left, -1.4, column.heading, fontweight="bold")
            self._texts.write(left, -0.85, column.subheading, color=MUTED, fontsize=SMALL_FONT_SIZE)
            for row, share in enumerate(column.shares):
                top, bottom = row - _HALF_BAR, row + _HALF_BAR
                tracks.append(box(left, left + full_bar, top, bottom))
                bars.append(box(left, left + full_bar * share, top, bottom))
                low, high = column.low[row], column.high[row]
                if low < high:
                    intervals.append([(left + full_bar * low, row), (left + full_bar * high, row)])
                ink = INK if share else MUTED
                self._texts.write(left + full_bar + character, row, column.texts[row], color=ink)
            left += full_bar + text_width
        self._tracks.set_verts(tracks)
        self._bars.set(verts=bars, facecolor=fates.colors * len(fates.columns))
        self._intervals.set_segments(intervals)
