"""Tell a fate that a mutant has lost from one that its samples only missed.

The wild type's attractors are tried in the mutant, which finds a fate however small its basin is.
A fate that is still missing is lost only if the rules forbid it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from eal_widgets.dynamics import (
    Attractor,
    Basins,
    Bits,
    decided_value,
    keys_of,
    search_of,
    settler_of,
    to_words,
)
from eal_widgets.network import Expression, Network, logic_of, names_in

# Every worker gets these states, and a fate can have 100,000 attractors.
_MAX_ATTRACTORS_TRIED = 256
# Under a random update one state has several futures, so a fate is tried with at least so many.
_MIN_CELLS_TRIED = 64


class Signature(NamedTuple):
    """What is true in every attractor of a fate, in any mutant."""

    # Genes or markers, each with the value that it has in all states.
    steady: tuple[tuple[Expression, int], ...]
    # Those that turn on and off.
    moving: tuple[Expression, ...]

    @classmethod
    def of(cls, expressions: Iterable[Expression], shares_of_time: Iterable[float]) -> "Signature":
        shares = list(zip(expressions, shares_of_time, strict=True))
        steady = tuple((each, int(share)) for each, share in shares if share in (0, 1))
        return cls(steady, tuple(each for each, share in shares if share not in (0, 1)))

    def without(self, genes: Iterable[str]) -> "Signature":
        """The signature that says nothing of these genes."""
        left_out = {(gene,) for gene in genes}
        steady = tuple(fact for fact in self.steady if fact[0] not in left_out)
        return Signature(steady, tuple(each for each in self.moving if each not in left_out))


def states_to_try(attractors: Sequence[Attractor], fates: Sequence[str]) -> dict[str, Bits]:
    """For each fate, one state of each of its attractors."""
    states = defaultdict(list)
    for attractor, fate in zip(attractors, fates, strict=True):
        states[fate].append(attractor.states[0])
    return {fate: np.array(own[:_MAX_ATTRACTORS_TRIED]) for fate, own in states.items()}


def with_states_tried(basins: Basins, state_sets: Sequence[Bits]) -> Basins:
    """A mutant's basins, with any further attractors in which these states end."""
    network = basins.network
    search = search_of(basins)
    if not search.update.has_one_future:
        state_sets = [
            np.repeat(own, max(1, _MIN_CELLS_TRIED // len(own)), axis=0) for own in state_sets
        ]
    states = np.concatenate(state_sets)
    settler = settler_of(basins, search.entropy)
    settler.labels(to_words(keys_of(network, states), len(network.free_genes)), len(states))
    extended, _ = settler.finish()
    return extended


def rules_forbid(network: Network, signature: Signature) -> bool:
    """Whether it is proven that no attractor has this signature, under any update.

    Two facts hold in an attractor. A gene whose rule is steady is steady at the same value, and a
    free gene that is steady has a rule that is steady. They are applied until they contradict the
    signature, or give nothing more. So ``False`` proves nothing.
    """
    logic = logic_of(network)
    rules = {gene: logic.update_rule(gene) for gene in network.free_genes}
    known = dict(network.fixed)
    demands = list(signature.steady)
    while True:
        known_before = len(known)
        for gene in [gene for gene in rules if gene not in known]:
            value = decided_value(rules[gene], known)
            if value is not None:
                known[gene] = value
                del rules[gene]

        still_open = []
        for expression, wanted in demands:
            value = decided_value(expression, known)
            if value is None:
                known |= _values_needed(expression, wanted, known)
                still_open.append((expression, wanted))
            elif value != wanted:
                return True
        demands = still_open
        demands += [(rules.pop(gene), known[gene]) for gene in list(rules) if gene in known]

        if len(known) == known_before:
            return any(decided_value(each, known) is not None for each in signature.moving)


def _values_needed(expression: Expression, wanted: int, known: dict[str, int]) -> dict[str, int]:
    """The open genes of which one value alone would make an expression fail."""
    needed = {}
    for gene in names_in(expression):
        if gene not in known:
            for value in (0, 1):
                if decided_value(expression, known | {gene: value}) == 1 - wanted:
                    needed[gene] = 1 - value
    return needed
