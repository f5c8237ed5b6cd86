"""The entry to the inter-attractor approach: from basins and noise to a chain."""

from typing import NamedTuple

import numpy as np

from eal_widgets._support.checks import Seed, check_choice, check_count, check_type, make_rng
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.front_door import StudyLike, choice_of, is_left_out, part_of
from eal_widgets._support.remedies import EXACT, Remedy
from eal_widgets._support.words import bounded, listing, percent
from eal_widgets.chains._attractor._core import ChainCore
from eal_widgets.chains._attractor._flip_matrix import FlipSource, RowChain
from eal_widgets.chains._attractor._flip_tally import PoolBy, tally_flips
from eal_widgets.chains._attractor._paper_algorithms import RESTART_DRAWS, simulate
from eal_widgets.chains._attractor._sampled_matrix import parts_of, sample_steps
from eal_widgets.chains._attractor._sources import ExactSource, KnownSource, RestingSource, Source
from eal_widgets.chains._attractor_chain import AttractorChain, core_of
from eal_widgets.chains._by_update import matrix_from_attractors, read_origin
from eal_widgets.chains._labels import POOL
from eal_widgets.chains._noise import DEFAULT_NOISE, Noise, NoiseLike, read_noise
from eal_widgets.chains._origin import origin_named
from eal_widgets.dynamics import Basins, basin_fractions, draw_entropy, search_of, state_space_of


class _Simulation(NamedTuple):
    """The argument that sets a simulation's size, and its default."""

    argument: str
    default_size: int


# The sizes of the first two are the paper's.
_SIMULATIONS = {
    "walk": _Simulation("steps", 10_000),
    "bitflip": _Simulation("repeats", 100),
    "sampled": _Simulation("samples", 100_000),
}


class _Estimation(NamedTuple):
    """The arguments of ``attractor_chain`` that say how to get the matrix, as they were given."""

    method: str | None
    steps: int | None
    repeats: int | None
    samples: int | None
    seed: Seed


def attractor_chain(
    basins: Basins | StudyLike,
    noise: NoiseLike = DEFAULT_NOISE,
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
    basins : Basins or Study
        From :func:`find_basins`. A study gives its own ``chain``, between its wells. What you pass
        here changes that chain, and what you leave out stays as the study chose it.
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
        asynchronous update), or fewer if attractors are many. A study with over 10,000 samples
        raises it in proportion, also for its ``basins``. Flips of up to three genes are all
        followed if they are few.
    seed : int, optional
        Repeats an estimate. With sampled basins, ``"sampled"`` uses their seed by default.

    Returns
    -------
    AttractorChain
        Attractors that sampling meets for the first time are added to its ``basins``, with a basin
        fraction of 0. ``poorly_known`` lists the rows that rest on few samples, and ``bounds`` the
        attractors for which no way in or out was seen.

    Raises
    ------
    LimitError
        If ``samples``, ``steps`` or ``repeats`` would take over two hours.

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
    attractors, the rarer ones share one row for each fate, and the intervals are wider for it.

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
    estimation = _Estimation(method, steps, repeats, samples, seed)
    if isinstance(basins, StudyLike):
        return _chain_of_study(basins, noise, origin, estimation)
    check_type(basins, Basins, "Pass eal.find_basins(net).")
    level = read_noise(basins.network, choice_of(basins, "noise", noise))
    return AttractorChain(_build(basins, level, origin, estimation))


def with_flipped_attractors(
    basins: Basins, noise: NoiseLike, samples: int | None, seed: Seed, pool_by: PoolBy
) -> Basins:
    """Do the simulation of the sampled chain from attractors, and give the basins that it reaches.

    They can then be named before the chain is made, and the simulation is not repeated.
    """
    level = read_noise(basins.network, noise)
    extended, _ = tally_flips(basins, level, samples, _entropy(basins, seed), pool_by)
    return extended


def _chain_of_study(
    study: StudyLike, noise: NoiseLike, origin: str | None, estimation: _Estimation
) -> AttractorChain:
    choices = {"noise": noise, "origin": origin}
    changes = {name: value for name, value in choices.items() if not is_left_out(value)}
    if changes:
        study = study.replace(**changes)
    chain = part_of(study, AttractorChain, "Pass eal.study(net).")
    if all(argument is None for argument in estimation):
        return chain

    own = core_of(chain)
    if estimation.method is None:
        estimation = estimation._replace(method=own.method)
    if own.basins.exact:
        # Sampled basins bring the study's seed with them.
        estimation = estimation._replace(seed=choice_of(study, "seed", estimation.seed))
    whole = _build(own.basins, own.noise, own.origin.name, estimation)
    if not own.is_merged:
        return AttractorChain(whole)
    return AttractorChain(merged_like(whole, own))


