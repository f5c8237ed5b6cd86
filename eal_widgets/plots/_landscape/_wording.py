"""The words on and under a landscape."""

from math import inf

import numpy as np

from eal_widgets._support.words import bounded, percent
from eal_widgets.analysis import Landscape, ground_of, marked_wells, start_on
from eal_widgets.chains import AttractorChain, origin_named
from eal_widgets.plots._common._names import omissions, wrapped

HEIGHT_LABEL = "Potential U"
FEW_WELLS = 4  # Up to this many, every flow is drawn and labels are large.
# The net rates between more wells take too long to compute, for arrows too small to see.
MAX_WELLS_FOR_FLOWS = 200
# The loop of a longer cycle would be a tangle.
_MAX_PERIOD_OF_LOOP = 64
_SIGNS = {"at least": "≥", "at most": "≤"}


def axis_labels(surface: Landscape) -> tuple[str, str]:
    if surface.layout == "barriers":  # No direction on its map means anything.
        return "", ""
    stem = "PC" if surface.layout == "pca" else "Layout axis"
    return f"{stem} 1", f"{stem} 2"


def potential_text(surface: Landscape, potential: float) -> str:
    return f"U {'=' if surface.exact else '≈'} {potential:z.2f}" if potential < inf else "U unknown"


def depth_texts(surface: Landscape, digits: int = 2, *, least_width: float = 0) -> list[str]:
    """Each well's U, marked if it is a bound, and with its interval if that is wide enough."""
    wells = ground_of(surface).wells

    def written(number: float) -> str:
        return f"{number:z.{digits}f}".replace("inf", "∞")

    texts = []
    rows = zip(wells.potential, wells.potential_low, wells.potential_high, wells.bound, strict=True)
    for potential, low, high, bound in rows:
        if not potential < inf:
            texts.append("U unknown")
            continue
        sign = _SIGNS.get(bound, "=" if surface.exact else "≈")
        text = f"U {sign} {written(potential)}"
        if sign == "≈" and written(low) != written(high) and high - low >= least_width:
            text += f" ({written(low)}–{written(high)})"
        texts.append(text)
    return texts


def label_depths(surface: Landscape) -> list[str]:
    """Each well's U for its label, which has room for an interval only where that matters."""
    digits = 2 if len(surface.members) <= FEW_WELLS else 1
    return depth_texts(surface, digits, least_width=10.0 ** (1 - digits))


def start_texts(surface: Landscape) -> list[str]:
    """Each well's share of the cells of the start. It is empty where there are none."""
    from_start = start_on(surface)
    if from_start is None:
        return [""] * len(surface.members)
    texts = []
    for share in from_start.shares:
        if not share:
            texts.append("")
        elif from_start.exact:
            texts.append(f"{percent(share)} from the start")
        else:
            texts.append(f"{bounded('about', percent(share, 2))} from the start")
    return texts


def by_importance(surface: Landscape) -> np.ndarray:
    """The wells' positions as they get labels: those that the start reaches, then the deepest."""
    by_depth = _deepest_first(surface)
    from_start = start_on(surface)
    if from_start is None:
        return by_depth
    return by_depth[np.argsort(-from_start.shares[by_depth].round(9), kind="stable")]


def _deepest_first(surface: Landscape) -> np.ndarray:
    """The wells' positions, deepest first. Where U is unknown, the surface decides."""
    wells = ground_of(surface).wells
    return np.lexsort((surface.height(wells.x, wells.y).round(6), wells.potential.round(9)))


def label_count(wells: int) -> int:
    """How many of so many wells get a label."""
    if wells <= 12:
        return wells
    return 10 if wells <= 20 else 6


def well_label(surface: Landscape, name: str, depth: str, few: bool) -> str:
    """A well's label. Among many wells it takes one line, where that is short."""
    name = marked_wells(surface).label(name, wrapped(name, 22, 3))
    if not few and depth in ("", "U unknown"):
        return name
    if few or len(name + depth) > 25:
        return f"{name}\n{depth}"
    if start_on(surface) is not None:  # A bare number would be taken for a share.
        return f"{name}, {depth}"
    if depth.startswith("U = "):
        return f"{name}: {depth.removeprefix('U = ')}"
    # The sign of an estimate or a bound stays, close up to its number.
    return f"{name}: {depth.removeprefix('U ').replace(' ', '', 1)}"


def has_loop(surface: Landscape, well: int) -> bool:
    """Whether the well is a cycle whose states are joined by a line."""
    return surface.layout != "barriers" and 1 < surface.basins[well].period <= _MAX_PERIOD_OF_LOOP


