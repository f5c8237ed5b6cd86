"""Seeded random rules, each with a plain Python oracle."""

from itertools import product

from hypothesis import settings
from hypothesis import strategies as st

from eal_widgets.network import evaluate, logic_of

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)

_OPERATIONS = {
    "!": lambda bits, _: not bits[0],
    "&": lambda bits, _: all(bits),
    "|": lambda bits, _: any(bits),
    "^": lambda bits, _: sum(bits) % 2,
    "all": lambda bits, _: all(bits),
    "any": lambda bits, _: any(bits),
    "maj": lambda bits, _: sum(bits) > len(bits) / 2,
    "sumgt": lambda bits, count: sum(bits) > count,
    "sumlt": lambda bits, count: sum(bits) < count,
    "sumis": lambda bits, count: sum(bits) == count,
}


def trees(genes):
    """A gene, a constant, or (operator, operands, count)."""

    def branch(children):
        return st.tuples(
            st.sampled_from(list(_OPERATIONS)),
            st.lists(children, min_size=1, max_size=3),
            st.integers(0, 3),
        )

    return st.recursive(st.sampled_from([*genes, *genes, 0, 1]), branch, max_leaves=8)


def spell(tree):
    if isinstance(tree, int):
        return str(tree)
    if isinstance(tree, str):
        return "`" + tree.replace("`", "``") + "`"
    operator, operands, count = tree
    texts = [spell(operand) for operand in operands]
    if operator == "!":
        return f"!{texts[0]}"
    if operator in "&|^":
        return "(" + f" {operator} ".join(texts) + ")"
    return f"{operator}({', '.join(texts + [str(count)] * operator.startswith('sum'))})"


def outcome(tree, state):
    if not isinstance(tree, tuple):
        return state.get(tree, tree)
    operator, operands, count = tree
    return int(_OPERATIONS[operator]([outcome(operand, state) for operand in operands], count))


def states(genes):
    return [dict(zip(genes, bits, strict=True)) for bits in product((0, 1), repeat=len(genes))]


def step(network, state):
    return {gene: evaluate(logic_of(network).update_rule(gene), state, 1) for gene in network.genes}


def same_dynamics(first, second):
    return set(first.genes) == set(second.genes) and all(
        step(first, state) == step(second, state) for state in states(first.genes)
    )
