"""Occupation curves and the temporal order of their peaks (the paper's Fig. 5)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count
from eal_widgets.analysis import Study, common_start
from eal_widgets.chains import (
    MAX_SHOWN,
    AttractorChain,
    Start,
    TemporalOrder,
    can_resample,
    origin_named,
)
from eal_widgets.plots._common._artists import (
    BeforeDraw,
    Texts,
    add_heading,
    add_line,
    add_note,
    drawn,
    resize_pool,
    shifted,
    size_in_points,
)
from eal_widgets.plots._common._names import extra_inches, label, name_lines
from eal_widgets.plots._common._numbers import questioned, tick
from eal_widgets.plots._common._shown import Show, Shown, chain_in, describe, write_heading
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    INK,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
    style_axes,
    text_color_on,
)

_TITLE = "Occupation over time"
_SCALES = ("auto", "linear", "log")
_LINE_STYLES: dict[str, Any] = {"peak": (0, (4, 3)), "plateau": (0, (1, 2.5)), "unreached": "none"}
# An axis turns logarithmic when the middle one of many events would fall within this share of it.
_CRAMPED = 0.1
_FEW_CURVES = 5
# A longer key needs a smaller font to fit beside the axes.
_MAX_CURVES_IN_LARGE_KEY = 8
# More points than this would only slow the drawing: no screen is as wide.
_MAX_STEPS_DRAWN = 4000


class Event(NamedTuple):
    """When one curve peaks or levels off. Events at one step share a ``rank``."""

    name: str
    color: str
    rank: int
    kind: str
    step: float
    height: float
    curve: Floats
    uncertain: bool  # Whether sampling error could swap it with a neighbour.


@dataclass(frozen=True)
class Occupation:
    """Curves that are ready to draw, in temporal order."""

    subtitle: str
    measure: str
    times: Floats
    events: list[Event]
    rest: Floats | None  # The sum of the curves that are not shown.
    log_time: bool
    least_share: float | None  # Where a logarithmic axis of shares begins.


def plot_occupation(
    chain: AttractorChain | Study,
    start: Start | None = None,
    *,
    ax: Axes | None = None,
    show: Show = MAX_SHOWN,
    steps: int | None = None,
    xscale: str = "auto",
    yscale: str = "auto",
    colors: Colors | None = None,
) -> Axes:
    """Draw the occupation of each attractor over time, from ``start`` (the paper's Fig. 5).

    Numbered marks give ``chain.temporal_order(start)``: a filled one on a dashed line is a peak,
    and a hollow one on a dotted line a plateau. Among up to 12 attractors, a question mark says
    that sampling error could swap one with its neighbour. The curves are shares of cells only for a
    chain with ``origin="attractor"``.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study gives its own ``chain``.
    start : str or dict, optional
        A name or a distribution. The default is the least stable attractor, or for a study the
        least stable fate that is not rare.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int or list of str, default 12
        How many of the highest curves to draw, or their names. The others are summed in grey.
    steps : int, optional
        How many steps to draw. The default is to go on until all curves are level.
    xscale : {"auto", "linear", "log"}, default "auto"
        ``"auto"`` is logarithmic only when most marks would crowd near zero.
    yscale : {"auto", "linear", "log"}, default "auto"
        The same for the vertical axis.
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
    >>> ax = eal.plot_occupation(chain)
    >>> "peak at step 7" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    scales = check_choice(xscale, "xscale", _SCALES), check_choice(yscale, "yscale", _SCALES)
    given, chain = chain, chain_in(chain)
    if start is None:
        by_stability = chain.global_order().names
        start = by_stability[0]
        if isinstance(given, Study):
            start = common_start(given, chain, by_stability)
    order = chain.temporal_order(start)
    names = show if isinstance(show, Iterable) else highest(order, check_count(show, "show"))
    shown = Shown.of(chain, names, colors)
    curves = None if steps is None else chain.evolve(start, check_count(steps, "steps"))
    occupation = read_occupation(chain, order, shown, curves, scales)
    return drawn(
        OccupationView(axes_or_new(ax, (7.2 + extra_inches(shown.names), 4.2))), occupation
    )


def highest(order: TemporalOrder, count: int) -> tuple[str, ...]:
    """The attractors whose curves rise highest."""
    if len(order.names) <= count:
        return order.names
    # Rounded, so that rounding noise does not choose among equal curves.
    return tuple(order.table()["probability"].round(9).nlargest(count).index)


def read_occupation(
    chain: AttractorChain,
    order: TemporalOrder,
    shown: Shown,
    curves: Any = None,
    scales: tuple[str, str] = ("auto", "auto"),
) -> Occupation:
    """Gather the shown curves, by default those of ``order``, and their events."""
    curves = order.curves() if curves is None else curves
    times, values = curves.index.to_numpy(float), curves.to_numpy()
    if len(times) > _MAX_STEPS_DRAWN:
        kept = np.unique(np.geomspace(1, len(times), _MAX_STEPS_DRAWN).round().astype(int)) - 1
        times, values = times[kept], values[kept]
    table = order.table()
    columns = (table[column].tolist() for column in ("kind", "step", "probability"))
    found = dict(zip(table.index.tolist(), zip(*columns, strict=True), strict=True))
    place = {name: at for at, name in enumerate(shown.names)}
    events: list[Event] = []
    tested = can_resample(chain) and len(chain.names) <= MAX_SHOWN
    doubtful = {name for pair in order.uncertain for name in pair} if tested else set()
    for group in order.groups:
        rank = len(events) + 1
        for name in filter(place.__contains__, group):
            color, curve = shown.colors[place[name]], values[:, shown.positions[place[name]]]
            events.append(Event(name, color, rank, *found[name], curve, name in doubtful))  # type: ignore[call-arg]
    rest = None
    if len(place) < shown.total:
        rest = np.delete(values, shown.positions, axis=1).sum(axis=1)
    reached = [event for event in events if event.kind != "unreached"]
    log_time = _is_log(scales[0], [event.step / times[-1] for event in reached])
    heights = [event.height for event in reached]
    least_share = None
    if _is_log(scales[1], heights, _CRAMPED * 0.8):
        least_share = max(10 ** np.floor(np.log10(min(heights, default=1) / 1.5)), 1e-5)
    subtitle = describe(chain, shown)
    if doubtful:
        subtitle += " · ?: order within sampling error"
    measure = origin_named(chain.origin).occupation_name
    return Occupation(subtitle, measure, times, events, rest, log_time, least_share)


def _is_log(scale: str, places: list[float], cramped: float = _CRAMPED) -> bool:
    if scale != "auto":
        return scale == "log"
    if len(places) > _FEW_CURVES:
        return bool(np.median(places) < cramped)
    return any(0 < place < cramped / 20 for place in places)


def event_words(event: Event) -> str:
    """What a curve does, and when."""
    if event.kind == "unreached":
        return "never reached"
    if event.step == 0:
        return "start" if event.height == 1 else "highest at the start"
    what = "peak at" if event.kind == "peak" else "plateau by"
    return f"{what} step {tick(event.step)}"


def _largest_key_font(count: int) -> float:
    return FONT_SIZE if count <= _MAX_CURVES_IN_LARGE_KEY else SMALL_FONT_SIZE


class _Marks(NamedTuple):
    curve: Line2D
    drop: Line2D
    dot: Line2D
    rank: Text
    key_dot: Line2D
    key_rank: Annotation
    key_name: Annotation
    key_event: Annotation


class OccupationView:
    """The curves, and to their right a key that lists them in temporal order."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        style_axes(ax, xlabel="Steps")
        self._subtitle = add_heading(ax, _TITLE)
        self._least_share: float | None = -1.0
        self._rest = add_line(ax, color=OTHER, linewidth=1.6, linestyle=(0, (5, 1.5)))
        self._rest_name = Texts(ax, (-2, 5), ha="right", color=MUTED, fontsize=SMALL_FONT_SIZE)
        # Holds the key's margin open, so that the frame stays put as the steps grow longer.
        add_note(ax, (1, 0.5), (32, 0), alpha=0).set_text("\N{FIGURE SPACE}" * 17)
        self._marks: list[_Marks] = []
        self._names: frozenset[str] = frozenset()
        self._logarithmic: bool | None = None
        self._listed: object = None
        self._fitted: object = None
        self._key_font = FONT_SIZE
        BeforeDraw(ax, self._fit_key)

    @property
    def structure(self) -> object:
        """What the margins depend on."""
        return max(map(len, self._names), default=0), self._least_share

    def update(self, occupation: Occupation) -> None:
        times, events = occupation.times, occupation.events
        write_heading(self._subtitle, _TITLE, occupation.subtitle)
        self._names = frozenset(label(event.name, 18) for event in events)
        self._set_time_axis(times[-1], occupation.log_time)
        self._set_share_axis(occupation.least_share)
        measure = occupation.measure
        self.ax.yaxis.label.set_text(f"{measure} (log scale)" if self._least_share else measure)
        resize_pool(self._marks, len(events), self._new_marks)
        if (len(events), self._names) != self._listed:
            self._listed, self._fitted = (len(events), self._names), None
            self._key_font = _largest_key_font(len(events))
        for marks, event in zip(self._marks, events, strict=True):
            marks.curve.set_data(times, event.curve)
            marks.curve.set_label(label(event.name))
            self._mark(marks, event, in_range=event.step <= times[-1])
        rest = np.empty((0, 2)) if occupation.rest is None else np.c_[times, occupation.rest]
        self._rest.set_data(*rest.T)
        self._rest_name.write(rest[-1:], ["all others"] * len(rest[-1:]))

    def _mark(self, marks: _Marks, event: Event, in_range: bool) -> None:
        fill = event.color if event.kind == "peak" else "white"
        ink = text_color_on(fill)
        for line in (marks.curve, marks.drop, marks.dot, marks.key_dot):
            line.set_color(event.color)
        for dot, rank in ((marks.dot, marks.rank), (marks.key_dot, marks.key_rank)):
            dot.set_markerfacecolor(fill)
            rank.set_text("–" if event.kind == "unreached" else str(event.rank))
            rank.set_color(ink)
        for artist in (marks.drop, marks.dot, marks.rank):
            artist.set_visible(in_range)
        if in_range:
            marks.drop.set_data([event.step] * 2, self.ax.get_ylim())
            marks.drop.set_linestyle(_LINE_STYLES[event.kind])
            height = max(event.height, self._least_share or 0)
            marks.dot.set_data([event.step], [height])
            marks.rank.set_position((event.step, height))
        marks.key_name.set_text(name_lines(event.name, len(self._marks)))
        # Set here, so that the layout keeps no more room than a crowded key will take.
        marks.key_name.set_fontsize(self._key_font)
        marks.key_event.set_text(questioned(event_words(event), event.uncertain))

    def _set_share_axis(self, least: float | None) -> None:
        if least == self._least_share:
            return
        ax, self._least_share = self.ax, least
        if least is None:
            ax.set(yscale="linear", yticks=[0, 0.25, 0.5, 0.75, 1], ylim=(0, 1.05))
        else:
            powers = np.arange(round(np.log10(least)), 1)
            ax.set_yscale("log", nonpositive="mask")
            ax.set(yticks=10.0**powers, ylim=(least, least**-0.05))
        ax.yaxis.set_minor_locator(NullLocator())
        ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))

    def _set_time_axis(self, last: float, logarithmic: bool) -> None:
        ax = self.ax
        if logarithmic != self._logarithmic:
            self._logarithmic = logarithmic
            if logarithmic:
                ax.set_xscale("symlog", linthresh=1, linscale=0.4)
            else:
                ax.set_xscale("linear")
                ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
            ax.xaxis.set_minor_locator(NullLocator())
            ax.xaxis.set_major_formatter(FuncFormatter(tick))
            ax.xaxis.label.set_text("Steps (log scale)" if logarithmic else "Steps")
        if logarithmic:
            decades = int(np.log10(last)) + 1
            powers = 10.0 ** np.arange(0, decades, -(-decades // 5))
            ax.xaxis.set_major_locator(FixedLocator([0, *powers[int(decades > 5) :]]))
        ax.set_xlim(-0.1 if logarithmic else -0.03 * last, last)

    def _new_marks(self) -> _Marks:
        ax = self.ax
        self._fitted = None
        dot = {"marker": "o", "markeredgewidth": 1.6, "clip_on": False, "linestyle": "none"}
        digit: dict[str, Any] = {"ha": "center", "va": "center_baseline", "fontweight": "bold"}
        # A mark and its number share a layer, so that a later mark covers both.
        layer = 10 + len(self._marks)
        beside = shifted(ax, ax.transAxes, 19, 0)
        return _Marks(
            add_line(ax, linewidth=2.4, solid_capstyle="round", zorder=3),
            add_line(ax, linewidth=1.1, alpha=0.8, zorder=2),
            add_line(ax, zorder=layer, **dot),
            ax.text(0, 0, "", zorder=layer + 0.5, in_layout=False, **digit),
            add_line(ax, transform=beside, **dot),
            add_note(ax, (1, 1), (19, 0), **digit),
            add_note(ax, (1, 1), (32, 1), color=INK, fontsize=FONT_SIZE),
            add_note(ax, (1, 1), (32, -1.5), va="top", in_layout=False),
        )

    def _fit_key(self) -> None:
        height, count = size_in_points(self.ax)[1], len(self._marks)
        lines = [1 + marks.key_name.get_text().count("\n") for marks in self._marks]
        if not count or (height, lines) == self._fitted:
            return
        self._fitted = (height, lines)
        # A long key runs on down beside the axis labels.
        needed = 12.0 * (np.array(lines) + 1)
        zoom = min(1.0, (height + 30) / needed.sum())
        gap = min(10.0, (height + 30 - zoom * needed.sum()) / count)
        drops = np.cumsum(zoom * needed + gap) - gap - 12 * zoom
        self._key_font = min(_largest_key_font(count), FONT_SIZE * zoom)
        size = 15.0 if count <= 5 else 14 * zoom
        for marks, drop, folds in zip(self._marks, drops, np.array(lines) - 1, strict=True):
            y, middle = 1 - drop / height, 1 - (drop - 6 * zoom * folds) / height
            marks.key_dot.set_data([1], [middle])
            marks.key_rank.xy = (1, middle)
            marks.key_name.xy = marks.key_event.xy = (1, y)
            marks.key_name.set_fontsize(self._key_font)
            marks.key_event.set_fontsize(SMALL_FONT_SIZE * zoom)
            marks.curve.set_linewidth(2.6 if count <= 5 else 1.8)
            for dot, rank in ((marks.dot, marks.rank), (marks.key_dot, marks.key_rank)):
                dot.set_markersize(size)
                rank.set_fontsize(0.58 * size)
