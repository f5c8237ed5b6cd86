"""Whether the two orders of a chain agree. Every view, script and report takes that from here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import StudyLike
from eal_widgets._support.words import percent, printable
from eal_widgets.analysis._chain_arguments import read_chain
from eal_widgets.chains import (
    AttractorChain,
    GlobalOrder,
    Start,
    TemporalOrder,
    can_resample,
    core_of,
    forgets_state,
)

# A fate is rare if it has less than this share of the random starts, or of the long run.
RARE = 0.01


class Well(NamedTuple):
    """A name within a sentence, which a view may give its colour."""

    name: str


class Sentence(NamedTuple):
    """A verdict in words: what is found, and the words and names that follow it."""

    headline: str
    rest: Sequence[str | Well] = ()

    def text(self, write_name: Callable[[str], str] = str) -> str:
        parts = [write_name(part.name) if isinstance(part, Well) else part for part in self.rest]
        return self.headline + "".join(parts)


def compare_orders(
    chain: AttractorChain | StudyLike, start: Start, *, excuse_rare: bool | None = None
) -> "OrderComparison":
    """Say whether the order in time agrees with the order by stability, as the explorers do.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study stands for its ``chain``.
    start : str, Attractor, dict or sequence
        Where the cells begin, as in :meth:`AttractorChain.temporal_order`.
    excuse_rare : bool, optional
        Whether the orders still agree if only rare fates come out of turn. A fate is rare if it
        has under 1% of the random starts, or under 1% of the cells in the long run. The two
        commonest are never rare. The default is true for a study with readouts.

    Returns
    -------
    OrderComparison
        Print it for the verdict in words.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> print(eal.compare_orders(chain, "Epithelial"))
    The two orders agree: cells move on to ever more stable types.
    >>> eal.compare_orders(chain, "Senescent").agree
    False
    """
    if excuse_rare is None:
        excuse_rare = bool(getattr(chain, "readouts", ()))
    chain = read_chain(chain)
    return OrderComparison(chain, chain.temporal_order(start), chain.global_order(), excuse_rare)


def rare_wells(chain: AttractorChain) -> tuple[str, ...]:
    """The wells that cells hardly visit. The two commonest are never among them."""
    sizes = np.min(list(_measures_of_size(chain).values()), axis=0)
    two_largest = np.sort(sizes)[-2:]
    is_rare = sizes < min(RARE, two_largest[0])
    return tuple(name for name, rare in zip(chain.names, is_rare, strict=True) if rare)


def _measures_of_size(chain: AttractorChain) -> dict[str, Floats]:
    """Each well's shares, by the words for what they are shares of."""
    core = core_of(chain)
    sizes = {"of random starts": core.basin_fractions}
    # Without noise there is no single long run, and the basins alone decide.
    with suppress(EALError):
        sizes["in the long run"] = core.stationary
    return sizes


