"""A fate tree as the data that a browser draws. widgets/static/landscape/types.js describes it."""

import base64
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from eal_widgets._support.words import bounded, listing, percent
from eal_widgets.analysis import BY_THE_START, FateTree, Valley, ValleyMap
from eal_widgets.plots._common._names import brief, omissions, shorten
from eal_widgets.plots._common._style import OTHER
from eal_widgets.plots._fate_tree._content import TreePicture, read_fate_tree
from eal_widgets.plots._landscape._scene import Scene, label_of
from eal_widgets.plots._landscape._valley_ground import Slope, carve, on_slope, width_on_slope

# The one sentence that tells this picture from the landscape of wells.
VALLEYS_AND_WELLS = (
    "Valleys show which fates the cells of the start can still reach, with no noise; "
    "wells show where noise keeps cells in the long run."
)

_RELIEF = 0.38
_POINTS_OF_A_ROUTE = 64
# A tooltip lists so many fates, and so many flips.
_MAX_LISTED = 6
_LONGEST_START, _LONGEST_FLIP = 32, 24
# Cells keep to this share of a floor's width.
_SPREAD = 0.7


def valley_scene(
    tree: FateTree, like: FateTree | None, start: str, heading: str = ""
) -> tuple[Scene, list[str]]:
    """The scene of a tree, on the map of ``like``, and the sentences that must go with it.

    ``start`` names the cell at the top.
    """
    picture = read_fate_tree(tree, like)
    valleys, colors = picture.map, picture.colors
    slope = carve(valleys, colors)
    words = _Words(valleys, is_exact=tree.samples is None)
    widest_first = sorted(valleys.valleys, key=lambda valley: -valley.share)
    ways = list(dict.fromkeys(route.valleys for route in valleys.routes))
    scene = {
        "heading": heading,
        "heights": base64.b64encode(np.rint(65535 * slope.levels).astype("<u2").tobytes()).decode(),
        "limits": [0, 1],
        "relief": _RELIEF,
        "contours": 12,
        "ramp": [OTHER] * 8,
        "axes": [],
        "wells": _ends(picture, words),
        "labelled": len(valleys.ends),
        "flows": [],
        "passes": [],
        "slope": {
            "tints": base64.b64encode(np.rint(255 * slope.tints).astype("u1").tobytes()).decode(),
            "start": brief(start, _LONGEST_START),
            "forks": _forks(valleys, words, tree.start),
            "valleys": [_valley(valleys, valley, slope, words) for valley in widest_first],
            "routes": [_route(valleys, way, colors) for way in ways],
            "cells": [ways.index(route.valleys) for route in valleys.routes],
        },
    }
    return scene, _notes(tree, valleys)


class _Words:
    """What the tooltips say."""

    def __init__(self, valleys: ValleyMap, is_exact: bool) -> None:
        self._places = valleys.places
        self._is_exact = is_exact

    def share(self, share: float) -> str:
        if self._is_exact or share in (0, 1):
            return percent(share)
        return bounded("≈", percent(share, 2))

    def fates(self, fates: Iterable[str]) -> str:
        return listing(map(brief, fates), _MAX_LISTED)

    def open_at(self, place: int) -> str:
        fates = self._places[place].open_fates
        if len(fates) == 1:
            return f"Only {self.fates(fates)} is open"
        return f"Still open: {self.fates(fates)}"

    def flips(self, valleys: Sequence[Valley]) -> list[str]:
        """The largest causes of these valleys, each with what it leaves open."""
        causes = [(cause, valley.target) for valley in valleys for cause in valley.causes]
        causes.sort(key=lambda pair: -pair[0].share)
        lines = []
        for cause, target in causes[:_MAX_LISTED]:
            fates = self.fates(self._places[target].open_fates)
            lines.append(f"{cause.words} → {fates} ({self.share(cause.share)})")
        rest = sum(cause.share for cause, _ in causes[_MAX_LISTED:])
        if rest:
            lines.append(f"Others ({self.share(rest)})")
        return lines


def _ends(picture: TreePicture, words: _Words) -> list[Scene]:
    """The largest come first, because they choose the places of their labels first."""
    valleys, ends = picture.map, []
    for end, at in sorted(valleys.ends.items(), key=lambda item: -valleys.places[item[1]].share):
        place = valleys.places[at]
        details = ["None of the cells ends here."]
        if place.share:
            details = [f"{words.share(place.share)} of the cells end here."]
        if valleys.members[end] != (end,):
            details.append(f"It holds {words.fates(valleys.members[end])}.")
        ends.append(
            {
                "name": end,
                "label": label_of(end),
                "color": picture.colors[end],
                "at": _point(valleys, at),
                "potential": None,
                "bound": not place.share,
                "brief": picture.shares[end].replace("\n", ", "),
                "details": details,
                "loop": [],
            }
        )
    return ends


