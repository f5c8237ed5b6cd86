"""The line of an experiment's steps, and the menu of the study's experiments."""

from collections.abc import Mapping

import ipywidgets as w
from markupsafe import Markup

from eal_widgets._support.checks import check_name
from eal_widgets._support.errors import EALError
from eal_widgets.analysis import Step
from eal_widgets.plots import brief, shorten
from eal_widgets.widgets._experiments._plans import (
    USUAL_LENGTH,
    chosen_step,
    length_in_words,
    new_name,
    open_name,
    own_plan,
    step_in_words,
)
from eal_widgets.widgets._framework._controls import Controls, Popover, field, row
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._html import Text, option, tag
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._records import Plan

# Four steps with names of this length fit in one line of a laptop's screen.
_MAX_LETTERS_IN_A_STEP = 28
_ARROW = tag("span", "→", kind="muted")
_RELEASE_TIP = "After the last step nothing is held, and the cells settle into their fates"
_OWN_START_TIP = "This experiment has a start of its own. Click to use the one under Start"

Plans = Mapping[str, Plan]


class Timeline:
    """Shows the experiments, and makes every change of them."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._explorer = host.explorer
        self._ui = ui = Controls(host)
        self._offered: Plan | None = None  # The first experiment, until the user has edited it.
        self._offered_for: tuple[str, ...] = ()
        self._latest: Plans | None = None  # The experiments, as they were last shown or edited.

        self._names = Text(kind="experiment-names")
        self._name = w.Text(continuous_update=False).add_class("eal-wide")
        ui.on_change(self._name, self._rename).add_class("eal-experiment-name")
        actions = row(
            ui.button("New", self._add_empty, icon="plus", tooltip="Begin another experiment"),
            ui.button("Copy", self._add_copy, icon="copy", tooltip="Go on with a copy of this one"),
            ui.button("Delete", self._delete, icon="trash", tooltip="Delete this experiment"),
        )
        self._menu = Popover("Experiment", self._names, field("Name", self._name), actions)
        self._steps = Text(kind="steps")
        self._add = ui.button("Add a step", self._add_step, icon="plus")
        self.box = row(self._menu.box, self._steps, self._add, kind="timeline")
        ui.on_option("experiment", self._open)
        ui.on_option("step", lambda number: setattr(self._explorer, "step", int(number)))
        ui.on_option("own start", lambda _: self.use_start_of_study())

    @property
    def plan(self) -> Plan | None:
        """The experiment in view. None while the first one is still being chosen."""
        return own_plan(self._host.now()) or self._offered

    def offer(self, plan: Plan, now: Snapshot) -> None:
        """Show ``plan`` for as long as the user has no experiment on this model."""
        self._offered = plan
        self._offered_for = now.network.genes

    def show(self, now: Snapshot) -> None:
        if now.network.genes != self._offered_for or now.experiments is None:
            self._offered = None
        self._open_what_changed(now.experiments)
        now = self._host.now()
        name = open_name(now)
        self._menu.button.description = shorten(name, _MAX_LETTERS_IN_A_STEP)
        self._menu.button.tooltip = f"{name}. The study's experiments are saved with it"
        self._ui.put(self._name, value=name)
        buttons = [
            option("experiment", each, shorten(each, 60), pressed=each == name, tip=each)
            for each in now.experiments or [name]
        ]
        self._names.say(tag("b", "The study's experiments"), tag("div", *buttons, kind="options"))
        plan = self.plan
        self._add.disabled = plan is None
        self._steps.say(*([] if plan is None else _steps_in_line(now, plan)))

    def set_steps(self, steps: list[Step], chosen: int) -> None:
        """Give the open experiment other steps, and edit the one at position ``chosen``."""
        plan = (self.plan or Plan())._replace(steps=tuple(steps))
        self._put(open_name(self._host.now()), plan, max(chosen, 0) + 1)

    def add(self, name: str, plan: Plan) -> None:
        """Open a further experiment. One that the user has made under this name stays."""
        plans = self._plans
        first_name, copies = name, 1
        while plans.get(name, plan) != plan:
            copies += 1
            name = f"{first_name} ({copies})"
        self._put(name, plan, 1)

    def use_start_of_study(self) -> None:
        """Keep the steps in view, and run them on the cells that are chosen under Start."""
        now = self._host.now()
        if self.plan is not None:
            self._put(open_name(now), self.plan._replace(start=None), now.step)

    @property
    def _plans(self) -> Plans:
        return self._host.now().experiments or {}

    def _put(self, name: str, plan: Plan, step: int) -> None:
        self._change({**self._plans, name: plan}, name, step)

    def _change(self, plans: Plans, name: str | None, step: int) -> None:
        self._latest = plans
        with self._host.held():
            self._host.state.keep_records({"experiments": plans})
            self._explorer.experiment = name
            self._explorer.step = step

    def _open_what_changed(self, plans: Plans | None) -> None:
        """After Undo or Redo, bring the experiment that it has changed into view."""
        before, self._latest = self._latest, plans
        if not before or not plans:
            return
        changed = [name for name in plans if plans[name] != before.get(name)]
        if len(changed) == 1:
            self._explorer.experiment = changed[0]

    def _add_step(self) -> None:
        if self.plan is not None:
            steps = self.plan.steps
            self.set_steps([*steps, Step({}, USUAL_LENGTH)], len(steps))

    def _open(self, name: str) -> None:
        with self._host.held():
            self._explorer.experiment = name
            self._explorer.step = 1
        self._menu.close()

    def _with_plan_in_view(self) -> Plans:
        if self.plan is None:
            return self._plans
        return {**self._plans, open_name(self._host.now()): self.plan}

    def _add_beside(self, plan: Plan) -> None:
        plans = self._with_plan_in_view()
        name = new_name(plans)
        self._change({**plans, name: plan}, name, 1)
        self._menu.close()

    def _add_empty(self) -> None:
        self._add_beside(Plan((Step({}, USUAL_LENGTH),)))

    def _add_copy(self) -> None:
        self._add_beside(self.plan or Plan())

    def _delete(self) -> None:
        name = open_name(self._host.now())
        others = {each: plan for each, plan in self._plans.items() if each != name}
        # With none left, the first experiment would be offered again, as if nothing had happened.
        self._change(others or {new_name(()): Plan()}, None, 1)
        self._menu.close()

    def _rename(self, typed: str) -> None:
        old, new = open_name(self._host.now()), typed.strip()
        self._ui.put(self._name, value=old)
        check_name(new, "timeline")
        plans = self._with_plan_in_view()
        if new != old and new in plans:
            raise EALError(f"Another experiment is called {new!r}.", "choose another name")
        renamed = {new if name == old else name: plan for name, plan in plans.items()}
        self._change(renamed, new, self._explorer.step)
        self._ui.put(self._name, value=new)


def _steps_in_line(now: Snapshot, plan: Plan) -> list[Markup]:
    if plan.start is None:
        parts = [tag("span", "Start", kind="muted")]
    else:
        start = brief(plan.start) if isinstance(plan.start, str) else "its own start"
        parts = [option("own start", "", f"From {start} ✕", tip=_OWN_START_TIP)]
    chosen = chosen_step(now, plan)
    for position, step in enumerate(plan.steps):
        words = step_in_words(now.network.wild_type(), step)
        length = length_in_words(step)
        number = str(position + 1)
        text = tag("b", f"{number}. {shorten(words, _MAX_LETTERS_IN_A_STEP)}")
        tip = f"Step {number}: {words}, {length}. Click to change it"
        button = option("step", number, text, f" {length}", pressed=position == chosen, tip=tip)
        parts += [_ARROW, button]
    release = Markup('<span class="eal-muted" title="{}">release</span>').format(_RELEASE_TIP)
    return [*parts, _ARROW, release]
