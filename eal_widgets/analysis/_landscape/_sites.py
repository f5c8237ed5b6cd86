"""Where wells lie on a map.

The first part keeps any points a least distance apart. The second places the wells of a tree, for
the "barriers" layout: its root at the front, and its branches fanning out behind. That map is the
square from −1 to 1, and the default camera looks at it from y = −1.

Some functions hold a point as the complex number x + iy, so that a distance is an absolute value.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from eal_widgets._markov.barriers import Edge
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.progress import task
from eal_widgets.analysis._landscape._ground import GOLDEN, Grid

_Complex = NDArray[np.complex128]

# Points are pushed a little further apart than they must be, or they would only creep up to it.
_OVERSHOOT = 1.04
# Points that are not apart after this many rounds are jammed.
_ROUNDS_BEFORE_EXPANDING = 30
# In each further round, all coordinates are divided by this.
_EXPANSION_DIVISOR = 0.995

# A new point chooses among the nodes of a grid, which has this many for each least distance.
_CANDIDATES_PER_DISTANCE = 2.5
# With fewer nodes, a few points on a roomy map would land far from where they want to be.
_MIN_CANDIDATES_PER_SIDE = 41
# The least distance shrinks by this factor each time that the points do not fit.
_SHRINK = 0.92
# The share of the least distance that a new point keeps from the empty place of a lost one.
_ROOM_OF_EMPTY_PLACE = 0.55

# Untangling a tree takes time as the fourth power of its wells, so more wells stand in rows.
MAX_WELLS_IN_A_FAN = 24
_FAN_ANGLE = np.radians(140)
_LLOYD_ROUNDS = 60
_UNTANGLING_STARTS = 8
# One or two wells make no fan, and have fixed places.
_PLACES_OF_FEW = {1: [(0, 0.05)], 2: [(0.36, -0.36), (-0.4, 0.42)]}
# Between a new well and the edge of the map, as a share of the wells' spacing.
_EDGE_MARGIN = 0.42


def sunflower_directions(count: int) -> Floats:
    """Unit vectors that turn by the golden angle, as a sunflower's seeds do (Vogel 1979).

    No two point the same way, and any run of them is spread evenly around the circle.
    """
    angles = 2 * np.pi * GOLDEN * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def lengths_of(vectors: Floats | Indices) -> Floats:
    """The length of each row of two numbers."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def push_apart(points: Floats) -> Floats:
    """Move points until no two are closer than 1. Where they jam, the whole set expands."""
    count = len(points)
    # Points that coincide, or lie on one line, could not push each other aside. A small shift
    # along a spiral parts them without any randomness.
    radii = np.sqrt(np.arange(count) / count)
    spiral = radii[:, None] * sunflower_directions(count)
    points = points + 0.02 * spiral

    rounds = 0
    with task("Placing the wells", 1) as advance:
        while True:
            close_pairs = KDTree(points).query_pairs(1.0, output_type="ndarray")
            if len(close_pairs) == 0:
                return points
            points = points + _moves_apart(points, close_pairs, spiral)
            rounds += 1
            if rounds > _ROUNDS_BEFORE_EXPANDING:
                points /= _EXPANSION_DIVISOR
            # The number of rounds is not known in advance, but a listener may want to cancel.
            advance(0)


def _moves_apart(points: Floats, close_pairs: Indices, spiral: Floats) -> Floats:
    """One round's move of each point: both points of a close pair give way by half."""
    first, second = close_pairs.T
    # The trace of the spiral gives a direction even to two points that have met exactly.
    apart = points[second] - points[first] + 1e-9 * (spiral[second] - spiral[first])
    distance = lengths_of(apart)[:, None]
    push = apart / distance * (_OVERSHOOT - distance) / 2

    moves = np.zeros_like(points)
    np.add.at(moves, second, push)
    np.add.at(moves, first, -push)
    # A point in a crowd moves by 1 at most, so that it is not thrown across the map.
    return moves / np.maximum(1, lengths_of(moves))[:, None]


class Fit(NamedTuple):
    """Places for new points, and the least distance that they keep."""

    places: Floats
    distance: float


