"""Give fates the names that the model's file has for their states."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets.analysis._study._fates import Fates
from eal_widgets.chains import POOL
from eal_widgets.dynamics import Attractor, Basins, follow_population
from eal_widgets.network import Network, logic_of, named_population

# A name such as "initState_1" or "Wg_KO" says where a run begins, and not what a cell is.
_NAME_OF_A_START = re.compile(
    r"(?<![a-z])(init|inistate|unnamed|start|default|zero|null|all[_ ]?(off|zero|0)|state_?\d)"
    r"|[_ -](ko|lof|gof|ectopic)(?![a-z])",
    re.IGNORECASE,
)
# A state that gives fewer genes than this, and under half of all, describes no cell type.
_MIN_GENES_GIVEN = 3
# Another condition changes a receptor or two. A state that is further off is another cell type.
_MAX_GENES_APART = 2
_MAX_SHARE_APART = 0.2
# A near state names an attractor if this share of its cells settles there, and a name goes to a
# fate if its attractors hold this share of the fate's basin.
_NEARLY_ALL = 0.9
_CELLS_OF_A_STATE = 256
# Attractors beyond these are too rare to decide a name.
_MAX_ATTRACTORS_MATCHED = 500


class _State(NamedTuple):
    """A named state, by the genes to which it gives one value."""

    name: str
    columns: Indices
    values: Floats

    def distances(self, profiles: Floats) -> Indices:
        """How many of its genes differ in each attractor. One that oscillates differs."""
        return (profiles[:, self.columns] != self.values).sum(axis=1)

    def is_near(self, profiles: Floats) -> Mask:
        """Whether each attractor differs from it, but only as another condition might make it."""
        distances = self.distances(profiles)
        reach = min(_MAX_GENES_APART, _MAX_SHARE_APART * len(self.columns))
        return (distances > 0) & (distances <= reach)


def matching_names(network: Network, attractors: Sequence[Attractor]) -> list[str | None]:
    """For each attractor, the named state that it agrees with. The one that says most is taken."""
    names: list[str | None] = [None] * len(attractors)
    states = _cell_types(network)
    if not states or not attractors:
        return names
    profiles = np.array([attractor.profile for attractor in attractors])
    for state in states:
        matches = state.distances(profiles) == 0
        is_loose = 2 * len(state.columns) < len(network.free_genes)
        if is_loose and matches.all():
            continue
        for at in np.flatnonzero(matches):
            names[at] = names[at] or state.name
    return names


def with_published_names(fates: Fates, basins: Basins, elsewhere: Sequence[Attractor]) -> Fates:
    """``fates`` with the authors' names for the fates of ``basins``, and of other conditions.

    A fate that has been shown under some name keeps it. So do those that phenotypes name.
    """
    network = basins.network
    has_phenotypes = not set(fates.readouts).isdisjoint(logic_of(network).phenotypes)
    if not fates.readouts or has_phenotypes or not network.named_states:
        return fates
    own = basins.attractors[:_MAX_ATTRACTORS_MATCHED]
    elsewhere = _without_near_misses(network, elsewhere)
    names = matching_names(network, [*own, *elsewhere])
    own_names = _with_near_states(basins, names[: len(own)])

    by_readouts = replace(fates, published={})
    found = _name_of_each_fate(by_readouts, elsewhere, names[len(own) :])
    found |= _name_of_each_fate(by_readouts, own, own_names)
    shown = {*fates.palette, *fates.renamed}
    taken = {POOL, *fates.renamed.values(), *fates.renamed_states.values()}
    published = {
        fate: name
        for fate, name in found.items()
        if name and fate not in shown and name not in taken
    }
    return replace(fates, published={**published, **fates.published})


def _cell_types(network: Network) -> list[_State]:
    """The named states that can stand for cell types. Those that give most genes come first."""
    patterns = {
        name: pattern
        for name, pattern in network.named_states.items()
        if not _NAME_OF_A_START.search(name)
    }
    uses = Counter(frozenset(pattern.items()) for pattern in patterns.values())
    runs = {*network.named_mutants, *network.named_conditions}
    # Inputs belong to the condition, and a mutant is still of the type that its other genes show.
    genes = set(network.free_genes) - set(network.inputs)
    states = []
    for name in patterns:
        # A state that has the name of a run, or a name for each of several, is where runs begin.
        if name in runs or uses[frozenset(patterns[name].items())] > 1:
            continue
        cells = named_population(network, name)
        chances = np.array([cells.chance_on(gene) for gene in network.genes])
        is_given = np.isin(chances, (0, 1)) & [gene in genes for gene in network.genes]
        if is_given.any() and is_given.sum() >= min(_MIN_GENES_GIVEN, len(genes) / 2):
            states.append(_State(name, np.flatnonzero(is_given), chances[is_given]))
    return sorted(states, key=lambda state: -len(state.columns))


def _without_near_misses(network: Network, attractors: Sequence[Attractor]) -> list[Attractor]:
    """An attractor that is a receptor away from a named state does not speak against its name."""
    profiles = np.reshape([each.profile for each in attractors], (-1, len(network.genes)))
    is_near = np.zeros(len(attractors), bool)
    matches = np.zeros(len(attractors), bool)
    for state in _cell_types(network):
        is_near |= state.is_near(profiles)
        matches |= state.distances(profiles) == 0
    return [attractors[at] for at in np.flatnonzero(matches | ~is_near).tolist()]


def _with_near_states(basins: Basins, matched: Sequence[str | None]) -> list[str | None]:
    """Give each attractor that has no name the nearest state whose cells settle in it."""
    network, names = basins.network, list(matched)
    profiles = np.array([attractor.profile for attractor in basins.attractors[: len(names)]])
    pairs = []
    for state in _cell_types(network):
        # From all genes off, cells settle wherever the model's resting state may be.
        if state.name in matched or not state.values.any():
            continue
        distances = state.distances(profiles)
        pairs += [(distances[at], at, state.name) for at in np.flatnonzero(state.is_near(profiles))]

    for _, at, name in sorted(pairs, key=lambda pair: pair[0]):
        if names[at] is None:
            cells = named_population(network, name)
            if follow_population(basins, cells, _CELLS_OF_A_STATE, 0).shares[at] >= _NEARLY_ALL:
                names[at] = name
    return names


def _name_of_each_fate(
    fates: Fates, attractors: Sequence[Attractor], names: Sequence[str | None]
) -> dict[str, str | None]:
    """A fate has no name if its readouts lump a named state together with other cells."""
    members: dict[str, list[int]] = defaultdict(list)
    for at, fate in enumerate(fates.usual_fates(attractors)):
        members[fate].append(at)

    name_of: dict[str, str | None] = dict.fromkeys(members)
    for fate, places in members.items():
        named = [at for at in places if names[at]]
        if len({names[at] for at in named}) != 1:
            continue
        share = sum(attractors[at].basin_fraction for at in named)
        if share >= _NEARLY_ALL * sum(attractors[at].basin_fraction for at in places):
            name_of[fate] = names[named[0]]
    return name_of
