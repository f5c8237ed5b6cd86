"""MathML with arithmetic, against a plain evaluation of each formula in each state."""

import math
import operator
import random
from fractions import Fraction
from itertools import pairwise, product

import pytest

from tests.formats.helpers import apply, means, read, refusal, sbml, transition
from tests.network.logic import step

HIGHEST = {"A": 1, "B": 1, "C": 2, "D": 3}
RELATIONS = {
    "eq": operator.eq,
    "lt": operator.lt,
    "leq": operator.le,
    "gt": operator.gt,
    "geq": operator.ge,
    "neq": operator.ne,
}
# Each function, with the fewest and the most operands that it is tried with.
FUNCTIONS = {
    "plus": (lambda *x: sum(x), 0, 4),
    "times": (lambda *x: math.prod(x), 0, 3),
    "minus": (lambda a, b=None: -a if b is None else a - b, 1, 2),
    "divide": (lambda a, b: Fraction(a) / b, 2, 2),
    "quotient": (lambda a, b: int(Fraction(a) / b), 2, 2),
    "rem": (lambda a, b: abs(a) % abs(b) * (1 if a > 0 else -1), 2, 2),
    "min": (lambda *x: min(x), 1, 3),
    "max": (lambda *x: max(x), 1, 3),
    "abs": (abs, 1, 1),
    "floor": (math.floor, 1, 1),
    "ceiling": (math.ceil, 1, 1),
}


def number(text):
    return f"<cn>{text}</cn>"


def piecewise(value, condition, otherwise):
    pieces = f"<piece>{value}{condition}</piece>"
    if otherwise:
        pieces += f"<otherwise>{otherwise}</otherwise>"
    return f"<piecewise>{pieces}</piecewise>"


def random_number(draw, depth):
    """A formula as MathML, and as a function of the levels."""
    kind = draw.random()
    if depth == 0 or kind < 0.25:
        if draw.random() < 0.65:
            name = draw.choice(list(HIGHEST))
            return f"<ci>{name}</ci>", lambda levels: levels[name]
        text = draw.choice(["0", "1", "2", "3", "-1", "0.5", "1.5", "-0.25", "0.137", "1e2"])
        return number(text), lambda levels: Fraction(text)
    if kind < 0.3:
        return random_relation(draw, depth - 1)
    if kind < 0.4:
        test, holds = random_relation(draw, depth - 1)
        (first, then), (second, otherwise) = (random_number(draw, depth - 1) for _ in range(2))
        return piecewise(first, test, second), lambda x: then(x) if holds(x) else otherwise(x)
    tag = draw.choice(["plus", "plus", "times", *FUNCTIONS])
    function, fewest, most = FUNCTIONS[tag]
    parts = [random_number(draw, depth - 1) for _ in range(draw.randint(fewest, most))]
    return apply(tag, *(text for text, _ in parts)), lambda x: function(*(f(x) for _, f in parts))


def random_relation(draw, depth):
    tag = draw.choice(list(RELATIONS))
    count = 2 if tag == "neq" else draw.choice([2, 2, 3, 4])
    parts = [random_number(draw, depth) for _ in range(count)]

    def holds(levels):
        values = [value(levels) for _, value in parts]
        return all(RELATIONS[tag](a, b) for a, b in pairwise(values))

    return apply(tag, *(text for text, _ in parts)), holds


def model(math, highest=HIGHEST):
    species = {name: f'q:maxLevel="{top}"' for name, top in highest.items()}
    return sbml({**species, "X": ""}, transition("X", {1: math}))


def genes_at(levels):
    genes = {"X": 0}
    for name, level in levels.items():
        for k in range(1, HIGHEST[name] + 1):
            genes[f"{name}_b{k}" if HIGHEST[name] > 1 else name] = int(level >= k)
    return genes


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas_agree_with_their_evaluation(seed):
    draw = random.Random(seed)
    ranges = [range(top + 1) for top in HIGHEST.values()]
    every_state = [dict(zip(HIGHEST, levels, strict=True)) for levels in product(*ranges)]
    not_constant = 0
    for _ in range(75):
        text, holds = random_relation(draw, depth=2)
        try:
            expected = [int(holds(levels)) for levels in every_state]
        except ZeroDivisionError:
            assert "divides by zero" in refusal(model(text))
            continue
        network, _ = read(model(text))
        assert [step(network, genes_at(levels))["X"] for levels in every_state] == expected, text
        not_constant += len(set(expected)) == 2
    assert not_constant > 15


