"""Passage times by simulation."""

import math

import numpy as np

from eal_widgets._markov.structure import passage_times
from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import MAX_SIMULATED_JUMPS, require_time
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy

# Walks go in batches, so that their table of walks x states takes at most 32 MB.
_BATCH_CELLS = 2**22
# A jump of one walk takes this long for each state of the chain.
_SECONDS_PER_JUMP_AND_STATE = 1e-8


def simulate_passage_times(
    matrix: Floats, finite: np.ndarray, runs: int, rng: np.random.Generator
) -> Floats:
    """Average, over ``runs`` walks from each state, the step of the first visit to each other.

    Only the pairs marked ``finite`` are waited for. A stay is drawn at once as a geometric
    number, so that low noise costs no more than high.
    """
    size = len(matrix)
    jumps = matrix * ~np.eye(size, dtype=bool)
    leaving = jumps.sum(axis=1)
    _check_length(jumps / np.where(leaving > 0, leaving, 1)[:, None], finite, runs)
    cumulative = jumps.cumsum(axis=1)
    totals = np.zeros((size, size))
    batch = max(1, _BATCH_CELLS // size)
    with task("Simulating passages", size * runs) as advance:
        for first in range(0, size * runs, batch):
            origin = np.arange(first, min(first + batch, size * runs)) // runs
            state, clock = origin.copy(), np.zeros(len(origin))
            awaited = finite[origin] & (origin[:, None] != np.arange(size))
            for _ in range(MAX_SIMULATED_JUMPS):
                going = awaited.any(axis=1)
                advance(int(np.count_nonzero(~going)))
                if not going.all():
                    origin, state, clock = origin[going], state[going], clock[going]
                    awaited = awaited[going]
                if not len(state):
                    break
                clock += _stay_lengths(leaving[state], rng)
                choice = rng.random(len(state)) * cumulative[state, -1]
                state = (cumulative[state] <= choice[:, None]).sum(axis=1)
                arrived = np.flatnonzero(awaited[np.arange(len(state)), state])
                np.add.at(totals, (origin[arrived], state[arrived]), clock[arrived])
                awaited[arrived, state[arrived]] = False
            else:
                raise _too_long()
    return np.where(finite, totals / runs, np.inf)


def _check_length(jump_chain: Floats, finite: np.ndarray, runs: int) -> None:
    """Refuse at once what would take minutes or hours to reach the limit."""
    jumps = passage_times(jump_chain)[finite].max()
    # The longest of n waits is about ln n times their mean.
    if jumps * max(1, math.log(runs)) > MAX_SIMULATED_JUMPS:
        raise _too_long()
    require_time(runs, (jumps + 1) * len(jump_chain) ** 2 * _SECONDS_PER_JUMP_AND_STATE, "runs")


def _too_long() -> LimitError:
    return LimitError(
        f"Some passages take more than {MAX_SIMULATED_JUMPS:,} jumps, the limit for a simulation.",
        Remedy('use mfpt(method="exact")'),
        "raise the noise",
    )


def _stay_lengths(leaving: Floats, rng: np.random.Generator) -> Floats:
    # As floats, because a stay can outlast any 64-bit count.
    with np.errstate(divide="ignore"):
        rate = -np.log1p(-np.minimum(leaving, 1.0))
    return np.floor(rng.standard_exponential(len(leaving)) / rate) + 1
