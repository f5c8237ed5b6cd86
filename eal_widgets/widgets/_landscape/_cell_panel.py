"""One noisy cell, played on the landscape."""

from collections.abc import Sequence
from typing import Any, ClassVar

import ipywidgets as w
import pandas as pd

from eal_widgets._support.words import counted
from eal_widgets.chains import StateChain, simulate_cells
from eal_widgets.plots import OTHER, brief_cautions, percent
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row
from eal_widgets.widgets._framework._html import Text, chip, join, tag, titled
from eal_widgets.widgets._framework._panel import Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Count
from eal_widgets.widgets._landscape._picture import Picture, Pose, picture_of
from eal_widgets.widgets._landscape._results import is_sampled, landscape_code, landscape_of
from eal_widgets.widgets._landscape._scene import ScenePanel

_MAX_STEPS = 10_000
_TRAIL = 8
_FRAME_MILLISECONDS = 200
_MAX_SHARES, _SHORT_NAME = 3, 12


def trajectory_of(now: Snapshot) -> pd.DataFrame:
    surface, start, options = landscape_of(now), now.attractor.name, _options(now)
    noise, model = now.noise, now.model

    def follow() -> pd.DataFrame:
        cell: Any
        if isinstance(surface.chain, StateChain):
            cell = surface.chain.simulate(start, **options)
        else:
            run = simulate_cells(surface.basins, noise, model=model, start=start, **options)
            cell = run.states[:, 0]
        return surface.locate(cell).rename_axis("step")

    return now.cached("trajectory", (surface, start, *options.values()), follow, keep=1)


def _options(now: Snapshot) -> dict[str, Any]:
    return {"steps": now.steps, "seed": now.cell}


class CellPanel(ScenePanel):
    name, title = "cell", "Noisy cell"
    hint = "Press play. The rules pull the cell down its well, and noise kicks it up or across."
    traits: ClassVar = {
        "cell": Count(0, least=0, help="The seed that picks the noisy cell."),
        "steps": Count(200, most=_MAX_STEPS, help="How long the cell is followed."),
        "step": Count(0, least=0, most=_MAX_STEPS, help="The step on show."),
    }

    def build(self) -> Sequence[w.Widget]:
        view, caption = self.build_scene()
        play = w.Play(max=_MAX_STEPS, interval=_FRAME_MILLISECONDS, show_repeat=False)
        self._players = [self.ui.bind(c, "step") for c in (play, w.IntSlider(max=_MAX_STEPS))]
        self._words = Text(kind="so-far", result=True)
        playing = [
            field("", *self._players),
            self.ui.attractors("Start"),
            self.ui.number("steps", "Steps"),
            self.ui.button("New cell", self._new_cell, icon="random"),
        ]
        return [row(*playing), view, self._words, caption]

    def compute(self, now: Snapshot) -> Picture:
        return picture_of(now, [landscape_of(now)], [now.colors], cell=trajectory_of(now))

    def show(self, result: Picture, now: Snapshot) -> None:
        step = self.pose(now).step
        if step < now.step == self.explorer.step:
            self.explorer.step = step
        super().show(result, now)
        for player in self._players:
            self.ui.put(player, max=now.steps, value=step)
        cell = trajectory_of(now).iloc[: step + 1]
        self._words.say(*self._describe(cell.get("well", cell["attractor"]), result, now))

    def pose(self, now: Snapshot) -> Pose:
        return super().pose(now)._replace(step=min(now.step, now.steps))

    def caption(self, picture: Picture) -> dict[str, str]:
        dots = "Each dot is a step, in the colour of its basin. Click the curve to go to a step."
        notes = {"Each dot is a step.": dots}
        if picture.surface.layout != "barriers":
            notes["The curve has the cell's own U, and the ground is smoothed."] = (
                "Many states share each spot of the ground, and the likeliest set its height."
            )
        return notes | brief_cautions(picture.surface)

    def tables(self, result: Picture, now: Snapshot) -> Tables:
        return {"Trajectory": lambda: trajectory_of(now)}

    def code(self, now: Snapshot) -> str:
        sampled, start = is_sampled(now, now.network), now.attractor.name
        cell = f"states.simulate({start!r}{keywords(**_options(now))})"
        if sampled:
            options = keywords(noise=now.noise, model=now.model, start=start, **_options(now))
            cell = f"eal.simulate_cells(surface.basins{options}).states[:, 0]"
        step = min(now.step, now.steps)
        trail = f"cell[{max(0, step - _TRAIL)}:{step + 1}][::-1]"
        return (
            f"{landscape_code(now, sampled)}cell = {cell}\nprint(surface.locate(cell))\n"
            f"eal.plot_contour(surface, colors=colors, flows=False, path={trail})\n"
            "eal.plot_trajectory(surface, cell, colors=colors)"
        )

    def _describe(self, basins: pd.Series, picture: Picture, now: Snapshot) -> list[object]:
        # On one line there is no room for long names twice, so their colours stand for them.
        short = max(map(len, picture.surface.members)) <= _SHORT_NAME

        def time_in(name: Any, share: float) -> object:
            dot = chip(name * short, now.colors.get(name, OTHER))
            return titled(join([dot, " " * short, percent(share)]), name)

        changes, last = int((basins != basins.shift()).sum()) - 1, basins.iloc[-1]
        shares = basins.value_counts(normalize=True)
        parts = [time_in(*item) for item in shares.head(_MAX_SHARES).items()]
        if len(shares) > _MAX_SHARES:
            parts.append(f"others {percent(shares.iloc[_MAX_SHARES:].sum())}")
        return [
            tag("b", f"Step {len(basins) - 1:,}"),
            ": in the basin of ",
            chip(last, now.colors.get(last, OTHER)),
            f", after {counted(changes, 'change')}. Time so far: ",
            join(parts, ", "),
        ]

    def _new_cell(self) -> None:
        self.explorer.step = 0
        self.explorer.cell += 1

    def seek(self, step: int) -> None:
        self.explorer.step = min(max(step, 0), self.explorer.steps)
