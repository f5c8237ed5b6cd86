"""A network as the text of the two editors, and the network as an edited text has it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches

from eal_widgets._support.errors import EALError, ParseError, collect_warnings, message_of, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.formats import parse, warn_of_inferred_inputs
from eal_widgets.network import (
    AT_THE_END,
    Comment,
    Network,
    comment_text,
    commented,
    comments_of,
    logic_of,
    names_in,
    network_from,
    quote_name,
    settings_of,
    titled,
    with_settings,
    with_settings_of,
)
from eal_widgets.widgets._framework._state import PHENOTYPES, RULES, is_edit_of

_PHENOTYPE_LINE = re.compile(
    r"\s*(?:`(?P<quoted>(?:[^`]|``)+)`|(?P<bare>[^=]*?))\s*=(?P<marker>.*)"
)
# Without quotes, such a name would not be read back as it is.
_NEEDS_QUOTES = re.compile(r"[=`]|^[#\s]|\s$")
# A comment is matched as a whole, so that the names within it are left alone.
_NAME_OR_COMMENT = re.compile(r"""#.*|`(?:[^`\n]|``)+`|"[^"\n]+"|[\w.]+""")

EDITORS = (RULES, PHENOTYPES)
_EDITED = " (edited)"


class FaultInText(ParseError):
    """A fault, and the editor in whose text it lies."""

    editor: str


def with_typed(network: Network, typed: Mapping[str, str]) -> Network:
    """The network as the texts of the editors have it. An editor with no text changes nothing."""
    edited = network
    if PHENOTYPES in typed:  # The new phenotypes replace the old ones, so none is "dropped".
        edited = network.with_phenotypes({})
    for editor, read in ((RULES, with_rules_text), (PHENOTYPES, _with_phenotypes_text)):
        if editor in typed:
            try:
                edited = read(edited, typed[editor])
            except ParseError as error:
                fault = FaultInText(error.reason, error.line, error.column)
                fault.editor = editor
                raise fault from None
    if edited == network:  # At most the comments differ, so it is still the published model.
        return titled(edited, network.name, network.citation)
    return edited


def rules_text(network: Network) -> str:
    """A line for each rule. An input that no rule mentions needs one too, or it would vanish."""
    rules = network.rules
    mentioned = {name for rule in logic_of(network).rules.values() for name in names_in(rule)}
    lines: dict[str, str | None] = dict.fromkeys(network.genes)
    for gene in network.genes:
        name = quote_name(gene)
        if gene in rules:
            lines[gene] = f"{name} = {rules[gene]}"
        elif gene not in mentioned:
            lines[gene] = f"{name} = {name}"
    return _as_text(commented(lines, settings_of(network).comments))


def _as_text(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def with_rules_text(network: Network, text: str) -> Network:
    """The edited network, with the fixed genes and phenotypes that still apply."""
    typed = _read_rules(text, network)
    edited = _with_inputs_in_place(typed, network)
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
    comments, _ = comments_of(typed)
    if edited == network:
        return with_settings(network, replace(settings_of(network), comments=comments))
    edited = with_settings(edited, replace(settings_of(edited), comments=comments))
    if is_edit_of(network, edited):
        _tell_of_lost_rules(network, edited)

    title = edited.name
    old_title = network.name.removesuffix(_EDITED)
    if not title and old_title and genes.intersection(network.genes):
        title = old_title + _EDITED
    # The old citation stays behind, because these are no longer the published rules.
    return titled(edited, title, edited.citation)


def _read_rules(text: str, before: Network) -> Network:
    """Read the text, in which a gene that the model has already is no typing mistake."""
    with collect_warnings() as said:
        typed = parse(text)
    with collect_warnings() as about_all_inputs:
        warn_of_inferred_inputs(typed)
    for message in said:
        if message not in about_all_inputs:
            warn(message)
    warn_of_inferred_inputs(typed, declared=before.genes)
    return typed


def _tell_of_lost_rules(before: Network, edited: Network) -> None:
    lost = [gene for gene in before.rules if gene not in edited.rules]
    inputs = [gene for gene in lost if gene in edited.genes]
    gone = [gene for gene in before.genes if gene not in edited.genes]
    way_back = Remedy("", "if you did not mean that, press Undo")
    if inputs:
        warn(
            f"No rule is left for {listing(inputs)}. Such a gene is an input, and keeps its value.",
            way_back,
        )
    if gone:
        warn(f"The edit has taken {listing(gone)} out of the model.", way_back)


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


def invented_genes(before: Network, edited: Network) -> dict[str, str | None]:
    """The new genes that may be slips of the finger, each with the gene that is nearest in name.

    A new gene without a rule may be a slip within a rule. One with a rule may be a slip before
    the = sign, if a gene of a like name has just lost its own rule. A text that keeps at most half
    of the genes is another model, and has no slips.
    """
    if not is_edit_of(before, edited):
        return {}
    without_rule = [gene for gene in edited.inferred_inputs if gene not in before.inferred_inputs]
    lost_their_rule = [gene for gene in without_rule if gene in before.genes]

    invented = {}
    for gene in edited.genes:
        if gene in before.genes:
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


def phenotypes_text(network: Network) -> str:
    lines = {}
    for name, marker in network.phenotypes.items():
        written = quote_name(name) if _NEEDS_QUOTES.search(name) else name
        lines[name] = f"{written} = {marker}"
    return _as_text(commented(lines, settings_of(network).phenotype_comments))


def _with_phenotypes_text(network: Network, text: str) -> Network:
    markers: dict[str, str] = {}
    comments: dict[str, Comment] = {}
    above: tuple[str, ...] = ()
    for number, line in enumerate(text.splitlines(), start=1):
        if line.lstrip().startswith("#"):
            above += (comment_text(line.lstrip()[1:]),)
            continue
        if not line.strip():
            continue
        match = _PHENOTYPE_LINE.fullmatch(line)
        if match is None or not (match["quoted"] or match["bare"]):
            raise ParseError("write a name, = and its markers, as in Stem = A & !B.", number, 1)
        name = match["bare"] or match["quoted"].replace("``", "`")
        if name in markers:
            raise ParseError(f"{name!r} is given twice. Join its markers with |.", number, 1)
        marker, beside = _parted_from_comment(match["marker"])

        # Each line is tried by itself, so that a fault can be given its place in the text.
        try:
            network.with_phenotypes({name: marker})
        except ParseError as error:
            place = match.start("marker") + (error.column or 1)
            raise ParseError(error.reason, number, place) from None
        except EALError as error:
            raise ParseError(message_of(error), number) from None
        markers[name] = marker
        if above or beside:
            comments[name] = Comment(above, beside)
        above = ()
    if above:
        comments[AT_THE_END] = Comment(above)
    edited = network.with_phenotypes(markers)
    return with_settings(edited, replace(settings_of(edited), phenotype_comments=comments))


def _parted_from_comment(marker: str) -> tuple[str, str]:
    for found in _NAME_OR_COMMENT.finditer(marker):
        if found[0].startswith("#"):
            return marker[: found.start()], comment_text(found[0][1:])
    return marker, ""
