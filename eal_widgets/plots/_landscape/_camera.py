"""Reading the camera and the zoom, which the figures and the viewer take in the same form."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_ZOOM
from eal_widgets.plots._landscape._block import HIGHEST_CAMERA, LOWEST_CAMERA
from eal_widgets.plots._landscape._terrain import CAMERA


def _finite_numbers(value: Any, count: int) -> tuple[float, ...] | None:
    """``value`` as ``count`` finite numbers, or None if it is anything else."""
    if not isinstance(value, tuple | list | np.ndarray | pd.Series) or len(value) != count:
        return None
    if not all(isinstance(entry, Real) and np.isfinite(float(entry)) for entry in value):
        return None
    return tuple(float(entry) for entry in value)


def read_camera(value: Any) -> tuple[float, ...]:
    """A checked ``camera``: an elevation and an azimuth."""
    angles = _finite_numbers(value, 2)
    if angles is None or not LOWEST_CAMERA <= angles[0] <= HIGHEST_CAMERA:
        raise EALError(
            f"camera must be an elevation from {LOWEST_CAMERA:g} to {HIGHEST_CAMERA:g} and an "
            f"azimuth, in degrees, such as {CAMERA}, not {value!r}."
        )
    return angles


def read_zoom(value: Any) -> float:
    """A checked ``zoom``."""
    if _finite_numbers([value], 1) is None or not 1 <= value <= MAX_ZOOM:
        raise EALError(f"zoom must be a number from 1 to {MAX_ZOOM}, not {value!r}.")
    return float(value)


def read_zoom_centre(value: Any) -> tuple[float, ...]:
    """A checked ``zoom_centre``: a place within the landscape's box."""
    place = _finite_numbers(value, 3)
    if place is None or any(abs(coordinate) > 0.5 for coordinate in place):
        raise EALError(
            "zoom_centre must be three numbers from -0.5 to 0.5, such as (0.2, -0.1, 0), "
            f"not {value!r}."
        )
    return place
