"""Choose the order of the ends, and the forks and valleys that can be drawn with no crossing.

Two valleys that cross would look like a place where cells can change over. So the smaller is
folded: its cells are drawn in other valleys, which lead to the same fates.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import TypeAlias

import networkx as nx

from eal_widgets.analysis._fate_tree._layout._flows import (
    TOP,
    Fates,
    Flows,
    Link,
    inner_forks,
    share_of,
    without_fork,
)

# With more forks under the first, their labels no longer fit in a paper's column.
MAX_INNER_FORKS = 6
# Forks and valleys with fewer of the cells would be hairlines.
RARE_FORK = 0.04
RARE_VALLEY = 0.02
# The order of the ends heeds so many of the largest forks. The rest are folded in any case.
_FORKS_THAT_ORDER = 24

# What lies at one height: a place, or a valley that passes by.
Lane: TypeAlias = Fates | Link


def order_ends(ends: Sequence[str], forks: Mapping[Fates, float]) -> list[str]:
    """Put the fates of as many cells' forks as possible side by side, by moving runs of ends."""
    largest = list(forks.items())[:_FORKS_THAT_ORDER]

    def cost(order: list[str]) -> float:
        place = {end: at for at, end in enumerate(order)}
        gaps = [(_strangers_among(fork, place), share) for fork, share in largest]
        # The small second term leads the search towards orders that close a gap.
        return round(sum(share * (1 + 0.1 * gap) for gap, share in gaps if gap), 9)

    order = list(ends)
    while True:
        best = min(_orders_near(order), key=cost)
        if cost(best) >= cost(order):
            return order
        order = best


def _orders_near(order: list[str]) -> Iterator[list[str]]:
    yield order
    for first, last in combinations(range(len(order) + 1), 2):
        run, rest = order[first:last], order[:first] + order[last:]
        for at in range(len(rest) + 1):
            yield rest[:at] + run + rest[at:]
            yield rest[:at] + run[::-1] + rest[at:]


def _strangers_among(fork: Fates, place: Mapping[str, int]) -> int:
    places = [place[end] for end in fork]
    return max(places) - min(places) + 1 - len(fork)


def choose_links(flows: Flows, order: Sequence[str]) -> dict[Link, float]:
    """The valleys to draw, each with about its share. ``flows`` begin at ``TOP``."""
    place = {end: at for at, end in enumerate(order)}
    kept = 0
    for fork, share in inner_forks(flows).items():
        # Any valley to a stranger among a fork's ends would have to cross one of the fork's own.
        if kept < MAX_INNER_FORKS and share >= RARE_FORK and not _strangers_among(fork, place):
            kept += 1
        else:
            flows = without_fork(flows, fork)

    while True:
        links = {link: share_of(flows, link) for link in flows}
        for end in order:
            if not any(target == {end} for _, target in links):
                links[TOP, frozenset({end})] = 0.0
        obstacle = _thin_out(links, order, inner_forks(flows))
        if obstacle is None:
            return links
        flows = without_fork(flows, obstacle)


def _thin_out(
    links: dict[Link, float], order: Sequence[str], forks: Mapping[Fates, float]
) -> Fates | None:
    """Remove rare and crossing links that have a detour, or return a fork that must go first."""
    for link in sorted(links, key=links.__getitem__):
        if links[link] < RARE_VALLEY and _has_detour(links, link):
            del links[link]
    while True:
        crossing = _crossing_links(links, order)
        if not crossing:
            return None
        in_the_way = [fork for fork in forks if any(fork in link for link in crossing)]
        smallest_fork = in_the_way[-1]
        spare = [link for link in crossing if _has_detour(links, link)]
        smallest = min(spare, key=links.__getitem__, default=None)
        if smallest is None or links[smallest] > forks[smallest_fork]:
            return smallest_fork
        del links[smallest]


def _has_detour(links: Iterable[Link], link: Link) -> bool:
    graph = nx.DiGraph(list(links))
    graph.remove_edge(*link)
    return bool(nx.has_path(graph, *link))


def _crossing_links(links: Mapping[Link, float], order: Sequence[str]) -> list[Link]:
    crossing = []
    for upper, lower in pairwise(lanes_by_level(links, order)):
        between = [
            (upper.index(lane_in(upper, link, 0)), lower.index(lane_in(lower, link, 1)), link)
            for link in links
            if lane_in(upper, link, 0) in upper and lane_in(lower, link, 1) in lower
        ]
        for one, other in combinations(between, 2):
            if (one[0] - other[0]) * (one[1] - other[1]) < 0:
                crossing += [one[2], other[2]]
    return crossing


def lane_in(level: Sequence[Lane], link: Link, side: int) -> Lane:
    """The link itself if it passes this level, and else its source (0) or its target (1)."""
    if link in level:
        return link
    return link[side]


def lanes_by_level(links: Iterable[Link], order: Sequence[str]) -> list[list[Lane]]:
    """From the top down, what lies at each number of open fates that occurs, from left to right."""
    links = list(links)
    place = {end: at for at, end in enumerate(order)}
    levels: list[list[Lane]] = [[TOP]]
    for size in sorted({len(target) for _, target in links}, reverse=True):
        above = levels[-1]
        keys: dict[Lane, tuple[float, int]] = {}
        for link in links:
            origin, target = lane_in(above, link, 0), link[1]
            if origin in above:
                middle = sum(place[end] for end in target) / len(target)
                lane = target if len(target) == size else link
                keys[lane] = (middle, above.index(origin))
        levels.append(sorted(keys, key=keys.__getitem__))
    return levels
