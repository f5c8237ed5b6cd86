"""What a panel has to show, and the two ways to draw it.

The browser draws a picture with WebGL. Matplotlib draws it for downloads, and for a browser that
has no WebGL.
"""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import traitlets
from anywidget import AnyWidget
from matplotlib.backend_bases import MouseEvent
from matplotlib.figure import Figure

from eal_widgets._support.assets import joined_script, read_asset
from eal_widgets.analysis import Landscape
from eal_widgets.plots import (
    HIGHEST_CAMERA,
    LOWEST_CAMERA,
    Colors,
    Scene,
    Stage,
    Terrain,
    TrajectoryView,
    height_limits,
    map_point,
    scene_cell,
    scene_points,
    scenes_of,
)
from eal_widgets.widgets._framework._canvas import WIDTH, Canvas, Click
from eal_widgets.widgets._framework._host import Guard
from eal_widgets.widgets._framework._scheduler import LOCK
from eal_widgets.widgets._framework._snapshot import Snapshot

# How many earlier steps trail behind the noisy cell.
TRAIL_STEPS = 8
# In pixels, for a figure that has not asked for another height.
FIGURE_HEIGHT = 410

# In pixels: the strip under the landscape for a noisy cell's curve, and the curve's place in it.
_STRIP_HEIGHT = 150
_CURVE_BOTTOM, _CURVE_HEIGHT = 40, 95

_DEGREES_PER_PIXEL = 0.4
# A hand that clicks often moves the mouse this far, which must not turn the surface.
_MAX_PIXELS_OF_A_CLICK = 4
_DPI = 100
_SAVED_DPI = 200

# What a click has hit: a well by its name, a point of the map, or nothing.
Target = str | tuple[float, float] | None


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
        """The first landscape."""
        return self.terrains[0].surface


class Pose(NamedTuple):
    """How a picture is looked at."""

    view: str
    camera: tuple[float, float]
    zoom: float
    focus: tuple[float, float, float]
    step: int = 0


class Listeners(NamedTuple):
    """What to call when the user works a picture."""

    look: Callable[..., None]  # It was moved. Takes any of camera, zoom and zoom_centre, by name.
    pick: Callable[[Target], None]  # It was clicked.
    seek: Callable[[int], None]  # A step of the noisy cell was clicked.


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
    """Prepare landscapes for drawing. ``selected`` names an attractor or a well."""
    terrains = now.cached("terrains", tuple(surfaces), lambda: _terrains_of(surfaces), keep=1)
    # Arrows would hide the trail of a noisy cell.
    flows = cell is None and now.flows

    def make_scenes() -> list[Scene]:
        return scenes_of(terrains, colors, headings=headings, flows=flows)

    color_key = [tuple(some.items()) for some in colors]
    key = (*terrains, *color_key, *headings, flows)
    scenes = now.cached("scenes", key, make_scenes, keep=1)

    cell_scene = None
    if cell is not None:
        # The table is kept with its scene, so that no other table can take its id.
        _, cell_scene = now.cached(
            "cell scene",
            (key, id(cell)),
            lambda: (cell, scene_cell(surfaces[0], cell, colors[0])),
            keep=1,
        )
    well = _well_with(selected, surfaces[0])
    return Picture(terrains, colors, headings, flows, scenes, well, path, cell, cell_scene)


def _terrains_of(surfaces: Sequence[Landscape]) -> list[Terrain]:
    """The landscapes on one scale of heights and colours."""
    limits = height_limits(*surfaces)
    return [Terrain(surface, limits) for surface in surfaces]


def _well_with(name: str | None, surface: Landscape) -> str | None:
    """The well that holds an attractor. Any other name is given back as it is."""
    if name is not None:
        for well, members in surface.members.items():
            if name in members:
                return well
    return name


class SceneView(AnyWidget):
    """Scenes that the browser draws. static/landscape/widget.js is its other half.

    Only the traits that change are sent, so a click or a step never sends the heights.
    """

    _esm = joined_script("widgets/static/landscape/widget.js")
    _css = read_asset("widgets/static/landscape/landscape.css")
    scenes = traitlets.Any(()).tag(sync=True)
    view = traitlets.Unicode("surface").tag(sync=True)
    camera = traitlets.Any().tag(sync=True)
    selected = traitlets.Any().tag(sync=True)
    path = traitlets.Any(()).tag(sync=True)
    cell = traitlets.Any().tag(sync=True)
    step = traitlets.Int().tag(sync=True)

    def __init__(self, on_no_webgl: Callable[[], None], guard: Guard) -> None:
        super().__init__()
        self._on_no_webgl = on_no_webgl
        self._dom_classes = ("eal-result", "eal-fill", "eal-landscape")
        self.on_msg(guard(self._take_message))

    def _take_message(self, widget: Any, message: dict[str, Any], buffers: object) -> None:
        if "failed" in message:
            self._on_no_webgl()


