"""The survey of conditions, by which a study picks its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eal_widgets._support.errors import LimitError
from eal_widgets._support.progress import task
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis._study._conditions import describe_condition, in_chunks, simple_conditions
from eal_widgets.analysis._study._fates import levels_of
from eal_widgets.analysis._study._search import find_in_each
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import Attractor, Basins, Update, follow_population, search_of
from eal_widgets.network import (
    Network,
    Population,
    boolean_values,
    inputs_with_levels,
    logic_of,
    multi_level_genes,
    network_from,
    with_markers,
    with_settings_of,
)

# About two seconds of running cells. It is counted and not timed, so that the choice of the
# condition does not depend on the machine.
_MAX_SURVEY_WORK = 2 * 10**9
# A condition takes seconds to pass a limit, so the survey gives up after a few.
_MAX_SURVEY_FAILURES = 3
# Beyond these, a condition has far too many fates to be picked, however many more there are.
_MAX_ATTRACTORS_COUNTED = 20 * MAX_SHOWN
# A survey tries 16 conditions in the time of one search, if each has this many genes fewer.
_GENES_SPARED_IN_SURVEY = 4


# Under ``update="auto"`` the study's choices are made with this seed, and not with its own.
SURVEY_SEED = 0
# A start's fate counts if it holds this share of the cells.
_MIN_SHARE_REACHED = 0.02
# This names every rival of a survey under asynchronous update.
_MAX_RIVALS_NAMED = 16


class Trial(NamedTuple):
    """A quick look at one condition."""

    condition: dict[str, int]
    # Those with the largest basins.
    attractors: tuple[Attractor, ...]
    # How many attractors any readouts could tell apart.
    fates: int
    # How many of those the cells of the start reach, or 0 if no start was followed.
    reached: int = 0
    # What the model's file calls the condition, if it names it.
    name: str = ""

    @property
    def is_preferred(self) -> bool:
        """Whether it is one of the file's own conditions, and has several fates to show."""
        return bool(self.name) and self.fates > 1

    def score(self) -> tuple[float, float]:
        """More fates are better, and first of all more fates of the start."""
        return _worth(self.reached), _worth(self.fates)

    def merit(self) -> tuple[bool, tuple[float, float], int]:
        """Of equal scores, the better has fewer inputs on. The file's own go by its order."""
        inputs_on = sum(self.condition.values())
        if self.name:
            # Authors list the cell with no signal too, but their paper is about a signal.
            return self.is_preferred, self.score(), min(inputs_on, 1)
        return False, self.score(), -inputs_on


def _worth(fates: int) -> float:
    """More fates are better as long as each gets a well."""
    if fates <= MAX_SHOWN:
        return fates
    # Too many fates rank between one fate and two, and the fewer the better.
    return 1 + 1 / fates


def survey(network: Network, update: Update, seed: int) -> list[Trial]:
    """Try the simple conditions of the free inputs. The best comes first in the result.

    A condition that passes a limit is left out.
    """
    return _try_each(network, simple_conditions(network.inputs), update, seed, None)


def steady_survey(network: Network, update: Update, start: Population | None) -> list[Trial]:
    """A survey that is the same for every seed and for every order of the genes.

    The conditions that the file names come first. A simple one wins only if none of those gives
    several fates.
    """
    ordered = alphabetical(network)
    names, conditions = _named_conditions(ordered)
    trials = [
        trial._replace(name=names[conditions.index(trial.condition)])
        for trial in _try_each(ordered, conditions, update, SURVEY_SEED, start)
    ]
    trials.sort(key=lambda trial: names.index(trial.name))
    simple = [each for each in _with_whole_levels(ordered) if each not in conditions]
    trials += _try_each(ordered, simple, update, SURVEY_SEED, start)
    return [
        trial._replace(attractors=tuple(with_genes_as_in(network, ordered, trial.attractors)))
        for trial in sorted(trials, key=Trial.merit, reverse=True)
    ]


def _with_whole_levels(network: Network) -> list[dict[str, int]]:
    """The simple conditions, in which a multi-level input is off or at its highest level."""
    inputs = inputs_with_levels(network)
    groups = multi_level_genes(network.genes).values()
    first_of = {gene: parts[0] for parts in groups for gene in parts}
    return [
        {gene: condition.get(gene, condition.get(first_of.get(gene, gene), 0)) for gene in inputs}
        for condition in simple_conditions(network.inputs)
    ]


