"""Rest, flip, settle: count where d flips take the cells of each attractor.

The counts do not depend on the noise, so they are made once and kept for as long as the basins are.
The number d of genes that flip is called the flip's *size*.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from math import comb, exp
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.cache import Cache
from eal_widgets._support.limits import MAX_ATTRACTORS_WITH_OWN_ROW, require_time
from eal_widgets._support.progress import task
from eal_widgets.chains._flips import FlipDraws, every_flip, flip_sizes, size_chances
from eal_widgets.chains._noise import Noise
from eal_widgets.dynamics import (
    Attractor,
    Basins,
    Circuit,
    Search,
    basin_fractions,
    details_of,
    flip_factor_of,
    free_columns,
    labelled_like,
    pack,
    search_of,
    seconds_to_settle,
    settler_of,
    update_named,
)

# Gives a key for each attractor. Rare attractors with the same key share a row.
PoolBy = Callable[[Basins], Sequence[Hashable]]

# Each pool costs as much as an attractor's own row. This is twice the fates that a figure shows.
_MAX_POOLS = 24
# Each wave has a fixed cost, so it is not worth running for fewer attractors.
_MIN_ATTRACTORS_IN_A_WAVE = 8
# Flips of up to this size are all followed, if they are few. At low noise they are nearly all.
_MAX_SIZE_FOLLOWED_WHOLE = 3
# The list of all flips of one size is kept in memory, where this many take 200 MB.
_MAX_FLIPS_FOLLOWED_WHOLE = 2**23
# Beyond this many rows x gates, the usual samples are thinned to keep the time about the same.
_FULL_WORK = 6_000
# A row of fewer samples than this share would say too little, however large the network is.
_MIN_SHARE_OF_SAMPLES = 1 / 40
# Flipped states settle in batches of this many genes x states, which take 8 MB.
_BATCH_BITS = 2**23
# The flips of one size are listed in pieces of this many genes x states.
_WHOLE_PIECE_BITS = 2**26
# Drawing a flip takes this long for each gene.
_SECONDS_TO_DRAW_A_GENE = 5e-9
# A tally can take megabytes, and a user seldom goes back further than a few seeds.
_TALLIES_KEPT = 4
# The position of the attractor for a cell that did not settle.
_UNSETTLED = -1


@dataclass(frozen=True, eq=False)
class FlipTally:
    """Where flips led. A row is one attractor or, if there are many, a pool of the rarer ones."""

    sizes: Indices  # The numbers of flips.
    counts: Floats  # Rows x rows x sizes.
    whole: Mask  # Rows x sizes: whether every flip was followed.
    missed: Floats  # Rows x sizes: the chance that one given flip was never drawn.
    unsettled: Floats  # Rows x sizes: the cells that did not settle, and count as staying.
    row_of: Indices  # By attractor.
    weight: Floats  # By attractor: its share of its row.
    # A column for each outcome: the attractor flipped, the position of the size, the attractor
    # reached, and how often. They are kept only if there are pools.
    outcomes: Indices
    # By row: the share of its cells whose flips are taken to be like those of the rest of the pool.
    # It is 0 until the tally is reweighted.
    guessed: Floats

    @property
    def is_pool(self) -> Mask:
        """Which rows hold several attractors."""
        return np.bincount(self.row_of) > 1


class _Kept(NamedTuple):
    tally: FlipTally
    # The basins with the attractors that only a flip reached, or None if there were none. It is
    # never the basins under whose search it is kept, or they could not be freed.
    extended: Basins | None


# Renamed copies of basins share their search, and so their tallies.
_TALLIES: WeakKeyDictionary[Search, Cache] = WeakKeyDictionary()


def tally_flips(
    basins: Basins, noise: Noise, samples: int | None, entropy: int, pool_by: PoolBy | None = None
) -> tuple[Basins, FlipTally]:
    """The basins, with the attractors that only a flip reaches, and their tally."""
    # With one noise for all genes, its value does not change which flips are drawn.
    rates = noise.rates.tobytes() if noise.common is None else None
    key = (rates, samples, flip_factor_of(basins), entropy)

    def count() -> _Kept:
        counter = _Counter(basins, noise, samples, entropy)
        with task("Following flips", 1):
            tally = counter.run(pool_by or _phenotypes)
        if len(counter.basins) == len(basins):
            return _Kept(tally, None)
        # The caller goes on with the extended basins, and a further noise starts from those.
        _kept_for(counter.basins, key, lambda: _Kept(tally, None))
        return _Kept(tally, counter.basins)

    kept = _kept_for(basins, key, count)
    if kept.extended is None:
        return basins, kept.tally
    return labelled_like(kept.extended, basins), kept.tally


def _kept_for(basins: Basins, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
    cache = _TALLIES.setdefault(search_of(basins), Cache())
    return cache.get("flips", key, make, keep=_TALLIES_KEPT)


def seconds_for_usual_flips(basins: Basins) -> float:
    """Estimate the time that the flips of these attractors take, if no number is asked for."""
    return _usual_samples(basins, Circuit(basins.network).size) * _seconds_per_sample(basins)


def _usual_samples(basins: Basins, gates: int) -> float:
    """The samples for each row, which are fewer if the rows are many or the network is large."""
    work = min(len(basins), MAX_ATTRACTORS_WITH_OWN_ROW) * (gates + 1)
    share = min(1, max(_MIN_SHARE_OF_SAMPLES, _FULL_WORK / work))
    return share * update_named(basins.update).budget.flips


def _seconds_per_sample(basins: Basins) -> float:
    """The time that one more sample in every row takes."""
    network = basins.network
    genes = len(network.free_genes)
    settling = seconds_to_settle(network, update_named(basins.update))
    flips = (1 / flip_sizes(genes) ** 2).sum()
    rows = min(len(basins), MAX_ATTRACTORS_WITH_OWN_ROW)
    return float(rows * flips * (settling + genes * _SECONDS_TO_DRAW_A_GENE))


def _phenotypes(basins: Basins) -> list[str | None]:
    return [attractor.phenotype for attractor in basins]


class _Row(NamedTuple):
    """The plan for one row: its attractors with their shares, and its flips of each size."""

    members: Indices
    weights: Floats
    trials: Indices
    whole: Mask
    missed: Floats


class _Flipped(NamedTuple):
    """Flipped states as genes x states, and for each its source and size as one number."""

    states: Mask
    cells: Indices


class _Counter:
    """Follows flips in waves, since each wave may reach attractors that need rows of their own."""

    def __init__(self, basins: Basins, noise: Noise, samples: int | None, entropy: int) -> None:
        self.basins = basins
        self._samples = samples
        self._rng = np.random.default_rng([entropy, 2])
        self._update = update_named(basins.update)
        self._genes = len(noise.rates)
        self._gates = Circuit(basins.network).size
        self._columns = free_columns(basins.network)
        self._sizes = flip_sizes(self._genes)
        self._has_one_noise = noise.common is not None
        rates = noise.rates
        if self._has_one_noise:
            # Any value draws the same flips. Half a flip a step serves to rank the attractors.
            rates = np.full(self._genes, 0.5 / max(self._genes, 1))
        self._draws = FlipDraws(rates)
        self._size_chances = size_chances(rates, self._sizes)
        self._rows: list[_Row] = []
        # The sources of flips: each attractor of each row so far, and that row.
        self._source_attractors = np.zeros(0, np.intp)
        self._source_rows = np.zeros(0, np.intp)
        # A column for each outcome: its source, its size, the attractor reached, and how often.
        self._outcomes = np.zeros((4, 0), np.intp)
        self._arrivals = basin_fractions(basins)

    def run(self, pool_by: PoolBy) -> FlipTally:
        waiting = self._waiting()
        while len(waiting):
            room = MAX_ATTRACTORS_WITH_OWN_ROW - len(self._rows)
            if len(waiting) > room:
                # Leave half of the room for the attractors that this wave will find.
                room //= 2
                if room < _MIN_ATTRACTORS_IN_A_WAVE:
                    return self._finish_with_pools(waiting, pool_by)
            self._follow(list(waiting[:room, None]))
            waiting = self._waiting()
        return self._tally(row_of=np.argsort(self._owners()))

    def _owners(self) -> list[int]:
        """The attractor of each row so far."""
        return [row.members[0] for row in self._rows]

    def _waiting(self) -> Indices:
        """The attractors with no row, those that cells reach most often first."""
        order = np.argsort(-self._arrivals, kind="stable")
        return order[~np.isin(order, self._owners())]

    def _finish_with_pools(self, waiting: Indices, pool_by: PoolBy) -> FlipTally:
        owners = self._owners()
        waiting_keys = pd.Index(pool_by(self.basins), object)[waiting]
        pool_keys = waiting_keys.unique()[:_MAX_POOLS]

        def pools_of(keys: pd.Index) -> Indices:
            # A key with no pool is at position -1, so it joins the last pool.
            return pool_keys.get_indexer(keys) % len(pool_keys)

        pools = pools_of(waiting_keys)
        self._follow([waiting[pools == pool] for pool in range(len(pool_keys))])
        # The last wave may have found further attractors, so the keys are asked for again.
        row_of = len(owners) + pools_of(pd.Index(pool_by(self.basins), object))
        row_of[owners] = np.arange(len(owners))
        return self._tally(row_of)

    def _samples_per_row(self) -> int:
        if self._samples is not None:
            return self._samples
        return int(_usual_samples(self.basins, self._gates) * flip_factor_of(self.basins))

    def _follow(self, groups: list[Indices]) -> None:
        """Run one wave: give each group of attractors a row, flip its cells and let them settle."""
        if self._samples is not None:
            require_time(self._samples, _seconds_per_sample(self.basins))
        samples = self._samples_per_row()
        first_row = len(self._rows)
        self._rows += [self._plan(members, samples) for members in groups]
        members = [row.members for row in self._rows]
        self._source_attractors = np.concatenate(members)
        self._source_rows = np.repeat(np.arange(len(members)), list(map(len, members)))
        settler = settler_of(self.basins, int(self._rng.integers(2**63)))

        found = [np.zeros((4, 0), np.intp)]
        for batch in _batches(self._flipped(first_row), _BATCH_BITS // (self._genes + 1)):
            labels = settler.labels(pack(batch.states), len(batch.cells))
            # Equal outcomes are counted as one number each. Labels start at -1, for unsettled.
            label_count = settler.count + 1
            codes, counts = np.unique(batch.cells * label_count + labels + 1, return_counts=True)
            cells, shifted_labels = np.divmod(codes, label_count)
            sources, sizes = np.divmod(cells, len(self._sizes))
            found.append(np.array([sources, sizes, shifted_labels - 1, counts]))

        self.basins, positions = settler.finish()
        sources, sizes, labels, counts = np.concatenate(found, axis=1)
        ends = np.append(positions, _UNSETTLED)[labels]
        self._outcomes = np.concatenate([self._outcomes, [sources, sizes, ends, counts]], axis=1)
        rows = self._source_rows[sources]
        settled = ends != _UNSETTLED
        self._note_arrivals(rows[settled], sizes[settled], ends[settled], counts[settled])

    def _plan(self, members: Indices, samples: int) -> _Row:
        """Decide for each size whether to follow every flip, or else how many to draw."""
        states = self.basins.attractors[members[0]].size
        # Flips can be counted off if all are equally likely, and each has only one outcome.
        countable = self._has_one_noise and len(members) == 1 and self._update.has_one_future
        trials = np.empty(len(self._sizes), np.intp)
        whole = np.zeros(len(self._sizes), bool)
        missed = np.ones(len(self._sizes))
        for at, size in enumerate(self._sizes.tolist()):
            drawn = max(samples // size**2, samples // 500, 16)
            trials[at] = drawn
            if not countable:
                continue
            patterns = states * comb(self._genes, size)
            are_few = patterns <= min(2 * samples, _MAX_FLIPS_FOLLOWED_WHOLE)
            if size <= _MAX_SIZE_FOLLOWED_WHOLE and are_few:
                trials[at] = patterns
                whole[at] = True
                missed[at] = 0.0
            else:
                missed[at] = exp(-drawn / patterns)
        weights = self._arrivals[members] + 1e-200
        return _Row(members, weights / weights.sum(), trials, whole, missed)

    def _flipped(self, first_row: int) -> Iterator[_Flipped]:
        """The flipped states of the rows from ``first_row`` on, in pieces."""
        for number, row in enumerate(self._rows[first_row:], first_row):
            attractors = [self.basins.attractors[at] for at in row.members]
            all_genes = np.concatenate([attractor.states for attractor in attractors])
            states = all_genes[:, self._columns].T == 1
            sources = np.flatnonzero(self._source_rows == number)
            state_counts = [len(attractor.states) for attractor in attractors]
            first_cells = np.repeat(sources, state_counts) * len(self._sizes)
            for at in np.flatnonzero(row.whole):
                piece = max(1, _WHOLE_PIECE_BITS // states.size)
                for flips in every_flip(self._genes, int(self._sizes[at]), piece):
                    flipped = (states[:, :, None] ^ flips[:, None]).reshape(self._genes, -1)
                    yield _Flipped(flipped, np.full(flipped.shape[1], first_cells[0] + at))
            time_shares = np.concatenate(list(map(_time_shares, attractors, row.weights)))
            yield from self._drawn_flips(row, states, time_shares, first_cells)

    def _drawn_flips(
        self, row: _Row, states: Mask, time_shares: Floats, first_cells: Indices
    ) -> Iterator[_Flipped]:
        piece = max(64, _BATCH_BITS // (self._genes + 1))
        draws_by_size = np.where(row.whole, 0, row.trials)
        draws = int(draws_by_size.sum())
        for first in range(0, draws, piece):
            numbers = np.arange(first, min(first + piece, draws))
            sizes = np.searchsorted(draws_by_size.cumsum(), numbers, side="right")
            flipped = self._draws.draw(self._sizes[sizes], self._rng)
            if len(time_shares) > 1:
                starts = self._rng.choice(len(time_shares), len(sizes), p=time_shares)
                yield _Flipped(flipped ^ states.take(starts, axis=1), first_cells[starts] + sizes)
            else:
                yield _Flipped(flipped ^ states, first_cells[0] + sizes)

    def _note_arrivals(self, rows: Indices, sizes: Indices, ends: Indices, counts: Indices) -> None:
        """Update a rough guess at where cells are, which decides who gets a row of its own."""
        trials = np.array([row.trials for row in self._rows])
        held = np.array([self._arrivals[row.members].sum() for row in self._rows])
        flux = held[rows] * self._size_chances[sizes] * counts / trials[rows, sizes]
        arrivals = np.bincount(ends, flux, len(self.basins)).astype(float)
        arrivals[: len(self._arrivals)] += self._arrivals
        self._arrivals = arrivals

    def _tally(self, row_of: Indices) -> FlipTally:
        sources, sizes, ends, seen = self._outcomes
        rows = self._source_rows[sources]
        is_unsettled = ends == _UNSETTLED
        end_rows = np.where(is_unsettled, rows, row_of[ends])
        counts = np.zeros((len(self._rows), len(self._rows), len(self._sizes)))
        np.add.at(counts, (rows, end_rows, sizes), seen)
        unsettled = np.zeros(counts.shape[1:])
        np.add.at(unsettled, (rows, sizes), seen * is_unsettled)
        weights = self._arrivals + 1e-200
        weights /= np.bincount(row_of, weights)[row_of]
        whole = np.array([row.whole for row in self._rows])
        missed = np.array([row.missed for row in self._rows])
        outcomes = np.zeros((4, 0), np.intp)
        if len(row_of) > len(self._rows):
            starts = self._source_attractors[sources]
            outcomes = np.array([starts, sizes, np.where(is_unsettled, starts, ends), seen])
        guessed = np.zeros(len(self._rows))
        return FlipTally(
            self._sizes, counts, whole, missed, unsettled, row_of, weights, outcomes, guessed
        )


def _time_shares(attractor: Attractor, total: float) -> Floats:
    """Share ``total`` out over an attractor's states, by the time that cells spend on each."""
    time = details_of(attractor).time
    if time is None:
        return np.full(len(attractor.states), total / len(attractor.states))
    return total * time


def _batches(pieces: Iterator[_Flipped], size: int) -> Iterator[_Flipped]:
    """Join small pieces, since each run of the circuit has a fixed cost."""
    waiting: list[_Flipped] = []
    held = 0
    for piece in pieces:
        waiting.append(piece)
        held += len(piece.cells)
        if held >= size:
            yield _joined(waiting)
            waiting = []
            held = 0
    if held:
        yield _joined(waiting)


def _joined(pieces: list[_Flipped]) -> _Flipped:
    states = np.concatenate([piece.states for piece in pieces], axis=1)
    return _Flipped(states, np.concatenate([piece.cells for piece in pieces]))
