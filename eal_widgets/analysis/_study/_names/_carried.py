"""Take the user's names along to a study with other readouts, phenotypes, genes or rules.

On the way a name is plain data, which says by the names of genes what it stands for. So it can
wait in a file or in the browser until a study has such attractors again.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from eal_widgets._support.checks import check_name
from eal_widgets._support.errors import EALError
from eal_widgets.analysis._study._fates import Fates, levels_of, state_key, state_of_key
from eal_widgets.analysis._study._names._own import renamed
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._study import Study, resolved_of
from eal_widgets.chains import POOL
from eal_widgets.dynamics import Attractor, Bits
from eal_widgets.network import Network

# A phenotype can have thousands of attractors, and the largest are enough to know it again.
_MAX_STATES_OF_A_NAME = 50


class _Meaning(NamedTuple):
    """What a name stands for. The fields are the keys of its data."""

    # The usual name of a fate, and the readouts that gave it. One attractor has neither.
    fate: str
    readouts: list[str]
    # The level of each readout, if all of them are genes.
    levels: list[int]
    # If there are no levels: a state of each attractor, with a digit for each of these genes.
    genes: list[str]
    states: list[str]


def given_names(study: Study) -> dict[str, Any]:
    """Each of the user's names, with data that JSON can hold on what it stands for."""
    resolved = resolved_of(study)
    fates, genes = resolved.fates, list(resolved.model.genes)
    meanings = {}
    for key, own in fates.renamed_states.items():
        meanings[own] = _Meaning("", [], [], genes, [_digits(state_of_key(key, len(genes)))])
    for usual, own in fates.renamed.items():
        readouts = list(fates.readouts)
        if set(readouts).isdisjoint(resolved.model.phenotypes):
            meanings[own] = _Meaning(usual, readouts, list(fates.levels_named(usual) or ()), [], [])
            continue
        members = [each for each in resolved.named_basins if each.phenotype == own]
        states = [_digits(each.states[0]) for each in members[:_MAX_STATES_OF_A_NAME]]
        meanings[own] = _Meaning(usual, readouts, [], genes, states)
    return {own: meaning._asdict() for own, meaning in meanings.items()}


def with_given_names(study: Study, given: Mapping[str, Any]) -> tuple[Study, dict[str, Any]]:
    """``study`` with the names from ``given_names``, and those of them that found no place.

    A name follows its attractors. If they have several fates here, each gets the name and the
    readouts that tell it apart. If they share a fate with others, the attractors keep the name.
    The names that the study has already come first.
    """
    resolved = resolved_of(study)
    names = _Names(resolved)
    homeless = {}
    for own, data in given.items():
        meaning = _read_meaning(own, data)
        if meaning is not None and not names.place(own, meaning):
            homeless[own] = data
    fates = resolved.fates
    if (names.by_fate, names.by_state) == (fates.renamed, fates.renamed_states):
        return study, homeless
    fates = renamed(fates, resolved.named_basins, names.by_fate, names.by_state)
    return Study(resolved.with_fates(fates)), homeless


def _digits(state: Bits) -> str:
    return "".join(str(int(value)) for value in state)


def _read_meaning(own: object, data: Any) -> _Meaning | None:
    """The data may come from a file that was edited, so ``None`` stands for any fault in it."""
    try:
        check_name(own, "fate")
        meaning = _Meaning(**data)
        texts = [meaning.fate, *meaning.readouts, *meaning.genes, *meaning.states]
        is_sound = (
            all(isinstance(text, str) for text in texts)
            and set(meaning.levels) <= {0, 1, 2}
            and len(meaning.levels) in (0, len(meaning.readouts))
            and all(len(state) == len(meaning.genes) for state in meaning.states)
            and set("".join(meaning.states)) <= {"0", "1"}
        )
    except (EALError, TypeError):
        return None
    return meaning if is_sound else None


