"""A start state that the user toggles, then steps or plays to its attractor."""

from dataclasses import dataclass
from typing import ClassVar

import ipywidgets as w
import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import short_name
from eal_widgets.dynamics import Attractor, Bits
from eal_widgets.plots import OTHER
from eal_widgets.widgets._framework._controls import field, row
from eal_widgets.widgets._framework._html import Text, chip, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Count, FrozenDict, Setting
from eal_widgets.widgets._network._basin import check_start, start_of
from eal_widgets.widgets._network._fates import readouts_code
from eal_widgets.widgets._network._wiring import Diagram

_STEP_MILLISECONDS = 800


@dataclass(frozen=True)
class Trajectory:
    path: Bits  # Up to the first state on the attractor.
    attractor: Attractor
    entry: int  # That state's place in the cycle.

    @property
    def last_step(self) -> int:
        """The step that arrives, or that ends one turn of a cycle."""
        return len(self.path) - 1 + self.attractor.period * (self.attractor.period > 1)

    def state(self, step: int) -> Bits:
        if step < len(self.path):
            return self.path[step]
        cycle = self.attractor.states
        return cycle[(self.entry + step - len(self.path) + 1) % len(cycle)]


def trajectory_of(now: Snapshot) -> Trajectory:
    basins, start = now.basins, start_of(now)

    def follow() -> Trajectory:
        path, attractor = basins.path(start), basins.attractor_of(start)
        return Trajectory(path, attractor, int((attractor.states == path[-1]).all(axis=1).argmax()))

    return now.cached("trajectory", (basins, *start), follow)


class RunPanel(Panel):
    name, title = "run", "Run"
    hint = "Click genes to set a start, then step or play. Arrows from genes that are on are dark."
    traits: ClassVar = {
        "start": Setting(FrozenDict(), check_start, "The genes that are on in the start state."),
        "step": Count(0, least=0, help="How many steps past the start state the wiring shows."),
    }

    def build(self) -> Parts:
        ui, explorer = self.ui, self.explorer
        self._diagram = Diagram(self, self._toggle)
        self._slider = w.IntSlider(readout=False)
        self._play = w.Play(interval=_STEP_MILLISECONDS, show_repeat=False)
        for control in (self._slider, self._play):
            ui.bind(control, "step")
        self._next = ui.button(
            "Step", lambda: setattr(explorer, "step", explorer.step + 1), icon="step-forward"
        )
        starts = field(
            "Start from",
            ui.button("All off", lambda: self._restart({})),
            ui.button("Random", self._shuffle),
        )
        self._words = Text(kind="story", result=True)
        self._gene = w.Dropdown()
        flip = field("Gene", self._gene, ui.button("Flip", lambda: self._toggle(self._gene.value)))
        controls = row(starts, field("", self._next, self._play, self._slider), flip)
        return controls.add_class("eal-result"), self._diagram.box, self._words

    def prepare(self, now: Snapshot) -> None:
        self.ui.offer_genes(self._gene, now.network, now.network.free_genes)

    def compute(self, now: Snapshot) -> Trajectory:
        self._diagram.layout(now)
        return trajectory_of(now)

    def show(self, run: Trajectory, now: Snapshot) -> None:
        for control in (self._slider, self._play):
            self.ui.put(control, max=max(run.last_step, now.step), value=now.step)
        self._next.disabled = run.attractor.period == 1 and now.step >= run.last_step
        self._diagram.show(self._diagram.layout(now), now, state=run.state(now.step))
        self._words.say(*_story(run, now))

    def tables(self, run: Trajectory, now: Snapshot) -> Tables:
        return {
            "Path": lambda: pd.DataFrame(run.path, columns=now.network.genes).rename_axis("step")
        }

    def code(self, now: Snapshot) -> str:
        run = trajectory_of(now)
        state = f"path[{now.step}]"
        if now.step >= len(run.path):
            place = (run.entry + now.step - len(run.path) + 1) % run.attractor.period
            state = f"attractor.states[{place}]"
        return (
            f"start = {start_of(now)!r}\n"
            "path, attractor = basins.path(start), basins.attractor_of(start)\n"
            'print(attractor.name, "after", len(path) - 1, "steps")\n'
            f"eal.plot_wiring(net, state={state}{readouts_code(now)})"
        )

    def _restart(self, state: object) -> None:
        with self.explorer.hold_trait_notifications():
            self.explorer.start, self.explorer.step = state, 0

    def _shuffle(self) -> None:
        rng = np.random.default_rng()
        self._restart({gene: int(rng.integers(2)) for gene in self.explorer.network.free_genes})

    def _toggle(self, gene: str | None) -> None:
        """Flip a gene in the state on show, which becomes the start: a push, at any step."""
        now = self.host.now()
        name = gene and short_name(now.network, gene)
        if gene in now.fixed:
            raise EALError(f"{name} is fixed. Free it under Fix genes to switch it here.")
        if gene in now.inputs:
            raise EALError(f"{name} is an input. Switch it under Condition.")
        if gene is not None:
            state = trajectory_of(now).state(now.step).copy()
            state[now.network.genes.index(gene)] ^= 1
            self._restart(state)


def _story(run: Trajectory, now: Snapshot) -> list[object]:
    step, arrival, attractor = now.step, len(run.path) - 1, run.attractor
    end = chip(attractor.name, now.colors.get(attractor.name, OTHER))
    kinds = {0: "the cell goes on changing within it", 1: "nothing changes any more"}
    kind = kinds.get(attractor.period, f"a cycle of {attractor.period} steps")
    if step >= arrival:
        fate = ["At ", end, f": {kind}. "]
    else:
        fate = ["Reaches ", end, f" in {counted(arrival - step, 'step')}. "]
    change = run.state(step) - run.state(max(step - 1, 0))
    names = [short_name(now.network, gene) for gene in now.network.genes]
    switched = [
        f"Switched {word}: {listing(genes, 6)}. "
        for word, sign in (("on", 1), ("off", -1))
        if (genes := [g for g, by in zip(names, change, strict=True) if by == sign])
    ]
    if not run.last_step:
        switched = ["Click a gene, or press Random, to start somewhere else."]
    return [tag("b", f"Step {step}. "), *fate, tag("span", *switched, kind="muted")]
