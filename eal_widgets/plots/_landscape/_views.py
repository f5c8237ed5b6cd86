"""The surface and the contour map as views that are updated in place, and a figure of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets.plots._common._artists import add_ramp
from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._style import (
    FONT_SIZE,
    INK,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    Colors,
    colors_for,
)
from eal_widgets.plots._landscape._block import Block
from eal_widgets.plots._landscape._marks import Labels, Marks, Room
from eal_widgets.plots._landscape._terrain import (
    CAMERA,
    CONTOUR_STYLE,
    DEPTHS,
    RELIEF_SHARE,
    Terrain,
    paint,
    unpack,
)
from eal_widgets.plots._landscape._wording import HEIGHT_LABEL, axis_labels, title

# In lengths of its side. A block that looks wider would run out of its 3-D axes.
_MAX_BLOCK_WIDTH = 1.27
# One that looks taller would too.
_MAX_BLOCK_HEIGHT = 1.12
# A mark counts as in sight until the ground in front rises this many pixels above it.
_MARK_SLACK = 6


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
        """Show a terrain, in place of the one before.

        With ``brief``, a crowded picture leaves U and the arrows to the one beside it. Pictures
        that are to be compared share one ``relief``, in place of their terrain's.
        """
        surface = terrain.surface
        self.terrain = terrain
        self._relief = relief or terrain.relief
        self.ax.set_xlim(terrain.low[0], terrain.high[0])
        self.ax.set_ylim(terrain.low[1], terrain.high[1])
        self._show(terrain)
        for artist in self.ax.artists:
            artist.set_visible(True)
        painted = colors_for(surface.members, surface.basins, colors)
        self.marks.set_wells(surface, painted, flows, selected, brief)

    def magnify(self, zoom: float, focus: Sequence[float]) -> None:
        """Zoom in, after an update. ``focus`` stands still, and is a place in the scene."""
        # The scene has its origin in the middle of the floor, and is as high as its relief.
        in_cube = np.add(focus, (0.5, 0.5, 0)) / (1, 1, RELIEF_SHARE * self._relief)
        low, high = self.terrain.low, self.terrain.high
        self.marks.zoomed = zoom > 1
        self._magnify(zoom, low + in_cube * (high - low))

    @abstractmethod
    def point_at(self, pixel: tuple[float, float]) -> tuple[float, float] | None:
        """The map's coordinates of the ground at a pixel of the figure, if there is any."""

    @abstractmethod
    def _magnify(self, zoom: float, still: Floats) -> None:
        """Zoom in on the point ``still``, which is (x, y, U)."""

    @abstractmethod
    def _show(self, terrain: Terrain) -> None:
        """Show the ground, without its marks."""

    def _add(self, artist: Any, zorder: int) -> Any:
        # The browser may ask for a picture before the first update.
        artist.set(zorder=zorder, in_layout=False, visible=False)
        return self.ax.add_artist(artist)


class SurfaceView(LandscapeView):
    """The paper's Fig. 7a, on 3-D axes. Updates leave the camera where it is."""

    def __init__(self, ax: Any, zoom: float = 1.13) -> None:
        self.ax = ax
        self._zoom = zoom
        ax.set_proj_type("ortho")
        ax.set_axis_off()
        ax.patch.set_visible(False)
        ax.view_init(*CAMERA)
        self._block: Block = self._add(Block(self._frame), zorder=0)
        marks = Marks(self._block.to_pixels, self._in_sight, self._room, Labels(raised=True))
        self.marks = self._add(marks, zorder=5)

    def point_at(self, pixel: tuple[float, float]) -> tuple[float, float] | None:
        return self._block.point_at(pixel)

    def turn(self, elevation: float, azimuth: float) -> None:
        """Move the camera. Both angles are in degrees."""
        self.ax.view_init(elevation, azimuth)
        if hasattr(self, "terrain"):
            self._fit()

    def _magnify(self, zoom: float, still: Floats) -> None:
        self._block.zoom = zoom
        self._block.still = still

    def _show(self, terrain: Terrain) -> None:
        self._block.terrain = terrain
        self.ax.set_zlim(*terrain.limits)
        self._fit()

    def _fit(self) -> None:
        """Step back for a camera from which the block would outgrow its room."""
        up, around = np.radians([self.ax.elev, self.ax.azim])
        width = abs(np.cos(around)) + abs(np.sin(around))
        height = width * np.sin(up) + self._relief * np.cos(up)
        zoom = self._zoom * min(1, _MAX_BLOCK_WIDTH / width, _MAX_BLOCK_HEIGHT / height)
        self.ax.set_box_aspect((1, 1, self._relief), zoom=zoom)

    def _in_sight(self, points: Floats) -> Mask:
        return self._block.in_sight(points, _MARK_SLACK)

    def _frame(self) -> Bbox:
        """The room that the axes were given, of which 3-D axes keep only a square."""
        given = self.ax.get_position(original=True).transformed(self.ax.figure.transSubfigure)
        frame = Bbox.intersection(given, self.ax.figure.bbox.padded(-2))
        return self.ax.bbox if frame is None else frame

    def _room(self) -> Room:
        return Room(self._frame(), reserved=self._block.lettering)


