"""The look that every figure shares: attractor colours, fonts and axes."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from eal_widgets._support.checks import check_type
from eal_widgets._support.front_door import part_of
from eal_widgets.analysis import Study
from eal_widgets.chains import MAX_SHOWN, POOL
from eal_widgets.dynamics import Basins, counterparts, palette_of

# From the colour-blind-safe schemes of Okabe and Ito, and of Tol; the most distinct come first.
PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"),
    *("#d55e00", "#332288", "#ddcc77", "#882255", "#117733"),
    *("#aa4499", "#999933", "#664100", "#44aa99", "#ee8866"),
)
INK = "#22272e"  # Text.
MUTED = "#68717d"  # Ticks, captions and secondary marks.
FAINT = "#e4e7eb"  # Grid lines and empty cells.
OTHER = "#a9b0b9"  # Whatever is lumped together or has no attractor.
WARNING = "#b3261e"
FONT_SIZE = 10.0
SMALL_FONT_SIZE = 8.5

# Each further round of the palette is mixed with white (+) or black (-) by this much.
_SHADES = (0.0, 0.45, -0.35, 0.22, -0.18)

Colors = Mapping[str, ColorType]


def color_at(position: int) -> str:
    """The colour at a place in the palette, shaded after its first round."""
    lap, place = divmod(position, len(PALETTE))
    shade = _SHADES[lap % len(_SHADES)]
    return blend(PALETTE[place], "white" if shade > 0 else "black", abs(shade))


def all_attractor_colors() -> list[str]:
    """Every colour that ``color_at`` gives, the first round of the palette first."""
    return [color_at(position) for position in range(len(PALETTE) * len(_SHADES))]


def blend(color: ColorType, towards: ColorType, share: float) -> str:
    """``color`` with a ``share`` of another mixed in."""
    mixed = (1 - share) * np.array(to_rgb(color)) + share * np.array(to_rgb(towards))
    return to_hex(tuple(mixed.clip(0, 1)))


def brightness(rgb: ArrayLike) -> float:
    """How light a colour looks, from 0 to 1."""
    return float(np.dot(rgb, (0.299, 0.587, 0.114)))


def text_color_on(background: ColorType) -> str:
    """Dark or white, whichever reads better on ``background``."""
    return INK if brightness(to_rgb(background)) > 0.56 else "white"


def attractor_colors(
    basins: Basins | Study, *, like: Basins | Study | None = None
) -> dict[str, str]:
    """Give the colour of each attractor and phenotype, for the plots' ``colors`` argument.

    A phenotype has the colour of its largest attractor. These attractors choose first, and the
    others follow by basin size. The first 15 colours are safe for colour-blind readers. Shades of
    them follow, and then the colours repeat.

    Parameters
    ----------
    basins : Basins or Study
        From :func:`find_basins`. A study, and its ``basins``, keep the study's colours.
    like : Basins or Study, optional
        The wild type's basins. A mutant's attractors then keep the colours of their counterparts,
        matched by phenotype or by profile on the free genes. The rest take the next colours.

    Returns
    -------
    dict
        A colour for each name, such as ``"#0072b2"``.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> net = eal.examples.cancer()
    >>> wild, mutant = eal.find_basins(net), eal.find_basins(net.fix({"Snai2": 0}))
    >>> colors = eal.attractor_colors(mutant, like=wild)
    >>> colors["Senescent"] == eal.attractor_colors(wild)["Senescent"]
    True
    """
    basins = basins_in(basins)
    palette = palette_of(basins)
    if palette is not None:
        return _colors_in_study(basins, palette)
    if like is not None:
        return _colors_like(basins, wild_type_in(like))
    places = _places({attractor.name: attractor.phenotype for attractor in basins})
    return {name: color_at(place) for name, place in places.items()}


def basins_in(given: object) -> Basins:
    """The basins that a figure was given, or those of a study."""
    return part_of(given, Basins, "Pass eal.find_basins(net), or a study.")


def wild_type_in(like: object) -> Basins:
    """The basins that a figure was given as ``like``, or those of a study."""
    return part_of(like, Basins, "Pass the wild type's eal.find_basins(net) as like.")


def _colors_like(mutant: Basins, wild: Basins) -> dict[str, str]:
    """A mutant's attractors keep the colours of their counterparts, and the rest take new ones."""
    wild_colors = attractor_colors(wild)
    twins = counterparts(mutant, wild)
    spare_places = count(len(wild))
    colors = {}
    for at, attractor in enumerate(mutant):
        if at in twins:
            colors[attractor.name] = wild_colors[wild[twins[at]].name]
        else:
            colors[attractor.name] = color_at(next(spare_places))
    wild_phenotypes = {attractor.phenotype for attractor in wild}
    for attractor in mutant:
        phenotype = attractor.phenotype
        if phenotype is None or phenotype in colors:
            continue
        if phenotype in wild_phenotypes:
            colors[phenotype] = wild_colors[phenotype]
        else:
            colors[phenotype] = colors[attractor.name]
    return colors


