"""A change of the shared values that is being tried."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from eal_widgets._support.cache import Cache
from eal_widgets._support.checks import check_count, check_probability, check_type
from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.limits import MAX_ENUMERATED_GENES
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import (
    AUTOMATIC,
    Study,
    automatic_update,
    is_fate_name,
    is_paper_preset,
    read_options,
)
from eal_widgets.formats import load
from eal_widgets.network import Network, settings_of, with_saved_study
from eal_widgets.widgets._framework._snapshot import Snapshot, StudySource, same
from eal_widgets.widgets._framework._state._values import (
    FRESH,
    NOTHING_KEPT,
    SHARED,
    Values,
    is_edit_of,
    kept_from_data,
)
from eal_widgets.widgets._framework._study_choices import (
    CHOICE_OF_TRAIT,
    DEFAULTS,
    StudyChoice,
    frozen,
    traits_of,
)
from eal_widgets.widgets._framework._study_sources import PaperPreset, Request, Series
from eal_widgets.widgets._framework._traits import FrozenDict, refusing
from eal_widgets.widgets._records import NO_RECORDS, RECORDS, UNREAD_RECORDS

# The numbers that the user may set within the preset, and that a study then takes over.
NUMBERS = ("noise", "samples", "seed")


class Draft:
    """A copy of the values, on which changes are tried. A bad value raises, and spoils only it."""

    def __init__(self, values: Values, preset: PaperPreset, cache: Cache, next_number: int) -> None:
        self.values = dict(values)
        self._next_number = next_number  # For the model, if another one comes in.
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
        self.values.update(FRESH, source=self._preset)

    def begin_model(self) -> None:
        """Make room for another model. The history keeps the one that was here."""
        self.values.update(NOTHING_KEPT, **NO_RECORDS, model_number=self._next_number)

    def open_model(self, network: Network, said: Iterable[Message] = ()) -> None:
        """Open another model, with all that was saved in it, and what was ``said`` of its file."""
        self.begin_model()
        kept = kept_from_data(settings_of(network).study or {})
        each_once = {caution.worded("widget"): caution for caution in (*kept["cautions"], *said)}
        self.values.update(kept, cautions=tuple(each_once.values()))
        self.open(network)

    def set_names_aside(self) -> None:
        """Have the user's names wait for the next study, whose fates may be called otherwise."""
        with collect_warnings():  # They are about the study that is being left.
            given = self._source.given_names(self._now())
        waiting = self.values["waiting_names"]
        # Of two names for one fate the first is taken, and that must be the later one.
        self.values["waiting_names"] = FrozenDict({**given, **waiting, **given})
        self.values["names"] = FrozenDict()
        source = self._source
        if isinstance(source, PaperPreset):
            self.values["source"] = source.without_names_in(self.values["network"])
        elif isinstance(source, Request):
            unnamed = {trait: value for trait, value in source.traits.items() if trait != "names"}
            self.values["source"] = Request(source.saved, unnamed)

    def take_outcome(self, now: Snapshot) -> None:
        """Show what the study of ``now`` has chosen, and the waiting names that it has taken."""
        source = self._source
        if isinstance(source, PaperPreset):  # It chooses nothing.
            self.values["source"], homeless = source.with_waiting_names(now)
            self._recall_names()
        else:
            self.take_study(now.study)
            homeless = now.homeless_names
        self.values["waiting_names"] = FrozenDict(homeless)

    def edit_in_preset(self, network: Network) -> None:
        if network.genes != self.values["network"].genes:
            self.values["selected"] = None
        self._put_network(network)
        self._recall_names()

    def open(self, network: Network) -> None:
        """Ask for the study of a model, with the choices that were saved in it."""
        self._put_network(with_saved_study(network, None))
        self.values["source"] = Request(settings_of(network).study, {})
        self.values.update(UNREAD_RECORDS)
        self.values["selected"] = None

    def request_study(self, changed: Iterable[str]) -> None:
        """Leave the preset. What the user has set stays, and a study chooses the rest."""
        values = self.values
        kept = {name: values[name] for name in NUMBERS if values[name] != DEFAULTS[name]}
        if "noise" in changed:  # Even the paper's noise stays, if it was asked for.
            kept["noise"] = values["noise"]
        self.set_names_aside()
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
            given = dict(source.traits)
            if traits["names"]:  # They may have waited for this study.
                given["names"] = traits["names"]
            series = Series(study, given)
        else:
            series = Series(study)
        if series is not source or traits["fixed"] != self.values["fixed"]:
            self.values["network"] = study.network.wild_type().fix(study.mutations)
        self.values.update(traits, source=series, layout=study.layout)

    def _take_preset(self, study: Study) -> None:
        traits = traits_of(study)
        selected = self.values["selected"]
        self.start_afresh()
        self.values.update({name: traits[name] for name in (*NUMBERS, "names")})
        self.values["selected"] = selected
        self._put_network(study.network)
        self.values["source"] = self._preset.with_names(self.values)

    def _set_network(self, model: Any) -> None:
        if _is_path(model):
            with collect_warnings() as said:
                network = load(model)
            self.start_afresh()
            self.open_model(network, said)
        elif isinstance(model, Study):
            self.start_afresh()
            self.begin_model()
            self.values.update(UNREAD_RECORDS)
            self.take_study(model)
        else:
            check_type(model, Network, "Get one from eal.load(path) or eal.examples.cancer().")
            self._take_network(model)

    def _take_network(self, network: Network) -> None:
        was_preset = self._is_preset
        if not was_preset:  # A study's choices were made for the model before.
            self.start_afresh()
        if settings_of(network).study is not None:
            self.open_model(network)
            return
        before = self.values["network"]
        if not was_preset or not same(before.wild_type(), network.wild_type()):
            records = {name: self.values[name] for name in RECORDS if self.values[name]}
            self.begin_model()
            if is_edit_of(before, network):
                self.values.update(records)
        self.edit_in_preset(network)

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
            self.values.update({**FRESH, "fixed": self.values["fixed"], **kept})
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
        """Other readouts give other fates, which the user's names must find anew."""
        self.values["selected"] = None
        self.set_names_aside()
        if isinstance(self._source, Series):
            earlier = self._source.names_under(readouts)
            # A fate that was split, as into "Stem A+" and "Stem A−", is whole again.
            parts = tuple(f"{name} " for name in earlier)
            waiting = self.values["waiting_names"]
            later = {name: waiting[name] for name in waiting if not name.startswith(parts)}
            self.values["waiting_names"] = FrozenDict(later | earlier)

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
