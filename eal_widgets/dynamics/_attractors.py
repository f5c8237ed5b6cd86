"""An attractor, and how attractors get their names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import unused
from eal_widgets.dynamics._states import Bits
from eal_widgets.network import Network, evaluate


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
    _network: Network = None  # type: ignore[assignment]
    # Of a complex attractor: the share of time on each of ``states``, and its size if larger.
    _time: Floats | None = None
    _size: int | None = None
    _counted: bool = True  # If not, ``size`` is only the number of states that a run met.
    _from_run: bool = False  # Whether ``_time`` is an estimate.

    def __post_init__(self) -> None:
        self.states.flags.writeable = False

    @property
    def kind(self) -> str:
        """``"fixed point"``, ``"cycle"``, or under asynchronous update ``"complex attractor"``."""
        if self.size == 1:
            return "fixed point"
        return "cycle" if self._time is None and self._size is None else "complex attractor"

    @property
    def period(self) -> int:
        """The steps until it repeats. It is 1 for a fixed point, and 0 for a complex attractor."""
        return 0 if self.kind == "complex attractor" else len(self.states)

    @property
    def size(self) -> int:
        """How many states it has. A fixed point has 1."""
        return self._size or len(self.states)

    @property
    def profile(self) -> Floats:
        """The share of time for which each of ``net.genes`` is on."""
        return self._time_on(self.states)

    def _time_on(self, flags: Bits) -> Floats:
        """The share of time for each column of ``flags``, which has a row for each state."""
        if self._time is None:
            return flags.mean(axis=0)
        return np.where(flags.all(axis=0), 1.0, self._time @ flags)

    @property
    def _in_words(self) -> str:
        """As in "fixed point", "cycle of 4" or "complex attractor of 1,200 states"."""
        if self.period:
            return "fixed point" if self.period == 1 else f"cycle of {self.period}"
        size = f"{self.size:,}" if self.size < 10**9 else f"{Decimal(self.size):.1e}"
        return f"complex attractor of {'' if self._counted else 'at least '}{size} states"

    def __repr__(self) -> str:
        share = f"{100 * self.basin_fraction:.4g}%"
        return f"<Attractor {self.name!r}: {self._in_words}, basin {share}>"


def match_phenotypes(network: Network, cycles: Sequence[Bits]) -> list[str | None]:
    """For each cycle, the first phenotype that holds in all of its states."""
    matched: list[str | None] = [None] * len(cycles)
    if not network._phenotypes or not cycles:
        return matched
    states = np.concatenate(cycles)
    starts = np.cumsum([0, *map(len, cycles[:-1])])
    values = dict(zip(network.genes, states.T, strict=True))
    for name, marker in reversed(network._phenotypes.items()):
        holds = evaluate(marker, values, np.ones(len(states), np.int8))
        for position in np.flatnonzero(np.minimum.reduceat(holds, starts)):
            matched[position] = name
    return matched


def unmatched_phenotypes(
    network: Network, attractors: Sequence[Attractor], are_all: bool
) -> list[Message]:
    """A doubt for each phenotype that none of ``attractors`` has, with the likely reason."""
    if not network._phenotypes or not attractors:
        return []
    cycles, doubts = [attractor.states for attractor in attractors], []
    matched = set(match_phenotypes(network, cycles))
    for name, marker in network._phenotypes.items():
        if name not in matched:
            cause = f"The phenotype {name!r} matches no attractor{'' if are_all else ' found'}."
            states = np.concatenate(cycles)
            values = dict(zip(network.genes, states.T, strict=True))
            if any(match_phenotypes(network._with_markers({name: marker}), cycles)):
                doubts.append(Message(f"{cause} An earlier phenotype wins.", "list it first"))
            elif evaluate(marker, values, np.ones(len(states), np.int8)).any():
                doubts.append(Message(f"{cause} Its marker holds for only part of a cycle."))
            else:
                doubts.append(Message(cause, "check its marker"))
    return doubts


def name_attractors(network: Network, phenotypes: Sequence[str | None]) -> list[str]:
    """Unique names: "Sepal", "Petal 1", "Petal 2", and "A4" for a fourth with no phenotype."""
    totals, numbered = Counter(phenotypes), Counter[str]()
    taken = set(network._phenotypes)
    names = []
    for position, phenotype in enumerate(phenotypes, start=1):
        if phenotype is not None and totals[phenotype] == 1:
            names.append(phenotype)
            continue
        if phenotype is None:
            name = f"A{position}"
        else:
            numbered[phenotype] += 1
            name = f"{phenotype} {numbered[phenotype]}"
        taken.add(name := unused(name, taken))
        names.append(name)
    return names
