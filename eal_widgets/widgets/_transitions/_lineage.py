"""The lineage tree."""

from typing import ClassVar

import networkx as nx
import numpy as np

from eal_widgets.analysis import lineage_tree
from eal_widgets.formats import to_graphml
from eal_widgets.plots import MAX_IN_TREE, Lineage, LineageView, read_lineage
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import tag, titled
from eal_widgets.widgets._framework._panel import Files, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._transitions._results import (
    ChainPanel,
    attractor_menu,
    attractor_trait,
    chain_code,
    chain_of,
    in_chain,
    named,
    start_of,
    steps_in_words,
)

_DETOUR = 10  # A way along the branches that is this many times too long gets a remark.


def lineage_of(now: Snapshot) -> nx.DiGraph:
    chain, root = chain_of(now), _root(now)
    return now.cached("lineage", (chain, root), lambda: lineage_tree(chain, root=root))


def _root(now: Snapshot) -> str | None:
    """The quickest tree tends to grow from the rarest fate, so a study's grows from its start."""
    chain = chain_of(now)
    if (root := in_chain(now.root, chain)) is not None or not (now.readouts or now.is_pending):
        return root
    start = start_of(now)
    return start if np.isfinite(chain._passage_times[chain.names.index(start)]).all() else None


def _shortcut(now: Snapshot) -> list[object]:
    """A rare fate is left quickly, so the tree may make it the parent of a common one."""
    tree, chain = lineage_of(now), chain_of(now)
    root = tree.graph["root"]
    direct = dict(zip(chain.names, chain._passage_times[chain.names.index(root)], strict=True))
    along = nx.single_source_dijkstra_path_length(tree, root, weight="mfpt")
    name = max(along, key=lambda name: along[name] / max(direct[name], 1))
    if along[name] < _DETOUR * max(direct[name], 1):
        return []
    time = "about " * (not chain.exact) + steps_in_words(direct[name], chain)
    warning = tag("b", " Cells need not follow the branches: ")
    return [warning, "they reach ", named(name, now), f" from the root in {time}. See Routes."]


class LineagePanel(ChainPanel):
    name, title = "lineage", "Lineage"
    specialist = True
    hint = "The quickest way to derive every cell type from one: each has a single parent."
    traits: ClassVar = {
        "root": attractor_trait("The lineage tree's root, or None to have it chosen.")
    }

    def build(self) -> Parts:
        figure = self.add_figure(320)
        self._view = LineageView(figure.add_subplot())
        label = titled("Root of the tree", "The cell type from which all the others derive")
        menu = attractor_menu(self.ui, "root", label, lambda now: lineage_of(now).graph["root"])
        return [row(menu), self.canvas, self._words]

    def compute(self, now: Snapshot) -> Lineage:
        return read_lineage(lineage_of(now), chain_of(now), MAX_IN_TREE, now.colors)

    def show(self, lineage: Lineage, now: Snapshot) -> None:
        self._view.update(lineage)
        self.canvas.fit(round(100 * lineage.height))
        tree = lineage_of(now).graph
        best = " No other root gives a quicker tree." * (_root(now) is None)
        time = "about " * (not tree["exact"]) + steps_in_words(tree["total"], chain_of(now))
        total = f", the branches add up to {time}.{best}"
        words = ["From ", named(tree["root"], now), total, *_shortcut(now)]
        self._words.say(*words * bool(lineage.branches))

    def tables(self, lineage: Lineage, now: Snapshot) -> Tables:
        tree = lineage_of(now)
        return {
            "Branches": lambda: nx.to_pandas_edgelist(tree, "parent", "child").set_index("parent")
        }

    def files(self, result: object, now: Snapshot) -> Files:
        tree = lineage_of(now)
        return {"Lineage tree.graphml": lambda: to_graphml(tree)}

    def code(self, now: Snapshot) -> str:
        root = _root(now)
        option = "" if root is None else f", root={root!r}"
        return (
            f"{chain_code(now)}\n"
            f"tree = eal.lineage_tree(chain{option})\n"
            'print(*tree.edges(data="mfpt"), sep="\\n")\n'
            f"eal.plot_lineage(chain{option}, colors=colors)"
        )
