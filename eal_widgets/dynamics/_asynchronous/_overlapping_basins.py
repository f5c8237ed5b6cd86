"""Every attractor of the asynchronous update, and each state's chance of ending in it.

Reachability finds the attractors, and the states that can reach only one. Only the other states,
which are *undecided*, need a linear system.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from eal_widgets._markov.absorption import Absorption
from eal_widgets._markov.continuous import time_shares
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, SAMPLE, Remedy
from eal_widgets.dynamics._asynchronous._overlaps import TIE, Cube, Overlaps, Roles, is_odd
from eal_widgets.dynamics._asynchronous._rates import flip_rates, random_path, rates_for_time_shares
from eal_widgets.dynamics._attractors import (
    Attractor,
    AttractorDetails,
    details_of,
    match_phenotypes,
    name_attractors,
)
from eal_widgets.dynamics._basins import (
    Basins,
    Search,
    Settler,
    UpdateLike,
    check_attractor_count,
    check_enumerable,
    position_in,
)
from eal_widgets.dynamics._bit_slices import Words, keys_of, to_keys
from eal_widgets.dynamics._states import Bits, state_bits, state_index
from eal_widgets.network import Network, evaluate, logic_of

if TYPE_CHECKING:
    import networkx as nx

_BYTES_PER_CORE_STATE = 48
_BYTES_PER_CHANCE = 40


class OverlappingBasins(Basins):
    """Basins of the asynchronous update, found from all 2**n states."""

    def __init__(
        self, network: Network, attractors: Sequence[Attractor], space: Overlaps, search: Search
    ) -> None:
        super().__init__(network, attractors, search)
        self._space = space

    def _settler(self, entropy: int = 0) -> Settler:
        return _DrawingSettler(self, entropy)

    def _arrays(self) -> Overlaps:
        return self._space

    @cached_property
    def labels(self) -> Indices:
        """For each state index, the position of its likeliest attractor in ``attractors``."""
        require_memory(20 << len(self._network.free_genes), "Labelling every state", FIX_INPUTS)
        labels = self._space.likeliest[self._space.all_rows]
        labels.flags.writeable = False
        return labels

    @property
    def successors(self) -> NoReturn:
        """Refused, since a state has several."""
        raise EALError(
            "Under asynchronous update a state has a successor for each gene that can flip.",
            Remedy("use basins.state_graph(attractor) or basins.commitment(state)"),
        )

    def state_graph(self, attractor: str | int, *, max_states: int = 300) -> "nx.DiGraph":
        """The states nearest to an attractor that can reach it, and the jumps between them.

        Parameters
        ----------
        attractor : str or int
            Its name or position.
        max_states : int
            The most states to give. Of a larger attractor, those with the most time are given.

        Returns
        -------
        networkx.DiGraph
            Nodes are state indices. They carry ``depth``, the fewest jumps to the attractor, and
            ``commitment``, the chance of ending there. Edges carry the ``gene`` that flips and
            its ``rate``. The graph's ``hidden`` counts the states left out that can reach it.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> basins = eal.find_basins(eal.Network({"A": "!B", "B": "!A"}), update="asynchronous")
        >>> dict(basins.state_graph(0).nodes(data="commitment"))
        {1: 1.0, 0: 0.5, 3: 0.5}
        """
        import networkx as nx

        position = position_in(self, attractor)
        room = check_count(max_states, "max_states")
        space = self._space
        chosen = self._attractors[position]
        chances = space.towards(position)
        layer = space.states_of(position)
        time = details_of(chosen).time
        if time is not None:
            layer = layer[np.argsort(-time, kind="stable")[:room]]

        graph = nx.DiGraph(attractor=chosen.name)
        depth = 0
        while len(layer):
            for state, chance in zip(layer.tolist(), chances[space.rows(layer)], strict=True):
                graph.add_node(state, depth=depth, commitment=float(chance))
            layer = space.predecessors(layer, np.array(list(graph)), room - len(graph)).states
            depth += 1
        self._add_jumps(graph)

        # Outputs never change a fate, so each setting of the core stands for all of theirs.
        reaching = int(np.count_nonzero(space.in_core(position))) << len(space.roles.outputs)
        graph.graph["hidden"] = reaching - len(graph)
        return graph

    def _add_jumps(self, graph: "nx.DiGraph") -> None:
        """Add an edge for each jump between two states of the graph."""
        genes = self._network.free_genes
        states = np.array(list(graph))
        speeds = flip_rates(self._network, state_bits(self._network, states))
        neighbours = states[:, None] ^ (1 << np.arange(len(genes)))
        is_edge = (speeds > 0) & np.isin(neighbours, states)
        for row, bit in np.argwhere(is_edge).tolist():
            source = int(states[row])
            target = int(neighbours[row, bit])
            graph.add_edge(source, target, gene=genes[bit], rate=float(speeds[row, bit]))

    def _commitment(self, start: Bits) -> Floats:
        index = state_index(self._network, start)
        return self._space.at(np.array([index])).toarray()[0]

    def _likeliest(self) -> Settler:
        return _LikeliestSettler(self)

    def _attractor_of(self, start: Bits) -> Attractor:
        (row,) = self._rows(start[None])
        return self._attractors[self._space.likeliest[row]]

    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        end = self._attractor_of(start)
        position = self._attractors.index(end)
        chances = self._space.towards(position)
        its_states = self._space.states_of(position)
        # Weighting each jump by the chance that follows it gives the paths that do end there.
        path = random_path(
            self._network,
            start,
            has_arrived=lambda state: state_index(self._network, state) in its_states,
            rng=np.random.default_rng(0),
            pull=lambda states: chances[self._rows(states)],
        )
        return path, end

    def _rows(self, states: Bits) -> NDArray[np.int32]:
        indices = keys_of(self._network, states)[0].astype(np.intp)
        return self._space.rows(indices)


class _LikeliestSettler:
    """Gives each cell its likeliest attractor."""

    def __init__(self, basins: OverlappingBasins) -> None:
        self._basins = basins
        self._space = basins._space
        self.count = len(basins)

    def labels(self, words: Words, count: int) -> Indices:
        states = to_keys(words, count)[0].astype(np.intp)
        return self._choose(self._space.rows(states)).astype(np.intp)

    def _choose(self, rows: NDArray[np.int32]) -> Indices:
        return self._space.likeliest[rows]

    def finish(self) -> tuple[Basins, Indices]:
        return self._basins, np.arange(self.count)


class _DrawingSettler(_LikeliestSettler):
    """Draws each cell's attractor from its commitment."""

    def __init__(self, basins: OverlappingBasins, entropy: int) -> None:
        super().__init__(basins)
        self._rng = np.random.default_rng(entropy)

    def _choose(self, rows: NDArray[np.int32]) -> Indices:
        chances = self._space.chances[rows]
        # Each row adds up to 1, so in the running sum of all rows, cell i has the span i to i + 1.
        draws = np.arange(len(rows)) + self._rng.random(len(rows))
        entries = np.searchsorted(chances.data.cumsum(), draws)
        # Rounding must not carry a draw into another cell's row.
        entries = entries.clip(chances.indptr[:-1], chances.indptr[1:] - 1)
        return chances.indices[entries]


