import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eal_widgets.network import any_row, minimise, truth_table
from tests.formats.helpers import TRIO, TRIO_FILES, ginml, means, read, refusal, workbook, zipped
from tests.network.logic import same_dynamics, seeded, step


@pytest.mark.parametrize("member", ["GINsim-data/regulatoryGraph.ginml", "ginml"])
def test_zginml(member):
    data = zipped({"GINsim-data/initialState": "<states/>", member: TRIO_FILES["ginml"]})
    assert same_dynamics(read(data)[0], TRIO)


def ginsim_target(node, edges):
    """The next value of X at each level of the input S."""
    body = f'<node id="X" maxvalue="1" {node}</node><node id="S" maxvalue="3" input="true"/>{edges}'
    network = read(ginml(body, order="S X"))[0]
    assert network.genes == ("S_b1", "S_b2", "S_b3", "X")
    levels = [{"X": 0, **{f"S_b{k}": int(s >= k) for k in (1, 2, 3)}} for s in range(4)]
    return [step(network, state)["X"] for state in levels]


TWO_EFFECTS = '<edge id="S:X" from="S" to="X" effects="1:positive 3:negative"/>'
OLD_EDGES = (
    '<edge id="e0" from="S" to="X" minvalue="1"/><edge id="e1" from="S" to="X" minvalue="2"/>'
)
FROM_TWO = '<edge id="S:X" from="S" to="X" minvalue="2"/>'


@pytest.mark.parametrize(
    ("node", "edges", "targets"),
    [
        ('><parameter idActiveInteractions="S:X:1" val="1"/>', TWO_EFFECTS, [0, 1, 1, 0]),
        ('><parameter idActiveInteractions="e1" val="1"/>', OLD_EDGES, [0, 0, 1, 1]),
        ('><parameter val="1"/>', FROM_TWO, [1, 1, 0, 0]),
        ('basevalue="1">', FROM_TWO, [1, 1, 0, 0]),
        ('basevalue="1">', "", [1, 1, 1, 1]),
        (">", "", [0, 0, 0, 0]),
        ('><value val="1"><exp str="S"/></value>', FROM_TWO, [0, 0, 1, 1]),
        ('><value val="1"><exp str="S:1"/></value>', TWO_EFFECTS, [0, 1, 1, 0]),
        ('><value val="1"><exp str="!S:3"/></value>', TWO_EFFECTS, [1, 1, 1, 0]),
        (
            '><parameter val="0"/><value val="1"><exp str="!S:3"/></value>',
            TWO_EFFECTS,
            [0, 1, 1, 0],
        ),
    ],
)
def test_ginsim_interactions_last_up_to_the_next_threshold(node, edges, targets):
    assert ginsim_target(node, edges) == targets


@pytest.mark.parametrize(("end", "doubted"), [("1", True), ("2", False), ("max", False)])
def test_an_old_edge_that_ends_too_soon_gets_a_warning(end, doubted):
    nodes = '<node id="S" maxvalue="2" input="true"/><node id="X" basevalue="1"/>'
    network, warned = read(ginml(f'{nodes}<edge id="e" from="S" to="X" maxvalue="{end}"/>'))
    assert network.rules["X"] == "!S_b1"
    assert ("as in GINsim" in warned) == doubted


def test_xor_binds_as_each_format_says():
    inputs = dict.fromkeys("BC")
    assert means("B -> A\nC -> A\n$A: A ^ B & C", A="(A ^ B) & C", **inputs)
    assert means("node A { logic = A | B XOR C; }", A="(A | B) ^ C", **inputs)


def test_aeon_has_a_title_and_inputs():
    network, _ = read("#name:Tiny\n#position:A:1,2\nS -> A\n$A: S => false")
    assert (network.name, network.inputs, network.rules["A"]) == ("Tiny", ("S",), "!S | 0")


@pytest.mark.parametrize(
    ("body", "rule"),
    [
        ("rate_up = 0.0; rate_down = 0;", None),
        ("", None),
        ("rate_up = $u_A; rate_down = 0;", "1"),
        ("rate_up = 0; rate_down = 1E+3;", "0"),
        ("logic = !A; rate_up = (@logic) ? 1/$tau : 0.0; rate_down = !@logic ? 2 : 0;", "!A"),
        ("logic = (A); rate_up = @logic ? 0 : 0; rate_down = @logic ? 0 : 0;", "A"),
        ('description = "x; {y}"; logic = A;', "A"),
    ],
)
def test_maboss_rates_may_set_only_the_speed(body, rule):
    assert means(f"Node A {{ {body} }}", A=rule)


