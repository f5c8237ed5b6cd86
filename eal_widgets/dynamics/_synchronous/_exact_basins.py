"""Every attractor and basin of the synchronous update, found by following all states.

Only the image of the update, a small part of the states in real models, is searched for cycles.
Every other state takes the basin of its successor.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Indices, Mask
from eal_widgets._support.checks import check_count
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, SAMPLE
from eal_widgets.dynamics._attractors import (
    Attractor,
    AttractorDetails,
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
from eal_widgets.dynamics._bit_slices import Words, to_keys
from eal_widgets.dynamics._states import Bits, state_bits, state_index
from eal_widgets.dynamics._synchronous._state_space import StateSpace, UpdateTable
from eal_widgets.network import Network

if TYPE_CHECKING:
    import networkx as nx

_BYTES_PER_STATE = 6
_BYTES_PER_IMAGE_STATE = 120


class ExactBasins(Basins):
    """The :class:`Basins` of synchronous update, found by following all 2ⁿ states.

    :func:`find_basins` returns them if you give no ``samples``.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> start = basins.state_index({"Snai2": 1})
    >>> len(basins.labels), basins.names[basins.labels[start]]
    (512, 'Mesenchymal')
    """

    def __init__(
        self, network: Network, attractors: Sequence[Attractor], space: StateSpace, search: Search
    ) -> None:
        super().__init__(network, attractors, search)
        self._space = space

    def _settler(self, entropy: int = 0) -> Settler:
        return _LookUpSettler(self)

    def _arrays(self) -> StateSpace:
        return self._space

    @property
    def labels(self) -> NDArray[np.unsignedinteger[Any]]:
        """For each state index, the position of its attractor in ``attractors``."""
        return self._space.labels

    @property
    def successors(self) -> NDArray[np.uint32]:
        """For each state index, the index of the next state."""
        return self._space.successors

    def state_graph(self, attractor: str | int, *, max_states: int = 300) -> "nx.DiGraph":
        """A basin as a graph, with an edge from each state to the next one.

        Parameters
        ----------
        attractor : str or int
            Its name or position.
        max_states : int, default 300
            Of a larger basin, only this many states nearest to the attractor are given. The
            attractor's own states are always given.

        Returns
        -------
        networkx.DiGraph
            Nodes are state indices. They carry ``depth``, the steps to the attractor.
            ``graph.graph["hidden"]`` counts the states left out.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> basins = eal.find_basins(eal.examples.cancer())
        >>> graph = basins.state_graph("Epithelial", max_states=50)
        >>> len(graph), graph.graph["hidden"]
        (50, 42)
        """
        import networkx as nx

        position = position_in(self, attractor)
        room = check_count(max_states, "max_states")
        chosen = self._attractors[position]
        graph = nx.DiGraph(attractor=chosen.name)
        layer = self._space.cycles[position]
        depth = 0
        while len(layer):
            states = layer.tolist()
            successors = self._space.update.at(layer).tolist()
            graph.add_nodes_from(states, depth=depth)
            graph.add_edges_from(zip(states, successors, strict=True))
            layer = self._predecessors(layer, list(graph), room - len(graph))
            depth += 1
        graph.graph["hidden"] = chosen.basin_size - len(graph)
        return graph

    def _predecessors(self, layer: Indices, seen: list[int], most: int) -> Indices:
        """Find up to ``most`` states that lead into ``layer``, spread evenly over all that do."""
        if most <= 0:
            return layer[:0]
        in_layer = np.zeros(len(self.labels), bool)
        in_layer[layer] = True
        leads_in = self._space.update.expand(in_layer)
        leads_in[seen] = False
        found = np.flatnonzero(leads_in)
        if len(found) <= most:
            return found
        return found[np.arange(most) * len(found) // most]

    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        path = [state_index(self._network, start)]
        position = int(self.labels[path[0]])
        cycle = set(self._space.cycles[position].tolist())
        while path[-1] not in cycle:
            path.append(int(self._space.update.at(path[-1])))
        return state_bits(self._network, path), self._attractors[position]


class _LookUpSettler:
    """Reads each state's attractor from the labels of all states."""

    def __init__(self, basins: ExactBasins) -> None:
        self._basins = basins
        self.count = len(basins)

    def labels(self, words: Words, count: int) -> Indices:
        states = to_keys(words, count)[0]
        return self._basins.labels[states].astype(np.intp)

    def finish(self) -> tuple[Basins, Indices]:
        return self._basins, np.arange(self.count)


def enumerate_basins(network: Network, update: UpdateLike) -> ExactBasins:
    """Follow all states of the network to their attractors."""
    check_enumerable(network, _BYTES_PER_STATE << len(network.free_genes))
    space = _explore(network)
    return ExactBasins(network, _describe(network, space), space, Search(update))


def _describe(network: Network, space: StateSpace) -> list[Attractor]:
    ends = np.cumsum([len(cycle) for cycle in space.cycles])
    require_memory(ends[-1] * len(network.genes), "Listing the cycles' states", FIX_INPUTS, SAMPLE)
    states = np.split(state_bits(network, np.concatenate(space.cycles)), ends[:-1])
    phenotypes = match_phenotypes(network, states)
    names = name_attractors(network, phenotypes)
    fractions = (space.sizes / len(space.labels)).tolist()
    details = AttractorDetails(network)
    return [
        Attractor(
            name=names[at],
            phenotype=phenotypes[at],
            states=states[at],
            basin_size=int(space.sizes[at]),
            basin_fraction=fraction,
            basin_interval=(fraction, fraction),
            _details=details,
        )
        for at, fraction in enumerate(fractions)
    ]


