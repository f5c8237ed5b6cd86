"""A study's fates: how many cells reach each, and how many stay under noise."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis import Study, compare_updates, describe_condition, short_name, study
from eal_widgets.chains import POOL
from eal_widgets.plots import (
    OTHER,
    attractor_colors,
    basin_words,
    brief,
    percent,
    readout_genes,
    shorten,
    span_words,
)
from eal_widgets.widgets._framework._choice_bar import update_switch
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row, set_visible
from eal_widgets.widgets._framework._html import (
    Markup,
    Text,
    chip,
    escape,
    join,
    option,
    table,
    tag,
    titled,
)
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot

_FATE = titled("Fate", "Its name in every figure. A long name leaves out the readouts that are off")
_ATTRACTORS = titled("Attractors", "The steady states (fixed points) and cycles with this fate")
_MAX_LEVEL = 4  # With more readouts, their headings stand upright.
_MAX_TOTALS = 2
_FROM_START = titled("From a random start", "The share of random start states that end in it")
_LONG_RUN = titled(
    "Cells in the long run",
    "Where cells are found after many kicks of noise, if they settle after each",
)
_SETTLING = "The long run lets cells settle between kicks of noise. "
PREVIEW = "These are the fates that “Choose for me” gives. The other panels go by attractors."


def study_with_fates(now: Snapshot) -> Study:
    """The explorer's study, or the one that it offers for a network that is taken as it stands."""
    if now.readouts or now.is_pending:
        return now.study
    network, noise = now.network, now.noise
    return now.cached("offered study", (network, noise), lambda: study(network, noise=noise))


def study_code(now: Snapshot) -> str:
    return (
        "" if (now.readouts or now.is_pending) else f"study = eal.study(net, noise={now.noise!r})\n"
    )


def readouts_of(now: Snapshot) -> list[str]:
    """The readouts that are genes, as soon as a study has chosen them."""
    return readout_genes(now.network, now.readouts)


def readouts_code(now: Snapshot) -> str:
    return keywords(readouts=genes) if (genes := readouts_of(now)) else ""


def shares_of(now: Snapshot, of: Study) -> tuple[pd.DataFrame, Study]:
    """The table of the chain whose stationary distribution is that of cells, and its study."""

    def make() -> tuple[pd.DataFrame, Study]:
        cells = of if of.origin == "attractor" else of.replace(origin="attractor")
        return cells.table(), cells

    return now.cached("shares", of, make, keep=3)


def rename(explorer: Any, now: Snapshot, shown: str, text: str) -> None:
    """Rename an attractor or a fate. An empty name brings the usual one back."""
    names = dict(now.names if (now.readouts or now.is_pending) else now.renames)
    usual = next((old for old, new in names.items() if new == shown), shown)
    names.pop(usual, None)
    explorer.names = names | (
        {usual: text.strip()}
        if text.strip()
        else {}
        if (now.readouts or now.is_pending)
        else {usual: usual}
    )


def bar(share: float, color: str, text: object) -> Markup:
    filled = Markup(f'<i style="width:{100 * share:.2f}%;background:{escape(color)}"></i>')
    return tag("div", tag("span", filled), tag("span", text), kind="share")


def by_fate(shares: pd.DataFrame, of: Study) -> pd.DataFrame:
    """The shares with a fate's attractors together, so that two studies can be compared."""
    fates = {name: of.basins[held[0]].phenotype for name, held in of.chain.members.items()}
    groups = [name if name == POOL else fates.get(name) or name for name in shares.index]
    return shares[["basin_fraction", "long_run"]].groupby(groups, sort=False).sum()


def comparison(tables: Mapping[str, pd.DataFrame], colors: Mapping[str, str]) -> Markup:
    """The long-run shares of several studies side by side, a row for each fate."""
    shares = pd.DataFrame({title: each["long_run"] for title, each in tables.items()})
    rows = []
    for fate in shares.max(axis=1).sort_values(ascending=False, kind="stable").index:
        color = colors.get(fate, OTHER)
        absent = tag("span", "not found", kind="muted")
        cells = [
            absent if pd.isna(v) else bar(v, color, percent(round(v, 12) or v))
            for v in shares.loc[fate]
        ]
        rows.append([chip(fate, color), *cells])
    return table([_FATE, *tables], rows)


