"""What a study takes along when its rules or its phenotypes are edited."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.analysis import read_options
from eal_widgets.network import Network, own_genes, settings_of
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state._values import Values
from eal_widgets.widgets._framework._study_choices import arguments_for
from eal_widgets.widgets._framework._study_sources import PaperPreset, Request
from eal_widgets.widgets._framework._traits import FrozenDict
from eal_widgets.widgets._records import RECORDS


def request_after_edit(values: Values, edited: Network) -> Request:
    """Ask for the study of the edited network, with those of the present choices that fit it.

    A study would fit them too, but it would speak of a saved study that the user never saved.
    """
    before, source = values["network"], values["source"]
    traits = {}
    for trait, value in source.unsaved_traits(values).items():
        if trait not in ("fixed", "names"):  # The network has the first, and the names wait.
            with suppress(EALError):
                read_options(edited.wild_type(), arguments_for({trait: value}))
                traits[trait] = value

    saved = settings_of(source.saved_network(before)).study
    if saved is None:
        return Request(None, traits)
    traits["fixed"] = FrozenDict(edited.fixed)
    # A single attractor is known by its state, which means nothing once the genes are others.
    saved = {**saved, "mutations": {}, "names_by_state": {}}
    for name in RECORDS:
        if values[name] is not None:  # It is carried beside the choices.
            saved.pop(name, None)
    if not source.is_pending:
        saved["inputs"] = dict(values["inputs"]) or "free"
        traits.pop("inputs", None)
        if values["names"] != saved["names"]:
            saved["names"] = {}
    if isinstance(saved.get("inputs"), dict):
        saved["inputs"] = _condition_for(saved["inputs"], before, edited) or "free"
    readouts = _readouts_for(saved.get("readouts"), before, edited)
    if readouts != saved.get("readouts"):
        saved |= {"readouts": readouts, "names": {}}
    return Request(saved, traits)


def _readouts_for(readouts: Any, before: Network, edited: Network) -> Any:
    """Return the readouts that remain, or None if the study is to pick them anew."""
    if edited.phenotypes != before.phenotypes:
        return None
    if not readouts or not isinstance(readouts, list):
        return readouts
    known = [*edited.genes, *own_genes(edited.genes), *edited.phenotypes]
    return [name for name in readouts if name in known] or None


def _condition_for(inputs: dict[str, int], before: Network, edited: Network) -> dict[str, int]:
    """A gene that has gained a rule leaves the condition, and a new input joins it."""
    were_inputs = set(before.wild_type().inputs)
    are_inputs = edited.wild_type().inputs
    condition = {gene: inputs[gene] for gene in are_inputs if gene in inputs}
    new = [gene for gene in edited.inputs if gene not in were_inputs]
    if new:
        warn(f"The condition holds new inputs off: {listing(new)}.", "change that under Condition")
    return condition | dict.fromkeys(new, 0)


def cautions_after_edit(values: Values, edited: Network) -> tuple[Message, ...]:
    """Return the cautions about the file, less those about a missing rule that has been mended."""
    mended = set(values["network"].inferred_inputs) - set(edited.inferred_inputs)

    def is_mended(caution: Message) -> bool:
        return any(re.search(rf"(?<!\w){re.escape(gene)}(?!\w)", caution) for gene in mended)

    return tuple(caution for caution in values["cautions"] if not is_mended(caution))


def absent_names(absent_before: Sequence[str], now: Snapshot, after: Values) -> tuple[str, ...]:
    """Of the names that waited for the study of ``now``, return those that it does not show.

    ``after`` has the values with that study's names in them.
    """
    unseen = set(after["waiting_names"])
    if not isinstance(now.source, PaperPreset):
        # A study also has names for fates that the readouts could give, and that it lacks.
        basins = now.basins
        shown = {*basins.names, *(attractor.phenotype for attractor in basins)}
        unseen |= set(after["names"].values()) - shown
    watched = dict.fromkeys((*absent_before, *now.waiting_names))
    return tuple(name for name in watched if name in unseen)


def note_on_absent_names(names: Sequence[str]) -> tuple[Message, ...]:
    if not names:
        return ()
    quoted = listing(f"“{name}”" for name in names)
    return (Message(f"No fate here matches {quoted}. Your name is kept until its fate returns."),)