def fit_between(
    fixed: Floats, kept: Iterable[int], wanted: Floats, distance: float, half_side: float
) -> Fit:
    """Give each ``wanted`` point the nearest free place in a square about the origin.

    The places keep ``distance`` from each other and from the ``kept`` rows of ``fixed``, or less
    if the square is too full. The other rows of ``fixed`` are empty places, which need less room.
    """
    room = np.full(len(fixed), _ROOM_OF_EMPTY_PLACE)
    room[list(kept)] = 1
    # At a larger distance than this, the points would not fit even in an empty square.
    distance = min(distance, 2 * half_side / np.sqrt(len(wanted)) * 1.5)

    with task("Placing the wells", 1) as advance:
        while True:
            per_side = int(2 * half_side / distance * _CANDIDATES_PER_DISTANCE)
            grid = Grid.square(-half_side, half_side, max(_MIN_CANDIDATES_PER_SIDE, per_side))
            candidates = grid.nodes()
            near_each = KDTree(candidates).query_ball_point(fixed, room * distance)
            taken = [candidate for near_one in near_each for candidate in near_one]
            free = np.delete(candidates, taken, axis=0)

            places = _take_nearest(_as_complex(free), _as_complex(wanted), distance)
            if places is not None:
                return Fit(places, distance)
            distance *= _SHRINK
            advance(0)


def _take_nearest(free: _Complex, wanted: _Complex, distance: float) -> Floats | None:
    """Let each point in turn take the nearest free place. ``None`` if the places run out."""
    places = []
    for point in wanted:
        if len(free) == 0:
            return None
        # Of equally near places the first is taken, on every machine.
        place = free[np.abs(free - point).round(9).argmin()]
        places.append(place)
        free = free[np.abs(free - place) >= distance]
    return _as_points(np.array(places))


def _as_complex(points: Floats) -> _Complex:
    return np.asarray(points @ (1, 1j), np.complex128)


def _as_points(numbers: _Complex) -> Floats:
    return np.column_stack([numbers.real, numbers.imag])


def spacing_for(count: int) -> float:
    """The usual distance between neighbours when ``count`` wells share the map of a tree."""
    return min(1.0, 1.9 / count**0.5)


def root_of(tree: tuple[Edge, ...]) -> int:
    """The well with the most valleys, which is mostly the deepest. Ties go to the first."""
    ends = np.array(tree, np.intp).ravel()
    valley_counts = np.bincount(ends, minlength=1)
    return int(valley_counts.argmax())


def parents_from(tree: tuple[Edge, ...], root: int) -> dict[int, int]:
    """Each well's parent, in the order of a depth-first walk. The root is first, and its own."""
    neighbours: dict[int, list[int]] = {well: [] for well in range(len(tree) + 1)}
    for first, second in tree:
        neighbours[first].append(second)
        neighbours[second].append(first)

    parents = {}
    waiting = [(root, root)]
    while waiting:
        well, parent = waiting.pop()
        parents[well] = parent
        # The last to be added is the first to be visited.
        for neighbour in reversed(neighbours[well]):
            if neighbour not in parents:
                waiting.append((neighbour, well))
    return parents


@lru_cache(maxsize=64)
def own_sites(tree: tuple[Edge, ...]) -> Floats:
    """A place for each well. It depends on the tree alone, so wells stay as the noise changes."""
    count = len(tree) + 1
    if count in _PLACES_OF_FEW:
        return np.array(_PLACES_OF_FEW[count], float)
    parents = parents_from(tree, root_of(tree))
    return _untangled(_even_places(count), parents)


@lru_cache(maxsize=16)
def _even_places(count: int) -> Floats:
    """Evenly spread places, of which the first is at the front.

    This is the method of Lloyd (1982): again and again, each place moves to the centre of the land
    that is nearer to it than to any other.
    """
    land = Grid.square(-0.94, 0.94, 40).nodes()
    # The front corners stay empty, so that the valleys fan out.
    land = land[land[:, 1] + 1.25 > 0.9 * np.abs(land[:, 0])]

    places = _places_on_arcs(count)
    for _ in range(_LLOYD_ROUNDS):
        _, owners = KDTree(places).query(land)
        areas = np.bincount(owners, minlength=count)[:, None]
        sum_of_x = np.bincount(owners, land[:, 0], count)
        sum_of_y = np.bincount(owners, land[:, 1], count)
        centres = np.column_stack([sum_of_x, sum_of_y]) / areas.clip(min=1)
        # A place that owns no land drifts inwards until it finds some.
        moved = np.where(areas > 0, centres, 0.97 * places)
        places[1:] = moved[1:]
    return places


