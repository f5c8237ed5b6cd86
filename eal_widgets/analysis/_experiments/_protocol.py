"""Take cells through the steps of an experiment: exactly if they meet few states, or else drawn."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_STATES_FOLLOWED, require_time
from eal_widgets._support.progress import task
from eal_widgets.analysis._batch import check_executor, run_batch
from eal_widgets.analysis._experiments._course import Course, Recorder, Timetable
from eal_widgets.analysis._experiments._dish import Begin, Dish, in_groups
from eal_widgets.analysis._experiments._steps import Stage
from eal_widgets.dynamics import Mixture, TooManyStatesError, Update, pack, seconds_to_settle
from eal_widgets.network import Expression, Network, Population

# The cells that are drawn together. The cut is fixed, so that the numbers are the same on any
# executor, and the memory is the same for any number of samples.
_CELLS_IN_A_BATCH = 2**14
# A course follows the cells again, and stops them about a hundred times to look at them.
_COST_OF_A_COURSE = 5


class Outcome(NamedTuple):
    """What became of the cells of a protocol."""

    # The cells after the last step, once they have settled with nothing held.
    settled: Mixture
    # How many cells were drawn, or ``None`` if the outcome is exact.
    cells: int | None
    # The largest share that had not settled at the limit on work, in any step that waits for that.
    unsettled: float
    course: Course | None


@dataclass(frozen=True, eq=False)
class Protocol:
    """Cells, and what is done to them. It is small, so it can be sent to a worker."""

    # The study's network, with its condition and its mutations.
    network: Network
    update: Update
    start: Population
    stages: Sequence[Stage]
    # What to note as time passes. With nothing to watch, no course is made.
    watched: Sequence[Expression] = ()
    # The times at which to note it, if an earlier batch has settled them.
    timetable: Timetable | None = None

    def run(
        self,
        samples: int | None,
        usual_samples: int,
        entropy: int,
        executor: Executor | None = None,
    ) -> Outcome:
        """Draw ``samples`` cells. For ``None``, be exact, or else draw the usual number."""
        check_executor(executor)
        if samples is None:
            with suppress(TooManyStatesError), task("Running the experiment", 1):
                return self.run_exactly(MAX_STATES_FOLLOWED)
        return self._run_drawn(samples or usual_samples, entropy, executor)

    def require_time(self, samples: int, repeats: int = 1) -> None:
        """Refuse so many cells if they would take hours, in ``repeats`` protocols of this size."""
        runs = repeats * (len(self.stages) + 1)
        if self.watched:
            runs *= _COST_OF_A_COURSE
        require_time(samples, runs * seconds_to_settle(self.network, self.update))

    def run_exactly(self, max_states: int) -> Outcome:
        """Follow every future, or raise ``TooManyStatesError`` if a step reaches more states."""
        cells = Mixture.of(self.network, self.start, max_states)
        begin = partial(self.update.exact_culture, max_states=max_states)
        return self._follow(cells, begin, None)

    def _run_drawn(self, samples: int, entropy: int, executor: Executor | None) -> Outcome:
        self.require_time(samples)
        firsts = range(0, samples, _CELLS_IN_A_BATCH)
        batches = [(first, min(_CELLS_IN_A_BATCH, samples - first)) for first in firsts]
        outcomes = []
        protocol = self
        if self.watched and len(batches) > 1:
            # How long the cells take to settle is not known before, and all must share the times.
            outcomes.append(self._run_batch(entropy, batches.pop(0)))
            assert outcomes[0].course is not None
            protocol = replace(self, timetable=outcomes[0].course.timetable)

        work = partial(protocol._run_batch, entropy)
        done = run_batch("Running the experiment", work, batches, executor, samples)
        if done.stopped_by is not None:
            raise done.stopped_by
        for failure in done.failures.values():
            raise failure
        if len(done.results) < len(batches):
            raise EALError("The executor cancelled a part of the experiment.", "run it again")
        outcomes += [done.results[position] for position in range(len(batches))]
        return _pooled(self.network, outcomes, samples)

    def _run_batch(self, entropy: int, batch: tuple[int, int]) -> Outcome:
        first, count = batch
        rng = np.random.default_rng([entropy, first])
        words = pack(self.start.draw(self.network.free_genes, count, rng))
        cells = Mixture.in_words(self.network, words, np.full(count, 1 / count))
        begin = partial(self.update.drawn_culture, rng=rng)
        return self._follow(cells, begin, count)

    def _follow(self, first: Mixture, begin: Begin, cells: int | None) -> Outcome:
        """Run every step, and then let the cells settle with nothing held."""
        held_later = {gene for stage in self.stages for gene in stage.held}
        groups = in_groups(self.network, first, held_later)
        passages = []
        unsettled = 0.0
        for stage in [*self.stages, Stage({}, None)]:
            before = Dish.holding(groups, stage.held, begin)
            dish = before.after(stage.duration)
            unsettled = max(unsettled, dish.unsettled)
            groups = dish.released(stage.held)
            passages.append((before, stage.duration, dish))

        course = None
        if self.watched:
            # The course is run afterwards, so that the fates are the same with it and without it.
            recorder = Recorder(self.network, self.update, self.watched, cells)
            course = recorder.record(passages, self.timetable)
        return Outcome(dish.mixture.merged(self.network), cells, unsettled, course)


def _pooled(network: Network, outcomes: Sequence[Outcome], samples: int) -> Outcome:
    """Join batches of drawn cells, each by its number of cells."""
    weights = [(outcome.cells or 0) / samples for outcome in outcomes]
    mixtures = [
        outcome.settled._replace(shares=outcome.settled.shares * weight)
        for outcome, weight in zip(outcomes, weights, strict=True)
    ]
    unsettled = float(np.dot(weights, [outcome.unsettled for outcome in outcomes]))
    course = outcomes[0].course
    if course is not None:
        means = [outcome.course.means for outcome in outcomes if outcome.course is not None]
        course = course._replace(means=np.average(means, axis=0, weights=weights))
    return Outcome(Mixture.joined(mixtures).merged(network), samples, unsettled, course)
