"""What a lab has on its disk: lists of pairs, R's prints, further sheets, and the wrong file."""

import pytest

import eal_widgets as eal
from tests.formats.helpers import (
    TRIO,
    apply,
    means,
    read,
    refusal,
    run_boolnet,
    sbml,
    transition,
    workbook,
    zipped,
)
from tests.network.logic import same_dynamics

RULES = [["Gene", "Rule"], ["A", "!B"], ["B", "A"]]
ROWS = [(0, 0, 1, 0), (0, 1, 0, 0), (1, 0, 1, 1), (1, 1, 0, 1)]


def is_ring(data):
    return means(data, A="!B", B="A") and not read(data)[1]


def table(header="A,B,A',B'", values="01", rows=ROWS):
    return "\n".join([header, *(",".join(values[bit] for bit in row) for row in rows)])


@pytest.mark.parametrize(
    "header",
    [
        *["node1,node2", "Gene A,Gene B", "Upstream,Downstream", "Cause,Effect", "parent,child"],
        *["Gene,Targets", "Gene,Repressor", "Repressor,Target", "Gene,Inhibits", "src,dst"],
        *["Source node,Target node", "source_genesymbol,target_genesymbol", "Input,Output"],
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_list_of_pairs_is_no_model(header, separator):
    assert "interactions" in refusal(f"{header}\nA,B\nB,C\nC,A".replace(",", separator))


def test_genes_may_be_named_like_the_columns_of_such_a_list():
    assert means("Gene1, Gene2\nGene2, Gene1", Gene1="Gene2", Gene2="Gene1")


@pytest.mark.parametrize(
    "data",
    [
        table("A_in,B_in,A_out,B_out"),
        table("A(t-1),B(t-1),A(t),B(t)"),
        table("A(n),B(n),A(n+1),B(n+1)"),
        table("A,B,nextA,nextB"),
        table("A before,B before,A after,B after"),
        table(values="-+"),
        table(values="NY"),
        table(values=["-1", "1"]),
        "     A B A_next B_next\n[1,] 0 0 1 0\n[2,] 0 1 0 0\n[3,] 1 0 1 1\n[4,] 1 1 0 1",
        workbook(A=[["B", "A'"], [0, 1], [1, 0]], B=[["A", "B'"], [0, 0], [1, 1]]),
    ],
    ids=range(10),
)
def test_further_spellings_of_a_truth_table(data):
    assert is_ring(data)


def test_a_refused_truth_table_names_the_row_to_mend():
    assert "Add the row for A = 1, B = 1" in refusal(table(rows=ROWS[:3]))
    assert "Give A = 0, B = 1 only one row" in refusal(table(rows=[*ROWS, (0, 1, 1, 1)]))


def test_truth_tables_of_two_models_on_two_sheets_are_not_joined():
    data = workbook(Wild=[["A", "A'"], [0, 1], [1, 0]], Mutant=[["A", "A'"], [0, 0], [1, 0]])
    assert means(data, A="!A")
    assert "'Mutant'" in read(data)[1]


def test_what_boolnet_prints_and_writes(tmp_path):
    TRIO.save(tmp_path / "trio.bnet")
    run_boolnet(
        "setwd(commandArgs(TRUE)); found <- getAttractors(loadNetwork('trio.bnet'));"
        "steps <- getTransitionTable(found); write.csv(steps, 'csv'); write.table(steps, 'table');"
        "capture.output(print(steps), file='print'); capture.output(found, file='attractors');"
        "set.seed(1); random <- generateRandomNKNetwork(6, 3);"
        "capture.output(random, file='random'); saveNetwork(random, 'saved')",
        tmp_path,
    )
    for name in ("csv", "table", "print"):
        assert same_dynamics(eal.load(tmp_path / name), TRIO)
    assert same_dynamics(eal.load(tmp_path / "random"), eal.load(tmp_path / "saved"))
    assert "list of attractors" in refusal((tmp_path / "attractors").read_bytes())


def test_values_at_time_zero_are_initial_values():
    text = "S(0) = 0\nA(t=0) = B[0] = True\nA(t+1) = S(t) & !B(t)\nB(t+1) = A(t)"
    network, warned = read(text)
    assert means(text, A="S & !B", B="A")
    assert network.initial_values == {"A": 1, "B": 1, "S": 0}
    assert "net.fix({'S': 0})" in warned


def test_a_sheet_of_initial_values_is_kept():
    start = [["Initial value", "Gene"], [True, "A"], ["random", "B"]]
    network, warned = read(workbook(Start=start, Rules=RULES))
    assert (network.initial_values, warned) == ({"A": 1}, "")
    assert "no rules" in refusal("Node,Initial state\nA,1\nB,0")


@pytest.mark.parametrize(
    ("rows", "is_named"),
    [
        ([["A", "B", "-"]], True),
        ([["A", "inhibited"]], True),
        ([["Gene", "Initial value"], ["A", 7]], True),
        ([["Gene", "Initial value"], ["Z", 1]], True),
        ([["Gene", "Name"], ["A", "A"], ["B", "Beta"]], False),
    ],
)
def test_a_further_sheet_is_named_if_it_could_matter(rows, is_named):
    assert ("'More'" in read(workbook(Rules=RULES, More=rows))[1]) == is_named


def test_the_advice_for_two_rules_keeps_both():
    assert "Join them" in refusal("A, B\nA, !C")
    assert "start the other line with A* =" in refusal("A = True\nA = not B\nB = A")
    network, _ = read("A = True\nA* = not B\nB = A")
    assert (network.rules, network.initial_values) == ({"A": "!B", "B": "A"}, {"A": 1})


def test_v_for_or_is_explained():
    assert "write it as |" in refusal("A = B ^ C v D")


def test_sbml_with_regulators_but_no_terms_is_doubted():
    inputs = '<q:input q:qualitativeSpecies="A" q:sign="negative"/>'
    assert "A list regulators" in read(sbml({"A": ""}, transition("A", {}, inputs=inputs)))[1]


@pytest.mark.parametrize(
    ("then", "otherwise", "rule"), [("true", "false", "A"), ("false", "true", "!A")]
)
def test_sbml_with_a_choice_between_true_and_false(then, otherwise, rule):
    piece = f"<piece><{then}/>{apply('eq', 'A', 1)}</piece><otherwise><{otherwise}/></otherwise>"
    assert means(sbml({"A": ""}, transition("A", {1: f"<piecewise>{piece}</piecewise>"})), A=rule)


@pytest.mark.parametrize(
    ("math", "cause"),
    [
        (apply("lt", "A", "<cn>half</cn>"), "not a decimal number"),
        ("<true/><false/>", "2 formulas"),
    ],
)
def test_a_fault_in_sbml_is_placed(math, cause):
    refused = refusal(sbml({"A": ""}, transition("A", {1: math})))
    assert "transition of 'A'" in refused
    assert cause in refused


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("version https://git-lfs.github.com/spec/v1\nsize 123", "Git LFS"),
        ("{\\rtf1\\ansi A, !B\\par B, A}", "rich text"),
        ("https://example.org/model.bnet", "web address"),
        ("digraph G {\n A -> B;\n}", "DOT"),
        ("graph [\n node [ id 1 ]\n]", "GML"),
        ("# run\nlibrary(BoolNet)\nnet <- loadNetwork('a.txt')", "script"),
        ("import boolean2\nmodel = boolean2.Model(text)", "script"),
        ("Time\tTH\tErrorTH\tH\n0\t0\t0\t1", "MaBoSS run"),
        ("death = Death;\ndivision = Division;\nsteps = 48;", "UPMaBoSS"),
    ],
)
def test_the_wrong_file_is_named(text, what):
    assert what in refusal(text)
    assert what in refusal(text.encode())


def test_pictures_in_a_zip_need_no_mention():
    assert is_ring(zipped({"ring.bnet": "A, !B\nB, A", "wiring.png": b"\x89PNG"}))
