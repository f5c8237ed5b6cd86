"""Grow a study's fate tree: exactly if the start reaches few states, and else from drawn cells."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eal_widgets._markov.estimate import binomial_interval
from eal_widgets._support.arrays import Floats, Mask
from eal_widgets._support.checks import check_count
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.limits import MAX_STATES_FOLLOWED, require_time
from eal_widgets._support.memory import require_memory, within_memory
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import listing, percent
from eal_widgets.analysis._fate_tree._branches import (
    NO_GENE,
    Closings,
    Paths,
    follow_paths,
    weigh_closings,
)
from eal_widgets.analysis._fate_tree._open_fates import (
    RUNS_OF_A_STATE,
    Wells,
    by_proof,
    by_runs,
    open_on_reachable,
)
from eal_widgets.analysis._fate_tree._result import FateTree
from eal_widgets.analysis._study._fates import short_name
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.analysis._study._search import USUAL_SAMPLES
from eal_widgets.analysis._study._start import read_start
from eal_widgets.analysis._study._summary import rows_of
from eal_widgets.chains import core_of
from eal_widgets.dynamics import (
    Bits,
    Mixture,
    Reachable,
    TooManyStatesError,
    pack,
    seconds_to_settle,
)
from eal_widgets.network import Network, Population, own_genes

# The cells that roll down the picture.
_PATHS_KEPT = 200
# Each state of each of these cells gets runs of its own, so few cells take many seconds.
_CELLS_OF_AN_ESTIMATE = 128
# Looking up the open fates at every jump costs about so many times more than settling alone.
_COST_OF_A_PATH = 100
_BYTES_PER_GENE_OF_A_CELL = 40


class _Grown(NamedTuple):
    """A tree before it gets its names."""

    closings: Closings
    paths: Paths
    root: Mask
    # The share of the cells that end in each well.
    ends: Floats
    method: str
    cells: int | None
    states: int | None = None


def grow_tree(study: Resolved, start: Any, samples: Any) -> FateTree:
    """``Study.fate_tree`` describes the arguments."""
    _check_update(study)
    if samples is not None:
        samples = check_count(samples, "samples")
    if start is not None:
        # These cells may reach attractors that the study lacks, and each needs its well.
        before = study
        study = study.changed({"start": read_start(study.model, start)})
        for doubt in study.doubts:
            if doubt not in before.doubts:
                warn(doubt)

    core = core_of(study.chain)
    wells = Wells(study.chain.basins, core.groups, len(core.names))
    from_start = study.arrivals.shares_of(core.groups)
    cells = Population() if study.start is None else study.start.cells
    rng = np.random.default_rng(study.seed)
    with within_memory("Growing the fate tree"):
        grown = None
        if samples is None:
            with suppress(TooManyStatesError):
                grown = _grow_exactly(wells, cells, from_start, rng)
        if grown is None:
            grown = _grow_from_cells(study, wells, cells, samples, from_start, rng)
    return _named(study, grown, from_start)


def _check_update(study: Resolved) -> None:
    update = study.update
    if update.has_one_future:
        other = update.alternative
        raise EALError(
            f"Under {update.name} update each state has one future, so no valley forks.",
            Remedy(
                f'use study.replace(update="{other.name}")',
                f"choose {other.name} update",
                f"add --update {other.name}",
            ),
        )


def _draw(network: Network, cells: Population, count: int, rng: np.random.Generator) -> Bits:
    words = pack(cells.draw(network.free_genes, count, rng))
    return Mixture.in_words(network, words, np.ones(count)).states


def _grow_exactly(
    wells: Wells, cells: Population, from_start: Floats, rng: np.random.Generator
) -> _Grown:
    network = wells.basins.network
    first = Mixture.of(network, cells, MAX_STATES_FOLLOWED)
    reachable = Reachable(network, first.states, MAX_STATES_FOLLOWED)
    is_open = open_on_reachable(wells, reachable)
    closings = weigh_closings(reachable, is_open, first.shares)

    def open_fates(states: Bits) -> Mask:
        return is_open[reachable.positions_of(states)]

    paths = follow_paths(network, _draw(network, cells, _PATHS_KEPT, rng), open_fates, rng)
    root = np.asarray(is_open[: len(first.shares)].any(axis=0))
    return _Grown(closings, paths, root, from_start, "exact", None, len(reachable.states))


def _grow_from_cells(
    study: Resolved,
    wells: Wells,
    cells: Population,
    samples: int | None,
    from_start: Floats,
    rng: np.random.Generator,
) -> _Grown:
    network = study.network
    count = samples or USUAL_SAMPLES
    require_time(count, _COST_OF_A_PATH * seconds_to_settle(network, study.update))
    needed = _BYTES_PER_GENE_OF_A_CELL * count * len(network.genes)
    require_memory(needed, f"Following {count:,} cells", "take fewer samples")
    first_states = _draw(network, cells, count, rng)

    method = "sampled"
    open_fates = by_proof(wells, first_states)
    if open_fates is None:
        method = "estimated"
        open_fates = by_runs(wells, int(rng.integers(2**63)))
        first_states = first_states[:_CELLS_OF_AN_ESTIMATE]
    paths = follow_paths(network, first_states, open_fates, rng)
    root = np.asarray(paths.open_at_end.any(axis=0) | paths.closings.before.any(axis=0))
    closings, ends = _weighed_by_fate(paths, from_start)
    return _Grown(closings, paths, root, ends, method, len(first_states))


def _weighed_by_fate(paths: Paths, from_start: Floats) -> tuple[Closings, Floats]:
    """Let the cells that end in each fate weigh as much as the study's own share of that fate.

    The tree and the study's table then give the same numbers, though they drew other cells.
    """
    is_decided = paths.open_at_end.sum(axis=1) == 1
    fate_of_cell = paths.open_at_end.argmax(axis=1)
    counts = np.bincount(fate_of_cell[is_decided], minlength=len(from_start))
    weights = np.where(
        is_decided, from_start[fate_of_cell] / np.maximum(counts, 1)[fate_of_cell], 0
    )
    if weights.any():
        # A fate so rare that none of these cells has reached it gives its share to the others.
        weights *= from_start.sum() / weights.sum()
    ends = np.bincount(fate_of_cell, weights, len(from_start)).astype(float)
    return paths.closings._replace(shares=weights[paths.cells]), ends


def _named(study: Resolved, grown: _Grown, from_start: Floats) -> FateTree:
    names = study.chain.names
    fates = pd.Series(grown.ends, pd.Index(names, name="fate"), name="share")[grown.root]
    branches = _branches(study, grown)
    paths = _paths(study, grown.paths)
    notes = _notes(fates, grown)
    missed = [names[well] for well in np.flatnonzero((from_start > 0) & (grown.ends == 0))]
    if missed:
        notes.append(
            Message(
                f"None of the tree's cells ended in {listing(missed)}, though some of the study's "
                "did. The other fates are larger by that share.",
                Remedy("take more samples"),
            )
        )
    if grown.method == "estimated":
        warn(notes[0])
    return FateTree(
        branches=branches,
        root=frozenset(fates.index),
        fates=fates,
        paths=paths,
        method=grown.method,
        samples=grown.cells,
        states=grown.states,
        start="random states" if study.start is None else study.start.words,
        setting=_setting(study),
        flips=_flips_in_words(study.model, branches, paths),
        notes=tuple(notes),
        colors=dict(study.fates.palette),
    )


def _branches(study: Resolved, grown: _Grown) -> pd.DataFrame:
    """Add up equal closings. The widest forks come first, and within each the largest branch."""
    closings = grown.closings.rows(grown.closings.shares > 0)
    keys = np.column_stack([closings.before, closings.after, closings.genes, closings.values])
    _, first, equal_to = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    shares = np.bincount(equal_to.ravel(), closings.shares, len(first)).astype(float)
    distinct = closings.rows(first)._replace(shares=shares)

    _, fork = np.unique(distinct.before, axis=0, return_inverse=True)
    fork = fork.ravel()
    through_fork = np.bincount(fork, shares)[fork]
    order = np.lexsort((-shares.round(12), fork, -through_fork, -distinct.before.sum(axis=1)))
    distinct = distinct.rows(order)

    table = _in_names(study, distinct)
    table.insert(2, "share", distinct.shares)
    table["low"] = table["high"] = distinct.shares
    if grown.cells is not None:
        # The shares also rest on the study's cells, so the fewer of the two set the error.
        cells = min(grown.cells, study.arrivals.cells or grown.cells)
        ends = binomial_interval(distinct.shares * cells, np.array(float(cells)), 0.95)
        table["low"], table["high"] = ends
    return table


def _paths(study: Resolved, paths: Paths) -> pd.DataFrame:
    kept = np.flatnonzero(paths.cells < _PATHS_KEPT)
    # The closings are in the order in which they happened, which a stable sort keeps in each cell.
    kept = kept[np.argsort(paths.cells[kept], kind="stable")]
    table = _in_names(study, paths.closings.rows(kept))
    table.insert(0, "cell", paths.cells[kept])
    table.insert(1, "time", paths.times[kept])
    return table


def _in_names(study: Resolved, closings: Closings) -> pd.DataFrame:
    names = np.array(study.chain.names, object)
    genes = study.model.genes
    # The Boolean gene of level k takes its multi-level gene from k - 1 to k, or back.
    owner = {
        part: (name, below)
        for name, parts in own_genes(genes).items()
        for below, part in enumerate(parts)
    }
    flipped: list[str | None] = []
    levels: list[int | None] = []
    for column, value in zip(closings.genes.tolist(), closings.values.tolist(), strict=True):
        if column == NO_GENE:
            flipped.append(None)
            levels.append(None)
        else:
            name, below = owner[genes[column]]
            flipped.append(name)
            levels.append(below + value)
    columns = {
        "before": pd.Series([frozenset(names[row]) for row in closings.before], dtype=object),
        "after": pd.Series([frozenset(names[row]) for row in closings.after], dtype=object),
        "gene": pd.Series(flipped, dtype=object),
        "value": pd.array(levels, "Int64"),
    }
    return pd.DataFrame(columns)


def _setting(study: Resolved) -> str:
    rows = [row for row in rows_of(study) if row.argument in ("inputs", "mutations")]
    return " ".join(f"{row.choice}: {row.value}." for row in rows)


def _flips_in_words(model: Network, *tables: pd.DataFrame) -> dict[tuple[str, int], str]:
    parts = own_genes(model.genes)
    words = {}
    for table in tables:
        for gene, value in table[["gene", "value"]].dropna().itertuples(index=False):
            change = f"to {value}" if len(parts[gene]) > 1 else ("off", "on")[value]
            words[gene, int(value)] = f"{short_name(model, gene)} {change}"
    return words


def _notes(fates: pd.Series, grown: _Grown) -> list[Message]:
    notes = []
    if grown.method == "estimated":
        notes.append(
            Message(
                "This tree is an estimate, because the search of all states did not finish. The "
                f"open fates of each state come from {RUNS_OF_A_STATE} runs. So a rare fate seems "
                "to close too early, and a fork may name the wrong gene."
            )
        )
    if len(fates) == 1:
        notes.append(
            Message(
                f"These cells can only end in {fates.index[0]}, so their valley has no fork.",
                Remedy("try another start or condition"),
            )
        )
    undecided = float(np.mean(grown.paths.open_at_end.sum(axis=1) != 1))
    if undecided and grown.cells is not None:
        notes.append(
            Message(
                f"{percent(undecided)} of the cells were still undecided at the limit on jumps, or "
                "reached none of the study's fates. The tree leaves them out."
            )
        )
    return notes
