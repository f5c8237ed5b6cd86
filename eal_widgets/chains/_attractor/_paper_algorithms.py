"""The paper's Algorithms 1 and 2, and how fast they approach the exact matrix."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eal_widgets._markov.estimate import Estimate
from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import Seed, check_count, make_rng
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import StudyLike, choice_of, part_of
from eal_widgets._support.limits import require_time
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, MERGE, SAMPLE
from eal_widgets.chains._attractor._exact_matrix import exact_matrix
from eal_widgets.chains._flips import draw_flips
from eal_widgets.chains._noise import DEFAULT_NOISE, NoiseLike, read_noise
from eal_widgets.dynamics import Basins, StateSpace, state_space_of, to_keys

# The row of a basin that the walk never visited comes from this many steps started there.
RESTART_DRAWS = 100
# The work between two reports of progress, which are also the chances to cancel.
_CHUNK = 2**15
# Algorithm 2 tallies states x basins at a time, and this many counts take 8 MB.
_MAX_TALLY_CELLS = 2**20
# A basin's batches of outcomes start small, as the walk may never return, and then double.
_FIRST_BATCH = 2**7
_LAST_BATCH = 2**14
# The time for a step of Algorithm 1, and for a step from one state in Algorithm 2.
_SECONDS_PER_WALK_STEP = 1e-7
_SECONDS_PER_BITFLIP_STEP = 3e-8


class Simulated(NamedTuple):
    estimate: Estimate
    # The basins that a walk never stepped from.
    unvisited: list[int]


def simulate(
    space: StateSpace, rates: Floats, method: str, size: int, rng: np.random.Generator
) -> Simulated:
    """Run "walk" for ``size`` steps, or "bitflip" with ``size`` repeats."""
    _require_time_for(space, method, size)
    if method == "walk":
        return _walk(space, rates, size, rng)
    return Simulated(_bitflip(space, rates, size, rng), unvisited=[])


def _require_time_for(space: StateSpace, method: str, size: int) -> None:
    if method == "walk":
        require_time(size, _SECONDS_PER_WALK_STEP, "steps")
    else:
        require_time(size, len(space.labels) * _SECONDS_PER_BITFLIP_STEP, "repeats")


def _walk(space: StateSpace, rates: Floats, steps: int, rng: np.random.Generator) -> Simulated:
    """Algorithm 1: pick a state of the present basin, update it with noise, and note its basin.

    Each basin's outcomes are drawn ahead in batches and used up as the walk comes by, so the
    Python loop runs only once for each change of basin.
    """
    count = len(space.sizes)
    require_memory(12 * len(space.labels) + 48 * count**2, "Algorithm 1", FIX_INPUTS, MERGE, SAMPLE)
    members = np.split(np.argsort(space.labels, kind="stable"), np.cumsum(space.sizes)[:-1])

    def draw_outcomes(basin: int, size: int) -> NDArray[Any]:
        states = members[basin][rng.integers(len(members[basin]), size=size)]
        return _noisy_basins(space, space.successors[states], rates, rng)

    def stays_in(basin: int) -> Iterator[tuple[int, int]]:
        """How many steps until the walk leaves (or a batch ends), and where it then is."""
        size = _FIRST_BATCH
        while True:
            outcomes = draw_outcomes(basin, size)
            ends = np.append(np.flatnonzero(outcomes[:-1] != basin), size - 1)
            lengths = np.diff(ends, prepend=-1)
            yield from zip(lengths.tolist(), outcomes[ends].tolist(), strict=True)
            size = min(2 * size, _LAST_BATCH)

    start = int(space.labels[rng.integers(len(space.labels))])
    counts = _count_walk([stays_in(basin) for basin in range(count)], start, steps)
    unvisited = np.flatnonzero(counts.sum(axis=1) == 0).tolist()
    for basin in unvisited:
        counts[basin] = np.bincount(draw_outcomes(basin, RESTART_DRAWS), minlength=count)
    return Simulated(Estimate.from_counts(counts), unvisited)


def _count_walk(stays: list[Iterator[tuple[int, int]]], here: int, steps: int) -> NDArray[np.int64]:
    """Walk from basin ``here``, using up each basin's ``stays``, and count the steps."""
    count = len(stays)
    counts = np.zeros((count, count), np.int64)
    steps_in = [0] * count
    left = steps
    with task("Algorithm 1", steps) as advance:
        while left:
            route = [here]
            left_before = left
            for _ in range(_CHUNK):
                length, there = next(stays[here])
                if length > left:
                    # The walk ends before this stay does.
                    length = left
                    there = here
                steps_in[here] += length
                left -= length
                here = there
                route.append(here)
                if not left:
                    break
            visited = np.array(route)
            np.add.at(counts, (visited[:-1], visited[1:]), 1)
            advance(left_before - left)
    # Only the last step of each stay is counted so far. The others stayed in their basin.
    counts[np.diag_indices(count)] += steps_in - counts.sum(axis=1)
    return counts


