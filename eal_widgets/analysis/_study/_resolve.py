"""From what was asked to a study's results: ``resolve`` makes each choice that is still open.

A choice takes the user's value if there is one, and else the preset's. Otherwise the study picks
a value that suits the network, and keeps the reason.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from eal_widgets._support.cache import Cache
from eal_widgets._support.errors import EALError, LimitError, message_of
from eal_widgets._support.limits import MAX_GENES_FOR_STATES
from eal_widgets._support.remedies import SAMPLE, Message, Remedy
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis._study._arguments import FREE
from eal_widgets.analysis._study._choices import (
    AS_IN_PAPER,
    EXACT,
    PAPER_NOISE,
    SAMPLED,
    Asked,
    Chosen,
)
from eal_widgets.analysis._study._fates import Fates, with_own_names
from eal_widgets.analysis._study._readouts import choose_readouts, given_readouts
from eal_widgets.analysis._study._saved import to_saved
from eal_widgets.analysis._study._search import USUAL_SAMPLES, Found, find, prepare_chain
from eal_widgets.analysis._study._start import (
    OF_THE_FILE,
    StartingCells,
    StartValue,
    at_rest,
    attractors_called,
    cells_of,
    clash_note,
    is_fate_name,
    unknown_start,
)
from eal_widgets.analysis._study._survey import Trial, best_conditions, survey
from eal_widgets.analysis._study._wells import chain_of_wells, give_colors, wells_table
from eal_widgets.chains import (
    FROM_ATTRACTORS,
    FROM_BASINS,
    MAX_SHOWN,
    AttractorChain,
    NoiseLike,
    Origin,
    attractor_chain,
    core_of,
    origin_named,
    read_origin,
)
from eal_widgets.dynamics import (
    FEWER,
    Arrivals,
    Attractor,
    Basins,
    Update,
    draw_entropy,
    follow_population,
    random_arrivals,
    search_of,
    update_named,
)
from eal_widgets.network import Network, inputs_with_levels, with_saved_study

_AS_IN_START = "as in the start"
_SMALL_NETWORK = "the network is small, so it is left as in the paper"

# A search holds a table of all states, so few are kept: enough to go back and forth between a
# wild type and its mutants. A survey holds only a few attractors of each condition.
_SEARCHES_KEPT = 4
_SURVEYS_KEPT = 64
# Each input that stays free doubles the attractors, so a file's start leaves only a few free.
_MAX_INPUTS_LEFT_TO_CHANCE = 3


@dataclass(frozen=True, eq=False)
class Resolved:
    """A study's choices, all made, and their results. ``Study`` is its face for users."""

    # The record with no choice left open, and with the reason for each.
    asked: Asked
    # What this study shares with the studies that replace it, so that no search runs twice.
    cache: Cache

    # The model with the condition and the mutations fixed.
    network: Network
    inputs: dict[str, int]
    mutations: dict[str, int]
    # ``None`` for random states.
    start: StartingCells | None
    update: Update
    seed: int
    noise: NoiseLike
    method: str
    samples: int | None
    origin: Origin
    layout: str
    fates: Fates

    # The search as it came back, and its attractors under the names of their fates.
    found: Found
    found_basins: Basins
    # Where the cells of the start end, with no noise. Its positions are those of the attractors.
    arrivals: Arrivals
    # The other arguments of ``attractor_chain``.
    chain_options: dict[str, Any]

    @property
    def model(self) -> Network:
        """The network with no gene fixed."""
        return self.asked.model

    @property
    def mutant(self) -> Network:
        """The network with its mutations, and with its inputs free."""
        return self.model.fix(self.mutations)

    @property
    def reasons(self) -> Mapping[str, str]:
        """Why the study picked each choice that the user left open."""
        return self.asked.reasons

    @property
    def doubts(self) -> tuple[Message, ...]:
        """What needs care about the search for attractors, and about the start."""
        if self.start is None:
            return self.found.doubts
        about_start = [clash_note(self.start, self.network), _unsettled_note(self.arrivals)]
        return (*self.found.doubts, *(note for note in about_start if note is not None))

    @cached_property
    def whole(self) -> AttractorChain:
        """The chain between all the attractors."""
        chain = attractor_chain(self.found_basins, self.noise, **self.chain_options)
        if len(chain.basins) == len(self.found_basins):
            return chain
        # The paper's sampled chain met more attractors on its way, and they need names too.
        return AttractorChain(core_of(chain).on(self.fates.label(chain.basins)))

    @cached_property
    def chain(self) -> AttractorChain:
        """The chain between the wells: the attractors, or their fates if they are many."""
        if not self.fates.readouts:
            return self.whole
        ranking_noise = self.noise
        if not isinstance(ranking_noise, Mapping):
            # Wells are picked at one fixed noise, so that they do not change with a slider.
            ranking_noise = _gentle_noise(self.network)
        chain = chain_of_wells(self.whole, self.arrivals, ranking_noise, self.seed, self.cache)
        give_colors(self.fates, chain)
        return chain

    def table(self) -> pd.DataFrame:
        """The wells and their shares."""
        if self.start is None:
            return wells_table(self.chain, None)
        return wells_table(self.chain, self.arrivals)

    @property
    def is_pooled(self) -> bool:
        """Whether the attractors were too many to follow each, so that rare ones share a row."""
        return self.origin.starts_on_attractor and bool(self.whole.poorly_known)

    def named_fates(self) -> Fates:
        """Fates with readouts, as a comparison of conditions or of mutants needs them."""
        if self.fates.readouts:
            return self.fates
        fates, _ = choose_readouts(self.model, self.chain.basins.attractors, ())
        return fates

    def attractors_before_naming(self) -> tuple[Attractor, ...]:
        """The attractors from which ``Fates.usual_names`` gives the names without the user's."""
        if self.fates.readouts:
            return self.whole.basins.attractors
        return self.found.basins.attractors

    def saved_network(self) -> Network:
        """The model with this study in it, for any of the writers."""
        return with_saved_study(self.model, to_saved(self.asked, self.fates))

    def trials(self) -> list[Trial]:
        """The survey of conditions, for the network with its mutations."""
        return _trials(self.asked, self.cache)

    def attractors_elsewhere(self) -> list[Attractor]:
        """The attractors of other conditions."""
        return _attractors_elsewhere(self.asked, self.cache)

    def changed(self, changes: Mapping[str, Any]) -> "Resolved":
        """The same study but for some checked options. Results that still hold are used again."""
        asked = self.asked.lasting().changed(changes)
        if "start" in changes:
            asked = self._with_new_start(asked)
        cache = self.cache
        if asked.fates is None and self.is_pooled:
            # The cached attractors were pooled by fates that the new readouts replace.
            cache = Cache()
        return resolve(asked, cache, held={})

    def cells_for(self, start: StartValue) -> StartingCells | None:
        """The cells that a checked start stands for in this study."""
        if not is_fate_name(self.model, start):
            return cells_of(self.model, start)
        assert isinstance(start, str)
        if self.start is not None and self.start.value == start:
            return self.start
        return at_rest(self.model, start, self._attractors_called(start))

    def _attractors_called(self, name: str) -> list[Attractor]:
        """A fate's attractors in the wild type, or else in this mutant or in another condition.

        The wild type comes first, because the question is what a mutation does to normal cells.
        """
        studies = [self]
        if self.mutations:
            studies.insert(0, self.changed({"mutations": {}}))
        for study in studies:
            found = attractors_called(name, study.chain.basins, study.chain.members)
            if found:
                return found

        known = [each.phenotype or each.name for study in studies for each in study.chain.basins]
        if self.fates.readouts:
            for trial in self.trials():
                fates = self.fates.of(trial.attractors)
                if name in fates:
                    pairs = zip(trial.attractors, fates, strict=True)
                    return [attractor for attractor, fate in pairs if fate == name]
                known += fates
        raise unknown_start(self.model, name, known)

    def _with_new_start(self, asked: Asked) -> Asked:
        """Find the cells of a start that replaces this study's, among this study's fates."""
        if asked.start is None:
            return asked
        start = self.cells_for(asked.start)
        asked = replace(asked, starting_cells=start)
        if start is None or not asked.was_picked_by_study("inputs"):
            return asked
        # The study's own pick of a condition must not overrule what the new start says outright.
        condition = _condition(asked)
        stated = {gene: on for gene, on in start.stated.items() if gene in condition}
        if all(condition[gene] == on for gene, on in stated.items()):
            return asked
        kept = {gene: value for gene, value in condition.items() if gene not in stated}
        certain = {gene: int(on) for gene, on in stated.items() if on in (0, 1)}
        return asked.with_chosen("inputs", Chosen(kept | certain, _AS_IN_START))


