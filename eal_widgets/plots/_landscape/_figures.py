"""The figures of a landscape: its surface, its contour map, and one cell's way over it."""

import textwrap
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import MaxNLocator

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import part_of
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis import Landscape, Study
from eal_widgets.dynamics import StateLike
from eal_widgets.plots._common._artists import add_note, drawn
from eal_widgets.plots._common._names import extra_inches
from eal_widgets.plots._common._style import (
    OTHER,
    Colors,
    axes_or_new,
    colors_for,
    set_title,
    style_axes,
)
from eal_widgets.plots._landscape._camera import read_zoom, read_zoom_centre
from eal_widgets.plots._landscape._marks import PATH_COLOR
from eal_widgets.plots._landscape._terrain import Limits, Terrain, height_limits
from eal_widgets.plots._landscape._views import ContourView, LandscapeView, SurfaceView
from eal_widgets.plots._landscape._wording import HEIGHT_LABEL, cautions, title

_REMEDY = "Pass eal.landscape(states), or a study."
# The width of the scale of height beside the block.
_SCALE_INCHES = 0.4
_CAPTION_LETTERS = 64


def plot_landscape(
    surface: Landscape | Study,
    *,
    ax: Axes | None = None,
    colors: Colors | None = None,
    limits: Limits | None = None,
    flows: bool = True,
    path: Iterable[StateLike] | None = None,
    caption: bool = True,
    zoom: float = 1.0,
    zoom_centre: Sequence[float] = (0.0, 0.0, 0.0),
) -> Axes:
    """The landscape as a surface (the paper's Fig. 7a), with each attractor at its exact U.

    The marks are those of :func:`plot_contour`.

    Parameters
    ----------
    surface : Landscape or Study
        From :func:`landscape`. A study gives its own ``landscape``.
    ax : matplotlib.axes.Axes, optional
        3-D axes. Turn them afterwards with ``ax.view_init(elev, azim)``.
    colors : dict, optional
        Colours by name, in place of those of :func:`attractor_colors`.
    limits : pair of float, optional
        The range of U on the scale. :func:`height_limits` gives one that landscapes can share.
    flows : bool, default True
        Whether to draw the arrows of ``surface.flows()``.
    path : list of states, optional
        States to join, as from ``basins.path`` or ``states.simulate``.
    caption : bool, default True
        Whether to say under the picture how to read it.
    zoom : float, default 1
        How many times the picture is enlarged, from 1 to 8.
    zoom_centre : three floats, default (0, 0, 0)
        The place that the zoom keeps still, as in :class:`LandscapeViewer`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> surface = eal.landscape(eal.state_chain(eal.find_basins(eal.examples.cancer())))
    >>> ax = eal.plot_landscape(surface)
    >>> plt.close()
    """
    surface = part_of(surface, Landscape, _REMEDY)
    terrain = _terrain(surface, limits)
    zoom, zoom_centre = read_zoom(zoom), read_zoom_centre(zoom_centre)
    ax = axes_or_new(ax, _inches(surface, 6.4), projection="3d")
    if ax.name != "3d":
        raise EALError(
            "The surface needs 3-D axes.",
            Remedy('use fig.add_subplot(projection="3d"), or plot_contour'),
        )
    view = SurfaceView(ax, _zoom_for(ax))
    _fill(view, terrain, colors, flows, path)
    view.magnify(zoom, zoom_centre)
    if caption:
        _add_caption(surface, ax, ax)
    return ax


def plot_contour(
    surface: Landscape | Study,
    *,
    ax: Axes | None = None,
    colors: Colors | None = None,
    limits: Limits | None = None,
    flows: bool = True,
    path: Iterable[StateLike] | None = None,
    caption: bool = True,
    zoom: float = 1.0,
    zoom_centre: Sequence[float] = (0.0, 0.0, 0.0),
) -> Axes:
    """The landscape as a contour map (the paper's Fig. 7b).

    Up to 12 wells are all labelled with their U. Of more, only the deepest are. A loop joins the
    states of a cycle. Arrows show the net rates: all of them for up to four wells, each labelled
    well's strongest for up to 200, and none beyond that. In the "barriers" layout a line follows
    each valley, with the arrow on its pass. A hollow well and a dotted valley are bounds.

    Parameters
    ----------
    surface : Landscape or Study
        From :func:`landscape`. A study gives its own ``landscape``.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    colors : dict, optional
        Colours by name, in place of those of :func:`attractor_colors`.
    limits : pair of float, optional
        The range of U on the scale. :func:`height_limits` gives one that landscapes can share.
    flows : bool, default True
        Whether to draw the arrows of ``surface.flows()``.
    path : list of states, optional
        States to join, as from ``basins.path`` or ``states.simulate``.
    caption : bool, default True
        Whether to say under the picture how to read it.
    zoom : float, default 1
        How many times the picture is enlarged, from 1 to 8.
    zoom_centre : three floats, default (0, 0, 0)
        The place that the zoom keeps still, as in :class:`LandscapeViewer`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> states = eal.state_chain(eal.find_basins(eal.examples.cancer()))
    >>> cell = states.simulate("Epithelial", steps=30, seed=0)
    >>> ax = eal.plot_contour(eal.landscape(states), path=cell)
    >>> ax.get_xlabel()
    'Layout axis 1'
    >>> plt.close()
    """
    surface = part_of(surface, Landscape, _REMEDY)
    terrain = _terrain(surface, limits)
    zoom, zoom_centre = read_zoom(zoom), read_zoom_centre(zoom_centre)
    ax = axes_or_new(ax, _inches(surface, 5.7))
    if ax.name != "rectilinear":
        raise EALError(
            "The contour map needs flat axes.", Remedy("use plt.subplots(), or plot_landscape")
        )
    view = ContourView(ax)
    _fill(view, terrain, colors, flows, path)
    view.magnify(zoom, zoom_centre)
    if caption:
        _add_caption(surface, ax, ax.xaxis.label)
    return ax


