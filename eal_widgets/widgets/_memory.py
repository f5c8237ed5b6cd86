"""The app's memory: Voilà starts a new kernel at each reload, so the browser keeps the work.

The memory is JSON. Browsers hold on to what earlier releases wrote, so its keys must stay. It has
the keys of the present moment (``_moments.py``), and these:

- "views" and "notes": each widget's simple traits, and each explorer's notes.
- "past", "future", "left" and "undone": the history. Earlier releases had one model, as "aside".
- "texts": the long texts of the history, each once.
"""

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from hashlib import sha256
from typing import Any

from eal_widgets._support.errors import EALError
from eal_widgets.widgets._framework._explorer import Frame
from eal_widgets.widgets._framework._host import Page
from eal_widgets.widgets._framework._shared_widget import SharedWidget, state_of
from eal_widgets.widgets._framework._state import History, Moment, Step
from eal_widgets.widgets._framework._traits import (
    CellType,
    Choice,
    Count,
    Flag,
    View,
    is_set_by_user,
)
from eal_widgets.widgets._moments import MomentReader, MomentWriter

# Browsers keep about five million letters for a page, and some count each letter twice.
MAX_LETTERS_IN_MEMORY = 2_000_000


def in_voila() -> bool:
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


class Memory:
    """Keeps the state of ``tabs``, whose explorers have these ``frames``, in the browser."""

    def __init__(self, tabs: SharedWidget, frames: Sequence[Frame]) -> None:
        self._state = state_of(tabs)
        self._frames = frames
        self._widgets = [tabs, *(frame.explorer for frame in frames)]
        self._writer = MomentWriter()
        self._has_recalled = False

        # A model that was edited on disk has another key, and so shows as it is now.
        key = sha256(self._writer.whole_text(self._state.values).encode()).hexdigest()[:16]
        self.page = Page(memory_key=f"eal-widgets {key}")
        self.page.listen("recall", frames[0].guard(self._recall, quiet=True))

        # The browser gets a change before it gets the drawing of it, so what it shows is safe.
        self._state.watch(self._keep)
        for widget in self._widgets:
            widget.observe(self._keep, _simple_traits(widget))
        for frame in frames:  # Notes, and work that a reload would lose, come with results.
            frame.on_idle = self._keep

    def _keep(self, change: object = None) -> None:
        """Hand the browser the present state."""
        panels = [panel for frame in self._frames for panel in frame.panels.values()]
        is_at_risk = any(panel.holds_work() for panel in panels)
        if self._has_recalled:  # Until then, it would replace what the browser is about to send.
            try:
                self.page.memory = self._memory()
            except EALError:  # A model can be too large to be written, and still be explored.
                is_at_risk = True
        self.page.unsaved = is_at_risk

    def _memory(self) -> str:
        """Write all that is to be kept. Of a very large model, fewer steps are."""
        history = self._state.history
        steps = max(len(history.past), len(history.future))
        while True:
            memory = json.dumps(self._data(steps))
            if len(memory) <= MAX_LETTERS_IN_MEMORY or not steps:
                return memory
            steps //= 2

    def _data(self, most_steps: int) -> dict[str, Any]:
        history, writer = self._state.history, self._writer

        def nearest(steps: list[Step]) -> list[Any]:
            kept = steps[max(len(steps) - most_steps, 0) :]
            return [[label, writer.write(moment)] for label, moment in kept]

        return {
            **writer.write(Moment(self._state.values)),
            "views": [self._view_of(widget) for widget in self._widgets],
            "notes": [frame.notes for frame in self._frames],
            "past": nearest(history.past),
            "future": nearest(history.future),
            "left": [writer.write(moment) for moment in history.models_left.values()],
            "undone": history.undone and writer.write(history.undone),
            "texts": writer.take_texts(),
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

    def _recall(self, message: dict[str, Any], buffers: object) -> None:
        """Go on from what the browser has kept, if anything."""
        with ExitStack() as stack:
            for frame in self._frames:
                stack.enter_context(frame.held())
            try:
                if message["memory"]:
                    self._restore(json.loads(message["memory"]))
            finally:
                self._has_recalled = True

    def _restore(self, memory: dict[str, Any]) -> None:
        reader = MomentReader(memory.get("texts", []))
        self._state.resume(reader.read(memory).values, _history_in(memory, reader))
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


def _history_in(memory: dict[str, Any], reader: MomentReader) -> History:
    history = History()
    history.past = [Step(label, reader.read(data)) for label, data in memory.get("past", ())]
    history.future = [Step(label, reader.read(data)) for label, data in memory.get("future", ())]
    left = memory.get("left", [])
    if memory.get("aside"):
        left = [{**memory["aside"], "number": 1}]
    history.models_left = {moment.model_number: moment for moment in map(reader.read, left)}
    if memory.get("undone"):
        history.undone = reader.read(memory["undone"])
    return history


def _simple_traits(widget: SharedWidget) -> list[str]:
    """Name the traits that hold one word or number, such as the open panel."""
    return [
        name
        for name, trait in widget.traits().items()
        if isinstance(trait, Choice | Count | Flag | CellType) or name in ("goal", "until")
    ]
