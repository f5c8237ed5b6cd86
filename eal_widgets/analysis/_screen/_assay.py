"""What a screen measures on one mutant. Workers get an Assay and send back a Reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eal_widgets._markov import ordering
from eal_widgets._markov.estimate import binomial_interval, percentile_interval
from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError, collect_warnings, message_of
from eal_widgets._support.words import unused
from eal_widgets.analysis._mutants import Setting
from eal_widgets.chains import AttractorChain, GlobalOrder, NoiseLike, attractor_chain
from eal_widgets.dynamics import Attractor, Basins, SampledBasins, counterparts, find_basins
from eal_widgets.network import Network

_LEVEL = 0.95
_NOTICEABLE = 0.01  # A doubt about fewer cells than this gets no note.


class CellTypes:
    """The fates of a screen. It holds no table of states, so it is cheap to send.

    A fate is a phenotype, ``other``, or one attractor of the wild type. ``columns`` ends
    with one more name, which stands for all the attractors that are none of these.
    """

    def __init__(self, wild_type: Basins, by_phenotype: bool, other: str | None) -> None:
        self._by_phenotype, self.other = by_phenotype, other
        self._unnamed = [a for a in wild_type if self._phenotype_of(a) is None]
        phenotypes = wild_type.network._phenotypes if by_phenotype else ()
        self.known = (*dict.fromkeys((*phenotypes, *filter(None, [other]))),)
        self.known += tuple(a.name for a in self._unnamed if a.name not in phenotypes)
        self._places = {name: place for place, name in enumerate(self.known)}
        self.columns = (*self.known, unused("new", self._places))

    def group(self, chain: AttractorChain) -> tuple[AttractorChain, tuple[str, ...]]:
        """The chain between a mutant's fates, and their names."""
        matched = self._match(chain.basins)
        if len(set(matched.values())) < len(matched):
            chain = chain.by_phenotype(other=self.other)
        return chain, tuple(matched[members[0]] for members in chain.members.values())

    def pooling(self, names: Sequence[str]) -> tuple[tuple[str, ...], Floats]:
        """The columns, and for each of a mutant's fates a row with a one in its own."""
        places = np.array([self._places.get(name, len(self.known)) for name in names])
        return self.columns, (places[:, None] == np.arange(len(self.columns))).astype(float)

    def unmatched(self, reading: "Reading") -> bool:
        """Whether an attractor with no phenotype is lost while an unknown one appears."""
        present = set(reading.present)
        gained = present.difference(self.known)
        return bool(gained) and any(a.name not in present for a in self._unnamed)

    def _match(self, basins: Basins) -> dict[str, str]:
        """The fate of each attractor. The unknown ones are "new 1", "new 2" and so on."""
        like = self._unnamed
        pairs = counterparts(basins, like, by_phenotype=self._by_phenotype) if like else {}
        fresh = (unused(f"new {number}", self._places) for number in count(1))
        return {
            a.name: self._phenotype_of(a) or (like[pairs[at]].name if at in pairs else next(fresh))
            for at, a in enumerate(basins)
        }

    def _phenotype_of(self, attractor: Attractor) -> str | None:
        return (attractor.phenotype or self.other) if self._by_phenotype else None


@dataclass
class Reading:
    """One network's results."""

    present: tuple[str, ...] = ()  # Its fates.
    cells: dict[str, Any] = field(default_factory=dict)  # By the table's column.
    columns: tuple[str, ...] = ()
    # By the columns' prefix, with a value for each of ``columns``.
    shares: dict[str, Floats] = field(default_factory=dict)
    # By readout: the time on, the share oscillating, and the interval of the first.
    readouts: dict[str, tuple[float, ...]] = field(default_factory=dict)
    oscillates: dict[str, set[bool]] = field(default_factory=dict)  # By fate.
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Sampling:
    samples: int
    entropy: int

    def seed_for(self, mutant: Network) -> int:
        """A seed that depends on what is fixed, and not on when or where the mutant runs."""
        code = [mutant.fixed.get(gene, 2) for gene in mutant.genes]
        return int(np.random.SeedSequence(self.entropy, spawn_key=code).generate_state(1)[0])

    def options_for(self, mutant: Network) -> dict[str, Any]:
        return {"samples": self.samples, "seed": self.seed_for(mutant)}


