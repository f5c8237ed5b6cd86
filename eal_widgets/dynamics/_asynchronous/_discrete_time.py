"""Discrete time, as a MaBoSS file can ask for: every jump takes the same time.

The rates still choose the gene that flips. So cells take the same paths as in continuous time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import diags_array

from eal_widgets._support.arrays import Floats
from eal_widgets._support.limits import MAX_MOVES_IN_TIME
from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._reachable import CultureInTime
from eal_widgets.dynamics._mixture import Mixture, TooManyStatesError

# A time of 0.3 has three jumps of 0.1, although the quotient of these floats is below 3.
_ROUNDING = 1e-9
# Following every future multiplies by the matrix for each jump. So many entries take some seconds.
_MAX_ENTRIES = 2 * 10**9


def jumps_by(times: ArrayLike, time_per_jump: float) -> Floats:
    """Count the jumps that a moving cell has made at each time, with one at that very time."""
    return np.floor(np.divide(times, time_per_jump) * (1 + _ROUNDING))


class CultureInJumps(NamedTuple):
    """A ``Culture`` that is exact, in discrete time."""

    cells: CultureInTime
    time_per_jump: float

    @property
    def mixture(self) -> Mixture:
        return self.cells.mixture

    @property
    def unsettled(self) -> float:
        return self.cells.unsettled

    def after(self, duration: float | None) -> "CultureInJumps":
        if duration is None:
            return self._replace(cells=self.cells.after(None))
        shares = self._shares_after(float(jumps_by(duration, self.time_per_jump)))
        return self._replace(cells=self.cells._replace(shares=shares))

    def _shares_after(self, jumps: float) -> Floats:
        rates = self.cells.reachable.rates
        if jumps > MAX_MOVES_IN_TIME or jumps * rates.nnz > _MAX_ENTRIES:
            raise TooManyStatesError
        leaving = rates.sum(axis=1)
        is_still = leaving == 0
        arriving = (diags_array(1 / np.where(is_still, 1, leaving)) @ rates).T.tocsr()
        shares = self.cells.shares
        with task("Letting time pass", int(jumps)) as advance:
            for _ in range(int(jumps)):
                shares = arriving @ shares + shares * is_still
                advance(1)
        return shares
