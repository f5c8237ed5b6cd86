"""The chance that each gene is on, or of each fate, as time passes under asynchronous update."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.checks import Seed, check_choice, check_count
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.front_door import choice_of, part_of
from eal_widgets._support.limits import MAX_TIME_COURSE_READOUTS, MAX_TIME_IN_MABOSS, require_time
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing, unused
from eal_widgets.analysis._fate import Level
from eal_widgets.analysis._study._arguments import read_readouts
from eal_widgets.analysis._study._fates import Fates, boolean_readouts, by_readouts, short_name
from eal_widgets.analysis._study._start import (
    StartingCells,
    StartLike,
    StartValue,
    cells_of,
    clash_note,
    is_fate_name,
    read_start,
)
from eal_widgets.analysis._study._study import Study, resolved_of
from eal_widgets.analysis._study._study import study as make_study
from eal_widgets.chains import POOL
from eal_widgets.dynamics import (
    ALL_ON,
    TIMED_UPDATE,
    WORD,
    Course,
    Words,
    decoded,
    draw_entropy,
    merge_equal,
    pack,
    seconds_to_settle,
    to_keys,
    unpack,
    update_named,
)
from eal_widgets.formats import warn_of_guessed_rates
from eal_widgets.network import (
    Network,
    Population,
    evaluate,
    logic_of,
    names_in,
    settings_of,
    start_of_file,
)

# With every rate at 1, the cells of most published models have settled by this time.
_USUAL_TIME = 20.0
_USUAL_POINTS = 101
# In MaBoSS's long run, evenly spaced times would miss nearly all that happens. So the usual ones
# are followed by so many more, at ever longer gaps.
_LATE_POINTS = 50
# No reader tells more fates apart, so the rarer ones share a column.
_MAX_FATE_COLUMNS = 100
# Up to so many readouts, counting every possible pattern is quicker than finding those that occur.
_MAX_READOUTS_IN_ALL_PATTERNS = 7


class TimeCourse(pd.DataFrame):
    """The table that :func:`time_course` returns."""

    @property
    def standard_errors(self) -> pd.DataFrame:
        """√(p(1 − p)/samples) for each chance p. For a mean level, the highest stands for 1."""
        highest = np.array([self.attrs.get("levels", {}).get(name, 1) for name in self.columns])
        return (self * (highest - self) / self.attrs["samples"]) ** 0.5


def time_course(
    model: Network | Study,
    start: StartLike | None = None,
    until: float | None = None,
    *,
    by: str = "gene",
    readouts: Iterable[str] | None = None,
    points: int = _USUAL_POINTS,
    samples: int = 10_000,
    seed: Seed = None,
) -> pd.DataFrame:
    """Follow cells in continuous time, as MaBoSS does: asynchronous update, with no noise.

    A gene that disagrees with its rule flips after a random wait, whose mean is 1 / rate. If a
    MaBoSS file asks for ``discrete_time``, each flip takes one ``time_tick`` instead.

    Parameters
    ----------
    model : Network or Study
        A study brings its condition, start, mutations, readouts, names and seed.
    start : list, dict or str, optional
        The cells, as in :func:`study`: a list of the genes that are on, a dict of chances, or the
        name of a state or a fate. Genes that a dict leaves out start on in half of the cells. The
        default is a study's start, or else ``net.initial_values``. A dict replaces all of those,
        so to change one, pass ``{**net.initial_values, "p53": 1}``.
    until : float, optional
        The last time. The default is 20. For a MaBoSS model it is the file's ``max_time``, or else
        1000, as in MaBoSS.
    by : {"gene", "fate"}, default "gene"
        A column for each readout, or for each pattern of readouts that cells show. The patterns
        add up to 1. They describe one moment, so a cell that oscillates passes through several.
    readouts : list of str, optional
        Genes or phenotypes. The default is a study's own, or else every gene that a MaBoSS file
        does not call internal. By fate, a network's phenotypes are taken if it has any.
    points : int, default 101
        The number of times, evenly spaced from 0. If a MaBoSS file has no ``max_time`` and both
        defaults are kept, these end at the time 20, and 50 more follow at growing gaps. Each value
        is that of one moment, where MaBoSS gives the mean over a ``time_tick``.
    samples : int, default 10000
        The number of cells. A MaBoSS file's ``sample_count`` and seed are not used.
    seed : int, optional
        Repeats the draw.

    Returns
    -------
    pandas.DataFrame
        The share p of cells, with a row for each time and a column for each gene or fate. Its
        ``standard_errors`` is a table of √(p(1 − p)/samples). The true errors are no larger.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> decay = eal.Network({"p53": "0"}).with_rates({"p53": 0.7})
    >>> course = eal.time_course(decay, start={"p53": 1}, until=1, points=2, seed=0)
    >>> course["p53"].round(1).tolist(), course.standard_errors["p53"].round(3).tolist()
    ([1.0, 0.5], [0.0, 0.005])
    """
    network = part_of(model, Network, "Pass eal.load(path), or a study.")
    study = model if isinstance(model, Study) else None
    by_fate = check_choice(by, "kind of column", ("gene", "fate")) == "fate"
    fates = _choose_fates(network, study, readouts, by_fate)
    cells = _starting_cells(network, study, start)
    times, even_until = _read_times(network, until, points)
    samples = check_count(samples, "samples")
    # Timed jumps, the slower way, take about four times as long as settling.
    require_time(samples, 4 * seconds_to_settle(network, TIMED_UPDATE))
    entropy = draw_entropy(choice_of(model, "seed", seed))
    _warn_of_differences(network, study)

    run = _Run(network, cells, times, samples, entropy)
    if by_fate:
        shares = _shares_of_fates(run, fates)
    else:
        shares = _shares_of_readouts(run, fates.readouts)
        if study is not None:
            shares = _by_own_names(network, fates, shares)

    table = TimeCourse(
        shares.to_numpy(), pd.Index(times, name="time"), pd.Index(shares.columns, name=by)
    )
    table.attrs = {"samples": samples}
    if even_until < times[-1]:
        table.attrs["even until"] = even_until
    if TIMED_UPDATE.step_length(network):
        table.attrs["time per flip"] = TIMED_UPDATE.step_length(network)
    has_levels = [name for name in fates.own_readouts if name not in fates.readouts]
    if has_levels and study is not None and not by_fate:
        table.attrs["levels"] = {
            short_name(network, name): len(boolean_readouts(network, [name])) for name in has_levels
        }
    if by_fate and fates.palette:
        table.attrs["palette"] = dict(fates.palette)
    return table


def _choose_fates(
    network: Network, study: Study | None, readouts: Iterable[str] | None, by_fate: bool
) -> Fates:
    """Decide which readouts to follow, and how their patterns are named."""
    if readouts is None and study is not None:
        study_fates = resolved_of(study).named_fates()
        if study_fates.readouts:
            return study_fates

    phenotypes = logic_of(network).phenotypes
    if readouts is not None:
        chosen = read_readouts(network, readouts)
    elif by_fate and phenotypes:
        chosen = tuple(phenotypes)
    else:
        internal = settings_of(network).internal
        shown = tuple(gene for gene in network.genes if gene not in internal)
        chosen = shown or network.genes

    genes = [name for name in chosen if name not in phenotypes]
    if by_fate and len(genes) > MAX_TIME_COURSE_READOUTS:
        raise EALError(
            f"{len(chosen)} readouts give too many patterns to call them fates.",
            Remedy(f"name up to {MAX_TIME_COURSE_READOUTS} genes with readouts=[...]"),
            Remedy("pass eal.study(net), which chooses them"),
        )
    fates = by_readouts(network, chosen)
    return replace(fates, usual=dict.fromkeys(fates.readouts, Level.OFF))


def _starting_cells(network: Network, study: Study | None, start: StartLike | None) -> Population:
    """The cells of the start that is given, or else of the study's, or else the initial values."""
    if start is None:
        if study is None or resolved_of(study).asked.start is None:
            return _initial_cells(network)
        found = resolved_of(study).start
    else:
        found = _cells_for(network, study, read_start(network.wild_type(), start))
    if found is None:
        return Population()
    clash = clash_note(found, network)
    if start is not None and clash is not None:
        warn(clash)
    return found.cells


