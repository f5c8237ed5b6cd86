"""Follow cells to their attractors, and find the attractors on the way.

Cells run in rounds, after which those that have settled leave. A cell on a fixed point shows it
by itself. When few cells settle, the rest may be in complex attractors, so those are looked for.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import MAX_COMPLEX_ATTRACTORS, MAX_SAMPLED_ATTRACTORS
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._complex_attractors import (
    MAX_LISTED_STATES,
    Found,
    Seed,
    TrapSpace,
    TrapSpaces,
    Visits,
    list_small,
    watch,
)
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain
from eal_widgets.dynamics._attractors import FEWER
from eal_widgets.dynamics._bit_slices import (
    Keys,
    Words,
    from_indices,
    keys_of,
    merge_equal,
    to_bytes,
    to_indices,
    to_keys,
    to_words,
)
from eal_widgets.dynamics._cells import Cells
from eal_widgets.dynamics._circuit import forced_values
from eal_widgets.dynamics._symbolic import find_attractors
from eal_widgets.network import Network

# A *sweep* is about one jump for each gene. Cells are given up only when they have passed both of
# these limits: far more sweeps than real models need, and about a second of work, in nanoseconds.
_MIN_SWEEPS = 40
_MAX_WORK = 10**9
# A search that is not patient gets this many times less work.
_HASTE = 8
# After so many sweeps, a round in which a smaller share of the cells settle has stalled.
_SWEEPS_BEFORE_STALL = 4
_STALLED_SHARE = 0.2
# The stalled cells around which attractors are sought. A few usually find all, so more are taken
# only while they keep finding new ones.
_MIN_SCOUTS = 32
_MAX_SCOUTS = 1024
# The cells that watch complex attractors are shared out among them. Even the fewest show which
# genes oscillate.
_WATCHERS_IN_ALL = 2048
_MAX_WATCHERS = 128
_MIN_WATCHERS = 8
# Chance alone seldom makes a profile's interval this wide, even with the fewest watchers.
_MAX_SETTLED_WIDTH = 0.4
# The cells that are followed together, so that their keys take some tens of megabytes at most.
_MAX_CHUNK_CELLS = 2**18
_MAX_CHUNK_BITS = 2**27
_BYTES_PER_ATTRACTOR = 1500


class Catalogue:
    """The attractors known so far, and the test of whether a cell has reached one.

    An attractor's *label* is its place in ``found``.
    """

    def __init__(self, genes: int, known: Iterable[Found] = ()) -> None:
        self._genes = genes
        self.found: list[Found] = []
        self.complex_count = 0
        self._label_of_state: dict[bytes, int] = {}
        # The labels of trap spaces: by their held genes, and then by the values of those.
        self._label_of_space: dict[int, dict[bytes, int]] = {}
        self._first_states = from_indices([], genes)
        for attractor in known:
            self.add(attractor)

    def add(self, attractor: Found) -> None:
        """List an attractor, unless it is listed."""
        space = attractor.space
        # Cells are recognised by the space, if there is one. One state then serves as its name.
        states = to_bytes(attractor.keys if space is None else attractor.keys[:, :1])
        if states[0] in self._label_of_state:
            return
        if attractor.time is not None:
            if self.complex_count >= MAX_COMPLEX_ATTRACTORS:
                raise _too_many(f"{MAX_COMPLEX_ATTRACTORS:,} complex attractors")
            self.complex_count += 1
        label = len(self.found)
        self.found.append(attractor)
        self._label_of_state.update(dict.fromkeys(states, label))
        if space is not None:
            (values,) = to_bytes(from_indices([space.values], self._genes))
            self._label_of_space.setdefault(space.held, {})[values] = label

    def label_fixed_points(self, keys: Keys) -> Indices:
        """Return the labels of states that are fixed points, and list those that are new."""
        picked, copies = merge_equal(keys)
        distinct = keys[:, picked]
        needed = len(picked) * (_BYTES_PER_ATTRACTOR + 2 * self._genes)
        require_memory(needed, "Listing the attractors", *FEWER)
        labels = []
        for at, state in enumerate(to_bytes(distinct)):
            label = self._label_of_state.setdefault(state, len(self.found))
            if label == len(self.found):
                self.found.append(Found(distinct[:, at : at + 1]))
            labels.append(label)
        if len(self.found) > MAX_SAMPLED_ATTRACTORS:
            raise _too_many(f"{MAX_SAMPLED_ATTRACTORS:,} attractors")
        return np.array(labels, np.intp)[copies]

    def look_up(self, keys: Keys) -> Indices:
        """Return the label of each state, or -1 where it has reached no known attractor."""
        labels = np.full(keys.shape[1], -1, np.intp)
        unknown = np.arange(len(labels))
        for held, label_of_values in self._label_of_space.items():
            if len(unknown):
                held_values = keys[:, unknown] & from_indices([held], self._genes)
                labels[unknown] = _look_up(held_values, label_of_values)
                unknown = np.flatnonzero(labels < 0)
        if len(unknown):
            labels[unknown] = _look_up(keys[:, unknown], self._label_of_state)
        return labels

    def has_any_in(self, space: TrapSpace) -> bool:
        """Tell whether a known attractor lies in a trap space."""
        # An attractor is wholly inside or wholly outside, so one of its states tells.
        added = self.found[self._first_states.shape[1] :]
        if added:
            added_states = [attractor.keys[:, :1] for attractor in added]
            self._first_states = np.hstack([self._first_states, *added_states])
        return bool(space.holds(self._first_states).any())


def _look_up(keys: Keys, label_of: dict[bytes, int]) -> Indices:
    picked, copies = merge_equal(keys)
    labels = [label_of.get(state, -1) for state in to_bytes(keys[:, picked])]
    return np.array(labels, np.intp)[copies]


def _too_many(what: str) -> LimitError:
    return LimitError(f"The cells reach more than {what}, the limit.", *FEWER)


class Ends(NamedTuple):
    """Where a batch of cells ended."""

    labels: Indices  # Each cell's attractor, or -1 if it had reached none at the limit.
    unsettled: Keys  # The last states of the cells with -1, in order.


class JumpSearch:
    """Follows cells, and keeps a catalogue of the attractors that they reach.

    ``proven`` says that no attractor is missing from the catalogue, and that none is false.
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
        self.chain = chain
        self.catalogue = Catalogue(chain.genes, known)
        self.proven = proven
        self.has_all_fixed_points = proven
        self.patient = patient
        self.work = 0
        self._rng = rng
        self._may_prove = prove
        self._haste = 1 if patient else _HASTE
        # The moving cells are counted only every four jumps, so even a tiny network gets so many.
        self._sweep = chain.genes + 4
        self._examined: set[TrapSpace] = set()

    @property
    def count(self) -> int:
        """How many labels there are so far."""
        return len(self.catalogue.found)

    @cached_property
    def _spaces(self) -> TrapSpaces:
        return TrapSpaces(self.chain)

    def labels(self, words: Words, count: int) -> Indices:
        """Return the attractor that each of the first ``count`` cells reaches, or -1 for none."""
        return self.follow(words, count).labels

    def follow(self, words: Words, count: int) -> Ends:
        """Run the first ``count`` cells until all have settled, or the limits are passed."""
        labels = np.full(count, -1, np.intp)
        running = np.arange(count)
        max_work = _MAX_WORK // self._haste
        jumps = 0
        work = 0
        while True:
            # Rounds grow with the run, but each stays well within the limit on work.
            cost = self.chain.cost(words.shape[1])
            length = max(self._sweep, min(jumps // 2, max_work // 4 // cost))
            with task("Following cells", 1):
                keys, still, made = self.chain.advance(words, len(running), length, self._rng)
            jumps += made
            work += made * cost
            self.work += made * cost

            ends = np.full(len(running), -1, np.intp)
            ends[still] = self.catalogue.label_fixed_points(keys[:, still])
            if self.catalogue.complex_count:
                ends[~still] = self.catalogue.look_up(keys[:, ~still])
            is_last = jumps >= _MIN_SWEEPS * self._sweep and work >= max_work
            is_late = jumps >= _SWEEPS_BEFORE_STALL * self._sweep
            has_stalled = is_late and np.mean(ends >= 0) < _STALLED_SHARE
            if (has_stalled or is_last) and not self.proven:
                ends[ends < 0] = self._examine(keys[:, ends < 0])
            labels[running] = ends

            left = np.flatnonzero(ends < 0)
            keys = keys.take(left, axis=1)
            if is_last or not len(left):
                return Ends(labels, keys)
            running = running[left]
            words = to_words(keys, self.chain.genes)

    def _examine(self, keys: Keys) -> Indices:
        """Look for attractors around some of the cells, for as long as that finds new ones."""
        if self._may_prove and keys.size:
            self._may_prove = False
            if not self._add_only_attractor(keys[:, :1]):
                self._search_all_states()
        labels = self.catalogue.look_up(keys)
        scouts = _MIN_SCOUTS
        while not self.proven and (labels < 0).any():
            unknown = np.flatnonzero(labels < 0)
            known_before = self.count
            self._explore(to_indices(keys[:, self._rng.permutation(unknown)[:scouts]]))
            if self.count == known_before:
                break
            labels[unknown] = self.catalogue.look_up(keys[:, unknown])
            scouts = min(4 * scouts, _MAX_SCOUTS)
        return labels

    def _explore(self, states: list[int]) -> None:
        """Take the trap space around each state for an attractor, unless a smaller one shows up."""
        while states:
            state_in = dict(zip(self._spaces.around(states), states, strict=True))
            self._add_small(list(state_in.values()))
            seeds = [
                Seed(space, state)
                for space, state in state_in.items()
                if space not in self._examined and not self.catalogue.has_any_in(space)
            ]
            self._examined.update(state_in)
            # The smallest go first, so that they rule out those around them.
            seeds.sort(key=lambda seed: -seed.space.held.bit_count())
            states = []
            for seed, visits in zip(seeds, self._watch(seeds), strict=True):
                ends = zip(visits.quiet, self._spaces.around(visits.quiet), strict=True)
                in_smaller_spaces = [state for state, space in ends if space != seed.space]
                if in_smaller_spaces:
                    states += in_smaller_spaces
                elif not self.catalogue.has_any_in(seed.space):
                    size = self._spaces.size_if_all_leak(seed.space)
                    found = Found(visits.keys, visits.time, size, seed.space, visits.profile)
                    self.catalogue.add(found)

    def _add_small(self, states: list[int]) -> None:
        """Add the attractors near these states that are small enough to list."""
        for found in list_small(self.chain, states):
            # A space that was taken for an attractor keeps its cells.
            if self.catalogue.look_up(found.keys[:, :1])[0] < 0:
                self.catalogue.add(found)

    def _watch(self, seeds: Sequence[Seed]) -> list[Visits]:
        if not seeds:
            return []
        fair_share = _WATCHERS_IN_ALL // self._haste // (len(seeds) + self.catalogue.complex_count)
        cells = min(_MAX_WATCHERS, max(_MIN_WATCHERS, fair_share))
        watched = watch(self.chain, seeds, cells, self._rng)
        self.work += sum(visits.work for visits in watched)
        return watched

    def _add_only_attractor(self, state: Keys) -> bool:
        """Add the attractor of a network in which each gene either leaks or has one value at last.

        Tell whether it is such a network. The symbolic search would spend all its time on one.
        """
        (space,) = self._spaces.around(to_indices(state))
        size = self._spaces.size_if_all_leak(space)
        if size is None or space.held.bit_count() != len(forced_values(self.chain.network)):
            return False
        self._add_certain(state, [size])
        self.proven = self.has_all_fixed_points = True
        return True

    def _search_all_states(self) -> None:
        """Add what the symbolic search finds within its time."""
        answer = find_attractors(self.chain.network)
        if answer is None:
            return
        self.has_all_fixed_points = True
        keys = keys_of(self.chain.network, answer.states)
        if not keys.size:
            return
        if answer.sizes is not None:
            self._add_certain(keys, answer.sizes)
            self.proven = answer.proven
            return
        # It found only the minimal trap spaces. Cells that run in them come near their attractors.
        words = to_words(keys, self.chain.genes)
        jumps = _SWEEPS_BEFORE_STALL * self._sweep
        later = self.chain.advance(words, keys.shape[1], jumps, self._rng)
        self._explore(to_indices(later.keys))

    def _add_certain(self, keys: Keys, sizes: list[int]) -> None:
        """Add attractors of which one state and the size are known."""
        states = to_indices(keys)
        small_states = []
        large_seeds = []
        large_sizes = []
        for space, state, size in zip(self._spaces.around(states), states, sizes, strict=True):
            if size <= MAX_LISTED_STATES:
                small_states.append(state)
            else:
                large_seeds.append(Seed(space, state, is_alone=space.holds(keys).sum() == 1))
                large_sizes.append(size)
        attractors = list_small(self.chain, small_states)
        for visits, size in zip(self._watch(large_seeds), large_sizes, strict=True):
            attractors.append(Found(visits.keys, visits.time, size, profile=visits.profile))

        first_states = [to_indices(attractor.keys[:, :1])[0] for attractor in attractors]
        for attractor, space in zip(attractors, self._spaces.around(first_states), strict=True):
            # A cell in a trap space that holds only one attractor is sure to end in it.
            if attractor.size != 1 and space.holds(keys).sum() == 1:
                self.catalogue.add(attractor._replace(space=space))
            else:
                self.catalogue.add(attractor)


def chunk_size(genes: int) -> int:
    """Return the number of cells to give a search at once."""
    return min(_MAX_CHUNK_CELLS, _MAX_CHUNK_BITS // (genes + 1))


def settle_by_jumps(network: Network, cells: Cells, rng: np.random.Generator) -> Cells:
    """Follow each cell to an attractor, and draw its state there by the shares of time.

    Of an attractor that is too large to list, the states are drawn from a run's sample. A cell that
    has not settled at the limit on work stays where it then is. One whose attractor the run did
    not get around is also marked as not settled.
    """
    genes = len(network.free_genes)
    keys = to_keys(cells.free_words(network), cells.count)
    search = JumpSearch(JumpChain(network), rng, prove=True)
    labels = np.empty(cells.count, np.intp)
    size = chunk_size(genes)
    for first in range(0, cells.count, size):
        chunk = keys[:, first : first + size]
        ends = search.follow(to_words(chunk, genes), chunk.shape[1])
        labels[first : first + size] = ends.labels
        chunk[:, ends.labels < 0] = ends.unsettled

    settled = labels >= 0
    if settled.any():
        keys[:, settled] = _draw_states(search.catalogue.found, labels[settled], rng)
    unknown_inside = [
        label
        for label, found in enumerate(search.catalogue.found)
        if found.profile and found.profile.width > _MAX_SETTLED_WIDTH
    ]
    unsettled = ~settled | np.isin(labels, unknown_inside)
    return cells.moved_to(network, to_words(keys, genes), unsettled=unsettled)


def _draw_states(attractors: Sequence[Found], labels: Indices, rng: np.random.Generator) -> Keys:
    """Draw a state of its attractor for each label."""
    keys = np.hstack([attractor.keys[:, :1] for attractor in attractors])[:, labels]
    for label, attractor in enumerate(attractors):
        if attractor.time is not None:
            members = np.flatnonzero(labels == label)
            drawn = rng.choice(len(attractor.time), len(members), p=attractor.time)
            keys[:, members] = attractor.keys[:, drawn]
    return keys
