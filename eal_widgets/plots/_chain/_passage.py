"""Figures of one passage from a source to a target: its routes, committors and drivers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.transforms import Affine2D

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_count, check_type
from eal_widgets._support.words import percent
from eal_widgets.analysis import Routes, Study, noise_drivers, short_name
from eal_widgets.chains import MAX_SHOWN, AttractorChain, StateChain
from eal_widgets.dynamics import Attractor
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
from eal_widgets.plots._common._names import extra_inches, label, longest_line, name_lines
from eal_widgets.plots._common._numbers import Written, noise_words, number, written_share
from eal_widgets.plots._common._shown import Show, Shown, certainty, describe, write_heading
from eal_widgets.plots._common._style import (
    FAINT,
    FONT_SIZE,
    INK,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
    colors_for,
)

# By default. More columns would leave no room for the share under each.
MAX_PATHS = 6
# By default. The genes after these seldom matter.
MAX_GENES = 15
# Fewer stops than this leave rows empty, or two would stand far apart.
_MIN_ROWS = 3
# A path that carries a smaller share would read "<0.01%".
_MIN_SHARE = 1e-4
_TITLE = "Main routes"
_TRACK = "#c3cad4"
_LEAN = 0.06  # In columns for each stop. A route leans, so that a step back up is seen.
# The corners of an arrowhead that points right. As complex numbers, a product turns them.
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
    width = 2.2 + 0.85 * max(len(tracks.paths), 3) + extra_inches(names)
    height = 2.4 + 0.3 * len(names)
    return drawn(RoutesView(axes_or_new(ax, (width, height))), tracks)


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
    size = (5 + extra_inches(bars.names), 1.8 + 0.26 * len(bars.names))
    return drawn(committors_view(axes_or_new(ax, size)), bars)


def plot_drivers(
    chain: AttractorChain | StateChain | Study,
    source: str | Attractor,
    target: str | Attractor,
    *,
    ax: Axes | None = None,
    show: int = MAX_GENES,
    colors: Colors | None = None,
) -> Axes:
    """Draw the ``sensitivity`` of :func:`noise_drivers` for the ``show`` genes that matter most.

    A gene whose noise hastens the passage has the target's colour, and one that delays it is grey.

    Parameters
    ----------
    chain : AttractorChain, StateChain or Study
        From :func:`attractor_chain` or :func:`state_chain`. A study gives its own ``chain``.
    source : str or Attractor
        Where the passage starts.
    target : str or Attractor
        Where it ends.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int, default 15
        The most genes to draw.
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
    >>> ax = eal.plot_drivers(chain, "Epithelial", "Mesenchymal")
    >>> ax.get_yticklabels()[0].get_text()
    'ESE2'
    >>> plt.close()
    """
    show = check_count(show, "show")
    if isinstance(chain, Study):
        chain = chain.chain
    table = noise_drivers(chain, source, target)
    bars = read_drivers(table, chain, _name(source), _name(target), show=show, colors=colors)
    size = (6.4, 1.8 + 0.24 * len(bars.names))
    return drawn(drivers_view(axes_or_new(ax, size)), bars)


def read_tracks(routes: Routes, show: int, colors: Colors | None, rows: int = 0) -> Tracks:
    """Do all the computing for the figure of the routes.

    With ``rows``, there are that many. Paths that would need more, or carry nothing, are left out.
    """
    _check_routes(routes)
    table = routes.paths().head(check_count(show, "show"))
    if rows:
        table = table.head(_paths_that_fit(table, rows))
    paths = table["path"].tolist()
    shares = table["share"].tolist()
    names = list(dict.fromkeys(name for path in paths for name in path))
    if len(names) < rows:
        spare = [name for name in _busiest(routes, rows) if name not in names]
        names += spare[: rows - len(names)]
    stops = read_committors(routes, names, colors)
    # An exact share is its own interval.
    lows = table["low"].tolist() if "low" in table else shares
    highs = table["high"].tolist() if "high" in table else shares
    return Tracks(
        subtitle=stops.subtitle if rows else describe(routes.chain),
        stops=stops,
        paths=[[stops.names.index(name) for name in path] for path in paths],
        shares=shares,
        words=list(map(written_share, shares, lows, highs)),
    )


def _paths_that_fit(table: pd.DataFrame, rows: int) -> int:
    """How many of the first paths fit so many rows and carry something. It is at least one."""
    paths = table["path"].tolist()
    for count in range(len(paths), 1, -1):
        stops = set().union(*paths[:count])
        if len(stops) <= rows and table["share"].iloc[count - 1] >= _MIN_SHARE:
            return count
    return 1


def _busiest(routes: Routes, count: int) -> list[str]:
    """The ends, and then the attractors with most flux through them."""
    names = routes.chain.names
    if len(names) <= count:
        return list(names)
    # Rounded, so that rounding noise does not choose among equals.
    through = routes.net_flux().sum().round(9)
    through[[routes.source[0], routes.target[0]]] = np.inf
    return list(through.nlargest(count).index)


def read_committors(routes: Routes, show: Show, colors: Colors | None) -> Bars:
    """A bar for each shown attractor: the source first, then by committor, and the target last."""
    _check_routes(routes)
    if isinstance(show, int):
        show = _busiest(routes, check_count(show, "show"))
    shown = Shown.of(routes.chain, show, colors)
    table = routes.committors().iloc[shown.positions]
    values = table["forward"].to_numpy()
    is_source = np.isin(shown.names, routes.source)
    is_target = np.isin(shown.names, routes.target)
    order = np.lexsort([values.round(9), ~is_source, is_target])
    is_estimate = "low" in table
    bounds = table[["low", "high"] if is_estimate else ["forward", "forward"]].to_numpy()
    texts = []
    for at in order:
        if is_source[at]:
            texts.append("start")
        elif is_target[at]:
            texts.append("target")
        else:
            low, high = bounds[at]
            texts.append(written_share(values[at], low, high).value)
    return Bars(
        subtitle=describe(routes.chain, shown),
        names=[shown.names[at] for at in order],
        values=values[order],
        colors=[shown.colors[at] for at in order],
        texts=texts,
        intervals=bounds[order] if is_estimate else None,
    )


def read_drivers(
    table: pd.DataFrame,
    chain: AttractorChain | StateChain,
    source: str,
    target: str,
    *,
    show: int,
    colors: Colors | None,
) -> Bars:
    """A bar for each of the ``show`` genes that matter most in a table from ``noise_drivers``."""
    sensitivities = table["sensitivity"]
    strongest = sensitivities.abs().nlargest(show).index
    values = sensitivities[sensitivities.index.isin(strongest)]
    parts = [f"{label(source)} → {label(target)}", noise_words(chain.noise).lower()]
    if isinstance(chain, AttractorChain):
        parts += [words for words in certainty(chain) if words != "exact"]
    if len(values) < len(table):
        parts.append(f"{len(values)} of {len(table)} genes shown")
    (hastens,) = colors_for([target], chain.basins, colors)
    if hastens == OTHER:  # A pool of attractors is grey itself, like the genes that delay.
        hastens = INK
    return Bars(
        subtitle=" · ".join(parts),
        names=[short_name(chain.basins.network, gene) for gene in values.index],
        values=values.to_numpy(),
        colors=[OTHER if value < 0 else hastens for value in values],
        texts=[_sensitivity_text(value) for value in values],
    )


def _sensitivity_text(value: float) -> str:
    if 0 < abs(value) < 0.001:
        return "≈ 0"
    return number(value, 2 if abs(value) >= 0.01 else 1)


def committors_view(ax: Axes) -> BarsView:
    """Empty axes for the bars of ``read_committors``."""
    return BarsView(ax, "Chance to arrive", "before falling back\nto the start", shares=True)


def drivers_view(ax: Axes) -> BarsView:
    """Empty axes for the bars of ``read_drivers``."""
    xlabel = "Percent faster passage for 1% more noise in this gene alone"
    return BarsView(ax, "Whose noise drives the transition?", xlabel, shares=False)


def _check_routes(routes: object) -> None:
    check_type(routes, Routes, "Pass eal.routes(chain, source, target).")


def _name(end: str | Attractor) -> str:
    return end.name if isinstance(end, Attractor) else end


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
        write_heading(self._subtitle, _TITLE, tracks.subtitle)
        self._name_rows(tracks.stops.names)
        rows = max(len(self._rows), _MIN_ROWS)
        self.ax.set(xlim=(-0.5, len(tracks.paths) - 0.5), ylim=(rows - 0.5, -0.6))
        self._draw_paths(tracks)
        self._write_shares(tracks)

    def _name_rows(self, names: Sequence[str]) -> None:
        count = len(names)
        rows = [name_lines(name, count) for name in names]
        if rows == self._rows:
            return
        self._rows = rows
        self.structure = tuple(sorted(rows))
        if count <= 4:
            size = FONT_SIZE + 1
        elif count <= 8:
            size = FONT_SIZE
        else:
            size = FONT_SIZE - 1
        self.ax.set_yticks(range(count), rows, size=size, color=INK)
        self._rules.set_segments([[(-1, row), (99, row)] for row in range(count)])

    def _draw_paths(self, tracks: Tracks) -> None:
        lines = [_leaning_line(column, path) for column, path in enumerate(tracks.paths)]
        widths = 1.2 + 10 * np.array(tracks.shares) / max(tracks.shares)
        self._lines.set(segments=lines, linewidth=widths)
        self._steps = np.concatenate([np.diff(line, axis=0) for line in lines])
        # An arrowhead stands between two rows, so that it is not taken for a stop.
        crossed = np.abs(self._steps[:, 1:])
        back = self._steps * ((crossed - 1) // 2 + 0.5) / crossed
        arrivals = np.concatenate([line[1:] for line in lines])
        self._heads.set_offsets(arrivals - back)
        self._stops.set_offsets(np.concatenate(lines))
        colors = tracks.stops.colors
        self._stops.set_facecolor([colors[row] for path in tracks.paths for row in path])

    def _write_shares(self, tracks: Tracks) -> None:
        feet = [(column, 0) for column in range(len(tracks.paths))]
        self._shares.write(feet, [words.value for words in tracks.words])
        self._intervals.write(feet, [words.span for words in tracks.words])
        caption = "Share of the transitions"
        rest = 1 - sum(tracks.shares)
        if rest > 1e-9:
            caption += f" (other routes: {percent(rest)})"
        self._rest.set_text(caption)

    def _fit(self) -> None:
        """Size the dots, arrowheads and numbers for the room that the axes have at last."""
        if not self._rows:
            return
        width, height = size_in_points(self.ax)
        column = width / len(self._shares)
        pitch = height / max(len(self._rows), _MIN_ROWS)
        self._stops.set_sizes([min(17, 0.8 * pitch) ** 2])
        angles = np.angle(self._steps @ (column, -1j * pitch))
        turned = np.exp(1j * angles)[:, None] * _HEAD
        self._heads.set_verts(list(np.stack([turned.real, turned.imag], axis=-1)))
        self._heads.set_sizes([min(10, 0.4 * pitch) ** 2])
        # Bold digits are wider, by about a letter in a number.
        _fit_font(self._shares, column, FONT_SIZE + 2, spare_letters=1)
        _fit_font(self._intervals, column, SMALL_FONT_SIZE, spare_letters=0)


def _leaning_line(column: int, path: list[int]) -> Floats:
    """The points of a path that passes these rows."""
    lean = _LEAN * min(len(path), 6)
    return np.column_stack([column + lean * np.linspace(-1, 1, len(path)), path])


def _fit_font(texts: Texts, width: float, largest: float, spare_letters: int) -> None:
    """Give all the texts the largest size, in half points, at which each fits ``width``."""
    letters = longest_line(text.get_text() for text in texts) + spare_letters
    size = min(largest, width / _DIGIT_WIDTH / max(letters, 1))
    for text in texts:
        text.set_fontsize(int(size * 2) / 2)
