"""The rules and the phenotypes as text to edit. A faulty edit leaves the last good model in force.

The first half turns a network into text and back. The second half is the panel with its editors.
"""

import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches

import ipywidgets as w
import pandas as pd

from eal_widgets._support.errors import EALError, ParseError, collect_warnings, message_of, warn
from eal_widgets._support.words import listing
from eal_widgets.formats import parse
from eal_widgets.network import (
    Network,
    logic_of,
    names_in,
    network_from,
    quote_name,
    titled,
    with_settings_of,
)
from eal_widgets.widgets._framework._controls import column, row, set_visible
from eal_widgets.widgets._framework._html import Text, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._network._rule_checks import (
    Edit,
    Verdicts,
    known_rows,
    notice_of,
    verdicts_of,
)

_PHENOTYPE_LINE = re.compile(
    r"\s*(?:`(?P<quoted>(?:[^`]|``)+)`|(?P<bare>[^=]*?))\s*=(?P<marker>.*)"
)
# Without quotes, such a name would not be read back as it is.
_NEEDS_QUOTES = re.compile(r"[=`]|^[#\s]|\s$")
# A comment is matched as a whole, so that the names within it are left alone.
_NAME_OR_COMMENT = re.compile(r"""#.*|`(?:[^`\n]|``)+`|"[^"\n]+"|[\w.]+""")

_EDITED = " (edited)"
_LETTERS_AROUND_A_FAULT = 45
_PHENOTYPE_HELP = (
    " An attractor takes the first name whose markers hold in it. "
    "Attractors with one phenotype can be merged."
)


def rules_text(network: Network) -> str:
    """A line for each rule. An input that no rule mentions needs one too, or it would vanish."""
    rules = network.rules
    mentioned = {name for rule in logic_of(network).rules.values() for name in names_in(rule)}
    lines = []
    for gene in network.genes:
        name = quote_name(gene)
        if gene in rules:
            lines.append(f"{name} = {rules[gene]}\n")
        elif gene not in mentioned:
            lines.append(f"{name} = {name}\n")
    return "".join(lines)


def with_rules_text(network: Network, text: str) -> Network:
    """The edited network, with the fixed genes and phenotypes that still apply."""
    edited = _with_inputs_in_place(parse(text), network)
    genes = set(edited.genes)

    markers = dict(edited.phenotypes)
    for name, marker in network.phenotypes.items():
        needed = names_in(logic_of(network).phenotypes[name])
        if genes.issuperset(needed):
            markers.setdefault(name, marker)
        else:
            warn(f"The phenotype {name} = {marker} was dropped: it needs a gene that is gone.")

    still_fixed = {gene: value for gene, value in network.fixed.items() if gene in genes}
    edited = edited.with_phenotypes(markers).fix({**still_fixed, **edited.fixed})
    edited = with_settings_of(edited, network)
    if edited == network:
        return network

    title = edited.name
    old_title = network.name.removesuffix(_EDITED)
    if not title and old_title and genes.intersection(network.genes):
        title = old_title + _EDITED
    # The old citation stays behind, because these are no longer the published rules.
    return titled(edited, title, edited.citation)


def _with_inputs_in_place(edited: Network, before: Network) -> Network:
    """An input with no line in the text is read last. Put it back after the gene it followed."""
    unlisted = set(edited.inferred_inputs) & set(before.inferred_inputs)
    present = set(edited.genes)

    # The inputs that came right after each gene. Those that came first of all are under None.
    followers: dict[str | None, list[str]] = {}
    leader = None
    for gene in before.genes:
        if gene in unlisted:
            followers.setdefault(leader, []).append(gene)
        elif gene in present:
            leader = gene

    order = followers.get(None, [])
    for gene in edited.genes:
        if gene not in unlisted:
            order += [gene, *followers.get(gene, [])]

    rules = logic_of(edited).rules
    reordered = {gene: rules.get(gene) for gene in order}
    network = network_from(reordered, name=edited.name, citation=edited.citation)
    return network.with_phenotypes(edited.phenotypes).fix(edited.fixed)


