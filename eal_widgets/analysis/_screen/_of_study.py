"""``Study.screen``: the assay and the mutants that a study's choices give."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets._support.limits import require_time
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._batch import check_executor
from eal_widgets.analysis._experiments._steps import read_hold, with_place
from eal_widgets.analysis._fate import Fate, Level, Mark
from eal_widgets.analysis._mutants import (
    Mutant,
    MutantList,
    Setting,
    describe,
    halves_of,
    list_mutants,
)
from eal_widgets.analysis._screen._assay import BasinSearch, Flips, LongRunAssay
from eal_widgets.analysis._screen._goal import Goal, Speller
from eal_widgets.analysis._screen._measures import Measures
from eal_widgets.analysis._screen._naming import ReadoutFates
from eal_widgets.analysis._screen._pipeline import read_passage, run_screen
from eal_widgets.analysis._screen._start_assay import StartAssay
from eal_widgets.analysis._study._fates import Fates, boolean_readouts, full_name, short_name
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.chains import FROM_ATTRACTORS, AttractorChain, core_of
from eal_widgets.dynamics import draw_entropy
from eal_widgets.network import Network, logic_of, multi_level_genes, own_values

# The cells times the mutants times the genes of a screen from a start, for a second or two of work.
_USUAL_WORK = 2**26
# The fewest give each share to within 4.5%, and the most to within 0.8%.
_MIN_USUAL_CELLS = 512
_MAX_USUAL_CELLS = 16_384
# Even the smallest network takes some milliseconds to enumerate.
_MAX_EXACT_MUTANTS = 1_000


class MutantChoice(NamedTuple):
    """The arguments with which a user chooses the mutants."""

    order: int = 1
    genes: Iterable[str] | None = None
    mutants: MutantList | None = None
    values: Iterable[int] | None = None


def screen_study(
    study: Resolved,
    goal: str | None,
    choice: MutantChoice,
    passage: Sequence[str] | None,
    samples: int | None,
    executor: Executor | None,
) -> pd.DataFrame:
    """Do the work of ``Study.screen``."""
    check_executor(executor)
    if samples is not None:
        samples = check_count(samples, "samples")
    if study.start is None:
        return _screen_long_run(study, goal, choice, passage, samples, executor)
    if passage is not None:
        raise _no_passage_from_a_start()
    return _screen_from_start(study, goal, choice, samples, executor)


def _no_passage_from_a_start() -> EALError:
    return EALError(
        "This study has a start, so its screen follows those cells with no noise. They make no "
        "passage between fates.",
        Remedy("screen the long run with study.replace(start=None).screen(passage=...)"),
    )


# --- The mutants ---


def mutants_of_study(study: Resolved, choice: MutantChoice) -> list[Mutant]:
    """The rows of a study's screen."""
    network = study.network
    has_start = study.start is not None
    genes = _each(choice.genes, partial(_gene_in_full, network))
    mutants = _each(choice.mutants, partial(_setting_in_full, network))
    values = _each(choice.values, lambda value: value)
    _refuse_held_genes(study, genes)
    listed = list_mutants(network, choice.order, genes, mutants, values, by_level=has_start)
    if has_start and choice.order == 2:
        return [*list_mutants(network, 1, genes, None, values, by_level=True), *listed]
    return listed


def _refuse_held_genes(study: Resolved, genes: Any) -> None:
    """A study frees its genes in other ways than a network, so it words this refusal itself."""
    for gene in genes if isinstance(genes, list) else ():
        if not isinstance(gene, str):
            continue
        if gene in study.mutations:
            raise EALError(
                f"The study's mutations hold {gene!r}, so it is fixed already.",
                Remedy("leave it out"),
                Remedy("screen study.wild_type()", "free the gene first"),
            )
        if gene in study.inputs:
            other = {gene: 1 - study.inputs[gene]}
            raise EALError(
                f"The study's condition holds {gene!r}, so it is fixed already.",
                Remedy("leave it out"),
                Remedy(f"try its other value with mutants=[{other!r}]", "choose another condition"),
            )


def _each(listed: Any, change: Any) -> Any:
    """Change each entry of a list or a dict. All else is left for ``list_mutants`` to judge."""
    if isinstance(listed, Mapping):
        return {name: change(entry) for name, entry in listed.items()}
    if isinstance(listed, Iterable) and not isinstance(listed, str):
        return [change(entry) for entry in listed]
    return listed


