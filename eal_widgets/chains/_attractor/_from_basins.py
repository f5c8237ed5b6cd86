"""The entry to the inter-attractor approach: from basins and noise to a chain."""

from functools import partial

import numpy as np

from eal_widgets._support.checks import Seed, check_choice, check_count, check_type, make_rng
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.remedies import EXACT, Remedy
from eal_widgets._support.words import listing
from eal_widgets.chains._attractor._chain import AttractorChain
from eal_widgets.chains._attractor._core import ChainCore
from eal_widgets.chains._attractor._exact_matrix import exact_matrix
from eal_widgets.chains._attractor._flip_matrix import FlipSource, RowChain
from eal_widgets.chains._attractor._flip_tally import PoolBy, tally_flips
from eal_widgets.chains._attractor._overlap_matrix import overlap_matrix
from eal_widgets.chains._attractor._paper_algorithms import RESTART_DRAWS, simulate
from eal_widgets.chains._attractor._sampled_matrix import parts_of, sampled_chain
from eal_widgets.chains._attractor._sources import ExactSource, KnownSource, RestingSource, Source
from eal_widgets.chains._noise._rates import Noise, NoiseLike, read_noise
from eal_widgets.chains._origin import FROM_ATTRACTORS, FROM_BASINS, ORIGINS
from eal_widgets.dynamics import Basins, draw_entropy

# Each simulation's size argument, and its default. The first two are the paper's.
_SIZES = {"walk": ("steps", 10_000), "bitflip": ("repeats", 100), "sampled": ("samples", 100_000)}


def attractor_chain(
    basins: Basins,
    noise: NoiseLike = 0.05,
    *,
    origin: str | None = None,
    method: str | None = None,
    steps: int | None = None,
    repeats: int | None = None,
    samples: int | None = None,
    seed: Seed = None,
) -> AttractorChain:
    """Find the chance that one noisy step moves a cell from each attractor to each other.

    Parameters
    ----------
    basins : Basins
        From :func:`find_basins`.
    noise : float or dict, default 0.05
        ξ, the chance that a free gene flips in one step. A dict gives one for every free gene.
    origin : {"basin", "attractor"}, optional
        Where each step starts. ``"basin"`` is the paper's chain, and the default: the cell is at
        any state of its basin, follows its rules once, and then genes flip. Its stationary shares
        are not the long-run shares of cells. With ``"attractor"`` they are: the cell rests on its
        attractor, genes flip, and it settles again. Asynchronous basins have only ``"attractor"``,
        because overlapping basins would exchange cells even without noise.
    method : {"exact", "sampled", "walk", "bitflip"}, optional
        ``"exact"`` is the default for exact basins. ``"sampled"`` works at any size, and is the
        default for sampled basins. ``"walk"`` and ``"bitflip"`` are the paper's Algorithms 1 and
        2. They need exact basins, and estimate only the basin chain.
    steps : int, optional
        For ``"walk"``: how many steps the one cell takes. The default is 10,000.
    repeats : int, optional
        For ``"bitflip"``: how many steps are taken from every state. The default is 100.
    samples : int, optional
        For ``"sampled"``. In the basin chain, this many random states take one step each. The
        default is the basins' own number of samples, or else 100,000. In the chain from attractors,
        each attractor gets ``samples / d²`` flips of d genes. The default is 40,000 (4,000 under
        asynchronous update), or fewer if attractors are many. Flips of up to three genes are all
        followed if they are few.
    seed : int, optional
        Repeats an estimate. With sampled basins, ``"sampled"`` uses their seed by default.

    Returns
    -------
    AttractorChain
        Attractors that sampling meets for the first time are added to its ``basins``, with a basin
        fraction of 0. ``poorly_known`` lists the rows that rest on few samples, and ``bounds`` the
        attractors for which no way in or out was seen.

    Warns
    -----
    ModelWarning
        If a walk never visited a basin. That row then comes from 100 steps started there.

    See Also
    --------
    state_chain : The chain between all states.

    Notes
    -----
    For n free genes, the chance of a move from a to b is::

        Π[a, b] = Σ over x and y of wₐ(x) ξ^d (1−ξ)^(n−d) c_b(y)

    Here wₐ(x) is the chance that noise finds the cell at state x, which ``origin`` sets. The states
    x and y differ in d genes, and c_b(y) is the chance that a cell at y ends in b.

    Real cells spend most of their time on the attractor, which is usually harder to leave than the
    rest of its basin. So the basin chain's passage times are often much shorter at low noise.

    The sampled basin chain draws only steps with a flip, so its relative error does not grow as the
    noise falls. Each row gets half a sample more, as a jump to a random state. Without it, a rare
    basin that no sample left would take the whole stationary distribution. A very stable attractor
    with a tiny basin can still get too small a share. Rows with under 100 samples are poorly known.

    The sampled chain from attractors needs no new simulation for another noise. Beyond 160
    attractors, the rarer ones share one row for each fate, and their shares are rough.

    A sampled matrix has at most 2,000 rows. With more attractors, merge them first with
    :meth:`AttractorChain.by_phenotype`.

    References
    ----------
    Davila-Velderrain et al. 2015, arXiv:1510.04230.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> eal.attractor_chain(basins, noise=0.05).matrix.round(3)
    to           Mesenchymal  Senescent  Epithelial
    from
    Mesenchymal        0.965      0.017       0.018
    Senescent          0.095      0.874       0.031
    Epithelial         0.093      0.113       0.793
    >>> eal.attractor_chain(basins, noise=0.05, origin="attractor").stationary().round(2).tolist()
    [0.93, 0.04, 0.03]
    """
    check_type(basins, Basins, "Pass eal.find_basins(net).")
    level = read_noise(basins.network, noise)
    usual = "exact" if basins.exact else "sampled"
    method = check_choice(usual if method is None else method, "method", ("exact", *_SIZES))
    sizes = {"walk": steps, "bitflip": repeats, "sampled": samples}
    for owner, (option, _) in _SIZES.items():
        if sizes[owner] is not None and method != owner:
            raise EALError(
                f'The method "{method}" takes no {option}.',
                Remedy(f'leave it out: {option}= belongs to method="{owner}"'),
            )
    if read_origin(origin, basins.update) == "attractor":
        return _from_attractors(basins, level, method, samples, seed)
    if method == "exact":
        space = basins._all_states("The exact matrix")
        return AttractorChain(
            ChainCore.between_attractors(
                basins, level, method, FROM_BASINS, ExactSource(space, level)
            )
        )
    option, default = _SIZES[method]
    default = basins._samples or default
    size = check_count(default if sizes[method] is None else sizes[method], option)
    if method == "sampled":
        return sampled_chain(basins, level, size, _entropy(basins, seed))
    space = basins._all_states("Each of the paper's two algorithms")
    estimate, missed = simulate(space, level.rates, method, size, make_rng(seed))
    if unvisited := [basins[at].name for at in missed]:
        warn(
            f"The walk never visited {listing(unvisited)}. Each such row comes from "
            f"{RESTART_DRAWS} steps started in that basin.",
            "take more steps",
            EXACT,
            Remedy("leave out the rows in chain.poorly_known"),
        )
    poor = np.isin(np.arange(len(basins)), missed)
    source = KnownSource(estimate.matrix, basins._fractions(), estimate, poor)
    return AttractorChain(ChainCore.between_attractors(basins, level, method, FROM_BASINS, source))


