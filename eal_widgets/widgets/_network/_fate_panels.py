"""The fates: how many cells reach and keep each one, and which ones each condition gives."""

from collections.abc import Hashable, Sequence
from typing import ClassVar, NamedTuple

import ipywidgets as w
import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.sampling import margin_of
from eal_widgets._support.words import bounded, counted, listing, percent
from eal_widgets.analysis import (
    MAX_READOUTS_AT_A_GLANCE,
    Level,
    Study,
    SynchronousOnly,
    boolean_readouts,
    compare_updates,
    levels_of,
    resolved_of,
    short_name,
    study,
    synchronous_only,
)
from eal_widgets.chains import POOL
from eal_widgets.dynamics import ALL_UPDATES, Attractor, update_named
from eal_widgets.plots import (
    OTHER,
    ConditionsView,
    attractor_colors,
    basin_words,
    brief,
    read_conditions,
    readout_genes,
    shorten,
)
from eal_widgets.widgets._framework._canvas import Click
from eal_widgets.widgets._framework._choice_bar import (
    UpdateSwitch,
    condition_title,
    name_of_condition,
)
from eal_widgets.widgets._framework._code import keywords, shares_code
from eal_widgets.widgets._framework._controls import field, row, set_class, set_visible
from eal_widgets.widgets._framework._html import (
    Markup,
    Text,
    chip,
    join,
    option,
    table,
    tag,
    titled,
)
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._shares import (
    FATE,
    FROM_RANDOM,
    FROM_START,
    LONG_RUN,
    CellShares,
    cell_shares,
    from_start_words,
    long_run_words,
    share_bar,
)
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Flag

_ATTRACTORS = titled("Attractors", "The steady states (fixed points) and cycles with this fate")
_PREVIEW = "These are the fates that “Choose for me” gives. The other panels go by attractors."

# The totals of more fates than this would not fit on one line.
_MAX_TOTALS = 2
# The menu of the start has all of a longer description.
_MAX_LETTERS_OF_A_START = 140


def has_readouts(now: Snapshot) -> bool:
    """Whether readouts name the fates, or will as soon as a worker has chosen them."""
    return bool(now.readouts) or now.is_pending


def readouts_of(now: Snapshot) -> list[str]:
    """The readouts that are genes, and not phenotypes."""
    return readout_genes(now.network, boolean_readouts(now.network, now.readouts))


def readouts_code(now: Snapshot) -> str:
    """The argument that marks the readouts in a plot, if there are any."""
    genes = readouts_of(now)
    return keywords(readouts=genes) if genes else ""


def rename(explorer: SharedWidget, now: Snapshot, shown: str, text: str) -> None:
    """Give the attractor or fate called ``shown`` another name. No text restores the usual one."""
    names = dict(now.names)
    usual = next((old for old, new in now.renames.items() if new == shown), shown)
    names.pop(usual, None)
    if text.strip():
        names[usual] = text.strip()
    elif not now.readouts:
        # Left out, a mutant's attractor would take the name of its wild-type counterpart again.
        names[usual] = usual
    explorer.names = names


def _study_with_readouts(now: Snapshot) -> Study:
    """The explorer's study. If that has no readouts, a preview of the one that chooses them."""
    if now.readouts:
        return now.study
    network = now.network
    noise = now.noise
    return now.cached("offered study", (network, noise), lambda: study(network, noise=noise))


def _study_code(now: Snapshot) -> str:
    """The line that makes the preview, if the script does not have a ``study`` already."""
    if now.readouts:
        return ""
    return f"study = eal.study(net, noise={now.noise!r})\n"


class FatesResult(NamedTuple):
    """What the Fates panel shows."""

    study: Study
    shares: CellShares
    marks: SynchronousOnly
    both_updates: pd.DataFrame | None  # The fates under each update, once the user has seen both.