def _colors_in_study(basins: Basins, palette: Mapping[str, int]) -> dict[str, str]:
    """A study keeps one palette for all its conditions and mutants."""
    colors = {name: color_at(place) for name, place in list(palette.items())}
    merged = len(basins) > MAX_SHOWN  # Its numbered names may have colours in other conditions.
    for a in basins:
        # The first attractor of a fate has no colour of its own.
        if merged or a.name not in colors:
            colors[a.name] = colors.get(a.phenotype or a.name, OTHER)
    return colors


def _places(phenotypes: Mapping[str, str | None]) -> dict[str, int]:
    """From each attractor's phenotype, the places in the palette of attractors and phenotypes."""
    leaders: dict[str, str] = {}
    for name, phenotype in phenotypes.items():
        if phenotype is not None:
            leaders.setdefault(phenotype, name)
    places = {name: at for at, name in enumerate(dict.fromkeys((*leaders.values(), *phenotypes)))}
    return places | {key: places[name] for key, name in leaders.items() if key not in places}


def colors_for(names: Iterable[str], basins: Basins, colors: Colors | None = None) -> list[str]:
    """A colour for each attractor or phenotype name; ``colors`` overrides the usual ones."""
    known, names = colors or {}, list(names)
    # Working out the usual colours visits every attractor, and there may be 100,000.
    if not known or any(name not in known and name != POOL for name in names):
        known = {**attractor_colors(basins), **known}
    return [to_hex(known.get(name, OTHER)) for name in names]


def table_colors(table: pd.DataFrame, names: Sequence[str], colors: Colors | None) -> list[str]:
    """The colours that ``attractor_colors`` gives the basins behind a table.

    A table that was read from a file has forgotten them, and takes the palette in order.
    """
    palette = table.attrs.get("palette", {})
    return recorded_colors(palette, table.attrs.get("phenotypes", {}), names, colors)


def recorded_colors(
    palette: Mapping[str, int],
    phenotypes: Mapping[str, str | None],
    names: Sequence[str],
    colors: Colors | None,
) -> list[str]:
    """Colours from a study's palette, or else from the phenotype of each attractor."""
    places = palette or _places(phenotypes)
    spare = count(max(places.values(), default=-1) + 1)
    usual = {name: color_at(places[name] if name in places else next(spare)) for name in names}
    usual |= {POOL: OTHER} if POOL not in places else {}
    return [to_hex((colors or {}).get(name, usual[name])) for name in names]


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.2), **options: Any) -> Axes:
    """The caller's axes, or those of a new pyplot figure of ``size`` inches."""
    if ax is not None:
        check_type(ax, Axes, "Pass one of the axes from plt.subplots(), or leave ax out.")
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained").add_subplot(**options)


def style_axes(
    ax: Axes, *, xlabel: str = "", ylabel: str = "", title: str = "", grid: bool = False
) -> None:
    """Give axes the shared look. The texts are drawn as given: pass names through ``label``."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(OTHER)
    ax.tick_params(color=OTHER, labelcolor=INK, labelsize=SMALL_FONT_SIZE + 0.5, length=3)
    ax.set_xlabel(xlabel, color=MUTED, fontsize=FONT_SIZE)
    ax.set_ylabel(ylabel, color=MUTED, fontsize=FONT_SIZE)
    set_title(ax, title)
    if grid:
        ax.grid(color=FAINT, linewidth=0.8)
        ax.set_axisbelow(True)


def set_title(ax: Axes, title: str, **place: Any) -> None:
    """Put a title at the axes' top left."""
    font = {"fontsize": FONT_SIZE + 0.5, "fontweight": "bold", "color": INK}
    ax.set_title(title, font, loc="left", **place)