def merged_like(whole: ChainCore, wells: ChainCore) -> ChainCore:
    """Merge a chain into the same wells. Attractors that only it has met go into the pool."""
    names = list(wells.names)
    groups = wells.groups
    newcomers = len(whole.basins) - len(wells.basins)
    if newcomers:
        if POOL not in names:
            names.append(POOL)
        groups = np.append(groups, np.full(newcomers, names.index(POOL)))
    return whole.grouped(names, groups)


def _build(
    basins: Basins, noise: Noise, origin_name: str | None, estimation: _Estimation
) -> ChainCore:
    method = _read_method(basins, estimation)
    origin = origin_named(read_origin(origin_name, basins.update))
    if origin.starts_on_attractor:
        basins, source = _from_attractors(basins, noise, method, estimation)
    else:
        basins, source = _from_whole_basins(basins, noise, method, estimation)
    return ChainCore.between_attractors(basins, noise, method, origin, source)


def _read_method(basins: Basins, estimation: _Estimation) -> str:
    """Check the method, and that no size is given for another one."""
    method = estimation.method
    if method is None:
        method = "exact" if basins.exact else "sampled"
    method = check_choice(method, "method", ("exact", *_SIMULATIONS))
    for owner, simulation in _SIMULATIONS.items():
        if owner != method and getattr(estimation, simulation.argument) is not None:
            raise EALError(
                f'The method "{method}" takes no {simulation.argument}.',
                Remedy(f'leave it out: {simulation.argument}= belongs to method="{owner}"'),
            )
    return method


def _from_whole_basins(
    basins: Basins, noise: Noise, method: str, estimation: _Estimation
) -> tuple[Basins, Source]:
    """The paper's chain, and the basins with any attractors that sampling met on the way."""
    if method == "exact":
        return basins, ExactSource(state_space_of(basins, "The exact matrix"), noise)
    simulation = _SIMULATIONS[method]
    size = getattr(estimation, simulation.argument)
    if size is None:
        size = search_of(basins).samples or simulation.default_size
    size = check_count(size, simulation.argument)
    if method == "sampled":
        return sample_steps(basins, noise, size, _entropy(basins, estimation.seed))
    return basins, _by_paper_algorithm(basins, noise, method, size, estimation.seed)


def _by_paper_algorithm(basins: Basins, noise: Noise, method: str, size: int, seed: Seed) -> Source:
    space = state_space_of(basins, "Each of the paper's two algorithms")
    estimate, unvisited = simulate(space, noise.rates, method, size, make_rng(seed))
    if unvisited:
        warn(
            f"The walk never visited {listing(basins.names[at] for at in unvisited)}. Each such "
            f"row comes from {RESTART_DRAWS} steps started in that basin.",
            "take more steps",
            EXACT,
            Remedy("leave out the rows in chain.poorly_known"),
        )
    poorly_known = np.isin(np.arange(len(basins)), unvisited)
    return KnownSource(estimate.matrix, basin_fractions(basins), estimate, poorly_known)


def _from_attractors(
    basins: Basins, noise: Noise, method: str, estimation: _Estimation
) -> tuple[Basins, Source]:
    """The chain from attractors, and the basins with any attractors that only a flip reaches."""
    if method == "exact":
        return basins, RestingSource(matrix_from_attractors(basins, noise), basin_fractions(basins))
    if method != "sampled":
        raise EALError(
            "The paper's two algorithms estimate the basin chain, which starts from whole basins.",
            Remedy('use method="exact" or "sampled"', "choose Exact or Sampled"),
        )
    samples = estimation.samples
    if samples is not None:
        samples = check_count(samples, "samples")
    basins, tally = tally_flips(basins, noise, samples, _entropy(basins, estimation.seed))
    rows = RowChain(tally, noise, parts_of(basins, noise), basin_fractions(basins))
    if rows.unsettled:
        warn(
            f"After a flip, {bounded('up to', percent(rows.unsettled, 2))} of an attractor's cells "
            "did not settle in time. They count as staying where they were."
        )
    return basins, FlipSource(rows, np.arange(len(basins)))


def _entropy(basins: Basins, seed: Seed) -> int:
    if seed is None and not basins.exact:
        # With the basins' own seed the starts are theirs, so every known basin has samples.
        return search_of(basins).entropy
    return draw_entropy(seed)
