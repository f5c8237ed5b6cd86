"""One experiment, and its result."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from markupsafe import Markup

from eal_widgets._support.html import result_block
from eal_widgets._support.words import counted, percent, percent_span, printable
from eal_widgets.analysis._experiments._bench import Bench, warn_of_unsettled
from eal_widgets.analysis._experiments._course import Course
from eal_widgets.analysis._experiments._steps import Stage, Step, as_step, hold_in_words
from eal_widgets.analysis._fate import SynchronousOnly
from eal_widgets.analysis._study._fates import short_name
from eal_widgets.analysis._study._start import interval_table, profile_series
from eal_widgets.dynamics import Update
from eal_widgets.network import Network, logic_of, multi_level_genes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Experiment:
    """What became of the cells of an experiment, as :meth:`Study.experiment` returns it.

    Attributes
    ----------
    steps : tuple of Step
        What was done.
    start : str
        The cells, in words.
    update : str
        ``"synchronous"`` or ``"asynchronous"``.
    samples : int or None
        How many cells were drawn; ``None`` if the result is exact.
    fates : pandas.DataFrame
        Each fate's ``share`` of the cells, once they have settled after the last step. ``low`` to
        ``high`` is its 95% interval. Both equal the share if the result is exact.
    profile : pandas.Series
        Each gene's final chance of being on, as in :attr:`Study.profile`.
    profile_interval : pandas.DataFrame
        The 95% interval of each, from ``low`` to ``high``. Both equal the profile if it is exact.
    course : pandas.DataFrame
        The same chances at each time, through all the steps. The row at which a step begins has
        that step's genes set. The last row is ``profile``.
    readouts : pandas.DataFrame
        The course of the study's readouts, which may be phenotypes.
    schedule : pandas.DataFrame
        A row for each step, with its ``hold`` in words, its ``duration``, and the times in
        ``course`` at which it ``begins`` and ``ends``. Settling has no last moment, so a step with
        no duration is shown until its curves have arrived.
    colors : dict
        Each fate's place among the study's colours.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> study = eal.study(eal.examples.cancer(), update="asynchronous", start="Epithelial")
    >>> run = study.experiment([eal.Step({"p16": 1}, 1)])
    >>> run.fates["share"].round(2).to_dict()
    {'Mesenchymal': 0.0, 'Senescent': 1.0, 'Epithelial': 0.0}
    """

    steps: tuple[Step, ...]
    start: str
    update: str
    samples: int | None
    fates: pd.DataFrame
    profile: pd.Series
    profile_interval: pd.DataFrame = field(default_factory=pd.DataFrame)
    course: pd.DataFrame
    readouts: pd.DataFrame
    schedule: pd.DataFrame
    colors: Mapping[str, int] = field(default_factory=dict)
    _marks: SynchronousOnly = field(default_factory=SynchronousOnly)

    def _lines(self) -> list[str]:
        method = "exact" if self.samples is None else counted(self.samples, "cell")
        lines = [f"Experiment: {self.update} update, {method}", f"Start: {self.start}"]
        for number, step in self.schedule.iterrows():
            length = "until the cells settle"
            if pd.notna(step["duration"]):
                length = f"for {step['duration']:g}"
            lines.append(f"Step {number}: hold {step['hold']}, {length}")
        lines.append("Then nothing is held, and the cells settle.")
        marks = self._marks.among(self.fates.index)
        if marks:
            lines.append(marks.legend)
        return lines

    def _shares_in_words(self) -> pd.DataFrame:
        fates = self.fates.sort_values("share", ascending=False, kind="stable")
        shown = pd.DataFrame({"share of cells": fates["share"].map(percent)})
        if self.samples is not None:
            shown["95% interval"] = list(map(percent_span, fates["low"], fates["high"]))
        return shown.rename(index=self._marks.label).rename_axis(None)

    def __repr__(self) -> str:
        return printable("\n".join([*self._lines(), "", self._shares_in_words().to_string()]))

    def _repr_html_(self) -> str:
        # pandas escapes its own table.
        table = Markup(self._shares_in_words().to_html(border=0))
        return result_block(self._lines(), table)


def run_experiment(bench: Bench, stages: Sequence[Stage], executor: Executor | None) -> Experiment:
    study = bench.study
    network = study.network
    markers = logic_of(network).phenotypes
    fates = study.named_fates()
    phenotypes = [name for name in fates.own_readouts if name in markers]
    watched = [*((gene,) for gene in network.genes), *(markers[name] for name in phenotypes)]
    outcome = bench.run(bench.protocol(stages, watched), executor)
    assert outcome.course is not None
    warn_of_unsettled(outcome.unsettled)

    times = _times(outcome.course, study.update)
    gene_count = len(network.genes)
    arrivals = bench.arrivals(outcome)
    profile = bench.profile(outcome, arrivals)
    means = np.vstack([outcome.course.means[:-1, :gene_count], profile.mean])
    course = _with_levels(network, pd.DataFrame(means, times))
    readouts = {}
    for name in fates.own_readouts:
        if name in phenotypes:
            readouts[name] = outcome.course.means[:, gene_count + phenotypes.index(name)]
        else:
            readouts[short_name(network, name)] = course[name].to_numpy()

    return Experiment(
        steps=tuple(as_step(study.model, stage) for stage in stages),
        start="random states" if bench.start is None else bench.start.words,
        update=study.update.name,
        samples=outcome.cells,
        fates=bench.fates(arrivals),
        profile=profile_series(network, profile.mean),
        profile_interval=interval_table(network, profile.low, profile.high),
        course=course,
        readouts=pd.DataFrame(readouts, times).rename_axis(columns="readout"),
        schedule=_schedule(study.model, stages, outcome.course),
        colors=dict(study.fates.palette),
        _marks=study.marks,
    )


def _times(course: Course, update: Update) -> pd.Index:
    if update.in_continuous_time:
        return pd.Index(course.times, name="time")
    return pd.Index(course.times.astype(int), name="time")


def _with_levels(network: Network, course: pd.DataFrame) -> pd.DataFrame:
    """Name the columns by gene, and add each multi-level gene's mean level."""
    course.columns = pd.Index(network.genes)
    levels = {
        gene: course[list(parts)].sum(axis=1)
        for gene, parts in multi_level_genes(network.genes).items()
    }
    joined = pd.concat([course, pd.DataFrame(levels, course.index)], axis=1)
    return joined.rename_axis(columns="gene")


def _schedule(model: Network, stages: Sequence[Stage], course: Course) -> pd.DataFrame:
    ends = course.ends_of_steps[: len(stages)].tolist()
    columns = {
        "hold": [hold_in_words(model, stage.held) for stage in stages],
        "duration": pd.array([stage.duration for stage in stages], dtype=float),
        "begins": [0.0, *ends][: len(stages)],
        "ends": ends,
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(stages) + 1, name="step"))
