"""The chain's results against noise, and where its orders change."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._markov.reversals import Reversals
from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count, check_probability
from eal_widgets._support.errors import EALError, collect_warnings, warn
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, MERGE
from eal_widgets.analysis._sweep_levels import ORDERS, Level, find_swaps
from eal_widgets.chains import AttractorChain, Start, attractor_chain, position_of, read_start
from eal_widgets.dynamics import Attractor, Basins

_USUAL_NOISES = np.geomspace(0.001, 0.45, 25)
_METHOD_OPTIONS = ("origin", "method", "steps", "repeats", "samples", "seed")
_MAX_REFINEMENTS = 600
_REFINEMENTS_TIMES_ATTRACTORS = 6000


def noise_sweep(
    basins: Basins,
    noises: Iterable[float] | None = None,
    *,
    start: Start | None = None,
    by_phenotype: bool | Mapping[str, Any] = False,
    tolerance: float = 0.01,
    refinements: int | None = None,
    **method: Any,
) -> "NoiseSweep":
    """Repeat the analysis at many levels of noise, and find where the orders change.

    Parameters
    ----------
    basins : Basins
        From :func:`find_basins`.
    noises : sequence of float, optional
        At least two values above 0 and below 1. The default is 25 values from 0.001 to 0.45,
        evenly spaced on a log scale.
    start : str, Attractor, dict or sequence, optional
        Where the temporal order starts. The default is the attractor with the smallest basin.
    by_phenotype : bool or dict, default False
        Whether to merge attractors first. A dict gives the arguments of
        :meth:`AttractorChain.by_phenotype`.
    tolerance : float, default 0.01
        How plateaus are timed, as in :meth:`AttractorChain.temporal_order`.
    refinements : int, optional
        The most further chains to compute for each order, to locate its changes. The default is
        600, or 6,000 divided by the number of attractors if that is less.
    **method
        ``origin``, ``method``, ``steps``, ``repeats``, ``samples`` and ``seed``, as in
        :func:`attractor_chain`. Only the chain from attractors gives long-run shares of cells.

    Returns
    -------
    NoiseSweep
        The stationary shares, passage times and both orders at each noise.

    Notes
    -----
    An order *changes* where two attractors swap places. In the global order their net rate changes
    sign, and in the temporal order one starts to peak after the other. If two attractors tie for a
    while and then return to the same order, no change is listed. A swap that is undone before the
    next of ``noises`` is not seen.

    For an exact chain, the noise of each swap is located to 0.01%. For a sampled chain, a swap is
    listed only if both sides of it are about four standard errors clear. A weaker test would invent
    swaps, because every pair is tested at every noise.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> sweep = eal.noise_sweep(basins, [0.01, 0.1, 0.4])
    >>> sweep.stationary()["Mesenchymal"].round(2).tolist()
    [0.75, 0.71, 0.59]
    >>> print(sweep.orders().loc[0.1, "global"])
    Epithelial → Senescent → Mesenchymal
    """
    grid = _read_noises(noises)
    merging = dict(by_phenotype) if isinstance(by_phenotype, Mapping) else {}
    for option in method:
        check_choice(option, "option", ("noises", *_METHOD_OPTIONS))
    for option in merging:
        check_choice(option, "option of by_phenotype", ("other", "keep"))

    def chain_at(noise: float) -> AttractorChain:
        chain = attractor_chain(basins, float(noise), **method)
        return chain.by_phenotype(**merging) if by_phenotype or by_phenotype == {} else chain

    with collect_warnings() as doubts, task("Sweeping the noise", 2 * len(grid)) as advance:
        first = chain_at(grid[0])
        names = [name for name, held in first.members.items() if held[0] in basins]
        smallest = str(first.basin_fractions()[names[::-1]].idxmin())
        initial = pd.Series(read_start(smallest if start is None else start, names, basins), names)
        if refinements is None:
            refinements = min(_MAX_REFINEMENTS, _REFINEMENTS_TIMES_ATTRACTORS // len(names))
        refinements = check_count(refinements, "refinements", least=0)
        require_memory(
            48 * len(grid) * len(first.names) ** 2,
            f"A sweep of {len(first.names):,} attractors",
            MERGE._replace(python="pass by_phenotype=True or fewer noises"),
            FIX_INPUTS,
        )
        levels: list[Level] = []
        for noise in grid:
            levels.append(Level(chain_at(noise) if levels else first, initial, tolerance))
            for order in ORDERS:
                levels[-1].ranks(order)
            advance(1)
        swaps = {}
        for order in ORDERS:
            swaps[order] = find_swaps(
                order, grid, levels, lambda at: Level(chain_at(at), initial, tolerance), refinements
            )
            advance(len(grid) / 2)
    if doubts:  # Each noise may give much the same warning, so only the first is passed on.
        alike = sum(doubt.remedies == doubts[0].remedies for doubt in doubts)
        often = f"(Such a warning arose at {alike} of the noises.)"
        warn(f"{doubts[0].cause} {often}", *doubts[0].remedies)
    return NoiseSweep(basins, grid, levels, initial, swaps)


def _read_noises(noises: Iterable[float] | None) -> Floats:
    if noises is None:
        return _USUAL_NOISES
    listed = list(noises) if isinstance(noises, Iterable) and not isinstance(noises, str) else []
    grid = np.unique([check_probability(noise, "Each noise") for noise in listed])
    if len(grid) < 2 or grid[0] == 0 or grid[-1] == 1:
        raise EALError(
            "noises must list at least two values above 0 and under 1, such as [0.01, 0.05, 0.2]."
        )
    return grid


class NoiseSweep:
    """Results at many levels of noise, as :func:`noise_sweep` returns them.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> sweep = eal.noise_sweep(eal.find_basins(eal.examples.flower()), [0.02, 0.03])
    >>> swap = sweep.changes().query("order == 'global'").iloc[0]
    >>> print(f"{swap['first']} and {swap['second']} swap at {swap['noise']:.3f}")
    Inflorescence 4 and Petal 2 swap at 0.026
    """

    def __init__(
        self,
        basins: Basins,
        noises: Floats,
        levels: Sequence[Level],
        start: pd.Series,
        swaps: dict[str, Reversals],
    ) -> None:
        self._basins, self._levels, self._start, self._swaps = basins, levels, start, swaps
        self._index = pd.Index(noises, name="noise", copy=True)

    @property
    def basins(self) -> Basins:
        """The basins that were swept."""
        return self._basins

    @property
    def names(self) -> tuple[str, ...]:
        """The attractors or phenotypes. Any that sampling first reaches by noise are left out."""
        return tuple(self._start.index)

    @property
    def noises(self) -> tuple[float, ...]:
        """The noises, ascending."""
        return tuple(self._index.tolist())

    @property
    def start(self) -> dict[str, float]:
        """The share of cells in each attractor at the start of the temporal order."""
        return self._start[self._start > 0].to_dict()

    @property
    def exact(self) -> bool:
        """Whether the chains are free of sampling error."""
        return self._levels[0].chain.exact

    def stationary(self) -> pd.DataFrame:
        """The result of :meth:`AttractorChain.stationary` at each noise.

        Returns
        -------
        pandas.DataFrame
            A row for each noise and a column for each attractor. A row is empty if the chain has no
            single stationary distribution, as when a simulation saw too few transitions.
        """
        return self._table([level.stationary for level in self._levels])

    def mfpt(self, source: str | Attractor) -> pd.DataFrame:
        """The passage times from one attractor, at each noise.

        Parameters
        ----------
        source : str or Attractor
            Where the cells start.

        Returns
        -------
        pandas.DataFrame
            A row for each noise and a column for each target.
        """
        row = position_of(source, self.names, self._basins)
        return self._table([level.passage_times[row] for level in self._levels])

    def orders(self) -> pd.DataFrame:
        """Both orders at each noise.

        Returns
        -------
        pandas.DataFrame
            A row for each noise, with the ``global`` and the ``temporal`` order. ``consistent`` is
            that of the global order. The two ``agree`` if no pair comes in opposite order.
        """
        pairs = [(level.global_order, level.temporal_order) for level in self._levels]
        rows = [(a, b, a.consistent, a.agrees_with(b)) for a, b in pairs]
        return pd.DataFrame(rows, self._index, [*ORDERS, "consistent", "agree"])

    def ranks(self, order: str = "global") -> pd.DataFrame:
        """Each attractor's place in an order, at each noise.

        Parameters
        ----------
        order : {"global", "temporal"}, default "global"
            Which order.

        Returns
        -------
        pandas.DataFrame
            A row for each noise and a column for each attractor. Place 1 is the least stable, or
            the first to peak. Tied attractors share a place.
        """
        check_choice(order, "order", ORDERS)
        return self._table([level.ranks(order) for level in self._levels])

    def changes(self) -> pd.DataFrame:
        """List where two attractors swap places in an order.

        Returns
        -------
        pandas.DataFrame
            A row for each swap, by rising noise. In that ``order``, ``first`` comes before
            ``second`` at the noise ``low``, and after it at ``high``. ``noise`` is their geometric
            mean. ``low`` and ``high`` stay apart if the pair is tied between them, if the
            refinements ran out, or if the chain is sampled.
        """
        names = np.array(self.names, object)
        tables = []
        for order, swaps in self._swaps.items():
            columns = {
                "order": order,
                "noise": np.sqrt(swaps.low) * np.sqrt(swaps.high),
                "first": names[swaps.first],
                "second": names[swaps.second],
                "low": swaps.low,
                "high": swaps.high,
            }
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables).sort_values("noise", kind="stable", ignore_index=True)

    def _table(self, rows: Sequence[np.ndarray]) -> pd.DataFrame:
        return pd.DataFrame(np.array(rows), self._index, pd.Index(self.names, name="attractor"))

    def __repr__(self) -> str:
        counts = " and ".join(f"{len(s.first):,} {order}" for order, s in self._swaps.items())
        span = f"{len(self._index)} noises from {self._index[0]:g} to {self._index[-1]:g}"
        return f"<NoiseSweep: {span}; {counts} swaps>"


def chains_of(sweep: NoiseSweep) -> list[AttractorChain]:
    """The chain at each noise of a sweep."""
    return [level.chain for level in sweep._levels]
