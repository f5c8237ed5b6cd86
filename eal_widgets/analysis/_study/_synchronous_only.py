"""Find the fates that only synchronous update has, and say so.

A fixed point exists under every update, so only cycles are in question. A fate is kept if it has a
fixed point, or if cells from any cycle reach it under asynchronous update.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import listing, percent
from eal_widgets.analysis._fate import SynchronousOnly
from eal_widgets.analysis._study._fates import Fates
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import TIMED_UPDATE, Attractor, Basins, Sequel, search_of, sequels_of
from eal_widgets.network import logic_of, names_in

# A study warns if marked fates hold more than this share of the cells.
MAX_SHARE_WITHOUT_WARNING = 0.05
# The largest few cycles stand for a fate that has many.
_MAX_CYCLES_OF_A_FATE = 8
# These take some tenths of a second. Any further fate is marked as undecided.
_MAX_CYCLES = 1024
# A note names only a few fates, so that it stays short.
_MAX_EXAMPLES = 3


class _Verdicts(NamedTuple):
    """The names that asynchronous update lacks, and those of which that is not certain."""

    lacking: set[str]
    undecided: set[str]
    unproven: set[str]


def find_synchronous_only(
    fates: Fates, basins: Basins, wells: Mapping[str, Sequence[str]]
) -> SynchronousOnly:
    """Mark the attractors of labelled ``basins``, their fates, and the ``wells`` that hold them."""
    if not search_of(basins).update.in_lockstep:
        return SynchronousOnly()
    if fates.readouts:
        # An attractor that may be drawn as a well must itself survive, and not only its fate.
        apart = basins.attractors if len(basins) <= MAX_SHOWN else ()
        lacking, undecided, unproven = _judge_fates(fates, basins, apart)
    else:
        lacking, undecided, unproven = _judge_attractors(basins)

    def with_attractors(names: set[str]) -> frozenset[str]:
        """What holds for a fate holds for each of its attractors."""
        if not fates.readouts:
            return frozenset(names)
        return frozenset(names | {each.name for each in basins if each.phenotype in names})

    marked = with_attractors(lacking | undecided)
    marked |= {well for well, members in wells.items() if marked.issuperset(members)}
    return SynchronousOnly(marked, with_attractors(undecided), with_attractors(unproven) - marked)


def lacking_fates(fates: Fates, basins: Basins) -> list[str]:
    """The fates of one condition or mutant that get the mark, in alphabetical order."""
    if not search_of(basins).update.in_lockstep:
        return []
    verdicts = _judge_fates(fates, basins, ())
    return sorted(verdicts.lacking | verdicts.undecided)


def has_lacking_fate(fates: Fates, basins: Basins) -> list[bool]:
    """For each attractor, whether its fate gets the mark."""
    lacking = set(lacking_fates(fates, basins))
    return [fate in lacking for fate in fates.of(basins.attractors)]


def _judge_fates(fates: Fates, basins: Basins, apart: Sequence[Attractor]) -> _Verdicts:
    fate_of = dict(zip(basins, fates.of(basins.attractors), strict=True))
    proven = {fate for attractor, fate in fate_of.items() if attractor.size == 1}
    cycles = _cycles_to_follow(fate_of, proven, apart)
    sequels = dict(zip(cycles, sequels_of(basins.network, cycles), strict=True))

    ends = list(dict.fromkeys(end for sequel in sequels.values() for end in sequel.ends))
    watched = _genes_of_readouts(fates)
    seen = set()
    for end, fate in zip(ends, fates.of([end.attractor for end in ends]), strict=True):
        seen.add(fate)
        if watched.isdisjoint(end.unproven_genes):
            proven.add(fate)

    missing = set(fate_of.values()) - proven - seen
    lacking = missing & {fate_of[cycle] for cycle, sequel in sequels.items() if sequel.ends}
    undecided = missing - lacking
    sharing = Counter(fate_of.values())
    for attractor in apart:
        is_left = sequels.get(attractor, Sequel()).is_left
        if is_left and sharing[fate_of[attractor]] > 1:
            lacking.add(attractor.name)
    return _Verdicts(lacking, undecided, (seen - proven) & set(sharing))


def _cycles_to_follow(
    fate_of: Mapping[Attractor, str], proven: set[str], apart: Sequence[Attractor]
) -> list[Attractor]:
    """Those ``apart``, the largest of each fate in doubt, the second largest of each, and so on."""
    met: Counter[str] = Counter()
    rank_of = {attractor: 0 for attractor in apart if attractor.size > 1}
    for attractor, fate in fate_of.items():
        met[fate] += 1
        if fate not in proven and met[fate] <= _MAX_CYCLES_OF_A_FATE:
            rank_of.setdefault(attractor, met[fate])
    return sorted(rank_of, key=rank_of.__getitem__)[:_MAX_CYCLES]


def _genes_of_readouts(fates: Fates) -> set[str]:
    markers = logic_of(fates.network).phenotypes
    return {gene for name in fates.readouts for gene in names_in(markers.get(name, (name,)))}


def _judge_attractors(basins: Basins) -> _Verdicts:
    """Without readouts, each attractor is a fate by itself."""
    cycles = [attractor for attractor in basins if attractor.size > 1]
    followed = cycles[:_MAX_CYCLES]
    verdicts = _Verdicts(set(), {cycle.name for cycle in cycles[_MAX_CYCLES:]}, set())
    for cycle, sequel in zip(followed, sequels_of(basins.network, followed), strict=True):
        if sequel.is_left:
            verdicts.lacking.add(cycle.name)
        elif not sequel.ends:
            verdicts.undecided.add(cycle.name)
        elif not sequel.is_kept:
            verdicts.unproven.add(cycle.name)
    return verdicts


# The notes.

_SWITCH = Remedy(
    f'use update="{TIMED_UPDATE.name}"',
    f"choose {TIMED_UPDATE.label}",
    f"pass --update {TIMED_UPDATE.name}",
)


def share_note(
    marks: SynchronousOnly, names: Sequence[str], shares: Mapping[str, float]
) -> Message | None:
    """The warning that marked fates hold many cells.

    ``names`` has the largest fate first. ``shares`` has what they hold by each way of counting,
    under words such as "in the long run".
    """
    marked = [name for name in dict.fromkeys(names) if name in marks]
    counting = max(shares, key=shares.__getitem__)
    if not marked or shares[counting] <= MAX_SHARE_WITHOUT_WARNING:
        return None
    opening = "Only synchronous update has"
    if marks.undecided:
        opening = "Only synchronous update is known to have"
    return Message(
        f"{opening} {listing(map(marks.label, marked), 1)}, with "
        f"{percent(shares[counting], 2)} of the cells {counting}. Such a fate needs all genes "
        "to change at the same moment, which they do not do in a cell.",
        _SWITCH,
    )


def doubt_notes(marks: SynchronousOnly, wells: Sequence[str]) -> list[Message]:
    """Say of which wells it is not certain whether asynchronous update has them."""
    undecided = [well for well in wells if well in marks.undecided]
    unproven = [well for well in wells if well in marks.unproven]
    notes = []
    if undecided:
        cause = (
            "It could not be decided whether asynchronous update has "
            f"{listing(undecided, _MAX_EXAMPLES)}, so the mark is only a caution."
        )
        notes.append(Message(cause, _SWITCH))
    if unproven:
        cause = (
            f"Cells also stay in {listing(unproven, _MAX_EXAMPLES)} in runs under asynchronous "
            "update, but it is not proven that they stay for ever."
        )
        notes.append(Message(cause, _SWITCH))
    return notes
