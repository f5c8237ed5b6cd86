"""Colour, light and contour lines for a landscape's heights."""

from functools import cache, cached_property

import numpy as np
from contourpy import contour_generator
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats
from eal_widgets._support.front_door import part_of
from eal_widgets.analysis import Landscape, Study, ground_of

# Lightness rises all the way, so depth reads without colour vision and in grey print.
DEPTHS = LinearSegmentedColormap.from_list(
    "depths",
    ["#191d4d", "#1e4c8f", "#2285ad", "#4db3b3", "#9dd4b0", "#dfe7b4", "#f9ecc4", "#fff7e8"],
)
CAMERA = (42.0, -74.0)  # Elevation and azimuth, in degrees.
RELIEF_SHARE = 0.9  # For the browser. In perspective, the far wells are seen from lower down.
CONTOUR_STYLE = {"color": "#14284b", "alpha": 0.3, "linewidth": 0.5}
_SUN = np.array([-0.6, 0.33, 0.73])  # From behind, or a well would look like a hill.
_SHADOW = np.array([0.0, 0.3, 0.42])
_CONTOURS = 22
# Of U on a scale. On a shorter one, a nearly flat landscape would look as deep as any.
_MIN_RANGE = 4.0
# The block's height, as a share of its width. In a higher one, ridges would hide the wells.
_MAX_RELIEF = 0.36
_SHADES, _LIGHTS = 512, 129

Pixels = NDArray[np.uint32]  # Red, green, blue and alpha in four bytes.
Limits = tuple[float, float]


class Terrain:
    """A landscape made ready for painting, on a colour scale from ``limits[0]`` to ``limits[1]``.

    ``level`` is each node's place on that scale, from 0 to 1, and ``light`` runs from −1 (shade)
    to 1. ``contours`` has rows of (x, y, z), with NaN between lines.
    """

    def __init__(self, surface: Landscape, limits: Limits) -> None:
        self.surface, self.limits = surface, limits
        self.low = np.array([surface.x[0, 0], surface.y[0, 0], limits[0]])
        self.high = np.array([surface.x[0, -1], surface.y[-1, 0], limits[1]])
        # The height as a share of the width: low enough for the camera to see into the wells.
        width = 3.4 if surface.layout == "pca" else self.high[0] - self.low[0]
        self.relief = float(np.clip(0.78 / width, 0.06, _MAX_RELIEF))
        if surface.layout == "barriers":
            self.relief = _clear_relief(surface, limits[1] - limits[0])
        self.level = ((surface.z - limits[0]) / (limits[1] - limits[0])).clip(0, 1)
        # Fewer lines where wells are many, or they would merge into grey.
        wells = len(surface.members)
        self.contour_count = _CONTOURS
        if wells > 16:
            self.contour_count = 7 if wells <= 200 else 2

    @cached_property
    def light(self) -> Floats:
        down, across = np.gradient(self.level * self.relief * (len(self.level) - 1))
        facing = (_SUN[2] - across * _SUN[0] - down * _SUN[1]) / np.sqrt(1 + across**2 + down**2)
        return (facing - _SUN[2]).clip(-1, 1)

    @cached_property
    def contours(self) -> Floats:
        surface, (low, high) = self.surface, self.limits
        tracer = contour_generator(surface.x, surface.y, surface.z, line_type="ChunkCombinedNan")
        locator = MaxNLocator(self.contour_count, steps=[1, 2, 2.5, 5, 10])
        levels = np.asarray(locator.tick_values(low, high))
        gap = np.full((1, 3), np.nan)
        lines = [gap]
        # A line near the top would trace only the ripples of level ground.
        for level in levels[levels < min(high, surface.z.max()) - 0.04 * (high - low)]:
            points = np.asarray(tracer.lines(level)[0][0])
            if points.ndim:  # A level that the ground never meets has None for its points.
                lines += [np.c_[points, np.full(len(points), level)], gap]
        return np.concatenate(lines)


def _clear_relief(surface: Landscape, span: float) -> float:
    """The greatest relief at which the default camera sees the bottom of every well."""
    up, around = np.radians(CAMERA)
    wells = ground_of(surface).wells
    x, y, depth = wells.x[:, None], wells.y[:, None], wells.potential[:, None]
    way = np.linspace(0.004, 1, 250)  # Towards the camera, in widths of the map.
    east, north = np.ptp(surface.x) * np.array([[np.cos(around)], [np.sin(around)]]) * way
    on_map = np.maximum(np.abs(x + east), np.abs(y + north)) <= surface.x.max()
    steepest = ((surface.height(x + east, y + north) - depth) / span / way)[on_map].max()
    return float(min(_MAX_RELIEF, 0.95 * np.tan(up) / max(steepest, 1e-9)))


def paint(level: Floats, light: Floats) -> Pixels:
    """The colour of ground. Level ground has the colour bar's; slopes are lit or shaded."""
    shade = (level * (_SHADES - 1) + 0.5).astype(np.int32)
    lit = ((light + 1) * (_LIGHTS // 2) + 0.5).astype(np.int32)
    return _palette().take(shade * _LIGHTS + lit)


def pack(colors: Floats) -> Pixels:
    """Opaque pixels from red, green and blue on the last axis."""
    channels = np.full((*colors.shape[:-1], 4), 255, np.uint8)
    channels[..., :3] = np.rint(255 * colors.clip(0, 1))
    return channels.view(np.uint32)[..., 0]


def unpack(pixels: Pixels) -> NDArray[np.uint8]:
    return pixels.view(np.uint8).reshape(*pixels.shape, 4)


@cache
def _palette() -> Pixels:
    plain = DEPTHS.resampled(_SHADES)(np.arange(_SHADES))[:, None, :3]
    light = np.linspace(-1, 1, _LIGHTS)[:, None]
    change = np.where(light > 0, 0.9 * (1 - plain), 0.55 * (plain - _SHADOW * plain))
    return pack(plain + light * change).ravel()


def height_limits(*surfaces: Landscape | Study) -> Limits:
    """A range of U that holds all of ``surfaces`` and their wells, for the plots' ``limits``.

    Parameters
    ----------
    *surfaces : Landscape or Study
        The landscapes to compare on one scale. A study gives its own ``landscape``.

    Returns
    -------
    low, high : float
        The range. It has a least width, so that a nearly flat landscape looks flat.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> calm, noisy = (eal.landscape(eal.state_chain(basins, noise)) for noise in (0.01, 0.1))
    >>> eal.height_limits(calm, noisy) == eal.height_limits(calm)
    True
    """
    parts: list[Floats] = []
    # A call with no landscape is refused like a call with a wrong one.
    for given in surfaces or (None,):
        surface = part_of(given, Landscape, "Pass one or more results of eal.landscape(states).")
        parts += [np.array([surface.z.min(), surface.z.max()]), ground_of(surface).wells.potential]
    heights = np.concatenate(parts)
    heights = heights[np.isfinite(heights)]
    low = min(heights.min(), max(heights.max() - _MIN_RANGE, 0))
    return float(low), float(heights.max())