class _Resting(NamedTuple):
    """The states of one attractor, ascending, and the share of its time on each."""

    states: Indices
    time: Floats


class _Corner(NamedTuple):
    """The solution under one setting of the inputs."""

    attractors: list[_Resting]
    fractions: list[float]  # Each basin's share of the states of all corners.
    chances: csr_array  # Rows x the attractors of this corner.


def enumerate_overlapping(network: Network, update: UpdateLike) -> OverlappingBasins:
    """Find the attractors, and the commitment of all states of the network."""
    roles = Roles(network)
    core_states = 1 << len(roles.core)
    corner_count = 1 << len(roles.inputs)
    check_enumerable(network, core_states * (4 * corner_count + _BYTES_PER_CORE_STATE))
    row_of = np.zeros((corner_count, core_states), np.int32)
    corners = _solve_corners(network, roles, row_of)

    attractors = [attractor for corner in corners for attractor in corner.attractors]
    fractions = np.array([fraction for corner in corners for fraction in corner.fractions])
    lowest_states = np.array([attractor.states[0] for attractor in attractors])
    order = _largest_first(fractions, lowest_states)

    chances = _all_chances(corners, position_of=np.argsort(order).astype(np.int32))
    resting = _sparse_rows(
        values=[attractors[at].time for at in order],
        columns=[attractors[at].states for at in order],
        row_lengths=np.array([len(attractors[at].states) for at in order]),
        width=1 << len(network.free_genes),
    )
    space = Overlaps(network, roles, row_of, chances, resting)
    described = _describe(space, fractions[order].tolist())
    return OverlappingBasins(network, described, space, Search(update))


def _solve_corners(network: Network, roles: Roles, row_of: NDArray[np.int32]) -> list[_Corner]:
    """Solve each corner, and fill ``row_of`` with rows that are numbered through all corners."""
    corners = []
    rows_so_far = 0
    attractors_so_far = 0
    with task("Finding attractors", len(row_of)) as advance:
        check_in = partial(advance, 0)
        for setting, own_rows in enumerate(row_of):
            held = {gene: (setting >> bit) & 1 for bit, gene in enumerate(roles.inputs)}
            held |= network.fixed
            found, chances = _solve_core(Cube(network, roles.core, held, check_in), own_rows)
            fractions = np.bincount(own_rows) @ chances / row_of.size
            attractors = [_with_outputs(network, roles, held, core, check_in) for core in found]
            corners.append(_Corner(attractors, fractions.tolist(), csr_array(chances)))

            own_rows += rows_so_far
            rows_so_far += len(chances)
            attractors_so_far += len(attractors)
            check_attractor_count(attractors_so_far)
            advance(1)
    return corners


