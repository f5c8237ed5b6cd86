"""The chain on all states when all genes update at once, and its two solvers.

The symbols are those of ``_noise_models``: T is the update, N the noise, and α the chance that a
step follows the rules. Both solvers keep their relative accuracy in the smallest entries.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from eal_widgets._markov.reduction import irreducible_passage_times, irreducible_stationary
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, Remedy
from eal_widgets.chains._basin_flow import BasinFlow, Partition
from eal_widgets.chains._noise import Noise, check_in_range
from eal_widgets.chains._noise_models import StateModel, build_model
from eal_widgets.dynamics import StateSpace

# The relative error that ``StateChain.stationary`` promises.
_SHARE_TOLERANCE = 1e-10
# A relative change below this is rounding, and further rounds gain nothing.
_ROUNDING = 2e-14
# A chain that is still changing after so many rounds has a noise too near to 0 or 1.
_MAX_ROUNDS = 2000
# After so many rounds, what is left may be a mode that alternates.
_ROUNDS_BEFORE_DAMPING = 40

_TIME_TOLERANCE = 1e-13
# GMRES keeps this many vectors of all states, which is most of the memory that it needs.
_KRYLOV_VECTORS = 30
# The systems are well conditioned, so this only ends a run that rounding keeps from converging.
_MAX_RESTARTS = 100


class InSteps:
    """The ``StateDynamics`` of an update in which each state has one successor."""

    def __init__(self, space: StateSpace, noise: Noise, model: str) -> None:
        self.description = model
        self._space = space
        self._noise = noise
        self._model = build_model(space, noise, model)
        self.forward = self._model.forward
        self.backward = self._model.backward
        self.draw_step = self._model.draw_step

    def dense(self) -> Floats:
        return self._model.backward(np.eye(len(self._space.labels))).T

    def resting(self, attractor: int) -> tuple[Indices, Floats]:
        cycle = self._space.cycles[attractor]
        return cycle, np.full(len(cycle), 1 / len(cycle))

    def by_basin(self, distribution: Floats) -> np.ndarray:
        return np.bincount(self._space.labels, distribution)

    def require_mixing(self, result: str) -> None:
        if np.isin(self._noise.rates, (0, 1)).any():
            raise EALError(
                f"With a noise of 0 or 1 some states never reach others. For {result} over all "
                "states, give every gene a noise between 0 and 1, such as 0.05."
            )

    def stationary(self) -> Floats:
        if self._space.bits == 0:
            return np.ones(1)
        with (
            task("Finding the stationary distribution", -np.log(_SHARE_TOLERANCE)) as advance,
            np.errstate(divide="ignore", invalid="ignore", over="ignore"),
        ):
            shares = _iterate_to_stationary(self._model, advance)
        if self._model.noise_follows_update:
            # So far this was the distribution just after the update.
            shares = self._model.kernel.apply(shares)
        check_in_range(shares)
        return shares / shares.sum()

    def passage_times(self) -> Floats:
        """The times from a random state of each cycle to any state of each other cycle.

        The chain is watched on the attractors' own states only. Where an excursion from one of them
        ends, and how long it lasts, solve linear systems that are well conditioned at any noise.
        The slow part is left to state reduction on the small watched chain.
        """
        cycles = self._space.cycles
        if len(cycles) == 1:
            return np.zeros((1, 1))
        watched = np.concatenate(cycles)
        require_memory(
            8 * (_KRYLOV_VECTORS + 12) * len(self._space.labels) + 48 * len(watched) ** 2,
            "Finding passage times over all states",
            FIX_INPUTS,
            Remedy("use eal.attractor_chain(basins).mfpt()"),
        )
        matrix, durations = _watched_chain(self._model, watched)
        periods = np.array([len(cycle) for cycle in cycles])
        owners = np.repeat(np.arange(len(cycles)), periods)
        from_each_state = irreducible_passage_times(matrix, durations, owners)
        first_states = np.cumsum(periods) - periods
        return np.add.reduceat(from_each_state, first_states) / periods[:, None]

    def lumped(self, stationary: Floats) -> Floats:
        before_noise = stationary
        if self._model.noise_follows_update:
            before_noise = self._model.push(stationary)
        flow = BasinFlow(Partition(self._space), self._model.kernel)
        matrix = flow(before_noise)
        matrix /= self.by_basin(stationary)[:, None]
        # The flow holds only what noise carries. All the rest stays in its basin.
        np.fill_diagonal(matrix, 0)
        np.fill_diagonal(matrix, np.maximum(1 - matrix.sum(axis=1), 0))
        return matrix


def _iterate_to_stationary(model: StateModel, advance: Callable[[float], None]) -> Floats:
    """Alternate sweeps with a rebalancing of the basins, until the shares stand still.

    Sweeps remove the slow modes of cycles and of low noise. What is still slow is the exchange
    between basins, so their masses are reset from the chain between them (Koury, McAllister and
    Stewart 1984).
    """
    rebalancer = _Rebalancer(model)
    support = rebalancer.support
    current = _sweep(model, np.ones(len(model.space.labels)))
    last_change = np.inf
    progress = 0.0
    for round_number in range(_MAX_ROUNDS):
        improved = rebalancer.rebalance(current)
        for _ in range(rebalancer.sweeps_between):
            improved = _sweep(model, improved)
        if round_number >= _ROUNDS_BEFORE_DAMPING:
            improved = (improved + _sweep(model, improved)) / 2
        check_in_range(improved[support])

        ratio = improved[support] / current[support]
        change = max(ratio.max() - 1, 1 - ratio.min())
        if change < _ROUNDING:
            return improved
        if round_number > 0 and _error_left(change, last_change) < _SHARE_TOLERANCE:
            return improved

        new_progress = max(progress, -np.log(change))
        advance(new_progress - progress)
        progress = new_progress
        current = improved
        last_change = change
    raise EALError(
        f"The stationary distribution had not converged after {_MAX_ROUNDS:,} rounds: it "
        f"still changed by {last_change:.1g}. Use a noise further from 0 and 1."
    )


def _error_left(change: float, last_change: float) -> float:
    """The sum of a geometric series that shrinks as the last two changes did."""
    if change < last_change:
        return change / (1 - change / last_change)
    return np.inf


def _sweep(model: StateModel, distribution: Floats) -> Floats:
    """Take the chain from one noise event to the next: u ← u N (I − αT)⁻¹."""
    shares = model.kernel.apply_moves(distribution)
    shares /= shares.sum()
    on_image = model.push_to_image(shares)
    for weight, step in model.doublings(model.space.image_step):
        on_image += weight * np.bincount(step, on_image, len(step))
    if model.noise_follows_update:
        shares[:] = 0
        shares[model.space.image] = on_image
    else:
        shares[model.space.image] += model.obey * on_image
    shares /= shares.sum()
    return shares


class _Rebalancer:
    """Gives each basin the mass that the chain between basins has in the long run."""

    def __init__(self, model: StateModel) -> None:
        space = model.space
        self._labels = space.labels
        # Just after the update, only the states that are some state's successor hold cells.
        sources = space.image if model.noise_follows_update else None
        self.support = slice(None) if sources is None else sources
        self._flow = None
        self.sweeps_between = 2
        basin_count = len(space.sizes)
        if basin_count > 1:
            self._flow = BasinFlow(Partition(space), model.kernel, sources, reuse=True)
            # Rebalancing costs about as much as a sweep for every 16 basins, if its work is kept.
            cost_in_sweeps = basin_count // 16 if self._flow.is_quick else 6
            self.sweeps_between = min(max(2, cost_in_sweeps), 6)

    def rebalance(self, distribution: Floats) -> Floats:
        if self._flow is None:
            return distribution
        # Flows are rates weighted by the present masses, so this gives each mass's correction.
        corrections = irreducible_stationary(self._flow(distribution[self.support]))
        return distribution * corrections[self._labels]


def _watched_chain(model: StateModel, watched: Indices) -> tuple[Floats, Floats]:
    """From each watched state: which one is reached next, and after how many steps."""
    states = len(model.space.labels)
    if len(watched) == states:
        # Every state is on a cycle, so there are no excursions.
        matrix = model.backward(np.eye(states)).T[np.ix_(watched, watched)]
        check_in_range(matrix + np.eye(states))  # A state may have no step to itself.
        return matrix, np.ones(states)
    matrix = np.empty((len(watched), len(watched)))
    with task("Finding passage times", len(watched) + 1) as advance:
        excursions = _Excursions(model, watched, allow_cancel=lambda: advance(0))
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
        self, model: StateModel, watched: Indices, allow_cancel: Callable[[], None]
    ) -> None:
        self._model = model
        self._watched = watched
        self._allow_cancel = allow_cancel
        self._watched_in_image = np.searchsorted(model.space.image, watched)
        # Once every trajectory has met its attractor, longer strides add nothing.
        on_the_way = ~np.isin(model.space.image, watched)
        self._doublings = []
        for weight, step in model.doublings(model.space.image_step):
            if not on_the_way[step].any():
                break
            self._doublings.append((weight, step))

    def collect(self, rewards: Floats) -> Floats:
        """The reward gathered from each watched state until the next is reached."""
        without_noise = self._along_trajectories(rewards)
        solution = without_noise
        for _ in range(_MAX_RESTARTS):
            # Sweeps add non-negative terms only, and so mend the smallest entries.
            for _ in range(3):
                solution = without_noise + self._one_more_jump(solution)
            check_in_range(solution)
            residual = (without_noise + self._one_more_jump(solution)) / solution - 1
            if np.abs(residual).max() < _TIME_TOLERANCE:
                return solution[self._watched]
            # The floor keeps every entry positive, even if the correction overshoots.
            solution = solution * np.maximum(1 + self._correction(solution, residual), 1e-3)
        raise EALError("The passage times did not converge. Use a noise further from 0 and 1.")

    def _correction(self, scale: Floats, residual: Floats) -> Floats:
        """Solve for each entry's relative error, so that small entries count as much as large."""

        def apply(relative: Floats) -> Floats:
            return relative - self._one_more_jump(relative * scale) / scale

        system = LinearOperator((len(scale), len(scale)), apply, dtype=float)
        correction, _ = gmres(
            system, residual, rtol=0, atol=_TIME_TOLERANCE / 4, restart=_KRYLOV_VECTORS, maxiter=1
        )
        return correction

    def _one_more_jump(self, values: Floats) -> Floats:
        self._allow_cancel()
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
