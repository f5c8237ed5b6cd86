"""The lineage tree: the quickest way to derive every attractor from one.

A tree is held as an array with each attractor's parent, in which a root has −1.
"""

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from eal_widgets._markov.arborescence import cheapest_parents
from eal_widgets._markov.estimate import percentile_interval
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.front_door import StudyLike
from eal_widgets._support.memory import require_room
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.analysis._chain_arguments import (
    read_chain,
    remedy_for_unreached,
    row_of,
    with_one_row_for,
)
from eal_widgets.chains import AttractorChain, StateChain, can_resample, core_of
from eal_widgets.dynamics import Attractor

if TYPE_CHECKING:
    import networkx as nx

# Passage times that differ by less than this share are equal but for rounding.
_TIE = 1e-9
# The sums of two trees get more leeway, since breaking ties has shifted each of their times.
_TREE_TIE = 100 * _TIE
# Each root that is tested for a tie costs one more search for a tree.
_MAX_ROOTS_TRIED = 40
# The search holds about this many matrices of the chain's size at once.
_WORKING_MATRICES = 6


def lineage_tree(
    chain: AttractorChain | StateChain | StudyLike, *, root: str | Attractor | None = None
) -> "nx.DiGraph":
    """Find the quickest tree by which all attractors can arise from one of them.

    Every attractor but the root gets one parent, so that the passage times from parent to child
    have the least sum. This is their minimum spanning arborescence. A branch is a passage by any
    route, not a single step.

    Parameters
    ----------
    chain : AttractorChain, StateChain or Study
        The chain whose passage times are used. A study stands for its ``chain``.
    root : str or Attractor, optional
        By default, the one that gives the least sum. That tends to be the attractor that is hardest
        to reach, so give the root if you know the progenitor. If you name a fate or phenotype of an
        attractor chain, its attractors merge into one root.

    Returns
    -------
    networkx.DiGraph
        Edges carry ``mfpt`` and nodes ``basin_fraction``. ``tree.graph`` holds the ``root``, the
        ``total`` time, and whether the chain was ``exact``. For an estimate of up to 100
        attractors, edges also carry the 95% interval ``mfpt_low`` to ``mfpt_high``, and
        ``support``: the share of 200 redrawn chains whose tree has that edge. The graph then has
        the same for the root, as ``root_support``.

    Raises
    ------
    EALError
        If the root is not sure to reach all other attractors. The message names them.

    Warns
    -----
    ModelWarning
        If several roots tie, so that the tree shows no hierarchy.

    Notes
    -----
    Times that agree to one part in 10⁹ count as equal. The parent that is likeliest to step
    straight to the child is then taken.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> chain = eal.attractor_chain(eal.find_basins(eal.examples.cancer()), noise=0.05)
    >>> tree = eal.lineage_tree(chain)
    >>> tree.graph["root"], sorted(tree.edges)
    ('Epithelial', [('Epithelial', 'Senescent'), ('Senescent', 'Mesenchymal')])
    """
    if isinstance(chain, StateChain):
        between = chain.lump()
    else:
        chain = read_chain(chain)
        if root is not None:
            chain = with_one_row_for(chain, root)
        between = chain
    chosen_root = None if root is None else row_of(root, between.names, between.basins)

    # A state chain has its own passage times, which are not those of its lumped matrix.
    times = chain.mfpt().to_numpy()
    require_room(times, _WORKING_MATRICES, "The lineage tree")
    untied_times = times * (1 + _TIE * _tie_break(core_of(between).matrix))
    parents = cheapest_parents(untied_times, chosen_root)
    if np.count_nonzero(parents < 0) > 1:
        raise _no_tree(chain, between.names, parents, chosen_root)

    tree = _as_graph(between, parents, times)
    if chosen_root is None:
        _warn_of_tied_roots(between.names, parents, times)
    if can_resample(between):
        _add_uncertainty(tree, between, parents, chosen_root)
    return tree


def _tie_break(matrix: Floats) -> Floats:
    """From 0 to 1 down each column, likeliest step first, so that rounding picks no parent."""
    with np.errstate(divide="ignore"):
        unlikeliness = -np.log(matrix).round(8)
    likeliest_first = np.argsort(unlikeliness, axis=0, kind="stable")
    ranks = np.argsort(likeliest_first, axis=0)
    # A fixed dither also separates whole trees that symmetry makes equal.
    dither = np.random.default_rng(0).random(matrix.shape)
    return (ranks + dither / 2) / len(matrix)