def _initial_cells(network: Network) -> Population:
    """The initial values alone would lose what a MaBoSS file says of genes that start together."""
    together = start_of_file(network) if settings_of(network).joint_starts else None
    return together or Population.of(network.initial_values)


def _cells_for(network: Network, study: Study | None, start: StartValue) -> StartingCells | None:
    if study is not None:
        return resolved_of(study).cells_for(start)
    if is_fate_name(network, start):
        return resolved_of(make_study(network, update=TIMED_UPDATE.name)).cells_for(start)
    return cells_of(network.wild_type(), start)


def _read_times(network: Network, until: float | None, points: int) -> tuple[Floats, float]:
    """Return the times to look at the cells, and the time up to which they are evenly spaced."""
    settings = settings_of(network)
    count = check_count(points, "points", least=2)
    if until is not None:
        last = checked_until(until)
    elif settings.max_time or not settings.is_from_maboss:
        last = settings.max_time or _USUAL_TIME
    elif count != _USUAL_POINTS:
        last = MAX_TIME_IN_MABOSS
    else:
        late = np.geomspace(_USUAL_TIME, MAX_TIME_IN_MABOSS, _LATE_POINTS + 1)[1:].round()
        return np.concatenate([np.linspace(0, _USUAL_TIME, count), late]), _USUAL_TIME
    return np.linspace(0, last, count), last


