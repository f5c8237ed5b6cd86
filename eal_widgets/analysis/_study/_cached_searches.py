"""The searches on which the picks and the results rest, each through the study's cache."""

from collections.abc import Mapping
from functools import partial

from eal_widgets._support.cache import Cache
from eal_widgets._support.limits import MAX_STATES_FOLLOWED
from eal_widgets.analysis._study._choices import Asked
from eal_widgets.analysis._study._search import Found, find
from eal_widgets.analysis._study._start import StartingCells
from eal_widgets.analysis._study._survey import Trial, steady_survey, survey
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import (
    Arrivals,
    Attractor,
    Basins,
    draw_entropy,
    follow_population,
    random_arrivals,
    search_of,
)
from eal_widgets.network import Network

# A search holds a table of all states, so few are kept: enough to go back and forth between a
# wild type and its mutants. A survey holds only a few attractors of each condition.
_SEARCHES_KEPT = 4
_SURVEYS_KEPT = 64


def cached_search(asked: Asked, network: Network, samples: int | None, cache: Cache) -> Found:
    update, seed = asked.chosen_update, asked.chosen_seed
    # An exact search draws nothing, so it serves every seed.
    key = (network, update, samples, None if samples is None else seed)
    search = partial(find, network, update, samples, seed, prove=asked.preset.finds_fixed_points)
    return cache.get("search", key, search, keep=_SEARCHES_KEPT)


def cached_arrivals(asked: Asked, basins: Basins, samples: int | None, cache: Cache) -> Arrivals:
    start = asked.starting_cells
    if start is None:
        return random_arrivals(basins)
    entropy = draw_entropy(asked.chosen_seed)
    follow = partial(follow_population, basins, start.cells, samples, entropy, MAX_STATES_FOLLOWED)
    return cache.get("arrivals", (search_of(basins), start), follow, keep=_SEARCHES_KEPT)


def cached_survey(
    asked: Asked, network: Network, cache: Cache, start: StartingCells | None = None
) -> list[Trial]:
    """The survey of conditions. With a ``start``, they are ranked by what its cells do."""
    update, seed = asked.chosen_update, asked.chosen_seed
    if not asked.follows_authors:
        key = (network, update, seed)
        return cache.get("survey", key, partial(survey, network, update, seed), keep=_SURVEYS_KEPT)
    cells = None if start is None else start.cells
    run = partial(steady_survey, network, update, cells)
    return cache.get("steady survey", (network, update, start), run, keep=_SURVEYS_KEPT)


def cached_trials(asked: Asked, cache: Cache) -> list[Trial]:
    mutant = asked.mutant
    if not mutant.inputs:
        return []
    return cached_survey(asked, mutant, cache)


def attractors_elsewhere(asked: Asked, cache: Cache) -> list[Attractor]:
    if not asked.condition:
        # With free inputs, the study's own attractors are those of every condition.
        return []
    return [attractor for trial in cached_trials(asked, cache) for attractor in trial.attractors]


def is_small(asked: Asked, cache: Cache, held: Mapping[str, int]) -> bool:
    """Whether all states can be followed at once, and each attractor then gets its own well."""
    network = asked.mutant.fix(held)
    if len(network.free_genes) > asked.chosen_update.budget.genes_at_once:
        return False
    # Each setting of the free inputs has at least one attractor of its own.
    if 2 ** len(network.inputs) > MAX_SHOWN:
        return False
    return len(cached_search(asked, network, None, cache).basins) <= MAX_SHOWN
