"""The dominant paths of a transition, and its committors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.transforms import Affine2D

from eal_widgets._support.checks import check_count, check_type
from eal_widgets._support.words import percent
from eal_widgets.analysis import Routes
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.plots._common._artists import (
    BeforeDraw,
    Texts,
    add_collection,
    add_note,
    bare_axes,
    drawn,
    size_in_points,
)
from eal_widgets.plots._common._bars import Bars, BarsView
from eal_widgets.plots._common._names import extra_inches, longest_line, name_lines
from eal_widgets.plots._common._numbers import Written, written_share
from eal_widgets.plots._common._shown import Show, Shown, describe, write_heading
from eal_widgets.plots._common._style import (
    FAINT,
    FONT_SIZE,
    INK,
    MUTED,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
)

MAX_PATHS = 6
_LEAST_ROWS, _LEAST_SHARE = 3, 1e-4
_TITLE = "Main routes"
_TRACK = "#c3cad4"
_LEAN = 0.06  # In columns for each stop. A route leans, so that a step back up is seen.
_HEAD = np.array([0.6, -0.45 + 0.45j, -0.25, -0.45 - 0.45j])
_DIGIT_WIDTH = 0.72  # In font sizes, with air.


@dataclass(frozen=True)
class Tracks:
    """Paths that are ready to draw, largest share first."""

    subtitle: str
    stops: Bars  # The rows, with their committors.
    paths: list[list[int]]  # The rows that each passes.
    shares: list[float]
    words: list[Written]


def plot_routes(
    routes: Routes, *, ax: Axes | None = None, show: int = MAX_PATHS, colors: Colors | None = None
) -> Axes:
    """Draw the ``show`` dominant paths side by side, as thick as their share of the flux.

    Each runs from the source at the top to the target at the bottom, with a dot at each attractor
    that it visits. The shares of an estimated chain come with their 95% intervals.

    Parameters
    ----------
    routes : Routes
        From :func:`routes`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int, default 6
        The most paths to draw.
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
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> ax = eal.plot_routes(eal.routes(chain, "Epithelial", "Mesenchymal"))
    >>> "52.1%" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    tracks = read_tracks(routes, show, colors)
    names = tracks.stops.names
    size = 2.2 + 0.85 * max(len(tracks.paths), 3) + extra_inches(names), 2.4 + 0.3 * len(names)
    return drawn(RoutesView(axes_or_new(ax, size)), tracks)


def plot_committors(
    routes: Routes, *, ax: Axes | None = None, show: Show = MAX_SHOWN, colors: Colors | None = None
) -> Axes:
    """Draw each attractor's chance to reach the target before the source: its forward committor.

    Parameters
    ----------
    routes : Routes
        From :func:`routes`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int or list of str, default 12
        Names, or how many to draw: the ends, and then those with most flux through them.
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
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> ax = eal.plot_committors(eal.routes(chain, "Epithelial", "Mesenchymal"))
    >>> [name.get_text() for name in ax.get_yticklabels()]
    ['Epithelial', 'Senescent', 'Mesenchymal']
    >>> plt.close()
    """
    bars = read_committors(routes, show, colors)
    return drawn(
        committors_view(
            axes_or_new(ax, (5 + extra_inches(bars.names), 1.8 + 0.26 * len(bars.names)))
        ),
        bars,
    )


def read_tracks(routes: Routes, show: int, colors: Colors | None, rows: int = 0) -> Tracks:
    """With ``rows``, there are that many, and paths that would need more or carry nothing go."""
    _check_routes(routes)
    table = routes.paths().head(check_count(show, "show"))
    paths = table["path"].tolist()
    shares = table["share"].tolist()
    while rows and paths[1:] and (len(set().union(*paths)) > rows or shares[-1] < _LEAST_SHARE):
        del paths[-1], shares[-1]
    names = dict.fromkeys(name for path in paths for name in path)
    spare = [name for name in _busiest(routes, rows) if name not in names] if rows else []
    stops = read_committors(routes, [*names, *spare[: max(rows - len(names), 0)]], colors)
    ends = [table[end].tolist() if end in table else shares for end in ("low", "high")]
    return Tracks(
        stops.subtitle if rows else describe(routes.chain),
        stops,
        [list(map(stops.names.index, path)) for path in paths],
        shares,
        list(map(written_share, shares, *ends)),
    )


def _busiest(routes: Routes, count: int) -> list[str]:
    """The ends, and then the attractors with most flux through them."""
    names = routes.chain.names
    if len(names) <= count:
        return list(names)
    through = routes.net_flux().sum().round(9)
    through[[routes.source[0], routes.target[0]]] = np.inf
    return list(through.nlargest(count).index)


