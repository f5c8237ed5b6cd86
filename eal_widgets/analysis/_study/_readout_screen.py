"""A study's mutant screen: by its fates, and by the time for which each readout is on."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError, collect_warnings, message_of, warn
from eal_widgets._support.words import counted, listing
from eal_widgets.analysis._fate import Fate, Level
from eal_widgets.analysis._mutants import Setting
from eal_widgets.analysis._screen._assay import Assay, CellTypes, Reading, Sampling, is_noticeable
from eal_widgets.analysis._screen._ranking import cell_types, rank_mutants, read_goal
from eal_widgets.analysis._screen._screen import read_pair, run_screen
from eal_widgets.analysis._study._arguments import full_name
from eal_widgets.analysis._study._fates import Fates, levels_of, short_name, time_on
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._search import find, prepare_chain
from eal_widgets.chains import FROM_ATTRACTORS, POOL, AttractorChain, attractor_chain
from eal_widgets.dynamics import BUDGETS, Basins, update_named
from eal_widgets.network import Network

_MAX_FATES = 40
_ROUGH = "rough, from a short run:"


def screen_by_readout(
    choices: Resolved,
    fates: Fates,
    listed: Sequence[tuple[str, Setting]],
    goal: str | None,
    passage: Sequence[str] | None,
    samples: int | None,
    executor: Executor | None,
) -> pd.DataFrame:
    network, update, sampling = choices.network, choices.update.name, None
    goal, measured = _read_goal(network, goal, fates.readouts)
    if samples is not None or choices.method == "sampled":
        samples = BUDGETS[update].mutant_samples if samples is None else samples
        sampling = SameSeed(check_count(samples, "samples"), choices.seed)
    basins = fates.label(choices.whole.basins)
    types = FateTypes(basins)
    common = (network, choices.noise, types, read_pair(passage, types.known), sampling)
    assay = ReadoutAssay(*common, "attractor", update, fates, measured, choices.seed)
    wild = choices.whole._on(basins) if choices.origin.name == "attractor" else assay.chain_of({})
    wild_type = assay.read(wild)
    if goal is not None:
        # A fate that only a mutant has is not known yet, but its name is made of readouts.
        later = [goal.partition(" ")[2]] if str(goal).endswith(tuple("+−~")) else []
        known = [*wild_type.readouts, *types.known, *fates.palette, *later]
        read_goal(goal, list(dict.fromkeys(known)), passage is not None)
    table = run_screen(assay, wild_type, listed, executor)
    _warn_of_rough_readouts(table, wild_type)
    fates.give_colors(cell_types(table))
    table.attrs |= {"palette": dict(fates.palette), "phenotypes": {}}
    table.attrs["readout_genes"] = {short_name(network, name): name for name in measured}
    try:
        return table if goal is None else rank_mutants(table, goal)
    except EALError as error:  # The table may have taken long, so it is not thrown away.
        warn(message_of(error).after("No mutant has the goal's fate, so none is ranked. "))
        return table


def _warn_of_rough_readouts(table: pd.DataFrame, wild_type: Reading) -> None:
    where = ["the wild type"] * any(_ROUGH in note for note in wild_type.notes)
    if len(rough := table.index[table["note"].fillna("").str.contains(_ROUGH)]):
        where.append(f"{counted(len(rough), 'mutant')} with a note, such as {rough[0]}")
    if where:
        warn(
            f"In {' and '.join(where)}, a readout oscillates in a large complex attractor. The "
            "time for which it is on comes from a short run, and can be off by 0.1. No interval "
            "includes that error, so do not trust smaller differences."
        )


def _read_goal(
    network: Network, goal: str | None, readouts: tuple[str, ...]
) -> tuple[str | None, tuple[str, ...]]:
    """The goal as the table words it, and the genes and phenotypes to measure."""
    word, _, name = goal.partition(" ") if isinstance(goal, str) else ("", "", "")
    known = (*network._phenotypes, *network.genes)
    if (gene := full_name(network, name.strip(), known)) in known:
        return f"{word} {short_name(network, gene)}", tuple(dict.fromkeys((*readouts, gene)))
    return (f"{word} {Fate.parse_typed(name).name}" if name else goal), readouts


class FateTypes(CellTypes):
    """Fates keep their names in every mutant, so nothing needs matching."""

    def __init__(self, wild_type: Basins) -> None:
        self.known = self.columns = tuple(dict.fromkeys(a.phenotype or a.name for a in wild_type))

    def group(self, chain: AttractorChain) -> tuple[AttractorChain, tuple[str, ...]]:
        merged = chain.by_phenotype(other=POOL, keep=_MAX_FATES)
        return merged, merged.names

    def pooling(self, names: Sequence[str]) -> tuple[tuple[str, ...], Floats]:
        return tuple(names), np.eye(len(names))

    def unmatched(self, reading: Reading) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class ReadoutAssay(Assay):
    fates: Fates
    measured: tuple[str, ...]  # The readouts, and the goal's gene.
    seed: int

    def chain_of(self, setting: Setting) -> AttractorChain:
        samples, update = self.sampling.samples if self.sampling else None, self.update
        basins = find(
            self.network.fix(setting), update_named(update), samples, self.seed, prove=False
        ).basins
        budget = BUDGETS[update]
        flips = budget.mutant_flips * (samples or 0) // budget.mutant_samples or budget.mutant_flips
        basins, options = prepare_chain(
            basins, self.noise, FROM_ATTRACTORS, self.seed, self._pools, flips
        )
        with collect_warnings():  # The row's note says what they would.
            return attractor_chain(self.fates.label(basins), self.noise, **options)

    def read(self, chain: AttractorChain) -> Reading:
        reading = super().read(chain)
        if "error" in reading.cells:
            return reading
        shares = time_on(self.network, self.measured, chain.basins.attractors)
        oscillates = levels_of(shares) == Level.OSCILLATING
        whole, rows = _by_pattern(chain, np.c_[shares, oscillates])
        # Shares sum to 1 only up to rounding, which must not rank the mutants.
        means, low, high = np.round([whole._long_run @ rows, *whole._share_interval(rows)], 14)
        from_run, rough = np.array([attractor._from_run for attractor in chain.basins]), []
        for at, readout in enumerate(self.measured):
            name = short_name(self.network, readout)
            reading.readouts[name] = means[at], means[len(self.measured) + at], low[at], high[at]
            rough += [name] * is_noticeable(chain, from_run & oscillates[:, at])
        if rough:
            reading.notes.append(f"{_ROUGH} {listing(rough)}")
        if chain.poorly_known:
            reading.notes.append("rough: too many attractors to follow each")
        if "at least" in chain.bounds.values() and chain._long_run.max() < 0.99:
            reading.notes.append("rough: no way in or out was seen for some attractors")
        return reading

    def _pools(self, basins: Basins) -> list[str]:
        return self.fates.of(basins.attractors)


def _by_pattern(chain: AttractorChain, rows: Floats) -> tuple[AttractorChain, Floats]:
    """The chain between the attractors with the same row, which are often far fewer."""
    distinct, groups = np.unique(rows.round(12), axis=0, return_inverse=True)
    return chain._grouped([str(at) for at in range(len(distinct))], groups.ravel()), distinct


class SameSeed(Sampling):
    """Every mutant takes the study's seed, so its row is the same wherever it runs."""

    def seed_for(self, mutant: Network) -> int:
        return self.entropy
