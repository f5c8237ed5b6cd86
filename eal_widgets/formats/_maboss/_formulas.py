"""MaBoSS's formulas, which mix logic with arithmetic as C does.

``parse_formula`` turns one into steps in postfix order. A ``Calculator`` then works out its value
in every state at once: each number that it can give, and the condition under which it does.
"""

import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from eal_widgets._support.remedies import Message
from eal_widgets.formats._assemble import check_spelled_out_size
from eal_widgets.formats._text._source import Source, Span
from eal_widgets.network import (
    FALSE,
    TRUE,
    Expression,
    Op,
    check_nesting,
    excerpt,
    join,
    minimise,
    negate,
)

_SKIPPED = re.compile(
    r'"(?:[^"\\]|\\(?s:.))*+"|(?://|#(?!(?i:cell)\s*+\()|(?<![^;{}\n])[ \t]*+%).*+'
    r"|/\*(?s:.*?)(?:\*/|(?P<open>\Z))"
)
_TOKEN = re.compile(
    r"(?P<hexadecimal>(?i:0x(?:[0-9a-f]++\.?[0-9a-f]*+|\.[0-9a-f]++)(?:p[-+]?[0-9]++)?+)(?!\w))"
    r"|(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+(?!\w))"
    r"|(?P<call>(?:log|exp))\s*+\(|(?P<name>[$@]?\w++)|(?P<symbol>&&|\|\||[<>=!]=|\S)"
)
_CELL_COUNT = re.compile(r"#cell(?=\s*+\()", re.IGNORECASE)
_CALL = re.compile(r"[^\W\d]\w*+\s*+\(")
_SAME_AS = {"&&": "&", "and": "&", "||": "|", "or": "|", "xor": "^", "not": "!", "~": "!"}
_LOOSEST_FIRST = [":", "^", "|", "&", "== !=", "< > <= >=", "+ -", "* /", "! sign-"]
# How tightly each operator binds. "sign-" is the minus before a single number.
_BINDING = {sign: rank for rank, signs in enumerate(_LOOSEST_FIRST, 1) for sign in signs.split()}
_NOT_BINARY = (":", "!", "sign-")
_FUNCTIONS = ("log", "exp")

_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "sign-": operator.neg,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "log": lambda x, base=np.e: np.log(x) / np.log(base),
    "exp": lambda x, base=None: np.exp(x) if base is None else np.exp(x * np.log(base)),
}
# These give a positive result for positive operands, so a guessed operand changes only a speed.
_KEEP_POSITIVE = ("+", "*", "/", "exp")
# A sum doubles its conditions with each term, so those with more symbols than this are minimised.
_MAX_SYMBOLS_UNMINIMISED = 200


class Step(NamedTuple):
    """A number or a name if it takes no operands, and else an operator. ``a ? b : c`` is ``:``."""

    value: str | float
    operands: int
    offset: int


def without_comments(text: str) -> str:
    """Blank comments and the inside of strings, keeping every offset."""

    def blank(match: re.Match[str]) -> str:
        if match["open"] is not None:  # The mark of an unclosed comment stays, to be refused.
            return "/*" + re.sub(".", " ", match[0][2:])
        spaces = re.sub(".", " ", match[0])
        return f'"{spaces[2:]}"' if match[0][0] == '"' else spaces

    return _SKIPPED.sub(blank, text)


def source_of(text: str) -> Source:
    """The code of a .bnd or .cfg file. A count of cells, which is no comment, is refused."""
    code = without_comments(text)
    source = Source(code)
    found = _CELL_COUNT.search(code)
    if found:
        cause = (
            f"{found[0]} belongs to a population model (PopMaBoSS), in which cells divide, "
            "die or act on each other. Here each cell is followed on its own."
        )
        remedy = "remove such parts to study one cell. An input can stand for a count of cells"
        raise source.error(found.start(), Message(cause, remedy))
    return source


def statements(source: Source, span: Span) -> Iterator[Span]:
    """The parts of a span between its semicolons."""
    for statement in re.compile(r"[^;\s][^;]*+").finditer(source.code, *span):
        yield source.trimmed(Span(*statement.span()))


def parse_formula(source: Source, span: Span) -> list[Step]:
    """The steps of the formula in this span, in postfix order."""
    parser = _FormulaParser(source)
    for token in _TOKEN.finditer(source.code, *span):
        parser.take(token)
    return parser.finish(span.end)


