"""The surface and the contour map as views that can be updated in place."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._common._artists import add_ramp
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    Colors,
    colors_for,
)
from eal_widgets.plots._landscape._block import Block
from eal_widgets.plots._landscape._labels import Labels
from eal_widgets.plots._landscape._marks import Marks
from eal_widgets.plots._landscape._terrain import (
    CAMERA,
    CONTOUR_STYLE,
    DEPTHS,
    RELIEF_SHARE,
    Terrain,
    paint,
    unpack,
)
from eal_widgets.plots._landscape._wording import HEIGHT_LABEL, axis_labels

_MAX_WIDTH, _MAX_HEIGHT = 1.27, 1.12  # In sides of the block.


class LandscapeView(ABC):
    """One picture of a terrain, with its marks."""

    ax: Any
    marks: Marks
    terrain: Terrain

    def update(
        self,
        terrain: Terrain,
        *,
        colors: Colors | None = None,
        flows: bool = True,
        selected: str | None = None,
        brief: bool = False,
        relief: float | None = None,
    ) -> None:
        """With ``brief``, a crowded picture leaves U and the arrows to the one beside it.

        Pictures that are to be compared share one ``relief``, in place of their terrain's.
        """
        surface = terrain.surface
        self.terrain, self._relief = terrain, relief or terrain.relief
        self.ax.set_xlim(terrain.low[0], terrain.high[0])
        self.ax.set_ylim(terrain.low[1], terrain.high[1])
        self._show(terrain)
        for artist in self.ax.artists:
            artist.set_visible(True)
        painted = colors_for(surface.members, surface.basins, colors)
        self.marks.set_wells(surface, painted, flows, selected, brief)

    def magnify(self, zoom: float, focus: Sequence[float]) -> None:
        """After an update. ``focus`` stands still, and is a place as the browser gives it."""
        low, high = self.terrain.low, self.terrain.high
        shares = np.add(focus, (0.5, 0.5, 0)) / (1, 1, RELIEF_SHARE * self._relief)
        self.marks.zoomed = zoom > 1
        self._magnify(zoom, low + shares * (high - low))

    @abstractmethod
    def _magnify(self, zoom: float, still: Floats) -> None: ...

    @abstractmethod
    def point_at(self, pixel: tuple[float, float]) -> tuple[float, float] | None:
        """The map's coordinates of the ground at a pixel of the figure, if there is any."""

    @abstractmethod
    def _show(self, terrain: Terrain) -> None: ...

    def _add(self, artist: Any, zorder: int) -> Any:
        # The browser may ask for a picture before the first update.
        artist.set(zorder=zorder, in_layout=False, visible=False)
        return self.ax.add_artist(artist)


class SurfaceView(LandscapeView):
    """Fig. 7a, on 3-D axes. Updates leave the camera where it is."""

    def __init__(self, ax: Any, zoom: float = 1.13) -> None:
        self.ax, self._zoom = ax, zoom
        ax.set_proj_type("ortho")
        ax.set_axis_off()
        ax.patch.set_visible(False)
        ax.view_init(*CAMERA)
        self._block = block = self._add(Block(lambda: self._room()[0]), 0)
        marks = Marks(
            block.to_pixels,
            lambda points: block.in_sight(points, 6),
            self._room,
            Labels(raised=True),
        )
        self.marks = self._add(marks, 5)

    def point_at(self, pixel: tuple[float, float]) -> tuple[float, float] | None:
        return self._block.point_at(pixel)

    def turn(self, elevation: float, azimuth: float) -> None:
        self.ax.view_init(elevation, azimuth)
        if hasattr(self, "terrain"):
            self._fit()

    def _magnify(self, zoom: float, still: Floats) -> None:
        self._block.zoom, self._block.still = zoom, still

    def _show(self, terrain: Terrain) -> None:
        self._block.terrain = terrain
        self.ax.set_zlim(*terrain.limits)
        self._fit()

    def _fit(self) -> None:
        """Step back for a camera from which the block would outgrow its room."""
        up, around = np.radians([self.ax.elev, self.ax.azim])
        width = abs(np.cos(around)) + abs(np.sin(around))
        height = width * np.sin(up) + self._relief * np.cos(up)
        zoom = self._zoom * min(1, _MAX_WIDTH / width, _MAX_HEIGHT / height)
        self.ax.set_box_aspect((1, 1, self._relief), zoom=zoom)

    def _room(self) -> tuple[Bbox, Floats]:
        """The room that the axes were given, of which 3-D axes keep only a square."""
        given = self.ax.get_position(original=True).transformed(self.ax.figure.transSubfigure)
        frame = Bbox.intersection(given, self.ax.figure.bbox.padded(-2))
        return frame or self.ax.bbox, self._block.lettering


