"""A study's choices as plain data, which is saved inside the model's file.

The keys belong to the stored formats, so they must not change.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets._support.words import listing
from eal_widgets.analysis._fate import Level
from eal_widgets.analysis._study._choices import (
    AS_SAVED,
    CHOICES,
    NO_PRESET,
    PAPER,
    Asked,
    read_options,
)
from eal_widgets.analysis._study._fates import Fates, by_readouts
from eal_widgets.analysis._study._search import flip_factor_for, saved_flip_factor
from eal_widgets.analysis._study._start import cells_of, is_fate_name, resting_cells
from eal_widgets.network import Joint, Network


def to_saved(asked: Asked, fates: Fates) -> dict[str, Any]:
    """What reopens a study with the same results, names and colours."""
    lasting = asked.lasting()
    values = {option: getattr(lasting, option) for option in CHOICES}
    saved = {option: value for option, value in values.items() if value is not None}
    start = asked.starting_cells
    if start is not None and start.is_at_rest:
        # The fate may be of another condition, or have been renamed since, so its states are kept.
        saved["resting_states"] = _states_as_data(start.cells.kinds[0].joints[0])
    if asked.is_automatic:
        saved["automatic"] = True
    if fates.numbers_by_state:
        saved["numbers_by_state"] = True
    if fates.published:
        saved["published_names"] = fates.published
    return saved | {
        "flip_factor": asked.flip_factor or flip_factor_for(asked.samples),
        "small": asked.is_small,
        "plain": asked.preset == PAPER,
        "left_out_of_names": fates.usual,
        "names": fates.renamed,
        "names_by_state": fates.renamed_states,
        "colors": fates.palette,
    }


def from_saved(model: Network, saved: Any) -> Asked:
    """The saved choices that still fit ``model``, whose file may have been edited since.

    Each part that is left out gets a warning.
    """
    if not isinstance(saved, dict):
        warn("The saved study cannot be read, so its choices are made anew.")
        return Asked(model)

    values: dict[str, Any] = {}
    for option in CHOICES:
        # The names are read with the fates, because the saved ones may be of other conditions.
        if option != "names" and saved.get(option) is not None:
            values[option] = _part_that_fits(model, option, saved[option])
    reasons = {option: AS_SAVED for option, value in values.items() if value is not None}

    preset = PAPER if saved.get("plain") is True else NO_PRESET
    is_small = saved.get("small")
    if not isinstance(is_small, bool):
        is_small = None
    asked = Asked(model, preset, reasons=reasons, is_small=is_small, **values)
    asked = replace(
        asked,
        is_automatic=saved.get("automatic") is True,
        flip_factor=saved_flip_factor(saved.get("flip_factor"), asked.samples),
    )
    asked = _with_saved_start(asked, saved.get("resting_states"))
    asked = _with_new_inputs_off(asked)
    return replace(asked, fates=_saved_fates(asked, saved))


def _part_that_fits(model: Network, option: str, value: Any) -> Any:
    """Read one saved choice. Of a dict or a list by gene, only the entries that fail are lost."""
    if option == "readouts" and isinstance(value, list):
        readouts: list[str] = []
        for name in value:
            readouts += _read_or_warn(model, option, [name]) or ()
        return tuple(readouts) or None

    if option == "checks" and not isinstance(value, list):
        # Text would be taken for a path, and a model's file must not make another be read.
        warn("Part of the saved study is left out (checks), because it cannot be read.")
        return None

    if option == "start" and isinstance(value, list):
        return [gene for name in value for gene in _read_or_warn(model, option, [name]) or ()]

    if option in ("inputs", "mutations", "noise", "start", "experiments") and isinstance(
        value, dict
    ):
        by_gene: dict[str, Any] = {}
        for gene, entry in value.items():
            by_gene |= _read_or_warn(model, option, {gene: entry}) or {}
        if option == "noise":
            return _with_noise_for_new_genes(model, by_gene)
        return by_gene

    return _read_or_warn(model, option, value)


def _read_or_warn(model: Network, option: str, value: Any) -> Any:
    try:
        return read_options(model, {option: value})[option]
    except EALError as error:
        warn(f"Part of the saved study is left out ({option}). {message_of(error).cause}")
        return None


def _with_noise_for_new_genes(model: Network, noise: dict[str, float]) -> dict[str, float]:
    inputs = set(model.inputs)
    new_genes = [gene for gene in model.genes if gene not in noise and gene not in inputs]
    if not new_genes:
        return noise
    mean = sum(noise.values()) / max(len(noise), 1)
    warn(f"The saved study has no noise for {new_genes[0]!r}. Such genes get the mean, {mean:g}.")
    return noise | dict.fromkeys(new_genes, mean)


def _states_as_data(states: Joint) -> dict[str, Any]:
    digits = ["".join(map(str, state)) for state in states.states]
    return {"genes": list(states.genes), "states": digits, "chances": list(states.chances)}


def _states_from_data(data: Any) -> Joint | None:
    try:
        genes = tuple(data["genes"])
        states = tuple(tuple(map(int, digits)) for digits in data["states"])
        chances = tuple(map(float, data["chances"]))
    except (KeyError, TypeError, ValueError):
        return None
    are_states = all(len(state) == len(genes) and set(state) <= {0, 1} for state in states)
    are_chances = math.isclose(sum(chances), 1) and min(chances) >= 0
    are_genes = all(isinstance(gene, str) for gene in genes) and len(set(genes)) == len(genes)
    if are_states and are_chances and are_genes and len(states) == len(chances):
        return Joint(genes, states, chances)
    return None


def _with_saved_start(asked: Asked, resting_states: Any) -> Asked:
    """Give the start its cells, or leave it out if it names what the file no longer has."""
    name = asked.start
    states = _states_from_data(resting_states)
    if isinstance(name, str) and states is not None:
        new_genes = [gene for gene in asked.model.genes if gene not in states.genes]
        if new_genes:
            warn(f"The start has no value for {listing(new_genes)}. Such genes are random.")
        return replace(asked, starting_cells=resting_cells(name, states))
    if is_fate_name(asked.model, name):
        warn(f"Part of the saved study is left out (start). The file has no state {name!r}.")
        return replace(asked, start=None)
    return replace(asked, starting_cells=cells_of(asked.model, name))


def _with_new_inputs_off(asked: Asked) -> Asked:
    """Hold the inputs that the file has gained. A small network or a start may leave some free."""
    if not isinstance(asked.inputs, dict) or asked.is_small:
        return asked
    inputs = dict(asked.inputs)
    for gene in asked.model.fix(asked.mutations or {}).inputs:
        is_in_start = asked.starting_cells is not None and gene in asked.starting_cells.stated
        if gene not in inputs and not is_in_start:
            warn(f"The saved study has no value for the input {gene!r}, so it is off.")
            inputs[gene] = 0
    return replace(asked, inputs=inputs)


def _saved_fates(asked: Asked, saved: dict[str, Any]) -> Fates | None:
    """The saved names and colours, if the readouts that they belong to are all still there."""
    names = _saved_dict(saved, "names", _is_name)
    names_by_state = _saved_dict(saved, "names_by_state", _is_name)
    readouts = asked.readouts or asked.preset.readouts
    if readouts is None or list(readouts) != saved.get("readouts", []):
        if names or names_by_state:
            warn("The saved names of the fates are left out, because the readouts have changed.")
        return None
    usual = _saved_dict(saved, "left_out_of_names", _is_level)
    palette = _saved_dict(saved, "colors", _is_place)
    return replace(
        by_readouts(asked.model, readouts),
        usual=usual,
        renamed=names,
        renamed_states=names_by_state,
        palette=palette,
        published=_saved_dict(saved, "published_names", _is_name),
        numbers_by_state=saved.get("numbers_by_state") is True,
    )


def _saved_dict(saved: dict[str, Any], key: str, fits: Callable[[Any], bool]) -> dict[str, Any]:
    given = saved.get(key, {})
    kept = {}
    if isinstance(given, dict):
        kept = {name: value for name, value in given.items() if fits(value)}
    if kept != given:
        warn(f"Part of the saved study is left out ({key}), because it cannot be read.")
    return kept


def _is_name(name: Any) -> bool:
    return isinstance(name, str) and bool(name.strip()) and name.isprintable()


def _is_level(level: Any) -> bool:
    return level in tuple(Level)


def _is_place(place: Any) -> bool:
    return isinstance(place, int) and place >= 0
