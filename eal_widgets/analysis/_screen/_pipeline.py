"""The steps of every screen: run the assay on each mutant, warn of doubts, and rank the table."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from eal_widgets._support.checks import check_choice, check_count
from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis._batch import check_executor, error_column, run_batch, warn_of_gaps
from eal_widgets.analysis._fate import Fate
from eal_widgets.analysis._mutants import Mutant, MutantList, list_mutants
from eal_widgets.analysis._screen._assay import Assay, BasinSearch, Flips
from eal_widgets.analysis._screen._goal import Goal
from eal_widgets.analysis._screen._naming import FateNaming, ReadoutFates
from eal_widgets.analysis._screen._ranking import rank_for
from eal_widgets.analysis._screen._result import Passage, Reading, ScreenResult
from eal_widgets.analysis._screen._table import ScreenDescription, ScreenTable
from eal_widgets.analysis._study._fates import full_name, short_name
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.chains import FROM_ATTRACTORS, AttractorChain, core_of
from eal_widgets.network import Network, logic_of

PROGRESS = "Screening mutants"


def run_screen(
    assay: Assay,
    wild_type: Reading,
    mutants: Sequence[Mutant],
    goal: Goal | None,
    executor: Executor | None,
) -> pd.DataFrame:
    """Measure each mutant, and return the table, with the best for ``goal`` first."""
    if wild_type.error is not None:
        raise EALError(wild_type.error.after("The wild type cannot be analysed. "))

    # A second estimate of the wild type would differ from the first, so it is not run again.
    held = assay.network.fixed
    to_run = [
        place
        for place, mutant in enumerate(mutants)
        if any(gene not in held or held[gene] != on for gene, on in mutant.setting.items())
    ]
    batch = run_batch(PROGRESS, assay, [mutants[place].setting for place in to_run], executor)
    readings = [wild_type] * len(mutants)
    for position, error in enumerate(error_column(batch, len(to_run))):
        reading = batch.results[position] if error is None else Reading(error=error)
        readings[to_run[position]] = reading
    result = ScreenResult(wild_type, mutants, readings, assay.passage, assay.is_sampled)
    table = result.table(_describe(assay, result))

    warn_of_gaps(table["error"], batch, "The screen", "mutants")
    _warn_of_unmatched_attractors(result)
    _warn_of_unmet_phenotypes(result, assay.network)
    _warn_of_rough_readouts(result)
    if goal is None:
        return table
    try:
        return rank_for(ScreenTable(table), goal)
    except EALError as error:
        # The table may have taken long, so it is not thrown away.
        warn(message_of(error).after("No mutant has the goal's fate, so none is ranked. "))
        return table


def _describe(assay: Assay, result: ScreenResult) -> ScreenDescription:
    colors = assay.naming.colors_for(result.fates)
    return ScreenDescription(
        origin=assay.origin.name,
        noise=assay.noise,
        wild_type=result.wild_type_values(),
        readout_genes=dict(assay.readouts),
        palette=colors.palette,
        phenotypes=colors.phenotypes,
    )


# --- Arguments that are checked before the first mutant runs ---


def read_passage(passage: Sequence[str] | None, naming: FateNaming) -> Passage | None:
    """The user's pair of fates, which the wild type must be able to have."""
    if passage is None:
        return None
    if isinstance(passage, str) or not isinstance(passage, Sequence) or len(passage) != 2:
        raise EALError(f"passage must be two fates, (start, target), not {passage!r}.")
    start = check_choice(passage[0], "fate", naming.known)
    target = check_choice(passage[1], "fate", naming.known)
    if start == target:
        raise EALError(f"{start!r} is both the start and the target. Choose two fates.")
    return Passage(start, target)


def read_goal(text: str | None, assay: Assay) -> Goal | None:
    """The user's goal, which the assay must be able to measure."""
    if text is None:
        return None
    return _checked(Goal.parse(text, example=assay.naming.known[0]), assay)


def _checked(goal: Goal, assay: Assay) -> Goal:
    names = dict.fromkeys((*assay.readouts, *assay.naming.goal_names(goal.subjects)))
    return goal.checked(list(names), has_passage=assay.passage is not None)


# --- The assay that a study's choices give ---


