"""The traits at one moment, and the study that follows from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from statistics import fmean
from typing import Any, TypeVar

from eal_widgets._support.cache import Cache
from eal_widgets._support.errors import LimitError, collect_warnings, warn
from eal_widgets._support.words import counted
from eal_widgets.analysis import (
    Study,
    SynchronousOnly,
    resolved_of,
    synchronous_only,
    with_given_names,
)
from eal_widgets.dynamics import Attractor, Basins
from eal_widgets.network import Network, comments_of
from eal_widgets.plots import attractor_colors
from eal_widgets.widgets._framework._study_choices import CHOICE_OF_TRAIT, Traits
from eal_widgets.widgets._framework._traits import FrozenDict
from eal_widgets.widgets._records import RECORDS, with_records

T = TypeVar("T")

# Past this, enumerating the wild type only for a comparison would keep the user waiting.
_MAX_GENES_TO_COMPARE = 25


class StudySource(ABC):
    """Where the study of the present traits comes from. ``_study_sources.py`` has the kinds.

    The methods that take a snapshot may compute for long, so they are for a worker.
    """

    is_pending = False  # Whether a worker has yet to make some of the choices.
    latest: Study | None = None  # The last study whose results are at hand.

    @property
    def key(self) -> Hashable:
        """A value that stays the same for as long as fates keep their names."""
        return self

    @abstractmethod
    def study(self, now: "Snapshot") -> Study:
        """Return the study of the snapshot's traits."""

    def study_with_mutations(self, now: "Snapshot", fixed: Mapping[str, int]) -> Study:
        """Return the study of another mutant."""
        return now.with_mutations(fixed).study

    def study_of_basins(self, now: "Snapshot") -> Study:
        """Return a study that has the present basins, whatever its noise."""
        return now.study

    def marks(self, now: "Snapshot") -> SynchronousOnly:
        return synchronous_only(now.study)

    def is_left_open(self, study: Study, argument: str) -> bool:
        """Whether neither the user nor a saved study has given one of a study's choices."""
        asked = resolved_of(study).asked
        return getattr(asked, argument) is None or asked.was_picked_by_study(argument)

    def basins(self, now: "Snapshot") -> Basins:
        return now.study.basins

    def wild_basins(self, now: "Snapshot") -> Basins:
        return now.wild_study.basins

    def wild_study(self, now: "Snapshot") -> Study:
        return now.cached("wild-type study", now.study, now.study.wild_type)

    def renames(self, now: "Snapshot") -> dict[str, str]:
        """Return the user's names that are in force, by usual name."""
        return dict(now.names)

    def names_for(self, values: Traits) -> FrozenDict:
        """Return the ``names`` trait that goes with these values of the other traits."""
        return values["names"]

    def has_names(self, values: Traits) -> bool:
        """Whether the user has named anything in this model."""
        return bool(values["names"])

    @abstractmethod
    def given_names(self, now: "Snapshot") -> dict[str, Any]:
        """Return the user's names with what each stands for, for another study to take."""

    def without_results(self, values: Traits) -> "StudySource":
        """Return a source that gives the study of ``values`` again, and holds no study itself."""
        return self

    def reasons(self, now: "Snapshot") -> Mapping[str, str]:
        """Return the reason for each choice, by the study's argument, as far as it is known."""
        return {}

    @abstractmethod
    def saved_network(self, network: Network) -> Network:
        """Return the model with the choices that can be saved in it without computing."""

    @abstractmethod
    def unsaved_traits(self, values: Traits) -> dict[str, Any]:
        """Return the traits that ``saved_network`` lacks."""


