"""The updates: the ways in which genes follow their rules.

Other code asks an :class:`Update` for a word, a budget or an ability, and never for its name. To
add an update, write its algorithms, subclass :class:`Update` here, and add the instance to
``ALL_UPDATES``.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import NamedTuple, cast

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count
from eal_widgets._support.errors import EALError, LimitError
from eal_widgets._support.limits import MAX_MOVES_IN_TIME
from eal_widgets._support.remedies import Remedy
from eal_widgets.dynamics._asynchronous._discrete_time import CultureInJumps
from eal_widgets.dynamics._asynchronous._in_time import Course, advance_in_time, course_in_time
from eal_widgets.dynamics._asynchronous._jump_basins import sample_jumps
from eal_widgets.dynamics._asynchronous._jump_search import settle_by_jumps
from eal_widgets.dynamics._asynchronous._overlapping_basins import enumerate_overlapping
from eal_widgets.dynamics._asynchronous._reachable import CultureInTime
from eal_widgets.dynamics._asynchronous._ticks import Ticks, Watch, means_in_time
from eal_widgets.dynamics._basins import Basins
from eal_widgets.dynamics._bit_slices import words_for
from eal_widgets.dynamics._cells import Cells
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._lanes import _by_jumps, _by_steps
from eal_widgets.dynamics._lanes._layout import Lanes, Patterns, Settled, Values
from eal_widgets.dynamics._lanes._mutant_ends import MutantEnds, follow_mutants
from eal_widgets.dynamics._mixture import Culture, DrawnCulture, Mixture
from eal_widgets.dynamics._sampled_basins import SampledBasins, sample_basins, sample_conditions
from eal_widgets.dynamics._synchronous._culture import CultureInSteps
from eal_widgets.dynamics._synchronous._cycle_search import settle_on_cycles
from eal_widgets.dynamics._synchronous._exact_basins import enumerate_basins
from eal_widgets.network import Network, Population, settings_of

_WAIT_INSTEAD = Remedy("give None to wait until the cells settle", "wait until the cells settle")


class Budget(NamedTuple):
    """How much work an update gets by default. A random update costs far more for each cell."""

    # The free genes that can be enumerated in about a second, and those that take no time.
    genes_enumerated: int
    genes_at_once: int
    # A chain from attractors draws a flip of d genes ``flips / d**2`` times.
    flips: int
    # The samples and the flips for each mutant of a study's screen.
    mutant_samples: int
    mutant_flips: int
    # The quick look by which a study chooses its condition: the samples for each, and how many.
    trial_samples: int
    trials: int
    # The states to enumerate, or else to sample, for a whole table of conditions.
    table_states: int
    table_samples: int


class Update(ABC):
    """A way in which genes follow their rules, with its words, abilities, budget and algorithms."""

    # What users type, as in ``update="synchronous"``.
    name: str
    # Its button, and that button's tooltip.
    label: str
    tooltip: str
    # The sentence that explains it in a report.
    explanation: str
    # What an attractor of several states is called, the word for those states together, and the
    # heading of a column that counts them.
    moving_attractor: str
    group_of_states: str
    size_heading: str
    # The sentences that say how a mutant's cells are known to have settled.
    settled_by: str

    # Each state has one successor, so it ends in one attractor and basins do not overlap.
    has_one_future: bool
    # Genes flip at their own rates, and a duration is a time and not a number of steps.
    in_continuous_time: bool
    # All genes change together, which can keep up cycles that real cells would leave.
    in_lockstep: bool
    # ``sample_conditions`` follows all conditions in one run, so a further one costs little.
    shares_runs: bool

    budget: Budget

    @property
    def is_default(self) -> bool:
        """Whether this is the paper's update, which goes without saying."""
        return self is DEFAULT_UPDATE

    @property
    def alternative(self) -> "Update":
        """The update to compare this one with, or to try if this one fails."""
        return next(update for update in ALL_UPDATES if update is not self)

    @abstractmethod
    def enumerate(self, network: Network) -> Basins:
        """Find every attractor and its basin, from all states."""

    @abstractmethod
    def sample(
        self, network: Network, samples: int, entropy: int, prove: bool = True
    ) -> SampledBasins:
        """Estimate the basins from random states.

        With ``prove``, the update may spend some seconds on proving what its runs suggest.
        """

    def sample_conditions(
        self, network: Network, conditions: Sequence[Mapping[str, int]], samples: int, entropy: int
    ) -> list[SampledBasins]:
        """Estimate the basins under each setting of some inputs, with no time spent on proofs."""
        return [
            self.sample(network.fix(condition), samples, entropy, prove=False)
            for condition in conditions
        ]

    def advance(
        self, network: Network, cells: Cells, duration: float | None, rng: np.random.Generator
    ) -> Cells:
        """Let cells follow the rules of a network for some time, with no noise.

        The genes that ``network`` holds are set at the beginning, and all others start from the
        values that they have in ``cells``. So an experiment is one call for each of its steps.

        ``duration`` is a time if the update is in continuous time, and otherwise a number of steps.
        ``None`` lasts until the cells settle. Each is then put on a state of its attractor by the
        share of time there, so the phase of a cycle is forgotten.
        """
        self.check_duration(duration)
        if duration == 0 or not cells.count:
            return cells.moved_to(network, cells.free_words(network))
        if duration is None:
            return self._settle(network, cells, rng)
        return self._run(network, cells, duration, rng)

    def check_duration(self, duration: object) -> None:
        """Refuse a duration that :meth:`advance` cannot take."""
        if duration is None:
            return
        is_number = isinstance(duration, Real) and not isinstance(duration, bool)
        if not is_number or not 0 <= cast(float, duration) < math.inf:
            raise EALError(
                f"A duration must be a finite number of at least 0, not {duration!r}.",
                _WAIT_INSTEAD,
            )

    @abstractmethod
    def step_length(self, network: Network) -> float | None:
        """The time from one change of a cell to the next, or ``None`` if that time is random."""

    def drawn_culture(self, network: Network, cells: Mixture, rng: np.random.Generator) -> Culture:
        """Follow one cell for each state of ``cells``, as :meth:`advance` does."""
        drawn = Cells.in_states(network, cells.states)
        return DrawnCulture(self.advance, network, drawn, cells.shares, rng)

    @abstractmethod
    def exact_culture(self, network: Network, cells: Mixture, max_states: int) -> Culture:
        """Follow every future of ``cells``, or raise ``TooManyStatesError`` now or on the way."""

    @abstractmethod
    def _run(
        self, network: Network, cells: Cells, duration: float, rng: np.random.Generator
    ) -> Cells:
        """Advance the cells for a duration above 0."""

    @abstractmethod
    def _settle(self, network: Network, cells: Cells, rng: np.random.Generator) -> Cells:
        """Advance the cells until they settle, and spread them over their attractors."""

    def follow_mutants(
        self,
        network: Network,
        mutants: Sequence[Values],
        start: Population,
        cells: int,
        watched: Sequence[Values],
        entropy: int,
    ) -> MutantEnds:
        """Follow so many cells of ``start`` in each mutant, with no noise, until they settle.

        A mutant's genes overrule the start and the genes that ``network`` holds. Every mutant
        begins with the same cells. The result has their shares of time in each ``watched`` pattern.

        The mutants run in the batches of ``mutant_batches``. A call for each of those, with the
        same ``entropy``, gives the same numbers as one call for all.
        """
        return follow_mutants(
            self.settle_lanes, self.settled_by, network, mutants, start, cells, watched, entropy
        )

    def seconds_for_mutants(self, network: Network, mutants: int, cells: int) -> float:
        """Estimate the time of :meth:`follow_mutants` on one core, without running anything.

        It goes by sizes alone. Cells in slow attractors can take ten times as long, or more.
        """
        return mutants * words_for(cells) * self._nanoseconds_to_settle(network) / 1e9

    @abstractmethod
    def settle_lanes(self, lanes: Lanes, patterns: Patterns, rng: np.random.Generator) -> Settled:
        """Follow cells that each hold their own genes until they settle."""

    @abstractmethod
    def _nanoseconds_to_settle(self, network: Network) -> float:
        """Estimate the work of :meth:`settle_lanes` for one word of cells."""

    def __reduce__(self) -> tuple[Callable[[str], "Update"], tuple[str]]:
        # There is one instance of each update, also after copying or unpickling.
        return update_named, (self.name,)

    def __repr__(self) -> str:
        return f"<Update {self.name!r}>"


