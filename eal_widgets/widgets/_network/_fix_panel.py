"""Switches that hold a gene off or on, and the panel that sets the mutant beside the wild type."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import ipywidgets as w
import pandas as pd

from eal_widgets.analysis import SynchronousOnly, short_name, synchronous_only
from eal_widgets.dynamics import Basins
from eal_widgets.network import Level, Network, boolean_values, own_genes, own_values, parts_of
from eal_widgets.plots import OTHER, BasinSizesView, attractor_colors, omissions, shorten
from eal_widgets.widgets._framework._code import shares_code
from eal_widgets.widgets._framework._controls import Controls, column, row, set_class, set_visible
from eal_widgets.widgets._framework._html import (
    Markup,
    Text,
    chip,
    join,
    replace_children,
    table,
    tag,
    titled,
)
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._shares import (
    FATE,
    FROM_START,
    LONG_RUN,
    cell_shares,
    from_start_words,
    long_run_words,
    share_bar,
)
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._mutants import NamedMutants
from eal_widgets.widgets._network._fate_panels import has_readouts

# Up to this many switches are all in view at once. More get a search box.
_MAX_SWITCHES_WITHOUT_SEARCH = 16
# Each switch is several widgets, and a browser is slow to build more than this.
_MAX_SWITCHES = 70
# A name has two lines beside its switch.
_MAX_LETTERS_OF_GENE = 28

_NOT_FOUND = tag("span", "not found", kind="muted")

_FREE = "Free"
_OFF, _ON = "Off", "On"
_POSITION_TIPS = ("Follow its rule", "Knock out: hold at 0", "Over-express: hold at 1")


def gene_switch(highest: int = 1) -> w.ToggleButtons:
    """A switch with the positions Free, Off and On, or with one for each level of its gene."""
    if highest == 1:
        switch = w.ToggleButtons(options=[_FREE, _OFF, _ON], tooltips=_POSITION_TIPS)
    else:
        levels = [str(level) for level in range(highest + 1)]
        tooltips = [_POSITION_TIPS[0], *(f"Hold at level {level}" for level in levels)]
        switch = w.ToggleButtons(options=[_FREE, *levels], tooltips=tooltips)
    return switch.add_class("eal-toggles")


def set_switch(ui: Controls, switch: w.ToggleButtons, level: Level | None) -> None:
    """Make a switch show the level at which its gene is held, or that the gene is free."""
    if level is None:
        ui.put(switch, value=_FREE)
    elif isinstance(level, tuple):  # No one position stands for a range of levels.
        ui.put(switch, value=None)
    else:
        ui.put(switch, index=level + 1)
    set_class(switch, "eal-free", level is None)
    set_class(switch, "eal-held", level is not None)


def values_at(network: Network, gene: str, position: str) -> dict[str, int]:
    """The Boolean genes that a position of a gene's switch holds."""
    if position == _FREE:
        return {}
    has_levels = len(parts_of(network.genes, gene)) > 1
    level = int(position) if has_levels else [_OFF, _ON].index(position)
    return boolean_values(network, {gene: level})


def fix_gene(explorer: SharedWidget, gene: str, position: str) -> None:
    """Hold or free a gene, as the position of its switch says."""
    parts = parts_of(explorer.network.genes, gene)
    values = values_at(explorer.network, gene, position)
    is_part_of_condition = parts[0] in explorer.inputs and parts[0] not in explorer.fixed
    if not is_part_of_condition:
        others = {name: value for name, value in explorer.fixed.items() if name not in parts}
        explorer.fixed = {**others, **values}
    elif not values:
        explorer.inputs = {}  # A condition holds all the inputs or none.
    else:
        explorer.inputs = {**explorer.inputs, **values}


