"""The course of an experiment, with its steps shaded, beside the untreated cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted
from eal_widgets.analysis import Experiment
from eal_widgets.dynamics import update_named
from eal_widgets.plots._common._artists import (
    ROW_FONT_SIZE,
    BeforeDraw,
    TextPool,
    add_collection,
    add_heading,
    drawn,
    size_in_points,
)
from eal_widgets.plots._common._bars import box
from eal_widgets.plots._common._names import plain, shorten
from eal_widgets.plots._common._style import (
    INK,
    MUTED,
    OTHER,
    PALETTE,
    Colors,
    axes_or_new,
    recorded_colors,
    style_axes,
)
from eal_widgets.plots._interventions._curves import (
    add_key,
    brief_start,
    curve_widths,
    scale_of_shares,
    time_unit,
)

_CALL = "study.experiment(steps)"
# More curves than this cannot be told apart.
_MAX_CURVES = 6
# Neighbouring steps take these in turn. A step that holds nothing is left white.
_SHADES = ("#eceff3", "#dfe5ec")
_DASHES = (0, (3, 2))
_LABEL_LINE_POINTS = 13
_LETTER_POINTS = 0.58 * ROW_FONT_SIZE
# With many steps, the curves still keep this much of the height.
_MIN_SHARE_FOR_CURVES = 0.5
# A curve that moves further than this in its last look is on a cycle, and has not come to rest.
_MAX_MOVE_AT_REST = 0.05


class Band(NamedTuple):
    """A stretch of time in which the same genes are held."""

    begins: float
    ends: float
    text: str
    is_held: bool


@dataclass(frozen=True)
class Treatment:
    """An experiment's curves and steps, ready to draw."""

    subtitle: str
    xlabel: str
    has_whole_steps: bool
    curves: pd.DataFrame
    untreated: pd.DataFrame | None
    colors: list[str]
    bands: list[Band]


def plot_experiment(
    experiment: Experiment,
    *,
    ax: Axes | None = None,
    genes: Iterable[str] | None = None,
    untreated: Experiment | None = None,
    colors: Colors | None = None,
) -> Axes:
    """Draw the course of an experiment, with each step shaded and labelled.

    Parameters
    ----------
    experiment : Experiment
        From :meth:`Study.experiment`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    genes : list of str, optional
        The genes or readouts to draw. The default is the study's readouts. If it has none, or more
        than six, the six that change most are drawn.
    untreated : Experiment, optional
        Cells to compare with, usually ``study.experiment([])``. Their curves are dashed.
    colors : dict, optional
        A colour for any of the names. By default a readout that is also a fate has its colour.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> blood = eal.study(eal.examples.myeloid(), update="asynchronous", start="Progenitor")
    >>> run = blood.experiment([eal.Step({"GATA1": 1}, 2)])
    >>> ax = eal.plot_experiment(run, genes=["EKLF", "GFI1"], untreated=blood.experiment([]))
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['EKLF', 'GFI1', 'untreated']
    >>> plt.close()
    """
    ready = read_treatment(experiment, genes, untreated, colors)
    return drawn(ExperimentView(axes_or_new(ax, (8, 4.2))), ready)


def read_treatment(
    experiment: Experiment,
    genes: Iterable[str] | None = None,
    untreated: Experiment | None = None,
    colors: Colors | None = None,
) -> Treatment:
    """Work out all that the figure of an experiment shows."""
    check_type(experiment, Experiment, f"Pass the result of {_CALL}.")
    update = update_named(experiment.update)
    method = "exact"
    if experiment.samples is not None:
        method = counted(experiment.samples, "cell")
    parts = [brief_start(experiment.start), f"{update.name} update", method]

    if genes is None:
        usual = experiment.course if experiment.readouts.empty else experiment.readouts
        curves = _changing_most(usual)
        if curves.shape[1] < usual.shape[1]:
            parts.append(f"the {curves.shape[1]} of {usual.shape[1]:,} that change most")
    else:
        curves = _named_curves(experiment, genes)
    names = list(curves.columns)

    others = None
    if untreated is not None:
        check_type(untreated, Experiment, "Pass study.experiment([]) as untreated.")
        if untreated.update != experiment.update:
            raise EALError(
                "The untreated cells ran under another update, so their times cannot be compared.",
                Remedy("run both experiments on one study"),
            )
        others = _named_curves(untreated, names)

    return Treatment(
        subtitle=" · ".join(parts),
        xlabel=time_unit(update).capitalize(),
        has_whole_steps=not update.in_continuous_time,
        curves=curves,
        untreated=others,
        colors=recorded_colors(_places(names, experiment.colors), {}, names, colors),
        bands=_bands(experiment),
    )


def _places(names: Sequence[str], of_fates: Mapping[str, int]) -> dict[str, int]:
    """A readout has the colour of the fate that it alone names.

    The others count back from the palette's end, so that they stay the same as fates are added.
    """
    places = {}
    for name in names:
        for fate in (f"{name}+", name):
            if fate in of_fates:
                places[name] = of_fates[fate]
    in_turn = chain(reversed(range(len(PALETTE))), count(len(PALETTE)))
    taken = set(places.values())
    spare = (place for place in in_turn if place not in taken)
    return {name: places[name] if name in places else next(spare) for name in names}


def _changing_most(curves: pd.DataFrame) -> pd.DataFrame:
    kept = (curves.max() - curves.min()).nlargest(_MAX_CURVES).index
    return curves[[name for name in curves.columns if name in kept]]


