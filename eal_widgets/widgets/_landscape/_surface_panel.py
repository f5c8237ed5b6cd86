"""The landscape itself, and the state under a click."""

from collections.abc import Sequence
from typing import Any, ClassVar

import ipywidgets as w
import pandas as pd

from eal_widgets._support.words import counted
from eal_widgets.analysis import Landscape, short_name
from eal_widgets.dynamics import read_state
from eal_widgets.plots import OTHER, potential_text
from eal_widgets.widgets._framework._code import literal
from eal_widgets.widgets._framework._controls import row
from eal_widgets.widgets._framework._html import Markup, Text, chip, join, table, tag
from eal_widgets.widgets._framework._panel import Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import FrozenDict, Setting
from eal_widgets.widgets._landscape._picture import Picture, picture_of
from eal_widgets.widgets._landscape._results import is_sampled, landscape_code, landscape_of
from eal_widgets.widgets._landscape._scene import ScenePanel, drawing_code

_MAX_ROWS = 12


def check_state(explorer: Any, value: Any) -> FrozenDict | None:
    """Any form of a state becomes the value of each gene, which outlives fixing one."""
    if value is None:
        return None
    network = explorer.network
    return FrozenDict(zip(network.genes, read_state(network, value).tolist(), strict=True))


def picked_state(now: Snapshot) -> dict[str, int] | None:
    """The genes that are on; None if nothing is picked, or it was picked in another model."""
    network = now.network
    if now.state is None or set(now.state) != set(network.genes):
        return None
    return {gene: 1 for gene, value in {**now.state, **network.fixed}.items() if value}


def path_table(surface: Landscape, now: Snapshot) -> pd.DataFrame | None:
    """A row for each step from the picked state to its attractor."""
    if (state := picked_state(now)) is None:
        return None
    return surface.locate(surface.basins.path(state)).rename_axis("step")


def describe_path(surface: Landscape, path: pd.DataFrame, now: Snapshot) -> Markup:
    """The state's U and basin in a sentence, and its genes, which unfold into its path."""
    name, steps = path["attractor"].iloc[0], len(path) - 1
    color = now.colors.get(name, OTHER)
    potential = tag("b", potential_text(surface, path["potential"].iloc[0]))
    on_states = surface.layout != "barriers"  # There, only wells have a U.
    subject = join(["This state, " + ("with " if on_states else "in a well with "), potential])
    if steps:
        way = f". Without noise it gets there in {counted(steps, 'step')}."
        words = join([subject, ", is in the basin of ", chip(name, color), way])
    else:
        period = surface.basins.attractor_of(int(path["state"].iloc[0])).period
        kind = "the attractor " if period == 1 else f"one of the {period:,} in the cycle of "
        words = join([subject, ", is ", kind, chip(name, color), "."])
    on, off = chip("", color), tag("span", "○", kind="muted")
    shown = range(len(path)) if len(path) <= _MAX_ROWS else [*range(_MAX_ROWS - 1), steps]
    rows = []
    for step in shown:
        values = surface.basins.state_values(int(path["state"].iloc[step]))
        height = potential_text(surface, path["potential"].iloc[step]).removeprefix("U ")
        rows.append([step, *[height.strip("=≈ ")] * on_states, *(on if v else off for v in values)])
    names = {gene: short_name(now.network, gene) for gene in surface.basins.network.genes}
    genes = table(["Step", *["U"] * on_states, *names.values()], rows)
    first = surface.basins.state_values(int(path["state"].iloc[0]))
    summary = tag(
        "summary", "On: ", ", ".join(map(names.__getitem__, first.index[first > 0])) or "no gene"
    )
    key = tag("div", "Its path. A filled dot is a gene that is on.", kind="caption")
    return join([tag("div", words), tag("details", summary, tag("div", key, genes))])


class SurfacePanel(ScenePanel):
    name, title = "landscape", "Landscape"
    hint = (
        "Cells settle in the wells: the lower a well's U, the more time a noisy cell spends there."
    )
    traits: ClassVar = {"state": Setting(None, check_state, help="The picked state, or None.")}

    def build(self) -> Sequence[w.Widget]:
        (view, caption), controls = self.build_scene(), self.build_view_controls()
        self._picked = Text(kind="picked", result=True)
        return [row(*controls), view, self._picked, caption]

    def compute(self, now: Snapshot) -> Picture:
        surface = landscape_of(now)
        path = path_table(surface, now)
        return picture_of(now, [surface], [now.colors], selected=now.selected, path=path)

    def show(self, result: Picture, now: Snapshot) -> None:
        super().show(result, now)
        self._surface = result.surface
        if result.path is None:
            turn = "Drag the surface to turn it. " * (now.view != "map")
            self._picked.say(tag("b", turn, "Click anywhere to see the nearest state."))
        else:
            self._picked.say(describe_path(result.surface, result.path, now))

    def tables(self, result: Picture, now: Snapshot) -> Tables:
        surface, path = result.surface, result.path
        grid = {"x": surface.x.ravel(), "y": surface.y.ravel(), "z": surface.z.ravel()}
        tables = {
            "Wells": lambda: surface.wells,
            "Flows": lambda: surface.flows().set_index("from"),
            "Surface": lambda: pd.DataFrame(grid).rename_axis("node"),
        }
        return tables if path is None else {**tables, "Path": lambda: path}

    def code(self, now: Snapshot) -> str:
        code = landscape_code(now, is_sampled(now, now.network)) + "print(surface.wells)\n"
        if (state := picked_state(now)) is None:
            return code + drawing_code(now, "surface, colors=colors")
        code += f"path = basins.path({literal(state)})\nprint(surface.locate(path))\n"
        return code + drawing_code(now, "surface, colors=colors, path=path")

    def pick(self, target: str | tuple[float, float] | None) -> None:
        surface, basins = self._surface, self._surface.basins
        if isinstance(target, tuple):
            state = basins.state_values(surface.state_at(*target)).to_numpy()
        elif target in surface.members:
            state = basins[surface.members[target][0]].states[0]
        else:
            self.explorer.state = None
            return
        name = basins.attractor_of(state).name
        self.explorer.state = state
        self.explorer.selected = name if name in self.explorer.basins.names else None
