"""The attractors of the asynchronous update, from a search of all states."""

from functools import lru_cache
from typing import Any, NamedTuple

from eal_widgets.dynamics._circuit import Circuit, forced_values
from eal_widgets.dynamics._states import Bits
from eal_widgets.dynamics._symbolic._fixed_points import MAX_LISTED, with_fixed_genes
from eal_widgets.dynamics._symbolic._process import SECONDS, ask
from eal_widgets.network import Network


class Attractors(NamedTuple):
    """A state of each attractor, and its size.

    Every fixed point is here, but unless ``proven`` a complex attractor may be missing. With no
    sizes, there is only some state of each minimal trap space.
    """

    states: Bits
    sizes: list[int] | None
    proven: bool


@lru_cache(16)
def find_attractors(network: Network, seconds: float = SECONDS) -> Attractors | None:
    """``None`` if nothing was found in time, or there are too many to list."""
    reduced = network.fix(forced_values(network))
    answer: Any = {"states": [[]], "sizes": [1], "proven": True}
    if reduced.free_genes:
        description = "Searching all states for attractors"
        answer = ask(description, Circuit(reduced), "attractors", seconds, most=MAX_LISTED)
    if answer is None:
        return None
    return Attractors(**answer | {"states": with_fixed_genes(reduced, answer["states"])})
