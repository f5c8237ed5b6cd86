"""The one rule for whether an estimate is sure of the order of two attractors.

The matrix is redrawn from its counts many times. A pair is in doubt if too many of the redrawn
matrices contradict its order. Usually that is over 2.5%, where a 95% interval would span a tie.

A sweep tests every pair at every noise, so at 95% it would invent swaps between attractors that are
truly tied. It asks for the *strict* form: each redraw's error is doubled, and none may contradict
the pair. That is about four standard errors, so what is strictly sure is also sure as usual.
A sweep calls a swap *likely* if it passes only the usual form, so that it never denies an order.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from eal_widgets._markov.estimate import Estimate
from eal_widgets._support.arrays import Floats, Mask

# With 200 redrawn matrices, five lie beyond each end of a 95% interval.
_REDRAWS = 200
# One in 40 is 2.5% too, so with doubled errors this many reach twice as far.
_STRICT_REDRAWS = 40
_TOLERATED_SHARE = 0.025


def redraw_count(strict: bool = False) -> int:
    """How many matrices are redrawn."""
    return _STRICT_REDRAWS if strict else _REDRAWS


def redrawn_matrices(estimate: Estimate, strict: bool = False) -> Iterator[Floats]:
    """Matrices that the counts could as well have come from. They are always the same ones."""
    for redrawn in estimate.replicates(redraw_count(strict)):
        if strict:
            yield _with_error_doubled(redrawn, estimate.matrix)
        else:
            yield redrawn


def in_doubt(contradictions: Iterable[Mask], pair_count: int, strict: bool = False) -> Mask:
    """Which pairs are in doubt. ``contradictions`` marks, for each redraw, those that it upsets."""
    contradicted = np.zeros(pair_count, int)
    redraws = 0
    for upset in contradictions:
        contradicted += upset
        redraws += 1
    tolerated = 0 if strict else _TOLERATED_SHARE * redraws
    return contradicted > tolerated


def _with_error_doubled(redrawn: Floats, estimated: Floats) -> Floats:
    """Double the error on a log scale, so that no chance turns negative."""
    error = np.divide(redrawn, estimated, out=np.ones_like(redrawn), where=estimated > 0)
    matrix = redrawn * error
    return matrix / matrix.sum(axis=1, keepdims=True)
