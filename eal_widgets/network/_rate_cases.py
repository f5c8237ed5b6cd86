"""Rates that depend on other genes.

A gene's rule says where it can flip, and its rates say how fast. Each direction has an ordered
list of cases. The first case whose condition holds gives the rate. Where none holds, the rate is
the constant in ``Network.rates``.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple

from eal_widgets._support.errors import warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.network._expression import Expression, canonical, names_in
from eal_widgets.network._printer import format_expression
from eal_widgets.network._values import DEFAULT_RATES, Rates, check_rate, up_and_down

# The key under which users write the rate that holds where no condition does.
OTHERWISE = "otherwise"

# One direction's rate as users write it: a number, or a number for each condition.
WrittenRate = float | dict[str, float]


class Case(NamedTuple):
    """A rate above 0, and the states in which it applies."""

    condition: Expression
    rate: float


class RateCases(NamedTuple):
    """The cases of one gene. Its present value, 0 or 1, is the index of those that apply."""

    up: tuple[Case, ...] = ()
    down: tuple[Case, ...] = ()

    @property
    def regulators(self) -> tuple[str, ...]:
        """The genes that the conditions mention."""
        names = (name for case in (*self.up, *self.down) for name in names_in(case.condition))
        return tuple(dict.fromkeys(names))


def checked_cases(cases: RateCases, gene: str) -> RateCases:
    """Check each rate, and leave out each case that repeats an earlier condition."""

    def checked(own: Iterable[Case], way: str) -> tuple[Case, ...]:
        rates: dict[Expression, float] = {}
        for condition, rate in own:
            rates.setdefault(canonical(condition), check_rate(rate, gene, way))
        return tuple(Case(*each) for each in rates.items())

    return RateCases(checked(cases.up, "up"), checked(cases.down, "down"))


def read_rates(
    given: Any, gene: str, parse: Callable[[Any], Expression]
) -> tuple[Rates, RateCases]:
    """Split what a user wrote for one gene into its constant rates and its cases."""
    if given is None:
        return DEFAULT_RATES, RateCases()
    constants = []
    cases = []
    for written, way in zip(up_and_down(given, gene), ("up", "down"), strict=True):
        rates = dict(written) if isinstance(written, Mapping) else {OTHERWISE: written}
        constants.append(check_rate(rates.pop(OTHERWISE, 1.0), gene, way))
        cases.append(tuple(Case(parse(text), rate) for text, rate in rates.items()))
    return (constants[0], constants[1]), RateCases(*cases)


def written_rate(cases: Iterable[Case], constant: float) -> WrittenRate:
    """Write one direction's rate so that ``read_rates`` gives it back."""
    written = {}
    for condition, rate in cases:
        text = format_expression(condition)
        if text == OTHERWISE:
            text = f"({text})"  # A gene has this name.
        written[text] = rate
    if not written:
        return constant
    return {**written, OTHERWISE: constant}


def cases_after_edit(
    cases: Mapping[str, RateCases], genes: Collection[str], rewritten: Collection[str]
) -> dict[str, RateCases]:
    """Keep the cases that still apply to ``genes``, of which some have ``rewritten`` rules.

    The cases of a leaky gene hold its logic. They would work unseen against another rule.
    """
    present = set(genes)
    remaining = [gene for gene in genes if gene in cases]
    orphaned = [gene for gene in remaining if not present.issuperset(cases[gene].regulators)]
    outdated = [gene for gene in remaining if gene in rewritten]
    lost = [gene for gene in remaining if gene in orphaned or gene in outdated]
    if lost:
        cause = "the rule was edited" if outdated else "a gene that they need is gone"
        if outdated and set(lost) != set(outdated):
            cause += ", or a gene that they need is gone"
        warn(
            f"The rates of {listing(lost)} depended on other genes. They are constant in the "
            f"edited network, because {cause}.",
            Remedy("see net.rates, and set them with net.with_rates()"),
        )
    return {gene: cases[gene] for gene in remaining if gene not in lost}
