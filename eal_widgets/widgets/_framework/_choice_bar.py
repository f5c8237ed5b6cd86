"""The study's choices in one line: condition, readouts, noise and method, each with its reason."""

from collections.abc import Sequence

import ipywidgets as w
from markupsafe import Markup

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_ENUMERATED_GENES
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import describe_condition, short_name
from eal_widgets.chains import FROM_ATTRACTORS, FROM_BASINS
from eal_widgets.dynamics import ALL_UPDATES, update_named
from eal_widgets.network import Network
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._controls import Controls, Popover, row, set_visible
from eal_widgets.widgets._framework._html import Text, join, option, tag, titled
from eal_widgets.widgets._framework._runner import Runner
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


def update_switch(ui: Controls) -> w.Box:
    """Make the control of the ``update`` trait."""
    options = {update.label: update.name for update in ALL_UPDATES}
    return ui.toggles("update", "Update", options, [update.tooltip for update in ALL_UPDATES])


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
    """A menu or a slider for each choice. ``methods`` are an explorer's own, for "Method"."""

    def __init__(self, runner: Runner, methods: Sequence[w.Widget]) -> None:
        self._runner = runner
        ui = Controls(runner)
        self._condition = _ConditionMenu(ui)
        self._readouts = _ReadoutsMenu(ui)
        self._noise = _NoiseSlider(ui)
        self._method = _MethodMenu(ui, methods)
        choose = runner.state.choose
        self._choose = ui.button("Choose for me", choose, icon="magic", tooltip=_CHOOSE_TIP)
        self._pending = Text(kind="label")
        self.box = row(
            self._condition.box,
            self._readouts.box,
            self._noise.box,
            self._method.box.add_class("eal-last"),
            self._choose.add_class("eal-quiet"),
            self._pending,
            kind="choices",
        )

    def show(self, now: Snapshot, method: str = "") -> None:
        """``method`` names the explorer's own way of computing, if it is not the usual one."""
        self._condition.show(now)
        self._readouts.show(now)
        self._noise.show(now)
        self._method.show(now, method)
        set_visible(self._choose, isinstance(now.source, PaperPreset))
        if now.is_pending:
            when = "now" if self._runner.panel.needs_study else "when you open Fates"
            self._pending.say(f"A study will choose a condition and readouts {when}.")
        else:
            self._pending.say("")


class _ConditionMenu:
    """A button for each input."""

    def __init__(self, ui: Controls) -> None:
        self._explorer = ui.host.explorer
        self._text = Text()
        self._free = ui.button("Leave the inputs free", ui.setter("inputs", {}))
        self._menu = Popover("Condition", self._text, self._free)
        self.box = self._menu.box
        ui.on_option("input", self._toggle)

    def show(self, now: Snapshot) -> None:
        model = now.network.wild_type()
        fixed = now.network.fixed
        held = {gene: fixed[gene] for gene in model.inputs if gene in fixed}
        if held:
            words = describe_condition(model, held)
            if len(held) < len(model.inputs):
                words += ", others free"
            others = "The others are held off."
        else:
            words = "inputs free"
            others = "Free inputs keep their value, or flip by noise."
        reason = _reason(now, "inputs")
        _label(self._menu, f"Condition: {words}", f"{words}. {reason}")
        turned_on = [gene for gene, value in held.items() if value]
        self._text.say(
            tag("div", tag("b", "Click the inputs that are on. "), others),
            _gene_buttons("input", model, model.inputs, turned_on),
            tag("div", reason, kind="caption"),
        )
        set_visible(self._free, now.inputs)
        set_visible(self.box, model.inputs)

    def _toggle(self, gene: str) -> None:
        explorer = self._explorer
        inputs = explorer.network.wild_type().inputs
        condition = dict(explorer.inputs)
        # The menu shows an input that was fixed by hand as part of the condition.
        condition.update({name: value for name, value in explorer.fixed.items() if name in inputs})
        condition[gene] = 1 - condition.get(gene, 0)
        explorer.inputs = condition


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
        reason = _reason(now, "readouts")
        _label(self._menu, f"Readouts: {words}", f"{words}. {reason}")
        invitation = tag("b", "Click the genes that name the fates. ")
        offered = [*model.phenotypes, *sorted(model.genes, key=str.casefold)]
        self._text.say(
            tag("div", invitation, "Fewer give fewer fates."),
            _gene_buttons("readout", model, offered, now.readouts),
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
        tip = f"ξ times {counted(genes, 'free gene')}. {_reason(now, 'noise')}"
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
        self._menu = Popover(
            "Method",
            self._explanation,
            row(self._numbers, self._sample, self._enumerate),
            update_switch(ui),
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
        explanation += f" {_reason(now, 'method')}"
        self._explanation.say(explanation)
        _label(self._menu, f"Method: {name}", explanation)
        set_visible(self._numbers, is_sampled)
        set_visible(self._sample, not is_sampled)
        set_visible(
            self._enumerate, is_sampled and len(now.network.free_genes) <= MAX_ENUMERATED_GENES
        )
        set_visible(self._origin, update.has_one_future)


def _gene_buttons(
    action: str, model: Network, names: Sequence[str], pressed: Sequence[str]
) -> Markup:
    buttons = []
    for name in dict.fromkeys(names):  # A phenotype may have the name of a gene.
        text = shorten(short_name(model, name), 24)
        buttons.append(option(action, name, text, pressed=name in pressed, tip=name))
    return tag("div", join(buttons), kind="options")


def _label(menu: Popover, text: str, tooltip: str) -> None:
    menu.button.description = text
    menu.button.tooltip = tooltip.strip()


def _reason(now: Snapshot, argument: str) -> str:
    """Return the study's reason for a choice as a sentence, or "" if the user made the choice."""
    reason = now.source.reasons(now).get(argument, "")
    if reason in ("", "as asked"):
        return ""
    return f"{reason[0].upper()}{reason[1:]}."
