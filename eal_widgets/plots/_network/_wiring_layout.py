"""Where the genes and arrows of a wiring diagram go, in hundredths of an inch.

Genes take slots on an ellipse if they fit. Otherwise they take those of a staggered grid, where a
long name moves its neighbours aside.
"""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path

from eal_widgets._support.errors import LimitError
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis import short_name
from eal_widgets.network import Network
from eal_widgets.plots._common._names import shorten
from eal_widgets.plots._network._wiring_routes import Points, route

Size = tuple[int, int]

WIDTH = 800
MAX_GENES = 600
_MAX_ON_ELLIPSE = 16
_SPARE = 1.2  # Slots in the grid for each gene.
_LEAST_ROOM = (320, 130)
_LEAST_PITCH, _LOOP_PITCH = 46, 56  # Between the grid's rows; with space for a self-loop.
_GAP = 24  # Between neighbours in a row, for an arrow.


@dataclass(frozen=True)
class Arrow:
    source: int
    target: int
    sign: int
    points: Points


@dataclass(frozen=True, eq=False)
class WiringLayout:
    genes: tuple[str, ...]
    labels: list[str]
    font_size: float
    width: int
    height: int
    centres: Points
    halves: Points  # Half the width and height of each gene's box.
    arrows: list[Arrow]


def lay_out(network: Network, room: tuple[float, float] | None = None) -> WiringLayout:
    """Fit a width and height as nearly as may be, or else take ``WIDTH`` and any height.

    The layout depends on the rules alone, so fixing a gene moves nothing.
    """
    genes = network.genes
    if len(genes) > MAX_GENES:
        raise LimitError(
            f"{len(genes):,} genes are too many to draw; the limit is {MAX_GENES}.",
            Remedy(
                "open the wiring in Cytoscape, from eal.save_graphml(net.graph(), path)",
                "download the wiring, and open it in Cytoscape",
            ),
        )
    graph = nx.convert_node_labels_to_integers(network.graph())
    few = len(genes) <= _MAX_ON_ELLIPSE
    font_size = 15.0 if few else 13.0
    width, most_height = (WIDTH, np.inf) if room is None else np.maximum(room, _LEAST_ROOM)
    font_size = min(font_size, max(11.5, width / 45))
    labels = [shorten(short_name(network, gene), 16) for gene in genes]
    widths = [1.04 * text_width(text, font_size) for text in labels]  # Small letters run wider.
    halves = np.array([(max(w / 2, font_size), font_size / 2) for w in widths])
    halves += np.array((0.7, 0.6) if few else (0.4, 0.35)) * font_size
    largest = halves.max(axis=0)
    # A cramped ellipse may grow a little, though its text then shrinks, before it gives way.
    for growth in (1, 1.15, 1.3) if room else (1,):
        slots, size = _ellipse(len(genes), largest[0], growth * width, growth * most_height)
        if on_ellipse := few and _have_room(slots, largest):
            break
    else:
        pitch = _LOOP_PITCH if nx.number_of_selfloops(graph) else _LEAST_PITCH
        slots, size = _grid(len(genes), 2 * halves[:, 0].mean() + _GAP, pitch, width, most_height)
    centres, edges = _place(graph, slots), list(graph.edges)
    if not on_ellipse:
        size = (_spread(centres, halves[:, 0], size[0]), size[1])
    routes = route(edges, centres, halves, size, loops_outward=on_ellipse)
    arrows = [Arrow(a, b, sign, routes[a, b]) for a, b, sign in graph.edges(data="sign")]
    return WiringLayout(genes, labels, font_size, size[0], size[1], centres, halves, arrows)


def text_width(text: str, size: float) -> float:
    """Of the longest line, in the unit of the font's ``size``."""
    measure, font = text_to_path.get_text_width_height_descent, FontProperties(size=size)
    return max(measure(line, font, False)[0] for line in text.split("\n"))


def _ellipse(
    count: int, half_width: float, width: float, most_height: float
) -> tuple[Points, Size]:
    height = 130 if count <= 2 else int(min(170 + 27 * count, 520, most_height))
    radii = min(20 + half_width + 28 * count, 0.47 * width - half_width), height / 2 - 45
    angles = np.linspace(0, 2 * np.pi, 720) + (np.pi if count == 2 else np.pi / 2)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) * radii * (count > 1)
    # Boxes are wide, so a step sideways makes less room than a step up.
    steps = np.diff(ring, axis=0) * (min(1, 36 / half_width), 1)
    along = np.r_[0, np.cumsum(np.hypot(*steps.T))]
    chosen = np.searchsorted(along, np.arange(count) / count * along[-1])
    return ring[chosen] + np.array([width, height]) / 2, (int(width), height)


