"""From what was asked to a study's results: ``resolve`` makes each choice that is still open.

A choice takes the user's value if there is one, and else the preset's. Otherwise the study picks
a value that suits the network, and keeps the reason.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from eal_widgets._support.cache import Cache
from eal_widgets._support.errors import EALError, LimitError, collect_warnings, message_of
from eal_widgets._support.limits import TimeLimitError
from eal_widgets._support.memory import MemoryLimitError
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import percent
from eal_widgets.analysis._fate import Fate, SynchronousOnly
from eal_widgets.analysis._study._cached_searches import (
    attractors_elsewhere,
    cached_arrivals,
    cached_search,
    cached_trials,
    is_small,
)
from eal_widgets.analysis._study._choices import (
    AS_IN_START,
    AUTOMATIC,
    EXACT,
    SAMPLED,
    WILD_TYPE_NUMBERS,
    Asked,
    Chosen,
)
from eal_widgets.analysis._study._fates import Fates
from eal_widgets.analysis._study._names._numbers import can_lend, lent_numbers
from eal_widgets.analysis._study._names._own import with_own_names
from eal_widgets.analysis._study._picks._condition import (
    conditions_to_try,
    held_chances_note,
    leaves_inputs_free,
)
from eal_widgets.analysis._study._picks._method import (
    gentle_noise,
    pick_layout,
    pick_method,
    pick_noise,
    pick_origin,
)
from eal_widgets.analysis._study._picks._naming import with_fates, with_names_of_file
from eal_widgets.analysis._study._picks._refusals import (
    NeedsOneFutureError,
    check_layout,
    check_origin,
    with_remedies,
)
from eal_widgets.analysis._study._picks._update import choose_update
from eal_widgets.analysis._study._readouts import choose_readouts
from eal_widgets.analysis._study._saved import to_saved
from eal_widgets.analysis._study._search import (
    USUAL_SAMPLES,
    Found,
    flip_factor_for,
    prepare_chain,
    require_time_for_study,
)
from eal_widgets.analysis._study._start import (
    OF_THE_FILE,
    StartingCells,
    StartValue,
    at_rest,
    attractors_called,
    cells_of,
    clash_note,
    is_fate_name,
    resting_cells,
    unknown_start,
    why_file_start,
)
from eal_widgets.analysis._study._survey import Trial
from eal_widgets.analysis._study._synchronous_only import find_synchronous_only
from eal_widgets.analysis._study._wells import chain_of_wells, give_colors, wells_table
from eal_widgets.chains import (
    AttractorChain,
    NoiseLike,
    Origin,
    attractor_chain,
    core_of,
    origin_named,
    read_origin,
)
from eal_widgets.dynamics import DEFAULT_UPDATE, Arrivals, Attractor, Basins, Update, search_of
from eal_widgets.formats import MabossRun
from eal_widgets.network import Network, Population, logic_of, names_in, with_saved_study

# Enough to go back and forth between a wild type and its mutants.
_MARKS_KEPT = 4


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
    named_basins: Basins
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
        return self.asked.mutant

    @property
    def reasons(self) -> Mapping[str, str]:
        """Why the study picked each choice that the user left open."""
        return self.asked.reasons

    @property
    def doubts(self) -> tuple[Message, ...]:
        """What needs care about the search for attractors, and about the start."""
        if self.start is None:
            return self.found.doubts
        about_start = [
            clash_note(self.start, self.network),
            held_chances_note(self.asked),
            _unsettled_note(self.arrivals),
        ]
        return (*self.found.doubts, *(note for note in about_start if note is not None))

    @cached_property
    def whole(self) -> AttractorChain:
        """The chain between all the attractors."""
        chain = attractor_chain(self.named_basins, self.noise, **self.chain_options)
        if len(chain.basins) == len(self.named_basins):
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
            ranking_noise = gentle_noise(self.network)
        chain = chain_of_wells(self.whole, self.arrivals, ranking_noise, self.seed, self.cache)
        give_colors(self.fates, chain)
        return chain

    def table(self) -> pd.DataFrame:
        """The wells and their shares."""
        table = wells_table(self.chain, None if self.start is None else self.arrivals)
        if self.update.in_lockstep:
            table["synchronous_only"] = [well in self.marks for well in table.index]
        return table

    @cached_property
    def marks(self) -> SynchronousOnly:
        """The wells, fates and attractors that only synchronous update has."""
        if not self.update.in_lockstep:
            return SynchronousOnly()
        # A view of enumerated attractors alone must not wait for their chain.
        basins, wells = self.named_basins, {}
        if self.fates.readouts or not basins.exact:
            basins, wells = self.chain.basins, self.chain.members
        # A study at another noise has the same marks.
        key = (search_of(basins), self.fates.readouts, basins.names, tuple(wells.items()))
        find = partial(find_synchronous_only, self.fates, basins, wells)
        return self.cache.get("marks", key, find, keep=_MARKS_KEPT)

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

    def maboss_run(self) -> MabossRun:
        """What MaBoSS needs to find this study's shares."""
        markers = logic_of(self.network).phenotypes
        shown = [
            gene for name in self.fates.readouts for gene in names_in(markers.get(name, (name,)))
        ]
        cells = Population() if self.start is None else self.start.cells
        is_asynchronous = self.update.in_continuous_time
        return MabossRun(self.network, cells, shown or self.network.genes, is_asynchronous)

    def trials(self) -> list[Trial]:
        """The survey of conditions, for the network with its mutations."""
        return cached_trials(self.asked, self.cache)

    def attractors_elsewhere(self) -> list[Attractor]:
        """The attractors of other conditions."""
        return attractors_elsewhere(self.asked, self.cache)

    def changed(self, changes: Mapping[str, Any]) -> "Resolved":
        """The same study but for some checked options. Results that still hold are used again."""
        asked = self.asked.lasting().changed(changes)
        if "start" in changes:
            asked = self._with_new_start(asked)
        cache = self.cache
        if asked.fates is None and self.is_pooled:
            # The cached attractors were pooled by fates that the new readouts replace.
            cache = Cache()
        after = resolve(asked, cache, held={})
        if "names" in changes and "start" not in changes:
            return self._with_start_renamed(after)
        return after

    def with_fates(self, fates: Fates) -> "Resolved":
        """The same study, with other names for the same fates."""
        asked = replace(self.asked.lasting(), fates=fates)
        return self._with_start_renamed(resolve(asked, self.cache, held={}))

    def _with_start_renamed(self, after: "Resolved") -> "Resolved":
        """``after``, with a start that is a fate under the name that this fate has there."""
        start = self.start
        if start is None or not start.is_at_rest:
            return after
        assert isinstance(start.value, str)
        usual_names = {own: usual for usual, own in self.fates.renamed.items()}
        usual = usual_names.get(start.value, Fate.parse_typed(start.value).name)
        name = after.fates.renamed.get(usual, usual)
        if self.named_basins.names != after.named_basins.names and self.found is after.found:
            # One attractor of a fate can have a name of its own.
            renamed = dict(zip(self.named_basins.names, after.named_basins.names, strict=False))
            name = renamed.get(start.value, name)
        if name == start.value or not is_fate_name(self.model, name):
            return after
        cells = resting_cells(name, start.cells.kinds[0].joints[0])
        asked = replace(after.asked, start=name, starting_cells=cells)
        return replace(after, asked=asked, start=cells)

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
        condition = asked.condition
        said = dict(start.stated)
        if isinstance(start.value, list) and self.start and isinstance(self.start.value, list):
            # An input that was on only because the earlier list had it goes off with that list.
            said = dict.fromkeys(self.start.stated, 0.0) | said
        stated = {gene: on for gene, on in said.items() if gene in condition}
        if all(condition[gene] == on for gene, on in stated.items()):
            return asked
        kept = {gene: value for gene, value in condition.items() if gene not in stated}
        certain = {gene: int(on) for gene, on in stated.items() if on in (0, 1)}
        return asked.with_chosen("inputs", Chosen(kept | certain, AS_IN_START))


