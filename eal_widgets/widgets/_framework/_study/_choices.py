"""The study's choices in one line: condition, readouts, noise and method, each with its reason."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as w

from eal_widgets._support.errors import EALError
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import describe_condition, short_name
from eal_widgets.dynamics import MAX_GENES
from eal_widgets.network import Network
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._controls import Controls, Popover, row, set_visible
from eal_widgets.widgets._framework._html import Markup, Text, join, option, tag, titled
from eal_widgets.widgets._framework._snapshot import Snapshot

OFFERED_SAMPLES = 10_000
_UPDATES = {"Synchronous": "synchronous", "Asynchronous": "asynchronous"}
_UPDATE_TIPS = ("All genes at once, as in the paper", "One gene at a time, as in MaBoSS and GINsim")
_ORIGINS = {"Whole basins": "basin", "Attractors": "attractor"}
_ORIGIN_TIPS = (
    "The paper's basin chain",
    "A cell rests on its attractor, genes flip, and it settles",
)
_OFFER = "Choose a condition, genes that name the fates, and a noise that suit this model"


def update_switch(ui: Controls) -> w.Box:
    return ui.toggles("update", "Update", _UPDATES, _UPDATE_TIPS)


def toggle_readout(explorer: Any, name: str) -> None:
    """Add a gene or a phenotype to the readouts, or take it out."""
    readouts = explorer.readouts
    if readouts == (name,):
        raise EALError("The fates need at least one readout.", "add another gene first")
    explorer.readouts = (
        [r for r in readouts if r != name] if name in readouts else [*readouts, name]
    )


class Choices:
    """``methods`` are an explorer's own controls for the Method menu."""

    def __init__(self, explorer: Any, methods: Sequence[w.Widget]) -> None:
        self._explorer, ui = explorer, Controls(explorer)
        self._inputs, self._genes, self._why_method = Text(), Text(), Text(kind="caption")
        self._free = ui.button("Leave the inputs free", lambda: setattr(explorer, "inputs", {}))
        self._condition = Popover("Condition", self._inputs, self._free)
        self._readouts = Popover("Readouts", self._genes)
        ui.on_option("input", self._toggle_input)
        ui.on_option("readout", lambda name: toggle_readout(explorer, name))
        self._noise, self._flips = ui.noise(), Text(kind="label")
        self._noise.children += (self._flips,)
        self._sample = ui.button("Sample the states", self._take_samples)
        self._exactly = ui.button("Compute exactly", lambda: setattr(explorer, "samples", None))
        self._sampling = row(ui.number("samples", "Samples"), ui.number("seed", "Seed"))
        self._origin = ui.toggles("origin", "Steps start from", _ORIGINS, _ORIGIN_TIPS)
        sampling = row(self._sampling, self._sample, self._exactly)
        self._method = Popover(
            "Method", self._why_method, sampling, update_switch(ui), self._origin, *methods
        )
        self._offer = ui.button(
            "Choose for me", explorer._state.choose, icon="magic", tooltip=_OFFER
        )
        self._pending = Text(kind="label")
        menus = (self._condition.box, self._readouts.box, self._noise, self._method.box)
        self.box = row(*menus, self._offer.add_class("eal-quiet"), self._pending, kind="choices")
        self._method.box.add_class("eal-last")

    def show(self, now: Snapshot, method: str = "") -> None:
        """``method`` names the explorer's own way of computing, if it is not the usual one."""
        network, series, pending = now.network, now.series, now.opening is not None
        model, reasons = network.wild_type(), {}
        if series is not None:
            reasons = series.latest._choices.reasons
        why = {name: _sentence(reason) for name, reason in reasons.items()}
        when = "now" if self._explorer._panel().needs_study else "when you open Fates"
        self._pending.say(f"A study will choose a condition and readouts {when}." * pending)
        set_visible(self._offer, not now.chosen)
        set_visible(self._noise, not pending)
        set_visible(self._condition.box, model.inputs)
        set_visible(self._readouts.box, series)
        self._show_condition(now, why.get("inputs", ""))
        self._show_readouts(model, now.readouts, why.get("readouts", ""))

        genes, sampled = len(network.free_genes), now.samples is not None
        flips = f"{now.level * genes:.2g} flips a step"
        tip = f"ξ times {counted(genes, 'free gene')}. {why.get('noise', '')}"
        if now.update == "asynchronous":
            tip = f"A step is one kick of noise, after which the cell settles. {tip}"
        self._flips.say(titled(flips, tip.strip()))
        how = (
            f"{now.samples:,} random starts are followed."
            if sampled
            else "Every state is followed."
        )
        self._why_method.say(how, " ", why.get("method", ""))
        label = method or ("sampled" if sampled else "exact")
        label += ", asynchronous" * (now.update == "asynchronous")
        _name(self._method, f"Method: {label}", f"{how} {why.get('method', '')}")
        set_visible(self._sampling, sampled)
        set_visible(self._sample, not sampled)
        set_visible(self._exactly, sampled and genes <= MAX_GENES)
        set_visible(self._origin, now.update == "synchronous")

    def _show_condition(self, now: Snapshot, why: str) -> None:
        model = now.network.wild_type()
        held = {gene: now.network.fixed[gene] for gene in model.inputs if gene in now.network.fixed}
        words = describe_condition(model, held) if held else "inputs free"
        if 0 < len(held) < len(model.inputs):
            words += ", others free"
        _name(self._condition, f"Condition: {words}", f"{words}. {why}")
        state = (
            "The others are held off."
            if held
            else "Free inputs keep their value, or flip by noise."
        )
        self._inputs.say(
            tag("div", tag("b", "Click the inputs that are on. "), state),
            _options("input", model, model.inputs, [gene for gene, on in held.items() if on]),
            tag("div", why, kind="caption"),
        )
        set_visible(self._free, now.inputs)

    def _show_readouts(self, model: Network, readouts: Sequence[str], why: str) -> None:
        if readouts:
            names = [short_name(model, name) for name in readouts]
            _name(self._readouts, f"Readouts: {listing(names)}", f"{listing(names)}. {why}")
            genes = sorted(model.genes, key=str.casefold)
            self._genes.say(
                tag(
                    "div",
                    tag("b", "Click the genes that name the fates. "),
                    "Fewer give fewer fates.",
                ),
                _options("readout", model, [*model.phenotypes, *genes], readouts),
                tag("div", "In a name, + is on, − is off and ~ oscillates. ", why, kind="caption"),
            )

    def _toggle_input(self, gene: str) -> None:
        explorer = self._explorer
        held = {g: v for g, v in explorer.fixed.items() if g in explorer.network.wild_type().inputs}
        held = {**explorer.inputs, **held}
        explorer.inputs = held | {gene: 1 - held.get(gene, 0)}

    def _take_samples(self) -> None:
        self._explorer.samples = OFFERED_SAMPLES


def _options(action: str, model: Network, names: Sequence[str], on: Sequence[str]) -> Markup:
    buttons = (
        option(action, name, shorten(short_name(model, name), 24), pressed=name in on, tip=name)
        for name in dict.fromkeys(names)
    )
    return tag("div", join(buttons), kind="options")


def _name(menu: Popover, label: str, tooltip: str) -> None:
    menu.button.description, menu.button.tooltip = label, tooltip.strip()


def _sentence(reason: str) -> str:
    return "" if reason in ("", "as asked") else f"{reason[0].upper()}{reason[1:]}."
