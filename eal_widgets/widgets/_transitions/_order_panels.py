"""The order in time and the order by stability: from one start, and from many.

The first panel is the paper's result at a glance. The second is its open question.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

from eal_widgets._support.limits import MAX_MIXTURES, MIN_MIXTURES
from eal_widgets._support.words import listing, percent
from eal_widgets.analysis import (
    OrderAgreement,
    OrderComparison,
    Well,
    may_be_chance,
    order_agreement,
    rare_wells,
    sentence_of,
)
from eal_widgets.chains import (
    MAX_SHOWN,
    AttractorChain,
    GlobalOrder,
    TemporalOrder,
    can_resample,
    verdict_on,
)
from eal_widgets.plots import (
    Flow,
    FlowView,
    HistogramView,
    Occupation,
    OccupationView,
    Shown,
    brief,
    highest,
    read_flow,
    read_occupation,
    read_starts,
    starts_view,
    written_share,
)
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import Markup, chip, join, tag, titled
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Choice, Count, Flag
from eal_widgets.widgets._transitions._chain_panel import (
    ChainPanel,
    attractor_menu,
    chain_code,
    chain_of,
    global_order_of,
    start_of,
    temporal_order_of,
    why_start,
)

_FIGURES = {"Both": "both", "Over time": "occupation", "Net flow": "flow"}
_FIGURE_TIPS = (
    "The two orders side by side",
    "The occupation: how many of the cells are of each type at each step",
    "Which way more cells go between each two types, and so which is the more stable",
)
_VIEWS = {"occupation": OccupationView, "flow": FlowView}
_SIGNS = {True: "✓ ", False: "✗ ", None: ""}
_MIXTURES_TIP = (
    "How many populations are tried as the start, each with random shares of all cell types"
)
_PLATEAUS_TIP = "Otherwise a curve that only levels off counts from the step at which it does so"

# Heights, in pixels. The ladder of net flow grows by a rung for each type past the third.
_ORDERS_HEIGHT = 370
_RUNG_HEIGHT = 12
_AGREEMENT_HEIGHT = 360
# A taller figure would push the verdict off a laptop's screen.
_MAX_ORDERS_HEIGHT = 440

# More doubtful pairs than this would not fit on the line.
_MAX_PAIRS_NAMED = 2
# A longer order would wrap. The figures list it too, and need the room.
_MAX_LETTERS_IN_AN_ORDER = 92
_LETTERS_FOR_DOT_AND_ARROW = 5


class Orders(NamedTuple):
    """What the Orders panel shows."""

    occupation: Occupation
    flow: Flow
    words: Markup


class OrdersPanel(ChainPanel):
    """The order in time beside the order by stability."""

    name = "orders"
    title = "Orders"
    hint = (
        "The curves show the cell types that a population passes through. "
        "The arrows lead downhill, to the most stable."
    )
    traits: ClassVar = {
        "figures": Choice("both", _FIGURES.values(), help="The figures in the Orders panel.")
    }

    def build(self) -> Parts:
        self.add_figure(_ORDERS_HEIGHT)
        self._views: dict[str, Any] = {}
        start = attractor_menu(self.ui, "start", "Noisy cells begin in", start_of, why_start)
        figures = self.ui.toggles("figures", "Show", _FIGURES, _FIGURE_TIPS)
        return [row(start, figures), self.canvas, self.words]

    def compute(self, now: Snapshot) -> Orders:
        chain = chain_of(now)
        temporal = temporal_order_of(now)
        stability = global_order_of(now)
        shown = Shown.of(chain, highest(temporal, MAX_SHOWN), now.colors)
        comparison = OrderComparison(chain, temporal, stability, bool(now.readouts))
        return Orders(
            occupation=read_occupation(chain, temporal, shown),
            flow=read_flow(chain, stability, shown),
            words=_Words(chain, temporal, stability, shown, comparison).describe(),
        )

    def show(self, result: Orders, now: Snapshot) -> None:
        self._arrange(now.figures)
        subtitles = []
        for name, view in self._views.items():
            content = getattr(result, name)
            subtitles.append(content.subtitle)
            view.update(replace(content, subtitle=""))
        caption_lines = self.caption(*subtitles)

        extra_rungs = max(len(result.flow.names) - 3, 0)
        height = min(_ORDERS_HEIGHT + _RUNG_HEIGHT * extra_rungs, _MAX_ORDERS_HEIGHT)
        curves = self._views.get("occupation")
        labels = None if curves is None else curves.structure
        self.canvas.fit(height, now.figures, caption_lines, labels)
        self.words.say(result.words)

    def tables(self, result: Orders, now: Snapshot) -> Tables:
        chain = chain_of(now)
        temporal = temporal_order_of(now)
        suffix = "" if chain.exact else ", estimated"
        return {
            f"Occupation curves{suffix}": temporal.curves,
            f"Temporal order{suffix}": temporal.table,
            f"Stationary distribution{suffix}": chain.stationary,
            f"Net rates{suffix}": chain.net_rates,
        }

    def code(self, now: Snapshot) -> str:
        start = start_of(now)
        excuse = ", excuse_rare=True" if now.readouts else ""
        lines = [
            chain_code(now),
            f"temporal = chain.temporal_order({start!r})",
            "stability = chain.global_order()",
            f"eal.show(eal.compare_orders(chain, {start!r}{excuse}))",
            'eal.show("In time:", temporal)',
            'eal.show("By stability:", stability)',
            "eal.show(temporal.table())",
        ]
        chain = chain_of(now)
        if can_resample(chain):
            lines.append(
                'eal.show("Sampling error could reverse:", temporal.uncertain, stability.uncertain)'
            )
        if chain.basins.network.inputs and chain.input_flux:
            lines.append('print("Share of transitions that flip an input:", chain.input_flux)')
        if now.figures in ("occupation", "both"):
            lines.append(f"eal.plot_occupation(chain, {start!r}, colors=colors)")
        if now.figures in ("flow", "both"):
            names = highest(temporal_order_of(now), MAX_SHOWN)
            shows_all = len(names) == len(chain.names)
            show = "" if shows_all else f", show={list(names)!r}"
            lines.append(f"eal.plot_flow(chain{show}, colors=colors)")
        return "\n".join(lines)

    def _arrange(self, figures: str) -> None:
        """Give each figure that is asked for its axes. They are kept for as long as they fit."""
        wanted = list(_VIEWS) if figures == "both" else [figures]
        if wanted == list(self._views):
            return
        figure = self.canvas.figure
        figure.clear()
        grid = figure.add_gridspec(1, len(wanted))
        self._views = {}
        for place, name in enumerate(wanted):
            self._views[name] = _VIEWS[name](figure.add_subplot(grid[place]))


@dataclass(frozen=True)
class _Words:
    """The two orders of one chain, to be put in words."""

    chain: AttractorChain
    temporal: TemporalOrder
    stability: GlobalOrder
    shown: Shown  # The attractors in the figure.
    comparison: OrderComparison

    def describe(self) -> Markup:
        """Whether the orders agree, and a line for each, limited to the attractors shown."""
        shown = self.shown
        if shown.total == 1:
            return self._agreement()

        lines = [self._agreement()]
        letters = sum(len(brief(name)) + _LETTERS_FOR_DOT_AND_ARROW for name in shown.names)
        if letters <= _MAX_LETTERS_IN_AN_ORDER:
            in_cycles = {name for cycle in self.stability.cycles for name in cycle}
            lines.append(self._order_line("In time", self.temporal, set()))
            lines.append(self._order_line("By stability", self.stability, in_cycles))

        if self.chain.basins.network.inputs and self.chain.input_flux:
            share = percent(self.chain.input_flux)
            headline = tag("b", f"{share} of the transitions are an input flipping.")
            lines.append(join([headline, " To see what the cell itself does, choose a condition."]))

        remarks = []
        if not self.chain.exact:
            remarks.append(self._sampling_error())
        if len(shown.names) < shown.total:
            remarks.append(
                f"Shown are the {len(shown.names)} highest of {shown.total:,} curves; "
                "the comparison covers them all."
            )
        if remarks:
            lines.append(tag("span", " ".join(remarks), kind="muted"))
        return join(tag("div", line) for line in lines)

    def _named(self, name: str) -> Markup:
        """A name behind its colour. One that is not in the figure has no colour."""
        if name not in self.shown.names:
            return tag("b", brief(name))
        return chip(name, self.shown.colors[self.shown.names.index(name)])

    def _order_line(
        self, heading: str, order: TemporalOrder | GlobalOrder, in_cycles: set[str]
    ) -> Markup:
        steps = []
        for group in order.groups:
            names = [self._named(name) for name in group if name in self.shown.names]
            if len(names) > 1 and in_cycles.intersection(group):
                steps.append(join(["(", join(names, ", "), ": in a cycle)"]))
            elif names:
                steps.append(join(names, " = "))
        sequence = tag("span", join(steps, " → "))
        return tag("div", tag("span", heading, kind="muted"), sequence, kind="order")

    def _agreement(self) -> Markup:
        """The verdict, behind a tick or a cross if two whole orders allow one."""
        headline, rest = sentence_of(self.comparison)
        if self.stability.consistent and not may_be_chance(self.comparison):
            headline = _SIGNS[self.comparison.agree] + headline
        parts = [self._named(part.name) if isinstance(part, Well) else part for part in rest]
        return join([tag("b", headline), *parts])

    def _sampling_error(self) -> str:
        """What sampling error could do to the orders of an estimate."""
        verdict = verdict_on(self.chain, self.temporal, self.stability)
        if verdict.is_sure:
            return "Both orders stand clear of sampling error (95%)."
        doubts = []
        if verdict.temporal_doubts:
            doubts.append(f"in time, {self._list_pairs(verdict.temporal_doubts)}")
        if verdict.global_doubts:
            doubts.append(f"by stability, {self._list_pairs(verdict.global_doubts)}")
        if doubts:
            return f"Sampling error could reverse: {'; '.join(doubts)}."
        if verdict.has_unsure_ties:
            return "Ties in an estimate come from too few samples. Take more, or raise the noise."
        return "There are too many attractors to test the orders against sampling error."

    def _list_pairs(self, pairs: Collection[tuple[str, str]]) -> str:
        """Name a few pairs. Those in the figure come first, and of those the neighbours."""
        shown = set(self.shown.names)
        neighbours = set(pairwise(self.stability.names))
        ranked = sorted(
            pairs, key=lambda pair: (not shown.issuperset(pair), pair not in neighbours)
        )
        arrows = [f"{brief(first)} → {brief(second)}" for first, second in ranked]
        return listing(arrows, _MAX_PAIRS_NAMED)


def agreement_of(now: Snapshot) -> OrderAgreement:
    """How far the two orders agree, over many starts."""
    chain = chain_of(now)
    options = _agreement_options(now)
    key = (chain, *options.values())
    return now.cached("agreement", key, lambda: order_agreement(chain, **options))


def _agreement_options(now: Snapshot) -> dict[str, Any]:
    return {"samples": now.mixtures, "tie_plateaus": now.tie_plateaus, "seed": now.seed}


class AgreementPanel(ChainPanel):
    """From how many starts the two orders agree."""

    name = "agreement"
    title = "Agreement"
    specialist = True
    hint = (
        "The paper's open question: wherever cells start, "
        "do the types peak in order of stability? Further right is better agreement."
    )
    traits: ClassVar = {
        "mixtures": Count(
            500, least=MIN_MIXTURES, most=MAX_MIXTURES, help="The start distributions to sample."
        ),
        "tie_plateaus": Flag(False, help="Whether curves with no peak count as tied."),
    }

    def build(self) -> Parts:
        figure = self.add_figure(_AGREEMENT_HEIGHT)
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.15])
        self._starts = starts_view(left)
        self._histogram = HistogramView(right)
        controls = row(
            self.ui.number("mixtures", titled("Random mixtures", _MIXTURES_TIP)),
            self.ui.checkbox("tie_plateaus", "Count curves with no peak as tied", _PLATEAUS_TIP),
        )
        return [controls, self.canvas, self.words]

    def compute(self, now: Snapshot) -> OrderAgreement:
        return agreement_of(now)

    def show(self, agreement: OrderAgreement, now: Snapshot) -> None:
        starts = read_starts(agreement, MAX_SHOWN, now.colors)
        self._starts.update(replace(starts, subtitle="Least stable on top"))
        self._histogram.update(agreement, alone=False)
        caption_lines = self.caption(starts.subtitle)
        self.canvas.fit(_AGREEMENT_HEIGHT, caption_lines, self._starts.structure)
        self.words.say(_describe_agreement(agreement, now))

    def tables(self, agreement: OrderAgreement, now: Snapshot) -> Tables:
        return {
            "Summary of agreement": agreement.summary,
            "Agreement by attractor": agreement.by_attractor,
            "Agreement by mixture": agreement.by_distribution,
            "Mixtures": agreement.distributions,
        }

    def code(self, now: Snapshot) -> str:
        return (
            f"{chain_code(now)}\n"
            f"agreement = eal.order_agreement(chain{keywords(**_agreement_options(now))})\n"
            "eal.show(agreement.summary())\n"
            "eal.show(agreement.by_attractor())\n"
            'eal.plot_agreement(agreement, "attractors", colors=colors)\n'
            'eal.plot_agreement(agreement, "distributions")'
        )


def _describe_agreement(agreement: OrderAgreement, now: Snapshot) -> Markup:
    agrees = agreement.by_attractor()["agrees"]
    mixtures = agreement.summary().loc["distributions"]
    share = written_share(mixtures["agreeing"], mixtures["agreeing_low"], mixtures["agreeing_high"])
    margin = (mixtures["concordance_high"] - mixtures["concordance_low"]) / 2
    finding = tag(
        "div",
        "The orders agree in full from ",
        tag("b", f"{agrees.sum():,} of {len(agrees):,}"),
        " cell types and from ",
        tag("b", share.value),
        f" of the mixtures (95% interval: {share.span}). From a mixture, on average ",
        tag("b", percent(mixtures["concordance"])),
        f" (± {percent(margin, digits=2)}) of the pairs come in order of stability.",
    )
    remark = (
        f"{percent(mixtures['decided'])} of the pairs are not tied, and count. The start always "
        "peaks first, so only the least stable can agree in full."
    )
    if now.readouts and rare_wells(agreement.chain):
        remark += " Rare fates, which Orders excuses, count here."
    return join([finding, tag("div", tag("span", remark, kind="muted"))])
