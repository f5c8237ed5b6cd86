"""The courses of the valleys: curves from well to well that keep clear of all other wells.

Valleys of one well may share a stretch, as a river's branches do. Others never meet.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from eal_widgets._markov.barriers import Edge
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.progress import task
from eal_widgets.analysis._landscape._sites import descent, root_of, spacing_for

# Routes are searched on cells of this many nodes a side, and lengths below are in cells.
CELL = 3
USUAL_CELLS = 54
_CLEARANCE = 2.2
_SHARED_COST = 0.62  # Of following a valley that is there already.
_MAX_WELLS_WITH_SPARES = 12
_MOVES = [(x, y) for x in range(-2, 3) for y in range(-2, 3) if np.gcd(x, y) == 1]


@dataclass(frozen=True, eq=False)
class Valley:
    """``nodes`` are the row and column of each node from ``wells[0]`` to ``wells[1]``."""

    wells: Edge
    nodes: Indices
    summit: int  # The position of the pass in ``nodes``.

    def halves(self) -> tuple[tuple[int, Indices], tuple[int, Indices]]:
        """Each well, with the nodes from it up to the pass."""
        first, second = self.wells
        return (first, self.nodes[: self.summit + 1]), (second, self.nodes[: self.summit : -1])


@dataclass(frozen=True, eq=False)
class Courses:
    """On a grid of ``size`` nodes a side. ``spare`` valleys cross neither the tree nor another."""

    size: int
    spacing: float  # The usual distance between neighbouring wells, in nodes.
    wells: Indices
    tree: tuple[Valley, ...]
    spare: tuple[Valley, ...]


@lru_cache(maxsize=32)
def find_courses(tree: tuple[Edge, ...], wells: tuple[Edge, ...], cells: int) -> Courses | None:
    """Join ``wells``, given by the row and column of their cells, if there is room to do so."""
    sites = np.array(wells)
    edges = list(descent(tree, root_of(tree)).items())[1:]
    edges.sort(key=lambda edge: np.hypot(*np.subtract(*sites[list(edge)])))
    for _ in range(4):
        survey, valleys = _Survey(sites, cells), []
        with task("Carving the valleys", len(edges)) as advance:
            for edge in edges:
                if (valley := survey.route(*edge)) is None:
                    break
                valleys.append(valley)
                advance(1)
            else:
                spare = survey.spare_valleys(tree) if len(sites) <= _MAX_WELLS_WITH_SPARES else ()
                spacing = CELL * survey.spacing
                return Courses(CELL * cells + 1, spacing, CELL * sites, tuple(valleys), spare)
        edges.insert(0, edges.pop(len(valleys)))  # The valley that was shut in goes first.
    return None


class _Survey:
    """Which well holds each cell, as the valleys are laid one after another."""

    def __init__(self, wells: Indices, cells: int) -> None:
        self._wells, self._side = wells, cells + 1
        self.spacing = spacing_for(len(wells)) * cells / 2
        self._holder = np.full((self._side, self._side), -1)
        self._holder[tuple(wells.T)] = np.arange(len(wells))
        row, column = np.indices(self._holder.shape)
        self._inland = np.minimum(np.minimum(row, cells - row), np.minimum(column, cells - column))

    def route(self, child: int, parent: int) -> Valley | None:
        """The cheapest way, where ground costs more the nearer it is to another well's."""
        room = self._room(child, parent)
        cost = 1 + (0.42 * self.spacing / np.minimum(room, 2 * self._inland + 1).clip(1)) ** 3
        cost[np.isin(self._holder, (child, parent))] *= _SHARED_COST
        cost[room < _CLEARANCE] = np.inf
        start, end = self._wells[[child, parent]] @ (self._side, 1)
        steps = _steps(self._side)
        graph = csr_array((steps.data * cost.ravel()[steps.indices], steps.indices, steps.indptr))
        total, previous = dijkstra(graph, indices=end, return_predecessors=True)
        if np.isinf(total[start]):
            return None
        way = [start]
        while way[-1] != end:
            way.append(previous[way[-1]])
        corners = np.transpose(np.unravel_index(way, cost.shape))
        # The smoothest curve that cuts no corner too closely.
        for rounding in (0.22 * self.spacing, 0.1 * self.spacing, 0.5):
            nodes = curve_through(corners, rounding)
            if room[_cells_of(nodes)].min() >= 0.8 * room.ravel()[way].min():
                break
        return self._claim(child, parent, nodes)

    def spare_valleys(self, tree: tuple[Edge, ...]) -> tuple[Valley, ...]:
        """Straight valleys between near wells, wherever the tree leaves open ground."""
        valleys = []
        for pair in combinations(range(len(self._wells)), 2):
            ends = self._wells[list(pair)]
            if pair not in tree and np.hypot(*np.subtract(*ends)) < 1.5 * self.spacing:
                nodes = curve_through(ends, 0.5)
                middle = _cells_of(nodes[len(nodes) // 2])
                clear = self._room(*pair)[_cells_of(nodes)].min(), self._room()[middle]
                if min(clear) > 0.33 * self.spacing:
                    valleys.append(self._claim(*pair, nodes, len(nodes) // 2))
        return tuple(valleys)

    def _room(self, *own: int) -> Floats:
        """The distance from each cell to the nearest that a well other than ``own`` holds."""
        return _distance_to((self._holder >= 0) & ~np.isin(self._holder, own))

    def _claim(self, child: int, parent: int, nodes: Indices, summit: int = 0) -> Valley:
        cells = _cells_of(nodes)
        if not summit:
            # The pass lies near the child, so that later valleys can branch off the parent's side.
            behind, ahead = (_distance_to(self._holder == at)[cells] for at in (child, parent))
            summit = int(np.argmax(behind >= np.minimum(ahead, 0.52 * self.spacing)))
        self._holder[cells] = np.where(np.arange(len(nodes)) <= summit, child, parent)
        return Valley((child, parent), nodes, summit)


def _distance_to(cells: Mask) -> Floats:
    return distance_transform_edt(~cells) if cells.any() else np.full(cells.shape, 1e3)


def _cells_of(nodes: Indices) -> tuple[Indices, ...]:
    return tuple((nodes.T + CELL // 2) // CELL)


@lru_cache(maxsize=2)
def _steps(side: int) -> csr_array:
    """The length of each move between cells. Knights' moves let routes run at any angle."""
    ends = np.indices((side, side)).reshape(2, -1).T[:, None] + _MOVES
    start, move = np.nonzero(((ends >= 0) & (ends < side)).all(axis=2))
    cells = np.array([start, ends[start, move] @ (side, 1)], np.int32)  # as SciPy 1.13 needs
    return csr_array((np.hypot(*np.transpose(_MOVES))[move], tuple(cells)))


def curve_through(corners: Indices, rounding: float) -> Indices:
    """The nodes along a rounded line through cells, each beside the last and never diagonal."""
    along = np.r_[0, np.hypot(*np.diff(corners, axis=0).T).cumsum()]
    even = np.linspace(0, along[-1], int(4 * CELL * along[-1]) + 2)
    line = CELL * np.transpose([np.interp(even, along, axis) for axis in corners.T])
    # Mirrored through its ends, the line keeps them when it is smoothed.
    padded = np.pad(line, ((len(line), len(line)), (0, 0)), "reflect", reflect_type="odd")
    line = gaussian_filter1d(padded, 4 * CELL * rounding, axis=0)[len(line) : -len(line)]
    rows, columns = np.rint(line).astype(np.intp).T
    nodes = np.c_[rows.repeat(2)[1:], columns.repeat(2)[:-1]]
    return nodes[np.r_[True, np.diff(nodes, axis=0).any(axis=1)]]
