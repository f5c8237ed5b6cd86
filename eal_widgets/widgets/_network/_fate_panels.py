"""The fates: how many cells reach and keep each one, and which ones each condition gives."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import ipywidgets as w
import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.words import counted, listing, percent, percent_span
from eal_widgets.analysis import (
    MAX_READOUTS_AT_A_GLANCE,
    Level,
    Study,
    compare_updates,
    describe_condition,
    levels_of,
    short_name,
    study,
)
from eal_widgets.chains import FROM_ATTRACTORS, POOL, origin_named
from eal_widgets.dynamics import Attractor, update_named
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
from eal_widgets.widgets._framework._choice_bar import update_switch
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row, set_visible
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
from eal_widgets.widgets._framework._snapshot import Snapshot

_FATE = titled("Fate", "Its name in every figure. A long name leaves out the readouts that are off")
_ATTRACTORS = titled("Attractors", "The steady states (fixed points) and cycles with this fate")
_FROM_START = titled("From a random start", "The share of random start states that end in it")
_LONG_RUN = titled(
    "Cells in the long run",
    "Where cells are found after many kicks of noise, if they settle after each",
)
_PREVIEW = "These are the fates that “Choose for me” gives. The other panels go by attractors."
_SHARE_BAR = Markup('<i style="width:{width:.2f}%;background:{color}"></i>')

# The totals of more fates than this would not fit on one line.
_MAX_TOTALS = 2
# A smaller share has an interval that is far from symmetric, so a ± would mislead.
_MIN_SHARE_WITH_A_MARGIN = 1e-3


def has_readouts(now: Snapshot) -> bool:
    """Whether readouts name the fates, or will as soon as a worker has chosen them."""
    return bool(now.readouts) or now.is_pending


def readouts_of(now: Snapshot) -> list[str]:
    """The readouts that are genes, and not phenotypes."""
    return readout_genes(now.network, now.readouts)


def readouts_code(now: Snapshot) -> str:
    """The argument that marks the readouts in a plot, if there are any."""
    genes = readouts_of(now)
    return keywords(readouts=genes) if genes else ""


def rename(explorer: SharedWidget, now: Snapshot, shown: str, text: str) -> None:
    """Give the attractor or fate called ``shown`` another name. No text restores the usual one."""
    names = dict(now.renames)
    usual = next((old for old, new in names.items() if new == shown), shown)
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


class CellShares(NamedTuple):
    """The share of cells in each well, from a random start and in the long run."""

    table: pd.DataFrame
    study: Study  # The study behind the table. Its flips may have met further attractors.

    def by_fate(self) -> pd.DataFrame:
        """The shares with a fate's attractors together, so that two studies can be compared."""
        members = self.study.chain.members
        groups = []
        for well in self.table.index:
            if well == POOL or well not in members:
                groups.append(well)
            else:
                largest = self.study.basins[members[well][0]]
                groups.append(largest.phenotype or well)
        return self.table[["basin_fraction", "long_run"]].groupby(groups, sort=False).sum()


def cell_shares(now: Snapshot, of: Study) -> CellShares:
    """A study's shares under the chain whose stationary distribution is that of cells."""

    def compute() -> CellShares:
        cells = of
        if not origin_named(of.origin).shares_are_of_cells:
            cells = of.replace(origin=FROM_ATTRACTORS.name)
        return CellShares(cells.table(), cells)

    return now.cached("shares", of, compute, keep=3)


def shares_side_by_side(tables: Mapping[str, pd.DataFrame], colors: Mapping[str, str]) -> Markup:
    """The long-run shares of several studies, with a row for each fate and the commonest first."""
    shares = pd.DataFrame({title: each["long_run"] for title, each in tables.items()})
    fates = shares.max(axis=1).sort_values(ascending=False, kind="stable").index
    rows = []
    for fate in fates:
        color = colors.get(fate, OTHER)
        cells = [chip(fate, color)]
        for share in shares.loc[fate]:
            if pd.isna(share):
                cells.append(tag("span", "not found", kind="muted"))
            else:
                cells.append(_bar(share, color, percent(share)))
        rows.append(cells)
    return table([_FATE, *tables], rows)


def _bar(share: float, color: str, text: object) -> Markup:
    filled = _SHARE_BAR.format(width=100 * share, color=color)
    return tag("div", tag("span", filled), tag("span", text), kind="share")


