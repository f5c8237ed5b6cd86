"""The ways from one cell type to another: routes, the genes that drive them, and the lineage."""

from dataclasses import replace
from typing import ClassVar, NamedTuple

import ipywidgets as w
import networkx as nx
import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.words import percent
from eal_widgets.analysis import Routes, lineage_tree, noise_drivers, routes, short_name
from eal_widgets.chains import MAX_SHOWN, AttractorChain, core_of
from eal_widgets.formats import to_graphml
from eal_widgets.plots import (
    MAX_GENES,
    MAX_IN_TREE,
    MAX_PATHS,
    Bars,
    Lineage,
    LineageView,
    RoutesView,
    Tracks,
    committors_view,
    drivers_view,
    read_drivers,
    read_lineage,
    read_tracks,
    set_title,
)
from eal_widgets.widgets._framework._controls import Controls, row
from eal_widgets.widgets._framework._html import Markup, join, tag, titled
from eal_widgets.widgets._framework._panel import Files, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._transitions._chain_panel import (
    ChainPanel,
    attractor_menu,
    attractor_trait,
    chain_code,
    chain_of,
    global_order_of,
    in_chain,
    named,
    start_of,
    steps_in_words,
)

# A driver's bar that is less negative than this is too short to see, so it needs no explaining.
_NOTABLY_NEGATIVE = -0.005
# A way along the tree's branches that takes this many times the passage time gets a remark.
_NOTABLE_DETOUR = 10


class Ends(NamedTuple):
    """The two ends of a passage."""

    source: str
    target: str


def ends_of(now: Snapshot) -> Ends:
    """The start, and the chosen target or else the most stable other attractor."""
    source = start_of(now)
    target = in_chain(now.target, chain_of(now))
    if target is not None and target != source:
        return Ends(source, target)
    for group in reversed(global_order_of(now).groups):
        for name in group:
            if name != source:
                return Ends(source, name)
    return Ends(source, source)


def _end_menus(ui: Controls) -> w.Box:
    source = attractor_menu(ui, "start", "From", start_of)
    target = attractor_menu(ui, "target", "To", lambda now: ends_of(now).target)
    return row(source, target)


def _times_from(source: str, chain: AttractorChain) -> Floats:
    """The mean passage times from one state of the chain to each state."""
    return core_of(chain).passage_times[chain.names.index(source)]


def routes_of(now: Snapshot) -> Routes:
    """The routes from the start to the target."""
    chain = chain_of(now)
    ends = ends_of(now)
    return now.cached("routes", (chain, ends), lambda: routes(chain, ends.source, ends.target))


class RoutesPanel(ChainPanel):
    """The dominant paths from one attractor to another, and the committors."""

    name = "routes"
    title = "Routes"
    specialist = True
    hint = (
        "Each line is a way from the start down to the target, thicker for more cells. "
        "A dot is a stop on the way."
    )
    traits: ClassVar = {
        "target": attractor_trait("Where routes end, or None for the most stable attractor.")
    }

    def build(self) -> Parts:
        figure = self.add_figure(_routes_height(1))
        left, right = figure.subplots(1, 2, width_ratios=[3, 1])
        self._routes = RoutesView(left)
        self._committors = committors_view(right)
        set_title(right, right.get_title("left"), y=1, pad=9)
        right.yaxis.set_visible(False)  # Its rows are those of the routes.
        return [_end_menus(self.ui), self.canvas, self.words]

    def compute(self, now: Snapshot) -> Tracks:
        return read_tracks(routes_of(now), MAX_PATHS, now.colors, MAX_SHOWN)

    def show(self, tracks: Tracks, now: Snapshot) -> None:
        self._routes.update(replace(tracks, subtitle=""))
        self._committors.update(replace(tracks.stops, subtitle=""))
        caption_lines = self.caption(tracks.subtitle)
        height = _routes_height(len(tracks.stops.names))
        self.canvas.fit(height, caption_lines, self._routes.structure)
        self.words.say(_describe_main_route(tracks, now))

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
            "eal.show(routes)\n"
            "eal.show(routes.committors())\n"
            f'print("Mean steps by all routes:", chain.mfpt().loc[{source!r}, {target!r}])\n'
            "eal.plot_routes(routes, colors=colors)\n"
            "eal.plot_committors(routes, colors=colors)"
        )


