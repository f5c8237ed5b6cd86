"""Conditions, which are settings of the inputs, and the table of their fates."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.errors import LimitError, message_of
from eal_widgets._support.limits import MAX_INPUTS_COMBINED, require_time
from eal_widgets._support.remedies import Message
from eal_widgets._support.sampling import SHARE_ROUNDING, margin_of
from eal_widgets._support.words import unused
from eal_widgets.analysis._batch import check_executor, error_column, run_batch, warn_of_gaps
from eal_widgets.analysis._mutants import names_given, settings_in
from eal_widgets.analysis._study._arguments import read_condition
from eal_widgets.analysis._study._fates import Fates, setting_in_words, short_name
from eal_widgets.analysis._study._search import USUAL_SAMPLES, find_in_each
from eal_widgets.analysis._study._synchronous_only import lacking_fates
from eal_widgets.dynamics import (
    Arrivals,
    Update,
    batch_size,
    draw_entropy,
    follow_population,
    random_arrivals,
    seconds_to_settle,
)
from eal_widgets.network import (
    Network,
    Population,
    boolean_values,
    inputs_with_levels,
    multi_level_genes,
    own_values,
)

Condition: TypeAlias = Mapping[str, int]
ConditionList: TypeAlias = Iterable[Condition | str] | Mapping[str, Condition]


class Reached(NamedTuple):
    """The fates of one condition."""

    shares: dict[str, float]
    synchronous_only: list[str]


# What one condition gave: its fates, or the reason why there are none.
Outcome: TypeAlias = Reached | Message

# To test the cycles of a condition takes many times as long as to find them.
_MAX_CONDITIONS_MARKED = 16
# Up to this many inputs, a list of those that are on says more than "all on".
_MAX_INPUTS_LISTED = 3
# A condition with more combinations of levels than this is tried only at its highest levels.
_MAX_LEVELS_COMBINED = 8
# The cells of a start find their own attractors, so the search before them takes one word of cells.
_SAMPLES_BEFORE_A_START = 64


def describe_condition(network: Network, condition: Condition) -> str:
    """A condition in a few words, which are mostly the inputs that are on: "EGF + DNA_damage"."""
    if not condition:
        return "no inputs"
    levels = own_values(network, condition)
    on = [input_in_words(network, gene, level) for gene, level in levels.items() if level]
    if all(condition.values()) and len(on) > _MAX_INPUTS_LISTED:
        return "all on"
    if on:
        return " + ".join(on)
    if len(condition) == 1:
        [gene] = condition
        return f"{short_name(network, gene)} off"
    return "all off"


def input_in_words(network: Network, gene: str, level: object) -> str:
    """An input that is on: its bare name, or with its level, as in "Dose=2"."""
    return setting_in_words(network, gene, level).removesuffix(" on")


def simple_conditions(inputs: Sequence[str]) -> list[dict[str, int]]:
    """All off, each on alone, and all on."""
    all_off = dict.fromkeys(inputs, 0)
    conditions = [all_off]
    conditions += [all_off | {gene: 1} for gene in inputs]
    if len(inputs) > 1:
        conditions.append(dict.fromkeys(inputs, 1))
    return conditions


def in_chunks(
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
    # The cells that are followed in each condition. ``None`` stands for random states.
    start: Population | None = None
    # Whether to find the fates that only synchronous update has.
    marks_fates: bool = False

    def __call__(self, chunk: Sequence[Condition]) -> list[Outcome]:
        try:
            found = self._arrivals(chunk)
        except LimitError as error:
            if len(chunk) == 1:
                return [message_of(error)]
            # One condition that passes a limit must not cost the others their rows.
            return [self([condition])[0] for condition in chunk]
        return [self._reached_fates(arrivals) for arrivals in found]

    def _reached_fates(self, arrivals: Arrivals) -> Outcome:
        shares = {fate: share for fate, share in fate_shares(self.fates, arrivals).items() if share}
        if len(shares) == 1:
            shares = dict.fromkeys(shares, 1.0)
        if not self.marks_fates:
            return Reached(shares, [])
        lacking = lacking_fates(self.fates, arrivals.basins)
        return Reached(shares, [fate for fate in lacking if fate in shares])

    def _arrivals(self, chunk: Sequence[Condition]) -> list[Arrivals]:
        samples = self.samples
        if self.start is None:
            found = find_in_each(self.network, chunk, self.update, samples, self.seed)
            return [random_arrivals(basins) for basins in found]
        first_look = None if samples is None else _SAMPLES_BEFORE_A_START
        found = find_in_each(self.network, chunk, self.update, first_look, self.seed)
        entropy = draw_entropy(self.seed)
        return [follow_population(basins, self.start, samples, entropy) for basins in found]

    @property
    def cells(self) -> int | None:
        """How many cells are drawn for each condition, or ``None`` if the shares are exact."""
        if self.samples is None or self.start is None:
            return self.samples
        genes = [gene for gene in self.network.free_genes if gene not in self.network.inputs]
        if self.update.has_one_future and self.start.count_states(genes) <= self.samples:
            return None
        return self.samples


def fate_shares(fates: Fates, arrivals: Arrivals) -> dict[str, float]:
    """The share of the cells that ends in each fate."""
    shares: dict[str, float] = {}
    fate_of_attractor = fates.of(arrivals.basins.attractors)
    for fate, share in zip(fate_of_attractor, arrivals.shares.tolist(), strict=True):
        shares[fate] = shares.get(fate, 0) + share
    unsettled = 1 - sum(shares.values())
    if unsettled > SHARE_ROUNDING:
        shares[unused("Unsettled", shares)] = unsettled
    if len(shares) == 1:
        # The sum of many fractions can fall just short of 1.
        return dict.fromkeys(shares, 1.0)
    return shares


def conditions_table(
    work: FateShares, given: ConditionList | None, executor: Executor | None, by_level: bool = False
) -> pd.DataFrame:
    """Run ``work`` on each condition. ``Study.conditions`` describes the table.

    With ``by_level``, each level of a multi-level input is a condition of its own.
    """
    check_executor(executor)
    network = work.network
    names, conditions = _read_list(network, given, by_level)
    if work.update.in_lockstep and len(conditions) <= _MAX_CONDITIONS_MARKED:
        work = replace(work, marks_fates=True)
    if work.samples is not None:
        require_time(work.samples, len(conditions) * seconds_to_settle(network, work.update))
    chunks = in_chunks(network, conditions, work.update, work.samples)
    batch = run_batch("Trying conditions", work, chunks, executor, len(conditions))

    outcomes: list[Outcome] = []
    for position, error in enumerate(error_column(batch, len(chunks))):
        failed = [error] * len(chunks[position])
        outcomes += batch.results.get(position, failed)

    fates = _largest_first(outcomes)
    work.fates.give_colors(fates)
    input_columns = {
        gene: [each[gene] for each in conditions]
        for gene in inputs_with_levels(network)
        if all(gene in each for each in conditions)
    }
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

    margin = margin_of(work.cells) if work.cells else 0.0
    palette = work.fates.palette
    table.columns.name = share_heading(margin, from_start=work.start is not None)
    table.attrs = {
        "inputs": list(input_columns),
        "fates": list(fate_columns),
        "samples": work.cells,
        "margin": margin,
        "palette": {fate: palette[fate] for fate in fates if fate in palette},
    }
    if work.marks_fates:
        table.attrs["synchronous_only"] = {
            name: outcome.synchronous_only
            for name, outcome in zip(names, outcomes, strict=True)
            if isinstance(outcome, Reached) and outcome.synchronous_only
        }
    if work.start is not None:
        table.attrs["from_start"] = True
    return table


def _largest_first(outcomes: Sequence[Outcome]) -> list[str]:
    totals: Counter[str] = Counter()
    for outcome in outcomes:
        if isinstance(outcome, Reached):
            totals.update(outcome.shares)
    return [fate for fate, _ in totals.most_common()]


def _share_in(outcome: Outcome, fate: str) -> float:
    if isinstance(outcome, Reached):
        return outcome.shares.get(fate, 0.0)
    return np.nan


def share_heading(margin: float, *, from_start: bool = False) -> str:
    heading = "share of cells from the start" if from_start else "share of random starts"
    if margin:
        return f"{heading}, ±{margin:.1g}"
    return heading


def usual_samples(network: Network, update: Update, is_enumerable: bool) -> int | None:
    """The samples for each condition of a table, or ``None`` if all states can be followed."""
    inputs, budget = len(network.inputs), update.budget
    conditions = 2**inputs if inputs <= MAX_INPUTS_COMBINED else inputs + 2
    states_in_each = 2 ** (len(network.free_genes) - inputs)
    if is_enumerable and conditions * states_in_each <= budget.table_states:
        return None
    fair_share = budget.table_samples // conditions
    return min(USUAL_SAMPLES, max(budget.trial_samples, fair_share))


def _with_named_conditions(network: Network, given: Any) -> Any:
    """Turn a list of the names of the file's conditions into a dict. All else stays as it is."""
    if not network.named_conditions:
        return given
    if isinstance(given, str):
        given = [given]
    if isinstance(given, list | tuple) and given and all(isinstance(name, str) for name in given):
        return {name: read_condition(network, name) for name in given}
    return given


def _read_list(
    network: Network, given: ConditionList | None, by_level: bool
) -> tuple[list[str], list[dict[str, int]]]:
    """The names and the conditions of a table."""
    inputs = network.inputs
    given = _with_named_conditions(network, given)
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
    if by_level and given is None:
        conditions = [each for condition in conditions for each in _at_levels(network, condition)]

    names = names_given(given, "condition")
    if not names:
        names = [describe_condition(network, condition) for condition in conditions]
    return names, conditions


def _at_levels(network: Network, condition: dict[str, int]) -> list[dict[str, int]]:
    """A condition at each level of the multi-level inputs that it turns on."""
    levels: dict[str, Sequence[int]] = {}
    for gene, parts in multi_level_genes(network.genes).items():
        if parts[0] in condition and network.fixed.keys().isdisjoint(parts):
            levels[gene] = range(1, len(parts) + 1) if condition[parts[0]] else [0]
    if math.prod(map(len, levels.values())) > _MAX_LEVELS_COMBINED:
        levels = {gene: choices[-1:] for gene, choices in levels.items()}
    return [
        condition | boolean_values(network, dict(zip(levels, chosen, strict=True)))
        for chosen in product(*levels.values())
    ]
