"""Editors for the rules and the phenotypes. A faulty edit leaves the last good model in force."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w
import pandas as pd

from eal_widgets._support.errors import EALError, ParseError, collect_warnings
from eal_widgets._support.words import listing
from eal_widgets.network import Network
from eal_widgets.widgets._framework._controls import Controls, column, row, set_visible
from eal_widgets.widgets._framework._html import Text, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._network._editing import (
    invented_genes,
    phenotypes_text,
    rules_text,
    with_names_replaced,
    with_phenotypes_text,
    with_rules_text,
)

_EXCERPT = 45  # Letters on each side of a fault.
_PHENOTYPE_HELP = (
    " An attractor takes the first name whose markers hold in it. "
    "Attractors with one phenotype can be merged."
)


class Editor:
    """A box of text whose draft is set aside while another model is open."""

    def __init__(
        self,
        ui: Controls,
        trait: str,
        write: Callable[[Network], str],
        read: Callable[[Network, str], Network],
        example: str,
        heading: Text,
        on_draft: Callable[[], None],
    ) -> None:
        self._ui, self._write, self._read = ui, write, read
        self._model_text: str | None = None
        self._accepted: str | None = None
        self._drafts: dict[str | None, str] = {}  # By the text of the model that each edits.
        self._area = w.Textarea(continuous_update=False, placeholder=example)
        ui.on_change(self._area, lambda _: on_draft())
        self._fault = Text(kind="fault")
        self.box = column(heading, self._fault, self._area.add_class(f"eal-trait-{trait}"))

    def show(self, network: Network, *, discard: bool = False) -> None:
        if (text := self._write(network)) != self._model_text or discard:
            if self.unapplied and not discard:
                self._drafts[self._model_text] = self._area.value
            self._model_text = text
            self._ui.put(self._area, value=self._drafts.pop(text, text))
            self._fault.say()

    def edit(self, network: Network) -> Network:
        self._fault.say()
        if self._area.value == self._model_text:
            return network
        try:
            return self._read(network, self._area.value)
        except ParseError as error:
            self._fault.say(_pointer(self._area.value, error))
            raise

    def rename(self, names: Mapping[str, str]) -> None:
        self._ui.put(self._area, value=with_names_replaced(self._area.value, names))

    def accept(self, network: Network) -> None:
        """Keep the text as it was typed, comments and all."""
        self._accepted = self._area.value
        if self._area.value != self._model_text:
            self._model_text = self._write(network)

    @property
    def unapplied(self) -> bool:
        return self._model_text is not None and self.changed and self._area.value != self._accepted

    @property
    def holds_drafts(self) -> bool:
        return self.unapplied or bool(self._drafts)

    @property
    def changed(self) -> bool:
        return self._area.value != self._model_text


class RulesPanel(Panel):
    name, title = "rules", "Rules"
    hint = "A gene is on in the next step if its rule holds now: & is and, | is or, ! is not."
    needs_basins = False

    def build(self) -> Parts:
        ui, on_draft = self.ui, self.host.show_status
        self._rules = Editor(
            ui,
            "rules",
            rules_text,
            with_rules_text,
            "A = !B\nB = !A",
            Text(tag("b", "Rules")),
            on_draft,
        )
        self._markers = Editor(
            ui,
            "phenotypes",
            lambda network: phenotypes_text(network.phenotypes),
            with_phenotypes_text,
            "Stem cell = GeneA & !GeneB",
            Text(tag("b", "Phenotypes."), tag("span", _PHENOTYPE_HELP, kind="muted")),
            on_draft,
        )
        self._applied: Network | None = None
        self._verdict = Text(kind="label")
        apply = ui.button("Apply", self._apply, icon="check").add_class("eal-primary")
        buttons = row(
            apply, ui.button("Discard edits", self._drop_drafts), self._verdict, kind="card"
        )
        self._meant: dict[str, str] = {}
        self._asking, self._correct = (
            Text(),
            ui.button("", self._use_meant).add_class("eal-primary"),
        )
        self._insist = ui.button("", lambda: self._apply(sure=True))
        self._question = row(self._asking, self._correct, self._insist, kind="note")
        self._discard()
        editors = row(self._rules.box.add_class("eal-side"), self._markers.box, kind="split")
        return editors, self._question, buttons

    def prepare(self, now: Snapshot) -> None:
        self._rules.show(now.network)
        self._markers.show(now.network)
        if now.network.wild_type() != self._applied:
            self._verdict.say()
            set_visible(self._question, False)

    def compute(self, now: Snapshot) -> None:
        """Editing needs no result."""

    def show(self, result: None, now: Snapshot) -> None:
        """``prepare`` has done it all."""

    def holds_work(self) -> bool:
        return self._rules.holds_drafts or self._markers.holds_drafts

    def tables(self, result: Any, now: Snapshot) -> Tables:
        return {
            "Rules": lambda: pd.Series(dict(now.network.rules), name="rule").rename_axis("gene")
        }

    def code(self, now: Snapshot) -> str:
        return "print(eal.to_text(net))"

    def _apply(self, sure: bool = False) -> None:
        network = self.explorer.network
        set_visible(self._question, False)
        try:
            with collect_warnings() as warnings:
                # Phenotypes that were edited too replace the old ones, so none is "dropped".
                bare = network.with_phenotypes({}) if self._markers.changed else network
                edited = self._markers.edit(self._rules.edit(bare))
        except EALError:
            self._verdict.say("Not applied. The last good model is still in force.")
            raise
        if not sure and (invented := invented_genes(network, edited)):
            self._ask(invented)
            return
        self._rules.accept(edited)
        self._markers.accept(edited)
        self._applied = edited.wild_type()
        self.host.state.edit(edited, warnings)
        self._verdict.say("Applied. Every view now shows this model.")
        self.host.show_status()

    def _ask(self, invented: dict[str, str | None]) -> None:
        self._meant = {new: old for new, old in invented.items() if old}
        meant = listing(self._meant.values(), 4)
        are = "is not a gene" if len(invented) == 1 else "are not genes"
        guess = tag("b", f" Did you mean {meant}?") if meant else ""
        self._asking.say(f"{listing(invented, 4)} {are} of this model.", guess)
        self._correct.description, self._insist.description = (
            f"Use {meant}",
            f"Add {listing(invented, 2)} as new",
        )
        set_visible(self._correct, meant)
        set_visible(self._question, True)
        self._verdict.say("Not applied yet.")

    def _use_meant(self) -> None:
        self._rules.rename(self._meant)
        self._apply()

    def _drop_drafts(self) -> None:
        self._discard()
        self.host.show_status()

    def _discard(self) -> None:
        set_visible(self._question, False)
        for editor in (self._rules, self._markers):
            editor.show(self.explorer.network, discard=True)
        self._verdict.say()


def _pointer(text: str, error: ParseError) -> object:
    """The faulty line, with a caret under the column."""
    lines = text.splitlines()
    if error.line is None or not 0 < error.line <= len(lines):
        return ""
    column = (error.column or 1) - 1
    first, margin = max(column - _EXCERPT, 0), f"{error.line} │ "
    excerpt = lines[error.line - 1].replace("\t", " ")[first : column + _EXCERPT]
    caret = "\n" + " " * (len(margin) + column - first) + "▲" if error.column else ""
    return tag("pre", tag("span", margin, kind="muted"), excerpt, tag("b", caret))
