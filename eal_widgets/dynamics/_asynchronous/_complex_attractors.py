"""What a complex attractor looks like: the trap space around it, and its states or a sample.

A *trap space* is the set of states in which some genes are held at values that the rules then never
change. Every trap space holds at least one attractor.

Single states are Python integers here, in which free gene i is bit i.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from eal_widgets._markov.reduction import irreducible_stationary
from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.progress import task
from eal_widgets.dynamics._asynchronous._jump_chain import JumpChain, JumpingCells
from eal_widgets.dynamics._asynchronous._profiles import Lap, Stopwatch, estimate_profile
from eal_widgets.dynamics._asynchronous._rates import rates_for_time_shares
from eal_widgets.dynamics._attractors import ProfileEstimate
from eal_widgets.dynamics._bit_slices import (
    WORD,
    Keys,
    Words,
    from_indices,
    merge_equal,
    pack,
    to_indices,
    to_keys,
    to_words,
    unpack,
)
from eal_widgets.dynamics._ranges import decided_value
from eal_widgets.network import Expression, evaluate, logic_of, names_in, truth_columns

# The shares of time on a listed attractor come from a dense matrix, which is quick up to this size.
MAX_LISTED_STATES = 256
# A rule's truth table doubles with each regulator. With this many it takes 128 kB.
_MAX_TABULATED_REGULATORS = 20

# A run that watches an attractor must be long enough to forget its start: so many jumps for each
# gene that can change, and no fewer than the minimum.
_JUMPS_PER_GENE = 16
_MIN_WATCHED_JUMPS = 256
# Slow genes need a longer run. It is stretched by at most this factor, to bound the work.
_MAX_STRETCH = 16
# The states that are noted of each cell.
_SNAPSHOTS = 32
# The cells, of those in which the fewest genes change, that are examined for a smaller trap space.
_QUIETEST = 3


class TrapSpace(NamedTuple):
    """The genes that are held, and their values, each as the bits of an integer."""

    held: int
    values: int

    def holds(self, keys: Keys) -> Mask:
        """Tell, for each state, whether it lies in the space."""
        genes = 64 * len(keys)
        held, values = from_indices([self.held, self.values], genes).T[..., None]
        return ((keys & held) == values).all(axis=0)

    def held_genes(self, genes: int) -> Mask:
        """Tell, for each of so many free genes, whether it is held."""
        return unpack(from_indices([self.held], genes).T, genes)[0] == 1


class TrapSpaces:
    """Finds the smallest trap space around a state. Genes go by their bit."""

    def __init__(self, chain: JumpChain) -> None:
        self._chain = chain
        self._network = chain.network
        logic = logic_of(self._network)
        self._bit_of = {gene: bit for bit, gene in enumerate(self._network.free_genes)}
        self._rules = [logic.update_rule(gene) for gene in self._bit_of]
        self._names = [names_in(rule) for rule in self._rules]
        # For each gene: its free regulators as bits, and the genes that it regulates, in order.
        self._regulators: list[int] = []
        self._targets: list[dict[int, None]] = [{} for _ in self._rules]
        for gene, names in enumerate(self._names):
            regulators = [self._bit_of[name] for name in names if name in self._bit_of]
            self._regulators.append(sum(1 << regulator for regulator in regulators))
            for regulator in regulators:
                self._targets[regulator][gene] = None
        self._tables: dict[int, int] = {}
        self._outcomes: dict[tuple[int, int, int], int | None] = {}

    def around(self, states: list[int]) -> list[TrapSpace]:
        """Return the smallest trap space that holds each state, by freeing genes that can flip."""
        if not states:
            return []
        guesses = self._guess(states)
        closed = {guess: self._closed(guess) for guess in set(guesses)}
        return [closed[guess] for guess in guesses]

    def size_if_all_leak(self, space: TrapSpace) -> int | None:
        """Count the states of a trap space whose other genes can flip both ways in all of them.

        Such a space is one attractor for certain, however large it is.
        """
        if not self._chain.clocks:
            return None
        changing = np.flatnonzero(~space.held_genes(len(self._rules))).tolist()
        for gene in changing:
            for value in (0, 1):
                held = space.held | 1 << gene
                if self._outcome(gene, held, space.values | value << gene) != 1 - value:
                    return None
        return 2 ** len(changing)

    def _guess(self, states: list[int]) -> list[TrapSpace]:
        """Free most of those genes at once, by trying 64 random states of each growing space."""
        genes = len(self._rules)
        random_bits = np.random.SFC64(0)
        # One word for each state. Negating 1 sets all 64 bits, so it holds 64 copies of the state.
        words = -unpack(from_indices(states, genes).T, genes).T.astype(WORD)
        is_free = np.zeros(words.shape, bool)
        while True:
            freed = (self._chain.disagreeing(words) != 0) & ~is_free
            if not freed.any():
                break
            is_free |= freed
            words ^= is_free * random_bits.random_raw(words.shape)
        all_held = to_indices(pack(~is_free.T).T)
        return [TrapSpace(held, state & held) for held, state in zip(all_held, states, strict=True)]

    def _closed(self, guess: TrapSpace) -> TrapSpace:
        """Free each gene whose rule is not sure to keep its value, until none is left."""
        held, values = guess
        waiting = dict.fromkeys(range(len(self._rules)))
        while waiting:
            gene = next(iter(waiting))
            del waiting[gene]
            if not (held >> gene) & 1:
                continue
            known = held & self._regulators[gene]
            case = (gene, known, values & known)
            if case not in self._outcomes:
                self._outcomes[case] = self._outcome(gene, known, values)
            if self._outcomes[case] != (values >> gene) & 1:
                held ^= 1 << gene
                waiting |= self._targets[gene]
        return TrapSpace(held, values & held)

    def _outcome(self, gene: int, held: int, values: int) -> int | None:
        """Return the value of a gene's rule, or ``None`` if the held genes do not decide it."""
        rule = self._rules[gene]
        names = self._names[gene]
        given = {}
        for name in names:
            if name not in self._bit_of:
                given[name] = self._network.fixed[name]
            elif (held >> self._bit_of[name]) & 1:
                given[name] = (values >> self._bit_of[name]) & 1

        if len(names) > _MAX_TABULATED_REGULATORS:
            return decided_value(rule, given)

        # The rows of the truth table that agree with the given values.
        rows = _all_rows(len(names))
        for name, column in zip(names, _truth_columns(len(names)), strict=True):
            if name in given:
                rows &= column if given[name] else ~column
        if gene not in self._tables:
            self._tables[gene] = _truth_table(rule)
        rows_on = rows & self._tables[gene]
        if rows_on == rows:
            return 1
        if rows_on == 0:
            return 0
        return None


