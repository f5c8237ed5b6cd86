"""Rates that depend on other genes, in words to stand beside a gene's logic."""

from collections.abc import Sequence

from eal_widgets.network._expression import Expression, negate
from eal_widgets.network._minimise import are_equivalent
from eal_widgets.network._network import Network, flips_of, logic_of
from eal_widgets.network._printer import format_expression
from eal_widgets.network._rate_cases import Case
from eal_widgets.network._values import DEFAULT_RATES


def rates_in_words(network: Network, gene: str) -> str:
    """What the gene's rule in ``network.without_leaks()`` does not tell.

    It is empty if the gene's rates are constant.
    """
    cases = logic_of(network).rate_cases.get(gene)
    if cases is None:
        return ""
    flips = flips_of(network, gene)
    constants = network.rates.get(gene, DEFAULT_RATES)
    # A gene follows its logic by turning on where that holds, and off where it does not.
    up = _one_way(constants[0], cases.up, flips.logic)
    down = _one_way(constants[1], cases.down, negate(flips.logic))
    if flips.is_leaky:
        return f"Leaky. Rate up {up}, down {down}."
    return f"Rate up {up}, down {down}."


def _one_way(constant: float, cases: Sequence[Case], follows_logic: Expression) -> str:
    parts = []
    for condition, rate in cases:
        if are_equivalent(condition, follows_logic):
            parts.append(f"{rate:g} with the logic")
        elif are_equivalent(condition, negate(follows_logic)):
            parts.append(f"{rate:g} against the logic")
        else:
            parts.append(f"{rate:g} if {format_expression(condition)}")
    if not parts:
        return f"{constant:g}"
    return f"{constant:g} ({', or else '.join(parts)})"