def resolve(asked: Asked, cache: Cache, held: Mapping[str, int]) -> Resolved:
    """Make each open choice, and find the attractors and their fates.

    ``held`` are the inputs that were already fixed in the user's network.
    """
    if asked.starting_cells is None and is_fate_name(asked.model, asked.start):
        # Fates get their names from a study, so one is first made without the start.
        without_start = resolve(replace(asked, start=None), cache, held)
        return without_start.changed({"start": asked.start})

    asked = _with_starting_cells(asked.with_usual_values())
    if asked.update == AUTOMATIC:
        return _resolve_automatically(replace(asked, is_automatic=True), cache, held)
    return _resolve_under_update(asked, cache, held)


def _resolve_automatically(asked: Asked, cache: Cache, held: Mapping[str, int]) -> Resolved:
    """Pick the update, and fall back on the paper's if the study cannot be made under it."""
    preferred = asked.with_chosen("update", choose_update(asked, cache, held))
    try:
        return _resolve_under_update(preferred, cache, held)
    except (TimeLimitError, MemoryLimitError):
        raise
    except (LimitError, NeedsOneFutureError) as error:
        if preferred.chosen_update.is_default:
            raise
        obstacle = message_of(error).cause
    reason = f"{preferred.update} update could not be used"
    fallback = asked.with_chosen("update", Chosen(DEFAULT_UPDATE.name, reason))
    return _resolve_under_update(replace(fallback, obstacle=obstacle), cache, held)


def _resolve_under_update(asked: Asked, cache: Cache, held: Mapping[str, int]) -> Resolved:
    """Make the remaining choices, once the update is known."""
    check_origin(asked)
    if asked.is_small is None:
        asked = replace(asked, is_small=is_small(asked, cache, held))
    if asked.inputs is not None:
        return _resolve_in_condition(asked, cache)

    *preferred, last = conditions_to_try(asked, cache, held)
    for condition in preferred:
        # If a condition that we picked passes a limit, the next one is tried in its place.
        with suppress(LimitError):
            return _resolve_in_condition(asked.with_chosen("inputs", condition), cache)
    return _resolve_in_condition(asked.with_chosen("inputs", last), cache)


