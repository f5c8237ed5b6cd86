"""Which place among the colours a fate takes.

A colour that went by the size of a fate in one study would change with the condition, the mutant,
the update and the seed. So the ranks come from one quick look at the model, which depends on none
of these.
"""

import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from eal_widgets._support.errors import LimitError, collect_warnings
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import Attractor, Bits, find_basins
from eal_widgets.network import Network, evaluate, logic_of

# The palette has this many colours before it goes on to their shades.
_DISTINCT_COLORS = 15
# All states of a model with this many genes are followed in a few hundredths of a second.
_MAX_GENES_FOLLOWED = 18
# For a larger model: the cells, the rounds in which they settle, and the rounds that are watched.
_CELLS = 256
_ROUNDS_TO_SETTLE = 24
_ROUNDS_WATCHED = 12


class Look(NamedTuple):
    """The attractors of a model, as far as a quick look shows them."""

    attractors: tuple[Attractor, ...]
    # Whether they are all of them, largest first. If not, there is one for each cell that was run.
    is_whole: bool


@lru_cache(maxsize=8)  # Every study of a model asks for the same look.
def look_at(model: Network) -> Look:
    """A small model is seen as in the paper, so that its studies have the paper's colours."""
    if len(model.genes) <= _MAX_GENES_FOLLOWED and 2 ** len(model.inputs) <= MAX_SHOWN:
        with suppress(LimitError), collect_warnings():
            basins = find_basins(model)
            if len(basins) <= MAX_SHOWN:
                return Look(basins.attractors, is_whole=True)
    return Look(_where_cells_end(model), is_whole=False)


def _where_cells_end(model: Network) -> tuple[Attractor, ...]:
    """Run some random cells for a fixed time, each under a few inputs.

    The genes take turns, since cells then come to rest far more often than in lockstep.
    """
    random = np.random.default_rng(0)
    genes = sorted(model.genes)
    values = {gene: random.integers(0, 2, _CELLS, np.int8) for gene in genes}
    inputs = sorted(model.inputs)
    for gene in inputs:
        # Studies mostly have one input on.
        values[gene] = (random.random(_CELLS) < 1 / (len(inputs) + 1)).astype(np.int8)

    rules = logic_of(model).rules
    moving = [gene for gene in genes if gene not in inputs and gene in rules]
    true = np.ones(_CELLS, np.int8)
    rounds = []
    for _ in range(_ROUNDS_TO_SETTLE + _ROUNDS_WATCHED):
        for at in random.permutation(len(moving)):
            values[moving[at]] = evaluate(rules[moving[at]], values, true)
        rounds.append([values[gene] for gene in model.genes])
    by_cell = np.transpose(rounds[_ROUNDS_TO_SETTLE:], (2, 0, 1))
    return tuple(map(_as_attractor, by_cell))


def _as_attractor(states: Bits) -> Attractor:
    """The last states of one cell, which are enough to name its fate."""
    return Attractor(
        name="",
        phenotype=None,
        states=states,
        basin_size=0,
        basin_fraction=0,
        basin_interval=(0, 1),
    )


def new_places(
    names: Sequence[str], palette: Mapping[str, int], by_rank: Sequence[str]
) -> dict[str, int]:
    """Places for ``names`` that ``palette`` leaves free. A name takes its rank if it can."""
    rank_of = {name: rank for rank, name in enumerate(by_rank[:_DISTINCT_COLORS])}
    taken = set(palette.values())
    places = {name: rank_of[name] for name in names if name in rank_of}
    places = {name: place for name, place in places.items() if place not in taken}
    taken.update(places.values())

    spare = list(range(len(rank_of), _DISTINCT_COLORS))
    for name in names:
        if name in places:
            continue
        # The name itself picks among the spare colours, so another study picks the same. Then come
        # those of the rarest fates, since a shade is harder to tell apart.
        first = zlib.crc32(name.encode()) % max(len(spare), 1)
        of_rarest = reversed(range(len(rank_of)))
        wishes = chain(spare[first:], spare[:first], of_rarest, count(_DISTINCT_COLORS))
        places[name] = next(place for place in wishes if place not in taken)
        taken.add(places[name])
    return places
