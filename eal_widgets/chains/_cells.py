"""Noisy cells of a network of any size, followed side by side."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eal_widgets._support.checks import Seed, check_choice, check_count
from eal_widgets._support.errors import EALError
from eal_widgets._support.front_door import StudyLike, choice_of, part_of
from eal_widgets._support.limits import require_time
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.words import counted
from eal_widgets.chains._by_update import cell_motion
from eal_widgets.chains._labels import is_name
from eal_widgets.chains._noise import DEFAULT_NOISE, NoiseLike, read_noise
from eal_widgets.chains._noise_models import MODELS
from eal_widgets.dynamics import (
    WORD,
    Attractor,
    Basins,
    Bits,
    StateLike,
    Words,
    batch_size,
    details_of,
    draw_entropy,
    keys_of,
    position_in,
    read_state,
    search_of,
    seconds_to_settle,
    states_of,
    to_keys,
    to_words,
    words_for,
)
from eal_widgets.network import Network

# A step takes this long however few the cells are.
_SECONDS_PER_STEP = 5e-5


@dataclass(frozen=True, eq=False, repr=False)
class Trajectories:
    """The states that noisy cells went through, as :func:`simulate_cells` returns them.

    Attributes
    ----------
    basins : Basins
        The basins that you gave, followed by any attractors that only these cells reached.
    states : numpy.ndarray
        0 or 1, by step, cell and gene. The genes are those of ``net.genes``.
    labels : numpy.ndarray
        By step and cell: the position in ``basins`` of the attractor in which the cell would end
        without noise. Under asynchronous update it is drawn by the state's commitment, and with
        sampled basins it is -1 if the cell did not settle.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> run = eal.simulate_cells(basins, cells=5, steps=20, seed=0)
    >>> run.states.shape, run.labels.shape
    ((21, 5, 9), (21, 5))
    """

    basins: Basins
    states: Bits
    labels: NDArray[np.intp]

    def __repr__(self) -> str:
        steps, cells = self.labels.shape
        return f"<Trajectories: {counted(cells, 'cell')}, {steps:,} states each>"


def simulate_cells(
    basins: Basins | StudyLike,
    noise: NoiseLike = DEFAULT_NOISE,
    *,
    model: str = "independent",
    cells: int = 1,
    steps: int = 100,
    burn_in: int = 0,
    start: StateLike | Attractor | None = None,
    seed: Seed = None,
) -> Trajectories:
    """Follow many noisy cells step by step, in a network of any size.

    Cells approach the long-run shares only after the longest passage times. So at low noise, a
    short run shows where cells settle first, and not where they stay.

    Parameters
    ----------
    basins : Basins or Study
        From :func:`find_basins`. Under asynchronous update a step is one unit of time. A study
        gives its basins, and its own ``noise`` and ``seed`` if you leave those out.
    noise : float or dict, default 0.05
        As in :func:`state_chain`.
    model : {"independent", "paper", "paper_code", "sin"}, default "independent"
        How noise acts, as in :func:`state_chain`.
    cells : int, default 1
        How many cells to follow.
    steps : int, default 100
        Their states are kept at each step from 0 to ``steps``.
    burn_in : int, default 0
        How many steps to take before step 0.
    start : str, Attractor, state or numpy.ndarray, optional
        An attractor, a state in any form that :class:`Basins` lists, or an array with a state for
        each cell. By default each cell begins at a random state.
    seed : int, optional
        Repeats the run.

    Returns
    -------
    Trajectories
        Each cell's state and basin at each step.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer(), samples=1000, seed=0)
    >>> run = eal.simulate_cells(basins, 0.01, cells=200, steps=50, start="Epithelial", seed=0)
    >>> run.states.shape, run.basins[run.labels[0, 0]].name
    ((51, 200, 9), 'Epithelial')
    """
    noise = choice_of(basins, "noise", noise)
    seed = choice_of(basins, "seed", seed)
    basins = part_of(basins, Basins, "Pass eal.find_basins(net).")
    network = basins.network
    level = read_noise(network, noise)
    model = check_choice(model, "model", MODELS)
    cells = check_count(cells, "cells")
    kept_steps = check_count(steps, "steps", least=0) + 1
    burn_in = check_count(burn_in, "burn_in", least=0)
    genes = len(level.rates)
    require_time_for_cells(basins, cells, kept_steps - 1, burn_in)
    needed = cells * (kept_steps * _bytes_per_state(network) + 20 * genes)
    require_memory(needed, f"Keeping {cells * kept_steps:,} states", "Take fewer cells or steps.")

    rng = np.random.default_rng(draw_entropy(seed))
    motion = cell_motion(basins, level, model, cells, rng)
    words = _first_states(basins, start, cells, rng)
    keys = np.empty((words_for(genes), kept_steps * cells), WORD)
    labels = np.empty(kept_steps * cells, np.intp)
    with task("Following cells", burn_in + 2 * kept_steps) as advance:
        for now in range(-burn_in, kept_steps):
            if now >= 0:
                keys[:, now * cells : (now + 1) * cells] = to_keys(words, cells)
            words = motion.step(words)
            advance(1)
        # The states of all steps settle together, which is quicker than step by step.
        for first in range(0, len(labels), batch_size(genes)):
            batch = slice(first, first + batch_size(genes))
            count = len(labels[batch])
            labels[batch] = motion.settler.labels(to_words(keys[:, batch], genes), count)
            advance(count / cells)

    reached, positions = motion.settler.finish()
    states = states_of(network, keys).reshape(kept_steps, cells, -1)
    # A cell that did not settle has the label -1, and keeps it.
    labels = np.append(positions, -1)[labels]
    return Trajectories(reached, states, labels.reshape(kept_steps, cells))


def require_time_for_cells(basins: Basins, cells: int, steps: int, burn_in: int = 0) -> None:
    """Refuse a simulation that would take hours, and blame the largest of its counts."""
    # A noisy step takes about as long as it takes a cell to settle without noise.
    each_cell = seconds_to_settle(basins.network, search_of(basins).update)
    state_bytes = _bytes_per_state(basins.network)
    all_steps = burn_in + steps + 1
    if cells > all_steps:
        require_time(cells, all_steps * each_cell, "cells", bytes_each=(steps + 1) * state_bytes)
        return
    each_step = _SECONDS_PER_STEP + cells * each_cell
    require_time(steps, each_step, "steps", bytes_each=cells * state_bytes)
    require_time(burn_in, each_step, "burn_in")


def _bytes_per_state(network: Network) -> float:
    return 2.5 * len(network.genes) + 40


def _first_states(
    basins: Basins, start: StateLike | Attractor | None, cells: int, rng: np.random.Generator
) -> Words:
    network = basins.network
    genes = len(network.free_genes)
    if start is None:
        return rng.bit_generator.random_raw((genes, words_for(cells)))
    if isinstance(start, np.ndarray) and start.ndim == 2:
        return to_words(keys_of(network, _read_rows(network, start, cells)), genes)

    time_shares = None
    if isinstance(start, Attractor) or (isinstance(start, str) and is_name(start, basins)):
        attractor = basins.attractors[position_in(basins, start)]
        states = attractor.states
        time_shares = details_of(attractor).time
    else:
        states = read_state(network, start)[None]
    if time_shares is None:
        drawn = rng.integers(len(states), size=cells)
    else:
        drawn = rng.choice(len(states), cells, p=time_shares)
    return to_words(keys_of(network, states)[:, drawn], genes)


def _read_rows(network: Network, rows: np.ndarray, cells: int) -> Bits:
    if rows.shape != (cells, len(network.genes)) or not np.isin(rows, (0, 1)).all():
        raise EALError(
            f"A start for each cell is an array of 0 and 1, cells x genes: {cells:,} x "
            f"{len(network.genes):,}. This one has the shape {rows.shape}."
        )
    # If any row goes against a fixed gene, so does the least or the greatest of each column.
    read_state(network, rows.min(axis=0))
    read_state(network, rows.max(axis=0))
    return rows.astype(np.int8)
