"""A map of valleys as a slope: its heights and its colours, on a square grid.

The grid's x and y run from -0.5 to 0.5. The start is at the back, where y is high.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_rgb
from scipy.ndimage import distance_transform_edt, gaussian_filter

from eal_widgets._support.arrays import Floats, Mask
from eal_widgets.analysis import Valley, ValleyMap

NODES = 241
_AXIS = np.linspace(-0.5, 0.5, NODES)
_STEP = 1 / (NODES - 1)
# The browser draws the slope about this much wider than deep. Lengths below are in its depths.
_STRETCH = 1.9
# The part of the grid that the map covers.
_WIDTH, _START_Y, _END_Y = 0.96, 0.43, -0.44
# A narrower floor would fall between the nodes.
_LEAST_WIDTH = 0.016
# The share of the whole height that the ridges take. The rest is the fall of the slope.
_RIDGES = 0.43
# The ridges grow as cells commit. At the back they have this share of their height.
_FIRST_RIDGES = 0.55
# A steep bank begins just inside a floor, so that even close valleys have a ridge between them.
# A gentle hill rises behind it.
_FOOT, _BANK, _HILL = 0.024, 0.066, 0.17
_FLANKS = 0.6
_DEPTH_OF_DRY_BED, _BANK_OF_DRY_BED = 0.3, 0.05
_SAND = np.array(to_rgb("#f7ecd0"))
_GRASS = np.array(to_rgb("#d3dfb6"))
_DRY_BED = np.array(to_rgb("#d3bf98"))


class Slope(NamedTuple):
    """Rows go from the front to the back."""

    levels: Floats  # From 0 to 1.
    tints: Floats  # Red, green and blue, each a grid.
    wet: Mask  # The floors of the valleys that cells take.

    def is_wet(self, points: Floats) -> Mask:
        columns, rows = np.rint((points + 0.5) / _STEP).astype(int).T
        return self.wet[rows, columns]


def on_slope(valleys: ValleyMap, points: Floats) -> Floats:
    """Rows of the map's x and y, on the grid."""
    x, y = np.transpose(points)
    across = (x - (valleys.left + valleys.right) / 2) * _scale(valleys)
    return np.stack([across, _START_Y + y * (_END_Y - _START_Y)], axis=-1)


def width_on_slope(valleys: ValleyMap, valley: Valley) -> float:
    return valley.width * _scale(valleys)


def _scale(valleys: ValleyMap) -> float:
    return _WIDTH / (valleys.right - valleys.left)


def carve(valleys: ValleyMap, colors: Mapping[str, str]) -> Slope:
    """Cut the valleys into an even slope. The map puts places with fewer fates further down it."""
    wet = np.zeros((NODES, NODES), bool)
    dry = np.zeros_like(wet)
    paint = np.zeros((NODES, NODES, 3))
    destinies = _destinies(valleys)
    for valley in sorted(valleys.valleys, key=lambda valley: valley.share):
        across = _across(valleys, valley)
        floor = np.abs(across) <= 0.5
        if valley.is_dry:
            dry |= floor
        else:
            wet |= floor
            paint[floor] = _stripes(destinies[valley.target], colors, across[floor] + 0.5)

    outside, nearest = distance_transform_edt(~wet, (_STEP, _STRETCH * _STEP), return_indices=True)
    from_edge = outside - _distances_from(~wet)
    climbed = np.maximum(from_edge + _FOOT, 0)
    hills = 1 - _bell(climbed, _HILL)
    ridges = 0.55 * (1 - _bell(climbed, _BANK)) + 0.45 * hills
    # Far from the valleys the land rounds off, so that each ridge has a crest.
    ridges -= _FLANKS * (1 - _bell(np.maximum(_smooth(outside, 8) - _HILL, 0), 2 * _HILL))
    ground = _mixed(_SAND, _GRASS, _smooth(hills, 5))
    if dry.any():
        from_bed = _distances_from(dry)
        ridges *= 1 - _DEPTH_OF_DRY_BED * _bell(from_bed, _BANK_OF_DRY_BED)
        ground = _mixed(ground, _DRY_BED, _smooth(_bell(from_bed, 0.02), 1))
    floors = np.linspace(0, 1 - _FIRST_RIDGES * _RIDGES, NODES)[:, None]
    crests = np.linspace(_RIDGES, 1, NODES)[:, None]
    levels = floors + (crests - floors) * _smooth(ridges, 3.2)

    # The colour of a floor runs a little way up its banks.
    cover = _smooth(_bell(outside, 0.017), 1.2)
    tints = _mixed(ground, _smooth(paint[tuple(nearest)], 2), cover)
    return Slope(levels, np.moveaxis(tints, -1, 0), outside < _FOOT)


def _across(valleys: ValleyMap, valley: Valley) -> Floats:
    """Each node's place across a valley: from -0.5 to 0.5 on its floor, and beyond elsewhere."""
    x, y = on_slope(valleys, valley.floor)[::-1].T
    middles = np.interp(_AXIS, y, x)
    # A valley that runs aslant gets more of each row, or it would look thin.
    aslant = np.hypot(1, _STRETCH * np.gradient(middles, _STEP)) ** 0.6
    widths = max(width_on_slope(valleys, valley), _LEAST_WIDTH / _STRETCH) * aslant
    across = (_AXIS - middles[:, None]) / widths[:, None]
    # The first and the last valleys run on to the edges of the block.
    if valley.source:
        across[y[-1] + _STEP / 2 < _AXIS] = np.inf
    if valley.target not in valleys.ends.values():
        across[y[0] - _STEP / 2 > _AXIS] = np.inf
    return across


def _destinies(valleys: ValleyMap) -> dict[int, dict[str, float]]:
    """For each place, about how its cells divide among the ends, from left to right."""
    ends = list(valleys.ends)
    shares = np.zeros((len(valleys.places), len(ends)))
    shares[list(valleys.ends.values()), range(len(ends))] = 1
    for valley in sorted(valleys.valleys, key=lambda valley: -valleys.places[valley.source].y):
        if not valley.is_dry:
            part = valley.share / valleys.places[valley.source].share
            shares[valley.source] += part * shares[valley.target]
    return {at: dict(zip(ends, row, strict=True)) for at, row in enumerate(shares)}


def _stripes(destiny: Mapping[str, float], colors: Mapping[str, str], across: Floats) -> Floats:
    """The open fates lie side by side on a floor. They are pale until only one is left."""
    shares = np.array(list(destiny.values()))
    palette = np.array([to_rgb(colors[end]) for end in destiny])
    stripe = np.searchsorted(shares.cumsum(), np.clip(across, 1e-6, 1 - 1e-6) * shares.sum())
    strength = 0.9 if np.count_nonzero(shares) == 1 else 0.68
    return 1 + strength * (palette[stripe] - 1)


def _distances_from(nodes: Mask) -> Floats:
    return distance_transform_edt(~nodes, (_STEP, _STRETCH * _STEP))


def _bell(distances: Floats, reach: float) -> Floats:
    return np.exp(-((distances / reach) ** 2))


def _smooth(values: Floats, nodes: float) -> Floats:
    reach = (nodes, nodes / np.sqrt(_STRETCH), 0)
    return gaussian_filter(values, reach[: values.ndim], mode="nearest")


def _mixed(under: Floats, over: Floats, cover: Floats) -> Floats:
    return under + cover[..., None] * (over - under)
