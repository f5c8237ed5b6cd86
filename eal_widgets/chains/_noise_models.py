"""The four inter-state noise models, in one form.

With T the update and N a symmetric kernel with no diagonal, P = αT + N for the models in which
noise replaces the update, and P = αT + TN for "sin", in which it follows the update.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, logsumexp, softmax, xlog1py, xlogy

from eal_widgets._support.arrays import Floats
from eal_widgets.chains._flips import draw_flips
from eal_widgets.chains._kernels import DistanceKernel, FlipKernel, Kernel, binomials, flip_weights
from eal_widgets.chains._noise import Noise
from eal_widgets.dynamics import Circuit, StateSpace, Words, pack

MODELS = ("independent", "paper", "paper_code", "sin")
# The models that weigh a flip by its size, and so need one noise for all genes.
_BY_DISTANCE = ("paper", "paper_code")
# A term of e**-100 changes no sum of probabilities.
_NEGLIGIBLE_LOG = -100.0


@dataclass(frozen=True, eq=False)
class StateModel:
    """One noise model on all states of a network."""

    space: StateSpace
    kernel: Kernel
    log_obey: float  # ln α, which keeps 1 − α accurate at low noise.
    noise_follows_update: bool

    @property
    def obey(self) -> float:
        """α, the chance that a step follows the rules."""
        return float(np.exp(self.log_obey))

    def forward(self, distribution: Floats) -> Floats:
        """u P."""
        updated = self.push(distribution)
        jumping = updated if self.noise_follows_update else distribution
        return self.obey * updated + self.kernel.apply_moves(jumping)

    def backward(self, values: Floats) -> Floats:
        """P v, along the last axis."""
        return self.obey * values[..., self.space.successors] + self.after_jump(values)

    def after_jump(self, values: Floats) -> Floats:
        """The part of P v that comes from noise."""
        moved = self.kernel.apply_moves(values)
        if self.noise_follows_update:
            return moved[..., self.space.successors]
        return moved

    def push(self, distribution: Floats) -> Floats:
        """u T."""
        pushed = np.zeros_like(distribution)
        pushed[self.space.image] = self.push_to_image(distribution)
        return pushed

    def push_to_image(self, distribution: Floats) -> np.ndarray:
        """u T, listed only for the states that are some state's successor."""
        return np.bincount(self.space.successor_in_image, distribution, len(self.space.image))

    def doublings(self, step: NDArray[np.intp]) -> Iterator[tuple[float, NDArray[np.intp]]]:
        """α**k with the k-th power of ``step``, for k = 1, 2, 4, ... while α**k counts.

        The geometric sum along trajectories is the product of the (1 + α**k T**k).
        """
        log_weight = self.log_obey
        while _NEGLIGIBLE_LOG < log_weight < 0:
            yield float(np.exp(log_weight)), step
            log_weight *= 2
            step = step[step]

    def draw_step(self, state: int, rng: np.random.Generator) -> int:
        updated = int(self.space.successors[state])
        if rng.random() < self.obey:
            return updated
        before_noise = updated if self.noise_follows_update else state
        return before_noise ^ self.kernel.draw_move(rng)


def build_model(space: StateSpace, noise: Noise, name: str) -> StateModel:
    """The noise model of this name. ``state_chain`` gives the equations."""
    with np.errstate(divide="ignore"):
        log_no_flip = float(np.log1p(-noise.rates).sum())
    if name not in _BY_DISTANCE or log_no_flip == 0:
        kernel = FlipKernel(noise.rates)
        return StateModel(space, kernel, log_no_flip, noise_follows_update=name == "sin")

    weights = binomials(space.bits) * flip_weights(noise.common_for(name), space.bits)
    weights[0] = 0
    noise_total = float(weights @ binomials(space.bits))
    if name == "paper_code":
        weights = weights / noise_total
        noise_total = 1.0
    # Each row is scaled to add up to 1.
    row_total = np.exp(log_no_flip) + noise_total
    log_obey = -float(np.logaddexp(0, np.log(noise_total) - log_no_flip))
    return StateModel(
        space, DistanceKernel(weights / row_total), log_obey, noise_follows_update=False
    )


def noisy_stepper(
    circuit: Circuit, noise: Noise, model: str, rng: np.random.Generator
) -> Callable[[Words], Words]:
    """One step of the same models for bit-sliced cells, in a network of any size."""
    chances = _distance_chances(noise, model) if model in _BY_DISTANCE else None

    def step(words: Words) -> Words:
        updated = circuit.step(words)
        cells = 64 * words.shape[1]
        if chances is None:
            flips = draw_flips(noise.rates, cells, rng)
        else:
            distances = rng.choice(len(chances), cells, p=chances)
            first_genes = np.arange(len(words))[:, None] < distances
            flips = pack(rng.permuted(first_genes, axis=0))
        if model == "sin":
            return updated ^ flips
        # A cell with a flip does not follow its rules in this step.
        has_flip = np.bitwise_or.reduce(flips, axis=0)
        return ((words ^ flips) & has_flip) | (updated & ~has_flip)

    return step


def _distance_chances(noise: Noise, model: str) -> Floats | None:
    """The chance that a step flips 0, 1, ... n genes, or None if none can flip.

    It is worked out in logarithms, so that any n will do.
    """
    genes = len(noise.rates)
    rate = noise.common_for(model)
    if not genes or not rate:
        return None
    flipped = np.arange(genes + 1)
    log_ways = gammaln(genes + 1) - gammaln(flipped + 1) - gammaln(genes - flipped + 1)
    # There are C(n, d) patterns, and the paper's model weighs each by C(n, d) again.
    log_weights = 2 * log_ways + xlogy(flipped, rate) + xlog1py(genes - flipped, -rate)
    if model == "paper_code":
        log_weights[1:] -= logsumexp(log_weights[1:])
    return softmax(log_weights)
