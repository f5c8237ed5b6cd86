import pytest
from hypothesis import given
from hypothesis import strategies as st

import eal_widgets as eal
from eal_widgets._support.limits import MAX_NESTING
from eal_widgets.network import (
    canonical,
    evaluate,
    format_expression,
    names_in,
    parse_expression,
    stack_depth,
)
from tests.network.logic import outcome, seeded, spell, states, trees

GENES = ["A", "B", "C"]


def reads_as(text, known=GENES):
    return format_expression(parse_expression(text, known))


@seeded
@given(trees(GENES))
def test_a_rule_means_what_python_says(tree):
    expression = parse_expression(spell(tree))
    for state in states(GENES):
        assert evaluate(expression, state, 1) == outcome(tree, state)
        assert evaluate(canonical(expression), state, 1) == outcome(tree, state)


@seeded
@given(trees(["A", "t", "all", "2", "not", "a b", "`"]), st.booleans())
def test_printed_rules_parse_back(tree, boolnet):
    expression = canonical(parse_expression(spell(tree)))
    text = format_expression(expression, boolnet=boolnet)
    assert canonical(parse_expression(text, names_in(expression))) == expression


@pytest.mark.parametrize(
    "text",
    [
        "A & !B | C",
        "A&&!B||C",
        "A and not B or C",
        "A AND NOT(B) Or C",
        "A ∧ ¬B ∨ C",
        "A&~B|C",
        "A/\\!B\\/C",
        "A*!B+C",
        "A * ~B + C",
        "(A)*(!B)+(C)",
        "{A and not B} or [C]",
        "any(all(A, !B), C)",
        "OR(AND(A, NOT(B)), C)",
        "A(t) & !B(t) | C[t]",
        "\"A\" & !'B' | “C”",
        "A &\n  !B\n | C",
    ],
)
def test_spellings(text):
    assert reads_as(text) == "(A & !B) | C"


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("A | B ^ C & A", "A | (B ^ (C & A))"),
        ("A xor B ⊕ C", "A ^ B ^ C"),
        ("A => B => C", "!A | !B | C"),
        ("A <=> B", "!(A ^ B)"),
        ("TRUE | false | 1", "1 | 0 | 1"),
        ("maj(A, B, C, A)", "sumgt(A, B, C, A, 2)"),
        ("not not A", "!(!A)"),
    ],
)
def test_precedence_and_constants(text, meaning):
    assert reads_as(text) == meaning


@pytest.mark.parametrize(
    "name",
    [
        *["daf-8-14", "Nkx2.5", "C/EBPa", "3oxo", "NF_κB", "Ara+", "Ara-", "TGF−β", "Ca2+c"],
        *["Cdc2*", "Cdc2:Cdc13", "5'UTR", "14-3-3", "NOTCH", "ORF1", "ANDR", "all", "A-B"],
    ],
)
def test_names_need_no_rule_or_quotes(name):
    assert names_in(parse_expression(f"({name}) & !{name} | {name} AND A", GENES)) == (name, "A")


@pytest.mark.parametrize("name", ["Ca2+ ATPase", "PI(4,5)P2", "glc[c]", "[Ca2+]c", "Not", "A+B"])
def test_known_names_win(name):
    assert names_in(parse_expression(f"!{name} & A", [*GENES, name])) == (name, "A")


def test_the_longest_known_name_wins_only_at_a_word_boundary():
    known = ["Cyclin", "Cyclin D", "Cyclin D1"]
    assert names_in(parse_expression("Cyclin D1 | Cyclin D & Cyclin", known)) == tuple(known[::-1])


def test_a_name_ending_in_plus_can_be_joined_by_plus():
    assert reads_as("Ara+*A+Ara++B", ["Ara+", "A", "B"]) == "(`Ara+` & A) | `Ara+` | B"


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("A &", 4, "ends"),
        ("A & | B", 5, "expected a gene"),
        ("A B", 3, "operator"),
        ("A & (B | C", 5, "never closed"),
        ("A | B)", 6, "never opened"),
        ("(A | B}", 7, "cannot close"),
        ("A, B", 2, "comma"),
        ("A & `B", 5, "quote"),
        ("A & B[-2]", 5, "delay"),
        ("A(t-1)", 1, "delay"),
        ("all[d=-3..-1](A[d])", 1, "delay"),
        ("timegt(3)", 1, "delay"),
        ("A & hill(B, 2)", 5, "unknown update function"),
        ("?", 1, "unknown update function"),
        ("A + B > 1", 7, "sums"),
        ("A - B", 3, "minus"),
        ("-A", 1, "minus"),
        ("0.5*A", 1, "weights"),
        ("A*B + 1", 5, "add"),
        ("A+Signal & B", 1, "one gene or several"),
        ("Ca2+ influx & B", 1, "one gene or several"),
        ("A'", 1, "negation"),
        ("sumgt(A, B)", 6, "count"),
        ('"A & B"', 1, "looks like a rule"),
        ("A→B", 1, "neither"),
        ("__import__('os').system('ls')", 1, "unknown update function"),
    ],
)
def test_faults_have_a_cause_and_a_place(text, column, cause):
    with pytest.raises(eal.ParseError, match=cause) as caught:
        parse_expression(text, GENES)
    assert (caught.value.line, caught.value.column) == (1, column)


def test_deep_rules_need_no_recursion():
    text = "A & (" * 20_000 + "B" + ")" * 20_000
    expression = canonical(parse_expression(text))
    assert stack_depth(expression) == 2
    assert format_expression(expression) == "A & " * 20_000 + "B"


def test_nesting_has_a_limit():
    with pytest.raises(eal.LimitError, match="nesting"):
        parse_expression("(" * (MAX_NESTING + 1))


def test_nested_exact_counts_cannot_fill_the_memory():
    with pytest.raises(eal.LimitError, match="sumis"):
        parse_expression("sumis(A, B, " * 60 + "C" + ", 2)" * 60)
