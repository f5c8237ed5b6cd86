"""A mutant's attractors under the wild type's numbers, so that "Petal 2" means one thing."""

from collections.abc import Mapping

from eal_widgets.analysis._study._fates import Fates, state_key
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.dynamics import Basins, numbers_like, usual_numbers

# Without readouts no attractors are merged, but no view sets more than these side by side.
_MAX_ATTRACTORS_UNMERGED = 40


def can_lend(fates: Fates, basins: Basins) -> bool:
    """Whether the attractors are so few that they are compared one by one, and not by fate."""
    return len(basins) <= (MAX_SHOWN if fates.readouts else _MAX_ATTRACTORS_UNMERGED)


def lent_numbers(
    fates: Fates, mutant: Basins, wild: Basins, condition: Mapping[str, int]
) -> dict[str, int | None]:
    """The ``lent_numbers`` of a mutant's fates. There are none if they are its own anyway."""
    if not can_lend(fates, mutant) or not can_lend(fates, wild):
        return {}
    if fates.readouts:
        mutant, wild = fates.label(mutant), fates.label(wild)
    numbers = numbers_like(mutant, wild, _own_numbers(fates, wild), condition)
    if numbers == _own_numbers(fates, mutant):
        return {}
    return dict(zip(map(state_key, mutant), numbers, strict=True))


def _own_numbers(fates: Fates, basins: Basins) -> list[int | None]:
    if fates.readouts:
        return fates.numbers(basins.attractors, fates.of(basins.attractors))
    return usual_numbers([attractor.phenotype for attractor in basins])
