"""Where the jumps of a large sparse chain stop, with relative accuracy in the smallest entries.

Sweeps add non-negative terms only, and are enough where cells stop soon. Where they circle for
long, GMRES solves for each entry's relative error, and a further solve bounds what is left of it.
Loops too tight for that, as of fast genes among slow ones, are first solved by state reduction.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, gmres

from eal_widgets._markov.reduction import collect_until_exit
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.errors import LimitError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import SAMPLE, Remedy, by_fixing

# The rates, their chances, and the two halves of those, each with a float and an index.
BYTES_PER_JUMP = 48
# A relative residual that is only rounding.
_RESIDUAL = 1e-14
# The bounds on the relative error that are aimed at, and that are accepted as the last resort.
_GOOD = 1e-9
_TOLERABLE = 1e-6
# Entries below this are near underflow, and have no relative accuracy to keep.
_TINY = 1e-290
# Plain sweeps are cheap, so this many are tried before GMRES.
_PLAIN_SWEEPS = 60
_SWEEPS_IN_A_STEP = 5
_KRYLOV_VECTORS = 30
# The restarts of GMRES before the loops are solved, and after it, when nothing else is left to try.
_RESTARTS = 6
_MAX_RESTARTS = 40
# Columns are solved in batches of 32 MB.
_BATCH_CELLS = 2**22
# Up to this many states x states for each column, solving the loops at once beats sweeping.
_QUICK_LOOP_CELLS = 2**14
# Solved loops are dense, and this many entries take 128 MB.
_MAX_LOOP_CELLS = 2**24
# A loop of up to this many states is solved however large the chain is.
_SMALL_LOOP = 64
# To find loops that are small enough, jumps of up to each of these chances are ignored in turn.
_RARE_JUMPS = (0, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1)
_REMEDIES = (
    Remedy("bring the rates nearer to each other with net.with_rates(...)"),
    by_fixing("fix some genes"),
    SAMPLE,
)


class Absorption:
    """Solves x = b + P x, or ``forward`` x = b + x P, where P jumps by ``rates`` until ``stops``.

    Backward, with values at the stops as b, x is the mean value at which each state stops.
    Forward, with starts as b, x counts the visits to each state, and so the arrivals at the stops.
    Sweeps are quickest if every jump goes between an ``odd`` state and another.
    """

    def __init__(self, rates: csr_array, stops: Mask, odd: Mask, *, forward: bool = False) -> None:
        self._rates, self._stops, self._odd, self._forward = rates, stops, odd, forward
        self.stays = np.divide(1, rates.sum(axis=1), out=np.zeros(len(stops)), where=~stops)
        self.batch = max(1, _BATCH_CELLS // len(stops))  # How many columns to solve at once.
        self._halves: list[tuple[Indices, csr_array, csr_array | None]] = []
        self._loops_solved = False

    def solve(self, given: Floats) -> Floats:
        """x for each column of ``given``, which must not be negative."""
        size, columns = given.shape
        if not self._loops_solved and size**2 <= _QUICK_LOOP_CELLS * min(columns, 64):
            self._solve_loops()
        elif not self._halves:
            self._split(self._steps(), self._odd, None)
        with task("Following every state", columns) as advance:
            solution, unsettled = self._sweep_plainly(given)
            for column in np.flatnonzero(unsettled):
                own = np.ascontiguousarray(given[:, column])
                solution[:, column] = self._finish(solution[:, column].copy(), own)
                advance(1)
        return solution

    def attempt(self, given: Floats) -> Floats | None:
        """x for one vector if it comes easily, and None otherwise."""
        self._split(self._steps(), self._odd, None)
        values, error = self._refine(self._sweep_plainly(given)[0], given, _RESTARTS)
        return values if error <= _GOOD else None

    def _steps(self) -> csr_array:
        rates = self._rates
        chances = rates.data * np.repeat(self.stays, np.diff(rates.indptr))
        return csr_array((chances, rates.indices, rates.indptr), shape=rates.shape)

    def _split(self, steps: csr_array, odd: Mask, loops: csr_array | None) -> None:
        if self._forward:
            steps, loops = steps.T.tocsr(), None if loops is None else loops.T.tocsr()
        self._halves = [
            (rows, steps[rows], None if loops is None else loops[rows][:, rows])
            for rows in (np.flatnonzero(~odd), np.flatnonzero(odd))
            if len(rows)
        ]

    def _sweep(self, values: Floats, given: Floats | None, times: int) -> Floats:
        """Gauss-Seidel, on one half of the states after the other."""
        values = values.copy()
        added = [0 if given is None else given[rows] for rows, *_ in self._halves]
        with task("Following every state", 1):  # A chance to cancel.
            for _ in range(times):
                for (rows, steps, loops), own in zip(self._halves, added, strict=True):
                    fresh = steps @ values
                    if given is not None:
                        fresh += own
                    values[rows] = fresh if loops is None else loops @ fresh
        return values

    def _sweep_plainly(self, given: Floats) -> tuple[Floats, Mask]:
        """Goes on at least until no further entry leaves zero. Marks the unfinished columns."""
        values, sweeps = given, 0
        while True:
            before, values = values, self._sweep(values, given, _SWEEPS_IN_A_STEP)
            unsettled = np.atleast_1d((values > before * (1 + _RESIDUAL) + _TINY).any(axis=0))
            sweeps += _SWEEPS_IN_A_STEP
            if not unsettled.any() or (
                sweeps >= _PLAIN_SWEEPS and np.count_nonzero(values) == np.count_nonzero(before)
            ):
                return values, unsettled

    def _finish(self, values: Floats, given: Floats) -> Floats:
        require_memory(8 * (_KRYLOV_VECTORS + 10) * len(values), "Following every state", SAMPLE)
        if not self._loops_solved:
            improved, error = self._refine(values, given, _RESTARTS)
            if error <= _GOOD:
                return improved
            self._solve_loops()
            values = self._sweep(values, given, _SWEEPS_IN_A_STEP)
        values, error = self._refine(values, given, _MAX_RESTARTS)
        if not error <= _TOLERABLE:
            raise LimitError(
                "Cells circle among many states for too long to be followed accurately. That "
                "happens when some genes are very much faster than others.",
                *_REMEDIES,
            )
        return values

    def _refine(self, values: Floats, given: Floats, restarts: int) -> tuple[Floats, float]:
        """Better values, and a bound on their relative error."""
        for _ in range(restarts):
            scale = np.maximum(values, _TINY)
            residual = (self._sweep(values, given, _SWEEPS_IN_A_STEP) - values) / scale
            worst = np.abs(residual).max()
            if worst <= _RESIDUAL:
                return values, max(worst, 1e-15) * self._amplification(scale, restarts)
            goal = max(_RESIDUAL / 4 / worst, 1e-10)
            change = gmres(self._scaled(scale), residual, **_one_cycle(goal))[0]
            values = self._sweep(np.maximum(values + scale * change, values / 1000), given, 2)
        return values, np.inf

    def _amplification(self, scale: Floats, restarts: int) -> float:
        """A bound on the relative error for a relative residual of 1."""
        system, ones = self._scaled(scale), (scale > _TINY).astype(float)
        growth = ones
        for _ in range(restarts):
            residual = ones - system @ growth
            worst = np.abs(residual).max()
            if worst < 0.9:
                return float(np.abs(growth).max() / (1 - worst))
            growth = growth + gmres(system, residual, **_one_cycle(0.03 / worst))[0]
        return np.inf

    def _scaled(self, scale: Floats) -> LinearOperator:
        def apply(relative: Floats) -> Floats:
            return relative - self._sweep(relative * scale, None, _SWEEPS_IN_A_STEP) / scale

        return LinearOperator((len(scale), len(scale)), apply, dtype=float)

    def _solve_loops(self) -> None:
        """Make all the jumps inside a loop count as one, so that sweeps do not see the loop."""
        steps = self._steps().tocoo()
        loop = _find_loops(steps)
        inside = loop[steps.row] == loop[steps.col]
        onward = _chosen(steps, ~inside)
        loops = _visits_within(_chosen(steps, inside), onward.sum(axis=1) + self._stops, loop)
        first = np.unique(loop, return_index=True)[1]
        self._split(onward, self._odd[first][loop], loops)
        self._loops_solved = True


def _one_cycle(goal: float) -> dict[str, Any]:
    return {"rtol": goal, "restart": _KRYLOV_VECTORS, "maxiter": 1}


def _chosen(steps: Any, kept: Mask) -> csr_array:
    return csr_array((steps.data[kept], (steps.row[kept], steps.col[kept])), shape=steps.shape)


def _find_loops(steps: Any) -> Indices:
    """Number small sets of states that reach each other, if need be without the rare jumps."""
    size = steps.shape[0]
    if size**2 <= _MAX_LOOP_CELLS // 16:
        return np.zeros(size, np.intp)
    largest = max(_SMALL_LOOP, _MAX_LOOP_CELLS // size)
    loop, waiting = np.arange(size), np.ones(size, bool)
    for level, rare in enumerate(_RARE_JUMPS, 1):
        part = connected_components(_chosen(steps, steps.data > rare), connection="strong")[1]
        small = waiting & (np.bincount(part)[part] <= largest)
        loop[small] = level * size + part[small]
        waiting &= ~small
        if not waiting.any():
            break
    return np.unique(loop, return_inverse=True)[1]


def _visits_within(inner: csr_array, exits: Floats, loop: Indices) -> csr_array:
    """(I − inner)⁻¹, which has a block for each loop."""
    sizes = np.bincount(loop)[loop]
    require_memory(64 * int(sizes.sum()), "Following every state", *_REMEDIES)
    order, rows, columns, values = np.lexsort((loop, sizes)), [], [], []
    for size in np.unique(sizes).tolist():
        members = order[sizes[order] == size]
        steps, blocks = inner[members][:, members].tocoo(), np.zeros((len(members), size))
        blocks[steps.row, steps.col % size] = steps.data
        blocks = blocks.reshape(-1, size, size)
        each = np.broadcast_to(np.eye(size), blocks.shape)
        values.append(collect_until_exit(blocks, exits[members].reshape(-1, size), each).ravel())
        rows.append(np.repeat(members, size))
        columns.append(np.repeat(members.reshape(-1, size), size, axis=0).ravel())
    places = np.concatenate(rows), np.concatenate(columns)
    return csr_array((np.concatenate(values), places), shape=inner.shape)
