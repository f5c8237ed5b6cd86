"""The bar of a study's choices, which stands over every panel."""

from eal_widgets.widgets._framework._choice_bar._automatic import AutomaticOffer, what_auto_changes
from eal_widgets.widgets._framework._choice_bar._bar import (
    OFFERED_SAMPLES,
    ChoiceBar,
    UpdateSwitch,
    toggle_readout,
)
from eal_widgets.widgets._framework._choice_bar._condition_menu import (
    condition_title,
    name_of_condition,
)

__all__ = [
    "OFFERED_SAMPLES",
    "AutomaticOffer",
    "ChoiceBar",
    "UpdateSwitch",
    "condition_title",
    "name_of_condition",
    "toggle_readout",
    "what_auto_changes",
]
