"""The rows of the page's tables."""

import math
from collections.abc import Sequence
from itertools import compress, islice
from typing import Any

import numpy as np

from eal_widgets._report._findings import Findings
from eal_widgets._support.words import percent
from eal_widgets.analysis import SynchronousOnly
from eal_widgets.network import boolean_values, multi_level_genes

# A longer table would swell the page, so it is cut short and the page points to --json.
_MAX_ATTRACTORS_LISTED = 500
# Every setting of six inputs. Nobody reads more bars than that.
_MAX_CONDITIONS_LISTED = 64
# With more genes, the figure of the attractors has room only for those that vary.
_MAX_GENES_IN_GRID = 40

Row = dict[str, Any]


def attractor_rows(findings: Findings) -> list[Row]:
    """Merged attractors have no share, and may have no well, of their own."""
    shown = islice(findings.basins, _MAX_ATTRACTORS_LISTED)
    merged, depths = findings.is_merged, _depths(findings)
    shares = {} if merged else _shares(findings)
    if merged and findings.study.layout == "barriers":
        depths = {}
    return [
        {"attractor": a, "share": shares.get(a.name), "well": depths.get(a.name)} for a in shown
    ]


def chain_rows(findings: Findings) -> list[Row]:
    """A row for each state of the chain: an attractor, a phenotype or a fate.

    With a start, those that most of its cells reach come first.
    """
    chain, shares, depths = findings.chain, _shares(findings), _depths(findings)
    fractions = chain.basin_fractions()
    wells = {} if findings.landscape is None else findings.landscape.members
    from_start = _shares_from_start(findings)
    names = list(from_start or chain.names)[:_MAX_ATTRACTORS_LISTED]
    members = chain.members
    return [
        {
            "name": name,
            "attractors": len(members[name]),
            "readouts": _readouts_of(findings, members[name]),
            "from_start": from_start.get(name),
            "fraction": fractions[name],
            "share": shares.get(name),
            "well": depths.get(name) if wells.get(name) == members[name] else None,
        }
        for name in names
    ]


def condition_rows(findings: Findings) -> list[Row]:
    """The conditions with the fewest inputs on, and the study's own, each with its fates.

    Other conditions that have the same result share a row.
    """
    table = findings.conditions
    if table is None:
        return []
    inputs, fates = table.attrs["inputs"], table.attrs["fates"]
    settings = [dict(zip(inputs, values, strict=True)) for values in table[inputs].to_numpy()]
    own = [setting == findings.study.inputs for setting in settings]
    files_names = _named_conditions(findings, inputs)
    marked = table.attrs.get("synchronous_only", {})
    rows: dict[tuple[Any, ...], Row] = {}
    for at in (at for at in range(len(table)) if at < _MAX_CONDITIONS_LISTED or own[at]):
        shares = table[fates].iloc[at].sort_values(ascending=False, kind="stable")
        found = list(shares[shares > 0].items())
        marks = SynchronousOnly(frozenset(marked.get(table.index[at], ())))
        key = own[at], *((fate, percent(share), fate in marks) for fate, share in found)
        row = rows.setdefault(key, {"names": [], "own": own[at], "fates": found, "marks": marks})
        name = table.index[at]
        files_name = files_names.get(tuple(table[inputs].iloc[at]), name)
        if files_name != name:
            name = f"{name} (the file’s “{files_name}”)"
        row["names"].append(name)
    return list(rows.values())


def _named_conditions(findings: Findings, inputs: Sequence[str]) -> dict[tuple[int, ...], str]:
    """The file's name for each setting of the inputs that has one."""
    names: dict[tuple[int, ...], str] = {}
    for name, condition in findings.network.named_conditions.items():
        values = boolean_values(findings.network, condition)
        names.setdefault(tuple(values.get(gene, 0) for gene in inputs), name)
    return names


def steady_genes(findings: Findings) -> dict[str, list[str]]:
    """The genes that are on, and off, in every attractor of a large network."""
    basins, genes = findings.basins, findings.network.genes
    if len(genes) <= _MAX_GENES_IN_GRID:
        return {}
    levels = _levels(findings, basins.names, genes)
    return {word: levels[word] for word in ("on", "off") if word in levels}


def _readouts_of(findings: Findings, attractors: Sequence[str]) -> dict[str, list[str]]:
    """The readouts under the word for their state, which is the same in all these attractors."""
    genes, phenotypes = findings.network.genes, findings.network.phenotypes
    # A phenotype may have the name of a gene, and then the readout is the phenotype.
    readouts = [name for name in findings.study.readouts if name not in phenotypes]
    found = _levels(findings, attractors, readouts)
    profiles = np.array([findings.basins[name].profile for name in attractors])
    for readout, parts in multi_level_genes(genes).items():
        if readout not in readouts:
            continue
        on = profiles[:, [genes.index(part) for part in parts]]
        levels = set(on.sum(axis=1))
        if ((on > 0) & (on < 1)).any(axis=1).all():
            found.setdefault("oscillating", []).append(readout)
        elif levels == {0}:
            found.setdefault("off", []).append(readout)
        elif len(levels) == 1:
            found.setdefault(f"at level {levels.pop():g}", []).append(readout)
    # What is on comes first, and what is off comes last.
    return dict(sorted(found.items(), key=lambda item: (item[0] != "on", item[0] == "off")))


def _levels(
    findings: Findings, attractors: Sequence[str], genes: Sequence[str]
) -> dict[str, list[str]]:
    """Those of the genes that are on, oscillate, or are off in every one of these attractors."""
    known = findings.network.genes
    genes = [gene for gene in genes if gene in known]
    if not genes:
        return {}
    profiles = np.array([findings.basins[name].profile for name in attractors])
    on = profiles[:, [known.index(gene) for gene in genes]]
    tests = {"on": on >= 1, "oscillating": (on > 0) & (on < 1), "off": on <= 0}
    found = {word: list(compress(genes, map(all, test.T))) for word, test in tests.items()}
    return {word: some for word, some in found.items() if some}


def _shares_from_start(findings: Findings) -> dict[str, Row]:
    """The largest first. Wells with equal shares keep the chain's order."""
    if findings.from_start is None:
        return {}
    table = findings.from_start.sort_values(
        "from_start", ascending=False, kind="stable", key=lambda shares: shares.round(9)
    )
    rows = {}
    for name, row in table.iterrows():
        interval = None
        if "from_start_low" in row:
            interval = [row["from_start_low"], row["from_start_high"]]
        rows[str(name)] = {"value": row["from_start"], "interval": interval, "bound": ""}
    return rows


def _shares(findings: Findings) -> dict[str, Row]:
    if findings.stationary is None:
        return {}
    ends, bounds = findings.stationary_interval, findings.chain.bounds
    return {
        name: {
            "value": value,
            "interval": [end[name] for end in ends] if ends else None,
            "bound": bounds.get(name, ""),
        }
        for name, value in findings.stationary.items()
    }


def _depths(findings: Findings) -> dict[str, Row]:
    """A landscape from sampled cells has an infinite potential where none came."""
    surface = findings.landscape
    if surface is None:
        return {}
    return {
        name: {
            "value": well["potential"] if math.isfinite(well["potential"]) else None,
            "interval": None if surface.exact else [well["potential_low"], well["potential_high"]],
            "bound": well.get("bound", ""),
        }
        for name, well in surface.wells.to_dict("index").items()
    }