class _Synchronous(Update):
    name = "synchronous"
    label = "Synchronous"
    tooltip = "All genes at once, as in the paper"
    explanation = "At each step every gene takes the value of its rule, all at once."
    moving_attractor = "cycle"
    group_of_states = "cycle"
    size_heading = "Period"
    settled_by = _by_steps.SETTLED_BY

    has_one_future = True
    in_continuous_time = False
    in_lockstep = True
    shares_runs = True

    budget = Budget(
        genes_enumerated=22,
        genes_at_once=18,
        flips=40_000,
        mutant_samples=2_048,
        mutant_flips=4_000,
        trial_samples=1_024,
        trials=256,
        table_states=2**26,
        table_samples=2**20,
    )

    def enumerate(self, network: Network) -> Basins:
        return enumerate_basins(network, self)

    def sample(
        self, network: Network, samples: int, entropy: int, prove: bool = True
    ) -> SampledBasins:
        # A cycle that a run closes is certain, so nothing is left to prove.
        return sample_basins(network, samples, entropy, self)

    def sample_conditions(
        self, network: Network, conditions: Sequence[Mapping[str, int]], samples: int, entropy: int
    ) -> list[SampledBasins]:
        return sample_conditions(network, conditions, samples, entropy, self)

    def _run(
        self, network: Network, cells: Cells, duration: float, rng: np.random.Generator
    ) -> Cells:
        later = Circuit(network).after(cells.free_words(network), int(duration))
        return cells.moved_to(network, later)

    def check_duration(self, duration: object) -> None:
        super().check_duration(duration)
        if duration is None:
            return
        steps = check_count(duration, f"Under {self.name} update, a duration", least=0)
        if steps > MAX_MOVES_IN_TIME:
            raise LimitError(
                f"{steps:,} steps are more than {MAX_MOVES_IN_TIME:,}, the limit.", _WAIT_INSTEAD
            )

    def exact_culture(self, network: Network, cells: Mixture, max_states: int) -> Culture:
        return CultureInSteps(network, Circuit(network), cells.merged(network))

    def step_length(self, network: Network) -> float | None:
        return 1.0

    def _settle(self, network: Network, cells: Cells, rng: np.random.Generator) -> Cells:
        return settle_on_cycles(network, cells, rng)

    def settle_lanes(self, lanes: Lanes, patterns: Patterns, rng: np.random.Generator) -> Settled:
        return _by_steps.settle(lanes, patterns)

    def _nanoseconds_to_settle(self, network: Network) -> float:
        return _by_steps.nanoseconds(network)


