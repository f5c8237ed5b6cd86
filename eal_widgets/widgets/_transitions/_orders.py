"""The paper's result at a glance: the order in time beside the order by stability."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

from eal_widgets._support.words import listing
from eal_widgets.analysis import RARE, reversal
from eal_widgets.chains import MAX_SHOWN, AttractorChain, GlobalOrder, TemporalOrder
from eal_widgets.plots import (
    Flow,
    FlowView,
    Occupation,
    OccupationView,
    Shown,
    brief,
    highest,
    percent,
    read_flow,
    read_occupation,
)
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import Markup, chip, join, tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Choice
from eal_widgets.widgets._transitions._results import (
    ChainPanel,
    attractor_menu,
    chain_code,
    chain_of,
    common_of,
    global_order_of,
    start_of,
    temporal_order_of,
    why_start,
)

_FIGURES = {"Both": "both", "Over time": "occupation", "Net flow": "flow"}
_TIPS = (
    "The two orders side by side",
    "The occupation: how many of the cells are of each type at each step",
    "Which way more cells go between each two types, and so which is the more stable",
)
_VIEWS = {"occupation": OccupationView, "flow": FlowView}
_HEIGHT, _RUNG_HEIGHT, _GREATEST_HEIGHT = 370, 12, 440
Order = TemporalOrder | GlobalOrder
Namer = Callable[[str], Markup]

_MAX_PAIRS = 2
_LONGEST_ORDER = 92  # In letters. The figures list a longer one, and need the room.


class Orders(NamedTuple):
    occupation: Occupation
    flow: Flow
    words: Markup


class OrdersPanel(ChainPanel):
    name, title = "orders", "Orders"
    hint = (
        "The curves show the cell types that a population passes through. "
        "The arrows lead downhill, to the most stable."
    )
    traits: ClassVar = {
        "figures": Choice("both", _FIGURES.values(), help="The figures in the Orders panel.")
    }

    def build(self) -> Parts:
        self.add_figure(_HEIGHT)
        self._views: dict[str, Any] = {}
        start = attractor_menu(self.ui, "start", "All cells start in", start_of, why_start)
        controls = row(start, self.ui.toggles("figures", "Show", _FIGURES, _TIPS))
        return [controls, self.canvas, self._words]

    def compute(self, now: Snapshot) -> Orders:
        chain, temporal, stability = chain_of(now), temporal_order_of(now), global_order_of(now)
        shown = Shown.of(chain, highest(temporal, MAX_SHOWN), now.colors)
        return Orders(
            read_occupation(chain, temporal, shown),
            read_flow(chain, stability, shown),
            _describe(chain, temporal, stability, shown, common_of(now)),
        )

    def show(self, result: Orders, now: Snapshot) -> None:
        self._arrange(now.figures)
        for name, view in self._views.items():
            view.update(replace(getattr(result, name), subtitle=""))
        lines = self.caption(*(getattr(result, name).subtitle for name in self._views))
        curves = self._views.get("occupation")
        height = min(_HEIGHT + _RUNG_HEIGHT * max(len(result.flow.names) - 3, 0), _GREATEST_HEIGHT)
        self.canvas.fit(height, now.figures, lines, curves and curves.structure)
        self._words.say(result.words)

    def tables(self, result: Orders, now: Snapshot) -> Tables:
        chain, temporal = chain_of(now), temporal_order_of(now)
        tables = {
            "Occupation curves": temporal.curves,
            "Temporal order": temporal.table,
            "Stationary distribution": chain.stationary,
            "Net rates": chain.net_rates,
        }
        return {title + ", estimated" * (not chain.exact): make for title, make in tables.items()}

    def code(self, now: Snapshot) -> str:
        names, start = highest(temporal_order_of(now), MAX_SHOWN), start_of(now)
        show = f", show={list(names)!r}" * (len(names) < len(chain_of(now).names))
        plots = {
            "occupation": f"eal.plot_occupation(chain, {start!r}, colors=colors)",
            "flow": f"eal.plot_flow(chain{show}, colors=colors)",
        }
        lines = [
            chain_code(now),
            f"temporal = chain.temporal_order({start!r})",
            "stability = chain.global_order()",
            'print("In time:", temporal)',
            'print("By stability:", stability)',
            'print("They agree:", temporal.agrees_with(stability))',
            "print(temporal.table())",
            *(line for name, line in plots.items() if now.figures in (name, "both")),
        ]
        return "\n".join(lines)

    def _arrange(self, figures: str) -> None:
        wanted = list(_VIEWS) if figures == "both" else [figures]
        if wanted != list(self._views):
            figure = self.canvas.figure
            figure.clear()
            grid = figure.add_gridspec(1, len(wanted))
            self._views = {n: _VIEWS[n](figure.add_subplot(grid[i])) for i, n in enumerate(wanted)}


def _describe(
    chain: AttractorChain,
    temporal: TemporalOrder,
    stability: GlobalOrder,
    shown: Shown,
    common: list[str],
) -> Markup:
    """The verdict, and a line for each order, limited to the attractors in the figure."""
    colors = dict(zip(shown.names, shown.colors, strict=True))

    def named(name: str) -> Markup:
        return chip(name, colors[name]) if name in colors else tag("b", brief(name))

    if shown.total == 1:
        return join([named(shown.names[0]), " is the only one, so every cell stays there."])
    knotted = {name for cycle in stability.cycles for name in cycle}
    lines = [_verdict(temporal, stability, shown, named, chain.exact, common)]
    if sum(len(brief(name)) + 5 for name in shown.names) <= _LONGEST_ORDER:
        lines.append(_line("In time", _sequence(temporal, shown, named, set())))
        lines.append(_line("By stability", _sequence(stability, shown, named, knotted)))
    lines += _inputs(chain)
    remarks = [] if chain.exact else [_doubts(temporal, stability, shown.names)]
    if len(shown.names) < shown.total:
        remarks.append(
            f"Shown are the {len(shown.names)} highest of {shown.total:,} curves; "
            "the comparison covers them all."
        )
    lines += [tag("span", " ".join(remarks), kind="muted")] * bool(remarks)
    return join(tag("div", line) for line in lines)


def _inputs(chain: AttractorChain) -> list[Markup]:
    if not chain.basins.network.inputs or not (flux := chain.input_flux):
        return []
    share = tag("b", f"{percent(flux)} of the transitions are an input flipping.")
    return [join([share, " To see what the cell itself does, choose a condition."])]


def _line(heading: str, content: Markup) -> Markup:
    return tag("div", tag("span", heading, kind="muted"), tag("span", content), kind="order")


def _sequence(order: Order, shown: Shown, named: Namer, knotted: set[str]) -> Markup:
    parts = []
    for group in order.groups:
        names = [named(name) for name in group if name in shown.names]
        if knotted.intersection(group) and len(names) > 1:
            parts.append(join(["(", join(names, ", "), ": in a cycle)"]))
        elif names:
            parts.append(join(names, " = "))
    return join(parts, " → ")


def _verdict(
    temporal: TemporalOrder,
    stability: GlobalOrder,
    shown: Shown,
    named: Namer,
    exact: bool,
    common: list[str],
) -> Markup:
    orders = "The two orders" if exact else "The two estimated orders"
    agree = temporal.agrees_with(stability)
    if not stability.consistent:
        cycle = stability.cycles[0]
        loop = join(map(named, (*cycle, cycle[0])), " → ")
        doubted = not exact and set(pairwise((*cycle, cycle[0]))) & set(stability.uncertain)
        headline = tag("b", "There is no single order by stability: ")
        rest = ", which may be sampling error" if doubted else ""
        rest += f". Cycles aside, the orders {'agree' if agree else 'differ'}."
        return join([headline, "the net flow circles ", loop, rest])
    if len(stability.groups) == 1:
        unseen = "No net flow was seen: this estimate is too rough to tell them apart."
        return tag("b", "There is no net flow: all are equally stable." if exact else unseen)
    if agree and len(temporal.groups) < len(temporal.names):
        return join([tag("b", f"✓ {orders} agree, "), "as far as ties (=) let them be compared."])
    if agree:
        return join([tag("b", f"✓ {orders} agree: "), "cells move on to ever more stable types."])
    if len(common) < shown.total and reversal(temporal, stability, common) is None:
        rare = f"Only rare ones (under {RARE:.0%}) come out of turn."
        return join([tag("b", f"✓ {orders} agree on the {len(common)} common fates. "), rare])
    pair = reversal(temporal, stability, [name for name in shown.names if name in common])
    if pair is None:
        return join([tag("b", f"✗ {orders} differ, "), "though not among those shown."])
    early, late = map(named, pair)
    example = [early, " comes before ", late, " in time, though it is the more stable."]
    return join([tag("b", f"✗ {orders} differ: "), *example])


def _doubts(temporal: TemporalOrder, stability: GlobalOrder, names: Sequence[str]) -> str:
    # Pairs in the figure are named first, and of those the neighbours.
    shown, path = set(names), set(pairwise(stability.names))
    doubts = []
    for where, found in (("in time", temporal.uncertain), ("by stability", stability.uncertain)):
        if pairs := sorted(found, key=lambda pair: (not shown >= {*pair}, pair not in path)):
            doubts.append(
                f"{where}, {listing((f'{brief(a)} → {brief(b)}' for a, b in pairs), _MAX_PAIRS)}"
            )
    if not doubts and stability.ties:
        return "Ties in an estimate come from too few samples. Take more, or raise the noise."
    if not doubts:
        return "Both orders stand clear of sampling error (95%)."
    return f"Sampling error could reverse: {'; '.join(doubts)}."
