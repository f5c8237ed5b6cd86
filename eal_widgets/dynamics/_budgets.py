"""How much work each update gets by default. A random update costs far more for each cell."""

from typing import NamedTuple


class Budget(NamedTuple):
    # Free genes that are enumerated in about a second, and at once.
    genes_enumerated: int
    genes_at_once: int
    # A chain from attractors draws a flip of d genes ``flips / d**2`` times.
    flips: int
    # For each mutant of a study's screen.
    mutant_samples: int
    mutant_flips: int
    # The quick look by which a study chooses its condition.
    trial_samples: int
    trials: int
    # For a whole table of conditions.
    table_states: int
    table_samples: int


BUDGETS = {
    "synchronous": Budget(
        genes_enumerated=22,
        genes_at_once=18,
        flips=40_000,
        mutant_samples=2_048,
        mutant_flips=4_000,
        trial_samples=1_024,
        trials=256,
        table_states=2**26,
        table_samples=2**20,
    ),
    "asynchronous": Budget(
        genes_enumerated=16,
        genes_at_once=13,
        flips=4_000,
        mutant_samples=512,
        mutant_flips=500,
        trial_samples=256,
        trials=16,
        table_states=2**20,
        table_samples=2**16,
    ),
}
