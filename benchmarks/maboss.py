"""Asynchronous update against MaBoSS: the speed of basin fractions, and time courses.

    python -m benchmarks.maboss FOLDER [FOLDER ...]

The folders are searched for the Biodivine models numbered below.
"""

import argparse
import importlib
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import eal_widgets as eal
from benchmarks.measure import show

SETTLING_MODELS = ("022", "040", "043", "148", "192")
# Of these, the first three come to rest, and the others have complex attractors.
COURSE_MODELS = ("201", "017", "259", "135", "077")
_LONG_ENOUGH = 1000
_TOO_FAR = 4.5
_UNTIL, _TICKS, _POINTS_IN_A_TICK = 20, 100, 8
_GENES_SHOWN = 4
_UNEQUAL_RATES = (0.2, 5)
_SETTINGS = "discrete_time = 0; use_physrandgen = 0; thread_count = 2; statdist_traj_count = 0;"


def simulation(network: str, settings: str, nodes: int) -> Any:
    """MaBoSS is compiled for several sizes, of which the smallest that fits is the fastest."""
    size = next(size for size in (64, 128, 256, 512, 1024) if nodes <= size)
    module = importlib.import_module("cmaboss" if size == 64 else f"cmaboss_{size}n")
    return module.MaBoSSSim(network_str=network, config_str=settings + _SETTINGS)


def as_nodes(rules: dict[str, Any]) -> str:
    return "\n".join(f"Node {gene} {{ logic = {rule}; }}" for gene, rule in rules.items())


def _timed(work: Callable[[], Any], repeats: int) -> tuple[float, float, Any]:
    """The least seconds on the clock and on the processor, and the result."""
    clock, processor = [], []
    for _ in range(repeats):
        started, used = time.perf_counter(), time.process_time()
        result = work()
        clock.append(time.perf_counter() - started)
        processor.append(time.process_time() - used)
    return min(clock), min(processor), result


def _race(path: Path, cells: int, repeats: int) -> dict[str, float]:
    model = eal.load(path)
    rules, on = dict(model.rules), dict.fromkeys(model.inputs, 1)
    nodes = as_nodes(rules | on)
    settings = "".join(f"{gene}.istate = 1;" for gene in on) + (
        f"max_time = {_LONG_ENOUGH}; time_tick = {_LONG_ENOUGH}; sample_count = {cells};"
    )

    def ours() -> eal.Basins:
        network = eal.Network(rules).fix(on)
        return eal.find_basins(network, update="asynchronous", samples=cells, seed=0)

    def theirs() -> Any:
        result = simulation(nodes, settings, len(model.genes)).run(only_last_state=True)
        return result.get_last_probtraj()

    clock, processor, basins = _timed(ours, 3 * repeats)
    peer_clock, peer_processor, (shares, _, names) = _timed(theirs, repeats)
    genes = np.array(basins.network.genes)
    own = {frozenset(genes[a.states[0] == 1].tolist()): a.basin_fraction for a in basins}
    peer = {
        frozenset(name.split(" -- ")) - {"<nil>"}: share
        for name, share in zip(names, shares[0], strict=True)
    }
    pairs = np.array([(own.get(state, 0), peer.get(state, 0)) for state in {*own, *peer}])
    return {
        "genes": len(genes),
        "attractors": len(basins),
        "ours, ms": 1000 * clock,
        "MaBoSS, ms": 1000 * peer_clock,
        "ratio": peer_clock / clock,
        "ratio of processor time": peer_processor / processor,
        "largest gap, SE": _largest_gap(pairs[:, 0], pairs[:, 1], cells),
    }


def _largest_gap(ours: np.ndarray, theirs: np.ndarray, cells: int) -> float:
    """In standard errors of the difference between two shares of ``cells`` cells each."""
    mean = (ours + theirs) / 2
    gap = float((abs(ours - theirs) / np.sqrt(2 * (mean * (1 - mean) + 1 / cells) / cells)).max())
    if not gap < _TOO_FAR:
        raise RuntimeError(f"A share is {gap:.1f} standard errors from MaBoSS's.")
    return gap


