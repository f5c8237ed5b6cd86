"""One cell's potential and basin, step by step."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import MaxNLocator

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis import Landscape
from eal_widgets.dynamics import StateLike
from eal_widgets.plots._common._artists import drawn
from eal_widgets.plots._common._style import OTHER, Colors, axes_or_new, colors_for, style_axes
from eal_widgets.plots._landscape._marks import PATH_COLOR
from eal_widgets.plots._landscape._wording import HEIGHT_LABEL


def plot_trajectory(
    surface: Landscape,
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
    surface : Landscape
        From :func:`landscape`, or a study's ``landscape``.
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
    check_type(surface, Landscape, "Pass eal.landscape(states).")
    located = surface.locate(path)
    if located.empty:
        raise EALError("The path has no states.", Remedy("get one from states.simulate(start)"))
    return drawn(TrajectoryView(axes_or_new(ax, (6.4, 3.0))), surface, located, colors)


def trajectory_heights(surface: Landscape, located: pd.DataFrame) -> tuple[Floats, str]:
    """The height of each row of ``surface.locate``, and what to call it."""
    if surface.exact or surface.layout == "barriers":
        return located["potential"].to_numpy(), HEIGHT_LABEL
    return surface.height(located["x"], located["y"]), "Estimated U"


class TrajectoryView:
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
        self._curve.set_data(np.arange(len(located)), heights)
        painted = colors_for(located.get("well", located["attractor"]), surface.basins, colors)
        self._dots.set(offsets=np.c_[self._curve.get_data()], facecolor=painted)
        self._basins.set_data(to_rgba_array(painted)[None])
        self.ax.set_xlim(-0.5, len(located) - 0.5)
        self.ax.set_ylim(heights.min() - 0.4, heights.max() + 0.4 + 0.06 * np.ptp(heights))
        style_axes(self.ax, xlabel="Step", ylabel=label)

    def mark(self, step: int) -> None:
        self._now.set(xdata=[step, step], visible=True)
