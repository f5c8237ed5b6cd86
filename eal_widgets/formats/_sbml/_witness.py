"""A state that shows a fault in a formula, such as two terms that hold at once."""

import random

from eal_widgets.network import Expression, evaluate, names_in, truth_columns

# A column of the truth table doubles with each gene. With this many it takes 32 kB.
_MAX_GENES_TO_TABULATE = 18
# A column of this many states takes 2 kB, so even a rule of 100,000 genes fits in memory.
_STATES_SAMPLED = 2**14


def genes_on_where(expression: Expression) -> list[str] | None:
    """The genes that are on in one state where it is true, or None if no such state is found.

    Where there are too many states to try, a fixed sample of them is tried.
    """
    genes = names_in(expression)
    if len(genes) <= _MAX_GENES_TO_TABULATE:
        states = 1 << len(genes)
        columns = truth_columns(len(genes))
    else:
        states = _STATES_SAMPLED
        draw = random.Random(0)
        columns = [draw.getrandbits(states) for _ in genes]
    table = evaluate(expression, dict(zip(genes, columns, strict=True)), (1 << states) - 1)
    if not table:
        return None
    first = table & -table
    return [gene for gene, column in zip(genes, columns, strict=True) if column & first]
