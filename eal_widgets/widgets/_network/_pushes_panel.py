"""The panel of transient pushes: the genes to flip once that change a cell's type."""

from functools import partial
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError, LimitError
from eal_widgets._support.limits import MAX_GENES_PUSHED_IN_AN_EXPLORER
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
from eal_widgets.widgets._framework._canvas import Click
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row, set_visible
from eal_widgets.widgets._framework._html import Markup, Text, chip, join, tag
from eal_widgets.widgets._framework._panel import Panel, Parts, Tables
from eal_widgets.widgets._framework._shared_widget import SharedWidget
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._status import in_words
from eal_widgets.widgets._framework._traits import CellType, Setting

# Pushes of one gene take less room than others, so more of them fit.
_MAX_SINGLE_PUSHES_DRAWN = 24
# With more attractors, the sizes for all pairs would keep the user waiting.
_MAX_ATTRACTORS_COMPARED = 200


class Move(NamedTuple):
    """The attractor that is pushed, and the one that it is to reach."""

    start: str
    target: str


class PushesResult(NamedTuple):
    """What the Pushes panel shows."""

    pushes: pd.DataFrame | None
    sizes: pd.DataFrame | None  # The size of the smallest push between each two attractors.
    why_no_pushes: str = ""


def _check_size(explorer: SharedWidget, size: Any) -> int | None:
    if size is None:
        return None
    genes = check_count(size, "push_up_to")
    if genes > MAX_GENES_PUSHED_IN_AN_EXPLORER:
        raise EALError(
            f"push_up_to must be at most {MAX_GENES_PUSHED_IN_AN_EXPLORER}.",
            Remedy("use eal.find_pushes"),
        )
    return genes


def pushes_of(now: Snapshot) -> pd.DataFrame:
    """The pushes from the selected attractor to the target."""
    basins = now.basins
    move = _move_of(now)
    up_to = now.push_up_to
    key = (basins, move, up_to)
    return now.cached(
        "pushes", key, lambda: find_pushes(basins, move.start, move.target, up_to=up_to)
    )


def _move_of(now: Snapshot) -> Move:
    """From the selected attractor to the chosen target, or else to the largest other basin."""
    start = now.attractor.name
    others = [name for name in now.basins.names if name != start]
    if now.push_target in others:
        return Move(start, now.push_target)
    return Move(start, others[0] if others else start)


def _has_sizes(now: Snapshot) -> bool:
    return not now.estimated and 1 < len(now.basins) <= _MAX_ATTRACTORS_COMPARED


def _in_heat_map(now: Snapshot) -> list[str]:
    """The two attractors of the move, and as many of the largest basins as fit beside them."""
    names = now.basins.names
    by_importance = list(dict.fromkeys((*_move_of(now), *names[:MAX_SHOWN])))
    return sorted(by_importance[:MAX_SHOWN], key=names.index)


def _pushes_pixels(count: int) -> int:
    return round(100 * pushes_height(min(count, MAX_PUSHES)))