class _Asynchronous(Update):
    name = "asynchronous"
    label = "Asynchronous"
    tooltip = "One gene at a time, as in MaBoSS and GINsim"
    explanation = "Genes take the values of their rules one at a time, each at its own rate."
    moving_attractor = "complex attractor"
    group_of_states = "set"
    size_heading = "States"
    settled_by = _by_jumps.SETTLED_BY

    has_one_future = False
    in_continuous_time = True
    in_lockstep = False
    shares_runs = False

    budget = Budget(
        genes_enumerated=16,
        genes_at_once=13,
        flips=4_000,
        mutant_samples=512,
        mutant_flips=500,
        trial_samples=256,
        trials=16,
        table_states=2**20,
        table_samples=2**16,
    )

    def enumerate(self, network: Network) -> Basins:
        return enumerate_overlapping(network, self)

    def sample(
        self, network: Network, samples: int, entropy: int, prove: bool = True
    ) -> SampledBasins:
        return sample_jumps(network, samples, entropy, self, prove)

    def _run(
        self, network: Network, cells: Cells, duration: float, rng: np.random.Generator
    ) -> Cells:
        return advance_in_time(network, cells, float(duration), rng)

    def _settle(self, network: Network, cells: Cells, rng: np.random.Generator) -> Cells:
        return settle_by_jumps(network, cells, rng)

    def exact_culture(self, network: Network, cells: Mixture, max_states: int) -> Culture:
        culture = CultureInTime.of(network, cells, max_states)
        time_per_jump = self.step_length(network)
        return culture if time_per_jump is None else CultureInJumps(culture, time_per_jump)

    def step_length(self, network: Network) -> float | None:
        return settings_of(network).time_per_flip

    def settle_lanes(self, lanes: Lanes, patterns: Patterns, rng: np.random.Generator) -> Settled:
        return _by_jumps.settle(lanes, patterns, rng)

    def _nanoseconds_to_settle(self, network: Network) -> float:
        return _by_jumps.nanoseconds(network)

    def course(
        self, network: Network, start: Population, times: Floats, samples: int, entropy: int
    ) -> Iterator[Course]:
        """Draw cells, advance them, and yield their states at ``times``, which rise from 0.

        This is the run of :meth:`advance`, which notes all the times as it passes them.
        """
        return course_in_time(network, start, times, samples, entropy)

    def quick_means(
        self,
        network: Network,
        start: Population,
        times: Floats,
        samples: int,
        watch: Watch,
        entropy: int,
    ) -> Floats | None:
        """The share of cells that show each watched flag, with no record of single cells.

        ``None`` means that :meth:`course` is quicker, as for few cells or very unequal rates, or
        that time is discrete.
        """
        if not network.free_genes or self.step_length(network):
            return None
        ticks = Ticks(network)
        if not ticks.suit(float(times[-1]), samples):
            return None
        rng = np.random.Generator(np.random.SFC64(entropy))
        return means_in_time(network, ticks, start, times, samples, watch, rng)


# The paper's update.
DEFAULT_UPDATE: Update = _Synchronous()
# MaBoSS's update, which a time course follows.
TIMED_UPDATE = _Asynchronous()

ALL_UPDATES: tuple[Update, ...] = (DEFAULT_UPDATE, TIMED_UPDATE)
UPDATES = tuple(update.name for update in ALL_UPDATES)


def update_named(name: object) -> Update:
    """Return the update of this name, which may be a user's. Any other value is refused."""
    return ALL_UPDATES[UPDATES.index(check_choice(name, "update", UPDATES))]
