"""The traits through which each explorer shows the state that they share."""

from collections.abc import Callable
from os import PathLike
from typing import Any

import networkx as nx
import pandas as pd
from IPython.display import display
from ipywidgets import VBox

from eal_widgets._support.errors import collect_warnings, unknown_name
from eal_widgets.analysis import Study
from eal_widgets.dynamics import Basins
from eal_widgets.formats import FilePath
from eal_widgets.network import Network
from eal_widgets.widgets._framework._html import release
from eal_widgets.widgets._framework._scheduler import kernel_loop
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._study._state import SHARED, SharedState
from eal_widgets.widgets._framework._traits import Setting

Model = Network | Study | FilePath

_ASLEEP = (
    '<p class="eal-asleep"><b>Run this cell and those above it to open the explorer:</b> '
    "choose Run ▸ Run All Cells. It needs a kernel, so it is not saved with the notebook.</p>"
)


class Shared(Setting):
    """A trait whose value lives in the shared state."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return obj._state.values[self.name]

    def set(self, obj: Any, value: Any) -> None:
        obj._state.update({self.name: value})


def result(read: Callable[[Snapshot], Any], doc: str) -> Any:
    """A property for a result of the present traits. Tables and graphs are copies, free to edit."""

    def get(widget: "SharedWidget") -> Any:
        value = read(widget._settled())
        return value.copy() if isinstance(value, pd.DataFrame | nx.Graph) else value

    return property(get, doc=doc)


def _adopt_choices(state: SharedState) -> None:
    if (now := state.now()).opening is not None:
        with collect_warnings() as said:
            _ = now.study
        state.adopt(now, said)


class SharedWidget(VBox):
    """A widget with the shared traits."""

    network = Shared(help="The network, with its mutations. It also takes a Study or a path.")
    fixed = Shared(help="The mutations, as a dict of the genes held off (0) or on (1).")
    inputs = Shared(help="The condition, as the value of each input, or {} if they are free.")
    readouts = Shared(help="The genes or phenotypes that name the fates.")
    update = Shared(help='"synchronous" or "asynchronous".')
    origin = Shared(help='Whether a step starts in the "basin" or on the "attractor".')
    noise = Shared(help="The chance that a gene flips in one step.")
    selected = Shared(help="The name of the selected attractor, or None.")
    names = Shared(help="Your own names for attractors, as a dict by usual name.")
    samples = Shared(help="How many start states to sample, or None to follow them all.")
    seed = Shared(help="The seed of sampling and simulations.")

    def __init__(self, state: SharedState, network: Model | None, traits: dict[str, Any]) -> None:
        self._state = state
        known = [name for name, trait in self.traits().items() if isinstance(trait, Setting)]
        for name in traits:
            if name not in known:
                raise unknown_name("option", name, known)
        state.update(traits if network is None else {**traits, "network": network})
        if isinstance(network, str | PathLike):  # Its faults are raised here, as by eal.study.
            _adopt_choices(state)
        for name in traits:
            if name not in SHARED:
                setattr(self, name, traits[name])
        super().__init__()
        self._settings = known
        state.members.append(self)

    @property
    def basins(self) -> Basins:
        """The attractors and basins of the present network."""
        return self._settled().basins

    @property
    def study(self) -> Study:
        """The study of the present traits. Assign one to show it."""
        return self._settled().study

    @study.setter
    def study(self, study: Study) -> None:
        self.network = study

    def _on_study(self) -> None:
        """Called when a study is called for, made, or left."""

    def _settled(self) -> Snapshot:
        """The present traits, once a study that is called for has made its choices."""
        _adopt_choices(self._state)
        return self._now()

    def _now(self) -> Snapshot:
        return Snapshot({**self._own_values(), **self._state.values}, self._state.cache)

    def _own_values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._settings}

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        # A notebook is saved with this note too. The style sheet hides it beside a live explorer.
        if kernel_loop() is not None:
            display({"text/html": _ASLEEP}, raw=True)
        return super()._repr_mimebundle_(**options)

    def close(self) -> None:
        """Remove the widget, and release its controls, figures and results."""
        state = getattr(self, "_state", None)
        if state is not None and self in state.members:
            state.members.remove(self)
            if not state.members:
                state.cache.clear()
            for part in (*self.children, self.layout):
                release(part)
        super().close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {repr(self.network)[1:-1]}>"
