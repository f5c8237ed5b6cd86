"""All single and double mutants from one start, against MaBoSS on the same cores.

The start has the inputs on and all other genes off. The readouts are the genes that regulate the
fewest others. MaBoSS follows only a random subset of the mutants, and its time is scaled up.
"""

import importlib.util
import time
import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import eal_widgets as eal
from benchmarks.maboss import as_nodes, simulation
from benchmarks.measure import in_new_process
from eal_widgets.dynamics import TIMED_UPDATE
from eal_widgets.network import Population

_CELLS = 512
_READOUTS = 4
_FEWEST_GENES = 25
_MOST_GENES = 100
_MODELS_AT_REST = 3
_MOVING_MODELS = 2
_PEER_MUTANTS = 40
_PEER_TIMES = (5, 7, 10, 14, 20, 28, 40, 56, 80, 112, 160, 224, 320, 448, 640, 896, 1280)
_TOO_FAR = 4.5

Mutant = dict[str, int]


class _Screened(NamedTuple):
    clock: float
    processor: float
    mutants: list[Mutant]
    shares: np.ndarray  # Mutants x readouts.
    unsettled: float


def peer_is_installed() -> bool:
    return importlib.util.find_spec("cmaboss") is not None


def _with_inputs_on(network: eal.Network) -> eal.Network:
    return network.fix(dict.fromkeys(network.inputs, 1))


def _all_off(network: eal.Network) -> Population:
    return Population.of(dict.fromkeys(network.free_genes, 0))


def _keeps_moving(network: eal.Network) -> bool:
    """Whether most cells of the wild type end in complex attractors."""
    ends = TIMED_UPDATE.follow_mutants(network, [{}], _all_off(network), 64, [], 0)
    return bool(ends.moving[0] > 0.5)


def _chosen(networks: Mapping[str, eal.Network]) -> list[tuple[str, bool]]:
    """Of the models that come to rest, and of the others, those at even steps of size."""
    sizes = {name: len(network.genes) for name, network in networks.items()}
    names = [name for name in sizes if _FEWEST_GENES <= sizes[name] <= _MOST_GENES]
    names.sort(key=lambda name: (sizes[name], name))
    moves = {name: _keeps_moving(_with_inputs_on(networks[name])) for name in names}
    chosen = []
    for is_moving, wanted in ((False, _MODELS_AT_REST), (True, _MOVING_MODELS)):
        group = [name for name in names if moves[name] == is_moving]
        count = min(wanted, len(group))
        middles = [(2 * part + 1) * len(group) // (2 * count) for part in range(count)]
        chosen += [(group[middle], is_moving) for middle in middles]
    return chosen


def _screen(network: eal.Network, readouts: list[str]) -> _Screened:
    """Only the screen is timed, with its table. It has no executor, so it uses one core."""
    with eal.progress(None), warnings.catch_warnings(action="ignore", category=eal.ModelWarning):
        study = eal.study(network, update="asynchronous", start=[], readouts=readouts, seed=0)
        started, used = time.perf_counter(), time.process_time()
        table = study.screen(order=2, samples=_CELLS)
        clock, processor = time.perf_counter() - started, time.process_time() - used
    mutants = []
    for row in table.itertuples():
        held = {row.gene_1: row.value_1, row.gene_2: row.value_2}
        mutants.append({gene: int(value) for gene, value in held.items() if pd.notna(gene)})
    shares = table.filter(regex="^on_").to_numpy()
    return _Screened(clock, processor, mutants, shares, table["unsettled"].mean())


def _peer_screen(
    network: eal.Network, readouts: list[str], mutants: Sequence[Mutant], until: float
) -> tuple[float, float, np.ndarray]:
    """MaBoSS's seconds on the clock and on the processor, and its shares at the time ``until``.

    Only its runs are timed, so reading and mutating the network cost it nothing.
    """
    clock = processor = 0.0
    shares = np.zeros((len(mutants), len(readouts)))
    for number, mutant in enumerate(mutants):
        held = network.fix(mutant).fixed
        settings = f"max_time = {until}; time_tick = {until}; sample_count = {_CELLS};"
        settings += f"seed_pseudorandom = {1000 * number};"
        for gene in network.genes:
            settings += f"{gene}.istate = {held.get(gene, 0)};"
            settings += f"{gene}.is_internal = {int(gene not in readouts)};"
        peer = simulation(as_nodes({**network.rules, **held}), settings, len(network.genes))
        started, used = time.perf_counter(), time.process_time()
        result = peer.run(only_last_state=True)
        clock += time.perf_counter() - started
        processor += time.process_time() - used
        chances, _, genes = result.get_last_nodes_probtraj()
        for gene, chance in zip(genes, chances[0], strict=True):
            shares[number, readouts.index(gene)] = chance
    return clock, processor, shares


def _largest_gap(ours: np.ndarray, theirs: np.ndarray) -> float:
    """In standard errors of the difference between two shares."""
    mean = (ours + theirs) / 2
    errors = np.sqrt(2 * (mean * (1 - mean) + 1 / _CELLS) / _CELLS)
    return float((abs(ours - theirs) / errors).max())


def _race(network: eal.Network) -> dict[str, float]:
    targets = network.graph().out_degree
    readouts = sorted(network.free_genes, key=lambda gene: (targets[gene], gene))[:_READOUTS]
    ours, megabytes = in_new_process(_screen, network, readouts)
    picked = np.random.default_rng(0).permutation(len(ours.mutants))[:_PEER_MUTANTS]
    mutants = [ours.mutants[at] for at in picked]
    # MaBoSS has no test of settling. It is given the shortest time at which its shares are ours.
    for until in _PEER_TIMES:
        clock, processor, shares = _peer_screen(network, readouts, mutants, until)
        gap = _largest_gap(ours.shares[picked], shares)
        if gap < _TOO_FAR:
            break
    # Shares that only pass by ours on their way would be far from them later.
    *_, later = _peer_screen(network, readouts, mutants, 4 * until)
    later_gap = _largest_gap(ours.shares[picked], later)
    if not max(gap, later_gap) < _TOO_FAR:
        raise RuntimeError(f"A share is {max(gap, later_gap):.1f} standard errors from MaBoSS's.")
    scale = len(ours.mutants) / len(mutants)
    return {
        "genes": len(network.genes),
        "mutants": len(ours.mutants),
        "max_time": until,
        "ours, s": ours.clock,
        "MaBoSS, s": scale * clock,
        "ratio": scale * clock / ours.clock,
        "ratio of processor time": scale * processor / ours.processor,
        "peak MB": megabytes,
        "unsettled, %": 100 * ours.unsettled,
        "largest gap, SE": gap,
        "at 4 x max_time": later_gap,
    }


def against_maboss(networks: Mapping[str, eal.Network]) -> pd.DataFrame:
    """A row for each chosen model. A tilde marks those with complex attractors."""
    rows = {}
    for name, is_moving in _chosen(networks):
        label = f"{name}~" if is_moving else name
        rows[label] = _race(_with_inputs_on(networks[name]))
    table = pd.DataFrame(rows).T
    if rows:
        table.loc["geometric mean"] = np.exp(np.log(table.filter(like="ratio")).mean())
    return table
