"""The attractors as a grid, with their names to edit and the inputs that multiply them."""

from functools import partial
from typing import Any, ClassVar

import ipywidgets as w

from eal_widgets._support.words import counted, listing
from eal_widgets.plots import AttractorGridView, Grid, differing_genes, page_of, read_grid
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row, set_visible
from eal_widgets.widgets._framework._html import Text, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Flag
from eal_widgets.widgets._network._fates import readouts_code, readouts_of, rename
from eal_widgets.widgets._network._fix import GeneSwitches


class AttractorsPanel(Panel):
    name, title = "attractors", "Attractors"
    hint = (
        "An attractor is a pattern of genes that the network settles into. "
        "Its basin fraction is the share of states that end there."
    )
    traits: ClassVar = {
        "varying_only": Flag(False, help="Whether to leave out genes that never differ.")
    }

    def build(self) -> Parts:
        ui = self.ui
        self._canvas = self.add_canvas(400, scrolls=True)
        self._view = AttractorGridView(self._canvas.figure.add_subplot())
        self._canvas.on_click(self._select)
        name = w.Text(continuous_update=False, tooltip="Type your own name for this attractor")
        self._name = ui.on_change(name.add_class("eal-trait-names"), self._rename)
        self._back = ui.button(
            "", partial(self._turn, -1), icon="chevron-left", tooltip="Larger basins"
        )
        self._on = ui.button(
            "", partial(self._turn, 1), icon="chevron-right", tooltip="Smaller basins"
        )
        self._place = Text(kind="label")
        self._pager = field("", self._back, self._place, self._on)
        varying = ui.checkbox("varying_only", "Only genes that differ")
        naming = field("Name", self._name).add_class("eal-naming")
        controls = row(ui.attractors(), naming, varying, self._pager, kind="card")

        self._why, self._switches = Text(), GeneSwitches(self)
        self._offer = w.ToggleButton(description="Fix inputs")
        ui.on_change(self._offer, lambda _: self._show_inputs(self.host.now()))
        self._note = row(self._why, self._offer, self._switches.box, kind="note")
        return self._note, controls.add_class("eal-result"), self._canvas

    def prepare(self, now: Snapshot) -> None:
        self._show_inputs(now)

    def compute(self, now: Snapshot) -> Grid:
        return read_grid(now.basins, _genes(now), readouts_of(now), _selected(now), now.colors)

    def show(self, grid: Grid, now: Snapshot) -> None:
        basins, page = grid.basins, grid.page
        self._canvas.resize_to(height=grid.height(self._view.width))
        self._view.update(grid, _selected(now))
        self.ui.put(self._name, value=now.attractor.name)
        self._back.disabled, self._on.disabled = page.start == 0, page.stop == len(basins)
        self._place.say(f"{page.start + 1:,}–{page.stop:,} of {len(basins):,}")
        set_visible(self._pager, len(page) < len(basins))

    def tables(self, result: Any, now: Snapshot) -> Tables:
        return {"Basins": now.basins.table, "Gene profiles": now.basins.profiles}

    def code(self, now: Snapshot) -> str:
        options: dict[str, Any] = {"selected": now.selected} if _selected(now) else {}
        options |= {"genes": genes} if (genes := _genes(now)) else {}
        plot = (
            f"eal.plot_attractors(basins{keywords(**options)}{readouts_code(now)}, colors=colors)"
        )
        return f"print(basins.table())\n{plot}"

    def _show_inputs(self, now: Snapshot) -> None:
        free, every = now.network.inputs, now.network.wild_type().inputs
        set_visible(self._note, every and not (now.readouts or now.is_pending))
        set_visible(self._switches.box, self._offer.value)
        if self._offer.value:
            self._switches.show(every, now.fixed)
        if not free:
            self._why.say("Every input is fixed.")
            return
        settings = f"{2 ** len(free):,}" if len(free) < 40 else f"2^{len(free)}"
        keep = "keeps its value" if len(free) == 1 else "keep their values"
        self._why.say(
            tag("b", "Inputs multiply the attractors. "),
            f"{counted(len(free), 'input')} ({listing(free, 4)}) {keep}, "
            f"so each of the {settings} settings has attractors of its own.",
        )

    def _select(self, event: Any) -> None:
        name = self._view.attractor_at(event.xdata, event.ydata)
        self.explorer.selected = None if name == self.explorer.selected else name

    def _turn(self, direction: int) -> None:
        now = self.host.now()
        page = _page(now)
        position = page.stop if direction > 0 else page.start - 1
        if 0 <= position < len(now.basins):
            self.explorer.selected = page_of(now.basins, position).start

    def _rename(self, text: str) -> None:
        """An empty name brings the original back."""
        now = self.host.now()
        try:
            rename(self.explorer, now, now.attractor.name, text)
        finally:
            self.ui.put(self._name, value=self.host.now().attractor.name)


def _selected(now: Snapshot) -> str | None:
    return now.selected if now.selected in now.basins.names else None


def _page(now: Snapshot) -> range:
    return page_of(now.basins, now.basins.names.index(now.attractor.name))


def _genes(now: Snapshot) -> list[str] | None:
    """None for all of them."""
    return (differing_genes(now.basins) or None) if now.varying_only else None
