"""The arrows of a wiring diagram, in pixels.

Each is the curve, out of a few dozen, that best avoids genes, other arrows and their ends.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.progress import task

Points = NDArray[np.float64]
Edge = tuple[int, int]

_GAP = 3  # Between a gene's box and an arrow's end.
_HALO = 7  # An arrow that lingers this near a box grazes it.
_END_ROOM = 17  # Arrow ends closer than this crowd each other.
_LOOP_RADIUS = 10
_CELL = 5  # The grain of the record of where arrows run.
_FREE, _OBSTACLE = -1, -2
_MAX_REROUTED = 150
# The bend of a curve, and where along its two boxes it starts and ends.
_BENDS = (0, 0.06, -0.06, 0.13, -0.13, 0.22, -0.22, 0.34, -0.34)
_SHAPES = np.array(list(product(_BENDS, (0, 1, -1), (0, 1, -1))))


def route(
    edges: Sequence[Edge],
    centres: Points,
    halves: Points,
    size: tuple[int, int],
    *,
    loops_outward: bool,
) -> dict[Edge, Points]:
    """The points of each edge's arrow, between boxes at ``centres``."""
    router = _Router(centres, halves, size)
    loops = {
        (gene, gene): router.loop(gene, below=loops_outward and centres[gene, 1] < size[1] / 2 - 1)
        for gene, target in edges
        if gene == target
    }
    links = [edge for edge in edges if edge not in loops]
    links.sort(key=lambda edge: float(np.linalg.norm(centres[edge[0]] - centres[edge[1]])))
    # On later rounds each arrow can make way for those that came after it.
    rounds = links * (3 if len(links) <= _MAX_REROUTED else 1)
    with task("Laying out the wiring", len(rounds)) as advance:
        for edge in rounds:
            router.lay(edge)
            advance(1)
    return loops | router.curves


class _Router:
    def __init__(self, centres: Points, halves: Points, size: tuple[int, int]) -> None:
        self._centres, self._halves, self._corner = centres, halves, np.array(size) - 1
        self.curves: dict[Edge, Points] = {}
        self._ends: list[dict[Edge, Points]] = [{} for _ in centres]
        self._gene_at = np.full(size, _OBSTACLE, np.int16)
        self._gene_at[6:-6, 3:-3] = _FREE
        self._near_gene = np.zeros(size, bool)
        self._traffic = np.zeros(self._corner // _CELL + 1, np.int16)
        for gene, (centre, half) in enumerate(zip(centres, halves + _GAP, strict=True)):
            self._gene_at[_area(centre - half, centre + half)] = gene
            self._near_gene[_area(centre - half - _HALO, centre + half + _HALO)] = True

    def loop(self, gene: int, *, below: bool) -> Points:
        angles = np.linspace(np.pi, 0, 24)
        arc = np.column_stack([np.cos(angles) * _LOOP_RADIUS, np.sin(angles) * _LOOP_RADIUS + 11])
        shape = np.vstack([(-_LOOP_RADIUS, -_GAP), arc, (_LOOP_RADIUS, 0)])
        shape[:, 1] += self._halves[gene, 1] + _GAP
        points = self._centres[gene] + shape * (1, -1 if below else 1)
        margin = np.array([6, 0])
        taken = _area(points[1:].min(axis=0) - margin, points[1:].max(axis=0) + margin)
        self._gene_at[taken] = _OBSTACLE
        return points

    def lay(self, edge: Edge) -> None:
        source, target = edge
        if edge in self.curves:
            self._traffic[self._cells(self.curves[edge])] -= 1
            del self._ends[source][edge], self._ends[target][edge]
        curves, spacing = self._candidates(source, target)
        x, y = np.moveaxis(curves.astype(int).clip(0, self._corner), -1, 0)
        under = self._gene_at[x, y]
        first = np.maximum((under != source).argmax(axis=0) - 2, 0)
        last = np.maximum((under == target).argmax(axis=0), first + 2)
        outside = (under != source) & (under != target)
        blocked = outside & (under != _FREE)
        toll = 0.2 * blocked + 0.07 * self._near_gene[x, y]
        toll += 0.035 * np.minimum(self._traffic[self._cells(curves)], 2)
        cost = spacing * (toll * outside).sum(axis=0) + 6 * blocked.any(axis=0)
        cost += 5 * np.abs(_SHAPES[:, 0]) + 0.15 * np.abs(_SHAPES[:, 1:]).sum(axis=1)
        if (target, source) in self.curves:  # A mutual pair reads best as two matching bows.
            cost += 1.2 * (np.abs(_SHAPES[:, 0]) < 0.1)
        shapes = np.arange(len(_SHAPES))
        tips = {source: curves[first, shapes], target: curves[last, shapes]}
        for gene, tip in tips.items():
            if others := self._ends[gene]:
                near = np.linalg.norm(tip[:, None] - np.array(list(others.values())), axis=2)
                heads = np.array([other[1] == gene for other in others]) * 1 + (gene == target)
                cost += np.maximum(1 - near / _END_ROOM, 0) @ (0.5 + 4.5 * heads)
        best = int(cost.argmin())
        for gene, tip in tips.items():
            self._ends[gene][edge] = tip[best]
        self.curves[edge] = curves[first[best] : last[best] + 1, best]
        self._traffic[self._cells(self.curves[edge])] += 1

    def _candidates(self, source: int, target: int) -> tuple[Points, float]:
        """Points along each shape of curve, and how far apart they are."""
        start, end = self._anchors(source, _SHAPES[:, 1]), self._anchors(target, _SHAPES[:, 2])
        across = (end - start)[:, ::-1] * (1, -1)
        control = (start + end) / 2 + _SHAPES[:, :1] * across
        length = float(np.hypot(*across[0]))
        t = np.linspace(0, 1, int(np.clip(length / 1.5, 40, 400)))[:, None, None]
        return (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end, length / len(t)

    def _anchors(self, gene: int, shifts: Points) -> Points:
        reach = self._halves[gene, 0] - 0.5 * self._halves[gene, 1]
        return self._centres[gene] + np.outer(shifts, (reach, 0))

    def _cells(self, points: Points) -> tuple[NDArray[np.intp], ...]:
        return tuple(np.moveaxis(points.astype(int).clip(0, self._corner) // _CELL, -1, 0))


def _area(low: Points, high: Points) -> tuple[slice, slice]:
    (left, bottom), (right, top) = np.maximum([low, high], 0).round().astype(int)
    return slice(left, right), slice(bottom, top)
