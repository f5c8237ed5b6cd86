"""What is saved with a study and changes none of its results: experiments and known phenotypes.

The shared state holds them beside the study's choices. So an edit of one makes no new study, and
does not leave the paper's preset. Each is None until a study that was asked for has been opened.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets.analysis import Step, Study, read_options
from eal_widgets.network import Network


class Plan(NamedTuple):
    """An experiment that has not been run. A start of None is the study's."""

    steps: tuple[Step, ...] = ()
    start: Any = None


class Record(NamedTuple):
    """How one of them passes between a study, the shared state and the app's memory."""

    empty: Any
    from_study: Callable[[Study], Any]
    to_argument: Callable[[Network, Any], Any]
    to_json: Callable[[Any], Any]
    from_json: Callable[[Any], Any]


def _plans_of(study: Study) -> dict[str, Plan]:
    saved = study.experiments
    return {name: Plan(tuple(each["steps"]), each["start"]) for name, each in saved.items()}


def _plans_as_argument(model: Network, plans: Mapping[str, Plan]) -> dict[str, Any]:
    """An edit of the rules may have removed a gene, and the study must still be saved."""
    fitting: dict[str, Any] = {}
    for name, plan in plans.items():
        one = {name: {"steps": list(plan.steps), "start": plan.start}}
        try:
            fitting |= read_options(model, {"experiments": one})["experiments"]
        except EALError as error:
            warn(message_of(error).after("One experiment is not saved. "))
    return fitting


def _plans_as_json(plans: Mapping[str, Plan]) -> dict[str, Any]:
    return {
        name: [[[step.hold, step.duration] for step in plan.steps], plan.start]
        for name, plan in plans.items()
    }


def _plans_from_json(plans: Mapping[str, Any]) -> dict[str, Plan]:
    return {
        name: Plan(tuple(Step(hold, duration) for hold, duration in steps), start)
        for name, (steps, start) in plans.items()
    }


# By their names, which are those of the study's choices.
RECORDS = {
    "experiments": Record({}, _plans_of, _plans_as_argument, _plans_as_json, _plans_from_json),
    # The rows are plain data, and only a run holds them against the model.
    "checks": Record([], lambda study: study.checks, lambda _, rows: rows or None, list, list),
}
NO_RECORDS = {name: record.empty for name, record in RECORDS.items()}
UNREAD_RECORDS = dict.fromkeys(RECORDS)


def with_records(study: Study, records: Mapping[str, Any]) -> Study:
    """Return the study as it is to be saved. It is the same one if it holds these already."""
    changes = {
        name: RECORDS[name].to_argument(study.network.wild_type(), value)
        for name, value in records.items()
        if value is not None and value != RECORDS[name].from_study(study)
    }
    return study.replace(**changes) if changes else study
