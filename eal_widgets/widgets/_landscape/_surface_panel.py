"""The landscape itself, and the state under a click."""

from typing import Any, ClassVar

import pandas as pd

from eal_widgets._support.words import counted
from eal_widgets.analysis import Landscape, short_name
from eal_widgets.dynamics import read_state
from eal_widgets.plots import OTHER, potential_text
from eal_widgets.widgets._framework._code import literal, shares_code
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import Markup, Text, chip, join, table, tag
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._shares import shares_of_start
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import FrozenDict, Setting
from eal_widgets.widgets._landscape._from_start import start_table
from eal_widgets.widgets._landscape._landscapes import landscape_code, landscape_of
from eal_widgets.widgets._landscape._picture import Picture, Target, picture_of
from eal_widgets.widgets._landscape._scene_panel import ScenePanel, drawing_code, landscape_tables

# A longer table would cover the landscape. It keeps the first steps and the last.
_MAX_STEPS_LISTED = 12


def _check_state(explorer: SharedWidget, value: Any) -> FrozenDict | None:
    """Take any form of a state, and keep the value of each gene. That outlives fixing a gene."""
    if value is None:
        return None
    network = explorer.network
    values = read_state(network, value).tolist()
    return FrozenDict(zip(network.genes, values, strict=True))


def _picked_state(now: Snapshot) -> dict[str, int] | None:
    """The genes that are on. None if nothing is picked, or if it was picked in another model."""
    network = now.network
    if now.state is None or set(now.state) != set(network.genes):
        return None
    values = {**now.state, **network.fixed}
    return {gene: 1 for gene, value in values.items() if value}


def path_of(now: Snapshot) -> pd.DataFrame | None:
    """A row for each step from the picked state to its attractor, or None if none is picked."""
    surface = landscape_of(now)
    state = _picked_state(now)
    if state is None:
        return None
    return surface.locate(surface.basins.path(state)).rename_axis("step")


class SurfacePanel(ScenePanel):
    name = "landscape"
    title = "Landscape"
    hint = (
        "Cells settle in the wells: the lower a well's U, the more time a noisy cell spends there."
    )
    traits: ClassVar = {"state": Setting(None, _check_state, help="The picked state, or None.")}

    def build(self) -> Parts:
        view, caption = self.build_scene()
        controls = self.build_view_controls()
        self._picked = Text(kind="picked", result=True)
        self._from_start = Text(kind="from-start", result=True)
        return [row(*controls), view, self._from_start, self._picked, caption]

    def compute(self, now: Snapshot) -> Picture:
        surface = landscape_of(now)
        return picture_of(now, [surface], [now.colors], selected=now.selected, path=path_of(now))

    def show(self, result: Picture, now: Snapshot) -> None:
        super().show(result, now)
        self._surface = result.surface
        self._from_start.say(start_table(shares_of_start(now), now.colors, now.marks))
        if result.path is None:
            invitation = "Click anywhere to see the nearest state."
            if now.view != "map":
                invitation = f"Drag the surface to turn it. {invitation}"
            self._picked.say(tag("b", invitation))
        else:
            color = now.colors.get(result.path["attractor"].iloc[0], OTHER)
            self._picked.say(
                tag("div", _describe_state(result.surface, result.path, color)),
                _list_genes_along(result.surface, result.path, color),
            )

    def tables(self, result: Picture, now: Snapshot) -> Tables:
        surface = result.surface
        tables = {**landscape_tables(surface), "Flows": lambda: surface.flows().set_index("from")}
        if result.path is not None:
            tables["Path"] = result.path.copy
        return tables

    def code(self, now: Snapshot) -> str:
        code = landscape_code(now) + "eal.show(surface.wells)\n"
        if shares_of_start(now) is not None:
            code += shares_code("study")
        state = _picked_state(now)
        if state is None:
            return code + drawing_code(now, "surface, colors=colors")
        code += f"path = basins.path({literal(state)})\n"
        code += "eal.show(surface.locate(path))\n"
        return code + drawing_code(now, "surface, colors=colors, path=path")

    def pick(self, target: Target) -> None:
        surface = self._surface
        basins = surface.basins
        if isinstance(target, tuple):
            x, y = target
            state = basins.state_values(surface.state_at(x, y)).to_numpy()
        elif target in surface.members:
            largest = surface.members[target][0]
            state = basins[largest].states[0]
        else:
            self.explorer.state = None
            return
        name = basins.attractor_of(state).name
        self.explorer.state = state
        # Noisy cells may have reached an attractor that the other tabs do not know.
        self.explorer.selected = name if name in self.explorer.basins.names else None


def _states_have_heights(surface: Landscape) -> bool:
    """Whether each state has a U of its own. Among barriers, only the wells do."""
    return surface.layout != "barriers"


def _describe_state(surface: Landscape, path: pd.DataFrame, color: str) -> Markup:
    """The U and the basin of a path's first state, in a sentence."""
    attractor = chip(path["attractor"].iloc[0], color)
    potential = tag("b", potential_text(surface, path["potential"].iloc[0]))
    if _states_have_heights(surface):
        subject = join(["This state, with ", potential])
    else:
        subject = join(["This state, in a well with ", potential])

    steps = len(path) - 1
    if steps > 0:
        way = f". Without noise it gets there in {counted(steps, 'step')}."
        return join([subject, ", is in the basin of ", attractor, way])
    period = surface.basins.attractor_of(int(path["state"].iloc[0])).period
    if period == 1:
        return join([subject, ", is the attractor ", attractor, "."])
    return join([subject, f", is one of the {period:,} in the cycle of ", attractor, "."])


def _list_genes_along(surface: Landscape, path: pd.DataFrame, color: str) -> Markup:
    """The genes that are on in a path's first state. They unfold into a table of the path."""
    basins = surface.basins
    network = basins.network
    has_heights = _states_have_heights(surface)

    header = ["Step", "U"] if has_heights else ["Step"]
    header += [short_name(network, gene) for gene in network.genes]

    steps = list(range(len(path)))
    if len(steps) > _MAX_STEPS_LISTED:
        steps = [*steps[: _MAX_STEPS_LISTED - 1], steps[-1]]
    on_mark = chip("", color)
    off_mark = tag("span", "○", kind="muted")
    rows = []
    for step in steps:
        cells: list[object] = [step]
        if has_heights:
            potential = potential_text(surface, path["potential"].iloc[step])
            cells.append(potential.removeprefix("U ").strip("=≈ "))
        values = basins.state_values(int(path["state"].iloc[step]))
        cells += [on_mark if value else off_mark for value in values]
        rows.append(cells)

    first = basins.state_values(int(path["state"].iloc[0]))
    genes_on = [short_name(network, gene) for gene in first.index[first > 0]]
    summary = tag("summary", "On: ", ", ".join(genes_on) or "no gene")
    key = tag("div", "Its path. A filled dot is a gene that is on.", kind="caption")
    return tag("details", summary, tag("div", key, table(header, rows)))
