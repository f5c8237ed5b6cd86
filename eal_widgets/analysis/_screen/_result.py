"""What a screen learns about each network, and the view of all that as one flat table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import nan
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eal_widgets._support.arrays import Floats
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.analysis._mutants import Mutant, Setting, setting_columns
from eal_widgets.analysis._screen._table import ScreenDescription
from eal_widgets.chains import POOL, origin_named

Columns: TypeAlias = dict[str, Any]

# Each fate takes up to eight columns, and mutants of a large model can have hundreds of fates that
# the wild type lacks. Beyond this many, the smallest of those are added up.
_MAX_FATES_ONLY_IN_MUTANTS = 48
_SHARES_IN_COLUMN_ORDER = ("basin", "stationary")


class Passage(NamedTuple):
    """The two fates between which a screen measures the passage time."""

    start: str
    target: str


class Shares(NamedTuple):
    """A share for each of a reading's ``columns``, with the 95% interval of an estimate."""

    values: Floats
    low: Floats | None = None
    high: Floats | None = None

    def with_ends(self) -> Floats:
        """Three rows: the shares, and the ends of their intervals. Exact shares are their own."""
        if self.low is None or self.high is None:
            return np.array([self.values] * 3)
        return np.array([self.values, self.low, self.high])


class Estimate(NamedTuple):
    """A number and its 95% interval. What is not known is NaN."""

    value: float = nan
    low: float = nan
    high: float = nan


def interval_of_difference(ours: ArrayLike, theirs: ArrayLike) -> tuple[Floats, Floats]:
    """The 95% interval of one estimate minus another, from their own intervals (Newcombe 1998).

    Each argument holds the value, the low end and the high end along its first axis.
    """
    value, low, high = np.asarray(ours, float)
    their_value, their_low, their_high = np.asarray(theirs, float)
    with np.errstate(invalid="ignore"):  # A passage time can be infinite.
        difference = value - their_value
        below = np.hypot(value - low, their_high - their_value)
        above = np.hypot(high - value, their_value - their_low)
        return difference - below, difference + above


class ReadoutReading(NamedTuple):
    """What one readout does in the long run."""

    time_on: Estimate = Estimate()
    oscillating: float = nan  # The share of cells in which it turns on and off.


class Draw(NamedTuple):
    """How a mutant's random starts were drawn, and the share of states in basins that they miss."""

    samples: int
    seed: int
    unseen: float


@dataclass
class Reading:
    """The results of one mutant, or of the wild type. One that failed has only some, or none.

    Workers send readings back, so a reading holds no basins and no chain.
    """

    attractors: int | None = None
    # The rows of its chain, and all the fates that it was seen to have, however rare.
    fates: tuple[str, ...] = ()
    present: tuple[str, ...] = ()
    # The wild type's fates that were not seen here, and yet are not proven to be lost.
    not_reached: list[str] = field(default_factory=list)
    # For each fate, whether its attractors are cycles: {True}, {False}, or both.
    is_cycle: dict[str, set[bool]] = field(default_factory=dict)
    # The names under which the shares are listed. Several fates may add up under one.
    columns: tuple[str, ...] = ()
    basin: Shares | None = None
    stationary: Shares | None = None
    global_order: str | None = None
    order_consistent: bool | None = None
    passage_time: Estimate = field(default_factory=Estimate)
    readouts: dict[str, ReadoutReading] = field(default_factory=dict)
    draw: Draw | None = None
    # From a start: the goal's value, and the share of the cells that had not settled.
    score: Estimate = field(default_factory=Estimate)
    unsettled: float = nan
    # The readouts that turn on and off in some of those cells.
    oscillating: tuple[str, ...] = ()
    # Under synchronous update: the share of the cells in fates that only it has, and those fates.
    synchronous_only: float = nan
    marked_fates: frozenset[str] = frozenset()
    # Whether a fate of the wild type is lost while an unknown one, perhaps the same, appears.
    unmatched: bool = False
    # Whether the time on of some readout comes from a short run.
    has_rough_readouts: bool = False
    notes: list[str] = field(default_factory=list)
    error: Message | None = None

    def shares(self, kind: str) -> Shares | None:
        """The shares of one of the two kinds in ``SHARES``."""
        return {"basin": self.basin, "stationary": self.stationary}[kind]