@pytest.mark.parametrize(
    ("math", "rule"),
    [
        (apply("eq", "A", "B", 1), "A & B"),
        (apply("geq", apply("plus", "A", "B"), 1), "A | B"),
        (apply("gt", apply("plus", "A", "B"), 1), "A & B"),
        (apply("gt", apply("minus", "A", "B"), 0), "A & !B"),
        (apply("gt", "A", number("0.5")), "A"),
        (apply("gt", "A", '<cn type="rational">1<sep/>2</cn>'), "A"),
        (apply("lt", "A", '<cn type="e-notation">5<sep/>-1</cn>'), "!A"),
        (apply("eq", apply("power", 2, "A"), 2), "A"),
        (apply("lt", 1, 2), "1"),
    ],
)
def test_arithmetic_gives_the_rule_that_a_person_would_write(math, rule):
    network, warned = read(sbml(dict.fromkeys("ABX", ""), transition("X", {1: math})))
    assert (network.genes, network.rules["X"], warned) == (("A", "B", "X"), rule, "")


def test_an_outputs_id_stands_for_its_output_level():
    text = model(apply("lt", "A", "out"), {"A": 1})
    text = text.replace("<q:output ", '<q:output q:id="out" q:outputLevel="1" ')
    assert means(text, A=None, X="!A")


def test_a_wide_threshold_function_is_read_exactly():
    draw = random.Random(0)
    weights = {f"G{i}": draw.choice([-3, -1, 1, 2]) for i in range(40)}
    total = apply("plus", *(apply("times", weight, gene) for gene, weight in weights.items()))
    threshold = sum(weights.values()) // 2
    network, _ = read(model(apply("gt", total, threshold), dict.fromkeys(weights, 1)))
    for _ in range(100):
        state = {gene: draw.getrandbits(1) for gene in network.genes}
        reached = sum(weight * state[gene] for gene, weight in weights.items()) > threshold
        assert step(network, state)["X"] == reached


@pytest.mark.parametrize(("tag", "joiner"), [("max", " | "), ("min", " & ")])
def test_the_extreme_of_many_genes_stays_short(tag, joiner):
    genes = [f"G{i}" for i in range(30)]
    network, _ = read(model(apply("geq", apply(tag, *genes), 1), dict.fromkeys(genes, 1)))
    assert network.rules["X"] == joiner.join(genes)


def test_a_division_needs_a_value_only_where_its_piece_is_chosen():
    ratio = piecewise(apply("divide", "A", "B"), apply("gt", "B", 0), number(1))
    assert means(model(apply("eq", ratio, 1), {"A": 1, "B": 1}), A=None, B=None, X="A | !B")


def nested(wrap, times):
    formula = "<ci>A</ci>"
    for _ in range(times):
        formula = wrap(formula)
    return apply("gt", formula, 0)


@pytest.mark.parametrize(
    ("math", "cause"),
    [
        (apply("neq", "A", "B", 1), "<neq> with 3 operands"),
        (apply("eq", "A"), "<eq> with 1 operand"),
        (apply("gt", apply("sin", "A"), 0), "<sin>"),
        (apply("gt", apply("power", "A", number("0.5")), 0), "whole exponent"),
        (apply("gt", "A", number("many")), "'many' is not a decimal number"),
        (apply("gt", "A", '<cn type="rational">1<sep/>0</cn>'), "not a decimal number"),
        (apply("gt", piecewise(number(1), apply("eq", "A", 1), ""), 0), "otherwise"),
        (nested(lambda inner: apply("plus", inner, 1), 2000), "limit of 100 levels"),
        (nested(lambda inner: apply("eq", 1, inner, 1), 2000), "limit of 100 levels"),
        (nested(lambda inner: apply("power", 9, inner), 6), "limit of 4,096 bits"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_refusals(math, cause):
    assert cause in refusal(model(math))