def plot_trajectory(
    surface: Landscape | Study,
    path: Iterable[StateLike],
    *,
    ax: Axes | None = None,
    colors: Colors | None = None,
) -> Axes:
    """The potential U of each state of a ``path``, in the colour of the basin that it is in.

    With "barriers" a state has the U of its well. On an estimated map of states the curve is the
    surface's height, since most states go unvisited.

    Parameters
    ----------
    surface : Landscape or Study
        From :func:`landscape`. A study gives its own ``landscape``.
    path : list of states
        As from :meth:`Basins.path` or :meth:`StateChain.simulate`.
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
    >>> states = eal.state_chain(eal.find_basins(eal.examples.cancer()))
    >>> cell = states.simulate("Epithelial", steps=100, seed=0)
    >>> ax = eal.plot_trajectory(eal.landscape(states), cell)
    >>> ax.get_xlabel()
    'Step'
    >>> plt.close()
    """
    surface = part_of(surface, Landscape, _REMEDY)
    located = surface.locate(path)
    if located.empty:
        raise EALError("The path has no states.", Remedy("get one from states.simulate(start)"))
    view = TrajectoryView(axes_or_new(ax, (6.4, 3.0)))
    return drawn(view, surface, located, colors)


def _inches(surface: Landscape, width: float) -> tuple[float, float]:
    """The size of a new figure. It is larger where many long names need the room."""
    height = 5.4
    names = list(surface.members)
    if len(names) > 5 and extra_inches(names[:20]) > 0:
        return width + 1.4, height + 1.4
    return width, height


def _zoom_for(ax: Axes) -> float:
    """Layout engines do not see the scale of height, so the block leaves room for it."""
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    width = room.width - 2 * _SCALE_INCHES * ax.figure.dpi
    return float(np.clip(1.13 * width / min(room.width, room.height), 0.5, 1.1))


def _terrain(surface: Landscape, limits: Any) -> Terrain:
    """The landscape on the scale that the user gave, or else on its own."""
    if limits is None:
        return Terrain(surface, height_limits(surface))
    pair = list(limits) if isinstance(limits, Iterable) else []
    two_numbers = len(pair) == 2 and all(isinstance(value, Real) for value in pair)
    if not two_numbers or not -np.inf < pair[0] < pair[1] < np.inf:
        raise EALError(f"limits must be a low and a high U, such as (0, 8), not {limits!r}.")
    return Terrain(surface, (float(pair[0]), float(pair[1])))


def _fill(
    view: LandscapeView,
    terrain: Terrain,
    colors: Colors | None,
    flows: bool,
    path: Iterable[StateLike] | None,
) -> None:
    view.update(terrain, colors=colors, flows=flows)
    heading = title(terrain.surface)
    if heading:  # Even without its caption, an estimate says so.
        set_title(view.ax, heading)
    if path is not None:
        view.marks.set_path(terrain.surface.locate(path))


def _add_caption(surface: Landscape, ax: Axes, above: Any) -> None:
    """Write the cautions under the artist ``above``."""
    note = add_note(ax, (0.5, 0), (0, -5), ha="center", va="top")
    note.xycoords = above
    note.set_text(textwrap.fill(" ".join(cautions(surface)), _CAPTION_LETTERS))


def trajectory_heights(surface: Landscape, located: pd.DataFrame) -> tuple[Floats, str]:
    """The height of each row of ``surface.locate``, and what to call it."""
    if surface.exact or surface.layout == "barriers":
        return located["potential"].to_numpy(), HEIGHT_LABEL
    return surface.height(located["x"], located["y"]), "Estimated U"


class TrajectoryView:
    """One cell's potential at each step, under a strip in the colours of its basins."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._basins = ax.imshow(
            np.zeros((1, 1, 4)),
            extent=(0, 1, 0.95, 1),
            transform=ax.transAxes,
            aspect="auto",
            interpolation="nearest",
        )
        (self._curve,) = ax.plot([], [], color=OTHER, linewidth=0.6)
        self._dots = ax.scatter([], [], s=11, linewidths=0, zorder=3)
        self._now = ax.axvline(0, color=PATH_COLOR, linewidth=1.5, visible=False, zorder=4)
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))

    def update(self, surface: Landscape, located: pd.DataFrame, colors: Colors | None) -> None:
        heights, label = trajectory_heights(surface, located)
        # Where attractors are merged, a state takes the colour of its well.
        wells = located.get("well", located["attractor"])
        painted = colors_for(wells, surface.basins, colors)
        steps = np.arange(len(located))
        self._curve.set_data(steps, heights)
        self._dots.set(offsets=np.column_stack([steps, heights]), facecolor=painted)
        self._basins.set_data(to_rgba_array(painted)[None])
        self.ax.set_xlim(-0.5, len(located) - 0.5)
        strip = 0.06 * np.ptp(heights)
        self.ax.set_ylim(heights.min() - 0.4, heights.max() + 0.4 + strip)
        style_axes(self.ax, xlabel="Step", ylabel=label)

    def mark(self, step: int) -> None:
        """Draw a line at the step that is being played."""
        self._now.set(xdata=[step, step], visible=True)
