"""Draws a figure on a dark ground. The figure itself stays as it is, and so saves on white."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets.plots import Rgb, ink_on_dark, on_dark
from eal_widgets.widgets._framework._canvas._lettering import StampingRenderer

# Where the colours of faces and edges stand among the arguments after the graphics context.
_COLORS_OF_COLLECTION = (5, 6)
_COLORS_OF_MESH = (6, 8)


class DarkRenderer(StampingRenderer):
    """Changes each colour on its way to the pixels.

    An image is a relief. It keeps its colours, and so do the valleys and arrows that lie on it.
    """

    def __init__(self, width: int, height: int, dpi: float, ground: Rgb) -> None:
        super().__init__(width, height, dpi)
        self._ground = ground
        self._is_on_relief = False  # Whether the axes that are being drawn have had an image.
        self._is_writing = False  # Letters are stamped as images too.
        # Matplotlib binds these to each renderer, so a method could not override them.
        vars(self).update(
            draw_image=partial(self._draw_image, self.draw_image),
            draw_markers=partial(self._draw_markers, self.draw_markers),
            draw_path_collection=partial(self._draw_collection, self.draw_path_collection),
            draw_quad_mesh=partial(self._draw_mesh, self.draw_quad_mesh),
        )

    def close_group(self, s: str) -> None:
        if s in ("axes", "figure"):
            self._is_on_relief = False

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        super().draw_path(self._pen(gc), path, transform, self._color(rgbFace))

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        *color, opacity = gc.get_rgb()
        behind = self._behind(x, y, self.points_to_pixels(prop.get_size_in_points()), angle)
        pen = self._copy_of(gc)
        pen.set_foreground((*ink_on_dark(tuple(color), self._ground, behind), opacity), isRGBA=True)
        self._is_writing = True
        try:
            super().draw_text(pen, x, y, s, prop, angle, ismath, mtext)
        finally:
            self._is_writing = False

    def _draw_image(self, draw: Callable[..., None], *given: Any) -> None:
        if not self._is_writing:
            self._is_on_relief = True
        draw(*given)

    def _behind(self, x: float, y: float, size: float, angle: float) -> Floats:
        """The colour that lies under the middle of a text's first letter."""
        middle = complex(0.3, 0.35) * size * np.exp(1j * np.radians(angle))
        pixels = np.asarray(self.buffer_rgba())
        row = min(max(round(y - middle.imag), 0), len(pixels) - 1)
        column = min(max(round(x + middle.real), 0), pixels.shape[1] - 1)
        return pixels[row, column, :3] / 255

    def _draw_markers(
        self,
        draw: Callable[..., None],
        gc: Any,
        marker: Any,
        marker_transform: Any,
        path: Any,
        transform: Any,
        face: Any = None,
    ) -> None:
        draw(self._pen(gc), marker, marker_transform, path, transform, self._color(face))

    def _draw_mesh(self, draw: Callable[..., None], gc: Any, *given: Any) -> None:
        arguments = list(given)
        for place in _COLORS_OF_MESH:
            arguments[place] = self._colors(arguments[place], is_of_scale=True)
        draw(self._pen(gc), *arguments)

    def _draw_collection(
        self, draw: Callable[..., None], gc: Any, *given: Any, **more: Any
    ) -> None:
        if self._is_on_relief:
            draw(gc, *given, **more)
            return
        arguments = list(given)
        for place in _COLORS_OF_COLLECTION:
            arguments[place] = self._colors(arguments[place])
        if "hatchcolors" in more:
            more["hatchcolors"] = self._colors(more["hatchcolors"])
        draw(self._pen(gc), *arguments, **more)

    def _copy_of(self, gc: Any) -> Any:
        """An artist may draw twice with one context, whose colours must not be changed twice."""
        copy = self.new_gc()
        copy.copy_properties(gc)
        return copy

    def _pen(self, gc: Any) -> Any:
        pen = self._copy_of(gc)
        pen.set_foreground(self._color(gc.get_rgb()), isRGBA=True)
        if gc.get_hatch() and gc.get_hatch_color() is not None:
            pen.set_hatch_color(self._color(gc.get_hatch_color()))
        return pen

    def _color(self, color: Any, is_of_scale: bool = False) -> Any:
        if color is None:
            return None
        return (*on_dark(tuple(color[:3]), self._ground, is_of_scale), *color[3:])

    def _colors(self, colors: Any, is_of_scale: bool = False) -> Floats:
        distinct, places = np.unique(np.reshape(colors, (-1, 4)), axis=0, return_inverse=True)
        turned = [self._color(color, is_of_scale) for color in distinct.tolist()]
        return np.reshape(turned, (-1, 4))[places.ravel()]
