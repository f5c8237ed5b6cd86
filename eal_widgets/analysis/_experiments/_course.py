"""The course of an experiment: what the cells show as time passes, through all the steps."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Floats
from eal_widgets._support.progress import task
from eal_widgets.analysis._experiments._dish import Dish
from eal_widgets.dynamics import Mixture, Update, jumps_by
from eal_widgets.network import Expression, Network, evaluate

# For each step, and then for the settling at the end: the times from each look to the next.
Timetable = Sequence[Sequence[float]]
# A step's cells as it begins, its duration, and its cells as it ends.
Passage = tuple[Dish, float | None, Dish]

# So many looks in the mean time of a flip give a smooth curve.
_LOOKS_PER_FLIP = 4
_MIN_LOOKS_IN_A_STEP = 8
_MAX_LOOKS_IN_A_STEP = 120
# Cells that are slow to settle are looked at half as often after each so many looks.
_LOOKS_BEFORE_SLOWING = 30
# A curve that is this near its end has arrived, as far as the eye can tell.
_NEAR_ENOUGH = 0.005


class Course(NamedTuple):
    """The share of cells that show each watched expression (a column) at each time (a row)."""

    timetable: Timetable
    means: Floats

    @property
    def times(self) -> Floats:
        """The first row of a step is after its genes are set. The last row is the settled cells."""
        ends = self.ends_of_steps
        times = [
            begin + np.cumsum([0, *gaps])[:-1]
            for begin, gaps in zip([0, *ends[:-1]], self.timetable, strict=True)
        ]
        return np.round(np.concatenate([*times, ends[-1:]]), 12)

    @property
    def ends_of_steps(self) -> Floats:
        return np.round(np.cumsum([sum(gaps) for gaps in self.timetable], dtype=float), 12)


def shares_showing(network: Network, watched: Sequence[Expression], cells: Mixture) -> Floats:
    """The share of the cells in which each expression is true."""
    values = dict(zip(network.genes, np.ascontiguousarray(cells.states.T), strict=True))
    true = np.ones(len(cells.shares), np.int8)
    shares = []
    for expression in watched:
        is_true = evaluate(expression, values, true)
        # What is true of every cell must give exactly 1, whatever the rounding.
        shares.append(1.0 if is_true.all() else float(is_true @ cells.shares))
    return np.array(shares)


class Recorder:
    """Looks at the cells of an experiment again and again."""

    def __init__(
        self, network: Network, update: Update, watched: Sequence[Expression], cells: int | None
    ) -> None:
        self._network = network
        self._watched = watched
        self._step = update.step_length(network)
        self._has_one_future = update.has_one_future
        # Two runs of drawn cells differ by chance, by at most about three standard errors.
        self._tolerance = _NEAR_ENOUGH
        if cells is not None and not update.has_one_future:
            self._tolerance += 2 / cells**0.5
        self._usual_gap = self._step or 1.0
        if self._step is None:
            rates = [network.rates.get(gene, (1.0, 1.0)) for gene in network.genes]
            self._usual_gap = 1 / (_LOOKS_PER_FLIP * float(np.median(rates)))

    def record(self, passages: Sequence[Passage], timetable: Timetable | None) -> Course:
        """Follow each step from its beginning. Without a ``timetable``, choose the times too."""
        all_gaps = []
        rows = []
        with task("Following the course", len(passages)) as advance:
            for number, (dish, duration, end) in enumerate(passages):
                if timetable is not None:
                    looks = self._at_gaps(dish, timetable[number])
                elif duration is not None:
                    looks = self._at_gaps(dish, self._gaps_in(duration))
                else:
                    looks = self._until_settled(dish, self._look(end))
                gaps = []
                for means, gap in looks:
                    rows.append(means)
                    gaps.append(gap)
                all_gaps.append(gaps)
                advance(1)
        _, _, settled = passages[-1]
        return Course(all_gaps, np.array([*rows, self._look(settled)]))

    def _look(self, dish: Dish) -> Floats:
        return shares_showing(self._network, self._watched, dish.mixture)

    def _gaps_in(self, duration: float) -> list[float]:
        if not duration:
            return []
        if self._step:
            whole_steps = int(jumps_by(duration, self._step))
            looks = min(max(1, whole_steps), _MAX_LOOKS_IN_A_STEP)
            steps = np.linspace(0, whole_steps, looks + 1).round()
            # The cells are followed only up to the last look, so the last gap may hold a fraction.
            return np.diff([*steps[:-1] * self._step, duration]).tolist()
        looks = min(int(duration / self._usual_gap), _MAX_LOOKS_IN_A_STEP)
        looks = max(looks, _MIN_LOOKS_IN_A_STEP)
        return [duration / looks] * looks

    def _at_gaps(self, dish: Dish, gaps: Sequence[float]) -> Iterator[tuple[Floats, float]]:
        """Yield what the cells show, and the time until the next look."""
        for number, gap in enumerate(gaps, start=1):
            yield self._look(dish), gap
            if number < len(gaps):
                dish = dish.after(gap)

    def _until_settled(self, dish: Dish, at_the_end: Floats) -> Iterator[tuple[Floats, float]]:
        """Settling has no last moment, so look until the curves have arrived, or only repeat."""
        seen: list[Floats] = []
        looks_since_arrival = 0
        for number in range(_MAX_LOOKS_IN_A_STEP):
            means = self._look(dish)
            gap = self._usual_gap
            if not self._has_one_future:
                gap *= 2 ** (number // _LOOKS_BEFORE_SLOWING)
            yield means, gap

            has_arrived = abs(means - at_the_end).max() < self._tolerance
            repeats = self._has_one_future and any(np.array_equal(means, old) for old in seen)
            if has_arrived or repeats:
                looks_since_arrival += 1
            # A short flat end shows the reader that the cells are at rest.
            if looks_since_arrival > max(1, number // 8):
                return
            seen.append(means)
            dish = dish.after(gap)
