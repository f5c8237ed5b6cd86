"""Basins and the exact matrix against BoolNet's exhaustive search, and their peak memory."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

import eal_widgets as eal
from benchmarks import peer
from benchmarks.measure import best_time, in_new_process

# BoolNet's table of states takes minutes and many gigabytes past this.
MAX_PEER_GENES = 25
MAX_LANDSCAPE_GENES = 22


def against_boolnet(networks: Mapping[str, eal.Network]) -> pd.DataFrame:
    """Times are the best of several runs on both sides; a ratio over 1 is in our favour."""
    rows = {
        name: _compare(name, network)
        for name, network in networks.items()
        if len(network.genes) <= MAX_PEER_GENES
    }
    table = pd.DataFrame.from_dict(rows, orient="index")
    if rows:
        ratios = ["basins ratio", "with matrix ratio"]
        table.loc["geometric mean", ratios] = np.exp(np.log(table[ratios]).mean())
    return table


def _compare(name: str, network: eal.Network) -> dict[str, float]:
    repeats = 5 if len(network.genes) <= 20 else 2
    theirs, expected = peer.exhaustive_search(network, repeats)
    ours, basins = best_time(lambda: eal.find_basins(network), repeats)
    if {peer.cycle_of(a): a.basin_size for a in basins} != expected:
        raise SystemExit(f"{name}: our attractors or basin sizes differ from BoolNet's.")
    first, basins = best_time(lambda: _basins_and_matrix(network), repeats)
    further, _ = best_time(lambda: eal.attractor_chain(basins, noise=0.01).matrix, repeats)
    return {
        "genes": len(network.genes),
        "attractors": len(basins),
        "BoolNet ms": 1000 * theirs,
        "basins ms": 1000 * ours,
        "basins ratio": theirs / ours,
        "with matrix ms": 1000 * first,
        "with matrix ratio": theirs / first,
        "further noise ms": 1000 * further,
    }


def peak_memory(networks: Mapping[str, eal.Network]) -> pd.DataFrame:
    """Each analysis from the rules on, in a process of its own."""
    rows = {}
    for name, network in networks.items():
        row = rows[name] = {"genes": float(len(network.genes))}
        row["matrix s"], row["matrix MB"] = in_new_process(_timed, "matrix", network)
        if len(network.genes) <= MAX_LANDSCAPE_GENES:
            row["landscape s"], row["landscape MB"] = in_new_process(_timed, "landscape", network)
    return pd.DataFrame.from_dict(rows, orient="index")


def _timed(analysis: str, network: eal.Network) -> float:
    work = _basins_and_matrix if analysis == "matrix" else _landscape
    with eal.progress(None):
        return best_time(lambda: work(network), repeats=1)[0]


def _basins_and_matrix(network: eal.Network) -> eal.Basins:
    basins = eal.find_basins(network)
    if not np.allclose(eal.attractor_chain(basins, noise=0.05).matrix.sum(axis=1), 1, rtol=1e-10):
        raise SystemExit(f"The rows of the matrix of {network!r} do not sum to 1.")
    return basins


def _landscape(network: eal.Network) -> eal.Landscape:
    return eal.landscape(eal.state_chain(eal.find_basins(network), noise=0.05))
