"""Transient pushes: genes flipped once, after which the rules run undisturbed.

One search, ``_search``, tries ever larger sets of genes. What a push does depends on the update:
it surely works or surely fails (``_SurePushes``), or it works with some chance (``PushChances``).
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eal_widgets._support.arrays import Indices
from eal_widgets._support.checks import check_count, check_probability
from eal_widgets._support.errors import EALError, LimitError, unknown_name
from eal_widgets._support.front_door import StudyLike, part_of
from eal_widgets._support.limits import MAX_PUSHED_CELLS, MAX_PUSHES
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._chain_arguments import as_spelled, read_chain
from eal_widgets.analysis._mutants import choose_genes, describe, setting_columns
from eal_widgets.analysis._push_chances import CELLS_PER_PUSH, Push, PushChances, chance_interval
from eal_widgets.dynamics import (
    Attractor,
    Basins,
    Bits,
    keys_of,
    name_in,
    settler_of,
    state_index,
    to_words,
    update_named,
)

# Pushes are tried in batches of this many, between which a listener can cancel.
_BATCH_SIZE = 2**14
# A chance that falls short of ``min_probability`` by this share does so only by rounding.
_ROUNDING = 1e-12
_TRY_FEWER = Remedy(
    "choose the genes that may flip with genes=[...], or set a lower up_to=", "allow fewer genes"
)

# A row is one push: the number of the state that it starts from, and then the numbers of its moves
# in ascending order. A move is one gene that the push changes.
_Pushes = NDArray[np.int32]
# Where a push lands is the number of a target, or this if it reaches none.
_MISSED = -1


class _Found(NamedTuple):
    """Pushes of one size that work, and the number of the target on which each lands."""

    pushes: _Pushes
    targets: NDArray[np.int32]


def find_pushes(
    basins: Basins | StudyLike,
    start: str | Attractor,
    target: str | Attractor,
    *,
    genes: Iterable[str] | None = None,
    up_to: int | None = None,
    min_probability: float = 0.0,
) -> pd.DataFrame:
    """Find the smallest sets of genes that, flipped once, send a cell to another attractor.

    No gene stays fixed, and after the push the rules run without noise. But an input keeps its
    value, so a push that flips one changes it for good. Leave inputs out of ``genes`` to forbid
    that.

    Parameters
    ----------
    basins : Basins or Study
        From :func:`find_basins`. With sampled basins each push is followed to its end, which is
        exact under synchronous update. Under asynchronous update 256 cells are followed, so a push
        that works for under 1% of cells can be missed. A study stands for its ``basins``.
    start, target : str or Attractor
        Attractors, fates or phenotypes.
    genes : list of str, optional
        The genes that may flip. By default all free genes may.
    up_to : int, optional
        Give every push of at most this many genes, if no part of it works alone. By default only
        the smallest pushes are given.
    min_probability : float, default 0.0
        Under asynchronous update a push works only with some chance, and the smallest may seldom
        work. It counts if its chance is above 0 and at least this. Try 0.9.

    Returns
    -------
    pandas.DataFrame
        A row for each push. The table is empty if there is none.

        - ``from``, ``to``: the attractors.
        - ``phase``: the row of the start's ``states`` at which to push. On a cycle, a push has a
          row for each moment at which it works.
        - ``size``, ``push``: the number of genes, and the push in words.
        - ``state``: the index of the pushed state, for :meth:`Basins.path`.
        - ``probability``: under asynchronous update, the chance of ending in the target. It sorts
          the pushes of each size. Sampled basins add its 95% interval, ``low`` to ``high``.
        - ``gene_1``, ``value_1`` and so on: each gene and its value after the push.

    Raises
    ------
    LimitError
        Beyond 100,000 pushes, or with sampled basins beyond 2,000,000 tries.

    Notes
    -----
    Sets of genes are tried in order of size, at every phase, and a set that works is never
    extended. So with n genes, pushes of k cost at most C(n, k) tries for each phase.

    A cell on a complex attractor is pushed at a random moment, and each gene of the push is set to
    its value, whatever it was. Under asynchronous update, ``to`` and ``phase`` are the likeliest
    among the cells that arrive.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> basins = eal.find_basins(eal.examples.cancer())
    >>> list(eal.find_pushes(basins, "Mesenchymal", "Epithelial")["push"])
    ['Snai2 off + ESE2 on', 'Snai2 off + NFkB off', 'ESE2 on + NFkB off']
    >>> basins = eal.find_basins(eal.examples.cancer(), update="asynchronous")
    >>> eal.find_pushes(basins, "Epithelial", "Mesenchymal")[["push", "probability"]]
           push  probability
    0  Snai2 on          1.0
    1  ESE2 off          0.5
    """
    found_basins = part_of(basins, Basins, "Pass eal.find_basins(net) or a study.")
    # A study's wells have names too, such as that of the well in which its rare fates merge.
    wells = read_chain(basins).members if isinstance(basins, StudyLike) else {}
    sources = _attractors_of(start, found_basins, wells)
    targets = _attractors_of(target, found_basins, wells)
    for source in sources:
        if source in targets:
            raise EALError(
                f"{source.name!r} is both the start and the target. Choose two attractors."
            )

    chosen_genes = choose_genes(found_basins.network, genes)
    max_size = len(chosen_genes)
    if up_to is not None:
        max_size = min(check_count(up_to, "up_to"), max_size)
    min_probability = check_probability(min_probability, "min_probability")
    question = _Question(found_basins, sources, targets, chosen_genes, max_size, up_to is None)

    if update_named(found_basins.update).has_one_future:
        return _as_table(_sure_pushes(question), chance_columns=[])
    pushes = _likely_pushes(question, min_probability)
    if found_basins.exact:
        return _as_table(pushes, chance_columns=["probability"])
    return _as_table(pushes, chance_columns=["probability", "low", "high"])


class _Question(NamedTuple):
    """The arguments of ``find_pushes``, once they are checked."""

    basins: Basins
    sources: list[Attractor]
    targets: list[Attractor]
    genes: list[str]
    max_size: int
    # Whether the search stops at the first size at which any push works.
    smallest_only: bool


def _attractors_of(
    key: str | Attractor, basins: Basins, wells: dict[str, tuple[str, ...]]
) -> list[Attractor]:
    """The attractor of this name, or else all those of this phenotype, or else of this well."""
    name = name_in(basins, as_spelled(key, basins.names, basins))
    if isinstance(name, str):
        if name in basins.names:
            return [basins[name]]
        of_phenotype = [attractor for attractor in basins if attractor.phenotype == name]
        if of_phenotype:
            return of_phenotype
        if name in wells:
            return [basins[member] for member in wells[name]]
    phenotypes = [attractor.phenotype for attractor in basins if attractor.phenotype]
    raise unknown_name("attractor", name, dict.fromkeys([*phenotypes, *basins.names]))


def _as_table(pushes: list[Push], chance_columns: list[str]) -> pd.DataFrame:
    """The table of ``find_pushes``. ``chance_columns`` are those that these basins add."""
    rows = []
    for push in pushes:
        size = len(push.setting)
        row = [push.source, push.target, push.phase, size, describe(push.setting), push.state]
        if "probability" in chance_columns:
            row.append(push.probability)
        if "low" in chance_columns:
            row.extend(chance_interval(push.probability))
        rows.append(row)
    columns = ["from", "to", "phase", "size", "push", "state", *chance_columns]
    gene_columns = setting_columns([push.setting for push in pushes])
    return pd.DataFrame(rows, columns=columns).assign(**gene_columns)


class _Budget:
    """Counts the cells that a search follows, and stops one that would take too long."""

    def __init__(self, basins: Basins) -> None:
        # Exact basins only look up where a cell ends, so they need no limit.
        self._is_limited = not basins.exact
        self._followed = 0

    def spend(self, pushes: _Pushes, cells_per_push: int) -> None:
        self._followed += len(pushes) * cells_per_push
        if self._is_limited and self._followed > MAX_PUSHED_CELLS:
            raise LimitError(
                f"The search stopped among pushes of {_size_of(pushes)} genes, at the limit of "
                f"{MAX_PUSHED_CELLS:,} tries for sampled basins.",
                _TRY_FEWER,
            )


def _check_count_found(count: int) -> None:
    if count > MAX_PUSHES:
        raise LimitError(f"There are over {MAX_PUSHES:,} such pushes.", _TRY_FEWER)


def _size_of(pushes: _Pushes) -> int:
    """The number of moves in each of some pushes. Their first column is the start."""
    return pushes.shape[1] - 1


# --- Pushes that surely work or surely fail ---


def _sure_pushes(question: _Question) -> list[Push]:
    """Search from every state of every source at once."""
    trial = _SurePushes(question)
    pushes: list[Push] = []
    for found in _search(trial.land, trial.start_count, len(question.genes), question.max_size):
        _check_count_found(len(pushes) + len(found.pushes))
        pushes += trial.describe(found)
        if pushes and question.smallest_only:
            break
    return pushes


class _SurePushes:
    """Pushes under an update that gives each state one future. A move flips one chosen gene."""

    def __init__(self, question: _Question) -> None:
        basins = question.basins
        self._network = basins.network
        self._genes = question.genes
        self._targets = question.targets
        self._columns = np.array([self._network.genes.index(gene) for gene in self._genes], np.intp)
        self._settler = settler_of(basins)
        self._budget = _Budget(basins)

        target_names = [target.name for target in question.targets]
        self._target_labels = pd.Index(pd.Index(basins.names).get_indexer(target_names))

        # A push can start from each state of each source.
        self._starts = np.concatenate([source.states for source in question.sources])
        self._source_and_phase = [
            (source.name, phase) for source in question.sources for phase in range(source.period)
        ]
        self.start_count = len(self._starts)

    def land(self, pushes: _Pushes) -> Indices:
        """For each push, the number of the target on which it ends, or ``_MISSED``."""
        self._budget.spend(pushes, cells_per_push=1)
        keys = keys_of(self._network, self._pushed_states(pushes))
        words = to_words(keys, len(self._network.free_genes))
        labels = self._settler.labels(words, len(pushes))
        # This gives −1 for a label that is no target's.
        return self._target_labels.get_indexer(labels)

    def describe(self, found: _Found) -> Iterator[Push]:
        """Yield the pushes that were found, with names in place of numbers."""
        states = self._pushed_states(found.pushes)
        for push, state, target in zip(found.pushes.tolist(), states, found.targets, strict=True):
            start, *moves = push
            source, phase = self._source_and_phase[start]
            setting = {self._genes[move]: int(state[self._columns[move]]) for move in moves}
            index = state_index(self._network, state)
            yield Push(source, self._targets[target].name, phase, setting, index, probability=1.0)

    def _pushed_states(self, pushes: _Pushes) -> Bits:
        """The state right after each push."""
        states = self._starts[pushes[:, 0]]
        rows = np.arange(len(pushes))[:, None]
        flipped_columns = self._columns[pushes[:, 1:]]
        states[rows, flipped_columns] ^= 1
        return states


# --- Pushes that work with some chance ---


def _likely_pushes(question: _Question, min_probability: float) -> list[Push]:
    """Search from one source after another, since each has its own moves."""
    budget = _Budget(question.basins)

    def land(trial: PushChances, pushes: _Pushes) -> Indices:
        budget.spend(pushes, CELLS_PER_PUSH)
        chances = trial.chances(pushes[:, 1:])
        works = (chances > 0) & (chances >= min_probability * (1 - _ROUNDING))
        # The trial knows the likeliest target, so any number will do for a push that works.
        return np.where(works, 0, _MISSED)

    pushes: list[Push] = []
    max_size = question.max_size
    for source in question.sources:
        trial = PushChances(question.basins, source, question.genes, question.targets)
        # A push comes at a random moment, so each source counts as a single start.
        for found in _search(partial(land, trial), 1, len(trial.moves), max_size):
            _check_count_found(len(pushes) + len(found.pushes))
            pushes += [trial.describe(moves) for moves in found.pushes[:, 1:]]
            if question.smallest_only and len(found.pushes) > 0:
                max_size = _size_of(found.pushes)
                break

    # A later source may have had smaller pushes than an earlier one.
    pushes = [push for push in pushes if len(push.setting) <= max_size]
    # Chances that are equal but for rounding keep the order of their genes.
    return sorted(pushes, key=lambda push: (len(push.setting), -round(push.probability, 12)))


# --- The search ---


def _search(
    land: Callable[[_Pushes], Indices], start_count: int, move_count: int, max_size: int
) -> Iterator[_Found]:
    """For each size in turn, yield the pushes that work and contain no smaller one that does.

    This is a breadth-first search over sets of moves. Only the pushes that failed are extended,
    since all that contains a push that works is wasteful.
    """
    # The search begins with the push of no moves from each start.
    failed = np.arange(start_count, dtype=np.int32)[:, None]
    smaller: list[_Pushes] = []
    with task("Trying pushes", max_size) as advance:
        for _ in range(max_size):
            tried = _extend(failed, move_count)
            targets = np.empty(len(tried), np.int32)
            for first in range(0, len(tried), _BATCH_SIZE):
                batch = slice(first, first + _BATCH_SIZE)
                targets[batch] = land(tried[batch])
                advance(len(tried[batch]) / len(tried))

            works = targets != _MISSED
            failed = tried[~works]
            found = _Found(tried[works], targets[works])
            # A push that grew from a failed one can still contain another that works.
            for of_one_size in smaller:
                for push in of_one_size:
                    found = _without_those_containing(push, found)
                    advance(0)
            smaller.append(found.pushes)

            # Sort by start, then by first move, and so on. lexsort takes its last key first.
            order = np.lexsort(found.pushes.T[::-1])
            yield _Found(found.pushes[order], found.targets[order])


def _without_those_containing(push: _Pushes, found: _Found) -> _Found:
    """Drop the pushes that have the same start as this one, and all of its moves."""
    start = push[0]
    moves = push[1:]
    shared_moves = np.isin(found.pushes[:, 1:], moves).sum(axis=1)
    contains_it = (found.pushes[:, 0] == start) & (shared_moves == len(moves))
    return _Found(found.pushes[~contains_it], found.targets[~contains_it])


def _extend(pushes: _Pushes, move_count: int) -> _Pushes:
    """Add to each push, in turn, each move that comes after its last. So no set arises twice."""
    new_size = _size_of(pushes) + 1
    first_moves = np.zeros(len(pushes), np.int32)
    if new_size > 1:
        first_moves = pushes[:, -1] + 1
    counts = move_count - first_moves
    total = int(counts.sum())
    bytes_per_push = 8 * new_size + 40
    require_memory(
        total * bytes_per_push, f"Trying {total:,} pushes of {new_size} genes", _TRY_FEWER
    )

    # Each push becomes a block of rows, down which the added move counts up from its first.
    block_starts = np.cumsum(counts) - counts
    added_moves = np.arange(total) - np.repeat(block_starts - first_moves, counts)
    return np.column_stack([np.repeat(pushes, counts, axis=0), added_moves.astype(np.int32)])
