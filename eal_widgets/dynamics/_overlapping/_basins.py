"""Basins of the asynchronous update in which every state is known."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.remedies import FIX_INPUTS, Remedy
from eal_widgets.dynamics._attractors import Attractor
from eal_widgets.dynamics._basins import Basins, Search, Settler
from eal_widgets.dynamics._bit_slices import Words, keys_of, to_keys
from eal_widgets.dynamics._overlapping._space import Overlaps
from eal_widgets.dynamics._paths import flip_rates, random_path
from eal_widgets.dynamics._states import Bits, state_bits, state_index
from eal_widgets.network import Network

if TYPE_CHECKING:
    import networkx as nx


class OverlappingBasins(Basins):
    """Basins of the asynchronous update, found from all 2**n states."""

    def __init__(
        self, network: Network, attractors: Sequence[Attractor], space: Overlaps, search: Search
    ) -> None:
        super().__init__(network, attractors, search)
        self._space = space

    def _settler(self, entropy: int = 0) -> Settler:
        return _Draw(self, entropy)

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

        position, room = self._position(attractor), check_count(max_states, "max_states")
        space, genes, chosen = self._space, self._network.free_genes, self._attractors[position]
        layer, chances = space.states_of(position), space.towards(position)
        if chosen._time is not None:
            layer = layer[np.argsort(-chosen._time, kind="stable")[:room]]
        graph, depth = nx.DiGraph(attractor=chosen.name), 0
        while len(layer):
            for state, chance in zip(layer.tolist(), chances[space.rows(layer)], strict=True):
                graph.add_node(state, depth=depth, commitment=float(chance))
            layer = space.predecessors(layer, np.array(list(graph)), room - len(graph))[0]
            depth += 1
        states = np.array(list(graph))
        speeds = flip_rates(self._network, state_bits(self._network, states))
        near = states[:, None] ^ 1 << np.arange(len(genes))
        for row, bit in np.argwhere((speeds > 0) & np.isin(near, states)).tolist():
            ends = int(states[row]), int(near[row, bit])
            graph.add_edge(*ends, gene=genes[bit], rate=float(speeds[row, bit]))
        reaching = int(np.count_nonzero(space.in_core(position))) << len(space.roles.outputs)
        graph.graph["hidden"] = reaching - len(graph)
        return graph

    def _commitment(self, start: Bits) -> Floats:
        return self._space.at(np.array([state_index(self._network, start)])).toarray()[0]

    def _likeliest(self) -> Settler:
        return _LookUp(self)

    def _attractor_of(self, start: Bits) -> Attractor:
        return self._attractors[self._space.likeliest[self._rows(start[None])[0]]]

    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        end = self._attractor_of(start)
        position = self._attractors.index(end)
        chances, own = self._space.towards(position), self._space.states_of(position)
        path = random_path(
            self._network,
            start,
            lambda state: state_index(self._network, state) in own,
            np.random.default_rng(0),
            lambda states: chances[self._rows(states)],
        )
        return path, end

    def _rows(self, states: Bits) -> NDArray[np.int32]:
        return self._space.rows(keys_of(self._network, states)[0].astype(np.intp))


class _LookUp:
    """Gives each cell its likeliest attractor."""

    def __init__(self, basins: OverlappingBasins) -> None:
        self._basins, self._space, self.count = basins, basins._space, len(basins)

    def labels(self, words: Words, count: int) -> Indices:
        states = to_keys(words, count)[0].astype(np.intp)
        return self._choose(self._space.rows(states)).astype(np.intp)

    def _choose(self, rows: NDArray[np.int32]) -> Indices:
        return self._space.likeliest[rows]

    def finish(self) -> tuple[Basins, Indices]:
        return self._basins, np.arange(self.count)


class _Draw(_LookUp):
    """Draws each cell's attractor from its commitment."""

    def __init__(self, basins: OverlappingBasins, entropy: int) -> None:
        super().__init__(basins)
        self._rng = np.random.default_rng(entropy)

    def _choose(self, rows: NDArray[np.int32]) -> Indices:
        chances, count = self._space.chances[rows], len(rows)
        drawn = np.searchsorted(chances.data.cumsum(), np.arange(count) + self._rng.random(count))
        return chances.indices[drawn.clip(chances.indptr[:-1], chances.indptr[1:] - 1)]
