"""Four measures of stability, side by side."""

from dataclasses import replace
from typing import ClassVar

import pandas as pd

from eal_widgets._support.limits import MAX_GENES_FOR_UNASKED_POTENTIAL
from eal_widgets._support.words import percent
from eal_widgets.analysis import stability_ranks
from eal_widgets.chains import MAX_SHOWN, MODELS
from eal_widgets.plots import Standings, StandingsView, read_standings
from eal_widgets.widgets._framework._controls import row, set_visible
from eal_widgets.widgets._framework._html import Markup, join, tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Choice
from eal_widgets.widgets._transitions._chain_panel import ChainPanel, chain_code, chain_of, named

_POTENTIALS = {
    "automatic": "auto",
    **{f"noise model “{model}”": model for model in MODELS},
    "left out": "none",
}


def ranks_of(now: Snapshot) -> pd.DataFrame:
    """The attractors, ranked by each measure of stability."""
    chain = chain_of(now)
    model = _noise_model(now)
    return now.cached("ranks", (chain, model), lambda: stability_ranks(chain, model=model))


def _noise_model(now: Snapshot) -> str | None:
    """The noise model of the potential, or None to leave the potential out."""
    if now.potential == "none":
        return None
    if now.potential != "auto":
        return now.potential
    if now.estimated or len(now.network.free_genes) > MAX_GENES_FOR_UNASKED_POTENTIAL:
        return None
    return "independent"


class RanksPanel(ChainPanel):
    name = "ranks"
    title = "Ranks"
    specialist = True
    hint = "Each column ranks the cell types by one measure. Lines cross where the measures differ."
    traits: ClassVar = {
        "potential": Choice(
            "auto",
            _POTENTIALS.values(),
            help='The noise model of the ranked potential; "auto" is "independent" up to '
            f"{MAX_GENES_FOR_UNASKED_POTENTIAL} genes.",
        )
    }

    def build(self) -> Parts:
        figure = self.add_figure(_height(3))
        self._view = StandingsView(figure.add_subplot())
        self._menu = row(self.ui.dropdown("potential", "Potential", _POTENTIALS))
        return [self._menu, self.canvas, self.words]

    def compute(self, now: Snapshot) -> Standings:
        return read_standings(ranks_of(now), chain_of(now), MAX_SHOWN, now.colors)

    def show(self, standings: Standings, now: Snapshot) -> None:
        self._view.update(replace(standings, subtitle=""))
        caption_lines = self.caption(standings.subtitle)
        self.canvas.fit(_height(len(standings.rows)), caption_lines, self._view.structure)

        # The potential needs every state, so sampled basins leave nothing to choose.
        set_visible(self._menu, not now.estimated or now.potential != "auto")
        remark = _explain_steps_to_reach(standings)
        if now.potential == "auto" and not now.estimated and _noise_model(now) is None:
            remark += " To add the potential (slow), choose a model."
        self.words.say(_describe(standings, now), tag("div", remark, kind="muted"))

    def tables(self, standings: Standings, now: Snapshot) -> Tables:
        table = ranks_of(now)
        return {"Stability ranks": lambda: table}

    def code(self, now: Snapshot) -> str:
        model = _noise_model(now)
        return (
            f"{chain_code(now)}\n"
            f"eal.show(eal.stability_ranks(chain, model={model!r}))\n"
            f"eal.plot_stability_ranks(chain, model={model!r}, colors=colors)"
        )


def _height(attractors: int) -> int:
    return min(170 + 32 * max(attractors, 3), 420)


def _explain_steps_to_reach(standings: Standings) -> str:
    explanation = "“Steps to reach it” is the mean over a population that has settled."
    largest_share = standings.values[:, standings.measures.index("stationary")].max()
    if largest_share >= 0.5:
        share = percent(largest_share)
        explanation += f" It is short for the commonest, since {share} are already there."
    return explanation


def _describe(standings: Standings, now: Snapshot) -> Markup:
    """Say that the measures agree, or name the attractor on which they differ most."""
    ranks = standings.ranks
    spread = ranks.max(axis=1) - ranks.min(axis=1)
    if not spread.any():
        if len(ranks) < standings.shown.total:
            return tag("b", "The measures give the same ranks among those shown.")
        return tag("b", "The measures give the same ranks.")

    disputed = spread.argmax()

    def rank_by(measure: int) -> str:
        return f"{ranks[disputed, measure]} by “{standings.headings[measure][0]}”"

    best = rank_by(ranks[disputed].argmin())
    worst = rank_by(ranks[disputed].argmax())
    name = named(standings.shown.names[disputed], now)
    dispute = [", most on ", name, f": rank {best}, but {worst}."]
    if standings.may_differ_by_chance:
        return join([tag("b", "The measures may differ"), *dispute, " That may be sampling error."])
    return join([tag("b", "The measures differ"), *dispute])
