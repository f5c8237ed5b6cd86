"""Free / off / on switches for genes, and the panel that sets the mutant beside the wild type."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from eal_widgets.analysis import short_name
from eal_widgets.dynamics import Basins
from eal_widgets.plots import BasinSizesView, attractor_colors, omissions, shorten
from eal_widgets.widgets._framework._controls import Controls, column, row, set_visible
from eal_widgets.widgets._framework._html import Text, replace_children, titled
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._network._fates import by_fate, comparison, shares_of


class FixPanel(Panel):
    name, title = "fix", "Fix genes"
    hint = "Hold a gene off (knock-out) or on (over-expression), and compare with the wild type."

    def build(self) -> Parts:
        self._switches = GeneSwitches(self)
        self._canvas = self.add_canvas(260, width=520, scrolls=True)
        self._view = BasinSizesView(self._canvas.figure.add_subplot())
        self._caption = Text(kind="caption", result=True)
        self._fates = Text(kind="listing", result=True).add_class("eal-fates")
        side = column(self._canvas, self._fates, self._caption, kind="side")
        return [row(self._switches.box, side, kind="split")]

    def prepare(self, now: Snapshot) -> None:
        self._switches.show([g for g in now.network.genes if g not in now.inputs], now.fixed)
        set_visible(self._canvas, not (now.readouts or now.is_pending))

    def compute(self, now: Snapshot) -> Basins | None:
        if now.readouts or now.is_pending:
            _by_fate(now)
        return now.reference

    def show(self, wild: Basins | None, now: Snapshot) -> None:
        self._fates.say(
            comparison(_by_fate(now), _colors(now)) if (now.readouts or now.is_pending) else ""
        )
        if now.readouts or now.is_pending:
            invitation = " Switch a gene to see its mutant beside it." * (not now.fixed)
            key = omissions(fate for shares in _by_fate(now).values() for fate in shares.index)
            parts = ["The share of cells in each fate, in the long run", *key]
            self._caption.say(" · ".join(parts), ".", invitation)
            return
        self._view.update(now.basins, like=wild, colors=now.colors)
        self._canvas.resize_to(height=self._view.height)
        if not now.fixed:
            self._caption.say("Switch a gene, and the mutant appears beside the wild type.")
        elif wild is None:
            self._caption.say("The wild type is too large to stand beside it.")
        else:
            self._caption.say("Attractors are matched by their free genes, or else by phenotype.")

    def tables(self, wild: Basins | None, now: Snapshot) -> Tables:
        tables: dict[str, Any] = {"Basins": now.basins.table}
        if now.readouts or now.is_pending:
            tables["Fates"] = lambda: pd.concat(_by_fate(now), axis=1)
        return tables if wild is None else {**tables, "Wild-type basins": wild.table}

    def code(self, now: Snapshot) -> str:
        if now.readouts or now.is_pending:
            studies = ["study.wild_type()"] * (now.reference is not None) + ["study"]
            return "\n".join(
                f'print({each}.replace(origin="attractor").table())' for each in studies
            )
        like = "" if now.reference is None else ", like=wild_basins"
        return f"print(basins.table())\neal.plot_basin_sizes(basins{like})"


_FEW_GENES, _MAX_SWITCHES = 16, 70
_SETTINGS = {"Free": None, "Off": 0, "On": 1}
_TIPS = ("Follow its rule", "Knock out: hold at 0", "Over-express: hold at 1")


def switch() -> w.ToggleButtons:
    return w.ToggleButtons(options=list(_SETTINGS), tooltips=_TIPS).add_class("eal-toggles")


def set_switch(ui: Controls, control: w.ToggleButtons, value: int | None) -> None:
    ui.put(control, value=next(word for word in _SETTINGS if _SETTINGS[word] == value))
    control._dom_classes = ("eal-toggles", "eal-free" if value is None else "eal-held")


def fix_gene(explorer: Any, gene: str, word: str) -> None:
    if gene not in explorer.inputs or gene in explorer.fixed:
        explorer.fixed = {**explorer.fixed, gene: _SETTINGS[word]}
    else:  # An input is part of the condition, and is no mutation.
        value = _SETTINGS[word]
        explorer.inputs = {} if value is None else {**explorer.inputs, gene: value}


class GeneSwitches:
    """A switch for each gene. A list too long for a browser is narrowed by a search."""

    def __init__(self, panel: Panel) -> None:
        self._ui, self._explorer = panel.ui, panel.explorer
        self._genes: Sequence[str] = ()
        self._fixed: Mapping[str, int] = {}
        self._switches: dict[str, w.ToggleButtons] = {}
        self._search = w.Text(placeholder="Find a gene").add_class("eal-search")
        self._ui.on_change(self._search, lambda _: self.show(self._genes, self._fixed))
        self._list, self._rest = row(kind="switches"), Text(kind="caption")
        self.box = column(self._search, self._list, self._rest)

    def show(self, genes: Sequence[str], fixed: Mapping[str, int]) -> None:
        if genes != self._genes:
            self._ui.put(self._search, value="")
        self._genes, self._fixed = genes, fixed
        set_visible(self._search, len(genes) > _FEW_GENES)
        wanted = self._search.value.strip().casefold()
        found = [gene for gene in genes if wanted in gene.casefold()]
        listed = [g for at, g in enumerate(found) if at < _MAX_SWITCHES or g in fixed]
        # Genes that were fixed elsewhere come first. One that is switched here stays in its place.
        unseen = [
            g for g, control in self._switches.items() if g in fixed and control.value == "Free"
        ]
        if set(listed) != set(self._switches) or (unseen and len(genes) > _FEW_GENES):
            if len(genes) > _FEW_GENES:
                listed.sort(key=lambda gene: gene not in fixed)
            self._switches = {
                gene: self._ui.on_change(switch(), partial(fix_gene, self._explorer, gene))
                for gene in listed
            }
            rows = [
                row(
                    Text(titled(shorten(short_name(self._explorer.network, gene), 16), gene)),
                    control,
                    kind="switch",
                )
                for gene, control in self._switches.items()
            ]
            replace_children(self._list, rows)
        for gene, control in self._switches.items():
            set_switch(self._ui, control, fixed.get(gene))
        hidden = len(found) - len(listed)
        more = f"Search to reach {hidden:,} more." if hidden else ""
        self._rest.say("No gene has that name." if genes and not found else more)


def _by_fate(now: Snapshot) -> dict[str, pd.DataFrame]:
    studies = {"Wild type": now.wild_study} if now.reference is not None else {}
    studies["Mutant" if now.fixed else "Wild type"] = now.study
    return {title: by_fate(*shares_of(now, each)) for title, each in studies.items()}


def _colors(now: Snapshot) -> dict[str, str]:
    return attractor_colors(now.reference or now.basins) | now.colors
