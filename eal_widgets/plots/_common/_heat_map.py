"""An annotated heat map of a table from attractors to attractors."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import Colormap, Normalize, to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._common._artists import (
    BeforeDraw,
    Texts,
    add_ramp,
    bare_axes,
    resize_pool,
    shifted,
    size_in_points,
)
from eal_widgets.plots._common._names import label, longest_line, wrapped
from eal_widgets.plots._common._numbers import tick
from eal_widgets.plots._common._shown import Shown
from eal_widgets.plots._common._style import FONT_SIZE, MUTED, SMALL_FONT_SIZE, text_color_on

# In a larger table, the cells are too small for numbers.
_MAX_ROWS_WITH_NUMBERS = 20
# More names would overlap, so a larger table names only every few rows.
_MAX_ROWS_NAMED = 40
_LONGEST_UNDER_A_COLUMN = 23
_LARGEST_FONT, _SMALLEST_FONT = 15.0, 5.5
_FILLED = 0.88  # The share of a cell's width that a number may take.
_DIGIT_WIDTH, _LETTER_WIDTH = 0.62, 0.53  # In font sizes.
_HALF_DIGIT_HEIGHT = 0.365  # In font sizes.


@dataclass(frozen=True)
class Scale:
    """How values become colours, and the colour bar that says so."""

    colormap: Colormap
    norm: Normalize
    ticks: tuple[float, ...]
    label: str


@dataclass(frozen=True)
class HeatMap:
    """A table that is ready to draw. NaN marks a cell that means nothing."""

    title: str
    subtitle: str
    shown: Shown
    values: Floats
    texts: list[str]
    intervals: list[str]  # Empty for exact values.
    scale: Scale
    poorly_known: frozenset[str]


class HeatMapView:
    """Rows are "from" and columns "to". Numbers take the largest font that their cells allow."""

    def __init__(self, ax: Axes, title: str) -> None:
        self.ax = ax
        self._subtitle = bare_axes(ax, title, xlabel="To", ylabel="From")
        ax.tick_params(pad=14)
        place: dict[str, Any] = {
            "xycoords": ax.get_yaxis_transform(),
            "ha": "right",
            "va": "center",
        }
        self._row_numbers = Texts(ax, (-13, 0), fontweight="bold", **place)
        self._numbers: list[Text] = []
        self._intervals: list[Text] = []
        self._bar_axes = add_ramp(ax, 0.025)
        self._rows: tuple[tuple[str, ...], ...] = ()
        self._ticks: tuple[float, ...] | None = None
        self._parts: list = []
        self._fitted: tuple[float, ...] = ()
        self._longest = (0.0, 0.0)
        self._about = ""
        self._level_font: float | None = None  # Of the columns' names, unless they slant.
        BeforeDraw(ax, self._fit)

    @property
    def structure(self) -> object:
        """What the margins depend on."""
        return self._rows

    def update(self, table: HeatMap) -> None:
        # Long fates would take all the room under the columns, which get the rows' numbers instead.
        self._numbered = longest_line(map(label, table.shown.names)) > _LONGEST_UNDER_A_COLUMN
        names = []
        for name in table.shown.names:
            text = wrapped(name, 20, 2) if self._numbered else label(name)
            names.append(f"{text} *" if name in table.poorly_known else text)
        rows = (tuple(names), table.shown.colors)
        if rows != self._rows:
            self._rows = rows
            self._build(names, table)
        self._about = table.subtitle
        self._subtitle.set_text(table.subtitle)
        self._rescale(table.scale)
        # Infinite and zero values take the ends of a logarithmic scale, not the empty cells' grey.
        limits = table.scale.ticks[0], table.scale.ticks[-1]
        clipped = np.ma.masked_invalid(table.values.clip(*limits))
        self._mesh.set_array(clipped)
        annotated = len(names) <= _MAX_ROWS_WITH_NUMBERS
        inks = [text_color_on(tuple(c[:3])) for c in self._mesh.to_rgba(clipped.ravel())]
        for pool, texts in ((self._numbers, table.texts), (self._intervals, table.intervals)):
            resize_pool(pool, len(texts) if annotated else 0, self._new_text)
            for artist, text, ink in zip(pool, texts, inks, strict=False):
                artist.set_text(text)
                artist.set_color(ink)
        self._longest = widest(table.texts), widest(table.intervals)

    def _build(self, names: list[str], table: HeatMap) -> None:
        ax, size = self.ax, len(names)
        for part in self._parts:
            part.remove()
        edges, centres = np.arange(size + 1) - 0.5, np.arange(size)
        gap = 2.0 if size <= _MAX_ROWS_WITH_NUMBERS else 0.0
        self._mesh = ax.pcolormesh(edges, edges, table.values, edgecolors="white", linewidth=gap)
        self._parts, self._ticks, self._fitted = [self._mesh], None, ()
        for x, y, place in (
            (0 * centres, centres, shifted(ax, ax.get_yaxis_transform(), -7, 0)),
            (centres, 0 * centres, shifted(ax, ax.get_xaxis_transform(), 0, -7)),
        ):
            area, colors = min(55, 900 / size), table.shown.colors
            self._parts.append(ax.scatter(x, y, area, colors, lw=0, transform=place, clip_on=False))
        named = slice(None, None, -(-size // _MAX_ROWS_NAMED))
        if size <= 5:
            font = FONT_SIZE + 1
        elif size <= _MAX_ROWS_WITH_NUMBERS:
            font = FONT_SIZE - 1
        else:
            font = 6
        row_font, pad = font, 14
        if self._numbered:  # The rows' names take two lines, and leave room for their numbers.
            row_font -= 1 if size < 10 else 2
            pad += 13 if size < 10 else 19
        ax.set_yticks(centres[named], names[named], size=max(row_font, 6), linespacing=1.1)
        ax.tick_params(axis="y", pad=pad)
        names = [str(at + 1) for at in centres] if self._numbered else names
        beside = named if self._numbered else slice(0)
        self._row_numbers.write(np.c_[0 * centres, centres][beside], names[beside])
        # The longest name takes room from the cells too, as a row's label.
        letters = (size + 1) * max(map(len, names)) + 2 * size - 8
        slanted = letters * _LETTER_WIDTH * font > size_in_points(ax)[0]
        slant: dict[str, Any] = {"rotation": 0, "ha": "center"}
        if slanted:
            slant = {"rotation": 30, "ha": "right"}
        ax.set_xticks(centres[named], names[named], size=font, rotation_mode="anchor", **slant)
        self._level_font, self._named_width = None if slanted else font, 0.0
        ax.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))

    def _rescale(self, scale: Scale) -> None:
        if scale.ticks == self._ticks:
            return
        self._ticks = scale.ticks
        self._mesh.set(cmap=scale.colormap, norm=scale.norm)
        bar = self._bar_axes
        if not bar.collections:
            shades = np.linspace(0, 1, 65)
            bar.pcolormesh([0, 1], shades, shades[1:, None], cmap=scale.colormap, rasterized=True)
            bar.set_ylabel(scale.label, color=MUTED, fontsize=FONT_SIZE)
            bar.yaxis.set_label_coords(1, 0.5, shifted(bar, bar.transAxes, 42, 0))
        bar.set_yticks(scale.norm(np.array(scale.ticks)), [tick(value) for value in scale.ticks])

    def _new_text(self) -> Text:
        self._fitted = ()
        numeral = Numeral(ha="center", va="center_baseline", in_layout=False, clip_on=False)
        self.ax.add_artist(numeral)
        return numeral

    def _fit(self) -> None:
        self._fit_fonts()
        self._fit_column_names()
        subtitle = self._about
        if self._intervals and self._intervals[0].get_visible():
            subtitle += " · with 95% intervals"
        self._subtitle.set_text(subtitle)
        # A long line reaches out over the rows' names, and not into the colour bar.
        spare = size_in_points(self.ax)[0] - _LETTER_WIDTH * SMALL_FONT_SIZE * len(subtitle)
        self._subtitle.set_x(min(max(spare, -90), 0))

    def _fit_column_names(self) -> None:
        """The layout may have narrowed the axes since the names were set level."""
        width = self.ax.bbox.width
        if self._level_font is None or width == self._named_width:
            return
        self._named_width, names = width, self.ax.get_xticklabels()
        widths = np.array(
            [name.get_window_extent().width / float(name.get_fontsize()) for name in names]
        )
        needed = np.max((widths[1:] + widths[:-1]) / 2, initial=1)
        for name in names:
            name.set_fontsize(min(self._level_font, 0.9 * width / len(names) / needed))

    def _fit_fonts(self) -> None:
        width, height = size_in_points(self.ax)
        fitted = (width, height, *self._longest)
        if not self._numbers or fitted == self._fitted:
            return
        self._fitted, size = fitted, len(self._rows[0])
        width, height = _FILLED * width / size, height / size
        digits, interval_digits = self._longest
        tallest = 0.42 if self._intervals else 0.5
        font = min(_LARGEST_FONT, width / max(digits, 7 * _DIGIT_WIDTH), tallest * height)
        small = min(FONT_SIZE, width / max(interval_digits, 1), 0.34 * height, 0.85 * font)
        two_lines = bool(self._intervals) and small >= _SMALLEST_FONT
        drop = 0.62 * font / height if two_lines else 0.0
        for pool, points, shift, visible in (
            (self._numbers, font, -0.85 * drop, font >= _SMALLEST_FONT),
            (self._intervals, small, 1.0 * drop, two_lines),
        ):
            for cell, text in enumerate(pool):
                row, column = divmod(cell, size)
                text.set_position((column, row + shift))
                text.set_fontsize(int(4 * points) / 4)
                text.set_visible(visible)


def widest(texts: list[str]) -> float:
    """The width of the widest line in some texts, in font sizes."""
    longest = sorted("\n".join(texts).split("\n"), key=len)[-_MAX_ROWS_WITH_NUMBERS:]
    family = tuple(FontProperties().get_family())
    return max((sum(_advance(letter, family) for letter in text) for text in longest), default=0)


class Numeral(Text):
    """A centred number. On screen it is filled from kept outlines, which skips text shaping."""

    def draw(self, renderer: Any) -> None:
        if not isinstance(renderer, RendererAgg):  # Vector files keep it as text.
            super().draw(renderer)
            return
        text = self.get_text().strip()
        if self.get_visible() and text:
            x, y = self.get_transform().transform(self.get_position())
            size = renderer.points_to_pixels(self.get_fontsize())
            # A baseline on a pixel's edge keeps small digits sharp.
            place = Affine2D().scale(size).translate(x, round(y - _HALF_DIGIT_HEIGHT * size))
            context = renderer.new_gc()
            context.set_linewidth(0)
            context.set_snap(False)
            outline = _outline(text, tuple(self.get_fontfamily()))
            renderer.draw_path(context, outline, place, to_rgba(self.get_color()))
            context.restore()


def _outline(text: str, family: tuple[str, ...]) -> Path:
    vertices, codes, widths = zip(*(_glyph(letter, family) for letter in text), strict=True)
    starts = np.cumsum([0, *widths[:-1]]) - sum(widths) / 2
    placed = [points + np.array([x, 0]) for points, x in zip(vertices, starts, strict=True)]
    return Path(np.concatenate(placed), np.concatenate(codes))


@lru_cache(256)
def _glyph(letter: str, family: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray, float]:
    """A letter's vertices and codes at size 1, and how far it moves the pen."""
    if letter.isspace():
        return np.empty((0, 2)), np.empty(0, Path.code_type), _advance(letter, family)
    path = TextPath((0, 0), letter, 1, FontProperties(family=family))
    return np.asarray(path.vertices), np.asarray(path.codes), _advance(letter, family)


@lru_cache(1024)
def _advance(letter: str, family: tuple[str, ...]) -> float:
    font = FontProperties(family=family, size=1)
    between, without = (
        text_to_path.get_text_width_height_descent(text, font, False)[0]
        for text in (f"0{letter}0", "00")
    )
    return between - without
