"""TransitionExplorer in JupyterLab."""

import networkx as nx

from tests.browser.harness import expect

CELL = """
import eal_widgets as eal
explorer, seen = eal.TransitionExplorer(), []
explorer.observe(lambda change: seen.append(change.new), "noise")
explorer
"""


def test_a_quick_drag_changes_the_picture_and_ends_on_the_last_value(lab):
    notebook = lab(CELL)
    before = notebook.picture()
    expect(notebook.control("start", "select")).to_have_value("Epithelial (least stable)")
    notebook.drag_slider("noise", -0.1, steps=60)  # Past the left end, which is 1e-4.
    expect(notebook.control("noise", "input")).to_have_value("0.0001")
    notebook.settle()
    dragged = notebook.picture()
    assert dragged != before
    assert notebook.run("print(explorer.chain.noise, seen == sorted(seen)[::-1])") == "0.0001 True"

    # The picture that the drag left is the one that this value gives when it is set directly.
    notebook.run("explorer.noise = 0.3")
    between = notebook.picture(unlike=dragged)
    notebook.run("explorer.noise = 1e-4")
    assert notebook.picture(unlike=between) == dragged

    notebook.control("start", "select").select_option(label="Mesenchymal")
    expect(notebook.find(".eal-result").filter(has_text="differ:")).to_be_visible()
    name, content = notebook.download("Net-flow graph (GraphML)")
    assert name == "cancer-noise-0.0001-orders-net-flow-graph.graphml"
    assert ("Epithelial", "Senescent") in nx.parse_graphml(content).edges
