"""The landscapes behind the viewer's panels, and the code that makes them."""

from typing import Any

from eal_widgets.analysis import MAX_GENES_FOR_A_SLIDER, Landscape, Study, landscape
from eal_widgets.chains import attractor_chain, state_chain
from eal_widgets.dynamics import Basins
from eal_widgets.network import Network
from eal_widgets.plots import Terrain, height_limits
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._snapshot import Snapshot

# The labels of more wells than this hide two landscapes that stand side by side.
_MAX_COMPARED = 8


def is_sampled(now: Snapshot, network: Network) -> bool:
    """Whether the landscape of ``network`` is to come from sampled cells."""
    if _is_the_studys(now):  # No chain on states is at hand, so noisy cells are simulated.
        return True
    if now.estimated or now.method != "auto":
        return bool(now.estimated or now.method == "sampled")
    return len(network.free_genes) > MAX_GENES_FOR_A_SLIDER


def landscape_of(now: Snapshot) -> Landscape:
    if _is_the_studys(now):
        return _of_study(now, now.study)
    return _landscape(now, now.basins, is_sampled(now, now.network))


def comparison_of(now: Snapshot) -> tuple[Landscape, Landscape]:
    """The wild type, and the network as it stands on the wild type's axes."""
    if _is_the_studys(now):
        wild = _of_study(now, now.wild_study, merge=_needs_merging(now, now.wild_study))
        merge = _needs_merging(now, now.study)
        return wild, _of_study(now, now.study, wild, merge) if now.fixed else wild
    sampled = is_sampled(now, now.wild_type)
    wild = _landscape(now, now.wild_basins, sampled)
    return wild, _landscape(now, now.basins, sampled, wild) if now.fixed else wild


def terrains_of(now: Snapshot, *surfaces: Landscape) -> list[Terrain]:
    """The landscapes on one colour scale."""

    def paint() -> list[Terrain]:
        limits = height_limits(*surfaces)
        return [Terrain(surface, limits) for surface in surfaces]

    return now.cached("terrains", surfaces, paint, keep=1)


def landscape_code(now: Snapshot, sampled: bool, prefix: str = "", like: str = "") -> str:
    """Lines that make ``states`` and ``surface`` from ``basins``, all behind a ``prefix``."""
    if _is_the_studys(now):
        chain = f"study{'.wild_type()' * bool(prefix)}.chain"
        if (prefix or like) and _needs_merging(now, now.wild_study if prefix else now.study):
            chain += ".by_phenotype()"
        layout = f"like={like}" if like else 'layout="barriers"'
        return f"{prefix}surface = eal.landscape({chain}, {layout})\n"
    chain_options, options = _options(now, sampled)
    chain = "attractor_chain" if sampled else "state_chain"
    layout = f"like={like}" if like else f"layout={now.projection!r}"
    return (
        f"{prefix}states = eal.{chain}({prefix}basins{keywords(**chain_options)})\n"
        f"{prefix}surface = eal.landscape({prefix}states, {layout}{keywords(**options)})\n"
    )


def _is_the_studys(now: Snapshot) -> bool:
    """Whether the wells are the fates of the study's chain. If not, they come from states."""
    return (
        bool(now.readouts or now.is_pending)
        and now.projection == "barriers"
        and now.origin == "attractor"
    )


def _needs_merging(now: Snapshot, study: Study) -> bool:
    """Whether to compare fates: the other side does, or a crowd of wells hides that they differ."""
    if study.chain._merged or not now.fixed:
        return False
    wild, mutant = now.wild_study.chain, now.study.chain
    crowded = bool(study.readouts) and len(wild.names) + len(mutant.names) > _MAX_COMPARED
    differ = {a.phenotype for a in wild.basins} != {a.phenotype for a in mutant.basins}
    return wild._merged or mutant._merged or (crowded and differ)


def _of_study(
    now: Snapshot, study: Study, like: Landscape | None = None, merge: bool = False
) -> Landscape:
    return now.cached(
        "study's landscape",
        (study, like, merge),
        lambda: landscape(
            study.chain.by_phenotype() if merge else study.chain, "barriers", like=like
        ),
        keep=3,
    )


def _options(now: Snapshot, sampled: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """For the chain, and for its landscape."""
    if not sampled:
        return {
            "noise": now.noise,
            **({"model": now.model} if now.update == "synchronous" else {}),
        }, {}
    if now.projection == "barriers":  # Its depths are those of cells only from attractors.
        return {
            "noise": now.noise,
            "origin": "attractor",
            "method": "sampled",
            "seed": now.seed,
        }, {}
    chain = {"noise": now.noise, "method": "sampled", "seed": now.seed}
    return chain, {"model": now.model, "seed": now.seed}


def _landscape(
    now: Snapshot, basins: Basins, sampled: bool, like: Landscape | None = None
) -> Landscape:
    (chain_options, options), layout = _options(now, sampled), now.projection
    make: Any = attractor_chain if sampled else state_chain
    # One of each is kept for the wild type and one for the mutant: a chain can be large.
    side = "mutant" if basins.network != now.wild_type else "wild-type"
    key: tuple[Any, ...] = (basins, repr(chain_options))
    chain = now.cached(f"{side} states", key, lambda: make(basins, **chain_options), keep=1)
    key = (chain, layout, like, *options.values())
    kind = f"{side} landscape" if like is None else "compared landscape"
    return now.cached(kind, key, lambda: landscape(chain, layout, like=like, **options), keep=1)
