"""The state graph of the selected attractor's basin."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import short_name
from eal_widgets.dynamics import ExactBasins, read_state
from eal_widgets.formats import to_graphml
from eal_widgets.plots import MAX_STATES, BasinTree, BasinView, basin_tree
from eal_widgets.widgets._framework._controls import row, set_visible
from eal_widgets.widgets._framework._html import Text, tag
from eal_widgets.widgets._framework._panel import Files, Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import FrozenDict


class BasinPanel(Panel):
    name, title = "basin", "Basin"
    specialist = True
    hint = "Each dot is a state, and each step leads one ring inward. Click a dot to see its path."

    def build(self) -> Parts:
        canvas = self.add_canvas(440)
        self._view = BasinView(canvas.figure.add_subplot())
        canvas.on_click(self._choose)
        self._words = Text(result=True)
        self._run = self.ui.button("Run it", lambda: setattr(self.explorer, "panel", "run"))
        controls = row(self.ui.attractors(), self._words, self._run, kind="card")
        return controls.add_class("eal-result"), canvas

    def compute(self, now: Snapshot) -> BasinTree:
        return basin_tree(now.basins, now.attractor.name, start_of(now))

    def show(self, tree: BasinTree, now: Snapshot) -> None:
        self._view.update(tree, colors=now.colors)
        set_visible(self._run, tree.path)
        on = [short_name(now.network, gene) for gene in start_of(now)]
        genes = f"{listing(on, 4)} on" if on else "every free gene off"
        away = f", {counted(len(tree.path) - 1, 'step')} from the attractor."
        self._words.say(*(("Start: ", tag("b", genes), away) if tree.path else ()))

    def tables(self, tree: BasinTree, now: Snapshot) -> Tables:
        def states() -> pd.DataFrame:
            return pd.DataFrame(tree.attractor.states, columns=now.network.genes)

        return {"Attractor states": states}

    def files(self, tree: BasinTree, now: Snapshot) -> Files:
        basins, attractor = tree.basins, tree.attractor
        if not isinstance(basins, ExactBasins) or attractor.basin_size > 20 * MAX_STATES:
            return {}
        size = attractor.basin_size
        return {
            "State graph.graphml": lambda: to_graphml(
                basins.state_graph(attractor.name, max_states=size)
            )
        }

    def code(self, now: Snapshot) -> str:
        options = f"start={start_of(now)!r}, colors=colors"
        return f"eal.plot_basin(basins, {now.attractor.name!r}, {options})"

    def _choose(self, event: Any) -> None:
        if (state := self._view.state_at(event.xdata, event.ydata)) is not None:
            self.explorer.start = state


def check_start(explorer: Any, state: Any) -> Mapping[str, int]:
    """Any form of a state, kept as the free genes that are on."""
    network = explorer.network
    values = zip(network.genes, read_state(network, state), strict=True)
    return FrozenDict((gene, 1) for gene, on in values if on and gene not in network.fixed)


def start_of(now: Snapshot) -> dict[str, int]:
    """The start state, less any gene that has since been fixed or removed."""
    return {gene: 1 for gene in now.network.free_genes if gene in now.start}
