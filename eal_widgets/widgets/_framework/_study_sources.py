"""How the traits become a study. The shared state always holds one of these sources.

A bare network comes in with the :class:`PaperPreset`, which leaves nothing to choose. A file, or
"Choose for me", comes in as a :class:`Request`. Once a worker has made that study, it is the first
of a :class:`Series`. A Study that the user hands in starts a series at once.
"""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from eal_widgets._support.errors import EALError, LimitError
from eal_widgets.analysis import (
    AS_IN_PAPER,
    WILD_TYPE_NUMBERS,
    Study,
    SynchronousOnly,
    find_synchronous_only,
    given_names,
    numbered_like,
    paper_study,
    resolved_of,
    saved_network,
    study,
    with_given_names,
)
from eal_widgets.dynamics import Basins, counterparts
from eal_widgets.network import Network, comments_of, settings_of, with_saved_study
from eal_widgets.widgets._framework._snapshot import Snapshot, StudySource
from eal_widgets.widgets._framework._study_choices import (
    STUDY_CHOICES,
    Traits,
    arguments_between,
    arguments_for,
    traits_of,
    traits_to_spell_out,
)
from eal_widgets.widgets._framework._traits import FrozenDict


@dataclass(frozen=True, eq=False)
class Request(StudySource):
    """What has been asked of a study that is still to be made. That is work for a worker."""

    saved: dict[str, Any] | None  # The choices that came in the model's file.
    traits: Traits  # Those that the user has set. The study chooses the others.

    is_pending = True

    def with_trait(self, name: str, value: Any) -> "Request":
        return Request(self.saved, {**self.traits, name: value})

    def study(self, now: Snapshot) -> Study:
        model = self.saved_network(now.depend_on("network"))
        if "fixed" in self.traits:  # A study would take a fixed input of the model for a condition.
            model = model.wild_type()
        arguments = arguments_for(self.traits)
        if self.saved is None:
            arguments["numbering"] = WILD_TYPE_NUMBERS
        return now.cached("requested", (self, model), lambda: study(model, **arguments), keep=1)

    def given_names(self, now: Snapshot) -> dict[str, Any]:
        saved = self.saved or {}
        if saved.get("names") or saved.get("names_by_state") or self.traits.get("names"):
            with suppress(EALError):  # An edit may be meant to mend what the study fails on.
                return given_names(self.study(now))
        return {}

    def saved_network(self, network: Network) -> Network:
        return with_saved_study(network, self.saved)

    def unsaved_traits(self, values: Traits) -> dict[str, Any]:
        return dict(self.traits)


class _Member(NamedTuple):
    """A study of a series, and the traits that it was made for."""

    study: Study
    traits: dict[str, Any]


class Series(StudySource):
    """The studies of one model, each made from the one before, so that fates keep their names.

    "Show code" has to name the fates in the same way. For that, ``first`` has the traits of the
    study that named them, and ``given`` has those among them that it was asked for.
    """

    latest: Study

    def __init__(self, first: Study, given: Traits | None = None) -> None:
        # The last study with each set of readouts, since the user's names belong to those.
        self._by_readouts: dict[tuple[str, ...], _Member] = {}
        self._start_with(first, given)
        self.go_on_from(first)

    def go_on_from(self, made: Study) -> None:
        """Make the next study from this one, whose choices the traits now show."""
        self._remember(_Member(made, traits_of(made)))

    def study(self, now: Snapshot) -> Study:
        traits = now.choices
        return now.cached("study", (self, repr(traits)), lambda: self._next_study(traits))

    def study_with_mutations(self, now: Snapshot, fixed: Mapping[str, int]) -> Study:
        traits = now.choices | {"fixed": fixed}
        return now.cached("other mutant", (self, repr(traits)), lambda: self._study_of(traits))

    def given_names(self, now: Snapshot) -> dict[str, Any]:
        named = self.latest
        if now.readouts != self._last.traits["readouts"]:  # The names have been set aside already.
            return {}
        if now.names != self._last.traits["names"]:
            named = named.replace(names=dict(now.names))
        return given_names(named)

    def names_under(self, readouts: tuple[str, ...]) -> dict[str, Any]:
        """Return the ``given_names`` from when these were last the readouts."""
        if readouts not in self._by_readouts:
            return {}
        return given_names(self._by_readouts[readouts].study)

    def set_by_user(self, values: Traits) -> dict[str, Any]:
        """Return those of the traits that the study has not picked itself."""
        unsaved = self.unsaved_traits(values)
        return {
            choice.trait: values[choice.trait]
            for choice in STUDY_CHOICES
            if choice.trait in unsaved or not self.is_left_open(self.latest, choice.argument)
        }

    def reasons(self, now: Snapshot) -> Mapping[str, str]:
        return resolved_of(self.latest).reasons

    def saved_network(self, network: Network) -> Network:
        return saved_network(self.latest)

    def unsaved_traits(self, values: Traits) -> dict[str, Any]:
        # Some panels, such as the wiring, let the traits change and make no study of them.
        saved = traits_of(self.latest)
        return {name: values[name] for name in saved if values[name] != saved[name]}

    def without_results(self, values: Traits) -> Request:
        traits = {**self.unsaved_traits(values), "fixed": values["fixed"]}
        return Request(settings_of(saved_network(self.latest)).study, traits)

    def _next_study(self, traits: dict[str, Any]) -> Study:
        made = self._study_of(traits)
        has_other_readouts = traits["readouts"] != self._last.traits["readouts"]
        self._remember(_Member(made, traits))
        if has_other_readouts:
            self._start_with(made, None)
        return made

    def _study_of(self, traits: Traits) -> Study:
        base = self._by_readouts.get(traits["readouts"], self._last)
        arguments = arguments_between(base.traits, traits)
        if not arguments:
            return base.study
        if "mutations" in arguments or "inputs" in arguments:
            arguments["numbering"] = WILD_TYPE_NUMBERS
        return base.study.replace(**arguments)

    def _remember(self, member: _Member) -> None:
        self._last = member
        self.latest = member.study
        # A study can be large, so an earlier one is kept only for the names that the user gave.
        kept = {
            readouts: earlier
            for readouts, earlier in self._by_readouts.items()
            if earlier.traits["names"]
        }
        kept[member.traits["readouts"]] = member
        self._by_readouts = kept

    def _start_with(self, first: Study, given: Traits | None) -> None:
        self.first = traits_of(first)
        self.given = traits_to_spell_out(first) if given is None else given


