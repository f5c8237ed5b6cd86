"""Follow cells to their attractors, and find the attractors on the way.

Cells run in rounds, after which those that have settled leave. A cell on a fixed point shows it
by itself. When few cells settle, the rest may be in complex attractors, so those are looked for.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.progress import task
from eal_widgets.dynamics._bit_slices import Keys, Words, keys_of, to_words
from eal_widgets.dynamics._jump._catalogue import Catalogue
from eal_widgets.dynamics._jump._chain import JumpChain
from eal_widgets.dynamics._jump._complex import MAX_LISTED, Found, Visits, list_small, watch
from eal_widgets.dynamics._jump._trap_spaces import Space, TrapSpaces, as_indices
from eal_widgets.dynamics._symbolic._attractors import find_attractors

# Cells stop when both limits are passed: jumps for each gene, and work in about nanoseconds.
LEAST_JUMPS, MAX_WORK = 40, 10**9
_STALLED = 0.2  # The share of cells that settle in a round, below which the rest are examined.
_JUMPS_BEFORE_STALL = 4
_MIN_SCOUTS, _MAX_SCOUTS = 32, 1024
_MAX_CELLS, _MIN_CELLS, _CELLS_IN_ALL = 128, 8, 2048


class JumpSearch:
    """``proven`` says that no attractor is missing from the catalogue, and that none is false.

    With ``prove``, the first cells that stall set off a symbolic search of all states. A search
    that is not ``patient`` is one of many, and gives up on slow cells sooner.
    """

    def __init__(
        self,
        chain: JumpChain,
        rng: np.random.Generator,
        known: Iterable[Found] = (),
        *,
        proven: bool = False,
        prove: bool = False,
        patient: bool = True,
    ) -> None:
        self.chain, self.catalogue = chain, Catalogue(chain.genes, known)
        self.proven, self._prove, self._rng = proven, prove, rng
        self.has_all_fixed_points, self.patient = proven, patient
        self._haste, self.work = 1 if patient else 8, 0
        self._examined: set[Space] = set()

    @property
    def count(self) -> int:
        return len(self.catalogue.found)

    @cached_property
    def _spaces(self) -> TrapSpaces:
        return TrapSpaces(self.chain)

    def labels(self, words: Words, count: int) -> Indices:
        """The attractor that each of the first ``count`` cells reaches, or -1 for none."""
        chain, catalogue, genes = self.chain, self.catalogue, self.chain.genes + 4
        labels, open_ = np.full(count, -1, np.intp), np.arange(count)
        jumps, work, most_work = 0, 0, MAX_WORK // self._haste
        while True:
            cost = chain.cost(words.shape[1])
            length = max(genes, min(jumps // 2, most_work // 4 // cost))
            with task("Following cells", 1):
                keys, still, made = chain.advance(words, len(open_), length, self._rng)
            jumps, work = jumps + made, work + made * cost
            self.work += made * cost
            ends = np.full(len(open_), -1, np.intp)
            ends[still] = catalogue.label_fixed_points(keys[:, still])
            if catalogue.complex:
                ends[~still] = catalogue.look_up(keys[:, ~still])
            last = jumps >= LEAST_JUMPS * genes and work >= most_work
            stalled = jumps >= _JUMPS_BEFORE_STALL * genes and np.mean(ends >= 0) < _STALLED
            if (stalled or last) and not self.proven:
                ends[ends < 0] = self._examine(keys[:, ends < 0])
            labels[open_] = ends
            left = np.flatnonzero(ends < 0)
            if last or not len(left):
                return labels
            open_, words = open_[left], to_words(keys.take(left, axis=1), chain.genes)

    def _examine(self, keys: Keys) -> Indices:
        """Look for attractors around some of the cells, for as long as that settles cells."""
        if self._prove and keys.size:
            self._prove = False
            self._ask()
        labels, scouts = self.catalogue.look_up(keys), _MIN_SCOUTS
        while len(open_ := np.flatnonzero(labels < 0)) and not self.proven:
            before = self.count
            self._explore(as_indices(keys[:, self._rng.permutation(open_)[:scouts]]))
            if self.count == before:
                break
            labels[open_] = self.catalogue.look_up(keys[:, open_])
            scouts = min(4 * scouts, _MAX_SCOUTS)
        return labels

    def _explore(self, states: list[int]) -> None:
        """Take a trap space for an attractor, unless a smaller one shows up inside it."""
        while seeds := dict(zip(self._spaces.around(states), states, strict=True)):
            self._list(list(seeds.values()))
            new = [
                (space, state)
                for space, state in seeds.items()
                if space not in self._examined and not self.catalogue.count_in(space)
            ]
            self._examined.update(seeds)
            states = []
            # The smallest go first, so that they rule out those around them.
            new.sort(key=lambda seed: -seed[0].held.bit_count())
            for (space, _), visits in zip(new, self._watch(new), strict=True):
                ends = zip(visits.quiet, self._spaces.around(visits.quiet), strict=True)
                if inner := [state for state, around in ends if around != space]:
                    states += inner
                elif not self.catalogue.count_in(space):
                    self.catalogue.add(Found(visits.keys, visits.time, None, space))

    def _list(self, seeds: list[int]) -> None:
        for found in list_small(self.chain, seeds):
            # A space that was taken for an attractor keeps its cells.
            if self.catalogue.look_up(found.keys[:, :1])[0] < 0:
                self.catalogue.add(found)

    def _watch(self, seeds: list[tuple[Space, int]]) -> list[Visits]:
        if not seeds:
            return []
        cells = _CELLS_IN_ALL // self._haste // (len(seeds) + self.catalogue.complex)
        watched = watch(self.chain, seeds, min(_MAX_CELLS, max(_MIN_CELLS, cells)), self._rng)
        self.work += sum(visits.work for visits in watched)
        return watched

    def _ask(self) -> None:
        """Add what the symbolic search finds within its time."""
        network, genes = self.chain.network, self.chain.genes
        if (answer := find_attractors(network)) is None:
            return
        keys, self.has_all_fixed_points = keys_of(network, answer.states), True
        if not keys.size:
            return
        if answer.sizes is None:
            jumps = _JUMPS_BEFORE_STALL * (genes + 4)
            keys = self.chain.advance(to_words(keys, genes), keys.shape[1], jumps, self._rng).keys
            self._explore(as_indices(keys))
            return
        states = as_indices(keys)
        cases = list(zip(self._spaces.around(states), states, answer.sizes, strict=True))
        small = [state for _, state, size in cases if size <= MAX_LISTED]
        large = [case for case in cases if case[2] > MAX_LISTED]
        watched = zip(self._watch([case[:2] for case in large]), large, strict=True)
        found = list_small(self.chain, small)
        found += [Found(visits.keys, visits.time, case[2]) for visits, case in watched]
        spaces = self._spaces.around([as_indices(one.keys[:, :1])[0] for one in found])
        for one, space in zip(found, spaces, strict=True):
            alone = one.size != 1 and space.holds(keys).sum() == 1
            self.catalogue.add(one._replace(space=space) if alone else one)
        self.proven = answer.proven
