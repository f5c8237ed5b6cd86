"""The method, the noise, the chain and the layout that a study picks."""

from eal_widgets._support.words import counted
from eal_widgets.analysis._study._choices import (
    AS_IN_PAPER,
    EXACT,
    PAPER_NOISE,
    SAMPLED,
    SMALL_NETWORK,
    Asked,
    Chosen,
)
from eal_widgets.chains import FROM_ATTRACTORS, FROM_BASINS, MAX_SHOWN
from eal_widgets.dynamics import Basins
from eal_widgets.network import Network


def pick_method(asked: Asked, network: Network) -> Chosen:
    if asked.samples:
        return Chosen(SAMPLED, "a number of samples is given")
    if asked.preset.method is not None:
        return Chosen(asked.preset.method, AS_IN_PAPER)
    genes = len(network.free_genes)
    if genes <= asked.chosen_update.budget.genes_enumerated:
        return Chosen(EXACT, f"{counted(genes, 'free gene')} can be enumerated")
    return Chosen(SAMPLED, f"{genes} free genes have too many states to follow")


def pick_noise(asked: Asked, network: Network) -> Chosen:
    if asked.preset.noise is not None:
        return Chosen(asked.preset.noise, AS_IN_PAPER)
    if asked.is_small:
        return Chosen(PAPER_NOISE, "the paper's")
    return Chosen(gentle_noise(network), "half a flip a step, and at most the paper's 0.05")


def gentle_noise(network: Network) -> float:
    """Half a flip a step. The paper's noise would flip several genes of a large network at once."""
    return min(PAPER_NOISE, 0.5 / max(len(network.free_genes), 1))


def _is_still_small(asked: Asked, basins: Basins) -> bool:
    """A mutant or a sample of a small network may no longer suit the paper's chain and layout."""
    return bool(asked.is_small) and basins.exact and len(basins) <= MAX_SHOWN


def pick_origin(asked: Asked, basins: Basins) -> Chosen:
    # The paper's chain starts from whole basins, so it needs basins that do not overlap.
    if asked.chosen_update.has_one_future:
        if asked.preset.origin is not None:
            return Chosen(asked.preset.origin, AS_IN_PAPER)
        if _is_still_small(asked, basins):
            return Chosen(FROM_BASINS.name, SMALL_NETWORK)
    return Chosen(FROM_ATTRACTORS.name, "its long-run shares are those of cells")


def pick_layout(asked: Asked, basins: Basins) -> Chosen:
    can_map_states = basins.exact or asked.chosen_update.has_one_future
    if asked.preset.layout is not None and can_map_states:
        return Chosen(asked.preset.layout, AS_IN_PAPER)
    if _is_still_small(asked, basins):
        return Chosen("basins", SMALL_NETWORK)
    return Chosen("barriers", "its wells and passes have true heights")
