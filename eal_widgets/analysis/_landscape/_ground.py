"""What every layout gives to a landscape: a grid, wells on it, and a surface over it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats
from eal_widgets.chains import AttractorChain
from eal_widgets.dynamics import Basins, Bits

# The multiples of the golden ratio have fractional parts that never repeat and spread evenly.
GOLDEN = (np.sqrt(5) - 1) / 2

# A node's number is kept for each of millions of states, so it has to fit in 16 bits.
MAX_NODES_PER_SIDE = 256

NodeNumbers = NDArray[np.uint16]

# The name of an attractor that sampling never met, and which therefore has no well.
UNSEEN = "Unseen"


@dataclass(frozen=True, eq=False)
class Grid:
    """``size`` x ``size`` nodes from the corner ``low`` to ``high``, numbered row by row."""

    low: Floats
    high: Floats
    size: int

    @classmethod
    def square(cls, low: float, high: float, size: int) -> "Grid":
        """A grid on which both x and y run from ``low`` to ``high``."""
        return cls(np.full(2, low, float), np.full(2, high, float), size)

    def ticks(self) -> tuple[Floats, Floats]:
        """The x of each column, and the y of each row."""
        x, y = np.linspace(self.low, self.high, self.size).T
        return x, y

    def nodes(self) -> Floats:
        """The x and y of every node, in the order of their numbers."""
        x, y = np.meshgrid(*self.ticks())
        return np.stack([x, y], axis=-1).reshape(-1, 2)

    def in_node_units(self, points: Floats) -> Floats:
        """The column and row of each point, with fractions. Points outside move to the edge."""
        nodes_per_unit = (self.size - 1) / (self.high - self.low)
        unclipped = (points - self.low) * nodes_per_unit
        return unclipped.clip(0, self.size - 1)

    def nearest(self, points: Floats) -> NodeNumbers:
        """The number of the node that is nearest to each point."""
        column, row = np.rint(self.in_node_units(points)).astype(np.uint16).T
        return row * np.uint16(self.size) + column


class Wells(NamedTuple):
    """The columns of the table of wells. Every layout fills all of them."""

    x: Floats
    y: Floats
    potential: Floats
    # The 95% interval of the potential. Both ends are NaN for an estimate that has none.
    potential_low: Floats
    potential_high: Floats
    # Empty, or whether the true potential is "at least" or "at most" the one that is given.
    bound: list[str]


class Pass(NamedTuple):
    """The highest point of a valley. ``shallower`` and ``deeper`` are positions of wells."""

    shallower: int
    deeper: int
    x: float
    y: float
    height: float
    in_tree: bool
    bound: str


class Flow(NamedTuple):
    """A positive net rate from the less stable well to the more stable, by their positions."""

    source: int
    target: int
    rate: float


class PlacedStates(NamedTuple):
    """Some states, one to a row, and the x and y of each."""

    states: Bits
    points: Floats


class Ground(ABC):
    """A map with wells on it, and a surface over it.

    A ``Landscape`` turns this into tables for users. Figures read it directly, because a table
    costs more to make than its numbers do.
    """

    basins: Basins
    grid: Grid
    # Genes x 2: the way that a state moves on the map when a gene turns on.
    arrows: Floats
    # The names of the attractors in each well.
    members: dict[str, tuple[str, ...]]
    exact: bool
    # False if simulated cells had not forgotten where they started.
    mixed: bool
    # The fields of ``Wells`` that users see in this layout.
    well_columns: tuple[str, ...]

    @property
    @abstractmethod
    def heights(self) -> Floats:
        """The height of the surface at each node of the grid."""

    @property
    @abstractmethod
    def wells(self) -> Wells:
        """Where the wells lie, and how deep they are."""

    @cached_property
    def passes(self) -> list[Pass]:
        """The passes, lowest first. Only a layout with valleys has any."""
        return []

    @cached_property
    def courses(self) -> dict[tuple[int, int], Floats]:
        """The points along each valley, from the first well of its pair to the second."""
        return {}

    @cached_property
    def flows(self) -> list[Flow]:
        """The positive net rates between wells, strongest first."""
        net_rates = self.between_wells().net_rates().to_numpy()
        sources, targets = np.nonzero(net_rates > 0)
        rates = net_rates[sources, targets]
        order = np.argsort(-rates, kind="stable")
        return list(
            map(Flow, sources[order].tolist(), targets[order].tolist(), rates[order].tolist())
        )

    @property
    @abstractmethod
    def clickable(self) -> PlacedStates:
        """The states that a click on the map can pick. Attractors come first."""

    @abstractmethod
    def locate(self, states: Bits) -> dict[str, Any]:
        """The columns of ``Landscape.locate`` for some states."""

    @abstractmethod
    def between_wells(self) -> AttractorChain:
        """The chain that moves cells from well to well."""

    @abstractmethod
    def counterpart_positions(self) -> dict[int, int]:
        """For each well that has one, the position of its counterpart on the shared map."""

    def arrows_for(self, basins: Basins) -> Floats:
        """This map's arrows, in the order in which another network lists the same genes."""
        own_genes = self.basins.network.genes
        order = [own_genes.index(gene) for gene in basins.network.genes]
        return self.arrows[order]

    def state_near(self, point: Floats) -> Bits:
        """The state that a click on a point picks."""
        offsets = self.clickable.points - point
        distances = np.hypot(offsets[:, 0], offsets[:, 1])
        # Of states on one point the first wins, however their positions were rounded.
        return self.clickable.states[distances.round(9).argmin()]
