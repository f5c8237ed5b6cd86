"""The courses of the valleys: curves from well to well that keep clear of all other wells.

Valleys of one well may share a stretch, as a river's branches do. Others never meet, because water
would then join two wells below their true pass.

``find_courses`` winds valleys between wells that already have places, and may find no room.
``terraces`` puts the wells in rows, which is plainer but has room for any tree.

The surface is drawn on a grid of *nodes*. Courses are planned on a coarser grid of *cells*, which
is quicker. Lengths are in cells unless they say otherwise, and a place is a row and a column.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from eal_widgets._markov.barriers import Edge
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.progress import task
from eal_widgets.analysis._landscape._sites import lengths_of, parents_from, root_of, spacing_for

Place = tuple[int, int]

NODES_PER_CELL = 3
USUAL_CELLS_PER_SIDE = 54

# A valley stays this far from the land of other wells, which leaves room for a ridge between.
_CLEARANCE = 2.2
# Following a valley that is there already costs this share of new ground, so that valleys branch.
_SHARED_COST = 0.62
# How often all valleys are laid anew, in another order, if one of them is shut in.
_ATTEMPTS = 4
# With more wells, valleys outside the tree would only clutter the picture.
_MAX_WELLS_WITH_SPARE_VALLEYS = 12
# The steps of a king and of a knight. With the knight's, a route can run at almost any angle.
_MOVES = [
    (down, right) for down in range(-2, 3) for right in range(-2, 3) if np.gcd(down, right) == 1
]
# The width of the slightest smoothing of a line, which only takes the steps out of it.
_SLIGHT_ROUNDING = 0.5
# A line is sampled this finely, so that it skips no node.
_SAMPLES_PER_CELL = 4 * NODES_PER_CELL
# Further than any two cells are apart.
_FAR = 1e3
# Marks a cell that no well holds.
_NOBODY = -1

# The least distance between neighbouring wells of the terraces.
_CELLS_PER_STEP = 3


class HalfValley(NamedTuple):
    """A well, and the nodes from it up to a pass."""

    well: int
    nodes: Indices


@dataclass(frozen=True, eq=False)
class Valley:
    """``nodes`` are the row and column of each node from ``wells[0]`` to ``wells[1]``."""

    wells: Edge
    nodes: Indices
    # The position of the pass in ``nodes``.
    summit: int

    @property
    def pass_node(self) -> Indices:
        """The row and column of the pass."""
        return self.nodes[self.summit]

    def halves(self) -> tuple[HalfValley, HalfValley]:
        """The two sides of the pass. The node of the pass itself belongs to the first."""
        first, second = self.wells
        up_from_first = self.nodes[: self.summit + 1]
        up_from_second = self.nodes[self.summit + 1 :][::-1]
        return HalfValley(first, up_from_first), HalfValley(second, up_from_second)


@dataclass(frozen=True, eq=False)
class Courses:
    """The wells and valleys of a map. All of it is measured in nodes."""

    # The side of the grid.
    size: int
    # The usual distance between neighbouring wells.
    spacing: float
    # The row and column of each well.
    wells: Indices
    # A valley for each edge of the tree of lowest routes.
    tree: tuple[Valley, ...]
    # Further valleys that there is room for. They cross neither the tree nor each other.
    spare: tuple[Valley, ...]


@lru_cache(maxsize=32)
def find_courses(tree: tuple[Edge, ...], wells: tuple[Place, ...], cells: int) -> Courses | None:
    """Join ``wells`` on a map of ``cells`` a side. Returns ``None`` if there is no room."""
    sites = np.array(wells)
    # Each edge is a child and its parent. The first entry is the root, which has no edge.
    edges = list(parents_from(tree, root_of(tree)).items())[1:]
    # Short valleys go first, since a long one can more easily go round.
    edges.sort(key=lambda edge: float(lengths_of(sites[edge[0]] - sites[edge[1]])))

    for _ in range(_ATTEMPTS):
        survey = _Survey(sites, cells)
        valleys = survey.lay_valleys(edges)
        if len(valleys) == len(edges):
            return Courses(
                size=NODES_PER_CELL * cells + 1,
                spacing=NODES_PER_CELL * survey.spacing,
                wells=NODES_PER_CELL * sites,
                tree=valleys,
                spare=survey.lay_spare_valleys(tree),
            )
        shut_in = edges.pop(len(valleys))
        edges.insert(0, shut_in)
    return None


class _Survey:
    """Which well holds each cell, as the valleys are laid one after another."""

    def __init__(self, wells: Indices, cells: int) -> None:
        self._wells = wells
        self._side = cells + 1
        # The map of ``spacing_for`` has a side of 2.
        self.spacing = spacing_for(len(wells)) * cells / 2

        self._holder = np.full((self._side, self._side), _NOBODY)
        self._holder[wells[:, 0], wells[:, 1]] = np.arange(len(wells))

        row, column = np.indices(self._holder.shape)
        to_front_or_back = np.minimum(row, cells - row)
        to_left_or_right = np.minimum(column, cells - column)
        self._distance_to_edge = np.minimum(to_front_or_back, to_left_or_right)

    def lay_valleys(self, edges: list[Edge]) -> tuple[Valley, ...]:
        """Lay a valley from each child to its parent, and stop at the first that is shut in."""
        valleys = []
        with task("Carving the valleys", len(edges)) as advance:
            for child, parent in edges:
                nodes = self._route(child, parent)
                if nodes is None:
                    break
                valley = Valley((child, parent), nodes, self._summit(child, parent, nodes))
                self._claim(valley)
                valleys.append(valley)
                advance(1)
        return tuple(valleys)

    def lay_spare_valleys(self, tree: tuple[Edge, ...]) -> tuple[Valley, ...]:
        """Lay straight valleys between near wells, wherever the tree leaves open ground."""
        if len(self._wells) > _MAX_WELLS_WITH_SPARE_VALLEYS:
            return ()
        valleys = []
        for first, second in combinations(range(len(self._wells)), 2):
            ends = self._wells[[first, second]]
            is_near = lengths_of(ends[0] - ends[1]) < 1.5 * self.spacing
            if (first, second) in tree or not is_near:
                continue
            nodes = _curve_through(ends, _SLIGHT_ROUNDING)
            valley = Valley((first, second), nodes, summit=len(nodes) // 2)
            # The valley keeps clear of other wells, and its pass of its own two wells as well.
            room_along = self._room(first, second)[_cells_of(nodes)].min()
            room_at_pass = self._room()[_cells_of(valley.pass_node)]
            if min(room_along, room_at_pass) > 0.33 * self.spacing:
                self._claim(valley)
                valleys.append(valley)
        return tuple(valleys)

    def _route(self, child: int, parent: int) -> Indices | None:
        """The nodes of a smooth and cheap way between two wells, if there is any way."""
        room = self._room(child, parent)
        # The cost rises steeply near the land of other wells and near the edge of the map, so the
        # cheapest way keeps to the middle of open ground.
        openness = np.minimum(room, 2 * self._distance_to_edge + 1).clip(min=1)
        cost = 1 + (0.42 * self.spacing / openness) ** 3
        cost[np.isin(self._holder, (child, parent))] *= _SHARED_COST
        cost[room < _CLEARANCE] = np.inf

        corners = _cheapest_way(cost, self._wells[child], self._wells[parent])
        if corners is None:
            return None

        # Smoothing cuts corners. Take the smoothest curve that keeps most of the way's clearance.
        clearance = room[corners[:, 0], corners[:, 1]].min()
        for rounding in (0.22 * self.spacing, 0.1 * self.spacing, _SLIGHT_ROUNDING):
            nodes = _curve_through(corners, rounding)
            if room[_cells_of(nodes)].min() >= 0.8 * clearance:
                break
        return nodes

    def _summit(self, child: int, parent: int, nodes: Indices) -> int:
        """Which of a new valley's nodes is its pass.

        The pass lies halfway between the lands of the two wells. In a long valley it stays near
        the child, so that later valleys can branch off the parent's side.
        """
        cells = _cells_of(nodes)
        from_child = _distance_to(self._holder == child)[cells]
        from_parent = _distance_to(self._holder == parent)[cells]
        is_far_enough = from_child >= np.minimum(from_parent, 0.52 * self.spacing)
        return int(np.argmax(is_far_enough))

    def _claim(self, valley: Valley) -> None:
        """Give the cells on each side of a valley's pass to the well on that side."""
        first, second = valley.wells
        on_first_side = np.arange(len(valley.nodes)) <= valley.summit
        self._holder[_cells_of(valley.nodes)] = np.where(on_first_side, first, second)

    def _room(self, *own_wells: int) -> Floats:
        """The distance from each cell to the nearest one that some other well holds."""
        is_held = self._holder != _NOBODY
        return _distance_to(is_held & ~np.isin(self._holder, own_wells))


