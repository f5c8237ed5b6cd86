"""The traits through which each explorer shows the state that they share."""

from collections.abc import Callable
from os import PathLike
from typing import Any

import networkx as nx
import pandas as pd
from IPython.display import display
from ipywidgets import VBox

from eal_widgets._support.errors import unknown_name
from eal_widgets.analysis import Study
from eal_widgets.dynamics import Basins
from eal_widgets.formats import FilePath
from eal_widgets.network import Network
from eal_widgets.widgets._framework._html import release
from eal_widgets.widgets._framework._scheduler import kernel_loop
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import SHARED, SharedState, Values
from eal_widgets.widgets._framework._study_choices import STUDY_CHOICES
from eal_widgets.widgets._framework._traits import Setting, add_trait, tell_observers

Model = Network | Study | FilePath

# A notebook is saved with this note, which the explorer's style sheet hides. With no kernel, the
# note's own style hides the next output, where JupyterLab writes "model not found".
_ASLEEP = (
    '<p class="eal-asleep"><b>Run this cell and those above it to open the explorer:</b> '
    "choose Run ▸ Run All Cells. It needs a kernel, so it is not saved with the notebook.</p>"
    "<style>.jp-OutputArea-child:has(.eal-asleep) + .jp-OutputArea-child"
    ":not(:has(.jp-OutputArea-output > *)) { display: none; }</style>"
)


class _Shared(Setting):
    """A trait whose value lives in the shared state."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return state_of(obj).values[str(self.name)]

    def set(self, obj: Any, value: Any) -> None:
        state_of(obj).update({str(self.name): value})


class SharedAs(Setting):
    """A second name for the shared trait ``twin``."""

    def __init__(self, twin: str) -> None:
        super().__init__(help=f"The same as ``{twin}``.")
        self.twin = twin

    def get(self, obj: Any, cls: Any = None) -> Any:
        return getattr(obj, self.twin)

    def set(self, obj: Any, value: Any) -> None:
        setattr(obj, self.twin, value)


class SharedWidget(VBox):
    """A widget with the shared traits: these two, and one for each of ``STUDY_CHOICES``."""

    network = _Shared(help="The network, with its mutations. It also takes a Study or a path.")
    selected = _Shared(help="The name of the selected attractor, or None.")

    def __init__(self, state: SharedState, network: Model | None, traits: dict[str, Any]) -> None:
        self._state = state
        self._settings = [name for name, kind in self.traits().items() if isinstance(kind, Setting)]
        for name in traits:
            if name not in self._settings:
                raise unknown_name("option", name, self._settings)
        self._twins = {
            name: kind.twin for name, kind in self.traits().items() if isinstance(kind, SharedAs)
        }
        traits = {self._twins.get(name, name): value for name, value in traits.items()}

        # All values are checked before the widget exists, so a bad one leaves nothing to close.
        if network is None:
            state.update(traits)
        else:
            state.update({**traits, "network": network})
        if isinstance(network, str | PathLike):  # Its faults are raised here, as by eal.study.
            state.settle()
        for name, value in traits.items():
            if name not in SHARED:
                setattr(self, name, value)
        super().__init__()
        state.add_member(self, self._follow_state)

    @property
    def basins(self) -> Basins:
        """The attractors and basins of the present network."""
        return self._settled().basins

    @property
    def study(self) -> Study:
        """The study of the present traits. Assign one to show it."""
        return self._settled().whole_study

    @study.setter
    def study(self, study: Study) -> None:
        self.network = study

    def close(self) -> None:
        """Remove the widget, and release its controls, figures and results."""
        state = getattr(self, "_state", None)  # Python also closes a widget that was half made.
        if state is not None and state.has_member(self):
            state.remove_member(self)
            for part in (*self.children, self.layout):
                release(part)
        super().close()

    def _follow_state(self, earlier: Values) -> None:
        """Tell this widget's observers of the shared traits that have changed."""
        for name in SHARED:
            if name in earlier:
                tell_observers(self, name, earlier[name], self._state.values[name])
        for name, twin in self._twins.items():
            if twin in earlier:
                tell_observers(self, name, earlier[twin], self._state.values[twin])

    def _settled(self) -> Snapshot:
        """Return the present traits, once a study that was asked for has made its choices."""
        self._state.settle()
        return self._now()

    def _now(self) -> Snapshot:
        values = {name: getattr(self, name) for name in self._settings}
        return Snapshot(values | self._state.values, self._state.cache)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        bundle = super()._repr_mimebundle_(**options)
        if kernel_loop() is not None:
            display({"text/html": _ASLEEP}, raw=True)
            # Where widgets are not shown, as in an untrusted notebook, this replaces the repr.
            bundle["text/html"] = "<span></span>"
        return bundle

    def __repr__(self) -> str:
        network = repr(self.network).removeprefix("<").removesuffix(">")
        return f"<{type(self).__name__} of {network}>"


for _choice in STUDY_CHOICES:
    add_trait(SharedWidget, _choice.trait, _Shared(help=_choice.help))


def state_of(widget: SharedWidget) -> SharedState:
    """Return the state behind a widget's shared traits."""
    return widget._state


def result(read: Callable[[Snapshot], Any], doc: str) -> Any:
    """Make a property for a result of the present traits."""

    def get(widget: SharedWidget) -> Any:
        value = read(widget._settled())
        if isinstance(value, pd.DataFrame | nx.Graph):
            return value.copy()  # The user may edit it, and the cache must not see that.
        return value

    return property(get, doc=doc)
