"""Where the genes and arrows of a wiring diagram go, in pixels of a hundredth of an inch.

Genes take slots on an ellipse if they fit. Otherwise they take those of a staggered grid, where a
long name moves its neighbours aside. Each arrow is then the curve, out of a few dozen, that best
avoids genes, other arrows and their ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path

from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import MAX_GENES_IN_WIRING
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis import short_name
from eal_widgets.network import Network
from eal_widgets.plots._common._names import shorten

Points = NDArray[np.float64]
Size = tuple[int, int]
Edge = tuple[int, int]

WIDTH = 800
# With more genes, the arrows across an ellipse are too many to follow.
_MAX_GENES_ON_ELLIPSE = 16
# Slots in the grid for each gene. The spare ones let linked genes gather.
_SLOTS_PER_GENE = 1.2
# Smaller axes get a layout of this width and height, which is then scaled down.
_MIN_ROOM = (320, 130)
# Between the grid's rows, without and with space for a self-loop.
_ROW_PITCH = 46
_ROW_PITCH_WITH_LOOPS = 56
# Between neighbours in a row, for an arrow.
_GENE_GAP = 24
# Rounds of swapping genes. Later ones seldom shorten a link.
_MAX_SWAP_ROUNDS = 8

# Between a gene's box and an arrow's end.
_ARROW_GAP = 3
# An arrow that lingers this near a box grazes it.
_HALO = 7
# Arrow ends that are closer than this crowd each other.
_END_ROOM = 17
_LOOP_RADIUS = 10
# The grain of the record of where arrows run.
_TRAFFIC_CELL = 5
# What a pixel holds, if not a gene's position.
_FREE = -1
_OBSTACLE = -2
# More arrows are laid only once, since three rounds would take seconds.
_MAX_ARROWS_LAID_AGAIN = 150
# A shape of curve is a bend, and a shift along each of its two boxes where it starts and ends.
_BENDS = (0, 0.06, -0.06, 0.13, -0.13, 0.22, -0.22, 0.34, -0.34)
_SHAPES = np.array(list(product(_BENDS, (0, 1, -1), (0, 1, -1))))


@dataclass(frozen=True)
class Arrow:
    """One regulation, between the positions of two genes."""

    source: int
    target: int
    sign: int
    points: Points


@dataclass(frozen=True, eq=False)
class WiringLayout:
    """A wiring diagram that is ready to draw."""

    genes: tuple[str, ...]
    labels: list[str]
    font_size: float
    width: int
    height: int
    centres: Points
    halves: Points  # Half the width and height of each gene's box.
    arrows: list[Arrow]


class _Slots(NamedTuple):
    """The places that genes may take, and the size of the picture around them."""

    points: Points
    width: int
    height: int


def lay_out(network: Network, room: tuple[float, float] | None = None) -> WiringLayout:
    """Fit a width and height as nearly as may be, or else take ``WIDTH`` and any height.

    The layout depends on the rules alone, so fixing a gene moves nothing.
    """
    genes = network.genes
    if len(genes) > MAX_GENES_IN_WIRING:
        raise LimitError(
            f"{len(genes):,} genes are too many to draw; the limit is {MAX_GENES_IN_WIRING}.",
            Remedy(
                "open the wiring in Cytoscape, from eal.save_graphml(net.graph(), path)",
                "download the wiring, and open it in Cytoscape",
            ),
        )
    graph = nx.convert_node_labels_to_integers(network.graph())
    few = len(genes) <= _MAX_GENES_ON_ELLIPSE
    width, most_height = (WIDTH, np.inf) if room is None else np.maximum(room, _MIN_ROOM)
    font_size = min(15.0 if few else 13.0, max(11.5, width / 45))
    labels = [shorten(short_name(network, gene), 16) for gene in genes]
    halves = _half_boxes(labels, font_size, roomy=few)

    slots = _fitting_ellipse(halves, width, most_height) if few else None
    on_ellipse = slots is not None
    if slots is None:
        pitch = _ROW_PITCH_WITH_LOOPS if nx.number_of_selfloops(graph) else _ROW_PITCH
        cell = 2 * halves[:, 0].mean() + _GENE_GAP
        slots = _grid(len(genes), cell, pitch, width, most_height)
    centres = _place(graph, slots.points)
    width, height = slots.width, slots.height
    if not on_ellipse:
        width = _spread(centres, halves[:, 0], width)

    curves = _route(list(graph.edges), centres, halves, (width, height), loops_outward=on_ellipse)
    arrows = [
        Arrow(source, target, sign, curves[source, target])
        for source, target, sign in graph.edges(data="sign")
    ]
    return WiringLayout(genes, labels, font_size, width, height, centres, halves, arrows)


def text_width(text: str, size: float) -> float:
    """The width of the longest line, in the unit of the font's ``size``."""
    font = FontProperties(size=size)
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, False)[0] for line in text.split("\n"))


