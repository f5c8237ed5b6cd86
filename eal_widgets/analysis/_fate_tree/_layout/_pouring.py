"""Let a tree's cells run down a map, which may have been made for another tree.

A mutant often lacks some fates. A fork of the map then stands for the fates that it has left: with
no megakaryocytes, the fork of both red fates stands for the erythrocyte alone.
"""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis._fate_tree._layout._flows import (
    BY_THE_START,
    ELSEWHERE,
    NO_CHOICE,
    TOP,
    Fates,
    Flows,
    Link,
    add,
    inner_forks,
    share_of,
    without_fork,
)
from eal_widgets.analysis._fate_tree._layout._folding import RARE_FORK, RARE_VALLEY
from eal_widgets.analysis._fate_tree._layout._ground import Ground, cross, curve_through, x_at
from eal_widgets.analysis._fate_tree._layout._map import FIRST_FORK_Y, FULL_WIDTH

# An added end gets as much room as the others have, but no more than this.
_MAX_SLOT = 0.3
# An added valley tries to keep its bank so far from the middle of any other.
_CLEARANCE = 0.08


class Course:
    """The ways of one tree's cells on a map. ``root`` holds the ends that are open to them."""

    def __init__(self, ground: Ground, root: Fates) -> None:
        self.ground = ground
        self.root = root

    def open_at(self, place: Fates) -> Fates:
        if place == TOP:
            return self.root
        return place & self.root

    def place_of(self, fates: Fates) -> Fates | None:
        """The lowest place at which just these fates are open, if the map has one."""
        places = [place for place in self.ground.points if self.open_at(place) == fates]
        return max(places, key=lambda place: self.ground.points[place][1], default=None)

    def way(self, before: Fates, after: Fates) -> list[Link] | None:
        source = TOP if before == TOP else self.place_of(before)
        target = self.place_of(after)
        if source is None or target is None:
            return None
        free = [place for place in self.ground.points if self.open_at(place) in (before, after)]
        return self.ground.way(source, target, free)

    def is_direct(self, link: Link) -> bool:
        """Whether these cells have a way that passes no fork which they never meet."""
        way = self.way(*link)
        return way is not None and all(self.open_at(place) in link for _, place in way)

    def on_the_map(self, flows: Flows) -> Flows:
        """Fold the forks that have no place, and those from which some cells have no way on."""
        for fork in inner_forks(flows):
            if self.place_of(fork) is None:
                flows = without_fork(flows, fork)
        while True:
            lost = [link for link in flows if self.way(*link) is None]
            if not lost:
                return flows
            before, _ = lost[0]
            if before == self.root:
                # These cells have to leave from the first fork, and not from a lower one.
                return self._from_the_top(flows)
            flows = without_fork(flows, before)

    def _from_the_top(self, flows: Flows) -> Flows:
        moved = {
            (TOP if before == self.root else before, after): causes
            for (before, after), causes in flows.items()
        }
        return self.on_the_map(moved)

    def pour(self, flows: Flows, total: float) -> Flows:
        """The causes in each of the map's valleys. ``flows`` are those of ``on_the_map``."""
        poured: Flows = {link: {} for link in self.ground.lines}
        if not any(before == TOP for before, _ in flows):
            for valley in self.way(TOP, self.root) or []:
                add(poured, valley, {NO_CHOICE: total})
        for link, causes in flows.items():
            for valley in self.way(*link) or []:
                add(poured, valley, self._causes_in(valley, link, causes))
        return poured

    def _causes_in(self, valley: Link, link: Link, causes: dict[str, float]) -> dict[str, float]:
        """A flip is named in the valley that leaves the cells with the fates that it left them."""
        before, after = map(self.open_at, valley)
        total = sum(causes.values())
        if before == after:
            return {NO_CHOICE: total}
        if after == link[1]:
            return causes
        decided = causes.get(BY_THE_START, 0.0)
        return {BY_THE_START: decided, ELSEWHERE: total - decided}


def extended(old: Ground, old_flows: Flows, flows: Flows, ends: Sequence[str]) -> Ground:
    """Add a tree's own ends to another's map, and its forks and valleys where they cross none."""
    ground = deepcopy(old)
    for end in ends:
        if end not in ground.order:
            _add_end(ground, end, flows)
    root = frozenset(ends)

    # What the old tree has too, but does not show, must not appear as if it were new.
    old_forks = {fork & root for fork in inner_forks(old_flows)} - {frozenset()}
    for fork in inner_forks(flows):
        if (
            fork.intersection(old.order) in old_forks
            and Course(ground, root).place_of(fork) is None
        ):
            flows = without_fork(flows, fork)
    old_shown = Course(old, frozenset(old.order)).on_the_map(old_flows)
    old_links = {(before & root, after & root) for before, after in old_shown}

    while True:
        trial = Course(deepcopy(ground), root)
        obstacle = _add_forks(trial, flows) or _add_valleys(trial, flows, old_links)
        if obstacle is None:
            break
        flows = without_fork(flows, obstacle)
    for end in ends:
        if trial.ground.way(TOP, frozenset({end})) is None:
            _add_valley(trial.ground, (TOP, frozenset({end})), 0.0, must=True)
    return trial.ground


