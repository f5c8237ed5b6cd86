"""The two orders of the attractors: in time, and by stability."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import groupby

import numpy as np
import pandas as pd

from eal_widgets._markov.evolution import Peaks, find_peaks, points_until_level
from eal_widgets._markov.ordering import (
    Ranks,
    Signs,
    net_rates,
    precedence,
    rank_within_parts,
    ranks_of_groups,
    ranks_of_peaks,
)
from eal_widgets._support.arrays import Floats, Indices, Mask
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted, printable
from eal_widgets.chains._attractor._core import ChainCore
from eal_widgets.chains._certainty import in_doubt

Names = tuple[str, ...]
Pairs = tuple[tuple[str, str], ...]
# Each takes ``strict`` (see ``_certainty``), and gives a result for each redrawn matrix.
RedrawnRanks = Callable[[bool], Iterable[Ranks]]
RedrawnTimes = Callable[[bool], Iterable[Floats]]


class _Order(ABC):
    """What the two orders share: groups of attractors, one after another."""

    def __init__(self, names: Sequence[str], groups: Iterable[Iterable[int]]) -> None:
        self._labels = tuple(names)
        self._positions = [list(group) for group in groups]
        self._groups = self._named(self._positions)

    @property
    def groups(self) -> tuple[Names, ...]:
        """The order, with attractors that it cannot separate in one group."""
        return self._groups

    @property
    def names(self) -> Names:
        """The order as one sequence."""
        return tuple(name for group in self._groups for name in group)

    def agrees_with(self, other: "TemporalOrder | GlobalOrder") -> bool:
        """Compare this order with another.

        Parameters
        ----------
        other : TemporalOrder or GlobalOrder
            Only the attractors that both orders name are compared.

        Returns
        -------
        bool
            True if no two attractors come in opposite order. A tie contradicts nothing.
        """
        if not isinstance(other, _Order):
            raise EALError(
                f"Expected an order, not {type(other).__name__}.",
                Remedy("pass chain.global_order() or chain.temporal_order(start)"),
            )
        their_rank = {name: rank for rank, group in enumerate(other.groups) for name in group}
        latest_so_far = -1
        for group in self._groups:
            ranks = [their_rank[name] for name in group if name in their_rank]
            if not ranks:
                continue
            if min(ranks) < latest_so_far:
                return False
            latest_so_far = max(ranks)
        return True

    @abstractmethod
    def _precedes(self) -> Mask:
        """[a, b] is true if this order puts a before b."""

    @abstractmethod
    def _contradictions(self, first: Indices, second: Indices, strict: bool) -> Iterator[Mask]:
        """For each redrawn matrix, the pairs for which it denies "first comes before second"."""

    def _in_doubt(self, first: Indices, second: Indices, strict: bool = False) -> Mask:
        return in_doubt(self._contradictions(first, second, strict), len(first), strict)

    def _doubtful_pairs(self, first: Indices, second: Indices) -> Pairs:
        doubtful = self._in_doubt(first, second)
        return self._named_pairs(first[doubtful], second[doubtful])

    def _named_pairs(self, first: Indices, second: Indices) -> Pairs:
        return tuple((self._labels[a], self._labels[b]) for a, b in zip(first, second, strict=True))

    def _named(self, groups: Iterable[Iterable[int]]) -> tuple[Names, ...]:
        return tuple(tuple(self._labels[at] for at in group) for group in groups)

    def __str__(self) -> str:
        return printable(_as_text(self._groups))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"


def ranks_of(order: _Order) -> Ranks:
    """Each attractor's place in an order, from 1, listed as in the chain. A group shares one."""
    return ranks_of_groups(order._positions, len(order._labels))


def sure_signs(order: _Order, *, strict: bool = False) -> Signs:
    """[a, b] is 1 if a surely comes before b, -1 if surely after, and otherwise 0.

    Use ``strict`` where many orders are searched for a change, as in a sweep.
    """
    precedes = order._precedes()
    first, second = np.nonzero(precedes)
    sure = ~order._in_doubt(first, second, strict)
    signs = np.zeros(precedes.shape, np.int8)
    signs[first[sure], second[sure]] = 1
    return signs - signs.T


def _as_text(groups: Iterable[Names]) -> str:
    texts = []
    for group in groups:
        if len(group) == 1:
            texts.append(group[0])
        else:
            texts.append("{" + ", ".join(group) + "}")
    return " → ".join(texts)