def _half_boxes(labels: list[str], font_size: float, *, roomy: bool) -> Points:
    """Half the width and height of the box around each label."""
    # On screen, small letters run a little wider than their outlines.
    widths = [1.04 * text_width(text, font_size) for text in labels]
    halves = np.array([(max(width / 2, font_size), font_size / 2) for width in widths])
    padding = np.array((0.7, 0.6) if roomy else (0.4, 0.35))
    return halves + padding * font_size


def _fitting_ellipse(halves: Points, width: float, most_height: float) -> _Slots | None:
    """An ellipse on which no two boxes touch, if the room holds one."""
    largest = halves.max(axis=0)
    # In given axes, a cramped ellipse may grow a little, though its text then shrinks.
    growths = (1,) if np.isinf(most_height) else (1, 1.15, 1.3)
    for growth in growths:
        slots = _ellipse(len(halves), largest[0], growth * width, growth * most_height)
        apart = np.abs(slots.points[:, None] - slots.points)
        touching = (apart < 2 * largest + 12).all(axis=2)
        if touching.sum() == len(halves):  # Each box touches only itself.
            return slots
    return None


def _ellipse(count: int, half_width: float, width: float, most_height: float) -> _Slots:
    height = 130 if count <= 2 else int(min(170 + 27 * count, 520, most_height))
    radii = (0.0, 0.0)  # A single gene stands in the middle.
    if count > 1:
        radii = (min(20 + half_width + 28 * count, 0.47 * width - half_width), height / 2 - 45)
    # The first gene stands at the top, but two genes stand side by side.
    first_angle = np.pi if count == 2 else np.pi / 2
    angles = np.linspace(0, 2 * np.pi, 720) + first_angle
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) * radii
    # Boxes are wide, so a step sideways makes less room than a step up.
    steps = np.diff(ring, axis=0) * (min(1, 36 / half_width), 1)
    along = np.r_[0, np.cumsum(np.hypot(*steps.T))]
    chosen = np.searchsorted(along, np.arange(count) / count * along[-1])
    middle = np.array([width, height]) / 2
    return _Slots(ring[chosen] + middle, int(width), height)


def _grid(count: int, cell: float, least_pitch: int, width: float, most_height: float) -> _Slots:
    """Slots of at least ``cell`` by ``least_pitch``, in the shape that fits the room best."""
    margin = 2 * least_pitch - 44
    # For each number of columns: the rows that it needs, and how far the room would have to grow.
    all_columns = np.arange(1, count + 2)
    all_rows = np.ceil(_SLOTS_PER_GENE * count / all_columns).astype(int)
    wider = (all_columns + 0.5) * cell / width
    taller = ((all_rows - 1) * least_pitch + margin) / most_height
    growths = np.maximum(wider, taller)
    if np.isinf(most_height):  # Nearly a square, unless that is too wide.
        best = int(np.clip(width / cell - 1.5, 0, np.sqrt(1.3 * count)))
    else:
        best = int(growths.argmin())
    columns, rows = all_columns[best], all_rows[best]
    growth = max(1, growths[best])
    width = growth * width
    height = min(620, growth * most_height)
    pitch = int(np.clip((height - margin) / max(rows - 1, 1), least_pitch, 88))
    row, column = np.divmod(np.arange(rows * columns), columns)
    # Every second row is shifted by half a slot, so that arrows pass between its genes.
    x = (column + 0.5 + row % 2 / 2) * width / (columns + 0.5)
    points = np.column_stack([x, 24 + row * pitch])
    return _Slots(points, int(width), int((rows - 1) * pitch + margin))


def _spread(centres: Points, half_widths: Points, width: int) -> int:
    """Move genes along their rows until none touch, and return the width that this needs."""
    rows = [np.flatnonzero(centres[:, 1] == y) for y in np.unique(centres[:, 1])]
    taken = 2 * half_widths + _GENE_GAP
    width = max(width, *(int(taken[row].sum()) + 1 for row in rows))
    for unsorted in rows:
        row = unsorted[np.argsort(centres[unsorted, 0])]
        packed = taken[row].cumsum() - taken[row] / 2
        # The spare room to the left of a gene cannot be less than that of the gene before it.
        spare = centres[row, 0] - packed
        pushed_right = np.maximum.accumulate(spare)
        pushed_left = np.minimum.accumulate(spare[::-1])[::-1]
        spare = (pushed_right + pushed_left) / 2
        centres[row, 0] = packed + spare.clip(0, width - taken[row].sum())
    return width


