"""A MaBoSS node as a Boolean rule and two rates.

A node that is off turns on where its rate up is above zero. One that is on turns off where its
rate down is.
"""

import math
import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.formats._maboss._cases import Calculator, Value, boolean, opposite
from eal_widgets.formats._maboss._config import GIVE_CONFIG
from eal_widgets.formats._maboss._grammar import parse_formula
from eal_widgets.formats._minimise import are_equivalent, minimise, share_of_states
from eal_widgets.formats._text._source import Source, Span
from eal_widgets.network import FALSE, TRUE, XOR_LOOSEST, Expression, Op, RuleParser

Attributes = dict[str, Span]
Parameters = Callable[[str], Value]

MAIN_ATTRIBUTES = ("logic", "rate_up", "rate_down")
_ARITHMETIC = re.compile(r"[-+*/?<>=$@]|(?<!\w)(?:[2-9.]|[01][\d.eE])|\b(?:log|exp)\s*\(")
_CONSTANTS = {"true": TRUE, "false": FALSE}
_MAX_REFERENCES = 50


class Node(NamedTuple):
    rule: Expression | None
    rates: tuple[float, float]
    varies: bool  # its speed depends on other genes
    overruled: bool  # its rates give another rule than its logic
    restless: bool  # overruled so that it can flip in every state
    guessed: bool  # its speed comes from a parameter whose value was made up
    deciding: set[str]  # the guessed parameters on which the rule depends


class NodeReader:
    """Reads the nodes of one file, with one source of values for its parameters."""

    def __init__(self, source: Source, genes: Collection[str], parameters: Parameters) -> None:
        self._source, self._genes, self._parameters = source, genes, parameters
        self._parser = RuleParser(genes, precedence=XOR_LOOSEST)
        self._calculator = Calculator()

    def read(self, gene: str, attributes: Attributes) -> Node:
        calculator, values = self._calculator, self._values(attributes)
        calculator.deciding = set()
        logic = calculator.truth(values("logic")) if "logic" in attributes else None
        up, down = (
            values(key) if key in attributes else boolean(default)
            for key, default in [
                ("rate_up", logic or FALSE),
                ("rate_down", opposite(logic or TRUE)),
            ]
        )
        on, off = (gene,), (gene, Op.NOT)
        speeds = [
            self._speeds(gene, key, rate, state, attributes)
            for key, rate, state in [("rate_up", up, off), ("rate_down", down, on)]
        ]
        rises = calculator.where(up, lambda rate: rate > 0)
        stays = calculator.where(down, lambda rate: rate <= 0)
        rule = rises
        if rises != stays:
            halves = calculator.joined(Op.AND, off, rises), calculator.joined(Op.AND, on, stays)
            rule = calculator.joined(Op.OR, *halves)
        follows_logic = logic is not None and are_equivalent(rule, logic)
        # Rates such as "B ? $u : 0" and "B ? 0 : $d" are a logic in all but name.
        is_logic = logic is None and len(up.cases) > 1 and are_equivalent(rises, stays)
        if not (follows_logic or is_logic):
            calculator.deciding |= up.guessed | down.guessed
        if not (logic and follows_logic):
            rule = minimise(rule)
        else:
            is_plain = not _ARITHMETIC.search(self._source[attributes["logic"]])
            rule = logic if is_plain else minimise(logic)
        return Node(
            rule=None if logic is None and rule == on else rule,
            rates=(speeds[0][0] if speeds[0] else 1.0, speeds[1][0] if speeds[1] else 1.0),
            varies=any(len(found) > 1 for found in speeds),
            overruled=logic is not None and not follows_logic,
            restless=logic is not None and not follows_logic and rule == off,
            guessed=bool((speeds[0] and up.guessed) or (speeds[1] and down.guessed)),
            deciding=calculator.deciding,
        )

    def _speeds(
        self, gene: str, key: str, rate: Value, state: Expression, attributes: Attributes
    ) -> list[float]:
        """The rates at which a node can leave a state, the commonest first."""
        shares = {
            speed: share
            for speed, where in rate.cases.items()
            if speed != 0 and (share := share_of_states(where + state + (Op.AND,)))
        }
        for speed in shares:
            if not 0 < speed < math.inf:
                fault = "negative" if speed < 0 else "infinite" if speed > 0 else "no number"
                cause = f"the {key} of {gene!r} can be {fault} ({speed:g})."
                if used := re.findall(r"\$\w+", self._source[attributes[key]]):
                    cause += f" It uses {listing(dict.fromkeys(used))}."
                remedies = [GIVE_CONFIG] if rate.guessed else []
                reason = Message(cause, "make it a finite number of at least 0", *remedies)
                raise self._source.error(attributes[key].start, reason)
        return sorted(shares, key=lambda speed: -shares[speed])

    def _values(self, attributes: Attributes) -> Callable[[str], Value]:
        """Gives the value of one node's attribute, working out each at most once."""
        source = self._source
        known: dict[str, Value] = {}
        pending: list[str] = []

        def value_of(key: str) -> Value:
            if key not in known:
                pending.append(key)
                span = attributes[key]
                if _ARITHMETIC.search(source[span]):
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
            if key in pending or len(pending) > _MAX_REFERENCES:
                reason = f"{name} depends on itself, or on too many others. Write its value here."
                raise source.error(offset, reason)
            return value_of(key)

        return value_of


def attribute_key(name: str) -> str:
    return name.lower() if name.lower() in MAIN_ATTRIBUTES else name
