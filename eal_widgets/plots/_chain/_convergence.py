"""How fast the paper's two algorithms converge (its Figs. 2 and 3)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from eal_widgets._support.checks import check_choice
from eal_widgets.plots._common._artists import Texts, add_heading, add_line, add_note
from eal_widgets.plots._common._numbers import tick
from eal_widgets.plots._common._shown import check_table
from eal_widgets.plots._common._style import INK, MUTED, SMALL_FONT_SIZE, axes_or_new, style_axes

_HEADINGS = {
    "own": ("Against itself", "Its longest run, as in Fig. 2"),
    "other": ("Against the other", "The other's longest run, as in Fig. 3"),
    "exact": ("Against the exact matrix", "The true error"),
}
# For each algorithm: its name, the unit of its size, the size that the paper recommends, a look.
ALGORITHMS = {
    "walk": ("Walk (Algorithm 1)", "steps", 10_000, {"color": INK, "marker": "o"}),
    "bitflip": ("Bit flip (Algorithm 2)", "repeats", 100, {"color": "#8a63c7", "marker": "s"}),
}
_RULE = "#c2500a"
_COLUMNS = ("method", "size", "samples", "to_own", "to_other", "to_exact")


def plot_convergence(
    study: pd.DataFrame,
    *,
    ax: Axes | None = None,
    against: str = "exact",
    method: str | None = None,
) -> Axes:
    """Draw how the estimates of :func:`convergence` approach a reference, on log axes.

    Rings mark the paper's rule of thumb: 10,000 steps and 100 repeats. The dashed line falls as one
    over the square root of the sample size, at the height that fits the runs.

    Parameters
    ----------
    study : pandas.DataFrame
        From :func:`convergence`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    against : {"exact", "own", "other"}, default "exact"
        The reference: the exact matrix, the same method's largest run (the paper's Fig. 2), or the
        other method's (Fig. 3).
    method : {"walk", "bitflip"}, optional
        Draw only this method, against its steps or repeats. By default both are drawn, against the
        number of noisy steps that they use.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> runs = eal.convergence(basins, steps=[100, 10_000], repeats=[1, 100], seed=0)
    >>> ax = eal.plot_convergence(runs, against="other", method="walk")
    >>> ax.get_xlabel()
    'Steps'
    >>> plt.close()
    """
    check_table(study, _COLUMNS, "eal.convergence(basins, noise=0.05)")
    check_choice(against, "reference", _HEADINGS)
    if method is not None:
        check_choice(method, "method", ALGORITHMS)
    view = ConvergenceView(axes_or_new(ax, (5.6, 4.2)), against, method)
    view.update(study)
    view.ax.legend(handles=view.handles, loc="lower left", frameon=False, fontsize=SMALL_FONT_SIZE)
    return view.ax


class ConvergenceView:
    """One reference, and one algorithm or both. ``handles`` are the entries for a legend."""

    def __init__(self, ax: Axes, against: str, method: str | None = None) -> None:
        self.ax, self._distance = ax, f"to_{against}"
        self._size = "size" if method else "samples"
        xlabel = ALGORITHMS[method][1].capitalize() if method else "Noisy updates simulated"
        ax.set(xscale="log", yscale="log")
        style_axes(ax, xlabel=xlabel, ylabel="Distance between matrices", grid=True)
        title, subtitle = _HEADINGS[against]
        add_heading(ax, title).set_text(subtitle)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(LogLocator(numticks=6))
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(FuncFormatter(tick))
        self._lines = {
            key: add_line(ax, label=name, linewidth=1.8, markersize=4.5, zorder=3, **look)
            for key, (name, _, _, look) in ALGORITHMS.items()
            if method in (None, key)
        }
        ring = {"marker": "o", "markersize": 13, "fillstyle": "none", "markeredgewidth": 1.8}
        self._rings = add_line(ax, label="The paper's advice", color=_RULE, ls="", **ring)
        self._law = add_line(
            ax, label="Expected fall, 1/√size", color=MUTED, linestyle=(0, (4, 3)), lw=1.2
        )
        backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
        font: dict[str, Any] = {"color": _RULE, "fontsize": SMALL_FONT_SIZE, "bbox": backing}
        # On opposite sides of the falling curves, so that the two never meet.
        above, below = Texts(ax, (2, 10), **font), Texts(ax, (-2, -17), ha="right", **font)
        self._advice = {"walk": above, "bitflip": below}
        self._nothing = add_note(ax, (0.5, 0.6), (0, 0), ha="center", in_layout=False)
        self.handles = [*self._lines.values(), self._rings, self._law]

    def update(self, study: pd.DataFrame) -> None:
        # A run has no distance from itself, and zero has no place on a log axis.
        runs = study[study["method"].isin(self._lines) & (study[self._distance] > 0)]
        sizes, distances = runs[self._size].to_numpy(float), runs[self._distance].to_numpy(float)
        advised = np.zeros(len(runs), bool)
        for method, line in self._lines.items():
            own = (runs["method"] == method).to_numpy()
            line.set_data(sizes[own], distances[own])
            _, unit, size, _ = ALGORITHMS[method]
            ringed = own & (runs["size"] == size).to_numpy()
            places = np.c_[sizes, distances][ringed]
            self._advice[method].write(places, [f"{size:,} {unit}"] * len(places))
            advised |= ringed
        self._rings.set_data(sizes[advised], distances[advised])
        self._nothing.set_text("" if len(runs) else "Every distance is zero")
        self._law.set_visible(len(runs) > 0)
        span = study.loc[study["method"].isin(self._lines), self._size].to_numpy(float)
        ends = np.array([span.min() / 2, span.max() * 2] if len(span) else [1, 10])
        self.ax.set_xlim(*ends)
        if len(runs):
            self._law.set_data(ends, np.median(distances * np.sqrt(sizes)) / np.sqrt(ends))
        # The same for every reference, so that figures of one study can stand side by side.
        every = study[["to_own", "to_other", "to_exact"]].to_numpy(float)
        every = every[every > 0] if (every > 0).any() else np.array([0.01, 0.5])
        self.ax.set_ylim(10 ** np.floor(np.log10(every.min() / 1.5)), max(every.max() * 2, 0.1))
