"""Files as people type and paste them: each is read rightly, or doubted or refused aloud."""

import json
import re
from pathlib import Path

import pytest

import eal_widgets as eal
from eal_widgets._support.errors import collect_warnings
from tests.formats.helpers import TRIO, means, read, refusal, saved_ways, workbook

HERE = Path(__file__).parent
TYPED = json.loads((HERE / "typed.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", TYPED)
def test_typed_files(name):
    expected, data = TYPED[name], (HERE / "typed" / name).read_bytes()
    if "refusal" in expected:
        assert re.search(expected["refusal"], refusal(data))
    else:
        assert means(data, **expected["rules"])
        assert re.search(expected.get("warning", ""), read(data)[1])


@pytest.mark.parametrize(
    "rows",
    [
        *(
            f"{header}A,B,{up}\nB,A,{down}"
            for header in ("", "Gene,Regulator,Type\n", "targets,factors,x\n")
            for up, down in [
                ("activates", "Represses"),
                ("+", "−"),
                ("1", "-1"),
                ("UP", "down-regulated"),
                ("->", "-|"),
                ("pos", "neg"),
                ("induction", "suppression"),
            ]
        ),
        "A,inhibits,B\nB,inhibits,A",
        "Gene,Regulation,Regulator\nA,down,B\nB,up,A",
        "Gene,Rule,Sign\nA,B,-\nB,A,-",
        "Node,Activated by,Inhibited by\nA,B,C\nB,A,\nC,,A",
        "Gene,Positive inputs,Negative inputs\nA,B,C\nB,A,\nC,,A",
        "Gene,Regulator,Reference,Mode\nA,B,Smith 2020,inhibition\nB,A,Lee 2021,activation",
    ],
)
def test_signs_are_never_read_as_activation(rows):
    for data in saved_ways(rows):
        assert "interactions" in refusal(data)


@pytest.mark.parametrize(
    "rest", ["& !C", "AND NOT C", "or Drug", "| C", "!C", "NOT C", "& (C", "C"]
)
@pytest.mark.parametrize("gap", ["", ",", "see the paper,"])
def test_the_rest_of_a_rule_in_a_further_cell_is_refused(rest, gap):
    for data in saved_ways(f"B,A | C\nC,!A\nA,B,{gap}{rest}"):
        assert "more of the rule of 'A'" in refusal(data)


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("Gene,Rule,Notes\nA,B,& !C\nB,A | C,\nC,!A,", "'Notes' ('& !C', line 2)"),
        ("Gene,Rule,Notes\nA,,B & !C\nB,A | C,\nC,!A,", "'Notes'"),
        ("Gene,Rule,Notes\nA,B,and not C in roots\nB,A | C,\nC,!A,", "'Notes'"),
        ("Gene,Rule,Inhibitor\nA,B,Drug\nB,A | C,\nC,!A,", "'Inhibitor'"),
        ("Gene,Rule,Inhibitors\nA,B & C,C\nB,A | C,\nC,!A,", "'Inhibitors'"),
        ("Gene,Rule,Unless\nA,B,C\nB,A | C,\nC,!A,", "'Unless'"),
        ("Gene,Rule,Rule in mutant\nA,B,!X\nB,A | C,\nC,!A,", "'Rule in mutant'"),
        ("Gene,Rule,Other\nA,B,A C\nB,A | C,\nC,!A,", "'Other'"),
        ("Gene,Rule,Sign\nA,B & C,-1\nB,A | C,1\nC,!A,1", "'Sign'"),
        ("Gene,Rule,Delay\nA,B & C,2\nB,A | C,1\nC,!A,1", "'Delay'"),
        ("Mode,Gene,Rule\nNOT,A,B & C\n,B,A | C\n,C,!A", "'Mode'"),
        ("Gene,Rule,Rule 2\nA,B & C,Drug\nB,A,\nC,!A,", "'Rule 2'"),
        ("Gene,Rule,Degradation function\nA,B & C,Drug\nB,A,\nC,!A,", "'Degradation function'"),
        ("Gene,Rule,Rate up\nA,B & C,0.5\nB,A,2\nC,!A,3", "'Rate up'"),
        ("Gene,Rule,Priority class\nA,B & C,2\nB,A,2\nC,!A,3", "'Priority class'"),
        ("Gene,Rule,Invert\nA,B & C,TRUE\nB,A,FALSE\nC,!A,FALSE", "'Invert'"),
        ("Gene,Rule,Knockout\nA,B & C,1\nB,A,0\nC,!A,0", "'Knockout'"),
        ("Gene,Rule,Initial value\nA,B & C,about 1\nB,A,0\nC,!A,1", "'about 1'"),
        ("Gen,Regla,Efecto\nA,B,inhibe\nB,A,activa", "'Efecto'"),
        ("Gene,Regulator,Type\nA,B,2\nB,A,1", "'Type'"),
        ("Gene,Rule,Rule (revised)\nA,!B,B\nB,A,A", "'Rule (revised)'"),
        ("Gene,Rule,Mutant\nA,!B,B\nB,A,A", "'Mutant'"),
        ("Gene,Rule,Inhibitors\nA,!B & C,C\nB,A,\nC,A,", "'Inhibitors'"),
        ("Gene,Rule,Activators\nA,!B,B\nB,A,A", "'Activators'"),
        ("Gene,Rule,Type\nA,B | C,AND\nB,A,\nC,!A,", "'Type'"),
        ("Gene,Rule,Notes\nA,B,B is an inhibitor\nB,A & C,\nC,A,", "'Notes'"),
        ("Gene,Rule,Role\nA,B,inhibitory input\nB,A | C,\nC,A,", "'Role'"),
        ("Gene,Regulators\nA,B\nB,C\nC,A", "'Regulators'"),
        ("Regulator,Gene\nA,B\nB,C\nC,A", "read as an activator"),
        ("A,B,Drug\nB,A | C\nC,!A", "column 3 ('Drug'"),
        ("A,B,0\nB,A,1", "column 3"),
        ("A,B,es un inhibidor\nB,A", "column 3"),
        ("X = A & B\nGene,Rule\nA,!B\nB,!A", "Line 1"),
    ],
)
def test_a_column_that_could_matter_is_named(rows, named):
    for data in saved_ways(rows):
        assert named in read(data)[1]


