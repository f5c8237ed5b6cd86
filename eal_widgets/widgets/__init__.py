"""The explorers, and the state that they share."""

from eal_widgets.widgets._experiments._experiment_explorer import ExperimentExplorer
from eal_widgets.widgets._explore import explore
from eal_widgets.widgets._framework._shared_widget import state_of
from eal_widgets.widgets._landscape._landscape_viewer import LandscapeViewer
from eal_widgets.widgets._network._network_explorer import NetworkExplorer
from eal_widgets.widgets._transitions._transition_explorer import TransitionExplorer

__all__ = [
    "ExperimentExplorer",
    "LandscapeViewer",
    "NetworkExplorer",
    "TransitionExplorer",
    "explore",
]
