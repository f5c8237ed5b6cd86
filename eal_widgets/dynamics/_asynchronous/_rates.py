"""How fast genes flip under asynchronous update, and the path of one cell that follows from it."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.progress import task
from eal_widgets.dynamics._states import Bits, free_columns
from eal_widgets.network import Case, Network, evaluate, logic_of, names_in, settings_of

# MaBoSS's models write "at once" as a rate such as 1e300. This many times faster is as good.
_AT_ONCE = 1e12


class VaryingRate(NamedTuple):
    """One direction of one gene, whose rate depends on other genes."""

    row: int  # The gene's position among those that were asked for.
    value: int  # The value that the gene leaves: 0 for its rate up, and 1 for its rate down.
    cases: tuple[Case, ...]  # The first that holds gives the rate. If none does, see gene_rates.


def gene_rates(network: Network, genes: Sequence[str]) -> Floats:
    """Return a row for each gene, with its constant rates of turning on and of turning off."""
    rates = np.reshape([network.rates.get(gene, (1.0, 1.0)) for gene in genes], (-1, 2))
    return _narrowed(network, rates)


def varying_rates(network: Network, genes: Sequence[str]) -> list[VaryingRate]:
    """List the cases that take the place of ``gene_rates`` in some states, on the same scale."""
    logic = logic_of(network)
    if not logic.rate_cases:
        return []
    found = []
    for row, gene in enumerate(genes):
        for value, cases in enumerate(logic.cases_in_force(gene)):
            if cases:
                conditions, rates = zip(*cases, strict=True)
                narrowed = _narrowed(network, np.array(rates)).tolist()
                found.append(VaryingRate(row, value, tuple(map(Case, conditions, narrowed))))
    return found


def _narrowed(network: Network, rates: Floats) -> Floats:
    """Return some of the network's rates as they are used.

    Above the rate 1, a gap between two rates that is wider than "at once" is narrowed to that. The
    order of events stays the same, and sums of rates keep their digits.
    """
    if rates.max(initial=0) <= _AT_ONCE:
        return rates
    given = [rate for pair in network.rates.values() for rate in pair]
    for up, down in logic_of(network).rate_cases.values():
        given += [case.rate for case in (*up, *down)]
    levels = np.unique([1.0, *(rate for rate in given if rate > 1)])
    if len(network.rates) == len(network.genes) and min(given) > 1:
        levels = levels[1:]  # No gene is as slow as 1, so the gap down to 1 does not matter.
    gaps = np.minimum(levels[1:] / levels[:-1], _AT_ONCE)
    narrowed = levels[0] * np.cumprod([1, *gaps])
    return np.where(rates > _AT_ONCE, narrowed[np.searchsorted(levels, rates)], rates)


class JumpRates:
    """Gives the rate of each jump in a list, where the jumps are flips of some ``genes``."""

    def __init__(self, network: Network, genes: Sequence[str]) -> None:
        self._constants = gene_rates(network, genes).ravel()
        self._varying = varying_rates(network, genes)

    def __call__(
        self, rows: Indices, was_on: NDArray[Any], value_before: Callable[[str, Indices], Any]
    ) -> Floats:
        """Take each jump's position in ``genes``, and the value that it leaves.

        ``value_before(gene, jumps)`` gives any gene's 0 or 1 in the states that some jumps leave.
        """
        places = 2 * rows + was_on
        rates = self._constants[places]
        for row, value, cases in self._varying:
            waiting = np.flatnonzero(places == 2 * row + value)
            for condition, rate in cases:
                values = {gene: value_before(gene, waiting) for gene in names_in(condition)}
                holds = np.broadcast_to(evaluate(condition, values, 1) == 1, waiting.shape)
                rates[waiting[holds]] = rate
                waiting = waiting[~holds]
        return rates


def flip_rates(network: Network, states: Bits) -> Floats:
    """Return states x free genes: the rate at which each flips, or 0 where it obeys its rule."""
    genes = network.free_genes
    logic = logic_of(network)
    values = dict(zip(network.genes, states.T, strict=True))
    true = np.ones(len(states), np.int8)
    wanted = [evaluate(logic.update_rule(gene), values, true) for gene in genes]
    now = states[:, free_columns(network)]
    disagrees = now != np.reshape(wanted, now.T.shape).T
    up, down = gene_rates(network, genes).T
    rates = np.where(now, down, up)
    for row, value, cases in varying_rates(network, genes):
        applies = now[:, row] == value
        for condition, rate in reversed(cases):
            rates[applies & (evaluate(condition, values, true) == 1), row] = rate
    return rates * disagrees


def rates_for_time_shares(network: Network, rates: csr_array) -> csr_array:
    """Return the jumps within a complex attractor, at the rates that give its shares of time.

    In discrete time a cell leaves every state equally soon.
    """
    if settings_of(network).time_per_flip is None:
        return rates
    return csr_array(diags_array(1 / rates.sum(axis=1)) @ rates)


def random_path(
    network: Network,
    start: Bits,
    has_arrived: Callable[[Bits], bool],
    rng: np.random.Generator,
    pull: Callable[[Bits], Floats | float] = lambda states: 1.0,
    max_jumps: float = np.inf,
) -> Bits:
    """Return one cell's states, with its loops cut out. ``pull`` weights the states it jumps to."""
    flips = np.eye(len(network.genes), dtype=np.int8)[free_columns(network)]
    path = {start.tobytes(): start}
    visits = Counter[bytes]()
    state = start
    with task("Following a cell", 1) as advance:
        while visits.total() < max_jumps and not has_arrived(state):
            neighbours = state ^ flips
            # Shunning the states already met gets a cell out of a loop of fast genes.
            times_met = np.array([visits[neighbour.tobytes()] for neighbour in neighbours])
            novelty = (1.0 + times_met) ** -4
            weights = flip_rates(network, state[None])[0] * pull(neighbours) * novelty
            if not weights.any():
                break
            state = neighbours[rng.choice(len(neighbours), p=weights / weights.sum())]
            key = state.tobytes()
            visits[key] += 1
            while key in path:  # The cell has closed a loop, which is cut out.
                path.popitem()
            path[key] = state
            advance(0)
    return np.array(list(path.values()))
