"""The wiring, with the rule and the switch of the gene that is clicked."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, ClassVar

import ipywidgets as w
import networkx as nx

from eal_widgets._support.errors import LimitError
from eal_widgets._support.words import counted
from eal_widgets.analysis import short_name
from eal_widgets.dynamics import Basins
from eal_widgets.formats import to_graphml
from eal_widgets.plots import KEY_HEIGHT, WiringLayout, WiringView, lay_out, percent, shorten
from eal_widgets.widgets._framework._choice_bar import toggle_readout
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import row, set_visible
from eal_widgets.widgets._framework._html import Text, chip, join, tag
from eal_widgets.widgets._framework._panel import Files, Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Setting
from eal_widgets.widgets._network._editing import with_names_replaced
from eal_widgets.widgets._network._fates import readouts_code, readouts_of
from eal_widgets.widgets._network._fix import fix_gene, set_switch, switch

# Up to here the attractors cost less than the drawing.
_MAX_GENES_SUMMARISED = 18
_MAX_CHIPS = 10
_LONGEST_RULE = 5_000
_SHORT_RULE = 80  # Up to this length, a rule fits in letters that a whole room can read.
_SLACK = 75  # Pixels. Lines of words come and go, and must move no gene.
_lay_out = lru_cache(maxsize=6)(lay_out)


class Diagram:
    """``on_click`` gets the gene that was clicked, or None."""

    def __init__(self, panel: Panel, on_click: Callable[[str | None], None]) -> None:
        self._canvas = panel.add_canvas(400)
        self._canvas.figure.set_layout_engine("none")
        self._view = WiringView(self._canvas.figure.add_axes((0, 0, 1, 1)))
        self._canvas.on_click(lambda event: on_click(self._view.gene_at(event.xdata, event.ydata)))
        self.box, self._room = self._canvas, f"room of {panel.name}"
        self._explorer = panel.explorer

    def layout(self, now: Snapshot) -> WiringLayout:
        """The layout that suits the room. Genes keep their places in Wiring and in Run."""
        if (given := now.depend_on(self._room)[0]) is not None:
            width, height, zoom = given
            room = (width / zoom // 25 * 25, (height / zoom - KEY_HEIGHT) // 25 * 25)
            kept = self._explorer._wiring_room
            if kept is None or kept[0] != room[0] or abs(kept[1] - room[1]) > _SLACK:
                self._explorer._wiring_room = room
        return _lay_out(now.network.wild_type(), self._explorer._wiring_room)

    def show(self, layout: WiringLayout, now: Snapshot, **options: Any) -> None:
        self._canvas.resize_to(height=layout.height + KEY_HEIGHT)
        self._view.update(layout, now.network, readouts=readouts_of(now), **options)


def _check_gene(explorer: Any, gene: Any) -> str | None:
    if gene is not None:
        explorer.network._check_genes([gene if isinstance(gene, str) else repr(gene)])
    return gene


def _gene(now: Snapshot) -> str | None:
    return now.gene if now.gene in now.network.genes else None


class WiringPanel(Panel):
    name, title = "wiring", "Wiring"
    hint = "Each arrow runs from a gene to one that it regulates. Click a gene to see its rule."
    traits: ClassVar = {"gene": Setting(None, _check_gene, "The gene whose rule shows, or None.")}
    needs_basins = needs_study = False

    def build(self) -> Parts:
        explorer = self.explorer
        self._diagram = Diagram(self, lambda gene: setattr(explorer, "gene", gene))
        self._switch = self.ui.on_change(switch(), lambda to: fix_gene(explorer, explorer.gene, to))
        self._rule, self._source = Text(kind="rule"), Text(kind="caption")
        self._summary = Text(kind="summary", result=True)
        menu = self.ui.dropdown("gene", "Gene", _gene_options)
        self._readout = w.ToggleButton(
            description="Readout", tooltip="Name the fates by this gene too"
        )
        self.ui.on_change(self._readout, lambda _: toggle_readout(explorer, explorer.gene))
        card = row(menu, self._switch, self._readout, self._rule, kind="card")
        return card, self._diagram.box, self._summary, self._source

    def prepare(self, now: Snapshot) -> None:
        network, gene = now.network, _gene(now)
        self.ui.follow(now)
        set_visible(self._switch, gene)
        set_visible(self._readout, gene and now.readouts)
        self.ui.put(self._readout, value=gene in now.readouts)
        if gene is None:
            self._rule.say()
        else:
            set_switch(self.ui, self._switch, network.fixed.get(gene))
            rule = network.rules.get(gene)
            short = {name: short_name(network, name) for name in network.genes}
            whole = f"{short[gene]} = {with_names_replaced(rule or '', short)}"
            text = tag(
                "code", shorten(whole, _LONGEST_RULE), kind="short" * (len(whole) <= _SHORT_RULE)
            )
            state = " (not in force while fixed)" if gene in network.fixed else ""
            self._rule.say(text if rule else "An input, with no rule.", tag("span", state))
        self._source.say(f"Source: {network.citation}" if network.citation else "")

    def compute(self, now: Snapshot) -> tuple[WiringLayout, Basins | None]:
        layout = self._diagram.layout(now)
        if len(now.network.genes) > _MAX_GENES_SUMMARISED or now.is_pending:
            return layout, None
        try:
            _ = now.colors
        except LimitError:  # The Attractors panel says why; the wiring stands without them.
            return layout, None
        return layout, now.basins

    def show(self, result: tuple[WiringLayout, Basins | None], now: Snapshot) -> None:
        layout, basins = result
        self._diagram.show(layout, now, gene=_gene(now))
        self._summary.say(*(() if basins is None else _summary(basins, now.colors)))

    def tables(self, result: Any, now: Snapshot) -> Tables:
        return {"Interactions": lambda: nx.to_pandas_edgelist(now.network.graph())}

    def files(self, result: Any, now: Snapshot) -> Files:
        return {"Wiring.graphml": lambda: to_graphml(now.network.graph())}

    def code(self, now: Snapshot) -> str:
        gene = keywords(gene=now.gene) if _gene(now) else ""
        return f"eal.plot_wiring(net{gene}{readouts_code(now)})"


def _gene_options(now: Snapshot) -> list[tuple[str, str | None]]:
    return [("Choose…", None), *((short_name(now.network, g), g) for g in now.network.genes)]


def _summary(basins: Basins, colors: dict[str, str]) -> list[object]:
    chips = [
        tag("span", chip(a.name, colors[a.name]), " ", percent(a.basin_fraction))
        for a in basins.attractors[:_MAX_CHIPS]
    ]
    rest = f"and {len(basins) - len(chips):,} more" if len(basins) > len(chips) else ""
    lead = f"{counted(len(basins), 'attractor')}{'' if basins.exact else ' (estimate)'}:"
    if basins.exact:
        lead = f"{counted(2 ** len(basins.network.free_genes), 'state')}, {lead}"
    return [tag("span", lead, kind="muted"), join(chips), tag("span", rest, kind="muted")]