def _explore(network: Network) -> StateSpace:
    free = network.free_genes
    table = UpdateTable(network)
    needed = _BYTES_PER_STATE * table.states + 4 * table.cells
    require_memory(needed, f"Enumerating {len(free)} genes", FIX_INPUTS, SAMPLE)
    # Filling the table and finding its image each count its cells once, the rest half.
    with task("Finding attractors", 2.5 * table.cells) as advance:
        table.fill(advance)
        image = _image_of(table, advance)
        found = _find_cycles(image.step)
        check_attractor_count(len(found.periods))
        sizes = np.bincount(found.reached, image.in_degrees).astype(np.int64)
        largest_first = np.argsort(-sizes, kind="stable")
        label_type = np.min_scalar_type(len(sizes) - 1)
        label_of_cycle = np.argsort(largest_first).astype(label_type)
        labels = _label_all_states(table, image.states, label_of_cycle[found.reached])
    cycles = np.split(image.states[found.nodes], np.cumsum(found.periods)[:-1])
    return StateSpace(
        update=table,
        labels=labels,
        image=image.states,
        in_degrees=image.in_degrees,
        image_step=image.step,
        cycles=[cycles[at] for at in largest_first],
        sizes=sizes[largest_first],
        input_bits=tuple(free.index(gene) for gene in network.inputs),
    )


class _Image(NamedTuple):
    """The states that have a predecessor."""

    states: Indices
    in_degrees: NDArray[np.uint32]  # How many predecessors each has.
    step: Indices  # The position in ``states`` of each one's successor.


def _image_of(table: UpdateTable, advance: Callable[[float], None]) -> _Image:
    counts = np.zeros(table.states, np.uint32)
    for successors, weights in table.weighted_cells():
        np.add.at(counts, successors.astype(np.intp), weights)
        advance(len(weights))
    reached = counts != 0
    needed = _BYTES_PER_IMAGE_STATE * int(np.count_nonzero(reached))
    require_memory(needed, "Searching this network for cycles", FIX_INPUTS, SAMPLE)
    states = np.flatnonzero(reached)
    in_degrees = counts[states]
    position = counts  # The array is large, so it serves twice.
    position[states] = np.arange(len(states))
    return _Image(states, in_degrees, position[table.at(states)].astype(np.intp))


def _label_all_states(
    table: UpdateTable, image: Indices, image_labels: NDArray[Any]
) -> NDArray[Any]:
    """Give each state the label of its successor, which is in the image."""
    known = np.zeros(table.states, image_labels.dtype)
    if not image_labels.any():  # There is only one basin.
        return known
    known[image] = image_labels
    return table.expand(known)


class _Cycles(NamedTuple):
    """The cycles of a map from the nodes 0..N-1 to themselves, numbered by their lowest nodes."""

    reached: Indices  # For each node, the cycle that it ends on.
    nodes: Indices  # The cycles one after another, each in order from its lowest node.
    periods: Indices


def _find_cycles(step: Indices) -> _Cycles:
    """Find the cycles by pointer doubling, which needs no loop over the nodes."""
    landing, on_cycle = _land_on_cycles(step)
    # From here on only the nodes on cycles matter, and they are numbered by their rank.
    nodes = np.flatnonzero(on_cycle)
    rank = np.cumsum(on_cycle) - 1
    lowest, steps_to_lowest = _lowest_ahead(rank[step[nodes]])
    is_lowest = steps_to_lowest == 0
    cycle = (np.cumsum(is_lowest) - 1)[lowest]
    periods = np.bincount(cycle)

    cycle_starts = np.cumsum(periods) - periods
    steps_from_lowest = -steps_to_lowest % periods[cycle]
    ordered = np.empty_like(nodes)
    ordered[cycle_starts[cycle] + steps_from_lowest] = nodes
    return _Cycles(cycle[rank[landing]], ordered, periods)


def _land_on_cycles(step: Indices) -> tuple[Indices, Mask]:
    """Return a node on the cycle that each node reaches, and which nodes are on cycles.

    The map is squared until its image stops shrinking. Only the cycles are then left.
    """
    size_before = len(step)
    while True:
        in_image = np.zeros(len(step), bool)
        in_image[step] = True
        size = int(np.count_nonzero(in_image))
        if size == size_before:
            return step, in_image
        size_before = size
        step = step[step]


def _lowest_ahead(permutation: Indices) -> tuple[Indices, Indices]:
    """Return the lowest node of each node's cycle, and the number of steps to it."""
    lowest = np.arange(len(permutation))
    distance = np.zeros_like(lowest)
    # Each node knows the lowest of the ``stride`` nodes from it, and ``leap`` is the next one.
    leap = permutation
    stride = 1
    while True:
        improves = lowest[leap] < lowest
        if not improves.any():
            return lowest, distance
        ahead = leap[improves]
        lowest[improves] = lowest[ahead]
        distance[improves] = distance[ahead] + stride
        leap = leap[leap]
        stride *= 2
