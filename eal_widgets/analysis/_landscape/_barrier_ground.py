"""The layout "barriers": a well for each row of a chain, joined by valleys over true passes.

``Depths`` finds the heights, and the tree of the lowest routes between wells. The tree alone
decides where wells and valleys lie, so the map stays still while the heights change with the noise.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from eal_widgets._markov.barriers import flood_levels, lowest_tree, pass_heights
from eal_widgets._markov.structure import closed_classes
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.errors import LimitError, warn
from eal_widgets._support.limits import MAX_BARRIER_WELLS
from eal_widgets._support.remedies import MERGE
from eal_widgets.analysis._landscape._cloud import Identified, Labels
from eal_widgets.analysis._landscape._ground import UNSEEN, Grid, Ground, Pass, PlacedStates, Wells
from eal_widgets.analysis._landscape._relief import relief_of
from eal_widgets.analysis._landscape._sites import (
    MAX_WELLS_IN_A_FAN,
    own_sites,
    shared_sites,
    sunflower_directions,
)
from eal_widgets.analysis._landscape._valleys import (
    NODES_PER_CELL,
    USUAL_CELLS_PER_SIDE,
    Courses,
    Valley,
    find_courses,
    terraces,
)
from eal_widgets.chains import AttractorChain, core_of
from eal_widgets.dynamics import (
    Bits,
    counterparts,
    free_columns,
    keys_of,
    likeliest_settler_of,
    to_words,
)

# What is infinitely high is drawn this far above the highest of its kind.
_STAND_IN_HEIGHT = 3.0
# U falls as the share grows, so a bound on a share is the opposite bound on U.
_BOUND_ON_POTENTIAL = {"at most": "at least", "at least": "at most"}

# On a finer grid than this, the search for the valleys' courses is too slow for an explorer.
_MAX_CELLS_PER_SIDE = 2 * USUAL_CELLS_PER_SIDE
# No state is further from its well than this share of the wells' spacing.
_REACH = 0.2
_ARROW_LENGTH = 0.5
# A pass outside the tree is left out if it is this far above all in the tree.
_SPARE_HEIGHT = 1.0
# Of a well's attractors, and of the states of each. More would lie too close to tell apart.
_MAX_CLICKABLE = 64


class Depths:
    """The heights of a chain's wells and passes, finite even where the chain gives only a bound."""

    def __init__(self, chain: AttractorChain) -> None:
        self._chain = chain
        core = core_of(chain)
        shares = core.long_run.copy()
        is_empty = shares <= 0
        if is_empty.any():
            shares[is_empty] = self._stand_in_shares(shares)[is_empty]

        # The U of each well. Subtracting from 0.0 gives 0.0 where a minus sign would give −0.0.
        self.wells = 0.0 - np.log(shares)
        # For each well: nothing, or whether its true U is "at least" or "at most" the one here.
        self.bounds = _bounds_on_potentials(chain, is_empty)

        heights = pass_heights(core.matrix, shares)
        np.fill_diagonal(heights, self.wells)
        # Wells x wells: whether no cell is known to cross, and the height of the pass.
        self.uncrossed = np.isinf(heights)
        stand_in = heights[~self.uncrossed].max() + _STAND_IN_HEIGHT
        self.passes = np.where(self.uncrossed, stand_in, heights)
        self.tree = lowest_tree(self.passes)

    def interval(self) -> tuple[Floats, Floats]:
        """The 95% interval of each well's U."""
        if self._chain.exact:
            return self.wells, self.wells
        low_shares, high_shares = self._share_interval
        with np.errstate(divide="ignore"):
            low = 0.0 - np.log(high_shares)
            high = 0.0 - np.log(low_shares)
        return np.minimum(low, self.wells), np.maximum(high, self.wells)

    def pass_bound(self, first: int, second: int) -> str:
        """A pass is a bound where nothing crosses it, or where one of its wells is a bound."""
        well_bounds = (self.bounds[first], self.bounds[second])
        if self.uncrossed[first, second] or "at least" in well_bounds:
            return "at least"
        if "at most" in well_bounds:
            return "at most"
        return ""

    def _stand_in_shares(self, shares: Floats) -> Floats:
        """For each well, the share to draw if no cell is known to stay in it."""
        if self._chain.exact:
            least_share = shares[shares > 0].min()
            return np.full(len(shares), least_share * np.exp(-_STAND_IN_HEIGHT))
        # An estimate gives the largest share that its samples allow.
        _, high_shares = self._share_interval
        return high_shares.clip(min=1e-300)

    @cached_property
    def _share_interval(self) -> tuple[Floats, Floats]:
        each_well_alone = np.eye(len(self._chain.names))
        return core_of(self._chain).share_interval(each_well_alone)


