"""The dominant paths from one attractor to another, and the committors."""

from dataclasses import replace
from typing import ClassVar

import pandas as pd

from eal_widgets.analysis import Routes, routes
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.plots import MAX_PATHS, RoutesView, Tracks, committors_view, read_tracks, set_title
from eal_widgets.widgets._framework._html import Markup, join, tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._transitions._results import (
    ChainPanel,
    attractor_trait,
    chain_code,
    chain_of,
    end_menus,
    ends_of,
    named,
    steps_in_words,
)


def routes_of(now: Snapshot) -> Routes:
    chain, ends = chain_of(now), ends_of(now)
    return now.cached("routes", (chain, ends), lambda: routes(chain, *ends))


class RoutesPanel(ChainPanel):
    name, title = "routes", "Routes"
    specialist = True
    hint = (
        "Each line is a way from the start down to the target, thicker for more cells. "
        "A dot is a stop on the way."
    )
    traits: ClassVar = {
        "target": attractor_trait("Where routes end, or None for the most stable attractor.")
    }

    def build(self) -> Parts:
        figure = self.add_figure(_height(1))
        left, right = figure.subplots(1, 2, width_ratios=[3, 1])
        self._routes, self._committors = RoutesView(left), committors_view(right)
        set_title(right, right.get_title("left"), y=1, pad=9)
        right.yaxis.set_visible(False)  # Its rows are those of the routes.
        return [end_menus(self.ui), self.canvas, self._words]

    def compute(self, now: Snapshot) -> Tracks:
        return read_tracks(routes_of(now), MAX_PATHS, now.colors, MAX_SHOWN)

    def show(self, tracks: Tracks, now: Snapshot) -> None:
        self._routes.update(replace(tracks, subtitle=""))
        self._committors.update(replace(tracks.stops, subtitle=""))
        lines = self.caption(tracks.subtitle)
        self.canvas.fit(_height(len(tracks.stops.names)), lines, self._routes.structure)
        self._words.say(_describe(tracks, now))

    def tables(self, tracks: Tracks, now: Snapshot) -> Tables:
        found = routes_of(now)

        def paths() -> pd.DataFrame:
            table = found.paths()
            return table.assign(path=table["path"].map(" → ".join))

        return {"Routes": paths, "Committors": found.committors, "Net flux": found.net_flux}

    def code(self, now: Snapshot) -> str:
        source, target = ends_of(now)
        return (
            f"{chain_code(now)}\n"
            f"routes = eal.routes(chain, {source!r}, {target!r})\n"
            "print(routes)\n"
            "print(routes.committors())\n"
            "eal.plot_routes(routes, colors=colors)\n"
            "eal.plot_committors(routes, colors=colors)"
        )


def _height(rows: int) -> int:
    return 330 if rows <= 6 else 420


def _describe(tracks: Tracks, now: Snapshot) -> Markup:
    chain = chain_of(now)
    source, *between, target = (tracks.stops.names[row] for row in tracks.paths[0])
    stops = join((named(name, now) for name in between), " → ")
    way = join(["leads through ", stops]) if between else "is the direct jump"
    time = chain._passage_times[chain.names.index(source), chain.names.index(target)]
    about, share = "about " * (not chain.exact), tracks.words[0].value
    return join(
        [
            *("From ", named(source, now), " to ", named(target, now), ", the main route ", way),
            *(
                " and carries ",
                tag("b", share),
                " of the transitions. ",
            ),
            f"By all routes, a cell arrives after {about}{steps_in_words(time, chain)} on average."
            if time < float("inf")
            else "Some cells never arrive.",
        ]
    )