class Fates(NamedTuple):
    study: Study
    shares: pd.DataFrame
    cells: Study  # The study behind the shares. It may have met more attractors.
    updates: pd.DataFrame | None  # The fates under both, once the user has seen both.


class FatesPanel(Panel):
    name, title = "fates", "Fates"
    hint = "In a fate's name, + means on, − off, and ~ oscillating. Click a name to change it."

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        return bool(now.readouts or now.is_pending)

    def build(self) -> Parts:
        self._lead, self._table = Text(result=True), Text(kind="listing", result=True)
        self._name = self.ui.on_change(w.Text(continuous_update=False), self._rename)
        self._naming = field("Name", self._name.add_class("eal-trait-names").add_class("eal-wide"))
        self._caption, self._next = Text(kind="caption", result=True), Text(result=True)
        self._more = Text(result=True)
        self._chosen: str | None = None
        self._to_name = False  # Whether a click has just chosen a fate.
        self._compared: object = None  # The series in which both updates have been asked for.
        self.ui.on_option("fate", self._select)
        self.ui.on_option("panel", lambda name: setattr(self.explorer, "panel", name))
        top = row(self._lead, self._naming, update_switch(self.ui), kind="card")
        return top, self._table.add_class("eal-fates"), self._more, self._caption, self._next

    def prepare(self, now: Snapshot) -> None:
        if now.update == "asynchronous":
            self._compared = now.series_key

    def compute(self, now: Snapshot) -> Fates:
        made, others = study_with_fates(now), None
        if now.latest_study is not None and now.series_key is self._compared:
            others = _both_updates(now, made)
        return Fates(made, *shares_of(now, made), others)

    def show(self, result: Fates, now: Snapshot) -> None:
        _, shares, made, others = result
        colors, members = attractor_colors(made.basins), made.chain.members
        self._chosen = next((n for n, held in members.items() if now.selected in held), None)
        fates = {attractor.phenotype for attractor in made.basins}
        on = describe_condition(made.network, made.inputs)
        condition = f", in the condition “{shorten(on, 40)}”" if made.inputs else ""
        self._lead.say(
            tag("b", counted(len(fates), "fate")),
            f" in {counted(len(made.basins), 'attractor')}{condition}.",
        )
        rows, genes = [], readout_genes(made.network, made.readouts)
        for name, each in shares.iterrows():
            color, held = colors.get(name, OTHER), [made.basins[a] for a in members.get(name, ())]
            label = option("fate", name, chip(name, color), pressed=name == self._chosen)
            kinds = escape(_kinds(held, made.update))
            if (
                others is not None
                and held
                and name != POOL
                and others["only"].get(held[0].phenotype)
            ):
                kinds = join([kinds, " ", tag("span", f"only {made.update}", kind="badge")])
            start = bar(
                each["basin_fraction"], color, basin_words(each["basin_fraction"], made.basins)
            )
            levels = _levels(held, [made.network.genes.index(gene) for gene in genes])
            rows.append(
                [label, *levels, start, bar(each["long_run"], color, _long_run(each)), kinds]
            )
        kind = "upright" if len(genes) > _MAX_LEVEL else ""
        names = [short_name(made.network, gene) for gene in genes]
        readouts = [
            tag("span", titled(shorten(n, 16), f"The readout {n}"), kind=kind) for n in names
        ]
        self._table.say(table([_FATE, *readouts, _FROM_START, _LONG_RUN, _ATTRACTORS], rows))
        self._more.say(*_beyond_rows(result))
        self._next.say(_next_steps(now))
        set_visible(
            self._naming, self._chosen not in (None, POOL) and (now.readouts or now.is_pending)
        )
        self.ui.put(self._name, value=self._chosen or "")
        if self._to_name:
            self._to_name = False
            self._name.focus()
        self._caption.say(*_remarks(result) if (now.readouts or now.is_pending) else [PREVIEW])

    def tables(self, result: Fates, now: Snapshot) -> Tables:
        made, shares, _, updates = result
        tables = {"Fates": shares.copy, "Attractors": made.basins.table, "Choices": made.choices}
        return tables if updates is None else {**tables, "Both updates": updates.copy}

    def code(self, now: Snapshot) -> str:
        cells = (
            "" if study_with_fates(now).origin == "attractor" else '.replace(origin="attractor")'
        )
        return f"{study_code(now)}print(study)\nfates = study{cells}.table()"

    def _select(self, name: str) -> None:
        now = self.host.now()
        if now.latest_study is not None and (held := now.study.chain.members.get(name)):
            self._to_name = name != self._chosen
            self.explorer.selected = None if name == self._chosen else held[0]

    def _rename(self, text: str) -> None:
        try:
            rename(self.explorer, self.host.now(), self._chosen or "", text)
        except EALError:
            self.ui.put(self._name, value=self._chosen)
            raise


