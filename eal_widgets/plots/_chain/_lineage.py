"""The lineage tree."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis import Study, lineage_tree
from eal_widgets.chains import AttractorChain, StateChain
from eal_widgets.dynamics import Attractor
from eal_widgets.plots._common._artists import (
    BeforeDraw,
    Texts,
    add_collection,
    add_note,
    bare_axes,
    drawn,
    size_in_points,
)
from eal_widgets.plots._common._names import extra_inches, longest_line, wrapped
from eal_widgets.plots._common._numbers import number, questioned, written
from eal_widgets.plots._common._shown import Show, Shown, describe
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
)

# The names of more attractors would be too small to read.
MAX_IN_TREE = 64
# A tree with few leaves runs downwards, which leaves room for long names.
_MAX_LEAVES_DOWNWARDS = 5
_ALONG = np.linspace(0, 1, 21)
_ACROSS = _ALONG**3 * (10 - 15 * _ALONG + 6 * _ALONG**2)
# A shorter branch has no room for its time.
_MIN_POINTS_FOR_TIMES = 48
# In a deeper tree, an interval stands beside its time and not under it.
_MAX_GENERATIONS_WITH_TWO_LINES = 5


class Branch(NamedTuple):
    parent: int
    child: int
    time: float
    skips: bool  # Whether it passes through attractors that are not shown.
    interval: tuple[float, float] | None
    uncertain: bool  # Whether sampling error could give the child another parent.


@dataclass(frozen=True)
class Lineage:
    """A tree that is ready to draw. ``places`` holds each node's generation and lane."""

    subtitle: str
    shown: Shown
    places: Floats
    branches: list[Branch]

    @property
    def downwards(self) -> bool:
        return bool(self.places[:, 1].max() < _MAX_LEAVES_DOWNWARDS)

    @property
    def height(self) -> float:
        """The inches that it needs."""
        generations, lanes = self.places.max(axis=0) + 1
        two_lines = extra_inches(self.shown.names) or any(b.interval for b in self.branches)
        tall = (1.1 if self.downwards else 1.5) if two_lines else 1
        return max(3.2, 1.1 + tall * (0.52 * generations if self.downwards else 0.3 * lanes))


