"""Every state's commitment, kept in much less room than states x attractors."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets.dynamics._overlapping._cube import Cube
from eal_widgets.dynamics._paths import flip_rates
from eal_widgets.dynamics._states import state_bits
from eal_widgets.network import Network, names_in

_MAX_LOOKED_AT = 2_000


class Roles:
    """The free genes, by what they mean for a cell's fate.

    Inputs never change, so each setting of them, a *corner*, is solved apart. Outputs regulate
    nothing, or only other outputs, so they never change a fate. The rest is the core.
    """

    def __init__(self, network: Network) -> None:
        self._free, self.inputs = network.free_genes, network.inputs
        self.regulators = {gene: names_in(network._update_rule(gene)) for gene in self._free}
        self.core = [gene for gene in self._free if gene not in self.inputs]
        self.outputs: list[str] = []  # Each comes after its regulators.
        while True:
            read = {name for gene in self.core for name in self.regulators[gene]}
            if not (idle := [gene for gene in self.core if gene not in read]):
                break
            self.core, self.outputs = [g for g in self.core if g in read], idle + self.outputs

    def bits(self, genes: Sequence[str]) -> list[int]:
        return [self._free.index(gene) for gene in genes]

    def setting(self, states: Indices, genes: Sequence[str]) -> Indices:
        """The values of ``genes`` in each state, as an index with gene i of them as bit i."""
        settings = np.zeros_like(states)
        for place, bit in enumerate(self.bits(genes)):
            settings |= (states >> bit & 1) << place
        return settings

    def state(self, settings: Indices, genes: Sequence[str]) -> Indices:
        """The states that have these settings of ``genes``, and all other genes off."""
        states = np.zeros_like(settings)
        for place, bit in enumerate(self.bits(genes)):
            states |= (settings >> place & 1) << bit
        return states


@dataclass(frozen=True, eq=False)
class Overlaps:
    """The asynchronous basins as plain arrays, shared by renamed copies of the basins."""

    network: Network
    roles: Roles
    row_of: NDArray[np.int32]  # Corners x settings of the core: the row of ``chances``.
    chances: csr_array  # Rows x attractors. All states that are sure of one attractor share a row.
    resting: csr_array  # Attractors x states: the share of its time that each spends there.
    # Results that later layers derive from these arrays and that do not depend on the noise.
    derived: dict[object, Any] = field(default_factory=dict)

    def states_of(self, attractor: int) -> Indices:
        return self.resting.indices[slice(*self.resting.indptr[attractor : attractor + 2])]

    def at(self, states: Indices) -> csr_array:
        """States x attractors: the commitment."""
        return self.chances[self.rows(states)]

    def rows(self, states: Indices) -> NDArray[np.int32]:
        return self.row_of.ravel()[
            self.roles.setting(states, [*self.roles.core, *self.roles.inputs])
        ]

    def towards(self, attractor: int) -> Floats:
        """For each row, the chance of ending in one attractor."""
        columns, chances = self._by_attractor, np.zeros(self.chances.shape[0])
        own = slice(*columns.indptr[attractor : attractor + 2])
        chances[columns.indices[own]] = columns.data[own]
        return chances

    def in_core(self, attractor: int) -> Floats:
        """The same for each setting of the core, in the attractor's own corner."""
        return self.towards(attractor)[self.row_of[self.corners[attractor]]]

    def absorbed(self, masses: Floats) -> Floats:
        """How much of the mass on all states ends in each attractor."""
        return np.bincount(self.all_rows, masses, self.chances.shape[0]) @ self.chances

    def predecessors(self, states: Indices, seen: Indices, most: int) -> tuple[Indices, Indices]:
        """Up to ``most`` further states that can jump to ``states``, spread evenly over those
        there are, and for each the position in ``states`` of its fastest such jump.
        """
        genes = len(self.network.free_genes)
        looked_at = np.arange(0, len(states), -(-len(states) // max(most, _MAX_LOOKED_AT)))
        after, bits = np.repeat(looked_at, genes), np.tile(np.arange(genes), len(looked_at))
        near = states[after] ^ 1 << bits
        speeds = flip_rates(self.network, state_bits(self.network, near))[
            np.arange(len(near)), bits
        ]
        order = np.argsort(-speeds, kind="stable")
        order = order[(speeds[order] > 0) & ~np.isin(near[order], seen)]
        found = order[np.unique(near[order], return_index=True)[1]]
        if len(found) > most:
            found = found[np.arange(most) * len(found) // max(most, 1)]
        return near[found], after[found]

    @cached_property
    def corners(self) -> Indices:
        """The corner of each attractor."""
        lowest = self.resting.indices[self.resting.indptr[:-1]].astype(np.intp)
        return self.roles.setting(lowest, self.roles.inputs)

    @cached_property
    def all_rows(self) -> NDArray[np.int32]:
        return self.rows(np.arange(self.resting.shape[1], dtype=np.int32))

    @cached_property
    def likeliest(self) -> Indices:
        """For each row, its likeliest attractor. Of equals, the one with the largest basin."""
        starts, chances = self.chances.indptr[:-1], self.chances.data
        best = np.repeat(np.maximum.reduceat(chances, starts), np.diff(self.chances.indptr))
        tied = np.where(chances > best - 1e-9, self.chances.indices, self.chances.shape[1])
        return np.minimum.reduceat(tied, starts)

    @cached_property
    def rates(self) -> csr_array:
        """States x states: the rates at which genes follow their rules."""
        states = np.arange(self.resting.shape[1])
        return Cube(self.network, self.network.free_genes, self.network.fixed).rates(states, states)

    @cached_property
    def _by_attractor(self) -> csc_array:
        return self.chances.tocsc()
