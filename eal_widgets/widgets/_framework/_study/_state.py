"""The only copy of the values that explorers share."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from eal_widgets import examples
from eal_widgets._support.checks import check_count, check_probability, check_type
from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Study, read_options
from eal_widgets.dynamics import MAX_GENES
from eal_widgets.formats import load
from eal_widgets.network import Network
from eal_widgets.widgets._framework._scheduler import LOCK
from eal_widgets.widgets._framework._snapshot import Cache, Snapshot, same
from eal_widgets.widgets._framework._study._series import ARGUMENTS, Opening, Series, traits_of
from eal_widgets.widgets._framework._traits import FrozenDict, refusing

Values = dict[str, Any]

# In the order in which they are applied: each is checked against those before it.
SHARED = (
    *("network", "fixed", "samples", "seed", "noise"),
    *("inputs", "readouts", "update", "origin", "names", "selected"),
)
# The paper's way, in which nothing is chosen. Another value of one of these calls for a study.
_AS_IN_PAPER = {"inputs": FrozenDict(), "readouts": (), "update": "synchronous", "origin": "basin"}
_FRESH = {"noise": 0.05, "samples": None, "seed": 0, "names": FrozenDict(), "selected": None}
_NO_STUDY = {**_AS_IN_PAPER, "layout": "basins", "series": None, "opening": None}


class SharedState:
    """A change is checked in full before any of it lands.

    ``values`` has the traits, and either a ``series`` of studies, or the ``opening`` of one, or
    neither for a network that is taken as it stands.
    """

    def __init__(self) -> None:
        self.cache = Cache()
        self.members: list[Any] = []
        empty = dict.fromkeys(("fixed", "wild_names"), FrozenDict())
        self.values: Values = {"network": examples.cancer(), **empty, **_FRESH, **_NO_STUDY}
        self.load_warnings: tuple[Message, ...] = ()  # What was said as the model was read.
        self.dismissed: set[str] = set()
        # A network that has a study only for its size. A program that goes on to ask for samples,
        # or fixes enough genes, gets the network as it stands again, from these values.
        self.fallback: Values | None = None
        # "A2" is another attractor in another network, so each keeps its own renames.
        self._names: dict[tuple[Any, ...], FrozenDict] = {}

    def now(self) -> Snapshot:
        return Snapshot(self.values, self.cache)

    def update(self, changes: Mapping[str, Any], said: Iterable[Message] | None = None) -> None:
        """Set traits. ``said`` replaces the warnings about the model."""
        with LOCK:
            new, fallback = dict(self.values), None if "network" in changes else self.fallback
            if fallback is not None and changes.keys() & {"fixed", "samples", "noise", "seed"}:
                kept = {name: changes[name] for name in changes.keys() - {"selected", "names"}}
                fallback, _ = self._changed(fallback, kept)
                new = new if _is_too_large(fallback) else fallback
            new, read = self._changed(new, changes)
            if _is_too_large(new):
                fallback = dict(new)
                self._call_for_study(new, changes)
            self.fallback = fallback if fallback and _is_too_large(fallback) else None
            if "names" in changes and not _is_chosen(new):
                self._names[_names_key(new, new["network"])] = new["names"]
            self._land(new, read or said)

    def open(self, network: Network, said: Iterable[Message] = ()) -> None:
        """Take a model as a study would, with the choices that were saved in it."""
        with LOCK:
            new, self.fallback = {**self.values, **_FRESH}, None
            _open(new, network)
            self._land(new, said)

    def restore(self, values: Values) -> None:
        """Go back to what ``values`` once was."""
        with LOCK:
            self.fallback = None
            self._land(dict(values), ())

    def choose(self) -> None:
        """Let a study make the choices for the present network."""
        with LOCK:
            new = {**self.values, "samples": None}
            self._call_for_study(new, ())
            self._land(new, None)

    def edit(self, network: Network, said: Iterable[Message] = ()) -> None:
        """Take other rules or phenotypes. A study keeps those of its choices that still fit."""
        with LOCK:
            old = self.values
            if network is old["network"] or not _is_chosen(old):
                self.update({"network": network} if not _is_chosen(old) else {}, said)
                return
            saved = old["opening"] and old["opening"].saved
            if old["series"] is not None:
                saved = old["series"].latest._saved_network()._study
                saved = {**saved, "mutations": {}, "inputs": dict(old["inputs"]) or "free"}
                if network.phenotypes != old["network"].phenotypes:
                    saved |= {"readouts": None, "names": {}, "names_by_state": {}}
            if 2 * len(set(network.genes) & set(old["network"].genes)) <= len(old["network"].genes):
                saved = None  # It is another model.
            self.open(network._with_study(saved), said)

    def adopt(self, now: Snapshot, said: Iterable[Message] = ()) -> None:
        """Show in the traits what the study of ``now`` has chosen, unless they have moved on."""
        with LOCK:
            if now.chosen and (study := now.study) and not now.outdated_by(self.now_with(now)):
                new, opening = dict(self.values), now.opening
                self._take_study(new, study, opening and not opening.saved and opening.traits)
                self._land(new, dict.fromkeys((*self.load_warnings, *said)))

    def now_with(self, other: Snapshot) -> Snapshot:
        """The shared values as they are, with an explorer's own traits as they were."""
        return Snapshot({**other._values, **self.values}, self.cache)

    def _changed(self, values: Values, changes: Mapping[str, Any]) -> tuple[Values, list[Message]]:
        new, said = dict(values), []
        with refusing():
            for name in (name for name in SHARED if name in changes):
                if name == "network":
                    with collect_warnings() as said:
                        self._set_network(new, changes[name])
                elif name in _AS_IN_PAPER:
                    self._set_choice(new, name, changes[name], changes)
                else:
                    getattr(self, f"_set_{name}")(new, changes[name])
                if (opening := new["opening"]) and name in ARGUMENTS:
                    new["opening"] = Opening(opening.saved, {**opening.traits, name: new[name]})
        return new, said

    def _land(self, new: Values, said: Iterable[Message] | None) -> None:
        old, self.values = self.values, new
        if not _same_model(old["network"], new["network"]):
            self.load_warnings, self.dismissed = (), set()
        if said is not None:
            self.load_warnings = tuple(said)
        changed = [name for name in SHARED if not same(old[name], new[name])]
        for member in list(self.members):
            for name in changed:
                member._notify_trait(name, old[name], self.values[name])
            if any(old[name] is not new[name] for name in ("series", "opening")):
                member._on_study()

    def _take_study(self, values: Values, study: Study, given: Any) -> None:
        """``given`` are the traits that a new study was asked for, if they are known."""
        series, traits, plain = values["series"], traits_of(study), study._choices.plain
        if series is None and not plain:
            series = Series(study, given if isinstance(given, Mapping) else None)
        if plain:
            values.update(_NO_STUDY, **{t: traits[t] for t in _FRESH if t in traits})
            values.update(network=study.network, fixed=FrozenDict(study.network.fixed))
            self._names[_names_key(values, study.network)] = values["names"]
            self._recall_names(values)
            return
        series.settle(study)
        if traits["fixed"] != values["fixed"] or values["series"] is None:
            values["network"] = study.network.wild_type().fix(study.mutations)
        values.update(traits, series=series, opening=None, layout=study.layout)

    def _call_for_study(self, values: Values, changes: Iterable[str]) -> None:
        """What the user has set stays. Names do only if they are those of phenotypes."""
        kept = {t: values[t] for t in ("noise", "samples", "seed") if values[t] != _FRESH[t]}
        kept |= {"noise": values["noise"]} if "noise" in changes else {}
        names = {
            old: new for old, new in values["names"].items() if old in values["network"].phenotypes
        }
        values.update(opening=Opening(None, kept | ({"names": names} if names else {})))

    def _set_network(self, values: Values, model: Any) -> None:
        if isinstance(model, os.PathLike) or (isinstance(model, str) and _is_path(model)):
            values.update(_FRESH)
            _open(values, load(model))
            return
        if _is_chosen(values) or isinstance(model, Study):
            values.update(_FRESH, **_NO_STUDY)
        if isinstance(model, Study):
            self._take_study(values, model, None)
            return
        check_type(model, Network, "Get one from eal.load(path) or eal.examples.cancer().")
        if model._study is not None:
            _open(values, model)
            return
        if model.genes != values["network"].genes:
            values["selected"] = None
        values.update(network=model, fixed=FrozenDict(model.fixed))
        self._recall_names(values)

    def _set_fixed(self, values: Values, fixed: Mapping[str, int | None]) -> None:
        model = values["network"].wild_type()
        if _is_chosen(values):
            fixed = read_options(model, {"mutations": fixed})["mutations"]
        network = model.fix(fixed)
        values.update(network=network, fixed=FrozenDict(network.fixed))
        self._recall_names(values)

    def _set_samples(self, values: Values, samples: int | None) -> None:
        values["samples"] = None if samples is None else check_count(samples, "samples")
        self._recall_names(values)

    def _set_seed(self, values: Values, seed: int) -> None:
        values["seed"] = check_count(seed, "seed", least=0)
        self._recall_names(values)

    def _set_noise(self, values: Values, noise: float) -> None:
        values["noise"] = check_probability(noise, "noise")

    def _set_choice(self, values: Values, name: str, value: Any, changes: Iterable[str]) -> None:
        if not _is_chosen(values) and isinstance(value, Iterable) and value == _AS_IN_PAPER[name]:
            return
        model = values["network"].wild_type()
        value = read_options(model, {name: "" if value is None else value})[name]
        if name == "inputs":
            held = {} if value == "free" or not value else dict.fromkeys(model.inputs, 0) | value
            value = FrozenDict(held)
            self._set_fixed(values, {g: v for g, v in values["fixed"].items() if g not in held})
        if not _is_chosen(values):
            self._call_for_study(values, changes)
        if name == "readouts" and value != values[name]:
            series = values["series"]
            values.update(names=series.names_for(value) if series else FrozenDict(), selected=None)
        values[name] = value

    def _set_names(self, values: Values, names: Mapping[str, str]) -> None:
        if isinstance(names, Mapping) and not names and not values["names"]:
            return
        before = Snapshot(values, self.cache)
        if _is_chosen(values):
            renamed = before.study.replace(names=names)
            values["names"], after = FrozenDict(renamed.names), renamed.basins
        else:
            before.found.renamed(names)
            values["names"] = FrozenDict((old, new) for old, new in names.items() if old != new)
            if not values["fixed"]:
                values["wild_names"] = values["names"]
            after = Snapshot(values, self.cache).basins
        followed = dict(zip(before.basins.names, after.names, strict=True))
        values["selected"] = followed.get(values["selected"])

    def _set_selected(self, values: Values, name: str | None) -> None:
        if name is not None:
            basins = Snapshot(values, self.cache).basins
            if _is_chosen(values) and name not in basins:  # A fate: its largest attractor.
                name = next((a.name for a in basins if a.phenotype == name), name)
            name = basins[name].name
        values["selected"] = name

    def _recall_names(self, values: Values) -> None:
        if not _is_chosen(values):
            network = values["network"]
            for trait, owner in (("names", network), ("wild_names", network.wild_type())):
                values[trait] = self._names.get(_names_key(values, owner), FrozenDict())


def _open(values: Values, network: Network) -> None:
    values.update(_NO_STUDY, network=network._with_study(None), fixed=FrozenDict(network.fixed))
    values.update(opening=Opening(network._study, {}), selected=None)


def _is_chosen(values: Values) -> bool:
    return values["series"] is not None or values["opening"] is not None


def _is_too_large(values: Values) -> bool:
    as_it_stands = not _is_chosen(values) and values["samples"] is None
    return as_it_stands and len(values["network"].free_genes) > MAX_GENES


def _is_path(text: str) -> bool:
    return bool(os.path.splitext(text)[1]) or os.path.exists(text)


def _names_key(values: Mapping[str, Any], network: Network) -> tuple[Any, ...]:
    return network, values["samples"] and (values["samples"], values["seed"])


def _same_model(one: Network, other: Network) -> bool:
    return one is other or (one.genes, one.name) == (other.genes, other.name)
