"""The layouts "basins" and "pca": a well for each attractor, among the states on a map."""

from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.cache import Cache
from eal_widgets.analysis._landscape._cloud import Cloud
from eal_widgets.analysis._landscape._ground import Ground, NodeNumbers, PlacedStates, Wells
from eal_widgets.analysis._landscape._planes import Plane, basin_plane, likeliest_rows, pca_plane
from eal_widgets.chains import AttractorChain
from eal_widgets.dynamics import Bits, counterparts, search_of

# The maps of all states, for each search for basins. They go when the basins go.
_KEPT_MAPS: WeakKeyDictionary[object, Cache] = WeakKeyDictionary()


class _Map(NamedTuple):
    """A plane, and the node on which each state of a cloud lies."""

    plane: Plane
    nodes: NodeNumbers


class StateGround(Ground):
    """A cloud of states on its own map, or on the map of ``like``."""

    well_columns = ("x", "y", "potential")

    def __init__(self, cloud: Cloud, layout: str, like: "StateGround | None") -> None:
        self._cloud = cloud
        self._like_basins = None if like is None else like.basins
        self.plane, self._nodes = _kept_or_new_map(cloud, layout, like)

        self.basins = cloud.basins
        self.grid = self.plane.grid
        self.arrows = self.plane.arrows
        self.members = {name: (name,) for name in cloud.basins.names}
        self.exact = cloud.exact
        self.mixed = cloud.mixed
        # This reads every state, so it is done now, where an explorer has it on a worker thread.
        self._heights = self.plane.heights(cloud, self._nodes)

    @property
    def heights(self) -> Floats:
        return self._heights

    @cached_property
    def wells(self) -> Wells:
        x, y = self.plane.wells.T
        potentials = self._cloud.potentials
        if self.exact:
            low = high = potentials
        else:
            # Visits that follow each other are not independent, so they give no interval.
            low = high = np.full(len(potentials), np.nan)
        return Wells(x, y, potentials, low, high, bound=[""] * len(potentials))

    @cached_property
    def clickable(self) -> PlacedStates:
        """The attractors' own states, deepest well first, and the likeliest state of each node."""
        deepest_first = np.argsort(self._cloud.potentials, kind="stable")
        states_of_each = [self.basins.attractors[well].states for well in deepest_first]
        own_states = np.concatenate(states_of_each)
        own_labels = np.repeat(deepest_first, [len(states) for states in states_of_each])
        own_points = self.plane.place(own_states @ self.arrows, own_labels)

        rows = likeliest_rows(self._nodes, self._cloud.weights)
        states = np.concatenate([own_states, self._cloud.bits(rows)])
        points = np.concatenate([own_points, self.plane.points_of(self._cloud, rows)])
        return PlacedStates(states, points)

    def locate(self, states: Bits) -> dict[str, Any]:
        wells, attractor_names = self._cloud.identify(states)
        x, y = self.plane.place(states @ self.arrows, wells).T
        potentials = self._cloud.state_potentials(states)
        return {"attractor": attractor_names, "x": x, "y": y, "potential": potentials}

    def between_wells(self) -> AttractorChain:
        return self._cloud.between_basins()

    def counterpart_positions(self) -> dict[int, int]:
        if self._like_basins is None:
            return {}
        return counterparts(self.basins, self._like_basins)


def _kept_or_new_map(cloud: Cloud, layout: str, like: StateGround | None) -> _Map:
    """Placing millions of states is slow, so a map is kept if it serves every noise."""
    # The principal components move with the noise, and so do the states that cells visit.
    if layout != "basins" or not cloud.exact:
        return _new_map(cloud, layout, like)

    # The basins keep their own map, and the one that they last shared.
    cache = _KEPT_MAPS.setdefault(search_of(cloud.basins), Cache())
    if like is None:
        return cache.get("own", None, lambda: _new_map(cloud, layout, None), keep=1)
    return cache.get("shared", like.plane, lambda: _new_map(cloud, layout, like), keep=1)


def _new_map(cloud: Cloud, layout: str, like: StateGround | None) -> _Map:
    plane: Plane
    if like is not None:
        plane = like.plane.shared_with(cloud, like.basins, like.arrows_for(cloud.basins))
    elif layout == "basins":
        plane = basin_plane(cloud)
    else:
        plane = pca_plane(cloud)
    return _Map(plane, plane.nearest_nodes(cloud))
