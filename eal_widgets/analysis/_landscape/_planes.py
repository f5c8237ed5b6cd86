"""The two maps of states: where each state lies, and how a surface is laid over them.

``PcaPlane`` is the paper's Fig. 7. ``BasinPlane`` gives each attractor a territory of its own.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import RBFInterpolator, RectBivariateSpline
from scipy.spatial import KDTree

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import MAX_BASIN_WELLS
from eal_widgets._support.remedies import FIX_INPUTS
from eal_widgets.analysis._landscape._cloud import Cloud, Labels, weighted_moments
from eal_widgets.analysis._landscape._ground import GOLDEN, MAX_NODES_PER_SIDE, Grid, NodeNumbers
from eal_widgets.analysis._landscape._sites import fit_between, push_apart
from eal_widgets.dynamics import Basins, basin_fractions, counterparts

# Far above rounding errors, and far below any real difference between two variances.
_TIE_BREAK = 1e-7


@dataclass(frozen=True, eq=False)
class Plane(ABC):
    """A map of states.

    A state's *projection* is the sum of the arrows of the genes that are on. ``place`` turns a
    projection into a point of the map.
    """

    # Genes x 2.
    arrows: Floats
    grid: Grid
    # Attractors x 2.
    wells: Floats

    @abstractmethod
    def place(self, projections: Floats, labels: Labels) -> Floats:
        """The points of some states, from their projections and their attractors' positions."""

    @abstractmethod
    def heights(self, cloud: Cloud, nodes: NodeNumbers) -> Floats:
        """The surface on the grid, given the node that is nearest to each state."""

    @abstractmethod
    def shared_with(self, cloud: Cloud, own_basins: Basins, arrows: Floats) -> "Plane":
        """This map of ``own_basins`` for another cloud, with ``arrows`` in that cloud's order."""

    def nearest_nodes(self, cloud: Cloud) -> NodeNumbers:
        """The node that is nearest to each state of a cloud."""
        nodes = np.empty(len(cloud.labels), np.uint16)
        for rows, projections in cloud.project(self.arrows):
            points = self.place(projections, cloud.labels[rows])
            nodes[rows] = self.grid.nearest(points)
        return nodes

    def points_of(self, cloud: Cloud, rows: Indices) -> Floats:
        """The points of some rows of a cloud."""
        return self.place(cloud.bits(rows) @ self.arrows, cloud.labels[rows])


def likeliest_rows(groups: Labels, weights: Floats) -> Indices:
    """For each group that has any rows, the one with the most weight. Ties go to the first."""
    most_weight = np.zeros(int(groups.max()) + 1)
    np.maximum.at(most_weight, groups, weights)
    candidates = np.flatnonzero(weights == most_weight[groups])
    _, first_of_each_group = np.unique(groups[candidates], return_index=True)
    return candidates[first_of_each_group]


def _principal_axes(covariance: Floats, leftmost: Floats) -> Floats:
    """The two leading eigenvectors as columns, the same on every machine.

    An eigenvector's sign is arbitrary, so each is made to point away from ``leftmost``. If it is at
    right angles to that, its largest entry is made positive.
    """
    gene_count = len(covariance)
    # Symmetric genes give equal eigenvalues, between which rounding would otherwise choose. So
    # each gene is scaled by its own factor, very near to 1.
    scales = 1 + _TIE_BREAK * (np.arange(1, gene_count + 1) * GOLDEN % 1)
    variances, vectors = np.linalg.eigh(covariance * np.outer(scales, scales))

    axes = np.zeros((gene_count, 2))
    for axis, component in enumerate(np.argsort(-variances)[:2]):
        if variances[component] <= 1e-12 * variances.max():
            # The states do not vary in this direction, so the axis stays zero.
            continue
        vector = vectors[:, component]
        lean = -float(leftmost @ vector)
        if abs(lean) > 1e-5:
            sign = np.sign(lean)
        else:
            sign = np.sign(vector[np.argmax(np.abs(vector) * scales)])
        axes[:, axis] = sign * vector
    return axes


# --- The layout "pca" ---

_PCA_NODES = 101
# Around the states, as a share of their range.
_PCA_MARGIN = 0.2
# A spline costs the cube of its points, so it runs through one state in each square patch of nodes.
_NODES_PER_PATCH = 7
# The spline is slow to evaluate, so that is done on a coarse grid, which is then interpolated.
_SPLINE_NODES = 41
# The grid of points that can hold the spline up, and how far they must be from every state.
_PROP_NODES = 7
_PROP_CLEARANCE = 0.14
# For a map of side 1. An attractor's patch is smoothed less, so that its well stays.
_SMOOTHING = 4e-3
_WELL_SMOOTHING = 2e-4


