"""MathML as Boolean rules.

Logic is walked without recursion, because a formula can be deep enough to crash libsbml.
"""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from eal_widgets._support.errors import EALError, LimitError, unknown_name
from eal_widgets._support.words import counted
from eal_widgets.formats._levels import Levels
from eal_widgets.formats._sbml._numbers import Arithmetic, Number, Term, constant, power, scaled
from eal_widgets.formats._sbml._witness import genes_on_where
from eal_widgets.network import (
    FALSE,
    TRUE,
    AtLeast,
    Expression,
    Op,
    Token,
    excerpt,
    join,
    minimise,
    negate,
)

# Arithmetic is read by recursion, and each level takes a few of Python's 1,000 frames.
_MAX_NESTING_OF_ARITHMETIC = 100

_JOINERS = {"and": Op.AND, "or": Op.OR, "xor": Op.XOR}
_RELATIONS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
# What a relation becomes when its two sides change places.
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_FINISHED = ("apply", "ci", "cn", "true", "false")
_DECIMAL = re.compile(
    r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,3})?"
)

_OF_ONE: dict[str, Callable[[Fraction], Fraction | int]] = {
    "abs": abs,
    "floor": math.floor,
    "ceiling": math.ceil,
}
_OF_TWO: dict[str, Callable[[Fraction, Fraction], Fraction | int]] = {
    "divide": operator.truediv,
    "power": power,
    # MathML's quotient is rounded towards zero, unlike Python's.
    "quotient": lambda a, b: math.trunc(a / b),
    "rem": lambda a, b: a - b * math.trunc(a / b),
}
_EXTREMES = {"min": Op.AND, "max": Op.OR}

# A part of a formula in postfix order: an element that is still to be read, or finished tokens.
_Step = Element | Expression


class Comparison(NamedTuple):
    """A test such as ``A >= 2``."""

    species: str
    relation: str
    level: int


class _Place(NamedTuple):
    """Where a part of a formula stands."""

    # How many numbers it is nested in.
    depth: int = 0
    # The states in which the pieces around it are chosen.
    reached: Expression = TRUE

    def deeper(self) -> "_Place":
        if self.depth >= _MAX_NESTING_OF_ARITHMETIC:
            raise LimitError(
                "A formula's arithmetic is nested deeper than the limit of "
                f"{_MAX_NESTING_OF_ARITHMETIC} levels.",
                "give each sum all its operands at once",
            )
        return self._replace(depth=self.depth + 1)


def drop_doubled_applies(root: Element) -> None:
    """Some exporters wrap a finished formula in one more ``<apply>``."""
    for parent in root.iter():
        for place, child in enumerate(parent):
            while child.tag == "apply" and len(child) == 1 and child[0].tag in _FINISHED:
                child = child[0]
                parent[place] = child


def comparisons(root: Element, named_levels: Mapping[str, int]) -> Iterator[Comparison]:
    """Each comparison of a species with a number or a named level, species first."""
    for apply in root.iter("apply"):
        tag, operands = _operation(apply)
        if tag not in _RELATIONS:
            continue
        written = _RELATIONS[tag]
        mirrored = _MIRRORED.get(written, written)
        for left, right in pairwise(operands):
            for species, relation, other in [(left, written, right), (right, mirrored, left)]:
                # Reading the formula refuses a damaged number, and can say where.
                with suppress(EALError):
                    level = _constant(other, named_levels)
                    if species.tag != "ci" or level is None:
                        continue
                    if level.denominator == 1:
                        yield Comparison(_text(species), relation, int(level))
                    else:
                        yield Comparison(_text(species), ">=", math.ceil(level))


