"""The screen behind the panel: which network it starts from, and the rows finished so far."""

import time
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.progress import task
from eal_widgets.analysis import (
    CANCELLED,
    Goal,
    Mutant,
    MutantChoice,
    ScreenDescription,
    Setting,
    Study,
    full_name,
    goal_from_start,
    list_mutants,
    mutants_of_study,
    resolved_of,
    screen,
    seconds_from_start,
    short_name,
)
from eal_widgets.chains import attractor_chain, origin_named
from eal_widgets.dynamics import Basins, find_basins, phenotype_groups
from eal_widgets.network import boolean_values, multi_level_genes
from eal_widgets.plots import attractor_colors
from eal_widgets.widgets._framework._code import keywords, literal
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._network._screen_goal import fate_to_remove, goal_by_readouts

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


@dataclass(frozen=True, eq=False)
class Background(ABC):
    """The network that plays the wild type. It outlives the loading of one of its mutants."""

    basins: Basins
    colors: dict[str, str]
    fixed: Mapping[str, int]  # Its own mutations.
    key: Hashable  # All that its screen depends on, apart from the screen's options.
    # Whether the screen follows the cells of a start, and so has no chain.
    is_from_start: ClassVar[bool] = False

    @staticmethod
    def of(now: Snapshot, kept: "Background | None") -> "Background":
        """The background of this moment. It stays ``kept`` if one of its mutants is loaded."""
        if kept is not None and not kept.has_mutant(now):
            kept = None
        if now.readouts or now.start_cells is not None:
            return _of_study(now, now.fixed if kept is None else kept.fixed)
        if isinstance(kept, _MatchedWithWildType) and kept.sampling == now.sampling:
            return kept
        return _MatchedWithWildType.at(now)

    def has_mutant(self, now: Snapshot) -> bool:
        """Whether the loaded network could be a row of this background's screen."""
        is_same_model = self.basins.network.wild_type() == now.network.wild_type()
        return is_same_model and self.fixed != now.fixed

    def with_mutant(self, setting: Setting) -> dict[str, int]:
        """All the mutations of a row's network."""
        return {**self.fixed, **boolean_values(self.basins.network, setting)}

    def rows(self, choice: MutantChoice) -> list[Mutant]:
        """The mutants of a screen."""
        return list_mutants(self.basins.network, *choice)

    def goal(self, text: str, has_passage: bool) -> Goal:
        """A user's goal as the screen spells it. It is refused if the screen cannot measure it."""
        return Goal.parse(text).checked(self.subjects, has_passage, self._gene_meant)

    def _gene_meant(self, name: str) -> str | None:
        """The column's name for a gene, if this screen can measure genes."""
        return None

    @property
    def subjects(self) -> list[str]:
        """The readouts and fates that a menu of goals offers."""
        phenotypes = self.basins.network.phenotypes
        return list(dict.fromkeys((*self.readouts, *self.fates, *phenotypes)))

    def seconds_each(self, options: Mapping[str, Any], mutants: int) -> float:
        """The seconds that a mutant takes, from a few that are spread over the genes."""
        free_genes = self.basins.network.free_genes
        genes = free_genes[:: ceil(len(free_genes) / _MAX_MUTANTS_TIMED)]
        started = time.monotonic()
        tried = 0
        with task("Timing the screen", 1), collect_warnings():
            for gene in genes:
                tried += 1
                with suppress(EALError):
                    self.try_mutant({gene: tried % 2}, options)
                if time.monotonic() - started > _MAX_SECONDS_OF_TIMING:
                    break
        return (time.monotonic() - started) / tried

    @property
    def other(self) -> str | None:
        """A name for the attractors with no phenotype, if they are too many to keep apart."""
        return "Other" if _MAX_FATES < self._unnamed < len(self.basins) else None

    @cached_property
    def _unnamed(self) -> int:
        return sum(attractor.phenotype is None for attractor in self.basins)

    @cached_property
    def fates(self) -> list[str]:
        """The fates, with the largest basin first."""
        return list(phenotype_groups(self.basins, self.other).names)

    @property
    def chief_fate(self) -> str:
        """Where the passage ends if the user has not said."""
        return self.fates[0]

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
    def options(self, now: Snapshot) -> dict[str, Any]:
        """The screen's own options, beside those for the mutants, the passage and ``other``."""

    @abstractmethod
    def usual_passage_start(self, target: str) -> str:
        """Where the passage starts if the user has not said."""

    @abstractmethod
    def usual_goal(self, table: pd.DataFrame | None) -> Goal:
        """The goal if the user has not said. There is no ``table`` while the screen waits."""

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

    @property
    def readouts(self) -> list[str]:
        return [short_name(self.basins.network, readout) for readout in self.study.readouts]

    @property
    def differs_from_transitions(self) -> bool:
        return not origin_named(self.study.origin).starts_on_attractor

    def _screened(self) -> Study:
        return self.study

    def _gene_meant(self, name: str) -> str | None:
        network = self.basins.network
        genes = (*network.genes, *multi_level_genes(network.genes))
        gene = full_name(network, name, genes)
        return short_name(network, gene) if gene in genes else None

    def _asked_goal(self, now: Snapshot) -> Goal | None:
        if now.goal is not None:
            with suppress(EALError):
                return self.goal(now.goal, has_passage=True)
        return None

    def options(self, now: Snapshot) -> dict[str, Any]:
        goal = self._asked_goal(now)
        if goal is None or set(goal.subjects) <= set(self.subjects):
            return {}
        # A goal has its genes measured too. Which way it ranks does not matter here.
        return {"goal": Goal.least(goal.measure).text}

    def usual_passage_start(self, target: str) -> str:
        return NO_PASSAGE

    def usual_goal(self, table: pd.DataFrame | None) -> Goal:
        return goal_by_readouts(self.study, self.readouts, table)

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
        return f"table = {study}.screen({_arguments(options).removeprefix(', ')})"