@dataclass(frozen=True, eq=False)
class PcaPlane(Plane):
    """The first two principal components, under a thin-plate spline through the lowest states."""

    # The projection of the mean state.
    centre: Floats

    def place(self, projections: Floats, labels: Labels) -> Floats:
        return projections - self.centre

    def heights(self, cloud: Cloud, nodes: NodeNumbers) -> Floats:
        # Take the likeliest state of each node, and then the likeliest of those in each patch.
        rows = likeliest_rows(nodes, cloud.weights)
        rows = rows[likeliest_rows(self._patches_of(nodes[rows]), cloud.weights[rows])]
        patches = self._patches_of(nodes[rows])

        if cloud.exact:
            levels = -np.log(cloud.weights[rows])
        else:
            # Most states are met once at most, so a patch's visits are pooled.
            patch_weights = np.bincount(self._patches_of(nodes), cloud.weights)
            levels = -np.log(patch_weights[patches])
            levels += cloud.floor - levels.min()

        patches_of_wells = self._patches_of(self.grid.nearest(self.wells))
        smoothing = np.where(np.isin(patches, patches_of_wells), _WELL_SMOOTHING, _SMOOTHING)
        on_unit_square = self.grid.in_node_units(self.points_of(cloud, rows)) / (self.grid.size - 1)
        return _spline_surface(on_unit_square, levels, smoothing, self.grid.size)

    def shared_with(self, cloud: Cloud, own_basins: Basins, arrows: Floats) -> Plane:
        wells = cloud.profiles @ arrows - self.centre
        return PcaPlane(arrows, self.grid, wells, self.centre)

    def _patches_of(self, nodes: NodeNumbers) -> Labels:
        """A number for the patch that holds each node."""
        row, column = np.divmod(nodes, self.grid.size)
        return row // _NODES_PER_PATCH * self.grid.size + column // _NODES_PER_PATCH


def pca_plane(cloud: Cloud) -> PcaPlane:
    """Map the states by their principal components, weighted by their probabilities."""
    mean, covariance = cloud.moments()
    arrows = _principal_axes(covariance, cloud.profiles[0] - mean)
    centre = mean @ arrows

    # The grid covers the whole cube of states, so any mutant fits on it too.
    lowest = np.minimum(arrows, 0).sum(axis=0)
    highest = np.maximum(arrows, 0).sum(axis=0)
    margin = _PCA_MARGIN * np.maximum(highest - lowest, 1)
    grid = Grid(lowest - centre - margin, highest - centre + margin, _PCA_NODES)
    return PcaPlane(arrows, grid, cloud.profiles @ arrows - centre, centre)


def _spline_surface(points: Floats, levels: Floats, smoothing: Floats, size: int) -> Floats:
    """A thin-plate spline near ``levels`` at points of the unit square, as a grid of ``size``."""
    # Left to itself a spline runs off where there are no states. So props hold it at the top level
    # there, and at the four corners.
    candidates = Grid.square(0, 1, _PROP_NODES).nodes()
    to_nearest_state, _ = KDTree(points).query(candidates)
    is_corner = np.isin(candidates, (0, 1)).all(axis=1)
    props = candidates[(to_nearest_state > _PROP_CLEARANCE) | is_corner]
    top_level = max(levels.max(), levels.min() + 1)

    spline = RBFInterpolator(
        np.concatenate([points, props]),
        np.concatenate([levels, np.full(len(props), top_level)]),
        kernel="thin_plate_spline",
        smoothing=np.concatenate([smoothing, np.full(len(props), _SMOOTHING)]),
    )
    coarse = Grid.square(0, 1, _SPLINE_NODES)
    coarse_heights = spline(coarse.nodes()).reshape(coarse.size, coarse.size)
    fine_ticks = np.linspace(0, 1, size)
    return RectBivariateSpline(*coarse.ticks(), coarse_heights)(fine_ticks, fine_ticks)


# --- The layout "basins". Lengths are in units of the least distance between two wells. ---

