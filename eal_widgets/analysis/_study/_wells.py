"""A study's wells: which attractors share one, the colour of each, and the table of shares."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.cache import Cache
from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.words import unused
from eal_widgets.analysis._study._fates import Fates
from eal_widgets.analysis._study._search import chain_options
from eal_widgets.chains import MAX_SHOWN, POOL, AttractorChain, NoiseLike, attractor_chain, core_of
from eal_widgets.dynamics import Arrivals, basin_fractions, phenotype_groups, search_of

# A ranking is a short array, so many can be kept.
_RANKINGS_KEPT = 32
# Attractors beyond these are too rare to be drawn, so they need no colour of their own.
_MAX_COLORED_ATTRACTORS = 10 * MAX_SHOWN


def wells_table(chain: AttractorChain, from_start: Arrivals | None) -> pd.DataFrame:
    """The table of ``Study.table``, whose docstring describes the columns."""
    core = core_of(chain)
    columns = {
        "attractors": [len(members) for members in chain.members.values()],
        "basin_fraction": core.basin_fractions,
        core.origin.share_column: core.long_run,
    }
    table = pd.DataFrame(columns, pd.Index(chain.names, name="well"))
    # The basin chain calls its share "stationary" above, and every table has this name for it too.
    table["long_run"] = core.long_run
    if not chain.exact:
        table["low"], table["high"] = core.share_interval(np.eye(len(table)))
        bounds = chain.bounds
        table["bound"] = [bounds.get(name, "") for name in chain.names]
    if from_start is None:
        return table
    return shares_from_start(chain, from_start).join(table)


def shares_from_start(chain: AttractorChain, arrivals: Arrivals) -> pd.DataFrame:
    """Each well's share of the cells of a start, and its interval if cells were drawn."""
    shares = arrivals.shares_of(core_of(chain).groups)
    table = pd.DataFrame({"from_start": shares}, pd.Index(chain.names, name="well"))
    if arrivals.cells is not None:
        table["from_start_low"], table["from_start_high"] = arrivals.interval(shares)
    return table


def chain_of_wells(
    whole: AttractorChain, arrivals: Arrivals, ranking_noise: NoiseLike, seed: int, cache: Cache
) -> AttractorChain:
    """Merge the chain between all attractors until it has at most 12 wells.

    Up to 12 attractors each keep a well. More are merged by fate. If the fates are still too many,
    the rarest share the last well. A fate is rare if it is so among ``arrivals``, among random
    states and in the long run at ``ranking_noise``.
    """
    basins, core = whole.basins, core_of(whole)
    if len(basins) <= MAX_SHOWN:
        return whole

    fate_names, fate_of_attractor = phenotype_groups(basins)
    if len(fate_names) <= MAX_SHOWN:
        return AttractorChain(core.grouped(fate_names, fate_of_attractor))

    is_by_gene = isinstance(ranking_noise, Mapping)
    key = (search_of(basins), fate_of_attractor.tobytes(), core.origin, is_by_gene)
    weigh = partial(_sizes_of_fates, whole, fate_of_attractor, ranking_noise, seed)
    sizes = cache.get("sizes of fates", key, weigh, keep=_RANKINGS_KEPT)
    sizes = np.maximum(sizes, arrivals.shares_of(fate_of_attractor))
    kept = np.sort(np.argsort(-sizes, kind="stable")[: MAX_SHOWN - 1])

    well_names = [fate_names[fate] for fate in kept]
    well_names.append(unused(POOL, well_names))
    well_of_fate = np.full(len(fate_names), len(kept))
    well_of_fate[kept] = np.arange(len(kept))
    return AttractorChain(core.grouped(well_names, well_of_fate[fate_of_attractor]))


def _sizes_of_fates(
    whole: AttractorChain, fate_of_attractor: Indices, noise: NoiseLike, seed: int
) -> Floats:
    """For each fate, the larger of its share of random states and its long-run share."""
    basins, origin = whole.basins, core_of(whole).origin
    shares = np.bincount(fate_of_attractor, basin_fractions(basins))
    if origin.starts_on_attractor:
        # The study's own chain gives the same warnings.
        with collect_warnings():
            chain = attractor_chain(basins, noise, **chain_options(basins, origin, seed))
        shares = np.maximum(shares, core_of(chain).shares_of(fate_of_attractor))
    return shares.astype(float)


def give_colors(fates: Fates, chain: AttractorChain) -> None:
    """Colour the wells first, since the first colours are the easiest to tell apart.

    A fate shares its colour with its first attractor.
    """
    attractors = chain.basins.attractors[:_MAX_COLORED_ATTRACTORS]
    fate_names = [attractor.phenotype or attractor.name for attractor in attractors]
    if core_of(chain).is_merged:
        fates.give_colors(chain.names)
        fates.give_colors(fate_names)
        return
    numbers = fates.numbers(attractors, fate_names)
    further = [each.name for each, at in zip(attractors, numbers, strict=True) if (at or 1) > 1]
    fates.give_colors([*fate_names, *further])
