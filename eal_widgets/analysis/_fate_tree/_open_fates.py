"""Three ways to tell which fates are still open to a state: by a list, by a proof, or by runs."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from eal_widgets._support.arrays import Indices, Mask
from eal_widgets.dynamics import (
    Basins,
    Bits,
    Reachable,
    find_ancestors,
    free_columns,
    keys_of,
    merge_equal,
    pack,
    settler_of,
)

# Takes states as rows of all genes, and gives states x wells: whether each can still be reached.
OpenFates: TypeAlias = Callable[[Bits], Mask]

# A fate that has a chance of 5% from a state is missed by so many runs once in 27 times.
RUNS_OF_A_STATE = 64
# The proof is the tree itself here, so it gets longer than a search that only adds to samples.
_SECONDS_FOR_A_PROOF = 10.0


class Wells(NamedTuple):
    """The attractors of a study, and the well of each."""

    basins: Basins
    of_attractor: Indices
    total: int

    def of_labels(self, labels: Indices) -> Indices:
        """The wells of a settler's labels. A cell in no attractor of the study gets -1."""
        is_known = (labels >= 0) & (labels < len(self.of_attractor))
        return np.where(is_known, self.of_attractor[np.where(is_known, labels, 0)], -1)


def open_on_reachable(wells: Wells, reachable: Reachable) -> Mask:
    """States x wells, for every reachable state, by following the jumps backwards."""
    # All the states of an attractor reach one another, so one of them stands for it.
    resting = np.flatnonzero(reachable.is_resting)
    _, first_of_each = np.unique(reachable.components[resting], return_index=True)
    ends = resting[first_of_each]
    network = wells.basins.network
    words = pack(reachable.states[ends][:, free_columns(network)].T)
    well_of_end = wells.of_labels(settler_of(wells.basins).labels(words, len(ends)))
    columns = [reachable.can_reach(ends[well_of_end == well]) for well in range(wells.total)]
    return np.column_stack(columns)


def by_proof(wells: Wells, first_states: Bits) -> OpenFates | None:
    """Look states up in the set of all states that can reach each well, if AEON finds those."""
    network = wells.basins.network
    targets = []
    for well in range(wells.total):
        members = np.flatnonzero(wells.of_attractor == well)
        targets.append(np.array([wells.basins.attractors[at].states[0] for at in members]))
    ancestors = find_ancestors(network, first_states, targets, _SECONDS_FOR_A_PROOF)
    if ancestors is None:
        return None
    columns = free_columns(network)

    def open_fates(states: Bits) -> Mask:
        values = states[:, columns]
        return np.column_stack([each.holds(values) for each in ancestors])

    return open_fates


def by_runs(wells: Wells, entropy: int) -> OpenFates:
    """Take the fates in which some runs from the state end. A rare one is missed."""
    network = wells.basins.network
    columns = free_columns(network)
    settler = settler_of(wells.basins, entropy)

    def open_fates(states: Bits) -> Mask:
        picked, equal_to = merge_equal(keys_of(network, states))
        copies = np.repeat(states[picked][:, columns], RUNS_OF_A_STATE, axis=0)
        ends = wells.of_labels(settler.labels(pack(copies.T), len(copies)))
        is_open = (ends[:, None] == np.arange(wells.total)).reshape(
            len(picked), RUNS_OF_A_STATE, -1
        )
        return is_open.any(axis=1)[equal_to]

    return open_fates
