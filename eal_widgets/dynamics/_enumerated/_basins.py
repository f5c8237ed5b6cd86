"""Basins in which every state is known."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Indices
from eal_widgets._support.checks import check_count
from eal_widgets.dynamics._attractors import Attractor
from eal_widgets.dynamics._basins import Basins, Search, Settler
from eal_widgets.dynamics._bit_slices import Words, to_keys
from eal_widgets.dynamics._enumerated._successors import StateSpace
from eal_widgets.dynamics._states import Bits, state_bits, state_index
from eal_widgets.network import Network

if TYPE_CHECKING:
    import networkx as nx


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
        return _LookUp(self)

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

        position = self._position(attractor)
        room = check_count(max_states, "max_states")
        chosen, layer = self[position], self._space.cycles[position]
        graph = nx.DiGraph(attractor=chosen.name)
        depth = 0
        while len(layer):
            graph.add_nodes_from(layer.tolist(), depth=depth)
            graph.add_edges_from(
                zip(layer.tolist(), self._space.update.at(layer).tolist(), strict=True)
            )
            layer = self._predecessors(layer, list(graph), room - len(graph))
            depth += 1
        graph.graph["hidden"] = chosen.basin_size - len(graph)
        return graph

    def _predecessors(
        self, layer: NDArray[np.intp], seen: list[int], most: int
    ) -> NDArray[np.intp]:
        """Up to ``most`` states that lead into ``layer``, spread evenly over those there are."""
        if most <= 0:
            return layer[:0]
        in_layer = np.zeros(len(self.labels), bool)
        in_layer[layer] = True
        leads_in = self._space.update.expand(in_layer)
        leads_in[seen] = False
        found = np.flatnonzero(leads_in)
        return found if len(found) <= most else found[np.arange(most) * len(found) // most]

    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        path = [state_index(self._network, start)]
        position = int(self.labels[path[0]])
        cycle = set(self._space.cycles[position].tolist())
        while path[-1] not in cycle:
            path.append(int(self._space.update.at(path[-1])))
        return state_bits(self._network, path), self._attractors[position]


class _LookUp:
    def __init__(self, basins: ExactBasins) -> None:
        self._basins, self.count = basins, len(basins)

    def labels(self, words: Words, count: int) -> Indices:
        return self._basins.labels[to_keys(words, count)[0]].astype(np.intp)

    def finish(self) -> tuple[Basins, Indices]:
        return self._basins, np.arange(self.count)
