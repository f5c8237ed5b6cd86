"""Which attractors share a well, which wells matter, and the colour of each."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np

from eal_widgets._support.arrays import Indices
from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.words import unused
from eal_widgets.analysis._study._choices import Choices
from eal_widgets.analysis._study._fates import Fates
from eal_widgets.analysis._study._search import chain_options
from eal_widgets.chains import (
    MAX_SHOWN,
    POOL,
    AttractorChain,
    GlobalOrder,
    TemporalOrder,
    attractor_chain,
)

RARE = 0.01  # Of the cells in the long run, or of the random starts.


def chain_of_wells(choices: Choices, fates: Fates) -> AttractorChain:
    """Up to 12 attractors each get a well. More merge by fate, and then the rarest fates."""
    whole, basins = choices.whole, choices.whole.basins
    if not fates.readouts or len(basins) <= MAX_SHOWN:
        return whole
    names, groups = basins._phenotype_groups()
    if len(names) <= MAX_SHOWN:
        return whole._grouped(names, groups)
    key = ("commonest", groups.tobytes(), choices.origin, isinstance(choices.noise, dict))
    if key not in basins._derived:
        basins._derived[key] = _commonest(choices, groups)
    kept = basins._derived[key]
    places = np.full(len(names), len(kept))
    places[kept] = np.arange(len(kept))
    shown = [names[at] for at in kept]
    return whole._grouped([*shown, unused(POOL, shown)], places[groups])


def _commonest(choices: Choices, groups: Indices) -> Indices:
    """By basin or by long-run share, at one noise so that wells do not change with a slider."""
    basins = choices.whole.basins
    shares = np.bincount(groups, basins._fractions())
    if choices.origin == "attractor":
        noise = choices.noise if isinstance(choices.noise, dict) else choices.gentle_noise()
        with collect_warnings():
            usual = attractor_chain(
                basins, noise, **chain_options(basins, "attractor", choices.seed)
            )
        shares = np.maximum(shares, usual._shares_of(groups))
    return np.sort(np.argsort(-shares, kind="stable")[: MAX_SHOWN - 1])


def common_fates(chain: AttractorChain, order: Sequence[str]) -> list[str]:
    """``order`` without the rare fates, but with at least two."""
    sizes = chain.basin_fractions().to_numpy()
    with suppress(EALError):  # Without noise there is no single long run.
        sizes = np.minimum(sizes, chain._stationary)
    enough = dict(zip(chain.names, sizes >= min(RARE, np.sort(sizes)[-2:][0]), strict=True))
    return [name for name in order if enough[name]]


def common_start(chain: AttractorChain, order: Sequence[str]) -> str:
    """Where a study's cells start. The least stable fate of all is often one that no cell has."""
    return next((name for name in common_fates(chain, order) if name != POOL), POOL)


def reversal(
    temporal: TemporalOrder, stability: GlobalOrder, names: Iterable[str]
) -> tuple[str, str] | None:
    """The earliest two of ``names`` that come in opposite order."""
    time, stable = (
        {name: rank for rank, group in enumerate(order.groups) for name in group}
        for order in (temporal, stability)
    )
    pairs = combinations(sorted(names, key=time.__getitem__), 2)
    return next(((a, b) for a, b in pairs if time[a] < time[b] and stable[a] > stable[b]), None)


def give_colors(fates: Fates, chain: AttractorChain) -> None:
    """A fate shares its colour with its largest attractor, and fates pick first."""
    if not fates.readouts:
        return
    attractors, leaders = chain.basins.attractors[: 10 * MAX_SHOWN], dict[str, str]()
    for attractor in attractors:
        leaders.setdefault(attractor.phenotype or attractor.name, attractor.name)
    followers = [a.name for a in attractors if a.name not in leaders.values()]
    fates.give_colors([*chain.names, *leaders] if chain._merged else [*leaders, *followers])