def _place(graph: nx.DiGraph, slots: Points) -> Points:
    """Give each gene a slot, so that linked genes are near each other."""
    count = len(graph)
    links = nx.to_numpy_array(graph, weight=None)
    links = np.maximum(links, links.T) * (1 - np.eye(count))
    slot_of = _first_guess(links, slots)
    # Spare slots hold unlinked stand-ins, so that a move to a free slot is a swap too.
    slot_of = np.r_[slot_of, np.setdiff1d(np.arange(len(slots)), slot_of)]
    links = np.pad(links, (0, len(slots) - count))
    # The power makes one long link worse than two short ones.
    apart = np.linalg.norm(slots[:, None] - slots, axis=2) ** 1.5
    for _ in range(_MAX_SWAP_ROUNDS):
        before = slot_of.copy()
        _swap_round(slot_of, links, apart, count)
        if np.array_equal(before, slot_of):
            break
    return slots[slot_of[:count]]


def _first_guess(links: Points, slots: Points) -> NDArray[np.intp]:
    """Each gene's slot, by classical scaling of the distances in the graph."""
    count = len(links)
    hops = shortest_path(links, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(count) - 1 / count
    vectors = np.linalg.eigh(-centring @ hops**2 @ centring)[1]
    guess = vectors[:, [-1, max(-2, -count)]].round(9)
    # The graph's longest direction follows that of the picture.
    if np.ptp(slots[:, 1]) > np.ptp(slots[:, 0]):
        guess = guess[:, ::-1]
    guess = slots.mean(axis=0) + guess * np.sqrt(count) * slots.std(axis=0)
    squared_distances = ((guess[:, None] - slots) ** 2).sum(axis=2)
    return linear_sum_assignment(squared_distances)[1]


def _swap_round(slot_of: NDArray[np.intp], links: Points, apart: Points, count: int) -> None:
    """Let each of the first ``count`` genes make the swap that shortens the links most."""
    length = apart[np.ix_(slot_of, slot_of)]
    cost = links @ length  # Of each gene's links, were it in each other gene's slot.
    for gene in range(count):
        gain = cost[gene, gene] + cost.diagonal() - cost[gene] - cost[:, gene]
        gain -= 2 * links[gene] * length[gene]  # A link between the two keeps its length.
        other = int(gain.argmax())
        if gain[other] > 1e-6:
            cost += np.outer(links[gene] - links[other], length[other] - length[gene])
            for array in (slot_of, length, length.T, cost.T):
                array[[gene, other]] = array[[other, gene]]


def _route(
    edges: Sequence[Edge], centres: Points, halves: Points, size: Size, *, loops_outward: bool
) -> dict[Edge, Points]:
    """The points of each edge's arrow, between boxes at ``centres``."""
    router = _Router(centres, halves, size)
    loops = {}
    for source, target in edges:
        if source == target:
            in_lower_half = centres[source, 1] < size[1] / 2 - 1
            loops[source, target] = router.loop(source, below=loops_outward and in_lower_half)
    links = [edge for edge in edges if edge not in loops]
    # Short arrows have the least choice, so they choose first.
    links.sort(key=lambda edge: float(np.linalg.norm(centres[edge[0]] - centres[edge[1]])))
    # On later rounds each arrow can make way for those that came after it.
    rounds = 3 if len(links) <= _MAX_ARROWS_LAID_AGAIN else 1
    with task("Laying out the wiring", rounds * len(links)) as advance:
        for edge in links * rounds:
            router.lay(edge)
            advance(1)
    return loops | router.curves


class _Router:
    """Lays arrows one at a time, and keeps a map of what each pixel holds."""

    def __init__(self, centres: Points, halves: Points, size: Size) -> None:
        self.curves: dict[Edge, Points] = {}
        self._centres = centres
        self._halves = halves
        self._last_pixel = np.array(size) - 1
        self._ends: list[dict[Edge, Points]] = [{} for _ in centres]  # At each gene.
        self._gene_at = np.full(size, _OBSTACLE, np.int16)
        self._gene_at[6:-6, 3:-3] = _FREE  # Arrows keep off the picture's edge.
        self._near_gene = np.zeros(size, bool)
        self._traffic = np.zeros(self._last_pixel // _TRAFFIC_CELL + 1, np.int16)
        for gene, (centre, half) in enumerate(zip(centres, halves + _ARROW_GAP, strict=True)):
            self._gene_at[_area(centre - half, centre + half)] = gene
            self._near_gene[_area(centre - half - _HALO, centre + half + _HALO)] = True

    def loop(self, gene: int, *, below: bool) -> Points:
        """The arrow from a gene to itself, which other arrows then avoid."""
        angles = np.linspace(np.pi, 0, 24)
        arc = np.column_stack([np.cos(angles) * _LOOP_RADIUS, np.sin(angles) * _LOOP_RADIUS + 11])
        shape = np.vstack([(-_LOOP_RADIUS, -_ARROW_GAP), arc, (_LOOP_RADIUS, 0)])
        shape[:, 1] += self._halves[gene, 1] + _ARROW_GAP
        if below:
            shape[:, 1] *= -1
        points = self._centres[gene] + shape
        margin = np.array([6, 0])
        taken = _area(points[1:].min(axis=0) - margin, points[1:].max(axis=0) + margin)
        self._gene_at[taken] = _OBSTACLE
        return points

    def lay(self, edge: Edge) -> None:
        """Give an edge the cheapest of the shapes, in place of any that it had."""
        source, target = edge
        if edge in self.curves:
            self._traffic[self._cells(self.curves[edge])] -= 1
            del self._ends[source][edge]
            del self._ends[target][edge]
        curves, spacing = self._candidates(source, target)
        x, y = self._pixels(curves)
        under = self._gene_at[x, y]

        outside = (under != source) & (under != target)
        blocked = outside & (under != _FREE)
        toll = 0.2 * blocked + 0.07 * self._near_gene[x, y]
        toll += 0.035 * np.minimum(self._traffic[self._cells(curves)], 2)
        cost = spacing * (toll * outside).sum(axis=0) + 6 * blocked.any(axis=0)
        bends = np.abs(_SHAPES[:, 0])
        cost += 5 * bends + 0.15 * np.abs(_SHAPES[:, 1:]).sum(axis=1)
        if (target, source) in self.curves:  # A mutual pair reads best as two matching bows.
            cost[bends < 0.1] += 1.2

        # A curve runs between two centres. Its arrow is the part between the two boxes.
        first = np.maximum((under != source).argmax(axis=0) - 2, 0)
        last = np.maximum((under == target).argmax(axis=0), first + 2)
        shapes = np.arange(len(_SHAPES))
        tails, heads = curves[first, shapes], curves[last, shapes]
        cost += self._crowding(source, tails, are_heads=False)
        cost += self._crowding(target, heads, are_heads=True)

        best = int(cost.argmin())
        self._ends[source][edge] = tails[best]
        self._ends[target][edge] = heads[best]
        self.curves[edge] = curves[first[best] : last[best] + 1, best]
        self._traffic[self._cells(self.curves[edge])] += 1

    def _crowding(self, gene: int, tips: Points, *, are_heads: bool) -> Points | float:
        """What each of ``tips`` costs for being near the other ends at a gene. Heads count most."""
        others = self._ends[gene]
        if not others:
            return 0.0
        distances = np.linalg.norm(tips[:, None] - np.array(list(others.values())), axis=2)
        heads = np.array([target == gene for _, target in others], int) + int(are_heads)
        return np.maximum(1 - distances / _END_ROOM, 0) @ (0.5 + 4.5 * heads)

    def _candidates(self, source: int, target: int) -> tuple[Points, float]:
        """Points x shapes x 2 along quadratic Bézier curves, and how far apart the points are."""
        start = self._anchors(source, _SHAPES[:, 1])
        end = self._anchors(target, _SHAPES[:, 2])
        across = (end - start)[:, ::-1] * (1, -1)
        control = (start + end) / 2 + _SHAPES[:, :1] * across
        length = float(np.hypot(*across[0]))
        count = int(np.clip(length / 1.5, 40, 400))
        t = np.linspace(0, 1, count)[:, None, None]
        curves = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
        return curves, length / count

    def _anchors(self, gene: int, shifts: Points) -> Points:
        reach = self._halves[gene, 0] - 0.5 * self._halves[gene, 1]
        return self._centres[gene] + np.outer(shifts, (reach, 0))

    def _pixels(self, points: Points) -> NDArray[np.intp]:
        """The x and then the y of each point, within the picture."""
        return np.moveaxis(points.astype(int).clip(0, self._last_pixel), -1, 0)

    def _cells(self, points: Points) -> tuple[NDArray[np.intp], ...]:
        """An index into the record of traffic."""
        return tuple(self._pixels(points) // _TRAFFIC_CELL)


def _area(low: Points, high: Points) -> tuple[slice, slice]:
    """An index for the pixels between two corners."""
    (left, bottom), (right, top) = np.maximum([low, high], 0).round().astype(int)
    return slice(left, right), slice(bottom, top)
