"""The wiring diagram (Fig. 4)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import FancyBboxPatch
from matplotlib.text import Text

from eal_widgets._support.front_door import choice_of, part_of
from eal_widgets.analysis import Study
from eal_widgets.dynamics import StateLike, read_state
from eal_widgets.network import Network, check_genes
from eal_widgets.plots._common._names import plain
from eal_widgets.plots._common._style import FAINT, INK, MUTED, OTHER, axes_or_new
from eal_widgets.plots._network._attractor_grid import USUAL_READOUTS, readout_genes
from eal_widgets.plots._network._wiring_layout import Arrow, Points, WiringLayout, lay_out

KEY_HEIGHT = 28
_MEANINGS = {1: "activates", -1: "inhibits", 0: "either"}
_SIGN_COLORS = {1: "#46525f", -1: "#cf3f2e", 0: "#8a5cc2"}
# Corners of each kind of arrowhead: pixels ahead of the tip, and to its side.
_HEADS = {
    1: [(0, 0), (-10, 4.5), (-10, -4.5)],
    -1: [(0, 6.5), (-2.8, 6.5), (-2.8, -6.5), (0, -6.5)],
    0: [(0, 0), (-5.5, 4.5), (-11, 0), (-5.5, -4.5)],
}
_LIT, _PLAIN, _CHOSEN, _HELD = "#ffd84d", "#f3f5f7", "#0072b2", "#a86400"
# How each kind of gene differs from a plain one.
_LOOKS: dict[str, dict[str, Any]] = {
    "input": {"edgecolor": INK, "linestyle": (0, (3, 1.6)), "linewidth": 1.2},
    "readout": {"edgecolor": "#00805d", "facecolor": "#d9f2e8", "linewidth": 1.8},
    "fixed": {"edgecolor": _HELD, "linewidth": 1.8},
    "on": {"facecolor": _LIT},
}
_USUAL: dict[str, Any] = {"facecolor": _PLAIN, "edgecolor": OTHER, "linewidth": 1, "linestyle": "-"}


def plot_wiring(
    network: Network | Study,
    *,
    ax: Axes | None = None,
    gene: str | None = None,
    state: StateLike | None = None,
    readouts: Sequence[str] = USUAL_READOUTS,
) -> Axes:
    """Draw who regulates whom: arrowheads for activation, and bars for inhibition.

    A diamond marks a gene that does either, by context. Inputs have a dashed outline, and fixed
    genes a tag.

    Parameters
    ----------
    network : Network or Study
        The model, of at most 600 genes. A study's has its condition and mutations fixed.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure. The genes are placed to suit its size.
    gene : str, optional
        A gene to bring forward, with its arrows.
    state : dict, sequence or int, optional
        A state. The genes that are on in it are lit.
    readouts : list of str, optional
        Genes to mark in green. For a study, the default is its ``readouts``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import eal_widgets as eal
    >>> ax = eal.plot_wiring(eal.examples.cancer(), gene="p53")
    >>> "Snai2" in [text.get_text() for text in ax.texts]
    True
    >>> plt.close()
    """
    readouts = choice_of(network, "readouts", readouts)
    network = part_of(network, Network, "Get one from eal.load(path) or eal.examples.cancer().")
    check_genes(network, [] if gene is None else [gene])
    bits = None if state is None else read_state(network, state)
    marked = readout_genes(network, readouts)
    if ax is None:
        layout = lay_out(network)
        ax = axes_or_new(None, (layout.width / 100, (layout.height + KEY_HEIGHT) / 100))
    else:
        box = axes_or_new(ax).get_position(original=True).transformed(ax.figure.transSubfigure)
        width, height = np.array(box.size) * 100 / ax.figure.dpi
        layout = lay_out(network, (width, height - KEY_HEIGHT))
    view = WiringView(ax)
    view.update(layout, network, gene=gene, state=bits, readouts=marked)
    return view.ax


class _ScaledText(Text):
    """Text whose size is in data units, so that it fits its box in axes of any size."""

    size_in_data = 1.0

    def draw(self, renderer: Any) -> None:
        pixels = np.diff(self.get_transform().transform([(0, 0), (0, self.size_in_data)])[:, 1])[0]
        self.set_fontsize(pixels / renderer.points_to_pixels(1))
        super().draw(renderer)


class WiringView:
    """Keeps its artists for as long as the layout is the same."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._layout: WiringLayout | None = None
        self._keyed: list[str] = []

    def update(
        self,
        layout: WiringLayout,
        network: Network,
        *,
        gene: str | None = None,
        state: np.ndarray | None = None,
        readouts: Sequence[str] = (),
    ) -> None:
        inputs = network.wild_type().inputs
        lit = network.fixed if state is None else dict(zip(layout.genes, state, strict=True))
        kinds = {
            "input": set(inputs),
            "readout": set(readouts),
            "fixed": set(network.fixed) - set(inputs),
            "on": {name for name in lit if lit[name]},
        }
        keyed = [kind for kind in kinds if (state is not None if kind == "on" else kinds[kind])]
        if layout is not self._layout or keyed != self._keyed:
            self._build(layout, keyed)
        chosen = layout.genes.index(gene) if gene is not None else None
        near = {chosen}
        strength = np.full(
            len(layout.arrows), 1.0 if len(layout.arrows) < 70 or state is not None else 0.7
        )
        for at, arrow in enumerate(layout.arrows):
            ends = (arrow.source, arrow.target)
            if chosen in ends:
                near.update(ends)
                strength[at] = 1
            elif chosen is not None:
                strength[at] = 0.14
            if layout.genes[arrow.target] in network.fixed:  # Its rule is not in force.
                strength[at] = min(strength[at], 0.3 if chosen in ends else 0.14)
            elif state is not None and not state[arrow.source]:
                strength[at] = min(strength[at], 0.4)
        colors = to_rgba_array([_SIGN_COLORS[arrow.sign] for arrow in layout.arrows])
        colors[:, :3] = 1 - strength[:, None] * (1 - colors[:, :3])
        order = np.argsort(strength, kind="stable")
        self._lines.set_segments([self._shafts[at] for at in order])
        self._lines.set_color(colors[order].tolist())
        thick = (strength[order] == 1) & (state is not None)
        self._lines.set_linewidth(layout.font_size / 12 * (1 + 0.4 * thick))
        self._heads.set_verts([self._tips[at] for at in order])
        self._heads.set_facecolor(colors[order].tolist())

        for at, name in enumerate(layout.genes):
            look, faded = dict(_USUAL), chosen is not None and at not in near
            if faded:
                look |= {"facecolor": "white", "edgecolor": FAINT}
            for kind in (kind for kind in kinds if name in kinds[kind]):
                look |= _LOOKS[kind]
            if at == chosen:
                look |= {"edgecolor": _CHOSEN, "linewidth": 2.2}
            self._boxes[at].set(**look)
            self._names[at].set_color(MUTED if faded else INK)
            held, fill = network.fixed.get(name), _HELD if name in kinds["fixed"] else INK
            backing = {"boxstyle": "round,pad=0.15", "facecolor": fill, "linewidth": 0}
            self._tags[at].set(text="on" if held else "off", visible=held is not None, bbox=backing)

    def gene_at(self, x: float, y: float) -> str | None:
        """The gene whose box holds a point."""
        if self._layout is None:
            return None
        inside = (np.abs(self._layout.centres - (x, y)) <= self._layout.halves + 3).all(axis=1)
        return self._layout.genes[int(inside.argmax())] if inside.any() else None

    def _build(self, layout: WiringLayout, keyed: list[str]) -> None:
        self._layout, self._keyed, ax = layout, keyed, self.ax
        ax.clear()
        ax.set(xlim=(0, layout.width), ylim=(-KEY_HEIGHT, layout.height), aspect="equal")
        ax.set_axis_off()
        scale = layout.font_size / 15
        self._shafts = [_shaft(arrow, scale) for arrow in layout.arrows]
        self._tips = [_head(arrow, scale) for arrow in layout.arrows]
        self._lines = LineCollection([], zorder=1)
        self._heads = PolyCollection([], linewidths=0, zorder=2)
        ax.add_collection(self._lines)
        ax.add_collection(self._heads)
        self._boxes, self._names, self._tags = [], [], []
        for name, centre, half in zip(layout.labels, layout.centres, layout.halves, strict=True):
            self._boxes.append(self._box(centre, half))
            self._names.append(self._text(centre, plain(name), layout.font_size))
            tag = self._text(centre + half - (4, -3), "", 11 * scale, color="white", weight="bold")
            self._tags.append(tag)
        self._draw_key(layout)

    def _draw_key(self, layout: WiringLayout) -> None:
        signs = {1, -1} | {arrow.sign for arrow in layout.arrows}
        words = {meaning: sign for sign, meaning in _MEANINGS.items() if sign in signs}
        spans = {word: 50 + 7 * len(word) for word in (*words, *self._keyed)}
        scale = min(1, (layout.width - 12) / sum(spans.values()))
        x, y = 12.0, -KEY_HEIGHT / 2
        for word, span in spans.items():
            sign = words.get(word)
            if sign is None:
                half = scale * np.array([12, 7])
                self._box(np.array([x + 16 * scale, y]), half).set(**_USUAL | _LOOKS[word])
            else:
                sample = Arrow(0, 0, sign, np.linspace((x, y), (x + 28 * scale, y), 15))
                self.ax.plot(*_shaft(sample, scale).T, color=_SIGN_COLORS[sign], linewidth=1.25)
                self.ax.fill(*_head(sample, scale).T, color=_SIGN_COLORS[sign], linewidth=0)
            self._text(np.array([x + 34 * scale, y]), word, 12.5 * scale, color=MUTED, ha="left")
            x += scale * span

    def _box(self, centre: Points, half: Points) -> FancyBboxPatch:
        corner, style = tuple(centre - half), f"round,pad=0,rounding_size={0.55 * half[1]}"
        box = FancyBboxPatch(corner, 2 * half[0], 2 * half[1], boxstyle=style, zorder=3)
        self.ax.add_artist(box)
        return box

    def _text(self, place: Points, content: str, size: float, **look: Any) -> Text:
        text = _ScaledText(
            place[0], place[1], content, **{"ha": "center", "va": "center_baseline", **look}
        )
        text.size_in_data = size
        text.set(zorder=4, in_layout=False)
        self.ax.add_artist(text)
        return text


def _behind_tip(arrow: Arrow, distance: float) -> int:
    """The last point of an arrow that is at least ``distance`` from its tip."""
    far = np.flatnonzero(np.linalg.norm(arrow.points - arrow.points[-1], axis=1) >= distance)
    return int(far[-1]) if len(far) else 0


def _head(arrow: Arrow, scale: float) -> Points:
    ahead = arrow.points[-1] - arrow.points[_behind_tip(arrow, 8 * scale)]
    ahead *= scale / (np.hypot(*ahead) or 1)
    return arrow.points[-1] + np.array(_HEADS[arrow.sign]) @ [ahead, (-ahead[1], ahead[0])]


def _shaft(arrow: Arrow, scale: float) -> Points:
    """The arrow's line, ending inside its head."""
    body = arrow.points[: _behind_tip(arrow, 8 * scale) + 1]
    return np.vstack([body, _head(arrow, scale).mean(axis=0)])