# No state is further from its well. It is under a half, so that territories do not touch.
_REACH = 0.36
# Between the outermost wells and the edge of the map.
_MARGIN = 0.78
_NODES_PER_UNIT = 24
# A map of few wells is drawn large, and with fewer nodes would look coarse.
_MIN_NODES_PER_SIDE = 101
# Where the wall of the deepest well meets the high ground, and how far that rim is rounded.
_WELL_RADIUS = 0.56
_RIM_ROUNDING = 0.075
# Before scaling, the high ground clears the highest well by this much, plus a share of their range.
_HEADROOM = 2.6
_HEADROOM_SHARE = 0.25
# The high ground rises by this share of the depth on the way to the edge.
_SLOPE = 0.25
# Even at the highest noise the wells should show.
_MIN_RISE = 0.5
# The kernel of ``_blur`` stops falling at exp(−200), and the high ground must stay above that.
_MAX_DEPTH = 100


@dataclass(frozen=True, eq=False)
class BasinPlane(Plane):
    """A territory for each attractor, with its states around it. None of it depends on noise."""

    # The projection of each attractor's profile.
    centres: Floats
    # No two wells are closer.
    spacing: float

    def place(self, projections: Floats, labels: Labels) -> Floats:
        offsets = projections - self.centres[labels]
        # v / √(1 + |v|²) is shorter than 1, so no state leaves its attractor's territory.
        squared_lengths = np.einsum("ij,ij->i", offsets, offsets)
        squeeze = np.sqrt(1 + squared_lengths)[:, None]
        return self.wells[labels] + _REACH * self.spacing * offsets / squeeze

    def heights(self, cloud: Cloud, nodes: NodeNumbers) -> Floats:
        """−ln of a kernel density estimate, scaled to run from the cloud's floor to its ceiling.

        A Gaussian kernel of width σ makes a bowl r² / 2σ², which is d deep at r = σ √(2d).
        """
        size = self.grid.size
        mass = np.bincount(nodes, cloud.weights, size * size).reshape(size, size).astype(float)
        rise = max(cloud.ceiling - cloud.floor, _MIN_RISE)
        depth = _bowl_depth(cloud, rise)

        # The kernel narrows as the wells deepen, or a deep one would swallow its neighbours.
        bowls = self._blur(mass, _WELL_RADIUS / np.sqrt(2 * depth))
        # A faint wide tail makes the high ground, where there are no states, slope inwards.
        half_side = self.grid.high[0] / self.spacing
        wide = self._blur(mass, half_side / np.sqrt(2 * _SLOPE * depth))
        tail = np.exp(-depth) * (wide / wide.max() + np.exp(-depth / 2))

        density = bowls / bowls.max() + tail
        unscaled = self._blur(-np.log(density), _RIM_ROUNDING)
        return cloud.floor + rise * (unscaled - unscaled.min()) / np.ptp(unscaled)

    def shared_with(self, cloud: Cloud, own_basins: Basins, arrows: Floats) -> Plane:
        """Attractors lie where their counterparts do, and new ones near the most alike."""
        genes = list(cloud.basins.network.genes)
        own_profiles = own_basins.profiles()[genes].to_numpy()
        _check_room(cloud.basins)
        pairs = counterparts(cloud.basins, own_basins)
        return self.fit_in(cloud.profiles, pairs, own_profiles, arrows)

    def fit_in(
        self, profiles: Floats, pairs: dict[int, int], own_profiles: Floats, arrows: Floats
    ) -> "BasinPlane":
        """This map for other ``profiles``. ``pairs`` gives some of them one of its wells."""
        centres = profiles @ arrows
        wells = np.empty_like(centres)
        wells[list(pairs)] = self.wells[list(pairs.values())]

        new_wells = [well for well in range(len(profiles)) if well not in pairs]
        if not new_wells:
            return BasinPlane(arrows, self.grid, wells, centres, self.spacing)

        # A new well wants to lie where it would as a state of the most alike attractor.
        _, most_alike = KDTree(own_profiles).query(profiles[new_wells])
        wanted = self.place(centres[new_wells], most_alike)
        edge = self.grid.high[0]
        half_side = max(edge - _MARGIN * self.spacing, 0.5 * edge)
        # The places of lost wells stay empty, so that a new well is not taken for an old one.
        fit = fit_between(self.wells, pairs.values(), wanted, self.spacing, half_side)
        wells[new_wells] = fit.places
        return BasinPlane(arrows, self.grid, wells, centres, fit.distance)

    def _blur(self, values: Floats, width: float) -> Floats:
        """Gaussian smoothing as two matrix products, in which small values keep their digits."""
        ticks, _ = self.grid.ticks()
        # On a crowded map the unit is three nodes at least, or a bowl would fall between them.
        unit = max(self.spacing, 3 * (ticks[1] - ticks[0]))
        widths_apart = (ticks[:, None] - ticks) / (width * unit)
        # The cut keeps subnormal numbers, which are slow, out of the products.
        kernel = np.exp(-np.minimum(widths_apart**2 / 2, 200))
        kernel /= kernel.sum(axis=1, keepdims=True)
        return kernel @ values @ kernel.T


