"""The stationary distribution over all states, with relative accuracy in the smallest entries.

One sweep takes the chain from one noise event to the next: u ← u N (I − αT)⁻¹. That removes the
slow modes of cycles and of low noise. What is still slow is the exchange between basins, so
their masses are reset from the aggregated chain (Koury, McAllister and Stewart 1984).
"""

from collections.abc import Callable

import numpy as np

from eal_widgets._markov.reduction import irreducible_stationary
from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.progress import task
from eal_widgets.chains._flow import BasinFlow
from eal_widgets.chains._noise._models import StateModel
from eal_widgets.chains._partition import Partition

_TOLERANCE = 1e-10
_ROUNDING = 2e-14
_MAX_ROUNDS = 2000
_PATIENCE = 40


def stationary_distribution(model: StateModel) -> Floats:
    """Needs a noise strictly between 0 and 1 for every gene."""
    if model.space.bits == 0:
        return np.ones(1)
    with (
        task("Finding the stationary distribution", -np.log(_TOLERANCE)) as advance,
        np.errstate(divide="ignore", invalid="ignore", over="ignore"),
    ):
        solution = _iterate(model, advance)
    if model.noise_follows_update:  # So far this was the distribution just after the update.
        solution = model.kernel.apply(solution)
    check_in_range(solution)
    return solution / solution.sum()


def check_in_range(values: Floats) -> None:
    """Refuse a result that underflowed or overflowed."""
    if not (values.min() > 1e-300 and values.max() < 1e300):
        raise EALError(
            "At this noise some probabilities are too small for floating point (under 1e-300). "
            "Use a noise further from 0 and 1."
        )


def _iterate(model: StateModel, advance: Callable[[float], None]) -> Floats:
    space = model.space
    support = space.image if model.noise_follows_update else slice(None)
    rebalance = _Rebalancer(model)
    current = _sweep(model, np.ones(len(space.labels)))
    last_change, digits = np.inf, 0.0
    for round_number in range(_MAX_ROUNDS):
        improved = rebalance(current)
        for _ in range(rebalance.sweeps_between):
            improved = _sweep(model, improved)
        if round_number >= _PATIENCE:  # Averaging damps a mode that alternates.
            improved = (improved + _sweep(model, improved)) / 2
        check_in_range(improved[support])
        ratio = improved[support] / current[support]
        change = max(ratio.max() - 1, 1 - ratio.min())
        # What is left of a geometric series that shrinks as the last two changes did.
        left = change / (1 - change / last_change) if change < last_change else np.inf
        if change < _ROUNDING or (round_number and left < _TOLERANCE):
            return improved
        advance((gained := max(digits, -np.log(change))) - digits)
        current, last_change, digits = improved, change, gained
    raise EALError(
        f"The stationary distribution had not converged after {_MAX_ROUNDS:,} rounds: it "
        f"still changed by {last_change:.1g}. Use a noise further from 0 and 1."
    )


def _sweep(model: StateModel, distribution: Floats) -> Floats:
    jumped = model.kernel.apply_moves(distribution)
    jumped /= jumped.sum()
    on_image = model.push_to_image(jumped)
    for weight, step in model.doublings(model.space.image_step):
        on_image += weight * np.bincount(step, on_image, len(step))
    if model.noise_follows_update:
        jumped[:] = 0
        jumped[model.space.image] = on_image
    else:
        jumped[model.space.image] += model.obey * on_image
    jumped /= jumped.sum()
    return jumped


class _Rebalancer:
    """Give each basin the mass that the chain between basins has in the long run."""

    def __init__(self, model: StateModel) -> None:
        self._labels = model.space.labels
        self._support = model.space.image if model.noise_follows_update else slice(None)
        self._flow, self.sweeps_between = None, 2
        if len(model.space.sizes) > 1:
            sources = model.space.image if model.noise_follows_update else None
            self._flow = BasinFlow(Partition(model.space), model.kernel, sources, reuse=True)
            # Rebalancing costs about as much as a sweep for every 16 basins, if its work is kept.
            costly = len(model.space.sizes) // 16 if self._flow.is_quick else 6
            self.sweeps_between = min(max(2, costly), 6)

    def __call__(self, distribution: Floats) -> Floats:
        if self._flow is None:
            return distribution
        # Flows are rates weighted by the present masses, so this gives each mass's correction.
        factors = irreducible_stationary(self._flow(distribution[self._support]))
        return distribution * factors[self._labels]
