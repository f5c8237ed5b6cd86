"""The heights of a chain's wells and passes, finite even where the chain gives only a bound."""

from functools import cached_property

import numpy as np

from eal_widgets._markov import structure
from eal_widgets._markov.barriers import lowest_tree, pass_heights
from eal_widgets._support.arrays import Floats
from eal_widgets.chains import AttractorChain

# What is infinitely high is drawn this far above the highest of its kind.
_STAND_IN = 3.0
_OF_POTENTIAL = {"at most": "at least", "at least": "at most"}  # U falls as the share grows.


class Depths:
    """``bounds`` says of each well whether its true U is "at least" or "at most" the one here."""

    def __init__(self, chain: AttractorChain) -> None:
        self._chain = chain
        matrix, shares = chain._source.matrix, chain._long_run.copy()
        closed = structure.closed_classes(matrix)
        known = chain.bounds
        bounds = np.array([_OF_POTENTIAL.get(known.get(n, ""), "") for n in chain.names], object)
        if len(closed) > 1:  # Each group keeps the cells that a uniform start sends to it.
            bounds[np.any(closed, axis=0)] = "at most"
        if (empty := shares <= 0).any():
            least = shares[~empty].min() * np.exp(-_STAND_IN)
            shares[empty] = least if chain.exact else self._interval[1][empty].clip(1e-300)
            bounds[empty] = "at least"
        self.wells, self.bounds = 0.0 - np.log(shares), bounds.tolist()
        heights = pass_heights(matrix, shares)
        np.fill_diagonal(heights, self.wells)
        self.uncrossed = np.isinf(heights)
        self.passes = np.where(self.uncrossed, heights[~self.uncrossed].max() + _STAND_IN, heights)
        self.tree = lowest_tree(self.passes)

    def interval(self) -> tuple[Floats, Floats]:
        """The 95% interval of each well's U."""
        if self._chain.exact:
            return self.wells, self.wells
        with np.errstate(divide="ignore"):
            high, low = 0.0 - np.log(self._interval)
        return np.minimum(low, self.wells), np.maximum(high, self.wells)

    def pass_bound(self, a: int, b: int) -> str:
        """A pass is a bound where nothing crosses it, or where one of its wells is a bound."""
        marks = {self.bounds[a], self.bounds[b]}
        return "at least" if self.uncrossed[a, b] or "at least" in marks else max(marks)

    @cached_property
    def _interval(self) -> Floats:
        return np.array(self._chain._share_interval(np.eye(len(self._chain.names))))
