"""The entry to Fig. 1a: from a network to its basins."""

from eal_widgets._support.checks import Seed, check_count, check_type
from eal_widgets._support.errors import warn
from eal_widgets._support.remedies import FIX_INPUTS, MERGE, MORE_SAMPLES
from eal_widgets.dynamics._attractors import unmatched_phenotypes
from eal_widgets.dynamics._basins import Basins, check_update
from eal_widgets.dynamics._enumerated._enumerate import enumerate_basins
from eal_widgets.dynamics._jump._basins import sample_jumps
from eal_widgets.dynamics._overlapping._enumerate import enumerate_overlapping
from eal_widgets.dynamics._sampled._basins import draw_entropy, sample_basins
from eal_widgets.network import Network

_MUCH_UNSEEN = 0.1


def find_basins(
    network: Network, *, update: str = "synchronous", samples: int | None = None, seed: Seed = None
) -> Basins:
    """Find the attractors, and the basin of each: the states that end in it.

    Parameters
    ----------
    network : Network
        The model.
    update : {"synchronous", "asynchronous"}, default "synchronous"
        Under synchronous update all genes follow their rules at once, so each state ends in one
        fixed point or cycle. Under asynchronous update one gene flips at a time, at its own rate
        (see :meth:`Network.with_rates`). A state may then end in several attractors, with the
        chances that :meth:`Basins.commitment` gives. The basin fraction is the mean of that chance.
    samples : int, optional
        By default every state is followed. With ``samples``, that many random states are. This
        works for any number of genes and gives estimates with intervals, but can miss small basins.
    seed : int, optional
        Repeats the draw, on any number of cores.

    Returns
    -------
    Basins
        The attractors, largest basin first. With ``samples`` these are :class:`SampledBasins`.
        Without, and under synchronous update, they are :class:`ExactBasins`.

    Raises
    ------
    LimitError
        If the work is too large. The message gives the remedy. Following every state is limited
        to 31 free genes and 100,000 attractors, and by memory. Sampling under synchronous update is
        limited to 250,000 attractors, and to cycles and paths of 1,024 to 65,536 steps, the fewer
        for larger networks.

    Warns
    -----
    ModelWarning
        If over 10% of all states seem to lie in basins that no sample reached. Also if a phenotype
        matches no attractor of a network without fixed genes.

    Notes
    -----
    Exact commitments usually have a relative error under 1e-9. It grows where very fast genes keep
    cells circling among many states, and the work is refused if it could pass 1e-6. Then bring the
    rates nearer to each other, or fix genes.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> net = eal.examples.cancer()
    >>> [(a.name, a.basin_size) for a in eal.find_basins(net)]
    [('Mesenchymal', 288), ('Senescent', 132), ('Epithelial', 92)]
    >>> [round(a.basin_fraction, 2) for a in eal.find_basins(net, samples=100_000, seed=0)]
    [0.56, 0.26, 0.18]
    >>> [round(a.basin_fraction, 2) for a in eal.find_basins(net, update="asynchronous")]
    [0.56, 0.3, 0.14]
    """
    check_type(network, Network, "Get one from eal.load(path) or eal.examples.cancer().")
    return search_basins(network, check_update(update), samples, seed, prove=True)


def search_basins(
    network: Network, update: str, samples: int | None, seed: Seed, *, prove: bool
) -> Basins:
    """Without ``prove`` there is no symbolic search, which would cost each mutant seconds."""
    if samples is not None:
        basins: Basins = _sample(network, update, check_count(samples, "samples"), seed, prove)
    elif update == "synchronous":
        basins = enumerate_basins(network)
    else:
        basins = enumerate_overlapping(network)
    if not network.fixed:  # That a mutant loses a cell type is a result, and no slip.
        for doubt in unmatched_phenotypes(network, basins.attractors, basins.exact):
            warn(doubt)
    return basins


def _sample(network: Network, update: str, samples: int, seed: Seed, prove: bool) -> Basins:
    if update == "synchronous":
        basins = sample_basins(network, samples, draw_entropy(seed))
    else:
        basins = sample_jumps(network, samples, draw_entropy(seed), prove)
    if basins.unseen_fraction > _MUCH_UNSEEN:
        warn(
            f"About {basins.unseen_fraction:.0%} of the states lie in basins that no sample "
            "reached. The shares of phenotypes do not need every attractor.",
            MORE_SAMPLES,
            FIX_INPUTS,
            MERGE,
        )
    return basins