@dataclass(frozen=True, eq=False)
class _FromStart(_NamedByReadouts):
    """A study with a start, whose cells are followed in every mutant."""

    is_from_start: ClassVar[bool] = True

    @cached_property
    def readouts(self) -> list[str]:
        names = resolved_of(self.study).named_fates().own_readouts
        return [short_name(self.basins.network, name) for name in names]

    @cached_property
    def fates(self) -> list[str]:
        return list(dict.fromkeys(resolved_of(self.study).named_fates().of(self.basins.attractors)))

    @property
    def matches_by_profile(self) -> bool:
        return False

    @property
    def differs_from_transitions(self) -> bool:
        return False

    @property
    def other(self) -> str | None:
        return None

    def rows(self, choice: MutantChoice) -> list[Mutant]:
        return mutants_of_study(resolved_of(self.study), choice)

    def goal(self, text: str, has_passage: bool) -> Goal:
        return goal_from_start(resolved_of(self.study), text)

    def options(self, now: Snapshot) -> dict[str, Any]:
        goal = self._asked_goal(now)
        if goal is None or (len(goal.subjects) == 1 and goal.focus in self.readouts):
            # Such a goal only ranks the rows again.
            return {}
        return {"goal": goal.text}

    def may_be_slow(self, mutants: int) -> bool:
        return True

    def seconds_each(self, options: Mapping[str, Any], mutants: int) -> float:
        return seconds_from_start(resolved_of(self.study), mutants) / mutants


def _of_study(now: Snapshot, fixed: Mapping[str, int]) -> Background:
    study = now.study_with_mutations(fixed)
    kind = _NamedByReadouts if resolved_of(study).start is None else _FromStart
    key = (now.series_key, repr(now.choices | {"fixed": fixed}))
    return kind(study.basins, attractor_colors(study.basins), fixed, key, study)


def _arguments(options: Mapping[str, Any]) -> str:
    """A screen's options as they follow other arguments. Its only list is the model's own."""
    text = keywords(**{name: value for name, value in options.items() if name != "mutants"})
    if "mutants" in options:
        text += ", mutants=net.named_mutants"
    return text


