"""What a push does under asynchronous update, where it works only with some chance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eal_widgets._markov.estimate import binomial_interval
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.progress import task
from eal_widgets.dynamics import (
    Attractor,
    Basins,
    details_of,
    keys_of,
    overlaps_of,
    search_of,
    settler_of,
    state_index,
    to_words,
)

# With sampled basins. This many cells find a push that works for 1% of cells nine times in ten.
CELLS_PER_PUSH = 256
# Pushes are followed in batches of about this many cells, which bounds the memory.
_CELLS_PER_BATCH = 2**18
# Joins the basins' seed, so that pushes draw other numbers than the search for basins did.
_RANDOM_STREAM = 3

# States as ``keys_of`` packs them: a row for each 64 free genes, and a column for each state.
_Keys = NDArray[np.uint64]
# A row for each push, with the positions of its moves in ``PushChances.moves``.
_MoveNumbers = NDArray[np.int32]


class Push(NamedTuple):
    """A push that works, under either update."""

    source: str
    target: str
    # The row of the source's states at which to push.
    phase: int
    # The value of each pushed gene after the push.
    setting: dict[str, int]
    # The index of the pushed state.
    state: int
    probability: float


class _Move(NamedTuple):
    """Set one gene to a value, whatever it was."""

    gene: str
    value: int


class _Outcome(NamedTuple):
    """A push's chance, and the likeliest target and phase among the cells that arrive."""

    chance: float
    target: int
    phase: int


class _Arrivals(NamedTuple):
    """An entry for each pushed state and each target on which it can end."""

    states: Indices
    targets: Indices
    chances: Floats


