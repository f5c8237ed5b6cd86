"""The controls of one step: its place on the timeline, its length, and the genes that it holds."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

from eal_widgets.analysis import Step, read_hold
from eal_widgets.dynamics import Update, update_named
from eal_widgets.network import own_values, parts_of
from eal_widgets.widgets._experiments._plans import USUAL_LENGTH, chosen_step, held_in
from eal_widgets.widgets._experiments._timeline import Timeline
from eal_widgets.widgets._framework._controls import column, field, row, set_visible
from eal_widgets.widgets._framework._html import Text, tag
from eal_widgets.widgets._framework._panel import Panel
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._mutants import NamedMutants
from eal_widgets.widgets._network._fix_panel import GeneSwitches, values_at

# The slider's stops. An update that counts whole steps has the whole ones only.
_LENGTHS = (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64)
_SETTLED_TIP = "Hold the genes until every cell has reached an attractor"


def _stops(update: Update) -> list[float]:
    return [length for length in _LENGTHS if update.in_continuous_time or length >= 1]


class StepEditor:
    """Edits the step that is chosen on the timeline. A pulse has no length of its own."""

    def __init__(self, panel: Panel, timeline: Timeline, *length_controls: w.Widget) -> None:
        """``length_controls`` stand in for those of the step's own length."""
        self._host = panel.host
        self._ui = ui = panel.ui
        self._timeline = timeline

        self._title = Text()
        self._earlier = ui.button(
            "Earlier", partial(self._move, -1), tooltip="Run this step earlier"
        )
        self._later = ui.button("Later", partial(self._move, 1), tooltip="Run this step later")
        remove = ui.button("Remove", self._remove, tooltip="Remove this step")
        buttons = [each.add_class("eal-quiet") for each in (self._earlier, self._later, remove)]

        # A run may take seconds, so only the place where the handle is let go counts.
        self._slider = w.IntSlider(readout=False, continuous_update=False)
        ui.on_change(self._slider, self._slide).add_class("eal-length")
        self._length = ui.on_change(w.FloatText(step=None), self._set_length)
        self._length.add_class("eal-length")
        self._settled = w.Checkbox(description="Until settled", indent=False, tooltip=_SETTLED_TIP)
        ui.on_change(self._settled, self._set_settled)
        own_length = (field("Length", self._slider, self._length), self._settled)

        self._named = NamedMutants(ui, self._hold_named, no_mutant="Nothing held")
        self._switches = GeneSwitches(panel, self._switch)
        self.box = column(
            row(self._title, *buttons, kind="step-heading"),
            *(length_controls or own_length),
            self._named.box,
            *self._switches.box.children,
        ).add_class("eal-step-editor")

    def show(self, now: Snapshot) -> None:
        plan = self._timeline.plan
        position = None if plan is None else chosen_step(now, plan)
        set_visible(self.box, position is not None)
        if plan is None or position is None:
            return
        step = plan.steps[position]
        self._title.say(tag("b", f"Step {position + 1}"))
        self._earlier.disabled = position == 0
        self._later.disabled = position == len(plan.steps) - 1

        stops = _stops(update_named(now.update))
        is_open_ended = step.duration is None
        self._ui.put(self._settled, value=is_open_ended)
        self._ui.put(self._slider, max=len(stops) - 1, disabled=is_open_ended)
        self._ui.put(self._length, disabled=is_open_ended)
        length = step.duration
        if length is None:  # The greyed controls keep the length to which the step would return.
            length = self._length.value or USUAL_LENGTH
        self._ui.put(self._slider, value=int(np.abs(np.array(stops) - length).argmin()))
        self._ui.put(self._length, value=length)

        model = now.network.wild_type()
        held = held_in(model, step)
        self._named.show(model, held)
        self._switches.show(model.genes, held)

    def _steps(self) -> tuple[list[Step], int]:
        """The steps in view, and the position of the chosen one, or -1 if there is none."""
        plan = self._timeline.plan
        if plan is None or not plan.steps:
            return [], -1
        return list(plan.steps), chosen_step(self._host.now(), plan) or 0

    def _edit(self, **changes: Any) -> None:
        steps, position = self._steps()
        if steps:
            steps[position] = replace(steps[position], **changes)
            self._timeline.set_steps(steps, position)

    def _move(self, places: int) -> None:
        steps, position = self._steps()
        if steps and 0 <= position + places < len(steps):
            steps.insert(position + places, steps.pop(position))
            self._timeline.set_steps(steps, position + places)

    def _remove(self) -> None:
        steps, position = self._steps()
        if steps:
            del steps[position]
            self._timeline.set_steps(steps, min(position, len(steps) - 1))

    def _slide(self, stop: int) -> None:
        self._set_length(_stops(update_named(self._host.explorer.update))[stop])

    def _set_length(self, length: float) -> None:
        if float(length).is_integer():
            length = int(length)
        try:
            update_named(self._host.explorer.update).check_duration(length)
        except Exception:
            self.show(self._host.now())  # The length that was refused springs back.
            raise
        self._edit(duration=length)

    def _set_settled(self, is_open_ended: bool) -> None:
        if is_open_ended:
            self._edit(duration=None)
        else:
            self._set_length(self._length.value)

    def _switch(self, gene: str, position: str) -> None:
        model = self._host.explorer.network.wild_type()
        steps, chosen = self._steps()
        if steps:
            parts = parts_of(model.genes, gene)
            held = held_in(model, steps[chosen])
            others = {name: value for name, value in held.items() if name not in parts}
            self._hold(others | values_at(model, gene, position))

    def _hold_named(self, name: str) -> None:
        model = self._host.explorer.network.wild_type()
        self._hold(read_hold(model, model.named_mutants.get(name, {})))

    def _hold(self, held: Mapping[str, int]) -> None:
        self._edit(hold=own_values(self._host.explorer.network, held))
