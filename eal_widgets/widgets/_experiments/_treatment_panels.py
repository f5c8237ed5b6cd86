"""The panels that run the timeline: the whole experiment, and one step for several lengths."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import pandas as pd
from markupsafe import Markup

from eal_widgets._support.errors import EALError
from eal_widgets._support.sampling import SHARE_ROUNDING
from eal_widgets._support.words import percent
from eal_widgets.analysis import Experiment, Pulses, Step
from eal_widgets.dynamics import update_named
from eal_widgets.plots import (
    OTHER,
    ExperimentView,
    PulsesView,
    number,
    read_pulses,
    read_treatment,
    recorded_colors,
)
from eal_widgets.widgets._experiments._bench import (
    bench_lines,
    bench_of,
    remembered,
    start_keyword,
    untreated_cells,
)
from eal_widgets.widgets._experiments._plans import chosen_step, open_plan, own_plan, steps_as_code
from eal_widgets.widgets._experiments._step_editor import StepEditor
from eal_widgets.widgets._experiments._timeline import Timeline
from eal_widgets.widgets._framework._controls import column, row, set_visible
from eal_widgets.widgets._framework._html import Text, chip, table, tag, titled
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._shares import FATE, share_bar, share_words
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import CellType, Count
from eal_widgets.widgets._records import Plan

_FIGURE_HEIGHT = 290
_LONGEST_PULSES = (4, 8, 16, 32, 64)
# A longer pulse than this is one that lasts until the cells settle.
_MAX_PULSE = 1_024

_TREATED = titled("Treated", "Where the cells settle after the last step, with nothing held")
_UNTREATED = titled("Untreated", "Where the same cells settle with no step at all")
_CHANGE = titled("Change, in points", "Treated minus untreated, in percentage points")
_UNCLEAR = titled("unclear", "The two 95% intervals overlap. Take more samples under Method")


class _PanelWithTimeline(Panel):
    """The step's controls at the left, and at the right a figure over a table of fates."""

    _editor: StepEditor

    def _lay_out(self) -> Parts:
        self._fates = Text(kind="listing", result=True).add_class("eal-outcome")
        side = column(*self.canvases.values(), self._fates, kind="side")
        return [row(self._editor.box, side, kind="split")]

    def prepare(self, now: Snapshot) -> None:
        self._editor.show(now)

    def _show_plan(self, plan: Plan, now: Snapshot) -> None:
        """The first experiment is known only once it has been chosen, which is work."""
        if own_plan(now) is None:
            self.host.part(Timeline).offer(plan, now)
            self._editor.show(now)


class Comparison(NamedTuple):
    plan: Plan
    treated: Experiment
    untreated: Experiment


def comparison_of(now: Snapshot) -> Comparison:
    """The experiment on the timeline, and the same cells with no treatment."""
    plan = open_plan(now)
    study = bench_of(now)
    if not plan.steps:
        treated = untreated_cells(now, plan.start)
    else:
        treated = remembered(now, "treated", repr(plan), lambda: study.experiment(*plan))
    return Comparison(plan, treated, untreated_cells(now, plan.start))


