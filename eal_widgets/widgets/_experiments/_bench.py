"""The study on which the panels run their experiments, and how they keep the results."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from eal_widgets._support.errors import collect_warnings
from eal_widgets._support.progress import task
from eal_widgets.analysis import Experiment, Study, study
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._study_sources import PaperPreset

T = TypeVar("T")

# So that Undo, and a change of mind, show at once.
_RESULTS_KEPT = 8
# With these, a study follows the same states as the paper's preset.
_AS_THE_PRESET: dict[str, Any] = {"inputs": "free", "update": "synchronous", "method": "exact"}


def bench_of(now: Snapshot) -> Study:
    """The study of the present traits."""
    return _study_by_phenotypes(now) or now.study


def _study_by_phenotypes(now: Snapshot) -> Study | None:
    """The preset has no readouts to draw. If a study names the same fates, it stands in."""
    if not isinstance(now.source, PaperPreset):
        return None
    basins = now.basins
    is_plain = now.samples is None and not now.renames and len(basins) <= MAX_SHOWN
    if not is_plain or not all(attractor.phenotype for attractor in basins):
        return None

    def make() -> Study | None:
        with collect_warnings():  # They are about choices that the user has not made.
            made = study(now.network, **_AS_THE_PRESET)
        return made if set(made.chain.names) == set(basins.names) else None

    return now.cached("study by phenotypes", basins, make, keep=1)


def bench_lines(now: Snapshot) -> list[str]:
    """The code that defines ``study`` under the paper's preset, where a script has none."""
    if not isinstance(now.source, PaperPreset):
        return []
    if _study_by_phenotypes(now) is not None:
        return [f"study = eal.study(net{keywords(**_AS_THE_PRESET)})"]
    options: dict[str, Any] = dict(now.sampling)
    if now.renames:
        options["names"] = now.renames
    return [
        "# An explorer takes a network as in the paper, with each attractor as a fate.",
        f"study = eal.ExperimentExplorer(net{keywords(**options)}).study",
    ]


def start_keyword(start: Any) -> str:
    """An experiment's own start, as it follows other arguments in a call."""
    return "" if start is None else keywords(start=start)


def remembered(now: Snapshot, kind: str, key: Hashable, make: Callable[[], T]) -> T:
    """Return ``make()``, which depends on the study and on ``key``."""

    def make_whole() -> T:
        result = make()
        # A search that is cancelled returns what it has, which must not be kept as the whole.
        # Any report of progress ends cancelled work.
        with task("Working", 1):
            return result

    return now.cached(kind, (bench_of(now), key), make_whole, keep=_RESULTS_KEPT)


def untreated_cells(now: Snapshot, start: Any) -> Experiment:
    return remembered(now, "untreated", repr(start), lambda: bench_of(now).experiment([], start))
