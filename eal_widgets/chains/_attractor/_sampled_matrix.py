"""Estimate the inter-attractor chain from uniform states, one noisy step each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

from eal_widgets._markov.estimate import Estimate, binomial_interval
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.limits import require_time
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets.chains._attractor._sources import Source, check_sampled_size
from eal_widgets.chains._flips import any_flip_chance, draw_some_flips
from eal_widgets.chains._noise import Noise
from eal_widgets.dynamics import (
    FEWER,
    Basins,
    Circuit,
    Settler,
    pack,
    search_of,
    seconds_to_settle,
    settler_of,
    uniform_states,
)

_BYTES_PER_PAIR = 64
# A row of fewer samples has errors of over a tenth even in its largest entries.
FEW_SAMPLES = 100
# Jeffreys' prior. Without it, a rare basin that no sample left would take all cells in the end.
_PRIOR_SAMPLES = 0.5


def sample_steps(basins: Basins, noise: Noise, samples: int, entropy: int) -> tuple[Basins, Source]:
    """The basins, with the attractors that these steps meet first, and the counts between them."""
    settler = settler_of(basins)
    flip_chance = any_flip_chance(noise.rates)
    if not flip_chance:
        samples = 0
    # Each sample settles twice, and drawing its flips takes about as long again.
    require_time(samples, 3 * seconds_to_settle(basins.network, search_of(basins).update))
    counts = _count_steps(settler, Circuit(basins.network), noise, samples, entropy)
    basins, positions = settler.finish()
    counts = coo_array((counts.data, (positions[counts.row], positions[counts.col])), counts.shape)
    met = np.maximum(counts.sum(axis=0) + counts.sum(axis=1), 1).astype(float)
    sightings = coo_array((met, (np.arange(len(basins)), parts_of(basins, noise))))
    return basins, SampledSource(counts, sightings, flip_chance)


def _count_steps(
    settler: Settler, circuit: Circuit, noise: Noise, samples: int, entropy: int
) -> coo_array:
    rng = np.random.default_rng([entropy, 1])
    counts = coo_array((settler.count,) * 2, dtype=np.int64).tocsr()
    with task("Sampling transitions", samples) as advance:
        for words, count in uniform_states(len(noise.rates), samples, entropy):
            updated = circuit.step(words)
            before = settler.labels(updated, count)
            after = settler.labels(updated ^ draw_some_flips(noise.rates, count, rng), count)
            pairs, seen = np.unique(before * settler.count + after, return_counts=True)
            counts.resize((settler.count,) * 2)
            counts += coo_array((seen, np.divmod(pairs, settler.count)), counts.shape)
            require_memory(_BYTES_PER_PAIR * counts.nnz, "Counting the transitions", *FEWER)
            advance(count)
    return counts.tocoo()


def parts_of(basins: Basins, noise: Noise) -> Indices:
    """Number the attractors by their values of the inputs that never flip."""
    network = basins.network
    quiet = {gene for gene, rate in zip(network.free_genes, noise.rates, strict=True) if not rate}
    columns = np.flatnonzero(np.isin(network.genes, list(quiet.intersection(network.inputs))))
    if not len(columns):
        return np.zeros(len(basins), np.intp)
    settings = pack(np.array([attractor.states[0, columns] for attractor in basins]))
    return np.unique(settings, axis=0, return_inverse=True)[1].ravel()


@dataclass(frozen=True, eq=False)
class SampledSource(Source):
    """Sparse counts. The matrix is made on first use, so merging never needs the full one.

    ``counts`` holds steps in which some gene flipped, as one does with chance ``flip_chance``.
    ``sightings`` tells how often each row's basin was met in each part of the state space,
    where parts are what noise cannot join: the settings of the inputs that have no noise.
    """

    counts: coo_array
    sightings: coo_array
    flip_chance: float
    exact = False

    @property
    def poorly_known(self) -> NDArray[np.bool_]:
        """The rows with few samples. With no noise, every row is known."""
        return (self.counts.sum(axis=1) < FEW_SAMPLES) & (self.flip_chance > 0)

    @property
    def matrix(self) -> Floats:
        return self.estimate.matrix

    @cached_property
    def estimate(self) -> Estimate:
        check_sampled_size(self.counts.shape[0])
        counts, prior = self.counts.toarray(), _PRIOR_SAMPLES * self._random_landing()
        trials = np.broadcast_to(counts.sum(axis=1, keepdims=True).astype(float), counts.shape)
        matrix = _with_quiet_steps(_normalised(counts + prior), self.flip_chance)
        return _FlipEstimate(matrix, trials, counts, prior, self.flip_chance)

    def merged(self, groups: Indices) -> "SampledSource":
        size, counts, seen = int(groups.max()) + 1, self.counts, self.sightings
        return SampledSource(
            coo_array((counts.data, (groups[counts.row], groups[counts.col])), (size, size)),
            coo_array((seen.data, (groups[seen.row], seen.col)), (size, seen.shape[1])),
            self.flip_chance,
        )

    def _random_landing(self) -> Floats:
        """Where a cell would end if it jumped to any state met in its own part."""
        seen = self.sightings.tocsr()
        return _normalised((seen @ seen.multiply(1 / seen.sum(axis=0)).T).toarray())


@dataclass(frozen=True)
class _FlipEstimate(Estimate):
    """Only steps with a flip are in doubt: the others are known to stay in their basin."""

    prior: Floats
    flip_chance: float

    def standard_errors(self) -> Floats:
        given_flip = Estimate(self._given_flip(), np.maximum(self.trials, 1), self.counts)
        return self.flip_chance * given_flip.standard_errors()

    def interval(self, level: float) -> tuple[Floats, Floats]:
        # Most entries of a row share a few small counts, and each quantile is slow.
        cases = self.counts + 1j * self.trials
        distinct, case = np.unique(cases, return_inverse=True)
        low, high = (
            _with_quiet_steps(bound[case].reshape(cases.shape), self.flip_chance)
            for bound in binomial_interval(distinct.real, distinct.imag, level)
        )
        return np.minimum(low, self.matrix), np.maximum(high, self.matrix)

    def replicates(self, count: int) -> Iterator[Floats]:
        rng = np.random.default_rng(0)
        possible = self.prior > 0
        shape = self.counts + _PRIOR_SAMPLES * _normalised(possible.astype(float))
        for _ in range(count):
            # The prior is a floor, or some row of one sample would trap nearly every redraw.
            drawn = np.maximum(rng.standard_gamma(shape), self.prior)
            yield _with_quiet_steps(_normalised(drawn), self.flip_chance)

    def _given_flip(self) -> Floats:
        return _normalised(self.counts + self.prior)


def _normalised(weights: Floats) -> Floats:
    return weights / weights.sum(axis=1, keepdims=True)


def _with_quiet_steps(given_flip: Floats, flip_chance: float) -> Floats:
    matrix = flip_chance * given_flip
    matrix[np.diag_indices(len(matrix))] += 1 - flip_chance
    return matrix
