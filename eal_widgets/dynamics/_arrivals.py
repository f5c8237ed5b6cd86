"""Where a population of cells ends, with no noise."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from eal_widgets._markov.estimate import binomial_interval
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.limits import MAX_STATES_FOLLOWED
from eal_widgets._support.progress import task
from eal_widgets._support.sampling import SHARE_ROUNDING
from eal_widgets.dynamics._attractors import details_of
from eal_widgets.dynamics._basins import (
    Basins,
    basin_fractions,
    overlaps_of,
    search_of,
    settler_of,
    state_space_of,
)
from eal_widgets.dynamics._bit_slices import batch_size, pack
from eal_widgets.dynamics._mixture import Mixture, TooManyStatesError
from eal_widgets.dynamics._sampled_basins import add_hits
from eal_widgets.dynamics._updates import update_named
from eal_widgets.network import Population


class Arrivals(NamedTuple):
    """The share of some cells that ends in each attractor."""

    # The basins that were given, followed by any attractors that only these cells have met.
    basins: Basins
    shares: Floats
    # How many cells were drawn, or ``None`` if the shares are exact.
    cells: int | None

    @property
    def unsettled(self) -> float:
        """The share that had reached no attractor at the limit on work."""
        missing = 1 - float(self.shares.sum())
        return missing if missing > SHARE_ROUNDING else 0.0

    @property
    def profile(self) -> Floats:
        """Each gene's chance of being on, in the cells that have settled."""
        reached = np.flatnonzero(self.shares)
        if not len(reached):
            return np.full(len(self.basins.network.genes), np.nan)
        profiles = np.array([self.basins.attractors[at].profile for at in reached])
        mean = np.average(profiles, axis=0, weights=self.shares[reached])
        # What is the same in every cell must not be changed by rounding.
        return np.where((profiles == profiles[0]).all(axis=0), profiles[0], mean)

    @property
    def profile_interval(self) -> tuple[Floats, Floats]:
        """The 95% interval of ``profile``: with the errors of the attractors' own profiles."""
        profile = self.profile
        reached = np.flatnonzero(self.shares)
        if not len(reached):
            return profile, profile
        attractors = [self.basins.attractors[at] for at in reached]
        offsets = [np.subtract(each.profile_interval, each.profile) for each in attractors]
        low, high = profile + np.average(offsets, axis=0, weights=self.shares[reached])
        return self.widened(profile, low, high)

    def widened(self, profile: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Widen an interval around each gene's chance by the error of drawing these cells."""
        # The cells that have not settled may yet do anything.
        settled = 1 - self.unsettled
        low, _ = self.interval(np.clip(low * settled, 0, 1))
        _, high = self.interval(np.clip(high * settled + self.unsettled, 0, 1))
        low, high = np.minimum(low, profile), np.maximum(high, profile)
        network = self.basins.network
        is_fixed = [gene in network.fixed for gene in network.genes]
        return np.where(is_fixed, profile, low), np.where(is_fixed, profile, high)

    @property
    def has_estimated_profiles(self) -> bool:
        """Whether some cells end in an attractor of which only a sample of states is listed."""
        attractors = self.basins.attractors
        return any(details_of(attractors[at]).profile for at in np.flatnonzero(self.shares))

    def on(self, basins: Basins) -> "Arrivals":
        """The same cells, among basins that have since been renamed or have gained attractors."""
        shares = np.pad(self.shares, (0, len(basins) - len(self.shares)))
        return Arrivals(basins, shares, self.cells)

    def shares_of(self, groups: Indices) -> Floats:
        """Add up the shares by group. ``groups`` may go on to attractors that were found later."""
        total = np.bincount(groups[: len(self.shares)], self.shares, groups.max() + 1)
        # The sum of many shares can fall just short of 1, or pass it.
        return np.where(total > 1 - SHARE_ROUNDING, 1.0, total)

    def interval(self, shares: Floats) -> tuple[Floats, Floats]:
        """The 95% interval of each of some shares of these cells."""
        if self.cells is None:
            return shares, shares
        hits = np.round(shares * self.cells)
        return binomial_interval(hits, np.array(float(self.cells)), 0.95)


def random_arrivals(basins: Basins) -> Arrivals:
    """Where random states end, which the basins themselves say."""
    return Arrivals(basins, basin_fractions(basins), search_of(basins).samples or None)


def follow_population(
    basins: Basins, population: Population, samples: int | None, entropy: int, max_states: int = 0
) -> Arrivals:
    """Follow cells until they settle. The genes that the network holds overrule the population.

    The shares are exact if the basins are. They are also exact if the cells pass through no more
    states than ``samples`` or ``max_states``. Otherwise ``samples`` cells are drawn.
    """
    if basins.exact:
        return Arrivals(basins, _exact_shares(basins, population), None)
    assert samples is not None
    network, update = basins.network, update_named(basins.update)
    max_states = max(max_states, min(samples, MAX_STATES_FOLLOWED))
    with suppress(TooManyStatesError):
        culture = update.exact_culture(
            network, Mixture.of(network, population, max_states), max_states
        )
        return arrivals_of(basins, culture.after(None).mixture, None, entropy)
    return _follow_drawn_cells(basins, population, samples, entropy)


def arrivals_of(basins: Basins, settled: Mixture, cells: int | None, entropy: int) -> Arrivals:
    """Find the attractors of cells that have settled. ``cells`` is how many were drawn, if any."""
    settler = settler_of(basins, entropy)
    labels = settler.labels(settled.free_words(basins.network), len(settled.shares))
    extended, positions = settler.finish()
    has_arrived = labels >= 0
    shares = np.bincount(positions[labels[has_arrived]], settled.shares[has_arrived], len(extended))
    return Arrivals(extended, shares.astype(float), cells)


def _exact_shares(basins: Basins, population: Population) -> Floats:
    masses = population.chances_of_states(basins.network.free_genes)
    states = np.flatnonzero(masses)
    if search_of(basins).update.has_one_future:
        labels = state_space_of(basins, "Following a start").labels
        return np.bincount(labels[states], masses[states], len(basins)).astype(float)
    overlaps = overlaps_of(basins, "Following a start")
    row_count = overlaps.chances.shape[0]
    return np.bincount(overlaps.rows(states), masses[states], row_count) @ overlaps.chances


def _follow_drawn_cells(
    basins: Basins, population: Population, samples: int, entropy: int
) -> Arrivals:
    genes = basins.network.free_genes
    rng = np.random.default_rng(entropy)
    settler = settler_of(basins, int(rng.integers(2**63)))
    hits = np.zeros(0, np.int64)
    size = batch_size(len(genes))
    with task("Following cells from the start", samples) as advance:
        for done in range(0, samples, size):
            count = min(size, samples - done)
            labels = settler.labels(pack(population.draw(genes, count, rng)), count)
            hits = add_hits(hits, labels, settler.count)
            advance(count)
    extended, positions = settler.finish()
    shares = np.bincount(positions, hits, len(extended)) / samples
    return Arrivals(extended, shares, samples)
