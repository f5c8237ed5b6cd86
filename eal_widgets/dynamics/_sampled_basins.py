"""Basins estimated from uniformly drawn states.

:class:`SampledBasins` follows states by the synchronous update. The sampled basins of another
update are a subclass, which follows them in its own way.
"""

import copy
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eal_widgets._markov.estimate import binomial_interval
from eal_widgets._support.arrays import Indices
from eal_widgets._support.checks import Seed, make_rng
from eal_widgets._support.limits import require_time
from eal_widgets._support.progress import task
from eal_widgets._support.words import percent, unused
from eal_widgets.dynamics._attractors import (
    Attractor,
    AttractorDetails,
    match_phenotypes,
    name_attractors,
)
from eal_widgets.dynamics._basins import Basins, Search, Settler, UpdateLike, basin_fractions
from eal_widgets.dynamics._bit_slices import ALL_ON, Words, batch_size, words_for
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._states import Bits
from eal_widgets.dynamics._synchronous._cycle_search import CycleSearch, FoundCycles
from eal_widgets.network import Network

# For each attractor, the number of samples that ended in it.
Hits = NDArray[np.int64]

# The time for a cell to settle, for each gene and gate of the network. Published models take from
# half to three times as long on one core. Cells with one future share the work of each step.
_SECONDS_WITH_ONE_FUTURE = 0.7e-9
_SECONDS_WITH_MANY_FUTURES = 25e-9


class SampledBasins(Basins):
    """:class:`Basins` estimated from random states, by ``find_basins(net, samples=...)``.

    The sizes of the basins are estimates, and small basins may be missed. If a state ends in an
    attractor that no sample reached, ``attractor_of`` gives that attractor, with the name "Unseen"
    and a basin fraction of 0.

    Notes
    -----
    A basin that takes h of N samples has the fraction h/N. Its 95% interval is that of Jeffreys:
    the central part of Beta(h + ½, N − h + ½). If ``unseen_fraction`` is large, the fractions of
    basins with one or two hits are too high. The shares of phenotypes have no such bias.

    Under asynchronous update, print the basins to see what is proven. A complex attractor that was
    found only from runs is a *trap space*: the states in which some genes keep values that the
    rules never change. One of over 256 states keeps only a sample of them. Its profile is then an
    estimate, with a ``profile_interval``, and a gene that is very seldom on may show as off.
    ``commitment`` and ``attractor_of`` follow 10,000 cells, always with the same seed.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer(), samples=10_000, seed=0)
    >>> low, high = basins["Mesenchymal"].basin_interval
    >>> low < 288 / 512 < high, basins.unseen_fraction
    (True, 0.0)
    """

    # How many times the usual flips a chain from these attractors follows. Only a study sets it.
    _flip_factor = 1.0

    def __init__(
        self,
        network: Network,
        attractors: Sequence[Attractor],
        hits: Hits,
        search: Search,
        *,
        complete: bool = False,
    ) -> None:
        super().__init__(network, attractors, search, complete=complete)
        self._hits = hits

    def _settler(self, entropy: int = 0) -> Settler:
        return _CycleSettler(self)

    @property
    def samples(self) -> int:
        """How many states were drawn."""
        return self._search.samples

    @property
    def unseen_fraction(self) -> float:
        """The estimated share of all states that lie in basins that no sample reached.

        It is the share of the samples that were alone in their basin (Good 1953).
        """
        return int(np.count_nonzero(self._hits == 1)) / self.samples

    @property
    def unsettled_fraction(self) -> float:
        """The share of the samples that had reached no attractor at the limit on jumps.

        They count towards no basin. Under synchronous update it is 0.
        """
        return (self.samples - int(self._hits.sum())) / self.samples

    def table(self) -> pd.DataFrame:
        """List the attractors, with the sampling error of their basins.

        Returns
        -------
        pandas.DataFrame
            The columns of :meth:`Basins.table`, and three more. ``low`` and ``high`` are the 95%
            interval of the basin fraction, and ``hits`` counts the samples that ended there. Sizes
            are floats here, and infinite above 1e308.
        """
        largest_float = int(sys.float_info.max)
        sizes = [float(a.basin_size) if a.basin_size <= largest_float else np.inf for a in self]
        low, high = np.transpose([attractor.basin_interval for attractor in self])
        return self._described().assign(
            basin_size=sizes,
            basin_fraction=basin_fractions(self),
            low=low,
            high=high,
            hits=self._hits,
        )

    def _with_cycles(self, found: FoundCycles) -> tuple[Self, Indices]:
        """Add cycles that no sample reached. Also return the new position of each label."""
        if not found.states:
            return self, np.arange(len(self))
        order = sorted(range(len(found.states)), key=found.lowest.__getitem__)
        no_hits = np.zeros(len(order), np.int64)
        added = self._further_attractors([found.states[at] for at in order], no_hits)
        extended = type(self)(
            self._network,
            [*self._attractors, *added],
            np.concatenate([self._hits, no_hits]),
            replace(self._search),  # A copy, since other attractors need another identity.
            complete=self._complete,
        )
        extended._flip_factor = self._flip_factor
        return extended, self._positions_after_adding(order)

    def _positions_after_adding(self, order: Sequence[int]) -> Indices:
        """Return each label's position, once the new attractors are added in this order."""
        return np.concatenate([np.arange(len(self)), len(self) + np.argsort(order)])

    def _further_attractors(self, state_sets: Sequence[Bits], hits: Hits) -> list[Attractor]:
        """Describe attractors to add. Their names carry on the numbering of the known ones."""
        phenotypes = match_phenotypes(self._network, state_sets)
        known = [attractor.phenotype for attractor in self]
        usual_names = name_attractors(self._network, [*known, *phenotypes])[len(self) :]
        taken = set(self.names)  # The known attractors may have been renamed.
        names = [unused(name, taken) for name in usual_names]
        return _describe(self._network, state_sets, phenotypes, names, hits, self.samples)

    def _unseen_attractor(self, states: Bits) -> Attractor:
        """Describe an attractor that a state ends in, but that is not one of these."""
        phenotypes = match_phenotypes(self._network, [states])
        names = [unused("Unseen", self.names)]
        no_hits = np.zeros(1, np.int64)
        return _describe(self._network, [states], phenotypes, names, no_hits, self.samples)[0]

    @cached_property
    def _positions_by_lowest_state(self) -> dict[bytes, int]:
        return {attractor.states[0].tobytes(): at for at, attractor in enumerate(self)}

    @cached_property
    def _path_finder(self) -> CycleSearch:
        return CycleSearch(self._network)

    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        path, cycle = self._path_finder.follow(start)
        position = self._positions_by_lowest_state.get(cycle[0].tobytes())
        if position is not None:
            return path, self._attractors[position]
        return path, self._unseen_attractor(cycle)

    def __repr__(self) -> str:
        unseen = percent(self.unseen_fraction, digits=2)
        return (
            f"{super().__repr__()}\nEstimated from {self.samples:,} samples; "
            f"about {unseen} of states lie in basins not seen."
        )


