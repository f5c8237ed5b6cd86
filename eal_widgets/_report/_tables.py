"""The rows of the page's tables."""

import math
from collections.abc import Sequence
from itertools import compress, islice
from typing import Any

import numpy as np

from eal_widgets._report._findings import Findings
from eal_widgets._support.words import percent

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
    """A row for each state of the chain: an attractor, a phenotype or a fate."""
    chain, shares, depths = findings.chain, _shares(findings), _depths(findings)
    fractions = chain.basin_fractions()
    wells = {} if findings.landscape is None else findings.landscape.members
    return [
        {
            "name": name,
            "attractors": len(members),
            "readouts": _levels(findings, members, findings.study.readouts),
            "fraction": fractions[name],
            "share": shares.get(name),
            "well": depths.get(name) if wells.get(name) == members else None,
        }
        for name, members in islice(chain.members.items(), _MAX_ATTRACTORS_LISTED)
    ]


def condition_rows(findings: Findings) -> list[Row]:
    """The conditions with the fewest inputs on, and the study's own, each with its fates.

    Other conditions that have the same result share a row.
    """
    table = findings.conditions
    if table is None:
        return []
    inputs, fates = table.attrs["inputs"], table.attrs["fates"]
    own = (table[inputs] == [findings.study.inputs.get(gene, -1) for gene in inputs]).all(axis=1)
    rows: dict[tuple[Any, ...], Row] = {}
    for at in (at for at in range(len(table)) if at < _MAX_CONDITIONS_LISTED or own.iloc[at]):
        shares = table[fates].iloc[at].sort_values(ascending=False, kind="stable")
        found = list(shares[shares > 0].items())
        key = own.iloc[at], *((fate, percent(share)) for fate, share in found)
        row = rows.setdefault(key, {"names": [], "own": own.iloc[at], "fates": found})
        row["names"].append(table.index[at])
    return list(rows.values())


def steady_genes(findings: Findings) -> dict[str, list[str]]:
    """The genes that are on, and off, in every attractor of a large network."""
    basins, genes = findings.basins, findings.network.genes
    if len(genes) <= _MAX_GENES_IN_GRID:
        return {}
    levels = _levels(findings, basins.names, genes)
    return {word: levels[word] for word in ("on", "off") if word in levels}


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