@pytest.mark.parametrize(
    "rows",
    [
        "Gene,Rule,Notes\nA,B & !C,C inhibits A and B activates it\nB,A | C,-\nC,!A,kinase",
        "Gene,Activators,Inhibitors,Rule\nA,B,C,B & !C\nB,A C,,A | C\nC,,A,!A",
        "No.,Gene,Rule,Initial,Score\n1,A,B & !C,1,0\n2,B,A | C,0,1\n3,C,!A,1,1",
        "Gene,Rule,Role\nA,B & !C,kinase\nB,A | C,CDK inhibitor\nC,!A,inhibited by A",
        ",V1,V2\n1,A,B & !C\n2,B,A | C\n3,C,!A",
        ",0,1\n0,A,B & !C\n1,B,A | C\n2,C,!A",
        "Gene,Rule,PMID\nA,B & !C,123456\nB,A | C,NA\nC,!A,654321",
    ],
)
def test_harmless_columns_pass_in_silence(rows):
    for data in saved_ways(rows):
        assert read(data) == (TRIO, "")


def test_a_second_sheet_of_rules_needs_no_header_to_be_mentioned():
    data = workbook(More=[["D", "A & !B"]], Main=[["Gene", "Rule"], ["A", "!B"], ["B", "!A"]])
    network, warned = read(data)
    assert (network.genes, "'More'" in warned) == (("A", "B"), True)


@pytest.mark.parametrize(
    "text",
    [
        "| Gene | Rule |\n|:--|--:|\n| A | B & !C |\n| B | A \\| C |\n| C | !A |",
        "# Rules\n\nGene | Rule\n--- | ---\nA | B AND NOT C\nB | A OR C\nC | NOT A",
        "|Gene|Rule|Why|\n|-|-|-|\n| **A** | `B & !C` | x |\n| `B` | `A | C` | |\n| C | !A ||",
        "| A | B &amp; !C |\n| B | A or C |\n| C | !A |",
        "> net\nBoolean network with 3 genes\n\nInvolved genes:\nA B\nC\n\nTransition functions:\n"
        "A = (B & !C)\nB = A | C\nC = !A\n",
    ],
)
def test_pasted_tables_and_prints(text):
    assert read(text) == (TRIO, "")


def test_a_bare_bar_in_a_markdown_rule_is_refused():
    assert "\\|" in refusal("| Gene | Rule | Why |\n|---|---|---|\n| A | A | B | why |")


def test_boolnets_print_keeps_knock_outs():
    text = "Boolean network with 2 genes\n\nInvolved genes:\nA B\n\nTransition functions:\nA = B\n"
    network, _ = read(f"{text}B = !A\n\nKnocked-out and over-expressed genes:\nB = 0\n")
    assert network == eal.Network({"A": "B", "B": "!A"}).fix({"B": 0})
    assert "probabilistic" in refusal(f"Probabilistic {text}")


@pytest.mark.parametrize(
    "line", ["C* = A and not B", "C = D", "C: A", "C\tA", "C A", "C is on if A", "D and E", "C"]
)
def test_no_advice_turns_a_rule_into_a_comment(line):
    assert "#" not in refusal(f"A, B\nB, !A\nX, A\n{line}")


def test_prose_between_rules_is_advised_to_be_a_comment():
    assert "Put #" in refusal("A, B\nthe second half follows\nB, !A")


