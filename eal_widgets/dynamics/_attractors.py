"""An attractor, and how attractors get their names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.remedies import Message, by_fixing
from eal_widgets._support.sampling import SHARE_ROUNDING
from eal_widgets._support.words import keep_printable, listing, percent, percent_span, unused
from eal_widgets.dynamics._states import Bits
from eal_widgets.network import Network, evaluate, logic_of

# The remedies for a search that meets too many attractors.
FEWER = (by_fixing("each input multiplies the attractors: fix inputs"), "take fewer samples")
# A larger number of states is written with an exponent.
_MAX_SIZE_IN_DIGITS = 10**9
# An interval that is wider than this is worth a note: the profile may be off by 0.05.
_MAX_UNREMARKED_WIDTH = 0.1
_MAX_EXAMPLES = 3
# Of a gene that keeps one value in all listed states, a smaller share of time at the other value is
# left to the interval. Names go by whether a share is 0, and must not depend on a run's length.
_UNSEEN_SHARE = 0.001


class ProfileEstimate(NamedTuple):
    """The share of time for which each of some genes is on, with its 95% interval."""

    mean: Floats
    low: Floats
    high: Floats

    @property
    def width(self) -> float:
        """The width of the widest interval."""
        return float((self.high - self.low).max(initial=0))

    def beside(self, listed: Floats, columns: Indices) -> "ProfileEstimate":
        """Put these genes in their ``columns`` of the profile that the listed states give."""
        theirs = listed[columns]
        is_steady = (theirs == 0) | (theirs == 1)
        seems_steady = np.minimum(self.mean, 1 - self.mean) < SHARE_ROUNDING
        stays = np.where(is_steady, abs(self.mean - theirs) < _UNSEEN_SHARE, seems_steady)
        mean = np.where(stays, theirs, self.mean)
        ends = np.tile(listed, (3, 1))
        ends[:, columns] = mean, np.minimum(self.low, mean), np.maximum(self.high, mean)
        return ProfileEstimate(*ends)


class AttractorDetails(NamedTuple):
    """What the package knows of an attractor, beyond what :class:`Attractor` shows to users."""

    network: Network | None = None
    # The rest describes a complex attractor. ``time`` is its share of time on each listed state.
    time: Floats | None = None
    # The number of its states, which may be more than are listed.
    size: int | None = None
    # If its states were not counted, its size is only the number of states that a run met.
    counted: bool = True
    # Whether ``time`` is an estimate from a run.
    from_run: bool = False
    # If the listed states are only a sample: the profile of all genes, from far more than those.
    profile: ProfileEstimate | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Attractor:
    """States that a cell never leaves without noise. An attractor often stands for a cell type.

    Take one from the result of :func:`find_basins`, by its name or position.

    Attributes
    ----------
    name : str
        Its phenotype, with a number if several attractors share it. Without a phenotype it is
        named by its position: "A1", "A2" and so on.
    phenotype : str or None
        The first phenotype whose marker holds in all of its states.
    states : numpy.ndarray
        0 or 1, with a row for each state and a column for each of ``net.genes``. A cycle is in the
        order visited, from its lowest state index. The states of a complex attractor are sorted,
        and are only a sample if ``size`` is larger than their number.
    basin_size : int
        How many states end here. For sampled basins it is an estimate. Under asynchronous update
        each state counts by its commitment.
    basin_fraction : float
        The same, as a share of all states.
    basin_interval : tuple of float
        The 95% interval of the basin fraction. For exact basins both ends are equal.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> senescent = basins["Senescent"]
    >>> senescent.kind, senescent.basin_size
    ('fixed point', 132)
    >>> senescent.states.tolist()
    [[0, 1, 1, 0, 0, 0, 1, 1, 1]]
    """

    name: str
    phenotype: str | None
    states: Bits
    basin_size: int
    basin_fraction: float
    basin_interval: tuple[float, float]
    _details: AttractorDetails = field(default_factory=AttractorDetails)

    def __post_init__(self) -> None:
        self.states.flags.writeable = False

    @property
    def kind(self) -> str:
        """``"fixed point"``, ``"cycle"``, or under asynchronous update ``"complex attractor"``."""
        if self.size == 1:
            return "fixed point"
        if self._details.time is None and self._details.size is None:
            return "cycle"
        return "complex attractor"

    @property
    def period(self) -> int:
        """The steps until it repeats. It is 1 for a fixed point, and 0 for a complex attractor."""
        return 0 if self.kind == "complex attractor" else len(self.states)

    @property
    def size(self) -> int:
        """How many states it has. A fixed point has 1."""
        return self._details.size or len(self.states)

    @property
    def profile(self) -> Floats:
        """The share of time for which each of ``net.genes`` is on."""
        if self._details.profile is None:
            return mean_over_time(self, self.states)
        return self._details.profile.mean.copy()

    @property
    def profile_interval(self) -> tuple[Floats, Floats]:
        """The lower and the upper ends of the 95% interval of each share in ``profile``.

        Both equal the profile, unless this is a large complex attractor of sampled basins.
        """
        if self._details.profile is None:
            return self.profile, self.profile
        return self._details.profile.low.copy(), self._details.profile.high.copy()

    def __repr__(self) -> str:
        share = percent(self.basin_fraction, digits=4)
        return f"<Attractor {self.name!r}: {kind_in_words(self)}, basin {share}>"


def details_of(attractor: Attractor) -> AttractorDetails:
    """Return an attractor's network and, for a complex attractor, how it spends its time."""
    return attractor._details


