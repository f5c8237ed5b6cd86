"""The study's choices in one line: start, condition, readouts, noise and method."""

import operator
from collections.abc import Callable, Sequence
from functools import partial

import ipywidgets as w

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_ENUMERATED_GENES
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import resolved_of, short_name
from eal_widgets.chains import FROM_ATTRACTORS, FROM_BASINS
from eal_widgets.dynamics import ALL_UPDATES, update_named
from eal_widgets.network import own_genes
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._choice_bar._condition_menu import ConditionMenu
from eal_widgets.widgets._framework._choice_bar._menu_parts import (
    MAX_LETTERS_ON_A_BUTTON,
    reason_for,
    set_label,
)
from eal_widgets.widgets._framework._choice_bar._start_menu import StartMenu
from eal_widgets.widgets._framework._controls import Controls, Popover, row, set_visible
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._html import Text, option, tag, titled
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._study_sources import PaperPreset

OFFERED_SAMPLES = 10_000
_ORIGINS = {origin.label: origin.name for origin in (FROM_BASINS, FROM_ATTRACTORS)}
_ORIGIN_TIPS = (
    "The paper's basin chain",
    "A cell rests on its attractor, genes flip, and it settles",
)
_CHOOSE_TIP = "Choose a condition, genes that name the fates, and a noise that suit this model"


class UpdateSwitch:
    """The control of the ``update`` trait, and the study's reason if it chose that update."""

    def __init__(self, ui: Controls) -> None:
        options = {update.label: update.name for update in ALL_UPDATES}
        switch = ui.toggles("update", "Update", options, [update.tooltip for update in ALL_UPDATES])
        self._reason = Text(kind="caption").add_class("eal-why")
        self.box = row(switch, self._reason, kind="update")

    def show(self, now: Snapshot) -> None:
        study = now.latest_study
        sentence = ""
        if study is not None and study.update == now.update:
            asked = resolved_of(study).asked
            if asked.is_automatic and asked.was_picked_by_study("update"):
                sentence = f"Chosen for you: {asked.reason_for('update')}."
        self._reason.say(sentence)


def toggle_readout(explorer: SharedWidget, name: str) -> None:
    """Add a gene or a phenotype to the readouts, or take it out."""
    readouts = list(explorer.readouts)
    if readouts == [name]:
        raise EALError("The fates need at least one readout.", "add another gene first")
    if name in readouts:
        readouts.remove(name)
    else:
        readouts.append(name)
    explorer.readouts = readouts


class ChoiceBar:
    """A menu or a slider for each choice. ``methods`` are an explorer's own, for "Method".

    ``on_start`` is called when the user has chosen a start.
    """

    def __init__(
        self, host: Host, methods: Sequence[w.Widget], on_start: Callable[[], None]
    ) -> None:
        ui = Controls(host)
        self.start = StartMenu(ui, on_start)
        self._condition = ConditionMenu(ui)
        self._readouts = _ReadoutsMenu(ui)
        self._noise = _NoiseSlider(ui)
        self._method = _MethodMenu(ui, methods)
        choose = partial(host.state.choose, by_user=True)
        self._choose = ui.button("Choose for me", choose, icon="magic", tooltip=_CHOOSE_TIP)
        self._pending = Text(kind="label")
        self._menus_show: list[object] = []  # What the menus of genes were last written from.
        self.box = row(
            self.start.box,
            self._condition.box.add_class("eal-condition"),
            self._readouts.box.add_class("eal-readouts"),
            self._noise.box,
            self._method.box.add_class("eal-last"),
            self._choose.add_class("eal-quiet"),
            self._pending,
            kind="choices",
        )

    def show(self, now: Snapshot, method: str, panel_needs_study: bool) -> None:
        """``method`` names the explorer's own way of computing, if it is not the usual one."""
        self._show_menus_of_genes(now)
        self._noise.show(now)
        self._method.show(now, method)
        set_visible(self._choose, isinstance(now.source, PaperPreset))
        if now.is_pending:
            when = "now" if panel_needs_study else "when you open Fates"
            self._pending.say(f"A study will choose a condition and readouts {when}.")
        else:
            self._pending.say("")

    def _show_menus_of_genes(self, now: Snapshot) -> None:
        """Write these menus only if they change. Their many buttons would slow a drag of noise."""
        traits = ("network", "inputs", "start_cells", "readouts")
        sources = [now.source, now.latest_study, *map(now.depend_on, traits)]
        if self._menus_show and all(map(operator.is_, sources, self._menus_show)):
            return
        self.start.show(now)
        self._condition.show(now)
        self._readouts.show(now)
        self._menus_show = sources