def _solve_core(cube: Cube, row_of: NDArray[np.int32]) -> tuple[list[Indices], Floats]:
    """Return the attractors of the core and rows of commitment, and note each state's row.

    There is first a row for each attractor, and then one for each undecided state.
    """
    found: list[Indices] = []
    reach_any = 0
    reach_several = 0
    for attractor, basin in cube.attractors():
        if found:  # All states begin in the row of the first attractor.
            np.copyto(row_of, len(found), where=cube.flags(basin))
        found.append(cube.listed(attractor))
        reach_several |= reach_any & basin
        reach_any |= basin
        rows = len(found) + reach_several.bit_count()
        needed = _BYTES_PER_CHANCE * rows * len(found)
        require_memory(needed, "Keeping each state's fates", FIX_INPUTS, SAMPLE)

    count = len(found)
    chances = np.eye(rows, count)
    if not reach_several:
        return found, chances
    undecided = cube.listed(reach_several)
    row_of[undecided] = np.arange(count, rows)
    is_decided = np.arange(rows) < count
    odd = np.concatenate([np.zeros(count, bool), is_odd(undecided)])
    absorption = Absorption(cube.rates(undecided, row_of, count), is_decided, odd)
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
) -> _Resting:
    """Find the one attractor of all genes that lies over an attractor of the core."""
    # One of its states: any state of the core's attractor, with each output as its rule gives.
    first = int(core[0])
    values = held | {gene: (first >> bit) & 1 for bit, gene in enumerate(roles.core)}
    changing_bits = int(np.bitwise_or.reduce(core ^ core[0]))
    moving = {gene for bit, gene in enumerate(roles.core) if (changing_bits >> bit) & 1}
    for gene in roles.outputs:
        values[gene] = evaluate(logic_of(network).update_rule(gene), values, 1)
        if moving.intersection(roles.regulators[gene]):
            moving.add(gene)

    free = network.free_genes
    steady_bits = sum(values[gene] << bit for bit, gene in enumerate(free) if gene not in moving)
    if not moving:
        return _Resting(np.array([steady_bits]), np.ones(1))

    # The attractor is all that this state can reach, and only the moving genes can change.
    genes = [gene for gene in free if gene in moving]
    require_memory(_BYTES_PER_CORE_STATE << len(genes), "Listing an attractor", FIX_INPUTS, SAMPLE)
    steady = {gene: value for gene, value in values.items() if gene not in moving}
    cube = Cube(network, genes, steady, check_in)
    start = sum(values[gene] << bit for bit, gene in enumerate(genes))
    settings = cube.listed(cube.descendants(1 << start))
    row_of = np.zeros(cube.size, np.int32)
    row_of[settings] = np.arange(len(settings))
    time = time_shares(
        rates_for_time_shares(network, cube.rates(settings, row_of)), is_odd(settings)
    )
    return _Resting(steady_bits | roles.state(settings, genes), time)


def _largest_first(fractions: Floats, lowest_states: Indices) -> Indices:
    """Order basins by size. Those that are equal but for rounding go by their lowest states."""
    order = np.argsort(-fractions)
    is_smaller = fractions[order[1:]] < fractions[order[:-1]] * (1 - TIE)
    rank = np.concatenate([[0], np.cumsum(is_smaller)])
    return order[np.lexsort((lowest_states[order], rank))]


def _all_chances(corners: Sequence[_Corner], position_of: NDArray[np.int32]) -> csr_array:
    """Stack the corners' rows of commitment, with each attractor in its final position."""
    columns = []
    first = 0
    for corner in corners:
        columns.append(position_of[first + corner.chances.indices])
        first += len(corner.attractors)
    return _sparse_rows(
        values=[corner.chances.data for corner in corners],
        columns=columns,
        row_lengths=np.concatenate([np.diff(corner.chances.indptr) for corner in corners]),
        width=len(position_of),
    )


def _sparse_rows(
    values: list[Floats], columns: list[Indices], row_lengths: Indices, width: int
) -> csr_array:
    row_starts = np.concatenate([[0], np.cumsum(row_lengths)])
    entries = (np.concatenate(values), np.concatenate(columns), row_starts)
    return csr_array(entries, shape=(len(row_lengths), width))


def _describe(space: Overlaps, fractions: list[float]) -> list[Attractor]:
    network = space.network
    resting = space.resting
    require_memory(resting.nnz * (len(network.genes) + 16), "Listing the attractors", SAMPLE)
    states = np.split(state_bits(network, resting.indices), resting.indptr[1:-1])
    times = np.split(resting.data, resting.indptr[1:-1])
    phenotypes = match_phenotypes(network, states)
    names = name_attractors(network, phenotypes)
    attractors = []
    for at, fraction in enumerate(fractions):
        time = times[at] if len(states[at]) > 1 else None
        attractor = Attractor(
            name=names[at],
            phenotype=phenotypes[at],
            states=states[at],
            basin_size=round(fraction * resting.shape[1]),
            basin_fraction=fraction,
            basin_interval=(fraction, fraction),
            _details=AttractorDetails(network, time),
        )
        attractors.append(attractor)
    return attractors
