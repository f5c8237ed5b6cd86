"""A start state and its way to an attractor: step by step on the wiring, or within its basin."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import ipywidgets as w
import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import Study, resolved_of, short_name
from eal_widgets.dynamics import Attractor, Bits, ExactBasins, read_state, update_named
from eal_widgets.formats import to_graphml
from eal_widgets.network import Population
from eal_widgets.plots import MAX_STATES, OTHER, BasinTree, BasinView, basin_tree
from eal_widgets.widgets._framework._canvas import Click
from eal_widgets.widgets._framework._controls import field, row, set_visible
from eal_widgets.widgets._framework._html import Markup, Text, chip, join, tag
from eal_widgets.widgets._framework._panel import Files, Panel, Parts, Tables
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Count, FrozenDict, Setting
from eal_widgets.widgets._network._fate_panels import readouts_code
from eal_widgets.widgets._network._wiring_panel import Diagram

_STEP_MILLISECONDS = 800
# A graph program can show more states than the figure does. A larger file is slow to send.
_MAX_STATES_IN_A_DOWNLOAD = 20 * MAX_STATES


def _check_start(explorer: SharedWidget, state: Any) -> Mapping[str, int]:
    """Take any form of a state, and keep it as the free genes that are on."""
    network = explorer.network
    if isinstance(state, str) and not state.isdigit():
        raise EALError(
            f"This explorer's start is the one state that Run follows, and {state!r} is no state.",
            Remedy(f"to follow those cells in every panel, set start_cells={state!r}"),
        )
    values = zip(network.genes, read_state(network, state), strict=True)
    return FrozenDict((gene, 1) for gene, is_on in values if is_on and gene not in network.fixed)


def _start_of(now: Snapshot) -> dict[str, int]:
    """The start state, without any gene that has since been fixed or removed."""
    return {gene: 1 for gene in now.network.free_genes if gene in now.start}


def cell_of_start(study: Study, rng: np.random.Generator) -> dict[str, int]:
    """Draw one cell of a study's start, as the free genes that are on."""
    start = resolved_of(study).start
    population = Population() if start is None else start.cells
    genes = study.network.free_genes
    is_on = population.draw(genes, 1, rng)[:, 0]
    return {gene: 1 for gene, on in zip(genes, is_on, strict=True) if on}


@dataclass(frozen=True)
class Trajectory:
    """The way from a start state to its attractor, and on around the attractor."""

    path: Bits  # Up to the first state on the attractor.
    attractor: Attractor
    entry: int  # That state's place in the cycle.

    @property
    def arrival(self) -> int:
        """The step at which the attractor is reached."""
        return len(self.path) - 1

    @property
    def last_step(self) -> int:
        """The step that arrives, or for a cycle the step that ends its first turn."""
        if self.attractor.period > 1:
            return self.arrival + self.attractor.period
        return self.arrival

    def place_on_attractor(self, step: int) -> int:
        """Which of the attractor's states is reached at a step after the arrival."""
        return (self.entry + step - self.arrival) % len(self.attractor.states)

    def state(self, step: int) -> Bits:
        """The state after any number of steps."""
        if step <= self.arrival:
            return self.path[step]
        return self.attractor.states[self.place_on_attractor(step)]


def trajectory_of(now: Snapshot) -> Trajectory:
    """The trajectory from the start state."""
    basins = now.basins
    start = _start_of(now)

    def follow() -> Trajectory:
        path = basins.path(start)
        attractor = basins.attractor_of(start)
        is_entry = (attractor.states == path[-1]).all(axis=1)
        return Trajectory(path, attractor, int(is_entry.argmax()))

    return now.cached("trajectory", (basins, *start), follow)


def path_of(now: Snapshot) -> pd.DataFrame:
    """The states from the start to its attractor, with a row for each step."""
    path = trajectory_of(now).path
    return pd.DataFrame(path, columns=now.network.genes).rename_axis("step")


