"""Transient pushes: genes flipped once, after which the rules run undisturbed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eal_widgets._support.arrays import Indices, Mask
from eal_widgets._support.checks import check_count, check_probability, check_type
from eal_widgets._support.errors import EALError, LimitError, unknown_name
from eal_widgets._support.memory import require_memory
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import FIX_INPUTS, Remedy
from eal_widgets.analysis._mutants import choose_genes, describe, setting_columns
from eal_widgets.analysis._push_chances import CELLS_PER_PUSH, PushChances
from eal_widgets.chains import square_table
from eal_widgets.dynamics import Attractor, Basins, Bits, keys_of, state_index, to_words

MAX_PUSHES = 100_000
MAX_TRAJECTORIES = 2_000_000
_CHUNK = 2**14
_ROUNDING = 1e-12
_COLUMNS = ["from", "to", "phase", "size", "push", "state"]
_REMEDY = Remedy(
    "choose the genes that may flip with genes=[...], or set a lower up_to=", "allow fewer genes"
)

# A row is one push: the start state's number, then its genes' numbers in ascending order.
Pushes = NDArray[np.int32]
Landing = Callable[[Pushes], NDArray[Any]]
# The bits that decide a fate, each attractor's states, and the settings of those bits in a basin.
Reach = tuple[list[int], Sequence[Indices], Callable[[int], Mask]]
# Beyond any distance between enumerated states, with room left in a byte to add to it.
_FAR = 100


def find_pushes(
    basins: Basins,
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
    basins : Basins
        From :func:`find_basins`. With sampled basins each push is followed to its end, which is
        exact under synchronous update. Under asynchronous update 256 cells are followed, so a push
        that works for under 1% of cells can be missed.
    start, target : str or Attractor
        Attractors or phenotypes.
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
    check_type(basins, Basins, "Pass eal.find_basins(net).")
    sources, targets = _attractors_of(basins, start), _attractors_of(basins, target)
    if shared := [a.name for a in sources if a in targets]:
        raise EALError(f"{shared[0]!r} is both the start and the target. Choose two attractors.")
    network = basins.network
    chosen = choose_genes(network, genes)
    columns = np.array([network.genes.index(gene) for gene in chosen], np.intp)
    limit = len(chosen) if up_to is None else min(check_count(up_to, "up_to"), len(chosen))
    least = check_probability(min_probability, "min_probability")
    if basins.update == "asynchronous":
        trials = (PushChances(basins, source, chosen, targets) for source in sources)
        return _likely_pushes(basins, trials, least, limit, smallest=up_to is None)
    states = np.concatenate([a.states for a in sources])
    phases = [(a.name, phase) for a in sources for phase in range(a.period)]
    landing = _landing(basins, states, columns, targets)
    rows: list[tuple[str, str, int, int, str, int]] = []
    settings = []
    for found, ends in _search(landing, len(states), len(chosen), limit):
        _check_found(len(rows) + len(found))
        pushed = _flipped(states, columns, found)
        for (number, *flips), state, end in zip(found.tolist(), pushed, ends, strict=True):
            settings.append({chosen[flip]: int(state[columns[flip]]) for flip in flips})
            name, phase = phases[number]
            words, index = describe(settings[-1]), state_index(network, state)
            rows.append((name, targets[end].name, phase, len(flips), words, index))
        if rows and up_to is None:
            break
    return pd.DataFrame(rows, columns=_COLUMNS).assign(**setting_columns(settings))


def _likely_pushes(
    basins: Basins, trials: Iterable[PushChances], least: float, limit: int, *, smallest: bool
) -> pd.DataFrame:
    rows: list[tuple[dict[str, Any], dict[str, int]]] = []
    followed = 0

    def landing(trial: PushChances, pushes: Pushes) -> NDArray[Any]:
        nonlocal followed
        _check_followed(basins, followed := followed + len(pushes) * CELLS_PER_PUSH, pushes)
        chances = trial.chances(pushes[:, 1:])
        return np.where((chances > 0) & (chances >= least * (1 - _ROUNDING)), 0, -1)

    for trial in trials:
        for found, _ in _search(partial(landing, trial), 1, len(trial.moves), limit):
            _check_found(len(rows) + len(found))
            rows += [trial.row(push[1:]) for push in found]
            if smallest and len(found):
                limit = found.shape[1] - 1
                break
    rows = [pair for pair in rows if pair[0]["size"] <= limit]
    rows.sort(key=lambda pair: (pair[0]["size"], -round(pair[0]["probability"], 12)))
    columns = [*_COLUMNS, "probability", *(() if basins.exact else ("low", "high"))]
    table = pd.DataFrame([row for row, _ in rows], columns=columns)
    return table.assign(**setting_columns([setting for _, setting in rows]))


def _check_found(count: int) -> None:
    if count > MAX_PUSHES:
        raise LimitError(f"There are over {MAX_PUSHES:,} such pushes.", _REMEDY)


def _check_followed(basins: Basins, followed: int, pushes: Pushes) -> None:
    if followed > MAX_TRAJECTORIES and not basins.exact:
        raise LimitError(
            f"The search stopped among pushes of {pushes.shape[1] - 1} genes, at the limit of "
            f"{MAX_TRAJECTORIES:,} tries for sampled basins.",
            _REMEDY,
        )


def _attractors_of(basins: Basins, key: str | Attractor) -> list[Attractor]:
    name = basins._name_of(key)
    if isinstance(name, str):
        named = [a for a in basins if a.name == name] or [a for a in basins if a.phenotype == name]
        if named:
            return named
    phenotypes = (a.phenotype for a in basins if a.phenotype)
    raise unknown_name("attractor", name, dict.fromkeys((*phenotypes, *basins.names)))


def _search(
    landing: Landing, starts: int, genes: int, limit: int
) -> Iterator[tuple[Pushes, NDArray[Any]]]:
    """For each size, the pushes that work and contain no smaller one, and where they land."""
    failed = np.arange(starts, dtype=np.int32)[:, None]
    smaller: list[Pushes] = []
    with task("Trying pushes", limit) as advance:
        for _ in range(limit):
            # A push that works is never extended, since all that contains it is wasteful.
            tried = _extend(failed, genes)
            ends = np.empty(len(tried), np.int32)
            for first in range(0, len(tried), _CHUNK):
                piece = tried[first : first + _CHUNK]
                ends[first : first + _CHUNK] = landing(piece)
                advance(len(piece) / len(tried))
            failed, found, ends = tried[ends < 0], tried[ends >= 0], ends[ends >= 0]
            for push in (push for pushes in smaller for push in pushes):
                shared = np.isin(found[:, 1:], push[1:]).sum(axis=1)
                needed = (found[:, 0] != push[0]) | (shared < len(push) - 1)
                found, ends = found[needed], ends[needed]
                advance(0)
            order = np.lexsort(found.T[::-1])
            smaller.append(found)
            yield found[order], ends[order]


def _extend(pushes: Pushes, genes: int) -> Pushes:
    """Add to each push, in turn, each gene that comes after its last."""
    first = pushes[:, -1] + 1 if pushes.shape[1] > 1 else np.zeros(len(pushes), np.int32)
    counts = genes - first
    total, size = int(counts.sum()), pushes.shape[1]
    require_memory(total * (8 * size + 40), f"Trying {total:,} pushes of {size} genes", _REMEDY)
    added = np.arange(total) - np.repeat(np.cumsum(counts) - counts - first, counts)
    return np.column_stack([np.repeat(pushes, counts, axis=0), added.astype(np.int32)])


def _flipped(states: Bits, columns: NDArray[np.intp], pushes: Pushes) -> Bits:
    pushed = states[pushes[:, 0]]
    pushed[np.arange(len(pushes))[:, None], columns[pushes[:, 1:]]] ^= 1
    return pushed


def _landing(
    basins: Basins, states: Bits, columns: NDArray[np.intp], targets: Sequence[Attractor]
) -> Landing:
    """For each push, the number of the target that it ends on, or -1."""
    network, settler, followed = basins.network, basins._settler(), 0
    wanted = pd.Index(pd.Index(basins.names).get_indexer([a.name for a in targets]))

    def landing(pushes: Pushes) -> NDArray[Any]:
        nonlocal followed
        _check_followed(basins, followed := followed + len(pushes), pushes)
        keys = keys_of(network, _flipped(states, columns, pushes))
        labels = settler.labels(to_words(keys, len(network.free_genes)), len(pushes))
        return wanted.get_indexer(labels)

    return landing


def push_sizes(basins: Basins, *, genes: Iterable[str] | None = None) -> pd.DataFrame:
    """The fewest genes to flip once to move each attractor (row) into each basin (column).

    This is the least Hamming distance from a state of the first attractor to the second one's
    basin. Under asynchronous update it is the distance to any state with a chance of ending
    there, however small. :func:`find_pushes` names the genes, and gives that chance.

    Parameters
    ----------
    basins : Basins
        From :func:`find_basins`, without ``samples``.
    genes : list of str, optional
        The genes that may flip: by default all free genes, including the inputs. Where these
        cannot do it, the size is infinite.

    Returns
    -------
    pandas.DataFrame
        Numbers of genes, with rows "from" and columns "to".

    Notes
    -----
    Each state's distance to a basin is found one gene at a time. With n free genes, of which m are
    inputs, each attractor costs (n − m) 2^(n−m) operations on bytes.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> eal.push_sizes(eal.find_basins(eal.examples.cancer()))
    to           Mesenchymal  Senescent  Epithelial
    from
    Mesenchymal          0.0        3.0         2.0
    Senescent            1.0        0.0         2.0
    Epithelial           1.0        1.0         0.0
    """
    check_type(basins, Basins, "Pass eal.find_basins(net).")
    instead = "search one pair with eal.find_pushes(basins, start, target)"
    work, free = "The table of push sizes", basins.network.free_genes
    reach = _overlapping if basins.update == "asynchronous" else _separate
    core, cycles, basin_of = reach(basins, work, instead)
    allowed = [free.index(gene) for gene in choose_genes(basins.network, genes)]
    needed = (3 << len(core)) + 24 * len(basins) ** 2
    require_memory(needed, work, Remedy(instead), FIX_INPUTS)
    states = np.concatenate(cycles)
    firsts = np.cumsum([0, *map(len, cycles[:-1])])
    in_core = np.zeros(len(states), np.intp)
    for place, bit in enumerate(core):
        in_core |= (states >> bit & 1) << place
    inputs = sum(1 << free.index(gene) for gene in basins.network.inputs)
    locked = inputs & ~sum(1 << bit for bit in allowed)
    movable = [bit in allowed for bit in core]
    sizes = np.empty((len(basins), len(basins)))
    with task("Measuring pushes", len(basins)) as advance:
        for target, cycle in enumerate(cycles):
            # A basin lies where the inputs have its own values, so only that part is searched.
            distances = _distances_to(basin_of(target), movable)
            differing = (states ^ cycle[0]) & inputs
            steps = np.where(
                differing & locked, _FAR, distances[in_core] + np.bitwise_count(differing)
            )
            sizes[:, target] = np.minimum.reduceat(steps, firsts)
            advance(1)
    table = square_table(np.where(sizes < _FAR, sizes, np.inf), basins.names)
    table.attrs["phenotypes"] = {a.name: a.phenotype for a in basins}  # For the plot's colours.
    if basins.update == "asynchronous":
        table.attrs["update"] = basins.update
    return table


def _separate(basins: Basins, work: str, instead: str) -> Reach:
    space = basins._all_states(work, instead)
    cube = space.labels.reshape((2,) * space.bits)

    def basin_of(target: int) -> Mask:
        corner = (
            int(space.cycles[target][0]) >> bit & 1 if bit in space.input_bits else slice(None)
            for bit in reversed(range(space.bits))
        )
        return np.ravel(cube[tuple(corner)] == target)

    return [bit for bit in range(space.bits) if bit not in space.input_bits], space.cycles, basin_of


def _overlapping(basins: Basins, work: str, instead: str) -> Reach:
    space = basins._overlaps(work, instead)
    own = [space.states_of(at).astype(np.intp) for at in range(len(basins))]
    return space.roles.bits(space.roles.core), own, lambda target: space.in_core(target) > 0


def _distances_to(inside: NDArray[np.bool_], movable: Sequence[bool]) -> NDArray[np.uint8]:
    """Each state's Hamming distance to the nearest state inside, found one bit at a time."""
    distances = (~inside).view(np.uint8) * np.uint8(_FAR)
    half = len(movable) // 2
    # NumPy is fast only on the high bits of an index, so each half takes its turn on top.
    for bits in (movable[half:], movable[:half]):
        for place in np.flatnonzero(bits[::-1]):
            pairs = distances.reshape(1 << place, 2, -1)
            np.minimum(pairs, pairs[:, ::-1] + 1, out=pairs)
        distances = distances.reshape(1 << len(bits), -1).T.ravel()
    return distances
