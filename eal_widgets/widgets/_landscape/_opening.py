"""When a viewer opens on the valleys, and when on the wells."""

from collections.abc import Hashable

from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._shares import shares_of_start
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import suggest
from eal_widgets.widgets._landscape._surface_panel import SurfacePanel
from eal_widgets.widgets._landscape._valleys_panel import ValleysPanel, can_fork


def may_have_valleys(now: Snapshot) -> bool:
    """Whether there is a start whose cells can part. This computes nothing."""
    return not now.is_pending and now.start_cells is not None and can_fork(now)


def has_valleys(shown: Snapshot) -> bool:
    """Whether the start leads to several fates. It asks for what any panel's worker has made."""
    shares = shares_of_start(shown) if may_have_valleys(shown) else None
    return shares is not None and bool((shares.table["from_start"] > 0).sum() > 1)


class Opening:
    """Turns a viewer to the picture that suits its study, unless the user has chosen a panel.

    Only a worker can tell how many fates a start has. So the valleys are tried first, and a first
    result with one fate turns to the wells. A knock-out that leaves one fate never does.
    """

    def __init__(self, viewer: SharedWidget) -> None:
        self._viewer = viewer
        self._opened: Hashable = None
        self._is_trial = False

    def follow_traits(self, now: Snapshot) -> None:
        opened = (now.series_key, may_have_valleys(now))
        if now.is_pending or opened == self._opened:
            return
        self._opened = opened
        self._is_trial = may_have_valleys(now)
        suggest(self._viewer, "panel", ValleysPanel.name if self._is_trial else SurfacePanel.name)

    def follow_result(self, shown: Snapshot) -> None:
        if self._is_trial:
            self._is_trial = False
            if not shown.fixed and not has_valleys(shown):
                suggest(self._viewer, "panel", SurfacePanel.name)
