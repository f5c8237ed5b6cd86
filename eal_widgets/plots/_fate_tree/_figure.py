"""The fate tree's figure. Its axes count in points, and it is laid out anew for each size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.image import AxesImage
from matplotlib.patches import Circle, Wedge
from matplotlib.path import Path

from eal_widgets._support.arrays import Floats
from eal_widgets.analysis import FateTree, Place, Study, Valley
from eal_widgets.plots._common._artists import (
    BeforeDraw,
    TextPool,
    add_collection,
    drawn,
    size_in_points,
)
from eal_widgets.plots._common._names import plain, shorten
from eal_widgets.plots._common._style import INK, MUTED, Colors, axes_or_new
from eal_widgets.plots._fate_tree._content import TreePicture, read_fate_tree
from eal_widgets.plots._fate_tree._lettering import (
    LINE_HEIGHT,
    Font,
    Words,
    label_valleys,
    name_ends,
    width_of,
)
from eal_widgets.plots._fate_tree._relief import WATER, Bed, paint_floor, raise_hills

_FIGURE_INCHES = (8.5, 6.0)
_MAX_ASPECT = 1.9
_EARTH = "#8a8468"
_DRY_BED = "#ddd3b4"
# In points. A valley with any cells in it stays visible.
_THINNEST = 1.3
# The texts are written as the figure is drawn, on artists that must exist by then.
_MAX_LINES_OF_CAPTIONS, _MAX_LINES_OF_A_PART = 40, 5
_LABEL_BOX = {"boxstyle": "round,pad=0.18,rounding_size=0.4", "fc": "#ffffffe6", "lw": 0}


def plot_fate_tree(
    tree: FateTree | Study,
    *,
    like: FateTree | Study | None = None,
    ax: Axes | None = None,
    colors: Colors | None = None,
    title: str | None = None,
    caption: bool = True,
) -> Axes:
    """Draw Waddington's picture: cells roll down from the start, through valleys that fork.

    The further down, the fewer fates are open. A valley's width is its share of the cells, and its
    colours are the fates still open. Its label is the flip after which the other fates are closed.
    Rare branches, and those that would cross others, are drawn as part of larger ones. The tree's
    ``branches`` has them all.

    Parameters
    ----------
    tree : FateTree or Study
        From :meth:`Study.fate_tree`, or the study, which needs asynchronous update.
    like : FateTree or Study, optional
        Draw on the map of this tree, such as the wild type's. The valleys that no cell takes stay
        as dry beds, and fates that it lacks are added at the sides.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure. The letters and labels adapt to its size.
    colors : dict, optional
        Colours by name, in place of the study's.
    title : str, optional
        In place of "Fate tree".
    caption : bool
        Whether to write the start over the picture, and how to read it underneath. Without them,
        the title still says if the tree is estimated.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> study = eal.study(eal.examples.myeloid(), update="auto", start="auto")
    >>> ax = eal.plot_fate_tree(study)
    >>> ax.figure.draw_without_rendering()
    >>> {"PU1 off", "Granulocyte", "37.5%"} <= {text.get_text() for text in ax.texts}
    True
    >>> ax = eal.plot_fate_tree(study.replace(mutations={"PU1": 0}), like=study)
    >>> plt.close("all")
    """
    picture = read_fate_tree(tree, like, colors, title=title, caption=caption)
    return drawn(FateTreeView(axes_or_new(ax, _FIGURE_INCHES)), picture)


class FateTreeView:
    """Shows one ``TreePicture`` after another."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        ax.set_axis_off()
        ax.set_autoscale_on(False)
        self._picture: TreePicture | None = None
        self._fitted_to = (0.0, 0.0, 0.0)
        # The usual letters, and the left, right, bottom and top of the map.
        self._font = Font(10.0, ax.figure.dpi)
        self._frame = (0.0, 1.0, 0.0, 1.0)

        self._ground = AxesImage(ax, origin="lower", interpolation="bilinear", zorder=0)
        self._ground.set(data=np.ones((1, 1, 3)), extent=(0, 1, 0, 1), in_layout=False)
        ax.add_image(self._ground)
        self._contours = self._add(LineCollection([], colors=_EARTH, lw=0.4, alpha=0.35))
        self._edges = self._add(LineCollection([], colors=_EARTH, lw=0.9))
        # The beds cover the inner half of their outlines, so that those that meet have one rim.
        self._dry_banks = self._add(
            PolyCollection([], fc="none", ec=_EARTH, lw=1.7, ls=(0, (1.8, 1.5)))
        )
        self._dry_beds = self._add(PolyCollection([], fc=_DRY_BED, ec=_DRY_BED, lw=0.2))
        self._banks = self._add(PolyCollection([], fc=_EARTH, ec=_EARTH, lw=1.1))
        self._water = self._add(PolyCollection([], fc=WATER, ec=WATER, lw=0.2))
        self._floors = self._add(PolyCollection([], ec="face", lw=0.15))
        self._leaders = self._add(LineCollection([], colors=MUTED, lw=0.5))
        self._cells = self._add(PatchCollection([]))
        self._texts = TextPool(ax)
        BeforeDraw(ax, self._fit)

    def _add(self, collection: Any) -> Any:
        collection.set(zorder=1 + len(self.ax.collections) / 100, in_layout=False)
        return add_collection(self.ax, collection)

    def update(self, picture: TreePicture) -> None:
        self._picture = picture
        self._fitted_to = (0.0, 0.0, 0.0)
        parts = len(picture.map.ends) + len(picture.map.valleys) + len(picture.levels)
        self._texts.reserve(_MAX_LINES_OF_CAPTIONS + _MAX_LINES_OF_A_PART * parts)
        self.ax.stale = True

    def _fit(self) -> None:
        size = (*size_in_points(self.ax), self.ax.figure.dpi)
        if self._picture is None or np.allclose(size, self._fitted_to):
            return
        self._fitted_to = size
        width, height, dpi = size
        self.ax.set(xlim=(0, width), ylim=(0, height))
        self._font = Font(float(np.clip(min(width / 58, height / 36), 6.5, 15)), dpi).times(1)
        self._texts.clear()
        self._draw(self._picture, width, height)

    def _draw(self, picture: TreePicture, width: float, height: float) -> None:
        font = self._font.size
        top = self._write_heading(picture, width, height)
        bottom = self._write_footnote(picture.footnote, width)
        left = 1.0
        if picture.levels:
            left = width_of("10 fates", self._small) + 0.7 * font
        rise = 0.04 * min(width, 1.7 * height)
        self._frame = (left, width - 1, 0.0, 1.0)
        bottom = self._write_ends(picture, width, bottom + 0.4 * font)
        self._frame = (left, width - 1, bottom, max(top - max(rise, 3.1 * font), bottom + font))

        beds = [self._bed(picture, valley) for valley in picture.map.valleys]
        self._draw_ground(picture, beds, rise)
        self._draw_valleys(picture, beds)
        taken = self._draw_cells(picture)
        self._write_levels(picture)
        taken.append(self._write_start(picture))
        self._write_labels(picture, beds, taken)

    @property
    def _small(self) -> Font:
        return self._font.times(0.8)

    def _on_page(self, picture: TreePicture, points: Any) -> Floats:
        left, right, bottom, top = self._frame
        x, y = np.asarray(points, float).T
        across = (x - picture.map.left) / (picture.map.right - picture.map.left)
        return np.stack([left + across * (right - left), top - y * (top - bottom)], axis=-1)

    def _bed(self, picture: TreePicture, valley: Valley) -> Bed:
        left, right, bottom, top = self._frame
        scale = (right - left) / (picture.map.right - picture.map.left)
        # In a low and wide figure the valleys are narrower, or they would be wider than long.
        narrowing = min(1.0, _MAX_ASPECT * (top - bottom) / scale)
        width = max(_THINNEST, narrowing * scale * valley.width)
        if valley.is_dry:
            width = max(3 * _THINNEST, narrowing * scale * valley.former_width)
        middle = valley.line + narrowing * (valley.floor - valley.line)
        return Bed(self._on_page(picture, middle), width)

    def _draw_ground(self, picture: TreePicture, beds: list[Bed], rise: float) -> None:
        hills = raise_hills(beds, self._frame, rise)
        front, skyline = hills.contours[0], hills.contours[-1]
        rim = np.concatenate([front, skyline[::-1], front[:1]])
        self._ground.set(data=hills.picture, extent=hills.extent)
        self._ground.set_clip_path(Path(rim), self.ax.transData)
        self._contours.set_segments(hills.contours[1:-1])
        self._edges.set_segments([front, skyline])

    def _draw_valleys(self, picture: TreePicture, beds: list[Bed]) -> None:
        places = picture.map.places
        dry, wet, patches, fills = [], [], [], []
        for valley, bed in zip(picture.map.valleys, beds, strict=True):
            if valley.is_dry:
                dry.append(bed.outline())
                continue
            wet.append(bed.outline())
            colors = [picture.colors[end] for end in places[valley.target].open_fates]
            fades = [
                3.5 * self._font.size if _is_junction(picture, place) else 0.0
                for place in (valley.source, valley.target)
            ]
            its_patches, its_fills = paint_floor(bed, colors, (fades[0], fades[1]))
            patches += its_patches
            fills += its_fills
        self._dry_banks.set_verts(dry)
        self._dry_beds.set_verts(dry)
        self._banks.set_verts(wet)
        self._water.set_verts(wet)
        self._floors.set(verts=patches, facecolor=fills)

    def _radius(self, picture: TreePicture, place: Place) -> float:
        if place.y == 0:
            return 1.45 * self._font.size
        if place.y < 1:
            return 0.8 * self._font.size
        left, right, _, _ = self._frame
        return min(0.95 * self._font.size, 0.33 * (right - left) / len(picture.map.ends))

    def _draw_cells(self, picture: TreePicture) -> list[Floats]:
        """A cell at each place, in the colours of its open fates. Return their boxes."""
        shapes: list[tuple[Any, str, str]] = []
        boxes = []
        for at, place in enumerate(picture.map.places):
            is_fork = 0 < place.y < 1
            if is_fork and (at == 1 or not _is_junction(picture, at) or len(place.open_fates) < 2):
                continue
            middle, radius = self._on_page(picture, place[:2]), self._radius(picture, place)
            boxes.append(np.concatenate([middle - radius, middle + radius]))
            x, y = middle
            if not place.share:
                shapes.append(
                    (Circle((x, y), 0.8 * radius), "white", picture.colors[place.fates[0]])
                )
                continue
            shapes.append((Circle((x, y), radius + 1), "white", INK))
            # The first fate is at the left, as its end is.
            angles = np.linspace(270, -90, len(place.open_fates) + 1)
            for end, last, first in zip(place.open_fates, angles, angles[1:], strict=False):
                shapes.append((Wedge((x, y), radius, first, last), picture.colors[end], "none"))
            shine = (x - 0.33 * radius, y + 0.38 * radius)
            shapes.append((Circle(shine, 0.27 * radius), "#ffffff70", "none"))
        patches, fills, edges = zip(*shapes, strict=True)
        self._cells.set_paths(patches)
        self._cells.set(facecolor=fills, edgecolor=edges, linewidth=0.7)
        return boxes

    def _write(self, words: Words, **style: Any) -> None:
        usual = {
            "ha": "center",
            "va": "center",
            "fontsize": words.font.size,
            "fontweight": "bold" if words.font.is_bold else "normal",
            "rotation": 90 if words.is_upright else 0,
            "linespacing": 1.15,
        }
        self._texts.write(words.x, words.y, plain("\n".join(words.lines)), **usual | style)

    def _write_aligned(self, words: Words, **style: Any) -> None:
        """Write line by line, so that neighbours share a baseline whatever their letters are."""
        if words.is_upright:
            self._write(words, **style)
            return
        step = LINE_HEIGHT * words.font.size
        first = words.y + step * (len(words.lines) - 1) / 2 - 0.3 * words.font.size
        for at, line in enumerate(words.lines):
            self._write(
                words._replace(y=first - at * step, lines=(line,)),
                va="baseline",
                linespacing=0.95,
                **style,
            )

    def _write_lines(self, lines: tuple[str, ...], font: Font, top: float, color: str) -> float:
        """Write a paragraph at the left edge, and return the height under it."""
        height = LINE_HEIGHT * font.size * len(lines)
        self._write_aligned(Words(0, top - height / 2, lines, font), ha="left", color=color)
        return top - height

    def _write_heading(self, picture: TreePicture, width: float, top: float) -> float:
        large, small = self._font.times(1.1).bold, self._small
        top = self._write_lines(_paragraph(picture.title, large, width), large, top - 1, INK)
        top -= 0.2 * large.size
        top = self._write_lines(_paragraph(picture.subtitle, small, width), small, top, MUTED)
        return top - 0.3 * large.size

    def _write_footnote(self, footnote: str, width: float) -> float:
        lines = _paragraph(footnote, self._small, width)
        top = LINE_HEIGHT * self._small.size * len(lines) + 1
        self._write_lines(lines, self._small, top, MUTED)
        return top

    def _write_ends(self, picture: TreePicture, width: float, bottom: float) -> float:
        """Write the ends' names above ``bottom``, and return the height of the ends themselves."""
        places = [picture.map.places[at] for at in picture.map.ends.values()]
        xs = [float(self._on_page(picture, place[:2])[0]) for place in places]
        names, shares = list(picture.names.values()), list(picture.shares.values())
        ends = name_ends(names, shares, xs, width, self._font)
        top = bottom - min(words.box[1] for end in ends for words in end)
        leaders = []
        for place, x, (name, share) in zip(places, xs, ends, strict=True):
            for words in (name, share):
                self._write_aligned(
                    words._replace(y=words.y + top), color=INK if place.share else MUTED
                )
            reach = max(name.box[3], share.box[3])
            if reach < -1:
                leaders.append([(x, top), (x, top + reach)])
        self._leaders.set_segments(leaders)
        return top + self._radius(picture, places[0]) + 2

    def _write_start(self, picture: TreePicture) -> Floats:
        start = picture.map.places[0]
        x, y = self._on_page(picture, start[:2])
        words = Words(x, 0, ("Start",), self._font.bold)
        words = words._replace(y=y + self._radius(picture, start) + words.box[3])
        self._write(words)
        return words.box

    def _write_levels(self, picture: TreePicture) -> None:
        """The scale of heights. A number is left out where the one above leaves it no room."""
        lowest = np.inf
        for y, lines in picture.levels.items():
            x = self._frame[0] - 0.5 * self._font.size
            words = Words(x, self._on_page(picture, (0, y))[1], lines, self._small)
            if words.box[3] < lowest:
                self._write_aligned(words, ha="right", color=MUTED)
                lowest = words.box[1]

    def _write_labels(self, picture: TreePicture, beds: list[Bed], taken: list[Floats]) -> None:
        left, right, bottom, top = self._frame
        frame = np.array([left, bottom, right, top])
        for words in label_valleys(picture.map.valleys, beds, taken, frame, self._font.times(0.92)):
            self._write(words, bbox=_LABEL_BOX)


def _is_junction(picture: TreePicture, place: int) -> bool:
    """Whether valleys with cells part here, or meet before they go on."""
    wet = [valley for valley in picture.map.valleys if not valley.is_dry]
    leaving = sum(valley.source == place for valley in wet)
    entering = sum(valley.target == place for valley in wet)
    if len(picture.map.places[place].open_fates) < 2:
        return False
    return leaving > 1 or entering > 1


def _paragraph(text: str, font: Font, width: float) -> tuple[str, ...]:
    return font.broken(" ".join(shorten(word, 40) for word in text.split()), width)
