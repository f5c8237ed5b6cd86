"""The buttons that lead through the history."""

from collections.abc import Callable, Sequence

import ipywidgets as w

from eal_widgets.widgets._framework._controls import Controls, row
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._state import Step


class UndoButtons:
    """Undo and Redo. The tooltip of each says which change it would take back or make again."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._undo = self._button("Undo", host.state.undo, "reply")
        self._redo = self._button("Redo", host.state.redo, "share")
        self.box = row(self._undo, self._redo, kind="history")
        host.state.watch(self._show)
        self._show()

    def _button(self, label: str, move: Callable[[], None], icon: str) -> w.Button:
        def press() -> None:
            with self._host.held():
                move()

        return Controls(self._host).button(label, press, icon=icon).add_class("eal-quiet")

    def _show(self) -> None:
        history = self._host.state.history
        _offer(self._undo, history.past)
        _offer(self._redo, history.future)


def _offer(button: w.Button, steps: Sequence[Step]) -> None:
    button.disabled = not steps
    if steps:
        button.tooltip = f"{button.description} {steps[-1].label}"
    else:
        button.tooltip = f"There is nothing to {button.description.lower()}"