class GeneSwitches:
    """A switch for each gene. A list too long for a browser is narrowed by a search.

    A switch fixes its gene, or else calls ``on_switch(gene, position)``.
    """

    def __init__(self, panel: Panel, on_switch: Callable[[str, str], None] | None = None) -> None:
        self._on_switch = on_switch or partial(fix_gene, panel.explorer)
        self._ui = panel.ui
        self._explorer = panel.explorer
        self._genes: Sequence[str] = ()
        self._fixed: Mapping[str, Level] = {}
        self._switches: dict[str, w.ToggleButtons] = {}
        self._search = w.Text(placeholder="Find a gene").add_class("eal-search")
        self._ui.on_change(self._search, lambda _: self._list_matches(self._genes, self._fixed))
        self._list = row(kind="switches")
        self._remark = Text(kind="caption")
        self.box = column(self._search, self._list, self._remark)

    def show(self, genes: Sequence[str], fixed: Mapping[str, int]) -> None:
        """List these Boolean ``genes`` by their own names, with their switches as in ``fixed``."""
        network = self._explorer.network
        wanted = set(genes)
        names = [name for name, parts in own_genes(network.genes).items() if parts[0] in wanted]
        self._list_matches(names, own_values(network, fixed))

    def _list_matches(self, genes: Sequence[str], fixed: Mapping[str, Level]) -> None:
        if genes != self._genes:
            self._ui.put(self._search, value="")
        self._genes = genes
        self._fixed = fixed
        is_long = len(genes) > _MAX_SWITCHES_WITHOUT_SEARCH
        set_visible(self._search, is_long)

        wanted = self._search.value.strip().casefold()
        found = [gene for gene in genes if wanted in gene.casefold()]
        listed = found[:_MAX_SWITCHES] + [gene for gene in found[_MAX_SWITCHES:] if gene in fixed]

        # In a long list, a gene that was fixed in another panel moves to the top, to be seen.
        # One that is switched here stays under the mouse.
        was_fixed_elsewhere = any(
            gene in fixed and switch.value == _FREE for gene, switch in self._switches.items()
        )
        if set(listed) != set(self._switches) or (is_long and was_fixed_elsewhere):
            if is_long:
                listed.sort(key=lambda gene: gene not in fixed)
            self._build_rows(listed)
        for gene, switch in self._switches.items():
            set_switch(self._ui, switch, fixed.get(gene))

        if genes and not found:
            self._remark.say("No gene has that name.")
        elif len(found) > len(listed):
            self._remark.say(f"Search to reach {len(found) - len(listed):,} more.")
        else:
            self._remark.say()

    def _build_rows(self, genes: Sequence[str]) -> None:
        self._switches = {}
        rows = []
        for gene in genes:
            switch = gene_switch(len(parts_of(self._explorer.network.genes, gene)))
            self._ui.on_change(switch, partial(self._on_switch, gene))
            self._switches[gene] = switch
            name = shorten(short_name(self._explorer.network, gene), _MAX_LETTERS_OF_GENE)
            rows.append(row(Text(titled(name, gene)), switch, kind="switch"))
        replace_children(self._list, rows)


class Comparison(NamedTuple):
    """What the panel sets side by side."""

    wild_basins: Basins | None  # None if no gene is fixed, or if the wild type is too large.
    fates: dict[str, pd.DataFrame]  # The shares of each side, by its title. Empty without readouts.
    marks: SynchronousOnly  # Those of both sides.


