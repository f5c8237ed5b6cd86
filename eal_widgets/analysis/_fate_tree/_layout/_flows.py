"""The cells that go from one set of open fates to another, and the ways to simplify those flows."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from eal_widgets.analysis._fate_tree._layout._map import Cause
from eal_widgets.analysis._fate_tree._result import FateTree

Fates: TypeAlias = frozenset[str]
Link: TypeAlias = tuple[Fates, Fates]
# For each link, the share of all cells by the words of its cause.
Flows: TypeAlias = dict[Link, dict[str, float]]

# Stands for the first fork, whichever fates are open there.
TOP: Fates = frozenset()
# The causes that are no flip. No flip has these words, since those end in "on", "off" or a level.
BY_THE_START = "from the start"
ELSEWHERE = "a fork further down"
NO_CHOICE = "no other way"

# Causes with this share of a valley's cells may name it alone.
_NEARLY_ALL = 0.9


def read_flows(tree: FateTree, end_of: Mapping[str, str]) -> Flows:
    """A tree's branches between sets of ends. One that only closes pooled fates is no branch."""
    flows: Flows = {}
    for row in tree.branches.itertuples():
        before, after = ends_in(row.before, end_of), ends_in(row.after, end_of)
        if before != after:
            cause = BY_THE_START if row.gene is None else tree.flips[row.gene, row.value]
            add(flows, (before, after), {cause: row.share})
    return flows


def ends_in(fates: Iterable[str], end_of: Mapping[str, str]) -> Fates:
    return frozenset(end_of[fate] for fate in fates)


def add(flows: Flows, link: Link, causes: Mapping[str, float], factor: float = 1.0) -> None:
    known = flows.setdefault(link, {})
    for cause, share in causes.items():
        known[cause] = known.get(cause, 0.0) + factor * share


def share_of(flows: Flows, link: Link) -> float:
    return sum(flows[link].values())


def inner_forks(flows: Flows) -> dict[Fates, float]:
    """The share of the cells that enter each fork below the first, the largest first."""
    through: dict[Fates, float] = defaultdict(float)
    for link in flows:
        if len(link[1]) > 1:
            through[link[1]] += share_of(flows, link)
    return dict(sorted(through.items(), key=lambda item: (-round(item[1], 9), sorted(item[0]))))


def without_fork(flows: Flows, fork: Fates) -> Flows:
    """Lead the cells that enter a fork straight to where they go next, by the flip that does it."""
    entrances = [link for link in flows if link[1] == fork]
    exits = [link for link in flows if link[0] == fork]
    leaving = sum(share_of(flows, link) for link in exits)
    folded = {link: dict(causes) for link, causes in flows.items() if fork not in link}
    for entrance in entrances:
        for way_out in exits:
            part = share_of(flows, entrance) / leaving
            add(folded, (entrance[0], way_out[1]), flows[way_out], part)
    return folded


def ranked(causes: Mapping[str, float]) -> tuple[Cause, ...]:
    found = [Cause(words, share) for words, share in causes.items() if share > 0]
    return tuple(sorted(found, key=lambda cause: (-round(cause.share, 9), cause.words)))


def in_a_few_words(causes: tuple[Cause, ...]) -> tuple[str, ...]:
    """Name the main cause of a valley, and admit it if that is the cause for only some cells."""
    total = sum(cause.share for cause in causes)
    named = [cause for cause in causes if cause.words not in (ELSEWHERE, NO_CHOICE)]
    if not named:
        return ()
    first = named[0]
    if first.share >= _NEARLY_ALL * total:
        return (first.words,)
    if len(named) > 1:
        second = named[1]
        if first.share + second.share >= _NEARLY_ALL * total:
            return (first.words, f"or {second.words}")
        # "From the start and others" would name no gene at all.
        if first.words == BY_THE_START or first.share < total / 2:
            return (f"{first.words},", second.words, "and others")
    return (first.words, "and others")
