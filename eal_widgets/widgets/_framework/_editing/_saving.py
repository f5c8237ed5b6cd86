"""What it takes for a download to hold all that the user has typed."""

from eal_widgets._support.errors import EALError, collect_warnings, message_of
from eal_widgets._support.words import listing
from eal_widgets.analysis import saved_network
from eal_widgets.formats import maboss_zip, to_text
from eal_widgets.network import settings_of, with_saved_study
from eal_widgets.widgets._framework._editing._rule_text import EDITORS, invented_genes, with_typed
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import NOTHING_KEPT, SharedState, kept_as_data
from eal_widgets.widgets._framework._study_sources import PaperPreset


def apply_typed(state: SharedState) -> EALError | None:
    """Apply the rules and the phenotypes that are typed. If that cannot be done, return why."""
    network, typed = state.values["network"], state.values["typed"]
    editors = [editor for editor in EDITORS if editor in typed]
    if not editors:
        return None
    try:
        with collect_warnings() as said:
            edited = with_typed(network, typed)
    except EALError as error:
        return _not_applied(message_of(error).cause)
    invented = invented_genes(network, edited)
    if invented:
        return _not_applied(f"the model has no gene {listing(invented, 4)}.")
    state.edit(edited, editors, said)
    return None


def _not_applied(reason: str) -> EALError:
    return EALError(
        "This file has the model from before your edit, though a saved study also keeps your text. "
        f"The edit cannot be applied yet: {reason}",
        "finish it under Rules, and download again",
    )


def study_text(now: Snapshot) -> str:
    """Write the file of "Save the study", with what the explorer keeps beside the study."""
    network = saved_network(now.whole_study)
    kept = kept_as_data({name: now.depend_on(name) for name in NOTHING_KEPT})
    choices = settings_of(network).study or {}
    return to_text(with_saved_study(network, choices | kept), "bnet")


def maboss_files(now: Snapshot, stem: str) -> bytes:
    """Write a zip for MaBoSS, whose .cfg file has the study's condition and start."""
    if isinstance(now.source, PaperPreset):  # It has neither, but the model may have a start.
        return maboss_zip(now.network, stem)
    return maboss_zip(now.study, stem)