def _invented_genes(before: Network, edited: Network) -> dict[str, str | None]:
    """The new genes that may be slips of the finger, each with the gene that is nearest in name.

    A new gene without a rule may be a slip within a rule. One with a rule may be a slip before
    the = sign, if a gene of a like name has just lost its own rule. A text that keeps at most half
    of the genes is another model, and has no slips.
    """
    kept = set(before.genes) & set(edited.genes)
    if 2 * len(kept) <= len(before.genes):
        return {}
    without_rule = [gene for gene in edited.inferred_inputs if gene not in before.inferred_inputs]
    lost_their_rule = [gene for gene in without_rule if gene in before.genes]

    invented = {}
    for gene in edited.genes:
        if gene in kept:
            continue
        if gene in without_rule:
            invented[gene] = _nearest_name(gene, list(before.genes))
        else:
            meant = _nearest_name(gene, lost_their_rule)
            if meant is not None:
                invented[gene] = meant
    return invented


def _nearest_name(typed: str, known: list[str]) -> str | None:
    by_folded_name = {name.casefold(): name for name in known}
    matches = get_close_matches(typed.casefold(), by_folded_name, n=1, cutoff=0.6)
    return by_folded_name[matches[0]] if matches else None


def with_names_replaced(text: str, names: Mapping[str, str]) -> str:
    """Rule text with other names for some genes. A longer name that holds one stays."""
    replacements = {}
    for old, new in names.items():
        for spelling in (old, quote_name(old), f"`{old}`", f'"{old}"'):
            replacements[spelling] = quote_name(new)
    return _NAME_OR_COMMENT.sub(lambda found: replacements.get(found[0], found[0]), text)


def _phenotypes_text(network: Network) -> str:
    lines = []
    for name, marker in network.phenotypes.items():
        written = quote_name(name) if _NEEDS_QUOTES.search(name) else name
        lines.append(f"{written} = {marker}\n")
    return "".join(lines)


def _with_phenotypes_text(network: Network, text: str) -> Network:
    markers: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        match = _PHENOTYPE_LINE.fullmatch(line)
        if match is None or not (match["quoted"] or match["bare"]):
            raise ParseError("write a name, = and its markers, as in Stem = A & !B.", number, 1)
        name = match["bare"] or match["quoted"].replace("``", "`")
        if name in markers:
            raise ParseError(f"{name!r} is given twice. Join its markers with |.", number, 1)

        # Each line is tried by itself, so that a fault can be given its place in the text.
        try:
            network.with_phenotypes({name: match["marker"]})
        except ParseError as error:
            place = match.start("marker") + (error.column or 1)
            raise ParseError(error.reason, number, place) from None
        except EALError as error:
            raise ParseError(message_of(error), number) from None
        markers[name] = match["marker"]
    return network.with_phenotypes(markers)


