"""A landscape: its surface, its wells, and the way between states and points."""

import copy
from collections.abc import Iterable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted
from eal_widgets.analysis._landscape._ground import Ground, Pass
from eal_widgets.chains import AttractorChain, StateChain
from eal_widgets.dynamics import Basins, StateLike, read_state, state_index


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
        self._chain, self._layout, self._ground = chain, layout, ground
        self._like_names = like_names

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
        return self._nodes[0]

    @property
    def y(self) -> Floats:
        """The second coordinate of each node. It grows from row to row."""
        return self._nodes[1]

    @property
    def z(self) -> Floats:
        """The height of the surface at each node, on the scale of U."""
        return self._z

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
        return pd.DataFrame(self._wells, pd.Index(self._ground.members, name="attractor"))

    @property
    def passes(self) -> pd.DataFrame:
        """The passes of the "barriers" layout, lowest first. Other layouts have none.

        ``from`` is the shallower well and ``to`` the deeper, and the pass lies at ``x``, ``y``
        and ``height``. Those ``in_tree`` are on the lowest routes between wells. ``bound`` is as
        in ``wells``; a pass that no cell is known to cross is drawn 3 above the highest other,
        and is "at least" that high.
        """
        names = list(self._ground.members)
        rows = [(names[a], names[b], *rest) for a, b, *rest in self._passes]
        table = pd.DataFrame(rows, columns=["from", "to", *Pass._fields[2:]])
        return table.astype({"x": float, "y": float, "height": float, "in_tree": bool})

    @property
    def counterparts(self) -> dict[str, str]:
        """For a landscape made ``like`` another, the name there of each well that both have."""
        ours, theirs = tuple(self._ground.members), self._like_names
        return {ours[a]: theirs[b] for a, b in sorted(self._ground.pairs().items())}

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
        column, row = self._ground.grid.steps(points.reshape(-1, 2)).T
        return map_coordinates(self._z, (row, column), order=1).reshape(points.shape[:-1])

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
        if not all(isinstance(value, Real) and np.isfinite(float(value)) for value in (x, y)):
            raise EALError(f"x and y must be finite numbers, not {x!r} and {y!r}.")
        return state_index(self.basins.network, self._ground.state_near(np.array([x, y], float)))

    def flows(self) -> pd.DataFrame:
        """List the positive net rates between wells, strongest first.

        For a state chain they are those of its ``lump()``, so they can differ from those of
        :func:`attractor_chain`.

        Returns
        -------
        pandas.DataFrame
            ``from`` is the less stable well, ``to`` the more stable, and ``net_rate`` the rate.
        """
        (sources, targets, rates), names = self._flows, np.array(list(self.members))
        return pd.DataFrame({"from": names[sources], "to": names[targets], "net_rate": rates})

    def _courses(self) -> dict[tuple[int, int], Floats]:
        """For the positions of two wells, the x and y of the valley that joins them, if any."""
        return self._ground.courses

    def _with_intervals(self) -> "Landscape":
        """The same, with ``potential_low`` and ``potential_high`` in the wells of any layout."""
        twin, (low, high) = copy.copy(self), self._ground.potential_interval()
        twin._wells = self._wells | {"potential_low": low, "potential_high": high}
        return twin

    @cached_property
    def _nodes(self) -> list[Floats]:
        return [_frozen(grid) for grid in np.meshgrid(*self._ground.grid.ticks())]

    @cached_property
    def _z(self) -> Floats:
        return _frozen(self._ground.heights())

    # The figures read these three, since a table costs more to make than its numbers do.
    @cached_property
    def _wells(self) -> dict[str, Any]:
        return self._ground.well_columns()

    @cached_property
    def _passes(self) -> list[Pass]:
        return self._ground.passes

    @cached_property
    def _flows(self) -> tuple[Indices, Indices, Floats]:
        rates = self._ground.between_wells().net_rates().to_numpy()
        sources, targets = np.nonzero(rates > 0)
        order = np.argsort(-rates[sources, targets], kind="stable")
        return sources[order], targets[order], rates[sources, targets][order]

    def __repr__(self) -> str:
        wells = counted(len(self._ground.members), "well")
        kind = "exact" if self.exact else "estimated" if self.mixed else "estimated, not mixed"
        if len(self._ground.members) < len(self.basins):
            kind = "merged" if self.exact else f"merged, {kind}"
        return f'<Landscape: {wells}, layout "{self._layout}", {kind}>'


def ground_of(surface: Landscape) -> Ground:
    """The wells, passes, valleys and flows of a landscape, as numbers for a figure to draw."""
    return surface._ground


def with_intervals(surface: Landscape) -> Landscape:
    """The same landscape, with ``potential_low`` and ``potential_high`` in any layout's wells."""
    return surface._with_intervals()


def _frozen(grid: Floats) -> Floats:
    grid.flags.writeable = False
    return grid
