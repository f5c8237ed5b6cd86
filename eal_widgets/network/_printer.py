"""An expression as text that the parser reads back."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from eal_widgets.network._expression import AtLeast, Expression, Op, Token, operand_count
from eal_widgets.network._lexer import RESERVED_WORDS

_PLAIN_NAME = re.compile(r"[^\W\d][\w.]*")
# A repeated argument is wrapped in one more all(...) each time, so the text grows with the square
# of the repeats. No real rule has this many.
_MAX_WRAPPINGS_OF_A_REPEAT = 32
# More negations in a row than this are written without brackets between them.
_MAX_BRACKETED_NOTS = 8


class _Printed(NamedTuple):
    text: Any  # nested lists of strings, flattened once at the end
    outermost: Op | None
    shape: int  # the same for parts that are written alike; its sign flips under NOT


def quote_name(name: str) -> str:
    """Put a name in backticks if it could be read as anything else."""
    if _PLAIN_NAME.fullmatch(name) and name.lower() not in RESERVED_WORDS:
        return name
    return "`" + name.replace("`", "``") + "`"


def format_expression(
    expression: Expression, spell: Callable[[str], str] = quote_name, *, boolnet: bool = False
) -> str:
    """Write with ``!``, ``&``, ``|`` and ``^``, in brackets wherever operators mix.

    With ``boolnet``, keep to what BoolNet reads correctly.
    """
    stack: list[_Printed] = []
    shapes: dict[tuple[Token | int, ...], int] = {("0",): 1, ("1",): 2}
    negations = 0
    for token in expression:
        negations = negations + 1 if token is Op.NOT else 0
        operands = [stack.pop() for _ in range(operand_count(token))][::-1]
        if token is Op.NOT:
            (operand,) = operands
            # A bracket for each of very many negations would pass the parser's limit on nesting.
            inner = operand.text if negations > _MAX_BRACKETED_NOTS else _bracketed(operand)
            stack.append(_Printed(["!", inner], token, -operand.shape))
            continue
        outermost = None
        if isinstance(token, str):
            text: Any = spell(token)
        elif isinstance(token, AtLeast):
            text = _count("sumgt", operands, token.needed - 1, boolnet)
        elif token is Op.XOR and boolnet:
            text = _count("sumis", operands, 1, boolnet)
        elif operands:
            left, right = (_bracketed(operand, token, Op.NOT) for operand in operands)
            text, outermost = [left, f" {token.value} ", right], token
        else:
            text = token.value
        key = (token, *(operand.shape for operand in operands)) if operands else (text,)
        stack.append(_Printed(text, outermost, shapes.setdefault(key, len(shapes) + 1)))
    return flatten(stack.pop().text)


def flatten(nested: Any) -> str:
    """Join nested lists of strings."""
    pieces, waiting = [], [nested]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            pieces.append(item)
        else:
            waiting.extend(reversed(item))
    return "".join(pieces)


def _bracketed(part: _Printed, *unless: Op) -> Any:
    return part.text if part.outermost in (None, *unless) else ["(", part.text, ")"]


def _count(function: str, operands: list[_Printed], threshold: int, boolnet: bool) -> Any:
    # BoolNet drops an argument that repeats another, the count too. all(A) differs from A.
    seen = Counter([threshold + 1] if threshold < 2 else [])
    arguments = []
    for operand in operands:
        repeats = min(seen[operand.shape], _MAX_WRAPPINGS_OF_A_REPEAT) if boolnet else 0
        seen[operand.shape] += 1
        arguments.append(["all(" * repeats, operand.text, ")" * repeats, ", "])
    return [f"{function}(", arguments, f"{threshold})"]
