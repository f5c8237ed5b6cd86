"""One treatment for several lengths of time."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._markov.estimate import binomial_interval
from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import unused
from eal_widgets.analysis._batch import check_executor, error_column, run_batch, warn_of_gaps
from eal_widgets.analysis._experiments._bench import Bench, warn_of_unsettled
from eal_widgets.analysis._experiments._protocol import Outcome, Protocol
from eal_widgets.analysis._experiments._steps import Stage, hold_in_words, read_hold, with_place
from eal_widgets.analysis._study._start import profile_series
from eal_widgets.dynamics import Update
from eal_widgets.network import multi_level_genes


class Pulses(pd.DataFrame):
    """The table that :meth:`Study.pulses` returns."""

    @property
    def low(self) -> pd.DataFrame:
        """The lower end of each share's 95% interval. An exact share is its own interval."""
        return self._interval()[0]

    @property
    def high(self) -> pd.DataFrame:
        """The upper end of each share's 95% interval."""
        return self._interval()[1]

    def _interval(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        shares = pd.DataFrame(self).select_dtypes("number")
        low, high = shares.copy(), shares.copy()
        # A mean level lies between 0 and the highest level, so it varies no more than such a share.
        highest = np.array([self.attrs["levels"].get(column, 1) for column in shares.columns])
        for row, cells in enumerate(self.attrs["cells"]):
            if cells is not None:
                hits = shares.iloc[row].to_numpy() / highest * cells
                ends = binomial_interval(hits, np.array(float(cells)), 0.95)
                low.iloc[row], high.iloc[row] = ends[0] * highest, ends[1] * highest
        return low, high


def run_pulses(
    bench: Bench, hold: Any, durations: Any, by: str, executor: Executor | None
) -> pd.DataFrame:
    """Run one experiment for each duration. ``Study.pulses`` describes the table."""
    study = bench.study
    check_executor(executor)
    by_fate = check_choice(by, "kind of column", ("fate", "gene")) == "fate"
    held = read_hold(study.model, hold)
    lengths = _read_durations(study.update, durations)
    protocols = [bench.protocol([Stage(held, length)]) for length in lengths]
    if bench.samples is not None:
        protocols[0].require_time(bench.samples, len(protocols))

    run = partial(_run, bench.samples, bench.usual_samples, bench.entropy)
    batch = run_batch("Trying pulses", run, protocols, executor)
    outcomes: list[Outcome | None] = [batch.results.get(at) for at in range(len(protocols))]
    finished = {at: outcome for at, outcome in enumerate(outcomes) if outcome is not None}
    warn_of_unsettled(max((outcome.unsettled for outcome in finished.values()), default=0))

    if by_fate:
        rows = {at: bench.fates(bench.arrivals(each))["share"] for at, each in finished.items()}
    else:
        rows = {
            at: profile_series(study.network, bench.profile(each, bench.arrivals(each)).mean)
            for at, each in finished.items()
        }
    columns = dict.fromkeys(name for row in rows.values() for name in row.index)
    shares = pd.DataFrame(rows, pd.Index(columns, name=by)).fillna(0.0).T
    table = Pulses(shares.reindex(range(len(protocols))))
    table.index = pd.Index(
        [math.inf if length is None else length for length in lengths], name="duration"
    )

    errors = pd.Series(error_column(batch, len(protocols)), table.index, dtype=object)
    if errors.notna().any():
        table[unused("error", table.columns)] = errors
        warn_of_gaps(errors, batch, "The table", "pulses")
    table.attrs = {
        "hold": hold_in_words(study.model, held),
        "update": study.update.name,
        "cells": [None if outcome is None else outcome.cells for outcome in outcomes],
        "levels": {} if by_fate else _highest_levels(bench),
        "palette": dict(study.fates.palette) if by_fate else {},
    }
    return table


def _run(samples: int | None, usual_samples: int, entropy: int, protocol: Protocol) -> Outcome:
    return protocol.run(samples, usual_samples, entropy)


def _highest_levels(bench: Bench) -> dict[str, int]:
    levels = multi_level_genes(bench.study.model.genes)
    return {gene: len(parts) for gene, parts in levels.items()}


def _read_durations(update: Update, durations: Any) -> list[float | None]:
    example = Remedy("pass durations=[1, 2, 4, 8]", "give lengths such as 1, 2, 4, 8")
    if isinstance(durations, str | Mapping) or not isinstance(durations, Iterable):
        raise EALError(f"The durations must be a list, not {durations!r}.", example)
    lengths = [each.item() if isinstance(each, np.generic) else each for each in durations]
    if not lengths:
        raise EALError("The list of durations is empty, so there is no pulse to try.", example)
    for number, length in enumerate(lengths, start=1):
        try:
            update.check_duration(length)
        except EALError as error:
            raise with_place(error, f"Duration {number} of the pulses") from None
    return lengths
