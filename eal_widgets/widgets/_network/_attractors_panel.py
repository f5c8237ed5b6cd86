"""The attractors as a grid, with their names to edit and the inputs that multiply them."""

from collections.abc import Sequence
from typing import Any, ClassVar

import ipywidgets as w

from eal_widgets._support.words import counted, listing
from eal_widgets.plots import AttractorGridView, Grid, differing_genes, page_of, read_grid
from eal_widgets.widgets._framework._canvas import Click
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row, set_visible
from eal_widgets.widgets._framework._html import Text, join, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Flag
from eal_widgets.widgets._network._fate_panels import (
    has_readouts,
    readouts_code,
    readouts_of,
    rename,
)
from eal_widgets.widgets._network._fix_panel import GeneSwitches

# With more inputs, the number of their settings reads better as a power of two.
_MAX_INPUTS_COUNTED_IN_FULL = 39


class AttractorsPanel(Panel):
    name = "attractors"
    title = "Attractors"
    hint = (
        "An attractor is a pattern of genes that the network settles into. "
        "Its basin fraction is the share of states that end there."
    )
    traits: ClassVar = {
        "varying_only": Flag(False, help="Whether to leave out genes that never differ.")
    }

    def build(self) -> Parts:
        self._canvas = self.add_canvas(400, scrolls=True)
        self._view = AttractorGridView(self._canvas.figure.add_subplot())
        self._canvas.on_click(self._select, row_at=self._view.attractor_at)
        return [self._build_note_on_inputs(), self._build_controls(), self._canvas]

    def prepare(self, now: Snapshot) -> None:
        self._show_inputs(now)

    def compute(self, now: Snapshot) -> Grid:
        return read_grid(now.basins, _genes(now), readouts_of(now), _selected(now), now.colors)

    def show(self, grid: Grid, now: Snapshot) -> None:
        self._canvas.resize_to(height=grid.height(self._view.width))
        self._view.update(grid, _selected(now))
        self.ui.put(self._name, value=now.attractor.name)

        page = grid.page
        total = len(grid.basins)
        self._previous.disabled = page.start == 0
        self._next.disabled = page.stop == total
        self._place.say(f"{page.start + 1:,}–{page.stop:,} of {total:,}")
        set_visible(self._pager, len(page) < total)

    def tables(self, grid: Grid, now: Snapshot) -> Tables:
        return {"Basins": now.basins.table, "Gene profiles": now.basins.profiles}

    def code(self, now: Snapshot) -> str:
        options: dict[str, Any] = {}
        if _selected(now):
            options["selected"] = now.selected
        genes = _genes(now)
        if genes:
            options["genes"] = genes
        arguments = f"basins{keywords(**options)}{readouts_code(now)}, colors=colors"
        return f"eal.show(basins.table())\neal.plot_attractors({arguments})"

    def _build_controls(self) -> w.Box:
        ui = self.ui
        name = w.Text(continuous_update=False, tooltip="Type your own name for this attractor")
        self._name = ui.on_change(name.add_class("eal-trait-names"), self._rename)
        naming = field("Name", self._name).add_class("eal-naming")

        self._previous = ui.button(
            "", self._turn_back, icon="chevron-left", tooltip="Larger basins"
        )
        self._next = ui.button("", self._turn_on, icon="chevron-right", tooltip="Smaller basins")
        self._place = Text(kind="label")
        self._pager = field("", self._previous, self._place, self._next)

        varying = ui.checkbox("varying_only", "Only genes that differ")
        controls = row(ui.attractors(), naming, varying, self._pager, kind="card")
        return controls.add_class("eal-result")

    def _build_note_on_inputs(self) -> w.Box:
        self._explanation = Text()
        self._switches = GeneSwitches(self)
        self._fix_inputs = w.ToggleButton(description="Fix inputs")
        self.ui.on_change(self._fix_inputs, lambda _: self._show_inputs(self.host.now()))
        self._note = row(self._explanation, self._fix_inputs, self._switches.box, kind="note")
        return self._note

    def _show_inputs(self, now: Snapshot) -> None:
        """Explain why inputs give many attractors. Readouts group them, and so need no note."""
        inputs = now.network.wild_type().inputs
        set_visible(self._note, inputs and not has_readouts(now))
        set_visible(self._switches.box, self._fix_inputs.value)
        if self._fix_inputs.value:
            self._switches.show(inputs, now.fixed)
        self._explanation.say(_explain_inputs(now.network.inputs))

    def _select(self, event: Click) -> None:
        """Select the attractor under a click. A second click on it selects nothing."""
        name = self._view.attractor_at(event.xdata, event.ydata)
        self.explorer.selected = None if name == self.explorer.selected else name

    def _turn_back(self) -> None:
        self._open_page_with(_page_in_view(self.host.now()).start - 1)

    def _turn_on(self) -> None:
        self._open_page_with(_page_in_view(self.host.now()).stop)

    def _open_page_with(self, position: int) -> None:
        """The page in view is that of the selected attractor, so this selects the page's first."""
        basins = self.host.now().basins
        if 0 <= position < len(basins):
            self.explorer.selected = page_of(basins, position).start

    def _rename(self, text: str) -> None:
        now = self.host.now()
        try:
            rename(self.explorer, now, now.attractor.name, text)
        finally:
            # The name may have been refused, or an empty one may have restored the usual name.
            self.ui.put(self._name, value=self.host.now().attractor.name)


def _explain_inputs(free_inputs: Sequence[str]) -> str:
    count = len(free_inputs)
    if count == 0:
        return "Every input is fixed."
    settings = f"{2**count:,}" if count <= _MAX_INPUTS_COUNTED_IN_FULL else f"2^{count}"
    keep = "keeps its value" if count == 1 else "keep their values"
    reason = (
        f"{counted(count, 'input')} ({listing(free_inputs, 4)}) {keep}, "
        f"so each of the {settings} settings has attractors of its own."
    )
    return join([tag("b", "Inputs multiply the attractors. "), reason])


def _selected(now: Snapshot) -> str | None:
    return now.selected if now.selected in now.basins.names else None


def _page_in_view(now: Snapshot) -> range:
    return page_of(now.basins, now.basins.names.index(now.attractor.name))


def _genes(now: Snapshot) -> list[str] | None:
    """The genes in the grid, or None for all of them."""
    if not now.varying_only:
        return None
    return differing_genes(now.basins) or None