@pytest.mark.parametrize(
    ("rule", "doubt"),
    [
        ("A & B ^ C", "brackets"),
        ("A xor B and C", "brackets"),
        ("A | !(B & A) ^ C", "brackets"),
        ("A & (B ⊕ C | A)", "brackets"),
        ("(A ^ B) | C", "stands for ∧"),
        ("A ^ ¬B", "stands for ∧"),
        ("(A & B) ^ (C | A)", None),
        ("all(A ^ B, B & C)", None),
        ("A ^ !B", "stands for ∧"),
        ("!A ^ B ^ C", None),
        ("(A xor B) or C", None),
    ],
)
def test_an_xor_that_tools_read_differently_gets_a_warning(rule, doubt):
    warned = read(f"A = A\nB = B\nC = C\nX = {rule}")[1]
    assert (doubt in warned and "XOR" in warned) if doubt else not warned


def test_booleannets_initial_values_are_kept_and_advised():
    text = "A = S = T = U = True\nS = off\nU = Random\nA* = S or T or U"
    network, warned = read(text)
    assert network.initial_values == {"A": 1, "S": 0, "T": 1}
    assert "net.fix({'S': 0, 'T': 1})" in warned


def test_the_advice_for_many_inputs_leaves_none_out():
    text = "".join(f"S{i} = False\n" for i in range(12)) + "A = True\nA* = S0"
    net, warned = read(text)
    advised = eval(re.search(r"net\.fix\(.*\)", warned)[0], {"net": net})
    assert advised.fixed == {f"S{i}": 0 for i in range(12)}


def test_a_column_of_initial_values_is_kept():
    for data in saved_ways("Gene,Initial condition,Rule\nA,ON,B & !C\nB,0,A | C\nC,0.25,!A"):
        network, warned = read(data)
        assert (network, warned) == (TRIO, "")
        assert network.initial_values == {"A": 1, "B": 0, "C": 0.25}


@pytest.mark.parametrize(
    ("top", "first", "second"),
    [
        ("", "# Gata\n{}", "#Pu\n\n{}"),
        ("", "{} # Gata", "{} # Pu"),
        ("", "# node Gata\n{}", "# gene: Pu\n{}"),
        ("", "## Gata ##\n#####\n{}", "# Pu = !Gata\n{}"),
        ("", "# Node 1: Gata\n{}", "# 2 - Pu\n{}"),
        ("# 1 Gata\n# 2 Pu\n", "{}", "# two rows follow\n{}"),
        ("# x1 = Gata\n# x2 = Pu\n", "# first\n{}", "# second\n{}"),
        ("# genes: Gata, Pu\n", "{}", "{}"),
        ("# Gata = 1\n# Pu = 2\n", "{}", "{}"),
        ("# 1 = Gata, 2 = Pu\n", "{}", "{}"),
        ("", "# Node 1 (Gata)\n{}", "# Node 2 (Pu)\n{}"),
    ],
)
def test_bns_names_in_comments(top, first, second):
    nodes = f"{first.format('.n 1 1 2')}\n0 1\n1 0\n{second.format('.n 2 1 1')}\n0 1\n1 0"
    assert means(f"{top}.v 2\n{nodes}", Gata="!Pu", Pu="!Gata")


def test_a_bns_title_is_no_name():
    assert read("# Toggle\n.v 2\n.n 1 1 2\n0 1\n1 0\n.n 2 1 1\n0 1\n1 0")[0].genes == ("x1", "x2")


def test_a_bns_comment_that_heads_a_section_is_no_name():
    text = ".v 3\n# inputs\n" + "".join(f".n {i} 1 {i}\n1 1\n0 0\n" for i in (1, 2, 3))
    assert read(text)[0].genes == ("x1", "x2", "x3")


@pytest.mark.parametrize(
    "text",
    [
        "A = False\nB* = A",
        "A, B",
        ".v 1\n.n 1 0",
        "Señal, A".encode("cp1252"),
        "A.istate = 0;",
        "Node A { rate_up = $Low_A ? 0 : $u; }",
        "ген, ген".encode("cp1251"),
    ],
)
def test_no_message_names_a_python_call_outside_python(text):
    with collect_warnings() as messages:
        try:
            eal.parse(text)
        except eal.EALError as error:
            messages.append(error.args[0])
    assert messages
    for place in ("widget", "shell"):
        assert not re.search(r"\b(?:net|eal)\.", " ".join(m.worded(place) for m in messages))


def test_a_rule_with_far_too_many_genes_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr("eal_widgets.network.RuleParser.parse", None)
    genes = [f"g{i}" for i in range(200_010)]
    for rule in (" |\n".join(genes), f"any({', '.join(genes)})"):
        assert "limit of 100,000 genes" in refusal(f"A, {rule}")
