"""Choosing a model: an example or an uploaded file."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w

from eal_widgets import examples
from eal_widgets._support.errors import (
    EALError,
    LimitError,
    ParseError,
    collect_warnings,
    message_of,
)
from eal_widgets._support.words import listing
from eal_widgets.formats import parse_files
from eal_widgets.network import Network
from eal_widgets.widgets._framework._code import example_name
from eal_widgets.widgets._framework._controls import Controls, field
from eal_widgets.widgets._framework._host import MAX_UPLOADED_BYTES, Host
from eal_widgets.widgets._framework._snapshot import Snapshot

_EXAMPLES = {
    "cancer": "Cancer cells",
    "root": "Root stem cells",
    "flower": "Floral organs",
    "mapk": "MAPK signalling",
}
_OWN, _BEFORE = "Your own model", "Your model before"
_UPLOAD_TIP = (
    "A saved study, rule text, SBML-qual, GINsim, AEON, cnet, Excel, or MaBoSS with its .cfg"
)


class ModelChooser:
    """The user's own model stays in the menu while an example is open, as does the one before."""

    def __init__(self, host: Host) -> None:
        self._host, self._explorer, self._ui = host, host.explorer, Controls(host)
        self._shown: Network | None = None
        self._example: str | None = None
        self._open_own: Callable[[], None] | None = None
        self._open_before: Callable[[], None] | None = None
        self._menu = self._ui.on_change(
            w.Dropdown(tooltip="Open an example").add_class("eal-trait-network"), self._choose
        )
        self._upload = w.FileUpload(
            description="Upload a model", tooltip=_UPLOAD_TIP, multiple=True
        )
        self._ui.on_change(self._upload, self._take)
        host.page.listen("upload", host.guard(self._receive))
        self.box = field("", self._menu, self._upload)

    def show(self, now: Snapshot) -> None:
        if (network := now.depend_on("network")) is not self._shown:
            left_example = self._example is not None
            self._shown, self._example = network, example_name(network)
            if left_example and self._example is None:  # As when an example is edited.
                self._open_before = self._open_own or self._open_before
        if self._example is None:
            self._open_own = partial(self._host.state.restore, self._host.state.values)
        self._fill_menu()

    def offer_own(self, open_own: Callable[[], None]) -> None:
        """Put in the menu a model that was open before the page was reloaded."""
        self._open_own = open_own
        self._fill_menu()

    def _fill_menu(self) -> None:
        options = [(text, key) for key, text in _EXAMPLES.items()]
        options += [(_OWN, _OWN)] * (self._open_own is not None)
        options += [(_BEFORE, _BEFORE)] * (self._open_before is not None)
        if tuple(options) != self._menu.options:
            self._ui.put(self._menu, options=options)
        self._ui.put(self._menu, value=self._example or _OWN)

    def _choose(self, key: str) -> None:
        with self._host.held():
            if key == _BEFORE:
                self._open_own, self._open_before = self._open_before, self._open_own
            if key in _EXAMPLES:
                example = getattr(examples, key)()
                self._host.state.update({"network": example, "samples": None}, ())
            elif self._open_own:
                self._example = None
                self._open_own()
            if self._explorer.readouts or self._host.now().is_pending:
                self._explorer.panel = "fates"
            elif self._explorer.panel in ("fates", "conditions"):
                self._explorer.panel = "wiring"

    def _take(self, files: tuple[Any, ...]) -> None:
        if files:
            # Emptied, so that the same file can be sent again once it is mended.
            self._host.soon(lambda: self._ui.put(self._upload, value=()))
            self._read({file["name"]: bytes(file["content"]) for file in files})

    def _receive(self, message: dict[str, Any], contents: list[Any]) -> None:
        if message["size"] > MAX_UPLOADED_BYTES:
            raise LimitError(
                f"{listing(message['names'], 3)}: {message['size'] / 1e6:.1f} MB is too large to "
                f"upload, since Jupyter takes at most {MAX_UPLOADED_BYTES / 1e6:.0f} MB.",
                "compress it as a zip file and upload that",
            )
        self._read(dict(zip(message["names"], map(bytes, contents), strict=True)))

    def _read(self, files: dict[str, bytes]) -> None:
        try:
            with collect_warnings() as warnings:
                network = parse_files(files.items())
        except EALError as error:
            place = "," if isinstance(error, ParseError) and error.line else ":"
            opening = f"Cannot read {listing(files, 3)}{place} "
            raise EALError(message_of(error).after(opening)) from error
        self._open_before = self._open_own
        with self._host.held():
            self._host.state.open(network, warnings)
            self._explorer.panel = "fates"
