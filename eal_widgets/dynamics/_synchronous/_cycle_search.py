"""Follow batches of states to their attractors, keeping a list of the cycles met.

The states run in rounds of doubling length. After each round those that have met go on as one,
and those on a listed cycle stop. A state that comes back to where it began a round is on a new
cycle (Brent 1980).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import (
    MAX_CYCLE_STATES,
    MAX_CYCLE_VALUES,
    MAX_SAMPLED_ATTRACTORS,
    MAX_STEPS_IN_A_LARGE_NETWORK,
    MAX_STEPS_IN_A_SMALL_NETWORK,
)
from eal_widgets._support.memory import require_memory
from eal_widgets._support.remedies import by_fixing
from eal_widgets.dynamics._attractors import FEWER
from eal_widgets.dynamics._bit_slices import (
    Keys,
    Words,
    batch_size,
    from_bytes,
    keys_of,
    merge_equal,
    pack,
    states_of,
    to_bytes,
    to_keys,
    to_words,
    unpack,
)
from eal_widgets.dynamics._cells import Cells
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._states import Bits
from eal_widgets.network import Network

# The steps times the size of the circuit, for one state. So many gates run in some seconds.
_MAX_GATE_STEPS = 2**25
# The same times the states, in one round of one batch. They run 64 to a word, in some seconds too.
_MAX_ROUND_WORK = 2**36

# The steps of the first round. Most states of real models have settled by then.
_FIRST_ROUND = 16
# From rounds of this length on, one word of states goes ahead of the rest, as scouts.
_SCOUTED_ROUND = 64
_SCOUTS = 64
# The words of history to keep while the states of new cycles are written down.
_TRACE_WORDS = 2**20
_BYTES_PER_CYCLE_STATE = 150
_BYTES_PER_ATTRACTOR = 1000


class FoundCycles(NamedTuple):
    """Cycles, in the order in which they were found."""

    states: list[Bits]  # Each begins at its lowest state.
    lowest: list[bytes]  # That state, in a form that sorts by index.


class CycleSearch:
    """Gives each attractor a number, its *label*: first the ``known`` ones, then those it finds."""

    def __init__(self, network: Network, known: Sequence[Bits] = ()) -> None:
        self._network = network
        self._circuit = Circuit(network)
        self._step_limit = _step_limit(self._circuit)
        self._state_limit = min(MAX_CYCLE_STATES, MAX_CYCLE_VALUES // len(network.genes))
        self._label_of: dict[bytes, int] = {}
        self._new: list[list[bytes]] = []
        self.count = len(known)
        if known:
            states = to_bytes(keys_of(network, np.concatenate(known)))
            labels = np.repeat(np.arange(len(known)), [len(cycle) for cycle in known])
            self._label_of.update(zip(states, labels.tolist(), strict=True))

    def labels(self, words: Words, count: int) -> Indices:
        """Return the label of the attractor that each of the first ``count`` states ends on."""
        # Few states start on a cycle, so the first steps are taken without looking for one.
        later = self._circuit.after(words, _FIRST_ROUND)
        return self._settle(to_keys(later, count), _FIRST_ROUND, scout=True)

    def new_cycles(self) -> FoundCycles:
        """Return the cycles that were found, without those that were known."""
        if not self._new:
            return FoundCycles([], [])
        states = self._states([state for cycle in self._new for state in cycle])
        ends = np.cumsum([len(cycle) for cycle in self._new]).tolist()
        cycles = [states[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        return FoundCycles(cycles, [cycle[0] for cycle in self._new])

    def follow(self, start: Bits) -> tuple[Bits, Bits]:
        """Return a state's path to the first state on a cycle, and the cycle from its lowest."""
        run = self._circuit.run(to_words(keys_of(self._network, start[None]), self._circuit.genes))
        # The rounds of a batch add up to under twice the limit, and a cycle may add it again.
        steps = self._circuit.stepping(run, 3 * self._step_limit)
        step_of: dict[bytes, int] = {}
        while True:
            is_on = run.words()[:, 0] != 0
            state = pack(is_on).tobytes()[::-1]  # High byte first, as ``to_bytes`` has it.
            if state in step_of:
                break
            step_of[state] = len(step_of)
            if next(steps, None) is None:
                raise self._too_long()
        path = list(step_of)
        entry = step_of[state]
        return self._states(path[: entry + 1]), self._states(_from_lowest(path[entry:]))

    def _states(self, states: list[bytes]) -> Bits:
        return states_of(self._network, from_bytes(states, self._circuit.genes))

    def _settle(self, keys: Keys, steps: int, scout: bool) -> Indices:
        """Label the states on listed cycles, and run the rest for a round of ``steps``."""
        picked, copies = merge_equal(keys)
        distinct = keys[:, picked]
        labels = self._look_up(distinct)
        unknown = np.flatnonzero(labels < 0)
        if len(unknown):
            labels[unknown] = self._run_round(distinct[:, unknown], steps, scout)
        return labels[copies]

    def _run_round(self, keys: Keys, steps: int, scout: bool) -> Indices:
        if steps > self._step_limit:
            raise self._too_long()
        count = keys.shape[1]
        if scout and steps >= _SCOUTED_ROUND and count > _SCOUTS:
            # A few states go ahead, because they reach the step limit far sooner than all.
            self._run_round(keys[:, :_SCOUTS], steps, scout=False)
            return self._settle(keys, steps, scout=False)
        if count * steps * self._circuit.size > _MAX_ROUND_WORK:
            raise self._too_many_on_long_paths(count, steps)
        return self._settle(self._advance(keys, steps), 2 * steps, scout)

    def _advance(self, keys: Keys, steps: int) -> Keys:
        """Return the states after a round, and list the cycles that closed in it."""
        count = keys.shape[1]
        run = self._circuit.run(to_words(keys, self._circuit.genes))
        for _ in self._circuit.stepping(run, steps):
            if run.note_returns():
                break
        came_back = unpack(run.returned(), count) == 1
        self._list_cycles(keys[:, came_back], steps)
        return to_keys(run.words(), count)

    def _look_up(self, keys: Keys) -> Indices:
        """Return each state's label, or -1 if it is on no listed cycle."""
        find = self._label_of.get
        return np.array([find(state, -1) for state in to_bytes(keys)], np.intp)

    def _list_cycles(self, keys: Keys, longest: int) -> None:
        """List the cycles through these states, a few at first, since many may share one."""
        largest_group = max(1, _TRACE_WORDS // (longest * len(keys)))
        size = min(_SCOUTS, largest_group)
        done = 0
        while done < keys.shape[1]:
            group = keys[:, done : done + size]
            unlisted = group[:, self._look_up(group) < 0]
            if unlisted.shape[1]:
                self._trace(unlisted, longest)
            done += size
            size = min(8 * size, largest_group)

    def _trace(self, keys: Keys, longest: int) -> None:
        """List the cycle through each of these states. None is longer than ``longest``."""
        history = self._history(keys, longest)
        is_back = (history[:, 1:] == history[:, :1]).all(axis=0)
        periods = is_back.argmax(axis=0) + 1
        self._reserve(len(periods), int(periods.sum()))
        for at, (state, period) in enumerate(zip(to_bytes(keys), periods, strict=True)):
            if state in self._label_of:  # An earlier one of these states was on the same cycle.
                continue
            if period == 1:
                self._add([state])
            else:
                self._add(to_bytes(history[:, :period, at]))

    def _history(self, keys: Keys, longest: int) -> Keys:
        """Return the keys at each step until all have come back, as words x steps x states."""
        depth, count = keys.shape
        run = self._circuit.run(to_words(keys, self._circuit.genes))
        pieces = [keys[:, None]]
        # Making keys has a high fixed cost, so several steps wait and are converted together.
        waiting: list[Words] = []
        for _ in self._circuit.stepping(run, longest):
            waiting.append(run.words())
            all_are_back = run.note_returns()
            if all_are_back or len(waiting) * waiting[0].size >= _TRACE_WORDS // 8:
                joined = np.concatenate(waiting, axis=1)
                piece = to_keys(joined, 64 * joined.shape[1])
                pieces.append(piece.reshape(depth, len(waiting), -1)[..., :count].copy())
                waiting = []
            if all_are_back:
                break
        return np.concatenate(pieces, axis=1)

    def _reserve(self, cycles: int, states: int) -> None:
        """Check that the list, grown by at most this much, can still be made into attractors."""
        states = min(states + len(self._label_of), self._state_limit)
        needed = states * (_BYTES_PER_CYCLE_STATE + 2 * len(self._network.genes))
        needed += (self.count + cycles) * _BYTES_PER_ATTRACTOR
        require_memory(needed, "Listing the attractors", *FEWER)

    def _add(self, cycle: list[bytes]) -> None:
        if self.count >= MAX_SAMPLED_ATTRACTORS:
            raise LimitError(
                f"The samples reach more than {MAX_SAMPLED_ATTRACTORS:,} attractors, the limit.",
                *FEWER,
            )
        if len(self._label_of) + len(cycle) > self._state_limit:
            raise LimitError(
                f"The {self.count + 1:,} attractors found so far hold more than "
                f"{self._state_limit:,} states, the limit for a network of this size.",
                *FEWER,
            )
        self._label_of.update(dict.fromkeys(cycle, self.count))
        self._new.append(_from_lowest(cycle))
        self.count += 1

    def _too_long(self) -> LimitError:
        return LimitError(
            f"A state has a cycle, or a path to its cycle, of more than {self._step_limit:,} "
            "steps, the limit for a network of this size. Long cycles come from chaotic rules, or "
            "from oscillators that run side by side.",
            by_fixing("hold a gene of each"),
        )

    def _too_many_on_long_paths(self, count: int, steps: int) -> LimitError:
        affordable = _MAX_ROUND_WORK // (self._step_limit * self._circuit.size)
        return LimitError(
            f"{count:,} states are still on their way to an attractor after {steps:,} steps, "
            "which passes the limit on work.",
            f"take at most {affordable:,} samples",
            by_fixing("shorten the paths by holding genes"),
        )


def _step_limit(circuit: Circuit) -> int:
    """Return the longest round for this circuit. Rounds double, so it is a power of two."""
    affordable = _MAX_GATE_STEPS // (circuit.size + 1)
    rounded_down = (1 << affordable.bit_length()) // 2
    return min(MAX_STEPS_IN_A_SMALL_NETWORK, max(MAX_STEPS_IN_A_LARGE_NETWORK, rounded_down))


def _from_lowest(cycle: list[bytes]) -> list[bytes]:
    lowest = cycle.index(min(cycle))
    return cycle[lowest:] + cycle[:lowest]


def settle_on_cycles(network: Network, cells: Cells, rng: np.random.Generator) -> Cells:
    """Follow each cell to its cycle, and put it on a random state of that cycle."""
    genes = len(network.free_genes)
    words = cells.free_words(network)
    search = CycleSearch(network)
    labels = np.empty(cells.count, np.intp)
    size = batch_size(genes)  # A whole number of words.
    for first in range(0, cells.count, size):
        count = min(size, cells.count - first)
        batch = words[:, first // 64 : (first + size) // 64]
        labels[first : first + count] = search.labels(batch, count)

    cycles = search.new_cycles().states
    periods = np.array([len(cycle) for cycle in cycles])
    cycle_starts = np.cumsum(periods) - periods
    drawn = cycle_starts[labels] + rng.integers(periods[labels])
    keys = keys_of(network, np.concatenate(cycles))[:, drawn]
    return cells.moved_to(network, to_words(keys, genes))