class _Names:
    """The names of one study, as they are handed out. None is given twice."""

    def __init__(self, study: Resolved) -> None:
        self._study = study
        self._fates = study.fates
        self.by_fate = dict(study.fates.renamed)
        self.by_state = dict(study.fates.renamed_states)

    def place(self, name: str, meaning: _Meaning) -> bool:
        """Give a name to what it stands for, and tell whether the study has any such thing."""
        if name in (*self.by_fate.values(), *self.by_state.values()):
            return True
        same_fate = _same_fate(self._fates, meaning)
        if same_fate is not None:
            self._give(self.by_fate, same_fate, name)
            return True

        attractors = list(self._study.named_basins)
        here = len(attractors)
        if self._fates.readouts:
            # A name must not spread to other cells that have the same fate in another condition.
            attractors += self._study.attractors_elsewhere()
        bearers = _bearers(self._study.network, attractors, meaning)
        whole = self._whole_fates(attractors, bearers)
        for fate in whole:
            self._give(self.by_fate, fate, " ".join([name, *_words_apart(fate, list(whole))]))

        in_whole = {at for members in whole.values() for at in members}
        single = [at for at in bearers if at < here and at not in in_whole]
        for number, at in enumerate(single, start=1):
            own = f"{name} {number}" if whole or len(single) > 1 else name
            self._give(self.by_state, state_key(attractors[at]), own)
        return bool(whole or single)

    def _whole_fates(
        self, attractors: Sequence[Attractor], bearers: Sequence[int]
    ) -> dict[str, list[int]]:
        """The fates that only the bearers have, each with the positions of its attractors."""
        if not self._fates.readouts:
            return {}
        members = defaultdict(list)
        for at, fate in enumerate(self._fates.usual_fates(attractors)):
            members[fate].append(at)
        bearing = set(bearers)
        return {fate: places for fate, places in members.items() if bearing.issuperset(places)}

    def _give(self, names: dict[str, str], key: str, name: str) -> None:
        taken = {POOL, *self._study.named_basins.names, *self.by_fate.values()}
        taken.update(self.by_state.values())
        # If a phenotype has taken the name over, the user sees it already.
        if name not in taken and not self._fates.is_usual_name(name):
            names.setdefault(key, name)


def _same_fate(fates: Fates, meaning: _Meaning) -> str | None:
    """The usual name of the very fate that was named, if the readouts can still give it."""
    has_same_readouts = list(fates.readouts) == meaning.readouts
    is_phenotype = meaning.fate in fates.network.phenotypes
    if (has_same_readouts or is_phenotype) and fates.is_usual_name(meaning.fate):
        return meaning.fate
    return None


def _bearers(network: Network, attractors: Sequence[Attractor], meaning: _Meaning) -> list[int]:
    """The positions of the attractors that a name stands for."""
    column_of = {gene: column for column, gene in enumerate(network.genes)}
    if meaning.levels:
        if not set(meaning.readouts) <= set(column_of):
            return []
        columns = [column_of[gene] for gene in meaning.readouts]
        levels = levels_of(np.array([each.profile[columns] for each in attractors]))
        return np.flatnonzero((levels == meaning.levels).all(axis=1)).tolist()

    shared = [at for at, gene in enumerate(meaning.genes) if gene in column_of]
    if not shared:
        return []
    columns = [column_of[meaning.genes[at]] for at in shared]
    states = [np.array([int(state[at]) for at in shared]) for state in meaning.states]
    return [
        at
        for at, attractor in enumerate(attractors)
        if any(_passes_through(attractor, columns, state) for state in states)
    ]


def _passes_through(attractor: Attractor, columns: list[int], state: Bits) -> bool:
    own = attractor.states[:, columns]
    agrees = own == state
    if not attractor.period:
        # The states of a complex attractor may be a sample, so only its steady genes count.
        agrees |= np.ptp(own, axis=0) > 0
    return bool(agrees.all(axis=1).any())


def _words_apart(fate: str, fates: Sequence[str]) -> list[str]:
    """The words of a fate's name that some of ``fates`` lack."""
    return [word for word in fate.split() if any(word not in other.split() for other in fates)]
