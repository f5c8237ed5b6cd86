"""Pushes as a grid of genes to flip, and their sizes as a heat map."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from eal_widgets._support.checks import check_count, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing, percent
from eal_widgets.analysis import setting_of
from eal_widgets.chains import MAX_SHOWN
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

MAX_PUSHES = 12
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


class PushesView:
    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._subtitle = bare_axes(ax, "Pushes", xlabel="Gene to flip:  ▲ on,  ▽ off", grid=True)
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
        flips = [(label(name(gene), 16), on) for push in pushes for gene, on in push.items()]
        listed, notes = 1 < len(pushes) == len(flips), _notes(table, len(pushes))
        x, y = self._list(flips, notes) if listed else self._grid(pushes, name, notes)
        values = np.array([on for _, on in flips])
        for value, marks in enumerate(self._marks):
            marks.set_data(x[values == value], y[values == value])
        ends = [] if listed else [x[y == row] for row in range(len(pushes))]
        self._links.set_segments([[(min(e), row), (max(e), row)] for row, e in enumerate(ends)])
        self.ax.set_xlabel("Each push flips one gene" if listed else "Gene to flip:  ▲ on,  ▽ off")
        self._subtitle.set_text(_describe(table, len(pushes)))

    def _list(self, flips: list[tuple[str, int | None]], notes: list[str]) -> tuple[Any, Any]:
        pairs = zip(flips, notes, strict=True)
        texts = [f"{gene} {'on' if on else 'off'}{note}" for (gene, on), note in pairs]
        fitting = max(1, int(10.5 * width_in_inches(self.ax) / (max(map(len, texts)) + 6)))
        down = max(-(-len(texts) // fitting), min(len(texts), 4))
        x, y = np.divmod(np.arange(len(texts)), down)
        self._names.write(np.c_[x, y], texts)
        self.ax.set(
            xticks=[],
            yticks=[],
            xlim=(-0.03 * (x.max() + 1), x.max() + 1),
            ylim=(max(down, 5) - 0.4, -0.6),
        )
        return x, y

    def _grid(
        self, pushes: list[dict[str, Any]], name: Callable[[str], str], notes: list[str]
    ) -> tuple[Any, Any]:
        ax, genes = self.ax, list(dict.fromkeys(gene for push in pushes for gene in push))
        points = [(genes.index(gene), row) for row, push in enumerate(pushes) for gene in push]
        names, columns = [label(name(gene), 16) for gene in genes], max(len(genes), 1)
        rows = [f"Push {number}{note}" for number, note in enumerate(notes, start=1)]
        letters = 12 * width_in_inches(ax) - longest_line(rows)
        slanted = columns * (longest_line(names) + 2) > letters
        slant: dict[str, Any] = {"rotation": 40 * slanted, "ha": "right" if slanted else "center"}
        ax.set_xticks(range(len(genes)), names, rotation_mode="anchor", **slant)
        ax.set_yticks(range(len(pushes)), rows)
        ax.set(xlim=(-0.5, columns - 0.5), ylim=(max(len(pushes), 1) - 0.4, -0.6))
        self._names.write([], [])
        x, y = np.array(points, int).reshape(-1, 2).T
        return x, y


def distinct_pushes(table: pd.DataFrame) -> pd.DataFrame:
    """One row for a push that works at several phases, with the list of them as ``phases``."""
    keys = ["from", "to", "push"]
    phases = table.groupby(keys, sort=False)["phase"].agg(list)
    return table.drop_duplicates(keys).assign(phases=list(phases))


def phases_in_words(phases: Sequence[int]) -> str:
    """As in "phase 2" or "phases 0–3, 5"."""
    runs = np.split(np.array(phases), np.flatnonzero(np.diff(phases) != 1) + 1)
    parts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"phase{'s' * (len(phases) > 1)} {listing(parts, 3)}"


def _notes(pushes: pd.DataFrame, rows: int) -> list[str]:
    """For each push, the attractors if they differ between the rows, and any phases."""
    ends = [end for end in ("from", "to") if pushes[end].nunique() > 1]
    cycling = "probability" not in pushes and any(phases != [0] for phases in pushes["phases"])
    return [
        "".join(f" {end} {label(push[end])}" for end in ends)
        + f" at {phases_in_words(push['phases'])}" * cycling
        + _chance_words(push)
        for push in pushes.head(rows).to_dict("records")
    ]


def _chance_words(push: Mapping[str, Any]) -> str:
    if "probability" not in push:
        return ""
    return f": works for {'≈ ' * ('low' in push)}{percent(push['probability'])}"


def _describe(table: pd.DataFrame, rows: int) -> str:
    if table.empty:
        return "None was found"
    ends = (table[end].unique() for end in ("from", "to"))
    start, target = (label(n[0], 40) if len(n) == 1 else f"{len(n)} attractors" for n in ends)
    left_out = f" · {rows} of {len(table):,} shown" if rows < len(table) else ""
    return f"From {start} to {target}{left_out}"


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
    stride = -(-most // 8)
    ticks = tuple(map(float, range(0, most + stride, stride)))
    scale = Scale(_TIME, Normalize(0, ticks[-1]), ticks, "Genes")
    subtitle = "To move each attractor into each other basin"
    if sizes.attrs.get("update") == "asynchronous":
        subtitle = "For any chance, however small, to reach the other attractor"
    if len(names) < len(known):
        subtitle += f" · {len(names)} of {len(known):,} shown"
    return HeatMap(_SIZES_TITLE, subtitle, shown, values, texts, [], scale, frozenset())
