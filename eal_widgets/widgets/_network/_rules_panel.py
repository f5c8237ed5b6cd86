"""The rules and the phenotypes as text to edit. After a fault, the last good model stays."""

from collections.abc import Callable

import ipywidgets as w
import pandas as pd

from eal_widgets._support.errors import EALError, ParseError, collect_warnings
from eal_widgets._support.words import listing
from eal_widgets.network import Network, rates_in_words
from eal_widgets.widgets._framework._controls import column, row, set_visible
from eal_widgets.widgets._framework._editing._rule_text import (
    EDITORS,
    FaultInText,
    invented_genes,
    phenotypes_text,
    rules_text,
    with_names_replaced,
    with_typed,
)
from eal_widgets.widgets._framework._html import Text, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import PHENOTYPES, RULES
from eal_widgets.widgets._network._rule_checks import (
    Edit,
    Verdicts,
    known_rows,
    notice_of,
    verdicts_of,
)

_LETTERS_AROUND_A_FAULT = 45
_PHENOTYPE_HELP = (
    " An attractor takes the first name whose markers hold in it. "
    "Attractors with one phenotype can be merged."
)


class Editor:
    """A box of text. What the user types is kept in the shared state, until it is applied.

    ``write`` gives a network's text.
    """

    def __init__(
        self, panel: Panel, name: str, write: Callable[[Network], str], example: str, heading: Text
    ) -> None:
        self._ui = panel.ui
        self._state = panel.host.state
        self._name = name
        self._write = write
        self._written_from: Network | None = None
        self._model_text = ""

        self._area = w.Textarea(continuous_update=False, placeholder=example)
        self._ui.on_change(self._area, self._keep).add_class(f"eal-trait-{name}")
        self._fault = Text(kind="fault")
        self.box = column(heading, self._fault, self._area)

    def show(self) -> None:
        """Show what was typed, or else the text of the model in force."""
        network = self._state.values["network"]
        if network is not self._written_from:
            self._written_from = network
            self._model_text = self._write(network)
        text = self._state.values["typed"].get(self._name, self._model_text)
        if text != self._area.value:
            self._ui.put(self._area, value=text)
            self._fault.say()

    def point_at(self, error: EALError | None) -> None:
        """Show the place of a fault, if it lies in this editor."""
        if isinstance(error, FaultInText) and error.editor == self._name:
            self._fault.say(_point_at_fault(self._area.value, error))
        else:
            self._fault.say()

    def _keep(self, text: str) -> None:
        self._state.keep_typed(self._name, None if text == self._model_text else text)


