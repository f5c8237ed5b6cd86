"""Exact arithmetic on numbers that depend on the state, and their comparison as a Boolean rule."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from eal_widgets._support.errors import EALError, LimitError
from eal_widgets.formats._assemble import check_spelled_out_size
from eal_widgets.network import FALSE, TRUE, AtLeast, Expression, Op, join, minimise, negate

# A count gives a condition its weight by repeating it. With more repeats than this for the average
# condition, the values of the sum are listed instead.
_MAX_MEAN_REPEATS = 32
# No model needs a longer number, and a few nested powers would fill the memory.
_MAX_BITS_IN_A_NUMBER = 4096
# Combining two values takes about as long as writing this many symbols.
_COST_OF_A_VALUE = 20


class Term(NamedTuple):
    """A weight that counts in the states where its condition holds."""

    weight: Fraction
    condition: Expression = TRUE


# The sum of its terms.
Number = list[Term]


def constant(value: Fraction | int) -> Number:
    return [Term(Fraction(value))]


def scaled(number: Number, factor: Fraction | int) -> Number:
    return [Term(weight * factor, condition) for weight, condition in number]


def power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1:
        raise EALError("a power needs a whole exponent, so that it can be computed exactly.")
    _check_bits(_bits(base) * abs(exponent.numerator))
    return base**exponent.numerator


class Arithmetic:
    """The operations that can make a rule much longer. It keeps count of one model's symbols."""

    def __init__(self) -> None:
        self._symbols = 0

    def only_where(self, condition: Expression, number: Number) -> Number:
        """The number where the condition holds, and 0 elsewhere."""
        return [Term(term.weight, self.both(condition, term.condition)) for term in number]

    def product(self, left: Number, right: Number) -> Number:
        terms = []
        for weight, condition in _collected(left):
            terms += self.only_where(condition, scaled(right, weight))
        for term in terms:
            _check_bits(_bits(term.weight))
        return _collected(terms)

    def applied(
        self,
        function: Callable[[Fraction, Fraction], Fraction | int],
        left: Number,
        right: Number,
        where: Expression,
    ) -> Number:
        """Any function of two numbers. It needs a value only in the states of ``where``."""
        terms = []
        right_values = self._values(right)
        for first, first_holds in self._values(left):
            for second, second_holds in right_values:
                condition = self.both(first_holds, second_holds)
                if minimise(self.both(where, condition)) == FALSE:
                    continue
                try:
                    result = Fraction(function(first, second))
                except ZeroDivisionError:
                    raise EALError("in some states, the formula divides by zero.") from None
                _check_bits(_bits(result))
                terms.append(Term(result, condition))
        return _collected(terms)

    def extreme(self, joiner: Op, numbers: list[Number]) -> Number:
        """The maximum with OR, as it reaches a value where any number does; else the minimum."""
        values = sorted({value for number in numbers for value, _ in self._values(number)})
        terms = constant(values[0])
        for below, value in pairwise(values):
            reached = [self.compare(number, ">=", constant(value)) for number in numbers]
            terms.append(Term(value - below, self._counted(join(joiner, reached))))
        return terms

    def compare(self, left: Number, relation: str, right: Number) -> Expression:
        """True where ``left relation right`` holds."""
        difference = [*left, *scaled(right, -1)]
        if relation in (">=", "<"):
            rule = self._is_not_negative(difference)
        elif relation in ("<=", ">"):
            rule = self._is_not_negative(scaled(difference, -1))
        else:
            rule = self.both(
                self._is_not_negative(difference), self._is_not_negative(scaled(difference, -1))
            )
        if relation in ("<", ">", "!="):
            rule = negate(rule)
        return minimise(rule)

    def both(self, first: Expression, second: Expression) -> Expression:
        return self._counted(join(Op.AND, [part for part in (first, second) if part != TRUE]))

    def _is_not_negative(self, number: Number) -> Expression:
        terms = _collected(number)
        needed = -sum((weight for weight, condition in terms if condition == TRUE), Fraction())
        gains = []
        for weight, condition in terms:
            if condition == TRUE:
                continue
            if weight > 0:
                gains.append(Term(weight, condition))
            else:
                # To lose where a condition holds is to lose always, and gain where it does not.
                gains.append(Term(-weight, negate(condition)))
                needed -= weight
        if needed <= 0:
            return TRUE
        if needed > sum(gain.weight for gain in gains):
            return FALSE
        return self._reaches(needed, gains)

    def _reaches(self, needed: Fraction, gains: Number) -> Expression:
        """True where a sum of positive weights is at least ``needed``."""
        unit = Fraction(
            math.gcd(*(gain.weight.numerator for gain in gains)),
            math.lcm(*(gain.weight.denominator for gain in gains)),
        )
        count = math.ceil(needed / unit)
        repeats = [min(int(gain.weight / unit), count) for gain in gains]
        if sum(repeats) > _MAX_MEAN_REPEATS * len(gains):
            return join(Op.OR, [holds for value, holds in self._values(gains) if value >= needed])
        conditions = [gain.condition for gain in gains]
        if min(repeats) == count:
            return self._counted(join(Op.OR, conditions))
        if sum(repeats) - min(repeats) < count:
            return self._counted(join(Op.AND, conditions))
        operands: Expression = tuple(
            token
            for condition, times in zip(conditions, repeats, strict=True)
            for token in self._counted(condition * times)
        )
        return (*operands, AtLeast(count, sum(repeats)))

    def _values(self, number: Number) -> list[tuple[Fraction, Expression]]:
        """Each value that a number takes, with the states in which it does."""
        values = {Fraction(): TRUE}
        for weight, condition in _collected(number):
            ways = defaultdict(list)
            for value, holds in values.items():
                ways[value + weight].append(self.both(holds, condition))
                if condition != TRUE:
                    ways[value].append(self.both(holds, negate(condition)))
            joined = {value: minimise(join(Op.OR, parts)) for value, parts in ways.items()}
            values = {value: holds for value, holds in joined.items() if holds != FALSE}
        return list(values.items())

    def _counted(self, expression: Expression) -> Expression:
        self._symbols += len(expression) + _COST_OF_A_VALUE
        check_spelled_out_size(self._symbols)
        return expression


def _collected(terms: Iterable[Term]) -> Number:
    """The same sum, with one term for each condition."""
    weights: dict[Expression, Fraction] = defaultdict(Fraction)
    for weight, condition in terms:
        weights[condition] += weight
    return [Term(weight, condition) for condition, weight in weights.items() if weight]


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _check_bits(bits: int) -> None:
    if bits > _MAX_BITS_IN_A_NUMBER:
        raise LimitError(
            f"A formula computes a number past the limit of {_MAX_BITS_IN_A_NUMBER:,} bits.",
            "write the condition with and, or and not",
        )