def resolve(asked: Asked, cache: Cache, held: Mapping[str, int]) -> Resolved:
    """Make each open choice, and find the attractors and their fates.

    ``held`` are the inputs that were already fixed in the user's network.
    """
    if asked.starting_cells is None and is_fate_name(asked.model, asked.start):
        # Fates get their names from a study, so one is first made without the start.
        without_start = resolve(replace(asked, start=None), cache, held)
        return without_start.changed({"start": asked.start})

    asked = _with_starting_cells(asked.with_usual_values())
    if asked.is_small is None:
        asked = replace(asked, is_small=_is_small(asked, cache, held))
    if asked.inputs is not None:
        return _resolve_in_condition(asked, cache)

    *preferred, last = _conditions_to_try(asked, cache, held)
    for condition in preferred:
        # If a condition that we picked passes a limit, the next one is tried in its place.
        with suppress(LimitError):
            return _resolve_in_condition(asked.with_chosen("inputs", condition), cache)
    return _resolve_in_condition(asked.with_chosen("inputs", last), cache)


def _with_starting_cells(asked: Asked) -> Asked:
    start = asked.starting_cells or cells_of(asked.model, asked.start)
    asked = replace(asked, starting_cells=start)
    if asked.start == OF_THE_FILE and "start" not in asked.reasons:
        reason = "the file gives no start" if start is None else "the file's own"
        return asked.with_chosen("start", Chosen(OF_THE_FILE, reason))
    return asked