def _point(valleys: ValleyMap, at: int) -> list[float]:
    place = valleys.places[at]
    return on_slope(valleys, np.array([place.x, place.y])).round(4).tolist()


def _forks(valleys: ValleyMap, words: _Words, start: str) -> list[Scene]:
    details = [f"{start[:1].upper()}{start[1:]}.", f"{words.open_at(0)}."]
    forks = [{"name": "The start", "details": details, "at": _point(valleys, 0)}]
    for at, place in enumerate(valleys.places):
        ways_out = [each for each in valleys.valleys if each.source == at and not each.is_dry]
        if len(ways_out) > 1:
            arrivals = f"{words.share(place.share)} of all cells come here. What decides:"
            details = [arrivals, *words.flips(ways_out)]
            forks.append({"name": words.open_at(at), "details": details, "at": _point(valleys, at)})
    return forks


def _valley(valleys: ValleyMap, valley: Valley, slope: Slope, words: _Words) -> Scene:
    if valley.is_dry:
        name = "A dry bed"
        below = words.fates(valleys.places[valley.target].fates)
        details = [f"No cell takes this way to {below}."]
    else:
        name = words.open_at(valley.target)
        details = [f"{words.share(valley.share)} of all cells pass here."]
        if valley.label:
            details += words.flips([valley])
    line = on_slope(valleys, valley.floor)
    if valley.is_dry:  # It shows only where it has left the other valleys.
        bare = np.flatnonzero(~slope.is_wet(line))
        line = line[bare[0] : bare[-1] + 1] if len(bare) else line[:1]
    return {
        "name": name,
        "details": details,
        "sign": _sign(valley),
        "line": line.round(4).tolist(),
        "width": round(width_on_slope(valleys, valley), 4),
        "dry": bool(valley.is_dry),
    }


def _sign(valley: Valley) -> str:
    """The main flip, over the others. A small sign leaves more of the ground in view."""
    if not valley.label:
        return ""
    causes = [cause.words for cause in valley.causes if cause.words in valley.label]
    if valley.label == causes[0]:
        lines = causes[:1]
    elif valley.label == " or ".join(causes):
        lines = [causes[0], f"or {causes[1]}"]
    else:
        lines = [next((each for each in causes if each != BY_THE_START), causes[0]), "and others"]
    return "\n".join(shorten(line, _LONGEST_FLIP) for line in lines)


def _route(valleys: ValleyMap, way: Sequence[int], colors: Mapping[str, str]) -> Scene:
    taken = [valleys.valleys[at] for at in way]
    floors = np.vstack([valley.floor for valley in taken])
    widths = np.concatenate([[width_on_slope(valleys, each)] * len(each.floor) for each in taken])
    ys = np.linspace(0, 1, _POINTS_OF_A_ROUTE)
    # A cell crosses smoothly from one floor to the next, although they lie side by side.
    xs, spreads = (
        gaussian_filter1d(np.interp(ys, floors[:, 1], values), 1.5, mode="nearest")
        for values in (floors[:, 0], _SPREAD * widths)
    )
    line = np.column_stack([on_slope(valleys, np.column_stack([xs, ys])), spreads])
    last_choice = next(each for each in taken if len(valleys.places[each.target].open_fates) == 1)
    (end,) = valleys.places[taken[-1].target].fates
    return {
        "line": line.round(4).tolist(),
        "decided": int(np.searchsorted(ys, last_choice.floor[0, 1])) + 2,
        "color": colors[end],
    }


def _notes(tree: FateTree, valleys: ValleyMap) -> list[str]:
    notes = []
    if tree.samples is not None:
        notes.append(f"Shares are estimates from {tree.samples:,} cells.")
    if tree.method == "estimated":
        notes.append("The forks are estimated too, and one may name the wrong gene.")
    notes += valleys.notes
    if any(valley.is_dry for valley in valleys.valleys):
        notes.append("No cell takes a dashed, dry bed.")
    left_out = ", and ".join(omissions(valleys.ends, on_page=True))
    if left_out:
        notes.append(f"{left_out[:1].upper()}{left_out[1:]}.")
    return notes
