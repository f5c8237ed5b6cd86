"""The goal on which the Screen panel opens: one that a lab would have, and a mutant can meet."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eal_widgets.analysis import (
    Goal,
    ScreenTable,
    Study,
    boolean_readouts,
    outputs_among,
    resolved_of,
    time_on,
)
from eal_widgets.dynamics import Basins, basin_fractions, phenotype_groups

# A readout that is on for less of the time than this leaves nothing for a mutant to remove, and a
# mutant that moves it by less has not met the goal.
_MIN_SHARE_WORTH_A_GOAL = 0.05


def goal_by_readouts(study: Study, columns: Sequence[str], table: pd.DataFrame | None) -> Goal:
    """Remove an output that the wild type has, or else bring one about.

    ``columns`` has what the screen calls each readout. A gene that only tells attractors apart is
    the goal only if no mutant moves an output.
    """
    resolved = resolved_of(study)
    readouts = resolved.named_fates().own_readouts
    column_of = dict(zip(readouts, columns, strict=True))
    outputs = outputs_among(resolved.model, readouts)
    screen = None if table is None else ScreenTable(table)

    goals = []
    for group in (outputs, [name for name in readouts if name not in outputs]):
        wild = {
            column_of[name]: _wild_value(study, name, column_of[name], screen) for name in group
        }
        goals += [Goal.least(name) for name in wild if wild[name] > _MIN_SHARE_WORTH_A_GOAL]
        goals += [Goal.most(name) for name in wild]
    if screen is None:
        return goals[0]
    return next((goal for goal in goals if _is_met(goal, screen)), goals[0])


def _wild_value(study: Study, readout: str, column: str, screen: ScreenTable | None) -> float:
    """A readout's time on in the wild type. Before the screen has run, it is that with no noise."""
    if screen is not None:
        return float(screen.wild_values([f"on_{column}"])[0])
    arrivals = resolved_of(study).arrivals
    parts = boolean_readouts(study.network, [readout])
    return float(
        (arrivals.shares @ time_on(study.network, parts, arrivals.basins.attractors)).sum()
    )


def _is_met(goal: Goal, screen: ScreenTable) -> bool:
    """Whether a mutant moves towards the goal, other than by fixing the goal's own gene."""
    column = f"on_{goal.focus}"
    changes = screen.column(column) - screen.wild_values([column])
    gains = -goal.sign * changes[~screen.fixes_any(goal.subjects)]
    return bool((gains > _MIN_SHARE_WORTH_A_GOAL).any())


def fate_to_remove(basins: Basins, wild: Basins | None) -> str:
    """The largest phenotype. Without any, a fixed point, since a cycle may be due to the update.

    Of phenotypes that tie in a mutant, it is the one that is the largest in the wild type.
    """
    names, groups = phenotype_groups(basins)
    sizes = dict(zip(names, np.bincount(groups, basin_fractions(basins)).round(9), strict=True))
    phenotypes = [name for name in names if name in basins.network.phenotypes]
    if not phenotypes:
        return next((each.name for each in basins if each.size == 1), names[0])
    usual_order = [] if wild is None else phenotype_groups(wild).names
    candidates = [*(name for name in usual_order if name in phenotypes), *phenotypes]
    return max(candidates, key=sizes.__getitem__)