def checked_until(until: float) -> float:
    if isinstance(until, bool) or not isinstance(until, Real) or not 0 < until < math.inf:
        raise EALError(f"until must be a finite time above 0, such as 20, not {until!r}.")
    return float(until)


def _warn_of_differences(network: Network, study: Study | None) -> None:
    """Warn where the curves will not be those of the model's file, or not those of the study."""
    varying = [gene for gene in settings_of(network).varying_rates if gene not in network.fixed]
    if varying:
        warn(
            f"In the MaBoSS file the speed of {listing(varying)} depends on other genes. Here each "
            "has one rate up and one rate down, so the curves will differ from MaBoSS's."
        )
    if study is not None and update_named(study.update) is TIMED_UPDATE:
        return  # Such a study uses the rates itself, and has already warned about them.
    warn_of_guessed_rates(network)
    if study is not None:
        warn(
            f"A time course uses {TIMED_UPDATE.name} update, so its cells may end in other fates "
            f"than those of this {study.update} study.",
            Remedy(f'compare it with study.replace(update="{TIMED_UPDATE.name}")'),
        )


class _Run(NamedTuple):
    """The cells to follow, and the times at which to look at them."""

    network: Network
    cells: Population
    times: Floats
    samples: int
    entropy: int

    def courses(self) -> Iterator[Course]:
        return TIMED_UPDATE.course(self.network, self.cells, self.times, self.samples, self.entropy)

    def quick_means(self, watch: Callable[[Words], Words]) -> Floats | None:
        network, cells, times, samples, entropy = self
        return TIMED_UPDATE.quick_means(network, cells, times, samples, watch, entropy)


class _Readouts:
    """Evaluates some readouts on bit-sliced cells. It is called thousands of times in a run."""

    def __init__(self, network: Network, names: Sequence[str]) -> None:
        self._network = network
        markers = logic_of(network).phenotypes
        row_of = {gene: row for row, gene in enumerate(network.free_genes)}
        is_plain = [name in row_of and name not in markers for name in names]
        # A free gene is just a row of the cells. Any other readout is filled in afterwards.
        self._rows = np.array([row_of.get(name, 0) for name in names], np.intp)
        self._others = {
            place: markers.get(name, (name,))
            for place, name in enumerate(names)
            if not is_plain[place]
        }
        self._read_by_others = {
            gene: row_of.get(gene)
            for expression in self._others.values()
            for gene in names_in(expression)
        }

    def __call__(self, words: Words) -> Words:
        """Take a first axis of free genes, and give one of readouts."""
        if len(words):
            flags = words.take(self._rows, axis=0)
        else:
            flags = np.empty((len(self._rows), *words.shape[1:]), WORD)
        if not self._others:
            return flags
        true = np.full(words.shape[1:], ALL_ON, WORD)
        values = {
            gene: true * np.uint64(self._network.fixed[gene]) if row is None else words[row]
            for gene, row in self._read_by_others.items()
        }
        for place, expression in self._others.items():
            flags[place] = evaluate(expression, values, true)
        return flags


