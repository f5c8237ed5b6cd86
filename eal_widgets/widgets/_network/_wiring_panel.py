"""The wiring, with the rule and the switch of the gene that is clicked."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import ipywidgets as w
import networkx as nx

from eal_widgets._support.errors import LimitError
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis import short_name
from eal_widgets.dynamics import Basins
from eal_widgets.formats import to_graphml
from eal_widgets.network import Network, check_genes, own_genes, rates_in_words
from eal_widgets.plots import KEY_HEIGHT, WiringLayout, WiringView, lay_out, shorten
from eal_widgets.widgets._framework._choice_bar import toggle_readout, what_auto_changes
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import row, set_visible
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._html import Markup, Text, chip, join, tag
from eal_widgets.widgets._framework._panel import Files, Panel, Parts, Tables
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Setting
from eal_widgets.widgets._network._fate_panels import readouts_code, readouts_of
from eal_widgets.widgets._network._fix_panel import fix_gene, gene_switch, set_switch
from eal_widgets.widgets._network._rules_panel import with_names_replaced

# Up to here, finding the attractors costs less than drawing the wiring.
_MAX_GENES_SUMMARISED = 18
# More attractors than this would take over two lines under the wiring.
_MAX_ATTRACTORS_NAMED = 10
# Nobody reads a longer rule here, and the Rules panel has it in full.
_MAX_LETTERS_OF_A_RULE = 5_000
# Up to this length, a rule fits in letters that a whole lecture room can read.
_MAX_LETTERS_OF_A_SHORT_RULE = 80

# In pixels. The room is rounded down to this, so that a small resize reuses the layout.
_ROOM_STEP = 25
# In pixels. Lines of words come and go, and must move no gene.
_HEIGHT_SLACK = 75


class Room(NamedTuple):
    """The space for a wiring, in pixels at the usual size of text."""

    width: float
    height: float

    def is_close_to(self, other: "Room") -> bool:
        """Whether one layout suits both rooms."""
        return self.width == other.width and abs(self.height - other.height) <= _HEIGHT_SLACK


_lay_out = lru_cache(maxsize=6)(lay_out)
# The room for which each explorer last laid out its genes. Its diagrams share it, so that genes
# keep their places from Wiring to Run.
_rooms: WeakKeyDictionary[Host, Room] = WeakKeyDictionary()


class Diagram:
    """The wiring on a canvas. ``on_click`` gets the gene that was clicked, or None."""

    def __init__(self, panel: Panel, on_click: Callable[[str | None], None]) -> None:
        self.canvas = panel.add_canvas(400)
        self.canvas.figure.set_layout_engine("none")
        self._view = WiringView(self.canvas.figure.add_axes((0, 0, 1, 1)))
        self.canvas.on_click(lambda event: on_click(self._view.gene_at(event.xdata, event.ydata)))
        self._host = panel.host
        self._panel_name = panel.name

    def layout(self, now: Snapshot) -> WiringLayout:
        """The places of the genes that suit the room which the page gives."""
        reported = now.depend_on(f"room of {self._panel_name}")[0]
        if reported is not None:
            width, height, zoom = reported
            self._take_room(Room(_in_steps(width / zoom), _in_steps(height / zoom - KEY_HEIGHT)))
        return _lay_out(now.network.wild_type(), _rooms.get(self._host))

    def show(self, layout: WiringLayout, now: Snapshot, **options: Any) -> None:
        """Draw the wiring. The options are the ``gene`` or the ``state`` to mark."""
        self.canvas.resize_to(height=layout.height + KEY_HEIGHT)
        self._view.update(layout, now.network, readouts=readouts_of(now), **options)

    def _take_room(self, room: Room) -> None:
        kept = _rooms.get(self._host)
        if kept is None or not kept.is_close_to(room):
            _rooms[self._host] = room


def _in_steps(pixels: float) -> float:
    return pixels // _ROOM_STEP * _ROOM_STEP


def _check_gene(explorer: SharedWidget, gene: Any) -> str | None:
    if gene is not None:
        name = gene if isinstance(gene, str) else repr(gene)
        check_genes(explorer.network, [name])
    return gene


def _gene_of(now: Snapshot) -> str | None:
    """The chosen gene, unless it belongs to an earlier model."""
    return now.gene if now.gene in now.network.genes else None


class Wiring(NamedTuple):
    """What the Wiring panel shows."""

    layout: WiringLayout
    basins: Basins | None  # None if they would keep the user waiting.


class WiringPanel(Panel):
    name = "wiring"
    title = "Wiring"
    hint = "Each arrow runs from a gene to one that it regulates. Click a gene to see its rule."
    traits: ClassVar = {"gene": Setting(None, _check_gene, "The gene whose rule shows, or None.")}
    needs_basins = False
    needs_study = False

    def build(self) -> Parts:
        self._diagram = Diagram(self, self._choose_gene)
        self._switch = self.ui.on_change(gene_switch(), self._fix)
        self._rule = Text(kind="rule")
        self._source = Text(kind="caption")
        self._summary = Text(kind="summary", result=True)
        menu = self.ui.dropdown("gene", "Gene", _gene_options)
        readout = w.ToggleButton(description="Readout", tooltip="Name the fates by this gene too")
        self._readout = self.ui.on_change(readout, self._toggle_readout)
        card = row(menu, self._switch, self._readout, self._rule, kind="card")
        return [card, self._diagram.canvas, self._summary, self._source]

    def prepare(self, now: Snapshot) -> None:
        network = now.network
        gene = _gene_of(now)
        self.ui.follow(now)
        set_visible(self._switch, gene)
        set_visible(self._readout, gene and now.readouts)
        self.ui.put(self._readout, value=gene in readouts_of(now))
        if gene is None:
            self._rule.say()
        else:
            set_switch(self.ui, self._switch, network.fixed.get(gene))
            self._rule.say(_describe_rule(network, gene))
        self._source.say(f"Source: {network.citation}" if network.citation else "")

    def compute(self, now: Snapshot) -> Wiring:
        layout = self._diagram.layout(now)
        if len(now.network.genes) > _MAX_GENES_SUMMARISED or now.is_pending:
            return Wiring(layout, None)
        try:
            _ = now.colors  # This finds the basins here on the worker, and not in ``show``.
            _ = now.marks
            what_auto_changes(now)
        except LimitError:  # The Attractors panel says why. The wiring stands without them.
            return Wiring(layout, None)
        return Wiring(layout, now.basins)

    def show(self, result: Wiring, now: Snapshot) -> None:
        self._diagram.show(result.layout, now, gene=_gene_of(now))
        if result.basins is None:
            self._summary.say()
        else:
            self._summary.say(_summarise(result.basins, now))

    def tables(self, result: Wiring, now: Snapshot) -> Tables:
        return {"Interactions": lambda: nx.to_pandas_edgelist(now.network.graph())}

    def files(self, result: Wiring, now: Snapshot) -> Files:
        return {"Wiring.graphml": lambda: to_graphml(now.network.graph())}

    def code(self, now: Snapshot) -> str:
        gene = keywords(gene=now.gene) if _gene_of(now) else ""
        drawing = f"eal.plot_wiring(net{gene}{readouts_code(now)})"
        if len(now.network.genes) > _MAX_GENES_SUMMARISED:
            return drawing
        return f"eal.show(basins.table())\n{drawing}"

    def _choose_gene(self, gene: str | None) -> None:
        self.explorer.gene = gene

    def _fix(self, position: str) -> None:
        fix_gene(self.explorer, self.explorer.gene, position)

    def _toggle_readout(self, pressed: bool) -> None:
        gene = self.explorer.gene
        if gene not in self.explorer.readouts:  # A multi-level gene is a readout as a whole.
            parts_by_name = own_genes(self.explorer.network.genes)
            gene = next(name for name, parts in parts_by_name.items() if gene in parts)
        toggle_readout(self.explorer, gene)


def _gene_options(now: Snapshot) -> list[tuple[str, str | None]]:
    network = now.network
    genes = [(short_name(network, gene), gene) for gene in network.genes]
    return [("Choose…", None), *genes]


def _describe_rule(network: Network, gene: str) -> Markup:
    remark = tag("span", " (not in force while fixed)" if gene in network.fixed else "")
    rule = network.without_leaks().rules.get(gene)
    if not rule:
        return join(["An input, with no rule.", remark])
    short_names = {name: short_name(network, name) for name in network.genes}
    text = f"{short_names[gene]} = {with_names_replaced(rule, short_names)}"
    words = shorten(rates_in_words(network, gene), _MAX_LETTERS_OF_A_RULE)
    rates = tag("span", f" {words}") if words else ""
    size = "short" if len(text) <= _MAX_LETTERS_OF_A_SHORT_RULE else ""
    return join([tag("code", shorten(text, _MAX_LETTERS_OF_A_RULE), kind=size), remark, rates])


def _summarise(basins: Basins, now: Snapshot) -> Markup:
    """How many attractors there are, and the share of states in each of the largest basins."""
    attractors = counted(len(basins), "attractor")
    if basins.exact:
        states = counted(2 ** len(basins.network.free_genes), "state")
        opening = f"{states}, {attractors}:"
    else:
        opening = f"{attractors} (estimate):"

    parts = [tag("span", opening, kind="muted")]
    for attractor in basins.attractors[:_MAX_ATTRACTORS_NAMED]:
        name = chip(attractor.name, now.colors[attractor.name], marks=now.marks)
        parts.append(tag("span", name, " ", percent(attractor.basin_fraction)))
    left_out = len(basins) - _MAX_ATTRACTORS_NAMED
    if left_out > 0:
        parts.append(tag("span", f"and {left_out:,} more", kind="muted"))
    legend = now.marks.among(basins.names[:_MAX_ATTRACTORS_NAMED]).legend
    if legend:
        parts.append(tag("span", legend, kind="muted"))
    return join(parts)
