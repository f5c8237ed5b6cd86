"""The screen behind the panel: which network it starts from, and the rows finished so far."""

import time
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.progress import task
from eal_widgets.analysis import (
    CANCELLED,
    Goal,
    ScreenDescription,
    Study,
    list_mutants,
    screen,
    setting_of,
    short_name,
)
from eal_widgets.chains import attractor_chain, origin_named
from eal_widgets.dynamics import Basins, basin_fractions, find_basins, phenotype_groups
from eal_widgets.plots import attractor_colors, readout_genes
from eal_widgets.widgets._framework._code import keywords, literal
from eal_widgets.widgets._framework._snapshot import Snapshot

ORDERS = {"Single": 1, "Double": 2}
NO_PASSAGE = "(none)"

# A screen that may take more than a few seconds is timed on a few mutants, and waits to be started.
# That is one whose mutants have more states than this in all,
_MAX_STATES = 2**23
# or one that samples more mutants than this,
_MAX_SAMPLED_MUTANTS = 20
# or one whose chains have more fates than this.
_MAX_FATES = 40
# The pace of a study cannot be told from its size. It waits only if it is timed at over this.
_MAX_SECONDS_UNASKED = 20
# The timing must itself be quick, so it ends after so many mutants or so many seconds.
_MAX_MUTANTS_TIMED = 5
_MAX_SECONDS_OF_TIMING = 1.0

# The usual passage starts from one of the largest few basins, because few cells are in the rest.
_MAIN_FATES = 5
# A readout that is on for less of the time than this leaves nothing for a mutant to remove.
_MIN_TIME_ON_OF_A_GOAL = 0.05


@dataclass(frozen=True, eq=False)
class Background(ABC):
    """The network that plays the wild type. It outlives the loading of one of its mutants."""

    basins: Basins
    colors: dict[str, str]
    fixed: Mapping[str, int]  # Its own mutations.
    key: Hashable  # All that its screen depends on, apart from the screen's options.

    @staticmethod
    def of(now: Snapshot, kept: "Background | None") -> "Background":
        """The background of this moment. It stays ``kept`` if one of its mutants is loaded."""
        if kept is not None and not kept.has_mutant(now):
            kept = None
        if now.readouts:
            return _NamedByReadouts.at(now, now.fixed if kept is None else kept.fixed)
        if isinstance(kept, _MatchedWithWildType) and kept.sampling == now.sampling:
            return kept
        return _MatchedWithWildType.at(now)

    def has_mutant(self, now: Snapshot) -> bool:
        """Whether the loaded network could be a row of this background's screen."""
        return (
            self.basins.network.wild_type() == now.network.wild_type()
            and self.fixed.items() < now.fixed.items()
            and len(now.fixed) - len(self.fixed) <= max(ORDERS.values())
        )

    @cached_property
    def other(self) -> str | None:
        """A name for the attractors with no phenotype, if they are too many to keep apart."""
        unnamed = sum(attractor.phenotype is None for attractor in self.basins)
        return "Other" if _MAX_FATES < unnamed < len(self.basins) else None

    @cached_property
    def fates(self) -> list[str]:
        """The fates, with the largest basin first."""
        return list(phenotype_groups(self.basins, self.other).names)

    @property
    def matches_by_profile(self) -> bool:
        """Whether some attractors have no name that a mutant could share."""
        return self.other is None and any(each.phenotype is None for each in self.basins)

    @property
    def readouts(self) -> list[str]:
        """The readouts, as the screen's columns name them."""
        return []

    @property
    def differs_from_transitions(self) -> bool:
        """Whether the screen uses another chain than the Transitions tab does."""
        return False

    def screen(self, options: Mapping[str, Any]) -> pd.DataFrame:
        # The panel itself says which rows failed or are left.
        with collect_warnings():
            return screen(self._screened(), **options)

    @abstractmethod
    def _screened(self) -> Basins | Study:
        """What ``eal.screen`` is given."""

    @abstractmethod
    def options(self, now: Snapshot, order: int) -> dict[str, Any]:
        """The screen's first options. Those for the passage and for ``other`` come after."""

    @abstractmethod
    def usual_passage_start(self, target: str) -> str:
        """Where the passage starts if the user has not said."""

    @abstractmethod
    def usual_subject(self, table: pd.DataFrame | None) -> str | None:
        """What the goal is to remove if the user has not said: something that the wild type has."""

    @abstractmethod
    def may_be_slow(self, mutants: int) -> bool:
        """Whether a screen of so many mutants should be timed before it runs."""

    @abstractmethod
    def waits(self, seconds: float) -> bool:
        """Whether a screen that was timed, and will take so long, waits to be started."""

    @abstractmethod
    def try_mutant(self, setting: dict[str, int], options: Mapping[str, Any]) -> None:
        """Do the work that one mutant takes, so that it can be timed."""

    @abstractmethod
    def code(self, now: Snapshot, options: Mapping[str, Any]) -> str:
        """Lines of Python that make ``table``."""

    def colors_in_code(self) -> dict[str, str] | None:
        """The colours that the shown code must pass, because its table does not have them."""
        return None

    def _has_many_states(self, mutants: int) -> bool:
        return mutants * 2 ** len(self.basins.network.free_genes) > _MAX_STATES


