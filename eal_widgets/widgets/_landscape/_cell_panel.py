"""One noisy cell, played on the landscape."""

from typing import Any, ClassVar

import ipywidgets as w
import pandas as pd

from eal_widgets._support.limits import MAX_STEPS_OF_A_NOISY_CELL
from eal_widgets._support.words import counted, percent
from eal_widgets.chains import StateChain, simulate_cells
from eal_widgets.plots import OTHER, brief_cautions
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row
from eal_widgets.widgets._framework._html import Markup, Text, chip, join, tag, titled
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Count
from eal_widgets.widgets._landscape._landscapes import has_state_chain, landscape_code, landscape_of
from eal_widgets.widgets._landscape._picture import TRAIL_STEPS, Picture, Pose, picture_of
from eal_widgets.widgets._landscape._scene_panel import ScenePanel, drawing_code, landscape_tables

_FRAME_MILLISECONDS = 200
# The words under the picture have one line. It holds this many shares, and names of this length.
_MAX_SHARES_LISTED = 3
_MAX_LETTERS_OF_A_LISTED_NAME = 12


def trajectory_of(now: Snapshot) -> pd.DataFrame:
    """The noisy cell's place on the landscape at each step."""
    surface = landscape_of(now)
    start = now.attractor.name
    options = _run_options(now)
    noise = now.noise
    model = now.model

    def follow() -> pd.DataFrame:
        states: Any
        if isinstance(surface.chain, StateChain):
            states = surface.chain.simulate(start, **options)
        else:
            run = simulate_cells(surface.basins, noise, model=model, start=start, **options)
            states = run.states[:, 0]
        return surface.locate(states).rename_axis("step")

    key = (surface, start, model, *options.values())
    return now.cached("trajectory", key, follow, keep=1)


def _run_options(now: Snapshot) -> dict[str, Any]:
    return {"steps": now.steps, "seed": now.cell}


def _step_in_view(now: Snapshot) -> int:
    return min(now.step, now.steps)


class CellPanel(ScenePanel):
    name = "cell"
    title = "Noisy cell"
    hint = "Press play. The rules pull the cell down its well, and noise kicks it up or across."
    traits: ClassVar = {
        "cell": Count(0, least=0, help="The seed that picks the noisy cell."),
        "steps": Count(200, most=MAX_STEPS_OF_A_NOISY_CELL, help="How long the cell is followed."),
        "step": Count(0, least=0, most=MAX_STEPS_OF_A_NOISY_CELL, help="The step on show."),
    }

    def build(self) -> Parts:
        ui = self.ui
        view, caption = self.build_scene()
        play = w.Play(
            max=MAX_STEPS_OF_A_NOISY_CELL, interval=_FRAME_MILLISECONDS, show_repeat=False
        )
        slider = w.IntSlider(max=MAX_STEPS_OF_A_NOISY_CELL)
        self._players = [ui.bind(play, "step"), ui.bind(slider, "step")]
        self._words = Text(kind="so-far", result=True)
        controls = row(
            field("", *self._players),
            ui.attractors("Begins in"),
            ui.number("steps", "Steps"),
            ui.button("New cell", self._take_new_cell, icon="random"),
        )
        return [controls, view, self._words, caption]

    def compute(self, now: Snapshot) -> Picture:
        return picture_of(now, [landscape_of(now)], [now.colors], cell=trajectory_of(now))

    def show(self, result: Picture, now: Snapshot) -> None:
        step = _step_in_view(now)
        # A run that was shortened pulls the step back, unless the user has moved it since.
        if step < now.step and now.step == self.explorer.step:
            self.explorer.step = step
        super().show(result, now)
        for player in self._players:
            self.ui.put(player, max=now.steps, value=step)
        self._words.say(_describe_run(trajectory_of(now).iloc[: step + 1], result, now))

    def pose(self, now: Snapshot) -> Pose:
        return Pose(now.view, now.camera, now.zoom, now.zoom_centre, _step_in_view(now))

    def caption(self, picture: Picture) -> dict[str, str]:
        dots = "Each dot is a step, in the colour of its basin. Click the curve to go to a step."
        notes = {"Each dot is a step.": dots}
        if picture.surface.layout != "barriers":
            ground = "Many states share each spot of the ground, and the likeliest set its height."
            notes["The curve has the cell's own U, and the ground is smoothed."] = ground
        return notes | brief_cautions(picture.surface)

    def tables(self, result: Picture, now: Snapshot) -> Tables:
        return {"Trajectory": lambda: trajectory_of(now), **landscape_tables(result.surface)}

    def code(self, now: Snapshot) -> str:
        start = now.attractor.name
        if has_state_chain(now):
            cell = f"states.simulate({start!r}{keywords(**_run_options(now))})"
        else:
            options = keywords(noise=now.noise, model=now.model, start=start, **_run_options(now))
            cell = f"eal.simulate_cells(surface.basins{options}).states[:, 0]"
        step = _step_in_view(now)
        trail = f"cell[{max(0, step - TRAIL_STEPS)}:{step + 1}][::-1]"
        return (
            f"{landscape_code(now)}"
            f"cell = {cell}\n"
            "eal.show(surface.locate(cell))\n"
            f"trail = {trail}\n"
            f"{drawing_code(now, 'surface, colors=colors, path=trail', flows=False)}"
            "eal.plot_trajectory(surface, cell, colors=colors)"
        )

    def seek(self, step: int) -> None:
        self.explorer.step = min(max(step, 0), self.explorer.steps)

    def _take_new_cell(self) -> None:
        self.explorer.step = 0
        self.explorer.cell += 1


def _describe_run(run: pd.DataFrame, picture: Picture, now: Snapshot) -> Markup:
    """Where the cell is at the end of ``run``, and where it has spent its time."""
    wells = run["well"] if "well" in run else run["attractor"]
    present = wells.iloc[-1]
    # The first step differs from the nothing before it, and is no change.
    changes = int((wells != wells.shift()).sum()) - 1

    # One line has no room for long names twice, so their colours stand for them.
    longest_name = max(len(name) for name in picture.surface.members)
    names_fit = longest_name <= _MAX_LETTERS_OF_A_LISTED_NAME
    shares = wells.value_counts(normalize=True)
    times: list[str] = []
    for well, share in shares.head(_MAX_SHARES_LISTED).items():
        color = now.colors.get(well, OTHER)
        label = join([chip(well, color), " "]) if names_fit else chip("", color)
        times.append(titled(join([label, percent(share)]), well))
    if len(shares) > _MAX_SHARES_LISTED:
        times.append(f"others {percent(shares.iloc[_MAX_SHARES_LISTED:].sum())}")

    sentence = [
        tag("b", f"Step {len(wells) - 1:,}"),
        ": in the basin of ",
        chip(present, now.colors.get(present, OTHER), marks=now.marks),
        f", after {counted(changes, 'change')}. Time so far: ",
        join(times, ", "),
    ]
    return join(sentence)