class TimelinePanel(_PanelWithTimeline):
    name = "timeline"
    title = "Timeline"
    hint = "Click a step to change it. Its genes are held for its length, and then released."
    traits: ClassVar = {
        "experiment": CellType(help="The name of the study's experiment that is on the timeline."),
        "step": Count(1, help="The number of the step that is being edited."),
    }

    def build(self) -> Parts:
        self._editor = StepEditor(self, self.host.part(Timeline))
        self._canvas = self.add_canvas(_FIGURE_HEIGHT, name="Course")
        self._view = ExperimentView(self._canvas.figure.add_subplot())
        return self._lay_out()

    def compute(self, now: Snapshot) -> Comparison:
        return comparison_of(now)

    def show(self, result: Comparison, now: Snapshot) -> None:
        self._show_plan(result.plan, now)
        untreated = result.untreated if result.plan.steps else None
        self._view.update(read_treatment(result.treated, None, untreated, now.colors))
        self._fates.say(_compared_fates(_side_by_side(result), result.treated.colors, now))

    def tables(self, result: Comparison, now: Snapshot) -> Tables:
        def courses(part: str) -> pd.DataFrame:
            runs = {"treated": result.treated, "untreated": result.untreated}
            return pd.concat(
                {name: getattr(run, part) for name, run in runs.items()}, names=["cells"]
            )

        tables = {
            "Treated and untreated fates": lambda: _side_by_side(result),
            "Course of the genes": lambda: courses("course"),
            "Steps": result.treated.schedule.copy,
        }
        if not result.treated.readouts.empty:
            tables["Course of the readouts"] = lambda: courses("readouts")
        return tables

    def code(self, now: Snapshot) -> str:
        plan = open_plan(now)
        start = start_keyword(plan.start)
        lines = [
            *bench_lines(now),
            f"steps = {steps_as_code(plan.steps)}",
            f"run = study.experiment(steps{start})",
            f"untreated = study.experiment([]{start})",
            "eal.show(run)",
            "eal.show(untreated)",
            'change = run.fates["share"].sub(untreated.fates["share"], fill_value=0)',
            'eal.show((100 * change).to_frame("change, in points"))',
            "eal.plot_experiment(run, untreated=untreated)",
        ]
        return "\n".join(lines)


def _side_by_side(result: Comparison) -> pd.DataFrame:
    """Each fate's two shares with their intervals. A fate that one side lacks has none there."""
    sides = []
    for name, run in (("treated", result.treated), ("untreated", result.untreated)):
        columns = {"share": name, "low": f"{name}_low", "high": f"{name}_high"}
        sides.append(run.fates.rename(columns=columns))
    return pd.concat(sides, axis=1).fillna({"treated": 0.0, "untreated": 0.0})


def _fate_colors(names: list[str], palette: Mapping[str, int], now: Snapshot) -> dict[str, str]:
    """The colour of each fate, also of one that only a treatment has met."""
    return dict(zip(names, recorded_colors(palette, {}, names, now.colors), strict=True))


def _largest_first(untreated: pd.Series) -> pd.Index:
    """Fates go by their untreated shares, so that their rows stay put from one edit to the next."""
    return untreated.round(9).sort_values(ascending=False, kind="stable").index


def _compared_fates(shares: pd.DataFrame, palette: Mapping[str, int], now: Snapshot) -> Markup:
    reached = shares[(shares["treated"] > 0) | (shares["untreated"] > 0)]
    reached = reached.loc[_largest_first(reached["untreated"])]
    colors = _fate_colors(list(reached.index), palette, now)
    rows = []
    for fate, numbers in reached.fillna(0.0).iterrows():
        treated, untreated = numbers.iloc[:3].tolist(), numbers.iloc[3:].tolist()
        rows.append(
            [
                chip(fate, colors[fate], marks=now.marks),
                share_bar(treated[0], colors[fate], share_words(*treated)),
                share_bar(untreated[0], OTHER, share_words(*untreated)),
                _change(treated, untreated),
            ]
        )
    return table([FATE, _TREATED, _UNTREATED, _CHANGE], rows)


def _change(treated: list[float], untreated: list[float]) -> Markup:
    """Each side is a share with the two ends of its interval."""
    (share, low, high), (usual, usual_low, usual_high) = treated, untreated
    if abs(share - usual) < SHARE_ROUNDING:
        return tag("span", "none", kind="muted")
    if low <= usual_high and usual_low <= high:
        return tag("span", _UNCLEAR, kind="muted")
    arrow = "▲" if share > usual else "▼"
    return tag("b", f"{arrow} {percent(abs(share - usual)).removesuffix('%')}")


class PulseResult(NamedTuple):
    plan: Plan
    # None if the chosen step holds no gene.
    pulses: Pulses | None
    untreated: Experiment


def _pulse(now: Snapshot, plan: Plan) -> Step | None:
    position = chosen_step(now, plan)
    if position is None or not plan.steps[position].hold:
        return None
    return plan.steps[position]


def _lengths(now: Snapshot) -> list[float | None]:
    """Each pulse is twice as long as the one before, and the last waits for the cells."""
    doubled = [2**power for power in range((now.longest_pulse - 1).bit_length())]
    brief_pulse = [0.5] if update_named(now.update).in_continuous_time else []
    return [*brief_pulse, *doubled, now.longest_pulse, None]


