"""Enumerate or sample: the one place that decides how attractors and their chain are found."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.remedies import FIX_INPUTS, Message
from eal_widgets.chains import MAX_SHOWN, NoiseLike, PoolBy, with_flipped_attractors
from eal_widgets.dynamics import (
    BUDGETS,
    Basins,
    draw_entropy,
    find_fixed_points,
    sample_conditions,
    search_basins,
    unmatched_phenotypes,
)
from eal_widgets.network import Network

# Free genes for a landscape on all states: made once, and made anew for every noise of a slider.
MAX_GENES_FOR_STATES, MAX_GENES_FOR_A_SLIDER = 22, 20
USUAL_SAMPLES = 10_000
# Attractors, and attractors x states, up to which the chain between them is exact.
_MAX_EXACT_ROWS, _MAX_EXACT_CELLS = 1_024, 2**27


class Found(NamedTuple):
    basins: Basins
    doubts: tuple[Message, ...]


def find(network: Network, update: str, samples: int | None, seed: int, prove: bool) -> Found:
    """With ``prove``, sampled basins gain every fixed point, or a doubt that says why not."""
    with collect_warnings() as doubts:
        basins = search_basins(network, update, samples, seed, prove=prove)
    if prove and not basins.complete:
        total, states = find_fixed_points(network)
        if states is not None:
            missed = set(unmatched_phenotypes(network, basins.attractors, False))
            basins = basins._with_fixed_points(states)
            missed -= set(unmatched_phenotypes(network, basins.attractors, False))
            doubts = [doubt for doubt in doubts if doubt not in missed]
        else:
            why = "the search of all states did not finish in time"
            if total is not None:
                why = f"the model has {total:,}, too many to list"
            cause = f"Fixed points with small basins may be missing: {why}."
            doubts.append(Message(cause, *[FIX_INPUTS] * bool(network.inputs)))
    return Found(basins, tuple(doubts))


def is_small(network: Network, update: str) -> Found | None:
    """The basins, if the network can be left as the paper would leave it."""
    most = BUDGETS[update].genes_at_once
    if len(network.free_genes) > most or 2 ** len(network.inputs) > MAX_SHOWN:
        return None
    found = find(network, update, None, 0, False)
    return found if len(found.basins) <= MAX_SHOWN else None


def chain_options(basins: Basins, origin: str, seed: int) -> dict[str, Any]:
    """The arguments of ``attractor_chain`` for these basins."""
    network, options = basins.network, {"origin": origin}
    if not basins.exact:
        return options
    cells = len(basins) << len(network.free_genes) - len(network.inputs)
    if origin == "basin" or (len(basins) <= _MAX_EXACT_ROWS and cells <= _MAX_EXACT_CELLS):
        return options
    return options | {"method": "sampled", "seed": seed}


def prepare_chain(
    basins: Basins,
    noise: NoiseLike,
    origin: str,
    seed: int,
    pools: PoolBy,
    flips: int | None = None,
) -> tuple[Basins, dict[str, Any]]:
    """The chain's options, and basins that include what its flips reach, ready to be named."""
    options = chain_options(basins, origin, seed)
    if origin == "basin" or (basins.exact and "method" not in options):
        return basins, options
    basins = with_flipped_attractors(basins, noise, flips, options.get("seed"), pools)
    return basins, options | {"samples": flips}


def find_in_each(
    network: Network,
    conditions: Sequence[Mapping[str, int]],
    update: str,
    samples: int | None,
    seed: int,
) -> list[Basins]:
    if samples is not None and update == "synchronous" and len(conditions) > 1:
        return list(sample_conditions(network, conditions, samples, draw_entropy(seed)))
    return [find(network.fix(held), update, samples, seed, False).basins for held in conditions]