def _gene_in_full(network: Network, gene: Any) -> Any:
    """A gene with the prefix that a user may have left off."""
    return full_name(network, gene, (*network.genes, *multi_level_genes(network.genes)))


def _setting_in_full(network: Network, setting: Any) -> Any:
    if isinstance(setting, str) and setting not in network.named_mutants:
        return _mutant_in_text(network, setting)
    if not isinstance(setting, Mapping):
        return setting
    return {_gene_in_full(network, gene): value for gene, value in setting.items()}


def _mutant_in_text(network: Network, text: str) -> Setting:
    """A mutant as a screen's row names it, such as "RIP1 off + TNF on"."""
    try:
        return own_values(network, read_hold(network, text))
    except EALError as error:
        place = f"The mutant {text!r}"
        if network.named_mutants:
            as_a_name = unknown_name("mutant", text, network.named_mutants)
            place = f"{as_a_name} Nor can it be read as genes to hold"
        raise with_place(error, place) from None


def _singles_not_among(mutants: Sequence[Mutant]) -> list[Setting]:
    singles = {describe(half): half for each in mutants for half in halves_of(each.setting)}
    listed = {describe(mutant.setting) for mutant in mutants if len(mutant.setting) == 1}
    return [single for words, single in singles.items() if words not in listed]


# --- The goal ---


def goal_from_start(study: Resolved, text: str) -> Goal:
    """A user's goal, with its names as a screen from the study's start spells them."""
    fates = study.named_fates()
    published = [fates.renamed.get(name, name) for name in fates.published.values()]
    known = [*fates.of(study.whole.basins.attractors), *published, *fates.renamed.values()]
    goal = _read_goal(text, fates, known, partial(_fate_meant, fates), has_passage=True)
    if not goal.subjects:
        raise _no_passage_from_a_start()
    return goal


def _read_goal(
    text: str, fates: Fates, known_fates: Sequence[str], spell_fate: Speller, has_passage: bool
) -> Goal:
    network = fates.network
    readouts = [short_name(network, name) for name in fates.own_readouts]
    genes = _nameable_genes(network)

    def spell(name: str) -> str | None:
        return short_name(network, name) if name in genes.values() else spell_fate(name)

    names = list(dict.fromkeys((*readouts, *known_fates, *genes)))
    return Goal.parse(text, example=readouts[0]).checked(names, has_passage, spell)


def _nameable_genes(network: Network) -> dict[str, str]:
    """Every gene and phenotype, by the name that a column would have."""
    names = (*multi_level_genes(network.genes), *network.genes, *logic_of(network).phenotypes)
    return {short_name(network, name): name for name in names}


def _fate_meant(fates: Fates, text: str) -> str | None:
    """The fate that has the readouts in a text, if the text gives all that a name must give."""
    typed = Fate.parse_typed(text)
    phenotypes = logic_of(fates.network).phenotypes
    marks = {mark.readout: mark for mark in typed.marks}
    if typed.title:
        marks[typed.title] = Mark(typed.title, Level.ON)
    if not typed.marks or typed.number is not None or typed.primes:
        return None

    level_of: dict[str, int | None] = {}
    for readout in fates.own_readouts:
        mark = marks.pop(short_name(fates.network, readout), None)
        parts = boolean_readouts(fates.network, [readout])
        for place, part in enumerate(parts):
            if mark is None:
                level_of[part] = Level.OFF if part in phenotypes else fates.usual.get(part)
            elif mark.level == Level.ON and place >= (mark.height or len(parts)):
                level_of[part] = Level.OFF
            else:
                level_of[part] = mark.level
    levels = [level for level in map(level_of.get, fates.readouts) if level is not None]
    if marks or len(levels) < len(fates.readouts):
        return None
    return fates.of_levels(levels)


def _possible_fate(text: str) -> str | None:
    """A fate that only a mutant has is not known yet, but its name ends with a readout.

    A name with a number or a prime is that of one attractor, which a screen does not list.
    """
    fate = Fate.parse_typed(text)
    is_sum = any(not word.strip("+\N{MINUS SIGN}") for word in fate.name.split(" "))
    if fate.marks and fate.number is None and not fate.primes and not is_sum:
        return fate.name
    return None


