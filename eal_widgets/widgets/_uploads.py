"""The button that takes the user's files. An explorer with one also takes files dropped on it."""

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from eal_widgets._support.errors import EALError, LimitError, ParseError, message_of
from eal_widgets._support.limits import MAX_UPLOADED_BYTES
from eal_widgets._support.words import listing
from eal_widgets.widgets._framework._controls import Controls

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

    def take_from_page(message: dict[str, Any], contents: list[Any]) -> None:
        """The page sends the files itself, and of those that are too large only their size."""
        names = message["names"]
        if message["size"] > MAX_UPLOADED_BYTES:
            raise LimitError(
                f"{listing(names, 3)}: {message['size'] / 1e6:.1f} MB is too large to "
                f"upload, since Jupyter takes at most {MAX_UPLOADED_BYTES / 1e6:.0f} MB.",
                "compress it as a zip file and upload that",
            )
        open_files({name: bytes(content) for name, content in zip(names, contents, strict=True)})

    ui.host.page.listen("upload", ui.host.guard(take_from_page))
    return ui.on_change(button, take_from_button)


def cannot_read(files: Files, error: EALError) -> EALError:
    """The same error, led by the names of the files."""
    names_a_line = isinstance(error, ParseError) and error.line
    separator = "," if names_a_line else ":"
    return EALError(message_of(error).after(f"Cannot read {listing(files, 3)}{separator} "))
