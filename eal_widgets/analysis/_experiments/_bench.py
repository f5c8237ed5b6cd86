"""A study as the place where experiments are run: its cells, its sampling, and its names."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import warn
from eal_widgets._support.words import percent, unused
from eal_widgets.analysis._experiments._course import shares_showing
from eal_widgets.analysis._experiments._protocol import Outcome, Protocol
from eal_widgets.analysis._experiments._steps import Stage
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._search import USUAL_SAMPLES
from eal_widgets.analysis._study._start import StartingCells, clash_note, read_start
from eal_widgets.chains import POOL, core_of
from eal_widgets.dynamics import Arrivals, Basins, ProfileEstimate, arrivals_of, draw_entropy
from eal_widgets.network import Expression, Population

# The row of the cells that had reached no attractor at the limit on work.
UNSETTLED = "Unsettled"


@dataclass(frozen=True, eq=False)
class Bench:
    """What all the experiments of one call share."""

    study: Resolved
    # ``None`` for random states.
    start: StartingCells | None
    # ``None`` asks for exact results where they can be had.
    samples: int | None

    @classmethod
    def of(cls, study: Resolved, start: Any = None, samples: Any = None) -> Self:
        """Check a user's ``start`` and ``samples``. ``None`` stands for the study's own."""
        cells = study.start
        if start is not None:
            cells = study.cells_for(read_start(study.model, start))
            clash = None if cells is None else clash_note(cells, study.network)
            if clash is not None:
                warn(clash)
        if samples is not None:
            samples = check_count(samples, "samples")
        return cls(study, cells, samples)

    @property
    def population(self) -> Population:
        return Population() if self.start is None else self.start.cells

    @property
    def usual_samples(self) -> int:
        """The cells to draw where the result cannot be exact."""
        return self.samples or self.study.samples or USUAL_SAMPLES

    @property
    def entropy(self) -> int:
        return draw_entropy(self.study.seed)

    def protocol(self, stages: Sequence[Stage], watched: Sequence[Expression] = ()) -> Protocol:
        return Protocol(self.study.network, self.study.update, self.population, stages, watched)

    def run(self, protocol: Protocol, executor: Executor | None = None) -> Outcome:
        return protocol.run(self.samples, self.usual_samples, self.entropy, executor)

    def arrivals(self, outcome: Outcome) -> Arrivals:
        """The attractors of the cells at the end. Some may be new to the study."""
        return arrivals_of(self.study.chain.basins, outcome.settled, outcome.cells, self.entropy)

    def fate_names(self, basins: Basins) -> list[str]:
        """For each attractor, its well in the study. One that has none goes by its fate."""
        core = core_of(self.study.chain)
        names = []
        for position, attractor in enumerate(basins):
            well = core.names[core.groups[position]] if position < len(core.groups) else POOL
            if well != POOL:
                names.append(well)
            elif self.study.fates.readouts:
                names += self.study.fates.of([attractor])
            else:
                names.append(attractor.name)
        return names

    def fates(self, arrivals: Arrivals) -> pd.DataFrame:
        """Each fate's ``share``, with ``low`` and ``high``. Every well is listed, even if empty."""
        wells = [well for well in self.study.chain.names if well != POOL]
        names = self.fate_names(arrivals.basins)
        reached = [name for name, share in zip(names, arrivals.shares, strict=True) if share]
        index = pd.Index(dict.fromkeys([*wells, *reached]), name="fate")
        # The rare fates that no cell has reached are counted in a last row, which is dropped.
        rows = index.get_indexer(names)
        rows[rows < 0] = len(index)
        shares = np.pad(arrivals.shares_of(rows), (0, len(index)))[: len(index)]
        table = pd.DataFrame({"share": shares}, index)
        if arrivals.unsettled:
            table.loc[unused(UNSETTLED, index)] = arrivals.unsettled
        table["low"], table["high"] = arrivals.interval(table["share"].to_numpy())
        self.study.fates.give_colors(reached)
        return table

    def profile(self, outcome: Outcome, arrivals: Arrivals) -> ProfileEstimate:
        """Each gene's final chance of being on, with its interval."""
        if outcome.cells is not None and arrivals.has_estimated_profiles:
            # The cells were put on a sample of states, which says less than the profiles do.
            return ProfileEstimate(arrivals.profile, *arrivals.profile_interval)
        network = self.study.network
        genes = [(gene,) for gene in network.genes]
        on = shares_showing(network, genes, outcome.settled)
        if outcome.cells is None:
            return ProfileEstimate(on, on, on)
        return ProfileEstimate(on, *arrivals.widened(on, on, on))


def warn_of_unsettled(share: float) -> None:
    if share:
        warn(
            f"In a step that waits for the cells to settle, {percent(share)} of them had not done "
            "so at the limit on jumps, so the results are rough."
        )
