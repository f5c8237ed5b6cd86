"""Pushes as a grid of genes to flip, and their sizes as a heat map."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from eal_widgets._support.arrays import Indices
from eal_widgets._support.checks import check_count, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing, percent
from eal_widgets.analysis import setting_of
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import DEFAULT_UPDATE, update_named
from eal_widgets.plots._chain._tables import _TIME
from eal_widgets.plots._common._artists import (
    ROW_INCHES,
    Texts,
    add_collection,
    add_line,
    bare_axes,
    drawn,
    width_in_inches,
)
from eal_widgets.plots._common._heat_map import HeatMap, HeatMapView, Scale
from eal_widgets.plots._common._names import label, longest_line
from eal_widgets.plots._common._numbers import number
from eal_widgets.plots._common._shown import Show, Shown, check_table, choose_among
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    INK,
    OTHER,
    Colors,
    axes_or_new,
    table_colors,
)

# So many rows fit under the heat map of sizes, on a laptop's screen.
MAX_PUSHES = 12
# A longer name would crowd the columns of the grid.
_MAX_CHARACTERS_IN_A_GENE = 16
_GRID_LABEL = "Gene to flip:  ▲ on,  ▽ off"
_SIZES_TITLE = "Fewest genes to flip"


def plot_pushes(table: pd.DataFrame, *, ax: Axes | None = None, show: int = MAX_PUSHES) -> Axes:
    """Draw the first ``show`` pushes of :func:`find_pushes`: each joins genes to flip together.

    Pushes of one gene each are drawn as a list. A push that works at several phases of a cycle
    is drawn once, with those phases. Under asynchronous update each gives the share of cells for
    which it works.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`find_pushes`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int, default 12
        The most pushes to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> ax = eal.plot_pushes(eal.find_pushes(basins, "Mesenchymal", "Epithelial"))
    >>> [tick.get_text() for tick in ax.get_xticklabels()]
    ['Snai2', 'ESE2', 'NFkB']
    >>> plt.close()
    """
    check_table(table, ("from", "to", "phase", "push"), "eal.find_pushes(basins, start, target)")
    pushes = distinct_pushes(table)
    rows = min(check_count(show, "show"), len(pushes))
    return drawn(PushesView(axes_or_new(ax, (7.2, pushes_height(rows)))), pushes, rows)


def pushes_height(rows: int) -> float:
    """The figure's height in inches."""
    return 1.45 + ROW_INCHES * max(rows, 1)


class _Points(NamedTuple):
    """Where the mark of each flip goes."""

    x: Indices
    y: Indices


