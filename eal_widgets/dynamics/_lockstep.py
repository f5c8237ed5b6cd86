"""What becomes of the cycles of synchronous update once genes change one at a time.

Cells are put on the states of each cycle and followed. The seed is fixed and all limits are
counts, so the answer is the same on every machine.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Mask
from eal_widgets._support.errors import LimitError, collect_warnings
from eal_widgets.dynamics._asynchronous._complex_attractors import Found, TrapSpace
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain
from eal_widgets.dynamics._asynchronous._jump_search import JumpSearch
from eal_widgets.dynamics._attractors import Attractor, AttractorDetails, details_of
from eal_widgets.dynamics._bit_slices import Keys, keys_of, states_of, to_bytes, to_words
from eal_widgets.dynamics._states import Bits
from eal_widgets.dynamics._updates import TIMED_UPDATE
from eal_widgets.network import Network

# The cells that start on each cycle, spread evenly over its states.
_CELLS_PER_CYCLE = 32


class End(NamedTuple):
    """An attractor of asynchronous update that cells from a cycle reach."""

    attractor: Attractor
    # The genes of which only runs say whether they keep changing. Empty if all is proven.
    unproven_genes: frozenset[str]


class Sequel(NamedTuple):
    """What asynchronous update does with the cells of one cycle."""

    # Empty if no cell settled within the limits.
    ends: tuple[End, ...] = ()
    # It is proven that a path leaves the cycle, and that none comes back.
    is_left: bool = False
    # It is proven that the cycle lies within an attractor.
    is_kept: bool = False


def sequels_of(network: Network, cycles: Sequence[Attractor]) -> list[Sequel]:
    """Follow the cells of each synchronous cycle under asynchronous update."""
    if not cycles:
        return []
    # Rates do not change which attractors exist, and equal ones let cells settle soonest.
    network = network.with_rates(dict.fromkeys(network.genes))
    starts = [keys_of(network, _spread_over(cycle)) for cycle in cycles]
    keys = np.hstack(starts)
    rng = np.random.Generator(np.random.SFC64(0))
    search = JumpSearch(JumpChain(network), rng, patient=False)
    try:
        labels = search.labels(to_words(keys, len(network.free_genes)), keys.shape[1])
    except LimitError:
        return [Sequel()] * len(cycles)

    found = [_made_certain(network, each) for each in search.catalogue.found]
    ends = [_end_of(network, each) for each in found]
    sequels = []
    for cells, own in zip(starts, labels.reshape(len(cycles), -1), strict=True):
        is_outside = np.zeros(len(own), bool)
        is_inside = np.zeros(len(own), bool)
        reached = sorted(set(own.tolist()) - {-1})
        for label in reached:
            members = own == label
            is_within = _are_within(found[label], cells[:, members])
            is_outside[members] = ~is_within
            is_inside[members] = is_within & (found[label].size is not None)
        own_ends = tuple(ends[label] for label in reached)
        sequels.append(Sequel(own_ends, bool(is_outside.any()), bool(is_inside.all())))
    return sequels


def _spread_over(cycle: Attractor) -> Bits:
    places = np.arange(_CELLS_PER_CYCLE) * len(cycle.states) // _CELLS_PER_CYCLE
    return cycle.states[places]


def _are_within(found: Found, keys: Keys) -> Mask:
    """Whether each state is in an attractor, or in the trap space that stands for it."""
    if found.space is not None:
        return found.space.holds(keys)
    states = set(to_bytes(found.keys))
    return np.array([state in states for state in to_bytes(keys)])


def _held_in(network: Network, space: TrapSpace) -> dict[str, int]:
    genes = enumerate(network.free_genes)
    return {gene: space.values >> bit & 1 for bit, gene in genes if space.held >> bit & 1}


def _made_certain(network: Network, found: Found) -> Found:
    """Replace a small trap space by the attractor in it, if all its states show only one."""
    if found.space is None:
        return found
    inside = network.fix(_held_in(network, found.space))
    if len(inside.free_genes) > TIMED_UPDATE.budget.genes_at_once:
        return found
    with suppress(LimitError), collect_warnings():
        attractors = TIMED_UPDATE.enumerate(inside).attractors
        if len(attractors) == 1 and attractors[0].size == len(attractors[0].states):
            [only] = attractors
            return Found(keys_of(network, only.states), details_of(only).time, only.size)
    return found


def _end_of(network: Network, found: Found) -> End:
    unproven_genes: frozenset[str] = frozenset()
    if found.space is not None:
        unproven_genes = frozenset(network.free_genes).difference(_held_in(network, found.space))
    # Nothing is known of its basin, as only cells from cycles were followed.
    attractor = Attractor(
        name="",
        phenotype=None,
        states=states_of(network, found.keys),
        basin_size=0,
        basin_fraction=0.0,
        basin_interval=(0.0, 1.0),
        _details=AttractorDetails(network, time=found.time, size=found.size),
    )
    return End(attractor, unproven_genes)
