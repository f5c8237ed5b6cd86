"""The "basins" layout: a territory for each attractor, with its states around it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import LimitError
from eal_widgets._support.remedies import FIX_INPUTS
from eal_widgets.analysis._landscape._cloud import Cloud, weighted_moments
from eal_widgets.analysis._landscape._packing import fit_between, push_apart
from eal_widgets.analysis._landscape._plane import MAX_NODES, Cells, Grid, Plane, principal_axes
from eal_widgets.dynamics import Basins, counterparts

# Lengths are in units of the least distance between two wells.
_REACH = 0.36
_MARGIN = 0.78
_NODES_PER_UNIT = 24
_MIN_NODES = 101
_WELL_RADIUS = 0.56  # Where the wall of the deepest well meets the high ground.
_RIM_ROUNDING = 0.075
# Before scaling, the high ground clears the highest well by this much, plus a share of their range.
_HEADROOM, _HEADROOM_SHARE = 2.6, 0.25
_SLOPE = 0.25  # The high ground rises by this share of the depth on the way to the edge.
_LEAST_RISE, _MAX_DEPTH = 0.5, 100
_MAX_WELLS = 10_000


@dataclass(frozen=True, eq=False)
class BasinPlane(Plane):
    """Nothing in it depends on the noise."""

    origins: Floats  # The projection of each attractor's profile.
    spacing: float  # No two wells are closer.

    def place(self, projected: Floats, labels: NDArray[np.integer[Any]]) -> Floats:
        offsets = projected - self.origins[labels]
        # Far states are drawn in, so that none leaves its attractor's territory.
        squeeze = np.sqrt(1 + np.einsum("ij,ij->i", offsets, offsets))[:, None]
        return self.wells[labels] + _REACH * self.spacing * offsets / squeeze

    def heights(self, cloud: Cloud, cells: Cells) -> Floats:
        size = self.grid.size
        mass = np.bincount(cells, cloud.weights, size * size).reshape(size, size).astype(float)
        shares = np.bincount(cloud.labels, cloud.weights)
        spread = np.ptp(np.log(shares[shares > 0]))
        rise = max(cloud.ceiling - cloud.floor, _LEAST_RISE)
        depth = max(_HEADROOM + (1 + _HEADROOM_SHARE) * spread, rise / (1 + 2 * _SLOPE))
        depth = min(depth, _MAX_DEPTH)
        # The kernel narrows as the wells deepen, or a deep one would swallow its neighbours.
        smoothed = self._blur(mass, _WELL_RADIUS / np.sqrt(2 * depth))
        # A faint wide tail makes the high ground, where there are no states, slope inwards.
        tail = self._blur(mass, self.grid.high[0] / self.spacing / np.sqrt(2 * _SLOPE * depth))
        tail = np.exp(-depth) * (tail / tail.max() + np.exp(-depth / 2))
        total = smoothed / smoothed.max() + tail
        z = self._blur(-np.log(total), _RIM_ROUNDING)
        return cloud.floor + rise * (z - z.min()) / np.ptp(z)

    def shared(self, cloud: Cloud, own: Basins, arrows: Floats) -> Plane:
        """Attractors lie where their counterparts do, and new ones near the most alike."""
        theirs = own.profiles()[list(cloud.basins.network.genes)].to_numpy()
        return _fit_in(_profiles(cloud), counterparts(cloud.basins, own), theirs, self, arrows)

    def _blur(self, values: Floats, width: float) -> Floats:
        """Gaussian smoothing as two matrix products, in which small values keep their digits."""
        ticks = self.grid.ticks()[0]
        apart = (ticks[:, None] - ticks) / (width * max(self.spacing, 3 * (ticks[1] - ticks[0])))
        # The cut keeps subnormal numbers, which are slow, out of the products.
        blur = np.exp(-np.minimum(apart**2 / 2, 200))
        blur /= blur.sum(axis=1, keepdims=True)
        return blur @ values @ blur.T


def own_plane(cloud: Cloud) -> BasinPlane:
    """Place the attractors by PCA of their profiles, at least 1 apart."""
    profiles = _profiles(cloud)
    # Attractors that only noise has found depend on the noise, so they must not move the others.
    known = profiles[: np.count_nonzero(cloud.basins._fractions()) or None]
    plane = _spread_out(known.tobytes(), len(known))
    if len(known) == len(profiles):
        return plane
    return _fit_in(profiles, {at: at for at in range(len(known))}, known, plane, plane.arrows)


def _profiles(cloud: Cloud) -> Floats:
    if (count := len(cloud.basins)) > _MAX_WELLS:
        raise LimitError(
            f'The "basins" layout has room for {_MAX_WELLS:,} wells, and this network has '
            f"{count:,} attractors.",
            FIX_INPUTS,
            'use the layout "pca"',
        )
    return cloud.profiles


@lru_cache(maxsize=2)
def _spread_out(profile_bytes: bytes, count: int) -> BasinPlane:
    profiles = np.frombuffer(profile_bytes).reshape(count, -1)
    mean, covariance = weighted_moments(profiles, np.full(count, 1 / count))
    axes = principal_axes(covariance, profiles[0] - mean)
    scores = (profiles - mean) @ axes
    # Each axis is stretched to the side of a square that has room for all the wells.
    scores *= 0.85 * (np.sqrt(count) - 0.7) / np.maximum(np.ptp(scores, axis=0), 1e-3)
    wells = push_apart(scores)
    wells -= (wells.min(axis=0) + wells.max(axis=0)) / 2
    half = max(np.abs(wells).max() + _MARGIN, 1.1 * np.abs(wells).max())
    size = int(np.clip(2 * half * _NODES_PER_UNIT, _MIN_NODES, MAX_NODES))
    arrows = _fan_out(axes)
    grid = Grid(np.full(2, -half), np.full(2, half), size)
    return BasinPlane(arrows, grid, wells, profiles @ arrows, 1.0)


def _fit_in(
    profiles: Floats, pairs: dict[int, int], theirs: Floats, plane: BasinPlane, arrows: Floats
) -> BasinPlane:
    """``pairs`` gives some ``profiles`` a well of ``plane``, whose own profiles are ``theirs``."""
    origins = profiles @ arrows
    wells, spacing = np.empty_like(origins), plane.spacing
    wells[list(pairs)] = plane.wells[list(pairs.values())]
    if new := [at for at in range(len(profiles)) if at not in pairs]:
        nearest = KDTree(theirs).query(profiles[new])[1]
        wanted = plane.place(origins[new], nearest)
        # The places of lost wells stay empty, so that a new well is not taken for an old one.
        half = max(plane.grid.high[0] - _MARGIN * spacing, 0.5 * plane.grid.high[0])
        wells[new], spacing = fit_between(plane.wells, pairs.values(), wanted, spacing, half)
    return BasinPlane(arrows, plane.grid, wells, origins, spacing)


def _fan_out(axes: Floats) -> Floats:
    """An arrow of one length for each gene, with directions evenly spaced in the PCA's order.

    Genes that go together in all attractors have the same loadings, and genes that never differ
    have none, so the loadings themselves would put many states on one point.
    """
    count = len(axes)
    angles = np.arctan2(*(np.round(axes, 5) + 0.0).T[::-1]).round(3)
    half_turns, within = np.divmod(angles, np.round(np.pi, 3))
    ranks = np.argsort(np.argsort(within, kind="stable"))
    spread = np.pi * (half_turns + ranks / count)
    return np.c_[np.cos(spread), np.sin(spread)] * min(0.5, 1.3 / np.sqrt(count))
