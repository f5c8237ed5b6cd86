"""The attractors as a grid of genes, with their basin sizes (Fig. 4)."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import choice_of, default
from eal_widgets._support.words import percent
from eal_widgets.analysis import Study, boolean_readouts, short_name
from eal_widgets.dynamics import Attractor, Basins
from eal_widgets.network import Network, check_genes, multi_level_genes
from eal_widgets.plots._common._artists import (
    ROW_FONT_SIZE,
    BeforeDraw,
    add_collection,
    drawn,
    size_in_points,
    width_in_inches,
)
from eal_widgets.plots._common._bars import box
from eal_widgets.plots._common._names import label, omissions, wrapped
from eal_widgets.plots._common._style import (
    INK,
    MUTED,
    SMALL_FONT_SIZE,
    Colors,
    axes_or_new,
    basins_in,
    colors_for,
    style_axes,
)
from eal_widgets.plots._network._basin_sizes import basin_words
from eal_widgets.plots._network._wiring_layout import text_width

# The default of ``readouts``: none, or a study's own.
USUAL_READOUTS: Sequence[str] = default(())

_OFF = "#e6e9ed"
_PAGE_SIZE = 18.0  # In fixed points.
# The stripes of a longer cycle would fill the page.
_MAX_STEPS_OF_CYCLE = 36
# More genes than this would not fit one screen as rows, so they run across.
_MAX_GENES_DOWN = 18
_COMPLEX_SIZE = 1.6
_GUTTER = 0.2
_LINE_LETTERS, _ROW_LETTERS = 14, 22
# Lengths are in pixels, at 100 to the inch.
_LETTER, _LINE, _BAR, _FRAME, _SCREENFUL = 7.1, 14, 78, 115, 380
_BASIN_COLUMN, _NARROWEST_GENE, _EASY_GENE = 92, 11.5, 22


def plot_attractors(
    basins: Basins | Study,
    *,
    ax: Axes | None = None,
    selected: str | None = None,
    genes: Sequence[str] | None = None,
    readouts: Sequence[str] = USUAL_READOUTS,
    colors: Colors | None = None,
) -> Axes:
    """Draw which genes are on in each attractor, with a bar for the size of its basin.

    Each attractor is a column, or a row if there are over 18 genes or columns would be cramped.
    A cycle has a thin stripe for each of its steps, up to 36. A complex attractor is filled for
    the share of time that each gene is on. A multi-level gene has a line for each level, such as
    "Spi1 ≥ 2". If the attractors are too many for one figure, it shows the largest, or those
    around ``selected``.

    Parameters
    ----------
    basins : Basins or Study
        From :func:`find_basins`. A study gives its own ``basins``.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    selected : str, optional
        An attractor to outline.
    genes : list of str, optional
        The genes to draw, in this order. The default is all of them. Of more than 18, those that
        are the same in every attractor then come last.
    readouts : list of str, optional
        Genes to put first, in bold. For a study, the default is its ``readouts``.
    colors : dict, optional
        Colours by name, in place of those of :func:`attractor_colors`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> ax = eal.plot_attractors(eal.find_basins(eal.examples.cancer()))
    >>> [name.get_text() for name in ax.get_xticklabels()]
    ['Mesenchymal', 'Senescent', 'Epithelial']
    >>> plt.close()
    """
    readouts = choice_of(basins, "readouts", readouts)
    basins = basins_in(basins)
    if genes is not None and (isinstance(genes, str) or not len(genes)):
        raise EALError(f"genes must be a list of at least one gene, not {genes!r}.")
    check_genes(basins.network, () if genes is None else genes)
    selected = None if selected is None else basins[selected].name
    grid = read_grid(basins, genes, readout_genes(basins.network, readouts), selected, colors)
    inches = float(np.clip(3 + 0.13 * len(grid.genes), 8, 11))
    height = grid.height(97 * inches) / 97
    return drawn(AttractorGridView(axes_or_new(ax, (inches, height))), grid, selected)


def readout_genes(network: Network, readouts: Sequence[str]) -> list[str]:
    """The Boolean genes that hold the readouts. Some readouts are phenotypes, and have none."""
    given = [readouts] if isinstance(readouts, str) else readouts
    genes = [name for name in boolean_readouts(network, given) if name not in network.phenotypes]
    check_genes(network, genes)
    return genes


def differing_genes(basins: Basins) -> list[str]:
    """The genes that are not always on, or always off, in all the attractors."""
    profiles = np.array([attractor.profile for attractor in basins])
    same = (profiles == 0).all(axis=0) | (profiles == 1).all(axis=0)
    return [gene for gene, alike in zip(basins.network.genes, same, strict=True) if not alike]


def page_of(basins: Basins, position: int) -> range:
    """The positions of the attractors that are drawn together with this one."""
    first, used = 0, 0.0
    for at, attractor in enumerate(basins):
        size = _size(attractor)
        used += size
        if used > _PAGE_SIZE and at > first:
            if at > position:
                return range(first, at)
            first, used = at, size
    return range(first, len(basins))


def _size(attractor: Attractor) -> float:
    """Room for its steps, and for the lines of its name."""
    period = attractor.period
    if period == 1 and len(attractor.name) <= _ROW_LETTERS:
        return 1.0
    steps = {0: _COMPLEX_SIZE, 1: 1.0}.get(period, 0.9 + 0.3 * min(period, _MAX_STEPS_OF_CYCLE))
    return max(steps, 0.9 * len(_name(attractor, _ROW_LETTERS).split("\n")))


def _name(attractor: Attractor, letters: int) -> str:
    period = attractor.period
    lines = [wrapped(attractor.name, letters)]
    if not period:
        lines.append("complex")
    if period > 1:
        lines.append(f"cycle of {period:,}")
    if period > _MAX_STEPS_OF_CYCLE:
        lines.append(f"first {_MAX_STEPS_OF_CYCLE} steps")
    return "\n".join(lines)


@dataclass(frozen=True)
class Grid:
    """One page of attractors, ready to draw."""

    basins: Basins
    page: range
    shades: list[str]
    genes: list[str]
    readouts: list[str]
    alike: list[str]  # The genes that were put last, since they never differ.

    @property
    def shown(self) -> Sequence[Attractor]:
        return self.basins.attractors[self.page.start : self.page.stop]

    @property
    def edges(self) -> Floats:
        return np.r_[0, np.cumsum([_size(attractor) for attractor in self.shown])]

    def gene_names(self, fixed: str) -> list[str]:
        """The genes' labels. That of a fixed gene ends in ``fixed``."""
        network = self.basins.network
        by_level = {}
        for own_name, parts in multi_level_genes(network.genes).items():
            for level, gene in enumerate(parts, 1):
                by_level[gene] = f"{label(short_name(network, own_name), 12)} ≥ {level}"
        names = []
        for gene in self.genes:
            name = by_level.get(gene) or label(short_name(network, gene), 16)
            names.append(name + fixed if gene in network.fixed else name)
        return names

    @property
    def basin_heading(self) -> str:
        return "Basin fraction" if self.basins.exact else "Basin fraction\n(estimate)"

    def headings(self, width: float) -> tuple[list[str], float] | None:
        """Level names for columns, and the size of their font, unless columns would be cramped."""
        if len(self.genes) > _MAX_GENES_DOWN or len(self.page) < len(self.basins):
            return None
        left = 1.1 * _widest([*self.gene_names(" (fixed)"), "Basin fraction"]) + 35
        room = (width - left) * np.diff(self.edges) / max(self.edges[-1], 3)
        shares = [percent(attractor.basin_fraction) for attractor in self.shown]
        for most, scale in ((40, 1), (_LINE_LETTERS, 1), (_LINE_LETTERS, 0.85)):
            names = [_name(attractor, most) for attractor in self.shown]
            needed = scale * np.array([*map(_widest, zip(names, shares, strict=True))]) + 8
            if (needed[:-1] + needed[1:] < room[:-1] + room[1:]).all():
                return names, scale * ROW_FONT_SIZE
        return None

    def height(self, width: float) -> int:
        if self.headings(width):
            return _FRAME + _BAR + len(self.genes) * _gene_pixels(len(self.genes))
        return round(_Rows(self, width).height)

    def key(self, in_rows: bool) -> list[str]:
        shown, page, total = self.shown, self.page, len(self.basins)
        which = f"s {page.start + 1:,} to {page.stop:,}" if len(page) > 1 else f" {page.stop:,}"
        fixed = in_rows and not self.basins.network.fixed.keys().isdisjoint(self.genes)
        parts = {
            f"attractor{which} of {total:,}, by basin size": len(page) < total,
            "coloured: on, grey: off": True,
            "a stripe is one step of a cycle": any(a.period > 1 for a in shown),
            "thin bar: share of time on": any(not a.period for a in shown),
            "bold: readouts": self.readouts,
            "faint names: the same in every attractor": self.alike,
            "* fixed": fixed,
        }
        return [part for part in parts if parts[part]] + omissions(a.name for a in shown)

    def font(self, gene: str) -> dict[str, Any]:
        weight = "bold" if gene in self.readouts else "normal"
        return {"color": MUTED if gene in self.alike else INK, "fontweight": weight}