_truth_columns = cache(truth_columns)


def _all_rows(genes: int) -> int:
    return (1 << (1 << genes)) - 1


@lru_cache(512)  # Every condition and mutant of a model has the same rules.
def _truth_table(rule: Expression) -> int:
    names = names_in(rule)
    columns = dict(zip(names, _truth_columns(len(names)), strict=True))
    return evaluate(rule, columns, _all_rows(len(names)))


class Found(NamedTuple):
    """An attractor. A cell has reached it when it is in ``space``, or else on one of ``keys``."""

    keys: Keys  # Its states, or a sample of them, sorted by index.
    time: Floats | None = None  # The share of time on each; None for a fixed point.
    size: int | None = 1  # None if it is not known.
    space: TrapSpace | None = None
    profile: ProfileEstimate | None = None  # Of the free genes, if ``keys`` are a sample.


# Small attractors are listed state by state.


class _Neighbourhood(NamedTuple):
    """The first states that some seeds can reach, and the jumps among them."""

    states: list[int]
    rates: sparse.csr_array  # Between positions in ``states``.
    expanded: list[int]  # The positions of the states whose jumps are all in ``rates``.


def list_small(chain: JumpChain, seeds: list[int]) -> list[Found]:
    """Find the attractors among the first states that each seed can reach. These are certain."""
    states, rates, expanded = _neighbourhood(chain, seeds)
    # An attractor is a strongly connected part whose jumps are all known, and all stay inside it.
    count, part_of = connected_components(rates, connection="strong")
    sources = np.repeat(np.arange(len(states)), np.diff(rates.indptr))
    leaves = part_of[sources] != part_of[rates.indices]
    is_attractor = np.zeros(count, bool)
    is_attractor[part_of[expanded]] = True
    is_attractor[part_of[sources[leaves]]] = False

    found = []
    for part in np.flatnonzero(is_attractor):
        members = sorted(np.flatnonzero(part_of == part).tolist(), key=states.__getitem__)
        keys = from_indices([states[at] for at in members], chain.genes)
        time = None
        if len(members) > 1:
            inner_rates = rates_for_time_shares(chain.network, rates[members][:, members]).toarray()
            time = irreducible_stationary(inner_rates / inner_rates.sum(axis=1).max())
        found.append(Found(keys, time, len(members)))
    return found


