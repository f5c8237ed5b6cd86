"""The entry to Fig. 1a: from a network to its basins."""

from eal_widgets._support.checks import Seed, check_count
from eal_widgets._support.errors import warn
from eal_widgets._support.front_door import StudyLike, choice_of, default, is_left_out, part_of
from eal_widgets._support.remedies import FIX_INPUTS, MERGE, MORE_SAMPLES, Remedy
from eal_widgets._support.words import listing, percent
from eal_widgets.dynamics._attractors import unmatched_phenotypes
from eal_widgets.dynamics._basins import Basins
from eal_widgets.dynamics._sampled_basins import SampledBasins, draw_entropy
from eal_widgets.dynamics._updates import DEFAULT_UPDATE, Update, update_named
from eal_widgets.network import Network, leaky_genes

# With a larger share of the states in basins that no sample reached, the fractions mislead.
_MAX_UNSEEN_SHARE = 0.1
_UPDATE = default(DEFAULT_UPDATE.name)
_GET_A_NETWORK = "Get one from eal.load(path) or eal.examples.cancer()."


def find_basins(
    network: Network | StudyLike,
    *,
    update: str = _UPDATE,
    samples: int | None = None,
    seed: Seed = None,
) -> Basins:
    """Find the attractors, and the basin of each: the states that end in it.

    Parameters
    ----------
    network : Network or Study
        The model. A study brings its condition and mutations, and its own update, samples and seed
        where these are left out. With nothing else given, the result is ``study.basins``.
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
    given = network
    if isinstance(given, StudyLike) and all(map(is_left_out, (update, samples, seed))):
        return part_of(given, Basins, _GET_A_NETWORK)
    return search_basins(
        part_of(given, Network, _GET_A_NETWORK),
        update_named(choice_of(given, "update", update)),
        choice_of(given, "samples", samples),
        choice_of(given, "seed", seed),
        prove=True,
    )


def search_basins(
    network: Network, update: Update, samples: int | None, seed: Seed, *, prove: bool
) -> Basins:
    """Enumerate or sample the basins, and warn of what looks wrong with them.

    Without ``prove`` there is no symbolic search, which would cost each mutant seconds.
    """
    if not update.in_continuous_time:
        _warn_of_leaks_in_steps(network, update)
    basins: Basins
    if samples is None:
        basins = update.enumerate(network)
    else:
        samples = check_count(samples, "samples")
        basins = update.sample(network, samples, draw_entropy(seed), prove=prove)
        _warn_of_unseen_basins(basins)
    if not network.fixed:  # That a mutant loses a cell type is a result, and no slip.
        for doubt in unmatched_phenotypes(network, basins.attractors, basins.exact):
            warn(doubt)
    return basins


def _warn_of_leaks_in_steps(network: Network, update: Update) -> None:
    leaky = leaky_genes(network)
    if not leaky:
        return
    other = update.alternative.name
    warn(
        f"{update.label} update has no rates, so a rare leak happens at every step. These results "
        f"do not describe the model. Its leaky genes are: {listing(leaky, 4)}.",
        Remedy(f'use update="{other}"', f"choose {other} update", f"add --update {other}"),
        Remedy("use net.without_leaks()"),
    )


def _warn_of_unseen_basins(basins: SampledBasins) -> None:
    if basins.unseen_fraction > _MAX_UNSEEN_SHARE:
        warn(
            f"About {percent(basins.unseen_fraction, digits=2)} of the states lie in basins that "
            "no sample reached. The shares of phenotypes do not need every attractor.",
            MORE_SAMPLES,
            FIX_INPUTS,
            MERGE,
        )