class RunPanel(Panel):
    """A start state that the user toggles, then steps or plays to its attractor."""

    name = "run"
    title = "Run"
    hint = "Click genes to set a state, then step or play. Arrows from genes that are on stand out."
    traits: ClassVar = {
        "start": Setting(FrozenDict(), _check_start, "The genes that are on in the start state."),
        "step": Count(0, least=0, help="How many steps past the start state the wiring shows."),
    }

    def build(self) -> Parts:
        ui = self.ui
        self._diagram = Diagram(self, self._flip)
        self._words = Text(kind="story", result=True)

        all_off = ui.button("All off", lambda: self._restart({}))
        tip = "Take a cell of those that you chose under Start"
        self._of_start = ui.button("From the start", self._take_cell_of_start, tooltip=tip)
        at_random = ui.button("Random", self._start_at_random)
        starts = field("This cell", self._of_start, all_off, at_random)

        self._slider = ui.bind(w.IntSlider(readout=False), "step")
        self._play = ui.bind(w.Play(interval=_STEP_MILLISECONDS, show_repeat=False), "step")
        self._next = ui.button("Step", self._take_step, icon="step-forward")
        stepping = field("", self._next, self._play, self._slider)

        # This does by keyboard what a click on a gene does.
        self._gene = w.Dropdown().add_class("eal-flipped-gene")
        flip = ui.button("Flip", lambda: self._flip(self._gene.value))
        flipping = field("Gene", self._gene, flip)

        controls = row(starts, stepping, flipping).add_class("eal-result")
        return [controls, self._diagram.canvas, self._words]

    def prepare(self, now: Snapshot) -> None:
        self.ui.offer_genes(self._gene, now.network, now.network.free_genes)
        set_visible(self._of_start, now.start_cells is not None)

    def compute(self, now: Snapshot) -> Trajectory:
        self._diagram.layout(now)  # This can be slow, so the worker fills the cache for ``show``.
        return trajectory_of(now)

    def show(self, run: Trajectory, now: Snapshot) -> None:
        for control in (self._slider, self._play):
            self.ui.put(control, max=max(run.last_step, now.step), value=now.step)
        self._next.disabled = run.attractor.period == 1 and now.step >= run.last_step
        self._diagram.show(self._diagram.layout(now), now, state=run.state(now.step))
        self._words.say(
            tag("b", f"Step {now.step}. "),
            _describe_destination(run, now),
            tag("span", _describe_last_change(run, now), kind="muted"),
        )

    def tables(self, run: Trajectory, now: Snapshot) -> Tables:
        return {"Path": lambda: path_of(now)}

    def code(self, now: Snapshot) -> str:
        run = trajectory_of(now)
        if now.step <= run.arrival:
            state = f"path[{now.step}]"
        else:
            state = f"attractor.states[{run.place_on_attractor(now.step)}]"
        return (
            f"start = {_start_of(now)!r}\n"
            "path, attractor = basins.path(start), basins.attractor_of(start)\n"
            'eal.show(attractor.name, "after", len(path) - 1, "steps")\n'
            f"eal.plot_wiring(net, state={state}{readouts_code(now)})"
        )

    def _take_step(self) -> None:
        self.explorer.step += 1

    def _restart(self, state: object) -> None:
        with self.explorer.hold_trait_notifications():
            self.explorer.start = state
            self.explorer.step = 0

    def _start_at_random(self) -> None:
        rng = np.random.default_rng()
        self._restart({gene: int(rng.integers(2)) for gene in self.explorer.network.free_genes})

    def _take_cell_of_start(self) -> None:
        study = self.host.now().study
        self._restart(cell_of_start(study, np.random.default_rng()))

    def _flip(self, gene: str | None) -> None:
        """Flip a gene in the state on show, which becomes the start: a push, at any step."""
        if gene is None:
            return
        now = self.host.now()
        name = short_name(now.network, gene)
        if gene in now.fixed:
            raise EALError(f"{name} is fixed. Free it under Fix genes to switch it here.")
        if gene in now.inputs:
            raise EALError(f"{name} is an input. Switch it under Condition.")
        state = trajectory_of(now).state(now.step).copy()
        state[now.network.genes.index(gene)] ^= 1
        self._restart(state)


