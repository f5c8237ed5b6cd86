"""Rates that depend on other genes, in words to stand beside a gene's rule."""

from collections.abc import Sequence

from eal_widgets.network._network import Network, flips_of, logic_of
from eal_widgets.network._printer import format_expression
from eal_widgets.network._rate_cases import Case
from eal_widgets.network._values import DEFAULT_RATES


def rates_in_words(network: Network, gene: str) -> str:
    """What the rule of a gene does not tell. It is empty if the gene's rates are constant."""
    cases = logic_of(network).rate_cases.get(gene)
    if cases is None:
        return ""
    up, down = network.rates.get(gene, DEFAULT_RATES)
    rates = f"Rate up: {_listed(cases.up, up)}. Rate down: {_listed(cases.down, down)}."
    flips = flips_of(network, gene)
    if flips.is_leaky:
        return f"Leaky, with the logic {format_expression(flips.logic)}. {rates}"
    return rates


def _listed(cases: Sequence[Case], constant: float) -> str:
    parts = [f"{rate:g} if {format_expression(condition)}" for condition, rate in cases]
    return ", otherwise ".join([*parts, f"{constant:g}"])