class NamingKey(NamedTuple):
    """All that the usual names of attractors depend on, under the paper's preset."""

    network: Network
    samples: int | None = None
    seed: int | None = None


@dataclass(frozen=True, eq=False)
class PaperPreset(StudySource):
    """The paper's choices. The traits show them already, so a study is made only when needed.

    No readouts name the attractors, and "A2" is another attractor in another network. So the
    user's names are kept for each network, and a mutant borrows those of its wild type.
    """

    names_by_network: Mapping[NamingKey, FrozenDict] = field(default_factory=dict)

    @property
    def key(self) -> Hashable:
        return PaperPreset

    def with_names(self, values: Traits) -> "PaperPreset":
        """Return a preset that also knows the ``names`` in ``values``."""
        key = _naming_key(values["network"], values["samples"], values["seed"])
        return PaperPreset({**self.names_by_network, key: values["names"]})

    def names_in_model(self, network: Network) -> dict[NamingKey, FrozenDict]:
        """Return the names that were given in the wild type of ``network``, or in any mutant."""
        model = network.wild_type()
        return {
            key: names
            for key, names in self.names_by_network.items()
            if names and key.network.wild_type() == model
        }

    def without_names_in(self, network: Network) -> "PaperPreset":
        gone = self.names_in_model(network)
        kept = {key: names for key, names in self.names_by_network.items() if key not in gone}
        return PaperPreset(kept)

    def given_names(self, now: Snapshot) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for key, names in self.names_in_model(now.network).items():
            then = now.with_values({"samples": key.samples, "seed": key.seed})
            given |= given_names(_at_paper_noise(then, key.network, names))
        return given

    def with_waiting_names(self, now: Snapshot) -> tuple["PaperPreset", dict[str, Any]]:
        """Return a preset that has the waiting names, and those that found no attractor.

        The wild type takes them first, since every mutant borrows from it.
        """
        networks = [now.network]
        if now.reference is not None:
            networks.insert(0, now.wild_type)
        names_by_network = dict(self.names_by_network)
        waiting = now.waiting_names
        for network in networks:
            key = _naming_key(network, now.samples, now.seed)
            before = _at_paper_noise(now, network, names_by_network.get(key, {}))
            named, waiting = with_given_names(before, waiting)
            if named is not before:
                names_by_network[key] = FrozenDict(named.names)
        if names_by_network == self.names_by_network:
            return self, waiting
        return PaperPreset(names_by_network), waiting

    def has_names(self, values: Traits) -> bool:
        return bool(self.names_in_model(values["network"]))

    def names_for(self, values: Traits) -> FrozenDict:
        key = _naming_key(values["network"], values["samples"], values["seed"])
        return self.names_by_network.get(key, FrozenDict())

    def study(self, now: Snapshot) -> Study:
        return _at_present_noise(now, self.study_of_basins(now))

    def wild_study(self, now: Snapshot) -> Study:
        return _at_present_noise(now, _at_paper_noise(now, now.wild_type, self._wild_names(now)))

    def study_of_basins(self, now: Snapshot) -> Study:
        made = _at_paper_noise(now, now.network, self._own_and_borrowed_names(now))
        wild = now.reference
        if wild is None:
            return made
        return now.cached("numbered preset", (made, wild), lambda: numbered_like(made, wild))

    def marks(self, now: Snapshot) -> SynchronousOnly:
        # The study's own marks would wait for the chain, whose wells are these attractors.
        return find_synchronous_only(resolved_of(self.study_of_basins(now)).fates, now.basins, {})

    def is_left_open(self, study: Study, argument: str) -> bool:
        return True

    def basins(self, now: Snapshot) -> Basins:
        return _basins_without_chain(self.study_of_basins(now))

    def wild_basins(self, now: Snapshot) -> Basins:
        return _basins_without_chain(_at_paper_noise(now, now.wild_type, self._wild_names(now)))

    def unnamed_basins(self, now: Snapshot) -> Basins:
        """Return the basins under their usual names."""
        return _basins_without_chain(_at_paper_noise(now, now.network, {}))

    def renames(self, now: Snapshot) -> dict[str, str]:
        if not now.fixed:
            return dict(now.names)
        pairs = zip(self.unnamed_basins(now).names, self.basins(now).names, strict=True)
        return {usual: shown for usual, shown in pairs if shown != usual}

    def _own_and_borrowed_names(self, now: Snapshot) -> dict[str, str]:
        renames = dict(now.names)
        wild_names = set(self._wild_names(now).values())
        if not wild_names or now.reference is None:
            return renames
        mutant = self.unnamed_basins(now)
        wild = now.reference
        pairs = now.cached("counterparts", (mutant, wild), lambda: counterparts(mutant, wild))
        taken = {*mutant.names, *renames.values()}
        for ours, theirs in pairs.items():
            name = wild[theirs].name
            if name in wild_names and name not in taken:
                renames.setdefault(mutant[ours].name, name)
        return renames

    def reasons(self, now: Snapshot) -> Mapping[str, str]:
        reasons = {}
        for choice in STUDY_CHOICES:
            if now.depend_on(choice.trait) == choice.default:
                reasons[choice.argument] = AS_IN_PAPER
        if now.samples is None:
            reasons["method"] = AS_IN_PAPER
        return reasons

    def saved_network(self, network: Network) -> Network:
        return network

    def unsaved_traits(self, values: Traits) -> dict[str, Any]:
        open_traits = [choice.trait for choice in STUDY_CHOICES if not choice.leaves_preset]
        open_traits.remove("fixed")  # The network holds the mutations.
        return {trait: values[trait] for trait in open_traits}

    def _wild_names(self, now: Snapshot) -> FrozenDict:
        if not self.names_by_network:
            return FrozenDict()
        # Exact basins do not depend on the seed, so it is read only with samples.
        key = _naming_key(now.wild_type, now.samples, now.sampling.get("seed"))
        return self.names_by_network.get(key, FrozenDict())


