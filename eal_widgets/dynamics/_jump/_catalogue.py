"""The attractors known so far, and the test of whether a cell has reached one."""

from collections.abc import Iterable

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.errors import LimitError
from eal_widgets._support.memory import require_memory
from eal_widgets.dynamics._bit_slices import Keys, merge_equal, to_bytes
from eal_widgets.dynamics._jump._complex import Found
from eal_widgets.dynamics._jump._trap_spaces import Space, as_keys
from eal_widgets.dynamics._sampled._search import FEWER, MAX_ATTRACTORS

MAX_COMPLEX = 2000
_BYTES_PER_ATTRACTOR = 1500


class Catalogue:
    """An attractor's label is its place in ``found``."""

    def __init__(self, genes: int, known: Iterable[Found] = ()) -> None:
        self._genes = genes
        self.found: list[Found] = []
        self.complex = 0
        self._by_state: dict[bytes, int] = {}
        self._by_space: dict[int, dict[bytes, int]] = {}  # By held genes, then by their values.
        self._firsts = as_keys([], genes)
        for attractor in known:
            self.add(attractor)

    def add(self, attractor: Found) -> None:
        """List an attractor, unless it is listed."""
        states, label = (
            to_bytes(attractor.keys[:, : 1 if attractor.space else None]),
            len(self.found),
        )
        if states[0] in self._by_state:
            return
        if attractor.time is not None:
            if self.complex >= MAX_COMPLEX:
                raise _too_many(f"{MAX_COMPLEX:,} complex attractors")
            self.complex += 1
        self.found.append(attractor)
        self._by_state.update(dict.fromkeys(states, label))
        if space := attractor.space:
            values = to_bytes(as_keys([space.values], self._genes))[0]
            self._by_space.setdefault(space.held, {})[values] = label

    def label_fixed_points(self, keys: Keys) -> Indices:
        picked, copies = merge_equal(keys)
        keys, labels = keys[:, picked], []
        needed = len(picked) * (_BYTES_PER_ATTRACTOR + 2 * self._genes)
        require_memory(needed, "Listing the attractors", *FEWER)
        for at, state in enumerate(to_bytes(keys)):
            labels.append(self._by_state.setdefault(state, len(self.found)))
            if labels[-1] == len(self.found):
                self.found.append(Found(keys[:, at : at + 1]))
        if len(self.found) > MAX_ATTRACTORS:
            raise _too_many(f"{MAX_ATTRACTORS:,} attractors")
        return np.array(labels, np.intp)[copies]

    def look_up(self, keys: Keys) -> Indices:
        """The label of each state, or -1 where it has reached no known attractor."""
        labels = np.full(keys.shape[1], -1, np.intp)
        for held, by_values in self._by_space.items():
            if len(open_ := np.flatnonzero(labels < 0)):
                labels[open_] = _find(keys[:, open_] & as_keys([held], self._genes), by_values)
        if len(open_ := np.flatnonzero(labels < 0)):
            labels[open_] = _find(keys[:, open_], self._by_state)
        return labels

    def count_in(self, space: Space) -> int:
        """How many known attractors lie in a trap space. Each is wholly inside or outside."""
        if new := self.found[self._firsts.shape[1] :]:
            self._firsts = np.hstack([self._firsts, *(found.keys[:, :1] for found in new)])
        return int(space.holds(self._firsts).sum())


def _find(keys: Keys, labels: dict[bytes, int]) -> Indices:
    picked, copies = merge_equal(keys)
    return np.array([labels.get(key, -1) for key in to_bytes(keys[:, picked])], np.intp)[copies]


def _too_many(what: str) -> LimitError:
    return LimitError(f"The cells reach more than {what}, the limit.", *FEWER)