def read_origin(origin: str | None, update: str) -> str:
    if update == "synchronous":
        return check_choice("basin" if origin is None else origin, "origin", ORIGINS)
    if origin is not None and check_choice(origin, "origin", ORIGINS) == "basin":
        raise EALError(
            "The basin chain starts from whole basins. Under asynchronous update basins "
            "overlap, so that chain would move cells even with no noise.",
            Remedy('use origin="attractor"', "start from attractors", "start from attractors"),
        )
    return "attractor"


def with_flipped_attractors(
    basins: Basins, noise: NoiseLike, samples: int | None, seed: Seed, pool_by: PoolBy
) -> Basins:
    """Do the simulation of the sampled chain from attractors, and give the basins that keep it."""
    level = read_noise(basins.network, noise)
    return tally_flips(basins, level, samples, _entropy(basins, seed), pool_by)[0]


def _from_attractors(
    basins: Basins, noise: Noise, method: str, samples: int | None, seed: Seed
) -> AttractorChain:
    if method == "exact":
        if basins.update == "asynchronous":
            compute = partial(overlap_matrix, basins._overlaps("The exact matrix"), noise)
        else:
            space = basins._all_states("The exact matrix")
            compute = partial(exact_matrix, space, noise, origin="attractor")
        source: Source = RestingSource(compute, basins._fractions())
        return AttractorChain(
            ChainCore.between_attractors(basins, noise, method, FROM_ATTRACTORS, source)
        )
    if method != "sampled":
        raise EALError(
            "The paper's two algorithms estimate the basin chain, which starts from whole basins.",
            Remedy('use method="exact" or "sampled"', "choose Exact or Sampled"),
        )
    samples = None if samples is None else check_count(samples, "samples")
    basins, tally = tally_flips(basins, noise, samples, _entropy(basins, seed))
    rows = RowChain(tally, noise, parts_of(basins, noise), basins._fractions())
    if rows.unsettled:
        warn(
            f"After a flip, up to {100 * rows.unsettled:.2g}% of an attractor's cells did not "
            "settle in time. They count as staying where they were."
        )
    source = FlipSource(rows, np.arange(len(basins)))
    return AttractorChain(
        ChainCore.between_attractors(basins, noise, method, FROM_ATTRACTORS, source)
    )


def _entropy(basins: Basins, seed: Seed) -> int:
    # With the basins' own seed the starts are theirs, so every known basin has a row of samples.
    return basins._entropy if seed is None and not basins.exact else draw_entropy(seed)
