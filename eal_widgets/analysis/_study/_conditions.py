"""Conditions, which are settings of the inputs: the survey that picks one, and their table."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.errors import LimitError, message_of
from eal_widgets._support.limits import MAX_INPUTS_COMBINED
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import counted, unused
from eal_widgets.analysis._batch import check_executor, error_column, run_batch, warn_of_gaps
from eal_widgets.analysis._mutants import names_given, settings_in
from eal_widgets.analysis._study._arguments import read_condition
from eal_widgets.analysis._study._fates import Fates, levels_of, short_name
from eal_widgets.analysis._study._search import USUAL_SAMPLES, find_in_each
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import Attractor, Basins, Update, batch_size, search_of
from eal_widgets.network import Network

Condition: TypeAlias = Mapping[str, int]
ConditionList: TypeAlias = Iterable[Condition] | Mapping[str, Condition]
# What one condition gave: each fate's share, or the reason why there are none.
Outcome: TypeAlias = dict[str, float] | Message

# About two seconds of running cells. It is counted and not timed, so that the choice of the
# condition does not depend on the machine.
_MAX_SURVEY_WORK = 2 * 10**9
# A condition takes seconds to pass a limit, so the survey gives up after a few.
_MAX_SURVEY_FAILURES = 3
# Beyond these, a condition has far too many fates to be picked, however many more there are.
_MAX_ATTRACTORS_COUNTED = 20 * MAX_SHOWN
# A survey tries 16 conditions in the time of one search, if each has this many genes fewer.
_GENES_SPARED_IN_SURVEY = 4
# Up to this many inputs, a list of those that are on says more than "all on".
_MAX_INPUTS_LISTED = 3


def describe_condition(network: Network, condition: Condition) -> str:
    """A condition in a few words, which are mostly the inputs that are on: "EGF + DNA_damage"."""
    if not condition:
        return "no inputs"
    on = [short_name(network, gene) for gene, value in condition.items() if value]
    if len(on) == len(condition) and len(on) > _MAX_INPUTS_LISTED:
        return "all on"
    if on:
        return " + ".join(on)
    if len(condition) == 1:
        [gene] = condition
        return f"{short_name(network, gene)} off"
    return "all off"


def simple_conditions(inputs: Sequence[str]) -> list[dict[str, int]]:
    """All off, each on alone, and all on."""
    all_off = dict.fromkeys(inputs, 0)
    conditions = [all_off]
    conditions += [all_off | {gene: 1} for gene in inputs]
    if len(inputs) > 1:
        conditions.append(dict.fromkeys(inputs, 1))
    return conditions


# The survey, by which a study picks its condition.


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

    waiting = _chunks(network, conditions, update, samples)
    if len(waiting) > 1:
        # "All on" is least like the rest, so it goes first, before their failures end the survey.
        waiting = [conditions[-1:], *_chunks(network, conditions[:-1], update, samples)]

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


def _chunks(
    network: Network, conditions: list[dict[str, int]], update: Update, samples: int | None
) -> list[list[dict[str, int]]]:
    """Group the conditions that can share one run of cells."""
    size = 1
    if samples is not None and update.shares_runs:
        size = max(1, batch_size(len(network.free_genes)) // samples)
    return [conditions[first : first + size] for first in range(0, len(conditions), size)]


# The table of ``Study.conditions``.


@dataclass(frozen=True, eq=False)
class FateShares:
    """Finds each fate's share in some conditions. It is small, so it can be sent to a worker."""

    # The network with its mutations, and with its inputs free.
    network: Network
    fates: Fates
    update: Update
    samples: int | None
    seed: int

    def __call__(self, chunk: Sequence[Condition]) -> list[Outcome]:
        try:
            found = find_in_each(self.network, chunk, self.update, self.samples, self.seed)
        except LimitError as error:
            if len(chunk) == 1:
                return [message_of(error)]
            # One condition that passes a limit must not cost the others their rows.
            return [self([condition])[0] for condition in chunk]
        return [fate_shares(self.fates, basins) for basins in found]