class PushesView:
    """A row of marks for each push, or a list if each push flips only one gene."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._subtitle = bare_axes(ax, "Pushes", xlabel=_GRID_LABEL, grid=True)
        self._names = Texts(ax, (10, 0), va="center_baseline", fontsize=FONT_SIZE + 1.5)
        self._links = add_collection(ax, LineCollection([], colors=OTHER, linewidths=2))
        shapes = (("switch off", "v", "white"), ("switch on", "^", INK))
        style = {"linestyle": "", "markersize": 10, "markeredgecolor": INK, "zorder": 3}
        self._marks: list[Line2D] = [
            add_line(ax, label=text, marker=marker, markerfacecolor=fill, **style)
            for text, marker, fill in shapes
        ]

    def update(self, table: pd.DataFrame, rows: int, name: Callable[[str], str] = str) -> None:
        """``table`` comes from :func:`distinct_pushes`, and ``name`` gives a gene's name."""
        pushes = [setting_of(record) for record in table.head(rows).to_dict("records")]
        notes = _notes(table, len(pushes))

        def gene_label(gene: str) -> str:
            return label(name(gene), _MAX_CHARACTERS_IN_A_GENE)

        if len(pushes) > 1 and all(len(push) == 1 for push in pushes):
            points = self._lay_out_list(pushes, gene_label, notes)
        else:
            points = self._lay_out_grid(pushes, gene_label, notes)
        values = np.array([value for push in pushes for value in push.values()])
        for value, marks in enumerate(self._marks):
            marks.set_data(points.x[values == value], points.y[values == value])
        self._subtitle.set_text(_describe(table, len(pushes)))

    def _lay_out_list(
        self, pushes: list[dict[str, Any]], gene_label: Callable[[str], str], notes: list[str]
    ) -> _Points:
        texts = []
        for push, note in zip(pushes, notes, strict=True):
            [(gene, is_on)] = push.items()
            texts.append(f"{gene_label(gene)} {'on' if is_on else 'off'}{note}")
        letters_across = 10.5 * width_in_inches(self.ax)
        columns_that_fit = max(1, int(letters_across / (longest_line(texts) + 6)))
        # A short list reads better down one column than across one row.
        down = max(ceil(len(texts) / columns_that_fit), min(len(texts), 4))
        x, y = np.divmod(np.arange(len(texts)), down)
        columns = x.max() + 1

        self._names.write(np.column_stack([x, y]), texts)
        self._links.set_segments([])
        self.ax.set(
            xticks=[],
            yticks=[],
            xlim=(-0.03 * columns, columns),
            ylim=(max(down, 5) - 0.4, -0.6),
            xlabel="Each push flips one gene",
        )
        return _Points(x, y)

    def _lay_out_grid(
        self, pushes: list[dict[str, Any]], gene_label: Callable[[str], str], notes: list[str]
    ) -> _Points:
        ax = self.ax
        genes = list(dict.fromkeys(gene for push in pushes for gene in push))
        names = [gene_label(gene) for gene in genes]
        rows = [f"Push {number}{note}" for number, note in enumerate(notes, start=1)]
        columns = max(len(genes), 1)

        letters_across = 12 * width_in_inches(ax) - longest_line(rows)
        slant: dict[str, Any] = {"rotation": 0, "ha": "center"}
        if columns * (longest_line(names) + 2) > letters_across:
            slant = {"rotation": 40, "ha": "right"}
        ax.set_xticks(range(len(genes)), names, rotation_mode="anchor", **slant)
        ax.set_yticks(range(len(pushes)), rows)
        ax.set(xlim=(-0.5, columns - 0.5), ylim=(max(len(pushes), 1) - 0.4, -0.6))
        ax.set_xlabel(_GRID_LABEL)
        self._names.write([], [])

        x: list[int] = []
        y: list[int] = []
        links = []
        for row, push in enumerate(pushes):
            places = [genes.index(gene) for gene in push]
            x += places
            y += [row] * len(places)
            links.append([(min(places), row), (max(places), row)])
        self._links.set_segments(links)
        return _Points(np.array(x, int), np.array(y, int))


def distinct_pushes(table: pd.DataFrame) -> pd.DataFrame:
    """One row for a push that works at several phases, with the list of them as ``phases``."""
    keys = ["from", "to", "push"]
    phases = table.groupby(keys, sort=False)["phase"].agg(list)
    return table.drop_duplicates(keys).assign(phases=list(phases))


def phases_in_words(phases: Sequence[int]) -> str:
    """As in "phase 2" or "phases 0–3, 5"."""
    runs = np.split(np.array(phases), np.flatnonzero(np.diff(phases) != 1) + 1)
    parts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    noun = "phases" if len(phases) > 1 else "phase"
    return f"{noun} {listing(parts, 3)}"


def _notes(pushes: pd.DataFrame, rows: int) -> list[str]:
    """For each push, the attractors if they differ between the rows, and any phases or chance."""
    varying_ends = [end for end in ("from", "to") if pushes[end].nunique() > 1]
    has_chances = "probability" in pushes
    has_phases = any(phases != [0] for phases in pushes["phases"])
    notes = []
    for push in pushes.head(rows).to_dict("records"):
        note = "".join(f" {end} {label(push[end])}" for end in varying_ends)
        if has_chances:
            note += f": works for {_chance_in_words(push)}"
        elif has_phases:
            note += f" at {phases_in_words(push['phases'])}"
        notes.append(note)
    return notes


