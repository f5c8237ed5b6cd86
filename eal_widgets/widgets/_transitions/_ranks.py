"""Four measures of stability, side by side."""

from dataclasses import replace
from typing import ClassVar

import pandas as pd

from eal_widgets.analysis import stability_ranks
from eal_widgets.chains import MAX_SHOWN, MODELS
from eal_widgets.plots import Standings, StandingsView, percent, read_standings
from eal_widgets.widgets._framework._controls import row, set_visible
from eal_widgets.widgets._framework._html import Markup, join, tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Choice
from eal_widgets.widgets._transitions._results import ChainPanel, chain_code, chain_of, named

# Beyond this the potential takes seconds, so it waits to be asked for.
_MAX_GENES_UNASKED = 18
_POTENTIALS = {"automatic": "auto", **{f"noise model “{m}”": m for m in MODELS}, "left out": "none"}


def ranks_of(now: Snapshot) -> pd.DataFrame:
    chain, model = chain_of(now), _model(now)
    return now.cached("ranks", (chain, model), lambda: stability_ranks(chain, model=model))


def _model(now: Snapshot) -> str | None:
    if now.potential != "auto":
        return None if now.potential == "none" else now.potential
    quick = not now.estimated and len(now.network.free_genes) <= _MAX_GENES_UNASKED
    return "independent" if quick else None


class RanksPanel(ChainPanel):
    name, title = "ranks", "Ranks"
    specialist = True
    hint = "Each column ranks the cell types by one measure. Lines cross where the measures differ."
    traits: ClassVar = {
        "potential": Choice(
            "auto",
            _POTENTIALS.values(),
            help='The noise model of the ranked potential; "auto" is "independent" up to 18 genes.',
        )
    }

    def build(self) -> Parts:
        figure = self.add_figure(_height(3))
        self._view = StandingsView(figure.add_subplot())
        self._menu = row(self.ui.dropdown("potential", "Potential", _POTENTIALS))
        return [self._menu, self.canvas, self._words]

    def compute(self, now: Snapshot) -> Standings:
        return read_standings(ranks_of(now), chain_of(now), MAX_SHOWN, now.colors)

    def show(self, standings: Standings, now: Snapshot) -> None:
        self._view.update(replace(standings, subtitle=""))
        lines = self.caption(standings.subtitle)
        self.canvas.fit(_height(len(standings.rows)), lines, self._view.structure)
        # The potential needs every state.
        set_visible(self._menu, not now.estimated or now.potential != "auto")
        waiting = now.potential == "auto" and not now.estimated and _model(now) is None
        remarks = [
            _from_where(standings),
            *["To add the potential (slow), choose a model."] * waiting,
        ]
        self._words.say(_describe(standings, now), tag("div", " ".join(remarks), kind="muted"))

    def tables(self, standings: Standings, now: Snapshot) -> Tables:
        table = ranks_of(now)
        return {"Stability ranks": lambda: table}

    def code(self, now: Snapshot) -> str:
        return (
            f"{chain_code(now)}\n"
            f"print(eal.stability_ranks(chain, model={_model(now)!r}).to_string())\n"
            f"eal.plot_stability_ranks(chain, model={_model(now)!r}, colors=colors)"
        )


def _height(attractors: int) -> int:
    return min(170 + 32 * max(attractors, 3), 420)


def _from_where(standings: Standings) -> str:
    share = standings.values[:, standings.measures.index("stationary")].max()
    words = "“Steps to reach it” is the mean over a population that has settled"
    if share < 0.5:
        return f"{words}."
    return f"{words}. It is short for the commonest, since {percent(share)} are already there."


def _describe(standings: Standings, now: Snapshot) -> Markup:
    ranks = standings.ranks
    spread = ranks.max(axis=1) - ranks.min(axis=1)
    if not spread.any():
        some = " among those shown" * (len(ranks) < standings.shown.total)
        return tag("b", f"The measures give the same ranks{some}.")
    at = spread.argmax()
    best, worst = (
        f"{ranks[at, column]} by “{standings.headings[column][0]}”"
        for column in (ranks[at].argmin(), ranks[at].argmax())
    )
    name = named(standings.shown.names[at], now)
    return join(
        [tag("b", "The measures differ"), ", most on ", name, f": rank {best}, but {worst}."]
    )
