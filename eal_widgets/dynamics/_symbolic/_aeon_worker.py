"""The child process of ``_child.py``: one question about one circuit, as JSON in and JSON out.

It may give several answers, a line each, and each is better than the one before. So a search that
is stopped still has a result.

It is run as a script, so that it starts in milliseconds and imports nothing of the package.
"""

import faulthandler
import json
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import biodivine_aeon as aeon

Answer = dict[str, Any]

# How long after its limits the worker ends itself, if the parent has not ended it.
_GRACE_SECONDS = 5


def _network(genes: int, gates: list[list[Any]], outputs: list[int]) -> aeon.BooleanNetwork:
    """Build the network of a circuit.

    Slots 0 and 1 are the constants, and the genes follow. A gate overwrites its slot.
    """
    network = aeon.BooleanNetwork([f"g{at}" for at in range(genes)])
    variables = network.variables()
    slots = {
        0: aeon.UpdateFunction.mk_const(network, False),
        1: aeon.UpdateFunction.mk_const(network, True),
    }
    for slot, gene in enumerate(variables, start=2):
        slots[slot] = aeon.UpdateFunction.mk_var(network, gene)
    for operator, left, right, result in gates:
        slots[result] = aeon.UpdateFunction.mk_binary(operator, slots[left], slots[right])
    for gene, slot in zip(variables, outputs, strict=True):
        for source in sorted(slots[slot].support_variables()):
            edge: Any = {"source": source, "target": gene, "essential": False, "sign": None}
            network.add_regulation(edge)
        network.set_update_function(gene, slots[slot])
    return network


def _fixed_points(network: aeon.BooleanNetwork, most: int) -> Iterator[Answer]:
    """Count the fixed points, and list them if there are at most ``most``."""
    found = aeon.FixedPointsComp.create_from(network).symbolic_vertices()
    count = found.cardinality()
    states = None
    if count <= most:
        genes = network.variables()
        states = [[int(state[gene]) for gene in genes] for state in found]
    yield {"count": count, "states": states}


def _minimal_trap_spaces(network: aeon.BooleanNetwork) -> aeon.ColoredSpaceSet:
    """Take the trap spaces from the smallest up, and drop all those around each one taken.

    ``TrapSpacesComp.minimal_symbolic`` gives the same, but its last step is up to 100 times slower.
    """
    context = aeon.SymbolicSpaceContext(network)
    graph = aeon.AsynchronousGraph(network, context)
    config = aeon.TrapSpacesConfig.create_from_graph_with_context(graph, context)
    remaining = aeon.TrapSpacesComp.with_config(config).essential_symbolic()
    minimal = context.mk_empty_colored_spaces()
    free_genes = 0
    while not remaining.is_empty():
        smallest = remaining.intersect_spaces(context.mk_exactly_k_free_spaces(free_genes))
        minimal = minimal.union(smallest)
        remaining = remaining.minus(context.mk_super_spaces(smallest))
        free_genes += 1
    return minimal


def _attractors(network: aeon.BooleanNetwork, most: int) -> Iterator[Answer]:
    """Find the fixed points, the minimal trap spaces, the attractors in them, and any others."""
    points = next(_fixed_points(network, most))["states"]
    if points is None:
        return
    yield {"states": points, "sizes": [1] * len(points), "proven": False}

    genes = network.variables()
    minimal = _minimal_trap_spaces(network)
    if minimal.cardinality() > most:
        return
    spaces = [
        {gene: bool(space[gene]) for gene in genes if space[gene] is not None}
        for space in minimal.spaces()
    ]
    corners = [[int(space.get(gene, 0)) for gene in genes] for space in spaces]
    yield {"states": corners, "sizes": None, "proven": False}

    graph = aeon.AsynchronousGraph(network)
    states: list[list[int]] = []
    sizes: list[int] = []

    def search(closed: aeon.ColoredVertexSet) -> None:
        """Note the attractors in a set of states that cells cannot leave."""
        if closed.is_singleton():
            attractors = [closed]
        else:
            attractors = aeon.Attractors.xie_beerel(graph.restrict(closed))
        for attractor in attractors:
            state = next(iter(attractor.vertices()))
            states.append([int(state[gene]) for gene in genes])
            sizes.append(attractor.cardinality())

    trapped = graph.mk_empty_colored_vertices()
    for space in spaces:
        inside = graph.mk_subspace(space)
        search(inside)
        trapped = trapped.union(inside)
    yield {"states": states, "sizes": sizes, "proven": False}

    # Any other attractor lies among the states that can reach no minimal trap space.
    can_reach_one = aeon.Reachability.backward_superset(graph, trapped)
    rest = graph.mk_unit_colored_vertices().minus(can_reach_one)
    if not rest.is_empty():
        search(rest)
    yield {"states": states, "sizes": sizes, "proven": True}


def _ancestors(
    network: aeon.BooleanNetwork, constant: list[list[int]], targets: list[list[list[int]]]
) -> Iterator[Answer]:
    """For each list of target states, give the diagram of all the states that can reach one.

    ``constant`` pairs a gene with the value that it has in every first state. Only the states that
    those can reach matter, so the genes that can never leave that value are kept at it.
    """
    graph = aeon.AsynchronousGraph(network)
    genes = network.variables()
    kept = {genes[at]: bool(value) for at, value in constant}
    while True:
        inside = graph.mk_subspace(kept)
        leaving = [gene for gene in kept if not graph.var_can_post(gene, inside).is_empty()]
        if not leaving:
            break
        kept = {gene: value for gene, value in kept.items() if gene not in leaving}
    restricted = graph.restrict(inside)

    diagrams = []
    for states in targets:
        target = graph.mk_empty_colored_vertices()
        for state in states:
            target = target.union(
                graph.mk_subspace(dict(zip(genes, map(bool, state), strict=True)))
            )
        behind = aeon.Reachability.backward_superset(restricted, target.intersect(inside))
        diagrams.append(behind.to_bdd().data_string())
    yield {"diagrams": diagrams}


_QUESTIONS: dict[str, Callable[..., Iterator[Answer]]] = {
    "fixed_points": _fixed_points,
    "attractors": _attractors,
    "ancestors": _ancestors,
}


def _end_even_if_orphaned(processor_seconds: float, clock_seconds: float) -> None:
    """Set timers that need no interpreter lock, so they end the search if the parent has died."""
    faulthandler.dump_traceback_later(clock_seconds + _GRACE_SECONDS, exit=True)
    if sys.platform != "win32":
        import resource

        # With equal limits the system kills the process, and leaves no core dump. A cluster may
        # have set a lower limit, which cannot be raised and serves as well.
        limit = math.ceil(processor_seconds + _GRACE_SECONDS)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))


if __name__ == "__main__":
    request = json.load(sys.stdin)
    _end_even_if_orphaned(request["processor_seconds"], request["clock_seconds"])
    aeon.LOG_LEVEL = aeon.LOG_NOTHING
    network = _network(request["genes"], request["gates"], request["outputs"])
    for answer in _QUESTIONS[request["question"]](network, **request["arguments"]):
        print(f"\n{json.dumps(answer)}", flush=True)
