"""The genes whose noise drives a transition."""

import pandas as pd
from matplotlib.axes import Axes

from eal_widgets._support.checks import check_count
from eal_widgets.analysis import noise_drivers, short_name
from eal_widgets.chains import AttractorChain, StateChain
from eal_widgets.dynamics import Attractor
from eal_widgets.plots._common._artists import drawn
from eal_widgets.plots._common._bars import Bars, BarsView
from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._numbers import noise_words, number
from eal_widgets.plots._common._shown import certainty
from eal_widgets.plots._common._style import INK, OTHER, Colors, axes_or_new, colors_for

MAX_GENES = 15


def plot_drivers(
    chain: AttractorChain | StateChain,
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
    chain : AttractorChain or StateChain
        From :func:`attractor_chain` or :func:`state_chain`.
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
    show, table = check_count(show, "show"), noise_drivers(chain, source, target)
    ends = [end.name if isinstance(end, Attractor) else end for end in (source, target)]
    bars = read_drivers(table, chain, *ends, show=show, colors=colors)
    return drawn(drivers_view(axes_or_new(ax, (6.4, 1.8 + 0.24 * len(bars.names)))), bars)


def read_drivers(
    table: pd.DataFrame,
    chain: AttractorChain | StateChain,
    source: str,
    target: str,
    *,
    show: int,
    colors: Colors | None,
) -> Bars:
    values = table["sensitivity"]
    values = values[values.index.isin(values.abs().nlargest(show).index)]
    parts = [f"{label(source)} → {label(target)}", noise_words(chain.noise).lower()]
    if isinstance(chain, AttractorChain):
        parts += [words for words in certainty(chain) if words != "exact"]
    if len(values) < len(table):
        parts.append(f"{len(values)} of {len(table)} genes shown")
    color = colors_for([target], chain.basins, colors)[0]
    # A pool of attractors is grey itself.
    fills = [OTHER if value < 0 else INK if color == OTHER else color for value in values]
    texts = ["≈ 0" if 0 < abs(v) < 0.001 else number(v, 2 if abs(v) >= 0.01 else 1) for v in values]
    genes = [short_name(chain.basins.network, gene) for gene in values.index]
    return Bars(" · ".join(parts), genes, values.to_numpy(), fills, texts)


def drivers_view(ax: Axes) -> BarsView:
    xlabel = "Percent faster passage for 1% more noise in this gene alone"
    return BarsView(ax, "Whose noise drives the transition?", xlabel, shares=False)
