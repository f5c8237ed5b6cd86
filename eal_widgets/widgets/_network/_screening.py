"""The screen behind the panel: which network it starts from, and the rows finished so far."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets._support.progress import task
from eal_widgets.analysis import CANCELLED, Study, screen, setting_of, short_name
from eal_widgets.chains import attractor_chain
from eal_widgets.dynamics import Basins, find_basins
from eal_widgets.plots import attractor_colors, readout_genes
from eal_widgets.widgets._framework._code import keywords, literal
from eal_widgets.widgets._framework._snapshot import Snapshot

ORDERS = {"Single": 1, "Double": 2}
NO_PASSAGE = "(none)"
# Past any of these a screen takes more than a few seconds, so it waits to be started.
_MAX_STATES, _MAX_SAMPLED_MUTANTS, _MAX_ATTRACTORS = 2**23, 20, 40
_MAX_SECONDS_UNASKED = 20  # For a study, whose pace cannot be told from its size.
_MAX_TIMED, _TIMING_SECONDS = 5, 1.0
_MAIN_TYPES = 5


@dataclass(frozen=True, eq=False)
class Background:
    """The network that plays the wild type. It outlives the loading of one of its mutants."""

    basins: Basins
    colors: dict[str, str]
    fixed: Mapping[str, int]  # Its own mutations.
    key: tuple[Any, ...]  # All else that it depends on.
    renames: dict[str, str]
    sampling: dict[str, int]
    study: Study | None = None
    usual: str | None = None  # The wild type's largest fate, if none is larger here.

    @classmethod
    def of(cls, now: Snapshot, kept: "Background | None") -> "Background":
        if kept is not None and not kept._has_mutant(now):
            kept = None
        if now.latest_study is not None:
            traits = now.choices | {"fixed": now.fixed if kept is None else kept.fixed}
            key = (now.series_key, repr(traits))
            study = now.cached(
                "screened study", key, lambda: now.study_with_mutations(traits["fixed"])
            )
            colors = attractor_colors(study.basins)
            return cls(study.basins, colors, traits["fixed"], key, {}, {}, study)
        if kept is not None and kept.study is None and kept.sampling == now.sampling:
            return kept
        # A phenotype that is absent here keeps its wild-type colour, in case a mutant regains it.
        wild = attractor_colors(now.reference) if now.reference else {}
        colors = {name: wild[name] for name in now.network.phenotypes if name in wild} | now.colors
        rest = (now.network, *now.renames.items(), *now.sampling.items())
        return cls(
            now.basins, colors, now.fixed, rest, now.renames, now.sampling, None, _usual(now)
        )

    def _has_mutant(self, now: Snapshot) -> bool:
        return (
            self.basins.network.wild_type() == now.network.wild_type()
            and self.fixed.items() < now.fixed.items()
            and len(now.fixed) - len(self.fixed) <= max(ORDERS.values())
        )

    @cached_property
    def other(self) -> str | None:
        """A name for the attractors with no phenotype, if they are too many to keep apart."""
        unnamed = sum(attractor.phenotype is None for attractor in self.basins)
        return "Other" if _MAX_ATTRACTORS < unnamed < len(self.basins) else None

    @cached_property
    def cell_types(self) -> list[str]:
        """Largest basin first."""
        return self.basins._phenotype_groups(self.other)[0]

    @property
    def readouts(self) -> list[str]:
        """A study's, as its screen names them."""
        return [short_name(self.basins.network, r) for r in getattr(self.study, "readouts", ())]

    @cached_property
    def readouts_on(self) -> dict[str, float]:
        """The time on of each readout gene, from random starts. It needs no screen."""
        network = self.basins.network
        genes = readout_genes(network, getattr(self.study, "readouts", ()))
        return {
            short_name(network, gene): sum(
                a.basin_fraction * a.profile[network.genes.index(gene)] for a in self.basins
            )
            for gene in genes
        }

    def screen(self, **options: Any) -> pd.DataFrame:
        with collect_warnings():  # The panel itself says which rows failed or are left.
            return self.study.screen(**options) if self.study else screen(self.basins, **options)

    def code(self, now: Snapshot, options: Mapping[str, Any]) -> str:
        """Lines that make ``table``."""
        if self.study is not None:
            study = "study" + f".replace(mutations={literal(self.fixed)})" * (
                self.fixed != now.fixed
            )
            return f"table = {study}.screen({keywords(**options).removeprefix(', ')})"
        ours, network = self.basins.network, "net"
        if ours != now.network:
            network = "net.wild_type()" + f".fix({literal(ours.fixed)})" * bool(ours.fixed)
        renamed = f".renamed({literal(self.renames)})" if self.renames else ""
        return (
            f"background = eal.find_basins({network}{keywords(**self.sampling)}){renamed}\n"
            f"table = eal.screen(background{keywords(**options)})"
        )