class RulesPanel(Panel):
    name = "rules"
    title = "Rules"
    hint = "A gene is on in the next step if its rule holds now: & is and, | is or, ! is not."
    needs_basins = False

    def build(self) -> Parts:
        ui = self.ui
        self._applied: Network | None = None
        self._edit: Edit | None = None
        self._corrections: dict[str, str] = {}  # For each slip, the gene that may be meant.

        rules = Editor(self, RULES, rules_text, "A = !B\nB = !A", Text(tag("b", "Rules")))
        heading = Text(tag("b", "Phenotypes."), tag("span", _PHENOTYPE_HELP, kind="muted"))
        markers = Editor(self, PHENOTYPES, phenotypes_text, "Stem cell = GeneA & !GeneB", heading)
        self._editors = (rules, markers)
        editors = row(rules.box.add_class("eal-side"), markers.box, kind="split")
        self._speeds = Text(kind="caption").add_class("eal-speeds")

        self._question_text = Text()
        self._correct = ui.button("", self._correct_slips).add_class("eal-primary")
        self._insist = ui.button("", lambda: self._apply(allow_new_genes=True))
        self._question = row(self._question_text, self._correct, self._insist, kind="note")

        self._outcome = Text(kind="label")
        apply = ui.button("Apply", self._apply, icon="check").add_class("eal-primary")
        discard = ui.button("Discard edits", self._discard_edits)
        buttons = row(apply, discard, self._outcome, kind="card")

        self._verdicts = Text().add_class("eal-rule-checks")

        self._typed: object = None  # What the question and the outcome speak of.
        self.host.state.watch(self._follow_typing)
        self._follow_typing()
        return [editors, self._speeds, self._question, buttons, self._verdicts]

    def prepare(self, now: Snapshot) -> None:
        self._speeds.say(_about_speeds(now.network))
        if now.network.wild_type() != self._applied:
            self._edit = None
        if known_rows(now):
            self._verdicts.say(tag("span", "Known phenotypes: not checked yet.", kind="muted"))
        else:
            self._verdicts.say()

    def compute(self, now: Snapshot) -> Verdicts | None:
        """Editing needs no result, so it can go on while the known phenotypes are checked."""
        return verdicts_of(now, self._edit)

    def show(self, result: Verdicts | None, now: Snapshot) -> None:
        if result is None or not result.rows:
            self._verdicts.say()
            return
        if self._edit is not None and self._edit.setting_after is None:
            self._edit.setting_after = result.setting
        self._verdicts.say(notice_of(result))

    def tables(self, result: Verdicts | None, now: Snapshot) -> Tables:
        def rules() -> pd.Series:
            return pd.Series(dict(now.network.rules), name="rule").rename_axis("gene")

        return {"Rules": rules}

    def code(self, now: Snapshot) -> str:
        return "print(eal.to_text(net))"

    def _follow_typing(self) -> None:
        """Typing changes no result, so it reaches the editors without a run of the panel."""
        for editor in self._editors:
            editor.show()
        values = self.host.state.values
        typed = (values["network"].wild_type(), values["typed"])
        if typed != self._typed:
            self._typed = typed
            set_visible(self._question, False)
            is_waiting = not values["typed"].keys().isdisjoint(EDITORS)
            self._outcome.say("Not applied yet." if is_waiting else "")

    def _apply(self, allow_new_genes: bool = False) -> None:
        state = self.host.state
        network, typed = state.values["network"], state.values["typed"]
        set_visible(self._question, False)
        self._point_at(None)
        try:
            with collect_warnings() as warnings:
                edited = with_typed(network, typed)
        except EALError as error:
            self._point_at(error)
            self._outcome.say("Not applied. The last good model is still in force.")
            raise

        if not allow_new_genes:
            invented = invented_genes(network, edited)
            if invented:
                self._ask_about(invented)
                return

        self._applied = edited.wild_type()
        if edited != network:
            self._edit = Edit(self.host.now())
        editors = [editor for editor in EDITORS if editor in typed]
        if editors:
            state.edit(edited, editors, warnings)
        self._outcome.say("Applied. Every view now shows this model.")
        self.host.show_status()

    def _point_at(self, error: EALError | None) -> None:
        for editor in self._editors:
            editor.point_at(error)

    def _ask_about(self, invented: dict[str, str | None]) -> None:
        self._corrections = {typed: meant for typed, meant in invented.items() if meant}
        meant = listing(self._corrections.values(), 4)
        are_not = "is not a gene" if len(invented) == 1 else "are not genes"
        guess = tag("b", f" Did you mean {meant}?") if meant else ""
        self._question_text.say(f"{listing(invented, 4)} {are_not} of this model.", guess)
        self._correct.description = f"Use {meant}"
        self._insist.description = f"Add {listing(invented, 2)} as new"
        set_visible(self._correct, meant)
        set_visible(self._question, True)
        self._outcome.say("Not applied yet.")

    def _correct_slips(self) -> None:
        state = self.host.state
        corrected = with_names_replaced(state.values["typed"][RULES], self._corrections)
        state.keep_typed(RULES, corrected)
        self._apply()

    def _discard_edits(self) -> None:
        self.host.state.discard_typed(EDITORS)


def _about_speeds(network: Network) -> str:
    """The text has only the rules, and a leaky gene's rule would mislead without its rates."""
    genes = list(network.rate_cases)
    if not genes:
        return ""
    summary = tag(
        "summary",
        f"The rates of {listing(genes, 4)} depend on other genes. Such rates stay until you edit "
        "the gene's own rule.",
    )
    logic = network.wild_type().without_leaks().rules
    lines = [tag("li", "The rule of a leaky gene says only where it can flip. Its logic is here.")]
    for gene in genes:
        heading = tag("b", f"{gene}: {logic.get(gene, gene)}.")
        lines.append(tag("li", heading, " ", rates_in_words(network, gene)))
    return tag("details", summary, tag("ul", *lines))


def _point_at_fault(text: str, error: ParseError) -> str:
    """The faulty line, with a mark under the column. Empty if the error names no line."""
    lines = text.splitlines()
    if error.line is None or not 0 < error.line <= len(lines):
        return ""
    line = lines[error.line - 1].replace("\t", " ")
    fault = (error.column or 1) - 1
    first = max(fault - _LETTERS_AROUND_A_FAULT, 0)
    excerpt = line[first : fault + _LETTERS_AROUND_A_FAULT]
    margin = f"{error.line} │ "
    mark = ""
    if error.column:
        indent = " " * (len(margin) + fault - first)
        mark = f"\n{indent}▲"
    return tag("pre", tag("span", margin, kind="muted"), excerpt, tag("b", mark))