def pulses_of(now: Snapshot) -> Pulses:
    """The fates after pulses of the chosen step's genes."""
    plan = open_plan(now)
    step = _pulse(now, plan)
    if step is None:
        raise EALError("The chosen step holds no gene, so there is no pulse.", "hold a gene")
    call = (step.hold, _lengths(now), plan.start)
    return remembered(now, "pulses", repr(call), lambda: bench_of(now).pulses(*call))


class PulsesPanel(_PanelWithTimeline):
    name = "pulses"
    title = "Pulses"
    hint = "How long must it last? The chosen step is run alone, for several lengths, and released."
    traits: ClassVar = {
        "longest_pulse": Count(16, most=_MAX_PULSE, help="The length of the longest timed pulse."),
    }

    def build(self) -> Parts:
        def lengths(now: Snapshot) -> dict[str, int]:
            return {str(each): each for each in sorted({*_LONGEST_PULSES, now.longest_pulse})}

        longest = self.ui.dropdown("longest_pulse", "Lengths up to", lengths)
        self._editor = StepEditor(self, self.host.part(Timeline), longest)
        self._canvas = self.add_canvas(_FIGURE_HEIGHT, name="Pulses")
        self._view = PulsesView(self._canvas.figure.add_subplot())
        parts = self._lay_out()
        self._fates.add_class("eal-by-length")
        return parts

    def compute(self, now: Snapshot) -> PulseResult:
        plan = open_plan(now)
        pulses = None if _pulse(now, plan) is None else pulses_of(now)
        return PulseResult(plan, pulses, untreated_cells(now, plan.start))

    def show(self, result: PulseResult, now: Snapshot) -> None:
        self._show_plan(result.plan, now)
        set_visible(self._canvas, result.pulses is not None)
        if result.pulses is not None:
            self._view.update(read_pulses(result.pulses, colors=now.colors))
            self._fates.say(_fates_by_length(result.pulses, result.untreated, now))
        elif result.plan.steps:
            self._fates.say("This step holds no gene. Switch one off or on to see its pulses.")
        else:
            self._fates.say("Add a step to see its pulses.")

    def tables(self, result: PulseResult, now: Snapshot) -> Tables:
        pulses = result.pulses
        if pulses is None:
            return {}
        parts = {"share": pd.DataFrame(pulses), "low": pulses.low, "high": pulses.high}
        return {
            "Fates by length of pulse": lambda: pd.DataFrame(
                {name: part.stack() for name, part in parts.items()}
            )
        }

    def code(self, now: Snapshot) -> str:
        plan = open_plan(now)
        step = _pulse(now, plan)
        start = start_keyword(plan.start)
        lines = [*bench_lines(now), f"eal.show(study.experiment([]{start}))"]
        if step is not None:
            lines.append(f"pulses = study.pulses({step.hold!r}, {_lengths(now)}{start})")
            lines += ["eal.show(pulses)", "eal.plot_pulses(pulses)"]
        return "\n".join(lines)


def _fates_by_length(pulses: Pulses, untreated: Experiment, now: Snapshot) -> Markup:
    shares = pd.DataFrame(pulses).select_dtypes("number").dropna(how="all")
    usual = untreated.fates[untreated.fates["share"] > 0]
    usual = usual.loc[_largest_first(usual["share"])]
    fates = list(dict.fromkeys([*usual.index, *shares.columns[shares.max() > 0]]))
    colors = _fate_colors(fates, pulses.attrs["palette"], now)
    parts = [
        part.reindex(columns=fates, fill_value=0.0) for part in (shares, pulses.low, pulses.high)
    ]
    rows = []
    for fate, numbers in usual.reindex(fates, fill_value=0.0).iterrows():
        cells = [chip(fate, colors[fate], marks=now.marks), share_words(*numbers)]
        for length in shares.index:
            cells.append(share_words(*(part.at[length, fate] for part in parts)))
        rows.append(cells)
    lengths = [number(length).replace("∞", "Until settled") for length in shares.index]
    return table([FATE, _UNTREATED, *lengths], rows)
