"""How far the temporal order agrees with the global one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from eal_widgets._support.checks import check_choice, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis import OrderAgreement
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.plots._common._artists import Texts, add_heading, add_line, drawn
from eal_widgets.plots._common._bars import Bars, BarsView
from eal_widgets.plots._common._names import extra_inches
from eal_widgets.plots._common._numbers import whole_percent, written_share
from eal_widgets.plots._common._shown import Show, Shown, describe, spread_over
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    INK,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
    style_axes,
)

_XLABEL = "Pairs that peak in order of stability"
_BINS = 10
# The starts that agree in full have a bar of their own, beyond the end of the scale.
_FULL = 1.12


def plot_agreement(
    agreement: OrderAgreement,
    of: str = "distributions",
    *,
    ax: Axes | None = None,
    show: Show = MAX_SHOWN,
    colors: Colors | None = None,
) -> Axes:
    """Draw the concordance of the sampled ``"distributions"``, or of the start ``"attractors"``.

    The distributions make a histogram, in which those that agree in full stand apart with their 95%
    interval. The attractors get a bar each, least stable first.

    Parameters
    ----------
    agreement : OrderAgreement
        From :func:`order_agreement`.
    of : {"distributions", "attractors"}, default "distributions"
        The kind of start.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int or list of str, default 12
        Names of attractors, or how many to draw, spread evenly over the global order.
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
    >>> ax = eal.plot_agreement(eal.order_agreement(chain, samples=0), "attractors")
    >>> "agrees" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    check_type(agreement, OrderAgreement, "Pass eal.order_agreement(chain).")
    if check_choice(of, "kind of start", ("distributions", "attractors")) == "attractors":
        bars = read_starts(agreement, show, colors)
        return drawn(
            starts_view(
                axes_or_new(ax, (5 + extra_inches(bars.names), 1.8 + 0.26 * len(bars.names)))
            ),
            bars,
        )
    if agreement.by_distribution().empty:
        raise EALError(
            "No distributions were sampled.", Remedy('pass samples=500, or plot "attractors"')
        )
    return drawn(HistogramView(axes_or_new(ax, (5.4, 3.8))), agreement)


def read_starts(agreement: OrderAgreement, show: Show, colors: Colors | None) -> Bars:
    order = agreement.global_order.names
    shown = Shown.of(agreement.chain, spread_over(order, show), colors)
    table = agreement.by_attractor().iloc[shown.positions].assign(color=shown.colors)
    table = table.loc[[name for name in order if name in shown.names]]
    texts = [
        "all tied" if np.isnan(share) else whole_percent(share) for share in table["concordance"]
    ]
    texts = np.where(table["agrees"], "agrees", texts).tolist()
    subtitle, values = describe(agreement.chain, shown), table["concordance"].to_numpy()
    return Bars(subtitle, list(table.index), values, list(table["color"]), texts)


def starts_view(ax: Axes) -> BarsView:
    return BarsView(ax, "From each start", _XLABEL, shares=True)


class HistogramView:
    """The sampled starts by their concordance."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        style_axes(ax, xlabel=_XLABEL, ylabel="Share of starts")
        self._subtitle = add_heading(ax, "From random mixtures")
        middles = [*(np.arange(_BINS) + 0.5) / _BINS, _FULL]
        self._bars = ax.bar(middles, 0, 0.92 / _BINS, color=[OTHER] * _BINS + [INK])
        ax.set_xlim(-0.02, _FULL + 0.13)
        ax.set_xticks([0, 0.25, 0.5, 0.75, _FULL], ["0%", "25%", "50%", "75%", "100%"])
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{share:.0%}"))
        upright = ax.get_xaxis_transform()
        add_line(ax, color=MUTED, linewidth=1, linestyle=":", transform=upright).set_data(
            [0.5, 0.5], [0, 0.93]
        )
        ax.text(
            0.5, 0.945, "chance", transform=upright, color=MUTED, size=SMALL_FONT_SIZE, ha="center"
        )
        self._interval = add_line(ax, color=MUTED, linewidth=1.4, marker="_", zorder=4)
        self._share = Texts(ax, (0, 5), ha="center", fontweight="bold", fontsize=FONT_SIZE)

    def update(self, agreement: OrderAgreement, *, alone: bool = True) -> None:
        """Unless it is ``alone``, the figure has one caption for all its axes."""
        table, summary = agreement.by_distribution(), agreement.summary().loc["distributions"]
        partial = table.loc[~table["agrees"], "concordance"].dropna()
        counts = np.bincount((partial * _BINS + 1e-9).astype(int), minlength=_BINS)
        heights = [*(counts / len(table)), summary["agreeing"]]
        for bar, height in zip(self._bars, heights, strict=True):
            bar.set_height(height)
        low, high = summary["agreeing_low"], summary["agreeing_high"]
        self.ax.set_ylim(0, 1.22 * max(*heights, high))
        self._interval.set_data([_FULL] * 2, [low, high])
        self._share.write(
            [(_FULL, high)], [f"{written_share(heights[-1], low, high).value}\nagree"]
        )
        starts = f"{len(table):,} starts"
        self._subtitle.set_text(f"{describe(agreement.chain)} · {starts}" if alone else starts)
