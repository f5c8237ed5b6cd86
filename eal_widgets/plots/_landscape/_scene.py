"""A landscape as the data that a browser draws. widgets/static/landscape/types.js describes it."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex
from scipy.ndimage import gaussian_filter1d

from eal_widgets._support.arrays import Floats
from eal_widgets._support.words import counted
from eal_widgets.analysis import Landscape, Pass, ground_of, marked_wells
from eal_widgets.plots._common._names import brief, shorten
from eal_widgets.plots._common._style import Colors, colors_for
from eal_widgets.plots._landscape._figures import trajectory_heights
from eal_widgets.plots._landscape._marks import MAX_MARKERS, chosen_flows, distances_along
from eal_widgets.plots._landscape._terrain import DEPTHS, RELIEF_SHARE, Terrain
from eal_widgets.plots._landscape._wording import (
    FEW_WELLS,
    axis_labels,
    by_importance,
    depth_texts,
    has_loop,
    label_count,
    label_depths,
    start_texts,
    title,
)

Scene = dict[str, Any]
# For each two wells that a valley joins, either way round: its smoothed course, and its pass.
_Valleys = dict[tuple[int, int], tuple[Floats, Floats]]

_RAMP = [to_hex(color) for color in DEPTHS(np.linspace(0, 1, 8))]
_LONGEST_NAME, _LONGEST_WORD = 60, 24
_ROUTE_POINTS = 24
_BOW = 0.4
_ARROW_SHARE, _LONGEST_ARROW = 0.42, 0.2  # Of a valley, and of the map's width.
_BOUNDS = {
    "at least": "A bound: no way in is known, so the well may be shallower.",
    "at most": "A bound: no way out is known, so the well may be deeper.",
}


def scenes_of(
    terrains: Sequence[Terrain],
    colors: Sequence[Colors | None],
    *,
    headings: Sequence[str] = ("",),
    flows: bool = True,
) -> list[Scene]:
    """Terrains that are to stand side by side, and so share one scale of height."""
    relief = round(RELIEF_SHARE * min(terrain.relief for terrain in terrains), 4)
    return [
        {
            "heading": ". ".join(filter(None, (heading, title(terrain.surface)))),
            "heights": base64.b64encode(np.rint(65535 * terrain.level).astype("<u2")).decode(),
            "limits": list(terrain.limits),
            "relief": relief,
            "contours": terrain.contour_count,
            "ramp": _RAMP,
            "axes": list(axis_labels(terrain.surface)) if terrain.surface.layout == "pca" else [],
            **_marks(terrain.surface, painted, flows),
        }
        for terrain, painted, heading in zip(terrains, colors, headings, strict=True)
    ]


def scene_cell(surface: Landscape, located: pd.DataFrame, colors: Colors | None) -> dict[str, Any]:
    """A noisy cell, from its rows of ``surface.locate``."""
    heights, label = trajectory_heights(surface, located)
    return {
        "path": scene_points(surface, located),
        "heights": np.round(heights, 3).tolist(),
        "colors": colors_for(located.get("well", located["attractor"]), surface.basins, colors),
        "label": label,
    }


def scene_points(surface: Landscape, table: pd.DataFrame | dict[str, Any]) -> list[list[float]]:
    """The ``x`` and ``y`` of a table's rows, on the scene's map."""
    return _listed(_on_scene(surface, np.c_[table["x"], table["y"]]))


def map_point(surface: Landscape, point: Sequence[float]) -> tuple[float, float]:
    """A point of the scene's map in the landscape's own coordinates."""
    middle, size = _frame(surface)
    x, y = middle + size * point
    return float(x), float(y)


def _frame(surface: Landscape) -> tuple[Floats, Floats]:
    low, high = (np.array([surface.x[at, at], surface.y[at, at]]) for at in (0, -1))
    return (low + high) / 2, high - low


def _on_scene(surface: Landscape, points: Floats) -> Floats:
    middle, size = _frame(surface)
    return (points - middle) / size


def _listed(points: Floats) -> Any:
    return points.round(4).tolist()


def _marks(surface: Landscape, colors: Colors | None, flows: bool) -> Scene:
    ranked, labelled = by_importance(surface).tolist(), label_count(len(surface.members))
    chosen = chosen_flows(surface, ranked[:labelled]) if flows else []
    shown = list(dict.fromkeys([*ranked[:MAX_MARKERS], *(target for _, target, _ in chosen)]))
    wells = _wells(surface, colors, shown, labelled)
    valleys = _valleys(surface)

    def flow(source: int, target: int, width: float) -> Scene:
        a, b = shown.index(source), shown.index(target)
        valley = valleys.get((source, target))
        route = _over_pass(*valley) if valley else _bowed(wells[a]["at"], wells[b]["at"])
        return {"source": a, "target": b, "width": round(float(width), 2), "route": _listed(route)}

    return {
        "wells": wells,
        "labelled": labelled,
        "flows": [flow(*one) for one in chosen],
        "passes": _passes(surface, valleys),
    }


def _wells(surface: Landscape, colors: Colors | None, shown: list[int], loops: int) -> list[Scene]:
    table, members = ground_of(surface).wells, surface.members
    names, places = list(members), scene_points(surface, {"x": table.x, "y": table.y})
    painted = colors_for([names[at] for at in shown], surface.basins, colors)
    few, full = len(names) <= FEW_WELLS, depth_texts(surface)
    rough, from_start = label_depths(surface), start_texts(surface)
    marks = marked_wells(surface)
    wells = []
    for rank, (at, color) in enumerate(zip(shown, painted, strict=True)):
        potential = float(table.potential[at])
        bound = table.bound[at]
        details = [full[at].replace(" (", " (95% interval "), _BOUNDS.get(bound)]
        if names[at] in marks:
            details.append(marks.legend)
        count = len(members[names[at]])
        if count > 1:
            details.append(f"It holds {counted(count, 'attractor')}.")
        loop = []
        if rank < loops and has_loop(surface, at):
            states = surface.basins[at].states
            loop = scene_points(surface, surface.locate([*states, states[0]]))
        if few or any(from_start):  # Beside shares, a bare number would be taken for one.
            depth = rough[at]
        elif np.isfinite(potential):
            depth = rough[at].removeprefix("U ").removeprefix("= ")
        else:
            depth = ""
        if from_start[at]:
            depth += f"\n{from_start[at]}"
            details.append(f"{from_start[at].capitalize()}, with no noise.")
        wells.append(
            {
                "name": names[at],
                "label": marks.label(names[at], label_of(names[at])),
                "color": color,
                "at": places[at],
                "potential": round(potential, 4) if np.isfinite(potential) else None,
                "bound": bool(bound),
                "brief": depth,
                "details": list(filter(None, details)),
                "loop": loop,
            }
        )
    return wells


def label_of(name: str) -> str:
    """A long word loses its middle, since a readout's sign is at its end."""
    return " ".join(shorten(word, _LONGEST_WORD) for word in brief(name, _LONGEST_NAME).split(" "))


