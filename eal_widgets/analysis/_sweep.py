"""The chain's results against noise, and where its orders change."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._markov.ordering import Reversals
from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count, check_probability
from eal_widgets._support.errors import EALError, collect_warnings, warn
from eal_widgets._support.front_door import StudyLike, choice_of, part_of
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, MERGE, Message
from eal_widgets.analysis._chain_arguments import positions_of, read_chain
from eal_widgets.analysis._order_comparison import OrderComparison
from eal_widgets.analysis._sweep_levels import Level, find_likely_swaps, find_swaps
from eal_widgets.chains import (
    AttractorChain,
    Start,
    attractor_chain,
    can_resample,
    core_of,
    merged_like,
    read_start,
)
from eal_widgets.dynamics import Attractor, Basins

_ORDERS = ("global", "temporal")
# At a noise of 0.5 a cell forgets its state in one step, so the usual noises stop short of that.
_USUAL_NOISES = np.geomspace(0.001, 0.45, 25)
_CHAIN_OPTIONS = ("origin", "method", "steps", "repeats", "samples", "seed")
# Locating one swap takes about 12 further chains, so this is enough for 50 swaps.
_MAX_USUAL_REFINEMENTS = 600
# A chain of more attractors takes longer, and so gets fewer refinements.
_REFINEMENTS_TIMES_ATTRACTORS = 6000
# Each noise keeps about six matrices, with 8 bytes in each entry.
_BYTES_PER_ENTRY = 48


def noise_sweep(
    basins: Basins | StudyLike,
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
    basins : Basins or Study
        From :func:`find_basins`. A study is swept with its own origin, method, seed and wells, so
        that the result at its own noise is its ``chain``.
    noises : sequence of float, optional
        At least two values above 0 and below 1. The default is 25 values from 0.001 to 0.45,
        evenly spaced on a log scale.
    start : str, Attractor, dict or sequence, optional
        Where the temporal order starts. The default is the attractor with the smallest basin. The
        cells of a fate or phenotype start in its attractors, in proportion to their basins.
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
    swaps, because every pair is tested at every noise. ``changes(likely=True)`` also lists the
    swaps that pass only the 95% test of a single order.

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
    merging = _read_merging(by_phenotype)
    for option in method:
        # "noises" is listed so that the error suggests it for the slip noise=.
        check_choice(option, "option", ("noises", *_CHAIN_OPTIONS))
    swept = part_of(basins, Basins, "Pass eal.find_basins(net) or a study.")

    def chain_at(noise: float) -> AttractorChain:
        if isinstance(basins, StudyLike):
            chain = _chain_of_study(basins, float(noise), method)
        else:
            chain = attractor_chain(swept, float(noise), **method)
        if merging is None:
            return chain
        return chain.by_phenotype(**merging)

    # Half of the progress is for the noises of the grid, and half for locating the swaps.
    with collect_warnings() as doubts, task("Sweeping the noise", 2 * len(grid)) as advance:
        first_chain = chain_at(grid[0])
        start_shares = _read_start(start, first_chain, swept)
        refinements = _read_refinements(refinements, len(start_shares))
        _require_memory(first_chain, len(grid))

        def level_at(noise: float) -> Level:
            chain = first_chain if noise == grid[0] else chain_at(noise)
            return Level(chain, start_shares, tolerance)

        levels = []
        for noise in grid:
            level = level_at(noise)
            # The orders are found now, while progress shows and their warnings are collected.
            for order in _ORDERS:
                level.ranks(order)
            levels.append(level)
            advance(1)

        swaps = {}
        for order in _ORDERS:
            swaps[order] = find_swaps(order, grid, levels, level_at, refinements)
            advance(len(grid) / len(_ORDERS))

    _pass_on_first(doubts)
    return NoiseSweep(swept, grid, levels, start_shares, swaps)


def _chain_of_study(study: StudyLike, noise: float, options: dict[str, Any]) -> AttractorChain:
    """The chain between a study's wells at another noise. ``options`` are what the user typed.

    A new study at that noise would not do. Its sampling could meet other attractors and name them
    otherwise, and a sweep needs the same rows throughout.
    """
    own = core_of(read_chain(study))
    options = dict(options)
    if options.get("origin") is None:
        options["origin"] = own.origin.name
    if options.get("method") is None:
        options["method"] = own.method
    if own.basins.exact:
        # Sampled basins bring the study's seed with them.
        options["seed"] = choice_of(study, "seed", options.get("seed"))

    chain = attractor_chain(own.basins, noise, **options)
    if own.is_merged:
        return AttractorChain(merged_like(core_of(chain), own))
    return chain


def _read_noises(noises: Iterable[float] | None) -> Floats:
    """The noises, ascending and each once."""
    if noises is None:
        return _USUAL_NOISES
    checked = []
    if isinstance(noises, Iterable) and not isinstance(noises, str):
        checked = [check_probability(noise, "Each noise") for noise in noises]
    grid = np.unique(checked)
    if len(grid) < 2 or grid[0] == 0 or grid[-1] == 1:
        raise EALError(
            "noises must list at least two values above 0 and under 1, such as [0.01, 0.05, 0.2]."
        )
    return grid


def _read_merging(by_phenotype: bool | Mapping[str, Any]) -> dict[str, Any] | None:
    """The arguments of ``AttractorChain.by_phenotype``, or ``None`` if nothing is to merge."""
    if isinstance(by_phenotype, Mapping):
        for option in by_phenotype:
            check_choice(option, "option of by_phenotype", ("other", "keep"))
        return dict(by_phenotype)
    return {} if by_phenotype else None


def _read_start(start: Start | None, chain: AttractorChain, basins: Basins) -> pd.Series:
    """The share of cells that starts in each row. Its index names the rows of the whole sweep."""
    # A sampled chain may find further attractors, and other ones at each noise. They are left out.
    names = [name for name, members in chain.members.items() if members[0] in basins]
    fractions = chain.basin_fractions()[names]
    if start is None:
        # Of equally small basins the last is taken.
        start = str(fractions.iloc[::-1].idxmin())
    if isinstance(start, str):
        return pd.Series(_cells_in(start, fractions, basins), names)
    return pd.Series(read_start(start, names, basins), names)


def _cells_in(key: str | Attractor, fractions: pd.Series, basins: Basins) -> Floats:
    """Put all cells in one attractor, or spread them over a fate by its basins' ``fractions``."""
    rows = positions_of(key, list(fractions.index), basins)
    weights = fractions.to_numpy()[rows]
    if not weights.any():
        # No random start ended in these basins, so their sizes are unknown.
        weights = np.ones(len(rows))
    shares = np.zeros(len(fractions))
    shares[rows] = weights / weights.sum()
    return shares


