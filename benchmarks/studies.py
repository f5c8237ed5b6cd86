"""A study's cost, and how often the intervals on its wells hold the truth."""

import statistics
import time
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

import eal_widgets as eal
from benchmarks.measure import best_time

_CHECKABLE = range(9, 23)  # Genes.


def noise_against_fresh() -> pd.DataFrame:
    """The wells of the MAPK model, with their intervals: from the rules, and at another noise."""
    net, noises = eal.examples.mapk(), iter(np.geomspace(0.002, 0.03, 20))

    def study_afresh() -> eal.Study:
        with warnings.catch_warnings(action="ignore", category=eal.ModelWarning):
            made = eal.study(net)
        _ = made.landscape.wells
        return made

    fresh, study = best_time(study_afresh)
    again = [
        best_time(lambda: study.replace(noise=next(noises)).landscape.wells, 1)[0]
        for _ in range(20)
    ]
    usual = statistics.median(again)
    row = {"fresh s": fresh, "another noise s": usual, "ratio": fresh / usual}
    return pd.DataFrame(row, ["mapk"])


def of_each_model(networks: Mapping[str, eal.Network], **options: str) -> pd.DataFrame:
    """How many networks give a landscape whose wells all have a depth."""
    seconds, wells = [], []
    for net in networks.values():
        started = time.perf_counter()
        try:
            with warnings.catch_warnings(action="ignore", category=eal.ModelWarning):
                depths = eal.study(net, **options).landscape.wells["potential"]
        except eal.LimitError:
            continue
        if np.isfinite(depths).all():
            seconds.append(time.perf_counter() - started)
            wells.append(len(depths))
    row = {
        "networks": len(networks),
        "with a landscape": len(wells),
        "with several wells": sum(count > 1 for count in wells),
        "median s": statistics.median(seconds or [np.nan]),
        "longest s": max(seconds, default=np.nan),
    }
    return pd.DataFrame(row, ["all"])


def depth_coverage(networks: Mapping[str, eal.Network], seeds: int = 10) -> pd.DataFrame:
    """The percentage of a sampled study's intervals that hold the enumerated study's depth."""
    rows = {}
    for name, net in networks.items():
        if len(net.genes) in _CHECKABLE:
            with warnings.catch_warnings(action="ignore", category=eal.ModelWarning):
                exact = eal.study(net, origin="attractor", layout="barriers")
                if len(exact.chain.names) > 1 and exact.chain.exact:
                    rows[name] = [held for seed in range(seeds) for held in _held(exact, seed)]
    rows["all"] = [held for row in rows.values() for held in row]
    columns = {name: (len(row), 100 * np.mean(row)) for name, row in rows.items() if row}
    return pd.DataFrame.from_dict(columns, orient="index", columns=["intervals", "percent"])


def _held(exact: eal.Study, seed: int) -> list[bool]:
    sampled = exact.replace(method="sampled", seed=seed)
    shares = eal.attractor_chain(exact.basins, exact.noise, origin="attractor").stationary()
    held = []
    for name, well in sampled.landscape.wells.iterrows():
        members = [exact.basins[sampled.basins[each]].name for each in sampled.chain.members[name]]
        depth = -np.log(shares[members].sum())
        held.append(well["potential_low"] - 1e-12 <= depth <= well["potential_high"] + 1e-12)
    return held
