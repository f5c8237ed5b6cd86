"""A MaBoSS node as a Boolean rule and its rates.

A node that is off turns on where its rate up is above zero. One that is on turns off where its
rate down is. The rates above zero are its speeds: a constant, and a case for each other value.
"""

import math
import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from eal_widgets._support.errors import ParseError
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.formats._maboss._config import GIVE_CONFIG
from eal_widgets.formats._maboss._formulas import (
    Calculator,
    Value,
    boolean,
    opposite,
    parse_formula,
)
from eal_widgets.formats._text._source import Source, Span
from eal_widgets.network import (
    FALSE,
    TRUE,
    XOR_LOOSEST,
    Case,
    Expression,
    Op,
    RateCases,
    RuleParser,
    are_equivalent,
    minimise,
    minimise_within,
    share_of_states,
)

Attributes = dict[str, Span]
Parameters = Callable[[str], Value]

MAIN_ATTRIBUTES = ("logic", "rate_up", "rate_down")
_ARITHMETIC = re.compile(r"[-+*/?<>=$@]|(?<!\w)(?:[2-9.]|[01][\d.eExX])|\b(?:log|exp)\s*\(")
_CONSTANTS = {"true": TRUE, "false": FALSE}
# In MaBoSS these are names like any other, but rule text gives them a meaning.
_RULE_WORD = re.compile(r"\b(?:true|false|on|off)\b", re.IGNORECASE)
# An attribute that refers to another with @ is followed by recursion, which must stay shallow.
_MAX_REFERENCE_DEPTH = 50


class Node(NamedTuple):
    rule: Expression | None
    rates: tuple[float, float]
    cases: RateCases
    overruled: bool  # its rates give another rule than its logic
    guessed: bool  # its speed comes from a parameter whose value was made up
    deciding: set[str]  # the guessed parameters on which the rule depends


class Moves(NamedTuple):
    """What a node's formulas say, before its rates are checked."""

    logic: Expression | None
    up: Value
    down: Value
    # Where the node turns on if it is off, and where it stays on if it is on.
    rises: Expression
    stays: Expression
    rule: Expression

    @property
    def follows_logic(self) -> bool:
        return self.logic is not None and are_equivalent(self.rule, self.logic)


