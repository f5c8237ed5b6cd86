"""What a screen costs beyond its analyses, and what a second worker gains."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest import mock

import pandas as pd

import eal_widgets as eal
from benchmarks.measure import best_time
from benchmarks.models import random_network

NOISE = 0.05
MAX_GENES = 20
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def screen_overhead(networks: dict[str, eal.Network], repeats: int = 5) -> pd.DataFrame:
    """A screen against a plain loop over the wild type and its mutants. The target is 1.3."""
    rows = {}
    for name, network in networks.items():
        if len(network.free_genes) > MAX_GENES:
            continue
        mutants = [network.fix({gene: value}) for gene in network.free_genes for value in (0, 1)]
        works = partial(_analyse, [network, *mutants]), partial(eal.screen, network, NOISE)
        with eal.progress(None):
            (loop, stationary), (screen, table) = _in_turn(works, repeats)
        known = table.filter(regex="^stationary_").drop(columns="stationary_new")
        for shares, (_, row) in zip(stationary[1:], known.iterrows(), strict=True):
            if any(abs(shares - share).min() > 1e-9 for share in row[row > 0]):
                raise RuntimeError(f"The screen of {name} disagrees with its analyses.")
        rows[name] = {"mutants": len(table), "analyses s": loop, "screen s": screen}
        rows[name]["ratio"] = screen / loop
    return pd.DataFrame.from_dict(rows, orient="index")


def screen_speed_up(network: eal.Network | None = None, repeats: int = 5) -> pd.DataFrame:
    """One worker against two, with one thread each and start-up left out. The target is 1.6."""
    network = network or random_network(MAX_GENES, seed=MAX_GENES)
    context = multiprocessing.get_context("spawn")
    with (
        mock.patch.dict(os.environ, _ONE_THREAD),
        ProcessPoolExecutor(1, context) as one,
        ProcessPoolExecutor(2, context) as two,
        eal.progress(None),
    ):
        works = tuple(partial(eal.screen, network, NOISE, executor=pool) for pool in (one, two))
        _in_turn(works, 1)  # Starts the workers, which then import the package.
        (slow, first), (fast, second) = _in_turn(works, repeats)
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    row = {"mutants": len(first), "1 worker s": slow, "2 workers s": fast, "speed-up": slow / fast}
    return pd.DataFrame([row], [network.name or f"{len(network.genes)} genes"])


def _analyse(networks: list[eal.Network]) -> list[pd.Series]:
    shares = []
    for network in networks:
        chain = eal.attractor_chain(eal.find_basins(network), NOISE)
        chain = chain.by_phenotype() if network.phenotypes else chain
        chain.global_order()
        shares.append(chain.stationary())
    return shares


def _in_turn(works: tuple[partial, ...], repeats: int) -> list[tuple]:
    """Each work's best time and result. They take turns, so other load slows them alike."""
    rounds = [[best_time(work, 1) for work in works] for _ in range(repeats)]
    return [min(runs, key=lambda run: run[0]) for runs in zip(*rounds, strict=True)]
