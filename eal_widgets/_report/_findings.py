"""All that a report says about a study: the workflow of the paper's Fig. 1, and the conditions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from eal_widgets._report._experiments import Treated, run_kept
from eal_widgets._support.errors import EALError, collect_warnings, message_of, warn
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import (
    Fate,
    Landscape,
    OrderComparison,
    Study,
    SynchronousOnly,
    common_start,
    landscape_of,
    resolved_of,
    shares_from_start,
    synchronous_only,
)
from eal_widgets.chains import (
    POOLED,
    AttractorChain,
    GlobalOrder,
    TemporalOrder,
    Verdict,
    can_resample,
    core_of,
    verdict_on,
)
from eal_widgets.dynamics import Arrivals, Basins
from eal_widgets.network import Network

T = TypeVar("T")


@dataclass(frozen=True)
class Orders:
    """The two orders of a chain, and whether they agree."""

    temporal: TemporalOrder
    ranking: GlobalOrder
    comparison: OrderComparison
    verdict: Verdict | None = None  # ``None`` if nobody asked how sure the orders are.

    @property
    def rare(self) -> tuple[str, ...]:
        return self.comparison.rare


def orders_of(
    study: Study, chain: AttractorChain, temporal: TemporalOrder, ranking: GlobalOrder
) -> Orders:
    """The orders of one of a study's chains, without the slow test against sampling error."""
    return Orders(
        temporal, ranking, OrderComparison(chain, temporal, ranking, bool(study.readouts))
    )


@dataclass(kw_only=True)
class Findings:
    """All that a report shows. A part that could not be made has its reason in ``omitted``."""

    study: Study
    source: str
    parameters: dict[str, Any]  # As the JSON gives them.
    chain: AttractorChain
    # Each well's share of the cells of the start, or ``None`` if the study has no start.
    from_start: pd.DataFrame | None
    marks: SynchronousOnly
    orders: Orders
    verdict: Verdict
    stationary: pd.Series | None
    stationary_interval: Any
    landscape: Landscape | None
    conditions: pd.DataFrame | None
    # Each kept experiment, or the reason that it could not be run.
    experiments: dict[str, Treated | Message]
    checks: pd.DataFrame | None
    omitted: dict[str, Message]
    notes: list[Message]
    warnings: list[Message]

    @property
    def basins(self) -> Basins:
        return self.chain.basins

    @property
    def network(self) -> Network:
        return self.basins.network

    @property
    def arrivals(self) -> Arrivals:
        """Where the cells of the start end, by attractor."""
        return resolved_of(self.study).arrivals

    @property
    def is_merged(self) -> bool:
        """Whether the chain's rows are groups of attractors."""
        return core_of(self.chain).is_merged


def analyse(
    study: Study,
    *,
    source: str = "",
    start: str | None = None,
    merge: bool = False,
    model: str | None = None,
    warnings: Iterable[Message] = (),
) -> Findings:
    """Work out each part of the report. ``warnings`` are those of reading and studying the model.

    The temporal order starts from the least stable fate that is not rare, unless ``start`` names
    another. ``model`` is the noise model of a landscape on states.
    """
    omitted: dict[str, Message] = {}

    def attempt(part: str, compute: Callable[[], T]) -> T | None:
        # A noise of 0, or too little memory for one part, must not cost the reader the rest.
        try:
            return compute()
        except EALError as error:
            omitted[part] = message_of(error)
            return None

    with collect_warnings() as doubts:
        if model and study.layout == "barriers":
            warn(f"The noise model {model!r} is not used: this landscape is not one of states.")
        chain = chain_of(study, merge)
        ranking = chain.global_order()
        if start is None:
            start = common_start(study, chain, ranking.names)
        else:
            # Unknown text is left for the chain to refuse.
            start = well_named(start, study, merge) or start
        temporal = chain.temporal_order(start)
        stationary = attempt("stationary", chain.stationary)
        verdict = verdict_on(chain, temporal, ranking)
        orders = replace(orders_of(study, chain, temporal, ranking), verdict=verdict)
        stationary_interval = None
        if stationary is not None and can_resample(chain):
            stationary_interval = chain.interval("stationary")
        surface = attempt("landscape", lambda: surface_of(study, model))
        conditions = None
        if compares_conditions(study):
            conditions = attempt("conditions", study.conditions)
        experiments = dict(run_kept(study))
        for name, outcome in experiments.items():
            if isinstance(outcome, Message):
                omitted[f"experiment {name!r}"] = outcome
        checks = attempt("checks", study.check) if study.checks else None
        from_start = None
        if study.start is not None:
            from_start = shares_from_start(chain, resolved_of(study).arrivals)
        marks = synchronous_only(study)
        notes = attempt("notes", lambda: study.notes) or ()

    all_warnings = list(dict.fromkeys([*warnings, *doubts]))
    return Findings(
        study=study,
        source=source,
        parameters=_parameters(study, chain, start, merge, model),
        chain=chain,
        from_start=from_start,
        marks=marks,
        orders=orders,
        verdict=verdict,
        stationary=stationary,
        stationary_interval=stationary_interval,
        landscape=surface,
        conditions=conditions,
        experiments=experiments,
        checks=checks,
        omitted=omitted,
        notes=[note for note in notes if note not in all_warnings],
        warnings=all_warnings,
    )


def chain_of(study: Study, merge: bool) -> AttractorChain:
    """The study's chain, or with ``merge`` the chain between its phenotypes."""
    return study.chain.by_phenotype(**POOLED) if merge else study.chain


def surface_of(study: Study, model: str | None) -> Landscape:
    """The study's landscape. A report waits for all states where an explorer would sample."""
    if study.layout == "barriers":
        return study.landscape
    return landscape_of(study, patient=True, model=model)


def compares_conditions(study: Study) -> bool:
    """Whether the model has inputs to set, and the study has readouts to compare them by."""
    return bool(study.readouts and resolved_of(study).mutant.inputs)


def _parameters(
    study: Study, chain: AttractorChain, start: str, merge: bool, model: str | None
) -> dict[str, Any]:
    on_states = study.layout != "barriers"
    return {
        "noise": study.noise,
        "fixed": dict(study.network.fixed),
        "start": start,
        "method": chain.method,
        "merge": merge,
        "model": (model or "independent") if on_states else None,
        "samples": study.samples,
        "seed": None if chain.exact else study.seed,
        "update": study.update,
        "origin": study.origin,
        "layout": study.layout,
    }


def well_named(text: str, study: Study, merge: bool) -> str | None:
    """The well of the report's chain that a user means, if there is one.

    A fate may be typed in full or as the page writes it, and with hyphens for its minus signs.
    """
    names = chain_of(study, merge).names
    if text in names:
        return text
    fates = [Fate.parse(name) for name in names]
    by_spelling = {fate.briefly().typed: fate.name for fate in fates}
    by_spelling |= {fate.typed: fate.name for fate in fates}
    return by_spelling.get(Fate.parse(text).typed)
