"""A renderer that draws each text once, and stamps it into later frames.

Lettering takes over half of a frame's time, and from one frame to the next little changes but
numbers. So those are stamped digit by digit.
"""

import re
from math import ceil
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from numpy.typing import NDArray

_MAX_STAMPS = 1500
_PHASES = 3  # A piece of text starts on a third of a pixel, so that digits stay evenly spaced.
_PIECE = re.compile(r"[0-9]|[^0-9]+")
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff]")
Stamp = tuple[NDArray[np.uint8], int, int]  # Its rows from the bottom up, and the text's origin.


class StampingRenderer(RendererAgg):
    """Texts land on whole pixels, and otherwise look as Matplotlib draws them."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._stamps: dict[tuple[Any, ...], Stamp] = {}
        self._sizes: dict[tuple[str, int], tuple[float, float, float, float]] = {}

    def get_text_width_height_descent(
        self, s: str, prop: Any, ismath: Any
    ) -> tuple[float, float, float]:
        if len(pieces := _pieces(s, ismath)) < 2:
            return super().get_text_width_height_descent(s, prop, ismath)
        widths, ascents, descents, advances = zip(
            *(self._size(p, prop) for p in pieces), strict=True
        )
        return sum(advances[:-1]) + widths[-1], max(ascents) + max(descents), max(descents)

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
        if angle not in (0, 90) or gc.get_clip_rectangle() or gc.get_clip_path()[0]:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        if len(self._stamps) >= _MAX_STAMPS:
            self._stamps.clear()
            self._sizes.clear()
        style, plain, x = (hash(prop), angle, ismath, tuple(gc.get_rgb())), self.new_gc(), round(x)
        pieces = [s] if angle else _pieces(s, ismath)
        for piece in pieces:
            column, phase = divmod(round(x * _PHASES), _PHASES)
            if (key := (piece, phase, *style)) not in self._stamps:
                self._stamps[key] = self._stamp(gc, piece, prop, angle, ismath, phase / _PHASES)
            pixels, left, bottom = self._stamps[key]
            self.draw_image(plain, column - left, round(self.height - y) - bottom, pixels)
            x += self._size(piece, prop)[3] if len(pieces) > 1 else 0

    def _size(self, piece: str, prop: Any) -> tuple[float, float, float, float]:
        """A piece's width, ascent and descent, and how far it moves the pen."""
        if (key := (piece, hash(prop))) not in self._sizes:
            measure = super().get_text_width_height_descent
            width, height, descent = measure(piece, prop, False)
            advance = measure(f"|{piece}|", prop, False)[0] - measure("||", prop, False)[0]
            self._sizes[key] = width, height - descent, descent, advance
        return self._sizes[key]

    def _stamp(self, gc: Any, s: str, prop: Any, angle: float, ismath: Any, shift: float) -> Stamp:
        margin = 2 * ceil(self.points_to_pixels(prop.get_size_in_points()))
        length = ceil(self.get_text_width_height_descent(s, prop, ismath)[0])
        width, height = 2 * margin + length * (angle == 0), 2 * margin + length * (angle == 90)
        scratch = RendererAgg(width, height, self.dpi)
        scratch.clear()
        scratch.draw_text(gc, margin + shift, height - margin, s, prop, angle, ismath)
        pixels = np.asarray(scratch.buffer_rgba())[::-1]
        rows, columns = (np.flatnonzero(pixels[..., 3].any(axis=axis)) for axis in (1, 0))
        if not len(rows):
            return pixels[:1, :1].copy(), 0, 0
        inked = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return inked.copy(), margin - columns[0], margin - rows[0]


def _pieces(text: str, ismath: Any) -> list[str]:
    return [text] if ismath or _RIGHT_TO_LEFT.search(text) else _PIECE.findall(text)