@dataclass(frozen=True, eq=False)
class _NamedByReadouts(Background):
    """A study with readouts, which name the fates of every mutant."""

    study: Study

    @classmethod
    def at(cls, now: Snapshot, fixed: Mapping[str, int]) -> "_NamedByReadouts":
        study = now.study_with_mutations(fixed)
        key = (now.series_key, repr(now.choices | {"fixed": fixed}))
        return cls(study.basins, attractor_colors(study.basins), fixed, key, study)

    @property
    def readouts(self) -> list[str]:
        return [short_name(self.basins.network, readout) for readout in self.study.readouts]

    @property
    def differs_from_transitions(self) -> bool:
        return not origin_named(self.study.origin).starts_on_attractor

    def _screened(self) -> Study:
        return self.study

    def options(self, now: Snapshot, order: int) -> dict[str, Any]:
        options: dict[str, Any] = {"order": order}
        goal = Goal.parse_if_any(now.goal)
        if goal is None or goal.focus is None:
            return options
        network = self.basins.network
        gene = short_name(network, goal.focus)
        is_gene = any(short_name(network, each) == gene for each in network.genes)
        if is_gene and gene not in self.readouts:
            # A goal has its gene measured too. Which way it ranks does not matter here.
            options["goal"] = Goal.least(gene).text
        return options

    def usual_passage_start(self, target: str) -> str:
        return NO_PASSAGE

    def usual_subject(self, table: pd.DataFrame | None) -> str | None:
        time_on = self._time_on_from_random_starts
        if table is not None:
            description = ScreenDescription.of(table)
            time_on = {
                name: description.wild_type[f"on_{name}"] for name in description.readout_genes
            }
        for name, share in time_on.items():
            if share > _MIN_TIME_ON_OF_A_GOAL:
                return name
        return None

    @cached_property
    def _time_on_from_random_starts(self) -> dict[str, float]:
        """The time on of each readout that is a gene. It needs no screen."""
        network = self.basins.network
        time_on = {}
        for gene in readout_genes(network, self.study.readouts):
            place = network.genes.index(gene)
            shares = (each.basin_fraction * each.profile[place] for each in self.basins)
            time_on[short_name(network, gene)] = sum(shares)
        return time_on

    def may_be_slow(self, mutants: int) -> bool:
        return self._has_many_states(mutants) or len(self.fates) > _MAX_FATES

    def waits(self, seconds: float) -> bool:
        return seconds > _MAX_SECONDS_UNASKED

    def try_mutant(self, setting: dict[str, int], options: Mapping[str, Any]) -> None:
        self.screen({"mutants": [setting]})

    def code(self, now: Snapshot, options: Mapping[str, Any]) -> str:
        study = "study"
        if self.fixed != now.fixed:
            study += f".replace(mutations={literal(self.fixed)})"
        return f"table = {study}.screen({keywords(**options).removeprefix(', ')})"


@dataclass(frozen=True, eq=False)
class _MatchedWithWildType(Background):
    """Basins with no readouts. A mutant's attractors are matched with these."""

    renames: dict[str, str]
    sampling: dict[str, int]
    usual_fate: str | None

    @classmethod
    def at(cls, now: Snapshot) -> "_MatchedWithWildType":
        # A phenotype that is absent here keeps its wild-type colour, in case a mutant regains it.
        wild_colors = attractor_colors(now.reference) if now.reference else {}
        colors = {name: wild_colors[name] for name in now.network.phenotypes if name in wild_colors}
        return cls(
            basins=now.basins,
            colors=colors | now.colors,
            fixed=now.fixed,
            key=(now.network, *now.renames.items(), *now.sampling.items()),
            renames=now.renames,
            sampling=now.sampling,
            usual_fate=_largest_fate_of_wild_type(now),
        )

    def _screened(self) -> Basins:
        return self.basins

    def options(self, now: Snapshot, order: int) -> dict[str, Any]:
        return {"noise": now.noise, "order": order}

    def usual_passage_start(self, target: str) -> str:
        others = [fate for fate in self.fates[:_MAIN_FATES] if fate != target]
        return others[-1] if others else target

    def usual_subject(self, table: pd.DataFrame | None) -> str | None:
        return self.usual_fate

    def may_be_slow(self, mutants: int) -> bool:
        if len(self.fates) > _MAX_FATES:
            return True
        if self.sampling:
            return mutants > _MAX_SAMPLED_MUTANTS
        return self._has_many_states(mutants)

    def waits(self, seconds: float) -> bool:
        return True

    def try_mutant(self, setting: dict[str, int], options: Mapping[str, Any]) -> None:
        # A screen of one mutant would analyse the wild type too, which takes longer still.
        sampling: dict[str, Any] = self.sampling
        basins = find_basins(self.basins.network.fix(setting), **sampling)
        attractor_chain(basins, options["noise"])

    def code(self, now: Snapshot, options: Mapping[str, Any]) -> str:
        network = self.basins.network
        network_code = "net"
        if network != now.network:
            network_code += ".wild_type()"
            if network.fixed:
                network_code += f".fix({literal(network.fixed)})"
        basins_code = f"eal.find_basins({network_code}{keywords(**self.sampling)})"
        if self.renames:
            basins_code += f".renamed({literal(self.renames)})"
        return f"background = {basins_code}\ntable = eal.screen(background{keywords(**options)})"

    def colors_in_code(self) -> dict[str, str] | None:
        # A mutant borrows its colours from the wild type.
        return self.colors if self.fixed else None