def _valleys(surface: Landscape) -> _Valleys:
    ground = ground_of(surface)
    tops = {frozenset((one.shallower, one.deeper)): (one.x, one.y) for one in ground.passes}
    valleys = {}
    for (a, b), course in ground.courses.items():
        line = gaussian_filter1d(_on_scene(surface, course), 3, axis=0, mode="nearest")
        top = _on_scene(surface, np.array(tops[frozenset((a, b))]))
        valleys[a, b], valleys[b, a] = (line, top), (line[::-1], top)
    return valleys


def _passes(surface: Landscape, valleys: _Valleys) -> list[Scene]:
    names, passes = list(surface.members), []
    for one in ground_of(surface).passes:
        course, top = valleys[one.shallower, one.deeper]
        height = f"{one.bound} {one.height:.1f}".lstrip()
        label = f"pass {height}" if len(names) <= FEW_WELLS else ""
        passes.append(
            {
                "name": _pass_name(one, surface.exact),
                "label": label,
                "at": _listed(top),
                "bound": bool(one.bound),
                "details": [f"between {names[one.shallower]}", f"and {names[one.deeper]}"],
                "course": _listed(_along(course, 0, np.inf)),
            }
        )
    return passes


def _pass_name(one: Pass, exact: bool) -> str:
    if one.bound:
        return f"A pass at {one.bound} {one.height:.2f} (a bound)"
    if exact:
        return f"A pass at {one.height:.2f}"
    return f"A pass at about {one.height:.2f}"


def _bowed(start: list[float], end: list[float]) -> Floats:
    span, share = np.subtract(end, start), np.linspace(0, 1, _ROUTE_POINTS)[:, None]
    across = np.array([-span[1], span[0]]) * (1 if span[0] > 0 else -1)
    return share * span + _BOW * share * (1 - share) * across + start


def _over_pass(course: Floats, top: Floats) -> Floats:
    lengths = distances_along(course)
    middle = lengths[np.hypot(*(course - top).T).argmin()]
    reach = min(_ARROW_SHARE * lengths[-1], _LONGEST_ARROW) / 2
    return _along(course, middle - reach, middle + reach)


def _along(course: Floats, start: float, end: float) -> Floats:
    """Evenly spaced points between two distances from a course's start."""
    lengths = distances_along(course)
    places = np.linspace(max(start, 0), min(end, lengths[-1]), _ROUTE_POINTS)
    return np.transpose([np.interp(places, lengths, axis) for axis in course.T])