def _readouts_to_measure(fates: Fates, goal: Goal | None) -> dict[str, str]:
    """The study's readouts and the goal's genes and phenotypes, by the names of their columns."""
    network = fates.network
    readouts = {short_name(network, name): name for name in fates.own_readouts}
    genes = _nameable_genes(network)
    subjects = () if goal is None else goal.subjects
    return readouts | {name: genes[name] for name in subjects if name in genes}


# --- From a start ---


def _screen_from_start(
    study: Resolved,
    goal_text: str | None,
    choice: MutantChoice,
    samples: int | None,
    executor: Executor | None,
) -> pd.DataFrame:
    assert study.start is not None
    network, update = study.network, study.update
    listed = mutants_of_study(study, choice)
    singles = _singles_not_among(listed)
    count = 1 + len(singles) + len(listed)
    if samples is not None:
        many = 2**16
        require_time(samples, update.seconds_for_mutants(network, count, many) / many)

    goal = None if goal_text is None else goal_from_start(study, goal_text)
    fates = study.named_fates()
    readouts = _readouts_to_measure(fates, goal)
    in_goal = () if goal is None else goal.subjects
    assay = StartAssay(
        network=network,
        update=update,
        start=study.start,
        measures=Measures(fates, readouts, tuple(name for name in in_goal if name not in readouts)),
        goal=goal,
        cells=samples or _usual_cells(study, count),
        entropy=draw_entropy(study.seed),
    )
    return run_screen(assay, None, listed, goal, executor, singles)


def _usual_cells(study: Resolved, mutants: int) -> int | None:
    """The cells for each mutant, or ``None`` if all the states of each can be followed quickly."""
    budget = study.update.budget
    genes = len(study.network.free_genes)
    states = mutants * 2**genes
    if study.samples is None and states <= budget.table_states and mutants <= _MAX_EXACT_MUTANTS:
        return None
    cells = _MAX_USUAL_CELLS
    while cells > _MIN_USUAL_CELLS and cells * mutants * genes > _USUAL_WORK:
        cells //= 2
    return cells


def seconds_from_start(study: Resolved, mutants: int) -> float:
    """Estimate the time that a screen from the start takes with its usual cells."""
    cells = _usual_cells(study, mutants) or _MIN_USUAL_CELLS
    return study.update.seconds_for_mutants(study.network, mutants, cells)


# --- The long run ---


def _screen_long_run(
    study: Resolved,
    goal_text: str | None,
    choice: MutantChoice,
    passage: Sequence[str] | None,
    samples: int | None,
    executor: Executor | None,
) -> pd.DataFrame:
    listed = mutants_of_study(study, choice)
    fates = study.named_fates()
    wild_basins = fates.label(study.whole.basins)
    naming = ReadoutFates(fates, wild_basins)
    pair = read_passage(passage, naming)
    goal = None
    if goal_text is not None:
        goal = _read_goal(goal_text, fates, naming.goal_names(), _possible_fate, pair is not None)

    search = _search_of_study(study, samples)
    assay = LongRunAssay(
        network=study.network,
        search=search,
        noise=study.noise,
        # Only in this chain is a readout's stationary share the time for which it is on.
        origin=FROM_ATTRACTORS,
        flips=Flips(_flips_for(search), study.seed),
        naming=naming,
        passage=pair,
        readouts=_readouts_to_measure(fates, goal),
        marks_cycles=True,
    )
    if samples is not None:
        require_time(samples, len(listed) * assay.seconds_for_a_sample())

    if study.origin is assay.origin:
        wild_chain = AttractorChain(core_of(study.whole).on(wild_basins))
    else:
        wild_chain = assay.chain_of({})
    return run_screen(assay, assay.read(wild_chain), listed, goal, executor)


def _search_of_study(study: Resolved, samples: int | None) -> BasinSearch:
    """Every mutant takes the study's seed. A proof for each would take too long."""
    if samples is None and study.samples is not None:
        samples = study.update.budget.mutant_samples
    return BasinSearch(study.update, prove=False, samples=samples, seed=study.seed)


def _flips_for(search: BasinSearch) -> int:
    """The number of flips grows with the number of samples, so that both errors shrink."""
    budget = search.update.budget
    if search.samples is None:
        return budget.mutant_flips
    in_proportion = budget.mutant_flips * search.samples // budget.mutant_samples
    return in_proportion or budget.mutant_flips
