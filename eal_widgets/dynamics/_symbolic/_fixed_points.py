"""Every fixed point of a network of any size. They are the same under every update."""

from typing import Any, NamedTuple

import numpy as np

from eal_widgets.dynamics._circuit import Circuit, forced_values
from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.dynamics._symbolic._process import SECONDS, ask
from eal_widgets.network import Network

MAX_LISTED = 1000


class FixedPoints(NamedTuple):
    total: int | None  # None if the search did not finish.
    states: Bits | None  # A row of all genes for each; None if there are too many to list.


def find_fixed_points(network: Network, seconds: float = SECONDS) -> FixedPoints:
    reduced = network.fix(forced_values(network))
    answer: Any = {"count": 1, "states": [[]]}
    if reduced.free_genes:
        description = "Searching all states for fixed points"
        answer = ask(description, Circuit(reduced), "fixed_points", seconds, most=MAX_LISTED)
    if answer is None:
        return FixedPoints(None, None)
    total = answer["count"]
    if answer["states"] is None:
        return FixedPoints(total, None)
    return FixedPoints(total, with_fixed_genes(reduced, answer["states"]))


def with_fixed_genes(network: Network, rows: list[list[int]]) -> Bits:
    """Rows of all genes, from rows of the free ones."""
    fixed = np.array([network.fixed.get(gene, 0) for gene in network.genes], np.int8)
    states = np.tile(fixed, (len(rows), 1))
    if rows:
        states[:, free_columns(network)] = rows
    return states