class FatesPanel(Panel):
    """A row for each well of the study, with its readouts and its shares."""

    name = "fates"
    title = "Fates"
    hint = "In a fate's name, + means on, − off, and ~ oscillating. Click a name to change it."
    explains_marks = True

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        return has_readouts(now)

    def build(self) -> Parts:
        self._selected_well: str | None = None
        self._just_clicked = False  # If so, the box for the well's name takes the keyboard.
        self._updates_seen: set[tuple[Hashable, str]] = set()  # Each with its series of studies.

        self._headline = Text(result=True)
        self._name = self.ui.on_change(w.Text(continuous_update=False), self._rename)
        self._naming = field("Name", self._name.add_class("eal-trait-names").add_class("eal-wide"))
        self._table = Text(kind="listing", result=True).add_class("eal-fates")
        self._totals = Text(result=True)
        self._caption = Text(kind="caption", result=True)
        self._next_steps = Text(result=True)
        self.ui.on_option("fate", self._select)
        self.ui.on_option("panel", self._open_panel)
        self._update = UpdateSwitch(self.ui)
        top = row(self._headline, self._naming, self._update.box, kind="card")
        return [top, self._table, self._totals, self._caption, self._next_steps]

    def prepare(self, now: Snapshot) -> None:
        # The other update can be slow, so it is compared only after the user has asked for it.
        self._updates_seen.add((now.series_key, now.update))

    def compute(self, now: Snapshot) -> FatesResult:
        made = _study_with_readouts(now)
        both_updates = None
        seen = [(now.series_key, update.name) in self._updates_seen for update in ALL_UPDATES]
        if now.readouts and all(seen):
            both_updates = _compare_updates(now, made)
        shares = cell_shares(now, made)
        return FatesResult(made, shares, synchronous_only(shares.study), both_updates)

    def show(self, result: FatesResult, now: Snapshot) -> None:
        cells = result.shares.study
        self._selected_well = None
        for well, members in cells.chain.members.items():
            if now.selected in members:
                self._selected_well = well

        self._headline.say(_count_fates(cells))
        self._update.show(now)
        set_class(self._table, "eal-with-start", result.shares.has_start)
        self._table.say(_fates_table(result, self._selected_well))
        self._totals.say(*_lines_under_table(result))
        self._caption.say(_caption(result) if now.readouts else _PREVIEW)
        self._next_steps.say(_next_steps(now))

        can_rename = bool(now.readouts) and self._selected_well not in (None, POOL)
        set_visible(self._naming, can_rename)
        self.ui.put(self._name, value=self._selected_well or "")
        if self._just_clicked:
            self._just_clicked = False
            self._name.focus()

    def tables(self, result: FatesResult, now: Snapshot) -> Tables:
        tables = {
            "Fates": result.shares.table.copy,
            "Attractors": result.study.basins.table,
            "Choices": result.study.choices,
        }
        if result.both_updates is not None:
            tables["Both updates"] = result.both_updates.copy
        return tables

    def code(self, now: Snapshot) -> str:
        return f"{_study_code(now)}eal.show(study)\n{shares_code('study', by_fate=True)}"

    def _open_panel(self, name: str) -> None:
        self.explorer.panel = name

    def _select(self, well: str) -> None:
        """Select a well's largest attractor. A second click on the well selects nothing."""
        now = self.host.now()
        if not now.readouts or now.is_pending:
            return
        members = now.study.chain.members.get(well)
        if members:
            is_new = well != self._selected_well
            self._just_clicked = is_new
            self.explorer.selected = members[0] if is_new else None

    def _rename(self, text: str) -> None:
        try:
            rename(self.explorer, self.host.now(), self._selected_well or "", text)
        except EALError:
            self.ui.put(self._name, value=self._selected_well)
            raise


def _compare_updates(now: Snapshot, made: Study) -> pd.DataFrame | None:
    """The fates under both updates, or None if the other update cannot be computed."""

    def compare() -> pd.DataFrame | None:
        try:
            with collect_warnings():  # They would be taken to be about this update.
                return compare_updates(made)
        except EALError:
            return None

    choices = (made.readouts, repr(made.names), repr(made.start), made.samples, made.seed)
    key = (now.series_key, made.network, *choices)
    return now.cached("both updates", key, compare)


def _count_fates(made: Study) -> Markup:
    fates = {attractor.phenotype for attractor in made.basins}
    where = f" in {counted(len(made.basins), 'attractor')}"
    if made.inputs:
        condition = condition_title(made.network.wild_type(), made.inputs)
        where += f", in the condition “{shorten(condition, 40)}”"
    return join([tag("b", counted(len(fates), "fate")), where, "."])