def _largest_fate_of_wild_type(now: Snapshot) -> str | None:
    """The wild type's largest phenotype, if no fate of the loaded mutant is larger."""
    if now.reference is None:
        return None
    largest = phenotype_groups(now.reference).names[0]
    names, groups = phenotype_groups(now.basins)
    if largest not in now.network.phenotypes or largest not in names:
        return None
    sizes = np.bincount(groups, basin_fractions(now.basins))
    return largest if np.isclose(sizes[names.index(largest)], sizes.max()) else None


def passage_of(now: Snapshot, background: Background) -> tuple[str, str]:
    """The start and the target that the user chose, or else the usual ones."""
    fates = background.fates
    target = now.passage_to if now.passage_to in fates else fates[0]
    if now.passage_from in fates:
        return now.passage_from, target
    return background.usual_passage_start(target), target


class Screening:
    """A screen that can be stopped, and then go on with the mutants that are left."""

    def __init__(self, background: Background, options: dict[str, Any]) -> None:
        self.options = options
        self.table: pd.DataFrame | None = None
        self.size = len(list_mutants(background.basins.network, options["order"]))
        self.paused = False
        self.seconds_each = 0.0
        if self.size > 0 and background.may_be_slow(self.size):
            self.seconds_each = self._time_some(background)
            self.paused = background.waits(self.seconds_each * self.size)

    @classmethod
    def of(cls, now: Snapshot, background: Background, order: int | None = None) -> "Screening":
        """The screening for this moment, with the rows that it has finished before."""
        options = background.options(now, order or now.screen_order)
        start, target = passage_of(now, background)
        if start != target and NO_PASSAGE not in (start, target):
            options["passage"] = (start, target)
        if background.other is not None:
            options["other"] = background.other
        key = (background.key, *options.items())
        return now.cached("screen", key, lambda: cls(background, options), keep=4)

    @property
    def left(self) -> int:
        """How many mutants have yet to run."""
        if self.table is None:
            return self.size
        return int((self.table["error"] == CANCELLED).sum())

    @property
    def took_long(self) -> bool:
        return (self.size - self.left) * self.seconds_each > _MAX_SECONDS_UNASKED

    def go_on(self, background: Background) -> pd.DataFrame:
        """Run the mutants that are left, or as many of them as finish before a stop."""
        if self.table is None:
            self.table = background.screen(self.options)
        elif self.left:
            is_left = (self.table["error"] == CANCELLED).to_numpy()
            mutants = [setting_of(row) for row in self.table[is_left].to_dict("records")]
            new_rows = background.screen({**self.options, "order": 1, "mutants": mutants})
            self.table = _with_rows_replaced(self.table, is_left, new_rows)
        return self.table

    def _time_some(self, background: Background) -> float:
        """The seconds that a mutant takes, from a few that are spread over the genes."""
        free_genes = background.basins.network.free_genes
        genes = free_genes[:: ceil(len(free_genes) / _MAX_MUTANTS_TIMED)]
        started = time.monotonic()
        tried = 0
        with task("Timing the screen", 1), collect_warnings():
            for gene in genes:
                tried += 1
                with suppress(EALError):
                    background.try_mutant({gene: tried % 2}, self.options)
                if time.monotonic() - started > _MAX_SECONDS_OF_TIMING:
                    break
        return (time.monotonic() - started) / tried


def _with_rows_replaced(
    old: pd.DataFrame, is_replaced: np.ndarray, new: pd.DataFrame
) -> pd.DataFrame:
    """A screen's table with some rows taken from a later screen, in the same order as before."""
    new = new.reindex(old.index[is_replaced])
    places = np.concatenate([np.flatnonzero(~is_replaced), np.flatnonzero(is_replaced)])
    table = pd.concat([old[~is_replaced], new]).iloc[np.argsort(places)]

    # A fate that one part never met has no cells there.
    in_one_part = old.columns.symmetric_difference(new.columns)
    unmet = [column for column in in_one_part if table[column].dtype == float]
    is_finished = table["error"].isna()
    table.loc[is_finished, unmet] = table.loc[is_finished, unmet].fillna(0)

    # The later description has the colours of all the fates that were met.
    ScreenDescription.of(new).attach_to(table)
    return table