def _both_updates(now: Snapshot, made: Study) -> pd.DataFrame | None:
    def compare() -> pd.DataFrame | None:
        try:
            with collect_warnings():  # They would be taken to be about this update.
                return compare_updates(made)
        except EALError:
            return None

    key = (now.series_key, made.network, made.readouts, repr(made.names), made.samples, made.seed)
    return now.cached("both updates", key, compare)


def _levels(attractors: Sequence[Any], columns: Sequence[int]) -> list[Markup]:
    """What each readout does in these attractors."""
    moving = "osc." if len(columns) > _MAX_LEVEL else "oscillates"
    shares = np.array([attractor.profile[columns] for attractor in attractors])
    cells = []
    for share in shares.reshape(len(attractors), len(columns)).T:
        kinds = {"is-off" if s <= 0 else "is-on" if s >= 1 else "is-moving" for s in share}
        kind = kinds.pop() if len(kinds) == 1 else "is-mixed"
        words = {"is-off": "off", "is-on": "on", "is-moving": moving}.get(kind, "varies")
        cells.append(tag("span", words, kind=kind))
    return cells


def _next_steps(now: Snapshot) -> Markup:
    """The questions that a lab asks next, each leading to its panel."""
    steps = {
        "conditions": "Which fates does each stimulus give?",
        "attractors": "Which genes are on in each fate?",
        "screen": "Which mutants change the fates?",
    }
    if not now.network.wild_type().inputs:
        del steps["conditions"]
    return tag(
        "div", *(option("panel", name, text) for name, text in steps.items()), kind="options"
    )


def _kinds(attractors: Sequence[Any], update: str) -> str:
    still = sum(attractor.size == 1 for attractor in attractors)
    moving = "cycle" if update == "synchronous" else "complex attractor"
    counts = ((still, "fixed point"), (len(attractors) - still, moving))
    return ", ".join(counted(count, kind) for count, kind in counts if count)


def _long_run(each: pd.Series) -> Markup:
    text = percent(each["long_run"])
    if each.get("bound"):
        return titled(f"{each['bound']} {text}", "No way in or out was seen, so this is a bound")
    if "low" not in each:
        return escape(text)
    margin = 100 * max(each["high"] - each["long_run"], each["long_run"] - each["low"])
    span = f"95% interval: {span_words(each['low'], each['high'], percent) or text}"
    return titled(
        join(
            [
                text,
                tag("small", f" ± {float(f'{margin:.1g}'):g}") if each["long_run"] >= 1e-3 else "",
            ]
        ),
        span,
    )


def _beyond_rows(result: Fates) -> list[Markup]:
    """The totals of fates that have several rows, and a doubt about the update."""
    _, shares, made, updates = result
    totals = [
        f"{brief(str(fate))} has {percent(each['basin_fraction'])} of random starts and "
        f"{percent(each['long_run'])} in the long run"
        for fate, each in by_fate(shares, made).iterrows()
        if fate not in shares.index
    ]
    lines = [f"In all, {'; '.join(totals[:_MAX_TOTALS])}."] * bool(totals)
    if updates is None and (doubt := made._cycles_note):
        lines.append(doubt.worded("widget"))
    return [tag("div", line) for line in lines]


def _remarks(result: Fates) -> list[str]:
    made = result.study
    lines = [_SETTLING] * (len(result.shares) > 1)
    if made.samples:
        margin = 100 * 1.96 * 0.5 / made.samples**0.5
        lines.append(f"Estimates, with 95% intervals. From a random start: ± {margin:.1g}%. ")
    if not made.basins.exact and made.basins.complete:
        lines.append("No fixed point is missing. ")
    if (updates := result.updates) is not None:
        more = list(updates.index[~updates["only"].isin(("", made.update))])
        lines.append(
            f"The other update also has {listing(map(brief, more), 3)}."
            if more
            else "The other update has no further fate."
        )
    return lines