def _named_conditions(network: Network) -> tuple[list[str], list[dict[str, int]]]:
    """The file's conditions, each once. An input that one leaves open is off."""
    names: list[str] = []
    conditions: list[dict[str, int]] = []
    for name, pattern in network.named_conditions.items():
        lowest = {gene: int(np.min(level)) for gene, level in pattern.items()}
        values = boolean_values(network, lowest)
        condition = {gene: values.get(gene, 0) for gene in inputs_with_levels(network)}
        agrees = all(network.fixed.get(gene, value) == value for gene, value in values.items())
        if agrees and condition not in conditions:
            names.append(name)
            conditions.append(condition)
    return names, conditions


def alphabetical(network: Network) -> Network:
    """The same network with its genes in the order of their names."""
    logic = logic_of(network)
    ordered = network_from({gene: logic.rules.get(gene) for gene in sorted(network.genes)})
    return with_settings_of(with_markers(ordered, logic.phenotypes), network).fix(network.fixed)


def with_genes_as_in(
    network: Network, source: Network, attractors: Sequence[Attractor]
) -> list[Attractor]:
    """Attractors of ``source``, with their columns in the order that ``network`` has."""
    column_of = {gene: column for column, gene in enumerate(source.genes)}
    columns = [column_of[gene] for gene in network.genes]
    return [replace(attractor, states=attractor.states[:, columns]) for attractor in attractors]


def _try_each(
    network: Network,
    conditions: list[dict[str, int]],
    update: Update,
    seed: int,
    start: Population | None,
) -> list[Trial]:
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
                reached = [_count_reached(basins, start, samples, seed) for basins in found]
            except LimitError:
                failures += 1
                if len(chunk) > 1:
                    # One condition may have failed them all, so each gets a run of its own.
                    waiting += [[condition] for condition in chunk]
                continue
            trials += map(_trial, chunk, found, reached)
            advance(len(chunk))
            work += sum(search_of(basins).work for basins in found)
            if work > _MAX_SURVEY_WORK:
                waiting = waiting[-1:]

    # The second sort is stable, so conditions of equal merit stay in the order of the list.
    trials.sort(key=lambda trial: conditions.index(trial.condition))
    return sorted(trials, key=Trial.merit, reverse=True)


def best_conditions(network: Network, trials: Sequence[Trial]) -> list[tuple[dict[str, int], str]]:
    """The best condition of a survey, and then one to fall back on, each with its reason."""
    if not trials:
        return [({}, "the simplest")]
    best = trials[0]
    conditions = [(best.condition, _reason_for_best(network, trials))]

    safest = min(trials, key=lambda trial: trial.fates)
    if safest is not best:
        reason = "a condition with more fates has too many attractors to follow"
        conditions.append((safest.condition, reason))
    return conditions


def _reason_for_best(network: Network, trials: Sequence[Trial]) -> str:
    best, *others = trials
    tried = counted(len(trials), "condition")
    if all(trial.fates == 1 for trial in trials):
        taken = f'"{best.name}"' if best.name else "the simplest"
        return f"each of {tried} tried gives one fate, so {taken} is taken"

    subject = f'"{best.name}"' if best.name else "it"
    among = f"of {tried} tried"
    if best.is_preferred:
        others = [trial for trial in others if trial.name]
        if not others:
            return f'the file names it "{best.name}"'
        among = f"of {len(others) + 1} conditions that the file names"
    gives = "gives the start" if best.reached > 1 else "gives"
    reason = f"{among}, {subject} {gives} the most fates, up to {MAX_SHOWN}"
    rivals = [
        f'"{trial.name or describe_condition(network, trial.condition)}"'
        for trial in others
        if trial.score() == best.score()
    ]
    if rivals:
        reason += f"; {listing(rivals, _MAX_RIVALS_NAMED)} did as well"
    return reason


def _trial(condition: dict[str, int], basins: Basins, reached: int) -> Trial:
    fates = _count_patterns(basins.attractors[:_MAX_ATTRACTORS_COUNTED])
    return Trial(condition, basins.attractors[:MAX_SHOWN], fates, reached)


def _count_reached(basins: Basins, start: Population | None, samples: int | None, seed: int) -> int:
    if start is None:
        return 0
    arrivals = follow_population(basins, start, samples, seed)
    common = np.flatnonzero(arrivals.shares >= _MIN_SHARE_REACHED).tolist()
    # If no attractor is common, the cells are spread over too many.
    return _count_patterns([arrivals.basins[at] for at in common]) or _MAX_ATTRACTORS_COUNTED


def _count_patterns(attractors: Sequence[Attractor]) -> int:
    return len({levels_of(attractor.profile).tobytes() for attractor in attractors})


def _trial_samples(network: Network, update: Update) -> int | None:
    """The samples for each condition of a survey, or ``None`` if enumerating is as quick."""
    genes = len(network.free_genes) - len(network.inputs)
    if genes <= update.budget.genes_at_once - _GENES_SPARED_IN_SURVEY:
        return None
    return update.budget.trial_samples
