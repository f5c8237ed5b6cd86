"""The condition that a study picks, if the user gives none."""

from collections.abc import Mapping, Sequence

from eal_widgets._support.cache import Cache
from eal_widgets._support.limits import MAX_INPUTS_COMBINED
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import listing
from eal_widgets.analysis._study._arguments import FREE
from eal_widgets.analysis._study._cached_searches import cached_survey, is_small
from eal_widgets.analysis._study._choices import (
    AS_IN_PAPER,
    AS_IN_START,
    SMALL_NETWORK,
    Asked,
    Chosen,
)
from eal_widgets.analysis._study._start import OF_THE_FILE, StartingCells
from eal_widgets.analysis._study._survey import best_conditions
from eal_widgets.network import Network, condition_of_file, inputs_with_levels, settings_of

# Each input that stays free doubles the attractors, so a file's start leaves only a few free.
_MAX_INPUTS_LEFT_TO_CHANCE = 3


def conditions_to_try(asked: Asked, cache: Cache, held: Mapping[str, int]) -> list[Chosen]:
    """The condition that the study prefers, and then any that it would fall back on."""
    model, held = asked.model, dict(held)
    mutant = asked.mutant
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
    if len(by_chance) > _MAX_INPUTS_LEFT_TO_CHANCE and not _is_typed(asked):
        if _is_a_mixture(model, by_chance) and len(by_chance) <= MAX_INPUTS_COMBINED:
            return _free_or_likelier(asked, cache, held | in_start, by_chance)
        by_chance = []
    if in_start or by_chance:
        return _conditions_with_start(asked, cache, held | in_start, by_chance)

    in_file = _certain_values(model.initial_values, open_inputs)
    file_reason = "the initial values in the file"
    if asked.starting_cells is not None and not in_file:
        in_file = _certain_values(condition_of_file(model), inputs_with_levels(mutant.fix(held)))
        file_reason = "the inputs of the file's simulation"
    if asked.is_small and in_file:
        return [Chosen(in_file | held, file_reason)]
    if _may_leave_inputs_free(asked):
        return left_free(SMALL_NETWORK)

    all_off = dict.fromkeys(model.inputs, 0)
    if in_file:
        if len(in_file) < len(open_inputs):
            file_reason += ", and off where it gives none"
        return [Chosen(all_off | in_file | held, file_reason)]

    best = _best_of_survey(asked, mutant.fix(held), cache)
    return [Chosen(all_off | condition | held, reason) for condition, reason in best]


def _may_leave_inputs_free(asked: Asked) -> bool:
    """The paper leaves a small network's inputs free. Authors who name conditions hold them."""
    has_conditions = asked.follows_authors and bool(asked.model.named_conditions)
    return bool(asked.is_small) and not has_conditions


def _best_of_survey(
    asked: Asked, network: Network, cache: Cache
) -> list[tuple[dict[str, int], str]]:
    return best_conditions(network, cached_survey(asked, network, cache, asked.starting_cells))


def _certain_values(chances: Mapping[str, float], genes: Sequence[str]) -> dict[str, int]:
    return {gene: int(chances[gene]) for gene in genes if chances.get(gene) in (0, 1)}


def leaves_inputs_free(asked: Asked, cache: Cache) -> bool:
    """Whether this is a small study that would choose no condition by itself."""
    if not asked.is_small or not is_small(asked, cache, held={}):
        return False
    return not conditions_to_try(asked, cache, held={})[0].value


def _inputs_in_start(
    start: StartingCells | None, inputs: Sequence[str]
) -> tuple[dict[str, int], list[str]]:
    """The inputs that are the same in all cells of a start, and those that it leaves to chance."""
    if start is None or start.is_at_rest:
        return {}, []
    certain = _certain_values({gene: start.cells.chance_on(gene) for gene in inputs}, inputs)
    by_chance = [gene for gene in inputs if gene in start.stated and gene not in certain]
    return certain, by_chance


def _is_typed(asked: Asked) -> bool:
    return asked.starting_cells is not None and asked.starting_cells.is_typed


def _is_a_mixture(model: Network, inputs: Sequence[str]) -> bool:
    """Whether the file means all these cells. Outside MaBoSS, 0.5 may only mean "not given"."""
    if settings_of(model).is_from_maboss:
        return True
    return any(model.initial_values.get(gene, 0.5) != 0.5 for gene in inputs)


def _free_or_likelier(
    asked: Asked, cache: Cache, held: dict[str, int], by_chance: Sequence[str]
) -> list[Chosen]:
    """Leave the inputs to their chances, or hold them if the study then passes a limit."""
    (free,) = _conditions_with_start(asked, cache, held, by_chance)
    chances = asked.model.initial_values
    likelier = {gene: int(chances.get(gene, 0) > 0.5) for gene in by_chance}
    return [free, Chosen(free.value | likelier, "the likelier value of each input in the start")]


def held_chances_note(asked: Asked) -> Message | None:
    """Say that the study chose one condition, where the file's start has a mixture of them."""
    start = asked.starting_cells
    if start is None or asked.start != OF_THE_FILE or not asked.was_picked_by_study("inputs"):
        return None
    if not settings_of(asked.model).is_from_maboss:
        return None
    held = [gene for gene in asked.condition if 0 < start.stated.get(gene, 0) < 1]
    if not held:
        return None
    return Message(
        f"The file's start leaves {listing(held)} to chance, but the study holds them in one "
        "condition. So its shares are not those of all the file's cells, as MaBoSS gives them.",
        Remedy(
            'for those, pass inputs="free"',
            "for those, leave the inputs free",
            "for those, add --inputs free",
        ),
    )


def _conditions_with_start(
    asked: Asked, cache: Cache, held: dict[str, int], by_chance: Sequence[str]
) -> list[Chosen]:
    """Hold the inputs as the start has them, and pick values for those of which it says nothing."""
    network = asked.mutant.fix(held)
    unsaid = [gene for gene in network.inputs if gene not in by_chance]
    if _may_leave_inputs_free(asked) or not unsaid:
        return [Chosen(held, AS_IN_START)]
    in_file = _certain_values(asked.model.initial_values, unsaid)
    if in_file or by_chance:
        reason = f"{AS_IN_START}, and else as in the file or off"
        return [Chosen(dict.fromkeys(unsaid, 0) | in_file | held, reason)]
    return [
        Chosen(dict.fromkeys(unsaid, 0) | condition | held, f"{AS_IN_START}; for the rest, {why}")
        for condition, why in _best_of_survey(asked, network, cache)
    ]