def read_grid(
    basins: Basins,
    genes: Sequence[str] | None,
    readouts: Sequence[str],
    selected: str | None,
    colors: Colors | None,
) -> Grid:
    page = page_of(basins, 0 if selected is None else basins.names.index(selected))
    shades = colors_for(basins.names[page.start : page.stop], basins, colors)
    order, alike = list(basins.network.genes if genes is None else genes), []
    if genes is None and len(order) > _MAX_GENES_DOWN:
        differing = differing_genes(basins)
        if differing:
            alike = [gene for gene in order if gene not in differing and gene not in readouts]
    order.sort(key=lambda gene: (gene not in readouts, gene in alike))
    return Grid(basins, page, shades, order, [gene for gene in order if gene in readouts], alike)


def _gene_pixels(genes: int) -> int:
    return 24 if genes <= 10 else 16


def _widest(texts: Sequence[str]) -> float:
    return text_width("\n".join(texts), ROW_FONT_SIZE / 0.72)


def _key_lines(parts: list[str], width: float) -> str:
    whole = " · ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in parts)
    lines = textwrap.wrap(whole[0].upper() + whole[1:], max(20, int(width / (0.88 * _LETTER))))
    return "\n".join(line.strip("· ") for line in lines).replace("\N{NO-BREAK SPACE}", " ")


