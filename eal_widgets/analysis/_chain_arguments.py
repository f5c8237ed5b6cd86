"""Reading the arguments of the analyses that start from a chain between attractors.

Wherever these analyses take an attractor's name, they also take the name of a fate or phenotype,
which stands for all of its attractors.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from eal_widgets._support.arrays import Mask
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import part_of
from eal_widgets.analysis._fate import Fate
from eal_widgets.chains import AttractorChain, StateChain, core_of, position_of
from eal_widgets.dynamics import Attractor, Basins

Ends: TypeAlias = str | Attractor | Iterable[str | Attractor]


def read_chain(given: object) -> AttractorChain:
    """Return a chain between attractors, or a study's. Anything else is refused."""
    if isinstance(given, StateChain):
        return part_of(given, AttractorChain, "Pass states.lump().")
    return part_of(given, AttractorChain, "Pass eal.attractor_chain(basins) or a study.")


def as_spelled(key: str | Attractor, names: Sequence[str], basins: Basins) -> str | Attractor:
    """Return a name as the results spell it. A user may type a fate's minus as a hyphen."""
    if not isinstance(key, str) or key in names:
        return key
    known = {*names, *(attractor.phenotype for attractor in basins)}
    with_true_minus = Fate.parse_typed(key).name
    if key not in known and with_true_minus in known:
        return with_true_minus
    return key


def positions_of(key: str | Attractor, names: Sequence[str], basins: Basins) -> list[int]:
    """The positions in ``names`` of one attractor, or of all the attractors of a fate."""
    key = as_spelled(key, names, basins)
    if isinstance(key, str) and key not in names:
        of_fate = {attractor.name for attractor in basins if attractor.phenotype == key}
        positions = [position for position, name in enumerate(names) if name in of_fate]
        if positions:
            return positions
    return [position_of(key, names, basins)]


def read_ends(chain: AttractorChain, given: Ends, role: str) -> Mask:
    """The rows of a chain that are meant by an attractor, a fate, or a list of either."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    chosen = np.zeros(len(chain.names), bool)
    for key in given:
        chosen[positions_of(key, chain.names, chain.basins)] = True
    if not chosen.any():
        raise EALError(f"The {role} is empty. Name an attractor, such as {chain.names[0]!r}.")
    return chosen


def with_one_row_for(chain: AttractorChain, key: str | Attractor) -> AttractorChain:
    """The chain in which ``key`` is a single row: a fate's attractors merge, and the rest stay."""
    name = as_spelled(key, chain.names, chain.basins)
    positions = positions_of(name, chain.names, chain.basins)
    if not isinstance(name, str) or name in chain.names:
        return chain

    # The fate takes the place of its first attractor.
    renamed = list(chain.names)
    for position in positions:
        renamed[position] = name
    new_rows = {name: row for row, name in enumerate(dict.fromkeys(renamed))}
    new_row_of_old = np.array([new_rows[name] for name in renamed])

    core = core_of(chain)
    whole = core.unmerged or core
    return AttractorChain(whole.grouped(list(new_rows), new_row_of_old[core.groups]))


def row_of(key: str | Attractor, names: Sequence[str], basins: Basins) -> int:
    """The position in ``names`` of a key that has a single row."""
    return position_of(as_spelled(key, names, basins), names, basins)


def require_several(names: tuple[str, ...], missing: str) -> None:
    """Refuse a chain with only one row. ``missing`` says what such a chain lacks."""
    if len(names) == 1:
        raise EALError(
            f"Every cell ends in {names[0]!r}, so there is {missing}. That takes at least two "
            "attractors: free any fixed genes, or leave phenotypes unmerged."
        )


def remedy_for_unreached(chain: AttractorChain | StateChain) -> str:
    """A sentence that says what would connect all attractors."""
    if isinstance(chain, AttractorChain) and not chain.exact:
        return "The estimate saw too few transitions: simulate for longer, or raise the noise."
    return "Give every gene a noise well between 0 and 1, such as 0.05."
