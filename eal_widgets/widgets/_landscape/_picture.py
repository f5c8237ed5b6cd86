"""What a panel has to show, whether the browser or Matplotlib draws it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from eal_widgets.analysis import Landscape
from eal_widgets.plots import Colors, Scene, Terrain, scene_cell, scenes_of
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._landscape._results import terrains_of


@dataclass(frozen=True, eq=False)
class Picture:
    """Landscapes side by side. ``path`` and ``cell`` are rows of ``locate`` on the first."""

    terrains: Sequence[Terrain]
    colors: Sequence[Colors]
    headings: Sequence[str]
    flows: bool
    scenes: list[Scene]
    selected: str | None
    path: pd.DataFrame | None
    cell: pd.DataFrame | None
    cell_scene: Scene | None

    @property
    def surface(self) -> Landscape:
        return self.terrains[0].surface


class Pose(NamedTuple):
    """How a picture is looked at."""

    view: str
    camera: tuple[float, float]
    zoom: float
    focus: tuple[float, float, float]
    step: int = 0


class Listeners(NamedTuple):
    """What to call when the user moves a picture, clicks a well, a point or nothing, or a step."""

    look: Callable[..., None]  # Takes any of camera, zoom and zoom_centre, by name.
    pick: Callable[[str | tuple[float, float] | None], None]
    seek: Callable[[int], None]


def picture_of(
    now: Snapshot,
    surfaces: Sequence[Landscape],
    colors: Sequence[Colors],
    *,
    headings: Sequence[str] = ("",),
    selected: str | None = None,
    path: pd.DataFrame | None = None,
    cell: pd.DataFrame | None = None,
) -> Picture:
    """A noisy cell is shown without arrows. ``selected`` names an attractor or a well."""
    terrains, flows = terrains_of(now, *surfaces), cell is None and now.flows
    key = (*terrains, *(tuple(some.items()) for some in colors), *headings, flows)
    scenes = now.cached(
        "scenes", key, lambda: scenes_of(terrains, colors, headings=headings, flows=flows), keep=1
    )
    cell_scene = None
    if cell is not None:
        # The table is kept with its scene, so that no other table can take its id.
        _, cell_scene = now.cached(
            "cell scene",
            (key, id(cell)),
            lambda: (cell, scene_cell(surfaces[0], cell, colors[0])),
            keep=1,
        )
    if selected is not None:
        wells = surfaces[0].members.items()
        selected = next((well for well, members in wells if selected in members), selected)
    return Picture(terrains, colors, headings, flows, scenes, selected, path, cell, cell_scene)
