"""Comparing rules, and making short ones from long lists of cases such as table formats hold."""

from collections.abc import Iterable, Sequence

from eal_widgets.network._expression import Expression, Op, evaluate, join, names_in
from eal_widgets.network._wiring import truth_columns

# A truth table doubles with each gene, and a model can have thousands of rules to minimise.
MAX_GENES_TO_MINIMISE = 12
# Comparing two rules takes only one evaluation, so it can afford a larger table (32 kB).
MAX_GENES_TO_COMPARE = 18

# Each regulator's required value, by its position.
_Cube = list[tuple[int, bool]]


def any_row(regulators: Sequence[str], rows: Iterable[str]) -> Expression:
    """True in the states that match a row such as ``"1-0"``, where ``-`` matches either value."""
    return join(Op.OR, (join(Op.AND, _literals(regulators, row)) for row in rows))


def _literals(regulators: Sequence[str], row: str) -> Iterable[Expression]:
    for gene, value in zip(regulators, row, strict=True):
        if value != "-":
            yield (gene,) if value == "1" else (gene, Op.NOT)


def truth_table(expression: Expression, genes: Sequence[str]) -> int:
    """Bit r is the outcome in the state where gene i has bit i of r."""
    columns = dict(zip(genes, truth_columns(len(genes)), strict=True))
    return int(evaluate(expression, columns, (1 << (1 << len(genes))) - 1))


def share_of_states(expression: Expression) -> float:
    """The share of states in which it is true. Where there are too many to try, a half."""
    genes = names_in(expression)
    if len(genes) > MAX_GENES_TO_COMPARE:
        return 0.5
    return truth_table(expression, genes).bit_count() / (1 << len(genes))


def are_equivalent(first: Expression, second: Expression) -> bool:
    """Whether two rules are known to agree in every state."""
    return first == second or not share_of_states((*first, *second, Op.XOR))


def minimise(expression: Expression) -> Expression:
    """The same function as a sum of products with nothing to spare, if that is shorter."""
    if len(names_in(expression)) > MAX_GENES_TO_MINIMISE:
        return expression
    return min(expression, sum_of_products(expression), key=len)


def minimise_within(expression: Expression, states: Expression) -> Expression:
    """A short expression that agrees with this one wherever ``states`` holds."""
    genes = names_in((*expression, *states))
    if len(genes) > MAX_GENES_TO_MINIMISE:
        return expression
    table, inside = truth_table(expression, genes), truth_table(states, genes)
    outside = truth_table((*states, Op.NOT), genes)
    return min(expression, _between(table & inside, table | outside, genes), key=len)


def sum_of_products(expression: Expression) -> Expression:
    genes = names_in(expression)
    table = truth_table(expression, genes)
    return _between(table, table, genes)


def _between(must: int, may: int, genes: Sequence[str]) -> Expression:
    """A sum of products that holds in each state of ``must``, and only in states of ``may``."""
    cubes, _ = _cover(must, may, len(genes))
    rows = []
    for cube in map(dict, cubes):
        rows.append("".join(str(int(cube[i])) if i in cube else "-" for i in range(len(genes))))
    return any_row(genes, rows)


def _cover(must: int, may: int, genes: int) -> tuple[list[_Cube], int]:
    """Minato and Morreale's irredundant cover, between two truth tables, and its own table."""
    everything = (1 << (1 << genes)) - 1
    if not must:
        return [], 0
    if may == everything:
        return [[]], everything
    last = genes - 1
    half = 1 << last
    must_on, must_off = divmod(must, 1 << half)
    may_on, may_off = divmod(may, 1 << half)
    off_cubes, off = _cover(must_off & ~may_on, may_off, last)
    on_cubes, on = _cover(must_on & ~may_off, may_on, last)
    cubes, both = _cover(must_off & ~off | must_on & ~on, may_off & may_on, last)
    cubes += [[*cube, (last, True)] for cube in on_cubes]
    cubes += [[*cube, (last, False)] for cube in off_cubes]
    return cubes, (on | both) << half | off | both