def _read_refinements(refinements: int | None, attractor_count: int) -> int:
    if refinements is None:
        return min(_MAX_USUAL_REFINEMENTS, _REFINEMENTS_TIMES_ATTRACTORS // attractor_count)
    return check_count(refinements, "refinements", least=0)


def _require_memory(chain: AttractorChain, noise_count: int) -> None:
    size = len(chain.names)
    require_memory(
        _BYTES_PER_ENTRY * noise_count * size**2,
        f"A sweep of {size:,} attractors",
        MERGE._replace(python="pass by_phenotype=True or fewer noises"),
        FIX_INPUTS,
    )


def _pass_on_first(doubts: list[Message]) -> None:
    """Each noise may give much the same warning, so only the first is passed on."""
    if not doubts:
        return
    first = doubts[0]
    alike = sum(doubt.remedies == first.remedies for doubt in doubts)
    warn(f"{first.cause} (Such a warning arose at {alike} of the noises.)", *first.remedies)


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
        self._basins = basins
        self._levels = levels
        self._start = start
        self._swaps = swaps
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
            Where the cells start. Those of a fate or phenotype start in its attractors, in
            proportion to their basins.

        Returns
        -------
        pandas.DataFrame
            A row for each noise and a column for each target.
        """
        fractions = self._levels[0].chain.basin_fractions()[list(self.names)]
        shares = _cells_in(source, fractions, self._basins)
        # A row with no cells is left out, because 0 times an infinite time has no value.
        has_cells = shares > 0
        times = [shares[has_cells] @ level.passage_times[has_cells] for level in self._levels]
        return self._table(times)

    def orders(self) -> pd.DataFrame:
        """Both orders at each noise.

        Returns
        -------
        pandas.DataFrame
            A row for each noise, with the ``global`` and the ``temporal`` order. ``consistent`` is
            that of the global order. The two ``agree`` if no pair comes in opposite order.
        """
        rows = []
        for level in self._levels:
            by_stability = level.global_order
            by_time = level.temporal_order
            agree = by_stability.agrees_with(by_time)
            rows.append((by_stability, by_time, by_stability.consistent, agree))
        return pd.DataFrame(rows, self._index, ["global", "temporal", "consistent", "agree"])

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
            the first to peak. Tied attractors share a place. These are places in an order:
            :func:`stability_ranks` counts from the other end.
        """
        check_choice(order, "order", _ORDERS)
        return self._table([level.ranks(order) for level in self._levels])

    def changes(self, *, likely: bool = False) -> pd.DataFrame:
        """List where two attractors swap places in an order.

        Parameters
        ----------
        likely : bool, default False
            Whether to add an estimate's *likely* swaps, and the column ``sure``, which is false for
            them. Both sides of such a swap pass the 95% test of an order's ``uncertain``. Among
            so many tests, chance alone can do that. More samples settle it.

        Returns
        -------
        pandas.DataFrame
            A row for each swap, by rising noise. In that ``order``, ``first`` comes before
            ``second`` at the noise ``low``, and after it at ``high``. ``noise`` is their geometric
            mean. ``low`` and ``high`` stay apart if the pair is tied between them, if the
            refinements ran out, or if the chain is sampled.
        """
        sure = self._listed(self._swaps)
        if not likely:
            return sure
        sure["sure"] = True
        # A single order is not tested either where the chain is too large to redraw.
        if not can_resample(self._levels[0].chain):
            return sure
        only_likely = _outside(self._listed(self._likely_swaps), sure).assign(sure=False)
        return _by_noise([sure, only_likely])

    @cached_property
    def _likely_swaps(self) -> dict[str, Reversals]:
        noises = self._index.to_numpy()
        return {order: find_likely_swaps(order, noises, self._levels) for order in _ORDERS}

    def _listed(self, swaps_by_order: dict[str, Reversals]) -> pd.DataFrame:
        names = np.array(self.names, object)
        tables = []
        for order, swaps in swaps_by_order.items():
            columns = {
                "order": order,
                # The product of two tiny noises could underflow, and that of their roots cannot.
                "noise": np.sqrt(swaps.low) * np.sqrt(swaps.high),
                "first": names[swaps.first],
                "second": names[swaps.second],
                "low": swaps.low,
                "high": swaps.high,
            }
            tables.append(pd.DataFrame(columns))
        return _by_noise(tables)

    def _table(self, rows: Sequence[np.ndarray]) -> pd.DataFrame:
        return pd.DataFrame(np.array(rows), self._index, pd.Index(self.names, name="attractor"))

    def __repr__(self) -> str:
        counts = [f"{len(swaps.first):,} {order}" for order, swaps in self._swaps.items()]
        span = f"{len(self._index)} noises from {self._index[0]:g} to {self._index[-1]:g}"
        return f"<NoiseSweep: {span}; {' and '.join(counts)} swaps>"


def _by_noise(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_values("noise", kind="stable", ignore_index=True)


def _outside(swaps: pd.DataFrame, sure: pd.DataFrame) -> pd.DataFrame:
    """The swaps that are not part of a sure swap of the same pair."""
    for known in sure.itertuples():
        is_same_pair = swaps[["first", "second"]].isin([known.first, known.second]).all(axis=1)
        is_within = (swaps["low"] >= known.low) & (swaps["high"] <= known.high)
        swaps = swaps[~((swaps["order"] == known.order) & is_same_pair & is_within)]
    return swaps


def chains_of(sweep: NoiseSweep) -> list[AttractorChain]:
    """The chain at each noise of a sweep."""
    return [level.chain for level in sweep._levels]


def comparisons_of(sweep: NoiseSweep, excuse_rare: bool) -> list[OrderComparison]:
    """The verdict on the two orders at each noise of a sweep."""
    return [
        OrderComparison(level.chain, level.temporal_order, level.global_order, excuse_rare)
        for level in sweep._levels
    ]
