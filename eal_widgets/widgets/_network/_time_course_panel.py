"""The cells of the start on their way to their fates."""

from typing import Any, ClassVar

import ipywidgets as w
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets.analysis import checked_until, time_course
from eal_widgets.dynamics import TIMED_UPDATE, update_named
from eal_widgets.plots import plot_time_course
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Choice, Setting

_CURVES = {"Fates": "fate", "Readouts": "gene"}
_CURVE_TIPS = (
    "The share of cells that show each pattern of readouts at that moment",
    "The share of cells in which each readout is on",
)
# The work grows with the time, and published models settle long before this.
_MAX_TIME = 10_000


def _check_until(explorer: object, until: Any) -> float | None:
    if until is None:
        return None
    if checked_until(until) > _MAX_TIME:
        raise EALError(f"until must be at most {_MAX_TIME:,}, not {until:,}.")
    return until


def time_course_of(now: Snapshot) -> pd.DataFrame:
    """The share of cells against time. Only an update in continuous time has one."""
    if not TimeCoursePanel.offered(now):
        raise EALError(
            f"A time course needs {TIMED_UPDATE.name} update.",
            f"choose {TIMED_UPDATE.label} under Method",
        )
    study = now.study
    options = _options(now)
    return now.cached("time course", (study, repr(options)), lambda: time_course(study, **options))


def _options(now: Snapshot) -> dict[str, Any]:
    options = {"by": now.course_by}
    if now.until is not None:
        options["until"] = now.until
    if now.study.start is None:  # By itself, the call would take the file's initial values.
        options["start"] = {}
    return options


class TimeCoursePanel(Panel):
    name = "course"
    title = "Time course"
    specialist = True
    hint = (
        "The cells of the start, with no noise. "
        "At the usual rate of 1, a gene takes about one unit of time to switch."
    )
    traits: ClassVar = {
        "course_by": Choice("fate", _CURVES.values(), help="What the time course has curves of."),
        "until": Setting(None, _check_until, help="The last time, or None for the model's own."),
    }

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        return update_named(now.update).in_continuous_time

    def build(self) -> Parts:
        self._canvas = self.add_canvas(400)
        curves = self.ui.toggles("course_by", "Curves", _CURVES, _CURVE_TIPS)
        self._until = self.ui.on_change(w.FloatText(step=None), self._end_at)
        self._until.tooltip = "The last time. Type 0 to go back to the model's own."
        self._until.add_class("eal-trait-until")
        return [row(curves, field("Until", self._until)), self._canvas]

    def _end_at(self, time: float) -> None:
        self.explorer.until = time or None

    def compute(self, now: Snapshot) -> pd.DataFrame:
        return time_course_of(now)

    def show(self, course: pd.DataFrame, now: Snapshot) -> None:
        # A MaBoSS file brings its own length, so the box shows the one that was used.
        self.ui.put(self._until, value=float(course.index[-1]))
        figure = self._canvas.figure
        figure.clear()
        plot_time_course(course, ax=figure.add_subplot())

    def tables(self, course: pd.DataFrame, now: Snapshot) -> Tables:
        return {"Time course": course.copy}

    def code(self, now: Snapshot) -> str:
        call = f"eal.time_course(study{keywords(**_options(now))})"
        return f"course = {call}\neal.plot_time_course(course)"
