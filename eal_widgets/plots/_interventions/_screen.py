"""A mutant screen as a list of bars under the wild type's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.patches import Rectangle

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count
from eal_widgets._support.words import counted
from eal_widgets.analysis import CANCELLED, SHARES, WILD_TYPE, cell_types, readouts_of
from eal_widgets.chains import POOL
from eal_widgets.plots._common._artists import (
    ROW_INCHES,
    TextPool,
    add_heading,
    add_line,
    drawn,
    width_in_inches,
)
from eal_widgets.plots._common._bars import MARK, Stacks, character_width, fates_key, head
from eal_widgets.plots._common._names import label, omissions
from eal_widgets.plots._common._numbers import noise_words, number
from eal_widgets.plots._common._shown import check_table, share_words
from eal_widgets.plots._common._style import (
    FAINT,
    INK,
    MUTED,
    OTHER,
    WARNING,
    Colors,
    axes_or_new,
    table_colors,
)
from eal_widgets.plots._interventions._readout_bars import MAX_READOUTS, ReadoutBars

MAX_ROWS = 20
_LONGEST_NAME = 30
# Rows are at 0, 1, ...; the wild type and the columns' headings stand above them.
_WILD_ROW, _HEADINGS = -1.3, -2.35
_GAP, _CHANGES = 0.015, 0.72
_FRAME_INCHES = 1.4


def plot_screen(
    table: pd.DataFrame,
    *,
    ax: Axes | None = None,
    share: str = "stationary",
    focus: str | None = None,
    show: int = MAX_ROWS,
    colors: Colors | None = None,
) -> Axes:
    """Draw the first ``show`` rows of a :func:`screen`, under the wild type.

    A study's screen has a column for each readout: the long-run share of time for which it is
    on, and words if it oscillates in some cells. In any other screen a bar splits
    each mutant among the fates, beside what is lost (−) or gained (+).

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`screen` or :meth:`Study.screen`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    share : {"stationary", "basin"}, default "stationary"
        The share that the bars of fates show. ``"basin"`` gives those bars for a study too.
    focus : str, optional
        The readout or fate that comes first, by default the goal's. A dashed line marks
        its share in the wild type. A fate's name gives a study the bars of fates.
    show : int, default 20
        The most mutants. A star marks one that has a ``note`` in the table.
    colors : dict, optional
        Colours by fate.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> table = eal.screen(eal.examples.cancer(), goal="least Mesenchymal")
    >>> ax = eal.plot_screen(table)
    >>> "− Mesenchymal" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    check_table(table, ("lost", "gained", "error"), "eal.screen(net)")
    rows = range(min(check_count(show, "show"), len(table)))
    check_choice(share, "share", SHARES)
    names = list(dict.fromkeys((*readouts_of(table), *cell_types(table))))
    if focus is not None:
        check_choice(focus, "fate", names)
    elif table.attrs.get("focus") in names:
        focus = table.attrs["focus"]
    view = ScreenView(axes_or_new(ax, (8.0, screen_height(len(rows)))))
    return drawn(view, table, rows, share=share, focus=focus, colors=colors)


def screen_height(rows: int) -> float:
    """The figure's height in inches."""
    return _FRAME_INCHES + ROW_INCHES * rows


def rows_in_screen(inches: float) -> int:
    """How many mutants a figure of this height has room for."""
    return int((inches - _FRAME_INCHES) / ROW_INCHES)