class Editor:
    """A box of text whose draft is set aside while another model is open.

    ``write`` gives a network's text, and ``read`` gives the network as a text changes it.
    """

    def __init__(
        self,
        panel: Panel,
        trait: str,
        *,
        write: Callable[[Network], str],
        read: Callable[[Network, str], Network],
        example: str,
        heading: Text,
    ) -> None:
        self._ui = panel.ui
        self._write = write
        self._read = read
        self._model_text: str | None = None  # What ``write`` gave for the model in force.
        self._accepted_text: str | None = None  # What the user last applied, as they typed it.
        self._drafts: dict[str | None, str] = {}  # By the text of the model that each edits.

        self._area = w.Textarea(continuous_update=False, placeholder=example)
        self._area.add_class(f"eal-trait-{trait}")
        # The page has to know of a draft, to ask before a reload loses it.
        self._ui.on_change(self._area, lambda _: panel.host.show_status())
        self._fault = Text(kind="fault")
        self.box = column(heading, self._fault, self._area)

    @property
    def is_changed(self) -> bool:
        """Whether the text differs from that of the model in force."""
        return self._area.value != self._model_text

    @property
    def holds_drafts(self) -> bool:
        """Whether anything was typed and not applied, for this model or another."""
        return self._is_unapplied or bool(self._drafts)

    @property
    def _is_unapplied(self) -> bool:
        if self._model_text is None:
            return False
        return self.is_changed and self._area.value != self._accepted_text

    def show(self, network: Network, *, discard: bool = False) -> None:
        """Show a model's text, or the draft that was set aside for it."""
        text = self._write(network)
        if text == self._model_text and not discard:
            return
        if self._is_unapplied and not discard:
            self._drafts[self._model_text] = self._area.value
        self._model_text = text
        self._ui.put(self._area, value=self._drafts.pop(text, text))
        self._fault.say()

    def edit(self, network: Network) -> Network:
        """The network as the text has it. A fault is pointed out, and raised."""
        self._fault.say()
        if not self.is_changed:
            return network
        try:
            return self._read(network, self._area.value)
        except ParseError as error:
            self._fault.say(_point_at_fault(self._area.value, error))
            raise

    def rename(self, names: Mapping[str, str]) -> None:
        """Replace the names of some genes in the text."""
        self._ui.put(self._area, value=with_names_replaced(self._area.value, names))

    def accept(self, network: Network) -> None:
        """Take the text as that of ``network``. It stays as it was typed, comments and all."""
        self._accepted_text = self._area.value
        if self.is_changed:
            self._model_text = self._write(network)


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

        self._rules = Editor(
            self,
            "rules",
            write=rules_text,
            read=with_rules_text,
            example="A = !B\nB = !A",
            heading=Text(tag("b", "Rules")),
        )
        self._markers = Editor(
            self,
            "phenotypes",
            write=_phenotypes_text,
            read=_with_phenotypes_text,
            example="Stem cell = GeneA & !GeneB",
            heading=Text(tag("b", "Phenotypes."), tag("span", _PHENOTYPE_HELP, kind="muted")),
        )
        editors = row(self._rules.box.add_class("eal-side"), self._markers.box, kind="split")

        self._question_text = Text()
        self._correct = ui.button("", self._correct_slips).add_class("eal-primary")
        self._insist = ui.button("", lambda: self._apply(allow_new_genes=True))
        self._question = row(self._question_text, self._correct, self._insist, kind="note")

        self._outcome = Text(kind="label")
        apply = ui.button("Apply", self._apply, icon="check").add_class("eal-primary")
        discard = ui.button("Discard edits", self._discard_edits)
        buttons = row(apply, discard, self._outcome, kind="card")

        self._verdicts = Text().add_class("eal-rule-checks")

        self._show_model_in_force()
        return [editors, self._question, buttons, self._verdicts]

    def prepare(self, now: Snapshot) -> None:
        self._rules.show(now.network)
        self._markers.show(now.network)
        if now.network.wild_type() != self._applied:
            self._outcome.say()
            self._edit = None
            set_visible(self._question, False)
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

    def holds_work(self) -> bool:
        return self._rules.holds_drafts or self._markers.holds_drafts

    def tables(self, result: Verdicts | None, now: Snapshot) -> Tables:
        def rules() -> pd.Series:
            return pd.Series(dict(now.network.rules), name="rule").rename_axis("gene")

        return {"Rules": rules}

    def code(self, now: Snapshot) -> str:
        return "print(eal.to_text(net))"

    def _apply(self, allow_new_genes: bool = False) -> None:
        network = self.explorer.network
        set_visible(self._question, False)
        try:
            with collect_warnings() as warnings:
                # Phenotypes that were edited too replace the old ones, so none is "dropped".
                edited = network.with_phenotypes({}) if self._markers.is_changed else network
                edited = self._rules.edit(edited)
                edited = self._markers.edit(edited)
        except EALError:
            self._outcome.say("Not applied. The last good model is still in force.")
            raise

        if not allow_new_genes:
            invented = _invented_genes(network, edited)
            if invented:
                self._ask_about(invented)
                return

        self._rules.accept(edited)
        self._markers.accept(edited)
        self._applied = edited.wild_type()
        if edited != network:
            self._edit = Edit(self.host.now())
        self.host.state.edit(edited, warnings)
        self._outcome.say("Applied. Every view now shows this model.")
        self.host.show_status()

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
        self._rules.rename(self._corrections)
        self._apply()

    def _discard_edits(self) -> None:
        self._show_model_in_force()
        self.host.show_status()

    def _show_model_in_force(self) -> None:
        set_visible(self._question, False)
        for editor in (self._rules, self._markers):
            editor.show(self.explorer.network, discard=True)
        self._outcome.say()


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
