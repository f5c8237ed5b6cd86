"""Four measures of an attractor's stability, side by side."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._markov.estimate import binomial_interval, percentile_interval
from eal_widgets._markov.ordering import ranks_of_values
from eal_widgets._markov.structure import long_run, passage_times
from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets._support.front_door import StudyLike
from eal_widgets.analysis._chain_arguments import read_chain
from eal_widgets.chains import MODELS, AttractorChain, can_resample, core_of, state_chain
from eal_widgets.dynamics import search_of

# Values whose logarithms are this near are equal but for rounding.
_TIE = 1e-9
# The potentials come from an iterative solver, which is less accurate.
_POTENTIAL_TIE = 1e-7


class _Interval(NamedTuple):
    """The 95% interval of a measure, for each attractor."""

    low: Floats
    high: Floats


def stability_ranks(
    chain: AttractorChain | StudyLike, *, model: str | None = "independent"
) -> pd.DataFrame:
    """Rank the attractors by four measures of stability. Rank 1 is the most stable.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study stands for its ``chain``.
    model : str or None, default "independent"
        The noise model of the :func:`state_chain` that gives the potential. This is the slow
        column, because it needs every state. ``None`` leaves it empty, and so do sampled basins,
        with a warning.

    Returns
    -------
    pandas.DataFrame
        - ``basin_fraction``: the share of all states in the basin. Larger is more stable.
        - ``stationary``: the attractor's share u in the stationary distribution of ``chain``.
          Larger is more stable. For the basin chain (``origin="basin"``) this is not the
          long-run share of cells.
        - ``potential``: −ln of the long-run probability of the attractor's own states, in the
          state chain. Lower is more stable. A phenotype counts all its attractors together.
        - ``passage_time``: the mean time to reach the attractor from the stationary distribution,
          Σ over a of u[a] M[a, b]. Shorter is more stable. In a reversible chain this gives
          exactly the global order.

        Each has a column with ``_rank`` added, in which equal values share a rank. Rows are
        sorted by ``stationary``. An estimated measure adds its 95% interval (``_low``, ``_high``),
        and the ranks that these intervals allow (``_best``, ``_worst``). Beyond 100 attractors only
        the basin fraction has them.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> eal.stability_ranks(chain).filter(like="_rank").loc["Senescent"].tolist()
    [2, 2, 2, 2]
    """
    chain = read_chain(chain)
    if model is not None:
        check_choice(model, "noise model", MODELS)
    core = core_of(chain)
    shares = core.stationary
    fractions = core.basin_fractions
    times = _mean_times_from(shares, core.passage_times)
    potentials = _potentials(chain, model)

    table = pd.DataFrame(index=pd.Index(chain.names, name="attractor"))
    # Measures are ranked on a log scale, so that a tie is relative. The log of 0 ranks rightly.
    with np.errstate(divide="ignore"):
        _add_measure(table, "basin_fraction", fractions, -np.log(fractions), _TIE)
        _add_measure(table, "stationary", shares, -np.log(shares), _TIE)
        _add_measure(table, "potential", potentials, potentials, _POTENTIAL_TIE)
        _add_measure(table, "passage_time", times, np.log(times), _TIE)

    samples = search_of(chain.basins).samples
    if samples > 0:
        interval = _fraction_interval(fractions, samples)
        _add_interval(table, "basin_fraction", interval, larger_is_stabler=True)
    if can_resample(chain):
        interval = _Interval(*core.share_interval(np.eye(len(shares))))
        _add_interval(table, "stationary", interval, larger_is_stabler=True)
        _add_interval(table, "passage_time", _time_interval(chain, times), larger_is_stabler=False)

    table.attrs = {"exact": chain.exact, "origin": chain.origin}
    return table.sort_values("stationary_rank", kind="stable")


def _add_measure(
    table: pd.DataFrame, measure: str, values: Floats, instability: Floats, tie: float
) -> None:
    """Add a measure and its ranks. Rank 1 has the least ``instability``."""
    table[measure] = values
    # This type of pandas holds whole numbers, and missing values too.
    ranks = pd.Series(ranks_of_values(instability, tie), table.index, dtype="Int64")
    table[f"{measure}_rank"] = ranks.mask(np.isnan(values))


def _add_interval(
    table: pd.DataFrame, measure: str, interval: _Interval, larger_is_stabler: bool
) -> None:
    """Add a measure's interval, and the best and the worst rank that the intervals allow."""
    table[f"{measure}_low"] = interval.low
    table[f"{measure}_high"] = interval.high

    if larger_is_stabler:
        least_stable, most_stable = interval.low, interval.high
    else:
        least_stable, most_stable = -interval.high, -interval.low
    # In both of these, [a, b] compares b with a. An attractor may always be as stable as itself.
    surely_stabler = least_stable > most_stable[:, None]
    maybe_as_stable = most_stable >= least_stable[:, None]
    table[f"{measure}_best"] = 1 + surely_stabler.sum(axis=1)
    table[f"{measure}_worst"] = maybe_as_stable.sum(axis=1)


def _mean_times_from(shares: Floats, times: Floats) -> Floats:
    """The mean passage time to each attractor, for cells that start with these shares."""
    # A row with no cells is left out, because 0 times an infinite time has no value.
    has_cells = shares > 0
    return shares[has_cells] @ times[has_cells]


def _fraction_interval(fractions: Floats, samples: int) -> _Interval:
    """The interval on basin fractions that were counted among ``samples`` random starts."""
    trials = np.array(float(samples))
    hits = np.rint(fractions * trials)
    low, high = binomial_interval(hits, trials, 0.95)
    return _Interval(low, high)


def _time_interval(chain: AttractorChain, times: Floats) -> _Interval:
    """The interval on the mean passage times, from matrices that are redrawn from the counts."""

    def mean_times(matrix: Floats) -> Floats:
        even_start = np.full(len(matrix), 1 / len(matrix))
        return _mean_times_from(long_run(matrix, even_start), passage_times(matrix))

    low, high = percentile_interval(core_of(chain).replicates(mean_times), 0.95)
    # All redraws can lie to one side of the estimate, and the interval should still hold it.
    return _Interval(np.fmin(low, times), np.fmax(high, times))


def _potentials(chain: AttractorChain, model: str | None) -> Floats:
    """The U of each row's own states in the state chain. All are missing if there is none."""
    missing = np.full(len(chain.names), np.nan)
    if model is None:
        return missing
    try:
        of_attractors = state_chain(chain.basins, chain.noise, model=model).table()["stationary"]
    except EALError as error:
        # The other three measures are still worth having.
        warn(message_of(error).after("The potential is left out. "))
        return missing
    of_rows = np.bincount(core_of(chain).groups, of_attractors)
    # Subtracting from 0.0 gives 0.0 where a minus sign would give −0.0.
    return 0.0 - np.log(of_rows)
