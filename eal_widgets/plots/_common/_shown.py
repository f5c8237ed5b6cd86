"""Which of a result's attractors a figure shows, and the line that says so."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.text import Annotation
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice, check_count, check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import part_of
from eal_widgets._support.remedies import Remedy
from eal_widgets.chains import POOLED, AttractorChain
from eal_widgets.plots._common._artists import retitle
from eal_widgets.plots._common._names import omissions
from eal_widgets.plots._common._numbers import noise_words
from eal_widgets.plots._common._style import Colors, colors_for, set_title

Show: TypeAlias = int | Iterable[str]

# With more attractors than these, each noise takes many seconds, so overviews pool the small ones.
MAX_EXACT = 400
# An estimate costs more, since its intervals solve the chain hundreds of times.
_MAX_ROWS_OF_QUICK_ESTIMATE = 64

_METHODS = {"walk": "the walk (Algorithm 1)", "bitflip": "the bit flip (Algorithm 2)"}


@dataclass(frozen=True)
class Shown:
    """The attractors in a figure, with their positions in the chain."""

    names: tuple[str, ...]
    positions: NDArray[np.intp]
    colors: tuple[str, ...]
    total: int

    @classmethod
    def of(cls, chain: AttractorChain, show: Show, colors: Colors | None) -> Self:
        names = choose(chain, show)
        place = {name: position for position, name in enumerate(chain.names)}
        positions = np.array([place[name] for name in names])
        return cls(names, positions, tuple(colors_for(names, chain.basins, colors)), len(place))

    def part(self, table: Any) -> Floats:
        """The shown rows and columns of one of the chain's tables."""
        return table.to_numpy()[np.ix_(self.positions, self.positions)]


def chain_in(given: object) -> AttractorChain:
    """The chain that a figure was given, or that of a study."""
    return part_of(given, AttractorChain, "Pass eal.attractor_chain(basins, noise=0.05).")


def check_table(table: pd.DataFrame, columns: tuple[str, ...], call: str) -> None:
    """Refuse what is not a table from ``call``."""
    check_type(table, pd.DataFrame, f"Pass the table from {call}.")
    missing = [column for column in columns if column not in table]
    if missing:
        raise EALError(
            f"The table has no column {missing[0]!r}.", Remedy(f"pass the table from {call}")
        )


def spread_over(names: Sequence[str], show: Show) -> Show:
    """For a number, that many ``names`` evenly spaced, since the first few are often all tied."""
    if isinstance(show, Iterable):
        return show
    places = np.linspace(0, len(names) - 1, min(check_count(show, "show"), len(names)))
    return [names[round(place)] for place in places]


def choose(chain: AttractorChain, show: Show, needed: str | None = None) -> tuple[str, ...]:
    """The names in ``show``, or that many of the largest basins, one of them ``needed``."""
    names = choose_among(chain.names, show)
    keep = needed is None or needed in names or isinstance(show, Iterable)
    return names if keep else (*names[:-1], str(needed))


def choose_among(known: Sequence[str], show: Show) -> tuple[str, ...]:
    if not isinstance(show, Iterable):
        return tuple(known[: check_count(show, "show")])
    given = [show] if isinstance(show, str) else show
    names = tuple(dict.fromkeys(check_choice(name, "attractor", known) for name in given))
    if not names:
        raise EALError("show must name at least one attractor, or be a number such as 12.")
    return names


def describe(chain: AttractorChain, shown: Shown | None = None) -> str:
    """The line under a title: noise, whether it is an estimate, and what is left out."""
    parts = [noise_words(chain.noise), *certainty(chain)]
    if shown is not None and len(shown.names) < shown.total:
        parts.append(f"{len(shown.names)} of {shown.total:,} shown")
    return " · ".join(parts + omissions(chain.names[:MAX_EXACT]))


def write_heading(line: Annotation, title: str, subtitle: str) -> None:
    """Write a title and the line under it. An empty line gives its room back to the axes."""
    ax: Any = line.axes
    if (title, bool(subtitle)) != (ax.get_title("left"), line.get_visible()):
        if subtitle:
            retitle(ax, title)
        else:
            set_title(ax, title, y=1, pad=9)
    line.set(text=subtitle, visible=bool(subtitle))


def certainty(chain: AttractorChain) -> list[str]:
    """Merged attractors do not move as one, so their chain is not exact even with no sampling."""
    parts = [] if chain.exact else [f"estimated by {_METHODS.get(chain.method, 'sampling')}"]
    if len(chain.names) < len(chain.basins):
        parts.append("attractors merged")
    return parts or ["exact"]


def pooling(chain: AttractorChain) -> dict[str, Any]:
    """The arguments of ``by_phenotype`` that make a chain quick to analyse; none if it is."""
    if len(chain.names) <= (MAX_EXACT if chain.exact else _MAX_ROWS_OF_QUICK_ESTIMATE):
        return {}
    return dict(POOLED)
