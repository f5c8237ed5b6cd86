"""The success of holds: the share of cells that reach a fate if each is held and then released."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eal_widgets._support.arrays import Mask
from eal_widgets._support.limits import MAX_STATES_FOLLOWED
from eal_widgets._support.progress import task
from eal_widgets._support.sampling import SHARE_ROUNDING
from eal_widgets.analysis._experiments._dish import signals_of
from eal_widgets.analysis._experiments._protocol import Outcome, Protocol
from eal_widgets.analysis._experiments._steps import Stage
from eal_widgets.analysis._study._fates import Fates
from eal_widgets.dynamics import (
    WORD,
    Basins,
    Circuit,
    Lanes,
    Patterns,
    TooManyStatesError,
    Update,
    Words,
    arrivals_of,
    batch_size,
    pack,
    settler_of,
    update_named,
    words_for,
)
from eal_widgets.network import Population, inputs_with_levels

Hold = dict[str, int]

# A large network has thousands of holds to try, and a search that fails must cost each only little.
_MAX_STATES_IN_A_LARGE_NETWORK = 2**11
# Cells in lanes leave an oscillation by its jumps and not by time. That moves a share by less.
_BIAS_OF_LANES = 0.25


class Success(NamedTuple):
    """The share of the cells that reach the target."""

    share: float
    # How many cells were drawn, or ``None`` if the share is exact.
    cells: int | None
    # Whether some cells were oscillating when they were released. Lanes then give a rough share.
    is_rough: bool = False


@dataclass(frozen=True, eq=False)
class Trials:
    """Tries holds on the cells of a start. It can be sent to a worker."""

    basins: Basins
    start: Population
    # The target's attractors among ``basins``. One that is met later counts if it has the fate.
    is_target: Mask
    target: str
    fates: Fates
    entropy: int

    @property
    def update(self) -> Update:
        return update_named(self.basins.update)

    def in_lanes(self, cells: int, holds: Sequence[Hold]) -> list[Success]:
        """Try all the holds in one run, with so many cells for each."""
        network = self.basins.network
        rng = np.random.Generator(np.random.SFC64([self.entropy, cells]))
        width = words_for(cells)
        drawn = pack(self.start.draw(network.genes, 64 * width, rng))
        lanes = Lanes.of(network, holds, drawn)
        settled = self.update.settle_lanes(lanes, Patterns(lanes.network, []), rng)
        words = settled.words
        if self.update.has_one_future and settled.moving.any():
            words = _spread_over_phases(lanes, words)

        rows = [lanes.network.free_genes.index(gene) for gene in network.free_genes]
        released = words[rows]
        for gene in inputs_with_levels(network):
            # A free input returns to the value with which the cell started.
            first_values = drawn[network.genes.index(gene)]
            released[network.free_genes.index(gene)] = np.tile(first_values, len(holds))
        for gene in set(signals_of(network)).intersection(network.free_genes):
            # Such a gene is off in a settled cell, unless it was held.
            released[network.free_genes.index(gene)] = 0

        has_arrived = self._arrive(released, int(rng.integers(2**63)))
        shares = has_arrived.reshape(len(holds), -1)[:, :cells].mean(axis=1)
        oscillated = [bool(words.any()) for words in np.split(settled.moving, len(holds))]
        pairs = zip(shares.tolist(), oscillated, strict=True)
        return [Success(share, cells, is_rough) for share, is_rough in pairs]

    def _arrive(self, words: Words, entropy: int) -> Mask:
        """Let released cells settle, and tell which of them end in the target."""
        settler = settler_of(self.basins, entropy)
        width = batch_size(len(words)) // 64
        parts = [words[:, first : first + width] for first in range(0, words.shape[1], width)]
        labels = np.concatenate([settler.labels(part, 64 * part.shape[1]) for part in parts])
        extended, positions = settler.finish()
        return (labels >= 0) & self._targets_in(extended)[positions[labels]]

    def _targets_in(self, extended: Basins) -> Mask:
        later = extended.attractors[len(self.basins) :]
        has_the_fate = [False] * len(later)
        if self.fates.readouts:
            has_the_fate = [fate == self.target for fate in self.fates.of(later)]
        return np.array([*self.is_target, *has_the_fate], bool)

    def with_care(
        self, samples: int | None, usual_samples: int, needed: float, holds: Sequence[Hold]
    ) -> list[Success]:
        """Measure holds that may reach the ``needed`` share: exactly, or with many cells."""
        found: dict[int, Success] = {}
        with task("Measuring recipes", len(holds)) as advance:
            if samples is None:
                for number, hold in enumerate(holds):
                    with suppress(TooManyStatesError):
                        found[number] = self._exactly(hold)
                        advance(1)

            cells = samples or usual_samples
            rest = [number for number in range(len(holds)) if number not in found]
            drawn = self.in_lanes(cells, [holds[number] for number in rest]) if rest else []
            for number, success in zip(rest, drawn, strict=True):
                if success.is_rough and needed - _BIAS_OF_LANES <= success.share < 1:
                    outcome = self._protocol(holds[number]).run(cells, cells, self.entropy)
                    success = self._success_of(outcome)
                found[number] = success
                advance(1)
        return [found[number] for number in range(len(holds))]

    def _exactly(self, hold: Hold) -> Success:
        max_states = MAX_STATES_FOLLOWED if self.basins.exact else _MAX_STATES_IN_A_LARGE_NETWORK
        return self._success_of(self._protocol(hold).run_exactly(max_states))

    def _protocol(self, hold: Hold) -> Protocol:
        return Protocol(self.basins.network, self.update, self.start, [Stage(hold, None)])

    def _success_of(self, outcome: Outcome) -> Success:
        arrivals = arrivals_of(self.basins, outcome.settled, outcome.cells, self.entropy)
        share = float(arrivals.shares[self._targets_in(arrivals.basins)].sum())
        return Success(1.0 if share > 1 - SHARE_ROUNDING else share, outcome.cells)


def _spread_over_phases(lanes: Lanes, words: Words) -> Words:
    """Let cell k of each word take k further steps, so that a cycle is left from all its states."""
    circuit = Circuit(lanes.network)
    for power in range(6):
        # These are the cells whose number has this bit.
        chosen = np.array(sum(1 << cell for cell in range(64) if cell >> power & 1), WORD)
        run = circuit.run(words, lanes.free & chosen)
        for _ in circuit.stepping(run, 2**power):
            pass
        words = run.words()
    return words