class Snapshot:
    """Each trait as an attribute, safe to read on any thread.

    It notes which traits are read, so a panel is computed again only when one of those changes.
    """

    source: StudySource

    def __init__(self, values: Mapping[str, Any], cache: Cache) -> None:
        self._values = dict(values)
        self._cache = cache
        self._read: set[str] = set()
        # A result that this snapshot has once had stays with it, even if the cache drops it.
        # So showing a result never has to compute it again.
        self._results: dict[tuple[str, Hashable], Any] = {}
        self.too_large = False  # Whether following every state was refused.

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"The explorer has no trait {name!r}.")
        self._read.add(name)
        return self._values[name]

    def depend_on(self, name: str) -> Any:
        """Read a trait as it is, or a value whose name is made up on the spot."""
        return self.__getattr__(name)

    def outdated_by(self, newer: "Snapshot") -> bool:
        """Whether a trait that has been read has another value in ``newer``."""
        read = list(self._read)  # A copy, because a worker may be adding to it.
        return not all(same(self._values[name], newer._values.get(name)) for name in read)

    def with_values(self, values: Mapping[str, Any]) -> "Snapshot":
        """Return a snapshot in which some traits have other values."""
        return Snapshot({**self._values, **values}, self._cache)

    def with_mutations(self, fixed: Mapping[str, int]) -> "Snapshot":
        """Return the same moment for another mutant of this model."""
        values = dict(self._values)
        values["network"] = values["network"].wild_type().fix(fixed)
        values["fixed"] = FrozenDict(fixed)
        values["names"] = self.source.names_for(values)
        return self.with_values(values)

    def cached(self, kind: str, key: Hashable, make: Callable[[], T], *, keep: int = 2) -> T:
        """Return ``make()``, remembered across panels and tabs.

        ``key`` holds all that the result depends on. The last ``keep`` of a ``kind`` are kept.
        """
        if (kind, key) not in self._results:
            self._results[kind, key] = self._cache.get(kind, key, make, keep)
        return self._results[kind, key]

    def at_hand(self, kind: str) -> Any:
        """Return this snapshot's result of a kind, or None if none has been computed for it."""
        results = list(self._results.items())  # A copy, because a worker may be adding to it.
        return next((result for (each, _), result in results if each == kind), None)

    # What follows from the traits with no work.

    @property
    def network(self) -> Network:
        """The network with its mutations, and with the condition fixed too."""
        network = self.depend_on("network")
        if not self.inputs:
            return network
        return network.fix({**self.inputs, **self.fixed})

    @property
    def wild_type(self) -> Network:
        """The network with no mutation, in the same condition."""
        return self.depend_on("network").wild_type().fix(self.inputs)

    @property
    def choices(self) -> dict[str, Any]:
        """The traits that a study takes."""
        return {trait: self.depend_on(trait) for trait in CHOICE_OF_TRAIT}

    @property
    def level(self) -> float:
        """The noise as one number: the mean, if each gene has its own."""
        return mean_of(self.noise)

    @property
    def sampling(self) -> dict[str, int]:
        """The options for ``find_basins``."""
        if self.samples is None:
            return {}
        return {"samples": self.samples, "seed": self.seed}

    @property
    def is_pending(self) -> bool:
        """Whether a worker has yet to make the choices that the user has left open."""
        return self.source.is_pending

    @property
    def latest_study(self) -> Study | None:
        """The last study whose chain is at hand, if any. The traits may have moved on since."""
        return self.source.latest

    @property
    def series_key(self) -> Hashable:
        """A value that stays the same for as long as fates keep their names."""
        return self.source.key

    # The study, and what comes from it. Each may take long the first time.

    @property
    def study(self) -> Study:
        """The study of the present traits."""
        return self._with_waiting_names()[0]

    @property
    def homeless_names(self) -> dict[str, Any]:
        """The ``waiting_names`` for which the study has no fate."""
        return self._with_waiting_names()[1]

    @property
    def whole_study(self) -> Study:
        """The same, with the user's experiments and known phenotypes, as it is saved."""
        study = self.study
        records = {name: self.depend_on(name) for name in RECORDS}
        key = (study, repr(records))
        return self.cached("whole study", key, lambda: with_records(study, records), keep=1)

    @property
    def wild_study(self) -> Study:
        """The study with no mutation."""
        return self.source.wild_study(self)

    def study_with_mutations(self, fixed: Mapping[str, int]) -> Study:
        """Return the study with these mutations in place of the present ones."""
        return self.source.study_with_mutations(self, fixed)

    @property
    def estimated(self) -> bool:
        """Whether the basins are sampled."""
        if self.is_pending:
            return self.study.samples is not None
        return self.samples is not None

    @property
    def basins(self) -> Basins:
        """The study's basins, under the user's names."""
        return self.source.basins(self)

    @property
    def wild_basins(self) -> Basins:
        """The basins with no mutation."""
        return self.source.wild_basins(self)

    @property
    def renames(self) -> dict[str, str]:
        """The user's names that are in force, by usual name."""
        return self.source.renames(self)

    @property
    def reference(self) -> Basins | None:
        """The wild type's basins, if this is a mutant and they are quick to find."""
        if not self.fixed:
            return None
        key: Hashable
        if self.readouts:
            key = self.study
        elif self.samples is None and len(self.network.genes) > _MAX_GENES_TO_COMPARE:
            return None
        else:
            key = (self.source, self.wild_type, *self.sampling.values())
        return self.cached("reference", key, self._wild_basins_within_limits, keep=1)

    @property
    def colors(self) -> dict[str, str]:
        """The colour of each attractor and phenotype. A mutant keeps the wild type's."""
        basins = self.basins
        # A fate has one colour in every mutant. An attractor that no readouts name has to be
        # matched with one of the wild type's.
        like = None if self.readouts else self.reference
        return self.cached("colors", (basins, like), lambda: attractor_colors(basins, like=like))

    @property
    def marks(self) -> SynchronousOnly:
        """The wells, fates and attractors that only synchronous update has."""
        return self.cached("marks", self.basins, lambda: self.source.marks(self))

    @property
    def attractor(self) -> Attractor:
        """The selected attractor, or else the one with the largest basin."""
        basins = self.basins
        if self.selected in basins.names:
            return basins[self.selected]
        return basins[0]

    def note_newcomers(self, basins: Basins) -> None:
        """Warn if a view's ``basins`` have attractors that the other tabs lack.

        Noise may lead sampled cells to those. Fates that readouts name already include them.
        """
        if self.readouts:
            return
        newcomers = len(basins) - len(self.basins)
        if newcomers > 0:
            warn(
                f"Noise led cells to {counted(newcomers, 'attractor')} that no random start "
                f"reached, so this view has {len(basins):,}, and the Network tab "
                f"{len(self.basins):,}.",
                "press “Choose for me”, and every tab has the same",
            )

    def _with_waiting_names(self) -> tuple[Study, dict[str, Any]]:
        made, waiting = self.source.study(self), self.waiting_names
        if not waiting:
            return made, {}
        key = (made, repr(waiting))
        return self.cached("study with names", key, lambda: with_given_names(made, waiting))

    def _wild_basins_within_limits(self) -> Basins | None:
        try:
            with collect_warnings():  # They would be taken to be about the mutant.
                return self.wild_basins
        except LimitError:
            return None


def mean_of(noise: float | Mapping[str, float]) -> float:
    """Return the noise as one number."""
    if isinstance(noise, Mapping):
        return fmean(noise.values())
    return noise


def same(one: Any, other: Any) -> bool:
    """Equality that also tells apart models that differ only in their titles or comments."""
    if one is other:
        return True
    if isinstance(one, Network):
        return one == other and (one.name, comments_of(one)) == (other.name, comments_of(other))
    return (one == other) is True  # Arrays compare element by element, and count as different.
