"""A rule's text to an expression, by the shunting-yard method: linear, and with no recursion."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from eal_widgets._support.errors import EALError, LimitError, ParseError, message_of
from eal_widgets._support.limits import MAX_NESTING
from eal_widgets.network._expression import AtLeast, Expression, Op, Token
from eal_widgets.network._lexer import Kind, Lexeme, Lexer, error_at, excerpt

# How tightly AND, XOR and OR bind. Formats disagree about XOR.
Precedence = Mapping[str, int]
XOR_BETWEEN: Precedence = {"|": 3, "^": 4, "&": 5}
XOR_LOOSEST: Precedence = {"^": 3, "|": 4, "&": 5}
XOR_TIGHTEST: Precedence = {"|": 3, "&": 4, "^": 5}

# Gives the expression for a name alone, or compared with a level: ("A", ">=", 2).
Resolver = Callable[[str, str | None, int], Expression]

_SAME_AS = {"+": "|", "*": "&"}
_POSTFIX = {
    "&": (Op.AND,),
    "|": (Op.OR,),
    "^": (Op.XOR,),
    "!": (Op.NOT,),
    "=>": (Op.OR,),
    "<=>": (Op.XOR, Op.NOT),
}
_JOINERS = {"all": Op.AND, "and": Op.AND, "any": Op.OR, "or": Op.OR, "xor": Op.XOR}
_FUNCTION_SPELLED = {"&": "and", "|": "or", "^": "xor"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_THRESHOLD = re.compile(r",\s*+([0-9]{1,9})\s*+\)")
_PREFIX_CALL = re.compile(r"(?:and|or|xor)\(", re.IGNORECASE)
_PLUS_ONE = re.compile(r"\+\s*+1(?![\w.])|(?<![^\s(+*])1\s*+\+")
# Each nested sumis doubles a rule. This allows several levels, and keeps the work linear.
_MAX_SYMBOLS_PER_CHARACTER = 64
_MISSING_OPERATOR_HINTS = {
    "!": " Write A NOT B as A AND NOT B.",
    "v": " If v stands for ∨, write it as |, and write ∧ as &, not as ^.",
    "nand": " Write A NAND B as !(A & B).",
    "nor": " Write A NOR B as !(A | B).",
    "xnor": " Write A XNOR B as !(A ^ B).",
}


class RuleParser:
    """Parses the rules of one model.

    ``known`` holds the genes that may be written without quotes however odd their names, and
    ``rules`` the text of every rule, which shows the model's way of writing operators.
    Without ``rules``, a word such as ``A+B`` is split only if each of its parts is known.
    """

    def __init__(
        self,
        known: Collection[str] = (),
        rules: Iterable[str] | None = None,
        *,
        precedence: Precedence = XOR_BETWEEN,
        resolve: Resolver | None = None,
    ) -> None:
        self._lexer = Lexer(known, rules)
        self._binding = {"<=>": 1, "=>": 2, **precedence, "!": 6}
        self._resolve = resolve
        self.read_plus_as_or = False
        self.last_xor_was_loose = False

    def parse(self, text: str) -> Expression:
        yard = _Yard(text, self._binding, self._resolve)
        for lexeme in self._lexer.scan(text):
            if lexeme.value == "+" and lexeme.kind is Kind.BINARY:
                self.read_plus_as_or = True
                yard.refuse_arithmetic(lexeme)
            yard.take(lexeme)
        self.last_xor_was_loose = yard.has_loose_xor
        return yard.finish()


def parse_expression(text: str, known: Collection[str] = ()) -> Expression:
    """Parse one rule on its own."""
    return RuleParser(known, [text]).parse(text)


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(
            f"A rule's nesting is deeper than the limit of {MAX_NESTING:,} levels. "
            "Remove the brackets that it does not need."
        )


@dataclass
class _Bracket:
    opener: Lexeme
    function: str | None
    output_start: int
    operands: int = 1
    threshold: int | None = None


class _Yard:
    """The state of one rule's parsing: the output so far, and the operators that wait."""

    def __init__(self, text: str, binding: Precedence, resolve: Resolver | None) -> None:
        self._text, self._binding, self._resolve = text, binding, resolve
        self._output: list[Token] = []
        self._waiting: list[str | _Bracket] = []
        self._depth = 0
        self._wants_operand = True
        self._function: str | None = None
        self._skip_until = 0
        self._unresolved: list[Lexeme] = []
        self._checked_for_arithmetic = False
        self._last_binary: dict[int, str] = {}  # at each depth of brackets
        self.has_loose_xor = False  # XOR beside AND or OR, with no brackets between them

    def take(self, lexeme: Lexeme) -> None:
        if lexeme.offset < self._skip_until or (self._unresolved and self._extend_test(lexeme)):
            return
        if self._wants_operand:
            self._take_operand(lexeme)
        elif lexeme.kind is Kind.BINARY:
            self._take_binary(_SAME_AS.get(lexeme.value, lexeme.value))
        elif lexeme.kind is Kind.CLOSE:
            self._close(lexeme)
        elif lexeme.kind is Kind.COMMA:
            self._take_comma(lexeme)
        elif lexeme.kind is Kind.RELATION:
            raise self._error(
                lexeme,
                f"{lexeme.value!r} compares levels or weighted sums, but rules are Boolean. "
                "Write A for A = 1 and !A for A = 0, or count genes with sumgt(A, B, C, 1).",
            )
        else:
            hint = " Put a name with spaces in backticks." if lexeme.kind is Kind.NAME else ""
            hint = _MISSING_OPERATOR_HINTS.get(lexeme.value.lower(), hint)
            found = excerpt(lexeme.value)
            raise self._error(lexeme, f"expected an operator such as & or | before {found}.{hint}")

    def finish(self) -> Expression:
        self._resolve_test()
        if self._wants_operand:
            end = len(self._text.rstrip())
            raise error_at(self._text, end, "the rule ends where a gene is expected.")
        bracket = self._unwind()
        if bracket:
            raise self._error(bracket.opener, "this bracket is never closed.")
        return tuple(self._output)

    def refuse_arithmetic(self, plus: Lexeme) -> None:
        """``A + 1`` is always true if + is OR, so there it must mean addition."""
        if not self._checked_for_arithmetic and (self._resolve or _PLUS_ONE.search(self._text)):
            raise self._error(plus, "this + seems to add numbers. Write OR as | and XOR as ^.")
        self._checked_for_arithmetic = True

    def _take_operand(self, lexeme: Lexeme) -> None:
        kind, value, offset = lexeme
        if kind is Kind.NAME and self._resolve:
            self._unresolved = [lexeme]
        elif kind is Kind.NAME:
            self._output.append(value)
        elif kind is Kind.CONSTANT:
            self._output.append(Op(value))
        elif kind is Kind.NOT:
            self._waiting.append("!")
        elif kind is Kind.OPEN:
            self._waiting.append(_Bracket(lexeme, self._function, len(self._output)))
            self._function, self._depth = None, self._depth + 1
            check_nesting(self._depth)
        elif kind is Kind.CALL:
            self._function = value
        elif kind is Kind.BINARY and _PREFIX_CALL.match(self._text, offset):
            self._function = _FUNCTION_SPELLED[value]
        elif kind is Kind.NUMBER:
            reason = f"{excerpt(value)} is a number, but a Boolean rule has no weights or levels."
            raise self._error(lexeme, f"{reason} Its constants are 0 and 1.")
        else:
            raise self._error(lexeme, f"expected a gene, but found {value!r}.")
        self._wants_operand = kind not in (Kind.NAME, Kind.CONSTANT)

    def _take_binary(self, operator: str) -> None:
        pair = {operator, self._last_binary.get(self._depth)}
        self.has_loose_xor |= pair in ({"^", "&"}, {"^", "|"})
        self._last_binary[self._depth] = operator
        if operator == "=>":
            # A => B is !A | B, and groups to the right.
            self._unwind(self._binding[operator] + 1)
            self._output.append(Op.NOT)
        else:
            self._unwind(self._binding[operator])
        self._waiting.append(operator)
        self._wants_operand = True

    def _unwind(self, binding: int = 0) -> _Bracket | None:
        """Output the operators that bind at least so tightly; give the bracket that stops them."""
        while self._waiting:
            top = self._waiting[-1]
            if isinstance(top, _Bracket):
                return top
            if self._binding[top] < binding:
                break
            self._output += _POSTFIX[top]
            self._waiting.pop()
        return None

    def _take_comma(self, comma: Lexeme) -> None:
        bracket = self._unwind()
        if bracket is None or bracket.function is None:
            raise self._error(comma, "a comma cannot join genes. Use & or |.")
        threshold = _THRESHOLD.match(self._text, comma.offset)
        if threshold and bracket.function.startswith("sum"):
            bracket.threshold, self._skip_until = int(threshold[1]), threshold.end(1)
        else:
            bracket.operands += 1
            self._last_binary.pop(self._depth, None)
            self._wants_operand = True

    def _close(self, closer: Lexeme) -> None:
        bracket = self._unwind()
        if bracket is None:
            raise self._error(closer, "this bracket was never opened.")
        if closer.value != _CLOSERS[bracket.opener.value]:
            raise self._error(closer, f"{closer.value!r} cannot close {bracket.opener.value!r}.")
        self._waiting.pop()
        self._last_binary.pop(self._depth, None)
        self._depth -= 1
        if bracket.function:
            self._output += self._call(bracket.function, bracket)

    def _call(self, function: str, bracket: _Bracket) -> list[Token]:
        """The tokens that apply a function to the operands just output."""
        count, threshold = bracket.operands, bracket.threshold

        def reaches(needed: int) -> list[Token]:
            return [AtLeast(needed, count)] if needed else [AtLeast(count + 1, count), Op.NOT]

        if function in _JOINERS:
            return [_JOINERS[function]] * (count - 1)
        if function == "maj":
            return reaches(count // 2 + 1)
        if threshold is None:
            example = f"{function}(A, B, C, 1)"
            raise self._error(bracket.opener, f"{function} ends with a count, as in {example}.")
        if function == "sumgt":
            return reaches(threshold + 1)
        if function == "sumlt":
            return [*reaches(threshold), Op.NOT]
        if (count, threshold) == (2, 1):
            return [Op.XOR]
        # An exact count reads its operands twice, so nested ones double in size.
        if len(self._output) > _MAX_SYMBOLS_PER_CHARACTER * len(self._text):
            raise LimitError("A rule's nesting of sumis is past the limit. Write it with & and |.")
        operands = self._output[bracket.output_start :]
        return [*reaches(threshold), *operands, *reaches(threshold + 1), Op.NOT, Op.AND]

    def _extend_test(self, lexeme: Lexeme) -> bool:
        """Gather the parts of ``A >= 2``; say whether this lexeme was one."""
        awaited = {1: (Kind.RELATION,), 2: (Kind.NUMBER, Kind.CONSTANT)}
        if lexeme.kind in awaited.get(len(self._unresolved), ()):
            self._unresolved.append(lexeme)
            return True
        self._resolve_test()
        return False

    def _resolve_test(self) -> None:
        if not (self._resolve and self._unresolved):
            return
        (name, *test), self._unresolved = self._unresolved, []
        if test and not (len(test) == 2 and re.fullmatch("[0-9]{1,9}", test[1].value)):
            raise self._error(test[0], "compare a gene with a whole number, as in A >= 2.")
        relation, level = (test[0].value, int(test[1].value)) if test else (None, 1)
        try:
            self._output += self._resolve(name.value, relation, level)
        except EALError as error:
            raise self._error(name, message_of(error)) from None

    def _error(self, lexeme: Lexeme, reason: str) -> ParseError:
        return error_at(self._text, lexeme.offset, reason)
