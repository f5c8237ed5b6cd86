"""What the rates of one gene say about its regulation: its leaks, its logic and its wiring.

A leaky gene also flips against its logic, slowly. Its rule, which only says where it can flip, is
then as bare as ``X = !X``, and its logic stands in the conditions of its rates.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

from eal_widgets.network._expression import FALSE, TRUE, Expression, Op, join, names_in, negate
from eal_widgets.network._minimise import (
    MAX_GENES_TO_COMPARE,
    are_equivalent,
    minimise,
    share_of_states,
)
from eal_widgets.network._rate_cases import Case, RateCases
from eal_widgets.network._values import Rates
from eal_widgets.network._wiring import regulator_signs

# A flip that is this many times faster than the flip back decides the gene's value, so it is no
# leak, even if the gene is faster still in other states.
_MUCH_FASTER = 5


class GeneFlips:
    """Where one gene flips, and how fast.

    A *leak* is a flip that can be undone at once, that is slow for this gene, and that is not much
    faster than the flip back.
    """

    def __init__(self, gene: str, rule: Expression, cases: RateCases, constants: Rates) -> None:
        self._gene = gene
        self._rule = rule
        self._cases = cases
        self._constants = constants
        # The states of a gene with very many regulators cannot be tried one by one.
        self._can_tabulate = len({*names_in(rule), *cases.regulators}) <= MAX_GENES_TO_COMPARE

    @property
    def is_leaky(self) -> bool:
        return any(self._leaks)

    @cached_property
    def logic(self) -> Expression:
        """The rule without the leaks, in the words of a condition if one says the same."""
        if not self.is_leaky:
            return self._rule
        is_on: Expression = (self._gene,)
        leaks_on, leaks_off = (join(Op.OR, own) for own in self._leaks)
        turns_on = join(Op.AND, [negate(is_on), self._rule, negate(leaks_on)])
        stays_on = join(Op.AND, [is_on, join(Op.OR, [self._rule, leaks_off])])
        logic = join(Op.OR, [turns_on, stays_on])
        for condition, _ in (*self._cases.up, *self._cases.down):
            opposite = condition[:-1] if condition[-1] is Op.NOT else negate(condition)
            for written in (condition, opposite):
                if are_equivalent(written, logic):
                    return written
        return minimise(logic)

    def without_leaks(self) -> "GeneFlips":
        return GeneFlips(self._gene, self.logic, self._cases, self._constants)

    def rates_in_use(self) -> tuple[Rates, RateCases]:
        """The constants and cases, where a direction that has only one rate needs no case."""
        constants = list(self._constants)
        cases = list(self._cases)
        for value, flips in enumerate(self._flips):
            rates = {flip.rate for flip in flips}
            if len(rates) <= 1:
                constants[value] = max(rates, default=constants[value])
                cases[value] = ()
        return (constants[0], constants[1]), RateCases(*cases)

    def signs(self) -> dict[str, int]:
        """The sign of each gene in the logic, and then of each that only sets a rate."""
        signs = regulator_signs(self.logic)
        follows_logic = self.without_leaks()
        for regulator in self._cases.regulators:
            if regulator in signs or regulator == self._gene:
                continue
            if not self._can_tabulate:
                signs[regulator] = 0
                continue
            effects = set(follows_logic._effects_of(regulator)) or set(self._effects_of(regulator))
            if effects:
                signs[regulator] = sum(effects)
        return signs

    def _effects_of(self, regulator: str) -> Iterator[int]:
        """Yield 1 where the regulator speeds the rise or slows the fall, and -1 for the reverse."""
        for towards_on, flips in zip((1, -1), self._flips, strict=True):
            for absent, present in product(flips, repeat=2):
                if absent.rate != present.rate and _can_hold(
                    _given(absent.condition, regulator, 0), _given(present.condition, regulator, 1)
                ):
                    yield towards_on if present.rate > absent.rate else -towards_on

    @cached_property
    def _flips(self) -> tuple[list[Case], list[Case]]:
        """For up and down: each rate in use, with the states of the other genes that give it."""
        found: tuple[list[Case], list[Case]] = ([], [])
        for value, can_flip in enumerate((self._rule, negate(self._rule))):
            remaining = can_flip
            for condition, rate in (*self._cases[value], Case(TRUE, self._constants[value])):
                where = _given(join(Op.AND, [remaining, condition]), self._gene, value)
                if _can_hold(where):
                    found[value].append(Case(where, rate))
                remaining = join(Op.AND, [remaining, negate(condition)])
        return found

    @cached_property
    def _leaks(self) -> tuple[list[Expression], list[Expression]]:
        """For up and down: the states of the other genes in which the flip is a leak."""
        found: tuple[list[Expression], list[Expression]] = ([], [])
        # Only a rule that reads its own gene can let a flip be undone at once.
        if not self._can_tabulate or self._gene not in self._rule:
            return found
        fastest_of_all = max((flip.rate for flips in self._flips for flip in flips), default=0)
        for value, flips in enumerate(self._flips):
            # A rate counts even where no state uses it: with the logic X & A, X only leaks on.
            fastest = max([self._constants[value], *(case.rate for case in self._cases[value])])
            for flip, back in product(flips, self._flips[1 - value]):
                is_slow = flip.rate < fastest or _MUCH_FASTER * flip.rate <= fastest_of_all
                is_decisive = flip.rate >= _MUCH_FASTER * back.rate
                if is_slow and not is_decisive and _can_hold(flip.condition, back.condition):
                    found[value].append(join(Op.AND, [flip.condition, back.condition]))
        return found


def _given(expression: Expression, gene: str, value: int) -> Expression:
    (constant,) = TRUE if value else FALSE
    return tuple(constant if token == gene else token for token in expression)


def _can_hold(*conditions: Expression) -> bool:
    return share_of_states(join(Op.AND, conditions)) > 0
