"""The Markov chain whose states are the attractors."""

from collections.abc import Sequence
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from eal_widgets._markov import evolution, ordering
from eal_widgets._markov.simulation import simulate_passage_times
from eal_widgets._support.arrays import Indices
from eal_widgets._support.checks import (
    Seed,
    check_choice,
    check_count,
    check_name,
    check_probability,
    make_rng,
)
from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import require_memory, require_room
from eal_widgets._support.words import counted
from eal_widgets.chains._attractor._core import ChainCore
from eal_widgets.chains._attractor._sources import AT_LEAST, AT_MOST
from eal_widgets.chains._flips import any_flip_chance
from eal_widgets.chains._labels import Start, curve_table, read_start, square_table
from eal_widgets.chains._orders import (
    GlobalOrder,
    TemporalOrder,
    global_order_of,
    temporal_order_of,
)
from eal_widgets.dynamics import Basins, phenotype_groups

if TYPE_CHECKING:
    import networkx as nx

_FLOATS_PER_EDGE = 45  # What networkx keeps for an edge, in units of 8 bytes.


class AttractorChain:
    """The chances that noise moves a cell between attractors. :func:`attractor_chain` makes one.

    Square tables are labelled by attractor, with rows "from" and columns "to". In the equations,
    Π is :attr:`matrix` and M is :meth:`mfpt`.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> chain.stationary().round(3).to_dict()
    {'Mesenchymal': 0.729, 'Senescent': 0.18, 'Epithelial': 0.091}
    >>> round(float(chain.mfpt().loc["Epithelial", "Mesenchymal"]), 2)
    10.64
    >>> print(chain.temporal_order("Epithelial"))
    Epithelial → Senescent → Mesenchymal
    """

    def __init__(self, core: ChainCore) -> None:
        self._core = core

    @property
    def basins(self) -> Basins:
        """The basins that the chain runs on."""
        return self._core.basins

    @property
    def names(self) -> tuple[str, ...]:
        """The attractors that label the rows, or the phenotypes after :meth:`by_phenotype`."""
        return self._core.names

    @property
    def members(self) -> dict[str, tuple[str, ...]]:
        """The attractors behind each of ``names``."""
        members: dict[str, list[str]] = {name: [] for name in self.names}
        for attractor, group in zip(self._core.basins.names, self._core.groups, strict=True):
            members[self.names[group]].append(attractor)
        return {name: tuple(attractors) for name, attractors in members.items()}

    @property
    def noise(self) -> float | dict[str, float]:
        """The chance that a free gene flips in one step, as a number or a dict by gene."""
        return self._core.noise.shown()

    @property
    def method(self) -> str:
        """The ``method`` of :func:`attractor_chain` that made the matrix, or ``"lumped"``."""
        return self._core.method

    @property
    def origin(self) -> str:
        """Whether a step starts in the ``"basin"`` or on the ``"attractor"``.

        It is ``"states"`` for the chain of :meth:`StateChain.lump`.
        """
        return self._core.origin.name

    @property
    def input_flux(self) -> float:
        """The share of all moves between attractors in which an input flips.

        Where it is large, orders and passage times mostly tell of the inputs, not of the cell.
        """
        network = self.basins.network
        is_input = np.isin(network.free_genes, network.inputs)
        input_flip_chance = any_flip_chance(self._core.noise.rates[is_input])
        if not input_flip_chance:
            return 0.0
        whole = self._core.unmerged or self._core
        moves = whole.matrix - np.diag(whole.matrix.diagonal())
        move_chance = float(whole.long_run @ moves.sum(axis=1))
        return min(1.0, input_flip_chance / move_chance)

    @property
    def exact(self) -> bool:
        """Whether the matrix is free of sampling error."""
        return self._core.source.exact

    @property
    def poorly_known(self) -> tuple[str, ...]:
        """The rows that rest on few samples, as for a basin that a walk never visited."""
        poor = self._core.source.poorly_known
        if poor is None:
            return ()
        return tuple(compress(self.names, poor))

    @property
    def bounds(self) -> dict[str, str]:
        """The names whose long-run share is only a bound, each with "at most" or "at least".

        The true share is at most the given one if no way in was seen, and at least the given one if
        no way out was seen.
        """
        sides = self._core.source.bounds
        if sides is None:
            return {}
        words = {AT_MOST: "at most", AT_LEAST: "at least"}
        return {self.names[at]: words[sides[at]] for at in np.flatnonzero(sides)}

    @property
    def matrix(self) -> pd.DataFrame:
        """Π[a, b], the chance that one noisy step takes a cell of a into the basin of b."""
        return square_table(self._core.matrix, self.names)

    @property
    def standard_errors(self) -> pd.DataFrame:
        """The standard error of each entry of ``matrix``; zero for an exact chain."""
        estimate = self._core.estimate
        if estimate is None:
            errors = np.broadcast_to(0.0, (len(self.names), len(self.names)))
        else:
            errors = estimate.standard_errors()
        return square_table(errors, self.names)

    @property
    def counts(self) -> pd.DataFrame | None:
        """The transitions that a simulation saw, or ``None`` for an exact chain.

        If none leads into an attractor, or none out of it, trust only the lower end of the
        intervals of its passage times.
        """
        estimate = self._core.estimate
        if estimate is None:
            return None
        return square_table(estimate.counts, self.names)

    def basin_fractions(self) -> pd.Series:
        """The share of all states that lies in each basin.

        Returns
        -------
        pandas.Series
            A share for each of ``names``. It does not depend on the noise.
        """
        return self._series(self._core.basin_fractions, "basin_fraction")

    def stationary(self) -> pd.Series:
        """The shares at which the chain settles: the u with u = u Π.

        For the chain from attractors, these are the long-run shares of cells. For the paper's basin
        chain (``origin="basin"``) they are not, because each step starts again from anywhere in the
        basin. The two can be far apart.

        Returns
        -------
        pandas.Series
            The stationary share of each of ``names``. The shares add up to 1.

        Raises
        ------
        EALError
            If there is no single answer, as with a noise of 0. Use :meth:`evolve` then.
        """
        return self._series(self._core.stationary, "stationary")

    def mfpt(self, *, method: str = "exact", runs: int = 1000, seed: Seed = None) -> pd.DataFrame:
        """The passage times: the mean number of steps to first reach one attractor from another.

        Parameters
        ----------
        method : {"exact", "simulation"}, default "exact"
            ``"exact"`` solves the equations below. ``"simulation"`` takes the mean of random walks.
        runs : int, default 1000
            For ``"simulation"``, the number of walks from each attractor.
        seed : int, optional
            Repeats the simulation.

        Returns
        -------
        pandas.DataFrame
            M[from, to]. A time is infinite if a cell may never arrive.

        Notes
        -----
        The times solve::

            M[a, b] = 1 + Σ over c ≠ b of Π[a, c] M[c, b],    M[b, b] = 0

        The solver is state reduction (Sheskin 1995). It never subtracts, so it stays accurate at a
        noise of 1e-12.
        """
        times = self._core.passage_times
        if check_choice(method, "method", ("exact", "simulation")) == "simulation":
            runs = check_count(runs, "runs")
            rng = make_rng(seed)
            times = simulate_passage_times(self._core.matrix, np.isfinite(times), runs, rng)
        return square_table(times, self.names)

    def net_rates(self) -> pd.DataFrame:
        """How much faster cells go from one attractor to another than back.

        Returns
        -------
        pandas.DataFrame
            d[a, b] = 1/M[a, b] − 1/M[b, a]. Where it is positive, b is more stable than a. Times
            that agree to one part in 10⁹ count as equal, and give 0.
        """
        return square_table(ordering.net_rates(self._core.passage_times), self.names)

    def evolve(self, start: Start, steps: int = 50) -> pd.DataFrame:
        """Follow the occupation, the share of cells in each attractor: u(t) = u(0) Πᵗ.

        Parameters
        ----------
        start : str, Attractor, dict or sequence
            One attractor, shares by name, or a share for each of ``names``. Shares add up to 1.
        steps : int, default 50
            How many steps to take.

        Returns
        -------
        pandas.DataFrame
            A row for each step from 0 to ``steps``, and a column for each attractor.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
        >>> chain.evolve("Epithelial", steps=5).loc[5].round(2).to_dict()
        {'Mesenchymal': 0.36, 'Senescent': 0.29, 'Epithelial': 0.35}
        """
        initial = read_start(start, self.names, self._core.basins)
        steps = check_count(steps, "steps", least=0)
        require_memory(16 * steps * len(initial), f"A table of {steps:,} steps", "Take fewer.")
        return curve_table(evolution.evolve(self._core.matrix, initial, steps), self.names)

    def temporal_order(self, start: Start, *, tolerance: float = 0.01) -> TemporalOrder:
        """The order in which the occupations peak (the paper's Fig. 5).

        Parameters
        ----------
        start : str, Attractor, dict or sequence
            Where the cells begin, as in :meth:`evolve`.
        tolerance : float, default 0.01
            A curve with no peak is timed by when it comes this near to its limit, as a share of
            that limit, and stays there.

        Returns
        -------
        TemporalOrder
            Peaks first, then plateaus, then the attractors that are never reached.
        """
        initial = read_start(start, self.names, self._core.basins)
        evolution.check_tolerance(tolerance)
        return temporal_order_of(self._core, initial, tolerance)

    def global_order(self) -> GlobalOrder:
        """The order that the net rates give (the paper's Fig. 6).

        Returns
        -------
        GlobalOrder
            The attractors from least to most stable.

        Warns
        -----
        ModelWarning
            If two attractors cannot reach each other, and so have no order.
        """
        return global_order_of(self.names, self._core.passage_times, self._core.redrawn_times)

    def interval(
        self, of: str = "matrix", *, level: float = 0.95
    ) -> tuple[pd.DataFrame, pd.DataFrame] | tuple[pd.Series, pd.Series]:
        """The sampling error of a result, as an interval.

        The matrix of a basin chain has Jeffreys intervals. All others are percentiles over 200
        matrices that are redrawn from the counts. Where rare attractors share a row, the redraws
        allow for the error of that too, so the estimate may lie near one end. No interval allows
        for attractors that the samples never met.

        Parameters
        ----------
        of : {"matrix", "stationary", "mfpt", "net_rates"}, default "matrix"
            The result.
        level : float, default 0.95
            The confidence level, between 0 and 1.

        Returns
        -------
        low, high : pandas.DataFrame or pandas.Series
            Each has the shape of the result. For an exact chain both are the result itself.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> basins = eal.find_basins(eal.examples.cancer())
        >>> chain = eal.attractor_chain(basins, method="sampled", samples=10_000, seed=0)
        >>> low, high = chain.interval("stationary")
        >>> print(f"{low['Senescent']:.2f} to {high['Senescent']:.2f}")
        0.16 to 0.18
        """
        check_choice(of, "result", ("matrix", "stationary", "mfpt", "net_rates"))
        if not 0 < check_probability(level, "level") < 1:
            raise EALError(f"level must lie between 0 and 1, such as 0.95, not {level}.")
        estimate = self._core.estimate
        if estimate is None:
            result = self.matrix if of == "matrix" else getattr(self, of)()
            return result, result.copy()
        if of == "stationary":
            low, high = self._core.share_interval(np.eye(len(self.names)), level)
            return self._series(low, "low"), self._series(high, "high")
        if of == "matrix":
            low, high = estimate.interval(level)
        elif of == "net_rates":
            low, high = self._core.times_interval(ordering.net_rates, level)
        else:
            low, high = self._core.times_interval(np.asarray, level)
            # No redrawn matrix has an impossible step, but the true one may.
            high[np.isinf(self._core.passage_times)] = np.inf
        return square_table(low, self.names), square_table(high, self.names)

    def by_phenotype(
        self, *, other: str | None = None, keep: int | list[str] | None = None
    ) -> "AttractorChain":
        """Merge the attractors that have the same phenotype.

        Parameters
        ----------
        other : str, optional
            A name under which to merge the attractors with no phenotype. By default they stay
            apart.
        keep : int or list of str, optional
            Keep only this many groups, those with the largest basins, with or without a phenotype,
            or only those named. The rest merge into one last group, named ``other`` or "Other".

        Returns
        -------
        AttractorChain
            The chain between the groups, largest basin first. Its ``members`` lists their
            attractors.

        Notes
        -----
        In the basin chain, rows are mixed in proportion to basin size. A group's stationary share
        is then usually near the sum over its attractors, but need not equal it. The full matrix is
        not built, so this works for very many attractors. In the other chains, rows are mixed by
        their long-run shares, and merging does not change those.

        In a sampled chain, a phenotype can be well known even if none of its attractors is.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.flower())).by_phenotype()
        >>> chain.members["Petal"]
        ('Petal 1', 'Petal 2')
        """
        if other is not None:
            check_name(other, "group")
        if keep is not None and not isinstance(keep, list):
            keep = check_count(keep, "keep")
        whole = self._core.unmerged or self._core
        names, groups = phenotype_groups(self.basins, other, keep)
        return AttractorChain(whole.grouped(names, groups))

    def graph(self, of: str = "net_rates") -> "nx.DiGraph":
        """The chain as a graph of attractors, for networkx or :func:`save_graphml`.

        Parameters
        ----------
        of : {"net_rates", "matrix"}, default "net_rates"
            Each positive entry of this table gives an edge.

        Returns
        -------
        networkx.DiGraph
            Nodes carry ``basin_fraction``. Edges carry ``probability``, ``mfpt`` and ``net_rate``.
        """
        import networkx as nx

        check_choice(of, "result", ("net_rates", "matrix"))
        matrix = self._core.matrix
        times = self._core.passage_times
        rates = ordering.net_rates(times)
        weights = matrix if of == "matrix" else rates
        edges = weights > 0
        require_room(matrix, _FLOATS_PER_EDGE * edges.mean(), "The graph")
        graph = nx.DiGraph(name=self._core.basins.network.name)
        for name, fraction in self.basin_fractions().items():
            graph.add_node(name, basin_fraction=float(fraction))
        for a, b in np.argwhere(edges):
            graph.add_edge(
                self.names[a],
                self.names[b],
                probability=float(matrix[a, b]),
                mfpt=float(times[a, b]),
                net_rate=float(rates[a, b]),
            )
        return graph

    def _series(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, pd.Index(self.names, name="attractor"), name=name, copy=True)

    def __repr__(self) -> str:
        core = self._core
        noun = "group" if core.is_merged else "attractor"
        facts = [counted(len(core.names), noun), str(core.noise), core.method]
        if core.origin.starts_on_attractor:
            facts.append(core.origin.description)
        return f"<AttractorChain: {', '.join(facts)}>"

    # OLD-NAMES-BEGIN
    _merged = property(lambda self: self._core.is_merged)
    _unmerged = property(lambda self: self._core.unmerged and AttractorChain(self._core.unmerged))
    _source = property(lambda self: self._core.source)
    _groups = property(lambda self: self._core.groups)
    _noise = property(lambda self: self._core.noise)
    _long_run = property(lambda self: self._core.long_run)
    _stationary = property(lambda self: self._core.stationary)
    _passage_times = property(lambda self: self._core.passage_times)
    _share_interval = property(lambda self: self._core.share_interval)
    _replicates = property(lambda self: self._core.replicates)
    _redrawn_times = property(lambda self: self._core.redrawn_times)
    _shares_of = property(lambda self: self._core.shares_of)

    def _on(self, basins: Basins) -> "AttractorChain":
        return AttractorChain(self._core.on(basins))

    def _grouped(self, names: Sequence[str], groups: Indices) -> "AttractorChain":
        return AttractorChain(self._core.grouped(names, groups))

    # OLD-NAMES-END


def core_of(chain: AttractorChain) -> ChainCore:
    """The arrays behind a chain's tables, for the other modules of this package."""
    return chain._core