def _have_room(slots: Points, half: Points) -> bool:
    touching = (np.abs(slots[:, None] - slots) < 2 * half + 12).all(axis=2)
    return int(touching.sum()) == len(slots)


def _grid(
    count: int, cell: float, least_pitch: int, width: float, most_height: float
) -> tuple[Points, Size]:
    """Slots of at least ``cell`` by ``least_pitch``, in the shape that fits the room best."""
    margin, options = 2 * least_pitch - 44, np.arange(1, count + 2)
    downs = np.ceil(_SPARE * count / options).astype(int)
    growths = np.maximum(
        (options + 0.5) * cell / width, ((downs - 1) * least_pitch + margin) / most_height
    )
    best = int(growths.argmin())
    if np.isinf(most_height):
        best = int(np.clip(width / cell - 1.5, 0, np.sqrt(1.3 * count)))
    across, rows, growth = options[best], downs[best], max(1, growths[best])
    height, width = min(620, growth * most_height), growth * width
    pitch = int(np.clip((height - margin) / max(rows - 1, 1), least_pitch, 88))
    row, place = np.divmod(np.arange(rows * across), across)
    x = (place + 0.5 + row % 2 / 2) * width / (across + 0.5)
    return np.column_stack([x, 24 + row * pitch]), (int(width), int((rows - 1) * pitch + margin))


def _spread(centres: Points, half_widths: Points, width: int) -> int:
    """Move genes along their rows until none touch. Returns the width that this needs."""
    rows = [np.flatnonzero(centres[:, 1] == y) for y in np.unique(centres[:, 1])]
    taken = 2 * half_widths + _GAP
    width = max(width, *(int(taken[row].sum()) + 1 for row in rows))
    for row in (row[np.argsort(centres[row, 0])] for row in rows):
        packed = taken[row].cumsum() - taken[row] / 2
        # The spare room to the left of a gene cannot be less than that of the gene before it.
        spare = centres[row, 0] - packed
        spare = (np.maximum.accumulate(spare) + np.minimum.accumulate(spare[::-1])[::-1]) / 2
        centres[row, 0] = packed + spare.clip(0, width - taken[row].sum())
    return width


def _place(graph: nx.DiGraph, slots: Points) -> Points:
    """Give each gene a slot, so that linked genes are near each other."""
    count = len(graph)
    links = nx.to_numpy_array(graph, weight=None)
    links = np.maximum(links, links.T) * (1 - np.eye(count))
    hops = shortest_path(links, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    # Classical scaling of the distances in the graph gives the first guess.
    centring = np.eye(count) - 1 / count
    axes = np.linalg.eigh(-centring @ hops**2 @ centring)[1][:, [-1, max(-2, -count)]].round(9)
    guess = axes[:, ::-1] if np.ptp(slots[:, 1]) > np.ptp(slots[:, 0]) else axes
    guess = slots.mean(axis=0) + guess * np.sqrt(count) * slots.std(axis=0)
    owner = linear_sum_assignment(((guess[:, None] - slots) ** 2).sum(axis=2))[1]

    # Spare slots hold unlinked stand-ins, so that a move to a free slot is a swap too.
    owner = np.r_[owner, np.setdiff1d(np.arange(len(slots)), owner)]
    links = np.pad(links, (0, len(slots) - count))
    apart = np.linalg.norm(slots[:, None] - slots, axis=2) ** 1.5
    for _ in range(8):
        before = owner.copy()
        length = apart[np.ix_(owner, owner)]
        cost = links @ length  # Of each gene's links, were it in each other gene's slot.
        for gene in range(count):
            gain = cost[gene, gene] + cost.diagonal() - cost[gene] - cost[:, gene]
            gain -= 2 * links[gene] * length[gene]
            if gain[other := int(gain.argmax())] > 1e-6:
                pair, swapped = [gene, other], [other, gene]
                cost += np.outer(links[gene] - links[other], length[other] - length[gene])
                for array in (owner, length, length.T, cost.T):
                    array[pair] = array[swapped]
        if np.array_equal(before, owner):
            break
    return slots[owner[:count]]
