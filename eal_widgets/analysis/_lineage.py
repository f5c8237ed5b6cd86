"""The lineage tree: the quickest way to derive every attractor from one."""

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from eal_widgets._markov.arborescence import cheapest_parents
from eal_widgets._markov.estimate import MAX_RESAMPLED, percentile_interval
from eal_widgets._support.arrays import Floats, Indices
from eal_widgets._support.errors import EALError, warn
from eal_widgets._support.memory import require_room
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.analysis._chain_arguments import check_chain, remedy_for_unreached
from eal_widgets.chains import AttractorChain, StateChain, position_of
from eal_widgets.dynamics import Attractor

if TYPE_CHECKING:
    import networkx as nx

_TIE = 1e-9
_MAX_ROOTS_TRIED = 40


def lineage_tree(
    chain: AttractorChain | StateChain, *, root: str | Attractor | None = None
) -> "nx.DiGraph":
    """Find the quickest tree by which all attractors can arise from one of them.

    Every attractor but the root gets one parent, so that the passage times from parent to child
    have the least sum. This is their minimum spanning arborescence. A branch is a passage by any
    route, not a single step.

    Parameters
    ----------
    chain : AttractorChain or StateChain
        The chain whose passage times are used.
    root : str or Attractor, optional
        By default, the one that gives the least sum. That tends to be the attractor that is hardest
        to reach, so give the root if you know the progenitor.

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
    import networkx as nx

    between = chain.lump() if isinstance(chain, StateChain) else chain
    check_chain(between)
    names = between.names
    chosen = None if root is None else position_of(root, names, between.basins)
    times = chain.mfpt().to_numpy()
    require_room(times, 6, "The lineage tree")
    parents = cheapest_parents(times * (1 + _TIE * _tie_break(between._source.matrix)), chosen)
    roots = list(compress(names, parents < 0))
    if len(roots) > 1:
        start = "any one root" if chosen is None else names[chosen]
        apart = [name for name in roots if name != start]
        raise EALError(
            f"There is no lineage tree, because a cell is not sure to get from {start} to "
            f"{'all of ' * (chosen is None)}{listing(apart)}. {remedy_for_unreached(chain)}"
        )
    tree = nx.DiGraph(name=between.basins.network.name, root=roots[0], exact=between.exact)
    for name, fraction in between.basin_fractions().items():
        tree.add_node(name, basin_fraction=float(fraction))
    for child in np.flatnonzero(parents >= 0):
        tree.add_edge(names[parents[child]], names[child], mfpt=float(times[parents[child], child]))
    tree.graph["total"] = float(tree.size("mfpt"))
    if chosen is None and (tied := _other_roots(times, parents)):
        equal = [roots[0], *(names[at] for at in tied)]
        warn(
            f"{len(equal)} roots tie: {listing(equal)}. The tree from {roots[0]} is one of "
            "several that are as good, so it shows no hierarchy.",
            Remedy("name the root with root=", "choose the root"),
        )
    if not between.exact and len(names) <= MAX_RESAMPLED:
        _add_uncertainty(tree, between, parents, chosen)
    return tree


def _other_roots(times: Floats, parents: Indices) -> list[int]:
    """The other attractors from which a tree is as cheap."""
    root, others = int(parents.argmin()), np.flatnonzero(parents >= 0)
    if len(others) > _MAX_ROOTS_TRIED:  # Roots that tie by symmetry are as quickly entered.
        quickest = np.sort(times, axis=0)[1]
        others = others[np.isclose(quickest[others], quickest[root], rtol=1e-6)][:_MAX_ROOTS_TRIED]
    # Against the steps in which the trees differ, since one slow step can dwarf all the rest.
    tied = []
    for other in others.tolist():
        tree = cheapest_parents(times, other)
        if (tree < 0).sum() == 1:
            differ = np.flatnonzero(tree != parents)
            ours, theirs = (times[t[differ], differ][t[differ] >= 0].sum() for t in (parents, tree))
            tied += [other] * bool(theirs <= ours * (1 + 100 * _TIE))
    return tied


def _add_uncertainty(
    tree: "nx.DiGraph", chain: AttractorChain, parents: Indices, root: int | None
) -> None:
    redrawn = list(chain._redrawn_times())
    low, high = percentile_interval(redrawn, 0.95)
    support = np.mean([cheapest_parents(times, root) == parents for times in redrawn], axis=0)
    tree.graph["root_support"] = float(support[parents.argmin()])
    for child in np.flatnonzero(parents >= 0):
        edge, step = (
            tree.edges[chain.names[parents[child]], chain.names[child]],
            (parents[child], child),
        )
        edge["mfpt_low"] = float(min(low[step], edge["mfpt"]))
        edge["mfpt_high"] = float(max(high[step], edge["mfpt"]))
        edge["support"] = float(support[child])


def _tie_break(matrix: Floats) -> Floats:
    """From 0 to 1 down each column, likeliest step first, so that rounding picks no parent."""
    with np.errstate(divide="ignore"):
        order = np.argsort(-np.log(matrix).round(8), axis=0, kind="stable")
    # A fixed dither also separates whole trees that symmetry makes equal.
    dither = np.random.default_rng(0).random(matrix.shape)
    return (np.argsort(order, axis=0) + dither / 2) / len(matrix)
