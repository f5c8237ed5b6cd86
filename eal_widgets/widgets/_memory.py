"""The app's memory: Voilà starts a new kernel at each reload, so the browser keeps the study.

The memory is JSON. Browsers hold on to what earlier releases wrote, so its keys must stay:

- "model" and "name": the model as bnet text, with the saved study in it, and its title.
- "chosen": false if the model is to come back with the paper's preset.
- "shared": the shared traits that the model's text lacks.
- "records": the user's experiments and known phenotypes, where they have been read or edited.
- "views" and "notes": each widget's simple traits, and each explorer's notes.
- "aside": the first five for the user's own model, while an example is open.
"""

import json
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from hashlib import sha256
from typing import Any, NamedTuple

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets.formats import parse, to_text
from eal_widgets.widgets._framework._code import example_name
from eal_widgets.widgets._framework._explorer import Frame
from eal_widgets.widgets._framework._host import Page
from eal_widgets.widgets._framework._shared_widget import SharedWidget, state_of
from eal_widgets.widgets._framework._study_sources import PaperPreset
from eal_widgets.widgets._framework._traits import (
    CellType,
    Choice,
    Count,
    Flag,
    View,
    is_set_by_user,
)
from eal_widgets.widgets._records import RECORDS

Work = dict[str, Any]  # The keys "model", "name", "chosen", "shared" and "records".


def in_voila() -> bool:
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


class _WrittenModel(NamedTuple):
    text: str
    is_example: bool


class Memory:
    """Keeps the state of ``tabs``, whose explorers have these ``frames``, in the browser.

    The user's own model is kept while an example is open. After a reload, ``offer_own`` gets the
    call that opens it.
    """

    def __init__(
        self,
        tabs: SharedWidget,
        frames: Sequence[Frame],
        offer_own: Callable[[Callable[[], None]], None],
    ) -> None:
        self._state = state_of(tabs)
        self._frames = frames
        self._widgets = [tabs, *(frame.explorer for frame in frames)]
        self._offer_own = offer_own
        self._own_work: Work | None = None
        self._has_recalled = False

        # A model that was edited on disk has another key, and so shows as it is now.
        key = sha256(self._model().text.encode()).hexdigest()[:16]
        self.page = Page(memory_key=f"eal-widgets {key}")
        self.page.listen("recall", frames[0].guard(self._recall, quiet=True))
        for frame in frames:
            frame.on_idle = self._keep

    def _keep(self) -> None:
        """Hand the browser the present state."""
        if self._has_recalled:  # Until then, it would replace what the browser is about to send.
            self.page.memory = json.dumps(self._memory())
        panels = [panel for frame in self._frames for panel in frame.panels.values()]
        self.page.unsaved = any(panel.holds_work() for panel in panels)

    def _memory(self) -> dict[str, Any]:
        values = self._state.values
        model = self._model()
        work = {
            "model": model.text,
            "name": values["network"].name,
            "chosen": not isinstance(values["source"], PaperPreset),
            "shared": values["source"].unsaved_traits(values),
            "records": {
                name: record.to_json(values[name])
                for name, record in RECORDS.items()
                if values[name] is not None
            },
        }
        if not model.is_example:
            self._own_work = work
        return {
            **work,
            "views": [self._view_of(widget) for widget in self._widgets],
            "notes": [frame.notes for frame in self._frames],
            "aside": self._own_work if model.is_example else None,
        }

    def _view_of(self, widget: SharedWidget) -> dict[str, Any]:
        view = {name: getattr(widget, name) for name in _simple_traits(widget)}
        # A study's own layout is no choice of the user's, and must not outlast the study.
        if view.get("projection") == self._state.values["layout"]:
            del view["projection"]
        # Nor is a panel that the explorer opened by itself.
        if not is_set_by_user(widget, "panel"):
            view.pop("panel", None)
        return view

    def _model(self) -> _WrittenModel:
        """Write the model, or return the text from before if nothing in it has changed."""
        network = self._state.values["network"]
        source = self._state.values["source"]

        def write() -> _WrittenModel:
            with collect_warnings():  # They are about other tools.
                text = to_text(source.saved_network(network), "bnet")
            return _WrittenModel(text, example_name(network) is not None)

        # Equal networks may differ in their comments, so the key tells them apart by identity.
        key = (network, id(network), source, source.latest)
        return self._state.cache.get("written model", key, write, keep=1)

    def _recall(self, message: dict[str, Any], buffers: object) -> None:
        """Go on from what the browser has kept, if anything."""
        self._has_recalled = True
        with ExitStack() as stack:
            for frame in self._frames:
                stack.enter_context(frame.held())
            if message["memory"]:
                self._restore(json.loads(message["memory"]))

    def _restore(self, memory: dict[str, Any]) -> None:
        aside = memory.get("aside")
        if aside:
            self._own_work = aside
            self._offer_own(partial(self._open, aside))
        self._open(memory)
        for frame, notes in zip(self._frames, memory.get("notes", ()), strict=False):
            frame.notes.update(notes)
        # An earlier release had fewer tabs.
        for widget, view in zip(self._widgets, memory["views"], strict=False):
            for name in _simple_traits(widget):
                # What was in view is set even if it is the usual one, so that it stays.
                is_view = isinstance(widget.traits()[name], View)
                if name in view and (is_view or view[name] != getattr(widget, name)):
                    with suppress(EALError):  # A value that no longer fits is left out.
                        setattr(widget, name, view[name])

    def _open(self, work: Work) -> None:
        with collect_warnings():  # They were shown when the model was first read.
            network = parse(work["model"], name=work["name"])
        if work["chosen"]:
            self._state.open(network)
            self._state.update(work["shared"])
        else:
            self._state.update({**work["shared"], "network": network})
        records = work.get("records", {})
        self._state.keep_records({name: RECORDS[name].from_json(records[name]) for name in records})


def _simple_traits(widget: SharedWidget) -> list[str]:
    """Name the traits that hold one word or number, such as the open panel."""
    return [
        name
        for name, trait in widget.traits().items()
        if isinstance(trait, Choice | Count | Flag | CellType) or name == "goal"
    ]
