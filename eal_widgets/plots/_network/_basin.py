"""The state graph of one basin (Fig. 1a)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from eal_widgets._support.checks import check_count
from eal_widgets._support.progress import task
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis import Study
from eal_widgets.dynamics import (
    Attractor,
    Basins,
    ExactBasins,
    StateLike,
    follow,
    free_columns,
    kind_in_words,
    overlaps_of,
    update_named,
)
from eal_widgets.plots._common._artists import drawn
from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._style import (
    INK,
    MUTED,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
    basins_in,
    blend,
    colors_for,
    set_title,
)

# By default. The dots of more states would run together.
MAX_STATES = 500
_TRIES = 300
_WIDEST_BRANCH = 2.6  # Radians.
_STRETCH = 1.65  # The rings are ellipses, to fill a wide figure.


@dataclass(frozen=True, eq=False)
class BasinTree:
    """The states that are drawn, as indices: the cycle first, then each after its successor."""

    basins: Basins
    attractor: Attractor
    states: list[int]
    successors: NDArray[np.intp]  # As positions in ``states``.
    points: NDArray[np.float64]
    path: list[int]  # Likewise.
    commitment: NDArray[np.float64] | None = None  # Where basins overlap.


def plot_basin(
    basins: Basins | Study,
    attractor: str | int = 0,
    *,
    ax: Axes | None = None,
    start: StateLike | None = None,
    max_states: int = MAX_STATES,
    colors: Colors | None = None,
) -> Axes:
    """Draw a basin's states in rings around its attractor, each joined to the state after it.

    Under asynchronous update, the states nearest to the attractor are drawn, each with one jump
    towards it. The paler a state, the smaller its chance of ending there. A complex attractor is
    one point. Sampled asynchronous basins cannot be drawn.

    Parameters
    ----------
    basins : Basins or Study
        From :func:`find_basins`. A study gives its own ``basins``.
    attractor : str or int, default 0
        Its name or position. The first has the largest basin.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    start : dict, sequence or int, optional
        A state whose path stands out, if it lies in this basin.
    max_states : int, default 500
        A larger basin, or a sampled one, shows the paths from only some of its states. They are the
        same ones every time.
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
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> ax = eal.plot_basin(basins, "Epithelial")
    >>> ax.get_title("left")
    'Epithelial: 92 states, 18% of all'
    >>> plt.close()
    """
    basins = basins_in(basins)
    tree = basin_tree(basins, attractor, start, check_count(max_states, "max_states"))
    return drawn(BasinView(axes_or_new(ax, (8, 4.8))), tree, colors=colors)


def basin_tree(
    basins: Basins, key: str | int, start: StateLike | None, most: int = MAX_STATES
) -> BasinTree:
    attractor = basins[key]
    if not update_named(basins.update).has_one_future:
        return _overlapping_tree(basins, attractor, start, most)
    cycle = [basins.state_index(state) for state in attractor.states]
    places = {state: at for at, state in enumerate(cycle)}
    successors = [*range(1, len(cycle)), 0]

    def add(state: StateLike) -> list[int]:
        steps, reached = follow(basins, basins.state_values(state).to_numpy())
        if reached is not attractor:
            return []
        path = [basins.state_index(step) for step in steps]
        for after, before in pairwise(reversed(path)):
            if before not in places:
                places[before] = len(places)
                successors.append(places[after])
        return [places[step] for step in path]

    with task("Following the basin's states", most) as advance:
        for state in _starts(basins, attractor, most):
            drawn = len(places) - len(cycle)
            if drawn >= most:
                break
            add(state)
            advance(len(places) - len(cycle) - drawn)
    path = [] if start is None else add(start)
    points = _rings(successors, len(cycle))
    return BasinTree(basins, attractor, list(places), np.array(successors), points, path)


def _overlapping_tree(
    basins: Basins, attractor: Attractor, start: StateLike | None, most: int
) -> BasinTree:
    """All of the attractor's states are the root. Other states hang by one of their jumps."""
    space = overlaps_of(basins, "The picture of a basin", "use eal.plot_basin_sizes(basins)")
    position = basins.attractors.index(attractor)
    own = space.states_of(position)
    states, successors = [int(own[0])], [0]
    layer, seen, places = own, own, np.zeros(len(own), np.intp)
    # A share of the room for each ring shows how far the basin reaches, not only its middle.
    ring = max(1, most // 5)
    while len(layer) and len(states) <= most:
        room = min(ring, most + 1 - len(states))
        layer, after = space.predecessors(layer, seen, room)
        successors += places[after].tolist()
        places, seen = len(states) + np.arange(len(layer)), np.concatenate([seen, layer])
        states += layer.tolist()
    path = []
    if start is not None and basins.attractor_of(start) is attractor:
        path = [0]
        for state in map(basins.state_index, basins.path(start)[-2::-1]):
            if state not in states:
                states.append(state)
                successors.append(path[0])
            path.insert(0, states.index(state))
    chances = space.towards(position)[space.rows(np.array(states))]
    points = _rings(successors, 1)
    return BasinTree(basins, attractor, states, np.array(successors), points, path, chances)


def _starts(basins: Basins, attractor: Attractor, most: int) -> Iterator[StateLike]:
    rng = np.random.default_rng(0)
    if isinstance(basins, ExactBasins):
        labels, position = basins.labels, basins.attractors.index(attractor)
        if attractor.basin_size <= 2**20:
            yield from rng.permutation(np.flatnonzero(labels == position))[: 2 * most].tolist()
        else:
            drawn = rng.integers(len(labels), size=2**19)
            yield from drawn[labels[drawn] == position][: 2 * most].tolist()
        return
    # Uniform states would seldom fall in a small basin, so these are shaken copies of the cycle's.
    network = basins.network
    shaken = [at for at in free_columns(network) if network.genes[at] not in network.inputs]
    for _ in range(_TRIES):
        state = attractor.states[rng.integers(attractor.period)].copy()
        state[shaken] ^= rng.random(len(shaken)) < rng.uniform(0.02, 0.5)
        yield state


def _rings(successors: list[int], period: int) -> NDArray[np.float64]:
    """A radial tree: each state gets a sector in proportion to the branch behind it."""
    count = len(successors)
    weight, depth = np.zeros(count), np.zeros(count)
    for at in range(count - 1, period - 1, -1):
        weight[at] = max(weight[at], 1)
        weight[successors[at]] += weight[at]
    behind = weight.copy()
    if period > 1 or count == 1:  # A state of the cycle needs a sector even with no branch.
        weight[:period] += max(weight[:period].sum() / period / 2, 1)
    span = 2 * np.pi * weight / weight[:period].sum()
    low = np.r_[np.cumsum(span[:period]) - span[:period], np.zeros(count - period)]
    free = low + span * (1 - behind / weight) / 2
    for at in range(period, count):
        parent = successors[at]
        low[at] = free[at] = free[parent]
        span[at] = span[parent] * weight[at] / weight[parent]
        free[parent] += span[at]
        excess = span[at] - _WIDEST_BRANCH
        if excess > 0:  # Its twigs would double back.
            low[at] = free[at] = low[at] + excess / 2
            span[at] = _WIDEST_BRANCH
        depth[at] = depth[parent] + 1
    inner = 0 if period == 1 else min(0.12 + 0.015 * period, 0.5)
    radius = inner + (1 - inner) * (depth / max(depth.max(), 1)) ** 0.8
    angle = low + span / 2
    return radius[:, None] * np.column_stack([_STRETCH * np.cos(angle), np.sin(angle)])


class BasinView:
    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._tree: BasinTree | None = None

    def update(self, tree: BasinTree, *, colors: Colors | None = None) -> None:
        ax, points, period = self.ax, tree.points, tree.attractor.period or 1
        (color,) = colors_for([tree.attractor.name], tree.basins, colors)
        self._tree = tree
        ax.clear()
        x, y = points.T
        links = np.stack([points, points[tree.successors]], axis=1)
        pale = blend(color, "white", 0.5)
        ax.add_collection(LineCollection(list(links[period:]), colors=pale, linewidths=0.7))
        size = float(np.clip(2400 / len(points), 7, 45))
        dots = ax.scatter(x[period:], y[period:], s=size, color=color, linewidths=0, zorder=3)
        if period > 1:
            steps = links[:period, 1] - links[:period, 0]
            ax.add_collection(LineCollection(list(links[:period]), colors=INK, linewidths=1.3))
            if period <= 40:
                look: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1.55}
                ax.quiver(
                    *points[:period].T,
                    *steps.T,
                    color=INK,
                    width=0.002,
                    headwidth=5,
                    zorder=4,
                    **look,
                )
        size = 170 if period == 1 else float(np.clip(500 / period, 6, 80))
        ax.scatter(x[:period], y[:period], s=size, color=color, edgecolors=INK, zorder=5)
        keys = [_key("Attractor", color, INK, 9), _key("State", color, color, 4)]
        if tree.commitment is not None and (tree.commitment < 1).any():
            fills = [blend(color, "white", 1 - chance) for chance in tree.commitment[1:]]
            dots.set(
                facecolor=fills, edgecolor=color, linewidth=0.5, sizes=dots.get_sizes().clip(12)
            )
            keys[1:] = [
                _key("Sure to end here", color, color, 4),
                _key("Seldom ends here", "white", color, 4),
            ]
        if tree.path:
            ax.plot(*points[tree.path].T, "-o", color=INK, linewidth=1.8, markersize=4, zorder=4)
            ax.plot(*points[tree.path[0]], "o", color="white", markeredgecolor=INK, ms=8, zorder=6)
            keys.append(_key("Start state", "white", INK, 8))
        low, high = np.minimum(points.min(axis=0), -0.5), np.maximum(points.max(axis=0), 0.5)
        margin = 0.4 if tree.commitment is None else 0.8  # Room for the legend.
        ax.set(xlim=(low[0] - 0.15, high[0] + margin), ylim=(low[1] - 0.07, high[1] + 0.07))
        ax.set_axis_off()
        set_title(ax, _title(tree))
        ax.legend(
            handles=keys,
            loc="lower right",
            borderaxespad=0,
            frameon=False,
            fontsize=SMALL_FONT_SIZE,
            labelcolor=MUTED,
            handletextpad=0.2,
        )

    def state_at(self, x: float, y: float) -> int | None:
        """The index of the drawn state nearest to a point, if one is near."""
        if self._tree is None:
            return None
        distances = np.linalg.norm(self._tree.points - (x, y), axis=1)
        return self._tree.states[int(distances.argmin())] if distances.min() < 0.08 else None


def _key(text: str, face: str, edge: str, size: float) -> Line2D:
    return Line2D([], [], ls="", marker="o", mfc=face, mec=edge, markersize=size, label=text)


def _title(tree: BasinTree) -> str:
    attractor, drawn = tree.attractor, len(tree.states)
    name, share = label(attractor.name, 48), percent(attractor.basin_fraction)
    if not tree.basins.exact:
        return f"{name}: an estimated {share} of all states ({drawn:,} drawn)"
    if tree.commitment is not None:
        kind = "" if attractor.period else f"{kind_in_words(attractor)}, "
        return f"{name}: {kind}reached from {share} of random starts"
    size = attractor.basin_size
    part = f" ({drawn:,} drawn)" if drawn < size else ""
    return f"{name}: {counted(size, 'state')}, {share} of all{part}"