def screen_study(
    study: Resolved,
    goal: str | None,
    *,
    order: int,
    genes: Iterable[str] | None,
    mutants: MutantList | None,
    passage: Sequence[str] | None,
    samples: int | None,
    executor: Executor | None,
) -> pd.DataFrame:
    """Do the work of ``Study.screen``."""
    check_executor(executor)
    network = study.network
    listed = list_mutants(network, order, _in_full(genes, network), _in_full(mutants, network))
    fates = study.named_fates()
    wild_basins = fates.label(study.whole.basins)
    naming = ReadoutFates(fates, wild_basins)

    # A goal may name any gene or phenotype, which is then measured like a readout.
    measured = list(fates.readouts)
    parsed_goal = None
    if goal is not None:
        parsed_goal = Goal.parse(goal, example=short_name(network, measured[0]))
        measured += _genes_in(parsed_goal, network)
        parsed_goal = parsed_goal.respelled(lambda name: _as_in_table(name, network))

    search = _search_of_study(study, samples)
    assay = Assay(
        network=network,
        search=search,
        noise=study.noise,
        # Only in this chain is a readout's stationary share the time for which it is on.
        origin=FROM_ATTRACTORS,
        flips=Flips(_flips_for(search), study.seed),
        naming=naming,
        passage=read_passage(passage, naming),
        readouts={short_name(network, name): name for name in measured},
    )
    if parsed_goal is not None:
        parsed_goal = _checked(parsed_goal, assay)

    if study.origin is assay.origin:
        wild_chain = AttractorChain(core_of(study.whole).on(wild_basins))
    else:
        wild_chain = assay.chain_of({})
    return run_screen(assay, assay.read(wild_chain), listed, parsed_goal, executor)


def _in_full(listed: Any, network: Network) -> Any:
    """A list of genes or of mutants, with the prefix that a user may have left off each gene.

    Anything of another shape is passed on as it is, for ``list_mutants`` to refuse.
    """

    def entry_in_full(entry: Any) -> Any:
        if isinstance(entry, Mapping):
            return {full_name(network, gene, network.genes): on for gene, on in entry.items()}
        return full_name(network, entry, network.genes)

    if isinstance(listed, Mapping):
        return {name: entry_in_full(setting) for name, setting in listed.items()}
    if isinstance(listed, Iterable) and not isinstance(listed, str):
        return [entry_in_full(entry) for entry in listed]
    return listed


def _search_of_study(study: Resolved, samples: int | None) -> BasinSearch:
    """Every mutant takes the study's seed. A proof for each would take too long."""
    if samples is not None:
        samples = check_count(samples, "samples")
    elif study.samples is not None:
        samples = study.update.budget.mutant_samples
    return BasinSearch(study.update, prove=False, samples=samples, seed=study.seed)


def _flips_for(search: BasinSearch) -> int:
    """The number of flips grows with the number of samples, so that both errors shrink."""
    budget = search.update.budget
    if search.samples is None:
        return budget.mutant_flips
    in_proportion = budget.mutant_flips * search.samples // budget.mutant_samples
    return in_proportion or budget.mutant_flips


def _gene_named(name: str, network: Network) -> str | None:
    """The gene or phenotype that a name means, with or without the genes' shared prefix."""
    known = (*logic_of(network).phenotypes, *network.genes)
    gene = full_name(network, name.strip(), known)
    return gene if gene in known else None


def _genes_in(goal: Goal, network: Network) -> list[str]:
    genes = [_gene_named(name, network) for name in goal.subjects]
    return [gene for gene in genes if gene is not None]


def _as_in_table(name: str, network: Network) -> str:
    """A gene or a fate that a user typed, as a study's table spells it."""
    gene = _gene_named(name, network)
    if gene is not None:
        return short_name(network, gene)
    return Fate.parse_typed(name).name


# --- Warnings about the whole table ---


def _warn_of_unmatched_attractors(result: ScreenResult) -> None:
    unmatched = result.names_where(lambda reading: reading.unmatched)
    if unmatched:
        warn(
            f"The attractors of {counted(len(unmatched), 'mutant')}, such as {unmatched[0]}, were "
            "not matched with the wild type's: they differ in some other gene. A fate that "
            'is "lost" there may only have changed in a gene that does not matter.',
            Remedy(
                "compare by readouts with eal.study(net, readouts=[...]).screen()",
                "choose readouts",
                "choose readouts with --study",
            ),
            "define phenotypes",
        )


def _warn_of_unmet_phenotypes(result: ScreenResult, network: Network) -> None:
    met = set(result.wild_type.fates)
    for reading in result.readings:
        met.update(reading.fates)
    unmet = [
        phenotype
        for phenotype in logic_of(network).phenotypes
        if phenotype in result.fates and phenotype not in met
    ]
    if unmet:
        warn(
            f"No attractor of the wild type or of any mutant matches {listing(unmet)}.",
            "check the marker: it must hold in every state of an attractor",
        )


def _warn_of_rough_readouts(result: ScreenResult) -> None:
    places = []
    if result.wild_type.has_rough_readouts:
        places.append("the wild type")
    rough = result.names_where(lambda reading: reading.has_rough_readouts)
    if rough:
        places.append(f"{counted(len(rough), 'mutant')} with a note, such as {rough[0]}")
    if places:
        warn(
            f"In {' and '.join(places)}, a readout oscillates in a large complex attractor. The "
            "time for which it is on comes from a short run, and can be off by 0.1. No interval "
            "includes that error, so do not trust smaller differences."
        )