def _distance_to(cells: Mask) -> Floats:
    """The distance from each cell to the nearest of some cells."""
    if not cells.any():
        return np.full(cells.shape, _FAR)
    return distance_transform_edt(~cells)


def _cells_of(nodes: Indices) -> tuple[Indices, Indices]:
    """The rows and the columns of the cells nearest to some nodes, ready for use as an index."""
    rows, columns = (nodes.T + NODES_PER_CELL // 2) // NODES_PER_CELL
    return rows, columns


def _cheapest_way(cost: Floats, start: Indices, end: Indices) -> Indices | None:
    """The places on the cheapest way over a square of costs, by Dijkstra's algorithm."""
    side = len(cost)
    start_cell = start[0] * side + start[1]
    end_cell = end[0] * side + end[1]

    # A move costs its length, times the cost of the cell on which it lands.
    moves = _move_lengths(side)
    move_costs = moves.data * cost.ravel()[moves.indices]
    graph = csr_array((move_costs, moves.indices, moves.indptr))
    # The search spreads from the end, so each cell's predecessor is its next step towards the end.
    totals, next_cell = dijkstra(graph, indices=end_cell, return_predecessors=True)
    if np.isinf(totals[start_cell]):
        return None

    way = [start_cell]
    while way[-1] != end_cell:
        way.append(next_cell[way[-1]])
    return np.column_stack(np.unravel_index(way, cost.shape))


@lru_cache(maxsize=2)
def _move_lengths(side: int) -> csr_array:
    """The length of each move between two cells of a square, which are numbered row by row."""
    places = np.indices((side, side)).reshape(2, -1).T
    landings = places[:, None] + _MOVES
    is_on_map = ((landings >= 0) & (landings < side)).all(axis=2)
    from_cells, moves = np.nonzero(is_on_map)
    to_cells = landings[from_cells, moves] @ (side, 1)
    lengths = lengths_of(np.array(_MOVES))[moves]
    # The graph routines of SciPy 1.13 take only indices of 32 bits.
    return csr_array((lengths, (from_cells.astype(np.int32), to_cells.astype(np.int32))))


def _curve_through(corners: Indices, rounding: float) -> Indices:
    """The nodes along a line through some cells, smoothed over a width of ``rounding``."""
    # Sample the straight pieces at even distances.
    piece_lengths = lengths_of(np.diff(corners, axis=0))
    corner_distances = np.concatenate([[0], piece_lengths.cumsum()])
    length = corner_distances[-1]
    count = int(_SAMPLES_PER_CELL * length) + 2
    distances = np.linspace(0, length, count)
    rows = np.interp(distances, corner_distances, corners[:, 0])
    columns = np.interp(distances, corner_distances, corners[:, 1])
    line = NODES_PER_CELL * np.column_stack([rows, columns])

    # Mirrored through its ends, the line keeps those ends when it is smoothed.
    padded = np.pad(line, ((count, count), (0, 0)), "reflect", reflect_type="odd")
    smoothed = gaussian_filter1d(padded, _SAMPLES_PER_CELL * rounding, axis=0)[count:-count]
    return _without_diagonals(np.rint(smoothed).astype(np.intp))


def _without_diagonals(nodes: Indices) -> Indices:
    """The same line, with each node beside the last. Water could not follow a diagonal step."""
    # Each step becomes two: first to the next row, and then to the next column.
    rows = nodes[:, 0].repeat(2)[1:]
    columns = nodes[:, 1].repeat(2)[:-1]
    stairs = np.column_stack([rows, columns])
    has_moved = np.diff(stairs, axis=0).any(axis=1)
    return stairs[np.concatenate([[True], has_moved])]


class _Box(NamedTuple):
    """The room that a branch takes on the terraces, in steps between neighbouring wells."""

    rows: int
    columns: int
    # Where the box of each child starts. The branch's first well is at (0, 0).
    corners: dict[int, Place]


@lru_cache(maxsize=4)
def terraces(tree: tuple[Edge, ...]) -> Courses:
    """Put a tree's wells in rows, and join them by valleys that turn at right angles.

    Each branch fills a box, with its first well in the front left corner. That well's valleys run
    along the box's left side and in front of each row of smaller boxes, so that none can cross.
    """
    root = root_of(tree)
    parents = parents_from(tree, root)
    boxes = _boxes_of_branches(parents)

    # ``steps`` and ``step`` each hold two numbers: one for the rows and one for the columns.
    steps = np.array([boxes[root].rows, boxes[root].columns]) + 1
    cells = max(USUAL_CELLS_PER_SIDE, _CELLS_PER_STEP * int(steps.max()))
    step = cells // steps

    wells = np.empty((len(parents), 2), np.intp)
    # The root's box lies in the middle of the map.
    wells[root] = (cells - step * (steps - 2)) // 2
    valleys = []
    for child, parent in parents.items():
        if child != root:
            wells[child] = wells[parent] + step * boxes[parent].corners[child]
            valleys.append(_terrace_valley(child, parent, wells, step))

    return Courses(
        size=NODES_PER_CELL * cells + 1,
        spacing=1.5 * NODES_PER_CELL * step.min(),
        wells=NODES_PER_CELL * wells,
        tree=tuple(valleys),
        spare=(),
    )


def _terrace_valley(child: int, parent: int, wells: Indices, step: Indices) -> Valley:
    """A valley that runs forward from the child to a lane, along it, and on to the parent."""
    child_row, child_column = wells[child]
    parent_row, parent_column = wells[parent]
    lane = max(child_row - step[0], parent_row)
    corners = np.array([wells[child], (lane, child_column), (lane, parent_column), wells[parent]])
    nodes = _curve_through(corners, 0.2 * step.min())

    # The pass comes just before half a step, so that the lane belongs to the parent.
    steps_from_child = lengths_of((nodes / NODES_PER_CELL - wells[child]) / step)
    summit = int(np.argmax(steps_from_child >= 0.45))
    return Valley((child, parent), nodes, summit)


def _boxes_of_branches(parents: dict[int, int]) -> dict[int, _Box]:
    """The box of the branch that starts at each well."""
    boxes = {}
    boxes_of_children: dict[int, dict[int, _Box]] = {well: {} for well in parents}
    # In the reverse of the walk, every child comes before its parent.
    for well in reversed(parents):
        boxes[well] = _squarest_box(boxes_of_children[well])
        boxes_of_children[parents[well]][well] = boxes[well]
    return boxes


def _squarest_box(children: dict[int, _Box]) -> _Box:
    """The box around a well and its children's boxes whose longer side is shortest."""
    if not children:
        return _Box(1, 1, {})

    if len(children) == 1:
        # An only child needs no lane, and may stand right behind the well or beside it.
        [(child, box)] = children.items()
        behind = _Box(box.rows + 1, box.columns, {child: (1, 0)})
        beside = _Box(box.rows, box.columns + 1, {child: (0, 1)})
        options = [behind, beside]
    else:
        widths = np.geomspace(1, 400, 30)
        deepest_first = dict(sorted(children.items(), key=lambda item: -item[1].rows))
        options = [_in_rows(deepest_first, int(width)) for width in widths]

    def longer_then_shorter_side(box: _Box) -> tuple[int, int]:
        return max(box.rows, box.columns), min(box.rows, box.columns)

    return min(options, key=longer_then_shorter_side)


def _in_rows(children: dict[int, _Box], width: int) -> _Box:
    """Put boxes side by side, and start a new row when ``width`` is full (shelf packing)."""
    corners = {}
    # Row 0 and column 0 stay free for the parent's valleys.
    row = 1
    column = 1
    rows_used = 0
    columns_used = 0
    for child, box in children.items():
        if column > 1 and column + box.columns > width:
            # One row is skipped, as the lane in front of the next boxes.
            row = rows_used + 1
            column = 1
        corners[child] = (row, column)
        column += box.columns
        rows_used = max(rows_used, row + box.rows)
        columns_used = max(columns_used, column)
    return _Box(rows_used, columns_used, corners)