class FatesResult(NamedTuple):
    """What the Fates panel shows."""

    study: Study
    shares: CellShares
    both_updates: pd.DataFrame | None  # The fates under each update, once the user has seen both.


class FatesPanel(Panel):
    """A row for each well of the study, with its readouts and its shares."""

    name = "fates"
    title = "Fates"
    hint = "In a fate's name, + means on, − off, and ~ oscillating. Click a name to change it."

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        return has_readouts(now)

    def build(self) -> Parts:
        self._selected_well: str | None = None
        self._just_clicked = False  # If so, the box for the well's name takes the keyboard.
        self._compared_series: object = None  # The studies that were seen under both updates.

        self._headline = Text(result=True)
        self._name = self.ui.on_change(w.Text(continuous_update=False), self._rename)
        self._naming = field("Name", self._name.add_class("eal-trait-names").add_class("eal-wide"))
        self._table = Text(kind="listing", result=True).add_class("eal-fates")
        self._totals = Text(result=True)
        self._caption = Text(kind="caption", result=True)
        self._next_steps = Text(result=True)
        self.ui.on_option("fate", self._select)
        self.ui.on_option("panel", self._open_panel)
        top = row(self._headline, self._naming, update_switch(self.ui), kind="card")
        return [top, self._table, self._totals, self._caption, self._next_steps]

    def prepare(self, now: Snapshot) -> None:
        # The other update can be slow, so it is compared only after the user has asked for it.
        if not update_named(now.update).is_default:
            self._compared_series = now.series_key

    def compute(self, now: Snapshot) -> FatesResult:
        made = _study_with_readouts(now)
        both_updates = None
        if now.readouts and now.series_key == self._compared_series:
            both_updates = _compare_updates(now, made)
        return FatesResult(made, cell_shares(now, made), both_updates)

    def show(self, result: FatesResult, now: Snapshot) -> None:
        cells = result.shares.study
        self._selected_well = None
        for well, members in cells.chain.members.items():
            if now.selected in members:
                self._selected_well = well

        self._headline.say(_count_fates(cells))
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
        cells = "study"
        if not origin_named(_study_with_readouts(now).origin).shares_are_of_cells:
            cells = f'study.replace(origin="{FROM_ATTRACTORS.name}")'
        return f"{_study_code(now)}print(study)\nfates = {cells}.table()"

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

    key = (now.series_key, made.network, made.readouts, repr(made.names), made.samples, made.seed)
    return now.cached("both updates", key, compare)


def _count_fates(made: Study) -> Markup:
    fates = {attractor.phenotype for attractor in made.basins}
    where = f" in {counted(len(made.basins), 'attractor')}"
    if made.inputs:
        condition = describe_condition(made.network, made.inputs)
        where += f", in the condition “{shorten(condition, 40)}”"
    return join([tag("b", counted(len(fates), "fate")), where, "."])


def _fates_table(result: FatesResult, selected_well: str | None) -> Markup:
    made = result.shares.study
    colors = attractor_colors(made.basins)
    members = made.chain.members
    genes = readout_genes(made.network, made.readouts)
    columns = [made.network.genes.index(gene) for gene in genes]
    is_narrow = len(genes) > MAX_READOUTS_AT_A_GLANCE

    header = [_FATE]
    for gene in genes:
        name = short_name(made.network, gene)
        heading = titled(shorten(name, 16), f"The readout {name}")
        header.append(tag("span", heading, kind="upright" if is_narrow else ""))
    header += [_FROM_START, _LONG_RUN, _ATTRACTORS]

    rows = []
    for well, shares in result.shares.table.iterrows():
        color = colors.get(well, OTHER)
        attractors = [made.basins[name] for name in members.get(well, ())]
        from_start = shares["basin_fraction"]
        kinds = [_kinds_of(attractors, made.update)]
        if well != POOL and _needs_this_update(attractors, result.both_updates):
            kinds += [" ", tag("span", f"only {made.update}", kind="badge")]
        cells = [
            option("fate", well, chip(well, color), pressed=well == selected_well),
            *(_readout_cell(attractors, column, is_narrow) for column in columns),
            _bar(from_start, color, basin_words(from_start, made.basins)),
            _bar(shares["long_run"], color, _long_run_words(shares)),
            join(kinds),
        ]
        rows.append(cells)
    return table(header, rows)


def _needs_this_update(attractors: Sequence[Attractor], both_updates: pd.DataFrame | None) -> bool:
    """Whether the fate of these attractors is known to exist under one update only."""
    if both_updates is None or not attractors:
        return False
    return bool(both_updates["only"].get(attractors[0].phenotype))