def plot_lineage(
    chain: AttractorChain | StateChain | Study,
    *,
    root: str | Attractor | None = None,
    ax: Axes | None = None,
    show: Show = MAX_IN_TREE,
    colors: Colors | None = None,
) -> Axes:
    """Draw :func:`lineage_tree`, with the mean passage time on each branch where there is room.

    The root is always shown. A dashed branch passes through attractors that are not, and its time
    is the sum along the way. An estimated time has its 95% interval under it. A question mark
    says that sampling error could give the child another parent.

    Parameters
    ----------
    chain : AttractorChain, StateChain or Study
        From :func:`attractor_chain` or :func:`state_chain`. A study gives its own ``chain``.
    root : str or Attractor, optional
        The default is the root that gives the quickest tree.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    show : int or list of str, default 64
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
    >>> ax = eal.plot_lineage(chain)
    >>> "Senescent" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    if isinstance(chain, Study):
        chain = chain.chain
    tree = lineage_tree(chain, root=root)
    between = chain.lump() if isinstance(chain, StateChain) else chain
    lineage = read_lineage(tree, between, show, colors)
    size = (7.2 + extra_inches(lineage.shown.names), lineage.height)
    return drawn(LineageView(axes_or_new(ax, size)), lineage)


def read_lineage(
    tree: nx.DiGraph, chain: AttractorChain, show: Show, colors: Colors | None
) -> Lineage:
    root = tree.graph["root"]
    shown = Shown.of(chain, show, colors)
    if root not in shown.names:
        shown = Shown.of(chain, [root, *shown.names], colors)
    place = {name: at for at, name in enumerate(shown.names)}
    ends = ("mfpt_low", "mfpt_high") if "root_support" in tree.graph else ()
    doubtful = {child for _, child, share in tree.edges(data="support", default=1) if share < 0.95}
    # For each attractor: its nearest shown ancestor or itself, and the time from there.
    anchors, branches = {root: (place[root], np.zeros(1 + len(ends)))}, []
    for parent, child in nx.dfs_edges(tree, root):
        step = [tree[parent][child][key] for key in ("mfpt", *ends)]
        anchor, times = anchors[parent][0], anchors[parent][1] + step
        anchors[child] = (place[child], np.zeros_like(times)) if child in place else (anchor, times)
        if child in place:
            span = (times[1], times[2]) if ends else None
            skips = parent not in place
            branches.append(Branch(anchor, place[child], times[0], skips, span, child in doubtful))
    return Lineage(describe(chain, shown), shown, _lay_out(branches, len(place)), branches)


def _lay_out(branches: list[Branch], count: int) -> Floats:
    """A lane for each leaf, and each parent midway between its outer children."""
    places = np.zeros((count, 2))
    children: dict[int, list[int]] = {}
    for branch in branches:
        places[branch.child, 0] = places[branch.parent, 0] + 1
        children.setdefault(branch.parent, []).append(branch.child)
    leaves = [branch.child for branch in branches if branch.child not in children]
    places[leaves, 1] = range(len(leaves))
    for parent in reversed(children):
        places[parent, 1] = places[[children[parent][0], children[parent][-1]], 1].mean()
    return places


class LineageView:
    """The root stands at the top or, if the tree is bushy, on the left."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._subtitle = bare_axes(ax, "Lineage tree")
        self._branches = add_collection(
            ax, LineCollection([], colors=OTHER, linewidths=1.8, zorder=1)
        )
        self._nodes = ax.scatter([], [], edgecolors="white", linewidths=1.2, zorder=3)
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "boxstyle": "round,pad=0.12"}
        self._names = Texts(ax, bbox=backing, zorder=2)
        font = {"color": MUTED, "fontsize": SMALL_FONT_SIZE, "va": "center", "zorder": 1.5}
        self._times = Texts(ax, (0, 0), bbox=backing | {"alpha": 1}, **font)
        self._key = add_note(ax, (0, 0), (0, -3), va="top")
        self._key.set_text(" ")
        self._lineage: Lineage | None = None
        BeforeDraw(ax, self._fit)

    def update(self, lineage: Lineage) -> None:
        self._lineage, places, branches = lineage, lineage.places, lineage.branches
        turn = slice(None, None, -1 if lineage.downwards else 1)
        shape = np.column_stack([_ALONG, _ACROSS])
        curves = [places[b.parent] + shape * (places[b.child] - places[b.parent]) for b in branches]
        self._subtitle.set_text(lineage.subtitle)
        self._branches.set_linestyle("solid")
        self._branches.set(segments=[curve[:, turn] for curve in curves], linewidth=1.8)
        self._branches.set_linestyle([(0, (2, 1.5)) if b.skips else "-" for b in branches] or "-")
        self._nodes.set(offsets=places[:, turn], facecolor=lineage.shown.colors)
        self._names.write(places[:, turn], [wrapped(name, 18, 2) for name in lineage.shown.names])
        for text, place in zip(self._names, places, strict=True):
            text.set_fontweight("normal" if place[0] else "bold")
        deep = lineage.downwards and places[:, 0].max() > _MAX_GENERATIONS_WITH_TWO_LINES
        unit = " steps" if lineage.downwards else ""
        times = [_time_words(branch, unit, deep) for branch in branches]
        self._times.write([curve[len(curve) // 2, turn] for curve in curves], times)
        for text, curve in zip(self._times, curves, strict=True):
            upright = lineage.downwards and curve[0, 1] == curve[-1, 1]
            text.set(ha="right" if upright else "center", position=(-7 if upright else 0, 0))

    def _fit(self) -> None:
        lineage = self._lineage
        if lineage is None:
            return
        width = size_in_points(self.ax)[0]
        generations, lanes = lineage.places.max(axis=0)
        longest = longest_line(text.get_text() for text in self._names)
        if lineage.downwards:
            names = 18 + 0.62 * (FONT_SIZE + 0.5) * longest
            times = 10 + 0.6 * SMALL_FONT_SIZE * longest_line(t.get_text() for t in self._times)
            pitch = np.clip((width - names - times) / max(lanes, 1), 20, 190)
            spare = (width - names - times - lanes * pitch) / 2
            self.ax.set_xlim(-(spare + times) / pitch, lanes + (spare + names) / pitch)
            self.ax.set_ylim(generations + 0.4, -0.4)
            size = min(FONT_SIZE + 0.5, (pitch - 24) / (0.6 * longest)) if lanes else FONT_SIZE
            style: dict[str, Any] = {"ha": "left", "va": "center_baseline", "position": (13, 0)}
        else:
            margin = 6 + 0.3 * SMALL_FONT_SIZE * longest
            pitch = (width - 2 * margin) / generations
            self.ax.set_xlim(-margin / pitch, generations + margin / pitch)
            self.ax.set_ylim(lanes + 0.5, -0.9)
            size = min(SMALL_FONT_SIZE + 0.5, pitch / (0.62 * longest))
            style = {"ha": "center", "va": "baseline", "position": (0, 6.5)}
        self._nodes.set_sizes([330 if lineage.downwards else 105])
        for text in self._names:
            text.set(fontsize=max(size, 5.5), **style)
        timed = lineage.downwards or bool(pitch >= _MIN_POINTS_FOR_TIMES)
        for text in self._times:
            text.set_visible(timed)
        self._key.set_text(_key(lineage, timed))


def _key(lineage: Lineage, timed: bool) -> str:
    """The line under the tree. ``timed`` says whether the branches show their times."""
    branches = lineage.branches
    if not branches:
        return "There is only one"
    parts = ["Root at the top" if lineage.downwards else "Root on the left"]
    if timed:
        parts.append("numbers: mean steps from parent to child")
        if any(branch.interval for branch in branches):
            parts.append("with 95% intervals")
        if any(branch.uncertain for branch in branches):
            parts.append("?: parent not sure")
    if any(branch.skips for branch in branches):
        parts.append("dashed: through others, not shown")
    return " · ".join(parts)


def _time_words(branch: Branch, unit: str, one_line: bool) -> str:
    """A branch's time, with its interval beside it or under it."""
    if branch.interval is None:
        return questioned(number(branch.time) + unit, branch.uncertain)
    time = written(branch.time, *branch.interval)
    if time.span and one_line:
        return questioned(str(time), branch.uncertain)
    first_line = questioned(time.value + unit, branch.uncertain)
    return f"{first_line}\n{time.span}" if time.span else first_line
