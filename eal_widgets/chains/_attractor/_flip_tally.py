"""Rest, flip, settle: count where d flips take the cells of each attractor.

The counts do not depend on the noise, so they are made once and kept with the basins.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import comb, exp
from typing import NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.progress import task
from eal_widgets._support.words import unused
from eal_widgets.chains._noise._counted_flips import FlipDraws, every_flip, flip_sizes, size_chances
from eal_widgets.chains._noise._rates import Noise
from eal_widgets.dynamics import BUDGETS, Attractor, Basins, Circuit, free_columns, pack

PoolBy = Callable[[Basins], Sequence[Hashable]]

MAX_OWN_ROWS, _MAX_POOLS, _MIN_IN_A_WAVE = 160, 24, 8
_MAX_FOLLOWED_WHOLE = 3  # Flips of up to this many genes are all followed, if they are few.
# Rows x gates beyond which the usual samples are thinned, to no less than this share.
_FULL_WORK, _THINNEST = 6_000, 1 / 40
_BATCH_BITS = 2**23
_MAX_KEPT = 4


@dataclass(frozen=True, eq=False)
class FlipTally:
    """A row is one attractor, or beyond ``MAX_OWN_ROWS`` a pool of the rarer ones."""

    sizes: Indices  # The numbers of flips.
    counts: Floats  # Rows x rows x sizes.
    whole: Mask  # Rows x sizes: whether every flip was followed.
    missed: Floats  # Rows x sizes: the chance that one given flip was never drawn.
    unsettled: Floats  # Rows x sizes: the cells that did not settle, and count as staying.
    row_of: Indices  # By attractor.
    weight: Floats  # By attractor: its share of its row.


def tally_flips(
    basins: Basins, noise: Noise, samples: int | None, entropy: int, pool_by: PoolBy | None = None
) -> tuple[Basins, FlipTally]:
    """The basins, with the attractors that only a flip reaches, and their tally."""
    key = ("flips", None if noise.common is not None else noise.rates.tobytes(), samples, entropy)
    if key not in basins._derived:
        counter = _Counter(basins, noise, samples, entropy)
        with task("Following flips", 1):
            tally = counter.run(pool_by or (lambda found: [a.phenotype for a in found]))
        for kept in (basins._derived, counter.basins._derived):
            kept[key] = counter.basins, tally
            while len(kept) > _MAX_KEPT:
                del kept[next(iter(kept))]
    extended, tally = basins._derived[key]
    if len(extended) == len(basins):
        return basins, tally
    taken = set(basins.names)
    added = [replace(a, name=unused(a.name, taken)) for a in extended.attractors[len(basins) :]]
    return extended._relabelled([*basins, *added]), tally


class _Row(NamedTuple):
    members: Indices
    weights: Floats
    trials: Indices  # By size.
    whole: Mask
    missed: Floats


class _Counter:
    """Works in waves, since each may reach attractors that need rows of their own."""

    def __init__(self, basins: Basins, noise: Noise, samples: int | None, entropy: int) -> None:
        self.basins, self._samples = basins, samples
        self._rng = np.random.default_rng([entropy, 2])
        self._genes, self._gates = len(noise.rates), Circuit(basins.network).size
        self._columns, self._sizes = free_columns(basins.network), flip_sizes(self._genes)
        self._alike = noise.common is not None
        # With one noise for all, any value draws the same flips. This one ranks the attractors.
        rates = np.full(self._genes, 0.5 / max(self._genes, 1)) if self._alike else noise.rates
        self._draws, self._chances = FlipDraws(rates), size_chances(rates, self._sizes)
        self._rows: list[_Row] = []
        self._seen = np.zeros((4, 0), np.intp)  # Row, size, attractor and count.
        self._arrivals = basins._fractions()

    def run(self, pool_by: PoolBy) -> FlipTally:
        while len(waiting := self._waiting()):
            room = MAX_OWN_ROWS - len(self._rows)
            if len(waiting) > room and (room := room // 2) < _MIN_IN_A_WAVE:
                return self._with_pools(waiting, pool_by)
            self._follow(list(waiting[:room, None]))
        return self._tally(np.argsort([row.members[0] for row in self._rows]))

    def _waiting(self) -> Indices:
        """The attractors with no row, those that cells reach most often first."""
        order = np.argsort(-self._arrivals, kind="stable")
        return order[~np.isin(order, [row.members[0] for row in self._rows])]

    def _with_pools(self, waiting: Indices, pool_by: PoolBy) -> FlipTally:
        owners = [row.members[0] for row in self._rows]
        keys = pd.Index(pool_by(self.basins), object)[waiting]
        kinds = keys.unique()[:_MAX_POOLS]
        pools = kinds.get_indexer(keys) % len(kinds)  # All further kinds join the last.
        self._follow([waiting[pools == pool] for pool in range(len(kinds))])
        row_of = len(owners) + kinds.get_indexer(pd.Index(pool_by(self.basins), object)) % len(
            kinds
        )
        row_of[owners] = np.arange(len(owners))
        return self._tally(row_of)

    def _follow(self, groups: list[Indices]) -> None:
        samples = self._samples
        if samples is None:
            work = min(len(self.basins), MAX_OWN_ROWS) * (self._gates + 1)
            share = min(1, max(_THINNEST, _FULL_WORK / work))
            samples = int(share * BUDGETS[self.basins.update].flips)
        first = len(self._rows)
        self._rows += [self._plan(members, samples) for members in groups]
        settler = self.basins._settler(int(self._rng.integers(2**63)))
        found = []
        for states, cells in _batches(self._flipped(first), _BATCH_BITS // (self._genes + 1)):
            labels = settler.labels(pack(states), len(cells))
            pairs, counts = np.unique(cells * (settler.count + 1) + labels + 1, return_counts=True)
            cells, labels = np.divmod(pairs, settler.count + 1)
            found.append([*np.divmod(cells, len(self._sizes)), labels - 1, counts])
        self.basins, positions = settler.finish()
        seen = np.concatenate(found, axis=1) if found else self._seen[:, :0]
        seen[2] = np.append(positions, -1)[seen[2]]
        self._seen = np.concatenate([self._seen, seen], axis=1)
        self._note_arrivals(*seen[:, seen[2] >= 0])

    def _plan(self, members: Indices, samples: int) -> _Row:
        attractor, trials, whole, missed = self.basins.attractors[members[0]], [], [], []
        countable = self._alike and len(members) == 1 and self.basins.update == "synchronous"
        for size in self._sizes.tolist():
            drawn = max(samples // size**2, samples // 500, 16)
            patterns = attractor.size * comb(self._genes, size)
            whole.append(countable and size <= _MAX_FOLLOWED_WHOLE and patterns <= 2 * samples)
            trials.append(patterns if whole[-1] else drawn)
            missed.append(0.0 if whole[-1] else exp(-drawn / patterns) if countable else 1.0)
        weights = self._arrivals[members] + 1e-200
        return _Row(
            members,
            weights / weights.sum(),
            np.array(trials, np.intp),
            np.array(whole, bool),
            np.array(missed),
        )

    def _flipped(self, first: int) -> Iterator[tuple[Mask, Indices]]:
        """Pieces of flipped states, genes x states, with the row and size of each as one number."""
        piece = max(64, _BATCH_BITS // (self._genes + 1))
        for number, row in enumerate(self._rows[first:], first):
            attractors = [self.basins.attractors[at] for at in row.members]
            states = np.concatenate([a.states for a in attractors])[:, self._columns].T == 1
            cell = number * len(self._sizes)
            for at in np.flatnonzero(row.whole):
                flips = every_flip(self._genes, int(self._sizes[at]))
                flipped = (states[:, :, None] ^ flips[:, None]).reshape(self._genes, -1)
                yield flipped, np.full(flipped.shape[1], cell + at)
            times = np.concatenate(list(map(_time_shares, attractors, row.weights)))
            drawn = np.repeat(np.arange(len(self._sizes)), np.where(row.whole, 0, row.trials))
            for sizes in np.split(drawn, range(piece, len(drawn), piece)):
                flipped = self._draws.draw(self._sizes[sizes], self._rng)
                starts = (
                    self._rng.choice(len(times), len(sizes), p=times) if times[1:].size else [0]
                )
                flipped ^= states.take(starts, axis=1)
                yield flipped, cell + sizes

    def _note_arrivals(self, rows: Indices, sizes: Indices, ends: Indices, counts: Indices) -> None:
        """A rough guess at where cells are, which only decides who gets a row of its own."""
        trials = np.array([row.trials for row in self._rows])
        held = np.array([self._arrivals[row.members].sum() for row in self._rows])
        flux = held[rows] * self._chances[sizes] * counts / trials[rows, sizes]
        arrivals = np.bincount(ends, flux, len(self.basins)).astype(float)
        arrivals[: len(self._arrivals)] += self._arrivals
        self._arrivals = arrivals

    def _tally(self, row_of: Indices) -> FlipTally:
        rows, sizes, ends, seen = self._seen
        counts = np.zeros((len(self._rows), len(self._rows), len(self._sizes)))
        np.add.at(counts, (rows, np.where(ends < 0, rows, row_of[ends]), sizes), seen)
        unsettled = np.zeros(counts.shape[1:])
        np.add.at(unsettled, (rows, sizes), seen * (ends < 0))
        weights = self._arrivals + 1e-200
        weights /= np.bincount(row_of, weights)[row_of]
        whole = np.array([row.whole for row in self._rows])
        missed = np.array([row.missed for row in self._rows])
        return FlipTally(self._sizes, counts, whole, missed, unsettled, row_of, weights)


def _time_shares(attractor: Attractor, total: float) -> Floats:
    if attractor._time is None:
        return np.full(len(attractor.states), total / len(attractor.states))
    return total * attractor._time


def _batches(pieces: Iterator[tuple[Mask, Indices]], size: int) -> Iterator[tuple[Mask, Indices]]:
    """Join small pieces, since each run of the circuit has a fixed cost."""
    states, cells, held = [], [], 0
    for piece in pieces:
        states.append(piece[0])
        cells.append(piece[1])
        if (held := held + len(piece[1])) >= size:
            yield np.concatenate(states, axis=1), np.concatenate(cells)
            states, cells, held = [], [], 0
    if held:
        yield np.concatenate(states, axis=1), np.concatenate(cells)
