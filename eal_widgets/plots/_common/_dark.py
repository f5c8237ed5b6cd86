"""What becomes of a figure's colours on a dark ground."""

from functools import cache, lru_cache

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._common._style import (
    INK,
    OTHER,
    all_attractor_colors,
    brightness,
    text_color_on,
)

Rgb = tuple[float, ...]

# A darker colour would vanish into the ground. The style sheet lifts its dots likewise.
_MIN_BRIGHTNESS = 0.34
# On anything darker, a text is softened from white, as the page's own text is.
_MIN_BRIGHTNESS_OF_FILL = 0.3
# Colours pass through two hexadecimal digits, so those that are this near are the same.
_SAME_COLOR = 0.9 / 255
# Each cell of a heat map may have a colour of its own.
_MAX_COLORS_REMEMBERED = 4096


@lru_cache(_MAX_COLORS_REMEMBERED)
def on_dark(color: Rgb, ground: Rgb, is_of_scale: bool = False) -> Rgb:
    """The colour that plays on a dark ``ground`` the part that ``color`` plays on white.

    An attractor keeps its colour, and a tint of that fades into the ground instead of into white.
    Any other colour keeps its hue, and trades light for dark. A colour of a scale is never taken
    for a tint, since a chance likeness would put a band in the scale.
    """
    rgb = np.array(color)
    if np.abs(_kept_colors() - rgb).max(axis=1).min() < _SAME_COLOR:
        return tuple(_lifted(rgb).tolist())
    tint = None if is_of_scale else _as_tint(rgb)
    if tint is None:
        white, black = rgb.min(), 1 - rgb.max()
        shown = (rgb - white) + white * np.array(ground) + black
    else:
        full, strength = tint
        shown = strength * _lifted(full) + (1 - strength) * np.array(ground)
    return tuple(shown.clip(0, 1).tolist())


def ink_on_dark(color: Rgb, ground: Rgb, behind: ArrayLike) -> Rgb:
    """As ``on_dark``, for a text. Plain ink is light or dark, whichever reads on what is behind."""
    dark, white = to_rgb(INK), to_rgb("white")
    if color not in (dark, white):
        return on_dark(color, ground)
    if brightness(behind) < _MIN_BRIGHTNESS_OF_FILL:
        return on_dark(dark, ground)
    return to_rgb(text_color_on(tuple(np.asarray(behind))))


@cache
def _kept_colors() -> Floats:
    return np.array([to_rgb(color) for color in (*all_attractor_colors(), OTHER)])


def _as_tint(rgb: Floats) -> tuple[Floats, float] | None:
    """The attractor's colour of which this is a tint, if any, and how much of it is in the tint."""
    colors = _kept_colors()[:-1]  # Any light grey would pass for a tint of the last.
    full, given = 1 - colors, 1 - rgb
    strengths = (full @ given / (full**2).sum(axis=1)).clip(0, 1)
    fits = np.abs(strengths[:, None] * full - given).max(axis=1) < _SAME_COLOR
    if not fits.any():
        return None
    first = int(np.argmax(fits))
    return colors[first], float(strengths[first])


def _lifted(rgb: Floats) -> Floats:
    return (rgb + max(0.0, _MIN_BRIGHTNESS - brightness(rgb))).clip(0, 1)
