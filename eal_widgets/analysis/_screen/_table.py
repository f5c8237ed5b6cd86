"""Lay a screen's readings out as one flat table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats
from eal_widgets._support.words import listing
from eal_widgets.analysis._batch import Batch, error_column
from eal_widgets.analysis._mutants import Setting, setting_columns
from eal_widgets.analysis._screen._assay import Assay, Reading
from eal_widgets.analysis._screen._ranking import SHARES
from eal_widgets.chains import POOL

UNMATCHED = "its attractors were not matched"
_MAX_ADDED_COLUMNS = 48


def screen_table(
    assay: Assay, wild_type: Reading, mutants: Sequence[tuple[str, Setting]], batch: Batch
) -> pd.DataFrame:
    readings = [
        batch.results.get(at) or Reading(cells={"error": error})
        for at, error in enumerate(error_column(batch, len(mutants)))
    ]
    names = _column_names(wild_type, readings)

    def cells(name: str, dtype: Any = float) -> dict[str, Any]:
        return {name: pd.Series([reading.cells.get(name) for reading in readings], dtype=dtype)}

    def shares(kind: str, prefix: str = "", minus: Any = 0.0) -> dict[str, Any]:
        values = np.array([_shares(reading, kind, names) for reading in readings]) - minus
        return {f"{prefix}{kind}_{name}": v for name, v in zip(names, values.T, strict=True)}

    columns = setting_columns([setting for _, setting in mutants])
    columns |= cells("attractors", "Int64")
    columns |= _readout_columns(wild_type, readings, assay.sampling is not None)
    columns["lost"] = [_only_in(wild_type, reading) for reading in readings]
    columns["gained"] = [_only_in(reading, wild_type) for reading in readings]
    for kind in SHARES[::-1]:
        columns |= shares(kind)
    columns |= cells("global_order", str) | cells("order_consistent", "boolean")
    if assay.passage:
        columns["passage_from"], columns["passage_to"] = assay.passage
        columns |= cells("passage_time")
    for kind in SHARES[::-1]:
        columns |= shares(kind, "change_", _shares(wild_type, kind, names))
    if assay.passage:
        columns["change_passage_time"] = columns["passage_time"] - wild_type.cells["passage_time"]
    if assay.sampling:
        for kind in SHARES[::-1]:
            columns |= shares(f"low_{kind}") | shares(f"high_{kind}")
        if assay.passage:
            columns |= cells("low_passage_time") | cells("high_passage_time")
        columns |= cells("unseen") | cells("samples", "Int64") | cells("seed", "Int64")
    notes = (_note(assay, wild_type, reading) for reading in readings)
    columns["note"] = pd.Series(list(notes), dtype=object)
    table = pd.DataFrame(columns | cells("error", object))
    table.index = pd.Index([name for name, _ in mutants], name="mutant")
    # For plot_screen, which does without them on a table that was read from a file.
    table.attrs = {"noise": assay.noise, "origin": assay.origin}
    if wild_type.readouts:
        table.attrs["wild_readouts"] = {
            name: {"on": float(values[0]), "oscillating": float(values[1])}
            for name, values in wild_type.readouts.items()
        }
    if assay.passage:
        table.attrs["wild_passage_time"] = wild_type.cells["passage_time"]
    return table


def _only_in(ours: Reading, theirs: Reading) -> str | None:
    if not ours.present or not theirs.present:
        return None
    shared = set(theirs.present)
    return ", ".join(name for name in ours.present if name not in shared)


def _column_names(wild_type: Reading, readings: Sequence[Reading]) -> list[str]:
    """The wild type's columns, then the largest that only mutants have. The rest are pooled."""
    largest: dict[str, float] = {}
    for reading in readings:
        if reading.columns != wild_type.columns and reading.shares:
            shares = np.max(
                [reading.shares.get(kind, reading.shares["basin"]) for kind in SHARES], 0
            )
            for name, share in zip(reading.columns, shares, strict=True):
                largest[name] = max(largest.get(name, 0), share)
    added = sorted(largest.keys() - {*wild_type.columns}, key=lambda name: (-largest[name], name))
    rest = [POOL] * (len(added) > _MAX_ADDED_COLUMNS)
    return list(dict.fromkeys((*wild_type.columns, *added[:_MAX_ADDED_COLUMNS], *rest)))


def _shares(reading: Reading, kind: str, names: list[str]) -> Floats:
    if kind not in reading.shares:
        return np.full(len(names), np.nan)
    if list(reading.columns) == names:
        return reading.shares[kind]
    places = [names.index(name if name in names else POOL) for name in reading.columns]
    return np.bincount(places, reading.shares[kind], len(names)).clip(0, 1)


def _readout_columns(
    wild_type: Reading, readings: Sequence[Reading], estimated: bool
) -> dict[str, Floats]:
    columns: dict[str, Floats] = {}
    for name, usual in wild_type.readouts.items():
        values = [reading.readouts.get(name, (np.nan,) * 4) for reading in readings]
        on, oscillating, low, high = np.transpose(values).clip(0, 1)
        columns |= {f"on_{name}": on, f"oscillating_{name}": oscillating}
        columns[f"change_on_{name}"] = on - usual[0]
        if estimated:
            columns |= {f"low_on_{name}": low, f"high_on_{name}": high}
    return columns


def _note(assay: Assay, wild_type: Reading, reading: Reading) -> str | None:
    """What the numbers of a row do not show."""
    notes = [UNMATCHED] * assay.types.unmatched(reading) + reading.notes
    for before, words in ((True, "to a fixed point"), (False, "to a cycle")):
        changed = [
            name
            for name, kinds in reading.oscillates.items()
            if wild_type.oscillates.get(name) == {before} and kinds == {not before}
        ]
        if changed:
            was = "a cycle" if before else "a fixed point"
            notes.append(f"changed from {was} {words}: {listing(changed, 3)}")
    return "; ".join(notes) or None
