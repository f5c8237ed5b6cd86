"""A picture that the browser draws. static/landscape/widget.js is its other half."""

from collections.abc import Callable
from typing import Any

import traitlets
from anywidget import AnyWidget

from eal_widgets._support.assets import joined_script, read_asset
from eal_widgets.plots import map_point, scene_points
from eal_widgets.widgets._landscape._picture import Listeners, Picture, Pose


class BrowserView(AnyWidget):
    """Only the traits that change are sent, so a click or a step never sends the heights."""

    _esm = joined_script("widgets/static/landscape/widget.js")
    _css = read_asset("widgets/static/landscape/landscape.css")
    scenes = traitlets.Any(()).tag(sync=True)
    view = traitlets.Unicode("both").tag(sync=True)
    camera = traitlets.Any().tag(sync=True)
    selected = traitlets.Any().tag(sync=True)
    path = traitlets.Any(()).tag(sync=True)
    cell = traitlets.Any().tag(sync=True)
    step = traitlets.Int().tag(sync=True)

    def __init__(
        self, listeners: Listeners, fail: Callable[[], None], guard: Callable[..., Any]
    ) -> None:
        """``fail`` is called if the browser has no WebGL."""
        super().__init__()
        self._listeners, self._fail = listeners, fail
        self._picture: Picture | None = None
        self._camera: object = None
        self._dom_classes = ("eal-result", "eal-fill", "eal-landscape")
        self.on_msg(guard(self._take))
        self.observe(guard(self._take_camera, quiet=True), "camera")

    def show(self, picture: Picture, pose: Pose) -> None:
        self._picture, (elevation, azimuth) = picture, pose.camera
        angles = {"elevation": elevation, "azimuth": azimuth}
        self._camera = angles | {"zoom": pose.zoom, "focus": list(pose.focus)}
        with self.hold_sync():
            self.scenes, self.selected = picture.scenes, picture.selected
            self.path = () if picture.path is None else scene_points(picture.surface, picture.path)
            self.cell, self.step = picture.cell_scene, pose.step
            self.view, self.camera = pose.view, self._camera

    def close(self) -> None:
        self._picture = None
        super().close()

    def _take_camera(self, change: Any) -> None:
        if (camera := change.new) != self._camera:
            self._camera = camera
            angles = camera["elevation"], camera["azimuth"]
            self._listeners.look(camera=angles, zoom=camera["zoom"], zoom_centre=camera["focus"])

    def _take(self, widget: Any, message: dict[str, Any], buffers: object) -> None:
        if "failed" in message:
            self._fail()
        elif "step" in message:
            self._listeners.seek(message["step"])
        elif self._picture is not None:
            point = message["pick"].get("point")
            on_map = point and map_point(self._picture.surface, point)
            self._listeners.pick(message["pick"].get("well", on_map))
