"""Where the places lie, and the course of each valley between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import isotonic_regression

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis._fate_tree._layout._flows import TOP, Fates, Link
from eal_widgets.analysis._fate_tree._layout._folding import Lane, lane_in, lanes_by_level
from eal_widgets.analysis._fate_tree._layout._map import FIRST_FORK_Y, FULL_WIDTH

POINTS_OF_A_LINE = 49
# The ridge between two valleys is at least so wide, if the map has room.
_RIDGE = 0.085
_RELAXATIONS = 60
# In points of a line.
_SMOOTHING = 3.5
# Rises from 0 to 1 along a line, and is level at both ends.
_EASED = (1 - np.cos(np.linspace(0, np.pi, POINTS_OF_A_LINE))) / 2


@dataclass
class Ground:
    """The dry map. Each place is known by the ends that lie below it, or is ``TOP``."""

    order: list[str]
    points: dict[Fates, tuple[float, float]]
    lines: dict[Link, Floats]
    # The shares for which the map was made. Of several ways, cells take the widest.
    shares: dict[Link, float]
    levels: dict[int, float]
    left: float = 0.0
    right: float = 1.0

    def way(self, source: Fates, target: Fates, free: Sequence[Fates] = ()) -> list[Link] | None:
        """The valleys between two places, past as few forks as can be but the ``free`` ones."""
        graph = nx.DiGraph()
        for link, share in self.shares.items():
            toll = 0 if link[1] in free else 100
            graph.add_edge(*link, weight=toll + 2 - share)
        if source not in graph or target not in graph or not nx.has_path(graph, source, target):
            return None
        return list(pairwise(nx.shortest_path(graph, source, target, "weight")))


def shape_ground(links: Mapping[Link, float], order: Sequence[str]) -> Ground:
    """Spread the valleys over the map, each as straight as its neighbours let it be."""
    levels = lanes_by_level(links, order)
    heights = _heights(len(levels))
    xs = _spread(levels, links)

    points: dict[Fates, tuple[float, float]] = {}
    for level_xs, y in zip(xs, heights, strict=True):
        points |= {lane: (x, y) for lane, x in level_xs.items() if isinstance(lane, frozenset)}
    lines = {}
    for link in links:
        passed = [(at[link], y) for at, y in zip(xs, heights, strict=True) if link in at]
        lines[link] = curve_through([points[link[0]], *passed, points[link[1]]])
    sizes = {len(order): FIRST_FORK_Y} | {len(at): y for at, (_, y) in points.items() if at != TOP}
    return Ground(list(order), points, lines, dict(links), sizes)


def _heights(count: int) -> list[float]:
    """The first fork has the most valleys to spread out, so it gets more room than the others."""
    steps = np.array([0, 1.35, *[1] * (count - 2)]).cumsum()
    return [float(y) for y in FIRST_FORK_Y + (1 - FIRST_FORK_Y) * steps / steps[-1]]


def _spread(levels: list[list[Lane]], links: Mapping[Link, float]) -> list[dict[Lane, float]]:
    def width(lane: Lane) -> float:
        return FULL_WIDTH * sum(share for link, share in links.items() if lane in (link, link[1]))

    widths = [np.array([width(lane) for lane in level]) for level in levels]
    # The ends fill the row, with equal ridges between them.
    slots = widths[-1] + (1 - widths[-1].sum()) / len(widths[-1])
    xs = [dict.fromkeys(level, 0.5) for level in levels]
    xs[-1] = dict(zip(levels[-1], (slots.cumsum() - slots / 2).tolist(), strict=True))

    for _ in range(_RELAXATIONS):
        for at in range(len(levels) - 2, 0, -1):
            wishes = [_wish(lane, xs[at - 1], xs[at + 1], links) for lane in levels[at]]
            xs[at] = dict(zip(levels[at], _kept_apart(wishes, widths[at]), strict=True))
    return xs


def _wish(
    lane: Lane,
    above: Mapping[Lane, float],
    below: Mapping[Lane, float],
    links: Mapping[Link, float],
) -> float:
    """A passing valley wants to run straight, and a fork to stand over its branches."""
    ups = [above[lane_in(list(above), link, 0)] for link in links if lane in (link, link[1])]
    downs = [below[lane_in(list(below), link, 1)] for link in links if lane in (link, link[0])]
    pull_of_below = 0.85 if isinstance(lane, frozenset) else 0.62
    middle = (min(downs) + max(downs)) / 2
    return pull_of_below * middle + (1 - pull_of_below) * sum(ups) / len(ups)


def _kept_apart(wishes: list[float], widths: Floats) -> list[float]:
    """The places nearest to the wishes that keep their order, with a ridge between neighbours."""
    slots = widths + min(_RIDGE, 0.75 * (1 - widths.sum()) / len(widths))
    packed = slots.cumsum() - slots / 2
    shifts = isotonic_regression(np.array(wishes) - packed).x
    return [float(x) for x in packed + shifts.clip(0, max(0, 1 - slots.sum()))]


def curve_through(points: Sequence[tuple[float, float]]) -> Floats:
    """A smooth line that leaves its first point and reaches its last straight downhill."""
    xs, ys = np.array(points).T
    slopes = PchipInterpolator(ys, xs).derivative()(ys)
    slopes[[0, -1]] = 0
    along = np.linspace(ys[0], ys[-1], POINTS_OF_A_LINE)
    # The spline has an elbow at each point. Smoothing those away also moves its two ends.
    smooth = gaussian_filter1d(CubicHermiteSpline(ys, xs, slopes)(along), _SMOOTHING, mode="mirror")
    smooth += (xs[0] - smooth[0]) * (1 - _EASED) + (xs[-1] - smooth[-1]) * _EASED
    return np.column_stack([smooth, along])


def side_by_side(lines: Mapping[Link, Floats], shares: Mapping[Link, float]) -> dict[Link, Floats]:
    """Move the valleys' two mouths sideways, so that their widths add up at every place."""
    floors = {link: line.copy() for link, line in lines.items()}
    for side, fading in enumerate([1 - _EASED, _EASED]):
        for place in {link[side] for link in lines}:
            meeting = [link for link in lines if link[side] == place]
            # They are compared at a height that all of them reach.
            far_ends = [lines[link][side - 1, 1] for link in meeting]
            y = (max if side else min)(far_ends)
            meeting.sort(key=lambda link: x_at(lines[link], y))
            widths = FULL_WIDTH * np.array([shares[link] for link in meeting])
            offsets = widths.cumsum() - widths / 2 - widths.sum() / 2
            for link, offset, width in zip(meeting, offsets, widths, strict=True):
                if width:
                    floors[link][:, 0] += offset * fading
    return floors


def x_at(line: Floats, y: float | Floats) -> Floats:
    return np.asarray(np.interp(y, line[:, 1], line[:, 0]))


def cross(one: Floats, other: Floats) -> bool:
    """Whether two lines change sides. Meeting at a place is no crossing."""
    top, bottom = max(one[0, 1], other[0, 1]), min(one[-1, 1], other[-1, 1])
    if top >= bottom:
        return False
    ys = np.linspace(top, bottom, POINTS_OF_A_LINE)
    apart = x_at(one, ys) - x_at(other, ys)
    return bool(apart.min() < -1e-3 and apart.max() > 1e-3)