def _shares_of_readouts(run: _Run, names: Sequence[str]) -> pd.DataFrame:
    """The share of the cells in which each readout (a column) is on, at each time (a row)."""
    readouts = _Readouts(run.network, names)
    means = run.quick_means(readouts)
    if means is not None:
        return pd.DataFrame(means, columns=list(names))
    total = 0
    for course in run.courses():
        is_cell = pack(np.ones(course.cells, bool))  # The last word may have bits to spare.
        total = total + np.bitwise_count(readouts(course.words) & is_cell).sum(axis=2)
    return pd.DataFrame(np.transpose(total) / run.samples, columns=list(names))


def _by_own_names(network: Network, fates: Fates, shares: pd.DataFrame) -> pd.DataFrame:
    """A column for each readout as a study names it. A multi-level gene has its mean level."""
    columns = {
        short_name(network, name): shares[list(boolean_readouts(network, [name]))].sum(axis=1)
        for name in fates.own_readouts
    }
    return pd.DataFrame(columns)


def _shares_of_fates(run: _Run, fates: Fates) -> pd.DataFrame:
    """The share of each fate (a column, the commonest first) at each time (a row)."""
    shares: dict[str, Floats] = {}
    for pattern, by_time in _shares_of_patterns(run, fates.readouts):
        name = fates.of_levels(pattern)
        shares[name] = shares.get(name, 0) + by_time

    table = pd.DataFrame(shares)
    commonest_first = table.sum().sort_values(ascending=False, kind="stable").index
    table = table[commonest_first]
    if table.shape[1] <= _MAX_FATE_COLUMNS:
        return table
    shown = table.iloc[:, :_MAX_FATE_COLUMNS].copy()
    shown[unused(POOL, shares)] = table.iloc[:, _MAX_FATE_COLUMNS:].sum(axis=1)
    return shown


def _shares_of_patterns(run: _Run, names: Sequence[str]) -> Iterator[tuple[list[int], Floats]]:
    """Yield each pattern of the readouts that occurs, and its share at each time. Some repeat."""
    readouts = _Readouts(run.network, names)
    means = None
    if len(names) <= _MAX_READOUTS_IN_ALL_PATTERNS:
        means = run.quick_means(lambda words: decoded(readouts(words)))
    if means is not None:
        for number in np.flatnonzero(means.any(axis=0)).tolist():
            yield [number >> bit & 1 for bit in range(len(names))], means[:, number]
        return
    for course in run.courses():
        patterns, counts = _count_patterns(readouts(course.words), course.cells)
        yield from zip(patterns, counts / run.samples, strict=True)


def _count_patterns(words: Words, cells: int) -> tuple[list[list[int]], Indices]:
    """Return the patterns of the readouts that occur, and their cells as patterns x times."""
    readouts, times, width = words.shape
    # One key for each cell at each time, without the spare bits of each time's last word.
    keys = to_keys(words.reshape(readouts, -1), 64 * times * width)
    keys = keys.reshape(len(keys), times, -1)[..., :cells].reshape(len(keys), -1)
    picked, pattern_of_key = merge_equal(keys)
    time_of_key = np.repeat(np.arange(times), cells)
    counts = np.bincount(pattern_of_key * times + time_of_key, minlength=len(picked) * times)
    patterns = unpack(keys[:, picked].T, readouts).tolist()
    return patterns, counts.reshape(-1, times)