def _chance_in_words(push: Mapping[str, Any]) -> str:
    chance = percent(push["probability"])
    is_estimate = "low" in push
    return f"≈ {chance}" if is_estimate else chance


def _describe(table: pd.DataFrame, rows: int) -> str:
    if table.empty:
        return "None was found"
    text = f"From {_attractors_in(table['from'])} to {_attractors_in(table['to'])}"
    if rows < len(table):
        text += f" · {rows} of {len(table):,} shown"
    return text


def _attractors_in(column: pd.Series) -> str:
    names = column.unique()
    return label(names[0], 40) if len(names) == 1 else f"{len(names)} attractors"


def plot_push_sizes(
    sizes: pd.DataFrame,
    *,
    ax: Axes | None = None,
    show: Show = MAX_SHOWN,
    colors: Colors | None = None,
) -> Axes:
    """Draw :func:`push_sizes` as a heat map, with rows "from" and columns "to".

    Parameters
    ----------
    sizes : pandas.DataFrame
        From :func:`push_sizes`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int or list of str, default 12
        How many of the largest basins to draw, or their names.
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
    >>> sizes = eal.push_sizes(eal.find_basins(eal.examples.cancer()))
    >>> ax = eal.plot_push_sizes(sizes)
    >>> ax.get_title("left")
    'Fewest genes to flip'
    >>> plt.close()
    """
    table = read_sizes(sizes, show, colors)
    size = (6.4, 3.6) if len(table.shown.names) <= 5 else (8.0, 5.0)
    return drawn(HeatMapView(axes_or_new(ax, size), table.title), table)


class SizesView(HeatMapView):
    """The heat map, with a frame around the cell whose pushes are shown."""

    def __init__(self, ax: Axes) -> None:
        super().__init__(ax, _SIZES_TITLE)
        self._frame = add_line(ax, color=INK, linewidth=2, zorder=3, clip_on=False)
        self._frame.set_path_effects([withStroke(linewidth=5, foreground="white")])

    def frame(self, row: int, column: int) -> None:
        corners = np.array([(-1, 1, 1, -1, -1, 1), (-1, -1, 1, 1, -1, -1)]) / 2
        self._frame.set_data(column + corners[0], row + corners[1])


def read_sizes(sizes: pd.DataFrame, show: Show, colors: Colors | None) -> HeatMap:
    """Check a table of push sizes, and make it ready to draw."""
    remedy = "Pass eal.push_sizes(basins)."
    check_type(sizes, pd.DataFrame, remedy)
    if sizes.empty or list(sizes.index) != list(sizes.columns):
        raise EALError(
            "The table must have the same attractors as rows and columns.", Remedy(remedy)
        )
    known = list(sizes.index)
    names = choose_among(known, show)
    positions = sizes.index.get_indexer(names)
    fills = table_colors(sizes, known, colors)
    shown = Shown(names, positions, tuple(fills[at] for at in positions), len(known))
    values = shown.part(sizes).astype(float)
    np.fill_diagonal(values, np.nan)
    texts = ["" if np.isnan(value) else number(value) for value in values.ravel()]
    most = int(values[np.isfinite(values)].max(initial=2))
    stride = ceil(most / 8)  # The colour bar has room for about eight ticks.
    ticks = tuple(map(float, range(0, most + stride, stride)))
    scale = Scale(_TIME, Normalize(0, ticks[-1]), ticks, "Genes")
    subtitle = "To move each attractor into each other basin"
    update = update_named(sizes.attrs.get("update", DEFAULT_UPDATE.name))
    if not update.has_one_future:
        subtitle = "For any chance, however small, to reach the other attractor"
    if len(names) < len(known):
        subtitle += f" · {len(names)} of {len(known):,} shown"
    return HeatMap(_SIZES_TITLE, subtitle, shown, values, texts, [], scale, frozenset())