class PushesPanel(Panel):
    name = "pushes"
    title = "Pushes"
    specialist = True
    hint = (
        "A push flips some genes once and lets go. The rules then carry the cell to another type."
    )
    traits: ClassVar = {
        "push_target": CellType(help="The attractor to push the selected one to."),
        "push_up_to": Setting(None, _check_size, "The most genes in a push; None for the fewest."),
    }

    def build(self) -> Parts:
        self._heat_map_names: list[str] = []
        self._pushes_drawn = MAX_PUSHES

        self._sizes_canvas = self.add_canvas(height=250, name="Push sizes")
        self._heat_map = SizesView(self._sizes_canvas.figure.add_subplot())
        self._sizes_canvas.on_click(self._choose)
        self._pushes_canvas = self.add_canvas(height=_pushes_pixels(1), name="Pushes")
        self._view = PushesView(self._pushes_canvas.figure.add_subplot())
        self._words = Text(result=True)

        self._start = self.ui.menu("selected")
        self._target = self.ui.menu("push_target")
        sizes: dict[str, int | None] = {"The smallest": None}
        for size in range(1, MAX_GENES_PUSHED_IN_AN_EXPLORER + 1):
            sizes[f"Up to {counted(size, 'gene')}"] = size
        self._controls = row(
            field("From", self._start),
            field("to", self._target),
            self.ui.dropdown("push_up_to", "Pushes", sizes),
        )
        figures = row(self._sizes_canvas, self._pushes_canvas, kind="split")
        return [self._controls, figures, self._words]

    def compute(self, now: Snapshot) -> PushesResult:
        basins = now.basins
        if len(basins) == 1:
            reason = "There is one attractor, so a push has nowhere else to lead."
            return PushesResult(None, None, reason)
        sizes = None
        if _has_sizes(now):
            sizes = now.cached("push sizes", basins, lambda: push_sizes(basins))
        try:
            return PushesResult(pushes_of(now), sizes)
        except LimitError as error:  # The menus must go on working, to choose another pair.
            return PushesResult(None, sizes, in_words(error))

    def show(self, result: PushesResult, now: Snapshot) -> None:
        start, target = _move_of(now)
        names = now.basins.names
        self.ui.offer(self._start, names, start)
        self.ui.offer(self._target, (name for name in names if name != start), target)
        set_visible(self._controls, start != target)

        set_visible(self._sizes_canvas, result.sizes is not None)
        if result.sizes is not None:
            self._show_sizes(result.sizes, now)

        pushes = result.pushes
        set_visible(self._pushes_canvas, pushes is not None and not pushes.empty)
        if pushes is None:
            self._words.say(result.why_no_pushes)
        elif pushes.empty:
            genes = counted(now.push_up_to, "gene")
            self._words.say(f"No push of up to {genes} moves ", _name_move(now), ".")
        else:
            self._show_pushes(distinct_pushes(pushes), result.sizes is not None, now)

    def tables(self, result: PushesResult, now: Snapshot) -> Tables:
        tables = {"Pushes": result.pushes, "Push sizes": result.sizes}
        return {title: table.copy for title, table in tables.items() if table is not None}

    def code(self, now: Snapshot) -> str:
        start, target = _move_of(now)
        if start == target:
            return "sizes = eal.push_sizes(basins)"
        up_to = keywords(up_to=now.push_up_to) if now.push_up_to else ""
        lines = [
            f"pushes = eal.find_pushes(basins, {start!r}, {target!r}{up_to})",
            f"eal.plot_pushes(pushes{keywords(show=self._pushes_drawn)})",
        ]
        if _has_sizes(now):
            show = keywords(show=_in_heat_map(now)) if len(now.basins) > MAX_SHOWN else ""
            lines.append("sizes = eal.push_sizes(basins)")
            lines.append(f"eal.plot_push_sizes(sizes{show}, colors=colors)")
        return "\n".join(lines)

    def _show_sizes(self, sizes: pd.DataFrame, now: Snapshot) -> None:
        start, target = _move_of(now)
        names = _in_heat_map(now)
        self._heat_map_names = names
        self._sizes_canvas.resize_to(height=150 + 27 * max(4, len(names)))
        self._heat_map.update(read_sizes(sizes, names, now.colors))
        self._heat_map.frame(names.index(start), names.index(target))

    def _show_pushes(self, pushes: pd.DataFrame, has_heat_map: bool, now: Snapshot) -> None:
        invitation = " Click a square to see its pushes." if has_heat_map else ""
        self._words.say(_describe_smallest(pushes, now), tag("span", invitation, kind="muted"))
        are_all_single = pushes["size"].max() == 1
        self._pushes_drawn = _MAX_SINGLE_PUSHES_DRAWN if are_all_single else MAX_PUSHES
        self._pushes_canvas.resize_to(height=_pushes_pixels(len(pushes)))
        self._view.update(pushes, self._pushes_drawn, partial(short_name, now.network))

    def _choose(self, event: Click) -> None:
        """Take the pair of attractors under a click on the heat map."""
        # While another result is on its way, the names in the heat map may be gone.
        if event.inaxes is not self._heat_map.ax or not self.host.is_up_to_date:
            return
        names = self._heat_map_names
        start = round(event.ydata)
        target = round(event.xdata)
        if start != target and 0 <= start < len(names) and 0 <= target < len(names):
            self.explorer.selected = names[start]
            self.explorer.push_target = names[target]


def _name_move(now: Snapshot) -> Markup:
    start, target = _move_of(now)
    return join([chip(start, now.colors[start]), " to ", chip(target, now.colors[target])])


def _describe_smallest(pushes: pd.DataFrame, now: Snapshot) -> Markup:
    """How many genes the move takes, with the first of the pushes as an example."""
    size = int(pushes["size"].iloc[0])
    ways = int((pushes["size"] == size).sum())
    flips = setting_of(pushes.iloc[0])
    example = describe({short_name(now.network, gene): value for gene, value in flips.items()})

    sentence = ["Moving ", _name_move(now), f" takes {counted(size, 'gene')}"]
    sentence.append(": " if ways == 1 else f". There are {ways:,} ways, such as ")
    sentence += [tag("b", example), "."]

    period = now.attractor.period
    if period > 1:
        phases = pushes["phases"].iloc[0]
        if len(phases) == period:
            when = "any phase of the cycle"
        else:
            when = f"{phases_in_words(phases)} of the cycle's 0–{period - 1}"
        sentence.append(f" It works at {when}.")
    return join(sentence)
