"""Measure the package against its peers, check that the answers agree, and print the ratios."""

import argparse
import os
import platform
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import eal_widgets as eal
from benchmarks import (
    coverage,
    enumerated,
    flower,
    frames,
    mutants,
    overlapping,
    peer,
    redraw,
    sampled,
    screens,
    studies,
)
from benchmarks.measure import show
from benchmarks.models import default_networks, load_networks

_MAX_ENUMERATED_GENES = 28
_LEAST_SAMPLED_GENES = 24
Tables = dict[str, Callable[[], pd.DataFrame]]


def _parts(networks: Mapping[str, eal.Network]) -> dict[str, Tables]:
    small = {k: net for k, net in networks.items() if len(net.genes) <= _MAX_ENUMERATED_GENES}
    large = {k: net for k, net in networks.items() if len(net.genes) >= _LEAST_SAMPLED_GENES}
    return {
        "basins": {"Exhaustive search against BoolNet": lambda: enumerated.against_boolnet(small)},
        "memory": {"Time and peak memory from the rules on": lambda: enumerated.peak_memory(small)},
        "asynchronous": {
            "Exact asynchronous basins and chain": lambda: overlapping.time_and_memory(small)
        },
        "sampled": {
            "Random search against BoolNet": lambda: sampled.against_boolnet(large),
            "A whole sampled analysis": lambda: sampled.whole_analysis(large),
        },
        "screens": {
            "A screen against its analyses": lambda: screens.screen_overhead(small),
            "A screen on one worker and on two": screens.screen_speed_up,
        },
        "mutants": {
            "Single and double mutants against MaBoSS": lambda: mutants.against_maboss(networks)
        },
        "flower": {
            "The stationary distribution against a dense solve": flower.stationary_against_lu,
            "Simulations against their random numbers": flower.simulations_against_uniform_draws,
        },
        "redraw": {"A change of noise against a bare redraw": redraw.noise_change_against_redraw},
        "frames": {
            "Frames a second in a browser": frames.frames_a_second,
            "The valleys beside the wells": frames.frames_of_valleys,
        },
        "study": {
            "A fresh study against another noise": studies.noise_against_fresh,
            "Studies with no options": lambda: studies.of_each_model(networks),
            "Studies with each model's own update and start": lambda: studies.of_each_model(
                networks, update="auto", start="auto"
            ),
        },
        "depths": {
            "Percent of 95% intervals that hold a well's depth": lambda: studies.depth_coverage(
                small
            )
        },
        "coverage": {"Percent of 95% intervals that hold the truth": coverage.interval_coverage},
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "models",
        nargs="*",
        type=Path,
        help="folders of .bnet files, or model files (default: the examples and random networks)",
    )
    parser.add_argument("--only", nargs="+", choices=list(_parts({})), help="the parts to run")
    arguments = parser.parse_args()
    try:
        parts = _parts(load_networks(arguments.models) if arguments.models else default_networks())
    except eal.EALError as error:
        parser.error(str(error))
    chosen = arguments.only or list(parts)
    if {"basins", "sampled"}.intersection(chosen) and not peer.is_installed():
        parser.error("The peer is missing. Install R and BoolNet (Debian: r-cran-boolnet).")
    # The random networks have such long transients that MaBoSS would take many minutes for each.
    if "mutants" in chosen and not (arguments.models and mutants.peer_is_installed()):
        print("The part 'mutants' is left out. It needs models, and MaBoSS (pip install cmaboss).")
        chosen.remove("mutants")
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    print(f"eal_widgets {eal.__version__}, {versions}, {os.cpu_count()} cores")
    with eal.progress(None):
        for part in chosen:
            for title, measure in parts[part].items():
                table = measure()
                if not table.empty:
                    show(title, table)


if __name__ == "__main__":
    main()
