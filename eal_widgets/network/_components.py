"""Multi-level genes by their own names.

A gene X with the levels 0 to k is held as k Boolean genes, ``X_b1`` to ``X_bk``, and ``X_bi`` is on
from level i upwards (van Ham's mapping). The readers write it so, as do bioLQM and the Biodivine
collection. So the names alone say which genes belong together, in a file of any format.
"""

import re
from collections.abc import Mapping
from functools import lru_cache
from numbers import Real

from eal_widgets._support.errors import EALError

_FIRST_LEVEL = re.compile(r"(.+)_b1")


@lru_cache(maxsize=64)
def multi_level_genes(genes: tuple[str, ...]) -> Mapping[str, tuple[str, ...]]:
    """For each multi-level gene of a network with these ``genes``, its Boolean genes by level."""
    known = set(genes)
    found = {}
    for gene in genes:
        match = _FIRST_LEVEL.fullmatch(gene)
        if match is None or match[1] in known:
            continue
        name, levels = match[1], [gene]
        while f"{name}_b{len(levels) + 1}" in known:
            levels.append(f"{name}_b{len(levels) + 1}")
        if len(levels) > 1:
            found[name] = tuple(levels)
    return found


def values_at_level(name: str, boolean_genes: tuple[str, ...], level: object) -> dict[str, int]:
    """The values of a multi-level gene's Boolean genes at a level that a user gave."""
    highest = len(boolean_genes)
    if not isinstance(level, Real) or level not in range(highest + 1):
        raise EALError(
            f"{name!r} has the levels 0 to {highest}, and {level!r} is not one of them.",
            f"give a whole number from 0 to {highest}",
        )
    return {gene: int(at < float(level)) for at, gene in enumerate(boolean_genes)}