@dataclass(frozen=True, eq=False)
class ScreenResult:
    """The readings of the wild type and of each mutant."""

    wild_type: Reading
    mutants: Sequence[Mutant]
    readings: Sequence[Reading]  # One for each mutant.
    # Single mutants that have no row, and ran only for pairs to be compared with.
    unlisted: Sequence[tuple[Setting, Reading]] = ()
    passage: Passage | None = None
    sampled: bool = False

    @cached_property
    def fates(self) -> list[str]:
        """The fates that get columns: the wild type's, then the largest that only mutants have."""
        largest_share: dict[str, float] = {}
        for reading in self.readings:
            if reading.basin is None or reading.columns == self.wild_type.columns:
                continue
            shares = reading.basin.values
            if reading.stationary is not None:
                shares = np.maximum(shares, reading.stationary.values)
            for name, share in zip(reading.columns, shares, strict=True):
                largest_share[name] = max(largest_share.get(name, 0), share)

        added = list(largest_share.keys() - set(self.wild_type.columns))
        added.sort(key=lambda name: (-largest_share[name], name))
        if len(added) > _MAX_FATES_ONLY_IN_MUTANTS:
            added = [*added[:_MAX_FATES_ONLY_IN_MUTANTS], POOL]
        return list(dict.fromkeys((*self.wild_type.columns, *added)))

    def names_where(self, holds: Callable[[Reading], bool]) -> list[str]:
        """The names of the mutants of whose readings something holds."""
        rows = zip(self.mutants, self.readings, strict=True)
        return [mutant.name for mutant, reading in rows if holds(reading)]

    def wild_type_values(self) -> dict[str, float]:
        """The wild type's values for a ``ScreenDescription``, by the name of their column."""
        values = {"synchronous_only": self.wild_type.synchronous_only}
        for name, readout in self.wild_type.readouts.items():
            values[f"on_{name}"] = float(readout.time_on.value)
            values[f"oscillating_{name}"] = float(readout.oscillating)
        if self.passage is not None:
            values["passage_time"] = self.wild_type.passage_time.value
        return values

    def synchronous_only_column(self) -> Columns:
        """The column of that name. A screen in which no network has such a fate goes without."""
        if not any(reading.synchronous_only > 0 for reading in self._all):
            return {}
        return {"synchronous_only": [reading.synchronous_only for reading in self.readings]}

    def marked_fates(self) -> list[str]:
        """The fates that get the mark in every network that has them."""
        marked = {fate for reading in self._all for fate in reading.marked_fates}
        for reading in self._all:
            marked -= set(reading.present) - reading.marked_fates
        return [fate for fate in self.fates if fate in marked]

    def table(self, description: ScreenDescription) -> pd.DataFrame:
        """The table that users get, with a row for each mutant. ``eal.screen`` documents it."""
        readings = self.readings
        columns = setting_columns([mutant.setting for mutant in self.mutants])
        columns["attractors"] = _column((each.attractors for each in readings), "Int64")
        columns |= self._readout_columns(description)
        columns["lost"] = [_lost(self.wild_type, each) for each in readings]
        columns["gained"] = [_gained(self.wild_type, each) for each in readings]
        columns |= self._value_columns()
        columns |= self._change_columns()
        if self.sampled:
            columns |= self._interval_columns()
            columns |= self._draw_columns()
        columns["note"] = _column((self._note(each) for each in readings), object)
        columns["error"] = _column((each.error for each in readings), object)
        if self.sampled:
            columns |= self._change_interval_columns()
            columns["not_reached"] = [_not_reached(each) for each in readings]
        columns |= self.synchronous_only_column()
        if description.origin is not None:
            # However wide a table is, pandas prints its last column.
            columns["chain"] = origin_named(description.origin).chain_name

        table = pd.DataFrame(columns)
        table.index = pd.Index([mutant.name for mutant in self.mutants], name="mutant")
        description.attach_to(table)
        return table

    def _readout_columns(self, description: ScreenDescription) -> Columns:
        columns: Columns = {}
        for name, in_wild_type in self.wild_type.readouts.items():
            readouts = [each.readouts.get(name, ReadoutReading()) for each in self.readings]
            highest = description.highest_levels.get(name, 1)
            time_on, low, high = np.transpose([each.time_on for each in readouts]).clip(0, highest)
            columns[f"on_{name}"] = time_on
            columns[f"oscillating_{name}"] = np.clip([each.oscillating for each in readouts], 0, 1)
            columns[f"change_on_{name}"] = time_on - in_wild_type.time_on.value
            if self.sampled:
                columns[f"low_on_{name}"] = low
                columns[f"high_on_{name}"] = high
        return columns

    def _value_columns(self) -> Columns:
        readings = self.readings
        columns: Columns = {}
        for kind in _SHARES_IN_COLUMN_ORDER:
            columns |= self._by_fate(kind, [self._shares(each, kind).values for each in readings])
        columns["global_order"] = _column((each.global_order for each in readings), str)
        consistent = (each.order_consistent for each in readings)
        columns["order_consistent"] = _column(consistent, "boolean")
        if self.passage is not None:
            columns["passage_from"] = self.passage.start
            columns["passage_to"] = self.passage.target
            columns["passage_time"] = self._passage_times()
        return columns

    def _change_columns(self) -> Columns:
        columns: Columns = {}
        for kind in _SHARES_IN_COLUMN_ORDER:
            usual = self._shares(self.wild_type, kind).values
            changes = [self._shares(each, kind).values - usual for each in self.readings]
            columns |= self._by_fate(f"change_{kind}", changes)
        if self.passage is not None:
            usual_time = self.wild_type.passage_time.value
            columns["change_passage_time"] = self._passage_times() - usual_time
        return columns

    def _interval_columns(self) -> Columns:
        columns: Columns = {}
        for kind in _SHARES_IN_COLUMN_ORDER:
            shares = [self._shares(each, kind) for each in self.readings]
            columns |= self._by_fate(f"low_{kind}", [each.low for each in shares])
            columns |= self._by_fate(f"high_{kind}", [each.high for each in shares])
        if self.passage is not None:
            times = [each.passage_time for each in self.readings]
            columns["low_passage_time"] = _column((time.low for time in times), float)
            columns["high_passage_time"] = _column((time.high for time in times), float)
        return columns

    def _change_interval_columns(self) -> Columns:
        columns: Columns = {}
        for name in self.wild_type.readouts:
            times_on = [each.readouts.get(name, ReadoutReading()).time_on for each in self._all]
            columns |= self._change_intervals(f"on_{name}", times_on)
        for kind in _SHARES_IN_COLUMN_ORDER:
            shares = np.array([self._shares(each, kind).with_ends() for each in self._all])
            for place, fate in enumerate(self.fates):
                columns |= self._change_intervals(f"{kind}_{fate}", shares[:, :, place])
        if self.passage is not None:
            times = [each.passage_time for each in self._all]
            columns |= self._change_intervals("passage_time", times)
        return columns

    @property
    def _all(self) -> list[Reading]:
        return [self.wild_type, *self.readings]

    def _change_intervals(self, column: str, estimates: ArrayLike) -> Columns:
        """``estimates`` has a value and its two ends for the wild type, and then for each row."""
        in_wild_type, *in_mutants = np.asarray(estimates, float)
        if np.isnan(in_wild_type[1:]).all():  # The wild type is exact.
            in_wild_type = in_wild_type[[0, 0, 0]]
        low, high = interval_of_difference(np.transpose(in_mutants), in_wild_type)
        is_wild_type = [each is self.wild_type for each in self.readings]
        low[is_wild_type] = high[is_wild_type] = 0
        return {f"low_change_{column}": low, f"high_change_{column}": high}

    def _draw_columns(self) -> Columns:
        draws = [each.draw for each in self.readings]
        return {
            "unseen": _column((draw.unseen if draw else None for draw in draws), float),
            "samples": _column((draw.samples if draw else None for draw in draws), "Int64"),
            "seed": _column((draw.seed if draw else None for draw in draws), "Int64"),
        }

    def _passage_times(self) -> pd.Series:
        return _column((each.passage_time.value for each in self.readings), float)

    def _by_fate(self, prefix: str, rows: Sequence[Floats | None]) -> Columns:
        """A column for each fate, from a row for each mutant. A missing row is all NaN."""
        missing = np.full(len(self.fates), np.nan)
        values = np.array([missing if row is None else row for row in rows])
        return {f"{prefix}_{fate}": values[:, place] for place, fate in enumerate(self.fates)}

    def _shares(self, reading: Reading, kind: str) -> Shares:
        """A reading's shares, moved from its own columns to those of the table."""
        shares = reading.shares(kind)
        if shares is None:
            return Shares(np.full(len(self.fates), np.nan))
        if list(reading.columns) == self.fates:
            return shares
        places = [
            self.fates.index(name if name in self.fates else POOL) for name in reading.columns
        ]

        def moved(values: Floats) -> Floats:
            return np.bincount(places, values, len(self.fates)).clip(0, 1)

        if shares.low is None or shares.high is None:
            return Shares(moved(shares.values))
        return Shares(moved(shares.values), moved(shares.low), moved(shares.high))

    def _note(self, reading: Reading) -> str | None:
        """What the numbers of a row do not show."""
        notes = []
        if reading.unmatched:
            notes.append("its attractors were not matched")
        notes += reading.notes
        stopped = self._fates_that_changed(reading, was_cycle=True)
        if stopped:
            notes.append(f"changed from a cycle to a fixed point: {listing(stopped, 3)}")
        started = self._fates_that_changed(reading, was_cycle=False)
        if started:
            notes.append(f"changed from a fixed point to a cycle: {listing(started, 3)}")
        return "; ".join(notes) or None

    def _fates_that_changed(self, reading: Reading, was_cycle: bool) -> list[str]:
        """The fates with only cycles in one network, and only fixed points in the other."""
        return [
            fate
            for fate, is_cycle in reading.is_cycle.items()
            if self.wild_type.is_cycle.get(fate) == {was_cycle} and is_cycle == {not was_cycle}
        ]


def _column(values: Iterable[Any], dtype: Any) -> pd.Series:
    return pd.Series(list(values), dtype=dtype)


# Each of these lists is ``None`` for a mutant that failed.


def _lost(wild_type: Reading, mutant: Reading) -> str | None:
    if not mutant.fates:
        return None
    may_have = {*mutant.present, *mutant.not_reached}
    return _names_outside(wild_type, may_have)


def _gained(wild_type: Reading, mutant: Reading) -> str | None:
    return _names_outside(mutant, set(wild_type.present)) if mutant.fates else None


def _not_reached(mutant: Reading) -> str | None:
    return ", ".join(mutant.not_reached) if mutant.fates else None


def _names_outside(reading: Reading, others: set[str]) -> str:
    return ", ".join(fate for fate in reading.present if fate not in others)
