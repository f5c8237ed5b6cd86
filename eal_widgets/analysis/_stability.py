"""Four measures of an attractor's stability, side by side."""

import numpy as np
import pandas as pd

from eal_widgets._markov.concordance import ranks_of_values
from eal_widgets._markov.estimate import MAX_RESAMPLED, binomial_interval, percentile_interval
from eal_widgets._markov.structure import long_run, passage_times
from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets.analysis._chain_arguments import check_chain
from eal_widgets.chains import MODELS, AttractorChain, state_chain

# Values whose logarithms are this near are equal but for rounding, or the solver's tolerance.
_TIE = 1e-9
_POTENTIAL_TIE = 1e-7


def stability_ranks(chain: AttractorChain, *, model: str | None = "independent") -> pd.DataFrame:
    """Rank the attractors by four measures of stability. Rank 1 is the most stable.

    Parameters
    ----------
    chain : AttractorChain
        From :func:`attractor_chain`, or a study's ``chain``.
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
    check_chain(chain)
    if model is not None:
        check_choice(model, "noise model", MODELS)
    shares, fractions = chain._stationary, chain.basin_fractions().to_numpy()
    times = shares[shares > 0] @ chain._passage_times[shares > 0]
    potentials = _potentials(chain, model)
    with np.errstate(divide="ignore"):
        measures = {
            "basin_fraction": (fractions, -np.log(fractions), _TIE),
            "stationary": (shares, -np.log(shares), _TIE),
            "potential": (potentials, potentials, _POTENTIAL_TIE),
            "passage_time": (times, np.log(times), _TIE),
        }
    table = pd.DataFrame(index=pd.Index(chain.names, name="attractor"))
    for measure, (values, instability, tie) in measures.items():
        table[measure] = values
        ranks = pd.Series(ranks_of_values(instability, tie), table.index, dtype="Int64")
        table[f"{measure}_rank"] = ranks.mask(np.isnan(values))
    for measure, (low, high) in _intervals(chain, times).items():
        table[f"{measure}_low"], table[f"{measure}_high"] = low, high
        least, most = (-high, -low) if measure == "passage_time" else (low, high)
        table[f"{measure}_best"] = 1 + (least > most[:, None]).sum(axis=1)
        table[f"{measure}_worst"] = (most >= least[:, None]).sum(axis=1)
    table.attrs = {"exact": chain.exact, "origin": chain.origin}
    return table.sort_values("stationary_rank", kind="stable")


def _intervals(chain: AttractorChain, times: Floats) -> dict[str, tuple[Floats, Floats]]:
    intervals = {}
    if samples := np.array(float(chain.basins._samples)):
        hits = np.rint(chain.basin_fractions().to_numpy() * samples)
        intervals["basin_fraction"] = binomial_interval(hits, samples, 0.95)
    if not chain.exact and len(chain.names) <= MAX_RESAMPLED:
        intervals["stationary"] = chain._share_interval(np.eye(len(times)))
        low, high = percentile_interval(chain._replicates(_times_from_rest), 0.95)
        intervals["passage_time"] = np.fmin(low, times), np.fmax(high, times)
    return intervals


def _times_from_rest(matrix: Floats) -> Floats:
    shares = long_run(matrix, np.full(len(matrix), 1 / len(matrix)))
    return shares[shares > 0] @ passage_times(matrix)[shares > 0]


def _potentials(chain: AttractorChain, model: str | None) -> Floats:
    if model is not None:
        try:
            own = state_chain(chain.basins, chain.noise, model=model).table()["stationary"]
        except EALError as error:
            warn(message_of(error).after("The potential is left out. "))
        else:
            return 0.0 - np.log(np.bincount(chain._groups, own))
    return np.full(len(chain.names), np.nan)
