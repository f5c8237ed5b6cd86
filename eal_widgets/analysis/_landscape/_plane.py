"""A map of the states: where each one lies, and the grid that is laid over them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis._landscape._cloud import Cloud
from eal_widgets.dynamics import Basins

GOLDEN = (np.sqrt(5) - 1) / 2
MAX_NODES = 256  # Along one side, so that a node's number fits in 16 bits.
_TIE_BREAK = 1e-7

Cells = NDArray[np.uint16]


@dataclass(frozen=True, eq=False)
class Grid:
    """``size`` x ``size`` nodes from the corner ``low`` to ``high``, numbered row by row."""

    low: Floats
    high: Floats
    size: int

    def ticks(self) -> tuple[Floats, Floats]:
        x, y = np.linspace(self.low, self.high, self.size).T
        return x, y

    def nodes(self) -> Floats:
        return np.stack(np.meshgrid(*self.ticks()), axis=-1).reshape(-1, 2)

    def steps(self, points: Floats) -> Floats:
        """The points in units of nodes, held inside the grid."""
        scale = (self.size - 1) / (self.high - self.low)
        return ((points - self.low) * scale).clip(0, self.size - 1)

    def nearest(self, points: Floats) -> Cells:
        column, row = np.rint(self.steps(points)).astype(np.uint16).T
        return row * np.uint16(self.size) + column


@dataclass(frozen=True, eq=False)
class Plane(ABC):
    """Each gene that is on adds its arrow to a state's projection, which ``place`` then moves."""

    arrows: Floats  # Genes x 2.
    grid: Grid
    wells: Floats  # Attractors x 2.

    @abstractmethod
    def place(self, projected: Floats, labels: NDArray[np.integer[Any]]) -> Floats:
        """The positions of states, from their projections and their attractors' positions."""

    @abstractmethod
    def heights(self, cloud: Cloud, cells: Cells) -> Floats:
        """The surface on the grid, given the node that is nearest to each state."""

    @abstractmethod
    def shared(self, cloud: Cloud, own: Basins, arrows: Floats) -> "Plane":
        """This map of ``own`` for another cloud, with ``arrows`` in the order of its genes."""

    def cells(self, cloud: Cloud) -> Cells:
        """The node that is nearest to each state."""
        cells = np.empty(len(cloud.labels), np.uint16)
        for rows, projected in cloud.project(self.arrows):
            cells[rows] = self.grid.nearest(self.place(projected, cloud.labels[rows]))
        return cells

    def locate(self, cloud: Cloud, rows: NDArray[np.intp]) -> Floats:
        return self.place(cloud.bits(rows) @ self.arrows, cloud.labels[rows])


def lowest_rows(cells: NDArray[np.integer[Any]], weights: Floats) -> NDArray[np.intp]:
    """For each cell that holds a state, the row of its most probable one."""
    most = np.zeros(int(cells.max()) + 1)
    np.maximum.at(most, cells, weights)
    tied = np.flatnonzero(weights == most[cells])
    return tied[np.unique(cells[tied], return_index=True)[1]]


def principal_axes(covariance: Floats, leftmost: Floats) -> Floats:
    """The two leading eigenvectors as columns, the same on every machine.

    Each points away from ``leftmost``; at right angles to it, its largest entry is positive.
    """
    count = len(covariance)
    # Symmetric genes give equal eigenvalues, between which rounding would otherwise choose.
    uneven = 1 + _TIE_BREAK * (np.arange(1, count + 1) * GOLDEN % 1)
    values, vectors = np.linalg.eigh(covariance * np.outer(uneven, uneven))
    axes = np.zeros((count, 2))
    for column, at in enumerate(np.argsort(-values)[:2]):
        if values[at] > 1e-12 * values.max():
            vector = vectors[:, at]
            lean = -float(leftmost @ vector)
            largest = vector[np.argmax(np.abs(vector) * uneven)]
            axes[:, column] = vector * np.sign(lean if abs(lean) > 1e-5 else largest)
    return axes