def _readout_cell(attractors: Sequence[Attractor], column: int, is_narrow: bool) -> Markup:
    """What one readout does in the attractors of a well."""
    time_on = np.array([attractor.profile[column] for attractor in attractors])
    levels = set(levels_of(time_on).tolist())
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


def _long_run_words(shares: pd.Series) -> str:
    """A well's long-run share. An estimate gets its margin, and its interval as a tooltip."""
    share = shares["long_run"]
    text = percent(share)
    if shares.get("bound"):
        return titled(f"{shares['bound']} {text}", "No way in or out was seen, so this is a bound")
    if "low" not in shares:
        return text

    parts = [text]
    if share >= _MIN_SHARE_WITH_A_MARGIN:
        margin = max(shares["high"] - share, share - shares["low"])
        points = percent(margin, digits=1).removesuffix("%")
        parts.append(tag("small", f" ± {points}"))
    interval = percent_span(shares["low"], shares["high"]) or text
    return titled(join(parts), f"95% interval: {interval}")


def _lines_under_table(result: FatesResult) -> list[Markup]:
    """The totals of the fates that have several rows, and a doubt about the update."""
    totals = []
    for fate, shares in result.shares.by_fate().iterrows():
        if fate not in result.shares.table.index:
            totals.append(
                f"{brief(str(fate))} has {percent(shares['basin_fraction'])} of random starts and "
                f"{percent(shares['long_run'])} in the long run"
            )
    lines = []
    if totals:
        lines.append(f"In all, {'; '.join(totals[:_MAX_TOTALS])}.")
    return [tag("div", line) for line in lines]


def _caption(result: FatesResult) -> str:
    """How the shares came about, and how sure they are."""
    made = result.study
    sentences = []
    if len(result.shares.table) > 1:
        sentences.append("The long run lets cells settle between kicks of noise.")
    if made.samples:
        # The 95% interval of a share is widest where the share is one half.
        widest_margin = 1.96 * 0.5 / made.samples**0.5
        margin = percent(widest_margin, digits=1)
        sentences.append(f"Estimates, with 95% intervals. From a random start: ± {margin}.")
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
    return now.cached("conditions", (now.series_key, model, repr(choices)), made.conditions)


class ConditionsPanel(Panel):
    """The fates that each setting of the inputs gives. A click chooses one."""

    name = "conditions"
    title = "Conditions"
    hint = "Each row is a setting of the inputs, with the fates that it gives. Click to choose."

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        return bool(now.network.wild_type().inputs)

    def build(self) -> Parts:
        self._canvas = self.add_canvas(400, scrolls=True)
        self._view = ConditionsView(self._canvas.figure.add_subplot())
        self._canvas.on_click(self._choose)
        self._caption = Text(kind="caption", result=True)
        self._table: pd.DataFrame | None = None
        return [self._canvas, self._caption]

    def compute(self, now: Snapshot) -> pd.DataFrame:
        return conditions_of(now)

    def show(self, conditions: pd.DataFrame, now: Snapshot) -> None:
        # A click changes only the row that is marked, so a long table is not read again.
        if conditions is not self._table:
            self._rows = read_conditions(conditions)
            self._table = conditions
        self._canvas.resize_to(height=self._view.height(self._rows))
        self._view.update(self._rows, _row_in_force(conditions, now))
        self._caption.say("" if now.readouts else _PREVIEW)

    def tables(self, conditions: pd.DataFrame, now: Snapshot) -> Tables:
        return {"Conditions": lambda: conditions}

    def code(self, now: Snapshot) -> str:
        return f"{_study_code(now)}table = study.conditions()\neal.plot_conditions(study)"

    def _choose(self, event: Click) -> None:
        position = self._view.row_at(event.ydata)
        if position is not None and self._table is not None:
            setting = self._table.iloc[position]
            inputs = self._table.attrs["inputs"]
            self.explorer.inputs = {gene: int(setting[gene]) for gene in inputs}


def _row_in_force(conditions: pd.DataFrame, now: Snapshot) -> int | None:
    """The position of the present condition in the table, if it is there."""
    held = {gene: now.network.fixed.get(gene) for gene in conditions.attrs["inputs"]}
    matches = (conditions[list(held)] == pd.Series(held, dtype=object)).all(axis=1)
    if not matches.any():
        return None
    return int(matches.argmax())
