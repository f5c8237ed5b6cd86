"""The "barriers" layout: a well for each state of a chain, joined by valleys over true passes."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from eal_widgets._markov.barriers import flood_levels
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import LimitError, warn
from eal_widgets._support.remedies import MERGE
from eal_widgets.analysis._landscape._depths import Depths
from eal_widgets.analysis._landscape._ground import Ground, Pass, nearest_state
from eal_widgets.analysis._landscape._plane import GOLDEN, Grid
from eal_widgets.analysis._landscape._relief import relief_of
from eal_widgets.analysis._landscape._sites import MAX_CURVED, own_sites, shared_sites
from eal_widgets.analysis._landscape._terraces import terraces
from eal_widgets.analysis._landscape._valleys import (
    CELL,
    USUAL_CELLS,
    Courses,
    Valley,
    find_courses,
)
from eal_widgets.chains import AttractorChain
from eal_widgets.dynamics import Bits, counterparts, free_columns, keys_of, to_words

MAX_WELLS = 400
_MAX_CELLS = 2 * USUAL_CELLS
_REACH = 0.2  # No state is further from its well than this share of the wells' spacing.
_SPARE_HEIGHT = 1.0  # A pass outside the tree is left out if it is this far above all in the tree.
_MAX_CLICKABLE = 64  # Of a well's attractors, and of the states of each.


class BarrierGround(Ground):
    """``arrows`` are those of ``like``, in the order of our genes."""

    def __init__(
        self, chain: AttractorChain, like: "BarrierGround | None", arrows: Floats | None
    ) -> None:
        if (count := len(chain.names)) > MAX_WELLS:
            raise LimitError(
                f'The "barriers" layout has room for {MAX_WELLS} wells, and this chain has '
                f"{count:,}.",
                MERGE,
            )
        self._chain, self._depths, self._like = chain, Depths(chain), like
        self.basins, self.members, self.exact = chain.basins, chain.members, chain.exact
        self.arrows = _sunflower(len(self.basins.network.genes)) if arrows is None else arrows
        self._pairs = {} if like is None else self._pair_with(like)
        self._courses = self._lay_out(like)
        self.grid = Grid(np.full(2, -1.0), np.full(2, 1.0), self._courses.size)
        self.sites = self._points(self._courses.wells)

    def heights(self) -> Floats:
        depths = self._depths
        levels = flood_levels(depths.passes, depths.tree)
        # On lower ground, the place of a lost well would seem to have grown deeper.
        crest = 0.0 if self._like is None else self._like.heights().max()
        relief = relief_of(self._courses, self._carved)
        return relief.heights(depths.wells, depths.passes, levels, crest)

    def well_columns(self) -> dict[str, Any]:
        (x, y), (low, high) = self.sites.T, self.potential_interval()
        columns = {"x": x, "y": y, "potential": self._depths.wells}
        return columns | {
            "potential_low": low,
            "potential_high": high,
            "bound": self._depths.bounds,
        }

    def potential_interval(self) -> tuple[Floats, Floats]:
        return self._depths.interval()

    @cached_property
    def passes(self) -> list[Pass]:
        depths, rows = self._depths, []
        for valley in sorted(self._carved, key=lambda valley: depths.passes[valley.wells]):
            a, b = sorted(valley.wells, key=lambda at: -depths.wells[at].round(9))
            x, y = self._points(valley.nodes[valley.summit])
            marks = valley in self._courses.tree, depths.pass_bound(a, b)
            rows.append(Pass(a, b, x, y, depths.passes[a, b], *marks))
        return rows

    @cached_property
    def courses(self) -> dict[tuple[int, int], Floats]:
        """The points along each carved valley, from the first well of its pair to the second."""
        return {valley.wells: self._points(valley.nodes) for valley in self._carved}

    def locate(self, states: Bits) -> dict[str, Any]:
        wells, names = self._identify(states)
        x, y = self._place(states, wells).T
        columns = {"attractor": names, "x": x, "y": y, "potential": self._depths.wells[wells]}
        return columns | {"well": [self._chain.names[at] for at in wells]}

    def state_near(self, point: Floats) -> Bits:
        return nearest_state(*self._visible, point)

    def between_wells(self) -> AttractorChain:
        return self._chain

    def pairs(self) -> dict[int, int]:
        return self._pairs

    def _pair_with(self, like: "BarrierGround") -> dict[int, int]:
        """Merged wells pair up by the name of their fate, and the others by their attractors."""
        pairs = {}
        if self._chain._merged or like._chain._merged:
            theirs = like._fates()
            pairs = {at: theirs[name] for name, at in self._fates().items() if name in theirs}
        for a, b in counterparts(self.basins, like.basins).items():
            ours, other = int(self._well_of[a]), int(like._well_of[b])
            alone = self._sizes[ours] == like._sizes[other] == 1
            if alone and ours not in pairs and other not in pairs.values():
                pairs[ours] = other
        return pairs

    def _fates(self) -> dict[str, int]:
        """The wells whose names say what they are. "A3" says only that a basin is the third."""
        unnamed = {attractor.name for attractor in self.basins if attractor.phenotype is None}
        return {name: at for at, name in enumerate(self._chain.names) if name not in unnamed}

    def _lay_out(self, like: "BarrierGround | None") -> Courses:
        tree, count = self._depths.tree, len(self.members)
        if like is not None:
            if tree == like._depths.tree and self._pairs == {at: at for at in range(count)}:
                return like._courses
            sites = shared_sites(tree, self._pairs, like.sites)
            if courses := self._courses_between(sites, (like.grid.size - 1) // CELL):
                return courses
            warn("The valleys do not fit on the other landscape's map, so the wells have moved.")
        curved = count <= MAX_CURVED and self._courses_between(own_sites(tree), USUAL_CELLS)
        return curved or terraces(tree)

    def _courses_between(self, sites: Floats, cells: int) -> Courses | None:
        """On the given cells if there is room, or else on finer ones, while that is quick."""
        for side in range(cells, _MAX_CELLS + 1, cells):
            wells = tuple(map(tuple, np.rint((sites[:, ::-1] + 1) * side / 2).astype(int).tolist()))
            if len(set(wells)) == len(wells) and (
                found := find_courses(self._depths.tree, wells, side)
            ):
                return found
        return None

    def _points(self, nodes: Indices) -> Floats:
        return np.linspace(-1, 1, self.grid.size)[nodes[..., ::-1]]

    @cached_property
    def _carved(self) -> tuple[Valley, ...]:
        depths, courses = self._depths, self._courses
        most = max((depths.passes[edge] for edge in depths.tree), default=0) + _SPARE_HEIGHT
        low = (depths.passes <= most) & ~depths.uncrossed
        return (*courses.tree, *(valley for valley in courses.spare if low[valley.wells]))

    @cached_property
    def _well_of(self) -> Indices:
        """The well of each attractor."""
        well = {name: at for at, names in enumerate(self.members.values()) for name in names}
        return np.array([well[name] for name in self.basins.names])

    @cached_property
    def _sizes(self) -> Indices:
        return np.bincount(self._well_of)

    @cached_property
    def _profiles(self) -> Floats:
        """For each well, the profile of its largest attractor."""
        leaders = np.unique(self._well_of, return_index=True)[1]
        return np.array([self.basins.attractors[at].profile for at in leaders])

    def _place(self, states: Bits, wells: Indices) -> Floats:
        offsets = (states - self._profiles[wells]) @ self.arrows
        squeeze = np.sqrt(1 + (offsets**2).sum(axis=1, keepdims=True))
        reach = _REACH * 2 * self._courses.spacing / self.grid.size
        return self.sites[wells] + reach * offsets / squeeze

    def _identify(self, states: Bits) -> tuple[Indices, list[str]]:
        if not len(states):
            return np.empty(0, np.intp), []
        network, settler = self.basins.network, self.basins._likeliest()
        words = to_words(keys_of(network, states), len(network.free_genes))
        labels = settler.labels(words, len(states))
        basins, positions = settler.finish()
        unseen = (labels < 0) | (labels >= len(self.basins))
        wells = self._well_of[np.where(unseen, 0, labels)]
        # An attractor that the chain never met has no well, so its states go to the most alike.
        for row in np.flatnonzero(unseen):
            end = basins[positions[labels[row]]].profile if labels[row] >= 0 else states[row]
            wells[row] = KDTree(self._profiles).query(end, p=1)[1]
        names = [self.basins.attractors[at].name for at in np.where(unseen, 0, labels)]
        return wells, ["Unseen" if new else name for name, new in zip(names, unseen, strict=True)]

    @cached_property
    def _visible(self) -> tuple[Bits, Floats]:
        """The states that a click can reach: attractors, then those one flip away from a well."""
        network, own, near = self.basins.network, [], []
        flips = np.eye(len(network.genes), dtype=np.int8)[free_columns(network)]
        for well in range(len(self.sites)):
            members = np.flatnonzero(self._well_of == well)[:_MAX_CLICKABLE]
            own += [self.basins.attractors[at].states[:_MAX_CLICKABLE] for at in members]
            near.append(self.basins.attractors[members[0]].states[0] ^ flips)
        states = np.concatenate(own + near)
        return states, self._place(states, self._identify(states)[0])


def _sunflower(genes: int) -> Floats:
    """An arrow for each gene, no two in one direction."""
    turns = 2 * np.pi * GOLDEN * np.arange(genes)
    return 0.5 * np.c_[np.cos(turns), np.sin(turns)]
