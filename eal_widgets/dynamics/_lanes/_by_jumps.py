"""Settle lanes under asynchronous update.

A cell on a fixed point shows it by itself. The others are watched in rounds, each as long as all
the time before it. A mutant is done after a round that gave no sign of a transient in any of its
cells, and the shares of time are those of that round.

Leaks join cell types into one attractor, and a cell may stay in one type for far longer than any
run, with no such sign. So in a leaky network each cell has a *twin*, which starts anywhere in its
trap space. A cell has settled only when it cannot be told from its twin.
"""

from dataclasses import replace

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.limits import MAX_SWEEPS_OF_A_MUTANT
from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain
from eal_widgets.dynamics._bit_slices import Words
from eal_widgets.dynamics._lanes._layout import (
    Lanes,
    Patterns,
    Settled,
    by_cell,
    in_any_row,
    in_parts,
)
from eal_widgets.dynamics._lanes._signs import Signs
from eal_widgets.dynamics._lanes._trap_spaces import Spaces, spaces_around
from eal_widgets.dynamics._lanes._watching import Jumping, Watched, watch
from eal_widgets.network import Network, leaky_genes

SETTLED_BY = (
    "A cell on a fixed point has settled for certain. The other cells of a mutant count as settled "
    "in complex attractors when, in the second half of their run, no gene became locked in any of "
    "them, slow genes had their turn, and the readouts were steady. This is a test and no proof. "
    f"The limit is about {MAX_SWEEPS_OF_A_MUTANT:,} jumps for each gene."
)

# A *sweep* is about one jump for each gene, and never fewer jumps than this.
_MIN_SWEEP = 32
# The sweeps before the first round. By then most cells that reach a fixed point have done so.
_FIRST_SWEEPS = 4
# The sweeps of a typical cell, for an estimate of the work.
_USUAL_SWEEPS = 8
# The words that jump together, so that they fit the processor's cache.
_MAX_EVEN_WIDTH = 1024
_MAX_RATE_WIDTH = 128


def settle(lanes: Lanes, patterns: Patterns, rng: np.random.Generator) -> Settled:
    """Follow each cell to a fixed point, or until it seems to be in a complex attractor."""
    chain = JumpChain(lanes.network)
    words, moving = _run_unwatched(chain, lanes, rng)
    shares = by_cell(patterns.shown_by(words)).astype(np.float32)
    unsettled = np.zeros_like(moving)
    running = np.flatnonzero(moving)
    spaces = spaces_around(chain.circuit, words[:, running], lanes.free[:, running])
    twins = None
    if leaky_genes(lanes.network):
        twins = words.copy()
        twins[:, running] ^= spaces.is_open & rng.bit_generator.random_raw(spaces.is_open.shape)
        twins, _ = _run_unwatched(chain, replace(lanes, words=twins), rng)

    def watch_round(cells: Words) -> Watched:
        jumps = sweeps * _sweep(chain)
        parts = (Jumping(chain, cells[:, at], lanes.free[:, at]) for at in _parts(chain, running))
        watched = Watched.joined([watch(part, patterns, jumps, rng) for part in parts])
        cells[:, running] = watched.words
        return watched

    sweeps = _FIRST_SWEEPS
    while len(running):
        watched = watch_round(words)
        watched_twins = None if twins is None else watch_round(twins)
        sweeps *= 2

        later = spaces_around(chain.circuit, watched.words, lanes.free[:, running])
        at_rest = by_cell(patterns.shown_by(watched.words))
        moving[running] = later.moving
        shares[:, running] = np.where(by_cell(later.moving), watched.shares, at_rest)

        signs = Signs(
            watched, spaces, later, running // lanes.width, 64 * lanes.width, watched_twins
        )
        if sweeps >= MAX_SWEEPS_OF_A_MUTANT:
            unsettled[running] = signs.unsettled()
            break
        goes_on = signs.call_for_another_round() & (later.moving != 0)
        running = running[goes_on]
        spaces = Spaces(later.is_open[:, goes_on], later.locked_on[:, goes_on])
    return Settled(words, shares, moving, unsettled)


def _run_unwatched(chain: JumpChain, lanes: Lanes, rng: np.random.Generator) -> tuple[Words, Words]:
    """Make the first sweeps, and return the states and the cells that are on no fixed point.

    After each half sweep, the words in which all cells are at rest are left out.
    """
    words = lanes.words.copy()
    moving = in_any_row(lanes.free)
    for _ in range(2 * _FIRST_SWEEPS):
        for part in _parts(chain, np.flatnonzero(moving)):
            cells = Jumping(chain, words[:, part], lanes.free[:, part])
            with task("Following cells", 1):
                for _ in range(_sweep(chain) // 2):
                    cells.find_candidates()
                    cells.flip(rng)
            moving[part] = in_any_row(cells.find_candidates())
            words[:, part] = cells.states
    return words, moving


def _sweep(chain: JumpChain) -> int:
    return max(chain.genes, _MIN_SWEEP)


def _widest(chain: JumpChain) -> int:
    return _MAX_EVEN_WIDTH if chain.has_equal_rates else _MAX_RATE_WIDTH


def _parts(chain: JumpChain, columns: Indices) -> list[Indices]:
    return in_parts(columns, _widest(chain))


def nanoseconds(network: Network) -> float:
    """Estimate the work of settling one word of cells."""
    chain = JumpChain(network)
    runs = 2 if leaky_genes(network) else 1
    return runs * _USUAL_SWEEPS * _sweep(chain) * chain.cost(_widest(chain)) / _widest(chain)
