"""The two figures of the landscape."""

import textwrap
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from eal_widgets._support.checks import check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis import Landscape
from eal_widgets.dynamics import StateLike
from eal_widgets.plots._common._artists import add_note
from eal_widgets.plots._common._names import extra_inches
from eal_widgets.plots._common._style import Colors, axes_or_new, set_title
from eal_widgets.plots._landscape._terrain import Limits, Terrain, height_limits
from eal_widgets.plots._landscape._views import ContourView, LandscapeView, SurfaceView
from eal_widgets.plots._landscape._wording import cautions, title

_SCALE_INCHES = 0.4


def plot_landscape(
    surface: Landscape,
    *,
    ax: Axes | None = None,
    colors: Colors | None = None,
    limits: Limits | None = None,
    flows: bool = True,
    path: Iterable[StateLike] | None = None,
    caption: bool = True,
) -> Axes:
    """The landscape as a surface (the paper's Fig. 7a), with each attractor at its exact U.

    The marks are those of :func:`plot_contour`.

    Parameters
    ----------
    surface : Landscape
        From :func:`landscape`, or a study's ``landscape``.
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
    terrain = _terrain(surface, limits)
    ax = axes_or_new(ax, _inches(surface, 6.4), projection="3d")
    if ax.name != "3d":
        raise EALError(
            "The surface needs 3-D axes.",
            Remedy('use fig.add_subplot(projection="3d"), or plot_contour'),
        )
    # Layout engines do not see the height scale, so the block leaves room for it.
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    width = room.width - 2 * _SCALE_INCHES * ax.figure.dpi
    zoom = float(np.clip(1.13 * width / min(room.width, room.height), 0.5, 1.1))
    _fill(SurfaceView(ax, zoom), terrain, colors, flows, path)
    if caption:
        _add_caption(surface, ax, ax)
    return ax


def plot_contour(
    surface: Landscape,
    *,
    ax: Axes | None = None,
    colors: Colors | None = None,
    limits: Limits | None = None,
    flows: bool = True,
    path: Iterable[StateLike] | None = None,
    caption: bool = True,
) -> Axes:
    """The landscape as a contour map (the paper's Fig. 7b).

    Up to 12 wells are all labelled with their U. Of more, only the deepest are. A loop joins the
    states of a cycle. Arrows show the net rates: all of them for up to four wells, each labelled
    well's strongest for up to 200, and none beyond that. In the "barriers" layout a line follows
    each valley, with the arrow on its pass. A hollow well and a dotted valley are bounds.

    Parameters
    ----------
    surface : Landscape
        From :func:`landscape`, or a study's ``landscape``.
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
    terrain = _terrain(surface, limits)
    ax = axes_or_new(ax, _inches(surface, 5.7))
    if ax.name != "rectilinear":
        raise EALError(
            "The contour map needs flat axes.", Remedy("use plt.subplots(), or plot_landscape")
        )
    _fill(ContourView(ax), terrain, colors, flows, path)
    if caption:
        _add_caption(surface, ax, ax.xaxis.label)
    return ax


def _inches(surface: Landscape, width: float) -> tuple[float, float]:
    """A new figure is larger where many long names need the room."""
    more = 1.4 * (len(surface.members) > 5 and extra_inches(list(surface.members)[:20]) > 0)
    return width + more, 5.4 + more


def _terrain(surface: Landscape, limits: Any) -> Terrain:
    check_type(surface, Landscape, "Pass eal.landscape(states).")
    if limits is None:
        return Terrain(surface, height_limits(surface))
    pair = list(limits) if isinstance(limits, Iterable) else []
    numbers = len(pair) == 2 and all(isinstance(value, Real) for value in pair)
    if not numbers or not -np.inf < pair[0] < pair[1] < np.inf:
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
    if words := title(terrain.surface):  # Even without its caption, an estimate says so.
        set_title(view.ax, words)
    if path is not None:
        view.marks.set_path(terrain.surface.locate(path))


def _add_caption(surface: Landscape, ax: Axes, above: Any) -> None:
    note = add_note(ax, (0.5, 0), (0, -5), ha="center", va="top")
    note.xycoords = above
    note.set_text(textwrap.fill(" ".join(cautions(surface)), 64))
