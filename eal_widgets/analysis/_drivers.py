"""Which genes' noise drives a transition."""

import numpy as np
import pandas as pd

from eal_widgets._markov.reduction import collect_until_exit
from eal_widgets._markov.structure import sure_to_reach
from eal_widgets._support.arrays import Floats
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import StudyLike
from eal_widgets._support.memory import require_room
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import EXACT, FEWER_GENES, Remedy
from eal_widgets.analysis._chain_arguments import (
    read_chain,
    remedy_for_unreached,
    require_several,
    row_of,
    with_one_row_for,
)
from eal_widgets.chains import (
    AttractorChain,
    StateChain,
    attractor_chain,
    core_of,
    merge_at_rest,
    state_chain,
    state_core_of,
)
from eal_widgets.dynamics import Attractor, basin_fractions

# The step in ln(noise). The difference formula errs by about its square.
_STEP = 1e-4
# A gene's noise is scaled by each of these: one step down, two steps down, and to a half. No factor
# is above 1, so no noise can pass 1.
_FACTORS = np.array([np.exp(-_STEP), np.exp(-2 * _STEP), 0.5])
# Varying one gene holds about this many matrices of the chain's size at once.
_WORKING_MATRICES = 14


def noise_drivers(
    chain: AttractorChain | StateChain | StudyLike, source: str | Attractor, target: str | Attractor
) -> pd.DataFrame:
    """Rank the free genes by how much their noise speeds up one transition.

    Parameters
    ----------
    chain : AttractorChain, StateChain or Study
        An exact attractor chain, merged or not, or a state chain of the "independent" or "sin"
        model. It may have a noise for each gene. A sampled chain is refused, because its sampling
        error would hide the effect. A study stands for its ``chain``.
    source, target : str or Attractor
        Where the transition starts and ends. If you name a fate or phenotype of an attractor
        chain, its attractors merge.

    Returns
    -------
    pandas.DataFrame
        A row for each gene, strongest driver first.

        - ``noise``: the gene's noise in the chain.
        - ``sensitivity``: 1% more noise in this gene alone shortens the passage by this many
          percent. A negative value means that the gene's noise holds cells back.
        - ``slowdown``: the factor by which the passage time grows if the gene's noise is halved.

    Notes
    -----
    With M the passage time and ξᵢ the noise of gene i::

        sensitivity = −∂ ln M / ∂ ln ξᵢ

    The values add up to the sensitivity to all noise at once, and are accurate to about 1e-6. Each
    gene costs one more matrix, or three more solutions of a state chain.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> drivers = eal.noise_drivers(chain, "Epithelial", "Mesenchymal")
    >>> drivers["sensitivity"].head(2).round(2).to_dict()
    {'ESE2': 0.49, 'Snai2': 0.38}
    """
    if isinstance(chain, StateChain):
        _check_noise_model(chain)
        names = chain.basins.names
        rates = state_core_of(chain).noise.rates
    else:
        chain = read_chain(chain)
        _check_exact(chain)
        chain = with_one_row_for(chain, source)
        chain = with_one_row_for(chain, target)
        names = chain.names
        rates = core_of(chain).noise.rates
    require_several(names, "no transition to drive")
    start = row_of(source, names, chain.basins)
    end = row_of(target, names, chain.basins)
    if start == end:
        raise EALError(f"The source and the target are both {names[start]!r}. Choose two ends.")

    noises = dict(zip(chain.basins.network.free_genes, rates.tolist(), strict=True))
    rows = []
    with task("Varying each gene's noise", len(noises)) as advance:
        time = _passage_times_of(chain)[start, end]
        if np.isinf(time):
            raise EALError(
                f"A cell is not sure to get from {names[start]} to {names[end]}, so the "
                f"passage time is infinite. {remedy_for_unreached(chain)}"
            )
        for gene, noise in noises.items():
            if isinstance(chain, StateChain):
                varied_times = _varied_state_times(chain, noises, gene, start, end)
            else:
                matrices = _varied_matrices(chain, noises, gene)
                varied_times = _passage_time_in_each(matrices, start, end)
            one_step_down, two_steps_down, halved = varied_times / time
            # The one-sided difference of second order, for f = ln M and a step h:
            #     −f'(x) ≈ (4 f(x − h) − f(x − 2h) − 3 f(x)) / 2h
            # The times are relative to the chain's own, so f(x) is 0.
            sensitivity = (4 * np.log(one_step_down) - np.log(two_steps_down)) / (2 * _STEP)
            rows.append((noise, sensitivity, halved))
            advance(1)

    index = pd.Index(list(noises), name="gene")
    table = pd.DataFrame(rows, index, ["noise", "sensitivity", "slowdown"])
    # Past eight decimals lies only the error of the difference, which must not order the genes.
    # Adding 0.0 turns −0.0 into 0.0.
    table["sensitivity"] = table["sensitivity"].round(8) + 0.0
    return table.sort_values("sensitivity", ascending=False, kind="stable")


