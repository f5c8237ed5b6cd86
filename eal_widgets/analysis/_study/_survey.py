"""The survey of conditions, by which a study picks its own."""

from collections.abc import Sequence
from typing import NamedTuple

from eal_widgets._support.errors import LimitError
from eal_widgets._support.progress import task
from eal_widgets._support.words import counted
from eal_widgets.analysis._study._conditions import in_chunks, simple_conditions
from eal_widgets.analysis._study._fates import levels_of
from eal_widgets.analysis._study._search import find_in_each
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import Attractor, Basins, Update, search_of
from eal_widgets.network import Network

# About two seconds of running cells. It is counted and not timed, so that the choice of the
# condition does not depend on the machine.
_MAX_SURVEY_WORK = 2 * 10**9
# A condition takes seconds to pass a limit, so the survey gives up after a few.
_MAX_SURVEY_FAILURES = 3
# Beyond these, a condition has far too many fates to be picked, however many more there are.
_MAX_ATTRACTORS_COUNTED = 20 * MAX_SHOWN
# A survey tries 16 conditions in the time of one search, if each has this many genes fewer.
_GENES_SPARED_IN_SURVEY = 4


class Trial(NamedTuple):
    """A quick look at one condition."""

    condition: dict[str, int]
    # Those with the largest basins.
    attractors: tuple[Attractor, ...]
    # How many attractors any readouts could tell apart.
    fates: int

    def merit(self) -> tuple[float, int]:
        """More fates are better as long as each gets a well, and then fewer inputs on."""
        inputs_on = sum(self.condition.values())
        if self.fates <= MAX_SHOWN:
            return self.fates, -inputs_on
        # Too many fates rank between one fate and two, and the fewer the better.
        return 1 + 1 / self.fates, -inputs_on


def survey(network: Network, update: Update, seed: int) -> list[Trial]:
    """Try the simple conditions of the free inputs. The best comes first in the result.

    A condition that passes a limit is left out.
    """
    conditions = simple_conditions(network.inputs)
    if len(conditions) > update.budget.trials:
        conditions = [*conditions[: update.budget.trials - 1], conditions[-1]]
    samples = _trial_samples(network, update)

    waiting = in_chunks(network, conditions, update, samples)
    if len(waiting) > 1:
        # "All on" is least like the rest, so it goes first, before their failures end the survey.
        waiting = [conditions[-1:], *in_chunks(network, conditions[:-1], update, samples)]

    trials: list[Trial] = []
    work = failures = 0
    with task("Trying conditions", len(conditions)) as advance:
        while waiting and failures <= _MAX_SURVEY_FAILURES:
            chunk = waiting.pop(0)
            try:
                found = find_in_each(network, chunk, update, samples, seed)
            except LimitError:
                failures += 1
                if len(chunk) > 1:
                    # One condition may have failed them all, so each gets a run of its own.
                    waiting += [[condition] for condition in chunk]
                continue
            trials += map(_trial, chunk, found)
            advance(len(chunk))
            work += sum(search_of(basins).work for basins in found)
            if work > _MAX_SURVEY_WORK:
                waiting = waiting[-1:]

    # The second sort is stable, so conditions of equal merit stay in the order of the list.
    trials.sort(key=lambda trial: conditions.index(trial.condition))
    return sorted(trials, key=Trial.merit, reverse=True)


def best_conditions(trials: Sequence[Trial]) -> list[tuple[dict[str, int], str]]:
    """The best condition of a survey, and then one to fall back on, each with its reason."""
    if not trials:
        return [({}, "the simplest")]
    best = trials[0]
    tried = counted(len(trials), "condition")
    if best.fates == 1:
        reason = f"each of {tried} tried gives one fate, so the simplest is taken"
    else:
        reason = f"of {tried} tried, it gives the most fates, up to {MAX_SHOWN}"
    conditions = [(best.condition, reason)]

    safest = min(trials, key=lambda trial: trial.fates)
    if safest is not best:
        reason = "a condition with more fates has too many attractors to follow"
        conditions.append((safest.condition, reason))
    return conditions


def _trial(condition: dict[str, int], basins: Basins) -> Trial:
    counted_attractors = basins.attractors[:_MAX_ATTRACTORS_COUNTED]
    patterns = {levels_of(attractor.profile).tobytes() for attractor in counted_attractors}
    return Trial(condition, basins.attractors[:MAX_SHOWN], len(patterns))


def _trial_samples(network: Network, update: Update) -> int | None:
    """The samples for each condition of a survey, or ``None`` if enumerating is as quick."""
    genes = len(network.free_genes) - len(network.inputs)
    if genes <= update.budget.genes_at_once - _GENES_SPARED_IN_SURVEY:
        return None
    return update.budget.trial_samples