def _routes_height(stops: int) -> int:
    return 330 if stops <= 6 else 420


def _describe_main_route(tracks: Tracks, now: Snapshot) -> Markup:
    chain = chain_of(now)
    source, *between, target = (tracks.stops.names[stop] for stop in tracks.paths[0])
    sentence = ["From ", named(source, now), " to ", named(target, now), ", the main route "]
    if between:
        sentence += ["leads through ", join([named(name, now) for name in between], " → ")]
    else:
        sentence.append("is the direct jump")
    sentence += [" and carries ", tag("b", tracks.words[0].value), " of the transitions. "]

    time = _times_from(source, chain)[chain.names.index(target)]
    if np.isfinite(time):
        steps = steps_in_words(time, chain)
        sentence.append(f"By all routes, a cell arrives after {steps} on average.")
    else:
        sentence.append("Some cells never arrive.")
    return join(sentence)


def drivers_of(now: Snapshot) -> pd.DataFrame:
    """How much the noise of each gene speeds the passage from the start to the target."""
    if now.method != "exact":
        remedy = "Fix genes until all states can be followed" if now.estimated else "Choose Exact"
        raise EALError(
            f"An estimate is too rough to show the effect of one gene's noise. {remedy}."
        )
    chain = chain_of(now)
    ends = ends_of(now)
    return now.cached(
        "drivers", (chain, ends), lambda: noise_drivers(chain, ends.source, ends.target)
    )


class DriversPanel(ChainPanel):
    """The genes whose noise drives the chosen passage."""

    name = "drivers"
    title = "Drivers"
    specialist = True
    hint = (
        "Make one gene noisier and keep the rest: "
        "the longer its bar, the sooner cells make this transition."
    )
    takes_estimates = False

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        if now.method != "exact":
            return False
        # A study may sample its chain even though its basins are exact.
        study = now.latest_study
        if study is not None and not study.chain.exact:
            return False
        return super().offered(now)

    def build(self) -> Parts:
        figure = self.add_figure(_drivers_height(9))
        self._view = drivers_view(figure.add_subplot())
        return [_end_menus(self.ui), self.canvas, self.words]

    def compute(self, now: Snapshot) -> Bars:
        table = drivers_of(now)
        source, target = ends_of(now)
        return read_drivers(table, chain_of(now), source, target, show=MAX_GENES, colors=now.colors)

    def show(self, bars: Bars, now: Snapshot) -> None:
        self._view.update(bars)
        self.canvas.fit(_drivers_height(len(bars.names)), self._view.structure)
        self.words.say(_describe_strongest_driver(bars, now))

    def tables(self, bars: Bars, now: Snapshot) -> Tables:
        table = drivers_of(now)
        return {"Noise drivers": lambda: table}

    def code(self, now: Snapshot) -> str:
        source, target = ends_of(now)
        arguments = f"chain, {source!r}, {target!r}"
        return (
            f"{chain_code(now)}\n"
            f"drivers = eal.noise_drivers({arguments})\n"
            "eal.show(drivers)\n"
            'growth = drivers["slowdown"].iloc[0] - 1\n'
            'print(f"Half the noise in {drivers.index[0]} changes the time by {growth:+.2%}")\n'
            f"eal.plot_drivers({arguments}, colors=colors)"
        )


def _drivers_height(genes: int) -> int:
    return min(130 + 22 * max(genes, 5), 430)