class _CycleSettler:
    """Follows states to the cycles of the basins, and lists the further cycles that it meets."""

    def __init__(self, basins: SampledBasins) -> None:
        self._basins = basins
        self._cycles = CycleSearch(basins.network, [attractor.states for attractor in basins])

    @property
    def count(self) -> int:
        return self._cycles.count

    def labels(self, words: Words, count: int) -> Indices:
        return self._cycles.labels(words, count)

    def finish(self) -> tuple[Basins, Indices]:
        return self._basins._with_cycles(self._cycles.new_cycles())


def flip_factor_of(basins: Basins) -> float:
    """How many times the usual flips the chain from these attractors follows by default."""
    if isinstance(basins, SampledBasins):
        return basins._flip_factor
    return 1.0


def with_flip_factor(basins: Basins, factor: float) -> Basins:
    """Return the same basins, on which every chain follows ``factor`` times the usual flips.

    The factor goes with the basins, so that a study and all that is made from it share their flips.
    """
    if not isinstance(basins, SampledBasins) or factor == basins._flip_factor:
        return basins
    changed = copy.copy(basins)
    changed._flip_factor = factor
    return changed


def seconds_to_settle(network: Network, update: UpdateLike) -> float:
    """Estimate the time to follow one cell to its attractor, for ``require_time``."""
    size = Circuit(network).size + 1
    if update.has_one_future:
        return size * _SECONDS_WITH_ONE_FUTURE
    return size * _SECONDS_WITH_MANY_FUTURES


