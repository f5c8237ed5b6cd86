"""Recipes, by the share of cells that each brings to the target."""

import pandas as pd
from matplotlib.axes import Axes

from eal_widgets._support.checks import check_count
from eal_widgets._support.words import counted, percent
from eal_widgets.plots._common._artists import ROW_INCHES, drawn, retitle
from eal_widgets.plots._common._bars import Bars, BarsView
from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._numbers import written_share
from eal_widgets.plots._common._shown import check_table
from eal_widgets.plots._common._style import Colors, axes_or_new, table_colors
from eal_widgets.plots._interventions._curves import brief_start

# So many rows fit on a laptop's screen.
MAX_RECIPES = 12
# Three genes of usual names fit in this.
_MAX_LETTERS = 44


def plot_recipes(
    table: pd.DataFrame,
    *,
    ax: Axes | None = None,
    show: int = MAX_RECIPES,
    colors: Colors | None = None,
) -> Axes:
    """Draw recipes by their success, in the target's colour. An estimate has its 95% interval.

    Parameters
    ----------
    table : pandas.DataFrame
        From :meth:`Study.recipes`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int, default 12
        How many of the table's first rows to draw. They are drawn in the order of their success.
    colors : dict, optional
        A colour for the target, by its name.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> blood = eal.study(eal.examples.myeloid(), update="asynchronous")
    >>> ax = eal.plot_recipes(blood.recipes("Megakaryocyte", start="Erythrocyte"))
    >>> ax.get_title("left")
    'Recipes for Megakaryocyte'
    >>> plt.close()
    """
    check_table(table, ("success", "low", "high"), "study.recipes(target)")
    rows = min(check_count(show, "show"), len(table))
    return drawn(RecipesView(axes_or_new(ax, recipes_size(rows))), table, show, colors)


def recipes_size(rows: int) -> tuple[float, float]:
    """The figure's width and height in inches."""
    return 7.6, 1.3 + 1.15 * ROW_INCHES * max(rows, 3)


class RecipesView:
    """A bar for each recipe."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        xlabel = "Success: the cells that end there after release"
        self._bars = BarsView(ax, "Recipes", xlabel, shares=True, letters=_MAX_LETTERS)

    def update(
        self, table: pd.DataFrame, show: int = MAX_RECIPES, colors: Colors | None = None
    ) -> None:
        # Shares that are equal but for rounding must not decide the order.
        # The table has the smallest recipes first, and those must not give way to larger ones.
        first = table.iloc[:show]
        best_first = (-first["success"].astype(float).round(9)).argsort(kind="stable")
        shown = first.iloc[best_first.to_numpy()]
        numbers = shown[["success", "low", "high"]].to_numpy(float)
        is_estimate = bool((numbers[:, 1] < numbers[:, 2]).any())
        target = table.attrs.get("target", "")
        retitle(self.ax, f"Recipes for {label(target, 40)}" if target else "Recipes")
        bars = Bars(
            subtitle=_describe(table, len(shown), is_estimate),
            names=list(shown.index),
            values=numbers[:, 0],
            colors=table_colors(table, [target], colors),
            texts=[written_share(*row).value for row in numbers],
            intervals=numbers[:, 1:] if is_estimate else None,
        )
        self._bars.update(bars)


def _describe(table: pd.DataFrame, shown: int, is_estimate: bool) -> str:
    about = table.attrs
    parts = []
    if "start" in about:
        parts.append(brief_start(about["start"]))
    if not table.empty:
        parts.append("with 95% intervals" if is_estimate else "exact")
    elif "up_to" in about:
        genes, needed = counted(about["up_to"], "gene"), percent(about["min_success"])
        parts.append(f"no recipe of up to {genes} reaches {needed}")
    else:
        parts.append("no recipe")
    if shown < len(table):
        parts.append(f"{shown} of {len(table):,} shown")
    return " · ".join(parts)
