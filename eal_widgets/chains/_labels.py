"""Between arrays and attractor names, and how many names a reader can take in."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets._support.memory import require_room
from eal_widgets.dynamics import Attractor, Basins, name_in

Start: TypeAlias = (
    str | Attractor | Mapping[str, float] | pd.Series | Sequence[float] | NDArray[Any]
)

# More attractors than this cannot be told apart by colour in one figure.
MAX_SHOWN = 12
POOL = "Other"
# The arguments of ``by_phenotype`` that leave as many groups as one figure shows.
POOLED: dict[str, Any] = {"other": POOL, "keep": MAX_SHOWN - 1}


def square_table(values: NDArray[Any], names: Sequence[str]) -> pd.DataFrame:
    """A copy of ``values`` with rows "from" and columns "to"."""
    require_room(values, 1, "A table")
    index = pd.Index(names, name="from")
    return pd.DataFrame(values, index, index.rename("to"), copy=True)


def curve_table(values: Floats, names: Sequence[str]) -> pd.DataFrame:
    steps = pd.RangeIndex(len(values), name="step")
    return pd.DataFrame(values, steps, pd.Index(names, name="attractor"))


def position_of(key: str | Attractor, names: Sequence[str], basins: Basins) -> int:
    name = name_in(basins, key)
    if not isinstance(name, str) or name not in names:
        raise unknown_name("attractor", name, names)
    return names.index(name)


def is_name(text: str, basins: Basins) -> bool:
    """Whether a start that is given as text means an attractor, and not a state of 0s and 1s."""
    return text in basins.names or bool(text.strip("01"))


def read_start(start: Start, names: Sequence[str], basins: Basins) -> Floats:
    """A distribution from a name, from probabilities by name, or from one for each attractor."""
    if isinstance(start, str | Attractor):
        start = {names[position_of(start, names, basins)]: 1.0}
    if isinstance(start, Mapping | pd.Series):
        given = {position_of(name, names, basins): value for name, value in start.items()}
        start = [given.get(position, 0.0) for position in range(len(names))]
    return read_distribution(start, len(names), "an attractor's name")


def read_distribution(values: Any, size: int, alternative: str) -> Floats:
    listed = isinstance(values, Sequence) and all(isinstance(value, Real) for value in values)
    numeric = listed or (isinstance(values, np.ndarray) and values.dtype.kind in "buif")
    if not numeric or np.shape(values) != (size,):
        raise EALError(f"The start must be {alternative}, or a distribution of {size:,} numbers.")
    distribution = np.array(values, float)
    total = distribution.sum()
    if not (distribution >= 0).all() or not abs(total - 1) <= 1e-6:
        raise EALError(
            "The start's probabilities must not be negative and must sum to 1; "
            f"the least is {distribution.min():g} and the sum is {total:g}."
        )
    return distribution / total
