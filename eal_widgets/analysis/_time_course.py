"""The chance that each gene is on, or of each fate, as time passes under asynchronous update."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import Seed, check_choice, check_count, check_mapping, check_type
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.remedies import Remedy, by_freeing
from eal_widgets._support.words import listing, unused
from eal_widgets.analysis._fate import Level
from eal_widgets.analysis._study._arguments import full_name, read_readouts
from eal_widgets.analysis._study._fates import Fates, short_name
from eal_widgets.analysis._study._study import Study
from eal_widgets.chains import POOL
from eal_widgets.dynamics import (
    Words,
    draw_entropy,
    merge_equal,
    pack,
    states_in_time,
    to_keys,
    unpack,
)
from eal_widgets.formats import warn_of_guessed_rates
from eal_widgets.network import Network, evaluate

_USUAL_TIME = 20.0
_MAX_FATES, _MAX_FATE_READOUTS = 100, 16


class TimeCourse(pd.DataFrame):
    """The table that :func:`time_course` returns."""

    @property
    def standard_errors(self) -> pd.DataFrame:
        """√(p(1 − p)/samples) for each chance p."""
        return (self * (1 - self) / self.attrs["samples"]) ** 0.5


def time_course(
    model: Network | Study,
    start: Mapping[str, float] | None = None,
    until: float | None = None,
    *,
    by: str = "gene",
    readouts: Iterable[str] | None = None,
    points: int = 101,
    samples: int = 10_000,
    seed: Seed = None,
) -> pd.DataFrame:
    """Follow cells in continuous time, as MaBoSS does: asynchronous update, with no noise.

    A gene that disagrees with its rule flips after a random wait, whose mean is 1 / rate.

    Parameters
    ----------
    model : Network or Study
        A study brings its condition, mutations, readouts, names and seed.
    start : dict, optional
        For each gene 0, 1, or the chance that it starts on. Genes that are left out start on in
        half of the cells. The default is ``net.initial_values``, and a dict replaces all of them.
        To change one, pass ``{**net.initial_values, "p53": 1}``.
    until : float, optional
        The last time. The default is the ``max_time`` of a MaBoSS file, or else 20.
    by : {"gene", "fate"}, default "gene"
        A column for each readout, or for each pattern of readouts that cells show. The patterns
        add up to 1. They describe one moment, so a cell that oscillates passes through several.
    readouts : list of str, optional
        Genes or phenotypes. The default is a study's own, or else every gene that a MaBoSS file
        does not call internal. By fate, a network's phenotypes are taken if it has any.
    points : int, default 101
        The number of times, evenly spaced from 0. Each value is that of one moment, where
        MaBoSS gives the mean over a ``time_tick``.
    samples : int, default 10000
        The number of cells. A MaBoSS file's ``sample_count`` and seed are not used.
    seed : int, optional
        Repeats the draw.

    Returns
    -------
    pandas.DataFrame
        The share p of cells, with a row for each time and a column for each gene or fate. Its
        ``standard_errors`` is a table of √(p(1 − p)/samples).

    Examples
    --------
    >>> import eal_widgets as eal
    >>> decay = eal.Network({"p53": "0"}).with_rates({"p53": 0.7})
    >>> course = eal.time_course(decay, start={"p53": 1}, until=1, points=2, seed=0)
    >>> course["p53"].round(1).tolist(), course.standard_errors["p53"].round(3).tolist()
    ([1.0, 0.5], [0.0, 0.005])
    """
    network = model.network if isinstance(model, Study) else model
    check_type(network, Network, "Pass eal.load(path), or a study.")
    by_fate = check_choice(by, "kind of column", ("gene", "fate")) == "fate"
    fates, chances = _fates(model, readouts, by_fate), _read_start(network, start)
    times = np.linspace(0, _read_until(network, until), check_count(points, "points", least=2))
    samples = check_count(samples, "samples")
    entropy = draw_entropy(model.seed if seed is None and isinstance(model, Study) else seed)
    _warn_of_differences(model, network)
    batches = (
        (_readout_words(network, fates.readouts, words), count)
        for words, count in states_in_time(network, chances, times, samples, entropy)
    )
    if by_fate:
        counts = _count_fates(fates, batches)
    else:
        short = isinstance(model, Study)
        names = [short_name(network, name) if short else name for name in fates.readouts]
        on = sum(np.bitwise_count(w & pack(np.ones(n, bool))).sum(axis=2) for w, n in batches)
        counts = pd.DataFrame(np.transpose(on), columns=names)
    columns = pd.Index(counts.columns, name=by)
    table = TimeCourse(counts.to_numpy() / samples, pd.Index(times, name="time"), columns)
    table.attrs = {"samples": samples}
    if by_fate and fates.palette:
        table.attrs["palette"] = dict(fates.palette)
    return table


def _fates(model: Network | Study, readouts: Iterable[str] | None, by_fate: bool) -> Fates:
    network = model.network if isinstance(model, Study) else model
    if readouts is not None:
        chosen = read_readouts(network, readouts)
    elif isinstance(model, Study) and (named := model._named_fates()).readouts:
        return named
    elif by_fate and network._phenotypes:
        chosen = tuple(network._phenotypes)
    else:
        chosen = tuple(g for g in network.genes if g not in network._internal) or network.genes
    if by_fate and sum(name not in network._phenotypes for name in chosen) > _MAX_FATE_READOUTS:
        raise EALError(
            f"{len(chosen)} readouts give too many patterns to call them fates.",
            Remedy(f"name up to {_MAX_FATE_READOUTS} genes with readouts=[...]"),
            Remedy("pass eal.study(net), which chooses them"),
        )
    return Fates(network, chosen, dict.fromkeys(chosen, Level.OFF))


def _read_start(network: Network, start: Mapping[str, float] | None) -> Floats:
    values = network.initial_values
    if start is not None:
        start = start.to_dict() if isinstance(start, pd.Series) else start
        check_mapping(start, "The start", '{"p53": 1}')
        named = {full_name(network, gene, network.genes): v for gene, v in start.items()}
        values = network._with(_initial_values={}).with_initial_values(named).initial_values
        for gene, held in network.fixed.items():
            if values.get(gene, held) != held:
                raise EALError(
                    f"The start sets {gene!r} to {values[gene]}, but it is fixed at {held}.",
                    Remedy("leave it out of start"),
                    by_freeing(gene),
                )
    return np.array([values.get(gene, 0.5) for gene in network.free_genes], float)


def _read_until(network: Network, until: float | None) -> float:
    if until is None:
        return network._max_time or _USUAL_TIME
    if isinstance(until, bool) or not isinstance(until, Real) or not 0 < until < math.inf:
        raise EALError(f"until must be a finite time above 0, such as 20, not {until!r}.")
    return float(until)


def _warn_of_differences(model: Network | Study, network: Network) -> None:
    if varying := [gene for gene in network._varying_rates if gene not in network.fixed]:
        warn(
            f"In the MaBoSS file the speed of {listing(varying)} depends on other genes. Here each "
            "has one rate up and one rate down, so the curves will differ from MaBoSS's."
        )
    if not isinstance(model, Study) or model.update == "synchronous":  # Other studies have said so.
        warn_of_guessed_rates(network)
    if isinstance(model, Study) and model.update == "synchronous":
        warn(
            "A time course uses asynchronous update, so its cells may end in other fates than "
            "those of this synchronous study.",
            Remedy('compare it with study.replace(update="asynchronous")'),
        )


def _readout_words(network: Network, readouts: Iterable[str], words: Words) -> Words:
    """Readouts x times x words."""
    true = np.full(words.shape[1:], 2**64 - 1, words.dtype)
    values = dict(zip(network.free_genes, words, strict=True))
    values |= {gene: true * np.uint64(value) for gene, value in network.fixed.items()}
    return np.array([evaluate(network._phenotypes.get(r, (r,)), values, true) for r in readouts])


def _count_fates(fates: Fates, batches: Iterator[tuple[Words, int]]) -> pd.DataFrame:
    """Times x fates, the commonest first."""
    counts: dict[str, Indices] = {}
    for words, count in batches:
        readouts, times, width = words.shape
        keys = to_keys(words.reshape(readouts, -1), 64 * times * width)
        keys = keys.reshape(len(keys), times, -1)[..., :count].reshape(len(keys), -1)
        picked, pattern = merge_equal(keys)
        cell_times = np.repeat(np.arange(times), count)
        seen = np.bincount(pattern * times + cell_times, minlength=len(picked) * times)
        levels = unpack(keys[:, picked].T, readouts).tolist()
        for level, row in zip(levels, seen.reshape(-1, times), strict=True):
            name = fates.of_levels(level)
            counts[name] = counts.get(name, 0) + row
    table = pd.DataFrame(counts)
    table = table[table.sum().sort_values(ascending=False, kind="stable").index]
    if table.shape[1] <= _MAX_FATES:
        return table
    rest = table.iloc[:, _MAX_FATES:].sum(axis=1)
    return table.iloc[:, :_MAX_FATES].assign(**{unused(POOL, counts): rest})
