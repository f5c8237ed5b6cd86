"""The app's memory: Voilà starts a new kernel at each reload, so the browser keeps the study."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from hashlib import sha256
from typing import Any

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets.formats import parse, to_text
from eal_widgets.widgets._framework._code import example_name
from eal_widgets.widgets._framework._page import Page
from eal_widgets.widgets._framework._study._series import traits_of
from eal_widgets.widgets._framework._study._state import SharedState
from eal_widgets.widgets._framework._traits import CellType, Choice, Count, Flag

_PLAIN_TRAITS = ("noise", "samples", "seed", "names")


def in_voila() -> bool:
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


class Memory:
    """The simple traits of ``tabs`` and its ``explorers``, such as the open panel, are kept too.

    The user's own model is kept while an example is open. After a reload, ``offer_own`` gets the
    call that opens it.
    """

    def __init__(
        self,
        state: SharedState,
        tabs: Any,
        explorers: list[Any],
        offer_own: Callable[[Callable[[], None]], None],
    ) -> None:
        self._state, self._offer_own = state, offer_own
        self._widgets, self._explorers = [tabs, *explorers], explorers
        self._own: dict[str, Any] | None = None
        self._is_example = False
        self._written: tuple[Any, str] = (None, "")
        self._recalled = False
        # A model that was edited on disk has another key, and so shows as it is now.
        key = sha256(self._model().encode()).hexdigest()[:16]
        self.page = Page(memory_key=f"eal-widgets {key}")

    def keep(self) -> None:
        """Hand the browser the present state."""
        values = self._state.values
        if self._recalled:  # Until then, it would replace what the browser is about to send.
            chosen = bool(values["series"] or values["opening"])
            shared = _not_in_model(values)
            views = [
                {name: getattr(each, name) for name in _simple(each)} for each in self._widgets
            ]
            for view in views:  # A study's own layout is no choice, and must not outlast it.
                if view.get("projection") == values["layout"]:
                    del view["projection"]
            name = values["network"].name
            work = {"model": self._model(), "name": name, "chosen": chosen, "shared": shared}
            if not self._is_example:
                self._own = work
            aside = self._own if self._is_example else None
            notes = [explorer._notes for explorer in self._explorers]
            self.page.memory = json.dumps(work | {"views": views, "notes": notes, "aside": aside})
        panels = (panel for explorer in self._explorers for panel in explorer._panels.values())
        self.page.unsaved = any(panel.holds_work() for panel in panels)

    def recall(self, message: dict[str, Any], buffers: object) -> None:
        """Go on from what the browser has kept, if anything."""
        self._recalled = True
        if not message["memory"]:
            return
        memory = json.loads(message["memory"])
        if aside := memory.get("aside"):
            self._own = aside
            self._offer_own(partial(self._open, aside))
        self._open(memory)
        for explorer, notes in zip(self._explorers, memory.get("notes", ()), strict=False):
            explorer._notes.update(notes)
        for widget, traits in zip(self._widgets, memory["views"], strict=True):
            for name in _simple(widget):
                with suppress(EALError, KeyError):
                    if traits[name] != getattr(widget, name):
                        setattr(widget, name, traits[name])

    def _open(self, work: dict[str, Any]) -> None:
        with collect_warnings():  # They were shown when the model was first read.
            network = parse(work["model"], name=work["name"])
        if work["chosen"]:
            self._state.open(network)
        self._state.update(work["shared"] | ({} if work["chosen"] else {"network": network}))

    def _model(self) -> str:
        values = self._state.values
        source = (
            values["network"],
            values["opening"],
            values["series"] and values["series"].latest,
        )
        if source != self._written[0] or source[0] is not self._written[0][0]:
            network, opening, study = source
            self._is_example = example_name(network) is not None
            saved = (
                study._saved_network() if study else network._with_study(opening and opening.saved)
            )
            with collect_warnings():  # They are about other tools.
                self._written = source, to_text(saved, "bnet")
        return self._written[1]


def _not_in_model(values: dict[str, Any]) -> dict[str, Any]:
    """The traits that the model's text lacks. Some panels change them and make no study."""
    if values["opening"] is not None:
        return dict(values["opening"].traits)
    if values["series"] is None:
        return {name: values[name] for name in _PLAIN_TRAITS}
    saved = traits_of(values["series"].latest)
    return {name: values[name] for name in saved if values[name] != saved[name]}


def _simple(widget: Any) -> list[str]:
    kinds = Choice | Count | Flag | CellType
    return [
        name
        for name, trait in widget.traits().items()
        if isinstance(trait, kinds) or name == "goal"
    ]
