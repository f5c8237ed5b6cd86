"""What a screen of the long run measures on one mutant: its basins, and its chain under noise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eal_widgets._markov import ordering
from eal_widgets._markov.estimate import binomial_interval, percentile_interval
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError, collect_warnings, message_of
from eal_widgets._support.words import listing, percent
from eal_widgets.analysis._fate import Level
from eal_widgets.analysis._mutants import Setting
from eal_widgets.analysis._screen._absence import with_states_tried
from eal_widgets.analysis._screen._naming import FateNaming, Grouping
from eal_widgets.analysis._screen._result import (
    Draw,
    Estimate,
    Passage,
    Reading,
    ReadoutReading,
    ScreenResult,
    Shares,
)
from eal_widgets.analysis._screen._table import ScreenDescription
from eal_widgets.analysis._study._fates import boolean_readouts, levels_of, time_on
from eal_widgets.analysis._study._search import prepare_chain
from eal_widgets.chains import (
    AttractorChain,
    ChainCore,
    GlobalOrder,
    NoiseLike,
    Origin,
    attractor_chain,
    core_of,
)
from eal_widgets.dynamics import (
    Basins,
    SampledBasins,
    Update,
    basin_fractions,
    details_of,
    search_basins,
    search_of,
    seconds_to_settle,
)
from eal_widgets.network import Network

_CONFIDENCE = 0.95
# A doubt about fewer cells than this would put a note on almost every row.
_MIN_SHARE_FOR_A_NOTE = 0.01
# Stands for a free gene, beside the 0 and 1 of fixed genes, in the key of a mutant's seed.
_FREE = 2


def seed_of_its_own(seed: int, mutant: Network) -> int:
    """A seed that depends on what a mutant fixes, and not on when or where it runs."""
    fixed = mutant.fixed
    key = [fixed.get(gene, _FREE) for gene in mutant.genes]
    return int(np.random.SeedSequence(seed, spawn_key=key).generate_state(1)[0])


def same_seed(seed: int, mutant: Network) -> int:
    """The screen's own seed, for every mutant."""
    return seed


@dataclass(frozen=True)
class BasinSearch:
    """How the basins of each mutant are found."""

    update: Update
    # Whether a symbolic search checks the attractors that samples find. It takes seconds.
    prove: bool
    samples: int | None = None  # With none, all states are followed.
    seed: int = 0
    seed_rule: Callable[[int, Network], int] = same_seed

    def seed_for(self, mutant: Network) -> int:
        return self.seed_rule(self.seed, mutant)

    def find(self, mutant: Network) -> Basins:
        seed = self.seed_for(mutant)
        return search_basins(mutant, self.update, self.samples, seed, prove=self.prove)


class Flips(NamedTuple):
    """How a chain from attractors is simulated, where it is too large to be exact."""

    number: int
    seed: int