def _describe_strongest_driver(bars: Bars, now: Snapshot) -> Markup:
    source, target = ends_of(now)
    strongest = drivers_of(now).iloc[0]
    gene = short_name(now.network, strongest.name)
    growth = strongest["slowdown"] - 1
    direction = "longer" if growth >= 0 else "less"

    sentence = ["Halve the noise of ", tag("b", gene), " alone, and the passage from "]
    sentence += [named(source, now), " to ", named(target, now)]
    sentence += [" takes ", tag("b", f"{percent(abs(growth))} {direction}"), "."]
    if bars.values.min() < _NOTABLY_NEGATIVE:
        sentence.append(" Noise in a gene with a grey bar holds cells back.")
    return join(sentence)


def lineage_of(now: Snapshot) -> nx.DiGraph:
    """The lineage tree."""
    chain = chain_of(now)
    root = _root_of(now)
    return now.cached("lineage", (chain, root), lambda: lineage_tree(chain, root=root))


def _root_of(now: Snapshot) -> str | None:
    """The root to ask for, or None for that of the quickest tree."""
    chain = chain_of(now)
    chosen = in_chain(now.root, chain)
    if chosen is not None or not now.readouts:
        return chosen
    # The quickest tree tends to grow from the rarest fate, so a tree of fates grows from the start.
    start = start_of(now)
    reaches_all = np.isfinite(_times_from(start, chain)).all()
    return start if reaches_all else None


class LineagePanel(ChainPanel):
    """The lineage tree."""

    name = "lineage"
    title = "Lineage"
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
        return [row(menu), self.canvas, self.words]

    def compute(self, now: Snapshot) -> Lineage:
        return read_lineage(lineage_of(now), chain_of(now), MAX_IN_TREE, now.colors)

    def show(self, lineage: Lineage, now: Snapshot) -> None:
        self._view.update(lineage)
        self.canvas.fit(round(100 * lineage.height))
        if lineage.branches:
            self.words.say(_describe_tree(now), _describe_detour(now))
        else:
            self.words.say()

    def tables(self, lineage: Lineage, now: Snapshot) -> Tables:
        tree = lineage_of(now)
        return {
            "Branches": lambda: nx.to_pandas_edgelist(tree, "parent", "child").set_index("parent")
        }

    def files(self, result: Lineage, now: Snapshot) -> Files:
        tree = lineage_of(now)
        return {"Lineage tree.graphml": lambda: to_graphml(tree)}

    def code(self, now: Snapshot) -> str:
        root = _root_of(now)
        option = "" if root is None else f", root={root!r}"
        return (
            f"{chain_code(now)}\n"
            f"tree = eal.lineage_tree(chain{option})\n"
            'for parent, child, steps in tree.edges(data="mfpt"):\n'
            '    eal.show(parent, "→", child, steps)\n'
            'print("The branches add up to", tree.graph["total"])\n'
            'eal.show(chain.mfpt().loc[tree.graph["root"]].to_frame("steps from the root"))\n'
            f"eal.plot_lineage(chain{option}, colors=colors)"
        )


def _describe_tree(now: Snapshot) -> Markup:
    facts = lineage_of(now).graph
    total = steps_in_words(facts["total"], chain_of(now))
    sentence = ["From ", named(facts["root"], now), f", the branches add up to {total}."]
    if _root_of(now) is None:
        sentence.append(" No other root gives a quicker tree.")
    return join(sentence)


def _describe_detour(now: Snapshot) -> str:
    """A remark if cells reach some type far sooner than the branches suggest, or else nothing.

    A rare fate is left quickly, so the tree may make it the parent of a common one.
    """
    tree = lineage_of(now)
    chain = chain_of(now)
    root = tree.graph["root"]
    direct = dict(zip(chain.names, _times_from(root, chain), strict=True))
    along_branches = nx.single_source_dijkstra_path_length(tree, root, weight="mfpt")

    def detour(name: str) -> float:
        return along_branches[name] / max(direct[name], 1)

    worst = max(along_branches, key=detour)
    if detour(worst) < _NOTABLE_DETOUR:
        return ""
    headline = tag("b", " Cells need not follow the branches: ")
    time = steps_in_words(direct[worst], chain)
    return join(
        [headline, "they reach ", named(worst, now), f" from the root in {time}. See Routes."]
    )