def _neighbourhood(chain: JumpChain, seeds: list[int]) -> _Neighbourhood:
    """Search breadth first from all seeds. Each gives up once it has met too many states."""
    position = {seed: at for at, seed in enumerate(dict.fromkeys(seeds))}
    met_by_seed = [1] * len(position)
    # Each state that waits to be expanded, with the position of the seed that met it.
    frontier = list(position.items())
    expanded = []
    # Each jump is its source, its target, its gene, and the value that the gene leaves.
    jumps: list[tuple[int, int, int, int]] = []
    while frontier:
        keys = from_indices([state for state, _ in frontier], chain.genes)
        disagreeing = chain.disagreeing(to_words(keys, chain.genes))
        all_flips = to_indices(to_keys(disagreeing, len(frontier)))
        following = []
        for (state, seed), flips in zip(frontier, all_flips, strict=True):
            if met_by_seed[seed] > MAX_LISTED_STATES:
                continue
            source = position[state]
            expanded.append(source)
            while flips:
                gene = flips.bit_length() - 1
                flips ^= 1 << gene
                after = state ^ (1 << gene)
                if after not in position:
                    position[after] = len(position)
                    met_by_seed[seed] += 1
                    following.append((after, seed))
                jumps.append((source, position[after], gene, (state >> gene) & 1))
        frontier = [
            (state, seed) for state, seed in following if met_by_seed[seed] <= MAX_LISTED_STATES
        ]

    sources, targets, genes, values = np.array(jumps, np.intp).reshape(-1, 4).T
    speeds = chain.rates_of(from_indices(list(position), chain.genes), sources, genes, values)
    shape = (len(position), len(position))
    rates = sparse.csr_array((speeds, (sources, targets)), shape)
    return _Neighbourhood(list(position), rates, expanded)


# Large attractors are watched, by running cells in them.


class Seed(NamedTuple):
    """A state that may be in a complex attractor, and the smallest trap space around it."""

    space: TrapSpace
    state: int
    is_alone: bool = True  # Whether the space is thought to hold no other attractor.


class Visits(NamedTuple):
    """Where the cells from one seed spent the second half of their run."""

    keys: Keys  # Sorted by index.
    time: Floats  # The share of time on each.
    profile: ProfileEstimate
    quiet: list[int]  # The last states of the cells in which the fewest genes still changed.
    work: int


class _Recording(NamedTuple):
    """What was noted of a batch of cells in the second half of its run."""

    snapshots: list[Words]
    leaving_rates: list[Floats]  # For each snapshot, the rate at which each cell left that state.
    changed: Words  # The genes that flipped at all.
    laps: tuple[Lap, Lap]