def _at_paper_noise(now: Snapshot, network: Network, names: Mapping[str, str]) -> Study:
    """Return the preset's study of a network. It does not depend on the ``noise`` trait."""
    sampling = now.sampling
    # The states of a network take much memory, so one wild type and one mutant are kept.
    kind = "mutant's preset" if network.fixed else "wild type's preset"
    key = (network, network.name, repr(comments_of(network)), *sampling.values())
    try:
        unnamed = now.cached(kind, key, lambda: paper_study(network, **sampling), keep=1)
    except LimitError:
        now.too_large = not sampling and network is now.network
        raise
    if not names:
        return unnamed
    key = (unnamed, *names.items())
    return now.cached("named preset", key, lambda: unnamed.replace(names=names))


def _at_present_noise(now: Snapshot, base: Study) -> Study:
    noise = now.noise
    if noise == base.noise:
        return base
    return now.cached("preset", (base, repr(noise)), lambda: base.replace(noise=noise))


def _basins_without_chain(made: Study) -> Basins:
    """Return the basins as they were found. ``Study.basins`` would wait for the chain.

    A network may have too many attractors for a chain, and its attractors can still be shown.
    """
    return resolved_of(made).named_basins


def _naming_key(network: Network, samples: int | None, seed: int | None) -> NamingKey:
    """Attractors are numbered by basin size, so other samples may number them otherwise."""
    if samples is None:
        return NamingKey(network)
    return NamingKey(network, samples, seed)
