"""Recipes: the smallest sets of genes which, held and then released, bring cells to a fate.

Sets are tried by size. All sets of a size first get a few cells each, side by side in bit lanes.
Only those that may succeed are then measured with care.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import combinations, product
from math import comb
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr

from eal_widgets._markov.estimate import binomial_interval
from eal_widgets._support.checks import check_count, check_probability
from eal_widgets._support.errors import EALError, LimitError, unknown_name, warn
from eal_widgets._support.limits import MAX_MUTANTS, require_time
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.sampling import SHARE_ROUNDING
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis._batch import check_executor, run_batch
from eal_widgets.analysis._experiments._bench import Bench
from eal_widgets.analysis._experiments._steps import hold_in_words
from eal_widgets.analysis._experiments._trials import Hold, Success, Trials
from eal_widgets.analysis._study._arguments import gene_named
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._start import attractors_called
from eal_widgets.dynamics import mutant_batches
from eal_widgets.network import boolean_values, own_genes, own_values, parts_of

# One gene at one level. A set is a tuple of these, in the order of the genes.
Setting = tuple[str, int]
GeneSet = tuple[Setting, ...]

# The first look takes one word of cells. It drops a true recipe with at most this chance.
_CELLS_AT_FIRST = 64
_RISK_AT_FIRST = 1e-9
# These cells give a success near 90% to within 1.3%.
_USUAL_CELLS = 2_048
# The sets that one worker measures with care, so that progress is seen and a cancel is heard.
_SETS_MEASURED_TOGETHER = 32


class Measured(NamedTuple):
    """A set's success, with its 95% interval."""

    success: float
    low: float
    high: float
    cells: int | None


def find_recipes(
    bench: Bench,
    target: Any,
    up_to: Any,
    min_success: Any,
    genes: Iterable[str] | None,
    executor: Executor | None,
) -> pd.DataFrame:
    """Search the sets by size. ``Study.recipes`` describes the table."""
    check_executor(executor)
    up_to = check_count(up_to, "up_to")
    needed = check_probability(min_success, "min_success")
    if not needed:
        raise EALError(
            "Every set of genes has a success of at least 0.", "ask for more, such as 0.9"
        )
    search = _Search(bench, _trials_for(bench, target), needed, executor)
    settings = _settings_by_gene(bench.study, genes)
    _check_size(bench, len(settings), up_to)

    searched_up_to = 0
    for size in range(min(up_to, len(settings)) + 1):
        if not search.try_sets(_sets_of_size(settings, size)):
            warn(
                f"The search was stopped among the sets of {counted(size, 'gene')}. The table has "
                "the recipes that were found until then."
            )
            break
        searched_up_to = size
    return _table(bench, search, searched_up_to)


def _trials_for(bench: Bench, target: Any) -> Trials:
    study = bench.study
    basins = study.chain.basins
    found = (
        attractors_called(target, basins, study.chain.members) if isinstance(target, str) else []
    )
    if not found:
        # A fate of another condition is no target, since the cells end in this one.
        raise unknown_name("fate", target, {each.phenotype or each.name: 0 for each in basins})
    names = {attractor.name for attractor in found}
    is_target = np.array([name in names for name in basins.names])
    fates = {attractor.phenotype for attractor in found}
    if len(fates) == 1 and target not in basins.names and target not in study.chain.names:
        # The user's spelling may have a plain hyphen for the minus sign.
        target = found[0].phenotype or target
    return Trials(basins, bench.population, is_target, target, study.fates, bench.entropy)


def _settings_by_gene(study: Resolved, genes: Iterable[str] | None) -> list[list[Setting]]:
    """For each gene that may be held, the levels that make a difference."""
    model = study.model
    if genes is None:
        chosen = [
            gene
            for gene, parts in own_genes(model.genes).items()
            if study.mutations.keys().isdisjoint(parts)
        ]
    elif isinstance(genes, str) or not isinstance(genes, Iterable):
        raise EALError(f'genes must be a list of names, such as ["p16", "p53"], not {genes!r}.')
    else:
        chosen = list(dict.fromkeys(gene_named(model, gene) for gene in genes))
        if not chosen:
            raise EALError("The list of genes is empty.", "name the genes that may be held")

    by_gene = []
    for gene in chosen:
        levels = range(len(parts_of(model.genes, gene)) + 1)
        by_gene.append([(gene, level) for level in levels if not _is_held_so(study, gene, level)])
    return by_gene


def _is_held_so(study: Resolved, gene: str, level: int) -> bool:
    values = boolean_values(study.model, {gene: level})
    return values.items() <= study.network.fixed.items()


def _check_size(bench: Bench, genes: int, up_to: int) -> None:
    sets = sum(comb(genes, size) * 2**size for size in range(1, min(up_to, genes) + 1))
    if sets > MAX_MUTANTS:
        raise LimitError(
            f"There are about {sets:,} sets of up to {up_to} genes, and the limit is "
            f"{MAX_MUTANTS:,}.",
            Remedy("lower up_to", "hold fewer genes at a time"),
            Remedy("choose fewer genes with genes=[...]", "choose fewer genes"),
        )
    if bench.samples is not None:
        study = bench.study
        # Few sets pass the first look, and each of them settles twice.
        seconds = study.update.seconds_for_mutants(study.network, 2 * genes, _USUAL_CELLS)
        require_time(bench.samples, seconds / _USUAL_CELLS, bytes_each=len(study.model.genes) * 10)


def _sets_of_size(settings: Sequence[Sequence[Setting]], size: int) -> list[GeneSet]:
    return [each for chosen in combinations(settings, size) for each in product(*chosen)]