def mean_over_time(attractor: Attractor, flags: Bits) -> Floats:
    """Return the share of time for which each column of ``flags`` is on.

    ``flags`` has a row for each of the attractor's states.
    """
    time = attractor._details.time
    if time is None:
        return flags.mean(axis=0)
    # The shares add up to 1 only within rounding, and what is always on must give exactly 1.
    return np.where(flags.all(axis=0), 1.0, time @ flags)


def doubt_about_profiles(attractors: Sequence[Attractor]) -> Message | None:
    """Say which attractors have a profile with a wide interval, and give the widest."""
    estimates = {each: each._details.profile for each in attractors if each._details.profile}
    rough = [each for each in estimates if estimates[each].width > _MAX_UNREMARKED_WIDTH]
    if not rough:
        return None
    worst = max(rough, key=lambda each: estimates[each].width)
    _, low, high = estimates[worst]
    column = int(np.argmax(high - low))
    assert worst._details.network is not None
    gene = worst._details.network.genes[column]
    return Message(
        f"The profile of {listing([each.name for each in rough], _MAX_EXAMPLES)} is rough, because "
        f"the cells did not go through all parts of the attractor often enough. In {worst.name}, "
        f"{gene} is on for {percent_span(low[column], high[column])} of the time.",
        by_fixing("hold a gene that seldom switches"),
    )


def kind_in_words(attractor: Attractor) -> str:
    """Describe an attractor as "fixed point", "cycle of 4" or "complex attractor of 12 states"."""
    if attractor.period == 1:
        return "fixed point"
    if attractor.period:
        return f"cycle of {attractor.period}"
    if attractor.size < _MAX_SIZE_IN_DIGITS:
        size = f"{attractor.size:,}"
    else:
        size = f"{Decimal(attractor.size):.1e}"  # It can be too large for a float.
    if not attractor._details.counted:
        size = f"at least {size}"
    return f"complex attractor of {size} states"


def match_phenotypes(network: Network, state_sets: Sequence[Bits]) -> list[str | None]:
    """Return, for each attractor's states, the first phenotype that holds in all of them."""
    matched: list[str | None] = [None] * len(state_sets)
    if not logic_of(network).phenotypes or not state_sets:
        return matched
    states = np.concatenate(state_sets)
    starts = np.cumsum([0, *map(len, state_sets[:-1])])
    values = dict(zip(network.genes, states.T, strict=True))
    true = np.ones(len(states), np.int8)
    # The last phenotype goes first, so that an earlier one overwrites it.
    for name, marker in reversed(list(logic_of(network).phenotypes.items())):
        holds = evaluate(marker, values, true)
        holds_throughout = np.minimum.reduceat(holds, starts)
        for position in np.flatnonzero(holds_throughout):
            matched[position] = name
    return matched


def unmatched_phenotypes(
    network: Network, attractors: Sequence[Attractor], are_all: bool
) -> list[Message]:
    """Return a doubt for each phenotype that none of ``attractors`` has, with the likely reason."""
    if not logic_of(network).phenotypes or not attractors:
        return []
    state_sets = [attractor.states for attractor in attractors]
    matched = set(match_phenotypes(network, state_sets))
    searched = "attractor" if are_all else "attractor found"
    doubts = []
    for name, marker in logic_of(network).phenotypes.items():
        if name in matched:
            continue
        cause = f"The phenotype {name!r} matches no {searched}."
        states = np.concatenate(state_sets)
        values = dict(zip(network.genes, states.T, strict=True))
        holds = evaluate(marker, values, np.ones(len(states), np.int8))
        starts = np.cumsum([0, *map(len, state_sets[:-1])])
        if np.minimum.reduceat(holds, starts).any():
            doubts.append(Message(f"{cause} An earlier phenotype wins.", "list it first"))
        elif holds.any():
            whole = "a cycle" if all(attractor.period for attractor in attractors) else "the time"
            doubts.append(Message(f"{cause} Its marker holds for only part of {whole}."))
        else:
            doubts.append(Message(cause, "check its marker"))
    return doubts


def usual_numbers(phenotypes: Sequence[str | None]) -> list[int | None]:
    """Count attractors within each phenotype. One that has none goes by its place among all."""
    totals = Counter(phenotypes)
    seen = Counter[str]()
    numbers: list[int | None] = []
    for position, phenotype in enumerate(phenotypes, start=1):
        if phenotype is None:
            numbers.append(position)
        elif totals[phenotype] == 1:
            numbers.append(None)
        else:
            seen[phenotype] += 1
            numbers.append(seen[phenotype])
    return numbers


def name_attractors(
    network: Network, phenotypes: Sequence[str | None], numbers: Sequence[int | None] = ()
) -> list[str]:
    """Make unique names: "Sepal", "Petal 1", "Petal 2", and "A4" for a fourth with no phenotype."""
    taken = set(logic_of(network).phenotypes)
    names = []
    for phenotype, number in zip(phenotypes, numbers or usual_numbers(phenotypes), strict=True):
        if phenotype is not None and number is None:
            names.append(phenotype)
            continue
        name = unused(f"A{number}" if phenotype is None else f"{phenotype} {number}", taken)
        taken.add(name)
        names.append(name)
    keep_printable([*network.genes, *names])
    return names
