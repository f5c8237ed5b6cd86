"""A picture that Matplotlib draws: for downloads, and for a browser with no WebGL."""

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from eal_widgets.plots import (
    HIGHEST_CAMERA,
    LOWEST_CAMERA,
    ContourView,
    Stage,
    TrajectoryView,
    set_title,
    title,
)
from eal_widgets.widgets._framework._canvas import WIDTH, Canvas
from eal_widgets.widgets._framework._scheduler import LOCK
from eal_widgets.widgets._landscape._picture import Listeners, Picture, Pose

_DEGREES_PER_PIXEL = 0.4
_DRAG_PIXELS = 4
_TRAIL = 8
_CELL_HEIGHT = 410
_DPI, _SAVED_DPI = 100, 200


class Drawing:
    """Keeps a figure's axes from one picture to the next. ``height`` is the pixels it wants."""

    def __init__(self, figure: Figure) -> None:
        self.figure, self.height = figure, _CELL_HEIGHT
        self.stage: Stage | None = None
        self.timeline: TrajectoryView | None = None
        self._arranged: tuple[int, str] | None = None
        self._camera: tuple[float, float] | None = None
        self._cell_scene: object = None

    def show(self, picture: Picture, pose: Pose) -> None:
        if picture.cell is not None:
            self._show_cell(picture, picture.cell, pose.step)
            self.map.magnify(pose.zoom, pose.focus)
            return
        if self.stage is None or self._arranged != (len(picture.terrains), pose.view):
            self._arranged, self._camera = (len(picture.terrains), pose.view), None
            self.stage = Stage(self.figure, *self._arranged)
            self.height = self.stage.height
            for surface in self.stage.surfaces:
                surface.ax.disable_mouse_rotation()  # Matplotlib's would tilt the horizon.
        if pose.camera != self._camera:
            self._camera = pose.camera
            for surface in self.stage.surfaces:
                surface.turn(*pose.camera)
        self.stage.update(
            picture.terrains,
            picture.colors,
            headings=picture.headings,
            flows=picture.flows,
            selected=picture.selected,
        )
        for view in self.stage.views:
            view.marks.set_path(picture.path)
            view.magnify(pose.zoom, pose.focus)

    def _show_cell(self, picture: Picture, cell: Any, step: int) -> None:
        if self.timeline is None:
            self.figure.set_layout_engine("none")
            self.map = ContourView(self.figure.add_axes((0.045, 0.09, 0.45, 0.878)))
            self.timeline = TrajectoryView(self.figure.add_axes((0.665, 0.11, 0.315, 0.82)))
        if picture.cell_scene is not self._cell_scene:
            self._cell_scene = picture.cell_scene
            self.map.update(picture.terrains[0], colors=picture.colors[0], flows=False)
            self.timeline.update(picture.surface, cell, picture.colors[0])
            set_title(self.timeline.ax, title(picture.surface))
        self.map.marks.set_path(cell.iloc[max(0, step - _TRAIL) : step + 1], cell=-1)
        self.timeline.mark(step)


def export(picture: Picture, pose: Pose, format: str) -> bytes:
    """The picture as a PNG or SVG file."""
    file = io.BytesIO()
    with LOCK:
        drawing = Drawing(Figure(dpi=_DPI))
        drawing.show(picture, pose)
        drawing.figure.set_size_inches(WIDTH / _DPI, drawing.height / _DPI)
        drawing.figure.savefig(file, format=format, dpi=_SAVED_DPI, facecolor="white")
    return file.getvalue()


class FigureView(Drawing):
    """A drawing on a live canvas. Dragging turns all of its surfaces together."""

    def __init__(self, canvas: Canvas, listeners: Listeners) -> None:
        super().__init__(canvas.figure)
        self._canvas, self._listeners = canvas, listeners
        self._grip: tuple[float, float, float, float] | None = None
        canvas.on_click(self._click)
        canvas.mpl_connect("button_press_event", self._take_hold)
        canvas.mpl_connect("motion_notify_event", self._drag)
        canvas.mpl_connect("button_release_event", self._let_go)
        canvas.mpl_connect("figure_leave_event", self._let_go)

    def show(self, picture: Picture, pose: Pose) -> None:
        super().show(picture, pose)
        self._canvas.resize_to(height=self.height)

    def _click(self, event: Any) -> None:
        if self.timeline is not None and event.inaxes is self.timeline.ax:
            self._listeners.seek(round(event.xdata))
        elif self.stage is not None:
            pixel = (event.x, event.y)
            for view in self.stage.views:
                if (at := view.marks.well_at(pixel)) is not None:
                    return self._listeners.pick(list(view.terrain.surface.members)[at])
                if point := view.point_at(pixel):
                    return self._listeners.pick(point)
            self._listeners.pick(None)
        return None

    def _take_hold(self, event: Any) -> None:
        if (stage := self.stage) is not None and stage.surfaces:
            flat = [view.ax for view in stage.views if view not in stage.surfaces]
            if event.inaxes not in flat:
                ax = stage.surfaces[0].ax
                self._grip = (event.x, event.y, ax.elev, ax.azim)

    def _drag(self, event: Any) -> None:
        if self.stage is None or self._grip is None or event.x is None:
            return
        x, y, elevation, azimuth = self._grip
        right, up = np.array([event.x - x, event.y - y]) / self._canvas.device_pixel_ratio
        if np.hypot(right, up) > _DRAG_PIXELS:
            tilted = np.clip(elevation - _DEGREES_PER_PIXEL * up, LOWEST_CAMERA, HIGHEST_CAMERA)
            turned = (azimuth - _DEGREES_PER_PIXEL * right + 180) % 360 - 180
            elevation, azimuth = round(tilted), round(turned)
        for surface in self.stage.surfaces:
            surface.turn(elevation, azimuth)
        self._canvas.draw_idle()

    def _let_go(self, event: Any) -> None:
        if self.stage is not None and self._grip is not None:
            self._drag(event)
            self._grip, ax = None, self.stage.surfaces[0].ax
            self._listeners.look(camera=(ax.elev, ax.azim))