class Screening:
    """A screen that can be stopped, and then go on with the mutants that are left."""

    def __init__(self, background: Background, options: dict[str, Any]) -> None:
        self.options = options
        self.table: pd.DataFrame | None = None
        genes, order = len(background.basins.network.free_genes), options["order"]
        self.size = comb(genes, order) << order
        slow = self.size << genes > _MAX_STATES
        if background.sampling:
            slow = self.size > _MAX_SAMPLED_MUTANTS
        self.paused = self.size > 0 and (slow or len(background.cell_types) > _MAX_ATTRACTORS)
        self.seconds_each = self._time_some(background) if self.paused else 0.0
        if background.study is not None:
            self.paused = self.seconds_each * self.size > _MAX_SECONDS_UNASKED

    @classmethod
    def of(cls, now: Snapshot, background: Background, order: int = 0) -> "Screening":
        options = {"order": order or now.screen_order}
        if background.study is None:
            options = {"noise": now.noise, **options}
        elif (gene := _goals_gene(now)) and gene not in background.readouts:
            options["goal"] = f"least {gene}"  # So that this gene is measured too.
        start, target = passage_of(now, background)
        if start != target and NO_PASSAGE not in (start, target):
            options["passage"] = (start, target)
        if background.other:
            options["other"] = background.other
        key = (*background.key, *options.items())
        return now.cached("screen", key, lambda: cls(background, options), keep=4)

    @property
    def left(self) -> int:
        return self.size if self.table is None else int((self.table["error"] == CANCELLED).sum())

    @property
    def took_long(self) -> bool:
        return (self.size - self.left) * self.seconds_each > _MAX_SECONDS_UNASKED

    def go_on(self, background: Background) -> pd.DataFrame:
        """Run the mutants that are left, or as many of them as finish before a stop."""
        if (old := self.table) is None:
            self.table = background.screen(**self.options)
            return self.table
        if not (left := (old["error"] == CANCELLED).to_numpy()).any():
            return old
        mutants = [setting_of(row) for row in old[left].to_dict("records")]
        options = {**self.options, "order": 1, "mutants": mutants}
        new = background.screen(**options).reindex(old.index[left])
        places = np.concatenate([np.flatnonzero(~left), np.flatnonzero(left)])
        table = pd.concat([old[~left], new]).iloc[np.argsort(places)]
        # A fate that one part never met has no cells there.
        unmet = [
            c for c in old.columns.symmetric_difference(new.columns) if table[c].dtype == float
        ]
        finished = table["error"].isna()
        table.loc[finished, unmet] = table.loc[finished, unmet].fillna(0)
        table.attrs, self.table = new.attrs, table
        return table

    def _time_some(self, background: Background) -> float:
        """The seconds that a mutant takes, from a few."""
        network, started, count = background.basins.network, time.monotonic(), 0
        genes = network.free_genes[:: -(-len(network.free_genes) // _MAX_TIMED)]
        with task("Timing the screen", 1), collect_warnings():
            for count, gene in enumerate(genes, start=1):
                with suppress(EALError):
                    if background.study is not None:
                        background.screen(mutants=[{gene: count % 2}])
                    else:
                        options: dict[str, Any] = background.sampling
                        basins = find_basins(network.fix({gene: count % 2}), **options)
                        attractor_chain(basins, self.options["noise"])
                if time.monotonic() - started > _TIMING_SECONDS:
                    break
        return (time.monotonic() - started) / count


def _usual(now: Snapshot) -> str | None:
    if now.reference is None:
        return None
    largest = now.reference._phenotype_groups()[0][0]
    names, groups = now.basins._phenotype_groups()
    sizes = np.bincount(groups, now.basins._fractions())
    is_fate = largest in now.network.phenotypes and largest in names
    return largest if is_fate and np.isclose(sizes[names.index(largest)], sizes.max()) else None


def _goals_gene(now: Snapshot) -> str | None:
    name = (now.goal or "").partition(" ")[2]
    genes = {short_name(now.network, gene) for gene in now.network.genes}
    return short_name(now.network, name) if short_name(now.network, name) in genes else None


def passage_of(now: Snapshot, background: Background) -> tuple[str, str]:
    """The chosen pair, or else from a small one of the main basins to the largest.

    A study's screen has a passage only when its start is chosen.
    """
    names = background.cell_types
    target = now.passage_to if now.passage_to in names else names[0]
    usual = next((name for name in reversed(names[:_MAIN_TYPES]) if name != target), target)
    usual = NO_PASSAGE if background.study else usual
    return now.passage_from if now.passage_from in names else usual, target