class ScreenView:
    """The axes span all the columns, from 0 to 1, so a click anywhere in a row is inside them."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        ax.set_axis_off()
        self._subtitle = add_heading(ax, "")
        self._texts = TextPool(ax)
        self._mark = Rectangle((0, 0), 1, 1, in_layout=False, **MARK)  # type: ignore[arg-type]
        ax.add_artist(self._mark)
        self._stacks, self._readouts = Stacks(ax, self._texts), ReadoutBars(ax, self._texts)
        self._rule = add_line(ax, color=OTHER, linewidth=0.8)
        self._reference = add_line(ax, color=MUTED, linewidth=0.9, linestyle=(0, (2, 2)), zorder=2)
        self._rows = range(0)
        self._character = 0.0  # A character's width, as a share of the axes'.

    def row_at(self, y: float) -> int | None:
        """The position in the table of the row at a height: -1 for the wild type."""
        if abs(y - _WILD_ROW) <= 0.5:
            return -1
        return self._rows[round(y)] if 0 <= round(y) < len(self._rows) else None

    def update(
        self,
        table: pd.DataFrame,
        rows: range,
        *,
        share: str,
        focus: str | None,
        colors: Colors | None,
        marked: int | None = None,
        reference: str = WILD_TYPE,
        room_for: int = 0,
    ) -> None:
        """``marked`` is a position as :meth:`row_at` gives it; ``reference`` names the top row."""
        self._rows, shown = rows, table.iloc[rows.start : rows.stop]
        heights = [_WILD_ROW, *range(len(rows))]
        self.ax.set(xlim=(0, 1), ylim=(max(len(rows), room_for) - 0.4, _HEADINGS - 0.45))
        self._texts.clear()
        self._character = character_width(width_in_inches(self.ax))
        readouts = readouts_of(table)
        by_readout = share == "stationary" and readouts and focus in (None, *readouts)
        self._subtitle.set_text(_describe(table, rows, None if by_readout else share))

        noted = [False, *(shown["note"].notna() if "note" in shown else [False] * len(shown))]
        names = [label(name, _LONGEST_NAME) for name in (reference, *shown.index)]
        left = min(0.36, _GAP + self._character * (max(map(len, names)) + 3))
        timed = "passage_time" in table
        right = (1 if by_readout else _CHANGES) - 1.5 * _GAP - 0.09 * timed
        self._texts.write(_GAP / 2, _HEADINGS, "Mutant", color=MUTED)
        for y, name, star in zip(heights, names, noted, strict=True):
            self._texts.write(
                _GAP / 2, y, name + " *" * star, fontweight="bold" if y < 0 else "normal"
            )
        if by_readout:
            order = sorted(readouts, key=lambda name: name != focus)[:MAX_READOUTS]
            line = self._draw_readouts(table, shown, order, _palette(table, colors), (left, right))
        else:
            line = self._draw_bars(table, shown, share, focus, colors, (left, right))
        self._reference.set_data([line] * 2, [_WILD_ROW - 0.5, len(shown) - 0.5])
        self._reference.set_visible(focus in (readouts if by_readout else cell_types(table)))
        if timed:
            self._write_times(table, shown, right + 0.085)
        self._write_changes(shown, left if by_readout else _CHANGES, not by_readout)
        self._rule.set_data([0, 1], [_WILD_ROW / 2] * 2)
        self._mark.set_visible(marked == -1 or marked in rows)
        self._mark.set_y((_WILD_ROW if marked == -1 else (marked or 0) - rows.start) - 0.5)

    def _draw_bars(
        self,
        table: pd.DataFrame,
        shown: pd.DataFrame,
        share: str,
        focus: str | None,
        colors: Colors | None,
        span: tuple[float, float],
    ) -> float:
        """Returns where the first piece of the wild type's bar ends."""
        palette = dict(sorted(_palette(table, colors).items(), key=lambda item: item[0] != focus))
        columns = [f"{share}_{name}" for name in palette]
        values = np.vstack([_wild_values(table, columns), shown[columns].to_numpy(float)])
        self._readouts.clear()
        self._stacks.draw(values, [_WILD_ROW, *range(len(shown))], palette, span, self._character)
        origin = table.attrs.get("origin", "attractor" if readouts_of(table) else "basin")
        heading = share_words(origin) if share == "stationary" else "Share of all states"
        self._texts.write(span[0], _HEADINGS, heading, color=MUTED)
        key = fates_key(palette, values)
        head(self.ax, "Fates in each mutant", self._subtitle, key, self._character)
        return span[0] + (span[1] - span[0]) * values[0, 0]

    def _draw_readouts(
        self,
        table: pd.DataFrame,
        shown: pd.DataFrame,
        readouts: list[str],
        palette: dict[str, str],
        span: tuple[float, float],
    ) -> float:
        known = table.attrs.get("wild_readouts", {})
        wild = {f"{kind}_{name}": v for name in known for kind, v in known[name].items()}
        if not wild:
            columns = [f"on_{name}" for name in readouts]
            wild = dict(zip(columns, _wild_values(table, columns), strict=True))
        rows = pd.concat(
            [pd.DataFrame([wild]), shown.filter(regex="^(low_|high_)?on_|^oscillating_")]
        )
        self._stacks.bars.set_verts([])
        title = "Share of time that each readout is on, in the long run"
        head(self.ax, title, self._subtitle, [], self._character)
        heights = [_WILD_ROW, *range(len(shown))]
        return self._readouts.draw(
            rows, heights, readouts, span, _HEADINGS, self._character, palette
        )

    def _write_times(self, table: pd.DataFrame, shown: pd.DataFrame, x: float) -> None:
        self._texts.write(x, _HEADINGS, "Steps", color=MUTED, ha="right")
        wild = table.attrs.get("wild_passage_time", *_wild_values(table, ["passage_time"]))
        finished = np.flatnonzero(shown["error"].isna())
        times = {_WILD_ROW: wild} | {float(y): shown["passage_time"].iloc[y] for y in finished}
        for y, time in times.items():
            text = "–" if np.isnan(time) else "never" if np.isinf(time) else number(time)
            self._texts.write(x, y, text, ha="right", color=MUTED if np.isnan(time) else INK)

    def _write_changes(self, shown: pd.DataFrame, x: float, in_full: bool) -> None:
        self._texts.write(x, _HEADINGS, "Lost (−) and gained (+)" * in_full, color=MUTED)
        room = int(1.06 * (1 - x) / self._character)  # Lists of names are narrow, by their commas.
        columns = shown[["lost", "gained", "error"]].astype(object).fillna("")
        for y, (lost, gained, error) in enumerate(columns.itertuples(index=False)):
            if error:
                text, color = ("not run", MUTED) if error == CANCELLED else ("failed", WARNING)
                self._texts.write(x, y, text, color=color)
            elif in_full and (lost or gained):
                self._texts.write(x, y, label(_changes(str(lost), str(gained), room), room))


