"""The panel of known phenotypes: a table to type or upload, and which of its rows hold."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import pandas as pd
from markupsafe import Markup

from eal_widgets._support.errors import EALError, collect_warnings, warn
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import counted
from eal_widgets.analysis import hold_in_words, read_checks, read_hold
from eal_widgets.formats import EXPECT, HOLD, START
from eal_widgets.widgets._experiments._bench import (
    bench_lines,
    bench_of,
    remembered,
    untreated_cells,
)
from eal_widgets.widgets._experiments._plans import holds_of_hubs
from eal_widgets.widgets._framework._controls import column, row
from eal_widgets.widgets._framework._html import Text, join, table, tag, titled
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import CHECKS
from eal_widgets.widgets._uploads import Files, cannot_read, upload_button

Rows = Sequence[Mapping[str, Any]]

# The example has few rows, so that it is at hand at once.
_FATES_IN_EXAMPLE = 2
_MUTANTS_IN_EXAMPLE = 4
_CLAIMS_IN_EXAMPLE = ("no", "less", "more")
# A longer table makes the browser slow. The download has every row.
_MAX_ROWS = 500

_UPLOAD_TIP = "A CSV file or a workbook, with the columns hold and expect, and perhaps start"
_HOW_TO_WRITE = (
    "One experiment to a line, such as “A off, B on; no X”. You can expect X, no X, all X, more X "
    "or less X, where X is a fate or a gene. You can also paste from a spreadsheet."
)
_HOLD = titled("Hold", "These genes stay held while the cells settle")
_HOLDS = tag("b", "✓ holds", kind="holds")
_FAILS = tag("b", "✗ fails", kind="fails")
_NOT_RUN = tag("b", "? not run", kind="not-run")


class Checked(NamedTuple):
    rows: Rows
    result: pd.DataFrame
    is_example: bool


def checked_of(now: Snapshot) -> Checked:
    """The user's table with its verdicts, or else an example."""
    rows = now.checks or _example(now)

    def check() -> pd.DataFrame:
        with collect_warnings() as said:
            result = bench_of(now).check(rows)
        # The warning that sums up the bad rows would repeat what stands in each of them.
        for message in said:
            if 'the column "error"' not in message.cause:
                warn(message)
        return result

    return Checked(rows, remembered(now, "checks", repr(rows), check), not now.checks)


def _example(now: Snapshot) -> Rows:
    """Rows that hold in the model as it is: its commonest fates, and what some mutants do."""
    study = bench_of(now)
    untreated = untreated_cells(now, None)

    def make() -> Rows:
        shares = untreated.fates["share"]
        fates = list(shares[shares > 0].round(9).nlargest(_FATES_IN_EXAMPLE).index)
        model = study.network.wild_type()
        holds = list(model.named_mutants.values()) or holds_of_hubs(
            study.network, untreated.profile
        )
        tried = [{HOLD: "wild type", EXPECT: fate} for fate in fates]
        for hold in holds[:_MUTANTS_IN_EXAMPLE]:
            words = hold_in_words(model, read_hold(model, hold))
            tried += [{HOLD: words, EXPECT: f"{claim} {fates[0]}"} for claim in _CLAIMS_IN_EXAMPLE]
        with collect_warnings():  # They are about rows that the user never sees.
            holding = study.check(tried).query("holds")
        is_wanted = (holding[HOLD] == "wild type") | ~holding[HOLD].duplicated()
        return holding.loc[is_wanted, [HOLD, EXPECT]].to_dict("records")

    return remembered(now, "example of checks", None, make)


