"""What a complex attractor looks like: all its states if they are few, or else a run's sample."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from eal_widgets._markov.reduction import irreducible_stationary
from eal_widgets._support.arrays import Floats
from eal_widgets._support.progress import task
from eal_widgets.dynamics._bit_slices import WORD, Keys, merge_equal, to_keys, to_words, unpack
from eal_widgets.dynamics._jump._chain import Cells, JumpChain
from eal_widgets.dynamics._jump._trap_spaces import Space, as_indices, as_keys

MAX_LISTED = 256
_SNAPSHOTS = 32
_MIN_JUMPS, _JUMPS_PER_GENE, _MAX_STRETCH = 256, 16, 16
_QUIETEST = 3


class Found(NamedTuple):
    """An attractor. A cell has reached it when it is in ``space``, or else on one of ``keys``."""

    keys: Keys  # Sorted by index.
    time: Floats | None = None
    size: int | None = 1  # None if it is not known.
    space: Space | None = None


def list_small(chain: JumpChain, seeds: list[int]) -> list[Found]:
    """The attractors among the first states that each seed can reach. These are certain."""
    number = {seed: at for at, seed in enumerate(dict.fromkeys(seeds))}
    frontier, reached = list(number.items()), [1] * len(number)
    edges: list[tuple[int, int, int]] = []
    expanded = []
    while frontier := [(x, owner) for x, owner in frontier if reached[owner] <= MAX_LISTED]:
        words = to_words(as_keys([x for x, _ in frontier], chain.genes), chain.genes)
        flips = as_indices(to_keys(chain.disagreeing(words), len(frontier)))
        following = []
        for (state, owner), left in zip(frontier, flips, strict=True):
            if reached[owner] > MAX_LISTED:
                continue
            expanded.append(source := number[state])
            while left:
                gene = left.bit_length() - 1
                left ^= 1 << gene
                if (after := state ^ 1 << gene) not in number:
                    number[after] = len(number)
                    reached[owner] += 1
                    following.append((after, owner))
                edges.append((source, number[after], 2 * gene + (state >> gene & 1)))
        frontier = following
    sources, targets, ways = np.array(edges, np.intp).reshape(-1, 3).T
    shape = len(number), len(number)
    graph = sparse.csr_array((chain.rates.ravel()[ways], (sources, targets)), shape)
    count, part = connected_components(graph, connection="strong")
    closed = np.zeros(count, bool)
    closed[part[expanded]] = True
    closed[part[sources[part[sources] != part[targets]]]] = False
    states, found = list(number), []
    for label in np.flatnonzero(closed):
        members = sorted(np.flatnonzero(part == label).tolist(), key=states.__getitem__)
        keys, time = as_keys([states[at] for at in members], chain.genes), None
        if len(members) > 1:
            rates = graph[members][:, members].toarray()
            time = irreducible_stationary(rates / rates.sum(axis=1).max())
        found.append(Found(keys, time, len(members)))
    return found


class Visits(NamedTuple):
    keys: Keys
    time: Floats
    quiet: list[int]  # The last states of the cells in which the fewest genes still changed.
    work: int


def watch(
    chain: JumpChain,
    seeds: list[tuple[Space, int]],
    cells: int,
    rng: np.random.Generator,
) -> list[Visits]:
    """Run ``cells`` cells from each seed, and note where they spend the second half of the run.

    Half as many start anywhere in the seed's trap space, to look for a smaller one inside it.
    """
    spaces, states = zip(*seeds, strict=True)
    each = cells + cells // 2
    starts = np.repeat(as_keys(list(states), chain.genes)[..., None], each, axis=2)
    loose = ~as_keys([space.held for space in spaces], chain.genes)[..., None]
    starts[..., cells:] ^= loose & rng.integers(2**64, size=starts[..., cells:].shape, dtype=WORD)
    count = len(spaces) * each
    run = Cells(chain, to_words(starts.reshape(len(starts), -1), chain.genes), timed=True)
    changing = chain.genes - min(space.held.bit_count() for space in spaces)
    stretch = min(_MAX_STRETCH, 1 / chain.rates.min())
    jumps = int(stretch * max(_MIN_JUMPS, _JUMPS_PER_GENE * changing))
    # At random steps, since a fixed stride could keep time with a cycle.
    noted = set((jumps - 1 - rng.choice(jumps // 2, _SNAPSHOTS, replace=False)).tolist())
    changed, shots, rates = np.zeros_like(run.states), [], []
    with task("Following complex attractors", jumps) as advance:
        for step in range(jumps):
            flips = run.jump(rng)
            if step in noted:
                shots.append(run.states ^ flips)
                rates.append(run.leaving_rates[:count])
            if 2 * step >= jumps:
                changed |= flips
            if step % 64 == 63:
                advance(64)
    keys = to_keys(np.concatenate(shots, axis=1), 64 * changed.shape[1] * _SNAPSHOTS)
    keys = keys.reshape(len(keys), _SNAPSHOTS, -1)[..., :count]
    keys = keys.reshape(len(keys), _SNAPSHOTS, -1, each)
    leaving = np.reshape(rates, (_SNAPSHOTS, -1, each))
    stays = 1 / np.where(leaving, leaving, 1)
    quiet = np.argsort(unpack(changed, count).sum(axis=0).reshape(-1, each), kind="stable")
    return [
        Visits(
            *_merged(keys[:, :, at, :cells].reshape(len(keys), -1), stays[:, at, :cells].ravel()),
            as_indices(keys[:, -1, at, quiet[at, :_QUIETEST]]),
            jumps * chain.cost(changed.shape[1], timed=True) // len(spaces),
        )
        for at in range(len(spaces))
    ]


def _merged(keys: Keys, stays: Floats) -> tuple[Keys, Floats]:
    picked, copies = merge_equal(keys)
    order = np.lexsort(keys[:, picked])
    return keys[:, picked[order]], np.bincount(copies, stays)[order] / stays.sum()
