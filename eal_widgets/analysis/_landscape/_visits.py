"""The states that sampled cells visit, standing in for all states."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import Seed, check_count
from eal_widgets._support.errors import warn
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._landscape._cloud import Cloud
from eal_widgets.chains import AttractorChain, Trajectories, simulate_cells
from eal_widgets.dynamics import Bits

_CELLS = 128
# A cell is followed until each gene has flipped this often, within these bounds on the steps.
_FLIPS, _MIN_STEPS, _MAX_STEPS = 20, 500, 2000
_MAX_RHAT = 1.1
_WATCHED_BASINS = 32
# A state that was met once or twice may be any amount rarer than that suggests.
_MIN_VISITS = 5
_RUN_ROWS = 2**13


class VisitedStates(Cloud):
    """Each state that was visited, weighted by its share of the visits."""

    exact = False

    def __init__(
        self, chain: AttractorChain, model: str, cells: int | None, steps: int | None, seed: Seed
    ) -> None:
        self._chain = chain
        run = _follow_cells(chain, model, cells, steps, seed)
        self.basins, self.kept = run.basins, {}
        visits = run.states.reshape(run.labels.size, -1)
        self._keys, first, counts = np.unique(_keys(visits), return_index=True, return_counts=True)
        self._bits, self.labels = visits[first], run.labels.ravel()[first]
        self._counts, self.weights = counts, counts / len(visits)
        cycles = [attractor.states for attractor in self.basins]
        starts = np.cumsum([0, *map(len, cycles[:-1])])
        self.potentials = self._estimate(
            np.add.reduceat(self._visits(np.concatenate(cycles)), starts)
        )
        self.floor = min(self.potentials.min(), np.log(len(visits)))
        # The mean U of all states is unknown, but no less than that of a flat landscape.
        flat = len(self.basins.network.free_genes) * np.log(2)
        self.ceiling = max(flat, np.nan_to_num(self.potentials, posinf=0).max() + 0.5)
        self.mixed = _split_rhat(run) <= _MAX_RHAT
        if not self.mixed:
            warn(
                f"The sampled cells have not mixed in {len(run.labels):,} steps, so the depths of "
                "the wells still reflect where they started.",
                "raise the noise",
                Remedy("give eal.landscape more steps="),
            )
        if np.isinf(self.potentials).all():
            warn(
                "At this noise the sampled cells hardly ever rest on an attractor, so U is unknown "
                "and the wells show only how much time cells spend in each basin.",
                "lower the noise",
            )

    def bits(self, rows: NDArray[np.intp]) -> Bits:
        return self._bits[rows]

    def project(self, arrows: Floats) -> Iterator[tuple[slice, Floats]]:
        return ((rows, self._bits[rows] @ arrows) for rows in self._runs())

    def moments(self) -> tuple[Floats, Floats]:
        mean = np.sum([self.weights[rows] @ self._bits[rows] for rows in self._runs()], axis=0)
        covariance = np.zeros((len(mean), len(mean)))
        for rows in self._runs():
            centred = self._bits[rows] - mean
            covariance += centred.T @ (self.weights[rows, None] * centred)
        return mean, covariance

    def identify(self, states: Bits) -> tuple[NDArray[np.integer[Any]], list[str]]:
        rows, visited = self._rows(states)
        labels, basins = self.labels[rows], self.basins
        if not visited.all():
            others = states[~visited]
            run = simulate_cells(basins, cells=len(others), steps=0, start=others, seed=0)
            labels[~visited], basins = run.labels[0], run.basins
        names = [basins.attractors[at].name for at in labels]
        # An attractor that no cell met has no well, so its states go to the most alike.
        for row in np.flatnonzero(labels >= len(self.basins)):
            apart = np.abs(self.profiles - basins.attractors[labels[row]].profile)
            labels[row], names[row] = apart.sum(axis=1).argmin(), "Unseen"
        return labels, names

    def state_potentials(self, states: Bits) -> Floats:
        return self._estimate(self._visits(states))

    def between_basins(self) -> AttractorChain:
        return self._chain

    def _rows(self, states: Bits) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        keys = _keys(states)
        rows = np.searchsorted(self._keys, keys).clip(0, len(self._keys) - 1)
        return rows, self._keys[rows] == keys

    def _visits(self, states: Bits) -> NDArray[np.intp]:
        rows, visited = self._rows(states)
        return self._counts[rows] * visited

    def _estimate(self, visits: NDArray[np.intp]) -> Floats:
        potentials = np.log(self._counts.sum() / np.maximum(visits, 1))
        return np.where(visits < _MIN_VISITS, np.inf, potentials)

    def _runs(self) -> list[slice]:
        return [slice(at, at + _RUN_ROWS) for at in range(0, len(self._bits), _RUN_ROWS)]


def _follow_cells(
    chain: AttractorChain, model: str, cells: int | None, steps: int | None, seed: Seed
) -> Trajectories:
    basins = chain.basins
    cells = check_count(_CELLS if cells is None else cells, "cells", least=2)
    if steps is None:
        slowest = max(chain._noise.rates.min(initial=1), 1 / _MAX_STEPS)
        steps = int(np.clip(_FLIPS / slowest, _MIN_STEPS, _MAX_STEPS))
    steps = check_count(steps, "steps", least=4)
    # Starts as far apart as can be, so that cells which stay put show up as disagreeing.
    starts = np.array([basins.attractors[cell % len(basins)].states[0] for cell in range(cells)])
    return simulate_cells(
        basins,
        chain.noise,
        model=model,
        cells=cells,
        steps=steps - 1,
        burn_in=steps // 2,
        start=starts,
        seed=getattr(basins, "_entropy", None) if seed is None else seed,
    )


def _split_rhat(run: Trajectories) -> float:
    """Gelman and Rubin's ratio of overall to within-run spread, on the halves of each run.

    The largest is taken, over each gene and over being in each of the most visited basins.
    """
    watched = np.argsort(-np.bincount(run.labels.ravel()))[:_WATCHED_BASINS]
    half = len(run.labels) // 2
    means = np.concatenate(
        [
            np.c_[run.states[part].mean(axis=0), (run.labels[part, :, None] == watched).mean(0)]
            for part in (slice(half), slice(half, None))
        ]
    )
    within = (means * (1 - means)).mean(axis=0)
    return float(np.sqrt(1 + means.var(axis=0) / np.maximum(within, 1e-12)).max())


def _keys(states: Bits) -> NDArray[np.bytes_]:
    packed = np.ascontiguousarray(np.packbits(states, axis=1))
    return packed.view(f"S{packed.shape[1]}")[:, 0]
