"""From a fate tree to its map of valleys."""

from collections.abc import Mapping
from itertools import chain, count

import pandas as pd

from eal_widgets._support.words import bounded, percent, unused
from eal_widgets.analysis._fate_tree._layout._flows import (
    TOP,
    Fates,
    Flows,
    Link,
    ends_in,
    in_a_few_words,
    inner_forks,
    ranked,
    read_flows,
    share_of,
)
from eal_widgets.analysis._fate_tree._layout._folding import choose_links, order_ends
from eal_widgets.analysis._fate_tree._layout._ground import (
    Ground,
    curve_through,
    shape_ground,
    side_by_side,
)
from eal_widgets.analysis._fate_tree._layout._map import FULL_WIDTH, Place, Route, Valley, ValleyMap
from eal_widgets.analysis._fate_tree._layout._pouring import Course, extended
from eal_widgets.analysis._fate_tree._result import FateTree
from eal_widgets.chains import POOL

# The names of more ends do not fit side by side.
MAX_ENDS = 10
_RARE_FATE = 0.01
_RARE_FATES = "Rare fates"


def map_valleys(tree: FateTree, like: FateTree | None = None) -> ValleyMap:
    """Lay a tree out, on a map of its own or on that of ``like``."""
    first = tree if like is None else like
    pool = unused(_RARE_FATES, tree.root | first.root)
    first_end_of = _ends_of(first, pool, {})
    ground = _own_ground(first, first_end_of)

    former_shares = ground.shares

    end_of = first_end_of if like is None else _ends_of(tree, pool, first_end_of)
    ends = list(dict.fromkeys(end_of.values()))
    flows = read_flows(tree, end_of)
    if like is not None:
        ground = extended(ground, read_flows(like, first_end_of), flows, ends)

    course = Course(ground, frozenset(ends))
    shown = course.on_the_map(flows)
    total = float(tree.fates.sum())
    poured = course.pour(shown, total)

    keys = list(ground.points)
    position = {key: at for at, key in enumerate(keys, start=1)}
    members = {end: _members(end, end_of) or _members(end, first_end_of) for end in ground.order}
    return ValleyMap(
        places=_places(course, poured, total),
        valleys=_valleys(ground, former_shares, poured, position, total),
        routes=_routes(tree.paths, end_of, course, shown),
        ends={end: position[frozenset({end})] for end in ground.order},
        members=members,
        colors=_colors(ground.order, pool, first, tree),
        levels=dict(sorted(ground.levels.items(), reverse=True)),
        left=ground.left,
        right=ground.right,
        notes=_notes(course, flows, shown, _members(pool, end_of)),
    )


def _ends_of(tree: FateTree, pool: str, known: Mapping[str, str]) -> dict[str, str]:
    """The end of each fate: itself, or the pool. A fate keeps its own end on a ``known`` map."""
    by_share = sorted(tree.fates.index, key=lambda fate: -round(tree.fates[fate], 9))
    rare = []
    for rank, fate in enumerate(by_share):
        is_crowded_out = len(by_share) > MAX_ENDS and rank >= MAX_ENDS - 1
        if known.get(fate) != fate and (is_crowded_out or tree.fates[fate] < _RARE_FATE):
            rare.append(fate)
    if len(rare) == 1 and rare[0] not in known:
        rare = []
    return {fate: fate for fate in tree.fates.index if fate not in rare} | dict.fromkeys(rare, pool)


