"""The traits at one moment, and the results that follow from them."""

import threading
from collections.abc import Callable, Hashable, Mapping
from statistics import fmean
from typing import Any, TypeVar

from eal_widgets._support.errors import LimitError, collect_warnings, warn
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import counted
from eal_widgets.analysis import Study, study, study_for
from eal_widgets.dynamics import Attractor, Basins, counterparts, find_basins
from eal_widgets.network import Network
from eal_widgets.plots import attractor_colors
from eal_widgets.widgets._framework._study._series import ARGUMENTS, arguments_for
from eal_widgets.widgets._framework._traits import FrozenDict

T = TypeVar("T")

# Past this, enumerating the wild type only for a comparison would keep the user waiting.
_MAX_REFERENCE_GENES = 25


class Cache:
    """The last few results of each kind, with the warnings that came with them."""

    def __init__(self) -> None:
        self._kinds: dict[str, dict[Hashable, tuple[Any, list[Message]]]] = {}
        self._locks: dict[tuple[str, Hashable], threading.RLock] = {}

    def get(self, kind: str, key: Hashable, make: Callable[[], T], keep: int) -> T:
        entries = self._kinds.setdefault(kind, {})
        # A second asker waits for the first, and asking for anything else waits for nobody.
        try:
            with self._locks.setdefault((kind, key), threading.RLock()):
                if (entry := entries.pop(key, None)) is None:
                    with collect_warnings() as messages:
                        value = make()
                    entry = value, messages
                entries[key] = entry
        finally:
            self._locks.pop((kind, key), None)
        for old in list(entries)[:-keep]:
            entries.pop(old, None)
        for message in entry[1]:
            warn(message)
        return entry[0]

    def clear(self) -> None:
        self._kinds.clear()