@dataclass(frozen=True, eq=False)
class LongRunAssay:
    """All the choices of a screen of the long run. It is an ``Assay``.

    Attributes
    ----------
    network
        The wild type.
    search
        How basins are found, and how each mutant gets its seed.
    noise, origin, flips
        The chain. Without ``flips``, ``attractor_chain`` makes its usual choices.
    naming
        How attractors are gathered into fates.
    passage
        The pair of fates whose passage time is measured.
    readouts
        The genes and phenotypes whose time on is measured, by the names of their columns.
    marks_cycles
        Whether to find the fates that only synchronous update has. That can triple the time, so
        a screen of a bare network leaves it out, as ``find_basins`` does.
    """

    network: Network
    search: BasinSearch
    noise: NoiseLike
    origin: Origin
    naming: FateNaming
    passage: Passage | None = None
    flips: Flips | None = None
    readouts: Mapping[str, str] = field(default_factory=dict)
    marks_cycles: bool = False

    @property
    def is_sampled(self) -> bool:
        return self.search.samples is not None

    def batches(self, mutants: int) -> list[slice]:
        return [slice(place, place + 1) for place in range(mutants)]

    def __call__(self, settings: Sequence[Setting]) -> list[Reading]:
        return [self._read_mutant(setting) for setting in settings]

    def seconds_for_a_sample(self) -> float:
        """Estimate what each further sample costs in one mutant, with the flips that it brings."""
        cells = 1.0
        if self.flips is not None and self.search.samples is not None:
            cells += self.flips.number / self.search.samples
        return cells * seconds_to_settle(self.network, self.search.update)

    def table(self, result: ScreenResult) -> pd.DataFrame:
        result = replace(result, passage=self.passage, sampled=self.is_sampled)
        colors = self.naming.colors_for(result.fates)
        description = ScreenDescription(
            origin=self.origin.name,
            noise=self.noise,
            wild_type=result.wild_type_values(),
            readout_genes=dict(self.readouts),
            highest_levels=highest_levels(self.network, self.readouts),
            marked_fates=result.marked_fates(),
            palette=colors.palette,
            phenotypes=colors.phenotypes,
        )
        return result.table(description)

    def _read_mutant(self, setting: Setting) -> Reading:
        chain = self.chain_of(setting)
        reading = self.read(chain)
        if not chain.basins.exact:
            missing = self._wild_fates_not_in(chain.basins)
            mutant = chain.basins.network
            reading.not_reached = [
                fate for fate in missing if not self.naming.is_ruled_out(fate, mutant)
            ]
        return reading

    def chain_of(self, setting: Setting) -> AttractorChain:
        """The chain between the attractors of one mutant."""
        # The row's columns and its note say what the warnings would.
        with collect_warnings():
            chain = self._chain_on(self.search.find(self.network.fix(setting)))
            missing = [] if chain.basins.exact else self._wild_fates_not_in(chain.basins)
            if not missing:
                return chain
            tried = with_states_tried(
                chain.basins, [self.naming.wild_states[fate] for fate in missing]
            )
            if self._wild_fates_not_in(self.naming.label(tried)) == missing:
                return chain
            return self._chain_on(tried)

    def _wild_fates_not_in(self, basins: Basins) -> list[str]:
        present = set(self.naming.fates_in(basins))
        return [fate for fate in self.naming.wild_states if fate not in present]

    def _chain_on(self, basins: Basins) -> AttractorChain:
        options: dict[str, Any] = {"origin": self.origin.name}
        if self.flips is not None:
            # Flips can reach attractors that no sample did, and those need names too.
            basins, options = prepare_chain(
                basins,
                self.noise,
                self.origin,
                self.flips.seed,
                self.naming.pools,
                self.flips.number,
            )
        return attractor_chain(self.naming.label(basins), self.noise, **options)

    def read(self, chain: AttractorChain) -> Reading:
        """Measure a chain. If only its long-run results fail, those of its basins are kept."""
        grouping = self.naming.group(chain)
        between_fates = core_of(grouping.chain)
        every_fate = self.naming.fates_in(chain.basins)
        reading = Reading(
            attractors=len(chain.basins),
            fates=grouping.fates,
            present=tuple(dict.fromkeys((*_without_pool(grouping, every_fate), *every_fate))),
            is_cycle=_which_are_cycles(grouping),
            columns=grouping.columns,
            basin=Shares(between_fates.basin_fractions @ grouping.pooling),
            unmatched=self.naming.is_unmatched(grouping.fates),
        )
        basins = chain.basins
        if self.is_sampled and isinstance(basins, SampledBasins):
            seed = self.search.seed_for(basins.network)
            reading.draw = Draw(basins.samples, seed, basins.unseen_fraction)
        try:
            reading.stationary = Shares(between_fates.stationary @ grouping.pooling)
            times = between_fates.passage_times
        except EALError as error:
            reading.error = message_of(error)
            return reading

        order = GlobalOrder(grouping.fates, ordering.net_rates(times), times=times)
        reading.global_order = str(order)
        reading.order_consistent = order.consistent
        reading.notes += _doubts_about_basins(chain)
        if self.passage is not None:
            reading.passage_time = Estimate(_passage_time(self.passage, grouping.fates, times))
        if self.is_sampled:
            _add_basin_interval(reading, chain.basins)
            _add_long_run_intervals(reading, grouping, self.passage)
        if self.readouts:
            _add_readouts(reading, chain, self.network, self.readouts)
        if self.marks_cycles and self.search.update.in_lockstep:
            _add_marks(reading, chain, every_fate, self.naming.synchronous_only(basins))
        return reading


