"""The panel of transient pushes: the genes to flip once that change a cell's type."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import pandas as pd

from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError, LimitError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted
from eal_widgets.analysis import describe, find_pushes, push_sizes, setting_of, short_name
from eal_widgets.chains import MAX_SHOWN
from eal_widgets.plots import (
    MAX_PUSHES,
    PushesView,
    SizesView,
    distinct_pushes,
    phases_in_words,
    pushes_height,
    read_sizes,
)
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row, set_visible
from eal_widgets.widgets._framework._html import Text, chip, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._status import in_words
from eal_widgets.widgets._framework._traits import CellType, Setting

_LARGEST_PUSH = 6
_MAX_LISTED = 24  # Pushes of one gene, which take less room.
# With more attractors, the sizes for all pairs would keep the user waiting.
_MAX_COMPARED = 200


def _check_size(explorer: Any, size: Any) -> int | None:
    if size is not None and check_count(size, "push_up_to") > _LARGEST_PUSH:
        raise EALError(
            f"push_up_to must be at most {_LARGEST_PUSH}.", Remedy("use eal.find_pushes")
        )
    return None if size is None else int(size)


@dataclass(frozen=True)
class Found:
    pushes: pd.DataFrame | None
    sizes: pd.DataFrame | None
    why_none: str = ""


def pushes_of(now: Snapshot) -> pd.DataFrame:
    basins, pair, up_to = now.basins, _pair(now), now.push_up_to
    key = (basins, pair, up_to)
    return now.cached("pushes", key, lambda: find_pushes(basins, *pair, up_to=up_to))


def _pair(now: Snapshot) -> tuple[str, str]:
    start = now.attractor.name
    others = [name for name in now.basins.names if name != start] or [start]
    return start, now.push_target if now.push_target in others else others[0]


def _has_sizes(now: Snapshot) -> bool:
    return not now.estimated and 1 < len(now.basins) <= _MAX_COMPARED


def _compared(now: Snapshot) -> list[str]:
    """The largest basins, and the chosen two."""
    pair, names = _pair(now), now.basins.names
    chosen = list(dict.fromkeys((*pair, *names[:MAX_SHOWN])))[:MAX_SHOWN]
    return sorted(chosen, key=names.index)


class PushesPanel(Panel):
    name, title = "pushes", "Pushes"
    specialist = True
    hint = (
        "A push flips some genes once and lets go. The rules then carry the cell to another type."
    )
    traits: ClassVar = {
        "push_target": CellType(help="The attractor to push the selected one to."),
        "push_up_to": Setting(None, _check_size, "The most genes in a push; None for the fewest."),
    }

    def build(self) -> Parts:
        self._start, self._target = self.ui.menu("selected"), self.ui.menu("push_target")
        self._sizes = self.add_canvas(height=250, name="Push sizes")
        self._heat_map = SizesView(self._sizes.figure.add_subplot())
        self._sizes.on_click(self._choose)
        self._pushes = self.add_canvas(height=round(100 * pushes_height(1)), name="Pushes")
        self._view = PushesView(self._pushes.figure.add_subplot())
        self._words = Text(result=True)
        self._names: list[str] = []
        self._drawn = MAX_PUSHES
        sizes = {f"Up to {counted(size, 'gene')}": size for size in range(1, _LARGEST_PUSH + 1)}
        self._controls = row(
            field("From", self._start),
            field("to", self._target),
            self.ui.dropdown("push_up_to", "Pushes", {"The smallest": None, **sizes}),
        )
        figures = row(self._sizes, self._pushes, kind="split")
        return [self._controls, figures, self._words]

    def compute(self, now: Snapshot) -> Found:
        basins = now.basins
        if len(basins) == 1:
            return Found(None, None, "There is one attractor, so a push has nowhere else to lead.")
        sizes = (
            now.cached("push sizes", basins, lambda: push_sizes(basins))
            if _has_sizes(now)
            else None
        )
        try:
            return Found(pushes_of(now), sizes)
        except LimitError as error:  # The menus must go on working, to choose another pair.
            return Found(None, sizes, in_words(error))

    def show(self, result: Found, now: Snapshot) -> None:
        (start, target), names = _pair(now), now.basins.names
        self.ui.offer(self._start, names, start)
        self.ui.offer(self._target, (name for name in names if name != start), target)
        set_visible(self._controls, start != target)
        set_visible(self._sizes, result.sizes is not None)
        if result.sizes is not None:
            self._names = _compared(now)
            self._sizes.resize_to(height=150 + 27 * max(4, len(self._names)))
            self._heat_map.update(read_sizes(result.sizes, self._names, now.colors))
            self._heat_map.frame(self._names.index(start), self._names.index(target))
        pushes = result.pushes
        set_visible(self._pushes, pushes is not None and len(pushes))
        if pushes is None:
            self._words.say(result.why_none)
            return
        move = (chip(start, now.colors[start]), " to ", chip(target, now.colors[target]))
        if pushes.empty:
            self._words.say(
                f"No push of up to {counted(now.push_up_to, 'gene')} moves ", *move, "."
            )
            return
        pushes = distinct_pushes(pushes)
        invitation = " Click a square to see its pushes." * (result.sizes is not None)
        self._words.say(*_in_words(pushes, move, now), tag("span", invitation, kind="muted"))
        self._drawn = _MAX_LISTED if pushes["size"].max() == 1 else MAX_PUSHES
        self._pushes.resize_to(height=round(100 * pushes_height(min(MAX_PUSHES, len(pushes)))))
        self._view.update(pushes, self._drawn, partial(short_name, now.network))

    def tables(self, result: Found, now: Snapshot) -> Tables:
        tables = {"Pushes": result.pushes, "Push sizes": result.sizes}
        return {title: table.copy for title, table in tables.items() if table is not None}

    def code(self, now: Snapshot) -> str:
        start, target = _pair(now)
        if start == target:
            return "sizes = eal.push_sizes(basins)"
        up_to = keywords(up_to=now.push_up_to) if now.push_up_to else ""
        lines = [f"pushes = eal.find_pushes(basins, {start!r}, {target!r}{up_to})"]
        lines.append(f"eal.plot_pushes(pushes{keywords(show=self._drawn)})")
        if _has_sizes(now):
            show = keywords(show=_compared(now)) if len(now.basins) > MAX_SHOWN else ""
            lines.append("sizes = eal.push_sizes(basins)")
            lines.append(f"eal.plot_push_sizes(sizes{show}, colors=colors)")
        return "\n".join(lines)

    def _choose(self, event: Any) -> None:
        cell = round(event.ydata), round(event.xdata)
        inside = event.inaxes is self._heat_map.ax and all(
            0 <= at < len(self._names) for at in cell
        )
        if inside and cell[0] != cell[1] and self.host.is_up_to_date:
            self.explorer.selected, self.explorer.push_target = (self._names[at] for at in cell)


def _in_words(pushes: pd.DataFrame, move: Sequence[str], now: Snapshot) -> list[str]:
    least, flips = int(pushes["size"].iloc[0]), setting_of(pushes.iloc[0])
    first = describe({short_name(now.network, gene): on for gene, on in flips.items()})
    ways = int((pushes["size"] == least).sum())
    how = ": " if ways == 1 else f". There are {ways:,} ways, such as "
    words = ["Moving ", *move, f" takes {counted(least, 'gene')}{how}", tag("b", first), "."]
    if (period := now.attractor.period) > 1:
        phases = pushes["phases"].iloc[0]
        some = f"{phases_in_words(phases)} of the cycle's 0–{period - 1}"
        words.append(f" It works at {'any phase of the cycle' if len(phases) == period else some}.")
    return words