class BrowserView(SceneView):
    """A picture of wells, whose camera and clicks the kernel follows."""

    def __init__(self, listeners: Listeners, on_no_webgl: Callable[[], None], guard: Guard) -> None:
        super().__init__(on_no_webgl, guard)
        self._listeners = listeners
        self._picture: Picture | None = None
        # The camera that both sides know of. Any other value comes from the user.
        self._known_camera: object = None
        self.observe(guard(self._take_camera, quiet=True), "camera")

    def show(self, picture: Picture, pose: Pose) -> None:
        """Send the browser what has changed, in one message."""
        self._picture = picture
        elevation, azimuth = pose.camera
        self._known_camera = {
            "elevation": elevation,
            "azimuth": azimuth,
            "zoom": pose.zoom,
            "focus": list(pose.focus),
        }
        with self.hold_sync():
            self.scenes = picture.scenes
            self.selected = picture.selected
            self.path = () if picture.path is None else scene_points(picture.surface, picture.path)
            self.cell = picture.cell_scene
            self.step = pose.step
            self.view = pose.view
            self.camera = self._known_camera

    def close(self) -> None:
        self._picture = None
        super().close()

    def _take_camera(self, change: Any) -> None:
        camera = change.new
        if camera != self._known_camera:
            self._known_camera = camera
            angles = (camera["elevation"], camera["azimuth"])
            self._listeners.look(camera=angles, zoom=camera["zoom"], zoom_centre=camera["focus"])

    def _take_message(self, widget: Any, message: dict[str, Any], buffers: object) -> None:
        if "failed" in message:
            self._on_no_webgl()
        elif "step" in message:
            self._listeners.seek(message["step"])
        elif self._picture is not None:
            hit = message["pick"]
            if "well" in hit:
                self._listeners.pick(hit["well"])
            elif hit.get("point"):
                self._listeners.pick(map_point(self._picture.surface, hit["point"]))
            else:
                self._listeners.pick(None)


class Drawing:
    """A picture that Matplotlib draws. It keeps its axes from one picture to the next."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.height = FIGURE_HEIGHT  # The pixels that it wants.
        self.stage: Stage | None = None
        self.timeline: TrajectoryView | None = None
        # What is drawn already, and need not be drawn again.
        self._arrangement: tuple[int, str] | None = None
        self._camera: tuple[float, float] | None = None
        self._cell_scene: object = None

    def show(self, picture: Picture, pose: Pose) -> None:
        """Draw the landscapes, and under them the noisy cell's curve if the picture has one."""
        stage = self._stage_for(picture, pose.view)
        if pose.camera != self._camera:
            self._camera = pose.camera
            elevation, azimuth = pose.camera
            for surface in stage.surfaces:
                surface.turn(elevation, azimuth)
        # The steps of one cell follow each other quickly, and its landscape stays the same.
        if picture.cell is None or picture.cell_scene is not self._cell_scene:
            self._fill(stage, picture)

        for view in stage.views:
            if picture.cell is None:
                view.marks.set_path(picture.path)
            else:
                trail = picture.cell.iloc[max(0, pose.step - TRAIL_STEPS) : pose.step + 1]
                view.marks.set_path(trail, cell=-1)
            view.magnify(pose.zoom, pose.focus)
        if self.timeline is not None:
            self.timeline.mark(pose.step)

    def _fill(self, stage: Stage, picture: Picture) -> None:
        stage.update(
            picture.terrains,
            picture.colors,
            headings=picture.headings,
            flows=picture.flows,
            selected=picture.selected,
        )
        self._cell_scene = picture.cell_scene
        if self.timeline is not None and picture.cell is not None:
            self.timeline.update(picture.surface, picture.cell, picture.colors[0])

    def _stage_for(self, picture: Picture, view: str) -> Stage:
        landscapes = len(picture.terrains)
        if self.stage is None or self._arrangement != (landscapes, view):
            self._arrangement = (landscapes, view)
            self._camera = self._cell_scene = None
            self.stage = Stage(self.figure, landscapes, view)
            self.height = self.stage.height
            for surface in self.stage.surfaces:
                surface.ax.disable_mouse_rotation()  # Matplotlib's would tilt the horizon.
            if picture.cell is not None:
                self._add_timeline(self.stage)
        return self.stage

    def _add_timeline(self, stage: Stage) -> None:
        """Make the figure taller, and move the stage up to leave a strip for the curve."""
        self.height = stage.height + _STRIP_HEIGHT
        kept = stage.height / self.height
        for view in stage.views:
            left, bottom, width, height = view.ax.get_position(original=True).bounds
            view.ax.set_position((left, 1 - kept + bottom * kept, width, height * kept))
        box = (0.075, _CURVE_BOTTOM / self.height, 0.9, _CURVE_HEIGHT / self.height)
        self.timeline = TrajectoryView(self.figure.add_axes(box))


