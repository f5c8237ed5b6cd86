"""The explorers as tabs on one shared state: the three of the paper's Fig. 1, and experiments."""

from typing import Any

import ipywidgets as w

from eal_widgets.widgets._experiments._experiment_explorer import ExperimentExplorer
from eal_widgets.widgets._framework._explorer import Explorer, frame_of
from eal_widgets.widgets._framework._scheduler import LOCK
from eal_widgets.widgets._framework._shared_widget import Model, SharedAs, SharedWidget
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import SharedState
from eal_widgets.widgets._framework._traits import View, suggest
from eal_widgets.widgets._landscape._landscape_viewer import LandscapeViewer
from eal_widgets.widgets._landscape._opening import has_valleys, may_have_valleys
from eal_widgets.widgets._memory import Memory, in_voila
from eal_widgets.widgets._network._network_explorer import NetworkExplorer
from eal_widgets.widgets._transitions._transition_explorer import Selection, TransitionExplorer
from eal_widgets.widgets._uploads import Files

_TITLES = {
    "network": "1  Network",
    "transitions": "2  Transitions",
    "landscape": "3  Landscape",
    "experiments": "4  Experiments",
}


class Explorers(SharedWidget):
    """What :func:`explore` returns."""

    tab = View("network", _TITLES, help="The explorer in view.")
    start = SharedAs("start_cells")
    selected = Selection(lambda tabs: tabs.transition_explorer)

    def __init__(self, network: Model | None = None, **traits: Any) -> None:
        super().__init__(SharedState(), network, traits)
        self.network_explorer = NetworkExplorer(_tab_of=self._state)
        self.transition_explorer = TransitionExplorer(_tab_of=self._state)
        self.landscape_viewer = LandscapeViewer(_tab_of=self._state)
        self.experiment_explorer = ExperimentExplorer(_tab_of=self._state)
        self._explorers: dict[str, Explorer] = {
            "network": self.network_explorer,
            "transitions": self.transition_explorer,
            "landscape": self.landscape_viewer,
            "experiments": self.experiment_explorer,
        }
        for explorer in list(self._explorers.values())[1:]:
            frame_of(explorer).open_files = self._open_files
        bar = w.ToggleButtons(options=[(title, tab) for tab, title in _TITLES.items()])
        self.children: tuple[w.Widget, ...] = (bar.add_class("eal-tabs"), *self._explorers.values())
        self.add_class("eal")
        if in_voila():
            self._outlast_reloads()
        bar.value = self.tab
        self.observe(lambda change: setattr(bar, "value", change.new), "tab")
        bar.observe(self._follow_bar, "value")
        if self._state.now().is_pending or may_have_valleys(self._state.now()):
            frame_of(self.network_explorer).on_result.append(self._open_on_valleys)
        self.observe(self._switch, "tab")
        self._switch()

    @property
    def error(self) -> Exception | None:
        """The error that the explorer in view shows, or None."""
        self.wait()
        return self._explorers[self.tab].error

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that the explorer in view shows."""
        self.wait()
        return self._explorers[self.tab].warnings

    @property
    def code(self) -> str:
        """Python that reproduces the view by itself."""
        self.wait()
        return self._explorers[self.tab].code

    def wait(self) -> None:
        """Block until the view shows the present traits."""
        tab = None
        while tab != self.tab:  # The first result may turn to another tab.
            tab = self.tab
            self._explorers[tab].wait()

    def _follow_bar(self, change: Any) -> None:
        if change.new != self.tab:
            self.tab = change.new

    def _open_files(self, files: Files) -> None:
        """A model opens in the first tab, which has the notices about its file."""
        frame_of(self.network_explorer).open_files(files)
        self.tab = "network"

    def _open_on_valleys(self, shown: Snapshot) -> None:
        """Only the very first result may change the tab. Later, the user is at work in it."""
        frame_of(self.network_explorer).on_result.remove(self._open_on_valleys)
        if has_valleys(shown):
            suggest(self, "tab", "landscape")

    def _outlast_reloads(self) -> None:
        frames = [frame_of(explorer) for explorer in self._explorers.values()]
        memory = Memory(self, frames)
        self.children += (memory.page,)

    def _switch(self, change: object = None) -> None:
        with LOCK:
            # The others are hidden first, so that their work has stopped when this tab's starts.
            for tab, explorer in self._explorers.items():
                if tab != self.tab:
                    frame_of(explorer).set_in_view(False)
            frame_of(self._explorers[self.tab]).set_in_view(True)


def explore(network: Model | None = None, **traits: Any) -> Explorers:
    """Open the network, transition, landscape and experiment explorers as tabs.

    The tabs share one state, so a knock-out in the first reaches the others. Only the explorer
    in view computes.

    Each control is a *trait*: an attribute that you can read, set, or pass here. If you set it, the
    control moves. A bad value raises :class:`EALError`, and the old value stays.

    Parameters
    ----------
    network : Network, Study or path, optional
        The default is the cancer example. A study or a path opens on its fates. A network is taken
        as in the paper, with the defaults below, unless it is too large for that.
    **traits
        First values for the traits below.

    Returns
    -------
    ipywidgets.Widget
        It has these traits, and an explorer's ``study``, ``basins``, ``code``, ``error``,
        ``warnings``, ``wait()`` and ``close()``. The tabs are its ``network_explorer``,
        ``transition_explorer``, ``landscape_viewer`` and ``experiment_explorer``.

    Other Parameters
    ----------------
    tab : {"network", "transitions", "landscape", "experiments"}, default "network"
        The explorer in view. A study whose start leads to several fates opens on the valleys of
        ``"landscape"``, and any other on ``"network"``.
        All the other traits here are shared by all the explorers.
    fixed : dict, default {}
        The mutations: genes held off (0), on (1) or at a level. Assign a whole dict, or a name in
        ``net.named_mutants``.
    inputs : dict, default {}
        The condition. Inputs that it leaves out are off, but ``{}`` leaves them all free.
        It also takes a name in ``net.named_conditions``.
    start_cells : list, dict, str or None, default None
        The cells that are followed, in any form that :func:`study` takes. ``None`` is random
        states, and ``"auto"`` becomes the file's start.
    start : list, dict, str or None, default None
        The same as ``start_cells``. The network and transition explorers have a ``start`` of their
        own instead: the state of a run, and the well in which noisy cells begin.
    readouts : sequence of str, default ()
        The genes or phenotypes that name the fates.
    noise : float, default 0.05
        The chance that a free gene flips in one step.
    update : {"synchronous", "asynchronous", "auto"}, default "synchronous"
        As in :func:`study`. After ``"auto"``, the trait holds the update that was chosen.
    origin : {"basin", "attractor"}, default "basin"
        As in :func:`attractor_chain`. Only ``"attractor"`` gives long-run shares of cells.
    samples : int or None, default None
        How many random starts to follow. ``None`` follows every state.
    seed : int, default 0
        The seed of sampling and of simulations.
    selected : str or None, default None
        The name of the selected attractor. Assigning it also sets the well in which the noisy cells
        of the Transitions tab begin.
    names : dict, default {}
        Your own names for attractors or fates, ``{usual: own}``.

    Notes
    -----
    If you change ``inputs``, ``start``, ``readouts``, ``update`` or ``origin``, a :func:`study`
    makes the choices that you have left open.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> app = eal.explore(noise=0.01)
    >>> app.fixed = {"p16": 0}
    >>> list(app.transition_explorer.chain.matrix)
    ['Epithelial', 'Mesenchymal']
    >>> app.close()
    """
    return Explorers(network, **traits)
