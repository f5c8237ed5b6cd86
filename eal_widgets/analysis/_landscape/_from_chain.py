"""The entry to Fig. 1c: from a chain, or a study, to its landscape."""

from typing import cast

import numpy as np

from eal_widgets._support.checks import Seed, check_choice, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import StudyLike, choice_of, part_of
from eal_widgets._support.limits import MAX_GENES_FOR_STATES
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.analysis._fate import SynchronousOnly
from eal_widgets.analysis._landscape._barrier_ground import BarrierGround
from eal_widgets.analysis._landscape._cloud import AllStates, Simulation, VisitedStates
from eal_widgets.analysis._landscape._ground import Ground
from eal_widgets.analysis._landscape._result import (
    FromStart,
    Landscape,
    ground_of,
    with_intervals,
    with_marks,
    with_start,
)
from eal_widgets.analysis._landscape._state_ground import StateGround
from eal_widgets.chains import AttractorChain, StateChain, attractor_chain, core_of, state_chain
from eal_widgets.dynamics import Arrivals

LAYOUTS = ("basins", "pca", "barriers")

_PASS_A_CHAIN = "Pass eal.state_chain(basins), eal.attractor_chain(basins) or a study."


def landscape(
    states: StateChain | AttractorChain | StudyLike,
    layout: str | None = None,
    *,
    like: Landscape | StudyLike | None = None,
    model: str | None = None,
    cells: int | None = None,
    steps: int | None = None,
    seed: Seed = None,
) -> Landscape:
    """Make a landscape: a surface that is low where a chain's stationary share is large.

    Its height is the potential U = −ln u, where u is the stationary share. For the basin chain
    (``origin="basin"``) in the "barriers" layout, u is not the long-run share of cells.

    Parameters
    ----------
    states : StateChain, AttractorChain or Study
        The chain whose stationary distribution is drawn. A study gives its own ``landscape``, and
        its layout and seed are the defaults if you pass further arguments.
    layout : {"basins", "pca", "barriers"}, optional
        How wells and states are placed: see the notes. ``"basins"`` and ``"pca"`` need a state
        chain, or a basin chain with ``method="sampled"``. For those chains ``"basins"`` is the
        default. ``"barriers"`` takes any chain, and is the default for all others.
    like : Landscape or Study, optional
        A landscape of the same genes, such as the wild type's, whose layout and map to share. A
        well takes the place of its counterpart, and the place of a lost well stays empty. A fixed
        gene takes no noise, which by itself lowers U a little.
    model : str, optional
        The noise model of the simulated cells, as in :func:`state_chain`. This argument and the
        next three are only for ``"basins"`` or ``"pca"`` from a sampled chain.
    cells : int, optional
        How many cells to simulate. The default is 128. They start from the attractors in turn.
    steps : int, optional
        How long each is followed, after half as many steps to settle. The default is 20/ξ, but at
        least 500 and at most 2,000.
    seed : int, optional
        Repeats the simulation.

    Returns
    -------
    Landscape
        Draw it with :func:`plot_landscape` or :func:`plot_contour`.

    Warns
    -----
    ModelWarning
        If simulated cells have not forgotten their starts, so that depths mislead. The test is a
        split R̂ above 1.1 for a gene, or for one of the 32 most visited basins. It cannot see a
        basin that no cell found.

    Notes
    -----
    ``"barriers"`` holds up to 400 wells, and is the only layout whose passes have true heights. For
    a chain Π with stationary shares u, they are::

        well   U[a]    = −ln u[a]
        pass   B[a, b] = −ln ((u[a] Π[a, b] + u[b] Π[b, a]) / 2)

    Rising water would join two wells at the highest pass of the lowest route between them.
    Distances mean nothing. A state chain is drawn from its ``lump()``, so a well is a whole basin.

    ``"basins"`` holds up to 10,000 wells. It places attractors by the principal components of their
    profiles, at least 1 apart, and each state near its own attractor. Places do not depend on the
    noise. The surface is smoothed, and its ridges mean nothing.

    ``"pca"`` is the paper's Fig. 7, with the principal components weighted by u. The surface is a
    spline through the lowest states, and its ridges mean nothing. Places move with the noise, wells
    can share a point, and a cycle is marked at its mean, which may lie on a hill.

    In the last two layouts, a sampled chain gives u as the share of the simulated cells' visits.
    With n free genes, cells seldom rest on an attractor once nξ is well above 1, so use less noise.

    References
    ----------
    Davila-Velderrain et al. 2015, arXiv:1510.04230.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> net = eal.examples.cancer()
    >>> wild = eal.landscape(eal.state_chain(eal.find_basins(net), noise=0.05))
    >>> wild.wells["potential"].round(2).to_dict()
    {'Mesenchymal': 1.08, 'Senescent': 2.79, 'Epithelial': 3.24}
    >>> mutant = eal.landscape(eal.state_chain(eal.find_basins(net.fix({"Snai2": 0}))), like=wild)
    >>> bool(mutant.wells.x["Senescent"] == wild.wells.x["Senescent"])
    True
    >>> valleys = eal.landscape(eal.attractor_chain(eal.find_basins(net), noise=0.05))
    >>> valleys.passes.query("in_tree")[["from", "to", "height"]].round(2)
             from           to  height
    0   Senescent  Mesenchymal    4.22
    1  Epithelial  Mesenchymal    4.53
    """
    if like is not None:
        like = part_of(like, Landscape, "Pass the wild type's eal.landscape(states) as like.")
    simulation = Simulation(model, cells, steps, seed)
    if isinstance(states, StudyLike):
        if layout is None and like is None and simulation.is_left_out:
            return part_of(states, Landscape, _PASS_A_CHAIN)
        return _of_study(states, layout, like, simulation, patient=False)

    if not isinstance(states, AttractorChain):
        check_type(states, StateChain, _PASS_A_CHAIN)
    usual_layout = "basins" if _knows_states(states) else "barriers"
    return _of_chain(states, _read_layout(layout, like, usual_layout), like, simulation)