def _bounds_on_potentials(chain: AttractorChain, is_empty: Mask) -> list[str]:
    """For each well: nothing, or whether its true U is "at least" or "at most" the one drawn."""
    bounds = np.full(len(chain.names), "", object)
    for name, bound_on_share in chain.bounds.items():
        bounds[chain.names.index(name)] = _BOUND_ON_POTENTIAL[bound_on_share]
    never_left = closed_classes(core_of(chain).matrix)
    if len(never_left) > 1:
        # Each such group keeps the cells that a uniform start sends to it, and could hold more.
        bounds[np.any(never_left, axis=0)] = "at most"
    bounds[is_empty] = "at least"
    return bounds.tolist()


class BarrierGround(Ground):
    """A chain's wells on their own map, or on the map of ``like``. The map runs from −1 to 1."""

    well_columns = Wells._fields
    mixed = True

    def __init__(self, chain: AttractorChain, like: "BarrierGround | None") -> None:
        if len(chain.names) > MAX_BARRIER_WELLS:
            raise LimitError(
                f'The "barriers" layout has room for {MAX_BARRIER_WELLS} wells, and this chain has '
                f"{len(chain.names):,}.",
                MERGE,
            )
        self._chain = chain
        self._depths = Depths(chain)
        self._like = like
        self.basins = chain.basins
        self.members = chain.members
        self.exact = chain.exact
        # The well of each attractor.
        self._well_of = core_of(chain).groups

        if like is None:
            self.arrows = _ARROW_LENGTH * sunflower_directions(len(self.basins.network.genes))
            self._counterparts: dict[int, int] = {}
            self._plan = self._own_plan()
        else:
            self.arrows = like.arrows_for(self.basins)
            self._counterparts = self._pair_with(like)
            self._plan = self._shared_plan(like)
        self.grid = Grid.square(-1, 1, self._plan.size)
        self._sites = self._points_of(self._plan.wells)

    @cached_property
    def heights(self) -> Floats:
        depths = self._depths
        crest = 0.0
        if self._like is not None:
            # On lower ground, the place of a lost well would seem to have grown deeper.
            crest = self._like.heights.max()
        levels = flood_levels(depths.passes, depths.tree)
        relief = relief_of(self._plan, self._carved)
        return relief.heights(depths.wells, depths.passes, levels, crest)

    @cached_property
    def wells(self) -> Wells:
        x, y = self._sites.T
        low, high = self._depths.interval()
        return Wells(x, y, self._depths.wells, low, high, self._depths.bounds)

    @cached_property
    def passes(self) -> list[Pass]:
        passes = [self._pass_of(valley) for valley in self._carved]
        return sorted(passes, key=lambda one: one.height)

    def _pass_of(self, valley: Valley) -> Pass:
        depths = self._depths
        shallower, deeper = valley.wells
        # Wells that are equal but for rounding keep the valley's order.
        if depths.wells[shallower].round(9) < depths.wells[deeper].round(9):
            shallower, deeper = deeper, shallower
        x, y = self._points_of(valley.pass_node)
        return Pass(
            shallower,
            deeper,
            x,
            y,
            height=depths.passes[shallower, deeper],
            in_tree=valley in self._plan.tree,
            bound=depths.pass_bound(shallower, deeper),
        )

    @cached_property
    def courses(self) -> dict[tuple[int, int], Floats]:
        return {valley.wells: self._points_of(valley.nodes) for valley in self._carved}

    @cached_property
    def clickable(self) -> PlacedStates:
        """The attractors' own states, and then those one flip away from each well."""
        network = self.basins.network
        single_flips = np.eye(len(network.genes), dtype=np.int8)[free_columns(network)]
        own_states = []
        neighbours = []
        for well in range(len(self.members)):
            positions = np.flatnonzero(self._well_of == well)[:_MAX_CLICKABLE]
            attractors = [self.basins.attractors[position] for position in positions]
            for attractor in attractors:
                own_states.append(attractor.states[:_MAX_CLICKABLE])
            neighbours.append(attractors[0].states[0] ^ single_flips)

        states = np.concatenate(own_states + neighbours)
        return PlacedStates(states, self._place(states, self._identify(states).wells))

    def locate(self, states: Bits) -> dict[str, Any]:
        wells, attractor_names = self._identify(states)
        x, y = self._place(states, wells).T
        return {
            "attractor": attractor_names,
            "x": x,
            "y": y,
            "potential": self._depths.wells[wells],
            "well": [self._chain.names[well] for well in wells],
        }

    def between_wells(self) -> AttractorChain:
        return self._chain

    def counterpart_positions(self) -> dict[int, int]:
        return self._counterparts

    # --- Which wells of two landscapes are the same ---

    def _pair_with(self, like: "BarrierGround") -> dict[int, int]:
        """Merged wells pair up by the name of their fate, and the others by their attractors."""
        pairs = {}
        if core_of(self._chain).is_merged or core_of(like._chain).is_merged:
            their_wells = like._wells_by_fate()
            for fate, well in self._wells_by_fate().items():
                if fate in their_wells:
                    pairs[well] = their_wells[fate]

        our_sizes = np.bincount(self._well_of)
        their_sizes = np.bincount(like._well_of)
        for our_attractor, their_attractor in counterparts(self.basins, like.basins).items():
            ours = int(self._well_of[our_attractor])
            theirs = int(like._well_of[their_attractor])
            both_alone = our_sizes[ours] == 1 and their_sizes[theirs] == 1
            if both_alone and ours not in pairs and theirs not in pairs.values():
                pairs[ours] = theirs
        return pairs

    def _wells_by_fate(self) -> dict[str, int]:
        """The wells whose names say what they are. "A3" says only that a basin is the third."""
        unnamed = {attractor.name for attractor in self.basins if attractor.phenotype is None}
        return {name: well for well, name in enumerate(self._chain.names) if name not in unnamed}

    # --- Where the wells and valleys lie ---

    def _own_plan(self) -> Courses:
        """A fan of winding valleys if there is room for one, and otherwise terraces."""
        tree = self._depths.tree
        if len(self.members) <= MAX_WELLS_IN_A_FAN:
            fan = self._courses_between(own_sites(tree), USUAL_CELLS_PER_SIDE)
            if fan is not None:
                return fan
        return terraces(tree)

    def _shared_plan(self, like: "BarrierGround") -> Courses:
        """Valleys between wells that lie where their counterparts do, if there is room for them."""
        tree = self._depths.tree
        same_wells = {well: well for well in range(len(self.members))}
        if tree == like._depths.tree and self._counterparts == same_wells:
            return like._plan

        sites = shared_sites(tree, self._counterparts, like._sites)
        their_cells = (like.grid.size - 1) // NODES_PER_CELL
        courses = self._courses_between(sites, their_cells)
        if courses is not None:
            return courses
        warn("The valleys do not fit on the other landscape's map, so the wells have moved.")
        return self._own_plan()

    def _courses_between(self, sites: Floats, cells: int) -> Courses | None:
        """Join the sites on a map of ``cells`` a side, or on a finer one if that has no room."""
        # On a multiple of the cells, a well can stay exactly where its counterpart is.
        for side in range(cells, _MAX_CELLS_PER_SIDE + 1, cells):
            columns, rows = np.rint((sites + 1) * side / 2).astype(int).T
            places = tuple(zip(rows.tolist(), columns.tolist(), strict=True))
            if len(set(places)) < len(places):
                # Two wells fell on one cell.
                continue
            courses = find_courses(self._depths.tree, places, side)
            if courses is not None:
                return courses
        return None

    @cached_property
    def _carved(self) -> tuple[Valley, ...]:
        """The valleys of the tree, and the spare ones whose passes are low enough to matter."""
        depths = self._depths
        highest_in_tree = max((depths.passes[edge] for edge in depths.tree), default=0)
        matters = (depths.passes <= highest_in_tree + _SPARE_HEIGHT) & ~depths.uncrossed
        spare = [valley for valley in self._plan.spare if matters[valley.wells]]
        return (*self._plan.tree, *spare)

    def _points_of(self, nodes: Indices) -> Floats:
        """The x and y of nodes that are given by their row and column."""
        ticks = np.linspace(-1, 1, self.grid.size)
        column_and_row = nodes[..., ::-1]
        return ticks[column_and_row]

    # --- Where states lie ---

    @cached_property
    def _profiles(self) -> Floats:
        """For each well, the profile of its largest attractor, which is its first."""
        _, first_attractors = np.unique(self._well_of, return_index=True)
        return np.array([self.basins.attractors[first].profile for first in first_attractors])

    def _place(self, states: Bits, wells: Labels) -> Floats:
        """Put each state beside its well, moved by the arrows of the genes in which they differ."""
        offsets = (states - self._profiles[wells]) @ self.arrows
        # v / √(1 + |v|²) is shorter than 1, so no state is out of reach.
        squeeze = np.sqrt(1 + (offsets**2).sum(axis=1, keepdims=True))
        reach = _REACH * 2 * self._plan.spacing / self.grid.size
        return self._sites[wells] + reach * offsets / squeeze

    def _identify(self, states: Bits) -> Identified:
        """Follow states to the attractors in which they most likely end."""
        if len(states) == 0:
            return Identified(np.empty(0, np.intp), [])
        network = self.basins.network
        settler = likeliest_settler_of(self.basins)
        words = to_words(keys_of(network, states), len(network.free_genes))
        labels = settler.labels(words, len(states))
        extended_basins, position_of_label = settler.finish()

        wells = np.empty(len(states), np.intp)
        names = []
        for row, label in enumerate(labels.tolist()):
            if 0 <= label < len(self.basins):
                wells[row] = self._well_of[label]
                names.append(self.basins.attractors[label].name)
                continue
            # An attractor that the chain never met has no well, so its states go to the most
            # alike. A state that did not settle at all stands for itself.
            end = states[row]
            if label >= 0:
                end = extended_basins[position_of_label[label]].profile
            _, wells[row] = KDTree(self._profiles).query(end, p=1)
            names.append(UNSEEN)
        return Identified(wells, names)
