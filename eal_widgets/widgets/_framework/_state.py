"""The only copy of the values that explorers share, and the door by which a model comes in."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from eal_widgets import examples
from eal_widgets._support.cache import Cache
from eal_widgets._support.checks import check_count, check_probability, check_type
from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.limits import MAX_ENUMERATED_GENES
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import (
    AUTOMATIC,
    OF_THE_FILE,
    Study,
    automatic_update,
    is_fate_name,
    is_paper_preset,
    read_options,
)
from eal_widgets.formats import load
from eal_widgets.network import Network, settings_of, with_saved_study
from eal_widgets.widgets._framework._scheduler import LOCK
from eal_widgets.widgets._framework._snapshot import Snapshot, StudySource, same
from eal_widgets.widgets._framework._study_choices import (
    CHOICE_OF_TRAIT,
    DEFAULTS,
    STUDY_CHOICES,
    StudyChoice,
    frozen,
    traits_of,
)
from eal_widgets.widgets._framework._study_sources import PaperPreset, Request, Series
from eal_widgets.widgets._framework._traits import FrozenDict, refusing
from eal_widgets.widgets._records import NO_RECORDS, RECORDS, UNREAD_RECORDS

# The shared traits by name, with the study's "layout", its "source" and its ``RECORDS``.
Values = dict[str, Any]
# Gets the earlier value of all that has changed, by name.
Listener = Callable[[Values], None]

# The shared traits, in the order in which they are set: each is checked against those before it.
SHARED = (
    "network",
    *(c.trait for c in STUDY_CHOICES if not c.leaves_preset and c.trait != "names"),
    *(c.trait for c in STUDY_CHOICES if c.leaves_preset),
    "names",
    "selected",
)
_FRESH = {**DEFAULTS, "selected": None, "layout": "basins"}
# The numbers that the user may set within the preset, and that a study then takes over.
_NUMBERS = ("noise", "samples", "seed")


class SharedState:
    """The values of the shared traits. A change is checked in full before any of it lands."""

    def __init__(self) -> None:
        self.cache = Cache()
        # The preset is kept while another source is in use, since it holds names that were typed.
        self._preset = PaperPreset()
        self.values: Values = {
            **_FRESH,
            **NO_RECORDS,
            "network": examples.cancer(),
            "source": self._preset,
        }
        self.load_warnings: tuple[Message, ...] = ()  # What was said as the model was read.
        self.dismissed: set[str] = set()
        self._listeners: dict[object, Listener] = {}
        # A bare network that is too large for the preset gets a study. These are the values that
        # it came with. A program may go on to ask for samples, or to fix enough genes, and it then
        # gets the preset after all.
        self._oversized: Values | None = None

    def now(self) -> Snapshot:
        return Snapshot(self.values, self.cache)

    def add_member(self, widget: object, listener: Listener) -> None:
        """Tell ``listener`` of each change, for as long as the widget is a member."""
        self._listeners[widget] = listener

    def has_member(self, widget: object) -> bool:
        return widget in self._listeners

    def remove_member(self, widget: object) -> None:
        """Forget a widget. The results are released with the last one."""
        del self._listeners[widget]
        if not self._listeners:
            self.cache.clear()

    def update(self, changes: Mapping[str, Any], said: Iterable[Message] | None = None) -> None:
        """Set traits. ``said`` replaces the warnings about the model."""
        with LOCK:
            start = self.values
            oversized = None if "network" in changes else self._oversized
            if oversized is not None and changes.keys() & {"fixed", *_NUMBERS}:
                # Names are those of the study's fates, and mean nothing in the preset.
                unnamed = {name: changes[name] for name in changes.keys() - {"selected", "names"}}
                retried = self._draft(oversized)
                retried.set_traits(unnamed)
                oversized = retried.values
                if not retried.is_oversized:
                    start = oversized
                    oversized = None

            draft = self._draft(start)
            draft.set_traits(changes)
            if draft.is_oversized:
                oversized = dict(draft.values)
                draft.request_study(changes)
            self._oversized = oversized
            self._land(draft.values, draft.warnings or said)

    def keep_records(self, records: Mapping[str, Any]) -> None:
        """Replace some of ``RECORDS``. They are checked only when they are run or saved."""
        with LOCK:
            if self._oversized is not None:
                self._oversized = {**self._oversized, **records}
            self._land({**self.values, **records}, None)

    def add_warnings(self, said: Iterable[Message]) -> None:
        """Say more about the present model. The newest comes first, where a folded line has it."""
        self.load_warnings = (*said, *self.load_warnings)

    def keep_study(self) -> None:
        """Never go back to the preset for a network that got a study because of its size."""
        self._oversized = None

    def open(
        self, network: Network, said: Iterable[Message] = (), records: Values | None = None
    ) -> None:
        """Take a model as a study would, with what was saved in it, or with these ``records``."""
        with LOCK:
            self.keep_study()
            draft = self._draft(self.values)
            draft.start_afresh()
            draft.open(network)
            self._land(draft.values | (records or {}), said)

    def open_automatically(self, network: Network, said: Iterable[Message] = ()) -> None:
        """Take a model under its own update and from its own start, unless it has a saved study."""
        with LOCK:
            self.keep_study()
            draft = self._draft(self.values)
            draft.start_afresh()
            draft.open(network)
            if settings_of(network).study is None:
                draft.set_traits({"update": AUTOMATIC, "start_cells": OF_THE_FILE})
            self._land(draft.values, said)

    def restore(self, values: Values) -> None:
        """Go back to what ``values`` once was."""
        with LOCK:
            self.keep_study()
            self._land(self._draft(values).values, ())

    def choose(self) -> None:
        """Let a study make the choices for the present network."""
        with LOCK:
            draft = self._draft({**self.values, "samples": None})
            draft.request_study(())
            self._land(draft.values, None)

    def edit(self, network: Network, said: Iterable[Message] = ()) -> None:
        """Take other rules or phenotypes. A study keeps those of its choices that still fit."""
        with LOCK:
            if isinstance(self.values["source"], PaperPreset):
                self.update({"network": network}, said)
            elif network is self.values["network"]:
                self.update({}, said)
            else:
                records = None
                if _is_edit_of(self.values["network"], network):
                    records = {name: self.values[name] for name in RECORDS}
                choices = self._choices_to_carry_to(network)
                self.open(with_saved_study(network, choices), said, records)

    def adopt(self, now: Snapshot, said: Iterable[Message] = ()) -> None:
        """Show in the traits what the study of ``now`` has chosen, unless they have moved on."""
        with LOCK:
            if isinstance(now.source, PaperPreset):  # It chooses nothing.
                return
            made = now.study
            if now.outdated_by(now.with_values(self.values)):
                return
            draft = self._draft(self.values)
            draft.take_study(made)
            self._land(draft.values, dict.fromkeys((*self.load_warnings, *said)))

    def settle(self) -> None:
        """If a study has been asked for, make it on this thread and adopt its choices."""
        now = self.now()
        if now.is_pending:
            with collect_warnings() as said:
                _ = now.study
            self.adopt(now, said)

    def _draft(self, values: Values) -> "_Draft":
        return _Draft(values, self._preset, self.cache)

    def _choices_to_carry_to(self, edited: Network) -> dict[str, Any] | None:
        """Return the present choices as they would be saved, less those that an edit undoes."""
        before = self.values["network"]
        if not _is_edit_of(before, edited):
            return None
        source = self.values["source"]
        saved = settings_of(source.saved_network(before)).study
        if saved is None or source.is_pending:
            return saved
        # The edited network brings its own mutations, and the records are carried beside it.
        saved = {option: value for option, value in saved.items() if option not in RECORDS}
        saved = {**saved, "mutations": {}, "inputs": dict(self.values["inputs"]) or "free"}
        if edited.phenotypes != before.phenotypes:
            saved |= {"readouts": None, "names": {}, "names_by_state": {}}
        return saved

    def _land(self, new: Values, said: Iterable[Message] | None) -> None:
        """Put checked values in force, and tell the members."""
        old = self.values
        self.values = new
        if isinstance(new["source"], PaperPreset):
            self._preset = new["source"]
        if not _is_same_model(old["network"], new["network"]):
            self.load_warnings = ()
            self.dismissed = set()
        if said is not None:
            self.load_warnings = tuple(said)
        names = (*SHARED, "source", *RECORDS)
        earlier = {name: old[name] for name in names if not same(old[name], new[name])}
        for listener in list(self._listeners.values()):
            listener(earlier)


class _Draft:
    """A copy of the values, on which changes are tried. A bad value raises, and spoils only it."""

    def __init__(self, values: Values, preset: PaperPreset, cache: Cache) -> None:
        self.values = dict(values)
        self.warnings: list[Message] = []  # What was said as a new model was read.
        self._preset = preset
        self._cache = cache
        if self._is_preset:  # Older values may hold an older copy, which lacks some names.
            self.values["source"] = preset

    @property
    def _source(self) -> StudySource:
        return self.values["source"]

    @property
    def _is_preset(self) -> bool:
        return isinstance(self._source, PaperPreset)

    @property
    def is_oversized(self) -> bool:
        """Whether the preset would have to follow more states than can be followed."""
        if not self._is_preset or self.values["samples"] is not None:
            return False
        return len(self.values["network"].free_genes) > MAX_ENUMERATED_GENES

    def set_traits(self, changes: Mapping[str, Any]) -> None:
        setters = {
            "network": self._set_network,
            "fixed": self._set_fixed,
            "noise": self._set_noise,
            "samples": self._set_samples,
            "seed": self._set_seed,
            "names": self._set_names,
            "selected": self._set_selected,
        }
        with refusing():
            for name in SHARED:
                if name not in changes:
                    continue
                if name == "update" and same(changes[name], AUTOMATIC):
                    self._request_automatic_update(changes)
                    continue
                if name in setters:
                    setters[name](changes[name])
                else:
                    self._set_choice(CHOICE_OF_TRAIT[name], changes)
                if isinstance(self._source, Request) and name in CHOICE_OF_TRAIT:
                    self.values["source"] = self._source.with_trait(name, self.values[name])
            if "start_cells" in changes:
                self._check_name_of_start()

    # The ways in for a model.

    def start_afresh(self) -> None:
        """Go back to the paper's preset, with every trait at its default."""
        self.values.update(_FRESH, source=self._preset)

    def open(self, network: Network) -> None:
        """Ask for the study of a model, with the choices that were saved in it."""
        self._put_network(with_saved_study(network, None))
        self.values["source"] = Request(settings_of(network).study, {})
        self.values.update(UNREAD_RECORDS)
        self.values["selected"] = None

    def request_study(self, changed: Iterable[str]) -> None:
        """Leave the preset. What the user has set stays, and a study chooses the rest."""
        values = self.values
        kept = {name: values[name] for name in _NUMBERS if values[name] != DEFAULTS[name]}
        if "noise" in changed:  # Even the paper's noise stays, if it was asked for.
            kept["noise"] = values["noise"]
        # An attractor's usual name is about to change, but a phenotype's is not.
        phenotypes = values["network"].phenotypes
        names = {usual: own for usual, own in values["names"].items() if usual in phenotypes}
        if names:
            kept["names"] = names
        values["source"] = Request(None, kept)

    def take_study(self, study: Study) -> None:
        """Show a study's choices in the traits, and go on from it."""
        for name, record in RECORDS.items():
            if self.values[name] is None:
                self.values[name] = record.from_study(study)
        if is_paper_preset(study) and not study.readouts:
            self._take_preset(study)
            return
        traits = traits_of(study)
        source = self._source
        if isinstance(source, Series):
            series = source
            series.go_on_from(study)
        elif isinstance(source, Request) and not source.saved:
            series = Series(study, given=source.traits)
        else:
            series = Series(study)
        if series is not source or traits["fixed"] != self.values["fixed"]:
            self.values["network"] = study.network.wild_type().fix(study.mutations)
        self.values.update(traits, source=series, layout=study.layout)

    def _take_preset(self, study: Study) -> None:
        traits = traits_of(study)
        selected = self.values["selected"]
        self.start_afresh()
        self.values.update({name: traits[name] for name in (*_NUMBERS, "names")})
        self.values["selected"] = selected
        self._put_network(study.network)
        self.values["source"] = self._preset.with_names(self.values)

    def _set_network(self, model: Any) -> None:
        with collect_warnings() as self.warnings:
            if _is_path(model):
                self.start_afresh()
                self.open(load(model))
            elif isinstance(model, Study):
                self.start_afresh()
                self.values.update(UNREAD_RECORDS)
                self.take_study(model)
            else:
                check_type(model, Network, "Get one from eal.load(path) or eal.examples.cancer().")
                self._take_network(model)

    def _take_network(self, network: Network) -> None:
        if not self._is_preset:  # A study's choices were made for the model before.
            self.start_afresh()
        if settings_of(network).study is not None:
            self.open(network)
            return
        if network.genes != self.values["network"].genes:
            self.values["selected"] = None
        is_edit = _is_edit_of(self.values["network"], network)
        for name, empty in NO_RECORDS.items():
            if not is_edit or self.values[name] is None:
                self.values[name] = empty
        self._put_network(network)
        self._recall_names()

    def _put_network(self, network: Network) -> None:
        self.values["network"] = network
        self.values["fixed"] = FrozenDict(network.fixed)

    # The other traits.

    def _set_fixed(self, fixed: Mapping[str, int | None]) -> None:
        model = self.values["network"].wild_type()
        if fixed is not None:  # A study lets a gene's name lack the prefix that all genes share.
            fixed = read_options(model, {"mutations": fixed})["mutations"]
        self._put_network(model.fix(fixed))
        self._recall_names()

    def _set_noise(self, noise: float) -> None:
        self.values["noise"] = check_probability(noise, "noise")

    def _set_samples(self, samples: int | None) -> None:
        if samples is not None:
            samples = check_count(samples, "samples")
        self.values["samples"] = samples
        self._recall_names()

    def _set_seed(self, seed: int) -> None:
        self.values["seed"] = check_count(seed, "seed", least=0)
        self._recall_names()

    def _set_choice(self, choice: StudyChoice, changes: Mapping[str, Any]) -> None:
        """Set a trait that has no setter of its own. The study checks the value."""
        value = changes[choice.trait]
        if self._is_preset and same(value, choice.default):
            return
        if value is None and choice.default is not None:
            value = ""  # The study would take None for "you choose", but it refuses this.
        model = self.values["network"].wild_type()
        value = read_options(model, {choice.argument: value})[choice.argument]
        if choice.trait == "inputs":
            value = self._hold_inputs(model, value)
        if self._is_preset and choice.leaves_preset:
            self.request_study(changes)
        if choice.trait == "readouts" and value != self.values["readouts"]:
            self._rename_for(value)
        self.values[choice.trait] = frozen(value)

    def _request_automatic_update(self, changes: Mapping[str, Any]) -> None:
        """Have a study choose the update, and again all that was picked for the one before."""
        if self._is_preset:
            self.request_study(changes)
        source = self._source
        if isinstance(source, Series):
            if self.values["names"]:  # The user's names belong to these fates, so the series stays.
                self.values["update"] = automatic_update(source.latest).value
                return
            kept = source.set_by_user(self.values)
            kept.pop("origin", None)  # The paper's chain exists under one update only.
            self.values.update({**_FRESH, "fixed": self.values["fixed"], **kept})
            source = Request(None, kept)
        assert isinstance(source, Request)
        self.values["source"] = source.with_trait("update", AUTOMATIC)

    def _check_name_of_start(self) -> None:
        """Refuse a name that is no state and no fate. Only the study knows all the fates."""
        now = self._now()
        if not is_fate_name(now.network.wild_type(), now.start_cells):
            return
        latest = now.latest_study
        if latest is None or all(each.phenotype != now.start_cells for each in latest.basins):
            _ = now.study

    def _hold_inputs(self, model: Network, asked: dict[str, int] | str) -> dict[str, int]:
        """Return the whole condition. An input that it holds is no longer a mutation."""
        condition = {}
        if isinstance(asked, dict) and asked:
            condition = dict.fromkeys(model.inputs, 0) | asked
        fixed = self.values["fixed"]
        self._set_fixed({gene: value for gene, value in fixed.items() if gene not in condition})
        return condition

    def _rename_for(self, readouts: tuple[str, ...]) -> None:
        """Other readouts give other fates, so the present names and selection lose their sense."""
        self.values["selected"] = None
        self.values["names"] = FrozenDict()
        if isinstance(self._source, Series):
            self.values["names"] = self._source.names_under(readouts)

    def _set_names(self, names: Mapping[str, str]) -> None:
        if isinstance(names, Mapping) and not names and not self.values["names"]:
            return
        before = self._now()
        source = self._source
        if isinstance(source, PaperPreset):
            source.unnamed_basins(before).renamed(names)  # This refuses a bad name.
            changed = {usual: own for usual, own in names.items() if own != usual}
            self.values["names"] = FrozenDict(changed)
            self.values["source"] = source.with_names(self.values)
            basins = self._now().basins
        else:
            renamed = before.study.replace(names=names)
            self.values["names"] = FrozenDict(renamed.names)
            basins = renamed.basins
        new_name_of = dict(zip(before.basins.names, basins.names, strict=True))
        self.values["selected"] = new_name_of.get(self.values["selected"])

    def _set_selected(self, name: str | None) -> None:
        if name is not None:
            now = self._now()
            basins = now.basins
            if (now.readouts or now.is_pending) and name not in basins:
                # A fate stands for its largest attractor, which comes first.
                name = next((a.name for a in basins if a.phenotype == name), name)
            name = basins[name].name
        self.values["selected"] = name

    def _recall_names(self) -> None:
        self.values["names"] = self._source.names_for(self.values)

    def _now(self) -> Snapshot:
        return Snapshot(self.values, self._cache)


def _is_path(model: object) -> bool:
    """A word such as "cancer" is no path, so that its error can point to the examples."""
    if isinstance(model, str):
        extension = os.path.splitext(model)[1]
        return bool(extension) or os.path.exists(model)
    return isinstance(model, os.PathLike)


def _is_edit_of(before: Network, edited: Network) -> bool:
    """A network that keeps at most half of the genes is another model."""
    return 2 * len(set(edited.genes) & set(before.genes)) > len(before.genes)


def _is_same_model(one: Network, other: Network) -> bool:
    return one.genes == other.genes and one.name == other.name
