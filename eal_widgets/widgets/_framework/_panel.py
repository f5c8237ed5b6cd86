"""One view of an explorer."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import ipywidgets as w
import pandas as pd

from eal_widgets.widgets._framework._canvas import WIDTH, Canvas
from eal_widgets.widgets._framework._controls import Controls, column
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Setting

Parts = Sequence[w.Widget]
Tables = Mapping[str, Callable[[], pd.DataFrame | pd.Series]]
Files = Mapping[str, Callable[[], str | bytes]]


class Panel:
    """A panel is made when it is first opened, and computes only while it is in view.

    ``build`` is called once. After each change of a trait that the panel has read, the runner
    calls ``prepare``, then ``compute``, and then ``show`` with the result.

    Only ``compute`` runs on the worker's thread, so it alone must touch no widget or figure.
    """

    name: ClassVar[str]  # The value of the explorer's ``panel`` trait.
    title: ClassVar[str]
    hint: ClassVar[str]  # One line on how to read it.
    traits: ClassVar[Mapping[str, Setting]] = {}  # These become the explorer's own.
    specialist: ClassVar[bool] = False  # Whether it sits under "More".
    needs_study: ClassVar[bool] = True  # Whether it waits for a study's choices.
    needs_basins: ClassVar[bool] = True
    # Whether it marks the fates that only synchronous update has. If not, a line names them.
    explains_marks: ClassVar[bool] = False
    follows_noise: ClassVar[bool] = False  # Whether its files are named after the noise too.
    takes_estimates: ClassVar[bool] = True  # If not, sampling is no way out of a long wait.

    def __init__(self, host: Host) -> None:
        self.host = host
        self.explorer = host.explorer  # For reading, setting and observing traits.
        self.ui = Controls(host)
        self.canvases: dict[str, Canvas] = {}
        self._pictured: set[str] | None = None  # The genes behind what the panel shows.
        self.page = column(*self.build(), kind="page").add_class("eal-veiled")

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        """Whether the panel has a button. It computes nothing."""
        return True

    def present(self, result: Any, now: Snapshot) -> None:
        """Put a result on the screen."""
        self.ui.follow(now)
        now.depend_on(f"room of {self.name}")  # So other room brings the panel here again.
        for canvas in self.canvases.values():
            canvas.resize_to()
        self.show(result, now)
        for canvas in self.canvases.values():
            if canvas.layout.display != "none":
                canvas.refresh()
        self._pictured = set(self.explorer.network.genes)
        self.page.remove_class("eal-veiled")

    def veil_other_model(self) -> None:
        """Another network's results must not stand under this one's name, even for a moment."""
        if self._pictured is None or self._pictured == set(self.explorer.network.genes):
            return
        self._pictured = None
        self.page.add_class("eal-veiled")
        for canvas in self.canvases.values():
            canvas.wipe()

    def add_canvas(
        self, height: int, *, width: int = WIDTH, name: str = "Figure", scrolls: bool = False
    ) -> Canvas:
        """Make a canvas that is redrawn after each ``show`` and offered for download."""
        self.canvases[name] = Canvas(width, height, self.host.guard, scrolls)
        return self.canvases[name]

    def build(self) -> Parts:
        """Make the controls, canvases and texts, from top to bottom."""
        raise NotImplementedError

    def prepare(self, now: Snapshot) -> None:
        """Update what needs no result, and so must work even if computing fails."""

    def compute(self, now: Snapshot) -> Any:
        """Return the result to show."""
        raise NotImplementedError

    def show(self, result: Any, now: Snapshot) -> None:
        """Hand the result to the plots' views."""
        raise NotImplementedError

    def cancelled(self) -> None:
        """Called when the user has cancelled ``compute``."""

    def holds_work(self) -> bool:
        """Whether a reload of the app would lose something here that took the user time."""
        return False

    def tables(self, result: Any, now: Snapshot) -> Tables:
        """Return, for each title, a function that gives the table to download."""
        return {}

    def files(self, result: Any, now: Snapshot) -> Files:
        """Return the other downloads, by names such as "Wiring.graphml"."""
        return {}

    def code(self, now: Snapshot) -> str:
        """Return Python for this view.

        It may use ``eal``, ``net``, ``basins``, ``wild_basins`` and ``colors``. Where there are
        readouts it may use ``study`` too.
        """
        raise NotImplementedError
