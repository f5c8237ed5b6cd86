"""The Markov chain on all 2**n states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from eal_widgets._markov.ordering import net_rates
from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import Seed, check_choice, check_count, make_rng
from eal_widgets._support.front_door import StudyLike, choice_of, part_of
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets.chains._attractor._core import ChainCore
from eal_widgets.chains._attractor._sources import KnownSource
from eal_widgets.chains._attractor_chain import AttractorChain
from eal_widgets.chains._by_update import StateDynamics, state_dynamics
from eal_widgets.chains._labels import curve_table, is_name, read_distribution, square_table
from eal_widgets.chains._noise import DEFAULT_NOISE, Noise, NoiseLike, read_noise
from eal_widgets.chains._noise_models import MODELS
from eal_widgets.chains._orders import GlobalOrder, global_order_of
from eal_widgets.chains._origin import FROM_STATES
from eal_widgets.dynamics import (
    Attractor,
    Basins,
    ExactBasins,
    OverlappingBasins,
    StateLike,
    name_in,
    position_in,
)


def state_chain(
    basins: Basins | StudyLike, noise: NoiseLike = DEFAULT_NOISE, *, model: str = "independent"
) -> "StateChain":
    """Find how noise moves a cell among all 2ⁿ states, with no sampling error.

    Parameters
    ----------
    basins : Basins or Study
        From :func:`find_basins`, without ``samples``. For a larger network, use
        :func:`simulate_cells` or :func:`attractor_chain`. A study gives its basins, and its own
        ``noise`` if you leave that out.
    noise : float or dict, default 0.05
        ξ, the chance that a free gene flips in one step. For ``"independent"`` and ``"sin"``, a
        dict may give one for every free gene. The stationary distribution and the passage times
        need every noise above 0 and below 1.
    model : {"independent", "paper", "paper_code", "sin"}, default "independent"
        How noise acts: see the notes. Asynchronous basins have only ``"independent"``.

    Returns
    -------
    StateChain
        Its results are computed when you first ask for them.

    Raises
    ------
    LimitError
        If memory is short. The chain needs about 100 bytes for each state, and passage times 340.

    Notes
    -----
    Let F be the update of n free genes, and q = (1−ξ)ⁿ the chance that no gene flips. The chance of
    a step from state x to state y is::

        "independent"   q [y = F(x)] + [y ≠ x] ξ^d (1−ξ)^(n−d)    x and y differ in d genes
        "sin"           ξ^d (1−ξ)^(n−d)                           F(x) and y differ in d genes

    So under ``"independent"`` a cell either follows its rules or has genes flipped. Under ``"sin"``
    it does one and then the other, as in the basin chain.

    ``"paper"`` is the model as printed in the paper. It is ``"independent"`` with a factor C(n, d)
    in the noise term, and with each row scaled to add up to 1. ``"paper_code"`` follows the
    authors' R code, which first scales the noise term too. The factor makes noise very strong: at
    9 genes and ξ = 0.05, only about 10% of the steps of ``"paper"`` follow the rules.

    Under asynchronous update time is continuous. A gene that disagrees with its rule flips at its
    own rate, and every free gene also flips at the rate ξ. With Q the matrix of these rates, the
    chain's matrix is exp(Q), so a step is one unit of time.

    References
    ----------
    Davila-Velderrain et al. 2015, arXiv:1510.04230.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> eal.state_chain(basins, noise=0.05).table()["potential"].round(2).to_dict()
    {'Mesenchymal': 1.08, 'Senescent': 2.79, 'Epithelial': 3.24}
    >>> basins = eal.find_basins(eal.examples.cancer(), update="asynchronous")
    >>> states = eal.state_chain(basins, noise=0.05)
    >>> round(float(states.mfpt().loc["Epithelial", "Mesenchymal"]), 1)
    18.8
    """
    noise = choice_of(basins, "noise", noise)
    basins = part_of(basins, Basins, "Pass eal.find_basins(net).")
    level = read_noise(basins.network, noise)
    check_choice(model, "noise model", MODELS)
    return StateChain(StateCore(basins, level, model, state_dynamics(basins, level, model)))


@dataclass(frozen=True, eq=False)
class StateCore:
    """What a ``StateChain`` knows. Its arrays are kept, so a caller must not change them."""

    basins: Basins
    noise: Noise
    model: str
    dynamics: StateDynamics

    @cached_property
    def stationary(self) -> Floats:
        """The long-run share of each state."""
        self.dynamics.require_mixing("a stationary distribution")
        return self.dynamics.stationary()

    @cached_property
    def passage_times(self) -> Floats:
        """The passage times between attractors."""
        self.dynamics.require_mixing("passage times")
        return self.dynamics.passage_times()


class StateChain:
    """The chances that a cell moves between states. :func:`state_chain` makes one.

    Arrays have an entry for each state, at the place that :meth:`Basins.state_index` gives. In the
    equations, P is the matrix of one step. Under asynchronous update a step is one unit of time,
    and a state counts towards each basin by its commitment.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> states = eal.state_chain(basins, noise=0.05)
    >>> states.stationary().shape
    (512,)
    >>> states.occupation("Epithelial", steps=10).loc[10].round(2).to_dict()
    {'Mesenchymal': 0.52, 'Senescent': 0.31, 'Epithelial': 0.16}
    """

    def __init__(self, core: StateCore) -> None:
        self._core = core
        self._basins = cast(ExactBasins | OverlappingBasins, core.basins)
        self._size = 1 << len(core.noise.rates)

    @property
    def basins(self) -> ExactBasins | OverlappingBasins:
        """The basins that the chain runs on."""
        return self._basins

    @property
    def noise(self) -> float | dict[str, float]:
        """The chance that a gene flips in one step, or its rate, as a number or a dict by gene."""
        return self._core.noise.shown()

    @property
    def model(self) -> str:
        """The noise model's name."""
        return self._core.model

    @property
    def operator(self) -> LinearOperator:
        """P as a SciPy operator, so that ``operator @ v`` is P v and ``u @ operator`` is u P."""

        def on_vectors(apply: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
            return lambda vector: apply(np.ravel(vector).astype(float, casting="safe"))

        backward = on_vectors(self._core.dynamics.backward)
        forward = on_vectors(self._core.dynamics.forward)
        return LinearOperator((self._size, self._size), backward, forward, dtype=float)

    def to_dense(self) -> Floats:
        """Build the whole matrix P. It is large, and no other call needs it.

        Returns
        -------
        numpy.ndarray
            2ⁿ rows "from" and 2ⁿ columns "to".
        """
        require_memory(40 * self._size**2, "The dense matrix", Remedy("use states.operator"))
        return self._core.dynamics.dense()

    def stationary(self) -> Floats:
        """The long-run share of cells in each state: the u with u = u P.

        Returns
        -------
        numpy.ndarray
            A share for each state. Even tiny shares are accurate: under synchronous update, the
            estimated relative error of each is below 1e-10.
        """
        return self._core.stationary.copy()

    def potential(self) -> Floats:
        """The height of each state in the landscape: U = −ln u, with u from :meth:`stationary`.

        Returns
        -------
        numpy.ndarray
            A potential for each state. Cells spend more time where it is low.
        """
        return 0.0 - np.log(self._core.stationary)

    def table(self) -> pd.DataFrame:
        """List the long-run share and the potential of each attractor.

        Returns
        -------
        pandas.DataFrame
            ``stationary`` is the share of cells on the attractor's own states, and ``potential`` is
            −ln of that. ``basin_stationary`` is the share in its whole basin.
        """
        own = np.empty(len(self._basins))
        for attractor in range(len(own)):
            states, _ = self._core.dynamics.resting(attractor)
            own[attractor] = self._core.stationary[states].sum()
        columns = {
            "stationary": own,
            "potential": 0.0 - np.log(own),
            "basin_stationary": self._core.dynamics.by_basin(self._core.stationary),
        }
        return pd.DataFrame(columns, pd.Index(self._basins.names, name="attractor"))

    def mfpt(self) -> pd.DataFrame:
        """The passage times: the mean number of steps to first reach one attractor from another.

        A cell starts on its attractor at a random moment, and must reach a state of the other
        attractor, not only its basin. Under synchronous update each state of each attractor costs
        one solution of the chain, so long cycles are slow.

        Returns
        -------
        pandas.DataFrame
            M[from, to], by attractor.
        """
        return square_table(self._core.passage_times, self._basins.names)

    def net_rates(self) -> pd.DataFrame:
        """How much faster cells go from one attractor to another than back.

        Returns
        -------
        pandas.DataFrame
            d[a, b] = 1/M[a, b] − 1/M[b, a], with M from :meth:`mfpt`.
        """
        return square_table(net_rates(self._core.passage_times), self._basins.names)

    def global_order(self) -> GlobalOrder:
        """The order that the net rates give.

        Returns
        -------
        GlobalOrder
            The attractors from least to most stable.
        """
        return global_order_of(self._basins.names, self._core.passage_times)

    def evolve(self, start: StateLike | Attractor, steps: int = 50) -> Floats:
        """Find the share of cells in each state after some steps: u(t) = u(0) Pᵗ.

        Parameters
        ----------
        start : str, Attractor, state or array
            An attractor, a state in any form that :class:`Basins` lists, or a share for each of
            the 2ⁿ states.
        steps : int, default 50
            How many steps to take.

        Returns
        -------
        numpy.ndarray
            A share for each state, after the last step.
        """
        return self._evolve(start, steps, lambda distribution: None)

    def occupation(self, start: StateLike | Attractor, steps: int = 50) -> pd.DataFrame:
        """Follow the share of cells in each basin, step by step.

        Parameters
        ----------
        start : str, Attractor, state or array
            Where the cells begin, as in :meth:`evolve`.
        steps : int, default 50
            How many steps to take.

        Returns
        -------
        pandas.DataFrame
            A row for each step from 0 to ``steps``, and a column for each attractor.
        """
        rows: list[Floats] = []

        def note_shares(distribution: Floats) -> None:
            rows.append(self._core.dynamics.by_basin(distribution))

        self._evolve(start, steps, note_shares)
        return curve_table(np.array(rows), self._basins.names)

    def simulate(
        self, start: StateLike | Attractor, steps: int = 100, *, seed: Seed = None
    ) -> NDArray[np.intp]:
        """Follow one noisy cell.

        Parameters
        ----------
        start : str, Attractor, state or array
            Where the cell begins, as in :meth:`evolve`.
        steps : int, default 100
            How many steps to take.
        seed : int, optional
            Repeats the run.

        Returns
        -------
        numpy.ndarray
            The index of its state at each step from 0 to ``steps``.
        """
        steps = check_count(steps, "steps", least=0)
        rng = make_rng(seed)
        path = [int(rng.choice(self._size, p=self._read_start(start)))]
        with task("Following a cell", steps) as advance:
            for _ in range(steps):
                path.append(self._core.dynamics.draw_step(path[-1], rng))
                advance(1)
        return np.array(path)

    def lump(self) -> AttractorChain:
        """Merge the states of each basin, weighted by their long-run shares.

        Returns
        -------
        AttractorChain
            The chain between basins. Its stationary shares are the long-run shares of cells in
            them. Its passage times differ from those of :meth:`mfpt`, because it forgets where in a
            basin a cell is, and a passage ends on entering the basin.
        """
        core = self._core
        matrix = core.dynamics.lumped(core.stationary)
        source = KnownSource(matrix, weights=core.dynamics.by_basin(core.stationary))
        lumped = ChainCore.between_attractors(
            core.basins, core.noise, "lumped", FROM_STATES, source
        )
        return AttractorChain(lumped)

    def _evolve(
        self, start: StateLike | Attractor, steps: int, visit: Callable[[Floats], None]
    ) -> Floats:
        """Take the steps, show ``visit`` every distribution on the way, and return the last."""
        distribution = self._read_start(start)
        steps = check_count(steps, "steps", least=0)
        visit(distribution)
        with task("Evolving the distribution", steps) as advance:
            for _ in range(steps):
                distribution = self._core.dynamics.forward(distribution)
                visit(distribution)
                advance(1)
        return distribution

    def _read_start(self, start: StateLike | Attractor) -> Floats:
        genes = len(self._basins.network.genes)
        if isinstance(start, Sequence | np.ndarray) and not isinstance(start, str):
            length = start.size if isinstance(start, np.ndarray) else len(start)
            # With fixed genes the two lengths can be equal; a distribution is then in floats.
            if length != genes or (genes == self._size and not _all_whole(start)):
                return read_distribution(start, self._size, "an attractor's name, a state")
        start = name_in(self._basins, start)
        distribution = np.zeros(self._size)
        if isinstance(start, str) and is_name(start, self._basins):
            states, shares = self._core.dynamics.resting(position_in(self._basins, start))
            distribution[states] = shares
        else:
            distribution[self._basins.state_index(start)] = 1
        return distribution

    def __repr__(self) -> str:
        kind = self._core.dynamics.description
        return f"<StateChain: {self._size:,} states, {self._core.noise}, {kind}>"

    # OLD-NAMES-BEGIN
    _noise = property(lambda self: self._core.noise)
    _stationary = property(lambda self: self._core.stationary)
    _passage_times = property(lambda self: self._core.passage_times)
    # OLD-NAMES-END


def state_core_of(chain: StateChain) -> StateCore:
    """The arrays behind a state chain, for the other modules of this package."""
    return chain._core


def _all_whole(values: Sequence[Any] | NDArray[Any]) -> bool:
    return all(isinstance(value, Integral | np.bool_) for value in values)
