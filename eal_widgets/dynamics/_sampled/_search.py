"""Follow batches of states to their attractors, keeping a list of the cycles met.

The states run in rounds of doubling length. After each round those that have met go on as one,
and those on a listed cycle stop. A state that comes back to where it began a round is on a new
cycle (Brent 1980).
"""

from collections.abc import Iterable, Iterator

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.errors import LimitError
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import by_fixing
from eal_widgets.dynamics._bit_slices import (
    Keys,
    Words,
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
from eal_widgets.dynamics._circuit import Circuit, Run
from eal_widgets.dynamics._states import Bits
from eal_widgets.network import Network

MAX_ATTRACTORS = 250_000
MAX_CYCLE_STATES = 2**20
MAX_CYCLE_VALUES = 2**27
# The step limit falls with the size of the circuit, so that giving up takes seconds.
MAX_STEPS, LEAST_STEP_LIMIT, _MAX_GATE_STEPS = 2**16, 2**10, 2**25
# States x steps x size of the circuit, in one round of one batch.
MAX_ROUND_WORK = 2**36

_FIRST_ROUND = 16
_SCOUTED_ROUND = 64
_SCOUTS = 64
_TRACE_WORDS = 2**20
_GATES_PER_REPORT = 2**16
_BYTES_PER_CYCLE_STATE, _BYTES_PER_ATTRACTOR = 150, 1000
FEWER = by_fixing("each input multiplies the attractors: fix inputs"), "take fewer samples"


class CycleSearch:
    """Numbers attractors in the order found, after the ``known`` ones."""

    def __init__(self, network: Network, known: Iterable[Bits] = ()) -> None:
        self._network = network
        self.circuit = Circuit(network)
        affordable = 1 << (_MAX_GATE_STEPS // (self.circuit.size + 1)).bit_length() >> 1
        self._step_limit = min(MAX_STEPS, max(LEAST_STEP_LIMIT, affordable))
        self._state_limit = min(MAX_CYCLE_STATES, MAX_CYCLE_VALUES // len(network.genes))
        self._label_of: dict[bytes, int] = {}
        self._new: list[list[bytes]] = []
        self.count = 0
        if cycles := list(known):
            states = to_bytes(keys_of(network, np.concatenate(cycles)))
            labels = np.repeat(np.arange(len(cycles)), [len(cycle) for cycle in cycles])
            self._label_of.update(zip(states, labels.tolist(), strict=True))
            self.count = len(cycles)

    def labels(self, words: Words, count: int) -> Indices:
        """The number of the attractor that each of the first ``count`` states ends on."""
        run = self.circuit.run(words)
        for _ in self._stepping(run, _FIRST_ROUND):
            pass
        return self._settle(to_keys(run.words(), count), _FIRST_ROUND, scout=True)

    def new_cycles(self) -> tuple[list[Bits], list[bytes]]:
        """The states of each cycle found, from its lowest, and a key that sorts by that state."""
        if not self._new:
            return [], []
        states = self._states([state for cycle in self._new for state in cycle])
        ends = np.cumsum([len(cycle) for cycle in self._new]).tolist()
        cycles = [states[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        return cycles, [cycle[0] for cycle in self._new]

    def follow(self, start: Bits) -> tuple[Bits, Bits]:
        """One state's path to the first state on a cycle, and that cycle from its lowest state."""
        genes = self.circuit.genes
        run = self.circuit.run(to_words(keys_of(self._network, start[None]), genes))
        visited: dict[bytes, int] = {}
        steps = self._stepping(run, 3 * self._step_limit)
        while (state := pack(run.words()[:, 0] != 0).tobytes()[::-1]) not in visited:
            visited[state] = len(visited)
            if next(steps, None) is None:
                raise self._too_long()
        path, entry = list(visited), visited[state]
        return self._states(path[: entry + 1]), self._states(_from_lowest(path[entry:]))

    def _states(self, states: list[bytes]) -> Bits:
        return states_of(self._network, from_bytes(states, self.circuit.genes))

    def _settle(self, keys: Keys, steps: int, scout: bool) -> Indices:
        """Label the states on listed cycles, and run the rest for a round of ``steps``."""
        picked, copies = merge_equal(keys)
        keys = keys[:, picked]
        labels = self._look_up(keys)
        if len(open_ := np.flatnonzero(labels < 0)):
            labels[open_] = self._run_round(keys[:, open_], steps, scout)
        return labels[copies]

    def _run_round(self, keys: Keys, steps: int, scout: bool) -> Indices:
        if steps > self._step_limit:
            raise self._too_long()
        count = keys.shape[1]
        if scout and steps >= _SCOUTED_ROUND and count > _SCOUTS:
            # A few states go ahead, because they reach the step limit far sooner than all.
            self._run_round(keys[:, :_SCOUTS], steps, scout=False)
            return self._settle(keys, steps, scout=False)
        if count * steps * self.circuit.size > MAX_ROUND_WORK:
            raise self._too_many_on_long_paths(count, steps)
        return self._settle(self._advance(keys, steps), 2 * steps, scout)

    def _advance(self, keys: Keys, steps: int) -> Keys:
        """The states after a round, having listed the cycles that closed in it."""
        count = keys.shape[1]
        run = self.circuit.run(to_words(keys, self.circuit.genes))
        for _ in self._stepping(run, steps):
            if run.note_returns():
                break
        self._list_cycles(keys[:, unpack(run.returned(), count) == 1], steps)
        return to_keys(run.words(), count)

    def _look_up(self, keys: Keys) -> Indices:
        find = self._label_of.get
        return np.array([find(state, -1) for state in to_bytes(keys)], np.intp)

    def _list_cycles(self, keys: Keys, longest: int) -> None:
        """List the cycles through these states, a few at first, since many may share one."""
        most = max(1, _TRACE_WORDS // (longest * len(keys)))
        done, size = 0, min(_SCOUTS, most)
        while done < keys.shape[1]:
            group = keys[:, done : done + size]
            group = group[:, self._look_up(group) < 0]
            if group.shape[1]:
                self._trace(group, longest)
            done, size = done + size, min(8 * size, most)

    def _trace(self, keys: Keys, longest: int) -> None:
        depth, count = keys.shape
        run = self.circuit.run(to_words(keys, self.circuit.genes))
        pieces, waiting = [keys[:, None]], []
        for _ in self._stepping(run, longest):
            waiting.append(run.words())
            back = run.note_returns()
            if back or len(waiting) * waiting[0].size >= _TRACE_WORDS // 8:
                joined = np.concatenate(waiting, axis=1)
                piece = to_keys(joined, 64 * joined.shape[1])
                pieces.append(piece.reshape(depth, len(waiting), -1)[..., :count].copy())
                waiting = []
            if back:
                break
        history = np.concatenate(pieces, axis=1)
        periods = (history[:, 1:] == history[:, :1]).all(axis=0).argmax(axis=0) + 1
        self._reserve(count, int(periods.sum()))
        for at, (state, period) in enumerate(zip(to_bytes(keys), periods, strict=True)):
            if state not in self._label_of:
                self._add([state] if period == 1 else to_bytes(history[:, :period, at]))

    def _reserve(self, cycles: int, states: int) -> None:
        """Check that the list, grown by at most this much, can still be made into attractors."""
        states = min(states + len(self._label_of), self._state_limit)
        needed = states * (_BYTES_PER_CYCLE_STATE + 2 * len(self._network.genes))
        needed += (self.count + cycles) * _BYTES_PER_ATTRACTOR
        require_memory(needed, "Listing the attractors", *FEWER)

    def _add(self, cycle: list[bytes]) -> None:
        if self.count >= MAX_ATTRACTORS:
            raise LimitError(
                f"The samples reach more than {MAX_ATTRACTORS:,} attractors, the limit.", *FEWER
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

    def _stepping(self, run: Run, steps: int) -> Iterator[int]:
        """Take the steps one by one, giving a listener the chance to cancel."""
        between_reports = 1 + _GATES_PER_REPORT // (self.circuit.size + 1)
        for step in range(1, steps + 1):
            run.step()
            if step % between_reports == 0:
                with task("Following states", 1):
                    pass
            yield step

    def _too_long(self) -> LimitError:
        return LimitError(
            f"A state has a cycle, or a path to its cycle, of more than {self._step_limit:,} "
            "steps, the limit for a network of this size. Long cycles come from chaotic rules, or "
            "from oscillators that run side by side.",
            by_fixing("hold a gene of each"),
        )

    def _too_many_on_long_paths(self, count: int, steps: int) -> LimitError:
        affordable = MAX_ROUND_WORK // (self._step_limit * self.circuit.size)
        return LimitError(
            f"{count:,} states are still on their way to an attractor after {steps:,} steps, "
            "which passes the limit on work.",
            f"take at most {affordable:,} samples",
            by_fixing("shorten the paths by holding genes"),
        )


def _from_lowest(cycle: list[bytes]) -> list[bytes]:
    lowest = cycle.index(min(cycle))
    return cycle[lowest:] + cycle[:lowest]
