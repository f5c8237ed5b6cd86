"""All states under asynchronous update: the jumps among them, and each one's commitment."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from eal_widgets._markov.absorption import BYTES_PER_JUMP
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.memory import require_memory
from eal_widgets._support.remedies import FIX_INPUTS, SAMPLE
from eal_widgets.dynamics._asynchronous._rates import JumpRates, flip_rates
from eal_widgets.dynamics._states import state_bits
from eal_widgets.network import Network, evaluate, logic_of, truth_columns

# The jumps of this many states are listed together, which keeps the working arrays in the cache.
_PIECE_STATES = 2**13
# Predecessors are wanted for pictures, so those of a spread of this many states are enough.
_MAX_STATES_LOOKED_AT = 2_000
# Chances or shares that are closer than this differ only by rounding.
TIE = 1e-9


class _Move(NamedTuple):
    """The jumps of one gene."""

    shift: int  # What the gene adds to a state's index when it is on.
    up: int  # The set of states in which it can turn on.
    down: int  # The set of states in which it can turn off.


class Cube:
    """The jumps among all settings of some genes, while the other genes are held.

    Gene i of ``genes`` is bit i of a state. A *set* of states is one long integer, with bit x set
    if it holds state x. Flipping a gene in every state of a set is then a shift.

    Long work calls ``check_in``, which may cancel it.
    """

    def __init__(
        self,
        network: Network,
        genes: Sequence[str],
        held: Mapping[str, int],
        check_in: Callable[[], None] = lambda: None,
    ) -> None:
        self.size = 1 << len(genes)
        self._check_in = check_in
        self._all = (1 << self.size) - 1
        self._where_on = truth_columns(len(genes))
        values = {gene: self._all if value else 0 for gene, value in held.items()}
        values.update(zip(genes, self._where_on, strict=True))
        self._moves = []
        for bit, gene in enumerate(genes):
            wanted = evaluate(logic_of(network).update_rule(gene), values, self._all)
            disagrees = wanted ^ values[gene]
            self._moves.append(_Move(1 << bit, disagrees & wanted, disagrees & values[gene]))
        self._jump_rates = JumpRates(network, genes)
        self._bit_of = {gene: bit for bit, gene in enumerate(genes)}
        self._held = held

    def flags(self, states: int) -> Mask:
        """Return, for each state, whether it is in the set."""
        packed = np.frombuffer(states.to_bytes(_bytes_for(self.size), "little"), np.uint8)
        return np.unpackbits(packed, count=self.size, bitorder="little").view(bool)

    def listed(self, states: int) -> Indices:
        """Return the states of a set, ascending."""
        if states.bit_count() == 1:
            return np.array([states.bit_length() - 1])
        return np.flatnonzero(self.flags(states))

    def descendants(self, states: int) -> int:
        """Return a set together with all states that it can reach."""
        before = 0
        while states != before:
            self._check_in()
            before = states
            for shift, up, down in self._moves:
                states |= ((states & up) << shift) | ((states & down) >> shift)
        return states

    def ancestors(self, states: int) -> int:
        """Return a set together with all states that can reach it."""
        before = 0
        while states not in (before, self._all):
            self._check_in()
            before = states
            for shift, up, down in self._moves:
                states |= ((states >> shift) & up) | ((states << shift) & down)
        return states

    def attractors(self) -> Iterator[tuple[int, int]]:
        """Yield each attractor, and the states that can reach it (after Xie and Beerel 2000)."""
        moving = 0
        for move in self._moves:
            moving |= move.up | move.down
        fixed_points = _without(self._all, moving)
        waiting = self._all  # The states that reach no attractor found so far.
        while waiting:
            # Cells cannot leave ``closed``, so it holds an attractor. Fixed points are quickest.
            closed = _highest(waiting & fixed_points) or waiting
            while closed:
                pivot = _highest(self._narrowed(closed))
                ahead = self.descendants(pivot)
                behind = self.ancestors(pivot)
                # The pivot is in an attractor if all that it reaches can come back to it.
                closed = _without(ahead, behind)
            yield ahead, behind
            waiting = _without(waiting, behind)

    def _narrowed(self, closed: int) -> int:
        """Return a part of a closed set that is closed too.

        If a gene can never turn off in the set, cells cannot leave the part in which it is on. The
        same holds for a gene that can never turn on.
        """
        before = 0
        while closed != before and closed.bit_count() > 1:
            before = closed
            for where_on, move in zip(self._where_on, self._moves, strict=True):
                if not closed & move.down:
                    closed = (closed & where_on) or closed
                if not closed & move.up:
                    closed = _without(closed, where_on) or closed
        return closed

    def rates(self, states: Indices, row_of: NDArray[Any], first: int = 0) -> csr_array:
        """Make the matrix of the rates from ``states`` to the row of each neighbour.

        The rows of ``states`` come after ``first`` empty ones.
        """
        can_flip = self._can_flip(states)
        counts = np.bitwise_count(can_flip).sum(axis=1, dtype=np.int64)
        total = int(counts.sum())
        require_memory(BYTES_PER_JUMP * total, f"Following {total:,} jumps", FIX_INPUTS, SAMPLE)
        index_type = np.int32 if total < 2**31 else np.int64
        row_starts = np.concatenate(
            [np.zeros(first + 1, index_type), counts.cumsum(dtype=index_type)]
        )
        speeds = np.empty(total)
        columns = np.empty(total, index_type)
        for start in range(0, len(states), _PIECE_STATES):
            self._check_in()
            rows = slice(start, start + _PIECE_STATES)
            # For each jump from these states: the state, and the gene that flips.
            sources = np.repeat(states[rows], counts[rows])
            bits = np.flatnonzero(np.unpackbits(can_flip[rows], bitorder="little").view(bool))
            bits %= 8 * can_flip.shape[1]
            first_jump = row_starts[first + start]
            jumps = slice(first_jump, first_jump + len(bits))
            was_on = (sources >> bits) & 1
            speeds[jumps] = self._jump_rates(bits, was_on, partial(self._value_in, sources))
            columns[jumps] = row_of[sources ^ (1 << bits)]
        size = first + len(states)
        return csr_array((speeds, columns, row_starts), shape=(size, size))

    def _value_in(self, states: Indices, gene: str, chosen: Indices) -> Indices | int:
        """Return a gene's value in the chosen ones of some states."""
        if gene in self._bit_of:
            return (states[chosen] >> self._bit_of[gene]) & 1
        return self._held[gene]

    def _can_flip(self, states: Indices) -> NDArray[np.uint8]:
        """Return a row of packed bits for each state: the genes that disagree with their rules."""
        packed = np.zeros((len(states), _bytes_for(len(self._moves))), np.uint8)
        for bit, move in enumerate(self._moves):
            flags = self.flags(move.up | move.down)[states].view(np.uint8)
            packed[:, bit // 8] |= flags * np.uint8(1 << (bit % 8))
        return packed


def _bytes_for(bits: int) -> int:
    return (bits + 7) // 8


def _without(states: int, others: int) -> int:
    """Take one set from another. ``& ~others`` is slower, since it makes a negative integer."""
    return states ^ (states & others)


def _highest(states: int) -> int:
    """Return the set of only the highest state. An empty set stays empty."""
    return (1 << states.bit_length()) >> 1


def is_odd(states: Indices) -> Mask:
    """Tell whether an odd number of genes is on, which every jump changes."""
    return np.bitwise_count(states) % 2 == 1


class Roles:
    """The free genes, by what they mean for a cell's fate.

    Inputs never change, so each setting of them, a *corner*, is solved apart. Outputs regulate
    nothing, or only other outputs, so they never change a fate. The rest is the *core*. A gene
    that only sets another's rate regulates it too, since it can decide a race.
    """

    def __init__(self, network: Network) -> None:
        logic = logic_of(network)
        self._free = network.free_genes
        self.inputs = network.inputs
        self.regulators = {gene: logic.asynchronous_regulators(gene) for gene in self._free}
        self.core = [gene for gene in self._free if gene not in self.inputs]
        self.outputs: list[str] = []  # Each comes after its regulators.
        while True:
            read = {name for gene in self.core for name in self.regulators[gene]}
            unread = [gene for gene in self.core if gene not in read]
            if not unread:
                break
            self.core = [gene for gene in self.core if gene in read]
            self.outputs = unread + self.outputs

    def bits(self, genes: Sequence[str]) -> list[int]:
        """Return the bit of each gene in a state's index."""
        return [self._free.index(gene) for gene in genes]

    def setting(self, states: Indices, genes: Sequence[str]) -> Indices:
        """Return the values of ``genes`` in each state, as an index with gene i as bit i."""
        settings = np.zeros_like(states)
        for place, bit in enumerate(self.bits(genes)):
            settings |= ((states >> bit) & 1) << place
        return settings

    def state(self, settings: Indices, genes: Sequence[str]) -> Indices:
        """Return the states that have these settings of ``genes``, and all other genes off."""
        states = np.zeros_like(settings)
        for place, bit in enumerate(self.bits(genes)):
            states |= ((settings >> place) & 1) << bit
        return states


class Predecessors(NamedTuple):
    """States that can jump into a given list of states."""

    states: Indices
    leads_to: Indices  # For each, the position in that list of where its fastest such jump ends.


@dataclass(frozen=True, eq=False)
class Overlaps:
    """Every state's commitment, kept in much less room than states x attractors.

    Renamed copies of the basins share it.
    """

    network: Network
    roles: Roles
    row_of: NDArray[np.int32]  # Corners x settings of the core: the row of ``chances``.
    chances: csr_array  # Rows x attractors. All states that are sure of one attractor share a row.
    resting: csr_array  # Attractors x states: the share of its time that each spends there.

    def states_of(self, attractor: int) -> Indices:
        """Return the states of an attractor, ascending."""
        start, end = self.resting.indptr[attractor : attractor + 2]
        return self.resting.indices[start:end]

    def at(self, states: Indices) -> csr_array:
        """Return the commitment of some states, as states x attractors."""
        return self.chances[self.rows(states)]

    def rows(self, states: Indices) -> NDArray[np.int32]:
        """Return each state's row of ``chances``."""
        places = self.roles.setting(states, [*self.roles.core, *self.roles.inputs])
        return self.row_of.ravel()[places]

    def towards(self, attractor: int) -> Floats:
        """Return, for each row, the chance of ending in one attractor."""
        columns = self._by_attractor
        start, end = columns.indptr[attractor : attractor + 2]
        chances = np.zeros(self.chances.shape[0])
        chances[columns.indices[start:end]] = columns.data[start:end]
        return chances

    def in_core(self, attractor: int) -> Floats:
        """Return that chance for each setting of the core, in the attractor's own corner."""
        return self.towards(attractor)[self.row_of[self.corners[attractor]]]

    def absorbed(self, masses: Floats) -> Floats:
        """Return how much of the mass on all states ends in each attractor."""
        return np.bincount(self.all_rows, masses, self.chances.shape[0]) @ self.chances

    def predecessors(self, states: Indices, seen: Indices, most: int) -> Predecessors:
        """Find up to ``most`` unseen states that can jump to ``states``, spread evenly over all."""
        genes = len(self.network.free_genes)
        stride = -(-len(states) // max(most, _MAX_STATES_LOOKED_AT))  # Rounded up.
        looked_at = np.arange(0, len(states), stride)

        # Every neighbour of those states, and the rate at which it makes the jump back.
        leads_to = np.repeat(looked_at, genes)
        bits = np.tile(np.arange(genes), len(looked_at))
        neighbours = states[leads_to] ^ (1 << bits)
        all_speeds = flip_rates(self.network, state_bits(self.network, neighbours))
        speeds = all_speeds[np.arange(len(neighbours)), bits]

        fastest_first = np.argsort(-speeds, kind="stable")
        is_usable = (speeds > 0) & ~np.isin(neighbours, seen)
        usable = fastest_first[is_usable[fastest_first]]
        _, first_of_each = np.unique(neighbours[usable], return_index=True)
        found = usable[first_of_each]
        if len(found) > most:
            found = found[np.arange(most) * len(found) // max(most, 1)]
        return Predecessors(neighbours[found], leads_to[found])

    @cached_property
    def corners(self) -> Indices:
        """The corner of each attractor."""
        lowest = self.resting.indices[self.resting.indptr[:-1]].astype(np.intp)
        return self.roles.setting(lowest, self.roles.inputs)

    @cached_property
    def all_rows(self) -> NDArray[np.int32]:
        """The row of every state."""
        return self.rows(np.arange(self.resting.shape[1], dtype=np.int32))

    @cached_property
    def likeliest(self) -> Indices:
        """For each row, its likeliest attractor. Of equals, the one with the largest basin."""
        row_starts = self.chances.indptr[:-1]
        chances = self.chances.data
        best = np.repeat(np.maximum.reduceat(chances, row_starts), np.diff(self.chances.indptr))
        past_the_last = self.chances.shape[1]
        candidates = np.where(chances > best - TIE, self.chances.indices, past_the_last)
        return np.minimum.reduceat(candidates, row_starts)

    @cached_property
    def rates(self) -> csr_array:
        """States x states: the rates at which genes follow their rules."""
        states = np.arange(self.resting.shape[1])
        cube = Cube(self.network, self.network.free_genes, self.network.fixed)
        return cube.rates(states, states)

    @cached_property
    def _by_attractor(self) -> csc_array:
        return self.chances.tocsc()
