"""The readouts that a study picks, and the names that its fates get."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from eal_widgets._support.cache import Cache
from eal_widgets._support.errors import LimitError
from eal_widgets.analysis._study._cached_searches import attractors_elsewhere, cached_survey
from eal_widgets.analysis._study._choices import Asked, Chosen
from eal_widgets.analysis._study._fates import Fates, order_by_state
from eal_widgets.analysis._study._picks._published_names import matching_names, with_published_names
from eal_widgets.analysis._study._readouts import choose_readouts, given_readouts
from eal_widgets.analysis._study._search import find
from eal_widgets.analysis._study._survey import SURVEY_SEED, alphabetical, with_genes_as_in
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import Attractor, Basins, follow_population, update_named
from eal_widgets.network import Network, Population

# These show every attractor that holds a few cells in a thousand.
_SAMPLES_FOR_READOUTS = 1_024
# Exact shares that agree to these digits are equal but for rounding.
_DIGITS_OF_A_SHARE = 7


def with_fates(asked: Asked, basins: Basins, cache: Cache) -> tuple[Asked, Fates]:
    """Settle how the fates are named, unless an earlier study has done so."""
    if asked.fates is not None:
        return asked, asked.fates

    if asked.readouts is not None:
        seen = [*basins, *attractors_elsewhere(asked, cache)]
        fates = given_readouts(asked.model, asked.readouts, seen)
    elif asked.preset.readouts is not None:
        fates = Fates(asked.model, asked.preset.readouts)
    else:
        fates, reason = _pick_readouts(asked, basins, cache)
        asked = asked.with_chosen("readouts", Chosen(fates.own_readouts, reason))
    fates = replace(fates, numbers_by_state=asked.is_automatic)
    return replace(asked, fates=fates), fates


def with_names_of_file(asked: Asked, basins: Basins, cache: Cache) -> tuple[Asked, Fates]:
    """As ``with_fates``, with the authors' names for any fates that are met for the first time."""
    asked, fates = with_fates(asked, basins, cache)
    if asked.follows_authors and asked.model.named_states:
        fates = with_published_names(fates, basins, attractors_elsewhere(asked, cache))
    return replace(asked, fates=fates), fates


def _pick_readouts(asked: Asked, basins: Basins, cache: Cache) -> tuple[Fates, str]:
    others = attractors_elsewhere(asked, cache)
    if asked.mutations:
        # An output that a mutation silences is its main result, so it must be a readout.
        for trial in cached_survey(asked, asked.model, cache):
            others += trial.attractors
    if not asked.follows_authors or asked.model.phenotypes:
        return choose_readouts(asked.model, basins.attractors, others)
    start = None if asked.starting_cells is None else asked.starting_cells.cells
    return _steady_readouts(asked.model, basins, start, others)


def _steady_readouts(
    model: Network, basins: Basins, start: Population | None, elsewhere: Sequence[Attractor]
) -> tuple[Fates, str]:
    """As ``choose_readouts``, but the same for every seed and for every order of the genes."""
    own = _named_first(basins.network, _steady_attractors(basins, start), elsewhere)
    ordered = alphabetical(model)
    own, elsewhere = (with_genes_as_in(ordered, model, each) for each in (own, elsewhere))
    fates, reason = choose_readouts(ordered, own, elsewhere, whole_genes=True)
    return replace(fates, network=model), reason


def _steady_attractors(basins: Basins, start: Population | None) -> list[Attractor]:
    """The attractors that decide the readouts, with the most cells first."""
    network = basins.network
    if basins.exact:
        return _most_cells_first(basins, start)

    # The study's own samples depend on its seed, so others are drawn.
    ordered = alphabetical(network)
    update = update_named(basins.update)
    with suppress(LimitError):
        look = find(ordered, update, _SAMPLES_FOR_READOUTS, SURVEY_SEED, prove=False).basins
        attractors = with_genes_as_in(network, ordered, _most_cells_first(look, start))
        if not basins.complete:
            return attractors
        # A list of all fixed points is the same for every seed.
        met = {attractor.states.tobytes() for attractor in attractors}
        rare = [each for each in basins if each.size == 1 and each.states.tobytes() not in met]
        return attractors + sorted(rare, key=order_by_state(network))
    return _most_cells_first(basins, start)


def _most_cells_first(basins: Basins, start: Population | None) -> list[Attractor]:
    from_start = np.zeros(len(basins))
    if start is not None:
        basins, from_start, _ = follow_population(basins, start, _SAMPLES_FOR_READOUTS, SURVEY_SEED)
    share_of = {
        attractor: round(max(share, attractor.basin_fraction), _DIGITS_OF_A_SHARE)
        for attractor, share in zip(basins, from_start.tolist(), strict=True)
    }
    by_state = sorted(basins, key=order_by_state(basins.network))
    return sorted(by_state, key=lambda attractor: -share_of[attractor])


def _named_first(
    network: Network, own: Sequence[Attractor], elsewhere: Sequence[Attractor]
) -> list[Attractor]:
    """The readouts tell the first attractors apart, and must do so for the authors' cell types.

    Those of other conditions join them while there is room, so that their names mean one thing.
    """
    attractors = [*own, *elsewhere]
    first_with: dict[str, Attractor] = {}
    for attractor, name in zip(attractors, matching_names(network, attractors), strict=True):
        if name is not None:
            first_with.setdefault(name, attractor)
    named = [attractor for attractor in first_with.values() if attractor in own]
    guests = [_as_if_in(network, each) for each in first_with.values() if each not in own]
    ordered = list(dict.fromkeys([*named, *own]))
    return ordered + guests[: max(0, MAX_SHOWN - len(ordered))]


def _as_if_in(network: Network, attractor: Attractor) -> Attractor:
    """An attractor with the values that ``network`` holds, since those would be poor readouts."""
    states = attractor.states.copy()
    for gene, value in network.fixed.items():
        states[:, network.genes.index(gene)] = value
    return replace(attractor, states=states)