@dataclass(frozen=True, eq=False)
class Assay:
    network: Network
    noise: NoiseLike
    types: CellTypes
    passage: tuple[str, str] | None
    sampling: Sampling | None
    origin: str
    update: str

    def __call__(self, setting: Setting) -> Reading:
        chain = self.chain_of(setting)
        reading, basins = self.read(chain), chain.basins
        if self.sampling and isinstance(basins, SampledBasins):
            seed = self.sampling.seed_for(basins.network)
            unseen = basins.unseen_fraction
            reading.cells |= {"samples": basins.samples, "seed": seed, "unseen": unseen}
        return reading

    def chain_of(self, setting: Setting) -> AttractorChain:
        mutant = self.network.fix(setting)
        options = self.sampling.options_for(mutant) if self.sampling else {}
        with collect_warnings():  # The table has a column for the unseen share.
            basins = find_basins(mutant, update=self.update, **options)
            return attractor_chain(basins, self.noise, origin=self.origin)

    def read(self, chain: AttractorChain) -> Reading:
        """Measure a chain. If only its long-run results fail, the basins' are kept."""
        whole, basins = chain, chain.basins
        chain, names = self.types.group(chain)
        columns, pooling = self.types.pooling(names)
        reading = Reading(names, {"attractors": len(basins)}, columns)
        for group, attractor in zip(chain._groups, basins, strict=True):
            reading.oscillates.setdefault(names[group], set()).add(attractor.size > 1)
        reading.shares["basin"] = chain.basin_fractions().to_numpy() @ pooling
        try:
            reading.shares["stationary"] = chain._stationary @ pooling
            times = chain._passage_times
        except EALError as error:
            reading.cells["error"] = message_of(error)
            return reading
        if is_noticeable(whole, [not attractor._counted for attractor in basins]):
            reading.notes.append("not proven: a complex attractor was seen only in runs")
        if isinstance(basins, SampledBasins) and basins.unsettled_fraction >= _NOTICEABLE:
            reading.notes.append(f"{basins.unsettled_fraction:.0%} of the cells did not settle")
        order = GlobalOrder(names, ordering.net_rates(times), times=times)
        reading.cells |= {"global_order": str(order), "order_consistent": order.consistent}
        if self.passage:
            reading.cells["passage_time"] = self._passage_time(names, times)
        if self.sampling:
            self._add_intervals(reading, chain, pooling)
        return reading

    def _passage_time(self, names: tuple[str, ...], times: Floats) -> float:
        start, target = self.passage or (None, None)
        if start not in names:
            return np.nan
        return float(times[names.index(start), names.index(target)]) if target in names else np.inf

    def _add_intervals(self, reading: Reading, chain: AttractorChain, pooling: Floats) -> None:
        cells, shares, names = reading.cells, reading.shares, reading.present
        if samples := np.array(float(chain.basins._samples)):
            hits = np.rint(shares["basin"] * samples)
            shares["low_basin"], shares["high_basin"] = binomial_interval(hits, samples, _LEVEL)
        if chain.exact or chain.origin == "attractor":
            shares["low_stationary"], shares["high_stationary"] = chain._share_interval(pooling)
            if chain.exact or not self.passage:
                return
        before, start = np.zeros(0, np.intp), 0
        if self.passage and np.isfinite(cells["passage_time"]):
            start, target = map(names.index, self.passage)
            times = chain._passage_times[:, target]
            before = np.flatnonzero(np.isfinite(times) & (times > 0))

        def measure(matrix: Floats) -> Floats:
            stationary, times = _solve_quickly(matrix, before)
            return np.append(stationary @ pooling, times[start])

        bounds = percentile_interval(chain._replicates(measure), _LEVEL)
        for side, bound in zip(("low", "high"), bounds, strict=True):
            shares.setdefault(f"{side}_stationary", bound[:-1])
            cells[f"{side}_passage_time"] = bound[-1]


def is_noticeable(chain: AttractorChain, marked: ArrayLike) -> bool:
    """Whether the marked attractors hold enough of the starts, or of the cells, for a note."""
    if not (groups := np.asarray(marked, np.intp)).any():
        return False
    return bool(max(chain.basins._fractions() @ groups, chain._shares_of(groups)[1]) >= _NOTICEABLE)


def _solve_quickly(matrix: Floats, before: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """The stationary shares, and the mean steps to leave the states ``before`` a target.

    An interval needs few digits but hundreds of solves, so these are LU and not state reduction.
    """
    flow = np.diag(matrix.diagonal()) - matrix
    flow[np.diag_indices(len(flow))] = -flow.sum(axis=1)
    times = np.full(len(flow), np.nan)
    times[before] = np.linalg.solve(flow[np.ix_(before, before)], np.ones(len(before)))
    flow[:, 0] = 1
    return np.linalg.solve(flow.T, np.eye(1, len(flow))[0]).clip(0, 1), times
