"""What the panels with a surface share: their drawing, the camera, the view's controls and code."""

from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from eal_widgets._support.words import counted
from eal_widgets.analysis import Landscape
from eal_widgets.plots import CAMERA, MAX_WELLS_FOR_FLOWS, brief_cautions, describe_marks
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import set_visible
from eal_widgets.widgets._framework._html import Text, join, replace_children, titled
from eal_widgets.widgets._framework._panel import Files, Panel, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._landscape._picture import (
    FIGURE_HEIGHT,
    BrowserView,
    FigureView,
    Listeners,
    Picture,
    Pose,
    Target,
    export,
)

VIEWS = {"Both": "both", "Surface": "surface", "Map": "map"}
# The traits that "Reset camera" sets.
HOME = {"camera": CAMERA, "zoom": 1.0, "zoom_centre": (0.0, 0.0, 0.0)}
# More wells than this crowd the map, so the caption says how to get fewer.
_MAX_WELLS_WITHOUT_ADVICE = 20


class ScenePanel(Panel):
    """Computes a picture. The browser draws it, or else Matplotlib if the browser cannot."""

    explains_marks = True
    follows_noise = True
    drawer: BrowserView | FigureView
    _reset: w.Button | None = None

    def build_scene(self) -> tuple[BrowserView, Text]:
        """Make the view and its caption."""
        self._listeners = Listeners(self._look, self.pick, self.seek)
        view = BrowserView(self._listeners, self._fall_back_on_matplotlib, self.host.guard)
        self.drawer = view
        self._caption = Text(kind="caption", result=True).add_class("eal-tips")
        return view, self._caption

    def build_view_controls(self) -> list[w.Widget]:
        """Make the controls for the view, the arrows and the camera."""
        views = self.ui.toggles("view", "View", VIEWS)
        arrows = self.ui.checkbox("flows", "Arrows")
        self._reset = self.ui.button("Reset camera", lambda: self._look(**HOME))
        return [views, arrows, self._reset.add_class("eal-quiet")]

    def show(self, result: Picture, now: Snapshot) -> None:
        self.drawer.show(result, self.pose(now))
        now.note_newcomers(result.terrains[-1].surface.basins)
        if self._reset is not None:
            is_turned = now.view != "map" and now.camera != CAMERA
            set_visible(self._reset, now.zoom > 1 or is_turned)
        notes = [titled(text, tooltip) for text, tooltip in self.caption(result).items()]
        self._caption.say(join(notes, " "))

    def pose(self, now: Snapshot) -> Pose:
        """How the traits ask the picture to be looked at."""
        return Pose(now.view, now.camera, now.zoom, now.zoom_centre)

    def caption(self, picture: Picture) -> dict[str, str]:
        """A few words for each thing that a reader must know, with their tooltip."""
        surfaces = [terrain.surface for terrain in picture.terrains]
        largest = max(surfaces, key=lambda surface: len(surface.members))
        wells = len(largest.members)
        has_arrows = picture.flows and 1 < wells <= MAX_WELLS_FOR_FLOWS
        marks = "Arrows show the net flow." if has_arrows else "Labels give U."
        notes = {marks: describe_marks(largest, picture.flows)}
        notes |= brief_cautions(*surfaces)

        inputs = largest.basins.network.inputs
        if inputs and wells > _MAX_WELLS_WITHOUT_ADVICE:
            reason = f"The model has {counted(len(inputs), 'input')} with no fixed value."
            notes["Fix the inputs for fewer wells."] = reason
        return notes

    def files(self, result: Picture, now: Snapshot) -> Files:
        pose = self.pose(now)
        return {
            "Figure.png": partial(export, result, pose, "png"),
            "Figure.svg": partial(export, result, pose, "svg"),
        }

    def pick(self, target: Target) -> None:
        """Called for a click on a well, on a point of the map, or beside the landscape."""

    def seek(self, step: int) -> None:
        """Called for a click on a step of the noisy cell."""

    def _look(self, **traits: Any) -> None:
        with self.host.held():
            for name, value in traits.items():
                setattr(self.explorer, name, value)

    def _fall_back_on_matplotlib(self) -> None:
        browser_view = self.drawer
        if not isinstance(browser_view, BrowserView):
            return
        canvas = self.add_canvas(FIGURE_HEIGHT)
        self.drawer = FigureView(canvas, self._listeners)
        parts = [canvas if part is browser_view else part for part in self.page.children]
        replace_children(self.page, parts)
        self.host.redraw()


def landscape_tables(surface: Landscape) -> Tables:
    """The wells of a landscape, and the height of its surface at each node of the grid."""

    def nodes() -> pd.DataFrame:
        grid = {"x": surface.x.ravel(), "y": surface.y.ravel(), "z": surface.z.ravel()}
        return pd.DataFrame(grid).rename_axis("node")

    return {"Wells": lambda: surface.wells, "Surface": nodes}


def drawing_code(now: Snapshot, arguments: str, *, flows: bool = True) -> str:
    """The lines of Python that draw the present view of one landscape."""
    if not (flows and now.flows):
        arguments += ", flows=False"
    if now.zoom > 1:
        centre = tuple(round(coordinate, 3) for coordinate in now.zoom_centre)
        arguments += keywords(zoom=round(now.zoom, 3), zoom_centre=centre)
    code = ""
    if now.view != "map":
        code += f"eal.plot_landscape({arguments}).view_init{now.camera}\n"
    if now.view != "surface":
        code += f"eal.plot_contour({arguments})\n"
    return code
