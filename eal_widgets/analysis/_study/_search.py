"""How a study finds its attractors, and gets them ready for its chain."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from eal_widgets._support.errors import collect_warnings, warn
from eal_widgets._support.limits import require_time
from eal_widgets._support.remedies import FIX_INPUTS, Message
from eal_widgets.chains import (
    NoiseLike,
    Origin,
    PoolBy,
    origin_named,
    seconds_for_usual_flips,
    with_flipped_attractors,
)
from eal_widgets.dynamics import (
    Basins,
    Update,
    draw_entropy,
    find_fixed_points,
    search_basins,
    seconds_to_settle,
    unmatched_phenotypes,
    with_fixed_points,
    with_flip_factor,
)
from eal_widgets.network import Network

# These random starts give each share to within 1%.
USUAL_SAMPLES = 10_000

# Up to this many samples, even the flips of a very large network take well under an hour.
_MAX_SAMPLES_WITHOUT_A_LOOK = 100_000
# A first look with this many samples tells about how many attractors will need flips.
_SAMPLES_FOR_A_LOOK = 512

# The exact chain from attractors takes a pass over the states for each attractor. Past either of
# these limits that is no longer done in seconds, and the chain is sampled.
_MAX_EXACT_ATTRACTORS = 1_024
_MAX_EXACT_ATTRACTORS_BY_STATES = 2**27


class Found(NamedTuple):
    """The basins of a search, and what needs care about them."""

    basins: Basins
    doubts: tuple[Message, ...]


def flip_factor_for(samples: int | None) -> float:
    """How many times the usual flips a study follows, so that more samples narrow every result."""
    if samples is None:
        return 1.0
    # No study could take more samples, and a far larger count would overflow a float.
    return max(1.0, min(samples, sys.maxsize) / USUAL_SAMPLES)


def saved_flip_factor(saved: object, samples: int | None) -> float:
    """Read the factor of a saved study. A file without one was made with the usual flips."""
    if saved is None:
        return 1.0
    # The samples may have been lowered by hand, and a factor must not hide hours of work.
    most = flip_factor_for(samples)
    if isinstance(saved, int | float) and saved >= 1:
        return float(min(saved, most))
    warn("Part of the saved study is left out (flip_factor), because it cannot be read.")
    return most


def require_time_for_study(
    network: Network, update: Update, samples: int | None, flip_factor: float, origin: str | None
) -> None:
    """Refuse samples that would take hours, together with the flips that come after them."""
    if samples is None or samples <= _MAX_SAMPLES_WITHOUT_A_LOOK:
        return
    seconds_each = seconds_to_settle(network, update)
    # A sampled study starts from attractors, unless the user has chosen another origin.
    follows_flips = origin is None or origin_named(origin).starts_on_attractor
    if follows_flips and flip_factor > 1:
        # The search itself gives the same warnings.
        with collect_warnings():
            look = update.sample(network, _SAMPLES_FOR_A_LOOK, entropy=0, prove=False)
        seconds_each += seconds_for_usual_flips(look) / USUAL_SAMPLES
    require_time(samples, seconds_each)


def find(network: Network, update: Update, samples: int | None, seed: int, *, prove: bool) -> Found:
    """Follow every state, or ``samples`` random ones.

    Samples miss small basins. With ``prove``, all states are then searched for fixed points.
    """
    with collect_warnings() as doubts:
        basins = search_basins(network, update, samples, seed, prove=prove)
    found = Found(basins, tuple(doubts))
    if prove and not basins.complete:
        return _with_every_fixed_point(found)
    return found


def _with_every_fixed_point(found: Found) -> Found:
    """Add the fixed points that the samples missed, or a doubt that says why that failed."""
    network = found.basins.network
    with collect_warnings() as faults:
        total, states, limit = find_fixed_points(network)
    if states is None and faults:
        # The search for attractors may have met the same fault.
        return Found(found.basins, tuple(dict.fromkeys((*found.doubts, *faults))))
    if states is None:
        if total is None:
            why = f"the search of all states did not finish within {limit}"
        else:
            why = f"the model has {total:,}, too many to list"
        remedies = [FIX_INPUTS] if network.inputs else []
        doubt = Message(f"Fixed points with small basins may be missing: {why}.", *remedies)
        return Found(found.basins, (*found.doubts, doubt))

    # A phenotype that matched no sampled attractor may match one of the new fixed points.
    basins = with_fixed_points(found.basins, states)
    unmatched_before = set(unmatched_phenotypes(network, found.basins.attractors, False))
    unmatched_now = set(unmatched_phenotypes(network, basins.attractors, False))
    lifted = unmatched_before - unmatched_now
    return Found(basins, tuple(doubt for doubt in found.doubts if doubt not in lifted))


def find_in_each(
    network: Network,
    conditions: Sequence[Mapping[str, int]],
    update: Update,
    samples: int | None,
    seed: int,
) -> list[Basins]:
    """The basins of each condition, with no time spent on proofs."""
    if samples is not None and update.shares_runs and len(conditions) > 1:
        return list(update.sample_conditions(network, conditions, samples, draw_entropy(seed)))
    return [
        find(network.fix(condition), update, samples, seed, prove=False).basins
        for condition in conditions
    ]


def chain_options(basins: Basins, origin: Origin, seed: int) -> dict[str, Any]:
    """The arguments of ``attractor_chain`` that suit these basins."""
    options: dict[str, Any] = {"origin": origin.name}
    if basins.exact and origin.starts_on_attractor and not _suits_exact_chain(basins):
        options["method"] = "sampled"
        options["seed"] = seed
    return options


def _suits_exact_chain(basins: Basins) -> bool:
    # An attractor lies in one setting of the inputs, so its pass leaves the inputs out.
    network = basins.network
    states = 2 ** (len(network.free_genes) - len(network.inputs))
    attractors = len(basins)
    return (
        attractors <= _MAX_EXACT_ATTRACTORS
        and attractors * states <= _MAX_EXACT_ATTRACTORS_BY_STATES
    )


def prepare_chain(
    basins: Basins,
    noise: NoiseLike,
    origin: Origin,
    seed: int,
    pools: PoolBy,
    flips: int | None = None,
    *,
    flip_factor: float = 1.0,
) -> tuple[Basins, dict[str, Any]]:
    """The basins on which the chain will run, and the other arguments of ``attractor_chain``.

    A sampled chain from attractors follows flips, which can reach new attractors. The flips are
    followed here, so that the caller can name all attractors before it makes the chain.

    Without ``flips``, each attractor gets ``flip_factor`` times the usual number. The basins keep
    that factor, so any further chain on them rests on the same flips.
    """
    basins = with_flip_factor(basins, flip_factor)
    options = chain_options(basins, origin, seed)
    is_sampled = not basins.exact or "method" in options
    if not (is_sampled and origin.starts_on_attractor):
        return basins, options
    basins = with_flipped_attractors(basins, noise, flips, options.get("seed"), pools)
    return basins, options | {"samples": flips}