class ChecksPanel(Panel):
    name = "checks"
    title = "Known phenotypes"
    hint = "Does the model give what the lab knows? The table is saved with the study."

    def build(self) -> Parts:
        self._example_text = ""  # It stands in the box for as long as the user has no table.
        self._example_genes: tuple[str, ...] = ()
        self._said: Sequence[Message] = ()  # What was said as ``_rows_read`` were read.
        self._rows_read: Rows | None = None

        self._area = w.Textarea(continuous_update=False, placeholder=f"{HOLD}; {EXPECT}")
        self.ui.on_change(self._area, self._take_text).add_class("eal-trait-checks")
        # A click on it leaves the box, which sends the text. So it only has to repeat an error.
        check = self.ui.button("Check", lambda: self._take_text(self._area.value), icon="check")
        upload = upload_button(self.ui, "Upload a table", _UPLOAD_TIP, self._take_files)
        buttons = row(check.add_class("eal-primary"), upload)
        editor = column(buttons, self._area, Text(_HOW_TO_WRITE, kind="caption"))

        self._summary = Text(result=True)
        self._verdicts = Text(kind="listing", result=True).add_class("eal-verdicts")
        side = column(self._summary, self._verdicts, kind="side")
        self.host.state.watch(self._show_text)
        return [row(editor.add_class("eal-checks"), side, kind="split")]

    def prepare(self, now: Snapshot) -> None:
        if now.network.genes != self._example_genes:
            self._example_text = ""
        self._show_text()

    def compute(self, now: Snapshot) -> Checked:
        return checked_of(now)

    def show(self, checked: Checked, now: Snapshot) -> None:
        if checked.is_example:
            self._example_text = _as_text(checked.rows)
            self._example_genes = now.network.genes
            self._show_text()
        if checked.rows == self._rows_read:
            for message in self._said:
                warn(message)
        self._summary.say(_summary(checked))
        self._verdicts.say(_verdict_table(checked))

    def tables(self, checked: Checked, now: Snapshot) -> Tables:
        return {"Known phenotypes with verdicts": checked.result.copy}

    def code(self, now: Snapshot) -> str:
        rows = "".join(f"    {dict(each)!r},\n" for each in now.checks or _example(now))
        lines = [
            f"known = [\n{rows}]",
            "checked = study.check(known)",
            "eal.show(checked)",
        ]
        return "\n".join([*bench_lines(now), *lines])

    def _text_in_force(self) -> str:
        return _as_text(self.host.state.values["checks"] or []) or self._example_text

    def _show_text(self) -> None:
        typed = self.host.state.values["typed"]
        self.ui.put(self._area, value=typed.get(CHECKS, self._text_in_force()))

    def _take_text(self, text: str) -> None:
        """Text that cannot be read stays in the box, and the last good table stays in force."""
        if text == self._text_in_force():
            self.host.state.keep_typed(CHECKS, None)
            return
        try:
            with collect_warnings() as said:
                rows = read_checks(f"{text}\n") if text.strip() else []
        except EALError:
            self.host.state.keep_typed(CHECKS, text)
            raise
        self._put_in_force(rows, text if rows else None, said)

    def _take_files(self, files: Files) -> None:
        rows: list[dict[str, Any]] = []
        with collect_warnings() as said:
            for name, content in files.items():
                try:
                    rows += read_checks(content)
                except EALError as error:
                    raise cannot_read({name: content}, error) from error
        self._put_in_force(rows, None, said)

    def _put_in_force(self, rows: Rows, typed: str | None, said: Sequence[Message]) -> None:
        self._rows_read = rows
        self._said = said
        with self.host.held():
            self.host.state.keep_records({"checks": rows}, typed)


def _as_text(rows: Rows) -> str:
    """With semicolons between the columns, a list of genes needs no quotation marks."""
    if not rows:
        return ""
    headings = list(dict.fromkeys([HOLD, *(heading for each in rows for heading in each)]))
    lines: list[list[Any]] = [
        headings,
        *([each.get(heading) for heading in headings] for each in rows),
    ]
    return "".join("; ".join(map(_quoted, line)) + "\n" for line in lines)


def _quoted(cell: Any) -> str:
    text = _cell_text(cell)
    if any(letter in text for letter in ';"\n'):
        return '"' + text.replace('"', '""') + '"'
    return text


def _cell_text(cell: Any) -> str:
    return "" if cell is None else str(cell)


def _summary(checked: Checked) -> Markup:
    result = checked.result
    if checked.is_example:
        advice = " Type over it, or upload your lab's table."
        return join([tag("b", "An example, made from the model."), advice])
    holding = int(result["holds"].sum())
    not_run = int(result["error"].notna().sum()) if "error" in result else 0
    failing = len(result) - holding - not_run
    parts = [tag("b", f"{holding:,} of {counted(len(result), 'row')} {_verb('hold', holding)}.")]
    if failing:
        parts.append(tag("b", f"{failing:,} {_verb('fail', failing)}.", kind="fails"))
    if not_run:
        parts.append(tag("b", f"{not_run:,} could not be run.", kind="not-run"))
    if len(result) > _MAX_ROWS:
        parts.append(tag("span", f"{_MAX_ROWS} are listed. The download has all.", kind="muted"))
    return join(parts, " ")


def _verb(verb: str, count: int) -> str:
    return f"{verb}s" if count == 1 else verb


def _remarks(given: Mapping[str, Any]) -> str:
    """The row's other columns, such as its source."""
    others = {name: cell for name, cell in given.items() if name not in (HOLD, START, EXPECT)}
    return ". ".join(f"{name}: {cell}" for name, cell in others.items() if cell)


def _verdict_table(checked: Checked) -> Markup:
    """The rows that need attention come first, each under its number in the table."""
    result = checked.result
    has_starts = any(each.get(START) for each in checked.rows)
    lines = []
    for position in result["holds"].argsort(kind="stable")[:_MAX_ROWS]:
        given, outcome = checked.rows[position], result.iloc[position]
        verdict, why = _HOLDS if outcome["holds"] else _FAILS, outcome["why"]
        if pd.notna(outcome.get("error")):
            verdict = _NOT_RUN
            why = outcome["error"].worded("widget").removeprefix(f"Row {position + 1}: ")
        cells = [
            titled(position + 1, _remarks(given)),
            verdict,
            _cell_text(given.get(HOLD)) or "wild type",
        ]
        if has_starts:
            cells.append(_cell_text(given.get(START)))
        lines.append([*cells, _cell_text(given.get(EXPECT)), why])
    starts = ["Start"] if has_starts else []
    return table(["Row", "Verdict", _HOLD, *starts, "Expected", "The model gives"], lines)
