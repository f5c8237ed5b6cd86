"""The value of a rule when only some of its genes are known."""

from collections.abc import Mapping
from typing import NamedTuple

from eal_widgets.network import Expression, evaluate, names_in


class _Range(NamedTuple):
    """The least and the most that a value can be."""

    low: int
    high: int

    def __and__(self, other: "_Range") -> "_Range":
        return _Range(self.low & other.low, self.high & other.high)

    def __or__(self, other: "_Range") -> "_Range":
        return _Range(self.low | other.low, self.high | other.high)

    def __xor__(self, other: "_Range") -> "_Range":
        values = [mine ^ theirs for mine in self for theirs in other]
        return _Range(min(values), max(values))


def decided_value(rule: Expression, known: Mapping[str, int]) -> int | None:
    """Return a rule's value, or ``None`` if the known genes are not seen to decide it.

    It needs no truth table, so it misses what takes reasoning by cases, as ``A | !A`` does.
    """
    ranges = {name: _Range(known.get(name, 0), known.get(name, 1)) for name in names_in(rule)}
    low, high = evaluate(rule, ranges, _Range(1, 1))
    return low if low == high else None