class Formulas:
    """Reads the function terms of one model."""

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        self._arithmetic = Arithmetic()
        self._named_levels: Mapping[str, int] = {}

    def read(self, term: Element, named_levels: Mapping[str, int]) -> Expression:
        """A term's condition. ``named_levels`` gives what the id of an input or output means."""
        formulas = term.findall("math/*")
        if len(formulas) != 1:
            found = f"{len(formulas)} formulas" if formulas else "no formula"
            raise EALError(
                f"a function term has {found}, so the update function is unknown.",
                "give it exactly one",
            )
        self._named_levels = {
            key: level for key, level in named_levels.items() if key not in self._levels.genes
        }
        return self._condition(formulas[0], _Place())

    def _condition(self, formula: Element, place: _Place) -> Expression:
        tokens: list[Token] = []
        waiting: list[_Step] = [formula]
        while waiting:
            step = waiting.pop()
            if isinstance(step, tuple):
                tokens += step
            else:
                waiting += reversed(self._steps(step, place))
        return tuple(tokens)

    def _steps(self, node: Element, place: _Place) -> list[_Step]:
        """One element of a condition, in postfix order."""
        if node.tag in ("true", "false"):
            return [TRUE if node.tag == "true" else FALSE]
        if self._is_species(node):
            return [self._levels.compare(_text(node), None, 1)]
        if node.tag == "semantics" and len(node):
            return [node[0]]
        tag, operands = _operation(node)
        if tag in _JOINERS:
            return _joined_steps(_JOINERS[tag], operands)
        if tag == "not" and len(operands) == 1:
            return [operands[0], (Op.NOT,)]
        if tag == "implies" and len(operands) == 2:
            return [operands[0], (Op.NOT,), operands[1], (Op.OR,)]
        if tag in _RELATIONS and len(operands) == 2:
            steps = _counting_steps(tag, *operands) or self._plain_steps(tag, *operands)
            return steps or [self._relation(tag, operands, place)]
        if tag in _RELATIONS and tag != "neq" and len(operands) > 2:
            return [self._relation(tag, operands, place)]
        if tag == "piecewise" and _is_if_else(node):
            (then, condition), (otherwise,) = node
            if (then.tag, otherwise.tag) == ("true", "false"):
                return [condition]
            if (then.tag, otherwise.tag) == ("false", "true"):
                return [condition, (Op.NOT,)]
        if _is_condition(node):
            raise _unknown(tag, operands)
        # In SBML, any number but zero is true.
        return [self._arithmetic.compare(self._number(node, place), "!=", constant(0))]

    def _is_species(self, node: Element) -> bool:
        return node.tag == "ci" and _text(node) in self._levels.genes

    def _plain_steps(self, tag: str, left: Element, right: Element) -> list[_Step]:
        """A relation that needs no arithmetic, and so keeps its form. Any other gives no steps."""
        # AEON writes "if and only if" as the equality of two conditions.
        if _is_condition(left) and _is_condition(right) and tag in ("eq", "neq"):
            return [left, right, (Op.XOR, Op.NOT) if tag == "eq" else (Op.XOR,)]
        relation = _RELATIONS[tag]
        if not self._is_species(left):
            left, right = right, left
            relation = _MIRRORED.get(relation, relation)
        if not self._is_species(left):
            return []
        levels = self._levels
        if self._is_species(right):
            cases = [
                (
                    *levels.within(_text(right), level, level),
                    *levels.compare(_text(left), relation, level),
                    Op.AND,
                )
                for level in range(len(levels.genes[_text(right)]) + 1)
            ]
            return [join(Op.OR, cases)]
        value = _constant(right, self._named_levels)
        if value is None or value.denominator != 1 or value < 0:
            return []
        return [levels.compare(_text(left), relation, int(value))]

    def _relation(self, tag: str, operands: list[Element], place: _Place) -> Expression:
        """``a < b < c`` holds where each operand has that relation to the next."""
        numbers = [self._number(operand, place) for operand in operands]
        tests = [self._arithmetic.compare(a, _RELATIONS[tag], b) for a, b in pairwise(numbers)]
        return minimise(reduce(self._arithmetic.both, tests))

    def _number(self, node: Element, place: _Place) -> Number:
        place = place.deeper()
        value = _constant(node, self._named_levels)
        if value is not None:
            return constant(value)
        if node.tag == "ci":
            key = _text(node)
            if key not in self._levels.genes:
                raise unknown_name("component", key, self._levels.genes)
            levels = range(1, len(self._levels.genes[key]) + 1)
            return [Term(Fraction(1), self._levels.within(key, level)) for level in levels]
        if _is_condition(node):
            return [Term(Fraction(1), self._condition(node, place))]
        if node.tag == "semantics" and len(node):
            return self._number(node[0], place)
        if node.tag == "piecewise":
            return self._piecewise(node, place)
        return self._computed(*_operation(node), place)

    def _computed(self, tag: str, operands: list[Element], place: _Place) -> Number:
        if tag == "csymbol":
            raise EALError(
                "time and time delays cannot be read. Add a gene for each step of delay."
            )
        if tag not in ("plus", "minus", "times", *_OF_ONE, *_OF_TWO, *_EXTREMES):
            raise _unknown(tag, operands)
        numbers = [self._number(operand, place) for operand in operands]
        applied = self._arithmetic.applied
        match tag, numbers:
            case "plus", _:
                return [term for number in numbers for term in number]
            case "times", _:
                return reduce(self._arithmetic.product, numbers, constant(1))
            case "minus", [only]:
                return scaled(only, -1)
            case "minus", [left, right]:
                return [*left, *scaled(right, -1)]
            case "divide", [left, [Term(divisor, condition)]] if divisor and condition == TRUE:
                return scaled(left, 1 / divisor)
            case _, [only] if tag in _OF_ONE:
                return applied(lambda a, _: _OF_ONE[tag](a), only, constant(0), place.reached)
            case _, [left, right] if tag in _OF_TWO:
                return applied(_OF_TWO[tag], left, right, place.reached)
            case _, [_, *_] if tag in _EXTREMES:
                return self._arithmetic.extreme(_EXTREMES[tag], numbers)
        raise _unknown(tag, operands)

    def _piecewise(self, node: Element, place: _Place) -> Number:
        """The value of the first piece whose condition holds."""
        both = self._arithmetic.both
        terms: Number = []
        remaining = TRUE
        for part in node:
            if (part.tag, len(part)) not in (("piece", 2), ("otherwise", 1)):
                raise _unknown(part.tag, list(part))
            condition = self._condition(part[1], place) if part.tag == "piece" else TRUE
            chosen = both(remaining, condition)
            value = self._number(part[0], place._replace(reached=both(place.reached, chosen)))
            terms += self._arithmetic.only_where(chosen, value)
            remaining = both(remaining, negate(condition))
        if genes_on_where(both(place.reached, remaining)) is not None:
            raise EALError("in some states, no piece of a <piecewise> applies.", "add <otherwise>")
        return terms