class NodeReader:
    """Reads the nodes of one file, with one source of values for its parameters."""

    def __init__(self, source: Source, genes: Collection[str], parameters: Parameters) -> None:
        self._source, self._genes, self._parameters = source, genes, parameters
        self._parser = RuleParser(genes, precedence=XOR_LOOSEST)
        self._calculator = Calculator()

    def moves(self, gene: str, attributes: Attributes) -> Moves:
        calculator = self._calculator
        value_of = self._values(attributes)
        logic = calculator.truth(value_of("logic")) if "logic" in attributes else None
        # A rate that is not given follows the logic. With no logic either, it is 0.
        up = value_of("rate_up") if "rate_up" in attributes else boolean(logic or FALSE)
        if "rate_down" in attributes:
            down = value_of("rate_down")
        else:
            down = boolean(opposite(logic or TRUE))
        rises = calculator.where(up, lambda rate: rate > 0)
        stays = calculator.where(down, lambda rate: rate <= 0)
        if rises == stays:
            rule = rises
        else:
            turns_on = calculator.joined(Op.AND, (gene, Op.NOT), rises)
            stays_on = calculator.joined(Op.AND, (gene,), stays)
            rule = calculator.joined(Op.OR, turns_on, stays_on)
        return Moves(logic, up, down, rises, stays, rule)

    def read(self, gene: str, attributes: Attributes) -> Node:
        calculator = self._calculator
        calculator.deciding = set()
        moves = self.moves(gene, attributes)
        logic, up, down, rises, stays, rule = moves
        is_on: Expression = (gene,)
        is_off: Expression = (gene, Op.NOT)
        speeds_up = self._speeds(gene, "rate_up", up, is_off, attributes)
        speeds_down = self._speeds(gene, "rate_down", down, is_on, attributes)
        can_rise, can_fall = (*is_off, *rises, Op.AND), (*is_on, *opposite(stays), Op.AND)
        rate_up, cases_up = _as_cases(up, speeds_up, can_rise, logic or TRUE)
        rate_down, cases_down = _as_cases(down, speeds_down, can_fall, opposite(logic or FALSE))

        follows_logic = moves.follows_logic
        # Rates such as "B ? $u : 0" and "B ? 0 : $d" are a logic in all but name.
        is_logic = logic is None and len(up.cases) > 1 and are_equivalent(rises, stays)
        if not (follows_logic or is_logic):
            calculator.deciding |= up.guessed | down.guessed
        if logic is None or not follows_logic:
            rule = minimise(rule)
        elif _ARITHMETIC.search(self._source[attributes["logic"]]):
            rule = minimise(logic)
        else:
            rule = logic  # as the author wrote it

        return Node(
            rule=None if logic is None and rule == is_on else rule,
            rates=(rate_up, rate_down),
            cases=RateCases(cases_up, cases_down),
            overruled=logic is not None and not follows_logic,
            guessed=bool((speeds_up and up.guessed) or (speeds_down and down.guessed)),
            deciding=calculator.deciding,
        )

    def _speeds(
        self, gene: str, key: str, rate: Value, state: Expression, attributes: Attributes
    ) -> list[float]:
        """The rates at which a node can leave a state, the fastest first."""
        speeds = []
        for speed, where in rate.cases.items():
            if speed == 0 or share_of_states((*where, *state, Op.AND)) == 0:
                continue
            if not 0 < speed < math.inf:
                raise self._bad_rate(f"the {key} of {gene!r}", speed, rate, attributes[key])
            speeds.append(speed)
        return sorted(speeds, reverse=True)

    def _bad_rate(self, subject: str, speed: float, rate: Value, formula: Span) -> ParseError:
        if speed < 0:
            fault = "negative"
        elif speed > 0:
            fault = "infinite"
        else:
            fault = "no number"
        cause = f"{subject} can be {fault} ({speed:g})."
        parameters = re.findall(r"\$\w+", self._source[formula])
        if parameters:
            cause += f" It uses {listing(dict.fromkeys(parameters))}."
        remedies = [GIVE_CONFIG] if rate.guessed else []
        reason = Message(cause, "make it a finite number of at least 0", *remedies)
        return self._source.error(formula.start, reason)

    def _values(self, attributes: Attributes) -> Callable[[str], Value]:
        """Gives the value of one node's attribute, working out each at most once."""
        source = self._source
        known: dict[str, Value] = {}
        pending: list[str] = []

        def value_of(key: str) -> Value:
            if key not in known:
                pending.append(key)
                span = attributes[key]
                has_odd_name = any(word in self._genes for word in _RULE_WORD.findall(source[span]))
                if has_odd_name or _ARITHMETIC.search(source[span]):
                    known[key] = self._calculator.evaluate(parse_formula(source, span), look_up)
                else:
                    known[key] = boolean(source.parse(self._parser, source[span], span.start))
                pending.pop()
            return known[key]

        def look_up(name: str, offset: int) -> Value:
            if name[0] == "$":
                return self._parameters(name)
            if name[0] != "@":
                constant = None if name in self._genes else _CONSTANTS.get(name.lower())
                return boolean(constant or (name,))
            key = attribute_key(name[1:])
            if key not in attributes:
                reason = f"{name} is not defined in this node. Add a line such as {key} = 1;"
                raise source.error(offset, reason)
            if key in pending or len(pending) > _MAX_REFERENCE_DEPTH:
                reason = f"{name} depends on itself, or on too many others. Write its value here."
                raise source.error(offset, reason)
            return value_of(key)

        return value_of


def _as_cases(
    rate: Value, speeds: list[float], can_flip: Expression, called_for: Expression
) -> tuple[float, tuple[Case, ...]]:
    """The constant rate of one direction, and a case for each of its other ``speeds``.

    The constant is the commonest speed where the logic calls for the flip, so a leak is a case.
    With a logic such as ``X & A``, X only leaks on, and then no state uses the constant.
    """
    possible = [speed for speed in rate.cases if 0 < speed < math.inf]
    if called_for == FALSE and len(speeds) == 1:
        return 1.0, (Case(TRUE, speeds[0]),)  # Against a constant logic, every flip is a leak.
    if not speeds or len(possible) == 1:
        return max(speeds, default=1.0), ()

    def precedence(speed: float) -> tuple[float, float, bool, float]:
        following = (*rate.cases[speed], *called_for, Op.AND)
        in_use = share_of_states((*following, *can_flip, Op.AND))
        return in_use, share_of_states(following), speed in speeds, -speed

    def condition(speed: float) -> Expression:
        where = rate.cases[speed]
        if where == opposite(called_for):
            return where  # A leak keeps the words of the logic.
        # The condition is asked only where the gene can flip, so it need not repeat the rule.
        return minimise_within(where, can_flip)

    constant = max(possible, key=precedence)
    return constant, tuple(Case(condition(speed), speed) for speed in speeds if speed != constant)


def attribute_key(name: str) -> str:
    return name.lower() if name.lower() in MAIN_ATTRIBUTES else name
