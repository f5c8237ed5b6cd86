"""The words on and under a landscape."""

from math import inf

import numpy as np

from eal_widgets.analysis import Landscape
from eal_widgets.plots._common._names import omissions

HEIGHT_LABEL = "Potential U"
FEW_WELLS = 4  # Up to this many, every flow is drawn and labels are large.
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
    wells, texts = surface._wells, []
    columns = [wells.get(f"potential{end}", wells["potential"]) for end in ("", "_low", "_high")]
    for at, values in enumerate(zip(*columns, strict=True)):
        bound = wells["bound"][at] if "bound" in wells else ""
        sign = _SIGNS.get(bound, "=" if surface.exact else "≈")
        value, low, high = (f"{number:z.{digits}f}".replace("inf", "∞") for number in values)
        wide = sign == "≈" and low != high and values[2] - values[1] >= least_width
        text = f"U {sign} {value}" + f" ({low}–{high})" * bool(wide)
        texts.append(text if values[0] < inf else "U unknown")
    return texts


def label_depths(surface: Landscape) -> list[str]:
    """Each well's U for its label, which has room for an interval only where that matters."""
    digits = 2 if len(surface.members) <= FEW_WELLS else 1
    return depth_texts(surface, digits, least_width=10.0 ** (1 - digits))


def deepest_first(surface: Landscape) -> np.ndarray:
    """The wells' positions, deepest first. Where U is unknown, the surface decides."""
    x, y, potentials = (surface._wells[column] for column in ("x", "y", "potential"))
    return np.lexsort((surface.height(x, y).round(6), potentials.round(9)))


def label_count(wells: int) -> int:
    return wells if wells <= 12 else 10 if wells <= 20 else 6


def title(surface: Landscape) -> str:
    """What an estimate must say of itself, even in a picture that is passed on alone."""
    return "" if surface.exact else "Estimate" if surface.mixed else "Estimate, not mixed"


def cautions(surface: Landscape) -> list[str]:
    """What a reader must know before reading anything into the picture."""
    return list(brief_cautions(surface).values())


def brief_cautions(*surfaces: Landscape) -> dict[str, str]:
    """Each caution in a few words, and in full."""
    notes: dict[str, str] = {}
    for surface in surfaces:
        notes |= (_barrier_cautions if surface.layout == "barriers" else _state_cautions)(surface)
    if spelling := ", and ".join(omissions(name for each in surfaces for name in each.members)):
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
    if getattr(surface.chain, "origin", "") == "basin":
        notes["Depths are the basin chain's."] = (
            "Depths are those of the basin chain, not of cells."
        )
    depths = label_depths(surface)
    if any("(" in depths[at] for at in deepest_first(surface)[: label_count(len(depths))]):
        notes["Brackets: 95% intervals."] = "Brackets hold the 95% intervals that are wide."
    if any(surface._wells["bound"]):
        notes["Hollow wells are bounds."] = (
            "A hollow marker is a bound: no way in (≥) or out (≤) is known."
        )
    if any(one.bound for one in surface._passes):
        notes["Dotted valleys are bounds."] = "The pass of a dotted valley is a bound."
    return notes