def _read_number(token: re.Match[str]) -> float:
    if token["number"]:
        return float(token[0])
    try:
        return float.fromhex(token[0])
    except OverflowError:
        return math.inf


class _FormulaParser:
    """Dijkstra's shunting-yard method. Brackets, calls and ``?`` wait until they are closed."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._steps: list[Step] = []
        self._waiting: list[Step] = []
        self._wants_operand = True

    def take(self, token: re.Match[str]) -> None:
        check_nesting(len(self._waiting))
        text = _SAME_AS.get(token[0].lower(), token[0])
        if self._wants_operand:
            self._take_operand(token, text)
        else:
            self._take_operator(token, text)

    def finish(self, end: int) -> list[Step]:
        if self._wants_operand:
            raise self._source.error(end, "the formula ends where a node or a number is expected.")
        unclosed = self._unwind()
        if unclosed == "?":
            raise self._source.error(self._waiting[-1].offset, "this ? has no : after it.")
        if unclosed:
            raise self._source.error(self._waiting[-1].offset, "this bracket is never closed.")
        return self._steps

    def _take_operand(self, token: re.Match[str], text: str) -> None:
        source = self._source
        offset = token.start()
        if token["call"]:
            self._waiting.append(Step(token["call"], 1, offset))
        elif text == "-":
            self._waiting.append(Step("sign-", 1, offset))
        elif text in ("!", "("):
            self._waiting.append(Step(text, 1, offset))
        elif text not in _BINDING and _CALL.match(source.code, offset):
            reason = f"{text!r} is an unknown update function. Use only log and exp."
            raise source.error(offset, reason)
        elif token["number"] or token["hexadecimal"]:
            self._steps.append(Step(_read_number(token), 0, offset))
            self._wants_operand = False
        elif token["name"] and text not in _BINDING:
            self._steps.append(Step(text, 0, offset))
            self._wants_operand = False
        elif text != "+":  # A plus before a number changes nothing.
            raise source.error(offset, f"expected a node or a number, but found {text!r}.")

    def _take_operator(self, token: re.Match[str], text: str) -> None:
        waiting = self._waiting
        offset = token.start()
        self._wants_operand = text != ")"
        if text == ")" and self._unwind() in ("(", *_FUNCTIONS):
            opener = waiting.pop()
            if opener.value in _FUNCTIONS:
                self._steps.append(opener)
        elif text == "," and self._unwind() in _FUNCTIONS and waiting[-1].operands == 1:
            waiting[-1] = waiting[-1]._replace(operands=2)
        elif text == ":" and self._unwind() == "?":
            waiting[-1] = Step(":", 3, offset)
        elif text == "?":
            # a ? b : c ? d : e groups to the right, so an earlier : goes on waiting.
            self._unwind(_BINDING[":"] + 1)
            waiting.append(Step(text, 2, offset))
        elif text in _BINDING and text not in _NOT_BINARY:
            self._unwind(_BINDING[text])
            waiting.append(Step(text, 2, offset))
        else:
            reason = f"expected an operator or a semicolon, but found {excerpt(token[0])}."
            raise self._source.error(offset, reason)

    def _unwind(self, binding: int = 1) -> str | float | None:
        """Output the operators that bind at least so tightly, and return what still waits."""
        waiting = self._waiting
        while waiting and _BINDING.get(str(waiting[-1].value), 0) >= binding:
            self._steps.append(waiting.pop())
        return waiting[-1].value if waiting else None


class Value(NamedTuple):
    """The value of a formula in every state."""

    # For each number that it gives, the states in which it does. No two cases overlap.
    cases: dict[float, Expression]
    # The parameters in it whose values were made up.
    guessed: frozenset[str] = frozenset()


def number(value: float, guessed: Iterable[str] = ()) -> Value:
    return Value({value: TRUE}, frozenset(guessed))


def boolean(condition: Expression) -> Value:
    """1 where the condition holds, and 0 elsewhere."""
    cases = {1.0: condition, 0.0: opposite(condition)}
    return Value({value: where for value, where in cases.items() if where != FALSE})


def opposite(condition: Expression) -> Expression:
    """The negation of a condition, with no NOT on a constant or on another NOT."""
    if condition == TRUE:
        return FALSE
    if condition == FALSE:
        return TRUE
    if condition[-1] is Op.NOT:
        return condition[:-1]
    return negate(condition)


class Calculator:
    """Works out formulas. ``deciding`` gathers the guessed parameters that are more than speeds."""

    def __init__(self) -> None:
        self.deciding: set[str] = set()
        self._symbols = 0

    def evaluate(self, steps: list[Step], look_up: Callable[[str, int], Value]) -> Value:
        """The value of a formula. ``look_up`` gives the value of a name at an offset."""
        stack: list[Value] = []
        for step in steps:
            if not isinstance(step.value, str):
                stack.append(number(step.value))
            elif step.operands == 0:
                stack.append(look_up(step.value, step.offset))
            else:
                operands = [stack.pop() for _ in range(step.operands)]
                stack.append(self._apply(step.value, operands[::-1]))
        return stack.pop()

    def truth(self, value: Value) -> Expression:
        """Where a value is not zero."""
        self.deciding |= value.guessed
        return self.where(value, lambda x: x != 0)

    def where(self, value: Value, test: Callable[[float], bool]) -> Expression:
        """The states in which a value passes a test, in the shorter of two ways to say it."""
        yes = self.joined(Op.OR, *(where for x, where in value.cases.items() if test(x)))
        no = self.joined(Op.OR, *(where for x, where in value.cases.items() if not test(x)))
        return min(yes, opposite(no), key=len)

    def joined(self, joiner: Op, *conditions: Expression) -> Expression:
        """AND or OR, without the constants and repeats."""
        neutral = TRUE if joiner is Op.AND else FALSE
        parts = dict.fromkeys(part for part in conditions if part != neutral)
        if opposite(neutral) in parts or any(opposite(part) in parts for part in parts):
            return opposite(neutral)
        if len(parts) > 1:
            return self._counted(join(joiner, parts))
        return next(iter(parts), neutral)

    def _counted(self, condition: Expression) -> Expression:
        self._symbols += len(condition)
        check_spelled_out_size(self._symbols)
        return condition

    def _apply(self, sign: str, operands: list[Value]) -> Value:
        if sign == "!":
            return boolean(opposite(self.truth(operands[0])))
        if sign == "^":
            return boolean(self._counted(join(Op.XOR, map(self.truth, operands))))
        if sign in ("&", "|"):
            return boolean(self.joined(Op(sign), *map(self.truth, operands)))
        if sign == ":":
            test, if_true, if_false = operands
            return self._choose(self.truth(test), if_true, if_false)
        return self._calculate(sign, operands)

    def _choose(self, test: Expression, if_true: Value, if_false: Value) -> Value:
        """The value of ``test ? if_true : if_false``."""
        found: dict[float, list[Expression]] = defaultdict(list)
        guessed: set[str] = set()
        for taken, branch in [(test, if_true), (opposite(test), if_false)]:
            if taken == FALSE:
                continue
            guessed |= branch.guessed
            for result, condition in branch.cases.items():
                found[result].append(self.joined(Op.AND, taken, condition))
        return self._gathered(found, guessed)

    def _calculate(self, sign: str, operands: list[Value]) -> Value:
        """Do arithmetic on every combination of the operands' cases."""
        found: dict[float, list[Expression]] = defaultdict(list)
        for combination in product(*(operand.cases.items() for operand in operands)):
            numbers, conditions = zip(*combination, strict=True)
            # As in C, 1 / 0 is infinite. That is refused only if it ends up as a rate.
            with np.errstate(all="ignore"):
                result = float(_ARITHMETIC[sign](*map(np.float64, numbers)))
            found[result].append(self.joined(Op.AND, *conditions))
        guessed = {name for operand in operands for name in operand.guessed}
        if sign not in _KEEP_POSITIVE:
            self.deciding |= guessed
        return self._gathered(found, guessed)

    def _gathered(self, found: dict[float, list[Expression]], guessed: set[str]) -> Value:
        """A value with one case for each number, from all the conditions that give the number."""
        cases = {}
        for result, conditions in found.items():
            condition = self.joined(Op.OR, *conditions)
            if len(condition) > _MAX_SYMBOLS_UNMINIMISED:
                condition = minimise(condition)
            if condition != FALSE:
                cases[result] = condition
        return Value(cases, frozenset(guessed))
