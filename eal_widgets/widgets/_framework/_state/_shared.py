"""The only copy of the values that explorers share, and the door by which a model comes in."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from eal_widgets import examples
from eal_widgets._support.cache import Cache
from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import AUTOMATIC, OF_THE_FILE
from eal_widgets.network import Network, settings_of, with_saved_study
from eal_widgets.widgets._framework._scheduler import LOCK
from eal_widgets.widgets._framework._snapshot import Snapshot, same
from eal_widgets.widgets._framework._state._carried import (
    absent_names,
    cautions_after_edit,
    note_on_absent_names,
    request_after_edit,
)
from eal_widgets.widgets._framework._state._draft import NUMBERS, Draft
from eal_widgets.widgets._framework._state._history import History, Moment
from eal_widgets.widgets._framework._state._values import (
    CHECKS,
    FRESH,
    NOTHING_KEPT,
    PHENOTYPES,
    RULES,
    SHARED,
    Values,
    is_edit_of,
)
from eal_widgets.widgets._framework._study_sources import PaperPreset
from eal_widgets.widgets._framework._traits import FrozenDict
from eal_widgets.widgets._records import NO_RECORDS, RECORDS

# Gets the earlier value of all that has changed, by name.
Listener = Callable[[Values], None]

# What a step of the history is called, by the first of these that it sets.
_STEPS = {
    "network": "opening this model",
    "update": "the change of update",
    "start_cells": "the change of the start",
    "inputs": "the change of the condition",
    "readouts": "the change of the readouts",
    "fixed": "the change of the fixed genes",
    "names": "the change of a name",
    "noise": "the change of the noise",
    "origin": "the change of the origin",
    "samples": "the change of the samples",
    "seed": "the change of the seed",
    "experiments": "the edit of the experiments",
    "checks": "the edit of the known phenotypes",
}
_TYPING = {
    RULES: "the typing in the rules",
    PHENOTYPES: "the typing in the phenotypes",
    CHECKS: "the typing in the known phenotypes",
}


class SharedState:
    """The values of the shared traits. A change is checked in full before any of it lands."""

    def __init__(self) -> None:
        self.cache = Cache()
        # The preset is kept while another source is in use, since it holds names that were typed.
        self._preset = PaperPreset()
        self.values: Values = {
            **FRESH,
            **NO_RECORDS,
            **NOTHING_KEPT,
            "network": examples.cancer(),
            "source": self._preset,
            "model_number": 0,
        }
        self.history = History()
        self._remarks: tuple[Message, ...] = ()  # What was said of the last edit, or since.
        self._has_just_edited = False
        # The user's names whose fates an edit or other readouts have taken away.
        self._absent_names: tuple[str, ...] = ()
        self.dismissed: set[str] = set()
        self._listeners: dict[object, Listener] = {}
        self._watchers: list[Callable[[], None]] = []
        # A bare network that is too large for the preset gets a study. These are the values that
        # it came with. A program may go on to ask for samples, or to fix enough genes, and it then
        # gets the preset after all.
        self._oversized: Values | None = None

    @property
    def load_warnings(self) -> tuple[Message, ...]:
        """What has been said about the model, with the newest first."""
        return (*self.name_warnings, *self._remarks, *self.values["cautions"])

    @property
    def name_warnings(self) -> tuple[Message, ...]:
        return note_on_absent_names(self._absent_names)

    def now(self) -> Snapshot:
        return Snapshot(self.values, self.cache)

    def add_member(self, widget: object, listener: Listener) -> None:
        """Tell ``listener`` of each change, for as long as the widget is a member."""
        self._listeners[widget] = listener

    def watch(self, watcher: Callable[[], None]) -> None:
        """Call ``watcher`` at each change, before any member hears of it."""
        self._watchers.append(watcher)

    def has_member(self, widget: object) -> bool:
        return widget in self._listeners

    def remove_member(self, widget: object) -> None:
        """Forget a widget. The results are released with the last one."""
        del self._listeners[widget]
        if not self._listeners:
            self.cache.clear()
            self._watchers.clear()

    def update(self, changes: Mapping[str, Any]) -> None:
        """Set traits."""
        with LOCK:
            start = self.values
            oversized = None if "network" in changes else self._oversized
            if oversized is not None and changes.keys() & {"fixed", *NUMBERS}:
                # Names are those of the study's fates, and mean nothing in the preset.
                unnamed = {name: changes[name] for name in changes.keys() - {"selected", "names"}}
                retried = self._draft(oversized)
                retried.set_traits(unnamed)
                oversized = retried.values
                if not retried.is_oversized:
                    start = oversized
                    oversized = None

            draft = self._draft(start)
            draft.set_traits(changes)
            self._oversized = self._leave_preset_if_oversized(draft, changes) or oversized
            step = next((words for name, words in _STEPS.items() if name in changes), None)
            # A dragged slider sets the noise many times.
            takes_in = [_STEPS["noise"]] if step == _STEPS["noise"] else []
            self._take(draft, step, takes_in=takes_in)

    def keep_records(self, records: Mapping[str, Any], typed: str | None = None) -> None:
        """Replace one of ``RECORDS``, and the text in which it was ``typed``.

        It is checked only when it is run or saved.
        """
        [name] = records
        self._keep({**records, "typed": self._with_typed({name: typed})}, _STEPS[name])

    def keep_typed(self, editor: str, text: str | None) -> None:
        """Keep an editor's text that is not in force. None says that there is no such text."""
        self._keep({"typed": self._with_typed({editor: text})}, _TYPING[editor])

    def discard_typed(self, editors: Iterable[str]) -> None:
        self._keep({"typed": self._with_typed(dict.fromkeys(editors))}, "discarding the edits")

    def add_warnings(self, said: Iterable[Message]) -> None:
        """Say more about the present model. The newest comes first, where a folded line has it."""
        self._remarks = (*said, *self._remarks)

    def keep_study(self) -> None:
        """Never go back to the preset for a network that got a study because of its size."""
        self._oversized = None

    def open_as_in_paper(self, network: Network) -> None:
        """Take a small network under the paper's preset, without the names that it had before."""
        with LOCK:
            self.keep_study()
            draft = self._draft(self.values, PaperPreset())
            draft.begin_model()
            draft.set_traits({"network": network, "samples": None})
            self._take(draft, _STEPS["network"])

    def open_automatically(self, network: Network, said: Iterable[Message] = ()) -> None:
        """Take a model under its own update and from its own start, unless it has a saved study.

        ``said`` is what was said as its file was read.
        """
        with LOCK:
            self.keep_study()
            draft = self._draft(self.values)
            draft.start_afresh()
            draft.open_model(network, said)
            if settings_of(network).study is None:
                draft.set_traits({"update": AUTOMATIC, "start_cells": OF_THE_FILE})
            self._take(draft, _STEPS["network"])

    def choose(self, *, by_user: bool = False) -> None:
        """Let a study make the choices for the present network."""
        with LOCK:
            draft = self._draft({**self.values, "samples": None})
            draft.request_study(())
            self._take(draft, "“Choose for me”" if by_user else None)

    def edit(
        self, network: Network, editors: Collection[str], said: Iterable[Message] = ()
    ) -> None:
        """Take the network as these ``editors`` have it. A study keeps the choices that fit."""
        with LOCK, collect_warnings() as remarks:
            before = self.values["network"]
            draft = self._draft({**self.values, "typed": self._with_typed(dict.fromkeys(editors))})
            if not same(network, before):
                self._put_edit(draft, network)
            part = RULES if RULES in editors else PHENOTYPES
            takes_in = [_TYPING[editor] for editor in editors]
            self._take(draft, f"the edit of the {part}", [*said, *remarks], takes_in)
            self._has_just_edited = True

    def undo(self) -> None:
        with LOCK:
            if self.history.past:
                self._go_to(self.history.undo(self.values))

    def redo(self) -> None:
        with LOCK:
            if self.history.future:
                self._go_to(self.history.redo(self.values))

    def return_to(self, moment: Moment) -> None:
        """Go back to a model that was left, or to what was undone. That is a step too."""
        with LOCK:
            if moment is self.history.undone:
                self.history.undone = None
            self.history.add(_STEPS["network"], self.values, moment.values)
            self._go_to(moment.values_after(self.values))

    def resume(self, values: Values, history: History) -> None:
        """Go on from where the app was before its page was reloaded."""
        with LOCK:
            self.history = history
            self._go_to(values)

    def adopt(self, now: Snapshot, said: Iterable[Message] = ()) -> None:
        """Show in the traits what the study of ``now`` has chosen, unless they have moved on."""
        with LOCK:
            if isinstance(now.source, PaperPreset) and not now.waiting_names:
                return
            _ = now.study  # So that the snapshot knows which traits the study depends on.
            if now.outdated_by(now.with_values(self.values)):
                return
            draft = self._draft(self.values)
            draft.take_outcome(now)
            self._absent_names = absent_names(self._absent_names, now, draft.values)
            self._land(draft.values, dict.fromkeys((*self._remarks, *said)))

    def settle(self) -> None:
        """If a study has been asked for, or names wait for one, make it on this thread."""
        now = self.now()
        if now.is_pending or now.waiting_names:
            with collect_warnings() as said:
                _ = now.study
            self.adopt(now, said if now.is_pending else ())

    def _draft(self, values: Values, preset: PaperPreset | None = None) -> Draft:
        number = self.history.unused_number(self.values)
        return Draft(values, preset or self._preset, self.cache, number)

    def _leave_preset_if_oversized(self, draft: Draft, changed: Iterable[str]) -> Values | None:
        """Ask for a study if the preset cannot cope. Then return the values as they were."""
        if not draft.is_oversized:
            return None
        oversized = dict(draft.values)
        draft.request_study(changed)
        return oversized

    def _put_edit(self, draft: Draft, network: Network) -> None:
        self.keep_study()
        is_edit = is_edit_of(self.values["network"], network)
        if is_edit:
            draft.values["cautions"] = cautions_after_edit(self.values, network)
            draft.set_names_aside()
        else:
            draft.begin_model()
        if isinstance(self.values["source"], PaperPreset):
            draft.edit_in_preset(network)
            self._oversized = self._leave_preset_if_oversized(draft, ())
            return
        draft.start_afresh()
        draft.open(with_saved_study(network, None))
        if is_edit:
            draft.values.update({name: self.values[name] for name in RECORDS})
            draft.values["source"] = request_after_edit(self.values, network)

    def _with_typed(self, texts: Mapping[str, str | None]) -> FrozenDict:
        merged = {**self.values["typed"], **texts}
        return FrozenDict({editor: text for editor, text in merged.items() if text is not None})

    def _keep(self, parts: Values, step: str) -> None:
        """Replace values that change no study."""
        with LOCK:
            if self._oversized is not None:
                self._oversized = {**self._oversized, **parts}
            self._take(self._draft({**self.values, **parts}), step)

    def _take(
        self,
        draft: Draft,
        step: str | None,
        said: Iterable[Message] | None = None,
        takes_in: Collection[str] = (),
    ) -> None:
        """Put a draft in force, as a ``step`` of the history if it is the user's doing."""
        is_open = bool(self._listeners)  # The values that an explorer opens with are no step.
        if step is not None and is_open and _earlier_values(self.values, draft.values):
            self.history.add(step, self.values, draft.values, takes_in)
            if self._has_just_edited and said is None:
                said = ()  # The remarks on an edit point to Undo, which has another step by now.
            self._has_just_edited = False
        self._land(draft.values, said)

    def _go_to(self, values: Values) -> None:
        self.keep_study()
        self._absent_names = ()
        self._land(dict(values), ())

    def _land(self, new: Values, said: Iterable[Message] | None) -> None:
        """Put checked values in force, and tell the members. ``said`` replaces the remarks."""
        old = self.values
        self.values = new
        if isinstance(new["source"], PaperPreset):
            self._preset = new["source"]
        if old["model_number"] != new["model_number"]:
            self._remarks = ()
            self._absent_names = ()
            self.dismissed = set()
        if said is not None:
            self._remarks = tuple(said)
        for watcher in self._watchers:
            watcher()
        earlier = _earlier_values(old, new)
        for listener in list(self._listeners.values()):
            listener(earlier)


def _earlier_values(old: Values, new: Values) -> Values:
    names = (*SHARED, "source", "model_number", *RECORDS, *NOTHING_KEPT)
    return {name: old[name] for name in names if not same(old[name], new[name])}