class OrderComparison:
    """The verdict on a chain's two orders, as :func:`compare_orders` returns it.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> comparison = eal.compare_orders(eal.study(eal.examples.cancer()), "Epithelial")
    >>> comparison.agree, comparison.rare
    (True, ())
    """

    def __init__(
        self,
        chain: AttractorChain,
        temporal: TemporalOrder,
        stability: GlobalOrder,
        excuse_rare: bool,
    ) -> None:
        self._chain = chain
        self._temporal = temporal
        self._stability = stability
        self._rare = rare_wells(chain) if excuse_rare else ()
        excused = set(self._rare)
        self._common = [name for name in chain.names if name not in excused]

    @property
    def rare(self) -> tuple[str, ...]:
        """The fates whose places in the orders are excused."""
        return self._rare

    @property
    def agree(self) -> bool | None:
        """Whether no two common fates come in opposite order. None if an order is missing."""
        if len(self._stability.groups) == 1 or forgets_state(core_of(self._chain)):
            return None
        return next(self._reversals(self._common), None) is None

    def _sentence(self) -> Sentence:
        if not self._stability.consistent:
            return self._circling_flow()
        if self.agree is None:
            return self._missing_order()

        orders = "The two orders" if self._chain.exact else "The two estimated orders"
        if not self.agree:
            return self._difference(orders)
        if not self._temporal.agrees_with(self._stability):
            return Sentence(
                f"{orders} agree on the {len(self._common)} common fates. ",
                [f"Only rare ones ({self._why_rare()}) are out of turn."],
            )
        if any(len(group) > 1 for group in (*self._temporal.groups, *self._stability.groups)):
            return Sentence(f"{orders} agree, ", ["as far as ties let them be compared."])
        return Sentence(f"{orders} agree: ", ["cells move on to ever more stable types."])

    def _difference(self, orders: str) -> Sentence:
        """Name a reversed pair, and one that sampling error may have made only if all are so."""
        sure = self._sure_reversal()
        early, late = map(Well, sure or next(self._reversals(self._common)))
        words: list[str | Well] = [early, " comes before ", late, " in time, though it is "]
        if sure is None:
            words.append("the more stable. That may be sampling error.")
            return Sentence(f"{orders} may differ: ", words)
        return Sentence(f"{orders} differ: ", [*words, "the more stable."])

    def _sure_reversal(self) -> tuple[str, str] | None:
        """The earliest reversed pair of common fates that neither order has in doubt."""
        doubts: set[tuple[str, str]] = set()
        if can_resample(self._chain):
            doubts.update(self._temporal.uncertain)
            doubts.update((late, early) for early, late in self._stability.uncertain)
        return next((pair for pair in self._reversals(self._common) if pair not in doubts), None)

    def _missing_order(self) -> Sentence:
        if len(self._chain.names) == 1:
            only = Well(self._chain.names[0])
            return Sentence("", [only, " is the only one, so every cell stays there."])
        if forgets_state(core_of(self._chain)):
            return Sentence(
                "There is no order in time: ",
                ["at noise 0.5 a cell forgets its state, and reaches all other types in one step."],
            )
        if self._chain.exact:
            return Sentence("There is no net flow: all are equally stable.")
        return Sentence("No net flow was seen: this estimate is too rough to tell them apart.")

    def _circling_flow(self) -> Sentence:
        cycle = self._stability.cycles[0]
        loop = (*cycle, cycle[0])
        words: list[str | Well] = ["the net flow circles ", Well(loop[0])]
        for name in loop[1:]:
            words += [" → ", Well(name)]
        doubts = self._stability.uncertain if can_resample(self._chain) else ()
        if any(arrow in doubts for arrow in pairwise(loop)):
            words.append(", which may be sampling error")
        words.append(".")
        if self.agree is not None:
            outcome = "agree" if self.agree else "differ"
            among = " on the common fates" if self._rare else ""
            words.append(f" Cycles aside, the orders {outcome}{among}.")
        return Sentence("There is no single order by stability: ", words)

    def _why_rare(self) -> str:
        """Name only a share that is small for all rare fates, as a figure may show the other."""
        is_rare = np.isin(self._chain.names, self._rare)
        sizes = _measures_of_size(self._chain)
        for measure in reversed(sizes):
            if (sizes[measure][is_rare] < RARE).all():
                return f"under {percent(RARE)} {measure}"
        return f"under {percent(RARE)} {' or '.join(sizes)}"

    def _reversals(self, names: Iterable[str]) -> Iterator[tuple[str, str]]:
        """The pairs of ``names`` that the two orders put the opposite way round, earliest first."""
        if self._temporal.agrees_with(self._stability):  # This is far quicker for a large chain.
            return
        in_time, by_stability = _places(self._temporal), _places(self._stability)
        for first, second in combinations(sorted(names, key=in_time.__getitem__), 2):
            if in_time[first] < in_time[second] and by_stability[first] > by_stability[second]:
                yield first, second

    def __str__(self) -> str:
        return printable(self._sentence().text())

    def __repr__(self) -> str:
        return f"<OrderComparison: {self}>"


def sentence_of(comparison: OrderComparison) -> Sentence:
    """The verdict in parts, for a view that marks the headline and the names."""
    return comparison._sentence()


def may_be_chance(comparison: OrderComparison) -> bool:
    """Whether the orders differ only in pairs that sampling error could reverse."""
    return comparison.agree is False and comparison._sure_reversal() is None


def _places(order: TemporalOrder | GlobalOrder) -> dict[str, int]:
    return {name: place for place, group in enumerate(order.groups) for name in group}
