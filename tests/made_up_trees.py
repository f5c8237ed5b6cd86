"""Fate trees of any shape, with no network behind them, for the tests of the map and the figure."""

from collections import Counter

import numpy as np
import pandas as pd

import eal_widgets as eal

CELLS = 150


def tree_of(rows, paths=(), root=None, **fields):
    """Rows are the fates before, those after, the gene that turns on, and the share."""
    rows = [(frozenset(before), frozenset(after), *rest) for before, after, *rest in rows]
    branches = pd.DataFrame(rows, columns=["before", "after", "gene", "share"]).assign(value=1)
    root = sorted(root or rows[0][0])
    fates = pd.Series(float(not rows), root)
    for _, after, _, share in rows:
        if len(after) == 1:
            fates[min(after)] += share
    usual = {"method": "exact", "samples": None, "states": 1, "start": "random states"}
    return eal.FateTree(
        branches=branches,
        root=frozenset(root),
        fates=fates,
        paths=pd.DataFrame(list(paths), columns=["cell", "time", "before", "after"]),
        flips={(gene, 1): f"{gene} on" for gene in branches["gene"]},
        colors={fate: at for at, fate in enumerate(root)},
        **usual | fields,
    )


def made_up_tree(seed, fates, gene_prefix="G"):
    """Follow cells through random forks, each with two to four branches of unequal shares."""
    rng = np.random.default_rng(seed)
    forks, counts, paths = {}, Counter(), []
    for cell in range(CELLS):
        here = tuple(fates)
        while len(here) > 1:
            if here not in forks:
                forks[here] = _fork(here, rng)
            branches, chances = forks[here]
            after = branches[rng.choice(len(branches), p=chances)]
            counts[here, after, f"{gene_prefix}{rng.geometric(0.7)}"] += 1
            paths.append((cell, len(paths), frozenset(here), frozenset(after)))
            here = after
    return tree_of([(*key, count / CELLS) for key, count in counts.items()], paths, fates)


def _fork(fates, rng):
    def part(chosen):
        return tuple(fates[at] for at in sorted(chosen))

    shuffled, cut = rng.permutation(len(fates)), rng.integers(1, len(fates))
    branches = [part(shuffled[:cut]), part(shuffled[cut:])]
    for _ in range(rng.integers(3)):
        branches.append(part(rng.permutation(len(fates))[: rng.integers(1, len(fates))]))
    return branches, rng.dirichlet(np.full(len(branches), 2.0))
