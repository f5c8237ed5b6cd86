"""The paper's open question: how often does the temporal order follow the global one?"""

from numbers import Real

import numpy as np
import pandas as pd

from eal_widgets._markov.estimate import binomial_interval
from eal_widgets._markov.evolution import check_tolerance, find_peaks
from eal_widgets._markov.ordering import count_pairs, precedence
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import Seed, check_count, make_rng
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.front_door import StudyLike, choice_of
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy, by_fixing
from eal_widgets._support.sampling import NORMAL_95
from eal_widgets.analysis._chain_arguments import read_chain, require_several
from eal_widgets.chains import AttractorChain, GlobalOrder, core_of, matrix_in_time, ranks_of

# Below this a mixture is a single attractor, and NumPy's draw can underflow.
_MIN_CONCENTRATION = 1e-3
# Above this all mixtures are the even one.
_MAX_CONCENTRATION = 1e6
# Starts are followed in batches, whose arrays hold about this many numbers.
_NUMBERS_PER_BATCH = 2**21
# A start needs a number for each pair of attractors, or about this many for each one's curve.
_NUMBERS_PER_CURVE = 256


def order_agreement(
    chain: AttractorChain | StudyLike,
    *,
    samples: int = 500,
    concentration: float = 1.0,
    tie_plateaus: bool = False,
    tolerance: float = 0.01,
    seed: Seed = None,
) -> "OrderAgreement":
    """Test how often the temporal order follows the global order, over many starts.

    The starts are each attractor alone, and random mixtures of all attractors. The two orders are
    compared pair by pair. A pair *counts* only if both orders separate it. A start *agrees* if some
    pair counts and none is reversed. Its *concordance* is the share of the counted pairs that are
    not reversed: 1 is agreement, 0.5 is chance, and 0 is the opposite order.

    Parameters
    ----------
    chain : AttractorChain or Study
        From :func:`attractor_chain`. A study stands for its ``chain``.
    samples : int, default 500
        How many mixtures to draw, from a symmetric Dirichlet distribution.
    concentration : float, default 1.0
        At 1, all mixtures are equally likely. Less favours those with few attractors.
    tie_plateaus : bool, default False
        If true, plateaus still follow all peaks, but have no order among themselves.
    tolerance : float, default 0.01
        How plateaus are timed, as in :meth:`AttractorChain.temporal_order`.
    seed : int, optional
        Repeats the draw. For a study, the default is its own seed.

    Returns
    -------
    OrderAgreement
        The comparison for each start, and a summary.

    Raises
    ------
    EALError
        If the global order separates no pair, so that there is nothing to compare.

    Warns
    -----
    ModelWarning
        If net rates run in a circle. The pairs within that group do not count.

    Notes
    -----
    A start attractor peaks at step 0, so only the least stable one can agree. A random mixture
    tends to overfill the attractors with small stationary shares. These then peak early, which
    favours a high concordance.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> agreement = eal.order_agreement(chain, samples=100, seed=0)
    >>> agreement.summary()["agreeing"].round(1).to_dict()
    {'attractors': 0.3, 'distributions': 0.8}
    """
    seed = choice_of(chain, "seed", seed)
    chain = read_chain(chain)
    check_tolerance(tolerance)
    require_several(chain.names, "no order to compare")
    size = len(chain.names)
    mixtures = _draw_mixtures(size, samples, concentration, seed)
    order = chain.global_order()
    _check_separates(order)

    # Each attractor alone is a row of the identity matrix.
    starts = np.concatenate([np.eye(size), mixtures])
    matrix = matrix_in_time(core_of(chain))
    expected = precedence(ranks_of(order))
    numbers_per_start = size * max(size, _NUMBERS_PER_CURVE)
    batch_size = max(1, _NUMBERS_PER_BATCH // numbers_per_start)
    counts = []
    with task("Following each start", len(starts)) as advance:
        for first in range(0, len(starts), batch_size):
            batch = starts[first : first + batch_size]
            peaks = find_peaks(matrix, batch, tolerance)
            counts.append(count_pairs(peaks, expected, tie_plateaus))
            advance(len(batch))
    return OrderAgreement(chain, order, mixtures, np.concatenate(counts))


def _draw_mixtures(size: int, samples: int, concentration: float, seed: Seed) -> Floats:
    """Random distributions over ``size`` attractors, one to a row."""
    samples = check_count(samples, "samples", least=0)
    is_number = isinstance(concentration, Real)
    if not is_number or not _MIN_CONCENTRATION <= float(concentration) <= _MAX_CONCENTRATION:
        raise EALError(
            f"concentration must be from 0.001 to 1e6, such as 1, not {concentration!r}."
        )
    require_memory(24 * samples * size, f"Drawing {samples:,} starts", "Take fewer samples.")
    return make_rng(seed).dirichlet(np.full(size, concentration), samples)


def _check_separates(order: GlobalOrder) -> None:
    """Refuse a global order that separates no pair, and warn of one that a cycle makes partial."""
    if len(order.groups) == 1:
        cause = "are all tied"
        if not order.consistent:
            cause += " or on cycles of net rates"
        raise EALError(
            f"The attractors {cause}, so there is no global order to agree with.",
            "try another noise",
            by_fixing("fix an input"),
        )
    if not order.consistent:
        warn(
            "The net rates run in a cycle, so the global order is only partial. Pairs within a "
            "cycle's group are not counted.",
            Remedy("see global_order.cycles"),
        )


class OrderAgreement:
    """Temporal orders compared with the global order, as :func:`order_agreement` returns them.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> eal.order_agreement(chain, samples=0).by_attractor()["agrees"].to_dict()
    {'Mesenchymal': False, 'Senescent': False, 'Epithelial': True}
    """

    def __init__(
        self, chain: AttractorChain, order: GlobalOrder, mixtures: Floats, counts: Indices
    ) -> None:
        self._chain = chain
        self._order = order
        self._mixtures = mixtures
        # For each start, two counts: the pairs in the global order, and those that are reversed.
        size = len(chain.names)
        self._counts_by_attractor = counts[:size]
        self._counts_by_mixture = counts[size:]
        self._pair_count = size * (size - 1) // 2

    @property
    def chain(self) -> AttractorChain:
        """The chain whose orders were compared."""
        return self._chain

    @property
    def global_order(self) -> GlobalOrder:
        """The order that every start is compared with."""
        return self._order

    def by_attractor(self) -> pd.DataFrame:
        """Compare the orders for cells that all start in one attractor.

        Returns
        -------
        pandas.DataFrame
            A row for each start: whether it ``agrees``, its ``concordance``, and how many pairs are
            ``concordant``, ``reversed`` and ``undecided``. With no counted pair, the concordance is
            missing.
        """
        index = pd.Index(self._chain.names, name="start")
        return self._table(self._counts_by_attractor, index)

    def by_distribution(self) -> pd.DataFrame:
        """Compare the orders for the random mixtures.

        Returns
        -------
        pandas.DataFrame
            The columns of :meth:`by_attractor`, with a row for each of :meth:`distributions`.
        """
        return self._table(self._counts_by_mixture, self._sample_index())

    def distributions(self) -> pd.DataFrame:
        """List the random mixtures.

        Returns
        -------
        pandas.DataFrame
            A row for each mixture, with the share of cells that starts in each attractor.
        """
        names = pd.Index(self._chain.names, name="attractor")
        return pd.DataFrame(self._mixtures, self._sample_index(), names, copy=True)

    def summary(self) -> pd.DataFrame:
        """Sum up the comparison over all starts.

        Returns
        -------
        pandas.DataFrame
            One row for the "attractors", and one for the random "distributions". ``agreeing`` is
            the share of the ``starts`` that agree, and ``concordance`` is their mean. ``decided``
            is the mean share of pairs that counted. Columns that end in ``_low`` and ``_high`` are
            95% intervals for the draw of starts. They leave out the error of a sampled chain.
        """
        rows = {"attractors": self._summarise(self.by_attractor(), sampled=False)}
        if len(self._mixtures) > 0:
            rows["distributions"] = self._summarise(self.by_distribution(), sampled=True)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("start")

    def _summarise(self, table: pd.DataFrame, sampled: bool) -> dict[str, float]:
        """One row of the summary. Starts that were not ``sampled`` are all there are."""
        agreeing = table["agrees"].mean()
        concordance = table["concordance"].mean()
        if sampled:
            agreeing_count = table["agrees"].sum()
            low, high = binomial_interval(agreeing_count, np.array(len(table)), 0.95)
            margin = NORMAL_95 * table["concordance"].sem()
        else:
            low = high = agreeing
            margin = 0.0
        return {
            "starts": len(table),
            "agreeing": agreeing,
            "agreeing_low": float(low),
            "agreeing_high": float(high),
            "concordance": concordance,
            # Unlike Python's max and min, these keep a missing value missing.
            "concordance_low": np.maximum(concordance - margin, 0),
            "concordance_high": np.minimum(concordance + margin, 1),
            "decided": 1 - table["undecided"].mean() / self._pair_count,
        }

    def _table(self, counts: Indices, index: pd.Index) -> pd.DataFrame:
        concordant, opposite = counts.T
        decided = concordant + opposite
        # With no decided pair this is 0 / 0, which rightly gives a missing value.
        with np.errstate(invalid="ignore"):
            concordance = concordant / decided
        columns = {
            "agrees": (concordant > 0) & (opposite == 0),
            "concordance": concordance,
            "concordant": concordant,
            "reversed": opposite,
            "undecided": self._pair_count - decided,
        }
        return pd.DataFrame(columns, index, copy=True)

    def _sample_index(self) -> pd.Index:
        return pd.RangeIndex(len(self._mixtures), name="sample")

    def __repr__(self) -> str:
        return f"<OrderAgreement of {self._chain!r}>\n{self.summary().round(3).to_string()}"