def _members(end: str, end_of: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(fate for fate, its_end in end_of.items() if its_end == end)


def _own_ground(tree: FateTree, end_of: Mapping[str, str]) -> Ground:
    ends = list(dict.fromkeys(end_of.values()))
    flows = {
        (TOP if before == set(ends) else before, after): causes
        for (before, after), causes in read_flows(tree, end_of).items()
    }
    order = order_ends(ends, inner_forks(flows))
    return shape_ground(choose_links(flows, order), order)


def _places(course: Course, poured: Flows, total: float) -> tuple[Place, ...]:
    order = course.ground.order
    places = []
    for key, (x, y) in course.ground.points.items():
        entering = [share_of(poured, link) for link in poured if link[1] == key]
        fates = tuple(end for end in order if key == TOP or end in key)
        open_fates = tuple(end for end in order if end in course.open_at(key))
        places.append(Place(x, y, fates, open_fates, total if key == TOP else sum(entering)))
    return (places[0]._replace(y=0.0), *places)


def _valleys(
    ground: Ground,
    former_shares: Mapping[Link, float],
    poured: Flows,
    position: Mapping[Fates, int],
    total: float,
) -> tuple[Valley, ...]:
    x, y = ground.points[TOP]
    trunk = curve_through([(x, 0.0), (x, y)])
    valleys = [Valley(0, 1, total, trunk, trunk, (), (), FULL_WIDTH)]
    shares = {link: float(share_of(poured, link)) for link in ground.lines}
    floors = side_by_side(ground.lines, shares)
    former = {link: former_shares.get(link, 0.0) for link in ground.lines}
    former_floors = side_by_side(ground.lines, former)
    for link, line in ground.lines.items():
        causes = ranked(poured[link])
        source, target = position[link[0]], position[link[1]]
        valley = Valley(
            source=source,
            target=target,
            share=shares[link],
            line=line,
            floor=floors[link] if shares[link] else former_floors[link],
            phrases=in_a_few_words(causes),
            causes=causes,
            former_width=FULL_WIDTH * former[link],
        )
        valleys.append(valley)
    return tuple(valleys)


def _routes(
    paths: pd.DataFrame, end_of: Mapping[str, str], course: Course, shown: Flows
) -> tuple[Route, ...]:
    position = {link: at for at, link in enumerate(course.ground.lines, start=1)}
    ways = {link: [position[each] for each in course.way(*link) or []] for link in shown}
    first = TOP if any(before == TOP for before, _ in shown) else course.root
    lead_in = [0]
    if first != TOP:
        lead_in += [position[each] for each in course.way(TOP, first) or []]
    if not shown:
        return (Route(tuple(lead_in), (0.0,) * len(lead_in)),)

    steps: dict[int, list[tuple[Fates, float]]] = {}
    for row in paths.itertuples():
        steps.setdefault(row.cell, []).append((ends_in(row.after, end_of), row.time))
    routes = []
    for of_cell in steps.values():
        here, valleys, times = first, list(lead_in), [0.0] * len(lead_in)
        for after, time in of_cell:
            link: Link = (here, after)
            if link in ways:
                valleys += ways[link]
                times += [time] * len(ways[link])
                here = after
        # A cell that was still undecided at the limit has no end to roll to.
        if len(here) == 1:
            routes.append(Route(tuple(valleys), tuple(times)))
    return tuple(routes)


def _colors(ends: list[str], pool: str, first: FateTree, tree: FateTree) -> dict[str, int]:
    """The first tree's fates keep their colours, and no added fate takes one of them."""
    named = [end for end in ends if end not in (pool, POOL)]
    colors = {end: first.colors[end] for end in named if end in first.root and end in first.colors}
    for end in named:
        if end not in colors:
            wishes = [tree.colors[end]] if end in tree.colors else []
            taken = set(colors.values())
            colors[end] = next(at for at in chain(wishes, count()) if at not in taken)
    return colors


def _notes(course: Course, flows: Flows, shown: Flows, pooled: tuple[str, ...]) -> tuple[str, ...]:
    notes = []
    if len(pooled) > 1:
        notes.append(f"{len(pooled)} rare fates are drawn as one.")
    # The first step that the map does not show as it is, of each cell that takes one.
    kept = {fork for link in shown for fork in link}
    folded = sum(
        share_of(flows, (before, after))
        for before, after in flows
        if (before in kept or before == course.root)
        and (after not in kept or not course.is_direct((before, after)))
    )
    if folded > 0:
        notes.append(
            f"Smaller branches, with {bounded('up to', percent(min(folded, 1), 2))} of the cells, "
            "are drawn as part of others."
        )
    return tuple(notes)