class ContourView(LandscapeView):
    """The paper's Fig. 7b, with a colour bar at its right."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        ax.spines[:].set_color(OTHER)
        ax.tick_params(color=OTHER, labelcolor=MUTED, labelsize=SMALL_FONT_SIZE, length=2, pad=2)
        blank = np.zeros((2, 2, 4), np.uint8)
        self._image = ax.imshow(blank, origin="lower", aspect="auto", interpolation="bilinear")
        (self._contours,) = ax.plot([], [], **CONTOUR_STYLE)  # type: ignore[arg-type]
        self._bar = _add_color_bar(ax)
        marks = Marks(self._to_pixels, _all_in_sight, self._room, Labels(raised=False))
        self.marks = self._add(marks, zorder=5)

    def point_at(self, pixel: tuple[float, float]) -> tuple[float, float] | None:
        if not self.ax.bbox.contains(*pixel):
            return None
        x, y = self.ax.transData.inverted().transform(pixel)
        return float(x), float(y)

    def _magnify(self, zoom: float, still: Floats) -> None:
        corners = np.array([self.terrain.low, self.terrain.high])
        nearer = still + (corners - still) / zoom
        self.ax.set(xlim=nearer[:, 0], ylim=nearer[:, 1])

    def _show(self, terrain: Terrain) -> None:
        # Softer light than on the surface, so that colours can be read off the bar.
        self._image.set_data(unpack(paint(terrain.level, 0.45 * terrain.light)))
        # The grid's nodes are the centres of the image's pixels.
        half_pixel = (terrain.high - terrain.low) / (2 * len(terrain.level) - 2)
        left, bottom, _ = terrain.low - half_pixel
        right, top, _ = terrain.high + half_pixel
        self._image.set_extent((left, right, bottom, top))
        self._contours.set_data(terrain.contours[:, :2].T)
        self._bar.set_ylim(*terrain.limits)
        labels = axis_labels(terrain.surface)
        for axis, text in zip((self.ax.xaxis, self.ax.yaxis), labels, strict=True):
            axis.set_label_text(text, color=MUTED, fontsize=FONT_SIZE - 1)
            if terrain.surface.layout == "pca":
                axis.set_major_locator(MaxNLocator(5, integer=True))
            else:  # Distances in the other layouts have no unit.
                axis.set_major_locator(NullLocator())

    def _room(self) -> Room:
        return Room(self.ax.bbox.padded(-2), reserved=np.empty((0, 4)))

    def _to_pixels(self, points: Floats) -> Floats:
        return self.ax.transData.transform(points[:, :2])


def _all_in_sight(points: Floats) -> Mask:
    """Nothing on a map is hidden."""
    return np.ones(len(points), bool)


def _add_color_bar(ax: Axes) -> Axes:
    """A fixed ramp whose scale is its y limits."""
    bar = add_ramp(ax, 0.035)
    bar.imshow(
        DEPTHS(np.linspace(0, 1, 256), bytes=True)[:, None],
        aspect="auto",
        interpolation="nearest",
        extent=(0, 1, 0, 1),
        transform=bar.transAxes,
        origin="lower",
    )
    bar.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    bar.set_ylabel(HEIGHT_LABEL, color=MUTED, fontsize=FONT_SIZE - 1, labelpad=2)
    return bar


class _Picture(NamedTuple):
    """Which landscape a view on a stage shows, and where it stands, in pixels."""

    kind: type[SurfaceView] | type[ContourView]
    landscape: int
    left: int
    bottom: int
    width: int
    height: int


class _Plan(NamedTuple):
    height: int
    pictures: list[_Picture]


_STAGE_WIDTH = 800
_TWO_MAPS = [
    _Picture(ContourView, 0, 36, 38, 304, 304),
    _Picture(ContourView, 1, 436, 38, 304, 304),
]


def _two_surfaces(bottom: int) -> list[_Picture]:
    return [
        _Picture(SurfaceView, 0, 46, bottom, 342, 342),
        _Picture(SurfaceView, 1, 446, bottom, 342, 342),
    ]


# For each count of landscapes, and each choice of view.
_PLANS = {
    (1, "surface"): _Plan(540, [_Picture(SurfaceView, 0, 4, -45, 792, 610)]),
    (1, "map"): _Plan(540, [_Picture(ContourView, 0, 140, 36, 490, 490)]),
    (1, "both"): _Plan(
        372,
        [_Picture(SurfaceView, 0, 44, 2, 372, 366), _Picture(ContourView, 0, 460, 38, 284, 306)],
    ),
    (2, "surface"): _Plan(360, _two_surfaces(bottom=0)),
    (2, "map"): _Plan(380, _TWO_MAPS),
    (2, "both"): _Plan(700, _two_surfaces(bottom=340) + _TWO_MAPS),
}


class Stage:
    """A figure of one landscape, or of two side by side, as surfaces, maps or both.

    The margins are fixed, so the caller must make the figure ``height`` pixels high.
    """

    def __init__(self, figure: Figure, count: int, view: str) -> None:
        figure.clear()
        figure.set_layout_engine("none")
        plan = _PLANS[count, view]
        self.height = plan.height
        self._pictures = plan.pictures
        # 3-D axes are square, and the block is wider. These catch the clicks beside them.
        figure.add_axes((0, 0, 1, 1)).set_axis_off()
        self.views = [self._add_view(figure, picture) for picture in plan.pictures]
        top = 1 - 8 / self.height
        font: dict[str, Any] = {"va": "top", "color": INK, "size": FONT_SIZE, "weight": "bold"}
        self._titles = [
            figure.text(0.012 + at / 2, top, "", backgroundcolor="white", **font)
            for at in range(count)
        ]

    @property
    def surfaces(self) -> list[SurfaceView]:
        """The views that have a camera."""
        return [view for view in self.views if isinstance(view, SurfaceView)]

    def update(
        self,
        terrains: Sequence[Terrain],
        colors: Sequence[Colors],
        *,
        headings: Sequence[str] = ("",),
        flows: bool,
        selected: str | None,
    ) -> None:
        """Show one terrain for each landscape of the stage, all on one scale of height."""
        relief = min(terrain.relief for terrain in terrains)
        has_both_views = len(self.views) > len(terrains)
        for view, picture in zip(self.views, self._pictures, strict=True):
            view.update(
                terrains[picture.landscape],
                colors=colors[picture.landscape],
                flows=flows,
                selected=selected,
                brief=has_both_views and isinstance(view, SurfaceView),
                relief=relief,
            )
        for text, heading, terrain in zip(self._titles, headings, terrains, strict=True):
            # An estimate's own title takes some of the room.
            letters = 44 if terrain.surface.exact else 24
            parts = [label(heading, letters), title(terrain.surface)]
            text.set_text(". ".join(part for part in parts if part))

    def _add_view(self, figure: Figure, picture: _Picture) -> LandscapeView:
        box = (
            picture.left / _STAGE_WIDTH,
            picture.bottom / self.height,
            picture.width / _STAGE_WIDTH,
            picture.height / self.height,
        )
        projection = "3d" if picture.kind is SurfaceView else None
        return picture.kind(figure.add_axes(box, projection=projection))
