import pytest

import eal_widgets as eal
from tests.formats.helpers import ODD_NAMES, TRIO, means, read, refusal

CLEAN = {
    "no header": "A, B & !C\nB, A | C\nC, !A",
    "odd header": "Targets ,Functions\nA,B&!C\nB,A|C\nC,!A",
    "certain probabilities": "targets, factors, probabilities\nA, B & !C, 1\nB, A | C, 1.0\nC, !A",
    "title": "Smith & Jones, 2020\nTable S1: rules of A\n\nGene,Rule\nA,B&!C\nB,A|C\nC,!A",
    "Spanish header": "Nodo;Regla lógica\nA;B&!C\nB;A|C\nC;!A",
    "tabs": "Gene\tRule\nA\tB and not C\nB\t\tA or C\t\n\tC\tnot A\n",
    "spaces": "A    B & !C\nB    A | C\nC    !A",
    "colons": "A: B & !C\nB : A | C\nC: !A",
    "arrows": "A <- B & !C\nB <- A | C\nC <- !A",
    "words": "A\t=\tB AND NOT C\nB = ( A )  OR ( C )\nC=NOT A",
    "header of equations": "Gene = Rule\nA = B & !C\nB = A | C\nC = !A",
    "statements": "A = B & !C; B = A | C;\nC = !A;",
    "numbered": "1. A = B & !C\n2. B = A | C\n3) C = !A",
    "time": "A(t+1) = B(t) & !C(t)\nB(t + 1) = A(t) | C(t)\nC[t+1] = !A[t]",
    "numbered in brackets": "(1) A = B & !C\n(2) B = A | C\n(3) C = !A",
    "functions": "f(A) = B & !C\nf(B) = A | C\nf(C) = !A",
    "subscripts": "f_A = B & !C\nf_B = A | C\nf_C = !A",
    "suffixes": "A_next = B & !C\nB_next = A | C\nC_next = !A",
    "equations in cells": 'Node,Rule\nA,A* = B & !C\nB,"B(t+1) = A(t) | C(t)"\nC,C=!A',
    "row numbers and no header": "1,A,B & !C\n2,B,A | C\n3,C,!A",
    "regulators beside rules": "Regulator,Target,Rule\nB C,A,B & !C\nA C,B,A | C\nA,C,!A",
    "primes": "A' = B & !C\nB' = A | C\nC' = !A",
    "one star forgotten": "A* = B and not C\nB = A or C\nC* = not A",
    "initial values": "A = B = True\nC = (1, 1, 0.5)\nA *= B and not C\nB *= A or C\nC *= not A",
    "quoted": '"","targets","factors"\n"1","A","B & !C"\n"2","B","A | C"\n"3","C","!A"',
    "single quotes": "'A','B & !C'\n'B','A | C'\n'C','!A'",
    "curly quotes": "“A”,“B & !C”\n“B”,“A | C”\nC,!“A”",
    "quoted rows": '"targets, factors"\n"# a note, of sorts"\n"A, B & !C"\n"B, A | C"\n"C, !A"',
    "columns": "No.,Rule,Description,Target gene\n1,B & !C,'a (b, c',A\n2,A | C,,B\n3,!A,x,C",
    "row numbers": "#,Gene,Rule\n1,A,B & !C\n2,B,A | C\n3,C,!A",
    "function column": "Gene,Function,Rule\nA,kinase,B & !C\nB,ligand,A | C\nC,pump,!A",
    "scores": "Gene;Rule;Fit\nA;B & !C;0,89\nB;A | C;0,5\nC;!A;1",
    "notes": 'A, B & !C, needs B (see ref\nB, A | C, "two\nlines"\nC, !A, PMID 12',
    "empty rows": "sep=,\n,,\nGene,Rule,\n\nA,B & !C,\n,,\nB,A | C,\n-----\nC,!A,\n",
    "comments": "# it's\nA, B & !C # a, b\n// c\nB, A | C // d\n% e\n/* f\ng, h */\nC, !A",
    "comments after rules": "A = B & !C % needs B\nB = A | C # A & C\nC = !A; % B",
    "short comments": "A, B & !C % input\nB, A | C % 2015\nC, !A # B, D and E were left out",
    "comment in a cell": 'A,"B & !C # why, indeed"\nB,A | C\nC,!A',
    "continued": "A = B AND\n  # between\n NOT C\nB = A\n  OR C\nC =\n NOT A",
    "continued in brackets": "A, all(B,\n  !C)\nB, (A\n| C\n)\nC, !\\\nA",
    "fenced": "```csv\nA, B & !C\nB, A | C\nC, !A\n```",
    "column of equals signs": "A;=;B & !C\nB;=;A | C\nC;=;!A",
    "terminated": "lhs, rhs\nA, B & !C;\nB, A | C;\nC, !A; ",
    "sorted": "A, B & !C\nB, A | C\nC, !A\ntargets, factors",
    "indented": ",A,B & !C\n,B,A | C\n,C,!A",
    "repeated": "targets, factors\nA, B & !C\nB, A | C\ntargets, factors\nC, !A\nA, (B & !C)",
}


