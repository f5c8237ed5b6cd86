"""A landscape: its surface, its wells, and the way between states and points."""

import copy
from collections.abc import Iterable
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted
from eal_widgets.analysis._fate import SynchronousOnly
from eal_widgets.analysis._landscape._ground import Ground
from eal_widgets.chains import AttractorChain, StateChain
from eal_widgets.dynamics import Basins, StateLike, read_state, state_index


class FromStart(NamedTuple):
    """Each well's share of the cells of a study's start, which are followed with no noise."""

    shares: Floats
    exact: bool


class Landscape:
    """A surface over a map of the states, as :func:`landscape` returns it.

    ``x``, ``y`` and ``z`` are grids of one shape, ready for Matplotlib's ``contour``. In the
    "barriers" layout the surface passes through its wells and passes. In the others it is
    smoothed, and the potentials of wells and states are not.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> surface = eal.landscape(eal.state_chain(eal.find_basins(eal.examples.cancer())))
    >>> x, y, potential = surface.wells.loc["Senescent"]
    >>> state = surface.state_at(x, y)
    >>> surface.locate([state])[["attractor", "potential"]].round(2)
       attractor  potential
    0  Senescent       2.79
    """

    def __init__(
        self,
        chain: StateChain | AttractorChain,
        layout: str,
        ground: Ground,
        like_names: tuple[str, ...],
    ) -> None:
        self._chain = chain
        self._layout = layout
        self._ground = ground
        # The wells of the landscape whose map this one shares, if any.
        self._like_names = like_names
        self._well_columns = ground.well_columns
        self._synchronous_only = SynchronousOnly()
        self._from_start: FromStart | None = None

    @property
    def chain(self) -> StateChain | AttractorChain:
        """The chain whose landscape this is."""
        return self._chain

    @property
    def basins(self) -> Basins:
        """The basins whose attractors are the wells."""
        return self._ground.basins

    @property
    def members(self) -> dict[str, tuple[str, ...]]:
        """The attractors in each well. There is one, unless the chain merged several."""
        return dict(self._ground.members)

    @property
    def layout(self) -> str:
        """``"basins"``, ``"pca"`` or ``"barriers"``."""
        return self._layout

    @property
    def exact(self) -> bool:
        """Whether heights and potentials are free of sampling error."""
        return self._ground.exact

    @property
    def mixed(self) -> bool:
        """False if simulated cells had not forgotten their starts, so that depths mislead."""
        return self._ground.mixed

    @property
    def x(self) -> Floats:
        """The first coordinate of each node of the grid. It grows along a row."""
        return self._node_coordinates[0]

    @property
    def y(self) -> Floats:
        """The second coordinate of each node. It grows from row to row."""
        return self._node_coordinates[1]

    @property
    def z(self) -> Floats:
        """The height of the surface at each node, on the scale of U."""
        return _read_only(self._ground.heights)

    @property
    def wells(self) -> pd.DataFrame:
        """For each well, ``x``, ``y`` and its ``potential`` U.

        On a map of states, U is that of the attractor's own states together. In an estimate it
        is infinite, for unknown, where cells made fewer than five visits.

        With "barriers", U is −ln of the chain's stationary share, and ``potential_low`` to
        ``potential_high`` is its 95% interval. ``bound`` is empty, or says that the true U is
        "at least" this (no way in is known) or "at most" this (no way out is known). In an
        exact chain, a well with no way in is drawn 3 above the highest other well.
        """
        wells = self._ground.wells._asdict()
        columns = {column: wells[column] for column in self._well_columns}
        return pd.DataFrame(columns, pd.Index(self._ground.members, name="attractor"))

    @property
    def passes(self) -> pd.DataFrame:
        """The passes of the "barriers" layout, lowest first. Other layouts have none.

        ``from`` is the shallower well and ``to`` the deeper, and the pass lies at ``x``, ``y``
        and ``height``. Those ``in_tree`` are on the lowest routes between wells. ``bound`` is as
        in ``wells``; a pass that no cell is known to cross is drawn 3 above the highest other,
        and is "at least" that high.
        """
        names = list(self._ground.members)
        rows = []
        for one in self._ground.passes:
            shallower = names[one.shallower]
            deeper = names[one.deeper]
            rows.append((shallower, deeper, one.x, one.y, one.height, one.in_tree, one.bound))
        table = pd.DataFrame(rows, columns=["from", "to", "x", "y", "height", "in_tree", "bound"])
        # A table with no rows would not have these types by itself.
        return table.astype({"x": float, "y": float, "height": float, "in_tree": bool})

    @property
    def counterparts(self) -> dict[str, str]:
        """For a landscape made ``like`` another, the name there of each well that both have."""
        own_names = tuple(self._ground.members)
        pairs = sorted(self._ground.counterpart_positions().items())
        return {own_names[ours]: self._like_names[theirs] for ours, theirs in pairs}

    def height(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Read the height of the surface at points of the map.

        Parameters
        ----------
        x, y : float or array
            The points. One outside the map gets the height of the nearest edge.

        Returns
        -------
        numpy.ndarray
            The heights, interpolated between the nodes. For a state's own U, use :meth:`locate`.
        """
        try:
            points = np.stack(np.broadcast_arrays(x, y), axis=-1)
        except ValueError:
            raise EALError("x and y must be numbers, or arrays of one shape.") from None
        if points.dtype.kind not in "iuf" or not np.isfinite(points).all():
            raise EALError(f"x and y must be finite numbers, not {x!r} and {y!r}.")
        column, row = self._ground.grid.in_node_units(points.reshape(-1, 2)).T
        heights = map_coordinates(self.z, (row, column), order=1)
        return heights.reshape(points.shape[:-1])

    def locate(self, states: Iterable[StateLike]) -> pd.DataFrame:
        """Find where states lie on the map, and their potentials.

        Parameters
        ----------
        states : list of states
            Each in any form that :class:`Basins` lists, such as a path from :meth:`Basins.path` or
            :meth:`StateChain.simulate`.

        Returns
        -------
        pandas.DataFrame
            A row for each state, with its index ``state``, its ``attractor``, ``x``, ``y`` and
            ``potential``. With "barriers", a state lies in the ``well`` that it ends in, and has
            that well's potential.
        """
        if isinstance(states, str | dict | pd.Series) or not isinstance(states, Iterable):
            raise EALError(
                "Expected a list of states.", Remedy("for one, use surface.position(state)")
            )
        network = self.basins.network
        bits = np.array([read_state(network, state) for state in states], np.int8)
        # An empty list still needs a column for each gene.
        bits = bits.reshape(-1, len(network.genes))
        indices = [state_index(network, row) for row in bits]
        return pd.DataFrame({"state": indices, **self._ground.locate(bits)})

    def position(self, state: StateLike) -> tuple[float, float]:
        """Find where one state lies on the map.

        Parameters
        ----------
        state : dict, sequence or int
            A state, in any form that :class:`Basins` lists.

        Returns
        -------
        x, y : float
            Its place.
        """
        x, y = self.locate([state]).loc[0, ["x", "y"]]
        return float(x), float(y)

    def state_at(self, x: float, y: float) -> int:
        """Find the state nearest to a point of the map.

        Where states share a node of the grid, only attractors and the most probable one count.
        With "barriers", only attractors and the states one flip away from them count.

        Parameters
        ----------
        x, y : float
            The point.

        Returns
        -------
        int
            The state's index. :meth:`Basins.state_values` gives its genes.
        """
        for value in (x, y):
            if not isinstance(value, Real) or not np.isfinite(float(value)):
                raise EALError(f"x and y must be finite numbers, not {x!r} and {y!r}.")
        state = self._ground.state_near(np.array([x, y], float))
        return state_index(self.basins.network, state)

    def flows(self) -> pd.DataFrame:
        """List the positive net rates between wells, strongest first.

        For a state chain they are those of its ``lump()``, so they can differ from those of
        :func:`attractor_chain`.

        Returns
        -------
        pandas.DataFrame
            ``from`` is the less stable well, ``to`` the more stable, and ``net_rate`` the rate.
        """
        names = np.array(list(self._ground.members))
        flows = self._ground.flows
        columns = {
            "from": names[[flow.source for flow in flows]],
            "to": names[[flow.target for flow in flows]],
            "net_rate": np.array([flow.rate for flow in flows], float),
        }
        return pd.DataFrame(columns)

    @cached_property
    def _node_coordinates(self) -> tuple[Floats, Floats]:
        x, y = np.meshgrid(*self._ground.grid.ticks())
        return _read_only(x), _read_only(y)

    def __repr__(self) -> str:
        well_count = len(self._ground.members)
        remarks = []
        if well_count < len(self.basins):
            remarks.append("merged")
        if not self.exact:
            remarks.append("estimated")
        if not self.mixed:
            remarks.append("not mixed")
        kind = ", ".join(remarks) or "exact"
        return f'<Landscape: {counted(well_count, "well")}, layout "{self._layout}", {kind}>'


def ground_of(surface: Landscape) -> Ground:
    """The wells, passes, valleys and flows of a landscape, as numbers for a figure to draw."""
    return surface._ground


def marked_wells(surface: Landscape) -> SynchronousOnly:
    """The wells that only synchronous update has. They are known for the landscape of a study."""
    return surface._synchronous_only


def with_marks(surface: Landscape, marks: SynchronousOnly) -> Landscape:
    """The same landscape, whose figures show those of ``marks`` that are on its wells."""
    twin = copy.copy(surface)
    twin._synchronous_only = marks.among(surface.members)
    return twin


def with_intervals(surface: Landscape) -> Landscape:
    """The same landscape, with ``potential_low`` and ``potential_high`` in any layout's wells."""
    twin = copy.copy(surface)
    if "potential_low" not in surface._well_columns:
        twin._well_columns = (*surface._well_columns, "potential_low", "potential_high")
    return twin


def start_on(surface: Landscape) -> FromStart | None:
    """Where the cells of a start end, if this is the landscape of a study that has one."""
    return surface._from_start


def with_start(surface: Landscape, from_start: FromStart) -> Landscape:
    """The same landscape, whose figures also show where the cells of a start end."""
    twin = copy.copy(surface)
    twin._from_start = from_start
    return twin


def _read_only(grid: Floats) -> Floats:
    """Users get the landscape's own array and no copy, so they must not be able to change it."""
    grid.flags.writeable = False
    return grid
