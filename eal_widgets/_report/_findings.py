"""All that a report says about a study: the workflow of the paper's Fig. 1, and the conditions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from eal_widgets._markov.estimate import MAX_RESAMPLED
from eal_widgets._support.errors import EALError, collect_warnings, message_of, warn
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Landscape, Study, common_fates, common_start
from eal_widgets.chains import POOLED, AttractorChain, GlobalOrder, TemporalOrder
from eal_widgets.dynamics import Basins
from eal_widgets.network import Network
from eal_widgets.plots import brief

T = TypeVar("T")


@dataclass(kw_only=True)
class Findings:
    """All that a report shows. A part that could not be made has its reason in ``omitted``."""

    study: Study
    source: str
    parameters: dict[str, Any]
    chain: AttractorChain
    temporal_order: TemporalOrder
    global_order: GlobalOrder
    rare: list[str]
    doubtful_pairs: dict[str, Any]  # For each order; ``None`` if sampling error was not tested.
    stationary: pd.Series | None
    stationary_interval: Any
    landscape: Landscape | None
    conditions: pd.DataFrame | None
    omitted: dict[str, Message]
    notes: list[Message]
    warnings: list[Message]

    @property
    def chosen(self) -> bool:
        """Whether the study made its own choices. If not, this is the paper's workflow."""
        return not self.study._choices.plain

    @property
    def basins(self) -> Basins:
        return self.chain.basins

    @property
    def network(self) -> Network:
        return self.basins.network

    @property
    def orders_agree(self) -> bool:
        return self.temporal_order.agrees_with(self.global_order)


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

    Unless ``start`` names another, the orders start from the least stable attractor, or in a study
    from the least stable common fate. ``model`` is the noise model of a landscape on states.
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
        on_states = study.layout != "barriers"
        if model and not on_states:
            warn(f"The noise model {model!r} is not used: this landscape is not one of states.")
        chain = chain_of(study, merge)
        ranking = chain.global_order()
        if start is not None:
            start = _named(start, chain)
        else:
            start = common_start(study, chain, ranking.names)
        temporal = chain.temporal_order(start)
        tested = chain.exact or len(chain.names) <= MAX_RESAMPLED
        stationary = attempt("stationary", chain.stationary)
        has_interval = stationary is not None and tested and not chain.exact
        has_conditions = not study._choices.plain and study._choices.mutant.inputs
        findings = Findings(
            study=study,
            source=source,
            parameters={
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
            },
            chain=chain,
            temporal_order=temporal,
            global_order=ranking,
            rare=rare_in(study, chain),
            doubtful_pairs={
                "temporal": temporal.uncertain if tested else None,
                "global": ranking.uncertain if tested else None,
            },
            stationary=stationary,
            stationary_interval=chain.interval("stationary") if has_interval else None,
            landscape=attempt("landscape", lambda: landscape_of(study, model)),
            conditions=attempt("conditions", study.conditions) if has_conditions else None,
            omitted=omitted,
            notes=list(attempt("notes", lambda: study.notes) or ()),
            warnings=[],
        )
    findings.warnings = list(dict.fromkeys([*warnings, *doubts]))
    findings.notes = [note for note in findings.notes if note not in findings.warnings]
    return findings


def chain_of(study: Study, merge: bool) -> AttractorChain:
    return study.chain.by_phenotype(**POOLED) if merge else study.chain


def rare_in(study: Study, chain: AttractorChain) -> list[str]:
    """The fates whose place in an order hardly matters. In the paper's workflow there are none."""
    common = set(chain.names if study._choices.plain else common_fates(study, chain, chain.names))
    return [name for name in chain.names if name not in common]


def landscape_of(study: Study, model: str | None) -> Landscape:
    if study.layout == "barriers":
        return study.landscape
    return study._landscape_like(None, patient=True, **({"model": model} if model else {}))


def _named(start: str, chain: AttractorChain) -> str:
    """A fate may be typed as the page writes it, and with hyphens for its minus signs."""
    spellings = [(brief(name, len(name)), name) for name in chain.names]
    spellings += [(name, name) for name in chain.names]
    typed = {text.replace("−", "-"): name for text, name in spellings}
    return start if start in chain.names else typed.get(start.replace("−", "-"), start)