def read_committors(routes: Routes, show: Show, colors: Colors | None) -> Bars:
    _check_routes(routes)
    names = _busiest(routes, check_count(show, "show")) if isinstance(show, int) else show
    shown, table = Shown.of(routes.chain, names, colors), routes.committors()
    values = table["forward"].to_numpy()[shown.positions]
    ends = np.isin(shown.names, routes.target) * 1 - np.isin(shown.names, routes.source)
    order = np.lexsort([values.round(9), ends])
    intervals = None
    if "low" in table:
        intervals = table[["low", "high"]].to_numpy()[shown.positions[order]]
    bounds = np.c_[values, values][order] if intervals is None else intervals
    texts = [
        {-1: "start", 1: "target"}.get(ends[at]) or written_share(values[at], *span).value
        for at, span in zip(order, bounds, strict=True)
    ]
    rows, fills = ([column[at] for at in order] for column in (shown.names, shown.colors))
    return Bars(describe(routes.chain, shown), rows, values[order], fills, texts, intervals)


def committors_view(ax: Axes) -> BarsView:
    return BarsView(ax, "Chance to arrive", "before falling back\nto the start", shares=True)


def _check_routes(routes: object) -> None:
    check_type(routes, Routes, "Pass eal.routes(chain, source, target).")


class RoutesView:
    """A row for each attractor and a column for each route, so that a name is written once."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._subtitle = bare_axes(ax, _TITLE)
        self._rules = add_collection(ax, LineCollection([], colors=FAINT, lw=0.8, zorder=0))
        self._lines = add_collection(ax, LineCollection([], colors=_TRACK, zorder=1))
        heads = PolyCollection([], [90], offsets=[(0, 0)], fc=MUTED, lw=0, zorder=2)
        self._heads = add_collection(ax, heads)
        self._heads.set(offset_transform=ax.transData, transform=Affine2D())
        self._stops = ax.scatter([], [], edgecolors="white", linewidths=1.4, zorder=3)
        under: dict[str, Any] = {"xycoords": ax.get_xaxis_transform(), "ha": "center"}
        self._shares = Texts(ax, (0, -13), fontweight="bold", **under)
        self._intervals = Texts(ax, (0, -24), color=MUTED, **under)
        self._rest = add_note(ax, (0.5, 0), (0, -30), ha="center", va="top", in_layout=False)
        add_note(ax, (0, 0), (0, -30), va="top").set_text(" ")  # Holds those three lines open.
        self._steps = np.empty((0, 2))
        self.structure: tuple[str, ...] = ()  # What the margins depend on.
        self._rows: list[str] = []
        BeforeDraw(ax, self._fit)

    def update(self, tracks: Tracks) -> None:
        ax, count, columns = self.ax, len(tracks.stops.names), len(tracks.paths)
        write_heading(self._subtitle, _TITLE, tracks.subtitle)
        if (rows := [name_lines(name, count) for name in tracks.stops.names]) != self._rows:
            self._rows, self.structure = rows, tuple(sorted(rows))
            size = FONT_SIZE + 1 if count <= 4 else FONT_SIZE if count <= 8 else FONT_SIZE - 1
            ax.set_yticks(range(count), rows, size=size, color=INK)
            self._rules.set_segments([[(-1, row), (99, row)] for row in range(count)])
        ax.set(xlim=(-0.5, columns - 0.5), ylim=(max(count, _LEAST_ROWS) - 0.5, -0.6))
        lines = [
            np.column_stack(
                [column + _LEAN * min(len(path), 6) * np.linspace(-1, 1, len(path)), path]
            )
            for column, path in enumerate(tracks.paths)
        ]
        widths = 1.2 + 10 * np.array(tracks.shares) / max(tracks.shares)
        self._lines.set(segments=lines, linewidth=widths)
        self._steps = np.concatenate([np.diff(line, axis=0) for line in lines])
        # Between two rows, so that no arrowhead is taken for a stop.
        crossed = np.abs(self._steps[:, 1:])
        back = self._steps * ((crossed - 1) // 2 + 0.5) / crossed
        self._heads.set_offsets(np.concatenate([line[1:] for line in lines]) - back)
        self._stops.set_offsets(np.concatenate(lines))
        self._stops.set_facecolor([tracks.stops.colors[row] for p in tracks.paths for row in p])
        feet = [(column, 0) for column in range(columns)]
        self._shares.write(feet, [words.value for words in tracks.words])
        self._intervals.write(feet, [words.span for words in tracks.words])
        rest = 1 - sum(tracks.shares)
        others = f" (other routes: {percent(rest)})" * (rest > 1e-9)
        self._rest.set_text(f"Share of the transitions{others}")

    def _fit(self) -> None:
        if not self._rows:
            return
        width, height = size_in_points(self.ax)
        column, pitch = width / len(self._shares), height / max(len(self._rows), _LEAST_ROWS)
        self._stops.set_sizes([min(17, 0.8 * pitch) ** 2])
        turned = np.exp(1j * np.angle(self._steps @ (column, -1j * pitch)))[:, None] * _HEAD
        self._heads.set_verts(list(np.stack([turned.real, turned.imag], axis=-1)))
        self._heads.set_sizes([min(10, 0.4 * pitch) ** 2])
        for texts, largest in ((self._shares, FONT_SIZE + 2), (self._intervals, SMALL_FONT_SIZE)):
            letters = longest_line(text.get_text() for text in texts) + (texts is self._shares)
            for text in texts:
                text.set_fontsize(
                    int(min(largest, column / _DIGIT_WIDTH / max(letters, 1)) * 2) / 2
                )
