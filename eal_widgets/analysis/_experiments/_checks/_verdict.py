"""Whether the cells of a row did what was expected, and the same in words."""

from typing import NamedTuple

import numpy as np

from eal_widgets._markov.estimate import binomial_interval
from eal_widgets._support.errors import EALError
from eal_widgets._support.sampling import SHARE_ROUNDING
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis._experiments._checks._expectation import Claim, Expectation, Term
from eal_widgets.dynamics import Arrivals


class Amount(NamedTuple):
    """The share of some cells that a term speaks of, or their mean level, with its interval."""

    value: float
    low: float
    high: float
    # How many cells were drawn, or ``None`` if the value is exact.
    cells: int | None
    # Whether every cell that settled counts in full.
    is_in_all: bool
    unsettled: float

    @classmethod
    def of(cls, term: Term, arrivals: Arrivals) -> "Amount":
        reached = arrivals.shares > 0
        counts = term.measure(arrivals.basins)[reached]
        value = float(counts @ arrivals.shares[reached])
        # A sum of many shares is off in its last digits, and must still give 1 or 0.25.
        value = float(f"{value:.12g}")
        if np.isclose(value, round(value), rtol=SHARE_ROUNDING, atol=0):
            value = float(round(value))
        low = high = value
        if arrivals.cells is not None:
            # A count between 0 and the highest varies no more than one that is either of them.
            hits = np.array(round(value / term.highest * arrivals.cells, 6))
            ends = binomial_interval(hits, np.array(float(arrivals.cells)), 0.95)
            low, high = (float(end) * term.highest for end in ends)
        # The cells that have not settled may yet end anywhere.
        high = min(high + arrivals.unsettled * term.highest, term.highest)
        return cls(value, low, high, arrivals.cells, bool((counts >= 1).all()), arrivals.unsettled)


class Verdict(NamedTuple):
    holds: bool
    got: Amount
    wild_type: Amount | None
    why: str


def judge(
    expectation: Expectation, cells: Arrivals, control: Arrivals | None, control_name: str
) -> Verdict:
    """Judge one expectation. One that compares needs the ``control``."""
    claim, term, _ = expectation
    got = Amount.of(term, cells)
    usual = None if control is None else Amount.of(term, control)
    why = _in_words(term, got)

    if claim.compares:
        assert usual is not None
        is_more = got.low > usual.high + SHARE_ROUNDING
        is_less = got.high < usual.low - SHARE_ROUNDING
        holds = is_more if claim == Claim.MORE else is_less
        why += f", against {_number(term, usual.value)} in {control_name}"
        if not (is_more or is_less) and abs(got.value - usual.value) > SHARE_ROUNDING:
            why += ", which is within the sampling error"
    elif claim == Claim.NO:
        holds = not got.value and not got.unsettled
    elif claim == Claim.ALL:
        holds = got.is_in_all and not got.unsettled
    else:
        holds = got.value > 0
        if term.lacking is not None and holds and not got.is_in_all:
            raise EALError(
                f"{term.lacking} is off in {percent(got.value)} of the cells, and {term.name!r} "
                "does not say whether that is enough.",
                f'write "no {term.lacking}" if all must lack it',
                f'"some {term.name}"',
            )

    if got.unsettled:
        why += f"; {percent(got.unsettled)} had not settled"
    return Verdict(holds, got, usual, why)


def _number(term: Term, value: float) -> str:
    return percent(value) if term.highest == 1 else f"{value:.3g}"


def _in_words(term: Term, got: Amount) -> str:
    """Such as "Necrosis in none of 10,000 sampled cells", which does not claim to be certain."""
    cells = "the cells" if got.cells is None else counted(got.cells, "sampled cell")
    if not got.value:
        return f"{term.name} in none of {cells}"
    if term.highest > 1:
        return f"{term.name} at a mean level of {_number(term, got.value)} in {cells}"
    if got.value == 1:
        return f"{term.name} in all of {cells}"
    return f"{term.name} in {_number(term, got.value)} of {cells}"
