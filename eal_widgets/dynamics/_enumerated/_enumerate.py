"""Find every attractor and basin by following all states.

Only the image of the update, a small part of the states in real models, is searched for cycles.
Every other state takes the basin of its successor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.errors import LimitError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, SAMPLE, by_fixing
from eal_widgets.dynamics._attractors import (
    Attractor,
    AttractorDetails,
    match_phenotypes,
    name_attractors,
)
from eal_widgets.dynamics._basins import Search, UpdateLike
from eal_widgets.dynamics._enumerated._basins import ExactBasins
from eal_widgets.dynamics._enumerated._cycles import find_cycles
from eal_widgets.dynamics._enumerated._successors import StateSpace, UpdateTable
from eal_widgets.dynamics._states import state_bits
from eal_widgets.network import Network

MAX_GENES = 31
MAX_ATTRACTORS = 100_000
_BYTES_PER_STATE = 6
_BYTES_PER_IMAGE_STATE = 120
_SMALLER = FIX_INPUTS, SAMPLE


def enumerate_basins(network: Network, update: UpdateLike) -> ExactBasins:
    check_size(network, _BYTES_PER_STATE << len(network.free_genes))
    space = _explore(network)
    periods = np.cumsum([len(cycle) for cycle in space.cycles])
    require_memory(periods[-1] * len(network.genes), "Listing the cycles' states", *_SMALLER)
    states = np.split(state_bits(network, np.concatenate(space.cycles)), periods[:-1])
    phenotypes = match_phenotypes(network, states)
    names = name_attractors(network, phenotypes)
    fractions = (space.sizes / len(space.labels)).tolist()
    attractors = [
        Attractor(
            name=names[at],
            phenotype=phenotypes[at],
            states=states[at],
            basin_size=int(space.sizes[at]),
            basin_fraction=fraction,
            basin_interval=(fraction, fraction),
            _details=AttractorDetails(network),
        )
        for at, fraction in enumerate(fractions)
    ]
    return ExactBasins(network, attractors, space, Search(update))


def check_size(network: Network, needed: int) -> None:
    count = len(network.free_genes)
    if count > MAX_GENES:
        raise LimitError(
            f"{count} genes are too many to enumerate: the states would not fit in memory.",
            *_SMALLER,
        )
    require_memory(needed, f"Enumerating {count} genes", *_SMALLER)
    check_attractor_count(1 << len(network.inputs))


def check_attractor_count(count: int) -> None:
    if count > MAX_ATTRACTORS:
        raise LimitError(
            f"The network has at least {count:,} attractors, and the limit is {MAX_ATTRACTORS:,}.",
            by_fixing("each input doubles them: fix inputs"),
        )


def _explore(network: Network) -> StateSpace:
    free = network.free_genes
    update = UpdateTable(network)
    needed = _BYTES_PER_STATE * update.states + 4 * update.cells
    require_memory(needed, f"Enumerating {len(free)} genes", *_SMALLER)
    with task("Finding attractors", 2.5 * update.cells) as advance:
        update.fill(advance)
        image, in_degrees, image_step = _image_of(update, advance)
        found = find_cycles(image_step)
        check_attractor_count(len(found.periods))
        sizes = np.bincount(found.reached, in_degrees).astype(np.int64)
        order = np.argsort(-sizes, kind="stable")
        image_labels = np.argsort(order).astype(np.min_scalar_type(len(order) - 1))[found.reached]
        labels = _spread(update, image, image_labels)
    cycles = np.split(image[found.nodes], np.cumsum(found.periods)[:-1])
    return StateSpace(
        update=update,
        labels=labels,
        image=image,
        in_degrees=in_degrees,
        image_step=image_step,
        cycles=[cycles[at] for at in order],
        sizes=sizes[order],
        input_bits=tuple(map(free.index, network.inputs)),
    )


def _image_of(
    update: UpdateTable, advance: Callable[[float], None]
) -> tuple[NDArray[np.intp], NDArray[np.uint32], NDArray[np.intp]]:
    counts = np.zeros(update.states, np.uint32)
    for successors, weights in update.weighted_cells():
        np.add.at(counts, successors.astype(np.intp), weights)
        advance(len(weights))
    reached = counts != 0
    needed = _BYTES_PER_IMAGE_STATE * int(np.count_nonzero(reached))
    require_memory(needed, "Searching this network for cycles", *_SMALLER)
    image = np.flatnonzero(reached)
    in_degrees = counts[image]
    position = counts  # The table is large, so it serves twice.
    position[image] = np.arange(len(image))
    return image, in_degrees, position[update.at(image)].astype(np.intp)


def _spread(
    update: UpdateTable, image: NDArray[np.intp], image_labels: NDArray[Any]
) -> NDArray[Any]:
    """Give each state the label of its successor."""
    known = np.zeros(update.states, image_labels.dtype)
    if not image_labels.any():
        return known
    known[image] = image_labels
    return update.expand(known)
