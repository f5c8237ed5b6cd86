"""How the user's files come in: by a button, or by being dropped on an explorer."""

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from eal_widgets._support.errors import EALError, LimitError, ParseError, message_of
from eal_widgets._support.limits import MAX_UPLOADED_BYTES
from eal_widgets._support.words import listing
from eal_widgets.widgets._framework._controls import Controls
from eal_widgets.widgets._framework._host import Host

Files = dict[str, bytes]


def upload_button(
    ui: Controls, label: str, tooltip: str, open_files: Callable[[Files], None]
) -> w.FileUpload:
    """Make a button that calls ``open_files`` with the content of each file by its name."""
    button = w.FileUpload(description=label, tooltip=tooltip, multiple=True)

    def take_from_button(files: tuple[Any, ...]) -> None:
        if files:
            # The button is emptied, so that the same file can be sent again once it is mended.
            ui.host.soon(lambda: ui.put(button, value=()))
            open_files({file["name"]: bytes(file["content"]) for file in files})

    _take_from_page(ui.host, "upload", open_files)
    return ui.on_change(button, take_from_button)


def take_dropped_files(host: Host, open_files: Callable[[Files], None]) -> None:
    """Call ``open_files`` for files that are dropped while no upload button is in view."""
    _take_from_page(host, "drop", open_files)


def _take_from_page(host: Host, kind: str, open_files: Callable[[Files], None]) -> None:
    def take(message: dict[str, Any], contents: list[Any]) -> None:
        """The page sends the files itself, and of those that are too large only their size."""
        names = message["names"]
        if message["size"] > MAX_UPLOADED_BYTES:
            raise LimitError(
                f"{listing(names, 3)}: {message['size'] / 1e6:.1f} MB is too large to "
                f"upload, since Jupyter takes at most {MAX_UPLOADED_BYTES / 1e6:.0f} MB.",
                "compress it as a zip file and upload that",
            )
        open_files({name: bytes(content) for name, content in zip(names, contents, strict=True)})

    host.page.listen(kind, host.guard(take))


def cannot_read(files: Files, error: EALError) -> EALError:
    """The same error, led by the names of the files."""
    names_a_line = isinstance(error, ParseError) and error.line
    separator = "," if names_a_line else ":"
    return EALError(message_of(error).after(f"Cannot read {listing(files, 3)}{separator} "))
