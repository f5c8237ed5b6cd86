"""What becomes of a figure's colours on a dark ground."""

from functools import cache, lru_cache

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike

from eal_widgets._support.arrays import Floats
from eal_widgets.plots._common._style import INK, OTHER, all_attractor_colors, brightness

Rgb = tuple[float, ...]

# A darker colour would vanish into the ground. The style sheet lifts its dots likewise.
_MIN_BRIGHTNESS = 0.34
# Colours pass through two hexadecimal digits, so those that are this near are the same.
_SAME_COLOR = 1.2 / 255
# Each cell of a heat map may have a colour of its own.
_MAX_COLORS_REMEMBERED = 4096


@lru_cache(_MAX_COLORS_REMEMBERED)
def on_dark(color: Rgb, ground: Rgb) -> Rgb:
    """The colour that plays on a dark ``ground`` the part that ``color`` plays on white.

    An attractor keeps its colour, and a tint of that fades into the ground instead of into white.
    Any other colour keeps its hue, and trades light for dark.
    """
    rgb = np.array(color)
    kept, strength = _as_tint(rgb)
    if kept is not None:
        shown = strength * _lifted(kept) + (1 - strength) * np.array(ground)
    else:
        white, black = rgb.min(), 1 - rgb.max()
        shown = (rgb - white) + white * np.array(ground) + black
    return tuple(shown.clip(0, 1).tolist())


def ink_on_dark(color: Rgb, ground: Rgb, behind: ArrayLike) -> Rgb:
    """As ``on_dark``, for a text. On a fill that has kept its colour, so does plain ink."""
    turned = on_dark(color, ground)
    if color not in (to_rgb(INK), to_rgb("white")):
        return turned
    return max(turned, color, key=lambda ink: abs(brightness(ink) - brightness(behind)))


@cache
def _kept_colors() -> Floats:
    return np.array([to_rgb(color) for color in (*all_attractor_colors(), OTHER)])


def _as_tint(rgb: Floats) -> tuple[Floats | None, float]:
    """The attractor's colour of which this is a tint, if any, and how much of it is in the tint."""
    colors = _kept_colors()
    full, given = 1 - colors, 1 - rgb
    strengths = (full @ given / (full**2).sum(axis=1)).clip(0, 1)
    fits = np.abs(strengths[:, None] * full - given).max(axis=1) <= _SAME_COLOR
    if not fits.any():
        return None, 0.0
    # A shade of the palette is itself a tint of its first round, and must stay as it is.
    best = int(np.argmax(np.where(fits, strengths, -1)))
    if strengths[best] < 1 - _SAME_COLOR:
        best = int(np.argmax(fits))
    return colors[best], float(strengths[best])


def _lifted(rgb: Floats) -> Floats:
    return rgb + max(0.0, _MIN_BRIGHTNESS - brightness(rgb))
