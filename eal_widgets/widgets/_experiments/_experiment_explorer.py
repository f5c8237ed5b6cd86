"""The explorer of experiments on the study's cells."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w

from eal_widgets.analysis import Step, checked_steps, read_checks
from eal_widgets.dynamics import update_named
from eal_widgets.widgets._experiments._checks_panel import ChecksPanel, checked_of
from eal_widgets.widgets._experiments._plans import name_among
from eal_widgets.widgets._experiments._recipes_panel import RecipesPanel, recipes_of
from eal_widgets.widgets._experiments._timeline import Timeline
from eal_widgets.widgets._experiments._treatment_panels import (
    PulsesPanel,
    TimelinePanel,
    comparison_of,
    pulses_of,
)
from eal_widgets.widgets._framework._controls import set_visible
from eal_widgets.widgets._framework._explorer import Explorer
from eal_widgets.widgets._framework._shared_widget import SharedAs, result, state_of
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import Values
from eal_widgets.widgets._framework._traits import Setting, refusing, tell_observers
from eal_widgets.widgets._records import Plan


def _steps_among(plans: Mapping[str, Plan] | None, name: str | None) -> tuple[Step, ...] | None:
    if not plans:
        return None
    return plans[name_among(plans, name)].steps


class _Steps(Setting):
    """The steps of the open experiment, which lives in the shared state."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return _steps_among(state_of(obj).values["experiments"], obj.experiment)

    def set(self, obj: Any, value: Any) -> None:
        state = state_of(obj)
        state.settle()  # The study's own experiments must be known, or they would be lost.
        plans = dict(state.values["experiments"])
        name = name_among(plans, obj.experiment)
        if value is None:
            plans.pop(name, None)
        else:
            with refusing():
                steps = checked_steps(obj.network.wild_type(), update_named(obj.update), value)
            plans[name] = plans.get(name, Plan())._replace(steps=steps)
        state.keep_records({"experiments": plans})


class _Checks(Setting):
    """The rows of known phenotypes, which live in the shared state."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return copy.deepcopy(state_of(obj).values["checks"] or [])

    def set(self, obj: Any, value: Any) -> None:
        with refusing():
            rows = [] if value is None else read_checks(value)
        state_of(obj).keep_records({"checks": rows})


class ExperimentExplorer(Explorer):
    """Treat cells step by step, vary a pulse, find recipes, and check what the lab knows.

    Parameters
    ----------
    network : Network, Study or path, optional
        As in :func:`explore`. The default is the cancer example.
    **traits
        First values for any of the attributes below.

    Attributes
    ----------
    fixed, inputs, start_cells, readouts, noise, update, origin, samples, seed, selected, names
        The traits that all explorers share. :func:`explore` describes each.
    start : list, dict, str or None
        Another name for ``start_cells``.
    panel : str
        The panel in view: "timeline", "pulses", "recipes" or "checks".
    show_code : bool, default False
        Whether the code for the view shows under it.
    steps : sequence of Step, or None
        The steps on the timeline. They are among the ``experiments`` of ``study``. While that has
        none, this is ``None``, and the explorer offers a pulse that changes the fates.
    experiment : str or None, default None
        The name of the study's experiment that is on the timeline. ``None`` is the first.
    step : int, default 1
        The number of the step that is being edited, and whose pulses are drawn.
    longest_pulse : int, default 16
        The longest pulse with a set length. Each is twice as long as the one before.
    recipe_start, recipe_target : str or None, default None
        The two fates of the recipes. With ``None`` the explorer chooses them.
    recipe_up_to : {1, 2, 3}, default 2
        The most genes in a recipe. Fewer are taken if there would be over 100,000 sets.
    recipe_success : int, default 90
        The least success of a recipe, in percent.
    checks : list of dict
        The table of known phenotypes. It takes all that :meth:`Study.check` takes. While it is
        empty, the explorer shows an example.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> explorer = eal.ExperimentExplorer(start="Epithelial")
    >>> explorer.steps = [eal.Step({"Snai2": 1}, 4)]
    >>> explorer.treated.fates["share"].idxmax()
    'Mesenchymal'
    >>> explorer.close()
    """

    _panel_types = (TimelinePanel, PulsesPanel, RecipesPanel, ChecksPanel)

    experiment: Any
    start = SharedAs("start_cells")
    steps = _Steps(help="The steps on the timeline.")
    checks = _Checks(help="The rows of the table of known phenotypes.")

    treated = result(lambda now: comparison_of(now).treated, "The experiment on the timeline.")
    untreated = result(lambda now: comparison_of(now).untreated, "The same cells, with no steps.")
    pulses = result(pulses_of, "The fates after pulses of the chosen ``step``.")
    recipes = result(recipes_of, "The recipes from ``recipe_start`` to ``recipe_target``.")
    verdicts = result(lambda now: checked_of(now).result, "The ``checks``, and which of them hold.")

    def _build_controls(self) -> Sequence[w.Widget]:
        return [self._host.part(Timeline).box]

    def _prepare(self, now: Snapshot) -> None:
        timeline = self._host.part(Timeline)
        timeline.show(now)
        set_visible(timeline.box, now.panel in (TimelinePanel.name, PulsesPanel.name))

    def _show_where_cells_go(self) -> None:
        if self.panel == RecipesPanel.name:  # A recipe starts from a fate of its own.
            self.panel = TimelinePanel.name
        self._host.part(Timeline).use_start_of_study()

    def _follow_state(self, earlier: Values) -> None:
        if "experiments" in earlier:
            before = _steps_among(earlier["experiments"], self.experiment)
            if before != self.steps:
                tell_observers(self, "steps", before, self.steps)
        if "checks" in earlier:
            tell_observers(self, "checks", earlier["checks"] or [], self.checks)
        super()._follow_state(earlier)