def _parts_of(gene_set: GeneSet) -> list[GeneSet]:
    """Every smaller set within this one, down to the empty set."""
    return [part for size in range(len(gene_set)) for part in combinations(gene_set, size)]


class _Search:
    """What is known so far of the sets that have been tried."""

    def __init__(
        self, bench: Bench, trials: Trials, needed: float, executor: Executor | None
    ) -> None:
        self.trials = trials
        self.needed = needed
        self.recipes: dict[GeneSet, Measured] = {}
        # The sets that passed the first look, and then fell short.
        self.near_misses: dict[GeneSet, Measured] = {}
        self._bench = bench
        self._executor = executor
        self._was_stopped = False

    def try_sets(self, sets: Sequence[GeneSet]) -> bool:
        """Try those that contain no recipe. Return whether that was done without a cancel."""
        sets = [each for each in sets if self.recipes.keys().isdisjoint(_parts_of(each))]
        network = self._bench.study.network
        first_look = partial(self.trials.in_lanes, _CELLS_AT_FIRST)
        cuts = mutant_batches(network, len(sets), _CELLS_AT_FIRST, 0)
        rough = self._run("Trying sets of genes", first_look, sets, cuts)
        if self._was_stopped:
            return False

        hopeful = [each for each, success in rough.items() if self._may_succeed(success)]
        samples = self._bench.samples
        measure = partial(self.trials.with_care, samples, _USUAL_CELLS, self.needed)
        fill_a_run = mutant_batches(network, _SETS_MEASURED_TOGETHER, samples or _USUAL_CELLS, 0)
        size = fill_a_run[0].stop
        cuts = [slice(first, first + size) for first in range(0, len(hopeful), size)]
        for each, success in self._run("Measuring recipes", measure, hopeful, cuts).items():
            self._judge(each, _with_interval(success))
        return not self._was_stopped

    def _run(
        self,
        description: str,
        work: Callable[[Sequence[Hold]], list[Success]],
        sets: Sequence[GeneSet],
        cuts: Sequence[slice],
    ) -> dict[GeneSet, Success]:
        model = self._bench.study.model
        holds = [boolean_values(model, dict(each)) for each in sets]
        chunks = [holds[cut] for cut in cuts]
        batch = run_batch(description, work, chunks, self._executor, len(sets))
        for failure in batch.failures.values():
            # A list with a gap would offer larger sets as the smallest.
            raise failure
        self._was_stopped = batch.stopped_by is not None or len(batch.results) < len(cuts)
        found: dict[GeneSet, Success] = {}
        for position in sorted(batch.results):
            found |= zip(sets[cuts[position]], batch.results[position], strict=True)
        return found

    def _may_succeed(self, first: Success) -> bool:
        """Whether so few successes are still likely enough for a true recipe."""
        hits = round(first.share * _CELLS_AT_FIRST)
        least = self.needed / 2 if first.is_rough else self.needed
        return bool(bdtr(hits, _CELLS_AT_FIRST, least) > _RISK_AT_FIRST)

    def _judge(self, gene_set: GeneSet, measured: Measured) -> None:
        if measured.success < self.needed - SHARE_ROUNDING:
            self.near_misses[gene_set] = measured
            return
        # A set that just falls short would pass by chance with many a gene that does nothing.
        parts = [self.near_misses[part] for part in _parts_of(gene_set) if part in self.near_misses]
        if any(part.high >= measured.low for part in parts):
            self.near_misses[gene_set] = measured
        else:
            self.recipes[gene_set] = measured


def _with_interval(success: Success) -> Measured:
    share, cells = success.share, success.cells
    if cells is None:
        return Measured(share, share, share, None)
    low, high = binomial_interval(np.array(round(share * cells)), np.array(float(cells)), 0.95)
    return Measured(share, float(low), float(high), cells)


def _table(bench: Bench, search: _Search, searched_up_to: int) -> pd.DataFrame:
    model = bench.study.model
    recipes = search.recipes
    best_first = sorted(recipes, key=lambda each: (len(each), -round(recipes[each].success, 9)))
    holds = [boolean_values(model, dict(each)) for each in best_first]
    names = pd.Index([hold_in_words(model, hold) for hold in holds], name="recipe", dtype=str)
    table = pd.DataFrame(
        {"hold": pd.Series([own_values(model, hold) for hold in holds], names, object)}
    )
    for column in ("success", "low", "high"):
        table[column] = np.array([getattr(recipes[each], column) for each in best_first], float)
    table.attrs = {
        "target": search.trials.target,
        "start": "random states" if bench.start is None else bench.start.words,
        "palette": dict(bench.study.fates.palette),
        "min_success": search.needed,
        "up_to": searched_up_to,
        "samples": max((recipe.cells or 0 for recipe in recipes.values()), default=0) or None,
    }
    _warn_of_doubts(bench, search)
    return table


def _warn_of_doubts(bench: Bench, search: _Search) -> None:
    untreated = search.recipes.get(())
    if untreated is not None:
        warn(
            f"With nothing held, {percent(untreated.success)} of these cells already end in "
            f"{search.trials.target}, so no gene is needed.",
            Remedy("pass another fate as start=", "choose another fate to start from"),
        )
    undecided = [
        each
        for each, measured in search.near_misses.items()
        if measured.high >= search.needed and search.near_misses.keys().isdisjoint(_parts_of(each))
    ]
    if undecided:
        model = bench.study.model
        example = hold_in_words(model, boolean_values(model, dict(undecided[0])))
        warn(
            f"The success of {counted(len(undecided), 'set')}, such as {example}, is just under "
            f"{percent(search.needed)}, but within the sampling error of it.",
            Remedy("take more samples"),
            Remedy("lower min_success a little", "ask for a little less success"),
        )
