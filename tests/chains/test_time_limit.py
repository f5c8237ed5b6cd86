"""A count that would take hours is refused at once, with one that would do."""

import re

import pytest

import eal_widgets as eal
from eal_widgets._support.limits import require_time

NET = eal.examples.cancer()
BASINS = eal.find_basins(NET)
CHAIN = eal.attractor_chain(BASINS)
GATE = eal.Network({"Out": "Signal & !Block"})
HUGE = 10**12


def sampled_chain(**options):
    return eal.attractor_chain(BASINS, method="sampled", **options)


CALLS = {
    "basins": ("samples", lambda: eal.find_basins(NET, samples=HUGE)),
    "study": ("samples", lambda: eal.study(NET, samples=HUGE)),
    "jumps": ("samples", lambda: eal.find_basins(NET, update="asynchronous", samples=HUGE)),
    "conditions": ("samples", lambda: eal.study(GATE).conditions(samples=HUGE)),
    "time course": ("samples", lambda: eal.time_course(NET, readouts=["p53"], samples=HUGE)),
    "landscape": ("cells", lambda: eal.landscape(sampled_chain(seed=0), "pca", cells=HUGE)),
    "basin chain": ("samples", lambda: sampled_chain(samples=HUGE)),
    "flips": ("samples", lambda: sampled_chain(samples=HUGE, origin="attractor")),
    "walk": ("steps", lambda: eal.attractor_chain(BASINS, method="walk", steps=HUGE)),
    "bit flip": ("repeats", lambda: eal.attractor_chain(BASINS, method="bitflip", repeats=HUGE)),
    "convergence": ("repeats", lambda: eal.convergence(BASINS, steps=[10**10], repeats=[HUGE])),
    "passages": ("runs", lambda: CHAIN.mfpt(method="simulation", runs=HUGE)),
    "cells": ("cells", lambda: eal.simulate_cells(BASINS, cells=HUGE)),
    "burn in": ("burn_in", lambda: eal.simulate_cells(BASINS, burn_in=HUGE)),
}


@pytest.mark.parametrize(("argument", "call"), CALLS.values(), ids=CALLS)
def test_the_refusal_gives_a_time_and_a_smaller_count(argument, call):
    with pytest.raises(eal.LimitError, match=r"\d (hours|days|years)") as refusal:
        call()
    offered = re.search(rf"{argument}=([\d_]+)", str(refusal.value))
    assert 100 <= int(offered[1]) < HUGE / 100


def test_the_time_is_the_count_times_the_cost_and_the_offer_takes_a_minute():
    require_time(7_200, 1.0)
    with pytest.raises(eal.LimitError, match=r"12 days.*samples=60_000_000"):
        require_time(HUGE, 1e-6)


def test_a_count_too_large_for_a_float_is_refused_too():
    with pytest.raises(eal.LimitError, match="million years"):
        eal.find_basins(NET, samples=10**400)