def export(picture: Picture, pose: Pose, format: str) -> bytes:
    """The picture as a PNG or SVG file."""
    file = io.BytesIO()
    with LOCK:
        drawing = Drawing(Figure(dpi=_DPI))
        drawing.show(picture, pose)
        drawing.figure.set_size_inches(WIDTH / _DPI, drawing.height / _DPI)
        drawing.figure.savefig(file, format=format, dpi=_SAVED_DPI, facecolor="white")
    return file.getvalue()


class _Grip(NamedTuple):
    """Where a drag began, in pixels, and how the camera stood then."""

    x: float
    y: float
    elevation: float
    azimuth: float


class FigureView(Drawing):
    """A drawing on a live canvas. Dragging turns all of its surfaces together."""

    def __init__(self, canvas: Canvas, listeners: Listeners) -> None:
        super().__init__(canvas.figure)
        self._canvas = canvas
        self._listeners = listeners
        self._grip: _Grip | None = None
        canvas.on_click(self._click)
        canvas.mpl_connect("button_press_event", self._take_hold)
        canvas.mpl_connect("motion_notify_event", self._drag)
        canvas.mpl_connect("button_release_event", self._let_go)
        canvas.mpl_connect("figure_leave_event", self._let_go)

    def show(self, picture: Picture, pose: Pose) -> None:
        super().show(picture, pose)
        self._canvas.resize_to(height=self.height)

    def _click(self, event: Click) -> None:
        if self.timeline is not None and event.inaxes is self.timeline.ax:
            self._listeners.seek(round(event.xdata))
        elif self.stage is not None:
            self._listeners.pick(_target_at(self.stage, (event.x, event.y)))

    def _take_hold(self, event: MouseEvent) -> None:
        stage = self.stage
        if stage is None or not stage.surfaces:
            return
        flat = [view.ax for view in stage.views if view not in stage.surfaces]
        if self.timeline is not None:
            flat.append(self.timeline.ax)
        if event.inaxes not in flat:
            ax = stage.surfaces[0].ax
            self._grip = _Grip(event.x, event.y, ax.elev, ax.azim)

    def _drag(self, event: MouseEvent) -> None:
        grip = self._grip
        if self.stage is None or grip is None or event.x is None:
            return
        right = (event.x - grip.x) / self._canvas.device_pixel_ratio
        up = (event.y - grip.y) / self._canvas.device_pixel_ratio
        elevation = grip.elevation
        azimuth = grip.azimuth
        if np.hypot(right, up) > _MAX_PIXELS_OF_A_CLICK:
            tilted = elevation - _DEGREES_PER_PIXEL * up
            elevation = round(np.clip(tilted, LOWEST_CAMERA, HIGHEST_CAMERA))
            turned = azimuth - _DEGREES_PER_PIXEL * right
            azimuth = round((turned + 180) % 360 - 180)
        for surface in self.stage.surfaces:
            surface.turn(elevation, azimuth)
        self._canvas.draw_idle()

    def _let_go(self, event: MouseEvent) -> None:
        if self.stage is None or self._grip is None:
            return
        self._drag(event)
        self._grip = None
        ax = self.stage.surfaces[0].ax
        self._listeners.look(camera=(ax.elev, ax.azim))


def _target_at(stage: Stage, pixel: tuple[float, float]) -> Target:
    for view in stage.views:
        position = view.marks.well_at(pixel)
        if position is not None:
            return list(view.terrain.surface.members)[position]
        point = view.point_at(pixel)
        if point:
            return point
    return None