def _bitflip(space: StateSpace, rates: Floats, repeats: int, rng: np.random.Generator) -> Estimate:
    """Algorithm 2: update every state ``repeats`` times with noise, a chunk at a time."""
    count = len(space.sizes)
    states = len(space.labels)
    require_memory(64 * count**2, "Algorithm 2", FIX_INPUTS, MERGE, SAMPLE)
    counts = np.zeros((count, count), np.int64)
    squares = np.zeros((count, count))
    states_at_once = max(1, min(_CHUNK // repeats, _MAX_TALLY_CELLS // count))
    with task("Algorithm 2", states * repeats) as advance:
        for first in range(0, states, states_at_once):
            updated = space.successors[first : first + states_at_once]
            # The tally is states x basins, laid out flat.
            offsets = np.arange(len(updated))[:, None] * count
            tally = np.zeros(len(updated) * count, np.int64)
            for done in range(0, repeats, _CHUNK):
                copies = np.repeat(updated, min(_CHUNK, repeats - done))
                outcomes = _noisy_basins(space, copies, rates, rng).reshape(len(updated), -1)
                tally += np.bincount((offsets + outcomes).ravel(), minlength=len(tally))
                advance(len(copies))
            seen = np.flatnonzero(tally)
            from_basins = space.labels[first + seen // count]
            to_basins = seen % count
            np.add.at(counts, (from_basins, to_basins), tally[seen])
            np.add.at(squares, (from_basins, to_basins), tally[seen].astype(float) ** 2)
    if repeats == 1:
        return Estimate.from_counts(counts)
    # Every state gets the same number of draws, so only the spread within states is error.
    spread_within = np.maximum(counts - squares / repeats, 0) * repeats / (repeats - 1)
    draws = float(repeats) * space.sizes[:, None]
    return Estimate.from_counts(counts, variance=spread_within / draws**2)


def _noisy_basins(
    space: StateSpace, states: NDArray[np.uint32], rates: Floats, rng: np.random.Generator
) -> NDArray[Any]:
    """Toss a coin for each gene of each state, and give the basins of the flipped states."""
    flips = to_keys(draw_flips(rates, len(states), rng), len(states))[0]
    return space.labels.take((flips ^ states).view(np.int64))


class _Run(NamedTuple):
    method: str
    size: int
    # The noisy steps that it draws.
    samples: int


def convergence(
    basins: Basins | StudyLike,
    noise: NoiseLike = DEFAULT_NOISE,
    *,
    steps: Iterable[int] = (100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000),
    repeats: Iterable[int] = (1, 3, 10, 30, 100, 300, 1000),
    seed: Seed = None,
) -> pd.DataFrame:
    """Show how the walk and the bit flip approach the exact matrix (the paper's Figs. 2 and 3).

    Parameters
    ----------
    basins : ExactBasins or Study
        From :func:`find_basins`, with synchronous update and without ``samples``. A study gives
        its basins, and its own ``noise`` and ``seed`` if you leave those out.
    noise : float or dict, default 0.05
        As in :func:`attractor_chain`.
    steps : sequence of int, optional
        The length of each walk. By default nine walks have 100 to 1,000,000 steps.
    repeats : sequence of int, optional
        The repeats of each bit flip. By default seven runs have 1 to 1,000.
    seed : int, optional
        Repeats the runs.

    Returns
    -------
    pandas.DataFrame
        A row for each independent run. Distances between matrices are Euclidean.

        - ``method``, ``size``: "walk" and its steps, or "bitflip" and its repeats.
        - ``samples``: how many noisy steps were drawn.
        - ``to_own``: the distance from the largest run of the same method (Fig. 2).
        - ``to_other``: the distance from the largest run of the other method (Fig. 3).
        - ``to_exact``: the distance from the exact matrix.
        - ``standard_error``: the ``to_exact`` that the run's own standard errors predict.
        - ``unvisited``: how many basins a walk missed.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> runs = eal.convergence(basins, steps=[100, 100_000], repeats=[1, 100], seed=0)
    >>> (runs["to_exact"] < 0.02).tolist()
    [False, True, False, True]
    """
    noise = choice_of(basins, "noise", noise)
    seed = choice_of(basins, "seed", seed)
    basins = part_of(basins, Basins, "Pass eal.find_basins(net).")
    space = state_space_of(basins, "The convergence study of the paper's two algorithms")
    level = read_noise(basins.network, noise)
    rng = make_rng(seed)
    runs = [_Run("walk", size, size) for size in _read_sizes(steps, "steps")]
    for size in _read_sizes(repeats, "repeats"):
        runs.append(_Run("bitflip", size, size * len(space.labels)))
    for run in runs:
        _require_time_for(space, run.method, run.size)
    exact = exact_matrix(space, level)

    matrices = []
    errors = []
    unvisited_counts = []
    with task("Running both algorithms", sum(run.samples for run in runs)) as advance:
        for run in runs:
            estimate, unvisited = simulate(space, level.rates, run.method, run.size, rng)
            matrices.append(estimate.matrix)
            errors.append(np.linalg.norm(estimate.standard_errors()))
            unvisited_counts.append(len(unvisited))
            advance(run.samples)

    table = pd.DataFrame(runs)
    results = list(zip(table["method"], matrices, strict=True))
    # The sizes are sorted, so each method's last run is its largest.
    largest = dict(results)
    largest_of_other = {"walk": largest["bitflip"], "bitflip": largest["walk"]}
    for column, reference in (("to_own", largest), ("to_other", largest_of_other)):
        table[column] = [np.linalg.norm(matrix - reference[method]) for method, matrix in results]
    table["to_exact"] = [np.linalg.norm(matrix - exact) for matrix in matrices]
    table["standard_error"] = errors
    table["unvisited"] = unvisited_counts
    return table


def _read_sizes(sizes: Iterable[int], what: str) -> list[int]:
    listed = list(sizes) if isinstance(sizes, Iterable) else []
    if not listed:
        raise EALError(f"{what} must list the sizes to run, such as [10, 100, 1000].")
    return sorted({check_count(size, what) for size in listed})
