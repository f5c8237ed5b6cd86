"""What a screen from a start measures: where those cells settle in each mutant, with no noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError, LimitError, collect_warnings, message_of
from eal_widgets._support.sampling import NORMAL_95, SHARE_ROUNDING
from eal_widgets.analysis._mutants import Setting, describe, halves_of, setting_columns
from eal_widgets.analysis._screen._assay import highest_levels
from eal_widgets.analysis._screen._goal import Goal
from eal_widgets.analysis._screen._measures import Measures, Watched
from eal_widgets.analysis._screen._result import Estimate, Reading, ReadoutReading, ScreenResult
from eal_widgets.analysis._screen._scores import ENDS, Scores, with_score_columns
from eal_widgets.analysis._screen._table import ScreenDescription, ScreenTable
from eal_widgets.analysis._study._fates import short_name
from eal_widgets.analysis._study._start import StartingCells
from eal_widgets.analysis._study._synchronous_only import has_lacking_fate
from eal_widgets.dynamics import Update, follow_population, mutant_batches, search_basins
from eal_widgets.network import Network, boolean_values

# Mutants that are followed one by one go to a worker in batches of this size.
_MUTANTS_IN_A_SLOW_BATCH = 8
# Basins are sampled only to have something that follows the start, so one word of states will do.
_ONE_WORD = 64
# About this much comes from one cell in a hundred that is on for half of its time.
_MIN_OSCILLATION = 0.002


class _Ends(NamedTuple):
    """The cells of some mutants, once they have settled. Each array has a row for each mutant."""

    means: Floats  # Mutants x measures.
    covariances: Floats  # Mutants x measures x measures, over the cells.
    unsettled: Floats


@dataclass(frozen=True, eq=False)
class StartAssay:
    """All the choices of a screen from a start. It is an ``Assay``.

    With ``cells``, so many are drawn, and the mutants run together as bit lanes. Without, all the
    states of each mutant are followed.
    """

    network: Network
    update: Update
    start: StartingCells
    measures: Measures
    goal: Goal | None
    cells: int | None
    entropy: int

    @cached_property
    def _has_one_path(self) -> bool:
        """Whether all cells are alike and stay so, which leaves nothing to estimate."""
        states = self.start.cells.count_states(self.network.free_genes)
        return self.update.has_one_future and states == 1

    @property
    def _cells_drawn(self) -> int:
        return _ONE_WORD if self.cells is None or self._has_one_path else self.cells

    @property
    def _watched(self) -> Watched | None:
        return None if self.cells is None else self.measures.watched

    def batches(self, mutants: int) -> list[slice]:
        if self._watched is not None:
            patterns = len(self._watched.patterns)
            return mutant_batches(self.network, mutants, self._cells_drawn, patterns)
        size = _MUTANTS_IN_A_SLOW_BATCH
        return [slice(first, first + size) for first in range(0, mutants, size)]

    def __call__(self, settings: Sequence[Setting]) -> list[Reading]:
        readings = {} if self._watched is None else self._read_in_lanes(settings, self._watched)
        return [
            readings.get(place) or self._read_alone(setting)
            for place, setting in enumerate(settings)
        ]

    def _read_in_lanes(self, settings: Sequence[Setting], watched: Watched) -> dict[int, Reading]:
        """The readings of those mutants that lanes can give, by their places."""
        held = {}
        for place, setting in enumerate(settings):
            try:
                held[place] = boolean_values(self.network, setting)
            except EALError:
                # It sets a gene free, which no lane can, or has a slip that its own row will name.
                continue
        if not held:
            return {}
        cells = self._cells_drawn
        in_lanes = self.update.follow_mutants(
            self.network,
            list(held.values()),
            self.start.cells,
            cells,
            watched.patterns,
            self.entropy,
        )
        sums = watched.sums
        covariances = sums.T @ np.nan_to_num(in_lanes.covariances) @ sums * (cells - 1) / cells
        ends = _Ends(in_lanes.means @ sums, covariances, in_lanes.unsettled)

        # A fate's variance is that of a coin, unless some cells only pass through its patterns.
        shortfall = ends.means * (1 - ends.means) - covariances.diagonal(axis1=1, axis2=2)
        is_sound = (
            shortfall[:, len(self.measures.readouts) :].max(axis=1, initial=0) < SHARE_ROUNDING
        )
        readings = self._readings(ends, None if self._has_one_path else cells)
        return {place: readings[row] for row, place in enumerate(held) if is_sound[row]}

    def _read_alone(self, setting: Setting) -> Reading:
        """Follow one mutant's cells to its attractors."""
        try:
            with collect_warnings():
                mutant = self.network.fix(setting)
                samples = None if self.cells is None else _ONE_WORD
                basins = search_basins(mutant, self.update, samples, self.entropy, prove=False)
                arrivals = follow_population(basins, self.start.cells, self.cells, self.entropy)
            reached = np.flatnonzero(arrivals.shares)
            if not len(reached):
                raise LimitError("No cell of the start settled in time.")
        except EALError as error:
            return Reading(error=message_of(error))
        values = self.measures.on([arrivals.basins.attractors[at] for at in reached])
        shares = arrivals.shares[reached] / arrivals.shares.sum()
        means = shares @ values
        covariance = (values - means).T * shares @ (values - means)
        ends = _Ends(means[None], covariance[None], np.array([arrivals.unsettled]))
        [reading] = self._readings(ends, arrivals.cells)
        if self.update.in_lockstep:
            is_marked = np.array(has_lacking_fate(self.measures.fates, arrivals.basins))
            reading.synchronous_only = float(shares @ is_marked[reached])
        return reading

    def _readings(self, ends: _Ends, cells: int | None) -> list[Reading]:
        names = self.measures.names
        in_goal = {} if self.goal is None else self.goal.weights
        # A column for each measure by itself, and a last one for the goal's sum.
        weights = np.column_stack([np.eye(len(names)), [in_goal.get(name, 0) for name in names]])
        highest = self.measures.highest
        estimates = _with_intervals(
            ends.means @ weights,
            np.einsum("mij,ik,jk->mk", ends.covariances, weights, weights),
            (highest @ weights.clip(max=0), highest @ weights.clip(min=0)),
            cells,
        )
        # Cells that are always on or always off vary as a coin does, and any others vary less.
        in_between = ends.means * (1 - ends.means) - ends.covariances.diagonal(axis1=1, axis2=2)
        oscillates = (in_between > _MIN_OSCILLATION) & (highest == 1)
        readings = []
        for row, (*own, score) in enumerate(estimates.tolist()):
            readouts = {
                name: ReadoutReading(Estimate(*each)) for name, each in zip(names, own, strict=True)
            }
            reading = Reading(
                readouts=readouts,
                score=Estimate(*score),
                unsettled=ends.unsettled[row],
                oscillating=tuple(compress(names, oscillates[row])),
            )
            readings.append(reading)
        return readings

    def table(self, result: ScreenResult) -> pd.DataFrame:
        """The narrow table. ``Study.screen`` documents it."""
        settings = [mutant.setting for mutant in result.mutants]
        readings = result.readings
        columns = setting_columns(settings)
        for name in self.measures.names:
            estimates = np.transpose([_estimate_of(name, each) for each in readings])
            columns |= {f"{end}on_{name}": row for end, row in zip(ENDS, estimates, strict=True)}
        columns["unsettled"] = [each.unsettled for each in readings]
        columns["oscillating"] = [", ".join(each.oscillating) for each in readings]
        columns |= result.synchronous_only_column()
        index = pd.Index([mutant.name for mutant in result.mutants], name="mutant")
        table = pd.DataFrame(columns, index)
        table["error"] = pd.Series([each.error for each in readings], index, object)

        everyone = [*result.unlisted, *zip(settings, readings, strict=True)]
        singles = {describe(setting): each for setting, each in everyone if len(setting) == 1}
        in_pairs = {describe(half): half for each in settings for half in halves_of(each)}
        singles = {words: each for words, each in singles.items() if words in in_pairs}
        description = self._description(result.wild_type, singles)
        names = {words: self._in_figures(half) for words, half in in_pairs.items()}
        replace(description, single_names=names).attach_to(table)
        if self.goal is None:
            return table
        scores = Scores(
            rows=np.transpose([each.score for each in readings]),
            wild_type=np.array(result.wild_type.score),
            singles={words: each.score for words, each in singles.items()},
            is_wild_type=np.array([each is result.wild_type for each in readings]),
        )
        return with_score_columns(ScreenTable(table), self.goal, scores, settings)

    def _in_figures(self, single: Setting) -> str:
        return short_name(self.network, describe(single, self.network))

    def _description(self, wild_type: Reading, singles: dict[str, Reading]) -> ScreenDescription:
        names = self.measures.names
        return ScreenDescription(
            wild_type={
                f"{end}on_{name}": value
                for name in names
                for end, value in zip(ENDS, _estimate_of(name, wild_type), strict=True)
            }
            | {"synchronous_only": wild_type.synchronous_only},
            readout_genes=dict(self.measures.readouts),
            highest_levels=highest_levels(self.network, self.measures.readouts),
            start=self.start.words,
            update=self.update.name,
            cells=None if self._has_one_path else self.cells,
            genes_of_fates=self.measures.genes_of_fates(),
            singles={
                words: {name: _estimate_of(name, reading) for name in names}
                for words, reading in singles.items()
            },
            palette=dict(self.measures.fates.palette),
        )


def _estimate_of(name: str, reading: Reading) -> Estimate:
    """A measure's value, which is NaN in a mutant that failed."""
    readout = reading.readouts.get(name)
    return Estimate() if readout is None else readout.time_on


def _with_intervals(
    means: Floats, variances: Floats, limits: tuple[Floats, Floats], cells: int | None
) -> Floats:
    """Means over cells, each with the two ends of its 95% interval along a last axis.

    Cells that all agree do not prove that no other would differ. So about two cells are added at
    each of the ``limits`` of a value, which for a share is the interval of Agresti and Coull.
    """
    least, most = limits
    # Shares add up to 1 only within rounding, which must not rank the mutants.
    means = means.clip(least, most).round(12)
    if cells is None:
        return np.stack([means] * 3, axis=-1)
    added = NORMAL_95**2 / 2
    count = cells + 2 * added
    centre = (cells * means + added * (least + most)) / count
    squares = cells * (variances + means**2) + added * (least**2 + most**2)
    margin = NORMAL_95 * np.sqrt((squares / count - centre**2).clip(min=0) / count)
    low, high = (centre - margin).clip(least, means), (centre + margin).clip(means, most)
    return np.stack([means, low, high], axis=-1)
