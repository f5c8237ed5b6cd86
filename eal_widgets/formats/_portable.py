"""Rules and names in the form that other tools read as we do.

AEON's bnet has no functions and BoolNet's has no XOR. BoolNet misreads SBML's XOR. AEON refuses a
rule that names a gene with no effect. So saved rules use only AND, OR, NOT and true regulators.
"""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import pairwise

from eal_widgets._support.errors import warn
from eal_widgets._support.words import listing
from eal_widgets.network import (
    FALSE,
    MAX_GENES_TO_MINIMISE,
    TRUE,
    AtLeast,
    Expression,
    Network,
    Op,
    Token,
    are_equivalent,
    canonical,
    join,
    logic_of,
    minimise,
    names_in,
    negate,
    operand_count,
    regulator_signs,
    sum_of_products,
)

# Spelling out XOR and counts makes a rule grow fast. Past this length, it is saved as it is.
_MAX_SYMBOLS_IN_A_SAVED_RULE = 20_000
_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_BOOLNET_WORD = re.compile("all|any|maj|sum(?:gt|lt|is)|time(?:gt|lt|is)|true|false", re.IGNORECASE)
_BNET_WORD = re.compile("targets|and|or|not|xor", re.IGNORECASE)


class _TooLongError(Exception):
    pass


def portable_rules(network: Network) -> dict[str, Expression]:
    """The rule in force for each gene, with a warning for those that stay hard to read."""
    logic = logic_of(network)
    rules = {gene: portable(logic.update_rule(gene)) for gene in network.genes}
    hard = [gene for gene, rule in rules.items() if not _is_basic(rule)]
    if hard:
        warn(
            f"The rules of {listing(hard)} are too long to spell out with AND, OR and NOT. They "
            "open here, but other tools may refuse or misread them.",
            "split each over several genes",
        )
    return rules


def portable(rule: Expression) -> Expression:
    """The same function, and the very same rule if nothing in it needs a change."""
    rule = _without_idle_genes(rule)
    if not _is_basic(rule):
        forms = []
        if len(names_in(rule)) <= MAX_GENES_TO_MINIMISE:
            forms.append(sum_of_products(rule))
        with suppress(_TooLongError):
            forms.append(_spelled_out(rule))
        rule = min(forms, key=len, default=rule)
    return canonical(_without_double_negations(rule))


def _without_idle_genes(rule: Expression) -> Expression:
    """The rule without the genes that never change its result."""
    names = names_in(rule)
    is_read_once = len(names) == sum(not operand_count(token) for token in rule)
    if is_read_once and _is_basic(rule):  # Every gene of such a rule has an effect.
        return rule
    signs = regulator_signs(rule)
    idle = {name for name in names if name not in signs}
    if not idle:
        return rule
    return minimise(tuple(Op.FALSE if token in idle else token for token in rule))


def _without_double_negations(rule: Expression) -> Expression:
    tokens: list[Token] = []
    for token in rule:
        if token is Op.NOT and tokens[-1] is Op.NOT:
            tokens.pop()
        else:
            tokens.append(token)
    return tuple(tokens)


def stands_for(saved: Expression, typed: Expression) -> bool:
    """Whether a saved rule is still the function that was typed, and was not edited since."""
    return are_equivalent(saved, typed) or canonical(saved) == portable(typed)


def _is_basic(rule: Expression) -> bool:
    return not any(token is Op.XOR or isinstance(token, AtLeast) for token in rule)


def _spelled_out(rule: Expression) -> Expression:
    tokens: list[Token] = []
    # For each value, where its tokens start. A chain of XOR waits with a start for each operand,
    # since it is shortest when it is halved.
    stack: list[list[int]] = []

    def take(chains: list[list[int]]) -> list[Expression]:
        taken = []
        for starts in reversed(chains):
            taken.append(_parity([tuple(tokens[a:b]) for a, b in pairwise([*starts, len(tokens)])]))
            del tokens[starts[0] :]
        return taken[::-1]

    for token in rule:
        chains = [stack.pop() for _ in range(operand_count(token))][::-1]
        if token is Op.XOR:
            stack.append(chains[0] + chains[1])
            if len(stack[-1]) ** 2 > _MAX_SYMBOLS_IN_A_SAVED_RULE:
                raise _TooLongError
            continue
        stack.append([chains[0][0] if chains else len(tokens)])
        if isinstance(token, AtLeast):
            spelled = _at_least(token.needed, take(chains))
        else:
            waiting = next((i for i, starts in enumerate(chains) if starts[1:]), len(chains))
            spelled = (*(part for operand in take(chains[waiting:]) for part in operand), token)
        tokens += spelled
    return take(stack)[0]


def _parity(operands: list[Expression]) -> Expression:
    if len(operands) == 1:
        return operands[0]
    left, right = _parity(operands[: len(operands) // 2]), _parity(operands[len(operands) // 2 :])
    cases = [join(Op.AND, [left, negate(right)]), join(Op.AND, [negate(left), right])]
    return _short(join(Op.OR, cases))


def _at_least(needed: int, operands: list[Expression]) -> Expression:
    @cache
    def within(count: int, start: int, end: int) -> Expression:
        if count > end - start or count <= 0:
            return TRUE if count <= 0 else FALSE
        if end - start == 1:
            return operands[start]
        middle = (start + end) // 2
        cases = []
        for left in range(max(0, count - (end - middle)), min(count, middle - start) + 1):
            halves = within(left, start, middle), within(count - left, middle, end)
            cases.append(join(Op.AND, [half for half in halves if half != TRUE]))
        return _short(join(Op.OR, cases))

    return within(needed, 0, len(operands))


def _short(expression: Expression) -> Expression:
    if len(expression) > _MAX_SYMBOLS_IN_A_SAVED_RULE:
        raise _TooLongError
    return expression


def plain_name(name: str) -> str:
    """A name as SBML and MaBoSS need it: ASCII letters, digits and _, with no digit first."""
    plain = re.sub(r"[^A-Za-z0-9_]", "_", unicodedata.normalize("NFKD", name))
    return f"_{plain}" if plain[0].isdigit() else plain


def warn_of_bnet_names(network: Network) -> None:
    odd = [
        gene
        for gene in network.genes
        if not _PLAIN_NAME.fullmatch(gene)
        or _BOOLNET_WORD.fullmatch(gene)
        or _BNET_WORD.fullmatch(gene)
    ]
    if odd:
        warn(
            f"The file opens here, but BoolNet or AEON cannot read these names in bnet: "
            f"{listing(map(repr, odd))}.",
            "save as SBML",
            "rename them with ASCII letters, digits and _, with no digit first",
        )


def warn_of_sbml_names(network: Network) -> None:
    """Other tools write _ for each odd character, which harms only some names."""
    theirs = {gene: re.sub("[^A-Za-z0-9_]+", "_", gene) for gene in network.genes}
    counts = Counter(theirs.values())
    odd = [
        gene
        for gene, name in theirs.items()
        if counts[name] > 1 or name[0].isdigit() or _BOOLNET_WORD.fullmatch(name)
    ]
    if odd:
        warn(
            "The file opens here, but BoolNet or AEON may refuse these names or not tell them "
            f"apart: {listing(map(repr, odd))}.",
            "rename them with ASCII letters, digits and _, with no digit first",
        )