@pytest.mark.parametrize("text", CLEAN.values(), ids=CLEAN)
def test_dialects_give_one_network_and_no_warning(text):
    assert read(text) == (TRIO, "")


@pytest.mark.parametrize(
    "heading",
    ["My three genes", "Smith & Jones 2020", "Cell cycle model, draft", "Kohde, Sääntö x2"],
)
def test_a_heading_with_no_header_under_it_is_skipped_aloud(heading):
    network, warned = read(f"{heading}\n{CLEAN['no header']}")
    assert network == TRIO
    assert "Line 1" in warned


@pytest.mark.parametrize(
    ("text", "genes"),
    [
        ("Gene, Factor\nFactor, !Gene", ("Gene", "Factor")),
        ("Target, Rule\nB, Target", ("Target", "B", "Rule")),
        ("gene1, factor2\nB, B", ("gene1", "B", "factor2")),
        ("Gene, Rule\nGene, !B\nB, Gene", ("Gene", "B")),
        ("A, !B\nB, A\nOutput, Function", ("A", "B", "Output", "Function")),
        ("Source, Target\nTarget, !Source", ("Source", "Target")),
        ("Cell death, p53\np53, !p53", ("Cell death", "p53")),
        ("Protein, 1\nB, B", ("Protein", "B")),
        ("Gene1, Signal\nB, B", ("Gene1", "B", "Signal")),
    ],
)
def test_a_first_gene_is_not_taken_for_a_header(text, genes):
    assert read(text)[0].genes == genes


def test_a_lone_first_row_that_might_be_a_header_gets_a_warning():
    network, warned = read("Kohde, Saanto\nA, !A")
    assert "Kohde" in network.genes
    assert "If it is a header" in warned


def test_names_stay_as_typed():
    names = [
        "daf-8-14",
        "Nkx2.5",
        "C/EBPa",
        "3oxo",
        "NF_κB",
        "Ara+",
        "Ara-",
        "hapX",
        "HapX",
        "K+ efflux",
    ]
    for separator in (", ", " = ", " *= ", "\t"):
        text = "\n".join(f"{a}{separator}not {b}" for a, b in zip(names, names[::-1], strict=True))
        network, warned = read(text)
        assert (network.genes, warned) == (tuple(names), "")


@pytest.mark.parametrize("name", ["<img src=x onerror=alert(1)>", r"$\frac$"])
@pytest.mark.parametrize("quote", ["`", '"', ""])
def test_markup_is_only_a_name(name, quote):
    spelled = quote + name + quote
    assert read(f"targets, factors\n{spelled}, !B\nB, !{spelled}")[0].genes == (name, "B")


def test_a_star_can_be_part_of_a_name():
    assert read("Cdc2* = Cdc2\nCdc2 = not Cdc2*")[0].genes == ("Cdc2*", "Cdc2")


def test_inferred_inputs_and_near_misses_are_listed():
    network, warned = read("PLK1 = Plk1 AND Ara-\nNF-κB = NFkB\nAra+ = PLK1")
    assert network.inferred_inputs == ("Plk1", "Ara-", "NFkB")
    near, inputs = warned.split("\n")
    assert "'Plk1' has no rule, but 'PLK1'" in near
    assert "'NFkB' has no rule, but 'NF-κB'" in near
    assert "Ara" not in near
    assert "Plk1, Ara-, NFkB" in inputs


def test_targets_that_no_rule_mentions_get_a_warning():
    assert "'dA'" in read("dA = B\ndB = C\ndC = A")[1]


