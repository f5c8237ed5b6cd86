"""What a panel or a control may ask of the explorer that it sits in."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeVar

from anywidget import AnyWidget
from traitlets import Bool, Int, Unicode

from eal_widgets._support.assets import joined_script, read_asset
from eal_widgets._support.limits import MAX_UPLOADED_BYTES
from eal_widgets.widgets._framework._shared_widget import SharedWidget, state_of
from eal_widgets.widgets._framework._snapshot import Snapshot

T = TypeVar("T")


class Guard(Protocol):
    """The type of :meth:`Host.guard`."""

    def __call__(self, action: Callable[..., Any], *, quiet: bool = ...) -> Callable[..., None]: ...


class Page(AnyWidget):
    """The explorer's link to the browser's page. static/page/ is its other half.

    It brings the style sheet, reports the room for figures, and carries files both ways. With a
    ``memory_key``, the browser keeps ``memory`` and hands it back after a reload. It asks before
    leaving while there is ``unsaved`` work besides.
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


class Host(ABC):
    """The inside of an explorer, as its parts see it. Users hold only the ``explorer``."""

    def __init__(self, explorer: SharedWidget) -> None:
        self.explorer = explorer  # For reading, setting and observing traits.
        self.state = state_of(explorer)
        self.page = Page()
        # What panels keep over a reload besides their traits. It is stored as JSON.
        self.notes: dict[str, Any] = {}
        self._parts: dict[object, Any] = {}

    def part(self, kind: Callable[["Host"], T]) -> T:
        """Return the explorer's one ``kind(host)``: a control that several panels share."""
        if kind not in self._parts:
            self._parts[kind] = kind(self)
        return self._parts[kind]

    @abstractmethod
    def now(self) -> Snapshot:
        """Return the present traits."""

    @property
    @abstractmethod
    def is_up_to_date(self) -> bool:
        """Whether the open panel shows the result of the present traits."""

    @abstractmethod
    def guard(self, action: Callable[..., Any], *, quiet: bool = False) -> Callable[..., None]:
        """Wrap a handler so that its error shows in the explorer, and not only in a log.

        A handler of the user's own doing first clears the error before. A ``quiet`` one does not.
        """

    @abstractmethod
    def held(self) -> AbstractContextManager[None]:
        """Take the block's changes together, so that nothing is computed between them."""

    @abstractmethod
    def soon(self, action: Callable[[], None]) -> None:
        """Do ``action`` once the present cell or message is through."""

    @abstractmethod
    def recompute(self) -> None:
        """Compute the open panel again, although no trait has changed."""

    @abstractmethod
    def redraw(self) -> None:
        """Follow a change in the figures or their room. An error that shows stays."""

    @abstractmethod
    def show_status(self) -> None:
        """Bring the header, the errors, the notices and the downloads up to date."""