class _ReadoutsMenu:
    """A button for each phenotype and gene."""

    def __init__(self, ui: Controls) -> None:
        self._text = Text()
        self._menu = Popover("Readouts", self._text)
        self.box = self._menu.box
        ui.on_option("readout", lambda name: toggle_readout(ui.host.explorer, name))

    def show(self, now: Snapshot) -> None:
        set_visible(self.box, not now.is_pending)
        model = now.network.wild_type()
        names = [short_name(model, name) for name in now.readouts]
        words = listing(names) if names else "none"
        reason = reason_for(now, "readouts")
        set_label(self._menu, f"Readouts: {words}", f"{words}. {reason}")
        invitation = tag("b", "Click the genes that name the fates. ")
        offered = [
            *model.phenotypes,
            *sorted(own_genes(model.genes), key=str.casefold),
            *now.readouts,
        ]
        buttons = []
        for name in dict.fromkeys(offered):  # A phenotype may have the name of a gene.
            text = shorten(short_name(model, name), MAX_LETTERS_ON_A_BUTTON)
            buttons.append(option("readout", name, text, pressed=name in now.readouts, tip=name))
        self._text.say(
            tag("div", invitation, "Fewer give fewer fates."),
            tag("div", *buttons, kind="options"),
            tag("div", "In a name, + is on, − is off and ~ oscillates. ", reason, kind="caption"),
        )


class _NoiseSlider:
    """The noise, and beside it the number of flips that it gives."""

    def __init__(self, ui: Controls) -> None:
        self._flips = Text(kind="label")
        self.box = ui.noise()
        self.box.children += (self._flips,)

    def show(self, now: Snapshot) -> None:
        set_visible(self.box, not now.is_pending)
        genes = len(now.network.free_genes)
        tip = f"ξ times {counted(genes, 'free gene')}. {reason_for(now, 'noise')}"
        if update_named(now.update).in_continuous_time:
            tip = f"A step is one kick of noise, after which the cell settles. {tip}"
        self._flips.say(titled(f"{now.level * genes:.2g} flips a step", tip.strip()))


class _MethodMenu:
    """Sampling, the update, the origin, and the explorer's ``own_controls``."""

    def __init__(self, ui: Controls, own_controls: Sequence[w.Widget]) -> None:
        self._explanation = Text(kind="caption")
        self._numbers = row(ui.number("samples", "Samples"), ui.number("seed", "Seed"))
        self._sample = ui.button("Sample the states", ui.setter("samples", OFFERED_SAMPLES))
        self._enumerate = ui.button("Compute exactly", ui.setter("samples", None))
        self._origin = ui.toggles("origin", "Steps start from", _ORIGINS, _ORIGIN_TIPS)
        self._update = UpdateSwitch(ui)
        self._menu = Popover(
            "Method",
            self._explanation,
            row(self._numbers, self._sample, self._enumerate),
            self._update.box,
            self._origin,
            *own_controls,
        )
        self.box = self._menu.box

    def show(self, now: Snapshot, own_name: str) -> None:
        is_sampled = now.samples is not None
        if is_sampled:
            name = own_name or "sampled"
            explanation = f"{now.samples:,} random starts are followed."
        else:
            name = own_name or "exact"
            explanation = "Every state is followed."
        update = update_named(now.update)
        if not update.is_default:
            name += f", {update.name}"
        explanation += f" {reason_for(now, 'method')}"
        self._explanation.say(explanation)
        set_label(self._menu, f"Method: {name}", explanation)
        self._update.show(now)
        set_visible(self._numbers, is_sampled)
        set_visible(self._sample, not is_sampled)
        set_visible(
            self._enumerate, is_sampled and len(now.network.free_genes) <= MAX_ENUMERATED_GENES
        )
        set_visible(self._origin, update.has_one_future)