def fate_shares(fates: Fates, basins: Basins) -> dict[str, float]:
    """The share of random starts that ends in each fate."""
    shares: dict[str, float] = {}
    for fate, attractor in zip(fates.of(basins.attractors), basins, strict=True):
        shares[fate] = shares.get(fate, 0) + attractor.basin_fraction
    unsettled = 1 - sum(shares.values())
    if unsettled > 1e-9:
        shares[unused("Unsettled", shares)] = unsettled
    if len(shares) == 1:
        # The sum of many fractions can fall just short of 1.
        return dict.fromkeys(shares, 1.0)
    return shares


def conditions_table(
    work: FateShares, given: ConditionList | None, executor: Executor | None
) -> pd.DataFrame:
    """Run ``work`` on each condition. ``Study.conditions`` describes the table."""
    check_executor(executor)
    network = work.network
    names, conditions = _read_list(network, given)
    chunks = _chunks(network, conditions, work.update, work.samples)
    batch = run_batch("Trying conditions", work, chunks, executor, len(conditions))

    outcomes: list[Outcome] = []
    for position, error in enumerate(error_column(batch, len(chunks))):
        failed = [error] * len(chunks[position])
        outcomes += batch.results.get(position, failed)

    fates = _largest_first(outcomes)
    work.fates.give_colors(fates)
    input_columns = {gene: [each[gene] for each in conditions] for gene in network.inputs}
    fate_columns = {
        unused(fate, input_columns): [_share_in(outcome, fate) for outcome in outcomes]
        for fate in fates
    }
    table = pd.DataFrame(input_columns | fate_columns, pd.Index(names, name="condition"))

    reasons = [outcome if isinstance(outcome, Message) else None for outcome in outcomes]
    errors = pd.Series(reasons, names, dtype=object)
    if errors.notna().any():
        table[unused("error", table.columns)] = errors
        warn_of_gaps(errors, batch, "The table", "conditions")

    margin = margin_of(work.samples)
    palette = work.fates.palette
    table.columns.name = share_heading(margin)
    table.attrs = {
        "inputs": list(input_columns),
        "fates": list(fate_columns),
        "samples": work.samples,
        "margin": margin,
        "palette": {fate: palette[fate] for fate in fates if fate in palette},
    }
    return table


def _largest_first(outcomes: Sequence[Outcome]) -> list[str]:
    totals: Counter[str] = Counter()
    for outcome in outcomes:
        if isinstance(outcome, dict):
            totals.update(outcome)
    return [fate for fate, _ in totals.most_common()]


def _share_in(outcome: Outcome, fate: str) -> float:
    if isinstance(outcome, dict):
        return outcome.get(fate, 0.0)
    return np.nan


def margin_of(samples: int | None) -> float:
    """Half the width of the widest 95% interval on a share, which is that around one half."""
    if samples is None:
        return 0.0
    return 1.96 * 0.5 / samples**0.5


def share_heading(margin: float) -> str:
    if margin:
        return f"share of random starts, ±{margin:.1g}"
    return "share of random starts"


def usual_samples(network: Network, update: Update, is_enumerable: bool) -> int | None:
    """The samples for each condition of a table, or ``None`` if all states can be followed."""
    inputs, budget = len(network.inputs), update.budget
    conditions = 2**inputs if inputs <= MAX_INPUTS_COMBINED else inputs + 2
    states_in_each = 2 ** (len(network.free_genes) - inputs)
    if is_enumerable and conditions * states_in_each <= budget.table_states:
        return None
    fair_share = budget.table_samples // conditions
    return min(USUAL_SAMPLES, max(budget.trial_samples, fair_share))


def _read_list(
    network: Network, given: ConditionList | None
) -> tuple[list[str], list[dict[str, int]]]:
    """The names and the conditions of a table."""
    inputs = network.inputs
    if given is not None:
        entries = settings_in(
            given,
            'The conditions must be a list of one or more dicts, such as [{"EGF": 1}], or a '
            'dict that names them, such as {"growth": {"EGF": 1}}.',
        )
        all_off = dict.fromkeys(inputs, 0)
        conditions = [all_off | read_condition(network, entry) for entry in entries]
    elif len(inputs) > MAX_INPUTS_COMBINED:
        conditions = simple_conditions(inputs)
    else:
        fewest_on_first = sorted(product((1, 0), repeat=len(inputs)), key=sum)
        conditions = [dict(zip(inputs, values, strict=True)) for values in fewest_on_first]

    names = names_given(given, "condition")
    if not names:
        names = [describe_condition(network, condition) for condition in conditions]
    return names, conditions
