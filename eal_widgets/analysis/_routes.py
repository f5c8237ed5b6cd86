"""The routes by which noise takes a cell from one attractor to another."""

from functools import cached_property
from itertools import compress, islice

import numpy as np
import pandas as pd

from eal_widgets._markov.structure import can_reach
from eal_widgets._markov.transition_paths import dominant_paths, react, shares_along
from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.memory import require_room
from eal_widgets._support.progress import task
from eal_widgets._support.words import listing, printable
from eal_widgets.analysis._chain_arguments import (
    Ends,
    check_chain,
    read_ends,
    remedy_for_unreached,
    require_several,
)
from eal_widgets.chains import AttractorChain, square_table

_MAX_DOUBT = 1e-6


def routes(chain: AttractorChain, source: Ends, target: Ends, *, max_paths: int = 20) -> "Routes":
    """Find the routes by which noise takes cells from one attractor to another.

    Parameters
    ----------
    chain : AttractorChain
        From :func:`attractor_chain`, or a study's ``chain``. For a state chain, pass its
        ``lump()``.
    source, target : str, Attractor or list
        Each end is an attractor, a phenotype, or a list of them. The two must not overlap.
    max_paths : int, default 20
        The most routes to list.

    Returns
    -------
    Routes
        The main routes with their shares, and the committors.

    Raises
    ------
    EALError
        If no route leads to the target.

    Warns
    -----
    ModelWarning
        If rounding could shift a route's share by more than 1e-6. The committors and the total flux
        stay accurate, even at a noise of 1e-12.

    Notes
    -----
    This is transition path theory. It looks at a cell from its last step in the source to its first
    step in the target. With Π the matrix, u the stationary shares, and q⁺ and q⁻ the forward and
    backward committors, such cells step from a to b with the flux::

        f[a, b] = u[a] q⁻[a] Π[a, b] q⁺[b]

    The net flux is max(f[a, b] − f[b, a], 0). The first route is the one whose narrowest step
    carries the most net flux. That much is taken away along it, and the next route is found in what
    is left. Of equally wide routes the shortest is taken, and shares under 1e-12 are dropped.

    The shares of all routes add up to 1. They divide the net flux, and are not the chances of exact
    histories, which may hold detours and returns.

    References
    ----------
    Metzner, Schütte and Vanden-Eijnden 2009, Transition path theory for Markov jump processes.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> print(eal.routes(chain, "Epithelial", "Mesenchymal"))
    52.1%  Epithelial → Mesenchymal
    47.9%  Epithelial → Senescent → Mesenchymal
    """
    check_chain(chain)
    require_several(chain.names, "no route to follow")
    sources, targets = read_ends(chain, source, "source"), read_ends(chain, target, "target")
    max_paths = check_count(max_paths, "max_paths")
    if shared := list(compress(chain.names, sources & targets)):
        raise EALError(f"The source and the target both hold {listing(shared)}. Choose two ends.")
    if not can_reach(chain._source.matrix > 0, targets)[sources].any():
        start, end = (listing(compress(chain.names, ends)) for ends in (sources, targets))
        raise EALError(f"No route leads from {start} to {end}. {remedy_for_unreached(chain)}")
    return Routes(chain, sources, targets, max_paths)


class Routes:
    """The routes between two ends, as :func:`routes` returns them. Print it to list them.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> found = eal.routes(chain, "Epithelial", "Mesenchymal")
    >>> found.paths()["share"].round(2).tolist()
    [0.52, 0.48]
    >>> round(float(found.committors().loc["Senescent", "forward"]), 2)
    0.76
    """

    def __init__(self, chain: AttractorChain, source: Mask, target: Mask, max_paths: int) -> None:
        self._chain, self._ends = chain, (source, target)
        require_room(chain._source.matrix, 7, "Finding routes")
        self._reaction = react(chain._source.matrix, source, target)
        if self._reaction.doubt > _MAX_DOUBT:
            warn(
                "At this noise cells circle so long between the ends that rounding may shift a "
                f"path's share by {min(self._reaction.doubt, 1):.0e}. The committors and the "
                "total flux are not affected. Raise the noise, or merge phenotypes."
            )
        self._paths: list[list[int]] = []
        self._shares: list[float] = []
        with task("Finding routes", 1) as advance:
            found = dominant_paths(self._reaction.shares, source, target)
            for path, share in islice(found, max_paths):
                self._paths.append(path)
                self._shares.append(min(share, 1.0))
                advance(share)

    @property
    def chain(self) -> AttractorChain:
        """The chain that the routes run on."""
        return self._chain

    @property
    def source(self) -> tuple[str, ...]:
        """The attractors where a transition starts."""
        return tuple(compress(self._chain.names, self._ends[0]))

    @property
    def target(self) -> tuple[str, ...]:
        """The attractors where a transition ends."""
        return tuple(compress(self._chain.names, self._ends[1]))

    @property
    def total_flux(self) -> float:
        """The transitions that a cell completes per step; 0 if the source is left for good."""
        return self._reaction.total

    def committors(self) -> pd.DataFrame:
        """How far each attractor is on the way from the source to the target.

        Returns
        -------
        pandas.DataFrame
            ``forward`` is the chance of reaching the target before the source. ``backward`` is the
            chance that a cell found here came from the source more recently than from the target.
            The two need not add up to 1. ``backward`` is missing where no cell from the source is
            found in the long run. A sampled chain adds ``low`` and ``high``, the 95% interval of
            ``forward``.
        """
        columns = {"forward": self._reaction.forward, "backward": self._reaction.backward}
        index = pd.Index(self._chain.names, name="attractor")
        return pd.DataFrame(columns | self._interval(slice(len(index))), index)

    def paths(self) -> pd.DataFrame:
        """List the main routes, largest share first.

        Returns
        -------
        pandas.DataFrame
            ``path`` is a tuple of names, ``share`` is its share of the flux, and ``cumulative``
            adds up the shares so far. A sampled chain adds the 95% interval, ``low`` to ``high``.
        """
        columns = {
            "path": [tuple(self._chain.names[at] for at in path) for path in self._paths],
            "share": self._shares,
            "cumulative": np.minimum(np.cumsum(self._shares), 1.0),
        }
        bounds = self._interval(slice(len(self._chain.names), None))
        return pd.DataFrame(columns | bounds, pd.RangeIndex(1, len(self._paths) + 1, name="rank"))

    def net_flux(self) -> pd.DataFrame:
        """The net flux of each step between two attractors.

        Returns
        -------
        pandas.DataFrame
            Shares of ``total_flux``, with rows "from" and columns "to".
        """
        return square_table(self._reaction.shares, self._chain.names)

    def _interval(self, part: slice) -> dict[str, Floats]:
        if self._chain.exact:
            return {}
        return {"low": self._bounds[0, part], "high": self._bounds[1, part]}

    @cached_property
    def _bounds(self) -> Floats:
        """The intervals of the forward committors, then of the paths' shares."""

        def measure(matrix: Floats) -> Floats:
            reaction = react(matrix, *self._ends)
            return np.concatenate([reaction.forward, shares_along(reaction.shares, self._paths)])

        draws = self._chain._replicates(measure)
        return np.quantile(draws, [0.025, 0.975], axis=0, method="weibull")

    def __str__(self) -> str:
        texts = (" → ".join(self._chain.names[at] for at in path) for path in self._paths)
        return printable(
            "\n".join(f"{s:5.1%}  {text}" for s, text in zip(self._shares, texts, strict=True))
        )

    def __repr__(self) -> str:
        return f"<Routes from {listing(self.source)} to {listing(self.target)}>\n{self}"
