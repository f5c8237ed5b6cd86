"""Conditions: settings of the inputs, and the fates that each gives."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from eal_widgets._support.errors import LimitError, message_of
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import unused
from eal_widgets.analysis._batch import check_executor, error_column, run_batch, warn_of_gaps
from eal_widgets.analysis._mutants import names_given, settings_in
from eal_widgets.analysis._study._arguments import read_condition
from eal_widgets.analysis._study._fates import Fates, levels_of, short_name
from eal_widgets.analysis._study._search import USUAL_SAMPLES, find_in_each
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import BUDGETS, Attractor, Basins, batch_size
from eal_widgets.network import Network

Condition: TypeAlias = Mapping[str, int]
ConditionList: TypeAlias = Iterable[Condition] | Mapping[str, Condition]

MAX_COMBINED = 10  # Inputs whose every combination is listed.
_MAX_SURVEY_WORK = 2 * 10**9  # After some seconds of slow cells, only "all on" is still tried.
_MAX_FAILURES = 3  # Each takes seconds.


def describe_condition(network: Network, condition: Condition) -> str:
    """The inputs that are on: "EGF + DNA_damage"."""
    on = [short_name(network, gene) for gene, value in condition.items() if value]
    if len(on) == len(condition) > 3:
        return "all on"
    if not on and len(condition) == 1:
        return f"{short_name(network, *condition)} off"
    return " + ".join(on) or ("all off" if condition else "no inputs")


def simple_conditions(inputs: Sequence[str]) -> list[dict[str, int]]:
    """All off, each on alone, and all on."""
    off = dict.fromkeys(inputs, 0)
    alone = [off | {gene: 1} for gene in inputs]
    return [off, *alone, *[dict.fromkeys(inputs, 1)] * (len(inputs) > 1)]


class Trial(NamedTuple):
    """A quick look at one condition."""

    condition: dict[str, int]
    attractors: tuple[Attractor, ...]  # The largest.
    fates: int  # How many attractors any readouts could tell apart.

    def merit(self) -> tuple[float, int]:
        """Most fates, as long as each gets a well; then fewest inputs on."""
        fits = self.fates if self.fates <= MAX_SHOWN else 1 + 1 / self.fates
        return fits, -sum(self.condition.values())


def survey(network: Network, update: str, seed: int) -> list[Trial]:
    """The simple conditions of the free inputs, best first, without any that pass a limit."""
    conditions = simple_conditions(network.inputs)
    if len(conditions) > (most := BUDGETS[update].trials):
        conditions = [*conditions[: most - 1], conditions[-1]]
    samples = _trial_samples(network, update)
    waiting, failures = _chunks(network, conditions, update, samples), 0
    if len(waiting) > 1:  # "All on" is least like the rest, so their failures must not cost it.
        waiting = [conditions[-1:], *_chunks(network, conditions[:-1], update, samples)]
    trials: list[Trial] = []
    work = 0
    with task("Trying conditions", len(conditions)) as advance:
        while waiting:
            chunk = waiting.pop(0)
            try:
                found = find_in_each(network, chunk, update, samples, seed)
                trials += map(_trial, chunk, found)
                advance(len(chunk))
                if (work := work + sum(basins._work for basins in found)) > _MAX_SURVEY_WORK:
                    waiting = waiting[-1:]
            except LimitError:
                if (failures := failures + 1) > _MAX_FAILURES:
                    break
                waiting += [[condition] for condition in chunk] * (len(chunk) > 1)
    trials.sort(key=lambda trial: conditions.index(trial.condition))
    return sorted(trials, key=Trial.merit, reverse=True)


def _trial(condition: dict[str, int], basins: Basins) -> Trial:
    patterns = {levels_of(a.profile).tobytes() for a in basins.attractors[: 20 * MAX_SHOWN]}
    return Trial(condition, basins.attractors[:MAX_SHOWN], len(patterns))


def _trial_samples(network: Network, update: str) -> int | None:
    """``None`` where a condition can be enumerated as quickly."""
    genes, budget = len(network.free_genes) - len(network.inputs), BUDGETS[update]
    return None if genes <= budget.genes_at_once - 4 else budget.trial_samples


def _chunks(
    network: Network, conditions: list[dict[str, int]], update: str, samples: int | None
) -> list[list[dict[str, int]]]:
    shared = samples is not None and update == "synchronous"
    size = max(1, batch_size(len(network.free_genes)) // (samples or 1)) if shared else 1
    return [conditions[first : first + size] for first in range(0, len(conditions), size)]


@dataclass(frozen=True, eq=False)
class _FateShares:
    """What a worker does with a chunk of conditions."""

    network: Network
    fates: Fates
    update: str
    samples: int | None
    seed: int

    def __call__(self, chunk: Sequence[Condition]) -> list[dict[str, float] | Message]:
        try:
            found = find_in_each(self.network, chunk, self.update, self.samples, self.seed)
        except LimitError as error:
            # One condition that passes a limit must not cost the others their rows.
            return [message_of(error)] if len(chunk) == 1 else [self([c])[0] for c in chunk]
        return [fate_shares(self.fates, basins) for basins in found]


def fate_shares(fates: Fates, basins: Basins) -> dict[str, float]:
    """The share of random starts that ends in each fate."""
    shares: dict[str, float] = {}
    for fate, attractor in zip(fates.of(basins.attractors), basins, strict=True):
        shares[fate] = shares.get(fate, 0) + attractor.basin_fraction
    if (unsettled := 1 - sum(shares.values())) > 1e-9:
        shares[unused("Unsettled", shares)] = unsettled
    return shares if len(shares) > 1 else dict.fromkeys(shares, 1.0)  # Sums can fall just short.


def conditions_table(
    network: Network,
    fates: Fates,
    given: ConditionList | None,
    update: str,
    samples: int | None,
    seed: int,
    executor: Executor | None,
) -> pd.DataFrame:
    """``network`` has its mutations, and its inputs free."""
    check_executor(executor)
    names, conditions = _read_list(network, given)
    chunks = _chunks(network, conditions, update, samples)
    work = _FateShares(network, fates, update, samples, seed)
    batch = run_batch("Trying conditions", work, chunks, executor, len(conditions))
    results = [
        result
        for at, (chunk, error) in enumerate(
            zip(chunks, error_column(batch, len(chunks)), strict=True)
        )
        for result in batch.results.get(at, [error] * len(chunk))
    ]
    totals = Counter[str]()
    for result in results:
        totals.update(result if isinstance(result, dict) else {})
    listed = [fate for fate, _ in totals.most_common()]
    fates.give_colors(listed)
    columns = {gene: [condition[gene] for condition in conditions] for gene in network.inputs}
    shares = {
        unused(fate, columns): [
            r.get(fate, 0.0) if isinstance(r, dict) else np.nan for r in results
        ]
        for fate in listed
    }
    table = pd.DataFrame(columns | shares, pd.Index(names, name="condition"))
    errors = pd.Series([r if isinstance(r, Message) else None for r in results], names, object)
    if errors.notna().any():
        table[unused("error", table.columns)] = errors
        warn_of_gaps(errors, batch, "The table", "conditions")
    table.columns.name = share_heading(margin := margin_of(samples))
    table.attrs = {
        "inputs": list(columns),
        "fates": list(shares),
        "samples": samples,
        "margin": margin,
        "palette": {fate: fates.palette[fate] for fate in listed if fate in fates.palette},
    }
    return table


def margin_of(samples: int | None) -> float:
    """Half the width of the widest 95% interval on a share."""
    return 0.0 if samples is None else 1.96 * 0.5 / samples**0.5


def share_heading(margin: float) -> str:
    return "share of random starts" + f", ±{margin:.1g}" * bool(margin)


def usual_samples(network: Network, update: str, enumerable: bool) -> int | None:
    """For each condition of a table; ``None`` where all their states can be followed."""
    inputs, budget = len(network.inputs), BUDGETS[update]
    count = 2**inputs if inputs <= MAX_COMBINED else inputs + 2
    states = count << len(network.free_genes) - inputs
    if enumerable and states <= budget.table_states:
        return None
    return min(USUAL_SAMPLES, max(budget.trial_samples, budget.table_samples // count))


def _read_list(
    network: Network, given: ConditionList | None
) -> tuple[list[str], list[dict[str, int]]]:
    inputs = network.inputs
    if given is None and len(inputs) > MAX_COMBINED:
        conditions = simple_conditions(inputs)
    elif given is None:
        settings = sorted(product((1, 0), repeat=len(inputs)), key=sum)
        conditions = [dict(zip(inputs, values, strict=True)) for values in settings]
    else:
        entries = settings_in(
            given,
            'The conditions must be a list of one or more dicts, such as [{"EGF": 1}], or a '
            'dict that names them, such as {"growth": {"EGF": 1}}.',
        )
        off = dict.fromkeys(inputs, 0)
        conditions = [off | read_condition(network, entry) for entry in entries]
    names = names_given(given, "condition")
    return names or [describe_condition(network, each) for each in conditions], conditions