@pytest.mark.parametrize(("off", "on"), [("$Low_A", "$High_A"), ("$A_ko", "$A_up")])
def test_maboss_switches_for_mutants_give_the_wild_type(off, on):
    network, warned = read(
        f"Node A {{ logic = !A; max_rate = 1.0E+308/2;\n"
        f"rate_up = ({off} ? 0.0 : ({on} ? @max_rate : (@logic ? $u : 0)));\n"
        f"rate_down = {off} ? 1E308/$n : ({on} ? 0 : (@logic ? 0 : $d)); }}"
    )
    assert network.rules == {"A": "!A"}
    assert "wild type" in warned


CNET = ".v 2\n# 1 = IFN-β R\n.n 1 0\n# 2 Out\n.n 2 1 1\n1 1\n0 0\n"


def test_a_cnet_node_with_no_rows_is_off_in_bns_and_an_input_in_cana():
    network, warned = read(CNET)
    assert network.rules == {"IFN-β R": "0", "Out": "`IFN-β R`"}
    assert "with_rules" in warned
    assert read(CNET + ".e End of file")[0].inputs == ("IFN-β R",)


def test_cnet_constants_unlabelled_nodes_and_missing_rows():
    text = ".v 2\n.n 1 0\n1\n.n 2 2 1 2\n11 1\n00 0"
    assert means(text, x1="1", x2="x1 & x2")
    assert "leave states out" in read(text)[1]


def test_truth_tables_one_for_each_gene():
    text = "Rules\nS A | A(t+1)\n0 0 | 0\n0 1 | 1\n1 0 | 1\n1 1 | 0\n\nA\tB\n1\t0\n0\t1"
    assert means(text, A="S ^ A", B="!A", S=None)


@pytest.mark.parametrize("kind", ["neet", "states"])
def test_a_title_above_a_truth_table(kind):
    assert same_dynamics(read(f"My three genes\n\n{TRIO_FILES[kind]}")[0], TRIO)


def test_a_neet_gene_is_off_with_no_rows_and_an_input_with_no_table():
    assert means("# Smith (2020)\n## A B S\n# A (S)\n1\n# B (A)", A="S", B="0", S=None)


@seeded
@given(st.lists(st.text("01-", min_size=5, max_size=5), max_size=20))
def test_minimising_keeps_the_function(rows):
    genes = list("ABCDE")
    long = any_row(genes, rows)
    assert truth_table(minimise(long), genes) == truth_table(long, genes)
    assert len(minimise(long)) <= len(long)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A -> B\nB -| A\n$A: !B", "line 1, column 1: the update function is unknown for B"),
        ("A -> A\n$A: f(A)", "line 2, column 5: 'f' is an unknown update function"),
        ("A -> A\n$A: A & p", "parameter p"),
        ("$A: A\n$A: !A", "two different rules"),
        ("node A { logic = A; }\nnode A { logic = !A; }", "two different rules"),
        ("node A { logic = A; }\nnode B { logic = A;", "line 2"),
        (".v 1\n.n 1 1 1\n- 1\n0 0", "both 0 and 1"),
        (".v 1\n.n 1 1 1\n1 ?", "line 3"),
        (".v 1\n.n 1 1 2\n1 1", "numbered from 1"),
        (".v 2\n.n 1 1 2\n1 1", "unknown for x2"),
        ("## A\n# A (B)\n1", "does not list B"),
        ("## A B\n# A (A, B)\n1 0\n1", "line 4"),
        ("A,B,X\n0,0,1\n0,1,0\n1,0,0", "every state"),
        ("A,B,C,D\n0,0,1,0\n0,1,0,0\n1,0,0,1\n1,1,0,0", "not a truth table"),
        (ginml('<node id="A"><value val="1"><exp str="B"/></value></node>'), "node 'A': no inter"),
        (ginml('<node id="A"><parameter idActiveInteractions="B:A" val="1"/></node>'), "'B:A'"),
        (ginml("").replace("regulatory", "dynamical"), "not a regulatory graph"),
    ],
)
def test_refusals(text, cause):
    assert cause in refusal(text)