def _operation(node: Element) -> tuple[str, list[Element]]:
    if node.tag == "apply" and len(node):
        return node[0].tag, node[1:]
    return node.tag, []


def _unknown(tag: str, operands: list[Element]) -> EALError:
    used = f" with {counted(len(operands), 'operand')}" if operands else ""
    return EALError(
        f"<{tag}>{used} is an unknown update function. A rule may join comparisons with and, or, "
        "xor, not and implies, and may add, subtract, multiply and divide levels."
    )


def _constant(node: Element, named_levels: Mapping[str, int]) -> Fraction | None:
    """The value of an element that is the same in every state, or None for any other element."""
    if node.tag in ("true", "false"):
        return Fraction(node.tag == "true")
    if node.tag == "ci" and _text(node) in named_levels:
        return Fraction(named_levels[_text(node)])
    if node.tag != "cn":
        return None
    parts = [_text(node), *((separator.tail or "").strip() for separator in node)]
    kind = node.get("type")
    if kind == "e-notation" and len(parts) == 2:
        parts = ["e".join(parts)]
    if all(map(_DECIMAL.fullmatch, parts)) and node.get("base", "10") == "10":
        first, *rest = map(Fraction, parts)
        if not rest:
            return first
        if kind == "rational" and len(rest) == 1 and rest[0]:
            return first / rest[0]
    raise EALError(f"{excerpt(' '.join(parts))} is not a decimal number.")


def _joined_steps(joiner: Op, operands: list[Element]) -> list[_Step]:
    if not operands:
        return [join(joiner, [])]
    steps: list[_Step] = [operands[0]]
    for operand in operands[1:]:
        steps += [operand, (joiner,)]
    return steps


def _counting_steps(tag: str, left: Element, right: Element) -> list[_Step]:
    """A count as we write it is read back as it was. Any other relation gives no steps."""
    adds, terms = _operation(left)
    if (tag, adds) != ("geq", "plus") or not terms:
        return []
    conditions = []
    for term in terms:
        if term.tag != "piecewise" or not _is_if_else(term):
            return []
        (then, condition), (otherwise,) = term
        if _constant(then, {}) != 1 or _constant(otherwise, {}) != 0:
            return []
        conditions.append(condition)
    needed = _constant(right, {})
    if needed is None or needed <= 0:
        return []
    return [*conditions, (AtLeast(math.ceil(needed), len(conditions)),)]


def _is_if_else(node: Element) -> bool:
    """Whether an element holds one value with its condition, and one value for otherwise."""
    return [(part.tag, len(part)) for part in node] == [("piece", 2), ("otherwise", 1)]


def _is_condition(node: Element) -> bool:
    tag, _ = _operation(node)
    return node.tag in ("true", "false") or tag in (*_JOINERS, *_RELATIONS, "not", "implies")


def _text(node: Element) -> str:
    return (node.text or "").strip()
