"""What a map of valleys holds.

``x`` runs from left to right, and ``y`` downhill from the start at 0 to the ends at 1. A tree's own
map is one unit wide. Fates that are added to another tree's map lie beyond that.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from eal_widgets._support.arrays import Floats

# The width of a valley that holds all the cells.
FULL_WIDTH = 0.17
# Where the first fork is. The valley above it holds all the cells.
FIRST_FORK_Y = 0.17


class Place(NamedTuple):
    """The start, a fork, or an end."""

    x: float
    y: float
    # The ends that lie below it on the map, from left to right, and those still open to the cells.
    fates: tuple[str, ...]
    open_fates: tuple[str, ...]
    # The share of all cells that come here.
    share: float


class Cause(NamedTuple):
    """What sends a share of all cells into a valley, such as "PU1 off"."""

    words: str
    share: float


@dataclass(frozen=True, eq=False)
class Valley:
    """The way from one place to a lower one. Both are positions in the map's ``places``."""

    source: int
    target: int
    share: float
    # Rows of x and y, from the middle of one place to the middle of the next. It never moves.
    line: Floats
    # The same line, moved sideways near both places so that the valleys there lie side by side.
    floor: Floats
    # The main causes, as the lines of a label. There are none where the cells have no choice.
    phrases: tuple[str, ...]
    # All of them, the largest first.
    causes: tuple[Cause, ...]
    # Its width in the tree for which the map was made, which a dry bed keeps.
    former_width: float

    @property
    def label(self) -> str:
        return " ".join(self.phrases)

    @property
    def width(self) -> float:
        return FULL_WIDTH * self.share

    @property
    def is_dry(self) -> bool:
        return self.share == 0


class Route(NamedTuple):
    """One simulated cell's valleys, from the start to its end, and when it enters each."""

    valleys: tuple[int, ...]
    times: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class ValleyMap:
    """A fate tree that is ready to draw."""

    # The start is first, and the first fork second.
    places: tuple[Place, ...]
    # The first leads from the start to the first fork.
    valleys: tuple[Valley, ...]
    routes: tuple[Route, ...]
    # Each end's position in ``places``, from left to right.
    ends: Mapping[str, int]
    # The tree's fates in each end. Only the end that pools rare fates has several.
    members: Mapping[str, tuple[str, ...]]
    # Each end's place among the study's colours. A pool has none.
    colors: Mapping[str, int]
    # The y at which so many ends lie below a place.
    levels: Mapping[int, float]
    left: float
    right: float
    # Sentences on what the map has simplified.
    notes: tuple[str, ...]