def study_landscape(
    study: StudyLike,
    like: Landscape | None = None,
    *,
    patient: bool = False,
    model: str | None = None,
) -> Landscape:
    """Make a study's landscape in its own layout, on the map of ``like`` if that is given.

    A ``patient`` caller waits for all states of a large model, where others get simulated cells.
    ``model`` is the noise model of a landscape on states.
    """
    layout = choice_of(study, "layout", None)
    if layout == "barriers":
        model = None
    return _of_study(study, layout, like, Simulation(model=model), patient)


def _of_study(
    study: StudyLike,
    layout: str | None,
    like: Landscape | None,
    simulation: Simulation,
    patient: bool,
) -> Landscape:
    """A study's landscape, with its marks on synchronous wells and its shares from the start."""
    surface = _in_layout(study, layout, like, simulation, patient)
    surface = with_marks(surface, part_of(study, SynchronousOnly, _PASS_A_CHAIN))
    if choice_of(study, "start", None) is None:
        return surface
    arrivals = part_of(study, Arrivals, _PASS_A_CHAIN)
    names = part_of(study, AttractorChain, _PASS_A_CHAIN).basins.names
    # Attractors that only noise has met come last, and no cell of the start ends in them.
    by_attractor = dict(zip(names, arrivals.shares, strict=False))
    shares = [sum(by_attractor.get(name, 0) for name in well) for well in surface.members.values()]
    return with_start(surface, FromStart(np.array(shares, float), arrivals.cells is None))


