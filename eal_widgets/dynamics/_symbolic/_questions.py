"""The three questions that biodivine-aeon answers: fixed points, attractors and ancestors."""

from collections.abc import Sequence
from functools import partial
from operator import and_, or_, xor
from typing import Any, NamedTuple

import numpy as np

from eal_widgets._support.arrays import Indices, Mask
from eal_widgets._support.cache import Cache
from eal_widgets._support.errors import warn
from eal_widgets._support.limits import MAX_LISTED_FIXED_POINTS
from eal_widgets.dynamics._circuit import Circuit, forced_values
from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.dynamics._symbolic._child import Reply, run_child
from eal_widgets.network import Network

# A search only adds a proof to what sampling found, so it is not worth much processor time.
_MAX_SECONDS = 5.0
_OPERATORS = {and_: "and", or_: "or", xor: "xor"}
# Every sampled search of a network asks for its attractors, whatever its seed.
_replies = Cache()
_REPLIES_KEPT = 16


class FixedPoints(NamedTuple):
    """The fixed points of a network. They are the same under every update."""

    total: int | None  # None if the search did not finish.
    states: Bits | None  # A row of all genes for each; None if there are too many to list.
    limit: str | None = None  # The limit at which the search was stopped, in words.


def find_fixed_points(network: Network, seconds: float = _MAX_SECONDS) -> FixedPoints:
    """Count the fixed points of a network of any size, and list them if they are few."""
    reduced = network.fix(forced_values(network))
    if not reduced.free_genes:
        return FixedPoints(1, _with_fixed_genes(reduced, [[]]))
    description = "Searching all states for fixed points"
    reply = _ask(description, reduced, "fixed_points", seconds, most=MAX_LISTED_FIXED_POINTS)
    answer = reply.answer
    if answer is None:
        return FixedPoints(None, None, reply.limit)
    if answer["states"] is None:
        return FixedPoints(answer["count"], None)
    return FixedPoints(answer["count"], _with_fixed_genes(reduced, answer["states"]))


class Attractors(NamedTuple):
    """A state of each attractor of the asynchronous update, and that attractor's size.

    Every fixed point is here, but unless ``proven`` a complex attractor may be missing. With no
    sizes, there is only some state of each minimal trap space.
    """

    states: Bits
    sizes: list[int] | None
    proven: bool


def find_attractors(network: Network, seconds: float = _MAX_SECONDS) -> Attractors | None:
    """Search for attractors. Return ``None`` if none was found in time, or there are too many."""
    reduced = network.fix(forced_values(network))
    if not reduced.free_genes:
        return Attractors(_with_fixed_genes(reduced, [[]]), sizes=[1], proven=True)
    description = "Searching all states for attractors"
    ask = partial(_ask, description, reduced, "attractors", seconds, most=MAX_LISTED_FIXED_POINTS)
    key = (reduced, seconds)
    reply = _replies.get("attractors", key, ask, keep=_REPLIES_KEPT)
    if reply.fault:
        _replies.forget("attractors", key)
    answer = reply.answer
    if answer is None:
        return None
    states = _with_fixed_genes(reduced, answer["states"])
    return Attractors(states, answer["sizes"], answer["proven"])


class StateSet(NamedTuple):
    """A set of states, as a binary decision diagram over the free genes.

    Each node asks for one gene, and leads to one node if it is off and to another if it is on. Node
    0 means "not in the set", node 1 means "in the set", and the last node is the first question.
    """

    genes: Indices
    # Nodes x the two values of the gene.
    next_nodes: Indices

    def holds(self, free_values: Bits) -> Mask:
        """Tell for each row, which has the values of the free genes, whether it is in the set."""
        nodes = np.full(len(free_values), len(self.genes) - 1)
        waiting = np.flatnonzero(nodes > 1)
        while len(waiting):
            here = nodes[waiting]
            nodes[waiting] = self.next_nodes[here, free_values[waiting, self.genes[here]]]
            waiting = waiting[nodes[waiting] > 1]
        return nodes == 1


def find_ancestors(
    network: Network, first_states: Bits, targets: Sequence[Bits], seconds: float = _MAX_SECONDS
) -> list[StateSet] | None:
    """For each of ``targets``, the states from which an asynchronous path leads to one of its own.

    The sets are right for whatever ``first_states`` can reach. ``None`` means no answer.
    """
    columns = free_columns(network)
    first = first_states[:, columns]
    is_constant = (first == first[0]).all(axis=0)
    answer = _ask(
        "Searching all states for the fates that they can reach",
        network,
        "ancestors",
        seconds,
        constant=[[at, int(first[0, at])] for at in np.flatnonzero(is_constant).tolist()],
        targets=[states[:, columns].tolist() for states in targets],
    ).answer
    if answer is None:
        return None
    sets = []
    for diagram in answer["diagrams"]:
        # AEON writes each node as "gene,node if off,node if on", between bars.
        nodes = np.array([node.split(",") for node in diagram.strip("|").split("|")], np.intp)
        sets.append(StateSet(nodes[:, 0], nodes[:, 1:]))
    return sets


def _with_fixed_genes(network: Network, rows: list[list[int]]) -> Bits:
    """Make rows of all genes from rows of the free ones."""
    fixed = np.array([network.fixed.get(gene, 0) for gene in network.genes], np.int8)
    states = np.tile(fixed, (len(rows), 1))
    if rows:
        states[:, free_columns(network)] = rows
    return states


def _ask(
    description: str, network: Network, question: str, seconds: float, **arguments: Any
) -> Reply:
    """Put one question to AEON, and warn if the search failed for a reason that is no limit."""
    circuit = Circuit(network)
    request = {
        "genes": circuit.genes,
        "gates": [(_OPERATORS[operator], *slots) for operator, *slots in circuit.program],
        "outputs": circuit.outputs,
        "question": question,
        "arguments": arguments,
    }
    reply = run_child(description, request, seconds)
    if reply.fault:
        warn(reply.fault)
    return reply
