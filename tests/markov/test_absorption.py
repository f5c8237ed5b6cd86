"""Each way of solving a large sparse chain, tried on small ones against plain elimination."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

import eal_widgets as eal
from eal_widgets._markov import absorption
from eal_widgets._markov.continuous import Excursions
from tests import networks
from tests.oracle_async import oracle_of


def stationary(speed, noise, monkeypatch, largest_loop):
    monkeypatch.setattr(absorption, "_QUICK_LOOP_CELLS", 0)
    monkeypatch.setattr(absorption, "_MAX_LOOP_CELLS", 0)
    monkeypatch.setattr(absorption, "_SMALL_LOOP", largest_loop)
    rates = dict.fromkeys("XY", speed) | dict.fromkeys(["A", "B", "M", "Out"], 1 / speed)
    oracle = oracle_of(networks.three_fates().with_rates(rates))
    anchors = np.array([states[0] for states in oracle.attractors])
    runs = Excursions(
        csr_array(oracle.noisy_rates(noise)), oracle.bits.sum(axis=1) % 2 > 0, anchors
    )
    return runs.stationary(), oracle.stationary(noise)


@pytest.mark.parametrize("noise", [0.5, 1e-9])
@pytest.mark.parametrize(("speed", "largest_loop"), [(1, 1), (10, 1), (1e3, 16), (1e6, 16)])
def test_sweeps_krylov_steps_and_loops_keep_relative_accuracy(
    speed, largest_loop, noise, monkeypatch
):
    assert_allclose(*stationary(speed, noise, monkeypatch, largest_loop), rtol=1e-9)


def test_loops_that_are_too_large_and_too_tight_are_refused(monkeypatch):
    monkeypatch.setattr(absorption, "_MAX_RESTARTS", 6)
    with pytest.raises(eal.LimitError, match=r"faster.*with_rates"):
        stationary(1e6, 1e-9, monkeypatch, largest_loop=1)
