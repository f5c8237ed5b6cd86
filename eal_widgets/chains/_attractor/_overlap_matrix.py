"""The exact chain from attractors under asynchronous update: rest, flip, settle."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.memory import require_room
from eal_widgets._support.progress import task
from eal_widgets.chains._kernels import FlipKernel, flip_weights
from eal_widgets.chains._noise import Noise
from eal_widgets.dynamics import Overlaps

# Targets are taken in batches of about 8 MB.
_BATCH_CELLS = 2**20

# With one noise for all genes, these sums give the matrix at any noise. They go with the space.
_SUMS_BY_DISTANCE: WeakKeyDictionary[Overlaps, Floats] = WeakKeyDictionary()


def overlap_matrix(space: Overlaps, noise: Noise) -> Floats:
    """Flips of inputs choose the corner, those of the core the attractor, and outputs nothing."""
    roles, corners = space.roles, space.corners
    if len(corners) == 1:
        return np.ones((1, 1))
    require_room(corners, 4, "The matrix")
    if noise.common is None:
        kernel = FlipKernel(noise.rates[roles.bits(roles.core)])

        def after_noise(chances: Floats, own: Indices) -> Floats:
            return kernel.apply(chances)[:, own, None]

        matrix = _at_rest(space, 1, after_noise)[..., 0]
    else:
        if space not in _SUMS_BY_DISTANCE:
            _SUMS_BY_DISTANCE[space] = _at_rest(space, len(roles.core) + 1, _sums_by_distance)
        matrix = _SUMS_BY_DISTANCE[space] @ flip_weights(noise.common, len(roles.core))
    inputs = FlipKernel(noise.rates[roles.bits(roles.inputs)]).apply(np.eye(1, len(space.row_of)))
    return matrix * inputs[0, corners[:, None] ^ corners]


def _at_rest(space: Overlaps, terms: int, spread: Callable[[Floats, Indices], Floats]) -> Floats:
    """From x to x terms: the mean of ``spread`` over the time spent on each attractor.

    ``spread`` takes targets x all settings of the core, and gives targets x some of them x terms.
    """
    resting, count = space.resting, len(space.corners)
    require_room(space.corners, terms + 2, "The matrix")
    settings = space.roles.setting(resting.indices.astype(np.intp), space.roles.core)
    own, columns = np.unique(settings, return_inverse=True)
    times = csr_array((resting.data, columns, resting.indptr), shape=(count, len(own)))
    means = np.empty((count, count, terms))
    batch = max(1, _BATCH_CELLS // max(space.row_of.shape[1], count))
    with task("Spreading noise between attractors", count) as advance:
        for first in range(0, count, batch):
            chances = np.array([space.in_core(at) for at in range(count)[first : first + batch]])
            values = spread(chances, own).transpose(1, 0, 2).reshape(len(own), -1)
            means[:, first : first + batch] = (times @ values).reshape(count, -1, terms)
            advance(len(chances))
    return means


def _sums_by_distance(values: Floats, states: Indices) -> Floats:
    """Rows x states x d: the sum of each row of ``values`` over all that lies d flips away."""
    return _descend(values.T[None, None], states, np.zeros(1, np.intp)).transpose(2, 0, 1)


def _descend(sums: Floats, states: Indices, heads: Indices) -> Floats:
    """Take in one bit after another from the top, for the leading bits that ``states`` have.

    ``sums`` is those ``heads`` x distance so far x the bits still to come x rows.
    """
    while sums.shape[2] > 1:
        rest = sums.shape[2] // 2
        half = len(heads) // 2
        if sums.size > 2 * _BATCH_CELLS and half:
            cut = np.searchsorted(states, heads[half] * 2 * rest)
            low = _descend(sums[:half], states[:cut], heads[:half])
            return np.concatenate([low, _descend(sums[half:], states[cut:], heads[half:])])
        longer = states // rest
        longer = longer[np.diff(longer, prepend=-1) > 0]
        parents, halves = np.searchsorted(heads, longer >> 1), sums.reshape(*sums.shape[:2], 2, -1)
        grown = np.zeros((len(longer), sums.shape[1] + 1, halves.shape[-1]))
        grown[:, :-1] = halves[parents, :, longer & 1]
        grown[:, 1:] += halves[parents, :, ~longer & 1]
        sums, heads = grown.reshape(*grown.shape[:2], rest, -1), longer
    return sums[:, :, 0]
