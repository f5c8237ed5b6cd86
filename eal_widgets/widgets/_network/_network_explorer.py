"""The explorer of a network's rules, attractors and basins (Figs. 1a and 4)."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
from traitlets import TraitType, observe

from eal_widgets._support.remedies import Message
from eal_widgets.analysis import StartingCells, resolved_of
from eal_widgets.network import Network
from eal_widgets.widgets._framework._editing._rule_text import rules_text, with_rules_text
from eal_widgets.widgets._framework._explorer import Explorer
from eal_widgets.widgets._framework._shared_widget import Model, result, state_of
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import FrozenDict, refusing, tell_observers
from eal_widgets.widgets._network._attractors_panel import AttractorsPanel
from eal_widgets.widgets._network._fate_panels import (
    ConditionsPanel,
    FatesPanel,
    conditions_of,
    has_readouts,
)
from eal_widgets.widgets._network._fix_panel import FixPanel
from eal_widgets.widgets._network._model_chooser import ModelChooser
from eal_widgets.widgets._network._pushes_panel import PushesPanel, pushes_of
from eal_widgets.widgets._network._rules_panel import RulesPanel
from eal_widgets.widgets._network._screen import ScreenPanel, screen_of
from eal_widgets.widgets._network._start_state_panels import (
    BasinPanel,
    RunPanel,
    cell_of_start,
    path_of,
)
from eal_widgets.widgets._network._time_course_panel import TimeCoursePanel, time_course_of
from eal_widgets.widgets._network._wiring_panel import WiringPanel
from eal_widgets.widgets._uploads import Files


class _PartOfNetwork(TraitType[Any, Any]):
    """A trait that is read from ``network``, and set by replacing that."""

    def __init__(
        self, read: Callable[[Network], Any], edit: Callable[[Network, Any], Network], help: str
    ) -> None:
        super().__init__(help=help)
        self.read = read
        self._edit = edit

    def get(self, obj: Any, cls: Any = None) -> Any:
        return self.read(obj.network)

    def set(self, obj: Any, value: Any) -> None:
        if value != self.get(obj):
            with refusing():
                state_of(obj).edit(self._edit(obj.network, value), [str(self.name)])


class NetworkExplorer(Explorer):
    """Load or edit a network, fix genes, and see its wiring, attractors and basins.

    Parameters
    ----------
    network : Network, Study or path, optional
        As in :func:`explore`. The default is the cancer example.
    **traits
        First values for any of the attributes below, except ``rules`` and ``phenotypes``.

    Attributes
    ----------
    fixed, inputs, start_cells, readouts, noise, update, origin, samples, seed, selected, names
        The traits that all explorers share. :func:`explore` describes each.
    panel : str
        The panel in view: "wiring", "fates", "conditions", "attractors", "basin", "run", "fix",
        "screen", "course", "pushes" or "rules". It opens on "wiring", or for a study on "fates".
    show_code : bool, default False
        Whether the code for the view shows under it.
    gene : str or None, default None
        The gene whose rule shows in the wiring.
    named_conditions : bool, default False
        Whether the table of conditions has only those that the model's file names.
    varying_only : bool, default False
        Whether the grid of attractors leaves out the genes that never differ.
    start : dict, default {}
        The one state that Run follows: the genes that are on. With each new ``start_cells`` it
        becomes one of those cells.
    step : int, default 0
        How many steps of the run have been taken. Another start or network sets it back to 0.
    course_by : {"fate", "gene"}, default "fate"
        Whether the time course has a curve for each fate, or for each readout.
    until : int, default 20
        The last time of the time course.
    goal : str or None, default None
        The goal of the screen, as in :func:`rank_mutants`. With ``None`` the explorer chooses one.
    screen_order : {1, 2}, default 1
        How many genes each mutant fixes.
    screen_knock_outs : bool, default False
        Whether the screen only holds genes off.
    screen_named : bool, default False
        Whether the screen runs the model's ``named_mutants``, if it has any.
    screen_view : {"rows", "interaction", "score"}, default "rows"
        The ranking, or a heat map of the pairs of a screen from a start: see :func:`plot_pairs`.
    screen_share : {"stationary", "basin"}, default "stationary"
        The share by which the screen ranks fates.
    screen_page : int, default 1
        The page of the screen's rows that is in view.
    passage_from, passage_to : str or None, default None
        The two ends of the screen's passage time. With ``None`` the explorer chooses them.
    push_target : str or None, default None
        Where to push the ``selected`` attractor. With ``None`` the explorer chooses.
    push_up_to : int or None, default None
        The most genes in a push. ``None`` gives only the smallest pushes.
    rules : str
        The rules as text. Setting it edits the network.
    phenotypes : dict
        The marker of each phenotype. Setting it edits the network.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> explorer = eal.NetworkExplorer(panel="fix")
    >>> explorer.fixed = {"Snai2": 0}
    >>> explorer.basins.names
    ('Senescent', 'Epithelial')
    >>> explorer.close()
    """

    _panel_types = (
        WiringPanel,
        FatesPanel,
        ConditionsPanel,
        AttractorsPanel,
        BasinPanel,
        RunPanel,
        FixPanel,
        ScreenPanel,
        TimeCoursePanel,
        PushesPanel,
        RulesPanel,
    )

    rules = _PartOfNetwork(rules_text, with_rules_text, "The rules, as text to edit.")
    phenotypes = _PartOfNetwork(
        lambda network: FrozenDict(network.phenotypes),
        Network.with_phenotypes,
        "The marker expression of each phenotype, as a dict.",
    )
    step: Any

    @property
    def path(self) -> pd.DataFrame:
        """The states from ``start`` to its attractor, with a row for each step."""
        return path_of(self._settled())

    @property
    def screen(self) -> pd.DataFrame:
        """The mutant screen, ranked by ``goal``."""
        self.wait()
        return screen_of(self._settled(), self._host.panels.get(ScreenPanel.name))

    pushes = result(pushes_of, "The pushes from ``selected`` to ``push_target``.")

    time_course = result(time_course_of, "The cells of the start over time.")

    conditions = result(conditions_of, "The fates that each condition gives.")

    def __init__(self, network: Model | None = None, **traits: Any) -> None:
        self._panel_given = "panel" in traits
        self._followed_start: StartingCells | None = None
        super().__init__(network, **traits)
        if "start" in traits:  # It holds, whatever the study's start is.
            self.start = traits["start"]
            self.step = traits.get("step", 0)

    def _build_header(self) -> Sequence[w.Widget]:
        if has_readouts(self._state.now()) and not self._panel_given:
            self.panel = FatesPanel.name
        self._chooser = ModelChooser(self._host)
        return [self._chooser.box]

    def _open_files(self, files: Files) -> None:
        self._chooser.open_files(files)

    def _prepare(self, now: Snapshot) -> None:
        self._run_from_start(now)

    def _run_from_start(self, now: Snapshot) -> None:
        """Give Run a cell of the study's start, each time that this is another one."""
        study = now.latest_study
        start = None if study is None else resolved_of(study).start
        if start is self._followed_start:
            return
        self._followed_start = start
        if study is not None and start is not None:
            cell = cell_of_start(study, np.random.default_rng(study.seed))
            self.start = {gene: 1 for gene in cell if gene not in self.fixed}

    def _show_where_cells_go(self) -> None:
        if not self._host.panel.needs_basins:
            self.panel = FatesPanel.name

    def _load_warnings(self) -> tuple[Message, ...]:
        return self._state.load_warnings

    @observe("network", "start")
    def _rewind(self, change: Any) -> None:
        if self.comm is not None:  # Options given together at the start all hold.
            self.step = 0

    @observe("network")
    def _notify_parts_of_network(self, change: Any) -> None:
        for name in ("rules", "phenotypes"):
            read = getattr(type(self), name).read
            old = read(change.old)
            new = read(change.new)
            if old != new:
                tell_observers(self, name, old, new)
