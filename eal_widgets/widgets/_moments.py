"""A moment of the history as JSON data, for the app's memory.

Browsers hold on to what earlier releases wrote, so the keys must stay. Those had the first five:

- "model" and "name": the model as bnet text, or the place of that among the texts, and its title.
- "chosen": false if the model is to come back with the paper's preset.
- "shared": the shared traits that the saved study lacks.
- "records": the user's experiments and known phenotypes, where they have been read or edited.
- "study": the saved study. Earlier releases had it in the model's text.
- "shown": the shared traits as the controls show them.
- "preset_names": the names that were given under the preset, in the wild type and each mutant.
- "remarks": the place among the texts of the notes of an SBML file, which bnet does not keep.
- "number": the number of the model.
- The keys of ``NOTHING_KEPT``.
"""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from eal_widgets._support.errors import collect_warnings
from eal_widgets.analysis import AUTOMATIC
from eal_widgets.formats import parse, to_text
from eal_widgets.network import Network, Remark, settings_of, with_saved_study, with_settings
from eal_widgets.widgets._framework._state import (
    FRESH,
    Moment,
    Values,
    kept_as_data,
    kept_from_data,
)
from eal_widgets.widgets._framework._study_choices import CHOICE_OF_TRAIT, frozen
from eal_widgets.widgets._framework._study_sources import NamingKey, PaperPreset, Request
from eal_widgets.widgets._framework._traits import FrozenDict
from eal_widgets.widgets._records import NO_RECORDS, RECORDS, UNREAD_RECORDS

Data = dict[str, Any]


class _Written(NamedTuple):
    network: Network
    text: str
    remarks: str


class MomentWriter:
    """Writes moments. Many share one model, whose text is written and listed only once."""

    def __init__(self) -> None:
        self._places: dict[str, int] = {}
        # Equal networks may differ in their settings, so they are told apart by identity. Each is
        # kept with its text, since its identity could otherwise pass to another.
        self._texts: dict[int, _Written] = {}
        self._earlier_texts: dict[int, _Written] = {}

    def write(self, moment: Moment) -> Data:
        values = moment.values
        network, source = values["network"], values["source"]
        written = self._written(network)
        data = {
            "model": self._place_of(written.text),
            "remarks": self._place_of(written.remarks),
            "name": network.name,
            "chosen": isinstance(source, Request),
            "shared": source.unsaved_traits(values),
            "records": {
                name: record.to_json(values[name])
                for name, record in RECORDS.items()
                if values[name] is not None
            },
            "shown": {trait: values[trait] for trait in CHOICE_OF_TRAIT},
            "number": values["model_number"],
            **kept_as_data(values),
        }
        if isinstance(source, Request):
            data["study"] = source.saved
        else:
            data["preset_names"] = [
                [dict(key.network.fixed), key.samples, key.seed, names]
                for key, names in source.names_in_model(network).items()
            ]
        return data

    def take_texts(self) -> list[str]:
        """Return the texts of the moments that were written since the last call."""
        texts = list(self._places)
        self._places = {}
        self._earlier_texts, self._texts = self._texts, {}
        return texts

    def whole_text(self, values: Values) -> str:
        """Write the model with its mutations and its study."""
        return _as_text(values["source"].saved_network(values["network"]))

    def _place_of(self, text: str) -> int:
        return self._places.setdefault(text, len(self._places))

    def _written(self, network: Network) -> _Written:
        known = self._texts.get(id(network)) or self._earlier_texts.get(id(network))
        if known is None:
            text = _as_text(with_saved_study(network.wild_type(), None))
            known = _Written(network, text, json.dumps(list(settings_of(network).remarks.items())))
        self._texts[id(network)] = known
        return known


def _as_text(network: Network) -> str:
    with collect_warnings():  # They are about other tools.
        return to_text(network, "bnet")


class MomentReader:
    """Reads moments, and computes nothing. Their values were checked when they were first set."""

    def __init__(self, texts: list[str]) -> None:
        self._texts = texts
        self._models: dict[tuple[str, str, str], Network] = {}

    def read(self, data: Data) -> Moment:
        model = self._model(data)
        shared = {trait: frozen(value) for trait, value in data["shared"].items()}
        shown = {trait: frozen(value) for trait, value in data.get("shown", shared).items()}
        if shown.get("update") == AUTOMATIC:
            del shown["update"]
        network = with_saved_study(model, None)
        if "fixed" in shown:
            network = network.wild_type().fix(shown["fixed"])
        values = {
            **FRESH,
            **shown,
            **kept_from_data(data),
            "network": network,
            "fixed": FrozenDict(network.fixed),
            "model_number": data.get("number", 0),
        }
        if data["chosen"]:
            saved = data.get("study", settings_of(model).study)
            values.update(UNREAD_RECORDS, source=Request(saved, shared))
        else:
            values.update(NO_RECORDS, source=_preset_of(data, network).with_names(values))
        for name, record in data.get("records", {}).items():
            values[name] = RECORDS[name].from_json(record)
        return Moment(values)

    def _model(self, data: Data) -> Network:
        text = data["model"]
        if isinstance(text, int):
            text = self._texts[text]
        remarks = self._texts[data["remarks"]] if "remarks" in data else "[]"
        key = (text, data["name"], remarks)
        if key not in self._models:
            with collect_warnings():  # Those of the user's own file are among the cautions.
                self._models[key] = _with_remarks(parse(text, name=data["name"]), remarks)
        return self._models[key]


def _with_remarks(network: Network, written: str) -> Network:
    remarks = {}
    for place, fields in json.loads(written):
        remark = Remark(*fields)
        remarks[tuple(place)] = remark._replace(annotations=tuple(remark.annotations))
    return with_settings(network, replace(settings_of(network), remarks=remarks))


def _preset_of(data: Data, network: Network) -> PaperPreset:
    model = network.wild_type()
    return PaperPreset(
        {
            NamingKey(model.fix(fixed), samples, seed): FrozenDict(names)
            for fixed, samples, seed, names in data.get("preset_names", ())
        }
    )
