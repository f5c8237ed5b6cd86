"""``eal-widgets check``: test a model against a table of known phenotypes, and say how it went."""

from argparse import Namespace
from typing import Any, NamedTuple

from eal_widgets._cli._study_request import StudyRequest
from eal_widgets._support.errors import EALError, collect_warnings, message_of
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import (
    CANCELLED,
    CheckedRow,
    Study,
    checked_rows,
    count_holding,
    read_checks,
)
from eal_widgets.formats import check_path

# The choices of a study on which a check depends.
_CHOICES_TOLD = ("Condition", "Mutations", "Start", "Update")


class Checked(NamedTuple):
    lines: list[str]
    warnings: list[Message]
    all_hold: bool


def run_check(options: Namespace) -> Checked:
    with collect_warnings() as doubts:
        # The table comes first, because a study may take long.
        table = None if options.table is None else _read_table(options.table)
        request = StudyRequest.of(options)
        if table is None and not request.is_saved_study:
            raise EALError(
                f"{options.source!r} is no saved study that keeps checks.", "name a TABLE"
            )
        opened = request.open_at_its_start()
    with collect_warnings() as further:
        rows = checked_rows(opened.study.check(table, samples=options.samples))

    errors = [row.error for row in rows if row.error is not None]
    if CANCELLED in errors:
        raise KeyboardInterrupt
    # The lines tell of each bad row, so the warning about them would be said twice.
    further = [doubt for doubt in further if not any(each.cause in doubt for each in errors)]
    lines = [*_setting(opened.study), "", *(line for row in rows for line in _lines_of(row))]
    lines += ["", _summary(rows)]
    warnings = [*request.doubts, *doubts, *opened.warnings, *further]
    return Checked(lines, list(dict.fromkeys(warnings)), all(row.holds for row in rows))


def _read_table(path: str) -> list[dict[str, Any]]:
    try:
        return read_checks(check_path(path))
    except EALError as error:
        raise EALError(message_of(error).after(f"{path}: ")) from None


def _setting(study: Study) -> list[str]:
    choices = study.choices()["value"]
    return [f"{name:<10} {choices[name]}" for name in _CHOICES_TOLD if name in choices]


def _lines_of(row: CheckedRow) -> list[str]:
    verdict = "holds" if row.holds else "FAILS"
    if row.error is not None:
        verdict = "ERROR"
    opening = f"{verdict} {row.number:>4}  "
    return [opening + row.question, " " * len(opening) + row.answer("shell")]


def _summary(rows: list[CheckedRow]) -> str:
    failing = [str(row.number) for row in rows if not row.holds and row.error is None]
    bad = [str(row.number) for row in rows if row.error is not None]
    sentences = [count_holding(rows)]
    if failing:
        sentences.append(f"Failed: {', '.join(failing)}")
    if bad:
        sentences.append(f"Could not be judged: {', '.join(bad)}")
    return ". ".join(sentences) + "."
