"""The explorer's link to the browser's page. static/page/ is its other half."""

from collections.abc import Callable
from typing import Any

from anywidget import AnyWidget
from traitlets import Bool, Int, Unicode

from eal_widgets._support.assets import joined_script, read_asset

# Jupyter drops a message of 10 MiB or more, and the connection with it.
MAX_UPLOADED_BYTES = 10_000_000


class Page(AnyWidget):
    """Brings the style sheet, reports the room for figures, and carries files both ways.

    With a ``memory_key``, the browser keeps ``memory`` and hands it back after a reload. It asks
    before leaving while there is ``unsaved`` work besides.
    """

    _esm = joined_script("widgets/static/page/widget.js")
    _css = read_asset("widgets/static/explorer.css")
    most_bytes = Int(MAX_UPLOADED_BYTES).tag(sync=True)
    memory_key = Unicode().tag(sync=True)
    memory = Unicode().tag(sync=True)
    unsaved = Bool().tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.add_class("eal-link")

    def listen(self, kind: str, handler: Callable[[dict[str, Any], list[Any]], None]) -> None:
        """Call ``handler(content, buffers)`` for each message of one kind from the browser."""

        def take(widget: Any, content: dict[str, Any], buffers: list[Any]) -> None:
            if content["type"] == kind:
                handler(content, buffers)

        self.on_msg(take)

    def deliver(self, filename: str, content: bytes) -> None:
        """Have the browser save a file."""
        self.send({"name": filename}, [content])