@dataclass(frozen=True, eq=False)
class _MatchedWithWildType(Background):
    """Basins with no readouts. A mutant's attractors are matched with these."""

    renames: dict[str, str]
    sampling: dict[str, int]
    usual_fate: str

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
            usual_fate=fate_to_remove(now.basins, now.reference),
        )

    def _screened(self) -> Basins:
        return self.basins

    def options(self, now: Snapshot) -> dict[str, Any]:
        return {"noise": now.noise}

    def usual_passage_start(self, target: str) -> str:
        others = [fate for fate in self.fates[:_MAIN_FATES] if fate != target]
        return others[-1] if others else target

    def usual_goal(self, table: pd.DataFrame | None) -> Goal:
        return Goal.least(self.chief_fate)

    @property
    def chief_fate(self) -> str:
        return self.usual_fate if self.usual_fate in self.fates else self.fates[0]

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
        return f"background = {basins_code}\ntable = eal.screen(background{_arguments(options)})"

    def colors_in_code(self) -> dict[str, str] | None:
        # A mutant borrows its colours from the wild type.
        return self.colors if self.fixed else None


def passage_of(now: Snapshot, background: Background) -> tuple[str, str]:
    """The start and the target that the user chose, or else the usual ones."""
    fates = background.fates
    if background.is_from_start:
        return NO_PASSAGE, fates[0]
    target = now.passage_to if now.passage_to in fates else background.chief_fate
    if now.passage_from in fates:
        return now.passage_from, target
    return background.usual_passage_start(target), target


class Screening:
    """A screen that can be stopped, and then go on with the mutants that are left."""

    def __init__(
        self, background: Background, choice: MutantChoice, options: dict[str, Any]
    ) -> None:
        self._background = background
        self._other_options = options
        chosen = {name: value for name, value in choice._asdict().items() if value is not None}
        if choice.mutants is not None:
            del chosen["order"]
        self.options = chosen | options
        self.table: pd.DataFrame | None = None
        self.settings = dict(background.rows(choice))
        self.size = len(self.settings)
        self.paused = False
        self.seconds_each = 0.0
        if background.may_be_slow(self.size):
            self.seconds_each = background.seconds_each(options, self.size)
            self.paused = background.waits(self.seconds_each * self.size)

    @classmethod
    def of(cls, now: Snapshot, background: Background, order: int | None = None) -> "Screening":
        """The screening for this moment, with the rows that it has finished before."""
        choice = _choice_of(now, order or now.screen_order)
        options = background.options(now)
        start, target = passage_of(now, background)
        if start != target and NO_PASSAGE not in (start, target):
            options["passage"] = (start, target)
        if background.other is not None:
            options["other"] = background.other
        key = (background.key, repr(choice), *options.items())
        return now.cached("screen", key, lambda: cls(background, choice, options), keep=4)

    def name_of(self, fixed: Mapping[str, int]) -> str | None:
        """The row whose network has these mutations, if there is one."""
        return self._name_by_mutations.get(frozenset(fixed.items()))

    @cached_property
    def _name_by_mutations(self) -> dict[frozenset[tuple[str, int]], str]:
        rows = reversed(self.settings.items())
        return {frozenset(self._background.with_mutant(own).items()): name for name, own in rows}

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
        # Mutants that run together share their random numbers. So from a start, only a whole run
        # gives the table that the shown code does.
        if self.table is None or (self.left and background.is_from_start):
            self.table = background.screen(self.options)
        elif self.left:
            is_left = (self.table["error"] == CANCELLED).to_numpy()
            mutants = {name: self.settings[name] for name in self.table.index[is_left]}
            new_rows = background.screen({**self._other_options, "mutants": mutants})
            self.table = _with_rows_replaced(self.table, is_left, new_rows)
        return self.table


def _choice_of(now: Snapshot, order: int) -> MutantChoice:
    if screens_named_mutants(now):
        return MutantChoice(mutants=now.network.named_mutants)
    return MutantChoice(order, values=[0] if now.screen_knock_outs else None)


def screens_named_mutants(now: Snapshot) -> bool:
    """Whether the rows are the mutants that the model's file names."""
    return now.screen_named and bool(now.network.named_mutants)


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
