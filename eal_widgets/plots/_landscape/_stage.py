"""A figure of one landscape, or of two side by side, as surfaces, maps or both."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from eal_widgets.plots._common._names import label
from eal_widgets.plots._common._style import FONT_SIZE, INK, Colors
from eal_widgets.plots._landscape._terrain import Terrain
from eal_widgets.plots._landscape._views import ContourView, LandscapeView, SurfaceView
from eal_widgets.plots._landscape._wording import title

_WIDTH = 800
# For a count of landscapes and a choice of view: the figure's height, and for each picture its
# kind, its landscape, and its left, bottom, width and height. All are in pixels.
_Picture = tuple[type[SurfaceView] | type[ContourView], int, int, int, int, int]
_PLANS: dict[tuple[int, str], tuple[int, list[_Picture]]] = {
    (1, "both"): (372, [(SurfaceView, 0, 44, 2, 372, 366), (ContourView, 0, 460, 38, 284, 306)]),
    (1, "surface"): (540, [(SurfaceView, 0, 4, -45, 792, 610)]),
    (1, "map"): (540, [(ContourView, 0, 140, 36, 490, 490)]),
    (2, "surface"): (360, [(SurfaceView, at, 46 + 400 * at, 0, 342, 342) for at in (0, 1)]),
    (2, "map"): (380, [(ContourView, at, 36 + 400 * at, 38, 304, 304) for at in (0, 1)]),
    (2, "both"): (
        700,
        [
            *((SurfaceView, at, 46 + 400 * at, 340, 342, 342) for at in (0, 1)),
            *((ContourView, at, 36 + 400 * at, 38, 304, 304) for at in (0, 1)),
        ],
    ),
}


class Stage:
    """Fills ``figure``, which is to be ``height`` pixels high, with fixed margins."""

    def __init__(self, figure: Figure, count: int, view: str) -> None:
        figure.clear()
        figure.set_layout_engine("none")
        self.height, plan = _PLANS[count, view]
        # 3-D axes are square, and the block is wider. These catch the clicks beside them.
        figure.add_axes((0, 0, 1, 1)).set_axis_off()
        self.views: list[LandscapeView] = []
        self._sources: list[int] = []
        for kind, source, left, bottom, width, height in plan:
            box = (left / _WIDTH, bottom / self.height, width / _WIDTH, height / self.height)
            ax = figure.add_axes(box, projection="3d" if kind is SurfaceView else None)
            self.views.append(kind(ax))
            self._sources.append(source)
        top = 1 - 8 / self.height
        font: dict[str, Any] = {"va": "top", "color": INK, "size": FONT_SIZE, "weight": "bold"}
        self._titles = [
            figure.text(0.012 + at / 2, top, "", backgroundcolor="white", **font)
            for at in range(count)
        ]

    @property
    def surfaces(self) -> list[SurfaceView]:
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
        relief = min(terrain.relief for terrain in terrains)
        for view, at in zip(self.views, self._sources, strict=True):
            brief = len(self.views) > len(terrains) and isinstance(view, SurfaceView)
            view.update(
                terrains[at],
                colors=colors[at],
                flows=flows,
                selected=selected,
                brief=brief,
                relief=relief,
            )
        for text, heading, terrain in zip(self._titles, headings, terrains, strict=True):
            words = (label(heading, 44 if terrain.surface.exact else 24), title(terrain.surface))
            text.set_text(". ".join(filter(None, words)))
