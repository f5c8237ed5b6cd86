"""The landscapes behind the viewer's panels, and the code that makes them.

A landscape is drawn either from the chain between the study's wells, or from a chain on states
that the viewer makes with its own noise model, method and layout.
"""

from typing import Any, NamedTuple

from eal_widgets._support.limits import MAX_GENES_FOR_STATES
from eal_widgets.analysis import Landscape, Study, landscape, synchronous_only, with_marks
from eal_widgets.chains import (
    FROM_ATTRACTORS,
    AttractorChain,
    StateChain,
    attractor_chain,
    core_of,
    origin_named,
    state_chain,
)
from eal_widgets.dynamics import Basins, update_named
from eal_widgets.network import Network
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._snapshot import Snapshot

# The labels of more wells than this hide two landscapes that stand side by side.
_MAX_WELLS_COMPARED = 8


class _Recipe(NamedTuple):
    """How the viewer makes a landscape from basins. The result and its code both follow this."""

    is_sampled: bool
    chain_options: dict[str, Any]
    landscape_options: dict[str, Any]


def draws_wells_only(now: Snapshot) -> bool:
    """Whether the landscape is that of the study's chain, whose wells are all that it knows.

    That takes a layout that needs no states, and a chain whose shares are those of cells.
    """
    return now.projection == "barriers" and origin_named(now.origin).shares_are_of_cells


def landscape_of(now: Snapshot) -> Landscape:
    """The landscape of the network as it stands."""
    if draws_wells_only(now):
        return _landscape_of_wells(now, now.study)
    return _landscape_of_states(now, now.basins, _recipe_for(now, now.network))


def comparison_of(now: Snapshot) -> tuple[Landscape, Landscape]:
    """The wild type's landscape, and the mutant's on the same axes.

    If no gene is fixed, both are the same object.
    """
    if draws_wells_only(now):
        wild = _landscape_of_wells(now, now.wild_study, merge=_needs_merging(now, now.wild_study))
        if not now.fixed:
            return wild, wild
        merge = _needs_merging(now, now.study)
        return wild, _landscape_of_wells(now, now.study, like=wild, merge=merge)

    # Both sides follow the wild type's recipe, so that their depths can be compared.
    recipe = _recipe_for(now, now.wild_type)
    wild = _landscape_of_states(now, now.wild_basins, recipe)
    if not now.fixed:
        return wild, wild
    return wild, _landscape_of_states(now, now.basins, recipe, like=wild)


def has_state_chain(now: Snapshot) -> bool:
    """Whether the chain behind the landscape is on all states, and so can move a cell itself."""
    return not draws_wells_only(now) and not _recipe_for(now, now.network).is_sampled


def landscape_code(now: Snapshot) -> str:
    """The lines of Python that define ``surface``, as ``landscape_of`` gives it."""
    layout = f"layout={now.projection!r}"
    if draws_wells_only(now):
        return f"surface = eal.landscape(study.chain, {layout})\n"
    return _states_code(_recipe_for(now, now.network), "", layout)


def wild_landscape_code(now: Snapshot) -> str:
    """The lines that define ``wild_surface``, the first landscape of the comparison."""
    layout = f"layout={now.projection!r}"
    if draws_wells_only(now):
        chain = _wells_code(now, now.wild_study, "study.wild_type()")
        return f"wild_surface = eal.landscape({chain}, {layout})\n"
    return _states_code(_recipe_for(now, now.wild_type), "wild_", layout)


def mutant_landscape_code(now: Snapshot) -> str:
    """The lines that define ``surface``, the second landscape of the comparison."""
    if draws_wells_only(now):
        chain = _wells_code(now, now.study, "study")
        return f"surface = eal.landscape({chain}, like=wild_surface)\n"
    return _states_code(_recipe_for(now, now.wild_type), "", "like=wild_surface")


