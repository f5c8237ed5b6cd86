"""Settle lanes under synchronous update.

They run in rounds of doubling length. A cell that comes back to where it began a round has gone
once around its cycle (Brent 1980), so what it showed on the way is its exact share of time.
"""

import numpy as np

from eal_widgets._support.limits import MAX_STEPS_OF_A_MUTANT
from eal_widgets.dynamics._bit_slices import ALL_ON, WORD, Words, batch_size
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._lanes._layout import (
    Lanes,
    Patterns,
    Settled,
    Shares,
    by_cell,
    in_any_row,
    in_parts,
)
from eal_widgets.network import Network

SETTLED_BY = (
    "A cell has settled when it comes back to an earlier state, which proves that it is on a fixed "
    f"point or a cycle. Cycles of up to {MAX_STEPS_OF_A_MUTANT:,} steps are found."
)

# Most cells of real models have settled after this many steps.
_FIRST_ROUND = 16
# The steps of a typical cell, for an estimate of the work.
_USUAL_STEPS = 64


def settle(lanes: Lanes, patterns: Patterns) -> Settled:
    """Follow each cell to its cycle, and once around it."""
    circuit = Circuit(lanes.network)
    widest = batch_size(circuit.genes) // 64
    words = lanes.words.copy()
    running = np.arange(words.shape[1])
    moving = np.empty(len(running), WORD)
    # Few cells start on a cycle, so the first steps are taken without looking for one.
    for part in in_parts(running, widest):
        run = circuit.run(words[:, part], lanes.free[:, part])
        for _ in circuit.stepping(run, _FIRST_ROUND):
            pass
        words[:, part] = run.words()
        run.step()
        moving[part] = in_any_row(words[:, part] ^ run.words())

    shares = by_cell(patterns.shown_by(words)).astype(np.float32)
    unsettled = moving.copy()
    steps = _FIRST_ROUND
    while steps <= MAX_STEPS_OF_A_MUTANT and unsettled.any():
        for part in in_parts(np.flatnonzero(unsettled), widest):
            free = lanes.free[:, part]
            ends = _go_around(circuit, words[:, part], free, patterns, steps)
            words[:, part], shares[:, part], moving[part], unsettled[part] = ends
        steps *= 2
    return Settled(words, shares, moving, unsettled)


def _go_around(
    circuit: Circuit, words: Words, free: Words, patterns: Patterns, steps: int
) -> Settled:
    """Run one round, and count what each cell shows until it is back."""
    width = words.shape[1]
    run = circuit.run(words, free)
    away = np.full(width, ALL_ON, WORD)
    moving = away
    periods = np.zeros((width, 64), np.uint16)
    counts = np.zeros((patterns.count, width, 64), np.uint16)
    for step in circuit.stepping(run, steps):
        now = run.words()
        periods += by_cell(away)
        counts += by_cell(patterns.shown_by(now) & away)
        away = away & in_any_row(now ^ words)
        if step == 1:
            moving = away
        if not away.any():
            break
    shares: Shares = np.divide(counts, periods, dtype=np.float32)
    return Settled(run.words(), shares, moving, away)


def nanoseconds(network: Network) -> float:
    """Estimate the work of settling one word of cells."""
    return _USUAL_STEPS * (100 + Circuit(network).size / 2)