def _bowl_depth(cloud: Cloud, rise: float) -> float:
    """How deep the deepest bowl is before scaling: enough for the shallowest to show too."""
    basin_shares = np.bincount(cloud.labels, cloud.weights)
    range_of_wells = np.ptp(np.log(basin_shares[basin_shares > 0]))
    to_show_all = _HEADROOM + (1 + _HEADROOM_SHARE) * range_of_wells
    # With this depth, the bowl and the slope above it need about no scaling.
    to_fill_rise = rise / (1 + 2 * _SLOPE)
    return min(max(to_show_all, to_fill_rise), _MAX_DEPTH)


def basin_plane(cloud: Cloud) -> BasinPlane:
    """Place the attractors by the principal components of their profiles, at least 1 apart."""
    _check_room(cloud.basins)
    profiles = cloud.profiles
    # Attractors that only noise has found come last, with a basin fraction of 0. They depend on
    # the noise, so they must not move the others.
    settled_count = np.count_nonzero(basin_fractions(cloud.basins))
    if settled_count in (0, len(profiles)):
        return _spread_out(profiles.tobytes(), len(profiles))

    settled = profiles[:settled_count]
    plane = _spread_out(settled.tobytes(), len(settled))
    same_wells = {well: well for well in range(len(settled))}
    return plane.fit_in(profiles, same_wells, settled, plane.arrows)


def _check_room(basins: Basins) -> None:
    if len(basins) > MAX_BASIN_WELLS:
        raise LimitError(
            f'The "basins" layout has room for {MAX_BASIN_WELLS:,} wells, and this network has '
            f"{len(basins):,} attractors.",
            FIX_INPUTS,
            'use the layout "pca"',
        )


@lru_cache(maxsize=2)
def _spread_out(profile_bytes: bytes, count: int) -> BasinPlane:
    """The map of ``count`` profiles. They come as bytes, since an array cannot be a cache's key."""
    profiles = np.frombuffer(profile_bytes).reshape(count, -1)
    mean, covariance = weighted_moments(profiles, np.full(count, 1 / count))
    axes = _principal_axes(covariance, profiles[0] - mean)
    scores = (profiles - mean) @ axes

    # Each axis is stretched to the side of a square that has about enough room for all the wells.
    side = 0.85 * (np.sqrt(count) - 0.7)
    scores *= side / np.maximum(np.ptp(scores, axis=0), 1e-3)
    wells = push_apart(scores)
    wells -= (wells.min(axis=0) + wells.max(axis=0)) / 2

    outermost = np.abs(wells).max()
    half_side = max(outermost + _MARGIN, 1.1 * outermost)
    size = int(np.clip(2 * half_side * _NODES_PER_UNIT, _MIN_NODES_PER_SIDE, MAX_NODES_PER_SIDE))
    grid = Grid.square(-half_side, half_side, size)
    arrows = _fan_out(axes)
    return BasinPlane(arrows, grid, wells, profiles @ arrows, spacing=1.0)


def _fan_out(axes: Floats) -> Floats:
    """An arrow of one length for each gene, with directions evenly spaced in the PCA's order.

    Genes that go together in all attractors have the same loadings, and genes that never differ
    have none, so the loadings themselves would put many states on one point.
    """
    gene_count = len(axes)
    # Rounding makes equal loadings equal on every machine. Adding 0.0 turns −0.0 into 0.0, to
    # which arctan2 gives another angle.
    loadings = np.round(axes, 5) + 0.0
    angles = np.arctan2(loadings[:, 1], loadings[:, 0]).round(3)

    # Directions are spread over half a turn, so that no two arrows cancel. Each keeps its side.
    half_turns, directions = np.divmod(angles, np.round(np.pi, 3))
    ranks = np.argsort(np.argsort(directions, kind="stable"))
    even_angles = np.pi * (half_turns + ranks / gene_count)

    # The sum of n arrows is about √n times as long as one, and should stay near 1.
    length = min(0.5, 1.3 / np.sqrt(gene_count))
    return np.column_stack([np.cos(even_angles), np.sin(even_angles)]) * length
