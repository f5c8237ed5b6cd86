"""The transition matrix, the passage times and the net rates as heat maps."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap, LogNorm, Normalize

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis import Study
from eal_widgets.chains import MAX_SHOWN, AttractorChain, can_resample
from eal_widgets.plots._common._artists import drawn
from eal_widgets.plots._common._heat_map import HeatMap, HeatMapView, Scale
from eal_widgets.plots._common._names import extra_inches
from eal_widgets.plots._common._numbers import Written, number, written, written_chance
from eal_widgets.plots._common._shown import Show, Shown, chain_in, describe
from eal_widgets.plots._common._style import Colors, axes_or_new

TITLES = {
    "matrix": "Transition probabilities",
    "mfpt": "Mean passage times",
    "net_rates": "Net rates",
}
_EMPTY = "#f3f4f6"
# Over more powers of ten, the common moves would all have one colour.
_MAX_DECADES_OF_COLOR = 6
# The cells of a larger table have room for a margin, but not for both ends of an interval.
_MAX_ROWS_WITH_RANGES = 5


def _colormap(*shades: str) -> Colormap:
    return LinearSegmentedColormap.from_list("shades", shades).with_extremes(bad=_EMPTY)


# Slate, violet and brown are no attractor's colour.
_PROBABILITY = _colormap("#fbfcfe", "#d9e2ee", "#9fb3cf", "#56709b", "#1f2f52")
_TIME = _colormap("#fdfbfe", "#e4dcef", "#b5a3d2", "#7a5fa8", "#3d2468")
_RATE = _colormap("#8c510a", "#dfc27d", "#f9f9f7", "#9fb3cf", "#2b416e")


def plot_matrix(
    chain: AttractorChain | Study,
    *,
    ax: Axes | None = None,
    show: Show = MAX_SHOWN,
    colors: Colors | None = None,
) -> Axes:
    """Draw ``chain.matrix``, the chance of each move in one step, on a logarithmic colour scale.

    Rows are "from" and columns "to". An estimate has its 95% interval under each number. Beyond
    five rows it is written as ± the distance to the farther end. A star marks the rows in
    ``chain.poorly_known``. An estimate has only as many digits as its interval leaves sure.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study gives its own ``chain``.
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
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> ax = eal.plot_matrix(chain)
    >>> ax.get_title("left")
    'Transition probabilities'
    >>> plt.close()
    """
    return _plot(read_table(chain_in(chain), "matrix", show, colors), ax)


def plot_mfpt(
    chain: AttractorChain | Study,
    *,
    ax: Axes | None = None,
    show: Show = MAX_SHOWN,
    colors: Colors | None = None,
) -> Axes:
    """Draw ``chain.mfpt()``, the mean steps to first arrival, as :func:`plot_matrix` does.

    A target that may never be reached shows as ∞.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study gives its own ``chain``.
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
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> ax = eal.plot_mfpt(chain)
    >>> "10.6" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    return _plot(read_table(chain_in(chain), "mfpt", show, colors), ax)


def plot_net_rates(
    chain: AttractorChain | Study,
    *,
    ax: Axes | None = None,
    show: Show = MAX_SHOWN,
    colors: Colors | None = None,
) -> Axes:
    """Draw ``chain.net_rates()`` as :func:`plot_matrix` does, on a linear colour scale.

    A blue cell is positive: its column is the more stable of the two attractors.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study gives its own ``chain``.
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
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.root()), noise=0.05)
    >>> ax = eal.plot_net_rates(chain, show=["QC", "CEI"])
    >>> ax.get_yticklabels()[0].get_text()
    'QC'
    >>> plt.close()
    """
    return _plot(read_table(chain_in(chain), "net_rates", show, colors), ax)


def _plot(table: HeatMap, ax: Axes | None) -> Axes:
    width, height = (7.2, 4.2) if len(table.shown.names) <= _MAX_ROWS_WITH_RANGES else (9.0, 5.8)
    size = width + extra_inches(table.shown.names) / 2, height
    return drawn(HeatMapView(axes_or_new(ax, size), table.title), table)


def read_table(
    chain: AttractorChain, of: str, show: Show = MAX_SHOWN, colors: Colors | None = None
) -> HeatMap:
    """Do all the computing for one of the three heat maps."""
    shown = Shown.of(chain, show, colors)
    values = shown.part(chain.matrix if of == "matrix" else getattr(chain, of)())
    if of != "matrix":
        np.fill_diagonal(values, np.nan)
    cells, digits = values.ravel().tolist(), 3 if len(values) <= 5 or of == "mfpt" else 2
    texts = ["" if math.isnan(cell) else _cell(cell, of, digits) for cell in cells]
    subtitle, intervals = describe(chain, shown), []
    if can_resample(chain) or (of == "matrix" and not chain.exact):
        low, high = (shown.part(bound).ravel().tolist() for bound in chain.interval(of))
        write = written_chance if of == "matrix" else written
        bounded = zip(cells, low, high, strict=True)
        words = [Written("") if math.isnan(cell[0]) else write(*cell, digits) for cell in bounded]
        texts = [cell.value for cell in words]
        intervals = [c.span if len(values) <= _MAX_ROWS_WITH_RANGES else c.margin for c in words]
    poorly_known = frozenset(chain.poorly_known) & set(shown.names)
    if poorly_known:
        subtitle += " · * few samples"
    return HeatMap(
        TITLES[of], subtitle, shown, values, texts, intervals, _scale(of, values), poorly_known
    )


def _cell(value: float, of: str, digits: int) -> str:
    if of == "matrix" and value >= 1e-2:
        return ">0.999" if 0.9995 <= value < 1 else f"{value:.3f}"
    return number(value, 2 if of == "matrix" else digits)


def _scale(of: str, values: Floats) -> Scale:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if of == "net_rates":
        most = _round_up(sizes.max()) if len(sizes) else 1.0
        ticks = (-most, -most / 2, 0.0, most / 2, most)
        return Scale(_RATE, Normalize(-most, most), ticks, "Net rate per step")
    decades = np.log10(sizes) if len(sizes) else np.zeros(1)
    low = math.floor(decades.min())
    if of == "mfpt":
        return _log_scale(_TIME, low, max(low + 1, math.ceil(decades.max())), "Steps")
    moves = values[~np.eye(len(values), dtype=bool)].max(initial=0) or 1.0
    low = max(low, math.ceil(math.log10(moves)) - _MAX_DECADES_OF_COLOR)
    return _log_scale(_PROBABILITY, min(low, -2), 0, "Probability per step")


def _log_scale(colormap: Colormap, low: int, high: int, label: str) -> Scale:
    stride = -(-(high - low) // 7)
    low = high - stride * -(-(high - low) // stride)
    ticks = tuple(10.0**power for power in range(low, high + 1, stride))
    return Scale(colormap, LogNorm(ticks[0], ticks[-1]), ticks, label)


def _round_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return unit * next(factor for factor in (1, 2, 4, 6, 10, 20) if factor * unit >= value)
