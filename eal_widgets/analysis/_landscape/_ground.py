"""What a landscape needs from a layout, and the layouts that put every state on the map."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis._landscape._cloud import Cloud
from eal_widgets.analysis._landscape._plane import Cells, Grid, Plane, lowest_rows
from eal_widgets.chains import AttractorChain
from eal_widgets.dynamics import Basins, Bits, counterparts


class Pass(NamedTuple):
    """``shallower`` and ``deeper`` are the positions of its wells."""

    shallower: int
    deeper: int
    x: float
    y: float
    height: float
    in_tree: bool
    bound: str


class Wells(NamedTuple):
    """The columns of the table of wells. Every layout fills all of them."""

    x: Floats
    y: Floats
    potential: Floats
    potential_low: Floats
    potential_high: Floats
    bound: list[str]


class Flow(NamedTuple):
    """A positive net rate from the less stable well to the more stable, by their positions."""

    source: int
    target: int
    rate: float


class Ground(ABC):
    """A map with wells on it, and a surface over it."""

    basins: Basins
    grid: Grid
    arrows: Floats  # Genes x 2: the way that a state moves on the map when a gene turns on.
    members: dict[str, tuple[str, ...]]  # The attractors in each well.
    exact: bool
    mixed = True

    @abstractmethod
    def heights(self) -> Floats:
        """The surface on the grid."""

    @abstractmethod
    def well_columns(self) -> dict[str, Any]:
        """The columns of the table of wells."""

    @abstractmethod
    def potential_interval(self) -> tuple[Floats, Floats]:
        """The 95% interval of each well's U."""

    @abstractmethod
    def locate(self, states: Bits) -> dict[str, Any]:
        """The columns of the table of states."""

    @abstractmethod
    def state_near(self, point: Floats) -> Bits:
        """The state that a click on a point picks."""

    @abstractmethod
    def between_wells(self) -> AttractorChain:
        """The chain that moves cells from well to well."""

    @abstractmethod
    def pairs(self) -> dict[int, int]:
        """For each well that has one, the position of its counterpart."""

    @cached_property
    def wells(self) -> Wells:
        columns = self.well_columns()
        low, high = self.potential_interval()
        bounds = columns.get("bound", [""] * len(self.members))
        return Wells(columns["x"], columns["y"], columns["potential"], low, high, bounds)

    @cached_property
    def flows(self) -> list[Flow]:
        rates = self.between_wells().net_rates().to_numpy()
        sources, targets = np.nonzero(rates > 0)
        flows = map(Flow, sources.tolist(), targets.tolist(), rates[sources, targets].tolist())
        return sorted(flows, key=lambda flow: -flow.rate)

    @cached_property
    def passes(self) -> list[Pass]:
        return []

    @cached_property
    def courses(self) -> dict[tuple[int, int], Floats]:
        return {}


class StateGround(Ground):
    """The "basins" and "pca" layouts: a well for each attractor, among the states."""

    def __init__(self, cloud: Cloud, plane: Plane, cells: Cells, like: Basins | None) -> None:
        self.cloud, self.plane, self.cells, self._like = cloud, plane, cells, like
        self.basins, self.grid, self.arrows = cloud.basins, plane.grid, plane.arrows
        self.members = {name: (name,) for name in cloud.basins.names}
        self.exact, self.mixed = cloud.exact, cloud.mixed
        self._heights = plane.heights(cloud, cells)

    def heights(self) -> Floats:
        return self._heights

    def well_columns(self) -> dict[str, Any]:
        x, y = self.plane.wells.T
        return {"x": x, "y": y, "potential": self.cloud.potentials}

    def potential_interval(self) -> tuple[Floats, Floats]:
        """Visits that follow each other are not independent, so they give no interval."""
        limit = self.cloud.potentials if self.exact else np.full(len(self.members), np.nan)
        return limit, limit

    def locate(self, states: Bits) -> dict[str, Any]:
        labels, names = self.cloud.identify(states)
        x, y = self.plane.place(states @ self.arrows, labels).T
        potentials = self.cloud.state_potentials(states)
        return {"attractor": names, "x": x, "y": y, "potential": potentials}

    def state_near(self, point: Floats) -> Bits:
        return nearest_state(*self._visible, point)

    def between_wells(self) -> AttractorChain:
        return self.cloud.between_basins()

    def pairs(self) -> dict[int, int]:
        return {} if self._like is None else counterparts(self.basins, self._like)

    @cached_property
    def _visible(self) -> tuple[Bits, Floats]:
        """The states that a click can reach, with their positions: attractors first."""
        cloud, plane = self.cloud, self.plane
        order = np.argsort(cloud.potentials, kind="stable")
        cycles = [self.basins.attractors[at].states for at in order]
        own = np.concatenate(cycles)
        own_points = plane.place(own @ plane.arrows, np.repeat(order, list(map(len, cycles))))
        rows = lowest_rows(self.cells, cloud.weights)
        return np.r_[own, cloud.bits(rows)], np.r_[own_points, plane.locate(cloud, rows)]


def nearest_state(states: Bits, points: Floats, point: Floats) -> Bits:
    """Of states on one point the first wins, however their positions were rounded."""
    return states[np.hypot(*(points - point).T).round(9).argmin()]
