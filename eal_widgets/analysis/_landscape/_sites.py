"""Where the wells of a tree lie: its root at the front, and its branches fanning out behind.

The map is the square from −1 to 1, and the default camera looks at it from y = −1.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from eal_widgets._markov.barriers import Edge
from eal_widgets._support.arrays import Floats
from eal_widgets.analysis._landscape._packing import fit_between
from eal_widgets.analysis._landscape._plane import Grid

MAX_CURVED = 24  # More wells stand in rows.
_FAN = np.radians(140)
_EVENING_ROUNDS = 60
_UNTANGLING_STARTS = 8
_FEW = {1: [(0, 0.05)], 2: [(0.36, -0.36), (-0.4, 0.42)]}
_MARGIN = 0.42  # Between a new well and the edge, as a share of the wells' spacing.


def spacing_for(count: int) -> float:
    """The usual distance between neighbours when ``count`` wells share the map."""
    return min(1.0, 1.9 / count**0.5)


def descent(tree: tuple[Edge, ...], root: int) -> dict[int, int]:
    """Each well's parent, in the order of a walk from ``root`` that ends each branch first."""
    neighbours: dict[int, list[int]] = {at: [] for at in range(len(tree) + 1)}
    for a, b in tree:
        neighbours[a].append(b)
        neighbours[b].append(a)
    parents, waiting = {}, [(root, root)]
    while waiting:
        well, parents[well] = waiting.pop()
        waiting += [(child, well) for child in reversed(neighbours[well]) if child not in parents]
    return parents


def root_of(tree: tuple[Edge, ...]) -> int:
    """The well with the most valleys, which is mostly the deepest. Ties go to the first."""
    return int(np.bincount(np.array(tree, np.intp).ravel(), minlength=1).argmax())


@lru_cache(maxsize=64)
def own_sites(tree: tuple[Edge, ...]) -> Floats:
    """A place for each well that depends on the tree alone."""
    count, root = len(tree) + 1, root_of(tree)
    if count in _FEW:
        return np.array(_FEW[count], float)
    parents = descent(tree, root)
    return _untangled(_even_places(count), parents)


@lru_cache(maxsize=16)
def _even_places(count: int) -> Floats:
    """Evenly spread places, of which the first is at the front. This is Lloyd's method."""
    ground = Grid(np.full(2, -0.94), np.full(2, 0.94), 40).nodes()
    # The front corners stay empty, so that the valleys fan out.
    ground = ground[ground[:, 1] + 1.25 > 0.9 * np.abs(ground[:, 0])]
    # They start on arcs around the first, with more of them on the longer arcs.
    arcs = max(1, round(0.62 * count**0.5))
    ends = np.rint((count - 1) * np.linspace(0, 1, arcs + 1) ** 1.4).astype(int)
    fan = [np.zeros(1, complex)]
    for arc, size in enumerate(np.diff(ends), start=1):
        fan.append(arc / arcs * np.exp(1j * _FAN * ((np.arange(size) + 0.5) / size - 0.5)))
    turned = np.concatenate(fan)
    places = np.c_[0.85 * turned.imag, 1.55 * turned.real - 0.7]
    places[0] = 0, -1 + 0.55 * spacing_for(count)
    for _ in range(_EVENING_ROUNDS):
        owner = KDTree(places).query(ground)[1]
        sums = np.transpose([np.bincount(owner, axis, count) for axis in ground.T])
        area = np.bincount(owner, minlength=count)[:, None]
        places[1:] = np.where(area > 0, sums / area.clip(1), 0.97 * places)[1:]
    return places


def _untangled(sites: Floats, parents: dict[int, int]) -> Floats:
    """Let wells swap places for as long as that shortens the valleys or uncrosses them."""
    children = list(parents)[1:]
    above, rng = [parents[child] for child in children], np.random.default_rng(0)

    def tangle(places: np.ndarray) -> Floats:
        """For arrangements x wells of places, as complex numbers."""
        start, span = places[:, above], places[:, children] - places[:, above]
        apart = start[:, None] - start[:, :, None]
        sides = [(ends * span.conj()[:, :, None]).imag for ends in (apart, apart + span[:, None])]
        parted = sides[0] * sides[1] < -1e-9
        crossings = (parted & parted.transpose(0, 2, 1)).sum(axis=(1, 2))
        backwards = (-span.imag).clip(0).sum(axis=1)
        return ((np.abs(span) ** 2).sum(axis=1) + crossings + backwards).round(9)

    swaps = np.tile(np.arange(len(sites)), (len(children) * (len(children) - 1) // 2 + 1, 1))
    for swap, pair in zip(swaps[1:], combinations(children, 2), strict=True):
        swap[list(pair)] = pair[::-1]
    places, results = sites[np.argsort(list(parents))] @ (1, 1j), []
    for _ in range(_UNTANGLING_STARTS):
        while best := (costs := tangle(places[swaps])).argmin():
            places = places[swaps[best]]
        results.append((costs[0], places.copy()))
        places[children] = rng.permutation(places[children])
    places = min(results, key=lambda result: result[0])[1]
    return np.c_[places.real, places.imag]


def shared_sites(tree: tuple[Edge, ...], pairs: dict[int, int], theirs: Floats) -> Floats:
    """Put wells where their counterparts lie, and the others beside their neighbours in the tree.

    The places of lost wells stay empty, so that a new well is not taken for an old one.
    """
    sites = np.zeros((len(tree) + 1, 2))
    for well, parent in descent(tree, min(pairs, default=0)).items():
        sites[well] = theirs[pairs[well]] if well in pairs else sites[parent]
    if new := [at for at in range(len(sites)) if at not in pairs]:
        spacing = spacing_for(len(sites))
        wanted = sites[new] if pairs or len(new) > MAX_CURVED else own_sites(tree)
        half = 1 - _MARGIN * spacing
        sites[new] = fit_between(theirs, pairs.values(), wanted, 0.9 * spacing, half)[0]
    return sites