def _named_curves(experiment: Experiment, genes: Iterable[str]) -> pd.DataFrame:
    """A phenotype may have the name of a gene, and then stands for it, as in the study."""
    known = {**dict(experiment.course.items()), **dict(experiment.readouts.items())}
    if isinstance(genes, str) or not isinstance(genes, Iterable):
        genes = [genes]
    names = [check_choice(name, "gene", known) for name in genes]
    if not names:
        raise EALError("genes must name at least one gene.", Remedy("leave it out"))
    return pd.DataFrame({name: known[name].to_numpy() for name in names}, experiment.course.index)


def _bands(experiment: Experiment) -> list[Band]:
    bands = []
    schedule = experiment.schedule
    for step, (number, row) in zip(experiment.steps, schedule.iterrows(), strict=True):
        text = row["hold"] if step.hold else "nothing held"
        if len(schedule) > 1:
            text = f"{number}. {text}"
        if step.duration is None:
            text += ", until settled"
        bands.append(Band(row["begins"], row["ends"], text, bool(step.hold)))
    if bands and bands[-1].is_held:
        bands.append(Band(bands[-1].ends, experiment.course.index[-1], "released", False))
    return bands


class ExperimentView:
    """The curves, under the labels of the steps. Labels that would collide take further lines."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        style_axes(ax)
        ax.spines["left"].set_visible(False)
        self._subtitle = add_heading(ax, "Course of the experiment")
        self._bands: Sequence[Band] = ()
        self._highest = 1
        self._shades = add_collection(ax, PolyCollection([], linewidths=0, zorder=0))
        self._edges = add_collection(ax, LineCollection([], colors=OTHER, lw=0.8, zorder=1))
        for marks in (self._shades, self._edges):
            marks.set_transform(ax.get_xaxis_transform())
        self._untreated = add_collection(ax, LineCollection([], lw=1.3, linestyles=[_DASHES]))
        self._treated = add_collection(ax, LineCollection([], zorder=3))
        self._labels = TextPool(ax)
        BeforeDraw(ax, self._place_labels)

    def update(self, treatment: Treatment) -> None:
        ax = self.ax
        curves, untreated = treatment.curves, treatment.untreated
        shown = [curves] if untreated is None else [curves, untreated]
        end = max(float(table.index[-1]) for table in shown)
        self._subtitle.set_text(treatment.subtitle)
        self._treated.set(segments=_lines(curves, end), color=treatment.colors)
        self._treated.set_linewidth(curve_widths(curves))
        dashed = [] if untreated is None else _lines(untreated, end)
        self._untreated.set(segments=dashed, color=treatment.colors)

        self._bands = treatment.bands
        held = [band for band in treatment.bands if band.is_held]
        self._shades.set_verts([box(band.begins, band.ends, 0, 1) for band in held])
        self._shades.set_facecolor(list(_SHADES))
        self._edges.set_segments([[(band.begins, 0), (band.begins, 1)] for band in self._bands])

        ax.set_xlim(0, end)
        ax.set_xlabel(treatment.xlabel)
        whole = treatment.has_whole_steps
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
        highest_value = max(table.to_numpy().max() for table in shown)
        self._highest = scale_of_shares(ax, highest_value, "Chance of being on")
        further = []
        if untreated is not None:
            further.append(Line2D([], [], color=MUTED, lw=1.3, ls=_DASHES, label="untreated"))
        add_key(ax, curves.iloc[-1], treatment.colors, further)
        self._place_labels()

    def _place_labels(self) -> None:
        """Start each label where its step begins, on the highest line that has room for it."""
        width, height = size_in_points(self.ax)
        _, end = self.ax.get_xlim()
        letter = _LETTER_POINTS * end / width
        line_ends: list[float] = []
        places = []
        for band in self._bands:
            text = shorten(band.text, max(12, int(0.6 * end / letter)))
            length = letter * (len(text) + 1)
            left = min(band.begins, end - length) + letter / 2
            free_lines = (line for line, taken in enumerate(line_ends) if taken <= left)
            line = next(free_lines, len(line_ends))
            line_ends[line : line + 1] = [left + length]
            places.append((left, line, text, band.is_held))

        for_labels = (len(line_ends) + 0.3) * _LABEL_LINE_POINTS / height
        for_labels = min(for_labels, 1 - _MIN_SHARE_FOR_CURVES)
        bottom, top_of_curves = -0.03 * self._highest, 1.02 * self._highest
        top = bottom + (top_of_curves - bottom) / (1 - for_labels)
        self.ax.set_ylim(bottom, top)
        line_height = (top - top_of_curves) / (len(line_ends) + 0.3)
        self._labels.clear()
        for left, line, text, is_held in places:
            y = top - (line + 0.65) * line_height
            self._labels.write(left, y, plain(text), color=INK if is_held else MUTED)


def _lines(curves: pd.DataFrame, end: float) -> list[Floats]:
    """Each curve's points. One that has come to rest before the end goes on level."""
    times = curves.index.to_numpy(float)
    lines = []
    for values in curves.to_numpy().T:
        points = np.column_stack([times, values])
        if times[-1] < end and np.ptp(values[-3:]) <= _MAX_MOVE_AT_REST:
            points = np.vstack([points, (end, values[-1])])
        lines.append(points)
    return lines