def _resolve_in_condition(asked: Asked, cache: Cache) -> Resolved:
    """Make the remaining choices, once the condition is known."""
    network = asked.model.fix(_condition(asked) | _mutations(asked))
    if asked.method is None:
        asked = asked.with_chosen("method", _pick_method(asked, network))
    if asked.noise is None:
        asked = asked.with_chosen("noise", _pick_noise(asked, network))
    try:
        return _analyse(asked, network, cache)
    except LimitError as error:
        raise _with_remedies(error, asked, network) from None


def _analyse(asked: Asked, network: Network, cache: Cache) -> Resolved:
    """Find the attractors, and then make the choices that depend on them."""
    samples = _samples(asked)
    found = _search(asked, network, samples, cache)
    # The cells of a start can reach attractors that random states missed, so they go first.
    arrivals = _arrivals(asked, found.basins, samples, cache)

    if asked.origin is None:
        asked = asked.with_chosen("origin", _pick_origin(asked, found.basins))
    if asked.layout is None:
        asked = asked.with_chosen("layout", _pick_layout(asked, found.basins))
    assert asked.noise is not None
    assert asked.layout is not None
    noise, layout = asked.noise, asked.layout
    origin = origin_named(read_origin(asked.origin, _update(asked).name))
    _check_layout(layout, found.basins)

    # Flips can reach attractors that the search missed, and the readouts should tell those apart
    # too. So the fates are named last, unless the flips need them earlier to pool rare attractors.
    def pools(basins: Basins) -> list[Any]:
        nonlocal asked
        asked, fates = _with_fates(asked, basins, cache)
        return fates.pools(basins)

    basins, chain_options = prepare_chain(arrivals.basins, noise, origin, _seed(asked), pools)
    asked, fates = _with_fates(asked, basins, cache)
    if asked.names is not None:
        elsewhere = partial(_attractors_elsewhere, asked, cache)
        fates = with_own_names(fates, basins, asked.names, elsewhere)
        # The fates carry the names from here on, also to conditions that lack the fate.
        asked = replace(asked, fates=fates, names=None)

    resolved = Resolved(
        asked=asked,
        cache=cache,
        network=network,
        inputs=_condition(asked),
        mutations=_mutations(asked),
        start=asked.starting_cells,
        update=_update(asked),
        seed=_seed(asked),
        noise=noise,
        method=EXACT if samples is None else SAMPLED,
        samples=samples,
        origin=origin,
        layout=layout,
        fates=fates,
        found=found,
        found_basins=fates.label(basins),
        arrivals=arrivals,
        chain_options=chain_options,
    )
    if fates.readouts:
        # The wells decide the colours of the fates, so they cannot wait for their first use.
        _ = resolved.chain
    return resolved


