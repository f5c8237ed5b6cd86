"""Run a table of checks. ``Study.check`` describes the result."""

import json
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets._support.remedies import Message
from eal_widgets.analysis._batch import check_executor, error_column, run_batch, warn_of_gaps
from eal_widgets.analysis._experiments._bench import Bench
from eal_widgets.analysis._experiments._checks._cells import (
    Treatment,
    cells_at_start,
    held_in,
    held_in_wild_type,
    settle,
)
from eal_widgets.analysis._experiments._checks._expectation import Expectation, read_expectations
from eal_widgets.analysis._experiments._checks._stray import warn_of_stray_cells
from eal_widgets.analysis._experiments._checks._table import Row
from eal_widgets.analysis._experiments._checks._verdict import judge
from eal_widgets.analysis._experiments._checks._words import place_of_row
from eal_widgets.analysis._experiments._protocol import Protocol
from eal_widgets.analysis._experiments._steps import hold_in_words
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._start import StartingCells, clash_note
from eal_widgets.dynamics import Arrivals
from eal_widgets.formats import EXPECT, HOLD, START
from eal_widgets.network import Population

# The results of a row that could not be judged.
_NOT_JUDGED = {
    **dict.fromkeys(["got", "low", "high", "wild_type"], math.nan),
    "samples": None,
    "holds": False,
    "why": "",
}


class _Question(NamedTuple):
    """One expectation of a row, with the cells beside which it is judged."""

    expectation: Expectation
    control: Treatment
    control_name: str


class _Plan(NamedTuple):
    """A row that has been understood."""

    treated: Treatment
    questions: list[_Question]


def run_checks(bench: Bench, rows: Sequence[Row], executor: Executor | None) -> pd.DataFrame:
    check_executor(executor)
    plans, errors = _plan_rows(bench.study, rows)
    warn_of_stray_cells(bench.study, rows)
    treatments = list(
        dict.fromkeys(
            treatment
            for plan in plans.values()
            for treatment in (*(question.control for question in plan.questions), plan.treated)
        )
    )
    protocols = [_protocol(bench.study, treatment) for treatment in treatments]
    if bench.samples is not None and protocols:
        protocols[0].require_time(bench.samples, len(protocols))
    work = partial(settle, bench.samples, bench.usual_samples, bench.entropy)
    batch = run_batch("Checking the model", work, protocols, executor)
    ends = {
        treatment: batch.results[at] if error is None else error
        for at, (treatment, error) in enumerate(
            zip(treatments, error_column(batch, len(treatments)), strict=True)
        )
    }

    results = [_NOT_JUDGED] * len(rows)
    for at, plan in plans.items():
        try:
            results[at] = _judge_row(plan, ends)
        except EALError as error:
            errors[at] = message_of(error)

    table = pd.concat(
        [_as_given(rows), pd.DataFrame(results, columns=list(_NOT_JUDGED))], axis=1
    ).astype({"samples": "Int64", "holds": bool})
    if errors:
        places = [f"row {at + 1}" for at in range(len(rows))]
        causes = pd.Series([errors.get(at) for at in range(len(rows))], places, dtype=object)
        warn_of_gaps(causes, batch, "The check", "rows")
        placed = [_in_row(at, errors[at]) if at in errors else None for at in range(len(rows))]
        table["error"] = pd.Series(placed, dtype=object)
    return table


def _in_row(position: int, message: Message) -> Message:
    return message.after(place_of_row(position + 1))


def _as_given(rows: Sequence[Row]) -> pd.DataFrame:
    return pd.DataFrame(list(rows)) if rows else pd.DataFrame(columns=[HOLD, EXPECT])


def _plan_rows(study: Resolved, rows: Sequence[Row]) -> tuple[dict[int, _Plan], dict[int, Message]]:
    """By position, the rows that can be run, and what is wrong with the others."""
    plans, errors = {}, {}
    # Rows with equal starts must share one, so that their wild type is run once.
    starts: dict[str, StartingCells | None] = {}
    for at, row in enumerate(rows):
        key = json.dumps(row.get(START))
        try:
            if key not in starts:
                starts[key] = cells_at_start(study, row.get(START))
            plans[at] = _plan_row(study, row, starts[key])
        except EALError as error:
            errors[at] = message_of(error)
            continue
        start = starts[key]
        if start is not None and start is not study.start:
            # That a row's own hold overrides its start is what the row is for.
            not_by_the_row = study.network.fix(dict.fromkeys(held_in(study.model, row.get(HOLD))))
            clash = clash_note(start, not_by_the_row)
            if clash is not None:
                warn(_in_row(at, clash))
    return plans, errors


def _plan_row(study: Resolved, row: Row, start: StartingCells | None) -> _Plan:
    model, hold = study.model, row.get(HOLD)
    treated = Treatment.of(study, held_in(model, hold), start)
    condition = held_in_wild_type(model, hold)
    questions = []
    for expectation in read_expectations(study, row.get(EXPECT)):
        other = held_in(model, expectation.than)
        control = Treatment.of(study, condition | other, start)
        name = "cells" if other else "the wild type"
        if control.held or other:
            name += f" with {hold_in_words(model, dict(control.held) | other)}"
        if expectation.claim.compares and control == treated:
            raise _nothing_to_compare(expectation, name)
        questions.append(_Question(expectation, control, name))
    return _Plan(treated, questions)


def _nothing_to_compare(expectation: Expectation, control_name: str) -> EALError:
    expected = f"{expectation.claim.value} {expectation.term.name}"
    return EALError(
        f"{expected!r} compares with {control_name}, but in the study's condition those are the "
        "same cells.",
        f'name the cells to compare with, as in "{expected} than GENE off"',
    )


def _protocol(study: Resolved, treatment: Treatment) -> Protocol:
    """The genes are held in the network itself, so they stay held while the cells settle."""
    cells = Population() if treatment.start is None else treatment.start.cells
    return Protocol(treatment.network(study), study.update, cells, [])


def _judge_row(plan: _Plan, ends: dict[Treatment, Arrivals | Message]) -> dict[str, Any]:
    """The numbers are those of the first expectation that fails, or else of the first."""
    cells = ends[plan.treated]
    if isinstance(cells, Message):
        raise EALError(cells)
    verdicts = []
    for expectation, control, control_name in plan.questions:
        usual = ends[control]
        if isinstance(usual, Message) and expectation.claim.compares:
            raise EALError(usual)
        known = None if isinstance(usual, Message) else usual
        verdicts.append(judge(expectation, cells, known, control_name))

    shown = next((verdict for verdict in verdicts if not verdict.holds), verdicts[0])
    return {
        "got": shown.got.value,
        "low": shown.got.low,
        "high": shown.got.high,
        "wild_type": math.nan if shown.wild_type is None else shown.wild_type.value,
        "samples": shown.got.cells,
        "holds": shown.holds,
        "why": "; ".join(verdict.why for verdict in verdicts),
    }