class Snapshot:
    """Each trait as an attribute, safe to read on any thread.

    It notes which traits are read, so a panel is computed again only when one of those changes.
    """

    def __init__(self, values: Mapping[str, Any], cache: Cache) -> None:
        self._values, self._cache = dict(values), cache
        self._read: set[str] = set()
        self.too_large = False  # Whether following every state was refused.
        self._held: dict[tuple[str, Hashable], Any] = {}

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
        return not all(
            same(self._values[name], newer._values.get(name)) for name in list(self._read)
        )

    def with_mutations(self, fixed: Mapping[str, int]) -> "Snapshot":
        """The same moment for another mutant of this model."""
        network = self._values["network"].wild_type().fix(fixed)
        changes: dict[str, Any] = {"network": network, "fixed": FrozenDict(fixed)}
        if not self.chosen:  # Each network then has names of its own.
            changes["names"] = FrozenDict() if fixed else self._values["wild_names"]
        return Snapshot(self._values | changes, self._cache)

    def cached(self, kind: str, key: Hashable, make: Callable[[], T], *, keep: int = 2) -> T:
        """``make()``, remembered across panels and tabs. ``key`` holds all that it depends on."""
        if (kind, key) not in self._held:
            self._held[kind, key] = self._cache.get(kind, key, make, keep)
        return self._held[kind, key]

    @property
    def network(self) -> Network:
        """The network with its mutations, and with the condition fixed too."""
        network = self.depend_on("network")
        return network.fix({**self.inputs, **self.fixed}) if self.inputs else network

    @property
    def wild_type(self) -> Network:
        """The network with no mutation, in the same condition."""
        return self.depend_on("network").wild_type().fix(self.inputs)

    @property
    def chosen(self) -> bool:
        """Whether a study makes the choices. If not, the network is taken as in the paper."""
        return self.series is not None or self.opening is not None

    @property
    def study(self) -> Study:
        """The study of the present traits. Unless it is ``chosen``, it chooses nothing."""
        if (opening := self.opening) is not None:
            model = self.depend_on("network")._with_study(opening.saved)
            given = arguments_for(opening.traits)
            return self.cached("opened", (opening, model), lambda: study(model, **given), keep=1)
        if (series := self.series) is None:
            options = {"noise": self.noise, "names": self.renames or None, **self.sampling}
            key = (self.network, self.network.name, repr(options))
            return self.cached("plain study", key, lambda: study_for(self.network, **options))
        traits = self.choices
        return self.cached("study", (series, repr(traits)), lambda: series.study(traits))

    @property
    def choices(self) -> dict[str, Any]:
        """The traits that a study takes."""
        return {name: self.depend_on(name) for name in ARGUMENTS}

    @property
    def wild_study(self) -> Study:
        return self.cached("wild-type study", self.study, self.study.wild_type)

    @property
    def level(self) -> float:
        """The noise as one number: the mean, if each gene has its own."""
        return mean_of(self.noise)

    @property
    def estimated(self) -> bool:
        """Whether the basins are sampled."""
        return (self.study.samples if self.chosen else self.samples) is not None

    @property
    def sampling(self) -> dict[str, int]:
        """The options for ``find_basins``."""
        return {} if self.samples is None else {"samples": self.samples, "seed": self.seed}

    @property
    def basins(self) -> Basins:
        """The basins of the network as it stands, under the user's names."""
        return self.study.basins if self.chosen else self._renamed(self.found, self.renames)

    @property
    def found(self) -> Basins:
        """Without a study, the same under the names that ``find_basins`` gives."""
        return self._find(self.network)

    @property
    def wild_basins(self) -> Basins:
        """The basins with no mutation."""
        if self.chosen:
            return self.wild_study.basins
        return self._renamed(self._find(self.wild_type), self.wild_names)

    @property
    def reference(self) -> Basins | None:
        """The wild type's basins, if this is a mutant and they are quick to find."""
        too_large = len(self.network.genes) > _MAX_REFERENCE_GENES and self.samples is None
        if not self.fixed or (too_large and not self.chosen):
            return None
        plain = (self.wild_type, *self.sampling.values(), *self.wild_names.items())
        key = self.study if self.chosen else plain
        return self.cached("reference", key, self._wild_basins_within_limits, keep=1)

    @property
    def colors(self) -> dict[str, str]:
        """The colour of each attractor and phenotype. A mutant keeps the wild type's."""
        basins, like = self.basins, None if self.chosen else self.reference
        return self.cached("colors", (basins, like), lambda: attractor_colors(basins, like=like))

    @property
    def attractor(self) -> Attractor:
        """The selected attractor, or else the one with the largest basin."""
        basins = self.basins
        return basins[self.selected if self.selected in basins.names else 0]

    @property
    def renames(self) -> dict[str, str]:
        """The user's names, and for a mutant those given to its wild-type counterparts."""
        renames = dict(self.names)
        if self.wild_names and (wild := self.reference) is not None:
            found, given = self.found, set(self.wild_names.values())
            taken = {*found.names, *renames.values()}
            pairs = self.cached("pairs", (found, wild), lambda: counterparts(found, wild))
            for ours, theirs in pairs.items():
                if (name := wild[theirs].name) in given and name not in taken:
                    renames.setdefault(found[ours].name, name)
        return renames

    def note_newcomers(self, basins: Basins) -> None:
        """Without a study, noise may lead sampled cells to attractors that the other tabs lack."""
        if not self.chosen and (more := len(basins) - len(self.basins)) > 0:
            warn(
                f"Noise led cells to {counted(more, 'attractor')} that no random start reached, "
                f"so this view has {len(basins):,}, and the Network tab {len(self.basins):,}.",
                "press “Choose for me”, and every tab has the same",
            )

    def _wild_basins_within_limits(self) -> Basins | None:
        try:
            with collect_warnings():  # They would be taken to be about the mutant.
                return self.wild_basins
        except LimitError:
            return None

    def _find(self, network: Network) -> Basins:
        options: dict[str, Any] = self.sampling
        kind = "mutant basins" if network.fixed else "wild-type basins"
        key = (network, *options.values())
        try:
            return self.cached(kind, key, lambda: find_basins(network, **options), keep=1)
        except LimitError:
            self.too_large = not options and network is self.network
            raise

    def _renamed(self, basins: Basins, names: Mapping[str, str]) -> Basins:
        if not names:
            return basins
        return self.cached("renamed", (basins, *names.items()), lambda: basins.renamed(names))


def mean_of(noise: float | Mapping[str, float]) -> float:
    return fmean(noise.values()) if isinstance(noise, Mapping) else noise


def same(one: Any, other: Any) -> bool:
    """Equality that also tells apart two models with the same rules and different titles."""
    if isinstance(one, Network):
        return one is other or (one == other and one.name == other.name)
    return one is other or (one == other) is True