def basin_fractions(paths: list[Path], cells: int, repeats: int) -> pd.DataFrame:
    """From the text of the rules to the shares, with inputs on."""
    table = pd.DataFrame({path.stem[:24]: _race(path, cells, repeats) for path in paths}).T
    table.loc["geometric mean"] = np.exp(np.log(table.filter(like="ratio")).mean())
    return table


def _with_rates(model: eal.Network, rates: np.ndarray) -> str:
    """The model as MaBoSS's nodes, with these rates up and down. An input keeps its value."""
    rules = {gene: gene for gene in model.genes} | dict(model.rules)
    return "\n".join(
        f"Node {gene} {{ logic = {rules[gene]}; rate_up = @logic ? {up:.3f} : 0; "
        f"rate_down = @logic ? 0 : {down:.3f}; }}"
        for gene, (up, down) in zip(model.genes, rates, strict=True)
    )


def _compare_courses(path: Path, cells: int, unequal: bool, repeats: int) -> dict[str, float]:
    """Both read the same text, and start from random states."""
    model = eal.load(path)
    shape = (len(model.genes), 2)
    rates = np.ones(shape)
    if unequal:
        rates = np.exp(np.random.default_rng(0).uniform(*np.log(_UNEQUAL_RATES), shape))
    nodes = _with_rates(model, rates)
    settings = f"max_time = {_UNTIL}; time_tick = {_UNTIL / _TICKS}; sample_count = {cells};"
    network = eal.parse(nodes, config=settings)
    clock, processor, table = _timed(
        lambda: eal.time_course(network, points=_TICKS + 1, samples=cells, seed=0), repeats
    )
    # MaBoSS counts each pattern of the genes shown, which is slow for many. So it is given only
    # those that change most, while we follow all.
    shown = (table.max() - table.min()).nlargest(_GENES_SHOWN).index
    settings += "".join(f"{gene}.is_internal = {int(gene not in shown)};" for gene in network.genes)
    run = simulation(nodes, settings, len(network.genes)).run
    peer_clock, peer_processor, (chances, _, genes, _) = _timed(
        lambda: run().get_nodes_probtraj(), repeats
    )
    # It gives the mean over each tick, so ours are taken again on a finer grid.
    fine = eal.time_course(network, points=_TICKS * _POINTS_IN_A_TICK + 1, samples=cells, seed=0)
    curves = fine[genes].to_numpy()
    means = ((curves[1:] + curves[:-1]) / 2).reshape(_TICKS, _POINTS_IN_A_TICK, -1).mean(axis=1)
    return {
        "genes": len(network.genes),
        "ours, ms": 1000 * clock,
        "MaBoSS, ms": 1000 * peer_clock,
        "ratio": peer_clock / clock,
        "ratio of processor time": peer_processor / processor,
        "largest gap, SE": _largest_gap(means, chances[:_TICKS], cells),
    }


def time_courses(paths: list[Path], cells: int, unequal: bool, repeats: int) -> pd.DataFrame:
    rows = {path.stem[:24]: _compare_courses(path, cells, unequal, repeats) for path in paths}
    table = pd.DataFrame(rows).T
    table.loc["geometric mean"] = np.exp(np.log(table.filter(like="ratio")).mean())
    return table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.maboss", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--cells", type=int, default=100_000, help="0 skips the race")
    parser.add_argument("--course-cells", type=int, default=50_000, help="0 skips the courses")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    files = sorted(path for folder in arguments.folders for path in folder.rglob("*.*"))
    by_number = {path.name[:3]: path for path in files if path.suffix == ".bnet"}
    settling = [by_number[number] for number in SETTLING_MODELS if number in by_number]
    courses = [by_number[number] for number in COURSE_MODELS if number in by_number]
    with eal.progress(None), warnings.catch_warnings(action="ignore", category=eal.ModelWarning):
        if settling and arguments.cells:
            table = basin_fractions(settling, arguments.cells, arguments.repeats)
            show(f"Basin fractions of {arguments.cells:,} cells", table)
        if courses and arguments.course_cells:
            for unequal, rates in ((False, "equal"), (True, "unequal")):
                table = time_courses(courses, arguments.course_cells, unequal, arguments.repeats)
                show(f"Time courses of {arguments.course_cells:,} cells, {rates} rates", table)


if __name__ == "__main__":
    main()