def _changes(lost: str, gained: str, room: int) -> str:
    """The names if they fit, then the gains as a count, and then the losses too."""
    counts = [counted(text.count(", ") + 1, "type") for text in (lost, gained)]
    for less, more in ((lost, gained), (lost, counts[1]), counts):
        text = f"{f'− {less}' if lost else ''}  {f'+ {more}' if gained else ''}".strip()
        if len(text) <= room:
            break
    return text


def _wild_values(table: pd.DataFrame, columns: Sequence[str]) -> Floats:
    """The wild type's values: those of any finished row, less its changes."""
    changes = table.reindex(columns=[f"change_{column}" for column in columns]).to_numpy(float)
    known = np.flatnonzero(np.isfinite(changes).all(axis=1))
    if not len(known):
        return np.full(len(columns), np.nan)
    nearest = known[np.abs(changes[known]).sum(axis=1).argmin()]
    return table[list(columns)].iloc[nearest].to_numpy(float) - changes[nearest]


def _palette(table: pd.DataFrame, colors: Colors | None) -> dict[str, str]:
    """The fates' colours: those of their attractors in the wild type's other figures."""
    *names, new = every = cell_types(table)
    if readouts_of(table):  # A study names every fate, so no column is for new attractors.
        return dict(zip(every, table_colors(table, every, colors), strict=True))
    sizes = _wild_values(table, [f"basin_{name}" for name in names])
    by_size = [names[at] for at in np.argsort(-sizes, kind="stable")]
    fills = dict(zip(by_size, table_colors(table, by_size, colors), strict=True))
    return {name: fills[name] for name in names} | {new: to_hex((colors or {}).get(new, FAINT))}


def tied_first(table: pd.DataFrame, share: str) -> int:
    """How many mutants at the top of a ranked table have the same value for its goal."""
    if "focus" not in table.attrs or table.empty:
        return 0
    values = goal_values(table, share).to_numpy()
    return int(np.isclose(values, values[0], 1e-7, 0).cumprod().sum())


def goal_values(table: pd.DataFrame, share: str) -> pd.Series:
    """What a ranked table is ranked by."""
    focus = table.attrs["focus"]
    kind = "on" if focus in readouts_of(table) else share
    column = "passage_time" if focus is None else f"{kind}_{focus}"
    return table.reindex(columns=[column])[column].astype(float)


def _describe(table: pd.DataFrame, rows: range, share: str | None) -> str:
    """``share`` is what the bars of fates show, if they are drawn."""
    noise, parts = table.attrs.get("noise"), []
    if noise is not None:
        parts.append(noise_words(noise))
    shown = table.iloc[rows.start : rows.stop]
    if "samples" not in table:
        parts.append("no sampling" if POOL in cell_types(table) and share else "exact")
    elif share is None:
        parts.append("estimated, with 95% intervals")
    else:
        low, high = (shown.filter(regex=f"^{end}_{share}_").to_numpy() for end in ("low", "high"))
        margin = np.nan_to_num(high - low).max(initial=0) / 2
        parts.append(f"estimated, within ±{np.ceil(100 * margin):.0f}%")
    if share is None and (readouts := len(readouts_of(table))) > MAX_READOUTS:
        parts.append(f"{MAX_READOUTS} of {readouts} readouts")
    if table.attrs.get("tied"):
        parts.append("all tie, so the order means nothing")
    elif (tied := tied_first(table, share or "stationary")) > 1:
        parts.append(f"the first {tied:,} tie")
    if len(rows) < len(table):
        parts.append(f"mutants {rows.start + 1:,} to {rows.stop:,} of {len(table):,}")
    if "passage_from" in table and len(table):
        start, target = (label(table[end].iloc[0]) for end in ("passage_from", "passage_to"))
        parts.append(f"mean steps from {start} to {target}")
    if "note" in shown and shown["note"].notna().any():
        parts.append("* has a note")
    return " · ".join(parts + omissions(cell_types(table) if share else ()))
