"""The update that ``update="auto"`` picks."""

from collections.abc import Mapping
from dataclasses import replace

from eal_widgets._support.cache import Cache
from eal_widgets.analysis._study._cached_searches import cached_search, is_small
from eal_widgets.analysis._study._choices import Asked, Chosen
from eal_widgets.analysis._study._survey import alphabetical, with_genes_as_in
from eal_widgets.dynamics import DEFAULT_UPDATE, TIMED_UPDATE, Basins, sequels_of
from eal_widgets.network import Network, settings_of


def choose_update(asked: Asked, cache: Cache, held: Mapping[str, int]) -> Chosen:
    """The file's word, or else synchronous update where it shows nothing false."""
    of_file = _update_of_file(asked.model)
    if of_file is not None:
        return of_file
    if asked.model.rate_cases:
        return Chosen(TIMED_UPDATE.name, "some rates depend on other genes, and only it has rates")
    in_step = replace(asked, update=DEFAULT_UPDATE.name)
    if not is_small(in_step, cache, held):
        return Chosen(TIMED_UPDATE.name, "the file names none, and the network is not small")
    return _update_by_attractors(cached_search(in_step, asked.mutant.fix(held), None, cache).basins)


def _update_of_file(model: Network) -> Chosen | None:
    """The update that the model's file asks for, if it asks for one."""
    settings = settings_of(model)
    if settings.stated_update is None:
        return None
    reason = f"{settings.update_source or 'the file'} asks for it"
    if settings.had_priority_classes:
        reason = f"it stands in for the priority classes of {settings.update_source}"
    return Chosen(settings.stated_update, reason)


def _update_by_attractors(small_basins: Basins) -> Chosen:
    network = small_basins.network
    cycles = [attractor for attractor in small_basins if attractor.size > 1]
    ordered = alphabetical(network)
    sequels = sequels_of(ordered, with_genes_as_in(ordered, network, cycles))
    if all(sequel.is_kept for sequel in sequels):
        reason = "the network is small, and asynchronous update has all its attractors too"
        return Chosen(DEFAULT_UPDATE.name, reason)
    if any(sequel.is_left for sequel in sequels):
        return Chosen(TIMED_UPDATE.name, "synchronous update gives a cycle that cells would leave")
    return Chosen(TIMED_UPDATE.name, "synchronous update gives a cycle that cells might leave")