def _check_noise_model(chain: StateChain) -> None:
    """Refuse a noise model in which a gene has no noise of its own."""
    if chain.model not in ("independent", "sin"):
        raise EALError(
            f'The "{chain.model}" model has one noise for all genes, so none can be singled out.',
            Remedy('use model="independent" or model="sin"'),
        )


def _check_exact(chain: AttractorChain) -> None:
    """Refuse a chain that cannot be made again, exactly, with another noise."""
    if chain.method == "lumped":
        raise EALError(
            "A chain made by merging states does not know its genes. Pass the state chain itself."
        )
    if not chain.exact:
        raise EALError(
            "Ranking the genes needs the exact chain, because sampling error would drown a small "
            "change in one gene's noise.",
            EXACT if chain.basins.exact else FEWER_GENES,
        )


def _passage_times_of(chain: AttractorChain | StateChain) -> Floats:
    if isinstance(chain, StateChain):
        return state_core_of(chain).passage_times
    return core_of(chain).passage_times


def _varied_state_times(
    chain: StateChain, noises: dict[str, float], gene: str, start: int, end: int
) -> Floats:
    """A state chain's passage time, with one gene's noise scaled by each of the factors."""
    times = []
    for factor in _FACTORS:
        varied_noises = noises | {gene: factor * noises[gene]}
        varied_chain = state_chain(chain.basins, varied_noises, model=chain.model)
        times.append(_passage_times_of(varied_chain)[start, end])
    return np.array(times)


def _varied_matrices(chain: AttractorChain, noises: dict[str, float], gene: str) -> Floats:
    """A chain's matrix, with one gene's noise scaled by each of the factors.

    A gene either flips or does not, so the matrix is linear in that gene's noise. One more matrix,
    in which the gene has no noise, therefore gives it for every factor.
    """
    require_room(chain.names, _WORKING_MATRICES, "Ranking the genes")
    core = core_of(chain)
    quiet = core_of(attractor_chain(chain.basins, noises | {gene: 0.0}, origin=chain.origin))
    if core.unmerged is None:
        return _interpolate(quiet.matrix, core.matrix)

    if core.origin.starts_on_attractor:
        # This chain merges rows by their long-run shares, which follow the noise too. That is not
        # linear, so the merge comes last.
        unmerged = _interpolate(quiet.matrix, core.unmerged.matrix)
        start = basin_fractions(chain.basins)
        return np.array([merge_at_rest(matrix, core.groups, start) for matrix in unmerged])

    # The basin chain merges rows by the sizes of their basins, which do not depend on the noise.
    return _interpolate(quiet.grouped(core.names, core.groups).matrix, core.matrix)


def _interpolate(without_noise: Floats, with_noise: Floats) -> Floats:
    """A stack of matrices between two, with one for each of the factors."""
    factors = _FACTORS[:, None, None]
    return factors * with_noise + (1 - factors) * without_noise


def _passage_time_in_each(matrices: Floats, start: int, end: int) -> Floats:
    """One passage time in each of a stack of matrices, which all allow the same steps."""
    is_end = np.arange(matrices.shape[-1]) == end
    on_the_way = sure_to_reach(matrices[0] > 0, is_end) & ~is_end
    if not on_the_way[start]:
        return np.full(len(matrices), np.inf)

    rows = matrices[:, on_the_way]
    steps_between = rows[..., on_the_way]
    steps_to_end = rows[..., end]
    # A cell that collects 1 at every step has collected its passage time when it arrives.
    one_per_step = np.ones_like(rows[..., :1])
    times = collect_until_exit(steps_between, steps_to_end, one_per_step)
    row_of_start = np.count_nonzero(on_the_way[:start])
    return times[:, row_of_start, 0]
