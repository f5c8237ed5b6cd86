"""The experiments that a study keeps by name, as data that a saved file can hold."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypedDict

from eal_widgets._support.checks import check_choice, check_mapping, check_name
from eal_widgets._support.errors import EALError
from eal_widgets.analysis._experiments._steps import Stage, Step, as_step, read_steps, with_place
from eal_widgets.analysis._study._start import StartValue, read_start
from eal_widgets.dynamics import TIMED_UPDATE
from eal_widgets.network import Network

# For each name, a list of steps, or a dict with "steps" and "start".
ExperimentsLike: TypeAlias = Mapping[str, Iterable[Step] | Mapping[str, Any]]


class KeptStep(TypedDict):
    hold: dict[str, int]
    duration: float | None


class KeptExperiment(TypedDict):
    steps: list[KeptStep]
    # ``None`` stands for the study's own start.
    start: StartValue | None


def read_experiments(model: Network, given: Any) -> dict[str, KeptExperiment]:
    """Check experiments that a user or a saved file gives."""
    check_mapping(given, "The experiments", '{"pulse": [eal.Step({"TNF": 1}, 2)]}')
    kept = {}
    for name, experiment in given.items():
        check_name(name, "experiment")
        try:
            kept[name] = _read_experiment(model, experiment)
        except EALError as error:
            raise with_place(error, f"The experiment {name!r}") from None
    return kept


def _read_experiment(model: Network, experiment: Any) -> KeptExperiment:
    steps, start = experiment, None
    if isinstance(experiment, Mapping):
        for key in experiment:
            check_choice(key, "part of an experiment", ("steps", "start"))
        steps, start = experiment.get("steps"), experiment.get("start")
    if isinstance(steps, list):
        steps = [_as_step(step) for step in steps]
    # The study's update may yet change, so a fraction of a step is refused only when it is run.
    stages = read_steps(model, TIMED_UPDATE, steps)
    return {
        "steps": [{"hold": held, "duration": _plain(duration)} for held, duration in stages],
        "start": None if start is None else read_start(model, start),
    }


def _as_step(step: Any) -> Any:
    """A saved step as a ``Step``. Anything else is left for ``read_steps`` to judge."""
    if isinstance(step, Mapping) and set(step) == {"hold", "duration"}:
        return Step(step["hold"], step["duration"])
    return step


def _plain(duration: float | None) -> float | None:
    """JSON cannot hold NumPy's numbers."""
    if duration is None:
        return None
    return int(duration) if duration == int(duration) else float(duration)


def steps_of(model: Network, kept: KeptExperiment) -> list[Step]:
    return [as_step(model, Stage(step["hold"], step["duration"])) for step in kept["steps"]]
