"""The routes by which noise takes a cell from one attractor to another."""

from functools import cached_property
from itertools import compress, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._markov.structure import can_reach
from eal_widgets._markov.transition_paths import dominant_paths, react, shares_along
from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.front_door import StudyLike
from eal_widgets._support.memory import require_room
from eal_widgets._support.progress import task
from eal_widgets._support.words import listing, percent, printable
from eal_widgets.analysis._chain_arguments import (
    Ends,
    read_chain,
    read_ends,
    remedy_for_unreached,
    require_several,
)
from eal_widgets.chains import AttractorChain, core_of, square_table

# Rounding may shift a route's share by this much without a warning. No table shows more digits.
_MAX_ROUNDING_ERROR = 1e-6
# Transition path theory holds about this many matrices of the chain's size at once.
_WORKING_MATRICES = 7


class _Interval(NamedTuple):
    """The ends of some 95% intervals, under the names of their columns."""

    low: Floats
    high: Floats


class _Intervals(NamedTuple):
    """The sampling error of the results of a sampled chain."""

    forward_committors: _Interval
    path_shares: _Interval


def routes(
    chain: AttractorChain | StudyLike, source: Ends, target: Ends, *, max_paths: int = 20
) -> "Routes":
    """Find the routes by which noise takes cells from one attractor to another.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study stands for its ``chain``. For a state chain, pass
        its ``lump()``.
    source, target : str, Attractor or list
        Each end is an attractor, a fate or phenotype, or a list of them. The two must not overlap.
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
    chain = read_chain(chain)
    require_several(chain.names, "no route to follow")
    sources = read_ends(chain, source, "source")
    targets = read_ends(chain, target, "target")
    max_paths = check_count(max_paths, "max_paths")

    in_both = list(compress(chain.names, sources & targets))
    if in_both:
        raise EALError(f"The source and the target both hold {listing(in_both)}. Choose two ends.")

    possible_steps = core_of(chain).matrix > 0
    leads_to_target = can_reach(possible_steps, targets)
    if not leads_to_target[sources].any():
        start = listing(compress(chain.names, sources))
        end = listing(compress(chain.names, targets))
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
        self._chain = chain
        self._is_source = source
        self._is_target = target

        matrix = core_of(chain).matrix
        require_room(matrix, _WORKING_MATRICES, "Finding routes")
        self._reaction = react(matrix, source, target)
        # A net flux is the difference of two fluxes, and loses digits if they are nearly equal.
        if self._reaction.doubt > _MAX_ROUNDING_ERROR:
            warn(
                "At this noise cells circle so long between the ends that rounding may shift a "
                f"path's share by {min(self._reaction.doubt, 1):.0e}. The committors and the "
                "total flux are not affected. Raise the noise, or merge phenotypes."
            )

        # Each path is a list of rows of the chain.
        self._paths: list[list[int]] = []
        self._shares: list[float] = []
        with task("Finding routes", 1) as advance:
            widest_first = dominant_paths(self._reaction.shares, source, target)
            for path, share in islice(widest_first, max_paths):
                self._paths.append(path)
                # Rounding can lift the share of an only route just above 1.
                self._shares.append(min(share, 1.0))
                advance(share)

    @property
    def chain(self) -> AttractorChain:
        """The chain that the routes run on."""
        return self._chain

    @property
    def source(self) -> tuple[str, ...]:
        """The attractors where a transition starts."""
        return tuple(compress(self._chain.names, self._is_source))

    @property
    def target(self) -> tuple[str, ...]:
        """The attractors where a transition ends."""
        return tuple(compress(self._chain.names, self._is_target))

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
        if not self._chain.exact:
            columns |= self._intervals.forward_committors._asdict()
        return pd.DataFrame(columns, pd.Index(self._chain.names, name="attractor"))

    def paths(self) -> pd.DataFrame:
        """List the main routes, largest share first.

        Returns
        -------
        pandas.DataFrame
            ``path`` is a tuple of names, ``share`` is its share of the flux, and ``cumulative``
            adds up the shares so far. A sampled chain adds the 95% interval, ``low`` to ``high``.
        """
        columns = {
            "path": [self._names_along(path) for path in self._paths],
            "share": self._shares,
            "cumulative": np.minimum(np.cumsum(self._shares), 1.0),
        }
        if not self._chain.exact:
            columns |= self._intervals.path_shares._asdict()
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self._paths) + 1, name="rank"))

    def net_flux(self) -> pd.DataFrame:
        """The net flux of each step between two attractors.

        Returns
        -------
        pandas.DataFrame
            Shares of ``total_flux``, with rows "from" and columns "to".
        """
        return square_table(self._reaction.shares, self._chain.names)

    def _names_along(self, path: list[int]) -> tuple[str, ...]:
        return tuple(self._chain.names[row] for row in path)

    @cached_property
    def _intervals(self) -> _Intervals:
        """Repeat the analysis on matrices that are redrawn from the chain's counts."""

        def analyse(matrix: Floats) -> tuple[Floats, Floats]:
            reaction = react(matrix, self._is_source, self._is_target)
            # The paths stay the same, since a redrawn matrix might rank others first.
            return reaction.forward, shares_along(reaction.shares, self._paths)

        results = core_of(self._chain).replicates(analyse)
        committors = [forward for forward, _ in results]
        path_shares = [shares for _, shares in results]
        return _Intervals(_middle_95_percent(committors), _middle_95_percent(path_shares))

    def __str__(self) -> str:
        shares = [percent(share) for share in self._shares]
        width = max(map(len, shares), default=0)
        lines = []
        for share, path in zip(shares, self._paths, strict=True):
            route = " → ".join(self._names_along(path))
            lines.append(f"{share:>{width}}  {route}")
        return printable("\n".join(lines))

    def __repr__(self) -> str:
        return f"<Routes from {listing(self.source)} to {listing(self.target)}>\n{self}"


def _middle_95_percent(draws: list[Floats]) -> _Interval:
    # With Weibull's positions a further draw falls inside with 95%. NumPy's default is narrower.
    low, high = np.quantile(draws, [0.025, 0.975], axis=0, method="weibull")
    return _Interval(low, high)
