"""The whole analysis of a network in one figure, laid out as the paper's Fig. 1."""

from typing import Any

import matplotlib
from matplotlib.figure import Figure, SubFigure

from eal_widgets._support.errors import LimitError, message_of
from eal_widgets._support.front_door import default, is_left_out
from eal_widgets.analysis import (
    Study,
    common_start,
    describe_condition,
    landscape_of,
    resolved_of,
    shares_from_start,
    study_for,
)
from eal_widgets.chains import MAX_SHOWN, Start
from eal_widgets.formats import FilePath
from eal_widgets.network import Network
from eal_widgets.plots._chain._fates import FateBars, FatesView, read_fates
from eal_widgets.plots._chain._flow import plot_flow
from eal_widgets.plots._chain._occupation import plot_occupation
from eal_widgets.plots._chain._tables import plot_matrix, plot_mfpt
from eal_widgets.plots._common._artists import add_heading
from eal_widgets.plots._common._names import extra_inches, label
from eal_widgets.plots._common._shown import pooling
from eal_widgets.plots._common._style import FONT_SIZE, INK, MUTED, attractor_colors
from eal_widgets.plots._landscape._figures import plot_contour
from eal_widgets.plots._network._attractor_grid import plot_attractors
from eal_widgets.plots._network._wiring import plot_wiring

_STAGES = (
    "a   The rules give attractors and their basins",
    "b   Noise moves cells between the basins",
    "c   The transitions give an order in time, an order by stability, and a landscape",
)
_FROM_START = "Where the cells of the start go, and where noise takes them in the long run"
_HEADING: dict[str, Any] = {
    "x": 0.005,
    "ha": "left",
    "color": INK,
    "size": FONT_SIZE + 5,
    "weight": "bold",
}
_WIDTH, _HEIGHTS = 14.0, (4.4, 4.2, 4.9)  # Inches.
_HEADING_INCHES = 0.3
_GENE_HEIGHT, _TALLEST_ROW = 0.15, 20.0
_USUAL_NOISE = default(0.05)


def plot_workflow(
    network: Network | Study | FilePath,
    *,
    noise: float = _USUAL_NOISE,
    start: Start | None = None,
    samples: int | None = None,
    seed: int | None = None,
) -> Figure:
    """Analyse a network, and draw the three stages of the paper's Fig. 1 as rows of a new figure.

    The rows are (a) the wiring and the attractors, (b) the transition matrix and the passage
    times, and (c) the occupation curves from ``start``, the net flow and the landscape. For a
    study that has a start of its own, a row above them shows where its cells go.

    Parameters
    ----------
    network : Network, Study or path
        A network is analysed as in the paper, unless it is too large for that. Then, as for a
        path, :func:`study` makes the choices.
    noise : float, optional
        The default is the paper's 0.05, or the study's choice.
    start : str or dict, optional
        Where the occupation curves start. The default is the least stable attractor, or for a
        study the least stable fate that is not rare. If the study has a start of its own, they
        begin where its cells have settled.
    samples, seed : int, optional
        Estimate from so many random starts, as :func:`find_basins` does.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with a subfigure for each row.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> figure = eal.plot_workflow(eal.examples.cancer())
    >>> [row.get_suptitle()[0] for row in figure.subfigs]
    ['a', 'b', 'c']
    >>> plt.close()
    """
    asked = None if is_left_out(noise) else noise
    held = study_for(network, noise=asked, samples=samples, seed=seed)
    chain, surface = held.chain, landscape_of(held, patient=True)
    colors = attractor_colors(held.basins)
    options = pooling(chain)
    if options:
        chain = chain.by_phenotype(**options)
    if start is not None:
        chain.evolve(start, 0)  # Refuses a wrong start before there is a figure to leave behind.
    elif held.start is not None and resolved_of(held).arrivals.shares.any():
        settled = shares_from_start(chain, resolved_of(held).arrivals)["from_start"]
        start = dict(zip(chain.names, settled / settled.sum(), strict=True))
    else:
        start = common_start(held, chain, chain.global_order().names)

    fates = None if held.start is None else read_fates(held, colors)
    figure, rows = _stages(len(held.network.genes), extra_inches(chain.names[:MAX_SHOWN]), fates)
    if fates is not None:
        FatesView(rows[0].add_subplot(), "").update(fates)
    first, second, third = rows[-3:]
    wiring, grid = (half.add_subplot() for half in first.subfigures(1, 2, squeeze=False)[0])
    if held.inputs:
        condition = label(describe_condition(held.network, held.inputs), 60)
        first.suptitle(f"{_STAGES[0]} (condition: {condition})", **_HEADING)
    try:
        plot_wiring(held, ax=wiring)
    except LimitError as error:
        wiring.text(0.5, 0.5, message_of(error).cause, ha="center", color=MUTED)
        wiring.set_axis_off()
    plot_attractors(held, ax=grid, colors=colors)
    for plot, ax in zip((plot_matrix, plot_mfpt), second.subplots(1, 2), strict=True):
        plot(chain, ax=ax, show=10, colors=colors)
    curves, ladder, contour = third.subplots(1, 3, width_ratios=[1.1, 0.8, 1.3])
    plot_occupation(chain, start, ax=curves, colors=colors)
    plot_flow(chain, ax=ladder, colors=colors)
    plot_contour(surface, ax=contour, colors=colors)
    meaning = "Deeper is more stable"
    if fates is not None:
        meaning += " in the long run"
    add_heading(contour, "Landscape").set_text(meaning)
    return figure


class _ShownOnce(Figure):
    """Jupyter shows the value of a cell's last line, and then every figure that is still open."""

    def _repr_mimebundle_(self, **_: Any) -> None:
        import matplotlib.pyplot as plt

        if "inline" in matplotlib.get_backend():
            plt.close(self)


def _stages(genes: int, wider: float, fates: FateBars | None) -> tuple[Figure, list[SubFigure]]:
    import matplotlib.pyplot as plt

    # The first row grows until each gene's name has a line.
    first = min(max(_HEIGHTS[0], 1.8 + _GENE_HEIGHT * genes), _TALLEST_ROW)
    heights = [first, *(height + wider for height in _HEIGHTS[1:])]
    stages, width = list(_STAGES), _WIDTH + 3 * wider
    if fates is not None:
        stages.insert(0, _FROM_START)
        heights.insert(0, fates.height(width) + _HEADING_INCHES)
    figure = plt.figure(figsize=(width, sum(heights)), layout="constrained", FigureClass=_ShownOnce)
    grid = figure.subfigures(len(stages), squeeze=False, hspace=0.04, height_ratios=heights)
    rows = list(grid[:, 0])
    for row, stage in zip(rows, stages, strict=True):
        row.suptitle(stage, **_HEADING)
    return figure, rows
