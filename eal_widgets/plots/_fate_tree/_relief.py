"""The hills between the valleys, and the colours of the valleys' floors. All lengths are points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_rgb
from scipy.ndimage import distance_transform_edt, gaussian_filter

from eal_widgets._support.arrays import Floats

# Where valleys meet, their colours fade into this one.
WATER = "#fbfaf5"
_LOWLAND = np.array(to_rgb("#f1eddf"))
_HIGHLAND = np.array(to_rgb("#e4e0c8"))
_SHADOW = np.array(to_rgb("#8d8a6e"))
# The hills are smooth, so a coarse picture of them can be enlarged.
_COLUMNS = 240
_CONTOURS = 26
_TINT = 0.78
# The steps in which a floor's colour fades.
_SHADES = 20


class Bed(NamedTuple):
    """A valley on the page: the points of its middle, and its width."""

    middle: Floats
    width: float

    def bank(self, side: float) -> Floats:
        """The line along it, from one bank at -0.5 to the other at 0.5."""
        right, up = np.gradient(self.middle, axis=0).T
        # Both mouths are level, so that valleys join with no gap. The banks of a valley that is
        # wide for its length would fold over on the inside of a bend, so they turn less.
        length = self.middle[0, 1] - self.middle[-1, 1]
        freedom = min(1.0, 0.3 * length / self.width)
        turning = np.sin(np.linspace(0, np.pi, len(self.middle))) ** (0.5 / max(freedom, 0.3))
        angles = np.arctan2(right, -up) * freedom * turning
        across = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.asarray(self.middle + side * self.width * across)

    def outline(self) -> Floats:
        return np.concatenate([self.bank(-0.5), self.bank(0.5)[::-1]])


class Hills(NamedTuple):
    """A shaded picture of the ground, the rectangle that it covers, and lines across it."""

    picture: Floats
    extent: tuple[float, float, float, float]
    # From the front edge to the skyline.
    contours: list[Floats]


def raise_hills(
    beds: Sequence[Bed], frame: tuple[float, float, float, float], rise: float
) -> Hills:
    """Let the ground climb by ``rise`` away from the valleys, as seen from the front and above."""
    left, right, bottom, top = frame
    step = (right - left) / _COLUMNS
    xs = np.linspace(left, right, _COLUMNS)
    ys = np.linspace(bottom, top, int(np.clip((top - bottom) / step, _CONTOURS, 2 * _COLUMNS)))
    reach = 2.2 * rise
    heights = 1 - np.exp(-((_distances(beds, xs, ys) / reach) ** 1.6))
    heights = gaussian_filter(heights, 0.14 * reach / step, mode="nearest")

    towards_back, towards_right = np.gradient(heights * reach, ys, xs)
    light = (0.8 * towards_right + 0.25 * towards_back)[..., None]
    ground = _LOWLAND + heights[..., None] * (_HIGHLAND - _LOWLAND)
    ground += (1 - ground) * light.clip(0, 1) + (_SHADOW - ground) * (-0.8 * light).clip(0, 1)

    # Higher ground is drawn higher on the page, where it hides what lies behind it.
    lifted = np.maximum.accumulate(ys[:, None] + rise * heights, axis=0)
    page_ys = np.linspace(bottom, top + rise, len(ys))
    rows = np.column_stack([np.interp(page_ys, column, np.arange(len(ys))) for column in lifted.T])
    picture = ground[rows.round().astype(int), np.arange(_COLUMNS)]
    chosen = np.linspace(0, len(ys) - 1, _CONTOURS).round().astype(int)
    contours = [np.column_stack([xs, lifted[row]]) for row in chosen]
    return Hills(picture, (left, right, bottom, top + rise), contours)


def _distances(beds: Sequence[Bed], xs: Floats, ys: Floats) -> Floats:
    """From each point of the grid to the nearest valley's floor."""
    is_hill = np.ones((len(ys), len(xs)), bool)
    steps = (ys[1] - ys[0], xs[1] - xs[0])
    for bed in beds:
        left, right = (_resampled(bed.bank(side), _COLUMNS) for side in (-0.5, 0.5))
        x, y = np.linspace(left, right, 2 + int(2 * bed.width / min(steps))).T
        rows = np.searchsorted(ys, y).clip(0, len(ys) - 1)
        is_hill[rows, np.searchsorted(xs, x).clip(0, len(xs) - 1)] = False
    return np.asarray(distance_transform_edt(is_hill, steps))


def _resampled(line: Floats, count: int) -> Floats:
    places = np.linspace(0, len(line) - 1, count)
    return np.column_stack([np.interp(places, np.arange(len(line)), values) for values in line.T])


def paint_floor(
    bed: Bed, colors: Sequence[str], fades: tuple[float, float]
) -> tuple[list[Floats], list[Floats]]:
    """Patches and their colours: a stripe for each open fate, fading at the two mouths.

    ``fades`` are the lengths over which it does so. Zero keeps the colour to the very end.
    """
    run = np.concatenate([[0], np.hypot(*np.diff(bed.middle, axis=0).T).cumsum()])
    head, tail = (min(length, 0.4 * run[-1]) for length in fades)
    cuts = np.unique([np.linspace(0, head, _SHADES), np.linspace(run[-1] - tail, run[-1], _SHADES)])
    strengths = np.full(len(cuts) - 1, _TINT)
    middles = (cuts[:-1] + cuts[1:]) / 2
    for length, distance in ((head, middles), (tail, run[-1] - middles)):
        if length:
            strengths *= np.sin(np.pi / 2 * (distance / length).clip(0, 1)) ** 2

    stops = np.union1d(cuts, run)
    banks = [
        np.column_stack([np.interp(stops, run, values) for values in bed.bank(side).T])
        for side in np.linspace(-0.5, 0.5, len(colors) + 1)
    ]
    # Each patch runs on a little under the next, so that no seam shows.
    firsts, lasts = np.searchsorted(stops, cuts[:-1]), np.searchsorted(stops, cuts[1:]) + 2
    water = np.array(to_rgb(WATER))
    patches, fills = [], []
    for color, (one, other) in zip(colors, pairwise(banks), strict=True):
        fills += list(water + strengths[:, None] * (np.array(to_rgb(color)) - water))
        for first, last in zip(firsts, lasts, strict=True):
            patches.append(np.concatenate([one[first:last], other[first:last][::-1]]))
    return patches, fills