class FixPanel(Panel):
    """With readouts it compares the shares of fates, and without them the basins."""

    name = "fix"
    title = "Fix genes"
    hint = "Hold a gene off (knock-out) or on (over-expression), and compare with the wild type."

    def build(self) -> Parts:
        self._switches = GeneSwitches(self)
        self._canvas = self.add_canvas(260, width=520, scrolls=True)
        self._view = BasinSizesView(self._canvas.figure.add_subplot())
        self._caption = Text(kind="caption", result=True)
        self._fates = Text(kind="listing", result=True).add_class("eal-fates")
        side = column(self._canvas, self._fates, self._caption, kind="side")
        self._named = NamedMutants(self.ui)
        self._switches.box.children = (self._named.box, *self._switches.box.children)
        return [row(self._switches.box, side, kind="split")]

    def prepare(self, now: Snapshot) -> None:
        genes = [gene for gene in now.network.genes if gene not in now.inputs]
        self._switches.show(genes, now.fixed)
        self._named.show(now.network, now.fixed)
        set_visible(self._canvas, not has_readouts(now))

    def compute(self, now: Snapshot) -> Comparison:
        fates = {}
        marks = now.marks
        if now.readouts:
            if now.reference is not None:
                marks = _on_both_sides(synchronous_only(now.wild_study), now)
                fates["Wild type"] = cell_shares(now, now.wild_study).by_fate()
            title = "Mutant" if now.fixed else "Wild type"
            fates[title] = cell_shares(now, now.study).by_fate()
        return Comparison(now.reference, fates, marks)

    def show(self, result: Comparison, now: Snapshot) -> None:
        if result.fates:
            self._show_fates(result, now)
        else:
            self._show_basins(result.wild_basins, now)

    def tables(self, result: Comparison, now: Snapshot) -> Tables:
        tables = {"Basins": now.basins.table}
        if result.fates:
            tables["Fates"] = lambda: pd.concat(result.fates, axis=1)
        if result.wild_basins is not None:
            tables["Wild-type basins"] = result.wild_basins.table
        return tables

    def code(self, now: Snapshot) -> str:
        has_wild_type = now.reference is not None
        if now.readouts:
            studies = ["study.wild_type()", "study"] if has_wild_type else ["study"]
            return "".join(shares_code(each, by_fate=True) for each in studies)
        like = ", like=wild_basins" if has_wild_type else ""
        return f"eal.show(basins.table())\neal.plot_basin_sizes(basins{like})"

    def _show_fates(self, result: Comparison, now: Snapshot) -> None:
        # A fate that the mutant has lost takes its colour from the wild type.
        colors = attractor_colors(result.wild_basins or now.basins) | now.colors
        self._fates.say(_side_by_side(result, colors))
        set_class(self._fates, "eal-with-start", now.study.start is not None)

        names = [fate for shares in result.fates.values() for fate in shares.index]
        opening = "The share of cells in each fate"
        if now.study.start is None:
            opening += ", in the long run"
        sentences = [" · ".join([opening, *omissions(names, on_page=True)]) + "."]
        if not now.fixed:
            sentences.append("Switch a gene to see its mutant beside it.")
        sentences.append(result.marks.among(names).legend)
        self._caption.say(" ".join(sentences).strip())

    def _show_basins(self, wild_basins: Basins | None, now: Snapshot) -> None:
        self._fates.say()
        self._view.update(now.basins, like=wild_basins, colors=now.colors)
        self._canvas.resize_to(height=self._view.height)
        if not now.fixed:
            self._caption.say("Switch a gene, and the mutant appears beside the wild type.")
        elif wild_basins is None:
            self._caption.say("The wild type is too large to stand beside it.")
        else:
            self._caption.say("Attractors are matched by their free genes, or else by phenotype.")


def _on_both_sides(of_wild_type: SynchronousOnly, now: Snapshot) -> SynchronousOnly:
    """A row has one name for both sides. It is marked if either side has the fate only so."""
    marks = now.marks
    return SynchronousOnly(
        marks.names | of_wild_type.names, marks.undecided | of_wild_type.undecided
    )


def _side_by_side(result: Comparison, colors: Mapping[str, str]) -> Markup:
    """A row for each fate, with the commonest first. A start's shares stand before the long run."""
    sides = result.fates
    has_start = all("from_start" in shares for shares in sides.values())
    leading = "from_start" if has_start else "long_run"
    bars = pd.DataFrame({title: shares[leading] for title, shares in sides.items()})

    header = [FATE, *sides]
    if has_start:
        header = [FATE]
        for measure in (FROM_START, LONG_RUN):
            header += [join([title, tag("small", measure)]) for title in sides]

    rows = []
    for fate in bars.max(axis=1).sort_values(ascending=False, kind="stable").index:
        color = colors.get(fate, OTHER)
        cells = [chip(fate, color, marks=result.marks)]
        for side, share in bars.loc[fate].items():
            if pd.isna(share):
                cells.append(_NOT_FOUND)
            elif has_start:
                cells.append(share_bar(share, color, from_start_words(sides[side].loc[fate])))
            else:
                cells.append(share_bar(share, color, long_run_words(sides[side].loc[fate])))
        if has_start:
            for shares in sides.values():
                if fate in shares.index:
                    cells.append(join([long_run_words(shares.loc[fate])]))
                else:
                    cells.append(_NOT_FOUND)
        rows.append(cells)
    return table(header, rows)