def _describe_destination(run: Trajectory, now: Snapshot) -> Markup:
    attractor = run.attractor
    name = chip(attractor.name, now.colors.get(attractor.name, OTHER), marks=now.marks)
    if now.step < run.arrival:
        sentences = ["Reaches ", name, f" in {counted(run.arrival - now.step, 'step')}. "]
        if not update_named(now.update).has_one_future:
            sentences.append("This is one path of many, to its likeliest fate. ")
        return join(sentences)
    if attractor.period == 0:  # A complex attractor has no period.
        behaviour = "the cell goes on changing within it"
    elif attractor.period == 1:
        behaviour = "nothing changes any more"
    else:
        behaviour = f"a cycle of {attractor.period} steps"
    return join(["At ", name, f": {behaviour}. "])


def _describe_last_change(run: Trajectory, now: Snapshot) -> str:
    """The genes that the step in view has switched."""
    if run.last_step == 0:
        return "Click a gene, or press Random, to start somewhere else."
    network = now.network
    before = run.state(max(now.step - 1, 0))
    after = run.state(now.step)
    sentences = ""
    for direction, switched in (("on", after > before), ("off", after < before)):
        genes = [short_name(network, network.genes[at]) for at in np.flatnonzero(switched)]
        if genes:
            sentences += f"Switched {direction}: {listing(genes, 6)}. "
    return sentences


class BasinPanel(Panel):
    """The state graph of the selected attractor's basin."""

    name = "basin"
    title = "Basin"
    specialist = True
    hint = "Each dot is a state, and each step leads one ring inward. Click a dot to see its path."

    def build(self) -> Parts:
        canvas = self.add_canvas(440)
        self._view = BasinView(canvas.figure.add_subplot())
        canvas.on_click(self._choose_start)
        self._words = Text(result=True)
        self._run_button = self.ui.button("Run it", self._open_run)
        controls = row(self.ui.attractors(), self._words, self._run_button, kind="card")
        return [controls.add_class("eal-result"), canvas]

    def compute(self, now: Snapshot) -> BasinTree:
        return basin_tree(now.basins, now.attractor.name, _start_of(now))

    def show(self, tree: BasinTree, now: Snapshot) -> None:
        self._view.update(tree, colors=now.colors)
        # The tree has no path if the start state lies in another basin.
        set_visible(self._run_button, tree.path)
        if not tree.path:
            self._words.say()
            return
        genes_on = [short_name(now.network, gene) for gene in _start_of(now)]
        state = f"{listing(genes_on, 4)} on" if genes_on else "every free gene off"
        distance = counted(len(tree.path) - 1, "step")
        self._words.say("This cell has ", tag("b", state), f", {distance} from the attractor.")

    def tables(self, tree: BasinTree, now: Snapshot) -> Tables:
        def states() -> pd.DataFrame:
            return pd.DataFrame(tree.attractor.states, columns=now.network.genes)

        return {"Attractor states": states}

    def files(self, tree: BasinTree, now: Snapshot) -> Files:
        basins = tree.basins
        attractor = tree.attractor
        if not isinstance(basins, ExactBasins) or attractor.basin_size > _MAX_STATES_IN_A_DOWNLOAD:
            return {}

        def state_graph() -> str:
            return to_graphml(basins.state_graph(attractor.name, max_states=attractor.basin_size))

        return {"State graph.graphml": state_graph}

    def code(self, now: Snapshot) -> str:
        options = f"start={_start_of(now)!r}, colors=colors"
        return f"eal.plot_basin(basins, {now.attractor.name!r}, {options})"

    def _open_run(self) -> None:
        self.explorer.panel = RunPanel.name

    def _choose_start(self, event: Click) -> None:
        state = self._view.state_at(event.xdata, event.ydata)
        if state is not None:
            self.explorer.start = state
