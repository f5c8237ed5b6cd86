"""The experiments of a study as a user edits them, and the one that is offered before any edit."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import pandas as pd

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.progress import task
from eal_widgets.analysis import Experiment, Step, Study, hold_in_words, read_hold
from eal_widgets.network import Network, own_genes
from eal_widgets.widgets._experiments._bench import bench_of, untreated_cells
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._records import Plan

# Long enough for a held gene to reach its targets' targets, under either update.
USUAL_LENGTH = 4
# The first experiment is picked from few genes and few cells, so that the explorer opens at once.
_GENES_TRIED = 5
_CELLS_TRIED = 128
# A pulse whose length does not matter still beats one that does nothing.
_WEIGHT_OF_ANY_EFFECT = 0.1


def open_name(now: Snapshot) -> str:
    """The name of the experiment on the timeline."""
    return name_among(now.experiments or {}, now.experiment)


def name_among(plans: Mapping[str, Plan], wanted: str | None) -> str:
    if wanted is not None and wanted in plans:
        return wanted
    return next(iter(plans), new_name(plans))


def new_name(taken: Iterable[str]) -> str:
    taken = set(taken)
    numbered = (f"Experiment {number}" for number in range(1, len(taken) + 2))
    return next(name for name in numbered if name not in taken)


def own_plan(now: Snapshot) -> Plan | None:
    """The experiment on the timeline, if the user has made one. This computes nothing."""
    return (now.experiments or {}).get(open_name(now))


def open_plan(now: Snapshot) -> Plan:
    """The experiment on the timeline: the user's, or else a pulse that changes the fates."""
    plan = own_plan(now)
    if plan is not None:
        return plan
    study = bench_of(now)

    def suggest() -> Plan:
        return _telling_pulse(study, untreated_cells(now, None))

    return now.cached("first experiment", study, suggest)


def chosen_step(now: Snapshot, plan: Plan) -> int | None:
    """The position of the step that is being edited, if there are any."""
    if not plan.steps:
        return None
    return min(now.step, len(plan.steps)) - 1


def _telling_pulse(study: Study, untreated: Experiment) -> Plan:
    """A pulse that moves many cells, and more of them the longer it lasts."""
    holds = holds_of_hubs(study.network, untreated.profile)
    if not holds:
        return Plan()
    scores = []
    with task("Choosing a first experiment", len(holds)) as advance, collect_warnings():
        for hold in holds:
            pulses = study.pulses(hold, [1, USUAL_LENGTH], samples=_CELLS_TRIED)
            advance(1)
            brief, usual = (row for _, row in pulses.select_dtypes("number").iterrows())
            moved = usual.sub(untreated.fates["share"], fill_value=0).abs().sum()
            scores.append(moved * (_WEIGHT_OF_ANY_EFFECT + (usual - brief).abs().sum()))
    return Plan((Step(holds[scores.index(max(scores))], USUAL_LENGTH),))


def holds_of_hubs(network: Network, profile: pd.Series) -> list[dict[str, int]]:
    """The genes with the most targets, off and fully on. The less usual value comes first."""
    wiring = network.wild_type().graph()
    free = set(network.free_genes)
    genes = {name: parts for name, parts in own_genes(network.genes).items() if parts[0] in free}
    hubs = sorted(genes, key=lambda name: -wiring.out_degree(genes[name][0]))
    holds = []
    for name in hubs[:_GENES_TRIED]:
        levels = [0, len(genes[name])]
        if profile[genes[name][0]] < 0.5:
            levels.reverse()
        holds += [{name: level} for level in levels]
    return holds


def held_in(model: Network, step: Step) -> dict[str, int]:
    """The Boolean genes that a step holds. An edit of the rules may have removed some."""
    assert isinstance(step.hold, Mapping)  # Text was read when the step came in.
    held: dict[str, int] = {}
    for gene, level in step.hold.items():
        with suppress(EALError):
            held |= read_hold(model, {gene: level})
    return held


def step_in_words(model: Network, step: Step) -> str:
    """Such as "RIP1 off + TNF on"."""
    try:
        held = read_hold(model, step.hold)
    except EALError:
        return "a gene that is gone"
    return hold_in_words(model, held) if held else "nothing held"


def length_in_words(step: Step) -> str:
    return "until settled" if step.duration is None else f"for {step.duration:g}"


def steps_as_code(steps: Sequence[Step]) -> str:
    lines = []
    for step in steps:
        length = "" if step.duration is None else f", {step.duration!r}"
        lines.append(f"    eal.Step({step.hold!r}{length}),\n")
    return f"[\n{''.join(lines)}]" if lines else "[]"