def _with_starting_cells(asked: Asked) -> Asked:
    start = asked.starting_cells or cells_of(asked.model, asked.start)
    asked = replace(asked, starting_cells=start)
    if asked.start == OF_THE_FILE and "start" not in asked.reasons:
        reason = why_file_start(asked.model, start)
        return asked.with_chosen("start", Chosen(OF_THE_FILE, reason))
    return asked


def _resolve_in_condition(asked: Asked, cache: Cache) -> Resolved:
    """Make the remaining choices, once the condition is known."""
    network = asked.model.fix(asked.condition | dict(asked.mutations or {}))
    if asked.method is None:
        asked = asked.with_chosen("method", pick_method(asked, network))
    if asked.noise is None:
        asked = asked.with_chosen("noise", pick_noise(asked, network))
    try:
        return _analyse(asked, network, cache)
    except TimeLimitError:
        # Another condition or update is no remedy for too many samples.
        raise
    except LimitError as error:
        raise with_remedies(error, asked, network) from None


def _analyse(asked: Asked, network: Network, cache: Cache) -> Resolved:
    """Find the attractors, and then make the choices that depend on them."""
    samples = _samples(asked)
    flip_factor = asked.flip_factor or flip_factor_for(samples)
    require_time_for_study(network, asked.chosen_update, samples, flip_factor, asked.origin)
    found = cached_search(asked, network, samples, cache)
    # The cells of a start can reach attractors that random states missed, so they go first.
    arrivals = cached_arrivals(asked, found.basins, samples, cache)

    if asked.origin is None:
        asked = asked.with_chosen("origin", pick_origin(asked, found.basins))
    if asked.layout is None:
        asked = asked.with_chosen("layout", pick_layout(asked, found.basins))
    assert asked.noise is not None
    assert asked.layout is not None
    noise, layout = asked.noise, asked.layout
    origin = origin_named(read_origin(asked.origin, asked.chosen_update.name))
    check_layout(layout, found.basins)

    # Flips can reach attractors that the search missed, and the readouts should tell those apart
    # too. So the fates are named last, unless the flips need them earlier to pool rare attractors.
    def pools(basins: Basins) -> list[Any]:
        nonlocal asked
        asked, fates = with_fates(asked, basins, cache)
        return fates.pools(basins)

    basins, chain_options = prepare_chain(
        arrivals.basins, noise, origin, asked.chosen_seed, pools, flip_factor=flip_factor
    )
    asked, fates = with_names_of_file(asked, basins, cache)
    if asked.numbering == WILD_TYPE_NUMBERS:
        fates = replace(fates, lent_numbers=_numbers_of_wild_type(asked, fates, basins, cache))
        asked = replace(asked, fates=fates)
    if asked.names is not None:
        fates = with_own_names(fates, basins, asked.names)
        # The fates carry the names from here on, also to conditions that lack the fate.
        asked = replace(asked, fates=fates, names=None)

    resolved = Resolved(
        asked=asked,
        cache=cache,
        network=network,
        inputs=asked.condition,
        mutations=dict(asked.mutations or {}),
        start=asked.starting_cells,
        update=asked.chosen_update,
        seed=asked.chosen_seed,
        noise=noise,
        method=EXACT if samples is None else SAMPLED,
        samples=samples,
        origin=origin,
        layout=layout,
        fates=fates,
        found=found,
        named_basins=fates.label(basins),
        arrivals=arrivals,
        chain_options=chain_options,
    )
    if fates.readouts:
        # The wells decide the colours of the fates, so they cannot wait for their first use.
        _ = resolved.chain
    return resolved


def _numbers_of_wild_type(
    asked: Asked, fates: Fates, basins: Basins, cache: Cache
) -> dict[str, int | None]:
    if not can_lend(fates, basins):
        return {}
    wild_type = replace(asked.lasting(), mutations={}, names=None)
    if asked.condition and leaves_inputs_free(wild_type, cache):
        # The user has seen these attractors among those of all conditions, under those numbers.
        wild_type = replace(wild_type, inputs={})
    elif not asked.mutations:
        return {}

    def lend() -> dict[str, int | None]:
        try:
            with collect_warnings():  # They would be taken to be about the mutant.
                wild = resolve(wild_type, cache, held={})
        except LimitError:
            return {}
        unnumbered = replace(fates, lent_numbers={})
        return lent_numbers(unnumbered, basins, wild.named_basins, asked.condition)

    key = (search_of(basins), fates.readouts, tuple(asked.condition.items()), asked.chosen_seed)
    return cache.get("lent numbers", key, lend, keep=_MARKS_KEPT)


def _samples(asked: Asked) -> int | None:
    if asked.method == SAMPLED:
        return asked.samples or USUAL_SAMPLES
    if asked.samples:
        raise EALError("An exact study takes no samples.", "ask for one or the other")
    return None


def _unsettled_note(arrivals: Arrivals) -> Message | None:
    if not arrivals.unsettled:
        return None
    return Message(
        f"Of the cells of the start, {percent(arrivals.unsettled)} had not settled at the limit on "
        "jumps. They count towards no fate."
    )