class _Rows:
    """Where things go when attractors are rows. Too many genes go on in a further block."""

    def __init__(self, grid: Grid, width: float) -> None:
        self.names = [_name(attractor, _ROW_LETTERS) for attractor in grid.shown]
        self.genes = grid.gene_names("*")
        self.left = _widest([*self.names, "Attractor"]) + 12 + _BASIN_COLUMN
        self.width = max(width, self.left + 10 * _NARROWEST_GENE)
        self.longest_gene = 1.15 * _widest(self.genes)  # It may be bold.
        heading = max(2.5 * _LINE, self.longest_gene)
        self.edges = heading + grid.edges * np.clip(200 / grid.edges[-1], 16, 30)
        self.pitch, room = self.edges[-1] + 8, (self.width - self.left - 3) / len(self.genes)
        easy = min(np.ceil(_EASY_GENE / room), _SCREENFUL // self.pitch)
        self.across = int(np.ceil(len(self.genes) / max(np.ceil(_NARROWEST_GENE / room), easy)))
        self.cell = room * len(self.genes) / self.across
        blocks = -(-len(self.genes) // self.across)
        parts = grid.key(in_rows=True)
        if blocks > 1:
            parts.insert(0, f"{len(self.genes):,} genes in {blocks} blocks, one under another")
        self.key = _key_lines(parts, width)
        self.top = _LINE * (self.key.count("\n") + 1.6)
        self.height = self.top + self.pitch * blocks


class AttractorGridView:
    """Moves only its outline when only the selection changes."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._drawn: tuple[object, ...] = ()
        self._in_rows = False
        self._boxes: dict[str, list[list[tuple[float, float]]]] = {}

    @property
    def width(self) -> float:
        return 100 * width_in_inches(self.ax)

    def update(self, grid: Grid, selected: str | None = None) -> None:
        wanted = (grid, self.width)
        if wanted != self._drawn:
            self.ax.clear()
            self._boxes = {attractor.name: [] for attractor in grid.shown}
            headings = grid.headings(self.width)
            self._in_rows = headings is None
            if headings is None:
                self._draw_rows(grid, _Rows(grid, self.width))
            else:
                self._draw_columns(grid, *headings)
            outline = PolyCollection([], fc="none", ec=INK, lw=1.4, zorder=5)
            self._outline, self._drawn = add_collection(self.ax, outline), wanted
        self._outline.set_verts(self._boxes.get(selected or "", []))

    def attractor_at(self, x: float, y: float) -> str | None:
        axis = int(self._in_rows)
        for name, boxes in self._boxes.items():
            if any(low[axis] <= (x, y)[axis] <= high[axis] for low, _, high, _ in boxes):
                return name
        return None

    def _draw_columns(self, grid: Grid, names: list[str], size: float) -> None:
        ax, edges, count = self.ax, grid.edges, len(grid.genes)
        total, band = max(edges[-1], 3), _BAR / _gene_pixels(count)
        gutter, middles = _GUTTER * min(1, total / 10) / 2, (edges[:-1] + edges[1:]) / 2
        unit = 0.62 * band / (max(a.basin_interval[1] for a in grid.shown) or 1)
        for at, (attractor, middle) in enumerate(zip(grid.shown, middles, strict=True)):
            span, floor = (edges[at] + gutter, edges[at + 1] - gutter), -0.1 * band
            self._draw_cells(grid, at, grid.genes, np.arange(count + 1.0), span)
            self._boxes[attractor.name].append(box(*span, 0, count))
            ax.bar(middle, -unit * attractor.basin_fraction, 0.5, floor, fc=grid.shades[at])
            low, high = floor - unit * np.array(attractor.basin_interval)
            ax.plot([middle, middle], [low, high], color=INK, linewidth=1)
            share = percent(attractor.basin_fraction)
            ax.text(middle, high - 0.03 * band, share, ha="center", va="bottom", c=INK, size=size)
        spare = (total - edges[-1]) / 2
        ax.set(xlim=(-spare, total - spare), ylim=(count + 0.1, -band))
        style_axes(ax, ylabel="Gene")
        key = _key_lines(grid.key(False), self.width - 30 * _LETTER)
        ax.set_xlabel(key, fontsize=ROW_FONT_SIZE)
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0, labeltop=True, labelbottom=False)
        ax.set_xticks(middles, names, fontsize=size)
        basin = grid.basin_heading
        genes = grid.gene_names(" (fixed)")
        ax.set_yticks([-0.4 * band, *(np.arange(count) + 0.5)], [basin, *genes])
        fonts = [{"color": MUTED}, *map(grid.font, grid.genes)]
        for text, font in zip(ax.get_yticklabels(), fonts, strict=True):
            text.set(**font)

    def _draw_rows(self, grid: Grid, rows: _Rows) -> None:
        ax, sizes = self.ax, {}

        def write(x: float, y: float, text: str, size: float = ROW_FONT_SIZE, **look: Any) -> None:
            look = {"va": "center", "color": INK, "in_layout": False, **look}
            sizes[ax.text(x, y, text, **look)] = size

        def fit_texts() -> None:
            scale = np.divide(size_in_points(ax), (0.72 * rows.width, 0.72 * rows.height)).min()
            for text, size in sizes.items():
                text.set_fontsize(size * min(scale, 1))

        write(0, 0, rows.key, SMALL_FONT_SIZE, va="top", color=MUTED)
        floor, level = rows.left - _BASIN_COLUMN, rows.cell > rows.longest_gene
        unit = 34 / (max(a.basin_interval[1] for a in grid.shown) or 1)
        for block, first in enumerate(range(0, len(grid.genes), rows.across)):
            genes = grid.genes[first : first + rows.across]
            x = rows.left + rows.cell * np.arange(len(genes) + 1)
            y = rows.top + block * rows.pitch + rows.edges
            basin = grid.basin_heading
            write(floor, y[0] - 3, basin, SMALL_FONT_SIZE, va="bottom", color=MUTED)
            write(3, y[0] - 3, "Attractor", SMALL_FONT_SIZE, va="bottom", color=MUTED)
            upright = {"rotation": 90, "rotation_mode": "anchor", "va": "center_baseline"}
            place = {"ha": "center", "va": "bottom"} if level else upright
            size = min(ROW_FONT_SIZE, 0.7 * rows.cell)
            for left, gene, name in zip(x, genes, rows.genes[first:], strict=False):
                write(left + rows.cell / 2, y[0] - 3, name, size, **place, **grid.font(gene))
            for at, attractor in enumerate(grid.shown):
                span, middle = (y[at] + 1.5, y[at + 1] - 1.5), (y[at] + y[at + 1]) / 2
                self._draw_cells(grid, at, genes, x, span)
                self._boxes[attractor.name].append(box(1, x[-1] + 1, y[at], y[at + 1]))
                write(3, middle, rows.names[at], linespacing=1.05)
                ax.barh(middle, unit * attractor.basin_fraction, 11, floor, fc=grid.shades[at])
                low, high = floor + unit * np.array(attractor.basin_interval)
                ax.plot([low, high], [middle, middle], color=INK, linewidth=1)
                write(high + 4, middle, basin_words(attractor.basin_fraction, grid.basins))
        ax.set(xlim=(0, rows.width), ylim=(rows.height, 0))
        ax.set_axis_off()
        BeforeDraw(ax, fit_texts)

    def _draw_cells(
        self, grid: Grid, at: int, genes: list[str], along: Floats, span: tuple[float, float]
    ) -> None:
        """One attractor. ``along`` has the edges of the genes, and its steps share ``span``."""
        ax, attractor, shade = self.ax, grid.shown[at], grid.shades[at]
        columns = [grid.basins.network.genes.index(gene) for gene in genes]
        states = attractor.states[:_MAX_STEPS_OF_CYCLE, columns]
        if not attractor.period:
            shares, pitch = attractor.profile[columns], along[1] - along[0]
            states, partly = (shares[None] == 1).astype(np.int8), (shares > 0) & (shares < 1)
            # No gene that oscillates is drawn as if it were always on or always off.
            lengths = (span[1] - span[0]) * shares[partly].clip(0.04, 0.96)
            bar, sign = (ax.bar, -1) if self._in_rows else (ax.barh, 1)
            middles = along[:-1][partly] + pitch / 2
            bar(middles, sign * lengths, 0.6 * pitch, span[self._in_rows], fc=shade, zorder=3)
        steps = np.linspace(*span, len(states) + 1)
        mesh = (along, steps, states) if self._in_rows else (steps, along, states.T)
        look: dict[str, Any] = {"edgecolors": "white", "linewidth": 0.5, "vmin": 0, "vmax": 1}
        ax.pcolormesh(*mesh, cmap=ListedColormap([_OFF, shade]), **look)