class TemporalOrder(_Order):
    """The order in which the occupations peak, from :meth:`AttractorChain.temporal_order`.

    A curve that only rises to its limit has no peak. Such a *plateau* comes after all peaks. It is
    timed by when it comes within ``tolerance`` of its limit and stays there. Last come the
    attractors that are never reached. Attractors with the same kind and step share a group.

    Notes
    -----
    The curves are followed until all are within 1e-9 of their limits, and each peak is found to the
    step. A curve must pass its limit by one part in 10⁷ to have a peak. At noise 0.5 a cell forgets
    its state in one step, so all curves that rise are tied at step 1, in an estimate too.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> order = chain.temporal_order("Epithelial")
    >>> order.names, order.plateaus
    (('Epithelial', 'Senescent', 'Mesenchymal'), ('Mesenchymal',))
    >>> order.table()["step"].tolist()
    [0.0, 7.0, 34.0]
    """

    def __init__(
        self,
        names: Sequence[str],
        peaks: Peaks,
        tolerance: float,
        redrawn_ranks: RedrawnRanks,
    ) -> None:
        self._peaks = peaks
        self._tolerance = tolerance
        self._redrawn_ranks = redrawn_ranks
        self._ranks = ranks_of_peaks(peaks)
        self._sequence = np.argsort(self._ranks, kind="stable")
        groups = groupby(self._sequence.tolist(), key=self._ranks.tolist().__getitem__)
        super().__init__(names, (members for _, members in groups))

    @property
    def tolerance(self) -> float:
        """How near to its limit, as a share of it, a plateau must get."""
        return self._tolerance

    @property
    def plateaus(self) -> Names:
        """The attractors whose curves level off without a peak."""
        return tuple(self.table().query("kind == 'plateau'").index)

    def table(self) -> pd.DataFrame:
        """List when each attractor peaks or levels off.

        Returns
        -------
        pandas.DataFrame
            A row for each attractor, in order. ``kind`` is "peak", "plateau" or "unreached".
            ``step`` is when that happens, ``probability`` is the height of the peak or plateau, and
            ``limit`` is the occupation at which the curve ends.
        """
        peaks = self._peaks
        level = np.where(np.isinf(peaks.steps), "unreached", "plateau")
        columns = {
            "kind": np.where(peaks.peaked, "peak", level),
            "step": peaks.steps,
            "probability": peaks.heights,
            "limit": peaks.limits,
        }
        return pd.DataFrame(columns, pd.Index(self._labels, name="attractor")).iloc[self._sequence]

    def curves(self) -> pd.DataFrame:
        """The occupation curves, until all are level.

        Returns
        -------
        pandas.DataFrame
            A column for each attractor. There is a row for every step up to 64, and then the rows
            lie further and further apart.
        """
        end = points_until_level(self._peaks, self._tolerance)
        steps = pd.Index(self._peaks.times[:end], name="step")
        names = pd.Index(self._labels, name="attractor")
        return pd.DataFrame(self._peaks.curves[:end], steps, names, copy=True)

    @cached_property
    def uncertain(self) -> Pairs:
        """The neighbours that over 2.5% of redrawn matrices swap. An exact chain has none."""
        return self._doubtful_pairs(self._sequence[:-1], self._sequence[1:])

    def _precedes(self) -> Mask:
        return precedence(self._ranks) > 0

    def _contradictions(self, first: Indices, second: Indices, strict: bool) -> Iterator[Mask]:
        # Steps are whole numbers, so two close peaks often share one. That is not a swap.
        for ranks in self._redrawn_ranks(strict):
            yield ranks[first] > ranks[second]


def forgets_state(core: ChainCore) -> bool:
    """Whether every gene flips half of the time, so that all rows of the true matrix are equal."""
    return core.noise.common == 0.5


def matrix_in_time(core: ChainCore) -> Floats:
    """The matrix that orders in time follow.

    Where the true rows are equal, an estimate's rows differ by sampling error alone. That error
    would break the tie between all the curves, so each row is then the long-run shares.
    """
    if core.estimate is not None and forgets_state(core):
        return np.tile(core.long_run, (len(core.names), 1))
    return core.matrix