def _no_tree(
    chain: AttractorChain | StateChain,
    names: tuple[str, ...],
    parents: Indices,
    chosen_root: int | None,
) -> EALError:
    """The error for ``parents`` that make several trees, and not one."""
    roots = list(compress(names, parents < 0))
    if chosen_root is None:
        passage = f"from any one root to all of {listing(roots)}"
    else:
        start = names[chosen_root]
        unreached = [name for name in roots if name != start]
        passage = f"from {start} to {listing(unreached)}"
    return EALError(
        f"There is no lineage tree, because a cell is not sure to get {passage}. "
        f"{remedy_for_unreached(chain)}"
    )


def _as_graph(chain: AttractorChain, parents: Indices, times: Floats) -> "nx.DiGraph":
    # networkx is slow to import, and most programs never need it.
    import networkx as nx

    names = chain.names
    root = names[parents.argmin()]
    tree = nx.DiGraph(name=chain.basins.network.name, root=root, exact=chain.exact)
    for name, fraction in chain.basin_fractions().items():
        tree.add_node(name, basin_fraction=float(fraction))
    for child in np.flatnonzero(parents >= 0):
        parent = parents[child]
        tree.add_edge(names[parent], names[child], mfpt=float(times[parent, child]))
    tree.graph["total"] = float(tree.size("mfpt"))
    return tree


def _warn_of_tied_roots(names: tuple[str, ...], parents: Indices, times: Floats) -> None:
    """Warn if a tree from another root is as quick."""
    root = int(parents.argmin())
    tied = [names[root]]
    for rival in _rival_roots(root, times):
        if _is_as_quick(cheapest_parents(times, rival), parents, times):
            tied.append(names[rival])
    if len(tied) > 1:
        warn(
            f"{len(tied)} roots tie: {listing(tied)}. The tree from {names[root]} is one of "
            "several that are as good, so it shows no hierarchy.",
            Remedy("name the root with root=", "choose the root"),
        )


def _rival_roots(root: int, times: Floats) -> list[int]:
    """The attractors that are worth testing for a tie with the root."""
    others = np.delete(np.arange(len(times)), root)
    if len(others) <= _MAX_ROOTS_TRIED:
        return others.tolist()
    # Roots that tie by symmetry are as quickly entered. Row 0 of the sorted times is the diagonal.
    quickest_entry = np.sort(times, axis=0)[1]
    is_alike = np.isclose(quickest_entry[others], quickest_entry[root], rtol=1e-6)
    return others[is_alike][:_MAX_ROOTS_TRIED].tolist()


def _is_as_quick(rival_parents: Indices, parents: Indices, times: Floats) -> bool:
    """Whether ``rival_parents`` make one tree, whose sum of times is no larger."""
    if np.count_nonzero(rival_parents < 0) > 1:
        return False
    # Only the branches that differ count, since one slow branch can dwarf all the rest.
    differs = rival_parents != parents

    def time_of_own_branches(tree: Indices) -> float:
        children = np.flatnonzero(differs & (tree >= 0))
        return float(times[tree[children], children].sum())

    return time_of_own_branches(rival_parents) <= time_of_own_branches(parents) * (1 + _TREE_TIE)


def _add_uncertainty(
    tree: "nx.DiGraph", chain: AttractorChain, parents: Indices, chosen_root: int | None
) -> None:
    """Add intervals and support, as the bootstrap does for a phylogeny (Felsenstein 1985)."""
    redrawn_times = list(core_of(chain).redrawn_times())
    low, high = percentile_interval(redrawn_times, 0.95)
    has_same_parent = [cheapest_parents(times, chosen_root) == parents for times in redrawn_times]
    support = np.mean(has_same_parent, axis=0)

    tree.graph["root_support"] = float(support[parents.argmin()])
    for child in np.flatnonzero(parents >= 0):
        parent = parents[child]
        edge = tree.edges[chain.names[parent], chain.names[child]]
        # All redraws can lie to one side of the estimate, and the interval should still hold it.
        edge["mfpt_low"] = float(min(low[parent, child], edge["mfpt"]))
        edge["mfpt_high"] = float(max(high[parent, child], edge["mfpt"]))
        edge["support"] = float(support[child])
