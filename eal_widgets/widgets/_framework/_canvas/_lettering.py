"""Quick lettering.

Text takes about half of a frame's time in Matplotlib, and from one frame to the next little changes
but the numbers. So each piece of text is drawn once, and then stamped into the frames. Each digit
is a piece of its own, so a new number needs no new stamp.
"""

import re
from functools import lru_cache
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from numpy.typing import NDArray

_MAX_STAMPS = 3000  # Several figures' worth of pieces. A stamp takes about a kilobyte.
_MAX_TYPEFACES = 64  # A figure uses a handful, and each zoom has its own.
_PHASES = 3  # A piece starts on a third of a pixel, so that digits stay evenly spaced.
_PIECE = re.compile(r"[0-9]|[^0-9]+")
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff]")


class StampingRenderer(RendererAgg):
    """Texts land on whole pixels, and otherwise look as Matplotlib draws them."""

    def get_text_width_height_descent(
        self, s: str, prop: Any, ismath: Any
    ) -> tuple[float, float, float]:
        pieces = _pieces(s, ismath)
        if len(pieces) < 2:
            return super().get_text_width_height_descent(s, prop, ismath)
        typeface = _typeface(prop.copy(), self.dpi)
        sizes = [_size(piece, typeface) for piece in pieces]
        width = sum(size.advance for size in sizes[:-1]) + sizes[-1].width
        ascent = max(size.ascent for size in sizes)
        descent = max(size.descent for size in sizes)
        return width, ascent + descent, descent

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
        is_clipped = gc.get_clip_rectangle() or gc.get_clip_path()[0]
        if is_clipped or angle not in (0, 90):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        typeface = _typeface(prop.copy(), self.dpi)
        color = tuple(gc.get_rgb())
        pieces = _pieces(s, ismath) if angle == 0 else [s]
        plain_gc = self.new_gc()
        pen: float = round(x)
        baseline = round(self.height - y)
        for piece in pieces:
            column, phase = divmod(round(pen * _PHASES), _PHASES)
            stamp = _stamp(piece, typeface, color, angle, ismath, phase)
            self.draw_image(plain_gc, column - stamp.left, baseline - stamp.bottom, stamp.pixels)
            if len(pieces) > 1:
                pen += _size(piece, typeface).advance


class _Typeface:
    """A font at one resolution. It is hashed by identity, far quicker than a font is."""

    def __init__(self, font: FontProperties, dpi: float) -> None:
        self.font = font
        self.ruler = RendererAgg(1, 1, dpi)

    def measure(self, text: str, ismath: Any = False) -> tuple[float, float, float]:
        return self.ruler.get_text_width_height_descent(text, self.font, ismath)


class _Size(NamedTuple):
    width: float
    ascent: float
    descent: float
    advance: float  # How far the piece moves the pen.


class _Stamp(NamedTuple):
    pixels: NDArray[np.uint8]  # Its rows go from the bottom up.
    # Where the text's origin lies in it.
    left: int
    bottom: int


def _pieces(text: str, ismath: Any) -> list[str]:
    if ismath or _RIGHT_TO_LEFT.search(text):  # Their pieces do not follow from left to right.
        return [text]
    return _PIECE.findall(text)


@lru_cache(_MAX_TYPEFACES)
def _typeface(font: FontProperties, dpi: float) -> _Typeface:
    """``font`` must be a copy, because a text may change its own later."""
    return _Typeface(font, dpi)


@lru_cache(_MAX_STAMPS)
def _size(piece: str, typeface: _Typeface) -> _Size:
    width, height, descent = typeface.measure(piece)
    # A width counts only ink. Between two bars, the blank space around a piece counts too.
    advance = typeface.measure(f"|{piece}|")[0] - typeface.measure("||")[0]
    return _Size(width, height - descent, descent, advance)


@lru_cache(_MAX_STAMPS)
def _stamp(
    piece: str, typeface: _Typeface, color: Any, angle: float, ismath: Any, phase: int
) -> _Stamp:
    """Draw a piece on a clear sheet, and cut out its ink."""
    margin = 2 * ceil(typeface.ruler.points_to_pixels(typeface.font.get_size_in_points()))
    length = ceil(typeface.measure(piece, ismath)[0])
    width = height = 2 * margin
    if angle == 0:
        width += length
    else:
        height += length
    sheet = RendererAgg(width, height, typeface.ruler.dpi)
    sheet.clear()
    gc = sheet.new_gc()
    gc.set_foreground(color, isRGBA=True)
    x = margin + phase / _PHASES
    sheet.draw_text(gc, x, height - margin, piece, typeface.font, angle, ismath)

    pixels = np.asarray(sheet.buffer_rgba())[::-1]
    opacity = pixels[..., 3]
    rows = np.flatnonzero(opacity.any(axis=1))
    columns = np.flatnonzero(opacity.any(axis=0))
    if len(rows) == 0:  # A space.
        return _Stamp(pixels[:1, :1].copy(), 0, 0)
    ink = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return _Stamp(ink.copy(), margin - columns[0], margin - rows[0])