def temporal_order_of(core: ChainCore, start: Floats, tolerance: float) -> TemporalOrder:
    """The order in which the curves of a chain peak, from these shares."""
    redrawn_ranks = partial(_redrawn_ranks, core, start, tolerance)
    peaks = find_peaks(matrix_in_time(core), start, tolerance)
    return TemporalOrder(core.names, peaks, tolerance, redrawn_ranks)


def _redrawn_ranks(core: ChainCore, start: Floats, tolerance: float, strict: bool) -> list[Ranks]:
    if forgets_state(core):
        return []
    return core.replicates(partial(_temporal_ranks, start=start, tolerance=tolerance), strict)


def _temporal_ranks(matrix: Floats, start: Floats, tolerance: float) -> Ranks:
    """Only the ranks of a redrawn matrix are kept, as its curves are hundreds of times larger."""
    return ranks_of_peaks(find_peaks(matrix, start, tolerance))


class GlobalOrder(_Order):
    """The attractors from least to most stable, from :meth:`AttractorChain.global_order`.

    Think of an arrow for each positive net rate. Every arrow between two groups points to the later
    group. A group holds attractors that are tied, or whose arrows run in a circle. Two attractors
    are tied if their passage times to each other agree to one part in 10⁹.

    Sets of attractors that cannot reach each other have no order between them. ``groups`` is then
    one group, and :attr:`parts` has the order within each set. In print, ``|`` separates the sets.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> order = chain.global_order()
    >>> print(order)
    Epithelial → Senescent → Mesenchymal
    >>> order.consistent, order.agrees_with(chain.temporal_order("Epithelial"))
    (True, True)
    """

    def __init__(
        self,
        names: Sequence[str],
        rates: Floats,
        redrawn_times: RedrawnTimes | None = None,
        times: Floats | None = None,
    ) -> None:
        self._arrows = rates > 0
        self._redrawn_times = redrawn_times
        reaches = np.ones_like(self._arrows) if times is None else np.isfinite(times)
        self._comparable = reaches | reaches.T
        self._ranking, self._parts = rank_within_parts(self._arrows, self._comparable)
        super().__init__(names, self._ranking.groups)

    @property
    def parts(self) -> tuple[tuple[Names, ...], ...]:
        """The order within each set of attractors that noise joins. Usually there is one set."""
        return tuple(map(self._named, self._parts))

    @property
    def unordered(self) -> Pairs:
        """The pairs in which neither attractor is sure to reach the other."""
        first, second = np.nonzero(np.triu(~self._comparable))
        return self._named_pairs(first, second)

    def __str__(self) -> str:
        return printable(" | ".join(map(_as_text, self.parts)))

    @property
    def consistent(self) -> bool:
        """Whether no arrows run in a circle, so that an order exists."""
        return not self._ranking.cycles

    @property
    def ties(self) -> tuple[Names, ...]:
        """The groups with no net rate between their members."""
        return self._named(self._ranking.ties)

    @property
    def cycles(self) -> tuple[Names, ...]:
        """One circle of arrows from each group that has any."""
        return self._named(self._ranking.cycles)

    @cached_property
    def uncertain(self) -> Pairs:
        """The arrows (from, to) that over 2.5% of an estimate's redrawn matrices do not have."""
        first, second = np.nonzero(self._arrows)
        return self._doubtful_pairs(first, second)

    def _precedes(self) -> Mask:
        return self._arrows

    def _contradictions(self, first: Indices, second: Indices, strict: bool) -> Iterator[Mask]:
        if self._redrawn_times is None:
            return
        for times in self._redrawn_times(strict):
            yield net_rates(times)[first, second] <= 0


def global_order_of(
    names: Sequence[str], times: Floats, redrawn_times: RedrawnTimes | None = None
) -> GlobalOrder:
    """The order that passage times give, with a warning if it leaves some pairs out."""
    order = GlobalOrder(names, net_rates(times), redrawn_times, times)
    apart = np.argwhere(np.triu(~order._comparable))
    if len(apart):
        first, second = apart[0]
        message = (
            f"{names[first]} and {names[second]} cannot reach each other, or are not sure to, so "
            "they are not ordered."
        )
        if len(apart) > 1:
            message += f" The same holds for {counted(len(apart) - 1, 'other pair')}."
        warn(message, "take more samples if this is an estimate", "give every gene a noise above 0")
    return order
