"""Basins estimated from uniformly drawn states."""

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
from eal_widgets._support.progress import task
from eal_widgets._support.words import unused
from eal_widgets.dynamics._attractors import (
    Attractor,
    AttractorDetails,
    match_phenotypes,
    name_attractors,
)
from eal_widgets.dynamics._basins import Basins, Search, Settler, UpdateLike
from eal_widgets.dynamics._bit_slices import Words, words_for
from eal_widgets.dynamics._sampled._search import CycleSearch
from eal_widgets.dynamics._states import Bits
from eal_widgets.network import Network

_BATCH_STATES, _BATCH_BITS = 2**16, 2**26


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
    rules never change. One of over 256 states keeps only a sample of them. Its profile is then good
    to a few hundredths, and a gene that is very seldom on may show as off. No interval includes
    that error. ``commitment`` and ``attractor_of`` follow 10,000 cells, always with the same seed.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer(), samples=10_000, seed=0)
    >>> low, high = basins["Mesenchymal"].basin_interval
    >>> low < 288 / 512 < high, basins.unseen_fraction
    (True, 0.0)
    """

    def __init__(
        self,
        network: Network,
        attractors: Sequence[Attractor],
        hits: NDArray[np.int64],
        search: Search,
    ) -> None:
        super().__init__(network, attractors, search)
        self._hits = hits

    def _settler(self, entropy: int = 0) -> Settler:
        return _Follower(self)

    @property
    def samples(self) -> int:
        """How many states were drawn."""
        return self._samples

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
        largest = int(sys.float_info.max)
        sizes = [float(a.basin_size) if a.basin_size <= largest else np.inf for a in self]
        low, high = np.transpose([a.basin_interval for a in self])
        columns = {"basin_size": sizes, "basin_fraction": self._fractions()}
        return self._described().assign(**columns, low=low, high=high, hits=self._hits)

    def _extended(self, search: CycleSearch) -> tuple[Self, Indices]:
        """These basins and what ``search`` added, with the position of each of its labels."""
        cycles, lowest = search.new_cycles()
        if not cycles:
            return self, np.arange(len(self))
        order = sorted(range(len(cycles)), key=lowest.__getitem__)
        cycles = [cycles[at] for at in order]
        phenotypes = match_phenotypes(self._network, cycles)
        hits = np.zeros(len(cycles), np.int64)
        names = self._further_names(phenotypes)
        added = describe(self._network, cycles, phenotypes, names, hits, self.samples)
        attractors, hits = (*self._attractors, *added), np.concatenate([self._hits, hits])
        positions = np.concatenate([np.arange(len(self)), len(self) + np.argsort(order)])
        extended = type(self)(self._network, attractors, hits, replace(self._search, derived={}))
        extended._complete = self._complete
        return extended, positions

    def _further_names(self, phenotypes: Sequence[str | None]) -> list[str]:
        """Names that carry on the numbering, whatever the known attractors are now called."""
        taken = set(self.names)
        usual = name_attractors(self._network, [*(a.phenotype for a in self), *phenotypes])
        return [unused(name, taken) for name in usual[len(self) :]]

    @cached_property
    def _positions_by_lowest_state(self) -> dict[bytes, int]:
        return {attractor.states[0].tobytes(): at for at, attractor in enumerate(self)}

    @cached_property
    def _follower(self) -> CycleSearch:
        return CycleSearch(self._network)

    def _follow(self, start: Bits) -> tuple[Bits, Attractor]:
        path, cycle = self._follower.follow(start)
        position = self._positions_by_lowest_state.get(cycle[0].tobytes())
        if position is not None:
            return path, self._attractors[position]
        phenotypes = match_phenotypes(self._network, [cycle])
        names, hits = [unused("Unseen", self.names)], np.zeros(1, np.int64)
        return path, describe(self._network, [cycle], phenotypes, names, hits, self.samples)[0]

    def __repr__(self) -> str:
        unseen = f"about {100 * self.unseen_fraction:.2g}% of states lie in basins not seen"
        return f"{super().__repr__()}\nEstimated from {self.samples:,} samples; {unseen}."


def sample_basins(
    network: Network, samples: int, entropy: int, update: UpdateLike
) -> SampledBasins:
    search = CycleSearch(network)
    hits = np.zeros(0, np.int64)
    with task("Sampling attractors", samples) as advance:
        for words, count in uniform_states(len(network.free_genes), samples, entropy):
            found = np.bincount(search.labels(words, count), minlength=search.count)
            found[: len(hits)] += hits
            hits = found
            advance(count)
    return _from_hits(network, *search.new_cycles(), hits, entropy, update)


def sample_conditions(
    network: Network,
    conditions: Sequence[Mapping[str, int]],
    samples: int,
    entropy: int,
    update: UpdateLike,
) -> list[SampledBasins]:
    """The basins under each setting of some inputs. Inputs never change, so all share one run."""
    free, width = network.free_genes, words_for(samples)
    words = np.tile(
        np.random.PCG64(entropy).random_raw((len(free), 1, width)), (len(conditions), 1)
    )
    for at, condition in enumerate(conditions):
        for gene, value in condition.items():
            words[free.index(gene), at] = (2**64 - 1) * value
    search = CycleSearch(network)
    labels = search.labels(words.reshape(len(free), -1), 64 * width * len(conditions))
    cycles, lowest = search.new_cycles()
    return [
        _from_hits(
            network.fix(condition), cycles, lowest, np.bincount(own[:samples]), entropy, update
        )
        for condition, own in zip(conditions, labels.reshape(len(conditions), -1), strict=True)
    ]


def _from_hits(
    network: Network,
    cycles: list[Bits],
    lowest: list[bytes],
    hits: NDArray[np.int64],
    entropy: int,
    update: UpdateLike,
) -> SampledBasins:
    counts = hits.tolist()
    order = sorted(np.flatnonzero(hits).tolist(), key=lambda at: (-counts[at], lowest[at]))
    cycles, hits = [cycles[at] for at in order], hits[order]
    phenotypes = match_phenotypes(network, cycles)
    names = name_attractors(network, phenotypes)
    attractors = describe(network, cycles, phenotypes, names, hits, sum(counts))
    return SampledBasins(network, attractors, hits, Search(update, sum(counts), entropy))


def draw_entropy(seed: Seed) -> int:
    """One number that stands for any kind of seed, and can be kept."""
    return int(make_rng(seed).integers(2**63))


def uniform_states(genes: int, samples: int, entropy: int) -> Iterator[tuple[Words, int]]:
    """Batches of bit-sliced states and their sizes, which depend on the arguments alone."""
    bits = np.random.PCG64(entropy)
    size = batch_size(genes)
    for done in range(0, samples, size):
        count = min(size, samples - done)
        yield bits.random_raw((genes, words_for(count))), count


def batch_size(genes: int) -> int:
    return min(_BATCH_STATES, 64 * words_for(_BATCH_BITS // (genes + 1)))


def describe(
    network: Network,
    cycles: Sequence[Bits],
    phenotypes: Sequence[str | None],
    names: Sequence[str],
    hits: NDArray[np.int64],
    samples: int,
) -> list[Attractor]:
    distinct = np.unique(hits)
    low, high = binomial_interval(distinct.astype(float), np.array(float(samples)), 0.95)
    intervals = dict(
        zip(distinct.tolist(), zip(low.tolist(), high.tolist(), strict=True), strict=True)
    )
    states = 1 << len(network.free_genes)
    return [
        Attractor(
            name=name,
            phenotype=phenotype,
            states=cycle,
            basin_size=max(len(cycle), (count * states + samples // 2) // samples),
            basin_fraction=count / samples,
            basin_interval=intervals[count],
            _details=AttractorDetails(network),
        )
        for cycle, phenotype, name, count in zip(
            cycles, phenotypes, names, hits.tolist(), strict=True
        )
    ]


class _Follower:
    def __init__(self, basins: SampledBasins) -> None:
        self._basins = basins
        self._search = CycleSearch(basins.network, (attractor.states for attractor in basins))
        self.labels = self._search.labels

    @property
    def count(self) -> int:
        return self._search.count

    def finish(self) -> tuple[Basins, Indices]:
        return self._basins._extended(self._search)