def _fates_table(result: FatesResult, selected_well: str | None) -> Markup:
    made = result.shares.study
    colors = attractor_colors(made.basins)
    members = made.chain.members
    network = made.network
    genes = [name for name in made.readouts if name not in network.phenotypes]
    columns = [
        [network.genes.index(part) for part in boolean_readouts(network, [gene])] for gene in genes
    ]
    is_narrow = len(genes) > MAX_READOUTS_AT_A_GLANCE

    header = [FATE]
    for gene in genes:
        name = short_name(made.network, gene)
        heading = titled(shorten(name, 16), f"The readout {name}")
        header.append(tag("span", heading, kind="upright" if is_narrow else ""))
    header += [FROM_START if result.shares.has_start else FROM_RANDOM, LONG_RUN, _ATTRACTORS]

    rows = []
    for well, shares in result.shares.table.iterrows():
        color = colors.get(well, OTHER)
        attractors = [made.basins[name] for name in members.get(well, ())]
        if result.shares.has_start:
            from_start = share_bar(shares["from_start"], color, from_start_words(shares))
        else:
            fraction = shares["basin_fraction"]
            from_start = share_bar(fraction, color, basin_words(fraction, made.basins))
        name = chip(well, color, marks=result.marks)
        cells = [
            option("fate", well, name, pressed=well == selected_well),
            *(_readout_cell(attractors, column, is_narrow) for column in columns),
            from_start,
            share_bar(shares["long_run"], color, long_run_words(shares)),
            _kinds_of(attractors, made.update),
        ]
        rows.append(cells)
    return table(header, rows)


def _readout_cell(attractors: Sequence[Attractor], columns: list[int], is_narrow: bool) -> Markup:
    """What one readout does in the attractors of a well. Each of its levels has a column."""
    time_on = np.array([attractor.profile[columns] for attractor in attractors])
    states = {tuple(row) for row in levels_of(time_on).tolist()}
    levels = {level for state in states for level in state}
    if len(states) == 1 and Level.OSCILLATING in levels:
        levels = {Level.OSCILLATING}
    elif len(states) == 1 and len(columns) > 1 and Level.ON in levels:
        [state] = states
        return tag("span", f"level {state.count(Level.ON)}", kind="is-on")
    if levels == {Level.OFF}:
        return tag("span", "off", kind="is-off")
    if levels == {Level.ON}:
        return tag("span", "on", kind="is-on")
    if levels == {Level.OSCILLATING}:
        return tag("span", "osc." if is_narrow else "oscillates", kind="is-moving")
    return tag("span", "varies", kind="is-mixed")


def _kinds_of(attractors: Sequence[Attractor], update: str) -> str:
    """As in "2 fixed points, 1 cycle"."""
    still = sum(attractor.size == 1 for attractor in attractors)
    moving = len(attractors) - still
    kinds = []
    if still:
        kinds.append(counted(still, "fixed point"))
    if moving:
        kinds.append(counted(moving, update_named(update).moving_attractor))
    return ", ".join(kinds)


def _lines_under_table(result: FatesResult) -> list[Markup]:
    """The totals of the fates that have several rows, and what the marks mean."""
    totals = []
    for fate, shares in result.shares.by_fate().iterrows():
        if fate in result.shares.table.index:
            continue
        if result.shares.has_start:
            first = f"{percent(shares['from_start'])} from the start"
        else:
            first = f"{percent(shares['basin_fraction'])} of random starts"
        name = result.marks.label(str(fate), brief(str(fate)))
        totals.append(f"{name} has {first} and {percent(shares['long_run'])} in the long run")
    lines = []
    if totals:
        lines.append(f"In all, {'; '.join(totals[:_MAX_TOTALS])}.")
    legend = result.marks.among(result.shares.table.index).legend
    if legend:
        lines.append(legend)
    return [tag("div", line) for line in lines]


def _caption(result: FatesResult) -> str:
    """How the shares came about, and how sure they are."""
    made = result.study
    sentences = []
    start = resolved_of(made).start
    if start is not None:
        sentences.append(f"The start is {shorten(start.words, _MAX_LETTERS_OF_A_START)}.")
    if len(result.shares.table) > 1:
        sentences.append("The long run lets cells settle between kicks of noise.")
    if made.samples and start is not None:
        sentences.append("Estimates, with 95% intervals.")
    elif made.samples:
        margin = bounded("±", percent(margin_of(made.samples), digits=1))
        sentences.append(f"Estimates, with 95% intervals. From a random start: {margin}.")
    if not made.basins.exact and made.basins.complete:
        sentences.append("No fixed point is missing.")

    if result.both_updates is not None:
        is_found_here = result.both_updates["only"].isin(("", made.update))
        further = [brief(fate) for fate in result.both_updates.index[~is_found_here]]
        if further:
            sentences.append(f"The other update also has {listing(further, 3)}.")
        else:
            sentences.append("The other update has no further fate.")
    return " ".join(sentences)