def _in_layout(
    study: StudyLike,
    layout: str | None,
    like: Landscape | None,
    simulation: Simulation,
    patient: bool,
) -> Landscape:
    """Choose the chain that shows a study in a layout, and make its landscape."""
    layout = _read_layout(layout, like, choice_of(study, "layout", None))
    between_wells = part_of(study, AttractorChain, _PASS_A_CHAIN)
    if layout == "barriers":
        return _of_chain(between_wells, layout, like, simulation)

    basins = between_wells.basins
    noise = between_wells.noise
    is_quick = len(basins.network.free_genes) <= MAX_GENES_FOR_STATES
    chain: StateChain | AttractorChain
    if basins.exact and (is_quick or patient):
        chain = state_chain(basins, noise, model=simulation.noise_model)
        # The chain has taken the noise model, and no cells are simulated.
        simulation = simulation._replace(model=None)
    else:
        # Sampled basins bring their own seed.
        chain_seed = choice_of(study, "seed", None) if basins.exact else None
        chain = attractor_chain(basins, noise, method="sampled", seed=chain_seed)
        simulation = simulation._replace(seed=choice_of(study, "seed", simulation.seed))
    return with_intervals(_of_chain(chain, layout, like, simulation))


def _of_chain(
    chain: StateChain | AttractorChain, layout: str, like: Landscape | None, simulation: Simulation
) -> Landscape:
    """Check that the arguments go together, and make the landscape."""
    if like is not None:
        _check_comparable(chain, layout, like)
    if layout != "barriers" and not _knows_states(chain):
        raise _needs_states(layout, like)
    follows_cells = layout != "barriers" and isinstance(chain, AttractorChain)
    if not follows_cells and not simulation.is_left_out:
        raise EALError(
            "The options model, cells, steps and seed are for a sampled chain in the layout "
            '"basins" or "pca". This landscape follows no cells.',
            Remedy("leave them out"),
            Remedy("set the noise model with eal.state_chain(basins, model=...)"),
        )

    if like is None:
        return Landscape(chain, layout, _make_ground(chain, layout, None, simulation), ())
    ground = _make_ground(chain, layout, ground_of(like), simulation)
    return Landscape(chain, layout, ground, tuple(like.members))


def _make_ground(
    chain: StateChain | AttractorChain, layout: str, like: Ground | None, simulation: Simulation
) -> Ground:
    """``like`` has the same layout, and so is a ground of the same class."""
    if layout == "barriers":
        between_wells = chain.lump() if isinstance(chain, StateChain) else chain
        return BarrierGround(between_wells, cast(BarrierGround | None, like))

    like_on_states = cast(StateGround | None, like)
    if isinstance(chain, StateChain):
        return StateGround(AllStates(chain), layout, like_on_states)
    return StateGround(VisitedStates(chain, simulation), layout, like_on_states)


def _read_layout(layout: str | None, like: Landscape | None, usual: str) -> str:
    """The layout that was asked for, or else that of ``like``, or else the usual one."""
    if like is not None:
        usual = like.layout
    if layout is None:
        return usual
    return check_choice(layout, "layout", LAYOUTS)


def _knows_states(chain: StateChain | AttractorChain) -> bool:
    """Whether a chain gives the probabilities of states, and not only those of attractors."""
    if isinstance(chain, StateChain):
        return True
    # The paper's sampled chain is one of noisy cells, whose visits can stand in for all states.
    return chain.method == "sampled" and core_of(chain).origin.starts_in_whole_basin


def _needs_states(layout: str, like: Landscape | None) -> EALError:
    use_barriers = 'use layout="barriers"'
    if like is not None:
        use_barriers += ", for like= too"
    return EALError(
        f'The layout "{layout}" is a map of states, and this chain knows only attractors.',
        Remedy(use_barriers),
        Remedy("pass eal.state_chain(basins)"),
        Remedy('pass eal.attractor_chain(basins, method="sampled")'),
    )


def _check_comparable(chain: StateChain | AttractorChain, layout: str, like: Landscape) -> None:
    """Refuse to share a map with a landscape of another layout, or of other genes."""
    if layout != like.layout:
        raise EALError(
            f'The layout is "{layout}", but that of the landscape to match is "{like.layout}".',
            Remedy("leave layout out"),
        )
    unshared_genes = set(chain.basins.network.genes) ^ set(like.basins.network.genes)
    if unshared_genes:
        raise EALError(
            f"Landscapes on the same axes need the same genes, and only one of these has "
            f"{listing(sorted(unshared_genes))}.",
            Remedy("make the mutant with net.fix(...), or leave like out"),
        )
