"""Switches for mutants: the parameters of a MaBoSS model that are 0 in the wild type.

Authors write them by hand, as in ``logic = !Q & !$P_ko``. MaBoSS's tools wrap a rate in them, as in
``rate_up = $Low_P ? 0 : ($High_P ? @max_rate : ...)``.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from eal_widgets.formats._maboss._formulas import Step, Value, number, parse_formula
from eal_widgets.formats._maboss._nodes import Attributes, Moves, NodeReader
from eal_widgets.formats._text._source import Source
from eal_widgets.network import FALSE, TRUE, are_equivalent, regulator_signs

_MUTANT_NAME = re.compile(
    r"\$(?:(?:Low|High)_\w+|(?i:\w+_(?:ko|kd|del|up|oe|mut)|(?:ko|kd|oe|mut)_\w+))"
)
_LOGICAL = ("!", "&", "|", "^")
_COMPARING = ("==", "!=", "<", ">", "<=", ">=")
_OFF, _ON = number(0), number(1)


class Switches(NamedTuple):
    # Each switch that is off, with the values at which it holds genes when it is on. One that does
    # anything else than hold genes has none.
    off: dict[str, dict[str, int]]
    # Each switch that the settings turn on, with the nodes that it acts on.
    on: dict[str, list[str]]


def find_switches(
    source: Source, blocks: Mapping[str, Attributes], values: Mapping[str, Value]
) -> Switches:
    """The switches among the parameters. One whose value was only guessed is off.

    A switch is only ever asked for yes or no. It also has the name of one, or it cuts a node off
    from its logic.
    """
    flags = {}
    turned_on = {}
    asking = _flags(source, blocks)
    for name in filter(asking.__contains__, values):
        if values[name].guessed or values[name] == _OFF:
            flags[name] = asking[name]
        elif _MUTANT_NAME.fullmatch(name):
            turned_on[name] = asking[name]
    trial = {**values, **dict.fromkeys(flags, _OFF)}
    reader = NodeReader(source, blocks, trial.__getitem__)

    def moves_with(name: str, value: Value) -> list[Moves]:
        before, trial[name] = trial[name], value
        moves = [reader.moves(gene, blocks[gene]) for gene in flags[name]]
        trial[name] = before
        return moves

    def gain_from(name: str) -> int:
        return _freedom(moves_with(name, _ON)) - _freedom(moves_with(name, _OFF))

    unnamed = [name for name in flags if not _MUTANT_NAME.fullmatch(name)]
    # In "A & !$lost & $present", the effect of the first flag shows only once the second is on.
    trial.update({name: values[name] for name in unnamed if gain_from(name) > 0})
    switches = dict(flags)
    for name in unnamed:
        if gain_from(name) >= 0:
            trial[name] = values[name]
            del switches[name]
    off = {}
    for name, genes in switches.items():
        held = _held(genes, moves_with(name, _ON))
        # A switch has no effect while another, which comes before it in the formula, is on.
        is_overruled = any(not set(genes).isdisjoint(nodes) for nodes in turned_on.values())
        off[name] = {} if is_overruled and held == _held(genes, moves_with(name, _OFF)) else held
    return Switches(off, turned_on)


def _freedom(nodes: list[Moves]) -> int:
    """How much the nodes respond: their regulators, of which a contradicted logic has none."""
    return sum(
        len(regulator_signs(node.rule))
        for node in nodes
        if node.logic is None or node.follows_logic
    )


def _held(genes: list[str], nodes: list[Moves]) -> dict[str, int]:
    """The value of each gene, if every one of them has a constant rule."""
    held = {}
    for gene, node in zip(genes, nodes, strict=True):
        if are_equivalent(node.rule, FALSE):
            held[gene] = 0
        elif are_equivalent(node.rule, TRUE):
            held[gene] = 1
        else:
            return {}
    return held


def _flags(source: Source, blocks: Mapping[str, Attributes]) -> dict[str, list[str]]:
    """The parameters that are only asked for yes or no, with the nodes that ask."""
    asking: dict[str, dict[str, None]] = defaultdict(dict)
    numbers = set()
    for gene, block in blocks.items():
        for key, span in block.items():
            if "$" not in source[span]:
                continue
            for name, is_asked in _uses(parse_formula(source, span), is_logic=key == "logic"):
                asking[name][gene] = None
                if not is_asked:
                    numbers.add(name)
    return {name: list(genes) for name, genes in asking.items() if name not in numbers}


def _uses(steps: list[Step], *, is_logic: bool) -> Iterator[tuple[str, bool]]:
    """Each use of a parameter in a formula, and whether it asks only for yes or no."""
    stack: list[str | float] = []
    for step in steps:
        operands = [stack.pop() for _ in range(step.operands)][::-1]
        for place, operand in enumerate(operands):
            if str(operand).startswith("$"):
                yield str(operand), _asks_yes_or_no(step.value, operands, place)
        stack.append(step.value)
    if str(stack[-1]).startswith("$"):
        yield str(stack[-1]), is_logic


def _asks_yes_or_no(sign: str | float, operands: list[str | float], place: int) -> bool:
    if sign == ":":
        return place == 0
    if sign in _COMPARING:
        return operands[1 - place] in (0, 1)
    if sign == "-":
        return place == 1 and operands[0] == 1
    return sign in _LOGICAL