def _landscape_of_wells(
    now: Snapshot, study: Study, *, like: Landscape | None = None, merge: bool = False
) -> Landscape:
    def make() -> Landscape:
        chain = study.chain.by_phenotype() if merge else study.chain
        return with_marks(landscape(chain, "barriers", like=like), synchronous_only(study))

    return now.cached("study's landscape", (study, like, merge), make, keep=3)


def _wells_code(now: Snapshot, study: Study, study_code: str) -> str:
    if _needs_merging(now, study):
        return f"{study_code}.chain.by_phenotype()"
    return f"{study_code}.chain"


def _needs_merging(now: Snapshot, study: Study) -> bool:
    """Whether one side of the comparison must merge its attractors into fates.

    It must if the other side does, or if a crowd of wells would hide that the fates differ.
    """
    if not now.fixed or core_of(study.chain).is_merged:
        return False
    wild = now.wild_study.chain
    mutant = now.study.chain
    if core_of(wild).is_merged or core_of(mutant).is_merged:
        return True
    if not study.readouts or len(wild.names) + len(mutant.names) <= _MAX_WELLS_COMPARED:
        return False
    wild_fates = {attractor.phenotype for attractor in wild.basins}
    mutant_fates = {attractor.phenotype for attractor in mutant.basins}
    return wild_fates != mutant_fates


def _recipe_for(now: Snapshot, network: Network) -> _Recipe:
    if not _is_sampled(now, network):
        options = {"noise": now.noise}
        # In continuous time, noise is a rate of its own, so there is no noise model to choose.
        if not update_named(now.update).in_continuous_time:
            options["model"] = now.model
        return _Recipe(False, options, {})
    sampling = {"method": "sampled", "seed": now.seed}
    if now.projection == "barriers":
        # Its depths are those of cells only if the steps start from attractors.
        return _Recipe(True, {"noise": now.noise, "origin": FROM_ATTRACTORS.name, **sampling}, {})
    return _Recipe(True, {"noise": now.noise, **sampling}, {"model": now.model, "seed": now.seed})


def _is_sampled(now: Snapshot, network: Network) -> bool:
    """Whether the landscape of ``network`` comes from sampled cells. The limit is the study's."""
    if now.estimated:
        return True
    if now.method == "auto":
        return len(network.free_genes) > MAX_GENES_FOR_STATES
    return now.method == "sampled"


def _landscape_of_states(
    now: Snapshot, basins: Basins, recipe: _Recipe, like: Landscape | None = None
) -> Landscape:
    layout = now.projection

    def make_chain() -> AttractorChain | StateChain:
        if recipe.is_sampled:
            return attractor_chain(basins, **recipe.chain_options)
        return state_chain(basins, **recipe.chain_options)

    # A chain on states can be large, so one is kept for the wild type and one for the mutant.
    side = "wild-type" if basins.network == now.wild_type else "mutant"
    chain = now.cached(f"{side} states", (basins, repr(recipe.chain_options)), make_chain, keep=1)

    def make_landscape() -> Landscape:
        surface = landscape(chain, layout, like=like, **recipe.landscape_options)
        of_basins = now if basins.network == now.network else now.with_mutations({})
        return with_marks(surface, of_basins.marks)

    kind = f"{side} landscape" if like is None else "compared landscape"
    key = (chain, layout, like, *recipe.landscape_options.values())
    return now.cached(kind, key, make_landscape, keep=1)


def _states_code(recipe: _Recipe, prefix: str, placing: str) -> str:
    """Lines that make ``states`` and ``surface`` from ``basins``, all named with a ``prefix``."""
    function = "attractor_chain" if recipe.is_sampled else "state_chain"
    chain_options = keywords(**recipe.chain_options)
    landscape_options = keywords(**recipe.landscape_options)
    return (
        f"{prefix}states = eal.{function}({prefix}basins{chain_options})\n"
        f"{prefix}surface = eal.landscape({prefix}states, {placing}{landscape_options})\n"
    )