# The choices that are made first, in the types that the later steps need.


def _update(asked: Asked) -> Update:
    return update_named(asked.update)


def _seed(asked: Asked) -> int:
    return asked.seed or 0


def _mutations(asked: Asked) -> dict[str, int]:
    return dict(asked.mutations or {})


def _condition(asked: Asked) -> dict[str, int]:
    """The inputs that are held, in the model's order."""
    if not isinstance(asked.inputs, Mapping):
        return {}
    return {
        gene: asked.inputs[gene] for gene in inputs_with_levels(asked.model) if gene in asked.inputs
    }


def _samples(asked: Asked) -> int | None:
    if asked.method == SAMPLED:
        return asked.samples or USUAL_SAMPLES
    if asked.samples:
        raise EALError("An exact study takes no samples.", "ask for one or the other")
    return None


# The searches, through the cache.


def _search(asked: Asked, network: Network, samples: int | None, cache: Cache) -> Found:
    update, seed = _update(asked), _seed(asked)
    # An exact search draws nothing, so it serves every seed.
    key = (network, update, samples, None if samples is None else seed)
    search = partial(find, network, update, samples, seed, prove=asked.preset.finds_fixed_points)
    return cache.get("search", key, search, keep=_SEARCHES_KEPT)


def _arrivals(asked: Asked, basins: Basins, samples: int | None, cache: Cache) -> Arrivals:
    start = asked.starting_cells
    if start is None:
        return random_arrivals(basins)
    follow = partial(follow_population, basins, start.cells, samples, draw_entropy(_seed(asked)))
    return cache.get("arrivals", (search_of(basins), start), follow, keep=_SEARCHES_KEPT)


def _survey(asked: Asked, network: Network, cache: Cache) -> list[Trial]:
    update, seed = _update(asked), _seed(asked)
    key = (network, update, seed)
    return cache.get("survey", key, partial(survey, network, update, seed), keep=_SURVEYS_KEPT)


def _trials(asked: Asked, cache: Cache) -> list[Trial]:
    mutant = asked.model.fix(_mutations(asked))
    if not mutant.inputs:
        return []
    return _survey(asked, mutant, cache)


def _attractors_elsewhere(asked: Asked, cache: Cache) -> list[Attractor]:
    if not _condition(asked):
        # With free inputs, the study's own attractors are those of every condition.
        return []
    return [attractor for trial in _trials(asked, cache) for attractor in trial.attractors]


# What the study picks for each choice that is left open.


def _is_small(asked: Asked, cache: Cache, held: Mapping[str, int]) -> bool:
    """Whether all states can be followed at once, and each attractor then gets its own well."""
    network = asked.model.fix(_mutations(asked)).fix(held)
    if len(network.free_genes) > _update(asked).budget.genes_at_once:
        return False
    # Each setting of the free inputs has at least one attractor of its own.
    if 2 ** len(network.inputs) > MAX_SHOWN:
        return False
    return len(_search(asked, network, None, cache).basins) <= MAX_SHOWN