def _next_steps(now: Snapshot) -> Markup:
    """The questions that a lab asks next, each leading to its panel."""
    questions = {}
    if ConditionsPanel.offered(now):
        questions["conditions"] = "Which fates does each stimulus give?"
    questions["attractors"] = "Which genes are on in each fate?"
    questions["screen"] = "Which mutants change the fates?"
    buttons = [option("panel", panel, question) for panel, question in questions.items()]
    return tag("div", *buttons, kind="options")


def conditions_of(now: Snapshot) -> pd.DataFrame:
    """The fates that each condition gives. Another condition or noise leaves the table as it is."""
    model = now.network.wild_type()
    if not model.inputs:
        raise EALError("This model has no inputs, so it has only one condition.")
    made = _study_with_readouts(now)
    choices = {
        name: value for name, value in now.choices.items() if name not in ("inputs", "noise")
    }
    names = _names_of_rows(now)
    key = (now.series_key, model, repr(choices), repr(names))
    return now.cached("conditions", key, lambda: made.conditions(names))


def _names_of_rows(now: Snapshot) -> list[str] | None:
    """The file's named conditions if the table is to have those, or None for the usual rows."""
    named = now.network.named_conditions
    return list(named) if named and now.named_conditions else None


class ConditionsPanel(Panel):
    """The fates that each setting of the inputs gives. A click chooses one."""

    name = "conditions"
    title = "Conditions"
    hint = "Each row is a setting of the inputs, with the fates that it gives. Click to choose."
    explains_marks = True
    traits: ClassVar = {
        "named_conditions": Flag(False, help="Whether the rows are the file's named conditions.")
    }

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        return bool(now.network.wild_type().inputs)

    def build(self) -> Parts:
        self._canvas = self.add_canvas(400, scrolls=True)
        self._view = ConditionsView(self._canvas.figure.add_subplot())
        self._canvas.on_click(self._choose, row_at=lambda x, y: self._view.row_at(y))
        self._caption = Text(kind="caption", result=True)
        self._table: pd.DataFrame | None = None
        self._has_named_rows = False
        self._named = self.ui.checkbox("named_conditions", "Only the model's own conditions")
        return [self._named, self._canvas, self._caption]

    def prepare(self, now: Snapshot) -> None:
        set_visible(self._named, now.network.named_conditions)

    def compute(self, now: Snapshot) -> pd.DataFrame:
        return conditions_of(now)

    def show(self, conditions: pd.DataFrame, now: Snapshot) -> None:
        # A click changes only the row that is marked, so a long table is not read again.
        if conditions is not self._table:
            self._rows = read_conditions(conditions)
            self._table = conditions
        self._canvas.resize_to(height=self._view.height(self._rows))
        self._view.update(self._rows, _row_in_force(conditions, now))
        self._has_named_rows = _names_of_rows(now) is not None
        self._caption.say("" if now.readouts else _PREVIEW)

    def tables(self, conditions: pd.DataFrame, now: Snapshot) -> Tables:
        return {"Conditions": lambda: conditions}

    def code(self, now: Snapshot) -> str:
        names = _names_of_rows(now)
        if names is None:
            return f"{_study_code(now)}table = study.conditions()\neal.plot_conditions(study)"
        return f"{_study_code(now)}table = study.conditions({names!r})\neal.plot_conditions(table)"

    def _choose(self, event: Click) -> None:
        position = self._view.row_at(event.ydata)
        if position is None or self._table is None:
            return
        setting = self._table.iloc[position]
        if self._has_named_rows:
            self.explorer.inputs = setting.name
        else:
            inputs = self._table.attrs["inputs"]
            self.explorer.inputs = {gene: int(setting[gene]) for gene in inputs}


def _row_in_force(conditions: pd.DataFrame, now: Snapshot) -> int | None:
    """The position of the present condition in the table, if it is there."""
    names = _names_of_rows(now)
    if names is not None:
        name = name_of_condition(now.network.wild_type(), now.inputs)
        return None if name is None else names.index(name)
    held = {gene: now.network.fixed.get(gene) for gene in conditions.attrs["inputs"]}
    matches = (conditions[list(held)] == pd.Series(held, dtype=object)).all(axis=1)
    if not matches.any():
        return None
    return int(matches.argmax())
