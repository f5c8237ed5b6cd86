"""The sign with which each regulator acts in a rule."""

from eal_widgets.network._expression import Expression, Op, evaluate, names_in, operand_count

# A truth table doubles with each regulator. With 20, one column takes 128 kB.
_MAX_TABULATED_REGULATORS = 20
# Rows times symbols, which is the work of filling the table: a gigabyte of bitwise operations.
_MAX_TABULATED_BITS = 2**33


def regulator_signs(expression: Expression) -> dict[str, int]:
    """Give 1 for an activator, -1 for an inhibitor, and 0 for a gene that is both.

    Signs come from the truth table, so a gene that never changes the outcome is left out.
    A rule too wide to tabulate gets them from the negations around each name.
    """
    names = names_in(expression)
    rows = 1 << len(names)
    if len(names) > _MAX_TABULATED_REGULATORS or rows * len(expression) > _MAX_TABULATED_BITS:
        return _written_signs(expression)
    columns = truth_columns(len(names))
    table = evaluate(expression, dict(zip(names, columns, strict=True)), (1 << rows) - 1)
    signs = {}
    for bit, (name, column) in enumerate(zip(names, columns, strict=True)):
        when_on, when_off = (table & column) >> (1 << bit), table & ~column
        if when_on != when_off:
            signs[name] = bool(when_on & ~when_off) - bool(when_off & ~when_on)
    return signs


def truth_columns(count: int) -> list[int]:
    """The input columns of a truth table as integers: bit r of column i is bit i of r."""
    columns: list[int] = []
    for bit in range(count):
        rows = 1 << bit
        columns = [column | column << rows for column in columns]
        columns.append(((1 << rows) - 1) << rows)
    return columns


def _written_signs(expression: Expression) -> dict[str, int]:
    signs: dict[str, int] = {}
    contexts = [1]
    for token in reversed(expression):
        sign = contexts.pop()
        if isinstance(token, str):
            signs[token] = sign if signs.get(token, sign) == sign else 0
        if token is Op.NOT:
            sign = -sign
        elif token is Op.XOR:
            sign = 0
        contexts += [sign] * operand_count(token)
    return {name: signs[name] for name in names_in(expression)}