def _conditions_to_try(asked: Asked, cache: Cache, held: Mapping[str, int]) -> list[Chosen]:
    """The condition that the study prefers, and then any that it would fall back on."""
    model, held = asked.model, dict(held)
    mutant = model.fix(_mutations(asked))
    open_inputs = [gene for gene in mutant.inputs if gene not in held]

    def left_free(reason: str) -> list[Chosen]:
        return [Chosen(held, "fixed in the network" if held else reason)]

    if not open_inputs:
        return left_free("")
    if asked.preset.inputs == FREE:
        return left_free(AS_IN_PAPER)

    in_start, by_chance = _inputs_in_start(
        asked.starting_cells, inputs_with_levels(mutant.fix(held))
    )
    if in_start or by_chance:
        return _conditions_with_start(asked, cache, held | in_start, by_chance)

    in_file = _certain_values(model.initial_values, open_inputs)
    file_reason = "the initial values in the file"
    if asked.is_small and in_file:
        return [Chosen(in_file | held, file_reason)]
    if asked.is_small:
        return left_free(_SMALL_NETWORK)

    all_off = dict.fromkeys(model.inputs, 0)
    if in_file:
        if len(in_file) < len(open_inputs):
            file_reason += ", and off where it gives none"
        return [Chosen(all_off | in_file | held, file_reason)]

    trials = _survey(asked, mutant.fix(held), cache)
    return [
        Chosen(all_off | condition | held, reason) for condition, reason in best_conditions(trials)
    ]


def _certain_values(chances: Mapping[str, float], genes: Sequence[str]) -> dict[str, int]:
    return {gene: int(chances[gene]) for gene in genes if chances.get(gene) in (0, 1)}


def _inputs_in_start(
    start: StartingCells | None, inputs: Sequence[str]
) -> tuple[dict[str, int], list[str]]:
    """The inputs that are the same in all cells of a start, and those that it leaves to chance."""
    if start is None or start.is_at_rest:
        return {}, []
    certain = _certain_values({gene: start.cells.chance_on(gene) for gene in inputs}, inputs)
    by_chance = [gene for gene in inputs if gene in start.stated and gene not in certain]
    if len(by_chance) > _MAX_INPUTS_LEFT_TO_CHANCE and not start.is_typed:
        by_chance = []
    return certain, by_chance


def _conditions_with_start(
    asked: Asked, cache: Cache, held: dict[str, int], by_chance: Sequence[str]
) -> list[Chosen]:
    """Hold the inputs as the start has them, and pick values for those of which it says nothing."""
    network = asked.model.fix(_mutations(asked)).fix(held)
    unsaid = [gene for gene in network.inputs if gene not in by_chance]
    if asked.is_small or not unsaid:
        return [Chosen(held, _AS_IN_START)]
    in_file = _certain_values(asked.model.initial_values, unsaid)
    if in_file or by_chance:
        reason = f"{_AS_IN_START}, and else as in the file or off"
        return [Chosen(dict.fromkeys(unsaid, 0) | in_file | held, reason)]
    return [
        Chosen(dict.fromkeys(unsaid, 0) | condition | held, f"{_AS_IN_START}; for the rest, {why}")
        for condition, why in best_conditions(_survey(asked, network, cache))
    ]


def _pick_method(asked: Asked, network: Network) -> Chosen:
    if asked.samples:
        return Chosen(SAMPLED, "a number of samples is given")
    if asked.preset.method is not None:
        return Chosen(asked.preset.method, AS_IN_PAPER)
    genes = len(network.free_genes)
    if genes <= _update(asked).budget.genes_enumerated:
        return Chosen(EXACT, f"{counted(genes, 'free gene')} can be enumerated")
    return Chosen(SAMPLED, f"{genes} free genes have too many states to follow")


def _pick_noise(asked: Asked, network: Network) -> Chosen:
    if asked.preset.noise is not None:
        return Chosen(asked.preset.noise, AS_IN_PAPER)
    if asked.is_small:
        return Chosen(PAPER_NOISE, "the paper's")
    return Chosen(_gentle_noise(network), "half a flip a step, and at most the paper's 0.05")


def _gentle_noise(network: Network) -> float:
    """Half a flip a step. The paper's noise would flip several genes of a large network at once."""
    return min(PAPER_NOISE, 0.5 / max(len(network.free_genes), 1))