def describe_marks(surface: Landscape, flows: bool) -> str:
    """How to read the labels and arrows of this landscape."""
    lines = [_about_labels(surface)]
    if flows and len(surface.members) > 1:
        lines.append(_about_arrows(surface))
    labelled = by_importance(surface)[: label_count(len(surface.members))]
    if any(has_loop(surface, at) for at in labelled):
        lines.append("A loop joins the states of a cycle.")
    return " ".join(lines)


def _about_labels(surface: Landscape) -> str:
    count = len(surface.members)
    labelled = label_count(count)
    which = f" for the {labelled} deepest of {count:,} wells" if labelled < count else ""
    if which and start_on(surface) is not None:
        which = f" for {labelled} of {count:,} wells: those that the start reaches, and the deepest"
    if not np.isfinite(ground_of(surface).wells.potential).any():
        return f"No well's U is known. Labels give names only{which}."
    if not surface.exact:
        return f"Labels give the estimated U{which}."
    if count < len(surface.basins):  # Merged attractors do not move as one.
        return f"Labels give the U{which}."
    return f"Labels give the exact U{which}."


def _about_arrows(surface: Landscape) -> str:
    count = len(surface.members)
    if count > MAX_WELLS_FOR_FLOWS:
        return f"Arrows are left out above {MAX_WELLS_FOR_FLOWS} wells."
    if surface.layout == "barriers":
        return "An arrow on each pass shows the net flow, to the more stable well."
    if count <= FEW_WELLS:
        return "Arrows show the net flow, to more stable basins."
    return "Arrows show their strongest net flow, to more stable basins."


def title(surface: Landscape) -> str:
    """What a picture must say of itself, even if it is passed on alone."""
    parts = []
    if not surface.exact:
        parts.append("Estimate" if surface.mixed else "Estimate, not mixed")
    if start_on(surface) is not None:
        parts.append("Depth shows the long run")
    return ". ".join(parts)


def cautions(surface: Landscape, *, on_page: bool = False) -> list[str]:
    """What a reader must know before reading anything into the picture."""
    return list(brief_cautions(surface, on_page=on_page).values())


def brief_cautions(*surfaces: Landscape, on_page: bool = True) -> dict[str, str]:
    """Each caution in a few words, and in full."""
    legends = [marked_wells(surface).legend for surface in surfaces]
    notes = {legend: legend for legend in legends if legend}
    if any(start_on(surface) is not None for surface in surfaces):
        notes["Percentages are from the start, and depth is the long run."] = (
            "A percentage is the share of the start's cells that end in a well, with no noise. "
            "Depth shows the long run under noise, which does not depend on the start."
        )
    for surface in surfaces:
        if surface.layout == "barriers":
            notes |= _barrier_cautions(surface)
        else:
            notes |= _state_cautions(surface)
    names = [name for surface in surfaces for name in surface.members]
    spelling = ", and ".join(omissions(names, on_page=on_page))
    if spelling:
        notes[f"{spelling.capitalize()}."] = f"In a name, {spelling}."
    return notes


def _state_cautions(surface: Landscape) -> dict[str, str]:
    notes = {
        "Ridges are not barriers.": (
            "Ridges come from the layout and are not barriers: passage times measure those."
        )
    }
    if not surface.exact:
        notes["Heights are estimates."] = "Heights are estimates from sampled cells."
    if not surface.mixed:
        notes["Depths may mislead."] = (
            "The cells have not mixed, so depths still reflect where they started."
        )
    return notes


def _barrier_cautions(surface: Landscape) -> dict[str, str]:
    notes = {
        "Wells and passes are to scale.": (
            "Wells and passes have their true heights. Other ground and distances mean nothing."
        )
    }
    chain, ground = surface.chain, ground_of(surface)
    if isinstance(chain, AttractorChain) and not origin_named(chain.origin).shares_are_of_cells:
        notes["Depths are the basin chain's."] = (
            "Depths are those of the basin chain, not of cells."
        )
    depths = label_depths(surface)
    if any("(" in depths[at] for at in by_importance(surface)[: label_count(len(depths))]):
        notes["Brackets: 95% intervals."] = "Brackets hold the 95% intervals that are wide."
    if any(ground.wells.bound):
        notes["Hollow wells are bounds."] = (
            "A hollow marker is a bound: no way in (≥) or out (≤) is known."
        )
    if any(one.bound for one in ground.passes):
        notes["Dotted valleys are bounds."] = "The pass of a dotted valley is a bound."
    return notes