def _add_marks(
    reading: Reading, chain: AttractorChain, fates: Sequence[str], is_marked: Sequence[bool]
) -> None:
    """Add what only synchronous update has. ``fates`` and ``is_marked`` go by attractor."""
    kept = {fate for fate, marked in zip(fates, is_marked, strict=True) if not marked}
    reading.marked_fates = frozenset(fates) - kept
    reading.synchronous_only = 0.0
    if any(is_marked):
        reading.synchronous_only = float(core_of(chain).shares_of(np.array(is_marked, np.intp))[1])


def _without_pool(grouping: Grouping, every_fate: Sequence[str]) -> list[str]:
    """The chain's rows that are fates. One may only stand for the rarest fates together."""
    real = set(every_fate)
    return [fate for fate in grouping.fates if fate in real]


def _which_are_cycles(grouping: Grouping) -> dict[str, set[bool]]:
    is_cycle: dict[str, set[bool]] = {}
    rows = core_of(grouping.chain).groups
    for row, attractor in zip(rows, grouping.chain.basins, strict=True):
        is_cycle.setdefault(grouping.fates[row], set()).add(attractor.size > 1)
    return is_cycle


def _passage_time(passage: Passage, fates: tuple[str, ...], times: Floats) -> float:
    """The time is missing if the mutant has lost the start, and infinite if only the target."""
    if passage.start not in fates:
        return np.nan
    if passage.target not in fates:
        return np.inf
    return float(times[fates.index(passage.start), fates.index(passage.target)])


def _doubts_about_basins(chain: AttractorChain) -> list[str]:
    basins = chain.basins
    notes = []
    if _is_worth_a_note(chain, [not details_of(attractor).counted for attractor in basins]):
        notes.append("not proven: a complex attractor was seen only in runs")
    if isinstance(basins, SampledBasins) and basins.unsettled_fraction >= _MIN_SHARE_FOR_A_NOTE:
        notes.append(f"{percent(basins.unsettled_fraction, digits=2)} of the cells did not settle")
    return notes


def _is_worth_a_note(chain: AttractorChain, is_marked: ArrayLike) -> bool:
    """Whether the marked attractors hold enough of the starts, or of the cells, for a note."""
    groups = np.asarray(is_marked, np.intp)  # Group 1 is the marked attractors.
    if not groups.any():
        return False
    of_starts = basin_fractions(chain.basins) @ groups
    of_cells = core_of(chain).shares_of(groups)[1]
    return bool(max(of_starts, of_cells) >= _MIN_SHARE_FOR_A_NOTE)


# --- The intervals of a sampled screen ---


def _add_basin_interval(reading: Reading, basins: Basins) -> None:
    # The wild type may have come with exact basins.
    if reading.basin is None or not search_of(basins).samples:
        return
    samples = np.array(float(search_of(basins).samples))
    hits = np.rint(reading.basin.values * samples)
    low, high = binomial_interval(hits, samples, _CONFIDENCE)
    reading.basin = Shares(reading.basin.values, low, high)


def _add_long_run_intervals(reading: Reading, grouping: Grouping, passage: Passage | None) -> None:
    """Add the intervals of the stationary shares and of the passage time."""
    if reading.stationary is None:
        return
    chain = core_of(grouping.chain)
    is_exact = grouping.chain.exact
    shares = reading.stationary.values
    time = reading.passage_time.value

    # A chain from attractors has a quick interval of its own for shares. All else takes redraws.
    has_own_interval = is_exact or chain.origin.starts_on_attractor
    if has_own_interval:
        low, high = chain.share_interval(grouping.pooling)
        reading.stationary = Shares(shares, low, high)
    if is_exact or (has_own_interval and passage is None):
        return

    low, high = _redrawn_interval(grouping, passage if np.isfinite(time) else None)
    reading.passage_time = Estimate(time, low[-1], high[-1])
    if not has_own_interval:
        reading.stationary = Shares(shares, low[:-1], high[:-1])


def _redrawn_interval(grouping: Grouping, passage: Passage | None) -> tuple[Floats, Floats]:
    """The low and high ends, over redrawn matrices, of each share and then of the passage time."""
    chain = core_of(grouping.chain)
    start = 0
    on_the_way = np.zeros(0, np.intp)
    if passage is not None:
        start = grouping.fates.index(passage.start)
        times_to_target = chain.passage_times[:, grouping.fates.index(passage.target)]
        on_the_way = np.flatnonzero(np.isfinite(times_to_target) & (times_to_target > 0))

    def measure(matrix: Floats) -> Floats:
        stationary, times = _solve_quickly(matrix, on_the_way)
        return np.append(stationary @ grouping.pooling, times[start])

    low, high = percentile_interval(chain.replicates(measure), _CONFIDENCE)
    return low, high