@pytest.mark.parametrize(
    ("text", "genes"),
    [
        ("f_A = f_B & A\nf_B = A", ("f_A", "f_B", "A")),
        ("f_A = B\nB = A", ("f_A", "B", "A")),
        ("Ca2+c = B\nB = Ca2+c", ("Ca2+c", "B")),
    ],
)
def test_names_that_only_look_like_notation_stay(text, genes):
    assert read(text)[0].genes == genes


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("A = T\nB = A", "names of genes: T"),
        ("A, input\nB, A", "names of genes: input"),
        ("A = B.C\nB = A\nC = A", "other genes' names: B.C"),
        ("A = B % C", "'% C' on line 1"),
        ("A = B % Wnt", "'% Wnt' on line 1"),
        ("A = B % c", "'% c' on line 1"),
        ("A = B % 3", "'% 3' on line 1"),
        ("B = A\nA = (A + B) %% 2", "'%% 2' on line 2"),
        ("A, B // !A & B # why\nB, A", "'// !A & B' on line 1"),
        ("A = B # C\nB = C\nC = A", "'# C' on line 1"),
        ('"Gene","Rule"\n"A","B # C"\n"B","C"\n"C","A"', "'# C' on line 2"),
        ('A;"B # !C"\nB;C\nC;A', "'# !C' on line 1"),
        ("A = IL#2", "'#2' on line 1"),
        ("$A: B % A\n$B: A", "'% A' on line 1"),
        ("Node A {\nlogic = A // B;\n}\nNode B { logic = A; }", "'// B' on line 2"),
        ("Gene,Rule\nA,0\nB,1\nC,0", "Every rule is a constant"),
    ],
)
@ODD_NAMES
def test_a_doubtful_reading_is_said_aloud_but_not_once_saved(text, doubt):
    network, warned = read(text)
    assert doubt in warned
    assert read(eal.to_text(network)) == (network, "")


def test_the_word_input_marks_an_input_unless_it_is_a_gene():
    network, warned = read("Gene,Rule\nS,Input\nT,(input)\nA,S & T")
    assert (network.genes, network.inputs) == (("S", "T", "A"), ("S", "T"))
    assert "mark an input" in warned
    assert means("Gene,Rule\nS,Input\nA,S & !Input", S="Input", A="S & !Input")
    assert means("Gene,Rule\nS,Input\nInput,1.0", S="Input", Input="1")


def test_a_numbered_column_with_no_label_is_passed_over():
    assert means("\tGene\tRule\n0\tS\t\n1\tA\t!S", S=None, A="!S")


def test_a_blank_cell_is_an_input():
    network, warned = read("Gene,Rule\nS,\nT,NA\nA,S & T")
    assert network.inferred_inputs == ("S", "T")
    assert "S, T" in warned


@pytest.mark.parametrize("separator", [",", "\t"])
def test_sections_and_totals_of_a_spreadsheet_are_not_genes(separator):
    text = "Gene,Rule,Fit\nKinases,,\nA,B & !C,1\nB,A | C,1\nC,!A,1\nTotal,,3"
    network, warned = read(text.replace(",", separator))
    assert network == TRIO
    assert "Kinases" in warned
    assert "Total" in warned


def test_booleannet_says_what_it_does_not_use():
    network, warned = read("Stimulus = True\n1: A* = Stimulus\n2: B* = A")
    assert (network.inputs, dict(network.fixed)) == (("Stimulus",), {})
    assert "ranks" in warned
    assert "net.fix({'Stimulus': 1})" in warned


def test_without_stars_a_constant_is_a_rule():
    assert means("S = True\nT = OFF\nA = S", S="1", T="0", A="S")


def test_plus_is_or_but_says_so():
    network, warned = read("A = B*!C\nB = A+C\nC = !A")
    assert network == TRIO
    assert "+ was read as OR" in warned


