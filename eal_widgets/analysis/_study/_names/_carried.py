"""Take the user's names along to a study with other readouts, phenotypes, genes or rules."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from eal_widgets._support.errors import warn
from eal_widgets._support.words import listing
from eal_widgets.analysis._study._fates import Fates, state_key
from eal_widgets.analysis._study._names._own import renamed
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._study import Study, resolved_of
from eal_widgets.dynamics import Attractor, counterparts


class _Heir(NamedTuple):
    """An attractor that both studies have."""

    attractor: Attractor  # As the later study has it.
    fate: str  # The usual name of its fate there, or nothing if that study has no readouts.
    name_of_fate: str | None  # What the user called its fate in the earlier study.
    name_of_own: str | None  # What the user called this very attractor.


def with_names_of(before: Study, after: Study) -> Study:
    """``after``, with the names that the user gave in ``before``. Its own names come first.

    A name follows its attractors. If they now have several fates, each gets the name and the
    readouts that tell it apart. If they share a fate with others, the attractors keep the name.
    A warning lists the names whose attractors are gone.
    """
    old, new = resolved_of(before), resolved_of(after)
    given = [*old.fates.renamed.values(), *before.names.values()]
    if not given and not old.fates.renamed_states:
        return after

    names = _Names(new)
    if _name_fates_alike(old.fates, new.fates):
        for usual, own in old.fates.renamed.items():
            names.give_to_fate(usual, own, own)
    if old.model.genes == new.model.genes:
        for key, own in _names_of_absent_attractors(old).items():
            names.give_to_state(key, own, own)

    heirs = _heirs(old, new)
    for heir in heirs:
        if heir.name_of_own is not None:
            _place(heir.name_of_own, [heir], heirs, names)
    for own in old.fates.renamed.values():
        _place(own, [heir for heir in heirs if heir.name_of_fate == own], heirs, names)
    for usual, own in old.fates.renamed.items():
        if own not in names.placed and usual in new.model.phenotypes:
            names.give_to_fate(usual, own, own)

    lost = [f"“{own}”" for own in dict.fromkeys(given) if own not in names.placed]
    if lost:
        warn(f"No fate here matches the one that you named {listing(lost)}.", "name it again")
    return Study(new.with_fates(renamed(new.fates, names.by_fate, names.by_state)))


class _Names:
    """The names for the later study, as they are handed out. None is given twice."""

    def __init__(self, study: Resolved) -> None:
        self._fates = study.fates
        self._in_use = set(study.named_basins.names)
        self.by_fate = dict(study.fates.renamed)
        self.by_state = dict(study.fates.renamed_states)
        # The earlier study's names that have found a place.
        self.placed = {*self.by_fate.values(), *self.by_state.values()}

    def give_to_fate(self, fate: str, name: str, earlier: str) -> None:
        if self._fates.is_usual_name(fate) and fate not in self.by_fate:
            self._give(self.by_fate, fate, name, earlier)

    def give_to_state(self, key: str, name: str, earlier: str) -> None:
        if key not in self.by_state:
            self._give(self.by_state, key, name, earlier)

    def _give(self, names: dict[str, str], key: str, name: str, earlier: str) -> None:
        self.placed.add(earlier)
        # If a phenotype has taken the name over, the user sees it already.
        if name not in self._in_use and not self._fates.is_usual_name(name):
            names[key] = name
            self._in_use.add(name)


def _name_fates_alike(old: Fates, new: Fates) -> bool:
    """Whether a usual name means the same fate in both."""
    return (old.readouts, old.usual, old.published) == (new.readouts, new.usual, new.published)


def _names_of_absent_attractors(study: Resolved) -> dict[str, str]:
    present = set(map(state_key, study.named_basins))
    return {key: own for key, own in study.fates.renamed_states.items() if key not in present}


def _heirs(old: Resolved, new: Resolved) -> list[_Heir]:
    twins = counterparts(new.named_basins, old.named_basins, by_phenotype=False)
    earlier = [old.named_basins[twins[at]] for at in sorted(twins)]
    later = [new.named_basins[at] for at in sorted(twins)]
    if old.model.genes == new.model.genes:
        # A fate that the user named in another condition is known by its attractors there.
        here = set(map(state_key, earlier))
        others = [each for each in old.attractors_elsewhere() if state_key(each) not in here]
        earlier += others
        later += others

    old_fates, new_fates = _fates_of(old.fates, earlier), _fates_of(new.fates, later)
    return [
        _Heir(
            attractor,
            new_fate,
            old.fates.renamed.get(old_fate),
            old.fates.renamed_states.get(state_key(twin)),
        )
        for attractor, twin, old_fate, new_fate in zip(
            later, earlier, old_fates, new_fates, strict=True
        )
    ]


def _fates_of(fates: Fates, attractors: Sequence[Attractor]) -> list[str]:
    if not fates.readouts:
        return [""] * len(attractors)
    return fates.usual_fates(attractors)


def _place(name: str, bearers: Sequence[_Heir], heirs: Sequence[_Heir], names: _Names) -> None:
    """Give ``name`` to the fates that only its ``bearers`` have, and else to the attractors."""
    if name in names.placed:
        return
    members: dict[str, list[_Heir]] = defaultdict(list)
    for heir in heirs:
        members[heir.fate].append(heir)
    fates = list(dict.fromkeys(heir.fate for heir in bearers))
    whole = [fate for fate in fates if fate and set(members[fate]) <= set(bearers)]
    for fate in whole:
        names.give_to_fate(fate, " ".join([name, *_words_apart(fate, fates)]), name)

    single = [heir for heir in bearers if heir.fate not in whole]
    for number, heir in enumerate(single, start=1):
        own = name if len(bearers) == 1 else f"{name} {number}"
        names.give_to_state(state_key(heir.attractor), own, name)


def _words_apart(fate: str, fates: Sequence[str]) -> list[str]:
    """The words of a fate's name that some of ``fates`` lack."""
    return [word for word in fate.split() if any(word not in other.split() for other in fates)]