class PushChances:
    """Pushes from one attractor, each at a random moment.

    A *moment* is a state of the attractor, with a weight. Exact basins take every state, weighted
    by the time that cells spend in it. Sampled basins draw some, and follow one cell from each.
    """

    def __init__(
        self, basins: Basins, source: Attractor, genes: Sequence[str], targets: Sequence[Attractor]
    ) -> None:
        self._basins = basins
        self._source = source
        self._targets = targets
        self._target_labels = np.array([basins.names.index(target.name) for target in targets])
        self._outcomes: dict[bytes, _Outcome] = {}

        network = basins.network
        self.moves = _moves_from(source, genes, network.genes)
        # For each move, a key in which only its gene is on, and one in which that has its value.
        gene_of_move = np.zeros((len(self.moves), len(network.genes)), np.int8)
        for row, move in enumerate(self.moves):
            gene_of_move[row, network.genes.index(move.gene)] = 1
        self._move_masks = keys_of(network, gene_of_move)
        values = np.array([move.value for move in self.moves], np.uint64)
        self._move_values = self._move_masks * values

        time_in_state = details_of(source).time
        if time_in_state is None:
            # The attractor is a fixed point.
            time_in_state = np.ones(1)
        if basins.exact:
            self._phases = np.arange(len(source.states))
            self._weights = time_in_state
            self._space = overlaps_of(basins, "A push")
            self._chances_of_targets = self._space.chances[:, self._target_labels]
        else:
            rng = np.random.default_rng([search_of(basins).entropy, _RANDOM_STREAM])
            self._phases = rng.choice(len(source.states), CELLS_PER_PUSH, p=time_in_state)
            self._weights = np.full(CELLS_PER_PUSH, 1 / CELLS_PER_PUSH)
            self._settler = settler_of(basins, int(rng.integers(2**63)))
        self._moments = keys_of(network, source.states[self._phases])

    def chances(self, pushes: _MoveNumbers) -> Floats:
        """The chance of each push to end on any of the targets."""
        chances = np.empty(len(pushes))
        batch_size = max(1, _CELLS_PER_BATCH // len(self._phases))
        with task("Trying pushes", len(pushes)) as advance:
            for first in range(0, len(pushes), batch_size):
                batch = slice(first, first + batch_size)
                chances[batch] = self._try(pushes[batch])
                advance(len(pushes[batch]))
        return chances

    def describe(self, moves: _MoveNumbers) -> Push:
        """Put names on one push, for which ``chances`` has found a chance above 0."""
        outcome = self._outcomes[moves.tobytes()]
        network = self._basins.network
        setting = dict(self.moves[move] for move in moves)
        state = self._source.states[outcome.phase].copy()
        for gene, value in setting.items():
            state[network.genes.index(gene)] = value
        return Push(
            source=self._source.name,
            target=self._targets[outcome.target].name,
            phase=outcome.phase,
            setting=setting,
            state=state_index(network, state),
            probability=outcome.chance,
        )

    def _try(self, pushes: _MoveNumbers) -> Floats:
        """Find the chances of some pushes, and keep the outcome of each that has any."""
        push_count = len(pushes)
        moment_count = len(self._phases)
        target_count = len(self._targets)

        arrivals = self._arrivals(self._pushed_states(pushes))
        push, moment = np.divmod(arrivals.states, moment_count)
        weighted = arrivals.chances * self._weights[moment]

        # Add up each push's chance in two ways: for each moment, and for each target.
        by_moment = np.bincount(arrivals.states, weighted, push_count * moment_count)
        by_moment = by_moment.reshape(push_count, moment_count)
        push_and_target = push * target_count + arrivals.targets
        by_target = np.bincount(push_and_target, weighted, push_count * target_count)
        by_target = by_target.reshape(push_count, target_count)

        # Rounding can lift a sum of chances just above 1.
        totals = by_target.sum(axis=1).clip(max=1)
        totals[self._sets_a_gene_twice(pushes)] = 0
        for row in np.flatnonzero(totals):
            self._outcomes[pushes[row].tobytes()] = _Outcome(
                chance=float(totals[row]),
                target=int(by_target[row].argmax()),
                phase=int(self._phases[by_moment[row].argmax()]),
            )
        return totals

    def _pushed_states(self, pushes: _MoveNumbers) -> _Keys:
        """The state after each push at each moment. All moments of one push stand together."""
        masks = np.bitwise_or.reduce(self._move_masks[:, pushes], axis=2)
        values = np.bitwise_or.reduce(self._move_values[:, pushes], axis=2)
        # The three axes are the words of a key, the pushes and the moments.
        untouched_genes = self._moments[:, None, :] & ~masks[:, :, None]
        pushed = untouched_genes | values[:, :, None]
        return pushed.reshape(len(pushed), -1)

    def _sets_a_gene_twice(self, pushes: _MoveNumbers) -> Mask:
        """The search also joins the two moves of one gene, which makes no push."""
        genes = np.array([move.gene for move in self.moves])[pushes]
        # Moves are in the order of their genes, so two of one gene are neighbours.
        return (genes[:, 1:] == genes[:, :-1]).any(axis=1)

    def _arrivals(self, states: _Keys) -> _Arrivals:
        """Look up where some states can end, or follow one cell from each."""
        if self._basins.exact:
            # With so few genes that all states are known, a key's first word is the state's index.
            rows = self._space.rows(states[0].astype(np.int32))
            entries = self._chances_of_targets[rows].tocoo()
            return _Arrivals(entries.row, entries.col, entries.data)

        words = to_words(states, len(self._basins.network.free_genes))
        labels = self._settler.labels(words, states.shape[1])
        arrived, targets = np.nonzero(labels[:, None] == self._target_labels)
        return _Arrivals(arrived, targets, np.ones(len(arrived)))


def _moves_from(source: Attractor, genes: Sequence[str], all_genes: Sequence[str]) -> list[_Move]:
    """The moves that change anything. A gene that oscillates has two, and any other has one."""
    moves = []
    for gene in genes:
        own_values = source.states[:, all_genes.index(gene)]
        for value in (0, 1):
            if (own_values != value).any():
                moves.append(_Move(gene, value))
    return moves


def chance_interval(chance: float) -> tuple[float, float]:
    """The 95% interval of a chance that was counted among the cells of one push."""
    cells = np.array([float(CELLS_PER_PUSH)])
    low, high = binomial_interval(chance * cells, cells, 0.95)
    return float(low[0]), float(high[0])