def _is_still_small(asked: Asked, basins: Basins) -> bool:
    """A mutant or a sample of a small network may no longer suit the paper's chain and layout."""
    return bool(asked.is_small) and basins.exact and len(basins) <= MAX_SHOWN


def _pick_origin(asked: Asked, basins: Basins) -> Chosen:
    # The paper's chain starts from whole basins, so it needs basins that do not overlap.
    if _update(asked).has_one_future:
        if asked.preset.origin is not None:
            return Chosen(asked.preset.origin, AS_IN_PAPER)
        if _is_still_small(asked, basins):
            return Chosen(FROM_BASINS.name, _SMALL_NETWORK)
    return Chosen(FROM_ATTRACTORS.name, "its long-run shares are those of cells")


def _pick_layout(asked: Asked, basins: Basins) -> Chosen:
    can_map_states = basins.exact or _update(asked).has_one_future
    if asked.preset.layout is not None and can_map_states:
        return Chosen(asked.preset.layout, AS_IN_PAPER)
    if _is_still_small(asked, basins):
        return Chosen("basins", _SMALL_NETWORK)
    return Chosen("barriers", "its wells and passes have true heights")


def _with_fates(asked: Asked, basins: Basins, cache: Cache) -> tuple[Asked, Fates]:
    """Settle how the fates are named, unless an earlier study has done so."""
    if asked.fates is not None:
        return asked, asked.fates

    if asked.readouts is not None:
        seen = [*basins, *_attractors_elsewhere(asked, cache)]
        fates = given_readouts(asked.model, asked.readouts, seen)
    elif asked.preset.readouts is not None:
        fates = Fates(asked.model, asked.preset.readouts)
    else:
        others = _attractors_elsewhere(asked, cache)
        if asked.mutations:
            # An output that a mutation silences is its main result, so it must be a readout.
            for trial in _survey(asked, asked.model, cache):
                others += trial.attractors
        fates, reason = choose_readouts(asked.model, basins.attractors, others)
        asked = asked.with_chosen("readouts", Chosen(fates.readouts, reason))
    return replace(asked, fates=fates), fates


# What is said when the choices cannot be met.


def _unsettled_note(arrivals: Arrivals) -> Message | None:
    if not arrivals.unsettled:
        return None
    return Message(
        f"Of the cells of the start, {percent(arrivals.unsettled)} had not settled at the limit on "
        "jumps. They count towards no fate."
    )


def _check_layout(layout: str, basins: Basins) -> None:
    if layout == "barriers" or update_named(basins.update).has_one_future:
        return
    if not basins.exact or len(basins.network.free_genes) > MAX_GENES_FOR_STATES:
        raise EALError(
            f'Under {basins.update} update, the layout "{layout}" needs every state.',
            Remedy('use layout="barriers"', "choose the barriers layout"),
        )


def _with_remedies(error: LimitError, asked: Asked, network: Network) -> LimitError:
    """Word the ways past a limit as changes to the study's choices."""
    message = message_of(error)
    if asked.method == EXACT:
        sample = Remedy('use method="sampled"', "estimate from samples", "pass --samples 10000")
        others = [way for way in message.remedies if way != SAMPLE]
        return LimitError(message.cause, sample, *others)

    # The inputs may all be held already, and flips find attractors however few the samples are.
    useless = Message("", *FEWER).remedies
    ways = [way for way in message.remedies if way not in useless]
    if network.inputs:
        hold = Remedy(
            "hold the inputs with inputs={...}",
            "choose a condition",
            "hold the inputs with --inputs",
        )
        ways.insert(0, hold)
    elif asked.model.inputs:
        choose_another = Remedy(
            "choose another condition with inputs={...}",
            "choose another condition",
            "choose another condition with --inputs",
        )
        ways.insert(0, choose_another)

    update = _update(asked)
    if update.in_lockstep:
        # Such an update has many more cycles, and far longer ones.
        other = update.alternative.name
        ways.append(Remedy(f'try update="{other}"', f"try {other} update", f"try --update {other}"))
    return LimitError(message.cause, *ways)