def _places_on_arcs(count: int) -> Floats:
    """A first place at the front, and the others on arcs around it. Longer arcs hold more."""
    arcs = max(1, round(0.62 * count**0.5))
    placed_so_far = np.rint((count - 1) * np.linspace(0, 1, arcs + 1) ** 1.4).astype(int)

    rings = [np.zeros(1, complex)]
    for arc, size in enumerate(np.diff(placed_so_far), start=1):
        radius = arc / arcs
        shares_of_angle = (np.arange(size) + 0.5) / size - 0.5
        rings.append(radius * np.exp(1j * _FAN_ANGLE * shares_of_angle))
    fan = np.concatenate(rings)

    # The fan opens along the real axis. Turn it away from the camera, and stretch it over the map.
    places = np.column_stack([0.85 * fan.imag, 1.55 * fan.real - 0.7])
    places[0] = (0, -1 + 0.55 * spacing_for(count))
    return places


def _untangled(sites: Floats, parents: dict[int, int]) -> Floats:
    """Give each well one of the ``sites``, so that the valleys are short and do not cross.

    This is a local search. Two wells swap places for as long as that helps, and the best result of
    several starts is kept. The root keeps the first site.
    """
    children = list(parents)[1:]
    their_parents = [parents[child] for child in children]
    swaps = _all_swaps(len(sites), children)
    # The seed is fixed, because one tree must always give one map.
    rng = np.random.default_rng(0)

    # At first the wells take the sites in the order of the walk.
    places = _as_complex(sites[np.argsort(list(parents))])
    best_places = places
    best_cost = np.inf
    for _ in range(_UNTANGLING_STARTS):
        while True:
            costs = _tangle(places[swaps], children, their_parents)
            best_swap = costs.argmin()
            if best_swap == 0:
                break
            places = places[swaps[best_swap]]
        if costs[0] < best_cost:
            best_cost = costs[0]
            best_places = places.copy()
        places[children] = rng.permutation(places[children])
    return _as_points(best_places)


def _all_swaps(count: int, movable: list[int]) -> Indices:
    """Orders of ``count`` wells. The first changes nothing, and each other swaps one pair."""
    pairs = list(combinations(movable, 2))
    swaps = np.tile(np.arange(count), (len(pairs) + 1, 1))
    for row, (first, second) in enumerate(pairs, start=1):
        swaps[row, first] = second
        swaps[row, second] = first
    return swaps


def _tangle(arrangements: _Complex, children: list[int], parents: list[int]) -> Floats:
    """The cost of each row of places, if straight valleys ran from parents to children."""
    starts = arrangements[:, parents]
    spans = arrangements[:, children] - starts

    # Two segments cross if the ends of each lie on opposite sides of the other. The side is the
    # sign of a cross product, which for complex numbers is Im(a · conj(b)).
    to_other_start = starts[:, None] - starts[:, :, None]
    to_other_end = to_other_start + spans[:, None]
    own_direction = spans.conj()[:, :, None]
    side_of_start = (to_other_start * own_direction).imag
    side_of_end = (to_other_end * own_direction).imag
    straddles = side_of_start * side_of_end < -1e-9
    crossings = (straddles & straddles.transpose(0, 2, 1)).sum(axis=(1, 2))

    squared_lengths = (np.abs(spans) ** 2).sum(axis=1)
    # A child should lie behind its parent, as the camera sees them.
    towards_camera = (-spans.imag).clip(min=0).sum(axis=1)
    # Mirror images cost the same, and rounding errors must not choose between them.
    return (squared_lengths + crossings + towards_camera).round(9)


def shared_sites(
    tree: tuple[Edge, ...], counterparts: dict[int, int], their_sites: Floats
) -> Floats:
    """Put wells where their counterparts lie, and the others beside their neighbours in the tree.

    The places of lost wells stay empty, so that a new well is not taken for an old one.
    """
    count = len(tree) + 1
    sites = np.zeros((count, 2))
    # The walk starts at a well that has a place, so each new well can start from its parent's.
    for well, parent in parents_from(tree, min(counterparts, default=0)).items():
        if well in counterparts:
            sites[well] = their_sites[counterparts[well]]
        else:
            sites[well] = sites[parent]

    new_wells = [well for well in range(count) if well not in counterparts]
    if not new_wells:
        return sites

    wanted = sites[new_wells]
    if not counterparts and count <= MAX_WELLS_IN_A_FAN:
        # No well has a place to start from, so the tree keeps near its own shape.
        wanted = own_sites(tree)
    spacing = spacing_for(count)
    half_side = 1 - _EDGE_MARGIN * spacing
    fit = fit_between(their_sites, counterparts.values(), wanted, 0.9 * spacing, half_side)
    sites[new_wells] = fit.places
    return sites
