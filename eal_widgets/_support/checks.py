"""Checks on the arguments of public functions."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets._support.remedies import Remedy

Seed = int | np.random.Generator | np.random.SeedSequence | None


def check_count(value: Any, what: str, least: int = 1) -> int:
    """Return a whole number of at least ``least``; 1e6 is as good as 1_000_000."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise EALError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_probability(value: Any, what: str) -> float:
    """Return a number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise EALError(f"{what} must be a number from 0 to 1, such as 0.05, not {value!r}.")
    return float(value)


def check_bit(value: Any, gene: str) -> int:
    """Return a gene's value as 0 or 1."""
    if not isinstance(value, Real | np.bool_) or value not in (0, 1):
        raise EALError(f"The value of {gene!r} must be 0 (off) or 1 (on), not {value!r}.")
    return int(value == 1)


def check_choice(value: Any, what: str, choices: Iterable[str]) -> str:
    """Return ``value`` if it is one of ``choices``."""
    known = list(choices)
    if not isinstance(value, str) or value not in known:
        raise unknown_name(what, value, known)
    return value


def check_type(value: object, kind: type, remedy: str) -> None:
    """Refuse what is not a ``kind``; ``remedy`` names the call that makes one."""
    if not isinstance(value, kind):
        raise EALError(f"Expected {kind.__name__}, not {type(value).__name__}.", Remedy(remedy))


def make_rng(seed: Seed) -> np.random.Generator:
    """Return the random generator for a user's seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise EALError(f"seed must be a whole number of at least 0, not {seed!r}.") from None


def check_mapping(value: object, what: str, example: str) -> None:
    if not isinstance(value, Mapping):
        raise EALError(f"{what} must be a dict such as {example}, not {type(value).__name__}.")


def check_name(name: object, kind: str) -> None:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise EALError(f"{name!r} cannot name a {kind}. Use visible text on one line.")
