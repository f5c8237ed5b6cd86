"""Find every attractor of the asynchronous update, and each state's chance of ending in it.

Reachability finds the attractors, and the states that can reach only one. Only the other states,
which are undecided, need a linear system.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from eal_widgets._markov.absorption import Absorption
from eal_widgets._markov.continuous import time_shares
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, SAMPLE
from eal_widgets.dynamics._attractors import (
    Attractor,
    AttractorDetails,
    match_phenotypes,
    name_attractors,
)
from eal_widgets.dynamics._basins import Search, UpdateLike
from eal_widgets.dynamics._enumerated._enumerate import check_attractor_count, check_size
from eal_widgets.dynamics._overlapping._basins import OverlappingBasins
from eal_widgets.dynamics._overlapping._cube import Cube, is_odd
from eal_widgets.dynamics._overlapping._space import Overlaps, Roles
from eal_widgets.dynamics._states import state_bits
from eal_widgets.network import Network, evaluate

_BYTES_PER_CORE_STATE = 48
_TIE = 1e-9


def enumerate_overlapping(network: Network, update: UpdateLike) -> OverlappingBasins:
    roles = Roles(network)
    core, corners = 1 << len(roles.core), 1 << len(roles.inputs)
    check_size(network, core * (4 * corners + _BYTES_PER_CORE_STATE))
    row_of = np.zeros((corners, core), np.int32)
    resting: list[tuple[Indices, Floats]] = []
    tables, fractions, rows = [], [], 0
    with task("Finding attractors", corners) as advance:

        def check_in() -> None:
            advance(0)

        for corner, own_rows in enumerate(row_of):
            held = {gene: corner >> bit & 1 for bit, gene in enumerate(roles.inputs)}
            held |= network.fixed
            found, chances = _solve_corner(Cube(network, roles.core, held, check_in), own_rows)
            fractions += (np.bincount(own_rows) @ chances / row_of.size).tolist()
            own_rows += rows
            rows += len(chances)
            tables.append((csr_array(chances), len(resting)))
            resting += [_with_outputs(network, roles, held, each, check_in) for each in found]
            check_attractor_count(len(resting))
            advance(1)
    order = _largest_first(np.array(fractions), np.array([states[0] for states, _ in resting]))
    position, resting = np.argsort(order).astype(np.int32), [resting[at] for at in order]
    commitment = _stacked(
        [table.data for table, _ in tables],
        [position[first + table.indices] for table, first in tables],
        np.concatenate([np.diff(table.indptr) for table, _ in tables]),
        len(order),
    )
    states, times = map(list, zip(*resting, strict=True))
    sizes = np.array([len(own) for own in states])
    shares = _stacked(times, states, sizes, 1 << len(network.free_genes))
    space = Overlaps(network, roles, row_of, commitment, shares)
    return OverlappingBasins(
        network, _describe(space, [fractions[at] for at in order]), space, Search(update)
    )


def _solve_corner(cube: Cube, row_of: NDArray[np.int32]) -> tuple[list[Indices], Floats]:
    """The attractors of the core, and rows of commitment: one for each, then the undecided."""
    found: list[Indices] = []
    reached = shared = 0
    for attractor, basin in cube.attractors():
        if found:
            np.copyto(row_of, len(found), where=cube.flags(basin))
        found.append(cube.listed(attractor))
        reached, shared = reached | basin, shared | reached & basin
        rows = len(found) + shared.bit_count()
        require_memory(40 * rows * len(found), "Keeping each state's fates", FIX_INPUTS, SAMPLE)
    count = len(found)
    chances = np.eye(rows, count)
    if shared:
        undecided = cube.listed(shared)
        row_of[undecided] = np.arange(count, rows)
        odd = np.concatenate([np.zeros(count, bool), is_odd(undecided)])
        absorption = Absorption(cube.rates(undecided, row_of, count), np.arange(rows) < count, odd)
        for first in range(0, count, absorption.batch):
            columns = slice(first, first + absorption.batch)
            chances[:, columns] = absorption.solve(np.ascontiguousarray(chances[:, columns]))
        chances /= chances.sum(axis=1, keepdims=True)
    return found, chances


def _with_outputs(
    network: Network,
    roles: Roles,
    held: dict[str, int],
    core: Indices,
    check_in: Callable[[], None],
) -> tuple[Indices, Floats]:
    """The states of the one attractor that lies over an attractor of the core, and their times."""
    first, changing = int(core[0]), int(np.bitwise_or.reduce(core ^ core[0]))
    values = held | {gene: first >> bit & 1 for bit, gene in enumerate(roles.core)}
    moving = {gene for bit, gene in enumerate(roles.core) if changing >> bit & 1}
    for gene in roles.outputs:
        values[gene] = evaluate(network._update_rule(gene), values, 1)
        if moving.intersection(roles.regulators[gene]):
            moving.add(gene)
    steady = sum(values[g] << bit for bit, g in enumerate(network.free_genes) if g not in moving)
    if not moving:
        return np.array([steady]), np.ones(1)
    genes = [gene for gene in network.free_genes if gene in moving]
    require_memory(_BYTES_PER_CORE_STATE << len(genes), "Listing an attractor", FIX_INPUTS, SAMPLE)
    cube = Cube(network, genes, {g: v for g, v in values.items() if g not in moving}, check_in)
    start = sum(values[gene] << bit for bit, gene in enumerate(genes))
    settings, row_of = cube.listed(cube.descendants(1 << start)), np.zeros(cube.size, np.int32)
    row_of[settings] = np.arange(len(settings))
    times = time_shares(cube.rates(settings, row_of), is_odd(settings))
    return steady | roles.state(settings, genes), times


def _largest_first(fractions: Floats, lowest: Indices) -> Indices:
    """Basins that are equal but for rounding go by their attractors' lowest states."""
    order = np.argsort(-fractions)
    rank = np.cumsum(np.r_[False, fractions[order[1:]] < fractions[order[:-1]] * (1 - _TIE)])
    return order[np.lexsort((lowest[order], rank))]


def _stacked(
    values: list[Floats], columns: list[Indices], counts: Indices, width: int
) -> csr_array:
    ends = np.concatenate([[0], np.cumsum(counts)])
    entries = np.concatenate(values), np.concatenate(columns), ends
    return csr_array(entries, shape=(len(counts), width))


def _describe(space: Overlaps, fractions: list[float]) -> list[Attractor]:
    network, resting = space.network, space.resting
    require_memory(resting.nnz * (len(network.genes) + 16), "Listing the attractors", SAMPLE)
    states = np.split(state_bits(network, resting.indices), resting.indptr[1:-1])
    times = np.split(resting.data, resting.indptr[1:-1])
    phenotypes = match_phenotypes(network, states)
    names = name_attractors(network, phenotypes)
    return [
        Attractor(
            name=names[at],
            phenotype=phenotypes[at],
            states=states[at],
            basin_size=round(fraction * resting.shape[1]),
            basin_fraction=fraction,
            basin_interval=(fraction, fraction),
            _details=AttractorDetails(network, times[at] if len(states[at]) > 1 else None),
        )
        for at, fraction in enumerate(fractions)
    ]
