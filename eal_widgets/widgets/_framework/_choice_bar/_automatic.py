"""The offer of the model's own update and start, to a study that was made without them."""

from typing import NamedTuple

from eal_widgets.analysis import AUTOMATIC, OF_THE_FILE, automatic_update, has_own_start
from eal_widgets.dynamics import update_named
from eal_widgets.widgets._framework._controls import Controls, row, set_visible
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._html import Text
from eal_widgets.widgets._framework._snapshot import Snapshot

_CHANGES = "what auto changes"
_DISMISSED = "the offer of the model's own update and start"


class Changes(NamedTuple):
    """What ``"auto"`` would change among the choices that the user has left open."""

    update: str  # A sentence on the other update, or "" if the update would stay.
    start: bool
    traits: dict[str, str]  # Setting these makes the changes.


def what_auto_changes(now: Snapshot) -> Changes:
    """This may follow a few cycles, so it is work for a worker. The snapshot keeps the answer."""
    source = now.source
    study = source.study_of_basins(now)

    def find() -> Changes:
        sentence = ""
        traits = {}
        if source.is_left_open(study, "update"):
            traits["update"] = AUTOMATIC
            name, reason = automatic_update(study)
            if name != study.update:
                sentence = f"{update_named(name).label} update suits this model: {reason}."
        takes_start = False
        if study.start is None and source.is_left_open(study, "start"):
            traits["start_cells"] = OF_THE_FILE
            takes_start = has_own_start(study.network.wild_type())
        return Changes(sentence, takes_start, traits)

    return now.cached(_CHANGES, study, find)


class AutomaticOffer:
    """A line with one button, which shows only where that button would change something."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._traits: dict[str, str] = {}
        ui = Controls(host)
        self._text = Text()
        self._accept = ui.button("", self._take).add_class("eal-quiet")
        decline = ui.button("No, thanks", self._decline).add_class("eal-quiet")
        self.box = row(self._text, self._accept, decline, kind="note").add_class("eal-offer")
        self.show(None)

    def show(self, now: Snapshot | None) -> None:
        """``now`` has the traits of the result on the screen, or is None if there is none."""
        changes: Changes | None = None if now is None else now.at_hand(_CHANGES)
        if changes is None or not (changes.update or changes.start):
            set_visible(self.box, False)
            return
        set_visible(self.box, _DISMISSED not in self._host.state.dismissed)
        self._traits = changes.traits
        sentences = [changes.update]
        if changes.start:
            sentences.append("The model has a start of its own.")
        self._text.say(" ".join(sentences).strip())
        if changes.update and changes.start:
            label = "Use both"
        elif changes.update:
            label = "Use that update"
        else:
            label = "Use that start"
        self._accept.description = label
        self._accept.tooltip = "Make the choices that an upload of this model gets"

    def _take(self) -> None:
        self._host.state.update(self._traits)

    def _decline(self) -> None:
        self._host.state.dismissed.add(_DISMISSED)
        self.show(None)
