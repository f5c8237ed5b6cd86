"""The paper's Algorithms 1 and 2."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eal_widgets._markov.estimate import Estimate
from eal_widgets._support.arrays import Floats
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, MERGE, SAMPLE
from eal_widgets.chains._noise._flips import draw_flips
from eal_widgets.dynamics import StateSpace, to_keys

RESTART_DRAWS = 100
_CHUNK = 2**15
_MAX_TALLY_CELLS = 2**20
_FIRST_BATCH, _LAST_BATCH = 2**7, 2**14


def simulate(
    space: StateSpace, rates: Floats, method: str, size: int, rng: np.random.Generator
) -> tuple[Estimate, list[int]]:
    """Run "walk" or "bitflip". Returns the estimate and the basins that were never visited."""
    if method == "walk":
        return _walk(space, rates, size, rng)
    return _bitflip(space, rates, size, rng), []


def _walk(
    space: StateSpace, rates: Floats, steps: int, rng: np.random.Generator
) -> tuple[Estimate, list[int]]:
    """Algorithm 1: pick a state of the present basin, update it with noise, note its basin.

    Each basin's outcomes are drawn ahead in batches and used up as the walk comes by, so the
    Python loop runs once for each change of basin. Also returns the basins that the walk never
    stepped from; their rows come from a few steps started there.
    """
    count = len(space.sizes)
    require_memory(12 * len(space.labels) + 48 * count**2, "Algorithm 1", FIX_INPUTS, MERGE, SAMPLE)
    members = np.split(np.argsort(space.labels, kind="stable"), np.cumsum(space.sizes)[:-1])

    def draw(basin: int, size: int) -> NDArray[Any]:
        states = members[basin][rng.integers(len(members[basin]), size=size)]
        return _noisy_basins(space, space.successors[states], rates, rng)

    def stays(basin: int) -> Iterator[tuple[int, int]]:
        """How many steps until the walk leaves (or a batch ends), and where it then is."""
        size = _FIRST_BATCH
        while True:
            outcomes = draw(basin, size)
            ends = np.append(np.flatnonzero(outcomes[:-1] != basin), size - 1)
            yield from zip(np.diff(ends, prepend=-1).tolist(), outcomes[ends].tolist(), strict=True)
            size = min(2 * size, _LAST_BATCH)

    next_stay = [stays(basin).__next__ for basin in range(count)]
    counts = np.zeros((count, count), np.int64)
    spent = [0] * count
    here, left = int(space.labels[rng.integers(len(space.labels))]), steps
    with task("Algorithm 1", steps) as advance:
        while left:
            route, before = [here], left
            for _ in range(_CHUNK):
                length, there = next_stay[here]()
                if length > left:
                    length, there = left, here
                spent[here] += length
                left -= length
                route.append(here := there)
                if not left:
                    break
            visited = np.array(route)
            np.add.at(counts, (visited[:-1], visited[1:]), 1)
            advance(before - left)
    counts[np.diag_indices(count)] += spent - counts.sum(axis=1)
    unvisited = np.flatnonzero(counts.sum(axis=1) == 0).tolist()
    for basin in unvisited:
        counts[basin] = np.bincount(draw(basin, RESTART_DRAWS), minlength=count)
    return Estimate.from_counts(counts), unvisited


def _bitflip(space: StateSpace, rates: Floats, repeats: int, rng: np.random.Generator) -> Estimate:
    """Algorithm 2: update every state ``repeats`` times with noise, a chunk at a time."""
    count, states = len(space.sizes), len(space.labels)
    require_memory(64 * count**2, "Algorithm 2", FIX_INPUTS, MERGE, SAMPLE)
    counts, squares = np.zeros((count, count), np.int64), np.zeros((count, count))
    rows = max(1, min(_CHUNK // repeats, _MAX_TALLY_CELLS // count))
    with task("Algorithm 2", states * repeats) as advance:
        for first in range(0, states, rows):
            updated = space.successors[first : first + rows]
            offsets = np.arange(len(updated))[:, None] * count
            tally = np.zeros(len(updated) * count, np.int64)
            for done in range(0, repeats, _CHUNK):
                copies = np.repeat(updated, min(_CHUNK, repeats - done))
                outcomes = _noisy_basins(space, copies, rates, rng).reshape(len(updated), -1)
                tally += np.bincount((offsets + outcomes).ravel(), minlength=len(tally))
                advance(len(copies))
            seen = np.flatnonzero(tally)
            cells = (space.labels[first + seen // count], seen % count)
            np.add.at(counts, cells, tally[seen])
            np.add.at(squares, cells, tally[seen].astype(float) ** 2)
    if repeats == 1:
        return Estimate.from_counts(counts)
    # Every state gets the same number of draws, so only the spread within states is error.
    within = np.maximum(counts - squares / repeats, 0) * repeats / (repeats - 1)
    return Estimate.from_counts(counts, within / (float(repeats) * space.sizes[:, None]) ** 2)


def _noisy_basins(
    space: StateSpace, states: NDArray[np.uint32], rates: Floats, rng: np.random.Generator
) -> NDArray[Any]:
    """Toss a coin for each gene of each state, and give the basins of the flipped states."""
    flips = to_keys(draw_flips(rates, len(states), rng), len(states))[0]
    return space.labels.take((flips ^ states).view(np.int64))