def _add_end(ground: Ground, end: str, flows: Flows) -> None:
    """Put it beside the outer end with which it shares more forks, or else on the shorter side."""
    forks = inner_forks(flows)

    def kinship(other: str) -> float:
        return sum(share for fork, share in forks.items() if {end, other} <= fork)

    slot = min(_MAX_SLOT, (ground.right - ground.left) / len(ground.order))
    if (kinship(ground.order[0]), ground.left) > (kinship(ground.order[-1]), 1 - ground.right):
        ground.left -= slot
        ground.order.insert(0, end)
        ground.points[frozenset({end})] = (ground.left + slot / 2, 1.0)
    else:
        ground.right += slot
        ground.order.append(end)
        ground.points[frozenset({end})] = (ground.right - slot / 2, 1.0)


def _add_forks(course: Course, flows: Flows) -> Fates | None:
    """Give each new fork a place over its ends, or return one that can have none."""
    ground = course.ground
    sizes = sorted(ground.levels)
    for fork, share in reversed(inner_forks(flows).items()):
        if course.place_of(fork) is not None:
            continue
        places = sorted(ground.order.index(end) for end in fork)
        if share < RARE_FORK or places[-1] - places[0] >= len(fork):
            return fork
        if len(fork) < sizes[-1]:
            y = np.interp(len(fork), sizes, [ground.levels[size] for size in sizes])
        else:
            y = np.interp(len(fork), [1, len(course.root)], [1, FIRST_FORK_Y])
        xs = [ground.points[frozenset({end})][0] for end in fork]
        ground.points[fork] = ((min(xs) + max(xs)) / 2, float(y))
    return None


def _add_valleys(course: Course, flows: Flows, old_links: set[Link]) -> Fates | None:
    """Add the valleys that the cells lack, or return a fork whose valleys cannot be drawn."""
    ground = course.ground
    for link in sorted(flows, key=lambda link: -share_of(flows, link)):
        if course.is_direct(link):
            continue
        share = share_of(flows, link)
        has_detour = course.way(*link) is not None
        if has_detour and (share < RARE_VALLEY or link in old_links):
            continue
        source, target = course.place_of(link[0]), course.place_of(link[1])
        assert source is not None
        assert target is not None
        if _add_valley(ground, (source, target), share) or has_detour:
            continue
        forks = [fork for fork in reversed(inner_forks(flows)) if fork in link]
        if forks:
            return forks[0]
    return None


def _add_valley(ground: Ground, link: Link, share: float, must: bool = False) -> bool:
    """Of a plain curve and two that swing out sooner, add the one with most room, if any has."""
    (x0, y0), (x1, y1) = ground.points[link[0]], ground.points[link[1]]
    if y1 <= y0:
        return False
    lines = [
        curve_through([(x0, y0), (x0 + part * (x1 - x0), y0 + height * (y1 - y0)), (x1, y1)])
        for part, height in [(0.62, 0.5), (0.8, 0.4), (0.9, 0.25)]
    ]
    clear = [line for line in lines if not any(cross(line, old) for old in ground.lines.values())]
    if not clear and not must:
        return False
    wanted = FULL_WIDTH * share / 2 + _CLEARANCE
    if not clear:
        clear = [_squeezed_in(lines[1], ground)]
    # The last curve has a sharp corner, so it is taken only if one of the others cannot be.
    ground.lines[link] = max(clear[:2], key=lambda line: _room(line, ground, wanted))
    ground.shares[link] = share
    return True


def _squeezed_in(line: Floats, ground: Ground) -> Floats:
    """Bend a line from the first fork to an added end around the valleys on both sides of it."""
    xs, ys = line.T.copy()
    for (_, target), other in ground.lines.items():
        side = np.sign(xs[-1] - ground.points[frozenset({min(target)})][0])
        is_beside = (other[0, 1] <= ys) & (ys <= other[-1, 1])
        gap = _CLEARANCE / 3 * np.sin(np.linspace(0, np.pi, len(ys)))
        overlap = (side * (x_at(other, ys) - xs) + gap).clip(min=0)
        xs[1:-1] += (side * overlap * is_beside)[1:-1]
    return np.column_stack([xs, ys])


def _room(line: Floats, ground: Ground, wanted: float) -> float:
    """The mean distance to the nearest other valley, counting no more than is ``wanted``."""
    xs, ys = line.T
    nearest = np.full(len(xs), wanted)
    for other in ground.lines.values():
        is_beside = (other[0, 1] <= ys) & (ys <= other[-1, 1])
        nearest[is_beside] = np.minimum(nearest, abs(xs - x_at(other, ys)))[is_beside]
    return round(float(nearest.mean()), 2)