def watch(
    chain: JumpChain, seeds: Sequence[Seed], cells: int, rng: np.random.Generator
) -> list[Visits]:
    """Run ``cells`` cells from each seed, and note where they spend the second half of the run.

    Half as many start anywhere in the seed's trap space, to look for a smaller one inside it.
    """
    per_seed = cells + cells // 2
    count = len(seeds) * per_seed
    seed_keys = from_indices([seed.state for seed in seeds], chain.genes)
    starts = np.repeat(seed_keys[..., None], per_seed, axis=2)
    spaces = [seed.space for seed in seeds]
    starts[..., cells:] = scatter(starts[..., cells:], spaces, chain.genes, rng)
    words = to_words(starts.reshape(len(starts), -1), chain.genes)

    changing_genes = chain.genes - min(seed.space.held.bit_count() for seed in seeds)
    stretch = min(_MAX_STRETCH, 1 / chain.slowest)
    jumps = int(stretch * max(_MIN_WATCHED_JUMPS, _JUMPS_PER_GENE * changing_genes))
    recording = _record(chain, words, jumps, rng)

    # From here on, the last axes of each array are snapshots x seeds x the cells of a seed.
    depth = len(starts)
    width = words.shape[1]
    keys = to_keys(np.concatenate(recording.snapshots, axis=1), 64 * width * _SNAPSHOTS)
    keys = keys.reshape(depth, _SNAPSHOTS, -1)[..., :count]
    keys = keys.reshape(depth, _SNAPSHOTS, len(seeds), per_seed)
    leaving = np.array(recording.leaving_rates)[:, :count].reshape(_SNAPSHOTS, len(seeds), per_seed)
    # Snapshots are taken by jumps and not by time, so each counts by the mean stay in its state.
    stays = chain.mean_stays(leaving)
    genes_changed = unpack(recording.changed, count).sum(axis=0).reshape(len(seeds), per_seed)
    quietest = np.argsort(genes_changed, kind="stable")[:, :_QUIETEST]
    work = jumps * chain.cost(width, timed=True) // len(seeds)

    all_visits = []
    for at, seed in enumerate(seeds):
        own_keys = keys[:, :, at, :cells].reshape(depth, -1)
        distinct, time = _shares_of_time(own_keys, stays[:, at, :cells].ravel())
        quiet = to_indices(keys[:, -1, at, quietest[at]])
        judged = slice(at * per_seed, at * per_seed + (per_seed if seed.is_alone else cells))
        first, second = (lap.of(judged) for lap in recording.laps)
        profile = estimate_profile(first, second, cells, seed.space.held_genes(chain.genes))
        all_visits.append(Visits(distinct, time, profile, quiet, work))
    return all_visits


def scatter(keys: Keys, spaces: Sequence[TrapSpace], genes: int, rng: np.random.Generator) -> Keys:
    """Move cells to random states of their trap spaces. The last axes are spaces x cells."""
    not_held = ~from_indices([space.held for space in spaces], genes)[..., None]
    return keys ^ (not_held & rng.integers(2**64, size=keys.shape, dtype=WORD))


def _record(chain: JumpChain, words: Words, jumps: int, rng: np.random.Generator) -> _Recording:
    cells = JumpingCells(chain, words, timed=True)
    stopwatch = Stopwatch(chain, cells)
    # The snapshots are at random steps, since a fixed stride could keep time with a cycle.
    steps_before_end = rng.choice(jumps // 2, _SNAPSHOTS, replace=False)
    noted_steps = set((jumps - 1 - steps_before_end).tolist())
    snapshots = []
    leaving_rates = []
    changed = np.zeros_like(cells.states)
    with task("Following complex attractors", jumps) as advance:
        for step in range(jumps):
            flips = cells.jump(rng)
            if step in noted_steps:
                snapshots.append(cells.states ^ flips)  # The states before the jump.
                leaving_rates.append(cells.leaving_rates)
            if 2 * step >= jumps:
                changed |= flips
                stopwatch.note_jump()
            if step == 3 * jumps // 4:
                first_lap = stopwatch.lap()
            if step % 64 == 63:
                advance(64)
    return _Recording(snapshots, leaving_rates, changed, (first_lap, stopwatch.lap()))


def _shares_of_time(keys: Keys, stays: Floats) -> tuple[Keys, Floats]:
    """Return the distinct states, sorted by index, and each one's share of all the stays."""
    picked, copies = merge_equal(keys)
    order = np.lexsort(keys[:, picked])
    return keys[:, picked[order]], np.bincount(copies, stays)[order] / stays.sum()