def sample_basins(
    network: Network, samples: int, entropy: int, update: UpdateLike
) -> SampledBasins:
    """Follow random states to their cycles."""
    require_time(samples, seconds_to_settle(network, update))
    cycles = CycleSearch(network)
    hits = np.zeros(0, np.int64)
    with task("Sampling attractors", samples) as advance:
        for words, count in uniform_states(len(network.free_genes), samples, entropy):
            labels = cycles.labels(words, count)
            hits = add_hits(hits, labels, cycles.count)
            advance(count)
    return _from_hits(network, cycles.new_cycles(), hits, Search(update, samples, entropy))


def sample_conditions(
    network: Network,
    conditions: Sequence[Mapping[str, int]],
    samples: int,
    entropy: int,
    update: UpdateLike,
) -> list[SampledBasins]:
    """Sample the basins under each setting of some inputs.

    Inputs never change, so all conditions can share one run. They start from the same states.
    """
    free = network.free_genes
    width = words_for(samples)
    starts = np.random.PCG64(entropy).random_raw((len(free), 1, width))
    words = np.tile(starts, (len(conditions), 1))  # Genes x conditions x words.
    for at, condition in enumerate(conditions):
        for gene, value in condition.items():
            words[free.index(gene), at] = ALL_ON if value else 0

    cycles = CycleSearch(network)
    labels = cycles.labels(words.reshape(len(free), -1), 64 * width * len(conditions))
    found = cycles.new_cycles()
    results = []
    for condition, own in zip(conditions, labels.reshape(len(conditions), -1), strict=True):
        hits = np.bincount(own[:samples])
        search = Search(update, samples, entropy)
        results.append(_from_hits(network.fix(condition), found, hits, search))
    return results


def add_hits(hits: Hits, labels: Indices, attractors: int) -> Hits:
    """Count a further batch, which may have met new attractors. The label -1 counts for none."""
    total = np.bincount(labels + 1, minlength=attractors + 1)[1:]
    total[: len(hits)] += hits
    return total


def _from_hits(network: Network, found: FoundCycles, hits: Hits, search: Search) -> SampledBasins:
    """Make the basins of the cycles that were hit, with the largest first."""
    counts = hits.tolist()
    order = sorted(np.flatnonzero(hits).tolist(), key=lambda at: (-counts[at], found.lowest[at]))
    cycles = [found.states[at] for at in order]
    phenotypes = match_phenotypes(network, cycles)
    names = name_attractors(network, phenotypes)
    attractors = _describe(network, cycles, phenotypes, names, hits[order], search.samples)
    return SampledBasins(network, attractors, hits[order], search)


def _describe(
    network: Network,
    state_sets: Sequence[Bits],
    phenotypes: Sequence[str | None],
    names: Sequence[str],
    hits: Hits,
    samples: int,
) -> list[Attractor]:
    # An interval is slow to compute, and most attractors share their number of hits with others.
    distinct = np.unique(hits)
    low, high = binomial_interval(distinct.astype(float), np.array(float(samples)), 0.95)
    intervals = zip(low.tolist(), high.tolist(), strict=True)
    interval_of = dict(zip(distinct.tolist(), intervals, strict=True))

    all_states = 1 << len(network.free_genes)
    details = AttractorDetails(network)
    attractors = []
    for at, count in enumerate(hits.tolist()):
        # This is rounded in whole numbers, because the states can be too many for a float.
        estimated_size = (count * all_states + samples // 2) // samples
        attractor = Attractor(
            name=names[at],
            phenotype=phenotypes[at],
            states=state_sets[at],
            basin_size=max(len(state_sets[at]), estimated_size),
            basin_fraction=count / samples,
            basin_interval=interval_of[count],
            _details=details,
        )
        attractors.append(attractor)
    return attractors


def draw_entropy(seed: Seed) -> int:
    """Return one number that stands for any kind of seed, and can be kept."""
    return int(make_rng(seed).integers(2**63))


def uniform_states(genes: int, samples: int, entropy: int) -> Iterator[tuple[Words, int]]:
    """Yield batches of bit-sliced states and their sizes, which depend on the arguments alone."""
    bits = np.random.PCG64(entropy)
    size = batch_size(genes)
    for done in range(0, samples, size):
        count = min(size, samples - done)
        yield bits.random_raw((genes, words_for(count))), count
