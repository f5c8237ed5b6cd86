"""The values that explorers share, how they change, and the history that takes a change back."""

from eal_widgets.widgets._framework._state._history import History, Moment, Step
from eal_widgets.widgets._framework._state._shared import SharedState
from eal_widgets.widgets._framework._state._values import (
    CHECKS,
    FRESH,
    NOTHING_KEPT,
    PHENOTYPES,
    RULES,
    SHARED,
    Values,
    is_edit_of,
    kept_as_data,
    kept_from_data,
    plain_example,
)

__all__ = [
    "CHECKS",
    "FRESH",
    "NOTHING_KEPT",
    "PHENOTYPES",
    "RULES",
    "SHARED",
    "History",
    "Moment",
    "SharedState",
    "Step",
    "Values",
    "is_edit_of",
    "kept_as_data",
    "kept_from_data",
    "plain_example",
]