def test_levels_in_rule_text():
    text = "A:1 <- B\nA:2 <- B & A\nB <- !A:2"
    assert read(text)[0].genes == ("A_b1", "A_b2", "B")
    assert read("Cln1:2, B\nB, Cln1:2")[0].genes == ("Cln1:2", "B")


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("targets, factors\r\n\r\n# c\r\nA, B & & C", "line 4, column 8", "expected a gene"),
        ("A = B &\n\n   (C | ) \nB = A", "line 3, column 9", "expected a gene"),
        ('"A","B & & C"', "line 1, column 10", "expected a gene"),
        ("A, (B & C\nB, A", "line 1, column 4", "never closed"),
        ("A, B &\nB, A", "line 1, column 7", "ends"),
        ("A, B C\nB, A", "line 1, column 6", "operator"),
        ("A, foo bar\nB, A", "line 1, column 8", "operator"),
        ("targets, factors\nA,\nB, A", "line 2, column 3", "ends"),
        ("A, B\nB !A\nC, A", "line 2, column 1", "its rule"),
        ("A not B\nB, A\nC, A", "line 1, column 1", "its rule"),
        ("X not B\nB, A\nC, A", "line 1, column 1", "its rule"),
        ("A, B\nB = !A\nC, A", "line 2, column 1", "its rule"),
        ("A = B\n C\nC = A", "line 2, column 2", "its rule"),
        ("Dear colleague", "line 1, column 1", "its rule"),
        ("A, B\n, A", "line 2, column 1", "no gene"),
        ("A = B\nA+!B = C\nB = A", "line 2, column 1", "gene must come first"),
        ("A+B = C\nC = D", "line 1, column 1", "gene must come first"),
        ("A = !B\nA & B = C", "line 2, column 1", "gene on the right"),
        ("A = B NAND C", "line 1, column 7", "!(A & B)"),
        ("A = B NOT C", "line 1, column 7", "AND NOT"),
        ("Gene,Rule\nA,A* = B & & C", "line 2, column 12", "expected a gene"),
        ("Gene,Rule\nA,B = C", "line 2, column 5", "compares"),
        ("Gene,Level,Rule\nA,1,B\nB,0,!A", "line 3", "level 0 only"),
        ("regulator,target,effect\nA,B,up\nB,A,down", "line 1", "interactions"),
        ("TF\tTarget gene\nA\tB\nB\tC", "line 1", "interactions"),
        ("A B -1\nB\tC 2\nC A 1", "line 1", "interactions"),
        ("A inhibits B\nB activates A", "line 1", "interactions"),
        ("Species_ID,Name,InitialLevel,MaxLevel\ns1,A,0,1", "line 1", "Transitions file"),
        ("A, B, C\nB, A\nC, A", "line 1, column 7", "more of the rule"),
        ("A = B, C", "line 1, column 6", "comma"),
        ("A = B = C", "line 1, column 6", "second ="),
        ("A, B\nB, A\nA, !B", "line 3", "two different rules, here and on line 1"),
        ("targets, factors, probabilities\nA, B, 0.4", "line 2, column 7", "probabilistic"),
        ("A, B, 0.4\nA, !B, 0.6", "line 1, column 7", "probabilistic"),
        ("Gene,Rule,p\nA,B,0.4\nA,!B,0.6", "line 2, column 5", "probabilistic"),
        ("A = B, 0.5", "line 1, column 8", "probabilistic"),
        ("A* = Random", "line 1, column 6", "probabilistic"),
        ("A* = B or Random", "line 1", "probabilistic"),
        ("targets, factors\nA, B[-2]", "line 2, column 4", "delay"),
        ("A(t+2) = B(t)", "line 1, column 1", "delay"),
        ("Gene,Rule\nA,?", "line 2, column 3", "unknown update function"),
        (",A,B\nA,0,-1\nB,0.5,0", "line 2, column 1", "weights"),
        ("A\tB\nA\t0\t1\nB\t1\t0", "line 2, column 1", "weights"),
        ("0 -1 1\n1 0 0\n-1 1 0", "line 1", "weights"),
        ("Gene1\tGene2\tStrength\nA\tB\t5\nB\tA\t5", "line 1, column 1", "interactions"),
        ("source,target\nA,B\nB,A", "line 1, column 1", "interactions"),
        ("A,B,1\nB,C,-1\nC,A,1", "line", "interactions"),
        ("A\tB\tactivates\nB\tA\tinhibits", "line", "interactions"),
        ("Gene,Activators,Inhibitors\nA,B,C\nB,A,\nC,,A", "line 1", "interactions"),
        ("Gene,Rule\n4-Oct,A\nA,A", "line 2, column 1", "spreadsheet"),
        ("Gene,Rule\n#NAME?,A\nA,A", "line 2, column 1", "spreadsheet"),
        ("A, B\n/* rest\nB, A", "line 2, column 1", "never closed"),
    ],
)
def test_refusals_name_the_place_and_the_cause(text, place, cause):
    with pytest.raises(eal.ParseError) as caught:
        read(text)
    assert str(caught.value).startswith(place)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    "text", ["", b"", " \n\n", "# nothing\n", "targets, factors\n", b"\xef\xbb\xbf"]
)
def test_an_empty_file(text):
    assert "empty" in refusal(text)
