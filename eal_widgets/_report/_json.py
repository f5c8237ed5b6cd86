"""A report's numbers as strict JSON."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._report._findings import Findings
from eal_widgets._support.remedies import Message
from eal_widgets._version import __version__
from eal_widgets.analysis import sentence_of


def to_json(findings: Findings) -> str:
    """Vectors and matrices follow ``names``, with rows "from". Infinity becomes null."""
    network, chain, surface = findings.network, findings.chain, findings.landscape
    temporal, ranking = findings.orders.temporal, findings.orders.ranking
    document = {
        "version": __version__,
        "source": findings.source,
        "parameters": findings.parameters,
        "warnings": [warning.worded("shell") for warning in findings.warnings],
        "omitted": {part: reason.worded("shell") for part, reason in findings.omitted.items()},
        "notes": [note.worded("shell") for note in findings.notes],
        "choices": _choices(findings),
        "start": _start(findings),
        # Its fates and conditions go by the readouts.
        "study": _study(findings) if findings.study.readouts else None,
        "network": {
            "name": network.name,
            "citation": network.citation,
            "genes": network.genes,
            "rules": dict(network.rules),
            "rates": {**network.rates, **network.rate_cases},
            "inputs": network.inputs,
            "inferred_inputs": network.inferred_inputs,
            "phenotypes": dict(network.phenotypes),
        },
        "attractors": [
            {
                "name": attractor.name,
                "phenotype": attractor.phenotype,
                "period": attractor.period,
                "size": attractor.size,
                "basin_size": attractor.basin_size,
                "basin_fraction": attractor.basin_fraction,
                "basin_interval": attractor.basin_interval,
                "states": attractor.states,
                "synchronous_only": attractor.name in findings.marks,
            }
            for attractor in findings.basins
        ],
        "names": chain.names,
        "members": chain.members if findings.is_merged else None,
        **_shares_from_start(findings),
        "long_run": findings.stationary,
        "synchronous_only": [name for name in chain.names if name in findings.marks],
        "matrix": chain.matrix,
        "matrix_interval": None if chain.exact else chain.interval(),
        "poorly_known": chain.poorly_known,
        "stationary": findings.stationary,
        "stationary_interval": findings.stationary_interval,
        "bounds": chain.bounds,
        "mfpt": chain.mfpt(),
        "net_rates": chain.net_rates(),
        "temporal_order": {
            "names": temporal.names,
            "groups": temporal.groups,
            "events": _records(temporal.table()),
            "uncertain": findings.verdict.temporal_doubts,
        },
        "global_order": {
            "names": ranking.names,
            "groups": ranking.groups,
            "consistent": ranking.consistent,
            "ties": ranking.ties,
            "cycles": ranking.cycles,
            "uncertain": findings.verdict.global_doubts,
        },
        "orders_agree": temporal.agrees_with(ranking),
        "orders_verdict": sentence_of(findings.orders.comparison).text(),
        "wells": None if surface is None else _records(surface.wells),
        "experiments": [_experiment(findings, name) for name in findings.experiments],
        "checks": _checks(findings),
    }
    return json.dumps(_plain(document), allow_nan=False)


def _start(findings: Findings) -> dict[str, Any] | None:
    if findings.from_start is None:
        return None
    return {
        "value": findings.study.start,
        "cells": findings.arrivals.cells,
        "unsettled": findings.arrivals.unsettled,
        "profile": findings.study.profile.to_dict(),
        "profile_interval": findings.study.profile_interval.to_dict("index"),
    }


def _shares_from_start(findings: Findings) -> dict[str, Any]:
    table, shares, interval = findings.from_start, None, None
    if table is not None:
        shares = table["from_start"]
        if "from_start_low" in table:
            interval = [table["from_start_low"], table["from_start_high"]]
    return {"from_start": shares, "from_start_interval": interval}


def _study(findings: Findings) -> dict[str, Any]:
    study, table, conditions = findings.study, findings.conditions, None
    if table is not None:
        inputs, fates = table.attrs["inputs"], table.attrs["fates"]
        marked = table.attrs.get("synchronous_only", {})
        conditions = {
            "names": list(table.index),
            "inputs": table[inputs].to_dict("records"),
            "fates": fates,
            "shares": table[fates].astype(float),
            "margin": table.attrs["margin"],
            "from_start": findings.from_start is not None,
            "synchronous_only": [marked.get(name, []) for name in table.index],
        }
    return {
        "inputs": study.inputs,
        "mutations": study.mutations,
        "readouts": study.readouts,
        "complete": findings.basins.complete,
        "choices": _choices(findings),
        "conditions": conditions,
    }


def _experiment(findings: Findings, name: str) -> dict[str, Any]:
    kept, outcome = findings.study.experiments[name], findings.experiments[name]
    asked = {
        "name": name,
        "steps": [{"hold": step.hold, "duration": step.duration} for step in kept["steps"]],
        "start": kept["start"],
    }
    if isinstance(outcome, Message):
        return (
            asked
            | dict.fromkeys(["samples", "fates", "profile", "profile_interval"])
            | {"error": outcome.worded("shell")}
        )
    return asked | {
        "samples": outcome.run.samples,
        "fates": _records(outcome.fates),
        "profile": outcome.run.profile.to_dict(),
        "profile_interval": outcome.run.profile_interval.to_dict("index"),
        "error": None,
    }


def _checks(findings: Findings) -> list[dict[Any, Any]] | None:
    if findings.checks is None:
        return None
    rows = findings.checks.to_dict("records")
    for row in rows:
        error = row.get("error")
        row["error"] = None if error is None else error.worded("shell")
    return rows


def _choices(findings: Findings) -> list[Any]:
    return _records(findings.study.choices().drop(columns="argument"))


def _records(table: pd.DataFrame) -> list[Any]:
    return table.rename_axis("name").reset_index().to_dict("records")


def _plain(value: Any) -> Any:
    """The value in the types that JSON has, with ``None`` for each number that is not finite."""
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray | np.generic):
        array = np.asarray(value)
        return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