class ContourView(LandscapeView):
    """Fig. 7b, with a colour bar at its right."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        ax.spines[:].set_color(OTHER)
        ax.tick_params(color=OTHER, labelcolor=MUTED, labelsize=SMALL_FONT_SIZE, length=2, pad=2)
        blank = np.zeros((2, 2, 4), np.uint8)
        self._image = ax.imshow(blank, origin="lower", aspect="auto", interpolation="bilinear")
        (self._contours,) = ax.plot([], [], **CONTOUR_STYLE)  # type: ignore[arg-type]
        self._bar = _add_color_bar(ax)
        marks = Marks(
            self._to_pixels,
            lambda points: np.ones(len(points), bool),
            self._room,
            Labels(raised=False),
        )
        self.marks = self._add(marks, 5)

    def point_at(self, pixel: tuple[float, float]) -> tuple[float, float] | None:
        if not self.ax.bbox.contains(*pixel):
            return None
        x, y = self.ax.transData.inverted().transform(pixel)
        return float(x), float(y)

    def _magnify(self, zoom: float, still: Floats) -> None:
        x, y, _ = (still + (np.array([self.terrain.low, self.terrain.high]) - still) / zoom).T
        self.ax.set(xlim=x, ylim=y)

    def _show(self, terrain: Terrain) -> None:
        # Softer light than on the surface, so that colours can be read off the bar.
        self._image.set_data(unpack(paint(terrain.level, 0.45 * terrain.light)))
        low, high = terrain.low, terrain.high
        half = (high - low) / (2 * len(terrain.level) - 2)
        (left, bottom, _), (right, top, _) = low - half, high + half
        self._image.set_extent((left, right, bottom, top))
        self._contours.set_data(*terrain.contours[:, :2].T)
        self._bar.set_ylim(*terrain.limits)
        labels = axis_labels(terrain.surface)
        for axis, text in zip((self.ax.xaxis, self.ax.yaxis), labels, strict=True):
            axis.set_label_text(text, color=MUTED, fontsize=FONT_SIZE - 1)
            # Distances in the "basins" layout have no unit.
            measured = terrain.surface.layout == "pca"
            axis.set_major_locator(MaxNLocator(5, integer=True) if measured else NullLocator())

    def _room(self) -> tuple[Bbox, Floats]:
        return self.ax.bbox.padded(-2), np.empty((0, 4))

    def _to_pixels(self, points: Floats) -> Floats:
        return self.ax.transData.transform(points[:, :2])


def _add_color_bar(ax: Axes) -> Axes:
    """A fixed ramp whose scale is its y limits."""
    bar = add_ramp(ax, 0.035)
    ramp = DEPTHS(np.linspace(0, 1, 256), bytes=True)[:, None]
    where: dict[str, Any] = {"extent": (0, 1, 0, 1), "transform": bar.transAxes, "origin": "lower"}
    bar.imshow(ramp, aspect="auto", interpolation="nearest", **where)
    bar.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    bar.set_ylabel(HEIGHT_LABEL, color=MUTED, fontsize=FONT_SIZE - 1, labelpad=2)
    return bar
