"""What the panels with a surface share: their drawing, the camera, the view's controls and code."""

from functools import partial
from itertools import starmap
from numbers import Real
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.words import counted
from eal_widgets.plots import (
    CAMERA,
    HIGHEST_CAMERA,
    LOWEST_CAMERA,
    MAX_WELLS_FOR_FLOWS,
    brief_cautions,
    describe_marks,
)
from eal_widgets.widgets._framework._controls import set_visible
from eal_widgets.widgets._framework._html import Text, join, replace_children, titled
from eal_widgets.widgets._framework._panel import Files, Panel
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._landscape._browser_view import BrowserView
from eal_widgets.widgets._landscape._figure_view import FigureView, export
from eal_widgets.widgets._landscape._picture import Listeners, Picture, Pose

VIEWS = {"Both": "both", "Surface": "surface", "Map": "map"}
HOME = {"camera": CAMERA, "zoom": 1.0, "zoom_centre": (0.0, 0.0, 0.0)}
_MAX_ZOOM = 8
_MANY_WELLS = 20


def _numbers(value: Any, count: int) -> tuple[float, ...]:
    """``count`` finite numbers, or none if ``value`` is anything else."""
    given = list(value) if isinstance(value, tuple | list | np.ndarray | pd.Series) else []
    fit = len(given) == count and all(isinstance(v, Real) and np.isfinite(float(v)) for v in given)
    return tuple(map(float, given)) if fit else ()


def check_camera(explorer: Any, value: Any) -> tuple[float, ...]:
    if not (pair := _numbers(value, 2)) or not LOWEST_CAMERA <= pair[0] <= HIGHEST_CAMERA:
        raise EALError(
            f"camera must be an elevation from {LOWEST_CAMERA:g} to {HIGHEST_CAMERA:g} and an "
            f"azimuth, in degrees, such as {CAMERA}, not {value!r}."
        )
    return pair


def check_zoom(explorer: Any, value: Any) -> float:
    if not _numbers([value], 1) or not 1 <= value <= _MAX_ZOOM:
        raise EALError(f"zoom must be a number from 1 to {_MAX_ZOOM}, not {value!r}.")
    return float(value)


def check_centre(explorer: Any, value: Any) -> tuple[float, ...]:
    if not (place := _numbers(value, 3)) or max(map(abs, place)) > 0.5:
        raise EALError(
            "zoom_centre must be three numbers from -0.5 to 0.5, such as (0.2, -0.1, 0), "
            f"not {value!r}."
        )
    return place


class ScenePanel(Panel):
    """Computes a picture. The browser draws it, or else Matplotlib if the browser cannot."""

    drawer: BrowserView | FigureView
    _reset: w.Button | None = None

    def build_scene(self) -> tuple[BrowserView, Text]:
        """The view and its caption."""
        self._listeners = Listeners(self._look, self.pick, self.seek)
        self.drawer = view = BrowserView(self._listeners, self._fall_back, self.host.guard)
        self._caption = Text(kind="caption", result=True).add_class("eal-tips")
        return view, self._caption

    def build_view_controls(self) -> list[w.Widget]:
        self._reset = self.ui.button("Reset camera", lambda: self._look(**HOME))
        views, arrows = self.ui.toggles("view", "View", VIEWS), self.ui.checkbox("flows", "Arrows")
        return [views, arrows, self._reset.add_class("eal-quiet")]

    def show(self, result: Picture, now: Snapshot) -> None:
        self.drawer.show(result, self.pose(now))
        now.note_newcomers(result.terrains[-1].surface.basins)
        if self._reset is not None:
            set_visible(self._reset, now.zoom > 1 or (now.view != "map" and now.camera != CAMERA))
        self._caption.say(join(starmap(titled, self.caption(result).items()), " "))

    def pose(self, now: Snapshot) -> Pose:
        return Pose(now.view, now.camera, now.zoom, now.zoom_centre)

    def caption(self, picture: Picture) -> dict[str, str]:
        """A few words for each thing that a reader must know, with their tooltip."""
        surfaces = [terrain.surface for terrain in picture.terrains]
        largest = max(surfaces, key=lambda surface: len(surface.members))
        wells, inputs = len(largest.members), counted(len(largest.basins.network.inputs), "input")
        arrows = picture.flows and 1 < wells <= MAX_WELLS_FOR_FLOWS
        marks = "Arrows show the net flow." if arrows else "Labels give U."
        notes = {marks: describe_marks(largest, picture.flows)}
        notes |= brief_cautions(*surfaces)
        if largest.basins.network.inputs and wells > _MANY_WELLS:
            notes["Fix the inputs for fewer wells."] = (
                f"The model has {inputs} with no fixed value."
            )
        return notes

    def files(self, result: Picture, now: Snapshot) -> Files:
        return {
            f"Figure.{to}": partial(export, result, self.pose(now), to) for to in ("png", "svg")
        }

    def pick(self, target: str | tuple[float, float] | None) -> None:
        """Called for a click on a well, on a point of the map, or beside the landscape."""

    def seek(self, step: int) -> None:
        """Called for a click on a step of the noisy cell."""

    def _look(self, **traits: Any) -> None:
        with self.host.held():
            for name, value in traits.items():
                setattr(self.explorer, name, value)

    def _fall_back(self) -> None:
        if isinstance(old := self.drawer, BrowserView):
            canvas = self.add_canvas(410)
            self.drawer = FigureView(canvas, self._listeners)
            replace_children(self.page, (canvas if c is old else c for c in self.page.children))
            self.host.redraw()


def drawing_code(now: Snapshot, arguments: str) -> str:
    """Lines that draw the present view of one landscape."""
    arguments += "" if now.flows else ", flows=False"
    surface = f"eal.plot_landscape({arguments}).view_init{now.camera}\n"
    contour = f"eal.plot_contour({arguments})\n"
    return surface * (now.view != "map") + contour * (now.view != "surface")
