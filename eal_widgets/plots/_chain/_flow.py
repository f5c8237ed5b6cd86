"""The net flow between attractors and the global order that it gives (the paper's Fig. 6)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.transforms import Affine2D

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.words import percent
from eal_widgets.analysis import Study
from eal_widgets.chains import MAX_SHOWN, AttractorChain, GlobalOrder, can_resample, origin_named
from eal_widgets.plots._common._artists import (
    BeforeDraw,
    Texts,
    add_collection,
    add_note,
    bare_axes,
    drawn,
    size_in_points,
)
from eal_widgets.plots._common._heat_map import widest
from eal_widgets.plots._common._names import extra_inches, label, name_lines
from eal_widgets.plots._common._numbers import number, questioned, written_share
from eal_widgets.plots._common._shown import Show, Shown, chain_in, describe, write_heading
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    INK,
    MUTED,
    SMALL_FONT_SIZE,
    WARNING,
    Colors,
    axes_or_new,
)

# Among more attractors, the rungs are too close for a rate between them.
_MAX_RUNGS_WITH_RATES = 6
# Among more, an arc's rate would lie on another arc.
_MAX_RUNGS_WITH_ARC_RATES = 3
_ANGLES = np.linspace(0, np.pi, 33)
_HEAD = np.array([(0, -0.6), (0.45, 0.45), (0, 0.25), (-0.45, 0.45)])
_BAND_COLORS = {"tied": "#e9ecf0", "no order": "#e9ecf0", "cycle": "#fbe4e1"}
_DIRECTION = "← more stable"
_SHORTCUT, _FAINT = "#7d8898", "#d5dae1"
# Among more attractors, the arcs are so many that the weak ones must fade.
_MAX_RUNGS_ALL_BOLD = 5
# Among more, the key alone says what the shares are.
_MAX_RUNGS_WITH_WORDS = 4
# Text that shrinks further is hard to read.
_MIN_ZOOM = 0.75
# In points: between a name and its share, the room that the arrows keep, and the height of text.
_GAP = 10
_ARROW_ROOM = 70
_TWO_LINES = 21
_THREE_LINES = 44


class Arrow(NamedTuple):
    """A positive net rate between two rungs of the ladder."""

    source: int
    target: int
    rate: float
    on_cycle: bool
    uncertain: bool
    faint: bool = False

    @property
    def straight(self) -> bool:
        return abs(self.target - self.source) == 1


class Band(NamedTuple):
    """Neighbouring rungs that the order cannot separate."""

    first: int
    last: int
    kind: str


@dataclass(frozen=True)
class Flow:
    """A ladder that is ready to draw, least stable first."""

    title: str
    subtitle: str
    names: list[str]
    colors: list[str]
    shares: list[str]
    arrows: list[Arrow]
    bands: list[Band]
    dividers: list[int]  # The first rung of each set that the sets before it cannot reach.
    share_key: str


def plot_flow(
    chain: AttractorChain | Study,
    *,
    ax: Axes | None = None,
    show: Show = MAX_SHOWN,
    colors: Colors | None = None,
) -> Axes:
    """Draw an arrow for each positive net rate, thicker for a larger one (the paper's Fig. 6).

    The attractors stand in ``chain.global_order()``, the most stable at the bottom, each with
    its stationary share. A red line parts sets that cannot reach each other and have no order.
    Tied attractors share a grey band. Those on a cycle share a red one, and its arrows are red.
    An arrow within sampling error is dashed; that is tested for up to 100 attractors. Beyond five
    attractors, arrows between neighbours in the order are solid. Other arrows are faint, except
    the fastest arrow out of each attractor. Rates and shares are written where there is room.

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
    >>> ax = eal.plot_flow(chain)
    >>> "73% stationary" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    chain = chain_in(chain)
    shown = Shown.of(chain, show, colors)
    flow = read_flow(chain, chain.global_order(), shown)
    size = (4.8 + extra_inches(shown.names), max(4.2, 1.2 + 0.34 * len(shown.names)))
    return drawn(FlowView(axes_or_new(ax, size)), flow)


def read_flow(chain: AttractorChain, order: GlobalOrder, shown: Shown) -> Flow:
    """Do all the computing for the ladder."""
    place = {name: at for at, name in enumerate(shown.names)}
    parts = [[[n for n in group if n in place] for group in part] for part in order.parts]
    groups = [group for part in parts for group in part]
    sizes = [sum(map(len, part)) for part in parts if any(part)]
    names = [name for group in groups for name in group]
    rungs = [place[name] for name in names]
    rates = shown.part(chain.net_rates())[np.ix_(rungs, rungs)]
    # Arrows inside a group exist only in a knot of cycles, and each of them lies on one.
    group_of = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    doubtful = set(order.uncertain) if can_resample(chain) else set()
    arrows = [
        Arrow(a, b, rates[a, b], group_of[a] == group_of[b], (names[a], names[b]) in doubtful)
        for a, b in np.argwhere(rates > 0).tolist()
    ]
    if len(names) > _MAX_RUNGS_ALL_BOLD:
        arrows = [_faded(arrow, rates[arrow.source].max()) for arrow in arrows]
    knotted = {group_of[arrow.source] for arrow in arrows if arrow.on_cycle}
    edges = np.cumsum([0, *map(len, groups)]).tolist()
    bands = [
        Band(first, end - 1, "cycle" if group in knotted else _tie(names[first:end], order))
        for group, (first, end) in enumerate(pairwise(edges))
        if end - first > 1
    ]
    colors = [shown.colors[rung] for rung in rungs]
    shares = _shares(chain, shown.positions[rungs])
    subtitle = describe(chain)
    if any(arrow.uncertain for arrow in arrows):
        subtitle += " · dashed arrows: within sampling error"
    if not chain.exact and not can_resample(chain):
        subtitle += " · arrows not tested against sampling error"
    title = "Net flow"
    if len(names) < shown.total:
        title += f" ({len(names)} of {shown.total:,})"
    dividers = np.cumsum(sizes[:-1], dtype=int).tolist()
    key = f"%: {origin_named(chain.origin).share_name.lower()}"
    return Flow(title, subtitle, names, colors, shares, arrows, bands, dividers, key)


def _tie(names: list[str], order: GlobalOrder) -> str:
    return "no order" if any({*pair} <= {*names} for pair in order.unordered) else "tied"


def _faded(arrow: Arrow, fastest: float) -> Arrow:
    """In a crowd, only the order's own path, cycles and each attractor's main way out stay bold."""
    bold = arrow.straight or arrow.on_cycle or arrow.rate >= fastest * (1 - 1e-9)
    return arrow._replace(faint=not bold)


def _shares(chain: AttractorChain, positions: np.ndarray) -> list[str]:
    try:
        shares = [float(f"{share:.9g}") for share in chain.stationary()]  # Ties read the same.
    except EALError:  # Without noise the long run depends on the start.
        return [""] * len(positions)
    when = ""
    if len(positions) <= _MAX_RUNGS_WITH_WORDS and chain.exact:
        of_cells = origin_named(chain.origin).shares_are_of_cells
        when = " in the long run" if of_cells else " stationary"
    bounds, texts = chain.bounds, []
    ends = chain.interval("stationary") if can_resample(chain) else ()
    for at in positions:
        name = chain.names[at]
        text = percent(shares[at], 2 if 0.01 <= shares[at] < 0.99 else 3)
        if name in bounds:
            text = f"{bounds[name]} {text.lstrip('<') if bounds[name] == 'at most' else text}"
        elif ends:
            text = str(written_share(shares[at], ends[0][name], ends[1][name]))
        elif not chain.exact and text[0].isdigit():
            text = f"≈{text}"
        texts.append(text + when)
    return texts


class FlowView:
    """A ladder: arrows run straight to the next rung, and in arcs past it."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._subtitle = bare_axes(ax, "Net flow", ylabel=_DIRECTION)
        self._bands = add_collection(ax, PolyCollection([], linewidths=0, zorder=1))
        self._shafts = add_collection(ax, LineCollection([], zorder=2))
        self._heads = add_collection(ax, PolyCollection([], [1], offsets=[(0, 0)], lw=0, zorder=3))
        self._heads.set_offset_transform(ax.transData)
        self._heads.set_transform(Affine2D())
        self._dividers = add_collection(ax, LineCollection([], colors=WARNING, linewidths=1.2))
        self._nodes = ax.scatter([], [], edgecolors="white", linewidths=1.5, zorder=4)
        self._names, self._shares = Texts(ax), Texts(ax, color=MUTED, va="top")
        backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        self._rates = Texts(ax, va="center", fontsize=SMALL_FONT_SIZE + 0.5, bbox=backing)
        font = {"fontsize": SMALL_FONT_SIZE, "fontweight": "bold", "ha": "right", "va": "center"}
        self._band_names = Texts(ax, (0, 0), xycoords=ax.get_yaxis_transform(), rotation=90, **font)
        self._key = add_note(ax, (0, 0), (-14, -3), va="top", in_layout=False)
        self._level: list[str] = []  # The names on one line each.
        self._folded: list[str] = []
        self._key_lines: list[str] = []
        self._widest_share = 0.0
        self._straight: list[bool] = []  # For each rate that is written.
        BeforeDraw(ax, self._fit)
        # Holds the key's two lines open.
        add_note(ax, (0, 0), (0, -3), va="top").set_text(" \n ")

    def update(self, flow: Flow) -> None:
        count = len(flow.names)
        write_heading(self._subtitle, flow.title, flow.subtitle)
        self.ax.set_ylim(count - 0.5, -0.5)
        rungs = np.column_stack([np.zeros(count), np.arange(count)])
        self._nodes.set(offsets=rungs, facecolor=flow.colors)
        self._level = [label(name, 18) for name in flow.names]
        self._folded = [name_lines(name, count) for name in flow.names]
        self._names.write(rungs, self._level)
        self._shares.write(rungs, flow.shares)
        self._widest_share = SMALL_FONT_SIZE * widest(flow.shares)
        self._dividers.set_segments([[(-9, at - 0.5), (9, at - 0.5)] for at in flow.dividers])
        direction = f"{_DIRECTION}, within a set" if flow.dividers else _DIRECTION
        self.ax.yaxis.label.set_text(direction)
        self._draw_arrows(flow.arrows, count)
        self._draw_bands(flow.bands)
        self._key_lines = _key(flow)
        self._key.set_text("\n".join(self._key_lines))

    def _draw_arrows(self, arrows: list[Arrow], count: int) -> None:
        strongest = max((arrow.rate for arrow in arrows), default=1.0)
        thickest = 5.0 if count <= 5 else 3.0
        # Arcs go first, so that the order's own path lies on top.
        arrows = sorted(arrows, key=lambda a: (not a.faint, a.on_cycle, a.straight, a.rate))
        strengths = np.array([0 if arrow.faint else arrow.rate / strongest for arrow in arrows])
        widths = 0.8 + (thickest - 0.8) * strengths
        paths = [_path(arrow, count) for arrow in arrows]
        colors = [_color(arrow) for arrow in arrows]
        styles: Any = [(0, (2.2, 1.8)) if arrow.uncertain else "solid" for arrow in arrows]
        self._shafts.set_linestyle("solid")  # Unequal numbers of styles and widths multiply.
        self._shafts.set(segments=paths, color=colors, linewidth=widths if arrows else 1)
        self._shafts.set_linestyle(styles or "solid")
        middles = np.array([path[len(path) // 2] for path in paths]).reshape(-1, 2)
        self._heads.set_verts([_HEAD * np.sign(a.target - a.source) for a in arrows])
        self._heads.set(offsets=middles, facecolor=colors, visible=bool(arrows))
        self._heads.set_sizes(((7 if count <= 5 else 4.5) + 2.2 * widths) ** 2)
        labelled = [
            (arrow, middle)
            for arrow, middle in zip(arrows, middles, strict=True)
            if count <= (_MAX_RUNGS_WITH_RATES if arrow.straight else _MAX_RUNGS_WITH_ARC_RATES)
        ]
        texts = [questioned(number(arrow.rate, 2), arrow.uncertain) for arrow, _ in labelled]
        self._rates.write([middle for _, middle in labelled], texts)
        self._straight = [arrow.straight for arrow, _ in labelled]

    def _draw_bands(self, bands: list[Band]) -> None:
        spans = [(band.first - 0.44, band.last + 0.44) for band in bands]
        self._bands.set_verts([[(-9, a), (9, a), (9, b), (-9, b)] for a, b in spans])
        self._bands.set_facecolor([_BAND_COLORS[band.kind] for band in bands])
        self._band_names.write([(0.99, sum(span) / 2) for span in spans], [b.kind for b in bands])
        for text, band in zip(self._band_names, bands, strict=True):
            text.set_color(WARNING if band.kind == "cycle" else MUTED)

    def _fit(self) -> None:
        (width, height), count = size_in_points(self.ax), len(self._names)
        if not count:
            return
        pitch = height / count
        zoom, diameter = min(1.1, pitch / 24), min(26.0, 0.55 * pitch)
        room, texts = width - _ARROW_ROOM, self._level
        longest = FONT_SIZE * widest(texts)
        # Close rungs have the share beside the name, if there is room for that.
        both = longest + _GAP + self._widest_share
        level = pitch < _TWO_LINES and both * min(pitch / 15, _MIN_ZOOM) <= room
        # Long names fold if the rungs are far apart, and shrink until the arrows have room.
        if longest * (zoom if pitch >= _THREE_LINES else _MIN_ZOOM) > room:
            texts = self._folded
            longest = FONT_SIZE * widest(texts)
        small = min(zoom, 1)
        zoom = max(min(zoom, room / longest), min(zoom, _MIN_ZOOM))
        if level:
            zoom = small = min(1, pitch / 15, room / both)
        bare = not level and small < _MIN_ZOOM  # The shares would be too small to read.
        if bare:
            zoom = min(pitch / 15, max(room / longest, 0.65), 1)
        self._key.set_text("\n".join(k for k in self._key_lines if not (bare and k[0] == "%")))
        self._nodes.set_sizes([diameter**2])
        beside, line = diameter / 2 + 5, 1.2 * FONT_SIZE * zoom
        drops = [line / 2 * text.count("\n") for text in texts]
        for name, text, share, drop in zip(self._names, texts, self._shares, drops, strict=True):
            name.set(text=text, fontsize=FONT_SIZE * zoom, position=(beside, 1 - drop))
            share.set(fontsize=SMALL_FONT_SIZE * small, position=(beside, -1.5 - drop))
            share.set_visible(not bare)
            if level or bare:
                name.set_y(-0.3 * line)
                share.set_position((beside + zoom * (longest + _GAP), 0.3 * line))
        between_names = pitch > 2 * (line + max(drops)) + FONT_SIZE + 6
        for rate, straight in zip(self._rates, self._straight, strict=True):
            right = straight and between_names
            # Left of a straight arrow run the arcs, unless they are few. The key gives the scale.
            clear = right or count <= _MAX_RUNGS_WITH_ARC_RATES
            rate.set(x=11 if right else -9, ha="left" if right else "right", visible=clear)
        # The arcs reach to x = -1. Names take what they need to the right, rates to the left.
        names = beside + max(zoom * (both if level else longest), small * self._widest_share)
        if self._band_names:
            names += 16
        rates = 42.0 if 2 < count <= _MAX_RUNGS_WITH_ARC_RATES else 8.0
        arcs = min(max(width - names - rates, 20), 0.5 * height)
        spare = max(width - names - rates - arcs, 0) / 2
        self.ax.set_xlim(-1 - (rates + spare) / arcs, (names + spare) / arcs)


def _path(arrow: Arrow, count: int) -> Floats:
    span = arrow.target - arrow.source
    reach = 0.0 if arrow.straight else abs(span) / (count - 1)
    rungs = arrow.source + span * (1 - np.cos(_ANGLES)) / 2
    return np.column_stack([-reach * np.sin(_ANGLES), rungs])


def _color(arrow: Arrow) -> str:
    if arrow.on_cycle:
        return WARNING
    if arrow.straight:
        return INK
    return _FAINT if arrow.faint else _SHORTCUT


def _key(flow: Flow) -> list[str]:
    if flow.arrows:
        fastest = number(max(arrow.rate for arrow in flow.arrows), 2)
        lines = [f"Thickest arrow: net rate {fastest} per step"]
    else:
        lines = ["No arrows: " + ("nowhere to go" if len(flow.names) == 1 else "no net flow")]
    if flow.dividers:
        lines.append("Red line: no way across, so no order")
    elif any(flow.shares):
        lines.append(flow.share_key)
    return lines