def _solve_quickly(matrix: Floats, on_the_way: Indices) -> tuple[Floats, Floats]:
    """The stationary shares, and the mean steps in which each of some rows leaves all of them.

    An interval needs few digits but hundreds of solves, so these are LU and not state reduction.
    """
    size = len(matrix)
    # This is I − Π. Its diagonal is summed from the rest, as 1 − Π[a, a] cancels at low noise.
    flow = np.diag(matrix.diagonal()) - matrix
    flow[np.diag_indices(size)] = -flow.sum(axis=1)

    times = np.full(size, np.nan)
    among_them = flow[np.ix_(on_the_way, on_the_way)]
    times[on_the_way] = np.linalg.solve(among_them, np.ones(len(on_the_way)))

    # One of the equations u (I − Π) = 0 is redundant, and gives its place to Σ u = 1.
    flow[:, 0] = 1
    right_side = np.zeros(size)
    right_side[0] = 1
    return np.linalg.solve(flow.T, right_side).clip(0, 1), times


# --- The time for which each readout is on ---


def parts_of_readouts(
    network: Network, readouts: Mapping[str, str]
) -> tuple[tuple[str, ...], Floats]:
    """The Boolean genes and phenotypes behind readouts, and which of them each (a column) adds up.

    A multi-level gene's level is the sum of its Boolean genes.
    """
    parts = boolean_readouts(network, readouts.values())
    sums = np.zeros((len(parts), len(readouts)))
    for column, readout in enumerate(readouts.values()):
        sums[[parts.index(part) for part in boolean_readouts(network, [readout])], column] = 1
    return parts, sums


def highest_levels(network: Network, readouts: Mapping[str, str]) -> dict[str, int]:
    """The highest level of each of the readouts that has several."""
    levels = {name: len(boolean_readouts(network, [gene])) for name, gene in readouts.items()}
    return {name: highest for name, highest in levels.items() if highest > 1}


def _add_readouts(
    reading: Reading, chain: AttractorChain, network: Network, readouts: Mapping[str, str]
) -> None:
    # Both are attractors x readouts.
    parts, sums = parts_of_readouts(network, readouts)
    parts_on = time_on(network, parts, chain.basins.attractors)
    on = parts_on @ sums
    oscillates = (levels_of(parts_on) == Level.OSCILLATING) @ sums > 0
    means, low, high = _long_run_means(core_of(chain), np.hstack([on, oscillates]))

    is_from_run = np.array([details_of(attractor).from_run for attractor in chain.basins])
    rough = []
    for place, name in enumerate(readouts):
        reading.readouts[name] = ReadoutReading(
            time_on=Estimate(means[place], low[place], high[place]),
            oscillating=means[len(readouts) + place],
        )
        if _is_worth_a_note(chain, is_from_run & oscillates[:, place]):
            rough.append(name)

    if rough:
        reading.has_rough_readouts = True
        reading.notes.append(f"rough, from a short run: {listing(rough)}")
    if chain.poorly_known:
        reading.notes.append("rough: too many attractors to follow each")
    # A bound does no harm if one attractor holds almost all the cells anyway.
    has_lower_bounds = "at least" in chain.bounds.values()
    if has_lower_bounds and core_of(chain).long_run.max() < 1 - _MIN_SHARE_FOR_A_NOTE:
        reading.notes.append("rough: no way in or out was seen for some attractors")


def _long_run_means(chain: ChainCore, values: Floats) -> Floats:
    """The mean over cells of each column of ``values``, and the low and high ends of its interval.

    ``values`` has a row for each attractor.
    """
    # Attractors with the same row are merged first, which often leaves far fewer.
    distinct, groups = np.unique(values.round(12), axis=0, return_inverse=True)
    merged = chain.grouped([str(place) for place in range(len(distinct))], groups.ravel())
    low, high = merged.share_interval(distinct)
    # Shares sum to 1 only up to rounding, which must not rank the mutants.
    return np.round([merged.long_run @ distinct, low, high], 14)
