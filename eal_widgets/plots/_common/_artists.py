"""Artists that a view makes once, and keeps from one update to the next."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.transforms import ScaledTranslation, Transform

from eal_widgets.plots._common._style import (
    FONT_SIZE,
    INK,
    MUTED,
    OTHER,
    SMALL_FONT_SIZE,
    set_title,
    style_axes,
)

C = TypeVar("C", bound=Collection)
ROW_INCHES = 0.24
SUBTITLE_LINE_POINTS = 1.25 * SMALL_FONT_SIZE
ROW_FONT_SIZE = SMALL_FONT_SIZE + 0.5


class _Subtitle(Annotation):
    """Takes two smaller lines where one would run off the figure, or into the next axes."""

    axes: Any

    def draw(self, renderer: Any) -> None:
        whole, size, (x, y), spec = (
            self.get_text(),
            self.get_fontsize(),
            self.xyann,
            self.axes.get_subplotspec(),
        )
        last = spec is None or spec.is_last_col()
        edge = (
            self.axes.figure.bbox.x1 if last else self.axes.bbox.x1 + renderer.points_to_pixels(30)
        )
        *above, last_line = whole.split("\n")
        parts = last_line.split(" · ")
        if len(parts) == 1 or self.get_window_extent(renderer).x1 <= edge:
            super().draw(renderer)
            return
        cut = min(
            range(1, len(parts)),
            key=lambda at: abs(2 * len(" · ".join(parts[:at])) - len(last_line)),
        )
        lines = "\n".join([*above, " · ".join(parts[:cut]), " · ".join(parts[cut:])])
        self.set(text=lines, fontsize=SMALL_FONT_SIZE - 1.5, position=(x, 2.5), linespacing=1)
        super().draw(renderer)
        self.set(text=whole, fontsize=size, position=(x, y))


def add_heading(ax: Axes, title: str) -> Annotation:
    """Give axes a title, and return the line under it."""
    retitle(ax, title)
    subtitle = _Subtitle("", (0, 1), (0, 7), "axes fraction", "offset points")
    ax.add_artist(subtitle)
    # Its length changes with the noise, and the frame must not.
    subtitle.set(color=MUTED, fontsize=SMALL_FONT_SIZE, in_layout=False, clip_on=False)
    return subtitle


def retitle(ax: Axes, title: str, lines: int = 1) -> None:
    """Set the title that stands above such a line, or above several."""
    set_title(ax, title, y=1, pad=20 + SUBTITLE_LINE_POINTS * (lines - 1))


def bare_axes(ax: Axes, title: str, **labels: Any) -> Annotation:
    """Style axes with no frame and no ticks, and return the line under their title."""
    style_axes(ax, **labels)
    ax.spines[:].set_visible(False)
    ax.set(xticks=[], yticks=[])
    ax.tick_params(length=0)
    return add_heading(ax, title)


def add_note(ax: Axes, xy: tuple[float, float], offset: tuple[float, float], **font: Any) -> Any:
    """An empty text some points away from a place on the axes' frame."""
    font = {"color": MUTED, "fontsize": SMALL_FONT_SIZE, **font}
    return ax.annotate("", xy, offset, "axes fraction", "offset points", **font)


def add_line(ax: Axes, **style: Any) -> Line2D:
    """An empty line that never moves the axes' limits."""
    line = Line2D([], [], **style)
    ax.add_artist(line)
    line.set_in_layout(False)
    return line


def add_collection(ax: Axes, collection: C) -> C:
    """A collection that never moves the axes' limits."""
    ax.add_collection(collection, autolim=False)
    return collection


def add_ramp(ax: Axes, width: float) -> Axes:
    """Axes for a colour bar at the right. A Colorbar rebuilds itself on every change: slow."""
    bar = ax.inset_axes((1.025, 0, width, 1))
    bar.spines[:].set_visible(False)
    bar.xaxis.set_visible(False)
    bar.yaxis.tick_right()
    bar.yaxis.set_label_position("right")
    bar.tick_params(color=OTHER, labelcolor=MUTED, labelsize=SMALL_FONT_SIZE, length=2, pad=2)
    return bar


class Texts(list[Annotation]):
    """Texts in one font, each some points away from its place in the data."""

    def __init__(self, ax: Axes, offset: tuple[float, float] = (0, 0), **font: Any) -> None:
        font = {"color": INK, "fontsize": FONT_SIZE - 0.5, "in_layout": False, "zorder": 6, **font}
        font |= {"textcoords": "offset points", "annotation_clip": False}
        self._new = lambda: ax.annotate("", (0, 0), offset, **font)

    def write(self, places: Iterable[Any], strings: Sequence[str]) -> None:
        """Replace all that was written before."""
        resize_pool(self, len(strings), self._new)
        for text, place, string in zip(self, places, strings, strict=True):
            text.xy = tuple(place)
            text.set_text(string)


def drawn(view: Any, *content: Any, **options: Any) -> Axes:
    """Fill a view once, for a figure that will not change."""
    view.update(*content, **options)
    return view.ax


def shifted(ax: Axes, transform: Transform, x: float, y: float) -> Transform:
    """``transform``, then a shift by some points."""
    return transform + ScaledTranslation(x / 72, y / 72, ax.figure.dpi_scale_trans)


def resize_pool(pool: list[Any], size: int, make: Callable[[], Any]) -> None:
    """Grow or shrink a list of artists, or of tuples of them, keeping those that it has."""
    pool.extend(make() for _ in range(size - len(pool)))
    while len(pool) > size:
        item = pool.pop()
        for artist in item if isinstance(item, Sequence) else [item]:
            artist.remove()


class BeforeDraw(Artist):
    """Calls ``fit`` as the axes start to draw, when their size on the page is known at last."""

    def __init__(self, ax: Axes, fit: Callable[[], None]) -> None:
        super().__init__()
        self._fit = fit
        self.set(zorder=-math.inf, in_layout=False)
        ax.add_artist(self)

    def draw(self, renderer: Any) -> None:
        self._fit()


def size_in_points(ax: Axes) -> tuple[float, float]:
    """The width and height of the axes' frame."""
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale


def width_in_inches(ax: Axes) -> float:
    """About the width that the axes and their labels will have once the layout has run."""
    figure, spec = ax.figure, ax.get_subplotspec()
    share = ax.get_position().width
    if spec is not None and figure.get_layout_engine() is not None:
        share = 0.97 * len(spec.colspan) / spec.get_gridspec().ncols
    return share * figure.bbox.width / figure.dpi


class TextPool:
    """Texts that are written anew on each update, on the artists of the update before."""

    def __init__(self, ax: Axes) -> None:
        self._ax = ax
        self._texts: list[Text] = []
        self._used = 0

    def clear(self) -> None:
        for text in self._texts[: self._used]:
            text.set(text="", visible=False, bbox=None)
        self._used = 0

    def reserve(self, count: int) -> None:
        """Make the artists beforehand. One that is made while the axes draw misses that drawing."""
        while len(self._texts) < count:
            blank = self._ax.text(0, 0, "", va="center_baseline", in_layout=False, visible=False)
            self._texts.append(blank)

    def write(self, x: float, y: float, text: str, **style: Any) -> None:
        """``text`` is drawn as given, so users' names must come through ``label``."""
        self.reserve(self._used + 1)
        usual = {"ha": "left", "color": INK, "fontsize": ROW_FONT_SIZE, "fontweight": "normal"}
        self._texts[self._used].set(position=(x, y), text=text, visible=True, **usual | style)
        self._used += 1
