"""The paper's open question: from how many starts do the two orders agree?"""

from dataclasses import replace
from typing import Any, ClassVar

from eal_widgets.analysis import OrderAgreement, order_agreement
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.plots import HistogramView, percent, read_starts, starts_view, written_share
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import Markup, join, tag, titled
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Count, Flag
from eal_widgets.widgets._transitions._results import ChainPanel, chain_code, chain_of

_HEIGHT = 360
_MIXTURES = "How many populations are tried as the start, each with random shares of all cell types"
_PLATEAUS = "Otherwise a curve that only levels off counts from the step at which it does so"


def agreement_of(now: Snapshot) -> OrderAgreement:
    chain, options = chain_of(now), _options(now)
    key = (chain, *options.values())
    return now.cached("agreement", key, lambda: order_agreement(chain, **options))


def _options(now: Snapshot) -> dict[str, Any]:
    return {"samples": now.mixtures, "tie_plateaus": now.tie_plateaus, "seed": now.seed}


class AgreementPanel(ChainPanel):
    name, title = "agreement", "Agreement"
    specialist = True
    hint = (
        "The paper's open question: wherever cells start, "
        "do the types peak in order of stability? Further right is better agreement."
    )
    traits: ClassVar = {
        "mixtures": Count(500, least=10, most=100_000, help="The start distributions to sample."),
        "tie_plateaus": Flag(False, help="Whether curves with no peak count as tied."),
    }

    def build(self) -> Parts:
        figure = self.add_figure(_HEIGHT)
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.15])
        self._starts, self._histogram = starts_view(left), HistogramView(right)
        controls = row(
            self.ui.number("mixtures", titled("Random mixtures", _MIXTURES)),
            self.ui.checkbox("tie_plateaus", "Count curves with no peak as tied", _PLATEAUS),
        )
        return [controls, self.canvas, self._words]

    def compute(self, now: Snapshot) -> OrderAgreement:
        return agreement_of(now)

    def show(self, agreement: OrderAgreement, now: Snapshot) -> None:
        starts = read_starts(agreement, MAX_SHOWN, now.colors)
        self._starts.update(replace(starts, subtitle="Least stable on top"))
        self._histogram.update(agreement, alone=False)
        self.canvas.fit(_HEIGHT, self.caption(starts.subtitle), self._starts.structure)
        self._words.say(_describe(agreement))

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
            f"agreement = eal.order_agreement(chain{keywords(**_options(now))})\n"
            "print(agreement)\n"
            'eal.plot_agreement(agreement, "attractors", colors=colors)\n'
            'eal.plot_agreement(agreement, "distributions")'
        )


def _describe(agreement: OrderAgreement) -> Markup:
    agrees, mixed = agreement.by_attractor()["agrees"], agreement.summary().loc["distributions"]
    share = written_share(*mixed[["agreeing", "agreeing_low", "agreeing_high"]])
    margin = (mixed["concordance_high"] - mixed["concordance_low"]) / 2
    full = [
        *("The orders agree in full from ", tag("b", f"{agrees.sum():,} of {len(agrees):,}")),
        *(" cell types and from ", tag("b", share.value)),
        f" of the mixtures (95% interval: {share.span}). From a mixture, on average ",
        tag("b", percent(mixed["concordance"])),
        f" (± {100 * margin:.1f}) of the pairs come in order of stability.",
    ]
    remark = (
        f"Ties leave out {percent(1 - mixed['decided'])} of the pairs. The start always "
        "peaks first, so only the least stable can agree in full."
    )
    return join([tag("div", *full), tag("div", tag("span", remark, kind="muted"))])
