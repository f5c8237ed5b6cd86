import csv
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal

FORMULAS = ["=1+1", "+A", "-A1", "@SUM(1)", " =1", "\t=1", "\r=1", "＝1", "a;=1", "a\r=1", '"=1']


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("name", FORMULAS)
def test_no_text_becomes_a_formula(name, delimiter):
    labels = pd.MultiIndex.from_tuples([(name, name)], names=[name, "b"])
    tables = [
        pd.DataFrame({name: pd.Categorical([name])}, index=pd.Index([name], name=name)),
        pd.DataFrame([[name]], index=labels, columns=labels),
        pd.Series([name], name=name),
    ]
    for table in tables:
        rows = csv.reader(io.StringIO(eal.to_csv(table), newline=""), delimiter=delimiter)
        assert not [cell for row in rows for cell in row if cell.strip()[:1] in set("=+-@＝")]


def test_numbers_stay_numbers_to_the_last_digit():
    table = pd.DataFrame(
        {"x": [-1 / 3, -1e-300, -np.inf, np.nan], "n": [-1, 0, 2**60 + 1, 3]}, index=list("abcd")
    )
    _, *rows = csv.reader(io.StringIO(eal.to_csv(table)))
    np.testing.assert_array_equal([float(row[1] or "nan") for row in rows], table["x"])
    assert [int(row[2]) for row in rows] == list(table["n"])


def test_plain_names_are_untouched_and_row_counts_left_out():
    assert eal.to_csv(pd.DataFrame({"gene": ["Ara-", "a, b", None]})) == 'gene\nAra-\n"a, b"\n""\n'


def test_excel_is_told_of_utf8_only_when_it_matters(tmp_path):
    for name, start in [("κ", b"\xef\xbb\xbf"), ("k", b"k")]:
        eal.save_csv(pd.Series([1], name=name), tmp_path / "a.csv")
        assert (tmp_path / "a.csv").read_bytes().startswith(start)


def test_wiring_as_graphml(tmp_path):
    graph = eal.Network({"<b>&": "!B", "B": "`<b>&` ^ S"}).fix({"S": 1}).graph()
    eal.save_graphml(graph, tmp_path / "a.graphml")
    back = nx.read_graphml(tmp_path / "a.graphml")
    assert back.nodes["<b>&"] == {"name": "<b>&", "rule": "!B", "input": False}
    assert back.nodes["S"]["fixed"] == 1
    assert back.edges["B", "<b>&"] == {"sign": -1, "interaction": "inhibits"}
    assert ">false<" in eal.to_graphml(graph)
    assert "name" not in graph.nodes["B"]


def test_attractor_graph_as_graphml():
    graph = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05).graph()
    back = nx.parse_graphml(eal.to_graphml(graph))
    assert list(back.edges.data()) == list(graph.edges.data())


def test_values_that_graphml_lacks():
    graph = nx.DiGraph()
    graph.add_node(1, size=2**70, none=None, pair=(1, 2), share=np.float32(0.5), bad="a\0")
    graph.add_node(2, size=3, share=1)
    text = eal.to_graphml(graph)
    assert text.count('attr.name="size"') == text.count('attr.name="share"') == 1
    node = nx.parse_graphml(text).nodes["1"]
    assert node == {"name": "1", "size": 2.0**70, "pair": "(1, 2)", "share": 0.5, "bad": "a\ufffd"}


@pytest.mark.parametrize("export", [eal.to_csv, eal.to_graphml, eal.to_text])
def test_the_wrong_object(export):
    with pytest.raises(eal.EALError, match="Expected"):
        export([1])


def test_a_study_is_exported_as_its_table_and_its_wiring(tmp_path):
    study = eal.study(eal.examples.cancer(), mutations={"Snai2": 0})
    eal.save_csv(study, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8-sig") == eal.to_csv(study.table())
    eal.save_graphml(study, tmp_path / "a.graphml")
    wiring = nx.read_graphml(tmp_path / "a.graphml")
    assert set(wiring.edges) == set(study.network.graph().edges)
    assert wiring.nodes["Snai2"]["fixed"] == 0
