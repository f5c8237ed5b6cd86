"""What an edit of the rules has done to the known phenotypes, for the rules editor."""

from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.words import listing
from eal_widgets.analysis import CheckedRow, checked_rows, count_holding
from eal_widgets.network import settings_of
from eal_widgets.widgets._experiments._checks_panel import checked_of
from eal_widgets.widgets._framework._html import join, table, tag
from eal_widgets.widgets._framework._snapshot import Snapshot


@dataclass
class Edit:
    """The last edit. Its verdicts are compared until anything else that they depend on changes."""

    before: Snapshot
    # What the first verdicts after the edit depended on.
    setting_after: object = None


class Verdicts(NamedTuple):
    rows: list[CheckedRow]
    # Whether each row held before the edit. ``None`` if there is nothing to compare with.
    held_before: list[bool] | None
    setting: object


def known_rows(now: Snapshot) -> list[object]:
    """The user's table. It computes nothing, even if the study is still to be opened."""
    if now.checks is not None:
        return now.checks
    saved = settings_of(now.source.saved_network(now.network)).study or {}
    return saved.get("checks") or []


def verdicts_of(now: Snapshot, edit: Edit | None) -> Verdicts | None:
    """Run the table, and also on the model before the edit. This is work for a worker."""
    if not known_rows(now):
        return None
    study = now.study
    known = now.checks or study.checks
    setting = (study.network, study.update, study.start, study.samples, study.seed, known)
    # The panel of the known phenotypes tells what is doubtful in the table.
    with collect_warnings():
        rows = _run(now, known)
        if edit is None or edit.setting_after not in (None, setting):
            return Verdicts(rows, None, setting)
        try:
            held_before = [row.holds for row in _run(edit.before, known)]
        except EALError:  # The model may have been edited because it could not be studied.
            return Verdicts(rows, None, setting)
    return Verdicts(rows, held_before, setting)


def _run(now: Snapshot, known: list[dict[str, object]]) -> list[CheckedRow]:
    if not known:
        return []
    if now.checks != known:
        now = now.with_values({"checks": known})
    return checked_rows(checked_of(now).result)


def notice_of(verdicts: Verdicts) -> Markup:
    """A sentence, and a table of the rows that broke, were mended or still fail, in that order."""
    rows, held_before, _ = verdicts
    pairs = list(zip(rows, held_before or [row.holds for row in rows], strict=True))
    broke = [row for row, held in pairs if held and not row.holds]
    mended = [row for row, held in pairs if row.holds and not held]
    failing = [row for row, held in pairs if not (row.holds or held)]

    changes = []
    if broke:
        changes.append(f"broke {_numbers(broke)}")
    if mended:
        changes.append(f"mended {_numbers(mended)}")
    sentence = join([f"Known phenotypes: {count_holding(rows).lower()}."])
    if held_before is not None:
        edit = f"This edit {', and '.join(changes) or 'broke no row'}."
        sentence = join([tag("b", edit), sentence], " ")

    still = "✗ fails" if held_before is None else "✗ still fails"
    groups = [
        (tag("b", "✗ broke", kind="fails"), broke),
        (tag("b", "✓ mended", kind="holds"), mended),
        (tag("span", still, kind="muted"), failing),
    ]
    lines = [
        (row.number, tag("span", change, kind="unbroken"), row.question, row.answer("widget"))
        for change, group in groups
        for row in group
    ]
    if not lines:
        return sentence
    return join([sentence, table(["Row", "", "Known", "The model gives"], lines)])


def _numbers(rows: list[CheckedRow]) -> str:
    """The table scrolls, so the sentence names the rows too."""
    noun = "row" if len(rows) == 1 else "rows"
    return f"{noun} {listing(row.number for row in rows)}"
