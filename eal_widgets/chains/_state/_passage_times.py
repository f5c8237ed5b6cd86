"""Passage times between attractors in the chain on all states.

The chain is watched on the attractors' own states only. Where an excursion from one of them ends,
and how long it lasts, solve linear systems that are well conditioned at any noise; the slow part
is left to state reduction on the small watched chain.
"""

from collections.abc import Callable
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, gmres

from eal_widgets._markov.reduction import irreducible_passage_times
from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, Remedy
from eal_widgets.chains._noise._models import StateModel
from eal_widgets.chains._state._stationary import check_in_range

_TOLERANCE = 1e-13
_KRYLOV_VECTORS = 30
_MAX_RESTARTS = 100


def attractor_passage_times(model: StateModel) -> Floats:
    """From a uniform state of each cycle to any state of each other."""
    cycles = model.space.cycles
    if len(cycles) == 1:
        return np.zeros((1, 1))
    watched = np.concatenate(cycles)
    periods = np.array([len(cycle) for cycle in cycles])
    states = len(model.space.labels)
    require_memory(
        8 * (_KRYLOV_VECTORS + 12) * states + 48 * len(watched) ** 2,
        "Finding passage times over all states",
        FIX_INPUTS,
        Remedy("use eal.attractor_chain(basins).mfpt()"),
    )
    matrix, durations = _watched_chain(model, watched)
    owners = np.repeat(np.arange(len(cycles)), periods)
    times = irreducible_passage_times(matrix, durations, owners)
    return np.add.reduceat(times, np.cumsum(periods) - periods) / periods[:, None]


def _watched_chain(model: StateModel, watched: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """From each watched state: which one is reached next, and after how many steps."""
    states = len(model.space.labels)
    if len(watched) == states:  # Every state is on a cycle, so there are no excursions.
        matrix = model.backward(np.eye(states)).T[np.ix_(watched, watched)]
        check_in_range(matrix + np.eye(states))  # A state may have no step to itself.
        return matrix, np.ones(states)
    matrix = np.empty((len(watched), len(watched)))
    with task("Finding passage times", len(watched) + 1) as advance:
        excursions = _Excursions(model, watched, lambda: advance(0))
        durations = excursions.collect(np.ones(states))
        for column, state in enumerate(watched):
            advance(1)
            arrival = np.zeros(states)
            arrival[state] = 1
            matrix[:, column] = excursions.collect(model.backward(arrival))
    return matrix, durations


class _Excursions:
    """Solves h = reward + P h, with h taken as zero on arriving at a watched state."""

    def __init__(
        self, model: StateModel, watched: NDArray[np.intp], check_in: Callable[[], None]
    ) -> None:
        self._model, self._watched, self._check_in = model, watched, check_in
        self._watched_in_image = np.searchsorted(model.space.image, watched)
        on_the_way = ~np.isin(model.space.image, watched)
        doublings = model.doublings(model.space.image_step)
        self._doublings = list(takewhile(lambda pair: on_the_way[pair[1]].any(), doublings))

    def collect(self, rewards: Floats) -> Floats:
        """The reward gathered from each watched state until the next is reached."""
        direct = self._along_trajectories(rewards)
        solution = direct
        for _ in range(_MAX_RESTARTS):
            # Sweeps add non-negative terms only, and so mend the smallest entries.
            for _ in range(3):
                solution = direct + self._one_more_jump(solution)
            check_in_range(solution)
            residual = (direct + self._one_more_jump(solution)) / solution - 1
            if np.abs(residual).max() < _TOLERANCE:
                return solution[self._watched]
            solution = solution * np.maximum(1 + self._correction(solution, residual), 1e-3)
        raise EALError("The passage times did not converge. Use a noise further from 0 and 1.")

    def _correction(self, scale: Floats, residual: Floats) -> Floats:
        """Solve for each entry's relative error, so that small entries count as much as large."""
        system = LinearOperator(
            (len(scale), len(scale)),
            lambda relative: relative - self._one_more_jump(relative * scale) / scale,
            dtype=float,
        )
        return gmres(
            system, residual, rtol=0, atol=_TOLERANCE / 4, restart=_KRYLOV_VECTORS, maxiter=1
        )[0]

    def _one_more_jump(self, values: Floats) -> Floats:
        self._check_in()
        away = values.copy()
        away[self._watched] = 0
        return self._along_trajectories(self._model.after_jump(away))

    def _along_trajectories(self, values: Floats) -> Floats:
        """Sum α**t values(F**t(x)) until the trajectory from x meets its attractor."""
        space = self._model.space
        sums = values[space.image]
        sums[self._watched_in_image] = 0
        for weight, step in self._doublings:
            sums += weight * sums[step]
        return values + (self._model.obey * sums)[space.successor_in_image]