PLAIN = [["A", "all(B, !C)"], ["B", "A or C"], ["C", "not A"]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"S": PLAIN},
        {"S": [["A = B & !C"], [], ["B = A | C"], ["C = !A"]]},
        {
            "About": [["Made in 2020"]],
            "S": [["Title"], [], [None, "Gene", "Rule"], *([None, *r] for r in PLAIN)],
        },
        {
            "S": [
                ["#", "Node", "Notes", "Boolean rule"],
                *([1, g, 'a "b" # c\nd', r] for g, r in PLAIN),
            ]
        },
    ],
)
def test_plain_sheets(sheets):
    assert read(workbook(**sheets)) == (TRIO, "")


def test_numbers_and_booleans_in_cells_are_constants():
    assert means(
        workbook(S=[["Gene", "Rule"], ["A", 1], ["B", False], ["C", 1.0]]), A="1", B="0", C="1"
    )


def test_a_second_sheet_of_rules_is_mentioned():
    assert "'Mutant'" in read(workbook(Wild=PLAIN, Mutant=PLAIN))[1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["D", "A & & B"], "expected a gene"),
        ([datetime.date(2020, 9, 7), "A"], "spreadsheet"),
        (["D", "=A1"], "spreadsheet"),
    ],
)
def test_a_fault_in_a_sheet_names_the_row(row, cause):
    message = refusal(workbook(Rules=[["Gene", "Rule"], *PLAIN, [], row]))
    assert message.startswith("Sheet 'Rules', row 6")
    assert cause in message


def test_an_empty_workbook():
    assert "empty" in refusal(workbook(S=[]))


def tabularqual(*transitions):
    return workbook(
        Model=[["Name", "Lambda"]],
        Species=[
            ["Species_ID", "Name", "Type", "MaxLevel"],
            ["s", "UV light", "Input", None],
            ["k1", "Kinase", "Internal", 2],
            ["k2", "Kinase", "Internal", None],
        ],
        Transitions=[["Name", "Target", "Level", "Rule"], *([None, *row] for row in transitions)],
    )


def test_tabularqual_by_id():
    data = tabularqual(["k1", 2, "s & k2"], ["k1", 1, "s"], ["k2", None, "!k1:2 & k1 != 0"])
    assert means(
        data, s=None, k1_b1="s | k1_b1 & k1_b2", k1_b2="k1_b1 & s & k2", k2="k1_b1 & !k1_b2"
    )
    network, warned = read(data)
    assert network.name == "Lambda"
    assert "Inferred" not in warned


def test_tabularqual_by_name():
    network, _ = read(tabularqual(["Kinase", None, 2], ["Kinase_1", 1, '"UV light" | Kinase >= 2']))
    assert network.genes == ("UV light", "Kinase_b1", "Kinase_b2", "Kinase_1")
    assert network.rules["Kinase_1"] == "`UV light` | (Kinase_b1 & Kinase_b2)"


def test_tabularqual_refuses_two_rules_for_one_level():
    assert "two different rules" in refusal(tabularqual(["k2", 1, "s"], ["k2", 1, "!s"]))


@pytest.mark.parametrize("arrow", [None, "->", "-|", "-?", "->?", "-|?", "-??"])
@pytest.mark.parametrize("rule", ["A & B", "!A & B", "A ^ B", "B", "B | (A & !A)"])
def test_an_arrow_gets_a_warning_exactly_where_aeon_refuses_it(arrow, rule):
    aeon = pytest.importorskip("biodivine_aeon")
    text = f"B -?? X\nA -> A\n$A: A\n$X: {rule}\n"
    if arrow:
        text += f"A {arrow} X\n"
    network, warned = read(text)
    assert network.rules["X"] == rule
    try:
        aeon.AsynchronousGraph(aeon.BooleanNetwork.from_aeon(text))
    except RuntimeError:
        assert f"A {arrow or 'has no arrow to'} X" in warned
    else:
        assert not warned


def test_an_input_of_aeon_is_doubted_only_if_it_nearly_spells_a_gene():
    assert not read("Signal -> A\n$A: Signal")[1]
    assert "nearly match" in read("Gata1 -| GATA1\n$GATA1: !Gata1")[1]
