"""Checks on the numbers that a gene carries beside its rule: its rates and its initial value."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import by_fixing
from eal_widgets.network._printer import quote_name

Rates = tuple[float, float]
DEFAULT_RATES: Rates = (1.0, 1.0)


def up_and_down(given: Any, gene: str) -> tuple[Any, Any]:
    """Return a gene's rates up and down, still unchecked, from a pair or from one for both."""
    is_several = np.iterable(given) and not isinstance(given, str | bytes | Mapping | set)
    pair = tuple(given) if is_several else (given, given)
    if len(pair) != 2:
        raise EALError(
            f"{gene!r} needs two rates, up and down, but was given {given!r}.",
            "give a pair such as (0.1, 5), or one number for both",
        )
    return pair[0], pair[1]


def check_rate(rate: Any, gene: str, way: str) -> float:
    """Return a rate that is finite and above 0. ``way`` is "up" or "down"."""
    subject = f"The rate {way} of {gene!r}"
    if rate is None or (isinstance(rate, Real) and rate != rate):
        raise EALError(f"{subject} is missing ({rate}).", "give a number above 0. The default is 1")
    if isinstance(rate, bool) or not isinstance(rate, Real):
        raise EALError(f"{subject} is {rate!r}, which is no number.", "give a number above 0")
    if rate == 0:
        # With every rate above zero, the rules alone decide the attractors.
        never, joiner = ("on", "&") if way == "up" else ("off", "|")
        raise EALError(
            f"{subject} is 0, so the gene could never turn {never}. That changes its rule, and a "
            "rate sets only a speed.",
            f"write its rule as {quote_name(gene)} {joiner} (the present rule)",
            by_fixing("hold it at a value"),
        )
    if rate < 0:
        raise EALError(
            f"{subject} is negative ({rate}).",
            "give a number above 0: a rate is a speed, and the rule sets the direction",
        )
    if not rate < math.inf or (isinstance(rate, int) and rate.bit_length() > 1023):
        raise EALError(f"{subject} is infinite.", "for a fast gene, give a large rate such as 1000")
    return float(rate)


def check_initial_value(value: Any, gene: str) -> float:
    """Return 0 or 1 as a whole number, and a probability between them as it is."""
    is_number = isinstance(value, Real | np.bool_)
    if not is_number or not 0 <= value <= 1:
        raise EALError(
            f"The initial value of {gene!r} cannot be {value!r}.",
            "give 0 (off), 1 (on), or the probability that it is on",
        )
    return int(value == 1) if value in (0, 1) else float(value)
